/* libFuzzer target: any arrays are refused, or give a QP that survives updates, warm starts, solves and derivatives. */
#include "draw.h"

static ippmm_error init(ippmm_solver **solver, const void *qp, const ippmm_settings *settings, void *memory,
                        size_t *bytes)
{
    return ippmm_init(solver, qp, settings, memory, bytes);
}

static void draw_data(Source *s, ippmm_qp *qp)
{
    qp->Q = draw_matrix(s, qp->n, qp->n, true);
    qp->A = draw_matrix(s, qp->m, qp->n, false);
    qp->V = draw_matrix(s, qp->n, qp->factors, false);
    qp->c = draw_optional(s, qp->n, 0);
    qp->lower = draw_optional(s, qp->n, -2);
    qp->upper = draw_optional(s, qp->n, 2);
    qp->row_lower = draw_optional(s, qp->m, -2);
    qp->row_upper = draw(s, 4) == 3 ? qp->row_lower : draw_optional(s, qp->m, 2);
    qp->constant = draw_real(s);
}

static void change(Source *s, ippmm_solver *solver, ippmm_qp sizes)
{
    int kind = draw(s, 4);
    if (kind == 1) {
        draw_data(s, &sizes);
        (void)accepted(ippmm_update(solver, &sizes));
    } else if (kind == 2) {
        const ippmm_real *x = draw_optional(s, sizes.n, 0), *y = draw_optional(s, sizes.m, 0);
        (void)accepted(ippmm_warm_start(solver, x, y, draw_optional(s, sizes.n, 0)));
    } else if (kind == 3) {
        ippmm_settings settings = draw_settings(s);
        (void)accepted(ippmm_configure(solver, &settings));
    }
    free_arrays(s);
}

/* The outputs are not checked, since the derivative along a huge direction may well overflow. */
static void differentiate(Source *s, ippmm_solver *solver, ippmm_qp sizes, const ippmm_result *result)
{
    const int kind = draw(s, 3);
    ippmm_real *x = draw_output(s, sizes.n), *y = draw_output(s, sizes.m), *z = draw_output(s, sizes.n);
    if (kind == 0) (void)differentiated(ippmm_gradient(solver, draw_values(s, sizes.n, 0), x, y, z), result);
    if (kind == 1) {
        draw_data(s, &sizes);
        (void)differentiated(ippmm_derivative(solver, &sizes, x, y, z), result);
    }
    free_arrays(s);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    Source s = {.bytes = bytes, .size = size};
    ippmm_settings settings = draw_settings(&s);
    ippmm_qp qp = {.n = draw_size(&s, 1, 9)};
    qp.m = draw_size(&s, 0, 8);
    qp.factors = draw_size(&s, 0, 2);
    draw_data(&s, &qp);
    ippmm_solver *solver = set_up(&s, init, &qp, &settings);
    for (int round = 0; solver && round < 4 && (!round || s.size); round++) {
        change(&s, solver, qp);
        const ippmm_result *result = ippmm_solve(solver);
        differentiate(&s, solver, qp, result);
        if (!check_result(result)) continue;
        check_finite(result->x, qp.n);
        check_finite(result->y, qp.m);
        check_finite(result->z, qp.n);
    }
    free(s.workspace);
    return 0;
}
