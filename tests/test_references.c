/* References in the cost, rows that spare the measured state, a hard terminal equality, and solving with no shift. */
#define IPPMM_IMPLEMENTATION
#include "ippmm.h"

#include "test.h"

#include "claims.h"
#include "fixtures.h"

enum { NX = 3, NU = 2, N = 8 };

static const ippmm_real A[] = {1, 0.25, 0, 0, 1, 0.25, -0.125, 0, 0.75}, B[] = {0, 0.125, 0.25, 0, 0.5, -0.25};
static const ippmm_real Q[] = {4, 1, 0, 1, 2, 0.5, 0, 0.5, 1}, R[] = {1, 0.25, 0.25, 2};
static const ippmm_real S[] = {0.25, 0, -0.25, 0, 0.5, 0.125}, last_Q[] = {9, -2, 0, -2, 5, 1, 0, 1, 3};
static const ippmm_real q[] = {0.25, -0.5, 0}, r[] = {0.125, -0.25}, start[] = {-1, 0.5, 0.25};
static const ippmm_real u_lower[] = {-0.5, -1}, u_upper[] = {0.5, 1};
static const ippmm_real x_lower[] = {-INF, -0.25, -INF}, x_upper[] = {0.5, 0.25, INF};
static const ippmm_real C[] = {1, 0, 1}, D[] = {0.5, 0}, row_upper[] = {0.125};

/* Tight enough that an answer which ends without an exact active set has its multipliers within CLOSE too. */
static ippmm_settings warm(void)
{
    ippmm_settings settings = ippmm_defaults();
    settings.eps_abs = settings.eps_rel = BY_PRECISION(1e-10, 1e-4);
    settings.warm_start = 1;
    return settings;
}

static ippmm_solver *compact_in(void *memory, size_t bytes, const ippmm_mpc *mpc)
{
    ippmm_settings settings = warm();
    ippmm_solver *solver;
    settings.compact = 1;
    require(ippmm_mpc_init(&solver, mpc, &settings, memory, &bytes));
    return solver;
}

static void check_all_near(int count, const ippmm_real *actual, const ippmm_real *expected)
{
    for (int i = 0; i < count; i++) CHECK_NEAR(actual[i], expected[i], CLOSE * (1 + fabs((double)expected[i])));
}

/* ==== References ================================================================================================= */

typedef struct {
    ippmm_real x[N + 1][NX], u[N + 1][NU];
} path;

static path random_path(uint64_t seed)
{
    path p;
    for (int k = 0; k <= N; k++) {
        for (int i = 0; i < NX; i++) p.x[k][i] = 2 * eighths(&seed);
        for (int i = 0; i < NU; i++) p.u[k][i] = eighths(&seed);
    }
    return p;
}

static path constant_path(const ippmm_real *x, const ippmm_real *u)
{
    path p;
    for (int k = 0; k <= N; k++) {
        memcpy(p.x[k], x, sizeof p.x[k]);
        memcpy(p.u[k], u, sizeof p.u[k]);
    }
    return p;
}

static ippmm_mpc plant_with_input_bounds(void)
{
    ippmm_mpc mpc = {.states = NX, .inputs = NU, .horizon = N, .terminal = {.Q = last_Q}};
    mpc.every = (ippmm_stage){.A = A, .B = B, .Q = Q, .R = R, .S = S, .q = q, .r = r};
    mpc.every.u_lower = u_lower;
    mpc.every.u_upper = u_upper;
    return mpc;
}

static ippmm_mpc plant_with_soft_limits(void)
{
    static const ippmm_real linear[] = {1, 0.5, 0}, quadratic[] = {2, 4, 0};
    ippmm_mpc mpc = plant_with_input_bounds();
    mpc.rows = 1;
    mpc.every.C = C;
    mpc.every.D = D;
    mpc.every.upper = row_upper;
    mpc.every.x_lower = x_lower;
    mpc.every.x_upper = x_upper;
    mpc.every.x_soft_linear = mpc.every.soft_linear = linear;
    mpc.every.x_soft_quadratic = mpc.every.soft_quadratic = quadratic;
    return mpc;
}

/* Multiplies out stage k's cost around (x, u) into linear terms, and returns the constant that is left. */
static double multiply_out(int k, const ippmm_real *x, const ippmm_real *u, ippmm_real *by_x, ippmm_real *by_u)
{
    double constant = 0;
    memcpy(by_x, q, sizeof q);
    memcpy(by_u, r, sizeof r);
    for (int i = 0; i < NX; i++)
        for (int j = 0; j < NX; j++) by_x[i] -= (k < N ? Q : last_Q)[i * NX + j] * x[j];
    for (int i = 0; k < N && i < NU; i++) {
        for (int j = 0; j < NU; j++) by_u[i] -= R[i * NU + j] * u[j];
        for (int j = 0; j < NX; j++) {
            by_u[i] -= S[i * NX + j] * x[j];
            by_x[j] -= S[i * NX + j] * u[i];
        }
    }
    for (int i = 0; i < NX; i++) constant += (q[i] - by_x[i]) * x[i] / 2;
    for (int i = 0; k < N && i < NU; i++) constant += (r[i] - by_u[i]) * u[i] / 2;
    return constant;
}

/* Steps the solver, and compares all of its answer with that of `plain` under q = -Qr and its like. */
static void check_follows(ippmm_solver *solver, ippmm_mpc plain, const path *p)
{
    path linear;
    ippmm_stage stages[N];
    double constant = 0;
    for (int k = 0; k <= N; k++) constant += multiply_out(k, p->x[k], p->u[k], linear.x[k], linear.u[k]);
    for (int k = 0; k < N; k++) stages[k] = (ippmm_stage){.q = linear.x[k], .r = linear.u[k]};
    plain.stages = stages;
    plain.terminal.q = linear.x[N];
    const ippmm_settings settings = warm();
    ippmm_solver *by_hand = create_mpc(&plain, &settings);
    ippmm_real input[NU], expected_input[NU];
    const ippmm_result *result = ippmm_mpc_step(solver, start, input);
    const ippmm_result *expected = ippmm_mpc_step(by_hand, start, expected_input);
    CHECK(has_status(result, IPPMM_OPTIMAL) && has_status(expected, IPPMM_OPTIMAL));
    CHECK_NEAR(result->objective, expected->objective + constant, CLOSE * (1 + constant));
    check_all_near(NU, input, expected_input);
    for (int k = 0; k <= N; k++) {
        const ippmm_stage_result got = ippmm_mpc_stage(solver, k), want = ippmm_mpc_stage(by_hand, k);
        check_all_near(NX, got.x, want.x);
        check_all_near(NX, got.x_multiplier, want.x_multiplier);
        if (k == N) break;
        check_all_near(NU, got.u, want.u);
        check_all_near(NU, got.u_multiplier, want.u_multiplier);
        check_all_near(NX, got.costate, want.costate);
        check_all_near((int)plain.rows, got.row_multiplier, want.row_multiplier);
    }
    ippmm_destroy(by_hand);
}

static void move_references(ippmm_solver *solver, const path *p)
{
    for (int k = 0; k <= N; k++)
        require(ippmm_mpc_update(solver, k, &(ippmm_stage){.x_reference = p->x[k], .u_reference = p->u[k]}));
}

static void a_shared_reference_meets_the_terminal_stage_with_its_own_weight(void)
{
    const path p = constant_path(REALS(1, -0.5, 2), REALS(0.75, -0.25));
    ippmm_mpc mpc = plant_with_input_bounds();
    mpc.every.x_reference = p.x[0];
    mpc.every.u_reference = p.u[0];
    ippmm_solver *solver = create_mpc(&mpc, NULL);
    check_follows(solver, plant_with_input_bounds(), &p);
    ippmm_destroy(solver);
}

static void a_reference_that_is_not_given_is_zero(void)
{
    const path of_state = constant_path(REALS(1, -0.5, 2), REALS(0, 0));
    const path of_input = constant_path(REALS(0, 0, 0), REALS(0.75, -0.25));
    for (int is_state = 0; is_state < 2; is_state++) {
        ippmm_mpc mpc = plant_with_input_bounds();
        if (is_state) mpc.every.x_reference = of_state.x[0];
        else mpc.every.u_reference = of_input.u[0];
        ippmm_solver *solver = create_mpc(&mpc, NULL);
        check_follows(solver, plant_with_input_bounds(), is_state ? &of_state : &of_input);
        ippmm_destroy(solver);
    }
}

static void each_stage_may_have_its_own_reference_under_hard_or_soft_limits(void)
{
    for (uint64_t seed = 0; seed < 20; seed++) {
        const ippmm_mpc plain = seed % 2 ? plant_with_soft_limits() : plant_with_input_bounds();
        const path p = random_path(seed);
        ippmm_stage stages[N];
        for (int k = 0; k < N; k++) stages[k] = (ippmm_stage){.x_reference = p.x[k], .u_reference = p.u[k]};
        ippmm_mpc mpc = plain;
        mpc.stages = stages;
        mpc.terminal.x_reference = p.x[N];
        ippmm_solver *solver = create_mpc(&mpc, NULL);
        check_follows(solver, plain, &p);
        ippmm_destroy(solver);
    }
}

static void references_may_arrive_and_move_between_warm_steps(void)
{
    const ippmm_settings settings = warm();
    const ippmm_mpc plain = plant_with_soft_limits();
    const path origin = constant_path(REALS(0, 0, 0), REALS(0, 0));
    const path shared = constant_path(REALS(1, -0.5, 2), REALS(0.75, -0.25));
    ippmm_solver *solver = create_mpc(&plain, &settings);
    check_follows(solver, plain, &origin);
    const ippmm_stage changes = {.x_reference = shared.x[0], .u_reference = shared.u[0]};
    require(ippmm_mpc_update(solver, IPPMM_EVERY_STAGE, &changes));
    check_follows(solver, plain, &shared);
    for (uint64_t seed = 0; seed < 10; seed++) {
        const path p = random_path(seed);
        move_references(solver, &p);
        check_follows(solver, plain, &p);
    }
    ippmm_destroy(solver);
}

static void a_new_weight_applies_around_the_reference(void)
{
    const path p = random_path(1);
    ippmm_mpc mpc = plant_with_input_bounds();
    mpc.every.Q = REALS(400, 0, 0, 0, 30, 0, 0, 0, 1);
    ippmm_solver *solver = create_mpc(&mpc, NULL);
    move_references(solver, &p);
    CHECK(has_status(ippmm_mpc_step(solver, start, NULL), IPPMM_OPTIMAL));
    require(ippmm_mpc_update(solver, IPPMM_EVERY_STAGE, &(ippmm_stage){.Q = Q}));
    check_follows(solver, plant_with_input_bounds(), &p);
    ippmm_destroy(solver);
}

static void references_move_in_a_compact_static_buffer(void)
{
    enum { BOUNDS = 2 * NU + 2 * (3 + 1), HAS = IPPMM_REFERENCES | IPPMM_SOFT_STATES | IPPMM_SOFT_ROWS };
    static unsigned char memory[IPPMM_COMPACT_MPC_BYTES(NX, NU, 1, N, BOUNDS, HAS)];
    ippmm_mpc mpc = plant_with_soft_limits();
    mpc.every.x_reference = start;
    ippmm_solver *solver = compact_in(memory, sizeof memory, &mpc);
    for (uint64_t seed = 0; seed < 5; seed++) {
        const path p = random_path(seed);
        move_references(solver, &p);
        check_follows(solver, plant_with_soft_limits(), &p);
    }
}

static void a_compact_solver_set_up_without_references_refuses_them_by_name(void)
{
    static unsigned char memory[IPPMM_COMPACT_MPC_BYTES(NX, NU, 0, N, 2 * NU, 0)];
    const ippmm_mpc mpc = plant_with_input_bounds();
    const path origin = constant_path(REALS(0, 0, 0), REALS(0, 0));
    ippmm_solver *solver = compact_in(memory, sizeof memory, &mpc);
    const ippmm_stage of_state = {.q = start, .x_reference = start}, of_input = {.u_reference = start};
    CHECK_STAGE_ERROR(ippmm_mpc_update(solver, 2, &of_state), FIXED, "x_reference", -1, 2);
    CHECK_STAGE_ERROR(ippmm_mpc_update(solver, IPPMM_EVERY_STAGE, &of_input), FIXED, "u_reference", -1, 0);
    check_follows(solver, mpc, &origin);
}

static void a_reference_that_is_not_finite_is_refused(void)
{
    const ippmm_mpc mpc = plant_with_input_bounds();
    ippmm_solver *solver = create_mpc(&mpc, NULL);
    const ippmm_stage of_state = {.x_reference = REALS(0, NAN, 0)}, of_input = {.u_reference = REALS(INFINITY, 0)};
    CHECK_STAGE_ERROR(ippmm_mpc_update(solver, 3, &of_state), VALUE, "x_reference", 1, 3);
    CHECK_STAGE_ERROR(ippmm_mpc_update(solver, 1, &of_input), VALUE, "u_reference", 0, 1);
    ippmm_destroy(solver);
}

/* ==== A cart, whose state is its position and its speed ========================================================== */

enum { LONG = 16 };

static ippmm_mpc cart(void)
{
    static const ippmm_real a[] = {1, 0.5, 0, 1}, b[] = {0.125, 0.5}, weight[] = {3, 0, 0, 1};
    static const ippmm_real minus_one[] = {-1}, one[] = {1};
    ippmm_mpc mpc = {.states = 2, .inputs = 1, .horizon = LONG};
    mpc.every = (ippmm_stage){.A = a, .B = b, .Q = weight, .R = one, .u_lower = minus_one, .u_upper = one};
    return mpc;
}

/* It drives from 4 before a target towards it, with a wall 0.25 before it. */
static ippmm_solver *drive_to(ippmm_real target, const ippmm_settings *settings)
{
    ippmm_mpc mpc = cart();
    mpc.every.x_reference = REALS(target, 0);
    mpc.every.x_upper = REALS(target - 0.25, 1.5);
    ippmm_solver *solver = create_mpc(&mpc, settings);
    CHECK(has_status(ippmm_mpc_step(solver, REALS(target - 4, 0), NULL), IPPMM_OPTIMAL));
    return solver;
}

static void a_far_reference_costs_only_its_own_rounding(void)
{
    const double targets[] = {1e3, 1e5, -1e5, BY_PRECISION(1e8, 3e5)};
    ippmm_settings settings = ippmm_defaults();
    for (settings.polish = 0; settings.polish < 2; settings.polish++)
        for (int t = 0; t < COUNT(targets); t++) {
            ippmm_solver *near = drive_to(0, &settings), *far = drive_to((ippmm_real)targets[t], &settings);
            const double tolerance =
                BY_PRECISION(1e-8 + DBL_EPSILON * fabs(targets[t]), 1e-4 + FLT_EPSILON * fabs(targets[t]));
            for (int k = 0; k < LONG; k++) {
                const ippmm_stage_result got = ippmm_mpc_stage(far, k), want = ippmm_mpc_stage(near, k);
                CHECK_NEAR(got.x[0] - targets[t], want.x[0], tolerance);
                CHECK_NEAR(got.x[1], want.x[1], tolerance);
                CHECK_NEAR(got.u[0], want.u[0], tolerance);
            }
            ippmm_destroy(near);
            ippmm_destroy(far);
        }
}

static void an_exempt_start_makes_a_row_on_the_state_act_as_a_bound(void)
{
    static unsigned char memory[IPPMM_COMPACT_MPC_BYTES(2, 1, 1, LONG, 3, 0)];
    const ippmm_real too_fast[] = {-9, 1 + BY_PRECISION(1e-4, 0.125)};
    ippmm_mpc as_bound = cart(), as_row = cart();
    as_bound.every.x_upper = REALS(INF, 1);
    as_row.rows = 1;
    as_row.every.C = REALS(0, 1);
    as_row.every.upper = REALS(1);
    ippmm_solver *bounded = create_mpc(&as_bound, NULL), *strict = create_mpc(&as_row, NULL);
    CHECK(has_status(ippmm_mpc_step(bounded, too_fast, NULL), IPPMM_OPTIMAL));
    CHECK(has_status(ippmm_mpc_step(strict, too_fast, NULL), IPPMM_PRIMAL_INFEASIBLE));
    as_row.exempt_start = 1;
    ippmm_solver *exempt[] = {create_mpc(&as_row, NULL), compact_in(memory, sizeof memory, &as_row)};
    for (int s = 0; s < COUNT(exempt); s++) {
        ippmm_real input;
        CHECK(has_status(ippmm_mpc_step(exempt[s], too_fast, &input), IPPMM_OPTIMAL));
        CHECK_NEAR(input, 2 * (1 - too_fast[1]), CLOSE);
        CHECK(ippmm_mpc_stage(exempt[s], 0).row_multiplier[0] == 0);
        for (int k = 0; k <= LONG; k++)
            check_all_near(2, ippmm_mpc_stage(exempt[s], k).x, ippmm_mpc_stage(bounded, k).x);
        ippmm_destroy(exempt[s]);
    }
    ippmm_destroy(bounded);
    ippmm_destroy(strict);
}

static void an_exempt_start_keeps_the_rows_that_have_an_input(void)
{
    ippmm_mpc mpc = cart();
    mpc.rows = 2;
    mpc.exempt_start = 1;
    mpc.every.C = REALS(0, 1, 0, 1);
    mpc.every.D = REALS(0, 1);
    mpc.every.upper = REALS(1, 0.5);
    ippmm_solver *solver = create_mpc(&mpc, NULL);
    ippmm_real input;
    CHECK(has_status(ippmm_mpc_step(solver, REALS(-20, 1.25), &input), IPPMM_OPTIMAL));
    CHECK_NEAR(input, 0.5 - 1.25, CLOSE);

    /* The exemption follows D through updates. */
    require(ippmm_mpc_update(solver, 0, &(ippmm_stage){.D = REALS(0, 0)}));
    CHECK(has_status(ippmm_mpc_step(solver, REALS(-20, 1.25), &input), IPPMM_OPTIMAL));
    CHECK_NEAR(input, 2 * (1 - 1.25), CLOSE);
    require(ippmm_mpc_update(solver, 0, &(ippmm_stage){.D = REALS(0, 1)}));
    CHECK(has_status(ippmm_mpc_step(solver, REALS(-20, 1.25), &input), IPPMM_OPTIMAL));
    CHECK_NEAR(input, 0.5 - 1.25, CLOSE);
    ippmm_destroy(solver);
}

static void penalties_of_zero_keep_a_terminal_equality_hard(void)
{
    static unsigned char memory[IPPMM_COMPACT_MPC_BYTES(2, 1, 0, LONG, 2 + 2 * 2, IPPMM_SOFT_STATES)];
    const ippmm_real goal[] = {2, 0}, zero[] = {0, 0};
    ippmm_mpc mpc = cart();
    mpc.every.x_lower = REALS(-INF, -1);
    mpc.every.x_upper = REALS(INF, 1);
    mpc.every.x_soft_quadratic = REALS(1, 1);
    mpc.terminal = (ippmm_stage){.x_lower = goal, .x_upper = goal};
    ippmm_solver *soft = create_mpc(&mpc, NULL);
    CHECK(has_status(ippmm_mpc_step(soft, zero, NULL), IPPMM_OPTIMAL));
    CHECK(ippmm_mpc_stage(soft, LONG).x[0] < 1);
    ippmm_destroy(soft);

    mpc.terminal.x_soft_quadratic = zero;
    ippmm_solver *hard[] = {create_mpc(&mpc, NULL), compact_in(memory, sizeof memory, &mpc)};
    for (int s = 0; s < COUNT(hard); s++) {
        CHECK(has_status(ippmm_mpc_step(hard[s], zero, NULL), IPPMM_OPTIMAL));
        check_all_near(2, ippmm_mpc_stage(hard[s], LONG).x, goal);
        /* In 8 seconds it can go 16 and stop. */
        CHECK(has_status(ippmm_mpc_step(hard[s], REALS(-30, 0), NULL), IPPMM_PRIMAL_INFEASIBLE));
        ippmm_destroy(hard[s]);
    }
}

/* ==== Solving again with no shift ================================================================================ */

static void solving_from_a_set_state_is_a_step_with_no_shift(void)
{
    const ippmm_settings settings = warm();
    const ippmm_mpc mpc = cart();
    ippmm_solver *solver = create_mpc(&mpc, &settings), *cold = create_mpc(&mpc, NULL);
    for (int round = 0; round < 4; round++) {
        /* The states are so close that the same limits are active, which takes one iteration if nothing shifts. */
        const ippmm_real state[] = {-10 + (ippmm_real)round / 256, 0};
        require(ippmm_mpc_set_state(solver, state));
        const ippmm_result *result = ippmm_solve(solver);
        CHECK(has_status(result, IPPMM_OPTIMAL) && (round == 0 || result->iterations <= 1));
        CHECK(has_status(ippmm_mpc_step(cold, state, NULL), IPPMM_OPTIMAL));
        check_all_near(2, ippmm_mpc_stage(solver, 0).x, state);
        for (int k = 0; k < LONG; k++) check_all_near(1, ippmm_mpc_stage(solver, k).u, ippmm_mpc_stage(cold, k).u);
    }
    ippmm_destroy(solver);
    ippmm_destroy(cold);
}

static void a_given_trajectory_is_not_shifted_and_a_bad_one_does_no_harm(void)
{
    ippmm_real states[LONG + 1][2], inputs[LONG], wild[2 * (LONG + 1)];
    const ippmm_settings settings = warm();
    ippmm_mpc mpc = cart();
    mpc.every.x_reference = REALS(50, 0);
    ippmm_solver *solver = create_mpc(&mpc, &settings);
    CHECK(has_status(ippmm_mpc_step(solver, REALS(40, 0), NULL), IPPMM_OPTIMAL));
    for (int k = 0; k <= LONG; k++) memcpy(states[k], ippmm_mpc_stage(solver, k).x, sizeof states[k]);
    for (int k = 0; k < LONG; k++) inputs[k] = ippmm_mpc_stage(solver, k).u[0];
    for (int i = 0; i < COUNT(wild); i++) wild[i] = i % 3 ? 1000 : -1000;

    const ippmm_real *own = (ippmm_real *)states;
    const ippmm_real *const given[][2] = {{own, inputs}, {own, NULL}, {NULL, inputs}, {NULL, NULL}, {wild, wild}};
    for (int g = 0; g < COUNT(given); g++) {
        require(ippmm_mpc_warm_start(solver, given[g][0], given[g][1]));
        const ippmm_result *result = ippmm_mpc_step(solver, states[0], NULL);
        CHECK(has_status(result, IPPMM_OPTIMAL) && (given[g][0] == wild || result->iterations <= 1));
        for (int k = 0; k < LONG; k++) check_all_near(1, ippmm_mpc_stage(solver, k).u, inputs + k);
    }
    ippmm_destroy(solver);
}

/* next x = x + sin(x) / 4 + u, from 2 with |u| <= 0.5, at the cost (x^2 + u^2) / 2. */
static void sequential_quadratic_programs_reach_a_nonlinear_optimum(void)
{
    static unsigned char memory[IPPMM_COMPACT_MPC_BYTES(1, 1, 0, N, 2, IPPMM_STAGE_DYNAMICS)];
    const ippmm_real one[] = {1};
    ippmm_real x[N + 1] = {2}, u[N] = {0};
    ippmm_stage stages[N];
    for (int k = 0; k < N; k++) stages[k] = (ippmm_stage){.A = one};
    ippmm_mpc mpc = {.states = 1, .inputs = 1, .horizon = N, .stages = stages};
    mpc.every = (ippmm_stage){.B = one, .Q = one, .R = one, .u_lower = REALS(-0.5), .u_upper = REALS(0.5)};
    ippmm_solver *solver = compact_in(memory, sizeof memory, &mpc);
    require(ippmm_mpc_set_state(solver, x));
    for (int round = 0; round < 40; round++) {
        for (int k = 0; k < N; k++) {
            const ippmm_real a = 1 + cos(x[k]) / 4, b = (sin(x[k]) - x[k] * cos(x[k])) / 4;
            require(ippmm_mpc_update(solver, k, &(ippmm_stage){.A = &a, .b = &b}));
        }
        require(ippmm_mpc_warm_start(solver, x, u));
        CHECK(has_status(ippmm_solve(solver), IPPMM_OPTIMAL));
        for (int k = 0; k < N; k++) {
            u[k] = ippmm_mpc_stage(solver, k).u[0];
            x[k + 1] = ippmm_mpc_stage(solver, k + 1).x[0];
        }
    }
    /* Pontryagin's conditions. */
    double costate = x[N];
    for (int k = N - 1; k >= 0; k--) {
        CHECK_NEAR(x[k + 1], x[k] + sin(x[k]) / 4 + u[k], CLOSE);
        CHECK_NEAR(u[k], fmax(-0.5, fmin(0.5, -costate)), CLOSE);
        costate = x[k] + (1 + cos(x[k]) / 4) * costate;
    }
}

static void a_bad_state_or_trajectory_is_refused(void)
{
    const ippmm_mpc mpc = cart();
    const ippmm_real values[2 * (LONG + 1)] = {0, 0, 0, NAN};
    ippmm_solver *solver = create_mpc(&mpc, NULL), *qp = create(&(ippmm_qp){.n = 1}, NULL);
    CHECK_ERROR(ippmm_mpc_set_state(solver, NULL), MISSING, "state", -1);
    CHECK_ERROR(ippmm_mpc_set_state(solver, values + 2), VALUE, "state", 1);
    CHECK_ERROR(ippmm_mpc_warm_start(solver, values, NULL), VALUE, "states", 3);
    CHECK_ERROR(ippmm_mpc_warm_start(solver, NULL, values), VALUE, "inputs", 3);
    CHECK_ERROR(ippmm_mpc_set_state(qp, values), UNSUITED, "solver", -1);
    CHECK_ERROR(ippmm_mpc_warm_start(qp, NULL, NULL), UNSUITED, "solver", -1);
    ippmm_destroy(solver);
    ippmm_destroy(qp);
}

int main(void)
{
    RUN(a_shared_reference_meets_the_terminal_stage_with_its_own_weight);
    RUN(a_reference_that_is_not_given_is_zero);
    RUN(each_stage_may_have_its_own_reference_under_hard_or_soft_limits);
    RUN(references_may_arrive_and_move_between_warm_steps);
    RUN(a_new_weight_applies_around_the_reference);
    RUN(references_move_in_a_compact_static_buffer);
    RUN(a_compact_solver_set_up_without_references_refuses_them_by_name);
    RUN(a_reference_that_is_not_finite_is_refused);
    RUN(a_far_reference_costs_only_its_own_rounding);
    RUN(an_exempt_start_makes_a_row_on_the_state_act_as_a_bound);
    RUN(an_exempt_start_keeps_the_rows_that_have_an_input);
    RUN(penalties_of_zero_keep_a_terminal_equality_hard);
    RUN(solving_from_a_set_state_is_a_step_with_no_shift);
    RUN(a_given_trajectory_is_not_shifted_and_a_bad_one_does_no_harm);
    RUN(sequential_quadratic_programs_reach_a_nonlinear_optimum);
    RUN(a_bad_state_or_trajectory_is_refused);
    return finish();
}
