/* A first quadratic program. In this folder:  cc -I.. first.c -lm && ./a.out

       minimise    2 x^2 + xy + y^2 + x + y
       subject to  x + y = 1,  0 <= x <= 0.7,  0 <= y <= 0.7 */
#define IPPMM_IMPLEMENTATION
#include "ippmm.h"

#include <math.h>
#include <stdio.h>

int main(void)
{
    const ippmm_real Q[] = {4, 1, 1, 2}, c[] = {1, 1}; /* the cost is x'Qx/2 + c'x */
    const ippmm_real A[] = {1, 1}, b[] = {1};
    const ippmm_real lower[] = {0, 0}, upper[] = {0.7, 0.7};
    ippmm_qp qp = {.n = 2, .m = 1, .Q = ippmm_dense(Q), .c = c, .A = ippmm_dense(A)};
    qp.row_lower = qp.row_upper = b;
    qp.lower = lower, qp.upper = upper;

    ippmm_solver *solver;
    ippmm_error error = ippmm_create(&solver, &qp, NULL);
    if (error.code) {
        fprintf(stderr, "%s %s\n", error.field, error.message);
        return 1;
    }
    const ippmm_result *result = ippmm_solve(solver);
    printf("%s: x = %.3f, y = %.3f\n", ippmm_status_name(result->status), result->x[0], result->x[1]);

    int right = result->status == IPPMM_OPTIMAL && fabs(result->x[0] - 0.3) + fabs(result->x[1] - 0.7) < 1e-3;
    ippmm_destroy(solver);
    return !right;
}
