/* Random stage-wise problems, through updates and warm starts. Each is also written out as one QP. What the stages
   report must keep its status's promise for that QP, and agree with the sparse solver's answer to it.
   Usage: test_random_mpc [CASES [FIRST_SEED]]. A single case prints its data and its iterations.

   Half the cases have a planted optimum, certificate or ray. The others are regulators in a disturbed closed loop. */
#define IPPMM_IMPLEMENTATION
#include "ippmm.h"

#include "test.h"

#include "claims.h"
#include "planted.h"

#include "contenders.h"

enum { STATES = 9, INPUTS = 5, ROWS = 3, HORIZON = 12, ROUNDS = 4 }; /* the most of each */
enum { WIDTH = STATES + INPUTS, LIMITS = WIDTH + ROWS };
enum { SHARES_ROWS, HAS_OWN_C, HAS_OWN_ROWS }; /* the terminal stage */

/* The outcome of a regulator with hard limits on its states is not known beforehand. */
#define UNKNOWN IPPMM_STALLED

/* ==== A problem before scaling =================================================================================== */

typedef struct {
    int nx, nu, rows, horizon, terminal, terminal_rows;
    int density, rank, varies, soft_states, soft_rows; /* the density and the last two are in eighths */
    int is_regulator, has_ray;
    habits of_states, of_inputs, of_rows, of_last_states;
} shape;

/* A stage's variables are w = (x, u), and its limits are on those and then on its rows. */
typedef struct {
    double H[WIDTH][WIDTH], G[STATES][WIDTH], E[ROWS][WIDTH]; /* [Q S'; S R], [A B] and [C D] */
    double g[WIDTH], b[STATES], linear[LIMITS], quadratic[LIMITS];
    range at[LIMITS];
    double costate[STATES], farkas_costate[STATES], farkas[LIMITS], ray[LIMITS];
} stage;

typedef struct {
    stage stages[HORIZON + 1];
    ippmm_status planted;
} model;

static int rows_at(const shape *s, int k) { return k < s->horizon ? s->rows : s->terminal_rows; }
static int limits_at(const shape *s, int k) { return s->nx + s->nu + rows_at(s, k); }
static int is_input(const shape *s, int i) { return i >= s->nx && i < s->nx + s->nu; }

/* Whether stage k has limit i. The terminal one has no input, and drops the rows that would need it. */
static int applies(const shape *s, const model *p, int k, int i)
{
    if (k < s->horizon || i < s->nx) return 1;
    if (is_input(s, i)) return 0;
    const double *d = p->stages[k].E[i - s->nx - s->nu] + s->nx;
    return dot(s->nu, d, 1, d) == 0;
}

static shape draw_shape(dice *d)
{
    shape s;
    int is_large = one_in(d, 40);
    s.nx = 1 + below(d, is_large ? STATES : 4);
    s.nu = 1 + below(d, is_large ? INPUTS : 3);
    s.rows = one_in(d, 3) ? 0 : 1 + below(d, ROWS);
    s.horizon = 1 + below(d, is_large ? HORIZON : 6);
    s.terminal = below(d, 3);
    s.terminal_rows = s.terminal == HAS_OWN_ROWS ? 1 + below(d, ROWS) : s.rows;
    s.density = 2 + below(d, 7);
    s.rank = below(d, s.nx + s.nu + 2);
    s.is_regulator = one_in(d, 2);
    s.varies = !s.is_regulator && one_in(d, 2);
    s.has_ray = !s.is_regulator && one_in(d, 4);
    s.soft_states = one_in(d, 3) ? 2 << below(d, 3) : 0;
    s.soft_rows = one_in(d, 3) ? 2 << below(d, 3) : 0;
    s.of_states = draw_habits(d), s.of_inputs = draw_habits(d), s.of_rows = draw_habits(d);
    s.of_states.equalities /= 4, s.of_inputs.equalities /= 4, s.of_rows.equalities /= 2;
    s.of_last_states = s.of_states;
    if (one_in(d, 5)) s.of_last_states.equalities = 8;
    return s;
}

static double sparse_number(dice *d, const shape *s) { return in_eighths(d, s->density) ? number(d) : 0; }

/* The plant may be unstable and uncontrollable, and the cost singular; a regulator's inputs do cost something.
   For a ray, the first input drives only the first state, and neither has curvature or drives anything else. */
static void draw_matrices(dice *d, const shape *s, stage *t)
{
    int nx = s->nx, width = nx + s->nu, identity = below(d, 2), divisor = 2 << below(d, 3);
    memset(t->H, 0, sizeof t->H);
    for (int rank = 0; rank < s->rank; rank++) {
        double line[WIDTH];
        for (int j = 0; j < width; j++) line[j] = s->has_ray && (j == 0 || j == nx) ? 0 : sparse_number(d, s);
        for (int k = 0; k < width * width; k++) t->H[k / width][k % width] += line[k / width] * line[k % width];
    }
    for (int j = nx; s->is_regulator && j < width; j++) t->H[j][j] += positive(d);
    for (int i = 0; i < nx; i++) {
        for (int j = 0; j < width; j++)
            t->G[i][j] = sparse_number(d, s) / (j < nx ? divisor : 1) + (identity && i == j);
        if (s->has_ray) t->G[i][0] = i ? 0 : below(d, 3) - 1, t->G[i][nx] = i == 0;
    }
    for (int i = 0; i < ROWS; i++)
        for (int j = 0, length = one_in(d, 2) ? nx : width; j < width; j++)
            t->E[i][j] = j < length ? sparse_number(d, s) : 0;
}

static void draw_plant(dice *d, const shape *s, model *p)
{
    stage *last = p->stages + s->horizon;
    for (int k = 0; k <= s->horizon; k++) {
        if (k == 0 || s->varies || (k == s->horizon && one_in(d, 2))) draw_matrices(d, s, p->stages + k);
        else p->stages[k] = p->stages[0];
    }
    if (s->terminal == SHARES_ROWS) memcpy(last->E, p->stages[0].E, sizeof last->E);
    for (int i = 0; s->terminal != SHARES_ROWS && i < ROWS; i++) memset(last->E[i] + s->nx, 0, INPUTS * sizeof(double));
}

static const habits *habits_of(const shape *s, int k, int i)
{
    if (i < s->nx) return k == s->horizon ? &s->of_last_states : &s->of_states;
    return is_input(s, i) ? &s->of_inputs : &s->of_rows;
}

/* Draws limit i's penalties, and returns whether it is soft. */
static int draw_penalties(dice *d, const shape *s, stage *t, int i)
{
    int kind = in_eighths(d, i < s->nx ? s->soft_states : is_input(s, i) ? 0 : s->soft_rows) ? 1 + below(d, 3) : 0;
    t->linear[i] = kind & 1 ? positive(d) : 0;
    t->quadratic[i] = kind & 2 ? positive(d) : 0;
    return kind > 0;
}

/* All stages but the last are alike. If only the inputs have hard limits, there is a feasible point. */
static void draw_regulator(dice *d, const shape *s, model *p)
{
    int tracks = one_in(d, 2), drifts = one_in(d, 3), is_feasible = 1;
    for (int k = 0; k <= s->horizon; k++) {
        stage *t = p->stages + k;
        if (k > 0 && k < s->horizon) *t = p->stages[0];
        for (int i = 0; (k == 0 || k == s->horizon) && i < limits_at(s, k); i++) {
            habits h = *habits_of(s, k, i);
            h.active /= 4;
            t->at[i] = plant_range(d, &h, 0, 0, 0);
            is_feasible &=
                draw_penalties(d, s, t, i) || is_input(s, i) || (isinf(t->at[i].lower) && isinf(t->at[i].upper));
            if (i < s->nx) t->b[i] = drifts * number(d) / 8, t->at[i].value = number(d) / 2;
            if (i < s->nx + s->nu) t->g[i] = tracks * number(d);
        }
    }
    p->planted = is_feasible ? IPPMM_OPTIMAL : UNKNOWN;
}

/* Entry j of A'y + z in stage k, but for the costate that comes into it. */
static double outflow(const shape *s, const model *p, int k, int j, const double *costate, const double *multipliers)
{
    const stage *t = p->stages + k;
    double total = multipliers[j] + dot(rows_at(s, k), &t->E[0][j], WIDTH, multipliers + s->nx + s->nu);
    return k < s->horizon ? total - dot(s->nx, &t->G[0][j], WIDTH, costate) : total;
}

/* From the last stage to the first: a few row multipliers and costates, and the bound multipliers that cancel them. */
static void draw_farkas(dice *d, const shape *s, model *p)
{
    int nx = s->nx, width = nx + s->nu, density = 1 + below(d, 3);
    for (int k = below(d, s->horizon + 1); k >= 0; k--) {
        stage *t = p->stages + k;
        for (int i = width; i < limits_at(s, k); i++)
            if (applies(s, p, k, i) && in_eighths(d, density)) t->farkas[i] = below(d, 5) - 2;
        for (int j = 0; j < width && applies(s, p, k, j); j++) {
            double rest = -outflow(s, p, k, j, t->farkas_costate, t->farkas), costate = 0;
            if (k > 0 && j < nx) {
                int cancels = rest == floor(rest) && fabs(rest) < 16 && one_in(d, 2);
                t[-1].farkas_costate[j] = costate = cancels ? rest : in_eighths(d, density) ? below(d, 3) - 1 : 0;
            }
            t->farkas[j] = rest - costate;
        }
    }
}

static void draw_ray(dice *d, const shape *s, model *p)
{
    int width = s->nx + s->nu;
    p->stages[below(d, s->horizon)].ray[s->nx] = one_in(d, 2) ? 1 : -1;
    for (int k = 0; k <= s->horizon; k++) {
        stage *t = p->stages + k;
        for (int i = 0; i < rows_at(s, k); i++) t->ray[width + i] = dot(width, t->E[i], 1, t->ray);
        if (k < s->horizon) t[1].ray[0] = dot(width, t->G[0], 1, t->ray);
    }
}

/* A soft limit is either missed, with the multiplier that this costs, or has one within its linear penalty. */
static void plant_limit(dice *d, const shape *s, stage *t, int k, int i, double value)
{
    range *r = t->at + i;
    *r = plant_range(d, habits_of(s, k, i), value, t->farkas[i], t->ray[i]);
    if (t->farkas[i] != 0) t->linear[i] = t->quadratic[i] = 0;
    if (t->farkas[i] != 0 || !draw_penalties(d, s, t, i)) return;
    double side = sign_of(r->multiplier), miss = one_in(d, 2) ? positive(d) : 0;
    r->lower += side * miss, r->upper += side * miss;
    r->multiplier = side * (miss > 0 ? t->linear[i] + t->quadratic[i] * miss : fmin(fabs(r->multiplier), t->linear[i]));
}

static void plant_stage(dice *d, const shape *s, model *p, int k)
{
    stage *t = p->stages + k;
    double w[WIDTH];
    int width = s->nx + s->nu;
    for (int j = 0; j < width; j++) w[j] = applies(s, p, k, j) ? number(d) : 0;
    for (int i = 0; i < s->nx; i++) t->costate[i] = number(d);
    for (int i = 0; i < limits_at(s, k); i++)
        plant_limit(d, s, t, k, i, i < width ? w[i] : dot(width, t->E[i - width], 1, w));
}

/* The affine and linear terms that make the planted trajectory feasible and stationary. */
static void derive_vectors(const shape *s, model *p)
{
    int width = s->nx + s->nu;
    for (int k = 0; k <= s->horizon; k++) {
        stage *t = p->stages + k;
        double w[LIMITS] = {0}, multipliers[LIMITS] = {0};
        for (int i = 0; i < limits_at(s, k); i++)
            if (applies(s, p, k, i)) w[i] = t->at[i].value, multipliers[i] = t->at[i].multiplier;
        for (int i = 0; i < s->nx && k < s->horizon; i++) t->b[i] = t[1].at[i].value - dot(width, t->G[i], 1, w);
        for (int j = 0; j < width; j++) {
            t->g[j] = outflow(s, p, k, j, t->costate, multipliers) - dot(width, t->H[j], 1, w);
            if (k > 0 && j < s->nx) t->g[j] += t[-1].costate[j];
        }
    }
}

/* Gives the hidden Farkas vector or ray a gain, by moving the bounds that it leans on or by tilting the cost. */
static void plant_certificate(dice *d, const shape *s, model *p)
{
    for (int k = 0; k <= s->horizon; k++)
        for (int i = k ? 0 : s->nx; i < limits_at(s, k); i++) {
            stage *t = p->stages + k;
            if (t->farkas[i] != 0 && (p->planted == IPPMM_OPTIMAL || one_in(d, 2))) {
                double shift = sign_of(t->farkas[i]) * positive(d);
                t->at[i].lower += shift, t->at[i].upper += shift;
                p->planted = IPPMM_PRIMAL_INFEASIBLE;
            }
            if (t->ray[i] == 0 || !is_input(s, i)) continue;
            t->g[i] -= t->ray[i] * positive(d);
            p->planted = IPPMM_DUAL_INFEASIBLE;
        }
}

static void plant_outcome(dice *d, const shape *s, model *p)
{
    for (stage *t = p->stages; t <= p->stages + s->horizon; t++) {
        memset(t->farkas_costate, 0, sizeof t->farkas_costate);
        memset(t->farkas, 0, sizeof t->farkas), memset(t->ray, 0, sizeof t->ray);
    }
    if (one_in(d, 2)) (s->has_ray ? draw_ray : draw_farkas)(d, s, p);
    for (int k = 0; k <= s->horizon; k++) plant_stage(d, s, p, k);
    derive_vectors(s, p);
    p->planted = IPPMM_OPTIMAL;
    if (!one_in(d, 3)) plant_certificate(d, s, p);
}

/* ==== The stages that the library is given ======================================================================= */

/* The parts of ippmm_stage in their order. Those from C on, but for the states' penalties, belong to the rows. */
enum { A, B, OFFSET, Q, R, S, X_COST, U_COST, X_LOWER, X_UPPER, U_LOWER, U_UPPER, C, D, LOWER, UPPER };
enum { X_LINEAR = UPPER + 1, X_QUADRATIC, LINEAR, QUADRATIC, PARTS };

typedef struct {
    ippmm_real part[PARTS][STATES * STATES];
} parts;

/* Exponents of two: of each limit's unit, and of the objective's. */
typedef struct {
    int of[LIMITS], objective;
} scaling;

typedef struct {
    parts stages[HORIZON + 1];
    ippmm_real state[STATES];
    ippmm_status planted;
    double margin;
} problem;

static void pose_stage(const shape *s, const stage *t, int k, const scaling *e, parts *to)
{
    int nx = s->nx, nu = s->nu, width = nx + nu;
    memset(to, 0, sizeof *to);
    for (int j = 0; j < width; j++) {
        int input = j >= nx, length = input ? nu : nx, column = input ? j - nx : j;
        for (int i = input ? nx : 0; i < width; i++)
            to->part[i < nx  ? Q
                     : input ? R
                             : S][(i < nx ? i : i - nx) * length + column] =
                exactly(ldexp(t->H[i][j], e->objective - e->of[i] - e->of[j]));
        for (int i = 0; i < nx; i++)
            to->part[A + input][i * length + column] = exactly(ldexp(t->G[i][j], e->of[i] - e->of[j]));
        for (int i = 0; i < rows_at(s, k); i++)
            to->part[C + input][i * length + column] = exactly(ldexp(t->E[i][j], e->of[width + i] - e->of[j]));
        to->part[X_COST + input][column] = exactly(ldexp(t->g[j], e->objective - e->of[j]));
        if (!input) to->part[OFFSET][j] = exactly(ldexp(t->b[j], e->of[j]));
    }
    for (int i = 0; i < limits_at(s, k); i++) {
        int lower = i < nx ? X_LOWER : i < width ? U_LOWER : LOWER, at = i < nx ? i : i < width ? i - nx : i - width;
        to->part[lower][at] = scaled_bound(t->at[i].lower, e->of[i]);
        to->part[lower + 1][at] = scaled_bound(t->at[i].upper, e->of[i]);
        if (is_input(s, i)) continue;
        to->part[i < nx ? X_LINEAR : LINEAR][at] = exactly(ldexp(t->linear[i], e->objective - e->of[i]));
        to->part[i < nx ? X_QUADRATIC : QUADRATIC][at] = exactly(ldexp(t->quadratic[i], e->objective - 2 * e->of[i]));
    }
}

static int is_of_rows(int part) { return part >= C && part != X_LINEAR && part != X_QUADRATIC; }
static int differs(const parts *a, const parts *b, int part)
{
    return memcmp(a->part[part], b->part[part], sizeof a->part[part]) != 0;
}

/* The parts of stage k whose bits are in `wanted`, as far as the shape has them. */
static ippmm_stage view(const shape *s, const parts *from, int k, unsigned long wanted)
{
    const ippmm_real *v[PARTS];
    for (int part = 0; part < PARTS; part++) {
        int exists = part >= LINEAR ? s->soft_rows : part >= X_LINEAR ? s->soft_states : 1;
        v[part] = exists && (!is_of_rows(part) || rows_at(s, k)) && (wanted >> part & 1) ? from->part[part] : NULL;
    }
    return (ippmm_stage){v[0],  v[1],  v[2],  v[3],  v[4],  v[5],  v[6],  v[7],  v[8],  v[9], v[10],
                         v[11], v[12], v[13], v[14], v[15], v[16], v[17], v[18], v[19], NULL, NULL};
}

/* A bit for each part in which two stages differ. Bounds go in pairs, so that they never cross on the way. */
static unsigned long differences(const parts *a, const parts *b)
{
    const unsigned long lower = 1UL << X_LOWER | 1UL << U_LOWER | 1UL << LOWER;
    unsigned long bits = 0;
    for (int part = 0; part < PARTS; part++) bits |= (unsigned long)differs(a, b, part) << part;
    return bits | (bits & lower) << 1 | (bits >> 1 & lower);
}

/* Stage 0 is the shared one, without its parts that are zero. Returns the bits of the terminal stage's own parts. */
static unsigned long create(const shape *s, const problem *p, const ippmm_settings *settings, ippmm_solver **solver)
{
    static const parts zero;
    const unsigned long optional =
        1UL << OFFSET | 1UL << Q | 1UL << R | 1UL << S | 1UL << X_COST | 1UL << U_COST | 1UL << D;
    unsigned long own = differences(p->stages, p->stages + s->horizon);
    ippmm_stage stages[HORIZON];
    ippmm_mpc mpc = {.states = s->nx, .inputs = s->nu, .rows = s->rows, .horizon = s->horizon};
    for (int part = C; part < PARTS; part++)
        if (is_of_rows(part) && s->terminal == HAS_OWN_ROWS) own |= 1UL << part;
    if (s->terminal == HAS_OWN_C) own |= 1UL << C | 1UL << D;
    for (int k = 0; k < s->horizon; k++) stages[k] = view(s, p->stages + k, k, differences(p->stages, p->stages + k));
    mpc.every = view(s, p->stages, 0, ~optional | differences(p->stages, &zero));
    mpc.stages = s->is_regulator ? NULL : stages;
    mpc.terminal = view(s, p->stages + s->horizon, s->horizon, own & ~(1UL << D));
    mpc.terminal_rows = s->terminal == HAS_OWN_ROWS ? s->terminal_rows : 0;
    CHECK(!ippmm_mpc_create(solver, &mpc, settings).code);
    return own;
}

/* Gives every stage what is new in stage 0, and then each stage what it still lacks. */
static void update(const shape *s, const problem *old, const problem *p, ippmm_solver *solver, unsigned long *own)
{
    unsigned long shared = differences(old->stages, p->stages);
    ippmm_stage changes = view(s, p->stages, 0, shared);
    CHECK(!ippmm_mpc_update(solver, IPPMM_EVERY_STAGE, &changes).code);
    for (int k = 1; k <= s->horizon; k++) {
        unsigned long received = k < s->horizon ? shared : shared & ~*own;
        unsigned long lacking = (received & differences(p->stages, p->stages + k)) |
                                (~received & differences(old->stages + k, p->stages + k));
        changes = view(s, p->stages + k, k, lacking);
        if (lacking) CHECK(!ippmm_mpc_update(solver, k, &changes).code);
        if (k == s->horizon) *own |= lacking;
    }
}

static void describe(const shape *s, const problem *p)
{
    static const char names[PARTS][17] = {"A",
                                          "B",
                                          "b",
                                          "Q",
                                          "R",
                                          "S",
                                          "q",
                                          "r",
                                          "x_lower",
                                          "x_upper",
                                          "u_lower",
                                          "u_upper",
                                          "C",
                                          "D",
                                          "lower",
                                          "upper",
                                          "x_soft_linear",
                                          "x_soft_quadratic",
                                          "soft_linear",
                                          "soft_quadratic"};
    static const char heights[] = "xx1xuu111111rr111111", widths[] = "xuxxuxxuxxuuxurrxxrr";
    printf("states %d, inputs %d, rows %d, horizon %d, terminal rows %d, regulator %d, margin %g\n", s->nx, s->nu,
           s->rows, s->horizon, s->terminal_rows, s->is_regulator, p->margin);
    print_rows("state", 1, s->nx, p->state);
    for (int k = 0; k <= s->horizon; k++) {
        printf("stage %d\n", k);
        for (int part = 0; part < PARTS; part++) {
            int width = widths[part] == 'x' ? s->nx : widths[part] == 'u' ? s->nu : rows_at(s, k);
            int height = heights[part] == 'x'   ? s->nx
                         : heights[part] == 'u' ? s->nu
                         : heights[part] == 'r' ? rows_at(s, k)
                                                : 1;
            if (k == 0 || differs(p->stages, p->stages + k, part))
                print_rows(names[part], height, width, p->stages[k].part[part]);
        }
    }
}

/* ==== The same problem as one QP ================================================================================= */

enum { MOST_M = (HORIZON + 1) * (2 * STATES + ROWS), MOST_N = (HORIZON + 1) * (WIDTH + 2 * (STATES + ROWS)) };

/* The variables are the stages' (x, u), then a slack for each soft side. The rows are the dynamics, then the limits. */
typedef struct {
    ippmm_qp qp; /* dense, on the arrays below */
    ippmm_real Q[MOST_N * MOST_N], A[MOST_M * MOST_N], c[MOST_N];
    ippmm_real lower[MOST_N], upper[MOST_N], row_lower[MOST_M], row_upper[MOST_M];
    int row_of[HORIZON + 1][LIMITS]; /* or -1 for a limit that is a variable's bounds, or is dropped */
    int first_slack;
    int owner[MOST_N], side[MOST_N]; /* a slack's row, and its coefficient there */
} flat;

typedef struct {
    ippmm_real x[MOST_N], y[MOST_M], z[MOST_N];
} point;

static void add_variable(flat *f, ippmm_real cost, ippmm_real lower, ippmm_real upper)
{
    ippmm_int j = f->qp.n++;
    f->c[j] = cost, f->lower[j] = lower, f->upper[j] = upper;
}

/* Adds the row of limit i in stage k, and its slacks. */
static void add_limit(flat *f, const parts *t, int k, int i, int is_state, int at, ippmm_real *curvature)
{
    int row = f->row_of[k][i] = (int)f->qp.m++;
    ippmm_real linear = t->part[is_state ? X_LINEAR : LINEAR][at],
               quadratic = t->part[is_state ? X_QUADRATIC : QUADRATIC][at];
    f->row_lower[row] = t->part[is_state ? X_LOWER : LOWER][at],
    f->row_upper[row] = t->part[is_state ? X_UPPER : UPPER][at];
    for (int side = 1; side >= -1 && linear + quadratic > 0; side -= 2) {
        if (side < 0 ? f->row_upper[row] >= IPPMM_INFINITY : f->row_lower[row] <= -IPPMM_INFINITY) continue;
        f->owner[f->qp.n] = row, f->side[f->qp.n] = side, curvature[f->qp.n] = quadratic;
        add_variable(f, linear, 0, IPPMM_INFINITY);
    }
}

static void flatten_vectors(const shape *s, const model *from, const problem *p, flat *f, ippmm_real *curvature)
{
    int nx = s->nx, width = nx + s->nu;
    f->qp = (ippmm_qp){0,
                       s->horizon * nx,
                       ippmm_dense(f->Q),
                       ippmm_dense(f->A),
                       f->c,
                       f->row_lower,
                       f->row_upper,
                       f->lower,
                       f->upper,
                       0,
                       0,
                       {0}};
    for (int k = 0; k <= s->horizon; k++) {
        const parts *t = p->stages + k;
        for (int i = 0; i < nx; i++) {
            if (k == 0) add_variable(f, t->part[X_COST][i], p->state[i], p->state[i]);
            else if (s->soft_states) add_variable(f, t->part[X_COST][i], -IPPMM_INFINITY, IPPMM_INFINITY);
            else add_variable(f, t->part[X_COST][i], t->part[X_LOWER][i], t->part[X_UPPER][i]);
            if (k < s->horizon) f->row_lower[k * nx + i] = f->row_upper[k * nx + i] = t->part[OFFSET][i];
        }
        for (int i = 0; k < s->horizon && i < s->nu; i++)
            add_variable(f, t->part[U_COST][i], t->part[U_LOWER][i], t->part[U_UPPER][i]);
    }
    f->first_slack = (int)f->qp.n;
    for (int k = 0; k <= s->horizon; k++)
        for (int i = 0; i < limits_at(s, k); i++) {
            f->row_of[k][i] = -1;
            if (i < nx && k > 0 && s->soft_states) add_limit(f, p->stages + k, k, i, 1, i, curvature);
            if (i >= width && applies(s, from, k, i)) add_limit(f, p->stages + k, k, i, 0, i - width, curvature);
        }
}

static void flatten_stage(const shape *s, const parts *t, int k, flat *f)
{
    int nx = s->nx, nu = s->nu, width = nx + nu, n = (int)f->qp.n, first = k * width;
    for (int j = 0; j < (k < s->horizon ? width : nx); j++) {
        int input = j >= nx, length = input ? nu : nx, column = input ? j - nx : j;
        for (int i = input ? nx : 0; i < (k < s->horizon ? width : nx); i++)
            f->Q[(first + i) * n + first + j] = f->Q[(first + j) * n + first + i] =
                t->part[i < nx  ? Q
                        : input ? R
                                : S][(i < nx ? i : i - nx) * length + column];
        for (int i = 0; i < nx && k < s->horizon; i++)
            f->A[(k * nx + i) * n + first + j] = -t->part[A + input][i * length + column];
        if (!input && k > 0) f->A[((k - 1) * nx + j) * n + first + j] = 1;
        if (f->row_of[k][j] >= 0) f->A[f->row_of[k][j] * n + first + j] = 1;
        for (int i = 0; i < rows_at(s, k); i++)
            if (f->row_of[k][width + i] >= 0)
                f->A[f->row_of[k][width + i] * n + first + j] = t->part[C + input][i * length + column];
    }
}

static void flatten(const shape *s, const model *from, const problem *p, flat *f)
{
    ippmm_real curvature[MOST_N];
    flatten_vectors(s, from, p, f, curvature);
    ippmm_int n = f->qp.n;
    memset(f->Q, 0, (size_t)(n * n) * sizeof *f->Q), memset(f->A, 0, (size_t)(f->qp.m * n) * sizeof *f->A);
    for (int k = 0; k <= s->horizon; k++) flatten_stage(s, p->stages + k, k, f);
    for (int j = f->first_slack; j < n; j++) {
        f->Q[j * n + j] = curvature[j];
        f->A[f->owner[j] * n + j] = (ippmm_real)f->side[j];
    }
}

/* Puts the value and the multiplier of limit i in stage k in their places. */
static void place(const shape *s, const flat *f, int k, int i, ippmm_real value, ippmm_real multiplier, point *at)
{
    int j = k * (s->nx + s->nu) + i, row = f->row_of[k][i];
    if (i < s->nx + s->nu && j < f->first_slack) at->x[j] = value, at->z[j] = row < 0 ? multiplier : 0;
    if (row >= 0) at->y[row] = multiplier;
}

/* The stages do not report slacks, so each gets the value and the multiplier that suit the rest of the point best:
   the least that its row's multiplier and then its row allow. */
static ippmm_result complete(const flat *f, ippmm_result r, point *at)
{
    ippmm_int n = f->qp.n;
    int is_farkas = r.status == IPPMM_PRIMAL_INFEASIBLE, is_ray = r.status == IPPMM_DUAL_INFEASIBLE;
    for (int j = f->first_slack; j < n; j++) {
        ippmm_real excess = (ippmm_real)f->side[j] * at->y[f->owner[j]] - f->c[j], quadratic = f->Q[j * n + j];
        at->x[j] = excess > 0 && quadratic > 0 && !is_farkas ? excess / quadratic : 0;
    }
    for (int j = f->first_slack; j < n; j++) {
        int side = f->side[j], row = f->owner[j];
        long double miss = is_ray ? 0 : entry_at(side < 0 ? f->row_upper : f->row_lower, row);
        long double quadratic = entry_at(f->Q, j * n + j);
        for (int k = 0; k < n; k++) miss -= entry_at(f->A, row * n + k) * entry_at(at->x, k);
        if (!is_farkas) at->x[j] += (ippmm_real)(larger(side * miss, 0) / (1 + is_ray * quadratic));
        long double price = is_farkas || is_ray ? 0 : entry_at(f->c, j) + quadratic * entry_at(at->x, j);
        at->z[j] = (ippmm_real)larger(price - side * entry_at(at->y, row), 0);
    }
    r.x = at->x, r.y = at->y, r.z = at->z;
    return r;
}

static ippmm_result read_stages(const shape *s, const flat *f, const ippmm_solver *solver, const ippmm_result *r,
                                point *at)
{
    for (int k = 0; k <= s->horizon; k++) {
        ippmm_stage_result t = ippmm_mpc_stage(solver, k);
        for (int i = 0; i < s->nx; i++) place(s, f, k, i, t.x[i], t.x_multiplier[i], at);
        for (int i = 0; i < rows_at(s, k); i++) place(s, f, k, s->nx + s->nu + i, 0, t.row_multiplier[i], at);
        for (int i = 0; k < s->horizon && i < s->nu; i++) place(s, f, k, s->nx + i, t.u[i], t.u_multiplier[i], at);
        for (int i = 0; k < s->horizon && i < s->nx; i++) at->y[k * s->nx + i] = t.costate[i];
    }
    return complete(f, *r, at);
}

/* The planted optimum, or with another status the planted certificate. */
static ippmm_result read_plant(const shape *s, const flat *f, const model *from, const scaling *e, ippmm_status status,
                               point *at)
{
    int is_proof = status != IPPMM_OPTIMAL;
    for (int k = 0; k <= s->horizon; k++)
        for (int i = 0; i < limits_at(s, k); i++) {
            const stage *t = from->stages + k;
            double value = ldexp(is_proof ? t->ray[i] : t->at[i].value, e->of[i]),
                   unit = ldexp(1, e->objective - e->of[i]);
            place(s, f, k, i, exactly(value), exactly(unit * (is_proof ? t->farkas[i] : t->at[i].multiplier)), at);
            if (i < s->nx && k < s->horizon)
                at->y[k * s->nx + i] = exactly(unit * (is_proof ? t->farkas_costate : t->costate)[i]);
        }
    return complete(f, (ippmm_result){.status = status}, at);
}

/* Returns whether what was planted is still clear after scaling. */
static int pose(const shape *s, const model *from, const scaling *e, problem *p, flat *f)
{
    static point solution, proof;
    for (int k = 0; k <= s->horizon; k++) pose_stage(s, from->stages + k, k, e, p->stages + k);
    for (int i = 0; i < s->nx; i++) p->state[i] = exactly(ldexp(from->stages[0].at[i].value, e->of[i]));
    p->planted = from->planted, p->margin = 0;
    if (p->planted == IPPMM_OPTIMAL || p->planted == UNKNOWN) return 1;
    flatten(s, from, p, f);
    ippmm_settings settings = ippmm_defaults();
    ippmm_result optimum = read_plant(s, f, from, e, IPPMM_OPTIMAL, &solution),
                 certificate = read_plant(s, f, from, e, p->planted, &proof);
    p->margin = margin_of(&f->qp, &settings, &optimum, &certificate);
    return p->margin >= CLEAR_MARGIN;
}

/* ==== The test =================================================================================================== */

typedef struct {
    shape s;
    int rounds, is_compact;
    model models[ROUNDS];
    problem problems[ROUNDS];
    flat f;
} sequence;

static void draw_models(dice *d, sequence *q)
{
    for (model *p = q->models; p < q->models + q->rounds; p++) {
        int is_first = p == q->models;
        if (is_first) memset(p, 0, sizeof *p);
        else *p = p[-1];
        if (is_first || one_in(d, 4)) draw_plant(d, &q->s, p);
        else if (q->s.is_regulator && !one_in(d, 4)) continue;
        (q->s.is_regulator ? draw_regulator : plant_outcome)(d, &q->s, p);
    }
}

/* The scales narrow until every certificate is clear. If one is not so even without them, all is drawn again. */
static void generate(dice *d, sequence *q)
{
    for (;;) {
        scaling widest, e;
        int variables = draw_spread(d), rows = draw_spread(d);
        q->s = draw_shape(d);
        q->rounds = q->s.is_regulator || one_in(d, 3) ? 2 + below(d, ROUNDS - 1) : 1;
        draw_models(d, q);
        for (int i = 0; i < LIMITS; i++) widest.of[i] = draw_exponent(d, i < q->s.nx + q->s.nu ? variables : rows);
        widest.objective = draw_exponent(d, draw_spread(d));
        for (int quarters = 4; quarters >= 0; quarters--) {
            int clear = 0;
            for (int i = 0; i < LIMITS; i++) e.of[i] = widest.of[i] * quarters / 4;
            e.objective = widest.objective * quarters / 4;
            while (clear < q->rounds && pose(&q->s, q->models + clear, &e, q->problems + clear, &q->f)) clear++;
            if (clear == q->rounds) return;
        }
    }
}

/* As broken_promise, but the reported figures belong to the library's own slacks. Those are no smaller than the ones
   that `complete` chose, less what its residuals allow. So its gap is at least the one here, less the price of that. */
static const char *broken_soft_promise(const flat *f, const ippmm_settings *settings, const ippmm_result *r)
{
    int is_proof = r->status == IPPMM_PRIMAL_INFEASIBLE || r->status == IPPMM_DUAL_INFEASIBLE;
    if (f->first_slack == f->qp.n || is_proof) return broken_promise(&f->qp, settings, r);
    figures at = measure(&f->qp, r->x, r->y, r->z);
    if (!at.is_finite || !isfinite(at.gap.value) || !isfinite(r->objective)) return "a number is not finite";
    if (r->status != IPPMM_OPTIMAL && r->status != IPPMM_INACCURATE)
        return at.is_within_bounds ? NULL : "x is outside its bounds";
    at.gap.value = 2 * at.objective.value - at.cost.value - at.support.value;
    long double primal = (long double)r->primal_residual + REAL_EPSILON * at.primal.terms;
    long double dual = (long double)r->dual_residual;
    for (int j = f->first_slack; j < f->qp.n; j++) {
        long double slack = entry_at(r->x, j), quadratic = entry_at(f->Q, j * f->qp.n + j);
        long double doubt = primal + (quadratic > 0 ? fminl(slack, dual / quadratic) : 0);
        at.gap.value -= 2 * (entry_at(f->c, j) + quadratic * slack) * doubt + slack * dual;
    }
    return failed_test(&at, settings, r->status == IPPMM_OPTIMAL ? 1 : INACCURATE_FACTOR);
}

static ippmm_matrix as_triplets(const ippmm_real *dense, ippmm_int height, ippmm_int width, int which)
{
    enum { ROOM = (HORIZON + 1) * (WIDTH + 3) * (2 * STATES + ROWS) };
    static ippmm_int rows[2][ROOM], columns[2][ROOM];
    static ippmm_real values[2][ROOM];
    ippmm_int count = 0;
    for (ippmm_int k = 0; k < height * width; k++)
        if (dense[k] != 0)
            rows[which][count] = k / width, columns[which][count] = k % width, values[which][count++] = dense[k];
    return ippmm_triplets(count, rows[which], columns[which], values[which]);
}

/* Two optimal points agree in their objectives, and wherever Q has curvature, as closely as their residuals imply. */
static int agree(const ippmm_qp *qp, const ippmm_result *a, const ippmm_result *b)
{
    const figures f = measure(qp, a->x, a->y, a->z), g = measure(qp, b->x, b->y, b->z);
    long double primal = f.primal.value + g.primal.value + (long double)a->primal_residual;
    long double dual = f.dual.value + g.dual.value + (long double)a->dual_residual, distance = 0;
    long double allowed =
        f.gap.value + g.gap.value + (long double)a->gap + 32 * REAL_EPSILON * (f.gap.terms + g.gap.terms);
    for (ippmm_int i = 0; i < qp->m; i++) allowed += primal * (fabsl(entry_at(a->y, i)) + fabsl(entry_at(b->y, i)));
    for (ippmm_int j = 0; j < qp->n; j++) {
        allowed += primal * (fabsl(entry_at(a->z, j)) + fabsl(entry_at(b->z, j))) +
                   dual * (fabsl(entry_at(a->x, j)) + fabsl(entry_at(b->x, j)));
        distance += (entry_at(a->x, j) - entry_at(b->x, j)) *
                    (curvature_at(qp, a->x, j).value - curvature_at(qp, b->x, j).value);
    }
    return distance <= 2 * allowed && fabsl((long double)a->objective - (long double)b->objective) <= 2 * allowed;
}

/* Whether a point is too nearly feasible for a certificate of infeasibility to be true. */
static int refutes(const ippmm_qp *qp, const ippmm_result *at, const ippmm_result *proof)
{
    if (at->status != IPPMM_OPTIMAL || proof->status != IPPMM_PRIMAL_INFEASIBLE) return 0;
    long double length = 0;
    for (ippmm_int j = 0; j < qp->n; j++) length += fabsl(entry_at(proof->z, j));
    for (ippmm_int i = 0; i < qp->m; i++) length += fabsl(entry_at(proof->y, i));
    return measure(qp, NULL, proof->y, proof->z).support.value >
           2 * length * measure(qp, at->x, NULL, NULL).primal.value;
}

/* An outcome that was not planted can be either of two, as a regulator has no ray. */
static ippmm_status expected(const problem *p, ippmm_status status)
{
    return p->planted != UNKNOWN ? p->planted : status == IPPMM_PRIMAL_INFEASIBLE ? status : IPPMM_OPTIMAL;
}

static const char *falsehood(const flat *f, const problem *p, const ippmm_settings *settings, const ippmm_result *r,
                             double margin)
{
    const char *fault = broken_soft_promise(f, settings, r);
    return fault ? fault : contradiction(r->status, expected(p, r->status), margin);
}

/* What is wrong with the sparse solver's answer, by itself or beside the stage-wise one. */
static const char *disagreement(const flat *f, const problem *p, const ippmm_result *r)
{
    ippmm_settings settings = ippmm_defaults();
    ippmm_solver *solver = NULL;
    ippmm_qp qp = f->qp;
    const char *fault = NULL;
    qp.Q = as_triplets(f->Q, qp.n, qp.n, 0), qp.A = as_triplets(f->A, qp.m, qp.n, 1);
    settings.newton = IPPMM_NEWTON_SPARSE;
    if (ippmm_create(&solver, &qp, &settings).code) return "the sparse solver refuses it";
    const ippmm_result *other = ippmm_solve(solver);
    if (cases == 1) printf("sparse: %s, objective %.9g\n", ippmm_status_name(other->status), (double)other->objective);
    if (broken_promise(&f->qp, &settings, other) || contradiction(other->status, expected(p, other->status), p->margin))
        fault = "the sparse solver's status is false";
    else if (refutes(&f->qp, r, other) || refutes(&f->qp, other, r))
        fault = "one solver's point refutes the other's certificate";
    else if (r->status == IPPMM_OPTIMAL && other->status == IPPMM_OPTIMAL && !agree(&f->qp, r, other))
        fault = "the sparse solver's solution differs";
    ippmm_destroy(solver);
    return fault;
}

/* One step, whose input must be inside its bounds, and the plan's first unless that is outside them. */
static ippmm_result step(const sequence *q, const problem *p, ippmm_solver *solver, const ippmm_settings *settings,
                         point *at)
{
    ippmm_real input[INPUTS];
    CHECK(!ippmm_configure(solver, settings).code);
    ippmm_result r = read_stages(&q->s, &q->f, solver, ippmm_mpc_step(solver, p->state, input), at);
    for (int i = 0, j = q->s.nx; i < q->s.nu; i++, j++) {
        CHECK(q->f.lower[j] <= input[i] && input[i] <= q->f.upper[j]);
        if (r.status == IPPMM_OPTIMAL && q->f.lower[j] <= r.x[j] && r.x[j] <= q->f.upper[j]) CHECK(input[i] == r.x[j]);
    }
    return r;
}

static int solve_round(dice *d, contender *c, long seed, sequence *q, int round, ippmm_solver *solver)
{
    static point at;
    problem *p = q->problems + round;
    ippmm_settings settings = draw_settings(d, c);
    settings.compact = q->is_compact;
    flatten(&q->s, q->models + round, p, &q->f);
    if (cases == 1) describe(&q->s, p);
    if (cases == 1) describe_settings(&settings);
    if (one_in(d, 10)) {
        ippmm_settings odd = draw_odd_settings(d, settings);
        ippmm_result r = step(q, p, solver, &odd, &at);
        const char *fault = falsehood(&q->f, p, &odd, &r, 0);
        if (fault) record(c, seed, &r, expected(p, r.status), fault);
    }
    ippmm_result r = step(q, p, solver, &settings, &at);
    for (int i = 0; q->s.is_regulator && round + 1 < q->rounds && r.status == IPPMM_OPTIMAL && i < q->s.nx; i++)
        p[1].state[i] = r.x[q->s.nx + q->s.nu + i] + p[1].state[i] * (ippmm_real)uniform(&d->state, -0.05, 0.05);
    const char *fault = falsehood(&q->f, p, &settings, &r, p->margin);
    return record(c, seed, &r, expected(p, r.status), fault ? fault : disagreement(&q->f, p, &r));
}

/* The matrices that are not the same in all stages before the terminal one. */
static unsigned long varying_matrices(const shape *s, const problem *p)
{
    unsigned long bits = 0;
    for (int k = 1; k < s->horizon; k++) bits |= differences(p->stages, p->stages + k);
    return bits & (1UL << A | 1UL << B | 1UL << Q | 1UL << R | 1UL << S | 1UL << C | 1UL << D);
}

/* Whether a stage that was set up as `first` takes those bounds of `t` whose bits are in `given`. */
static int takes_bounds(const parts *first, const parts *t, unsigned long given)
{
    const int lower[] = {X_LOWER, U_LOWER, LOWER};
    for (const int *at = lower; at < lower + COUNT(lower); at++)
        if (given >> *at & 1 &&
            !has_room(STATES, first->part[*at], first->part[*at + 1], t->part[*at], t->part[*at + 1]))
            return 0;
    return 1;
}

/* On the way to its own bounds, a stage gets those that are new in stage 0. */
static int may_be_compact(const sequence *q)
{
    const problem *first = q->problems;
    for (const problem *p = first + 1; p < first + q->rounds; p++) {
        const unsigned long shared = differences(p[-1].stages, p->stages);
        if (varying_matrices(&q->s, p) & ~varying_matrices(&q->s, first)) return 0;
        for (int k = 0; k <= q->s.horizon; k++) {
            if (!takes_bounds(first->stages + k, p->stages, shared)) return 0;
            if (!takes_bounds(first->stages + k, p->stages + k, ~0UL)) return 0;
        }
    }
    return 1;
}

static int run_case(contender *c, long seed)
{
    static sequence q;
    dice d = dice_for(seed);
    ippmm_settings settings = draw_settings(&d, c);
    ippmm_solver *solver = NULL;
    generate(&d, &q);
    q.is_compact = wants_compact(seed) && may_be_compact(&q);
    settings.compact = q.is_compact;
    unsigned long own = create(&q.s, q.problems, &settings, &solver);
    int decided = solver != NULL;
    for (int k = 0; solver && k < q.rounds; k++) {
        if (k > 0) update(&q.s, q.problems + k - 1, q.problems + k, solver, &own);
        decided &= solve_round(&d, c, seed, &q, k, solver);
    }
    ippmm_destroy(solver);
    return decided;
}

static void stages_solve_the_same_problem_as_one_sparse_qp(void)
{
    contender *all = contenders + QP_CONTENDERS;
    for (long seed = first_seed; seed < first_seed + cases; seed++) {
        contender *c = all + seed % MPC_CONTENDERS;
        c->cases++, c->decided += run_case(c, seed);
    }
    report(all, MPC_CONTENDERS, BY_PRECISION(0.999, 0.85));
}

/* In double, this terminal row has no bounds, and a value far above all others. */
static void a_row_without_bounds_loosens_no_test(void)
{
    const long seed = 24024;
    if (cases > 1) (void)run_case(contenders + QP_CONTENDERS + seed % MPC_CONTENDERS, seed);
}

/* In double, the first run of each lets its multipliers grow until rounding swamps the gap. */
static void a_second_run_restrains_the_multipliers(void)
{
    const long seeds[] = {3660, 12624};
    for (int k = 0; BY_PRECISION(1, 0) && cases > 1 && k < COUNT(seeds); k++)
        CHECK(run_case(contenders + QP_CONTENDERS, seeds[k]));
}

int main(int argc, char **argv)
{
    read_arguments(argc, argv, 900);
    RUN(stages_solve_the_same_problem_as_one_sparse_qp);
    RUN(a_row_without_bounds_loosens_no_test);
    RUN(a_second_run_restrains_the_multipliers);
    return finish();
}
