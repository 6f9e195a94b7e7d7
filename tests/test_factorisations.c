/* The dense kernels, the dense and sparse LDL' factorisations, and their public calls. */
#define IPPMM_IMPLEMENTATION
#include "ippmm.h"
#include "test.h"

#define ROUNDING BY_PRECISION(1e-13, 3e-5)

static uint64_t seed = 1;

/* Arrays have their exact lengths, so that a sanitiser sees any access beyond them. */
static void *allocate(size_t count, size_t size)
{
    void *memory = calloc(count ? count : 1, size);
    if (!memory) abort();
    return memory;
}

static ippmm_real *random_reals(size_t count)
{
    ippmm_real *x = (ippmm_real *)allocate(count, sizeof *x);
    for (size_t i = 0; i < count; i++) x[i] = (ippmm_real)uniform(&seed, -1, 1);
    return x;
}

/* The larger of two errors, where NaN is the largest. */
static double worse(double a, double b) { return a != a || a > b ? a : b; }

typedef void (*multiplier)(const ippmm_product *t, ippmm_real *space);

static double product_entry(const ippmm_product *t, ippmm_int i, ippmm_int j)
{
    double sum = 0;
    for (ippmm_int p = 0; p < t->k; p++)
        sum += (double)t->a.at[i * t->a.across + p * t->a.along] * (double)t->b.at[j * t->b.across + p * t->b.along] *
               (t->d ? (double)t->d[p * t->d_step] : 1);
    return sum;
}

/* A product in a random form. C has a spare row that must stay as it is, and is NaN where it must not be read. */
static void check_product(multiplier multiply, int m, int n, int k)
{
    size_t size = (size_t)((m + 1) * n);
    ippmm_real *a = random_reals((size_t)(m * k)), *b = random_reals((size_t)(n * k)), *d = random_reals((size_t)k);
    ippmm_real *c = random_reals(size), *before = random_reals(size);
    ippmm_real *space = random_reals(ippmm_gemm_space(ippmm_max_int(k, ippmm_max_int(m, n))));
    ippmm_product t = {m, n, k, {a, 1, m}, {b, 1, n}, pick(&seed, 2) ? d : NULL, c, 1, m + 1, -2, 0, 0};
    if (pick(&seed, 3) == 0) t.a.across = k, t.a.along = 1;
    if (pick(&seed, 2)) t.b.across = k, t.b.along = 1;
    t.beta = (ippmm_real)pick(&seed, 2), t.lower = pick(&seed, 2);
    for (size_t at = 0; at < size; at++) c[at] = t.beta == 0 && (int)at % (m + 1) < m ? (ippmm_real)NAN : before[at];
    multiply(&t, space);
    double error = 0;
    for (int j = 0; j < n; j++) {
        for (int i = t.lower ? j : 0, at = i + j * (m + 1); i < m; i++, at++)
            error = worse(error, fabs((double)c[at] + 2 * product_entry(&t, i, j) - (double)(t.beta * before[at])));
        CHECK(c[m + j * (m + 1)] == before[m + j * (m + 1)]);
    }
    CHECK_NEAR(error, 0, ROUNDING * (1 + k / 50.0));
    free(a), free(b), free(c), free(d), free(before), free(space);
}

static void check_products(multiplier multiply, int fewest_rows)
{
    for (int m = fewest_rows; m <= 67; m++)
        for (int n = 1; n <= 10; n++) check_product(multiply, m, n, 1 + pick(&seed, 9));
    for (int round = 0; round < 6; round++) {
        check_product(multiply, IPPMM_BLOCK_ROWS + 1 + 4 * round, 41 + round, 20);
        check_product(multiply, 37 + round, 35, IPPMM_BLOCK_DEPTH + 1 + round);
        check_product(multiply, IPPMM_BLOCK_ROWS + 30, IPPMM_BLOCK_ROWS + 10 * round, 3 + 3 * round);
    }
}

static void products_are_right_at_every_edge(void)
{
    check_products(ippmm_multiply, 0);
    for (int round = 0; round < 8; round++) check_product(ippmm_multiply, 9, 5, 0);
    for (int round = 0; round < 12; round++) check_product(ippmm_multiply, 130 + 40 * (round % 2), 130, 70);
    /* More than one block each way, also as a BLAS gets them. */
    for (int round = 0; round < 8; round++) {
        check_product(ippmm_multiply, 40 + 30 * round, IPPMM_BLOCK_DEPTH + 9, 33);
        check_product(ippmm_multiply, 40, 33, IPPMM_BLOCK_ROWS + 1 + round);
    }
}

#ifdef IPPMM_SIMD
static ippmm_tiling forced;
static void multiply_as_forced(const ippmm_product *t, ippmm_real *space) { ippmm_multiply_tiled(t, forced, space); }

static void every_tiling_of_this_processor_is_right(void)
{
    for (int lanes = (int)(16 / sizeof(ippmm_real)); ippmm_choose_tiling(lanes).lanes == lanes; lanes *= 2) {
        forced = ippmm_choose_tiling(lanes);
        check_products(multiply_as_forced, lanes);
    }
}
#endif

static void gemm_takes_each_transposition(void)
{
    const ippmm_real a[] = {1, 2, 3, 4}, b[] = {5, 6, 7, 8};
    const int expected[4][4] = {{23, 34, 31, 46}, {17, 39, 23, 53}, {26, 38, 30, 44}, {19, 43, 22, 50}};
    ippmm_real c[4], *space = random_reals(ippmm_gemm_space(2));
    for (int form = 0; form <= (IPPMM_TRANSPOSE_A | IPPMM_TRANSPOSE_B); form++) {
        ippmm_gemm(form, 2, 2, 2, 1, a, 2, b, 2, 0, c, 2, space);
        for (int at = 0; at < 4; at++) CHECK_NEAR(c[at], expected[form][at], 0);
    }
    free(space);
}

static void check_gemv(int transposed, int m, int n)
{
    int results = transposed ? n : m, terms = transposed ? m : n;
    ippmm_real *a = random_reals((size_t)(m * n)), *x = random_reals((size_t)terms), *y = random_reals((size_t)results);
    ippmm_fill(results, 1, y);
    (transposed ? ippmm_gemv_transposed : ippmm_gemv)(m, n, 3, a, m, x, y);
    for (int i = 0; i < results; i++) {
        double sum = 0;
        for (int p = 0; p < terms; p++) sum += (double)(a[transposed ? p + i * m : i + p * m] * x[p]);
        CHECK_NEAR(y[i], 1 + 3 * sum, ROUNDING);
    }
    free(a), free(x), free(y);
}

static void gemv_is_right_at_every_edge(void)
{
    for (int m = 0; m < 20; m++)
        for (int n = 0; n < 10; n++) check_gemv(0, m, n), check_gemv(1, m, n);
}

/* A quasi-definite matrix as triplets of its lower triangle, the diagonal first. */
enum { MOST_ENTRIES = 150000 };
static struct {
    ippmm_int order, positive, count, rows[MOST_ENTRIES], columns[MOST_ENTRIES];
    ippmm_real values[MOST_ENTRIES];
} k;

static void begin_matrix(int order, int positive)
{
    k.order = k.count = order, k.positive = positive;
    for (int j = 0; j < order; j++) k.rows[j] = k.columns[j] = j, k.values[j] = j < positive ? 1 : -1;
}

/* The diagonal grows with each entry, so that it stays dominant. */
static void couple(int i, int j)
{
    if (i == j || !CHECK(k.count < MOST_ENTRIES)) return;
    ippmm_real value = (ippmm_real)uniform(&seed, -1, 1);
    k.rows[k.count] = i > j ? i : j, k.columns[k.count] = i > j ? j : i, k.values[k.count++] = value;
    k.values[i] += i < k.positive ? ippmm_abs(value) : -ippmm_abs(value);
    k.values[j] += j < k.positive ? ippmm_abs(value) : -ippmm_abs(value);
}

static void couple_all(int first, int end)
{
    for (int j = first; j < end; j++)
        for (int i = j + 1; i < end; i++) couple(i, j);
}

static ippmm_matrix triplets(void) { return ippmm_triplets(k.count, k.rows, k.columns, k.values); }

/* Solves for a planted solution. */
static double solution_error(ippmm_factor *factor)
{
    ippmm_real *planted = random_reals((size_t)k.order), *x = (ippmm_real *)allocate((size_t)k.order, sizeof *x);
    for (ippmm_int at = 0; at < k.count; at++) {
        x[k.rows[at]] += k.values[at] * planted[k.columns[at]];
        if (at >= k.order) x[k.columns[at]] += k.values[at] * planted[k.rows[at]];
    }
    double error = ippmm_factor_solve(factor, x).code;
    for (ippmm_int i = 0; i < k.order; i++) error = worse(error, fabs((double)(x[i] - planted[i])));
    free(planted), free(x);
    return error;
}

/* Returns the sizes that the analysis found. */
static ippmm_ldl check_factor(ippmm_matrix matrix)
{
    ippmm_factor *factor = NULL;
    if (!CHECK(!ippmm_factor_create(&factor, matrix, k.order, k.positive).code)) abort();
    CHECK_NEAR(solution_error(factor), 0, ROUNDING);
    CHECK(ippmm_factor_repairs(factor) == 0);
    for (ippmm_int at = 0; at < k.count; at++) k.values[at] *= at < k.order ? 3 : -2;
    CHECK(!ippmm_factor_update(factor, triplets()).code);
    CHECK_NEAR(solution_error(factor), 0, ROUNDING);
    ippmm_ldl found = factor->ldl;
    ippmm_factor_destroy(factor);
    return found;
}

static ippmm_real *squared(void)
{
    ippmm_real *square = (ippmm_real *)allocate((size_t)(k.order * k.order), sizeof *square);
    for (ippmm_int at = 0; at < k.count; at++) square[k.rows[at] * k.order + k.columns[at]] += k.values[at];
    return square;
}

static void dense_factors_solve_at_every_order(void)
{
    for (int n = 0; n < 450; n += n < 60 ? 1 : 97) {
        begin_matrix(n, pick(&seed, n + 1));
        couple_all(0, n);
        ippmm_real *square = squared();
        check_factor(ippmm_dense(square));
        free(square);
    }
}

static void sparse_factors_solve_random_patterns(void)
{
    for (int round = 0; round < 300; round++) {
        int n = round < 20 ? round : pick(&seed, round < 290 ? 120 : 900);
        begin_matrix(n, pick(&seed, n + 1));
        for (int links = pick(&seed, 1 + 6 * n); links > 0; links--) couple(pick(&seed, n), pick(&seed, n));
        check_factor(triplets());
    }
}

static void a_chain_is_thin_and_has_no_fill(void)
{
    begin_matrix(5000, 2000);
    for (int j = 1; j < 5000; j++) couple(j, j - 1);
    ippmm_ldl found = check_factor(triplets());
    CHECK(found.thin == 5000 && found.entries == 4999);
}

static void normal_equations_solve_at_every_density(void)
{
    for (int percent = 5; percent <= 100; percent += 19) {
        begin_matrix(440, 400);
        for (int j = 0; j < 400; j++)
            for (int i = 400; i < 440; i++)
                if (pick(&seed, 100) < percent) couple(i, j);
        ippmm_ldl found = check_factor(triplets());
        CHECK(percent < 100 || found.bundled - found.thin > 300);
    }
}

static void tall_supernodes_update_scattered_rows(void)
{
    begin_matrix(480, 100);
    couple_all(0, 20), couple_all(20, 40), couple_all(40, 480);
    for (int j = 0; j < 40; j++)
        for (int i = 40; i < 480; i++)
            if (i % 4 != j / 20) couple(i, j);
    CHECK(check_factor(triplets()).nodes > 2);
}

static void a_bad_pivot_is_replaced_by_one_of_the_right_sign(void)
{
    const ippmm_real bad[] = {-5, 0, IPPMM_R(1e-9), (ippmm_real)NAN}, least = IPPMM_R(1e-6);
    ippmm_int repaired = 0;
    for (int at = 0; at < COUNT(bad); at++) {
        CHECK(ippmm_use_pivot(bad[at], least, &repaired) >= least);
        CHECK(ippmm_use_pivot(-bad[at], -least, &repaired) <= -least);
    }
    CHECK(ippmm_use_pivot(least, least, &repaired) == least);
    CHECK(ippmm_use_pivot(IPPMM_R(-1e30), -least, &repaired) == IPPMM_R(-1e30));
    CHECK(repaired == 2 * COUNT(bad));
}

static void every_path_counts_its_repairs(void)
{
    /* Columns 0 to 99 form bundles, 100 to 129 a supernode, and 130 stands alone. */
    begin_matrix(131, 100);
    for (int j = 0; j < 100; j++)
        for (int i = 100; i < 130; i++) couple(i, j);
    k.values[7] *= -1, k.values[120] *= -1, k.values[130] = 0;
    ippmm_real *square = squared(), x[131];
    for (int dense = 0; dense < 2; dense++) {
        ippmm_factor *factor = NULL;
        CHECK(!ippmm_factor_create(&factor, dense ? ippmm_dense(square) : triplets(), 131, 100).code);
        CHECK(ippmm_factor_repairs(factor) == 3);
        ippmm_fill(131, 1, x);
        CHECK(!ippmm_factor_solve(factor, x).code && !ippmm_check_finite(131, x, "x").code);
        ippmm_factor_destroy(factor);
    }
    free(square);
}

static void a_factor_lives_in_the_memory_that_it_asks_for(void)
{
    begin_matrix(200, 120);
    for (int links = 0; links < 900; links++) couple(pick(&seed, 200), pick(&seed, 200));
    ippmm_factor *factor = NULL;
    unsigned char *memory = NULL;
    size_t bytes = 0;
    int asked = 0;
    while (ippmm_factor_init(&factor, triplets(), 200, 120, memory ? memory + 1 : NULL, &bytes).code && asked++ < 3) {
        free(memory);
        memory = (unsigned char *)memset(allocate(bytes + 1, 1), 0xff, bytes + 1);
    }
    if (CHECK(asked <= 2)) CHECK_NEAR(solution_error(factor), 0, ROUNDING);
    ippmm_factor_destroy(factor);
    free(memory);
}

static void a_factor_too_long_to_index_saturates_the_arena(void)
{
    ippmm_ldl f;
    memset(&f, 0, sizeof f);
    f.analysed = 1, f.values = (uint64_t)IPPMM_SIZE_LIMIT * 8 + 8;
    ippmm_arena arena = {NULL, 0, 0, 0};
    ippmm_ldl_lay_out(&f, &arena);
    CHECK(arena.peak == IPPMM_TOO_LARGE);
}

static int refused(ippmm_error error, int code, const char *field)
{
    return error.code == code && strcmp(error.field, field) == 0;
}

static void bad_input_is_refused_by_name(void)
{
    const ippmm_real good[] = {2, 1, 1, -2}, lopsided[] = {2, 1, 3, -2}, infinite[] = {2, 1, 1, (ippmm_real)INFINITY};
    const ippmm_int beyond[] = {2};
    ippmm_factor *f = NULL;
    CHECK(refused(ippmm_factor_create(NULL, ippmm_dense(good), 2, 1), IPPMM_ERROR_MISSING, "factor"));
    CHECK(refused(ippmm_factor_create(&f, ippmm_dense(good), -1, 0), IPPMM_ERROR_SIZE, "order"));
    CHECK(refused(ippmm_factor_create(&f, ippmm_dense(good), 2, 3), IPPMM_ERROR_SIZE, "positive"));
    CHECK(refused(ippmm_factor_create(&f, ippmm_dense(NULL), 2, 1), IPPMM_ERROR_MISSING, "matrix"));
    CHECK(refused(ippmm_factor_create(&f, ippmm_dense(lopsided), 2, 1), IPPMM_ERROR_SYMMETRY, "matrix"));
    CHECK(refused(ippmm_factor_create(&f, ippmm_dense(infinite), 2, 1), IPPMM_ERROR_VALUE, "matrix"));
    CHECK(refused(ippmm_factor_create(&f, ippmm_triplets(1, beyond, beyond, good), 2, 1), IPPMM_ERROR_INDEX, "matrix"));
    CHECK(refused(ippmm_factor_init(&f, ippmm_dense(good), 2, 1, NULL, NULL), IPPMM_ERROR_MISSING, "bytes"));
    CHECK(refused(ippmm_factor_update(f, ippmm_dense(good)), IPPMM_ERROR_MISSING, "factor"));
    CHECK(refused(ippmm_factor_solve(f, NULL), IPPMM_ERROR_MISSING, "factor"));
    CHECK(f == NULL && ippmm_factor_repairs(f) == 0);
    ippmm_factor_destroy(f);
}

static void a_refused_call_leaves_the_factor_as_it_was(void)
{
    const ippmm_real full[] = {2, 1, 1, -2};
    ippmm_real x[] = {1, (ippmm_real)NAN};
    ippmm_factor *f = NULL;
    begin_matrix(2, 1);
    CHECK(!ippmm_factor_create(&f, triplets(), 2, 1).code);
    CHECK(refused(ippmm_factor_update(f, ippmm_dense(full)), IPPMM_ERROR_PATTERN, "matrix"));
    CHECK(refused(ippmm_factor_solve(f, NULL), IPPMM_ERROR_MISSING, "x"));
    CHECK(refused(ippmm_factor_solve(f, x), IPPMM_ERROR_VALUE, "x"));
    CHECK_NEAR(solution_error(f), 0, 0);
    ippmm_factor_destroy(f);
}

int main(void)
{
    RUN(products_are_right_at_every_edge);
#ifdef IPPMM_SIMD
    RUN(every_tiling_of_this_processor_is_right);
#endif
    RUN(gemm_takes_each_transposition);
    RUN(gemv_is_right_at_every_edge);
    RUN(dense_factors_solve_at_every_order);
    RUN(sparse_factors_solve_random_patterns);
    RUN(a_chain_is_thin_and_has_no_fill);
    RUN(normal_equations_solve_at_every_density);
    RUN(tall_supernodes_update_scattered_rows);
    RUN(a_bad_pivot_is_replaced_by_one_of_the_right_sign);
    RUN(every_path_counts_its_repairs);
    RUN(a_factor_lives_in_the_memory_that_it_asks_for);
    RUN(a_factor_too_long_to_index_saturates_the_arena);
    RUN(bad_input_is_refused_by_name);
    RUN(a_refused_call_leaves_the_factor_as_it_was);
    return finish();
}
