/* Bounds the largest cut of the Petersen graph by the relaxation of Goemans and Williamson (1995):

       maximise the sum over edges of (1 - X_ij)/2  subject to  X_ii = 1  and X positive semidefinite.

   cc -I.. maxcut.c -lm */
#define IPPMM_IMPLEMENTATION
#include "ippmm.h"

#include <math.h>
#include <stdio.h>

enum { NODES = 10, EDGES = 15 };

static const int edge[EDGES][2] = {{0, 1}, {1, 2}, {2, 3}, {3, 4}, {0, 4}, {0, 5}, {1, 6}, {2, 7},
                                   {3, 8}, {4, 9}, {5, 7}, {7, 9}, {6, 9}, {6, 8}, {5, 8}};

/* Bit i of `sides` says on which side node i is. */
static int cut_size(unsigned sides)
{
    int size = 0;
    for (int k = 0; k < EDGES; k++) size += (sides >> edge[k][0] & 1) != (sides >> edge[k][1] & 1);
    return size;
}

int main(void)
{
    /* Minimise the sum of X_ij/2. An entry is {matrix, block, row, column, value}, and counts for its mirror image too.
     */
    const ippmm_int size = NODES;
    ippmm_entry entries[EDGES + NODES];
    ippmm_real ones[NODES];
    for (int k = 0; k < EDGES; k++) entries[k] = (ippmm_entry){0, 0, edge[k][0], edge[k][1], 0.25};
    for (int i = 0; i < NODES; i++) entries[EDGES + i] = (ippmm_entry){1 + i, 0, i, i, 1}, ones[i] = 1;
    const ippmm_sdp sdp = {
        .m = NODES, .matrices = {.blocks = 1, .sizes = &size, .count = EDGES + NODES, .entries = entries}, .b = ones};

    ippmm_solver *solver;
    ippmm_error error = ippmm_sdp_create(&solver, &sdp, NULL);
    if (error.code) {
        printf("%s %s\n", error.field, error.message);
        return 1;
    }
    const ippmm_result *result = ippmm_solve(solver);
    const ippmm_real *X = ippmm_primal_block(solver, 0);
    double bound = 0;
    for (int k = 0; k < EDGES; k++) bound += (1 - (double)X[edge[k][0] * NODES + edge[k][1]]) / 2;
    printf("%s after %d iterations: no cut has more than %.4f edges\n", ippmm_status_name(result->status),
           result->iterations, bound);
    const int solved = result->status == IPPMM_OPTIMAL;
    ippmm_destroy(solver);

    /* This graph is small enough to try every cut. By its symmetry the bound is NODES/4 times its Laplacian's largest
       eigenvalue, which is 5. */
    int largest = 0;
    for (unsigned sides = 0; sides < 1U << NODES; sides++)
        if (cut_size(sides) > largest) largest = cut_size(sides);
    printf("the largest cut has %d\n", largest);
    return !(solved && largest <= bound && fabs(bound - NODES * 5 / 4.0) < 1e-2);
}
