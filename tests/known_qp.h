/* LPs and QPs with a known outcome, and how to solve them. Include it after known.h. */
#ifndef KNOWN_QP_H
#define KNOWN_QP_H

enum { MOST_SIZE = 300 }; /* of variables, and of rows */

/* ==== Problems =================================================================================================== */

static inline int qp_variable(known *p, range at, double cost)
{
    return add_variable(p, (address){0, STATE, p->n}, at, cost);
}

static inline int qp_row(known *p) { return add_row(p, (address){0, LIMIT, p->m}); }

/* A row on the recipe's variables from `first` on, in which the pivot's coefficient outweighs all the others. */
static inline int add_dominated_row(known *p, recipe *r, int first, int pivot)
{
    int row = qp_row(p);
    double others = 0;
    for (int j = 0; j < r->n; j++) {
        if (j == pivot || (!r->is_dense && below(&r->pattern, r->n) > 2)) continue;
        double value = entry_size(r, r->n) * between(&r->of_A, -1, 1);
        add_coefficient(p, row, first + j, value);
        others += fabs(value);
    }
    add_coefficient(p, row, first + pivot, either_sign(&r->of_A) * (others + 1));
    return row;
}

/* Row i has its pivot at variable i % n. Each variable is held by its bounds, by one such row, or if it has curvature
   by nothing. So the active constraints are diagonally dominant, and those of an LP make a vertex. */
static inline void qp_add_easy(dice *d, known *p)
{
    enum { NOTHING = -2, BOUNDS = -1 };
    recipe r = p->recipe;
    int first = p->n, holder[MOST_SIZE];
    for (int j = 0; j < r.n; j++) {
        int row = j + r.n * below(d, 1 + r.m / r.n);
        holder[j] = row < r.m && !one_in(d, 3) ? row : BOUNDS;
        if (r.curvature != LINEAR && one_in(d, 2)) holder[j] = NOTHING;
        qp_variable(p, draw_range(d, number(d), holder[j] == BOUNDS), 0);
    }
    for (int i = 0; i < r.m; i++) {
        range *at = &p->rows[add_dominated_row(p, &r, first, i % r.n)].at;
        *at = draw_range(d, at->value, holder[i % r.n] == i);
    }
    add_curvature(p, &r, first, r.n);
    derive_costs(p, first);
}

/* One variable, which is huge or has a huge cost or bound. */
static inline void qp_add_giant(dice *d, known *p, double size)
{
    enum { ON_BOUND, ON_ROW, AT_MINIMUM, COSTLY, LOOSELY_BOUNDED, KINDS };
    int which = below(d, KINDS), side = either_sign(d);
    double value = which < COSTLY ? either_sign(d) * size : number(d);
    int j = qp_variable(p, free_at(value), 0);
    range *at = &p->variables[j].at;
    p->variables[j].unit = which < COSTLY ? size : 1;
    if (which == ON_BOUND) *at = resting_at(value, side);
    if (which == COSTLY) *at = resting_at(value, side * size);
    if (which == LOOSELY_BOUNDED) *at = (range){value, 1, value, size};
    if (which == AT_MINIMUM) add_entry(&p->Q, j, j, 1);
    if (which == ON_ROW) {
        int row = qp_row(p);
        add_coefficient(p, row, j, 1);
        p->rows[row].at = resting_at(value, side);
    }
    derive_costs(p, j);
}

/* A variable that gains by growing, and perhaps a row that its growth relaxes. */
static inline void qp_add_ray(dice *d, known *p)
{
    int other = below(d, p->n), j = qp_variable(p, resting_at(number(d), 1), 0);
    p->variables[j].cost = -positive(d);
    if (one_in(d, 2)) return;
    int row = qp_row(p);
    add_coefficient(p, row, j, positive(d));
    add_coefficient(p, row, other, number(d));
    p->rows[row].at.lower = p->rows[row].at.value;
}

/* Adds to `row` a variable or an earlier row, which gets the bound that keeps this term from falling. */
static inline void add_bounded_term(dice *d, known *p, int row)
{
    int i = below(d, p->n + row), side = either_sign(d), count = p->A.count;
    range *at = i < p->n ? &p->variables[i].at : &p->rows[i - p->n].at;
    *(side > 0 ? &at->lower : &at->upper) = at->value;
    if (i < p->n) add_coefficient(p, row, i, side);
    for (const entry *e = p->A.at; e < p->A.at + count; e++)
        if (e->row == i - p->n) add_coefficient(p, row, e->column, side * e->value);
}

static inline void qp_contradict(dice *d, known *p)
{
    int row = qp_row(p);
    for (int terms = between(d, 1, 3); terms > 0; terms--) add_bounded_term(d, p, row);
    p->rows[row].at.upper = p->rows[row].at.value - positive(d);
}

/* x >= 0 and sum x >= 1, with ordinary costs and a tiny Q. Each variable is 0 or huge, and the first is huge. */
static inline void qp_draw_ridge(dice *d, known *p)
{
    recipe r = p->recipe;
    double unit = ldexp(1, ilogb(draw_huge(d)));
    int row = qp_row(p);
    for (int j = 0; j < r.n; j++) {
        int is_huge = j == 0 || one_in(d, 2);
        qp_variable(p, is_huge ? (range){unit * positive(d), 0, 0, INFINITY} : resting_at(0, positive(d)), 0);
        p->variables[j].unit = unit;
        add_coefficient(p, row, j, 1);
    }
    p->rows[row].at.lower = 1;
    if (r.curvature == LINEAR) r.curvature = DIAGONAL;
    add_curvature(p, &r, 0, r.n);
    for (int k = 0; k < p->Q.count; k++) p->Q.at[k].value /= unit;
    derive_costs(p, 0);
}

/* The first variable is 1 and each next one a multiple of the last, by equalities or by the inequalities that bind. */
static inline void qp_draw_growth(dice *d, known *p, int is_maximised)
{
    double factor = between(d, 2, 5), huge = draw_huge(d), cost = is_maximised ? -1 : 1, value = 1;
    int is_equal = one_in(d, 2);
    while (value <= huge) {
        int j = qp_variable(p, (range){value, 0, 0, INFINITY}, 0), row = qp_row(p);
        p->variables[j].unit = value;
        add_coefficient(p, row, j, 1);
        if (j > 0) add_coefficient(p, row, j - 1, -factor);
        p->rows[row].at = is_equal ? fixed_at(j == 0) : resting_at(j == 0, cost);
        value *= factor;
    }
    p->variables[p->n - 1].cost = cost;
    for (int i = 0; i < p->m; i++) p->rows[i].at.multiplier = cost * p->variables[p->n - 1 - i].at.value;
}

/* ==== Solving ==================================================================================================== */

static inline ippmm_matrix as_dense(const entries *from, int height, int width, ippmm_real *to)
{
    memset(to, 0, (size_t)(height * width) * sizeof *to);
    for (const entry *e = from->at; e < from->at + from->count; e++)
        to[e->row * width + e->column] += exactly(e->value);
    return ippmm_dense(to);
}

/* It holds until the next call. */
static inline ippmm_qp as_dense_qp(const known *p)
{
    static ippmm_real Q[MOST_SIZE * MOST_SIZE], A[MOST_SIZE * MOST_SIZE];
    ippmm_qp qp = as_sparse_qp(p);
    qp.Q = as_dense(&p->Q, p->n, p->n, Q);
    qp.A = as_dense(&p->A, p->m, p->n, A);
    return qp;
}

/* Only a Q in a sparse format counts as diagonal. */
static inline ippmm_qp as_given_qp(const known *p)
{
    ippmm_qp qp = as_sparse_qp(p);
    if (!p->recipe.is_dense) return qp;
    const ippmm_qp dense = as_dense_qp(p);
    qp.A = dense.A;
    if (p->recipe.curvature == GENERAL) qp.Q = dense.Q;
    return qp;
}

static inline ippmm_error qp_create(ippmm_solver **solver, const known *p, const ippmm_settings *settings)
{
    const ippmm_qp qp = as_given_qp(p);
    return ippmm_create(solver, &qp, settings);
}

static inline ippmm_error qp_update(ippmm_solver *solver, const known *p, int matrices)
{
    const ippmm_matrix unchanged = {0};
    ippmm_qp changes = as_given_qp(p);
    if (!(matrices & NEW_Q)) changes.Q = unchanged;
    if (!(matrices & NEW_A)) changes.A = unchanged;
    return ippmm_update(solver, &changes);
}

static inline void qp_start_near(dice *d, ippmm_solver *solver, const known *p, double distance)
{
    ippmm_real x[MOST_SIZE], y[MOST_SIZE], z[MOST_SIZE];
    for (int i = 0; i < p->m; i++) y[i] = (ippmm_real)p->rows[i].at.multiplier;
    for (int j = 0; j < p->n; j++) {
        const line *v = p->variables + j;
        x[j] = (ippmm_real)(v->at.value + distance * uniform(&d->state, -1, 1));
        z[j] = (ippmm_real)v->at.multiplier;
    }
    CHECK(!ippmm_warm_start(solver, x, y, z).code);
}

static inline void qp_solve(ippmm_solver *solver, const known *p, const ippmm_settings *settings, answer *a)
{
    const ippmm_result *r = ippmm_solve(solver);
    const ippmm_qp qp = as_dense_qp(p);
    a->result = *r;
    a->broken_promise = broken_promise(&qp, settings, r);
    for (int j = 0; j < p->n; j++) a->x[j] = (double)r->x[j];
}

static const kind qp_kind = {.add_easy = qp_add_easy,
                             .add_giant = qp_add_giant,
                             .add_ray = qp_add_ray,
                             .contradict = qp_contradict,
                             .draw_ridge = qp_draw_ridge,
                             .draw_growth = qp_draw_growth,
                             .create = qp_create,
                             .update = qp_update,
                             .start_near = qp_start_near,
                             .solve = qp_solve};

#endif
