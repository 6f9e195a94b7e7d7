/* A cart follows a moving reference, which it can see over the whole horizon. Its speed limit is soft, so a gust that
   throws it past the limit does not make the problem infeasible. In this folder:  cc -I.. tracking.c -lm && ./a.out */
#define IPPMM_IMPLEMENTATION
#include "ippmm.h"

#include <math.h>
#include <stdio.h>

enum { HORIZON = 20, STEPS = 120, GUST_STEP = 40 };

static double reference(int step) { return 2 * (1 - cos(0.04 * step)); }

/* The cost is in x - x_reference, and each stage gets the point that will be due by then. */
static int look_ahead(ippmm_solver *solver, int step)
{
    for (int k = 0; k <= HORIZON; k++) {
        const ippmm_real target[] = {reference(step + k), 0};
        if (ippmm_mpc_update(solver, k, &(ippmm_stage){.x_reference = target}).code) return 0;
    }
    return 1;
}

int main(void)
{
    /* The state is position and speed, the input is acceleration, and a step is 0.1 s. */
    const ippmm_real A[] = {1, 0.1, 0, 1}, B[] = {0.005, 0.1}, Q[] = {100, 0, 0, 0}, R[] = {0.1};
    const ippmm_real x_lower[] = {-INFINITY, -1}, x_upper[] = {INFINITY, 1}, u_lower[] = {-2}, u_upper[] = {2};
    /* A linear penalty that is large enough keeps the limit exactly, whenever it can be kept. */
    const ippmm_real penalty[] = {0, 1000};
    ippmm_mpc mpc = {.states = 2, .inputs = 1, .horizon = HORIZON, .every = {.A = A, .B = B, .Q = Q, .R = R}};
    mpc.every.x_lower = x_lower, mpc.every.x_upper = x_upper, mpc.every.x_soft_linear = penalty;
    mpc.every.u_lower = u_lower, mpc.every.u_upper = u_upper;
    ippmm_settings settings = ippmm_defaults();
    settings.warm_start = 1;

    ippmm_solver *solver;
    ippmm_error error = ippmm_mpc_create(&solver, &mpc, &settings);
    if (error.code) {
        fprintf(stderr, "%s %s\n", error.field, error.message);
        return 1;
    }

    ippmm_real x[] = {0, 0}, u = 0;
    int solved = 0, too_fast = 0;
    puts("step  reference  position   speed   input");
    for (int step = 0; step < STEPS; step++) {
        if (step == GUST_STEP) x[1] += 0.9;
        solved += look_ahead(solver, step) && ippmm_mpc_step(solver, x, &u)->status == IPPMM_OPTIMAL;
        int over = fabs(x[1]) > 1.01;
        too_fast += over;
        if (over || step % 10 == 0)
            printf("%4d %10.3f %9.3f %7.3f %7.3f%s\n", step, reference(step), x[0], x[1], u, over ? "  too fast" : "");
        x[0] += A[1] * x[1] + B[0] * u;
        x[1] += B[1] * u;
    }
    ippmm_destroy(solver);

    /* Full braking takes four steps to undo the gust. */
    double miss = fabs(x[0] - reference(STEPS));
    printf("%d of %d steps optimal, %d too fast; it ends %.3f from the reference\n", solved, STEPS, too_fast, miss);
    return !(solved == STEPS && too_fast == 4 && miss < 0.01);
}
