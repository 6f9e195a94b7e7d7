/* pose_lmi.h: poses linear matrix inequalities in matrix variables, and expands them into an ippmm_lmi. C99 or C++.

       ippmm_pose pose;                                         minimise trace P with A'P + PA <= -I and P >= 0
       ippmm_pose_init(&pose, memory, sizeof memory);
       ippmm_pose_matrix A = ippmm_pose_dense(n, n, a), Id = ippmm_pose_identity();
       ippmm_pose_matrix P = ippmm_pose_symmetric(&pose, n);
       ippmm_pose_negative(&pose, 1, &n, 1);                    one block of order n, and a margin of 1
       ippmm_pose_term_plus_transpose(&pose, 0, 0, 1, Id, P, A);
       ippmm_pose_positive(&pose, 1, &n, 0);
       ippmm_pose_term(&pose, 0, 0, 1, Id, P, Id);
       ippmm_pose_trace_cost(&pose, 1, Id, P, Id);
       ippmm_error error = ippmm_pose_finish(&pose, &lmi);      the only call to check
       ...
       ippmm_pose_read(P, result->x, p);                        n by n

   It uses no heap, no stdio and, with IPPMM_FLOAT, no double arithmetic. README.md has the manual. Everything counts
   from 0, and arrays are row-major. Names that end in an underscore are private. */
#ifndef IPPMM_POSE_LMI_H
#define IPPMM_POSE_LMI_H

#ifndef IPPMM_H
#include "ippmm.h"
#endif

#include <string.h>

/* ---- Interface ---- */

enum {
    IPPMM_POSE_MAX_BLOCKS = 32,    /* along the diagonal of one LMI; fixed, so that sizes are checked with no memory */
    IPPMM_POSE_MAX_ORDER = 8192,   /* rows or columns of a matrix or block: their product is within the next limit */
    IPPMM_POSE_MAX_COUNT = 1 << 26 /* unknowns, and expanded entries: their bytes fit in 32 bits */
};

/* A variable, a view of the caller's numbers, or the identity. Pass it by value. */
typedef struct {
    ippmm_int rows, columns; /* 0 for the identity */
    int kind_, transposed_;
    ippmm_int first_; /* a variable's first place in x */
    const ippmm_real *values_;
} ippmm_pose_matrix;

/* A problem being posed. */
typedef struct {
    size_t bytes_needed; /* at any alignment; set by ippmm_pose_finish on success and on IPPMM_ERROR_MEMORY */

    ippmm_int unknowns_, lmis_, costs_;
    int finished_;
    struct {
        ippmm_entry *entries;
        size_t bytes;
        ippmm_int room, stored;
        ippmm_int counted; /* before any merging, and also past the room, to tell the need in one pass */
    } list_;
    struct {
        ippmm_real sign;
        ippmm_int blocks, terms, first_entry;
        ippmm_int start[IPPMM_POSE_MAX_BLOCKS + 1]; /* the first row of each block */
        uint32_t given[IPPMM_POSE_MAX_BLOCKS];      /* bit j of word i: block (i, j) has a term */
    } open_;
    struct {
        int code;
        char field[128], message[160];
    } error_;
    ippmm_lmi result_;
} ippmm_pose;

/* The memory may have any alignment, and may be NULL to learn the need. */
static inline void ippmm_pose_init(ippmm_pose *pose, void *memory, size_t bytes);

/* New variables. In a product, a scalar x stands for x times the identity of the order that fits. */
static inline ippmm_pose_matrix ippmm_pose_symmetric(ippmm_pose *pose, ippmm_int order);
static inline ippmm_pose_matrix ippmm_pose_full(ippmm_pose *pose, ippmm_int rows, ippmm_int columns);
static inline ippmm_pose_matrix ippmm_pose_scalar(ippmm_pose *pose);

/* Constant matrices. The numbers are read by each call that is given the view, and not afterwards. */
static inline ippmm_pose_matrix ippmm_pose_dense(ippmm_int rows, ippmm_int columns, const ippmm_real *row_major);
static inline ippmm_pose_matrix ippmm_pose_identity(void); /* of the order that fits: an absent factor */

static inline ippmm_pose_matrix ippmm_pose_transpose(ippmm_pose_matrix matrix); /* of a constant or a variable */

/* Each begins an LMI, F >= margin I or F <= -margin I, whose block (i, j) is sizes[i] by sizes[j]. F is the sum of the
   terms that follow, up to the next LMI. A margin above 0 makes the inequality strict. */
static inline void ippmm_pose_positive(ippmm_pose *pose, ippmm_int blocks, const ippmm_int *sizes, ippmm_real margin);
static inline void ippmm_pose_negative(ippmm_pose *pose, ippmm_int blocks, const ippmm_int *sizes, ippmm_real margin);

/* Each adds to block (row, column) the coefficient times, in turn: M; L X R; (L X R)'; and L X R + (L X R)', which is
   for diagonal blocks only. M, L and R are constant, and X is a variable or a constant.
   Off the diagonal, the mirror block is implied: give (i, j) or (j, i), not both.
   On the diagonal, nothing is implied: a block is the sum of its terms, which must be symmetric. */
static inline void ippmm_pose_constant(ippmm_pose *pose, ippmm_int row, ippmm_int column, ippmm_real coefficient,
                                       ippmm_pose_matrix M);
static inline void ippmm_pose_term(ippmm_pose *pose, ippmm_int row, ippmm_int column, ippmm_real coefficient,
                                   ippmm_pose_matrix L, ippmm_pose_matrix X, ippmm_pose_matrix R);
static inline void ippmm_pose_transposed_term(ippmm_pose *pose, ippmm_int row, ippmm_int column, ippmm_real coefficient,
                                              ippmm_pose_matrix L, ippmm_pose_matrix X, ippmm_pose_matrix R);
static inline void ippmm_pose_term_plus_transpose(ippmm_pose *pose, ippmm_int row, ippmm_int column,
                                                  ippmm_real coefficient, ippmm_pose_matrix L, ippmm_pose_matrix X,
                                                  ippmm_pose_matrix R);

/* Each adds to what is minimised the coefficient times, in turn: trace(L X R); and the sum of W_ij X_ij, where W has
   the size of X or is the identity. X is a variable. */
static inline void ippmm_pose_trace_cost(ippmm_pose *pose, ippmm_real coefficient, ippmm_pose_matrix L,
                                         ippmm_pose_matrix X, ippmm_pose_matrix R);
static inline void ippmm_pose_linear_cost(ippmm_pose *pose, ippmm_real coefficient, ippmm_pose_matrix W,
                                          ippmm_pose_matrix X);

/* Fills `lmi`, whose arrays are in the pose's memory. Or returns the first error of all calls so far, whose text is in
   the pose, and leaves an `lmi` that set-up refuses. */
static inline ippmm_error ippmm_pose_finish(ippmm_pose *pose, ippmm_lmi *lmi);

/* These need neither the pose nor its memory. The first writes a variable's rows times columns values, from a result's
   x. The second gives the place in x of one entry, for bounds and rows, or -1 if the variable has no such entry. */
static inline void ippmm_pose_read(ippmm_pose_matrix variable, const ippmm_real *x, ippmm_real *row_major);
static inline ippmm_int ippmm_pose_index(ippmm_pose_matrix variable, ippmm_int row, ippmm_int column);

/* ---- Errors ---- */

/* Copies the text, with the next of the numbers for each '#'. */
static inline void ippmm_pose_format_(char *out, size_t room, const char *text, const int64_t numbers[4])
{
    const char *end = out + room - 1;
    for (; *text && out < end; text++) {
        if (*text != '#') {
            *out++ = *text;
            continue;
        }
        int64_t number = *numbers++, power = 1, sign = number < 0 ? -1 : 1;
        if (number < 0) *out++ = '-';
        while (number / power / 10 != 0) power *= 10;
        for (; power > 0 && out < end; power /= 10) *out++ = (char)('0' + sign * (number / power % 10));
    }
    *out = '\0';
}

/* Keeps the first error. Returns 0, for a check to return in turn. */
static inline int ippmm_pose_fail_(ippmm_pose *pose, int code, const char *text, int64_t a, int64_t b, int64_t c,
                                   int64_t d)
{
    const int64_t numbers[4] = {a, b, c, d};
    if (pose->error_.code) return 0;
    pose->error_.code = code;
    ippmm_pose_format_(pose->error_.message, sizeof pose->error_.message, text, numbers);
    return 0;
}

static inline int ippmm_pose_refuse_(ippmm_pose *pose, int code, const char *text)
{
    return ippmm_pose_fail_(pose, code, text, 0, 0, 0, 0);
}

/* Names what the next error would be about. Returns whether to go on. */
static inline int ippmm_pose_enter_(ippmm_pose *pose, const char *text, int64_t a, int64_t b, int64_t c, int64_t d)
{
    const int64_t numbers[4] = {a, b, c, d};
    if (pose->error_.code) return 0;
    ippmm_pose_format_(pose->error_.field, sizeof pose->error_.field, text, numbers);
    return !pose->finished_ || ippmm_pose_refuse_(pose, IPPMM_ERROR_FIXED, "comes after ippmm_pose_finish");
}

static inline int ippmm_pose_is_finite_(ippmm_real value) { return 0 * value == 0; }

static inline int ippmm_pose_is_order_(ippmm_int order) { return order >= 1 && order <= IPPMM_POSE_MAX_ORDER; }

/* ---- Matrices and variables ---- */

/* None is 0, so that a matrix that was never made is an error. The variables come last. */
enum { IPPMM_POSE_IDENTITY_ = 1, IPPMM_POSE_DENSE_, IPPMM_POSE_SCALAR_, IPPMM_POSE_SYMMETRIC_, IPPMM_POSE_FULL_ };

static inline int ippmm_pose_is_variable_(const ippmm_pose_matrix *a) { return a->kind_ >= IPPMM_POSE_SCALAR_; }

static inline ippmm_pose_matrix ippmm_pose_dense(ippmm_int rows, ippmm_int columns, const ippmm_real *row_major)
{
    ippmm_pose_matrix dense = {rows, columns, IPPMM_POSE_DENSE_, 0, 0, row_major};
    return dense;
}

static inline ippmm_pose_matrix ippmm_pose_identity(void)
{
    ippmm_pose_matrix identity = {0, 0, IPPMM_POSE_IDENTITY_, 0, 0, NULL};
    return identity;
}

static inline ippmm_pose_matrix ippmm_pose_transpose(ippmm_pose_matrix matrix)
{
    ippmm_pose_matrix transpose = matrix;
    transpose.rows = matrix.columns;
    transpose.columns = matrix.rows;
    transpose.transposed_ = !matrix.transposed_;
    return transpose;
}

static inline ippmm_int ippmm_pose_offset_(const ippmm_pose_matrix *a, ippmm_int i, ippmm_int j)
{
    if (a->kind_ == IPPMM_POSE_SYMMETRIC_) return i < j ? j * (j + 1) / 2 + i : i * (i + 1) / 2 + j;
    return a->transposed_ ? j * a->rows + i : i * a->columns + j;
}

/* An entry of a constant, or of the identity that a scalar multiplies. */
static inline ippmm_real ippmm_pose_at_(const ippmm_pose_matrix *a, ippmm_int i, ippmm_int j)
{
    if (a->kind_ == IPPMM_POSE_DENSE_) return a->values_[ippmm_pose_offset_(a, i, j)];
    return i == j ? 1 : 0;
}

static inline ippmm_int ippmm_pose_index(ippmm_pose_matrix variable, ippmm_int row, ippmm_int column)
{
    if (!ippmm_pose_is_variable_(&variable)) return -1;
    if (row < 0 || row >= variable.rows || column < 0 || column >= variable.columns) return -1;
    return variable.first_ + ippmm_pose_offset_(&variable, row, column);
}

static inline void ippmm_pose_read(ippmm_pose_matrix variable, const ippmm_real *x, ippmm_real *row_major)
{
    if (!ippmm_pose_is_variable_(&variable)) return;
    for (ippmm_int i = 0; i < variable.rows; i++)
        for (ippmm_int j = 0; j < variable.columns; j++) *row_major++ = x[ippmm_pose_index(variable, i, j)];
}

static inline ippmm_pose_matrix ippmm_pose_declare_(ippmm_pose *pose, int kind, ippmm_int rows, ippmm_int columns)
{
    const ippmm_pose_matrix none = {0, 0, 0, 0, 0, NULL}, variable = {rows, columns, kind, 0, pose->unknowns_, NULL};
    if (!ippmm_pose_enter_(pose, "a variable of # by #", rows, columns, 0, 0)) return none;
    if (!ippmm_pose_is_order_(rows) || !ippmm_pose_is_order_(columns)) {
        ippmm_pose_fail_(pose, IPPMM_ERROR_SIZE, "has a size outside 1 to #", IPPMM_POSE_MAX_ORDER, 0, 0, 0);
        return none;
    }
    ippmm_int count = ippmm_pose_offset_(&variable, rows - 1, columns - 1) + 1;
    if (count > IPPMM_POSE_MAX_COUNT - pose->unknowns_) {
        ippmm_pose_fail_(pose, IPPMM_ERROR_SIZE, "makes more than # unknowns", IPPMM_POSE_MAX_COUNT, 0, 0, 0);
        return none;
    }
    pose->unknowns_ += count;
    return variable;
}

static inline ippmm_pose_matrix ippmm_pose_symmetric(ippmm_pose *pose, ippmm_int order)
{
    return ippmm_pose_declare_(pose, IPPMM_POSE_SYMMETRIC_, order, order);
}

static inline ippmm_pose_matrix ippmm_pose_full(ippmm_pose *pose, ippmm_int rows, ippmm_int columns)
{
    return ippmm_pose_declare_(pose, IPPMM_POSE_FULL_, rows, columns);
}

static inline ippmm_pose_matrix ippmm_pose_scalar(ippmm_pose *pose)
{
    return ippmm_pose_declare_(pose, IPPMM_POSE_SCALAR_, 1, 1);
}

/* ---- The list ----
   Nothing is known in advance, so one list holds all that grows. In an LMI that is still open, an entry's `block` is
   the diagonal block that it lies in, or else a mark. Closing the LMI makes that the LMI's number. */

enum {
    IPPMM_POSE_MIRRORED_ = -1, /* an entry off the block diagonal */
    IPPMM_POSE_COST_ = -2,     /* a part of c[matrix - 1] */
    IPPMM_POSE_ORDER_ = -3,    /* LMI number `matrix` has the order `row` */
    IPPMM_POSE_ALIGN_ = 8      /* the widest of ippmm_real and ippmm_int in any build */
};

static inline void ippmm_pose_init(ippmm_pose *pose, void *memory, size_t bytes)
{
    memset(pose, 0, sizeof *pose);
    if (!memory) return;
    pose->list_.bytes = bytes;
    if (bytes < IPPMM_POSE_ALIGN_) return;
    size_t skip = (size_t)((0 - (uintptr_t)memory) % IPPMM_POSE_ALIGN_), room = (bytes - skip) / sizeof(ippmm_entry);
    pose->list_.entries = (ippmm_entry *)(void *)((char *)memory + skip);
    pose->list_.room = (ippmm_int)(room < IPPMM_POSE_MAX_COUNT ? room : (size_t)IPPMM_POSE_MAX_COUNT);
}

static inline void ippmm_pose_append_(ippmm_pose *pose, ippmm_entry entry)
{
    if (!ippmm_pose_is_finite_(entry.value)) {
        ippmm_pose_refuse_(pose, IPPMM_ERROR_VALUE, "overflows");
    } else if (pose->list_.counted == IPPMM_POSE_MAX_COUNT) {
        ippmm_pose_fail_(pose, IPPMM_ERROR_SIZE, "makes more than # entries", IPPMM_POSE_MAX_COUNT, 0, 0, 0);
    } else {
        pose->list_.counted++;
        if (pose->list_.counted <= pose->list_.room) pose->list_.entries[pose->list_.stored++] = entry;
    }
}

static inline ippmm_entry ippmm_pose_lower_(ippmm_entry entry)
{
    ippmm_entry mirror = {entry.matrix, entry.block, entry.column, entry.row, entry.value};
    return entry.row < entry.column ? mirror : entry;
}

/* An order in which an entry and its mirror image are equal. */
static inline int ippmm_pose_precedes_(ippmm_entry a, ippmm_entry b)
{
    if (a.block != b.block) return a.block < b.block;
    if (a.matrix != b.matrix) return a.matrix < b.matrix;
    a = ippmm_pose_lower_(a);
    b = ippmm_pose_lower_(b);
    return a.row != b.row ? a.row < b.row : a.column < b.column;
}

/* Puts the entry in the heap's vacant place, or as far below it as it belongs. */
static inline void ippmm_pose_sift_(ippmm_entry *heap, ippmm_int count, ippmm_int vacant, ippmm_entry entry)
{
    for (ippmm_int child = 2 * vacant + 1; child < count; child = 2 * vacant + 1) {
        if (child + 1 < count && ippmm_pose_precedes_(heap[child], heap[child + 1])) child++;
        if (!ippmm_pose_precedes_(entry, heap[child])) break;
        heap[vacant] = heap[child];
        vacant = child;
    }
    heap[vacant] = entry;
}

/* Heapsort, since qsort may allocate. */
static inline void ippmm_pose_sort_(ippmm_entry *entries, ippmm_int count)
{
    for (ippmm_int k = count / 2 - 1; k >= 0; k--) ippmm_pose_sift_(entries, count, k, entries[k]);
    for (ippmm_int k = count - 1; k > 0; k--) {
        ippmm_entry displaced = entries[k];
        entries[k] = entries[0];
        ippmm_pose_sift_(entries, k, 0, displaced);
    }
}

/* ---- Inequalities ---- */

/* About the root of epsilon: far above the rounding of a product, and far below a forgotten transpose. */
#ifdef IPPMM_FLOAT
#define IPPMM_POSE_ASYMMETRY_ 3e-4f
#else
#define IPPMM_POSE_ASYMMETRY_ 1e-8
#endif

/* Appends one entry of the lower triangle for each place in a sorted run with one `block` and one `matrix`. The run
   lies at or after the list's end, so nothing unread is overwritten. */
static inline void ippmm_pose_merge_(ippmm_pose *pose, const ippmm_entry *next, const ippmm_entry *end)
{
    ippmm_real largest = 0;
    for (const ippmm_entry *e = next; e < end; e++) {
        ippmm_real magnitude = e->value < 0 ? -e->value : e->value;
        if (magnitude > largest) largest = magnitude;
    }
    while (next < end) {
        ippmm_entry merged = ippmm_pose_lower_(*next);
        ippmm_real below = 0, above = 0, tolerance = IPPMM_POSE_ASYMMETRY_ * largest;
        for (; next < end && !ippmm_pose_precedes_(merged, *next); next++) {
            if (next->row < next->column) above += next->value;
            else below += next->value;
        }
        int has_both = merged.block >= 0 && merged.row != merged.column;
        if (has_both && (below - above > tolerance || above - below > tolerance)) {
            ippmm_int i = merged.row - pose->open_.start[merged.block];
            ippmm_int j = merged.column - pose->open_.start[merged.block];
            ippmm_pose_enter_(pose, "LMI #, block (#, #)", pose->lmis_ - 1, merged.block, merged.block, 0);
            ippmm_pose_fail_(pose, IPPMM_ERROR_SYMMETRY,
                             "is not symmetric: entries (#, #) and (#, #) differ. Is a transpose missing?", i, j, j, i);
        }
        merged.value = has_both ? below / 2 + above / 2 : below + above;
        if (merged.block != IPPMM_POSE_COST_) merged.block = pose->lmis_ - 1;
        if (merged.value != 0) pose->list_.entries[pose->list_.stored++] = merged;
    }
}

/* Only the sum of a block's terms need be symmetric, so that check waits until the LMI is whole. */
static inline void ippmm_pose_close_(ippmm_pose *pose)
{
    if (pose->error_.code || pose->finished_ || !pose->lmis_ || pose->list_.counted > pose->list_.room) return;
    ippmm_entry *run = pose->list_.entries + pose->open_.first_entry, *end = pose->list_.entries + pose->list_.stored;
    ippmm_pose_sort_(run, pose->list_.stored - pose->open_.first_entry);
    pose->list_.stored = pose->open_.first_entry;
    for (ippmm_entry *next = run; run < end; run = next) {
        while (next < end && next->block == run->block && next->matrix == run->matrix) next++;
        ippmm_pose_merge_(pose, run, next);
    }
}

static inline int ippmm_pose_check_lmi_(ippmm_pose *pose, ippmm_int blocks, const ippmm_int *sizes, ippmm_real margin)
{
    if (blocks < 1 || blocks > IPPMM_POSE_MAX_BLOCKS)
        return ippmm_pose_fail_(pose, IPPMM_ERROR_SIZE, "has # blocks, not 1 to #", blocks, IPPMM_POSE_MAX_BLOCKS, 0,
                                0);
    if (!sizes) return ippmm_pose_refuse_(pose, IPPMM_ERROR_MISSING, "has no sizes");
    for (ippmm_int k = 0; k < blocks; k++)
        if (!ippmm_pose_is_order_(sizes[k]))
            return ippmm_pose_fail_(pose, IPPMM_ERROR_SIZE, "has sizes[#] = #, not 1 to #", k, sizes[k],
                                    IPPMM_POSE_MAX_ORDER, 0);
    if (margin < 0 || !ippmm_pose_is_finite_(margin))
        return ippmm_pose_refuse_(pose, IPPMM_ERROR_VALUE, "has a margin that is negative, NaN or infinite");
    return 1;
}

/* The solver gets sign F - margin I. */
static inline void ippmm_pose_open_(ippmm_pose *pose, ippmm_real sign, ippmm_int blocks, const ippmm_int *sizes,
                                    ippmm_real margin)
{
    ippmm_pose_close_(pose);
    if (!ippmm_pose_enter_(pose, "LMI #", pose->lmis_, 0, 0, 0)) return;
    if (!ippmm_pose_check_lmi_(pose, blocks, sizes, margin)) return;
    memset(&pose->open_, 0, sizeof pose->open_);
    pose->open_.sign = sign;
    pose->open_.blocks = blocks;
    for (ippmm_int k = 0; k < blocks; k++) pose->open_.start[k + 1] = pose->open_.start[k] + sizes[k];
    const ippmm_entry order = {pose->lmis_, IPPMM_POSE_ORDER_, pose->open_.start[blocks], 0, 0};
    ippmm_pose_append_(pose, order);
    pose->lmis_++;
    pose->open_.first_entry = pose->list_.stored;
    for (ippmm_int k = 0; k < blocks && margin > 0; k++)
        for (ippmm_int i = pose->open_.start[k]; i < pose->open_.start[k + 1]; i++) {
            const ippmm_entry shift = {0, k, i, i, -margin};
            ippmm_pose_append_(pose, shift);
        }
}

static inline void ippmm_pose_positive(ippmm_pose *pose, ippmm_int blocks, const ippmm_int *sizes, ippmm_real margin)
{
    ippmm_pose_open_(pose, 1, blocks, sizes, margin);
}

static inline void ippmm_pose_negative(ippmm_pose *pose, ippmm_int blocks, const ippmm_int *sizes, ippmm_real margin)
{
    ippmm_pose_open_(pose, -1, blocks, sizes, margin);
}

/* ---- Products ---- */

typedef struct {
    ippmm_real coefficient;
    ippmm_pose_matrix L, X, R;
} ippmm_pose_product_;

static inline int ippmm_pose_check_factor_(ippmm_pose *pose, const ippmm_pose_matrix *a)
{
    if (a->kind_ == IPPMM_POSE_IDENTITY_) return 1;
    if (!a->kind_ || (a->kind_ == IPPMM_POSE_DENSE_ && !a->values_))
        return ippmm_pose_refuse_(pose, IPPMM_ERROR_MISSING, "has a matrix that is NULL or was never made");
    if (!ippmm_pose_is_order_(a->rows) || !ippmm_pose_is_order_(a->columns))
        return ippmm_pose_fail_(pose, IPPMM_ERROR_SIZE, "has a matrix of # by #, a size outside 1 to #", a->rows,
                                a->columns, IPPMM_POSE_MAX_ORDER, 0);
    if (ippmm_pose_index(*a, a->rows - 1, a->columns - 1) >= pose->unknowns_)
        return ippmm_pose_refuse_(pose, IPPMM_ERROR_INDEX, "has a variable of another pose");
    for (ippmm_int k = 0; a->kind_ == IPPMM_POSE_DENSE_ && k < a->rows * a->columns; k++)
        if (!ippmm_pose_is_finite_(a->values_[k]))
            return ippmm_pose_fail_(pose, IPPMM_ERROR_VALUE, "has a matrix whose value # is NaN or infinite", k, 0, 0,
                                    0);
    return 1;
}

static inline int ippmm_pose_check_product_(ippmm_pose *pose, const ippmm_pose_product_ *p)
{
    if (!ippmm_pose_is_finite_(p->coefficient))
        return ippmm_pose_refuse_(pose, IPPMM_ERROR_VALUE, "has a coefficient that is NaN or infinite");
    if (ippmm_pose_is_variable_(&p->L) || ippmm_pose_is_variable_(&p->R))
        return ippmm_pose_refuse_(pose, IPPMM_ERROR_UNSUITED, "has a variable where only a constant may stand");
    return ippmm_pose_check_factor_(pose, &p->L) && ippmm_pose_check_factor_(pose, &p->X) &&
           ippmm_pose_check_factor_(pose, &p->R);
}

static inline int ippmm_pose_takes_any_order_(const ippmm_pose_matrix *a)
{
    return a->kind_ == IPPMM_POSE_IDENTITY_ || a->kind_ == IPPMM_POSE_SCALAR_;
}

static inline void ippmm_pose_adapt_(ippmm_pose_matrix *a, ippmm_int order)
{
    if (!ippmm_pose_takes_any_order_(a)) return;
    a->rows = order;
    a->columns = order;
}

/* Gives identities and scalars the order of a neighbour, or `order` if none has any, and checks the inner sizes. */
static inline int ippmm_pose_fit_(ippmm_pose *pose, ippmm_pose_product_ *p, ippmm_int order)
{
    if (p->R.kind_ == IPPMM_POSE_DENSE_) order = p->R.rows;
    if (p->L.kind_ == IPPMM_POSE_DENSE_) order = p->L.columns;
    ippmm_pose_adapt_(&p->X, order);
    ippmm_pose_adapt_(&p->L, p->X.rows);
    ippmm_pose_adapt_(&p->R, p->X.columns);
    if (p->L.columns != p->X.rows)
        return ippmm_pose_fail_(pose, IPPMM_ERROR_SIZE, "multiplies L, # by #, with X, # by #", p->L.rows, p->L.columns,
                                p->X.rows, p->X.columns);
    if (p->X.columns == p->R.rows) return 1;
    if (ippmm_pose_takes_any_order_(&p->X))
        return ippmm_pose_fail_(pose, IPPMM_ERROR_SIZE, "multiplies L, # by #, with R, # by #", p->L.rows, p->L.columns,
                                p->R.rows, p->R.columns);
    return ippmm_pose_fail_(pose, IPPMM_ERROR_SIZE, "multiplies X, # by #, with R, # by #", p->X.rows, p->X.columns,
                            p->R.rows, p->R.columns);
}

/* Entry (i, j) of L X R for a constant X, or for a scalar X of 1. */
static inline ippmm_real ippmm_pose_multiply_(const ippmm_pose_product_ *p, ippmm_int i, ippmm_int j)
{
    ippmm_real sum = 0;
    for (ippmm_int k = 0; k < p->X.rows; k++) {
        ippmm_real left = ippmm_pose_at_(&p->L, i, k);
        if (left == 0) continue;
        if (p->X.kind_ != IPPMM_POSE_DENSE_) sum += left * ippmm_pose_at_(&p->R, k, j);
        for (ippmm_int l = 0; p->X.kind_ == IPPMM_POSE_DENSE_ && l < p->X.columns; l++)
            sum += left * ippmm_pose_at_(&p->X, k, l) * ippmm_pose_at_(&p->R, l, j);
    }
    return sum;
}

/* Appends what each unknown gives to entry (i, j) of the product, at the block, row and column of `place`. */
static inline void ippmm_pose_expand_(ippmm_pose *pose, const ippmm_pose_product_ *p, ippmm_int i, ippmm_int j,
                                      ippmm_entry place)
{
    if (p->X.kind_ != IPPMM_POSE_SYMMETRIC_ && p->X.kind_ != IPPMM_POSE_FULL_) {
        place.matrix = p->X.kind_ == IPPMM_POSE_SCALAR_ ? p->X.first_ + 1 : 0;
        place.value = p->coefficient * ippmm_pose_multiply_(p, i, j);
        if (place.value != 0) ippmm_pose_append_(pose, place);
        return;
    }
    /* (L X R)_ij is the sum of L_ik X_kl R_lj. */
    for (ippmm_int k = 0; k < p->X.rows && !pose->error_.code; k++) {
        ippmm_real left = ippmm_pose_at_(&p->L, i, k);
        for (ippmm_int l = 0; left != 0 && l < p->X.columns; l++) {
            place.matrix = p->X.first_ + ippmm_pose_offset_(&p->X, k, l) + 1;
            place.value = p->coefficient * (left * ippmm_pose_at_(&p->R, l, j));
            if (place.value != 0) ippmm_pose_append_(pose, place);
        }
    }
}

/* ---- Terms ---- */

enum { IPPMM_POSE_PLAIN_ = 1, IPPMM_POSE_TRANSPOSED_ = 2, IPPMM_POSE_BOTH_ = 3 }; /* as bits */

static inline int ippmm_pose_check_block_(ippmm_pose *pose, ippmm_int row, ippmm_int column, int forms)
{
    const ippmm_int blocks = pose->open_.blocks;
    if (row < 0 || row >= blocks || column < 0 || column >= blocks)
        return ippmm_pose_fail_(pose, IPPMM_ERROR_INDEX, "is outside the # by # blocks", blocks, blocks, 0, 0);
    if (row == column) return 1;
    /* Both of these would most likely count a term twice. */
    if (forms == IPPMM_POSE_BOTH_)
        return ippmm_pose_refuse_(pose, IPPMM_ERROR_UNSUITED, "adds its transpose off the diagonal, which implies it");
    if ((pose->open_.given[column] >> row) & 1)
        return ippmm_pose_fail_(pose, IPPMM_ERROR_SYMMETRY, "is in the mirror of block (#, #), which implies it",
                                column, row, 0, 0);
    return 1;
}

static inline void ippmm_pose_place_(ippmm_pose *pose, ippmm_int row, ippmm_int column, ippmm_pose_product_ *p,
                                     int transposed)
{
    const ippmm_int *start = pose->open_.start;
    const ippmm_int height = start[row + 1] - start[row], width = start[column + 1] - start[column];
    if (!ippmm_pose_fit_(pose, p, height)) return;
    const ippmm_int rows = transposed ? p->R.columns : p->L.rows, columns = transposed ? p->L.rows : p->R.columns;
    if (rows != height || columns != width)
        ippmm_pose_fail_(pose, IPPMM_ERROR_SIZE, "is # by #, but the block is # by #", rows, columns, height, width);
    const ippmm_int block = row == column ? row : (ippmm_int)IPPMM_POSE_MIRRORED_;
    for (ippmm_int i = 0; i < rows && !pose->error_.code; i++)
        for (ippmm_int j = 0; j < columns; j++) {
            const ippmm_entry place = {0, block, start[row] + i, start[column] + j, 0};
            ippmm_pose_expand_(pose, p, transposed ? j : i, transposed ? i : j, place);
        }
}

static inline void ippmm_pose_add_(ippmm_pose *pose, ippmm_int row, ippmm_int column, ippmm_pose_product_ p, int forms)
{
    if (!pose->lmis_ && ippmm_pose_enter_(pose, "a term in block (#, #)", row, column, 0, 0))
        ippmm_pose_refuse_(pose, IPPMM_ERROR_MISSING, "comes before any LMI");
    if (!ippmm_pose_enter_(pose, "LMI #, block (#, #), term #", pose->lmis_ - 1, row, column, pose->open_.terms))
        return;
    if (!ippmm_pose_check_block_(pose, row, column, forms) || !ippmm_pose_check_product_(pose, &p)) return;
    pose->open_.terms++;
    pose->open_.given[row] |= (uint32_t)1 << column;
    p.coefficient *= pose->open_.sign;
    if (forms & IPPMM_POSE_PLAIN_) ippmm_pose_place_(pose, row, column, &p, 0);
    if (forms & IPPMM_POSE_TRANSPOSED_) ippmm_pose_place_(pose, row, column, &p, 1);
}

static inline void ippmm_pose_constant(ippmm_pose *pose, ippmm_int row, ippmm_int column, ippmm_real coefficient,
                                       ippmm_pose_matrix M)
{
    /* As L, so that a variable is refused. */
    ippmm_pose_term(pose, row, column, coefficient, M, ippmm_pose_identity(), ippmm_pose_identity());
}

static inline void ippmm_pose_term(ippmm_pose *pose, ippmm_int row, ippmm_int column, ippmm_real coefficient,
                                   ippmm_pose_matrix L, ippmm_pose_matrix X, ippmm_pose_matrix R)
{
    const ippmm_pose_product_ product = {coefficient, L, X, R};
    ippmm_pose_add_(pose, row, column, product, IPPMM_POSE_PLAIN_);
}

static inline void ippmm_pose_transposed_term(ippmm_pose *pose, ippmm_int row, ippmm_int column, ippmm_real coefficient,
                                              ippmm_pose_matrix L, ippmm_pose_matrix X, ippmm_pose_matrix R)
{
    const ippmm_pose_product_ product = {coefficient, L, X, R};
    ippmm_pose_add_(pose, row, column, product, IPPMM_POSE_TRANSPOSED_);
}

static inline void ippmm_pose_term_plus_transpose(ippmm_pose *pose, ippmm_int row, ippmm_int column,
                                                  ippmm_real coefficient, ippmm_pose_matrix L, ippmm_pose_matrix X,
                                                  ippmm_pose_matrix R)
{
    const ippmm_pose_product_ product = {coefficient, L, X, R};
    ippmm_pose_add_(pose, row, column, product, IPPMM_POSE_BOTH_);
}

/* ---- Costs ---- */

static inline int ippmm_pose_begin_cost_(ippmm_pose *pose, const ippmm_pose_product_ *p)
{
    if (!ippmm_pose_enter_(pose, "cost #", pose->costs_, 0, 0, 0) || !ippmm_pose_check_product_(pose, p)) return 0;
    pose->costs_++;
    return ippmm_pose_is_variable_(&p->X) || ippmm_pose_refuse_(pose, IPPMM_ERROR_UNSUITED, "has no variable");
}

static inline void ippmm_pose_add_trace_(ippmm_pose *pose, ippmm_pose_product_ *p)
{
    const ippmm_entry place = {0, IPPMM_POSE_COST_, 0, 0, 0};
    if (!ippmm_pose_fit_(pose, p, 1)) return;
    if (p->L.rows != p->R.columns)
        ippmm_pose_fail_(pose, IPPMM_ERROR_SIZE, "is the trace of a matrix of # by #", p->L.rows, p->R.columns, 0, 0);
    for (ippmm_int i = 0; i < p->L.rows && !pose->error_.code; i++) ippmm_pose_expand_(pose, p, i, i, place);
}

static inline void ippmm_pose_trace_cost(ippmm_pose *pose, ippmm_real coefficient, ippmm_pose_matrix L,
                                         ippmm_pose_matrix X, ippmm_pose_matrix R)
{
    ippmm_pose_product_ product = {coefficient, L, X, R};
    if (ippmm_pose_begin_cost_(pose, &product)) ippmm_pose_add_trace_(pose, &product);
}

/* The sum is trace(W'X). */
static inline void ippmm_pose_linear_cost(ippmm_pose *pose, ippmm_real coefficient, ippmm_pose_matrix W,
                                          ippmm_pose_matrix X)
{
    ippmm_pose_product_ product = {coefficient, ippmm_pose_transpose(W), X, ippmm_pose_identity()};
    if (!ippmm_pose_begin_cost_(pose, &product)) return;
    ippmm_pose_adapt_(&W, X.rows);
    if (W.rows == X.rows && W.columns == X.columns) ippmm_pose_add_trace_(pose, &product);
    else ippmm_pose_fail_(pose, IPPMM_ERROR_SIZE, "has W, # by #, for X, # by #", W.rows, W.columns, X.rows, X.columns);
}

/* ---- The result ---- */

/* After the entries come c and then the sizes, with c rounded up so that either type may be the wider. */
static inline void ippmm_pose_assemble_(ippmm_pose *pose)
{
    const size_t align = IPPMM_POSE_ALIGN_, list_bytes = (size_t)pose->list_.counted * sizeof(ippmm_entry);
    const size_t c_bytes = ((size_t)pose->unknowns_ * sizeof(ippmm_real) + align - 1) / align * align;
    pose->bytes_needed = align + list_bytes + c_bytes + (size_t)pose->lmis_ * sizeof(ippmm_int);
    if (pose->bytes_needed > pose->list_.bytes) {
        ippmm_pose_enter_(pose, "memory", 0, 0, 0, 0);
        ippmm_pose_fail_(pose, IPPMM_ERROR_MEMORY, "has # bytes, but the pose needs #", (int64_t)pose->list_.bytes,
                         (int64_t)pose->bytes_needed, 0, 0);
        return;
    }
    ippmm_entry *entries = pose->list_.entries;
    ippmm_real *c = (ippmm_real *)(void *)(entries + pose->list_.counted);
    ippmm_int *sizes = (ippmm_int *)(void *)((char *)c + c_bytes);
    ippmm_lmi *lmi = &pose->result_;
    for (ippmm_int k = 0; k < pose->unknowns_; k++) c[k] = 0;
    for (ippmm_int k = 0; k < pose->list_.stored; k++) {
        const ippmm_entry entry = entries[k];
        if (entry.block == IPPMM_POSE_COST_) c[entry.matrix - 1] += entry.value;
        else if (entry.block == IPPMM_POSE_ORDER_) sizes[entry.matrix] = entry.row;
        else entries[lmi->matrices.count++] = entry;
    }
    lmi->n = pose->unknowns_;
    lmi->c = c;
    lmi->matrices.blocks = pose->lmis_;
    lmi->matrices.sizes = sizes;
    lmi->matrices.entries = entries;
}

static inline ippmm_error ippmm_pose_finish(ippmm_pose *pose, ippmm_lmi *lmi)
{
    ippmm_error error = {IPPMM_OK, "is in order", "the pose", -1, -1};
    ippmm_pose_close_(pose);
    if (!pose->error_.code && !pose->finished_) ippmm_pose_assemble_(pose);
    pose->finished_ = 1;
    *lmi = pose->result_;
    if (!pose->error_.code) return error;
    lmi->n = -1; /* so that an unchecked error is not solved as an empty problem */
    error.code = pose->error_.code;
    error.field = pose->error_.field;
    error.message = pose->error_.message;
    return error;
}

#endif
