/* Solving again: updates, refused updates, warm starts, and settings that change between solves. */
#define IPPMM_IMPLEMENTATION
#include "ippmm.h"

#include "test.h"
#include "claims.h"
#include "fixtures.h"

static const ippmm_real identity[] = {1, 0, 0, 1}, ones[] = {1, 1};

static const ippmm_result *update_and_solve(ippmm_solver *solver, ippmm_qp changes, ippmm_status status)
{
    require(ippmm_update(solver, &changes));
    const ippmm_result *r = ippmm_solve(solver);
    CHECK(has_status(r, status));
    return r;
}

/* ==== Updates ==================================================================================================== */

static void a_row_changes_between_equality_range_one_sided_and_free(ippmm_settings settings)
{
    const ippmm_real lower[] = {4, 0, 5, -INF, -INF, 3}, upper[] = {4, 4, 5, 1, INF, INF},
                     x[] = {2, 1, 2.5, 0.5, 1, 1.5};
    ippmm_qp qp = {.n = 2, .m = 1, .Q = ippmm_dense(identity), .c = REALS(-1, -1), .A = ippmm_dense(ones)};
    qp.row_lower = lower, qp.row_upper = upper;
    for (settings.warm_start = 0; settings.warm_start < 2; settings.warm_start++) {
        ippmm_solver *solver = create(&qp, &settings);
        for (int k = 0; k < COUNT(x); k++) {
            ippmm_qp changes = {.row_lower = lower + k, .row_upper = upper + k};
            const ippmm_result *r = update_and_solve(solver, changes, IPPMM_OPTIMAL);
            CHECK_VECTOR(r->x, x[k], x[k]);
        }
        ippmm_destroy(solver);
    }
}

static void an_infeasible_problem_stays_so_until_it_is_mended(ippmm_settings settings)
{
    ippmm_qp qp = {.n = 2, .m = 1, .Q = ippmm_dense(identity), .A = ippmm_dense(ones), .row_lower = REALS(3)};
    qp.lower = REALS(-1, -1), qp.upper = ones;
    for (settings.warm_start = 0; settings.warm_start < 2; settings.warm_start++) {
        ippmm_solver *solver = create(&qp, &settings);
        for (int k = 0; k < 2; k++) {
            const ippmm_result *r = ippmm_solve(solver);
            CHECK(has_status(r, IPPMM_PRIMAL_INFEASIBLE) && keeps_promise(&qp, &settings, r));
        }
        const ippmm_result *r = update_and_solve(solver, (ippmm_qp){.row_lower = ones}, IPPMM_OPTIMAL);
        CHECK_VECTOR(r->x, 0.5, 0.5);
        ippmm_destroy(solver);
    }
}

static void a_stored_zero_keeps_its_place(ippmm_settings settings)
{
    ippmm_qp qp = {.n = 2, .m = 1, .Q = ippmm_dense(identity), .c = REALS(-2, -2), .row_upper = ones};
    qp.A = ippmm_csc(INTS(0, 1, 2), INTS(0, 0), REALS(1, 0));
    ippmm_solver *solver = create(&qp, &settings);
    const ippmm_result *r = ippmm_solve(solver);
    CHECK(has_status(r, IPPMM_OPTIMAL));
    CHECK_VECTOR(r->x, 1, 2);
    r = update_and_solve(solver, (ippmm_qp){.A = ippmm_csc(INTS(0, 1, 2), INTS(0, 0), ones)}, IPPMM_OPTIMAL);
    CHECK_VECTOR(r->x, 0.5, 0.5);
    ippmm_destroy(solver);
}

static void q_may_be_either_triangle_or_both_at_set_up_and_in_updates(ippmm_settings settings)
{
    const ippmm_matrix forms[] = {
        ippmm_dense(REALS(3, 1, 1, 2)),
        ippmm_dense(REALS(3, 1, 0, 2)),
        ippmm_dense_columns(REALS(3, 1, 0, 2)),
        ippmm_csc(INTS(0, 1, 3), INTS(0, 0, 1), REALS(3, 1, 2)),
        ippmm_csc(INTS(0, 2, 3), INTS(0, 1, 1), REALS(3, 1, 2)),
        ippmm_csr(INTS(0, 2, 4), INTS(0, 1, 0, 1), REALS(3, 1, 1, 2)),
        ippmm_triplets(6, INTS(1, 0, 1, 0, 0, 0), INTS(1, 1, 0, 0, 1, 0), REALS(2, 0.25, 1, 1, 0.75, 2)),
    };
    ippmm_qp qp = {.n = 2, .m = 1, .c = REALS(-5, -5), .A = ippmm_dense(ones), .row_lower = ones, .row_upper = ones};
    for (int first = 0; first < COUNT(forms); first++) {
        qp.Q = forms[first];
        ippmm_solver *solver = create(&qp, &settings);
        for (int k = -1; k < COUNT(forms); k++) {
            ippmm_qp changes = {.Q = k < 0 ? (ippmm_matrix){0} : forms[k]};
            const ippmm_result *r = update_and_solve(solver, changes, IPPMM_OPTIMAL);
            CHECK_VECTOR(r->x, (ippmm_real)1 / 3, (ippmm_real)2 / 3);
        }
        ippmm_destroy(solver);
    }
}

static void bounds_appear_and_go_and_the_rest_stays(ippmm_settings settings)
{
    settings.warm_start = 1;
    ippmm_solver *solver = create(&(ippmm_qp){.n = 2, .Q = ippmm_dense(identity), .constant = 5}, &settings);
    const ippmm_result *r = update_and_solve(solver, (ippmm_qp){.c = REALS(-2, 2)}, IPPMM_OPTIMAL);
    CHECK_NEAR(r->objective, 1, CLOSE);
    r = update_and_solve(solver, (ippmm_qp){.upper = ones}, IPPMM_OPTIMAL);
    CHECK_VECTOR(r->x, 1, -2);
    r = update_and_solve(solver, (ippmm_qp){.lower = REALS(0, 1)}, IPPMM_OPTIMAL);
    CHECK_VECTOR(r->x, 1, 1);
    r = update_and_solve(solver, (ippmm_qp){.lower = REALS(-INF, -INF), .upper = REALS(INF, INF), .constant = 9},
                         IPPMM_OPTIMAL);
    CHECK_VECTOR(r->x, 2, -2);
    CHECK_NEAR(r->objective, 5, CLOSE);
    ippmm_destroy(solver);
}

static void each_matrix_changes_alone(ippmm_settings settings)
{
    ippmm_qp qp = {.n = 2, .m = 1, .Q = ippmm_dense(REALS(64, 0, 0, 1)), .A = ippmm_dense(REALS(100, 1)), .factors = 1};
    qp.V = ippmm_dense(REALS(0, 0)), qp.c = REALS(-5, -5), qp.row_upper = REALS(3);
    ippmm_solver *solver = create(&qp, &settings);
    qp.Q = ippmm_dense(REALS(2, 0, 0, 1));
    CHECK(keeps_promise(&qp, &settings, update_and_solve(solver, (ippmm_qp){.Q = qp.Q}, IPPMM_OPTIMAL)));
    qp.V = ippmm_dense(ones);
    CHECK(keeps_promise(&qp, &settings, update_and_solve(solver, (ippmm_qp){.V = qp.V}, IPPMM_OPTIMAL)));
    const ippmm_result *r = update_and_solve(solver, (ippmm_qp){.A = ippmm_dense(REALS(1, 0))}, IPPMM_OPTIMAL);
    CHECK_VECTOR(r->x, 1, 2);
    ippmm_destroy(solver);
}

static void a_q_that_was_diagonal_can_fill_in_if_it_was_dense(ippmm_settings settings)
{
    ippmm_solver *solver = create(&(ippmm_qp){.n = 2, .Q = ippmm_dense(identity), .c = REALS(-5, -5)}, &settings);
    const ippmm_result *r = update_and_solve(solver, (ippmm_qp){.Q = ippmm_dense(REALS(3, 1, 1, 2))}, IPPMM_OPTIMAL);
    CHECK_VECTOR(r->x, 1, 2);
    ippmm_destroy(solver);
}

static void an_lp_can_gain_a_diagonal_q_and_lose_it(ippmm_settings settings)
{
    ippmm_solver *solver = create(&(ippmm_qp){.n = 2, .c = REALS(-1, -2), .upper = ones}, &settings);
    ippmm_qp changes = {.Q = ippmm_csc(INTS(0, 1, 2), INTS(0, 1), REALS(4, 4))};
    const ippmm_result *r = update_and_solve(solver, changes, IPPMM_OPTIMAL);
    CHECK_VECTOR(r->x, 0.25, 0.5);
    changes.Q.values = REALS(0, 0);
    r = update_and_solve(solver, changes, IPPMM_OPTIMAL);
    CHECK_VECTOR(r->x, 1, 1);
    ippmm_destroy(solver);
}

static void an_updated_solver_gives_the_bits_of_a_new_one(ippmm_settings settings)
{
    sample s, t;
    plant(&s, 1), plant(&t, 2);
    ippmm_solver *updated = create(&s.qp, &settings), *fresh = create(&t.qp, &settings);
    CHECK(is_planted(&s, ippmm_solve(updated)));
    CHECK(same_bits(&t.qp, update_and_solve(updated, t.qp, IPPMM_OPTIMAL), ippmm_solve(fresh)));
    ippmm_destroy(updated), ippmm_destroy(fresh);
}

static void a_refused_update_changes_nothing(ippmm_settings settings)
{
    ippmm_qp qp = {.n = 3, .m = 1, .c = REALS(-1, -2, -3), .row_upper = ones, .lower = REALS(0, 0, 0)};
    qp.Q = ippmm_triplets(4, INTS(0, 1, 2, 0), INTS(0, 1, 2, 1), REALS(30, 2, 1, 1));
    qp.A = ippmm_triplets(2, INTS(0, 0), INTS(0, 2), REALS(1, 7));
    const struct {
        ippmm_qp changes;
        int code;
        const char *field;
        int index;
    } cases[] = {
        {{.n = 2}, IPPMM_ERROR_FIXED, "n", -1},
        {{.m = 2}, IPPMM_ERROR_FIXED, "m", -1},
        {{.factors = 1}, IPPMM_ERROR_FIXED, "factors", -1},
        {{.upper = REALS(1, -1, 1)}, IPPMM_ERROR_BOUNDS, "lower", 1},
        {{.row_lower = REALS(2)}, IPPMM_ERROR_BOUNDS, "row_lower", 0},
        {{.row_upper = REALS(NAN)}, IPPMM_ERROR_VALUE, "row_upper", 0},
        {{.A = ippmm_dense(REALS(1, 0, NAN))}, IPPMM_ERROR_VALUE, "A", 2},
        {{.A = ippmm_dense(REALS(5, 1, 1))}, IPPMM_ERROR_PATTERN, "A", 1},
        {{.A = ippmm_triplets(2, INTS(0, 0), INTS(0, 1), ones)}, IPPMM_ERROR_PATTERN, "A", 1},
        {{.A = ippmm_triplets(1, INTS(0), INTS(0), ones)}, IPPMM_ERROR_PATTERN, "A", -1},
        {{.Q = ippmm_triplets(2, INTS(0, 1), INTS(1, 2), ones)}, IPPMM_ERROR_PATTERN, "Q", 1},
        {{.Q = ippmm_csc(INTS(0, 0, 1, 2), INTS(0, 1), ones)}, IPPMM_ERROR_PATTERN, "Q", 1},
        {{.Q = ippmm_triplets(2, INTS(0, 1), INTS(1, 0), REALS(1, 2))}, IPPMM_ERROR_SYMMETRY, "Q", 0},
    };
    settings.warm_start = 1;
    ippmm_solver *solver = create(&qp, &settings), *untouched = create(&qp, &settings);
    for (int k = 0; k < COUNT(cases); k++) {
        /* The good parts that go with the bad one must not be taken either. */
        ippmm_qp changes = cases[k].changes;
        changes.c = REALS(9, 9, 9), changes.constant = 9;
        if (!changes.Q.format) changes.Q = ippmm_dense(REALS(5, 0, 0, 0, 5, 0, 0, 0, 5));
        CHECK(is_error(ippmm_update(solver, &changes), cases[k].code, cases[k].field, cases[k].index, -1));
        CHECK(same_bits(&qp, ippmm_solve(solver), ippmm_solve(untouched)));
    }
    ippmm_destroy(solver), ippmm_destroy(untouched);
}

/* ==== Warm starts ================================================================================================ */

static void a_solution_as_warm_point_needs_no_iteration(ippmm_settings settings)
{
    sample s;
    plant(&s, 3);
    ippmm_solver *cold = create(&s.qp, &settings), *warm = create(&s.qp, &settings);
    const ippmm_result *solution = ippmm_solve(cold);
    require(ippmm_warm_start(warm, solution->x, solution->y, solution->z));
    const ippmm_result *r = ippmm_solve(warm);
    CHECK(is_planted(&s, r) && r->iterations == 0 && keeps_promise(&s.qp, &settings, r));
    /* The point serves once. */
    CHECK(same_bits(&s.qp, ippmm_solve(warm), solution));
    /* A solver may be given its own result. */
    require(ippmm_warm_start(cold, solution->x, solution->y, solution->z));
    CHECK(ippmm_solve(cold)->iterations == 0);
    ippmm_destroy(cold), ippmm_destroy(warm);
}

static int iterations_on_a_drifting_problem(int warm_start, int polish)
{
    ippmm_settings settings = ippmm_defaults();
    settings.warm_start = warm_start, settings.polish = polish;
    sample s;
    plant(&s, 4);
    ippmm_solver *solver = create(&s.qp, &settings);
    int iterations = 0;
    uint64_t seed = 1;
    for (int k = 0; k < 40; k++) {
        for (int j = 0; j < VARIABLES; j++) s.c[j] += eighths(&seed) / 16;
        const ippmm_result *r = update_and_solve(solver, (ippmm_qp){.c = s.c}, IPPMM_OPTIMAL);
        CHECK(keeps_promise(&s.qp, &settings, r));
        iterations += r->iterations;
    }
    ippmm_destroy(solver);
    return iterations;
}

static void warm_starts_save_iterations_on_a_drifting_problem(void)
{
    CHECK(2 * iterations_on_a_drifting_problem(1, 1) <= iterations_on_a_drifting_problem(0, 1));
    CHECK(iterations_on_a_drifting_problem(1, 0) < iterations_on_a_drifting_problem(0, 0));
}

static void a_bad_warm_point_costs_a_few_iterations_and_never_the_answer(ippmm_settings settings)
{
    const ippmm_real sizes[] = {0, 1e-20F, 1, 1e3F, 1e12F, (ippmm_real)BY_PRECISION(DBL_MAX, FLT_MAX)};
    sample s;
    plant(&s, 5);
    ippmm_solver *solver = create(&s.qp, &settings);
    int cold = ippmm_solve(solver)->iterations;
    uint64_t seed = 1;
    for (int k = 0; k < 8 * COUNT(sizes); k++) {
        ippmm_real point[VARIABLES];
        for (int j = 0; j < VARIABLES; j++) point[j] = sizes[k / 8] * eighths(&seed);
        require(ippmm_warm_start(solver, k & 1 ? point : NULL, k & 2 ? point : NULL, k & 4 ? point : NULL));
        const ippmm_result *r = ippmm_solve(solver);
        CHECK(is_planted(&s, r) && keeps_promise(&s.qp, &settings, r));
        if (!CHECK(r->iterations <= cold + 6))
            printf("point %d: %d iterations, %d from cold\n", k, r->iterations, cold);
    }
    ippmm_destroy(solver);
}

static void a_failed_solve_leaves_nothing_behind(ippmm_settings settings)
{
    ippmm_qp qp = {.n = 2, .m = 1, .Q = ippmm_dense(REALS(3, 1, 1, 2)), .c = REALS(-5, -5), .A = ippmm_dense(ones)};
    qp.row_lower = ones, qp.lower = REALS(0, 0), qp.upper = ones;
    settings.warm_start = 1;
    ippmm_settings hasty = settings;
    hasty.max_iterations = 0;
    const struct {
        ippmm_qp changes;
        const ippmm_settings *settings;
        ippmm_status status;
    } failures[] = {
        {{.row_lower = REALS(3)}, &settings, IPPMM_PRIMAL_INFEASIBLE},
        {{.Q = ippmm_dense(REALS(0, 0, 0, 0)), .upper = REALS(INF, INF)}, &settings, IPPMM_DUAL_INFEASIBLE},
        {{.Q = ippmm_dense(REALS(1, 2, 2, 1))}, &settings, IPPMM_NONCONVEX},
        {{.c = REALS(5, 1)}, &hasty, IPPMM_ITERATION_LIMIT},
    };
    ippmm_solver *solver = create(&qp, &settings), *fresh = create(&qp, &settings);
    const ippmm_result *expected = ippmm_solve(fresh);
    for (int k = 0; k < COUNT(failures); k++) {
        require(ippmm_configure(solver, failures[k].settings));
        update_and_solve(solver, failures[k].changes, failures[k].status);
        require(ippmm_configure(solver, &settings));
        CHECK(same_bits(&qp, update_and_solve(solver, qp, IPPMM_OPTIMAL), expected));
    }
    ippmm_destroy(solver), ippmm_destroy(fresh);
}

static void a_given_point_survives_an_update_and_a_refused_point(void)
{
    sample s, t;
    plant(&s, 1), plant(&t, 2);
    ippmm_solver *solver = create(&s.qp, NULL), *other = create(&t.qp, NULL);
    const ippmm_result *solution = ippmm_solve(other);
    require(ippmm_warm_start(solver, solution->x, solution->y, solution->z));
    CHECK_ERROR(ippmm_warm_start(solver, s.x, REALS(0, 0, NAN, 0, 0, 0, 0), NULL), VALUE, "y", 2);
    CHECK(update_and_solve(solver, t.qp, IPPMM_OPTIMAL)->iterations == 0);
    ippmm_destroy(solver), ippmm_destroy(other);
}

/* ==== Settings =================================================================================================== */

static void settings_change_between_solves_unless_they_shape_the_workspace(void)
{
    sample s;
    plant(&s, 6);
    ippmm_settings hasty = ippmm_defaults();
    hasty.max_iterations = 1;
    ippmm_settings method = hasty, newton = hasty, senseless = hasty;
    method.method = IPPMM_METHOD_OCPM, newton.newton = IPPMM_NEWTON_SPARSE, senseless.eps_rel = -1;
    ippmm_solver *solver = create(&s.qp, NULL);
    CHECK_ERROR(ippmm_configure(solver, &method), FIXED, "method", -1);
    CHECK_ERROR(ippmm_configure(solver, &newton), FIXED, "newton", -1);
    CHECK_ERROR(ippmm_configure(solver, &senseless), SETTING, "eps_rel", -1);
    CHECK(is_planted(&s, ippmm_solve(solver)));
    require(ippmm_configure(solver, &hasty));
    CHECK(has_status(ippmm_solve(solver), IPPMM_ITERATION_LIMIT));
    require(ippmm_configure(solver, NULL));
    CHECK(is_planted(&s, ippmm_solve(solver)));
    ippmm_destroy(solver);
}

int main(void)
{
    RUN_VARIANTS(a_row_changes_between_equality_range_one_sided_and_free);
    RUN_VARIANTS(an_infeasible_problem_stays_so_until_it_is_mended);
    RUN_VARIANTS(a_stored_zero_keeps_its_place);
    RUN_VARIANTS(q_may_be_either_triangle_or_both_at_set_up_and_in_updates);
    RUN_VARIANTS(bounds_appear_and_go_and_the_rest_stays);
    RUN_VARIANTS(each_matrix_changes_alone);
    RUN_VARIANTS(a_q_that_was_diagonal_can_fill_in_if_it_was_dense);
    RUN_VARIANTS(an_lp_can_gain_a_diagonal_q_and_lose_it);
    RUN_VARIANTS(an_updated_solver_gives_the_bits_of_a_new_one);
    RUN_VARIANTS(a_refused_update_changes_nothing);
    RUN_VARIANTS(a_solution_as_warm_point_needs_no_iteration);
    RUN(warm_starts_save_iterations_on_a_drifting_problem);
    RUN_VARIANTS(a_bad_warm_point_costs_a_few_iterations_and_never_the_answer);
    RUN_VARIANTS(a_failed_solve_leaves_nothing_behind);
    RUN(a_given_point_survives_an_update_and_a_refused_point);
    RUN(settings_change_between_solves_unless_they_shape_the_workspace);
    return finish();
}
