/* examples/write_qps.h: what it writes, the command's reader reads back as the same problem. */
#include "ippmm.h"
#include "test.h"

#include <float.h>

#include "../examples/write_qps.h"
#include "readers.h"

enum { MOST = 5, ROOM = 2 * MOST * MOST };

static char written[1 << 14];
static Model replay;

static void append(void *length, const char *text)
{
    size_t *used = length;
    if (CHECK(*used + strlen(text) < sizeof written)) *used += (size_t)sprintf(written + *used, "%s", text);
}

static const ippmm_qp *round_trip(const ippmm_qp *qp)
{
    Diagnostics diagnostics;
    size_t length = 0;
    ippmm_write_qps(qp, append, &length);
    model_free(&replay);
    if (!CHECK(read_bytes(written, length, &replay, &diagnostics) && !diagnostics.warning_count)) {
        printf("line %d: %s\n%s", diagnostics.error.line, diagnostics.error.text, written);
        exit(1);
    }
    return &replay.mps.qp;
}

static ippmm_real element(ippmm_matrix csc, int i, int j)
{
    for (ippmm_int k = csc.columns[j]; k < csc.columns[j + 1]; k++)
        if (csc.rows[k] == i) return csc.values[k];
    return 0;
}

typedef struct {
    ippmm_real full[MOST][MOST], values[ROOM];
    ippmm_int starts[MOST + 1], majors[ROOM], minors[ROOM];
} Storage;

static void fill(Storage *s, uint64_t *seed)
{
    for (int i = 0; i < MOST; i++)
        for (int j = 0; j < MOST; j++) s->full[i][j] = pick(seed, 3) ? (ippmm_real)uniform(seed, -9, 9) : 0;
}

/* `full` in a format. A sparse one lists each line backwards, twice, with half of every value. */
static ippmm_matrix view_as(int format, Storage *s, int rows, int columns)
{
    bool by_rows = format == IPPMM_DENSE_ROWS || format == IPPMM_CSR, dense = format <= IPPMM_DENSE_COLUMNS;
    int majors = by_rows ? rows : columns, minors = by_rows ? columns : rows, count = 0;
    for (int major = 0; major < majors; s->starts[++major] = count)
        for (int k = 0; k < (dense ? minors : 2 * minors); k++) {
            int minor = dense ? k : minors - 1 - k % minors;
            ippmm_real value = by_rows ? s->full[major][minor] : s->full[minor][major];
            if (!dense && value == 0) continue;
            s->majors[count] = major, s->minors[count] = minor;
            s->values[count++] = dense ? value : value / 2;
        }
    if (format == IPPMM_CSR) return (ippmm_matrix){format, 0, s->starts, s->minors, s->values};
    return (ippmm_matrix){format, count, s->minors, format == IPPMM_CSC ? s->starts : s->majors, s->values};
}

static void every_format_and_triangle_comes_back(void)
{
    static Storage q, a, v, symmetric;
    uint64_t seed = 1;
    for (int trial = 0; trial < 1000; trial++) {
        int n = 1 + pick(&seed, MOST), m = pick(&seed, MOST), factors = pick(&seed, 3), side = pick(&seed, 3) - 1;
        fill(&symmetric, &seed), fill(&a, &seed), fill(&v, &seed);
        for (int i = 0; i < n; i++)
            for (int j = 0; j < n; j++)
                q.full[i][j] = side * (i - j) < 0 ? 0 : symmetric.full[i < j ? i : j][i < j ? j : i];
        ippmm_qp qp = {.n = n, .m = m, .factors = factors};
        qp.Q = view_as(1 + pick(&seed, 5), &q, n, n);
        qp.A = view_as(1 + pick(&seed, 5), &a, m, n);
        qp.V = view_as(1 + pick(&seed, 5), &v, n, factors);

        const ippmm_qp *back = round_trip(&qp);
        if (!CHECK(back->n == n + factors && back->m == m + factors)) return;
        for (int j = 0; j < n; j++) {
            for (int i = 0; i <= j; i++) CHECK(element(back->Q, i, j) == symmetric.full[i][j]);
            for (int i = 0; i < m; i++) CHECK(element(back->A, i, j) == a.full[i][j]);
            for (int k = 0; k < factors; k++) CHECK(element(back->A, m + k, j) == v.full[j][k]);
        }
        for (int k = 0; k < factors; k++) {
            CHECK(element(back->Q, n + k, n + k) == 1 && element(back->A, m + k, n + k) == -1 && back->c[n + k] == 0);
            CHECK(back->row_lower[m + k] == 0 && back->row_upper[m + k] == 0);
            CHECK(back->lower[n + k] < -IPPMM_INFINITY && back->upper[n + k] > IPPMM_INFINITY);
        }
    }
}

static void every_kind_of_side_comes_back(void)
{
    const ippmm_real none = IPPMM_INFINITY, tenth = (ippmm_real)0.1;
    const ippmm_real lower[] = {-none, -none, tenth, -3, -3, -(ippmm_real)1e18, tenth, none};
    const ippmm_real upper[] = {none, -2, none, -3, 5, tenth, (ippmm_real)1e18, -none};
    ippmm_qp qp = {.n = 8, .m = 8, .lower = lower, .upper = upper, .row_lower = lower, .row_upper = upper};
    const ippmm_qp *back = round_trip(&qp);
    for (int k = 0; k < 8; k++) {
        ippmm_real low = fabs((double)lower[k]) < 1e19 ? lower[k] : -(ippmm_real)INFINITY;
        ippmm_real high = fabs((double)upper[k]) < 1e19 ? upper[k] : (ippmm_real)INFINITY;
        CHECK(back->lower[k] == low && back->upper[k] == high);
        CHECK(back->row_lower[k] == low && back->row_upper[k] == high);
    }
}

static void a_two_sided_row_is_within_a_rounding_error(void)
{
    uint64_t seed = 2;
    for (int trial = 0; trial < 1000; trial++) {
        ippmm_real lower = (ippmm_real)uniform(&seed, -2, 1), upper = (ippmm_real)uniform(&seed, (double)lower, 2);
        ippmm_qp qp = {.m = 1, .row_lower = &lower, .row_upper = &upper};
        const ippmm_qp *back = round_trip(&qp);
        double rounding = 2 * BY_PRECISION(DBL_EPSILON, (double)FLT_EPSILON);
        CHECK(back->row_lower[0] == lower || back->row_upper[0] == upper);
        CHECK_NEAR(back->row_lower[0], lower, rounding * fabs((double)lower));
        CHECK_NEAR(back->row_upper[0], upper, rounding * fabs((double)upper));
    }
}

/* strtod is the judge, and reads a double: a command in double precision sees a float problem's own numbers. */
static void check_number(ippmm_real value)
{
    ippmm_qp qp = {.n = 1, .c = &value, .constant = value};
    const ippmm_qp *back = round_trip(&qp);
    CHECK(back->c[0] == value && back->constant == value);
    CHECK(strtod(strstr(written, "x0 obj") + 6, NULL) == (double)value);
}

static void numbers_are_exact_over_the_whole_range(void)
{
    uint64_t seed = 3;
    int lowest = BY_PRECISION(-1074, -149), highest = BY_PRECISION(1023, 127);
    check_number(BY_PRECISION(DBL_MAX, FLT_MAX));
    for (int exponent = lowest; exponent <= highest; exponent++) {
        check_number((ippmm_real)ldexp(1, exponent));
        check_number((ippmm_real)ldexp(uniform(&seed, -1, 1), exponent));
    }
}

int main(void)
{
    RUN(every_format_and_triangle_comes_back);
    RUN(every_kind_of_side_comes_back);
    RUN(a_two_sided_row_is_within_a_rounding_error);
    RUN(numbers_are_exact_over_the_whole_range);
    model_free(&replay);
    return finish();
}
