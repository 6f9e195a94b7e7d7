/* A quadrotor of 35 g about hover at 50 Hz, and its MPC problem condensed into the inputs alone, in long double.
   The states are the position, the half angles, the velocity and the body rates. The inputs are the four motor
   commands, which go from 0 to 1, less that of hover. Include it after test.h. */
#ifndef QUADROTOR_H
#define QUADROTOR_H

enum { CRAFT_STATES = 12, MOTORS = 4, CRAFT_WIDTH = CRAFT_STATES + MOTORS };
enum { PLAN_STEPS = 10, PLAN = PLAN_STEPS * MOTORS, PLAN_WIDTH = PLAN + CRAFT_STATES };

#define MASS 0.035L
#define GRAVITY 9.81L
#define THRUST 0.147L
#define HOVER (MASS * GRAVITY / (4 * THRUST))
#define MOTOR_WEIGHT 4

typedef long double craft_matrix[CRAFT_WIDTH][CRAFT_WIDTH];

typedef struct {
    craft_matrix step;                  /* [A B; 0 I] */
    long double cost[PLAN][PLAN_WIDTH]; /* [H F] of u'Hu/2 + u'Fx */
} quadrotor;

static const long double state_weights[CRAFT_STATES] = {100, 100, 100, 4, 4, 400, 4, 4, 4, 2, 2, 4};

/* The derivative of (x, u) by time, into a matrix that is zero. */
static inline void fill_rates(craft_matrix rates)
{
    const long double arm = 0.0325L, drag = 0.0025L, inertia[] = {1.66e-5L, 1.66e-5L, 2.93e-5L};
    const long double levers[3][MOTORS] = {{-arm, -arm, arm, arm}, {-arm, arm, arm, -arm}, {drag, -drag, drag, -drag}};
    for (int axis = 0; axis < 3; axis++) {
        rates[axis][6 + axis] = 1;
        rates[3 + axis][9 + axis] = 0.5L;
        for (int j = 0; j < MOTORS; j++) rates[9 + axis][CRAFT_STATES + j] = THRUST * levers[axis][j] / inertia[axis];
    }
    rates[6][4] = 2 * GRAVITY;
    rates[7][3] = -2 * GRAVITY;
    for (int j = 0; j < MOTORS; j++) rates[8][CRAFT_STATES + j] = THRUST / MASS;
}

/* b becomes b'a. */
static inline void transpose_and_multiply(craft_matrix b, craft_matrix a)
{
    craft_matrix product = {{0}};
    for (int i = 0; i < CRAFT_WIDTH; i++)
        for (int j = 0; j < CRAFT_WIDTH; j++)
            for (int k = 0; k < CRAFT_WIDTH; k++) product[i][j] += b[k][i] * a[k][j];
    memcpy(b, product, sizeof product);
}

/* Column j of the exponential, by its series, which ends after four terms. */
static inline void discretise_column(craft_matrix rates, int j, craft_matrix step)
{
    const long double period = 0.02L;
    long double term[CRAFT_WIDTH] = {0};
    term[j] = 1;
    for (int order = 1; order <= 5; order++) {
        long double next[CRAFT_WIDTH] = {0};
        for (int i = 0; i < CRAFT_WIDTH; i++) {
            step[i][j] += term[i];
            for (int k = 0; k < CRAFT_WIDTH; k++) next[i] += period / order * rates[i][k] * term[k];
        }
        memcpy(term, next, sizeof term);
    }
}

/* One step of the Riccati recursion on the leading block of P, the rest of which is zero. */
static inline void look_further(craft_matrix step, craft_matrix P)
{
    transpose_and_multiply(P, step);
    transpose_and_multiply(P, step);
    for (int i = 0; i < CRAFT_WIDTH; i++) P[i][i] += i < CRAFT_STATES ? state_weights[i] : MOTOR_WEIGHT;
    for (int k = CRAFT_WIDTH - 1; k >= CRAFT_STATES; k--) {
        for (int i = 0; i < k; i++)
            for (int j = 0; j < k; j++) P[i][j] -= P[i][k] * P[k][j] / P[k][k];
        for (int i = 0; i <= k; i++) P[i][k] = P[k][i] = 0;
    }
}

/* Takes the state in (x, u) one step on. */
static inline void fly(const quadrotor *q, long double *w)
{
    long double next[CRAFT_STATES] = {0};
    for (int i = 0; i < CRAFT_STATES; i++)
        for (int j = 0; j < CRAFT_WIDTH; j++) next[i] += q->step[i][j] * w[j];
    memcpy(w, next, sizeof next);
}

/* Adds G'WG, where row j of `response` is the state that entry j of (u, x) leads to. */
static inline void add_state_cost(quadrotor *q, long double (*response)[CRAFT_WIDTH], craft_matrix W)
{
    for (int i = 0; i < PLAN; i++)
        for (int k = 0; k < CRAFT_STATES; k++) {
            long double weighted = 0;
            for (int l = 0; l < CRAFT_STATES; l++) weighted += W[k][l] * response[i][l];
            for (int j = 0; j < PLAN_WIDTH; j++) q->cost[i][j] += weighted * response[j][k];
        }
}

/* The terminal cost is the LQR's. */
static inline void condense(quadrotor *q)
{
    craft_matrix Q = {{0}}, P = {{0}};
    long double response[PLAN_WIDTH][CRAFT_WIDTH] = {{0}};
    for (int k = 0; k < 300; k++) look_further(q->step, P);
    for (int i = 0; i < CRAFT_STATES; i++) {
        Q[i][i] = state_weights[i];
        response[PLAN + i][i] = 1;
    }
    for (int k = 0; k < PLAN_STEPS; k++) {
        for (int j = 0; j < PLAN_WIDTH; j++) {
            for (int i = 0; i < MOTORS; i++) response[j][CRAFT_STATES + i] = j == k * MOTORS + i;
            fly(q, response[j]);
        }
        add_state_cost(q, response, k + 1 < PLAN_STEPS ? Q : P);
    }
    for (int i = 0; i < PLAN; i++) q->cost[i][i] += MOTOR_WEIGHT;
}

static inline void build_quadrotor(quadrotor *q)
{
    craft_matrix rates = {{0}};
    memset(q, 0, sizeof *q);
    fill_rates(rates);
    for (int j = 0; j < CRAFT_WIDTH; j++) discretise_column(rates, j, q->step);
    condense(q);
}

/* Solves Hu = -c by elimination, and returns whether u is inside the motors' limits, and so the optimal plan. */
static inline int plan_without_limits(const ippmm_real *H, const ippmm_real *c, long double *u)
{
    long double a[PLAN][PLAN + 1];
    int is_inside = 1;
    for (int i = 0; i < PLAN; i++)
        for (int j = 0; j <= PLAN; j++) a[i][j] = (long double)(j < PLAN ? H[i * PLAN + j] : -c[i]);
    for (int k = 0; k < PLAN; k++)
        for (int i = 0; i < PLAN; i++)
            for (int j = PLAN; i != k && j > k; j--) a[i][j] -= a[i][k] / a[k][k] * a[k][j];
    for (int i = 0; i < PLAN; i++) {
        u[i] = a[i][PLAN] / a[i][i];
        is_inside &= u[i] > -HOVER && u[i] < 1 - HOVER;
    }
    return is_inside;
}

#endif
