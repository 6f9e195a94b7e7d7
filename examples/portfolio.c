/* A long-only portfolio of 20,000 assets whose risk comes from 50 factors:

       minimise  x'(D + VV')x/2 - returns'x    subject to  sum x = 1,  0 <= x <= CAP.

   The covariance D + VV' would take 3.2 GB. The solver is given D and V instead, so its memory grows only in
   proportion to the assets. Every method takes this form; CQP-IS is the one that was designed for it.

       cc -O2 -I. examples/portfolio.c -lm && ./a.out */
#define IPPMM_IMPLEMENTATION
#include "ippmm.h"

#include <math.h>
#include <stdio.h>

enum { ASSETS = 20000, FACTORS = 50 };
#define CAP 0.01 /* the most that one asset may hold */

static ippmm_real loadings[ASSETS][FACTORS], variance[ASSETS], cost[ASSETS];
static ippmm_real ones[ASSETS], lower[ASSETS], upper[ASSETS];
static ippmm_int asset[ASSETS];

static ippmm_real random_between(double low, double high)
{
    static unsigned long state = 1;
    state = (state * 1664525 + 1013904223) & 0xffffffff;
    return (ippmm_real)(low + (high - low) * (double)state / 4294967296.0);
}

/* Made-up data: every asset follows the market, which is factor 0, and leans either way on the others. */
static void make_market(void)
{
    for (int i = 0; i < ASSETS; i++) {
        for (int k = 0; k < FACTORS; k++) loadings[i][k] = k ? random_between(-0.2, 0.2) : random_between(0.2, 0.6);
        variance[i] = random_between(0.2, 1);
        cost[i] = -random_between(0, 0.1) - loadings[i][0] / 5;
        ones[i] = 1, upper[i] = (ippmm_real)CAP, asset[i] = i;
    }
}

/* Checks the answer on the data. By convexity, any multiplier y of the budget bounds what another portfolio could
   gain: with g the gradient less y, by g'x less the least g'x within the bounds. */
static int verify(const ippmm_result *result, double tolerance)
{
    double exposure[FACTORS] = {0}, invested = 0, outside = 0, gain = 0;
    int held = 0;
    for (int i = 0; i < ASSETS; i++) {
        double x = (double)result->x[i];
        for (int k = 0; k < FACTORS; k++) exposure[k] += (double)loadings[i][k] * x;
        invested += x, held += x > CAP / 100;
        outside = fmax(outside, fmax(-x, x - CAP));
    }
    for (int i = 0; i < ASSETS; i++) {
        double g = (double)(variance[i] * result->x[i] + cost[i] - result->y[0]);
        for (int k = 0; k < FACTORS; k++) g += (double)loadings[i][k] * exposure[k];
        gain += g * (double)result->x[i] - fmin(g * CAP, 0);
    }
    printf("%d assets are held, %.8f is invested, and no portfolio is better by more than %.1e\n", held, invested,
           fabs(gain));
    return fabs(invested - 1) <= tolerance && outside <= tolerance && gain <= tolerance;
}

int main(void)
{
    const ippmm_real budget = 1;
    make_market();
    ippmm_qp qp = {.n = ASSETS,
                   .m = 1,
                   .Q = ippmm_triplets(ASSETS, asset, asset, variance),
                   .factors = FACTORS,
                   .V = ippmm_dense(&loadings[0][0]),
                   .c = cost,
                   .A = ippmm_dense(ones),
                   .row_lower = &budget,
                   .row_upper = &budget,
                   .lower = lower,
                   .upper = upper};
    ippmm_settings settings = ippmm_defaults();
    settings.method = IPPMM_METHOD_CQPIS;

    ippmm_solver *solver;
    ippmm_error error = ippmm_create(&solver, &qp, &settings);
    if (error.code) {
        fprintf(stderr, "%s %s\n", error.field, error.message);
        return 1;
    }
    const ippmm_result *result = ippmm_solve(solver);
    printf("%s after %d iterations and %d of CG: objective %.8f\n", ippmm_status_name(result->status),
           result->iterations, result->krylov_iterations, (double)result->objective);
    printf("the solver takes %zu bytes an asset\n", ippmm_workspace_bytes(solver) / ASSETS);
    int good = result->status == IPPMM_OPTIMAL && verify(result, 10 * (double)settings.eps_abs);
    ippmm_destroy(solver);
    return !good;
}
