/* A moving-horizon estimator finds a cart's position and speed from noisy positions. It knows bounds on the noise and
   on the unknown force, which a Kalman filter cannot use. In this folder:  cc -I.. estimator.c -lm && ./a.out */
#define IPPMM_IMPLEMENTATION
#include "ippmm.h"

#include <math.h>
#include <stdio.h>

enum { WINDOW = 20, STEPS = 400 };
#define MOST_FORCE 0.5
#define MOST_NOISE 0.2

/* A step is 0.1 s. */
static const ippmm_real A[] = {1, 0.1, 0, 1}, B[] = {0.005, 0.1};
static double position[STEPS], measured[STEPS];

/* The noise is a hum of wandering phase, so it is bounded and far from Gaussian. */
static void simulate(void)
{
    double x[] = {0, 0.5};
    for (int step = 0; step < STEPS; step++) {
        const double force = -0.8 * MOST_FORCE * sin(0.08 * step);
        position[step] = x[0];
        measured[step] = x[0] + MOST_NOISE * sin(step * step);
        x[0] += A[1] * x[1] + B[0] * force;
        x[1] += B[1] * force;
    }
}

/* The root mean square of the error in the newest position, or NaN on a failure. `slack` widens the bounds. */
static double estimate(double slack)
{
    /* The input is the unknown force, and each weight is one over a variance. With `free_start` the oldest state is
       unknown too. A prior on it would go into the Q and q of stage 0; this window is long enough to need none. */
    const ippmm_real Q[] = {2 / (MOST_NOISE * MOST_NOISE), 0, 0, 0}, R[] = {3 / (MOST_FORCE * MOST_FORCE)};
    const ippmm_real u_lower[] = {-MOST_FORCE - slack}, u_upper[] = {MOST_FORCE + slack};
    ippmm_mpc mpc = {.states = 2, .inputs = 1, .horizon = WINDOW, .free_start = 1};
    mpc.every = (ippmm_stage){.A = A, .B = B, .Q = Q, .R = R, .u_lower = u_lower, .u_upper = u_upper};
    ippmm_settings settings = ippmm_defaults();
    settings.warm_start = 1;
    ippmm_solver *solver;
    if (ippmm_mpc_create(&solver, &mpc, &settings).code) return NAN;

    double squares = 0;
    for (int now = WINDOW; now < STEPS; now++) {
        for (int k = 0; k <= WINDOW; k++) {
            const ippmm_real y[] = {measured[now - WINDOW + k], 0};
            const ippmm_real lower[] = {y[0] - MOST_NOISE - slack, -INFINITY};
            const ippmm_real upper[] = {y[0] + MOST_NOISE + slack, INFINITY};
            const ippmm_stage stage = {.x_reference = y, .x_lower = lower, .x_upper = upper};
            if (ippmm_mpc_update(solver, k, &stage).code) squares = NAN;
        }
        if (ippmm_mpc_step(solver, NULL, NULL)->status != IPPMM_OPTIMAL) squares = NAN;
        squares += pow(ippmm_mpc_stage(solver, WINDOW).x[0] - position[now], 2);
    }
    ippmm_destroy(solver);
    return sqrt(squares / (STEPS - WINDOW));
}

int main(void)
{
    simulate();
    const double sensor = MOST_NOISE / sqrt(2), unbounded = estimate(INFINITY), bounded = estimate(0);
    printf("error in position: %.4f from the sensor, %.4f by least squares, %.4f with the bounds\n", sensor, unbounded,
           bounded);
    return !(bounded < 0.9 * unbounded && unbounded < sensor);
}
