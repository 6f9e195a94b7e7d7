/* Proves that a system is stable however it switches between two modes, x' = A1 x and x' = A2 x, by finding one
   quadratic Lyapunov function x'Px for both. That is a linear matrix inequality in the entries of P:

       minimise trace P  subject to  P - I,  -(A1'P + P A1) - I  and  -(A2'P + P A2) - I  positive semidefinite.

   cc -I.. lyapunov.c -lm */
#define IPPMM_IMPLEMENTATION
#include "ippmm.h"

#include <stdio.h>

enum { MODES = 2, BLOCKS = 1 + MODES, UNKNOWNS = 3 };

/* A damped mass on a spring whose stiffness is 1 or 3. */
static const ippmm_real A[MODES][2][2] = {{{0, 1}, {-1, -1}}, {{0, 1}, {-3, -1}}};

/* The blocks P and -(A'P + PA), which are linear in the upper triangle p of P. */
static void blocks_of(const ippmm_real p[UNKNOWNS], ippmm_real block[BLOCKS][4])
{
    const ippmm_real P[2][2] = {{p[0], p[1]}, {p[1], p[2]}};
    for (int i = 0; i < 2; i++)
        for (int j = 0; j < 2; j++) {
            block[0][2 * i + j] = P[i][j];
            for (int mode = 0; mode < MODES; mode++) {
                ippmm_real sum = 0;
                for (int k = 0; k < 2; k++) sum += A[mode][k][i] * P[k][j] + P[i][k] * A[mode][k][j];
                block[1 + mode][2 * i + j] = -sum;
            }
        }
}

int main(void)
{
    /* F_0 is -I in every block. F_i is what the i-th unknown gives by itself. */
    const ippmm_real minus_identity[] = {-1, 0, 0, -1}, trace[UNKNOWNS] = {1, 0, 1};
    const ippmm_int sizes[BLOCKS] = {2, 2, 2};
    const ippmm_real *dense[(1 + UNKNOWNS) * BLOCKS] = {minus_identity, minus_identity, minus_identity};
    ippmm_real F[UNKNOWNS][BLOCKS][4];
    for (int i = 0; i < UNKNOWNS; i++) {
        const ippmm_real unit[UNKNOWNS] = {i == 0, i == 1, i == 2};
        blocks_of(unit, F[i]);
        for (int block = 0; block < BLOCKS; block++) dense[(1 + i) * BLOCKS + block] = F[i][block];
    }
    const ippmm_lmi lmi = {.n = UNKNOWNS, .matrices = {.blocks = BLOCKS, .sizes = sizes, .dense = dense}, .c = trace};

    static unsigned char memory[16384]; /* no heap, as in firmware */
    size_t bytes = sizeof memory;
    ippmm_solver *solver;
    ippmm_error error = ippmm_lmi_init(&solver, &lmi, NULL, memory, &bytes);
    if (error.code) {
        printf("%s %s\n", error.field, error.message);
        return 1;
    }
    const ippmm_result *result = ippmm_solve(solver);
    const ippmm_real *p = result->x;
    printf("%s after %d iterations, in %zu bytes\n", ippmm_status_name(result->status), result->iterations, bytes);
    printf("P = [%.4f %.4f; %.4f %.4f]\n", (double)p[0], (double)p[1], (double)p[1], (double)p[2]);

    /* The proof does not rest on the solver: every block must have a positive corner and determinant. */
    ippmm_real block[BLOCKS][4];
    int proved = result->status == IPPMM_OPTIMAL;
    blocks_of(p, block);
    for (int k = 0; k < BLOCKS; k++) proved &= block[k][0] > 0 && block[k][0] * block[k][3] > block[k][1] * block[k][2];
    puts(proved ? "x'Px is positive and falls in both modes: stable under any switching" : "stability is NOT proved");
    return !proved;
}
