/* The setting `compact`: the same answers in less memory, and the updates that it takes and refuses. */
#define IPPMM_IMPLEMENTATION
#include "ippmm.h"

#include "test.h"

#include "claims.h"
#include "fixtures.h"

static unsigned char buffer[1 << 19];

static ippmm_settings compacted(ippmm_settings settings)
{
    settings.compact = 1;
    return settings;
}

static void check_vectors_near(int count, const ippmm_real *actual, const ippmm_real *expected)
{
    for (int i = 0; i < count; i++) CHECK_NEAR(actual[i], expected[i], CLOSE);
}

static void check_same_optimum(const ippmm_result *r, const ippmm_result *roomy)
{
    CHECK(has_status(r, IPPMM_OPTIMAL) && has_status(roomy, IPPMM_OPTIMAL));
    CHECK_NEAR(r->objective, roomy->objective, CLOSE * (1 + fabs((double)roomy->objective)));
}

/* A bound whose change a compact solver must refuse. */
typedef struct {
    const char *field;
    int index;
    ippmm_real shift; /* of the bound, or from 0 if it is absent */
} intrusion;

static void intrude(const intrusion *change, ippmm_real *bounds)
{
    ippmm_real *bound = bounds + change->index;
    *bound = (*bound > -INF && *bound < INF ? *bound : 0) + change->shift;
}

/* ==== QP ========================================================================================================= */

/* What the variables and the rows of a `sample` have. */
enum { RANGED = 0, LOWER_ONLY = 1, FIXED = 3, UPPER_ONLY = 7, FREE = 9 };
enum { RANGED_ROW, LOWER_ONLY_ROW, UPPER_ONLY_ROW, EQUALITY, FREE_ROW };

enum { DENSE, SPARSE, DIAGONAL };

typedef struct {
    ippmm_int rows[VARIABLES * VARIABLES], columns[VARIABLES * VARIABLES];
    ippmm_real values[VARIABLES * VARIABLES];
} triplets;

/* The entries within `band` of the diagonal. */
static ippmm_matrix as_triplets(ippmm_real (*dense)[VARIABLES], int height, int band, triplets *to)
{
    ippmm_int count = 0;
    for (int i = 0; i < height; i++)
        for (int j = 0; j < VARIABLES; j++) {
            if (abs(i - j) > band) continue;
            to->rows[count] = i;
            to->columns[count] = j;
            to->values[count++] = dense[i][j];
        }
    return ippmm_triplets(count, to->rows, to->columns, to->values);
}

/* The sample as the library gets it, which holds until the next call. Every seed has the same kinds of bounds. */
static ippmm_qp plant_as(int form, sample *s, uint64_t seed)
{
    static triplets Q, A;
    plant(s, seed);
    for (int i = 0; form == DIAGONAL && i < VARIABLES; i++)
        for (int j = 0; j < VARIABLES; j++) {
            if (i == j) continue;
            s->c[i] += s->Q[i][j] * s->x[j];
            s->Q[i][j] = 0;
        }
    ippmm_qp qp = s->qp;
    if (form == DENSE) return qp;
    qp.Q = as_triplets(s->Q, VARIABLES, form == SPARSE, &Q);
    qp.A = as_triplets(s->A, ROWS, VARIABLES, &A);
    return qp;
}

/* Solves, and checks the answer by its residuals and against that of a new roomy solver. */
static const ippmm_result *solve_like_roomy(ippmm_solver *solver, const sample *s, const ippmm_qp *qp,
                                            ippmm_settings settings)
{
    ippmm_solver *roomy = create(qp, &settings);
    const ippmm_result *r = ippmm_solve(solver), *expected = ippmm_solve(roomy);
    check_same_optimum(r, expected);
    check_vectors_near(VARIABLES, r->x, expected->x);
    CHECK(keeps_promise(&s->qp, &settings, r));
    ippmm_destroy(roomy);
    return r;
}

static void follow_planted_qps(int form, ippmm_settings settings)
{
    sample s;
    for (int options = 0; options < 4; options++) {
        settings.polish = options % 2;
        settings.warm_start = options / 2;
        const ippmm_settings compact = compacted(settings);
        ippmm_qp qp = plant_as(form, &s, 1);
        ippmm_solver *solver = create(&qp, &compact);
        CHECK(is_planted(&s, solve_like_roomy(solver, &s, &qp, settings)));
        for (uint64_t seed = 2; seed <= 4; seed++) {
            qp = plant_as(form, &s, seed);
            require(ippmm_update(solver, &qp));
            CHECK(is_planted(&s, solve_like_roomy(solver, &s, &qp, settings)));
        }
        ippmm_destroy(solver);
    }
}

static void a_qp_has_its_planted_solution_through_updates(ippmm_settings settings)
{
    follow_planted_qps(DENSE, settings);
    follow_planted_qps(SPARSE, settings);
}

static void so_has_a_diagonal_qp_with_pcg(void)
{
    ippmm_settings settings = ippmm_defaults();
    settings.method = IPPMM_METHOD_PSIPM;
    settings.newton = IPPMM_NEWTON_PCG;
    follow_planted_qps(DIAGONAL, settings);
}

/* The point of x + y = 2 that is nearest to the origin. */
static void a_qp_without_any_inequality_is_solved(ippmm_settings settings)
{
    ippmm_qp qp = {.n = 2, .m = 1, .Q = ippmm_dense(REALS(1, 0, 0, 1)), .A = ippmm_dense(REALS(1, 1))};
    qp.row_lower = qp.row_upper = REALS(2);
    settings.compact = 1;
    ippmm_solver *solver = create(&qp, &settings);
    const ippmm_result *r = ippmm_solve(solver);
    CHECK(has_status(r, IPPMM_OPTIMAL));
    CHECK_VECTOR(r->x, 1, 1);
    CHECK_ERROR(ippmm_update(solver, &(ippmm_qp){.upper = REALS(INF, 0)}), FIXED, "upper", 1);
    ippmm_destroy(solver);
}

static void a_qp_fits_where_a_roomy_one_does_not(ippmm_settings settings)
{
    const ippmm_settings compact = compacted(settings);
    for (int form = DENSE; form <= SPARSE; form++) {
        sample s;
        const ippmm_qp qp = plant_as(form, &s, 1);
        ippmm_solver *solver = create(&qp, &compact), *roomy = create(&qp, &settings);
        const size_t need = ippmm_workspace_bytes(solver);
        CHECK(need < ippmm_workspace_bytes(roomy));
        ippmm_destroy(solver);
        ippmm_destroy(roomy);
        if (!CHECK(need <= sizeof buffer)) return;
        CHECK_ERROR(ippmm_init(&roomy, &qp, &settings, buffer, &(size_t){need}), MEMORY, "memory", -1);
        require(ippmm_init(&solver, &qp, &compact, buffer, &(size_t){need}));
        CHECK(is_planted(&s, ippmm_solve(solver)));
    }
}

static ippmm_real *bounds_of_sample(sample *s, const char *field)
{
    if (!strcmp(field, "lower")) return s->lower;
    if (!strcmp(field, "upper")) return s->upper;
    return !strcmp(field, "row_lower") ? s->row_lower : s->row_upper;
}

/* The refused update also has new costs, matrices and bounds. A twin that never saw it gives the bits to expect. */
static void check_qp_refusal(int form, ippmm_settings settings, const intrusion *change)
{
    sample s;
    const ippmm_settings compact = compacted(settings);
    ippmm_qp qp = plant_as(form, &s, 1);
    ippmm_solver *solver = create(&qp, &compact), *twin = create(&qp, &compact), *roomy = create(&qp, &settings);
    CHECK(is_planted(&s, ippmm_solve(solver)) && is_planted(&s, ippmm_solve(twin)));
    qp = plant_as(form, &s, 2);
    intrude(change, bounds_of_sample(&s, change->field));
    CHECK_ERROR(ippmm_update(solver, &qp), FIXED, change->field, change->index);
    CHECK(same_bits(&qp, ippmm_solve(solver), ippmm_solve(twin)));
    CHECK(!ippmm_update(roomy, &qp).code);
    ippmm_destroy(solver);
    ippmm_destroy(twin);
    ippmm_destroy(roomy);
}

static void a_qp_refuses_a_new_bound_and_stays_as_it_was(ippmm_settings settings)
{
    const intrusion changes[] = {{"lower", FREE, -50},
                                 {"upper", FREE, 50},
                                 {"lower", UPPER_ONLY, -50},
                                 {"upper", LOWER_ONLY, 50},
                                 {"row_lower", FREE_ROW, -50},
                                 {"row_upper", FREE_ROW, 50},
                                 {"row_lower", UPPER_ONLY_ROW, -50},
                                 {"row_upper", LOWER_ONLY_ROW, 50}};
    for (int k = 0; k < 2 * COUNT(changes); k++) {
        settings.warm_start = k % 2;
        check_qp_refusal(k % 2 ? SPARSE : DENSE, settings, changes + k / 2);
    }
}

/* All else stays, so that only one end of the equality moves. */
static void a_qp_refuses_to_part_an_equality_and_stays_as_it_was(ippmm_settings settings)
{
    const intrusion changes[] = {{"lower", FIXED, -1},          {"upper", FIXED, 1},         {"lower", FIXED, -INF},
                                 {"upper", FIXED, INF},         {"row_lower", EQUALITY, -1}, {"row_upper", EQUALITY, 1},
                                 {"row_lower", EQUALITY, -INF}, {"row_upper", EQUALITY, INF}};
    settings.compact = 1;
    for (const intrusion *change = changes; change < changes + COUNT(changes); change++) {
        sample s;
        plant(&s, 1);
        ippmm_solver *solver = create(&s.qp, &settings), *twin = create(&s.qp, &settings);
        s.c[0] += 1;
        s.A[0][0] += 1;
        s.upper[RANGED] += 1;
        intrude(change, bounds_of_sample(&s, change->field));
        CHECK_ERROR(ippmm_update(solver, &s.qp), FIXED, change->field, change->index);
        CHECK(same_bits(&s.qp, ippmm_solve(solver), ippmm_solve(twin)));
        ippmm_destroy(solver);
        ippmm_destroy(twin);
    }
}

static void a_refusal_names_the_only_bound_that_was_given(void)
{
    const ippmm_settings settings = compacted(ippmm_defaults());
    sample s;
    plant(&s, 1);
    ippmm_solver *solver = create(&s.qp, &settings);
    s.lower[FIXED] -= 1;
    s.upper[FIXED] += 1;
    s.row_lower[EQUALITY] -= 1;
    s.row_upper[EQUALITY] += 1;
    CHECK_ERROR(ippmm_update(solver, &(ippmm_qp){.lower = s.lower}), FIXED, "lower", FIXED);
    CHECK_ERROR(ippmm_update(solver, &(ippmm_qp){.upper = s.upper}), FIXED, "upper", FIXED);
    CHECK_ERROR(ippmm_update(solver, &(ippmm_qp){.row_lower = s.row_lower}), FIXED, "row_lower", EQUALITY);
    CHECK_ERROR(ippmm_update(solver, &(ippmm_qp){.row_upper = s.row_upper}), FIXED, "row_upper", EQUALITY);
    ippmm_destroy(solver);
}

/* The change must move the solution, and undoing it must bring the planted one back. */
static void change_qp_and_return(ippmm_settings settings, void (*change)(sample *s))
{
    sample s;
    for (settings.warm_start = 0; settings.warm_start < 2; settings.warm_start++) {
        const ippmm_settings compact = compacted(settings);
        plant(&s, 1);
        ippmm_solver *solver = create(&s.qp, &compact);
        const ippmm_real planted = ippmm_solve(solver)->objective;
        change(&s);
        require(ippmm_update(solver, &s.qp));
        CHECK(fabs((double)(solve_like_roomy(solver, &s, &s.qp, settings)->objective - planted)) > 0.05);
        plant(&s, 1);
        require(ippmm_update(solver, &s.qp));
        CHECK(is_planted(&s, ippmm_solve(solver)));
        ippmm_destroy(solver);
    }
}

static void drop_some_bounds(sample *s)
{
    s->lower[RANGED] = s->lower[LOWER_ONLY] = -INF;
    s->row_upper[RANGED_ROW] = s->row_upper[UPPER_ONLY_ROW] = INF;
}

static void drop_all_bounds(sample *s)
{
    for (int j = 0; j < VARIABLES; j++) surround(4, 0, s->lower + j, s->upper + j);
    for (int i = 0; i < ROWS; i++) surround(4, 0, s->row_lower + i, s->row_upper + i);
}

static void close_ranges(sample *s)
{
    s->upper[RANGED] = s->lower[RANGED];
    s->row_upper[RANGED_ROW] = s->row_lower[RANGED_ROW];
}

static void a_bound_of_a_qp_may_go_and_come_back(ippmm_settings settings)
{
    change_qp_and_return(settings, drop_some_bounds);
    change_qp_and_return(settings, drop_all_bounds);
}

static void a_range_of_a_qp_may_close_and_part_again(ippmm_settings settings)
{
    change_qp_and_return(settings, close_ranges);
}

/* ==== An MPC problem with a planted optimum ====================================================================== */

enum { NX = 3, NU = 5, NR = 2, TERMINAL_ROWS = 3, HORIZON = 6 };
enum { VARIES = 1, SOFT = 2, OWN_ROWS = 4, SHAPES = 8 };

/* The kinds of bounds, as `surround` numbers them. */
static const int state_kinds[NX] = {0, 4, 2}, input_kinds[NU] = {0, 1, 4, 4, 3};
static const int row_kinds[NR] = {0, 3}, terminal_kinds[TERMINAL_ROWS] = {0, 1, 4};

/* A soft state 2 and a soft row 1 miss their limits by a half, at which these give the multipliers of `surround`. */
static const ippmm_real x_linear[NX] = {1, 1, 1}, x_quadratic[NX] = {0, 1, 2};
static const ippmm_real row_linear[NR] = {1, 0.25}, row_quadratic[NR] = {0, 0.5};

typedef struct {
    ippmm_real A[NX * NX], B[NX * NU], Q[NX * NX], R[NU * NU], S[NU * NX], C[TERMINAL_ROWS * NX], D[TERMINAL_ROWS * NU];
} matrices;

typedef struct {
    matrices m;
    ippmm_real x[NX], u[NU], costate[NX], b[NX], q[NX], r[NU];
    ippmm_real x_lower[NX], x_upper[NX], u_lower[NU], u_upper[NU], lower[TERMINAL_ROWS], upper[TERMINAL_ROWS];
} stage;

typedef struct {
    int shape;
    stage stages[HORIZON + 1];
} plan;

/* y += weight Mx */
static void add_product(int height, int width, const ippmm_real *M, int weight, const ippmm_real *x, ippmm_real *y)
{
    for (int k = 0; k < height * width; k++) y[k / width] += (ippmm_real)weight * M[k] * x[k % width];
}

/* y += weight M'x */
static void add_transposed(int height, int width, const ippmm_real *M, int weight, const ippmm_real *x, ippmm_real *y)
{
    for (int k = 0; k < height * width; k++) y[k % width] += (ippmm_real)weight * M[k] * x[k / width];
}

static void draw_matrix(uint64_t *seed, int height, int width, ippmm_real *M)
{
    for (int k = 0; k < height * width; k++) M[k] = (ippmm_real)(k / width == k % width) + eighths(seed) / 4;
}

/* Strictly convex. Row 0 has no input, and so it is the only one that the terminal stage can share. */
static void draw_matrices(uint64_t *seed, matrices *m)
{
    draw_matrix(seed, NX, NX, m->A);
    draw_matrix(seed, NX, NU, m->B);
    draw_matrix(seed, TERMINAL_ROWS, NX, m->C);
    for (int i = 0; i < NX; i++) m->Q[i * NX + i] = 3 + eighths(seed);
    for (int i = 0; i < NU; i++) m->R[i * NU + i] = 3 + eighths(seed);
    for (int k = 0; k < NU * NX; k++) m->S[k] = eighths(seed) / 4;
    m->D[NU + 3] = 1 + eighths(seed) / 4;
}

static void plant_rows(plan *p, int k)
{
    stage *t = p->stages + k;
    const int is_own = k == HORIZON && p->shape & OWN_ROWS, rows = is_own ? TERMINAL_ROWS : NR;
    ippmm_real value[TERMINAL_ROWS] = {0}, y[TERMINAL_ROWS] = {0};
    add_product(rows, NX, t->m.C, 1, t->x, value);
    add_product(rows, NU, t->m.D, 1, t->u, value);
    if (p->shape & SOFT && !is_own) value[1] += (ippmm_real)0.5;
    for (int i = 0; i < rows; i++)
        y[i] = surround(is_own ? terminal_kinds[i] : row_kinds[i], value[i], t->lower + i, t->upper + i);
    if (k == HORIZON && !is_own) y[1] = 0;
    add_transposed(rows, NX, t->m.C, 1, y, t->q);
    add_transposed(rows, NU, t->m.D, 1, y, t->r);
}

/* The bounds, and the b, q and r that make the stage's point feasible and stationary. */
static void plant_stage(plan *p, int k)
{
    stage *t = p->stages + k;
    for (int i = 0; i < NX; i++) {
        const ippmm_real miss = p->shape & SOFT && i == 2 ? (ippmm_real)0.5 : 0;
        t->q[i] = surround(state_kinds[i], t->x[i] - miss, t->x_lower + i, t->x_upper + i);
        if (k > 0) t->q[i] += t[-1].costate[i];
    }
    for (int i = 0; i < NU; i++) t->r[i] = surround(input_kinds[i], t->u[i], t->u_lower + i, t->u_upper + i);
    plant_rows(p, k);
    add_product(NX, NX, t->m.Q, -1, t->x, t->q);
    if (k == HORIZON) return;
    add_transposed(NU, NX, t->m.S, -1, t->u, t->q);
    add_transposed(NX, NX, t->m.A, -1, t->costate, t->q);
    add_product(NU, NU, t->m.R, -1, t->u, t->r);
    add_product(NU, NX, t->m.S, -1, t->x, t->r);
    add_transposed(NX, NU, t->m.B, -1, t->costate, t->r);
    memcpy(t->b, t[1].x, sizeof t->b);
    add_product(NX, NX, t->m.A, -1, t->x, t->b);
    add_product(NX, NU, t->m.B, -1, t->u, t->b);
}

static void plant_plan(plan *p, int shape, uint64_t seed)
{
    memset(p, 0, sizeof *p);
    p->shape = shape;
    for (int k = 0; k <= HORIZON; k++) {
        stage *t = p->stages + k;
        if (k == 0 || shape & (k < HORIZON ? VARIES : OWN_ROWS)) draw_matrices(&seed, &t->m);
        else t->m = p->stages[0].m;
        for (int i = 0; i < NX; i++) t->x[i] = 2 * eighths(&seed);
        for (int i = 0; i < NX; i++) t->costate[i] = eighths(&seed);
        for (int i = 0; k < HORIZON && i < NU; i++) t->u[i] = 2 * eighths(&seed);
    }
    for (int k = 0; k <= HORIZON; k++) plant_stage(p, k);
}

static ippmm_stage matrices_of(const stage *t)
{
    const matrices *m = &t->m;
    return (ippmm_stage){.A = m->A, .B = m->B, .Q = m->Q, .R = m->R, .S = m->S, .C = m->C, .D = m->D};
}

static ippmm_stage shared_parts(const plan *p)
{
    ippmm_stage s = matrices_of(p->stages);
    if (!(p->shape & SOFT)) return s;
    s.x_soft_linear = x_linear;
    s.x_soft_quadratic = x_quadratic;
    s.soft_linear = row_linear;
    s.soft_quadratic = row_quadratic;
    return s;
}

static ippmm_stage own_parts(const plan *p, int k)
{
    const stage *t = p->stages + k;
    ippmm_stage s = {0};
    if (k < HORIZON && p->shape & VARIES) s = matrices_of(t);
    if (k == HORIZON && p->shape & OWN_ROWS) s = (ippmm_stage){.Q = t->m.Q, .C = t->m.C};
    s.q = t->q;
    s.x_lower = t->x_lower;
    s.x_upper = t->x_upper;
    s.lower = t->lower;
    s.upper = t->upper;
    if (k == HORIZON) return s;
    s.b = t->b;
    s.r = t->r;
    s.u_lower = t->u_lower;
    s.u_upper = t->u_upper;
    return s;
}

/* It holds until the next call. */
static ippmm_mpc as_mpc(const plan *p)
{
    static ippmm_stage stages[HORIZON];
    for (int k = 0; k < HORIZON; k++) stages[k] = own_parts(p, k);
    ippmm_mpc mpc = {.states = NX, .inputs = NU, .rows = NR, .horizon = HORIZON, .stages = stages};
    mpc.every = shared_parts(p);
    mpc.terminal = own_parts(p, HORIZON);
    mpc.terminal_rows = p->shape & OWN_ROWS ? TERMINAL_ROWS : 0;
    return mpc;
}

static ippmm_solver *create_for(const plan *p, ippmm_settings settings)
{
    const ippmm_mpc mpc = as_mpc(p);
    return create_mpc(&mpc, &settings);
}

static void update_to(ippmm_solver *solver, const plan *p)
{
    ippmm_stage changes = shared_parts(p);
    require(ippmm_mpc_update(solver, IPPMM_EVERY_STAGE, &changes));
    for (int k = 0; k <= HORIZON; k++) {
        changes = own_parts(p, k);
        require(ippmm_mpc_update(solver, k, &changes));
    }
}

static const ippmm_result *step(ippmm_solver *solver, const plan *p)
{
    return ippmm_mpc_step(solver, p->stages[0].x, NULL);
}

/* Solves, and checks the answer against that of a new roomy solver. Returns the objective. */
static double step_like_roomy(ippmm_solver *solver, const plan *p, ippmm_settings settings)
{
    ippmm_solver *roomy = create_for(p, settings);
    const ippmm_result *r = step(solver, p);
    check_same_optimum(r, step(roomy, p));
    for (int k = 0; k <= HORIZON; k++) {
        const ippmm_stage_result t = ippmm_mpc_stage(solver, k), expected = ippmm_mpc_stage(roomy, k);
        check_vectors_near(NX, t.x, expected.x);
        if (k < HORIZON) check_vectors_near(NU, t.u, expected.u);
    }
    ippmm_destroy(roomy);
    return (double)r->objective;
}

static void check_planted_plan(const ippmm_solver *solver, const plan *p)
{
    for (int k = 0; k <= HORIZON; k++) {
        const ippmm_stage_result t = ippmm_mpc_stage(solver, k);
        check_vectors_near(NX, t.x, p->stages[k].x);
        if (k < HORIZON) check_vectors_near(NU, t.u, p->stages[k].u);
    }
}

static void check_same_step(ippmm_solver *solver, ippmm_solver *twin, const plan *p)
{
    const ippmm_result *a = step(solver, p), *b = step(twin, p);
    CHECK(has_status(a, IPPMM_OPTIMAL) && a->iterations == b->iterations && a->objective == b->objective);
    for (int k = 0; k <= HORIZON; k++) {
        const ippmm_stage_result s = ippmm_mpc_stage(solver, k), t = ippmm_mpc_stage(twin, k);
        CHECK(same_reals(NX, s.x, t.x) && same_reals(NX, s.x_multiplier, t.x_multiplier));
        CHECK(same_reals(NR, s.row_multiplier, t.row_multiplier));
        if (k == HORIZON) break;
        CHECK(same_reals(NU, s.u, t.u) && same_reals(NU, s.u_multiplier, t.u_multiplier));
        CHECK(same_reals(NX, s.costate, t.costate));
    }
}

/* Runs a check on each shape with each method that MPC has, polished or not and warm or cold. */
static void with_each_shape(void (*check)(int shape, ippmm_settings settings))
{
    for (int k = 0; k < SHAPES * 4 * IPPMM_METHOD_CQPIS; k++) {
        const int before = checks_failed, shape = k % SHAPES;
        ippmm_settings settings = ippmm_defaults();
        settings.polish = k / SHAPES % 2;
        settings.warm_start = k / SHAPES / 2 % 2;
        settings.method = (ippmm_method)(k / SHAPES / 4);
        check(shape, settings);
        if (checks_failed == before) continue;
        printf("with shape %d, method %d, polish %d, warm_start %d\n", shape, (int)settings.method, settings.polish,
               settings.warm_start);
    }
}

#define RUN_SHAPES(check) (shape_check = (check), run_test(run_shape_check, #check))
static void (*shape_check)(int, ippmm_settings);
static void run_shape_check(void) { with_each_shape(shape_check); }

/* ==== MPC ======================================================================================================== */

static void mpc_has_its_planted_solution_through_updates(int shape, ippmm_settings settings)
{
    plan p;
    plant_plan(&p, shape, 1);
    ippmm_solver *solver = create_for(&p, compacted(settings));
    for (uint64_t seed = 1; seed <= 3; seed++) {
        plant_plan(&p, shape, seed);
        if (seed > 1) update_to(solver, &p);
        step_like_roomy(solver, &p, settings);
        check_planted_plan(solver, &p);
    }
    ippmm_destroy(solver);
}

static size_t need_of(const plan *p, ippmm_settings settings)
{
    ippmm_solver *solver = create_for(p, settings);
    const size_t need = ippmm_workspace_bytes(solver);
    ippmm_destroy(solver);
    return need;
}

static void mpc_fits_where_a_roomy_one_does_not(int shape, ippmm_settings settings)
{
    plan p;
    ippmm_solver *solver;
    const ippmm_settings compact = compacted(settings);
    plant_plan(&p, shape, 1);
    const size_t need = need_of(&p, compact);
    if (!CHECK(need < need_of(&p, settings) && need <= sizeof buffer)) return;
    const ippmm_mpc mpc = as_mpc(&p);
    CHECK_ERROR(ippmm_mpc_init(&solver, &mpc, &settings, buffer, &(size_t){need}), MEMORY, "memory", -1);
    require(ippmm_mpc_init(&solver, &mpc, &compact, buffer, &(size_t){need}));
    CHECK(has_status(step(solver, &p), IPPMM_OPTIMAL));
    check_planted_plan(solver, &p);
}

static void shared_matrices_are_held_once(void)
{
    plan shared, varying;
    const ippmm_settings compact = compacted(ippmm_defaults());
    const size_t of_a_stage = sizeof(ippmm_real) * (NX + NU) * (2 * NX + NU + NR);
    plant_plan(&shared, 0, 1);
    plant_plan(&varying, VARIES, 1);
    CHECK(need_of(&shared, compact) + (HORIZON - 1) * of_a_stage <= need_of(&varying, compact));
}

static ippmm_real *bounds_of_stage(stage *t, const char *field)
{
    if (field[0] == 'x') return !strcmp(field, "x_lower") ? t->x_lower : t->x_upper;
    if (field[0] == 'u' && field[1] == '_') return !strcmp(field, "u_lower") ? t->u_lower : t->u_upper;
    return !strcmp(field, "lower") ? t->lower : t->upper;
}

/* The refused update also has a new cost and, where the stage has its own, a new matrix. */
static void check_stage_refusal(ippmm_solver *solver, ippmm_solver *roomy, plan p, int k, const intrusion *change)
{
    stage *t = p.stages + k;
    const ippmm_stage changes = own_parts(&p, k);
    t->q[0] += 1;
    t->m.Q[0] += 1;
    intrude(change, bounds_of_stage(t, change->field));
    CHECK_STAGE_ERROR(ippmm_mpc_update(solver, k, &changes), FIXED, change->field, change->index, k);
    CHECK(!ippmm_mpc_update(roomy, k, &changes).code);
}

static void mpc_refuses_a_new_bound_or_to_part_an_equality_and_stays_as_it_was(int shape, ippmm_settings settings)
{
    const intrusion of_states[] = {{"x_lower", 1, -50}, {"x_upper", 1, 50}, {"x_lower", 2, -50}};
    const intrusion of_inputs[] = {{"u_lower", 2, -50}, {"u_upper", 1, 50}, {"u_lower", 4, -1}, {"u_upper", 4, INF}};
    const intrusion of_rows[] = {{"lower", 1, -1}, {"upper", 1, 1}, {"lower", 1, -INF}};
    const intrusion of_own_rows[] = {{"upper", 1, 50}, {"lower", 2, -50}, {"upper", 2, 50}};
    plan p;
    plant_plan(&p, shape, 1);
    ippmm_solver *solver = create_for(&p, compacted(settings)), *twin = create_for(&p, compacted(settings));
    ippmm_solver *roomy = create_for(&p, settings);
    check_same_step(solver, twin, &p);
    for (int k = 0; k <= HORIZON; k++) {
        const intrusion *rows = k == HORIZON && shape & OWN_ROWS ? of_own_rows : of_rows;
        for (int i = 0; k > 0 && i < COUNT(of_states); i++) check_stage_refusal(solver, roomy, p, k, of_states + i);
        for (int i = 0; k < HORIZON && i < COUNT(of_inputs); i++)
            check_stage_refusal(solver, roomy, p, k, of_inputs + i);
        for (int i = 0; i < COUNT(of_rows); i++) check_stage_refusal(solver, roomy, p, k, rows + i);
    }
    check_same_step(solver, twin, &p);
    ippmm_destroy(solver);
    ippmm_destroy(twin);
    ippmm_destroy(roomy);
}

/* Only one late stage lacks the bound, so those before it must not take the update either. */
static void an_update_of_every_stage_is_refused_as_a_whole(int shape, ippmm_settings settings)
{
    const ippmm_stage changes = {
        .q = REALS(1, 2, 3), .Q = REALS(1, 0, 0, 0, 1, 0, 0, 0, 1), .x_upper = REALS(9, INF, 9)};
    settings.compact = 1;
    for (int k = HORIZON - 1; k <= HORIZON; k++) {
        plan p;
        plant_plan(&p, shape, 1);
        p.stages[k].x_upper[0] = INF;
        ippmm_mpc mpc = as_mpc(&p);
        if (k == HORIZON) mpc.terminal.x_upper = NULL; /* or the update would pass it by */
        ippmm_solver *solver = create_mpc(&mpc, &settings), *twin = create_mpc(&mpc, &settings);
        CHECK_STAGE_ERROR(ippmm_mpc_update(solver, IPPMM_EVERY_STAGE, &changes), FIXED, "x_upper", 0, k);
        check_same_step(solver, twin, &p);
        ippmm_destroy(solver);
        ippmm_destroy(twin);
    }
}

static void one_stage_cannot_get_its_own_copy_of_a_shared_matrix(int shape, ippmm_settings settings)
{
    plan p, other;
    plant_plan(&p, shape & ~VARIES, 1);
    plant_plan(&other, shape & ~VARIES, 2);
    const matrices *m = &other.stages[0].m;
    const ippmm_stage updates[] = {{.A = m->A}, {.B = m->B}, {.Q = m->Q}, {.R = m->R},
                                   {.S = m->S}, {.C = m->C}, {.D = m->D}};
    const char *const names[] = {"A", "B", "Q", "R", "S", "C", "D"};
    ippmm_solver *solver = create_for(&p, compacted(settings)), *twin = create_for(&p, compacted(settings));
    ippmm_solver *roomy = create_for(&p, settings);
    for (int k = 0; k < HORIZON; k++)
        for (int part = 0; part < COUNT(updates); part++) {
            ippmm_stage changes = updates[part];
            changes.q = other.stages[k].q;
            CHECK_STAGE_ERROR(ippmm_mpc_update(solver, k, &changes), FIXED, names[part], -1, k);
            CHECK(!ippmm_mpc_update(roomy, k, &changes).code);
        }
    check_same_step(solver, twin, &p);
    ippmm_destroy(solver);
    ippmm_destroy(twin);
    ippmm_destroy(roomy);
}

/* The change must move the solution, and undoing it must bring the planted one back. */
static void change_plan_and_return(int shape, ippmm_settings settings, void (*change)(plan *p))
{
    plan p;
    plant_plan(&p, shape, 1);
    ippmm_solver *solver = create_for(&p, compacted(settings));
    const double planted = (double)step(solver, &p)->objective;
    change(&p);
    update_to(solver, &p);
    CHECK(fabs(step_like_roomy(solver, &p, settings) - planted) > 0.05);
    plant_plan(&p, shape, 1);
    update_to(solver, &p);
    CHECK(has_status(step(solver, &p), IPPMM_OPTIMAL));
    check_planted_plan(solver, &p);
    ippmm_destroy(solver);
}

static void drop_stage_bounds(plan *p)
{
    for (stage *t = p->stages; t <= p->stages + HORIZON; t++) {
        t->x_upper[2] = t->upper[0] = INF;
        t->x_lower[0] = t->u_lower[1] = -INF;
    }
    if (p->shape & OWN_ROWS) p->stages[HORIZON].lower[1] = -INF;
}

static void close_stage_ranges(plan *p)
{
    stage *t = p->stages;
    t[0].u_upper[0] = t[0].u_lower[0];
    t[2].x_upper[0] = t[2].x_lower[0];
    t[4].upper[0] = t[4].lower[0];
    t[HORIZON].upper[0] = t[HORIZON].lower[0];
}

static void a_bound_of_a_stage_may_go_and_come_back(int shape, ippmm_settings settings)
{
    change_plan_and_return(shape, settings, drop_stage_bounds);
}

static void a_range_of_a_stage_may_close_and_part_again(int shape, ippmm_settings settings)
{
    change_plan_and_return(shape, settings, close_stage_ranges);
}

/* ==== The setting ================================================================================================ */

static void check_compact_is_fixed(ippmm_solver *solver, ippmm_settings settings)
{
    ippmm_settings other = settings;
    other.compact = !settings.compact;
    other.max_iterations = 0;
    CHECK_ERROR(ippmm_configure(solver, &other), FIXED, "compact", -1);
    if (settings.compact) CHECK_ERROR(ippmm_configure(solver, NULL), FIXED, "compact", -1);
    CHECK(has_status(ippmm_solve(solver), IPPMM_OPTIMAL));
    other.compact = 2 * settings.compact; /* any number but 0 means the same */
    CHECK(!ippmm_configure(solver, &other).code);
    CHECK(has_status(ippmm_solve(solver), IPPMM_ITERATION_LIMIT));
    ippmm_destroy(solver);
}

static void the_setting_is_off_by_default_and_fixed_at_set_up(void)
{
    sample s;
    plan p;
    ippmm_settings settings = ippmm_defaults();
    CHECK(settings.compact == 0);
    plant(&s, 1);
    plant_plan(&p, SOFT, 1);
    for (settings.compact = 0; settings.compact < 2; settings.compact++) {
        check_compact_is_fixed(create(&s.qp, &settings), settings);
        check_compact_is_fixed(create_for(&p, settings), settings);
    }
}

int main(void)
{
    RUN_VARIANTS(a_qp_has_its_planted_solution_through_updates);
    RUN(so_has_a_diagonal_qp_with_pcg);
    RUN_VARIANTS(a_qp_without_any_inequality_is_solved);
    RUN_VARIANTS(a_qp_fits_where_a_roomy_one_does_not);
    RUN_VARIANTS(a_qp_refuses_a_new_bound_and_stays_as_it_was);
    RUN_VARIANTS(a_qp_refuses_to_part_an_equality_and_stays_as_it_was);
    RUN(a_refusal_names_the_only_bound_that_was_given);
    RUN_VARIANTS(a_bound_of_a_qp_may_go_and_come_back);
    RUN_VARIANTS(a_range_of_a_qp_may_close_and_part_again);
    RUN_SHAPES(mpc_has_its_planted_solution_through_updates);
    RUN_SHAPES(mpc_fits_where_a_roomy_one_does_not);
    RUN(shared_matrices_are_held_once);
    RUN_SHAPES(mpc_refuses_a_new_bound_or_to_part_an_equality_and_stays_as_it_was);
    RUN_SHAPES(an_update_of_every_stage_is_refused_as_a_whole);
    RUN_SHAPES(one_stage_cannot_get_its_own_copy_of_a_shared_matrix);
    RUN_SHAPES(a_bound_of_a_stage_may_go_and_come_back);
    RUN_SHAPES(a_range_of_a_stage_may_close_and_part_again);
    RUN(the_setting_is_off_by_default_and_fixed_at_set_up);
    return finish();
}
