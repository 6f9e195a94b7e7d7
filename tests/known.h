/* A problem whose outcome is known, and whose solution is unique if it has one: how to build it, and how to judge an
   answer to it. An MPC problem is held as one QP, whose variables and rows know their stages.
   Include it after planted.h, and examples/write_qps.h before both. */
#ifndef KNOWN_H
#define KNOWN_H

enum { MOST_LINES = 2100, MOST_ENTRIES = 100000 };

/* ==== The problem ================================================================================================ */

/* In a plain QP, all variables are states of stage 0 and all rows are limits. */
enum { STATE, INPUT, DYNAMICS, LIMIT, ROLES };

typedef struct {
    int stage, role, index;
} address;

/* A variable or a row. A variable's `unit` is what 1 is to an easy problem. */
typedef struct {
    address is;
    range at;
    double cost, unit;
} line;

typedef struct {
    int row, column;
    double value;
} entry;

/* Duplicates add up, and Q has both triangles. */
typedef struct {
    int count;
    entry at[MOST_ENTRIES];
} entries;

enum { LINEAR, DIAGONAL, GENERAL, CURVATURES };

/* All that decides the matrices of an easy problem. Other dice for Q or A give other values in the same pattern. */
typedef struct {
    int n, m, inputs, horizon; /* of MPC, n and m are the states and rows of a stage */
    int curvature, is_dense, varies;
    dice pattern, of_Q, of_A;
} recipe;

typedef struct {
    recipe recipe;
    int n, m, count[ROLES]; /* the last is of each role in a stage */
    line variables[MOST_LINES], rows[MOST_LINES];
    entries Q, A;
    ippmm_status planted;
    double moved_by;
} known;

/* Dice that give the integers -3 ... 3. */
static inline dice integer_dice(long seed)
{
    dice d = dice_for(seed);
    d.range = 3;
    d.unit = 1;
    return d;
}

static inline dice fresh_dice(dice *d) { return integer_dice(below(d, 1 << 30)); }
static inline int between(dice *d, int least, int most) { return least + below(d, most - least + 1); }
static inline int either_sign(dice *d) { return one_in(d, 2) ? 1 : -1; }
static inline double power_of_ten(dice *d, int least, int most) { return round(pow(10, between(d, least, most))); }

/* How large a huge solution is. */
static inline double draw_huge(dice *d) { return power_of_ten(d, BY_PRECISION(6, 2), BY_PRECISION(10, 4)); }

/* A recipe but for its sizes. The PCG back end takes no general Q. */
static inline recipe draw_recipe(dice *d, const contender *c, int curvature)
{
    recipe r = {.curvature = c->newton == IPPMM_NEWTON_PCG && curvature == GENERAL ? DIAGONAL : curvature};
    r.is_dense = c->newton == IPPMM_NEWTON_DENSE || one_in(d, 4);
    r.varies = one_in(d, 3);
    r.pattern = fresh_dice(d);
    r.of_Q = fresh_dice(d);
    r.of_A = fresh_dice(d);
    return r;
}

/* ==== Building =================================================================================================== */

static inline void begin(known *p, const recipe *r)
{
    p->recipe = *r;
    p->n = p->m = p->Q.count = p->A.count = 0;
    memset(p->count, 0, sizeof p->count);
    p->planted = IPPMM_OPTIMAL;
    p->moved_by = 0;
}

static inline range fixed_at(double value) { return (range){value, 0, value, value}; }
static inline range free_at(double value) { return (range){value, 0, -INFINITY, INFINITY}; }

/* On its lower bound if the multiplier is positive, and otherwise on its upper one. The other is absent. */
static inline range resting_at(double value, double multiplier)
{
    range r = free_at(value);
    r.multiplier = multiplier;
    *(multiplier > 0 ? &r.lower : &r.upper) = value;
    return r;
}

/* Either held, by an equality or by a multiplier of at least 1, or at least 1 away from its bounds. */
static inline range draw_range(dice *d, double value, int is_held)
{
    const habits h = {.equalities = is_held, .absent = 3};
    return plant_range(d, &h, value, is_held * either_sign(d), 0);
}

static inline int add_variable(known *p, address is, range at, double cost)
{
    p->variables[p->n] = (line){is, at, cost, 1};
    return p->n++;
}

/* Its value follows its coefficients, and its bounds are for the caller to set after them. */
static inline int add_row(known *p, address is)
{
    p->rows[p->m] = (line){is, free_at(0), 0, 1};
    return p->m++;
}

static inline void add_entry(entries *to, int row, int column, double value)
{
    to->at[to->count++] = (entry){row, column, value};
}

static inline void add_coefficient(known *p, int row, int variable, double value)
{
    add_entry(&p->A, row, variable, value);
    p->rows[row].at.value += value * p->variables[variable].at.value;
}

/* The size of the entries beside a pivot in a line of `count`, so that together they stay small. */
static inline double entry_size(const recipe *r, int count)
{
    return r->is_dense && count > 8 ? ldexp(4, -ilogb(count)) : 1;
}

/* The curvature among `count` variables from `first` on. It is diagonally dominant by at least 1. */
static inline void add_curvature(known *p, recipe *r, int first, int count)
{
    double beside[MOST_LINES];
    if (r->curvature == LINEAR) return;
    memset(beside, 0, (size_t)count * sizeof *beside);
    for (int i = 0; r->curvature == GENERAL && i < count; i++)
        for (int j = 0; j < i; j++) {
            if (!r->is_dense && below(&r->pattern, count) > 1) continue;
            double value = entry_size(r, count) * between(&r->of_Q, -1, 1);
            add_entry(&p->Q, first + i, first + j, value);
            add_entry(&p->Q, first + j, first + i, value);
            beside[i] += fabs(value);
            beside[j] += fabs(value);
        }
    for (int i = 0; i < count; i++) add_entry(&p->Q, first + i, first + i, beside[i] + positive(&r->of_Q));
}

/* The costs of the variables from `first` on that make the planted point stationary: c = z + A'y - Qx. */
static inline void derive_costs(known *p, int first)
{
    line *v = p->variables;
    for (int j = first; j < p->n; j++) v[j].cost = v[j].at.multiplier;
    for (const entry *e = p->A.at; e < p->A.at + p->A.count; e++)
        if (e->column >= first) v[e->column].cost += e->value * p->rows[e->row].at.multiplier;
    for (const entry *e = p->Q.at; e < p->Q.at + p->Q.count; e++)
        if (e->row >= first) v[e->row].cost -= e->value * v[e->column].at.value;
}

/* ==== As the library takes it ==================================================================================== */

typedef struct {
    ippmm_int rows[MOST_ENTRIES], columns[MOST_ENTRIES];
    ippmm_real values[MOST_ENTRIES];
} triplets;

static inline ippmm_matrix as_triplets(const entries *from, triplets *to)
{
    for (int k = 0; k < from->count; k++) {
        to->rows[k] = from->at[k].row;
        to->columns[k] = from->at[k].column;
        to->values[k] = exactly(from->at[k].value);
    }
    return ippmm_triplets(from->count, to->rows, to->columns, to->values);
}

static inline ippmm_real as_bound(double bound) { return isfinite(bound) ? exactly(bound) : scaled_bound(bound, 0); }

static inline void copy_bounds(int count, const line *lines, ippmm_real *lower, ippmm_real *upper)
{
    for (int i = 0; i < count; i++) {
        lower[i] = as_bound(lines[i].at.lower);
        upper[i] = as_bound(lines[i].at.upper);
    }
}

/* It holds until the next call. */
static inline ippmm_qp as_sparse_qp(const known *p)
{
    static triplets Q, A;
    static ippmm_real c[MOST_LINES], lower[MOST_LINES], upper[MOST_LINES], row_lower[MOST_LINES], row_upper[MOST_LINES];
    ippmm_qp qp = {.n = p->n, .m = p->m, .c = c, .lower = lower, .upper = upper};
    for (int j = 0; j < p->n; j++) c[j] = exactly(p->variables[j].cost);
    copy_bounds(p->n, p->variables, lower, upper);
    copy_bounds(p->m, p->rows, row_lower, row_upper);
    qp.row_lower = row_lower;
    qp.row_upper = row_upper;
    qp.Q = as_triplets(&p->Q, &Q);
    qp.A = as_triplets(&p->A, &A);
    return qp;
}

static inline void print_text(void *file, const char *text) { fputs(text, file); }

/* As a QPS file, which the command can replay. */
static inline void describe(const known *p)
{
    const ippmm_qp qp = as_sparse_qp(p);
    ippmm_write_qps(&qp, print_text, stdout);
}

/* ==== Judging ==================================================================================================== */

typedef struct {
    ippmm_result result; /* without its arrays */
    double x[MOST_LINES];
    const char *broken_promise;
} answer;

/* How far from the known solution an optimal variable may be. */
static inline double allowance(const known *p, int j)
{
    const line *v = p->variables + j;
    double rounding = 4 * (double)REAL_EPSILON * fmax(fabs(v->at.value), p->moved_by);
    return rounding + BY_PRECISION(1e-3 + 1e-8 * fabs(v->at.value), 1e-2 * v->unit);
}

/* What is wrong with the answer, or NULL. */
static inline const char *fault_in(const known *p, const answer *a)
{
    static char text[100];
    const char *fault = contradiction(a->result.status, p->planted, CLEAR_MARGIN);
    if (fault) return fault;
    for (int j = 0; a->result.status == IPPMM_OPTIMAL && j < p->n; j++) {
        double value = p->variables[j].at.value;
        if (fabs(a->x[j] - value) <= allowance(p, j)) continue;
        snprintf(text, sizeof text, "x%d is %.12g, not %.12g within %.2g", j, a->x[j], value, allowance(p, j));
        return text;
    }
    return a->broken_promise;
}

static inline void describe_answer(const known *p, const answer *a)
{
    for (int j = 0; j < p->n; j++) printf("x%-4d %20.12g, planted %.12g\n", j, a->x[j], p->variables[j].at.value);
}

/* ==== QP or MPC ================================================================================================== */

/* Ends the program, since no case can go on without its solver. */
static inline void must_accept(long seed, ippmm_error error)
{
    if (!error.code) return;
    printf("seed %ld: %s %s\n", seed, error.field, error.message);
    exit(1);
}

/* What an update changes beside the vectors. */
enum { NEW_Q = 1, NEW_A = 2 };

typedef struct {
    /* A well-conditioned block with small data, and others that have nothing to do with what is there. */
    void (*add_easy)(dice *d, known *p);
    void (*add_giant)(dice *d, known *p, double size);
    void (*add_ray)(dice *d, known *p);
    /* Leaves an easy block without a feasible point, by a margin of at least 1. */
    void (*contradict)(dice *d, known *p);
    /* Whole problems with a huge solution. */
    void (*draw_ridge)(dice *d, known *p);
    void (*draw_growth)(dice *d, known *p, int is_maximised);

    ippmm_error (*create)(ippmm_solver **solver, const known *p, const ippmm_settings *settings);
    ippmm_error (*update)(ippmm_solver *solver, const known *p, int matrices);
    /* Prepares a warm start at about `distance` from the planted point. */
    void (*start_near)(dice *d, ippmm_solver *solver, const known *p, double distance);
    void (*solve)(ippmm_solver *solver, const known *p, const ippmm_settings *settings, answer *a);
} kind;

#endif
