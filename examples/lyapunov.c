/* Proves that a system is stable however it switches between two modes, x' = A1 x and x' = A2 x, by finding one
   quadratic Lyapunov function x'Px for both. That is a linear matrix inequality in P:

       minimise trace P  subject to  P >= I,  A1'P + P A1 <= -I  and  A2'P + P A2 <= -I.

   The margins of I make the inequalities strict. Without them, P = 0 would do for any system.

   cc -I.. lyapunov.c -lm */
#define IPPMM_IMPLEMENTATION
#include "ippmm.h"
#include "pose_lmi.h"

#include <stdio.h>

enum { MODES = 2, STATES = 2, UNKNOWNS = STATES * (STATES + 1) / 2 };

/* A damped mass on a spring whose stiffness is 1 or 3. */
static const ippmm_real A[MODES][STATES * STATES] = {{0, 1, -1, -1}, {0, 1, -3, -1}};

static int is_positive_definite(ippmm_real first, ippmm_real off_diagonal, ippmm_real last)
{
    return first > 0 && first * last > off_diagonal * off_diagonal;
}

/* The proof does not rest on the solver: P and each -(A'P + PA) are tested as they are. */
static int proves_stability(const ippmm_real p[STATES * STATES])
{
    int proved = is_positive_definite(p[0], p[1], p[3]);
    for (int mode = 0; mode < MODES; mode++) {
        ippmm_real PA[STATES][STATES];
        for (int i = 0; i < STATES; i++)
            for (int j = 0; j < STATES; j++) PA[i][j] = p[2 * i] * A[mode][j] + p[2 * i + 1] * A[mode][2 + j];
        proved &= is_positive_definite(-2 * PA[0][0], -PA[0][1] - PA[1][0], -2 * PA[1][1]);
    }
    return proved;
}

int main(void)
{
    /* No heap, as in firmware. There are no rows, and a block for P and for each mode. */
    static unsigned char pose_memory[2048], solver_memory[IPPMM_LMI_BYTES(UNKNOWNS, 0, 1 + MODES, STATES)];
    const ippmm_int order = STATES;
    const ippmm_real margin = 1;
    ippmm_pose pose;
    ippmm_pose_init(&pose, pose_memory, sizeof pose_memory);
    ippmm_pose_matrix P = ippmm_pose_symmetric(&pose, order), Id = ippmm_pose_identity();
    ippmm_pose_positive(&pose, 1, &order, margin);
    ippmm_pose_term(&pose, 0, 0, 1, Id, P, Id);
    for (int mode = 0; mode < MODES; mode++) {
        ippmm_pose_negative(&pose, 1, &order, margin);
        ippmm_pose_term_plus_transpose(&pose, 0, 0, 1, Id, P, ippmm_pose_dense(order, order, A[mode]));
    }
    ippmm_pose_trace_cost(&pose, 1, Id, P, Id);

    ippmm_lmi lmi;
    ippmm_solver *solver = NULL;
    size_t bytes = sizeof solver_memory;
    ippmm_error error = ippmm_pose_finish(&pose, &lmi);
    if (!error.code) error = ippmm_lmi_init(&solver, &lmi, NULL, solver_memory, &bytes);
    if (error.code) {
        printf("%s %s\n", error.field, error.message);
        return 1;
    }
    const ippmm_result *result = ippmm_solve(solver);
    ippmm_real p[STATES * STATES] = {0};
    ippmm_pose_read(P, result->x, p);
    printf("%s after %d iterations, in %zu bytes\n", ippmm_status_name(result->status), result->iterations, bytes);
    printf("P = [%.4f %.4f; %.4f %.4f]\n", (double)p[0], (double)p[1], (double)p[2], (double)p[3]);

    int proved = result->status == IPPMM_OPTIMAL && proves_stability(p);
    puts(proved ? "x'Px is positive and falls in both modes: stable under any switching" : "stability is NOT proved");
    return !proved;
}
