/* libFuzzer target: any bytes are either refused with a cause, or give a QP that keeps the reader's promises. */
#include <assert.h>

#include "../readers.h"

static void check_columns(ippmm_matrix a, ippmm_int n, ippmm_int m, bool upper_triangle)
{
    assert(a.format == IPPMM_CSC && a.columns[0] == 0);
    for (ippmm_int j = 0; j < n; j++)
        for (ippmm_int k = a.columns[j]; k < a.columns[j + 1]; k++) {
            assert(a.rows[k] > (k > a.columns[j] ? a.rows[k - 1] : -1) && a.rows[k] < (upper_triangle ? j + 1 : m));
            assert(isfinite(a.values[k]));
        }
}

static void check_sides(const ippmm_real *lower, const ippmm_real *upper, const Names *names)
{
    for (int k = 0; k < names->count; k++) {
        assert(lower[k] <= upper[k] && lower[k] < IPPMM_INFINITY && upper[k] > -IPPMM_INFINITY);
        assert(names_find(names, names_get(names, k)) == k);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    Model model;
    Diagnostics diagnostics;
    if (!read_bytes(bytes, size, &model, &diagnostics)) {
        assert(diagnostics.error.text[0]);
        return 0;
    }
    if (model.format == FORMAT_MPS) {
        const ippmm_qp *qp = &model.mps.qp;
        assert(qp->n == model.mps.columns.count && qp->m == model.mps.rows.count && isfinite(qp->constant));
        for (ippmm_int j = 0; j < qp->n; j++) assert(isfinite(qp->c[j]));
        check_columns(qp->A, qp->n, qp->m, false);
        check_columns(qp->Q, qp->n, qp->n, true);
        check_sides(qp->lower, qp->upper, &model.mps.columns);
        check_sides(qp->row_lower, qp->row_upper, &model.mps.rows);
    }
    model_free(&model);
    return 0;
}
