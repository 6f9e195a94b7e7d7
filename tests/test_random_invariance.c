/* Nothing unrelated matters. An easy LP, QP or MPC problem with a known outcome is moved, scaled, or put beside another
   of any size, all without rounding. Its status and its solution must follow. Nor is a huge solution taken for none.
   Usage: test_random_invariance [CASES [FIRST_SEED]]. A single case prints its data as QPS, its iterations and x. */
#define IPPMM_IMPLEMENTATION
#include "ippmm.h"

#include "../examples/write_qps.h"
#include "test.h"

#include "claims.h"
#include "planted.h"

#include "contenders.h"
#include "known.h"
#include "known_mpc.h"
#include "known_qp.h"

/* ==== Transformations ============================================================================================ */

/* If `loose_bounds_stay`, a bound that is not active does not follow a value that moves away from it. */
static void move_range(range *r, double shift, int loose_bounds_stay)
{
    if (!(loose_bounds_stay && r->lower < r->value && shift > 0)) r->lower += shift;
    if (!(loose_bounds_stay && r->upper > r->value && shift < 0)) r->upper += shift;
    r->value += shift;
}

/* Moves each variable by up to `distance`. A state or an input moves alike in all stages, as with its set-point. */
static void move_by(dice *d, known *p, double distance, int loose_bounds_stay)
{
    static double of_variable[MOST_LINES], of_row[MOST_LINES];
    double of_quantity[DYNAMICS][MOST_STATES];
    for (int j = 0; j < p->n; j++) {
        const address is = p->variables[j].is;
        if (is.stage == 0) of_quantity[is.role][is.index] = distance / 2 * (j ? between(d, -2, 2) : 2);
        of_variable[j] = of_quantity[is.role][is.index];
        move_range(&p->variables[j].at, of_variable[j], loose_bounds_stay);
    }
    memset(of_row, 0, (size_t)p->m * sizeof *of_row);
    for (const entry *e = p->A.at; e < p->A.at + p->A.count; e++) of_row[e->row] += e->value * of_variable[e->column];
    for (int i = 0; i < p->m; i++) move_range(&p->rows[i].at, of_row[i], loose_bounds_stay);
    for (const entry *e = p->Q.at; e < p->Q.at + p->Q.count; e++)
        p->variables[e->row].cost -= e->value * of_variable[e->column];
    p->moved_by = distance;
}

static void weigh_objective(known *p, double weight)
{
    for (int k = 0; k < p->Q.count; k++) p->Q.at[k].value *= weight;
    for (int i = 0; i < p->m; i++) p->rows[i].at.multiplier *= weight;
    for (int j = 0; j < p->n; j++) {
        p->variables[j].at.multiplier *= weight;
        p->variables[j].cost *= weight;
    }
}

static double draw_distance(dice *d) { return power_of_ten(d, BY_PRECISION(3, 1), BY_PRECISION(6, 2)); }

static void move(dice *d, const kind *k, known *p)
{
    (void)k;
    move_by(d, p, draw_distance(d), 0);
}

static void move_within_bounds(dice *d, const kind *k, known *p)
{
    (void)k;
    move_by(d, p, draw_distance(d), 1);
}

/* Further than the precision is asked to cope with. */
static void move_far(dice *d, const kind *k, known *p)
{
    double distance = power_of_ten(d, BY_PRECISION(7, 3), BY_PRECISION(9, 5));
    (void)k;
    move_by(d, p, distance, one_in(d, 2));
}

static void scale(dice *d, const kind *k, known *p)
{
    (void)k;
    weigh_objective(p, ldexp(1, draw_exponent(d, BY_PRECISION(40, 16))));
}

static void add_giant(dice *d, const kind *k, known *p)
{
    k->add_giant(d, p, power_of_ten(d, BY_PRECISION(7, 3), BY_PRECISION(11, 6)));
}

static void add_lower_priority(dice *d, const kind *k, known *p)
{
    weigh_objective(p, power_of_ten(d, BY_PRECISION(5, 1), BY_PRECISION(8, 3)));
    p->recipe.of_Q = fresh_dice(d);
    p->recipe.of_A = fresh_dice(d);
    k->add_easy(d, p);
}

static void add_ray(dice *d, const kind *k, known *p) { k->add_ray(d, p); }

/* ==== Families =================================================================================================== */

enum { EASY, INFEASIBLE, UNBOUNDED, RIDGE, LEAST_GROWTH, MOST_GROWTH };

typedef struct {
    const char *name;
    int base;
    void (*transform)(dice *d, const kind *k, known *p); /* or NULL */
    double share;                                        /* that the default method must decide */
} family;

#define NEARLY_ALL BY_PRECISION(0.99, 0.9)

static const family families[] = {
    {"plain", EASY, NULL, NEARLY_ALL},
    {"moved", EASY, move, NEARLY_ALL},
    {"moved-loose", EASY, move_within_bounds, NEARLY_ALL},
    {"moved-far", EASY, move_far, 0},
    {"moved-infeasible", INFEASIBLE, move, NEARLY_ALL},
    {"moved-unbounded", UNBOUNDED, move, NEARLY_ALL},
    {"scaled", EASY, scale, NEARLY_ALL},
    {"scaled-infeasible", INFEASIBLE, scale, NEARLY_ALL},
    {"scaled-unbounded", UNBOUNDED, scale, NEARLY_ALL},
    {"giant", EASY, add_giant, NEARLY_ALL},
    {"giant-infeasible", INFEASIBLE, add_giant, NEARLY_ALL},
    {"giant-unbounded", UNBOUNDED, add_giant, NEARLY_ALL},
    {"priorities", EASY, add_lower_priority, NEARLY_ALL},
    {"ridge", RIDGE, NULL, NEARLY_ALL},
    {"growth-minimised", LEAST_GROWTH, NULL, NEARLY_ALL},
    {"growth-maximised", MOST_GROWTH, NULL, NEARLY_ALL},
    {"infeasible-ray", INFEASIBLE, add_ray, NEARLY_ALL},
};

enum { FAMILIES = COUNT(families) };

static void draw_base(dice *d, const kind *k, int base, known *p)
{
    if (base == RIDGE) k->draw_ridge(d, p);
    else if (base > RIDGE) k->draw_growth(d, p, base == MOST_GROWTH);
    else k->add_easy(d, p);
    if (base == INFEASIBLE) {
        k->contradict(d, p);
        p->planted = IPPMM_PRIMAL_INFEASIBLE;
    }
    if (base == UNBOUNDED) {
        k->add_ray(d, p);
        p->planted = IPPMM_DUAL_INFEASIBLE;
    }
}

static void generate(dice *d, const kind *k, const family *f, const contender *c, known *p)
{
    recipe r = draw_recipe(d, c, below(d, CURVATURES));
    if (k == &mpc_kind) {
        r.n = between(d, 1, 4);
        r.inputs = between(d, 1, r.n < 2 ? 1 : 2);
        r.m = between(d, 0, r.inputs);
        r.horizon = between(d, 1, 10);
    } else {
        r.n = between(d, 2, 8);
        r.m = between(d, 0, 8);
    }
    begin(p, &r);
    draw_base(d, k, f->base, p);
    if (f->transform) f->transform(d, k, p);
}

/* ==== The test =================================================================================================== */

static contender tally[FAMILIES][CONTENDERS];
static long falsehoods[FAMILIES][CONTENDERS];

static void begin_tally(void)
{
    static char names[FAMILIES][CONTENDERS][40];
    for (int row = 0; row < FAMILIES; row++)
        for (int column = 0; column < CONTENDERS; column++) {
            snprintf(names[row][column], sizeof names[row][column], "%s, %s", families[row].name,
                     contenders[column].name);
            tally[row][column] = contenders[column];
            tally[row][column].name = names[row][column];
        }
}

static void solve_case(dice *d, long seed, const kind *k, const contender *c, const known *p, answer *a)
{
    const double distances[] = {0, 0.125, 2};
    ippmm_settings settings = draw_settings(d, c);
    settings.compact = wants_compact(seed);
    ippmm_solver *solver;
    must_accept(seed, k->create(&solver, p, &settings));
    if (cases == 1) describe_settings(&settings);
    if (settings.warm_start) k->start_near(d, solver, p, distances[below(d, COUNT(distances))]);
    k->solve(solver, p, &settings, a);
    ippmm_destroy(solver);
}

/* Returns whether it is decided. */
static int run_case(long seed)
{
    static known p;
    static answer a;
    long column = seed % CONTENDERS, row = seed / CONTENDERS % FAMILIES;
    contender *c = &tally[row][column];
    const kind *k = column < QP_CONTENDERS ? &qp_kind : &mpc_kind;
    dice d = integer_dice(seed);
    generate(&d, k, families + row, c, &p);
    if (cases == 1) describe(&p);
    solve_case(&d, seed, k, c, &p, &a);
    if (cases == 1) describe_answer(&p, &a);

    const char *fault = fault_in(&p, &a);
    const int decided = record(c, seed, &a.result, p.planted, fault);
    c->decided += decided;
    c->cases++;
    falsehoods[row][column] += fault != NULL;
    return decided;
}

static void print_table(void)
{
    printf("\nPercent decided, and in brackets the number of false answers\n%-17s", "");
    for (int column = 0; column < CONTENDERS; column++) printf(" %12s", contenders[column].name);
    for (int row = 0; row < FAMILIES; row++) {
        printf("\n%-17s", families[row].name);
        for (int column = 0; column < CONTENDERS; column++) {
            const contender *c = &tally[row][column];
            char cell[40] = "-";
            double percent = 100 * (double)c->decided / fmax((double)c->cases, 1);
            if (c->cases) snprintf(cell, sizeof cell, "%.1f", percent);
            if (falsehoods[row][column]) snprintf(cell, sizeof cell, "(%ld) %.1f", falsehoods[row][column], percent);
            printf(" %12s", cell);
        }
    }
    printf("\n");
}

static void no_answer_is_false(void)
{
    begin_tally();
    for (long seed = first_seed; seed < first_seed + cases; seed++) run_case(seed);
    if (lists_undecided && cases > 1) print_table();
}

/* In double, the last step of each leaves a bound, and the dual residual is then small only beside its terms. */
static void a_bound_that_was_just_left_hides_no_error(void)
{
    const long seeds[] = {25907, 55301, 55741, 93532};
    for (int k = 0; cases > 1 && k < COUNT(seeds); k++) run_case(seeds[k]);
}

/* In single precision, the last step lets a row go that rounding leaves just outside its limit. */
static void a_row_that_was_just_left_hides_no_error(void)
{
    if (cases > 1) CHECK(run_case(4902));
}

/* In double, x times the dual residual takes part of the gap away, and the objective is further off than it shows. */
static void the_dual_residual_hides_no_gap(void)
{
    if (cases > 1) CHECK(run_case(86827));
}

/* In double, these unstable plants have centrality correctors that lengthen the dual step and jam the primal one. */
static void a_corrector_jams_no_step(void)
{
    const long seeds[] = {1518, 10800, 13673};
    for (int k = 0; cases > 1 && k < COUNT(seeds); k++) CHECK(run_case(seeds[k]));
}

/* In double, a huge cost elsewhere must not set the penalty that holds a fixed state. */
static void a_fixed_state_has_its_own_stiffness(void)
{
    const long seeds[] = {23774, 58029};
    for (int k = 0; cases > 1 && k < COUNT(seeds); k++) CHECK(run_case(seeds[k]));
}

static void check_share(const family *f, const char *problems, const contender *first, int count)
{
    int before = checks_failed;
    report(first, count, f->share);
    if (checks_failed > before) printf("too few %s of the family %s are decided\n", problems, f->name);
}

static void the_default_method_decides_its_share_of_each_family(void)
{
    lists_undecided = 0; /* the table has the figures that `report` would print */
    for (int row = 0; row < FAMILIES; row++) {
        check_share(families + row, "LPs and QPs", tally[row], QP_CONTENDERS);
        check_share(families + row, "MPC problems", tally[row] + QP_CONTENDERS, MPC_CONTENDERS);
    }
}

int main(int argc, char **argv)
{
    read_arguments(argc, argv, 30L * FAMILIES * CONTENDERS);
    RUN(no_answer_is_false);
    RUN(the_default_method_decides_its_share_of_each_family);
    RUN(a_bound_that_was_just_left_hides_no_error);
    RUN(a_row_that_was_just_left_hides_no_error);
    RUN(the_dual_residual_hides_no_gap);
    RUN(a_corrector_jams_no_step);
    RUN(a_fixed_state_has_its_own_stiffness);
    return finish();
}
