/* What the command prints. Write errors are left in the stream, for its owner to check once. */
#ifndef CLI_REPORT_H
#define CLI_REPORT_H

#include "solve.h"

void report_model(FILE *out, const Model *model);
void report_outcome(FILE *out, const Outcome *outcome, bool brief);
void report_json(FILE *out, const Model *model, const Outcome *outcome);
void report_solution(FILE *out, const Model *model, const Outcome *outcome);

#endif
