/* Learning a cost from its answer. A path follows a target under bounds, and pays `weight` for each change. Given the
   path, gradient descent through the QP finds the weight. In this folder:  cc -I.. fit_weight.c -lm && ./a.out */
#define IPPMM_IMPLEMENTATION
#include "ippmm.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { N = 16, ROUNDS = 60 };
#define TRUE_WEIGHT 3.0

/* The sum of (x[i + 1] - x[i])^2 is x'Lx. This is entry (i, j) of L. */
static double roughness(int i, int j) { return i == j ? (i > 0) + (i < N - 1) : -(i == j + 1 || j == i + 1); }

/* The path that minimises |x - target|^2 / 2 + weight x'Lx / 2, or NULL. */
static const ippmm_real *best_path(ippmm_solver *solver, double weight)
{
    ippmm_real Q[N * N];
    for (int i = 0; i < N; i++)
        for (int j = 0; j < N; j++) Q[i * N + j] = (i == j) + weight * roughness(i, j);
    if (ippmm_update(solver, &(ippmm_qp){.Q = ippmm_dense(Q)}).code) return NULL;
    const ippmm_result *result = ippmm_solve(solver);
    return result->status == IPPMM_OPTIMAL ? result->x : NULL;
}

/* Descends on the loss |x - observed|^2 / 2, in the logarithm of the weight, which keeps it positive. */
static double fit(ippmm_solver *solver, const ippmm_real *observed)
{
    double weight = 0.5;
    for (int round = 0; round < ROUNDS; round++) {
        const ippmm_real *x = best_path(solver, weight);
        if (!x) return NAN;
        ippmm_real by_x[N], by_c[N];
        for (int i = 0; i < N; i++) by_x[i] = x[i] - observed[i];
        if (ippmm_gradient(solver, by_x, by_c, NULL, NULL).code) return NAN;

        /* The gradient by Q is (by_c x' + x by_c') / 2, and Q moves with the weight along L. */
        double by_weight = 0;
        for (int i = 0; i < N; i++)
            for (int j = 0; j < N; j++) by_weight += by_c[i] * roughness(i, j) * x[j];
        if (round % 6 == 0) printf("round %2d: weight %.4f, gradient %8.5f\n", round, weight, by_weight);
        weight *= exp(-weight * by_weight);
    }
    return weight;
}

int main(void)
{
    const ippmm_real no_Q_yet[N * N] = {0};
    ippmm_real c[N], lower[N], upper[N], observed[N];
    for (int i = 0; i < N; i++) {
        c[i] = -2 * sin(0.5 * i); /* minus the target */
        lower[i] = -1;
        upper[i] = 1;
    }
    const ippmm_qp qp = {.n = N, .Q = ippmm_dense(no_Q_yet), .c = c, .lower = lower, .upper = upper};
    ippmm_solver *solver;
    ippmm_error error = ippmm_create(&solver, &qp, NULL);
    if (error.code) {
        fprintf(stderr, "%s %s\n", error.field, error.message);
        return 1;
    }

    const ippmm_real *path = best_path(solver, TRUE_WEIGHT);
    if (path) memcpy(observed, path, sizeof observed);
    const double weight = path ? fit(solver, observed) : NAN;
    ippmm_destroy(solver);
    printf("the fitted weight is %.4f, and the true one %.4f\n", weight, TRUE_WEIGHT);
    return !(fabs(weight - TRUE_WEIGHT) < 0.01);
}
