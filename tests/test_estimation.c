/* `free_start`: estimation, in which the first state is unknown and the inputs are the process noise. */
#define IPPMM_IMPLEMENTATION
#include "ippmm.h"

#include "test.h"

#include "claims.h"
#include "fixtures.h"

/* next x = Ax + Bw + b with w of variance PUSH, and a measurement of x[0] with variance NOISE at every stage. */
enum { N = 12, STAGE = 3, UNKNOWNS = STAGE * N + 2 };
#define PUSH 0.5
#define NOISE 0.25
static const ippmm_real A[] = {1, 0.5, -0.25, 0.875}, B[] = {0.125, 0.5}, b[] = {0, 0.125};
static const ippmm_real weight[] = {1 / NOISE, 0, 0, 0}, R[] = {1 / PUSH};

/* The prior on the first state, and with the first measurement its arrival cost. */
static const double prior_variance[] = {2, 0.5};
static const ippmm_real arrival[] = {1 / 2.0 + 1 / NOISE, 0, 0, 1 / 0.5};

typedef struct {
    double prior[2];
    ippmm_real measured[N + 1][2], q[N + 1][2];
    ippmm_stage stages[N];
    ippmm_mpc mpc;
} window;

/* Poses the cost by references, or else by linear terms. */
static void observe(window *w, uint64_t seed, int by_references)
{
    memset(w, 0, sizeof *w);
    for (int i = 0; i < 2; i++) w->prior[i] = eighths(&seed);
    for (int k = 0; k <= N; k++) {
        w->measured[k][0] = 2 * eighths(&seed);
        w->q[k][0] = -w->measured[k][0] / NOISE;
    }
    for (int i = 0; i < 2; i++) w->q[0][i] -= w->prior[i] / prior_variance[i];
    w->mpc = (ippmm_mpc){.states = 2, .inputs = 1, .horizon = N, .stages = w->stages, .free_start = 1};
    w->mpc.every = (ippmm_stage){.A = A, .B = B, .b = b, .Q = weight, .R = R};
    w->stages[0] = (ippmm_stage){.Q = arrival, .q = w->q[0]};
    for (int k = 1; k <= N; k++) {
        ippmm_stage *stage = k < N ? &w->stages[k] : &w->mpc.terminal;
        if (by_references) stage->x_reference = w->measured[k];
        else stage->q = w->q[k];
    }
}

/* ==== Against a Kalman smoother ================================================================================== */

typedef struct {
    double mean[2], P[2][2];
} belief;

static belief corrected(belief before, double measured)
{
    belief after = before;
    for (int i = 0; i < 2; i++) {
        const double gain = before.P[i][0] / (before.P[0][0] + NOISE);
        after.mean[i] += gain * (measured - before.mean[0]);
        for (int j = 0; j < 2; j++) after.P[i][j] -= gain * before.P[0][j];
    }
    return after;
}

static belief predicted(belief now)
{
    belief next;
    for (int i = 0; i < 2; i++) {
        next.mean[i] = A[2 * i] * now.mean[0] + A[2 * i + 1] * now.mean[1] + b[i];
        for (int j = 0; j < 2; j++) {
            next.P[i][j] = B[i] * PUSH * B[j];
            for (int e = 0; e < 4; e++) next.P[i][j] += A[2 * i + e / 2] * now.P[e / 2][e % 2] * A[2 * j + e % 2];
        }
    }
    return next;
}

/* Rauch, Tung and Striebel: filter forward, then x_k += P_k A' inv(P_predicted) (x_k+1 - x_predicted) backward. */
static void check_smoothed(ippmm_solver *solver, const window *w)
{
    belief at[N + 1], next = {{w->prior[0], w->prior[1]}, {{prior_variance[0], 0}, {0, prior_variance[1]}}};
    for (int k = 0; k <= N; k++) {
        at[k] = corrected(next, w->measured[k][0]);
        next = predicted(at[k]);
    }
    for (int k = N - 1; k >= 0; k--) {
        const belief p = predicted(at[k]);
        const double e[] = {at[k + 1].mean[0] - p.mean[0], at[k + 1].mean[1] - p.mean[1]};
        const double det = p.P[0][0] * p.P[1][1] - p.P[0][1] * p.P[1][0];
        const double v[] = {(p.P[1][1] * e[0] - p.P[0][1] * e[1]) / det, (p.P[0][0] * e[1] - p.P[1][0] * e[0]) / det};
        for (int i = 0; i < 2; i++)
            for (int j = 0; j < 2; j++) at[k].mean[i] += at[k].P[i][j] * (A[j] * v[0] + A[2 + j] * v[1]);
        CHECK_NEAR(ippmm_mpc_stage(solver, k).u[0], PUSH * (B[0] * v[0] + B[1] * v[1]), CLOSE);
    }
    for (int k = 0; k <= N; k++)
        for (int i = 0; i < 2; i++) CHECK_NEAR(ippmm_mpc_stage(solver, k).x[i], at[k].mean[i], CLOSE);
}

static void with_no_active_bound_the_estimate_is_the_kalman_smoother(void)
{
    for (int kind = 0; kind < 8; kind++) {
        const ippmm_real far_below[] = {-50, -50}, far_above[] = {50, 50};
        window w;
        observe(&w, (uint64_t)kind, kind & 1);
        ippmm_settings settings = ippmm_defaults();
        settings.polish = (kind & 2) != 0;
        if (kind & 4) {
            w.mpc.every.x_lower = w.mpc.every.u_lower = far_below;
            w.mpc.every.x_upper = w.mpc.every.u_upper = far_above;
        }
        ippmm_solver *solver = create_mpc(&w.mpc, &settings);
        CHECK(has_status(ippmm_solve(solver), IPPMM_OPTIMAL));
        check_smoothed(solver, &w);
        ippmm_destroy(solver);
    }
}

static void a_compact_estimator_in_a_static_buffer_takes_new_measurements(void)
{
    enum { HAS = IPPMM_FREE_START | IPPMM_REFERENCES | IPPMM_STAGE_COSTS };
    static unsigned char memory[IPPMM_COMPACT_MPC_BYTES(2, 1, 0, N, 0, HAS)];
    size_t bytes = sizeof memory;
    ippmm_settings settings = ippmm_defaults();
    settings.compact = settings.warm_start = 1;
    window w;
    observe(&w, 0, 1);
    ippmm_solver *solver;
    require(ippmm_mpc_init(&solver, &w.mpc, &settings, memory, &bytes));
    for (uint64_t seed = 1; seed < 6; seed++) {
        observe(&w, seed, 1);
        for (int k = 0; k <= N; k++) require(ippmm_mpc_update(solver, k, k < N ? &w.stages[k] : &w.mpc.terminal));
        CHECK(has_status(ippmm_mpc_step(solver, NULL, NULL), IPPMM_OPTIMAL));
        check_smoothed(solver, &w);
    }
}

/* ==== With limits ================================================================================================ */

/* The cost is (x0 - 3)^2 / 2 + u^2 / 2 with a free end, so x0 wants to be 3, and its limit is 1. */
static void check_first_state(ippmm_stage limit, double expected, double multiplier)
{
    const ippmm_real zero[] = {0}, one[] = {1};
    limit.Q = one;
    limit.q = REALS(-3);
    ippmm_mpc mpc = {.states = 1, .inputs = 1, .rows = limit.C != NULL, .horizon = 1, .stages = &limit};
    mpc.every = (ippmm_stage){.A = one, .B = one, .Q = zero, .R = one};
    mpc.free_start = 1;
    ippmm_solver *solver = create_mpc(&mpc, NULL);
    CHECK(has_status(ippmm_solve(solver), IPPMM_OPTIMAL));
    const ippmm_stage_result first = ippmm_mpc_stage(solver, 0);
    CHECK_NEAR(first.x[0], expected, CLOSE);
    CHECK_NEAR((limit.C ? first.row_multiplier : first.x_multiplier)[0], multiplier, CLOSE);
    ippmm_destroy(solver);
}

static void limits_apply_to_the_first_state(void)
{
    const ippmm_real one[] = {1};
    check_first_state((ippmm_stage){.x_lower = one}, 3, 0);
    check_first_state((ippmm_stage){.x_upper = one}, 1, -2);
    check_first_state((ippmm_stage){.x_lower = one, .x_upper = one}, 1, -2);
    check_first_state((ippmm_stage){.x_upper = one, .x_soft_quadratic = one}, 2, -1);
    check_first_state((ippmm_stage){.x_upper = one, .x_soft_linear = REALS(0.5)}, 2.5, -0.5);
    check_first_state((ippmm_stage){.C = one, .upper = one}, 1, -2);
}

static const ippmm_real x_lower[] = {-0.75, -0.25}, x_upper[] = {0.5, INF}, u_lower[] = {-0.5}, u_upper[] = {0.5};

/* The variables are x0, u0, x1, u1 ... and the rows are next x - Ax - Bu = b. */
static ippmm_solver *as_general_qp(const window *w)
{
    ippmm_real H[UNKNOWNS * UNKNOWNS] = {0}, E[2 * N * UNKNOWNS] = {0}, c[UNKNOWNS] = {0};
    ippmm_real lower[UNKNOWNS], upper[UNKNOWNS], side[2 * N];
    for (int j = 0; j < UNKNOWNS; j++) {
        const int k = j / STAGE, i = j % STAGE;
        H[j * UNKNOWNS + j] = i == 2 ? R[0] : (k ? weight : arrival)[3 * i];
        c[j] = i == 2 ? 0 : w->q[k][i];
        lower[j] = i == 2 ? u_lower[0] : x_lower[i];
        upper[j] = i == 2 ? u_upper[0] : x_upper[i];
    }
    for (int row = 0; row < 2 * N; row++) {
        const int i = row % 2;
        ippmm_real *entries = E + row * UNKNOWNS + row / 2 * STAGE;
        entries[0] = -A[2 * i];
        entries[1] = -A[2 * i + 1];
        entries[2] = -B[i];
        entries[STAGE + i] = 1;
        side[row] = b[i];
    }
    const ippmm_qp qp = {.n = UNKNOWNS,
                         .m = 2 * N,
                         .Q = ippmm_dense(H),
                         .A = ippmm_dense(E),
                         .c = c,
                         .row_lower = side,
                         .row_upper = side,
                         .lower = lower,
                         .upper = upper};
    return create(&qp, NULL);
}

static void a_bounded_estimate_is_that_of_the_general_qp(void)
{
    static unsigned char memory[IPPMM_COMPACT_MPC_BYTES(2, 1, 0, N, 5, IPPMM_FREE_START | IPPMM_STAGE_COSTS)];
    static unsigned char roomy[IPPMM_MPC_BYTES(2, 1, 0, N)];
    int bounded_starts = 0;
    for (int seed = 0; seed < 48; seed++) {
        ippmm_settings settings = ippmm_defaults();
        settings.compact = seed % 5 < 2;
        settings.polish = (seed & 2) != 0;
        settings.method = (ippmm_method)(seed % (settings.compact ? 2 : 3)); /* the compact size is not for OCPM */
        window w;
        observe(&w, (uint64_t)seed, 0);
        w.mpc.every.x_lower = x_lower;
        w.mpc.every.x_upper = x_upper;
        w.mpc.every.u_lower = u_lower;
        w.mpc.every.u_upper = u_upper;
        size_t bytes = settings.compact ? sizeof memory : sizeof roomy;
        ippmm_solver *solver, *general = as_general_qp(&w);
        require(ippmm_mpc_init(&solver, &w.mpc, &settings, settings.compact ? memory : roomy, &bytes));
        const ippmm_result *result = ippmm_solve(solver), *expected = ippmm_solve(general);
        CHECK(has_status(result, IPPMM_OPTIMAL) && has_status(expected, IPPMM_OPTIMAL));
        CHECK_NEAR(result->objective, expected->objective, CLOSE);
        /* An interior point is off by up to the square root of its gap. */
        const double tolerance = settings.polish ? CLOSE : BY_PRECISION(1e-3, 1e-1);
        for (int j = 0; j < UNKNOWNS; j++) {
            const ippmm_stage_result stage = ippmm_mpc_stage(solver, j / STAGE);
            CHECK_NEAR(j % STAGE == 2 ? stage.u[0] : stage.x[j % STAGE], expected->x[j], tolerance);
        }
        for (int i = 0; i < 2; i++) CHECK_NEAR(ippmm_mpc_stage(solver, 0).x_multiplier[i], expected->z[i], tolerance);
        bounded_starts += fabs(expected->z[0]) + fabs(expected->z[1]) > 0.1;
        ippmm_destroy(general);
    }
    CHECK(bounded_starts >= 10);
}

static void a_free_start_has_no_measured_state(void)
{
    window w;
    observe(&w, 1, 0);
    ippmm_solver *solver = create_mpc(&w.mpc, NULL);
    ippmm_real gain[2];
    CHECK(has_status(ippmm_mpc_step(solver, REALS(NAN, NAN), NULL), IPPMM_OPTIMAL));
    CHECK_ERROR(ippmm_mpc_set_state(solver, b), UNSUITED, "state", -1);
    CHECK_ERROR(ippmm_mpc_gain(solver, gain), UNSUITED, "gain", -1);
    check_smoothed(solver, &w);
    ippmm_destroy(solver);
}

int main(void)
{
    RUN(with_no_active_bound_the_estimate_is_the_kalman_smoother);
    RUN(a_compact_estimator_in_a_static_buffer_takes_new_measurements);
    RUN(limits_apply_to_the_first_state);
    RUN(a_bounded_estimate_is_that_of_the_general_qp);
    RUN(a_free_start_has_no_measured_state);
    return finish();
}
