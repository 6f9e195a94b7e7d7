/* The command line. */
#ifndef CLI_OPTIONS_H
#define CLI_OPTIONS_H

#include "ippmm.h"
#include "text.h"

typedef struct {
    const char *path, *solution_path; /* "-" is standard input or output */
    ippmm_settings settings;          /* without callbacks and the time limit */
    double time_limit;                /* seconds; 0: none */
    int repeat;
    bool relax, json, quiet, help, version;
} Options;

extern const char options_help[];

bool options_parse(int argc, char **argv, Options *options, Diagnostics *diagnostics);

#endif
