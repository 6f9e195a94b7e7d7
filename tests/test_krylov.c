/* CG and GMRES, against planted solutions and the iteration counts that theory gives. */
#define IPPMM_IMPLEMENTATION
#include "ippmm.h"
#include "test.h"

enum { N = 40 };
#define TOLERANCE ((ippmm_real)BY_PRECISION(1e-10, 1e-4))

typedef ippmm_krylov_result solver(const ippmm_krylov *, const ippmm_real *, ippmm_real *, ippmm_real *);

/* A tridiagonal system with the solution x[i] = cos i. Its products turn to NaN after `good_products`. */
typedef struct {
    ippmm_real below, above, diagonal[N], b[N], x[N];
    int products, good_products;
    ippmm_krylov krylov;
} tridiagonal;

static void multiply(void *data, const ippmm_real *x, ippmm_real *y)
{
    tridiagonal *t = (tridiagonal *)data;
    for (int i = 0; i < N; i++)
        y[i] = t->diagonal[i] * x[i] + (i > 0 ? t->below * x[i - 1] : 0) + (i + 1 < N ? t->above * x[i + 1] : 0);
    if (++t->products > t->good_products) y[N / 2] = (ippmm_real)NAN;
}

static void divide_by_diagonal(void *data, const ippmm_real *x, ippmm_real *y)
{
    for (int i = 0; i < N; i++) y[i] = x[i] / ((tridiagonal *)data)->diagonal[i];
}

static void negate(void *data, const ippmm_real *x, ippmm_real *y)
{
    (void)data;
    for (int i = 0; i < N; i++) y[i] = -x[i];
}

/* The diagonal cycles through `distinct` values, from `first` upward in steps of 1. */
static void plant(tridiagonal *t, double below, double first, int distinct, double above)
{
    ippmm_krylov krylov = {N, multiply, NULL, t, TOLERANCE, 500, N};
    t->krylov = krylov;
    t->below = (ippmm_real)below, t->above = (ippmm_real)above;
    for (int i = 0; i < N; i++) t->diagonal[i] = (ippmm_real)(first + i % distinct), t->x[i] = (ippmm_real)cos(i);
    t->products = 0, t->good_products = 1000000;
    multiply(t, t->x, t->b);
    t->products = 0;
    memset(t->x, 0, sizeof t->x);
}

/* Solves in exactly the documented memory, filled with NaN. */
static ippmm_krylov_result run(solver *solve, tridiagonal *t)
{
    size_t length = solve == ippmm_cg ? IPPMM_CG_WORK(N) : IPPMM_GMRES_WORK(N, t->krylov.restart);
    ippmm_real *work = (ippmm_real *)malloc((length + 1) * sizeof *work);
    memset(work, 0xff, length * sizeof *work);
    work[length] = 7;
    ippmm_krylov_result result = solve(&t->krylov, t->b, t->x, work);
    CHECK(work[length] == 7);
    free(work);
    for (int i = 0; i < N && !result.error.code; i++) CHECK(isfinite(t->x[i]));
    return result;
}

static double true_residual(tridiagonal *t)
{
    ippmm_real product[N];
    double sum = 0;
    t->products = 0;
    multiply(t, t->x, product);
    for (int i = 0; i < N; i++) sum += pow((double)(t->b[i] - product[i]), 2);
    return sqrt(sum);
}

static int iterations_to_solve(solver *solve, tridiagonal *t)
{
    ippmm_krylov_result result = run(solve, t);
    CHECK(result.outcome == IPPMM_KRYLOV_CONVERGED && result.error.code == IPPMM_OK);
    CHECK(result.residual <= t->krylov.tolerance);
    for (int i = 0; i < N; i++) CHECK_NEAR(t->x[i], cos(i), 10 * TOLERANCE);
    return result.iterations;
}

static solver *const both[] = {ippmm_cg, ippmm_gmres};

static void one_iteration_for_each_distinct_eigenvalue(void)
{
    for (int s = 0; s < COUNT(both); s++)
        for (int distinct = 1; distinct <= 4; distinct++) {
            tridiagonal t;
            plant(&t, 0, 1, distinct, 0);
            CHECK(iterations_to_solve(both[s], &t) == distinct);
            CHECK(t.products == distinct); /* none for the guess of zero */
        }
}

static void a_preconditioner_saves_iterations(void)
{
    for (int s = 0; s < COUNT(both); s++) {
        tridiagonal t;
        plant(&t, -0.5, 2, N, -0.5);
        int plain = iterations_to_solve(both[s], &t);
        plant(&t, -0.5, 2, N, -0.5);
        t.krylov.precondition = divide_by_diagonal;
        CHECK(2 * iterations_to_solve(both[s], &t) < plain);
    }
}

static void a_good_guess_needs_no_iteration(void)
{
    for (int s = 0; s < COUNT(both); s++) {
        tridiagonal t;
        plant(&t, -1, 3, 5, -1);
        for (int i = 0; i < N; i++) t.x[i] = (ippmm_real)cos(i);
        CHECK(iterations_to_solve(both[s], &t) == 0);
        t.x[3] = 100;
        CHECK(iterations_to_solve(both[s], &t) > 0);
    }
}

static void gmres_solves_unsymmetric_systems_at_any_restart(void)
{
    for (int restart = 1; restart < 2 * N; restart *= 4) {
        tridiagonal t;
        plant(&t, -1.5, 3, 3, 0.5);
        t.krylov.restart = restart;
        t.krylov.precondition = restart == 4 ? divide_by_diagonal : NULL;
        iterations_to_solve(ippmm_gmres, &t);
    }
}

static void the_limit_reports_the_unpreconditioned_residual(void)
{
    for (int s = 0; s < COUNT(both); s++)
        for (int limit = 0; limit <= 5; limit++) {
            tridiagonal t;
            plant(&t, -4, 8, 2, -4);
            t.krylov.precondition = divide_by_diagonal;
            t.krylov.max_iterations = limit, t.krylov.restart = 2;
            ippmm_krylov_result result = run(both[s], &t);
            CHECK(result.outcome == IPPMM_KRYLOV_ITERATION_LIMIT && result.iterations == limit);
            CHECK_NEAR(result.residual, true_residual(&t), TOLERANCE);
        }
}

static void indefiniteness_stops_cg_but_not_gmres(void)
{
    tridiagonal t;
    plant(&t, 0, -1.5, 4, 0);
    CHECK(run(ippmm_cg, &t).outcome == IPPMM_KRYLOV_BREAKDOWN);
    iterations_to_solve(ippmm_gmres, &t);
    plant(&t, -1, 3, 1, -1);
    t.krylov.precondition = negate;
    CHECK(run(ippmm_cg, &t).outcome == IPPMM_KRYLOV_BREAKDOWN);
    iterations_to_solve(ippmm_gmres, &t);
}

static void an_inconsistent_system_breaks_down(void)
{
    for (int s = 0; s < COUNT(both); s++)
        for (int distinct = 1; distinct <= 3; distinct++) {
            tridiagonal t;
            plant(&t, 0, 0, distinct, 0);
            t.b[0] = 1;
            ippmm_krylov_result result = run(both[s], &t);
            CHECK(result.outcome == IPPMM_KRYLOV_BREAKDOWN && (double)result.residual > 0.99);
        }
}

static void nan_from_a_callback_leaves_a_finite_iterate(void)
{
    for (int s = 0; s < COUNT(both); s++)
        for (int good = 0; good < 6; good++) {
            tridiagonal t;
            plant(&t, -1, 2, 2, -1);
            t.good_products = good, t.krylov.restart = 3;
            CHECK(run(both[s], &t).outcome == IPPMM_KRYLOV_BREAKDOWN);
        }
}

static void a_residual_whose_square_underflows_is_not_zero(void)
{
    tridiagonal t;
    double tiny = BY_PRECISION(1e-200, 1e-25);
    plant(&t, -1, 3, 2, -1);
    for (int i = 0; i < N; i++) t.b[i] *= (ippmm_real)tiny;
    t.krylov.tolerance *= (ippmm_real)tiny;
    CHECK(run(ippmm_cg, &t).outcome != IPPMM_KRYLOV_CONVERGED);
    CHECK(run(ippmm_gmres, &t).outcome == IPPMM_KRYLOV_CONVERGED);
    for (int i = 0; i < N; i++) CHECK_NEAR((double)t.x[i] / tiny, cos(i), 10 * TOLERANCE);
}

static int refused(ippmm_krylov_result result, int code, const char *field, int index)
{
    return result.outcome == IPPMM_KRYLOV_INVALID_INPUT && result.error.code == code &&
           !strcmp(result.error.field, field) && result.error.index == index;
}

static void bad_input_is_named(void)
{
    tridiagonal t;
    for (int s = 0; s < COUNT(both); s++) {
        plant(&t, -1, 3, 1, -1);
        CHECK(refused(both[s](NULL, t.b, t.x, t.x), IPPMM_ERROR_MISSING, "krylov", -1));
        CHECK(refused(both[s](&t.krylov, t.b, t.x, NULL), IPPMM_ERROR_MISSING, "work", -1));
        t.x[5] = (ippmm_real)INFINITY;
        CHECK(refused(run(both[s], &t), IPPMM_ERROR_VALUE, "x", 5));
        t.b[2] = (ippmm_real)NAN;
        CHECK(refused(run(both[s], &t), IPPMM_ERROR_VALUE, "b", 2));
        t.krylov.max_iterations = -1;
        CHECK(refused(run(both[s], &t), IPPMM_ERROR_SETTING, "max_iterations", -1));
        t.krylov.tolerance = (ippmm_real)NAN;
        CHECK(refused(run(both[s], &t), IPPMM_ERROR_SETTING, "tolerance", -1));
        t.krylov.n = -1;
        CHECK(refused(run(both[s], &t), IPPMM_ERROR_SIZE, "n", -1));
        t.krylov.multiply = NULL;
        CHECK(refused(run(both[s], &t), IPPMM_ERROR_MISSING, "multiply", -1));
    }
    plant(&t, -1, 3, 1, -1);
    t.krylov.restart = 0;
    CHECK(refused(run(ippmm_gmres, &t), IPPMM_ERROR_SETTING, "restart", -1));
}

int main(void)
{
    RUN(one_iteration_for_each_distinct_eigenvalue);
    RUN(a_preconditioner_saves_iterations);
    RUN(a_good_guess_needs_no_iteration);
    RUN(gmres_solves_unsymmetric_systems_at_any_restart);
    RUN(the_limit_reports_the_unpreconditioned_residual);
    RUN(indefiniteness_stops_cg_but_not_gmres);
    RUN(an_inconsistent_system_breaks_down);
    RUN(nan_from_a_callback_leaves_a_finite_iterate);
    RUN(a_residual_whose_square_underflows_is_not_zero);
    RUN(bad_input_is_named);
    return finish();
}
