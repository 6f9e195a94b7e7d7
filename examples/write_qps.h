/* write_qps.h: writes an ippmm_qp as QPS text through a callback, to replay on a desk what happened on a target.

       static void send(void *port, const char *text) { uart_puts(port, text); }
       ...
       ippmm_write_qps(&qp, send, port);        then, with the captured text:   ippmm captured.qps

   It uses no heap, no stdio and, with IPPMM_FLOAT, no double arithmetic. The problem must be one that set-up accepts.

   - Variables are x0, x1, ... and rows r0, r1, ..., in their order. Settings and warm starts are not written.
   - Every number reads back as the same number. But QPS gives a row with two sides as one side and a width. Where
     neither side gives the other exactly, the larger in magnitude is off by a rounding error.
   - Column k of a factor V adds a free variable tk with the cost tk^2/2, and a row vk that says tk = V(:,k)'x. They
     come last, and the optimum is the same.
   - There is no room to sort, so each entry costs a search: of its column for CSC, and of the whole matrix for CSR,
     triplets and a sparse V. That is meant for up to some ten thousand entries. */
#ifndef IPPMM_WRITE_QPS_H
#define IPPMM_WRITE_QPS_H

#ifndef IPPMM_H
#include "ippmm.h"
#endif

typedef struct {
    void (*write)(void *data, const char *text); /* gets a few characters at a time, with a terminator */
    void *data;
} ippmm_qps_sink;

static inline void ippmm_qps_text(const ippmm_qps_sink *out, const char *text) { out->write(out->data, text); }

/* ---- Numbers ---- */

/* A prefix, and after it the number unless that is negative. */
static inline void ippmm_qps_name(const ippmm_qps_sink *out, const char *prefix, ippmm_int number)
{
    char text[24], *first = text + sizeof text - 1;
    *first = '\0';
    ippmm_qps_text(out, prefix);
    for (; number >= 0; number = number < 10 ? -1 : number / 10) *--first = (char)('0' + number % 10);
    if (*first) ippmm_qps_text(out, first);
}

enum {
    IPPMM_QPS_SHOWN = 18, /* digits that identify a double even when the rest is cut off, not rounded */
    IPPMM_QPS_KEPT = 28   /* digits carried, so that a thousand truncations do not reach those shown */
};

typedef struct {
    char digit[IPPMM_QPS_KEPT + 1]; /* the least significant first */
    int count, power;               /* the number is the digits times 10^power */
} ippmm_qps_decimal;

/* d = factor d + carry, for a factor and a carry below 10. */
static inline void ippmm_qps_scale(ippmm_qps_decimal *d, int factor, int carry)
{
    for (int k = 0; k < d->count; k++, carry /= 10) {
        carry += factor * d->digit[k];
        d->digit[k] = (char)(carry % 10);
    }
    if (carry) d->digit[d->count++] = (char)carry;
    if (d->count <= IPPMM_QPS_KEPT) return;
    for (int k = 0; k < IPPMM_QPS_KEPT; k++) d->digit[k] = d->digit[k + 1];
    d->count--, d->power++;
}

/* Of a finite value above 0: its bits are shifted in, and then the binary exponent is applied, with 1/2 = 5/10. */
static inline ippmm_qps_decimal ippmm_qps_to_decimal(ippmm_real value)
{
    ippmm_qps_decimal d = {{0}, 0, 0};
    int exponent = 0;
    for (; value >= 1; exponent++) value /= 2;
    for (; value > 0; exponent--) {
        int bit = 2 * value >= 1;
        value = 2 * value - (ippmm_real)bit;
        ippmm_qps_scale(&d, 2, bit);
    }
    for (; exponent > 0; exponent--) ippmm_qps_scale(&d, 2, 0);
    for (; exponent < 0; exponent++, d.power--) ippmm_qps_scale(&d, 5, 0);
    return d;
}

/* The value that ends a line. */
static inline void ippmm_qps_value(const ippmm_qps_sink *out, ippmm_real value)
{
    ippmm_qps_text(out, value < 0 ? " -" : " ");
    if (value == 0 || 0 * value != 0) { /* the product is NaN unless the value is finite */
        ippmm_qps_text(out, value == 0 ? "0\n" : value < 0 || value > 0 ? "inf\n" : "nan\n");
        return;
    }
    ippmm_qps_decimal d = ippmm_qps_to_decimal(value < 0 ? -value : value);
    char text[IPPMM_QPS_SHOWN + 2];
    int length = 0, power = d.power + d.count - 1;
    for (int k = 0; k < d.count && k < IPPMM_QPS_SHOWN; k++) {
        text[length++] = (char)('0' + d.digit[d.count - 1 - k]);
        if (k == 0) text[length++] = '.';
    }
    while (text[length - 1] == '0') length--;
    text[text[length - 1] == '.' ? length - 1 : length] = '\0';
    ippmm_qps_text(out, text);
    if (power) ippmm_qps_name(out, power < 0 ? "e-" : "e", power < 0 ? -power : power);
    ippmm_qps_text(out, "\n");
}

static inline void ippmm_qps_line(const ippmm_qps_sink *out, const char *first, ippmm_int i, const char *second,
                                  ippmm_int j, ippmm_real value)
{
    ippmm_qps_name(out, first, i);
    ippmm_qps_name(out, second, j);
    ippmm_qps_value(out, value);
}

/* ---- Matrices ---- */

/* A walk down one column of a matrix in any format, in the order of the rows, with duplicates added up. */
typedef struct {
    ippmm_matrix a;
    ippmm_int rows, columns, column;
    ippmm_int row; /* -1 before the first step */
    ippmm_real value;
} ippmm_qps_walk;

static inline ippmm_qps_walk ippmm_qps_column(ippmm_matrix a, ippmm_int rows, ippmm_int columns, ippmm_int column)
{
    ippmm_qps_walk walk = {a, rows, columns, column, -1, 0};
    return walk;
}

static inline ippmm_matrix ippmm_qps_transpose(ippmm_matrix a)
{
    static const int formats[] = {IPPMM_ZERO, IPPMM_DENSE_COLUMNS, IPPMM_DENSE_ROWS,
                                  IPPMM_CSR,  IPPMM_CSC,           IPPMM_TRIPLETS};
    ippmm_matrix transpose = {formats[a.format], a.count, a.columns, a.rows, a.values};
    return transpose;
}

static inline int ippmm_qps_step_dense(ippmm_qps_walk *w)
{
    while (++w->row < w->rows) {
        int by_rows = w->a.format == IPPMM_DENSE_ROWS;
        w->value = w->a.values[by_rows ? w->row * w->columns + w->column : w->column * w->rows + w->row];
        if (w->value != 0) return 1;
    }
    return 0;
}

/* Moves to the next entry; 0 if there is none. A sparse matrix keeps its stored zeros. */
static inline int ippmm_qps_step(ippmm_qps_walk *w)
{
    const ippmm_matrix *a = &w->a;
    if (a->format == IPPMM_ZERO || w->rows == 0) return 0;
    if (a->format == IPPMM_DENSE_ROWS || a->format == IPPMM_DENSE_COLUMNS) return ippmm_qps_step_dense(w);
    int csc = a->format == IPPMM_CSC, csr = a->format == IPPMM_CSR;
    ippmm_int end = csc ? a->columns[w->column + 1] : csr ? a->rows[w->rows] : a->count, next = w->rows;
    for (ippmm_int k = csc ? a->columns[w->column] : 0, row = 0; k < end; k++) {
        if (!csc && a->columns[k] != w->column) continue;
        while (csr && a->rows[row + 1] <= k) row++;
        if (!csr) row = a->rows[k];
        if (row <= w->row || row > next) continue;
        w->value = row == next ? w->value + a->values[k] : a->values[k];
        next = row;
    }
    w->row = next;
    return next < w->rows;
}

/* ---- Sections ---- */

static inline int ippmm_qps_has_side(const ippmm_real *sides, ippmm_int k)
{
    return sides && !(sides[k] <= -IPPMM_INFINITY || sides[k] >= IPPMM_INFINITY);
}

typedef struct {
    const char *type;
    ippmm_real rhs, range; /* a range of 0 is none */
} ippmm_qps_row;

/* A free row is an L row with an infinite side, since an N row would lose its place in y. */
static inline ippmm_qps_row ippmm_qps_describe_row(const ippmm_qp *qp, ippmm_int i)
{
    int has_lower = ippmm_qps_has_side(qp->row_lower, i), has_upper = ippmm_qps_has_side(qp->row_upper, i);
    ippmm_real lower = has_lower ? qp->row_lower[i] : 0, upper = has_upper ? qp->row_upper[i] : (ippmm_real)1e30;
    ippmm_qps_row from_lower = {" G r", lower, 0}, from_upper = {" L r", upper, 0}, equal = {" E r", lower, 0};
    if (!has_lower || !has_upper) return has_lower ? from_lower : from_upper;
    if (lower == upper) return equal;
    ippmm_real width = upper - lower, reached_up = lower + width, reached_down = upper - width;
    from_lower.range = from_upper.range = width;
    if ((reached_up == upper) != (reached_down == lower)) return reached_up == upper ? from_lower : from_upper;
    return lower + upper > 0 ? from_lower : from_upper;
}

static inline void ippmm_qps_rows(const ippmm_qps_sink *out, const ippmm_qp *qp)
{
    ippmm_qps_text(out, "ROWS\n N obj");
    for (ippmm_int i = 0; i < qp->m + qp->factors; i++) {
        ippmm_qps_text(out, "\n");
        if (i < qp->m) ippmm_qps_name(out, ippmm_qps_describe_row(qp, i).type, i);
        else ippmm_qps_name(out, " E v", i - qp->m);
    }
    ippmm_qps_text(out, "\n");
}

static inline void ippmm_qps_columns(const ippmm_qps_sink *out, const ippmm_qp *qp)
{
    ippmm_qps_text(out, "COLUMNS\n");
    for (ippmm_int j = 0; j < qp->n; j++) {
        ippmm_qps_line(out, " x", j, " obj", -1, qp->c ? qp->c[j] : 0);
        ippmm_qps_walk w = ippmm_qps_column(qp->A, qp->m, qp->n, j);
        while (ippmm_qps_step(&w)) ippmm_qps_line(out, " x", j, " r", w.row, w.value);
        w = ippmm_qps_column(ippmm_qps_transpose(qp->V), qp->factors, qp->n, j);
        while (ippmm_qps_step(&w)) ippmm_qps_line(out, " x", j, " v", w.row, w.value);
    }
    for (ippmm_int k = 0; k < qp->factors; k++) ippmm_qps_line(out, " t", k, " v", k, -1);
}

static inline void ippmm_qps_row_sides(const ippmm_qps_sink *out, const ippmm_qp *qp)
{
    ippmm_qps_text(out, "RHS\n");
    if (qp->constant != 0) ippmm_qps_line(out, " rhs", -1, " obj", -1, -qp->constant);
    for (ippmm_int i = 0; i < qp->m; i++) ippmm_qps_line(out, " rhs", -1, " r", i, ippmm_qps_describe_row(qp, i).rhs);
    ippmm_qps_text(out, "RANGES\n");
    for (ippmm_int i = 0; i < qp->m; i++) {
        ippmm_real range = ippmm_qps_describe_row(qp, i).range;
        if (range != 0) ippmm_qps_line(out, " rng", -1, " r", i, range);
    }
}

static inline void ippmm_qps_bounds(const ippmm_qps_sink *out, const ippmm_qp *qp)
{
    ippmm_qps_text(out, "BOUNDS\n");
    for (ippmm_int j = 0; j < qp->n; j++) {
        int has_lower = ippmm_qps_has_side(qp->lower, j), has_upper = ippmm_qps_has_side(qp->upper, j);
        ippmm_qps_line(out,
                       has_lower   ? " LO"
                       : has_upper ? " MI"
                                   : " FR",
                       -1, " bnd x", j, has_lower ? qp->lower[j] : 0);
        if (has_upper) ippmm_qps_line(out, " UP", -1, " bnd x", j, qp->upper[j]);
    }
    for (ippmm_int k = 0; k < qp->factors; k++) ippmm_qps_line(out, " FR", -1, " bnd t", k, 0);
}

static inline int ippmm_qps_has_lower_triangle(const ippmm_qp *qp)
{
    for (ippmm_int j = 0; j < qp->n; j++)
        for (ippmm_qps_walk w = ippmm_qps_column(qp->Q, qp->n, qp->n, j); ippmm_qps_step(&w);)
            if (w.row > j && w.value != 0) return 1;
    return 0;
}

/* Of two triangles, the solver too takes the lower. */
static inline void ippmm_qps_hessian(const ippmm_qps_sink *out, const ippmm_qp *qp)
{
    if (qp->Q.format == IPPMM_ZERO && !qp->factors) return; /* an LP stays plain MPS */
    int lower = ippmm_qps_has_lower_triangle(qp);
    ippmm_qps_text(out, "QUADOBJ\n");
    for (ippmm_int j = 0; j < qp->n; j++)
        for (ippmm_qps_walk w = ippmm_qps_column(qp->Q, qp->n, qp->n, j); ippmm_qps_step(&w);)
            if (lower ? w.row >= j : w.row <= j) ippmm_qps_line(out, " x", j, " x", w.row, w.value);
    for (ippmm_int k = 0; k < qp->factors; k++) ippmm_qps_line(out, " t", k, " t", k, 1);
}

static inline void ippmm_write_qps(const ippmm_qp *qp, void (*write)(void *data, const char *text), void *data)
{
    ippmm_qps_sink out = {write, data};
    ippmm_qps_text(&out, "NAME ippmm FREE\n");
    ippmm_qps_rows(&out, qp);
    ippmm_qps_columns(&out, qp);
    ippmm_qps_row_sides(&out, qp);
    ippmm_qps_bounds(&out, qp);
    ippmm_qps_hessian(&out, qp);
    ippmm_qps_text(&out, "ENDATA\n");
}

#endif
