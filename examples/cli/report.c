#include "report.h"

#include <math.h>
#include <stdlib.h>

#include "plain.h"

#pragma weak ippmm_dual_block

/* ---- For a person ---- */

static const char *plural(long count) { return count == 1 ? "" : "s"; }

static void report_mps(FILE *out, const MpsModel *model)
{
    const ippmm_qp *qp = &model->qp;
    long n = (long)qp->n, m = (long)qp->m, in_a = (long)qp->A.columns[n], in_q = (long)qp->Q.columns[n];
    put_plain(out, span_of(model->name));
    fprintf(out, "%s%s %s, %ld variable%s, %ld row%s, %ld nonzero%s in A", model->name[0] ? ": " : "",
            model->maximize ? "maximise" : "minimise", in_q ? "a QP" : "an LP", n, plural(n), m, plural(m), in_a,
            plural(in_a));
    if (in_q) fprintf(out, ", %ld in a triangle of Q", in_q);
    if (model->integers) fprintf(out, "; %d integer variable%s relaxed", model->integers, plural(model->integers));
    putc('\n', out);
}

static void report_sdpa(FILE *out, const SdpaModel *model)
{
    const ippmm_matrices *matrices = &model->lmi.matrices;
    long n = (long)model->lmi.n, blocks = (long)matrices->blocks, count = (long)matrices->count, largest = 0;
    for (long b = 0; b < blocks; b++)
        if (labs((long)matrices->sizes[b]) > largest) largest = labs((long)matrices->sizes[b]);
    fprintf(out, "minimise an SDP, %ld variable%s, %ld block%s of order %s%ld, %ld nonzero%s%s\n", n, plural(n), blocks,
            plural(blocks), blocks > 1 ? "up to " : "", largest, count, plural(count),
            model->integer_line ? "; integer variables relaxed" : "");
}

void report_model(FILE *out, const Model *model)
{
    if (model->format == FORMAT_MPS) report_mps(out, &model->mps);
    else report_sdpa(out, &model->sdpa);
}

/* What a status means when the vectors are not an approximate solution, or NULL. */
static const char *verdict_without_point(ippmm_status status)
{
    switch (status) {
    case IPPMM_PRIMAL_INFEASIBLE: return "no point satisfies the constraints";
    case IPPMM_DUAL_INFEASIBLE: return "the objective is unbounded, if any point satisfies the constraints";
    case IPPMM_NONCONVEX: return "the objective must be convex to minimise, or concave to maximise";
    case IPPMM_NO_KKT_POINT: return "the iterates diverge, and give no certificate";
    default: return NULL;
    }
}

void report_outcome(FILE *out, const Outcome *outcome, bool brief)
{
    const ippmm_result *result = outcome->result;
    const char *verdict = verdict_without_point(result->status);
    fprintf(out, "%s: ", ippmm_status_name(result->status));
    if (verdict) fprintf(out, "%s\n", verdict);
    else fprintf(out, "objective %.10g\n", outcome->objective);
    if (brief) return;
    if (!verdict)
        fprintf(out, "primal residual %.1e, dual residual %.1e, gap %.1e\n", (double)result->primal_residual,
                (double)result->dual_residual, (double)result->gap);
    fprintf(out, "%d iteration%s, set-up %.3f ms, solve %.3f ms, workspace %.0f bytes\n", result->iterations,
            plural(result->iterations), 1e3 * outcome->setup_seconds, 1e3 * outcome->solve_seconds,
            (double)ippmm_workspace_bytes(outcome->solver));
}

/* ---- JSON ---- */

static void put_json_number(FILE *out, double value)
{
    if (fabs(value) < HUGE_VAL) fprintf(out, "%.17g", value);
    else fputs("null", out);
}

static void put_json_field(FILE *out, const char *key, double value)
{
    fprintf(out, ",\n \"%s\": ", key);
    put_json_number(out, value);
}

static void put_json_list(FILE *out, const char *prefix, const ippmm_real *values, ippmm_int count)
{
    fprintf(out, "%s[", prefix);
    for (ippmm_int k = 0; k < count; k++) {
        if (k) fputs(", ", out);
        put_json_number(out, (double)values[k]);
    }
    putc(']', out);
}

static void put_json_vectors(FILE *out, const Model *model, const Outcome *outcome)
{
    const ippmm_result *result = outcome->result;
    if (model->format == FORMAT_MPS) {
        put_json_list(out, ",\n \"x\": ", result->x, model->mps.qp.n);
        put_json_list(out, ",\n \"y\": ", result->y, model->mps.qp.m);
        put_json_list(out, ",\n \"z\": ", result->z, model->mps.qp.n);
        return;
    }
    const ippmm_lmi *lmi = &model->sdpa.lmi;
    put_json_list(out, ",\n \"x\": ", result->x, lmi->n);
    fputs(",\n \"Y\": [", out);
    for (ippmm_int b = 0; b < lmi->matrices.blocks; b++) {
        ippmm_int size = lmi->matrices.sizes[b];
        put_json_list(out, b ? ",\n  " : "", ippmm_dual_block(outcome->solver, b), size < 0 ? -size : size * size);
    }
    putc(']', out);
}

void report_json(FILE *out, const Model *model, const Outcome *outcome)
{
    const ippmm_result *result = outcome->result;
    fprintf(out, "{\"status\": \"%s\",\n \"name\": ", ippmm_status_name(result->status));
    put_json_string(out, span_of(model->mps.name));
    put_json_field(out, "objective", outcome->objective);
    put_json_field(out, "primal_residual", (double)result->primal_residual);
    put_json_field(out, "dual_residual", (double)result->dual_residual);
    put_json_field(out, "gap", (double)result->gap);
    put_json_field(out, "iterations", result->iterations);
    put_json_field(out, "factorizations", result->factorizations);
    put_json_field(out, "proximal_iterations", result->proximal_iterations);
    put_json_field(out, "krylov_iterations", result->krylov_iterations);
    put_json_field(out, "setup_seconds", outcome->setup_seconds);
    put_json_field(out, "solve_seconds", outcome->solve_seconds);
    put_json_field(out, "workspace_bytes", (double)ippmm_workspace_bytes(outcome->solver));
    put_json_vectors(out, model, outcome);
    fputs("}\n", out);
}

/* ---- The solution file: a key, a name and a value on each line, with tabs between ---- */

static void put_named_values(FILE *out, const char *key, const Names *names, const ippmm_real *values)
{
    for (int k = 0; k < names->count; k++) {
        fprintf(out, "%s\t", key);
        put_plain(out, names_get(names, k));
        fprintf(out, "\t%.17g\n", (double)values[k]);
    }
}

static void put_block(FILE *out, long number, long size, const ippmm_real *values)
{
    for (long i = 0; i < labs(size); i++)
        for (long j = i; j < (size < 0 ? i + 1 : size); j++)
            fprintf(out, "Y\t%ld,%ld,%ld\t%.17g\n", number, i + 1, j + 1, (double)values[size < 0 ? i : i * size + j]);
}

void report_solution(FILE *out, const Model *model, const Outcome *outcome)
{
    const ippmm_result *result = outcome->result;
    fprintf(out, "# status %s\n", ippmm_status_name(result->status));
    if (!verdict_without_point(result->status)) fprintf(out, "# objective %.17g\n", outcome->objective);
    if (model->format == FORMAT_MPS) {
        put_named_values(out, "x", &model->mps.columns, result->x);
        put_named_values(out, "y", &model->mps.rows, result->y);
        put_named_values(out, "z", &model->mps.columns, result->z);
        return;
    }
    const ippmm_lmi *lmi = &model->sdpa.lmi;
    for (ippmm_int k = 0; k < lmi->n; k++) fprintf(out, "x\t%ld\t%.17g\n", (long)k + 1, (double)result->x[k]);
    for (ippmm_int b = 0; b < lmi->matrices.blocks; b++)
        put_block(out, (long)b + 1, (long)lmi->matrices.sizes[b], ippmm_dual_block(outcome->solver, b));
}
