/* The MPC interface, against a Riccati recursion and closed forms. Its refusals at set-up are in test_input.c. */
#define IPPMM_IMPLEMENTATION
#include "ippmm.h"

#include "test.h"
#include "claims.h"
#include "fixtures.h"

static const ippmm_real zero[] = {0}, one[] = {1}, minus_one[] = {-1};

/* next x = x + u, with cost (x^2 + u^2)/2 in every stage. */
static ippmm_mpc integrator(int horizon)
{
    return (ippmm_mpc){.states = 1, .inputs = 1, .horizon = horizon, .every = {.A = one, .B = one, .Q = one, .R = one}};
}

/* Position and speed, with a bounded input. */
static ippmm_mpc cart(int horizon)
{
    static const ippmm_real A[] = {1, 0.5, 0, 1}, B[] = {0.125, 0.5}, Q[] = {1, 0, 0, 1};
    ippmm_stage every = {.A = A, .B = B, .Q = Q, .R = one, .u_lower = minus_one, .u_upper = one};
    return (ippmm_mpc){.states = 2, .inputs = 1, .horizon = horizon, .every = every};
}

static ippmm_real first_input(ippmm_solver *solver, const ippmm_real *state)
{
    ippmm_real u = NAN;
    CHECK(has_status(ippmm_mpc_step(solver, state, &u), IPPMM_OPTIMAL));
    return u;
}

/* Solves once, and returns a solver that holds until the next call. */
static ippmm_solver *solved(ippmm_mpc mpc, const ippmm_real *state)
{
    static ippmm_solver *solver;
    ippmm_destroy(solver);
    solver = create_mpc(&mpc, NULL);
    CHECK(has_status(ippmm_mpc_step(solver, state, NULL), IPPMM_OPTIMAL));
    return solver;
}

static ippmm_real input_from(ippmm_mpc mpc, ippmm_real state) { return ippmm_mpc_stage(solved(mpc, &state), 0).u[0]; }

/* ==== Against the Riccati recursion ============================================================================== */

enum { NX = 3, NU = 2, HORIZON = 6, WIDTH = NX + 1 + NU };

typedef struct {
    ippmm_real A[NX * NX], B[NX * NU], b[NX], Q[NX * NX], R[NU * NU], S[NU * NX], q[NX], r[NU];
} stage_data;

static void draw(uint64_t *seed, int count, ippmm_real size, ippmm_real *values)
{
    for (int k = 0; k < count; k++) values[k] = size * eighths(seed);
}

/* Q is given as its upper triangle and R as its lower one. The cost is diagonally dominant. */
static ippmm_stage draw_stage(uint64_t *seed, stage_data *d)
{
    memset(d, 0, sizeof *d);
    draw(seed, NX * NX, 1, d->A), draw(seed, NX * NU, 1, d->B), draw(seed, NX, 1, d->b);
    draw(seed, NU * NX, 0.25, d->S), draw(seed, NX, 1, d->q), draw(seed, NU, 1, d->r);
    draw(seed, NX - 1, 0.5, d->Q + 1), draw(seed, 1, 0.5, d->R + NU);
    for (int i = 0; i < NX; i++) d->Q[i * NX + i] = 2;
    for (int i = 0; i < NU; i++) d->R[i * NU + i] = 2;
    return (ippmm_stage){.A = d->A, .B = d->B, .b = d->b, .Q = d->Q, .R = d->R, .S = d->S, .q = d->q, .r = d->r};
}

/* With w = (x, 1, u), writes the stage's cost as w'Hw/2, and the next (x, 1) as Fw. */
static void homogenise(const stage_data *d, double H[WIDTH][WIDTH], double F[NX + 1][WIDTH])
{
    for (int i = 0; i < NX; i++) {
        for (int j = i; j < NX; j++) H[i][j] = H[j][i] = d->Q[i * NX + j];
        for (int j = 0; j < NX; j++) F[i][j] = d->A[i * NX + j];
        H[i][NX] = H[NX][i] = d->q[i], F[i][NX] = d->b[i];
    }
    for (int a = 0, i = NX + 1; a < NU; a++, i++) {
        for (int b = 0; b <= a; b++) H[i][NX + 1 + b] = H[NX + 1 + b][i] = d->R[a * NU + b];
        for (int j = 0; j < NX; j++) H[i][j] = H[j][i] = d->S[a * NX + j], F[j][i] = d->B[j * NU + a];
        H[i][NX] = H[NX][i] = d->r[a];
    }
    F[NX][NX] = 1;
}

/* Dynamic programming. P[k] becomes the cost to go in (x, 1), and its later rows the eliminated inputs' equations. */
static void riccati(const stage_data *data, double P[HORIZON + 1][WIDTH][WIDTH])
{
    for (int k = HORIZON; k >= 0; k--) {
        double F[NX + 1][WIDTH] = {{0}};
        homogenise(&data[k], P[k], F);
        if (k == HORIZON) continue;
        for (int i = 0; i < WIDTH * WIDTH; i++)
            for (int a = 0; a <= NX; a++)
                for (int b = 0; b <= NX; b++)
                    P[k][i / WIDTH][i % WIDTH] += F[a][i / WIDTH] * P[k + 1][a][b] * F[b][i % WIDTH];
        for (int u = WIDTH - 1; u > NX; u--)
            for (int i = 0; i < u; i++)
                for (int j = 0; j < u; j++) P[k][i][j] -= P[k][i][u] * P[k][u][j] / P[k][u][u];
    }
}

static double dot(int count, const double *a, const double *b)
{
    double total = 0;
    for (int k = 0; k < count; k++) total += a[k] * b[k];
    return total;
}

/* The states, the inputs, the costates, which are the gradient of the cost to go, and the objective. */
static void check_against_riccati(ippmm_solver *solver, const stage_data *data)
{
    double P[HORIZON + 1][WIDTH][WIDTH] = {{{0}}}, w[WIDTH] = {1, -2, 0.5, 1}, cost = 0;
    riccati(data, P);
    const ippmm_result *r = ippmm_mpc_step(solver, REALS(1, -2, 0.5), NULL);
    for (int i = 0; i <= NX; i++) cost += w[i] * dot(NX + 1, P[0][i], w) / 2;
    CHECK(has_status(r, IPPMM_OPTIMAL));
    CHECK_NEAR(r->objective, cost, CLOSE);
    for (int k = 0; k < HORIZON; k++) {
        ippmm_stage_result stage = ippmm_mpc_stage(solver, k);
        double H[WIDTH][WIDTH], F[NX + 1][WIDTH], next[NX];
        homogenise(&data[k], H, F);
        for (int u = NX + 1; u < WIDTH; u++) {
            w[u] = -dot(u, P[k][u], w) / P[k][u][u];
            CHECK_NEAR(stage.u[u - NX - 1], w[u], CLOSE);
        }
        for (int i = 0; i < NX; i++) next[i] = dot(WIDTH, F[i], w);
        memcpy(w, next, sizeof next);
        for (int i = 0; i < NX; i++) {
            CHECK_NEAR(ippmm_mpc_stage(solver, k + 1).x[i], w[i], CLOSE);
            CHECK_NEAR(stage.costate[i], dot(NX + 1, P[k + 1][i], w), CLOSE);
        }
    }
}

static void time_varying_stages_and_their_updates_match_the_riccati_recursion(void)
{
    for (int trial = 0; trial < 6; trial++) {
        uint64_t seed = (uint64_t)trial;
        stage_data data[HORIZON + 1];
        ippmm_stage stages[HORIZON + 1];
        for (int k = 0; k <= HORIZON; k++) stages[k] = draw_stage(&seed, &data[k]);
        ippmm_mpc mpc = {.states = NX, .inputs = NU, .horizon = HORIZON, .stages = stages, .terminal = stages[HORIZON]};
        ippmm_settings settings = ippmm_defaults();
        settings.method = (ippmm_method)(trial % 3), settings.warm_start = trial % 2;
        ippmm_solver *solver = create_mpc(&mpc, &settings);
        check_against_riccati(solver, data);
        for (int k = 0; k <= HORIZON; k += 2) {
            stages[k] = draw_stage(&seed, &data[k]);
            require(ippmm_mpc_update(solver, k, &stages[k]));
            check_against_riccati(solver, data);
        }
        ippmm_destroy(solver);
    }
}

static void a_stage_replaces_only_the_parts_that_it_sets(void)
{
    uint64_t seed = 1;
    stage_data data[HORIZON + 1], shared;
    ippmm_stage stages[HORIZON] = {{0}};
    ippmm_mpc mpc = {
        .states = NX, .inputs = NU, .horizon = HORIZON, .every = draw_stage(&seed, &shared), .stages = stages};
    for (int k = 0; k <= HORIZON; k++) data[k] = shared;
    draw(&seed, NX * NU, 1, data[2].B), stages[2].B = data[2].B;
    draw(&seed, NX, 1, data[HORIZON].q), mpc.terminal.q = data[HORIZON].q;
    ippmm_solver *solver = create_mpc(&mpc, NULL);
    check_against_riccati(solver, data);

    /* An update of every stage spares what the terminal one has of its own. */
    draw(&seed, NX, 1, shared.q), shared.Q[0] = 5;
    require(ippmm_mpc_update(solver, IPPMM_EVERY_STAGE, &(ippmm_stage){.q = shared.q, .Q = shared.Q}));
    for (int k = 0; k < HORIZON; k++) memcpy(data[k].q, shared.q, sizeof shared.q);
    for (int k = 0; k <= HORIZON; k++) data[k].Q[0] = 5;
    check_against_riccati(solver, data);
    ippmm_destroy(solver);
}

static void a_long_horizon_gives_the_lqr_of_an_unstable_plant(void)
{
    /* For A = 2 the Riccati equation is P = 1 + 4P/(1 + P), so P = 2 + sqrt 5, and the gain is the golden ratio. */
    ippmm_mpc mpc = integrator(300);
    mpc.every.A = REALS(2), mpc.every.u_lower = REALS(-5), mpc.every.u_upper = REALS(5);
    CHECK_NEAR(input_from(mpc, 1), -(1 + sqrt(5)) / 2, CLOSE);
}

static void an_uncontrollable_state_runs_its_course(void)
{
    ippmm_mpc mpc = cart(10);
    mpc.every.A = REALS(1, 0, 0, 1.5), mpc.every.B = REALS(1, 0), mpc.every.Q = REALS(1, 0, 0, 0);
    ippmm_solver *solver = solved(mpc, REALS(1, 1));
    CHECK_NEAR(ippmm_mpc_stage(solver, 0).u[0], (1 - sqrt(5)) / 2, CLOSE);
    CHECK_NEAR((double)ippmm_mpc_stage(solver, 10).x[1] / pow(1.5, 10), 1, CLOSE);
}

/* ==== Limits ===================================================================================================== */

static void bounds_hold_and_their_multipliers_have_the_sign_of_the_side(void)
{
    ippmm_mpc mpc = integrator(1);
    mpc.every.u_lower = minus_one, mpc.every.u_upper = one;
    for (int sign = -1; sign <= 1; sign += 2) {
        ippmm_stage_result stage = ippmm_mpc_stage(solved(mpc, REALS((ippmm_real)(6 * sign))), 0);
        CHECK_NEAR(stage.u[0], -sign, CLOSE);
        CHECK_NEAR(stage.u_multiplier[0], 4 * sign, CLOSE);
    }
    /* The measured state is past the state bound, which does not apply to it. */
    mpc = integrator(1), mpc.every.x_upper = one;
    ippmm_solver *solver = solved(mpc, REALS(6));
    ippmm_stage_result last = ippmm_mpc_stage(solver, 1);
    CHECK_VECTOR(last.x, 1);
    CHECK_VECTOR(last.x_multiplier, -4);
    CHECK(!last.u && !last.u_multiplier && !last.costate && ippmm_mpc_stage(solver, 0).x[0] == 6);
    CHECK(!ippmm_mpc_stage(solver, -1).x && !ippmm_mpc_stage(solver, 2).x);
}

static void a_row_with_an_input_is_dropped_from_the_terminal_stage(void)
{
    /* x + 2u <= -6 gives u = -6 and the next x = 0, for which x <= -6 would fail. */
    ippmm_mpc mpc = integrator(1);
    mpc.rows = 1, mpc.every.C = one, mpc.every.D = REALS(2), mpc.every.upper = REALS(-6);
    ippmm_stage_result first = ippmm_mpc_stage(solved(mpc, REALS(6)), 0);
    CHECK_VECTOR(first.u, -6);
    CHECK_VECTOR(first.row_multiplier, -3);
    /* With a C of its own it keeps the row, whether that comes at set-up or later. */
    ippmm_solver *solver = solved(mpc, REALS(6));
    require(ippmm_mpc_update(solver, 1, &(ippmm_stage){.C = REALS(3)}));
    CHECK_NEAR(first_input(solver, REALS(6)), -8, CLOSE);
    mpc.terminal.C = REALS(3);
    CHECK_NEAR(input_from(mpc, 6), -8, CLOSE);
}

static void a_terminal_equality_gives_the_least_energy_inputs(void)
{
    ippmm_mpc mpc = cart(3), by_rows;
    mpc.every.Q = NULL, by_rows = mpc;
    mpc.terminal.x_lower = mpc.terminal.x_upper = REALS(0, 0);
    by_rows.terminal_rows = 2, by_rows.terminal.C = REALS(1, 1, 1, -1);
    by_rows.terminal.lower = by_rows.terminal.upper = REALS(0, 0);
    for (int form = 0; form < 2; form++) {
        ippmm_solver *solver = solved(form ? by_rows : mpc, REALS(0.25, 0));
        for (int k = 0; k < 3; k++) CHECK_NEAR(ippmm_mpc_stage(solver, k).u[0], 0.5 * (k - 1), CLOSE);
    }
}

static void a_soft_limit_gives_way_by_its_penalties(void)
{
    /* From x = 6 the next x costs (x^2 + (x - 6)^2)/2, and linear e + quadratic e^2/2 for e = x - 1 > 0. */
    const ippmm_real linear[] = {2, 0, 1, 5, 0}, quadratic[] = {0, 2, 1, 0, 0}, next[] = {2, 2, 2, 1, 1};
    for (int k = 0; k < COUNT(next); k++) {
        ippmm_mpc bound = integrator(1), row = bound;
        bound.every.x_lower = minus_one, bound.every.x_upper = one;
        bound.every.x_soft_linear = linear + k, bound.every.x_soft_quadratic = quadratic + k;
        row.rows = 1, row.every.C = row.every.D = row.every.upper = one, row.every.lower = minus_one;
        row.every.soft_linear = linear + k, row.every.soft_quadratic = quadratic + k;
        for (int side = -1; side <= 1; side += 2) {
            ippmm_real sign = (ippmm_real)side, state = 6 * sign;
            ippmm_stage_result stage = ippmm_mpc_stage(solved(bound, &state), 1);
            CHECK_VECTOR(stage.x, sign * next[k]);
            CHECK_VECTOR(stage.x_multiplier, sign * (2 * next[k] - 6));
            stage = ippmm_mpc_stage(solved(row, &state), 0);
            CHECK_VECTOR(stage.u, sign * (next[k] - 6));
            CHECK_VECTOR(stage.row_multiplier, sign * (2 * next[k] - 6));
        }
    }
}

static void updates_make_a_limit_appear_soften_and_go(void)
{
    ippmm_mpc mpc = integrator(1);
    mpc.every.x_soft_linear = zero;
    ippmm_solver *solver = solved(mpc, REALS(6));
    require(ippmm_mpc_update(solver, IPPMM_EVERY_STAGE, &(ippmm_stage){.x_upper = one}));
    CHECK_NEAR(first_input(solver, REALS(6)), -5, CLOSE);
    require(ippmm_mpc_update(solver, IPPMM_EVERY_STAGE, &(ippmm_stage){.x_soft_quadratic = REALS(2)}));
    CHECK_NEAR(first_input(solver, REALS(6)), -4, CLOSE);
    CHECK_NEAR(ippmm_solve(solver)->objective, (36 + 16 + 4 + 2) / 2.0, CLOSE);
    require(ippmm_mpc_update(solver, 1, &(ippmm_stage){.x_upper = REALS(INF)}));
    CHECK_NEAR(first_input(solver, REALS(6)), -3, CLOSE);
}

static void an_update_that_one_stage_refuses_changes_none(void)
{
    ippmm_mpc mpc = integrator(3);
    mpc.terminal.x_lower = one;
    ippmm_solver *solver = solved(mpc, REALS(6));
    ippmm_real before = first_input(solver, REALS(6));
    ippmm_stage changes = {.R = REALS(9), .x_upper = zero};
    CHECK_STAGE_ERROR(ippmm_mpc_update(solver, IPPMM_EVERY_STAGE, &changes), BOUNDS, "x_lower", 0, 3);
    CHECK(first_input(solver, REALS(6)) == before);
}

/* ==== Statuses =================================================================================================== */

static int always(void *data, const ippmm_progress *progress) { return data != progress; }
static unsigned long tick(void *now) { return ++*(unsigned long *)now; }

/* The input is bounded by 1 and 2, which leaves zero out. */
static void check_failure(ippmm_status status, ippmm_mpc mpc, const ippmm_settings *settings, const ippmm_real *state)
{
    mpc.every.u_lower = one, mpc.every.u_upper = REALS(2);
    ippmm_solver *solver = create_mpc(&mpc, settings);
    ippmm_real u = NAN;
    const ippmm_result *r = ippmm_mpc_step(solver, state, &u);
    CHECK(has_status(r, status) && !r->x && !r->y && !r->z);
    CHECK(u >= 1 && u <= 2);
    ippmm_destroy(solver);
}

static void the_input_is_inside_its_bounds_whatever_the_status(void)
{
    unsigned long now = 0;
    ippmm_settings counted = ippmm_defaults(), timed = counted, stopped = counted, exacting = counted;
    counted.max_iterations = 0, stopped.stop = always;
    timed.time_limit = 1, timed.clock = tick, timed.clock_data = &now;
    exacting.eps_abs = 1e-30F, exacting.eps_rel = 0;
    ippmm_mpc mpc = integrator(4), infeasible = mpc, nonconvex = mpc, unbounded = mpc;
    infeasible.every.x_upper = zero, nonconvex.every.R = REALS(-9);
    unbounded.every.Q = unbounded.every.R = NULL, unbounded.every.q = one;
    const ippmm_real *state = REALS(-9.1F);
    check_failure(IPPMM_ITERATION_LIMIT, mpc, &counted, state);
    check_failure(IPPMM_TIME_LIMIT, mpc, &timed, state);
    check_failure(IPPMM_STOPPED, mpc, &stopped, state);
    check_failure(IPPMM_STALLED, mpc, &exacting, state);
    check_failure(IPPMM_PRIMAL_INFEASIBLE, infeasible, NULL, one);
    check_failure(IPPMM_NONCONVEX, nonconvex, NULL, state);
    check_failure(IPPMM_INVALID_INPUT, mpc, NULL, NULL);
    unbounded.stages = (ippmm_stage[4]){[2] = {.u_lower = REALS(-INF)}};
    check_failure(IPPMM_DUAL_INFEASIBLE, unbounded, NULL, state);
}

static void a_certificate_is_read_from_the_stages(void)
{
    /* u >= -1 and next x <= 1 contradict x = 6. Its multipliers, and the costate, are equal but for their signs. */
    ippmm_mpc mpc = integrator(1);
    mpc.every.u_lower = minus_one, mpc.every.x_upper = one;
    ippmm_solver *solver = create_mpc(&mpc, NULL);
    CHECK(has_status(ippmm_mpc_step(solver, REALS(6), NULL), IPPMM_PRIMAL_INFEASIBLE));
    ippmm_stage_result first = ippmm_mpc_stage(solver, 0), last = ippmm_mpc_stage(solver, 1);
    CHECK(first.costate[0] > 0);
    CHECK_NEAR(first.u_multiplier[0] / first.costate[0], 1, 1e-6);
    CHECK_NEAR(last.x_multiplier[0] / first.costate[0], -1, 1e-6);
    ippmm_destroy(solver);
}

static void a_bad_or_hopeless_state_leaves_nothing_behind(void)
{
    ippmm_mpc mpc = cart(8);
    mpc.every.x_upper = REALS(INF, 1);
    ippmm_settings settings = ippmm_defaults();
    settings.warm_start = 1;
    ippmm_solver *solver = create_mpc(&mpc, &settings);
    ippmm_real fresh = first_input(solver, REALS(-1, 0.5));
    CHECK_ERROR(ippmm_mpc_step(solver, REALS(0, NAN), NULL)->error, VALUE, "state", 1);
    CHECK_ERROR(ippmm_mpc_step(solver, REALS(INF, 0), NULL)->error, VALUE, "state", 0);
    CHECK_ERROR(ippmm_mpc_step(solver, NULL, NULL)->error, MISSING, "state", -1);
    CHECK(first_input(solver, REALS(-1, 0.5)) == fresh);
    const ippmm_result *r = ippmm_mpc_step(solver, REALS(0, 3), NULL);
    CHECK(has_status(r, IPPMM_PRIMAL_INFEASIBLE) && r->error.code == IPPMM_OK);
    CHECK(first_input(solver, REALS(-1, 0.5)) == fresh);
    ippmm_destroy(solver);
}

/* ==== The loop =================================================================================================== */

/* next x = x + u with |u| <= 1 and unit weights, whose regulator is u = -x / GOLDEN. */
#define GOLDEN 1.6180339887498949

static ippmm_solver *create_integrator(void)
{
    ippmm_mpc mpc = {.states = 1, .inputs = 1, .horizon = 60};
    mpc.every = (ippmm_stage){.A = one, .B = one, .Q = one, .R = one, .u_lower = minus_one, .u_upper = one};
    return create_mpc(&mpc, NULL);
}

static void a_first_step_with_no_active_bound_needs_no_factorisation(void)
{
    ippmm_solver *solver = create_integrator();
    ippmm_real u;
    const ippmm_result *result = ippmm_mpc_step(solver, REALS(1), &u);
    CHECK(has_status(result, IPPMM_OPTIMAL) && result->factorizations == 0);
    CHECK_NEAR(u, -1 / GOLDEN, BY_PRECISION(1e-8, 1e-4));
    ippmm_destroy(solver);
}

/* After a step with no active bound, the next takes the same set and factor unseen, unless the data have changed. */
static void a_calm_loop_notices_a_jump_and_an_update(void)
{
    const double tolerance = BY_PRECISION(1e-8, 1e-4);
    ippmm_solver *solver = create_integrator();
    ippmm_settings settings = ippmm_defaults();
    settings.warm_start = 1;
    require(ippmm_configure(solver, &settings));
    first_input(solver, REALS(1));
    ippmm_real u;
    for (int step = 0; step < 3; step++) {
        const ippmm_result *result = ippmm_mpc_step(solver, REALS(-1.25), &u);
        CHECK(has_status(result, IPPMM_OPTIMAL) && result->iterations == 0 && result->factorizations == 0);
        CHECK_NEAR(u, 1.25 / GOLDEN, tolerance);
    }
    CHECK(first_input(solver, REALS(2.25)) == -1);
    for (int step = 0; step < 3; step++) CHECK_NEAR(first_input(solver, REALS(1.25)), -1.25 / GOLDEN, tolerance);

    /* With the second input fixed at 0, the cost to go from x1 is (1 + GOLDEN) x1^2/2. */
    require(ippmm_mpc_update(solver, 1, &(ippmm_stage){.u_lower = zero, .u_upper = zero}));
    const ippmm_result *result = ippmm_mpc_step(solver, REALS(1.25), &u);
    CHECK(has_status(result, IPPMM_OPTIMAL) && result->iterations == 0);
    CHECK_NEAR(u, -1.25 * (1 + GOLDEN) / (2 + GOLDEN), tolerance);
    ippmm_destroy(solver);
}

/* A plan that ignores the bounds breaks them in only four stages, and forty are active. */
static void a_long_saturation_is_found_at_once(void)
{
    ippmm_solver *solver = create_integrator();
    const ippmm_result *result = ippmm_mpc_step(solver, REALS(41.25), NULL);
    CHECK(has_status(result, IPPMM_OPTIMAL) && result->iterations <= 3);
    for (int k = 0; k <= 40; k++)
        CHECK_NEAR(ippmm_mpc_stage(solver, k).u[0], k < 40 ? -1 : -1.25 / GOLDEN, BY_PRECISION(1e-8, 1e-3));
    ippmm_destroy(solver);
}

/* Six masses and springs, five of them driven, are sent beyond their stops. So many limits are active that a guess of
   them contradicts itself. The loop follows its own plan, which leaves some steps infeasible in their last digits.
   Checks that the inputs agree with and without polishing, and returns the most iterations of a step. */
static int longest_step_along_limits(uint64_t seed, int warm_start)
{
    enum { MASSES = 6, STATES = 2 * MASSES, INPUTS = MASSES - 1 };
    ippmm_real A[STATES][STATES] = {{0}}, B[STATES][INPUTS] = {{0}}, Q[STATES][STATES] = {{0}},
               R[INPUTS][INPUTS] = {{0}};
    ippmm_real low[STATES], high[STATES], q[STATES] = {0}, x[STATES] = {0}, u[2][INPUTS];
    for (int i = 0, v = MASSES; i < MASSES; i++, v++) { /* the speed moves first, with a step of 0.5 */
        A[v][v] = 1, A[v][i] = -1;
        if (i > 0) A[v][i - 1] = A[v - 1][i] = 0.5;
        if (i < INPUTS) B[v][i] = 0.5, B[i][i] = 0.25, R[i][i] = 0.125;
        Q[i][i] = 10, Q[v][v] = 1, high[i] = 0.5, low[i] = -0.5, high[v] = 0.125, low[v] = -0.125;
    }
    for (int i = 0; i < MASSES; i++)
        for (int j = 0; j < STATES; j++) A[i][j] = (ippmm_real)(i == j) + A[MASSES + i][j] / 2;
    ippmm_mpc mpc = {.states = STATES, .inputs = INPUTS, .horizon = 30};
    mpc.every = (ippmm_stage){.A = (ippmm_real *)A, .B = (ippmm_real *)B, .Q = (ippmm_real *)Q, .R = (ippmm_real *)R};
    mpc.every.x_lower = low, mpc.every.x_upper = high;
    mpc.every.u_lower = REALS(-1, -1, -1, -1, -1), mpc.every.u_upper = REALS(1, 1, 1, 1, 1);
    ippmm_settings unpolished = ippmm_defaults(), polished = unpolished;
    unpolished.polish = 0, polished.warm_start = warm_start;
    ippmm_solver *solver[2] = {create_mpc(&mpc, &unpolished), create_mpc(&mpc, &polished)};
    int longest = 0;
    for (int step = 0; step < 300; step++) {
        for (int i = 0; step % 15 == 0 && i < MASSES; i++) q[i] = pick(&seed, 2) ? 12 : -7;
        for (int s = 0; s < 2; s++) {
            require(ippmm_mpc_update(solver[s], IPPMM_EVERY_STAGE, &(ippmm_stage){.q = q}));
            const ippmm_result *r = ippmm_mpc_step(solver[s], x, u[s]);
            CHECK(has_status(r, IPPMM_OPTIMAL));
            if (r->iterations > longest) longest = r->iterations;
        }
        for (int i = 0; i < INPUTS; i++) CHECK_NEAR(u[1][i], u[0][i], BY_PRECISION(1e-3, 2.5e-3));
        memcpy(x, ippmm_mpc_stage(solver[1], 1).x, sizeof x);
    }
    ippmm_destroy(solver[0]);
    ippmm_destroy(solver[1]);
    return longest;
}

/* Some steps have no interior but the last one's residual. */
static void a_loop_along_its_limits_has_no_long_step(void)
{
    for (uint64_t seed = 1; seed <= 6; seed++) CHECK(longest_step_along_limits(seed, 0) <= 25);
}

/* In float, a state that gives way within the tolerance would take the inputs of this loop 3.6e-3 apart. */
static void a_state_that_is_held_does_not_give_way(void) { (void)longest_step_along_limits(2, 1); }

static void a_warm_loop_gives_the_same_inputs_in_half_the_iterations(void)
{
    for (int soft = 0; soft < 2; soft++) {
        ippmm_mpc mpc = cart(12);
        mpc.every.x_upper = REALS(INF, 1.25), mpc.every.x_soft_linear = soft ? REALS(0, 50) : NULL;
        ippmm_settings settings = ippmm_defaults();
        settings.warm_start = 1;
        ippmm_solver *cold = create_mpc(&mpc, NULL), *warm = create_mpc(&mpc, &settings);
        ippmm_real x[] = {-12, 0}, u, v;
        int cold_iterations = 0, warm_iterations = 0;
        uint64_t seed = 1;
        for (int step = 0; step < 30; step++) {
            const ippmm_result *a = ippmm_mpc_step(cold, x, &u), *b = ippmm_mpc_step(warm, x, &v);
            CHECK(has_status(a, IPPMM_OPTIMAL) && has_status(b, IPPMM_OPTIMAL));
            CHECK_NEAR(u, v, CLOSE);
            cold_iterations += a->iterations, warm_iterations += b->iterations;
            x[0] += x[1] / 2 + u / 8, x[1] += u / 2 + eighths(&seed) / 64;
        }
        CHECK(fabs(x[0]) < 0.1 && 2 * warm_iterations <= cold_iterations);
        ippmm_destroy(cold), ippmm_destroy(warm);
    }
}

static void a_step_starts_from_the_last_solution_shifted(void)
{
    ippmm_mpc mpc = integrator(5);
    ippmm_settings settings = ippmm_defaults();
    settings.warm_start = 1;
    ippmm_solver *solver = create_mpc(&mpc, &settings);
    first_input(solver, REALS(8));
    CHECK(ippmm_solve(solver)->iterations == 0);
    ippmm_real next_state = ippmm_mpc_stage(solver, 1).x[0], next_input = ippmm_mpc_stage(solver, 1).u[0], u;
    settings.max_iterations = 0;
    require(ippmm_configure(solver, &settings));
    ippmm_mpc_step(solver, &next_state, &u);
    CHECK(u == next_input);
    ippmm_destroy(solver);
}

static void memory_is_linear_in_the_horizon(void)
{
    for (int horizon = 10; horizon <= 100; horizon *= 10) {
        ippmm_mpc brief = cart(horizon), tenfold = cart(10 * horizon);
        ippmm_solver *a = create_mpc(&brief, NULL), *b = create_mpc(&tenfold, NULL);
        CHECK(ippmm_workspace_bytes(b) <= 10 * ippmm_workspace_bytes(a));
        ippmm_destroy(a), ippmm_destroy(b);
    }
}

int main(void)
{
    RUN(time_varying_stages_and_their_updates_match_the_riccati_recursion);
    RUN(a_stage_replaces_only_the_parts_that_it_sets);
    RUN(a_long_horizon_gives_the_lqr_of_an_unstable_plant);
    RUN(an_uncontrollable_state_runs_its_course);
    RUN(bounds_hold_and_their_multipliers_have_the_sign_of_the_side);
    RUN(a_row_with_an_input_is_dropped_from_the_terminal_stage);
    RUN(a_terminal_equality_gives_the_least_energy_inputs);
    RUN(a_soft_limit_gives_way_by_its_penalties);
    RUN(updates_make_a_limit_appear_soften_and_go);
    RUN(an_update_that_one_stage_refuses_changes_none);
    RUN(the_input_is_inside_its_bounds_whatever_the_status);
    RUN(a_certificate_is_read_from_the_stages);
    RUN(a_bad_or_hopeless_state_leaves_nothing_behind);
    RUN(a_first_step_with_no_active_bound_needs_no_factorisation);
    RUN(a_calm_loop_notices_a_jump_and_an_update);
    RUN(a_long_saturation_is_found_at_once);
    RUN(a_loop_along_its_limits_has_no_long_step);
    RUN(a_state_that_is_held_does_not_give_way);
    RUN(a_warm_loop_gives_the_same_inputs_in_half_the_iterations);
    RUN(a_step_starts_from_the_last_solution_shifted);
    RUN(memory_is_linear_in_the_horizon);
    return finish();
}
