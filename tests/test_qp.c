/* LPs and QPs through the interface: closed forms, formats, every status and its promise, limits and callbacks. */
#define IPPMM_IMPLEMENTATION
#include "ippmm.h"

#include "test.h"
#include "claims.h"
#include "fixtures.h"

#include <limits.h>

/* Solves, checks the status and its promise, and returns a result that holds until the next call. */
static const ippmm_result *solve_to(ippmm_status status, const ippmm_qp *qp, const ippmm_settings *settings)
{
    static ippmm_solver *solver;
    ippmm_destroy(solver);
    solver = create(qp, settings);
    const ippmm_result *r = ippmm_solve(solver);
    CHECK(has_status(r, status));
    CHECK(keeps_promise(qp, settings, r));
    return r;
}

/* ==== Closed forms =============================================================================================== */

static void an_lp_ends_at_its_vertex(ippmm_settings settings)
{
    ippmm_qp qp = {.n = 2, .m = 2, .c = REALS(-3, -2), .A = ippmm_dense(REALS(1, 1, 2, 1)), .constant = 10};
    qp.row_upper = REALS(4, 5), qp.lower = REALS(0, 0);
    const ippmm_result *r = solve_to(IPPMM_OPTIMAL, &qp, &settings);
    CHECK_VECTOR(r->x, 1, 3);
    CHECK_VECTOR(r->y, -1, -1);
    CHECK_NEAR(r->objective, 1, CLOSE);
}

static void without_rows_x_is_clipped_and_z_has_the_sign_of_its_side(ippmm_settings settings)
{
    ippmm_qp qp = {.n = 4, .Q = ippmm_dense(REALS(1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1))};
    qp.c = REALS(3, -3, -0.5, 1), qp.lower = REALS(-1, -1, -1, 2), qp.upper = REALS(1, 1, 1, 2);
    const ippmm_result *r = solve_to(IPPMM_OPTIMAL, &qp, &settings);
    CHECK_VECTOR(r->x, -1, 1, 0.5, 2);
    CHECK_VECTOR(r->z, 2, -2, 0, 3);
}

static void without_constraints_it_solves_the_linear_system(ippmm_settings settings)
{
    ippmm_qp qp = {.n = 2, .Q = ippmm_dense(REALS(3, 1, 1, 2)), .c = REALS(-5, -5)};
    CHECK_VECTOR(solve_to(IPPMM_OPTIMAL, &qp, &settings)->x, 1, 2);
}

static void repeated_rows_and_a_singular_q_need_no_presolve(ippmm_settings settings)
{
    ippmm_qp qp = {.n = 2, .m = 3, .Q = ippmm_dense(REALS(1, 0, 0, 0)), .c = REALS(0, 1)};
    qp.A = ippmm_dense(REALS(1, 1, 2, 2, 0, 0)), qp.row_lower = qp.row_upper = REALS(3, 6, 0);
    CHECK_VECTOR(solve_to(IPPMM_OPTIMAL, &qp, &settings)->x, 1, 2);
}

static void a_single_feasible_point_is_found(ippmm_settings settings)
{
    ippmm_qp qp = {.n = 2, .m = 1, .c = REALS(1, -1), .A = ippmm_dense(REALS(1, 1)), .row_lower = REALS(2)};
    qp.upper = REALS(1, 1);
    CHECK_VECTOR(solve_to(IPPMM_OPTIMAL, &qp, &settings)->x, 1, 1);
}

static void empty_problems_have_their_answers(ippmm_settings settings)
{
    CHECK(solve_to(IPPMM_OPTIMAL, &(ippmm_qp){.constant = 7}, &settings)->objective == 7);
    solve_to(IPPMM_OPTIMAL, &(ippmm_qp){.n = 3, .m = 2}, &settings);
    solve_to(IPPMM_OPTIMAL, &(ippmm_qp){.m = 1, .row_lower = REALS(-1), .row_upper = REALS(1)}, &settings);
    solve_to(IPPMM_PRIMAL_INFEASIBLE, &(ippmm_qp){.m = 1, .row_lower = REALS(1)}, &settings);
    solve_to(IPPMM_DUAL_INFEASIBLE, &(ippmm_qp){.n = 1, .c = REALS(1)}, &settings);
}

static void a_factor_adds_vv_to_q(ippmm_settings settings)
{
    ippmm_qp qp = {.n = 2, .Q = ippmm_dense(REALS(2, 0, 0, 1)), .c = REALS(-5, -5), .factors = 1};
    qp.V = ippmm_dense(REALS(1, 1));
    CHECK_VECTOR(solve_to(IPPMM_OPTIMAL, &qp, &settings)->x, 1, 2);
    qp.Q = (ippmm_matrix){0}, qp.factors = 3, qp.V = ippmm_dense(REALS(1, 1, 1, 1, 1, -1)), qp.upper = REALS(1, INF);
    CHECK_VECTOR(solve_to(IPPMM_OPTIMAL, &qp, &settings)->x, 1, (ippmm_real)4 / 3);
}

static void the_planted_optimum_is_found_with_and_without_polish(ippmm_settings settings)
{
    sample s;
    for (int seed = 0; seed < 6; seed++) {
        plant(&s, (uint64_t)seed);
        settings.polish = seed % 2;
        const ippmm_result *r = solve_to(IPPMM_OPTIMAL, &s.qp, &settings);
        CHECK(is_planted(&s, r) && r->iterations > 0 && r->error.code == IPPMM_OK);
    }
}

static void count_interior_points(void *count, const ippmm_progress *progress) { *(int *)count += progress->mu > 0; }

/* Projects (3, 1, -1/4) on a halfspace, inside loose bounds. Returns how many iterates were a method's. */
static int interior_points_of_a_projection(ippmm_settings settings)
{
    ippmm_qp qp = {.n = 3, .m = 1, .Q = ippmm_dense(REALS(1, 0, 0, 0, 1, 0, 0, 0, 1)), .c = REALS(-3, -1, 0.25)};
    qp.A = ippmm_dense(REALS(1, 1, 0)), qp.row_upper = REALS(2), qp.lower = REALS(-1, -1, -1);
    int count = 0;
    settings.log = count_interior_points, settings.log_data = &count;
    CHECK_VECTOR(solve_to(IPPMM_OPTIMAL, &qp, &settings)->x, 2, 0, -0.25);
    return count;
}

static void a_cold_curved_qp_opens_with_active_set_steps_unless_the_settings_ask_otherwise(void)
{
    const ippmm_settings usual = ippmm_defaults();
    ippmm_settings unpolished = usual, hurried = usual, other = usual;
    unpolished.polish = 0, hurried.max_iterations = 20, other.method = IPPMM_METHOD_OCPM;
    CHECK(interior_points_of_a_projection(usual) == 0);
    CHECK(interior_points_of_a_projection(unpolished) > 0);
    CHECK(interior_points_of_a_projection(hurried) > 0);
    CHECK(interior_points_of_a_projection(other) > 0);
}

static void pcg_solves_a_diagonal_q_and_counts_its_work(void)
{
    ippmm_settings settings = ippmm_defaults();
    settings.method = IPPMM_METHOD_PSIPM, settings.newton = IPPMM_NEWTON_PCG, settings.polish = 0;
    ippmm_qp qp = {.n = 2, .m = 1, .Q = ippmm_dense(REALS(1, 0, 0, 3)), .A = ippmm_dense(REALS(1, 1))};
    qp.row_lower = REALS(4), qp.lower = REALS(0, 0);
    const ippmm_result *r = solve_to(IPPMM_OPTIMAL, &qp, &settings);
    CHECK_VECTOR(r->x, 3, 1);
    CHECK(r->factorizations > 0 && r->krylov_iterations > 0 && r->proximal_iterations > 0);
}

/* ==== The form of the data ======================================================================================= */

static void every_format_of_a_gives_the_same_answer(void)
{
    const ippmm_matrix forms[] = {
        ippmm_dense(REALS(1, 2, 0, 0, 1, 3)),
        ippmm_dense_columns(REALS(1, 0, 2, 1, 0, 3)),
        ippmm_csc(INTS(0, 1, 3, 4), INTS(0, 1, 0, 1), REALS(1, 1, 2, 3)),
        ippmm_csr(INTS(0, 2, 5), INTS(1, 0, 2, 1, 2), REALS(2, 1, 1, 1, 2)),
        ippmm_triplets(6, INTS(1, 0, 1, 0, 1, 0), INTS(2, 1, 0, 0, 1, 1), REALS(3, 5, 0, 1, 1, -3)),
    };
    ippmm_qp qp = {.n = 3, .m = 2, .Q = ippmm_triplets(3, INTS(0, 1, 2), INTS(0, 1, 2), REALS(1, 1, 1))};
    qp.row_lower = qp.row_upper = REALS(3, -8);
    for (int k = 0; k < COUNT(forms); k++) {
        qp.A = forms[k];
        ippmm_solver *solver = create(&qp, NULL);
        const ippmm_result *r = ippmm_solve(solver);
        CHECK_VECTOR(r->x, 1, 1, -3);
        CHECK_VECTOR(r->y, 1, -1);
        ippmm_destroy(solver);
    }
}

static void the_callers_arrays_need_not_outlive_the_call(void)
{
    sample s, gone;
    plant(&s, 1), plant(&gone, 1);
    ippmm_solver *solver = create(&gone.qp, NULL);
    memset(&gone, 0xff, sizeof gone);
    CHECK(is_planted(&s, ippmm_solve(solver)));
    ippmm_destroy(solver);
}

static ippmm_real scaled(ippmm_real bound, ippmm_real by) { return bound > -INF && bound < INF ? bound * by : bound; }

static void shuffled_and_rescaled_data_has_the_same_solution(void)
{
    sample s, t;
    for (uint64_t seed = 0; seed < 20; seed++) {
        ippmm_real unit[VARIABLES];
        uint64_t state = seed;
        plant(&s, seed), plant(&t, seed);
        for (int j = 0; j < VARIABLES; j++) unit[j] = (ippmm_real)pow(100, uniform(&state, -1, 1));
        for (int j = 0; j < VARIABLES; j++) {
            int from = 5 * j % VARIABLES;
            t.c[j] = s.c[from] * unit[j];
            t.lower[j] = scaled(s.lower[from], 1 / unit[j]), t.upper[j] = scaled(s.upper[from], 1 / unit[j]);
            for (int k = 0; k < VARIABLES; k++) t.Q[j][k] = s.Q[from][5 * k % VARIABLES] * (unit[j] * unit[k]);
        }
        for (int i = 0; i < ROWS; i++) {
            int from = 3 * i % ROWS;
            ippmm_real by = (ippmm_real)pow(100, uniform(&state, -1, 1));
            t.row_lower[i] = scaled(s.row_lower[from], by), t.row_upper[i] = scaled(s.row_upper[from], by);
            for (int j = 0; j < VARIABLES; j++) t.A[i][j] = s.A[from][5 * j % VARIABLES] * by * unit[j];
        }
        const ippmm_result *r = solve_to(IPPMM_OPTIMAL, &t.qp, NULL);
        for (int j = 0; j < VARIABLES; j++) CHECK_NEAR(r->x[j] * unit[j], s.x[5 * j % VARIABLES], CLOSE);
    }
}

static void loose_and_infinite_bounds_change_nothing(ippmm_settings settings)
{
    const ippmm_real far[] = {1e4F, 1e9F, 1e15F, 1e30F, INFINITY};
    sample s;
    for (int k = 0; k < COUNT(far); k++) {
        plant(&s, 2);
        for (int j = 0; j < VARIABLES; j++) {
            if (s.lower[j] < s.x[j]) s.lower[j] = -far[k];
            if (s.upper[j] > s.x[j]) s.upper[j] = far[k];
        }
        s.row_lower[4] = -far[k], s.row_upper[4] = far[k];
        CHECK(is_planted(&s, solve_to(IPPMM_OPTIMAL, &s.qp, &settings)));
    }
}

/* ==== Statuses =================================================================================================== */

static void infeasibility_comes_with_a_certificate(ippmm_settings settings)
{
    ippmm_qp qp = {.n = 2, .m = 1, .A = ippmm_dense(REALS(1, 1)), .row_lower = REALS(3), .upper = REALS(1, 1)};
    const ippmm_result *r = solve_to(IPPMM_PRIMAL_INFEASIBLE, &qp, &settings);
    CHECK(r->y[0] > 0 && r->z[0] < 0 && r->x[0] == 0 && r->x[1] == 0);
    qp = (ippmm_qp){.n = 2, .m = 2, .Q = ippmm_dense(REALS(1, 0, 0, 1)), .A = ippmm_dense(REALS(1, 1, 1, 1))};
    qp.row_lower = qp.row_upper = REALS(1, 2);
    solve_to(IPPMM_PRIMAL_INFEASIBLE, &qp, &settings);
}

static void unboundedness_comes_with_a_ray(ippmm_settings settings)
{
    ippmm_qp qp = {.n = 2, .m = 1, .c = REALS(-1, -1), .A = ippmm_dense(REALS(1, -1)), .lower = REALS(0, 0)};
    qp.row_upper = REALS(1);
    solve_to(IPPMM_DUAL_INFEASIBLE, &qp, &settings);
    qp.Q = ippmm_dense(REALS(1, 0, 0, 0));
    CHECK(solve_to(IPPMM_DUAL_INFEASIBLE, &qp, &settings)->x[1] > 0);
}

static void a_distant_solution_is_not_taken_for_a_certificate(void)
{
    const ippmm_real small = (ippmm_real)BY_PRECISION(1e-7, 1e-3);
    ippmm_qp qp = {.n = 1, .m = 1, .c = REALS(1), .A = ippmm_dense(&small), .row_lower = REALS(1)};
    CHECK_NEAR(solve_to(IPPMM_OPTIMAL, &qp, NULL)->x[0] * small, 1, CLOSE);
    qp = (ippmm_qp){.n = 1, .c = REALS(-1), .Q = ippmm_dense(&small)};
    CHECK_NEAR(solve_to(IPPMM_OPTIMAL, &qp, NULL)->x[0] * small, 1, CLOSE);
}

static void negative_curvature_is_refused_but_rounding_is_not(ippmm_settings settings)
{
    ippmm_qp qp = {.n = 2, .c = REALS(1, -1), .lower = REALS(1, 1), .upper = REALS(2, 2)};
    qp.Q = ippmm_dense(REALS(1, 0, 0, -1));
    solve_to(IPPMM_NONCONVEX, &qp, &settings);
    qp.Q = ippmm_dense(REALS(1, 2, 2, 1));
    solve_to(IPPMM_NONCONVEX, &qp, &settings);
    qp.Q = ippmm_dense(REALS(0, 1, 1, 0));
    solve_to(IPPMM_NONCONVEX, &qp, &settings);
    qp.Q = ippmm_dense(REALS(1, 2, 2, (ippmm_real)(4 - 16 * REAL_EPSILON)));
    CHECK_VECTOR(solve_to(IPPMM_OPTIMAL, &qp, &settings)->x, 1, 1);
}

static void either_tolerance_may_be_zero(ippmm_settings settings)
{
    ippmm_settings absolute = settings, relative = settings;
    absolute.eps_rel = relative.eps_abs = 0;
    sample s;
    plant(&s, 3);
    solve_to(IPPMM_OPTIMAL, &s.qp, &absolute);
    solve_to(IPPMM_OPTIMAL, &s.qp, &relative);
}

static void a_tolerance_below_rounding_is_never_claimed(ippmm_settings settings)
{
    ippmm_qp qp = {.n = 2, .Q = ippmm_dense(REALS(3, 1, 1, 4)), .c = REALS(-1, -1), .lower = REALS(0, 0)};
    settings.eps_rel = 0, settings.eps_abs = (ippmm_real)(REAL_EPSILON / 8);
    solve_to(IPPMM_INACCURATE, &qp, &settings);
    settings.eps_abs = 1e-30F;
    CHECK_VECTOR(solve_to(IPPMM_STALLED, &qp, &settings)->x, (ippmm_real)3 / 11, (ippmm_real)2 / 11);
}

#ifndef IPPMM_FLOAT
/* The multipliers c0 and -c0 cancel in the equation of x1. At 2^30, no plain sum could confirm 1e-9. */
static void an_absolute_tolerance_is_claimed_down_to_the_rounding_of_the_multipliers(void)
{
    ippmm_qp qp = {.n = 3, .m = 2, .Q = ippmm_dense(REALS(1, 0, 0, 0, 1, 0, 0, 0, 1))};
    qp.A = ippmm_dense(REALS(1, 1, 0, 0, 1, 1)), qp.row_lower = qp.row_upper = REALS(0, 0);
    ippmm_settings settings = ippmm_defaults();
    settings.eps_rel = 0, settings.eps_abs = 1e-9;
    qp.c = REALS(0x1p24, 0, -0x1p24);
    CHECK_VECTOR(solve_to(IPPMM_OPTIMAL, &qp, &settings)->x, 0, 0, 0);
    qp.c = REALS(0x1p30, 0, -0x1p30);
    solve_to(IPPMM_INACCURATE, &qp, &settings);
}
#endif

static void every_status_has_its_name(void)
{
    const char *names[] = {"optimal",         "inaccurate",   "primal_infeasible", "dual_infeasible",
                           "iteration_limit", "time_limit",   "stopped",           "stalled",
                           "nonconvex",       "no_kkt_point", "invalid_input",     "unknown"};
    for (int k = 0; k < COUNT(names); k++) CHECK(!strcmp(ippmm_status_name((ippmm_status)k), names[k]));
}

/* ==== Limits and callbacks ======================================================================================= */

static unsigned long tick(void *now) { return ++*(unsigned long *)now; }
static int stop_at(void *last, const ippmm_progress *progress) { return progress->iteration >= *(int *)last; }

typedef struct {
    int count;
    ippmm_progress last;
} history;

static void note(void *data, const ippmm_progress *progress)
{
    history *h = (history *)data;
    CHECK(progress->iteration == h->count++ && progress->mu >= 0 && progress->step >= 0 && progress->step <= 1);
    h->last = *progress;
}

static void each_limit_returns_the_same_best_iterate(ippmm_settings settings)
{
    sample s;
    plant(&s, 4);
    settings.polish = 0;
    for (int last = 0; last < 3; last++) {
        ippmm_settings counted = settings, stopped = settings;
        counted.max_iterations = last;
        stopped.stop = stop_at, stopped.stop_data = &last;
        const ippmm_result *r = solve_to(IPPMM_ITERATION_LIMIT, &s.qp, &counted);
        ippmm_real objective = r->objective;
        CHECK(r->iterations == last);
        r = solve_to(IPPMM_STOPPED, &s.qp, &stopped);
        CHECK(r->iterations == last && r->objective == objective);
    }
}

static void the_best_iterate_never_gets_worse(void)
{
    /* With no variable bounds nothing is clipped, and with eps_rel = 0 the largest residual ranks the iterates. */
    ippmm_settings settings = ippmm_defaults();
    settings.eps_rel = 0;
    sample s;
    plant(&s, 5);
    s.qp.lower = s.qp.upper = NULL;
    ippmm_solver *solver = create(&s.qp, NULL);
    double best = INFINITY;
    for (settings.max_iterations = 0; settings.max_iterations < 12; settings.max_iterations++) {
        require(ippmm_configure(solver, &settings));
        const ippmm_result *r = ippmm_solve(solver);
        double error = fmax(fmax(r->primal_residual, r->dual_residual), r->gap);
        CHECK(error <= best && r->iterations <= settings.max_iterations && keeps_promise(&s.qp, &settings, r));
        best = error;
    }
    ippmm_destroy(solver);
}

static void the_deadline_counts_from_the_solve_even_if_the_clock_wraps(ippmm_settings settings)
{
    sample s;
    plant(&s, 4);
    unsigned long now = 1000;
    settings.polish = 0, settings.clock = tick, settings.clock_data = &now, settings.time_limit = 3;
    int iterations = solve_to(IPPMM_TIME_LIMIT, &s.qp, &settings)->iterations;
    CHECK(iterations <= 2);
    now = ULONG_MAX - 2;
    CHECK(solve_to(IPPMM_TIME_LIMIT, &s.qp, &settings)->iterations == iterations);
    now = 0, settings.time_limit = 0;
    solve_to(IPPMM_OPTIMAL, &s.qp, &settings);
    CHECK(now == 0);
}

static void the_log_sees_every_iterate_once(ippmm_settings settings)
{
    sample s;
    plant(&s, 6);
    for (settings.polish = 0; settings.polish < 2; settings.polish++) {
        history h = {0};
        settings.log = note, settings.log_data = &h;
        const ippmm_result *r = solve_to(IPPMM_OPTIMAL, &s.qp, &settings);
        CHECK(h.count == r->iterations + 1 && h.last.objective == r->objective && h.last.gap == r->gap);
    }
}

static void the_printer_writes_a_heading_and_a_line_an_iterate(void)
{
    FILE *file = tmpfile();
    if (!CHECK(file)) return;
    sample s;
    plant(&s, 6);
    ippmm_settings settings = ippmm_defaults();
    settings.log = ippmm_print_progress, settings.log_data = file;
    const ippmm_result *r = solve_to(IPPMM_OPTIMAL, &s.qp, &settings);
    char line[200], *rest = line;
    long lines = 0;
    rewind(file);
    CHECK(fgets(line, sizeof line, file) && strstr(line, "objective"));
    while (fgets(line, sizeof line, file)) CHECK(strtol(line, &rest, 10) == lines++);
    CHECK(lines == r->iterations + 1);
    CHECK_NEAR(strtod(rest, NULL), r->objective, 1e-6);
    CHECK(fclose(file) == 0);
}

static void the_same_input_gives_the_same_bits(ippmm_settings settings)
{
    sample s;
    plant(&s, 7);
    const ippmm_result *first = solve_to(IPPMM_OPTIMAL, &s.qp, &settings);
    ippmm_solver *solver = create(&s.qp, &settings);
    for (int k = 0; k < 3; k++) CHECK(same_bits(&s.qp, first, ippmm_solve(solver)));
    ippmm_destroy(solver);
}

int main(void)
{
    RUN_VARIANTS(an_lp_ends_at_its_vertex);
    RUN_VARIANTS(without_rows_x_is_clipped_and_z_has_the_sign_of_its_side);
    RUN_VARIANTS(without_constraints_it_solves_the_linear_system);
    RUN_VARIANTS(repeated_rows_and_a_singular_q_need_no_presolve);
    RUN_VARIANTS(a_single_feasible_point_is_found);
    RUN_VARIANTS(empty_problems_have_their_answers);
    RUN_VARIANTS(a_factor_adds_vv_to_q);
    RUN_VARIANTS(the_planted_optimum_is_found_with_and_without_polish);
    RUN(a_cold_curved_qp_opens_with_active_set_steps_unless_the_settings_ask_otherwise);
    RUN(pcg_solves_a_diagonal_q_and_counts_its_work);
    RUN(every_format_of_a_gives_the_same_answer);
    RUN(the_callers_arrays_need_not_outlive_the_call);
    RUN(shuffled_and_rescaled_data_has_the_same_solution);
    RUN_VARIANTS(loose_and_infinite_bounds_change_nothing);
    RUN_VARIANTS(infeasibility_comes_with_a_certificate);
    RUN_VARIANTS(unboundedness_comes_with_a_ray);
    RUN(a_distant_solution_is_not_taken_for_a_certificate);
    RUN_VARIANTS(negative_curvature_is_refused_but_rounding_is_not);
    RUN_VARIANTS(either_tolerance_may_be_zero);
    RUN_VARIANTS(a_tolerance_below_rounding_is_never_claimed);
#ifndef IPPMM_FLOAT
    RUN(an_absolute_tolerance_is_claimed_down_to_the_rounding_of_the_multipliers);
#endif
    RUN(every_status_has_its_name);
    RUN_VARIANTS(each_limit_returns_the_same_best_iterate);
    RUN(the_best_iterate_never_gets_worse);
    RUN_VARIANTS(the_deadline_counts_from_the_solve_even_if_the_clock_wraps);
    RUN_VARIANTS(the_log_sees_every_iterate_once);
    RUN(the_printer_writes_a_heading_and_a_line_an_iterate);
    RUN_VARIANTS(the_same_input_gives_the_same_bits);
    return finish();
}
