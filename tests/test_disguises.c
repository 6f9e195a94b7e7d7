/* A disguise changes no answer. Small problems with planted solutions are put in other units, moved, restated and set
   beside a giant, several at a time. Each variable is judged in its own unit. */
#define IPPMM_IMPLEMENTATION
#include "ippmm.h"

#include "test.h"

#include "claims.h"
#include "fixtures.h"

enum { MOVED = 1, WEIGHTED = 2, IN_UNITS = 4, WITH_GIANT = 8, PAIRED = 16, NOISY = 32, MIXTURES = 64 };

#define RIGHT BY_PRECISION(1e-3, 5e-2)

static double small_integer(uint64_t *seed) { return pick(seed, 5) - 2; }

static double draw_unit(uint64_t *seed, int disguises, int octaves)
{
    return disguises & IN_UNITS ? ldexp(1, pick(seed, 2 * octaves + 1) - octaves) : 1;
}

static double draw_origin(uint64_t *seed, int disguises)
{
    return disguises & MOVED ? BY_PRECISION(1e4, 8) * small_integer(seed) : 0;
}

static double draw_weight(uint64_t *seed, int disguises)
{
    return disguises & WEIGHTED ? ldexp(1, -pick(seed, BY_PRECISION(28, 10))) : 1;
}

/* Returns whether the result is optimal. Any claim but the right one fails. */
static int check_claim(const ippmm_result *r, int n, const double *x, const double *unit, int disguises)
{
    const int before = checks_failed;
    CHECK(r->status != IPPMM_PRIMAL_INFEASIBLE && r->status != IPPMM_DUAL_INFEASIBLE);
    for (int j = 0; r->status == IPPMM_OPTIMAL && j < n; j++) CHECK_NEAR((double)r->x[j] / unit[j], x[j], RIGHT);
    if (checks_failed > before) printf("with the disguises %d\n", disguises);
    return r->status == IPPMM_OPTIMAL;
}

/* ==== QP ========================================================================================================= */

/* The last variable is the giant, and the last row is the other half of the first. */
enum { N = 5, M = 4 };

typedef struct {
    ippmm_real Q[N + 1][N + 1], A[M + 1][N + 1], c[N + 1], lower[N + 1], row_lower[M + 1], row_upper[M + 1];
    double x[N], unit[N];
} disguised_qp;

/* The first row is an equality, the second is active, and the others are not. Q is the identity. */
static void plant_qp(uint64_t *seed, int disguises, disguised_qp *p)
{
    const double weight = draw_weight(seed, disguises), multiplier[M] = {-1, 2, 0, 0};
    double cost[N];
    memset(p, 0, sizeof *p);
    for (int j = 0; j < N; j++) {
        p->x[j] = small_integer(seed) + draw_origin(seed, disguises);
        p->unit[j] = draw_unit(seed, disguises, BY_PRECISION(30, 14));
        p->lower[j] = (ippmm_real)((p->x[j] - (j < N - 1)) * p->unit[j]);
        cost[j] = (j == N - 1) - p->x[j];
    }
    for (int i = 0; i < M; i++) {
        const double unit = draw_unit(seed, disguises, BY_PRECISION(30, 14));
        double value = 0;
        for (int j = 0; j < N; j++) {
            const double entry = j < i ? 0 : j == i ? 1 : small_integer(seed);
            p->A[i][j] = (ippmm_real)((entry == 0 && disguises & NOISY ? 1e-17 : entry) * unit / p->unit[j]);
            value += entry * p->x[j];
            cost[j] += entry * multiplier[i];
        }
        p->row_lower[i] = (ippmm_real)((value - (i > 1)) * unit);
        p->row_upper[i] = i == 0 ? p->row_lower[i] : INF;
    }
    for (int j = 0; j < N; j++) {
        p->Q[j][j] = (ippmm_real)(weight / p->unit[j] / p->unit[j]);
        p->c[j] = (ippmm_real)(weight * cost[j] / p->unit[j]);
    }
    p->c[N] = 1;
    p->lower[N] = disguises & WITH_GIANT ? (ippmm_real)BY_PRECISION(1e8, 1e3) : 0;
    p->row_lower[M] = -INF;
    p->row_upper[M] = INF;
    if (!(disguises & PAIRED)) return;
    memcpy(p->A[M], p->A[0], sizeof p->A[0]);
    p->row_upper[M] = p->row_upper[0];
    p->row_upper[0] = INF;
}

static ippmm_qp qp_of(const disguised_qp *p)
{
    ippmm_qp qp = {.n = N + 1, .m = M + 1, .Q = ippmm_dense(*p->Q), .A = ippmm_dense(*p->A), .c = p->c};
    qp.lower = p->lower;
    qp.row_lower = p->row_lower;
    qp.row_upper = p->row_upper;
    return qp;
}

static void a_qp_keeps_its_solution(void)
{
    enum { CASES = 16 * MIXTURES };
    int solved = 0;
    for (int k = 0; k < CASES; k++) {
        uint64_t seed = (uint64_t)k;
        disguised_qp p;
        plant_qp(&seed, k % MIXTURES, &p);
        const ippmm_qp qp = qp_of(&p);
        ippmm_settings settings = ippmm_defaults();
        settings.polish = k / MIXTURES % 2;
        settings.warm_start = k / MIXTURES / 2 % 2;
        ippmm_solver *solver = create(&qp, &settings);
        solved += check_claim(ippmm_solve(solver), N, p.x, p.unit, k % MIXTURES);
        ippmm_destroy(solver);
    }
    if (!CHECK(solved >= BY_PRECISION(0.98, 0.9) * CASES)) printf("%d of %d are solved\n", solved, CASES);
}

/* The point of x + y <= 1 that is nearest to (1, 1), with the whole row far below eps_abs. */
static void a_tiny_row_is_heeded(void)
{
    const ippmm_real size = (ippmm_real)BY_PRECISION(1e-12, 1e-5), row[] = {size, size};
    const ippmm_qp qp = {.n = 2,
                         .m = 1,
                         .Q = ippmm_dense(REALS(1, 0, 0, 1)),
                         .c = REALS(-1, -1),
                         .A = ippmm_dense(row),
                         .row_upper = row};
    ippmm_solver *solver = create(&qp, NULL);
    const ippmm_result *r = ippmm_solve(solver);
    CHECK(has_status(r, IPPMM_OPTIMAL));
    CHECK_VECTOR(r->x, 0.5, 0.5);
    ippmm_destroy(solver);
}

/* The scaled problem is the same, so the method takes as many iterations. */
static void noise_in_the_place_of_zeros_costs_no_iterations(void)
{
    int iterations[2] = {0, 0};
    for (int k = 0; k < 100; k++) {
        uint64_t seed = (uint64_t)k / 2;
        disguised_qp p;
        plant_qp(&seed, k % 2 ? NOISY : 0, &p);
        const ippmm_qp qp = qp_of(&p);
        ippmm_settings settings = ippmm_defaults();
        settings.polish = 0;
        ippmm_solver *solver = create(&qp, &settings);
        iterations[k % 2] += ippmm_solve(solver)->iterations;
        ippmm_destroy(solver);
    }
    CHECK_NEAR(iterations[1], iterations[0], 0.02 * iterations[0]);
}

/* ==== MPC ======================================================================================================== */

/* A cart far from its goal has a speed of 1/4 and a limit of 1/2, which half of the thrust reaches in one step. */
static void a_cart_keeps_its_speed_limit_in_any_unit(void)
{
    for (int octaves = 0; octaves <= BY_PRECISION(32, 16); octaves += 4) {
        const ippmm_real unit = (ippmm_real)ldexp(1, -octaves), weight = 1 / (unit * unit);
        const ippmm_real B[] = {unit / 8, unit / 2}, Q[] = {weight, 0, 0, weight}, limit[] = {INF, unit / 2};
        const ippmm_real state[] = {-20 * unit, unit / 4};
        ippmm_mpc mpc = {.states = 2, .inputs = 1, .horizon = 20};
        mpc.every = (ippmm_stage){.A = REALS(1, 0.5, 0, 1), .B = B, .Q = Q, .R = REALS(1), .x_upper = limit};
        ippmm_solver *solver = create_mpc(&mpc, NULL);
        ippmm_real u;
        CHECK(has_status(ippmm_mpc_step(solver, state, &u), IPPMM_OPTIMAL));
        CHECK_NEAR(u, 0.5, RIGHT);
        ippmm_destroy(solver);
    }
}

/* ==== LMI ======================================================================================================== */

/* Minimise the trace of the corner [a b; b c] of [a b b; b c a; b a 1], which only a = b = c = 0 makes zero. A second
   block bounds the giant. */
static int solve_corner(uint64_t *seed, int disguises)
{
    const double shapes[3][9] = {{1, 0, 0, 0, 0, 1, 0, 1, 0}, {0, 1, 1, 1, 0, 0, 1, 0, 0}, {0, 0, 0, 0, 1, 0, 0, 0, 0}};
    const double weight = draw_weight(seed, disguises);
    const ippmm_real giant[] = {disguises & WITH_GIANT ? (ippmm_real)BY_PRECISION(-1e8, -1e3) : 0, 1};
    ippmm_real F[4][9] = {{0, 0, 0, 0, 0, 0, 0, 0, 1}}, c[4] = {0, 0, 0, 1};
    double x[3], unit[3];
    for (int j = 0; j < 3; j++) {
        x[j] = small_integer(seed) + draw_origin(seed, disguises);
        unit[j] = draw_unit(seed, disguises, BY_PRECISION(15, 4));
        c[j] = (ippmm_real)(weight * (j != 1) / unit[j]);
        for (int at = 0; at < 9; at++) {
            F[j + 1][at] = (ippmm_real)(shapes[j][at] / unit[j]);
            F[0][at] -= (ippmm_real)(shapes[j][at] * x[j]);
        }
    }
    const ippmm_real *const blocks[] = {F[0], giant, F[1], NULL, F[2], NULL, F[3], NULL, NULL, giant + 1};
    const ippmm_lmi lmi = {.n = 4, .matrices = {.blocks = 2, .sizes = INTS(3, 1), .dense = blocks}, .c = c};
    ippmm_solver *solver;
    require(ippmm_lmi_create(&solver, &lmi, NULL));
    const int is_solved = check_claim(ippmm_solve(solver), 3, x, unit, disguises);
    ippmm_destroy(solver);
    return is_solved;
}

static void an_lmi_keeps_its_solution(void)
{
    enum { CASES = 16 * PAIRED };
    int solved = 0;
    for (int k = 0; k < CASES; k++) {
        uint64_t seed = (uint64_t)k;
        solved += solve_corner(&seed, k % PAIRED);
    }
    if (!CHECK(solved >= BY_PRECISION(0.98, 0.9) * CASES)) printf("%d of %d are solved\n", solved, CASES);
}

/* A has the eigenvalue 1/16, so there is no P >= I with A'P + PA <= -I, however large its entries may be. */
static void a_huge_lyapunov_matrix_excuses_no_margin(void)
{
    const ippmm_real minus_identity[] = {-1, 0, 0, -1}, a = -0.9375F, b = 1, c = 1.75F, d = -1.6875F;
    const ippmm_real P[3][4] = {{1, 0, 0, 0}, {0, 1, 1, 0}, {0, 0, 0, 1}};
    const ippmm_real decay[3][4] = {{-2 * a, -b, -b, 0}, {-2 * c, -a - d, -a - d, -2 * b}, {0, -c, -c, -2 * d}};
    const ippmm_real *const F[] = {minus_identity, minus_identity, P[0], decay[0], P[1], decay[1], P[2], decay[2]};
    for (int power = 2; power <= 14; power++) {
        const ippmm_real most = (ippmm_real)pow(10, power), lower[] = {-most, -most, -most},
                         upper[] = {most, most, most};
        const ippmm_lmi lmi = {
            .n = 3, .matrices = {.blocks = 2, .sizes = INTS(2, 2), .dense = F}, .lower = lower, .upper = upper};
        ippmm_solver *solver;
        require(ippmm_lmi_create(&solver, &lmi, NULL));
        const ippmm_status status = ippmm_solve(solver)->status;
        CHECK(status != IPPMM_OPTIMAL && status != IPPMM_INACCURATE);
        ippmm_destroy(solver);
    }
}

int main(void)
{
    RUN(a_qp_keeps_its_solution);
    RUN(a_tiny_row_is_heeded);
    RUN(noise_in_the_place_of_zeros_costs_no_iterations);
    RUN(a_cart_keeps_its_speed_limit_in_any_unit);
    RUN(an_lmi_keeps_its_solution);
    RUN(a_huge_lyapunov_matrix_excuses_no_margin);
    return finish();
}
