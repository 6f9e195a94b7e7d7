/* IPPMM_MINIMAL: dense IP-PMM works, and asking for anything else is a clear error. */
#define IPPMM_MINIMAL
#define IPPMM_IMPLEMENTATION
#include "ippmm.h"

#include "test.h"
#include "claims.h"
#include "fixtures.h"

static void a_dense_qp_is_solved_updated_and_warm_started(void)
{
    static unsigned char memory[IPPMM_DENSE_BYTES(VARIABLES, ROWS)];
    sample s;
    plant(&s, 1);
    ippmm_solver *solver;
    require(ippmm_init(&solver, &s.qp, NULL, memory, &(size_t){sizeof memory}));
    CHECK(is_planted(&s, ippmm_solve(solver)));
    plant(&s, 2);
    require(ippmm_update(solver, &s.qp));
    require(ippmm_warm_start(solver, s.x, NULL, NULL));
    const ippmm_result *r = ippmm_solve(solver);
    CHECK(is_planted(&s, r) && keeps_promise(&s.qp, NULL, r));
}

static void sparse_data_goes_to_the_dense_back_end(void)
{
    enum { N = 60 };
    ippmm_int index[N];
    ippmm_real ones[N];
    for (int j = 0; j < N; j++) index[j] = j, ones[j] = 1;
    ippmm_matrix identity = ippmm_triplets(N, index, index, ones);
    ippmm_solver *solver = create(&(ippmm_qp){.n = N, .m = N, .Q = identity, .A = identity, .row_lower = ones}, NULL);
    const ippmm_result *r = ippmm_solve(solver);
    CHECK(has_status(r, IPPMM_OPTIMAL));
    for (int j = 0; j < N; j++) CHECK_NEAR(r->x[j], 1, CLOSE);
    ippmm_destroy(solver);
}

static void other_methods_and_back_ends_are_left_out(ippmm_settings settings)
{
    ippmm_solver *solver;
    ippmm_error error = ippmm_create(&solver, &(ippmm_qp){.n = 1}, &settings);
    if (settings.method != IPPMM_METHOD_IPPMM) CHECK_ERROR(error, LEFT_OUT, "method", -1);
    else if (settings.newton != IPPMM_NEWTON_DENSE) CHECK_ERROR(error, LEFT_OUT, "newton", -1);
    else CHECK(solver);
    ippmm_destroy(solver);
}

static void mpc_is_left_out(void)
{
    const ippmm_real one[] = {1};
    ippmm_mpc mpc = {.states = 1, .inputs = 1, .horizon = 1, .every = {.A = one, .B = one}};
    ippmm_solver *solver;
    CHECK_ERROR(ippmm_mpc_create(&solver, &mpc, NULL), LEFT_OUT, "mpc", -1);
    CHECK_ERROR(ippmm_mpc_init(&solver, &mpc, NULL, NULL, &(size_t){0}), LEFT_OUT, "mpc", -1);
    CHECK(!solver && !ippmm_mpc_step(solver, one, NULL) && !ippmm_mpc_stage(solver, 0).x);
    solver = create(&(ippmm_qp){.n = 1}, NULL);
    CHECK_ERROR(ippmm_mpc_update(solver, 0, &mpc.every), LEFT_OUT, "mpc", -1);
    CHECK_ERROR(ippmm_mpc_step(solver, one, NULL)->error, LEFT_OUT, "mpc", -1);
    ippmm_destroy(solver);
}

static void sdp_is_left_out(void)
{
    ippmm_solver *solver;
    CHECK_ERROR(ippmm_sdp_create(&solver, &(ippmm_sdp){0}, NULL), LEFT_OUT, "sdp", -1);
    CHECK_ERROR(ippmm_sdp_init(&solver, &(ippmm_sdp){0}, NULL, NULL, &(size_t){0}), LEFT_OUT, "sdp", -1);
    CHECK_ERROR(ippmm_lmi_create(&solver, &(ippmm_lmi){0}, NULL), LEFT_OUT, "lmi", -1);
    CHECK_ERROR(ippmm_lmi_init(&solver, &(ippmm_lmi){0}, NULL, NULL, &(size_t){0}), LEFT_OUT, "lmi", -1);
    CHECK(!solver && !ippmm_primal_block(solver, 0) && !ippmm_dual_block(solver, 0));
}

static void the_public_factorisation_is_left_out(void)
{
    ippmm_factor *factor;
    CHECK_ERROR(ippmm_factor_create(&factor, ippmm_dense(REALS(1)), 1, 1), LEFT_OUT, "factor", -1);
    CHECK(!factor);
}

int main(void)
{
    RUN(a_dense_qp_is_solved_updated_and_warm_started);
    RUN(sparse_data_goes_to_the_dense_back_end);
    RUN_VARIANTS(other_methods_and_back_ends_are_left_out);
    RUN(mpc_is_left_out);
    RUN(sdp_is_left_out);
    RUN(the_public_factorisation_is_left_out);
    return finish();
}
