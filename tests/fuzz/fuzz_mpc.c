/* libFuzzer target: any stages are refused, or give a controller whose inputs and gains stay finite through updates. */
#include "draw.h"

enum { LONGEST_HORIZON = 4 };

static ippmm_error init(ippmm_solver **solver, const void *mpc, const ippmm_settings *settings, void *memory,
                        size_t *bytes)
{
    return ippmm_mpc_init(solver, mpc, settings, memory, bytes);
}

static ippmm_stage draw_stage(Source *s, const ippmm_mpc *mpc, ippmm_int rows)
{
    ippmm_int x = length(mpc->states), u = length(mpc->inputs), r = length(rows);
    ippmm_stage stage = {.A = draw(s, 4) == 3 ? NULL : draw_values(s, x * x, 0)};
    stage.B = draw(s, 4) == 3 ? NULL : draw_values(s, x * u, 0);
    stage.Q = draw(s, 2) ? draw_symmetric(s, x) : NULL;
    stage.R = draw(s, 2) ? draw_symmetric(s, u) : NULL;
    const struct {
        const ippmm_real **part;
        ippmm_int count;
        int shift;
    } parts[] = {{&stage.b, x, 0},
                 {&stage.S, u * x, 0},
                 {&stage.q, x, 0},
                 {&stage.r, u, 0},
                 {&stage.x_lower, x, -2},
                 {&stage.x_upper, x, 2},
                 {&stage.u_lower, u, -2},
                 {&stage.u_upper, u, 2},
                 {&stage.C, r * x, 0},
                 {&stage.D, r * u, 0},
                 {&stage.lower, r, -2},
                 {&stage.upper, r, 2},
                 {&stage.x_soft_linear, x, 2},
                 {&stage.x_soft_quadratic, x, 2},
                 {&stage.soft_linear, r, 2},
                 {&stage.soft_quadratic, r, 2},
                 {&stage.x_reference, x, 0},
                 {&stage.u_reference, u, 0}};
    for (size_t k = 0; k < sizeof parts / sizeof *parts; k++)
        *parts[k].part = draw_optional(s, parts[k].count, parts[k].shift);
    return stage;
}

/* The other way to solve: with no shift. */
static void solve_in_place(Source *s, ippmm_solver *solver, const ippmm_mpc *mpc)
{
    const bool has_state = accepted(ippmm_mpc_set_state(solver, draw_optional(s, mpc->states, 0)));
    assert(!has_state || !mpc->free_start);
    free_arrays(s);
    if (check_result(ippmm_solve(solver))) check_finite(ippmm_mpc_stage(solver, 0).u, mpc->inputs);
}

static void step(Source *s, ippmm_solver *solver, const ippmm_mpc *mpc)
{
    if (draw(s, 2)) {
        ippmm_int stage = draw_index(s, mpc->horizon + 1);
        bool own_rows = stage == mpc->horizon && mpc->terminal_rows;
        ippmm_stage changes = draw_stage(s, mpc, own_rows ? mpc->terminal_rows : mpc->rows);
        (void)accepted(ippmm_mpc_update(solver, stage, &changes));
        free_arrays(s);
    }
    if (draw(s, 4) == 3) {
        const ippmm_real *states = draw_optional(s, (mpc->horizon + 1) * mpc->states, 0);
        (void)accepted(ippmm_mpc_warm_start(solver, states, draw_optional(s, mpc->horizon * mpc->inputs, 0)));
        free_arrays(s);
    }
    if (draw(s, 4) == 3) solve_in_place(s, solver, mpc);
    ippmm_real *input = new_array(s, mpc->inputs, sizeof *input);
    const ippmm_result *result = ippmm_mpc_step(solver, mpc->free_start ? NULL : draw_values(s, mpc->states, 0), input);
    ippmm_real *gain = draw_output(s, mpc->inputs * mpc->states);
    if (differentiated(ippmm_mpc_gain(solver, gain), result)) check_finite(gain, mpc->inputs * mpc->states);
    if (check_result(result)) {
        ippmm_stage_result stage = ippmm_mpc_stage(solver, draw_index(s, mpc->horizon + 1));
        if (stage.x) check_finite(stage.x, mpc->states);
        if (stage.costate) check_finite(stage.costate, mpc->states);
    }
    check_finite(input, mpc->inputs);
    free_arrays(s);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    Source s = {.bytes = bytes, .size = size};
    ippmm_settings settings = draw_settings(&s);
    ippmm_mpc mpc = {.states = draw_size(&s, 1, 4)};
    mpc.inputs = draw_size(&s, 1, 3);
    mpc.rows = draw_size(&s, 0, 2);
    mpc.terminal_rows = draw_size(&s, 0, 3);
    mpc.horizon = draw_size(&s, 1, LONGEST_HORIZON);
    mpc.free_start = draw(&s, 4) == 3;
    mpc.exempt_start = draw(&s, 2);
    mpc.every = draw_stage(&s, &mpc, mpc.rows);
    if (draw(&s, 2)) mpc.terminal = draw_stage(&s, &mpc, mpc.terminal_rows ? mpc.terminal_rows : mpc.rows);
    if (draw(&s, 2)) {
        ippmm_stage *stages = new_array(&s, mpc.horizon, sizeof *stages);
        for (ippmm_int k = 0; k < mpc.horizon; k++)
            if (draw(&s, 2)) stages[k] = draw_stage(&s, &mpc, mpc.rows);
        mpc.stages = stages;
    }
    ippmm_solver *solver = set_up(&s, init, &mpc, &settings);
    for (int round = 0; solver && round < 4 && (!round || s.size); round++) step(&s, solver, &mpc);
    free(s.workspace);
    return 0;
}
