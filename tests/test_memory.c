/* Memory: the caller's block at any alignment and size, the size macros, and the allocator. */
#include <stdlib.h>

static int allocations, live_blocks, failing_allocation = -1;

static void *counted_malloc(size_t bytes)
{
    void *block = allocations++ == failing_allocation ? NULL : malloc(bytes);
    live_blocks += block != NULL;
    return block;
}

static void counted_free(void *block)
{
    live_blocks--;
    free(block);
}

#define IPPMM_MALLOC(bytes) counted_malloc(bytes)
#define IPPMM_FREE(block) counted_free(block)
#define IPPMM_IMPLEMENTATION
#include "ippmm.h"

#include "test.h"
#include "claims.h"
#include "fixtures.h"

#if defined(__SANITIZE_ADDRESS__)
#define UNDER_ASAN
#elif defined(__has_feature)
#if __has_feature(address_sanitizer)
#define UNDER_ASAN
#endif
#endif
#ifdef UNDER_ASAN
#include <sanitizer/asan_interface.h>
#endif

enum { GUARD = 128, ALIGNMENTS = 64 };

static unsigned char buffer[1 << 19];

static const ippmm_real A[] = {1, 0.5, 0, 1}, B[] = {0.125, 0.5}, Q[] = {1, 0, 0, 1}, one[] = {1}, ones[] = {1, 1};
static const ippmm_real state[] = {-3, 0.5};
static const ippmm_mpc hard_mpc = {
    .states = 2,
    .inputs = 1,
    .rows = 1,
    .horizon = 4,
    .every = {.A = A, .B = B, .Q = Q, .R = one, .u_upper = one, .x_upper = ones, .C = ones, .upper = one}};

static int is_filled(const unsigned char *bytes, size_t count, int fill)
{
    return count == 0 || (bytes[0] == fill && !memcmp(bytes, bytes + 1, count - 1));
}

/* Whether the bytes around a block in the buffer are as they were filled. */
static int is_guarded(const unsigned char *block, size_t bytes, int fill)
{
    return is_filled(buffer, (size_t)(block - buffer), fill) && is_filled(block + bytes, GUARD, fill);
}

/* All ones is a NaN and the index -1; the others are zero, huge, and hugely negative. */
static int fill_for(int k) { return (const int[]){0xff, 0, 0x7f, 0xff, 0xfe}[k % 5]; }

static unsigned char *filled_block(int offset, size_t bytes, int fill)
{
    if (!CHECK(bytes + ALIGNMENTS + GUARD + GUARD <= sizeof buffer)) exit(1);
    memset(buffer, fill, bytes + ALIGNMENTS + GUARD + GUARD);
    return buffer + GUARD + offset;
}

/* ==== The caller's block ========================================================================================= */

static void any_alignment_and_content_gives_the_same_bits_inside_the_block(ippmm_settings settings)
{
    sample s;
    plant(&s, 1);
    ippmm_solver *reference = create(&s.qp, &settings), *solver;
    const ippmm_result *expected = ippmm_solve(reference);
    size_t need = ippmm_workspace_bytes(reference);
    CHECK(is_planted(&s, expected));
    for (int offset = 0; offset < ALIGNMENTS; offset++) {
        size_t bytes = need;
        unsigned char *block = filled_block(offset, need, fill_for(offset));
        require(ippmm_init(&solver, &s.qp, &settings, block, &bytes));
        CHECK(bytes == need && same_bits(&s.qp, ippmm_solve(solver), expected));
        require(ippmm_update(solver, &s.qp));
        require(ippmm_warm_start(solver, s.x, NULL, NULL));
        CHECK(is_planted(&s, ippmm_solve(solver)));
        ippmm_destroy(solver);
        CHECK(is_guarded(block, need, fill_for(offset)));
    }
    ippmm_destroy(reference);
}

static void any_alignment_and_content_gives_the_same_inputs_for_mpc(void)
{
    ippmm_settings settings = ippmm_defaults();
    settings.warm_start = 1;
    ippmm_real expected[2][2], u[2];
    for (int k = 0; k < 2 * ALIGNMENTS; k++) {
        int offset = k / 2, soft = k % 2;
        ippmm_mpc mpc = hard_mpc;
        if (soft) mpc.every.x_soft_linear = ones, mpc.every.soft_quadratic = one;
        ippmm_solver *solver;
        size_t bytes = 0;
        CHECK_ERROR(ippmm_mpc_init(&solver, &mpc, &settings, NULL, &bytes), MEMORY, "memory", -1);
        unsigned char *block = filled_block(offset, bytes, fill_for(offset));
        require(ippmm_mpc_init(&solver, &mpc, &settings, block, &bytes));
        for (int step = 0; step < 2; step++) CHECK(has_status(ippmm_mpc_step(solver, state, u + step), IPPMM_OPTIMAL));
        if (offset == 0) memcpy(expected[soft], u, sizeof u);
        CHECK(same_reals(2, u, expected[soft]) && is_guarded(block, bytes, fill_for(offset)));
    }
}

static void asking_twice_is_enough(ippmm_settings settings)
{
    sample s;
    plant(&s, 2);
    ippmm_solver *solver;
    size_t bytes = 0;
    CHECK_ERROR(ippmm_init(&solver, &s.qp, &settings, NULL, &bytes), MEMORY, "memory", -1);
    if (settings.newton != IPPMM_NEWTON_DENSE) (void)ippmm_init(&solver, &s.qp, &settings, buffer, &bytes);
    require(ippmm_init(&solver, &s.qp, &settings, buffer, &bytes));
    CHECK(ippmm_workspace_bytes(solver) == bytes && is_planted(&s, ippmm_solve(solver)));
}

/* Sets up a small QP with a back end, or the MPC problem with the automatic one. */
static ippmm_error init_small(ippmm_newton newton, ippmm_solver **solver, void *memory, size_t *bytes)
{
    ippmm_settings settings = ippmm_defaults();
    settings.newton = newton;
    ippmm_qp qp = {.n = 2, .m = 1, .Q = ippmm_dense(Q), .A = ippmm_dense(ones), .row_lower = one};
    if (newton == IPPMM_NEWTON_AUTO) return ippmm_mpc_init(solver, &hard_mpc, &settings, memory, bytes);
    return ippmm_init(solver, &qp, &settings, memory, bytes);
}

static void every_size_below_the_need_is_refused_with_a_larger_one(void)
{
    for (int newton = IPPMM_NEWTON_AUTO; newton <= IPPMM_NEWTON_SPARSE; newton++) {
        ippmm_solver *solver;
        size_t need = sizeof buffer;
        require(init_small((ippmm_newton)newton, &solver, buffer, &need));
        unsigned char *block = filled_block(1, need, 0xff);
        for (size_t size = 0; size < need; size++) {
            size_t bytes = size;
            int refused = init_small((ippmm_newton)newton, &solver, block, &bytes).code == IPPMM_ERROR_MEMORY;
            if (!CHECK(refused && !solver && bytes > size && bytes <= need && is_guarded(block, size, 0xff))) break;
        }
    }
}

/* ==== The size macros ============================================================================================ */

static const int sizes[] = {0, 1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 31, 33, 64, 65, 127, 130, 260};
static ippmm_real zeros[260 * 260];

static void the_dense_macro_is_enough_for_every_shape(void)
{
    ippmm_solver *solver;
    for (int k = 0; k < COUNT(sizes) * COUNT(sizes); k++) {
        int n = sizes[k / COUNT(sizes)], m = sizes[k % COUNT(sizes)];
        for (int form = 0; form < 6; form++) {
            ippmm_settings settings = ippmm_defaults();
            settings.method = (ippmm_method)(form / 2);
            ippmm_qp qp = {.n = n, .m = m, .A = ippmm_dense(zeros)};
            if (form % 2) qp.Q = ippmm_dense(zeros);
            size_t need = 0;
            CHECK_ERROR(ippmm_init(&solver, &qp, &settings, NULL, &need), MEMORY, "memory", -1);
            if (!CHECK(need <= IPPMM_DENSE_BYTES(n, m))) printf("n %d, m %d, form %d\n", n, m, form);
        }
    }
}

static void the_mpc_macros_are_enough_for_every_shape(void)
{
    ippmm_solver *solver;
    uint64_t seed = 1;
    for (int k = 0; k < 1500; k++) {
        int among = k < 1000 ? 8 : COUNT(sizes) - 1, soft = k % 4;
        int states = sizes[1 + pick(&seed, among)], inputs = sizes[1 + pick(&seed, among)];
        int rows = sizes[pick(&seed, among)], terminal_rows = sizes[pick(&seed, among)];
        int horizon = 1 + pick(&seed, k < 1000 ? 50 : 3), most = rows > terminal_rows ? rows : terminal_rows;
        ippmm_mpc mpc = {
            states, inputs, rows, horizon, .every = {.A = zeros, .B = zeros}, .terminal_rows = terminal_rows};
        if (soft & 1) mpc.every.x_soft_linear = zeros;
        if (soft & 2 && rows) mpc.every.soft_linear = zeros;
        size_t need = 0, bound = IPPMM_MPC_BYTES(states, inputs, most, horizon);
        if (soft) bound = IPPMM_SOFT_MPC_BYTES(states, inputs, most, horizon);
        CHECK_ERROR(ippmm_mpc_init(&solver, &mpc, NULL, NULL, &need), MEMORY, "memory", -1);
        if (!CHECK(need <= bound))
            printf("%d states, %d inputs, %d rows, horizon %d, soft %d\n", states, inputs, most, horizon, soft);
    }
}

static void the_macros_size_static_arrays_and_take_expressions(void)
{
    static unsigned char dense[IPPMM_DENSE_BYTES(VARIABLES, ROWS)], hard[IPPMM_MPC_BYTES(2, 1, 1, 4)];
    static unsigned char soft[IPPMM_SOFT_MPC_BYTES(2, 1, 1, 4)];
    CHECK(sizeof dense == IPPMM_DENSE_BYTES(VARIABLES - 1 + 1, ROWS << 0));
    CHECK(sizeof hard == IPPMM_MPC_BYTES(1 + 1, 2 - 1, 3 & 1, 2 + 2) &&
          sizeof soft == IPPMM_SOFT_MPC_BYTES(1 + 1, 2 - 1, 3 & 1, 2 + 2));
    sample s;
    plant(&s, 3);
    ippmm_mpc softened = hard_mpc;
    softened.every.x_soft_linear = ones;
    ippmm_solver *solver;
    require(ippmm_init(&solver, &s.qp, NULL, dense, &(size_t){sizeof dense}));
    CHECK(is_planted(&s, ippmm_solve(solver)));
    require(ippmm_mpc_init(&solver, &hard_mpc, NULL, hard, &(size_t){sizeof hard}));
    CHECK(has_status(ippmm_mpc_step(solver, state, NULL), IPPMM_OPTIMAL));
    require(ippmm_mpc_init(&solver, &softened, NULL, soft, &(size_t){sizeof soft}));
    CHECK(has_status(ippmm_mpc_step(solver, state, NULL), IPPMM_OPTIMAL));
}

/* ==== The allocator ============================================================================================== */

static void each_allocation_may_fail_and_nothing_leaks(ippmm_settings settings)
{
    sample s;
    plant(&s, 4);
    allocations = 0;
    ippmm_destroy(create(&s.qp, &settings));
    ippmm_solver *solver;
    for (failing_allocation = allocations - 1; failing_allocation >= 0; failing_allocation--) {
        allocations = 0;
        CHECK_ERROR(ippmm_create(&solver, &s.qp, &settings), MEMORY, "memory", -1);
        CHECK(!solver && live_blocks == 0);
    }
    /* This fault shows only once the block is there. */
    s.Q[0][1] = 1, s.Q[1][0] = 2;
    CHECK(ippmm_create(&solver, &s.qp, &settings).code == IPPMM_ERROR_SYMMETRY && live_blocks == 0);
}

static void a_solver_holds_one_block_and_never_allocates_again(ippmm_settings settings)
{
    sample s;
    plant(&s, 5);
    ippmm_solver *solver = create(&s.qp, &settings);
    int before = allocations;
    CHECK(is_planted(&s, ippmm_solve(solver)));
    plant(&s, 6);
    require(ippmm_update(solver, &s.qp));
    require(ippmm_warm_start(solver, s.x, NULL, NULL));
    CHECK(is_planted(&s, ippmm_solve(solver)));
    require(ippmm_init(&(ippmm_solver *){NULL}, &s.qp, &settings, buffer, &(size_t){sizeof buffer}));
    CHECK(allocations == before && live_blocks == 1);
    ippmm_destroy(solver);
    CHECK(live_blocks == 0);
}

static void mpc_allocates_once(void)
{
    ippmm_solver *solver;
    allocations = failing_allocation = 0;
    CHECK_ERROR(ippmm_mpc_create(&solver, &hard_mpc, NULL), MEMORY, "memory", -1);
    allocations = 0, failing_allocation = -1;
    solver = create_mpc(&hard_mpc, NULL);
    require(ippmm_mpc_update(solver, IPPMM_EVERY_STAGE, &hard_mpc.every));
    CHECK(has_status(ippmm_mpc_step(solver, state, NULL), IPPMM_OPTIMAL));
    ippmm_destroy(solver);
    CHECK(allocations == 1 && live_blocks == 0);
}

static void solve_another(void *solver, const ippmm_progress *progress)
{
    CHECK(progress && has_status(ippmm_solve((ippmm_solver *)solver), IPPMM_OPTIMAL));
}

static void a_solve_inside_another_does_not_disturb_it(ippmm_settings settings)
{
    sample s, t;
    plant(&s, 7), plant(&t, 8);
    ippmm_solver *alone = create(&s.qp, &settings), *inner = create(&t.qp, &settings);
    settings.log = solve_another, settings.log_data = inner;
    ippmm_solver *outer = create(&s.qp, &settings);
    CHECK(same_bits(&s.qp, ippmm_solve(outer), ippmm_solve(alone)));
    ippmm_destroy(alone), ippmm_destroy(inner), ippmm_destroy(outer);
}

#ifdef UNDER_ASAN
/* ==== AddressSanitizer =========================================================================================== */

enum { GAP = 64 };

static int is_poisoned(const void *memory, size_t bytes)
{
    for (size_t k = 0; k < bytes; k++)
        if (!__asan_address_is_poisoned((const char *)memory + k)) return 0;
    return 1;
}

static int is_open(void *memory, size_t bytes) { return !__asan_region_is_poisoned(memory, bytes); }

static int is_open_up_to_a_gap(void *memory, size_t bytes)
{
    return is_open(memory, bytes) && is_poisoned((char *)memory + bytes, GAP);
}

#define CHECK_GAP_AFTER(array, count) CHECK(is_open_up_to_a_gap(array, (size_t)(count) * sizeof *(array)))

static int is_unused_and_poisoned(const ippmm_stack *stack)
{
    return stack->top < stack->end &&
           is_poisoned(stack->top, (size_t)(stack->end - stack->top) * sizeof *stack->top + GAP);
}

/* The arrays that every LP, QP and MPC solver has. */
static void check_core_gaps(const ippmm_core *core)
{
    const ippmm_problem *p = core->problem;
    const ippmm_iterate *it = &core->iterate;
    const ippmm_kkt *kkt = &core->kkt;
    ippmm_real *const of_variables[] = {p->cost, p->curvature, it->residual};
    ippmm_real *const of_unknowns[] = {p->unit, p->low, p->high, it->value, it->multiplier, core->step.u};
    ippmm_real *const of_ranged[] = {kkt->diagonal, kkt->centre, kkt->penalty};
    ippmm_real *const of_sides[] = {p->sign,           it->s,       it->z,        it->violation, kkt->z_centre,
                                    kkt->side_penalty, kkt->weight, core->step.s, core->step.z};
    for (int k = 0; k < COUNT(of_variables); k++) CHECK_GAP_AFTER(of_variables[k], p->n);
    for (int k = 0; k < COUNT(of_unknowns); k++) CHECK_GAP_AFTER(of_unknowns[k], p->size);
    for (int k = 0; k < COUNT(of_ranged); k++) CHECK_GAP_AFTER(of_ranged[k], p->ranged);
    for (int k = 0; k < COUNT(of_sides); k++) CHECK_GAP_AFTER(of_sides[k], p->most_sides);
    CHECK_GAP_AFTER(p->owner, p->most_sides);
    CHECK_GAP_AFTER(core->monitor.answer, p->n + p->size);
    if (p->room) CHECK_GAP_AFTER(p->room, p->ranged);
    CHECK(is_unused_and_poisoned(&core->stack));
}

static void check_qp_gaps(ippmm_qp_solver *solver, const ippmm_real *first_scratch)
{
    const ippmm_general *g = &solver->general;
    CHECK_GAP_AFTER(solver, 1);
    CHECK_GAP_AFTER(g->k.start, g->k.order + 1);
    check_core_gaps(&solver->core);
    CHECK(solver->core.stack.top == first_scratch);
}

static void a_created_qp_solver_is_poisoned_between_its_arrays(ippmm_settings settings)
{
    sample s;
    for (settings.compact = 0; settings.compact < 2; settings.compact++) {
        plant(&s, 1);
        ippmm_solver *solver = create(&s.qp, &settings);
        ippmm_qp_solver *inside = (ippmm_qp_solver *)solver;
        const ippmm_real *first_scratch = inside->core.stack.top;
        check_qp_gaps(inside, first_scratch);
        plant(&s, 2);
        require(ippmm_update(solver, &s.qp));
        CHECK(is_planted(&s, ippmm_solve(solver)));
        check_qp_gaps(inside, first_scratch);
        ippmm_destroy(solver);
    }
}

static void a_created_mpc_solver_is_poisoned_between_its_arrays(void)
{
    ippmm_settings settings = ippmm_defaults();
    for (settings.compact = 0; settings.compact < 2; settings.compact++) {
        ippmm_solver *solver = create_mpc(&hard_mpc, &settings);
        ippmm_mpc_solver *inside = (ippmm_mpc_solver *)solver;
        const ippmm_real *first_scratch = inside->core.stack.top;
        check_core_gaps(&inside->core);
        CHECK(has_status(ippmm_mpc_step(solver, state, NULL), IPPMM_OPTIMAL));
        check_core_gaps(&inside->core);
        CHECK_GAP_AFTER(inside, 1);
        CHECK(inside->core.stack.top == first_scratch);
        ippmm_destroy(solver);
    }
}

static void scratch_is_open_only_from_its_push_to_its_pop(void)
{
    ippmm_solver *solver = create_mpc(&hard_mpc, NULL);
    ippmm_stack *stack = &((ippmm_core *)solver)->stack;
    ippmm_real *first = ippmm_push(stack, 3), *second = ippmm_push(stack, 8);
    CHECK_GAP_AFTER(first, 3);
    CHECK_GAP_AFTER(second, 8);
    CHECK(is_unused_and_poisoned(stack));
    ippmm_pop(stack, second);
    CHECK_GAP_AFTER(first, 3);
    CHECK(stack->top == second && is_unused_and_poisoned(stack));
    ippmm_pop(stack, first);
    CHECK(stack->top == first && is_unused_and_poisoned(stack));
    ippmm_destroy(solver);
}

static void check_buffer_is_open(void *data, const ippmm_progress *progress)
{
    CHECK(!data && progress && is_open(buffer, sizeof buffer));
}

/* The caller may copy the block, or use it for something else, without telling the library. */
static void init_leaves_the_block_unpoisoned(ippmm_settings settings)
{
    sample s;
    ippmm_solver *solver;
    plant(&s, 1);
    settings.log = check_buffer_is_open;
    require(ippmm_init(&solver, &s.qp, &settings, buffer, &(size_t){sizeof buffer}));
    CHECK(is_open(buffer, sizeof buffer));
    CHECK(is_planted(&s, ippmm_solve(solver)));
    CHECK(is_open(buffer, sizeof buffer));
}

static void mpc_init_leaves_the_block_unpoisoned(void)
{
    ippmm_solver *solver;
    require(ippmm_mpc_init(&solver, &hard_mpc, NULL, buffer, &(size_t){sizeof buffer}));
    CHECK(is_open(buffer, sizeof buffer));
    CHECK(has_status(ippmm_mpc_step(solver, state, NULL), IPPMM_OPTIMAL));
    CHECK(is_open(buffer, sizeof buffer));
}
#endif

int main(void)
{
    RUN_VARIANTS(any_alignment_and_content_gives_the_same_bits_inside_the_block);
    RUN(any_alignment_and_content_gives_the_same_inputs_for_mpc);
    RUN_VARIANTS(asking_twice_is_enough);
    RUN(every_size_below_the_need_is_refused_with_a_larger_one);
    RUN(the_dense_macro_is_enough_for_every_shape);
    RUN(the_mpc_macros_are_enough_for_every_shape);
    RUN(the_macros_size_static_arrays_and_take_expressions);
    RUN_VARIANTS(each_allocation_may_fail_and_nothing_leaks);
    RUN_VARIANTS(a_solver_holds_one_block_and_never_allocates_again);
    RUN(mpc_allocates_once);
    RUN_VARIANTS(a_solve_inside_another_does_not_disturb_it);
#ifdef UNDER_ASAN
    RUN_VARIANTS(a_created_qp_solver_is_poisoned_between_its_arrays);
    RUN(a_created_mpc_solver_is_poisoned_between_its_arrays);
    RUN(scratch_is_open_only_from_its_push_to_its_pop);
    RUN_VARIANTS(init_leaves_the_block_unpoisoned);
    RUN(mpc_init_leaves_the_block_unpoisoned);
#endif
    return finish();
}
