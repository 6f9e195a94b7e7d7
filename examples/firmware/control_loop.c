/* A control loop with no heap: it brings a cart to rest 5 m away, within limits on its speed and acceleration. */
#include "board.h"
#include "options.h"

#include <math.h>

enum { STATES = 2, INPUTS = 1, HORIZON = 10, STEPS = 40 };

/* All of this stays in flash. The state is position and speed, and a step is half a second. The terminal cost P
   solves the Riccati equation, so where no limit is near, the input must be that of the LQR: u = -Kx. */
static const float A[] = {1, 0.5F, 0, 1}, B[] = {0.125F, 0.5F}, Q[] = {1, 0, 0, 1}, R[] = {1};
static const float P[] = {4.03500F, 2.06155F, 2.06155F, 4.14379F}, K[] = {0.65140F, 1.31420F};
static const float x_lower[] = {-INFINITY, -1}, x_upper[] = {INFINITY, 1}, u_lower[] = {-0.5F}, u_upper[] = {0.5F};
static const ippmm_mpc mpc = {
    .states = STATES,
    .inputs = INPUTS,
    .horizon = HORIZON,
    .every = {.A = A,
              .B = B,
              .Q = Q,
              .R = R,
              .x_lower = x_lower,
              .x_upper = x_upper,
              .u_lower = u_lower,
              .u_upper = u_upper},
    .terminal = {.Q = P},
};

static unsigned char workspace[IPPMM_MPC_BYTES(STATES, INPUTS, 0, HORIZON)];

/* Full acceleration, then cruising at the speed limit, and in the end the LQR. */
static int is_right(int step, const float *x, float u)
{
    if (fabsf(u) > u_upper[0] || fabsf(x[1]) > 1.001F * x_upper[1]) return 0;
    if (step < 6) return fabsf(u - (step < 4 ? u_upper[0] : 0)) < 0.01F;
    return step < 15 || fabsf(u + K[0] * x[0] + K[1] * x[1]) < 0.01F;
}

int main(void)
{
    ippmm_settings settings = ippmm_defaults();
    settings.warm_start = 1;
    settings.max_iterations = 25; /* bounds the time of a step */

    ippmm_solver *solver;
    size_t bytes = sizeof workspace;
    ippmm_error error = ippmm_mpc_init(&solver, &mpc, &settings, workspace, &bytes);
    if (error.code) {
        board_report(error.field, (unsigned)error.code);
        return 1;
    }

    float x[STATES] = {-5, 0}, u;
    unsigned right = 0, iterations = 0;
    for (int step = 0; step < STEPS; step++) {
        board_begin_step();
        const ippmm_result *result = ippmm_mpc_step(solver, x, &u);
        board_end_step();
        right += result->status == IPPMM_OPTIMAL && is_right(step, x, u);
        iterations += (unsigned)result->iterations;
        x[0] += A[1] * x[1] + B[0] * u; /* on a real board: apply u, wait for the tick, and measure x */
        x[1] += B[1] * u;
    }
    board_report("steps", STEPS);
    board_report("right answers", right);
    board_report("iterations", iterations);
    board_report("workspace bytes used", bytes);
    return !(right == STEPS && fabsf(x[0]) < 0.01F);
}
