/* What an MPS file says, line by line. mps.c turns that into a model. */
#ifndef CLI_MPS_PARSE_H
#define CLI_MPS_PARSE_H

#include "entries.h"
#include "names.h"

typedef struct {
    double value;
    int line; /* 0: the file does not give it */
} Given;

typedef struct {
    char type; /* N, E, L or G */
    Given rhs, range;
} MpsRow;

typedef struct {
    Given lower, upper;
    int integer_line; /* 0: continuous */
} MpsColumn;

/* The `matrix` of an entry of Q. Each is stored in the upper triangle, wherever the file put it. */
enum { Q_TRIANGLE, Q_FULL_UPPER, Q_FULL_LOWER };

typedef struct {
    Span name;
    bool maximize;
    int objective; /* a row, or -1 */
    Names row_names, column_names;
    MpsRow *rows; /* the N rows too */
    MpsColumn *columns;
    size_t row_capacity, column_capacity;
    Entries linear, quadratic;
} MpsFile;

bool mps_parse(Span text, MpsFile *file, Diagnostics *diagnostics);
void mps_file_free(MpsFile *file);

#endif
