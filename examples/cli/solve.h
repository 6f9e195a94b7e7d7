/* Setting up and solving a model as the options say, timed. */
#ifndef CLI_SOLVE_H
#define CLI_SOLVE_H

#include "model.h"
#include "options.h"

typedef struct {
    ippmm_solver *solver; /* for the caller to destroy; it may be NULL */
    const ippmm_result *result;
    double objective; /* in the file's sense */
    double setup_seconds, solve_seconds;
} Outcome;

bool solve_model(const Model *model, const Options *options, Outcome *outcome, Diagnostics *diagnostics);

#endif
