/* Linear matrix inequalities as they arise in control: small, often with no objective, and in physical units. */
#define IPPMM_IMPLEMENTATION
#include "ippmm.h"

#include "test.h"

#include <float.h>

#define EPSILON ((long double)BY_PRECISION(DBL_EPSILON, FLT_EPSILON))

enum { MOST_N = 10, MOST_BLOCKS = 3, MOST_ORDER = 4 };

typedef long double square[MOST_ORDER][MOST_ORDER];

/* Dense blocks of F_0 ... F_n, each with its own order as its stride. */
typedef struct {
    ippmm_lmi lmi;
    ippmm_int sizes[MOST_BLOCKS];
    ippmm_real f[MOST_N + 1][MOST_BLOCKS][MOST_ORDER * MOST_ORDER], c[MOST_N];
    const ippmm_real *dense[(MOST_N + 1) * MOST_BLOCKS];
} problem;

static int add_block(problem *p, int order)
{
    p->sizes[p->lmi.matrices.blocks] = order;
    return (int)p->lmi.matrices.blocks++;
}

/* Adds to an entry and to its mirror. */
static void add(problem *p, int matrix, int block, int i, int j, double value)
{
    ippmm_real *f = p->f[matrix][block];
    f[i * p->sizes[block] + j] += (ippmm_real)value;
    f[j * p->sizes[block] + i] = f[i * p->sizes[block] + j];
}

static long double entry(const problem *p, int matrix, int block, int i, int j)
{
    return p->f[matrix][block][i * p->sizes[block] + j];
}

static const ippmm_lmi *as_lmi(problem *p)
{
    const ippmm_int blocks = p->lmi.matrices.blocks;
    for (int k = 0; k < (p->lmi.n + 1) * blocks; k++) p->dense[k] = p->f[k / blocks][k % blocks];
    p->lmi.matrices.sizes = p->sizes;
    p->lmi.matrices.dense = p->dense;
    p->lmi.c = p->c;
    return &p->lmi;
}

/* The result and the solver hold until the next call. */
static ippmm_solver *solver;
static const ippmm_result *solve(problem *p, const ippmm_settings *settings)
{
    static unsigned char memory[IPPMM_LMI_BYTES(MOST_N, MOST_N, MOST_BLOCKS, MOST_ORDER)];
    size_t bytes = sizeof memory;
    if (!CHECK(!ippmm_lmi_init(&solver, as_lmi(p), settings, memory, &bytes).code)) exit(1);
    return ippmm_solve(solver);
}

/* ---- Lyapunov inequalities. The first variables are the lower triangle of P. */

static int matrix_of(int i, int j) { return i < j ? 1 + j * (j + 1) / 2 + i : 1 + i * (i + 1) / 2 + j; }

/* sign P >= level I */
static void limit_p(problem *p, int n, double sign, double level)
{
    const int block = add_block(p, n);
    for (int i = 0; i < n; i++) {
        add(p, 0, block, i, i, -level);
        for (int j = 0; j <= i; j++) add(p, matrix_of(i, j), block, i, j, sign);
    }
}

/* Adds -(A'P + PA) - 2 rate P to the corner of a block. */
static void add_decrease(problem *p, int block, int n, const double *a, double rate)
{
    for (int i = 0; i < n; i++)
        for (int j = 0; j <= i; j++) {
            for (int k = 0; k < n; k++) {
                add(p, matrix_of(k, j), block, i, j, -a[k * n + i]);
                add(p, matrix_of(i, k), block, i, j, -a[k * n + j]);
            }
            add(p, matrix_of(i, j), block, i, j, -2 * rate);
        }
}

/* A'P + PA + 2 rate P <= -margin I */
static void add_mode(problem *p, int n, const double *a, double rate, double margin)
{
    const int block = add_block(p, n);
    add_decrease(p, block, n, a, rate);
    for (int i = 0; i < n; i++) add(p, 0, block, i, i, -margin);
}

/* One mode, and P >= margin I. */
static problem lyapunov(int n, const double *a, double rate, double margin)
{
    problem p = {.lmi.n = n * (n + 1) / 2};
    limit_p(&p, n, 1, margin);
    add_mode(&p, n, a, rate, margin);
    return p;
}

/* A full matrix whose eigenvalues have real parts within 1 of `centre`, by Gershgorin's discs. Then its states get
   units that spread over the ratio. */
static void random_plant(uint64_t *seed, int n, double centre, double ratio, double *a)
{
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++)
            a[i * n + j] = (uniform(seed, -1, 1) / n + (i == j) * centre) * pow(ratio, (double)(i - j) / (n - 1));
}

/* Its poles are -0.5 +- 2i and -3, in a basis that is not orthogonal. */
static const double decaying[] = {-2.5, 2, 0, -4, 1.5, 0, -2, 4.5, -3}, decay_rate = 0.5;
static const double unstable[] = {0, 1, -2, 0.25}; /* both poles */

/* ---- The test's own arithmetic. */

/* Whether Cholesky's elimination runs through. The matrix is destroyed. */
static int is_definite(int n, square s)
{
    for (int k = 0; k < n; k++) {
        if (!(s[k][k] > 0)) return 0;
        for (int i = k + 1; i < n; i++)
            for (int j = k + 1; j <= i; j++) s[i][j] -= s[i][k] * s[j][k] / s[k][k];
    }
    return 1;
}

/* Whether constant F_0 + sum x_i F_i is definite, once each diagonal entry has gained `shift` and a share of the
   magnitudes in its row. */
static int is_inside(const problem *p, int constant, const ippmm_real *x, long double shift, long double share)
{
    for (int block = 0; block < p->lmi.matrices.blocks; block++) {
        const int n = (int)p->sizes[block];
        square s = {{0}};
        for (int i = 0; i < n; i++) {
            s[i][i] = shift;
            for (int j = 0; j < n; j++)
                for (int k = 0; k <= p->lmi.n; k++) {
                    const long double term = entry(p, k, block, i, j) * (k ? x[k - 1] : (ippmm_real)constant);
                    s[i][j] += term;
                    s[i][i] += share * fabsl(term);
                }
        }
        if (!is_definite(n, s)) return 0;
    }
    return 1;
}

static int is_strictly_feasible(const problem *p, const ippmm_real *x) { return is_inside(p, 1, x, 0, 0); }

/* <F_k, Y>, and the size of its terms. An entry of Y counts as large as its diagonal allows. */
static long double inner(const problem *p, int k, long double *terms)
{
    long double sum = *terms = 0;
    for (int block = 0; block < p->lmi.matrices.blocks; block++) {
        const ippmm_real *y = ippmm_dual_block(solver, block);
        const int n = (int)p->sizes[block];
        for (int i = 0; i < n; i++)
            for (int j = 0; j < n; j++) {
                sum += entry(p, k, block, i, j) * y[i * n + j];
                *terms += fabsl(entry(p, k, block, i, j)) * sqrtl(y[i * n + i]) * sqrtl(y[j * n + j]);
            }
    }
    return sum;
}

/* Y is semidefinite, <F_i, Y> = 0 and <F_0, Y> < 0, each but for the rounding of its own terms. */
static int is_proved_infeasible(problem *p)
{
    long double terms;
    int holds = CHECK(solve(p, NULL)->status == IPPMM_PRIMAL_INFEASIBLE);
    const long double gain = -inner(p, 0, &terms);
    holds &= CHECK(gain > EPSILON * terms);
    for (int k = 1; holds && k <= p->lmi.n; k++) {
        const long double defect = fabsl(inner(p, k, &terms));
        holds &= CHECK(defect <= 16 * EPSILON * terms && defect <= 1e-6L * gain);
    }
    for (int block = 0; holds && block < p->lmi.matrices.blocks; block++) {
        const int n = (int)p->sizes[block];
        square y;
        for (int at = 0; at < n * n; at++) y[at / n][at % n] = ippmm_dual_block(solver, block)[at];
        for (int i = 0; i < n; i++) y[i][i] += 64 * EPSILON * y[i][i] + DBL_MIN;
        holds &= CHECK(is_definite(n, y));
    }
    return holds;
}

/* ---- Feasibility. */

static void a_lyapunov_function_is_found_soon_in_any_units(void)
{
    const double ratios[] = {1, 1e2, 1e4, BY_PRECISION(1e6, 1e4)};
    uint64_t seed = 1;
    for (int k = 0; k < 48; k++) {
        const int n = 2 + k % 3;
        double a[MOST_ORDER * MOST_ORDER];
        random_plant(&seed, n, -1, ratios[k % COUNT(ratios)], a);
        problem p = lyapunov(n, a, 0, 1);
        const ippmm_result *r = solve(&p, NULL);
        if (!CHECK(r->status == IPPMM_OPTIMAL && r->iterations <= 12 && is_strictly_feasible(&p, r->x)))
            printf("case %d: %s after %d\n", k, ippmm_status_name(r->status), r->iterations);
    }
}

static int is_not_called_infeasible(const double *a)
{
    int holds = 1;
    for (int has_cost = 0; has_cost < 2; has_cost++) {
        problem p = lyapunov(2, a, 0, 1);
        p.c[matrix_of(0, 0) - 1] = p.c[matrix_of(1, 1) - 1] = (ippmm_real)has_cost;
        const ippmm_status status = solve(&p, NULL)->status;
        holds &= status != IPPMM_PRIMAL_INFEASIBLE && status != IPPMM_DUAL_INFEASIBLE;
    }
    return holds;
}

/* Each plant is triangular, and then turned by 45 degrees, which no scaling undoes. Single precision gets a milder
   turned one, because the last digits of its data would decide whether the other is stable. */
static void a_slow_pole_is_not_called_infeasible(void)
{
    const double pole = 1e-8, h = BY_PRECISION(1e-8, 1e-4) / 2;
    CHECK(is_not_called_infeasible((const double[]){-pole, 0, 0, -1}));
    CHECK(is_not_called_infeasible((const double[]){-pole, 1, 0, -1}));
    CHECK(is_not_called_infeasible((const double[]){-0.5 - h, 0.5 - h, 0.5 - h, -0.5 - h}));
}

/* For A = [-1 2k; 0 -1], every P has a condition above k^2 / 2. Turned by 45 degrees with the largest k, the plant is
   within the last digits of a problem that is infeasible, so that one is only tried as it is. */
static void an_ill_conditioned_lyapunov_function_is_not_called_infeasible(void)
{
    const double couplings[] = {1e4, 3e4, 1e5};
    for (int at = 0; at < COUNT(couplings); at++) {
        const double k = couplings[at], h = k / BY_PRECISION(1, 1000);
        CHECK(is_not_called_infeasible((const double[]){-1, 2 * k, 0, -1}));
        if (k < 1e5) CHECK(is_not_called_infeasible((const double[]){-1 - h, h, -h, h - 1}));
    }
}

/* Rates on both sides of the true one, down to its last digit, and solves that are cut short. */
static void a_problem_with_no_objective_never_ends_inaccurate(void)
{
    const int limits[] = {3, 6, 10, 200};
    ippmm_settings settings = ippmm_defaults();
    for (int digits = 1; digits <= BY_PRECISION(16, 8); digits++)
        for (int k = 0; k < 2 * COUNT(limits); k++) {
            problem p = lyapunov(3, decaying, decay_rate + (k % 2 ? 1 : -1) * pow(10, -digits), 1);
            settings.max_iterations = limits[k / 2];
            const ippmm_result *r = solve(&p, &settings);
            CHECK(r->status != IPPMM_INACCURATE);
            CHECK(r->status != IPPMM_OPTIMAL || is_strictly_feasible(&p, r->x));
        }
}

static void bisection_on_the_status_finds_the_decay_rate(void)
{
    double low = 0, high = 2.9;
    for (int step = 0; step < 30; step++) {
        const double rate = (low + high) / 2;
        problem p = lyapunov(3, decaying, rate, 1);
        if (solve(&p, NULL)->status == IPPMM_OPTIMAL) low = rate;
        else high = rate;
    }
    CHECK(low <= decay_rate);
    CHECK_NEAR(low, decay_rate, BY_PRECISION(1e-6, 1e-3));
}

static void without_a_margin_an_unstable_plant_is_optimal_with_p_near_zero(void)
{
    problem p = lyapunov(2, unstable, 0, 0);
    const ippmm_result *r = solve(&p, NULL);
    CHECK(r->status == IPPMM_OPTIMAL);
    for (int k = 0; k < p.lmi.n; k++) CHECK_NEAR(r->x[k], 0, BY_PRECISION(1e-6, 1e-2));
}

/* ---- Certificates. */

static void an_unstable_plant_has_a_certificate(void)
{
    const double saddle[] = {0, 1, 2, -1};
    problem spiral = lyapunov(2, unstable, 0, 1), falling = lyapunov(2, saddle, 0, 1);
    CHECK(is_proved_infeasible(&spiral));
    CHECK(is_proved_infeasible(&falling));
}

static void a_large_cap_on_p_does_not_spoil_the_certificate(void)
{
    problem p = lyapunov(2, unstable, 0, 1);
    limit_p(&p, 2, -1, -BY_PRECISION(1e7, 1e5));
    CHECK(is_proved_infeasible(&p));
}

#ifndef IPPMM_FLOAT /* which often ends without one, as `stalled` or `no_kkt_point` */
static void a_rate_just_above_the_true_one_has_a_certificate(void)
{
    problem p = lyapunov(3, decaying, decay_rate * 1.001, 1);
    CHECK(is_proved_infeasible(&p));
}
#endif

/* Two stable modes of order 2 share none if their product has a negative eigenvalue. Here it is [-30 -1; 30 0]. */
static void modes_with_no_common_lyapunov_function_have_a_certificate(void)
{
    const double soft[] = {0, 1, -1, -1}, stiff[] = {0, 1, -30, -1};
    problem p = lyapunov(2, soft, 0, 1);
    add_mode(&p, 2, stiff, 0, 1);
    CHECK(is_proved_infeasible(&p));
}

/* Any multiple above 1 of a stable plant's P is another, so its trace has no maximum. */
static void an_unbounded_lmi_has_a_ray(void)
{
    problem p = lyapunov(3, decaying, 0, 1);
    long double cost = 0;
    for (int i = 0; i < 3; i++) p.c[matrix_of(i, i) - 1] = -1;
    const ippmm_result *r = solve(&p, NULL);
    for (int k = 0; k < p.lmi.n; k++) cost += (long double)p.c[k] * r->x[k];
    CHECK(r->status == IPPMM_DUAL_INFEASIBLE);
    CHECK_NEAR(cost, -1, 16 * EPSILON);
    CHECK(is_inside(&p, 0, r->x, 0, 64 * EPSILON));
}

/* ---- The H-infinity norm of w^2 / (s^2 + 2 damping w s + w^2), with position and velocity as states. */

static const double damping = 0.05;

/* Minimises gamma with P >= 0 and [A'P + PA, PB, C'; B'P, -gamma, 0; C, 0, -gamma] <= 0. */
static const ippmm_result *find_resonant_peak(double w)
{
    enum { GAMMA = 4 };
    const double a[] = {0, 1, -w * w, -2 * damping * w}, peak = 1 / (2 * damping * sqrt(1 - damping * damping));
    problem p = {.lmi.n = GAMMA, .c[GAMMA - 1] = 1};
    limit_p(&p, 2, 1, 0);
    const int block = add_block(&p, 4);
    add_decrease(&p, block, 2, a, 0);
    add(&p, 0, block, 0, 3, -1);
    for (int i = 0; i < 2; i++) {
        add(&p, matrix_of(i, 1), block, i, 2, -w * w);
        add(&p, GAMMA, block, 2 + i, 2 + i, 1);
    }
    const ippmm_result *r = solve(&p, NULL);
    CHECK_NEAR(r->x[GAMMA - 1], peak, peak * BY_PRECISION(1e-6, 1e-2));
    if (!CHECK(r->iterations <= 35)) printf("%g rad/s: %d iterations\n", w, r->iterations);
    return r;
}

static void the_peak_of_a_resonance_is_optimal(void)
{
    CHECK(find_resonant_peak(1)->status == IPPMM_OPTIMAL);
#ifndef IPPMM_FLOAT /* which has the right value, but ends `inaccurate` */
    CHECK(find_resonant_peak(100)->status == IPPMM_OPTIMAL);
#endif
}

static void a_fast_resonance_ends_soon_with_the_right_peak(void)
{
    const ippmm_status status = find_resonant_peak(5000)->status;
    CHECK(status == IPPMM_OPTIMAL || status == IPPMM_INACCURATE);
}

/* ---- Set-up. */

/* P - A'PA for A near I, with each triangle rounded in its own way, as a user's loops would. */
static problem sampled_lyapunov(uint64_t *seed)
{
    enum { N = MOST_ORDER };
    problem p = {.lmi.n = N * (N + 1) / 2};
    ippmm_real a[N][N];
    const int block = add_block(&p, N);
    for (int at = 0; at < N * N; at++)
        a[at / N][at % N] = (ippmm_real)((at / N == at % N) + 0.01 * uniform(seed, -1, 1));
    for (int k = 0; k <= p.lmi.n; k++) {
        ippmm_real basis[N][N], pa[N][N] = {{0}};
        for (int i = 0; i < N; i++) /* F_0 comes from a full P, and the others from one pair of entries each */
            for (int j = 0; j <= i; j++)
                basis[i][j] = basis[j][i] = (ippmm_real)(k ? matrix_of(i, j) == k : (i == j) + uniform(seed, 0, 0.3));
        for (int at = 0; at < N * N; at++)
            for (int l = 0; l < N; l++) pa[at / N][at % N] += basis[at / N][l] * a[l][at % N];
        for (int at = 0; at < N * N; at++) {
            ippmm_real sum = 0;
            for (int l = 0; l < N; l++) sum += a[l][at / N] * pa[l][at % N];
            p.f[k][block][at] = basis[at / N][at % N] - sum;
        }
    }
    return p;
}

static int set_up_code(problem *p)
{
    ippmm_solver *created;
    const int code = ippmm_lmi_create(&created, as_lmi(p), NULL).code;
    ippmm_destroy(created);
    return code;
}

static void a_block_that_is_symmetric_but_for_rounding_is_accepted(void)
{
    uint64_t seed = 2;
    int refused = 0, unequal = 0;
    for (int k = 0; k < 200; k++) {
        problem p = sampled_lyapunov(&seed);
        unequal += entry(&p, 0, 0, 0, 1) != entry(&p, 0, 0, 1, 0);
        refused += set_up_code(&p) != IPPMM_OK;
    }
    CHECK(unequal > 0);
    CHECK_NEAR(refused, 0, 0);
}

static void an_unsymmetric_block_is_refused(void)
{
    uint64_t seed = 3;
    for (int k = 0; k <= MOST_N; k++) {
        problem p = sampled_lyapunov(&seed);
        p.f[k][0][1] += (ippmm_real)0.01;
        CHECK(set_up_code(&p) == IPPMM_ERROR_SYMMETRY);
    }
}

/* Whether full matrices, two-sided rows and bounds are set up, and take a step, within the macro's bytes. */
static int fits(int n, int m, int blocks, int order, size_t offset)
{
    enum { LARGEST = 100, WIDEST = 20, GUARD = 256, UNTOUCHED = 0xa5 };
    static ippmm_real full[WIDEST * WIDEST], a[LARGEST * LARGEST], lower[LARGEST], upper[LARGEST];
    static const ippmm_real *dense[(LARGEST + 1) * MOST_BLOCKS];
    const ippmm_int sizes[MOST_BLOCKS] = {order, order, order};
    for (int at = 0; at < order * order; at++) full[at] = at % (order + 1) ? 1 : 2;
    for (int at = 0; at < m * n; at++) a[at] = (ippmm_real)(1 + at % 7);
    for (int k = 0; k < (n + 1) * blocks; k++) dense[k] = full;
    for (int k = 0; k < LARGEST; k++) {
        lower[k] = -1;
        upper[k] = 1;
    }
    ippmm_lmi lmi = {n, m, {blocks, sizes, 0, NULL, dense}, ippmm_dense(a), upper, lower, upper, lower, upper};
    ippmm_settings settings = ippmm_defaults();
    settings.max_iterations = 1;

    const size_t bytes = IPPMM_LMI_BYTES(n, m, blocks, order);
    size_t need = bytes;
    unsigned char *memory = malloc(offset + bytes + GUARD);
    if (!memory) return 0;
    memset(memory + offset + bytes, UNTOUCHED, GUARD);
    ippmm_solver *placed;
    int holds = !ippmm_lmi_init(&placed, &lmi, &settings, memory + offset, &need).code && ippmm_solve(placed);
    for (int at = 0; at < GUARD; at++) holds &= memory[offset + bytes + at] == UNTOUCHED;
    if (!holds) printf("n %d, m %d, %d blocks of %d: %zu bytes for a need of %zu\n", n, m, blocks, order, bytes, need);
    free(memory);
    return holds;
}

static void the_size_macro_is_enough_at_any_alignment(void)
{
    const int variables[] = {1, 3, 10, 33, 100}, rows[] = {0, 1, 7, 40}, orders[] = {1, 2, 5, 9, 20};
    size_t offset = 0;
    for (int i = 0; i < COUNT(variables); i++)
        for (int j = 0; j < COUNT(rows); j++)
            for (int k = 0; k < COUNT(orders); k++)
                for (int blocks = 1; blocks <= MOST_BLOCKS; blocks += 2)
                    CHECK(fits(variables[i], rows[j], blocks, orders[k], offset++ % 67));
    for (offset = 0; offset < 64; offset++) CHECK(fits(3, 1, 1, 2, offset));
}

/* ---- What a result reports. */

/* The violation of two-sided limits, and their share of the dual objective. */
static long double violation(long double value, ippmm_real lower, ippmm_real upper)
{
    return fmaxl(0, fmaxl(lower - value, value - upper));
}

static long double support(long double multiplier, ippmm_real lower, ippmm_real upper)
{
    return multiplier * (multiplier > 0 ? lower : upper);
}

static void check_reported_norms(const problem *p, const ippmm_result *r)
{
    const ippmm_lmi *lmi = &p->lmi;
    const long double room = 1 + 64 * EPSILON;
    long double terms, primal = 0, dual = 0, gap = inner(p, 0, &terms), noise = 64 * EPSILON * (1 + terms);
    for (int i = 0; i < lmi->m; i++) {
        long double row = 0;
        for (int j = 0; j < lmi->n; j++) row += (long double)lmi->A.values[i * lmi->n + j] * r->x[j];
        primal = fmaxl(primal, violation(row, lmi->row_lower[i], lmi->row_upper[i]));
        gap -= support(r->y[i], lmi->row_lower[i], lmi->row_upper[i]);
    }
    for (int j = 0; j < lmi->n; j++) {
        long double residual = p->c[j] - inner(p, j + 1, &terms) - r->z[j];
        for (int i = 0; i < lmi->m; i++) residual -= (long double)lmi->A.values[i * lmi->n + j] * r->y[i];
        dual = fmaxl(dual, fabsl(residual));
        gap += (long double)p->c[j] * r->x[j] - support(r->z[j], lmi->lower[j], lmi->upper[j]);
        CHECK(violation(r->x[j], lmi->lower[j], lmi->upper[j]) == 0);
    }
    int holds = CHECK(primal <= room * r->primal_residual + noise);
    holds &= CHECK(is_inside(p, 1, r->x, room * r->primal_residual, 64 * EPSILON));
    holds &= CHECK(dual <= room * r->dual_residual + noise);
    holds &= CHECK(fabsl(gap) <= room * r->gap + noise);
    if (!holds)
        printf("after %d: reported %g, %g and %g for %Lg, %Lg and %Lg\n", r->iterations, (double)r->primal_residual,
               (double)r->dual_residual, (double)r->gap, primal, dual, fabsl(gap));
}

static void a_solve_that_is_cut_short_does_not_understate_its_errors(void)
{
    enum { N = 4, M = 2, ORDER = 3 };
    uint64_t seed = 4;
    for (int trial = 0; trial < 40; trial++) {
        ippmm_real a[M * N], lower[N + M], upper[N + M], point[N + M] = {0};
        problem p = {.lmi = {N, M, {0}, ippmm_dense(a), NULL, lower + N, upper + N, lower, upper}};
        const int block = add_block(&p, ORDER);
        for (int k = 0; k < N; k++) { /* the point is strictly feasible */
            point[k] = (ippmm_real)uniform(&seed, -3, 3);
            p.c[k] = (ippmm_real)uniform(&seed, -1, 1);
            for (int i = 0; i < M; i++) {
                a[i * N + k] = (ippmm_real)uniform(&seed, -2, 2);
                point[N + i] += a[i * N + k] * point[k];
            }
            for (int i = 0; i < ORDER; i++)
                for (int j = 0; j <= i; j++) {
                    const double value = uniform(&seed, -1, 1);
                    add(&p, k + 1, block, i, j, value);
                    add(&p, 0, block, i, j, 0.25 * (i == j) - value * point[k]);
                }
        }
        for (int k = 0; k < N + M; k++) {
            lower[k] = point[k] - (ippmm_real)uniform(&seed, 0.1, 2);
            upper[k] = point[k] + (ippmm_real)uniform(&seed, 0.1, 2);
        }
        ippmm_settings settings = ippmm_defaults();
        for (settings.max_iterations = 0; settings.max_iterations <= 5; settings.max_iterations++)
            check_reported_norms(&p, solve(&p, &settings));
    }
}

/* The least eigenvalue of C = size [2 1; 1 2], as the least <C, X> with a trace of 1. The squares of C overflow. */
static void a_huge_cost_has_finite_and_true_residuals(void)
{
    const ippmm_real size = (ippmm_real)BY_PRECISION(1e200, 1e25), one = 1;
    const ippmm_real cost[] = {2 * size, size, size, 2 * size}, identity[] = {1, 0, 0, 1};
    const ippmm_real *const dense[] = {cost, identity};
    const ippmm_int order = 2;
    const int limits[] = {0, 1, 2, 200};
    const ippmm_sdp sdp = {.m = 1, .matrices = {.blocks = 1, .sizes = &order, .dense = dense}, .b = &one};
    for (int k = 0; k < COUNT(limits); k++) {
        ippmm_settings settings = ippmm_defaults();
        settings.max_iterations = limits[k];
        ippmm_solver *created;
        if (!CHECK(!ippmm_sdp_create(&created, &sdp, &settings).code)) return;
        const ippmm_result *r = ippmm_solve(created);
        const ippmm_real *x = ippmm_primal_block(created, 0);
        const long double dual = fmaxl(0, (long double)r->y[0] - size); /* what C - yI lacks of being semidefinite */
        long double gap = -r->y[0];
        for (int at = 0; at < 4; at++) gap += (long double)cost[at] * x[at];
        CHECK(isfinite(r->primal_residual) && isfinite(r->dual_residual) && isfinite(r->gap));
        CHECK_NEAR(r->primal_residual, fabsl((long double)x[0] + x[3] - 1), 64 * EPSILON * (x[0] + x[3]));
        CHECK(dual <= r->dual_residual + 64 * EPSILON * (size + dual));
        CHECK(fabsl(gap) <= r->gap + 64 * EPSILON * (size + fabsl(gap)));
        if (k == COUNT(limits) - 1) {
            CHECK(r->status == IPPMM_OPTIMAL);
            CHECK(r->dual_residual <= settings.eps_rel * 2 * size);
            CHECK_NEAR(r->objective / size, 1, BY_PRECISION(1e-6, 1e-2));
        }
        ippmm_destroy(created);
    }
}

int main(void)
{
    RUN(a_lyapunov_function_is_found_soon_in_any_units);
    RUN(a_slow_pole_is_not_called_infeasible);
    RUN(an_ill_conditioned_lyapunov_function_is_not_called_infeasible);
    RUN(a_problem_with_no_objective_never_ends_inaccurate);
    RUN(bisection_on_the_status_finds_the_decay_rate);
    RUN(without_a_margin_an_unstable_plant_is_optimal_with_p_near_zero);
    RUN(an_unstable_plant_has_a_certificate);
    RUN(a_large_cap_on_p_does_not_spoil_the_certificate);
#ifndef IPPMM_FLOAT
    RUN(a_rate_just_above_the_true_one_has_a_certificate);
#endif
    RUN(modes_with_no_common_lyapunov_function_have_a_certificate);
    RUN(an_unbounded_lmi_has_a_ray);
    RUN(the_peak_of_a_resonance_is_optimal);
    RUN(a_fast_resonance_ends_soon_with_the_right_peak);
    RUN(a_block_that_is_symmetric_but_for_rounding_is_accepted);
    RUN(an_unsymmetric_block_is_refused);
    RUN(the_size_macro_is_enough_at_any_alignment);
    RUN(a_solve_that_is_cut_short_does_not_understate_its_errors);
    RUN(a_huge_cost_has_finite_and_true_residuals);
    return finish();
}
