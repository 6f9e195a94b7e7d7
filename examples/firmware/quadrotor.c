/* A quadrotor flies to three waypoints in turn, with its rotors at their limits as it sets off for each. The setting
   `compact` makes the controller fit a part with 64 KiB of RAM. */
#include "board.h"
#include "options.h"

#include <math.h>

/* The state is the error from the waypoint. Each input is a rotor's thrust above that of hovering, in newtons. */
enum { X, Y, Z, ROLL, PITCH, YAW, X_SPEED, Y_SPEED, Z_SPEED, ROLL_RATE, PITCH_RATE, YAW_RATE, STATES };
enum { FRONT, LEFT, BACK, RIGHT, INPUTS };
enum { HORIZON = 10, BOUNDS_A_STAGE = 2 * INPUTS, LEGS = 3, STEPS_A_LEG = 50 };

#define GRAVITY 9.81F
#define MASS 0.5F                /* kg */
#define TILTING (0.17F / 0.004F) /* the arm over the inertia in roll or pitch */
#define TURNING (0.02F / 0.008F) /* a rotor's drag torque over its thrust, over the inertia in yaw */
#define MARGIN 0.5F              /* the thrust that a rotor can add or shed */

/* Near hovering the model is four chains of integrators. So it is discretised exactly by Tk = period^k / k!. */
#define T1 0.1F
#define T2 (T1 * T1 / 2)
#define T3 (T2 * T1 / 3)
#define T4 (T3 * T1 / 4)

// clang-format off
static const float A[STATES][STATES] = {
    [X] = {[X] = 1, [X_SPEED] = T1, [PITCH] = GRAVITY * T2, [PITCH_RATE] = GRAVITY * T3},
    [Y] = {[Y] = 1, [Y_SPEED] = T1, [ROLL] = -GRAVITY * T2, [ROLL_RATE] = -GRAVITY * T3},
    [Z] = {[Z] = 1, [Z_SPEED] = T1},
    [ROLL] = {[ROLL] = 1, [ROLL_RATE] = T1},
    [PITCH] = {[PITCH] = 1, [PITCH_RATE] = T1},
    [YAW] = {[YAW] = 1, [YAW_RATE] = T1},
    [X_SPEED] = {[X_SPEED] = 1, [PITCH] = GRAVITY * T1, [PITCH_RATE] = GRAVITY * T2},
    [Y_SPEED] = {[Y_SPEED] = 1, [ROLL] = -GRAVITY * T1, [ROLL_RATE] = -GRAVITY * T2},
    [Z_SPEED] = {[Z_SPEED] = 1},
    [ROLL_RATE] = {[ROLL_RATE] = 1},
    [PITCH_RATE] = {[PITCH_RATE] = 1},
    [YAW_RATE] = {[YAW_RATE] = 1},
};

#define BY_LIFT(t) {(t) / MASS, (t) / MASS, (t) / MASS, (t) / MASS}
#define BY_ROLL(t) {[LEFT] = TILTING * (t), [RIGHT] = -TILTING * (t)}
#define BY_PITCH(t) {[BACK] = TILTING * (t), [FRONT] = -TILTING * (t)}
#define BY_YAW(t) {TURNING * (t), -TURNING * (t), TURNING * (t), -TURNING * (t)}
static const float B[STATES][INPUTS] = {
    [X] = BY_PITCH(GRAVITY * T4),       [Y] = BY_ROLL(-GRAVITY * T4),       [Z] = BY_LIFT(T2),
    [ROLL] = BY_ROLL(T2),               [PITCH] = BY_PITCH(T2),             [YAW] = BY_YAW(T2),
    [X_SPEED] = BY_PITCH(GRAVITY * T3), [Y_SPEED] = BY_ROLL(-GRAVITY * T3), [Z_SPEED] = BY_LIFT(T1),
    [ROLL_RATE] = BY_ROLL(T1),          [PITCH_RATE] = BY_PITCH(T1),        [YAW_RATE] = BY_YAW(T1),
};

static const float Q[STATES][STATES] = {
    [X][X] = 10,                   [Y][Y] = 10,                     [Z][Z] = 10,
    [ROLL][ROLL] = 10,             [PITCH][PITCH] = 10,             [YAW][YAW] = 10,
    [X_SPEED][X_SPEED] = 2,        [Y_SPEED][Y_SPEED] = 2,          [Z_SPEED][Z_SPEED] = 2,
    [ROLL_RATE][ROLL_RATE] = 0.2F, [PITCH_RATE][PITCH_RATE] = 0.2F, [YAW_RATE][YAW_RATE] = 1,
};
// clang-format on
static const float R[INPUTS][INPUTS] = {{2, 0, 0, 0}, {0, 2, 0, 0}, {0, 0, 2, 0}, {0, 0, 0, 2}};
static const float u_lower[] = {-MARGIN, -MARGIN, -MARGIN, -MARGIN}, u_upper[] = {MARGIN, MARGIN, MARGIN, MARGIN};
static const ippmm_mpc mpc = {
    .states = STATES,
    .inputs = INPUTS,
    .horizon = HORIZON,
    .every = {.A = A[0], .B = B[0], .Q = Q[0], .R = R[0], .u_lower = u_lower, .u_upper = u_upper},
};

/* From each waypoint to the next, in metres and radians. */
static const float legs[LEGS][YAW + 1] = {{[Z] = 2}, {[X] = 1.5F, [Y] = -1, [YAW] = 1}, {[X] = -1, [Y] = 1, [Z] = -2}};

static unsigned char workspace[IPPMM_COMPACT_MPC_BYTES(STATES, INPUTS, 0, HORIZON, BOUNDS_A_STAGE, 0)];

static void advance(float *x, const float *u)
{
    float next[STATES] = {0};
    for (int i = 0; i < STATES; i++) {
        for (int j = 0; j < STATES; j++) next[i] += A[i][j] * x[j];
        for (int j = 0; j < INPUTS; j++) next[i] += B[i][j] * u[j];
    }
    for (int i = 0; i < STATES; i++) x[i] = next[i];
}

/* A convex cost is least in a box where a step down its gradient, clipped to the box, goes nowhere. The gradient comes
   from the planned inputs alone: Ru + B'p, where the costate p = Qx + A'(next p) runs backwards. */
static int plan_is_optimal(const ippmm_solver *solver, const float *state)
{
    const float tolerance = 0.01F * MARGIN;
    float x[HORIZON + 1][STATES], p[HORIZON + 2][STATES] = {{0}};
    for (int k = 0; k <= HORIZON; k++) {
        for (int i = 0; i < STATES; i++) x[k][i] = k ? x[k - 1][i] : state[i];
        if (k) advance(x[k], ippmm_mpc_stage(solver, k - 1).u);
    }
    for (int k = HORIZON; k > 0; k--) {
        for (int i = 0; i < STATES; i++)
            for (int j = 0; j < STATES; j++) p[k][i] += Q[i][j] * x[k][j] + A[j][i] * p[k + 1][j];
        const float *u = ippmm_mpc_stage(solver, k - 1).u;
        for (int j = 0; j < INPUTS; j++) {
            float gradient = R[j][j] * u[j];
            for (int i = 0; i < STATES; i++) gradient += B[i][j] * p[k][i];
            const float moved = fminf(fmaxf(u[j] - gradient / R[j][j], u_lower[j]), u_upper[j]);
            if (!(fabsf(moved - u[j]) <= tolerance)) return 0;
        }
    }
    return 1;
}

static int is_saturated(const float *u)
{
    for (int j = 0; j < INPUTS; j++)
        if (fabsf(u[j]) > 0.999F * MARGIN) return 1;
    return 0;
}

static int has_arrived(const float *x)
{
    for (int i = 0; i < STATES; i++)
        if (!(fabsf(x[i]) < 0.01F)) return 0;
    return 1;
}

int main(void)
{
    ippmm_settings settings = ippmm_defaults();
    settings.compact = 1;
    settings.warm_start = 1;
    settings.max_iterations = 25; /* bounds the time of a step */

    ippmm_solver *solver;
    size_t bytes = sizeof workspace;
    ippmm_error error = ippmm_mpc_init(&solver, &mpc, &settings, workspace, &bytes);
    if (error.code) {
        board_report(error.field, (unsigned)error.code);
        return 1;
    }

    float x[STATES] = {0}, u[INPUTS];
    unsigned right = 0, saturated = 0, reached = 0, iterations = 0;
    for (int leg = 0; leg < LEGS; leg++) {
        for (int i = X; i <= YAW; i++) x[i] -= legs[leg][i];
        for (int step = 0; step < STEPS_A_LEG; step++) {
            board_begin_step();
            const ippmm_result *result = ippmm_mpc_step(solver, x, u);
            board_end_step();
            if (result->status == IPPMM_OPTIMAL && plan_is_optimal(solver, x)) right++;
            if (is_saturated(u)) saturated++;
            iterations += (unsigned)result->iterations;
            advance(x, u); /* on a real board: apply u, wait for the tick, and measure x */
        }
        if (has_arrived(x)) reached++;
    }
    board_report("steps", LEGS * STEPS_A_LEG);
    board_report("right answers", right);
    board_report("steps with a rotor at its limit", saturated);
    board_report("waypoints reached", reached);
    board_report("iterations", iterations);
    board_report("workspace bytes used", bytes);
    return !(right == LEGS * STEPS_A_LEG && reached == LEGS && saturated >= LEGS);
}
