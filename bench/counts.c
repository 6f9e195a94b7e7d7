/* Prints the entries of L and the operations of one sparse LDL' factorisation, for the MPS or QPS model on standard
   input. The Newton matrix and its ordering are the library's. The counts leave out padding and stored zeros. */
#define IPPMM_IMPLEMENTATION
#include "ippmm.h"
#undef IPPMM_IMPLEMENTATION

#include <stdio.h>
#include <stdlib.h>

#include "examples/cli/model.h"

/* The entries left of the diagonal in each row of the reordered matrix, as linked lists whose links count from 1. */
typedef struct {
    ippmm_int *first, *next, *column;
} Rows;

static void list_rows(const ippmm_lower *k, const ippmm_int *rank, Rows rows)
{
    for (ippmm_int j = 0; j < k->order; j++)
        for (ippmm_int at = k->start[j]; at < k->start[j + 1]; at++) {
            ippmm_int a = rank[j], b = rank[k->row[at]], row = a > b ? a : b;
            rows.column[at] = a + b - row;
            rows.next[at] = rows.first[row];
            rows.first[row] = at + 1;
        }
}

/* Row i of L holds the columns on the paths up the elimination tree from the entries of row i to i (Liu 1990). */
static void count_columns(ippmm_int order, Rows rows, ippmm_int *parent, ippmm_int *seen, ippmm_int *count)
{
    for (ippmm_int i = 0; i < order; i++) {
        seen[i] = i;
        for (ippmm_int link = rows.first[i]; link; link = rows.next[link - 1])
            for (ippmm_int j = rows.column[link - 1]; seen[j] != i; j = parent[j]) {
                if (!count[j]++) parent[j] = i;
                seen[j] = i;
            }
    }
}

static int print_counts(const ippmm_lower *k, const ippmm_int *permutation)
{
    size_t n = (size_t)k->order, given = (size_t)k->start[n];
    ippmm_int *rank = calloc(5 * n + 2 * given, sizeof *rank);
    if (!rank) return 1;
    ippmm_int *parent = rank + n, *seen = parent + n, *count = seen + n;
    Rows rows = {count + n, count + 2 * n, count + 2 * n + given};
    for (ippmm_int j = 0; j < k->order; j++) rank[permutation[j]] = j;
    list_rows(k, rank, rows);
    count_columns(k->order, rows, parent, seen, count);

    double entries = 0, operations = 0;
    for (size_t j = 0; j < n; j++) {
        double height = (double)count[j] + 1;
        entries += height;
        operations += height * height;
    }
    printf("%.0f %.0f\n", entries, operations);
    free(rank);
    return 0;
}

int main(void)
{
    Model model;
    Diagnostics diagnostics = {.warning_count = 0};
    if (!model_read(stdin, &model, &diagnostics)) {
        fprintf(stderr, "counts: %s\n", diagnostics.error.text);
        return 1;
    }
    ippmm_settings settings = ippmm_defaults();
    settings.newton = IPPMM_NEWTON_SPARSE;
    ippmm_solver *solver = NULL;
    ippmm_error error = ippmm_create(&solver, &model.mps.qp, &settings);
    const ippmm_qp_solver *inside = (const ippmm_qp_solver *)solver;
    if (error.code) fprintf(stderr, "counts: %s %s\n", error.field, error.message);
    int failed = error.code || print_counts(&inside->general.k, inside->ldl.permutation);
    ippmm_destroy(solver);
    model_free(&model);
    return failed;
}
