/* What the random LP, QP and MPC tests share: bounds that plant an outcome, the verdict on a solve, and the tally.
   Data is short binary fractions times powers of two, so what is planted holds exactly in either precision.
   Include it after claims.h. */
#ifndef PLANTED_H
#define PLANTED_H

/* ==== Drawing ==================================================================================================== */

/* The largest exponent of two in a scale, and in the distance to a loose bound. */
enum { WIDEST_SCALE = BY_PRECISION(20, 6), LOOSEST_BOUND = BY_PRECISION(36, 16) };

typedef struct {
    uint64_t state;
    int range;   /* numbers are -range ... range: the fewer there are, the more ties */
    double unit; /* times this */
} dice;

static inline int below(dice *d, int count) { return pick(&d->state, count); }
static inline int one_in(dice *d, int count) { return below(d, count) == 0; }
static inline double positive(dice *d) { return (1 + below(d, d->range)) * d->unit; }
static inline double number(dice *d) { return (below(d, 2 * d->range + 1) - d->range) * d->unit; }
static inline double sign_of(double value) { return (value > 0) - (value < 0); }

static inline dice dice_for(long seed)
{
    dice d = {(uint64_t)seed * 0x9e3779b97f4a7c15U, 1, 1};
    int grain = below(&d, 4);
    if (grain > 0) d.range = 3;
    if (grain > 1) d.range = BY_PRECISION(1000, 7), d.unit = BY_PRECISION(1. / 256, 1. / 4);
    return d;
}

/* How far a family of scales spreads, as an exponent of two. */
static inline int draw_spread(dice *d) { return one_in(d, 2) ? 0 : WIDEST_SCALE >> below(d, 3); }
static inline int draw_exponent(dice *d, int spread) { return below(d, 2 * spread + 1) - spread; }

static inline ippmm_real exactly(double value)
{
    CHECK((double)(ippmm_real)value == value);
    return (ippmm_real)value;
}

/* The sum of a[k * stride] b[k]. */
static inline double dot(int n, const double *a, int stride, const double *b)
{
    double total = 0;
    for (int k = 0; k < n; k++) total += a[k * stride] * b[k];
    return total;
}

/* ==== Planting =================================================================================================== */

/* A variable or a row at the planted point. */
typedef struct {
    double value, multiplier, lower, upper;
} range;

typedef struct {
    int equalities, active, absent, degenerate, loose; /* each is a chance in eighths */
} habits;

static inline int in_eighths(dice *d, int chance) { return below(d, 8) < chance; }

static inline habits draw_habits(dice *d)
{
    habits h;
    h.equalities = below(d, 5);
    h.active = 1 + below(d, 6);
    h.absent = below(d, 8);
    h.degenerate = one_in(d, 2) ? below(d, 6) : 0;
    h.loose = one_in(d, 4) ? 1 + below(d, 6) : 0;
    return h;
}

/* The distance to a bound that is not active. */
static inline double draw_slack(dice *d, const habits *h)
{
    if (in_eighths(d, h->absent)) return INFINITY;
    return in_eighths(d, h->loose) ? ldexp(1, 8 + below(d, LOOSEST_BOUND - 7)) : positive(d);
}

/* Bounds and a multiplier that are complementary at `value`. The side on which `farkas` leans is active, and the
   side towards which `ray` moves is absent. At most one of the two is not zero. */
static inline range plant_range(dice *d, const habits *h, double value, double farkas, double ray)
{
    range r = {value, 0, value, value};
    if (ray == 0 && in_eighths(d, h->equalities)) {
        r.multiplier = number(d);
        return r;
    }
    double side = sign_of(farkas);
    if (side == 0 && in_eighths(d, h->active)) side = ray != 0 ? sign_of(ray) : one_in(d, 2) ? 1 : -1;
    if (side <= 0) r.lower -= ray < 0 ? (double)INFINITY : draw_slack(d, h);
    if (side >= 0) r.upper += ray > 0 ? (double)INFINITY : draw_slack(d, h);
    if (ray == 0 && !in_eighths(d, h->degenerate)) r.multiplier = side * positive(d);
    return r;
}

/* A bound as the library takes it. Only one that is not active can be rounded. */
static inline ippmm_real scaled_bound(double bound, int exponent)
{
    return isfinite(bound) ? (ippmm_real)ldexp(bound, exponent) : (ippmm_real)sign_of(bound) * IPPMM_INFINITY;
}

/* A planted certificate has a margin of at least this over the tolerances. */
#define CLEAR_MARGIN BY_PRECISION(100, 10)

/* The margin of the certificate in `proof`: the residual that it forces on every point, over the tolerance at the
   planted point. It is 0 if the precision is too low to state the certificate with its promised ratio; in float,
   where that ratio is eight roundings, that is not asked. */
static inline double margin_of(const ippmm_qp *qp, const ippmm_settings *settings, const ippmm_result *point,
                               const ippmm_result *proof)
{
    const figures at = measure(qp, point->x, point->y, point->z), f = measure(qp, proof->x, proof->y, proof->z);
    int is_ray = proof->status == IPPMM_DUAL_INFEASIBLE;
    long double gain = is_ray ? -f.cost.value : f.support.value, length = 0;
    sum defect = is_ray ? f.ray_defect : f.farkas_defect;
    for (ippmm_int j = 0; j < qp->n; j++) length += fabsl(entry_at(proof->x, j)) + fabsl(entry_at(proof->z, j));
    for (ippmm_int i = 0; i < qp->m; i++) length += fabsl(entry_at(proof->y, i));
    CHECK(defect.value == 0);
    if (!(CERTIFICATE_RATIO * gain > BY_PRECISION(CLEAR_MARGIN, 0) * REAL_EPSILON * defect.terms)) return 0;
    return (double)(gain / length / tolerance_at(settings, is_ray ? at.dual_size : at.primal_size));
}

/* ==== Judging and counting ======================================================================================= */

/* Each problem has only one true outcome: an infeasible one has a feasible dual, and one with a ray is feasible.
   `margin` is that of the planted certificate under the settings of the solve. */
static inline const char *contradiction(ippmm_status status, ippmm_status planted, double margin)
{
    int is_false = status == IPPMM_PRIMAL_INFEASIBLE || status == IPPMM_DUAL_INFEASIBLE || status == IPPMM_NONCONVEX ||
                   (status == IPPMM_OPTIMAL && margin >= CLEAR_MARGIN) ||
                   (status == IPPMM_INACCURATE && margin >= CLEAR_MARGIN * INACCURATE_FACTOR);
    return is_false && status != planted ? "that contradicts what was planted" : NULL;
}

typedef struct {
    const char *name;
    ippmm_method method;
    ippmm_newton newton;
    long cases, decided, solves, iterations;
} contender;

static long cases, first_seed = 1;
static int lists_undecided;

/* The arguments are [CASES [FIRST_SEED]]. */
static inline void read_arguments(int argc, char **argv, long usual_cases)
{
    cases = argc > 1 ? strtol(argv[1], NULL, 10) : usual_cases;
    if (argc > 2) first_seed = strtol(argv[2], NULL, 10);
    lists_undecided = argc > 1;
}

static inline ippmm_settings draw_settings(dice *d, const contender *c)
{
    ippmm_settings settings = ippmm_defaults();
    settings.method = c->method, settings.newton = c->newton;
    settings.polish = !one_in(d, 3);
    settings.warm_start = one_in(d, 2);
    if (cases == 1) settings.log = ippmm_print_progress;
    return settings;
}

/* A third of the cases have a compact solver, if their updates allow it. Its own dice leave the case as it is. */
static inline int wants_compact(long seed)
{
    dice d = dice_for(~seed);
    return one_in(&d, 3);
}

/* Whether a compact solver that was set up with the first bounds takes the new ones. */
static inline int has_room(int count, const ippmm_real *first_lower, const ippmm_real *first_upper,
                           const ippmm_real *lower, const ippmm_real *upper)
{
    for (int i = 0; i < count; i++) {
        int has_lower = lower[i] > -IPPMM_INFINITY, has_upper = upper[i] < IPPMM_INFINITY;
        if (has_lower && first_lower[i] <= -IPPMM_INFINITY) return 0;
        if (has_upper && first_upper[i] >= IPPMM_INFINITY) return 0;
        if ((has_lower || has_upper) && lower[i] < upper[i] && first_lower[i] == first_upper[i]) return 0;
    }
    return 1;
}

static inline void describe_settings(const ippmm_settings *settings)
{
    printf("polish %d, warm_start %d, compact %d\n", settings->polish, settings->warm_start, settings->compact);
}

/* Settings under which a solve need not decide, but must still be truthful. */
static inline ippmm_settings draw_odd_settings(dice *d, ippmm_settings settings)
{
    int kind = below(d, 6);
    if (kind == 0) settings.eps_abs = 0;
    if (kind == 1) settings.eps_rel = 0;
    if (kind == 2) settings.eps_abs = settings.eps_rel = (ippmm_real)1e-2;
    if (kind == 3) settings.eps_abs = settings.eps_rel = (ippmm_real)(16 * REAL_EPSILON);
    if (kind > 3) settings.max_iterations = below(d, 8);
    return settings;
}

/* Fails the test on a fault. Returns whether the solve found what was planted. */
static inline int record(contender *c, long seed, const ippmm_result *r, ippmm_status planted, const char *fault)
{
    int decided = !fault && r->status == planted;
    c->solves++, c->iterations += r->iterations;
    checks_failed += fault != NULL;
    if (fault || (lists_undecided && !decided) || cases == 1)
        printf("seed %ld, %s: expected %s, got %s%s%s\n", seed, c->name, ippmm_status_name(planted),
               ippmm_status_name(r->status), fault ? ", which is FALSE: " : "", fault ? fault : "");
    return decided;
}

static inline void print_rows(const char *name, ippmm_int rows, ippmm_int columns, const ippmm_real *values)
{
    for (ippmm_int k = 0; k < rows * columns; k++)
        printf("%-*s%10.4g%s", k % columns ? 0 : 17, k % columns ? "" : name, (double)values[k],
               (k + 1) % columns ? " " : "\n");
}

/* A case is decided if all its solves are. The default method must decide `share` of its cases: outright in a long
   run, and within four standard deviations in a short one. In float, many certificates are beyond reach. */
static inline void report(const contender *all, int count, double share)
{
    double tried = 0, missed = 0;
    for (const contender *c = all; c < all + count; c++) {
        if (c->method == ippmm_defaults().method) tried += (double)c->cases, missed += (double)(c->cases - c->decided);
        if (!c->cases || !lists_undecided) continue;
        printf("%-13s %7ld of %7ld decided (%7.3f%%), %5.1f iterations a solve\n", c->name, c->decided, c->cases,
               100 * (double)c->decided / (double)c->cases, (double)c->iterations / (double)c->solves);
    }
    double allowed = (1 - share) * tried;
    CHECK(missed <= allowed + (cases < 100000 ? 4 * sqrt(allowed) : 0));
}

#endif
