/* ippmm_mpc_step with a clock around it. controllers.py loads this as a shared library, so that the steps of ippmm
   and of its peers run in the same process and meet the same caches. */
#define _POSIX_C_SOURCE 200809L
#define IPPMM_STATIC
#define IPPMM_IMPLEMENTATION
#include "ippmm.h"

#include <time.h>

static double seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* `data` points to A, B, Q, R, then the lower and upper bounds of the states and of the inputs. NULL on failure. */
ippmm_solver *controller_create(int states, int inputs, int horizon, const double *const *data, double eps, int warm)
{
    ippmm_mpc mpc = {.states = states, .inputs = inputs, .horizon = horizon};
    mpc.every = (ippmm_stage){.A = data[0], .B = data[1], .Q = data[2], .R = data[3]};
    mpc.every.x_lower = data[4], mpc.every.x_upper = data[5];
    mpc.every.u_lower = data[6], mpc.every.u_upper = data[7];
    ippmm_settings settings = ippmm_defaults();
    settings.eps_abs = settings.eps_rel = eps;
    settings.warm_start = warm;
    ippmm_solver *solver = NULL;
    return ippmm_mpc_create(&solver, &mpc, &settings).code ? NULL : solver;
}

/* Returns whether the step is optimal. */
int controller_step(ippmm_solver *solver, const double *state, double *input, double *elapsed, int *iterations)
{
    double started = seconds();
    const ippmm_result *result = ippmm_mpc_step(solver, state, input);
    *elapsed = seconds() - started;
    *iterations = result->iterations;
    return result->status == IPPMM_OPTIMAL;
}

size_t controller_bytes(const ippmm_solver *solver) { return ippmm_workspace_bytes(solver); }

void controller_destroy(ippmm_solver *solver) { ippmm_destroy(solver); }
