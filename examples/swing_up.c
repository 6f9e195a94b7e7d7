/* Nonlinear MPC by real-time iterations: a pole on a cart is swung up from hanging, with one QP for each step, which is
   the model linearised along the last plan. In this folder:  cc -I.. swing_up.c -lm && ./a.out */
#define IPPMM_IMPLEMENTATION
#include "ippmm.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { NX = 4, HORIZON = 40, STEPS = 160 };

/* One step of 0.05 s. v is the position, the angle from upright, their rates, and the cart's acceleration. */
static void advance(const double v[NX + 1], double next[NX])
{
    memcpy(next, v, NX * sizeof *v);
    for (int part = 0; part < 10; part++) {
        next[2] += 0.005 * v[NX];
        next[3] += 0.005 * (9.81 * sin(next[1]) - v[NX] * cos(next[1]));
        next[0] += 0.005 * next[2];
        next[1] += 0.005 * next[3];
    }
}

/* Gives stage k the model next x = Ax + Bu + b that holds near (x, u), by finite differences. */
static ippmm_error linearise(ippmm_solver *solver, int k, const ippmm_real x[NX], ippmm_real u)
{
    double v[] = {x[0], x[1], x[2], x[3], u}, next[NX], moved[NX];
    ippmm_real A[NX * NX], B[NX], b[NX];
    advance(v, next);
    for (int i = 0; i < NX; i++) b[i] = next[i];
    for (int j = 0; j <= NX; j++) {
        v[j] += 1e-6;
        advance(v, moved);
        v[j] -= 1e-6;
        for (int i = 0; i < NX; i++) {
            ippmm_real *slope = j < NX ? &A[i * NX + j] : &B[i];
            *slope = (moved[i] - next[i]) / 1e-6;
            b[i] -= *slope * v[j];
        }
    }
    return ippmm_mpc_update(solver, k, &(ippmm_stage){.A = A, .B = B, .b = b});
}

int main(void)
{
    const ippmm_real Q[NX * NX] = {[0] = 10, [5] = 30, [10] = 0.1, [15] = 0.1}, R[] = {0.1}, zero[NX * NX] = {0};
    const ippmm_real u_lower[] = {-15}, u_upper[] = {15};
    ippmm_mpc mpc = {.states = NX, .inputs = 1, .horizon = HORIZON};
    mpc.every = (ippmm_stage){.A = zero, .B = zero, .Q = Q, .R = R, .u_lower = u_lower, .u_upper = u_upper};
    ippmm_settings settings = ippmm_defaults();
    settings.warm_start = 1;
    ippmm_solver *solver;
    ippmm_error error = ippmm_mpc_create(&solver, &mpc, &settings);

    /* The first plan is to hang still. */
    double plant[NX + 1] = {0, acos(-1)}, next[NX];
    ippmm_real x[HORIZON][NX] = {{0}}, u[HORIZON] = {0};
    for (int k = 0; k < HORIZON; k++) x[k][1] = plant[1];
    int solved = 0;
    puts("step  position   angle   input");
    for (int step = 0; step < STEPS && !error.code; step++) {
        for (int i = 0; i < NX; i++) x[0][i] = plant[i];
        for (int k = 0; k < HORIZON && !error.code; k++) error = linearise(solver, k, x[k], u[k]);
        /* The step shifts the solver's own start. To iterate at one state, use ippmm_mpc_set_state and ippmm_solve. */
        ippmm_real input;
        solved += ippmm_mpc_step(solver, x[0], &input)->status == IPPMM_OPTIMAL;
        if (step % 10 == 0) printf("%4d %9.3f %7.3f %7.3f\n", step, plant[0], plant[1], input);

        /* The next plan is this one, a step later. */
        for (int k = 0; k < HORIZON; k++) {
            memcpy(x[k], ippmm_mpc_stage(solver, k + 1).x, sizeof x[k]);
            u[k] = ippmm_mpc_stage(solver, k + 1 < HORIZON ? k + 1 : k).u[0];
        }
        plant[NX] = input;
        advance(plant, next);
        memcpy(plant, next, sizeof next);
    }
    ippmm_destroy(solver);
    if (error.code) fprintf(stderr, "%s %s\n", error.field, error.message);
    printf("%d of %d steps optimal; it ends at %.4f, with an angle of %.4f\n", solved, STEPS, plant[0], plant[1]);
    return !(solved == STEPS && fabs(plant[0]) < 0.01 && fabs(plant[1]) < 0.01);
}
