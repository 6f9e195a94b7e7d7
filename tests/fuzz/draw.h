/* For the set-up fuzzers: sizes, arrays, matrices and settings drawn from the fuzzer's bytes. Most are sensible, so
   that most inputs reach a solve. Each array has exactly the length that the interface asks for, and is freed as soon
   as the call returns, so ASan sees the library read too far or keep a pointer. */
#ifndef DRAW_H
#define DRAW_H

#include <assert.h>
#include <float.h>
#include <limits.h>
#include <math.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "ippmm.h"

enum { MOST_ARRAYS = 512, MOST_ITERATIONS = 40 };

typedef struct {
    const uint8_t *bytes;
    size_t size;
    void *arrays[MOST_ARRAYS];
    int array_count;
    void *workspace; /* given to an init call */
} Source;

/* From 0 to count - 1, for a count up to 256. It is 0 once the bytes have run out. */
static inline int draw(Source *s, int count)
{
    if (!s->size) return 0;
    s->size--;
    return *s->bytes++ % count;
}

/* From 0 to count - 1, or now and then just outside or far outside. */
static inline ippmm_int draw_index(Source *s, ippmm_int count)
{
    const ippmm_int bad[] = {-1, count, INT_MAX, INT_MIN};
    int byte = draw(s, 256);
    return byte >= 252 ? bad[byte - 252] : count > 0 ? byte % count : 0;
}

/* Likewise, but never so large that the arrays could not be made. */
static inline ippmm_int draw_size(Source *s, int least, int most)
{
    const ippmm_int bad[] = {0, -1, INT_MIN};
    int byte = draw(s, 256);
    return byte >= 253 ? bad[byte - 253] : least + byte % (most - least + 1);
}

static inline ippmm_real draw_real(Source *s)
{
    static const double odd[] = {1e-300, 1e-30, 1e-9,  1e-4,    1e4,      1e9,       -1e9,       9e19,
                                 1e20,   -1e20, 1e150, DBL_MAX, HUGE_VAL, -HUGE_VAL, (double)NAN};
    int byte = draw(s, 256);
    if (byte < 240) return (ippmm_real)((byte + 8) % 24 - 8) / 4;
    if (byte < 255) return (ippmm_real)odd[byte - 240];
    uint8_t bits[sizeof(ippmm_real)];
    ippmm_real value;
    for (size_t k = 0; k < sizeof bits; k++) bits[k] = (uint8_t)draw(s, 256);
    memcpy(&value, bits, sizeof value);
    return value;
}

static inline ippmm_int length(ippmm_int size) { return size < 0 ? 0 : size; }

static inline void *new_array(Source *s, ippmm_int count, size_t item_size)
{
    assert(s->array_count < MOST_ARRAYS);
    return s->arrays[s->array_count++] = calloc((size_t)length(count), item_size);
}

/* Room for an output that the caller may do without. */
static inline ippmm_real *draw_output(Source *s, ippmm_int count)
{
    return draw(s, 4) == 3 ? NULL : new_array(s, count, sizeof(ippmm_real));
}

static inline void free_arrays(Source *s)
{
    while (s->array_count) free(s->arrays[--s->array_count]);
}

/* Values around the shift, which keeps most lower bounds below their upper ones. */
static inline ippmm_real *draw_values(Source *s, ippmm_int count, int shift)
{
    ippmm_real *values = new_array(s, count, sizeof *values);
    for (ippmm_int k = 0; k < count; k++) values[k] = draw_real(s) + (ippmm_real)shift;
    return values;
}

static inline ippmm_real *draw_optional(Source *s, ippmm_int count, int shift)
{
    return draw(s, 2) ? draw_values(s, count, shift) : NULL;
}

/* As a rule one triangle with a heavy diagonal, which is convex. */
static inline ippmm_real *draw_symmetric(Source *s, ippmm_int n)
{
    ippmm_real *values = draw_values(s, length(n) * length(n), 0);
    if (draw(s, 8) == 7) return values;
    for (ippmm_int i = 0; i < n; i++) {
        for (ippmm_int j = 0; j < i; j++) values[i * n + j] = 0;
        values[i * n + i] *= 8 * values[i * n + i];
    }
    return values;
}

static inline ippmm_int *draw_indices(Source *s, ippmm_int count, ippmm_int limit)
{
    ippmm_int *indices = new_array(s, count, sizeof *indices);
    for (ippmm_int k = 0; k < count; k++) indices[k] = draw_index(s, limit);
    return indices;
}

static inline ippmm_matrix draw_compressed(Source *s, int format, ippmm_int outer, ippmm_int inner)
{
    ippmm_int *starts = new_array(s, outer + 1, sizeof *starts);
    for (ippmm_int j = 0; j < outer; j++) starts[j + 1] = starts[j] + draw(s, 4);
    ippmm_int count = starts[outer], *indices = draw_indices(s, count, inner);
    if (outer && draw(s, 32) == 31) starts[draw(s, (int)outer)] = draw_index(s, count + 1);
    return (format == IPPMM_CSC ? ippmm_csc : ippmm_csr)(starts, indices, draw_values(s, count, 0));
}

static inline ippmm_matrix draw_matrix(Source *s, ippmm_int m, ippmm_int n, bool symmetric)
{
    ippmm_matrix a = {.format = (int)draw_index(s, IPPMM_TRIPLETS + 1)};
    m = length(m), n = length(n);
    if (a.format == IPPMM_CSC) a = draw_compressed(s, a.format, n, m);
    else if (a.format == IPPMM_CSR) a = draw_compressed(s, a.format, m, n);
    else if (a.format == IPPMM_TRIPLETS) {
        a.count = draw_size(s, 0, 24);
        a.rows = draw_indices(s, a.count, m);
        a.columns = symmetric && draw(s, 2) ? a.rows : draw_indices(s, a.count, n);
        a.values = draw_values(s, a.count, 0);
    } else if (a.format) a.values = symmetric ? draw_symmetric(s, n) : draw_values(s, m * n, 0);

    int missing = draw(s, 256);
    if (missing == 253) a.rows = NULL;
    if (missing == 254) a.columns = NULL;
    if (missing == 255) a.values = NULL;
    return a;
}

static inline ippmm_settings draw_settings(Source *s)
{
    ippmm_settings settings = ippmm_defaults();
    settings.max_iterations = MOST_ITERATIONS - draw(s, MOST_ITERATIONS + 2);
    settings.warm_start = draw(s, 2);
    settings.polish = !draw(s, 2);
    settings.compact = draw(s, 2);
    if (draw(s, 2)) settings.method = (ippmm_method)draw_index(s, IPPMM_METHOD_CQPIS + 1);
    if (draw(s, 2)) settings.newton = (ippmm_newton)draw_index(s, IPPMM_NEWTON_PCG + 1);
    if (draw(s, 8) == 7) settings.eps_abs = draw_real(s);
    if (draw(s, 8) == 7) settings.eps_rel = draw_real(s);
    return settings;
}

static inline bool accepted(ippmm_error error)
{
    assert(error.code >= 0 && error.code < IPPMM_ERROR_COUNT_ && error.field && error.message);
    assert(!error.code || (error.field[0] && error.message[0]));
    return !error.code;
}

typedef ippmm_error (*Init)(ippmm_solver **, const void *problem, const ippmm_settings *, void *memory, size_t *bytes);

/* Brings just the memory that the init call asks for, at any alignment. NULL if the problem is refused. */
static inline ippmm_solver *set_up(Source *s, Init init, const void *problem, const ippmm_settings *settings)
{
    ippmm_solver *solver = NULL;
    size_t bytes = 0, offset = (size_t)draw(s, 64);
    ippmm_error error = init(&solver, problem, settings, NULL, &bytes);
    for (int asked = 0; error.code == IPPMM_ERROR_MEMORY; asked++) {
        assert(asked < 3); /* to load, to order and to solve */
        free(s->workspace);
        s->workspace = malloc(offset + bytes);
        assert(s->workspace);
        memset(s->workspace, 0xFF, offset + bytes); /* NaN, and the index -1 */
        error = init(&solver, problem, settings, (char *)s->workspace + offset, &bytes);
    }
    free_arrays(s);
    return accepted(error) ? solver : NULL;
}

static inline void check_finite(const ippmm_real *values, ippmm_int count)
{
    for (ippmm_int k = 0; k < count; k++) assert(isfinite(values[k]));
}

/* A derivative is given only at an optimum, and there it is never refused for want of one. */
static inline bool differentiated(ippmm_error error, const ippmm_result *result)
{
    if (result->status == IPPMM_OPTIMAL) assert(error.code != IPPMM_ERROR_UNSOLVED);
    else if (result->status != IPPMM_INACCURATE) assert(error.code);
    return accepted(error);
}

/* Whether the result has vectors. */
static inline bool check_result(const ippmm_result *result)
{
    assert(result->status <= IPPMM_INVALID_INPUT && result->iterations <= MOST_ITERATIONS);
    assert(accepted(result->error) == (result->status != IPPMM_INVALID_INPUT));
    if (result->status == IPPMM_OPTIMAL)
        assert(isfinite(result->objective) && isfinite(result->primal_residual) && isfinite(result->dual_residual));
    return result->status != IPPMM_INVALID_INPUT;
}

#endif
