/* Model predictive control of a crane. It carries a load 10 m and sets it down at rest, within limits on the trolley's
   speed and acceleration and on how far the load sways. In this folder:  cc -I.. closed_loop.c -lm && ./a.out */
#define IPPMM_IMPLEMENTATION
#include "ippmm.h"

#include <math.h>
#include <stdio.h>

enum { POSITION, SPEED, SWAY, SWAY_RATE, STATES };
enum { STEPS = 60, PLOT_LINES = 5 };

/* next x = Ax + Bu over a quarter of a second, where u is the trolley's acceleration. */
static const ippmm_real A[STATES][STATES] = {{1, 0.25, 0, 0}, {0, 1, 0, 0}, {0, 0, 0.93, 0.244}, {0, 0, -0.55, 0.93}};
static const ippmm_real B[STATES] = {0.031, 0.25, -0.031, -0.244};

static void move_crane(ippmm_real *x, ippmm_real u)
{
    ippmm_real next[STATES];
    for (int i = 0; i < STATES; i++) {
        next[i] = B[i] * u;
        for (int j = 0; j < STATES; j++) next[i] += A[i][j] * x[j];
    }
    for (int i = 0; i < STATES; i++) x[i] = next[i];
}

/* Plots one value a step. Returns whether all of them lie between low and high. */
static int plot(const char *name, const double *values, double low, double high)
{
    double height = (high - low) / (PLOT_LINES - 1);
    int inside = 1;
    for (int line = PLOT_LINES - 1; line >= 0; line--) {
        printf("%-13s%6.2f |", line == PLOT_LINES - 1 ? name : "", low + line * height);
        for (int t = 0; t < STEPS; t++) putchar(lround((values[t] - low) / height) == line ? '*' : ' ');
        puts("|");
    }
    putchar('\n');
    for (int t = 0; t < STEPS; t++) inside &= fabs(values[t] - (low + high) / 2) <= 1.001 * (high - low) / 2;
    return inside;
}

int main(void)
{
    const ippmm_real Q[STATES][STATES] = {{1}, {0, 1}, {0, 0, 10}, {0, 0, 0, 10}}, R[] = {1};
    const ippmm_real x_lower[] = {-INFINITY, -1.5, -0.4, -INFINITY}, u_lower[] = {-1};
    const ippmm_real x_upper[] = {INFINITY, 1.5, 0.4, INFINITY}, u_upper[] = {1};
    ippmm_mpc mpc = {.states = STATES, .inputs = 1, .horizon = 24, .every = {.A = *A, .B = B, .Q = *Q, .R = R}};
    mpc.every.x_lower = x_lower, mpc.every.x_upper = x_upper;
    mpc.every.u_lower = u_lower, mpc.every.u_upper = u_upper;
    ippmm_settings settings = ippmm_defaults();
    settings.warm_start = 1;

    ippmm_solver *solver;
    ippmm_error error = ippmm_mpc_create(&solver, &mpc, &settings);
    if (error.code) {
        fprintf(stderr, "%s %s\n", error.field, error.message);
        return 1;
    }

    ippmm_real x[STATES] = {[POSITION] = -10}, u;
    double position[STEPS], speed[STEPS], sway[STEPS], input[STEPS];
    int solved = 0, iterations = 0;
    for (int t = 0; t < STEPS; t++) {
        const ippmm_result *result = ippmm_mpc_step(solver, x, &u);
        solved += result->status == IPPMM_OPTIMAL, iterations += result->iterations;
        position[t] = x[POSITION], speed[t] = x[SPEED], sway[t] = x[SWAY], input[t] = u;
        move_crane(x, u);
    }
    ippmm_destroy(solver);

    printf("A crane carries a load 10 m in %d s, under model predictive control:\n\n", STEPS / 4);
    plot("position", position, -10, 0);
    int inside = plot("speed", speed, -1.5, 1.5);
    inside &= plot("sway", sway, -0.4, 0.4);
    inside &= plot("acceleration", input, -1, 1);
    double miss = fabs(x[POSITION] + x[SWAY]);
    printf("%d of %d steps optimal, in %.1f iterations a step; the load ends %.0f mm from its place\n", solved, STEPS,
           (double)iterations / STEPS, 1000 * miss);
    return !(solved == STEPS && inside && miss < 0.05);
}
