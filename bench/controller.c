/* A control step with a clock around it. controllers.py loads this as a shared library, so that the steps of ippmm
   and of its peers run in the same process and meet the same caches. */
#define _POSIX_C_SOURCE 200809L
#define IPPMM_STATIC
#define IPPMM_IMPLEMENTATION
#include "ippmm.h"

#include <string.h>
#include <time.h>

static double seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* For controllers.py to check its own copy of the structure. */
size_t controller_stage_bytes(void) { return sizeof(ippmm_stage); }

/* NULL on failure. */
ippmm_solver *controller_create(int states, int inputs, int rows, int horizon, const ippmm_stage *every, double eps,
                                int warm)
{
    ippmm_mpc mpc = {.states = states, .inputs = inputs, .rows = rows, .horizon = horizon, .every = *every};
    ippmm_settings settings = ippmm_defaults();
    settings.eps_abs = settings.eps_rel = eps;
    settings.warm_start = warm;
    ippmm_solver *solver = NULL;
    return ippmm_mpc_create(&solver, &mpc, &settings).code ? NULL : solver;
}

/* Makes `count` updates and then steps. Returns the status's name, or NULL if an update is refused. */
const char *controller_step(ippmm_solver *solver, int count, const int *stages, const ippmm_stage *changes,
                            const double *state, double *input, double *elapsed, int *iterations)
{
    double started = seconds();
    for (int k = 0; k < count; k++)
        if (ippmm_mpc_update(solver, stages[k], changes + k).code) return NULL;
    const ippmm_result *result = ippmm_mpc_step(solver, state, input);
    *elapsed = seconds() - started;
    *iterations = result->iterations;
    return ippmm_status_name(result->status);
}

static void copy(int count, const double *from, double *to)
{
    if (from) memcpy(to, from, (size_t)count * sizeof *to);
}

/* The last solution, stage after stage. In x and z a stage has its state and input. In y it has the costate that
   leads to it, and its rows. What a stage lacks is left as it was. */
void controller_solution(const ippmm_solver *solver, int states, int inputs, int rows, int horizon, double *x,
                         double *y, double *z)
{
    for (int k = 0; k <= horizon; k++, x += states + inputs, y += states + rows, z += states + inputs) {
        const ippmm_stage_result stage = ippmm_mpc_stage(solver, k);
        copy(states, stage.x, x);
        copy(inputs, stage.u, x + states);
        copy(states, stage.x_multiplier, z);
        copy(inputs, stage.u_multiplier, z + states);
        copy(rows, stage.row_multiplier, y + states);
        copy(states, stage.costate, y + states + rows);
    }
}

size_t controller_bytes(const ippmm_solver *solver) { return ippmm_workspace_bytes(solver); }

void controller_destroy(ippmm_solver *solver) { ippmm_destroy(solver); }
