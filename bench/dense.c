/* The dense factorisation against LAPACK's Cholesky factorisation, dpotrf, in the same run.

       cc -O2 -I. bench/dense.c -lopenblas -lm -o build/dense
       OPENBLAS_NUM_THREADS=1 build/dense [ORDER...]

   Set OPENBLAS_CORETYPE too if OpenBLAS does not recognise the processor. Each time is the best of several. */
#define _POSIX_C_SOURCE 200809L
#define IPPMM_IMPLEMENTATION
#include "ippmm.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

void dpotrf_(const char *triangle, const int *n, double *a, const int *lda, int *info, size_t triangle_length);

enum { ROUNDS = 9, LARGEST_ORDER = 20000 };

static double seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static int compare(int n)
{
    /* Small matrices are timed in batches, because reading the clock takes as long as factoring one. */
    size_t order = (size_t)n, size = order * order, batch = 1 + 20000 / size;
    double *a = malloc((batch * size + 2 * order + ippmm_factor_space(n)) * sizeof *a);
    if (!a) return 0;
    double *least = a + batch * size, *inverse = least + n, *space = inverse + n, best[2] = {HUGE_VAL, HUGE_VAL};
    int failures = 0;
    ippmm_fill(n, 1e-9, least);
    for (int round = 0; round < 2 * ROUNDS; round++) {
        for (size_t at = 0; at < batch * size; at++) a[at] = at % size % (order + 1) ? 1 / (double)(1 + at % 7) : n;
        double start = seconds();
        for (double *matrix = a; matrix < least; matrix += size) {
            int info = 0;
            if (round % 2) dpotrf_("L", &n, matrix, &n, &info, 1);
            else info = ippmm_factor_dense(n, matrix, n, least, inverse, space);
            failures += info != 0;
        }
        best[round % 2] = fmin(best[round % 2], (seconds() - start) / (double)batch);
    }
    double flops = (double)size * n / 3;
    printf("%5d %12.2f %12.2f %8.1f %6.2f\n", n, 1e6 * best[0], 1e6 * best[1], 1e-9 * flops / best[0],
           best[1] / best[0]);
    free(a);
    return !failures;
}

int main(int argc, char **argv)
{
    const int usual[] = {8, 16, 32, 64, 100, 200, 500, 1000, 2000};
    puts("order   ippmm (us)  dpotrf (us)  Gflop/s  speed");
    for (int k = 0; k < (argc > 1 ? argc - 1 : (int)(sizeof usual / sizeof *usual)); k++) {
        long n = argc > 1 ? strtol(argv[k + 1], NULL, 10) : usual[k];
        if (n >= 1 && n <= LARGEST_ORDER && compare((int)n)) continue;
        (void)fprintf(stderr, "dense: cannot factor a matrix of order %ld\n", n);
        return 1;
    }
    return 0;
}
