/* Random SDPs and LMIs with a planted optimum, certificate or ray. Every claim is checked by the test's own arithmetic.
   Usage: test_random_sdp [CASES [FIRST_SEED]]. A single case prints its iterations.

   The data is small integers times powers of two, so what is planted holds exactly in either precision. */
#define IPPMM_IMPLEMENTATION
#include "ippmm.h"

#include "test.h"

#include <float.h>

#define EPSILON ((long double)BY_PRECISION(DBL_EPSILON, FLT_EPSILON))

enum { MOST_BLOCKS = 3, MOST_SIZE = 7, MOST_NUMBERS = 4, MOST_M = 14 };
enum { ORDER = MOST_BLOCKS * MOST_SIZE + 2 * MOST_NUMBERS };

typedef long double square[ORDER][ORDER];

/* The standard form, as one block-diagonal matrix: the blocks, then the nonnegative numbers, then the free ones. */
typedef struct {
    int m, blocks, start[MOST_BLOCKS + 1], cone, order; /* the free numbers begin at `cone` */
    int block_of[ORDER];
    square a[MOST_M + 1]; /* C and the A_i */
    long double b[MOST_M + 1];
    ippmm_status planted;
    int as_lmi;
} problem;

typedef struct {
    ippmm_status status;
    square x;
    long double y[MOST_M + 1]; /* y[0] multiplies C */
} answer;

static long cases = 1000, first_seed = 1;

static int small(uint64_t *seed) { return pick(seed, 7) - 3; }

static long double inner(const problem *p, square a, square x)
{
    long double sum = 0;
    for (int i = 0; i < p->order; i++)
        for (int j = 0; j < p->order; j++) sum += a[i][j] * x[i][j];
    return sum;
}

static void add_multiple(const problem *p, long double factor, square a, square to)
{
    for (int i = 0; i < p->order; i++)
        for (int j = 0; j < p->order; j++) to[i][j] += factor * a[i][j];
}

static void choose_shape(problem *p, uint64_t *seed)
{
    memset(p, 0, sizeof *p);
    p->blocks = 1 + pick(seed, MOST_BLOCKS);
    for (int k = 0; k < p->blocks; k++) p->start[k + 1] = p->start[k] + 1 + pick(seed, MOST_SIZE);
    p->cone = p->start[p->blocks] + pick(seed, 2) * pick(seed, MOST_NUMBERS + 1);
    p->order = p->cone + pick(seed, 2) * pick(seed, MOST_NUMBERS + 1);
    for (int i = 0, k = 0; i < p->order; i++) p->block_of[i] = k += k >= p->blocks || i == p->start[k + 1];
    p->m = 1 + pick(seed, MOST_M);
    p->as_lmi = pick(seed, 2);
}

/* Sparse or dense constraints; in some problems, a few are combinations of earlier ones. */
static void choose_constraints(problem *p, uint64_t *seed)
{
    int rarity = 1 + pick(seed, 4), dependent = pick(seed, 3) == 0;
    for (int k = 1; k <= p->m; k++) {
        if (dependent && k > 1 && pick(seed, 3) == 0) {
            for (int copy = 0; copy < 2; copy++)
                add_multiple(p, pick(seed, 3) - 1, p->a[1 + pick(seed, k - 1)], p->a[k]);
            continue;
        }
        for (int i = 0; i < p->order; i++)
            for (int j = 0; j <= i; j++)
                if (p->block_of[i] == p->block_of[j] && pick(seed, rarity) == 0)
                    p->a[k][i][j] = p->a[k][j][i] = small(seed);
    }
}

/* Makes X = diag(x) and Z = diag(z) feasible. */
static void make_feasible(problem *p, const int *x, const int *z, uint64_t *seed)
{
    for (int i = 0; i < p->cone; i++) p->a[0][i][i] = z[i];
    for (int k = 1; k <= p->m; k++) {
        add_multiple(p, small(seed), p->a[k], p->a[0]);
        for (int i = 0; i < p->order; i++) p->b[k] += p->a[k][i][i] * x[i];
    }
}

/* A complementary pair, maybe not strictly so, and maybe with no interior on either side. */
static void plant_optimum(problem *p, uint64_t *seed)
{
    int x[ORDER], z[ORDER], degenerate = pick(seed, 3) == 0;
    int flat_primal = pick(seed, 5) == 0, flat_dual = pick(seed, 5) == 0;
    if (flat_primal) memset(p->a[1], 0, sizeof(square));
    for (int i = 0; i < p->order; i++) {
        int side = pick(seed, 2 + degenerate), size = 1 + pick(seed, 4);
        x[i] = i >= p->cone ? small(seed) : side == 0 ? size : 0;
        z[i] = i < p->cone && side == 1 ? size : 0;
        if (flat_primal && i < p->cone && !x[i]) p->a[1][i][i] = pick(seed, 2);
        if (flat_dual && !z[i] && pick(seed, 3) == 0)
            for (int k = 1; k <= p->m; k++) p->a[k][i][i] = 0;
    }
    make_feasible(p, x, z, seed);
}

/* The last constraint completes a y with b'y > 0 and -sum y_i A_i semidefinite. The dual stays feasible. */
static void plant_certificate(problem *p, uint64_t *seed)
{
    int x[ORDER], z[ORDER], y[MOST_M + 1], singular = pick(seed, 2);
    memset(p->a[p->m], 0, sizeof(square));
    for (int k = 1; k < p->m; k++) add_multiple(p, -(y[k] = pick(seed, 3) - 1), p->a[k], p->a[p->m]);
    for (int i = 0; i < p->order; i++) {
        x[i] = pick(seed, 3), z[i] = 1 + pick(seed, 3);
        if (i < p->cone) p->a[p->m][i][i] -= !singular + pick(seed, 2);
    }
    make_feasible(p, x, z, seed);
    p->b[p->m] = 1 + pick(seed, 3);
    for (int k = 1; k < p->m; k++) p->b[p->m] -= y[k] * p->b[k];
}

/* The first entry of each matrix makes a diagonal D a ray. The primal stays feasible. */
static void plant_ray(problem *p, uint64_t *seed)
{
    int x[ORDER], z[ORDER], ray[ORDER], singular = pick(seed, 2);
    for (int i = 0; i < p->order; i++) {
        x[i] = 1 + pick(seed, 3), z[i] = pick(seed, 3);
        ray[i] = i >= p->cone ? small(seed) : !singular + pick(seed, 2);
    }
    for (int k = 1; k <= p->m; k++) {
        p->a[k][0][0] = 0;
        for (int i = 1; i < p->order; i++) p->a[k][0][0] -= p->a[k][i][i] * ray[i];
    }
    make_feasible(p, x, z, seed);
    p->a[0][0][0] = -1 - pick(seed, 3);
    for (int i = 1; i < p->order; i++) p->a[0][0][0] -= p->a[0][i][i] * ray[i];
}

/* Adds a multiple of row and column j to row and column i in every matrix, which leaves the problem as it was. */
static void shear(problem *p, int i, int j, long double factor)
{
    for (int k = 0; k <= p->m; k++) {
        for (int c = 0; c < p->order; c++) p->a[k][i][c] += factor * p->a[k][j][c];
        for (int r = 0; r < p->order; r++) p->a[k][r][i] += factor * p->a[k][r][j];
    }
}

static long double power_of_two(uint64_t *seed, int most) { return ldexpl(1, pick(seed, 2 * most + 1) - most); }

/* Hides the planted diagonals. Then scales one of the constraints, the variables, b and C by up to 1e6 either way, or
   all of them by up to 32, or none. */
static void disguise(problem *p, uint64_t *seed)
{
    for (int i = 0; i < p->order; i++) {
        int j = pick(seed, p->order);
        if (i != j && p->block_of[i] == p->block_of[j]) shear(p, i, j, pick(seed, 2) ? 1 : -1);
    }
    int mode = pick(seed, 6), most[4];
    for (int part = 0; part < 4; part++) most[part] = mode == part ? 20 : mode == 4 ? 5 : 0;
    for (int i = 0; i < p->order; i++) shear(p, i, i, power_of_two(seed, most[0] / 2) - 1);
    long double b_scale = power_of_two(seed, most[1]);
    for (int k = 0; k <= p->m; k++) {
        long double scale = power_of_two(seed, most[k ? 2 : 3]);
        add_multiple(p, scale - 1, p->a[k], p->a[k]);
        p->b[k] *= scale * b_scale;
    }
}

static void generate(problem *p, uint64_t seed)
{
    choose_shape(p, &seed);
    choose_constraints(p, &seed);
    int kind = pick(&seed, 4);
    p->planted = kind == 0 ? IPPMM_PRIMAL_INFEASIBLE : kind == 1 ? IPPMM_DUAL_INFEASIBLE : IPPMM_OPTIMAL;
    (kind == 0 ? plant_certificate : kind == 1 ? plant_ray : plant_optimum)(p, &seed);
    disguise(p, &seed);
}

/* As an SDP, the nonnegative numbers are a diagonal block. As an LMI, they and the free ones are rows. */
static ippmm_solver *pose(const problem *p, const ippmm_settings *settings)
{
    static ippmm_entry entries[(MOST_M + 1) * ORDER * MOST_SIZE];
    const int numbers = p->start[p->blocks], first = p->as_lmi ? numbers : p->cone, columns = p->order - first;
    ippmm_int sizes[MOST_BLOCKS + 1];
    ippmm_real b[MOST_M], linear[(MOST_M + 1) * ORDER], lower[ORDER];
    ippmm_matrices matrices = {p->blocks + (first > numbers), sizes, 0, entries, NULL};
    for (int k = 0; k <= p->blocks; k++) sizes[k] = k < p->blocks ? p->start[k + 1] - p->start[k] : numbers - first;
    for (int k = 0; k <= p->m; k++) {
        int sign = p->as_lmi && k ? -1 : 1;
        if (k) b[k - 1] = (ippmm_real)(sign * p->b[k]);
        for (int j = 0; j < columns; j++) linear[k * columns + j] = (ippmm_real)p->a[k][first + j][first + j];
        for (int i = 0; i < first; i++)
            for (int j = i; j < first && p->block_of[j] == p->block_of[i]; j++) {
                int block = i < numbers ? p->block_of[i] : p->blocks, at = p->start[block];
                entries[matrices.count++] = (ippmm_entry){k, block, i - at, j - at, (ippmm_real)(sign * p->a[k][i][j])};
            }
    }
    for (int j = 0; j < columns; j++) lower[j] = first + j < p->cone ? -IPPMM_INFINITY : linear[j];
    ippmm_sdp sdp = {p->m, matrices, b, columns, ippmm_dense(linear + columns), linear};
    ippmm_lmi lmi = {p->m, columns, matrices, ippmm_dense_columns(linear + columns), b, lower, linear, NULL, NULL};
    ippmm_solver *solver;
    CHECK(!(p->as_lmi ? ippmm_lmi_create(&solver, &lmi, settings) : ippmm_sdp_create(&solver, &sdp, settings)).code);
    return solver;
}

/* Reads the answer back in the terms of the standard form. */
static void solve(const problem *p, const ippmm_settings *settings, answer *out)
{
    ippmm_solver *solver = pose(p, settings);
    const ippmm_result *r = ippmm_solve(solver);
    const int numbers = p->start[p->blocks];
    memset(out, 0, sizeof *out);
    out->status = r->status;
    if (p->as_lmi && r->status == IPPMM_PRIMAL_INFEASIBLE) out->status = IPPMM_DUAL_INFEASIBLE;
    if (p->as_lmi && r->status == IPPMM_DUAL_INFEASIBLE) out->status = IPPMM_PRIMAL_INFEASIBLE;
    out->y[0] = out->status == IPPMM_PRIMAL_INFEASIBLE ? 0 : -1;
    for (int k = 0; k < p->m; k++) out->y[k + 1] = (long double)(p->as_lmi ? r->x : r->y)[k];
    for (int k = 0; k < p->blocks; k++) {
        const ippmm_real *x = (p->as_lmi ? ippmm_dual_block : ippmm_primal_block)(solver, k);
        for (int i = p->start[k]; i < p->start[k + 1]; i++)
            for (int j = p->start[k]; j < p->start[k + 1]; j++) out->x[i][j] = (long double)*x++;
    }
    for (int i = numbers; i < p->order; i++) {
        if (p->as_lmi) out->x[i][i] = -(long double)r->y[i - numbers];
        else
            out->x[i][i] =
                (long double)(i < p->cone ? ippmm_primal_block(solver, p->blocks)[i - numbers] : r->x[i - p->cone]);
    }
    ippmm_destroy(solver);
}

/* Whether the cones of a + shift I are positive definite, by elimination. */
static int is_definite(const problem *p, square a, long double shift)
{
    square s;
    memcpy(s, a, sizeof s);
    for (int k = 0; k < p->cone; k++) {
        if (!((s[k][k] += shift) > 0)) return 0;
        for (int i = k + 1; i < p->cone && p->block_of[i] == p->block_of[k]; i++)
            for (int j = k + 1; j <= i; j++) s[i][j] -= s[i][k] * s[j][k] / s[k][k];
    }
    return 1;
}

static int is_dual_feasible(const problem *p, square z, long double tolerance)
{
    for (int i = p->cone; i < p->order; i++)
        if (!(fabsl(z[i][i]) <= tolerance)) return 0;
    return is_definite(p, z, tolerance);
}

/* Whether each <A_i, X> = 0 but for the rounding of its terms. An entry of X counts as large as its diagonal allows. */
static int ray_is_exact(problem *p, square x)
{
    for (int k = 1; k <= p->m; k++) {
        long double terms = 0;
        for (int i = 0; i < p->order; i++)
            for (int j = 0; j < p->order; j++) terms += fabsl(p->a[k][i][j]) * sqrtl(fabsl(x[i][i] * x[j][j]));
        if (!(fabsl(inner(p, p->a[k], x)) <= 16 * EPSILON * terms)) return 0;
    }
    return 1;
}

/* Likewise for Z = -sum y_i A_i, in the numbers and the blocks of order 1. What a larger block may lack is a share of
   its rows' sums in the solver's own units, which the test does not know. */
static int farkas_is_exact(const problem *p, const long double *y, square z)
{
    for (int i = 0; i < p->order; i++) {
        const int block = p->block_of[i];
        if (block < p->blocks && p->start[block + 1] - p->start[block] > 1) continue;
        long double terms = 0;
        for (int k = 1; k <= p->m; k++) terms += fabsl(y[k] * p->a[k][i][i]);
        if (!((i < p->cone ? -z[i][i] : fabsl(z[i][i])) <= 64 * EPSILON * terms)) return 0;
    }
    return 1;
}

/* The norm of the residuals of those equations that are not right to the last digits of their terms. */
static long double error_beyond_rounding(problem *p, square x)
{
    long double squares = 0;
    for (int k = 1; k <= p->m; k++) {
        long double residual = inner(p, p->a[k], x) - p->b[k], terms = 0;
        for (int i = 0; i < p->order; i++)
            for (int j = 0; j < p->order; j++) terms += fabsl(p->a[k][i][j] * x[i][j]);
        if (fabsl(residual) > 16 * EPSILON * terms) squares += residual * residual;
    }
    return sqrtl(squares);
}

/* The DIMACS tests, given the error of the equations and the relative gap. */
static int is_solution(const problem *p, square x, square z, long double error, long double gap, long double eps,
                       long double b_size, long double c_size)
{
    return error <= eps * (1 + b_size) && is_definite(p, x, eps * (1 + b_size)) &&
           is_dual_feasible(p, z, eps * (1 + c_size)) && gap <= eps;
}

/* Whether the answer is finite and proves what its status claims. */
static int holds(problem *p, answer *r, long double eps)
{
    square z = {{0}};
    long double cost = inner(p, p->a[0], r->x), value = 0, squares = 0, largest = 0, b_size = 0, c_size = 0;
    for (int k = 0; k <= p->m; k++) add_multiple(p, -r->y[k], p->a[k], z);
    for (int k = 1; k <= p->m; k++) {
        long double trace = inner(p, p->a[k], r->x);
        squares += (trace - p->b[k]) * (trace - p->b[k]), largest = fmaxl(largest, fabsl(trace));
        value += p->b[k] * r->y[k], b_size = fmaxl(b_size, fabsl(p->b[k]));
    }
    for (int i = 0; i < p->order; i++)
        for (int j = 0; j < p->order; j++) c_size = fmaxl(c_size, fabsl(p->a[0][i][j]));
    if (!isfinite(cost + value + squares)) return 0;
    if (r->status == IPPMM_PRIMAL_INFEASIBLE)
        return r->status == p->planted && is_dual_feasible(p, z, 1e-6L * value) && farkas_is_exact(p, r->y, z);
    if (r->status == IPPMM_DUAL_INFEASIBLE)
        return r->status == p->planted && largest <= -1e-6L * cost && is_definite(p, r->x, -1e-6L * cost) &&
               ray_is_exact(p, r->x);
    if (r->status == IPPMM_NO_KKT_POINT) return p->planted != IPPMM_OPTIMAL;
    if (r->status != IPPMM_OPTIMAL && r->status != IPPMM_INACCURATE) return 1;

    const long double gap = fabsl(cost - value) / (1 + fabsl(cost) + fabsl(value));
    if (r->status == IPPMM_OPTIMAL) return is_solution(p, r->x, z, sqrtl(squares), gap, eps, b_size, c_size);
    return is_solution(p, r->x, z, sqrtl(squares), gap, eps * (long double)IPPMM_INACCURATE_FACTOR, b_size, c_size) ||
           is_solution(p, r->x, z, error_beyond_rounding(p, r->x), gap, eps, b_size, c_size);
}

static void no_status_is_false_and_nearly_all_cases_are_decided(void)
{
    static problem p;
    static answer r;
    ippmm_settings settings = ippmm_defaults();
    long decided = 0;
    if (cases == 1) settings.log = ippmm_print_progress;
    for (long seed = first_seed; seed < first_seed + cases; seed++) {
        generate(&p, (uint64_t)seed);
        settings.newton = seed % 4 ? IPPMM_NEWTON_AUTO : IPPMM_NEWTON_SPARSE;
        solve(&p, &settings, &r);
        if (!CHECK(holds(&p, &r, (long double)settings.eps_abs)))
            printf("seed %ld: %s, planted %s\n", seed, ippmm_status_name(r.status), ippmm_status_name(p.planted));
        decided += r.status == p.planted || r.status == IPPMM_OPTIMAL;
    }
    if (cases > 1) { /* in single precision, a huge X that is definite only to its rounding */
        generate(&p, 33639);
        settings.newton = IPPMM_NEWTON_AUTO;
        solve(&p, &settings, &r);
        CHECK(holds(&p, &r, (long double)settings.eps_abs));
    }
    printf("%ld of %ld decided (%.3f%%)\n", decided, cases, 100 * (double)decided / (double)cases);
    /* Three standard deviations allow for the luck of a short run. Single precision cannot prove many of the rays. */
    const double misses = BY_PRECISION(0.001, 0.25) * (double)cases;
    CHECK((double)(cases - decided) <= misses + 3 * sqrt(misses));
}

int main(int argc, char **argv)
{
    if (argc > 1) cases = strtol(argv[1], NULL, 10);
    if (argc > 2) first_seed = strtol(argv[2], NULL, 10);
    RUN(no_status_is_false_and_nearly_all_cases_are_decided);
    return finish();
}
