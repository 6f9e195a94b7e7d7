/* The inside of the LP and QP methods: scaling, the Newton equations, and each method's own rules. */
#define IPPMM_IMPLEMENTATION
#include "ippmm.h"

#include "test.h"

enum { N = 24, M = 14 };

typedef struct {
    ippmm_real Q[N * N], A[M * N], c[N], row_lower[M], row_upper[M], lower[N], upper[N];
} problem;

/* Limits around `value`: in turn equal, lower only, upper only, both and none. */
static void enclose(int turn, double value, ippmm_real *lower, ippmm_real *upper)
{
    int kind = turn % 5;
    *lower = kind == 2 || kind == 4 ? -IPPMM_INFINITY : (ippmm_real)(value - (kind ? 1 : 0));
    *upper = kind == 1 || kind == 4 ? IPPMM_INFINITY : (ippmm_real)(value + (kind ? 1 : 0));
}

/* A feasible and bounded problem with every kind of row and bound. Q is zero (0), diagonal (1) or full (2). */
static ippmm_qp make(problem *d, uint64_t seed, int curvature)
{
    double x[N];
    memset(d, 0, sizeof *d);
    for (int j = 0; j < N; j++) {
        x[j] = uniform(&seed, -2, 2);
        enclose(curvature || j % 5 == 0 ? j : 3, x[j], d->lower + j, d->upper + j);
        d->c[j] = (ippmm_real)uniform(&seed, -5, 5);
        d->Q[j * N + j] = curvature ? 3 : 0;
        if (curvature == 2 && j > 0) d->Q[j * N + j - 1] = d->Q[(j - 1) * N + j] = (ippmm_real)uniform(&seed, -1, 1);
    }
    for (int i = 0; i < M; i++) {
        double activity = 0;
        for (int j = 0; j < N; j++) activity += x[j] * (double)(d->A[i * N + j] = (ippmm_real)uniform(&seed, -2, 2));
        enclose(i, activity, d->row_lower + i, d->row_upper + i);
    }
    ippmm_qp qp = {.n = N, .m = M, .A = ippmm_dense(d->A), .c = d->c, .lower = d->lower, .upper = d->upper};
    qp.row_lower = d->row_lower, qp.row_upper = d->row_upper;
    if (curvature == 2) qp.Q = ippmm_dense(d->Q);
    static ippmm_int diagonal[N];
    static ippmm_real threes[N];
    for (int j = 0; j < N; j++) diagonal[j] = j, threes[j] = 3;
    if (curvature == 1) qp.Q = ippmm_triplets(N, diagonal, diagonal, threes);
    return qp;
}

static ippmm_solver *create(const ippmm_qp *qp, ippmm_method method, ippmm_newton newton)
{
    ippmm_settings settings = ippmm_defaults();
    ippmm_solver *solver = NULL;
    settings.method = method, settings.newton = newton, settings.polish = 0;
    if (!CHECK(ippmm_create(&solver, qp, &settings).code == IPPMM_OK)) abort();
    return solver;
}

/* The state at the cold starting point. */
static ippmm_core *start(const ippmm_qp *qp, ippmm_method method, ippmm_newton newton)
{
    ippmm_core *core = (ippmm_core *)create(qp, method, newton);
    ippmm_summarise(core->problem);
    ippmm_list_sides(core->problem);
    ippmm_start_shifted(&core->iterate, &core->kkt);
    ippmm_begin_run(&core->monitor, IPPMM_COLD_RUN);
    ippmm_begin_subproblems(&core->kkt, &core->iterate, 0);
    return core;
}

static void predict(ippmm_core *core)
{
    ippmm_factor_newton(&core->kkt, &core->iterate);
    ippmm_predict(&core->kkt, &core->iterate, &core->step);
}

static void correct(ippmm_core *core)
{
    ippmm_correct(&core->kkt, &core->iterate, ippmm_least_mu(&core->monitor, &core->iterate), &core->step);
}

static double scaled_a(const ippmm_problem *p, const problem *d, int i, int j)
{
    return (double)(d->A[i * N + j] / p->unit[p->n + i] * p->unit[j]);
}

/* The variable or the row activity after a full step. */
static double value_of(const ippmm_core *core, const problem *d, ippmm_int owner)
{
    const ippmm_problem *p = core->problem;
    const ippmm_real *x = core->iterate.value, *dx = core->step.u;
    if (owner < p->n) return (double)x[owner] + (double)dx[owner];
    double activity = 0;
    for (int j = 0; j < N; j++) activity += scaled_a(p, d, (int)(owner - p->n), j) * ((double)x[j] + (double)dx[j]);
    return activity;
}

/* A full step must satisfy the proximal subproblem's linear equations. Large penalties and centres away from the
   iterate make a wrong sign in a proximal term show, which convergence alone does not. */
static void check_newton_equations(int curvature, ippmm_newton newton)
{
    const double tolerance = BY_PRECISION(1e-10, 1e-3), rho = 0.5, delta = 0.25;
    problem d;
    uint64_t seed = 5;
    ippmm_qp qp = make(&d, 1, curvature);
    ippmm_core *core = start(&qp, IPPMM_METHOD_IPPMM, newton);
    const ippmm_problem *p = core->problem;
    ippmm_kkt *kkt = &core->kkt;
    for (ippmm_int i = 0; i < p->size; i++) kkt->centre[i] += (ippmm_real)uniform(&seed, -1, 1);
    for (ippmm_int k = 0; k < p->sides; k++) kkt->z_centre[k] += (ippmm_real)uniform(&seed, -1, 1);
    ippmm_apply_penalties(kkt, (ippmm_real)rho, (ippmm_real)delta, 1);
    predict(core);

    const ippmm_iterate *at = &core->iterate;
    const ippmm_direction *step = &core->step;
    double net[2 * (N + M)] = {0};
    for (ippmm_int k = 0; k < p->sides; k++) {
        double s = (double)(at->s[k] + step->s[k]), z = (double)(at->z[k] + step->z[k]);
        double bound = (double)(p->sign[k] > 0 ? p->low : p->high)[p->owner[k]];
        double distance = (double)p->sign[k] * (value_of(core, &d, p->owner[k]) - bound);
        CHECK_NEAR(distance - s + delta * (z - (double)kkt->z_centre[k]), 0, tolerance);
        CHECK_NEAR(at->z[k] * step->s[k] + at->s[k] * step->z[k], -at->s[k] * at->z[k], tolerance);
        net[p->owner[k]] += (double)p->sign[k] * z;
    }
    for (ippmm_int i = p->n; i < p->n + M; i++) {
        if (p->low[i] != p->high[i]) continue;
        net[i] = (double)(at->multiplier[i] + step->u[i]);
        CHECK_NEAR(value_of(core, &d, i) + delta * (net[i] - (double)kkt->centre[i]), p->low[i], tolerance);
    }
    for (int j = 0; j < N; j++) {
        double gradient = (double)(d.c[j] * p->unit[j]) + rho * (value_of(core, &d, j) - (double)kkt->centre[j]);
        for (int k = 0; k < N; k++)
            gradient += (double)(d.Q[j * N + k] * p->unit[j] * p->unit[k]) * value_of(core, &d, k);
        for (int i = 0; i < M; i++) gradient -= scaled_a(p, &d, i, j) * net[p->n + i];
        if (p->low[j] != p->high[j]) CHECK_NEAR(gradient, net[j], tolerance);
        else CHECK(step->u[j] == 0);
    }
    ippmm_destroy(&core->solver);
}

static void the_direction_solves_the_unreduced_newton_equations(void)
{
    for (int curvature = 0; curvature < 3; curvature++) {
        check_newton_equations(curvature, IPPMM_NEWTON_DENSE);
        check_newton_equations(curvature, IPPMM_NEWTON_SPARSE);
    }
}

static void scaling_undoes_the_units_with_powers_of_two(void)
{
    problem d;
    uint64_t seed = 3;
    ippmm_qp qp = make(&d, 2, 0);
    double unit[N + M];
    for (int i = 0; i < N + M; i++) unit[i] = pow(10, uniform(&seed, -3, 3));
    for (int at = 0; at < M * N; at++) d.A[at] *= (ippmm_real)(unit[at % N] * unit[N + at / N]);
    ippmm_core *core = (ippmm_core *)create(&qp, IPPMM_METHOD_IPPMM, IPPMM_NEWTON_AUTO);
    const ippmm_problem *p = core->problem;
    for (int i = 0; i < M; i++) {
        double largest = 0;
        int exponent = 0;
        for (int j = 0; j < N; j++) largest = fmax(largest, fabs(scaled_a(p, &d, i, j)));
        CHECK(largest > 1.0 / 8 && largest <= 2);
        CHECK(frexp((double)p->unit[p->n + i], &exponent) == 0.5);
    }
    ippmm_destroy(&core->solver);
}

/* The longest step up to 1 that keeps these numbers nonnegative. */
static double longest_step(ippmm_int count, const ippmm_real *from, const ippmm_real *direction)
{
    double step = 1;
    for (ippmm_int k = 0; k < count; k++)
        if (direction[k] < 0) step = fmin(step, -(double)from[k] / (double)direction[k]);
    return step;
}

/* The geometric mean of the longest primal and dual steps, which must also be those that the direction claims. */
static double reach_of(const ippmm_core *core)
{
    const double primal = longest_step(core->problem->sides, core->iterate.s, core->step.s);
    const double dual = longest_step(core->problem->sides, core->iterate.z, core->step.z);
    CHECK_NEAR(fmin((double)core->step.primal, 1), primal, BY_PRECISION(1e-9, 1e-3));
    CHECK_NEAR(fmin((double)core->step.dual, 1), dual, BY_PRECISION(1e-9, 1e-3));
    return sqrt(primal * dual);
}

static void a_centrality_corrector_is_kept_only_if_it_lengthens_the_mean_step(void)
{
    int kept = 0, refused = 0;
    for (uint64_t seed = 1; seed <= 1000; seed++) {
        problem d;
        ippmm_real target[4 * (N + M)];
        ippmm_qp qp = make(&d, seed, 0);
        ippmm_core *core = start(&qp, IPPMM_METHOD_IPPMM, IPPMM_NEWTON_AUTO);
        for (int iteration = 0; iteration < 4; iteration++) {
            const ippmm_real goal = core->iterate.norms.mu / 10;
            ippmm_set_penalties(&core->kkt, &core->iterate, IPPMM_FIRST_PENALTY, IPPMM_FIRST_PENALTY, 0, &core->step);
            predict(core);
            ippmm_aim(core->problem, &core->iterate, goal, 1, &core->step, target);
            ippmm_find_direction(&core->kkt, &core->iterate, target, 1, &core->step);
            const double before = reach_of(core);
            const int is_kept = ippmm_correct_centrality(&core->kkt, &core->iterate, goal, target, &core->step);
            CHECK(is_kept ? reach_of(core) > before * BY_PRECISION(1 - 1e-9, 1 - 1e-3) : reach_of(core) == before);
            kept += reach_of(core) > 1.05 * before;
            refused += !is_kept;
            ippmm_take_step(&core->iterate, core->problem, &core->step);
        }
        ippmm_destroy(&core->solver);
    }
    CHECK(kept >= 1000 && refused >= 10);
}

static void the_proximal_schedule_is_algorithm_peu(void)
{
    problem d;
    ippmm_qp qp = make(&d, 1, 0);
    ippmm_core *core = start(&qp, IPPMM_METHOD_IPPMM, IPPMM_NEWTON_AUTO);
    const ippmm_iterate *at = &core->iterate;
    const ippmm_int first_row = core->problem->n;
    ippmm_real *centre = core->kkt.centre;
    /* mu has fallen to a quarter, the primal residual has halved, and the dual one has stayed. */
    ippmm_prox prox = {1, 1, 4 * at->norms.mu, 2 * at->primal_norm, at->dual_norm};
    centre[1] = centre[first_row] = 77;
    ippmm_update_prox(&prox, &core->kkt, at);
    CHECK_NEAR(prox.delta, 1 - 0.75, 1e-6);
    CHECK_NEAR(prox.rho, 1 - 0.75 / 3, 1e-6);
    CHECK(centre[first_row] == at->multiplier[first_row] && centre[1] == 77);
    ippmm_destroy(&core->solver);
}

static void psipm_reuses_factorisations_and_counts_its_work(void)
{
    problem d;
    for (int curvature = 0; curvature < 2; curvature++) {
        ippmm_qp qp = make(&d, 4, curvature);
        ippmm_solver *reference = create(&qp, IPPMM_METHOD_IPPMM, IPPMM_NEWTON_AUTO);
        double optimum = (double)ippmm_solve(reference)->objective;
        for (int newton = IPPMM_NEWTON_SPARSE; newton <= IPPMM_NEWTON_PCG; newton++) {
            ippmm_solver *solver = create(&qp, IPPMM_METHOD_PSIPM, (ippmm_newton)newton);
            const ippmm_result *r = ippmm_solve(solver);
            CHECK(r->status == IPPMM_OPTIMAL);
            CHECK_NEAR(r->objective, optimum, fabs(optimum) * BY_PRECISION(1e-7, 1e-3));
            CHECK(r->proximal_iterations >= 1 && r->proximal_iterations <= r->iterations);
            if (newton == IPPMM_NEWTON_SPARSE) CHECK(r->krylov_iterations == 0 && r->factorizations > r->iterations);
            else CHECK(r->krylov_iterations > r->iterations && r->factorizations < r->iterations);
            ippmm_destroy(solver);
        }
        ippmm_destroy(reference);
    }
}

static void psipm_moves_on_only_when_the_natural_residual_is_small(void)
{
    problem d;
    ippmm_qp qp = make(&d, 4, 1);
    ippmm_core *core = start(&qp, IPPMM_METHOD_PSIPM, IPPMM_NEWTON_AUTO);
    ippmm_apply_penalties(&core->kkt, 1, 1, 1);
    /* At the centre, no residual is small enough. */
    CHECK(!ippmm_subproblem_is_solved(&core->kkt, &core->iterate, IPPMM_INEXACTNESS));
    int steps = 0;
    for (; steps < 30 && !ippmm_subproblem_is_solved(&core->kkt, &core->iterate, (ippmm_real)1e-2); steps++) {
        predict(core);
        correct(core);
        ippmm_take_step(&core->iterate, core->problem, &core->step);
    }
    CHECK(steps > 1 && steps < 30);
    CHECK(core->iterate.dual_norm > (ippmm_real)0.1); /* the subproblem is solved, and the problem is not */
    ippmm_destroy(&core->solver);
}

/* The merit of OCPM's next iterate, in units of mu, or infinity outside the neighbourhood. */
static double merit_at(const ippmm_subproblem *q, double alpha, double sigma, double omega, double slack)
{
    const ippmm_problem *p = q->p;
    double least = HUGE_VAL, mean = 0, mu = (double)q->it->norms.mu;
    for (ippmm_int k = 0; k < p->sides; k++) {
        double s = (double)q->d[0].s[k] + sigma * (double)q->d[1].s[k] + omega * (double)q->d[2].s[k];
        double z = (double)q->d[0].z[k] + sigma * (double)q->d[1].z[k] + omega * (double)q->d[2].z[k];
        s = (double)q->it->s[k] + alpha * s;
        z = (double)q->it->z[k] + alpha * z;
        least = fmin(least, s > 0 ? s * z : -1);
        mean += s * z / (double)p->sides;
    }
    int inside = least >= (double)q->gamma * mean - slack * mu && mean >= (1 - alpha) * (double)q->floor - slack * mu;
    return inside ? (1 - alpha) * (double)q->linear + mean / mu : HUGE_VAL;
}

static double least_merit_on_a_grid(const ippmm_subproblem *q)
{
    double least = HUGE_VAL;
    for (int i = 0; i <= 20; i++)
        for (int j = 0; j <= 15; j++)
            for (int k = 1; k <= 50; k++) least = fmin(least, merit_at(q, k / 50.0, pow(i / 20.0, 2), j / 10.0, 0));
    return least;
}

static void ocpm_reaches_the_merit_it_predicts_and_a_grid_does_no_better(void)
{
    for (int trial = 0; trial < 6; trial++) {
        problem d;
        ippmm_subproblem q;
        ippmm_qp qp = make(&d, (uint64_t)trial, trial % 3);
        ippmm_core *core = start(&qp, IPPMM_METHOD_OCPM, IPPMM_NEWTON_AUTO);
        ippmm_iterate *at = &core->iterate;
        ippmm_open_neighbourhood(&q, core->problem, at);
        for (int iteration = 0; iteration < 3; iteration++) {
            ippmm_move_centres(&core->kkt, at);
            ippmm_set_penalties(&core->kkt, at, IPPMM_LEAST_PENALTY, IPPMM_LEAST_PENALTY, 0, &core->step);
            predict(core);
            ippmm_form_subproblem(&q, &core->kkt, &core->step);
            ippmm_choice best = ippmm_solve_subproblem(&q);
            double before = 1 + (double)q.linear, tolerance = before * BY_PRECISION(1e-7, 5e-3);
            double mu = (double)at->norms.mu, floor_before = (double)q.floor;
            CHECK_NEAR(
                merit_at(&q, (double)best.alpha, (double)best.sigma, (double)best.omega, BY_PRECISION(1e-12, 1e-5)),
                best.merit, tolerance);
            CHECK(before - (double)best.merit >= 0.97 * (before - least_merit_on_a_grid(&q)));
            ippmm_pop(&core->stack, q.d[1].u);

            /* The step forms the same subproblem again, and so makes the same choice. */
            double share = (double)ippmm_take_best_step(&q, &core->kkt, at, &core->step);
            CHECK_NEAR((double)(ippmm_mean_residual(&q) + at->norms.mu) / mu, best.merit, tolerance);
            CHECK_NEAR(share * before, best.merit, tolerance);
            CHECK_NEAR(q.floor, (1 - (double)best.alpha) * floor_before, BY_PRECISION(1e-7, 5e-3) * floor_before);
        }
        ippmm_destroy(&core->solver);
    }
}

int main(void)
{
    RUN(the_direction_solves_the_unreduced_newton_equations);
    RUN(scaling_undoes_the_units_with_powers_of_two);
    RUN(a_centrality_corrector_is_kept_only_if_it_lengthens_the_mean_step);
    RUN(the_proximal_schedule_is_algorithm_peu);
    RUN(psipm_reuses_factorisations_and_counts_its_work);
    RUN(psipm_moves_on_only_when_the_natural_residual_is_small);
    RUN(ocpm_reaches_the_merit_it_predicts_and_a_grid_does_no_better);
    return finish();
}
