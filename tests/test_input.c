/* Bad data and bad settings: each is refused with its code, field, index and stage. */
#define IPPMM_IMPLEMENTATION
#include "ippmm.h"

#include "test.h"
#include "claims.h"
#include "fixtures.h"

#include <limits.h>

#define LARGEST_INT (sizeof(ippmm_int) > 4 ? (ippmm_int)INT64_MAX : INT_MAX)
#define LARGEST_REAL ((ippmm_real)BY_PRECISION(DBL_MAX, FLT_MAX))

static const ippmm_real ones[] = {1, 1, 1, 1, 1, 1}, zeros[] = {0, 0, 0, 0, 0, 0};

/* The error of a set-up, which must leave a solver exactly when there is none. */
static ippmm_error outcome(ippmm_error error, ippmm_solver **solver)
{
    CHECK((*solver == NULL) == (error.code != IPPMM_OK));
    ippmm_destroy(*solver);
    return error;
}

static ippmm_error set_up(ippmm_qp qp, const ippmm_settings *settings)
{
    ippmm_solver *solver = (ippmm_solver *)&solver;
    return outcome(ippmm_create(&solver, &qp, settings), &solver);
}

static ippmm_error set_up_mpc(ippmm_mpc mpc, const ippmm_settings *settings)
{
    ippmm_solver *solver = (ippmm_solver *)&solver;
    return outcome(ippmm_mpc_create(&solver, &mpc, settings), &solver);
}

/* Three variables and two rows, with the given fields. */
#define WITH(...) set_up((ippmm_qp){.n = 3, .m = 2, __VA_ARGS__}, NULL)

/* ==== LP and QP ================================================================================================== */

static void numbers_must_be_finite(void)
{
    for (int k = 0; k < 3; k++) {
        const ippmm_real bad = REALS(NAN, INFINITY, -INFINITY)[k];
        CHECK_ERROR(WITH(.c = REALS(0, 0, bad)), VALUE, "c", 2);
        CHECK_ERROR(WITH(.constant = bad), VALUE, "constant", -1);
        CHECK_ERROR(WITH(.A = ippmm_dense(REALS(1, 1, 1, 1, bad, 1))), VALUE, "A", 4);
        CHECK_ERROR(WITH(.Q = ippmm_triplets(2, INTS(0, 2), INTS(0, 2), REALS(1, bad))), VALUE, "Q", 1);
        CHECK_ERROR(WITH(.factors = 1, .V = ippmm_dense(REALS(bad, 1, 1))), VALUE, "V", 0);
    }
    CHECK_ERROR(WITH(.A = ippmm_triplets(2, INTS(0, 0), INTS(0, 0), REALS(LARGEST_REAL, LARGEST_REAL))), VALUE, "A", 1);
}

static void bounds_must_be_numbers_and_in_order(void)
{
    CHECK_ERROR(WITH(.lower = REALS(0, NAN, 0)), VALUE, "lower", 1);
    CHECK_ERROR(WITH(.upper = REALS(0, 0, NAN)), VALUE, "upper", 2);
    CHECK_ERROR(WITH(.row_lower = REALS(NAN, 0)), VALUE, "row_lower", 0);
    CHECK_ERROR(WITH(.row_upper = REALS(0, NAN)), VALUE, "row_upper", 1);
    CHECK_ERROR(WITH(.lower = REALS(0, 1, 2), .upper = ones), BOUNDS, "lower", 2);
    CHECK_ERROR(WITH(.row_lower = ones, .row_upper = REALS(1, 0)), BOUNDS, "row_lower", 1);
}

static void indices_must_be_in_range(void)
{
    CHECK_ERROR(WITH(.A = ippmm_triplets(2, INTS(0, 2), INTS(0, 0), ones)), INDEX, "A", 1);
    CHECK_ERROR(WITH(.A = ippmm_triplets(2, INTS(0, 1), INTS(3, 0), ones)), INDEX, "A", 0);
    CHECK_ERROR(WITH(.Q = ippmm_triplets(2, INTS(0, -1), INTS(0, 0), ones)), INDEX, "Q", 1);
    CHECK_ERROR(WITH(.Q = ippmm_triplets(1, INTS(0), INTS(LARGEST_INT), ones)), INDEX, "Q", 0);
    CHECK_ERROR(WITH(.A = ippmm_csc(INTS(0, 1, 2, 3), INTS(0, 1, 2), ones)), INDEX, "A", 2);
    CHECK_ERROR(WITH(.A = ippmm_csr(INTS(0, 1, 2), INTS(2, 3), ones)), INDEX, "A", 1);
    CHECK_ERROR(WITH(.V = ippmm_triplets(1, INTS(0), INTS(0), ones)), INDEX, "V", 0);
}

static void starts_must_rise_from_zero(void)
{
    CHECK_ERROR(WITH(.A = ippmm_csc(INTS(1, 2, 3, 4), INTS(1, 1, 1), ones)), INDEX, "A", 0);
    CHECK_ERROR(WITH(.A = ippmm_csc(INTS(0, 2, 1, 2), INTS(0, 1), ones)), INDEX, "A", 2);
    CHECK_ERROR(WITH(.A = ippmm_csr(INTS(0, -1, 1), INTS(0), ones)), INDEX, "A", 1);
}

static void a_matrix_needs_its_arrays_and_a_format(void)
{
    CHECK_ERROR(WITH(.A = ippmm_dense(NULL)), MISSING, "A", -1);
    CHECK_ERROR(WITH(.A = ippmm_csc(NULL, INTS(0), ones)), MISSING, "A", -1);
    CHECK_ERROR(WITH(.A = ippmm_csr(INTS(0, 1, 1), NULL, ones)), MISSING, "A", -1);
    CHECK_ERROR(WITH(.Q = ippmm_triplets(1, NULL, INTS(0), ones)), MISSING, "Q", -1);
    CHECK_ERROR(WITH(.Q = ippmm_triplets(1, INTS(0), INTS(0), NULL)), MISSING, "Q", -1);
    CHECK_ERROR(WITH(.A = {.values = ones}), VALUE, "A", -1);
    CHECK_ERROR(WITH(.A = {.format = 99}), VALUE, "A", -1);
    CHECK(!WITH(.Q = ippmm_triplets(0, NULL, NULL, NULL), .A = ippmm_csr(INTS(0, 0, 0), NULL, NULL)).code);
}

static void the_triangles_of_q_must_agree_to_rounding(void)
{
    CHECK_ERROR(WITH(.Q = ippmm_dense(REALS(4, 1, 0, 1, 4, 2, 0, 1, 4))), SYMMETRY, "Q", 5);
    CHECK_ERROR(WITH(.Q = ippmm_triplets(2, INTS(0, 2), INTS(1, 1), ones)), SYMMETRY, "Q", 0);
    CHECK(!WITH(.Q = ippmm_dense(REALS(4, 1, 0, (ippmm_real)(1 + 4 * REAL_EPSILON), 4, 0, 0, 0, 4))).code);
}

static void sizes_must_not_be_negative_or_overflow(void)
{
    for (int k = 0; k < 2; k++) {
        ippmm_int bad = k ? LARGEST_INT : -1;
        CHECK_ERROR(set_up((ippmm_qp){.n = bad}, NULL), SIZE, "n", -1);
        CHECK_ERROR(set_up((ippmm_qp){.m = bad}, NULL), SIZE, "m", -1);
        CHECK_ERROR(WITH(.factors = bad), SIZE, "factors", -1);
        CHECK_ERROR(WITH(.A = ippmm_triplets(bad, INTS(0), INTS(0), ones)), SIZE, "A", -1);
    }
    CHECK_ERROR(WITH(.A = ippmm_csr(INTS(0, 0, LARGEST_INT), INTS(0), ones)), SIZE, "A", -1);
    /* Its square wraps around to zero. */
    ippmm_int root = (ippmm_int)1 << 4 * sizeof(ippmm_int);
    CHECK_ERROR(set_up((ippmm_qp){.n = root, .Q = ippmm_dense(ones)}, NULL), SIZE, "Q", -1);
    CHECK_ERROR(set_up((ippmm_qp){.n = root, .m = root, .A = ippmm_dense(ones)}, NULL), SIZE, "A", -1);
    ippmm_settings dense = ippmm_defaults();
    dense.newton = IPPMM_NEWTON_DENSE;
    CHECK(set_up((ippmm_qp){.n = root, .m = root}, &dense).code == IPPMM_ERROR_SIZE);
}

static void a_warm_point_must_be_finite(void)
{
    ippmm_solver *solver = create(&(ippmm_qp){.n = 2, .m = 1}, NULL);
    CHECK_ERROR(ippmm_warm_start(solver, REALS(0, NAN), NULL, NULL), VALUE, "x", 1);
    CHECK_ERROR(ippmm_warm_start(solver, NULL, REALS(INFINITY), NULL), VALUE, "y", 0);
    CHECK_ERROR(ippmm_warm_start(solver, NULL, NULL, REALS(NAN, 0)), VALUE, "z", 0);
    ippmm_destroy(solver);
}

static void extreme_data_is_refused_as_too_large_or_gets_a_true_status(ippmm_settings settings)
{
    const ippmm_real sizes[] = {1 / LARGEST_REAL, 1e-19F, 1, 1e19F, LARGEST_REAL};
    for (int k = 0; k < 125; k++) {
        ippmm_real q = sizes[k % 5], a = sizes[k / 5 % 5], c = sizes[k / 25];
        ippmm_qp qp = {.n = 2, .m = 1, .Q = ippmm_dense(REALS(q, 0, 0, 1)), .A = ippmm_dense(REALS(a, 1))};
        qp.c = REALS(c, -1), qp.row_lower = ones, qp.lower = zeros, qp.upper = REALS(1, 2);
        ippmm_solver *solver;
        ippmm_error error = ippmm_create(&solver, &qp, &settings);
        if (error.code == IPPMM_ERROR_VALUE && (q >= INF || a >= INF || c >= INF)) continue;
        require(error);
        const ippmm_result *r = ippmm_solve(solver);
        int denied =
            r->status == IPPMM_PRIMAL_INFEASIBLE || r->status == IPPMM_DUAL_INFEASIBLE || r->status == IPPMM_NONCONVEX;
        if (!CHECK(keeps_promise(&qp, &settings, r) && !denied))
            printf("q %g, a %g, c %g\n", (double)q, (double)a, (double)c);
        ippmm_destroy(solver);
    }
}

/* ==== Settings and calls ========================================================================================= */

static ippmm_error with_settings(ippmm_settings settings) { return set_up((ippmm_qp){.n = 2}, &settings); }

#define SETTINGS(...) with_settings((ippmm_settings){__VA_ARGS__})

static void settings_must_make_sense(void)
{
    CHECK_ERROR(SETTINGS(0), SETTING, "eps_abs", -1);
    for (int k = 0; k < 3; k++) {
        const ippmm_real bad = REALS(-1, NAN, INFINITY)[k];
        CHECK_ERROR(SETTINGS(.eps_abs = bad, .eps_rel = 0.5), SETTING, "eps_abs", -1);
        CHECK_ERROR(SETTINGS(.eps_abs = 1, .eps_rel = bad), SETTING, "eps_rel", -1);
    }
    CHECK_ERROR(SETTINGS(.eps_rel = 1), SETTING, "eps_rel", -1);
    CHECK_ERROR(SETTINGS(.eps_abs = 1, .max_iterations = -1), SETTING, "max_iterations", -1);
    CHECK_ERROR(SETTINGS(.eps_abs = 1, .method = (ippmm_method)99), SETTING, "method", -1);
    CHECK_ERROR(SETTINGS(.eps_abs = 1, .newton = (ippmm_newton)-1), SETTING, "newton", -1);
    CHECK_ERROR(SETTINGS(.eps_abs = 1, .time_limit = 1), MISSING, "clock", -1);
}

static void a_back_end_must_suit_the_method_and_the_problem(void)
{
    CHECK_ERROR(SETTINGS(.eps_abs = 1, .newton = IPPMM_NEWTON_GMRES), UNSUITED, "newton", -1);
    CHECK_ERROR(SETTINGS(.eps_abs = 1, .newton = IPPMM_NEWTON_PCG, .method = IPPMM_METHOD_OCPM), UNSUITED, "newton",
                -1);
    ippmm_settings pcg = {.eps_abs = 1, .newton = IPPMM_NEWTON_PCG, .method = IPPMM_METHOD_PSIPM};
    CHECK_ERROR(set_up((ippmm_qp){.n = 2, .Q = ippmm_dense(ones)}, &pcg), NOT_DIAGONAL, "Q", 1);
    CHECK_ERROR(set_up((ippmm_qp){.n = 2, .factors = 1, .V = ippmm_dense(ones)}, &pcg), NOT_DIAGONAL, "Q", -1);
}

static void null_arguments_are_named(void)
{
    ippmm_qp qp = {.n = 1};
    ippmm_solver *solver;
    CHECK_ERROR(ippmm_create(NULL, &qp, NULL), MISSING, "solver", -1);
    CHECK_ERROR(ippmm_create(&solver, NULL, NULL), MISSING, "the problem", -1);
    CHECK_ERROR(ippmm_mpc_create(&solver, NULL, NULL), MISSING, "the problem", -1);
    CHECK_ERROR(ippmm_init(&solver, &qp, NULL, NULL, NULL), MISSING, "bytes", -1);
    CHECK_ERROR(ippmm_configure(NULL, NULL), MISSING, "solver", -1);
    CHECK_ERROR(ippmm_update(NULL, &qp), MISSING, "solver", -1);
    CHECK_ERROR(ippmm_warm_start(NULL, NULL, NULL, NULL), MISSING, "solver", -1);
    CHECK_ERROR(ippmm_mpc_update(NULL, 0, NULL), MISSING, "solver", -1);
    CHECK(!ippmm_solve(NULL) && !ippmm_mpc_step(NULL, NULL, NULL) && !ippmm_mpc_stage(NULL, 0).x);
    CHECK(ippmm_workspace_bytes(NULL) == 0);
    ippmm_destroy(NULL);
    solver = create(&qp, NULL);
    CHECK_ERROR(ippmm_update(solver, NULL), MISSING, "changes", -1);
    ippmm_destroy(solver);
}

static void an_error_reads_as_a_sentence(void)
{
    CHECK(!strcmp(WITH(.c = ones).message, "is in order") && WITH(.c = ones).field);
    CHECK(!strcmp(WITH(.lower = ones, .upper = zeros).message, "is a lower bound above its upper bound"));
}

/* ==== MPC ======================================================================================================== */

static ippmm_mpc small_mpc(void)
{
    return (ippmm_mpc){.states = 2, .inputs = 2, .rows = 1, .horizon = 3, .every = {.A = ones, .B = ones, .C = ones}};
}

static void mpc_sizes_must_be_positive_and_not_overflow(void)
{
    const char *names[] = {"states", "inputs", "horizon", "rows", "terminal_rows"};
    for (int k = 0; k < 2 * COUNT(names); k++) {
        ippmm_mpc mpc = small_mpc();
        ippmm_int *sizes[] = {&mpc.states, &mpc.inputs, &mpc.horizon, &mpc.rows, &mpc.terminal_rows};
        *sizes[k / 2] = k % 2 ? LARGEST_INT : k / 2 < 3 ? 0 : -1;
        CHECK_ERROR(set_up_mpc(mpc, NULL), SIZE, names[k / 2], -1);
    }
}

static void every_part_of_a_stage_is_named_with_its_stage(void)
{
    ippmm_stage stages[3] = {{0}}, *s = &stages[2];
#define PART(name, length)                                                                                             \
    {                                                                                                                  \
        &s->name, #name, length                                                                                        \
    }
    const struct {
        const ippmm_real **values;
        const char *name;
        int length;
    } parts[] = {PART(A, 4),
                 PART(B, 4),
                 PART(b, 2),
                 PART(Q, 4),
                 PART(R, 4),
                 PART(S, 4),
                 PART(q, 2),
                 PART(r, 2),
                 PART(x_lower, 2),
                 PART(x_upper, 2),
                 PART(u_lower, 2),
                 PART(u_upper, 2),
                 PART(C, 2),
                 PART(D, 2),
                 PART(lower, 1),
                 PART(upper, 1),
                 PART(x_soft_linear, 2),
                 PART(x_soft_quadratic, 2),
                 PART(soft_linear, 1),
                 PART(soft_quadratic, 1)};
    const ippmm_real ends_badly[] = {0, 0, 0, NAN};
    ippmm_mpc mpc = small_mpc();
    ippmm_solver *solver = create_mpc(&mpc, NULL);
    mpc.stages = stages;
    for (int k = 0; k < COUNT(parts); k++) {
        *parts[k].values = ends_badly + 4 - parts[k].length;
        CHECK_STAGE_ERROR(set_up_mpc(mpc, NULL), VALUE, parts[k].name, parts[k].length - 1, 2);
        CHECK_STAGE_ERROR(ippmm_mpc_update(solver, 1, s), VALUE, parts[k].name, parts[k].length - 1, 1);
        *parts[k].values = NULL;
    }
    ippmm_destroy(solver);
}

static void stages_must_be_complete_and_consistent(void)
{
    ippmm_mpc mpc = small_mpc();
    mpc.every.A = NULL, mpc.stages = (ippmm_stage[3]){{.A = ones}, {.Q = ones}, {.A = ones}};
    CHECK_STAGE_ERROR(set_up_mpc(mpc, NULL), MISSING, "A", -1, 1);
    mpc = small_mpc(), mpc.every.B = NULL;
    CHECK_STAGE_ERROR(set_up_mpc(mpc, NULL), MISSING, "B", -1, 0);
    mpc = small_mpc(), mpc.every.C = NULL, mpc.every.upper = ones;
    CHECK_STAGE_ERROR(set_up_mpc(mpc, NULL), MISSING, "C", -1, 0);
    mpc = small_mpc(), mpc.terminal_rows = 2, mpc.terminal.lower = ones;
    CHECK_STAGE_ERROR(set_up_mpc(mpc, NULL), MISSING, "C", -1, 3);
    mpc = small_mpc(), mpc.rows = 0;
    CHECK_STAGE_ERROR(set_up_mpc(mpc, NULL), SIZE, "C", -1, 0);
    mpc = small_mpc(), mpc.every.x_upper = ones, mpc.terminal.x_lower = REALS(0, 2);
    CHECK_STAGE_ERROR(set_up_mpc(mpc, NULL), BOUNDS, "x_lower", 1, 3);
    mpc = small_mpc(), mpc.every.R = REALS(4, 1, 2, 4);
    CHECK_STAGE_ERROR(set_up_mpc(mpc, NULL), SYMMETRY, "R", 2, 0);
    mpc = small_mpc(), mpc.every.x_soft_linear = REALS(1, -1);
    CHECK_STAGE_ERROR(set_up_mpc(mpc, NULL), VALUE, "x_soft_linear", 1, 0);
}

static void mpc_refuses_what_its_back_end_cannot_do(void)
{
    CHECK_ERROR(set_up_mpc(small_mpc(), &(ippmm_settings){.eps_abs = 1, .method = IPPMM_METHOD_CQPIS}), UNSUITED,
                "method", -1);
    CHECK_ERROR(set_up_mpc(small_mpc(), &(ippmm_settings){.eps_abs = 1, .newton = IPPMM_NEWTON_DENSE}), UNSUITED,
                "newton", -1);
    ippmm_mpc mpc = small_mpc();
    ippmm_solver *solver = create_mpc(&mpc, NULL);
    CHECK_ERROR(ippmm_mpc_update(solver, 0, NULL), MISSING, "changes", -1);
    CHECK_ERROR(ippmm_mpc_update(solver, 4, &mpc.every), INDEX, "stage", -1);
    CHECK_ERROR(ippmm_mpc_update(solver, -2, &mpc.every), INDEX, "stage", -1);
    CHECK_STAGE_ERROR(ippmm_mpc_update(solver, 1, &(ippmm_stage){.soft_linear = ones}), FIXED, "soft_linear", 0, 1);
    CHECK_STAGE_ERROR(ippmm_mpc_update(solver, 2, &(ippmm_stage){.x_soft_quadratic = ones}), FIXED, "x_soft_quadratic",
                      0, 2);
    ippmm_destroy(solver);
}

static void a_call_on_the_wrong_kind_of_solver_is_refused(void)
{
    ippmm_qp qp = {.n = 2};
    ippmm_mpc mpc = small_mpc();
    ippmm_solver *general = create(&qp, NULL), *stagewise = create_mpc(&mpc, NULL);
    CHECK_ERROR(ippmm_update(stagewise, &qp), UNSUITED, "solver", -1);
    CHECK_ERROR(ippmm_warm_start(stagewise, ones, NULL, NULL), UNSUITED, "solver", -1);
    CHECK_ERROR(ippmm_mpc_update(general, 0, &mpc.every), UNSUITED, "solver", -1);
    const ippmm_result *r = ippmm_mpc_step(general, ones, NULL);
    CHECK(has_status(r, IPPMM_INVALID_INPUT) && !ippmm_mpc_stage(general, 0).x);
    CHECK_ERROR(r->error, UNSUITED, "solver", -1);
    CHECK(!ippmm_primal_block(general, 0) && !ippmm_dual_block(stagewise, 0));
    ippmm_destroy(general), ippmm_destroy(stagewise);
}

int main(void)
{
    RUN(numbers_must_be_finite);
    RUN(bounds_must_be_numbers_and_in_order);
    RUN(indices_must_be_in_range);
    RUN(starts_must_rise_from_zero);
    RUN(a_matrix_needs_its_arrays_and_a_format);
    RUN(the_triangles_of_q_must_agree_to_rounding);
    RUN(sizes_must_not_be_negative_or_overflow);
    RUN(a_warm_point_must_be_finite);
    RUN_VARIANTS(extreme_data_is_refused_as_too_large_or_gets_a_true_status);
    RUN(settings_must_make_sense);
    RUN(a_back_end_must_suit_the_method_and_the_problem);
    RUN(null_arguments_are_named);
    RUN(an_error_reads_as_a_sentence);
    RUN(mpc_sizes_must_be_positive_and_not_overflow);
    RUN(every_part_of_a_stage_is_named_with_its_stage);
    RUN(stages_must_be_complete_and_consistent);
    RUN(mpc_refuses_what_its_back_end_cannot_do);
    RUN(a_call_on_the_wrong_kind_of_solver_is_refused);
    return finish();
}
