/* A user's C program: minimise x'Qx/2 + c'x with x1 + x2 = 1. The optimum is (1/3, 2/3). */
#define IPPMM_IMPLEMENTATION
#include "ippmm.h"

int main(void)
{
    const ippmm_real Q[] = {3, 1, 1, 2}, c[] = {-5, -5}, A[] = {1, 1}, one = 1;
    ippmm_qp qp = {.n = 2, .m = 1, .Q = ippmm_dense(Q), .A = ippmm_dense(A), .c = c};
    qp.row_lower = qp.row_upper = &one;
    ippmm_solver *solver;
    if (ippmm_create(&solver, &qp, NULL).code) return 1;
    const ippmm_result *result = ippmm_solve(solver);
    int right = result->status == IPPMM_OPTIMAL && 3000 * result->x[0] > 999 && 3000 * result->x[0] < 1001;
    ippmm_destroy(solver);
    return !right;
}
