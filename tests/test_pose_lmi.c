/* examples/pose_lmi.h: its expansions against matrices worked out by hand, its optima against closed forms, and each
   of its errors. */
#define IPPMM_IMPLEMENTATION
#include "ippmm.h"
#include "test.h"

#include <float.h>

#include "../examples/pose_lmi.h"

#define TOLERANCE BY_PRECISION(1e-6, 5e-3)
#define REFUSED(code, text) CHECK(is_refused(code, text))

enum { MOST = 6 }; /* the largest order of an LMI that is evaluated */

static const ippmm_real counting[] = {1, 2, 3, 4, 5, 6, 7, 8, 9};
static const ippmm_int one = 1, two = 2, two_three[] = {2, 3};
static unsigned char memory[1 << 16];
static ippmm_pose pose;
static ippmm_lmi lmi;
static ippmm_pose_matrix Id, P, Y, t;
static ippmm_real solution[16];

static ippmm_pose_matrix numbers(ippmm_int rows, ippmm_int columns)
{
    return ippmm_pose_dense(rows, columns, counting);
}

static void start(void) { ippmm_pose_init(&pose, memory, sizeof memory); }

/* P is x[0..2], Y is x[3..8] and t is x[9]. */
static void declare(void)
{
    P = ippmm_pose_symmetric(&pose, 2);
    Y = ippmm_pose_full(&pose, 3, 2);
    t = ippmm_pose_scalar(&pose);
}

static void start_partitioned(void)
{
    start();
    declare();
    ippmm_pose_positive(&pose, 2, two_three, 0);
}

static int finishes(void)
{
    ippmm_error error = ippmm_pose_finish(&pose, &lmi);
    if (error.code) printf("%s %s\n", error.field, error.message);
    return CHECK(!error.code);
}

/* Also starts afresh, for the next mistake. */
static int is_refused(int code, const char *expected)
{
    char text[320];
    ippmm_solver *solver;
    ippmm_error error = ippmm_pose_finish(&pose, &lmi);
    snprintf(text, sizeof text, "%s %s", error.field, error.message);
    int right = error.code == code && !strcmp(text, expected) && ippmm_lmi_create(&solver, &lmi, NULL).code;
    if (!right) printf("code %d: %s\n", error.code, text);
    start_partitioned();
    return right;
}

/* Adds weight times one block of one matrix to a whole symmetric matrix. */
static void accumulate(ippmm_int matrix, ippmm_int block, double weight, double *sum)
{
    const ippmm_int order = lmi.matrices.sizes[block];
    for (ippmm_int k = 0; k < lmi.matrices.count; k++) {
        const ippmm_entry e = lmi.matrices.entries[k];
        if (e.matrix != matrix || e.block != block || !CHECK(e.row >= e.column && e.row < order)) continue;
        sum[e.row * order + e.column] += weight * e.value;
        if (e.row != e.column) sum[e.column * order + e.row] += weight * e.value;
    }
}

static int matrix_is(ippmm_int matrix, ippmm_int block, const double *expected)
{
    double sum[MOST * MOST] = {0};
    int same = 1;
    accumulate(matrix, block, 1, sum);
    for (ippmm_int k = 0; k < lmi.matrices.sizes[block] * lmi.matrices.sizes[block]; k++) same &= sum[k] == expected[k];
    return same;
}

static ippmm_status solve(void)
{
    ippmm_solver *solver;
    if (!CHECK(!ippmm_lmi_create(&solver, &lmi, NULL).code)) return IPPMM_INVALID_INPUT;
    const ippmm_result *result = ippmm_solve(solver);
    ippmm_status status = result->status;
    memcpy(solution, result->x, (size_t)lmi.n * sizeof *solution);
    ippmm_destroy(solver);
    return status;
}

static void check_value(ippmm_pose_matrix variable, const double *expected)
{
    ippmm_real value[MOST] = {0};
    ippmm_pose_read(variable, solution, value);
    for (ippmm_int k = 0; k < variable.rows * variable.columns; k++) CHECK_NEAR(value[k], expected[k], TOLERANCE);
}

/* ---- Expansions ---- */

static void a_lyapunov_term_expands_alike_in_three_spellings(void)
{
    const ippmm_pose_matrix A = numbers(2, 2);
    start();
    P = ippmm_pose_symmetric(&pose, 2);
    ippmm_pose_positive(&pose, 1, &two, 0);
    ippmm_pose_term_plus_transpose(&pose, 0, 0, 1, Id, P, A);
    ippmm_pose_positive(&pose, 1, &two, 0);
    ippmm_pose_term(&pose, 0, 0, 1, ippmm_pose_transpose(A), P, Id);
    ippmm_pose_term(&pose, 0, 0, 1, Id, P, A);
    ippmm_pose_positive(&pose, 1, &two, 0);
    ippmm_pose_transposed_term(&pose, 0, 0, 1, Id, P, A);
    ippmm_pose_term(&pose, 0, 0, 1, Id, P, A);
    if (!finishes() || !CHECK(lmi.n == 3 && lmi.matrices.blocks == 3)) return;
    const double expected[4][4] = {{0, 0, 0, 0}, {2, 2, 2, 0}, {6, 5, 5, 4}, {0, 3, 3, 8}};
    for (int block = 0; block < 3; block++)
        for (int matrix = 0; matrix < 4; matrix++) CHECK(matrix_is(matrix, block, expected[matrix]));
}

static void the_sign_and_the_margin_apply_to_their_own_lmi(void)
{
    const ippmm_int sizes[] = {1, 1};
    start();
    t = ippmm_pose_scalar(&pose);
    for (int negative = 0; negative < 2; negative++) {
        (negative ? ippmm_pose_negative : ippmm_pose_positive)(&pose, 2, sizes, negative ? 0.25f : 0.5f);
        ippmm_pose_constant(&pose, 0, 1, 3, Id);
        ippmm_pose_term(&pose, 1, 1, 2, Id, t, Id);
    }
    if (!finishes()) return;
    const double expected[2][2][4] = {{{-0.5, 3, 3, -0.5}, {0, 0, 0, 2}}, {{-0.25, -3, -3, -0.25}, {0, 0, 0, -2}}};
    for (int block = 0; block < 2; block++)
        for (int matrix = 0; matrix < 2; matrix++) CHECK(matrix_is(matrix, block, expected[block][matrix]));
}

static void a_block_implies_its_mirror_from_either_side(void)
{
    const ippmm_int sizes[] = {1, 2};
    start();
    Y = ippmm_pose_full(&pose, 1, 2);
    t = ippmm_pose_scalar(&pose);
    ippmm_pose_positive(&pose, 2, sizes, 0);
    ippmm_pose_term(&pose, 0, 1, 1, Id, Y, numbers(2, 2));
    ippmm_pose_term(&pose, 0, 1, -1, numbers(1, 2), t, Id);
    ippmm_pose_term(&pose, 1, 1, 1, numbers(2, 1), Id, numbers(1, 2));
    ippmm_pose_positive(&pose, 2, sizes, 0);
    ippmm_pose_term(&pose, 1, 0, 1, ippmm_pose_transpose(numbers(2, 2)), ippmm_pose_transpose(Y), Id);
    ippmm_pose_transposed_term(&pose, 1, 0, -1, Id, t, numbers(1, 2));
    ippmm_pose_term(&pose, 1, 1, 1, numbers(2, 1), numbers(1, 1), numbers(1, 2));
    if (!finishes()) return;
    const double expected[4][9] = {{0, 0, 0, 0, 1, 2, 0, 2, 4},
                                   {0, 1, 2, 1, 0, 0, 2, 0, 0},
                                   {0, 3, 4, 3, 0, 0, 4, 0, 0},
                                   {0, -1, -2, -1, 0, 0, -2, 0, 0}};
    for (int block = 0; block < 2; block++)
        for (int matrix = 0; matrix < 4; matrix++) CHECK(matrix_is(matrix, block, expected[matrix]));
}

/* A constant, symmetric or full X, perhaps transposed, whose value at x goes to `value`. */
static ippmm_pose_matrix random_middle(uint64_t *seed, const ippmm_real *x, ippmm_real *value)
{
    const int kind = pick(seed, 4), rows = 1 + pick(seed, 3), columns = 1 + pick(seed, 3);
    ippmm_pose_matrix X = kind == 0 ? ippmm_pose_symmetric(&pose, rows) : ippmm_pose_full(&pose, rows, columns);
    if (kind == 1) X = ippmm_pose_transpose(X);
    ippmm_pose_read(X, x, value);
    return kind == 2 ? ippmm_pose_dense(rows, columns, value) : X;
}

/* Small whole numbers keep both sides exact. */
static void random_terms_agree_with_plain_multiplication(void)
{
    uint64_t seed = 1;
    for (int trial = 0; trial < 500; trial++) {
        ippmm_real x[9], left[9], right[9], middle[9];
        for (int k = 0; k < 9; k++) {
            x[k] = (ippmm_real)(pick(&seed, 9) - 4);
            left[k] = (ippmm_real)(pick(&seed, 5) - 2);
            right[k] = (ippmm_real)(pick(&seed, 5) - 2);
        }
        start();
        const ippmm_pose_matrix X = random_middle(&seed, x, middle);
        const ippmm_int sizes[] = {1 + pick(&seed, 3), 1 + pick(&seed, 3)}, order = sizes[0] + sizes[1];
        const ippmm_pose_matrix L = ippmm_pose_dense(sizes[0], X.rows, left);
        const ippmm_pose_matrix R = ippmm_pose_transpose(ippmm_pose_dense(sizes[1], X.columns, right));
        ippmm_pose_negative(&pose, 2, sizes, 0);
        if (trial % 2) ippmm_pose_term(&pose, 0, 1, 3, L, X, R);
        else ippmm_pose_transposed_term(&pose, 1, 0, 3, L, X, R);
        if (!finishes()) return;
        double F[MOST * MOST] = {0};
        for (ippmm_int k = 0; k <= lmi.n; k++) accumulate(k, 0, k ? x[k - 1] : 1, F);
        for (ippmm_int i = 0; i < sizes[0]; i++)
            for (ippmm_int j = 0; j < sizes[1]; j++) {
                double sum = 0;
                for (ippmm_int k = 0; k < X.rows; k++)
                    for (ippmm_int l = 0; l < X.columns; l++)
                        sum += left[i * X.rows + k] * middle[k * X.columns + l] * right[j * X.columns + l];
                CHECK(F[i * order + sizes[0] + j] == -3 * sum);
            }
    }
}

static void costs_add_up_wherever_they_are_given(void)
{
    start();
    declare();
    ippmm_pose_trace_cost(&pose, 10, Id, P, Id);
    ippmm_pose_negative(&pose, 1, &two, 0);
    ippmm_pose_trace_cost(&pose, 1, numbers(1, 2), P, numbers(2, 1));
    ippmm_pose_linear_cost(&pose, -1, numbers(3, 2), Y);
    ippmm_pose_positive(&pose, 1, &two, 0);
    ippmm_pose_linear_cost(&pose, 2, Id, t);
    ippmm_pose_trace_cost(&pose, 1, numbers(2, 2), t, Id);
    if (!finishes() || !CHECK(lmi.n == 10 && lmi.matrices.count == 0)) return;
    const ippmm_real expected[] = {11, 4, 14, -1, -2, -3, -4, -5, -6, 7};
    for (int k = 0; k < 10; k++) CHECK(lmi.c[k] == expected[k]);
}

static void variables_read_back_as_matrices(void)
{
    const double symmetric[] = {0, 1, 1, 2}, full[] = {3, 4, 5, 6, 7, 8}, transposed[] = {3, 5, 7, 4, 6, 8}, nine = 9;
    start_partitioned();
    for (int k = 0; k < 10; k++) solution[k] = (ippmm_real)k;
    check_value(P, symmetric);
    check_value(Y, full);
    check_value(ippmm_pose_transpose(Y), transposed);
    check_value(t, &nine);
    CHECK(ippmm_pose_index(Y, 2, 0) == 7 && ippmm_pose_index(Y, 0, 2) == -1 && ippmm_pose_index(Y, -1, 0) == -1);
    CHECK(ippmm_pose_index(numbers(2, 2), 0, 0) == -1);
}

static void rounding_is_not_taken_for_asymmetry(void)
{
    const ippmm_real l[] = {0.1f, 0.7f, -1.3f, 0.9f, 2.3f, 0.3f}, m[] = {1.1f, 0.3f, 0.3f, 0.7f};
    const ippmm_pose_matrix L = ippmm_pose_dense(3, 2, l);
    start_partitioned();
    ippmm_pose_term(&pose, 1, 1, 0.3f, L, P, ippmm_pose_transpose(L));
    ippmm_pose_term(&pose, 1, 1, 0.3f, L, ippmm_pose_dense(2, 2, m), ippmm_pose_transpose(L));
    finishes();
}

/* ---- Closed forms ---- */

static void pose_lyapunov(const ippmm_real *a, ippmm_real margin)
{
    P = ippmm_pose_symmetric(&pose, 2);
    ippmm_pose_negative(&pose, 1, &two, margin);
    ippmm_pose_term_plus_transpose(&pose, 0, 0, 1, Id, P, ippmm_pose_dense(2, 2, a));
    ippmm_pose_positive(&pose, 1, &two, 0);
    ippmm_pose_term(&pose, 0, 0, 1, Id, P, Id);
    ippmm_pose_trace_cost(&pose, 1, Id, P, Id);
}

static const ippmm_real stable[] = {0, 1, -1, -1};
static const double lyapunov_solution[] = {1.5, 0.5, 0.5, 1}; /* of A'P + PA = -I */

static void only_a_margin_exposes_an_unstable_plant(void)
{
    const ippmm_real unstable[] = {0, 1, -1, 1};
    const double zero[4] = {0};
    start();
    pose_lyapunov(unstable, 0);
    if (finishes() && CHECK(solve() == IPPMM_OPTIMAL)) check_value(P, zero);
    start();
    pose_lyapunov(unstable, 1);
    if (finishes()) CHECK(solve() == IPPMM_PRIMAL_INFEASIBLE);
}

static void the_least_bound_on_a_norm_is_the_largest_singular_value(void)
{
    const double expected = sqrt((91 + sqrt(8065)) / 2); /* MM' = [14 32; 32 77] */
    start();
    t = ippmm_pose_scalar(&pose);
    ippmm_pose_positive(&pose, 2, two_three, 0);
    ippmm_pose_term(&pose, 0, 0, 1, Id, t, Id);
    ippmm_pose_constant(&pose, 0, 1, 1, numbers(2, 3));
    ippmm_pose_term(&pose, 1, 1, 1, Id, t, Id);
    ippmm_pose_linear_cost(&pose, 1, Id, t);
    if (finishes() && CHECK(solve() == IPPMM_OPTIMAL)) check_value(t, &expected);
}

static void a_linear_cost_over_the_unit_ball_points_along_its_weights(void)
{
    const ippmm_real w[] = {3, -4};
    const ippmm_int sizes[] = {1, 2};
    const double expected[] = {0.6, -0.8};
    start();
    Y = ippmm_pose_full(&pose, 1, 2);
    ippmm_pose_positive(&pose, 2, sizes, 0);
    ippmm_pose_constant(&pose, 0, 0, 1, Id);
    ippmm_pose_term(&pose, 0, 1, 1, Id, Y, Id);
    ippmm_pose_constant(&pose, 1, 1, 1, Id);
    ippmm_pose_linear_cost(&pose, -1, ippmm_pose_dense(1, 2, w), Y);
    if (finishes() && CHECK(solve() == IPPMM_OPTIMAL)) check_value(Y, expected);
}

/* ---- Memory ---- */

static void the_need_is_told_at_once_and_is_enough_at_any_alignment(void)
{
    char text[80];
    ippmm_pose_init(&pose, NULL, 0);
    pose_lyapunov(stable, 1);
    CHECK(ippmm_pose_finish(&pose, &lmi).code == IPPMM_ERROR_MEMORY);
    const size_t need = pose.bytes_needed;
    for (size_t bytes = 0; bytes < need + 8; bytes++) {
        const size_t offset = bytes % 8, given = bytes < need ? bytes : need;
        memset(memory, 0x5a, need + 64);
        ippmm_pose_init(&pose, memory + offset, given);
        pose_lyapunov(stable, 1);
        ippmm_error error = ippmm_pose_finish(&pose, &lmi);
        CHECK(pose.bytes_needed == need);
        for (size_t k = 0; k < need + 64; k++) CHECK((k >= offset && k < offset + given) || memory[k] == 0x5a);
        snprintf(text, sizeof text, "memory has %zu bytes, but the pose needs %zu", given, need);
        if (given < need) REFUSED(IPPMM_ERROR_MEMORY, text);
        else if (CHECK(!error.code) && CHECK(solve() == IPPMM_OPTIMAL)) check_value(P, lyapunov_solution);
    }
}

/* ---- Errors ---- */

static void a_mistake_in_sizes_names_the_term(void)
{
    start_partitioned();
    ippmm_pose_negative(&pose, 2, two_three, 0);
    ippmm_pose_term_plus_transpose(&pose, 0, 0, 1, Id, P, Id);
    ippmm_pose_term(&pose, 1, 0, 1, Id, Y, Id);
    ippmm_pose_term(&pose, 1, 0, 1, numbers(3, 3), P, Id);
    REFUSED(IPPMM_ERROR_SIZE, "LMI 1, block (1, 0), term 2 multiplies L, 3 by 3, with X, 2 by 2");
    ippmm_pose_term(&pose, 1, 1, 1, Id, Y, numbers(3, 3));
    REFUSED(IPPMM_ERROR_SIZE, "LMI 0, block (1, 1), term 0 multiplies X, 3 by 2, with R, 3 by 3");
    ippmm_pose_term(&pose, 0, 0, 1, numbers(2, 3), t, numbers(2, 2));
    REFUSED(IPPMM_ERROR_SIZE, "LMI 0, block (0, 0), term 0 multiplies L, 2 by 3, with R, 2 by 2");
    ippmm_pose_term(&pose, 0, 1, 1, Id, Y, Id);
    REFUSED(IPPMM_ERROR_SIZE, "LMI 0, block (0, 1), term 0 is 3 by 2, but the block is 2 by 3");
    ippmm_pose_transposed_term(&pose, 1, 0, 1, Id, Y, Id);
    REFUSED(IPPMM_ERROR_SIZE, "LMI 0, block (1, 0), term 0 is 2 by 3, but the block is 3 by 2");
    ippmm_pose_constant(&pose, 0, 1, 1, Id);
    REFUSED(IPPMM_ERROR_SIZE, "LMI 0, block (0, 1), term 0 is 2 by 2, but the block is 2 by 3");
    ippmm_pose_constant(&pose, 0, 0, 1, numbers(-12, 2));
    REFUSED(IPPMM_ERROR_SIZE, "LMI 0, block (0, 0), term 0 has a matrix of -12 by 2, a size outside 1 to 8192");
}

static void a_term_in_the_wrong_place_is_refused(void)
{
    start();
    ippmm_pose_constant(&pose, 0, 1, 1, Id);
    REFUSED(IPPMM_ERROR_MISSING, "a term in block (0, 1) comes before any LMI");
    ippmm_pose_constant(&pose, 0, 2, 1, Id);
    REFUSED(IPPMM_ERROR_INDEX, "LMI 0, block (0, 2), term 0 is outside the 2 by 2 blocks");
    ippmm_pose_constant(&pose, -1, 0, 1, Id);
    REFUSED(IPPMM_ERROR_INDEX, "LMI 0, block (-1, 0), term 0 is outside the 2 by 2 blocks");
    ippmm_pose_term(&pose, 1, 0, 1, Id, Y, Id);
    ippmm_pose_transposed_term(&pose, 0, 1, 1, Id, Y, Id);
    REFUSED(IPPMM_ERROR_SYMMETRY, "LMI 0, block (0, 1), term 1 is in the mirror of block (1, 0), which implies it");
    ippmm_pose_term_plus_transpose(&pose, 1, 0, 1, Id, Y, Id);
    REFUSED(IPPMM_ERROR_UNSUITED, "LMI 0, block (1, 0), term 0 adds its transpose off the diagonal, which implies it");
}

static void a_diagonal_block_must_be_symmetric(void)
{
    const ippmm_real triangle[] = {1, 0, 0, 0, 1, 1, 0, 0, 1};
    start_partitioned();
    ippmm_pose_term(&pose, 0, 0, 1, Id, P, numbers(2, 2));
    ippmm_pose_positive(&pose, 0, NULL, 0);
    REFUSED(IPPMM_ERROR_SYMMETRY,
            "LMI 0, block (0, 0) is not symmetric: entries (1, 0) and (0, 1) differ. Is a transpose missing?");
    ippmm_pose_constant(&pose, 0, 0, 1e12f, Id);
    ippmm_pose_constant(&pose, 1, 1, 1, ippmm_pose_dense(3, 3, triangle));
    REFUSED(IPPMM_ERROR_SYMMETRY,
            "LMI 0, block (1, 1) is not symmetric: entries (2, 1) and (1, 2) differ. Is a transpose missing?");
}

static void a_bad_factor_is_refused(void)
{
    const ippmm_real not_a_number[] = {1, 0, NAN, 1};
    const ippmm_pose_matrix never_made = {0};
    start_partitioned();
    ippmm_pose_term(&pose, 0, 0, 1, Id, P, P);
    REFUSED(IPPMM_ERROR_UNSUITED, "LMI 0, block (0, 0), term 0 has a variable where only a constant may stand");
    ippmm_pose_constant(&pose, 0, 0, 1, P);
    REFUSED(IPPMM_ERROR_UNSUITED, "LMI 0, block (0, 0), term 0 has a variable where only a constant may stand");
    ippmm_pose_term(&pose, 0, 0, 1, Id, never_made, Id);
    REFUSED(IPPMM_ERROR_MISSING, "LMI 0, block (0, 0), term 0 has a matrix that is NULL or was never made");
    ippmm_pose_constant(&pose, 0, 0, 1, ippmm_pose_dense(2, 2, NULL));
    REFUSED(IPPMM_ERROR_MISSING, "LMI 0, block (0, 0), term 0 has a matrix that is NULL or was never made");
    ippmm_pose_term(&pose, 0, 0, 1, Id, P, ippmm_pose_dense(2, 2, not_a_number));
    REFUSED(IPPMM_ERROR_VALUE, "LMI 0, block (0, 0), term 0 has a matrix whose value 2 is NaN or infinite");
    ippmm_pose_constant(&pose, 0, 0, INFINITY, Id);
    REFUSED(IPPMM_ERROR_VALUE, "LMI 0, block (0, 0), term 0 has a coefficient that is NaN or infinite");
    ippmm_pose_constant(&pose, 0, 1, BY_PRECISION(DBL_MAX, FLT_MAX), numbers(2, 3));
    REFUSED(IPPMM_ERROR_VALUE, "LMI 0, block (0, 1), term 0 overflows");
    start();
    ippmm_pose_linear_cost(&pose, 1, Id, t);
    REFUSED(IPPMM_ERROR_INDEX, "cost 0 has a variable of another pose");
}

static void a_bad_variable_lmi_or_cost_is_refused(void)
{
    const ippmm_int with_zero[] = {2, 0};
    start_partitioned();
    ippmm_pose_full(&pose, 2, 0);
    REFUSED(IPPMM_ERROR_SIZE, "a variable of 2 by 0 has a size outside 1 to 8192");
    ippmm_pose_symmetric(&pose, 100000);
    REFUSED(IPPMM_ERROR_SIZE, "a variable of 100000 by 100000 has a size outside 1 to 8192");
    ippmm_pose_full(&pose, 8192, 8192);
    REFUSED(IPPMM_ERROR_SIZE, "a variable of 8192 by 8192 makes more than 67108864 unknowns");
    ippmm_pose_negative(&pose, 33, two_three, 0);
    REFUSED(IPPMM_ERROR_SIZE, "LMI 1 has 33 blocks, not 1 to 32");
    ippmm_pose_negative(&pose, 1, NULL, 0);
    REFUSED(IPPMM_ERROR_MISSING, "LMI 1 has no sizes");
    ippmm_pose_negative(&pose, 2, with_zero, 0);
    REFUSED(IPPMM_ERROR_SIZE, "LMI 1 has sizes[1] = 0, not 1 to 8192");
    ippmm_pose_negative(&pose, 1, &one, -1);
    REFUSED(IPPMM_ERROR_VALUE, "LMI 1 has a margin that is negative, NaN or infinite");
    ippmm_pose_positive(&pose, 1, &one, NAN);
    REFUSED(IPPMM_ERROR_VALUE, "LMI 1 has a margin that is negative, NaN or infinite");
    ippmm_pose_linear_cost(&pose, 1, Id, t);
    ippmm_pose_trace_cost(&pose, 1, Id, Y, Id);
    REFUSED(IPPMM_ERROR_SIZE, "cost 1 is the trace of a matrix of 3 by 2");
    ippmm_pose_linear_cost(&pose, 1, numbers(2, 3), Y);
    REFUSED(IPPMM_ERROR_SIZE, "cost 0 has W, 2 by 3, for X, 3 by 2");
    ippmm_pose_trace_cost(&pose, 1, Id, numbers(2, 2), Id);
    REFUSED(IPPMM_ERROR_UNSUITED, "cost 0 has no variable");
    pose.list_.counted = IPPMM_POSE_MAX_COUNT - 1; /* counting that far would take too long */
    ippmm_pose_constant(&pose, 0, 0, 1, Id);
    REFUSED(IPPMM_ERROR_SIZE, "LMI 0, block (0, 0), term 0 makes more than 67108864 entries");
}

static void the_first_error_sticks_even_with_no_memory(void)
{
    ippmm_pose_init(&pose, NULL, 0);
    declare();
    ippmm_pose_positive(&pose, 1, &one, 0);
    ippmm_pose_term(&pose, 0, 0, 1, Id, P, Id);
    ippmm_pose_constant(&pose, 5, 5, 1, Id);
    ippmm_pose_negative(&pose, 0, NULL, 0);
    ippmm_pose_trace_cost(&pose, 1, Id, ippmm_pose_symmetric(&pose, -1), Id);
    ippmm_pose_finish(&pose, &lmi);
    REFUSED(IPPMM_ERROR_SIZE, "LMI 0, block (0, 0), term 0 is 2 by 2, but the block is 1 by 1");
}

static void a_finished_pose_gives_the_same_problem_and_takes_no_more(void)
{
    start();
    pose_lyapunov(stable, 1);
    finishes();
    if (finishes() && CHECK(solve() == IPPMM_OPTIMAL)) check_value(P, lyapunov_solution);
    ippmm_pose_positive(&pose, 1, &two, 0);
    REFUSED(IPPMM_ERROR_FIXED, "LMI 2 comes after ippmm_pose_finish");
}

int main(void)
{
    Id = ippmm_pose_identity();
    RUN(a_lyapunov_term_expands_alike_in_three_spellings);
    RUN(the_sign_and_the_margin_apply_to_their_own_lmi);
    RUN(a_block_implies_its_mirror_from_either_side);
    RUN(random_terms_agree_with_plain_multiplication);
    RUN(costs_add_up_wherever_they_are_given);
    RUN(variables_read_back_as_matrices);
    RUN(rounding_is_not_taken_for_asymmetry);
    RUN(only_a_margin_exposes_an_unstable_plant);
    RUN(the_least_bound_on_a_norm_is_the_largest_singular_value);
    RUN(a_linear_cost_over_the_unit_ball_points_along_its_weights);
    RUN(the_need_is_told_at_once_and_is_enough_at_any_alignment);
    RUN(a_mistake_in_sizes_names_the_term);
    RUN(a_term_in_the_wrong_place_is_refused);
    RUN(a_diagonal_block_must_be_symmetric);
    RUN(a_bad_factor_is_refused);
    RUN(a_bad_variable_lmi_or_cost_is_refused);
    RUN(the_first_error_sticks_even_with_no_memory);
    RUN(a_finished_pose_gives_the_same_problem_and_takes_no_more);
    return finish();
}
