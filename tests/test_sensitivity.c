/* The feedback gain of a controller, and the derivatives of a QP's solution, forward and backward. */
#define IPPMM_IMPLEMENTATION
#include "ippmm.h"

#include "test.h"

#include "claims.h"
#include "fixtures.h"

/* The error allowed in a derivative, relative to 1 plus its largest entry. */
#define SLOPE BY_PRECISION(1e-5, 2e-2)

static int agree(int count, const ippmm_real *actual, const double *expected)
{
    double largest = 0;
    for (int i = 0; i < count; i++) largest = fmax(largest, fabs(expected[i]));
    for (int i = 0; i < count; i++)
        if (!CHECK_NEAR(actual[i], expected[i], SLOPE * (1 + largest))) return 0;
    return 1;
}

/* For the solves whose differences are taken. */
static ippmm_settings tight(void)
{
    ippmm_settings settings = ippmm_defaults();
    settings.eps_abs = settings.eps_rel = BY_PRECISION(1e-11, 1e-5);
    return settings;
}

/* ==== The gain =================================================================================================== */

enum { NX = 3, NU = 2, N = 10 };

static const ippmm_real plant_A[] = {1, 0.25, 0, 0, 1, 0.25, -0.125, 0, 1.125};
static const ippmm_real plant_B[] = {0, 0.125, 0.25, 0, 0.5, -0.25};
static const ippmm_real plant_Q[] = {40, 1, 0, 1, 2, 0.5, 0, 0.5, 1}, plant_R[] = {1, 0.25, 0.25, 2};
static const ippmm_real plant_S[] = {0.25, 0, -0.25, 0, 0.5, 0.125}, last_Q[] = {9, -2, 0, -2, 5, 1, 0, 1, 3};

static ippmm_mpc regulator(void)
{
    ippmm_mpc mpc = {.states = NX, .inputs = NU, .horizon = N, .terminal = {.Q = last_Q}};
    mpc.every = (ippmm_stage){.A = plant_A, .B = plant_B, .Q = plant_Q, .R = plant_R, .S = plant_S};
    return mpc;
}

/* Entry (i, j) of L'PM, where L and M have NX rows. */
static double through(const ippmm_real *l, int l_width, int i, const double *P, const ippmm_real *m, int m_width, int j)
{
    double total = 0;
    for (int e = 0; e < NX * NX; e++) total += l[e / NX * l_width + i] * P[e] * m[e % NX * m_width + j];
    return total;
}

/* K = -inv(G) H and P = Q + A'PA + H'K, with G = R + B'PB and H = S + B'PA. */
static void riccati_gain(double K[NU * NX])
{
    double P[NX * NX], next[NX * NX], G[NU * NU], H[NU * NX];
    for (int e = 0; e < NX * NX; e++) P[e] = last_Q[e];
    for (int k = 0; k < N; k++) {
        for (int e = 0; e < NU * NU; e++) G[e] = plant_R[e] + through(plant_B, NU, e / NU, P, plant_B, NU, e % NU);
        for (int e = 0; e < NU * NX; e++) H[e] = plant_S[e] + through(plant_B, NU, e / NX, P, plant_A, NX, e % NX);
        const double det = G[0] * G[3] - G[1] * G[2];
        for (int j = 0; j < NX; j++) {
            K[j] = (G[1] * H[NX + j] - G[3] * H[j]) / det;
            K[NX + j] = (G[2] * H[j] - G[0] * H[NX + j]) / det;
        }
        for (int i = 0; i < NX; i++)
            for (int j = 0; j < NX; j++)
                next[i * NX + j] = plant_Q[i * NX + j] + through(plant_A, NX, i, P, plant_A, NX, j) + H[i] * K[j] +
                                   H[NX + i] * K[NX + j];
        memcpy(P, next, sizeof P);
    }
}

static void with_no_active_limit_the_gain_is_the_lqr_gain(void)
{
    static unsigned char memory[IPPMM_COMPACT_MPC_BYTES(NX, NU, 0, N, 2 * NU, IPPMM_REFERENCES)];
    const ippmm_real below[] = {-30, -30}, above[] = {30, 30}, reference[] = {0.5, 0, -0.5};
    double expected[NU * NX];
    riccati_gain(expected);
    for (int kind = 0; kind < 16; kind++) {
        ippmm_settings settings = ippmm_defaults();
        settings.polish = kind & 1;
        settings.compact = (kind & 2) != 0;
        ippmm_mpc mpc = regulator();
        mpc.every.u_lower = kind & 4 ? below : NULL;
        mpc.every.u_upper = kind & 4 ? above : NULL;
        mpc.every.x_reference = kind & 8 ? reference : NULL;
        ippmm_solver *solver;
        size_t bytes = sizeof memory;
        require(settings.compact ? ippmm_mpc_init(&solver, &mpc, &settings, memory, &bytes)
                                 : ippmm_mpc_create(&solver, &mpc, &settings));
        ippmm_real gain[NU * NX];
        CHECK(has_status(ippmm_mpc_step(solver, REALS(1, -0.5, 0.25), NULL), IPPMM_OPTIMAL));
        require(ippmm_mpc_gain(solver, gain));
        if (!agree(NU * NX, gain, expected)) printf("kind %d\n", kind);
        ippmm_destroy(solver);
    }
}

/* The input is piecewise linear in the state, so differences are exact. Returns 0 if a kink is within their reach. */
static int gain_by_differences(ippmm_solver *solver, const ippmm_real *state, double *gain)
{
    const ippmm_real h = BY_PRECISION(1.0 / 4096, 1.0 / 64);
    for (int j = 0; j < NX; j++) {
        ippmm_real u[3][NU], moved[NX];
        for (int side = 0; side < 3; side++) {
            memcpy(moved, state, sizeof moved);
            moved[j] += (ippmm_real)(side - 1) * h;
            if (ippmm_mpc_step(solver, moved, u[side])->status != IPPMM_OPTIMAL) return 0;
        }
        for (int i = 0; i < NU; i++) {
            if (fabs(u[2][i] - 2 * u[1][i] + u[0][i]) > h * SLOPE / 4) return 0;
            gain[i * NX + j] = (u[2][i] - u[0][i]) / (2 * h);
        }
    }
    return 1;
}

static void check_gain_under_limits(const ippmm_mpc *mpc)
{
    const ippmm_settings exact = tight();
    ippmm_solver *differenced = create_mpc(mpc, &exact);
    double lqr[NU * NX], expected[NU * NX];
    int limited = 0;
    riccati_gain(lqr);
    for (uint64_t trial = 0; trial < 40; trial++) {
        uint64_t seed = trial;
        ippmm_real state[NX], gain[NU * NX];
        for (int i = 0; i < NX; i++) state[i] = uniform(&seed, -0.75, 0.75);
        if (!gain_by_differences(differenced, state, expected)) continue;
        limited += fabs(expected[0] - lqr[0]) > 0.1;
        for (int kind = 0; kind < 4; kind++) {
            ippmm_settings settings = ippmm_defaults();
            settings.polish = kind & 1;
            settings.compact = kind / 2;
            ippmm_solver *solver = create_mpc(mpc, &settings);
            CHECK(has_status(ippmm_mpc_step(solver, state, NULL), IPPMM_OPTIMAL));
            require(ippmm_mpc_gain(solver, gain));
            if (!agree(NU * NX, gain, expected)) printf("trial %d, kind %d\n", (int)trial, kind);
            ippmm_destroy(solver);
        }
    }
    CHECK(limited >= 8);
    ippmm_destroy(differenced);
}

static const ippmm_real u_lower[] = {-1.5, -0.75}, u_upper[] = {1.5, 0.75};
static const ippmm_real x_lower[] = {-INF, -0.375, -INF}, x_upper[] = {INF, 0.375, INF};

static ippmm_mpc saturating(void)
{
    ippmm_mpc mpc = regulator();
    mpc.every.u_lower = u_lower;
    mpc.every.u_upper = u_upper;
    return mpc;
}

static ippmm_mpc with_state_bounds(ippmm_mpc mpc)
{
    mpc.every.x_lower = x_lower;
    mpc.every.x_upper = x_upper;
    return mpc;
}

static ippmm_mpc with_a_row(ippmm_mpc mpc)
{
    static const ippmm_real C[] = {0.5, 0, 1}, D[] = {1, -0.5}, lower[] = {-0.5}, upper[] = {0.5};
    mpc.rows = 1;
    mpc.every.C = C;
    mpc.every.D = D;
    mpc.every.lower = lower;
    mpc.every.upper = upper;
    return mpc;
}

static void the_gain_matches_differences_at_active_input_bounds(void)
{
    const ippmm_mpc mpc = saturating();
    check_gain_under_limits(&mpc);
}

static void the_gain_matches_differences_at_active_state_bounds(void)
{
    const ippmm_mpc mpc = with_state_bounds(regulator());
    check_gain_under_limits(&mpc);
}

static void the_gain_matches_differences_at_active_rows(void)
{
    const ippmm_mpc mpc = with_a_row(regulator());
    check_gain_under_limits(&mpc);
}

static void the_gain_matches_differences_at_soft_limits(void)
{
    const ippmm_real penalty[] = {3, 3, 3};
    for (int kind = 1; kind < 4; kind++) {
        ippmm_mpc mpc = with_a_row(with_state_bounds(saturating()));
        mpc.every.soft_linear = mpc.every.x_soft_linear = kind & 1 ? penalty : NULL;
        mpc.every.soft_quadratic = mpc.every.x_soft_quadratic = kind & 2 ? penalty : NULL;
        check_gain_under_limits(&mpc);
    }
}

static void the_gain_needs_an_optimum_of_the_present_data(void)
{
    const ippmm_mpc mpc = with_state_bounds(saturating());
    const ippmm_real state[] = {0.25, 0, 0};
    ippmm_solver *solver = create_mpc(&mpc, NULL);
    ippmm_real gain[NU * NX];
    CHECK_ERROR(ippmm_mpc_gain(solver, gain), UNSOLVED, "solver", -1);
    CHECK(has_status(ippmm_mpc_step(solver, state, NULL), IPPMM_OPTIMAL));
    CHECK_ERROR(ippmm_mpc_gain(solver, NULL), MISSING, "gain", -1);
    CHECK_ERROR(ippmm_gradient(solver, state, NULL, NULL, NULL), UNSUITED, "solver", -1);
    CHECK(ippmm_mpc_update(solver, 1, &(ippmm_stage){.q = REALS(NAN, 0, 0)}).code);
    CHECK(!ippmm_mpc_gain(solver, gain).code);
    require(ippmm_mpc_update(solver, 1, &(ippmm_stage){.q = state}));
    CHECK_ERROR(ippmm_mpc_gain(solver, gain), UNSOLVED, "solver", -1);
    CHECK(ippmm_mpc_step(solver, REALS(0, 9, 0), NULL)->status != IPPMM_OPTIMAL);
    CHECK_ERROR(ippmm_mpc_gain(solver, gain), UNSOLVED, "solver", -1);
    CHECK(has_status(ippmm_mpc_step(solver, state, NULL), IPPMM_OPTIMAL));
    CHECK(has_status(ippmm_mpc_step(solver, NULL, NULL), IPPMM_INVALID_INPUT));
    CHECK_ERROR(ippmm_mpc_gain(solver, gain), UNSOLVED, "solver", -1);
    ippmm_destroy(solver);
}

static void a_new_state_is_new_data_to_the_gain(void)
{
    const ippmm_mpc mpc = saturating();
    ippmm_solver *solver = create_mpc(&mpc, NULL);
    ippmm_real gain[NU * NX];
    CHECK(has_status(ippmm_mpc_step(solver, REALS(0.25, 0, 0), NULL), IPPMM_OPTIMAL));
    require(ippmm_mpc_set_state(solver, REALS(5, 0, 0)));
    CHECK_ERROR(ippmm_mpc_gain(solver, gain), UNSOLVED, "solver", -1);
    ippmm_destroy(solver);
}

static int same_plan(const ippmm_solver *one, const ippmm_solver *other)
{
    int same = 1;
    for (int k = 0; k < N; k++) {
        const ippmm_stage_result a = ippmm_mpc_stage(one, k), b = ippmm_mpc_stage(other, k);
        same = same && same_reals(NX, a.x, b.x) && same_reals(NU, a.u, b.u) && same_reals(NX, a.costate, b.costate) &&
               same_reals(NX, a.x_multiplier, b.x_multiplier) && same_reals(NU, a.u_multiplier, b.u_multiplier);
    }
    return same;
}

static void asking_for_the_gain_changes_no_bit_of_a_closed_loop(void)
{
    const ippmm_real penalty[] = {3, 3, 3}, reference[] = {0.5, 0, 0};
    for (int kind = 0; kind < 16; kind++) {
        ippmm_settings settings = ippmm_defaults();
        settings.warm_start = 1;
        settings.polish = kind & 1;
        settings.compact = (kind & 2) != 0;
        ippmm_mpc mpc = kind & 4 ? with_state_bounds(saturating()) : saturating();
        mpc.every.x_soft_linear = kind & 4 ? penalty : NULL;
        mpc.every.x_reference = kind & 8 ? reference : NULL;
        ippmm_solver *asked = create_mpc(&mpc, &settings), *left_alone = create_mpc(&mpc, &settings);
        ippmm_real state[] = {2, 0.25, 0}, gain[NU * NX];
        for (int step = 0; step < 25; step++) {
            const ippmm_result *a = ippmm_mpc_step(asked, state, NULL), *b = ippmm_mpc_step(left_alone, state, NULL);
            require(ippmm_mpc_gain(asked, gain));
            if (!CHECK(a->iterations == b->iterations && a->objective == b->objective &&
                       same_plan(asked, left_alone))) {
                printf("kind %d, step %d\n", kind, step);
                break;
            }
            memcpy(state, ippmm_mpc_stage(asked, 1).x, sizeof state);
        }
        ippmm_destroy(asked);
        ippmm_destroy(left_alone);
    }
}

/* ==== Derivatives of a QP ======================================================================================== */

enum { MOST = 100, MOST_ROWS = MOST / 2, FACTORS = 2 };
enum { BY_C = 1, BY_BOUNDS = 2, BY_ROWS = 4, BY_Q = 8, BY_A = 16, BY_V = 32, BY_ALL = 63 };

/* A problem, or a direction in which one moves. */
typedef struct {
    int n, m, factors;
    ippmm_real Q[MOST * MOST], A[MOST_ROWS * MOST], V[MOST * FACTORS], c[MOST];
    ippmm_real lower[MOST], upper[MOST], row_lower[MOST_ROWS], row_upper[MOST_ROWS];
} data;

typedef struct {
    ippmm_real x[MOST], y[MOST_ROWS], z[MOST];
} point;

static ippmm_qp view(const data *d, int parts)
{
    ippmm_qp qp = {.n = d->n, .m = d->m, .factors = d->factors, .c = parts & BY_C ? d->c : NULL};
    if (parts & BY_Q) qp.Q = ippmm_dense(d->Q);
    if (parts & BY_A) qp.A = ippmm_dense(d->A);
    if (parts & BY_V && d->factors) qp.V = ippmm_dense(d->V);
    qp.lower = parts & BY_BOUNDS ? d->lower : NULL;
    qp.upper = parts & BY_BOUNDS ? d->upper : NULL;
    qp.row_lower = parts & BY_ROWS ? d->row_lower : NULL;
    qp.row_upper = parts & BY_ROWS ? d->row_upper : NULL;
    return qp;
}

static void fill(int count, ippmm_real *values, double size, uint64_t *seed)
{
    for (int i = 0; i < count; i++) values[i] = uniform(seed, -size, size);
}

static void random_matrices(data *d, uint64_t *seed)
{
    const int n = d->n;
    fill(d->m * n, d->A, 1 / sqrt(n), seed);
    fill(n * d->factors, d->V, 1 / sqrt(n), seed);
    fill(n * n, d->Q, 1.0 / n, seed);
    for (int i = 0; i < n; i++)
        for (int j = 0; j < i; j++) d->Q[i * n + j] = d->Q[j * n + i];
}

/* The planted optimum has one solution and one set of multipliers, and no limit is near a change. The limits of the
   first m variables are inactive, and each row leans on one of those, so the active ones are independent. */
static void random_problem(data *d, int n, int factors, uint64_t *seed)
{
    ippmm_real x[MOST];
    d->n = n;
    d->m = n / 2;
    d->factors = factors;
    random_matrices(d, seed);
    fill(n, x, 1, seed);
    for (int j = 0; j < n; j++) {
        d->Q[j * n + j] += 2;
        d->c[j] = surround(j < d->m ? 4 * pick(seed, 2) : pick(seed, 5), x[j], &d->lower[j], &d->upper[j]);
    }
    for (int i = 0; i < d->m; i++) {
        ippmm_real *row = d->A + i * n, value = 0;
        row[i] += 2;
        for (int j = 0; j < n; j++) value += row[j] * x[j];
        const ippmm_real y = surround(pick(seed, 5), value, &d->row_lower[i], &d->row_upper[i]);
        for (int j = 0; j < n; j++) d->c[j] += row[j] * y;
    }
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++) {
            d->c[i] -= d->Q[i * n + j] * x[j];
            for (int f = 0; f < factors; f++) d->c[i] -= d->V[i * factors + f] * d->V[j * factors + f] * x[j];
        }
}

/* The sides of an equality move together, and others apart. */
static void random_direction(data *to, const data *d, uint64_t *seed)
{
    *to = *d;
    random_matrices(to, seed);
    ippmm_real *const vectors[] = {to->c, to->lower, to->upper, to->row_lower, to->row_upper};
    for (int v = 0; v < COUNT(vectors); v++) fill(v < 3 ? d->n : d->m, vectors[v], 1, seed);
    for (int j = 0; j < d->n; j++)
        if (d->lower[j] == d->upper[j]) to->upper[j] = to->lower[j];
    for (int i = 0; i < d->m; i++)
        if (d->row_lower[i] == d->row_upper[i]) to->row_upper[i] = to->row_lower[i];
}

static void advance(int count, ippmm_real *values, ippmm_real step, const ippmm_real *direction)
{
    for (int i = 0; direction && i < count; i++) values[i] += step * direction[i];
}

static point solution_along(const data *d, const ippmm_qp *direction, ippmm_real step)
{
    static data moved;
    moved = *d;
    advance(d->n * d->n, moved.Q, step, direction->Q.values);
    advance(d->m * d->n, moved.A, step, direction->A.values);
    advance(d->n * d->factors, moved.V, step, direction->V.values);
    advance(d->n, moved.c, step, direction->c);
    advance(d->n, moved.lower, step, direction->lower);
    advance(d->n, moved.upper, step, direction->upper);
    advance(d->m, moved.row_lower, step, direction->row_lower);
    advance(d->m, moved.row_upper, step, direction->row_upper);
    const ippmm_settings settings = tight();
    const ippmm_qp qp = view(&moved, BY_ALL);
    ippmm_solver *solver = create(&qp, &settings);
    const ippmm_result *result = ippmm_solve(solver);
    CHECK(has_status(result, IPPMM_OPTIMAL));
    point p;
    memcpy(p.x, result->x, (size_t)d->n * sizeof *p.x);
    memcpy(p.y, result->y, (size_t)d->m * sizeof *p.y);
    memcpy(p.z, result->z, (size_t)d->n * sizeof *p.z);
    ippmm_destroy(solver);
    return p;
}

typedef struct {
    double x[MOST], y[MOST_ROWS], z[MOST];
} slopes;

static slopes differences(const data *d, const ippmm_qp *direction)
{
    const ippmm_real h = BY_PRECISION(1.0 / 4096, 1.0 / 32);
    const point before = solution_along(d, direction, -h), after = solution_along(d, direction, h);
    slopes s = {{0}, {0}, {0}};
    for (int j = 0; j < d->n; j++) s.x[j] = (after.x[j] - before.x[j]) / (2 * h);
    for (int i = 0; i < d->m; i++) s.y[i] = (after.y[i] - before.y[i]) / (2 * h);
    for (int j = 0; j < d->n; j++) s.z[j] = (after.z[j] - before.z[j]) / (2 * h);
    return s;
}

/* How a loss moves along a direction, from its gradients: g.x by c, g.y by the rows and g.z by the bounds. */
static double by_chain_rule(const data *d, const ippmm_qp *to, const ippmm_result *r, const point *g)
{
    const int n = d->n;
    double total = 0;
    for (int j = 0; to->c && j < n; j++) total += g->x[j] * to->c[j];
    for (int j = 0; to->lower && j < n; j++) total += g->z[j] * (r->z[j] > 0 ? to->lower : to->upper)[j];
    for (int i = 0; to->row_lower && i < d->m; i++) total += g->y[i] * (r->y[i] > 0 ? to->row_lower : to->row_upper)[i];
    for (int e = 0; to->A.values && e < d->m * n; e++)
        total -= (r->y[e / n] * g->x[e % n] + g->y[e / n] * r->x[e % n]) * to->A.values[e];
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++) {
            const double by_q = (g->x[i] * r->x[j] + r->x[i] * g->x[j]) / 2;
            if (to->Q.values) total += by_q * to->Q.values[i * n + j];
            for (int f = 0; to->V.values && f < d->factors; f++)
                total += 2 * by_q * to->V.values[i * d->factors + f] * d->V[j * d->factors + f];
        }
    return total;
}

static int check_derivatives(ippmm_solver *solver, const ippmm_result *r, const data *d, const ippmm_qp *direction,
                             const slopes *expected, uint64_t seed)
{
    const int before = checks_failed;
    point forward, backward;
    ippmm_real by_x[MOST];
    require(ippmm_derivative(solver, direction, forward.x, forward.y, forward.z));
    (void)(agree(d->n, forward.x, expected->x) && agree(d->m, forward.y, expected->y) &&
           agree(d->n, forward.z, expected->z));

    fill(d->n, by_x, 1 / sqrt(d->n), &seed);
    require(ippmm_gradient(solver, by_x, backward.x, backward.y, backward.z));
    double by_differences = 0, by_derivative = 0;
    for (int j = 0; j < d->n; j++) {
        by_differences += by_x[j] * expected->x[j];
        by_derivative += by_x[j] * forward.x[j];
    }
    const double by_gradient = by_chain_rule(d, direction, r, &backward);
    CHECK_NEAR(by_gradient, by_differences, SLOPE);
    CHECK_NEAR(by_gradient, by_derivative, BY_PRECISION(1e-7, 1e-3));
    return checks_failed == before;
}

static void derivatives_and_gradients_match_differences_and_each_other(void)
{
    static data d, to;
    const int sizes[] = {2, 3, 4, 5, 6, 7, 8, 9, 12, 16, 17, 25, 33, 60, MOST};
    for (int trial = 0; trial < COUNT(sizes); trial++) {
        uint64_t seed = (uint64_t)trial;
        random_problem(&d, sizes[trial], trial % 2 ? 0 : FACTORS, &seed);
        random_direction(&to, &d, &seed);
        const ippmm_qp qp = view(&d, BY_ALL);
        ippmm_solver *solvers[4];
        const ippmm_result *results[4];
        for (int kind = 0; kind < 4; kind++) {
            ippmm_settings settings = ippmm_defaults();
            settings.polish = kind & 1;
            settings.newton = kind & 2 ? IPPMM_NEWTON_SPARSE : IPPMM_NEWTON_DENSE;
            solvers[kind] = create(&qp, &settings);
            results[kind] = ippmm_solve(solvers[kind]);
            CHECK(has_status(results[kind], IPPMM_OPTIMAL));
        }
        const int moving[] = {BY_C, BY_BOUNDS, BY_ROWS, BY_Q, BY_A, BY_V, BY_ALL};
        for (int part = 0; part < COUNT(moving); part++) {
            const ippmm_qp direction = view(&to, moving[part]);
            const slopes expected = differences(&d, &direction);
            for (int kind = 0; kind < 4; kind++)
                if (!check_derivatives(solvers[kind], results[kind], &d, &direction, &expected, seed))
                    printf("n %d, parts %d, kind %d\n", d.n, moving[part], kind);
        }
        for (int kind = 0; kind < 4; kind++) ippmm_destroy(solvers[kind]);
    }
}

static void check_one_problem(ippmm_settings settings, void *memory, size_t bytes)
{
    static data d, to;
    uint64_t seed = 7;
    random_problem(&d, VARIABLES, 0, &seed);
    random_direction(&to, &d, &seed);
    const ippmm_qp qp = view(&d, BY_ALL), direction = view(&to, BY_ALL);
    const slopes expected = differences(&d, &direction);
    ippmm_solver *solver;
    require(memory ? ippmm_init(&solver, &qp, &settings, memory, &bytes) : ippmm_create(&solver, &qp, &settings));
    const ippmm_result *result = ippmm_solve(solver);
    CHECK(has_status(result, IPPMM_OPTIMAL));
    check_derivatives(solver, result, &d, &direction, &expected, seed);
    ippmm_destroy(solver);
}

static void every_method_has_derivatives(ippmm_settings settings) { check_one_problem(settings, NULL, 0); }

static void derivatives_work_in_a_compact_static_buffer(void)
{
    enum { BOUNDS = 16 };
    static unsigned char memory[IPPMM_COMPACT_DENSE_BYTES(VARIABLES, VARIABLES / 2, BOUNDS)];
    ippmm_settings settings = ippmm_defaults();
    settings.compact = 1;
    check_one_problem(settings, memory, sizeof memory);
}

/* With Q = 2I and c = (-2, -4), x = (1, 2), and moving Q by [0 1; 1 0] moves x by -(2, 1) / 2. */
static void a_direction_may_leave_the_pattern_and_be_either_triangle(void)
{
    const ippmm_qp qp = {.n = 2, .Q = ippmm_triplets(2, INTS(0, 1), INTS(0, 1), REALS(2, 2)), .c = REALS(-2, -4)};
    const ippmm_matrix moves[] = {ippmm_dense(REALS(0, 1, 1, 0)), ippmm_dense(REALS(0, 1, 0, 0)),
                                  ippmm_triplets(1, INTS(1), INTS(0), REALS(1)),
                                  ippmm_csc(INTS(0, 1, 2), INTS(1, 0), REALS(1, 1))};
    ippmm_solver *solver = create(&qp, NULL);
    CHECK(has_status(ippmm_solve(solver), IPPMM_OPTIMAL));
    for (int k = 0; k < COUNT(moves); k++) {
        ippmm_real dx[2];
        require(ippmm_derivative(solver, &(ippmm_qp){.Q = moves[k]}, dx, NULL, NULL));
        CHECK_VECTOR(dx, -1, -0.5);
    }
    ippmm_destroy(solver);
}

static void derivatives_need_an_optimum_of_the_present_data(void)
{
    sample s;
    plant(&s, 1);
    const ippmm_qp direction = {.c = s.x};
    ippmm_settings settings = ippmm_defaults();
    ippmm_solver *solver = create(&s.qp, NULL);
    for (int round = 0; round < 3; round++) {
        CHECK_ERROR(ippmm_derivative(solver, &direction, NULL, NULL, NULL), UNSOLVED, "solver", -1);
        CHECK_ERROR(ippmm_gradient(solver, s.x, NULL, NULL, NULL), UNSOLVED, "solver", -1);
        settings.max_iterations = round == 0 ? 200 : 1;
        require(ippmm_configure(solver, &settings));
        CHECK(has_status(ippmm_solve(solver), round == 0 ? IPPMM_OPTIMAL : IPPMM_ITERATION_LIMIT));
        if (round > 0) continue;
        const ippmm_real bad[VARIABLES] = {0, 0, NAN};
        CHECK_ERROR(ippmm_derivative(solver, NULL, NULL, NULL, NULL), MISSING, "direction", -1);
        CHECK_ERROR(ippmm_derivative(solver, &(ippmm_qp){.upper = bad}, NULL, NULL, NULL), VALUE, "upper", 2);
        CHECK_ERROR(ippmm_gradient(solver, NULL, NULL, NULL, NULL), MISSING, "by_x", -1);
        CHECK_ERROR(ippmm_gradient(solver, bad, NULL, NULL, NULL), VALUE, "by_x", 2);
        CHECK(!ippmm_derivative(solver, &direction, NULL, NULL, NULL).code);
        CHECK(!ippmm_gradient(solver, s.x, NULL, NULL, NULL).code);
        require(ippmm_update(solver, &(ippmm_qp){.c = s.c}));
    }
    ippmm_destroy(solver);
}

static ippmm_settings back_end(int kind)
{
    ippmm_settings settings = ippmm_defaults();
    settings.polish = kind & 1;
    settings.newton = kind & 2 ? IPPMM_NEWTON_SPARSE : IPPMM_NEWTON_DENSE;
    settings.compact = (kind & 4) != 0;
    return settings;
}

/* min |x|^2 / 2 with x0 >= 0 as a bound and x1 >= 0 as a row. By c, each has the slope 0 one way and -1 the other. */
static void at_a_weakly_active_limit_the_derivative_lies_between_its_two_sides(void)
{
    const ippmm_qp qp = {.n = 2,
                         .m = 1,
                         .Q = ippmm_dense(REALS(1, 0, 0, 1)),
                         .A = ippmm_dense(REALS(0, 1)),
                         .lower = REALS(0, -INF),
                         .row_lower = REALS(0)};
    for (int kind = 0; kind < 8; kind++) {
        const ippmm_settings settings = back_end(kind);
        ippmm_solver *solver = create(&qp, &settings);
        point d, g;
        CHECK(has_status(ippmm_solve(solver), IPPMM_OPTIMAL));
        require(ippmm_derivative(solver, &(ippmm_qp){.c = REALS(1, 1)}, d.x, d.y, d.z));
        require(ippmm_gradient(solver, REALS(1, 1), g.x, g.y, g.z));
        for (int j = 0; j < 2; j++) {
            CHECK_NEAR(d.x[j], -0.5, 0.5 + CLOSE);
            CHECK_NEAR(g.x[j], d.x[j], CLOSE);
        }
        CHECK_NEAR(d.x[0] + 1, d.z[0], CLOSE);
        CHECK_NEAR(d.x[1] + 1, d.y[0], CLOSE);
        ippmm_destroy(solver);
    }
}

/* min |x|^2 / 2 with x0 + x1 >= 2 three times over. */
static void at_redundant_limits_the_derivative_is_finite(void)
{
    const ippmm_qp qp = {.n = 2,
                         .m = 3,
                         .Q = ippmm_dense(REALS(1, 0, 0, 1)),
                         .A = ippmm_dense(REALS(1, 1, 1, 1, 2, 2)),
                         .row_lower = REALS(2, 2, 4)};
    for (int kind = 0; kind < 8; kind++) {
        const ippmm_settings settings = back_end(kind);
        ippmm_solver *solver = create(&qp, &settings);
        point d, g;
        CHECK(has_status(ippmm_solve(solver), IPPMM_OPTIMAL));
        require(ippmm_derivative(solver, &(ippmm_qp){.c = REALS(1, 0), .row_lower = REALS(2, 2, 4)}, d.x, d.y, d.z));
        CHECK_VECTOR(d.x, 0.5, 1.5);
        CHECK_NEAR(d.y[0] + d.y[1] + 2 * d.y[2], 1.5, CLOSE);
        require(ippmm_gradient(solver, REALS(1, 0), g.x, g.y, g.z));
        CHECK_VECTOR(g.x, -0.5, 0.5);
        CHECK_NEAR(g.y[0] + g.y[1] + 2 * g.y[2], 0.5, CLOSE);

        /* One copy that moves alone has no derivative. */
        require(ippmm_derivative(solver, &(ippmm_qp){.row_lower = REALS(1, 0, 0)}, d.x, d.y, d.z));
        for (int j = 0; j < 2; j++) CHECK_NEAR(d.x[j], 0.25, 0.25 + CLOSE);
        for (int i = 0; i < 3; i++) CHECK(isfinite(d.y[i]));
        ippmm_destroy(solver);
    }
}

static void asking_for_derivatives_changes_no_bit_of_this_solve_or_the_next(void)
{
    static data d, to;
    for (int kind = 0; kind < 8; kind++) {
        uint64_t seed = (uint64_t)kind;
        ippmm_settings settings = back_end(kind);
        settings.warm_start = 1;
        random_problem(&d, 20, FACTORS, &seed);
        const ippmm_qp qp = view(&d, BY_ALL);
        ippmm_solver *asked = create(&qp, &settings), *left_alone = create(&qp, &settings);
        for (int round = 0; round < 8; round++) {
            const ippmm_result *a = ippmm_solve(asked), *b = ippmm_solve(left_alone);
            random_direction(&to, &d, &seed);
            const ippmm_qp direction = view(&to, BY_ALL);
            point out;
            require(ippmm_derivative(asked, &direction, out.x, out.y, out.z));
            require(ippmm_gradient(asked, to.c, out.x, out.y, out.z));
            if (!CHECK(same_bits(&qp, a, b))) {
                printf("kind %d, round %d\n", kind, round);
                break;
            }
            advance(d.n, d.c, round % 2 ? 2 : 0.125, to.c);
            require(ippmm_update(asked, &(ippmm_qp){.c = d.c}));
            require(ippmm_update(left_alone, &(ippmm_qp){.c = d.c}));
        }
        ippmm_destroy(asked);
        ippmm_destroy(left_alone);
    }
}

int main(void)
{
    RUN(with_no_active_limit_the_gain_is_the_lqr_gain);
    RUN(the_gain_matches_differences_at_active_input_bounds);
    RUN(the_gain_matches_differences_at_active_state_bounds);
    RUN(the_gain_matches_differences_at_active_rows);
    RUN(the_gain_matches_differences_at_soft_limits);
    RUN(the_gain_needs_an_optimum_of_the_present_data);
    RUN(a_new_state_is_new_data_to_the_gain);
    RUN(asking_for_the_gain_changes_no_bit_of_a_closed_loop);
    RUN(derivatives_and_gradients_match_differences_and_each_other);
    RUN_VARIANTS(every_method_has_derivatives);
    RUN(derivatives_work_in_a_compact_static_buffer);
    RUN(a_direction_may_leave_the_pattern_and_be_either_triangle);
    RUN(derivatives_need_an_optimum_of_the_present_data);
    RUN(at_a_weakly_active_limit_the_derivative_lies_between_its_two_sides);
    RUN(at_redundant_limits_the_derivative_is_finite);
    RUN(asking_for_derivatives_changes_no_bit_of_this_solve_or_the_next);
    return finish();
}
