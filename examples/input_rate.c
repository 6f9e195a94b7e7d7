/* Limits and penalties on how fast an input changes. The last input becomes an extra state, so its change is the row
   u - x[2], and the penalty on it is made of Q, R and S. In this folder:  cc -I.. input_rate.c -lm && ./a.out */
#define IPPMM_IMPLEMENTATION
#include "ippmm.h"

#include <math.h>
#include <stdio.h>

enum { HORIZON = 40, STEPS = 120, WEIGHT = 5 };
#define MOST_CHANGE 0.1

int main(void)
{
    /* The state is position, speed and the last input. The input is acceleration, and a step is 0.1 s. */
    const ippmm_real A[] = {1, 0.1, 0, 0, 1, 0, 0, 0, 0}, B[] = {0.005, 0.1, 1}, u_lower[] = {-1}, u_upper[] = {1};
    const ippmm_real C[] = {0, 0, -1}, D[] = {1}, lower[] = {-MOST_CHANGE}, upper[] = {MOST_CHANGE};
    /* WEIGHT (u - x[2])^2 / 2, multiplied out. The terminal stage has no input, so it gets a Q without that term. */
    const ippmm_real Q[] = {10, 0, 0, 0, 1, 0, 0, 0, WEIGHT}, R[] = {WEIGHT}, S[] = {0, 0, -WEIGHT};
    const ippmm_real terminal_Q[] = {10, 0, 0, 0, 1, 0, 0, 0, 0};
    ippmm_mpc mpc = {.states = 3, .inputs = 1, .rows = 1, .horizon = HORIZON, .terminal = {.Q = terminal_Q}};
    mpc.every = (ippmm_stage){.A = A,
                              .B = B,
                              .Q = Q,
                              .R = R,
                              .S = S,
                              .u_lower = u_lower,
                              .u_upper = u_upper,
                              .C = C,
                              .D = D,
                              .lower = lower,
                              .upper = upper};
    ippmm_settings settings = ippmm_defaults();
    settings.warm_start = 1;

    ippmm_solver *solver;
    ippmm_error error = ippmm_mpc_create(&solver, &mpc, &settings);
    if (error.code) {
        fprintf(stderr, "%s %s\n", error.field, error.message);
        return 1;
    }

    ippmm_real x[] = {3, 0, 0}, u;
    double fastest = 0;
    int solved = 0;
    puts("step  position   speed   input  change");
    for (int step = 0; step < STEPS; step++) {
        solved += ippmm_mpc_step(solver, x, &u)->status == IPPMM_OPTIMAL;
        fastest = fmax(fastest, fabs(u - x[2]));
        if (step % 8 == 0) printf("%4d %9.3f %7.3f %7.3f %7.3f\n", step, x[0], x[1], u, u - x[2]);
        x[0] += A[1] * x[1] + B[0] * u;
        x[1] += B[1] * u;
        x[2] = u;
    }
    ippmm_destroy(solver);

    printf("%d of %d steps optimal; the largest change is %.4f, and it ends at %.4f\n", solved, STEPS, fastest, x[0]);
    return !(solved == STEPS && fabs(fastest - MOST_CHANGE) < 1e-3 && fabs(x[0]) < 0.01);
}
