/* CQP-IS against its paper (Lu, Monteiro and O'Neal 2004), whose equations the numbers cite, and beyond its form. */
#define IPPMM_IMPLEMENTATION
#include "ippmm.h"

#include "test.h"

#include "claims.h"

enum { N = 60, M = 20, L = 6 };
#define ROUNDING BY_PRECISION(1e-9, 5e-3)

typedef struct {
    ippmm_real Q[N * N], V[N * L], A[M * N], c[N], b[M], row_upper[M], lower[N], upper[N];
    ippmm_qp qp;
    ippmm_settings settings;
    ippmm_solver *solver;
} problem;

static problem it;

/* The paper's form, Ax = b and x >= 0 with Q = VV'. The planted solution has `positive` nonzeros, so it is
   degenerate if those are fewer than the rows. Entries are eighths, so that sums of rows are exact. */
static void plant(uint64_t seed, int positive)
{
    double x[N], y[M], vx[L] = {0};
    memset(&it, 0, sizeof it);
    for (int k = 0; k < M * N; k++) it.A[k] = (ippmm_real)(pick(&seed, 3) ? 0 : pick(&seed, 17) - 8) / 8;
    for (int k = 0; k < N * L; k++) it.V[k] = (ippmm_real)(pick(&seed, 17) - 8) / 8;
    for (int i = 0; i < M; i++) y[i] = uniform(&seed, -1, 1);
    for (int j = 0; j < N; j++) {
        x[j] = j < positive ? 1 + pick(&seed, 3) : 0;
        for (int k = 0; k < L; k++) vx[k] += (double)it.V[j * L + k] * x[j];
        for (int i = 0; i < M; i++) it.b[i] += it.A[i * N + j] * (ippmm_real)x[j];
    }
    for (int j = 0; j < N; j++) {
        double c = j < positive ? 0 : uniform(&seed, 1, 2);
        for (int i = 0; i < M; i++) c += (double)it.A[i * N + j] * y[i];
        for (int k = 0; k < L; k++) c -= (double)it.V[j * L + k] * vx[k];
        it.c[j] = (ippmm_real)c, it.upper[j] = IPPMM_INFINITY;
    }
    memcpy(it.row_upper, it.b, sizeof it.b);
    it.qp = (ippmm_qp){.n = N, .m = M, .factors = L, .V = ippmm_dense(it.V), .A = ippmm_dense(it.A), .c = it.c};
    it.qp.row_lower = it.b, it.qp.row_upper = it.row_upper, it.qp.lower = it.lower, it.qp.upper = it.upper;
    it.settings = ippmm_defaults();
    it.settings.method = IPPMM_METHOD_CQPIS, it.settings.polish = 0;
}

/* Gives Q = VV', which is singular, in place of V. */
static void form_q(void)
{
    for (int k = 0; k < N * N * L; k++) it.Q[k / L] += it.V[k / L / N * L + k % L] * it.V[k / L % N * L + k % L];
    it.qp.Q = ippmm_dense(it.Q), it.qp.factors = 0, it.qp.V = (ippmm_matrix){0};
}

static void create(void)
{
    if (!CHECK(ippmm_create(&it.solver, &it.qp, &it.settings).code == IPPMM_OK)) exit(1);
}

static ippmm_core *core(void) { return (ippmm_core *)it.solver; }
static ippmm_cqpis *state(void) { return (ippmm_cqpis *)core()->method_state; }

static void expect(ippmm_status status)
{
    create();
    const ippmm_result *r = ippmm_solve(it.solver);
    CHECK(r->status == status);
    CHECK(keeps_promise(&it.qp, &it.settings, r));
    ippmm_destroy(it.solver);
}

/* ==== The basis ================================================================================================== */

typedef struct {
    ippmm_basis basis;
    size_t room;
} small_basis;

static void lay_out_small_basis(void *object, ippmm_arena *arena)
{
    small_basis *s = (small_basis *)object;
    ippmm_lay_out_basis(&s->basis, arena, 3, 6, 18, s->room);
}

/* Column 1 is a multiple of column 0, and column 3 is the sum of 0 and 2. */
static const ippmm_real wide[3][6] = {{1, -2, 0, 1, 1, 1}, {1, -2, 1, 2, 0, 0}, {0, 0, 1, 1, 1, 0}};

/* Returns the set of basic columns, as bits, or 0 for none. */
static int basis_of(const ippmm_real *weight, size_t room)
{
    small_basis s = {.room = room};
    ippmm_basis *b = &s.basis;
    ippmm_block block = {NULL, 0, 0, 1};
    int set = 0;
    if (!CHECK(ippmm_place(&block, lay_out_small_basis, &s, 0).code == IPPMM_OK)) return 0;
    b->rows = 3, b->columns = 6, b->threshold = 1;
    for (int pass = 0; pass < 2; pass++) {
        ippmm_begin_pass(b, pass);
        for (int k = 0; k < 18; k++) ippmm_enter(&b->a, pass, k / 6, k % 6, wide[k / 6][k % 6]);
    }
    if (ippmm_find_basis(b, weight)) {
        ippmm_real x[3] = {1, 2, 3}, y[3] = {1, 2, 3};
        ippmm_solve_basis(b, x);
        ippmm_solve_basis_transposed(b, y);
        for (int i = 0; i < 3; i++) {
            ippmm_real bx = 0, by = 0;
            for (int k = 0; k < 3; k++) bx += wide[i][b->basic[k]] * x[k], by += wide[k][b->basic[i]] * y[k];
            CHECK_NEAR(bx, i + 1, ROUNDING);
            CHECK_NEAR(by, i + 1, ROUNDING);
            set |= 1 << b->basic[i];
        }
    }
    ippmm_release(block);
    return set;
}

static void the_basis_has_the_heaviest_independent_columns(void)
{
    CHECK(basis_of((ippmm_real[]){600, 500, 400, 300, 200, 1}, 9) == (1 | 4 | 16));
    CHECK(basis_of((ippmm_real[]){1, 10, 100, 1000, 10000, 100000}, 9) == (8 | 16 | 32));
}

static void there_is_no_basis_without_rank_or_room(void)
{
    CHECK(basis_of((ippmm_real[]){1, 1, 1, 1, 0, 0}, 9) == 0);
    CHECK(basis_of((ippmm_real[]){600, 500, 400, 300, 200, 1}, 1) == 0);
}

/* ==== The paper's claims ========================================================================================= */

/* A point or a direction in the paper's names and the caller's units. Side j is the bound of variable j. */
typedef struct {
    double x[N], slack[N], s[N], y[M];
} point;

static point unscaled(const ippmm_real *x, const ippmm_real *y, const ippmm_real *slack, const ippmm_real *s)
{
    const ippmm_problem *p = core()->problem;
    point w;
    for (int j = 0; j < N; j++) {
        w.x[j] = (double)(x[j] * p->unit[j]);
        w.slack[j] = (double)(slack[j] * p->unit[j]);
        w.s[j] = (double)(s[j] / p->unit[j]);
    }
    for (int i = 0; i < M; i++) w.y[i] = (double)(y[i] / p->unit[p->n + i]);
    return w;
}

static point present_iterate(void)
{
    const ippmm_iterate *at = &core()->iterate;
    return unscaled(at->value, at->multiplier + core()->problem->n, at->s, at->z);
}

static double times_column(const ippmm_real *matrix, int rows, int columns, int j, const double *x)
{
    double total = 0;
    for (int i = 0; i < rows; i++) total += (double)matrix[i * columns + j] * x[i];
    return total;
}

static double times_row(const ippmm_real *matrix, int columns, int i, const double *x)
{
    return times_column(matrix + i * columns, columns, 1, 0, x);
}

static double largest_p, largest_q;

/* Finds a direction at the present iterate with a residual far above what (47) allows, and checks it. */
static int check_inexact_direction(void *data, const ippmm_progress *progress)
{
    if (progress->iteration < *(int *)data) return 0;
    const ippmm_problem *p = core()->problem;
    const ippmm_iterate *at = &core()->iterate;
    ippmm_direction *step = &core()->step;
    ippmm_cqpis *c = state();
    ippmm_real goal = at->norms.mu / 2, tolerance = 3 * ippmm_sqrt(at->norms.mu);
    CHECK(ippmm_precondition_ane(c));
    ippmm_aim(p, at, goal, 0, step, c->target);
    ippmm_inexact_direction(c, tolerance, step);

    point w = present_iterate(), d = unscaled(step->u, step->u + p->n, step->s, step->z);
    double z[L], dz[L], pp = 0, qq = 0;
    int disturbed = 0;
    for (int i = 0; i < M; i++) /* (39) */
        CHECK_NEAR(times_row(it.A, N, i, d.x), (double)it.b[i] - times_row(it.A, N, i, w.x), ROUNDING);
    for (int k = 0; k < L; k++) { /* (42), with r_V = 0 */
        z[k] = -times_column(it.V, N, L, k, w.x), dz[k] = (double)c->dy[M + k];
        qq += pow(times_column(it.V, N, L, k, d.x) + dz[k], 2);
    }
    for (int j = 0; j < N; j++) { /* (40) and (41) */
        double r_d = times_column(it.A, M, N, j, w.y) + w.s[j] + times_row(it.V, L, j, z) - (double)it.c[j];
        CHECK_NEAR(times_column(it.A, M, N, j, d.y) + d.s[j] + times_row(it.V, L, j, dz), -r_d, ROUNDING);
        CHECK_NEAR(w.slack[j] + d.slack[j], w.x[j] + d.x[j], ROUNDING);
        double product = w.slack[j] * w.s[j];
        double p_j = (double)goal - product - w.slack[j] * d.s[j] - w.s[j] * d.slack[j];
        pp += p_j * p_j / product, disturbed += fabs(p_j) > ROUNDING * product;
    }
    /* (38), which gives (43) and (44): the pair is f itself, on the basis. */
    CHECK(disturbed <= M + L);
    CHECK_NEAR(sqrt(pp + qq), c->error, ROUNDING * (double)tolerance);
    CHECK(c->error <= tolerance && c->error > tolerance / 10);
    largest_p = fmax(largest_p, sqrt(pp) / (double)tolerance),
    largest_q = fmax(largest_q, sqrt(qq) / (double)tolerance);
    return 1;
}

static void an_inexact_direction_satisfies_39_to_42(void)
{
    for (int iteration = 0; iteration < 6; iteration++) {
        plant((uint64_t)iteration + 1, M + 2);
        it.settings.stop = check_inexact_direction, it.settings.stop_data = &iteration;
        expect(IPPMM_STOPPED);
    }
    CHECK(largest_p > 0.1 && largest_q > 0.1);
}

typedef struct {
    double first_mu, mu, eta;
    int cg, most_cg, last_cg;
} history;

/* Checks (45), and notes what CG took for the step that led here. */
static void follow(void *data, const ippmm_progress *progress)
{
    history *h = (history *)data;
    point w = present_iterate();
    double mu = 0, least = INFINITY;
    for (int j = 0; j < N; j++) mu += w.slack[j] * w.s[j] / N, least = fmin(least, w.slack[j] * w.s[j]);
    if (progress->iteration == 0) *h = (history){mu, mu, 1, 0, 0, 0};
    else h->eta *= 1 - (double)progress->step;
    CHECK(least >= 0.0099 * mu && mu <= h->mu && h->eta <= 1.01 * mu / h->first_mu);
    h->mu = mu, h->last_cg = it.solver->result.krylov_iterations - h->cg, h->cg += h->last_cg;
    if (h->last_cg > h->most_cg) h->most_cg = h->last_cg;
}

/* The normal matrix of a degenerate problem grows as ill-conditioned as 1 / mu^2, but W does not (Theorem 2.6). An
   iteration has up to three solves, of order M + L. */
static void iterates_keep_to_the_neighbourhood_and_cg_stays_bounded(void)
{
    for (int seed = 1; seed <= 8; seed++) {
        history h = {0};
        plant((uint64_t)seed, seed % 2 ? M / 2 : M + 2);
        it.settings.eps_abs = it.settings.eps_rel = (ippmm_real)BY_PRECISION(1e-10, 1e-4);
        it.settings.log = follow, it.settings.log_data = &h;
        expect(IPPMM_OPTIMAL);
        CHECK(h.mu < BY_PRECISION(1e-10, 1e-4) * h.first_mu);
        CHECK(h.cg > 0 && h.most_cg <= 3 * (M + L) && h.last_cg <= 2 * (M + L));
    }
}

/* ==== Beyond the paper's form ==================================================================================== */

static void v_is_computed_from_a_singular_q(void)
{
    for (int sparse = 0; sparse < 2; sparse++) {
        plant(3, M);
        form_q();
        it.settings.newton = sparse ? IPPMM_NEWTON_SPARSE : IPPMM_NEWTON_DENSE;
        expect(IPPMM_OPTIMAL);
    }
}

static void every_kind_of_bound_and_row_is_taken(void)
{
    plant(4, M);
    for (int j = 0; j < N; j++) it.Q[j * N + j] = (ippmm_real)(j % 2);
    it.qp.Q = ippmm_dense(it.Q);
    it.lower[0] = it.lower[1] = it.lower[2] = -IPPMM_INFINITY, it.upper[2] = it.upper[3] = 3, it.upper[N - 1] = 0;
    it.b[0] = it.b[1] = -IPPMM_INFINITY, it.row_upper[1] = it.row_upper[2] = IPPMM_INFINITY, it.row_upper[3] += 1;
    expect(IPPMM_OPTIMAL);
}

static void a_problem_without_sides_is_solved(void)
{
    plant(5, M);
    for (int j = 0; j < N; j++) it.Q[j * N + j] = 1;
    it.qp.Q = ippmm_dense(it.Q), it.qp.lower = NULL;
    expect(IPPMM_OPTIMAL);
}

static void a_dependent_row_is_harmless_unless_it_contradicts(void)
{
    for (int contradiction = 0; contradiction < 2; contradiction++) {
        plant(6, M);
        for (int j = 0; j < N; j++) it.A[j] = it.A[N + j] + it.A[2 * N + j];
        it.b[0] = it.row_upper[0] = it.b[1] + it.b[2] + (ippmm_real)(8 * contradiction);
        expect(contradiction ? IPPMM_PRIMAL_INFEASIBLE : IPPMM_OPTIMAL);
    }
}

static void a_problem_without_a_solution_gets_its_certificate(void)
{
    plant(7, M);
    for (int j = 0; j < N; j++) it.A[j] = ippmm_abs(it.A[j]);
    it.b[0] = it.row_upper[0] = -1;
    expect(IPPMM_PRIMAL_INFEASIBLE);

    plant(8, M);
    for (int i = 0; i < M; i++) it.A[i * N + N - 1] = 0;
    for (int k = 0; k < L; k++) it.V[(N - 1) * L + k] = 0;
    it.c[N - 1] = -1;
    expect(IPPMM_DUAL_INFEASIBLE);
}

static void an_update_reaches_the_factor_and_a_warm_start_helps(void)
{
    plant(9, M + 2);
    form_q();
    it.settings.warm_start = 1;
    create();
    int cold = ippmm_solve(it.solver)->iterations;
    for (int k = 0; k < N * N; k++) it.Q[k] *= 1 + (ippmm_real)1 / 256;
    CHECK(ippmm_update(it.solver, &(ippmm_qp){.Q = it.qp.Q}).code == IPPMM_OK);
    const ippmm_result *r = ippmm_solve(it.solver);
    CHECK(r->status == IPPMM_OPTIMAL && keeps_promise(&it.qp, &it.settings, r));
    CHECK(r->iterations < cold && r->krylov_iterations > 0);
    ippmm_destroy(it.solver);
}

static void a_basis_that_outgrows_its_room_stalls_the_solve(void)
{
    plant(10, M);
    create();
    state()->basis.room = 3;
    const ippmm_result *r = ippmm_solve(it.solver);
    CHECK(r->status == IPPMM_STALLED && keeps_promise(&it.qp, &it.settings, r));
    ippmm_destroy(it.solver);
}

int main(void)
{
    RUN(the_basis_has_the_heaviest_independent_columns);
    RUN(there_is_no_basis_without_rank_or_room);
    RUN(an_inexact_direction_satisfies_39_to_42);
    RUN(iterates_keep_to_the_neighbourhood_and_cg_stays_bounded);
    RUN(v_is_computed_from_a_singular_q);
    RUN(every_kind_of_bound_and_row_is_taken);
    RUN(a_problem_without_sides_is_solved);
    RUN(a_dependent_row_is_harmless_unless_it_contradicts);
    RUN(a_problem_without_a_solution_gets_its_certificate);
    RUN(an_update_reaches_the_factor_and_a_warm_start_helps);
    RUN(a_basis_that_outgrows_its_room_stalls_the_solve);
    return finish();
}
