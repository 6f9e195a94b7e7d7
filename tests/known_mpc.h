/* MPC problems with a known outcome, and how to solve them. Include it after known.h. */
#ifndef KNOWN_MPC_H
#define KNOWN_MPC_H

enum { MOST_STATES = 30, MOST_INPUTS = 10, MOST_HORIZON = 50 };

/* ==== Blocks of states and inputs ================================================================================ */

/* A plant that is independent of any other in the problem. Its variables are in the order of time. */
typedef struct {
    int states, inputs, first_variable, first_row;
} block;

static inline int state_at(const block *b, int k, int i) { return b->first_variable + k * (b->states + b->inputs) + i; }
static inline int input_at(const block *b, int k, int i) { return state_at(b, k, b->states + i); }
static inline int dynamics_at(const block *b, int k, int i) { return b->first_row + k * b->states + i; }

/* All its variables are free, and its dynamics have no terms yet. */
static inline block add_block(known *p, int states, int inputs)
{
    const block b = {states, inputs, p->n, p->m};
    const int horizon = p->recipe.horizon;
    for (int k = 0; k <= horizon; k++) {
        for (int i = 0; i < states; i++) add_variable(p, (address){k, STATE, p->count[STATE] + i}, free_at(0), 0);
        if (k == horizon) break;
        for (int i = 0; i < inputs; i++) add_variable(p, (address){k, INPUT, p->count[INPUT] + i}, free_at(0), 0);
        for (int i = 0; i < states; i++) add_row(p, (address){k, DYNAMICS, p->count[STATE] + i});
    }
    p->count[STATE] += states;
    p->count[INPUT] += inputs;
    return b;
}

/* Fixes the first state, and makes each row of the dynamics Ax + Bu - next x = -b, with the b that holds. */
static inline void close_block(known *p, const block *b)
{
    for (int i = 0; i < b->states; i++) {
        range *start = &p->variables[state_at(b, 0, i)].at;
        *start = fixed_at(start->value);
        for (int k = 0; k < p->recipe.horizon; k++) {
            range *at = &p->rows[dynamics_at(b, k, i)].at;
            add_coefficient(p, dynamics_at(b, k, i), state_at(b, k + 1, i), -1);
            at->lower = at->upper = at->value;
        }
    }
}

/* next x = x + u from `start`, with the same u in every stage. */
static inline block add_integrator(known *p, double start, range input)
{
    const block b = add_block(p, 1, 1);
    for (int k = 0; k <= p->recipe.horizon; k++) p->variables[state_at(&b, k, 0)].at.value = start + k * input.value;
    for (int k = 0; k < p->recipe.horizon; k++) {
        p->variables[input_at(&b, k, 0)].at = input;
        add_coefficient(p, dynamics_at(&b, k, 0), state_at(&b, k, 0), 1);
        add_coefficient(p, dynamics_at(&b, k, 0), input_at(&b, k, 0), 1);
    }
    close_block(p, &b);
    return b;
}

/* ==== An easy problem ============================================================================================ */

/* No row of [A B] sums to more than these in magnitude. */
#define STATE_GAIN 1.0
#define INPUT_GAIN 1.25

/* A quarter or less of one of `count` variables from `first` on. */
static inline void add_coupling(known *p, recipe *r, int row, int first, int count)
{
    int j = first + below(&r->pattern, count);
    add_coefficient(p, row, j, between(&r->of_A, -1, 1) / 4.0);
}

/* Each state integrates or decays, and input i is the main one of state i. */
static inline void add_dynamics(known *p, recipe *r, const block *b, int k)
{
    for (int i = 0; i < b->states; i++) {
        int row = dynamics_at(b, k, i), integrates = one_in(&r->pattern, 3);
        add_coefficient(p, row, state_at(b, k, i), integrates ? STATE_GAIN : STATE_GAIN / 2);
        for (int terms = 0; !integrates && terms < 2; terms++) add_coupling(p, r, row, state_at(b, k, 0), b->states);
        if (i < b->inputs) add_coefficient(p, row, input_at(b, k, i), 1);
        add_coupling(p, r, row, input_at(b, k, 0), b->inputs);
    }
}

/* Input i is held by its bounds, by row i, by the bounds of the next state i, or if it has curvature by nothing. */
static inline void add_limits(dice *d, known *p, recipe *r, const block *b, int k)
{
    enum { BOUNDS, ROW, NEXT_STATE, NOTHING };
    for (int i = 0; i < b->inputs; i++) {
        int holder = r->curvature != LINEAR && one_in(d, 2) ? NOTHING : below(d, NOTHING);
        if (holder == ROW && i >= r->m) holder = BOUNDS;
        range *input = &p->variables[input_at(b, k, i)].at, *next = &p->variables[state_at(b, k + 1, i)].at;
        *input = draw_range(d, input->value, holder == BOUNDS);
        *next = draw_range(d, next->value, holder == NEXT_STATE);
        if (i >= r->m) continue;
        int row = add_row(p, (address){k, LIMIT, p->count[LIMIT] + i});
        add_coefficient(p, row, input_at(b, k, i), 1);
        add_coupling(p, r, row, state_at(b, k, 0), b->states);
        add_coupling(p, r, row, input_at(b, k, 0), b->inputs);
        p->rows[row].at = draw_range(d, p->rows[row].at.value, holder == ROW);
    }
}

/* The recipe has no more rows than inputs, and no more inputs than states. */
static inline void mpc_add_easy(dice *d, known *p)
{
    recipe r = p->recipe;
    const block b = add_block(p, r.n, r.inputs);
    for (int j = b.first_variable; j < p->n; j++) p->variables[j].at = draw_range(d, number(d), 0);
    for (int i = b.first_row; i < p->m; i++) p->rows[i].at.multiplier = number(d);
    for (int k = 0; k < r.horizon; k++) {
        if (!r.varies) r = p->recipe;
        add_dynamics(p, &r, &b, k);
        add_limits(d, p, &r, &b, k);
        add_curvature(p, &r, state_at(&b, k, 0), b.states + b.inputs);
    }
    add_curvature(p, &r, state_at(&b, r.horizon, 0), b.states);
    p->count[LIMIT] += r.m;
    close_block(p, &b);
    derive_costs(p, b.first_variable);
}

/* ==== Other problems ============================================================================================= */

/* A huge state that nothing drives. It is idle, or has a weight, or a weight and a set-point where it is. */
static inline void add_huge_state(dice *d, known *p, double value)
{
    const block b = add_block(p, 1, 0);
    int has_weight = one_in(d, 2), has_set_point = has_weight && one_in(d, 2);
    for (int k = 0; k <= p->recipe.horizon; k++) {
        int j = state_at(&b, k, 0);
        p->variables[j].at.value = value;
        p->variables[j].unit = fabs(value);
        p->variables[j].cost = has_set_point ? -value : 0;
        if (has_weight) add_entry(&p->Q, j, j, 1);
        if (k < p->recipe.horizon) add_coefficient(p, dynamics_at(&b, k, 0), j, 1);
    }
    close_block(p, &b);
}

static inline void set_unit(known *p, int first, double unit)
{
    for (int j = first; j < p->n; j++) p->variables[j].unit = unit;
}

/* A huge state, or an integrator whose input is huge or has a huge cost. */
static inline void mpc_add_giant(dice *d, known *p, double size)
{
    int first = p->n, side = either_sign(d), is_costly = one_in(d, 2);
    if (!one_in(d, 3)) {
        add_huge_state(d, p, side * size);
        return;
    }
    add_integrator(p, 0, is_costly ? resting_at(1, side * size) : resting_at(size, side));
    set_unit(p, first, is_costly ? 1 : size);
    derive_costs(p, first);
}

/* An integrator whose input gains by growing. */
static inline void mpc_add_ray(dice *d, known *p)
{
    const block b = add_integrator(p, number(d), resting_at(0, 1));
    double cost = -positive(d);
    for (int k = 0; k < p->recipe.horizon; k++) p->variables[input_at(&b, k, 0)].cost = cost;
}

/* The first inputs stay within 1 of their values, and a state must then get further than they can take it. */
static inline void mpc_contradict(dice *d, known *p)
{
    const block b = {p->recipe.n, p->recipe.inputs, 0, 0};
    int steps = between(d, 1, p->recipe.horizon < 3 ? p->recipe.horizon : 3), side = either_sign(d);
    for (int k = 0; k < steps; k++)
        for (int i = 0; i < b.inputs; i++) {
            range *at = &p->variables[input_at(&b, k, i)].at;
            at->lower = fmax(at->lower, at->value - 1);
            at->upper = fmin(at->upper, at->value + 1);
        }
    range *target = &p->variables[state_at(&b, steps, below(d, b.states))].at;
    *target = resting_at(target->value + side * (steps * INPUT_GAIN + 1), side);
}

/* An integrator with u >= 0, an ordinary r and a tiny R. */
static inline void mpc_draw_ridge(dice *d, known *p)
{
    double unit = ldexp(1, ilogb(draw_huge(d)));
    const block b = add_integrator(p, 0, (range){unit * positive(d), 0, 0, INFINITY});
    for (int k = 0; k < p->recipe.horizon; k++) add_entry(&p->Q, input_at(&b, k, 0), input_at(&b, k, 0), 1 / unit);
    set_unit(p, 0, unit);
    derive_costs(p, 0);
}

/* The states that follow the block's inputs: each grows by `factor`, and drives the one after it. */
static inline void add_unstable_stage(known *p, const block *b, int k, double factor)
{
    for (int i = 0; i < b->states; i++) {
        int row = dynamics_at(b, k, i);
        line *next = p->variables + state_at(b, k + 1, i);
        add_coefficient(p, row, state_at(b, k, i), factor);
        add_coefficient(p, row, i ? state_at(b, k, i - 1) : input_at(b, k, 0), i ? 0.25 : 1);
        next->at.value = next->unit = p->rows[row].at.value;
    }
}

/* An unstable plant with |u| <= 1, from where every state grows whatever the input. A regulator brakes all the way,
   and to maximise the last states is to push all the way. */
static inline void mpc_draw_growth(dice *d, known *p, int is_maximised)
{
    double factor = between(d, 3, 6) / 2.0, steps = log(draw_huge(d) / 4) / log(factor);
    int horizon = p->recipe.horizon = (int)fmin(steps, MOST_HORIZON);
    const block b = add_block(p, between(d, 1, 2), 1);
    for (int i = 0; i < b.states; i++) p->variables[state_at(&b, 0, i)].at.value = 2 + positive(d);
    for (int k = 0; k < horizon; k++) {
        p->variables[input_at(&b, k, 0)].at = (range){is_maximised ? 1 : -1, 0, -1, 1};
        add_unstable_stage(p, &b, k, factor);
    }
    close_block(p, &b);
    for (int j = 0; !is_maximised && j < p->n; j++) add_entry(&p->Q, j, j, 1);
    for (int i = 0; is_maximised && i < b.states; i++) p->variables[state_at(&b, horizon, i)].cost = -1;
}

/* ==== Solving ==================================================================================================== */

/* A matrix is found by the roles of its rows and of its columns: Q, S and R, then A and B, then C and D. */
typedef struct {
    ippmm_real matrix[ROLES][DYNAMICS][MOST_STATES * MOST_STATES];
    ippmm_real cost[ROLES][MOST_STATES], lower[ROLES][MOST_STATES], upper[ROLES][MOST_STATES], b[MOST_STATES];
} stage_arrays;

static inline void scatter_lines(int count, const line *lines, stage_arrays *stages)
{
    for (const line *l = lines; l < lines + count; l++) {
        stage_arrays *t = stages + l->is.stage;
        t->cost[l->is.role][l->is.index] = exactly(l->cost);
        t->lower[l->is.role][l->is.index] = as_bound(l->at.lower);
        t->upper[l->is.role][l->is.index] = as_bound(l->at.upper);
        if (l->is.role == DYNAMICS) t->b[l->is.index] = exactly(-l->at.lower);
    }
}

static inline void scatter_entries(const known *p, const entries *from, const line *rows, stage_arrays *stages)
{
    for (const entry *e = from->at; e < from->at + from->count; e++) {
        const address i = rows[e->row].is, j = p->variables[e->column].is;
        if (i.stage != j.stage) continue;
        stages[i.stage].matrix[i.role][j.role][i.index * p->count[j.role] + j.index] += exactly(e->value);
    }
}

/* They hold until the next call. */
static inline const stage_arrays *as_stages(const known *p)
{
    static stage_arrays stages[MOST_HORIZON + 1];
    memset(stages, 0, (size_t)(p->recipe.horizon + 1) * sizeof *stages);
    scatter_lines(p->n, p->variables, stages);
    scatter_lines(p->m, p->rows, stages);
    scatter_entries(p, &p->Q, p->variables, stages);
    scatter_entries(p, &p->A, p->rows, stages);
    return stages;
}

static inline ippmm_stage terminal_view(const stage_arrays *t, int matrices)
{
    ippmm_stage s = {.q = t->cost[STATE], .x_lower = t->lower[STATE], .x_upper = t->upper[STATE]};
    if (matrices & NEW_Q) s.Q = t->matrix[STATE][STATE];
    return s;
}

static inline ippmm_stage stage_view(const known *p, const stage_arrays *t, int matrices)
{
    ippmm_stage s = terminal_view(t, matrices);
    s.b = t->b;
    s.r = t->cost[INPUT];
    s.u_lower = t->lower[INPUT];
    s.u_upper = t->upper[INPUT];
    s.lower = t->lower[LIMIT];
    s.upper = t->upper[LIMIT];
    if (matrices & NEW_Q) {
        s.R = t->matrix[INPUT][INPUT];
        s.S = t->matrix[INPUT][STATE];
    }
    if (matrices & NEW_A) {
        s.A = t->matrix[DYNAMICS][STATE];
        s.B = t->matrix[DYNAMICS][INPUT];
        s.C = t->matrix[LIMIT][STATE];
        s.D = t->matrix[LIMIT][INPUT];
    }
    if (!p->count[LIMIT]) s.C = s.D = s.lower = s.upper = NULL;
    return s;
}

/* Stage k, with those of `matrices` that it does not share with stage 0. */
static inline ippmm_stage own_view(const known *p, const stage_arrays *stages, int k, int matrices)
{
    if (k == p->recipe.horizon) return terminal_view(stages + k, matrices);
    return stage_view(p, stages + k, p->recipe.varies ? matrices : 0);
}

static inline ippmm_error mpc_create(ippmm_solver **solver, const known *p, const ippmm_settings *settings)
{
    const stage_arrays *stages = as_stages(p);
    ippmm_stage own[MOST_HORIZON + 1];
    ippmm_mpc mpc = {.states = p->count[STATE], .inputs = p->count[INPUT], .rows = p->count[LIMIT], .stages = own};
    for (int k = 0; k <= p->recipe.horizon; k++) own[k] = own_view(p, stages, k, NEW_Q | NEW_A);
    mpc.horizon = p->recipe.horizon;
    mpc.every = stage_view(p, stages, NEW_Q | NEW_A);
    mpc.terminal = own[mpc.horizon];
    return ippmm_mpc_create(solver, &mpc, settings);
}

static inline ippmm_error mpc_update(ippmm_solver *solver, const known *p, int matrices)
{
    const stage_arrays *stages = as_stages(p);
    ippmm_stage changes = stage_view(p, stages, matrices);
    ippmm_error error = ippmm_mpc_update(solver, IPPMM_EVERY_STAGE, &changes);
    for (int k = 1; !error.code && k <= p->recipe.horizon; k++) {
        changes = own_view(p, stages, k, matrices);
        error = ippmm_mpc_update(solver, k, &changes);
    }
    return error;
}

static inline void read_first_state(const known *p, ippmm_real *state)
{
    for (const line *v = p->variables; v < p->variables + p->n; v++)
        if (v->is.stage == 0 && v->is.role == STATE) state[v->is.index] = exactly(v->at.value);
}

/* A step from a state nearby, whose plan the next one starts from. */
static inline void mpc_start_near(dice *d, ippmm_solver *solver, const known *p, double distance)
{
    ippmm_real state[MOST_STATES], input[MOST_INPUTS];
    read_first_state(p, state);
    for (int i = 0; i < p->count[STATE]; i++) state[i] += (ippmm_real)(distance * uniform(&d->state, -1, 1));
    ippmm_mpc_step(solver, state, input);
}

/* The residuals of a plan are for test_random_mpc.c to check. */
static inline void mpc_solve(ippmm_solver *solver, const known *p, const ippmm_settings *settings, answer *a)
{
    ippmm_real state[MOST_STATES], input[MOST_INPUTS];
    (void)settings;
    read_first_state(p, state);
    a->result = *ippmm_mpc_step(solver, state, input);
    a->broken_promise = NULL;
    for (int j = 0; j < p->n; j++) {
        const address is = p->variables[j].is;
        const ippmm_stage_result t = ippmm_mpc_stage(solver, is.stage);
        const ippmm_real *values = is.role == STATE ? t.x : is.stage == 0 ? input : t.u;
        a->x[j] = (double)values[is.index];
    }
}

static const kind mpc_kind = {.add_easy = mpc_add_easy,
                              .add_giant = mpc_add_giant,
                              .add_ray = mpc_add_ray,
                              .contradict = mpc_contradict,
                              .draw_ridge = mpc_draw_ridge,
                              .draw_growth = mpc_draw_growth,
                              .create = mpc_create,
                              .update = mpc_update,
                              .start_near = mpc_start_near,
                              .solve = mpc_solve};

#endif
