/* Random LPs and QPs with a planted optimum, certificate or ray, through every format, method and back end, and through
   updates and warm starts. Every claim is checked by the test's own arithmetic.
   Usage: test_random_qp [CASES [FIRST_SEED]]. A single case prints its data and its iterations. */
#define IPPMM_IMPLEMENTATION
#include "ippmm.h"

#include "test.h"

#include "claims.h"
#include "planted.h"

#include "contenders.h"

enum { USUAL_SIZE = 12, MOST = 40, MOST_FACTORS = 4, MOST_ROUNDS = 4 };
enum { LINEAR, DIAGONAL, GENERAL };

/* ==== A problem before scaling =================================================================================== */

typedef struct {
    int n, m, factors, curvature, density; /* the density is in eighths */
    habits of_variables, of_rows;
} shape;

/* Vectors have the variables, then the rows. The matrices hide a Farkas vector (z, y) with A'y + z = 0, and a ray
   (x, Ax) with Qx = 0 and V'x = 0. The bounds and the cost decide whether either of them proves anything. */
typedef struct {
    double Q[MOST * MOST], A[MOST * MOST], V[MOST * MOST_FACTORS];
    double farkas[2 * MOST], ray[2 * MOST];
    range at[2 * MOST];
    double c[MOST];
    ippmm_status planted;
    int uses_farkas, uses_ray;
} model;

/* Small integers, with 1 or -1 at the place that it returns. */
static int draw_direction(dice *d, int n, double *direction)
{
    int density = below(d, 8), pivot = below(d, n);
    for (int j = 0; j < n; j++) direction[j] = in_eighths(d, density) ? below(d, 5) - 2 : 0;
    direction[pivot] = one_in(d, 2) ? 1 : -1;
    return pivot;
}

static void draw_line(dice *d, const shape *s, double *line, int stride)
{
    for (int j = 0; j < s->n; j++) line[j * stride] = in_eighths(d, s->density) ? number(d) : 0;
}

static void make_orthogonal(int n, double *line, int stride, const double *direction, int pivot)
{
    line[pivot * stride] -= direction[pivot] * dot(n, line, stride, direction);
}

static void draw_curvature(dice *d, const shape *s, model *p, int pivot)
{
    int n = s->n, definite = s->curvature != LINEAR && one_in(d, 3);
    memset(p->Q, 0, (size_t)(n * n) * sizeof *p->Q);
    for (int j = 0; j < n; j++)
        if (definite || (s->curvature == DIAGONAL && p->ray[j] == 0 && !one_in(d, 3))) p->Q[j * n + j] = positive(d);
    for (int rank = s->curvature == GENERAL ? 1 + below(d, n) : 0; rank > 0; rank--) {
        double line[MOST];
        draw_line(d, s, line, 1);
        make_orthogonal(n, line, 1, p->ray, pivot);
        for (int k = 0; k < n * n; k++) p->Q[k] += line[k / n] * line[k % n];
    }
    for (int f = 0; f < s->factors; f++) {
        draw_line(d, s, p->V + f, s->factors);
        make_orthogonal(n, p->V + f, s->factors, p->ray, pivot);
    }
    if (definite) memset(p->ray, 0, sizeof p->ray);
}

static void draw_matrices(dice *d, const shape *s, model *p)
{
    int n = s->n, m = s->m, pivot = draw_direction(d, n, p->ray);
    int dependent = one_in(d, 3) ? 1 + below(d, 4) : 0, along_ray = below(d, 9), cancelled = below(d, 9);
    for (int i = 0; i < m; i++) {
        double *row = p->A + i * n;
        draw_line(d, s, row, 1);
        if (in_eighths(d, along_ray)) make_orthogonal(n, row, 1, p->ray, pivot);
        if (i == 0 || !in_eighths(d, dependent)) continue;
        const double *first = p->A + below(d, i) * n, *second = p->A + below(d, i) * n;
        int weight = below(d, 3) - 1;
        for (int j = 0; j < n; j++) row[j] = weight * second[j] - first[j];
    }
    draw_curvature(d, s, p, pivot);
    memset(p->farkas, 0, sizeof p->farkas);
    if (m > 0) pivot = draw_direction(d, m, p->farkas + n);
    for (int j = 0; m > 0 && j < n; j++) {
        if (in_eighths(d, cancelled)) make_orthogonal(m, p->A + j, n, p->farkas + n, pivot);
        p->farkas[j] = -dot(m, p->A + j, n, p->farkas + n);
    }
    for (int i = 0; i < m; i++) p->ray[n + i] = dot(n, p->A + i * n, 1, p->ray);
}

/* The cost that makes the planted point stationary. */
static void derive_cost(const shape *s, model *p, const double *x)
{
    int n = s->n;
    for (int j = 0; j < n; j++) {
        p->c[j] = p->at[j].multiplier - dot(n, p->Q + j * n, 1, x);
        for (int i = 0; i < s->m; i++) p->c[j] += p->A[i * n + j] * p->at[n + i].multiplier;
        for (int f = 0; f < s->factors; f++) p->c[j] -= p->V[j * s->factors + f] * dot(n, p->V + f, s->factors, x);
    }
}

/* Plants an optimum. With uses_farkas the constraints have no strict interior, and with uses_ray the dual has none. */
static void plant_optimum(dice *d, const shape *s, model *p)
{
    double x[MOST];
    int n = s->n, kind = below(d, 8);
    p->uses_farkas = kind < 3 && s->m > 0;
    p->uses_ray = kind > 4 && dot(n, p->ray, 1, p->ray) > 0;
    for (int j = 0; j < n; j++) x[j] = number(d);
    for (int i = 0; i < n + s->m; i++)
        p->at[i] =
            plant_range(d, i < n ? &s->of_variables : &s->of_rows, i < n ? x[i] : dot(n, p->A + (i - n) * n, 1, x),
                        p->uses_farkas * p->farkas[i], p->uses_ray * p->ray[i]);
    derive_cost(s, p, x);
    p->planted = IPPMM_OPTIMAL;
}

/* Moves the planted optimum a little: a few values shift, and a few ranges change their kind. */
static void nudge_optimum(dice *d, const shape *s, model *p)
{
    double x[MOST];
    int n = s->n;
    for (int j = 0; j < n; j++) x[j] = p->at[j].value + (one_in(d, 3) ? number(d) / 16 : 0);
    for (int i = 0; i < n + s->m; i++) {
        range *r = p->at + i;
        double value = i < n ? x[i] : dot(n, p->A + (i - n) * n, 1, x);
        r->lower += value - r->value, r->upper += value - r->value, r->value = value;
        if (one_in(d, 8))
            *r = plant_range(d, i < n ? &s->of_variables : &s->of_rows, value, p->uses_farkas * p->farkas[i],
                             p->uses_ray * p->ray[i]);
    }
    derive_cost(s, p, x);
}

/* Gives the hidden Farkas vector or ray a gain, by moving the bounds that it leans on or by tilting the cost. */
static void plant_certificate(dice *d, const shape *s, model *p)
{
    for (int i = 0; i < s->n + s->m; i++) {
        int first = p->planted == IPPMM_OPTIMAL;
        if (p->uses_farkas && p->farkas[i] != 0 && (first || one_in(d, 2))) {
            double shift = sign_of(p->farkas[i]) * positive(d);
            p->at[i].lower += shift, p->at[i].upper += shift;
            p->planted = IPPMM_PRIMAL_INFEASIBLE;
        }
        if (p->uses_ray && i < s->n && p->ray[i] != 0 && (first || one_in(d, 2))) {
            p->c[i] -= sign_of(p->ray[i]) * positive(d);
            p->planted = IPPMM_DUAL_INFEASIBLE;
        }
    }
}

/* ==== The problem that the library is given ====================================================================== */

/* Exponents of two: of each column of A, of each row, and of the objective's square root. */
typedef struct {
    int of[2 * MOST], root;
} scaling;

typedef struct {
    ippmm_real x[MOST], y[MOST], z[MOST];
} point;

typedef struct {
    ippmm_qp qp; /* dense, on the arrays below */
    ippmm_real Q[MOST * MOST], A[MOST * MOST], V[MOST * MOST_FACTORS], c[MOST], lower[2 * MOST], upper[2 * MOST];
    point solution;
    ippmm_status planted;
    double margin;
} problem;

static ippmm_result as_result(const point *at, ippmm_status status)
{
    ippmm_result r = {.status = status, .x = at->x, .y = at->y, .z = at->z};
    return r;
}

/* Returns whether what was planted is still clear after scaling. */
static int pose(const shape *s, const model *from, const scaling *e, problem *p)
{
    int n = s->n, m = s->m, objective = 2 * e->root;
    int is_ray = from->planted == IPPMM_DUAL_INFEASIBLE;
    point proof;
    for (int k = 0; k < n * n; k++) p->Q[k] = exactly(ldexp(from->Q[k], objective + e->of[k / n] + e->of[k % n]));
    for (int k = 0; k < m * n; k++) p->A[k] = exactly(ldexp(from->A[k], e->of[n + k / n] + e->of[k % n]));
    for (int k = 0; k < n * s->factors; k++) p->V[k] = exactly(ldexp(from->V[k], e->root + e->of[k / s->factors]));
    for (int i = 0; i < n + m; i++) {
        int unit = i < n ? -e->of[i] : e->of[i];
        p->lower[i] = scaled_bound(from->at[i].lower, unit), p->upper[i] = scaled_bound(from->at[i].upper, unit);
        *(i < n ? &p->solution.z[i] : &p->solution.y[i - n]) = exactly(ldexp(from->at[i].multiplier, objective - unit));
        *(i < n ? &proof.z[i] : &proof.y[i - n]) = exactly(ldexp(!is_ray * from->farkas[i], -unit));
        ippmm_real value = exactly(ldexp(from->at[i].value, unit));
        if (i >= n) continue;
        p->solution.x[i] = value, proof.x[i] = exactly(ldexp(is_ray * from->ray[i], unit));
        p->c[i] = exactly(ldexp(from->c[i], objective - unit));
    }
    p->qp = (ippmm_qp){n,
                       m,
                       ippmm_dense(p->Q),
                       ippmm_dense(p->A),
                       p->c,
                       p->lower + n,
                       p->upper + n,
                       p->lower,
                       p->upper,
                       (ippmm_real)(n % 3),
                       s->factors,
                       ippmm_dense(p->V)};
    p->planted = from->planted, p->margin = 0;
    if (p->planted == IPPMM_OPTIMAL) return 1;
    ippmm_settings settings = ippmm_defaults();
    ippmm_result solution = as_result(&p->solution, IPPMM_OPTIMAL), certificate = as_result(&proof, p->planted);
    p->margin = margin_of(&p->qp, &settings, &solution, &certificate);
    return p->margin >= CLEAR_MARGIN;
}

static shape draw_shape(dice *d, const contender *c)
{
    shape s;
    int size = one_in(d, 50) ? MOST : USUAL_SIZE, only_diagonal = c->newton == IPPMM_NEWTON_PCG;
    s.n = 1 + below(d, size);
    s.m = below(d, size + 1);
    s.curvature = below(d, only_diagonal ? GENERAL : GENERAL + 1);
    s.factors = !only_diagonal && one_in(d, 6) ? 1 + below(d, MOST_FACTORS) : 0;
    s.density = 1 + below(d, 8);
    s.of_variables = draw_habits(d), s.of_rows = draw_habits(d);
    s.of_variables.equalities /= 3;
    return s;
}

/* Problems of one shape and scaling, each an update of the one before. */
static void draw_models(dice *d, const shape *s, int rounds, model *models)
{
    static model feasible;
    for (int k = 0; k < rounds; k++) {
        int change = k ? below(d, 4) : 0;
        if (change == 0) draw_matrices(d, s, &feasible);
        (change < 2 ? plant_optimum : nudge_optimum)(d, s, &feasible);
        models[k] = feasible;
        if (one_in(d, 2)) plant_certificate(d, s, models + k);
    }
}

/* The scales narrow until every certificate is clear. If one is not so even without them, all is drawn again. */
static void generate(dice *d, const contender *c, int rounds, problem *problems)
{
    static model models[MOST_ROUNDS];
    for (;;) {
        shape s = draw_shape(d, c);
        scaling widest, e;
        int columns = draw_spread(d), rows = draw_spread(d);
        draw_models(d, &s, rounds, models);
        for (int i = 0; i < s.n + s.m; i++) widest.of[i] = draw_exponent(d, i < s.n ? columns : rows);
        widest.root = draw_exponent(d, draw_spread(d) / 2);
        for (int quarters = 4; quarters >= 0; quarters--) {
            int clear = 0;
            for (int i = 0; i < s.n + s.m; i++) e.of[i] = widest.of[i] * quarters / 4;
            e.root = widest.root * quarters / 4;
            while (clear < rounds && pose(&s, models + clear, &e, problems + clear)) clear++;
            if (clear == rounds) return;
        }
    }
}

static void describe(const problem *p)
{
    const ippmm_qp *qp = &p->qp;
    printf("n %d, m %d, factors %d, planted %s with margin %g\n", (int)qp->n, (int)qp->m, (int)qp->factors,
           ippmm_status_name(p->planted), p->margin);
    print_rows("Q", qp->n, qp->n, p->Q), print_rows("V", qp->n, qp->factors, p->V);
    print_rows("A", qp->m, qp->n, p->A), print_rows("c", 1, qp->n, p->c);
    print_rows("lower", 1, qp->n, qp->lower), print_rows("upper", 1, qp->n, qp->upper);
    print_rows("x", 1, qp->n, p->solution.x), print_rows("z", 1, qp->n, p->solution.z);
    print_rows("row_lower", 1, qp->m, qp->row_lower), print_rows("row_upper", 1, qp->m, qp->row_upper);
    print_rows("y", 1, qp->m, p->solution.y);
}

/* ==== Formats ==================================================================================================== */

typedef struct {
    char pattern[MOST * MOST]; /* the entries that are not zero in some round */
    int only_sparse;           /* for PCG's Q: one in a dense format never counts as diagonal */
    ippmm_int starts[MOST + 1], rows[2 * MOST * MOST], columns[2 * MOST * MOST];
    ippmm_real values[2 * MOST * MOST];
} storage;

/* The matrix in a random format. Sparse entries are out of order, and some come in two parts. A `triangle` of 1 or -1
   keeps only the lower or the upper one. */
static ippmm_matrix in_any_format(dice *d, const ippmm_real *dense, int height, int width, int triangle, storage *s)
{
    int format = IPPMM_TRIPLETS - below(d, s->only_sparse ? 3 : 5);
    int by_rows = format == IPPMM_DENSE_ROWS || format == IPPMM_CSR;
    int is_dense = format <= IPPMM_DENSE_COLUMNS, lines = by_rows ? height : width, length = by_rows ? width : height;
    ippmm_int count = s->starts[0] = 0;
    for (int line = 0; line < lines; s->starts[++line] = count)
        for (int k = 0, turn = is_dense ? 0 : below(d, length); k < length; k++) {
            int i = by_rows ? line : (k + turn) % length, j = by_rows ? (k + turn) % length : line;
            int kept = s->pattern[i * width + j] && triangle * (i - j) >= 0;
            for (int parts = is_dense ? 1 : kept * (1 + one_in(d, 8)), part = 0; part < parts; part++) {
                s->rows[count] = i, s->columns[count] = j;
                s->values[count++] = kept ? dense[i * width + j] / (ippmm_real)parts : 0;
            }
        }
    if (is_dense) return by_rows ? ippmm_dense(s->values) : ippmm_dense_columns(s->values);
    if (format == IPPMM_TRIPLETS) return ippmm_triplets(count, s->rows, s->columns, s->values);
    return by_rows ? ippmm_csr(s->starts, s->columns, s->values) : ippmm_csc(s->starts, s->rows, s->values);
}

static void find_patterns(const problem *problems, int rounds, storage *store)
{
    const ippmm_qp *qp = &problems->qp;
    for (int k = 0; k < 3; k++) memset(store[k].pattern, 0, sizeof store[k].pattern);
    for (const problem *p = problems; p < problems + rounds; p++) {
        for (int k = 0; k < qp->n * qp->n; k++) store[0].pattern[k] |= p->Q[k] != 0;
        for (int k = 0; k < qp->m * qp->n; k++) store[1].pattern[k] |= p->A[k] != 0;
        for (int k = 0; k < qp->n * qp->factors; k++) store[2].pattern[k] |= p->V[k] != 0;
    }
}

/* The new values, or NULL if an update can leave them out. */
static const ippmm_real *if_new(const ippmm_real *values, const ippmm_real *old, ippmm_int count)
{
    return old && !memcmp(values, old, (size_t)count * sizeof *old) ? NULL : values;
}

/* What turns `old` into `qp`. For set-up, `old` is all zero. */
static ippmm_qp changes_from(dice *d, const ippmm_qp *old, const ippmm_qp *qp, storage *store)
{
    int n = (int)qp->n, m = (int)qp->m, factors = (int)qp->factors, triangle = below(d, 3) - 1;
    ippmm_qp changes = {.n = n, .m = m, .factors = factors, .constant = qp->constant};
    if (if_new(qp->Q.values, old->Q.values, n * n)) changes.Q = in_any_format(d, qp->Q.values, n, n, triangle, store);
    if (if_new(qp->A.values, old->A.values, m * n)) changes.A = in_any_format(d, qp->A.values, m, n, 0, store + 1);
    if (factors && if_new(qp->V.values, old->V.values, n * factors))
        changes.V = in_any_format(d, qp->V.values, n, factors, 0, store + 2);
    changes.c = if_new(qp->c, old->c, n);
    changes.lower = if_new(qp->lower, old->lower, n), changes.upper = if_new(qp->upper, old->upper, n);
    changes.row_lower = if_new(qp->row_lower, old->row_lower, m);
    changes.row_upper = if_new(qp->row_upper, old->row_upper, m);
    return changes;
}

/* ==== The test =================================================================================================== */

/* The planted point, exact, slightly off, far off, or nonsense of any size. Parts of it may be missing. */
static void start_warm(dice *d, ippmm_solver *solver, const problem *p)
{
    point at;
    const ippmm_real *planted[3] = {p->solution.x, p->solution.y, p->solution.z};
    ippmm_real *parts[3] = {at.x, at.y, at.z};
    int kind = below(d, 4);
    double noise = kind == 1 ? 1e-3 : kind > 1, nonsense = kind == 3 ? ldexp(1, draw_exponent(d, 40)) : 0;
    for (int k = 0; k < 3; k++) {
        for (int i = 0; i < (k == 1 ? p->qp.m : p->qp.n); i++) {
            double error = uniform(&d->state, -2, 2);
            parts[k][i] = (ippmm_real)((double)planted[k][i] * (1 + noise * error) + nonsense * error);
        }
        if (one_in(d, 6)) parts[k] = NULL;
    }
    if (cases == 1) printf("warm point with noise %g and nonsense %g\n", noise, nonsense);
    CHECK(!ippmm_warm_start(solver, parts[0], parts[1], parts[2]).code);
}

static const char *falsehood(const problem *p, const ippmm_settings *settings, const ippmm_result *r, double margin)
{
    const char *fault = broken_promise(&p->qp, settings, r);
    return fault ? fault : contradiction(r->status, p->planted, margin);
}

static int solve_round(dice *d, contender *c, long seed, ippmm_solver *solver, int is_compact, const problem *p)
{
    ippmm_settings settings = draw_settings(d, c);
    settings.compact = is_compact;
    if (cases == 1) describe(p);
    if (cases == 1) describe_settings(&settings);
    if (one_in(d, 10)) {
        ippmm_settings odd = draw_odd_settings(d, settings);
        CHECK(!ippmm_configure(solver, &odd).code);
        const ippmm_result *r = ippmm_solve(solver);
        const char *fault = falsehood(p, &odd, r, 0);
        if (fault) record(c, seed, r, p->planted, fault);
    }
    if (one_in(d, 5)) start_warm(d, solver, p);
    CHECK(!ippmm_configure(solver, &settings).code);
    const ippmm_result *r = ippmm_solve(solver);
    return record(c, seed, r, p->planted, falsehood(p, &settings, r, p->margin));
}

static int may_be_compact(const problem *first, int rounds)
{
    for (const problem *p = first + 1; p < first + rounds; p++)
        if (!has_room((int)(p->qp.n + p->qp.m), first->lower, first->upper, p->lower, p->upper)) return 0;
    return 1;
}

static int run_case(contender *c, long seed)
{
    static problem problems[MOST_ROUNDS];
    static storage store[3];
    const ippmm_qp nothing = {0};
    dice d = dice_for(seed);
    int rounds = one_in(&d, 3) ? 2 + below(&d, MOST_ROUNDS - 1) : 1, decided = 1;
    ippmm_settings settings = draw_settings(&d, c);
    ippmm_solver *solver = NULL;
    generate(&d, c, rounds, problems);
    settings.compact = wants_compact(seed) && may_be_compact(problems, rounds);
    find_patterns(problems, rounds, store);
    store[0].only_sparse = c->newton == IPPMM_NEWTON_PCG;
    for (int k = 0; k < rounds; k++) {
        ippmm_qp changes = changes_from(&d, k ? &problems[k - 1].qp : &nothing, &problems[k].qp, store);
        ippmm_error error = k ? ippmm_update(solver, &changes) : ippmm_create(&solver, &changes, &settings);
        if (!CHECK(!error.code)) {
            printf("seed %ld, %s: %s %s\n", seed, c->name, error.field, error.message);
            decided = 0;
            break;
        }
        decided &= solve_round(&d, c, seed, solver, settings.compact, problems + k);
    }
    ippmm_destroy(solver);
    return decided;
}

static void no_status_is_false_and_nearly_all_cases_are_decided(void)
{
    contender *all = contenders;
    for (long seed = first_seed; seed < first_seed + cases; seed++) {
        contender *c = all + seed % QP_CONTENDERS;
        c->cases++, c->decided += run_case(c, seed);
    }
    report(all, QP_CONTENDERS, BY_PRECISION(0.999, 0.93));

    /* Cases at the edge of a false `optimal`: underflow, rounding at the tolerance, a violation behind a huge x,
       and a size that is only rounding. */
    const long delicate[] = {88753, 109072, 222389, 19678, 283942, 55957};
    for (int k = 0; cases > 1 && k < COUNT(delicate); k++) run_case(all + delicate[k] % QP_CONTENDERS, delicate[k]);
}

int main(int argc, char **argv)
{
    read_arguments(argc, argv, 3000);
    RUN(no_status_is_false_and_nearly_all_cases_are_decided);
    return finish();
}
