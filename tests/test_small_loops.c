/* Small QPs that are solved again and again, as in safety filters: no solve is long, however far the solution jumps. */
#define IPPMM_IMPLEMENTATION
#include "ippmm.h"

#include "test.h"
#include "claims.h"
#include "fixtures.h"

enum { MOST_N = 24, MOST_M = 3 * MOST_N, SOLVES = 40 };

typedef struct {
    ippmm_qp qp;
    ippmm_real Q[MOST_N * MOST_N], A[MOST_M * MOST_N], c[MOST_N], x[MOST_N];
    ippmm_real lower[MOST_N], upper[MOST_N], row_lower[MOST_M], row_upper[MOST_M];
} filter;

/* The last `flat` variables have no curvature. */
static void shape(filter *f, int n, int m, int flat, uint64_t *seed)
{
    memset(f, 0, sizeof *f);
    for (int j = 0; j < n - flat; j++) {
        f->Q[j * n + j] = 3;
        if (j > 0) f->Q[j * n + j - 1] = f->Q[(j - 1) * n + j] = eighths(seed);
    }
    f->qp = (ippmm_qp){.n = n, .m = m, .Q = ippmm_dense(f->Q), .A = ippmm_dense(f->A), .c = f->c};
    f->qp.lower = f->lower, f->qp.upper = f->upper, f->qp.row_lower = f->row_lower, f->qp.row_upper = f->row_upper;
}

/* New rows and a new optimum. Each variable is free, on a bound, or held by a row in which it outweighs the others.
   The rows have sizes from 1 to `spread`. */
static void jump(filter *f, int spread, uint64_t *seed)
{
    const int n = (int)f->qp.n, m = (int)f->qp.m;
    for (int j = 0; j < n; j++) f->x[j] = 2 * eighths(seed), f->c[j] = 0;
    int is_held[MOST_N] = {0};
    for (int i = 0; i < m; i++) {
        const int pivot = i % n, kind = is_held[pivot] || f->Q[pivot * n + pivot] == 0 ? 0 : pick(seed, 5);
        const ippmm_real size = pick(seed, 2) ? 1 : (ippmm_real)spread;
        ippmm_real value = 0, *row = f->A + i * n;
        is_held[pivot] |= kind % 4 != 0;
        for (int j = 0; j < n; j++) row[j] = j == pivot ? 4 : eighths(seed), value += row[j] * f->x[j];
        const ippmm_real y = surround(kind, value, f->row_lower + i, f->row_upper + i);
        for (int j = 0; j < n; j++) f->c[j] += row[j] * y, row[j] *= size;
        if (f->row_lower[i] > -INF) f->row_lower[i] *= size;
        if (f->row_upper[i] < INF) f->row_upper[i] *= size;
    }
    for (int j = 0; j < n; j++) {
        const int kind = f->Q[j * n + j] == 0 ? 1 : is_held[j] ? 0 : pick(seed, 5);
        f->c[j] += surround(kind, f->x[j], f->lower + j, f->upper + j);
        for (int k = 0; k < n; k++) f->c[j] -= f->Q[j * n + k] * f->x[k];
    }
}

static void load(ippmm_solver *solver, const filter *f)
{
    ippmm_qp changes = f->qp;
    changes.Q = (ippmm_matrix){0};
    require(ippmm_update(solver, &changes));
}

static int is_at_optimum(const filter *f, const ippmm_settings *settings, const ippmm_result *r)
{
    int is_right = has_status(r, IPPMM_OPTIMAL) && keeps_promise(&f->qp, settings, r);
    for (int j = 0; is_right && j < f->qp.n; j++) is_right = CHECK_NEAR(r->x[j], f->x[j], CLOSE);
    return is_right;
}

static ippmm_settings warm_settings(void)
{
    ippmm_settings settings = ippmm_defaults();
    settings.warm_start = 1;
    return settings;
}

/* Returns the most iterations of a solve. */
static int run_loop(int n, int m, int flat, int spread)
{
    static filter f;
    const ippmm_settings settings = warm_settings();
    uint64_t seed = (uint64_t)(100 * n + m);
    int most = 0;
    shape(&f, n, m, flat, &seed);
    jump(&f, spread, &seed);
    ippmm_solver *solver = create(&f.qp, &settings);
    for (int k = 0; k < SOLVES; k++) {
        const ippmm_result *r = ippmm_solve(solver);
        if (!CHECK(is_at_optimum(&f, &settings, r))) printf("with n = %d and m = %d, in solve %d\n", n, m, k);
        if (r->iterations > most) most = r->iterations;
        jump(&f, spread, &seed);
        load(solver, &f);
    }
    ippmm_destroy(solver);
    return most;
}

static void no_solve_is_long_not_even_the_first(void)
{
    for (int n = 1; n <= MOST_N; n += n / 3 + 1)
        for (int m = 0; m <= 3 * n; m += n) CHECK(run_loop(n, m, 0, 1) <= 6);
}

static void rows_may_change_their_size_from_solve_to_solve(void)
{
    for (int n = 2; n <= 12; n += 5) CHECK(run_loop(n, 2 * n, 0, BY_PRECISION(4096, 32)) <= 6);
}

static void variables_without_curvature_are_left_to_the_method(void)
{
    for (int flat = 1; flat <= 3; flat++) CHECK(run_loop(8, 14, flat, 1) <= 30);
}

static void a_limit_on_iterations_holds_and_the_next_solves_get_there(void)
{
    static filter f;
    ippmm_settings settings = warm_settings();
    uint64_t seed = 1;
    shape(&f, 8, 14, 0, &seed);
    jump(&f, 1, &seed);
    ippmm_solver *solver = create(&f.qp, &settings);
    for (int k = 0; k < SOLVES; k++) {
        settings.max_iterations = 2 + k % 12;
        require(ippmm_configure(solver, &settings));
        const ippmm_result *r = ippmm_solve(solver);
        for (int again = 0; again < 30 && r->status == IPPMM_ITERATION_LIMIT; again++) r = ippmm_solve(solver);
        CHECK(is_at_optimum(&f, &settings, r) && r->iterations <= settings.max_iterations);
        jump(&f, 1, &seed);
        load(solver, &f);
    }
    ippmm_destroy(solver);
}

/* The point of the corner x <= 0, y <= 0 that is nearest to (1, 2), where five rows meet. */
static void a_corner_may_have_more_rows_than_variables(void)
{
    const ippmm_settings settings = warm_settings();
    ippmm_qp qp = {.n = 2, .m = 5, .Q = ippmm_dense(REALS(1, 0, 0, 1)), .c = REALS(-1, -2)};
    qp.A = ippmm_triplets(8, INTS(0, 1, 2, 2, 3, 3, 4, 4), INTS(0, 1, 0, 1, 0, 1, 0, 1), REALS(1, 1, 1, 1, 1, 1, 3, 1));
    qp.row_upper = REALS(0, 0, 0, 0, 0);
    ippmm_solver *solver = create(&qp, &settings);
    const ippmm_result *r = ippmm_solve(solver);
    CHECK(has_status(r, IPPMM_OPTIMAL) && r->iterations == 0);
    CHECK_VECTOR(r->x, 0, 0);
    ippmm_destroy(solver);
}

int main(void)
{
    RUN(no_solve_is_long_not_even_the_first);
    RUN(rows_may_change_their_size_from_solve_to_solve);
    RUN(variables_without_curvature_are_left_to_the_method);
    RUN(a_limit_on_iterations_holds_and_the_next_solves_get_there);
    RUN(a_corner_may_have_more_rows_than_variables);
    return finish();
}
