/* The test harness. A test file includes ippmm.h, then this; its main calls RUN for each test and returns finish(). */
#ifndef TEST_H
#define TEST_H

#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int tests_passed, tests_failed, checks_failed;

#define RUN(test) run_test(test, #test)
#define CHECK(condition) check_that(!!(condition), #condition, __FILE__, __LINE__)
#define CHECK_NEAR(actual, expected, tolerance)                                                                        \
    check_near((double)(actual), (double)(expected), (double)(tolerance), #actual, __FILE__, __LINE__)
#define COUNT(array) ((int)(sizeof(array) / sizeof((array)[0])))

/* A tolerance for each precision. */
#ifdef IPPMM_FLOAT
#define BY_PRECISION(in_double, in_float) (in_float)
#else
#define BY_PRECISION(in_double, in_float) (in_double)
#endif

static inline int check_that(int holds, const char *text, const char *file, int line)
{
    if (!holds) printf("%s:%d: failed: %s\n", file, line, text);
    checks_failed += !holds;
    return holds;
}

static inline int check_near(double actual, double expected, double tolerance, const char *text, const char *file,
                             int line)
{
    int holds = fabs(actual - expected) <= tolerance;
    if (!holds) printf("%s:%d: %s is %.17g, not %.17g within %g\n", file, line, text, actual, expected, tolerance);
    checks_failed += !holds;
    return holds;
}

static inline void run_test(void (*test)(void), const char *name)
{
    int before = checks_failed;
    test();
    if (checks_failed == before) {
        tests_passed++;
        return;
    }
    tests_failed++;
    printf("FAILED %s\n", name);
}

static inline int finish(void)
{
    printf("%d passed, %d failed\n", tests_passed, tests_failed);
    return tests_failed != 0;
}

/* A seeded generator that gives the same numbers on every platform: uniform in [low, high). */
static inline double uniform(uint64_t *state, double low, double high)
{
    *state = *state * 6364136223846793005U + 1442695040888963407U;
    uint64_t bits = (*state ^ (*state >> 29)) * 0xbf58476d1ce4e5b9U;
    return low + (high - low) * (double)(bits >> 11) / 9007199254740992.0;
}

/* Uniform in 0 ... count - 1. */
static inline int pick(uint64_t *state, int count) { return (int)uniform(state, 0, count); }

#endif
