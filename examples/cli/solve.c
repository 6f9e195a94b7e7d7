#include "solve.h"

#include <math.h>
#include <signal.h>
#include <stdint.h>
#include <string.h>

#include "platform.h"

/* The clock counts fractions of the time limit, so that any limit is met closely and fits in 32 bits. */
enum { TICKS_IN_LIMIT = 1000 };
#define SHORTEST_LIMIT 1e-6 /* seconds; it keeps the count of ticks within 64 bits */

static volatile sig_atomic_t interrupted;

/* The first Ctrl-C stops at the next iterate. A second one ends the program. */
static void on_interrupt(int number)
{
    interrupted = 1;
    (void)signal(number, SIG_DFL);
}

static int was_interrupted(void *data, const ippmm_progress *progress)
{
    (void)data, (void)progress;
    return interrupted;
}

static unsigned long read_ticks(void *time_limit)
{
    double tick = fmax(*(const double *)time_limit, SHORTEST_LIMIT) / TICKS_IN_LIMIT;
    return (unsigned long)(uint64_t)(monotonic_seconds() / tick);
}

static ippmm_real in_file_sense(const Model *model, ippmm_real objective)
{
    return model->mps.maximize ? 0 - objective : objective;
}

static void print_iterate(void *model, const ippmm_progress *progress)
{
    ippmm_progress shown = *progress;
    shown.objective = in_file_sense(model, shown.objective);
    ippmm_print_progress(stdout, &shown);
    (void)fflush(stdout);
}

static ippmm_settings settings_for(const Model *model, const Options *options)
{
    ippmm_settings settings = options->settings;
    settings.compact = 1;
    settings.stop = was_interrupted;
    if (options->time_limit > 0) {
        settings.time_limit = TICKS_IN_LIMIT;
        settings.clock = read_ticks;
        settings.clock_data = (void *)&options->time_limit;
    }
    if (!options->json && !options->quiet) {
        settings.log = print_iterate;
        settings.log_data = (void *)model;
    }
    return settings;
}

static bool refuse_as_library(ippmm_error error, Diagnostics *diagnostics)
{
    bool is_option = !strcmp(error.field, "method") || !strcmp(error.field, "newton");
    if (error.code == IPPMM_ERROR_MEMORY) return refuse(diagnostics, 0, "not enough memory to solve the model");
    if (error.index < 0) return refuse(diagnostics, 0, "%s%s %s", is_option ? "--" : "", error.field, error.message);
    return refuse(diagnostics, 0, "%s %s (at index %ld)", error.field, error.message, (long)error.index);
}

static ippmm_error solve_once(const Model *model, const ippmm_settings *settings, Outcome *outcome)
{
    double started = monotonic_seconds();
    ippmm_error error = model->format == FORMAT_MPS ? ippmm_create(&outcome->solver, &model->mps.qp, settings)
                                                    : ippmm_lmi_create(&outcome->solver, &model->sdpa.lmi, settings);
    outcome->setup_seconds = monotonic_seconds() - started;
    if (error.code) return error;

    void (*handler)(int) = signal(SIGINT, on_interrupt);
    if (handler == SIG_IGN) (void)signal(SIGINT, SIG_IGN); /* a background job stays deaf */
    started = monotonic_seconds();
    outcome->result = ippmm_solve(outcome->solver);
    outcome->solve_seconds = monotonic_seconds() - started;
    (void)signal(SIGINT, handler);
    outcome->objective = (double)in_file_sense(model, outcome->result->objective);
    return outcome->result->error;
}

/* Solves are deterministic, so the last solver's result goes with the fastest times, and one solver lives at a time.
   A solve that is cut short is not like the others: it ends the repeats, and reports its own times. */
bool solve_model(const Model *model, const Options *options, Outcome *outcome, Diagnostics *diagnostics)
{
    ippmm_settings settings = settings_for(model, options);
    double best_setup = HUGE_VAL, best_solve = HUGE_VAL;
    *outcome = (Outcome){.solver = NULL};
    for (int k = 0; k < options->repeat && !interrupted; k++) {
        ippmm_destroy(outcome->solver);
        outcome->solver = NULL;
        ippmm_error error = solve_once(model, &settings, outcome);
        if (error.code) return refuse_as_library(error, diagnostics);
        if (outcome->result->status == IPPMM_TIME_LIMIT || outcome->result->status == IPPMM_STOPPED) return true;
        if (outcome->setup_seconds + outcome->solve_seconds < best_setup + best_solve) {
            best_setup = outcome->setup_seconds;
            best_solve = outcome->solve_seconds;
        }
        settings.log = NULL;
    }
    outcome->setup_seconds = best_setup;
    outcome->solve_seconds = best_solve;
    return true;
}
