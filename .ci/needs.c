/* Prints the memory that init calls ask for, a line for each of many seeded problems. It uses only what every release
   has, so that .ci/released can build it against each and compare. */
#define IPPMM_IMPLEMENTATION
#include "ippmm.h"

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { CASES = 300, LARGEST = 160, MOST_ENTRIES = 40000 };

static uint32_t seed = 1;
static ippmm_real zeros[LARGEST * LARGEST], ones[LARGEST * LARGEST];

static int below(int end)
{
    seed = seed * 1664525U + 1013904223U;
    return (int)((seed >> 8) % (uint32_t)end);
}

/* From 1 to `most`, and mostly small, where a fixed overhead shows. */
static int size_up_to(int most) { return 1 + below(1 + below(below(2) ? most : (most + 7) / 8)); }

static const ippmm_real *or_null(const ippmm_real *values) { return below(2) ? values : NULL; }

typedef struct {
    ippmm_int rows[MOST_ENTRIES], columns[MOST_ENTRIES];
} pattern;

/* Dense, or triplets with a few entries a column. A symmetric matrix has its diagonal and a part of one triangle. */
static ippmm_matrix draw_matrix(int rows, int columns, int is_symmetric, pattern *p)
{
    const int each = below(5);
    int count = 0;
    if (below(3) == 0) return ippmm_dense(ones);
    for (int j = 0; rows && j < columns; j++)
        for (int k = 0; k <= each; k++, count++) {
            p->rows[count] = is_symmetric ? (k ? below(j + 1) : j) : below(rows);
            p->columns[count] = j;
        }
    return ippmm_triplets(count, p->rows, p->columns, ones);
}

static ippmm_settings draw_settings(int methods)
{
    ippmm_settings settings = ippmm_defaults();
    const int is_compact = below(2);
    settings.method = (ippmm_method)(below(2) ? 0 : below(methods));
#if defined(IPPMM_COMPACT_DENSE_BYTES) && !defined(NEVER_COMPACT)
    settings.compact = is_compact;
#endif
    (void)is_compact;
    return settings;
}

/* One of these is given. */
typedef struct {
    const ippmm_qp *qp;
    const ippmm_mpc *mpc;
    const ippmm_lmi *lmi;
    const ippmm_sdp *sdp;
    const ippmm_matrix *matrix;
    int order;
} problem;

static ippmm_error init(const problem *p, const ippmm_settings *settings, void *memory, size_t *bytes)
{
    ippmm_solver *solver;
    ippmm_factor *factor;
    if (p->qp) return ippmm_init(&solver, p->qp, settings, memory, bytes);
    if (p->mpc) return ippmm_mpc_init(&solver, p->mpc, settings, memory, bytes);
    if (p->lmi) return ippmm_lmi_init(&solver, p->lmi, settings, memory, bytes);
    if (p->sdp) return ippmm_sdp_init(&solver, p->sdp, settings, memory, bytes);
    return ippmm_factor_init(&factor, *p->matrix, p->order, p->order / 2, memory, bytes);
}

/* Ends the line that describes the problem. */
static void print_need(problem p, ippmm_settings settings)
{
    size_t bytes = 0;
    ippmm_error error = init(&p, &settings, NULL, &bytes);
    for (int round = 0; round < 5 && error.code == IPPMM_ERROR_MEMORY; round++) {
        void *memory = malloc(bytes);
        error = init(&p, &settings, memory, &bytes);
        free(memory);
    }
    if (error.code) exit(fprintf(stderr, "%s %s\n", error.field, error.message));
    printf(",method=%d,newton=%d %lu\n", (int)settings.method, (int)settings.newton, (unsigned long)bytes);
}

static void draw_qp(void)
{
    static pattern of_q, of_a, of_v;
    ippmm_settings settings = draw_settings(4);
    ippmm_qp qp = {.n = size_up_to(LARGEST)};
    qp.m = size_up_to(LARGEST) - 1;
    settings.newton = (ippmm_newton)(below(2) ? 0 : below(settings.method == IPPMM_METHOD_PSIPM ? 5 : 3));
    if (settings.newton != IPPMM_NEWTON_PCG) {
        if (below(4)) qp.Q = draw_matrix(qp.n, qp.n, 1, &of_q);
        qp.factors = below(5) ? 0 : size_up_to(10);
        if (qp.factors) qp.V = draw_matrix(qp.n, qp.factors, 0, &of_v);
    }
    if (qp.m) qp.A = draw_matrix(qp.m, qp.n, 0, &of_a);
    qp.lower = or_null(zeros);
    qp.upper = or_null(ones);
    qp.row_lower = or_null(zeros);
    qp.row_upper = or_null(below(2) ? ones : zeros);
    printf("qp,n=%d,m=%d,factors=%d", (int)qp.n, (int)qp.m, (int)qp.factors);
    print_need((problem){.qp = &qp}, settings);
}

static void draw_mpc(void)
{
    static ippmm_stage stages[LARGEST];
    const ippmm_settings settings = draw_settings(3);
    ippmm_mpc mpc = {.states = size_up_to(30), .every = {.A = ones, .B = ones, .Q = ones, .R = ones}};
    mpc.inputs = size_up_to(12);
    mpc.rows = below(2) ? 0 : size_up_to(20);
    mpc.horizon = size_up_to(50);
    mpc.every.u_lower = or_null(zeros);
    mpc.every.x_upper = or_null(ones);
    mpc.every.x_soft_linear = below(4) ? NULL : ones;
    if (mpc.rows) {
        mpc.every.C = mpc.every.upper = ones;
        mpc.every.soft_quadratic = below(4) ? NULL : ones;
    }
    stages[0].A = or_null(ones);
    stages[0].Q = or_null(ones);
    mpc.stages = stages;
    printf("mpc,states=%d,inputs=%d,rows=%d,horizon=%d", (int)mpc.states, (int)mpc.inputs, (int)mpc.rows,
           (int)mpc.horizon);
    print_need((problem){.mpc = &mpc}, settings);
}

/* Blocks of any order, diagonal ones too. Each of the matrices has from one entry to some dozens. */
static ippmm_matrices draw_matrices(int count)
{
    static ippmm_int sizes[LARGEST];
    static ippmm_entry entries[MOST_ENTRIES];
    ippmm_matrices matrices = {.blocks = size_up_to(20), .sizes = sizes, .entries = entries};
    const int order = size_up_to(40), each = size_up_to(200);
    for (int block = 0; block < matrices.blocks; block++) sizes[block] = size_up_to(order) * (below(4) ? 1 : -4);
    for (int k = 0; k < (count + 1) * each; k++) {
        const int block = below((int)matrices.blocks), size = (int)sizes[block], column = below(abs(size));
        entries[matrices.count++] = (ippmm_entry){k / each, block, size < 0 ? column : below(column + 1), column, 1};
    }
    printf("matrices=%d,blocks=%d,order=%d,entries=%d", count, (int)matrices.blocks, order, (int)matrices.count);
    return matrices;
}

static void draw_lmi_and_sdp(void)
{
    static pattern linear;
    ippmm_settings settings = ippmm_defaults();
    ippmm_lmi lmi = {.n = size_up_to(LARGEST), .c = ones};
    ippmm_sdp sdp = {.m = size_up_to(LARGEST), .b = ones};
    settings.newton = (ippmm_newton)(below(2) ? 0 : below(3));

    lmi.m = below(2) ? 0 : size_up_to(20);
    if (lmi.m) lmi.A = draw_matrix(lmi.m, lmi.n, 0, &linear);
    lmi.row_lower = or_null(zeros);
    lmi.upper = or_null(ones);
    printf("lmi,rows=%d,", (int)lmi.m);
    lmi.matrices = draw_matrices(lmi.n);
    print_need((problem){.lmi = &lmi}, settings);

    sdp.n = below(2) ? 0 : size_up_to(20);
    if (sdp.n) sdp.B = draw_matrix(sdp.m, sdp.n, 0, &linear);
    printf("sdp,free=%d,", (int)sdp.n);
    sdp.matrices = draw_matrices(sdp.m);
    print_need((problem){.sdp = &sdp}, settings);
}

static void draw_factor(void)
{
    static pattern entries;
    const int order = size_up_to(LARGEST);
    const ippmm_matrix matrix = draw_matrix(order, order, 1, &entries);
    printf("factor,order=%d", order);
    print_need((problem){.matrix = &matrix, .order = order}, ippmm_defaults());
}

int main(void)
{
    for (int k = 0; k < LARGEST * LARGEST; k++) ones[k] = 1;
    for (int k = 0; k < CASES; k++) {
        draw_qp();
        draw_mpc();
        draw_lmi_and_sdp();
        draw_factor();
    }
    return 0;
}
