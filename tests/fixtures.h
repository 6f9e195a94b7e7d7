/* What the tests of the interface share: array literals, checks of errors and vectors, and a QP with a planted optimum.
   Include it after claims.h. */
#ifndef FIXTURES_H
#define FIXTURES_H

#define REALS(...) ((const ippmm_real[]){__VA_ARGS__})
#define INTS(...) ((const ippmm_int[]){__VA_ARGS__})
#define INF IPPMM_INFINITY

/* How near a solution at the default tolerances is to the exact one, on a small and well-posed problem. */
#define CLOSE BY_PRECISION(1e-6, 1e-2)

#define CHECK_VECTOR(actual, ...)                                                                                      \
    for (int at_ = 0; at_ < COUNT(REALS(__VA_ARGS__)); at_++) CHECK_NEAR((actual)[at_], REALS(__VA_ARGS__)[at_], CLOSE)
#define CHECK_ERROR(error, code, field, index) CHECK_STAGE_ERROR(error, code, field, index, -1)
#define CHECK_STAGE_ERROR(error, code, field, index, stage)                                                            \
    CHECK(is_error(error, IPPMM_ERROR_##code, field, index, stage))

static inline int is_error(ippmm_error e, int code, const char *field, ippmm_int index, ippmm_int stage)
{
    int same = e.code == code && !strcmp(e.field, field) && e.index == index && e.stage == stage;
    if (!same) printf("got \"%s %s\", index %ld, stage %ld\n", e.field, e.message, (long)e.index, (long)e.stage);
    return same;
}

/* Ends the program, since no test can go on without its solver. */
static inline void require(ippmm_error error)
{
    if (!error.code) return;
    printf("refused: %s %s\n", error.field, error.message);
    exit(1);
}

static inline ippmm_solver *create(const ippmm_qp *qp, const ippmm_settings *settings)
{
    ippmm_solver *solver;
    require(ippmm_create(&solver, qp, settings));
    return solver;
}

static inline ippmm_solver *create_mpc(const ippmm_mpc *mpc, const ippmm_settings *settings)
{
    ippmm_solver *solver;
    require(ippmm_mpc_create(&solver, mpc, settings));
    return solver;
}

static inline int has_status(const ippmm_result *r, ippmm_status status)
{
    if (r->status != status) printf("got %s after %d iterations\n", ippmm_status_name(r->status), r->iterations);
    return r->status == status;
}

static inline int same_reals(int count, const ippmm_real *a, const ippmm_real *b)
{
    return !memcmp(a, b, (size_t)count * sizeof *a);
}

static inline int same_bits(const ippmm_qp *qp, const ippmm_result *a, const ippmm_result *b)
{
    return a->status == b->status && a->iterations == b->iterations && a->objective == b->objective &&
           same_reals((int)qp->n, a->x, b->x) && same_reals((int)qp->m, a->y, b->y) &&
           same_reals((int)qp->n, a->z, b->z);
}

/* ==== Methods and back ends ====================================================================================== */

static const struct {
    ippmm_method method;
    ippmm_newton newton;
} variants[] = {{IPPMM_METHOD_IPPMM, IPPMM_NEWTON_DENSE}, {IPPMM_METHOD_IPPMM, IPPMM_NEWTON_SPARSE},
                {IPPMM_METHOD_PSIPM, IPPMM_NEWTON_DENSE}, {IPPMM_METHOD_PSIPM, IPPMM_NEWTON_SPARSE},
                {IPPMM_METHOD_PSIPM, IPPMM_NEWTON_GMRES}, {IPPMM_METHOD_OCPM, IPPMM_NEWTON_DENSE},
                {IPPMM_METHOD_OCPM, IPPMM_NEWTON_SPARSE}, {IPPMM_METHOD_CQPIS, IPPMM_NEWTON_AUTO}};

/* Runs a check with the settings of each variant, and names those that fail. */
static inline void with_each_variant(void (*check)(ippmm_settings))
{
    for (int k = 0; k < COUNT(variants); k++) {
        int before = checks_failed;
        ippmm_settings settings = ippmm_defaults();
        settings.method = variants[k].method, settings.newton = variants[k].newton;
        check(settings);
        if (checks_failed > before) printf("with method %d, newton %d\n", (int)settings.method, (int)settings.newton);
    }
}

#define RUN_VARIANTS(check) (variant_check = (check), run_test(run_variant_check, #check))
static void (*variant_check)(ippmm_settings);
static inline void run_variant_check(void) { with_each_variant(variant_check); }

/* ==== A QP with a planted optimum ================================================================================ */

enum { VARIABLES = 12, ROWS = 7 };

/* Strictly convex, with every kind of row and bound. `qp` points into the arrays, so it must not be copied whole. */
typedef struct {
    ippmm_qp qp;
    ippmm_real Q[VARIABLES][VARIABLES], A[ROWS][VARIABLES], c[VARIABLES], x[VARIABLES];
    ippmm_real lower[VARIABLES], upper[VARIABLES], row_lower[ROWS], row_upper[ROWS];
} sample;

static inline ippmm_real eighths(uint64_t *seed) { return (ippmm_real)(pick(seed, 17) - 8) / 8; }

/* Bounds around a value, by kind: inactive, lower active, upper active, equal, absent. Returns the multiplier. */
static inline ippmm_real surround(int kind, ippmm_real value, ippmm_real *lower, ippmm_real *upper)
{
    *lower = value - REALS(1, 0, INF, 0, INF)[kind];
    *upper = value + REALS(2, INF, 0, 0, INF)[kind];
    return REALS(0, 1, -2, 0.5, 0)[kind];
}

static inline void plant(sample *s, uint64_t seed)
{
    memset(s, 0, sizeof *s);
    for (int j = 0; j < VARIABLES; j++) {
        s->x[j] = 2 * eighths(&seed), s->Q[j][j] = 3;
        if (j > 0) s->Q[j][j - 1] = s->Q[j - 1][j] = eighths(&seed);
        s->c[j] = surround(j % 2 ? j % 5 : 0, s->x[j], &s->lower[j], &s->upper[j]);
    }
    for (int i = 0; i < ROWS; i++) {
        ippmm_real value = 0;
        for (int j = 0; j < VARIABLES; j++) s->A[i][j] = eighths(&seed), value += s->A[i][j] * s->x[j];
        ippmm_real y = surround(i % 5, value, &s->row_lower[i], &s->row_upper[i]);
        for (int j = 0; j < VARIABLES; j++) s->c[j] += s->A[i][j] * y;
    }
    for (int j = 0; j < VARIABLES; j++)
        for (int k = 0; k < VARIABLES; k++) s->c[j] -= s->Q[j][k] * s->x[k];
    s->qp = (ippmm_qp){.n = VARIABLES, .m = ROWS, .c = s->c, .lower = s->lower, .upper = s->upper};
    s->qp.Q = ippmm_dense((ippmm_real *)s->Q), s->qp.A = ippmm_dense((ippmm_real *)s->A);
    s->qp.row_lower = s->row_lower, s->qp.row_upper = s->row_upper;
}

static inline int is_planted(const sample *s, const ippmm_result *r)
{
    int near = has_status(r, IPPMM_OPTIMAL);
    for (int j = 0; near && j < VARIABLES; j++) near = CHECK_NEAR(r->x[j], s->x[j], CLOSE);
    return near;
}

#endif
