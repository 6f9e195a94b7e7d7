/* libFuzzer target: any blocks and entries are refused, or give an SDP or an LMI whose solve has a finite result. */
#include "draw.h"

enum { MOST_BLOCKS = 3 };

static ippmm_error init_sdp(ippmm_solver **solver, const void *sdp, const ippmm_settings *settings, void *memory,
                            size_t *bytes)
{
    return ippmm_sdp_init(solver, sdp, settings, memory, bytes);
}

static ippmm_error init_lmi(ippmm_solver **solver, const void *lmi, const ippmm_settings *settings, void *memory,
                            size_t *bytes)
{
    return ippmm_lmi_init(solver, lmi, settings, memory, bytes);
}

static ippmm_int order_of(ippmm_int size) { return size < 0 ? -size : size; }

static ippmm_entry draw_entry(Source *s, const ippmm_matrices *a, ippmm_int matrices)
{
    ippmm_entry e = {.matrix = draw_index(s, matrices)};
    e.block = draw_index(s, a->blocks);
    ippmm_int size = e.block >= 0 && e.block < a->blocks ? a->sizes[e.block] : 0;
    e.row = draw_index(s, order_of(size));
    e.column = draw(s, size < 0 ? 32 : 2) == 1 ? draw_index(s, order_of(size)) : e.row;
    e.value = draw_real(s);
    return e;
}

/* `sizes` receives a copy of the blocks' sizes that outlives the set-up. */
static ippmm_matrices draw_matrices(Source *s, ippmm_int matrices, ippmm_int sizes[MOST_BLOCKS])
{
    ippmm_matrices a = {.blocks = draw_size(s, 1, MOST_BLOCKS)};
    ippmm_int *given = new_array(s, a.blocks, sizeof *given);
    for (ippmm_int b = 0; b < a.blocks; b++) sizes[b] = given[b] = (draw(s, 9) + 5) % 9 - 3;
    a.sizes = given;

    a.count = draw_size(s, 0, 32);
    ippmm_entry *entries = new_array(s, a.count, sizeof *entries);
    for (ippmm_int k = 0; k < a.count; k++) entries[k] = draw_entry(s, &a, matrices);
    a.entries = entries;

    if (!draw(s, 2)) return a;
    const ippmm_real **dense = new_array(s, matrices * length(a.blocks), sizeof *dense);
    for (ippmm_int k = 0; k < matrices * length(a.blocks); k++) {
        ippmm_int size = sizes[k % a.blocks];
        if (draw(s, 2)) dense[k] = size < 0 ? draw_values(s, -size, 0) : draw_symmetric(s, size);
    }
    a.dense = dense;
    return a;
}

static ippmm_solver *set_up_sdp(Source *s, const ippmm_settings *settings, ippmm_int m, ippmm_int n, ippmm_int *sizes)
{
    ippmm_sdp sdp = {.m = m, .n = n, .matrices = draw_matrices(s, length(m) + 1, sizes)};
    sdp.b = draw_optional(s, m, 0);
    sdp.B = draw_matrix(s, m, n, false);
    sdp.c = draw_optional(s, n, 0);
    return set_up(s, init_sdp, &sdp, settings);
}

static ippmm_solver *set_up_lmi(Source *s, const ippmm_settings *settings, ippmm_int m, ippmm_int n, ippmm_int *sizes)
{
    ippmm_lmi lmi = {.m = m, .n = n, .matrices = draw_matrices(s, length(n) + 1, sizes)};
    lmi.c = draw_optional(s, n, 0);
    lmi.A = draw_matrix(s, m, n, false);
    lmi.lower = draw_optional(s, n, -2);
    lmi.upper = draw_optional(s, n, 2);
    lmi.row_lower = draw_optional(s, m, -2);
    lmi.row_upper = draw(s, 4) == 3 ? lmi.row_lower : draw_optional(s, m, 2);
    return set_up(s, init_lmi, &lmi, settings);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    Source s = {.bytes = bytes, .size = size};
    ippmm_settings settings = draw_settings(&s);
    ippmm_int m = draw_size(&s, 0, 5), n = draw_size(&s, 0, 5), sizes[MOST_BLOCKS] = {0};
    ippmm_solver *solver = (draw(&s, 2) ? set_up_sdp : set_up_lmi)(&s, &settings, m, n, sizes);
    const ippmm_result *result = solver ? ippmm_solve(solver) : NULL;
    if (result && check_result(result)) {
        check_finite(result->x, n);
        check_finite(result->y, m);
        for (ippmm_int b = 0; b < MOST_BLOCKS; b++) {
            ippmm_int count = sizes[b] < 0 ? -sizes[b] : sizes[b] * sizes[b];
            check_finite(ippmm_primal_block(solver, b), count);
            check_finite(ippmm_dual_block(solver, b), count);
        }
    }
    free(s.workspace);
    return 0;
}
