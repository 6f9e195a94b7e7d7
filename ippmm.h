/* ippmm.h 1.0.0: linear, convex quadratic and semidefinite programs by proximal interior-point methods. MIT licence. */

#ifndef IPPMM_H
#define IPPMM_H

#include <stddef.h>
#include <stdint.h>

#define IPPMM_VERSION "1.0.0"
#define IPPMM_VERSION_NUMBER 10000 /* 10000 major + 100 minor + patch */

#ifndef IPPMM_API
#if defined(IPPMM_STATIC) && defined(__GNUC__)
#define IPPMM_API static __attribute__((unused))
#elif defined(IPPMM_STATIC)
#define IPPMM_API static
#else
#define IPPMM_API extern
#endif
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* ==== Interface: numbers, matrices and errors ==================================================================== */

#ifdef IPPMM_FLOAT
typedef float ippmm_real;
#else
typedef double ippmm_real;
#endif

#ifdef IPPMM_INT64
typedef int64_t ippmm_int;
#else
typedef int ippmm_int;
#endif

/* A bound of this magnitude or more is absent. */
#define IPPMM_INFINITY ((ippmm_real)1e20)

enum { IPPMM_ZERO, IPPMM_DENSE_ROWS, IPPMM_DENSE_COLUMNS, IPPMM_CSC, IPPMM_CSR, IPPMM_TRIPLETS };

/* A view of the caller's arrays, made by the functions below. Zero-initialised, it is the zero matrix. Indices start
   at 0. Sparse entries may come in any order, duplicates add up, and a stored zero keeps its place for updates. */
typedef struct {
    int format;
    ippmm_int count; /* of triplets */
    const ippmm_int *rows, *columns;
    const ippmm_real *values;
} ippmm_matrix;

IPPMM_API ippmm_matrix ippmm_dense(const ippmm_real *row_major);
IPPMM_API ippmm_matrix ippmm_dense_columns(const ippmm_real *column_major);
/* Compressed columns or rows: `starts` has one entry for each, and one more for the end. */
IPPMM_API ippmm_matrix ippmm_csc(const ippmm_int *starts, const ippmm_int *rows, const ippmm_real *values);
IPPMM_API ippmm_matrix ippmm_csr(const ippmm_int *starts, const ippmm_int *columns, const ippmm_real *values);
IPPMM_API ippmm_matrix ippmm_triplets(ippmm_int count, const ippmm_int *rows, const ippmm_int *columns,
                                      const ippmm_real *values);

/* Every way in which a call can be refused: its code, and the sentence that follows the field's name. */
#define IPPMM_ERRORS(X)                                                                                                \
    X(IPPMM_OK, "is in order")                                                                                         \
    X(IPPMM_ERROR_MISSING, "is required but missing")                                                                  \
    X(IPPMM_ERROR_SIZE, "is negative, inconsistent or too large a size")                                               \
    X(IPPMM_ERROR_INDEX, "has an index out of range")                                                                  \
    X(IPPMM_ERROR_VALUE, "is NaN, infinite or out of range")                                                           \
    X(IPPMM_ERROR_BOUNDS, "is a lower bound above its upper bound")                                                    \
    X(IPPMM_ERROR_SYMMETRY, "has triangles that disagree")                                                             \
    X(IPPMM_ERROR_PATTERN, "has a different sparsity pattern than at set-up")                                          \
    X(IPPMM_ERROR_SETTING, "is not a meaningful setting")                                                              \
    X(IPPMM_ERROR_FIXED, "shapes the workspace, so it cannot change after set-up")                                     \
    X(IPPMM_ERROR_UNSUITED, "does not suit this kind of problem or method")                                            \
    X(IPPMM_ERROR_NOT_DIAGONAL, "must be diagonal for the PCG back end")                                               \
    X(IPPMM_ERROR_LEFT_OUT, "asks for a part that this build leaves out")                                              \
    X(IPPMM_ERROR_MEMORY, "is too small, or could not be allocated")

#define IPPMM_ERROR_CODE(code, sentence) code,
enum { IPPMM_ERRORS(IPPMM_ERROR_CODE) IPPMM_ERROR_COUNT };

typedef struct {
    int code;                    /* IPPMM_OK, which is 0, or IPPMM_ERROR_... */
    const char *message, *field; /* never NULL; they read as "<field> <message>" */
    ippmm_int index;             /* the position in the field's array, or -1 */
    ippmm_int stage;             /* the stage of an MPC problem, or -1 */
} ippmm_error;

/* ==== Interface: settings and results ============================================================================ */

typedef enum {
    IPPMM_OPTIMAL,
    IPPMM_INACCURATE,
    IPPMM_PRIMAL_INFEASIBLE,
    IPPMM_DUAL_INFEASIBLE,
    IPPMM_ITERATION_LIMIT,
    IPPMM_TIME_LIMIT,
    IPPMM_STOPPED,
    IPPMM_STALLED,
    IPPMM_NONCONVEX,
    IPPMM_NO_KKT_POINT,
    IPPMM_INVALID_INPUT /* a solve that could not begin; the result's `error` says why */
} ippmm_status;

typedef enum { IPPMM_METHOD_IPPMM, IPPMM_METHOD_PSIPM, IPPMM_METHOD_OCPM, IPPMM_METHOD_CQPIS } ippmm_method;

typedef enum {
    IPPMM_NEWTON_AUTO,
    IPPMM_NEWTON_DENSE,
    IPPMM_NEWTON_SPARSE,
    IPPMM_NEWTON_GMRES, /* PS-IPM: GMRES, preconditioned by an old factorisation */
    IPPMM_NEWTON_PCG    /* PS-IPM: likewise CG on the normal equations, for a diagonal Q */
} ippmm_newton;

/* What the callbacks see of an iterate. The residuals are those of the `optimal` test, in the caller's units. */
typedef struct {
    int iteration;
    ippmm_real objective, primal_residual, dual_residual, gap;
    ippmm_real mu, step; /* the mean complementarity product, and the length of the step that led here */
} ippmm_progress;

/* Start from ippmm_defaults(). */
typedef struct {
    ippmm_real eps_abs, eps_rel; /* 1e-8 each, or 1e-4 with IPPMM_FLOAT; one of them may be 0 */
    int max_iterations;          /* 200 */
    int warm_start;              /* 0; otherwise each solve starts from the last solution */
    int polish;                  /* 1: guess the active set when it is clear, and finish early if the guess is right */
    ippmm_method method;         /* fixed at set-up */
    ippmm_newton newton;         /* fixed at set-up */

    unsigned long time_limit;           /* ticks of `clock` for one solve; 0: none */
    unsigned long (*clock)(void *data); /* a rising count in any unit, which may wrap around past ULONG_MAX */
    void *clock_data;
    void (*log)(void *data, const ippmm_progress *progress); /* called for every iterate */
    void *log_data;
    int (*stop)(void *data, const ippmm_progress *progress); /* likewise; nonzero ends the solve */
    void *stop_data;
} ippmm_settings;

/* It lives in the solver, and holds until the next solve. */
typedef struct {
    ippmm_status status;
    int iterations;
    ippmm_real objective;
    const ippmm_real *x, *y, *z; /* of a QP: n values, m row multipliers, n bound multipliers */
    ippmm_real primal_residual, dual_residual, gap;
    int factorizations, proximal_iterations, krylov_iterations;
    ippmm_error error; /* why the status is IPPMM_INVALID_INPUT */
} ippmm_result;

typedef struct ippmm_solver ippmm_solver;

IPPMM_API ippmm_settings ippmm_defaults(void); /* NULL settings mean these */
IPPMM_API ippmm_error ippmm_configure(ippmm_solver *solver, const ippmm_settings *settings);
IPPMM_API const ippmm_result *ippmm_solve(ippmm_solver *solver);
IPPMM_API size_t ippmm_workspace_bytes(const ippmm_solver *solver);
IPPMM_API void ippmm_destroy(ippmm_solver *solver);          /* frees what a create call took; otherwise does nothing */
IPPMM_API const char *ippmm_status_name(ippmm_status status); /* "optimal", "primal_infeasible", ... */
#ifndef IPPMM_NO_STDIO
/* A `log` callback that prints a table on the FILE in `log_data`, or on stdout if that is NULL. */
IPPMM_API void ippmm_print_progress(void *file, const ippmm_progress *progress);
#endif

/* ==== Interface: linear and quadratic programs =================================================================== */

/* minimise    x'(Q + VV')x/2 + c'x + constant
   subject to  row_lower <= Ax <= row_upper,  lower <= x <= upper.      What is left zero or NULL is absent. */
typedef struct {
    ippmm_int n, m;    /* variables, rows */
    ippmm_matrix Q, A; /* n by n, as either triangle or both; m by n */
    const ippmm_real *c, *row_lower, *row_upper, *lower, *upper; /* n, m, m, n, n values */
    ippmm_real constant;
    ippmm_int factors;
    ippmm_matrix V; /* n by factors; VV' is never formed */
} ippmm_qp;

#ifndef IPPMM_NO_MALLOC
IPPMM_API ippmm_error ippmm_create(ippmm_solver **solver, const ippmm_qp *qp, const ippmm_settings *settings);
#endif
/* The same in the `*bytes` at `memory`, at any alignment. On success and on IPPMM_ERROR_MEMORY, `*bytes` becomes the
   need. Finding the need of a sparse problem takes memory itself, so it may ask twice: first for the analysis. */
IPPMM_API ippmm_error ippmm_init(ippmm_solver **solver, const ippmm_qp *qp, const ippmm_settings *settings,
                                 void *memory, size_t *bytes);
/* New values for the vectors and matrices that `changes` sets; all or nothing. Its sizes may be left 0. */
IPPMM_API ippmm_error ippmm_update(ippmm_solver *solver, const ippmm_qp *changes);
/* Starts the next solve from this point. A NULL part counts as zero. */
IPPMM_API ippmm_error ippmm_warm_start(ippmm_solver *solver, const ippmm_real *x, const ippmm_real *y,
                                       const ippmm_real *z);

#ifdef __cplusplus
}
#endif
#endif /* IPPMM_H */

#if defined(IPPMM_IMPLEMENTATION) && !defined(IPPMM_IMPLEMENTED)
#define IPPMM_IMPLEMENTED

/* ==== Configuration ==============================================================================================
   The options, resolved; the limits of the precision; and errors. */

#include <float.h>
#include <limits.h>
#include <math.h>
#include <string.h>
#ifndef IPPMM_NO_STDIO
#include <stdio.h>
#endif

#if defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__
#error "ippmm.h does not support -ffast-math, which removes its NaN checks: add -fno-finite-math-only for this file"
#endif

#if defined(IPPMM_MALLOC) != defined(IPPMM_FREE)
#error "define both IPPMM_MALLOC and IPPMM_FREE, or neither"
#elif !defined(IPPMM_MALLOC) && !defined(IPPMM_NO_MALLOC)
#include <stdlib.h>
#define IPPMM_MALLOC(bytes) malloc(bytes)
#define IPPMM_FREE(pointer) free(pointer)
#endif

#if !defined(IPPMM_ASSERT) && (defined(IPPMM_NO_STDIO) || defined(IPPMM_NO_MALLOC))
#define IPPMM_ASSERT(condition) ((void)0) /* libc's assert prints, and printing may allocate */
#elif !defined(IPPMM_ASSERT)
#include <assert.h>
#define IPPMM_ASSERT(condition) assert(condition)
#endif

#if !defined(IPPMM_MINIMAL) || defined(IPPMM_WITH_MPC)
#define IPPMM_HAS_MPC
#endif
#if !defined(IPPMM_MINIMAL) || defined(IPPMM_WITH_SDP)
#define IPPMM_HAS_SDP
#endif
#if !defined(IPPMM_MINIMAL) || defined(IPPMM_WITH_METHODS)
#define IPPMM_HAS_METHODS
#endif
#if defined(IPPMM_HAS_SDP) || defined(IPPMM_HAS_METHODS)
#define IPPMM_HAS_KRYLOV
#endif
#if defined(IPPMM_HAS_KRYLOV) || defined(IPPMM_WITH_SPARSE)
#define IPPMM_HAS_SPARSE
#endif

/* IPPMM_R writes a constant in the working precision, so that single precision does no double arithmetic. */
#define IPPMM_R(constant) ((ippmm_real)(constant))
#ifdef IPPMM_FLOAT
#define IPPMM_BY_PRECISION(in_double, in_float) IPPMM_R(in_float)
#define IPPMM_MATH(function) function##f
#else
#define IPPMM_BY_PRECISION(in_double, in_float) IPPMM_R(in_double)
#define IPPMM_MATH(function) function
#endif
#define IPPMM_EPSILON IPPMM_BY_PRECISION(DBL_EPSILON, FLT_EPSILON)
#define IPPMM_REAL_MAX IPPMM_BY_PRECISION(DBL_MAX, FLT_MAX)

/* The largest size or count. The margin lets a few of them be added without a check. */
#ifdef IPPMM_INT64
#define IPPMM_SIZE_LIMIT ((ippmm_int)(PTRDIFF_MAX / 16))
#else
#define IPPMM_SIZE_LIMIT (INT_MAX / 8)
#endif

#ifdef __GNUC__
#define IPPMM_INLINE inline __attribute__((always_inline))
#define IPPMM_RESTRICT __restrict__
#elif defined(_MSC_VER)
#define IPPMM_INLINE __inline
#define IPPMM_RESTRICT __restrict
#else
#define IPPMM_INLINE inline
#define IPPMM_RESTRICT
#endif

static inline ippmm_real ippmm_abs(ippmm_real a) { return IPPMM_MATH(fabs)(a); }
static inline ippmm_real ippmm_sqrt(ippmm_real a) { return IPPMM_MATH(sqrt)(a); }
static inline ippmm_real ippmm_min(ippmm_real a, ippmm_real b) { return a < b ? a : b; }
static inline ippmm_real ippmm_max(ippmm_real a, ippmm_real b) { return a > b ? a : b; }
static inline ippmm_real ippmm_clamp(ippmm_real a, ippmm_real low, ippmm_real high)
{
    return ippmm_min(ippmm_max(a, low), high);
}
static inline int ippmm_is_finite(ippmm_real a) { return ippmm_abs(a) <= IPPMM_REAL_MAX; }
static inline ippmm_int ippmm_min_int(ippmm_int a, ippmm_int b) { return a < b ? a : b; }
static inline ippmm_int ippmm_max_int(ippmm_int a, ippmm_int b) { return a > b ? a : b; }

static ippmm_error ippmm_fail(int code, const char *field, ippmm_int index)
{
#define IPPMM_ERROR_SENTENCE(code, sentence) sentence "\0"
    ippmm_error error = {code, IPPMM_ERRORS(IPPMM_ERROR_SENTENCE), field, index, -1};
    while (code-- > 0) error.message += strlen(error.message) + 1;
    return error;
}

static ippmm_error ippmm_ok(void) { return ippmm_fail(IPPMM_OK, "everything", -1); }

/* ==== Arena ======================================================================================================
   All of an object's arrays lie in one block. Its lay-out routine takes them from an arena, and ippmm_place runs that
   routine twice: without memory to measure, then to hand out the addresses. */

#if !defined(IPPMM_NO_SIMD) && defined(__GNUC__) && !defined(__TINYC__) &&                                             \
    (defined(__x86_64__) || defined(__aarch64__))
#define IPPMM_SIMD
#define IPPMM_ALIGNMENT 64 /* a cache line, and the widest vector */
#else
#define IPPMM_ALIGNMENT 8
#endif

typedef struct {
    unsigned char *base; /* NULL while measuring */
    size_t used, peak;   /* setting `used` back lets arrays that are never live together share memory */
} ippmm_arena;

/* Sizes saturate here, and no block is ever this large. */
#define IPPMM_TOO_LARGE ((size_t)PTRDIFF_MAX / 2)

static size_t ippmm_times(size_t a, size_t b) { return b && a > IPPMM_TOO_LARGE / b ? IPPMM_TOO_LARGE : a * b; }

static void *ippmm_take(ippmm_arena *arena, size_t count, size_t size)
{
    size_t start = (arena->used + IPPMM_ALIGNMENT - 1) / IPPMM_ALIGNMENT * IPPMM_ALIGNMENT;
    size_t end = start + (count < 1U << 16 && size < 1U << 12 ? count * size : ippmm_times(count, size));
    arena->used = end < IPPMM_TOO_LARGE ? end : IPPMM_TOO_LARGE;
    if (arena->used > arena->peak) arena->peak = arena->used;
    return arena->base ? arena->base + start : NULL;
}

#define IPPMM_TAKE(arena, type, count) ((type *)ippmm_take(arena, (size_t)(count), sizeof(type)))

typedef struct {
    void *memory; /* the caller's, or the heap's */
    size_t bytes;
    size_t needed; /* the most that any lay-out has asked for */
    int on_heap;
} ippmm_block;

static unsigned char *ippmm_aligned(void *memory)
{
    return (unsigned char *)memory + (0 - (uintptr_t)memory) % IPPMM_ALIGNMENT;
}

/* Gives `object` its arrays. An object whose sizes come from an analysis is placed twice, before and after it. The
   first `keep` bytes of its arena survive the second time, even if a block on the heap moves. */
static ippmm_error ippmm_place(ippmm_block *block, void (*lay_out)(void *, ippmm_arena *), void *object, size_t keep)
{
    ippmm_arena arena = {NULL, 0, 0};
    lay_out(object, &arena);
    if (arena.peak >= IPPMM_TOO_LARGE) return ippmm_fail(IPPMM_ERROR_SIZE, "the workspace", -1);
    size_t need = arena.peak + IPPMM_ALIGNMENT;
    if (need > block->needed) block->needed = need;
#ifndef IPPMM_NO_MALLOC
    if (block->on_heap && need > block->bytes) {
        void *memory = IPPMM_MALLOC(need);
        if (!memory) return ippmm_fail(IPPMM_ERROR_MEMORY, "memory", -1);
        if (block->memory) {
            memcpy(ippmm_aligned(memory), ippmm_aligned(block->memory), keep);
            IPPMM_FREE(block->memory);
        }
        block->memory = memory;
        block->bytes = need;
    }
#else
    (void)keep;
#endif
    if (!block->memory || need > block->bytes) return ippmm_fail(IPPMM_ERROR_MEMORY, "memory", -1);
    arena.base = ippmm_aligned(block->memory);
    arena.used = arena.peak = 0;
    lay_out(object, &arena);
    return ippmm_ok();
}

static void ippmm_release(ippmm_block block)
{
#ifndef IPPMM_NO_MALLOC
    if (block.on_heap && block.memory) IPPMM_FREE(block.memory);
#else
    (void)block;
#endif
}

/* ==== Vectors ====================================================================================================
   A pack is a few numbers that the processor handles at once, or just one in plain C. A loop over packs is written
   once, with the arithmetic operators and the macros below. IPPMM_TUNED compiles it for AVX2 as well, and picks. */

#ifdef IPPMM_SIMD
#ifdef __x86_64__
#define IPPMM_PACK_BYTES 32
#else
#define IPPMM_PACK_BYTES 16
#endif
#define IPPMM_LANES ((int)(IPPMM_PACK_BYTES / sizeof(ippmm_real)))
typedef ippmm_real ippmm_pack __attribute__((vector_size(IPPMM_PACK_BYTES)));
typedef ippmm_real ippmm_loose_pack __attribute__((vector_size(IPPMM_PACK_BYTES), aligned(4), may_alias));
#ifdef IPPMM_FLOAT
typedef int32_t ippmm_mask __attribute__((vector_size(IPPMM_PACK_BYTES)));
#else
typedef int64_t ippmm_mask __attribute__((vector_size(IPPMM_PACK_BYTES)));
#endif
#define IPPMM_LANE(pack, lane) ((pack)[lane])
#define IPPMM_SELECT(condition, a, b)                                                                                  \
    ((ippmm_pack)(((ippmm_mask)(condition) & (ippmm_mask)(a)) | (~(ippmm_mask)(condition) & (ippmm_mask)(b))))
#define IPPMM_MAGNITUDE(a) ((ippmm_pack)((ippmm_mask)(a) & ~(ippmm_mask)(-ippmm_zeros)))
#else
#define IPPMM_LANES 1
typedef ippmm_real ippmm_pack, ippmm_loose_pack;
#define IPPMM_LANE(pack, lane) (pack)
#define IPPMM_SELECT(condition, a, b) ((condition) ? (a) : (b))
#define IPPMM_MAGNITUDE(a) ippmm_abs(a)
#endif

static const ippmm_pack ippmm_zeros = {0};
#define IPPMM_SPLAT(number) ((ippmm_real)(number)-ippmm_zeros)
#define IPPMM_LOAD(pointer) (*(const ippmm_loose_pack *)(pointer))
#define IPPMM_STORE(pointer, pack) (*(ippmm_loose_pack *)(pointer) = (pack))
#define IPPMM_LARGER(a, b) IPPMM_SELECT((a) > (b), a, b)
#define IPPMM_SMALLER(a, b) IPPMM_SELECT((a) < (b), a, b)

/* Lengths that a loop over packs needs no tail for. It is the same on every processor, and so are workspace sizes. */
#define IPPMM_GRAIN ((int)(32 / sizeof(ippmm_real)))
static inline ippmm_int ippmm_padded(ippmm_int n) { return (n + IPPMM_GRAIN - 1) / IPPMM_GRAIN * IPPMM_GRAIN; }

static IPPMM_INLINE ippmm_real ippmm_sum_lanes(const ippmm_pack *pack)
{
    ippmm_real sum = IPPMM_LANE(*pack, 0);
    for (int lane = 1; lane < IPPMM_LANES; lane++) sum += IPPMM_LANE(*pack, lane);
    return sum;
}

static IPPMM_INLINE ippmm_real ippmm_largest_lane(const ippmm_pack *pack)
{
    ippmm_real largest = IPPMM_LANE(*pack, 0);
    for (int lane = 1; lane < IPPMM_LANES; lane++) largest = ippmm_max(largest, IPPMM_LANE(*pack, lane));
    return largest;
}

/* IPPMM_TUNED(name, (parameters), (their names)) { body } defines `static void name(parameters)`. What the body
   calls is tuned with it only if it is IPPMM_INLINE. */
#if defined(IPPMM_SIMD) && defined(__x86_64__) && !defined(_MSC_VER)
#define IPPMM_DISPATCH
#define IPPMM_AVX2 __attribute__((target("avx2,fma")))
static inline int ippmm_has_avx2(void) { return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"); }
#define IPPMM_TUNED(name, parameters, arguments)                                                                       \
    static IPPMM_INLINE void name##_body parameters;                                                                   \
    static IPPMM_AVX2 void name##_avx2 parameters { name##_body arguments; }                                           \
    static __attribute__((noinline)) void name##_plain parameters { name##_body arguments; }                           \
    static inline void name parameters { (ippmm_has_avx2() ? name##_avx2 : name##_plain) arguments; }                  \
    static IPPMM_INLINE void name##_body parameters
#else
#define IPPMM_TUNED(name, parameters, arguments) static inline void name parameters
#endif

static inline void ippmm_copy(ippmm_int n, const ippmm_real *from, ippmm_real *to)
{
    if (n > 0) memcpy(to, from, (size_t)n * sizeof *to);
}

static inline void ippmm_clear(ippmm_int n, ippmm_real *x)
{
    if (n > 0) memset(x, 0, (size_t)n * sizeof *x);
}

static inline void ippmm_fill(ippmm_int n, ippmm_real value, ippmm_real *x)
{
    for (ippmm_int i = 0; i < n; i++) x[i] = value;
}

static IPPMM_INLINE ippmm_real ippmm_dot_inline(ippmm_int n, const ippmm_real *x, const ippmm_real *y)
{
    ippmm_pack sums = ippmm_zeros;
    ippmm_int i = 0;
    for (; i + IPPMM_LANES <= n; i += IPPMM_LANES) sums += IPPMM_LOAD(x + i) * IPPMM_LOAD(y + i);
    ippmm_real sum = ippmm_sum_lanes(&sums);
    for (; i < n; i++) sum += x[i] * y[i];
    return sum;
}

IPPMM_TUNED(ippmm_dot_into, (ippmm_int n, const ippmm_real *x, const ippmm_real *y, ippmm_real *sum), (n, x, y, sum))
{
    *sum = ippmm_dot_inline(n, x, y);
}

static inline ippmm_real ippmm_dot(ippmm_int n, const ippmm_real *x, const ippmm_real *y)
{
    ippmm_real sum = 0;
    ippmm_dot_into(n, x, y, &sum);
    return sum;
}

static IPPMM_INLINE void ippmm_axpy_inline(ippmm_int n, ippmm_real a, const ippmm_real *x, ippmm_real *y)
{
    ippmm_int i = 0;
    for (; i + IPPMM_LANES <= n; i += IPPMM_LANES) IPPMM_STORE(y + i, IPPMM_LOAD(y + i) + a * IPPMM_LOAD(x + i));
    for (; i < n; i++) y[i] += a * x[i];
}

/* y += ax */
IPPMM_TUNED(ippmm_axpy, (ippmm_int n, ippmm_real a, const ippmm_real *x, ippmm_real *y), (n, a, x, y))
{
    ippmm_axpy_inline(n, a, x, y);
}

/* The infinity norm. It does not notice a NaN. */
static inline ippmm_real ippmm_norm(ippmm_int n, const ippmm_real *x)
{
    ippmm_real largest = 0;
    for (ippmm_int i = 0; i < n; i++) largest = ippmm_max(ippmm_abs(x[i]), largest);
    return largest;
}

/* An absent vector passes. */
static ippmm_error ippmm_check_finite(ippmm_int n, const ippmm_real *x, const char *field)
{
    for (ippmm_int i = 0; x && i < n; i++)
        if (!ippmm_is_finite(x[i])) return ippmm_fail(IPPMM_ERROR_VALUE, field, i);
    return ippmm_ok();
}

/* Sorts indices upward: by key[index] if there is a key, then by the index itself. Heapsort needs no memory. */
static inline int ippmm_precedes(ippmm_int a, ippmm_int b, const ippmm_real *key)
{
    return key && key[a] != key[b] ? key[a] < key[b] : a < b;
}

static void ippmm_sort(ippmm_int n, ippmm_int *item, const ippmm_real *key)
{
    ippmm_int sorted = 1;
    while (sorted < n && !ippmm_precedes(item[sorted], item[sorted - 1], key)) sorted++;
    if (sorted >= n) return;
    for (ippmm_int unbuilt = n / 2; n > 1;) {
        ippmm_int hole = unbuilt > 0 ? --unbuilt : --n, moving = item[hole];
        if (hole == n) item[n] = item[0], hole = 0;
        for (ippmm_int child = 2 * hole + 1; child < n; hole = child, child = 2 * hole + 1) {
            if (child + 1 < n && ippmm_precedes(item[child], item[child + 1], key)) child++;
            if (!ippmm_precedes(moving, item[child], key)) break;
            item[hole] = item[child];
        }
        item[hole] = moving;
    }
}

/* ==== Sparse matrices ============================================================================================
   A cursor reads a caller's matrix in any format. Such matrices, as pieces, are checked and then gathered into the
   one form that the library computes with: the lower triangle of a symmetric matrix, by columns. */

static ippmm_matrix ippmm_view(int format, ippmm_int count, const ippmm_int *rows, const ippmm_int *columns,
                               const ippmm_real *values)
{
    ippmm_matrix matrix = {format, count, rows, columns, values};
    return matrix;
}

IPPMM_API ippmm_matrix ippmm_dense(const ippmm_real *row_major)
{
    return ippmm_view(IPPMM_DENSE_ROWS, 0, NULL, NULL, row_major);
}

IPPMM_API ippmm_matrix ippmm_dense_columns(const ippmm_real *column_major)
{
    return ippmm_view(IPPMM_DENSE_COLUMNS, 0, NULL, NULL, column_major);
}

IPPMM_API ippmm_matrix ippmm_csc(const ippmm_int *starts, const ippmm_int *rows, const ippmm_real *values)
{
    return ippmm_view(IPPMM_CSC, 0, rows, starts, values);
}

IPPMM_API ippmm_matrix ippmm_csr(const ippmm_int *starts, const ippmm_int *columns, const ippmm_real *values)
{
    return ippmm_view(IPPMM_CSR, 0, starts, columns, values);
}

IPPMM_API ippmm_matrix ippmm_triplets(ippmm_int count, const ippmm_int *rows, const ippmm_int *columns,
                                      const ippmm_real *values)
{
    return ippmm_view(IPPMM_TRIPLETS, count, rows, columns, values);
}

static int ippmm_is_dense(const ippmm_matrix *a)
{
    return a->format == IPPMM_DENSE_ROWS || a->format == IPPMM_DENSE_COLUMNS;
}

/* Rows ascend in each column, and its diagonal entry is always there, first. */
typedef struct {
    ippmm_int order;
    ippmm_int *start, *row; /* order + 1, and one for each entry */
    ippmm_real *value;
} ippmm_lower;

/* A caller's matrix, and where its entry (i, j) goes: to (row_offset + i, column_offset + j) or its mirror image. A
   piece without offsets is symmetric, and may be given as either triangle or both. */
typedef struct {
    const ippmm_matrix *matrix;
    const char *name;
    ippmm_int rows, columns, row_offset, column_offset;
    ippmm_int count; /* of entries as given; ippmm_check_piece finds it */
} ippmm_piece;

static int ippmm_is_symmetric(const ippmm_piece *piece) { return !piece->row_offset && !piece->column_offset; }

typedef struct {
    ippmm_int at, major, minor;
    ippmm_int i, j;        /* in the piece */
    ippmm_int row, column; /* in the lower triangle */
    ippmm_real value;
} ippmm_cursor;

#define IPPMM_EACH_ENTRY(e, piece) for (ippmm_cursor e = {0, 0, 0, 0, 0, 0, 0, 0}; ippmm_read(&(e), piece); (e).at++)

static inline int ippmm_read(ippmm_cursor *e, const ippmm_piece *piece)
{
    const ippmm_matrix *a = piece->matrix;
    if (e->at >= piece->count) return 0;
    if (a->format == IPPMM_CSC) {
        while (a->columns[e->major + 1] <= e->at) e->major++;
        e->i = a->rows[e->at], e->j = e->major;
    } else if (a->format == IPPMM_CSR) {
        while (a->rows[e->major + 1] <= e->at) e->major++;
        e->i = e->major, e->j = a->columns[e->at];
    } else if (a->format == IPPMM_TRIPLETS) {
        e->i = a->rows[e->at], e->j = a->columns[e->at];
    } else {
        int by_rows = a->format == IPPMM_DENSE_ROWS;
        if (e->minor == (by_rows ? piece->columns : piece->rows)) e->major++, e->minor = 0;
        e->i = by_rows ? e->major : e->minor, e->j = by_rows ? e->minor : e->major;
        e->minor++;
    }
    e->value = a->values[e->at];
    e->row = ippmm_max_int(piece->row_offset + e->i, piece->column_offset + e->j);
    e->column = ippmm_min_int(piece->row_offset + e->i, piece->column_offset + e->j);
    return 1;
}

static ippmm_error ippmm_check_indices(ippmm_int count, const ippmm_int *index, ippmm_int end, const char *field)
{
    if (count > 0 && !index) return ippmm_fail(IPPMM_ERROR_MISSING, field, -1);
    for (ippmm_int k = 0; k < count; k++)
        if (index[k] < 0 || index[k] >= end) return ippmm_fail(IPPMM_ERROR_INDEX, field, k);
    return ippmm_ok();
}

/* Counts the entries, and makes sure that they are finite and safe to read. */
static ippmm_error ippmm_check_piece(ippmm_piece *piece)
{
    const ippmm_matrix *a = piece->matrix;
    ippmm_int count = 0;
    if (a->format == IPPMM_CSC || a->format == IPPMM_CSR) {
        const ippmm_int *start = a->format == IPPMM_CSC ? a->columns : a->rows;
        ippmm_int lines = a->format == IPPMM_CSC ? piece->columns : piece->rows;
        if (!start && lines > 0) return ippmm_fail(IPPMM_ERROR_MISSING, piece->name, -1);
        for (ippmm_int k = 0; start && k <= lines; count = start[k++])
            if (k ? start[k] < count : start[k] != 0) return ippmm_fail(IPPMM_ERROR_INDEX, piece->name, k);
    } else if (ippmm_is_dense(a)) {
        int fits = !piece->columns || piece->rows <= IPPMM_SIZE_LIMIT / piece->columns;
        count = fits ? piece->rows * piece->columns : -1;
    } else if (a->format == IPPMM_TRIPLETS) {
        count = a->count;
    } else if (a->format != IPPMM_ZERO || a->values) {
        return ippmm_fail(IPPMM_ERROR_VALUE, piece->name, -1);
    }
    if (count < 0 || count > IPPMM_SIZE_LIMIT) return ippmm_fail(IPPMM_ERROR_SIZE, piece->name, -1);
    if (count > 0 && !a->values) return ippmm_fail(IPPMM_ERROR_MISSING, piece->name, -1);
    piece->count = count;

    ippmm_error error = ippmm_check_finite(count, a->values, piece->name);
    if (!error.code && (a->format == IPPMM_CSC || a->format == IPPMM_TRIPLETS))
        error = ippmm_check_indices(count, a->rows, piece->rows, piece->name);
    if (!error.code && (a->format == IPPMM_CSR || a->format == IPPMM_TRIPLETS))
        error = ippmm_check_indices(count, a->columns, piece->columns, piece->name);
    return error;
}

/* Whether ippmm_gather_pattern can do without this entry: the diagonal is there anyway, and so is the other half of
   a dense symmetric piece. */
static inline int ippmm_is_implied(const ippmm_cursor *e, const ippmm_piece *piece)
{
    return e->row == e->column || (e->i < e->j && ippmm_is_symmetric(piece) && ippmm_is_dense(piece->matrix));
}

/* The length that ippmm_gather_pattern needs of `row`. */
static ippmm_int ippmm_pattern_room(ippmm_int order, const ippmm_piece *pieces, int count)
{
    for (const ippmm_piece *piece = pieces; piece < pieces + count; piece++)
        order += ippmm_is_symmetric(piece) && ippmm_is_dense(piece->matrix) ? piece->count / 2 : piece->count;
    return order;
}

static void ippmm_gather_pattern(ippmm_lower *k, const ippmm_piece *pieces, int count)
{
    /* start[j + 1] is first the length of column j, then the place of its next entry, and so in the end its end. */
    ippmm_int *next = k->start + 1, total = 0;
    memset(k->start, 0, (size_t)(k->order + 1) * sizeof *k->start);
    for (const ippmm_piece *piece = pieces; piece < pieces + count; piece++)
        IPPMM_EACH_ENTRY (e, piece) next[e.column] += !ippmm_is_implied(&e, piece);
    for (ippmm_int j = 0; j < k->order; j++) {
        ippmm_int length = next[j];
        k->row[total] = j;
        next[j] = total + 1;
        total += length + 1;
    }
    for (const ippmm_piece *piece = pieces; piece < pieces + count; piece++)
        IPPMM_EACH_ENTRY (e, piece)
            if (!ippmm_is_implied(&e, piece)) k->row[next[e.column]++] = e.row;

    total = 0;
    for (ippmm_int j = 0, from = 0; j < k->order; j++) {
        ippmm_sort(next[j] - from, k->row + from, NULL);
        for (ippmm_int last = -1; from < next[j]; from++)
            if (k->row[from] != last) k->row[total++] = last = k->row[from];
        next[j] = total;
    }
}

/* The place of the first entry of a column that is in `row` or below it. */
static ippmm_int ippmm_seek(const ippmm_lower *k, ippmm_int row, ippmm_int column)
{
    ippmm_int low = k->start[column], high = k->start[column + 1];
    while (low < high) {
        ippmm_int middle = low + (high - low) / 2;
        if (k->row[middle] < row) low = middle + 1;
        else high = middle;
    }
    return low;
}

/* The place of an entry, or -1. Sorted input finds it right after the last one. */
static inline ippmm_int ippmm_locate(const ippmm_lower *k, const ippmm_cursor *e, ippmm_int last)
{
    ippmm_int at = last + 1, end = k->start[e->column + 1];
    if (at < k->start[e->column] || at >= end || k->row[at] != e->row) at = ippmm_seek(k, e->row, e->column);
    return at < end && k->row[at] == e->row ? at : -1;
}

/* The triangles of a symmetric piece must agree to this, relative to the entry and the diagonal beside it. */
#define IPPMM_SYMMETRY_TOLERANCE IPPMM_BY_PRECISION(1e-10, 1e-5)

/* Adds the entries to `sum`, those above and below a symmetric piece's diagonal with their own weights. */
static ippmm_error ippmm_add_entries(const ippmm_lower *k, const ippmm_piece *piece, ippmm_real above, ippmm_real below,
                                     ippmm_real on, ippmm_real *sum)
{
    ippmm_int at = -1;
    IPPMM_EACH_ENTRY (e, piece) {
        at = ippmm_locate(k, &e, at);
        if (at < 0 && e.value == 0 && ippmm_is_dense(piece->matrix)) continue;
        if (at < 0) return ippmm_fail(IPPMM_ERROR_PATTERN, piece->name, e.at);
        sum[at] += e.value * (e.i < e.j ? above : e.i > e.j ? below : on);
        if (!ippmm_is_finite(sum[at])) return ippmm_fail(IPPMM_ERROR_VALUE, piece->name, e.at);
    }
    return ippmm_ok();
}

/* Puts a piece's values in their places in `sum`, which lies over k's pattern and is zero there. */
static ippmm_error ippmm_gather_values(const ippmm_lower *k, const ippmm_piece *piece, ippmm_real *sum)
{
    int above = 0, below = 0;
    if (ippmm_is_symmetric(piece))
        IPPMM_EACH_ENTRY (e, piece) above |= e.i < e.j && e.value != 0, below |= e.i > e.j && e.value != 0;
    if (!above || !below) return ippmm_add_entries(k, piece, 1, 1, 1, sum);

    ippmm_error error = ippmm_add_entries(k, piece, 1, -1, 1, sum);
    if (error.code) return error;
    IPPMM_EACH_ENTRY (e, piece) {
        ippmm_int at = ippmm_locate(k, &e, -1);
        if (at < 0 || e.i == e.j || sum[at] == 0) continue;
        ippmm_real diagonal = ippmm_sqrt(ippmm_abs(sum[k->start[e.i]])) * ippmm_sqrt(ippmm_abs(sum[k->start[e.j]]));
        if (ippmm_abs(sum[at]) > IPPMM_SYMMETRY_TOLERANCE * ippmm_max(diagonal, ippmm_abs(e.value)))
            return ippmm_fail(IPPMM_ERROR_SYMMETRY, piece->name, e.at);
        sum[at] = 0;
    }
    return ippmm_add_entries(k, piece, 0, 1, 0, sum);
}

/* ==== Verdict ====================================================================================================
   What every solver has, whatever its problem and method: settings, a result, and the one routine that logs an
   iterate, applies the limits and decides the status. */

#define IPPMM_DEFAULT_TOLERANCE IPPMM_BY_PRECISION(1e-8, 1e-4)
/* `inaccurate` means that the `optimal` test holds with both tolerances this many times as large. */
#define IPPMM_INACCURATE_FACTOR IPPMM_BY_PRECISION(1000, 100)
/* A solve has stalled after this many iterates without progress; after the smaller number, if it is `inaccurate`. */
enum { IPPMM_PATIENCE = 30, IPPMM_PATIENCE_WHEN_CLOSE = 8 };

enum { IPPMM_KIND_QP, IPPMM_KIND_MPC, IPPMM_KIND_SDP };

/* The first member of each kind's own state. */
struct ippmm_solver {
    int kind;
    void (*run)(ippmm_solver *solver);
    ippmm_block block;
    ippmm_settings settings;
    ippmm_result result;

    unsigned long started;
    ippmm_real best_error; /* as a multiple of the tolerance */
    ippmm_real record[3];  /* the primal residual, dual residual and gap when each last made progress */
    int idle;              /* iterates since one of them did */
    int is_best;           /* whether the last iterate judged is the one to return, which its method must then keep */
};

/* What a method has found out about an iterate, on the caller's data. */
typedef struct {
    ippmm_progress progress;
    ippmm_real primal_size, dual_size, gap_size; /* what eps_rel multiplies */
    ippmm_status proof; /* what a certificate or the divergence test has shown, or IPPMM_STALLED for nothing */
    int exhausted;      /* the method can take no further step */
} ippmm_evidence;

IPPMM_API ippmm_settings ippmm_defaults(void)
{
    ippmm_settings settings;
    memset(&settings, 0, sizeof settings);
    settings.eps_abs = settings.eps_rel = IPPMM_DEFAULT_TOLERANCE;
    settings.max_iterations = 200;
    settings.polish = 1;
    return settings;
}

static ippmm_error ippmm_check_settings(const ippmm_settings *s)
{
    const char *field = NULL;
    if (!(s->eps_abs >= 0 && ippmm_is_finite(s->eps_abs)) || (s->eps_abs == 0 && s->eps_rel == 0)) field = "eps_abs";
    else if (!(s->eps_rel >= 0 && s->eps_rel < 1)) field = "eps_rel";
    else if (s->max_iterations < 0) field = "max_iterations";
    else if ((unsigned)s->method > IPPMM_METHOD_CQPIS) field = "method";
    else if ((unsigned)s->newton > IPPMM_NEWTON_PCG) field = "newton";
    else if (s->time_limit && !s->clock) return ippmm_fail(IPPMM_ERROR_MISSING, "clock", -1);
    return field ? ippmm_fail(IPPMM_ERROR_SETTING, field, -1) : ippmm_ok();
}

/* The start of every set-up. */
static ippmm_error ippmm_open(ippmm_solver *s, int kind, void (*run)(ippmm_solver *), const ippmm_settings *settings)
{
    s->kind = kind;
    s->run = run;
    s->settings = settings ? *settings : ippmm_defaults();
    s->result.status = IPPMM_STALLED;
    s->result.error = ippmm_ok();
    return ippmm_check_settings(&s->settings);
}

/* Every create and init call: `build` sets a solver up in the block. */
typedef ippmm_error (*ippmm_builder)(ippmm_solver **solver, const void *problem, const ippmm_settings *settings,
                                     ippmm_block *block);

static ippmm_error ippmm_set_up(ippmm_builder build, ippmm_solver **solver, const void *problem,
                                const ippmm_settings *settings, void *memory, size_t *bytes, int on_heap)
{
    if (!solver) return ippmm_fail(IPPMM_ERROR_MISSING, "solver", -1);
    *solver = NULL;
    if (!problem) return ippmm_fail(IPPMM_ERROR_MISSING, "the problem", -1);
    if (!on_heap && !bytes) return ippmm_fail(IPPMM_ERROR_MISSING, "bytes", -1);
    ippmm_block block = {memory, on_heap ? 0 : *bytes, 0, on_heap};
    ippmm_solver *built = NULL;
    ippmm_error error = build(&built, problem, settings, &block);
    if (bytes && (!error.code || error.code == IPPMM_ERROR_MEMORY)) *bytes = block.needed;
    if (error.code) {
        ippmm_release(block);
        return error;
    }
    built->block = block;
    *solver = built;
    return error;
}

static ippmm_error ippmm_check_kind(const ippmm_solver *s, int kind)
{
    if (!s) return ippmm_fail(IPPMM_ERROR_MISSING, "solver", -1);
    return s->kind == kind ? ippmm_ok() : ippmm_fail(IPPMM_ERROR_UNSUITED, "solver", -1);
}

static void ippmm_forget_progress(ippmm_solver *s)
{
    ippmm_fill(3, IPPMM_REAL_MAX, s->record);
    s->idle = 0;
}

static void ippmm_begin(ippmm_solver *s)
{
    ippmm_result *r = &s->result;
    r->iterations = r->factorizations = r->proximal_iterations = r->krylov_iterations = 0;
    r->objective = r->primal_residual = r->dual_residual = r->gap = 0;
    r->error = ippmm_ok();
    s->best_error = IPPMM_REAL_MAX;
    ippmm_forget_progress(s);
    if (s->settings.time_limit) s->started = s->settings.clock(s->settings.clock_data);
}

static int ippmm_out_of_time(const ippmm_solver *s)
{
    return s->settings.time_limit && s->settings.clock(s->settings.clock_data) - s->started >= s->settings.time_limit;
}

static ippmm_real ippmm_tolerance(const ippmm_solver *s, ippmm_real size)
{
    return s->settings.eps_abs + s->settings.eps_rel * size;
}

/* The worst of the three residuals, as a multiple of its tolerance. */
static ippmm_real ippmm_error_of(const ippmm_solver *s, const ippmm_evidence *e)
{
    const ippmm_real residual[3] = {e->progress.primal_residual, e->progress.dual_residual, e->progress.gap};
    const ippmm_real size[3] = {e->primal_size, e->dual_size, e->gap_size};
    ippmm_real worst = 0;
    for (int k = 0; k < 3; k++) {
        if (!ippmm_is_finite(residual[k] + size[k] + e->progress.objective)) return IPPMM_REAL_MAX;
        if (residual[k] > 0) worst = ippmm_max(worst, residual[k] / ippmm_tolerance(s, size[k]));
    }
    return ippmm_min(worst, IPPMM_REAL_MAX / 2);
}

/* Progress is a tenth off the record of a residual that does not meet its tolerance yet. */
static void ippmm_note_progress(ippmm_solver *s, const ippmm_evidence *e)
{
    const ippmm_real residual[3] = {e->progress.primal_residual, e->progress.dual_residual, e->progress.gap};
    const ippmm_real size[3] = {e->primal_size, e->dual_size, e->gap_size};
    s->idle++;
    for (int k = 0; k < 3; k++) {
        if (!(residual[k] < IPPMM_R(0.9) * s->record[k] && residual[k] > ippmm_tolerance(s, size[k]))) continue;
        s->record[k] = residual[k];
        s->idle = 0;
    }
}

/* Judges the iterate that result.iterations counts. Returns whether the solve is over, with the status set. */
static int ippmm_decide(ippmm_solver *s, ippmm_evidence *e)
{
    const ippmm_settings *settings = &s->settings;
    ippmm_result *r = &s->result;
    ippmm_real error = ippmm_error_of(s, e);
    e->progress.iteration = r->iterations;
    s->is_best = error < s->best_error;
    if (s->is_best) {
        s->best_error = error;
        r->objective = e->progress.objective;
        r->primal_residual = e->progress.primal_residual;
        r->dual_residual = e->progress.dual_residual;
        r->gap = e->progress.gap;
    }
    ippmm_note_progress(s, e);
    if (settings->log) settings->log(settings->log_data, &e->progress);

    int close = s->best_error <= IPPMM_INACCURATE_FACTOR;
    int stalled = e->exhausted || error == IPPMM_REAL_MAX || s->idle >= (close ? IPPMM_PATIENCE_WHEN_CLOSE : IPPMM_PATIENCE);
    if (error <= 1) r->status = IPPMM_OPTIMAL;
    else if (e->proof != IPPMM_STALLED) r->status = e->proof;
    else if (stalled) r->status = close ? IPPMM_INACCURATE : IPPMM_STALLED;
    else if (r->iterations >= settings->max_iterations) r->status = IPPMM_ITERATION_LIMIT;
    else if (ippmm_out_of_time(s)) r->status = IPPMM_TIME_LIMIT;
    else if (settings->stop && settings->stop(settings->stop_data, &e->progress)) r->status = IPPMM_STOPPED;
    else return 0;
    return 1;
}

/* ==== Entry points: every solver ================================================================================= */

IPPMM_API ippmm_error ippmm_configure(ippmm_solver *solver, const ippmm_settings *settings)
{
    if (!solver) return ippmm_fail(IPPMM_ERROR_MISSING, "solver", -1);
    ippmm_settings wanted = settings ? *settings : ippmm_defaults();
    ippmm_error error = ippmm_check_settings(&wanted);
    if (error.code) return error;
    if (wanted.method != solver->settings.method) return ippmm_fail(IPPMM_ERROR_FIXED, "method", -1);
    if (wanted.newton != solver->settings.newton) return ippmm_fail(IPPMM_ERROR_FIXED, "newton", -1);
    solver->settings = wanted;
    return error;
}

IPPMM_API const ippmm_result *ippmm_solve(ippmm_solver *solver)
{
    if (!solver) return NULL;
    ippmm_begin(solver);
    solver->run(solver);
    return &solver->result;
}

IPPMM_API size_t ippmm_workspace_bytes(const ippmm_solver *solver) { return solver ? solver->block.needed : 0; }

IPPMM_API void ippmm_destroy(ippmm_solver *solver)
{
    if (solver) ippmm_release(solver->block);
}

IPPMM_API const char *ippmm_status_name(ippmm_status status)
{
    switch (status) {
    case IPPMM_OPTIMAL: return "optimal";
    case IPPMM_INACCURATE: return "inaccurate";
    case IPPMM_PRIMAL_INFEASIBLE: return "primal_infeasible";
    case IPPMM_DUAL_INFEASIBLE: return "dual_infeasible";
    case IPPMM_ITERATION_LIMIT: return "iteration_limit";
    case IPPMM_TIME_LIMIT: return "time_limit";
    case IPPMM_STOPPED: return "stopped";
    case IPPMM_STALLED: return "stalled";
    case IPPMM_NONCONVEX: return "nonconvex";
    case IPPMM_NO_KKT_POINT: return "no_kkt_point";
    case IPPMM_INVALID_INPUT: return "invalid_input";
    }
    return "unknown";
}

#ifndef IPPMM_NO_STDIO
IPPMM_API void ippmm_print_progress(void *file, const ippmm_progress *progress)
{
    FILE *out = file ? (FILE *)file : stdout;
    const ippmm_progress *p = progress;
    if (p->iteration == 0) (void)fputs("iter        objective    primal      dual       gap        mu   step\n", out);
    (void)fprintf(out, "%4d %16.8e %9.2e %9.2e %9.2e %9.2e %6.4f\n", p->iteration, (double)p->objective,
                  (double)p->primal_residual, (double)p->dual_residual, (double)p->gap, (double)p->mu, (double)p->step);
}
#endif

#endif /* IPPMM_IMPLEMENTATION */
