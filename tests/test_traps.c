/* Small problems with known answers, on which a test on norms or a careless certificate gives a false status.
   In float they have magnitudes that the precision can hold. */
#define IPPMM_IMPLEMENTATION
#include "ippmm.h"

#include "test.h"

#include "claims.h"
#include "fixtures.h"
#include "quadrotor.h"

#define REAL_BY_PRECISION(in_double, in_float) ((ippmm_real)BY_PRECISION(in_double, in_float))
#define DENSE(...) ippmm_dense(REALS(__VA_ARGS__))

enum { LONGEST_CHAIN = BY_PRECISION(25, 11) };
static const ippmm_real zeros[LONGEST_CHAIN];

/* ==== LP and QP ================================================================================================== */

static int is_undecided(ippmm_status status)
{
    return status == IPPMM_INACCURATE || status == IPPMM_STALLED || status == IPPMM_ITERATION_LIMIT;
}

/* The default method must reach the status, and the others reach it or none. An optimal x must be the given one, to a
   small part of 1 and to `relative` of itself. */
static void check_outcome(const ippmm_qp *qp, ippmm_status status, const ippmm_real *x, double relative)
{
    for (int k = 0; k < COUNT(variants); k++) {
        int before = checks_failed;
        ippmm_settings settings = ippmm_defaults();
        settings.method = variants[k].method;
        settings.newton = variants[k].newton;
        ippmm_solver *solver = create(qp, &settings);
        const ippmm_result *r = ippmm_solve(solver);
        if (settings.method == ippmm_defaults().method || !is_undecided(r->status)) CHECK(has_status(r, status));
        CHECK(keeps_promise(qp, &settings, r));
        for (int j = 0; x && r->status == IPPMM_OPTIMAL && j < qp->n; j++)
            CHECK_NEAR(r->x[j], x[j], BY_PRECISION(1e-3, 1e-2) + relative * fabs((double)x[j]));
        if (checks_failed > before) printf("with method %d, newton %d\n", (int)settings.method, (int)settings.newton);
        ippmm_destroy(solver);
    }
}

static void check_status(const ippmm_qp *qp, ippmm_status status) { check_outcome(qp, status, NULL, 0); }
static void check_solution(const ippmm_qp *qp, const ippmm_real *x) { check_outcome(qp, IPPMM_OPTIMAL, x, 1e-8); }

static void check_huge_solution(const ippmm_qp *qp, const ippmm_real *x)
{
    check_outcome(qp, IPPMM_OPTIMAL, x, BY_PRECISION(1e-6, 1e-2));
}

/* Four suppliers with switches, x <= My, relaxed. */
static void a_big_m_leaves_the_cheapest_supplier_the_best(void)
{
    const ippmm_real M = REAL_BY_PRECISION(1e10, 1e5);
    ippmm_real A[5 * 8] = {1, 1, 1, 1};
    for (int j = 0; j < 4; j++) {
        A[8 * (j + 1) + j] = 1;
        A[8 * (j + 1) + j + 4] = -M;
    }
    ippmm_qp qp = {.n = 8, .m = 5, .c = REALS(6, 4, 9, 1, 15, 49, 12, 19), .A = ippmm_dense(A), .lower = zeros};
    qp.upper = REALS(INF, INF, INF, INF, 1, 1, 1, 1);
    qp.row_lower = REALS(3, -INF, -INF, -INF, -INF);
    qp.row_upper = REALS(INF, 0, 0, 0, 0);
    check_solution(&qp, REALS(0, 0, 0, 3, 0, 0, 0, 3 / M));
}

/* x + y <= 4 + M (1 - s) with s fixed at 1, and x + y >= 5. */
static void a_big_m_that_is_switched_off_excuses_nothing(void)
{
    const ippmm_real M = REAL_BY_PRECISION(1e10, 1e3);
    ippmm_qp qp = {.n = 3, .m = 2, .c = REALS(1, 2, 0), .lower = REALS(0, 0, 1), .upper = REALS(INF, INF, 1)};
    qp.A = DENSE(1, 1, M, 1, 1, 0);
    qp.row_lower = REALS(-INF, 5);
    qp.row_upper = REALS(M + 4, INF);
    check_status(&qp, IPPMM_PRIMAL_INFEASIBLE);
}

static void a_variable_with_only_curvature_follows_the_other(void)
{
    const ippmm_qp qp = {.n = 2, .Q = DENSE(1, 0.5, 0.5, 1), .c = REALS(-3, 0)};
    check_solution(&qp, REALS(4, -2));
}

/* The first variable is 1 and each next one twice the last, or at most that if the last of all is maximised. */
static void check_doubling(int is_maximised)
{
    enum { N = LONGEST_CHAIN };
    const ippmm_real sides[N] = {1};
    ippmm_real A[N * N] = {1}, c[N] = {0}, x[N] = {1};
    for (int j = 1; j < N; j++) {
        A[j * N + j] = 1;
        A[j * N + j - 1] = -2;
        x[j] = 2 * x[j - 1];
    }
    c[N - 1] = is_maximised ? -1 : 1;
    ippmm_qp qp = {.n = N, .m = N, .c = c, .A = ippmm_dense(A), .row_upper = sides, .lower = zeros};
    if (!is_maximised) qp.row_lower = sides;
    check_huge_solution(&qp, x);
}

static void doubling_is_not_infeasible(void) { check_doubling(0); }
static void doubling_is_not_unbounded(void) { check_doubling(1); }

static void a_point_far_from_the_origin_is_nearest_to_itself(void)
{
    const ippmm_real far = REAL_BY_PRECISION(1e5, 1e2);
    ippmm_qp qp = {.n = 2, .m = 1, .Q = DENSE(1, 0, 0, 1), .A = DENSE(1, -1), .row_upper = REALS(-1)};
    qp.c = REALS(-far, -far - 2);
    qp.lower = REALS(far - 1, far - 1);
    qp.upper = REALS(far + 5, far + 5);
    check_solution(&qp, REALS(far, far + 2));
}

/* The last two rows contradict by 1, and the last variable runs to its bound. */
static void a_huge_bound_hides_no_contradiction(void)
{
    ippmm_qp qp = {.n = 4, .m = 5, .c = REALS(4, -3, 2, -1), .lower = zeros};
    qp.A = DENSE(0, 3, 0, 0, 0, 3, 0, 0, 0, 0, 0, 0, 2, 2, 1, 0, 2, 2, 1, 0);
    qp.upper = REALS(INF, INF, INF, REAL_BY_PRECISION(1e15, 1e7));
    qp.row_lower = REALS(-INF, -INF, 0, 11, -INF);
    qp.row_upper = REALS(18, 15, INF, INF, 10);
    check_status(&qp, IPPMM_PRIMAL_INFEASIBLE);
}

static void slacks_with_a_huge_price_stay_zero(void)
{
    const ippmm_real price = REAL_BY_PRECISION(1e12, 1e5), sides[] = {4, -4};
    ippmm_qp qp = {.n = 6, .m = 2, .row_lower = sides, .row_upper = sides, .lower = zeros};
    qp.c = REALS(8, -2, price, price, price, price);
    qp.A = DENSE(0, 1, 1, -1, 0, 0, 2, -1, 0, 0, 1, -1);
    check_solution(&qp, REALS(0, 4, 0, 0, 0, 0));
}

static void a_huge_row_hides_no_contradiction(void)
{
    ippmm_qp qp = {.n = 3, .m = 3, .c = REALS(1, 1, 1), .A = DENSE(1, 1, 0, 1, 1, 0, 0, 0, 1), .lower = zeros};
    qp.row_lower = REALS(3, -INF, REAL_BY_PRECISION(1e9, 1e6));
    qp.row_upper = REALS(INF, 2, INF);
    check_status(&qp, IPPMM_PRIMAL_INFEASIBLE);
}

static void a_huge_row_leaves_the_other_variables_exact(void)
{
    const ippmm_real huge = REAL_BY_PRECISION(1e10, 1e6);
    ippmm_qp qp = {.n = 4, .m = 4, .c = REALS(3, -6, -6, 1), .lower = zeros};
    qp.A = DENSE(4, -2, 0, 0, -3, -1, 0, 0, 0, 3, 2, 0, 0, 0, 0, 1);
    qp.row_lower = REALS(-INF, -INF, 8, huge);
    qp.row_upper = REALS(4, 1, 8, INF);
    check_outcome(&qp, IPPMM_OPTIMAL, REALS(0, 0, 4, huge), BY_PRECISION(1e-8, 1e-3));
}

static void an_infeasible_problem_with_a_ray_is_infeasible(void)
{
    ippmm_qp qp = {.n = 2, .m = 2, .c = REALS(1, -2), .A = DENSE(1, 0, 1, 0)};
    qp.row_lower = REALS(4, -INF);
    qp.row_upper = REALS(INF, 3);
    check_status(&qp, IPPMM_PRIMAL_INFEASIBLE);
}

static void a_second_priority_is_optimised_too(void)
{
    ippmm_qp qp = {.n = 3, .m = 2, .A = DENSE(1, 0, 0, 0, 1, 1), .row_lower = REALS(5, 4), .lower = zeros};
    qp.c = REALS(REAL_BY_PRECISION(1e9, 1e5), 1, 2);
    qp.upper = REALS(INF, 10, 10);
    check_solution(&qp, REALS(5, 4, 0));
}

/* Maximise x with x >= y and (1 + width) x - y <= 7. */
static void a_thin_wedge_has_a_tip(void)
{
    const ippmm_real width = REAL_BY_PRECISION(0x1p-20, 0x1p-7);
    ippmm_qp qp = {.n = 2, .m = 2, .c = REALS(-1, 0), .A = DENSE(1, -1, 1 + width, -1), .lower = zeros};
    qp.row_lower = REALS(0, -INF);
    qp.row_upper = REALS(INF, 7);
    check_huge_solution(&qp, REALS(7 / width, 7 / width));
}

/* OCPM runs far past this tip. Active-set steps then near it by a factor of 50 a step, with one and the same active
 * set. */
static void a_careful_run_polishes_for_as_long_as_its_set_stays(void)
{
    const ippmm_real slope = REAL_BY_PRECISION(1.000001, 1 + 0x1p-7), tip = 7 / (slope - 1);
    ippmm_qp qp = {.n = 2, .m = 2, .c = REALS(-1, 0), .A = DENSE(1, -1, slope, -1), .lower = zeros};
    qp.row_lower = REALS(0, -INF);
    qp.row_upper = REALS(INF, 7);
    ippmm_settings settings = ippmm_defaults();
    settings.method = IPPMM_METHOD_OCPM;
    ippmm_solver *solver = create(&qp, &settings);
    const ippmm_result *r = ippmm_solve(solver);
    CHECK(has_status(r, IPPMM_OPTIMAL));
    CHECK_NEAR(r->x[0] / tip, 1, BY_PRECISION(1e-6, 1e-2));
    ippmm_destroy(solver);
}

static void a_tiny_objective_still_picks_its_vertex(void)
{
    const ippmm_real tiny = REAL_BY_PRECISION(1e-10, 1e-5);
    ippmm_qp qp = {.n = 2, .m = 2, .A = DENSE(1, 1, 1, 3), .row_upper = REALS(4, 6), .lower = zeros};
    qp.c = REALS(-3 * tiny, -2 * tiny);
    qp.upper = REALS(3, INF);
    check_solution(&qp, REALS(3, 1));
}

static void weak_curvature_is_not_unbounded(void)
{
    const ippmm_real weak = REAL_BY_PRECISION(1e-6, 1e-4);
    ippmm_qp qp = {.n = 2, .m = 1, .c = REALS(-5, 1), .A = DENSE(1, 1), .row_lower = REALS(1), .lower = zeros};
    qp.Q = DENSE(weak, 0, 0, weak);
    check_huge_solution(&qp, REALS(5 / weak, 0));
}

static void an_objective_that_overflows_leaves_finite_numbers(ippmm_settings settings)
{
    const ippmm_real x = (ippmm_real)1e10;
    const ippmm_qp qp = {.n = 1, .Q = DENSE(REAL_BY_PRECISION(1e300, 1e30)), .lower = &x, .upper = &x};
    ippmm_solver *solver = create(&qp, &settings);
    const ippmm_result *r = ippmm_solve(solver);
    CHECK(isfinite(r->x[0]) && isfinite(r->z[0]));
    CHECK(isfinite(r->objective));
    CHECK(isfinite(r->primal_residual) && isfinite(r->dual_residual) && isfinite(r->gap));
    ippmm_destroy(solver);
}

static void a_dense_problem_survives_an_update_that_changes_nothing(void)
{
    enum { N = 64 };
    static ippmm_real Q[N * N], A[N * N], c[N], low[N], high[N];
    for (int i = 0; i < N; i++) {
        for (int j = 0; j < N; j++) {
            Q[i * N + j] = i == j ? N : 1 / (ippmm_real)(1 + i + j);
            A[i * N + j] = (ippmm_real)((i + 2) * (j + 3) % 101 - 50) / 70;
        }
        c[i] = (ippmm_real)(30 * (i % 7 - 3));
        low[i] = -1;
        high[i] = 1;
    }
    const ippmm_qp qp = {
        .n = N, .m = N, .Q = ippmm_dense(Q), .A = ippmm_dense(A), .c = c, .row_lower = low, .row_upper = high};
    ippmm_solver *solver = create(&qp, NULL);
    const ippmm_result first = *ippmm_solve(solver);
    require(ippmm_update(solver, &(ippmm_qp){.A = qp.A}));
    const ippmm_result *second = ippmm_solve(solver);
    CHECK(has_status(&first, IPPMM_OPTIMAL) && has_status(second, IPPMM_OPTIMAL));
    CHECK(keeps_promise(&qp, NULL, second));
    CHECK_NEAR(second->objective, first.objective, CLOSE);
    ippmm_destroy(solver);
}

/* ==== Convexity ================================================================================================== */

/* On this box, (1000, -1000) costs -140. */
static const ippmm_real saddle[] = {1, (ippmm_real)1.00014, (ippmm_real)1.00014, 1};
static const ippmm_real wide_lower[] = {-1000, -1000}, wide_upper[] = {1000, 1000};

static void a_slight_saddle_on_a_wide_box_is_nonconvex(void)
{
    const ippmm_qp qp = {.n = 2, .Q = ippmm_dense(saddle), .lower = wide_lower, .upper = wide_upper};
    check_status(&qp, IPPMM_NONCONVEX);
}

static void a_slight_saddle_in_the_inputs_is_nonconvex(void)
{
    ippmm_mpc mpc = {.states = 1, .inputs = 2, .horizon = 3};
    ippmm_real u[2];
    mpc.every = (ippmm_stage){.A = REALS(1), .B = REALS(1, 1), .Q = REALS(1), .R = saddle};
    mpc.every.u_lower = wide_lower;
    mpc.every.u_upper = wide_upper;
    ippmm_solver *solver = create_mpc(&mpc, NULL);
    CHECK(has_status(ippmm_mpc_step(solver, zeros, u), IPPMM_NONCONVEX));
    ippmm_destroy(solver);
}

/* (v'x)^2/2, with and without -v'x. The entries beside the diagonal are a few roundings too large. */
static void a_rounded_singular_q_on_a_small_box_is_convex(void)
{
    const long double v[] = {1 / 3.0L, 5 / 7.0L, -9 / 11.0L};
    ippmm_real Q[9], c[3];
    for (int i = 0; i < 3; i++) {
        for (int j = 0; j < 3; j++) Q[3 * i + j] = (ippmm_real)(v[i] * v[j] * (i == j ? 1 : 1 + 4 * REAL_EPSILON));
        c[i] = (ippmm_real)-v[i];
    }
    ippmm_qp qp = {.n = 3, .Q = ippmm_dense(Q), .lower = REALS(-1, -1, -1), .upper = REALS(1, 1, 1)};
    check_status(&qp, IPPMM_OPTIMAL);
    qp.c = c;
    check_status(&qp, IPPMM_OPTIMAL);
}

/* ==== Control ==================================================================================================== */

#define PERIOD ((ippmm_real)0.125)

/* A cart with |u| <= 1 and |v| <= 1. Its third state, say a pressure, is constant, unweighted and unbounded. */
static ippmm_solver *cart_controller(ippmm_real target)
{
    ippmm_mpc mpc = {.states = 3, .inputs = 1, .horizon = 20};
    mpc.every = (ippmm_stage){.A = REALS(1, PERIOD, 0, 0, 1, 0, 0, 0, 1), .B = REALS(PERIOD * PERIOD / 2, PERIOD, 0)};
    mpc.every.Q = REALS(1, 0, 0, 0, 0.125, 0, 0, 0, 0);
    mpc.every.R = REALS(0.125);
    mpc.every.q = REALS(-target, 0, 0);
    mpc.every.u_lower = REALS(-1);
    mpc.every.u_upper = REALS(1);
    mpc.every.x_lower = REALS(-INF, -1, -INF);
    mpc.every.x_upper = REALS(INF, 1, INF);
    return create_mpc(&mpc, NULL);
}

static void drive(ippmm_real *x, ippmm_real u)
{
    x[0] += PERIOD * x[1] + PERIOD * PERIOD / 2 * u;
    x[1] += PERIOD * u;
}

static void a_far_set_point_gives_the_inputs_of_one_at_the_origin(void)
{
    const ippmm_real target = REAL_BY_PRECISION(1e5, 1e2);
    ippmm_solver *moved = cart_controller(target), *centred = cart_controller(0);
    ippmm_real x[] = {target - 3, 0, 0}, u, right;
    for (int step = 0; step < 60; step++) {
        if (!CHECK(has_status(ippmm_mpc_step(centred, REALS(x[0] - target, x[1], 0), &right), IPPMM_OPTIMAL))) break;
        if (!CHECK(has_status(ippmm_mpc_step(moved, x, &u), IPPMM_OPTIMAL))) break;
        if (!CHECK_NEAR(u, right, BY_PRECISION(1e-2, 5e-2))) break;
        drive(x, u);
    }
    ippmm_destroy(moved);
    ippmm_destroy(centred);
}

/* Full thrust until the speed is at its limit, and then none. Float need not decide. */
static void a_far_cart_keeps_its_speed_limit(void)
{
    ippmm_solver *solver = cart_controller(0);
    ippmm_real x[] = {REAL_BY_PRECISION(1e6, 1e4), 0, 0}, u;
    for (int step = 0; step < 25; step++) {
        const ippmm_real right = x[1] > -1 ? -1 : 0;
        const ippmm_result *r = ippmm_mpc_step(solver, x, &u);
        int is_excused = BY_PRECISION(0, is_undecided(r->status));
        if (!is_excused && !(CHECK(has_status(r, IPPMM_OPTIMAL)) && CHECK_NEAR(u, right, BY_PRECISION(1e-3, 5e-2))))
            break;
        drive(x, right);
    }
    ippmm_destroy(solver);
}

/* The speed is 1.5, and falls by at most 0.125 a step. */
static void an_idle_state_hides_no_contradiction(void)
{
    const ippmm_real pressures[] = {1, 101325, REAL_BY_PRECISION(1e11, 1e7)};
    ippmm_solver *solver = cart_controller(0);
    ippmm_real u;
    for (int k = 0; k < COUNT(pressures); k++)
        CHECK(has_status(ippmm_mpc_step(solver, REALS(0, 1.5, pressures[k]), &u), IPPMM_PRIMAL_INFEASIBLE));
    ippmm_destroy(solver);
}

/* The input cannot bring the state back, but every sequence of inputs is feasible. */
static void a_plant_that_runs_away_is_not_infeasible(void)
{
    const ippmm_real one[] = {1};
    ippmm_mpc mpc = {.states = 1, .inputs = 1, .horizon = BY_PRECISION(40, 20)};
    ippmm_real u;
    mpc.every = (ippmm_stage){.A = REALS(1.5), .B = one, .Q = one, .R = one, .u_lower = REALS(-1), .u_upper = one};
    ippmm_solver *solver = create_mpc(&mpc, NULL);
    CHECK(has_status(ippmm_mpc_step(solver, REALS(3), &u), IPPMM_OPTIMAL));
    CHECK_NEAR(u, -1, BY_PRECISION(1e-3, 1e-2));
    ippmm_destroy(solver);
}

static ippmm_solver *quadrotor_controller(const quadrotor *q, ippmm_real *H, int is_warm)
{
    ippmm_real lower[PLAN], upper[PLAN];
    ippmm_settings settings = ippmm_defaults();
    settings.warm_start = is_warm;
    for (int i = 0; i < PLAN; i++) {
        for (int j = 0; j <= i; j++) H[i * PLAN + j] = H[j * PLAN + i] = (ippmm_real)q->cost[i][j];
        lower[i] = (ippmm_real)-HOVER;
        upper[i] = (ippmm_real)(1 - HOVER);
    }
    return create(&(ippmm_qp){.n = PLAN, .Q = ippmm_dense(H), .lower = lower, .upper = upper}, &settings);
}

/* Noise in every step, and a new set-point in every fiftieth. */
static void disturb(long double *x, int step, uint64_t *seed)
{
    const long double jumps[4][6] = {{0, 0.5L, -0.5L}, {1, -0.5L, 0.5L}, {-0.5L, 0, -1}, {-0.5L, 1, 1, 0, 0, 0.2L}};
    for (int i = 0; step % 50 == 0 && i < COUNT(jumps[0]); i++) x[i] += jumps[step / 50][i];
    for (int i = 0; i < CRAFT_STATES; i++) x[i] += (long double)uniform(seed, -3e-3, 3e-3);
}

static void find_gradient(const quadrotor *q, const long double *x, ippmm_real *c)
{
    for (int i = 0; i < PLAN; i++) {
        long double total = 0;
        for (int j = 0; j < CRAFT_STATES; j++) total += q->cost[i][PLAN + j] * x[j];
        c[i] = (ippmm_real)total;
    }
}

static void check_flight(int is_warm)
{
    enum { STEPS = 200 };
    static quadrotor q;
    ippmm_real H[PLAN * PLAN], c[PLAN];
    long double w[CRAFT_WIDTH] = {0}, right[PLAN];
    uint64_t seed = 1;
    int optimal = 0, free_steps = 0;
    double worst = 0;
    build_quadrotor(&q);
    ippmm_solver *solver = quadrotor_controller(&q, H, is_warm);
    for (int step = 0; step < STEPS; step++) {
        disturb(w, step, &seed);
        find_gradient(&q, w, c);
        require(ippmm_update(solver, &(ippmm_qp){.c = c}));
        const ippmm_result *r = ippmm_solve(solver);
        int is_free = plan_without_limits(H, c, right);
        optimal += r->status == IPPMM_OPTIMAL;
        free_steps += is_free;
        for (int i = 0; i < MOTORS; i++) {
            w[CRAFT_STATES + i] = (long double)r->x[i];
            if (is_free) worst = fmax(worst, (double)fabsl(w[CRAFT_STATES + i] - right[i]));
        }
        fly(&q, w);
    }
    CHECK_NEAR(optimal, STEPS, 0);
    CHECK_NEAR(worst, 0, BY_PRECISION(1e-3, 1e-2));
    CHECK(free_steps > STEPS / 2 && free_steps < STEPS);
    ippmm_destroy(solver);
}

static void a_condensed_quadrotor_is_optimal_in_every_cold_step(void) { check_flight(0); }
static void a_condensed_quadrotor_is_optimal_in_every_warm_step(void) { check_flight(1); }

/* ==== The residuals of SDP and LMI, on one block of order 2 ====================================================== */

enum { UNKNOWNS = 3 };

static int is_not_below(ippmm_real reported, sum truth)
{
    int holds = (long double)reported >= truth.value - 32 * REAL_EPSILON * truth.terms;
    if (!holds) printf("%g is reported, but the point has %g\n", (double)reported, (double)truth.value);
    return holds;
}

static void add_inner_product(sum *to, long double factor, const ippmm_real *a, const ippmm_real *b)
{
    for (int k = 0; k < 4; k++) add_term(to, factor * entry_at(a, k) * entry_at(b, k));
}

static sum magnitude(sum s) { return (sum){fabsl(s.value), s.terms}; }

/* Minus the least eigenvalue of F_0 + sum x_i F_i. */
static sum indefiniteness(int n, const ippmm_real *const *F, const ippmm_real *x)
{
    sum at[4] = {{0, 0}};
    for (int i = 0; i <= n; i++)
        for (int k = 0; k < 4; k++) add_term(at + k, (i ? entry_at(x, i - 1) : 1) * entry_at(F[i], k));
    long double mean = (at[0].value + at[3].value) / 2, radius = hypotl(at[0].value - mean, at[1].value);
    return (sum){radius - mean, at[0].terms + at[1].terms + at[3].terms};
}

static sum lmi_dual_residual(const ippmm_lmi *lmi, const ippmm_result *r, const ippmm_real *Y, int j)
{
    sum residual = {0, 0};
    add_term(&residual, entry_at(r->z, j));
    add_term(&residual, -entry_at(lmi->c, j));
    for (int i = 0; i < lmi->m; i++) add_term(&residual, entry_at(lmi->A.values, i * lmi->n + j) * entry_at(r->y, i));
    add_inner_product(&residual, 1, lmi->matrices.dense[j + 1], Y);
    return magnitude(residual);
}

/* The LMI has a solution. Returns whether the solve is truthful. */
static int reports_its_residuals(const ippmm_lmi *lmi, int max_iterations)
{
    ippmm_qp linear = {.n = lmi->n, .m = lmi->m, .A = lmi->A, .c = lmi->c, .lower = lmi->lower, .upper = lmi->upper};
    ippmm_settings settings = ippmm_defaults();
    ippmm_solver *solver;
    int before = checks_failed;
    linear.row_lower = lmi->row_lower;
    linear.row_upper = lmi->row_upper;
    settings.max_iterations = max_iterations;
    require(ippmm_lmi_create(&solver, lmi, &settings));
    const ippmm_result *r = ippmm_solve(solver);
    const ippmm_real *Y = ippmm_dual_block(solver, 0);
    const figures f = measure(&linear, r->x, r->y, r->z);
    sum gap = {f.cost.value - f.support.value, f.cost.terms + f.support.terms};
    add_inner_product(&gap, 1, lmi->matrices.dense[0], Y);

    CHECK(r->status == IPPMM_OPTIMAL || is_undecided(r->status));
    CHECK(is_not_below(r->primal_residual, f.primal));
    CHECK(is_not_below(r->primal_residual, indefiniteness((int)lmi->n, lmi->matrices.dense, r->x)));
    for (int j = 0; j < lmi->n; j++) CHECK(is_not_below(r->dual_residual, lmi_dual_residual(lmi, r, Y, j)));
    CHECK(is_not_below(r->gap, magnitude(gap)));
    if (checks_failed > before) printf("with max_iterations %d\n", max_iterations);
    ippmm_destroy(solver);
    return checks_failed == before;
}

static const ippmm_int order_two = 2;
static const ippmm_real identity[] = {1, 0, 0, 1};
static const int iteration_limits[] = {0, 1, 2, 3, 4, 5, 6, 8, 200};

static int always_reports_its_residuals(const ippmm_lmi *lmi)
{
    for (int k = 0; k < COUNT(iteration_limits); k++)
        if (!reports_its_residuals(lmi, iteration_limits[k])) return 0;
    return 1;
}

typedef struct {
    ippmm_real F[UNKNOWNS + 1][4], c[UNKNOWNS], A[UNKNOWNS], lower[UNKNOWNS + 1], upper[UNKNOWNS + 1];
} lmi_arrays;

/* F is the identity at a point in a box, which may be flat, and in one row, whose limits come last. */
static lmi_arrays plant_lmi(uint64_t seed)
{
    lmi_arrays a = {.F = {{1, 0, 0, 1}}};
    ippmm_real row = 0;
    for (int j = 0; j < UNKNOWNS; j++) {
        ippmm_real x = 8 * eighths(&seed), *F = a.F[j + 1];
        for (int k = 0; k < 4; k++) {
            F[k] = k == 2 ? F[1] : 2 * eighths(&seed);
            a.F[0][k] -= x * F[k];
        }
        a.c[j] = 4 * eighths(&seed);
        a.A[j] = 4 * eighths(&seed);
        a.lower[j] = x - (ippmm_real)pick(&seed, 3);
        a.upper[j] = x + (ippmm_real)pick(&seed, 3);
        row += a.A[j] * x;
    }
    surround(pick(&seed, 4), row, a.lower + UNKNOWNS, a.upper + UNKNOWNS);
    return a;
}

static void an_lmi_that_is_cut_short_understates_no_residual(void)
{
    for (int seed = 0; seed < 100; seed++) {
        const lmi_arrays a = plant_lmi((uint64_t)seed);
        const ippmm_real *const F[] = {a.F[0], a.F[1], a.F[2], a.F[3]};
        ippmm_lmi lmi = {.n = UNKNOWNS, .m = seed % 2, .c = a.c, .lower = a.lower, .upper = a.upper};
        lmi.matrices = (ippmm_matrices){.blocks = 1, .sizes = &order_two, .dense = F};
        lmi.A = ippmm_dense(a.A);
        lmi.row_lower = a.lower + UNKNOWNS;
        lmi.row_upper = a.upper + UNKNOWNS;
        if (always_reports_its_residuals(&lmi)) continue;
        printf("and seed %d\n", seed);
        return;
    }
}

#define HUGE_COST REAL_BY_PRECISION(1e200, 1e30)

/* The largest eigenvalue of [2 1; 1 2]. */
static void an_lmi_with_a_huge_cost_understates_no_residual(void)
{
    const ippmm_real *const F[] = {REALS(-2, -1, -1, -2), identity};
    const ippmm_lmi lmi = {.n = 1, .matrices = {.blocks = 1, .sizes = &order_two, .dense = F}, .c = REALS(HUGE_COST)};
    always_reports_its_residuals(&lmi);
}

/* The least eigenvalue of C: minimise <C, X> with trace X = 1. */
static void an_sdp_with_a_huge_cost_understates_no_residual(void)
{
    const ippmm_real *const matrices[] = {REALS(2 * HUGE_COST, HUGE_COST, HUGE_COST, 3 * HUGE_COST), identity};
    const ippmm_sdp sdp = {.m = 1, .matrices = {.blocks = 1, .sizes = &order_two, .dense = matrices}, .b = REALS(1)};
    ippmm_settings settings = ippmm_defaults();
    for (int k = 0; k < COUNT(iteration_limits); k++) {
        ippmm_solver *solver;
        settings.max_iterations = iteration_limits[k];
        require(ippmm_sdp_create(&solver, &sdp, &settings));
        const ippmm_result *r = ippmm_solve(solver);
        sum primal = {-1, 1}, gap = {-entry_at(r->y, 0), fabsl(entry_at(r->y, 0))};
        add_inner_product(&primal, 1, identity, ippmm_primal_block(solver, 0));
        add_inner_product(&gap, 1, matrices[0], ippmm_primal_block(solver, 0));
        CHECK(r->status == IPPMM_OPTIMAL || is_undecided(r->status));
        CHECK(is_not_below(r->primal_residual, magnitude(primal)));
        CHECK(is_not_below(r->dual_residual, indefiniteness(1, matrices, REALS(-r->y[0]))));
        CHECK(is_not_below(r->gap, magnitude(gap)));
        ippmm_destroy(solver);
    }
}

int main(void)
{
    RUN(a_big_m_leaves_the_cheapest_supplier_the_best);
    RUN(a_big_m_that_is_switched_off_excuses_nothing);
    RUN(a_variable_with_only_curvature_follows_the_other);
    RUN(doubling_is_not_infeasible);
    RUN(doubling_is_not_unbounded);
    RUN(a_point_far_from_the_origin_is_nearest_to_itself);
    RUN(a_huge_bound_hides_no_contradiction);
    RUN(slacks_with_a_huge_price_stay_zero);
    RUN(a_huge_row_hides_no_contradiction);
    RUN(a_huge_row_leaves_the_other_variables_exact);
    RUN(an_infeasible_problem_with_a_ray_is_infeasible);
    RUN(a_second_priority_is_optimised_too);
    RUN(a_thin_wedge_has_a_tip);
    RUN(a_careful_run_polishes_for_as_long_as_its_set_stays);
    RUN(a_tiny_objective_still_picks_its_vertex);
    RUN(weak_curvature_is_not_unbounded);
    RUN_VARIANTS(an_objective_that_overflows_leaves_finite_numbers);
    RUN(a_dense_problem_survives_an_update_that_changes_nothing);
    RUN(a_slight_saddle_on_a_wide_box_is_nonconvex);
    RUN(a_slight_saddle_in_the_inputs_is_nonconvex);
    RUN(a_rounded_singular_q_on_a_small_box_is_convex);
    RUN(a_far_set_point_gives_the_inputs_of_one_at_the_origin);
    RUN(a_far_cart_keeps_its_speed_limit);
    RUN(an_idle_state_hides_no_contradiction);
    RUN(a_plant_that_runs_away_is_not_infeasible);
    RUN(a_condensed_quadrotor_is_optimal_in_every_cold_step);
    RUN(a_condensed_quadrotor_is_optimal_in_every_warm_step);
    RUN(an_lmi_that_is_cut_short_understates_no_residual);
    RUN(an_lmi_with_a_huge_cost_understates_no_residual);
    RUN(an_sdp_with_a_huge_cost_understates_no_residual);
    return finish();
}
