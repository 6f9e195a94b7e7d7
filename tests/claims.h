/* Whether a result keeps the promise of its status, by long double arithmetic that shares nothing with the library.
   The problem's matrices are dense and row-major, or absent. Include it after test.h. */
#ifndef CLAIMS_H
#define CLAIMS_H

#include <float.h>

#define INACCURATE_FACTOR BY_PRECISION(1000, 100)
#define CERTIFICATE_RATIO 1e-6L
#define REAL_EPSILON ((long double)BY_PRECISION(DBL_EPSILON, FLT_EPSILON))

/* A sum, and the sum of its terms' magnitudes, to which its rounding error is proportional. */
typedef struct {
    long double value, terms;
} sum;

/* What the promises speak of, at a point (x, y, z). */
typedef struct {
    sum primal, dual, gap, objective; /* the first two are largest entries */
    long double primal_size, dual_size, gap_size;
    sum support, cost;               /* d and c'x */
    sum farkas_defect, ray_defect;   /* the largest entry of A'y + z; of Qx and the recession cone's violation */
    int is_finite, is_within_bounds; /* the bounds of the variables */
} figures;

static inline long double larger(long double a, long double b) { return a > b ? a : b; }

static inline void add_term(sum *s, long double term) { s->value += term, s->terms += fabsl(term); }

static inline void raise_to(sum *largest, long double value, long double terms)
{
    largest->value = larger(largest->value, value), largest->terms = larger(largest->terms, terms);
}

static inline long double entry_at(const ippmm_real *values, ippmm_int i)
{
    return values ? (long double)values[i] : 0;
}

static inline long double bound_at(const ippmm_real *bounds, ippmm_int i, int side)
{
    int absent = !bounds || bounds[i] >= IPPMM_INFINITY || bounds[i] <= -IPPMM_INFINITY;
    return absent ? side * (long double)INFINITY : (long double)bounds[i];
}

/* Entry j of (Q + VV')x. Q may be either triangle or both. */
static inline sum curvature_at(const ippmm_qp *qp, const ippmm_real *x, ippmm_int j)
{
    const ippmm_real *q = qp->Q.values, *v = qp->V.values;
    sum qx = {0, 0};
    for (ippmm_int k = 0; k < qp->n; k++) {
        if (q) add_term(&qx, entry_at(q, q[j * qp->n + k] != 0 ? j * qp->n + k : k * qp->n + j) * entry_at(x, k));
        for (ippmm_int f = 0; f < qp->factors; f++)
            add_term(&qx, entry_at(v, j * qp->factors + f) * entry_at(v, k * qp->factors + f) * entry_at(x, k));
    }
    return qx;
}

/* Adds a variable or a row, with its value, its multiplier and its bounds. */
static inline void measure_range(figures *f, sum v, long double multiplier, long double lower, long double upper)
{
    long double violation = larger(larger(lower - v.value, v.value - upper), 0);
    raise_to(&f->primal, violation, v.terms + violation);
    f->primal_size = larger(f->primal_size, fabsl(v.value));
    if (isfinite(lower)) raise_to(&f->ray_defect, -v.value, v.terms);
    if (isfinite(upper)) raise_to(&f->ray_defect, v.value, v.terms);
    if (multiplier != 0) add_term(&f->support, multiplier * (multiplier > 0 ? lower : upper));
    f->is_finite &= isfinite(v.value) && isfinite(multiplier);
}

static inline figures measure(const ippmm_qp *qp, const ippmm_real *x, const ippmm_real *y, const ippmm_real *z)
{
    figures f;
    sum xqx = {0, 0};
    memset(&f, 0, sizeof f);
    f.is_finite = f.is_within_bounds = 1;
    for (ippmm_int i = 0; i < qp->m; i++) {
        sum ax = {0, 0};
        for (ippmm_int j = 0; j < qp->n; j++) add_term(&ax, entry_at(qp->A.values, i * qp->n + j) * entry_at(x, j));
        measure_range(&f, ax, entry_at(y, i), bound_at(qp->row_lower, i, -1), bound_at(qp->row_upper, i, 1));
    }
    for (ippmm_int j = 0; j < qp->n; j++) {
        long double c = entry_at(qp->c, j), zj = entry_at(z, j);
        long double lower = bound_at(qp->lower, j, -1), upper = bound_at(qp->upper, j, 1);
        sum xj = {entry_at(x, j), fabsl(entry_at(x, j))}, qx = curvature_at(qp, x, j), aty = {0, 0};
        for (ippmm_int i = 0; i < qp->m; i++) add_term(&aty, entry_at(qp->A.values, i * qp->n + j) * entry_at(y, i));
        measure_range(&f, xj, zj, lower, upper);
        f.is_within_bounds &= lower <= xj.value && xj.value <= upper;
        raise_to(&f.dual, fabsl(qx.value + c - aty.value - zj), qx.terms + fabsl(c) + aty.terms + fabsl(zj));
        f.dual_size =
            larger(larger(f.dual_size, fabsl(qx.value)), larger(fabsl(c), larger(fabsl(aty.value), fabsl(zj))));
        raise_to(&f.farkas_defect, fabsl(aty.value + zj), aty.terms + fabsl(zj));
        raise_to(&f.ray_defect, fabsl(qx.value), qx.terms);
        xqx.value += xj.value * qx.value, xqx.terms += xj.terms * qx.terms;
        add_term(&f.cost, c * xj.value);
    }
    f.gap.value = fabsl(xqx.value + f.cost.value - f.support.value);
    f.gap.terms = xqx.terms + f.cost.terms + f.support.terms;
    f.gap_size = larger(larger(fabsl(xqx.value), fabsl(f.cost.value)), fabsl(f.support.value));
    f.objective.value = xqx.value / 2 + f.cost.value + (long double)qp->constant;
    f.objective.terms = xqx.terms + f.cost.terms + fabsl((long double)qp->constant);
    return f;
}

static inline long double tolerance_at(const ippmm_settings *settings, long double size)
{
    return (long double)settings->eps_abs + (long double)settings->eps_rel * size;
}

/* Whether a figure in the result is the true one, but for rounding and underflow. */
static inline int is_reported(ippmm_real reported, sum truth)
{
    long double least = (long double)BY_PRECISION(DBL_MIN, FLT_MIN) / REAL_EPSILON;
    return fabsl((long double)reported - truth.value) <= 32 * REAL_EPSILON * truth.terms + least;
}

/* The part of the `optimal` test that fails with the tolerances `factor` times as large, or NULL. */
static inline const char *failed_test(const figures *f, const ippmm_settings *settings, int factor)
{
    if (!(f->primal.value <= factor * tolerance_at(settings, f->primal_size))) return "the primal test fails";
    if (!(f->dual.value <= factor * tolerance_at(settings, f->dual_size))) return "the dual test fails";
    if (!(f->gap.value <= factor * tolerance_at(settings, f->gap_size))) return "the gap test fails";
    return NULL;
}

/* What is wrong with the result, or NULL if nothing is. NULL settings are the defaults. */
static inline const char *broken_promise(const ippmm_qp *qp, const ippmm_settings *settings, const ippmm_result *r)
{
    const ippmm_settings used = settings ? *settings : ippmm_defaults();
    if (r->status == IPPMM_NO_KKT_POINT || r->status == IPPMM_INVALID_INPUT) return "no QP has this status";
    const figures f = measure(qp, r->x, r->y, r->z);
    if (!f.is_finite || !isfinite(r->objective + r->primal_residual + r->dual_residual + r->gap))
        return "a number is not finite";
    if (r->status == IPPMM_PRIMAL_INFEASIBLE) {
        int proved = f.support.value > 0 && f.farkas_defect.value <= CERTIFICATE_RATIO * f.support.value;
        return proved ? NULL : "y and z are no certificate";
    }
    if (r->status == IPPMM_DUAL_INFEASIBLE)
        return f.cost.value < 0 && f.ray_defect.value <= CERTIFICATE_RATIO * -f.cost.value ? NULL : "x is no ray";
    if (!isfinite(f.support.value)) return "a multiplier leans on an absent bound";
    if (!is_reported(r->objective, f.objective)) return "the objective is not that of x";
    if (!is_reported(r->primal_residual, f.primal) || !is_reported(r->dual_residual, f.dual) ||
        !is_reported(r->gap, f.gap))
        return "the residuals are not those of the point";
    if (r->status == IPPMM_OPTIMAL) return failed_test(&f, &used, 1);
    if (r->status == IPPMM_INACCURATE) return failed_test(&f, &used, INACCURATE_FACTOR);
    return f.is_within_bounds ? NULL : "x is outside its bounds";
}

/* For CHECK: whether the promise holds. If not, it prints why. */
static inline int keeps_promise(const ippmm_qp *qp, const ippmm_settings *settings, const ippmm_result *r)
{
    const char *fault = broken_promise(qp, settings, r);
    if (fault) printf("%s, but %s\n", ippmm_status_name(r->status), fault);
    return !fault;
}

#endif
