/* Easy LPs, QPs and MPC problems of up to some hundred variables, by every method and back end, through updates of
   their vectors and matrices. Each answer must be the planted one, and an updated solver must agree with a fresh one.
   Usage: test_random_sizes [CASES [FIRST_SEED]]. A single case prints its data as QPS, its iterations and x. */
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

/* ==== Sizes ====================================================================================================== */

/* A lap is one case for each contender, and takes the next curvature. The usual run ends with one large lap for each
   curvature. A longer one seldom has more, since they cost as much as all that comes before. */
enum { USUAL_LAPS = 48, MEDIUM_PERIOD = 16, LARGE_PERIOD = 2000 };

typedef struct {
    int least, most; /* variables of a QP */
    int states, inputs, horizon;
} size_class;

static size_class size_of_lap(long lap)
{
    const size_class small = {1, 16, 5, 3, 10}, medium = {40, 80, 12, 4, 20};
    const size_class large = {130, MOST_SIZE, MOST_STATES, MOST_INPUTS, MOST_HORIZON};
    long to_end = USUAL_LAPS - lap % LARGE_PERIOD;
    if (to_end > 0 && to_end <= CURVATURES) return large;
    return lap % MEDIUM_PERIOD == 2 ? medium : small;
}

static int upper_half(dice *d, int most) { return between(d, (most + 1) / 2, most); }

static recipe draw_sized_recipe(dice *d, const kind *k, const contender *c, long lap)
{
    const size_class size = size_of_lap(lap);
    recipe r = draw_recipe(d, c, (int)(lap % CURVATURES));
    if (k == &mpc_kind) {
        r.n = upper_half(d, size.states);
        r.inputs = between(d, 1, size.inputs);
        r.m = between(d, 0, r.inputs);
        r.horizon = upper_half(d, size.horizon);
    } else {
        r.n = between(d, size.least, size.most);
        r.m = between(d, 0, size.most);
    }
    return r;
}

/* ==== The test =================================================================================================== */

typedef struct {
    long seed;
    dice dice;
    const kind *kind;
    contender *contender;
    known problem;
    ippmm_settings settings;
} trial;

static void plant(trial *t, const recipe *r)
{
    begin(&t->problem, r);
    t->kind->add_easy(&t->dice, &t->problem);
    if (cases == 1) describe(&t->problem);
}

/* Plants another solution, perhaps with other matrices, and returns which of them are new. */
static int change(trial *t)
{
    recipe r = t->problem.recipe;
    int matrices = one_in(&t->dice, 2) ? NEW_Q | NEW_A : below(&t->dice, NEW_Q | NEW_A);
    if (matrices & NEW_Q) r.of_Q = fresh_dice(&t->dice);
    if (matrices & NEW_A) r.of_A = fresh_dice(&t->dice);
    plant(t, &r);
    return matrices;
}

/* Returns whether the solver finds the planted solution. */
static int solves(trial *t, ippmm_solver *solver, answer *a)
{
    t->kind->solve(solver, &t->problem, &t->settings, a);
    if (cases == 1) describe_answer(&t->problem, a);
    return record(t->contender, t->seed, &a->result, IPPMM_OPTIMAL, fault_in(&t->problem, a));
}

static const char *difference(const known *p, const answer *a, const answer *fresh)
{
    if (a->result.status != fresh->result.status) return "a fresh solver has another status";
    for (int j = 0; a->result.status == IPPMM_OPTIMAL && j < p->n; j++)
        if (!(fabs(a->x[j] - fresh->x[j]) <= allowance(p, j))) return "a fresh solver has another solution";
    return NULL;
}

/* An update brings other kinds of bounds, so only the fresh solver can be compact. */
static void compare_with_fresh_solver(trial *t, const answer *a)
{
    static answer fresh;
    ippmm_solver *solver;
    ippmm_settings settings = t->settings;
    settings.compact = wants_compact(t->seed);
    if (cases == 1) describe_settings(&settings);
    must_accept(t->seed, t->kind->create(&solver, &t->problem, &settings));
    solves(t, solver, &fresh);
    ippmm_destroy(solver);
    const char *fault = difference(&t->problem, a, &fresh);
    if (fault) record(t->contender, t->seed, &a->result, IPPMM_OPTIMAL, fault);
}

static int solves_update(trial *t, ippmm_solver *solver, int is_warm)
{
    static answer a;
    int matrices = change(t);
    t->settings.warm_start = is_warm;
    if (cases == 1) printf("new Q %d, new A %d, warm %d\n", !!(matrices & NEW_Q), !!(matrices & NEW_A), is_warm);
    must_accept(t->seed, t->kind->update(solver, &t->problem, matrices));
    must_accept(t->seed, ippmm_configure(solver, &t->settings));
    int decided = solves(t, solver, &a);
    if (!is_warm) compare_with_fresh_solver(t, &a);
    return decided;
}

/* A solve, a cold one after an update, and sometimes a warm one after another. */
static int run_case(contender *c, long seed)
{
    static trial t;
    static answer a;
    ippmm_solver *solver;
    t.seed = seed;
    t.dice = integer_dice(seed);
    t.kind = c < contenders + QP_CONTENDERS ? &qp_kind : &mpc_kind;
    t.contender = c;
    t.settings = draw_settings(&t.dice, c);
    const recipe r = draw_sized_recipe(&t.dice, t.kind, c, (seed - 1) / CONTENDERS);
    plant(&t, &r);
    must_accept(seed, t.kind->create(&solver, &t.problem, &t.settings));
    int decided = solves(&t, solver, &a);
    decided &= solves_update(&t, solver, 0);
    if (one_in(&t.dice, 3)) decided &= solves_update(&t, solver, 1);
    ippmm_destroy(solver);
    return decided;
}

static void updated_and_fresh_solvers_find_the_planted_solution(void)
{
    for (long seed = first_seed; seed < first_seed + cases; seed++) {
        contender *c = contenders + seed % CONTENDERS;
        c->cases++;
        c->decided += run_case(c, seed);
    }
    report(contenders, CONTENDERS, BY_PRECISION(0.999, 0.99));
}

/* In float, x loses its digits as it is recovered from the normal equations, though CG has converged. */
static void pcg_checks_its_true_residual(void)
{
    const long seeds[] = {7845, 41775};
    for (int k = 0; cases > 1 && k < COUNT(seeds); k++) CHECK(run_case(contenders + seeds[k] % CONTENDERS, seeds[k]));
}

int main(int argc, char **argv)
{
    read_arguments(argc, argv, (long)USUAL_LAPS * CONTENDERS);
    RUN(updated_and_fresh_solvers_find_the_planted_solution);
    RUN(pcg_checks_its_true_residual);
    return finish();
}
