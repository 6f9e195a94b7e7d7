/* Limits on iterations and time: with `warm_start`, the next solve goes on from where the last one was cut short. */
#define IPPMM_IMPLEMENTATION
#include "ippmm.h"

#include "test.h"

#include "claims.h"
#include "fixtures.h"

static ippmm_settings capped(ippmm_settings settings, int iterations)
{
    settings.warm_start = 1;
    settings.max_iterations = iterations;
    return settings;
}

/* A clock that ticks each time that it is read. */
static unsigned long tick(void *count) { return ++*(unsigned long *)count; }

static ippmm_settings timed(ippmm_settings settings, unsigned long ticks, unsigned long *count)
{
    settings.warm_start = 1;
    settings.time_limit = ticks;
    settings.clock = tick;
    settings.clock_data = count;
    return settings;
}

enum { MOST_SOLVES = 30 };

/* The first solve must meet the limit. Returns the first result that does not, or the last. */
static const ippmm_result *solve_in_pieces(ippmm_solver *solver, ippmm_status limit)
{
    const ippmm_result *result = ippmm_solve(solver);
    CHECK(has_status(result, limit));
    for (int solves = 1; result->status == limit && solves < MOST_SOLVES; solves++) result = ippmm_solve(solver);
    return result;
}

/* ==== QP ========================================================================================================= */

static void check_qp_in_pieces(ippmm_settings settings, ippmm_status limit)
{
    for (int seed = 0; seed < 20; seed++) {
        sample s;
        plant(&s, (uint64_t)seed);
        settings.polish = seed % 2;
        ippmm_solver *solver = create(&s.qp, &settings);
        if (!CHECK(is_planted(&s, solve_in_pieces(solver, limit)))) printf("seed %d\n", seed);
        ippmm_destroy(solver);
    }
}

static void a_qp_converges_two_iterations_at_a_time(ippmm_settings settings)
{
    check_qp_in_pieces(capped(settings, 2), IPPMM_ITERATION_LIMIT);
}

static void a_qp_converges_one_iteration_at_a_time(void)
{
    check_qp_in_pieces(capped(ippmm_defaults(), 1), IPPMM_ITERATION_LIMIT);
}

static void a_qp_converges_a_few_ticks_at_a_time(void)
{
    unsigned long count = 0;
    ippmm_settings settings = timed(ippmm_defaults(), 3, &count);
    settings.max_iterations = 9; /* with more, the dual method would end it in one */
    check_qp_in_pieces(settings, IPPMM_TIME_LIMIT);
}

static void a_compact_qp_in_a_static_buffer_goes_on_through_an_update(void)
{
    static unsigned char memory[IPPMM_COMPACT_DENSE_BYTES(VARIABLES, ROWS, 2 * VARIABLES + ROWS)];
    size_t bytes = sizeof memory;
    ippmm_settings settings = capped(ippmm_defaults(), 2);
    settings.compact = 1;
    sample s;
    plant(&s, 1);
    ippmm_solver *solver;
    require(ippmm_init(&solver, &s.qp, &settings, memory, &bytes));
    CHECK(has_status(ippmm_solve(solver), IPPMM_ITERATION_LIMIT));
    plant(&s, 2);
    require(ippmm_update(solver, &s.qp));
    CHECK(is_planted(&s, solve_in_pieces(solver, IPPMM_ITERATION_LIMIT)));
}

static void without_warm_start_a_capped_solve_starts_afresh(void)
{
    ippmm_settings settings = ippmm_defaults();
    settings.max_iterations = 2;
    sample s;
    plant(&s, 1);
    ippmm_solver *solver = create(&s.qp, &settings), *fresh = create(&s.qp, &settings);
    CHECK(has_status(ippmm_solve(solver), IPPMM_ITERATION_LIMIT));
    CHECK(same_bits(&s.qp, ippmm_solve(solver), ippmm_solve(fresh)));
    ippmm_destroy(solver);
    ippmm_destroy(fresh);
}

static void an_infeasible_qp_leaves_nothing_behind(void)
{
    const ippmm_settings settings = capped(ippmm_defaults(), 200);
    const ippmm_qp qp = {.n = 2,
                         .m = 1,
                         .Q = ippmm_dense(REALS(1, 0, 0, 2)),
                         .A = ippmm_dense(REALS(1, 1)),
                         .row_lower = REALS(1.75),
                         .upper = REALS(1, 1)};
    ippmm_solver *solver = create(&qp, &settings), *fresh = create(&qp, &settings);
    CHECK(has_status(ippmm_solve(solver), IPPMM_OPTIMAL));
    require(ippmm_update(solver, &(ippmm_qp){.row_lower = REALS(5)}));
    CHECK(has_status(ippmm_solve(solver), IPPMM_PRIMAL_INFEASIBLE));
    require(ippmm_update(solver, &(ippmm_qp){.row_lower = qp.row_lower}));
    const ippmm_result *result = ippmm_solve(solver);
    CHECK_VECTOR(result->x, 1, 0.75);
    CHECK(same_bits(&qp, result, ippmm_solve(fresh)));
    ippmm_destroy(solver);
    ippmm_destroy(fresh);
}

/* ==== MPC ======================================================================================================== */

enum { N = 60, LEG = 80, STEPS = 2 * LEG };

static const ippmm_real A[] = {1, 0.1, 0, 1}, B[] = {0.005, 0.1};

/* A cart whose input is almost free, so that it saturates over most of the horizon. */
static ippmm_mpc cart(int has_speed_limit)
{
    static const ippmm_real Q[] = {1, 0, 0, 0}, R[] = {1e-3}, u_lower[] = {-1}, u_upper[] = {1};
    static const ippmm_real x_lower[] = {-INF, -2}, x_upper[] = {INF, 2};
    ippmm_mpc mpc = {.states = 2, .inputs = 1, .horizon = N};
    mpc.every = (ippmm_stage){.A = A, .B = B, .Q = Q, .R = R, .u_lower = u_lower, .u_upper = u_upper};
    mpc.every.x_lower = has_speed_limit ? x_lower : NULL;
    mpc.every.x_upper = has_speed_limit ? x_upper : NULL;
    return mpc;
}

typedef struct {
    int cut_short, worst;
    double cost;
} record;

/* Two legs, each from a sudden new state. Every input must be inside its bounds, and each leg must end at rest. */
static record drive(ippmm_solver *solver)
{
    const ippmm_real starts[][2] = {{6, 0}, {-3, -1.5}};
    record run = {0, 0, 0};
    ippmm_real x[2], u;
    for (int step = 0; step < STEPS; step++) {
        if (step % LEG == 0) memcpy(x, starts[step / LEG], sizeof x);
        const ippmm_result *result = ippmm_mpc_step(solver, x, &u);
        const int is_cut = result->status == IPPMM_ITERATION_LIMIT || result->status == IPPMM_TIME_LIMIT;
        CHECK(is_cut || has_status(result, IPPMM_OPTIMAL));
        CHECK(u >= -1 && u <= 1);
        run.cut_short += is_cut;
        run.worst = result->iterations > run.worst ? result->iterations : run.worst;
        run.cost += x[0] * x[0];
        x[0] += A[1] * x[1] + B[0] * u;
        x[1] += B[1] * u;
        if (step % LEG == LEG - 1) CHECK_NEAR(fabs(x[0]) + fabs(x[1]), 0, 0.05);
    }
    return run;
}

static record drive_with(const ippmm_mpc *mpc, ippmm_settings settings)
{
    ippmm_solver *solver = create_mpc(mpc, &settings);
    const record run = drive(solver);
    ippmm_destroy(solver);
    return run;
}

static void a_controller_converges_a_few_iterations_at_a_time(void)
{
    for (int kind = 0; kind < 8; kind++) {
        unsigned long count = 0;
        ippmm_settings settings = kind & 1 ? timed(ippmm_defaults(), 3, &count) : capped(ippmm_defaults(), 3);
        settings.polish = (kind & 2) != 0;
        ippmm_mpc mpc = cart(1);
        mpc.every.x_reference = kind & 4 ? REALS(-100, 0) : NULL;
        ippmm_solver *solver = create_mpc(&mpc, &settings);
        require(ippmm_mpc_set_state(solver, REALS(kind & 4 ? -80 : 20, 0)));
        if (!CHECK(has_status(solve_in_pieces(solver, kind & 1 ? IPPMM_TIME_LIMIT : IPPMM_ITERATION_LIMIT),
                              IPPMM_OPTIMAL)))
            printf("kind %d\n", kind);
        /* The goal is out of reach, so it speeds up for two seconds and then holds the speed limit. */
        for (int k = 0; k < N / 2; k++)
            CHECK_NEAR(ippmm_mpc_stage(solver, k).x[1], fmax(-0.1 * k, -2), BY_PRECISION(1e-4, 1e-2));
        ippmm_destroy(solver);
    }
}

/* Its last pairs need a smaller mu than the gap asks for, which each solve must pass on to the next. */
static void a_controller_converges_one_iteration_at_a_time(void)
{
    ippmm_settings settings = capped(ippmm_defaults(), 1);
    settings.polish = 0;
    const ippmm_mpc mpc = cart(0);
    ippmm_solver *solver = create_mpc(&mpc, &settings);
    require(ippmm_mpc_set_state(solver, REALS(20, 0)));
    CHECK(has_status(solve_in_pieces(solver, IPPMM_ITERATION_LIMIT), IPPMM_OPTIMAL));
    for (int k = 0; k < N / 2; k++) CHECK_NEAR(ippmm_mpc_stage(solver, k).u[0], -1, BY_PRECISION(1e-6, 1e-2));
    ippmm_destroy(solver);
}

static void check_no_cascade(record run, record unlimited)
{
    if (!CHECK(run.cut_short > 0 && run.cut_short <= STEPS / 8)) printf("%d steps were cut short\n", run.cut_short);
    CHECK_NEAR(run.cost, unlimited.cost, 0.05 * unlimited.cost);
}

static void a_limit_does_not_cascade_through_a_closed_loop(void)
{
    for (int has_speed_limit = 0; has_speed_limit < 2; has_speed_limit++) {
        const ippmm_mpc mpc = cart(has_speed_limit);
        const record unlimited = drive_with(&mpc, ippmm_defaults());
        unsigned long count = 0;
        check_no_cascade(drive_with(&mpc, capped(ippmm_defaults(), 6)), unlimited);
        check_no_cascade(drive_with(&mpc, timed(ippmm_defaults(), 6, &count)), unlimited);
    }
}

static void a_limit_does_not_cascade_in_a_compact_static_buffer(void)
{
    static unsigned char memory[IPPMM_COMPACT_MPC_BYTES(2, 1, 0, N, 2, 0)];
    size_t bytes = sizeof memory;
    const ippmm_mpc mpc = cart(0);
    ippmm_settings settings = capped(ippmm_defaults(), 6);
    settings.compact = 1;
    ippmm_solver *solver;
    require(ippmm_mpc_init(&solver, &mpc, &settings, memory, &bytes));
    check_no_cascade(drive(solver), drive_with(&mpc, ippmm_defaults()));
}

static void the_input_of_a_capped_step_is_inside_its_bounds(void)
{
    uint64_t seed = 1;
    ippmm_mpc mpc = cart(1);
    mpc.every.u_lower = REALS(0.1);
    mpc.every.u_upper = REALS(0.3);
    for (int kind = 0; kind < 12; kind++) {
        const ippmm_settings settings = capped(ippmm_defaults(), 1 + kind / 2);
        mpc.every.u_reference = kind % 2 ? REALS(-7) : NULL;
        ippmm_solver *solver = create_mpc(&mpc, &settings);
        for (int step = 0; step < 20; step++) {
            ippmm_real x[2], u;
            for (int i = 0; i < 2; i++) x[i] = uniform(&seed, -3, 3) * (i ? 1 : 100);
            CHECK(ippmm_mpc_step(solver, x, &u)->status != IPPMM_INVALID_INPUT);
            CHECK(u >= mpc.every.u_lower[0] && u <= mpc.every.u_upper[0]);
        }
        ippmm_destroy(solver);
    }
}

static void an_infeasible_or_refused_step_leaves_nothing_behind(void)
{
    const ippmm_settings settings = capped(ippmm_defaults(), 200);
    const ippmm_mpc mpc = cart(1);
    for (int is_refused = 0; is_refused < 2; is_refused++) {
        ippmm_solver *solver = create_mpc(&mpc, &settings), *fresh = create_mpc(&mpc, &settings);
        CHECK(has_status(ippmm_mpc_step(solver, REALS(6, 0), NULL), IPPMM_OPTIMAL));
        CHECK(has_status(ippmm_mpc_step(solver, REALS(6, is_refused ? NAN : 9), NULL),
                         is_refused ? IPPMM_INVALID_INPUT : IPPMM_PRIMAL_INFEASIBLE));
        const ippmm_result *a = ippmm_mpc_step(solver, REALS(5, 1), NULL),
                           *b = ippmm_mpc_step(fresh, REALS(5, 1), NULL);
        CHECK(has_status(a, IPPMM_OPTIMAL) && a->iterations == b->iterations && a->objective == b->objective);
        for (int k = 0; k < N; k++) CHECK(same_reals(1, ippmm_mpc_stage(solver, k).u, ippmm_mpc_stage(fresh, k).u));
        ippmm_destroy(solver);
        ippmm_destroy(fresh);
    }
}

static void the_worst_warm_step_is_no_worse_than_the_worst_cold_one(void)
{
    for (int has_speed_limit = 0; has_speed_limit < 2; has_speed_limit++) {
        const ippmm_mpc mpc = cart(has_speed_limit);
        const record cold = drive_with(&mpc, ippmm_defaults()), warm = drive_with(&mpc, capped(ippmm_defaults(), 200));
        if (!CHECK(warm.worst <= cold.worst)) printf("%d iterations warm, %d cold\n", warm.worst, cold.worst);
    }
}

static void note_largest_violation(void *largest, const ippmm_progress *progress)
{
    *(double *)largest = fmax(*(double *)largest, progress->primal_residual);
}

/* A cart at 3 m/s learns of a soft wall that it would reach within the horizon. No point of that step is further from
   feasible than a few times the length of the track, and ten iterations are enough to brake. */
static void a_step_that_is_cut_short_brakes_for_a_new_wall(void)
{
    ippmm_mpc mpc = {.states = 2, .inputs = 1, .horizon = 16};
    mpc.every = (ippmm_stage){.A = REALS(1, 0.125, 0, 1), .B = REALS(0.0078125, 0.125), .Q = REALS(0, 0, 0, 1)};
    mpc.every.R = REALS(0.125);
    mpc.every.u_lower = REALS(-5);
    mpc.every.u_upper = REALS(2);
    mpc.every.x_reference = REALS(0, 3);
    mpc.every.x_soft_linear = REALS(4096, 0);
    double largest = 0;
    ippmm_settings settings = ippmm_defaults();
    settings.warm_start = 1;
    settings.max_iterations = 10;
    settings.log = note_largest_violation;
    settings.log_data = &largest;
    ippmm_solver *solver = create_mpc(&mpc, &settings);
    ippmm_real u;
    CHECK(has_status(ippmm_mpc_step(solver, REALS(-0.375, 3), &u), IPPMM_OPTIMAL));
    require(ippmm_mpc_update(solver, IPPMM_EVERY_STAGE, &(ippmm_stage){.x_upper = REALS(4, INF)}));
    (void)ippmm_mpc_step(solver, REALS(0, 3), &u);
    CHECK(u < 0 && largest < 30);
    ippmm_destroy(solver);
}

int main(void)
{
    RUN_VARIANTS(a_qp_converges_two_iterations_at_a_time);
    RUN(a_qp_converges_one_iteration_at_a_time);
    RUN(a_qp_converges_a_few_ticks_at_a_time);
    RUN(a_compact_qp_in_a_static_buffer_goes_on_through_an_update);
    RUN(without_warm_start_a_capped_solve_starts_afresh);
    RUN(an_infeasible_qp_leaves_nothing_behind);
    RUN(a_controller_converges_a_few_iterations_at_a_time);
    RUN(a_controller_converges_one_iteration_at_a_time);
    RUN(a_limit_does_not_cascade_through_a_closed_loop);
    RUN(a_limit_does_not_cascade_in_a_compact_static_buffer);
    RUN(the_input_of_a_capped_step_is_inside_its_bounds);
    RUN(an_infeasible_or_refused_step_leaves_nothing_behind);
    RUN(the_worst_warm_step_is_no_worse_than_the_worst_cold_one);
    RUN(a_step_that_is_cut_short_brakes_for_a_new_wall);
    return finish();
}
