/* The smallest build: a dense QP that is set up, updated, warm-started and solved, with no heap. Three thrusters share
   a demanded force:  minimise (x1^2 + 2 x2^2 + 2 x3^2)/2  subject to  x1 + x2 + x3 = demand,  0 <= x <= 1. */
#include "board.h"
#include "options.h"

#include <math.h>

enum { N = 3, M = 1 };

static const float Q[N * N] = {1, 0, 0, 0, 2, 0, 0, 0, 2}, A[M * N] = {1, 1, 1}, lower[N] = {0}, upper[N] = {1, 1, 1};
static const float last_has_failed[M * N] = {1, 1, 0}, guess[N] = {1, 0.4F, 0.1F};
static float demand = 1;

static unsigned char workspace[IPPMM_DENSE_BYTES(N, M)];

static const ippmm_result *timed_solve(ippmm_solver *solver)
{
    board_begin_step();
    const ippmm_result *result = ippmm_solve(solver);
    board_end_step();
    return result;
}

static unsigned solves_to(ippmm_solver *solver, float x1, float x2, float x3)
{
    const ippmm_result *r = timed_solve(solver);
    return r->status == IPPMM_OPTIMAL && fabsf(r->x[0] - x1) + fabsf(r->x[1] - x2) + fabsf(r->x[2] - x3) < 0.02F;
}

int main(void)
{
    static ippmm_qp qp = {.n = N, .m = M, .row_lower = &demand, .row_upper = &demand, .lower = lower, .upper = upper};
    qp.Q = ippmm_dense(Q), qp.A = ippmm_dense(A);

    ippmm_solver *solver;
    size_t bytes = sizeof workspace;
    ippmm_error error = ippmm_init(&solver, &qp, NULL, workspace, &bytes);
    if (error.code) {
        board_report(error.field, (unsigned)error.code);
        board_report("workspace bytes needed", bytes);
        return 1;
    }
    unsigned right = solves_to(solver, 0.5F, 0.25F, 0.25F);

    demand = 2.5F;
    right += !ippmm_update(solver, &qp).code && solves_to(solver, 1, 0.75F, 0.75F);

    qp.A = ippmm_dense(last_has_failed);
    right += !ippmm_update(solver, &qp).code && timed_solve(solver)->status == IPPMM_PRIMAL_INFEASIBLE;

    demand = 1.75F;
    right += !ippmm_update(solver, &qp).code && !ippmm_warm_start(solver, guess, NULL, NULL).code &&
             solves_to(solver, 1, 0.75F, 0);

    board_report("solves", 4);
    board_report("right answers", right);
    board_report("workspace bytes used", bytes);
    return right != 4;
}
