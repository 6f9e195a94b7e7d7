/* Semidefinite programs and linear matrix inequalities: answers, statuses, limits, memory and bad input. */
#include <float.h>
#include <stdlib.h>

static size_t largest_request;
static int allocations_left = -1, live_allocations; /* -1: no limit */

static void *watched_malloc(size_t bytes)
{
    if (bytes > largest_request) largest_request = bytes;
    if (allocations_left == 0 || bytes > 1U << 28) return NULL;
    allocations_left -= allocations_left > 0;
    live_allocations++;
    return malloc(bytes);
}

#define IPPMM_MALLOC(bytes) watched_malloc(bytes)
#define IPPMM_FREE(pointer) (live_allocations--, free(pointer))
#define IPPMM_IMPLEMENTATION
#include "ippmm.h"

#include "test.h"

#define CLOSE BY_PRECISION(1e-6, 3e-3)
#define MATRICES(sizes, entries)                                                                                       \
    {                                                                                                                  \
        COUNT(sizes), sizes, COUNT(entries), entries, NULL                                                             \
    }

static const double pi = 3.14159265358979323846;
static const ippmm_int one_pair[] = {2}, one_triple[] = {3};
static const ippmm_real ones[] = {1, 1, 1};

/* The solver that the last of these calls made, which lives until the next. */
static ippmm_solver *solver;

static const ippmm_result *solve_sdp(const ippmm_sdp *sdp, const ippmm_settings *settings)
{
    ippmm_destroy(solver);
    if (!CHECK(ippmm_sdp_create(&solver, sdp, settings).code == IPPMM_OK)) exit(1);
    return ippmm_solve(solver);
}

static const ippmm_result *solve_lmi(const ippmm_lmi *lmi, const ippmm_settings *settings)
{
    ippmm_destroy(solver);
    if (!CHECK(ippmm_lmi_create(&solver, lmi, settings).code == IPPMM_OK)) exit(1);
    return ippmm_solve(solver);
}

static void check_optimum(const ippmm_result *result, double objective)
{
    CHECK(result->status == IPPMM_OPTIMAL);
    CHECK_NEAR(result->objective, objective, CLOSE * (1 + fabs(objective)));
}

static void check_numbers(const ippmm_real *actual, const double *expected, int count)
{
    for (int i = 0; i < count; i++) CHECK_NEAR(actual[i], expected[i], CLOSE);
}

/* The least eigenvalue of [2 1; 1 2] is 1, for the vector (1, -1). */
static const ippmm_entry eigenvalue_entries[] = {
    {0, 0, 0, 0, 2}, {0, 0, 0, 1, 1}, {0, 0, 1, 1, 2}, {1, 0, 0, 0, 1}, {1, 0, 1, 1, 1}};
static const ippmm_sdp eigenvalue = {.m = 1, .matrices = MATRICES(one_pair, eigenvalue_entries), .b = ones};

static void the_answer_is_whole_matrices(void)
{
    const ippmm_result *result = solve_sdp(&eigenvalue, NULL);
    check_optimum(result, 1);
    CHECK_NEAR(result->y[0], 1, CLOSE);
    check_numbers(ippmm_primal_block(solver, 0), (double[]){0.5, -0.5, -0.5, 0.5}, 4);
    check_numbers(ippmm_dual_block(solver, 0), (double[]){1, 1, 1, 1}, 4);
    CHECK(!ippmm_primal_block(solver, 1) && !ippmm_dual_block(solver, -1) && !ippmm_primal_block(NULL, 0));
    const ippmm_result first = *result;
    CHECK(ippmm_solve(solver)->objective == first.objective && result->iterations == first.iterations);
}

static void data_may_be_dense_repeated_or_in_both_triangles(void)
{
    const ippmm_real c[] = {2, 1, 1, 2}, identity[] = {1, 0, 0, 1}, *dense[] = {c, identity},
                     *part[] = {NULL, identity};
    const ippmm_entry c_in_pieces[] = {{0, 0, 1, 1, 3}, {0, 0, 1, 0, 0.5}, {0, 0, 0, 0, 2},
                                       {0, 0, 0, 1, 1}, {0, 0, 1, 0, 0.5}, {0, 0, 1, 1, -1}};
    check_optimum(solve_sdp(&(ippmm_sdp){.m = 1, .matrices = {1, one_pair, 0, NULL, dense}, .b = ones}, NULL), 1);
    check_optimum(solve_sdp(&(ippmm_sdp){.m = 1, .matrices = {1, one_pair, 6, c_in_pieces, part}, .b = ones}, NULL), 1);
}

static void repeated_and_empty_constraints_do_no_harm(void)
{
    const ippmm_real c[] = {2, 1, 1, 2}, once[] = {1, 0, 0, 1}, thrice[] = {3, 0, 0, 3}, b[] = {1, 1, 0, 3};
    const ippmm_real *dense[] = {c, once, once, NULL, thrice};
    check_optimum(solve_sdp(&(ippmm_sdp){.m = 4, .matrices = {1, one_pair, 0, NULL, dense}, .b = b}, NULL), 1);
}

/* Minimise X11 + X22 + 3 s + x, with X12 = 1, X11 + s = 2 and x - X22 = -5: X11 = 2, X22 = 1/2 and s = 0. */
static void blocks_mix_with_nonnegative_and_free_variables(void)
{
    const ippmm_int sizes[] = {2, -1};
    const ippmm_entry entries[] = {{0, 0, 0, 0, 1}, {0, 0, 1, 1, 1}, {0, 1, 0, 0, 3}, {1, 0, 0, 1, 0.5},
                                   {2, 0, 0, 0, 1}, {2, 1, 0, 0, 1}, {3, 0, 1, 1, -1}};
    const ippmm_real b[] = {1, 2, -5}, column[] = {0, 0, 1};
    const ippmm_result *result =
        solve_sdp(&(ippmm_sdp){3, MATRICES(sizes, entries), b, 1, ippmm_dense(column), ones}, NULL);
    check_optimum(result, -2);
    CHECK_NEAR(result->x[0], -4.5, CLOSE);
    CHECK_NEAR(ippmm_primal_block(solver, 1)[0], 0, CLOSE);
}

/* [x1 1; 1 x2] is semidefinite where x1 x2 >= 1. */
static const ippmm_entry hyperbola[] = {{0, 0, 0, 1, 1}, {1, 0, 0, 0, 1}, {2, 0, 1, 1, 1}};

static void an_lmi_has_rows_bounds_and_their_multipliers(void)
{
    const ippmm_real half[] = {IPPMM_INFINITY, 0.5}, row[] = {1, -4}, zero[] = {0}, wide[] = {-9, -9};
    ippmm_lmi lmi = {.n = 2, .matrices = MATRICES(one_pair, hyperbola), .c = ones, .lower = wide, .upper = half};
    const ippmm_result *result = solve_lmi(&lmi, NULL);
    const double rough = sqrt(CLOSE); /* a matrix multiplier is only that accurate */
    check_optimum(result, 2.5);
    check_numbers(ippmm_primal_block(solver, 0), (double[]){2, 1, 1, 0.5}, 4);
    CHECK_NEAR(result->z[0], 0, CLOSE);
    CHECK_NEAR(result->z[1], -3, rough);
    CHECK_NEAR(ippmm_dual_block(solver, 0)[3], 4, rough);

    lmi.m = 1, lmi.A = ippmm_dense(row), lmi.row_lower = zero, lmi.upper = NULL;
    for (int is_equality = 0; is_equality < 2; is_equality++, lmi.row_upper = zero) {
        check_optimum(result = solve_lmi(&lmi, NULL), 2.5);
        check_numbers(result->x, (double[]){2, 0.5}, 2);
        CHECK_NEAR(result->y[0], 0.375, rough);
    }
}

static void empty_problems_are_solved(void)
{
    const ippmm_real three[] = {3};
    check_optimum(solve_sdp(&(ippmm_sdp){0}, NULL), 0);
    check_optimum(solve_lmi(&(ippmm_lmi){0}, NULL), 0);
    check_optimum(solve_sdp(&(ippmm_sdp){.matrices = {1, one_pair, 3, eigenvalue_entries, NULL}}, NULL), 0);
    check_optimum(solve_sdp(&(ippmm_sdp){.m = 1, .b = three, .n = 1, .B = ippmm_dense(ones), .c = ones}, NULL), 3);
    check_optimum(solve_lmi(&(ippmm_lmi){.n = 1, .c = ones, .lower = three}, NULL), 3);
    CHECK(solve_sdp(&(ippmm_sdp){.m = 1, .b = ones}, NULL)->status == IPPMM_PRIMAL_INFEASIBLE);
    CHECK(solve_sdp(&(ippmm_sdp){.n = 1, .c = ones}, NULL)->status == IPPMM_DUAL_INFEASIBLE);
    CHECK(solve_lmi(&(ippmm_lmi){.n = 1, .c = ones}, NULL)->status == IPPMM_DUAL_INFEASIBLE);
}

static void certificates_are_normalised(void)
{
    const ippmm_real negative[] = {-2}, small[] = {0.5, 0.5}, downhill[] = {-1, -3};
    ippmm_sdp sdp = eigenvalue;
    sdp.b = negative;
    const ippmm_result *result = solve_sdp(&sdp, NULL);
    CHECK(result->status == IPPMM_PRIMAL_INFEASIBLE);
    CHECK_NEAR(result->y[0], -0.5, CLOSE);
    check_numbers(ippmm_dual_block(solver, 0), (double[]){0.5, 0, 0, 0.5}, 4);

    result = solve_lmi(&(ippmm_lmi){.n = 2, .matrices = MATRICES(one_pair, hyperbola), .c = downhill}, NULL);
    CHECK(result->status == IPPMM_DUAL_INFEASIBLE && result->x[0] >= 0 && result->x[1] >= 0);
    CHECK_NEAR(result->x[0] + 3 * result->x[1], 1, CLOSE);

    result = solve_lmi(&(ippmm_lmi){.n = 2, .matrices = MATRICES(one_pair, hyperbola), .upper = small}, NULL);
    const ippmm_real *y = ippmm_dual_block(solver, 0), *z = result->z;
    CHECK(result->status == IPPMM_PRIMAL_INFEASIBLE && z[0] < 0 && z[1] < 0 && y[0] * y[3] >= y[1] * y[2]);
    check_numbers((ippmm_real[]){y[0] + z[0], y[3] + z[1], (z[0] + z[1]) / 2 - 2 * y[1]}, (double[]){0, 0, 1}, 3);
}

/* X11 = 0 and X12 = 1 cannot both hold, but nearly do as X22 grows. */
static void a_weakly_infeasible_problem_is_not_optimal(void)
{
    const ippmm_real corner[] = {1, 0, 0, 0}, across[] = {0, 1, 1, 0}, other[] = {0, 0, 0, 1}, b[] = {0, 2};
    const ippmm_real *costs[] = {NULL, corner, across, other};
    for (int i = 0; i < COUNT(costs); i++) {
        const ippmm_real *dense[] = {costs[i], corner, across};
        ippmm_status status =
            solve_sdp(&(ippmm_sdp){.m = 2, .matrices = {1, one_pair, 0, NULL, dense}, .b = b}, NULL)->status;
        CHECK(status == IPPMM_PRIMAL_INFEASIBLE || status == IPPMM_NO_KKT_POINT);
    }
}

/* [0 x1 0; x1 x2 0; 0 0 x1 + gap] forces x1 = 0, but the dual's best is -gap (Vandenberghe and Boyd 1996). */
static void a_duality_gap_is_not_optimal(void)
{
    for (int octaves = -3; octaves < 10; octaves += 3) {
        const ippmm_real gap = (ippmm_real)ldexp(1, octaves);
        const ippmm_entry entries[] = {{0, 0, 2, 2, gap}, {1, 0, 0, 1, 1}, {1, 0, 2, 2, 1}, {2, 0, 1, 1, 1}};
        const ippmm_real c[] = {1, 0};
        const ippmm_result *result =
            solve_lmi(&(ippmm_lmi){.n = 2, .matrices = MATRICES(one_triple, entries), .c = c}, NULL);
        const int gave_up = result->status == IPPMM_STALLED || result->status == IPPMM_INACCURATE;
        CHECK(result->status == IPPMM_NO_KKT_POINT ||
              (gave_up && BY_PRECISION(0, 1))); /* floats cannot tell it from rounding */
    }
}

/* The max-cut relaxation of `rings` cycles of odd length, each a block. Its value is -length (1 + cos(pi/length))/2
   for each. */
static ippmm_sdp cycles(int rings, int length)
{
    static ippmm_entry entries[3 * 200];
    static ippmm_int sizes[200];
    static ippmm_real b[200];
    int count = 0;
    for (int node = 0; node < rings * length; node++) {
        int ring = node / length, i = node % length, next = (i + 1) % length;
        entries[count++] = (ippmm_entry){0, ring, i, i, -0.5};
        entries[count++] = (ippmm_entry){0, ring, i < next ? i : next, i < next ? next : i, 0.25};
        entries[count++] = (ippmm_entry){node + 1, ring, i, i, 1};
        sizes[ring] = length, b[node] = 1;
    }
    return (ippmm_sdp){.m = rings * length, .matrices = {rings, sizes, count, entries, NULL}, .b = b};
}

static double cycles_value(int rings, int length) { return -rings * length * (1 + cos(pi / length)) / 2; }

static void a_large_sparse_block_is_solved(void)
{
    const ippmm_sdp sdp = cycles(1, 105);
    check_optimum(solve_sdp(&sdp, NULL), cycles_value(1, 105));
}

static void many_blocks_get_a_sparse_schur_complement(void)
{
    const ippmm_sdp sdp = cycles(40, 5);
    ippmm_settings dense = ippmm_defaults();
    dense.newton = IPPMM_NEWTON_DENSE;
    check_optimum(solve_sdp(&sdp, &dense), cycles_value(40, 5));
    const size_t dense_bytes = ippmm_workspace_bytes(solver);
    check_optimum(solve_sdp(&sdp, NULL), cycles_value(40, 5));
    CHECK(ippmm_workspace_bytes(solver) < dense_bytes / 2);
}

/* Dirty memory, at an odd address, and not a byte more than was asked for. */
static void the_callers_memory_is_enough(void)
{
    for (int rings = 1, most_refusals = 1; rings <= 40; rings += 39, most_refusals = 3) {
        const ippmm_sdp sdp = cycles(rings, 5);
        ippmm_solver *own = NULL;
        unsigned char *memory = NULL;
        size_t bytes = 0;
        int refusals = 0;
        largest_request = 0;
        while (ippmm_sdp_init(&own, &sdp, NULL, memory ? memory + 1 : NULL, &bytes).code == IPPMM_ERROR_MEMORY) {
            free(memory);
            if (!CHECK(!own && ++refusals <= most_refusals) || !(memory = malloc(bytes + 1))) return;
            memset(memory, 0xff, bytes + 1);
        }
        check_optimum(ippmm_solve(own), cycles_value(rings, 5));
        CHECK(largest_request == 0 && ippmm_workspace_bytes(own) == bytes);
        for (size_t fewer = 0; fewer < bytes; fewer += 1 + (bytes - fewer) / 8) {
            size_t offer = fewer;
            CHECK(ippmm_sdp_init(&own, &sdp, NULL, memory + 1, &offer).code == IPPMM_ERROR_MEMORY && offer > fewer);
        }
        free(memory);
    }
}

static void a_failing_allocator_leaks_nothing(void)
{
    const ippmm_sdp sdp = cycles(40, 5);
    const int before = live_allocations;
    ippmm_solver *own = NULL;
    for (int allowed = 0; !own && CHECK(allowed < 5 && live_allocations == before); allowed++) {
        allocations_left = allowed;
        CHECK(ippmm_sdp_create(&own, &sdp, NULL).code == IPPMM_ERROR_MEMORY ? !own : !!own);
    }
    allocations_left = -1;
    ippmm_destroy(own);
    CHECK(live_allocations == before);
}

static unsigned long tick(void *count) { return ++*(unsigned long *)count; }

static int stop_at_two(void *data, const ippmm_progress *progress)
{
    (void)data;
    return progress->iteration == 2;
}

static void count_iterates(void *count, const ippmm_progress *progress)
{
    CHECK(progress->iteration == (*(int *)count)++);
}

static void limits_return_an_iterate_with_its_residuals(void)
{
    const ippmm_status expected[] = {IPPMM_ITERATION_LIMIT, IPPMM_ITERATION_LIMIT, IPPMM_TIME_LIMIT, IPPMM_STOPPED};
    for (int kind = 0; kind < COUNT(expected); kind++) {
        ippmm_settings settings = ippmm_defaults();
        unsigned long ticks = 0;
        int iterates = 0;
        settings.log = count_iterates, settings.log_data = &iterates;
        if (kind < 2) settings.max_iterations = kind;
        if (kind == 2) settings.time_limit = 3, settings.clock = tick, settings.clock_data = &ticks;
        if (kind == 3) settings.stop = stop_at_two;
        const ippmm_result *result = solve_sdp(&eigenvalue, &settings);
        const ippmm_real *x = ippmm_primal_block(solver, 0);
        CHECK(result->status == expected[kind] && iterates == result->iterations + 1 && iterates <= 3);
        CHECK(x[0] > 0 && x[0] * x[3] > x[1] * x[2]);
        CHECK_NEAR(result->objective, 2 * (x[0] + x[1] + x[3]), CLOSE);
        CHECK_NEAR(result->primal_residual, fabs((double)(x[0] + x[3] - 1)), CLOSE);
    }
}

static void an_lmi_that_is_cut_short_stays_inside_its_bounds(void)
{
    const ippmm_real f0[] = {-2, -1, -1, -2}, f1[] = {1, 0, 0, 1}, f2[] = {0, 1, 1, 0}, f3[] = {1, 0, 0, 0};
    const ippmm_real *const f[] = {f0, f1, f2, f3};
    const ippmm_real c[] = {1, 2, 3}, lower[] = {7, -9, 3}, upper[] = {IPPMM_INFINITY, -6, 3};
    const ippmm_int size = 2;
    ippmm_lmi lmi = {.n = 3, .matrices = {.blocks = 1, .sizes = &size, .dense = f}, .c = c};
    ippmm_settings settings = ippmm_defaults();
    lmi.lower = lower, lmi.upper = upper;
    for (settings.max_iterations = 0; settings.max_iterations < 3; settings.max_iterations++) {
        const ippmm_result *r = solve_lmi(&lmi, &settings);
        CHECK(r->status == IPPMM_ITERATION_LIMIT);
        for (int j = 0; j < 3; j++) CHECK(lower[j] <= r->x[j] && r->x[j] <= upper[j]);
        CHECK_NEAR(r->objective, r->x[0] + 2 * r->x[1] + 3 * r->x[2], CLOSE);
        CHECK_NEAR(ippmm_primal_block(solver, 0)[1], r->x[1] - 1, CLOSE);
    }
}

static void an_impossible_tolerance_returns_the_best_iterate(void)
{
    const ippmm_sdp sdp = cycles(1, 7);
    ippmm_settings settings = ippmm_defaults();
    settings.eps_abs = 0, settings.eps_rel = (ippmm_real)1e-25;
    const ippmm_result *result = solve_sdp(&sdp, &settings);
    CHECK(result->status == IPPMM_STALLED);
    CHECK_NEAR(result->objective, cycles_value(1, 7), CLOSE);
    for (int i = 0; i < 7; i++) CHECK_NEAR(ippmm_primal_block(solver, 0)[8 * i], 1, CLOSE);
}

/* The solution is the largest number squared. */
static void an_answer_that_overflows_is_not_claimed(void)
{
    const ippmm_real most[] = {BY_PRECISION(DBL_MAX, FLT_MAX)};
    const ippmm_int sizes[] = {1};
    const ippmm_entry entries[] = {{1, 0, 0, 0, 1 / most[0]}};
    CHECK(solve_sdp(&(ippmm_sdp){.m = 1, .matrices = MATRICES(sizes, entries), .b = most}, NULL)->status ==
          IPPMM_STALLED);
    CHECK(isfinite(ippmm_primal_block(solver, 0)[0]));
}

static int is_refused(const ippmm_sdp *sdp, const ippmm_lmi *lmi, int code, const char *field, int index)
{
    ippmm_solver *own = solver;
    largest_request = 0;
    ippmm_error error = lmi ? ippmm_lmi_create(&own, lmi, NULL) : ippmm_sdp_create(&own, sdp, NULL);
    return !own && error.code == code && !strcmp(error.field, field) && error.index == index &&
           largest_request < 1000000;
}

static void bad_entries_are_named_before_any_large_allocation(void)
{
    const ippmm_int sizes[] = {5000, -2};
    const ippmm_real most = BY_PRECISION(DBL_MAX, FLT_MAX);
    const ippmm_entry outside[] = {{2, 0, 0, 0, 1},    {-1, 0, 0, 0, 1}, {0, 2, 0, 0, 1}, {0, -1, 0, 0, 1},
                                   {0, 0, 5000, 0, 1}, {0, 0, 0, -1, 1}, {0, 1, 0, 1, 1}, {0, 1, 2, 2, 1}};
    ippmm_entry entries[] = {{1, 0, 0, 1, most}, {1, 0, 0, 0, (ippmm_real)NAN}};
    const ippmm_sdp sdp = {.m = 1, .matrices = MATRICES(sizes, entries)};
    CHECK(is_refused(&sdp, NULL, IPPMM_ERROR_VALUE, "entries", 1));
    for (int i = 0; i < COUNT(outside); i++)
        entries[1] = outside[i], CHECK(is_refused(&sdp, NULL, IPPMM_ERROR_INDEX, "entries", 1));
    entries[1] = (ippmm_entry){1, 0, 1, 0, 2};
    CHECK(is_refused(&sdp, NULL, IPPMM_ERROR_SYMMETRY, "entries", 0));
    entries[1] = entries[0];
    CHECK(is_refused(&sdp, NULL, IPPMM_ERROR_VALUE, "entries", 0));

    ippmm_real block[] = {1, 2, 3, 4};
    const ippmm_real *dense[] = {NULL, block};
    const ippmm_lmi lmi = {.n = 1, .matrices = {1, one_pair, 0, NULL, dense}};
    CHECK(is_refused(NULL, &lmi, IPPMM_ERROR_SYMMETRY, "dense", 1));
    block[3] = (ippmm_real)INFINITY;
    CHECK(is_refused(NULL, &lmi, IPPMM_ERROR_VALUE, "dense", 1));
}

static void bad_sizes_vectors_and_settings_are_named(void)
{
    const ippmm_int empty[] = {2, 0}, vast[] = {2000000000};
    const ippmm_real not_a_number[] = {(ippmm_real)NAN}, zero[] = {0};
    CHECK(is_refused(NULL, NULL, IPPMM_ERROR_MISSING, "the problem", -1));
    CHECK(is_refused(&(ippmm_sdp){.m = -1}, NULL, IPPMM_ERROR_SIZE, "m", -1));
    CHECK(is_refused(NULL, &(ippmm_lmi){.n = -1}, IPPMM_ERROR_SIZE, "n", -1));
    CHECK(is_refused(&(ippmm_sdp){.matrices.blocks = -1}, NULL, IPPMM_ERROR_SIZE, "blocks", -1));
    CHECK(is_refused(&(ippmm_sdp){.matrices.count = -1}, NULL, IPPMM_ERROR_SIZE, "count", -1));
    CHECK(is_refused(&(ippmm_sdp){.matrices.blocks = 1}, NULL, IPPMM_ERROR_MISSING, "sizes", -1));
    CHECK(is_refused(&(ippmm_sdp){.matrices.count = 1}, NULL, IPPMM_ERROR_MISSING, "entries", -1));
    CHECK(is_refused(&(ippmm_sdp){.matrices = {.blocks = 2, .sizes = empty}}, NULL, IPPMM_ERROR_SIZE, "sizes", 1));
    CHECK(is_refused(&(ippmm_sdp){.matrices = {.blocks = 1, .sizes = vast}}, NULL, IPPMM_ERROR_SIZE, "sizes", 0));
    CHECK(is_refused(&(ippmm_sdp){.m = 1, .b = not_a_number}, NULL, IPPMM_ERROR_VALUE, "b", 0));
    CHECK(is_refused(&(ippmm_sdp){.m = 1, .n = 1, .B = ippmm_dense(not_a_number)}, NULL, IPPMM_ERROR_VALUE, "B", 0));
    CHECK(is_refused(NULL, &(ippmm_lmi){.n = 1, .c = not_a_number}, IPPMM_ERROR_VALUE, "c", 0));
    CHECK(is_refused(NULL, &(ippmm_lmi){.m = 1, .row_upper = not_a_number}, IPPMM_ERROR_VALUE, "row_upper", 0));
    CHECK(is_refused(NULL, &(ippmm_lmi){.n = 1, .lower = ones, .upper = zero}, IPPMM_ERROR_BOUNDS, "lower", 0));

    ippmm_solver *own;
    ippmm_settings other_method = ippmm_defaults(), other_back_end = ippmm_defaults();
    other_method.method = IPPMM_METHOD_OCPM, other_back_end.newton = IPPMM_NEWTON_GMRES;
    CHECK(ippmm_sdp_create(&own, &eigenvalue, &other_method).code == IPPMM_ERROR_UNSUITED);
    CHECK(ippmm_sdp_create(&own, &eigenvalue, &other_back_end).code == IPPMM_ERROR_UNSUITED);
}

int main(void)
{
    RUN(the_answer_is_whole_matrices);
    RUN(data_may_be_dense_repeated_or_in_both_triangles);
    RUN(repeated_and_empty_constraints_do_no_harm);
    RUN(blocks_mix_with_nonnegative_and_free_variables);
    RUN(an_lmi_has_rows_bounds_and_their_multipliers);
    RUN(empty_problems_are_solved);
    RUN(certificates_are_normalised);
    RUN(a_weakly_infeasible_problem_is_not_optimal);
    RUN(a_duality_gap_is_not_optimal);
    RUN(a_large_sparse_block_is_solved);
    RUN(many_blocks_get_a_sparse_schur_complement);
    RUN(the_callers_memory_is_enough);
    RUN(a_failing_allocator_leaks_nothing);
    RUN(limits_return_an_iterate_with_its_residuals);
    RUN(an_lmi_that_is_cut_short_stays_inside_its_bounds);
    RUN(an_impossible_tolerance_returns_the_best_iterate);
    RUN(an_answer_that_overflows_is_not_claimed);
    RUN(bad_entries_are_named_before_any_large_allocation);
    RUN(bad_sizes_vectors_and_settings_are_named);
    ippmm_destroy(solver);
    return finish();
}
