/* ippmm.h 1.1.0: linear, convex quadratic and semidefinite programs by proximal interior-point methods. MIT licence,
   at the end of the file. C99 or C++, on libc and libm.

   In one source file, define IPPMM_IMPLEMENTATION before including this. Link with -lm. This comment is the manual.
   The interface below it explains each call and field, and gives the length of each array.

A QUADRATIC PROGRAM

       #define IPPMM_IMPLEMENTATION
       #include "ippmm.h"
       #include <stdio.h>

       int main(void)
       {
           // minimise x^2 + y^2 - 2x with x + y >= 2
           const ippmm_real Q[] = {2, 0, 0, 2}, c[] = {-2, 0}, A[] = {1, 1}, two[] = {2};
           ippmm_qp qp = {.n = 2, .m = 1, .Q = ippmm_dense(Q), .c = c, .A = ippmm_dense(A), .row_lower = two};
           ippmm_solver *solver;
           ippmm_error error = ippmm_create(&solver, &qp, NULL);
           if (error.code) return printf("%s %s\n", error.field, error.message);
           const ippmm_result *result = ippmm_solve(solver);
           printf("%s: %g, %g\n", ippmm_status_name(result->status), result->x[0], result->x[1]); // 1.5, 0.5
           ippmm_destroy(solver);
           return 0;
       }

   That is  minimise x'Qx/2 + c'x  subject to  row_lower <= Ax <= row_upper,  lower <= x <= upper.  Without Q it is an
   LP. Every kind of problem has this life cycle: create, solve, destroy.

   - The solver copies what it needs, so your arrays may be in flash and need not outlive a call.
   - A call that is refused changes nothing. Its ippmm_error names the field, the index and the stage.
   - Matrices may be dense or sparse. Q may be its upper triangle, its lower one, or both if they agree to rounding.
     Set-up is quickest from sorted CSC, with one triangle of Q.
   - Equal sides make an equality. A bound of magnitude IPPMM_INFINITY (1e20) or more is absent.
   - A may have dependent rows, and Q may be singular. Scaling is inside, and all results are in your own units.
   - The multipliers satisfy Qx + c - A'y - z = 0. They are positive at a lower bound and negative at an upper one.

SOLVING AGAIN

       #define IPPMM_IMPLEMENTATION
       #include "ippmm.h"
       #include <math.h>

       int main(void)
       {
           // The point of a square that is nearest to a moving target.
           const ippmm_real Q[] = {1, 0, 0, 1}, lower[] = {0, 0}, upper[] = {1, 1};
           ippmm_qp qp = {.n = 2, .Q = ippmm_dense(Q), .lower = lower, .upper = upper};
           ippmm_settings settings = ippmm_defaults();
           settings.warm_start = 1;
           ippmm_solver *solver;
           if (ippmm_create(&solver, &qp, &settings).code) return 1;
           int wrong = 0;
           for (ippmm_real target = 0.25; target < 1; target += 0.25) {
               const ippmm_real c[] = {-target, -2};
               wrong += ippmm_update(solver, &(ippmm_qp){.c = c}).code;
               wrong += fabs(ippmm_solve(solver)->x[0] - target) > 1e-3;
           }
           ippmm_destroy(solver);
           return wrong;
       }

   - ippmm_update changes vectors and matrix values with no new analysis. A sparse matrix must keep its pattern, stored
     zeros included. `constant` changes only if the new one is not zero.
   - Rows may change kind, and bounds may come and go: pass infinities to remove them. For `compact`, see below.
   - With `warm_start`, a solve begins at the last solution. If the active set and the matrices are as before, it is one
     back-substitution. A bad point costs a few iterations, and then gives way to a cold start.
   - It also goes on from a solve that a limit or `stop` cut short. Any other failure leaves nothing behind.
   - ippmm_warm_start gives the next solve a point of your own. It is for QPs only; MPC has ippmm_mpc_warm_start.

   ippmm_derivative tells how an optimum moves with the data, and ippmm_gradient carries a loss's gradient back to the
   data. Each costs about one solve with a kept factor, and disturbs neither the result nor the next warm start.

   - They hold the active set fixed. A limit counts as active if its multiplier outweighs its distance. So at a weakly
     active one, where both are zero, the derivative is one of the two one-sided ones.
   - Redundant active limits share their multipliers' derivative. Where x is not unique, its derivative is a small one
     of many. All are finite, but move with the proximal terms: in float, so do those of a QP whose active rows have
     a condition above 100.

MODEL PREDICTIVE CONTROL

       #define IPPMM_IMPLEMENTATION
       #include "ippmm.h"
       #include <math.h>

       int main(void)
       {
           // A cart goes to position 5, with a limit on its acceleration.
           const ippmm_real A[] = {1, 0.5, 0, 1}, B[] = {0.125, 0.5}, Q[] = {1, 0, 0, 1}, R[] = {1};
           const ippmm_real goal[] = {5, 0}, low[] = {-1}, high[] = {1};
           ippmm_mpc mpc = {.states = 2, .inputs = 1, .horizon = 20};
           mpc.every = (ippmm_stage){.A = A, .B = B, .Q = Q, .R = R, .x_reference = goal};
           mpc.every.u_lower = low;
           mpc.every.u_upper = high;
           ippmm_settings settings = ippmm_defaults();
           settings.warm_start = 1;
           ippmm_solver *solver;
           if (ippmm_mpc_create(&solver, &mpc, &settings).code) return 1;

           ippmm_real x[] = {0, 0}, u[1];
           for (int step = 0; step < 40 && ippmm_mpc_step(solver, x, u)->status == IPPMM_OPTIMAL; step++) {
               x[0] += A[1] * x[1] + B[0] * u[0];
               x[1] += B[1] * u[0];
           }
           ippmm_destroy(solver);
           return fabs(x[0] - 5) > 1e-3;
       }

   Time and memory are linear in the horizon. The objective includes the measured state's cost.

   - ippmm_mpc_update changes one stage, or IPPMM_EVERY_STAGE.
   - ippmm_mpc_stage reads the trajectory and its multipliers. The result's own x, y and z are NULL.
   - ippmm_mpc_gain gives the feedback gain at the last solution, for a fast inner loop. With no active limit it is the
     LQR gain of the horizon.
   - Track with x_reference and u_reference, not with q = -Qr: far from the origin they keep their accuracy.
   - For an SQP loop, ippmm_mpc_set_state, ippmm_mpc_warm_start and ippmm_solve solve again without a shift.
   - For a moving-horizon estimator, set `free_start`.
   - For a deadline, set `max_iterations` or `time_limit`. A step that is cut short gives the best input so far.
   - A row on the state alone applies to the measured state too, so noise can make a step infeasible. Set
     `exempt_start`, or make it a bound, which does not apply there.
   - The terminal stage shares the soft penalties of `every`. To keep a terminal equality hard, give `terminal`
     penalties of zero.

STATIC MEMORY

       #define IPPMM_IMPLEMENTATION
       #include "ippmm.h"

       int main(void)
       {
           // 2 variables, 1 row and 3 finite bounds
           static unsigned char memory[IPPMM_COMPACT_DENSE_BYTES(2, 1, 3)];
           static const ippmm_real c[] = {1, 2}, A[] = {1, 1}, one[] = {1}, zeros[] = {0, 0};
           ippmm_qp qp = {.n = 2, .m = 1, .c = c, .A = ippmm_dense(A), .row_lower = one, .lower = zeros};
           ippmm_settings settings = ippmm_defaults();
           settings.compact = 1;
           ippmm_solver *solver;
           size_t bytes = sizeof memory;
           if (ippmm_init(&solver, &qp, &settings, memory, &bytes).code) return 1;
           return ippmm_solve(solver)->status != IPPMM_OPTIMAL;
       }

   A solver is one block. Solves and updates allocate nothing, there is no writable global and no recursion, and each
   solver may be used on its own thread.

   - A create call takes the block from the heap. An init call works in yours, at any alignment. The block must then
     stay where it is, and even a call that is refused may write in it.
   - If it is too small, the error is IPPMM_ERROR_MEMORY and `*bytes` says how much to bring. The analysis of a sparse
     problem needs memory too, so repeat the call until it succeeds. A size found on a workstation is enough on a
     32-bit target.
   - `compact` holds only the bounds and matrices of the set-up, in as little as a quarter of the memory. An update
     that needs more is refused with IPPMM_ERROR_FIXED. So give a bound that is to come later a large finite value.
   - The size macros, at the end of the interface, are constant expressions.
   - With 32-bit indices, a problem may have 134 million variables, as many rows, and 268 million entries in a matrix.

A LINEAR MATRIX INEQUALITY

       #define IPPMM_IMPLEMENTATION
       #include "ippmm.h"
       #include <math.h>

       int main(void)
       {
           // The largest eigenvalue of M = [2 1; 1 2] is the least t that makes tI - M semidefinite.
           const ippmm_real minus_m[] = {-2, -1, -1, -2}, identity[] = {1, 0, 0, 1}, c[] = {1};
           const ippmm_real *const F[] = {minus_m, identity};
           const ippmm_int size = 2;
           ippmm_lmi lmi = {.n = 1, .matrices = {.blocks = 1, .sizes = &size, .dense = F}, .c = c};
           ippmm_solver *solver;
           if (ippmm_lmi_create(&solver, &lmi, NULL).code) return 1;
           int right = fabs(ippmm_solve(solver)->objective - 3) < 1e-2;
           ippmm_destroy(solver);
           return !right;
       }

   That is  minimise c'x  with  F_0 + sum x_i F_i  semidefinite. Its dual, the standard form, is ippmm_sdp. The add-on
   examples/pose_lmi.h writes the F_i for you from terms such as A'P + PA.

   - With c = 0, the solve ends at the first x that a factorisation proves feasible. If there is none, the status is
     never `inaccurate`, so you may bisect on `optimal`.
   - No inequality is strict. P = 0 satisfies P >= 0 and A'P + PA <= 0, so without a margin an unstable plant is
     `optimal`, with P near 0. Ask for P >= I, or for another margin that is well above the tolerance.
   - Each block is scaled by a diagonal congruence, so the states may be in any units.
   - There are no updates. `warm_start`, `polish` and `compact` have no effect, and another `method` is refused.
   - Memory is about 13 times the sum of the blocks' squares, plus the Schur matrix.

WHAT A STATUS PROMISES

   Tests are on your own data. Moving the origin, changing the unit of a variable, a row or the objective, stating a
   limit twice, or adding an unrelated block of any size does not make a wrong answer `optimal`, beyond what rounding
   your data must do. Several such changes together can make a solve stall.

   `eps_abs` is the error that you accept in a value near zero, in your own units. Where a variable or row is by nature
   far smaller than 1, as its range or its coefficients show, the error that is accepted shrinks with it.

   IPPMM_OPTIMAL            Each row, bound and dual equation holds to the tolerance of its own terms, and each limit
                            is either met or has a multiplier that is negligible in its own equations. Multipliers that
                            cancel each other excuse little more than their rounding, except in MPC. What only the size
                            of its terms excuses, as far from the origin, does not move x by over 1000 times the
                            tolerance (30 in float). In an SDP or LMI, each block is complementary to that many times
                            the tolerance of its own size. The norms pass too: see below.
   IPPMM_INACCURATE         Progress ended, and all that holds with tolerances 1000 times as large (100 in float). Or,
                            in an SDP, all holds but equations that are right to the last digits of their terms.
   IPPMM_PRIMAL_INFEASIBLE  y and z are a Farkas certificate, at any scale: d > 0 and A'y + z = 0.
   IPPMM_DUAL_INFEASIBLE    x is a ray: c'x < 0, Qx = 0, and it keeps to the limits' directions. An LP or QP has also
                            shown a point that is feasible, at least to the tolerance of `inaccurate`.
   IPPMM_ITERATION_LIMIT, IPPMM_TIME_LIMIT, IPPMM_STOPPED, IPPMM_STALLED
                            The best iterate so far: finite, inside its variable bounds, with its residuals (for an
                            SDP or LMI, upper bounds on them).
   IPPMM_NONCONVEX          Q has negative curvature. What 1e-4 of its own diagonal mends (2e-3 in float) is taken for
                            rounding, but only if it is worth no more than the tolerance at the answer.
   IPPMM_NO_KKT_POINT       SDP only: the iterates diverge, and there is no certificate. The problem is weakly
                            infeasible, has a duality gap or an optimum that is not attained, or is too ill-conditioned.
   IPPMM_INVALID_INPUT      ippmm_mpc_step was given a bad state, or a solver of another kind. The result's `error` says
                            which. Given no solver at all, it returns NULL, as ippmm_solve does.

   With w = (y, z), d is the sum of lower w over w > 0 and of upper w over w < 0, and tol(s) = eps_abs + eps_rel s. The
   norms, which are infinity norms with room for their own rounding, are these; for an SDP, the DIMACS errors.

   - Bounds and rows are violated by at most tol(max(|Ax|, |x|)).
   - |Qx + c - A'y - z| <= tol(max(|Qx|, |c|, |A'y|, |z|)).
   - |x'Qx + c'x - d| <= tol(max(|x'Qx|, |c'x|, |d|)).

   In a certificate, each entry that should be zero is rounding beside its own terms, and is below 1e-6 of d or of
   |c'x|. So it is exact for data that differ from yours only in their last digits.

   When a solve stalls, watch it with `log = ippmm_print_progress`.

   - Residuals that level off just above the tolerance are at the limit of the precision: loosen it, or use double.
   - One that stays large suggests a problem on the edge of infeasibility: make a limit soft.
   - Huge iterates suggest a missing bound.
   - Data that spans many powers of ten within one row or column cannot be scaled away. Mere rounding noise is ignored.

SETTINGS AND METHODS

   Take an ippmm_settings from ippmm_defaults and change what you need. The library never prints or reads a clock by
   itself, and checks its limits between iterations. The same input gives the same bits on the same processor and build.

   `method` is for LP, QP and MPC. Each method's section lists where it departs from its paper.

   IPPMM_METHOD_IPPMM  The default, and the one that measures best overall (Pougkakiotis and Gondzio 2021).
   IPPMM_METHOD_PSIPM  Fixed penalties (Cipolla and Gondzio 2023). A close second, and the one to try after a stall.
   IPPMM_METHOD_OCPM   Chooses each step by minimising a merit function (Santos et al. 2019), which falls from step to
                       step, but may rise at a restart; a run has at most two. Its iterations are more and dearer.
   IPPMM_METHOD_CQPIS  Inexact solves by CG (Lu, Monteiro and O'Neal 2004). Much slower and less robust, and meant for
                       tolerances of 1e-6 or more. Not for MPC.

   `newton` chooses how an LP's or QP's linear systems are solved.

   IPPMM_NEWTON_AUTO   IPPMM_NEWTON_DENSE or IPPMM_NEWTON_SPARSE, by the sizes; dense if all matrices are given so.
   IPPMM_NEWTON_GMRES  For PS-IPM: one factorisation serves several iterations. That is seldom faster, so it is never
                       chosen for you.
   IPPMM_NEWTON_PCG    Likewise, for a diagonal Q.

   With `polish`, a QP takes active-set steps once its active set is clear. Each is one linear solve, counts as an
   iteration, and ends the solve only if it passes the `optimal` test. An MPC solve begins with them, as does a warm
   one. So does a cold one by IP-PMM, if Q curves most variables and `max_iterations` is above 20. If the method stalls,
   it runs once more, with larger penalties, and then takes such steps on any problem, even without `polish`.

   With `warm_start` too, a QP of at most 24 variables with a definite Q, given densely, tries the dual active-set
   method of Goldfarb and Idnani (1983) before its own, which keeps its worst solve short. That counts as one iteration
   at most but costs about three, so it is left out if `max_iterations` is below 10.

PRECISION AND OPTIONS

   Set these two alike in every file that includes the header. Files that disagree do not link.

   IPPMM_FLOAT      Single precision, with no double arithmetic. The tolerances are 1e-4 by default, and not much less
                    is within reach. It suits well-conditioned problems such as MPC. Hard ones may stall.
   IPPMM_INT64      64-bit indices.

   These need be set only where IPPMM_IMPLEMENTATION is defined.

   IPPMM_NO_MALLOC  No create calls, and no reference to the heap.
   IPPMM_NO_STDIO   No ippmm_print_progress, and no reference to I/O.
   IPPMM_MALLOC(bytes), IPPMM_FREE(pointer)   Your allocator: both or neither.
   IPPMM_ASSERT(condition)   Your assertion, for the library's own invariants. Bad input never reaches one.
   IPPMM_STATIC     All functions are static. Or define IPPMM_API yourself, say to export them from a shared library.
   IPPMM_MINIMAL    Only IP-PMM with the dense back end, with no centrality correctors: for little flash and a quick
                    build. At -Os, the dual active-set method goes too. Add parts back with these:
                    IPPMM_WITH_MPC      model predictive control
                    IPPMM_WITH_SPARSE   the sparse back end, and ippmm_factor
                    IPPMM_WITH_SDP      SDP and LMI, with the sparse part, CG and GMRES
                    IPPMM_WITH_METHODS  the other methods, likewise
   IPPMM_NO_SIMD    Plain C. Otherwise gcc (not MinGW's) and clang get vector kernels: NEON on AArch64, and on x86-64
                    AVX2 or AVX-512, chosen at run time with no -march flag.
   IPPMM_USE_BLAS   Large dense products go to the BLAS that you link, which may allocate and start threads. Only
                    dgemm_ or sgemm_ is called, with 32-bit integers; define IPPMM_BLAS_GEMM if yours has another name.

   The build refuses -ffast-math, which would remove the checks for NaN, and a target with a 16-bit int. One with a
   4-byte double needs IPPMM_FLOAT. Later versions may add fields and constants, so fill structures by name. Names that
   are not in the interface, or that end in an underscore, are private.

LINEAR ALGEBRA

   ippmm_factor is the dense or sparse LDL' of a quasi-definite matrix. ippmm_cg and ippmm_gmres solve with your product
   and preconditioner. The interface explains both.

CONTENTS

   Each section begins with "==== " and its title, and calls only those above it.

   Interface        Interface: numbers, matrices and errors
                    Interface: settings and results
                    Interface: linear and quadratic programs
                    Interface: model predictive control
                    Interface: semidefinite programs and linear matrix inequalities
                    Interface: LDL' factorisation
                    Interface: CG and GMRES
                    Interface: memory known in advance

   Base             Configuration
                    Arena
                    Vectors
                    Scratch
                    Sparse matrices

   Linear algebra   Dense kernels
                    Dense factorisations
                    Ordering: minimum degree
                    Ordering: separators
                    Ordering: the choice
                    Sparse LDL'
                    CG and GMRES
                    Symmetric matrices
                    Maximum-weight basis

   Problems         Termination
                    The problem
                    General QP: checking, loading and products
                    General QP: scaling
                    MPC: checking and loading
                    MPC: scaling
                    MPC: products
                    SDP: the problem
                    SDP: checking and loading
                    SDP: scaling
                    The iterate
                    SDP: the iterate

   Newton systems   Newton systems
                    Newton systems: dense
                    Newton systems: sparse
                    Newton systems: stage-wise
                    Newton systems: Krylov with a reused factor
                    Newton systems: the direction
                    Newton systems: the active set
                    Newton systems: the Schur complement of an SDP
                    Newton systems: the direction of an SDP

   Tests            Tests: optimality
                    Tests: certificates
                    Monitor
                    Monitor: certificates of an SDP
                    Monitor: SDP

   Steps            Steps: predictor, correctors and step length
                    Steps: starting points
                    Steps: active-set steps
                    Steps: the dual active-set method
                    Steps: for the tests
                    Steps: SDP

   Methods          The warm start
                    The core
                    Method: IP-PMM
                    Method: PS-IPM
                    Method: OCPM
                    CQP-IS: the augmented normal equation
                    Method: CQP-IS
                    Method: IP-PMM for SDP

   Drivers          One solve of an LP or QP
                    Derivatives
                    One solve of an SDP

   Entry points     Entry points: every solver
                    Entry points: LP and QP
                    Entry points: MPC
                    Entry points: SDP and LMI
                    Entry points: factorisation
*/

#ifndef IPPMM_H
#define IPPMM_H

#include <stddef.h>
#include <stdint.h>

/* As a string, and as a number for #if. */
#define IPPMM_VERSION "1.1.0"
#define IPPMM_VERSION_NUMBER 10100 /* 10000 major + 100 minor + patch */

#ifndef IPPMM_API
#if defined(IPPMM_STATIC) && defined(__GNUC__)
#define IPPMM_API static __attribute__((unused))
#elif defined(IPPMM_STATIC)
#define IPPMM_API static
#else
#define IPPMM_API extern
#endif
#endif

/* Each choice of number types links under names of its own, so that files which disagree on them do not link. */
#if defined(IPPMM_FLOAT) && defined(IPPMM_INT64)
#define IPPMM_LINKED_(name) ippmm_##name##_float_int64
#elif defined(IPPMM_FLOAT)
#define IPPMM_LINKED_(name) ippmm_##name##_float
#elif defined(IPPMM_INT64)
#define IPPMM_LINKED_(name) ippmm_##name##_int64
#endif
#ifdef IPPMM_LINKED_
#define ippmm_dense IPPMM_LINKED_(dense)
#define ippmm_dense_columns IPPMM_LINKED_(dense_columns)
#define ippmm_csc IPPMM_LINKED_(csc)
#define ippmm_csr IPPMM_LINKED_(csr)
#define ippmm_triplets IPPMM_LINKED_(triplets)
#define ippmm_defaults IPPMM_LINKED_(defaults)
#define ippmm_configure IPPMM_LINKED_(configure)
#define ippmm_solve IPPMM_LINKED_(solve)
#define ippmm_workspace_bytes IPPMM_LINKED_(workspace_bytes)
#define ippmm_destroy IPPMM_LINKED_(destroy)
#define ippmm_status_name IPPMM_LINKED_(status_name)
#define ippmm_print_progress IPPMM_LINKED_(print_progress)
#define ippmm_create IPPMM_LINKED_(create)
#define ippmm_init IPPMM_LINKED_(init)
#define ippmm_update IPPMM_LINKED_(update)
#define ippmm_warm_start IPPMM_LINKED_(warm_start)
#define ippmm_derivative IPPMM_LINKED_(derivative)
#define ippmm_gradient IPPMM_LINKED_(gradient)
#define ippmm_mpc_create IPPMM_LINKED_(mpc_create)
#define ippmm_mpc_init IPPMM_LINKED_(mpc_init)
#define ippmm_mpc_update IPPMM_LINKED_(mpc_update)
#define ippmm_mpc_step IPPMM_LINKED_(mpc_step)
#define ippmm_mpc_set_state IPPMM_LINKED_(mpc_set_state)
#define ippmm_mpc_warm_start IPPMM_LINKED_(mpc_warm_start)
#define ippmm_mpc_gain IPPMM_LINKED_(mpc_gain)
#define ippmm_mpc_stage IPPMM_LINKED_(mpc_stage)
#define ippmm_sdp_create IPPMM_LINKED_(sdp_create)
#define ippmm_sdp_init IPPMM_LINKED_(sdp_init)
#define ippmm_lmi_create IPPMM_LINKED_(lmi_create)
#define ippmm_lmi_init IPPMM_LINKED_(lmi_init)
#define ippmm_primal_block IPPMM_LINKED_(primal_block)
#define ippmm_dual_block IPPMM_LINKED_(dual_block)
#define ippmm_factor_create IPPMM_LINKED_(factor_create)
#define ippmm_factor_init IPPMM_LINKED_(factor_init)
#define ippmm_factor_update IPPMM_LINKED_(factor_update)
#define ippmm_factor_solve IPPMM_LINKED_(factor_solve)
#define ippmm_factor_repairs IPPMM_LINKED_(factor_repairs)
#define ippmm_factor_destroy IPPMM_LINKED_(factor_destroy)
#define ippmm_cg IPPMM_LINKED_(cg)
#define ippmm_gmres IPPMM_LINKED_(gmres)
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* ==== Interface: numbers, matrices and errors ==================================================================== */

/* The types of all numbers, and of all sizes and indices. */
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

/* The formats of a matrix. */
enum { IPPMM_ZERO, IPPMM_DENSE_ROWS, IPPMM_DENSE_COLUMNS, IPPMM_CSC, IPPMM_CSR, IPPMM_TRIPLETS };

/* A view of the caller's arrays, made by the functions below. Zero-initialised, it is the zero matrix. Indices start
   at 0. Sparse entries may come in any order, duplicates add up, and a stored zero keeps its place for updates. */
typedef struct {
    int format;
    ippmm_int count; /* of triplets */
    const ippmm_int *rows, *columns;
    const ippmm_real *values;
} ippmm_matrix;

/* Every entry, row by row or column by column. */
IPPMM_API ippmm_matrix ippmm_dense(const ippmm_real *row_major);
IPPMM_API ippmm_matrix ippmm_dense_columns(const ippmm_real *column_major);
/* Compressed columns or rows: `starts` has one entry for each, and one more for the end. */
IPPMM_API ippmm_matrix ippmm_csc(const ippmm_int *starts, const ippmm_int *rows, const ippmm_real *values);
IPPMM_API ippmm_matrix ippmm_csr(const ippmm_int *starts, const ippmm_int *columns, const ippmm_real *values);
IPPMM_API ippmm_matrix ippmm_triplets(ippmm_int count, const ippmm_int *rows, const ippmm_int *columns,
                                      const ippmm_real *values);

/* Every way in which a call can be refused: its code, and the sentence that follows the field's name. */
#define IPPMM_ERRORS_(X)                                                                                               \
    X(IPPMM_OK, "is in order")                                                                                         \
    X(IPPMM_ERROR_MISSING, "is required but missing")                                                                  \
    X(IPPMM_ERROR_SIZE, "is a negative, inconsistent or too large size")                                               \
    X(IPPMM_ERROR_INDEX, "has an index out of range")                                                                  \
    X(IPPMM_ERROR_VALUE, "is NaN, infinite or out of range")                                                           \
    X(IPPMM_ERROR_BOUNDS, "is a lower bound above its upper bound")                                                    \
    X(IPPMM_ERROR_SYMMETRY, "has triangles that disagree")                                                             \
    X(IPPMM_ERROR_PATTERN, "has another sparsity pattern than at set-up")                                              \
    X(IPPMM_ERROR_SETTING, "is not a meaningful setting")                                                              \
    X(IPPMM_ERROR_FIXED, "shapes the workspace, so it cannot change")                                                  \
    X(IPPMM_ERROR_UNSUITED, "does not suit this problem or method")                                                    \
    X(IPPMM_ERROR_NOT_DIAGONAL, "must be diagonal for the PCG back end")                                               \
    X(IPPMM_ERROR_LEFT_OUT, "asks for a part that this build lacks")                                                   \
    X(IPPMM_ERROR_MEMORY, "is too small, or was not allocated")                                                        \
    X(IPPMM_ERROR_UNSOLVED, "has not found an optimum since its data last changed")

#define IPPMM_ERROR_CODE_(code, sentence) code,
enum { IPPMM_ERRORS_(IPPMM_ERROR_CODE_) IPPMM_ERROR_COUNT_ };

/* What a call that can be refused returns. */
typedef struct {
    int code;                    /* IPPMM_OK, which is 0, or IPPMM_ERROR_... */
    const char *message, *field; /* never NULL; they read as "<field> <message>" */
    ippmm_int index;             /* the position in the field's array, or -1 */
    ippmm_int stage;             /* the stage of an MPC problem, or -1 */
} ippmm_error;

/* ==== Interface: settings and results ============================================================================ */

/* The manual says what each promises. */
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

/* The manual compares these, and the ways to solve a Newton system. */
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
    int polish;                  /* 1: take active-set steps when the active set is clear, or can be guessed */
    ippmm_method method;         /* fixed at set-up */
    ippmm_newton newton;         /* fixed at set-up */

    unsigned long time_limit;           /* ticks of `clock` for one solve; 0: none */
    unsigned long (*clock)(void *data); /* a rising count in any unit, which may wrap around past ULONG_MAX */
    void *clock_data;
    void (*log)(void *data, const ippmm_progress *progress); /* called for every iterate */
    void *log_data;
    int (*stop)(void *data, const ippmm_progress *progress); /* likewise; nonzero ends the solve */
    void *stop_data;

    /* 0; fixed at set-up. Otherwise the workspace holds only what the set-up data has: a bound that is absent stays
       absent, an equality stays one, and a matrix that the stages share stays shared. Values may still be updated. */
    int compact;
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
/* Replaces the settings between solves, but for those that are fixed at set-up. */
IPPMM_API ippmm_error ippmm_configure(ippmm_solver *solver, const ippmm_settings *settings);
IPPMM_API const ippmm_result *ippmm_solve(ippmm_solver *solver);
IPPMM_API size_t ippmm_workspace_bytes(const ippmm_solver *solver); /* the size of its block */
IPPMM_API void ippmm_destroy(ippmm_solver *solver); /* frees what a create call took; otherwise does nothing */
IPPMM_API const char *ippmm_status_name(ippmm_status status); /* "optimal", "primal_infeasible", ... */
#ifndef IPPMM_NO_STDIO
/* A `log` callback that prints a table on the FILE in `log_data`, or on stdout if that is NULL. */
IPPMM_API void ippmm_print_progress(void *file, const ippmm_progress *progress);
#endif

/* ==== Interface: linear and quadratic programs =================================================================== */

/* minimise    x'(Q + VV')x/2 + c'x + constant
   subject to  row_lower <= Ax <= row_upper,  lower <= x <= upper.      What is left zero or NULL is absent. */
typedef struct {
    ippmm_int n, m;                                              /* variables, rows */
    ippmm_matrix Q, A;                                           /* n by n, as either triangle or both; m by n */
    const ippmm_real *c, *row_lower, *row_upper, *lower, *upper; /* n, m, m, n, n values */
    ippmm_real constant;
    ippmm_int factors;
    ippmm_matrix V; /* n by factors; VV' is never formed */
} ippmm_qp;

#ifndef IPPMM_NO_MALLOC
/* Sets a solver up on the heap. After an error, `*solver` is NULL. */
IPPMM_API ippmm_error ippmm_create(ippmm_solver **solver, const ippmm_qp *qp, const ippmm_settings *settings);
#endif
/* The same in the `*bytes` at `memory`, at any alignment. On success and on IPPMM_ERROR_MEMORY, `*bytes` becomes the
   need. Finding the need of a sparse problem takes memory itself, so it may ask again: repeat until it succeeds. */
IPPMM_API ippmm_error ippmm_init(ippmm_solver **solver, const ippmm_qp *qp, const ippmm_settings *settings,
                                 void *memory, size_t *bytes);
/* New values for the vectors and matrices that `changes` sets; all or nothing. Its sizes may be left 0. */
IPPMM_API ippmm_error ippmm_update(ippmm_solver *solver, const ippmm_qp *changes);
/* Starts a QP's next solve from this point. A NULL part counts as zero. */
IPPMM_API ippmm_error ippmm_warm_start(ippmm_solver *solver, const ippmm_real *x, const ippmm_real *y,
                                       const ippmm_real *z);

/* How the last solution moves as the data move along `direction`, in which what is left zero or NULL does not move. Its
   sizes may be left 0, and its matrices may have any pattern. Any output may be NULL. */
IPPMM_API ippmm_error ippmm_derivative(ippmm_solver *solver, const ippmm_qp *direction, ippmm_real *dx, ippmm_real *dy,
                                       ippmm_real *dz);
/* From the gradient of a loss by x, its gradients by c and by each row's and variable's active limit, which are zero
   where none is. Any output may be NULL. Those by the matrices follow: (by_c x' + x by_c') / 2 for Q, and
   -(y by_c' + by_rows x') for A. */
IPPMM_API ippmm_error ippmm_gradient(ippmm_solver *solver, const ippmm_real *by_x, ippmm_real *by_c,
                                     ippmm_real *by_rows, ippmm_real *by_bounds);

/* ==== Interface: model predictive control ======================================================================== */

/* One stage, with state x and input u. Matrices are dense and row-major; Q and R may be either triangle or both.
       next x = Ax + Bu + b,      cost x'Qx/2 + u'Ru/2 + u'Sx + q'x + r'u,      lower <= Cx + Du <= upper.
   A and B are required. Anything else that is NULL is zero, or absent if it is a bound. */
typedef struct {
    const ippmm_real *A, *B, *b, *Q, *R, *S, *q, *r;
    const ippmm_real *x_lower, *x_upper, *u_lower, *u_upper, *C, *D, *lower, *upper;
    /* Soft limits: missing one by e costs linear e + quadratic e^2/2. Where both are zero it is hard. */
    const ippmm_real *x_soft_linear, *x_soft_quadratic; /* one value for each state */
    const ippmm_real *soft_linear, *soft_quadratic;     /* one value for each row */
    /* The cost's terms in Q, R and S are in x - x_reference and u - u_reference. */
    const ippmm_real *x_reference, *u_reference;
} ippmm_stage;

/* Stage 0 has the measured state, to which state bounds do not apply (rows do, but see `exempt_start`). Stage `horizon`
   is the terminal one. It has no input, so it ignores the parts that concern one, and drops the rows whose D is not
   zero. */
typedef struct {
    ippmm_int states, inputs, rows, horizon;
    ippmm_stage every;         /* what all stages share */
    const ippmm_stage *stages; /* optional, `horizon` of them: a part that a stage sets replaces the shared one */
    /* Likewise; with its own C, it does not share D. It does share the soft penalties, so to keep a terminal equality
       hard, give it penalties of zero. */
    ippmm_stage terminal;
    ippmm_int terminal_rows; /* optional: the terminal stage has this many rows instead, and shares nothing of them */
    /* The state of stage 0 is unknown too, as in estimation. Its Q and q are the arrival cost, and its bounds apply. */
    int free_start;
    /* Stage 0 drops the rows whose D is zero, so that noise in the measured state cannot make a step infeasible. */
    int exempt_start;
} ippmm_mpc;

/* A stage of the last result. A multiplier is positive at a lower limit and negative at an upper one. */
typedef struct {
    const ippmm_real *x, *u; /* u, u_multiplier and costate are NULL in the terminal stage */
    const ippmm_real *x_multiplier, *u_multiplier, *row_multiplier;
    const ippmm_real *costate; /* the multiplier of next x - Ax - Bu = b */
} ippmm_stage_result;

enum { IPPMM_EVERY_STAGE = -1 }; /* for ippmm_mpc_update */

/* These work as ippmm_create and ippmm_init do. */
#ifndef IPPMM_NO_MALLOC
IPPMM_API ippmm_error ippmm_mpc_create(ippmm_solver **solver, const ippmm_mpc *mpc, const ippmm_settings *settings);
#endif
IPPMM_API ippmm_error ippmm_mpc_init(ippmm_solver **solver, const ippmm_mpc *mpc, const ippmm_settings *settings,
                                     void *memory, size_t *bytes);
/* New values for the parts that `changes` sets; all or nothing. IPPMM_EVERY_STAGE means all stages, but for the parts
   that the terminal one has of its own. Limits can become soft only if some of their kind had penalties at set-up. */
IPPMM_API ippmm_error ippmm_mpc_update(ippmm_solver *solver, ippmm_int stage, const ippmm_stage *changes);
/* Solves from the measured state. Whatever the status, `input` becomes a first input that is inside its bounds. With
   the setting `warm_start`, it starts from the last solution shifted by one stage; ippmm_solve does not shift.
   With `free_start`, `state` is not read. It returns NULL only if `solver` is. */
IPPMM_API const ippmm_result *ippmm_mpc_step(ippmm_solver *solver, const ippmm_real *state, ippmm_real *input);
/* A new measured state for ippmm_solve, with no shift. */
IPPMM_API ippmm_error ippmm_mpc_set_state(ippmm_solver *solver, const ippmm_real *state);
/* The next solve or step starts from this trajectory, with no shift: horizon + 1 states and horizon inputs. What is
   NULL, and the multipliers, are those of the last solution with the setting `warm_start`, and otherwise zero. */
IPPMM_API ippmm_error ippmm_mpc_warm_start(ippmm_solver *solver, const ippmm_real *states, const ippmm_real *inputs);
/* The derivative of the first input by the measured state, at the last solution: inputs by states, row-major. */
IPPMM_API ippmm_error ippmm_mpc_gain(ippmm_solver *solver, ippmm_real *gain);
/* It holds until the next solve. All of it is NULL if the solver has no such stage. */
IPPMM_API ippmm_stage_result ippmm_mpc_stage(const ippmm_solver *solver, ippmm_int stage);

/* ==== Interface: semidefinite programs and linear matrix inequalities ============================================ */

/* Blocks, rows and columns count from 0. */
typedef struct {
    ippmm_int matrix, block, row, column;
    ippmm_real value;
} ippmm_entry;

/* Symmetric matrices number 0, 1, 2, ... with the same blocks along their diagonals. As with Q, each block of each
   matrix may be given as either triangle or both, entries may come in any order, and duplicates add up. */
typedef struct {
    ippmm_int blocks;
    const ippmm_int *sizes; /* the order of each block; -k is a diagonal block, that is, k nonnegative numbers */
    ippmm_int count;        /* of entries */
    const ippmm_entry *entries;
    /* Instead of entries, or beside them: dense[matrix * blocks + block] points to all of that block's numbers (only
       to the diagonal of a diagonal block), or is NULL. */
    const ippmm_real *const *dense;
} ippmm_matrices;

/* minimise    <C, X> + c'x
   subject to  <A_i, X> + (Bx)_i = b_i for i = 1..m,  X positive semidefinite,  x free.
   The dual is to maximise b'y with Z = C - sum y_i A_i positive semidefinite and B'y = c. The result has x and y.
   primal_infeasible: b'y = 1, B'y = 0 and Z = -sum y_i A_i is semidefinite.
   dual_infeasible:   <C, X> + c'x = -1, <A_i, X> + (Bx)_i = 0 and X is semidefinite. */
typedef struct {
    ippmm_int m;             /* constraints */
    ippmm_matrices matrices; /* number 0 is C, and number i is A_i */
    const ippmm_real *b;     /* m values: A_i goes with b[i - 1] and y[i - 1] */
    ippmm_int n;             /* free variables, often none */
    ippmm_matrix B;          /* m by n */
    const ippmm_real *c;     /* n values */
} ippmm_sdp;

/* minimise    c'x
   subject to  F(x) = F_0 + sum x_i F_i positive semidefinite,  row_lower <= Ax <= row_upper,  lower <= x <= upper.
   The result has x, y and z as for a QP. With Y the multiplier of F(x), c_i = <F_i, Y> + (A'y + z)_i.
   primal_infeasible: Y, y and z satisfy that with c = 0, and the dual objective, d - <F_0, Y>, is at least 1.
   dual_infeasible:   c'x = -1, sum x_i F_i is semidefinite, and x is a ray of the rows and bounds.
   An SDPA file is this problem with F_0 negated and with blocks, rows and columns counted from 1. Its x, its Y, its
   objective and its statuses are the ones here. */
typedef struct {
    ippmm_int n, m;                                              /* variables, rows */
    ippmm_matrices matrices;                                     /* number i is F_i, which goes with x[i - 1] */
    ippmm_matrix A;                                              /* m by n */
    const ippmm_real *c, *row_lower, *row_upper, *lower, *upper; /* n, m, m, n, n values; NULL is absent */
} ippmm_lmi;

/* These work as ippmm_create and ippmm_init do. With more than 100 matrices, an init call may ask for memory up to
   three times, as it finds out how sparse the Schur complement is. */
#ifndef IPPMM_NO_MALLOC
IPPMM_API ippmm_error ippmm_sdp_create(ippmm_solver **solver, const ippmm_sdp *sdp, const ippmm_settings *settings);
IPPMM_API ippmm_error ippmm_lmi_create(ippmm_solver **solver, const ippmm_lmi *lmi, const ippmm_settings *settings);
#endif
IPPMM_API ippmm_error ippmm_sdp_init(ippmm_solver **solver, const ippmm_sdp *sdp, const ippmm_settings *settings,
                                     void *memory, size_t *bytes);
IPPMM_API ippmm_error ippmm_lmi_init(ippmm_solver **solver, const ippmm_lmi *lmi, const ippmm_settings *settings,
                                     void *memory, size_t *bytes);

/* A block of the last result: the whole symmetric matrix, or the diagonal of a diagonal block. It holds until the
   next solve. NULL if the solver has no such block. */
IPPMM_API const ippmm_real *ippmm_primal_block(const ippmm_solver *solver, ippmm_int block); /* of X, or of F(x) */
IPPMM_API const ippmm_real *ippmm_dual_block(const ippmm_solver *solver, ippmm_int block);   /* of Z, or of Y */

/* ==== Interface: LDL' factorisation ============================================================================== */

/* Factors a symmetric quasi-definite matrix [E F'; F -G], where E and G are positive definite and E has order
   `positive`: a positive definite matrix has positive = order. Give either triangle or both. A dense format gets the
   dense factorisation; any other, a fill-reducing ordering and the sparse one. There is no pivoting: a pivot that has
   the wrong sign or is lost to rounding is replaced and counted, and the factor is then that of another matrix. */
typedef struct ippmm_factor ippmm_factor;

#ifndef IPPMM_NO_MALLOC
/* Analyses and factors a matrix, on the heap. */
IPPMM_API ippmm_error ippmm_factor_create(ippmm_factor **factor, ippmm_matrix matrix, ippmm_int order,
                                          ippmm_int positive);
#endif
/* The same in the caller's memory, as ippmm_init. */
IPPMM_API ippmm_error ippmm_factor_init(ippmm_factor **factor, ippmm_matrix matrix, ippmm_int order, ippmm_int positive,
                                        void *memory, size_t *bytes);
/* Factors new values in the same pattern. A refused update leaves the factor as it was. */
IPPMM_API ippmm_error ippmm_factor_update(ippmm_factor *factor, ippmm_matrix matrix);
/* Overwrites the right-hand side x with the solution. One factor serves one thread at a time. */
IPPMM_API ippmm_error ippmm_factor_solve(ippmm_factor *factor, ippmm_real *x);
IPPMM_API ippmm_int ippmm_factor_repairs(const ippmm_factor *factor); /* the pivots that were replaced */
IPPMM_API void ippmm_factor_destroy(ippmm_factor *factor);

/* ==== Interface: CG and GMRES ====================================================================================
   Iterative solvers of Mx = b that know M only by its products. They allocate nothing. */

/* The system, and when to stop. */
typedef struct {
    ippmm_int n;
    void (*multiply)(void *data, const ippmm_real *x, ippmm_real *y);     /* y = Mx; x and y never overlap */
    void (*precondition)(void *data, const ippmm_real *x, ippmm_real *y); /* y = roughly M^-1 x, linearly; or NULL */
    void *data;
    ippmm_real tolerance; /* on the 2-norm of b - Mx: absolute, whatever the preconditioner */
    int max_iterations;   /* each takes one product and one preconditioning */
    int restart;          /* GMRES only: the iterations in a cycle, at least 1 */
} ippmm_krylov;

typedef enum {
    IPPMM_KRYLOV_CONVERGED,
    IPPMM_KRYLOV_ITERATION_LIMIT,
    IPPMM_KRYLOV_BREAKDOWN, /* M or the preconditioner is singular, is indefinite (CG), or gave NaN or infinity */
    IPPMM_KRYLOV_INVALID_INPUT
} ippmm_krylov_outcome;

typedef struct {
    ippmm_krylov_outcome outcome;
    int iterations;
    ippmm_real residual; /* the 2-norm of b - Mx by the method's recurrence, so true only down to rounding in Mx */
    ippmm_error error;   /* why the input is invalid */
} ippmm_krylov_result;

/* The lengths of `work`, in reals. */
#define IPPMM_CG_WORK(n) (3 * (size_t)(n))
#define IPPMM_GMRES_WORK(n, restart) (((size_t)(restart) + 2) * ((size_t)(n) + (size_t)(restart) + 1))

/* On entry x is a finite guess; zeros save a product. On return it is the last iterate, which is always finite.
   CG needs M and the preconditioner symmetric and positive definite. GMRES takes any that are nonsingular. */
IPPMM_API ippmm_krylov_result ippmm_cg(const ippmm_krylov *krylov, const ippmm_real *b, ippmm_real *x,
                                       ippmm_real *work);
IPPMM_API ippmm_krylov_result ippmm_gmres(const ippmm_krylov *krylov, const ippmm_real *b, ippmm_real *x,
                                          ippmm_real *work);

/* ==== Interface: memory known in advance =========================================================================
   Constant expressions that are enough for an init call, at any alignment. */

/* For ippmm_init with dense Q and A, no V, and any method but CQP-IS. */
#define IPPMM_DENSE_BYTES(n, m) IPPMM_DENSE_BYTES_((size_t)(n), (size_t)(m), 2 * ((size_t)(n) + (size_t)(m)), 1)

/* For ippmm_mpc_init, without soft limits and with them. `rows` is the larger of rows and terminal_rows. */
#define IPPMM_MPC_BYTES(states, inputs, rows, horizon) IPPMM_ROOMY_BYTES_(states, inputs, rows, horizon, 0)
#define IPPMM_SOFT_MPC_BYTES(states, inputs, rows, horizon)                                                            \
    IPPMM_ROOMY_BYTES_(states, inputs, rows, horizon, IPPMM_SOFT_STATES | IPPMM_SOFT_ROWS)

/* With the setting `compact`, for IP-PMM and PS-IPM. They are within a tenth of the need. `bounds` is the number of
   finite bounds on the variables and the rows: in all for a QP, and in one stage for MPC. An equality has none, and a
   bound that is soft counts twice. `has` is 0, or those of the flags below that the problem has, joined by |. */
#define IPPMM_COMPACT_DENSE_BYTES(n, m, bounds) IPPMM_DENSE_BYTES_((size_t)(n), (size_t)(m), (size_t)(bounds), 0)
#define IPPMM_COMPACT_MPC_BYTES(states, inputs, rows, horizon, bounds, has)                                            \
    IPPMM_MPC_BYTES_((size_t)(states), (size_t)(inputs), (size_t)(rows), (size_t)(horizon), (size_t)(bounds), has, 0)
enum {
    IPPMM_SOFT_STATES = 1,    /* x_soft_linear or x_soft_quadratic */
    IPPMM_SOFT_ROWS = 2,      /* soft_linear or soft_quadratic */
    IPPMM_STAGE_COSTS = 4,    /* stages with their own Q, R or S; the terminal one always may */
    IPPMM_STAGE_DYNAMICS = 8, /* likewise A, B, C or D */
    IPPMM_REFERENCES = 16,    /* x_reference or u_reference */
    IPPMM_FREE_START = 32
};

/* For ippmm_lmi_init with n variables, at most 100, m rows, and `blocks` blocks of at most this order. The matrices may
   be full, with each entry given once. Any of the bounds may be there. */
#define IPPMM_LMI_BYTES(n, m, blocks, order)                                                                           \
    IPPMM_LMI_BYTES_((size_t)(n), (size_t)(m), (size_t)(blocks), (size_t)(order))

/* Their terms, which are private, and follow the lay-out routines. Only 64-bit processors have vector kernels, and so
   padding and packing. */
// clang-format off
#define IPPMM_WIDE_ (sizeof(void *) > 4)
#ifdef __aarch64__
#define IPPMM_LANES_ (IPPMM_WIDE_ ? 16 / sizeof(ippmm_real) : 1)
#else
#define IPPMM_LANES_ (IPPMM_WIDE_ ? 32 / sizeof(ippmm_real) : 1)
#endif
#define IPPMM_PAD_(n) (((n) + IPPMM_LANES_ - 1) / IPPMM_LANES_ * IPPMM_LANES_)
#define IPPMM_MAX_(a, b) ((a) > (b) ? (a) : (b))
#define IPPMM_MIN_(a, b) ((a) < (b) ? (a) : (b))
#define IPPMM_IF_(has, flags) ((size_t)(((has) & (flags)) != 0))
#define IPPMM_KERNEL_SPACE_(n) (IPPMM_WIDE_ * ((IPPMM_MIN_(n, 288) + 8) * IPPMM_MIN_(n, 192) + 24))

/* The core with its stack, for n variables, `ranged` and `size` unknowns, and a back end's scratch. */
#define IPPMM_CORE_BYTES_(n, ranged, size, sides, factor, solve, roomy)                                                \
    (118 * sizeof(void *) + 44 * sizeof(ippmm_real) + 12 * sizeof(ippmm_int) + IPPMM_WIDE_ * 200 +                     \
     (1 - (roomy)) * (ranged) + (sides) * sizeof(ippmm_int) + sizeof(ippmm_real) *                                     \
     (4 * (n) + 3 * (ranged) + 7 * (size) + 9 * (sides) + 2 * (roomy) * ((size) + 2 * (sides)) +                       \
      IPPMM_MAX_(3 * (size) + IPPMM_MAX_(n, factor), 2 * (size) + (sides) + IPPMM_MAX_(size, 2 * (sides)) + (solve))))

#define IPPMM_DENSE_BYTES_(n, m, sides, roomy)                                                                         \
    IPPMM_SHAPED_DENSE_BYTES_(n, m, IPPMM_PAD_((n) + !(n)), IPPMM_PAD_((n) + !(n)) + IPPMM_PAD_(m), IPPMM_PAD_(sides), \
                              ((n) + IPPMM_MIN_(n, m)), roomy)
#define IPPMM_SHAPED_DENSE_BYTES_(n, m, padded, size, sides, order, roomy)                                             \
    (IPPMM_CORE_BYTES_(padded, size, size, sides, IPPMM_PAD_(order) + IPPMM_KERNEL_SPACE_(IPPMM_MAX_(order, m)), size, \
                       roomy) + 480 +                                                                                  \
     (sizeof(ippmm_int) + sizeof(ippmm_real)) * ((padded) + (n) * (n) / 2 + (n) * (m)) +                               \
     sizeof(ippmm_int) * ((padded) + (size) + 1) + sizeof(ippmm_real) * ((order) * ((order) + 1) + (n) * ((n) + (m) - (order)) + (size)))

#define IPPMM_ROOMY_BYTES_(x, u, rows, horizon, soft)                                                                  \
    IPPMM_MPC_BYTES_((size_t)(x), (size_t)(u), (size_t)(rows), (size_t)(horizon),                                      \
                     2 * ((size_t)(x) + (size_t)(u) + (size_t)(rows)) + ((soft) ? 4 * (size_t)(x) + 2 * (size_t)(rows) : 0), \
                     (soft) | IPPMM_STAGE_COSTS | IPPMM_STAGE_DYNAMICS | IPPMM_REFERENCES | IPPMM_FREE_START, 1)
#define IPPMM_MPC_BYTES_(x, u, rows, horizon, sides, has, roomy)                                                       \
    IPPMM_PADDED_MPC_BYTES_(x, u, rows, horizon, IPPMM_PAD_(x), (IPPMM_PAD_(x) + IPPMM_PAD_(u)),                       \
                            (((horizon) + 1) * ((rows) + IPPMM_IF_(has, IPPMM_SOFT_STATES) * (x))),                    \
                            IPPMM_IF_(has, IPPMM_SOFT_STATES | IPPMM_SOFT_ROWS), IPPMM_PAD_(((horizon) + 1) * (sides)), has, roomy)
#define IPPMM_PADDED_MPC_BYTES_(x, u, rows, horizon, narrow, wide, limits, soft, sides, has, roomy)                    \
    IPPMM_SHAPED_MPC_BYTES_(x, u, rows, horizon, narrow, wide, limits, soft, sides, has, roomy,                        \
                            (((horizon) + 1) * (wide) + IPPMM_PAD_(2 * (soft) * (limits))), (IPPMM_PAD_(limits) + (horizon) * (narrow)))
#define IPPMM_SHAPED_MPC_BYTES_(x, u, rows, horizon, narrow, wide, limits, soft, sides, has, roomy, n, m)              \
    (IPPMM_CORE_BYTES_(n, (n) + IPPMM_PAD_(limits), (n) + (m), sides,                                                  \
                       (wide) * (2 * (x) + (u) + (rows)) + IPPMM_KERNEL_SPACE_((wide) + (rows)), narrow, roomy) +      \
     46 * sizeof(void *) + sizeof(ippmm_real) *                                                                        \
     ((2 + IPPMM_IF_(has, IPPMM_STAGE_COSTS) * ((horizon) - 1)) * (wide) * ((x) + (u)) + (wide) * (rows) +             \
      (1 + IPPMM_IF_(has, IPPMM_STAGE_DYNAMICS) * ((horizon) - 1)) *                                                   \
          ((wide) * ((x) + (rows)) + IPPMM_WIDE_ * (narrow) * ((x) + (u))) +                                           \
      (horizon) * (((wide) + 1) * (u) + (IPPMM_WIDE_ ? (narrow) * (x) : (x) * ((x) + 1) / 2)) +                        \
      (3 + 2 * (soft)) * (limits) + IPPMM_IF_(has, IPPMM_FREE_START) * (x) * ((x) + 1) +                               \
      IPPMM_IF_(has, IPPMM_REFERENCES) * (((horizon) + 1) * (wide) + 2 * ((n) + (m)))))

/* The list of the entries, which only set-up needs, shares its memory with the arrays of the solve. */
#define IPPMM_LMI_BYTES_(n, m, blocks, order)                                                                          \
    IPPMM_SHAPED_LMI_BYTES_(n, m, blocks, order, (2 * ((n) + (m))), (2 * ((m) * ((n) + 1) + 2 * (n))))
#define IPPMM_SHAPED_LMI_BYTES_(n, m, blocks, order, sides, linear)                                                    \
    IPPMM_SDP_BYTES_(n, order, ((blocks) * (order) + (sides)), ((blocks) * (order) * (order) + (sides)),             \
                       (((n) + 1) * (blocks) * (order) * (order) + (linear)))
#define IPPMM_SDP_BYTES_(n, order, cones, length, entries)                                                             \
    (180 * sizeof(void *) + 60 * sizeof(ippmm_real) + IPPMM_WIDE_ * 800 +                                              \
     (cones) * (8 * sizeof(ippmm_int) + 2 * sizeof(ippmm_real)) + 2 * (n) * sizeof(ippmm_real) +                       \
     IPPMM_MIN_(entries, (cones) * ((n) + 1)) * 3 * sizeof(ippmm_int) +                                                \
     IPPMM_MIN_(entries, ((n) + 1) * ((length) + (cones)) / 2) * (sizeof(ippmm_entry) - 2 * sizeof(ippmm_int)) +       \
     IPPMM_MAX_((entries) * sizeof(ippmm_entry) + ((n) + 1) * (2 * sizeof(ippmm_int) + 3 * sizeof(ippmm_real)) +       \
                    2 * (cones) * sizeof(ippmm_real),                                                                  \
                sizeof(ippmm_real) * (13 * (length) + (n) * ((n) + 13) + 3 * (order) * (order) + 4 * (order) +         \
                                      2 * (cones) + IPPMM_KERNEL_SPACE_(IPPMM_MAX_(n, order))) + 2 * (order) * sizeof(ippmm_int)))
// clang-format on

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

#if INT_MAX < 2147483647 || SIZE_MAX < 4294967295U
#error "ippmm.h needs an int and a size_t of at least 32 bits"
#endif
#if !defined(IPPMM_FLOAT) && DBL_MANT_DIG != 53
#error "ippmm.h needs a double of 8 bytes on this target, or else IPPMM_FLOAT"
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
enum { IPPMM_KNOWS_STAGES = 1 };
#else
enum { IPPMM_KNOWS_STAGES = 0 }; /* so that the core leaves out what only MPC needs */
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

#ifdef IPPMM_MINIMAL
enum { IPPMM_IS_FULL_BUILD = 0 };
#else
enum { IPPMM_IS_FULL_BUILD = 1 };
#endif

#if defined(IPPMM_MINIMAL) && defined(__OPTIMIZE_SIZE__)
enum { IPPMM_KNOWS_DUAL_METHOD = 0 };
#else
enum { IPPMM_KNOWS_DUAL_METHOD = 1 };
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

/* On a microcontroller gcc compiles for size, without the passes that only lengthen this code. Unless the build itself
   is for size, the few functions in which a control step spends its time are compiled for speed. */
#if defined(__GNUC__) && !defined(__clang__) && defined(__OPTIMIZE__) && defined(__ARM_ARCH_PROFILE) &&                \
    __ARM_ARCH_PROFILE == 'M'
#define IPPMM_ON_MICROCONTROLLER
#ifndef __OPTIMIZE_SIZE__
#define IPPMM_SMALL_AND_HOT
#endif
#pragma GCC push_options
#pragma GCC optimize("Os", "no-thread-jumps", "no-ipa-sra", "no-caller-saves", "no-schedule-insns2", "no-tree-ter")
#pragma GCC optimize("no-move-loop-invariants", "no-tree-loop-distribute-patterns")
#endif
#ifdef IPPMM_SMALL_AND_HOT
#define IPPMM_HOT __attribute__((optimize("O2"), flatten, noinline, unused))
#define IPPMM_HOT_INLINE inline __attribute__((always_inline)) /* for a part of one that is too long for `flatten` */
#else
#define IPPMM_HOT inline
#define IPPMM_HOT_INLINE IPPMM_INLINE
#endif

/* IPPMM_INLINE is for what a kernel is made of, IPPMM_COLD for what runs seldom, and IPPMM_SMALL for short functions
   that a build for size calls, as each comparison is four instructions on a Cortex-M. */
#if !defined(__GNUC__) && !defined(__clang__)
#define IPPMM_INLINE inline
#define IPPMM_COLD
#define IPPMM_SMALL inline
#elif defined(__OPTIMIZE_SIZE__) || !defined(__OPTIMIZE__) || defined(IPPMM_SMALL_AND_HOT)
#define IPPMM_INLINE inline
#define IPPMM_COLD
#define IPPMM_SMALL __attribute__((noinline, unused))
#else
#define IPPMM_INLINE inline __attribute__((always_inline))
#define IPPMM_COLD __attribute__((cold, noinline))
#define IPPMM_SMALL inline
#endif

/* For a function whose frame must not add to its caller's. */
#if defined(__GNUC__) || defined(__clang__)
#define IPPMM_APART __attribute__((noinline))
#else
#define IPPMM_APART
#endif

#if defined(__GNUC__) || defined(__clang__)
#define IPPMM_ASSUME(condition) ((condition) ? (void)0 : __builtin_unreachable())
#else
#define IPPMM_ASSUME(condition) ((void)0)
#endif

static inline ippmm_real ippmm_abs(ippmm_real a) { return IPPMM_MATH(fabs)(a); }
static inline ippmm_real ippmm_sqrt(ippmm_real a)
{
#if defined(IPPMM_FLOAT) && defined(__GNUC__) && defined(__arm__) && defined(__ARM_FP) && !defined(__SOFTFP__)
    __asm__("vsqrt.f32 %0, %0" : "+t"(a)); /* sqrtf would bring errno with it */
    return a;
#else
    return IPPMM_MATH(sqrt)(a);
#endif
}
static IPPMM_SMALL ippmm_real ippmm_min(ippmm_real a, ippmm_real b) { return a < b ? a : b; }
static IPPMM_SMALL ippmm_real ippmm_max(ippmm_real a, ippmm_real b) { return a > b ? a : b; }
static IPPMM_SMALL ippmm_real ippmm_clamp(ippmm_real a, ippmm_real low, ippmm_real high)
{
    return ippmm_min(ippmm_max(a, low), high);
}
static inline int ippmm_is_finite(ippmm_real a) { return ippmm_abs(a) <= IPPMM_REAL_MAX; }
static inline ippmm_int ippmm_min_int(ippmm_int a, ippmm_int b) { return a < b ? a : b; }
static inline ippmm_int ippmm_max_int(ippmm_int a, ippmm_int b) { return a > b ? a : b; }

/* A number cut to so many significant bits. */
static inline ippmm_real ippmm_leading_bits(ippmm_real a, int count)
{
#ifdef IPPMM_FLOAT
    uint32_t bits = 0, mask = ~(uint32_t)0 << (FLT_MANT_DIG - count);
#else
    uint64_t bits = 0, mask = ~(uint64_t)0 << (DBL_MANT_DIG - count);
#endif
    memcpy(&bits, &a, sizeof bits);
    bits &= mask;
    memcpy(&a, &bits, sizeof bits);
    return a;
}

static IPPMM_COLD ippmm_error ippmm_fail(int code, const char *field, ippmm_int index)
{
#define IPPMM_ERROR_SENTENCE(code, sentence) sentence "\0"
    ippmm_error error = {code, IPPMM_ERRORS_(IPPMM_ERROR_SENTENCE), field, index, -1};
    while (code > 0) code -= !*error.message++;
    return error;
}

static IPPMM_SMALL ippmm_error ippmm_ok(void)
{
    ippmm_error error = {IPPMM_OK, "is in order", "everything", -1, -1};
    return error;
}

/* ==== Arena ======================================================================================================
   All of an object's arrays lie in one block. Its lay-out routine takes them from an arena, and ippmm_place runs that
   routine twice: without memory to measure, then to hand out the addresses. */

/* MinGW's gcc cannot align its stack for wide vectors. */
#if !defined(IPPMM_NO_SIMD) && (defined(__clang__) || (defined(__GNUC__) && !defined(_WIN32))) &&                      \
    !defined(__TINYC__) && !defined(__ILP32__) && (defined(__x86_64__) || defined(__aarch64__))
#define IPPMM_SIMD
#ifdef __x86_64__
#define IPPMM_PACK_BYTES 32
#else
#define IPPMM_PACK_BYTES 16
#endif
#define IPPMM_ALIGNMENT IPPMM_PACK_BYTES
#else
#define IPPMM_ALIGNMENT ((int)(sizeof(void *) > sizeof(ippmm_real) || sizeof(ippmm_int) > 4 ? 8 : sizeof(ippmm_real)))
#endif

/* AddressSanitizer cannot see inside a block. So under it, a block on the heap has a poisoned gap after each array. */
#if defined(__has_feature)
#if __has_feature(address_sanitizer)
#define IPPMM_GUARDED
#endif
#endif
#if defined(IPPMM_GUARDED) || defined(__SANITIZE_ADDRESS__)
#include <sanitizer/asan_interface.h>
#define IPPMM_GAP_BYTES 64
#define IPPMM_POISON(memory, bytes) __asan_poison_memory_region(memory, bytes)
#define IPPMM_UNPOISON(memory, bytes) __asan_unpoison_memory_region(memory, bytes)
#else
#define IPPMM_GAP_BYTES 0
#define IPPMM_POISON(memory, bytes) ((void)(memory), (void)(bytes))
#define IPPMM_UNPOISON(memory, bytes) ((void)(memory), (void)(bytes))
#endif

typedef struct {
    unsigned char *base; /* NULL while measuring */
    size_t used, peak;   /* setting `used` back lets arrays that are never live together share memory */
    int is_guarded;
} ippmm_arena;

/* Sizes saturate here, and no block is ever this large. */
#define IPPMM_TOO_LARGE ((size_t)PTRDIFF_MAX / 2)

static size_t ippmm_times(size_t a, size_t b) { return b && a > IPPMM_TOO_LARGE / b ? IPPMM_TOO_LARGE : a * b; }

static inline size_t ippmm_larger_size(size_t a, size_t b) { return a > b ? a : b; }

static void *ippmm_take(ippmm_arena *arena, size_t count, size_t size)
{
    const size_t bytes = count < 1U << 16 && size < 1U << 12 ? count * size : ippmm_times(count, size);
    const size_t start = (arena->used + IPPMM_ALIGNMENT - 1) / IPPMM_ALIGNMENT * IPPMM_ALIGNMENT;
    size_t end = start + bytes;
    if (IPPMM_GAP_BYTES && arena->is_guarded) {
        if (arena->base) IPPMM_UNPOISON(arena->base + start, end - start);
        end += IPPMM_GAP_BYTES;
    }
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

static void ippmm_release(ippmm_block block)
{
#ifndef IPPMM_NO_MALLOC
    if (!block.on_heap || !block.memory) return;
    IPPMM_UNPOISON(block.memory, block.bytes);
    IPPMM_FREE(block.memory);
#else
    (void)block;
#endif
}

static size_t ippmm_measure_lay_out(void (*lay_out)(void *, ippmm_arena *), void *object, int is_guarded)
{
    ippmm_arena arena = {NULL, 0, 0, is_guarded};
    lay_out(object, &arena);
    return arena.peak + IPPMM_ALIGNMENT;
}

/* Gives `object` its arrays. An object whose sizes come from an analysis is placed twice, before and after it. The
   first `keep` bytes of its arena survive the second time, even if a block on the heap moves. */
static ippmm_error ippmm_place(ippmm_block *block, void (*lay_out)(void *, ippmm_arena *), void *object, size_t keep)
{
    ippmm_arena arena = {NULL, 0, 0, 0};
    size_t need = ippmm_measure_lay_out(lay_out, object, 0);
    if (need >= IPPMM_TOO_LARGE) return ippmm_fail(IPPMM_ERROR_SIZE, "the workspace", -1);
    if (need > block->needed) block->needed = need;
#ifndef IPPMM_NO_MALLOC
    arena.is_guarded = IPPMM_GAP_BYTES && block->on_heap;
    if (arena.is_guarded) need = ippmm_measure_lay_out(lay_out, object, 1);
    if (block->on_heap && need > block->bytes) {
        void *memory = IPPMM_MALLOC(need);
        if (!memory) return ippmm_fail(IPPMM_ERROR_MEMORY, "memory", -1);
        IPPMM_UNPOISON(block->memory, block->bytes);
        if (block->memory) memcpy(ippmm_aligned(memory), ippmm_aligned(block->memory), keep);
        ippmm_release(*block);
        block->memory = memory;
        block->bytes = need;
    }
#else
    (void)keep;
#endif
    if (!block->memory || need > block->bytes) return ippmm_fail(IPPMM_ERROR_MEMORY, "memory", -1);
    if (arena.is_guarded) IPPMM_POISON(block->memory, block->bytes);
    arena.base = ippmm_aligned(block->memory);
    lay_out(object, &arena);
    return ippmm_ok();
}

/* ==== Vectors ====================================================================================================
   A pack is a few numbers that the processor handles at once, or just one in plain C. A loop over packs is written
   once, with the arithmetic operators and the macros below. IPPMM_TUNED compiles it for AVX2 as well, and picks. */

#ifdef IPPMM_SIMD
#define IPPMM_LANES ((int)(IPPMM_PACK_BYTES / sizeof(ippmm_real)))
typedef ippmm_real ippmm_pack __attribute__((vector_size(IPPMM_PACK_BYTES)));
typedef ippmm_real ippmm_loose_pack __attribute__((vector_size(IPPMM_PACK_BYTES), aligned(4)));
#ifdef IPPMM_FLOAT
typedef int32_t ippmm_mask __attribute__((vector_size(IPPMM_PACK_BYTES)));
#else
typedef int64_t ippmm_mask __attribute__((vector_size(IPPMM_PACK_BYTES)));
#endif
#define IPPMM_LANE(pack, lane) ((pack)[lane])
#define IPPMM_SELECT(condition, a, b)                                                                                  \
    ((ippmm_pack)(((ippmm_mask)(condition) & (ippmm_mask)(a)) | (~(ippmm_mask)(condition) & (ippmm_mask)(b))))
#define IPPMM_MAGNITUDE(a) ((ippmm_pack)((ippmm_mask)(a) & ~(ippmm_mask)(-ippmm_zeros)))
#define IPPMM_BOTH(a, b) ((a) & (b))
#define IPPMM_EITHER(a, b) ((a) | (b))
#define IPPMM_MAYBE(condition) 1
#else
#define IPPMM_LANES 1
typedef ippmm_real ippmm_pack, ippmm_loose_pack;
#define IPPMM_LANE(pack, lane) (pack)
#define IPPMM_SELECT(condition, a, b) ((condition) ? (a) : (b))
#define IPPMM_MAGNITUDE(a) ippmm_abs(a)
#define IPPMM_BOTH(a, b) ((a) && (b))
#define IPPMM_EITHER(a, b) ((a) || (b))
#define IPPMM_MAYBE(condition) (condition) /* guards work that does no harm, and that a single number may skip */
#endif

static const ippmm_pack ippmm_zeros = {0};
#define IPPMM_SPLAT(number) ((ippmm_real)(number)-ippmm_zeros)
#define IPPMM_LOAD(pointer) ((ippmm_pack) * (const ippmm_loose_pack *)(pointer))
#define IPPMM_STORE(pointer, pack) (*(ippmm_loose_pack *)(pointer) = (pack))
#define IPPMM_LARGER(a, b) IPPMM_SELECT((a) > (b), a, b)
#define IPPMM_SMALLER(a, b) IPPMM_SELECT((a) < (b), a, b)
#define IPPMM_COUNT(condition) IPPMM_SELECT(condition, IPPMM_SPLAT(1), ippmm_zeros)
#define IPPMM_RAISE(largest, pack)                                                                                     \
    do {                                                                                                               \
        const ippmm_pack candidate = (pack);                                                                           \
        (largest) = IPPMM_LARGER(candidate, largest);                                                                  \
    } while (0)

#define IPPMM_EACH_PACK(i, from, to) for (ippmm_int i = (from), i##_end = (to); (i) < i##_end; (i) += IPPMM_LANES)

/* A length that a loop over packs needs no tail for. */
static inline ippmm_int ippmm_padded(ippmm_int n) { return (n + IPPMM_LANES - 1) / IPPMM_LANES * IPPMM_LANES; }

#if defined(__GNUC__) && __GNUC__ >= 8 && !defined(__clang__) &&                                                       \
    (!defined(__OPTIMIZE_SIZE__) || defined(IPPMM_SMALL_AND_HOT))
#define IPPMM_UNROLL _Pragma("GCC unroll 8")
#else
#define IPPMM_UNROLL
#endif

/* A `for` whose count is mostly a small constant. gcc -O2 would leave it rolled, and its arrays out of registers. */
#define IPPMM_UNROLLED IPPMM_UNROLL for

/* A distance in an array: as wide as an address, and no narrower than an index. */
#ifdef IPPMM_INT64
typedef ippmm_int ippmm_offset;
#else
typedef ptrdiff_t ippmm_offset;
#endif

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
#if defined(IPPMM_SIMD) && defined(__x86_64__)
#define IPPMM_DISPATCH
#define IPPMM_AVX2 __attribute__((target("avx2,fma")))
#ifdef _MSC_VER /* whose runtime lacks what clang's own test needs */
#ifdef __cplusplus
extern "C"
#endif
    __declspec(dllimport) int __stdcall IsProcessorFeaturePresent(unsigned long feature);
enum { IPPMM_FEATURE_AVX2 = 40, IPPMM_FEATURE_AVX512 = 41 };
static inline int ippmm_has_avx2(void) { return IsProcessorFeaturePresent(IPPMM_FEATURE_AVX2); }
static inline int ippmm_has_avx512(void) { return IsProcessorFeaturePresent(IPPMM_FEATURE_AVX512); }
#else
static inline int ippmm_has_avx2(void) { return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"); }
static inline int ippmm_has_avx512(void) { return __builtin_cpu_supports("avx512f"); }
#endif
#define IPPMM_TUNED(name, parameters, arguments)                                                                       \
    static IPPMM_INLINE void name##_body parameters;                                                                   \
    static IPPMM_AVX2 void name##_avx2 parameters { name##_body arguments; }                                           \
    static __attribute__((noinline, cold)) void name##_plain parameters { name##_body arguments; }                     \
    static inline void name parameters { (ippmm_has_avx2() ? name##_avx2 : name##_plain) arguments; }                  \
    static IPPMM_INLINE void name##_body parameters
#else
#define IPPMM_TUNED(name, parameters, arguments) static inline void name parameters
#endif

/* The same for a function that is also IPPMM_HOT. */
#ifdef IPPMM_SMALL_AND_HOT
#define IPPMM_KERNEL(name, parameters, arguments) static IPPMM_HOT void name parameters
#else
#define IPPMM_KERNEL IPPMM_TUNED
#endif

/* A microcontroller's libc often copies and clears byte by byte, so there gcc must not turn these loops into calls. */
#if !defined(IPPMM_SIMD) && defined(__GNUC__) && !defined(__clang__) && !defined(__TINYC__)
#define IPPMM_OWN_LOOP __attribute__((noinline, optimize("O2", "no-tree-loop-distribute-patterns")))
#else
#define IPPMM_OWN_LOOP inline
#endif

/* The two may overlap if `to` comes first. */
static IPPMM_OWN_LOOP void ippmm_copy(ippmm_int n, const ippmm_real *from, ippmm_real *to)
{
    if (IPPMM_LANES > 1 && n > 0) memmove(to, from, (size_t)n * sizeof *to);
    for (ippmm_int i = 0; IPPMM_LANES == 1 && i < n; i++) to[i] = from[i];
}

static IPPMM_OWN_LOOP void ippmm_fill(ippmm_int n, ippmm_real value, ippmm_real *x)
{
    for (; n >= 4; n -= 4, x += 4) x[0] = x[1] = x[2] = x[3] = value;
    while (n > 0) x[--n] = value;
}

static inline void ippmm_clear(ippmm_int n, ippmm_real *x)
{
    if (IPPMM_LANES == 1) ippmm_fill(n, 0, x);
    else if (n > 0) memset(x, 0, (size_t)n * sizeof *x);
}

static inline int ippmm_are_equal(ippmm_int n, const ippmm_real *x, const ippmm_real *y)
{
    if (IPPMM_LANES > 1) return !memcmp(x, y, (size_t)n * sizeof *x);
    for (ippmm_int i = 0; i < n; i++)
        if (x[i] != y[i]) return 0;
    return 1;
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

static inline ippmm_real ippmm_length(ippmm_int n, const ippmm_real *x) { return ippmm_sqrt(ippmm_dot(n, x, x)); }

/* The infinity norm. It does not notice a NaN. */
static inline ippmm_real ippmm_norm(ippmm_int n, const ippmm_real *x)
{
    ippmm_real largest = 0;
    for (ippmm_int i = 0; i < n; i++) largest = ippmm_max(ippmm_abs(x[i]), largest);
    return largest;
}

/* Sums in twice the precision: what plain arithmetic gives, and what that has lost. */
typedef struct {
    ippmm_real *rounded, *error;
} ippmm_sums;

/* Adds ab to the i-th sum (Dekker 1971). What is volatile cannot be fused with the operations that follow it. */
static void ippmm_add_product(ippmm_sums sums, ippmm_int i, ippmm_real a, ippmm_real b)
{
    enum { HALF = sizeof(ippmm_real) > 4 ? 26 : 12 };
    if (a == 0 || b == 0) return;
    const ippmm_real a1 = ippmm_leading_bits(a, HALF), a2 = a - a1, b1 = ippmm_leading_bits(b, HALF), b2 = b - b1;
    const volatile ippmm_real product = a * b, sum = sums.rounded[i] + product;
    const ippmm_real added = sum - sums.rounded[i], in_sum = (sums.rounded[i] - (sum - added)) + (product - added);
    sums.error[i] += in_sum + ((a1 * b1 - product + a1 * b2 + a2 * b1) + a2 * b2);
    sums.rounded[i] = sum;
}

/* An absent vector passes. */
static ippmm_error ippmm_check_within(ippmm_int n, const ippmm_real *x, ippmm_real limit, const char *field)
{
    for (ippmm_int i = 0; x && i < n; i++)
        if (!(ippmm_abs(x[i]) <= limit)) return ippmm_fail(IPPMM_ERROR_VALUE, field, i);
    return ippmm_ok();
}

static inline ippmm_error ippmm_check_finite(ippmm_int n, const ippmm_real *x, const char *field)
{
    return ippmm_check_within(n, x, IPPMM_REAL_MAX, field);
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
        if (hole == n) {
            item[n] = item[0];
            hole = 0;
        }
        for (ippmm_int child = 2 * hole + 1; child < n; hole = child, child = 2 * hole + 1) {
            if (child + 1 < n && ippmm_precedes(item[child], item[child + 1], key)) child++;
            if (!ippmm_precedes(moving, item[child], key)) break;
            item[hole] = item[child];
        }
        item[hole] = moving;
    }
}

/* ==== Scratch ====================================================================================================
   A stack of vectors in the workspace. A function pushes what it needs, and pops it before it returns. Its length is
   known from the lay-out. Under AddressSanitizer, what is not in use is poisoned. */

typedef struct {
    ippmm_real *top, *end;
    int is_guarded;
} ippmm_stack;

enum { IPPMM_STACK_GAP = IPPMM_GAP_BYTES / sizeof(ippmm_real), IPPMM_MOST_PUSHES = 24 };

static void ippmm_lay_out_stack(ippmm_stack *stack, ippmm_arena *arena, size_t length)
{
    stack->is_guarded = arena->is_guarded;
    if (stack->is_guarded) length += (size_t)IPPMM_MOST_PUSHES * IPPMM_STACK_GAP;
    stack->top = IPPMM_TAKE(arena, ippmm_real, length);
    stack->end = stack->top ? stack->top + length : NULL;
    if (stack->top && stack->is_guarded) IPPMM_POISON(stack->top, length * sizeof(ippmm_real));
}

static inline ippmm_real *ippmm_push(ippmm_stack *stack, ippmm_int count)
{
    ippmm_real *vector = stack->top;
    stack->top += ippmm_padded(count) + (stack->is_guarded ? IPPMM_STACK_GAP : 0);
    IPPMM_ASSERT(stack->top <= stack->end);
    IPPMM_UNPOISON(vector, (size_t)count * sizeof *vector);
    return vector;
}

static ippmm_real *ippmm_push_zeros(ippmm_stack *stack, ippmm_int count)
{
    ippmm_real *vector = ippmm_push(stack, count);
    ippmm_clear(count, vector);
    return vector;
}

/* Gives back this vector, and all that were pushed after it. */
static inline void ippmm_pop(ippmm_stack *stack, ippmm_real *vector)
{
    if (stack->is_guarded) IPPMM_POISON(vector, (size_t)(stack->top - vector) * sizeof *vector);
    stack->top = vector;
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

/* Sorted columns are gathered without a cursor: those in the order of the lower triangle, which are copied, and those
   of an upper triangle. */
typedef enum { IPPMM_UNSORTED, IPPMM_STRAIGHT, IPPMM_MIRRORED } ippmm_sorting;

/* A caller's matrix, and where its entry (i, j) goes: to (row_offset + i, column_offset + j) or its mirror image. A
   piece without offsets is symmetric, and may be given as either triangle or both. */
typedef struct {
    const ippmm_matrix *matrix;
    const char *name;
    ippmm_int rows, columns, row_offset, column_offset;
    ippmm_int count; /* of entries as given; ippmm_check_piece finds this and the next */
    ippmm_sorting sorting;
} ippmm_piece;

static int ippmm_is_symmetric(const ippmm_piece *piece) { return !piece->row_offset && !piece->column_offset; }

typedef struct {
    ippmm_int at, major, minor;
    ippmm_int i, j;        /* in the piece */
    ippmm_int row, column; /* in the lower triangle */
    ippmm_real value;
} ippmm_cursor;

#define IPPMM_EACH_ENTRY(e, piece) for (ippmm_cursor e = {0, 0, 0, 0, 0, 0, 0, 0}; ippmm_read(&(e), piece); (e).at++)

static IPPMM_INLINE int ippmm_read(ippmm_cursor *e, const ippmm_piece *piece)
{
    const ippmm_matrix *a = piece->matrix;
    if (e->at >= piece->count) return 0;
    if (a->format == IPPMM_CSC) {
        while (a->columns[e->major + 1] <= e->at) e->major++;
        e->i = a->rows[e->at];
        e->j = e->major;
    } else if (a->format == IPPMM_CSR) {
        while (a->rows[e->major + 1] <= e->at) e->major++;
        e->i = e->major;
        e->j = a->columns[e->at];
    } else if (a->format == IPPMM_TRIPLETS) {
        e->i = a->rows[e->at];
        e->j = a->columns[e->at];
    } else {
        int by_rows = a->format == IPPMM_DENSE_ROWS;
        if (e->minor == (by_rows ? piece->columns : piece->rows)) {
            e->major++;
            e->minor = 0;
        }
        e->i = by_rows ? e->major : e->minor;
        e->j = by_rows ? e->minor : e->major;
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

/* For a piece in CSC. If it is sorted, its indices are in range. */
static ippmm_sorting ippmm_find_sorting(const ippmm_piece *piece)
{
    const ippmm_int *start = piece->matrix->columns, *row = piece->matrix->rows;
    int ascends = row && !piece->column_offset, has_above = 0, has_below = 0;
    for (ippmm_int j = 0; ascends && j < piece->columns; j++) {
        ippmm_int last = -1;
        for (ippmm_int at = start[j]; at < start[j + 1]; last = row[at++]) ascends &= row[at] > last;
        ascends &= last < piece->rows;
        has_above |= last >= 0 && row[start[j]] < j;
        has_below |= last > j;
    }
    if (!ascends) return IPPMM_UNSORTED;
    if (!ippmm_is_symmetric(piece) || !has_above) return IPPMM_STRAIGHT;
    return has_below ? IPPMM_UNSORTED : IPPMM_MIRRORED;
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
    piece->sorting = IPPMM_WIDE_ && a->format == IPPMM_CSC ? ippmm_find_sorting(piece) : IPPMM_UNSORTED;

    ippmm_error error = ippmm_check_finite(count, a->values, piece->name);
    if (!error.code && piece->sorting == IPPMM_UNSORTED && (a->format == IPPMM_CSC || a->format == IPPMM_TRIPLETS))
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
        order += ippmm_is_symmetric(piece) && ippmm_is_dense(piece->matrix) ? (piece->count - piece->rows) / 2
                                                                            : piece->count;
    return order;
}

/* Counts the piece's entries in each column, or with `row`, puts them in their next places. Its loop works on copies,
   which the stores cannot change. */
static void ippmm_enter_pattern(const ippmm_piece *given, ippmm_int *next, ippmm_int *row)
{
    const ippmm_matrix matrix = *given->matrix;
    ippmm_piece piece = *given;
    piece.matrix = &matrix;
    if (IPPMM_WIDE_ && piece.sorting == IPPMM_MIRRORED) {
        for (ippmm_int j = 0; j < piece.columns; j++)
            for (const ippmm_int *i = matrix.rows + matrix.columns[j], *end = matrix.rows + matrix.columns[j + 1];
                 i < end && *i < j; i++) {
                const ippmm_int to = next[*i]++;
                if (row) row[to] = j;
            }
        return;
    }
    if (IPPMM_WIDE_ && piece.sorting == IPPMM_STRAIGHT) {
        for (ippmm_int j = 0; j < piece.columns; j++) {
            ippmm_int from = matrix.columns[j], to = next[j];
            const ippmm_int end = matrix.columns[j + 1];
            from += from < end && piece.row_offset + matrix.rows[from] == j;
            next[j] += end - from;
            while (row && from < end) row[to++] = piece.row_offset + matrix.rows[from++];
        }
        return;
    }
    IPPMM_EACH_ENTRY (e, &piece) {
        if (ippmm_is_implied(&e, &piece)) continue;
        if (row) row[next[e.column]] = e.row;
        next[e.column]++;
    }
}

static void ippmm_gather_pattern(ippmm_lower *k, const ippmm_piece *pieces, int count)
{
    /* start[j + 1] is first the length of column j, then the place of its next entry, and so in the end its end. */
    ippmm_int *next = k->start + 1, total = 0;
    memset(k->start, 0, (size_t)(k->order + 1) * sizeof *k->start);
    for (const ippmm_piece *piece = pieces; piece < pieces + count; piece++) ippmm_enter_pattern(piece, next, NULL);
    for (ippmm_int j = 0; j < k->order; j++) {
        ippmm_int length = next[j];
        k->row[total] = j;
        next[j] = total + 1;
        total += length + 1;
    }
    for (const ippmm_piece *piece = pieces; piece < pieces + count; piece++) ippmm_enter_pattern(piece, next, k->row);

    total = 0;
    for (ippmm_int j = 0, from = 0, *row = k->row; j < k->order; j++) {
        const ippmm_int end = next[j];
        ippmm_int sorted = from + 1;
        while (sorted < end && row[sorted - 1] < row[sorted]) sorted++;
        if (sorted < end) ippmm_sort(end - from, row + from, NULL);
        if (sorted == end && total == from) total = from = end;
        for (ippmm_int last = -1; from < end; from++) {
            if (row[from] != last) row[total++] = row[from];
            last = row[total - 1];
        }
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

/* The place of an entry, or -1. Sorted input finds it right after the last one, and a full column by its row. */
static IPPMM_INLINE ippmm_int ippmm_locate(const ippmm_lower *k, ippmm_int row, ippmm_int column, ippmm_int last)
{
    const ippmm_int first = k->start[column], end = k->start[column + 1];
    ippmm_int at = last + 1;
    if (at >= first && at < end && k->row[at] == row) return at;
    at = first + (row - column);
    if (at < end && k->row[at] == row) return at;
    at = ippmm_seek(k, row, column);
    return at < end && k->row[at] == row ? at : -1;
}

/* The triangles of a symmetric piece must agree to this, relative to the entry and the diagonal beside it. */
#define IPPMM_SYMMETRY_TOLERANCE IPPMM_BY_PRECISION(1e-10, 1e-5)

static int ippmm_triangles_agree(ippmm_real difference, ippmm_real entry, ippmm_real left, ippmm_real right)
{
    ippmm_real diagonal = ippmm_sqrt(ippmm_abs(left)) * ippmm_sqrt(ippmm_abs(right));
    return ippmm_abs(difference) <= IPPMM_SYMMETRY_TOLERANCE * ippmm_max(diagonal, ippmm_abs(entry));
}

/* Adds the entries to `sum`, those above and below a symmetric piece's diagonal with their own weights. */
static ippmm_error ippmm_add_entries(const ippmm_lower *k, const ippmm_piece *piece, ippmm_real above, ippmm_real below,
                                     ippmm_real on, ippmm_real *sum)
{
    ippmm_int at = -1;
    IPPMM_EACH_ENTRY (e, piece) {
        at = ippmm_locate(k, e.row, e.column, at);
        if (at < 0 && e.value == 0 && ippmm_is_dense(piece->matrix)) continue;
        if (at < 0) return ippmm_fail(IPPMM_ERROR_PATTERN, piece->name, e.at);
        const ippmm_real entry = sum[at] + e.value * (e.i < e.j ? above : e.i > e.j ? below : on);
        sum[at] = entry;
        if (!ippmm_is_finite(entry)) return ippmm_fail(IPPMM_ERROR_VALUE, piece->name, e.at);
    }
    return ippmm_ok();
}

static int ippmm_has_both_triangles(const ippmm_piece *piece)
{
    int above = 0, below = 0;
    IPPMM_EACH_ENTRY (e, piece) {
        if (e.i < e.j && !above) above = e.value != 0;
        if (e.i > e.j && !below) below = e.value != 0;
        if (above && below) return 1;
    }
    return 0;
}

static ippmm_error ippmm_copy_straight(const ippmm_lower *k, const ippmm_piece *piece, ippmm_real *sum)
{
    const ippmm_matrix a = *piece->matrix;
    for (ippmm_int j = 0; j < piece->columns; j++) {
        const ippmm_int end = k->start[j + 1];
        ippmm_int at = k->start[j];
        for (ippmm_int from = a.columns[j]; from < a.columns[j + 1]; from++) {
            const ippmm_int row = piece->row_offset + a.rows[from];
            while (at < end && k->row[at] < row) at++;
            if (at == end || k->row[at] != row) return ippmm_fail(IPPMM_ERROR_PATTERN, piece->name, from);
            sum[at++] = a.values[from];
        }
    }
    return ippmm_ok();
}

static ippmm_error ippmm_copy_mirrored(const ippmm_lower *k, const ippmm_piece *piece, ippmm_real *sum)
{
    const ippmm_matrix a = *piece->matrix;
    for (ippmm_int j = 0; j < piece->columns; j++)
        for (ippmm_int from = a.columns[j]; from < a.columns[j + 1]; from++) {
            const ippmm_int at = ippmm_locate(k, j, a.rows[from], -1);
            if (at < 0) return ippmm_fail(IPPMM_ERROR_PATTERN, piece->name, from);
            sum[at] = a.values[from];
        }
    return ippmm_ok();
}

/* Puts a piece's values in their places in `sum`, which lies over k's pattern and is zero there. */
static ippmm_error ippmm_gather_values(const ippmm_lower *k, const ippmm_piece *piece, ippmm_real *sum)
{
    if (IPPMM_WIDE_ && piece->sorting == IPPMM_STRAIGHT) return ippmm_copy_straight(k, piece, sum);
    if (IPPMM_WIDE_ && piece->sorting == IPPMM_MIRRORED) return ippmm_copy_mirrored(k, piece, sum);
    if (!ippmm_is_symmetric(piece) || !ippmm_has_both_triangles(piece))
        return ippmm_add_entries(k, piece, 1, 1, 1, sum);

    ippmm_error error = ippmm_add_entries(k, piece, 1, -1, 1, sum);
    if (error.code) return error;
    IPPMM_EACH_ENTRY (e, piece) {
        ippmm_int at = ippmm_locate(k, e.row, e.column, -1);
        if (at < 0 || e.i == e.j || sum[at] == 0) continue;
        if (!ippmm_triangles_agree(sum[at], e.value, sum[k->start[e.i]], sum[k->start[e.j]]))
            return ippmm_fail(IPPMM_ERROR_SYMMETRY, piece->name, e.at);
        sum[at] = 0;
    }
    return ippmm_add_entries(k, piece, 0, 1, 0, sum);
}

/* ==== Dense kernels ==============================================================================================
   ippmm_gemm and ippmm_gemv, on matrices stored by columns. A product is cut into tiles that fit the registers; a
   large one also into blocks that fit the caches, which are packed first (Goto and van de Geijn 2008). With
   IPPMM_USE_BLAS, a large product goes to the BLAS instead. */

#ifdef IPPMM_SIMD
#define IPPMM_LIKELY(condition) __builtin_expect(condition, 1)
#else
#define IPPMM_LIKELY(condition) (condition)
#endif

#if defined(IPPMM_SIMD) && !defined(__clang__) && __GNUC__ >= 8
#define IPPMM_FUSED __attribute__((optimize("fp-contract=fast"))) /* which -std=c99 turns off */
#else
#define IPPMM_FUSED
#endif

enum { IPPMM_TRANSPOSE_A = 1, IPPMM_TRANSPOSE_B = 2, IPPMM_LOWER = 4 };

/* Entry (i, p) is at[i * across + p * along], where p is the index that a product sums over. */
typedef struct {
    const ippmm_real *at;
    ippmm_offset across, along;
} ippmm_operand;

/* C = alpha A D B' + beta C, where A is m by k, B is n by k, and D is diag(d[0], d[d_step], ...), or I without d. */
typedef struct {
    ippmm_int m, n, k;
    ippmm_operand a, b;
    const ippmm_real *d;
    ippmm_real *c;
    ippmm_offset d_step, ldc;
    ippmm_real alpha, beta; /* the second is 0 or 1 */
    int lower;              /* C is needed only on and below its diagonal */
} ippmm_product;

enum { IPPMM_PLAIN_TILE = 4 };

/* Sets or adds to the tile of C at (first_row, first_column), with its sums in registers. At an edge it overlaps the
   tile before, whose entries gain nothing. The steps are `across` of A and of B, or constants that equal them. */
static IPPMM_HOT_INLINE void ippmm_add_tile(const ippmm_product *t, const ippmm_offset a_step,
                                            const ippmm_offset b_step, ippmm_int first_row, ippmm_int first_column)
{
    enum { SIDE = IPPMM_PLAIN_TILE };
    const ippmm_int top = ippmm_min_int(first_row, t->m - SIDE), left = ippmm_min_int(first_column, t->n - SIDE);
    const ippmm_real *a = t->a.at + top * a_step, *b = t->b.at + left * b_step, *d = t->d;
    ippmm_real sum[SIDE][SIDE], x[SIDE];
    IPPMM_UNROLLED (int j = 0; j < SIDE; j++) sum[j][0] = sum[j][1] = sum[j][2] = sum[j][3] = 0;
    for (ippmm_int p = t->k; p > 0; p--, a += t->a.along, b += t->b.along) {
        IPPMM_UNROLLED (int i = 0; i < SIDE; i++) x[i] = a[i * a_step];
        if (d) {
            IPPMM_UNROLLED (int i = 0; i < SIDE; i++) x[i] *= *d;
            d += t->d_step;
        }
        IPPMM_UNROLLED (int j = 0; j < SIDE; j++) { /* written out, for a build that unrolls nothing */
            const ippmm_real y = b[j * b_step];
            sum[j][0] += x[0] * y, sum[j][1] += x[1] * y, sum[j][2] += x[2] * y, sum[j][3] += x[3] * y;
        }
    }
    ippmm_real *c = t->c + top + left * t->ldc;
    if (t->beta == 0) {
        IPPMM_UNROLLED (int j = 0; j < SIDE; j++, c += t->ldc)
            IPPMM_UNROLLED (int i = 0; i < SIDE; i++) c[i] = t->alpha * sum[j][i];
        return;
    }
    IPPMM_UNROLLED (int i = 0; i < SIDE; i++) x[i] = top + i < first_row ? 0 : t->alpha;
    IPPMM_UNROLLED (int j = 0; j < SIDE; j++, c += t->ldc)
        if (left + j >= first_column)
            IPPMM_UNROLLED (int i = 0; i < SIDE; i++) c[i] += x[i] * sum[j][i];
}

static IPPMM_HOT void ippmm_add_contiguous_tile(const ippmm_product *t, ippmm_int i, ippmm_int j)
{
    ippmm_add_tile(t, 1, 1, i, j);
}

static void ippmm_add_entry_of_product(const ippmm_product *t, ippmm_int i, ippmm_int j)
{
    const ippmm_real *a = t->a.at + i * t->a.across, *b = t->b.at + j * t->b.across;
    ippmm_real sum = 0;
    for (ippmm_int p = 0; p < t->k; p++, a += t->a.along, b += t->b.along)
        sum += (t->d ? *a * t->d[p * t->d_step] : *a) * *b;
    t->c[i + j * t->ldc] = t->alpha * sum + (t->beta == 0 ? 0 : t->c[i + j * t->ldc]);
}

static void ippmm_multiply_plainly(const ippmm_product *t)
{
    const ippmm_int side = ippmm_min_int(t->m, t->n) < IPPMM_PLAIN_TILE ? 1 : (ippmm_int)IPPMM_PLAIN_TILE;
    for (ippmm_int j = 0; j < t->n; j += side)
        for (ippmm_int i = t->lower ? j : 0; i < t->m; i += side) {
            if (side == 1) ippmm_add_entry_of_product(t, i, j);
#ifdef IPPMM_HAS_SDP /* no other operand is transposed */
            else if (t->a.across != 1 || t->b.across != 1) ippmm_add_tile(t, t->a.across, t->b.across, i, j);
#endif
            else ippmm_add_contiguous_tile(t, i, j);
        }
}

/* A block of A has this many rows and this depth, to fill half of a 1 MiB cache. A strip of B is this wide. */
enum { IPPMM_BLOCK_ROWS = 288, IPPMM_BLOCK_DEPTH = 192, IPPMM_STRIP = 8 };
enum { IPPMM_CACHED = 4096, IPPMM_CACHE_LINE = 64 }; /* the numbers that the first cache holds; the bytes in a line */

#if defined(IPPMM_SIMD) || defined(IPPMM_USE_BLAS)
#define IPPMM_PACKS_OPERANDS
/* Copies m by k entries to contiguous columns, times D if there is a d. */
IPPMM_TUNED(ippmm_pack_operand,
            (ippmm_int m, ippmm_int k, const ippmm_operand *from, const ippmm_real *d, ippmm_offset step,
             ippmm_real *to),
            (m, k, from, d, step, to))
{
    const ippmm_offset across = from->across, along = from->along, last = m - IPPMM_LANES;
    const ippmm_real one = 1, *x = from->at;
    if (!d) {
        d = &one;
        step = 0;
    }
    if (across != 1 || last < 0) {
        for (ippmm_offset i = 0; i < m; i++)
            for (ippmm_offset p = 0; p < k; p++) to[i + p * m] = d[p * step] * x[i * across + p * along];
    } else if (last == 0) {
        for (; k > 0; k--, x += along, d += step, to += m) IPPMM_STORE(to, *d * IPPMM_LOAD(x));
    } else {
        for (; k > 0; k--, x += along, d += step, to += m) {
            const ippmm_real scale = *d;
            for (ippmm_offset i = 0; i < last; i += IPPMM_LANES) IPPMM_STORE(to + i, scale * IPPMM_LOAD(x + i));
            IPPMM_STORE(to + last, scale * IPPMM_LOAD(x + last));
        }
    }
}
#endif

#ifdef IPPMM_SIMD
/* Defines name(t) for a tile of one to three vectors by at most `most` columns, with contiguous columns in A and no
   D. The last vector ends at the last row, so it may overlap the one before; spare columns repeat the last one. */
#define IPPMM_DEFINE_TILE(name, target, bytes, most)                                                                   \
    static IPPMM_INLINE target void name##_of(const ippmm_product *t, const int vectors, const int columns)            \
    {                                                                                                                  \
        typedef ippmm_real vector __attribute__((vector_size(bytes), aligned(4)));                                     \
        const ippmm_offset lanes = (bytes) / sizeof(ippmm_real), n = t->n, ldc = t->ldc;                               \
        const ippmm_offset row[3] = {0, vectors == 2 ? t->m - lanes : lanes, t->m - lanes};                            \
        const ippmm_real *a = t->a.at, *b = t->b.at, alpha = t->alpha, beta = t->beta;                                 \
        const vector zero = {0};                                                                                       \
        if (vectors > 3 || columns > (most)) __builtin_unreachable();                                                  \
        vector sum[most][3], x[3];                                                                                     \
        ippmm_offset column[most];                                                                                     \
        IPPMM_UNROLLED (int j = 0; j < columns; j++) {                                                                 \
            column[j] = (j < n ? j : n - 1) * t->b.across;                                                             \
            sum[j][0] = sum[j][1] = sum[j][2] = zero;                                                                  \
        }                                                                                                              \
        for (ippmm_int p = t->k; p > 0; p--, a += t->a.along, b += t->b.along) {                                       \
            IPPMM_UNROLLED (int i = 0; i < vectors; i++) x[i] = *(const vector *)(a + row[i]);                         \
            IPPMM_UNROLLED (int j = 0; j < columns; j++)                                                               \
                IPPMM_UNROLLED (int i = 0; i < vectors; i++) sum[j][i] += x[i] * b[column[j]];                         \
        }                                                                                                              \
        ippmm_real *c = t->c;                                                                                          \
        IPPMM_UNROLLED (int j = 0; j < columns; j++) {                                                                 \
            if (j >= n) continue;                                                                                      \
            IPPMM_UNROLLED (int i = 0; i < vectors; i++) x[i] = alpha * sum[j][i];                                     \
            if (beta != 0)                                                                                             \
                IPPMM_UNROLLED (int i = 0; i < vectors; i++) x[i] += beta * *(vector *)(c + j * ldc + row[i]);         \
            IPPMM_UNROLLED (int i = 0; i < vectors; i++) *(vector *)(c + j * ldc + row[i]) = x[i];                     \
        }                                                                                                              \
    }                                                                                                                  \
    static target IPPMM_FUSED void name(const ippmm_product *t)                                                        \
    {                                                                                                                  \
        const ippmm_int lanes = (bytes) / sizeof(ippmm_real);                                                          \
        const int half = (most) > 4 && t->n <= (most) / 2;                                                             \
        if (t->m > 2 * lanes) half ? name##_of(t, 3, (most) / 2) : name##_of(t, 3, most);                              \
        else if (t->m > lanes) half ? name##_of(t, 2, (most) / 2) : name##_of(t, 2, most);                             \
        else half ? name##_of(t, 1, (most) / 2) : name##_of(t, 1, most);                                               \
    }

typedef struct {
    void (*tile)(const ippmm_product *t);
    ippmm_int lanes, columns;
} ippmm_tiling;

/* Three vectors by four columns fill 16 registers, and by eight columns 32. */
#ifdef IPPMM_DISPATCH
IPPMM_DEFINE_TILE(ippmm_tile_avx512, __attribute__((target("avx512f,fma"))), 64, 8)
IPPMM_DEFINE_TILE(ippmm_tile_avx2, IPPMM_AVX2, 32, 4)
#endif
#ifdef __aarch64__
#define IPPMM_BASIC_COLUMNS 8
#else
#define IPPMM_BASIC_COLUMNS 4
#endif
IPPMM_DEFINE_TILE(ippmm_tile_basic, , 16, IPPMM_BASIC_COLUMNS)

/* On fewer rows, AVX-512 gains less than it slows the clock for everything else. */
enum { IPPMM_ROWS_FOR_AVX512 = 192 / sizeof(ippmm_real) };

/* The widest vectors that the processor has and that m rows fill. */
static IPPMM_INLINE ippmm_tiling ippmm_choose_tiling(ippmm_int m)
{
    ippmm_tiling tiling = {ippmm_tile_basic, 16 / sizeof(ippmm_real), IPPMM_BASIC_COLUMNS};
#ifdef IPPMM_DISPATCH
    if (m < 2 * tiling.lanes || !ippmm_has_avx2()) return tiling;
    tiling.tile = ippmm_tile_avx2;
    tiling.lanes *= 2;
    if (m < IPPMM_ROWS_FOR_AVX512 || !ippmm_has_avx512()) return tiling;
    tiling.tile = ippmm_tile_avx512;
    tiling.lanes *= 2;
    tiling.columns = 8;
#endif
    (void)m;
    return tiling;
}

/* How many of the rows that are left to take next: at most `most`, and never so as to leave part of a vector. */
static IPPMM_INLINE ippmm_int ippmm_next_rows(ippmm_int left, ippmm_int most, ippmm_int lanes)
{
    return left <= most ? left : left < most + lanes ? most - lanes : most;
}

/* Starts to bring a tile of C from memory while its sums are formed. */
static IPPMM_INLINE void ippmm_prefetch_tile(const ippmm_product *t)
{
    for (ippmm_int j = 0; j < t->n; j++)
        for (ippmm_int i = t->m - 1; i >= 0; i -= IPPMM_CACHE_LINE / (int)sizeof *t->c)
            __builtin_prefetch(t->c + i + j * t->ldc, 0, 2);
}

/* Rows top ... end - 1 of a product no deeper than a block. */
static IPPMM_INLINE void ippmm_multiply_block(const ippmm_product *whole, ippmm_tiling tiling, ippmm_int top,
                                              ippmm_int end, ippmm_real *space)
{
    /* Packing pays when A is used by several strips and is too large for the first cache. */
    enum { REUSE = 3 * IPPMM_STRIP };
    const ippmm_int k = whole->k, lanes = tiling.lanes, n = whole->lower && end < whole->n ? end : whole->n;
    const int large = n > REUSE && (end - top) * k > IPPMM_CACHED, packed = large || whole->a.across != 1;
    ippmm_real *block = space + IPPMM_STRIP * k;
    if ((uintptr_t)block % IPPMM_CACHE_LINE) block += IPPMM_LANES; /* from one pack's boundary to a cache line's */
    ippmm_product t = *whole;
    /* A few contiguous columns at a time are read as streams, which the processor fetches ahead. */
    for (ippmm_int p = 0, depth = whole->a.across == 1 ? (ippmm_int)IPPMM_STRIP : k; packed && p < k; p += depth)
        for (ippmm_int i = top; i < end; i += t.m) {
            t.m = ippmm_next_rows(end - i, 3 * lanes, lanes);
            t.a.at = whole->a.at + i * whole->a.across + p * whole->a.along;
            ippmm_pack_operand(t.m, ippmm_min_int(depth, k - p), &t.a, NULL, 0, block + (i - top) * k + p * t.m);
        }
    for (ippmm_int j = 0; j < n; j += t.n) {
        t.n = ippmm_min_int(tiling.columns, n - j);
        t.b = whole->b;
        t.b.at += j * t.b.across;
        if (t.d || (large && t.b.along != 1)) {
            ippmm_pack_operand(t.n, k, &t.b, t.d, t.d_step, space);
            t.b.at = space;
            t.b.across = 1;
            t.b.along = t.n;
        }
        ippmm_int i = t.lower && !packed && j > top ? ippmm_min_int(j, end - lanes) : top;
        for (; i < end; i += t.m) {
            t.m = ippmm_next_rows(end - i, 3 * lanes, lanes);
            if (t.lower && i + t.m <= j) continue;
            t.a.at = packed ? block + (i - top) * k : whole->a.at + i;
            if (packed) t.a.along = t.m;
            t.c = whole->c + i + j * t.ldc;
            if (large) ippmm_prefetch_tile(&t);
            tiling.tile(&t);
        }
    }
}

/* A product that needs no packing: small, with contiguous columns in A, and no D. */
static IPPMM_INLINE void ippmm_multiply_in_place(const ippmm_product *whole, ippmm_tiling tiling)
{
    ippmm_product t = *whole;
    for (ippmm_int j = 0; j < whole->n; j += t.n) {
        t.n = ippmm_min_int(tiling.columns, whole->n - j);
        t.b.at = whole->b.at + j * t.b.across;
        for (ippmm_int i = t.lower ? ippmm_min_int(j, whole->m - tiling.lanes) : 0; i < whole->m; i += t.m) {
            t.m = ippmm_next_rows(whole->m - i, 3 * tiling.lanes, tiling.lanes);
            t.a.at = whole->a.at + i;
            t.c = whole->c + i + j * t.ldc;
            tiling.tile(&t);
        }
    }
}

static void ippmm_multiply_tiled(const ippmm_product *whole, ippmm_tiling tiling, ippmm_real *space)
{
    ippmm_product t = *whole;
    for (ippmm_int p = 0; p < whole->k; p += t.k, t.beta = 1) {
        t.k = ippmm_min_int(IPPMM_BLOCK_DEPTH, whole->k - p);
        t.a.at = whole->a.at + p * t.a.along;
        t.b.at = whole->b.at + p * t.b.along;
        if (t.d) t.d = whole->d + p * t.d_step;
        for (ippmm_int top = 0, end; top < t.m; top = end) {
            end = top + ippmm_next_rows(t.m - top, IPPMM_BLOCK_ROWS, tiling.lanes);
            ippmm_multiply_block(&t, tiling, top, end, space);
        }
    }
}
#endif

/* The reals of `space` for products with no size above `order`. The size macros have none on a 32-bit processor. */
static inline size_t ippmm_gemm_space(ippmm_int order)
{
#ifdef IPPMM_PACKS_OPERANDS
    const ippmm_int block =
        (ippmm_min_int(order, IPPMM_BLOCK_ROWS) + IPPMM_STRIP) * ippmm_min_int(order, IPPMM_BLOCK_DEPTH);
    return IPPMM_WIDE_ ? (size_t)block + IPPMM_LANES : 0;
#else
    (void)order;
    return 0;
#endif
}

#ifdef IPPMM_USE_BLAS
#ifndef IPPMM_BLAS_GEMM
#ifdef IPPMM_FLOAT
#define IPPMM_BLAS_GEMM sgemm_
#else
#define IPPMM_BLAS_GEMM dgemm_
#endif
#endif
/* The Fortran interface, with 32-bit integers and the lengths of its strings at the end. */
#ifdef __cplusplus
extern "C" {
#endif
void IPPMM_BLAS_GEMM(const char *form_a, const char *form_b, const int *m, const int *n, const int *k,
                     const ippmm_real *alpha, const ippmm_real *a, const int *lda, const ippmm_real *b, const int *ldb,
                     const ippmm_real *beta, ippmm_real *c, const int *ldc, size_t length_a, size_t length_b);
#ifdef __cplusplus
}
#endif

static ippmm_offset ippmm_leading(const ippmm_operand *a) { return a->across == 1 ? a->along : a->across; }

static int ippmm_suits_blas(const ippmm_product *t)
{
    enum { SMALLEST = 32 }; /* with a shorter side, the BLAS spends more on packing and threads than it gains */
    return ippmm_min_int(t->m, ippmm_min_int(t->n, t->k)) >= SMALLEST &&
           (ippmm_leading(&t->a) | ippmm_leading(&t->b) | t->ldc | t->n | t->k) <= INT_MAX;
}

static void ippmm_call_gemm(const ippmm_product *t)
{
    const int m = (int)t->m, n = (int)t->n, k = (int)t->k;
    const int lda = (int)ippmm_leading(&t->a), ldb = (int)ippmm_leading(&t->b), ldc = (int)t->ldc;
    IPPMM_BLAS_GEMM(t->a.across == 1 ? "N" : "T", t->b.across == 1 ? "T" : "N", &m, &n, &k, &t->alpha, t->a.at, &lda,
                    t->b.at, &ldb, &t->beta, t->c, &ldc, 1, 1);
}

/* The BLAS knows neither D nor a trapezoid, so it gets strips of C, and blocks of B times D. Without `space`, those are
   small and on the stack. */
static void ippmm_multiply_by_blas(const ippmm_product *whole, ippmm_real *space)
{
    enum {
        SMALL = 48,
        WIDTH = IPPMM_WIDE_ ? IPPMM_BLOCK_DEPTH : SMALL + 0,
        DEPTH = IPPMM_WIDE_ ? IPPMM_BLOCK_ROWS : SMALL + 0
    };
    const ippmm_int width = whole->lower || whole->d ? (ippmm_int)WIDTH : whole->n;
    const ippmm_int depth = whole->d ? (ippmm_int)DEPTH : whole->k;
    ippmm_real small_space[IPPMM_WIDE_ ? 1 : SMALL * SMALL];
    if (!IPPMM_WIDE_) space = small_space;
    for (ippmm_int j = 0; j < whole->n; j += width)
        for (ippmm_int p = 0, top = whole->lower ? j : 0; p < whole->k && top < whole->m; p += depth) {
            ippmm_product t = *whole;
            t.m -= top;
            t.n = ippmm_min_int(width, t.n - j);
            t.k = ippmm_min_int(depth, t.k - p);
            t.a.at += top * t.a.across + p * t.a.along;
            t.b.at += j * t.b.across + p * t.b.along;
            t.c += top + j * t.ldc;
            if (p > 0) t.beta = 1;
            if (t.d) {
                ippmm_pack_operand(t.n, t.k, &t.b, t.d + p * t.d_step, t.d_step, space);
                t.b.at = space;
                t.b.across = 1;
                t.b.along = t.n;
            }
            ippmm_call_gemm(&t);
        }
}
#endif

static inline void ippmm_multiply(const ippmm_product *t, ippmm_real *space)
{
#ifdef IPPMM_USE_BLAS
    if (ippmm_suits_blas(t)) {
        ippmm_multiply_by_blas(t, space);
        return;
    }
#endif
#ifdef IPPMM_SIMD
    ippmm_tiling tiling = ippmm_choose_tiling(t->m);
    if (t->m >= tiling.lanes && t->k > 0) {
        if (t->a.across == 1 && !t->d && (ippmm_offset)t->m * t->k <= IPPMM_CACHED) ippmm_multiply_in_place(t, tiling);
        else ippmm_multiply_tiled(t, tiling, space);
        return;
    }
#endif
    (void)space;
    ippmm_multiply_plainly(t);
}

/* C = alpha op(A) op(B) + beta C, where C is m by n. beta is 1, or 0 and then C is not read. With IPPMM_LOWER in
   `form`, what lies above the diagonal of C is left unspecified. */
static inline void ippmm_gemm(int form, ippmm_int m, ippmm_int n, ippmm_int k, ippmm_real alpha, const ippmm_real *a,
                              ippmm_int lda, const ippmm_real *b, ippmm_int ldb, ippmm_real beta, ippmm_real *c,
                              ippmm_int ldc, ippmm_real *space)
{
    ippmm_product t = {m, n, k, {a, 1, lda}, {b, ldb, 1}, NULL, c, 0, ldc, alpha, beta, form & IPPMM_LOWER};
    if (form & IPPMM_TRANSPOSE_A) {
        t.a.across = lda;
        t.a.along = 1;
    }
    if (form & IPPMM_TRANSPOSE_B) {
        t.b.across = 1;
        t.b.along = ldb;
    }
    ippmm_multiply(&t, space);
}

/* y += A s, for a constant number of columns, at most four. */
static IPPMM_INLINE void ippmm_add_columns(const int columns, ippmm_int m, const ippmm_real *a, ippmm_offset lda,
                                           const ippmm_real *s, ippmm_real *y)
{
    ippmm_int i = 0;
    for (; i + IPPMM_LANES <= m; i += IPPMM_LANES) {
        ippmm_pack sum = IPPMM_LOAD(y + i);
        IPPMM_UNROLLED (int j = 0; j < columns; j++) sum += s[j] * IPPMM_LOAD(a + j * lda + i);
        IPPMM_STORE(y + i, sum);
    }
    for (; i < m; i++) {
        ippmm_real sum = y[i];
        IPPMM_UNROLLED (int j = 0; j < columns; j++) sum += s[j] * a[j * lda + i];
        y[i] = sum;
    }
}

/* s = A'x, likewise. */
static IPPMM_INLINE void ippmm_dot_columns(const int columns, ippmm_int m, const ippmm_real *a, ippmm_offset lda,
                                           const ippmm_real *x, ippmm_real *s)
{
    ippmm_pack sums[4];
    sums[0] = sums[1] = sums[2] = sums[3] = ippmm_zeros;
    for (; m >= IPPMM_LANES; m -= IPPMM_LANES) {
        ippmm_int i = m - IPPMM_LANES;
        IPPMM_UNROLLED (int j = 0; j < columns; j++) sums[j] += IPPMM_LOAD(a + j * lda + i) * IPPMM_LOAD(x + i);
    }
    IPPMM_UNROLLED (int j = 0; j < columns; j++) s[j] = ippmm_sum_lanes(&sums[j]);
    while (m-- > 0)
        IPPMM_UNROLLED (int j = 0; j < columns; j++) s[j] += a[j * lda + m] * x[m];
}

/* Columns that a pass over a vector takes at once. */
enum { IPPMM_SWEEP = 4 };

/* y += alpha A x, where A is m by n. */
IPPMM_KERNEL(ippmm_gemv,
             (ippmm_int m, ippmm_int n, ippmm_real alpha, const ippmm_real *a, ippmm_offset lda, const ippmm_real *x,
              ippmm_real *y),
             (m, n, alpha, a, lda, x, y))
{
    ippmm_real s[IPPMM_SWEEP];
    for (; n >= IPPMM_SWEEP; n -= IPPMM_SWEEP, a += IPPMM_SWEEP * lda, x += IPPMM_SWEEP) {
        IPPMM_UNROLLED (int j = 0; j < IPPMM_SWEEP; j++) s[j] = alpha * x[j];
        ippmm_add_columns(IPPMM_SWEEP, m, a, lda, s, y);
    }
    for (; n > 0; n--, a += lda) {
        s[0] = alpha * *x++;
        ippmm_add_columns(1, m, a, lda, s, y);
    }
}

/* y += alpha A'x, likewise. */
IPPMM_KERNEL(ippmm_gemv_transposed,
             (ippmm_int m, ippmm_int n, ippmm_real alpha, const ippmm_real *a, ippmm_offset lda, const ippmm_real *x,
              ippmm_real *y),
             (m, n, alpha, a, lda, x, y))
{
    ippmm_real s[IPPMM_SWEEP];
    for (; n >= IPPMM_SWEEP; n -= IPPMM_SWEEP, a += IPPMM_SWEEP * lda, y += IPPMM_SWEEP) {
        ippmm_dot_columns(IPPMM_SWEEP, m, a, lda, x, s);
        IPPMM_UNROLLED (int j = 0; j < IPPMM_SWEEP; j++) y[j] += alpha * s[j];
    }
    for (; n > 0; n--, a += lda) {
        ippmm_dot_columns(1, m, a, lda, x, s);
        *y++ += alpha * s[0];
    }
}

/* y = start - Ax, for a symmetric A whose lower triangle is packed by rows. Two rows go at once. */
static IPPMM_HOT void ippmm_subtract_packed(ippmm_int n, const ippmm_real *a, const ippmm_real *x,
                                            const ippmm_real *start, ippmm_real *y)
{
    ippmm_int i = n % 2;
    if (i) y[0] = start[0] - *a++ * x[0];
    for (; i < n; a += 2 * i + 3, i += 2) {
        const ippmm_real *b = a + i + 1, first = x[i], second = x[i + 1];
        ippmm_real upper = start[i] - a[i] * first - b[i] * second;
        ippmm_real lower = start[i + 1] - b[i] * first - b[i + 1] * second;
        for (ippmm_int j = 0; j < i; j++) {
            const ippmm_real of_first = a[j], of_second = b[j];
            upper -= of_first * x[j];
            lower -= of_second * x[j];
            y[j] = y[j] - of_first * first - of_second * second;
        }
        y[i] = upper;
        y[i + 1] = lower;
    }
}

/* ==== Dense factorisations =======================================================================================
   LDL' without pivoting, in place on a lower triangle or trapezoid: D on the diagonal and the unit L below it. What
   lies above the diagonal is scratch. */

/* The pivot to use: `pivot` itself if it has the sign of `least` and at least its magnitude. Any other is rounding
   noise, and is replaced by one large enough to keep that noise out of the columns that follow. */
static IPPMM_INLINE ippmm_real ippmm_use_pivot(ippmm_real pivot, ippmm_real least, ippmm_int *repaired)
{
    const ippmm_real growth = 1000;
    ippmm_real sign = IPPMM_MATH(copysign)(1, least);
    if (IPPMM_LIKELY(sign * pivot >= ippmm_abs(least))) return pivot;
    ++*repaired;
    return sign * growth * ippmm_max(ippmm_abs(pivot), ippmm_abs(least));
}

/* C -= L D L1' on and below the diagonal of C, where L is m by k and L1 is its first n rows. */
static IPPMM_INLINE ippmm_product ippmm_schur(ippmm_int m, ippmm_int n, ippmm_int k, const ippmm_real *l,
                                              ippmm_offset ld, const ippmm_real *d, ippmm_real *c, ippmm_offset ldc)
{
    IPPMM_ASSERT(d);
    ippmm_product t = {m, n, k, {l, 1, ld}, {l, 1, ld}, d, c, ld + 1, ldc, -1, 1, 1};
    return t;
}

/* Columns that are factored at once, in registers. */
enum { IPPMM_PANEL = IPPMM_LANES > 1 ? IPPMM_STRIP + 0 : IPPMM_PLAIN_TILE + 0 };

/* X = X inv(L') inv(D) for the rows of one pack or one number at x, where L is the triangle at a. */
#define IPPMM_DIVIDE_ROWS(type, x, n, a, lda, inverse)                                                                 \
    do {                                                                                                               \
        type known[IPPMM_PANEL];                                                                                       \
        IPPMM_UNROLLED (int q = 0; q < IPPMM_PANEL; q++) {                                                             \
            if (q >= (n)) break;                                                                                       \
            known[q] = *(type *)((x) + q * (lda));                                                                     \
            IPPMM_UNROLLED (int p = 0; p < q; p++) known[q] -= known[p] * (a)[q + p * (lda)];                          \
            *(type *)((x) + q * (lda)) = known[q] * (inverse)[q];                                                      \
        }                                                                                                              \
    } while (0)

IPPMM_TUNED(ippmm_factor_panel,
            (ippmm_int m, ippmm_int n, ippmm_real *a, ippmm_offset lda, const ippmm_real *least, ippmm_real *inverse,
             ippmm_int *repaired),
            (m, n, a, lda, least, inverse, repaired))
{
    IPPMM_UNROLLED (int i = 0; i < IPPMM_PANEL; i++) {
        if (i >= n) break;
        ippmm_real known[IPPMM_PANEL], pivot = a[i + i * lda];
        IPPMM_UNROLLED (int j = 0; j < i; j++) {
            known[j] = a[i + j * lda];
            IPPMM_UNROLLED (int p = 0; p < j; p++) known[j] -= known[p] * a[j + p * lda];
            a[i + j * lda] = known[j] * inverse[j];
            pivot -= known[j] * a[i + j * lda];
        }
        pivot = ippmm_use_pivot(pivot, least[i], repaired);
        a[i + i * lda] = pivot;
        inverse[i] = 1 / pivot;
    }
    ippmm_int i = n;
    for (; i + IPPMM_LANES <= m; i += IPPMM_LANES) IPPMM_DIVIDE_ROWS(ippmm_loose_pack, a + i, n, a, lda, inverse);
    for (; IPPMM_LANES > 1 && i < m; i++) IPPMM_DIVIDE_ROWS(ippmm_real, a + i, n, a, lda, inverse);
}

/* Factors the n columns of a trapezoid with m rows. Inside a group of columns, each panel is updated by those before
   it. Between groups, the updates are those of recursive halving: after the g-th, as many groups as the largest power
   of two in g update as many again. The narrow panel comes first, to leave whole packs below the others. */
static ippmm_int ippmm_factor_trapezoid(ippmm_int m, ippmm_int n, ippmm_real *a, ippmm_offset lda,
                                        const ippmm_real *least, ippmm_real *inverse, ippmm_real *space)
{
    enum { GROUP = 48 }; /* whole panels and whole tiles, and about as deep as the first cache holds */
    ippmm_int repaired = 0;
    for (ippmm_int j = 0, width = (n - 1) % IPPMM_PANEL + 1, lack = IPPMM_PANEL - width; j < n;
         j += width, width = IPPMM_PANEL) {
        ippmm_int g = (j + lack) / GROUP, depth = (j + lack) % GROUP, reach = width;
        if (depth == 0) {
            depth = (g & -g) * GROUP;
            reach = ippmm_min_int(depth, n - j);
        }
        depth = ippmm_min_int(depth, j);
        ippmm_real *corner = a + j + j * lda, *left = corner - depth * lda;
        ippmm_product update = ippmm_schur(m - j, reach, depth, left, lda, left - depth, corner, lda);
        if (depth > 0) ippmm_multiply(&update, space);
        ippmm_factor_panel(m - j, width, corner, lda, least + j, inverse + j, &repaired);
    }
    return repaired;
}

static inline size_t ippmm_factor_space(ippmm_int n) { return ippmm_gemm_space(n); }

/* Sets inverse[k] = 1 / d[k], and returns the number of pivots that were repaired. */
static inline ippmm_int ippmm_factor_dense(ippmm_int n, ippmm_real *a, ippmm_int lda, const ippmm_real *least,
                                           ippmm_real *inverse, ippmm_real *space)
{
    return ippmm_factor_trapezoid(n, n, a, lda, least, inverse, space);
}

/* Forward substitution with a constant number of columns, whose corner is at l and which have m rows from there. */
static IPPMM_INLINE void ippmm_forward_columns(const int columns, ippmm_int m, const ippmm_real *l, ippmm_offset lda,
                                               ippmm_real *x)
{
    ippmm_real s[4];
    IPPMM_UNROLLED (int j = 0; j < columns; j++) {
        s[j] = -x[j];
        IPPMM_UNROLLED (int p = 0; p < j; p++) s[j] -= l[j + p * lda] * s[p];
        x[j] = -s[j];
    }
    ippmm_add_columns(columns, m - columns, l + columns, lda, s, x + columns);
}

static IPPMM_INLINE void ippmm_backward_columns(const int columns, ippmm_int m, const ippmm_real *l, ippmm_offset lda,
                                                const ippmm_real *inverse, ippmm_real *x)
{
    ippmm_real s[4];
    ippmm_dot_columns(columns, m - columns, l + columns, lda, x + columns, s);
    IPPMM_UNROLLED (int j = columns - 1; j >= 0; j--) {
        s[j] = x[j] * inverse[j] - s[j];
        IPPMM_UNROLLED (int i = columns - 1; i > j; i--) s[j] -= l[i + j * lda] * s[i];
        x[j] = s[j];
    }
}

/* x = inv(L) x, for the first n columns of an L of order m. Plain C leaves all but the triangle to ippmm_gemv. */
static IPPMM_INLINE void ippmm_forward(ippmm_int m, ippmm_int n, const ippmm_real *l, ippmm_offset lda, ippmm_real *x)
{
    for (ippmm_int first = 0; IPPMM_LANES == 1 && first < n; first += IPPMM_SWEEP) {
        const ippmm_int end = ippmm_min_int(first + IPPMM_SWEEP, n);
        for (ippmm_int j = first; j < end; j++)
            for (ippmm_int i = j + 1; i < end; i++) x[i] -= l[i + j * lda] * x[j];
        ippmm_gemv(m - end, end - first, -1, l + end + first * lda, lda, x + first, x + end);
    }
    if (IPPMM_LANES == 1) return;
    ippmm_int j = n % IPPMM_SWEEP;
    if (j == 1) ippmm_forward_columns(1, m, l, lda, x);
    if (j == 2) ippmm_forward_columns(2, m, l, lda, x);
    if (j == 3) ippmm_forward_columns(3, m, l, lda, x);
    for (; j < n; j += IPPMM_SWEEP) ippmm_forward_columns(IPPMM_SWEEP, m - j, l + j + j * lda, lda, x + j);
}

/* x = inv(L') inv(D) x, likewise. */
static IPPMM_INLINE void ippmm_backward(ippmm_int m, ippmm_int n, const ippmm_real *l, ippmm_offset lda,
                                        const ippmm_real *inverse, ippmm_real *x)
{
    for (ippmm_int end = n; IPPMM_LANES == 1 && end >= IPPMM_SWEEP; end -= IPPMM_SWEEP) {
        const ippmm_int first = end - IPPMM_SWEEP;
        for (ippmm_int j = first; j < end; j++) x[j] *= inverse[j];
        ippmm_gemv_transposed(m - end, end - first, -1, l + end + first * lda, lda, x + end, x + first);
        for (ippmm_int j = end - 1; j > first; j--)
            for (ippmm_int i = first; i < j; i++) x[i] -= l[j + i * lda] * x[j];
    }
    if (IPPMM_LANES == 1) {
        for (ippmm_int j = n % IPPMM_SWEEP; j-- > 0;)
            x[j] = x[j] * inverse[j] - ippmm_dot_inline(m - j - 1, l + j + 1 + j * lda, x + j + 1);
        return;
    }
    for (ippmm_int j = n - IPPMM_SWEEP; j >= 0; j -= IPPMM_SWEEP)
        ippmm_backward_columns(IPPMM_SWEEP, m - j, l + j + j * lda, lda, inverse + j, x + j);
    if (n % IPPMM_SWEEP == 1) ippmm_backward_columns(1, m, l, lda, inverse, x);
    if (n % IPPMM_SWEEP == 2) ippmm_backward_columns(2, m, l, lda, inverse, x);
    if (n % IPPMM_SWEEP == 3) ippmm_backward_columns(3, m, l, lda, inverse, x);
}

IPPMM_TUNED(ippmm_solve_dense,
            (ippmm_int n, const ippmm_real *l, ippmm_int lda, const ippmm_real *inverse, ippmm_real *x),
            (n, l, lda, inverse, x))
{
    ippmm_forward(n, n, l, lda, x);
    ippmm_backward(n, n, l, lda, inverse, x);
}

#ifdef IPPMM_HAS_SPARSE

/* ==== Ordering: minimum degree ===================================================================================
   Greedy elimination on a quotient graph, with approximate degrees (Amestoy, Davis and Duff 1996). An eliminated node
   becomes an element, which stands for the clique of its neighbours; the others are variables. Variables with equal
   neighbours merge, and an element inside a newer one is absorbed, so the graph never grows. */

typedef struct {
    ippmm_int at, length, elements; /* its list in the pool; a variable's begins with its elements */
    ippmm_int weight;         /* how many nodes a variable stands for: 0 once it is gone, negated in the pivot's list */
    ippmm_int degree;         /* a bound on the weight of a variable's neighbours; the weight of an element's list */
    ippmm_int seen, outside;  /* an element has `outside` weight beyond the pivot with the stamp `seen` */
    ippmm_int next, previous; /* a variable's links in its bucket; in the pivot's list, its hash chain and its hash */
    ippmm_int twin;           /* the ring of the nodes that a variable stands for */
    ippmm_int reach;          /* roughly how many dense nodes are its neighbours */
    ippmm_int stage;          /* a variable waits until those of lower stages are gone */
} ippmm_node;

typedef struct {
    ippmm_int order;
    ippmm_node *node;
    ippmm_int *pool;
    ippmm_int used, room;      /* of the pool */
    ippmm_int *bucket, lowest; /* variables by degree; no bucket below `lowest` holds any */
    ippmm_int *chain, mask;    /* variables by hash */
    ippmm_int *sequence, done; /* the order so far */
    ippmm_int left, dense;     /* the weight of the variables, and the number of nodes that are kept for last */
    ippmm_int stage;
    uint64_t entries, flops, cost; /* of the factor so far */
} ippmm_quotient;

/* The cost estimates the time of an iteration, in flops of a dense kernel. An entry of L is read twice in each of about
   four solves. */
enum { IPPMM_ENTRY_COST = 120 };

/* Counts `width` columns that have `below` rows in common under their triangle. */
static inline void ippmm_charge(ippmm_quotient *q, ippmm_int width, ippmm_int below)
{
    uint64_t w = (uint64_t)width, d = (uint64_t)below, triangle = w * (w - 1) / 2;
    uint64_t entries = w * d + triangle, flops = w * d * (d + w) + w * triangle * 2 / 3;
    q->entries += entries;
    q->flops += flops;
    q->cost += flops + IPPMM_ENTRY_COST * entries;
}

static inline void ippmm_enqueue(ippmm_quotient *q, ippmm_int i)
{
    ippmm_node *v = q->node + i;
    if (v->stage > q->stage) return;
    v->previous = -1;
    v->next = q->bucket[v->degree];
    if (v->next >= 0) q->node[v->next].previous = i;
    q->bucket[v->degree] = i;
    q->lowest = ippmm_min_int(q->lowest, v->degree);
}

static inline void ippmm_dequeue(ippmm_quotient *q, const ippmm_node *v)
{
    if (v->stage > q->stage) return;
    if (v->next >= 0) q->node[v->next].previous = v->previous;
    *(v->previous >= 0 ? &q->node[v->previous].next : &q->bucket[v->degree]) = v->next;
}

/* Closes the gaps in the pool. Each list lends its first place to a negative tag that names its owner. */
static void ippmm_compact_pool(ippmm_quotient *q)
{
    ippmm_int *pool = q->pool, to = 0;
    for (ippmm_int i = 0; i < q->order; i++) {
        ippmm_node *v = q->node + i;
        if (v->length == 0) continue;
        ippmm_int first = pool[v->at];
        pool[v->at] = -1 - i;
        v->at = first;
    }
    for (ippmm_int from = 0; from < q->used; from++) {
        if (pool[from] >= 0) continue;
        ippmm_node *v = q->node + (-1 - pool[from]);
        pool[from] = v->at;
        memmove(pool + to, pool + from, (size_t)v->length * sizeof *pool);
        v->at = to;
        to += v->length;
        from += v->length - 1;
    }
    q->used = to;
}

/* Moves a variable's nodes to the sequence. */
static inline void ippmm_emit(ippmm_quotient *q, ippmm_int i)
{
    ippmm_int j = i;
    do {
        q->sequence[q->done++] = j;
        q->left--;
        j = q->node[j].twin;
    } while (j != i);
    q->node[i].weight = 0;
}

/* Turns the pivot into an element, whose list is the union of its variables and those of its elements. */
static void ippmm_form_element(ippmm_quotient *q, ippmm_node *pivot)
{
    if (q->room - q->used < q->left) ippmm_compact_pool(q);
    ippmm_node *node = q->node;
    ippmm_int *pool = q->pool, *to = pool + q->used, weight = 0, reach = 0;
    for (ippmm_int k = 0; k <= pivot->elements; k++) {
        ippmm_node *source = k < pivot->elements ? node + pool[pivot->at + k] : pivot;
        const ippmm_int *end = pool + source->at + source->length;
        for (const ippmm_int *i = pool + source->at + (source == pivot ? k : 0); i < end; i++) {
            ippmm_node *v = node + *i;
            if (v->weight <= 0) continue;
            weight += v->weight;
            v->weight = -v->weight;
            *to++ = *i;
            ippmm_dequeue(q, v);
        }
        source->length = source->degree = 0;
        reach = ippmm_min_int(reach + source->reach, q->dense);
    }
    pivot->at = q->used;
    pivot->length = (ippmm_int)(to - pool) - q->used;
    pivot->degree = weight;
    pivot->reach = reach;
}

/* Finds `outside` for every element that meets the pivot's list. An absorbed element has none. */
static void ippmm_measure_elements(ippmm_quotient *q, const ippmm_node *pivot)
{
    ippmm_node *node = q->node;
    const ippmm_int *pool = q->pool, stamp = q->done;
    for (const ippmm_int *i = pool + pivot->at, *last = i + pivot->length; i < last; i++) {
        const ippmm_int weight = -node[*i].weight;
        for (const ippmm_int *k = pool + node[*i].at, *end = k + node[*i].elements; k < end; k++) {
            ippmm_node *e = node + *k;
            e->outside = (e->seen == stamp ? e->outside : e->degree) - weight;
            e->seen = stamp;
        }
    }
}

/* Replaces by the pivot p what it covers in the list of its neighbour i, and bounds the degree beyond p's list.
   Returns 0 if there is nothing beyond it. */
static inline int ippmm_prune(ippmm_quotient *q, ippmm_int p, ippmm_int i)
{
    ippmm_node *node = q->node, *v = node + i;
    ippmm_int *list = q->pool + v->at, kept = 0, k = 0;
    uint64_t beyond = 0;
    uint32_t hash = 0;
    for (const ippmm_int end = v->elements; k < end; k++) {
        ippmm_node *e = node + list[k];
        if (e->outside > 0) {
            beyond += (uint64_t)e->outside;
            hash += (uint32_t)list[k];
            list[kept++] = list[k];
        } else e->length = e->degree = 0;
    }
    ippmm_int elements = kept;
    for (const ippmm_int end = v->length; k < end; k++) {
        ippmm_int j = list[k], weight = ippmm_max_int(node[j].weight, 0);
        list[kept] = j;
        kept += weight > 0;
        beyond += (uint64_t)weight;
        hash += (uint32_t)j * (uint32_t)weight;
    }
    if (kept == 0) return 0;
    list[kept] = list[elements]; /* there is room: the list has lost p, or an element of p */
    list[elements] = p;
    v->elements = elements + 1;
    v->length = kept + 1;
    if (beyond < (uint64_t)v->degree) v->degree = (ippmm_int)beyond;
    v->previous = (ippmm_int)(hash & 0x7fffffff);
    v->next = q->chain[v->previous & q->mask];
    q->chain[v->previous & q->mask] = i;
    return 1;
}

static int ippmm_same_list(ippmm_quotient *q, const ippmm_node *u, const ippmm_node *v)
{
    const ippmm_int *a = q->pool + u->at, *b = q->pool + v->at;
    ippmm_int shared = 0;
    for (ippmm_int k = 0; k < u->length; k++) q->node[a[k]].seen = -1;
    for (ippmm_int k = 0; k < v->length; k++) shared += q->node[b[k]].seen < 0;
    for (ippmm_int k = 0; k < u->length; k++) q->node[a[k]].seen = 0;
    return shared == u->length;
}

/* Merges the variables of a hash chain that have the same list, and empties the chain. */
static inline void ippmm_merge_twins(ippmm_quotient *q, ippmm_int *chain)
{
    for (; *chain >= 0; *chain = q->node[*chain].next) {
        ippmm_node *u = q->node + *chain;
        for (ippmm_int *link = &u->next; *link >= 0;) {
            ippmm_node *v = q->node + *link;
            if (v->previous != u->previous || v->length != u->length || !ippmm_same_list(q, u, v)) {
                link = &v->next;
                continue;
            }
            ippmm_int twin = u->twin;
            u->twin = v->twin;
            v->twin = twin;
            u->weight += v->weight;
            u->stage = ippmm_min_int(u->stage, v->stage);
            u->reach = ippmm_max_int(u->reach, v->reach);
            v->weight = v->length = 0;
            *link = v->next;
        }
    }
}

static void ippmm_eliminate(ippmm_quotient *q, ippmm_int p)
{
    ippmm_node *node = q->node, *pivot = node + p;
    ippmm_int before = q->done, kept = 0;
    ippmm_dequeue(q, pivot);
    ippmm_emit(q, p);
    ippmm_form_element(q, pivot);
    ippmm_measure_elements(q, pivot);
    ippmm_int *list = q->pool + pivot->at, length = pivot->length;
    for (ippmm_int k = 0; k < length; k++) {
        ippmm_node *v = node + list[k];
        if (ippmm_prune(q, p, list[k])) continue;
        pivot->degree += v->weight; /* it goes with the pivot, at no cost in fill */
        v->length = 0;
        ippmm_emit(q, list[k]);
    }
    for (ippmm_int k = 0; k < length; k++)
        if (node[list[k]].weight) ippmm_merge_twins(q, q->chain + (node[list[k]].previous & q->mask));
    for (ippmm_int k = 0; k < length; k++) {
        ippmm_node *v = node + list[k];
        if (!v->weight) continue;
        v->weight = -v->weight;
        v->degree = ippmm_min_int(v->degree + pivot->degree, q->left) - v->weight;
        ippmm_enqueue(q, list[k]);
        list[kept++] = list[k];
    }
    pivot->length = kept;
    q->used += kept;
    ippmm_charge(q, q->done - before, pivot->degree + pivot->reach);
}

/* A list is long if it has this many times the mean length, and a few entries more. */
enum { IPPMM_LONG_RATIO = 8, IPPMM_LONG_MARGIN = 32 };

/* Scanning a long list at every step would take quadratic time, so such nodes are left out and come last. They are
   few enough that their block of the factor, even if full, is smaller than the graph. */
static void ippmm_set_dense_aside(ippmm_quotient *q)
{
    ippmm_int longest = IPPMM_LONG_MARGIN + IPPMM_LONG_RATIO * (q->used / ippmm_max_int(q->left, 1));
    for (;; longest *= 2) {
        q->dense = 0;
        for (ippmm_int i = 0; i < q->order; i++) q->dense += q->node[i].length > longest && q->node[i].weight;
        if ((int64_t)q->dense * q->dense <= q->used) break;
    }
    q->left -= q->dense;
    for (ippmm_int i = 0, at = q->order - q->dense; at < q->order; i++) {
        ippmm_node *v = q->node + i;
        if (v->length > longest && v->weight) {
            q->sequence[at++] = i;
            v->weight = v->length = 0;
        }
    }
    ippmm_charge(q, q->dense, 0);
}

/* In a list of variables, those without weight are the dense ones. */
static void ippmm_find_degrees(ippmm_quotient *q)
{
    ippmm_node *node = q->node;
    for (ippmm_node *v = node; v < node + q->order; v++) {
        ippmm_int degree = 0;
        for (ippmm_int k = v->elements; k < v->length; k++) degree += node[q->pool[v->at + k]].weight;
        v->degree = degree;
        v->reach = v->length - v->elements - degree;
    }
    for (ippmm_int i = q->order - 1; i >= 0; i--) {
        ippmm_node *v = node + i;
        if (!v->weight) continue;
        for (ippmm_int k = 0; k < v->elements; k++)
            v->degree = ippmm_min_int(v->degree + node[q->pool[v->at + k]].degree - 1, q->left - 1);
        ippmm_enqueue(q, i);
    }
}

/* Orders the variables of a graph whose lists and weights are in place. Gives up once the cost exceeds the limit. */
static int ippmm_minimum_degree(ippmm_quotient *q, uint64_t limit)
{
    ippmm_set_dense_aside(q);
    for (q->mask = 0; 2 * q->mask + 1 < q->left;) q->mask = 2 * q->mask + 1;
    memset(q->chain, -1, (size_t)(q->mask + 1) * sizeof *q->chain);
    memset(q->bucket, -1, (size_t)q->left * sizeof *q->bucket);
    q->lowest = q->stage = 0;
    ippmm_find_degrees(q);
    for (const ippmm_int buckets = q->left; q->left > 0 && q->cost <= limit;) {
        while (q->lowest < buckets && q->bucket[q->lowest] < 0) q->lowest++;
        if (q->lowest < buckets) {
            ippmm_eliminate(q, q->bucket[q->lowest]);
            continue;
        }
        q->stage++;
        for (ippmm_int i = 0; i < q->order; i++)
            if (q->node[i].weight && q->node[i].stage == q->stage) ippmm_enqueue(q, i);
    }
    return q->cost <= limit;
}

/* ==== Ordering: separators =======================================================================================
   Finds a small set of vertices that cuts a graph in two. The graph is coarsened level by level, the coarsest one is
   cut, and the cut is refined on the way back (Karypis and Kumar 1998). */

enum {
    IPPMM_SEPARATOR = 2,      /* the two sides are 0 and 1 */
    IPPMM_COARSEST = 200,     /* vertices: few enough to try several cuts, and not worth dissecting */
    IPPMM_CROWDED = 20,       /* once one pair of vertices in so many is joined, coarsening only blurs the cuts */
    IPPMM_CUT_SEEDS = 3,      /* first cuts that are tried */
    IPPMM_CUT_PASSES = 6,     /* of refinement on a level: more gain next to nothing */
    IPPMM_CUT_PATIENCE = 300, /* moves without gain that end a pass */
    IPPMM_LOPSIDED = 8        /* a side and the separator should hold one vertex in so many */
};

/* A view of one level. The levels lie end to end in the scratch, each after its size and the length of the last. */
typedef struct {
    ippmm_int *base, n, step;                   /* step 2: each neighbour is followed by the weight of its edge */
    ippmm_int *weight, *side, *cluster, *start; /* `cluster` is a vertex of the next level */
    ippmm_int *edge;
} ippmm_graph;

static ippmm_graph ippmm_graph_at(ippmm_int *base)
{
    ippmm_int n = base[0], *a = base + 2;
    ippmm_graph g = {base, n, base[1] ? 2 : 1, a, a + n, a + 2 * n, a + 3 * n, a + 4 * n + 1};
    return g;
}

typedef struct {
    ippmm_int *gain, *heap, *place; /* the separator's vertices by gain; coarsening borrows these arrays */
    ippmm_int *log;                 /* the vertices that a pass has moved: each at most twice */
    ippmm_int queued, logged;
    ippmm_int size[3];    /* the weights of the sides and of the separator */
    const ippmm_int *end; /* of the scratch */
    uint32_t random;
} ippmm_cutter;

/* Pseudo-random in 0 ... count - 1, and the same on every processor. */
static ippmm_int ippmm_draw(ippmm_cutter *c, ippmm_int count)
{
    c->random = c->random * 1664525U + 1013904223U;
    return (ippmm_int)((uint64_t)c->random * (uint32_t)count >> 32);
}

/* Each vertex that is still alone joins the neighbouring cluster that pulls hardest for its weight, and those without
   neighbours join each other. Returns the number of clusters, and leaves their weights in `gain`. */
static ippmm_int ippmm_find_clusters(ippmm_cutter *c, const ippmm_graph *g, ippmm_int heaviest)
{
    ippmm_int *visit = c->heap, *weight = c->gain, count = 0, stray = -1;
    for (ippmm_int v = 0; v < g->n; v++) {
        ippmm_int other = ippmm_draw(c, v + 1);
        visit[v] = v;
        visit[v] = visit[other];
        visit[other] = v;
        g->cluster[v] = -1;
    }
    for (ippmm_int k = 0; k < g->n; k++) {
        ippmm_int v = visit[k], best = -1, best_pull = 0, best_weight = 1;
        if (g->cluster[v] >= 0) continue;
        for (ippmm_int at = g->start[v]; at < g->start[v + 1]; at += g->step) {
            ippmm_int u = g->edge[at], pull = g->step == 2 ? g->edge[at + 1] : 1;
            ippmm_int w = g->cluster[u] < 0 ? g->weight[u] : weight[g->cluster[u]];
            if (w + g->weight[v] > heaviest) continue;
            if ((uint64_t)pull * (uint64_t)best_weight > (uint64_t)best_pull * (uint64_t)w) {
                best = u;
                best_pull = pull;
                best_weight = w;
            }
        }
        if (g->start[v] == g->start[v + 1]) {
            if (stray >= 0 && weight[g->cluster[stray]] + g->weight[v] <= heaviest) best = stray;
            stray = v;
        }
        if (best < 0) best = v;
        if (g->cluster[best] < 0) {
            weight[count] = g->weight[best];
            g->cluster[best] = count++;
        }
        g->cluster[v] = g->cluster[best];
        if (best != v) weight[g->cluster[v]] += g->weight[v];
    }
    return count;
}

/* Replaces g by the next level, unless that is hardly smaller or does not fit. */
static int ippmm_coarsen(ippmm_cutter *c, ippmm_graph *g, ippmm_int heaviest)
{
    ippmm_int count = ippmm_find_clusters(c, g, heaviest), *base = g->edge + g->start[g->n];
    ippmm_int *first = c->heap, *next = c->log, *place = c->place, used = 0;
    if (count > g->n - g->n / 8 || c->end - base < 4 * count + 3) return 0;
    base[0] = count;
    base[1] = (ippmm_int)(base - g->base);
    ippmm_graph h = ippmm_graph_at(base);
    for (ippmm_int x = 0; x < count; x++) {
        first[x] = place[x] = -1;
        h.weight[x] = c->gain[x];
    }
    for (ippmm_int v = 0; v < g->n; v++) {
        next[v] = first[g->cluster[v]];
        first[g->cluster[v]] = v;
    }
    for (ippmm_int x = 0; x < count; x++) {
        if (c->end - h.edge - used < 2 * count) return 0;
        h.start[x] = used;
        for (ippmm_int v = first[x]; v >= 0; v = next[v])
            for (ippmm_int at = g->start[v]; at < g->start[v + 1]; at += g->step) {
                ippmm_int y = g->cluster[g->edge[at]];
                if (y == x) continue;
                if (place[y] < h.start[x]) {
                    place[y] = used;
                    h.edge[used++] = y;
                    h.edge[used++] = 0;
                }
                h.edge[place[y] + 1] += g->step == 2 ? g->edge[at + 1] : 1;
            }
    }
    h.start[count] = used;
    *g = h;
    return 1;
}

static inline void ippmm_seat(ippmm_cutter *c, ippmm_int v, ippmm_int hole)
{
    c->heap[hole] = v;
    c->place[v] = hole;
}

/* Puts v in the heap at `hole` or above it. */
static void ippmm_raise(ippmm_cutter *c, ippmm_int v, ippmm_int hole)
{
    for (; hole > 0 && c->gain[c->heap[(hole - 1) / 2]] <= c->gain[v]; hole = (hole - 1) / 2)
        ippmm_seat(c, c->heap[(hole - 1) / 2], hole);
    ippmm_seat(c, v, hole);
}

static ippmm_int ippmm_take_best_move(ippmm_cutter *c)
{
    ippmm_int top = c->heap[0], last = c->heap[--c->queued], hole = 0;
    for (ippmm_int child = 1; child < c->queued; hole = child, child = 2 * hole + 1) {
        child += child + 1 < c->queued && c->gain[c->heap[child + 1]] > c->gain[c->heap[child]];
        ippmm_seat(c, c->heap[child], hole);
    }
    ippmm_raise(c, last, hole);
    return top;
}

static void ippmm_set_side(ippmm_cutter *c, const ippmm_graph *g, ippmm_int v, ippmm_int side)
{
    c->size[g->side[v]] -= g->weight[v];
    g->side[v] = side;
    c->size[side] += g->weight[v];
}

/* Queues v by what the separator would lose if v left it, and drew in its neighbours on the side `from`. If v has
   just been drawn in itself, its neighbours in the separator gain. */
static void ippmm_offer(ippmm_cutter *c, const ippmm_graph *g, ippmm_int v, ippmm_int from)
{
    ippmm_int gain = g->weight[v], is_new = g->side[v] == from;
    if (is_new) {
        c->log[c->logged++] = v;
        ippmm_set_side(c, g, v, IPPMM_SEPARATOR);
    }
    for (ippmm_int at = g->start[v]; at < g->start[v + 1]; at += g->step) {
        ippmm_int u = g->edge[at];
        gain -= g->side[u] == from ? g->weight[u] : 0;
        if (is_new && g->side[u] == IPPMM_SEPARATOR) {
            c->gain[u] += g->weight[v];
            ippmm_raise(c, u, c->place[u]);
        }
    }
    c->gain[v] = gain;
    ippmm_raise(c, v, c->queued++);
}

/* s (1/a + 1/b) for a separator s between sides a and b, and far more if they are lopsided. */
static uint64_t ippmm_badness(const ippmm_cutter *c)
{
    uint64_t a = (uint64_t)c->size[0], b = (uint64_t)c->size[1], s = (uint64_t)c->size[IPPMM_SEPARATOR];
    uint64_t smaller = a < b ? a : b;
    if (!smaller || IPPMM_LOPSIDED * (smaller + s) < a + b + s) return UINT64_MAX - smaller - s;
    return ((s + 1) << 32) / a + ((s + 1) << 32) / b;
}

/* Pushes the separator into the side `from`, best move first, and goes back to the best state on the way (Fiduccia
   and Mattheyses 1982). Returns whether it is a new one. */
static int ippmm_push_separator(ippmm_cutter *c, const ippmm_graph *g, ippmm_int from, ippmm_int patience)
{
    uint64_t best = ippmm_badness(c);
    ippmm_int kept = c->queued = c->logged = 0, unreached = 0;
    for (ippmm_int v = 0; v < g->n; v++)
        if (g->side[v] == IPPMM_SEPARATOR) ippmm_offer(c, g, v, from);
    for (ippmm_int idle = 0; idle < patience && IPPMM_LOPSIDED * c->size[from] > c->size[!from]; idle++) {
        for (; c->queued == 0; unreached++)
            if (g->side[unreached] == from) ippmm_offer(c, g, unreached, from);
        const ippmm_int v = ippmm_take_best_move(c);
        c->log[c->logged++] = v;
        ippmm_set_side(c, g, v, !from);
        for (ippmm_int at = g->start[v]; at < g->start[v + 1]; at += g->step)
            if (g->side[g->edge[at]] == from) ippmm_offer(c, g, g->edge[at], from);
        uint64_t badness = ippmm_badness(c);
        if (badness < best) {
            best = badness;
            kept = c->logged;
            idle = 0;
        }
    }
    while (c->logged > kept) {
        ippmm_int v = c->log[--c->logged];
        ippmm_set_side(c, g, v, g->side[v] == IPPMM_SEPARATOR ? from : (ippmm_int)IPPMM_SEPARATOR);
    }
    return kept > 0;
}

static void ippmm_refine_cut(ippmm_cutter *c, const ippmm_graph *g)
{
    ippmm_int from = c->size[1] > c->size[0];
    for (int pass = 0, failures = 0; pass < IPPMM_CUT_PASSES && failures < 2; pass++, from = !from) {
        ippmm_int patience = 1 + ippmm_min_int(IPPMM_CUT_PATIENCE, 3 * c->size[IPPMM_SEPARATOR]);
        failures = ippmm_push_separator(c, g, from, patience) ? 0 : failures + 1;
    }
}

/* Grows side 0 from a few seeds in turn, and keeps the best cut. */
static void ippmm_first_cut(ippmm_cutter *c, const ippmm_graph *g, ippmm_int total)
{
    uint64_t best = UINT64_MAX;
    for (int trial = 0; trial < IPPMM_CUT_SEEDS; trial++) {
        for (ippmm_int v = 0; v < g->n; v++) g->side[v] = 1;
        c->size[0] = c->size[IPPMM_SEPARATOR] = 0;
        c->size[1] = total;
        ippmm_set_side(c, g, ippmm_draw(c, g->n), IPPMM_SEPARATOR);
        ippmm_push_separator(c, g, 1, g->n);
        ippmm_refine_cut(c, g);
        if (ippmm_badness(c) > best) continue;
        best = ippmm_badness(c);
        memcpy(g->cluster, g->side, (size_t)g->n * sizeof *g->side);
    }
    for (ippmm_int v = 0; v < g->n; v++) ippmm_set_side(c, g, v, g->cluster[v]);
}

/* Sets the sides of a graph whose vertices weigh 1. */
static void ippmm_bisect(ippmm_cutter *c, ippmm_graph g)
{
    ippmm_int total = g.n;
    while (g.n > IPPMM_COARSEST && g.start[g.n] / g.step / g.n < g.n / IPPMM_CROWDED)
        if (!ippmm_coarsen(c, &g, 3 * total / IPPMM_COARSEST)) break;
    ippmm_first_cut(c, &g, total);
    while (g.base[1]) {
        const ippmm_int *side = g.side;
        g = ippmm_graph_at(g.base - g.base[1]);
        for (ippmm_int v = 0; v < g.n; v++) g.side[v] = side[g.cluster[v]];
        ippmm_refine_cut(c, &g);
    }
}

/* ==== Ordering: the choice =======================================================================================
   ippmm_order finds a fill-reducing order for a quasi-definite matrix [Q A'; A -D]. It begins with that of the normal
   equations, in which the columns of A come first. If they fill in badly it lets rows and columns mix, and if the
   factorisation is still dear it tries nested dissection. */

typedef struct {
    ippmm_int order, primal;
    ippmm_int *start, *adjacent; /* both triangles of the matrix, without the diagonal */
    ippmm_int *stage;            /* -1 for the columns that come first */
    ippmm_int *mark;
    ippmm_quotient q;
    ippmm_int *permutation;        /* the best so far, and what follows is its own */
    uint64_t cost, entries, flops; /* as in ippmm_quotient */
    uint64_t links;                /* the size of the graph that the first columns leave */
} ippmm_orderer;

/* Twice the entries always suffice. The rest lets short columns be spelt out, and holds the coarser graphs. */
static ippmm_int ippmm_pool_room(ippmm_int order, ippmm_int entries) { return 5 * entries + order; }

/* The scratch that ippmm_order needs, in indices. The entries include the diagonal. */
static size_t ippmm_ordering_space(ippmm_int order, ippmm_int entries)
{
    if (entries > IPPMM_SIZE_LIMIT) return IPPMM_TOO_LARGE;
    size_t space = ippmm_times(sizeof(ippmm_node) / sizeof(ippmm_int) + 3, (size_t)order) + 2 * (size_t)entries +
                   (size_t)ippmm_pool_room(order, entries) + 2;
    return space < IPPMM_TOO_LARGE ? space : IPPMM_TOO_LARGE;
}

static void ippmm_mirror(const ippmm_lower *k, ippmm_int *start, ippmm_int *adjacent)
{
    ippmm_int *next = start + 1, total = 0;
    memset(start, 0, (size_t)(k->order + 1) * sizeof *start);
    for (ippmm_int j = 0; j < k->order; j++) {
        for (ippmm_int at = k->start[j] + 1; at < k->start[j + 1]; at++) next[k->row[at]]++;
        ippmm_int length = next[j] + k->start[j + 1] - k->start[j] - 1;
        next[j] = total;
        total += length;
    }
    for (ippmm_int j = 0; j < k->order; j++)
        for (ippmm_int at = k->start[j] + 1; at < k->start[j + 1]; at++) {
            adjacent[next[j]++] = k->row[at];
            adjacent[next[k->row[at]]++] = j;
        }
}

static inline ippmm_int ippmm_valence(const ippmm_orderer *o, ippmm_int i) { return o->start[i + 1] - o->start[i]; }

/* The columns that Q does not couple come first, up to a length. One whose clique would rival the whole matrix never
   does. Returns how many there are. */
static ippmm_int ippmm_choose_first(ippmm_orderer *o, ippmm_int longest)
{
    ippmm_int count = 0, entries = o->start[o->order] / 2 + o->order;
    for (ippmm_int i = 0; i < o->order; i++) {
        ippmm_int length = ippmm_valence(o, i);
        int first = i < o->primal && length <= longest && (int64_t)length * length <= entries &&
                    (!length || o->adjacent[o->start[i]] >= o->primal);
        o->stage[i] = -first;
        count += first;
    }
    return count;
}

/* Lists the neighbours that i has once the first columns are gone. One longer than `expand` stays, as an element. */
static ippmm_int ippmm_list_neighbours(ippmm_orderer *o, ippmm_int i, ippmm_int expand, ippmm_int *list,
                                       ippmm_int *elements)
{
    const ippmm_int *start = o->start, *adjacent = o->adjacent;
    ippmm_int *mark = o->mark, length = 0;
    *elements = 0;
    mark[i] = i;
    for (const ippmm_int *j = adjacent + start[i], *last = adjacent + start[i + 1]; j < last; j++) {
        const ippmm_int *from = j, *end = j + 1;
        if (o->stage[*j] < 0) {
            from = adjacent + start[*j];
            end = adjacent + start[*j + 1];
        }
        if (end - from > expand) {
            list[length++] = list[*elements];
            list[(*elements)++] = *j;
            continue;
        }
        for (; from < end; from++) {
            ippmm_int v = list[length] = *from;
            length += mark[v] != i;
            mark[v] = i;
        }
    }
    return length;
}

/* Makes the graph that the first columns leave. Returns 0 if it does not fit. */
static int ippmm_load_quotient(ippmm_orderer *o, ippmm_int expand)
{
    ippmm_quotient *q = &o->q;
    q->done = q->used = 0;
    q->cost = q->entries = q->flops = 0;
    memset(o->mark, -1, (size_t)o->order * sizeof *o->mark);
    for (ippmm_int i = 0; i < o->order; i++) {
        ippmm_node v = {q->used, 0, 0, o->stage[i] >= 0, 0, 0, 0, 0, 0, i, 0, o->stage[i]};
        if (q->room - q->used < 2 * o->order) return 0;
        if (v.weight) v.length = ippmm_list_neighbours(o, i, expand, q->pool + v.at, &v.elements);
        else {
            q->sequence[q->done++] = i;
            ippmm_charge(q, 1, ippmm_valence(o, i));
            if (ippmm_valence(o, i) > expand) v.length = ippmm_valence(o, i);
            memcpy(q->pool + v.at, o->adjacent + o->start[i], (size_t)v.length * sizeof *q->pool);
        }
        q->node[i] = v;
        q->used += v.length;
    }
    q->left = q->order - q->done;
    return 1;
}

/* Spelling out a column's clique makes degrees exact, but takes the square of its length. */
enum { IPPMM_SPELT_OUT = 64 };

/* Orders by minimum degree within the stages, and keeps the result if its cost is within the limit. */
static int ippmm_try_order(ippmm_orderer *o, uint64_t limit)
{
    ippmm_quotient *q = &o->q;
    ippmm_int expand = IPPMM_SPELT_OUT;
    while (!ippmm_load_quotient(o, expand)) expand /= 4;
    uint64_t links = (uint64_t)(expand == IPPMM_SPELT_OUT ? q->used : q->room);
    if (!ippmm_minimum_degree(q, limit)) return 0;
    o->cost = q->cost;
    o->entries = q->entries;
    o->flops = q->flops;
    o->links = links;
    memcpy(o->permutation, q->sequence, (size_t)o->order * sizeof *o->permutation);
    return 1;
}

/* Makes at `base` the graph among `count` nodes of stage 0. Returns 0 if it does not fit. */
static int ippmm_load_subgraph(ippmm_orderer *o, const ippmm_int *part, ippmm_int count, ippmm_int *local,
                               ippmm_int *base, const ippmm_int *end)
{
    base[0] = count;
    base[1] = 0;
    ippmm_graph g = ippmm_graph_at(base);
    for (ippmm_int v = 0; v < count; v++) {
        local[part[v]] = v;
        g.weight[v] = 1;
        o->mark[part[v]] = -1;
    }
    g.start[0] = 0;
    for (ippmm_int v = 0; v < count; v++) {
        ippmm_int *list = g.edge + g.start[v], kept = 0, elements;
        if (end - list < o->order) return 0;
        ippmm_int length = ippmm_list_neighbours(o, part[v], o->order, list, &elements);
        for (ippmm_int k = 0; k < length; k++)
            if (o->stage[list[k]] == 0) list[kept++] = local[list[k]];
        g.start[v + 1] = g.start[v] + kept;
    }
    return 1;
}

enum {
    IPPMM_DISSECTED_SHARE = 64, /* minimum degree does as well on a part below this share of the graph */
    IPPMM_DISSECTED_DEPTH = 12  /* leaves room for uneven cuts */
};

/* Nested dissection (George 1973) as stages: each separator gets a higher one than all that it separates. It works in
   the memory of the quotient graph. Returns whether it has cut anything. */
static int ippmm_dissect(ippmm_orderer *o)
{
    ippmm_int n = 0, *member = o->q.sequence;
    for (ippmm_int i = 0; i < o->order; i++)
        if (o->stage[i] >= 0) member[n++] = i;
    ippmm_int *local = o->q.bucket, *a = (ippmm_int *)(void *)o->q.node, *base = a + 5 * n;
    ippmm_cutter c = {a, a + n, a + 2 * n, a + 3 * n, 0, 0, {0, 0, 0}, o->q.pool + o->q.room, 1};
    struct {
        ippmm_int begin, count, stage;
    } stack[IPPMM_DISSECTED_DEPTH + 1] = {{0, n, IPPMM_DISSECTED_DEPTH}};
    int has_cut = 0;
    memset(o->mark, -1, (size_t)o->order * sizeof *o->mark);
    for (int top = 0; top >= 0; top--) {
        ippmm_int begin = stack[top].begin, count = stack[top].count, stage = stack[top].stage, *part = member + begin;
        if (stage == 0 || count < IPPMM_COARSEST || count < n / IPPMM_DISSECTED_SHARE) continue;
        if (!ippmm_load_subgraph(o, part, count, local, base, c.end)) continue;
        ippmm_graph g = ippmm_graph_at(base);
        ippmm_bisect(&c, g);
        if (!c.size[0] || !c.size[1]) continue;
        ippmm_int next[2] = {0, c.size[0]};
        memcpy(local, part, (size_t)count * sizeof *part);
        for (ippmm_int v = 0; v < count; v++)
            if (g.side[v] == IPPMM_SEPARATOR) o->stage[local[v]] = stage;
            else part[next[g.side[v]]++] = local[v];
        for (int side = 0; side < 2; side++, top++) {
            stack[top].begin = begin + side * c.size[0];
            stack[top].count = c.size[side];
            stack[top].stage = stage - 1;
        }
        has_cut = 1;
    }
    return has_cut;
}

enum {
    IPPMM_HARMLESS = 2,       /* a column this short adds at most one link, and takes two away */
    IPPMM_NOTABLE_FILL = 5,   /* L over half the matrix: with less, a second ordering takes longer than it can save */
    IPPMM_HEAVY_FILL = 24,    /* the same, where the first columns have not added links and are seldom to blame */
    IPPMM_CUT_LINK_COST = 600 /* the time that dissection takes for a link, in flops of each of 20 factorisations */
};

static int ippmm_mixing_may_pay(const ippmm_orderer *o, uint64_t entries)
{
    return 2 * o->entries > entries * (o->links > 2 * entries ? IPPMM_NOTABLE_FILL : IPPMM_HEAVY_FILL);
}

/* Where dissection helps, it saves about half the flops. */
static int ippmm_dissection_may_pay(const ippmm_orderer *o, uint64_t entries)
{
    return o->flops / 2 > IPPMM_CUT_LINK_COST * (entries + o->links);
}

/* permutation[new] = old. The first `primal` nodes are those of Q. Only k's pattern is read. */
static void ippmm_order(const ippmm_lower *k, ippmm_int primal, ippmm_int *permutation, ippmm_int *space)
{
    ippmm_int n = k->order, entries = k->start[n];
    ippmm_orderer o;
    ippmm_quotient *q = &o.q;
    o.primal = primal;
    o.order = q->order = n;
    o.permutation = permutation;
    o.start = space;
    o.adjacent = o.start + n + 1;
    o.stage = o.adjacent + 2 * (entries - n);
    q->sequence = o.stage + n;
    q->chain = o.mark = q->sequence + n;
    q->bucket = q->chain + n + 1;
    q->node = (ippmm_node *)(void *)(q->bucket + n);
    q->pool = (ippmm_int *)(void *)(q->node + n);
    q->room = ippmm_pool_room(n, entries);
    ippmm_mirror(k, o.start, o.adjacent);

    ippmm_int longest = n, first = ippmm_choose_first(&o, longest);
    ippmm_try_order(&o, UINT64_MAX);
    /* A row's own pivot may be tiny, and solves then need more refinement: mixing must save a quarter. */
    if (ippmm_mixing_may_pay(&o, (uint64_t)entries) && ippmm_choose_first(&o, IPPMM_HARMLESS) < first &&
        ippmm_try_order(&o, o.cost / 4 * 3))
        longest = IPPMM_HARMLESS;
    if (!ippmm_dissection_may_pay(&o, (uint64_t)entries)) return;
    ippmm_choose_first(&o, longest);
    if (ippmm_dissect(&o)) ippmm_try_order(&o, o.cost);
}

#endif

/* ==== Sparse LDL' ================================================================================================
   P (K + diag(shift)) P' = LDL' for a quasi-definite K, which needs no pivoting (Vanderbei 1995). The columns of L
   come in three kinds, in this order:
   - thin columns, from the bottom of the elimination tree. Each subtracts its products at places listed in advance;
   - bundles: leaves of the tree that share a parent and most of its rows, stored as one dense block;
   - supernodes (Ng and Peyton 1993): dense trapezoids, each of which collects the updates of the blocks before it.
   The calls, in order: lay_out_analysis, lay_out, analyse; lay_out again, prepare; then factor and solve at will. */
#ifdef IPPMM_HAS_SPARSE

/* A bundle or supernode. Its rows begin with its own columns; a bundle has only one row for them, the pivots. */
typedef struct {
    ippmm_int first, width;  /* its columns */
    ippmm_int head, height;  /* rows: those for its own columns, and all */
    ippmm_int stride;        /* the height, padded with rows of zeros that bear the first row's index */
    ippmm_int rows, values;  /* where they begin */
    ippmm_int done;          /* rows that have been used in updates */
    ippmm_int waiting, next; /* the list of the blocks that update this one next, and the link in such a list */
} ippmm_supernode;

/* Consecutive thin columns with the same count. */
typedef struct {
    ippmm_int count, columns;
} ippmm_run;

typedef struct {
    int analysed;
    ippmm_real factor_cost, solve_cost; /* estimates, in processor cycles */
    size_t entries;                     /* of L, below the diagonal */

    /* What the analysis finds. */
    ippmm_int order, given;          /* of K; its entries */
    ippmm_int thin, bundled;         /* where the thin columns and the bundles end */
    ippmm_int runs, nodes;           /* of thin columns; bundles and supernodes */
    ippmm_int tallest, widest;       /* of the blocks; of the supernodes */
    uint64_t values, rows, products; /* the lengths of value, row and target */
    uint64_t thin_values;            /* the thin columns' part of value, and of row */
    ippmm_int *permutation;          /* the column of K for each of L */
    ippmm_int *count;                /* entries below the diagonal; in a block, those below its last column */
    ippmm_int *owner;                /* the block of each column of K */
    ippmm_int *parent;               /* in the elimination tree, or `order` */

    /* The factor. */
    ippmm_run *run;
    ippmm_supernode *node;
    ippmm_int *row;            /* as K numbers them, so that a solve needs no permuted copy */
    ippmm_int *place, *target; /* in value: of each entry of K, and of each thin product */
    ippmm_real *value;         /* a thin column begins with its inverse pivot, beside its own index */
    ippmm_real *inverse;       /* of the pivots in blocks */

    /* Working memory. */
    ippmm_int *scratch;             /* of the analysis or the preparation */
    ippmm_int *position, *relative; /* in the supernode that is being updated: of each row of K, and of an update */
    ippmm_real *gathered, *update, *space;
} ippmm_ldl;

/* A supernode is cut at this width, which bounds the room lost above its diagonal; an update, at this height. */
enum { IPPMM_WIDEST = IPPMM_BLOCK_DEPTH, IPPMM_UPDATE_ROWS = IPPMM_BLOCK_ROWS };

static void ippmm_ldl_lay_out_analysis(ippmm_ldl *f, ippmm_arena *arena, ippmm_int order, ippmm_int entries)
{
    f->order = order;
    f->given = entries;
    f->permutation = IPPMM_TAKE(arena, ippmm_int, order);
    f->count = IPPMM_TAKE(arena, ippmm_int, order);
    f->owner = IPPMM_TAKE(arena, ippmm_int, order);
    f->parent = IPPMM_TAKE(arena, ippmm_int, order);
}

/* Places are ippmm_ints, so a longer array saturates the arena. */
static size_t ippmm_addressable(uint64_t length)
{
    return length / 8 < (uint64_t)IPPMM_SIZE_LIMIT ? (size_t)length : IPPMM_TOO_LARGE;
}

static void ippmm_ldl_lay_out(ippmm_ldl *f, ippmm_arena *arena)
{
    size_t n = (size_t)f->order + 2, given = (size_t)f->given;
    if (!f->analysed) {
        size_t ordering = ippmm_ordering_space(f->order, f->given), own = ippmm_times(n, 7) + given;
        f->scratch = IPPMM_TAKE(arena, ippmm_int, ordering > own ? ordering : own);
        return;
    }
    f->run = IPPMM_TAKE(arena, ippmm_run, f->runs);
    f->node = IPPMM_TAKE(arena, ippmm_supernode, f->nodes);
    f->row = IPPMM_TAKE(arena, ippmm_int, ippmm_addressable(f->rows));
    f->target = IPPMM_TAKE(arena, ippmm_int, ippmm_addressable(f->products));
    f->place = IPPMM_TAKE(arena, ippmm_int, given);

    size_t shared = arena->used;
    f->scratch = IPPMM_TAKE(arena, ippmm_int, ippmm_times(n, 8) + 2 * given);
    size_t end = arena->used;
    arena->used = shared;
    f->value = IPPMM_TAKE(arena, ippmm_real, ippmm_addressable(f->values));
    f->inverse = IPPMM_TAKE(arena, ippmm_real, f->order - f->thin);
    f->gathered = IPPMM_TAKE(arena, ippmm_real, f->tallest + 2 * IPPMM_LANES);
    f->update = IPPMM_TAKE(arena, ippmm_real, ippmm_min_int(f->tallest, IPPMM_UPDATE_ROWS) * f->widest);
    f->space = IPPMM_TAKE(arena, ippmm_real, ippmm_gemm_space(f->tallest + IPPMM_LANES) + (size_t)f->tallest);
    f->position = IPPMM_TAKE(arena, ippmm_int, f->nodes ? n : 0);
    f->relative = IPPMM_TAKE(arena, ippmm_int, f->tallest);
    if (arena->used < end) arena->used = end;
}

/* The strict lower triangle of PKP' by rows: `start` has order + 2 places. `source`, if given, says where each entry
   is in K. `rank` becomes the inverse of the permutation. */
static void ippmm_permute_pattern(const ippmm_ldl *f, const ippmm_lower *k, ippmm_int *rank, ippmm_int *start,
                                  ippmm_int *column, ippmm_int *source)
{
    const ippmm_int n = f->order;
    for (ippmm_int j = 0; j < n; j++) rank[f->permutation[j]] = j;
    memset(start, 0, (size_t)(n + 2) * sizeof *start);
    for (ippmm_int j = 0; j < n; j++)
        for (ippmm_int at = k->start[j] + 1, end = k->start[j + 1], own = rank[j]; at < end; at++)
            start[ippmm_max_int(rank[k->row[at]], own) + 2]++;
    for (ippmm_int i = 0; i < n; i++) start[i + 2] += start[i + 1];
    for (ippmm_int j = 0; j < n; j++)
        for (ippmm_int at = k->start[j] + 1, end = k->start[j + 1], own = rank[j]; at < end; at++) {
            ippmm_int other = rank[k->row[at]], to = start[ippmm_max_int(other, own) + 1]++;
            column[to] = ippmm_min_int(other, own);
            if (source) source[to] = at;
        }
}

/* The tree and the counts. Row i of L is the union of the paths from the entries of row i of K up to i (Liu 1990). */
static void ippmm_grow_tree(ippmm_ldl *f, const ippmm_lower *k)
{
    const ippmm_int n = f->order;
    ippmm_int *seen = f->scratch, *start = seen + n, *column = start + n + 2, *parent = f->parent, *count = f->count;
    ippmm_permute_pattern(f, k, seen, start, column, NULL);
    for (ippmm_int i = 0; i < n; i++) {
        parent[i] = n;
        seen[i] = i;
        count[i] = 0;
        for (ippmm_int at = start[i], end = start[i + 1]; at < end; at++)
            for (ippmm_int j = column[at]; seen[j] != i; j = parent[j]) {
                parent[j] = ippmm_min_int(parent[j], i);
                seen[j] = i;
                count[j]++;
            }
    }
}

/* The level of a thin column is its height in the tree. The other kinds have these. */
enum { IPPMM_IN_BUNDLE = -1, IPPMM_IN_SUPERNODE = -2 };

/* The most entries of a thin column and of a thin leaf. Their lists grow as the square; longer ones gain nothing. */
enum { IPPMM_THIN = 10, IPPMM_THIN_LEAF = 16 };

/* Dense arithmetic is faster even if it is mostly on zeros, once it is on this many columns and rows. */
enum { IPPMM_BUNDLE_COLUMNS = 6, IPPMM_BUNDLE_ROWS = 6 };

/* Whether a column has at least two fifths of its parent's rows, and so may be stored with all of them. */
static int ippmm_is_like_parent(const ippmm_ldl *f, ippmm_int j)
{
    return f->count[j] >= IPPMM_BUNDLE_ROWS && f->count[j] > f->count[f->parent[j]] / 5 * 2;
}

/* Finds each column's level or kind. alike[j] counts the children of j that could form a bundle. */
static void ippmm_classify(const ippmm_ldl *f, ippmm_int *level, ippmm_int *alike)
{
    const ippmm_int n = f->order, *parent = f->parent;
    for (ippmm_int j = 0; j <= n; j++) level[j] = alike[j] = 0;
    for (ippmm_int j = 0; j < n; j++) {
        ippmm_int p = parent[j];
        if (alike[j] >= IPPMM_BUNDLE_COLUMNS) level[j] = IPPMM_IN_SUPERNODE;
        alike[p] += level[j] >= 0 && ippmm_is_like_parent(f, j);
        if (level[j] < 0 || f->count[j] > (level[j] ? IPPMM_THIN : IPPMM_THIN_LEAF)) level[p] = IPPMM_IN_SUPERNODE;
        else if (level[p] >= 0) level[p] = ippmm_max_int(level[p], level[j] + 1);
    }
    for (ippmm_int j = 0; j < n; j++) {
        if (level[j] < 0) continue;
        if (alike[parent[j]] >= IPPMM_BUNDLE_COLUMNS && ippmm_is_like_parent(f, j)) level[j] = IPPMM_IN_BUNDLE;
        else if (f->count[j] > (level[j] ? IPPMM_THIN : IPPMM_THIN_LEAF)) level[j] = IPPMM_IN_SUPERNODE;
    }
}

/* A stable counting sort of columns by a key below `keys`. */
static void ippmm_sort_by_key(ippmm_int n, const ippmm_int *from, ippmm_int *to, const ippmm_int *key, ippmm_int keys,
                              ippmm_int *next)
{
    memset(next, 0, (size_t)(keys + 1) * sizeof *next);
    for (ippmm_int i = 0; i < n; i++) next[key[from[i]] + 1]++;
    for (ippmm_int i = 1; i < keys; i++) next[i] += next[i - 1];
    for (ippmm_int i = 0; i < n; i++) to[next[key[from[i]]]++] = from[i];
}

/* Puts the supernodes' columns at the end of `sequence` in postorder, with each one's tallest child right before it. */
static void ippmm_postorder(const ippmm_ldl *f, const ippmm_int *columns, ippmm_int count, ippmm_int *sequence,
                            ippmm_int *space)
{
    const ippmm_int n = f->order;
    ippmm_int *size = space, *heir = size + n + 1, *end = heir + n + 1;
    for (ippmm_int i = 0; i < count; i++) {
        size[columns[i]] = 1;
        heir[columns[i]] = -1;
    }
    size[n] = 0;
    heir[n] = -1;
    end[n] = n - count;
    for (ippmm_int i = 0; i < count; i++) {
        ippmm_int j = columns[i], p = f->parent[j];
        size[p] += size[j];
        if (p < n && (heir[p] < 0 || f->count[j] >= f->count[heir[p]])) heir[p] = j;
    }
    /* Once a column is placed, size[] is its place, and end[] is where the subtree of its next child begins. */
    while (count-- > 0) {
        ippmm_int j = columns[count], p = f->parent[j];
        if (heir[p] != j) end[p] += size[j];
        const ippmm_int at = (heir[p] == j ? size[p] : end[p]) - 1;
        end[j] = at + 1 - size[j];
        size[j] = at;
        sequence[at] = j;
    }
}

/* Renumbers the columns by kind. Thin ones go by level, so that neighbours are independent, and then by count, so
   that loops are predictable. */
static void ippmm_arrange(ippmm_ldl *f)
{
    const ippmm_int n = f->order;
    ippmm_int *sequence = f->scratch, *level = sequence + n, *list = level + n + 1, *space = list + n, *rank = level;
    ippmm_int thin = 0, bundled = 0, rest = 0, longest = 0, levels = 0;
    ippmm_classify(f, level, space);
    for (ippmm_int j = 0; j < n; j++) {
        if (level[j] == IPPMM_IN_BUNDLE) f->owner[bundled++] = j;
        else if (level[j] == IPPMM_IN_SUPERNODE) list[rest++] = j;
        else {
            sequence[thin++] = j;
            longest = ippmm_max_int(longest, f->count[j]);
            levels = ippmm_max_int(levels, level[j]);
        }
    }
    f->thin = thin;
    f->bundled = thin + bundled;
    ippmm_postorder(f, list, rest, sequence, space);
    ippmm_sort_by_key(thin, sequence, list, f->count, longest + 1, space);
    ippmm_sort_by_key(thin, list, sequence, level, levels + 1, space);
    if (bundled) ippmm_sort_by_key(bundled, f->owner, sequence + thin, f->parent, n, space);

    for (ippmm_int j = 0; j < n; j++) rank[sequence[j]] = j;
    rank[n] = n;
    for (ippmm_int j = 0; j < n; j++) {
        ippmm_int old = sequence[j];
        list[j] = f->permutation[old];
        space[j] = f->count[old];
        space[n + j] = rank[f->parent[old]];
    }
    size_t bytes = (size_t)n * sizeof *list;
    memcpy(f->permutation, list, bytes);
    memcpy(f->count, space, bytes);
    memcpy(f->parent, space + n, bytes);
}

/* The first column of the supernode that ends at `last`. It takes in whole runs of columns with equal rows, as long
   as the zeros that this stores are few (Ashcraft and Grimes 1989). */
static ippmm_int ippmm_supernode_start(const ippmm_ldl *f, ippmm_int last)
{
    enum { FREE_ZEROS = 96, ENTRIES_PER_ZERO = 8 }; /* a block of its own costs about as much as these zeros */
    const ippmm_int *count = f->count, stop = ippmm_max_int(f->bundled, last + 1 - IPPMM_WIDEST);
    ippmm_int first = last + 1;
    for (int64_t zeros = 0; first > stop && (first > last || f->parent[first - 1] <= last);) {
        ippmm_int j = first - 1;
        while (j > stop && f->parent[j - 1] == j && count[j - 1] == count[j] + 1) j--;
        int64_t width = last + 1 - j, entries = width * (count[last] + width / 2);
        zeros += (int64_t)(first - j) * (count[last] + last - j - count[j]);
        if (zeros > FREE_ZEROS + entries / ENTRIES_PER_ZERO) break;
        first = j;
    }
    return first;
}

static ippmm_int ippmm_bundle_start(const ippmm_ldl *f, ippmm_int last)
{
    ippmm_int first = last, stop = ippmm_max_int(f->thin, last + 1 - IPPMM_WIDEST);
    while (first > stop && f->parent[first - 1] == f->parent[last]) first--;
    return first;
}

/* A block's rows below its head are padded to whole packs, unless it is a single column. */
static ippmm_int ippmm_block_stride(ippmm_int width, ippmm_int head, ippmm_int below)
{
    return head + (width > 1 ? ippmm_padded(below) : below);
}

/* Adds up the sizes and the costs of the thin columns. The weights in the costs are fitted to timings. */
static void ippmm_size_thin(ippmm_ldl *f)
{
    uint64_t entries = 0, products = 0;
    f->runs = 0;
    for (ippmm_int j = 0; j < f->thin; j++) {
        uint64_t count = (uint64_t)f->count[j];
        entries += count;
        products += count * (count + 1) / 2;
        f->runs += j == 0 || f->count[j] != f->count[j - 1];
    }
    f->products = products;
    f->rows = f->values = f->thin_values = entries + (uint64_t)f->thin;
    f->factor_cost = (ippmm_real)(2 * products + 4 * entries) + 12 * (ippmm_real)f->order;
    f->solve_cost = 3 * (ippmm_real)entries + 6 * (ippmm_real)f->order;
}

/* Forms the blocks, from the last one down, and adds their sizes and costs. */
static void ippmm_form_blocks(ippmm_ldl *f)
{
    ippmm_size_thin(f);
    uint64_t entries = f->thin_values - (uint64_t)f->thin;
    f->nodes = f->tallest = f->widest = 0;
    for (ippmm_int last = f->order - 1, first; last >= f->thin; last = first - 1) {
        int bundle = last < f->bundled;
        first = bundle ? ippmm_bundle_start(f, last) : ippmm_supernode_start(f, last);
        for (ippmm_int j = first; j <= last; j++) {
            f->owner[f->permutation[j]] = f->nodes;
            entries += (uint64_t)f->count[j];
        }
        if (bundle) f->count[last] = f->count[f->parent[last]] + 1;
        ippmm_int width = last + 1 - first, below = f->count[last];
        ippmm_int stride = ippmm_block_stride(width, bundle ? 1 : width, below);
        f->nodes++;
        f->rows += (uint64_t)ippmm_padded(stride);
        if (f->values < UINT64_MAX / 2) f->values += (uint64_t)stride * (uint64_t)width;
        f->tallest = ippmm_max_int(f->tallest, below + width);
        if (!bundle) f->widest = ippmm_max_int(f->widest, width);
        ippmm_real w = (ippmm_real)width, b = (ippmm_real)below, mean = bundle ? b : b + w / 2;
        f->factor_cost += 300 + w * mean * (3 + mean / 20) + b * b * IPPMM_R(0.7);
        f->solve_cost += 60 + w * (10 + mean) + 3 * b;
    }
    f->entries = entries < IPPMM_TOO_LARGE ? (size_t)entries : IPPMM_TOO_LARGE;
}

/* Needs only k's pattern. The first `primal` columns are those with positive pivots. */
static void ippmm_ldl_analyse(ippmm_ldl *f, const ippmm_lower *k, ippmm_int primal)
{
    ippmm_order(k, primal, f->permutation, f->scratch);
    ippmm_grow_tree(f, k);
    ippmm_arrange(f);
    ippmm_form_blocks(f);
    f->analysed = 1;
}

/* What the preparation knows of a column. A block keeps the first three at its last column. */
typedef struct {
    ippmm_int seen, up; /* the last row that reached it; the `last` of its parent */
    ippmm_int end;      /* of its rows so far */
    ippmm_int last;     /* the last column of its block, or itself */
    ippmm_int origin;   /* an entry at `at` in row has its value at origin + at */
    ippmm_int product;  /* the next of a thin column's targets */
} ippmm_visit;

static void ippmm_allot_thin(ippmm_ldl *f, ippmm_visit *visit)
{
    for (ippmm_int j = 0, rows = 0, products = 0, runs = 0; j < f->thin; j++) {
        ippmm_int count = f->count[j];
        if (j == 0 || count != f->count[j - 1]) {
            f->run[runs].count = count;
            f->run[runs++].columns = 0;
        }
        f->run[runs - 1].columns++;
        visit[j].last = j;
        visit[j].origin = 0;
        visit[j].end = rows;
        visit[j].product = products;
        rows += count + 1;
        products += count * (count + 1) / 2;
    }
}

static void ippmm_allot_blocks(ippmm_ldl *f, ippmm_visit *visit)
{
    ippmm_int rows = (ippmm_int)f->thin_values, values = rows;
    for (ippmm_int j = f->thin, index = 0; j < f->order; index++) {
        ippmm_supernode *s = f->node + index;
        ippmm_int end = j + 1;
        while (end < f->order && f->owner[f->permutation[end]] == f->owner[f->permutation[j]]) end++;
        s->first = j;
        s->width = end - j;
        s->head = j < f->bundled ? 1 : s->width;
        s->stride = ippmm_block_stride(s->width, s->head, f->count[end - 1]);
        s->rows = visit[end - 1].end = rows;
        s->values = values;
        for (; j < end; j++, values += s->stride) {
            visit[j].last = end - 1;
            visit[j].origin = values - rows;
            f->owner[f->permutation[j]] = index;
        }
        rows += ippmm_padded(s->stride);
    }
}

/* The place in `value` of the entry of column j that was found last. */
static IPPMM_INLINE ippmm_int ippmm_newest(const ippmm_visit *visit, ippmm_int j)
{
    return visit[j].origin + (visit[visit[j].last].end - 1);
}

/* Finds the rows of L one by one, so that they come sorted, and while a row is the newest of every column that has
   it, the places of its entries. */
static void ippmm_ldl_prepare(ippmm_ldl *f, const ippmm_lower *k)
{
    const ippmm_int n = f->order, thin = f->thin, *permutation = f->permutation;
    ippmm_int *start = f->scratch, *reached = start + n + 2, *column = reached + n, *source = column + f->given;
    ippmm_int *row = f->row;
    ippmm_visit *visit = (ippmm_visit *)(source + f->given);
    ippmm_permute_pattern(f, k, reached, start, column, source);
    ippmm_allot_thin(f, visit);
    ippmm_allot_blocks(f, visit);
    for (ippmm_int i = 0; i < n; i++) {
        ippmm_visit *own = visit + visit[i].last;
        visit[i].up = visit[ippmm_min_int(f->parent[i], n - 1)].last;
        own->seen = i;
        if (i <= thin || i >= f->bundled || visit[i - 1].last != visit[i].last) row[own->end++] = i;
        ippmm_int found = 0, pivot = f->place[k->start[permutation[i]]] = ippmm_newest(visit, i);
        for (ippmm_int at = start[i], end = start[i + 1]; at < end; at++) {
            for (ippmm_int j = visit[column[at]].last; visit[j].seen != i; j = visit[j].up) {
                visit[j].seen = i;
                row[visit[j].end++] = i;
                reached[found] = j;
                found += j < thin;
            }
            f->place[source[at]] = ippmm_newest(visit, column[at]);
        }
        while (found-- > 0) {
            ippmm_int j = reached[found], *target = f->target + visit[j].product;
            *target++ = pivot;
            for (const ippmm_int *r = row + visit[j].end - 2; *r != j; r--) *target++ = ippmm_newest(visit, *r);
            visit[j].product = (ippmm_int)(target - f->target);
        }
    }
    for (ippmm_supernode *s = f->node; s < f->node + f->nodes; s++) {
        s->height = visit[visit[s->first].last].end - s->rows;
        for (ippmm_int i = s->height; i < ippmm_padded(s->stride); i++) row[s->rows + i] = s->first;
    }
    for (ippmm_int at = 0, end = (ippmm_int)f->rows; at < end; at++) row[at] = permutation[row[at]];
}

/* Calls function(count, ...) with a constant count where that is small, so that its loops unroll. */
#define IPPMM_BY_COUNT(function, count, ...)                                                                           \
    do {                                                                                                               \
        switch (IPPMM_LANES > 1 ? (count) : 0) {                                                                       \
        case 1: function(1, __VA_ARGS__); break;                                                                       \
        case 2: function(2, __VA_ARGS__); break;                                                                       \
        case 3: function(3, __VA_ARGS__); break;                                                                       \
        case 4: function(4, __VA_ARGS__); break;                                                                       \
        case 5: function(5, __VA_ARGS__); break;                                                                       \
        case 6: function(6, __VA_ARGS__); break;                                                                       \
        case 7: function(7, __VA_ARGS__); break;                                                                       \
        case 8: function(8, __VA_ARGS__); break;                                                                       \
        default: function(count, __VA_ARGS__);                                                                         \
        }                                                                                                              \
    } while (0)

/* Factors the columns of a run, and subtracts each one's products from the later columns. */
static IPPMM_INLINE void ippmm_factor_run(const ippmm_offset count, ippmm_int columns, const ippmm_int *row,
                                          ippmm_real *l, const ippmm_int *target, ippmm_real *value,
                                          const ippmm_real *shift, const ippmm_real *least, ippmm_int *repaired)
{
    for (; columns > 0; columns--, row += count + 1, l += count + 1) {
        ippmm_real pivot = *l + shift[*row], scaled[IPPMM_THIN_LEAF];
        ippmm_real inverse = *l = 1 / ippmm_use_pivot(pivot, least[*row], repaired);
        IPPMM_UNROLLED (ippmm_offset i = 0; i < count; i++) {
            ippmm_real entry = l[i + 1];
            l[i + 1] = scaled[i] = entry * inverse;
            IPPMM_UNROLLED (ippmm_offset p = i; p >= 0; p--) value[*target++] -= entry * scaled[p];
        }
    }
}

IPPMM_TUNED(ippmm_factor_thin, (ippmm_ldl * f, const ippmm_real *shift, const ippmm_real *least, ippmm_int *repaired),
            (f, shift, least, repaired))
{
    ippmm_int at = 0, found = 0;
    const ippmm_int *target = f->target;
    for (const ippmm_run *r = f->run; r < f->run + f->runs; r++) {
        IPPMM_BY_COUNT(ippmm_factor_run, r->count, r->columns, f->row + at, f->value + at, target, f->value, shift,
                       least, &found);
        at += r->columns * (r->count + 1);
        target += r->columns * (r->count * (r->count + 1) / 2);
    }
    *repaired = found;
}

/* The columns of a bundle do not touch each other, so each is only divided by its pivot. */
IPPMM_TUNED(ippmm_factor_bundle,
            (ippmm_ldl * f, const ippmm_supernode *s, const ippmm_real *least, ippmm_int *repaired),
            (f, s, least, repaired))
{
    ippmm_real *l = f->value + s->values, *inverse = f->inverse + (s->first - f->thin);
    for (ippmm_int j = 0; j < s->width; j++, l += s->stride) {
        ippmm_real pivot = *l = ippmm_use_pivot(*l, least[j], repaired), scale = inverse[j] = 1 / pivot;
        ippmm_int i = 1;
        for (; i + IPPMM_LANES <= s->stride; i += IPPMM_LANES) IPPMM_STORE(l + i, scale * IPPMM_LOAD(l + i));
        for (; i < s->stride; i++) l[i] *= scale;
    }
}

/* For a constant number of columns j: column[j][relative[i]] += scale[j] u[i + j ldu], with first <= i < end. */
static IPPMM_INLINE void ippmm_scatter_columns(const int columns, ippmm_real *const *column, const ippmm_real *scale,
                                               const ippmm_real *u, ippmm_offset ldu, const ippmm_int *relative,
                                               ippmm_offset first, ippmm_offset end)
{
    for (ippmm_offset i = first; i < end; i++) {
        ippmm_offset r = relative[i];
        ippmm_real sum[4];
        IPPMM_UNROLLED (int j = 0; j < columns; j++) sum[j] = column[j][r] + scale[j] * u[i + j * ldu];
        IPPMM_UNROLLED (int j = 0; j < columns; j++) column[j][r] = sum[j];
    }
}

/* Adds rows top ... end - 1 of columns j onward of a product: u itself, or the product of the one column u. */
static IPPMM_INLINE void ippmm_scatter_sweep(const int columns, const ippmm_ldl *f, const ippmm_supernode *s,
                                             ippmm_int j, const ippmm_real *u, const ippmm_real *pivot, ippmm_int top,
                                             ippmm_int end)
{
    ippmm_real *column[4], scale[4];
    IPPMM_UNROLLED (int c = 0; c < columns; c++) {
        column[c] = f->value + s->values + f->relative[j + c] * s->stride;
        scale[c] = pivot ? -*pivot * u[j + c] : 1;
    }
    ippmm_offset ldu = pivot ? 0 : end - top;
    ippmm_scatter_columns(columns, column, scale, u + j * ldu, ldu, f->relative + top, top ? 0 : j, end - top);
}

static IPPMM_INLINE void ippmm_scatter(const ippmm_ldl *f, const ippmm_supernode *s, ippmm_int n, const ippmm_real *u,
                                       const ippmm_real *pivot, ippmm_int top, ippmm_int end)
{
    ippmm_int j = 0;
    for (; j + IPPMM_SWEEP <= n; j += IPPMM_SWEEP) ippmm_scatter_sweep(IPPMM_SWEEP, f, s, j, u, pivot, top, end);
    if (j + 2 <= n) {
        ippmm_scatter_sweep(2, f, s, j, u, pivot, top, end);
        j += 2;
    }
    if (j < n) ippmm_scatter_sweep(1, f, s, j, u, pivot, top, end);
}

/* Subtracts from supernode s the product of block d's unused rows with those of them that are columns of s. */
IPPMM_TUNED(ippmm_apply_update, (ippmm_ldl * f, ippmm_supernode *d, const ippmm_supernode *s), (f, d, s))
{
    const ippmm_int m = d->height - d->done, width = s->width, *row = f->row + d->rows + d->done;
    const ippmm_real *pivots = f->value + d->values, *l = pivots + d->done;
    ippmm_int *relative = f->relative, n = 0;
    IPPMM_ASSERT(pivots); /* ippmm_scatter takes NULL to mean a finished product */
    for (ippmm_int i = 0; i < m; i++) {
        relative[i] = f->position[row[i]];
        n += relative[i] < width;
    }
    d->done += n;
    if (d->width == 1) {
        ippmm_scatter(f, s, n, l, pivots, 0, m);
        return;
    }
    ippmm_real *corner = f->value + s->values + relative[0] * (s->stride + 1);
    ippmm_product t = ippmm_schur(m, n, d->width, l, d->stride, pivots, corner, s->stride);
    if (d->first < f->bundled) t.d_step = d->stride;
    if (relative[m - 1] - relative[0] == m - 1) {
        ippmm_multiply(&t, f->space);
        return;
    }
    t.c = f->update;
    t.beta = 0;
    for (ippmm_int top = 0; top < m; top += t.m) {
        t.ldc = t.m = ippmm_min_int(m - top, IPPMM_UPDATE_ROWS);
        t.a.at = l + top;
        t.lower = top == 0;
        ippmm_multiply(&t, f->space);
        ippmm_scatter(f, s, n, t.c, NULL, top, top + t.m);
    }
}

/* Makes a block wait for the supernode that owns its next row. */
static void ippmm_pass_on(ippmm_ldl *f, ippmm_supernode *d)
{
    if (d->done == d->height) return;
    ippmm_supernode *s = f->node + f->owner[f->row[d->rows + d->done]];
    d->next = s->waiting;
    s->waiting = (ippmm_int)(d - f->node);
}

static void ippmm_factor_block(ippmm_ldl *f, ippmm_supernode *s, const ippmm_real *shift, const ippmm_real *least,
                               ippmm_int *repaired)
{
    const ippmm_int *row = f->row + s->rows, height = s->waiting >= 0 ? s->height : 0;
    for (ippmm_int i = 0; i < height; i++) f->position[row[i]] = i;
    while (s->waiting >= 0) {
        ippmm_supernode *d = f->node + s->waiting;
        s->waiting = d->next;
        ippmm_apply_update(f, d, s);
        ippmm_pass_on(f, d);
    }
    for (ippmm_int j = 0, step = s->stride + (s->head > 1); j < s->width; j++) {
        ippmm_int column = f->permutation[s->first + j];
        f->value[s->values + j * step] += shift[column];
        f->gathered[j] = least[column];
    }
    if (s->head == 1) ippmm_factor_bundle(f, s, f->gathered, repaired);
    else
        *repaired += ippmm_factor_trapezoid(s->stride, s->width, f->value + s->values, s->stride, f->gathered,
                                            f->inverse + (s->first - f->thin), f->space);
    s->done = s->head;
    ippmm_pass_on(f, s);
}

/* `shift` and `least` are in k's order. Returns the number of pivots that were repaired. */
static ippmm_int ippmm_ldl_factor(ippmm_ldl *f, const ippmm_lower *k, const ippmm_real *shift, const ippmm_real *least)
{
    const ippmm_int *place = f->place;
    ippmm_int repaired = 0;
    ippmm_real *value = f->value;
    memset(value, 0, (size_t)f->values * sizeof *value);
    IPPMM_UNROLLED (ippmm_int at = 0, end = k->start[f->order]; at < end; at++) value[place[at]] = k->value[at];
    ippmm_factor_thin(f, shift, least, &repaired);
    for (ippmm_int s = 0; s < f->nodes; s++) f->node[s].waiting = -1;
    for (ippmm_int s = 0; s < f->nodes; s++) ippmm_factor_block(f, f->node + s, shift, least, &repaired);
    return repaired;
}

static IPPMM_INLINE void ippmm_forward_run(const ippmm_offset count, ippmm_int columns, const ippmm_int *row,
                                           const ippmm_real *l, ippmm_real *x)
{
    for (; columns > 0; columns--, row += count + 1, l += count + 1) {
        ippmm_real known = x[*row];
        IPPMM_UNROLLED (ippmm_offset i = 1; i <= count; i++) x[row[i]] -= l[i] * known;
    }
}

/* Here `row` and `l` point to the run's end. The nearest row comes last, since it was solved last. */
static IPPMM_INLINE void ippmm_backward_run(const ippmm_offset count, ippmm_int columns, const ippmm_int *row,
                                            const ippmm_real *l, ippmm_real *x)
{
    for (; columns > 0; columns--) {
        row -= count + 1;
        l -= count + 1;
        ippmm_real sum = x[*row] * *l;
        IPPMM_UNROLLED (ippmm_offset i = count; i > 0; i--) sum -= l[i] * x[row[i]];
        x[*row] = sum;
    }
}

/* y = x[row], up to a whole number of packs. */
static IPPMM_INLINE void ippmm_gather_rows(ippmm_int n, const ippmm_int *row, const ippmm_real *x, ippmm_real *y)
{
    for (ippmm_offset i = 0; i < n; i += IPPMM_LANES) {
        ippmm_pack pack = ippmm_zeros;
        IPPMM_UNROLLED (int lane = 0; lane < IPPMM_LANES; lane++) IPPMM_LANE(pack, lane) = x[row[i + lane]];
        IPPMM_STORE(y + i, pack);
    }
}

/* A bundle's own entries of x are copied to `space`. Padding rows write the first row's value back unchanged. */
static IPPMM_INLINE void ippmm_forward_block(const ippmm_ldl *f, const ippmm_supernode *s, ippmm_real *x)
{
    const ippmm_int *row = f->row + s->rows, *own = f->permutation + s->first, width = s->width, stride = s->stride;
    const ippmm_real *l = f->value + s->values;
    ippmm_real *y = f->gathered;
    if (width == 1) {
        ippmm_forward_run(stride - 1, 1, row, l, x);
        return;
    }
    ippmm_gather_rows(stride, row, x, y);
    if (s->head == 1) {
        for (ippmm_int j = 0; j < width; j++) f->space[j] = x[own[j]];
        ippmm_gemv(stride - 1, width, -1, l + 1, stride, f->space, y + 1);
    } else {
        ippmm_forward(stride, width, l, stride, y);
    }
    for (ippmm_offset i = 0; i < stride; i += IPPMM_LANES)
        IPPMM_UNROLLED (int lane = 0; lane < IPPMM_LANES; lane++) x[row[i + lane]] = y[i + lane];
}

static IPPMM_INLINE void ippmm_backward_block(const ippmm_ldl *f, const ippmm_supernode *s, ippmm_real *x)
{
    const ippmm_int *row = f->row + s->rows, *own = f->permutation + s->first, width = s->width, stride = s->stride;
    const ippmm_real *l = f->value + s->values, *inverse = f->inverse + (s->first - f->thin);
    ippmm_real *y = f->gathered;
    ippmm_gather_rows(stride, row, x, y);
    if (s->head == 1) {
        for (ippmm_int j = 0; j < width; j++) f->space[j] = x[own[j]] * inverse[j];
        ippmm_gemv_transposed(stride - 1, width, -1, l + 1, stride, y + 1, f->space);
        y = f->space;
    } else {
        ippmm_backward(stride, width, l, stride, inverse, y);
    }
    for (ippmm_int j = 0; j < width; j++) x[own[j]] = y[j];
}

IPPMM_TUNED(ippmm_solve_blocks, (ippmm_ldl * f, ippmm_real *x), (f, x))
{
    for (ippmm_int s = 0; s < f->nodes; s++) ippmm_forward_block(f, f->node + s, x);
    for (ippmm_int s = f->nodes; s-- > 0;) ippmm_backward_block(f, f->node + s, x);
}

/* Overwrites the right-hand side x, in k's order, with the solution. */
IPPMM_TUNED(ippmm_ldl_solve, (ippmm_ldl * f, ippmm_real *x), (f, x))
{
    const ippmm_run *r = f->run;
    ippmm_offset at = 0;
    for (; r < f->run + f->runs; at += r->columns * (r->count + 1), r++)
        IPPMM_BY_COUNT(ippmm_forward_run, r->count, r->columns, f->row + at, f->value + at, x);
    if (f->nodes) ippmm_solve_blocks(f, x);
    for (; r > f->run; at -= r->columns * (r->count + 1)) {
        r--;
        IPPMM_BY_COUNT(ippmm_backward_run, r->count, r->columns, f->row + at, f->value + at, x);
    }
}
#endif

/* ==== CG and GMRES ===============================================================================================
   Preconditioned conjugate gradients (Hestenes and Stiefel 1952), and restarted GMRES (Saad and Schultz 1986) with
   the preconditioner on the right, so that it minimises the residual of the system itself. */

/* A result that is final if `error` is one, and otherwise holds until a solve converges or breaks down. */
static ippmm_krylov_result ippmm_krylov_start(ippmm_error error)
{
    ippmm_krylov_result result = {error.code ? IPPMM_KRYLOV_INVALID_INPUT : IPPMM_KRYLOV_ITERATION_LIMIT, 0,
                                  IPPMM_REAL_MAX, error};
    return result;
}

#ifdef IPPMM_HAS_KRYLOV

static ippmm_error ippmm_check_krylov(const ippmm_krylov *k, const ippmm_real *b, const ippmm_real *x,
                                      const ippmm_real *work)
{
    const char *missing = !k ? "krylov" : !k->multiply ? "multiply" : !b ? "b" : !x ? "x" : !work ? "work" : NULL;
    if (missing) return ippmm_fail(IPPMM_ERROR_MISSING, missing, -1);
    if (k->n < 0 || k->n > IPPMM_SIZE_LIMIT) return ippmm_fail(IPPMM_ERROR_SIZE, "n", -1);
    if (!(k->tolerance >= 0)) return ippmm_fail(IPPMM_ERROR_SETTING, "tolerance", -1);
    if (k->max_iterations < 0) return ippmm_fail(IPPMM_ERROR_SETTING, "max_iterations", -1);
    ippmm_error error = ippmm_check_finite(k->n, b, "b");
    return error.code ? error : ippmm_check_finite(k->n, x, "x");
}

/* The 2-norm, rescaled where squares overflow or vanish. */
static ippmm_real ippmm_krylov_norm(ippmm_int n, const ippmm_real *x)
{
    ippmm_real sum = ippmm_dot(n, x, x);
    if (!(sum < IPPMM_BY_PRECISION(1e-280, 1e-28) || sum > IPPMM_REAL_MAX)) return ippmm_sqrt(sum);
    ippmm_real scale = ippmm_norm(n, x);
    sum = 0;
    for (ippmm_int i = 0; scale > 0 && i < n; i++) sum += (x[i] / scale) * (x[i] / scale);
    return scale * ippmm_sqrt(sum);
}

/* r = b - Mx */
static void ippmm_krylov_residual(const ippmm_krylov *k, const ippmm_real *b, const ippmm_real *x, ippmm_real *r)
{
    if (ippmm_norm(k->n, x) > 0) k->multiply(k->data, x, r);
    else ippmm_clear(k->n, r);
    for (ippmm_int i = 0; i < k->n; i++) r[i] = b[i] - r[i];
}

/* The preconditioned x: in y, or x itself. */
static const ippmm_real *ippmm_preconditioned(const ippmm_krylov *k, const ippmm_real *x, ippmm_real *y)
{
    if (k->precondition) k->precondition(k->data, x, y);
    return k->precondition ? y : x;
}

/* x += step * direction, unless that is not finite. */
static int ippmm_krylov_move(ippmm_int n, ippmm_real step, const ippmm_real *direction, ippmm_real *x)
{
    int finite = 1;
    for (ippmm_int i = 0; i < n; i++) finite &= ippmm_abs(x[i] + step * direction[i]) <= IPPMM_REAL_MAX / 2;
    if (finite) ippmm_axpy(n, step, direction, x);
    return finite;
}

/* Records the residual's norm, and says whether to go on. */
static int ippmm_krylov_continues(const ippmm_krylov *k, ippmm_real residual, ippmm_krylov_result *result)
{
    result->residual = ippmm_is_finite(residual) ? residual : IPPMM_REAL_MAX;
    if (!ippmm_is_finite(residual)) result->outcome = IPPMM_KRYLOV_BREAKDOWN;
    else if (residual <= k->tolerance) result->outcome = IPPMM_KRYLOV_CONVERGED;
    return result->outcome == IPPMM_KRYLOV_ITERATION_LIMIT && result->iterations < k->max_iterations;
}

IPPMM_API ippmm_krylov_result ippmm_cg(const ippmm_krylov *k, const ippmm_real *b, ippmm_real *x, ippmm_real *work)
{
    ippmm_krylov_result result = ippmm_krylov_start(ippmm_check_krylov(k, b, x, work));
    if (result.error.code) return result;
    ippmm_int n = k->n;
    ippmm_real *r = work, *p = r + n, *product = p + n, last_rz = 1;
    ippmm_krylov_residual(k, b, x, r);
    ippmm_clear(n, p);
    while (ippmm_krylov_continues(k, ippmm_krylov_norm(n, r), &result)) {
        const ippmm_real *z = ippmm_preconditioned(k, r, product);
        ippmm_real rz = ippmm_dot(n, r, z), beta = rz / last_rz;
        for (ippmm_int i = 0; i < n; i++) p[i] = z[i] + beta * p[i];
        k->multiply(k->data, p, product);
        ippmm_real step = rz / ippmm_dot(n, p, product);
        if (!(rz > 0 && step > 0) || !ippmm_krylov_move(n, step, p, x)) {
            result.outcome = IPPMM_KRYLOV_BREAKDOWN;
            break;
        }
        ippmm_axpy(n, -step, product, r);
        last_rz = rz;
        result.iterations++;
    }
    return result;
}

/* A pivot this far below the rest of its column is rounding error, and the matrix is singular. */
#define IPPMM_GMRES_NOISE (8 * IPPMM_EPSILON)

/* A cycle of GMRES. Rotations keep the Hessenberg matrix triangular, and g is the residual in their basis. */
typedef struct {
    ippmm_real *basis, *scratch; /* restart + 1 vectors, and one */
    ippmm_real *triangle;        /* column j starts at j * restart */
    ippmm_real *cosine, *sine, *g;
} ippmm_arnoldi;

static void ippmm_rotate(ippmm_real cosine, ippmm_real sine, ippmm_real *pair)
{
    ippmm_real first = cosine * pair[0] + sine * pair[1];
    pair[1] = cosine * pair[1] - sine * pair[0];
    pair[0] = first;
}

/* Finds basis vector j + 1, short of its normalisation by `*length`. Returns 0 on a breakdown. */
static int ippmm_arnoldi_step(const ippmm_krylov *k, const ippmm_arnoldi *a, int j, ippmm_real *length)
{
    size_t n = (size_t)k->n;
    ippmm_real *v = a->basis + (size_t)j * n, *w = v + n, *h = a->triangle + (size_t)j * (size_t)k->restart;
    for (size_t i = 0; i < n; i++) v[i] /= *length;
    k->multiply(k->data, ippmm_preconditioned(k, v, a->scratch), w);
    for (int i = 0; i <= j; i++) {
        h[i] = ippmm_dot(k->n, a->basis + (size_t)i * n, w);
        ippmm_axpy(k->n, -h[i], a->basis + (size_t)i * n, w);
    }
    *length = ippmm_krylov_norm(k->n, w);
    for (int i = 0; i < j; i++) ippmm_rotate(a->cosine[i], a->sine[i], h + i);
    ippmm_real pivot = IPPMM_MATH(hypot)(h[j], *length);
    if (!(pivot > IPPMM_GMRES_NOISE * ippmm_norm(j, h)) || !ippmm_is_finite(pivot)) return 0;
    a->cosine[j] = h[j] / pivot;
    a->sine[j] = *length / pivot;
    h[j] = pivot;
    a->g[j + 1] = 0;
    ippmm_rotate(a->cosine[j], a->sine[j], a->g + j);
    return 1;
}

/* Moves x to the best point that the first `count` basis vectors reach. Returns 0 if that is not finite. */
static int ippmm_arnoldi_finish(const ippmm_krylov *k, const ippmm_arnoldi *a, int count, ippmm_real *x)
{
    ippmm_clear(k->n, a->scratch);
    for (int j = count - 1; j >= 0; j--) {
        const ippmm_real *h = a->triangle + (size_t)j * (size_t)k->restart;
        ippmm_real y = a->g[j] / h[j];
        ippmm_axpy(j, -y, h, a->g);
        ippmm_axpy(k->n, y, a->basis + (size_t)j * (size_t)k->n, a->scratch);
    }
    return ippmm_krylov_move(k->n, 1, ippmm_preconditioned(k, a->scratch, a->basis), x);
}

IPPMM_API ippmm_krylov_result ippmm_gmres(const ippmm_krylov *k, const ippmm_real *b, ippmm_real *x, ippmm_real *work)
{
    ippmm_krylov_result result = ippmm_krylov_start(ippmm_check_krylov(k, b, x, work));
    if (result.error.code) return result;
    if (k->restart < 1) return ippmm_krylov_start(ippmm_fail(IPPMM_ERROR_SETTING, "restart", -1));
    size_t n = (size_t)k->n, m = (size_t)k->restart;
    ippmm_real *small_arrays = work + (m + 2) * n;
    ippmm_arnoldi a = {work + n, work, small_arrays + 3 * m + 1, small_arrays, small_arrays + m, small_arrays + 2 * m};
    for (int going = 1; going;) {
        ippmm_krylov_residual(k, b, x, a.basis);
        ippmm_real first = ippmm_krylov_norm(k->n, a.basis), length = a.g[0] = first;
        int count = 0;
        for (;;) {
            going = ippmm_krylov_continues(k, ippmm_abs(a.g[count]), &result);
            if (!going || count == k->restart) break;
            if (ippmm_arnoldi_step(k, &a, count, &length)) {
                count++;
                result.iterations++;
            } else result.outcome = IPPMM_KRYLOV_BREAKDOWN;
        }
        if (count > 0 && !ippmm_arnoldi_finish(k, &a, count, x)) {
            result.outcome = IPPMM_KRYLOV_BREAKDOWN;
            result.residual = first;
            break;
        }
    }
    return result;
}

#else

IPPMM_API ippmm_krylov_result ippmm_cg(const ippmm_krylov *k, const ippmm_real *b, ippmm_real *x, ippmm_real *work)
{
    (void)k, (void)b, (void)x, (void)work;
    return ippmm_krylov_start(ippmm_fail(IPPMM_ERROR_LEFT_OUT, "krylov", -1));
}

IPPMM_API ippmm_krylov_result ippmm_gmres(const ippmm_krylov *k, const ippmm_real *b, ippmm_real *x, ippmm_real *work)
{
    return ippmm_cg(k, b, x, work);
}

#endif

/* ==== Symmetric matrices =========================================================================================
   Square matrices of order n, stored whole by columns: products that skip zeros, Cholesky factors and their inverses,
   and the distance to the edge of the semidefinite cone. A triangular matrix is lower, with its zeros stored. */
#ifdef IPPMM_HAS_SDP

/* Beside the forms of ippmm_gemm. They describe the matrix as it is stored. */
#define IPPMM_TRIANGULAR_A 16
#define IPPMM_TRIANGULAR_B 32

/* Triangles are cut into tiles of this order: smaller ones skip more zeros, but slow the kernel down. */
enum { IPPMM_TRIANGLE_TILE = 96 };

/* C = op(A) op(B) */
static void ippmm_square_product(int form, ippmm_int n, const ippmm_real *a, const ippmm_real *b, ippmm_real *c,
                                 ippmm_real *space)
{
    const int turn_a = form & IPPMM_TRANSPOSE_A, turn_b = form & IPPMM_TRANSPOSE_B;
    const ippmm_int height = form & IPPMM_TRIANGULAR_A ? (ippmm_int)IPPMM_TRIANGLE_TILE : n;
    const ippmm_int width = form & IPPMM_TRIANGULAR_B ? (ippmm_int)IPPMM_TRIANGLE_TILE : n;
    for (ippmm_int i = 0; i < n; i += height)
        for (ippmm_int j = 0; j < (form & IPPMM_LOWER ? i + 1 : n); j += width) {
            ippmm_int bottom = ippmm_min_int(i + height, n), right = ippmm_min_int(j + width, n);
            ippmm_int from = ippmm_max_int(turn_a ? i : 0, turn_b ? 0 : j);
            ippmm_int to = ippmm_min_int(turn_a ? n : bottom, turn_b ? right : n);
            ippmm_gemm(turn_a | turn_b, bottom - i, right - j, to - from, 1, a + (turn_a ? from + i * n : i + from * n),
                       n, b + (turn_b ? j + from * n : from + j * n), n, 0, c + i + j * n, n, space);
        }
}

static ippmm_int ippmm_count_nonzeros(ippmm_int n, const ippmm_real *x)
{
    ippmm_int count = 0;
    for (ippmm_int i = 0; i < n; i++) count += x[i] != 0;
    return count;
}

/* C = AB, for a B that is mostly zeros. */
IPPMM_TUNED(ippmm_sparse_product, (ippmm_int n, const ippmm_real *a, const ippmm_real *b, ippmm_real *c), (n, a, b, c))
{
    for (ippmm_int j = 0; j < n; j++, b += n, c += n) {
        ippmm_clear(n, c);
        for (ippmm_int k = 0; k < n; k++)
            if (b[k] != 0) ippmm_axpy_inline(n, b[k], a + k * n, c);
    }
}

/* Both triangles become (below + weight * above) * scale. It goes by bands of rows, which stay in the cache. */
static void ippmm_symmetrise(ippmm_int n, ippmm_real weight, ippmm_real scale, ippmm_real *a)
{
    enum { BAND = 32 };
    for (ippmm_int top = 0; top < n; top += BAND)
        for (ippmm_int j = 0, end = ippmm_min_int(top + BAND, n); j < end; j++)
            for (ippmm_int i = ippmm_max_int(top, j); i < end; i++)
                a[i + j * n] = a[j + i * n] = (a[i + j * n] + (weight != 0 ? weight * a[j + i * n] : 0)) * scale;
}

static void ippmm_add_to_diagonal(ippmm_int n, ippmm_real shift, ippmm_real *a)
{
    for (ippmm_int j = 0; j < n; j++) a[j + j * n] += shift;
}

/* The reals of `space` for any routine of this section. */
static size_t ippmm_symmetric_space(ippmm_int n) { return 4 * (size_t)n + ippmm_gemm_space(n); }

/* The entries of a factor or an inverse may decay into subnormal numbers, which are slow. They are dropped once they
   are this far below the diagonal. */
#define IPPMM_VANISHING (IPPMM_EPSILON * IPPMM_EPSILON)

/* Replaces A by the L of A = LL', and returns whether A is positive definite. */
static int ippmm_cholesky(ippmm_int n, ippmm_real *a, ippmm_real *space)
{
    ippmm_real *least = space + ippmm_gemm_space(n), *inverse = least + n;
    ippmm_fill(n, 16 / IPPMM_REAL_MAX, least);
    if (ippmm_factor_dense(n, a, n, least, inverse, space)) return 0;
    for (ippmm_int j = 0; j < n; j++, a += n) {
        ippmm_real root = a[j] = ippmm_sqrt(a[j]);
        if (!ippmm_is_finite(root)) return 0;
        ippmm_clear(j, a);
        for (ippmm_int i = j + 1; i < n; i++) a[i] = ippmm_abs(a[i]) < IPPMM_VANISHING ? 0 : a[i] * root;
    }
    return 1;
}

/* x = inv(L) x, where L has leading dimension ld. */
static IPPMM_INLINE void ippmm_solve_lower(ippmm_int n, const ippmm_real *l, ippmm_int ld, ippmm_real *x)
{
    for (ippmm_int j = 0; j < n; j++, l += ld) {
        x[j] /= l[j];
        ippmm_axpy_inline(n - j - 1, -x[j], l + j + 1, x + j + 1);
    }
}

/* R = inv(L), by forward substitution on the identity. After the g-th band of rows, as many bands as the largest
   power of two in g update as many again, so that nearly all the work is in large products. */
IPPMM_TUNED(ippmm_invert_lower, (ippmm_int n, const ippmm_real *l, ippmm_real *r, ippmm_real *space), (n, l, r, space))
{
    enum { BAND = 12 };
    ippmm_clear(n * n, r);
    ippmm_add_to_diagonal(n, 1, r);
    for (ippmm_int top = 0, g = 1; top < n; top += BAND, g++) {
        ippmm_int end = ippmm_min_int(top + BAND, n), depth = (g & -g) * BAND, from = end - depth;
        for (ippmm_int j = 0; j < end; j++) {
            ippmm_real *x = r + j * n;
            ippmm_solve_lower(end - top, l + top + top * n, n, x + top);
            for (ippmm_int i = top; i < end; i++) x[i] = ippmm_abs(x[i]) < IPPMM_VANISHING * x[j] ? 0 : x[i];
        }
        if (end < n)
            ippmm_gemm(0, ippmm_min_int(depth, n - end), end, depth, -1, l + end + from * n, n, r + from, n, 1, r + end,
                       n, space);
    }
}

/* y = inv(L) S inv(L') x, which destroys x. */
IPPMM_TUNED(ippmm_apply_pencil, (ippmm_int n, const ippmm_real *l, const ippmm_real *s, ippmm_real *x, ippmm_real *y),
            (n, l, s, x, y))
{
    for (ippmm_int j = n; j-- > 0;) {
        ippmm_int below = n - j - 1, at = j + j * n;
        x[j] = (x[j] - ippmm_dot_inline(below, l + at + 1, x + j + 1)) / l[at];
        y[j] = ippmm_dot_inline(below + 1, s + at, x + j);
        ippmm_axpy_inline(below, x[j], s + at + 1, y + j + 1);
    }
    ippmm_solve_lower(n, l, n, y);
}

/* Whether I + step T is positive definite, for the tridiagonal T with this diagonal and these squares beside it. */
static int ippmm_admits_step(int n, const ippmm_real *diagonal, const ippmm_real *square, ippmm_real step)
{
    ippmm_real pivot = 1;
    for (int k = 0; k < n && pivot > 0; k++) pivot = 1 + step * (diagonal[k] - step * square[k] / pivot);
    return pivot > 0;
}

/* The longest such step up to `limit`, to three digits or so. */
static ippmm_real ippmm_tridiagonal_step(int n, const ippmm_real *diagonal, const ippmm_real *square, ippmm_real limit)
{
    ippmm_real step = limit;
    while (step > IPPMM_VANISHING && !ippmm_admits_step(n, diagonal, square, step)) step /= 2;
    ippmm_real more = step;
    for (int bit = 0; bit < 11 && step < limit; bit++) {
        more /= 2;
        if (ippmm_admits_step(n, diagonal, square, step + more)) step += more;
    }
    return step;
}

/* Estimates the longest step up to `limit` that keeps LL' + step S semidefinite, by the Lanczos process (Toh 2002).
   The estimate falls towards the truth, and is returned once a few more vectors change it by less than `accuracy`. */
static ippmm_real ippmm_lanczos_step(ippmm_int n, const ippmm_real *l, const ippmm_real *s, ippmm_real limit,
                                     ippmm_real accuracy, ippmm_real *space)
{
    enum { MOST = 40, FEW = 3 };
    ippmm_real diagonal[MOST], square[MOST], *v = space, *last = v + n, *next = last + n, *copy = next + n;
    ippmm_real step = limit;
    uint32_t seed = 1;
    for (ippmm_int i = 0; i < n; i++) {
        seed = seed * 69069 + 1;
        next[i] = (ippmm_real)(seed >> 8) / (1 << 23) - 1;
    }
    ippmm_clear(n, v);
    square[0] = ippmm_dot(n, next, next);
    for (int k = 0;;) {
        ippmm_real norm = ippmm_sqrt(square[k]), inverse = 1 / norm;
        for (ippmm_int i = 0; i < n; i++) {
            last[i] = v[i];
            copy[i] = v[i] = next[i] * inverse;
        }
        ippmm_apply_pencil(n, l, s, copy, next);
        ippmm_axpy(n, -norm, last, next);
        diagonal[k] = ippmm_dot(n, next, v);
        ippmm_axpy(n, -diagonal[k], v, next);
        square[0] = 0;
        ippmm_real rest = ippmm_dot(n, next, next);
        int done = ++k == MOST || k == n || !(rest > IPPMM_EPSILON * IPPMM_EPSILON);
        if (done || k % FEW == 0) {
            ippmm_real shorter = ippmm_tridiagonal_step(k, diagonal, square, step);
            if (done || (k > FEW && shorter >= (1 - accuracy) * step)) return shorter;
            step = shorter;
        }
        square[k] = rest;
    }
}
#endif

#ifdef IPPMM_HAS_METHODS

/* ==== Maximum-weight basis =======================================================================================
   Sparse elimination, a column at a time (Gilbert and Peierls 1988), in a fixed number of entries. It picks from a
   wide matrix the basis B of greatest weight and factors it; it also finds the Cholesky factor of a square one. Each
   column of B is known by the row of its pivot, so solves with B and B' work in place. */

typedef struct {
    ippmm_int *start, *row;
    ippmm_real *value;
} ippmm_columns;

/* A binary heap of indices, with the first by ippmm_precedes on top. */
typedef struct {
    ippmm_int count, *item;
    ippmm_real *key;
} ippmm_heap;

static void ippmm_heap_push(ippmm_heap *heap, ippmm_int item)
{
    ippmm_int hole = heap->count++;
    for (; hole > 0 && ippmm_precedes(item, heap->item[(hole - 1) / 2], heap->key); hole = (hole - 1) / 2)
        heap->item[hole] = heap->item[(hole - 1) / 2];
    heap->item[hole] = item;
}

static ippmm_int ippmm_heap_pop(ippmm_heap *heap)
{
    ippmm_int *item = heap->item, top = item[0], n = --heap->count, hole = 0;
    for (ippmm_int child = 1; child < n; hole = child, child = 2 * hole + 1) {
        if (child + 1 < n && ippmm_precedes(item[child + 1], item[child], heap->key)) child++;
        if (!ippmm_precedes(item[child], item[n], heap->key)) break;
        item[hole] = item[child];
    }
    item[hole] = item[n];
    return top;
}

typedef struct {
    ippmm_int rows, columns;
    ippmm_columns a;
    ippmm_int *basic; /* the column of B for each row */

    /* Step k has its pivot in row pivot_row[k]. Its column of U is at lu.start[2k], and that of L follows. */
    ippmm_int steps, room;
    ippmm_columns lu;
    ippmm_int *pivot_row, *step_of; /* step_of is -1 for a row that has no pivot yet */
    ippmm_real *pivot, threshold;   /* a pivot is at least this share of the largest candidate */

    /* The column in hand: its values, which are zero outside `pattern`, and the largest that went into them. */
    ippmm_real *x, size;
    ippmm_int *pattern, *listed, listed_rows;
    ippmm_int *pending; /* steps that are still to be applied to it */

    ippmm_heap queue;          /* the columns that may yet be chosen */
    ippmm_int *order;          /* the chosen ones, while they are refactored */
    ippmm_int *queued, *count; /* each row's entries in the one list, and in the rest of the other */
    ippmm_real *length;        /* of a chosen column, as a key for sorting */
} ippmm_basis;

static void ippmm_lay_out_columns(ippmm_columns *a, ippmm_arena *arena, ippmm_int columns, size_t entries)
{
    a->start = IPPMM_TAKE(arena, ippmm_int, columns + 1);
    a->row = IPPMM_TAKE(arena, ippmm_int, ippmm_addressable(entries));
    a->value = IPPMM_TAKE(arena, ippmm_real, ippmm_addressable(entries));
}

/* For a matrix of at most these sizes, and factors of `room` entries beside the pivots. */
static void ippmm_lay_out_basis(ippmm_basis *b, ippmm_arena *arena, ippmm_int rows, ippmm_int columns, size_t entries,
                                size_t room)
{
    ippmm_int **over_rows[] = {&b->basic,   &b->pivot_row, &b->step_of, &b->pattern, &b->listed,
                               &b->pending, &b->order,     &b->queued,  &b->count};
    for (size_t k = 0; k < sizeof over_rows / sizeof *over_rows; k++)
        *over_rows[k] = IPPMM_TAKE(arena, ippmm_int, rows);
    b->pivot = IPPMM_TAKE(arena, ippmm_real, rows);
    b->x = IPPMM_TAKE(arena, ippmm_real, rows);
    b->queue.item = IPPMM_TAKE(arena, ippmm_int, columns);
    b->queue.key = IPPMM_TAKE(arena, ippmm_real, columns);
    b->length = IPPMM_TAKE(arena, ippmm_real, columns);
    b->room = (ippmm_int)room;
    ippmm_lay_out_columns(&b->a, arena, columns, entries);
    ippmm_lay_out_columns(&b->lu, arena, 2 * rows, room);
}

/* The matrix is built in two passes over its entries: pass 0 counts them, and pass 1 places them. */
static void ippmm_begin_pass(ippmm_basis *b, int pass)
{
    ippmm_int *start = b->a.start;
    for (ippmm_int j = 0; j <= b->columns; j++) start[j] = pass ? start[j] + (j ? start[j - 1] : 0) : 0;
}

static void ippmm_enter(ippmm_columns *a, int pass, ippmm_int i, ippmm_int j, ippmm_real value)
{
    if (value == 0) return;
    if (pass) {
        a->row[--a->start[j]] = i;
        a->value[a->start[j]] = value;
    } else a->start[j]++;
}

static inline ippmm_real ippmm_column_dot(const ippmm_columns *a, ippmm_int j, const ippmm_real *x)
{
    ippmm_real sum = 0;
    for (ippmm_int at = a->start[j], end = a->start[j + 1]; at < end; at++) sum += a->value[at] * x[a->row[at]];
    return sum;
}

static inline void ippmm_column_add(const ippmm_columns *a, ippmm_int j, ippmm_real factor, ippmm_real *x)
{
    if (factor == 0) return;
    for (ippmm_int at = a->start[j], end = a->start[j + 1]; at < end; at++) x[a->row[at]] += factor * a->value[at];
}

static void ippmm_begin_elimination(ippmm_basis *b)
{
    b->steps = b->listed_rows = b->lu.start[0] = 0;
    for (ippmm_int i = 0; i < b->rows; i++) {
        b->step_of[i] = -1;
        b->listed[i] = 0;
    }
    ippmm_clear(b->rows, b->x);
}

/* x += factor times a column. A row that this reaches for the first time makes its step pending. */
static inline void ippmm_add_to_hand(ippmm_basis *b, ippmm_heap *pending, const ippmm_columns *a, ippmm_int j,
                                     ippmm_real factor)
{
    for (ippmm_int at = a->start[j], end = a->start[j + 1]; at < end; at++) {
        ippmm_int i = a->row[at];
        b->x[i] += factor * a->value[at];
        if (b->listed[i]) continue;
        b->listed[i] = 1;
        b->pattern[b->listed_rows++] = i;
        if (b->step_of[i] >= 0) ippmm_heap_push(pending, b->step_of[i]);
    }
}

/* Takes column j in hand and applies the steps so far. Returns the largest magnitude left in a row without a pivot. */
static ippmm_real ippmm_reduce_column(ippmm_basis *b, ippmm_int j)
{
    ippmm_heap pending = {0, b->pending, NULL};
    ippmm_real left = 0;
    for (ippmm_int t = 0; t < b->listed_rows; t++) {
        b->x[b->pattern[t]] = 0;
        b->listed[b->pattern[t]] = 0;
    }
    b->listed_rows = 0;
    ippmm_add_to_hand(b, &pending, &b->a, j, 1);
    b->size = ippmm_norm(b->a.start[j + 1] - b->a.start[j], b->a.value + b->a.start[j]);
    while (pending.count > 0) {
        ippmm_int k = ippmm_heap_pop(&pending);
        ippmm_real u = b->x[b->pivot_row[k]];
        b->size = ippmm_max(b->size, ippmm_abs(u));
        if (u != 0) ippmm_add_to_hand(b, &pending, &b->lu, 2 * k + 1, -u);
    }
    for (ippmm_int t = 0; t < b->listed_rows; t++)
        if (b->step_of[b->pattern[t]] < 0) left = ippmm_max(left, ippmm_abs(b->x[b->pattern[t]]));
    return left;
}

/* Makes the column in hand, j, the next step, with or without its part of U. Returns 0 if there is no room. */
static int ippmm_add_step(ippmm_basis *b, ippmm_int j, ippmm_int row, int with_u)
{
    ippmm_int k = b->steps++, at = b->lu.start[2 * k];
    b->basic[row] = j;
    b->pivot_row[k] = row;
    b->pivot[k] = b->x[row];
    for (int lower = 0; lower < 2; b->lu.start[2 * k + ++lower] = at)
        for (ippmm_int t = 0; (lower || with_u) && t < b->listed_rows; t++) {
            ippmm_int i = b->pattern[t];
            if (i == row || (b->step_of[i] < 0) != lower || b->x[i] == 0) continue;
            if (at == b->room) return 0;
            b->lu.row[at] = i;
            b->lu.value[at++] = lower ? b->x[i] / b->x[row] : b->x[i];
        }
    b->step_of[row] = k;
    return 1;
}

/* Of the rows that can give the column in hand a pivot, the one that the fewest columns to come will meet. */
static ippmm_int ippmm_sparsest_row(const ippmm_basis *b, const ippmm_int *count, ippmm_real largest)
{
    ippmm_int best = -1;
    for (ippmm_int t = 0; t < b->listed_rows; t++) {
        ippmm_int i = b->pattern[t];
        if (b->step_of[i] >= 0 || !(ippmm_abs(b->x[i]) >= b->threshold * largest)) continue;
        if (best < 0 || count[i] < count[best] ||
            (count[i] == count[best] && ippmm_abs(b->x[i]) > ippmm_abs(b->x[best])))
            best = i;
    }
    return best;
}

static void ippmm_count_column(const ippmm_columns *a, ippmm_int j, ippmm_int change, ippmm_int *count)
{
    for (ippmm_int at = a->start[j]; at < a->start[j + 1]; at++) count[a->row[at]] += change;
}

/* Puts the columns of the steps so far in an order that causes little fill. Unit columns come first. Then any column
   that is the last in one of its rows is taken, which causes none, and failing that the shortest. */
static void ippmm_order_basis(ippmm_basis *b, ippmm_int *order)
{
    const ippmm_columns *a = &b->a;
    ippmm_int *by_length = b->pivot_row, *single = b->pending, singles = 0;
    ippmm_int *only = b->step_of; /* the exclusive or of a row's columns, which names the last */
    for (ippmm_int i = 0; i < b->rows; i++) b->count[i] = only[i] = 0;
    for (ippmm_int k = 0; k < b->steps; k++) {
        ippmm_int j = by_length[k] = b->basic[b->pivot_row[k]];
        b->length[j] = (ippmm_real)(a->start[j + 1] - a->start[j]);
        for (ippmm_int at = a->start[j]; at < a->start[j + 1]; at++) {
            b->count[a->row[at]]++;
            only[a->row[at]] ^= j;
        }
    }
    ippmm_sort(b->steps, by_length, b->length);
    for (ippmm_int i = 0; i < b->rows; i++)
        if (b->count[i] == 1) single[singles++] = i;
    for (ippmm_int k = 0; k < b->steps; k++) {
        while (b->length[*by_length] == 0) by_length++;
        while (singles > 0 && b->count[single[singles - 1]] == 0) singles--;
        ippmm_int j = singles > 0 && b->length[*by_length] > 1 ? only[single[--singles]] : *by_length;
        order[k] = j;
        b->length[j] = 0;
        for (ippmm_int at = a->start[j]; at < a->start[j + 1]; at++) {
            only[a->row[at]] ^= j;
            if (--b->count[a->row[at]] == 1) single[singles++] = a->row[at];
        }
    }
}

/* Eliminates the chosen columns afresh, in that order. Returns 0 if that fails. */
static int ippmm_refactor_basis(ippmm_basis *b, int with_u)
{
    ippmm_int chosen = b->steps;
    ippmm_order_basis(b, b->order);
    ippmm_begin_elimination(b);
    for (ippmm_int k = 0; k < chosen; k++) ippmm_count_column(&b->a, b->order[k], 1, b->count);
    for (ippmm_int k = 0; k < chosen; k++) {
        ippmm_real left = ippmm_reduce_column(b, b->order[k]);
        ippmm_count_column(&b->a, b->order[k], -1, b->count);
        if (!(left > 0) || !ippmm_add_step(b, b->order[k], ippmm_sparsest_row(b, b->count, left), with_u)) return 0;
    }
    return 1;
}

/* What is left of a column is rounding error below this share of its size. */
#define IPPMM_DEPENDENT IPPMM_BY_PRECISION(1e-10, 1e-5)
/* L is not worth refactoring until it has this many entries a row. */
enum { IPPMM_CHEAP_FILL = 4 };

/* Takes each column of positive weight, heaviest first, if it is independent of those taken before; then factors the
   basis. Returns 0 if there is none, or no room.

   Exact independence would let B^-1 grow huge. So, for entries scaled to about 1, a column's weight is marked down to
   the share of it that is left, and if that is well below the next weight it goes back in the queue. The order of
   weight causes much fill, so the choice is refactored whenever L has doubled (Oliveira and Sorensen 2005). */
static int ippmm_find_basis(ippmm_basis *b, const ippmm_real *weight)
{
    ippmm_heap *queue = &b->queue;
    ippmm_int compact = 0;
    ippmm_begin_elimination(b);
    queue->count = 0;
    for (ippmm_int i = 0; i < b->rows; i++) b->queued[i] = 0;
    for (ippmm_int j = 0; j < b->columns; j++) {
        queue->key[j] = -weight[j];
        if (weight[j] > 0) {
            ippmm_heap_push(queue, j);
            ippmm_count_column(&b->a, j, 1, b->queued);
        }
    }
    while (b->steps < b->rows && queue->count > 0) {
        ippmm_int j = ippmm_heap_pop(queue);
        ippmm_real left = ippmm_reduce_column(b, j);
        int independent = left > IPPMM_DEPENDENT * b->size;
        queue->key[j] = -weight[j] * ippmm_min(left, 1);
        if (independent && queue->count > 0 && queue->key[j] > queue->key[queue->item[0]] / 2) {
            ippmm_heap_push(queue, j);
            continue;
        }
        ippmm_count_column(&b->a, j, -1, b->queued);
        if (independent && !ippmm_add_step(b, j, ippmm_sparsest_row(b, b->queued, left), 0)) return 0;
        if ((b->lu.start[2 * b->steps] - IPPMM_CHEAP_FILL * b->rows) / 2 <= compact) continue;
        if (!ippmm_refactor_basis(b, 0)) return 0;
        compact = b->lu.start[2 * b->steps];
    }
    return b->steps == b->rows && ippmm_refactor_basis(b, 1);
}

/* x = B^-1 x */
static void ippmm_solve_basis(const ippmm_basis *b, ippmm_real *x)
{
    for (ippmm_int k = 0; k < b->rows; k++) ippmm_column_add(&b->lu, 2 * k + 1, -x[b->pivot_row[k]], x);
    for (ippmm_int k = b->rows; k-- > 0;) {
        x[b->pivot_row[k]] /= b->pivot[k];
        ippmm_column_add(&b->lu, 2 * k, -x[b->pivot_row[k]], x);
    }
}

/* x = B'^-1 x */
static void ippmm_solve_basis_transposed(const ippmm_basis *b, ippmm_real *x)
{
    for (ippmm_int k = 0; k < b->rows; k++)
        x[b->pivot_row[k]] = (x[b->pivot_row[k]] - ippmm_column_dot(&b->lu, 2 * k, x)) / b->pivot[k];
    for (ippmm_int k = b->rows; k-- > 0;) x[b->pivot_row[k]] -= ippmm_column_dot(&b->lu, 2 * k + 1, x);
}

#endif

/* ==== Termination ================================================================================================
   What every solver has, whatever its problem and method: settings, a result, the routine that logs a point and applies
   the limits, and the one that writes the status. */

#define IPPMM_DEFAULT_TOLERANCE IPPMM_BY_PRECISION(1e-8, 1e-4)
/* `inaccurate` means that the `optimal` test holds with both tolerances this many times as large. */
#define IPPMM_INACCURATE_FACTOR IPPMM_BY_PRECISION(1000, 100)
/* A solve has stalled after this many iterates without progress; after the smaller number, if it is `inaccurate`. */
enum { IPPMM_PATIENCE = 30, IPPMM_PATIENCE_WHEN_CLOSE = 8 };

enum { IPPMM_KIND_QP, IPPMM_KIND_MPC, IPPMM_KIND_SDP };

/* The three conditions of optimality. An error is a residual as a multiple of its tolerance. */
enum { IPPMM_PRIMAL, IPPMM_DUAL, IPPMM_GAP, IPPMM_CONDITIONS };

/* The norms of an iterate's residuals, on the caller's data. */
typedef struct {
    ippmm_real objective, mu, pairs, step; /* mu is the mean over the pairs */
    ippmm_real residual[IPPMM_CONDITIONS];
    ippmm_real size[IPPMM_CONDITIONS]; /* what eps_rel multiplies */
} ippmm_norms;

/* How a stage of a solve ends: with an ippmm_status, or with IPPMM_GOES_ON. IPPMM_STALLED says only that progress has
   ended. Whether the best point is then `inaccurate` is decided when the solve concludes. */
typedef int ippmm_outcome;
enum { IPPMM_GOES_ON = -1 };

/* What is known of a point beyond its norms. */
typedef struct {
    ippmm_real part_error[IPPMM_CONDITIONS]; /* of the worst row, equation and pair; 0 until the norms pass */
    ippmm_outcome outcome;                   /* what a certificate has proved, or IPPMM_STALLED if no step can follow */
    int is_guess;                            /* the point is not an iterate of the method, so it shows no progress */
    int is_close;                            /* it is `inaccurate` at least, as only rounding holds its norms up */
} ippmm_findings;

typedef struct {
    unsigned long started;
    ippmm_real best_error; /* below 1 if the norms pass, and then ranked by the parts */
    int is_best;           /* the last point is the best so far, so the solver must keep a copy of it */
    ippmm_real record[2 * IPPMM_CONDITIONS]; /* the residuals at their last progress, then the parts' errors */
    int idle;                                /* iterates since any of them made progress */
} ippmm_history;

/* The first member of each kind's own state. */
struct ippmm_solver {
    int kind;
    ippmm_status (*run)(ippmm_solver *solver);
    ippmm_block block;
    ippmm_settings settings;
    ippmm_result result;
    ippmm_history history;
};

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
static ippmm_error ippmm_open(ippmm_solver *s, int kind, ippmm_status (*run)(ippmm_solver *),
                              const ippmm_settings *settings)
{
    s->kind = kind;
    s->run = run;
    s->settings = settings ? *settings : ippmm_defaults();
    return ippmm_check_settings(&s->settings);
}

/* Every create and init call: `build` sets a solver up at the start of the block. */
typedef ippmm_error (*ippmm_builder)(const void *problem, const ippmm_settings *settings, ippmm_block *block);

/* A solver's state is planned in its place if the caller's block has room for it, which spares a small target's stack.
   Otherwise it is planned aside, and then moved. */
static void *ippmm_place_for_plan(const ippmm_block *block, size_t size)
{
    return block->memory && block->bytes >= size + IPPMM_ALIGNMENT ? ippmm_aligned(block->memory) : NULL;
}

/* It does without memcpy, which is long in a small target's libc. */
static void *ippmm_move_plan(const ippmm_block *block, const void *plan, size_t size)
{
    unsigned char *place = ippmm_aligned(block->memory);
    for (size_t at = 0; place != plan && at < size; at++) place[at] = ((const unsigned char *)plan)[at];
    return place;
}

static ippmm_error ippmm_set_up(ippmm_builder build, ippmm_solver **solver, const void *problem,
                                const ippmm_settings *settings, void *memory, size_t *bytes, int on_heap)
{
    if (!solver) return ippmm_fail(IPPMM_ERROR_MISSING, "solver", -1);
    *solver = NULL;
    if (!problem) return ippmm_fail(IPPMM_ERROR_MISSING, "the problem", -1);
    if (!on_heap && !bytes) return ippmm_fail(IPPMM_ERROR_MISSING, "bytes", -1);
    ippmm_block block = {memory, on_heap ? 0 : *bytes, 0, on_heap};
    const ippmm_error error = build(problem, settings, &block);
    if (bytes && (!error.code || error.code == IPPMM_ERROR_MEMORY)) *bytes = block.needed;
    if (error.code) {
        ippmm_release(block);
        return error;
    }
    *solver = (ippmm_solver *)(void *)ippmm_aligned(block.memory);
    (*solver)->block = block;
    return error;
}

static ippmm_error ippmm_check_kind(const ippmm_solver *s, int kind)
{
    if (!s) return ippmm_fail(IPPMM_ERROR_MISSING, "solver", -1);
    return s->kind == kind ? ippmm_ok() : ippmm_fail(IPPMM_ERROR_UNSUITED, "solver", -1);
}

static void ippmm_forget_progress(ippmm_solver *s)
{
    ippmm_fill(2 * IPPMM_CONDITIONS, IPPMM_REAL_MAX, s->history.record);
    s->history.idle = 0;
}

static void ippmm_begin(ippmm_solver *s)
{
    ippmm_result *r = &s->result;
    r->iterations = r->factorizations = r->proximal_iterations = r->krylov_iterations = 0;
    r->objective = r->primal_residual = r->dual_residual = r->gap = 0;
    s->history.best_error = IPPMM_REAL_MAX;
    ippmm_forget_progress(s);
    if (s->settings.time_limit) s->history.started = s->settings.clock(s->settings.clock_data);
}

/* Every solve ends here. Nothing else writes the status. */
static const ippmm_result *ippmm_finish(ippmm_solver *s, ippmm_status status, ippmm_error error)
{
    s->result.status = status;
    s->result.error = error;
    return &s->result;
}

static int ippmm_out_of_time(const ippmm_solver *s)
{
    const ippmm_settings *settings = &s->settings;
    return settings->time_limit && settings->clock(settings->clock_data) - s->history.started >= settings->time_limit;
}

static inline int ippmm_is_certificate(ippmm_outcome outcome)
{
    return outcome == IPPMM_PRIMAL_INFEASIBLE || outcome == IPPMM_DUAL_INFEASIBLE;
}

static inline int ippmm_is_limit(ippmm_outcome outcome)
{
    return outcome == IPPMM_ITERATION_LIMIT || outcome == IPPMM_TIME_LIMIT || outcome == IPPMM_STOPPED;
}

static int ippmm_is_close(const ippmm_solver *s) { return s->history.best_error <= IPPMM_INACCURATE_FACTOR; }

static IPPMM_SMALL ippmm_real ippmm_tolerance(const ippmm_settings *settings, ippmm_real size)
{
    return settings->eps_abs + settings->eps_rel * size;
}

static int ippmm_meets(const ippmm_settings *settings, const ippmm_norms *norms, int condition)
{
    return norms->residual[condition] <= ippmm_tolerance(settings, norms->size[condition]);
}

/* The worst error of the three, or IPPMM_REAL_MAX if a number is not finite. */
static ippmm_real ippmm_norm_error(const ippmm_settings *settings, const ippmm_norms *norms)
{
    ippmm_real worst = 0;
    for (int k = 0; k < IPPMM_CONDITIONS; k++) {
        const ippmm_real residual = norms->residual[k];
        if (!ippmm_is_finite(residual + norms->size[k] + norms->objective)) return IPPMM_REAL_MAX;
        if (residual > 0) worst = ippmm_max(worst, residual / ippmm_tolerance(settings, norms->size[k]));
    }
    return ippmm_min(worst, IPPMM_REAL_MAX / 2);
}

/* Progress is a tenth off a record, in a condition that is not met yet. */
static int ippmm_beats_record(ippmm_real figure, ippmm_real *record)
{
    if (!(figure < IPPMM_R(0.9) * *record)) return 0;
    *record = figure;
    return 1;
}

static void ippmm_note_progress(ippmm_solver *s, const ippmm_norms *norms, const ippmm_findings *found)
{
    ippmm_history *h = &s->history;
    h->idle++;
    for (int k = 0; k < IPPMM_CONDITIONS; k++) {
        /* A gap below the sum of the products is small only because residuals cancel it, so it sets no record. */
        const ippmm_real residual = ippmm_max(norms->residual[k], k == IPPMM_GAP ? norms->pairs * norms->mu : 0);
        const int part_fails = found->part_error[k] > 1;
        const int fails = residual > ippmm_tolerance(&s->settings, norms->size[k]) * (part_fails ? IPPMM_EPSILON : 1);
        if (fails && ippmm_beats_record(residual, h->record + k)) h->idle = 0;
        if (part_fails && ippmm_beats_record(found->part_error[k], h->record + IPPMM_CONDITIONS + k)) h->idle = 0;
    }
}

/* What has overflowed becomes the largest number. */
static IPPMM_SMALL ippmm_real ippmm_saturate(ippmm_real a)
{
    return ippmm_max(ippmm_min(a, IPPMM_REAL_MAX), -IPPMM_REAL_MAX);
}

static void ippmm_report(ippmm_result *r, const ippmm_norms *norms)
{
    r->objective = ippmm_saturate(norms->objective);
    r->primal_residual = ippmm_saturate(norms->residual[IPPMM_PRIMAL]);
    r->dual_residual = ippmm_saturate(norms->residual[IPPMM_DUAL]);
    r->gap = ippmm_saturate(norms->residual[IPPMM_GAP]);
}

/* Ranks the point that result.iterations counts, logs it, and applies the limits. */
static ippmm_outcome ippmm_decide(ippmm_solver *s, const ippmm_norms *norms, const ippmm_findings *found)
{
    const ippmm_settings *settings = &s->settings;
    ippmm_history *h = &s->history;
    const ippmm_progress progress = {s->result.iterations,
                                     norms->objective,
                                     norms->residual[IPPMM_PRIMAL],
                                     norms->residual[IPPMM_DUAL],
                                     norms->residual[IPPMM_GAP],
                                     norms->mu,
                                     norms->step};
    const ippmm_real part_error = ippmm_norm(IPPMM_CONDITIONS, found->part_error);
    ippmm_real error = ippmm_norm_error(settings, norms);
    const int is_optimal = error <= 1 && part_error <= 1;
    if (found->is_close) error = ippmm_min(error, IPPMM_INACCURATE_FACTOR);
    if (error <= 1) error = 1 - 1 / (1 + ippmm_sqrt(ippmm_sqrt(part_error)));
    /* Errors are relative to a point's own size, so a huge early point could outrank one that beats it in all. */
    const int dominates = progress.primal_residual <= s->result.primal_residual &&
                          progress.dual_residual <= s->result.dual_residual && progress.gap < s->result.gap;
    h->is_best =
        is_optimal || error < h->best_error || h->best_error == IPPMM_REAL_MAX || (dominates && !ippmm_is_close(s));
    if (h->is_best) h->best_error = error;
    if (!found->is_guess) ippmm_note_progress(s, norms, found);
    if (settings->log) settings->log(settings->log_data, &progress);

    /* A QP's run that leaves a close point may be on its way to a solution with far larger multipliers. */
    const int is_near = s->kind == IPPMM_KIND_SDP ? ippmm_is_close(s) : error <= IPPMM_INACCURATE_FACTOR;
    const int patience = is_near ? IPPMM_PATIENCE_WHEN_CLOSE : IPPMM_PATIENCE;
    if (is_optimal) return IPPMM_OPTIMAL;
    if (found->outcome != IPPMM_GOES_ON) return found->outcome;
    if (!found->is_guess && (error == IPPMM_REAL_MAX || h->idle >= patience)) return IPPMM_STALLED;
    if (progress.iteration >= settings->max_iterations) return IPPMM_ITERATION_LIMIT;
    if (ippmm_out_of_time(s)) return IPPMM_TIME_LIMIT;
    if (settings->stop && settings->stop(settings->stop_data, &progress)) return IPPMM_STOPPED;
    return IPPMM_GOES_ON;
}

/* ==== The problem ================================================================================================
   An LP or QP as the methods see it: scaled vectors, a list of the finite bounds, and a product with the matrices,
   behind which stands a general QP or a stage-wise one.

   The *unknowns* are the n variables, then the m rows. Each has a value (x, or Ax), a range and a multiplier (z, or
   y). Both counts are padded, with variables that are fixed at zero and rows that are free. Every finite bound that
   is not an equality is a *side*. */

/* The diagonal entry that takes a fixed variable or a free row out of a Newton system. */
#define IPPMM_HUGE IPPMM_BY_PRECISION(1e40, 1e18)

static inline int ippmm_takes_out(ippmm_real diagonal) { return ippmm_abs(diagonal) > IPPMM_HUGE / 2; }

/* A number that is at most this share of those beside it may be nothing but their rounding. */
#define IPPMM_VALUE_NOISE (IPPMM_BY_PRECISION(1000, 2) * IPPMM_EPSILON)

/* No unit is further from 1 than this, so that nothing overflows. */
#define IPPMM_UNIT_LIMIT IPPMM_BY_PRECISION(1e30, 1e6)

/* The values (x, Ax) and the multipliers (z, y) of all unknowns, in scaled units. */
typedef struct {
    ippmm_real *value, *multiplier;
} ippmm_point;

/* qx += Qx, ax += Ax and aty += A'y, where qx and aty may be one array. Without x or y, their products are skipped. */
typedef struct {
    int magnitudes; /* the sums are of the terms' magnitudes */
    const ippmm_real *x, *y;
    ippmm_real *qx, *ax, *aty;
} ippmm_products;

/* Q is semidefinite to the precision; or only to the digits that data is often written with; or not. */
typedef enum { IPPMM_CONVEX, IPPMM_NEARLY_CONVEX, IPPMM_NOT_CONVEX } ippmm_convexity;

typedef struct ippmm_problem ippmm_problem;
struct ippmm_problem {
    ippmm_int n, m, size; /* size = n + m */
    ippmm_int ranged;     /* the unknowns before the *exact* rows: equalities that are known to be independent */
    ippmm_int freedom;    /* the variables that the exact rows leave to be chosen */
    ippmm_int seen_variables, first_seen_row; /* the others hold slacks that are hidden from the caller */

    /* The caller's value of an unknown is `unit` times ours, and the caller's multiplier is ours over `unit`. Units
       are powers of two, so the scaled problem is exactly the caller's. An absent bound is IPPMM_REAL_MAX. */
    ippmm_real *unit, *low, *high;
    ippmm_real *cost, *curvature, constant; /* c, and the diagonal of Q */
    ippmm_real cost_weight;                 /* 1, or 0 while any feasible point will do */
    unsigned char *room;                    /* the bounds that a compact solver holds for each unknown; or NULL */

    void (*multiply)(const ippmm_problem *p, const ippmm_products *products);
    /* Adds (Qx - A'y, Ax) to sums over the unknowns, likewise. */
    void (*multiply_precisely)(const ippmm_problem *p, const ippmm_real *x, const ippmm_real *y, ippmm_sums sums);
    /* Along a horizon: a lower bound on the j-th entry of |A'||y|. */
    ippmm_real (*column_terms)(const ippmm_problem *p, const ippmm_real *y, ippmm_int j);
    ippmm_stack *stack;

    /* The sides, padded with some whose sign is 0. The count is always up to date, and the list while a method runs. */
    ippmm_int sides, padded_sides, most_sides;
    ippmm_int *owner;
    ippmm_real *sign;

    /* What is known of the data as a whole. */
    int has_new_vectors, has_new_matrices; /* since the rest was found */
    int is_quadratic;
    ippmm_convexity convexity;
    ippmm_real curved_share;                  /* of the variables that are not fixed */
    ippmm_real cost_size;                     /* of the scaled objective, up to 1 */
    ippmm_real least_slope, slope_floor;      /* see ippmm_own_slope */
    ippmm_real q_norm, row_norm, column_norm; /* of Q's rows, and of A's rows and columns, in the caller's units */
    ippmm_real unit_ratio;                    /* the least ratio of a unit to the one in which it is judged */
    ippmm_real q_width;                       /* the most entries in a row of Q, or a bound on that */
};

static void ippmm_lay_out_problem(ippmm_problem *p, ippmm_arena *arena, int is_compact)
{
    p->unit = IPPMM_TAKE(arena, ippmm_real, p->size);
    p->low = IPPMM_TAKE(arena, ippmm_real, p->size);
    p->high = IPPMM_TAKE(arena, ippmm_real, p->size);
    p->cost = IPPMM_TAKE(arena, ippmm_real, p->n);
    p->curvature = IPPMM_TAKE(arena, ippmm_real, p->n);
    p->owner = IPPMM_TAKE(arena, ippmm_int, p->most_sides);
    p->sign = IPPMM_TAKE(arena, ippmm_real, p->most_sides);
    p->room = is_compact ? IPPMM_TAKE(arena, unsigned char, p->ranged) : NULL;
}

/* No cost, every variable fixed at zero and every row free or zero: what padding stays, and loading overwrites. */
static void ippmm_blank_problem(ippmm_problem *p)
{
    ippmm_fill(p->size, 1, p->unit);
    ippmm_clear(p->n, p->cost);
    ippmm_clear(p->n, p->curvature);
    ippmm_clear(p->size, p->low);
    ippmm_clear(p->size, p->high);
    ippmm_fill(p->ranged - p->n, -IPPMM_REAL_MAX, p->low + p->n);
    ippmm_fill(p->ranged - p->n, IPPMM_REAL_MAX, p->high + p->n);
    p->cost_weight = 1;
}

static void ippmm_multiply_by(const ippmm_problem *p, const ippmm_real *x, const ippmm_real *y, ippmm_real *qx,
                              ippmm_real *ax, ippmm_real *aty)
{
    const ippmm_products products = {0, x, y, qx, ax, aty};
    p->multiply(p, &products);
}

static void ippmm_multiply_rows(const ippmm_problem *p, const ippmm_real *x, ippmm_real *out)
{
    ippmm_real *qx = ippmm_push_zeros(p->stack, p->n);
    ippmm_clear(p->m, out);
    ippmm_multiply_by(p, x, NULL, qx, out, NULL);
    ippmm_pop(p->stack, qx);
}

/* The products with |Q|, |A|, |x| and |y|: the sizes of the terms in each sum. */
static void ippmm_multiply_magnitudes(const ippmm_problem *p, const ippmm_real *x, const ippmm_real *y, ippmm_real *qx,
                                      ippmm_real *ax, ippmm_real *aty)
{
    const ippmm_products products = {1, x, y, qx, ax, aty};
    p->multiply(p, &products);
}

/* Only the dynamics are exact rows. */
static inline ippmm_int ippmm_first_exact_row(const ippmm_problem *p)
{
    return IPPMM_KNOWS_STAGES ? p->ranged : p->size;
}

static inline int ippmm_has_stages(const ippmm_problem *p) { return ippmm_first_exact_row(p) < p->size; }

/* An absolute tolerance is in the caller's units, but excuses no more than it would in the problem's natural ones. A
   value's natural unit is the scaled one, or the width of its range if that is less. An error of that size is *judged*
   to be at least this large. */
#define IPPMM_NATURAL_SHARE IPPMM_R(0.0625)

static IPPMM_SMALL ippmm_real ippmm_judged_unit(const ippmm_problem *p, ippmm_int i)
{
    const ippmm_real width = p->high[i] - p->low[i];
    return ippmm_max(p->unit[i], IPPMM_NATURAL_SHARE / (width > 0 && width < 1 ? width : 1));
}

static inline int ippmm_is_fixed(const ippmm_problem *p, ippmm_int i) { return p->low[i] == p->high[i]; }

static inline int ippmm_is_inside(const ippmm_problem *p, ippmm_int i, ippmm_real v)
{
    return (v - p->low[i]) * (p->high[i] - v) > 0;
}

/* The bound that a multiplier of this sign belongs to. */
static IPPMM_SMALL ippmm_real ippmm_bound_for(const ippmm_problem *p, ippmm_int i, ippmm_real multiplier)
{
    return multiplier > 0 ? p->low[i] : p->high[i];
}

static IPPMM_SMALL int ippmm_is_present(ippmm_real bound) { return ippmm_abs(bound) < IPPMM_REAL_MAX; }

static IPPMM_SMALL int ippmm_has_two_sides(const ippmm_problem *p, ippmm_int i)
{
    return ippmm_is_present(p->low[i]) && ippmm_is_present(p->high[i]);
}

/* A caller's bound over its unit, or `sign` times IPPMM_REAL_MAX if it is absent. */
static IPPMM_SMALL ippmm_real ippmm_read_bound(const ippmm_real *given, ippmm_int i, ippmm_real sign, ippmm_real unit)
{
    return !given || ippmm_abs(given[i]) >= IPPMM_INFINITY ? sign * IPPMM_REAL_MAX : given[i] / unit;
}

/* For a value in the caller's units. */
static ippmm_real ippmm_clamp_to_bounds(const ippmm_problem *p, ippmm_int i, ippmm_real v)
{
    return ippmm_clamp(ippmm_clamp(v, -IPPMM_INFINITY, IPPMM_INFINITY), p->low[i] * p->unit[i],
                       p->high[i] * p->unit[i]);
}

/* What a range needs room for. */
enum { IPPMM_HAS_LOW = 1, IPPMM_HAS_HIGH = 2, IPPMM_HAS_SIDES = 4 };

static int ippmm_room_for(ippmm_real low, ippmm_real high)
{
    const int bounds = (ippmm_is_present(low) ? IPPMM_HAS_LOW : 0) | (ippmm_is_present(high) ? IPPMM_HAS_HIGH : 0);
    return bounds && low < high ? bounds | IPPMM_HAS_SIDES : bounds;
}

/* A run of a caller's bounds. Where one of the two is NULL, that in force stays. */
typedef struct {
    ippmm_int count;
    const ippmm_real *lower, *upper;
    const char *lower_name, *upper_name;
} ippmm_new_bounds;

static ippmm_int ippmm_count_sides(ippmm_int count, const ippmm_real *lower, const ippmm_real *upper)
{
    ippmm_int sides = 0;
    for (ippmm_int i = 0; i < count; i++) {
        const ippmm_real low = ippmm_read_bound(lower, i, -1, 1), high = ippmm_read_bound(upper, i, 1, 1);
        if (low < high) sides += ippmm_is_present(low) + ippmm_is_present(high);
    }
    return sides;
}

/* The bounds in force, if there are any yet. Without `unit` they are in the caller's. */
typedef struct {
    const ippmm_real *low, *high, *unit;
    const unsigned char *room;
} ippmm_old_bounds;

static ippmm_old_bounds ippmm_bounds_at(const ippmm_problem *p, ippmm_int first)
{
    ippmm_old_bounds old = {NULL, NULL, NULL, NULL};
    if (!p->unit) return old;
    old.low = p->low + first;
    old.high = p->high + first;
    old.unit = p->unit + first;
    old.room = p->room ? p->room + first : NULL;
    return old;
}

static ippmm_error ippmm_check_bounds(const ippmm_new_bounds *b, ippmm_old_bounds old)
{
    for (ippmm_int i = 0; (b->lower || b->upper) && i < b->count; i++) {
        const ippmm_real unit = old.unit ? old.unit[i] : 1;
        const ippmm_real low = b->lower || !old.low ? ippmm_read_bound(b->lower, i, -1, unit) : old.low[i];
        const ippmm_real high = b->upper || !old.high ? ippmm_read_bound(b->upper, i, 1, unit) : old.high[i];
        if (low != low) return ippmm_fail(IPPMM_ERROR_VALUE, b->lower_name, i);
        if (high != high) return ippmm_fail(IPPMM_ERROR_VALUE, b->upper_name, i);
        if (low > high) return ippmm_fail(IPPMM_ERROR_BOUNDS, b->lower_name, i);
        const int lacking = old.low && old.room ? ippmm_room_for(low, high) & ~old.room[i] : 0;
        if (!lacking) continue;
        const int is_lower = lacking & IPPMM_HAS_LOW || (lacking == IPPMM_HAS_SIDES && old.low[i] != low);
        return ippmm_fail(IPPMM_ERROR_FIXED, b->lower && (is_lower || !b->upper) ? b->lower_name : b->upper_name, i);
    }
    return ippmm_ok();
}

/* Each of these three loads `count` of the caller's numbers, from the unknown `first` on. NULL changes nothing. */
static void ippmm_load_bounds(ippmm_problem *p, ippmm_int first, ippmm_int count, const ippmm_real *lower,
                              const ippmm_real *upper)
{
    const ippmm_real *unit = p->unit + first;
    for (ippmm_int i = 0; lower && i < count; i++) p->low[first + i] = ippmm_read_bound(lower, i, -1, unit[i]);
    for (ippmm_int i = 0; upper && i < count; i++) p->high[first + i] = ippmm_read_bound(upper, i, 1, unit[i]);
    p->has_new_vectors |= lower || upper;
}

/* For unknowns that are fixed already. */
static inline void ippmm_load_values(ippmm_problem *p, ippmm_int first, ippmm_int count, const ippmm_real *values)
{
    for (ippmm_int i = first; values && i < first + count; i++) p->low[i] = p->high[i] = values[i - first] / p->unit[i];
}

static void ippmm_load_costs(ippmm_problem *p, ippmm_int first, ippmm_int count, const ippmm_real *costs)
{
    for (ippmm_int j = first; costs && j < first + count; j++) p->cost[j] = costs[j - first] * p->unit[j];
    p->has_new_vectors |= costs != NULL;
}

/* From now on, a compact solver holds the bounds that it has. */
static void ippmm_note_room(ippmm_problem *p)
{
    for (ippmm_int i = 0; p->room && i < p->ranged; i++)
        p->room[i] = (unsigned char)ippmm_room_for(p->low[i], p->high[i]);
}

/* The power of two nearest to a unit. */
static ippmm_real ippmm_round_unit(ippmm_real unit)
{
    return ippmm_leading_bits(ippmm_clamp(unit * IPPMM_R(1.4142), 1 / IPPMM_UNIT_LIMIT, IPPMM_UNIT_LIMIT), 1);
}

/* Brings the vectors to new units, and with them the point from which the next solve may start. The matrices are their
   owner's to scale. */
static void ippmm_change_units(ippmm_problem *p, const ippmm_real *unit, ippmm_point start)
{
    for (ippmm_int i = 0; i < p->size; i++) {
        const ippmm_real ratio = unit[i] / p->unit[i];
        p->unit[i] = unit[i];
        if (ippmm_is_present(p->low[i])) p->low[i] /= ratio;
        if (ippmm_is_present(p->high[i])) p->high[i] /= ratio;
        start.value[i] /= ratio;
        start.multiplier[i] *= ratio;
        if (i >= p->n) continue;
        p->cost[i] *= ratio;
        p->curvature[i] *= ratio * ratio;
    }
}

/* Scaling is kept through an update while it would change no unit by more than this factor. */
#define IPPMM_UNIT_DRIFT IPPMM_R(4)

static inline int ippmm_has_drifted(ippmm_real ratio)
{
    return ratio > IPPMM_UNIT_DRIFT || ratio < 1 / IPPMM_UNIT_DRIFT;
}

/* Q has a convexity if it is semidefinite with this added to each entry of its diagonal. The larger share allows for a
   singular Q that was written with six digits. */
static ippmm_real ippmm_curvature_allowance(ippmm_convexity convexity, ippmm_int order, ippmm_real entry,
                                            ippmm_real largest)
{
    const ippmm_real rounding = IPPMM_BY_PRECISION(500, 8) * IPPMM_EPSILON * ippmm_sqrt((ippmm_real)order);
    const ippmm_real share = convexity == IPPMM_CONVEX ? rounding : IPPMM_BY_PRECISION(1e-4, 2e-3);
    return share * ippmm_abs(entry) + 8 * IPPMM_EPSILON * largest + 1 / IPPMM_HUGE;
}

/* The change in a variable's gradient that counts as one, in the caller's units, so that a faint objective or a low
   priority is optimised too: its curvature, or else its cost, or else the least of the others', and at most 1. */
static ippmm_real ippmm_own_slope(const ippmm_problem *p, ippmm_int j)
{
    const ippmm_real own = p->curvature[j] > 0 ? p->curvature[j] / p->unit[j] : ippmm_abs(p->cost_weight * p->cost[j]);
    return own > 0 ? ippmm_clamp(own / p->unit[j], p->slope_floor, 1) : p->least_slope;
}

IPPMM_TUNED(ippmm_summarise_vectors, (ippmm_problem * p), (p))
{
    const ippmm_pack one = IPPMM_SPLAT(1), absent = IPPMM_SPLAT(IPPMM_REAL_MAX);
    ippmm_pack least = one, largest = ippmm_zeros, size = ippmm_zeros, curved = ippmm_zeros, all = ippmm_zeros;
    IPPMM_EACH_PACK (j, 0, p->n) {
        const ippmm_pack per_unit = 1 / IPPMM_LOAD(p->unit + j), curvature = IPPMM_LOAD(p->curvature + j);
        const ippmm_pack cost = p->cost_weight * IPPMM_MAGNITUDE(IPPMM_LOAD(p->cost + j));
        const ippmm_pack counts = IPPMM_COUNT(IPPMM_LOAD(p->low + j) < IPPMM_LOAD(p->high + j));
        const ippmm_pack own = counts * IPPMM_SELECT(curvature > ippmm_zeros, curvature * per_unit, cost) * per_unit;
        least = IPPMM_SELECT(IPPMM_BOTH(own > ippmm_zeros, own < least), own, least);
        IPPMM_RAISE(largest, own);
        curved += IPPMM_SELECT(curvature > ippmm_zeros, counts, ippmm_zeros);
        all += counts;
        IPPMM_RAISE(size, counts * IPPMM_LARGER(cost, curvature));
    }
    least = 1 / least;
    p->curved_share = ippmm_sum_lanes(&curved) / (ippmm_sum_lanes(&all) + 1);
    /* A slope is noise if it is both within the rounding of the largest and below the default tolerance. */
    p->slope_floor = ippmm_min(4 * IPPMM_EPSILON * ippmm_largest_lane(&largest), IPPMM_DEFAULT_TOLERANCE);
    p->least_slope = ippmm_max(1 / ippmm_largest_lane(&least), p->slope_floor);
    p->cost_size = ippmm_largest_lane(&size) > 0 ? ippmm_min(ippmm_largest_lane(&size), 1) : 1;
    ippmm_pack natural = IPPMM_SPLAT(IPPMM_NATURAL_SHARE); /* the least natural unit, in the caller's */
    p->sides = 0;
    IPPMM_EACH_PACK (i, 0, p->ranged) {
        const ippmm_pack low = IPPMM_LOAD(p->low + i), high = IPPMM_LOAD(p->high + i);
        const ippmm_pack sides = IPPMM_COUNT(low < high) * (IPPMM_COUNT(low > -absent) + IPPMM_COUNT(high < absent));
        const ippmm_pack own =
            IPPMM_LOAD(p->unit + i) * IPPMM_SELECT(IPPMM_BOTH(low < high, high - low < one), high - low, one);
        p->sides += (ippmm_int)ippmm_sum_lanes(&sides);
        natural = IPPMM_SMALLER(own, natural);
    }
    natural = IPPMM_NATURAL_SHARE / natural;
    p->unit_ratio = 1 / ippmm_largest_lane(&natural);
}

IPPMM_TUNED(ippmm_summarise_matrices, (ippmm_problem * p), (p))
{
    ippmm_real *ones = ippmm_push(p->stack, p->size), *sums = ippmm_push_zeros(p->stack, p->size + p->n);
    ippmm_pack of_q = ippmm_zeros, rows = ippmm_zeros, columns = ippmm_zeros;
    ippmm_fill(p->size, 1, ones);
    ippmm_multiply_magnitudes(p, ones, ones, sums, sums + p->n, sums + p->size);
    IPPMM_EACH_PACK (j, 0, p->n) {
        IPPMM_RAISE(of_q, IPPMM_LOAD(sums + j) / IPPMM_LOAD(p->unit + j));
        IPPMM_RAISE(columns, IPPMM_LOAD(sums + p->size + j) / IPPMM_LOAD(p->unit + j));
    }
    IPPMM_EACH_PACK (i, p->n, p->size) IPPMM_RAISE(rows, IPPMM_LOAD(sums + i) * IPPMM_LOAD(p->unit + i));
    p->q_norm = ippmm_largest_lane(&of_q);
    p->row_norm = ippmm_largest_lane(&rows);
    p->column_norm = ippmm_largest_lane(&columns);
    ippmm_pop(p->stack, ones);
}

static void ippmm_summarise(ippmm_problem *p)
{
    if (p->has_new_matrices) ippmm_summarise_matrices(p);
    if (p->has_new_matrices || p->has_new_vectors) ippmm_summarise_vectors(p);
    p->has_new_matrices = p->has_new_vectors = 0;
}

static void ippmm_weigh_costs(ippmm_problem *p, ippmm_real weight)
{
    p->cost_weight = weight;
    ippmm_summarise_vectors(p);
}

static void ippmm_list_sides(ippmm_problem *p)
{
    ippmm_int k = 0;
    IPPMM_ASSERT(p->sides <= p->most_sides);
    for (int sign = 1; sign >= -1; sign -= 2) {
        const ippmm_real *bound = sign > 0 ? p->low : p->high;
        for (ippmm_int i = 0; i < p->ranged; i++) {
            if (!ippmm_is_present(bound[i]) || ippmm_is_fixed(p, i)) continue;
            p->owner[k] = i;
            p->sign[k++] = (ippmm_real)sign;
        }
    }
    IPPMM_ASSERT(k == p->sides);
    for (p->padded_sides = ippmm_padded(k); k < p->padded_sides; k++) {
        p->owner[k] = 0;
        p->sign[k] = 0;
    }
}

/* The entries of a vector over the unknowns that belong to the pack of sides at `owner`. */
static IPPMM_INLINE void ippmm_gather(const ippmm_real *from, const ippmm_int *owner, ippmm_pack *to)
{
    ippmm_pack gathered = ippmm_zeros;
    IPPMM_UNROLLED (int lane = 0; lane < IPPMM_LANES; lane++) IPPMM_LANE(gathered, lane) = from[owner[lane]];
    *to = gathered;
}

/* How far inside side k these values are. */
static IPPMM_INLINE ippmm_real ippmm_side_distance(const ippmm_problem *p, const ippmm_real *value, ippmm_int k)
{
    const ippmm_int i = p->owner[k];
    return p->sign[k] * (value[i] - (p->sign[k] > 0 ? p->low : p->high)[i]);
}

/* Adds a b over each unknown's sides to its sum. */
static void ippmm_add_over_sides(const ippmm_problem *p, const ippmm_real *a, const ippmm_real *b, ippmm_real *sum)
{
    const ippmm_int *owner = p->owner;
    for (ippmm_int k = 0, sides = p->sides; k < sides; k++) sum[owner[k]] += a[k] * b[k];
}

/* ==== General QP: checking, loading and products =================================================================
   A general QP keeps its matrices as one symmetric matrix K = [Q A' V; A 0 0; V' 0 0]. The rows of V' follow those of
   A. To the methods they are free rows; the back ends put -1 on their diagonal, which adds VV' to Q. */

enum { IPPMM_PIECE_Q, IPPMM_PIECE_A, IPPMM_PIECE_V, IPPMM_PIECES };

typedef struct {
    ippmm_problem problem;
    ippmm_int variables, rows, factors; /* the caller's n, m and factors */
    ippmm_lower k;                      /* scaled; only the sparse back end has the rows' empty columns */
    ippmm_int room, entries;            /* the lengths of k.row and k.value */
    ippmm_int *split;                   /* where each column's part of Q ends */
    int was_dense[IPPMM_PIECES];
    int has_diagonal_q;
} ippmm_general;

static void ippmm_describe_piece(ippmm_piece *piece, const ippmm_matrix *matrix, const char *name, ippmm_int rows,
                                 ippmm_int columns)
{
    memset(piece, 0, sizeof *piece);
    piece->matrix = matrix;
    piece->name = name;
    piece->rows = rows;
    piece->columns = columns;
}

static ippmm_error ippmm_check_matrices(const ippmm_general *g, const ippmm_qp *qp, ippmm_piece *pieces)
{
    ippmm_error error = ippmm_ok();
    ippmm_describe_piece(pieces + IPPMM_PIECE_Q, &qp->Q, "Q", g->variables, g->variables);
    ippmm_describe_piece(pieces + IPPMM_PIECE_A, &qp->A, "A", g->rows, g->variables);
    ippmm_describe_piece(pieces + IPPMM_PIECE_V, &qp->V, "V", g->variables, g->factors);
    pieces[IPPMM_PIECE_A].row_offset = g->problem.n;
    pieces[IPPMM_PIECE_V].column_offset = g->problem.n + g->rows;
    for (int k = 0; k < IPPMM_PIECES && !error.code; k++) error = ippmm_check_piece(&pieces[k]);
    return error;
}

static ippmm_error ippmm_check_vectors(const ippmm_general *g, const ippmm_qp *qp)
{
    const ippmm_new_bounds variables = {g->variables, qp->lower, qp->upper, "lower", "upper"};
    const ippmm_new_bounds rows = {g->rows, qp->row_lower, qp->row_upper, "row_lower", "row_upper"};
    ippmm_error error = ippmm_check_within(g->variables, qp->c, IPPMM_INFINITY, "c");
    if (!error.code && !ippmm_is_finite(qp->constant)) return ippmm_fail(IPPMM_ERROR_VALUE, "constant", -1);
    if (!error.code) error = ippmm_check_bounds(&variables, ippmm_bounds_at(&g->problem, 0));
    return error.code ? error : ippmm_check_bounds(&rows, ippmm_bounds_at(&g->problem, g->problem.n));
}

static void ippmm_load_vectors(ippmm_general *g, const ippmm_qp *qp)
{
    ippmm_problem *p = &g->problem;
    if (qp->constant != 0) p->constant = qp->constant;
    ippmm_load_costs(p, 0, g->variables, qp->c);
    ippmm_load_bounds(p, 0, g->variables, qp->lower, qp->upper);
    ippmm_load_bounds(p, p->n, g->rows, qp->row_lower, qp->row_upper);
}

/* The first data, in the caller's units. */
static ippmm_error ippmm_load_general(ippmm_general *g, const ippmm_qp *qp, const ippmm_piece *pieces)
{
    ippmm_problem *p = &g->problem;
    ippmm_error error = ippmm_ok();
    for (ippmm_int j = 0; j < g->variables; j++) g->split[j] = ippmm_seek(&g->k, p->n, j);
    ippmm_clear(g->entries, g->k.value);
    for (int which = 0; which < IPPMM_PIECES && !error.code; which++)
        error = ippmm_gather_values(&g->k, &pieces[which], g->k.value);
    ippmm_blank_problem(p);
    ippmm_fill(g->variables, -IPPMM_REAL_MAX, p->low);
    ippmm_fill(g->variables, IPPMM_REAL_MAX, p->high);
    ippmm_load_vectors(g, qp);
    ippmm_note_room(p);
    return error;
}

static int ippmm_piece_of(const ippmm_general *g, ippmm_int row)
{
    return row < g->problem.n ? IPPMM_PIECE_Q : row < g->problem.n + g->rows ? IPPMM_PIECE_A : IPPMM_PIECE_V;
}

/* What the caller's entry of K is multiplied by. */
static inline ippmm_real ippmm_entry_scale(const ippmm_problem *p, ippmm_int row, ippmm_int column)
{
    return row < p->n ? p->unit[column] * p->unit[row] : p->unit[column] / p->unit[row];
}

/* A sparse update of a sparse matrix must mention every entry of its pattern, the diagonal aside. */
static ippmm_error ippmm_check_coverage(const ippmm_general *g, const ippmm_piece *pieces, int which, ippmm_real *seen)
{
    const ippmm_lower *k = &g->k;
    ippmm_int at = -1;
    if (pieces[which].matrix->format == IPPMM_ZERO || ippmm_is_dense(pieces[which].matrix) || g->was_dense[which])
        return ippmm_ok();
    ippmm_clear(g->entries, seen);
    IPPMM_EACH_ENTRY (e, &pieces[which]) {
        at = ippmm_locate(k, e.row, e.column, at);
        if (at < 0) return ippmm_fail(IPPMM_ERROR_PATTERN, pieces[which].name, e.at);
        seen[at] = 1;
    }
    for (ippmm_int j = 0; j < g->variables; j++)
        for (at = k->start[j] + 1; at < k->start[j + 1]; at++)
            if (seen[at] == 0 && ippmm_piece_of(g, k->row[at]) == which)
                return ippmm_fail(IPPMM_ERROR_PATTERN, pieces[which].name, -1);
    return ippmm_ok();
}

/* Gathers the matrices that are given in `values`, and if all is well, puts them in K. */
static ippmm_error ippmm_replace_matrices(ippmm_general *g, const ippmm_piece *pieces, ippmm_real *values)
{
    const ippmm_lower *k = &g->k;
    ippmm_error error = ippmm_ok();
    for (int which = 0; which < IPPMM_PIECES && !error.code; which++)
        error = ippmm_check_coverage(g, pieces, which, values);
    ippmm_clear(g->entries, values);
    for (int which = 0; which < IPPMM_PIECES && !error.code; which++)
        error = ippmm_gather_values(k, &pieces[which], values);
    for (ippmm_int j = 0; !error.code && j < g->variables; j++)
        for (ippmm_int at = k->start[j]; at < k->start[j + 1]; at++)
            if (pieces[ippmm_piece_of(g, k->row[at])].matrix->format != IPPMM_ZERO)
                k->value[at] = values[at] * ippmm_entry_scale(&g->problem, k->row[at], j);
    return error;
}

/* The same for a dense A in the place of a dense one, where nothing can go wrong and no entry need be sought. */
static void ippmm_replace_dense_rows(ippmm_general *g, const ippmm_matrix *a)
{
    const ippmm_int down = a->format == IPPMM_DENSE_ROWS ? g->variables : 1;
    const ippmm_int across = a->format == IPPMM_DENSE_ROWS ? 1 : g->rows;
    const ippmm_real *unit = g->problem.unit, *row_unit = unit + g->problem.n;
    for (ippmm_int j = 0, rows = g->rows; j < g->variables; j++) {
        const ippmm_real *given = a->values + j * across, scale = unit[j];
        ippmm_real *column = g->k.value + g->split[j];
        for (ippmm_int i = 0; i < rows; i++) column[i] = given[i * down] * (scale / row_unit[i]);
    }
}

static IPPMM_INLINE ippmm_real ippmm_term_of(int magnitudes, ippmm_real a, ippmm_real x)
{
    return magnitudes ? ippmm_abs(a * x) : a * x;
}

/* For the entries [from, to) of one column, with rows counted from `first`: out[row] += value x, if there is an `out`.
   Returns the sum of value u[row], if there is a u. */
static IPPMM_INLINE ippmm_real ippmm_sweep(const int magnitudes, const ippmm_lower *k, ippmm_int from, ippmm_int to,
                                           ippmm_int first, ippmm_real x, const ippmm_real *u, ippmm_real *out)
{
    const ippmm_int *row = k->row;
    const ippmm_real *value = k->value;
    ippmm_real sum = 0;
    if (IPPMM_LANES > 1 && to - from >= 2 * IPPMM_LANES && row[to - 1] - row[from] == to - 1 - from) {
        ippmm_pack sums = ippmm_zeros;
        for (ippmm_offset i = row[from] - first; from + IPPMM_LANES <= to; from += IPPMM_LANES, i += IPPMM_LANES) {
            const ippmm_pack entry = IPPMM_LOAD(value + from);
            if (u) sums += magnitudes ? IPPMM_MAGNITUDE(entry * IPPMM_LOAD(u + i)) : entry * IPPMM_LOAD(u + i);
            if (out) IPPMM_STORE(out + i, IPPMM_LOAD(out + i) + (magnitudes ? IPPMM_MAGNITUDE(entry * x) : entry * x));
        }
        sum = ippmm_sum_lanes(&sums);
    }
    for (ippmm_int at = from; at < to; at++) {
        const ippmm_offset i = (ippmm_offset)row[at] - first;
        const ippmm_real entry = value[at];
        if (u) sum += ippmm_term_of(magnitudes, entry, u[i]);
        if (out) out[i] += ippmm_term_of(magnitudes, entry, x);
    }
    return sum;
}

static IPPMM_INLINE void ippmm_sweep_columns(const int magnitudes, const int has_x, const int has_y,
                                             const ippmm_general *g, const ippmm_products *products)
{
    const ippmm_lower k = g->k;
    const ippmm_products t = *products;
    const ippmm_int n = g->problem.n;
    IPPMM_ASSUME((!has_x || (t.x && t.qx && t.ax)) && (!has_y || t.y));
    for (ippmm_int j = 0; j < g->variables; j++) {
        const ippmm_int first = k.start[j], split = g->split[j];
        const ippmm_real x = has_x ? t.x[j] : 0;
        if (has_x) {
            ippmm_real qx = ippmm_term_of(magnitudes, k.value[first], x);
            if (split > first + 1) qx += ippmm_sweep(magnitudes, &k, first + 1, split, 0, x, t.x, t.qx);
            t.qx[j] += qx;
        }
        const ippmm_real aty =
            ippmm_sweep(magnitudes, &k, split, k.start[j + 1], n, x, has_y ? t.y : NULL, has_x ? t.ax : NULL);
        if (has_y) t.aty[j] += aty;
    }
}

IPPMM_KERNEL(ippmm_multiply_k, (const ippmm_general *g, const ippmm_products *products), (g, products))
{
    ippmm_sweep_columns(0, 1, 1, g, products);
}

/* The less common products. Where speed counts for more than size, each has its own loop. */
IPPMM_TUNED(ippmm_multiply_k_apart, (const ippmm_general *g, const ippmm_products *t), (g, t))
{
    if (IPPMM_LANES == 1) ippmm_sweep_columns(t->magnitudes, t->x != NULL, t->y != NULL, g, t);
    else if (t->magnitudes) ippmm_sweep_columns(1, t->x != NULL, t->y != NULL, g, t);
    else if (t->x) ippmm_sweep_columns(0, 1, 0, g, t);
    else ippmm_sweep_columns(0, 0, 1, g, t);
}

static void ippmm_multiply_general(const ippmm_problem *p, const ippmm_products *t)
{
    const ippmm_general *g = (const ippmm_general *)p;
    const ippmm_lower *k = &g->k;
    if (t->x && t->y && !t->magnitudes) ippmm_multiply_k(g, t);
    else ippmm_multiply_k_apart(g, t);
    if (!g->factors || !t->x) return;
    for (ippmm_int j = 0; j < g->variables; j++) /* Qx += V (V'x) */
        for (ippmm_int at = k->start[j + 1] - 1; k->row[at] >= p->n + g->rows; at--)
            t->qx[j] += ippmm_term_of(t->magnitudes, k->value[at], t->ax[k->row[at] - p->n]);
    ippmm_clear(g->factors, t->ax + g->rows);
}

static IPPMM_COLD void ippmm_multiply_general_precisely(const ippmm_problem *p, const ippmm_real *x,
                                                        const ippmm_real *y, ippmm_sums sums)
{
    const ippmm_general *g = (const ippmm_general *)p;
    const ippmm_lower *k = &g->k;
    const ippmm_int first_factor = p->n + g->rows;
    for (ippmm_int j = 0; j < g->variables; j++)
        for (ippmm_int at = k->start[j]; at < k->start[j + 1]; at++) {
            const ippmm_int i = k->row[at];
            if (x) ippmm_add_product(sums, i, k->value[at], x[j]);
            if (x && i > j && i < p->n) ippmm_add_product(sums, j, k->value[at], x[i]);
            if (y && i >= p->n) ippmm_add_product(sums, j, k->value[at], -y[i - p->n]);
        }
    for (ippmm_int j = 0; j < g->variables; j++)
        for (ippmm_int at = k->start[j + 1] - 1; k->row[at] >= first_factor; at--) {
            ippmm_add_product(sums, j, k->value[at], sums.rounded[k->row[at]]);
            sums.error[j] += k->value[at] * sums.error[k->row[at]];
        }
    ippmm_clear(g->factors, sums.rounded + first_factor);
    ippmm_clear(g->factors, sums.error + first_factor);
}

/* ==== General QP: scaling ========================================================================================
   K becomes SKS, with S diagonal. Passes that centre the entries of each row and column of A on 1 undo the caller's
   choice of units. Then one of Ruiz's (2001) passes over all of K weighs Q in, and a last one brings the largest
   entry in each row of A to 1. */

enum { IPPMM_GEOMETRIC_PASSES = 4 }; /* more save under 1% of the iterations */
/* Entries further below a row's largest count as only this far, so that they do not decide its scale. */
#define IPPMM_WIDEST_SPREAD IPPMM_R(1e-8)

/* The scale that puts 1 midway between these magnitudes. */
static IPPMM_SMALL ippmm_real ippmm_centring_scale(ippmm_real largest, ippmm_real smallest)
{
    if (largest == 0) return 1;
    const ippmm_real square = largest * ippmm_clamp(smallest, IPPMM_WIDEST_SPREAD * largest, largest);
    const ippmm_real most = IPPMM_UNIT_LIMIT * IPPMM_UNIT_LIMIT;
    return 1 / ippmm_sqrt(ippmm_clamp(square, 1 / most, most));
}

/* Scales each row of A for the columns' scales, then each column for the rows'. An entry that the scales so far
   leave at the size of noise does not count as the smallest. */
static void ippmm_centre_entries(const ippmm_general *g, ippmm_real *scale)
{
    const ippmm_lower k = g->k;
    const ippmm_int n = g->problem.n;
    ippmm_real *largest = ippmm_push_zeros(g->problem.stack, g->problem.size);
    ippmm_real *smallest = ippmm_push(g->problem.stack, g->problem.size);
    ippmm_fill(g->problem.m, IPPMM_REAL_MAX, smallest + n);
    for (ippmm_int j = 0; j < g->variables; j++)
        for (ippmm_int at = g->split[j], end = k.start[j + 1]; at < end; at++) {
            const ippmm_int i = k.row[at];
            const ippmm_real a = ippmm_abs(k.value[at]) * scale[j];
            largest[i] = ippmm_max(a, largest[i]);
            smallest[i] = ippmm_min(a * scale[i] > IPPMM_VALUE_NOISE ? a : IPPMM_REAL_MAX, smallest[i]);
        }
    for (ippmm_int i = n; i < n + g->rows; i++) scale[i] = ippmm_centring_scale(largest[i], smallest[i]);
    for (ippmm_int j = 0; j < g->variables; j++) {
        ippmm_real high = 0, low = IPPMM_REAL_MAX;
        for (ippmm_int at = g->split[j], end = k.start[j + 1]; at < end; at++) {
            const ippmm_real a = ippmm_abs(k.value[at]) * scale[k.row[at]];
            high = ippmm_max(a, high);
            low = ippmm_min(a * scale[j] > IPPMM_VALUE_NOISE ? a : IPPMM_REAL_MAX, low);
        }
        scale[j] = ippmm_centring_scale(high, low);
    }
    ippmm_pop(g->problem.stack, largest);
}

/* The largest magnitude in each row of SKS. */
static void ippmm_row_norms(const ippmm_general *g, const ippmm_real *scale, ippmm_real *largest)
{
    const ippmm_lower k = g->k;
    ippmm_clear(g->problem.size, largest);
    for (ippmm_int j = 0; j < g->variables; j++) {
        ippmm_real high = 0;
        for (ippmm_int at = k.start[j], end = k.start[j + 1]; at < end; at++) {
            const ippmm_real a = ippmm_abs(k.value[at]) * scale[j] * scale[k.row[at]];
            high = ippmm_max(a, high);
            largest[k.row[at]] = ippmm_max(a, largest[k.row[at]]);
        }
        largest[j] = ippmm_max(high, largest[j]);
    }
}

/* Q's diagonal gives the variables' units where it can, and A cannot: with few rows a column says little, and of very
   many rows most will be inactive. Returns whether it did. */
static int ippmm_scale_by_curvature(const ippmm_general *g, ippmm_real *scale)
{
    const ippmm_lower *k = &g->k;
    int is_curved = g->rows >= 2 * g->variables || 8 * g->rows <= g->variables;
    for (ippmm_int j = 0; j < g->variables; j++) is_curved &= k->value[k->start[j]] > 0;
    for (ippmm_int j = 0; is_curved && j < g->variables; j++)
        scale[j] = ippmm_round_unit(1 / ippmm_sqrt(k->value[k->start[j]]));
    return is_curved;
}

/* Finds S for a K in the caller's units. The rows of V' keep their scale, as their diagonal is 1. */
static void ippmm_find_scales(const ippmm_general *g, ippmm_real *scale)
{
    const ippmm_problem *p = &g->problem;
    ippmm_fill(p->size, 1, scale);
    const int is_curved = ippmm_scale_by_curvature(g, scale);
    for (int pass = 0; !is_curved && pass < IPPMM_GEOMETRIC_PASSES; pass++) ippmm_centre_entries(g, scale);
    ippmm_real *largest = ippmm_push(p->stack, p->size);
    if (!is_curved) ippmm_row_norms(g, scale, largest);
    for (ippmm_int i = 0; !is_curved && i < p->n + g->rows; i++)
        if (largest[i] > 0) scale[i] = ippmm_round_unit(scale[i] / ippmm_sqrt(largest[i]));
    ippmm_row_norms(g, scale, largest);
    for (ippmm_int i = p->n; i < p->n + g->rows; i++)
        if (largest[i] > 0) scale[i] = ippmm_round_unit(scale[i] / largest[i]);
    ippmm_pop(p->stack, largest);
}

/* K becomes SKS, and the vectors and the starting point follow. S is destroyed. */
static void ippmm_apply_scales(ippmm_general *g, ippmm_real *scale, ippmm_point start)
{
    ippmm_problem *p = &g->problem;
    const ippmm_lower k = g->k;
    for (ippmm_int j = 0; j < g->variables; j++)
        for (ippmm_int at = k.start[j], end = k.start[j + 1]; at < end; at++)
            k.value[at] *= scale[j] * scale[k.row[at]];
    for (ippmm_int i = 0; i < p->size; i++) scale[i] = i < p->n ? p->unit[i] * scale[i] : p->unit[i] / scale[i];
    ippmm_change_units(p, scale, start);
}

/* For a K that is in the caller's units. */
static void ippmm_equilibrate(ippmm_general *g, ippmm_point start)
{
    ippmm_real *scale = ippmm_push(g->problem.stack, g->problem.size);
    ippmm_find_scales(g, scale);
    ippmm_apply_scales(g, scale, start);
    ippmm_pop(g->problem.stack, scale);
}

/* Finds the largest magnitude in each row of K, and returns whether all are still near 1. */
static int ippmm_keeps_scales(const ippmm_general *g, ippmm_real *largest)
{
    const ippmm_problem *p = &g->problem;
    ippmm_real *ones = ippmm_push(p->stack, p->size);
    int has_drifted = 0;
    ippmm_fill(p->size, 1, ones);
    ippmm_row_norms(g, ones, largest);
    ippmm_pop(p->stack, ones);
    for (ippmm_int i = 0; i < p->n + g->rows; i++) has_drifted |= largest[i] > 0 && ippmm_has_drifted(largest[i]);
    return !has_drifted;
}

/* Brings the largest magnitude in each row of A to 1. They are destroyed. */
static void ippmm_rescale_rows(ippmm_general *g, ippmm_real *largest, ippmm_point start)
{
    const ippmm_problem *p = &g->problem;
    for (ippmm_int i = 0; i < p->size; i++) {
        const int is_row = i >= p->n && i < p->n + g->rows && largest[i] > 0;
        largest[i] = is_row ? p->unit[i] / ippmm_round_unit(p->unit[i] * largest[i]) : 1;
    }
    ippmm_apply_scales(g, largest, start);
}

/* After an update. Most often only some rows have grown or shrunk, which are cheap to scale again. */
static void ippmm_rescale_general(ippmm_general *g, ippmm_point start)
{
    const ippmm_problem *p = &g->problem;
    ippmm_real *largest = ippmm_push(p->stack, p->size);
    int is_scaled = ippmm_keeps_scales(g, largest);
    if (!is_scaled) {
        ippmm_rescale_rows(g, largest, start);
        is_scaled = ippmm_keeps_scales(g, largest);
    }
    if (!is_scaled) { /* back to the caller's units */
        for (ippmm_int i = 0; i < p->size; i++) largest[i] = i < p->n ? 1 / p->unit[i] : p->unit[i];
        ippmm_apply_scales(g, largest, start);
    }
    ippmm_pop(p->stack, largest);
    if (!is_scaled) ippmm_equilibrate(g, start);
}

/* Finds the diagonal of Q + VV'. */
static void ippmm_note_curvature(ippmm_general *g)
{
    ippmm_problem *p = &g->problem;
    const ippmm_lower *k = &g->k;
    for (ippmm_int j = 0; j < g->variables; j++) {
        p->curvature[j] = ippmm_max(k->value[k->start[j]], 0);
        for (ippmm_int at = k->start[j + 1] - 1; k->row[at] >= p->n + g->rows; at--)
            p->curvature[j] += k->value[at] * k->value[at];
    }
    p->is_quadratic = ippmm_norm(p->n, p->curvature) > 0;
    p->q_width = g->has_diagonal_q && !g->factors ? 1 : (ippmm_real)g->variables;
    p->has_new_matrices = 1;
}

#ifdef IPPMM_HAS_MPC
/* ==== MPC: checking and loading ==================================================================================
   To the methods a control problem is this QP:

       variables   for each stage: padding, u, x, padding;    then two slacks for each limit, if any limit is soft
       rows        each stage's limits;    then, exact, for each stage but the last: next x - Ax - Bu = b, padded

   A stage's limits are its rows, lower <= Cx + Du + slack - slack <= upper, followed by the rows of the identity if
   state bounds are soft. Padding makes x and the whole stage begin and end with a pack. The matrices are kept only
   scaled, and once for all stages until one of them gets its own. */

enum { IPPMM_ONE, IPPMM_STATES, IPPMM_INPUTS, IPPMM_ROWS };
enum { IPPMM_NUMBERS, IPPMM_SYMMETRIC, IPPMM_LOWER_BOUNDS, IPPMM_UPPER_BOUNDS, IPPMM_PENALTIES };

/* The parts of a stage, in the order of ippmm_stage: name, height, width and kind. */
// clang-format off
#define IPPMM_PARTS(X)                             \
    X(A, STATES, STATES, NUMBERS)                  \
    X(B, STATES, INPUTS, NUMBERS)                  \
    X(b, STATES, ONE, NUMBERS)                     \
    X(Q, STATES, STATES, SYMMETRIC)                \
    X(R, INPUTS, INPUTS, SYMMETRIC)                \
    X(S, INPUTS, STATES, NUMBERS)                  \
    X(q, STATES, ONE, NUMBERS)                     \
    X(r, INPUTS, ONE, NUMBERS)                     \
    X(x_lower, STATES, ONE, LOWER_BOUNDS)          \
    X(x_upper, STATES, ONE, UPPER_BOUNDS)          \
    X(u_lower, INPUTS, ONE, LOWER_BOUNDS)          \
    X(u_upper, INPUTS, ONE, UPPER_BOUNDS)          \
    X(C, ROWS, STATES, NUMBERS)                    \
    X(D, ROWS, INPUTS, NUMBERS)                    \
    X(lower, ROWS, ONE, LOWER_BOUNDS)              \
    X(upper, ROWS, ONE, UPPER_BOUNDS)              \
    X(x_soft_linear, STATES, ONE, PENALTIES)       \
    X(x_soft_quadratic, STATES, ONE, PENALTIES)    \
    X(soft_linear, ROWS, ONE, PENALTIES)           \
    X(soft_quadratic, ROWS, ONE, PENALTIES)        \
    X(x_reference, STATES, ONE, NUMBERS)           \
    X(u_reference, INPUTS, ONE, NUMBERS)
// clang-format on

#define IPPMM_PART_CODE(name, height, width, kind) IPPMM_PART_##name,
enum { IPPMM_PARTS(IPPMM_PART_CODE) IPPMM_PART_COUNT };

#define IPPMM_PART_ENTRY(name, height, width, kind) {#name, IPPMM_##height, IPPMM_##width, IPPMM_##kind},
static const struct {
    char name[17];
    unsigned char height, width, kind;
} ippmm_parts[IPPMM_PART_COUNT] = {IPPMM_PARTS(IPPMM_PART_ENTRY)};

/* Sets of parts, with a bit for each. */
#define IPPMM_PART(name) (1UL << IPPMM_PART_##name)
#define IPPMM_HESSIAN_PARTS (IPPMM_PART(Q) | IPPMM_PART(R) | IPPMM_PART(S))
#define IPPMM_REFERENCE_PARTS (IPPMM_PART(x_reference) | IPPMM_PART(u_reference))
#define IPPMM_JACOBIAN_PARTS (IPPMM_PART(A) | IPPMM_PART(B) | IPPMM_PART(C) | IPPMM_PART(D))

/* A stage's data, by name or by number. */
typedef union {
    ippmm_stage stage;
    const ippmm_real *part[IPPMM_PART_COUNT];
} ippmm_given;

/* One matrix for each stage, by columns that are `wide` long. */
typedef struct {
    ippmm_real *path, *terminal;
    ippmm_offset length, stride; /* of a matrix on the path; to the next one, which is 0 while they are shared */
    int is_new;                  /* one has changed since the last solve */
} ippmm_matrix_run;

/* Vector kernels go down columns, so they need the dynamics both ways. */
enum { IPPMM_KEEPS_TRANSPOSE = IPPMM_LANES > 1 };

typedef struct {
    ippmm_problem problem;
    ippmm_int states, inputs, rows, horizon, terminal_rows;
    ippmm_int narrow, wide, lead; /* the padded lengths of x and of a stage's variables; the padding before u */
    ippmm_int lifted;             /* state bounds that are limits: all or none */
    int is_soft, has_soft_rows;   /* limits have slacks; the rows had penalties at set-up */
    ippmm_int first_unknown;      /* the first stage whose state is: 0 or 1 */
    int exempts_start;
    int has_own_rows;             /* the terminal stage shares nothing of the rows */
    unsigned long terminal_parts; /* that the terminal stage does not share */
    unsigned long varying_parts;  /* that there is room for in each stage */

    ippmm_matrix_run hessians;  /* [R S; S' Q] */
    ippmm_matrix_run jacobians; /* [B A; D C]', and then [B A] if that is kept; at the end, only [D C]' */
    int is_diagonal[2];         /* the Hessians on the path; the terminal one */
    ippmm_real *limit_low, *limit_high, *linear, *quadratic; /* of each limit, in the caller's units */

    /* With references, a solve counts each variable from its own, so that nothing large cancels. */
    int has_room_for_references, has_references;
    ippmm_real *reference;              /* of each stage's variables, in the caller's units */
    ippmm_real *other_low, *other_high; /* the bounds as counted from there; during a solve, those as given */
} ippmm_stagewise;

static inline ippmm_int ippmm_rows_at(const ippmm_stagewise *c, ippmm_int k)
{
    return k < c->horizon ? c->rows : c->terminal_rows;
}

/* The number of limits before stage k. A limit's row is that far after the variables. */
static inline ippmm_int ippmm_first_limit(const ippmm_stagewise *c, ippmm_int k)
{
    return k * (c->rows + c->lifted) + (k > c->horizon ? c->terminal_rows - c->rows : 0);
}

/* Places among the unknowns: of a limit's two slacks; and of stage k's u, x and dynamics. */
static inline ippmm_int ippmm_slacks_at(const ippmm_stagewise *c, ippmm_int limit)
{
    return (c->horizon + 1) * c->wide + 2 * limit;
}
static inline ippmm_int ippmm_input_at(const ippmm_stagewise *c, ippmm_int k) { return k * c->wide + c->lead; }
static inline ippmm_int ippmm_state_at(const ippmm_stagewise *c, ippmm_int k) { return (k + 1) * c->wide - c->narrow; }
static inline ippmm_int ippmm_dynamics_at(const ippmm_stagewise *c, ippmm_int k)
{
    return c->problem.ranged + k * c->narrow;
}

static inline ippmm_real *ippmm_hessian(const ippmm_stagewise *c, ippmm_int k)
{
    return k < c->horizon ? c->hessians.path + k * c->hessians.stride : c->hessians.terminal;
}

/* [B A]', [D C]' and [B A]. */
static inline ippmm_real *ippmm_jacobian(const ippmm_stagewise *c, ippmm_int k)
{
    return c->jacobians.path + k * c->jacobians.stride;
}
static inline ippmm_real *ippmm_row_gradients(const ippmm_stagewise *c, ippmm_int k)
{
    return k < c->horizon ? ippmm_jacobian(c, k) + c->states * c->wide : c->jacobians.terminal;
}
static inline ippmm_real *ippmm_dynamics(const ippmm_stagewise *c, ippmm_int k)
{
    return ippmm_jacobian(c, k) + (c->states + c->rows) * c->wide;
}

/* The next stage with a matrix of its own. */
static inline ippmm_int ippmm_next_matrix(const ippmm_stagewise *c, const ippmm_matrix_run *run, ippmm_int k)
{
    return run->stride || k == c->horizon ? k + 1 : c->horizon;
}

static void ippmm_lay_out_stagewise(ippmm_stagewise *c, ippmm_arena *arena)
{
    const ippmm_int count = c->inputs + c->states, limits = ippmm_first_limit(c, c->horizon + 1);
    const size_t hessians = c->varying_parts & IPPMM_HESSIAN_PARTS ? (size_t)c->horizon : 1;
    const size_t jacobians = c->varying_parts & IPPMM_JACOBIAN_PARTS ? (size_t)c->horizon : 1;
    c->hessians.length = c->wide * count;
    c->hessians.path = IPPMM_TAKE(arena, ippmm_real, ippmm_times(hessians, (size_t)c->hessians.length));
    c->hessians.terminal = IPPMM_TAKE(arena, ippmm_real, c->hessians.length);
    c->jacobians.length = c->wide * (c->states + c->rows) + IPPMM_KEEPS_TRANSPOSE * c->narrow * count;
    c->jacobians.path = IPPMM_TAKE(arena, ippmm_real, ippmm_times(jacobians, (size_t)c->jacobians.length));
    c->jacobians.terminal = IPPMM_TAKE(arena, ippmm_real, c->wide * c->terminal_rows);
    c->limit_low = IPPMM_TAKE(arena, ippmm_real, limits);
    c->limit_high = IPPMM_TAKE(arena, ippmm_real, limits);
    c->linear = IPPMM_TAKE(arena, ippmm_real, c->is_soft ? limits : 0);
    c->quadratic = IPPMM_TAKE(arena, ippmm_real, c->is_soft ? limits : 0);
    if (!c->has_room_for_references) return;
    c->reference = IPPMM_TAKE(arena, ippmm_real, ippmm_slacks_at(c, 0));
    c->other_low = IPPMM_TAKE(arena, ippmm_real, c->problem.size);
    c->other_high = IPPMM_TAKE(arena, ippmm_real, c->problem.size);
}

/* All matrices zero and shared, and no bounds. */
static void ippmm_blank_stagewise(ippmm_stagewise *c)
{
    ippmm_problem *p = &c->problem;
    const ippmm_int limits = ippmm_first_limit(c, c->horizon + 1);
    ippmm_blank_problem(p);
    for (ippmm_int k = 0; k <= c->horizon; k++) {
        const ippmm_int first = k < c->horizon ? ippmm_input_at(c, k) : ippmm_state_at(c, k);
        const ippmm_int end = ippmm_state_at(c, k) + (k >= c->first_unknown ? c->states : 0);
        ippmm_fill(end - first, -IPPMM_REAL_MAX, p->low + first);
        ippmm_fill(end - first, IPPMM_REAL_MAX, p->high + first);
    }
    ippmm_clear((ippmm_int)c->hessians.length, c->hessians.path);
    ippmm_clear((ippmm_int)c->hessians.length, c->hessians.terminal);
    ippmm_clear((ippmm_int)c->jacobians.length, c->jacobians.path);
    ippmm_clear(c->wide * c->terminal_rows, c->jacobians.terminal);
    ippmm_fill(limits, -IPPMM_REAL_MAX, c->limit_low);
    ippmm_fill(limits, IPPMM_REAL_MAX, c->limit_high);
    ippmm_clear(c->is_soft ? limits : 0, c->linear);
    ippmm_clear(c->is_soft ? limits : 0, c->quadratic);
    c->hessians.is_new = c->jacobians.is_new = 1;
}

static ippmm_int ippmm_extent(const ippmm_stagewise *c, ippmm_int k, int which)
{
    return which == IPPMM_ONE      ? 1
           : which == IPPMM_STATES ? c->states
           : which == IPPMM_INPUTS ? c->inputs
                                   : ippmm_rows_at(c, k);
}

static unsigned long ippmm_parts_of(const ippmm_stage *stage)
{
    ippmm_given given;
    unsigned long parts = 0;
    if (!stage) return 0;
    given.stage = *stage;
    for (int part = 0; part < IPPMM_PART_COUNT; part++) parts |= (unsigned long)(given.part[part] != NULL) << part;
    return parts;
}

/* What stage k gets: its own parts, and of the others those that it shares. Either may be NULL. */
static void ippmm_merge_stage(const ippmm_stagewise *c, ippmm_int k, const ippmm_stage *own, const ippmm_stage *shared,
                              ippmm_given *given)
{
    ippmm_given common;
    given->stage = own ? *own : *shared;
    if (!shared || (!own && k < c->horizon)) return;
    common.stage = *shared;
    for (int part = 0; part < IPPMM_PART_COUNT; part++) {
        const int shares = k < c->horizon || !(c->terminal_parts >> part & 1);
        if (!own || !given->part[part]) given->part[part] = shares ? common.part[part] : NULL;
    }
}

/* From now on the terminal stage does not share these parts. With its own C, it has no shared D. */
static void ippmm_claim_terminal_parts(ippmm_stagewise *c, const ippmm_stage *terminal)
{
    c->terminal_parts |= ippmm_parts_of(terminal) | (terminal->C ? IPPMM_PART(D) : 0);
    for (int part = 0; c->has_own_rows && part < IPPMM_PART_COUNT; part++)
        if (ippmm_parts[part].height == IPPMM_ROWS) c->terminal_parts |= 1UL << part;
}

/* The same after set-up, when the D that it shared may have to go. */
static void ippmm_claim_terminal(ippmm_stagewise *c, const ippmm_stage *terminal)
{
    for (ippmm_int i = 0; terminal->C && !(c->terminal_parts & IPPMM_PART(D)) && i < c->terminal_rows; i++)
        ippmm_clear(c->inputs, c->jacobians.terminal + i * c->wide + c->lead);
    ippmm_claim_terminal_parts(c, terminal);
}

static ippmm_error ippmm_check_symmetry(ippmm_int n, const ippmm_real *a, const char *name)
{
    int above = 0, below = 0;
    ippmm_int first_fault = -1;
    for (ippmm_int i = 0; i < n; i++)
        for (ippmm_int j = 0; j < i; j++) {
            const ippmm_real lower = a[i * n + j], upper = a[j * n + i];
            below |= lower != 0;
            above |= upper != 0;
            if (lower == upper || first_fault >= 0) continue;
            if (!ippmm_triangles_agree(lower - upper, lower, a[i * n + i], a[j * n + j])) first_fault = i * n + j;
        }
    return above && below && first_fault >= 0 ? ippmm_fail(IPPMM_ERROR_SYMMETRY, name, first_fault) : ippmm_ok();
}

static ippmm_error ippmm_check_part(const ippmm_stagewise *c, ippmm_int k, int part, const ippmm_real *a)
{
    const char *name = ippmm_parts[part].name;
    const int kind = ippmm_parts[part].kind, of_rows = ippmm_parts[part].height == IPPMM_ROWS;
    const ippmm_int n = ippmm_extent(c, k, ippmm_parts[part].height);
    if (n == 0) return ippmm_fail(IPPMM_ERROR_SIZE, name, -1);
    if (kind == IPPMM_LOWER_BOUNDS || kind == IPPMM_UPPER_BOUNDS) return ippmm_ok();
    if (IPPMM_REFERENCE_PARTS >> part & 1 && !c->has_room_for_references)
        return ippmm_fail(IPPMM_ERROR_FIXED, name, -1);
    ippmm_error error = ippmm_check_within(n * ippmm_extent(c, k, ippmm_parts[part].width), a, IPPMM_INFINITY, name);
    if (error.code) return error;
    for (ippmm_int i = 0; kind == IPPMM_PENALTIES && i < n; i++) {
        if (a[i] < 0) return ippmm_fail(IPPMM_ERROR_VALUE, name, i);
        if (a[i] > 0 && !(of_rows ? c->has_soft_rows : c->lifted > 0)) return ippmm_fail(IPPMM_ERROR_FIXED, name, i);
    }
    return kind == IPPMM_SYMMETRIC ? ippmm_check_symmetry(n, a, name) : error;
}

/* The bounds in force that a part of stage k would replace. The measured state and the terminal input have none. */
static ippmm_old_bounds ippmm_stage_bounds(const ippmm_stagewise *c, ippmm_int k, int part)
{
    const ippmm_problem *p = &c->problem;
    const ippmm_int limit = ippmm_first_limit(c, k) + (part == IPPMM_PART_x_lower ? ippmm_rows_at(c, k) : 0);
    ippmm_old_bounds old = {NULL, NULL, NULL, NULL};
    if (!p->unit || (part == IPPMM_PART_x_lower && k < c->first_unknown) ||
        (part == IPPMM_PART_u_lower && k == c->horizon))
        return old;
    if (part == IPPMM_PART_u_lower) return ippmm_bounds_at(p, ippmm_input_at(c, k));
    if (part == IPPMM_PART_x_lower && !c->lifted) return ippmm_bounds_at(p, ippmm_state_at(c, k));
    old.low = c->limit_low + limit;
    old.high = c->limit_high + limit;
    old.room = p->room ? p->room + p->n + limit : NULL;
    return old;
}

/* Checks what stage k would get, but not the numbers of the parts in `checked`. */
static ippmm_error ippmm_check_stage(const ippmm_stagewise *c, ippmm_int k, const ippmm_given *given,
                                     unsigned long checked)
{
    ippmm_error error = ippmm_ok();
    for (int part = 0; part < IPPMM_PART_COUNT && !error.code; part++) {
        const ippmm_real *const *at = given->part + part;
        if (*at && !(checked >> part & 1)) error = ippmm_check_part(c, k, part, *at);
        if (error.code || ippmm_parts[part].kind != IPPMM_LOWER_BOUNDS || (!at[0] && !at[1])) continue;
        const ippmm_new_bounds bounds = {ippmm_extent(c, k, ippmm_parts[part].height), at[0], at[1],
                                         ippmm_parts[part].name, ippmm_parts[part + 1].name};
        error = ippmm_check_bounds(&bounds, ippmm_stage_bounds(c, k, part));
    }
    if (error.code) error.stage = k;
    return error;
}

/* Each row of a caller's matrix, scaled, becomes a column of `to`. */
IPPMM_TUNED(ippmm_load_rows,
            (const ippmm_stagewise *c, ippmm_int rows, const ippmm_real *row_unit, ippmm_int first, ippmm_int length,
             const ippmm_real *given, ippmm_real *to),
            (c, rows, row_unit, first, length, given, to))
{
    const ippmm_real *unit = c->problem.unit + first;
    for (ippmm_int i = 0; i < rows; i++, given += length) {
        const ippmm_real scale = 1 / row_unit[i];
        ippmm_real *column = to + i * c->wide + first;
        ippmm_int j = 0;
        for (; j + IPPMM_LANES <= length; j += IPPMM_LANES)
            IPPMM_STORE(column + j, IPPMM_LOAD(given + j) * (scale * IPPMM_LOAD(unit + j)));
        for (; j < length; j++) column[j] = given[j] * (scale * unit[j]);
    }
}

static void ippmm_transpose_dynamics(const ippmm_stagewise *c, ippmm_int k)
{
    const ippmm_real *from = ippmm_jacobian(c, k) + c->lead;
    ippmm_real *to = ippmm_dynamics(c, k);
    for (ippmm_int i = 0; IPPMM_KEEPS_TRANSPOSE && i < c->states; i++)
        for (ippmm_int j = 0; j < c->inputs + c->states; j++) to[j * c->narrow + i] = from[i * c->wide + j];
}

static void ippmm_load_jacobian(ippmm_stagewise *c, ippmm_int k, const ippmm_stage *s)
{
    const ippmm_int x = ippmm_state_at(c, 0), u = ippmm_input_at(c, 0), rows = ippmm_rows_at(c, k);
    const ippmm_real *state_unit = c->problem.unit + x;
    const ippmm_real *row_unit = c->problem.unit + c->problem.n + ippmm_first_limit(c, k);
    if (s->C) ippmm_load_rows(c, rows, row_unit, x, c->states, s->C, ippmm_row_gradients(c, k));
    if (s->D) ippmm_load_rows(c, rows, row_unit, u, c->inputs, s->D, ippmm_row_gradients(c, k));
    c->jacobians.is_new |= s->A || s->B || s->C || s->D;
    if (k == c->horizon || (!s->A && !s->B)) return;
    if (s->A) ippmm_load_rows(c, c->states, state_unit, x, c->states, s->A, ippmm_jacobian(c, k));
    if (s->B) ippmm_load_rows(c, c->states, state_unit, u, c->inputs, s->B, ippmm_jacobian(c, k));
    ippmm_transpose_dynamics(c, k);
}

/* A block of the Hessian, whose corner is at (top, left) of (u, x), and its mirror image. */
static void ippmm_load_block(ippmm_stagewise *c, ippmm_int k, ippmm_int top, ippmm_int left, const ippmm_real *given)
{
    const ippmm_int height = top ? c->states : c->inputs, width = left ? c->states : c->inputs;
    const ippmm_real *unit = c->problem.unit + c->lead;
    ippmm_real *h = ippmm_hessian(c, k) + c->lead;
    for (ippmm_int i = 0; i < height; i++)
        for (ippmm_int j = 0; j < (top == left ? i + 1 : width); j++) {
            const ippmm_real entry =
                given[i * width + j] == 0 && top == left ? given[j * width + i] : given[i * width + j];
            const ippmm_int row = top + i, column = left + j;
            h[row * c->wide + column] = h[column * c->wide + row] = entry * (unit[row] * unit[column]);
        }
    c->hessians.is_new = 1;
}

static void ippmm_load_hessian(ippmm_stagewise *c, ippmm_int k, const ippmm_stage *s)
{
    if (s->Q) ippmm_load_block(c, k, c->inputs, c->inputs, s->Q);
    if (s->R && k < c->horizon) ippmm_load_block(c, k, 0, 0, s->R);
    if (s->S && k < c->horizon) ippmm_load_block(c, k, 0, c->inputs, s->S);
}

/* Gives each stage its own copy of a shared matrix. */
static void ippmm_unshare(const ippmm_stagewise *c, ippmm_matrix_run *run)
{
    for (ippmm_int k = 1; !run->stride && k < c->horizon; k++)
        ippmm_copy((ippmm_int)run->length, run->path, run->path + k * run->length);
    run->stride = run->length;
}

/* Makes ready for a stage on the path to get these parts of its own. */
static void ippmm_unshare_parts(ippmm_stagewise *c, unsigned long parts)
{
    if (parts & IPPMM_HESSIAN_PARTS) ippmm_unshare(c, &c->hessians);
    if (parts & IPPMM_JACOBIAN_PARTS) ippmm_unshare(c, &c->jacobians);
}

/* A limit's two slacks. A penalty with no linear term needs no sign, and is quicker with one free slack. A slack that
   is not needed is fixed at zero, and has no cost or column that could widen a tolerance. */
static void ippmm_set_slacks(ippmm_stagewise *c, ippmm_int limit)
{
    ippmm_problem *p = &c->problem;
    const ippmm_int i = p->n + limit, j = ippmm_slacks_at(c, limit);
    const ippmm_real unit = p->unit[i], linear = c->linear[limit] * unit, quadratic = c->quadratic[limit] * unit * unit;
    const int below = ippmm_is_present(p->low[i]), above = ippmm_is_present(p->high[i]);
    const int is_free = linear == 0 && quadratic > 0 && (below || above);
    if (p->curvature[j] != quadratic) c->hessians.is_new = 1;
    p->curvature[j] = p->curvature[j + 1] = quadratic;
    p->cost[j] = below ? linear : 0;
    p->cost[j + 1] = above ? linear : 0;
    p->low[j] = is_free ? -IPPMM_REAL_MAX : 0;
    p->high[j] = is_free || p->cost[j] > 0 ? IPPMM_REAL_MAX : 0;
    p->high[j + 1] = p->cost[j + 1] > 0 ? IPPMM_REAL_MAX : 0;
}

/* The terminal stage has no input, so it drops the rows that have one. Stage 0 may drop those that have none. */
static int ippmm_drops_row(const ippmm_stagewise *c, ippmm_int k, ippmm_int row)
{
    if (row >= ippmm_rows_at(c, k) || !(k == c->horizon || (k == 0 && c->exempts_start))) return 0;
    return (ippmm_norm(c->inputs, ippmm_row_gradients(c, k) + row * c->wide + c->lead) > 0) == (k == c->horizon);
}

/* Puts stage k's limits in the problem. */
static void ippmm_apply_limits(ippmm_stagewise *c, ippmm_int k)
{
    ippmm_problem *p = &c->problem;
    const ippmm_int first = ippmm_first_limit(c, k), rows = ippmm_rows_at(c, k);
    for (ippmm_int limit = first; limit < first + rows + c->lifted; limit++) {
        const ippmm_int i = p->n + limit;
        const int is_dropped = ippmm_drops_row(c, k, limit - first);
        p->low[i] = ippmm_read_bound(is_dropped ? NULL : c->limit_low, limit, -1, p->unit[i]);
        p->high[i] = ippmm_read_bound(is_dropped ? NULL : c->limit_high, limit, 1, p->unit[i]);
        if (c->is_soft) ippmm_set_slacks(c, limit);
    }
    p->has_new_vectors = 1;
}

/* Keeps the bounds and the penalties of `count` limits. Returns whether there were any. */
static int ippmm_load_limits(ippmm_stagewise *c, ippmm_int first, ippmm_int count, const ippmm_real *const *bounds,
                             const ippmm_real *const *penalties)
{
    for (ippmm_int i = 0; bounds[0] && i < count; i++) c->limit_low[first + i] = ippmm_read_bound(bounds[0], i, -1, 1);
    for (ippmm_int i = 0; bounds[1] && i < count; i++) c->limit_high[first + i] = ippmm_read_bound(bounds[1], i, 1, 1);
    if (c->is_soft && penalties[0]) ippmm_copy(count, penalties[0], c->linear + first);
    if (c->is_soft && penalties[1]) ippmm_copy(count, penalties[1], c->quadratic + first);
    return bounds[0] || bounds[1] || penalties[0] || penalties[1];
}

static void ippmm_load_reference(ippmm_stagewise *c, ippmm_int first, ippmm_int count, const ippmm_real *given)
{
    if (!c->has_references) ippmm_clear(ippmm_slacks_at(c, 0), c->reference);
    c->has_references = 1;
    ippmm_copy(count, given, c->reference + first);
}

/* Loads what ippmm_check_stage has passed. A matrix that is shared is loaded with stage 0. */
static void ippmm_load_stage(ippmm_stagewise *c, ippmm_int k, const ippmm_given *given)
{
    ippmm_problem *p = &c->problem;
    const ippmm_stage *s = &given->stage;
    const ippmm_real *const *part = given->part;
    const ippmm_int x = ippmm_state_at(c, k), u = ippmm_input_at(c, k), limit = ippmm_first_limit(c, k);
    const ippmm_int rows = ippmm_rows_at(c, k);
    const int is_an_end = k == 0 || k == c->horizon;
    if (is_an_end || c->hessians.stride) ippmm_load_hessian(c, k, s);
    if (is_an_end || c->jacobians.stride) ippmm_load_jacobian(c, k, s);
    ippmm_load_costs(p, x, c->states, s->q);
    if (k < c->horizon) {
        ippmm_load_costs(p, u, c->inputs, s->r);
        ippmm_load_bounds(p, u, c->inputs, s->u_lower, s->u_upper);
        ippmm_load_values(p, ippmm_dynamics_at(c, k), c->states, s->b);
    }
    if (s->x_reference) ippmm_load_reference(c, x, c->states, s->x_reference);
    if (s->u_reference && k < c->horizon) ippmm_load_reference(c, u, c->inputs, s->u_reference);
    if (k >= c->first_unknown && !c->lifted) ippmm_load_bounds(p, x, c->states, s->x_lower, s->x_upper);
    int has_new_limits = ippmm_load_limits(c, limit, rows, part + IPPMM_PART_lower, part + IPPMM_PART_soft_linear);
    if (k >= c->first_unknown && c->lifted)
        has_new_limits |=
            ippmm_load_limits(c, limit + rows, c->states, part + IPPMM_PART_x_lower, part + IPPMM_PART_x_soft_linear);
    if (has_new_limits || (is_an_end && (s->C || s->D))) ippmm_apply_limits(c, k);
}

/* The sides that stage k may come to have, with the bounds that it is given. */
static ippmm_int ippmm_count_stage_sides(const ippmm_stagewise *c, ippmm_int k, const ippmm_stage *s)
{
    const ippmm_int rows = ippmm_rows_at(c, k), states = k >= c->first_unknown ? c->states : 0;
    const ippmm_int inputs = k < c->horizon ? c->inputs : 0;
    const ippmm_int soft_rows = c->has_soft_rows ? rows : 0, soft_states = c->lifted ? states : 0;
    return ippmm_count_sides(inputs, s->u_lower, s->u_upper) + ippmm_count_sides(states, s->x_lower, s->x_upper) +
           ippmm_count_sides(rows, s->lower, s->upper) + ippmm_count_sides(soft_rows, s->lower, NULL) +
           ippmm_count_sides(soft_rows, NULL, s->upper) + ippmm_count_sides(soft_states, s->x_lower, NULL) +
           ippmm_count_sides(soft_states, NULL, s->x_upper);
}

/* A row that is dropped keeps its room. */
static void ippmm_note_stagewise_room(ippmm_stagewise *c)
{
    ippmm_problem *p = &c->problem;
    ippmm_note_room(p);
    for (ippmm_int limit = 0; p->room && limit < ippmm_first_limit(c, c->horizon + 1); limit++)
        p->room[p->n + limit] = (unsigned char)ippmm_room_for(c->limit_low[limit], c->limit_high[limit]);
}

static void ippmm_swap_bounds(ippmm_stagewise *c)
{
    ippmm_real *low = c->problem.low, *high = c->problem.high;
    c->problem.low = c->other_low;
    c->problem.high = c->other_high;
    c->other_low = low;
    c->other_high = high;
}

/* Moves the origin to the references, for the bounds and for a starting point, until the bounds are swapped back. */
static void ippmm_count_from_references(ippmm_stagewise *c, ippmm_point start)
{
    ippmm_problem *p = &c->problem;
    ippmm_real *origin = ippmm_push_zeros(p->stack, p->size);
    for (ippmm_int j = 0; j < ippmm_slacks_at(c, 0); j++) origin[j] = c->reference[j] / p->unit[j];
    ippmm_multiply_rows(p, origin, origin + p->n);
    for (ippmm_int i = 0; i < p->size; i++) {
        c->other_low[i] = ippmm_is_present(p->low[i]) ? p->low[i] - origin[i] : p->low[i];
        c->other_high[i] = ippmm_is_present(p->high[i]) ? p->high[i] - origin[i] : p->high[i];
    }
    p->constant = ippmm_dot(p->n, p->cost, origin);
    ippmm_axpy(p->n, -1, origin, start.value);
    p->has_new_vectors = 1;
    ippmm_swap_bounds(c);
    ippmm_pop(p->stack, origin);
}

/* ==== MPC: scaling ===============================================================================================
   A state or an input has the same unit in every stage, and so has the row that gives a state. So shared matrices
   stay shared, and the dynamics keep their form. */

enum { IPPMM_BALANCING_PASSES = 3 };

/* The largest magnitude that each entry of [B A]' has in any stage. */
IPPMM_TUNED(ippmm_find_envelope, (const ippmm_stagewise *c, ippmm_real *envelope), (c, envelope))
{
    for (ippmm_int k = 0; k < c->horizon; k = ippmm_next_matrix(c, &c->jacobians, k)) {
        const ippmm_real *a = ippmm_jacobian(c, k);
        IPPMM_EACH_PACK (i, 0, c->wide * c->states) {
            ippmm_pack largest = IPPMM_LOAD(envelope + i);
            IPPMM_RAISE(largest, IPPMM_MAGNITUDE(IPPMM_LOAD(a + i)));
            IPPMM_STORE(envelope + i, largest);
        }
    }
}

/* The units of (u, x). The weights set them first, as in Bryson's rule. Then an input's column is brought to 1, and a
   state's column is balanced against its row (Osborne 1960). */
static void ippmm_balance_stages(const ippmm_stagewise *c, ippmm_real *unit)
{
    const ippmm_int nu = c->inputs, count = nu + c->states;
    const ippmm_real *old = c->problem.unit + c->lead;
    ippmm_stack *stack = c->problem.stack;
    ippmm_real *envelope = ippmm_push_zeros(stack, c->wide * c->states), *root = ippmm_push_zeros(stack, 4 * count);
    ippmm_real *column = root + count, *row = column + count, *ratio = row + count;
    ippmm_find_envelope(c, envelope);
    for (ippmm_int j = 0; j < count; j++) {
        for (ippmm_int k = 0; k < c->horizon; k = ippmm_next_matrix(c, &c->hessians, k))
            root[j] = ippmm_max(root[j], ippmm_abs(ippmm_hessian(c, k)[c->lead + j * (c->wide + 1)]));
        root[j] = ippmm_sqrt(root[j]) / old[j];
        unit[j] = root[j] > 0 ? ippmm_round_unit(1 / root[j]) : 1;
    }
    for (int pass = 0; pass < IPPMM_BALANCING_PASSES; pass++) {
        for (ippmm_int j = 0; j < count; j++) {
            column[j] = root[j] * unit[j];
            ratio[j] = unit[j] / old[j];
        }
        for (ippmm_int i = nu; i < count; i++) {
            const ippmm_real *a = envelope + (i - nu) * c->wide + c->lead, scale = 1 / ratio[i];
            row[i] = 0;
            for (ippmm_int j = 0; j < count; j++) {
                const ippmm_real entry = i == j ? 0 : a[j] * ratio[j] * scale;
                column[j] = ippmm_max(column[j], entry);
                row[i] = ippmm_max(row[i], entry);
            }
        }
        for (ippmm_int j = 0; j < count; j++) {
            const ippmm_real up = ippmm_max(row[j], column[j] > 0), down = ippmm_max(column[j], row[j] > 0);
            if (down > 0) unit[j] = ippmm_round_unit(unit[j] * (j < nu ? 1 / down : ippmm_sqrt(up / down)));
        }
    }
    ippmm_pop(stack, envelope);
}

/* The units of stage k's limits and their slacks, which make a row's largest entry 1. `ratio` is that of the new units
   of a stage's variables to the old. */
IPPMM_TUNED(ippmm_find_limit_units, (const ippmm_stagewise *c, ippmm_int k, const ippmm_real *ratio, ippmm_real *unit),
            (c, k, ratio, unit))
{
    const ippmm_problem *p = &c->problem;
    const ippmm_int first = ippmm_first_limit(c, k), rows = ippmm_rows_at(c, k);
    const ippmm_real *gradient = ippmm_row_gradients(c, k);
    ippmm_real *limit_unit = unit + p->n + first;
    for (ippmm_int i = 0; i < rows; i++, gradient += c->wide) {
        ippmm_pack largest = ippmm_zeros;
        IPPMM_EACH_PACK (j, 0, c->wide)
            IPPMM_RAISE(largest, IPPMM_MAGNITUDE(IPPMM_LOAD(gradient + j)) * IPPMM_LOAD(ratio + j));
        const ippmm_real size = ippmm_largest_lane(&largest) * p->unit[p->n + first + i];
        limit_unit[i] = size > 0 ? ippmm_round_unit(size) : p->unit[p->n + first + i];
    }
    for (ippmm_int i = 0; i < c->lifted; i++) limit_unit[rows + i] = unit[ippmm_state_at(c, 0) + i];
    for (ippmm_int i = 0; c->is_soft && i < 2 * (rows + c->lifted); i++)
        unit[ippmm_slacks_at(c, first) + i] = limit_unit[i / 2];
}

/* Multiplies `count` columns by `ratio` down their length, and each by its `factor`, or divides it. */
static void ippmm_rescale_columns(const ippmm_stagewise *c, ippmm_int count, const ippmm_real *ratio,
                                  const ippmm_real *factor, int divides, ippmm_real *a)
{
    for (ippmm_int j = 0; j < count; j++, a += c->wide)
        for (ippmm_int i = 0; i < c->wide; i++) a[i] *= divides ? ratio[i] / factor[j] : ratio[i] * factor[j];
}

/* `ratio` is over the unknowns: of the new units to the old. */
static void ippmm_rescale_stages(ippmm_stagewise *c, const ippmm_real *ratio)
{
    for (ippmm_int k = 0; k <= c->horizon; k = ippmm_next_matrix(c, &c->hessians, k))
        ippmm_rescale_columns(c, c->inputs + c->states, ratio, ratio + c->lead, 0, ippmm_hessian(c, k));
    for (ippmm_int k = 0; k <= c->horizon; k = ippmm_next_matrix(c, &c->jacobians, k)) {
        const ippmm_real *of_rows = ratio + c->problem.n + ippmm_first_limit(c, k);
        ippmm_rescale_columns(c, ippmm_rows_at(c, k), ratio, of_rows, 1, ippmm_row_gradients(c, k));
        if (k == c->horizon) break;
        ippmm_rescale_columns(c, c->states, ratio, ratio + ippmm_state_at(c, 0), 1, ippmm_jacobian(c, k));
        ippmm_transpose_dynamics(c, k);
    }
    c->hessians.is_new = 1;
}

/* Scales the problem, unless it may keep its units and they are still good. */
static void ippmm_scale_stagewise(ippmm_stagewise *c, int may_keep_units, ippmm_point start)
{
    ippmm_problem *p = &c->problem;
    ippmm_real *unit = ippmm_push(p->stack, p->size), *ratio = ippmm_push(p->stack, p->size);
    int must_change = !may_keep_units;
    ippmm_copy(p->size, p->unit, unit);
    ippmm_balance_stages(c, unit + c->lead);
    for (ippmm_int j = 0; j < c->wide; j++) {
        ratio[j] = unit[j] / p->unit[j];
        must_change |= ippmm_has_drifted(ratio[j]);
    }
    for (ippmm_int k = 0; k <= c->horizon; k++) ippmm_find_limit_units(c, k, ratio, unit);
    for (ippmm_int i = p->n; i < p->ranged; i++) must_change |= ippmm_has_drifted(unit[i] / p->unit[i]);
    for (ippmm_int k = 0; must_change && k < c->horizon; k++) {
        ippmm_copy(c->wide, unit, unit + (k + 1) * c->wide);
        ippmm_copy(c->narrow, unit + ippmm_state_at(c, 0), unit + ippmm_dynamics_at(c, k));
    }
    if (must_change) {
        for (ippmm_int i = 0; i < p->size; i++) ratio[i] = unit[i] / p->unit[i];
        ippmm_rescale_stages(c, ratio);
        ippmm_change_units(p, unit, start);
    }
    ippmm_pop(p->stack, unit);
}

/* In single precision the products of a long chain's tiny couplings become subnormal, and many processors then take a
   hundred times as long. So scaled entries below this, three of which still have a normal product, become zero. */
#define IPPMM_LEAST_COUPLING IPPMM_BY_PRECISION(0, 1e-12)

IPPMM_TUNED(ippmm_flush, (ippmm_offset count, ippmm_real least, ippmm_real *a), (count, least, a))
{
    for (ippmm_offset i = 0; i < count; i += IPPMM_LANES)
        IPPMM_STORE(a + i, IPPMM_SELECT(IPPMM_MAGNITUDE(IPPMM_LOAD(a + i)) < IPPMM_SPLAT(least), ippmm_zeros,
                                        IPPMM_LOAD(a + i)));
}

/* Small processors take no longer over a subnormal number. */
enum { IPPMM_FLUSHES = sizeof(ippmm_real) == 4 && sizeof(void *) > 4 };

static int ippmm_hessian_is_diagonal(const ippmm_stagewise *c, const ippmm_real *h)
{
    for (ippmm_int j = 0; j < c->inputs + c->states; j++)
        for (ippmm_int i = 0; i < j; i++)
            if (h[j * c->wide + c->lead + i] != 0) return 0;
    return 1;
}

static int ippmm_hessian_has(const ippmm_stagewise *c, const ippmm_real *hessian, ippmm_convexity convexity)
{
    const ippmm_int count = c->inputs + c->states, length = c->wide * count;
    const ippmm_real largest = ippmm_norm(length, hessian);
    ippmm_stack *stack = c->problem.stack;
    ippmm_real *block = ippmm_push(stack, length), *least = ippmm_push(stack, 2 * count), *h = block + c->lead;
    ippmm_real *space = ippmm_push(stack, (ippmm_int)ippmm_factor_space(c->wide));
    ippmm_copy(length, hessian, block);
    for (ippmm_int j = 0; j < count; j++) {
        least[j] = ippmm_curvature_allowance(convexity, count, h[j * c->wide + j], largest);
        h[j * c->wide + j] += 2 * least[j];
    }
    const ippmm_int repaired = ippmm_factor_dense(count, h, c->wide, least, least + count, space);
    ippmm_pop(stack, block);
    return !repaired;
}

/* Finds the Hessians' diagonals, whether they have more, and their convexity. */
static void ippmm_inspect_hessians(ippmm_stagewise *c)
{
    ippmm_problem *p = &c->problem;
    c->is_diagonal[0] = c->is_diagonal[1] = 1;
    p->convexity = IPPMM_CONVEX;
    for (ippmm_int k = 0; k <= c->horizon; k++) {
        const ippmm_real *h = ippmm_hessian(c, k);
        int is_negative = 0;
        for (ippmm_int j = 0; j < c->inputs + c->states; j++) {
            p->curvature[ippmm_input_at(c, k) + j] = h[c->lead + j * (c->wide + 1)];
            is_negative |= h[c->lead + j * (c->wide + 1)] < 0;
        }
        if (k > 0 && h == ippmm_hessian(c, k - 1)) continue;
        if (!is_negative && ippmm_hessian_is_diagonal(c, h)) continue;
        c->is_diagonal[k == c->horizon] = 0;
        if (p->convexity == IPPMM_CONVEX && !ippmm_hessian_has(c, h, IPPMM_CONVEX)) p->convexity = IPPMM_NEARLY_CONVEX;
        if (p->convexity == IPPMM_NEARLY_CONVEX && !ippmm_hessian_has(c, h, IPPMM_NEARLY_CONVEX))
            p->convexity = IPPMM_NOT_CONVEX;
    }
    p->is_quadratic = ippmm_norm(p->n, p->curvature) > 0;
}

/* Brings the scaling and what is known of the Hessians up to date. Returns whether a matrix had changed. */
static int ippmm_refresh_stagewise(ippmm_stagewise *c, int may_keep_units, ippmm_point start)
{
    if (!c->hessians.is_new && !c->jacobians.is_new) return 0;
    ippmm_scale_stagewise(c, may_keep_units, start);
    if (IPPMM_FLUSHES)
        ippmm_flush(c->jacobians.length * (c->jacobians.stride ? c->horizon : 1), IPPMM_LEAST_COUPLING,
                    c->jacobians.path);
    if (c->hessians.is_new) ippmm_inspect_hessians(c);
    c->hessians.is_new = c->jacobians.is_new = 0;
    c->problem.has_new_matrices = 1;
    return 1;
}

/* ==== MPC: products ==============================================================================================
   The products with a stage's small matrices, which stay in registers, and with the whole problem's. */

/* y = start + sign A x, for a constant number of packs from the top of A. */
static IPPMM_HOT_INLINE void ippmm_apply_packs(const int packs, const int in_pairs, ippmm_int columns,
                                               const ippmm_real *a, ippmm_offset height, const ippmm_real *x,
                                               ippmm_real sign, const ippmm_real *start, ippmm_real *y)
{
    const ippmm_real *end = x + columns;
    ippmm_pack even[4] = {ippmm_zeros, ippmm_zeros, ippmm_zeros, ippmm_zeros};
    ippmm_pack odd[4] = {ippmm_zeros, ippmm_zeros, ippmm_zeros, ippmm_zeros};
    for (; in_pairs && x + 1 < end; x += 2, a += 2 * height) /* two sums, to hide the time of an addition */
        IPPMM_UNROLLED (int i = 0; i < packs; i++) {
            even[i] += IPPMM_LOAD(a + i * IPPMM_LANES) * x[0];
            odd[i] += IPPMM_LOAD(a + height + i * IPPMM_LANES) * x[1];
        }
    for (; x < end; x++, a += height)
        IPPMM_UNROLLED (int i = 0; i < packs; i++) even[i] += IPPMM_LOAD(a + i * IPPMM_LANES) * *x;
    IPPMM_UNROLLED (int i = 0; i < packs; i++) {
        const ippmm_pack sum = in_pairs ? even[i] + odd[i] : even[i];
        IPPMM_STORE(y + i * IPPMM_LANES, IPPMM_LOAD(start + i * IPPMM_LANES) + sign * sum);
    }
}

/* The same for a whole matrix, whose height is padded. */
IPPMM_KERNEL(ippmm_apply_tall,
             (ippmm_int height, ippmm_int columns, const ippmm_real *a, const ippmm_real *x, ippmm_real sign,
              const ippmm_real *start, ippmm_real *y),
             (height, columns, a, x, sign, start, y))
{
    ippmm_int i = 0;
    for (; i + 4 * IPPMM_LANES <= height; i += 4 * IPPMM_LANES)
        ippmm_apply_packs(4, IPPMM_LANES > 1, columns, a + i, height, x, sign, start + i, y + i);
    if (IPPMM_LANES > 1 && height - i == 3 * IPPMM_LANES)
        ippmm_apply_packs(3, IPPMM_LANES > 1, columns, a + i, height, x, sign, start + i, y + i);
    else if (IPPMM_LANES > 1 && height - i == 2 * IPPMM_LANES)
        ippmm_apply_packs(2, IPPMM_LANES > 1, columns, a + i, height, x, sign, start + i, y + i);
    else
        for (; i < height; i += IPPMM_LANES)
            ippmm_apply_packs(1, IPPMM_LANES > 1, columns, a + i, height, x, sign, start + i, y + i);
}

/* For a matrix that is one or two packs high, a call would cost more than the product. */
static IPPMM_INLINE void ippmm_apply(ippmm_int height, ippmm_int columns, const ippmm_real *a, const ippmm_real *x,
                                     ippmm_real sign, const ippmm_real *start, ippmm_real *y)
{
    if (IPPMM_LANES > 1 && height == IPPMM_LANES) ippmm_apply_packs(1, 0, columns, a, IPPMM_LANES, x, sign, start, y);
    else if (IPPMM_LANES > 1 && height == 2 * IPPMM_LANES)
        ippmm_apply_packs(2, 0, columns, a, 2 * IPPMM_LANES, x, sign, start, y);
    else ippmm_apply_tall(height, columns, a, x, sign, start, y);
}

/* y += sign [B A] w, where w is a stage's variables. */
static IPPMM_INLINE void ippmm_apply_dynamics(const ippmm_stagewise *c, ippmm_int k, const ippmm_real *w,
                                              ippmm_real sign, ippmm_real *y)
{
    if (IPPMM_KEEPS_TRANSPOSE)
        ippmm_apply(c->narrow, c->inputs + c->states, ippmm_dynamics(c, k), w + c->lead, sign, y, y);
    else ippmm_gemv_transposed(c->wide, c->states, sign, ippmm_jacobian(c, k), c->wide, w, y);
}

/* For `count` columns G that are as long as a stage: gx += |G'| |x| and gy += |G| |y|, if there is an x or a y. */
static IPPMM_INLINE void ippmm_add_magnitudes(const ippmm_stagewise *c, ippmm_int count, const ippmm_real *g,
                                              const ippmm_real *x, const ippmm_real *y, ippmm_real *gx, ippmm_real *gy)
{
    for (ippmm_int j = 0; x && j < count; j++) {
        ippmm_pack sum = ippmm_zeros;
        IPPMM_EACH_PACK (i, 0, c->wide) sum += IPPMM_MAGNITUDE(IPPMM_LOAD(g + j * c->wide + i) * IPPMM_LOAD(x + i));
        gx[j] += ippmm_sum_lanes(&sum);
    }
    IPPMM_EACH_PACK (i, 0, y ? c->wide : 0) {
        ippmm_pack sum = IPPMM_LOAD(gy + i);
        for (ippmm_int j = 0; j < count; j++) sum += IPPMM_MAGNITUDE(IPPMM_LOAD(g + j * c->wide + i) * y[j]);
        IPPMM_STORE(gy + i, sum);
    }
}

/* The entry of an array, or of none. */
#define IPPMM_FROM(array, place) ((array) ? (array) + (place) : NULL)

/* The products with stage k's dense matrices. */
IPPMM_TUNED(ippmm_stage_magnitudes, (const ippmm_stagewise *c, ippmm_int k, const ippmm_products *t), (c, k, t))
{
    const ippmm_int w = k * c->wide, limit = ippmm_first_limit(c, k), row = ippmm_dynamics_at(c, k) - c->problem.n;
    const ippmm_real *x = IPPMM_FROM(t->x, w);
    ippmm_real *aty = IPPMM_FROM(t->aty, w);
    if (x && !c->is_diagonal[k == c->horizon])
        ippmm_add_magnitudes(c, c->inputs + c->states, ippmm_hessian(c, k), NULL, x + c->lead, NULL, t->qx + w);
    ippmm_add_magnitudes(c, ippmm_rows_at(c, k), ippmm_row_gradients(c, k), x, IPPMM_FROM(t->y, limit),
                         IPPMM_FROM(t->ax, limit), aty);
    if (k < c->horizon)
        ippmm_add_magnitudes(c, c->states, ippmm_jacobian(c, k), x, IPPMM_FROM(t->y, row), IPPMM_FROM(t->ax, row), aty);
}

static IPPMM_INLINE void ippmm_stage_products(const ippmm_stagewise *c, ippmm_int k, const ippmm_products *t)
{
    const ippmm_int wide = c->wide, w = k * wide, rows = ippmm_rows_at(c, k);
    if (t->x && !c->is_diagonal[k == c->horizon])
        ippmm_apply(wide, c->inputs + c->states, ippmm_hessian(c, k), t->x + w + c->lead, 1, t->qx + w, t->qx + w);
    if (k < c->horizon) {
        const ippmm_int row = ippmm_dynamics_at(c, k) - c->problem.n;
        if (t->x) ippmm_apply_dynamics(c, k, t->x + w, -1, t->ax + row);
        if (t->y) ippmm_apply(wide, c->states, ippmm_jacobian(c, k), t->y + row, -1, t->aty + w, t->aty + w);
    }
    if (!rows) return;
    const ippmm_int limit = ippmm_first_limit(c, k);
    if (t->x) ippmm_gemv_transposed(wide, rows, 1, ippmm_row_gradients(c, k), wide, t->x + w, t->ax + limit);
    if (t->y) ippmm_apply(wide, rows, ippmm_row_gradients(c, k), t->y + limit, 1, t->aty + w, t->aty + w);
}

/* The product with the diagonal of Q, for the variables [first, end). */
IPPMM_KERNEL(ippmm_add_curvature, (const ippmm_problem *p, const ippmm_products *t, ippmm_int first, ippmm_int end),
             (p, t, first, end))
{
    const int magnitudes = t->magnitudes;
    IPPMM_EACH_PACK (j, first, end) {
        const ippmm_pack term = IPPMM_LOAD(p->curvature + j) * IPPMM_LOAD(t->x + j);
        IPPMM_STORE(t->qx + j, IPPMM_LOAD(t->qx + j) + (magnitudes ? IPPMM_MAGNITUDE(term) : term));
    }
}

/* The product with the dynamics' identity, between a state and its row, whose stages are so far apart. */
IPPMM_KERNEL(ippmm_add_states,
             (const ippmm_stagewise *c, int magnitudes, const ippmm_real *from, ippmm_int from_step, ippmm_real *to,
              ippmm_int to_step),
             (c, magnitudes, from, from_step, to, to_step))
{
    for (ippmm_int k = 0; k < c->horizon; k++, from += from_step, to += to_step) {
        IPPMM_EACH_PACK (i, 0, magnitudes ? 0 : c->narrow)
            IPPMM_STORE(to + i, IPPMM_LOAD(to + i) + IPPMM_LOAD(from + i));
        IPPMM_EACH_PACK (i, 0, magnitudes ? c->narrow : 0)
            IPPMM_STORE(to + i, IPPMM_LOAD(to + i) + IPPMM_MAGNITUDE(IPPMM_LOAD(from + i)));
    }
}

/* The entries 1 and -1 of the limits: for the states that are lifted, and for the slacks that are in use. */
static void ippmm_multiply_limits(const ippmm_stagewise *c, const ippmm_products *products)
{
    const ippmm_products t = *products;
    for (ippmm_int k = 0; c->lifted && k <= c->horizon; k++) {
        const ippmm_int limit = ippmm_first_limit(c, k) + ippmm_rows_at(c, k), x = ippmm_state_at(c, k);
        for (ippmm_int i = 0; t.x && i < c->lifted; i++) t.ax[limit + i] += ippmm_term_of(t.magnitudes, 1, t.x[x + i]);
        for (ippmm_int i = 0; t.y && i < c->lifted; i++) t.aty[x + i] += ippmm_term_of(t.magnitudes, 1, t.y[limit + i]);
    }
    const ippmm_int limits = ippmm_first_limit(c, c->horizon + 1), first = ippmm_slacks_at(c, 0);
    const ippmm_real *high = c->problem.high;
    for (ippmm_int limit = 0, j = first; t.x && limit < limits; limit++, j += 2)
        t.ax[limit] += ippmm_term_of(t.magnitudes, 1, t.x[j]) + ippmm_term_of(t.magnitudes, -1, t.x[j + 1]);
    for (ippmm_int limit = 0, j = first; t.y && limit < limits; limit++, j += 2) {
        if (high[j] > 0) t.aty[j] += ippmm_term_of(t.magnitudes, 1, t.y[limit]);
        if (high[j + 1] > 0) t.aty[j + 1] += ippmm_term_of(t.magnitudes, -1, t.y[limit]);
    }
}

IPPMM_TUNED(ippmm_multiply_stagewise, (const ippmm_problem *p, const ippmm_products *products), (p, products))
{
    const ippmm_stagewise *c = (const ippmm_stagewise *)p;
    const ippmm_products t = *products;
    const ippmm_int slacks = ippmm_slacks_at(c, 0), next = ippmm_state_at(c, 1), row = p->ranged - p->n;
    for (ippmm_int k = 0; k <= c->horizon; k++) {
        if (t.magnitudes) ippmm_stage_magnitudes(c, k, products);
        else ippmm_stage_products(c, k, &t);
    }
    if (t.x) {
        const ippmm_int last = c->horizon * c->wide, first = c->is_diagonal[0] ? 0 : last;
        const ippmm_int end = c->is_diagonal[1] ? slacks : last;
        ippmm_add_curvature(p, &t, first, end);
        ippmm_add_curvature(p, &t, slacks, p->n);
        ippmm_add_states(c, t.magnitudes, t.x + next, c->wide, t.ax + row, c->narrow);
    }
    if (t.y) ippmm_add_states(c, t.magnitudes, t.y + row, c->narrow, t.aty + next, c->wide);
    if (!c->is_soft) return;
    ippmm_multiply_limits(c, products);
}

/* It counts only the dynamics. */
static ippmm_real ippmm_stagewise_column_terms(const ippmm_problem *p, const ippmm_real *y, ippmm_int j)
{
    const ippmm_stagewise *c = (const ippmm_stagewise *)p;
    const ippmm_int k = j / c->wide, column = j % c->wide;
    if (k > c->horizon) return 0;
    const ippmm_real *costate = y + (ippmm_dynamics_at(c, k) - p->n);
    ippmm_real sum = k > 0 && column >= c->wide - c->narrow ? ippmm_abs(costate[column - c->wide]) : 0;
    for (ippmm_int i = 0; k < c->horizon && i < c->states; i++)
        sum += ippmm_abs(ippmm_jacobian(c, k)[i * c->wide + column] * costate[i]);
    return sum;
}

typedef struct {
    const ippmm_real *x, *y;
    ippmm_int n;
    ippmm_sums sums;
} ippmm_precise_product;

/* The entry of A in the row that is the unknown i, and the column j. */
static IPPMM_COLD void ippmm_add_entry(const ippmm_precise_product *t, ippmm_int i, ippmm_int j, ippmm_real entry)
{
    if (t->x) ippmm_add_product(t->sums, i, entry, t->x[j]);
    if (t->y) ippmm_add_product(t->sums, j, entry, -t->y[i - t->n]);
}

static IPPMM_COLD void ippmm_multiply_stagewise_precisely(const ippmm_problem *p, const ippmm_real *x,
                                                          const ippmm_real *y, ippmm_sums sums)
{
    const ippmm_stagewise *c = (const ippmm_stagewise *)p;
    const ippmm_precise_product t = {x, y, p->n, sums};
    for (ippmm_int k = 0; k <= c->horizon; k++) {
        const ippmm_int w = k * c->wide, limit = p->n + ippmm_first_limit(c, k), rows = ippmm_rows_at(c, k);
        const ippmm_int next_states = k < c->horizon ? c->states : 0, dynamics = ippmm_dynamics_at(c, k);
        for (ippmm_int j = c->lead; j < c->lead + c->inputs + c->states; j++) {
            for (ippmm_int i = 0; x && i < c->inputs + c->states; i++)
                ippmm_add_product(sums, w + j, ippmm_hessian(c, k)[i * c->wide + j], x[w + c->lead + i]);
            for (ippmm_int i = 0; i < next_states; i++)
                ippmm_add_entry(&t, dynamics + i, w + j, -ippmm_jacobian(c, k)[i * c->wide + j]);
            for (ippmm_int i = 0; i < rows; i++)
                ippmm_add_entry(&t, limit + i, w + j, ippmm_row_gradients(c, k)[i * c->wide + j]);
        }
        for (ippmm_int i = 0; i < next_states; i++) ippmm_add_entry(&t, dynamics + i, ippmm_state_at(c, k + 1) + i, 1);
        for (ippmm_int i = 0; i < c->lifted; i++) ippmm_add_entry(&t, limit + rows + i, ippmm_state_at(c, k) + i, 1);
    }
    for (ippmm_int first = ippmm_slacks_at(c, 0), j = first; j < p->n; j++) {
        if (ippmm_is_fixed(p, j)) continue;
        ippmm_add_entry(&t, p->n + (j - first) / 2, j, (j - first) % 2 ? -1 : 1);
        if (x) ippmm_add_product(sums, j, p->curvature[j], x[j]);
    }
}
#endif

/* ==== SDP: the problem ===========================================================================================
   Both public forms become: minimise <C, X> with <A_i, X> = b_i, where X is a list of cones. A cone is a semidefinite
   block, or one number that is nonnegative or free. An LMI is the dual of this, with C = F_0, A_i = -F_i, b = -c and
   one more cone for each side of a row or bound. A point is one array, in which each cone has its whole square. */
#ifdef IPPMM_HAS_SDP

/* A matrix is T + T', and these are the entries of the lower triangular T: those on the diagonal are halved. */
typedef struct {
    ippmm_int row, column;
    ippmm_real value;
} ippmm_half;

/* What one matrix has in one cone. */
typedef struct {
    ippmm_int constraint; /* -1 for C */
    ippmm_int first, end; /* its halves */
} ippmm_term;

typedef struct {
    ippmm_int order, at, index; /* where it begins in a point, and along the diagonal */
    ippmm_int first, end;       /* its terms: that of C, then the others from the longest to the shortest */
    ippmm_int side;             /* 1 + the row or bound of an LMI that it stands for, negated for an upper side; or 0 */
    int is_free;
} ippmm_sdp_cone;

/* The data is scaled: A_i by weight[i] and by diag(scale) on both sides, C likewise with weight[-1], and b_i by
   weight[i] b_weight. These are all powers of two, so residuals are exactly those of the caller's data. */
typedef struct {
    int is_lmi;
    ippmm_int m, blocks, rows, sides;        /* constraints; the caller's blocks; an LMI's rows, and rows plus bounds */
    ippmm_int cones, terms, halves;          /* the last two are upper bounds until the data is loaded */
    ippmm_int length, order, degree, widest; /* of a point; of all cones; of those that are not free; of one */
    ippmm_int *first_cone;                   /* of each block, then of each side or of the free variables */
    ippmm_sdp_cone *cone;
    ippmm_term *term;
    ippmm_half *half;
    ippmm_real *b, *weight, *scale, b_weight;
    ippmm_real b_size; /* its largest entry, in the caller's units */
    ippmm_stack *stack;
    ippmm_real *space; /* for the routines on symmetric matrices */
} ippmm_sdp_data;

#define IPPMM_EACH_SDP_CONE(k, p) for (ippmm_sdp_cone *k = (p)->cone; k < (p)->cone + (p)->cones; k++)
#define IPPMM_EACH_TERM(t, p, k) for (const ippmm_term *t = (p)->term + (k)->first; t < (p)->term + (k)->end; t++)
#define IPPMM_EACH_HALF(h, p, t) for (ippmm_half *h = (p)->half + (t)->first; h < (p)->half + (t)->end; h++)

static ippmm_int ippmm_area(const ippmm_sdp_cone *k) { return k->order * k->order; }

/* The inner product of a term with a symmetric matrix of order n. */
static inline ippmm_real ippmm_term_dot(const ippmm_sdp_data *p, const ippmm_term *t, ippmm_int n, const ippmm_real *x)
{
    const ippmm_half *h = p->half + t->first, *end = p->half + t->end;
    ippmm_real even = 0, odd = 0;
    for (; h + 1 < end; h += 2) {
        even += h[0].value * x[h[0].row + h[0].column * n];
        odd += h[1].value * x[h[1].row + h[1].column * n];
    }
    if (h < end) even += h->value * x[h->row + h->column * n];
    return 2 * (even + odd);
}

static void ippmm_add_term(const ippmm_sdp_data *p, const ippmm_term *t, ippmm_real factor, ippmm_int n, ippmm_real *s)
{
    IPPMM_EACH_HALF (h, p, t) {
        s[h->row + h->column * n] += factor * h->value;
        s[h->column + h->row * n] += factor * h->value;
    }
}

/* r_i += sign <A_i, X> on one cone. */
static void ippmm_add_traces(const ippmm_sdp_data *p, const ippmm_sdp_cone *k, ippmm_real sign, const ippmm_real *x,
                             ippmm_real *r)
{
    IPPMM_EACH_TERM (t, p, k)
        if (t->constraint >= 0) r[t->constraint] += sign * ippmm_term_dot(p, t, k->order, x);
}

/* S = cost C - sum y_i A_i on one cone. */
static void ippmm_slack(const ippmm_sdp_data *p, const ippmm_sdp_cone *k, ippmm_real cost, const ippmm_real *y,
                        ippmm_real *s)
{
    ippmm_clear(ippmm_area(k), s);
    IPPMM_EACH_TERM (t, p, k) {
        ippmm_real factor = t->constraint < 0 ? cost : -y[t->constraint];
        if (factor != 0) ippmm_add_term(p, t, factor, k->order, s);
    }
}

/* The sums of the magnitudes in that, on and below the diagonal. */
static void ippmm_slack_terms(const ippmm_sdp_data *p, const ippmm_sdp_cone *k, const ippmm_real *y, ippmm_real *s)
{
    ippmm_clear(ippmm_area(k), s);
    IPPMM_EACH_TERM (t, p, k) {
        const ippmm_real factor = t->constraint < 0 ? 1 : y[t->constraint];
        IPPMM_EACH_HALF (h, p, t)
            s[h->row + h->column * k->order] += ippmm_abs(factor * h->value) * (h->row == h->column ? 2 : 1);
    }
}

/* NULL if C is zero on the cone. */
static const ippmm_term *ippmm_cost_term(const ippmm_sdp_data *p, const ippmm_sdp_cone *k)
{
    return k->first < k->end && p->term[k->first].constraint < 0 ? p->term + k->first : NULL;
}
#endif

/* ==== SDP: checking and loading ==================================================================================
   One routine reads the caller's data, first to check and count it and then to list it. The list is sorted and merged
   into terms. */
#ifdef IPPMM_HAS_SDP

/* Either public form. `linear` is the B of an SDP or the A of an LMI. */
typedef struct {
    const ippmm_sdp *sdp;
    const ippmm_lmi *lmi;
    const ippmm_matrices *matrices;
    ippmm_piece linear;
    ippmm_entry *list; /* NULL while counting; in it, `block` is the number of a cone */
    size_t listed;
    ippmm_int *start, *sequence; /* scratch, one for each matrix */
    ippmm_real *key, *sums;      /* likewise; and two for each matrix or for each place on the diagonal */
} ippmm_source;

/* The lower or upper limit of a row of an LMI, or after the rows, of a variable. */
static ippmm_real ippmm_side_limit(const ippmm_lmi *lmi, ippmm_int side, int upper)
{
    const ippmm_real *of_rows = upper ? lmi->row_upper : lmi->row_lower, *of_x = upper ? lmi->upper : lmi->lower;
    const ippmm_real *limits = side < lmi->m ? of_rows : of_x;
    return limits ? limits[side < lmi->m ? side : side - lmi->m] : IPPMM_INFINITY;
}

/* Whether that limit has a cone. An equality has one, which is free and counts as the lower. */
static int ippmm_has_side(const ippmm_lmi *lmi, ippmm_int side, int upper)
{
    ippmm_real limit = ippmm_side_limit(lmi, side, upper);
    return ippmm_abs(limit) < IPPMM_INFINITY && !(upper && limit == ippmm_side_limit(lmi, side, 0));
}

static ippmm_error ippmm_check_sides(const ippmm_lmi *lmi)
{
    for (ippmm_int side = 0; side < lmi->m + lmi->n; side++) {
        ippmm_real lower = ippmm_side_limit(lmi, side, 0), upper = ippmm_side_limit(lmi, side, 1);
        ippmm_int is_row = side < lmi->m, index = is_row ? side : side - lmi->m;
        if (lower != lower) return ippmm_fail(IPPMM_ERROR_VALUE, is_row ? "row_lower" : "lower", index);
        if (upper != upper) return ippmm_fail(IPPMM_ERROR_VALUE, is_row ? "row_upper" : "upper", index);
        if (lower > upper && ippmm_has_side(lmi, side, 0) && ippmm_has_side(lmi, side, 1))
            return ippmm_fail(IPPMM_ERROR_BOUNDS, is_row ? "row_lower" : "lower", index);
    }
    return ippmm_ok();
}

/* Counts `copies` more cones, and describes them if there is memory. Returns whether the sizes stay in range. */
static int ippmm_add_sdp_cones(ippmm_sdp_data *p, ippmm_int copies, ippmm_int order, ippmm_int side, int is_free)
{
    if (copies > (IPPMM_SIZE_LIMIT - p->length) / order / order) return 0;
    for (ippmm_int i = 0; p->cone && i < copies; i++) {
        ippmm_sdp_cone cone = {order, p->length + i, p->order + i, 0, 0, side, is_free};
        p->cone[p->cones + i] = cone;
    }
    p->cones += copies;
    p->length += copies * order * order;
    p->order += copies * order;
    p->degree += is_free ? 0 : copies * order;
    p->widest = ippmm_max_int(p->widest, order);
    return 1;
}

static ippmm_error ippmm_read_sdp_cones(ippmm_sdp_data *p, const ippmm_source *in)
{
    p->cones = p->length = p->order = p->degree = 0;
    p->widest = 1;
    for (ippmm_int block = 0; block < p->blocks; block++) {
        ippmm_int size = in->matrices->sizes[block];
        if (p->cone) p->first_cone[block] = p->cones;
        if (!size || size < -IPPMM_SIZE_LIMIT ||
            !ippmm_add_sdp_cones(p, size < 0 ? -size : 1, size < 0 ? 1 : size, 0, 0))
            return ippmm_fail(IPPMM_ERROR_SIZE, "sizes", block);
    }
    if (p->cone) p->first_cone[p->blocks] = p->cones;
    int fits = ippmm_add_sdp_cones(p, in->sdp ? in->sdp->n : 0, 1, 0, 1);
    for (ippmm_int side = 0; side < p->sides; side++) {
        int equal = ippmm_side_limit(in->lmi, side, 0) == ippmm_side_limit(in->lmi, side, 1);
        if (p->cone) p->first_cone[p->blocks + side] = p->cones;
        if (ippmm_has_side(in->lmi, side, 0)) fits &= ippmm_add_sdp_cones(p, 1, 1, side + 1, equal);
        if (ippmm_has_side(in->lmi, side, 1)) fits &= ippmm_add_sdp_cones(p, 1, 1, -side - 1, 0);
    }
    return fits ? ippmm_ok() : ippmm_fail(IPPMM_ERROR_SIZE, "n", -1);
}

/* Lists an entry of the cone that comes `offset` after first_cone[group]. */
static void ippmm_list(const ippmm_sdp_data *p, ippmm_source *in, ippmm_entry e, ippmm_int offset)
{
    if (e.value == 0) return;
    if (in->list) {
        e.block = p->first_cone[e.block] + offset;
        if (in->lmi && e.matrix > 0) e.value = -e.value;
        in->list[in->listed] = e;
    }
    in->listed += in->listed < IPPMM_TOO_LARGE;
}

static void ippmm_list_number(const ippmm_sdp_data *p, ippmm_source *in, ippmm_int matrix, ippmm_int group,
                              ippmm_int offset, ippmm_real value)
{
    ippmm_entry e = {matrix, group, 0, 0, value};
    ippmm_list(p, in, e, offset);
}

/* A row is at least its lower limit, and the negated row is at least the negated upper one. */
static void ippmm_list_side(const ippmm_sdp_data *p, ippmm_source *in, ippmm_int matrix, ippmm_int side,
                            ippmm_real value)
{
    for (int upper = 0, offset = 0; upper < 2; upper++) {
        if (matrix == 0) value = -ippmm_side_limit(in->lmi, side, upper);
        if (ippmm_has_side(in->lmi, side, upper))
            ippmm_list_number(p, in, matrix, p->blocks + side, offset++, upper ? -value : value);
    }
}

static void ippmm_read_linear(const ippmm_sdp_data *p, ippmm_source *in)
{
    IPPMM_EACH_ENTRY (e, &in->linear) {
        if (in->lmi) ippmm_list_side(p, in, e.j + 1, e.i, e.value);
        else ippmm_list_number(p, in, e.i + 1, p->blocks, e.j, e.value);
    }
    for (ippmm_int j = 0; in->sdp && in->sdp->c && j < in->sdp->n; j++)
        ippmm_list_number(p, in, 0, p->blocks, j, in->sdp->c[j]);
    for (ippmm_int side = 0; side < p->sides; side++) {
        ippmm_list_side(p, in, 0, side, 0);
        if (side >= p->rows) ippmm_list_side(p, in, side - p->rows + 1, side, 1);
    }
}

static ippmm_error ippmm_read_matrices(const ippmm_sdp_data *p, ippmm_source *in)
{
    const ippmm_matrices *a = in->matrices;
    for (ippmm_int at = 0; at < a->count; at++) {
        ippmm_entry e = a->entries[at];
        ippmm_int size = e.block >= 0 && e.block < p->blocks ? a->sizes[e.block] : 0, order = size < 0 ? -size : size;
        if (e.matrix < 0 || e.matrix > p->m || e.row < 0 || e.row >= order || e.column < 0 || e.column >= order ||
            (size < 0 && e.row != e.column))
            return ippmm_fail(IPPMM_ERROR_INDEX, "entries", at);
        if (!ippmm_is_finite(e.value)) return ippmm_fail(IPPMM_ERROR_VALUE, "entries", at);
        if (size < 0) ippmm_list_number(p, in, e.matrix, e.block, e.row, e.value);
        else ippmm_list(p, in, e, 0);
    }
    for (ippmm_int at = 0; a->dense && at < (p->m + 1) * p->blocks; at++) {
        ippmm_int size = a->sizes[at % p->blocks];
        for (ippmm_int i = 0; a->dense[at] && i < (size < 0 ? -size : size * size); i++) {
            ippmm_entry e = {at / p->blocks, at % p->blocks, size < 0 ? 0 : i % size, size < 0 ? 0 : i / size,
                             a->dense[at][i]};
            if (!ippmm_is_finite(e.value)) return ippmm_fail(IPPMM_ERROR_VALUE, "dense", at);
            ippmm_list(p, in, e, size < 0 ? i : 0);
        }
    }
    return ippmm_ok();
}

static ippmm_error ippmm_read_source(ippmm_sdp_data *p, ippmm_source *in)
{
    in->listed = 0;
    ippmm_error error = ippmm_read_sdp_cones(p, in);
    if (!error.code) error = ippmm_read_matrices(p, in);
    if (!error.code) ippmm_read_linear(p, in);
    return error;
}

/* Checks everything but symmetry, which takes memory, and finds the sizes. */
static ippmm_error ippmm_check_source(ippmm_sdp_data *p, ippmm_source *in)
{
    const ippmm_matrices *a = in->matrices = in->lmi ? &in->lmi->matrices : &in->sdp->matrices;
    const ippmm_int m = in->lmi ? in->lmi->m : in->sdp->m, n = in->lmi ? in->lmi->n : in->sdp->n;
    const ippmm_piece linear = {
        in->lmi ? &in->lmi->A : &in->sdp->B, in->lmi ? "A" : "B", m, n, 0, 0, 0, IPPMM_UNSORTED};
    if (m < 0 || m > IPPMM_SIZE_LIMIT) return ippmm_fail(IPPMM_ERROR_SIZE, "m", -1);
    if (n < 0 || n > IPPMM_SIZE_LIMIT) return ippmm_fail(IPPMM_ERROR_SIZE, "n", -1);
    p->is_lmi = in->lmi != NULL;
    p->blocks = a->blocks;
    in->linear = linear;
    p->m = in->lmi ? n : m;
    p->rows = in->lmi ? m : 0;
    p->sides = in->lmi ? m + n : 0;
    if (a->blocks < 0 || a->blocks > IPPMM_SIZE_LIMIT / (a->dense ? p->m + 1 : 1))
        return ippmm_fail(IPPMM_ERROR_SIZE, "blocks", -1);
    if (a->count < 0 || a->count > IPPMM_SIZE_LIMIT) return ippmm_fail(IPPMM_ERROR_SIZE, "count", -1);
    if (a->blocks > 0 && !a->sizes) return ippmm_fail(IPPMM_ERROR_MISSING, "sizes", -1);
    if (a->count > 0 && !a->entries) return ippmm_fail(IPPMM_ERROR_MISSING, "entries", -1);

    ippmm_error error = ippmm_check_piece(&in->linear);
    if (!error.code) error = ippmm_check_finite(n, in->lmi ? in->lmi->c : in->sdp->c, "c");
    if (!error.code) error = in->lmi ? ippmm_check_sides(in->lmi) : ippmm_check_finite(m, in->sdp->b, "b");
    if (!error.code) error = ippmm_read_source(p, in);
    if (error.code) return error;
    if (in->listed > (size_t)IPPMM_SIZE_LIMIT) return ippmm_fail(IPPMM_ERROR_SIZE, "matrices", -1);
    const size_t triangles = ippmm_times((size_t)p->m + 1, (size_t)(p->length + p->order) / 2);
    p->halves = (ippmm_int)(in->listed < triangles ? in->listed : triangles);
    p->terms = p->cones < p->halves / (p->m + 1) ? p->cones * (p->m + 1) : p->halves;
    return error;
}

static void ippmm_lay_out_sdp_data(ippmm_sdp_data *p, ippmm_int terms, ippmm_int halves, ippmm_arena *arena)
{
    p->first_cone = IPPMM_TAKE(arena, ippmm_int, p->blocks + p->sides + 1);
    p->cone = IPPMM_TAKE(arena, ippmm_sdp_cone, p->cones);
    p->b = IPPMM_TAKE(arena, ippmm_real, p->m);
    p->weight = IPPMM_TAKE(arena, ippmm_real, p->m + 1);
    p->scale = IPPMM_TAKE(arena, ippmm_real, p->order);
    p->term = IPPMM_TAKE(arena, ippmm_term, terms);
    p->half = IPPMM_TAKE(arena, ippmm_half, halves);
    if (p->weight) p->weight++;
}

static void ippmm_lay_out_source(const ippmm_sdp_data *p, ippmm_source *in, ippmm_arena *arena)
{
    in->list = IPPMM_TAKE(arena, ippmm_entry, in->listed);
    in->start = IPPMM_TAKE(arena, ippmm_int, p->m + 1);
    in->sequence = IPPMM_TAKE(arena, ippmm_int, p->m + 1);
    in->key = IPPMM_TAKE(arena, ippmm_real, p->m + 1);
    in->sums = IPPMM_TAKE(arena, ippmm_real, 2 * ippmm_max_int(p->order, p->m + 1));
}

/* Orders entries by cone, matrix, and column and row in the lower triangle. */
static inline ippmm_int ippmm_compare_entries(const ippmm_entry *a, const ippmm_entry *b)
{
    if (a->block != b->block) return a->block - b->block;
    if (a->matrix != b->matrix) return a->matrix - b->matrix;
    ippmm_int columns = ippmm_min_int(a->row, a->column) - ippmm_min_int(b->row, b->column);
    return columns ? columns : a->row + a->column - b->row - b->column;
}

/* Shell's sort, which needs no memory. */
static void ippmm_sort_entries(ippmm_int n, ippmm_entry *list)
{
    for (ippmm_int gap = n; gap > 1;) {
        gap = (gap * 4 / 11) | 1;
        for (ippmm_int i = gap, j; i < n; i++) {
            ippmm_entry moving = list[i];
            for (j = i; j >= gap && ippmm_compare_entries(&moving, list + j - gap) < 0; j -= gap)
                list[j] = list[j - gap];
            list[j] = moving;
        }
    }
}

/* An error that points to where the caller gave this entry of the list. */
static ippmm_error ippmm_blame(const ippmm_sdp_data *p, const ippmm_source *in, int code, ippmm_entry e)
{
    ippmm_int block = 0;
    while (block < p->blocks && p->first_cone[block + 1] <= e.block) block++;
    if (block == p->blocks) return ippmm_fail(code, in->linear.name, -1);
    e.row += e.block - p->first_cone[block];
    e.column += e.block - p->first_cone[block];
    e.block = block;
    for (ippmm_int at = 0; at < in->matrices->count; at++)
        if (!ippmm_compare_entries(in->matrices->entries + at, &e)) return ippmm_fail(code, "entries", at);
    return ippmm_fail(code, "dense", e.matrix * p->blocks + block);
}

/* Makes the next term from the entries of one matrix in one cone. Those of P - A'PA, say, are what is left when larger
   numbers cancel. So its triangles must agree only beside the largest entry of any matrix in the cone, or to a hundred
   times the tolerance beside its own. */
static ippmm_error ippmm_merge_term(ippmm_sdp_data *p, const ippmm_source *in, const ippmm_entry *e, ippmm_real largest)
{
    ippmm_real allowed = IPPMM_SYMMETRY_TOLERANCE * largest;
    const ippmm_entry *end = e;
    ippmm_term term = {e->matrix - 1, p->halves, 0};
    int above = 0, below = 0;
    for (; end < in->list + in->listed && end->block == e->block && end->matrix == e->matrix; end++) {
        above |= end->row < end->column;
        below |= end->row > end->column;
        allowed = ippmm_max(allowed, 100 * IPPMM_SYMMETRY_TOLERANCE * ippmm_abs(end->value));
    }
    for (const ippmm_entry *next = e; e < end; e = next) {
        ippmm_real sum[2] = {0, 0};
        for (; next < end && !ippmm_compare_entries(next, e); next++) sum[next->row < next->column] += next->value;
        ippmm_half half = {ippmm_max_int(e->row, e->column), ippmm_min_int(e->row, e->column), sum[0] + sum[1]};
        if (!ippmm_is_finite(half.value)) return ippmm_blame(p, in, IPPMM_ERROR_VALUE, *e);
        if (above && below && e->row != e->column && ippmm_abs(sum[0] - sum[1]) > allowed)
            return ippmm_blame(p, in, IPPMM_ERROR_SYMMETRY, *e);
        if ((above && below) || e->row == e->column) half.value /= 2;
        if (half.value != 0) p->half[p->halves++] = half;
    }
    term.end = p->halves;
    if (term.end > term.first) p->term[p->terms++] = term;
    return ippmm_ok();
}

static ippmm_error ippmm_merge_list(ippmm_sdp_data *p, const ippmm_source *in)
{
    ippmm_int at = p->terms = p->halves = 0;
    IPPMM_EACH_SDP_CONE (k, p) {
        ippmm_int count = 0;
        ippmm_real largest = 0;
        for (; at < (ippmm_int)in->listed && in->list[at].block == k - p->cone; at++) {
            ippmm_int matrix = in->list[at].matrix;
            largest = ippmm_max(largest, ippmm_abs(in->list[at].value));
            if (!count || matrix != in->sequence[count - 1]) {
                in->sequence[count++] = matrix;
                in->start[matrix] = at;
            }
            in->key[matrix] = matrix ? (ippmm_real)(in->start[matrix] - at) : -IPPMM_REAL_MAX;
        }
        ippmm_sort(count, in->sequence, in->key);
        k->first = p->terms;
        for (ippmm_int i = 0; i < count; i++) {
            ippmm_error error = ippmm_merge_term(p, in, in->list + in->start[in->sequence[i]], largest);
            if (error.code) return error;
        }
        k->end = p->terms;
    }
    return ippmm_ok();
}

static ippmm_error ippmm_load_sdp(ippmm_sdp_data *p, ippmm_source *in)
{
    (void)ippmm_read_source(p, in);
    ippmm_sort_entries((ippmm_int)in->listed, in->list);
    return ippmm_merge_list(p, in);
}
#endif

/* ==== SDP: scaling ===============================================================================================
   Each matrix gets a weight, and each row and column of a cone a scale. A fit to the logarithms of the entries undoes
   a bad choice of units; then the norms are balanced. */
#ifdef IPPMM_HAS_SDP

/* No scale is beyond two to this power, so that products of them cannot overflow. A weight may be, to the second. */
#define IPPMM_SCALE_OCTAVES IPPMM_BY_PRECISION(50, 12)
#define IPPMM_WEIGHT_OCTAVES IPPMM_BY_PRECISION(900, 100)

static ippmm_real ippmm_power_of_two(ippmm_real octaves, ippmm_real most)
{
    return IPPMM_MATH(ldexp)(1, (int)IPPMM_MATH(lrint)(ippmm_clamp(octaves, -most, most)));
}

/* The power of two that brings a size nearest to 1. */
static ippmm_real ippmm_normaliser(ippmm_real size)
{
    return size > 0 ? ippmm_power_of_two(-IPPMM_MATH(log2)(size), IPPMM_WEIGHT_OCTAVES) : 1;
}

/* One sweep of least squares (Curtis and Reid 1972) over the weights or the scales, which here are logarithms.
   Returns the sum of the squared logarithms of the entries as they were scaled before it. */
static ippmm_real ippmm_fit_logarithms(ippmm_sdp_data *p, int of_rows, ippmm_real *sum)
{
    const ippmm_int n = of_rows ? p->order : p->m + 1;
    ippmm_real *fitted = of_rows ? p->scale : p->weight - 1, *count = sum + n, squares = 0;
    ippmm_clear(2 * n, sum);
    IPPMM_EACH_SDP_CONE (k, p)
        IPPMM_EACH_TERM (t, p, k)
            IPPMM_EACH_HALF (h, p, t) {
                ippmm_int i = k->index + h->row, j = k->index + h->column;
                ippmm_real octaves = (ippmm_real)(IPPMM_MATH(ilogb)(h->value) + (i == j));
                ippmm_real misfit = octaves + p->weight[t->constraint] + p->scale[i] + p->scale[j];
                ippmm_real share = !of_rows ? 1 : i == j ? 2 : IPPMM_R(1.5); /* both ends move at once: go part way */
                if (!of_rows) i = j = t->constraint + 1;
                sum[i] += misfit;
                sum[j] += misfit;
                count[i] += share;
                count[j] += share;
                squares += misfit * misfit;
            }
    for (ippmm_int i = 0; i < n; i++) fitted[i] -= sum[i] / ippmm_max(count[i], 1);
    return squares;
}

/* The fit is kept only if the scales explain most of the spread. Otherwise small entries are just small, perhaps
   rounding errors, and must not set the units. */
static void ippmm_undo_units(ippmm_sdp_data *p, ippmm_real *space)
{
    enum { SWEEPS = 8 };
    ippmm_real before = 0, after = 0;
    ippmm_clear(p->m + 1, p->weight - 1);
    ippmm_clear(p->order, p->scale);
    (void)ippmm_fit_logarithms(p, 0, space);
    for (int sweep = 0; sweep < SWEEPS; sweep++) {
        after = ippmm_fit_logarithms(p, 1, space);
        if (sweep == 0) before = after;
        (void)ippmm_fit_logarithms(p, 0, space);
    }
    const int is_kept = after < before / 2;
    for (ippmm_int i = -1; i < p->m; i++)
        p->weight[i] = is_kept ? ippmm_power_of_two(p->weight[i], IPPMM_WEIGHT_OCTAVES) : 1;
    for (ippmm_int i = 0; i < p->order; i++)
        p->scale[i] = is_kept ? ippmm_power_of_two(p->scale[i], IPPMM_SCALE_OCTAVES) : 1;
    IPPMM_EACH_SDP_CONE (k, p)
        IPPMM_EACH_TERM (t, p, k)
            IPPMM_EACH_HALF (h, p, t)
                h->value *= p->weight[t->constraint] * p->scale[k->index + h->row] * p->scale[k->index + h->column];
}

/* Gives each matrix a Frobenius norm near 1: first its largest entry, so that the squares are safe. */
static void ippmm_balance_matrices(ippmm_sdp_data *p, ippmm_real *factor)
{
    const ippmm_term *end = p->term + p->terms;
    for (int squares = 0; squares < 2; squares++) {
        ippmm_clear(p->m + 1, factor - 1);
        for (const ippmm_term *t = p->term; t < end; t++) {
            ippmm_real size = factor[t->constraint];
            IPPMM_EACH_HALF (h, p, t) {
                if (squares) size += (h->row == h->column ? 4 : 2) * h->value * h->value;
                else size = ippmm_max(size, ippmm_abs(h->value));
            }
            factor[t->constraint] = size;
        }
        for (ippmm_int i = -1; i < p->m; i++) {
            factor[i] = ippmm_normaliser(squares ? ippmm_sqrt(factor[i]) : factor[i]);
            p->weight[i] *= factor[i];
        }
        for (const ippmm_term *t = p->term; t < end; t++)
            IPPMM_EACH_HALF (h, p, t) h->value *= factor[t->constraint];
    }
}

/* Moves the norm of each row, taken over all matrices, towards the mean. */
static void ippmm_balance_rows(ippmm_sdp_data *p, ippmm_real *factor)
{
    const ippmm_real mean = (ippmm_real)(p->m + 1) / (ippmm_real)ippmm_max_int(p->order, 1);
    IPPMM_EACH_SDP_CONE (k, p) {
        ippmm_clear(k->order, factor);
        IPPMM_EACH_TERM (t, p, k)
            IPPMM_EACH_HALF (h, p, t) {
                ippmm_real square = h->value * h->value * (h->row == h->column ? 2 : 1);
                factor[h->row] += square;
                factor[h->column] += square;
            }
        for (ippmm_int i = 0; i < k->order; i++) {
            factor[i] = ippmm_normaliser(ippmm_sqrt(ippmm_sqrt(factor[i] / mean)));
            p->scale[k->index + i] *= factor[i];
        }
        IPPMM_EACH_TERM (t, p, k)
            IPPMM_EACH_HALF (h, p, t) h->value *= factor[h->row] * factor[h->column];
    }
}

static void ippmm_scale_sdp(ippmm_sdp_data *p, const ippmm_source *in)
{
    enum { PASSES = 3 }; /* more drive apart the rows whose norms cannot all be equal */
    const ippmm_real *b = in->lmi ? in->lmi->c : in->sdp->b;
    ippmm_undo_units(p, in->sums);
    ippmm_balance_matrices(p, in->key + 1);
    for (int pass = 0; pass < PASSES; pass++) {
        ippmm_balance_rows(p, in->sums);
        ippmm_balance_matrices(p, in->key + 1);
    }
    for (ippmm_int i = 0; i < p->m; i++) p->b[i] = b ? (in->lmi ? -b[i] : b[i]) * p->weight[i] : 0;
    p->b_size = b ? ippmm_norm(p->m, b) : 0;
    p->b_weight = ippmm_normaliser(ippmm_norm(p->m, p->b));
    for (ippmm_int i = 0; i < p->m; i++) p->b[i] *= p->b_weight;
}
#endif

/* ==== The iterate ================================================================================================
   A point of an LP or QP and its residuals, always in scaled units. In an interior point each side has a slack s > 0
   and a multiplier z > 0, with sign (value - bound) = s once it is feasible. Any other point has only each unknown's
   net multiplier. Between solves, the iterate holds the point from which the next one may start. */

typedef struct {
    ippmm_real *value, *multiplier; /* over the unknowns: (x, Ax) and (z, y) */
    ippmm_real *residual;           /* Qx + c - A'y - z */
    ippmm_real *s, *z, *violation;  /* over the sides; the last is sign (value - bound) - s */
    int is_interior;
    int is_precise; /* the residuals are summed in twice the precision */

    ippmm_norms norms;
    ippmm_real signed_gap, primal_terms; /* the last is the larger of |x'Qx| and |c'x| */
    ippmm_real distance;                 /* the largest between a bound with a multiplier and its value */
    ippmm_real x_squares, multiplier_squares, gap_terms; /* their sums; the last is of magnitudes, and a bound */
    ippmm_real rounding[2];                              /* that precise primal and dual norms may still have */

    /* Of the scaled residuals, values and multipliers. ippmm_measure_scales finds these. */
    ippmm_real primal_norm, dual_norm, primal_scale, dual_scale;
} ippmm_iterate;

typedef struct {
    ippmm_real *u;                       /* dx, then dy */
    ippmm_real *s, *z;                   /* over the sides */
    ippmm_real primal, dual;             /* how far s and z can go along it and stay nonnegative */
    ippmm_real primal_taken, dual_taken; /* how far they went */
} ippmm_direction;

static void ippmm_lay_out_iterate(ippmm_iterate *it, const ippmm_problem *p, ippmm_arena *arena)
{
    it->value = IPPMM_TAKE(arena, ippmm_real, p->size);
    it->multiplier = IPPMM_TAKE(arena, ippmm_real, p->size);
    it->residual = IPPMM_TAKE(arena, ippmm_real, p->n);
    it->s = IPPMM_TAKE(arena, ippmm_real, p->most_sides);
    it->z = IPPMM_TAKE(arena, ippmm_real, p->most_sides);
    it->violation = IPPMM_TAKE(arena, ippmm_real, p->most_sides);
}

static inline ippmm_point ippmm_point_of(const ippmm_iterate *it)
{
    const ippmm_point point = {it->value, it->multiplier};
    return point;
}

typedef struct {
    ippmm_pack violation, distance, support, terms, squares;
} ippmm_range_sums;

/* Adds a pack of unknowns, with values v and multipliers w. */
static IPPMM_INLINE void ippmm_measure_ranges(const ippmm_problem *p, ippmm_int i, const ippmm_pack *v,
                                              const ippmm_pack *w, ippmm_range_sums *sums)
{
    const ippmm_pack low = IPPMM_LOAD(p->low + i), high = IPPMM_LOAD(p->high + i), unit = IPPMM_LOAD(p->unit + i);
    const ippmm_pack bound = IPPMM_SELECT(*w > ippmm_zeros, low, high);
    IPPMM_RAISE(sums->violation, IPPMM_LARGER(low - *v, *v - high) * unit);
    IPPMM_RAISE(sums->distance, IPPMM_SELECT(*w != ippmm_zeros, IPPMM_MAGNITUDE(*v - bound) * unit, ippmm_zeros));
    sums->support += *w * bound + 0 * *v;
    sums->terms += IPPMM_MAGNITUDE(*w * bound);
    sums->squares += *w * *w;
}

/* A fixed variable takes its multiplier from the gradient, and so does one that lies on a bound, unless the point is
   an interior one. */
static IPPMM_INLINE void ippmm_take_up_gradient(const ippmm_problem *p, const ippmm_iterate *it, ippmm_int j,
                                                const ippmm_pack *gradient, ippmm_pack *z)
{
    const ippmm_pack x = IPPMM_LOAD(it->value + j), low = IPPMM_LOAD(p->low + j), high = IPPMM_LOAD(p->high + j);
    if (!it->is_interior) {
        *z = IPPMM_SELECT(x == low, IPPMM_LARGER(*gradient, ippmm_zeros), *z);
        *z = IPPMM_SELECT(x == high, IPPMM_SMALLER(*gradient, ippmm_zeros), *z);
    }
    *z = IPPMM_SELECT(low == high, *gradient, *z);
}

/* The norms, from Ax in its place, Qx in that of the residual, A'y, and the precise gradient if there is one. A NaN
   anywhere reaches the gap. */
IPPMM_KERNEL(ippmm_find_norms,
             (ippmm_iterate * it, const ippmm_problem *p, const ippmm_real *aty, const ippmm_real *precise),
             (it, p, aty, precise))
{
    const ippmm_real *value = it->value, *unit = p->unit, *cost = p->cost;
    ippmm_real *multiplier = it->multiplier, *residual = it->residual;
    const ippmm_real weight = p->cost_weight;
    ippmm_range_sums sums = {ippmm_zeros, ippmm_zeros, ippmm_zeros, ippmm_zeros, ippmm_zeros};
    ippmm_pack dual = ippmm_zeros, dual_size = dual, primal_size = dual;
    ippmm_pack xqx = ippmm_zeros, cx = xqx, xx = xqx, curved = xqx;
    IPPMM_EACH_PACK (j, 0, p->n) {
        const ippmm_pack x = IPPMM_LOAD(value + j), c = weight * IPPMM_LOAD(cost + j), qx = IPPMM_LOAD(residual + j);
        const ippmm_pack per_unit = 1 / IPPMM_LOAD(unit + j), of_rows = IPPMM_LOAD(aty + j);
        const ippmm_pack gradient = precise ? IPPMM_LOAD(precise + j) : qx + c - of_rows;
        ippmm_pack z = IPPMM_LOAD(multiplier + j);
        if (IPPMM_MAYBE(z != 0 || !ippmm_is_inside(p, j, x))) {
            ippmm_take_up_gradient(p, it, j, &gradient, &z);
            IPPMM_STORE(multiplier + j, z);
            const ippmm_pack squares = sums.squares;
            ippmm_measure_ranges(p, j, &x, &z, &sums);
            if (j >= p->seen_variables) sums.squares = squares; /* a slack's multiplier only repeats its penalty */
            IPPMM_RAISE(dual_size, IPPMM_MAGNITUDE(z) * per_unit);
        }
        const ippmm_pack r = gradient - z;
        IPPMM_STORE(residual + j, r);
        IPPMM_RAISE(dual, IPPMM_MAGNITUDE(r) * per_unit);
        if (IPPMM_MAYBE((ippmm_abs(qx) + ippmm_abs(c) + ippmm_abs(of_rows)) * per_unit > dual_size)) {
            ippmm_pack terms = IPPMM_MAGNITUDE(qx);
            IPPMM_RAISE(terms, IPPMM_MAGNITUDE(c));
            IPPMM_RAISE(terms, IPPMM_MAGNITUDE(of_rows));
            IPPMM_RAISE(dual_size, terms * per_unit);
        }
        if (j < p->seen_variables) IPPMM_RAISE(primal_size, IPPMM_MAGNITUDE(x) * IPPMM_LOAD(unit + j));
        xqx += x * qx;
        cx += x * c + 0 * r;
        xx += x * x;
        curved += x * x * IPPMM_LOAD(p->curvature + j);
        sums.terms += IPPMM_MAGNITUDE(x * c);
    }
    IPPMM_EACH_PACK (i, p->n, p->ranged) {
        const ippmm_pack v = IPPMM_LOAD(value + i), y = IPPMM_LOAD(multiplier + i);
        ippmm_measure_ranges(p, i, &v, &y, &sums);
        if (i < p->first_seen_row) continue;
        /* A row without bounds must not loosen the test of the others. */
        const ippmm_pack most = IPPMM_SPLAT(IPPMM_REAL_MAX), size = IPPMM_MAGNITUDE(v) * IPPMM_LOAD(unit + i);
        IPPMM_RAISE(primal_size,
                    IPPMM_SELECT(IPPMM_EITHER(IPPMM_LOAD(p->low + i) > -most, IPPMM_LOAD(p->high + i) < most), size,
                                 ippmm_zeros));
    }
    IPPMM_EACH_PACK (i, ippmm_first_exact_row(p), p->size) {
        const ippmm_pack v = IPPMM_LOAD(value + i), b = IPPMM_LOAD(p->low + i), y = IPPMM_LOAD(multiplier + i);
        IPPMM_RAISE(sums.violation, IPPMM_MAGNITUDE(v - b) * IPPMM_LOAD(unit + i));
        sums.support += y * b + 0 * v;
        sums.terms += IPPMM_MAGNITUDE(y * b);
        sums.squares += y * y;
    }

    ippmm_norms *norms = &it->norms;
    const ippmm_real quadratic = ippmm_sum_lanes(&xqx), linear = ippmm_sum_lanes(&cx);
    const ippmm_real support = ippmm_sum_lanes(&sums.support), gap = quadratic + linear - support;
    norms->objective = quadratic / 2 + linear + p->constant;
    norms->residual[IPPMM_PRIMAL] = ippmm_largest_lane(&sums.violation);
    norms->residual[IPPMM_DUAL] = ippmm_largest_lane(&dual);
    norms->residual[IPPMM_GAP] = ippmm_abs(gap);
    norms->size[IPPMM_PRIMAL] = ippmm_largest_lane(&primal_size);
    norms->size[IPPMM_DUAL] = ippmm_largest_lane(&dual_size);
    it->primal_terms = ippmm_max(ippmm_abs(quadratic), ippmm_abs(linear));
    norms->size[IPPMM_GAP] = ippmm_max(it->primal_terms, ippmm_abs(support));
    it->signed_gap = gap;
    it->distance = ippmm_largest_lane(&sums.distance);

    it->gap_terms = p->q_width * ippmm_sum_lanes(&curved) + ippmm_sum_lanes(&sums.terms);
    it->x_squares = ippmm_sum_lanes(&xx);
    it->multiplier_squares = ippmm_sum_lanes(&sums.squares);
}

/* A caller who checks a residual in plain arithmetic adds a rounding error to it. So the tolerance must leave room for
   this share of the error that our own plain sum has. */
#define IPPMM_SHARE_OF_NOISE IPPMM_BY_PRECISION(0.125, 0)

/* Makes the i-th sum's first part the best that one number can be. Returns what a test must allow for: the rest, and
   its share of the plain result's error. */
static ippmm_real ippmm_round_sum(ippmm_sums sums, ippmm_int i, ippmm_real plain)
{
    const ippmm_real sum = sums.rounded[i] + sums.error[i];
    sums.error[i] += sums.rounded[i] - sum;
    sums.rounded[i] = sum;
    return ippmm_abs(sums.error[i]) + IPPMM_SHARE_OF_NOISE * ippmm_abs(sum - plain);
}

/* The same in twice the precision, after the plain products. What rounding leaves of a variable's residual goes into
   its multiplier, where it is a small part of that. The gap is x'(Qx + c - A'y) + y'Ax - w'bound. */
static IPPMM_COLD void ippmm_find_precise_norms(ippmm_iterate *it, const ippmm_problem *p, const ippmm_real *aty)
{
    ippmm_real gap[2] = {0, 0}, support[2] = {0, 0}, *rounding = it->rounding;
    ippmm_sums sums, gap_sum = {gap, gap + 1}, support_sum = {support, support + 1};
    sums.rounded = ippmm_push_zeros(p->stack, p->size);
    sums.error = ippmm_push_zeros(p->stack, p->size);
    p->multiply_precisely(p, it->value, it->multiplier + p->n, sums);
    rounding[IPPMM_PRIMAL] = rounding[IPPMM_DUAL] = 0;
    for (ippmm_int j = 0; j < p->n; j++) {
        const ippmm_real c = p->cost_weight * p->cost[j];
        ippmm_add_product(sums, j, c, 1);
        const ippmm_real doubt = ippmm_round_sum(sums, j, it->residual[j] + c - aty[j]), gradient = sums.rounded[j];
        rounding[IPPMM_DUAL] = ippmm_max(rounding[IPPMM_DUAL], doubt / p->unit[j]);
        if (4 * ippmm_abs(gradient - it->multiplier[j]) < ippmm_abs(it->multiplier[j])) it->multiplier[j] = gradient;
    }
    for (ippmm_int i = p->n; i < p->size; i++) {
        const ippmm_real doubt = ippmm_round_sum(sums, i, it->value[i]), v = sums.rounded[i];
        it->value[i] = v;
        if (ippmm_min(v - p->low[i], p->high[i] - v) < doubt)
            rounding[IPPMM_PRIMAL] = ippmm_max(rounding[IPPMM_PRIMAL], doubt * p->unit[i]);
    }
    ippmm_find_norms(it, p, aty, sums.rounded);
    for (ippmm_int i = 0; i < p->size; i++) {
        const ippmm_real w = it->multiplier[i], factor = i < p->n ? it->value[i] : w, bound = ippmm_bound_for(p, i, w);
        ippmm_add_product(gap_sum, 0, factor, sums.rounded[i]);
        ippmm_add_product(support_sum, 0, w, bound);
        gap[1] += factor * sums.error[i];
    }
    it->signed_gap = (gap[0] - support[0]) + (gap[1] - support[1]) + 0 * it->signed_gap;
    it->norms.size[IPPMM_GAP] = ippmm_max(it->primal_terms, ippmm_abs(support[0] + support[1]));
    it->norms.residual[IPPMM_GAP] = ippmm_abs(it->signed_gap);
    ippmm_pop(p->stack, sums.rounded);
}

/* Of an evaluated point. A NaN or an overflow anywhere reaches one of the two. */
static int ippmm_point_is_finite(const ippmm_iterate *it)
{
    return ippmm_is_finite(it->signed_gap + it->norms.objective);
}

/* Finds Ax, the residual and the norms from x and the multipliers. */
static void ippmm_measure(ippmm_iterate *it, const ippmm_problem *p)
{
    ippmm_real *qx = it->residual, *aty = ippmm_push_zeros(p->stack, p->n);
    ippmm_clear(p->n, qx);
    ippmm_clear(p->m, it->value + p->n);
    ippmm_multiply_by(p, it->value, it->multiplier + p->n, qx, it->value + p->n, aty);
    if (it->is_precise) ippmm_find_precise_norms(it, p, aty);
    else ippmm_find_norms(it, p, aty, NULL);
    ippmm_pop(p->stack, aty);
}

IPPMM_TUNED(ippmm_measure_scales, (ippmm_iterate * it, const ippmm_problem *p), (it, p))
{
    ippmm_pack primal = ippmm_zeros, dual = primal, values = primal, multipliers = primal, products = primal;
    IPPMM_EACH_PACK (i, 0, p->size) {
        const ippmm_pack v = IPPMM_LOAD(it->value + i), low = IPPMM_LOAD(p->low + i);
        IPPMM_RAISE(values, IPPMM_MAGNITUDE(v));
        IPPMM_RAISE(multipliers, IPPMM_MAGNITUDE(IPPMM_LOAD(it->multiplier + i)));
        if (i < p->n) IPPMM_RAISE(dual, IPPMM_MAGNITUDE(IPPMM_LOAD(it->residual + i)));
        else IPPMM_RAISE(primal, IPPMM_SELECT(low == IPPMM_LOAD(p->high + i), IPPMM_MAGNITUDE(v - low), ippmm_zeros));
    }
    IPPMM_EACH_PACK (k, 0, it->is_interior ? p->padded_sides : 0) {
        ippmm_pack distance = ippmm_zeros;
        IPPMM_UNROLLED (int lane = 0; lane < IPPMM_LANES; lane++)
            IPPMM_LANE(distance, lane) = ippmm_side_distance(p, it->value, k + lane);
        const ippmm_pack s = IPPMM_LOAD(it->s + k), violation = distance - s;
        IPPMM_STORE(it->violation + k, violation);
        IPPMM_RAISE(primal, IPPMM_MAGNITUDE(violation));
        products += s * IPPMM_LOAD(it->z + k);
    }
    it->primal_norm = ippmm_largest_lane(&primal);
    it->dual_norm = ippmm_largest_lane(&dual);
    it->primal_scale = ippmm_largest_lane(&values);
    it->dual_scale = ippmm_largest_lane(&multipliers);
    it->norms.pairs = (ippmm_real)p->sides;
    it->norms.mu = p->sides ? ippmm_sum_lanes(&products) / (ippmm_real)p->sides : 0;
}

/* The net multipliers, from those of the sides. An equality's is its own unknown. */
IPPMM_TUNED(ippmm_net_multipliers, (ippmm_iterate * it, const ippmm_problem *p, const ippmm_real *z), (it, p, z))
{
    ippmm_clear(p->n, it->multiplier);
    IPPMM_EACH_PACK (i, p->n, p->ranged) {
        const ippmm_pack y = IPPMM_LOAD(it->multiplier + i);
        IPPMM_STORE(it->multiplier + i,
                    IPPMM_SELECT(IPPMM_LOAD(p->low + i) == IPPMM_LOAD(p->high + i), y, ippmm_zeros));
    }
    ippmm_add_over_sides(p, p->sign, z, it->multiplier);
}

/* Everything about an interior point, from x, the equalities' y, s and z. */
static void ippmm_evaluate_interior(ippmm_iterate *it, const ippmm_problem *p)
{
    it->is_interior = 1;
    ippmm_net_multipliers(it, p, it->z);
    ippmm_measure(it, p);
    ippmm_measure_scales(it, p);
}

/* The norms of any other point, from x and the net multipliers. */
static void ippmm_evaluate_point(ippmm_iterate *it, const ippmm_problem *p)
{
    it->is_interior = 0;
    it->norms.mu = 0;
    ippmm_measure(it, p);
}

/* The same point, and all later ones of this solve, with residuals that are summed in twice the precision. */
static void ippmm_evaluate_precisely(ippmm_iterate *it, const ippmm_problem *p)
{
    it->is_precise = 1;
    ippmm_measure(it, p);
    ippmm_measure_scales(it, p);
}

/* Evaluates a point that was meant for other data. A fixed variable gets its value, and a multiplier whose bound is
   absent becomes zero. */
IPPMM_TUNED(ippmm_adopt_point, (ippmm_iterate * it, const ippmm_problem *p), (it, p))
{
    const ippmm_real *low = p->low, *high = p->high;
    IPPMM_EACH_PACK (j, 0, p->n) {
        const ippmm_pack fixed = IPPMM_LOAD(low + j);
        IPPMM_STORE(it->value + j, IPPMM_SELECT(fixed == IPPMM_LOAD(high + j), fixed, IPPMM_LOAD(it->value + j)));
    }
    IPPMM_EACH_PACK (i, 0, p->ranged) {
        const ippmm_pack w = IPPMM_LOAD(it->multiplier + i);
        if (!IPPMM_MAYBE(w != 0)) continue;
        const ippmm_pack bound = IPPMM_SELECT(w > ippmm_zeros, IPPMM_LOAD(low + i), IPPMM_LOAD(high + i));
        IPPMM_STORE(it->multiplier + i,
                    IPPMM_SELECT(IPPMM_MAGNITUDE(bound) < IPPMM_SPLAT(IPPMM_REAL_MAX), w, ippmm_zeros));
    }
    ippmm_evaluate_point(it, p);
}

/* Each of these two scales `count` of the caller's numbers into a point, from the unknown `first` on. NULL changes
   nothing. */
static void ippmm_scale_values(const ippmm_problem *p, ippmm_int first, ippmm_int count, const ippmm_real *given,
                               ippmm_point to)
{
    for (ippmm_int i = first; given && i < first + count; i++) to.value[i] = given[i - first] / p->unit[i];
}

static void ippmm_scale_multipliers(const ippmm_problem *p, ippmm_int first, ippmm_int count, const ippmm_real *given,
                                    ippmm_point to)
{
    for (ippmm_int i = first; given && i < first + count; i++) to.multiplier[i] = given[i - first] * p->unit[i];
}

static void ippmm_clear_point(ippmm_iterate *it, const ippmm_problem *p)
{
    ippmm_clear(p->size, it->value);
    ippmm_clear(p->size, it->multiplier);
}

/* All is zero, even the fixed variables, so the residual takes no product. The norms are not found. */
static void ippmm_move_to_origin(ippmm_iterate *it, const ippmm_problem *p)
{
    ippmm_clear_point(it, p);
    ippmm_copy(p->n, p->cost, it->residual);
}

static void ippmm_advance(ippmm_iterate *it, const ippmm_problem *p, ippmm_direction *d, ippmm_real primal,
                          ippmm_real dual)
{
    ippmm_axpy(p->n, primal, d->u, it->value);
    ippmm_axpy(p->m, dual, d->u + p->n, it->multiplier + p->n);
    ippmm_axpy(p->padded_sides, primal, d->s, it->s);
    ippmm_axpy(p->padded_sides, dual, d->z, it->z);
    d->primal_taken = primal;
    d->dual_taken = dual;
    it->norms.step = ippmm_min(primal, dual);
}

/* Room for a point and its residuals on the stack, which popping its values gives back. It has no pairs. */
static void ippmm_push_iterate(ippmm_iterate *it, const ippmm_problem *p)
{
    memset(it, 0, sizeof *it);
    it->value = ippmm_push(p->stack, p->size);
    it->multiplier = ippmm_push(p->stack, p->size);
    it->residual = ippmm_push(p->stack, p->n);
}

/* The *balance* is the size of the multipliers over that of the values. A penalty rho times the balance, and
   delta over it, mean the same in any units. Such rho and delta are said to be in *balanced units*. */
static IPPMM_SMALL ippmm_real ippmm_balance(const ippmm_iterate *it, const ippmm_problem *p)
{
    return (it->dual_scale + p->cost_size) / (it->primal_scale + 1);
}

/* The same from the sums of squares, as a power of 16. That stays the same from one solve to the next, and so lets a
   factorisation be used again. */
static ippmm_real ippmm_coarse_balance(const ippmm_iterate *it, const ippmm_problem *p)
{
    const ippmm_real balance = (ippmm_sqrt(it->multiplier_squares) + p->cost_size) / (ippmm_sqrt(it->x_squares) + 1);
    const ippmm_real root = ippmm_round_unit(ippmm_sqrt(ippmm_sqrt(balance)));
    return root * root * root * root;
}

/* The same for each unknown, from its own neighbours alone: the terms of a variable's gradient over how far it moves,
   which `last` tells, and the multiplier that a row has or would need over how far its value moves. */
static IPPMM_COLD void ippmm_find_local_balance(const ippmm_iterate *it, const ippmm_problem *p, const ippmm_real *last,
                                                ippmm_real *balance)
{
    const ippmm_real share_of_x = IPPMM_R(1e-3), *y = it->multiplier + p->n;
    ippmm_real *x = ippmm_push(p->stack, p->n), *terms = ippmm_push_zeros(p->stack, p->size), *activity = terms + p->n;
    ippmm_real *coupling = ippmm_push_zeros(p->stack, p->m);
    for (ippmm_int j = 0; j < p->n; j++)
        x[j] = ippmm_is_fixed(p, j) ? 0 : 1 + ippmm_abs(last[j]) + share_of_x * ippmm_abs(it->value[j]);
    ippmm_multiply_magnitudes(p, x, y, terms, activity, terms);
    for (ippmm_int j = 0; j < p->n; j++) {
        const ippmm_real own = ippmm_abs(p->cost_weight * p->cost[j]) + ippmm_abs(it->multiplier[j]);
        const ippmm_real gradient = terms[j] + own + ippmm_min(p->least_slope * p->unit[j], p->cost_size);
        balance[j] = gradient / ippmm_max(x[j], 1);
        x[j] = x[j] > 0 ? 1 / gradient : 0;
    }
    ippmm_multiply_magnitudes(p, x, NULL, terms, coupling, NULL);
    for (ippmm_int i = 0; i < p->ranged - p->n; i++)
        balance[p->n + i] = coupling[i] > 0 ? (ippmm_abs(y[i]) + 1 / coupling[i]) / activity[i] : ippmm_balance(it, p);
    ippmm_pop(p->stack, x);
}

/* ==== SDP: the iterate ===========================================================================================
   A point inside the cones, its residuals b - A(X) and Rd = C - A'y - Z, and their sums. Each error has the rounding of
   its own evaluation added. */
#ifdef IPPMM_HAS_SDP

/* Sums over the cones, in scaled units unless they say otherwise. */
typedef struct {
    ippmm_real cost, cost_terms;       /* <C, X>, and the sum of the magnitudes in it */
    ippmm_real value, value_terms;     /* b'y likewise */
    ippmm_real product;                /* <X, Z> */
    ippmm_real dual_squares, leverage; /* |Rd|^2 and <Rd, X> */
    ippmm_real dual_error, c_size;     /* |Rd|^2 and the largest entry of C, but for C's weight in the caller's units */
} ippmm_sdp_sums;

typedef struct {
    ippmm_real *x, *x_factor, *z, *z_factor; /* points; X = LL', and Z likewise */
    ippmm_real *y;
    ippmm_real *residual, *terms; /* b - A(X), and the sums of the magnitudes in A(X) */
    ippmm_sdp_sums sums;
    ippmm_real mu, primal_step, dual_step;
    ippmm_real primal_norm, dual_norm, primal_noise; /* of the residuals; the rounding of the first */
    ippmm_real primal_pull, dual_pull; /* their shares in b'y - <C, X>, over <X, Z>: near 1 in all when all is well */
} ippmm_sdp_iterate;

typedef struct {
    ippmm_real *x, *z, *y;   /* in this order, in one array */
    ippmm_real primal, dual; /* the lengths of the steps along it */
    ippmm_real error;        /* its norm, in the first Newton equation */
} ippmm_sdp_direction;

static ippmm_int ippmm_direction_length(const ippmm_sdp_data *p) { return 2 * ippmm_padded(p->length) + p->m; }

/* An iterate lasts for one solve, so it is on the stack, but for Z, which becomes part of the answer. Popping X gives
   it back. */
static void ippmm_push_sdp_iterate(ippmm_sdp_iterate *it, const ippmm_sdp_data *p, ippmm_real *z)
{
    it->x = ippmm_push(p->stack, p->length);
    it->x_factor = ippmm_push(p->stack, p->length);
    it->z = z;
    it->z_factor = ippmm_push(p->stack, p->length);
    it->y = ippmm_push(p->stack, p->m);
    it->residual = ippmm_push(p->stack, p->m);
    it->terms = ippmm_push(p->stack, p->m);
}

static void ippmm_measure_primal(ippmm_sdp_iterate *it, const ippmm_sdp_data *p, const ippmm_sdp_cone *k)
{
    const ippmm_real *x = it->x + k->at;
    IPPMM_EACH_TERM (t, p, k) {
        ippmm_real sum = 0, magnitude = 0;
        IPPMM_EACH_HALF (h, p, t) {
            const ippmm_real product = 2 * h->value * x[h->row + h->column * k->order];
            sum += product;
            magnitude += ippmm_abs(product);
        }
        if (t->constraint < 0) {
            it->sums.cost += sum;
            it->sums.cost_terms += magnitude;
        } else {
            it->residual[t->constraint] -= sum;
            it->terms[t->constraint] += magnitude;
        }
    }
}

/* Puts one cone's Rd in r, and adds it to the sums. What is only rounding error counts as zero, which keeps Rd sparse.
   The Z of the answer is C - A'y, so on a nonnegative number only the part of Rd that makes it negative is an error. */
static void ippmm_find_dual_residual(const ippmm_sdp_iterate *it, const ippmm_sdp_data *p, const ippmm_sdp_cone *k,
                                     ippmm_real *r, ippmm_sdp_sums *sums)
{
    const ippmm_int n = k->order;
    const ippmm_real *scale = p->scale + k->index, *z = it->z + k->at;
    ippmm_real *terms = ippmm_push(p->stack, n * n);
    ippmm_slack(p, k, 1, it->y, r);
    ippmm_slack_terms(p, k, it->y, terms);
    const ippmm_term *c = ippmm_cost_term(p, k);
    for (ippmm_int at = c ? c->first : 0; c && at < c->end; at++) {
        const ippmm_half *h = p->half + at;
        ippmm_real entry = ippmm_abs(h->value) * (h->row == h->column ? 2 : 1);
        if (k->side) entry = ippmm_min(entry, ippmm_abs(2 * h->value - *r)); /* a far bound sets no scale */
        sums->c_size = ippmm_max(sums->c_size, entry / (scale[h->row] * scale[h->column]));
    }
    for (ippmm_int j = 0; j < n; j++)
        for (ippmm_int i = j, at = j + j * n; i < n; i++, at++) {
            const ippmm_real noise = IPPMM_EPSILON * terms[at], copies = i == j ? 1 : 2;
            ippmm_real residual = r[at] - z[at], error = ippmm_abs(residual) + noise;
            if (error == 0) {
                if (r[at] != 0) r[at] = r[j + i * n] = 0;
                continue;
            }
            if (n == 1 && !k->is_free) error = ippmm_max(noise - r[at], 0);
            if (ippmm_abs(residual) <= 2 * noise) residual = 0;
            r[at] = r[j + i * n] = residual;
            error /= scale[i] * scale[j];
            sums->dual_error += copies * error * error;
            sums->dual_squares += copies * residual * residual;
            sums->leverage += copies * residual * it->x[k->at + at];
        }
    ippmm_pop(p->stack, terms);
}

static void ippmm_evaluate_sdp(ippmm_sdp_iterate *it, const ippmm_sdp_data *p)
{
    ippmm_sdp_sums *sums = &it->sums;
    ippmm_real *r = ippmm_push(p->stack, p->widest * p->widest);
    memset(sums, 0, sizeof *sums);
    ippmm_copy(p->m, p->b, it->residual);
    ippmm_clear(p->m, it->terms);
    IPPMM_EACH_SDP_CONE (k, p) {
        ippmm_measure_primal(it, p, k);
        ippmm_find_dual_residual(it, p, k, r, sums);
    }
    ippmm_pop(p->stack, r);
    for (ippmm_int i = 0; i < p->m; i++) {
        sums->value += p->b[i] * it->y[i];
        sums->value_terms += ippmm_abs(p->b[i] * it->y[i]);
    }
    sums->product = ippmm_dot(p->length, it->x, it->z);

    const ippmm_real product = ippmm_max(sums->product, IPPMM_VANISHING);
    it->mu = p->degree ? product / (ippmm_real)p->degree : IPPMM_R(1e-4); /* with no cone, it only sets the penalties */
    it->primal_norm = ippmm_length(p->m, it->residual);
    it->primal_noise = IPPMM_EPSILON * ippmm_length(p->m, it->terms);
    it->dual_norm = ippmm_sqrt(sums->dual_squares);
    it->primal_pull = it->primal_norm > 100 * it->primal_noise ? ippmm_dot(p->m, it->y, it->residual) / product : 0;
    it->dual_pull = -sums->leverage / product;
}
#endif

/* ==== Newton systems =============================================================================================
   Every back end factors the KKT matrix [Q A'; A 0] + diag(diagonal), in which the exact rows have no diagonal. Here
   stand the proximal terms and the weights that make it a Newton matrix, and the check and refinement of its solves.

   The proximal subproblem adds rho (x - x_centre) to the gradient, delta (y - y_centre) to an equality's Ax - b, and
   delta (z - z_centre) to a side's violation. The last gives it an interior, and keeps each weight below 1/delta. */

/* What the back end has factored. */
typedef enum {
    IPPMM_NO_FACTOR,
    IPPMM_OLD_FACTOR,      /* the matrix with `diagonal`, which stands for nothing in particular */
    IPPMM_INTERIOR_FACTOR, /* the Newton matrix of the iterate, or of the one before it */
    IPPMM_ACTIVE_FACTOR    /* the Newton matrix of the active set */
} ippmm_factor_kind;

/* An entry of an active set is 1 for an unknown that is fixed or held at its lower bound, -1 at its upper one, or 0.
   It is doubled for a variable that a step has stopped at its bound, but that the factor does not hold. */
enum { IPPMM_STOPPED_SIDE = 2 };

typedef struct ippmm_kkt ippmm_kkt;

/* A Krylov back end, on top of a direct one. Its first two members take the place of the direct factor and solve. */
typedef struct {
    void (*factor)(ippmm_kkt *kkt, const ippmm_iterate *it);
    void (*solve)(ippmm_kkt *kkt, const ippmm_real *right, ippmm_real *u);
    int is_normal, restart; /* GMRES restarts after so many iterations */
    int is_fresh, is_worn;  /* the factor is that of `diagonal`; it has served long enough */
    ippmm_real *diagonal;   /* of the Newton matrix */
    ippmm_real *weight;     /* of each equation, and 0 for one that is taken out */
    ippmm_real *inverse;    /* of Q + diagonal, for the normal equations */
    ippmm_real *right, *work;
} ippmm_reuse;

struct ippmm_kkt {
    const ippmm_problem *problem;
    ippmm_result *counts;

    void *back_end;
    /* Optional: lowers the entries IPPMM_HUGE of the variables that it cannot take out, to 1/delta or `stiffness`. */
    void (*soften)(const ippmm_kkt *kkt, const ippmm_real *delta, ippmm_real *diagonal);
    /* Factors with a new diagonal, while the old one is still in place. Returns the number of repaired pivots. */
    ippmm_int (*factor)(const ippmm_kkt *kkt, const ippmm_real *diagonal);
    void (*solve)(const ippmm_kkt *kkt, ippmm_real *u); /* in place */
    /* Optional: likewise for a step from x that may stop variables at their bounds, and marks them in `side`. */
    void (*solve_within)(const ippmm_kkt *kkt, const ippmm_real *x, ippmm_real *side, ippmm_real *u);
    ippmm_real cost_ratio; /* of a factorisation to a solve */
    ippmm_reuse *reuse;    /* or NULL */

    ippmm_real *diagonal, stiffness; /* of the factor; 1/delta, at which an unknown is as good as held */
    ippmm_factor_kind kind;
    const ippmm_real *held; /* while the matrix of an active set is being factored, its `side`; otherwise NULL */

    ippmm_real *centre, *z_centre;      /* x and y; over the sides */
    ippmm_real *penalty, *side_penalty; /* rho for a variable, but delta if it is fixed; delta for a row or side */
    ippmm_real least_penalty;
    int has_local_balance;   /* each unknown's penalty has its own balance */
    int retries;             /* with larger penalties, of this Newton system */
    ippmm_real *weight;      /* 1 / (s + delta z), which z turns into a side's weight */
    ippmm_real primal_share; /* of the primal residual that a direction removes: 1 or 0 */

    ippmm_real allowed[2];                    /* the error of a solve in a primal and in a dual equation */
    int is_unchecked, is_inexact, has_failed; /* no solve has been checked; one needed refinement; one was beyond it */
    int skips_check;                          /* see IPPMM_NEEDS_NO_CHECK */
};

static void ippmm_lay_out_kkt(ippmm_kkt *kkt, const ippmm_problem *p, ippmm_arena *arena)
{
    kkt->diagonal = IPPMM_TAKE(arena, ippmm_real, p->ranged);
    kkt->centre = IPPMM_TAKE(arena, ippmm_real, p->ranged);
    kkt->penalty = IPPMM_TAKE(arena, ippmm_real, p->ranged);
    kkt->z_centre = IPPMM_TAKE(arena, ippmm_real, p->most_sides);
    kkt->side_penalty = IPPMM_TAKE(arena, ippmm_real, p->most_sides);
    kkt->weight = IPPMM_TAKE(arena, ippmm_real, p->most_sides);
}

static void ippmm_forget_factor(ippmm_kkt *kkt) { kkt->kind = IPPMM_NO_FACTOR; }

/* After a change of the iterate or of the active set that the factor stood for. */
static void ippmm_retire_factor(ippmm_kkt *kkt)
{
    if (kkt->kind != IPPMM_NO_FACTOR) kkt->kind = IPPMM_OLD_FACTOR;
}

/* Factors with this diagonal, unless the factor has it already. Returns the number of repaired pivots. */
static ippmm_int ippmm_factor_kkt(ippmm_kkt *kkt, ippmm_factor_kind kind, ippmm_real *diagonal, ippmm_real stiffness)
{
    const ippmm_int length = kkt->problem->ranged;
    ippmm_int repaired = 0;
    kkt->stiffness = stiffness;
    if (IPPMM_KNOWS_STAGES && kkt->soften) kkt->soften(kkt, NULL, diagonal);
    if (kkt->kind == IPPMM_NO_FACTOR || !ippmm_are_equal(length, diagonal, kkt->diagonal)) {
        repaired = kkt->factor(kkt, diagonal);
        kkt->counts->factorizations++;
        ippmm_copy(length, diagonal, kkt->diagonal);
    }
    kkt->kind = kind;
    return repaired;
}

static void ippmm_move_primal_centre(ippmm_kkt *kkt, const ippmm_iterate *it)
{
    ippmm_copy(kkt->problem->n, it->value, kkt->centre);
}

static void ippmm_move_dual_centre(ippmm_kkt *kkt, const ippmm_iterate *it)
{
    const ippmm_problem *p = kkt->problem;
    ippmm_copy(p->ranged - p->n, it->multiplier + p->n, kkt->centre + p->n);
    ippmm_copy(p->padded_sides, it->z, kkt->z_centre);
}

static void ippmm_move_centres(ippmm_kkt *kkt, const ippmm_iterate *it)
{
    ippmm_move_primal_centre(kkt, it);
    ippmm_move_dual_centre(kkt, it);
}

/* Below this, a factorisation without pivoting loses more than the smaller proximal term gains. */
#define IPPMM_LEAST_PENALTY IPPMM_BY_PRECISION(1e-13, 1e-6)

/* From each unknown's balance, in the place of its penalty. */
IPPMM_TUNED(ippmm_apply_penalties, (ippmm_kkt * kkt, ippmm_real rho, ippmm_real delta, ippmm_real balance),
            (kkt, rho, delta, balance))
{
    const ippmm_problem *p = kkt->problem;
    ippmm_real *penalty = kkt->penalty;
    const int is_local = kkt->has_local_balance;
    const ippmm_pack common = IPPMM_SPLAT(balance), common_delta = delta / common;
    IPPMM_EACH_PACK (k, 0, p->padded_sides) {
        ippmm_pack own = common;
        if (is_local) ippmm_gather(penalty, p->owner + k, &own);
        IPPMM_STORE(kkt->side_penalty + k, is_local ? delta / own : common_delta);
    }
    IPPMM_EACH_PACK (j, 0, p->n) {
        const ippmm_pack own = is_local ? IPPMM_LOAD(penalty + j) : common;
        IPPMM_STORE(penalty + j, IPPMM_SELECT(IPPMM_LOAD(p->low + j) == IPPMM_LOAD(p->high + j),
                                              is_local ? delta / own : common_delta, rho * own));
    }
    IPPMM_EACH_PACK (i, p->n, p->ranged)
        IPPMM_STORE(penalty + i, is_local ? delta / IPPMM_LOAD(penalty + i) : common_delta);
    kkt->stiffness = balance / delta;
    kkt->retries = 0;
}

/* rho and delta are in balanced units. One balance serves all unknowns until the run struggles. Then it may be that
   some of them are far from the size of the rest, so each gets its own, for which `last` is the last direction. */
static void ippmm_set_penalties(ippmm_kkt *kkt, const ippmm_iterate *it, ippmm_real rho, ippmm_real delta,
                                int struggles, const ippmm_direction *last)
{
    kkt->has_local_balance |= struggles;
    if (kkt->has_local_balance) ippmm_find_local_balance(it, kkt->problem, last->u, kkt->penalty);
    ippmm_apply_penalties(kkt, ippmm_max(rho, kkt->least_penalty), ippmm_max(delta, kkt->least_penalty),
                          ippmm_balance(it, kkt->problem));
}

/* A Newton system whose solve has failed is tried again, up to so many times, with penalties that are this much larger.
   Their floor rises as much, for the rest of the run, but not above the third constant. */
enum { IPPMM_RETRIES = 3, IPPMM_PENALTY_BOOST = 30 };
#define IPPMM_HIGHEST_FLOOR IPPMM_BY_PRECISION(1e-8, 1e-3)

/* For a method's run from this iterate. A careful run begins with the highest floor. */
static void ippmm_begin_subproblems(ippmm_kkt *kkt, const ippmm_iterate *it, int is_careful)
{
    kkt->least_penalty = is_careful ? IPPMM_HIGHEST_FLOOR : IPPMM_LEAST_PENALTY;
    kkt->has_local_balance = kkt->skips_check = 0;
    kkt->primal_share = 1;
    ippmm_move_centres(kkt, it);
}

/* Returns whether it did, so that the system must be factored again. */
static int ippmm_regularise_if_failed(ippmm_kkt *kkt)
{
    const ippmm_real boost = IPPMM_PENALTY_BOOST;
    if (!kkt->has_failed || kkt->retries++ == IPPMM_RETRIES) return 0;
    for (ippmm_int i = 0; i < kkt->problem->ranged; i++) kkt->penalty[i] *= boost;
    for (ippmm_int k = 0; k < kkt->problem->sides; k++) kkt->side_penalty[k] *= boost;
    kkt->stiffness /= boost;
    kkt->least_penalty = ippmm_min(kkt->least_penalty * boost, IPPMM_HIGHEST_FLOOR);
    kkt->has_local_balance = 1;
    ippmm_retire_factor(kkt);
    return 1;
}

/* With W the sum of an unknown's weights, a variable has rho + W, an equality -delta, and any other row -1/W. */
IPPMM_TUNED(ippmm_form_diagonal, (ippmm_kkt * kkt, const ippmm_iterate *it, ippmm_real *diagonal), (kkt, it, diagonal))
{
    const ippmm_problem *p = kkt->problem;
    IPPMM_EACH_PACK (k, 0, p->padded_sides) {
        const ippmm_pack sign = IPPMM_LOAD(p->sign + k), padding = 1 - sign * sign;
        const ippmm_pack slack = IPPMM_LOAD(it->s + k) + IPPMM_LOAD(kkt->side_penalty + k) * IPPMM_LOAD(it->z + k);
        IPPMM_STORE(kkt->weight + k, 1 / (slack + padding));
    }
    ippmm_clear(p->ranged, diagonal);
    ippmm_add_over_sides(p, it->z, kkt->weight, diagonal);
    IPPMM_EACH_PACK (i, 0, p->ranged) {
        const ippmm_pack sum = IPPMM_LOAD(diagonal + i), penalty = IPPMM_LOAD(kkt->penalty + i);
        const ippmm_pack if_fixed = i < p->n ? IPPMM_SPLAT(IPPMM_HUGE) : -penalty;
        const ippmm_pack otherwise = i < p->n ? penalty + sum : -1 / (sum + 1 / IPPMM_HUGE);
        IPPMM_STORE(diagonal + i, IPPMM_SELECT(IPPMM_LOAD(p->low + i) == IPPMM_LOAD(p->high + i), if_fixed, otherwise));
    }
}

/* A solve's error goes straight into the next residuals, so it may be this share of the present ones, or so small
   that it changes the gap by the second share. A solve that stays the third constant times worse has failed. */
#define IPPMM_SOLVE_ACCURACY IPPMM_R(0.1)
#define IPPMM_GAP_ACCURACY IPPMM_R(1e-3)
#define IPPMM_FAILURE IPPMM_R(20)
/* After a solve this much better than is allowed, the next factorisation needs no check if it repairs no pivot. */
#define IPPMM_NEEDS_NO_CHECK IPPMM_R(1e-3)
enum { IPPMM_MOST_REFINEMENTS = 3 }; /* of a solution, by further solves with the same factor */

/* For equations with this residual and terms of size `own`, which the gap multiplies by numbers of size `other`. */
static ippmm_real ippmm_allowed_error(const ippmm_iterate *it, ippmm_real residual, ippmm_real own, ippmm_real other)
{
    const ippmm_real gap = IPPMM_GAP_ACCURACY * it->norms.mu * it->norms.pairs;
    return ippmm_max(IPPMM_SOLVE_ACCURACY * residual, gap / other) + 10 * IPPMM_EPSILON * (own + IPPMM_EPSILON);
}

static void ippmm_allow_errors(ippmm_kkt *kkt, const ippmm_iterate *it)
{
    const ippmm_real multipliers = it->dual_scale + kkt->problem->cost_size;
    kkt->allowed[IPPMM_PRIMAL] = ippmm_allowed_error(it, it->primal_norm, it->primal_scale, multipliers);
    kkt->allowed[IPPMM_DUAL] = ippmm_allowed_error(it, it->dual_norm, it->dual_scale, it->primal_scale + 1);
    kkt->is_inexact = kkt->has_failed = 0;
}

/* Factors the Newton matrix at an interior point. */
static void ippmm_factor_directly(ippmm_kkt *kkt, const ippmm_iterate *it)
{
    ippmm_real *diagonal = ippmm_push(kkt->problem->stack, kkt->problem->ranged);
    ippmm_form_diagonal(kkt, it, diagonal);
    if (IPPMM_KNOWS_STAGES && kkt->soften && kkt->has_local_balance) kkt->soften(kkt, kkt->penalty, diagonal);
    kkt->is_unchecked = ippmm_factor_kkt(kkt, IPPMM_INTERIOR_FACTOR, diagonal, kkt->stiffness) > 0 || !kkt->skips_check;
    kkt->skips_check = 0;
    ippmm_pop(kkt->problem->stack, diagonal);
}

/* error = K u - right. Its size goes to *size, as a multiple of what is allowed. */
IPPMM_TUNED(ippmm_find_error,
            (const ippmm_kkt *kkt, const ippmm_real *right, const ippmm_real *u, ippmm_real *error, ippmm_real *size),
            (kkt, right, u, error, size))
{
    const ippmm_problem *p = kkt->problem;
    ippmm_pack primal = ippmm_zeros, dual = primal, poison = primal;
    ippmm_clear(p->size, error);
    ippmm_multiply_by(p, u, u + p->n, error, error + p->n, error);
    IPPMM_EACH_PACK (i, 0, p->size) {
        const ippmm_pack diagonal = i < p->ranged ? IPPMM_LOAD(kkt->diagonal + i) : ippmm_zeros;
        const ippmm_pack own = diagonal * IPPMM_LOAD(u + i), all = own - IPPMM_LOAD(right + i) + IPPMM_LOAD(error + i);
        const ippmm_pack e = IPPMM_SELECT(IPPMM_MAGNITUDE(diagonal) > IPPMM_SPLAT(IPPMM_HUGE / 2), ippmm_zeros, all);
        const ippmm_pack beyond_rounding = IPPMM_MAGNITUDE(e) - 8 * IPPMM_EPSILON * IPPMM_MAGNITUDE(own);
        IPPMM_STORE(error + i, e);
        poison += 0 * e;
        if (i < p->n) IPPMM_RAISE(dual, beyond_rounding);
        else IPPMM_RAISE(primal, beyond_rounding);
    }
    *size = ippmm_sum_lanes(&poison) + ippmm_max(ippmm_largest_lane(&primal) / kkt->allowed[IPPMM_PRIMAL],
                                                 ippmm_largest_lane(&dual) / kkt->allowed[IPPMM_DUAL]);
}

/* Solves K u = right. The first solve with a factorisation is checked, and if that one nearly fails, all are. */
static void ippmm_solve_refined(ippmm_kkt *kkt, const ippmm_real *right, ippmm_real *u)
{
    const ippmm_problem *p = kkt->problem;
    ippmm_copy(p->size, right, u);
    kkt->solve(kkt, u);
    if (!kkt->is_unchecked && !kkt->is_inexact) return;
    ippmm_real *error = ippmm_push(p->stack, p->size), *before = ippmm_push(p->stack, p->size), miss = 0;
    ippmm_find_error(kkt, right, u, error, &miss);
    kkt->is_unchecked = 0;
    kkt->is_inexact |= !(3 * miss <= 1);
    kkt->skips_check = !kkt->is_inexact && miss < IPPMM_NEEDS_NO_CHECK;
    for (int round = 0; miss > 1 && round < IPPMM_MOST_REFINEMENTS; round++) {
        const ippmm_real last = miss;
        ippmm_copy(p->size, u, before);
        kkt->solve(kkt, error);
        ippmm_axpy(p->size, -1, error, u);
        ippmm_find_error(kkt, right, u, error, &miss);
        if (miss < last / 2) continue;
        if (miss < last) break;
        ippmm_copy(p->size, before, u);
        miss = last;
        break;
    }
    kkt->has_failed |= !(miss <= IPPMM_FAILURE);
    ippmm_pop(p->stack, error);
}

/* ==== Newton systems: dense ======================================================================================
   With H = Q + diag and -D on the rows' diagonal, one block is eliminated by a matrix product and the rest goes to the
   dense LDL'. Where Q is diagonal and the rows are few, that leaves the normal equations A H^-1 A' + D. Otherwise it
   leaves H + A' D^-1 A over the inequalities, bordered by the equalities, whose D is too small to divide by. */

typedef struct {
    int is_normal;           /* the variables are eliminated, not the rows */
    ippmm_int order, folded; /* of the matrix that is factored; the number of rows eliminated into it */
    ippmm_int *slot;         /* each row's place: in the factor if > 0, ~place in the panel if < 0, or none */
    ippmm_int *lone; /* the column of each row that has one entry, which folds into the diagonal, or -1; or NULL */
    ippmm_real *factor, *panel; /* the second follows the first */
    ippmm_real *inverse, *root; /* of the pivots; of H or D, but for a lone row that is folded, its entry */
} ippmm_dense_kkt;

static ippmm_int ippmm_dense_order(const ippmm_dense_kkt *d, const ippmm_general *g)
{
    return d->is_normal ? g->rows + g->factors : g->variables + ippmm_min_int(g->variables, g->rows);
}

static ippmm_int ippmm_dense_space(const ippmm_dense_kkt *d, const ippmm_general *g)
{
    return (ippmm_int)ippmm_gemm_space(
        ippmm_max_int(ippmm_dense_order(d, g), ippmm_max_int(g->variables, g->rows + g->factors)));
}

static void ippmm_lay_out_dense(ippmm_dense_kkt *d, const ippmm_general *g, ippmm_arena *arena)
{
    const ippmm_int n = g->variables, m = g->rows + g->factors, order = ippmm_dense_order(d, g);
    d->slot = IPPMM_TAKE(arena, ippmm_int, m);
    if (IPPMM_IS_FULL_BUILD && !d->is_normal && !g->was_dense[IPPMM_PIECE_A]) d->lone = IPPMM_TAKE(arena, ippmm_int, m);
    const size_t panel = ippmm_times((size_t)n, (size_t)(d->is_normal ? m : m - (order - n)));
    const size_t length = ippmm_times((size_t)order, (size_t)order) + panel;
    d->factor = IPPMM_TAKE(arena, ippmm_real, ippmm_larger_size(length, (size_t)g->entries)); /* an update borrows it */
    d->inverse = IPPMM_TAKE(arena, ippmm_real, order);
    d->root = IPPMM_TAKE(arena, ippmm_real, d->is_normal ? n : m);
}

/* D of row i, which is 1 for a row of V'. */
static inline ippmm_real ippmm_row_penalty(const ippmm_general *g, const ippmm_real *diagonal, ippmm_int i)
{
    return i < g->rows ? -diagonal[g->problem.n + i] : 1;
}

static void ippmm_find_lone_rows(const ippmm_dense_kkt *d, const ippmm_general *g)
{
    enum { NO_ENTRY = -2 };
    for (ippmm_int i = 0; i < g->rows + g->factors; i++) d->lone[i] = i < g->rows ? NO_ENTRY : -1;
    for (ippmm_int j = 0; j < g->variables; j++)
        for (ippmm_int at = g->split[j]; at < g->k.start[j + 1]; at++) {
            ippmm_int *lone = d->lone + (g->k.row[at] - g->problem.n);
            *lone = *lone == NO_ENTRY ? j : -1;
        }
}

static inline int ippmm_is_lone(const ippmm_dense_kkt *d, ippmm_int i)
{
    return IPPMM_IS_FULL_BUILD && d->lone && d->lone[i] >= 0;
}

/* panel = A H^-1/2, factor = panel panel' + D */
static void ippmm_form_normal(const ippmm_kkt *kkt, const ippmm_real *diagonal, ippmm_real *least, ippmm_real *space)
{
    const ippmm_general *g = (const ippmm_general *)kkt->problem;
    const ippmm_lower *k = &g->k;
    ippmm_dense_kkt *d = (ippmm_dense_kkt *)kkt->back_end;
    const ippmm_int n = g->variables, m = g->rows + g->factors;
    d->order = m;
    d->panel = d->factor + m * m;
    ippmm_clear(n * m, d->panel);
    for (ippmm_int j = 0; j < n; j++) {
        d->root[j] = 1 / ippmm_sqrt(ippmm_max(k->value[k->start[j]], 0) + diagonal[j]);
        for (ippmm_int at = g->split[j]; at < k->start[j + 1]; at++)
            d->panel[j * m + k->row[at] - g->problem.n] = k->value[at] * d->root[j];
    }
    ippmm_gemm(IPPMM_TRANSPOSE_B | IPPMM_LOWER, m, m, n, 1, d->panel, m, d->panel, m, 0, d->factor, m, space);
    for (ippmm_int i = 0; i < m; i++) {
        d->factor[i * m + i] += ippmm_row_penalty(g, diagonal, i);
        least[i] = ippmm_row_penalty(g, diagonal, i) / 2;
    }
}

/* Borders the equalities and the rows that an active set holds, while there is room, and folds in the others. A free
   row has no place, nor has a lone one. */
static void ippmm_place_rows(const ippmm_kkt *kkt, const ippmm_real *diagonal, ippmm_real *least)
{
    const ippmm_general *g = (const ippmm_general *)kkt->problem;
    ippmm_dense_kkt *d = (ippmm_dense_kkt *)kkt->back_end;
    d->order = g->variables;
    d->folded = 0;
    for (ippmm_int i = 0; i < g->rows + g->factors; i++) {
        const ippmm_real penalty = ippmm_row_penalty(g, diagonal, i);
        const ippmm_int row = g->problem.n + i;
        const int is_held = kkt->held ? kkt->held[row] != 0 : ippmm_is_fixed(&g->problem, row);
        if (ippmm_takes_out(penalty) || (!is_held && ippmm_is_lone(d, i))) {
            d->slot[i] = 0;
        } else if (is_held && d->order < ippmm_dense_order(d, g)) {
            least[d->order] = -penalty / 2;
            d->slot[i] = d->order++;
        } else {
            d->root[i] = 1 / ippmm_sqrt(penalty);
            d->slot[i] = ~d->folded++;
        }
    }
    d->panel = d->factor + d->order * d->order;
}

/* panel = (D^-1/2 A)' over the folded rows, factor = [H + panel panel', A'; A, -D] over the others. */
static void ippmm_form_condensed(const ippmm_kkt *kkt, const ippmm_real *diagonal, ippmm_real *least, ippmm_real *space)
{
    const ippmm_general *g = (const ippmm_general *)kkt->problem;
    const ippmm_lower k = g->k;
    const ippmm_dense_kkt *d = (const ippmm_dense_kkt *)kkt->back_end;
    ippmm_place_rows(kkt, diagonal, least);
    const ippmm_int n = g->variables, order = d->order, first_row = g->problem.n, *slots = d->slot;
    ippmm_real *root = d->root;
    ippmm_clear(order * order, d->factor);
    ippmm_clear(n * d->folded, d->panel);
    for (ippmm_int j = 0; j < n; j++) {
        ippmm_real *column = d->factor + j * order, *across = d->panel + j;
        const ippmm_int first = k.start[j], split = g->split[j];
        if (IPPMM_LANES > 1 && split - first == n - j) ippmm_copy(n - j, k.value + first, column + j);
        else
            for (ippmm_int at = first; at < split; at++) column[k.row[at]] = k.value[at];
        for (ippmm_int at = split, end = k.start[j + 1]; at < end; at++) {
            const ippmm_offset i = k.row[at] - first_row, slot = slots[i];
            const ippmm_real entry = k.value[at];
            if (slot < 0) {
                across[~slot * n] = entry * root[i];
            } else if (slot > 0) {
                column[slot] = entry;
            } else if (ippmm_is_lone(d, (ippmm_int)i)) {
                root[i] = entry;
                column[j] -= entry * entry / diagonal[first_row + i];
            }
        }
        column[j] += diagonal[j];
        least[j] = diagonal[j] / 2;
    }
    for (ippmm_int i = n; i < order; i++) d->factor[i * order + i] = 2 * least[i];
    if (d->folded)
        ippmm_gemm(IPPMM_TRANSPOSE_B | IPPMM_LOWER, n, n, d->folded, 1, d->panel, n, d->panel, n, 1, d->factor, order,
                   space);
}

static ippmm_int ippmm_factor_by_dense(const ippmm_kkt *kkt, const ippmm_real *diagonal)
{
    const ippmm_general *g = (const ippmm_general *)kkt->problem;
    const ippmm_dense_kkt *d = (const ippmm_dense_kkt *)kkt->back_end;
    ippmm_real *least = ippmm_push(g->problem.stack, ippmm_dense_order(d, g));
    ippmm_real *space = ippmm_push(g->problem.stack, ippmm_dense_space(d, g));
    (d->is_normal ? ippmm_form_normal : ippmm_form_condensed)(kkt, diagonal, least, space);
    const ippmm_int repaired = ippmm_factor_dense(d->order, d->factor, d->order, least, d->inverse, space);
    ippmm_pop(g->problem.stack, least);
    return repaired;
}

static void ippmm_solve_normal(const ippmm_kkt *kkt, ippmm_real *u)
{
    const ippmm_general *g = (const ippmm_general *)kkt->problem;
    const ippmm_dense_kkt *d = (const ippmm_dense_kkt *)kkt->back_end;
    const ippmm_int n = g->variables, m = d->order;
    ippmm_real *y = u + g->problem.n;
    for (ippmm_int j = 0; j < n; j++) u[j] *= d->root[j];
    for (ippmm_int i = 0; i < m; i++) y[i] = -y[i];
    ippmm_gemv(m, n, 1, d->panel, m, u, y);
    ippmm_solve_dense(m, d->factor, m, d->inverse, y);
    ippmm_gemv_transposed(m, n, -1, d->panel, m, y, u);
    for (ippmm_int j = 0; j < n; j++) u[j] *= d->root[j];
    ippmm_clear(g->problem.n - n, u + n);
    ippmm_clear(g->problem.m - g->rows, y + g->rows);
}

static void ippmm_solve_condensed(const ippmm_kkt *kkt, ippmm_real *u)
{
    const ippmm_general *g = (const ippmm_general *)kkt->problem;
    const ippmm_dense_kkt *d = (const ippmm_dense_kkt *)kkt->back_end;
    const ippmm_int n = g->variables;
    ippmm_real *kept = ippmm_push(g->problem.stack, d->order + d->folded);
    ippmm_real *y = u + g->problem.n, *folded = kept + d->order;
    const ippmm_real *diagonal = kkt->diagonal + g->problem.n;
    ippmm_copy(n, u, kept);
    for (ippmm_int i = 0; i < g->rows + g->factors; i++) {
        if (d->slot[i] < 0) folded[~d->slot[i]] = -d->root[i] * y[i];
        else if (d->slot[i] > 0) kept[d->slot[i]] = y[i];
        else if (ippmm_is_lone(d, i)) kept[d->lone[i]] -= d->root[i] * y[i] / diagonal[i];
    }
    ippmm_gemv(n, d->folded, -1, d->panel, n, folded, kept);
    ippmm_solve_dense(d->order, d->factor, d->order, d->inverse, kept);
    ippmm_gemv_transposed(n, d->folded, 1, d->panel, n, kept, folded);
    ippmm_copy(n, kept, u);
    ippmm_clear(g->problem.n - n, u + n);
    ippmm_clear(g->problem.m - g->rows, y + g->rows);
    for (ippmm_int i = 0; i < g->rows; i++) {
        if (d->slot[i] < 0) y[i] = d->root[i] * folded[~d->slot[i]];
        else if (d->slot[i] > 0) y[i] = kept[d->slot[i]];
        else y[i] = ippmm_is_lone(d, i) ? (y[i] - d->root[i] * kept[d->lone[i]]) / diagonal[i] : 0;
    }
    ippmm_pop(g->problem.stack, kept);
}

#ifdef IPPMM_HAS_SPARSE
/* ==== Newton systems: sparse =====================================================================================
   The sparse LDL' of the whole matrix. Its ordering decides whether that amounts to the normal equations. */

/* Eliminating the variables adds the diagonal of A H^-1 A' to the rows' pivots, and a dependent row keeps only the
   rounding of that, of either sign. So each row's penalty is raised by as much, and refinement takes it out again. */
static void ippmm_outweigh_rounding(const ippmm_kkt *kkt, ippmm_real *shift)
{
    const ippmm_general *g = (const ippmm_general *)kkt->problem;
    const ippmm_lower k = g->k;
    /* A pivot above this adds under 1% to a common delta. */
    const ippmm_real harmless = kkt->has_local_balance ? IPPMM_HUGE / 2 : 100 * IPPMM_EPSILON * kkt->stiffness;
    for (ippmm_int j = 0; j < g->variables; j++) {
        const ippmm_real pivot = shift[j] + ippmm_abs(k.value[k.start[j]]);
        if (pivot > harmless) continue;
        const ippmm_real share = IPPMM_EPSILON / pivot;
        for (ippmm_int at = g->split[j]; at < k.start[j + 1]; at++)
            shift[k.row[at]] -= share * k.value[at] * k.value[at];
    }
}

static ippmm_int ippmm_factor_by_sparse(const ippmm_kkt *kkt, const ippmm_real *diagonal)
{
    const ippmm_problem *p = kkt->problem;
    const ippmm_general *g = (const ippmm_general *)p;
    ippmm_real *shift = ippmm_push(p->stack, p->size), *least = ippmm_push(p->stack, p->size);
    ippmm_copy(p->size, diagonal, shift);
    ippmm_fill(g->factors, -1, shift + p->n + g->rows);
    ippmm_outweigh_rounding(kkt, shift);
    IPPMM_EACH_PACK (i, 0, p->size) IPPMM_STORE(least + i, IPPMM_LOAD(shift + i) / 2);
    const ippmm_int repaired = ippmm_ldl_factor((ippmm_ldl *)kkt->back_end, &g->k, shift, least);
    ippmm_pop(p->stack, shift);
    return repaired;
}

static void ippmm_solve_by_sparse(const ippmm_kkt *kkt, ippmm_real *u)
{
    const ippmm_general *g = (const ippmm_general *)kkt->problem;
    ippmm_ldl_solve((ippmm_ldl *)kkt->back_end, u);
    ippmm_clear(g->factors, u + g->problem.n + g->rows);
}
#endif

#ifdef IPPMM_HAS_MPC
/* ==== Newton systems: stage-wise =================================================================================
   The Riccati recursion. A stage's limits, with their slacks, fold into its Hessian H. With w = (u, x), G = [B A] and
   the multiplier of the row that gives x written as p - Px, each stage from the last to the first solves

       (H + G' P+ G) w + (0, p - Px) = g + G' (p+ - P+ r)

   for P and p by eliminating u. Only the inputs' block is factored, so Q and P may be singular. */

/* Where memory counts for more than whole vectors, P is kept as its lower triangle, by rows. */
enum { IPPMM_PACKS_COST = IPPMM_LANES == 1 };

typedef struct {
    ippmm_real *factor, *inverse; /* L and 1/D of each stage's inputs */
    ippmm_real *cost_to_go;       /* P of each stage but the first */
    ippmm_real *weight;           /* of each limit, with its slacks */
    ippmm_real *start;            /* LDL' of the first P and then 1/D, if that state is unknown */
    ippmm_offset cost_length;
    ippmm_int last_held; /* the last stage in which an active set holds a state or a limit, or -1 */
} ippmm_riccati;

static void ippmm_lay_out_riccati(ippmm_riccati *r, const ippmm_stagewise *c, ippmm_arena *arena)
{
    const size_t stages = (size_t)c->horizon;
    r->cost_length = IPPMM_PACKS_COST ? c->states * (c->states + 1) / 2 : c->narrow * c->states;
    r->factor = IPPMM_TAKE(arena, ippmm_real, ippmm_times(stages, (size_t)(c->wide * c->inputs)));
    r->inverse = IPPMM_TAKE(arena, ippmm_real, c->horizon * c->inputs);
    r->cost_to_go = IPPMM_TAKE(arena, ippmm_real, ippmm_times(stages, (size_t)r->cost_length));
    r->weight = IPPMM_TAKE(arena, ippmm_real, ippmm_first_limit(c, c->horizon + 1));
    r->start = IPPMM_TAKE(arena, ippmm_real, c->first_unknown ? 0 : c->states * (c->states + 1));
}

static inline ippmm_real *ippmm_cost_to_go(const ippmm_riccati *r, ippmm_int k)
{
    return r->cost_to_go + (k - 1) * r->cost_length;
}

static inline ippmm_real *ippmm_stage_factor(const ippmm_riccati *r, const ippmm_stagewise *c, ippmm_int k)
{
    return r->factor + (ippmm_offset)k * c->wide * c->inputs;
}

/* The lengths of a factorisation's scratch. The panel has room for the least pivots too. */
static ippmm_int ippmm_block_length(const ippmm_stagewise *c) { return c->wide * (c->inputs + c->states); }
static ippmm_int ippmm_panel_length(const ippmm_stagewise *c)
{
    return c->wide * (c->states + ippmm_max_int(c->rows, c->terminal_rows));
}
static ippmm_int ippmm_riccati_space(const ippmm_stagewise *c)
{
    return (ippmm_int)ippmm_factor_space(c->wide + ippmm_max_int(c->rows, c->terminal_rows));
}

/* The dynamics must be able to reach a state, so one that is held gets an equality's penalty. */
IPPMM_KERNEL(ippmm_soften_states, (const ippmm_kkt *kkt, const ippmm_real *delta, ippmm_real *diagonal),
             (kkt, delta, diagonal))
{
    const ippmm_stagewise *c = (const ippmm_stagewise *)kkt->problem;
    const ippmm_pack stiffness = IPPMM_SPLAT(kkt->stiffness);
    for (ippmm_int k = 1; k <= c->horizon; k++)
        IPPMM_EACH_PACK (j, ippmm_state_at(c, k), (k + 1) * c->wide) {
            const ippmm_pack d = IPPMM_LOAD(diagonal + j);
            if (IPPMM_MAYBE(d > IPPMM_HUGE / 2))
                IPPMM_STORE(diagonal + j, IPPMM_SELECT(d > IPPMM_SPLAT(IPPMM_HUGE / 2),
                                                       delta ? 1 / IPPMM_LOAD(delta + j) : stiffness, d));
        }
}

/* The inverse of a slack's pivot. */
static inline ippmm_real ippmm_compliance(const ippmm_problem *p, const ippmm_real *diagonal, ippmm_int j)
{
    return 1 / (p->curvature[j] + diagonal[j]);
}

/* Brings the weights of stage k's limits up to date, and tells whether they stayed the same. */
static int ippmm_weigh_limits(const ippmm_riccati *r, const ippmm_stagewise *c, ippmm_int k, const ippmm_real *diagonal,
                              int were_known)
{
    const ippmm_problem *p = &c->problem;
    for (ippmm_int limit = ippmm_first_limit(c, k), end = ippmm_first_limit(c, k + 1); limit < end; limit++) {
        const ippmm_int j = ippmm_slacks_at(c, limit);
        ippmm_real penalty = -diagonal[p->n + limit], weight = 0;
        if (!ippmm_takes_out(penalty)) {
            if (c->is_soft) penalty += ippmm_compliance(p, diagonal, j) + ippmm_compliance(p, diagonal, j + 1);
            weight = 1 / penalty;
        }
        were_known = were_known && r->weight[limit] == weight;
        r->weight[limit] = weight;
    }
    return were_known;
}

typedef struct {
    ippmm_real *block, *panel, *space;
} ippmm_riccati_scratch;

/* P of stage k, as a whole matrix. It may be put in `spare`. */
static IPPMM_INLINE const ippmm_real *ippmm_whole_cost(const ippmm_riccati *r, const ippmm_stagewise *c, ippmm_int k,
                                                       ippmm_real *spare)
{
    const ippmm_real *cost = ippmm_cost_to_go(r, k);
    if (!IPPMM_PACKS_COST) return cost;
    const ippmm_int nx = c->states;
    for (ippmm_int i = 0; i < nx; i++)
        for (ippmm_int j = 0; j <= i; j++) spare[i * nx + j] = spare[j * nx + i] = *cost++;
    return spare;
}

static IPPMM_INLINE void ippmm_keep_cost(const ippmm_riccati *r, const ippmm_stagewise *c, ippmm_int k,
                                         const ippmm_real *corner)
{
    const ippmm_int nx = c->states, wide = c->wide, narrow = c->narrow;
    ippmm_real *cost = ippmm_cost_to_go(r, k);
    for (ippmm_int i = 0; i < nx; i++) {
        if (IPPMM_PACKS_COST) {
            for (ippmm_int j = 0; j <= i; j++) *cost++ = corner[j * wide + i];
            continue;
        }
        IPPMM_STORE(cost + (i + 1) * narrow - IPPMM_LANES, ippmm_zeros);
        for (ippmm_int j = 0; j <= i; j++) cost[j * narrow + i] = cost[i * narrow + j] = corner[j * wide + i];
    }
    if (IPPMM_FLUSHES) ippmm_flush(r->cost_length, IPPMM_LEAST_COUPLING * c->problem.cost_size, ippmm_cost_to_go(r, k));
}

/* y = start - P x */
static IPPMM_INLINE void ippmm_apply_cost(const ippmm_riccati *r, const ippmm_stagewise *c, ippmm_int k,
                                          const ippmm_real *x, const ippmm_real *start, ippmm_real *y)
{
    const ippmm_real *cost = ippmm_cost_to_go(r, k);
    if (IPPMM_PACKS_COST) ippmm_subtract_packed(c->states, cost, x, start, y);
    else ippmm_apply(c->narrow, c->states, cost, x, -1, start, y);
}

/* block = H + diagonal + G' P+ G + [D C]' weight [D C], on and below the diagonal. */
static IPPMM_INLINE void ippmm_form_stage(const ippmm_riccati *r, const ippmm_stagewise *c, ippmm_int k,
                                          const ippmm_real *diagonal, const ippmm_riccati_scratch *t)
{
    const ippmm_int nx = c->states, count = c->inputs + nx, wide = c->wide, rows = ippmm_rows_at(c, k), lead = c->lead;
    const ippmm_int next_states = k < c->horizon ? nx : 0, depth = next_states + rows;
    const ippmm_real *gradients = ippmm_row_gradients(c, k) - next_states * wide, *hessian = ippmm_hessian(c, k);
    const ippmm_real *weight = r->weight + ippmm_first_limit(c, k), *curvature = c->problem.curvature + k * wide;
    const int adds_hessian = !c->is_diagonal[k == c->horizon] || !depth;
    if (next_states)
        ippmm_gemm(IPPMM_TRANSPOSE_B, wide, nx, nx, 1, gradients, wide, ippmm_whole_cost(r, c, k + 1, t->block),
                   c->narrow, 0, t->panel, wide, t->space);
    for (ippmm_int j = next_states; j < depth; j++)
        IPPMM_EACH_PACK (i, j * wide, (j + 1) * wide)
            IPPMM_STORE(t->panel + i, weight[j - next_states] * IPPMM_LOAD(gradients + i));
    if (adds_hessian) ippmm_copy(wide * count, hessian, t->block);
    if (depth)
        ippmm_gemm(IPPMM_TRANSPOSE_B | IPPMM_LOWER, wide - lead, count, depth, 1, gradients + lead, wide,
                   t->panel + lead, wide, (ippmm_real)adds_hessian, t->block + lead, wide, t->space);
    for (ippmm_int j = 0; j < count; j++)
        t->block[lead + j * (wide + 1)] += diagonal[k * wide + lead + j] + (adds_hessian ? 0 : curvature[lead + j]);
    for (ippmm_int i = 0; i < c->lifted; i++) t->block[lead + (c->inputs + i) * (wide + 1)] += weight[rows + i];
}

/* Eliminates the inputs from the block, which leaves P in its corner. Returns the number of repaired pivots. */
static IPPMM_INLINE ippmm_int ippmm_eliminate_inputs(const ippmm_riccati *r, const ippmm_stagewise *c, ippmm_int k,
                                                     const ippmm_real *diagonal, const ippmm_riccati_scratch *t)
{
    const ippmm_int nu = c->inputs, wide = c->wide;
    ippmm_real *block = t->block + c->lead, *least = t->panel;
    for (ippmm_int j = 0; j < nu; j++) least[j] = diagonal[ippmm_input_at(c, k) + j] / 2;
    const ippmm_int repaired =
        ippmm_factor_trapezoid(nu + c->narrow, nu, block, wide, least, r->inverse + k * nu, t->space);
    ippmm_real *factor = ippmm_stage_factor(r, c, k);
    for (ippmm_int j = 0; j < nu; j++) { /* L is kept, and becomes LD */
        const ippmm_real pivot = block[j * (wide + 1)];
        if (IPPMM_FLUSHES) ippmm_flush(c->narrow, IPPMM_LEAST_COUPLING / ippmm_max(pivot, 1), block + j * wide + nu);
        IPPMM_EACH_PACK (i, j * wide, (j + 1) * wide) {
            IPPMM_STORE(factor + i, IPPMM_LOAD(t->block + i));
            IPPMM_STORE(t->block + i, pivot * IPPMM_LOAD(factor + i));
        }
    }
    if (k >= c->first_unknown)
        ippmm_gemm(IPPMM_TRANSPOSE_B | IPPMM_LOWER, c->narrow, c->states, nu, -1, factor + c->lead + nu, wide,
                   block + nu, wide, 1, block + nu * (wide + 1), wide, t->space);
    return repaired;
}

/* Factors the P that stage 0 has left in the block. */
static ippmm_int ippmm_factor_start(const ippmm_riccati *r, const ippmm_stagewise *c, const ippmm_real *diagonal,
                                    const ippmm_riccati_scratch *t)
{
    const ippmm_int nx = c->states;
    for (ippmm_int j = 0; j < nx; j++) {
        ippmm_copy(nx, t->block + (c->inputs + j) * c->wide + ippmm_state_at(c, 0), r->start + j * nx);
        t->panel[j] = diagonal[ippmm_state_at(c, 0) + j] / 2;
    }
    return ippmm_factor_dense(nx, r->start, nx, t->panel, r->start + nx * nx, t->space);
}

/* The length of x without the zeros at its end. */
static IPPMM_HOT ippmm_int ippmm_trimmed_length(ippmm_int n, const ippmm_real *x)
{
    while (n > 0 && x[n - 1] == 0) n--;
    return n;
}

/* Whether an active set holds one of stage k's limits or states. */
static IPPMM_INLINE int ippmm_stage_holds(const ippmm_stagewise *c, ippmm_int k, const ippmm_real *held)
{
    return ippmm_trimmed_length(ippmm_rows_at(c, k) + c->lifted, held + c->problem.n + ippmm_first_limit(c, k)) > 0 ||
           (k > 0 && ippmm_trimmed_length(c->states, held + ippmm_state_at(c, k)) > 0);
}

/* The stages after the last one whose diagonal has changed keep their factors. */
IPPMM_TUNED(ippmm_factor_stages,
            (const ippmm_kkt *kkt, const ippmm_real *diagonal, const ippmm_riccati_scratch *t, ippmm_int *repaired),
            (kkt, diagonal, t, repaired))
{
    const ippmm_stagewise *c = (const ippmm_stagewise *)kkt->problem;
    ippmm_riccati *r = (ippmm_riccati *)kkt->back_end;
    int is_known = kkt->kind != IPPMM_NO_FACTOR;
    r->last_held = -1;
    for (ippmm_int k = c->horizon; k >= 0; k--) {
        is_known = is_known && ippmm_are_equal(c->wide, diagonal + k * c->wide, kkt->diagonal + k * c->wide);
        is_known = ippmm_weigh_limits(r, c, k, diagonal, is_known);
        if (kkt->held && r->last_held < 0 && ippmm_stage_holds(c, k, kkt->held)) r->last_held = k;
        if (is_known) continue;
        ippmm_form_stage(r, c, k, diagonal, t);
        if (k < c->horizon) *repaired += ippmm_eliminate_inputs(r, c, k, diagonal, t);
        if (k > 0) ippmm_keep_cost(r, c, k, t->block + c->lead + c->inputs * (c->wide + 1));
        else if (!c->first_unknown) *repaired += ippmm_factor_start(r, c, diagonal, t);
    }
}

static ippmm_int ippmm_factor_stagewise(const ippmm_kkt *kkt, const ippmm_real *diagonal)
{
    const ippmm_stagewise *c = (const ippmm_stagewise *)kkt->problem;
    ippmm_riccati_scratch t;
    ippmm_int repaired = 0;
    t.block = ippmm_push(c->problem.stack, ippmm_block_length(c));
    t.panel = ippmm_push(c->problem.stack, ippmm_panel_length(c));
    t.space = ippmm_push(c->problem.stack, ippmm_riccati_space(c));
    ippmm_factor_stages(kkt, diagonal, &t, &repaired);
    ippmm_pop(c->problem.stack, t.block);
    return repaired;
}

/* Moves the right-hand sides of stage k's limits into its variables', and leaves them weighted. */
static IPPMM_INLINE void ippmm_fold_limits(const ippmm_kkt *kkt, ippmm_int k, ippmm_real *u)
{
    const ippmm_problem *p = kkt->problem;
    const ippmm_stagewise *c = (const ippmm_stagewise *)p;
    const ippmm_int rows = ippmm_rows_at(c, k), first = ippmm_first_limit(c, k);
    const ippmm_real *weight = ((const ippmm_riccati *)kkt->back_end)->weight + first;
    ippmm_real *right = u + p->n + first, *w = u + k * c->wide;
    for (ippmm_int i = 0, j = ippmm_slacks_at(c, first); i < rows + c->lifted; i++, j += 2) {
        if (c->is_soft && weight[i] > 0)
            right[i] -=
                u[j] * ippmm_compliance(p, kkt->diagonal, j) - u[j + 1] * ippmm_compliance(p, kkt->diagonal, j + 1);
        right[i] *= weight[i];
        if (i >= rows) u[ippmm_state_at(c, k) + i - rows] += right[i];
    }
    if (rows) ippmm_apply(c->wide, rows, ippmm_row_gradients(c, k), right, 1, w, w);
}

static IPPMM_INLINE void ippmm_unfold_limits(const ippmm_kkt *kkt, ippmm_int k, ippmm_real *u)
{
    const ippmm_problem *p = kkt->problem;
    const ippmm_stagewise *c = (const ippmm_stagewise *)p;
    const ippmm_int rows = ippmm_rows_at(c, k), first = ippmm_first_limit(c, k), wide = c->wide;
    const ippmm_real *weight = ((const ippmm_riccati *)kkt->back_end)->weight + first;
    ippmm_real *multiplier = u + p->n + first;
    for (ippmm_int i = 0, j = ippmm_slacks_at(c, first); i < rows + c->lifted; i++, j += 2) {
        if (weight[i] > 0) {
            const ippmm_real value = i < rows
                                         ? ippmm_dot_inline(wide, ippmm_row_gradients(c, k) + i * wide, u + k * wide)
                                         : u[ippmm_state_at(c, k) + i - rows];
            multiplier[i] = weight[i] * value - multiplier[i];
        }
        if (!c->is_soft) continue;
        u[j] = (u[j] - multiplier[i]) * ippmm_compliance(p, kkt->diagonal, j);
        u[j + 1] = (u[j + 1] + multiplier[i]) * ippmm_compliance(p, kkt->diagonal, j + 1);
    }
}

/* The backward pass changes nothing after this stage. A regulator has no right-hand side past its last active limit. */
static inline ippmm_int ippmm_last_driven_stage(const ippmm_stagewise *c, const ippmm_real *u)
{
    const ippmm_int variables = ippmm_trimmed_length(ippmm_slacks_at(c, 0), u);
    const ippmm_int rows = ippmm_trimmed_length(c->horizon * c->narrow, u + ippmm_dynamics_at(c, 0));
    return ippmm_min_int(ippmm_max_int((variables - 1) / c->wide, (rows - 1) / c->narrow), c->horizon - 1);
}

/* Stops stage k's inputs at their bounds. The later stages' feedback then makes up for that, as in the forward pass of
   Tassa, Mansard and Todorov (2014), which shows the active set much sooner than a path that ignores the bounds. */
static IPPMM_INLINE void ippmm_saturate_inputs(const ippmm_stagewise *c, ippmm_int k, const ippmm_real *x,
                                               ippmm_real *side, ippmm_real *u)
{
    const ippmm_problem *p = &c->problem;
    for (ippmm_int j = ippmm_input_at(c, k); j < ippmm_state_at(c, k); j++) {
        const ippmm_real input = x[j] + u[j];
        if (!(input < p->low[j] || input > p->high[j]) || side[j] != 0) continue;
        side[j] = input < p->low[j] ? IPPMM_STOPPED_SIDE : -IPPMM_STOPPED_SIDE;
        u[j] = ippmm_bound_for(p, j, side[j]) - x[j];
    }
}

/* The backward pass leaves each p in the place of its x. The forward pass puts x there, and the multiplier p - Px in
   the place of r. With an active set, it saturates the inputs that nothing later relies on. */
IPPMM_TUNED(ippmm_sweep_stages, (const ippmm_kkt *kkt, const ippmm_real *x, ippmm_real *side, ippmm_real *u),
            (kkt, x, side, u))
{
    const ippmm_stagewise *c = (const ippmm_stagewise *)kkt->problem;
    const ippmm_riccati *r = (const ippmm_riccati *)kkt->back_end;
    const ippmm_int nx = c->states, nu = c->inputs, wide = c->wide, narrow = c->narrow, lead = c->lead;
    const ippmm_int limits = ippmm_first_limit(c, c->horizon + 1);
    ippmm_real *t = ippmm_push(c->problem.stack, narrow);
    for (ippmm_int k = 0; limits && k <= c->horizon; k++) ippmm_fold_limits(kkt, k, u);
    for (ippmm_int k = ippmm_last_driven_stage(c, u); k >= 0; k--) {
        ippmm_real *w = u + k * wide;
        ippmm_apply_cost(r, c, k + 1, u + ippmm_dynamics_at(c, k), u + ippmm_state_at(c, k + 1), t);
        ippmm_apply(wide, nx, ippmm_jacobian(c, k), t, 1, w, w);
        ippmm_forward(nu + narrow, nu, ippmm_stage_factor(r, c, k) + lead, wide, w + lead);
    }
    for (ippmm_int j = ippmm_state_at(c, 0); c->first_unknown && j < wide; j++) u[j] /= IPPMM_HUGE;
    if (!c->first_unknown) ippmm_solve_dense(nx, r->start, nx, r->start + nx * nx, u + ippmm_state_at(c, 0));
    ippmm_clear(wide - narrow, u + c->horizon * wide);
    for (ippmm_int k = 0; k < c->horizon; k++) {
        ippmm_real *w = u + k * wide, *next = u + ippmm_state_at(c, k + 1), *row = u + ippmm_dynamics_at(c, k);
        ippmm_backward(nu + narrow, nu, ippmm_stage_factor(r, c, k) + lead, wide, r->inverse + k * nu, w + lead);
        if (side && k > r->last_held) ippmm_saturate_inputs(c, k, x, side, u);
        IPPMM_EACH_PACK (i, 0, narrow) {
            IPPMM_STORE(t + i, IPPMM_LOAD(next + i));
            IPPMM_STORE(next + i, IPPMM_LOAD(row + i));
        }
        ippmm_apply_dynamics(c, k, w, 1, next);
        ippmm_apply_cost(r, c, k + 1, next, t, row);
    }
    for (ippmm_int k = 0; limits && k <= c->horizon; k++) ippmm_unfold_limits(kkt, k, u);
    for (ippmm_int j = ippmm_slacks_at(c, c->is_soft ? limits : 0); j < c->problem.n; j++) u[j] = 0;
    for (ippmm_int i = c->problem.n + limits; i < c->problem.ranged; i++) u[i] = 0;
    ippmm_pop(c->problem.stack, t);
}

static void ippmm_solve_stagewise(const ippmm_kkt *kkt, ippmm_real *u) { ippmm_sweep_stages(kkt, NULL, NULL, u); }
#endif

#ifdef IPPMM_HAS_METHODS
/* ==== Newton systems: Krylov with a reused factor ================================================================
   The low-frequency updates of Cipolla and Gondzio (2023), section 5.3. The sides' proximal term makes the Newton
   matrix their S of (25), whose diagonal settles as mu falls. So an old factorisation preconditions GMRES on it, or CG
   on its normal equations, and is renewed only after a solve that took over half of the iterations allowed.

   The paper's tolerances are absolute, and so depend on the problem's units. Here each equation is weighed by what the
   present residuals allow it, as for a direct solve. */

/* The paper's limits on a solve's iterations. To save memory GMRES restarts, after about as many as a factorisation
   costs, but no fewer than the third. */
enum { IPPMM_MOST_GMRES = 100, IPPMM_MOST_PCG = 200, IPPMM_LEAST_RESTART = 30 };
/* The 2-norm of the error may be this many times what a direct solve allows each equation, but no more than this share
   of the right-hand side. */
#define IPPMM_KRYLOV_LENIENCE IPPMM_R(4)
#define IPPMM_KRYLOV_SHARE IPPMM_R(1e-3)

static void ippmm_multiply_weighted(void *data, const ippmm_real *u, ippmm_real *y)
{
    const ippmm_kkt *kkt = (const ippmm_kkt *)data;
    const ippmm_problem *p = kkt->problem;
    const ippmm_reuse *r = kkt->reuse;
    ippmm_clear(p->size, y);
    ippmm_multiply_by(p, u, u + p->n, y, y + p->n, y);
    for (ippmm_int i = 0; i < p->size; i++) y[i] = r->weight[i] * (y[i] + r->diagonal[i] * u[i]);
}

static void ippmm_precondition_weighted(void *data, const ippmm_real *v, ippmm_real *u)
{
    const ippmm_kkt *kkt = (const ippmm_kkt *)data;
    const ippmm_real *weight = kkt->reuse->weight;
    for (ippmm_int i = 0; i < kkt->problem->size; i++) u[i] = weight[i] > 0 ? v[i] / weight[i] : 0;
    kkt->solve(kkt, u);
}

/* The x that goes with y, H^-1 (g - A'y), into u, which holds y. Without g, it is zero. */
static void ippmm_recover_variables(const ippmm_kkt *kkt, const ippmm_real *g, ippmm_real *u)
{
    const ippmm_problem *p = kkt->problem;
    ippmm_clear(p->n, u);
    ippmm_multiply_by(p, NULL, u + p->n, NULL, NULL, u);
    for (ippmm_int j = 0; j < p->n; j++) u[j] = kkt->reuse->inverse[j] * ((g ? g[j] : 0) - u[j]);
}

/* out = (A H^-1 A' + D) y, with the rows' weights on both sides. */
static void ippmm_multiply_normal(void *data, const ippmm_real *y, ippmm_real *out)
{
    const ippmm_kkt *kkt = (const ippmm_kkt *)data;
    const ippmm_problem *p = kkt->problem;
    const ippmm_real *weight = kkt->reuse->weight + p->n, *diagonal = kkt->reuse->diagonal + p->n;
    ippmm_real *u = ippmm_push(p->stack, p->size);
    for (ippmm_int i = 0; i < p->m; i++) u[p->n + i] = weight[i] * y[i];
    ippmm_recover_variables(kkt, NULL, u);
    ippmm_multiply_rows(p, u, out);
    for (ippmm_int i = 0; i < p->m; i++) out[i] = -weight[i] * (out[i] + diagonal[i] * u[p->n + i]);
    ippmm_pop(p->stack, u);
}

static void ippmm_precondition_normal(void *data, const ippmm_real *v, ippmm_real *y)
{
    const ippmm_kkt *kkt = (const ippmm_kkt *)data;
    const ippmm_problem *p = kkt->problem;
    const ippmm_real *weight = kkt->reuse->weight + p->n;
    ippmm_real *u = ippmm_push_zeros(p->stack, p->size);
    for (ippmm_int i = 0; i < p->m; i++) u[p->n + i] = weight[i] > 0 ? -v[i] / weight[i] : 0;
    kkt->solve(kkt, u);
    for (ippmm_int i = 0; i < p->m; i++) y[i] = weight[i] > 0 ? u[p->n + i] / weight[i] : 0;
    ippmm_pop(p->stack, u);
}

static ippmm_real ippmm_krylov_tolerance(ippmm_int n, const ippmm_real *right)
{
    return ippmm_min(1, IPPMM_KRYLOV_SHARE * ippmm_sqrt(ippmm_dot(n, right, right)));
}

/* x comes from y through a division by H, which magnifies rounding where H is small. CG cannot see that, so the true
   residual gets a second round. */
static ippmm_krylov_result ippmm_solve_by_pcg(ippmm_kkt *kkt, const ippmm_real *right, ippmm_real *u)
{
    const ippmm_problem *p = kkt->problem;
    const ippmm_reuse *r = kkt->reuse;
    ippmm_krylov cg = {p->m, ippmm_multiply_normal, ippmm_precondition_normal, kkt, 1, IPPMM_MOST_PCG, 0};
    ippmm_real *change = r->work + IPPMM_CG_WORK(p->m);
    for (ippmm_int j = 0; j < p->n; j++)
        r->inverse[j] = ippmm_is_fixed(p, j) ? 0 : 1 / (p->curvature[j] + r->diagonal[j]);
    ippmm_recover_variables(kkt, right, u);
    for (int round = 0, iterations = 0;; round++) {
        ippmm_multiply_rows(p, u, r->right);
        for (ippmm_int i = p->n; i < p->size; i++)
            r->right[i - p->n] = r->weight[i] * (r->right[i - p->n] + r->diagonal[i] * u[i] - right[i]);
        cg.tolerance = round ? 1 : ippmm_krylov_tolerance(cg.n, r->right);
        ippmm_clear(p->size, change);
        ippmm_krylov_result result = ippmm_cg(&cg, r->right, change + p->n, r->work);
        for (ippmm_int i = p->n; i < p->size; i++) change[i] *= r->weight[i];
        ippmm_recover_variables(kkt, NULL, change);
        ippmm_axpy(p->size, 1, change, u);
        result.iterations = iterations += result.iterations;
        if (round == 1 || result.outcome != IPPMM_KRYLOV_CONVERGED) return result;
    }
}

static ippmm_krylov_result ippmm_solve_by_gmres(ippmm_kkt *kkt, const ippmm_real *right, ippmm_real *u)
{
    const ippmm_reuse *r = kkt->reuse;
    ippmm_krylov gmres = {
        kkt->problem->size, ippmm_multiply_weighted, ippmm_precondition_weighted, kkt, 1, IPPMM_MOST_GMRES, r->restart};
    for (ippmm_int i = 0; i < gmres.n; i++) r->right[i] = r->weight[i] * right[i];
    gmres.tolerance = ippmm_krylov_tolerance(gmres.n, r->right);
    return ippmm_gmres(&gmres, r->right, u, r->work);
}

static void ippmm_renew_preconditioner(ippmm_kkt *kkt)
{
    (void)ippmm_factor_kkt(kkt, IPPMM_INTERIOR_FACTOR, kkt->reuse->diagonal, kkt->stiffness);
    kkt->reuse->is_fresh = 1;
    kkt->reuse->is_worn = 0;
}

/* Takes the Newton matrix at an interior point, and factors it only if the old factorisation will not do. */
static void ippmm_factor_if_worn(ippmm_kkt *kkt, const ippmm_iterate *it)
{
    ippmm_form_diagonal(kkt, it, kkt->reuse->diagonal);
    kkt->reuse->is_fresh = 0;
    if (kkt->reuse->is_worn || kkt->kind != IPPMM_INTERIOR_FACTOR) ippmm_renew_preconditioner(kkt);
}

/* Solves K u = right. If the old factorisation is not good enough for that, a new one is. */
static void ippmm_solve_by_krylov(ippmm_kkt *kkt, const ippmm_real *right, ippmm_real *u)
{
    const ippmm_problem *p = kkt->problem;
    ippmm_reuse *r = kkt->reuse;
    for (ippmm_int i = 0; i < p->size; i++) {
        const ippmm_real allowed = IPPMM_KRYLOV_LENIENCE * kkt->allowed[i < p->n ? IPPMM_DUAL : IPPMM_PRIMAL];
        r->weight[i] = ippmm_takes_out(r->diagonal[i]) ? 0 : 1 / (allowed + IPPMM_VALUE_NOISE * ippmm_abs(right[i]));
    }
    for (;;) {
        ippmm_clear(p->size, u);
        const ippmm_krylov_result result = (r->is_normal ? ippmm_solve_by_pcg : ippmm_solve_by_gmres)(kkt, right, u);
        kkt->counts->krylov_iterations += result.iterations;
        kkt->has_failed = !(result.residual <= IPPMM_FAILURE);
        r->is_worn |= 2 * result.iterations > (r->is_normal ? IPPMM_MOST_PCG : IPPMM_MOST_GMRES);
        if (result.outcome == IPPMM_KRYLOV_CONVERGED || r->is_fresh) return;
        ippmm_renew_preconditioner(kkt);
    }
}

static ippmm_reuse *ippmm_lay_out_reuse(const ippmm_kkt *kkt, const ippmm_problem *p, ippmm_arena *arena, int is_normal)
{
    const int restart = (int)ippmm_clamp(kkt->cost_ratio, IPPMM_LEAST_RESTART, IPPMM_MOST_GMRES);
    ippmm_reuse r = {
        ippmm_factor_if_worn, ippmm_solve_by_krylov, is_normal, restart, 0, 0, NULL, NULL, NULL, NULL, NULL};
    ippmm_reuse *placed = IPPMM_TAKE(arena, ippmm_reuse, 1);
    r.diagonal = IPPMM_TAKE(arena, ippmm_real, p->size);
    r.weight = IPPMM_TAKE(arena, ippmm_real, p->size);
    r.inverse = IPPMM_TAKE(arena, ippmm_real, is_normal ? p->n : 0);
    r.right = IPPMM_TAKE(arena, ippmm_real, p->size);
    r.work = IPPMM_TAKE(arena, ippmm_real,
                        is_normal ? IPPMM_CG_WORK(p->m) + (size_t)p->size
                                  : ippmm_times((size_t)restart + 2, (size_t)(p->size + restart + 1)));
    if (placed) *placed = r;
    return placed;
}
#endif

/* ==== Newton systems: the direction ==============================================================================
   The Newton equations of the proximal subproblem, with t the wanted change of each product sz:

       (Q + rho) dx - A'dy - sum sign dz = -(Qx + c - A'y - z + rho (x - x_centre))
       A dx + delta dy                   = -(Ax - b + delta (y - y_centre))            for an equality row
       sign dv - ds + delta dz           = -r                                           for a side
       z ds + s dz                       = t

   A side gives dz = g - w sign dv, with w = 1 / (s/z + delta) and g = w (t/z - r). With W and G the sums of w and
   sign g over an unknown's sides, a variable gets G on the right and an inequality row G/W. The back ends solve that
   system for (dx, -dy). */

static void ippmm_factor_newton(ippmm_kkt *kkt, const ippmm_iterate *it)
{
    ippmm_allow_errors(kkt, it);
    (kkt->reuse ? kkt->reuse->factor : ippmm_factor_directly)(kkt, it);
}

static inline const ippmm_real *ippmm_newton_diagonal(const ippmm_kkt *kkt)
{
    return kkt->reuse ? kkt->reuse->diagonal : kkt->diagonal;
}

/* The right-hand side for the target and this share of the residuals, and each side's g. */
IPPMM_TUNED(ippmm_form_right,
            (const ippmm_kkt *kkt, const ippmm_iterate *it, const ippmm_real *target, ippmm_real share, ippmm_real *g,
             ippmm_real *right),
            (kkt, it, target, share, g, right))
{
    const ippmm_problem *p = kkt->problem;
    const ippmm_real *diagonal = ippmm_newton_diagonal(kkt), *value = it->value, *centre = kkt->centre;
    const ippmm_real primal = share * kkt->primal_share;
    IPPMM_EACH_PACK (k, 0, p->padded_sides) {
        const ippmm_pack z = IPPMM_LOAD(it->z + k);
        const ippmm_pack r =
            IPPMM_LOAD(it->violation + k) + IPPMM_LOAD(kkt->side_penalty + k) * (z - IPPMM_LOAD(kkt->z_centre + k));
        IPPMM_STORE(g + k, IPPMM_LOAD(kkt->weight + k) * (IPPMM_LOAD(target + k) - primal * z * r));
    }
    IPPMM_EACH_PACK (j, 0, p->n) {
        const ippmm_pack proximal = IPPMM_LOAD(kkt->penalty + j) * (IPPMM_LOAD(centre + j) - IPPMM_LOAD(value + j));
        IPPMM_STORE(right + j, share * (proximal - IPPMM_LOAD(it->residual + j)));
    }
    ippmm_clear(p->ranged - p->n, right + p->n);
    ippmm_add_over_sides(p, p->sign, g, right);
    IPPMM_EACH_PACK (i, p->n, p->ranged) {
        const ippmm_pack low = IPPMM_LOAD(p->low + i), d = IPPMM_LOAD(diagonal + i);
        const ippmm_pack miss =
            low - IPPMM_LOAD(value + i) + d * (IPPMM_LOAD(it->multiplier + i) - IPPMM_LOAD(centre + i));
        IPPMM_STORE(right + i, IPPMM_SELECT(low == IPPMM_LOAD(p->high + i), primal * miss, -d * IPPMM_LOAD(right + i)));
    }
    IPPMM_EACH_PACK (i, ippmm_first_exact_row(p), p->size)
        IPPMM_STORE(right + i, primal * (IPPMM_LOAD(p->low + i) - IPPMM_LOAD(value + i)));
}

/* The step to the boundary, from the largest relative decrease. */
static IPPMM_INLINE ippmm_real ippmm_longest_step(const ippmm_pack *decrease)
{
    return 1 / ippmm_max(ippmm_largest_lane(decrease), IPPMM_R(0.1));
}

/* From the solution (dx, -dy) in d->u and g in d->z to the whole direction. `right` becomes the change of the values.
   That of a row comes from its own equation, so that a large weight does not magnify the solve's error. */
IPPMM_TUNED(ippmm_recover,
            (const ippmm_kkt *kkt, const ippmm_iterate *it, const ippmm_real *target, ippmm_real *right,
             ippmm_direction *d),
            (kkt, it, target, right, d))
{
    const ippmm_problem *p = kkt->problem;
    const ippmm_real *diagonal = ippmm_newton_diagonal(kkt);
    ippmm_real *u = d->u;
    ippmm_pack primal = ippmm_zeros, dual = primal;
    IPPMM_EACH_PACK (j, 0, p->n) {
        const ippmm_pack dx =
            IPPMM_SELECT(IPPMM_LOAD(p->low + j) == IPPMM_LOAD(p->high + j), ippmm_zeros, IPPMM_LOAD(u + j));
        IPPMM_STORE(u + j, dx);
        IPPMM_STORE(right + j, dx);
    }
    IPPMM_EACH_PACK (i, p->n, p->size) {
        const ippmm_pack dy = -IPPMM_LOAD(u + i);
        IPPMM_STORE(u + i, dy);
        if (i < p->ranged) IPPMM_STORE(right + i, IPPMM_LOAD(right + i) + IPPMM_LOAD(diagonal + i) * dy);
    }
    IPPMM_EACH_PACK (k, 0, p->padded_sides) {
        ippmm_pack dv;
        ippmm_gather(right, p->owner + k, &dv);
        const ippmm_pack s = IPPMM_LOAD(it->s + k), z = IPPMM_LOAD(it->z + k), sign = IPPMM_LOAD(p->sign + k);
        const ippmm_pack inverse = 1 / (s * z + (1 - sign * sign)), per_z = s * inverse, per_s = z * inverse;
        const ippmm_pack dz = IPPMM_LOAD(d->z + k) - z * IPPMM_LOAD(kkt->weight + k) * sign * dv;
        const ippmm_pack ds = (IPPMM_LOAD(target + k) - s * dz) * per_z;
        IPPMM_STORE(d->z + k, dz);
        IPPMM_STORE(d->s + k, ds);
        IPPMM_RAISE(primal, -ds * per_s);
        IPPMM_RAISE(dual, -dz * per_z);
    }
    d->primal = ippmm_longest_step(&primal);
    d->dual = ippmm_longest_step(&dual);
}

/* The direction that changes the products by `target` and removes this share of the residuals. */
static void ippmm_find_direction(ippmm_kkt *kkt, const ippmm_iterate *it, const ippmm_real *target, ippmm_real share,
                                 ippmm_direction *d)
{
    ippmm_real *right = ippmm_push(kkt->problem->stack, kkt->problem->size);
    ippmm_form_right(kkt, it, target, share, d->z, right);
    (kkt->reuse ? kkt->reuse->solve : ippmm_solve_refined)(kkt, right, d->u);
    ippmm_recover(kkt, it, target, right, d);
    ippmm_pop(kkt->problem->stack, right);
}

/* ==== Newton systems: the active set =============================================================================
   An active set says which unknowns are *held* at a bound. In its Newton matrix a held variable is fixed, a held row is
   an equality, and all other bounds are absent. This section chooses a set at a point, and factors that matrix. */

/* The penalties of that matrix, in balanced units. A step's error is about this share of the step, and a second step
   removes it. A variable with curvature needs only the least penalty, as a share of that curvature. */
#define IPPMM_ACTIVE_PENALTY IPPMM_BY_PRECISION(1e-9, 1e-5)
/* A bound that is violated by less than this share of its value may be violated by rounding alone. */
#define IPPMM_VIOLATION_ROUNDING (8 * IPPMM_EPSILON)

typedef struct {
    ippmm_real *side;   /* over the ranged unknowns; see IPPMM_STOPPED_SIDE */
    ippmm_real balance; /* of the penalties, when the set was last factored */
    ippmm_real changes; /* in how many unknowns the last choice differs from the set that was factored */
} ippmm_active_set;

/* A bound is held if its multiplier is above `ratio` times its distance, or if it is violated by more than `margin` in
   the caller's units. */
IPPMM_KERNEL(ippmm_choose_active_set,
             (ippmm_active_set * set, const ippmm_problem *p, const ippmm_iterate *it, ippmm_real ratio,
              ippmm_real margin),
             (set, p, it, ratio, margin))
{
    const ippmm_real *value = it->value, *multiplier = it->multiplier, *lows = p->low, *highs = p->high;
    const ippmm_pack one = IPPMM_SPLAT(1);
    ippmm_real *sides = set->side;
    ippmm_pack changes = ippmm_zeros;
    IPPMM_EACH_PACK (i, 0, p->ranged) {
        const ippmm_pack v = IPPMM_LOAD(value + i), w = IPPMM_LOAD(multiplier + i), old = IPPMM_LOAD(sides + i);
        const ippmm_pack low = IPPMM_LOAD(lows + i), high = IPPMM_LOAD(highs + i);
        if (!IPPMM_MAYBE(!((v - low) * (high - v) > 0) || ippmm_abs(w) + ippmm_abs(old) != 0)) continue;
        const ippmm_pack room = margin / IPPMM_LOAD(p->unit + i) + IPPMM_VIOLATION_ROUNDING * IPPMM_MAGNITUDE(v);
        const ippmm_pack bound = IPPMM_SELECT(w > ippmm_zeros, low, high);
        ippmm_pack side = IPPMM_SELECT(w > ippmm_zeros, one, -one);
        side = IPPMM_SELECT(IPPMM_BOTH(side * w > ratio * IPPMM_MAGNITUDE(v - bound),
                                       IPPMM_MAGNITUDE(bound) < IPPMM_SPLAT(IPPMM_REAL_MAX)),
                            side, ippmm_zeros);
        side = IPPMM_SELECT(v - high > room, -one, side);
        side = IPPMM_SELECT(IPPMM_EITHER(low - v > room, low == high), one, side);
        IPPMM_STORE(sides + i, side);
        changes += IPPMM_COUNT((side != ippmm_zeros) != (old * old == one));
    }
    set->changes = ippmm_sum_lanes(&changes);
}

IPPMM_KERNEL(ippmm_form_active_diagonal, (const ippmm_active_set *set, const ippmm_problem *p, ippmm_real *diagonal),
             (set, p, diagonal))
{
    const ippmm_real *side = set->side, *curvatures = p->curvature;
    const ippmm_pack rho = IPPMM_SPLAT(IPPMM_ACTIVE_PENALTY * set->balance), huge = IPPMM_SPLAT(IPPMM_HUGE);
    const ippmm_pack delta = IPPMM_SPLAT(IPPMM_ACTIVE_PENALTY / set->balance);
    IPPMM_EACH_PACK (j, 0, p->n) {
        const ippmm_pack curvature = IPPMM_LOAD(curvatures + j);
        const ippmm_pack if_free = IPPMM_SELECT(curvature > ippmm_zeros, IPPMM_LEAST_PENALTY * curvature, rho);
        IPPMM_STORE(diagonal + j, IPPMM_SELECT(IPPMM_LOAD(side + j) != ippmm_zeros, huge, if_free));
    }
    IPPMM_EACH_PACK (i, p->n, p->ranged)
        IPPMM_STORE(diagonal + i, -IPPMM_SELECT(IPPMM_LOAD(side + i) != ippmm_zeros, delta, huge));
}

/* Whether the factor is still that of the set which was just chosen, as is common in a control loop. */
static inline int ippmm_is_factored(const ippmm_active_set *set, const ippmm_kkt *kkt)
{
    return kkt->kind == IPPMM_ACTIVE_FACTOR && set->changes == 0;
}

/* Makes the factor that of the set which was just chosen. */
static void ippmm_factor_active_set(ippmm_active_set *set, ippmm_kkt *kkt, ippmm_real balance)
{
    const ippmm_problem *p = kkt->problem;
    if (ippmm_is_factored(set, kkt) && set->balance == balance) return;
    ippmm_real *diagonal = ippmm_push(p->stack, p->ranged);
    set->balance = balance;
    ippmm_form_active_diagonal(set, p, diagonal);
    kkt->held = set->side;
    (void)ippmm_factor_kkt(kkt, IPPMM_ACTIVE_FACTOR, diagonal, balance / IPPMM_ACTIVE_PENALTY);
    kkt->held = NULL;
    ippmm_pop(p->stack, diagonal);
}

/* ==== Newton systems: the Schur complement of an SDP =============================================================
   The direction of Helmberg, Kojima and Monteiro links dX to dZ by D(S) = sym(X S inv(Z)). This section applies D, and
   assembles and factors M_ij = <A_i, D(A_j)>. */
#ifdef IPPMM_HAS_SDP

/* Points: X = LL', where L may be absent, and inv(Z) = R'R. A cone that is one number has no factors. */
typedef struct {
    const ippmm_real *x, *l;
    ippmm_real *r, *inverse;
    ippmm_int *slot, *support; /* the rows that a term uses, and the place of each among them */
} ippmm_metric;

/* Makes inv(Z) the inverse of the matrix with this Cholesky factor, which may be in its place. */
static void ippmm_invert_factor(const ippmm_sdp_data *p, const ippmm_metric *d, const ippmm_sdp_cone *k,
                                const ippmm_real *factor)
{
    const int form = IPPMM_TRANSPOSE_A | IPPMM_TRIANGULAR_A | IPPMM_TRIANGULAR_B | IPPMM_LOWER;
    ippmm_real *r = d->r + k->at, *inverse = d->inverse + k->at;
    ippmm_invert_lower(k->order, factor, r, p->space);
    ippmm_square_product(form, k->order, r, r, inverse, p->space);
    ippmm_symmetrise(k->order, 0, 1, inverse);
}

/* From this order on, a product with S entry by entry beats the kernel if only one entry in this many is there. */
enum { IPPMM_SPARSE_ORDER = 40, IPPMM_SPARSE_SHARE = 12 };

/* result = sym(inv(Z) S V), where V is X unless it is given. Products with the factors keep the small eigenvalues that
   products with inv(Z) and X would lose, and cost no more if S is dense. */
static void ippmm_sandwich(const ippmm_sdp_data *p, const ippmm_metric *d, const ippmm_sdp_cone *k, const ippmm_real *s,
                           const ippmm_real *v, ippmm_real *result)
{
    const ippmm_int n = k->order;
    const ippmm_real *r = d->r + k->at, *right = v ? v : d->x + k->at;
    if (n == 1) {
        *result = d->inverse[k->at] * *s * (k->is_free && !v ? 1 : *right);
        return;
    }
    const ippmm_int nonzeros = n < IPPMM_SPARSE_ORDER ? n * n : ippmm_count_nonzeros(n * n, s);
    if (!nonzeros) {
        ippmm_clear(n * n, result);
        return;
    }
    ippmm_real *other = ippmm_push(p->stack, n * n);
    if (nonzeros < n * n / IPPMM_SPARSE_SHARE) {
        ippmm_sparse_product(n, d->inverse + k->at, s, other);
        ippmm_square_product(0, n, other, right, result, p->space);
    } else if (v || !d->l) {
        ippmm_square_product(IPPMM_TRIANGULAR_A, n, r, s, result, p->space);
        ippmm_square_product(0, n, result, right, other, p->space);
        ippmm_square_product(IPPMM_TRIANGULAR_A | IPPMM_TRANSPOSE_A, n, r, other, result, p->space);
    } else {
        ippmm_square_product(IPPMM_TRIANGULAR_A, n, r, s, other, p->space);
        ippmm_square_product(IPPMM_TRIANGULAR_B, n, other, d->l + k->at, result, p->space);
        ippmm_square_product(IPPMM_TRIANGULAR_A | IPPMM_TRANSPOSE_A, n, r, result, other, p->space);
        ippmm_square_product(IPPMM_TRIANGULAR_B | IPPMM_TRANSPOSE_B, n, other, d->l + k->at, result, p->space);
    }
    ippmm_symmetrise(n, 1, IPPMM_R(0.5), result);
    ippmm_pop(p->stack, other);
}

/* Lists the rows that a term uses, and returns their number. */
static ippmm_int ippmm_find_support(const ippmm_sdp_data *p, const ippmm_metric *d, const ippmm_term *t)
{
    ippmm_int count = 0;
    IPPMM_EACH_HALF (h, p, t) d->slot[h->row] = d->slot[h->column] = -1;
    IPPMM_EACH_HALF (h, p, t)
        for (int end = 0; end < 2; end++) {
            const ippmm_int row = end ? h->column : h->row;
            if (d->slot[row] >= 0) continue;
            d->slot[row] = count;
            d->support[count++] = row;
        }
    return count;
}

/* The lower triangle of D of a term, as the product of the columns of inv(Z) A and of X that lie in its support. */
static void ippmm_thin_sandwich(const ippmm_sdp_data *p, const ippmm_metric *d, const ippmm_sdp_cone *k,
                                const ippmm_term *t, ippmm_int width, ippmm_real *result)
{
    const ippmm_int n = k->order;
    const ippmm_real *inverse = d->inverse + k->at;
    ippmm_real *left = ippmm_push_zeros(p->stack, n * width), *right = ippmm_push(p->stack, n * width);
    IPPMM_EACH_HALF (h, p, t) {
        ippmm_axpy(n, h->value, inverse + h->row * n, left + d->slot[h->column] * n);
        ippmm_axpy(n, h->value, inverse + h->column * n, left + d->slot[h->row] * n);
    }
    for (ippmm_int j = 0; j < width; j++) ippmm_copy(n, d->x + k->at + d->support[j] * n, right + j * n);
    ippmm_gemm(IPPMM_TRANSPOSE_B | IPPMM_LOWER, n, n, width, IPPMM_R(0.5), left, n, right, n, 0, result, n, p->space);
    ippmm_gemm(IPPMM_TRANSPOSE_B | IPPMM_LOWER, n, n, width, IPPMM_R(0.5), right, n, left, n, 1, result, n, p->space);
    ippmm_pop(p->stack, left);
}

/* column[i] = <A, D(A_t)> for the i-th term A from t on, as a sum over pairs of entries. */
static void ippmm_sum_pairs(const ippmm_sdp_data *p, const ippmm_metric *d, const ippmm_sdp_cone *k,
                            const ippmm_term *t, ippmm_real *column)
{
    const ippmm_int n = k->order, count = k->end - (ippmm_int)(t - p->term);
    ippmm_clear(count, column);
    IPPMM_EACH_HALF (h, p, t) {
        const ippmm_real *x_row = d->x + k->at + h->row * n, *x_column = d->x + k->at + h->column * n;
        const ippmm_real *w_row = d->inverse + k->at + h->row * n, *w_column = d->inverse + k->at + h->column * n;
        const ippmm_real value = h->value;
        const ippmm_half *g = p->half + t->first; /* the terms' halves follow each other, and none is empty */
        for (ippmm_int i = 0; i < count; i++) {
            const ippmm_half *end = p->half + t[i].end;
            ippmm_real sum = 0;
            do
                sum += g->value * ((x_row[g->row] * w_column[g->column] + x_row[g->column] * w_column[g->row]) +
                                   (x_column[g->row] * w_row[g->column] + x_column[g->column] * w_row[g->row]));
            while (++g < end);
            column[i] += value * sum;
        }
    }
}

/* The same by the cheapest of three formulas (after Fujisawa, Kojima and Nakata 1997). The costs are in cycles. */
static void ippmm_schur_column(const ippmm_sdp_data *p, const ippmm_metric *d, const ippmm_sdp_cone *k,
                               const ippmm_term *t, ippmm_real *column)
{
    const ippmm_term *end = p->term + k->end;
    const ippmm_int width = ippmm_find_support(p, d, t);
    const ippmm_real n = (ippmm_real)k->order, own = (ippmm_real)(t->end - t->first);
    const ippmm_real later = (ippmm_real)(end[-1].end - t->first);
    const ippmm_real thin = own * (n + 40) + n * n * (1 + (ippmm_real)width / 8) + 300;
    const ippmm_real full = n * n * (4 + n / 4) + 600;
    if (k->order > 1 && (8 * own - 3) * later < ippmm_min(thin, full)) {
        ippmm_sum_pairs(p, d, k, t, column);
        return;
    }
    ippmm_real *product = ippmm_push(p->stack, ippmm_area(k));
    if (k->order > 1 && thin < full) {
        ippmm_thin_sandwich(p, d, k, t, width, product);
    } else {
        ippmm_real *a = ippmm_push_zeros(p->stack, ippmm_area(k));
        ippmm_add_term(p, t, 1, k->order, a);
        ippmm_sandwich(p, d, k, a, NULL, product);
    }
    for (; t < end; t++) *column++ = ippmm_term_dot(p, t, k->order, product);
    ippmm_pop(p->stack, product);
}

/* M and its factor. A dense M is factored in place, and uses only `value` of the pattern. */
typedef struct {
    int is_sparse;
    ippmm_int entries; /* of a sparse M */
    ippmm_lower matrix;
    ippmm_ldl ldl;
    ippmm_real *inverse; /* of a dense factor's pivots */
} ippmm_complement;

static void ippmm_assemble_schur(const ippmm_sdp_data *p, const ippmm_metric *d, ippmm_complement *s)
{
    const size_t m = (size_t)p->m;
    ippmm_real *value = s->matrix.value, *column = ippmm_push(p->stack, p->m);
    if (s->is_sparse) ippmm_clear(s->entries, value);
    for (size_t j = 0; !s->is_sparse && j < m; j++) ippmm_clear((ippmm_int)(m - j), value + j + j * m);
    IPPMM_EACH_SDP_CONE (k, p)
        IPPMM_EACH_TERM (t, p, k) {
            if (t->constraint < 0) continue;
            ippmm_schur_column(p, d, k, t, column);
            for (const ippmm_term *u = t, *end = p->term + k->end; u < end; u++) {
                const ippmm_int i = ippmm_max_int(t->constraint, u->constraint);
                const ippmm_int j = ippmm_min_int(t->constraint, u->constraint);
                value[s->is_sparse ? (size_t)ippmm_seek(&s->matrix, i, j) : (size_t)i + (size_t)j * m] += column[u - t];
            }
        }
    ippmm_pop(p->stack, column);
}

/* Factors M + diag(delta), with as much more on the diagonal as rounding may have taken from it. */
static void ippmm_factor_schur(const ippmm_sdp_data *p, const ippmm_metric *d, ippmm_complement *s,
                               const ippmm_real *delta)
{
    enum { ATTEMPTS = 5, BOOST = 16 }; /* a lost pivot shows that rounding took more */
    ippmm_real *shift = ippmm_push(p->stack, p->m), *least = ippmm_push(p->stack, p->m), noise = 4 * IPPMM_EPSILON;
    ippmm_int repaired = 1;
    for (int attempt = 0; repaired && attempt < ATTEMPTS; attempt++) {
        ippmm_assemble_schur(p, d, s);
        for (ippmm_int i = 0; i < p->m; i++) {
            const size_t at = s->is_sparse ? (size_t)s->matrix.start[i] : (size_t)i * (size_t)(p->m + 1);
            shift[i] = delta[i] + noise * ippmm_abs(s->matrix.value[at]);
            least[i] = shift[i] / 4;
            if (!s->is_sparse) s->matrix.value[at] += shift[i];
        }
        if (s->is_sparse) repaired = ippmm_ldl_factor(&s->ldl, &s->matrix, shift, least);
        else repaired = ippmm_factor_dense(p->m, s->matrix.value, p->m, least, s->inverse, p->space);
        noise *= IPPMM_R(BOOST);
    }
    ippmm_pop(p->stack, shift);
}

static void ippmm_solve_schur(ippmm_int m, ippmm_complement *s, ippmm_real *x)
{
    if (s->is_sparse) ippmm_ldl_solve(&s->ldl, x);
    else ippmm_solve_dense(m, s->matrix.value, m, s->inverse, x);
}

/* The factor of a dense M leaves the entries above its diagonal unused. This saves `count` numbers there, or fetches
   them back. */
static void ippmm_copy_with_spare(ippmm_int m, const ippmm_complement *s, ippmm_int count, ippmm_real *a, int saves)
{
    for (ippmm_int j = m - 1; count > 0; a += j, count -= j, j--) {
        ippmm_real *column = s->matrix.value + (size_t)j * (size_t)m;
        ippmm_copy(ippmm_min_int(j, count), saves ? a : column, saves ? column : a);
    }
}

/* The ints of `space` for ippmm_schur_pattern. */
static size_t ippmm_schur_pattern_space(const ippmm_sdp_data *p) { return 2 * ((size_t)p->m + (size_t)p->terms); }

/* Constraints are coupled if they share a cone. Counts the entries of M's lower triangle, giving up above `most`, and
   lists them if there is a pattern to fill. */
static ippmm_int ippmm_schur_pattern(const ippmm_sdp_data *p, ippmm_int most, ippmm_lower *pattern, ippmm_int *space)
{
    ippmm_int *seen = space, *head = seen + p->m, *next = head + p->m, *owner = next + p->terms, count = 0;
    for (ippmm_int j = 0; j < p->m; j++) seen[j] = head[j] = -1;
    IPPMM_EACH_SDP_CONE (k, p)
        for (ippmm_int at = k->first; at < k->end; at++) {
            ippmm_int j = p->term[at].constraint;
            if (j >= 0) {
                owner[at] = (ippmm_int)(k - p->cone);
                next[at] = head[j];
                head[j] = at;
            }
        }
    for (ippmm_int j = 0; j < p->m && count <= most; j++) {
        ippmm_int first = count++;
        for (ippmm_int at = head[j]; at >= 0; at = next[at])
            IPPMM_EACH_TERM (t, p, p->cone + owner[at]) {
                if (t->constraint <= j || seen[t->constraint] == j) continue;
                if (pattern) pattern->row[count] = t->constraint;
                seen[t->constraint] = j;
                count++;
            }
        if (!pattern) continue;
        pattern->row[first] = j;
        pattern->start[j] = first;
        pattern->start[j + 1] = count;
        ippmm_sort(count - first, pattern->row + first, NULL);
    }
    return count;
}
#endif

/* ==== Newton systems: the direction of an SDP ====================================================================
   The Newton equations of the proximal subproblem with centres Xi and lambda, (20) of Pougkakiotis and Gondzio (2022):
       A(X + dX) + delta (y + dy - lambda) = b
       A'(y + dy) + Z + dZ - rho (X + dX - Xi) = C
       dX Z + X dZ = sigma mu I - XZ, of whose dX the symmetric part is taken.
   Eliminating dZ leaves the term rho X dX, which has no Kronecker form. It is replaced by its transpose, an error that
   vanishes where X and dX commute; then rho only turns the inv(Z) of D into inv(Z + rho X). */
#ifdef IPPMM_HAS_SDP

typedef struct {
    const ippmm_sdp_data *problem;
    ippmm_result *counts;
    ippmm_metric metric;
    ippmm_complement schur;
    ippmm_real *x_centre, *y_centre;
    ippmm_real *rho, delta; /* the first is of each cone */
    ippmm_real accuracy;    /* that a direction needs in the first equation */
} ippmm_sdp_kkt;

static void ippmm_lay_out_sdp_kkt(ippmm_sdp_kkt *kkt, const ippmm_sdp_data *p, ippmm_arena *arena)
{
    ippmm_complement *schur = &kkt->schur;
    const size_t entries = schur->is_sparse ? (size_t)schur->entries : ippmm_times((size_t)p->m, (size_t)p->m);
    kkt->metric.r = IPPMM_TAKE(arena, ippmm_real, p->length);
    kkt->metric.inverse = IPPMM_TAKE(arena, ippmm_real, p->length);
    kkt->metric.slot = IPPMM_TAKE(arena, ippmm_int, p->widest);
    kkt->metric.support = IPPMM_TAKE(arena, ippmm_int, p->widest);
    kkt->x_centre = IPPMM_TAKE(arena, ippmm_real, p->length);
    kkt->y_centre = IPPMM_TAKE(arena, ippmm_real, p->m);
    kkt->rho = IPPMM_TAKE(arena, ippmm_real, p->cones);
    schur->inverse = IPPMM_TAKE(arena, ippmm_real, p->m);
    schur->matrix.value = IPPMM_TAKE(arena, ippmm_real, entries);
}

/* Finds inv(Z + rho X) and its factor. */
static void ippmm_invert_slack(ippmm_sdp_kkt *kkt, const ippmm_sdp_iterate *it, const ippmm_sdp_cone *k)
{
    const ippmm_sdp_data *p = kkt->problem;
    const ippmm_real *x = it->x + k->at;
    ippmm_real *rho = kkt->rho + (k - p->cone), *inverse = kkt->metric.inverse + k->at;
    if (k->order == 1) {
        *inverse = 1 / (k->is_free ? *rho : it->z[k->at] + *rho * *x);
        return;
    }
    if (*rho > 0) {
        ippmm_copy(ippmm_area(k), it->z + k->at, inverse);
        ippmm_axpy(ippmm_area(k), *rho, x, inverse);
        if (!ippmm_cholesky(k->order, inverse, p->space)) *rho = 0;
    }
    ippmm_invert_factor(p, &kkt->metric, k, *rho > 0 ? inverse : it->z_factor + k->at);
}

/* A direction may leave this share of the residual that it is to remove, or of one that would do no harm. */
#define IPPMM_SDP_INEXACTNESS IPPMM_R(0.05)

/* A primal residual is harmless if it is within the tolerance and adds little to the gap. */
static void ippmm_factor_sdp_newton(ippmm_sdp_kkt *kkt, const ippmm_sdp_iterate *it, const ippmm_settings *settings)
{
    const ippmm_sdp_data *p = kkt->problem;
    const ippmm_real tolerance = ippmm_tolerance(settings, p->b_size) * p->b_weight;
    ippmm_real harmless = ippmm_max(it->sums.product, IPPMM_VANISHING) / (1 + ippmm_length(p->m, it->y));
    for (ippmm_int i = 0; i < p->m; i++) harmless = ippmm_min(harmless, tolerance * p->weight[i]);
    kkt->accuracy = IPPMM_SDP_INEXACTNESS * ippmm_max(it->primal_norm, harmless) + it->primal_noise;
    kkt->metric.x = it->x;
    kkt->metric.l = it->x_factor;
    IPPMM_EACH_SDP_CONE (k, p) ippmm_invert_slack(kkt, it, k);
    ippmm_real *delta = ippmm_push(p->stack, p->m);
    ippmm_fill(p->m, kkt->delta, delta);
    ippmm_factor_schur(p, &kkt->metric, &kkt->schur, delta);
    ippmm_pop(p->stack, delta);
    kkt->counts->factorizations++;
}

/* dX -= change, and dZ follows through the proximal term. */
static void ippmm_subtract_from_dx(const ippmm_sdp_kkt *kkt, const ippmm_sdp_cone *k, const ippmm_real *change,
                                   ippmm_sdp_direction *d)
{
    const ippmm_real rho = kkt->rho[k - kkt->problem->cone];
    ippmm_axpy(ippmm_area(k), -1, change, d->x + k->at);
    if (rho > 0 && !k->is_free) ippmm_axpy(ippmm_area(k), -rho, change, d->z + k->at);
}

/* dZ += change, and dX follows through the third equation. */
static void ippmm_add_to_dz(const ippmm_sdp_kkt *kkt, const ippmm_sdp_cone *k, const ippmm_real *change,
                            ippmm_sdp_direction *d)
{
    ippmm_real *product = ippmm_push(kkt->problem->stack, ippmm_area(k));
    if (!k->is_free) ippmm_axpy(ippmm_area(k), 1, change, d->z + k->at);
    ippmm_sandwich(kkt->problem, &kkt->metric, k, change, NULL, product);
    ippmm_subtract_from_dx(kkt, k, product, d);
    ippmm_pop(kkt->problem->stack, product);
}

/* dy += change, and the others follow through the last two equations. */
static void ippmm_add_to_dy(const ippmm_sdp_kkt *kkt, const ippmm_real *change, ippmm_sdp_direction *d)
{
    const ippmm_sdp_data *p = kkt->problem;
    ippmm_real *slack = ippmm_push(p->stack, p->widest * p->widest);
    ippmm_axpy(p->m, 1, change, d->y);
    IPPMM_EACH_SDP_CONE (k, p) {
        ippmm_slack(p, k, 0, change, slack);
        ippmm_add_to_dz(kkt, k, slack, d);
    }
    ippmm_pop(p->stack, slack);
}

/* Finds the error of the first equation, with this share of its residual on the right. Returns its norm. */
static ippmm_real ippmm_find_sdp_error(const ippmm_sdp_kkt *kkt, const ippmm_sdp_iterate *it, ippmm_real share,
                                       const ippmm_sdp_direction *d, ippmm_real *error)
{
    const ippmm_sdp_data *p = kkt->problem;
    for (ippmm_int i = 0; i < p->m; i++)
        error[i] = share * (it->residual[i] - kkt->delta * (it->y[i] - kkt->y_centre[i])) - kkt->delta * d->y[i];
    IPPMM_EACH_SDP_CONE (k, p) ippmm_add_traces(p, k, -1, d->x + k->at, error);
    return ippmm_length(p->m, error);
}

/* out = (M + delta I) v, by D itself and so without the rounding errors of M's entries. */
static void ippmm_multiply_schur(void *data, const ippmm_real *v, ippmm_real *out)
{
    const ippmm_sdp_kkt *kkt = (const ippmm_sdp_kkt *)data;
    const ippmm_sdp_data *p = kkt->problem;
    ippmm_real *slack = ippmm_push(p->stack, p->widest * p->widest);
    ippmm_real *product = ippmm_push(p->stack, p->widest * p->widest);
    for (ippmm_int i = 0; i < p->m; i++) out[i] = kkt->delta * v[i];
    IPPMM_EACH_SDP_CONE (k, p) {
        ippmm_slack(p, k, 0, v, slack);
        ippmm_sandwich(p, &kkt->metric, k, slack, NULL, product);
        ippmm_add_traces(p, k, -1, product, out);
    }
    ippmm_pop(p->stack, slack);
}

static void ippmm_precondition_schur(void *data, const ippmm_real *v, ippmm_real *solution)
{
    ippmm_sdp_kkt *kkt = (ippmm_sdp_kkt *)data;
    ippmm_copy(kkt->problem->m, v, solution);
    ippmm_solve_schur(kkt->problem->m, &kkt->schur, solution);
}

/* Makes a direction that meets the last two equations meet the first, inexactly as (22) allows: by the factor alone,
   then by rounds of CG. Each round adds its own small change to dX, where one from the whole dy would lose digits. */
static void ippmm_meet_constraints(ippmm_sdp_kkt *kkt, const ippmm_sdp_iterate *it, ippmm_real share,
                                   ippmm_sdp_direction *d)
{
    enum { SOLVES = 5, CG_ITERATIONS = 20, CG_GAIN = 1000 }; /* beyond these, rounding in D decides the error */
    const ippmm_sdp_data *p = kkt->problem;
    ippmm_krylov cg = {p->m, ippmm_multiply_schur, ippmm_precondition_schur, kkt, 0, CG_ITERATIONS, 0};
    ippmm_real *error = ippmm_push(p->stack, p->m), *change = ippmm_push(p->stack, p->m);
    ippmm_real *work = ippmm_push(p->stack, (ippmm_int)IPPMM_CG_WORK(p->m));
    d->error = ippmm_find_sdp_error(kkt, it, share, d, error);
    for (int solve = 0; solve < SOLVES && (solve == 0 || d->error > kkt->accuracy); solve++) {
        if (solve % 2 == 0) {
            ippmm_precondition_schur(kkt, error, change);
        } else {
            ippmm_clear(p->m, change);
            cg.tolerance = ippmm_max(kkt->accuracy / 2, d->error / IPPMM_R(CG_GAIN));
            kkt->counts->krylov_iterations += ippmm_cg(&cg, error, change, work).iterations;
        }
        ippmm_add_to_dy(kkt, change, d);
        d->error = ippmm_find_sdp_error(kkt, it, share, d, error);
    }
    ippmm_pop(p->stack, error);
}

/* With S = -A'change, X becomes TXT' for T = I + inv(Z) S / 2. That is semidefinite, and X + D(S) to first order. */
static void ippmm_transform_sdp_cone(const ippmm_sdp_data *p, const ippmm_metric *d, const ippmm_sdp_cone *k,
                                     const ippmm_real *change, ippmm_real *x)
{
    const ippmm_int n = k->order;
    const ippmm_real *weight = d->inverse + k->at;
    ippmm_real *t = ippmm_push(p->stack, n * n), *product = ippmm_push(p->stack, n * n);
    ippmm_slack(p, k, 0, change, t);
    if (k->is_free) {
        *x += *weight * *t;
    } else {
        for (ippmm_int j = 0; j < n; j++)
            for (ippmm_int i = 0; i < n; i++) t[i + j * n] *= weight[i * (n + 1)] / 2;
        ippmm_add_to_diagonal(n, 1, t);
        ippmm_square_product(0, n, t, x, product, p->space);
        ippmm_square_product(IPPMM_TRANSPOSE_B, n, product, t, x, p->space);
        ippmm_symmetrise(n, 1, IPPMM_R(0.5), x);
    }
    ippmm_pop(p->stack, t);
}

/* Takes the defect out of A(X), to first order, by the least change of a factor of X: an identity stands for inv(Z),
   but for the rows of X that are zero and stay so. That system is far better conditioned than a late Newton system. The
   defect is destroyed. */
static void ippmm_project_sdp_point(ippmm_sdp_kkt *kkt, ippmm_real *defect, ippmm_real *x)
{
    const ippmm_sdp_data *p = kkt->problem;
    ippmm_metric *d = &kkt->metric;
    ippmm_real *delta = ippmm_push(p->stack, p->m);
    d->x = x;
    d->l = NULL;
    ippmm_clear(p->length, d->inverse);
    IPPMM_EACH_SDP_CONE (k, p)
        for (ippmm_int at = k->at; at < k->at + ippmm_area(k); at += k->order + 1) d->inverse[at] = x[at] != 0;
    ippmm_copy(p->length, d->inverse, d->r);
    ippmm_fill(p->m, 1 / IPPMM_HUGE, delta);
    ippmm_factor_schur(p, d, &kkt->schur, delta);
    kkt->counts->factorizations++;
    ippmm_solve_schur(p->m, &kkt->schur, defect);
    IPPMM_EACH_SDP_CONE (k, p) ippmm_transform_sdp_cone(p, d, k, defect, x + k->at);
    ippmm_pop(p->stack, delta);
}
#endif

/* ==== Tests: optimality ==========================================================================================
   One large number loosens a test on norms for everything. So each *part*, which is a row, a bound, a dual equation or
   a pair, is also tested on its own scale, in the unit in which it is judged. Far from the origin even that is too
   weak, as the terms of every part are large. So a residual that passes only by the relative tolerance must not move x
   either: the Newton step that would remove it is tested too.

   The tests change nothing. One that needs that step, or sums in twice the precision, says so in its verdict. */

/* The rounding error of a plain sum, as a share of its terms. A residual may seem smaller than it is by that much. */
#define IPPMM_ROUNDING (IPPMM_BY_PRECISION(0.5, 1) * IPPMM_EPSILON)
/* A gap that is summed precisely must still allow for this share of that error: for a caller who checks it, or in
   single precision for its own sums. */
#define IPPMM_PRECISE_GAP_SHARE IPPMM_BY_PRECISION(0.25, 1e-3)
/* However large a value is, it may be off by only this many times the tolerance, plus its noise. */
#define IPPMM_MOST_ERROR IPPMM_BY_PRECISION(1000, 30)
/* Single precision's tolerance is too wide for two things, which must hold this many times better. A weakly active pair
   is off by the root of its product. And along a horizon, a state that an active-set step holds gives way a little,
   for which an input may move a thousand times as far. */
#define IPPMM_STRICTNESS IPPMM_BY_PRECISION(1, 100)
/* A violation below this share of eps_abs is treated as none. In single precision that is as IPPMM_STRICTNESS asks. */
#define IPPMM_NEGLIGIBLE IPPMM_BY_PRECISION(0.1, 0.01)
/* Products of numbers below this may underflow, which must not pass for a residual of zero. */
#define IPPMM_TINY IPPMM_BY_PRECISION(1e-120, 1e-15)

typedef enum { IPPMM_NEEDS_NOTHING, IPPMM_NEEDS_PRECISE_SUMS, IPPMM_NEEDS_NEWTON_STEP } ippmm_need;

typedef struct {
    ippmm_real error[IPPMM_CONDITIONS]; /* of the worst part, or of the norm with its rounding */
    ippmm_need need;                    /* before the errors can be trusted */
} ippmm_verdict;

/* The parts need an absolute tolerance, even if the norms have none. */
static IPPMM_SMALL ippmm_real ippmm_absolute_tolerance(const ippmm_settings *settings)
{
    return settings->eps_abs > 0 ? settings->eps_abs : settings->eps_rel;
}

/* In the caller's units, for any unknown. */
static IPPMM_SMALL ippmm_real ippmm_negligible_violation(const ippmm_problem *p, const ippmm_settings *settings)
{
    return IPPMM_NEGLIGIBLE * settings->eps_abs * p->unit_ratio;
}

/* What a value whose terms have this size may miss by, beyond the absolute tolerance. */
static IPPMM_SMALL ippmm_real ippmm_relative_allowance(const ippmm_settings *settings, ippmm_real size)
{
    const ippmm_real most = IPPMM_MOST_ERROR * ippmm_max(settings->eps_abs, settings->eps_rel);
    return ippmm_min(settings->eps_rel * size, most + IPPMM_VALUE_NOISE * size);
}

/* A bound on the rounding error in one of the norms, which costs nothing. */
static ippmm_real ippmm_most_rounding(const ippmm_iterate *it, const ippmm_problem *p, int condition)
{
    const ippmm_real x = ippmm_sqrt(it->x_squares), w = ippmm_sqrt(it->multiplier_squares);
    if (condition == IPPMM_PRIMAL) return IPPMM_ROUNDING * p->row_norm * x;
    if (condition == IPPMM_DUAL)
        return IPPMM_ROUNDING * (p->q_norm * x + p->column_norm * w + 2 * it->norms.size[IPPMM_DUAL]);
    return IPPMM_ROUNDING * it->gap_terms;
}

/* Whether rounding may be what holds a norm above its tolerance. */
static int ippmm_is_at_rounding(const ippmm_iterate *it, const ippmm_problem *p, const ippmm_settings *settings)
{
    for (int k = 0; k < IPPMM_CONDITIONS; k++)
        if (!ippmm_meets(settings, &it->norms, k) && it->norms.residual[k] < 10 * ippmm_most_rounding(it, p, k))
            return 1;
    return 0;
}

/* Whether this violation is too much for a state that an active-set step holds. See IPPMM_STRICTNESS. */
static inline int ippmm_gives_way(const ippmm_iterate *it, const ippmm_problem *p, ippmm_real violation,
                                  ippmm_real tolerance)
{
    return IPPMM_STRICTNESS > 1 && !it->is_interior && ippmm_has_stages(p) && IPPMM_STRICTNESS * violation > tolerance;
}

/* Whether the residuals are so small, rounding included, that no part can fail. An easy solve ends here. */
static int ippmm_passes_outright(const ippmm_iterate *it, const ippmm_problem *p, const ippmm_settings *settings)
{
    const ippmm_real tolerance = settings->eps_abs * p->unit_ratio, negligible = settings->eps_abs * p->least_slope;
    ippmm_norms norms = it->norms;
    if (it->distance > tolerance || tolerance < IPPMM_TINY) return 0;
    if (ippmm_gives_way(it, p, it->norms.residual[IPPMM_PRIMAL], tolerance)) return 0;
    for (int k = 0; k < IPPMM_CONDITIONS; k++) norms.residual[k] += ippmm_most_rounding(it, p, k);
    if (norms.residual[IPPMM_PRIMAL] > tolerance || ippmm_norm_error(settings, &norms) > 1) return 0;
    for (ippmm_int j = it->norms.residual[IPPMM_DUAL] > negligible ? p->n : 0; j-- > 0;) {
        const ippmm_real r = ippmm_abs(it->residual[j]);
        if (r <= negligible * p->unit[j]) continue;
        const ippmm_real allowed = settings->eps_abs * ippmm_own_slope(p, j) * p->unit[j];
        if (r <= allowed) continue;
        const ippmm_real of_rows = ippmm_has_stages(p) ? p->column_terms(p, it->multiplier + p->n, j) : 0;
        if (r > allowed + settings->eps_rel * (of_rows + ippmm_abs(it->multiplier[j]))) return 0;
    }
    return 1;
}

/* What the tests of the parts share, and what they have found so far. */
typedef struct {
    const ippmm_problem *p;
    const ippmm_iterate *it;
    const ippmm_settings *settings;
    ippmm_real absolute, either;                /* the absolute tolerance, and the larger of the two */
    ippmm_real rounding;                        /* the error of a sum, as a share of its terms */
    ippmm_real error[IPPMM_CONDITIONS];         /* of the worst part */
    ippmm_real norm_rounding[IPPMM_CONDITIONS]; /* what rounding may add to each norm */
    ippmm_real gap_terms;
    int needs_step;         /* a residual passes only by the relative tolerance */
    int needs_precise_sums; /* rounding could hide a change of x that counts */
} ippmm_part_test;

/* Tests the bounds of the unknown i, whose value has terms of this size. `weight` is its multiplier over the largest
   that would be negligible. The pair is complementary if that is at most 1, or if the distance to the bound, times the
   multiplier's share of its equations, is within the tolerance.

   Returns the change of the value that would remove its violation. A row that a step has just released still lies on
   its bound, and needs no change if only rounding puts it outside. */
static IPPMM_INLINE ippmm_real ippmm_test_range(ippmm_part_test *t, ippmm_int i, ippmm_real terms, ippmm_real weight)
{
    const ippmm_problem *p = t->p;
    const ippmm_real unit = ippmm_judged_unit(p, i), v = t->it->value[i], w = t->it->multiplier[i], size = terms * unit;
    const ippmm_real rounding = i < p->n ? 0 : t->rounding * size;
    const ippmm_real violation = ippmm_max(p->low[i] - v, v - p->high[i]) * unit;
    if (weight > 1 && !ippmm_is_fixed(p, i)) {
        const ippmm_real distance = ippmm_abs(v - ippmm_bound_for(p, i, w)) * unit;
        const ippmm_real noise = ippmm_min(IPPMM_VALUE_NOISE, t->settings->eps_rel + IPPMM_EPSILON) * size;
        const ippmm_real share = ippmm_min(weight * t->either * IPPMM_STRICTNESS, 1);
        t->error[IPPMM_GAP] =
            ippmm_max(t->error[IPPMM_GAP], ippmm_min(weight, (distance - noise) * share / t->absolute));
    }
    if (violation + rounding <= 0) return 0;
    const ippmm_real allowed = t->absolute + ippmm_relative_allowance(t->settings, size);
    t->error[IPPMM_PRIMAL] = ippmm_max(t->error[IPPMM_PRIMAL], (violation + rounding) / allowed);
    const ippmm_real beyond_noise = violation - 4 * IPPMM_EPSILON * size;
    if (ippmm_gives_way(t->it, p, beyond_noise, t->absolute))
        t->error[IPPMM_PRIMAL] = ippmm_max(t->error[IPPMM_PRIMAL], 2);
    t->norm_rounding[IPPMM_PRIMAL] = ippmm_max(t->norm_rounding[IPPMM_PRIMAL], rounding);
    t->needs_precise_sums |= rounding > IPPMM_MOST_ERROR / 10 * t->absolute;
    t->needs_step |= i >= p->n && violation > t->absolute + 2 * rounding;
    if (beyond_noise <= 0 && w == 0 && !ippmm_is_fixed(p, i)) return 0;
    return ippmm_clamp(v, p->low[i], p->high[i]) - v;
}

/* Tests the variable j and its dual equation, given the j-th entries of |Q||x| and |A'||y|. Returns the largest change
   of its gradient that is negligible. Its right-hand side in the Newton step goes to *right. */
static IPPMM_INLINE ippmm_real ippmm_test_variable(ippmm_part_test *t, ippmm_int j, ippmm_real of_q, ippmm_real of_rows,
                                                   ippmm_real *right)
{
    const ippmm_problem *p = t->p;
    const ippmm_iterate *it = t->it;
    const ippmm_real x = ippmm_abs(it->value[j]), z = ippmm_abs(it->multiplier[j]), r = ippmm_abs(it->residual[j]);
    const ippmm_real own = of_q + ippmm_abs(p->cost_weight * p->cost[j]), all = own + of_rows + z;
    const ippmm_real unit = p->unit[j], rounding = t->rounding * all;
    t->norm_rounding[IPPMM_DUAL] = ippmm_max(t->norm_rounding[IPPMM_DUAL], rounding / unit);
    t->gap_terms += (own + z + IPPMM_EPSILON * of_rows) * x;
    *right = 0;
    if (ippmm_is_fixed(p, j)) return IPPMM_REAL_MAX;
    const ippmm_real slope = ippmm_own_slope(p, j) * unit, least = t->absolute * slope;
    /* Multipliers far above the variable's own slope may just cancel each other, so they excuse only their rounding.
       Along a horizon they are mostly those of the dynamics, which are independent and often that large. */
    const ippmm_real forces = ippmm_has_stages(p) ? of_rows + z : ippmm_min(of_rows + z, IPPMM_MOST_ERROR * slope);
    const ippmm_real negligible = least + 2 * t->either * forces;
    const ippmm_real allowed = ippmm_min(least + t->either * (own + forces) + 2 * IPPMM_VIOLATION_ROUNDING * all,
                                         t->absolute * unit + t->settings->eps_rel * all);
    const ippmm_real callers_rounding = IPPMM_SHARE_OF_NOISE > 0 ? IPPMM_SHARE_OF_NOISE * IPPMM_ROUNDING * all : 0;
    const ippmm_real harmless = negligible + IPPMM_MOST_ERROR / 10 * t->absolute * p->curvature[j] / unit;
    t->error[IPPMM_DUAL] = ippmm_max(t->error[IPPMM_DUAL], (r + rounding + callers_rounding) / allowed);
    (void)ippmm_test_range(t, j, x, z / negligible);
    t->needs_precise_sums |= rounding > ippmm_min(allowed, harmless);
    if (r > negligible + 2 * rounding) {
        t->needs_step = 1;
        *right = -it->residual[j];
    }
    return negligible;
}

/* `right` is zero, and gets the right-hand side of the Newton step. */
static void ippmm_test_parts(ippmm_part_test *t, ippmm_real *right)
{
    const ippmm_problem *p = t->p;
    const ippmm_iterate *it = t->it;
    ippmm_real *terms = right, *column = ippmm_push_zeros(p->stack, p->n),
               *weight = ippmm_push_zeros(p->stack, p->size);
    ippmm_multiply_magnitudes(p, it->value, it->multiplier + p->n, terms, terms + p->n, column);
    for (ippmm_int j = 0; j < p->n; j++) {
        const ippmm_real negligible = ippmm_test_variable(t, j, terms[j], column[j], right + j);
        column[j] = ippmm_is_present(negligible) ? 1 / negligible : 0;
    }
    /* A row's multiplier is negligible if it is so in the equation of each variable. */
    if (it->distance > t->absolute * p->unit_ratio && p->ranged > p->n)
        ippmm_multiply_magnitudes(p, column, NULL, weight, weight + p->n, NULL);
    for (ippmm_int i = p->n; i < p->size; i++) {
        const ippmm_real y = ippmm_abs(it->multiplier[i]);
        t->gap_terms += ippmm_abs(it->value[i]) * y;
        right[i] = ippmm_test_range(t, i, terms[i], y * weight[i]);
    }
    ippmm_pop(p->stack, column);
}

static IPPMM_COLD int ippmm_may_underflow(ippmm_int n, const ippmm_real *x)
{
    for (ippmm_int i = 0; i < n; i++)
        if (x[i] != 0 && ippmm_abs(x[i]) < IPPMM_TINY) return 1;
    return 0;
}

/* Whether the errors of a point are all below `most`, which those of its norms are. `right` is zero, and gets the
   right-hand side of the Newton step that the verdict may ask for. */
static ippmm_verdict ippmm_test_optimality(const ippmm_iterate *it, const ippmm_problem *p,
                                           const ippmm_settings *settings, ippmm_real most, ippmm_real *right)
{
    ippmm_part_test t = {p, it, settings, ippmm_absolute_tolerance(settings), 0, 0, {0, 0, 0}, {0, 0, 0}, 0, 0, 0};
    ippmm_verdict verdict = {{0, 0, 0}, IPPMM_NEEDS_NOTHING};
    t.either = ippmm_max(t.absolute, settings->eps_rel);
    t.rounding = it->is_precise ? 0 : IPPMM_ROUNDING;
    ippmm_test_parts(&t, right);
    if (it->is_precise) ippmm_copy(2, it->rounding, t.norm_rounding);
    t.norm_rounding[IPPMM_GAP] = IPPMM_ROUNDING * t.gap_terms * (it->is_precise ? IPPMM_PRECISE_GAP_SHARE : 1);
    if (settings->eps_abs < IPPMM_TINY &&
        (ippmm_may_underflow(p->n, it->value) || ippmm_may_underflow(p->size, it->multiplier))) {
        t.norm_rounding[IPPMM_DUAL] += IPPMM_TINY * IPPMM_TINY;
        t.norm_rounding[IPPMM_GAP] += IPPMM_TINY * IPPMM_TINY;
    }
    /* The gap is the pairs' products plus x times the dual residual, and the second must not hide the first. */
    const ippmm_real products = it->signed_gap - ippmm_dot(p->n, it->value, it->residual);
    const ippmm_real residual[] = {it->norms.residual[IPPMM_PRIMAL], it->norms.residual[IPPMM_DUAL],
                                   ippmm_max(it->norms.residual[IPPMM_GAP], products)};
    for (int k = 0; k < IPPMM_CONDITIONS; k++) {
        /* A size that is only rounding widens no tolerance. */
        const ippmm_real size = ippmm_max(it->norms.size[k] - ippmm_most_rounding(it, p, k), 0);
        const ippmm_real worst = residual[k] + t.norm_rounding[k];
        verdict.error[k] =
            ippmm_saturate(ippmm_max(t.error[k], worst == 0 ? 0 : worst / ippmm_tolerance(settings, size)));
    }
    const int passes = ippmm_norm(IPPMM_CONDITIONS, verdict.error) <= most;
    const int fails_by_rounding = !passes && ippmm_norm(IPPMM_CONDITIONS, t.error) <= most;
    if (!it->is_precise && (t.needs_precise_sums || fails_by_rounding)) verdict.need = IPPMM_NEEDS_PRECISE_SUMS;
    else if (passes && t.needs_step) verdict.need = IPPMM_NEEDS_NEWTON_STEP;
    return verdict;
}

/* How far the Newton step may move the variable j, in scaled units. */
static ippmm_real ippmm_longest_move(const ippmm_iterate *it, const ippmm_problem *p, const ippmm_settings *settings,
                                     ippmm_int j)
{
    const ippmm_real unit = ippmm_judged_unit(p, j);
    const ippmm_real allowance = ippmm_relative_allowance(settings, ippmm_abs(it->value[j]) * unit);
    return (IPPMM_MOST_ERROR * ippmm_absolute_tolerance(settings) + allowance) / unit;
}

/* Whether a violation is so large that it might be a contradiction among huge numbers. */
static int ippmm_is_far_outside(const ippmm_iterate *it, const ippmm_settings *settings)
{
    return it->norms.residual[IPPMM_PRIMAL] > IPPMM_MOST_ERROR * ippmm_max(settings->eps_abs, settings->eps_rel);
}

/* The error of the Newton step that a verdict asked for. The step must be short, and it must remove a large violation.
   Its rows are overwritten. */
static IPPMM_COLD ippmm_real ippmm_test_step(const ippmm_iterate *it, const ippmm_problem *p,
                                             const ippmm_settings *settings, ippmm_real *step)
{
    const ippmm_real allowed = IPPMM_MOST_ERROR * ippmm_max(settings->eps_abs, settings->eps_rel);
    ippmm_real worst = 0;
    for (ippmm_int j = 0; j < p->n; j++)
        worst = ippmm_max(worst, ippmm_saturate(ippmm_abs(step[j]) / ippmm_longest_move(it, p, settings, j)));
    if (!ippmm_is_far_outside(it, settings)) return worst;
    ippmm_multiply_rows(p, step, step + p->n);
    for (ippmm_int i = 0; i < p->size; i++) {
        const ippmm_real left = ippmm_max(p->low[i] - it->value[i] - step[i], it->value[i] - p->high[i] + step[i]);
        worst = ippmm_max(worst, (left - IPPMM_EPSILON * ippmm_abs(it->value[i])) * p->unit[i] / allowed);
    }
    return worst;
}

/* A variable without two bounds is taken to range this far, as a multiple of its size. */
#define IPPMM_OPEN_RANGE IPPMM_R(10)

/* For a Q that is only nearly convex. No move from this solution gains more than the tolerance if the Newton matrix
   with the diagonal found here is quasi-definite, which the driver finds out by factoring it. A multiplier z makes a
   move d cost at least |z| d^2 / range, so it adds to the curvature, as does a share of the tolerance. Returns the
   most that a row adds. */
static IPPMM_COLD ippmm_real ippmm_form_convexity_test(const ippmm_iterate *it, const ippmm_problem *p,
                                                       const ippmm_settings *settings, ippmm_real *diagonal)
{
    const ippmm_real share = ippmm_tolerance(settings, it->norms.size[IPPMM_GAP]) / (ippmm_real)p->n;
    const ippmm_real largest = ippmm_norm(p->n, p->curvature), stiffness = IPPMM_BY_PRECISION(1e4, 1e2) * largest;
    const ippmm_real either = ippmm_max(settings->eps_abs, settings->eps_rel);
    for (ippmm_int i = 0; i < p->ranged; i++) {
        const int is_boxed = ippmm_has_two_sides(p, i);
        const ippmm_real range = is_boxed ? p->high[i] - p->low[i] : IPPMM_OPEN_RANGE * (1 + ippmm_abs(it->value[i]));
        const ippmm_real held = range > 0 ? 2 * ippmm_abs(it->multiplier[i]) / range : IPPMM_HUGE;
        if (i >= p->n) {
            diagonal[i] = -1 / (ippmm_min(held, stiffness) + 1 / IPPMM_HUGE);
        } else if (range > 0) {
            const ippmm_real gain = ippmm_min(share, either * p->curvature[i] * (1 + range * range));
            diagonal[i] = held + 2 * gain / (range * range) +
                          2 * ippmm_curvature_allowance(IPPMM_CONVEX, p->n, p->curvature[i], largest);
        } else {
            diagonal[i] = IPPMM_HUGE;
        }
    }
    return stiffness;
}

/* ==== Tests: certificates ========================================================================================
   A Farkas vector (y, z) has A'y + z = 0 and gains d > 0. A ray x has Qx = 0, keeps to the directions of the ranges,
   and gains -c'x > 0. One counts only if each entry of its defect is rounding beside that entry's own terms, so that
   it is exact for data that differ in their last digits. The tests write only in the candidate. One that promises well
   but does not hold yet is worth cleaning, which takes Newton steps. */

/* In the caller's units the defect is also at most this share of the gain. */
#define IPPMM_CERTIFICATE_RATIO IPPMM_R(0.9e-6)
/* The share of its terms that counts as rounding, in a defect or in the gain. */
#define IPPMM_CERTIFICATE_ROUNDING (IPPMM_BY_PRECISION(256, 8) * IPPMM_EPSILON)
/* A candidate promises well if its gain is this many times what its defect could explain. */
#define IPPMM_PROMISE IPPMM_BY_PRECISION(100, 10)
/* A bound is *far* if its distance is this many times the size of the value. A certificate that relied on such a bound
   would lose more gain than defect. */
#define IPPMM_FAR IPPMM_R(100)

typedef struct {
    const ippmm_problem *p;
    const ippmm_iterate *it;
    int is_ray;
    ippmm_int first, end; /* its own entries: the rows, or for a ray the variables */
    ippmm_real *u;        /* over the unknowns: (z, y) or (x, 0) */
    ippmm_real *sum;      /* likewise: (-A'y, 0) or (Qx, Ax) */
    ippmm_real gain, least_gain;
} ippmm_certificate;

/* Whether an unknown's range lets it have this multiplier, or for a ray, this direction. */
static IPPMM_INLINE int ippmm_admits(const ippmm_certificate *c, ippmm_int i, ippmm_real v)
{
    if (c->is_ray) return !ippmm_is_present(ippmm_bound_for(c->p, i, -v));
    const ippmm_real bound = ippmm_bound_for(c->p, i, v), x = c->it->value[i];
    return i < c->p->n ? (v > 0 ? x - bound : bound - x) <= IPPMM_FAR * (1 + ippmm_abs(x)) : ippmm_is_present(bound);
}

/* What an unknown's range does not take up of its sum. */
static IPPMM_INLINE ippmm_real ippmm_defect(const ippmm_certificate *c, ippmm_int i)
{
    return c->sum[i] == 0 || (!(c->is_ray && i < c->p->n) && ippmm_admits(c, i, c->sum[i])) ? 0 : c->sum[i];
}

/* Drops the entries that are not admitted or are noise, and makes the largest exactly 1. Returns whether any is
   left. */
static int ippmm_normalise(ippmm_certificate *c)
{
    ippmm_real *u = c->u, largest = 0;
    for (ippmm_int i = c->first; i < c->end; i++) {
        if (!ippmm_admits(c, i, u[i])) u[i] = 0;
        largest = ippmm_max(largest, ippmm_abs(u[i]));
    }
    if (!(largest > 0 && ippmm_is_finite(largest))) return 0;
    for (ippmm_int i = c->first; i < c->end; i++) u[i] = ippmm_abs(u[i]) > IPPMM_EPSILON * largest ? u[i] / largest : 0;
    return 1;
}

/* Finds the gain, and for a Farkas vector first z, from the sums. To count, the gain must be more than its own
   rounding, and than a negligible violation would give. */
static void ippmm_find_gain(ippmm_certificate *c, ippmm_real eps_abs)
{
    const ippmm_problem *p = c->p;
    ippmm_real terms = 0, largest = 0;
    c->gain = 0;
    for (ippmm_int i = 0; i < c->end; i++) {
        if (i < c->first) c->u[i] = c->sum[i] - ippmm_defect(c, i);
        if (c->u[i] == 0) continue;
        const ippmm_real term = c->u[i] * (c->is_ray ? -p->cost[i] : ippmm_bound_for(p, i, c->u[i]));
        c->gain += term;
        terms += ippmm_abs(term);
        if (i >= c->first)
            largest = ippmm_max(largest, ippmm_abs(c->u[i]) * (c->is_ray ? p->unit[i] : 1 / ippmm_judged_unit(p, i)));
    }
    c->least_gain =
        IPPMM_CERTIFICATE_ROUNDING * terms + IPPMM_NEGLIGIBLE * eps_abs * largest * (c->is_ray ? p->least_slope : 1);
}

/* Whether the gain is there at the iterate, wherever the origin is, and far beyond where the last step reached. */
static int ippmm_promises_well(ippmm_certificate *c, const ippmm_direction *last, ippmm_real eps_abs)
{
    const ippmm_problem *p = c->p;
    ippmm_real shift = 0, reach = 0;
    ippmm_clear(p->size, c->sum);
    if (c->is_ray) {
        ippmm_find_gain(c, eps_abs);
        if (!(c->gain > c->least_gain)) return 0;
        ippmm_multiply_by(p, c->u, NULL, c->sum, c->sum + p->n, NULL);
    } else {
        ippmm_multiply_by(p, NULL, c->u + p->n, NULL, NULL, c->sum);
        for (ippmm_int j = 0; j < p->n; j++) c->sum[j] = -c->sum[j];
        ippmm_find_gain(c, eps_abs);
    }
    for (ippmm_int i = 0; i < (c->is_ray ? p->size : p->n); i++) {
        const ippmm_real defect = ippmm_defect(c, i);
        if (!c->is_ray) shift += defect * c->it->value[i];
        const ippmm_real size = i >= p->n   ? p->cost_size + ippmm_abs(c->it->multiplier[i])
                                : c->is_ray ? 1
                                            : 1 + ippmm_abs(last->u[i]);
        reach += ippmm_abs(defect) * size;
    }
    return c->gain + shift > c->least_gain + IPPMM_PROMISE * reach;
}

/* Whether the certificate holds, by precise sums. It leaves the sizes of their terms. */
static IPPMM_COLD int ippmm_certificate_holds(ippmm_certificate *c, ippmm_real eps_abs, ippmm_real *terms)
{
    const ippmm_problem *p = c->p;
    const ippmm_real *x = c->is_ray ? c->u : NULL, *y = c->is_ray ? NULL : c->u + p->n;
    const ippmm_sums sums = {c->sum, terms};
    ippmm_real largest = 0, explained = 0;
    int is_exact = 1;
    ippmm_clear(p->size, sums.rounded);
    ippmm_clear(p->size, sums.error);
    p->multiply_precisely(p, x, y, sums);
    for (ippmm_int i = 0; i < p->size; i++) {
        const ippmm_real plain = sums.rounded[i];
        (void)ippmm_round_sum(sums, i, plain);
        /* A caller's check of a certificate has no slack, so all of its noise must fit in, and twice. */
        const ippmm_real noise = ippmm_abs(sums.error[i]) + 16 * IPPMM_SHARE_OF_NOISE * ippmm_abs(c->sum[i] - plain);
        const ippmm_real defect =
            ippmm_abs(ippmm_defect(c, i)) + (i < p->n || noise > ippmm_abs(c->sum[i]) ? noise : 0);
        largest = ippmm_max(largest, i < p->n ? defect / p->unit[i] : defect * p->unit[i]);
        if (!c->is_ray && i < p->n) explained += defect * ippmm_abs(c->it->value[i]);
    }
    ippmm_find_gain(c, eps_abs);
    ippmm_clear(p->size, terms);
    ippmm_multiply_magnitudes(p, x, y, terms, terms + p->n, terms);
    for (ippmm_int i = 0; i < p->size; i++)
        is_exact &= ippmm_abs(ippmm_defect(c, i)) <= IPPMM_CERTIFICATE_ROUNDING * terms[i];
    return is_exact && c->gain > c->least_gain + explained &&
           largest <= IPPMM_CERTIFICATE_RATIO * (c->gain - c->least_gain);
}

/* ==== Monitor ====================================================================================================
   Is shown every point of an LP or QP, with what the tests have found. It keeps the best one as the answer, follows the
   progress of the method's run, and says when to stop. It neither factors nor moves the iterate. */

/* A run *struggles* after so many iterates without progress, and then gets dearer help. A warm run gives way to a cold
   one at that point, or after as many steps that are this short, unless it is close to the solution. */
enum { IPPMM_STRUGGLE = 3 };
#define IPPMM_SHORT_STEP IPPMM_R(0.1)
/* A step never aims at a mu below this share of one that would pass the tests. That would only spoil the
   conditioning. */
#define IPPMM_LEAST_GOAL IPPMM_R(1e-3)

/* One run of a method. A resumed run goes on exactly where a limit cut it short, and a careful one follows a stall. */
typedef enum { IPPMM_COLD_RUN, IPPMM_WARM_RUN, IPPMM_RESUMED_RUN, IPPMM_CAREFUL_RUN } ippmm_run_kind;

typedef struct {
    ippmm_run_kind kind;
    int length, short_steps;             /* the length counts its iterates */
    int struggles;                       /* progress has paused, or the norms pass and a part does not */
    ippmm_real pair_mu;                  /* at which the worst pair would pass, with a margin */
    ippmm_real primal_scale, dual_scale; /* of the iterate before */
} ippmm_method_run;

typedef struct {
    ippmm_solver *solver;
    ippmm_real *answer; /* x, z and y in the caller's units */
    int points;         /* that this solve has shown it */
    int has_feasible_point;
    int holds_ray;          /* the answer is a ray, which stays while a feasible point is sought */
    int is_nearly_feasible; /* a point of that search was, to the tolerance of `inaccurate` */
    ippmm_method_run run;
} ippmm_monitor;

static void ippmm_begin_watch(ippmm_monitor *m, const ippmm_problem *p)
{
    m->points = m->holds_ray = m->is_nearly_feasible = m->run.length = 0;
    m->has_feasible_point = p->m == 0;
}

/* A resumed run still needs the mu that its pairs have asked for. */
static void ippmm_begin_run(ippmm_monitor *m, ippmm_run_kind kind)
{
    const ippmm_real pair_mu = kind == IPPMM_RESUMED_RUN ? m->run.pair_mu : IPPMM_REAL_MAX;
    memset(&m->run, 0, sizeof m->run);
    m->run.kind = kind;
    m->run.pair_mu = pair_mu;
    ippmm_forget_progress(m->solver);
}

static ippmm_real ippmm_least_mu(const ippmm_monitor *m, const ippmm_iterate *it)
{
    const ippmm_real tolerance = ippmm_tolerance(&m->solver->settings, it->norms.size[IPPMM_GAP]);
    return ippmm_min(IPPMM_LEAST_GOAL * tolerance / it->norms.pairs, m->run.pair_mu);
}

/* The answer becomes this point. */
IPPMM_KERNEL(ippmm_keep, (ippmm_monitor * m, const ippmm_problem *p, const ippmm_real *x, const ippmm_real *multiplier),
             (m, p, x, multiplier))
{
    const ippmm_real *unit = p->unit;
    ippmm_real *answer = m->answer, *kept = answer + p->n;
    IPPMM_EACH_PACK (j, 0, p->n) IPPMM_STORE(answer + j, IPPMM_LOAD(x + j) * IPPMM_LOAD(unit + j));
    IPPMM_EACH_PACK (i, 0, p->size) IPPMM_STORE(kept + i, IPPMM_LOAD(multiplier + i) / IPPMM_LOAD(unit + i));
}

/* Evaluates the answer in this iterate. */
static void ippmm_load_answer(const ippmm_monitor *m, const ippmm_problem *p, ippmm_iterate *it)
{
    ippmm_scale_values(p, 0, p->n, m->answer, ippmm_point_of(it));
    ippmm_scale_multipliers(p, 0, p->size, m->answer + p->n, ippmm_point_of(it));
    ippmm_adopt_point(it, p);
}

/* Notes whether an evaluated point is feasible. Returns whether that is all that a ray still lacked. */
static int ippmm_note_feasibility(ippmm_monitor *m, const ippmm_problem *p, const ippmm_iterate *it)
{
    const ippmm_settings *settings = &m->solver->settings;
    const ippmm_real violation = it->norms.residual[IPPMM_PRIMAL], rounding = ippmm_most_rounding(it, p, IPPMM_PRIMAL);
    m->has_feasible_point |= violation + rounding <= ippmm_negligible_violation(p, settings);
    if (!m->holds_ray) return 0;
    m->is_nearly_feasible |= violation <= IPPMM_INACCURATE_FACTOR * ippmm_absolute_tolerance(settings) + rounding;
    return violation + rounding <= settings->eps_abs;
}

/* Takes a point that has been tested, and keeps it if it is the best. A certificate has been kept already. */
static ippmm_outcome ippmm_record(ippmm_monitor *m, const ippmm_problem *p, const ippmm_iterate *it,
                                  const ippmm_findings *found)
{
    const ippmm_outcome outcome = ippmm_decide(m->solver, &it->norms, found);
    if (!m->solver->history.is_best || m->holds_ray) return outcome;
    ippmm_report(&m->solver->result, &it->norms);
    if (!ippmm_is_certificate(outcome)) ippmm_keep(m, p, it->value, it->multiplier);
    return outcome;
}

/* The candidates for a certificate: the last step, which shows one first, and the iterate, which does so in the end. */
enum { IPPMM_FROM_STEP, IPPMM_FROM_ITERATE, IPPMM_CANDIDATES };

/* Counts an iterate of the run, and returns how many candidates are worth a look there. An iterate that runs away
   along one grows or stops making progress, and takes the dual objective past the primal one. */
static int ippmm_count_iterate(ippmm_monitor *m, const ippmm_iterate *it)
{
    const int idle = m->solver->history.idle;
    const int grows = it->dual_scale > m->run.dual_scale || it->primal_scale > m->run.primal_scale;
    m->run.primal_scale = it->primal_scale;
    m->run.dual_scale = it->dual_scale;
    if (m->run.length++ == 0) return 0;
    return idle >= IPPMM_STRUGGLE ? (int)IPPMM_CANDIDATES : (grows || idle > 0) && it->signed_gap < 0;
}

/* Notes how the run is doing, after an iterate whose worst pair has this error. Returns whether a warm run should give
   way to a cold one. */
static int ippmm_follow_run(ippmm_monitor *m, const ippmm_iterate *it, ippmm_real pair_error)
{
    ippmm_method_run *run = &m->run;
    const int idle = m->solver->history.idle, norms_pass = ippmm_norm_error(&m->solver->settings, &it->norms) <= 1;
    if (pair_error > 1) run->pair_mu = ippmm_min(run->pair_mu, IPPMM_LEAST_GOAL * it->norms.mu / pair_error);
    /* A part that fails by rounding may pass at a smaller mu, where the rounding falls differently. */
    if (m->solver->history.best_error <= 1 && idle > 0) run->pair_mu = ippmm_min(run->pair_mu, it->norms.mu / 10);
    run->struggles = idle >= IPPMM_STRUGGLE || norms_pass;
    run->short_steps += it->norms.step < IPPMM_SHORT_STEP;
    return run->kind == IPPMM_WARM_RUN && !ippmm_is_close(m->solver) &&
           ippmm_max_int(run->short_steps, idle) >= IPPMM_STRUGGLE;
}

/* For a solve that has proved nothing: makes the answer finite, puts it inside the variables' bounds, and reports its
   own residuals. It is evaluated beside the iterate, which stays for the next solve to go on from. */
static IPPMM_COLD void ippmm_report_unproved_answer(ippmm_monitor *m, const ippmm_problem *p)
{
    ippmm_iterate best;
    ippmm_push_iterate(&best, p);
    if (m->solver->history.best_error == IPPMM_REAL_MAX) ippmm_clear(p->n + p->size, m->answer);
    for (ippmm_int j = 0; j < p->n; j++) m->answer[j] = ippmm_clamp_to_bounds(p, j, m->answer[j]);
    ippmm_load_answer(m, p, &best);
    ippmm_report(&m->solver->result, &best.norms);
    ippmm_keep(m, p, best.value, best.multiplier);
    for (ippmm_int i = 0; i < p->n + p->size; i++) m->answer[i] = ippmm_saturate(m->answer[i]);
    ippmm_pop(p->stack, best.value);
}

/* ==== Monitor: certificates of an SDP ============================================================================
   A ray X is in the cones, has A(X) = 0 and gains -<C, X> > 0. A Farkas vector y has -A'y in the cones and gains
   b'y > 0. As for a QP, one counts only if each row's defect is rounding beside that row's own terms, and a candidate
   that promises well is cleaned to that end. Most certificates are singular, so the iterates only approach them. */
#ifdef IPPMM_HAS_SDP

/* The share of its terms that an equation, and a diagonal entry, may miss by. With ten times as much, feasible Lyapunov
   problems whose P has a condition of 1e10 get certificates. */
#define IPPMM_EQUATION_ROUNDING (8 * IPPMM_EPSILON)
#define IPPMM_SDP_ROUNDING (32 * IPPMM_EPSILON)

/* Whether a symmetric matrix is definite once its rows of zeros are left out. It is destroyed. */
static int ippmm_is_definite(const ippmm_sdp_data *p, ippmm_int n, ippmm_real *a)
{
    for (ippmm_int j = 0; j < n; j++) {
        if (a[j + j * n] == 0 && ippmm_norm(n, a + j * n) == 0) a[j + j * n] = 1;
        if (!(a[j + j * n] > 0)) return 0;
    }
    return n == 1 || ippmm_cholesky(n, a, p->space);
}

/* Finds A(X), the sizes of its terms, and the gain less its rounding. An entry of X is as large as its diagonal
   allows. */
static ippmm_real ippmm_measure_ray(const ippmm_sdp_data *p, const ippmm_real *ray, ippmm_real *defect,
                                    ippmm_real *terms)
{
    ippmm_real gain = 0, *root = ippmm_push(p->stack, p->widest);
    ippmm_clear(p->m, defect);
    ippmm_clear(p->m, terms);
    IPPMM_EACH_SDP_CONE (k, p) {
        const ippmm_real *x = ray + k->at;
        for (ippmm_int j = 0; j < k->order; j++) root[j] = ippmm_sqrt(ippmm_abs(x[j * (k->order + 1)]));
        IPPMM_EACH_TERM (t, p, k) {
            const ippmm_real sum = ippmm_term_dot(p, t, k->order, x);
            ippmm_real size = 0;
            IPPMM_EACH_HALF (h, p, t) size += 2 * ippmm_abs(h->value) * root[h->row] * root[h->column];
            if (t->constraint < 0) {
                gain -= sum + IPPMM_CERTIFICATE_ROUNDING * size;
            } else {
                defect[t->constraint] += sum;
                terms[t->constraint] += size;
            }
        }
    }
    ippmm_pop(p->stack, root);
    return gain;
}

/* Whether the ray is in its cones, but for its rounding and for `allowed` in the caller's units. */
static int ippmm_ray_is_inside(const ippmm_sdp_data *p, const ippmm_real *ray, ippmm_real allowed)
{
    ippmm_real *a = ippmm_push(p->stack, p->widest * p->widest);
    int is_inside = 1;
    IPPMM_EACH_SDP_CONE (k, p) {
        const ippmm_real *scale = p->scale + k->index;
        if (k->is_free || !is_inside) continue;
        ippmm_copy(ippmm_area(k), ray + k->at, a);
        for (ippmm_int j = 0, at = 0; j < k->order; j++, at += k->order + 1)
            a[at] += ippmm_min(IPPMM_SDP_ROUNDING * a[at], allowed / scale[j] / scale[j]) - 2 * IPPMM_EPSILON * a[at];
        is_inside = ippmm_is_definite(p, k->order, a);
    }
    ippmm_pop(p->stack, a);
    return is_inside;
}

/* It must also rule out points far beyond the iterate's y. */
static int ippmm_ray_holds(const ippmm_sdp_data *p, const ippmm_real *y, const ippmm_real *ray,
                           const ippmm_real *defect, const ippmm_real *terms, ippmm_real gain)
{
    const ippmm_real allowed = IPPMM_CERTIFICATE_RATIO * gain / p->weight[-1];
    ippmm_real explained = 0;
    for (ippmm_int i = 0; i < p->m; i++) {
        const ippmm_real size = ippmm_abs(defect[i]) + IPPMM_ROUNDING * terms[i];
        if (!(size <= ippmm_min(IPPMM_EQUATION_ROUNDING / 2 * terms[i], allowed * p->weight[i]))) return 0;
        explained += size * ippmm_abs(y[i]);
    }
    return ippmm_is_finite(gain) && gain > 2 * explained && ippmm_ray_is_inside(p, ray, allowed);
}

/* Takes from one cone of a ray the rows, and then the Schur complement, whose diagonal entries are below `least`. */
static void ippmm_truncate_ray(const ippmm_sdp_data *p, const ippmm_sdp_cone *k, ippmm_real least, ippmm_real *x)
{
    const ippmm_int n = k->order;
    for (ippmm_int j = 0; j < n; j++) {
        if (ippmm_abs(x[j * (n + 1)]) > least) continue;
        for (ippmm_int i = 0; i < n; i++) x[i + j * n] = x[j + i * n] = 0;
    }
    if (n == 1) return;
    ippmm_real *rest = ippmm_push(p->stack, n * n), *column = ippmm_push(p->stack, n);
    ippmm_copy(n * n, x, rest);
    for (ippmm_int rank = 0; rank < n; rank++) {
        ippmm_int pivot = 0;
        for (ippmm_int j = 1; j < n; j++)
            if (rest[j * (n + 1)] > rest[pivot * (n + 1)]) pivot = j;
        if (!(rest[pivot * (n + 1)] > least)) break;
        ippmm_copy(n, rest + pivot * n, column);
        for (ippmm_int j = 0; j < n; j++) ippmm_axpy(n, -column[j] / column[pivot], column, rest + j * n);
    }
    ippmm_axpy(n * n, -1, rest, x);
    ippmm_symmetrise(n, 1, IPPMM_R(0.5), x);
    ippmm_pop(p->stack, rest);
}

/* A round takes for zero what is below this many times the defect, and each later one twice as much. */
#define IPPMM_FIRST_TRUNCATION IPPMM_R(10)
enum { IPPMM_RAY_ROUNDS = 12 };

/* Gauss-Newton steps on a factor of X whose rank is cut. Returns whether the ray holds in the end. */
static int ippmm_clean_ray(ippmm_sdp_kkt *kkt, const ippmm_real *y, ippmm_real *ray)
{
    const ippmm_sdp_data *p = kkt->problem;
    ippmm_real *defect = ippmm_push(p->stack, p->m), *terms = ippmm_push(p->stack, p->m);
    ippmm_real gain = ippmm_measure_ray(p, ray, defect, terms), truncation = IPPMM_FIRST_TRUNCATION;
    const ippmm_real least_gain = gain / 100;
    int holds = ippmm_ray_holds(p, y, ray, defect, terms, gain);
    for (int round = 0; !holds && round < IPPMM_RAY_ROUNDS && gain > least_gain; round++) {
        const ippmm_real least = truncation * ippmm_norm(p->m, defect);
        IPPMM_EACH_SDP_CONE (k, p) ippmm_truncate_ray(p, k, least, ray + k->at);
        (void)ippmm_measure_ray(p, ray, defect, terms);
        ippmm_project_sdp_point(kkt, defect, ray);
        gain = ippmm_measure_ray(p, ray, defect, terms);
        holds = ippmm_ray_holds(p, y, ray, defect, terms, gain);
        truncation *= 2;
    }
    ippmm_pop(p->stack, defect);
    return holds;
}

/* b'y, less its rounding. */
static ippmm_real ippmm_farkas_gain(const ippmm_sdp_data *p, const ippmm_real *y)
{
    ippmm_real gain = 0;
    for (ippmm_int i = 0; i < p->m; i++)
        gain += p->b[i] * y[i] - IPPMM_CERTIFICATE_ROUNDING * ippmm_abs(p->b[i] * y[i]);
    return gain;
}

/* Whether -A'y is in the cones, with `shift` added to its diagonal. With no shift, it gets what a certificate may lack
   instead, which must be too little for the iterate's X to slip through. */
static int ippmm_farkas_holds(const ippmm_sdp_data *p, const ippmm_real *x, const ippmm_real *y, ippmm_real shift)
{
    const ippmm_real gain = ippmm_farkas_gain(p, y), allowed = IPPMM_CERTIFICATE_RATIO * gain / p->b_weight;
    ippmm_real *slack = ippmm_push(p->stack, p->widest * p->widest), *terms = ippmm_push(p->stack, p->widest);
    ippmm_real explained = 0;
    int holds = gain > 0 && ippmm_is_finite(gain);
    for (const ippmm_sdp_cone *k = p->cone; holds && k < p->cone + p->cones; k++) {
        const ippmm_real *scale = p->scale + k->index;
        ippmm_slack(p, k, 0, y, slack);
        if (k->is_free) *slack = -ippmm_abs(*slack);
        ippmm_clear(k->order, terms);
        IPPMM_EACH_TERM (t, p, k)
            IPPMM_EACH_HALF (h, p, t) {
                const ippmm_real size = t->constraint < 0 ? 0 : ippmm_abs(h->value * y[t->constraint]);
                terms[h->row] += size;
                terms[h->column] += size;
            }
        for (ippmm_int j = 0, at = 0; j < k->order; j++, at += k->order + 1) {
            const ippmm_real lack = ippmm_min(IPPMM_SDP_ROUNDING * terms[j], allowed * scale[j] * scale[j]);
            slack[at] += shift > 0 ? shift : lack - IPPMM_EPSILON * terms[j];
            explained += IPPMM_EPSILON * terms[j] * ippmm_abs(x[k->at + at]);
        }
        holds = ippmm_is_definite(p, k->order, slack);
    }
    ippmm_pop(p->stack, slack);
    return holds && gain > 2 * explained;
}

/* For S = -A'y on one cone, makes both X and inv(Z) of the metric W = inv(S + tau I). Adds A(W R W) to `right`, where
   R = tau W (S - tau I / 2) is what S has to lose for its eigenvalues below tau to become tau / 2. */
static void ippmm_weigh_farkas(const ippmm_sdp_data *p, const ippmm_metric *d, const ippmm_sdp_cone *k,
                               const ippmm_real *y, ippmm_real tau, ippmm_real *right)
{
    const ippmm_int n = k->order;
    ippmm_real *w = d->inverse + k->at, *s = ippmm_push(p->stack, n * n), *loss = ippmm_push(p->stack, n * n);
    ippmm_slack(p, k, 0, y, s);
    if (n == 1) {
        *w = k->is_free ? 1 / (tau * tau) : 1 / (ippmm_max(*s, 0) + tau);
        *loss = k->is_free ? *s / tau : *w * (*s - tau / 2);
    } else {
        ippmm_copy(n * n, s, w);
        ippmm_add_to_diagonal(n, tau, w);
        (void)ippmm_cholesky(n, w, p->space);
        ippmm_invert_factor(p, d, k, w);
        ippmm_add_to_diagonal(n, -tau / 2, s);
        ippmm_square_product(0, n, w, s, loss, p->space);
    }
    ippmm_sandwich(p, d, k, loss, NULL, s);
    ippmm_add_traces(p, k, tau, s, right);
    ippmm_pop(p->stack, s);
}

/* A step is cut to a third, up to this often, until W exists after it. */
enum { IPPMM_FARKAS_CUTS = 6, IPPMM_FARKAS_ROUNDS = 24 };
/* A full step drops the entries that are below this many times tau. */
#define IPPMM_DROPPED_SHARE IPPMM_BY_PRECISION(100, 1)

/* Returns whether there was such a step. */
static int ippmm_step_to_farkas(const ippmm_sdp_data *p, const ippmm_real *x, ippmm_real tau, const ippmm_real *change,
                                ippmm_real *y)
{
    ippmm_real *trial = ippmm_push(p->stack, p->m), step = 1;
    int is_inside = 0;
    for (int cut = 0; !is_inside && cut < IPPMM_FARKAS_CUTS; cut++) {
        const ippmm_real least = cut ? 4 * IPPMM_EPSILON : IPPMM_DROPPED_SHARE * tau;
        for (ippmm_int i = 0; i < p->m; i++)
            trial[i] = y[i] != 0 && ippmm_abs(y[i] + step * change[i]) > least ? y[i] + step * change[i] : 0;
        is_inside = ippmm_farkas_holds(p, x, trial, IPPMM_R(0.9) * tau);
        step /= 3;
    }
    if (is_inside) ippmm_copy(p->m, trial, y);
    ippmm_pop(p->stack, trial);
    return is_inside;
}

/* Newton steps that take the small eigenvalues of -A'y towards zero and keep the others, while tau follows the defect
   down. Returns whether the vector holds in the end. */
static int ippmm_clean_farkas(ippmm_sdp_kkt *kkt, const ippmm_real *x, ippmm_real tau, ippmm_real *y)
{
    const ippmm_sdp_data *p = kkt->problem;
    ippmm_real *change = ippmm_push(p->stack, p->m), *delta = ippmm_push(p->stack, p->m);
    int holds = 0, is_alive = 1;
    kkt->metric.x = kkt->metric.inverse;
    kkt->metric.l = NULL;
    for (int round = 0; !holds && is_alive && round < IPPMM_FARKAS_ROUNDS; round++) {
        while (tau > 4 * IPPMM_EPSILON && ippmm_farkas_holds(p, x, y, tau / 4)) tau /= 2;
        ippmm_clear(p->m, change);
        IPPMM_EACH_SDP_CONE (k, p) ippmm_weigh_farkas(p, &kkt->metric, k, y, tau, change);
        for (ippmm_int i = 0; i < p->m; i++) delta[i] = y[i] == 0 ? IPPMM_HUGE : 1;
        ippmm_factor_schur(p, &kkt->metric, &kkt->schur, delta);
        kkt->counts->factorizations++;
        ippmm_solve_schur(p->m, &kkt->schur, change);
        is_alive = ippmm_step_to_farkas(p, x, tau, change, y);
        holds = ippmm_farkas_holds(p, x, y, 0);
    }
    ippmm_pop(p->stack, change);
    return holds;
}
#endif

/* ==== Monitor: SDP ===============================================================================================
   Watches the iterates of an SDP, as the monitor of a QP does. Its norms are the DIMACS errors (Mittelmann 2003) on the
   caller's data. X and Z are positive definite throughout, so two of the six are zero. */
#ifdef IPPMM_HAS_SDP

/* A candidate promises well if its defect is below this share of its gain. After a failure it must be this much
   better. */
#define IPPMM_SDP_PROMISE IPPMM_R(1e-2)
#define IPPMM_BETTER_PROMISE IPPMM_R(10)
/* After an iterate this near to a solution, rounding is the likelier cause of divergence. */
#define IPPMM_SDP_NEAR IPPMM_BY_PRECISION(1e-3, 1e-1)

typedef struct {
    ippmm_solver *solver;
    ippmm_real *x, *y;                      /* the best iterate or the certificate, which become the answer */
    ippmm_real ray_promise, farkas_promise; /* that a candidate needs */
    ippmm_real nearest;                     /* the least scaled error of any iterate */
    ippmm_real pair_error;                  /* of the best iterate */
    int is_exhausted;                       /* the method can take no further step */
    int lacks_equations;                    /* <X, Z> is small enough, and A(X) = b stands in the way */
    int is_at_rounding;                     /* only the rounding of A(X) keeps the iterate from being optimal */
} ippmm_sdp_monitor;

static void ippmm_begin_sdp_run(ippmm_sdp_monitor *m)
{
    m->ray_promise = m->farkas_promise = IPPMM_SDP_PROMISE;
    m->is_exhausted = m->is_at_rounding = 0;
    ippmm_forget_progress(m->solver);
}

/* Whether a run has failed near a solution or a certificate, and not for want of precision. */
static int ippmm_has_just_missed(const ippmm_sdp_monitor *m, ippmm_outcome outcome)
{
    if (outcome == IPPMM_STALLED && ippmm_is_close(m->solver)) return !m->is_at_rounding;
    return (outcome == IPPMM_STALLED || outcome == IPPMM_NO_KKT_POINT) &&
           ippmm_min(m->ray_promise, m->farkas_promise) < IPPMM_SDP_PROMISE;
}

/* Most of the gain must come from the residual of the other side. What does not is owed to the defect, and shows that
   the other side is large enough to slip through it. */
static int ippmm_proves_ray(ippmm_sdp_monitor *m, ippmm_sdp_kkt *kkt, const ippmm_sdp_iterate *it)
{
    const ippmm_sdp_data *p = kkt->problem;
    const ippmm_real gain = -it->sums.cost;
    ippmm_real defect = 0;
    for (ippmm_int i = 0; i < p->m; i++) defect = ippmm_max(defect, ippmm_abs(p->b[i] - it->residual[i]));
    if (!(gain > 0 && -it->sums.leverage > gain / 2 && defect <= m->ray_promise * gain)) return 0;
    m->ray_promise = defect / gain / IPPMM_BETTER_PROMISE;
    ippmm_real *ray = ippmm_push_zeros(p->stack, p->length);
    ippmm_axpy(p->length, ippmm_normaliser(ippmm_norm(p->length, it->x)), it->x, ray);
    const int holds = ippmm_clean_ray(kkt, it->y, ray);
    if (holds) ippmm_copy(p->length, ray, m->x);
    ippmm_pop(p->stack, ray);
    return holds;
}

static int ippmm_proves_farkas(ippmm_sdp_monitor *m, ippmm_sdp_kkt *kkt, const ippmm_sdp_iterate *it)
{
    const ippmm_sdp_data *p = kkt->problem;
    const ippmm_real *candidate = it->y, gain = ippmm_farkas_gain(p, candidate);
    if (!(gain > 0 && ippmm_dot(p->m, candidate, it->residual) > gain / 2)) return 0;
    if (!ippmm_farkas_holds(p, it->x, candidate, IPPMM_SDP_PROMISE * gain)) return 0;

    ippmm_real *y = ippmm_push_zeros(p->stack, p->m);
    ippmm_axpy(p->m, ippmm_normaliser(ippmm_norm(p->m, candidate)), candidate, y);
    const ippmm_real defect = m->farkas_promise * ippmm_farkas_gain(p, y);
    int holds = ippmm_farkas_holds(p, it->x, y, 0);
    if (!holds && ippmm_farkas_holds(p, it->x, y, defect)) {
        holds = ippmm_clean_farkas(kkt, it->x, 4 * defect, y);
        m->farkas_promise /= IPPMM_BETTER_PROMISE;
    }
    if (holds) ippmm_copy(p->m, y, m->y);
    ippmm_pop(p->stack, y);
    return holds;
}

/* An LMI is the dual problem, so its statuses are the other way round. */
static ippmm_outcome ippmm_ray_status(const ippmm_sdp_data *p)
{
    return p->is_lmi ? IPPMM_PRIMAL_INFEASIBLE : IPPMM_DUAL_INFEASIBLE;
}
static ippmm_outcome ippmm_farkas_status(const ippmm_sdp_data *p)
{
    return p->is_lmi ? IPPMM_DUAL_INFEASIBLE : IPPMM_PRIMAL_INFEASIBLE;
}

/* Likewise the conditions that the equations of X and of Z stand for. */
static int ippmm_condition_of_x(const ippmm_sdp_data *p) { return p->is_lmi ? IPPMM_DUAL : IPPMM_PRIMAL; }
static int ippmm_condition_of_z(const ippmm_sdp_data *p) { return p->is_lmi ? IPPMM_PRIMAL : IPPMM_DUAL; }

static ippmm_outcome ippmm_seek_sdp_certificate(ippmm_sdp_monitor *m, ippmm_sdp_kkt *kkt, const ippmm_sdp_iterate *it)
{
    if (ippmm_proves_ray(m, kkt, it)) return ippmm_ray_status(kkt->problem);
    if (ippmm_proves_farkas(m, kkt, it)) return ippmm_farkas_status(kkt->problem);
    return IPPMM_GOES_ON;
}

/* A Cholesky factor shows X semidefinite only to the rounding of its diagonal, which may exceed the tolerance if X is
   huge. This tells whether X still has one with that rounding taken off and the tolerance put on. */
static int ippmm_x_is_inside(const ippmm_sdp_data *p, const ippmm_real *x, ippmm_real tolerance)
{
    ippmm_real *a = ippmm_push(p->stack, p->widest * p->widest);
    int is_inside = 1;
    IPPMM_EACH_SDP_CONE (k, p) {
        const ippmm_real *scale = p->scale + k->index;
        if (k->order == 1 || !is_inside) continue;
        ippmm_copy(ippmm_area(k), x + k->at, a);
        for (ippmm_int i = 0, at = 0; i < k->order; i++, at += k->order + 1)
            a[at] += tolerance * p->b_weight / scale[i] / scale[i] - 2 * IPPMM_EPSILON * a[at];
        is_inside = ippmm_cholesky(k->order, a, p->space);
    }
    ippmm_pop(p->stack, a);
    return is_inside;
}

/* Whether C - A'y is in one cone, whatever its rounding, once each diagonal entry has gained `absolute` in the caller's
   units and the share `relative` of its terms, of which those of a huge y count for little. The rounding of an entry is
   put on the two diagonal entries beside it, in proportion to their sizes, so that units do not matter. */
static int ippmm_slack_is_inside(const ippmm_sdp_data *p, const ippmm_sdp_cone *k, const ippmm_real *y,
                                 ippmm_real absolute, ippmm_real relative)
{
    const ippmm_int n = k->order;
    const ippmm_real *scale = p->scale + k->index;
    ippmm_real *s = ippmm_push(p->stack, n * n), *terms = ippmm_push(p->stack, n * n), *root = ippmm_push(p->stack, n);
    int is_inside = 1;
    ippmm_slack(p, k, 1, y, s);
    ippmm_slack_terms(p, k, y, terms);
    if (k->is_free) *s = -ippmm_abs(*s);
    ippmm_clear(n, root); /* at first it holds the diagonal of C */
    if (ippmm_cost_term(p, k))
        IPPMM_EACH_HALF (h, p, ippmm_cost_term(p, k))
            if (h->row == h->column) root[h->row] = ippmm_abs(2 * h->value);
    for (ippmm_int j = 0, at = 0; j < n; j++, at += n + 1) {
        const ippmm_real least = absolute * p->weight[-1] * scale[j] * scale[j];
        s[at] += least + ippmm_min(relative * terms[at], IPPMM_MOST_ERROR * least + relative * root[j]);
        root[j] = ippmm_sqrt(ippmm_max(s[at], 0));
    }
    for (ippmm_int j = 0; j < n; j++)
        for (ippmm_int i = j; i < n; i++) {
            const ippmm_real noise = IPPMM_ROUNDING * terms[i + j * n];
            if (noise == 0) continue;
            is_inside &= root[i] > 0 && root[j] > 0;
            if (!is_inside) break;
            s[j + j * n] -= noise * root[j] / root[i];
            s[i + i * n] -= i == j ? IPPMM_EPSILON * s[i + i * n] : noise * root[i] / root[j];
        }
    is_inside = is_inside && ippmm_is_definite(p, n, s);
    ippmm_pop(p->stack, s);
    return is_inside;
}

/* The same for every cone but the free ones, or with a tolerance, for all. */
static int ippmm_y_is_inside(const ippmm_sdp_data *p, const ippmm_real *y, ippmm_real absolute, ippmm_real relative)
{
    IPPMM_EACH_SDP_CONE (k, p)
        if ((!k->is_free || absolute > 0) && !ippmm_slack_is_inside(p, k, y, absolute, relative)) return 0;
    return 1;
}

/* The norm of what an LMI's equalities, or the free variables' dual equations, miss by in the caller's units. */
static ippmm_real ippmm_free_error(const ippmm_sdp_data *p, const ippmm_real *y)
{
    ippmm_real squares = 0;
    IPPMM_EACH_SDP_CONE (k, p) {
        ippmm_real slack = 0, terms = 0;
        if (!k->is_free) continue;
        ippmm_slack(p, k, 1, y, &slack);
        ippmm_slack_terms(p, k, y, &terms);
        const ippmm_real error = (ippmm_abs(slack) + IPPMM_EPSILON * terms) / (p->scale[k->index] * p->scale[k->index]);
        squares += error * error;
    }
    return ippmm_sqrt(squares) / p->weight[-1];
}

/* The change of an equation that counts as one, in scaled units: the least entry of b that is not noise. */
static ippmm_real ippmm_least_right_side(const ippmm_sdp_data *p)
{
    ippmm_real least = 1;
    for (ippmm_int i = 0; i < p->m; i++)
        if (ippmm_abs(p->b[i]) > IPPMM_EPSILON * IPPMM_EPSILON) least = ippmm_min(least, ippmm_abs(p->b[i]));
    return least;
}

/* The test of A(X) = b, in the caller's units. */
typedef struct {
    ippmm_real norm, noise, beyond; /* with its rounding; that rounding; of the rows that do not hold to theirs */
    ippmm_real part_error;
} ippmm_equation_test;

static ippmm_equation_test ippmm_test_equations(const ippmm_sdp_data *p, const ippmm_sdp_iterate *it,
                                                const ippmm_settings *settings)
{
    ippmm_equation_test t = {0, 0, 0, 0};
    const ippmm_real absolute = ippmm_absolute_tolerance(settings) * p->b_weight;
    const ippmm_real relative = ippmm_max(settings->eps_abs, settings->eps_rel);
    const ippmm_real natural = IPPMM_MOST_ERROR * relative * ippmm_least_right_side(p);
    for (ippmm_int i = 0; i < p->m; i++) {
        const ippmm_real residual = ippmm_abs(it->residual[i]) / p->weight[i], terms = it->terms[i] / p->weight[i];
        const ippmm_real noise = IPPMM_ROUNDING * terms, error = residual + noise;
        t.norm += error * error;
        t.noise += noise * noise;
        if (residual > IPPMM_EQUATION_ROUNDING * terms) t.beyond += residual * residual;
        t.part_error =
            ippmm_max(t.part_error, residual / (ippmm_min(absolute, natural / p->weight[i]) + relative * terms));
    }
    t.norm = ippmm_sqrt(t.norm) / p->b_weight;
    t.noise = ippmm_sqrt(t.noise) / p->b_weight;
    t.beyond = ippmm_sqrt(t.beyond) / p->b_weight;
    return t;
}

/* The gap is the largest of the objectives' difference, <X, Z> and <Rd, X>. Without the last, a problem with a duality
   gap would pass at any value in between, where tiny residuals on huge iterates cancel each other. */
static void ippmm_find_sdp_norms(const ippmm_sdp_data *p, const ippmm_sdp_iterate *it, ippmm_real x_error,
                                 ippmm_norms *norms)
{
    const ippmm_sdp_sums *sums = &it->sums;
    const ippmm_real unit = p->weight[-1] * p->b_weight;
    const ippmm_real difference =
        ippmm_abs(sums->cost - sums->value) + IPPMM_EPSILON * (sums->cost_terms + sums->value_terms);
    const int of_x = ippmm_condition_of_x(p), of_z = ippmm_condition_of_z(p);
    norms->objective = (p->is_lmi ? 0 - sums->value : sums->cost) / unit;
    norms->residual[of_x] = x_error;
    norms->size[of_x] = p->b_size;
    norms->residual[of_z] = ippmm_sqrt(sums->dual_error) / p->weight[-1];
    norms->size[of_z] = sums->c_size / p->weight[-1];
    norms->residual[IPPMM_GAP] = ippmm_max(ippmm_max(sums->product, ippmm_abs(sums->leverage)), difference) / unit;
    norms->size[IPPMM_GAP] = (ippmm_abs(sums->cost) + ippmm_abs(sums->value)) / unit;
    norms->mu = sums->product / unit / (ippmm_real)ippmm_max_int(p->degree, 1);
    norms->pairs = 0;
    norms->step = ippmm_min(it->primal_step, it->dual_step);
}

/* With b = 0, as in an LMI with no objective, X = 0 is optimal beside any y that is feasible. Returns whether a
   factorisation proves this one so, and then makes the norms those of that pair. */
static int ippmm_proves_feasible(const ippmm_sdp_data *p, const ippmm_real *y, const ippmm_settings *settings,
                                 ippmm_norms *norms)
{
    const int of_z = ippmm_condition_of_z(p);
    if (p->b_size > 0) return 0;
    const int is_strict = ippmm_y_is_inside(p, y, 0, 0);
    if (!is_strict && !ippmm_meets(settings, norms, IPPMM_GAP)) return 0;
    const ippmm_real error = is_strict ? ippmm_free_error(p, y) : norms->residual[of_z];
    const ippmm_real absolute = ippmm_absolute_tolerance(settings);
    if (error > ippmm_tolerance(settings, norms->size[of_z]) || !ippmm_y_is_inside(p, y, absolute, settings->eps_rel))
        return 0;
    ippmm_clear(IPPMM_CONDITIONS, norms->residual);
    norms->residual[of_z] = error;
    norms->objective = norms->mu = 0;
    return 1;
}

/* The error of the worst pair of X and Z. As for a QP's bound, it is the distance, times the multiplier's share of its
   equations. The distance is the mean of the slack where X lies. It is judged by the size of Z, which unlike the
   objective does not depend on the origin or on other cones, in the strictest unit of the cone's rows. */
static ippmm_real ippmm_test_sdp_pairs(const ippmm_sdp_data *p, const ippmm_sdp_iterate *it,
                                       const ippmm_settings *settings)
{
    const ippmm_real absolute = ippmm_absolute_tolerance(settings), least = ippmm_least_right_side(p);
    ippmm_real worst = 0;
    IPPMM_EACH_SDP_CONE (k, p) {
        const ippmm_real *x = it->x + k->at, *z = it->z + k->at, *scale = p->scale + k->index;
        ippmm_real of_x = 0, of_z = 0, unit = IPPMM_REAL_MAX, share = 0, product = 0, terms = 0;
        if (k->is_free) continue;
        for (ippmm_int j = 0; j < k->order; j++) {
            of_x += x[j * (k->order + 1)];
            of_z += z[j * (k->order + 1)] / (scale[j] * scale[j]);
            unit = ippmm_min(unit, scale[j] * scale[j]);
        }
        IPPMM_EACH_TERM (t, p, k) {
            const ippmm_real sum = ippmm_term_dot(p, t, k->order, x);
            const ippmm_real term = t->constraint < 0 ? sum : -it->y[t->constraint] * sum;
            product += term;
            terms += ippmm_abs(term);
            if (t->constraint >= 0) share = ippmm_max(share, ippmm_abs(sum) / (it->terms[t->constraint] + least));
        }
        product = ippmm_max(ippmm_abs(product), ippmm_dot(ippmm_area(k), x, z)) - IPPMM_VALUE_NOISE * terms;
        const ippmm_real allowed = IPPMM_MOST_ERROR * (absolute * ippmm_min(p->weight[-1] * unit, 1) +
                                                       ippmm_max(absolute, settings->eps_rel) * of_z * unit);
        worst = ippmm_max(worst, product / of_x * share / allowed);
    }
    return worst;
}

/* Once the gap has closed: where Rd is too large only by its units, a factorisation may still show y feasible. Then
   each equation and each cone is tested on its own scale. */
static void ippmm_test_sdp_parts(ippmm_sdp_monitor *m, const ippmm_sdp_data *p, const ippmm_sdp_iterate *it,
                                 const ippmm_equation_test *equations, ippmm_norms *norms, ippmm_findings *found)
{
    const ippmm_settings *settings = &m->solver->settings;
    const int of_x = ippmm_condition_of_x(p), of_z = ippmm_condition_of_z(p);
    const ippmm_real x_tolerance = ippmm_tolerance(settings, p->b_size), absolute = ippmm_absolute_tolerance(settings);
    if (!ippmm_meets(settings, norms, IPPMM_GAP)) return;
    if (!ippmm_meets(settings, norms, of_z) && ippmm_y_is_inside(p, it->y, 0, 0))
        norms->residual[of_z] = ippmm_free_error(p, it->y);
    if (!ippmm_meets(settings, norms, of_z) || (equations->norm > x_tolerance && equations->beyond > x_tolerance))
        return;
    found->part_error[IPPMM_GAP] = ippmm_test_sdp_pairs(p, it, settings);
    found->part_error[of_x] = ippmm_x_is_inside(p, it->x, x_tolerance) ? equations->part_error : 2;
    if (norms->residual[of_z] > absolute &&
        !ippmm_y_is_inside(p, it->y, absolute, ippmm_max(absolute, settings->eps_rel)))
        found->part_error[of_z] = 2;
    found->is_close = found->part_error[of_z] <= 1 && equations->part_error <= 1;
    m->is_at_rounding = found->is_close && equations->noise > 4 * x_tolerance;
}

/* Tests the evaluated iterate, and keeps it if it is the best. */
static ippmm_outcome ippmm_review_sdp(ippmm_sdp_monitor *m, ippmm_sdp_kkt *kkt, const ippmm_sdp_iterate *it,
                                      int diverges)
{
    const ippmm_sdp_data *p = kkt->problem;
    ippmm_solver *s = m->solver;
    const ippmm_equation_test equations = ippmm_test_equations(p, it, &s->settings);
    const ippmm_real gap = (it->sums.product + ippmm_abs(it->sums.leverage)) / (1 + ippmm_abs(it->sums.cost));
    const ippmm_real noise = it->primal_noise + IPPMM_EPSILON * (1 + ippmm_length(p->m, it->y));
    ippmm_findings found = {{0, 0, 0}, IPPMM_GOES_ON, 0, 0};
    ippmm_norms norms;
    m->nearest = ippmm_min(it->primal_norm + it->dual_norm + noise + gap, m->nearest);
    ippmm_find_sdp_norms(p, it, equations.norm, &norms);
    const int is_feasible = ippmm_proves_feasible(p, it->y, &s->settings, &norms);
    if (!is_feasible) ippmm_test_sdp_parts(m, p, it, &equations, &norms, &found);
    if (ippmm_norm_error(&s->settings, &norms) > 1 || ippmm_norm(IPPMM_CONDITIONS, found.part_error) > 1)
        found.outcome = ippmm_seek_sdp_certificate(m, kkt, it);
    if (found.outcome == IPPMM_GOES_ON && diverges && !ippmm_is_close(s) && m->nearest >= IPPMM_SDP_NEAR)
        found.outcome = IPPMM_NO_KKT_POINT;
    const ippmm_real gap_tolerance = ippmm_tolerance(&s->settings, norms.size[IPPMM_GAP]);
    m->lacks_equations = norms.mu * (ippmm_real)p->degree <= gap_tolerance && it->primal_norm > it->primal_noise &&
                         equations.norm > ippmm_tolerance(&s->settings, p->b_size);
    if (found.outcome == IPPMM_GOES_ON && (m->is_exhausted || m->is_at_rounding)) found.outcome = IPPMM_STALLED;
    const ippmm_outcome outcome = ippmm_decide(s, &norms, &found);
    if (!s->history.is_best) return outcome;
    ippmm_report(&s->result, &norms);
    m->pair_error = ippmm_test_sdp_pairs(p, it, &s->settings);
    if (is_feasible) ippmm_clear(p->length, m->x);
    else if (found.outcome != ippmm_ray_status(p)) ippmm_copy(p->length, it->x, m->x);
    if (found.outcome != ippmm_farkas_status(p)) ippmm_copy(p->m, it->y, m->y);
    return outcome;
}
#endif

/* ==== Steps: predictor, correctors and step length ===============================================================
   Mehrotra's (1992) predictor-corrector, Gondzio's (1996) centrality correctors, and the step itself. The constants,
   here and below, are those that measured best on the public collections, also rescaled and with loose bounds. */

/* A step this long is as good as a full one. */
#define IPPMM_FULL_STEP IPPMM_R(0.9)
/* A centrality corrector aims at a step this many times as long, plus this much. None is tried once the mean step is
   full, or after one that gained nothing. */
#define IPPMM_STRETCH IPPMM_R(2)
#define IPPMM_EXTENSION IPPMM_R(0.3)

/* A step stops short of the boundary by a tenth of the share of mu that it leaves, within these limits. */
#define IPPMM_LEAST_MARGIN IPPMM_BY_PRECISION(1e-6, 1e-4)
#define IPPMM_MOST_MARGIN IPPMM_R(0.01)

/* target = goal - sz - second ds dz */
IPPMM_TUNED(ippmm_aim,
            (const ippmm_problem *p, const ippmm_iterate *it, ippmm_real goal, ippmm_real second,
             const ippmm_direction *d, ippmm_real *target),
            (p, it, goal, second, d, target))
{
    IPPMM_EACH_PACK (k, 0, p->padded_sides) {
        const ippmm_pack sign = IPPMM_LOAD(p->sign + k);
        ippmm_pack t = goal * sign * sign - IPPMM_LOAD(it->s + k) * IPPMM_LOAD(it->z + k);
        if (second != 0) t -= second * IPPMM_LOAD(d->s + k) * IPPMM_LOAD(d->z + k);
        IPPMM_STORE(target + k, t);
    }
}

/* The share of mu that is left after the longest steps, up to 1, along a direction. */
IPPMM_TUNED(ippmm_find_mu_share,
            (const ippmm_problem *p, const ippmm_iterate *it, const ippmm_direction *d, ippmm_real *share),
            (p, it, d, share))
{
    const ippmm_real primal = ippmm_min(d->primal, 1), dual = ippmm_min(d->dual, 1);
    ippmm_pack sum = ippmm_zeros;
    IPPMM_EACH_PACK (k, 0, p->padded_sides)
        sum += (IPPMM_LOAD(it->s + k) + primal * IPPMM_LOAD(d->s + k)) *
               (IPPMM_LOAD(it->z + k) + dual * IPPMM_LOAD(d->z + k));
    *share = p->sides ? ippmm_clamp(ippmm_sum_lanes(&sum) / (it->norms.pairs * it->norms.mu), 0, 1) : 0;
}

/* The affine direction. */
static void ippmm_predict(ippmm_kkt *kkt, const ippmm_iterate *it, ippmm_direction *step)
{
    const ippmm_problem *p = kkt->problem;
    ippmm_real *target = ippmm_push(p->stack, p->padded_sides);
    ippmm_aim(p, it, 0, 0, step, target);
    ippmm_find_direction(kkt, it, target, 1, step);
    ippmm_pop(p->stack, target);
}

/* Adds to the target what raises the products, after a longer step than is possible, to `goal`. Lowering the large
   ones too, as Gondzio does, gains nothing. */
IPPMM_TUNED(ippmm_aim_at_centre,
            (const ippmm_problem *p, const ippmm_iterate *it, ippmm_real goal, const ippmm_direction *d,
             ippmm_real *target),
            (p, it, goal, d, target))
{
    const ippmm_real primal = ippmm_min(IPPMM_STRETCH * d->primal + IPPMM_EXTENSION, 1);
    const ippmm_real dual = ippmm_min(IPPMM_STRETCH * d->dual + IPPMM_EXTENSION, 1);
    IPPMM_EACH_PACK (k, 0, p->padded_sides) {
        const ippmm_pack sign = IPPMM_LOAD(p->sign + k);
        const ippmm_pack product = (IPPMM_LOAD(it->s + k) + primal * IPPMM_LOAD(d->s + k)) *
                                   (IPPMM_LOAD(it->z + k) + dual * IPPMM_LOAD(d->z + k));
        const ippmm_pack lack = goal - product;
        IPPMM_STORE(target + k, IPPMM_LOAD(target + k) + sign * sign * IPPMM_LARGER(lack, ippmm_zeros));
    }
}

/* How far a direction goes. In an arithmetic mean, a long dual step could hide a primal one that is jammed. */
static ippmm_real ippmm_reach(const ippmm_direction *d)
{
    return ippmm_sqrt(ippmm_min(d->primal, 1) * ippmm_min(d->dual, 1));
}

/* A corrector costs a solve and saves part of a factorisation, so each tripling of their ratio is worth another. It
   is not worth a solve that is iterative, or must be refined. */
static int ippmm_worthwhile_correctors(const ippmm_kkt *kkt)
{
    int count = 1;
    if (!IPPMM_IS_FULL_BUILD) return 0;
    for (ippmm_real ratio = kkt->cost_ratio; ratio > 4 && count < 5; ratio /= 3) count++;
    return kkt->reuse || kkt->is_inexact ? 0 : count;
}

static ippmm_direction ippmm_push_direction(const ippmm_problem *p)
{
    ippmm_direction d = {NULL, NULL, NULL, 0, 0, 0, 0};
    d.u = ippmm_push(p->stack, p->size);
    d.s = ippmm_push(p->stack, p->padded_sides);
    d.z = ippmm_push(p->stack, p->padded_sides);
    return d;
}

static void ippmm_add_direction(const ippmm_problem *p, ippmm_real weight, const ippmm_direction *d,
                                ippmm_direction *sum)
{
    ippmm_axpy(p->size, weight, d->u, sum->u);
    ippmm_axpy(p->padded_sides, weight, d->s, sum->s);
    ippmm_axpy(p->padded_sides, weight, d->z, sum->z);
}

/* Finds how far from + weight (to - from) can go, and puts that in `blend`. */
IPPMM_TUNED(ippmm_measure_blend,
            (const ippmm_problem *p, const ippmm_iterate *it, const ippmm_direction *from, const ippmm_direction *to,
             ippmm_real weight, ippmm_direction *blend),
            (p, it, from, to, weight, blend))
{
    ippmm_pack primal = ippmm_zeros, dual = primal;
    IPPMM_EACH_PACK (k, 0, p->padded_sides) {
        const ippmm_pack s = IPPMM_LOAD(it->s + k), z = IPPMM_LOAD(it->z + k), sign = IPPMM_LOAD(p->sign + k);
        const ippmm_pack ds = (1 - weight) * IPPMM_LOAD(from->s + k) + weight * IPPMM_LOAD(to->s + k);
        const ippmm_pack dz = (1 - weight) * IPPMM_LOAD(from->z + k) + weight * IPPMM_LOAD(to->z + k);
        const ippmm_pack inverse = 1 / (s * z + (1 - sign * sign));
        IPPMM_RAISE(primal, -ds * z * inverse);
        IPPMM_RAISE(dual, -dz * s * inverse);
    }
    blend->primal = ippmm_longest_step(&primal);
    blend->dual = ippmm_longest_step(&dual);
}

/* Tries a centrality corrector at a few weights (Colombo and Gondzio 2008). Returns whether one lengthens the step. */
static int ippmm_correct_centrality(ippmm_kkt *kkt, const ippmm_iterate *it, ippmm_real goal, ippmm_real *target,
                                    ippmm_direction *step)
{
    const ippmm_problem *p = kkt->problem;
    const ippmm_real weights[] = {IPPMM_R(0.25), IPPMM_R(0.5), 1, IPPMM_R(1.5)};
    ippmm_direction trial = ippmm_push_direction(p);
    ippmm_real best = 0;
    ippmm_aim_at_centre(p, it, goal, step, target);
    ippmm_find_direction(kkt, it, target, 1, &trial);
    for (size_t k = 0; k < sizeof weights / sizeof *weights; k++) {
        ippmm_measure_blend(p, it, step, &trial, weights[k], &trial);
        if (!(ippmm_reach(&trial) > ippmm_reach(step))) continue;
        best = weights[k];
        step->primal = trial.primal;
        step->dual = trial.dual;
    }
    if (best > 0) {
        ippmm_add_direction(p, -1, step, &trial);
        ippmm_add_direction(p, best, &trial, step);
    }
    ippmm_pop(p->stack, trial.u);
    return best > 0;
}

/* The share of mu to aim at, given the share that the affine step leaves. Once the gap is just the sum of the products,
   a short affine step is due to a few pairs, which correctors mend. The goal is then at most this. */
#define IPPMM_BOLD_GOAL IPPMM_R(0.05)

static ippmm_real ippmm_centring(const ippmm_kkt *kkt, const ippmm_iterate *it, ippmm_real share)
{
    const ippmm_real usual = share * share * share * share;
    if (!ippmm_worthwhile_correctors(kkt)) return usual;
    const ippmm_real infeasibility = ippmm_abs(1 - it->signed_gap / (it->norms.mu * it->norms.pairs));
    return ippmm_min(IPPMM_BOLD_GOAL + infeasibility, usual);
}

/* Turns the affine direction into one that also centres. After a short one, its second-order term is damped. */
static void ippmm_correct(ippmm_kkt *kkt, const ippmm_iterate *it, ippmm_real least_mu, ippmm_direction *step)
{
    const ippmm_problem *p = kkt->problem;
    const ippmm_real primal = ippmm_min(step->primal, 1), dual = ippmm_min(step->dual, 1);
    ippmm_real share = 0;
    if (!p->sides) return;
    ippmm_find_mu_share(p, it, step, &share);
    const ippmm_real goal = ippmm_max(ippmm_centring(kkt, it, share) * it->norms.mu, least_mu);
    ippmm_real *target = ippmm_push(p->stack, p->padded_sides);
    ippmm_aim(p, it, goal, ippmm_min(primal, dual) < IPPMM_SHORT_STEP ? ippmm_sqrt(primal * dual) : 1, step, target);
    ippmm_find_direction(kkt, it, target, 1, step);
    for (int round = 0; ippmm_reach(step) < IPPMM_FULL_STEP && round < ippmm_worthwhile_correctors(kkt); round++)
        if (!ippmm_correct_centrality(kkt, it, goal, target, step)) break;
    ippmm_pop(p->stack, target);
}

/* About the size of Q dx. */
IPPMM_TUNED(ippmm_find_curved_change, (const ippmm_problem *p, const ippmm_real *dx, ippmm_real *size), (p, dx, size))
{
    ippmm_pack largest = ippmm_zeros;
    IPPMM_EACH_PACK (j, 0, p->n)
        IPPMM_RAISE(largest, IPPMM_MAGNITUDE(IPPMM_LOAD(p->curvature + j) * IPPMM_LOAD(dx + j)));
    *size = ippmm_largest_lane(&largest);
}

/* Primal and dual steps that differ leave that much of Q dx in the dual residual. Full ones are made equal if that
   would be more than this share of the residual, and others if the residual would be less than this share of it.
   The nearer a QP is to an LP, the more of the gap it may add in any case. */
#define IPPMM_SPOILING_SHARE IPPMM_R(0.2)

static void ippmm_take_step(ippmm_iterate *it, const ippmm_problem *p, ippmm_direction *step)
{
    ippmm_real share = 0;
    ippmm_find_mu_share(p, it, step, &share);
    const ippmm_real fraction = 1 - ippmm_clamp(share / 10, IPPMM_LEAST_MARGIN, IPPMM_MOST_MARGIN);
    ippmm_real primal = ippmm_min(fraction * step->primal, 1), dual = ippmm_min(fraction * step->dual, 1);
    if (p->is_quadratic && primal != dual) {
        ippmm_real curved = 0;
        ippmm_find_curved_change(p, step->u, &curved);
        const ippmm_real share_of_residual =
            ippmm_min(primal, dual) > IPPMM_FULL_STEP ? IPPMM_SPOILING_SHARE : 1 / IPPMM_SPOILING_SHARE;
        const ippmm_real harmless = (1 - p->curved_share) * it->norms.mu * it->norms.pairs / (it->primal_scale + 1);
        if (ippmm_abs(primal - dual) * curved > share_of_residual * it->dual_norm + harmless)
            primal = dual = ippmm_min(primal, dual);
    }
    ippmm_advance(it, p, step, primal, dual);
    ippmm_evaluate_interior(it, p);
}

#ifdef IPPMM_HAS_METHODS
/* How far from 0, up to `limit`, c0 + c1 t + c2 t^2 stays nonnegative. A negative c0 is rounding, and counts as 0. */
static ippmm_real ippmm_first_crossing(ippmm_real c0, ippmm_real c1, ippmm_real c2, ippmm_real limit)
{
    c0 = ippmm_max(c0, 0);
    ippmm_real discriminant = c1 * c1 - 4 * c0 * c2;
    if (discriminant < 0 || (c1 >= 0 && c2 >= 0)) return limit;
    ippmm_real root = ippmm_sqrt(discriminant);
    return ippmm_min(limit, c1 < 0 ? 2 * c0 / (root - c1) : (c1 + root) / (-2 * c2));
}
#endif

/* ==== Steps: starting points =====================================================================================
   A cold start follows Mehrotra (1992): least-squares solutions of the primal and of the dual equations, shifted into
   the interior. A warm one moves the pairs of a given point off the boundary, as far as its residuals ask for. */

/* The penalties of the least-squares problems: a light one on free variables, and nearly exact equalities. */
#define IPPMM_START_RHO IPPMM_R(0.1)
#define IPPMM_START_DELTA IPPMM_BY_PRECISION(1e-7, 1e-4)
/* A shift is this many times the worst violation, and at least this share of the size of x or of the gradient. A warm
   start keeps its mean slack and multiplier off zero by the first share too. */
#define IPPMM_OVERSHOOT IPPMM_R(1.2)
#define IPPMM_LEAST_SHIFT IPPMM_R(1e-2)
#define IPPMM_LEAST_DUAL_SHIFT IPPMM_R(3e-2)
/* Where 99% of the sides are rows', their multipliers may cancel, and so be this many times the gradient. */
#define IPPMM_ROWS_ONLY IPPMM_BY_PRECISION(2000, 10)

/* Shifts the pairs to positive values. A far bound has no say in the shifts, and gets a small multiplier. */
static void ippmm_shift_inside(ippmm_iterate *it, const ippmm_problem *p, ippmm_real size_x, ippmm_real size_z)
{
    const ippmm_int sides = p->sides;
    ippmm_real *s = it->s, *z = it->z, least_s = 0, least_z = 0, sum_s = 0, sum_z = 0, products = 0;
    for (ippmm_int k = 0; k < sides; k++) {
        least_s = ippmm_min(s[k], least_s);
        least_z = ippmm_min(z[k], least_z);
    }
    const ippmm_real far = IPPMM_FAR * (1 + size_x - least_s);
    ippmm_real shift_s = ippmm_max(-IPPMM_OVERSHOOT * least_s, IPPMM_LEAST_SHIFT * (size_x > 0 ? size_x : 1));
    ippmm_real shift_z = ippmm_max(-IPPMM_OVERSHOOT * least_z, IPPMM_LEAST_DUAL_SHIFT * (size_z > 0 ? size_z : 1));
    for (ippmm_int k = 0; k < sides; k++) {
        const ippmm_real slack = ippmm_min(s[k], far) + shift_s;
        sum_s += slack;
        sum_z += z[k] + shift_z;
        products += slack * (z[k] + shift_z);
    }
    if (sides) {
        shift_s += products / sum_z / 4;
        shift_z += products / sum_s / 4;
    }
    for (ippmm_int k = 0; k < sides; k++) {
        z[k] += shift_z;
        if (s[k] > far) z[k] *= (far + shift_s) / (s[k] + shift_s);
        s[k] += shift_s;
    }
    ippmm_evaluate_interior(it, p);
}

/* Leaves Qx in the place of the residual, and Ax in its own. */
static void ippmm_multiply_x(ippmm_iterate *it, const ippmm_problem *p)
{
    ippmm_clear(p->n, it->residual);
    ippmm_clear(p->m, it->value + p->n);
    ippmm_multiply_by(p, it->value, NULL, it->residual, it->value + p->n, NULL);
}

/* The x that meets the equalities and draws each unknown with a side to the point of its range that is nearest to 0. */
static void ippmm_fit_primal(ippmm_iterate *it, const ippmm_kkt *kkt)
{
    const ippmm_problem *p = kkt->problem;
    ippmm_real *d = ippmm_push_zeros(p->stack, p->size);
    for (ippmm_int j = 0; j < p->n; j++) it->value[j] = ippmm_clamp(0, p->low[j], p->high[j]);
    ippmm_multiply_x(it, p);
    for (ippmm_int i = p->n; i < p->size; i++) d[i] = ippmm_clamp(0, p->low[i], p->high[i]) - it->value[i];
    kkt->solve(kkt, d);
    for (ippmm_int j = 0; j < p->n; j++) it->value[j] += ippmm_is_fixed(p, j) ? 0 : d[j];
    ippmm_multiply_x(it, p);
    ippmm_pop(p->stack, d);
}

/* The least multipliers that balance the gradient. */
static void ippmm_fit_dual(ippmm_iterate *it, const ippmm_kkt *kkt)
{
    const ippmm_problem *p = kkt->problem;
    ippmm_real *w = it->multiplier;
    ippmm_clear(p->m, w + p->n);
    for (ippmm_int j = 0; j < p->n; j++) w[j] = p->cost_weight * p->cost[j] + it->residual[j];
    kkt->solve(kkt, w);
    for (ippmm_int j = 0; j < p->n; j++) w[j] *= ippmm_is_fixed(p, j) ? 0 : kkt->diagonal[j];
}

/* Each side gets its distance for a slack, and the net multiplier as it sees it. Returns how many are variables'. */
static ippmm_int ippmm_spread_to_sides(ippmm_iterate *it, const ippmm_problem *p)
{
    ippmm_int of_variables = 0;
    for (ippmm_int k = 0; k < p->padded_sides; k++) {
        const ippmm_int i = p->owner[k];
        it->s[k] = ippmm_side_distance(p, it->value, k);
        it->z[k] = p->sign[k] * it->multiplier[i];
        of_variables += k < p->sides && i < p->n;
        if (ippmm_has_two_sides(p, i)) it->z[k] = ippmm_max(it->z[k], 0);
    }
    return of_variables;
}

/* Both fits, with one factorisation. */
static void ippmm_fit(ippmm_iterate *it, ippmm_kkt *kkt)
{
    const ippmm_problem *p = kkt->problem;
    for (ippmm_int k = 0; k < p->padded_sides; k++) { /* an unknown's weights add up to 1 */
        it->z[k] = ippmm_abs(p->sign[k]);
        it->s[k] = ippmm_has_two_sides(p, p->owner[k]) ? 2 * it->z[k] : it->z[k];
    }
    kkt->has_local_balance = 0;
    ippmm_apply_penalties(kkt, IPPMM_START_RHO, IPPMM_START_DELTA, 1);
    ippmm_factor_directly(kkt, it);
    ippmm_fit_primal(it, kkt);
    ippmm_fit_dual(it, kkt);
    it->norms.step = 0;
}

/* A general problem keeps its x, and has all pairs shifted. */
static void ippmm_start_shifted(ippmm_iterate *it, ippmm_kkt *kkt)
{
    const ippmm_problem *p = kkt->problem;
    ippmm_fit(it, kkt);
    const ippmm_real gradient = ippmm_max(p->cost_weight * ippmm_norm(p->n, p->cost), ippmm_norm(p->n, it->residual));
    const int has_rows_only = ippmm_spread_to_sides(it, p) <= (p->sides - 1) / 100;
    ippmm_shift_inside(it, p, ippmm_norm(p->size, it->value), has_rows_only ? IPPMM_ROWS_ONLY * gradient : gradient);
}

#ifdef IPPMM_HAS_MPC
/* A value keeps this share of its range from each bound, and mu is this share of the work that pushed it there. */
#define IPPMM_RANGE_MARGIN IPPMM_R(0.4)
#define IPPMM_SHARE_OF_WORK IPPMM_R(0.5)

/* Along a horizon the fit may miss the bounds by hundreds of times their range, and shifted slacks then allow only
   short steps. So there x is moved inside instead, by as much as it missed, and the dynamics take the residual. */
static void ippmm_start_projected(ippmm_iterate *it, ippmm_kkt *kkt)
{
    const ippmm_problem *p = kkt->problem;
    ippmm_fit(it, kkt);
    const ippmm_real force = ippmm_max(p->cost_weight * ippmm_norm(p->n, p->cost), ippmm_norm(p->size, it->multiplier));
    ippmm_real margin = IPPMM_LEAST_SHIFT * ippmm_norm(p->size, it->value);
    for (ippmm_int k = 0; k < p->sides; k++) margin = ippmm_max(margin, -ippmm_side_distance(p, it->value, k));
    if (margin == 0) margin = 1;
    const ippmm_real mu = IPPMM_SHARE_OF_WORK * margin * (force > 0 ? force : p->cost_size);
    for (ippmm_int k = 0; k < p->sides; k++) {
        const ippmm_int i = p->owner[k];
        const ippmm_real least = ippmm_min(margin, IPPMM_RANGE_MARGIN * (p->high[i] - p->low[i]));
        it->s[k] = least;
        if (i < p->n && ippmm_side_distance(p, it->value, k) < least)
            it->value[i] = ippmm_bound_for(p, i, p->sign[k]) + p->sign[k] * least;
    }
    ippmm_multiply_x(it, p);
    for (ippmm_int k = 0; k < p->sides; k++) {
        it->s[k] = ippmm_max(it->s[k], ippmm_side_distance(p, it->value, k));
        it->z[k] = mu / it->s[k];
    }
    ippmm_evaluate_interior(it, p);
}
#endif

/* A warm point's distance is its largest residual, relative to the point's size. Beyond the first constant a cold start
   is better; below it, mu is the second times the distance. */
#define IPPMM_WARM_RADIUS IPPMM_R(0.3)
#define IPPMM_WARM_MU IPPMM_R(0.35)

/* Moves every pair of an evaluated point to sz = mu and keeps z - s, in balanced units (after Chen, Goulart and
   Jones). Returns whether the point is close enough to be better than a cold one. */
static int ippmm_start_warm(ippmm_iterate *it, const ippmm_problem *p, ippmm_real least_distance, ippmm_real radius)
{
    const ippmm_real sides = (ippmm_real)p->sides;
    ippmm_real *s = it->s, *z = it->z, mean_s = 0, mean_z = 0, products = 0;
    ippmm_measure_scales(it, p);
    (void)ippmm_spread_to_sides(it, p);
    ippmm_real primal = it->primal_norm;
    for (ippmm_int k = 0; k < p->sides; k++) {
        z[k] = ippmm_max(z[k], 0);
        primal = ippmm_max(primal, -s[k]);
        mean_s += ippmm_min(ippmm_abs(s[k]), it->primal_scale) / sides;
        mean_z += z[k] / sides;
        products += ippmm_abs(s[k]) * z[k] / sides;
    }
    mean_s += IPPMM_LEAST_SHIFT * it->primal_scale;
    mean_z += IPPMM_LEAST_SHIFT * it->dual_scale;
    const ippmm_real residual = ippmm_max(primal / it->primal_scale, it->dual_norm / it->dual_scale);
    const ippmm_real distance = ippmm_max(residual, products / mean_s / mean_z);
    if (p->sides && !(distance < radius)) return 0;
    const ippmm_real mu = IPPMM_WARM_MU * ippmm_max(distance, least_distance);
    for (ippmm_int k = 0; k < p->sides; k++) {
        const ippmm_real half = (z[k] / mean_z - ippmm_max(s[k], 0) / mean_s) / 2;
        const ippmm_real larger = ippmm_abs(half) + ippmm_sqrt(half * half + mu);
        z[k] = mean_z * (half > 0 ? larger : mu / larger);
        s[k] = mean_s * (half > 0 ? mu / larger : larger);
    }
    ippmm_evaluate_interior(it, p);
    return ippmm_point_is_finite(it);
}

/* ==== Steps: active-set steps ====================================================================================
   With the right guess of which bounds are active, one Newton step gives the solution. A wrong guess is corrected as in
   the primal-dual active-set method (Hintermueller, Ito and Kunisch 2002): the next step holds each bound that has a
   multiplier or is violated. That takes few steps or else cycles, so a sequence of steps gives up early. */

/* The right-hand side. A held variable's diagonal entry is so large that it moves by its right-hand side over that. */
IPPMM_KERNEL(ippmm_aim_at_active_set,
             (const ippmm_active_set *set, const ippmm_kkt *kkt, const ippmm_iterate *it, ippmm_real *right),
             (set, kkt, it, right))
{
    const ippmm_problem *p = kkt->problem;
    const ippmm_real *value = it->value, *low = p->low, *high = p->high;
    IPPMM_EACH_PACK (j, 0, p->n) IPPMM_STORE(right + j, -IPPMM_LOAD(it->multiplier + j) - IPPMM_LOAD(it->residual + j));
    ippmm_clear(p->ranged - p->n, right + p->n);
    IPPMM_EACH_PACK (i, 0, p->ranged) {
        const ippmm_pack side = IPPMM_LOAD(set->side + i);
        if (!IPPMM_MAYBE(side != 0)) continue;
        ippmm_pack move =
            IPPMM_SELECT(side > ippmm_zeros, IPPMM_LOAD(low + i), IPPMM_LOAD(high + i)) - IPPMM_LOAD(value + i);
        if (i < p->n) move = IPPMM_LOAD(kkt->diagonal + i) * move - IPPMM_LOAD(it->residual + i);
        IPPMM_STORE(right + i, IPPMM_SELECT(side != ippmm_zeros, move, IPPMM_LOAD(right + i)));
    }
    IPPMM_EACH_PACK (i, ippmm_first_exact_row(p), p->size)
        IPPMM_STORE(right + i, IPPMM_LOAD(low + i) - IPPMM_LOAD(value + i));
}

/* Moves by the solution (dx, -dy), which becomes (dx, dy). A row's multiplier that has changed its sign becomes zero,
   and those of the variables are left for the gradient to give. */
IPPMM_KERNEL(ippmm_move_to_active_set,
             (const ippmm_active_set *set, ippmm_iterate *it, const ippmm_problem *p, ippmm_real *u), (set, it, p, u))
{
    ippmm_real *value = it->value, *multiplier = it->multiplier;
    IPPMM_EACH_PACK (j, 0, p->n) {
        const ippmm_pack side = IPPMM_LOAD(set->side + j);
        ippmm_pack x = IPPMM_LOAD(value + j) + IPPMM_LOAD(u + j);
        if (IPPMM_MAYBE(side != 0)) {
            x = IPPMM_SELECT(side > ippmm_zeros, IPPMM_LOAD(p->low + j), x);
            x = IPPMM_SELECT(side < ippmm_zeros, IPPMM_LOAD(p->high + j), x);
        }
        IPPMM_STORE(value + j, x);
        IPPMM_STORE(multiplier + j, ippmm_zeros);
    }
    IPPMM_EACH_PACK (i, p->n, p->size) {
        const ippmm_pack dy = -IPPMM_LOAD(u + i);
        IPPMM_STORE(multiplier + i, IPPMM_LOAD(multiplier + i) + dy);
        IPPMM_STORE(u + i, dy);
    }
    IPPMM_EACH_PACK (i, p->n, p->ranged) {
        const ippmm_pack y = IPPMM_LOAD(multiplier + i);
        IPPMM_STORE(multiplier + i, IPPMM_SELECT(IPPMM_EITHER(y * IPPMM_LOAD(set->side + i) > ippmm_zeros,
                                                              IPPMM_LOAD(p->low + i) == IPPMM_LOAD(p->high + i)),
                                                 y, ippmm_zeros));
    }
}

static void ippmm_drop_free_multipliers(const ippmm_active_set *set, ippmm_iterate *it, const ippmm_problem *p)
{
    int has_dropped = 0;
    for (ippmm_int i = p->n; i < p->ranged; i++) {
        if (it->multiplier[i] == 0 || set->side[i] != 0) continue;
        it->multiplier[i] = 0;
        has_dropped = 1;
    }
    if (has_dropped) ippmm_evaluate_point(it, p);
}

/* The first set holds a bound whose multiplier is above this share of its distance, in balanced units. */
#define IPPMM_ACTIVE_RATIO IPPMM_R(1e-2)

typedef struct {
    int steps_left, patience;
    int trusts_signs; /* the first set holds every bound with a multiplier */
    int from_origin;  /* the first step starts there, with the set of the given point */
    ippmm_real balance, most_changes;

    int steps;
    int is_contradictory;
    ippmm_real fewest_changes;
    ippmm_real squares; /* of the last multipliers */
} ippmm_active_steps;

/* A sequence has at most so many steps. Its patience is for those that keep the given share of the changes, as such a
   set is not settling fast enough to beat a method's run. */
enum { IPPMM_MOST_ACTIVE_STEPS = 10, IPPMM_ACTIVE_PATIENCE = 2 };
#define IPPMM_SETTLING IPPMM_R(0.7)
/* Along a horizon, so many steps stop the inputs at their bounds. That finds the set roughly, but more may cycle. */
enum { IPPMM_ROUGH_STEPS = 2 };
/* A set is hopeless if its changes double after a plain step, or outnumber the degrees of freedom or this share of the
   sides. So is one that contradicts itself, which makes the sum of the multipliers' squares leap by the second factor.
 */
#define IPPMM_MOST_CHANGES IPPMM_R(0.35)
#define IPPMM_CONTRADICTION IPPMM_R(100)

static ippmm_active_steps ippmm_plan_active_steps(const ippmm_iterate *it, const ippmm_problem *p)
{
    ippmm_active_steps a = {IPPMM_MOST_ACTIVE_STEPS, IPPMM_ACTIVE_PATIENCE, 0, 0, 0, 0, 0, 0, IPPMM_REAL_MAX, 0};
    const ippmm_real first_leap = IPPMM_CONTRADICTION * IPPMM_CONTRADICTION * IPPMM_CONTRADICTION; /* from a guess */
    a.squares = first_leap * (it->multiplier_squares + p->cost_size * p->cost_size);
    a.balance = ippmm_coarse_balance(it, p);
    a.most_changes = ippmm_min(IPPMM_MOST_CHANGES * (ippmm_real)p->sides, (ippmm_real)p->freedom) + 4;
    return a;
}

/* Whether a step is worth taking with a set that has so many changes. With none, it refines the last one. */
static int ippmm_is_worth_a_step(ippmm_active_steps *a, ippmm_real changes, int was_rough)
{
    if (changes > a->most_changes || (changes > 0 && a->is_contradictory)) return 0;
    if (!was_rough && changes > 2 * (a->fewest_changes + 1)) return 0;
    a->patience -= changes >= IPPMM_SETTLING * a->fewest_changes;
    if (was_rough || changes < a->fewest_changes) a->fewest_changes = changes;
    return a->patience >= 0;
}

/* Takes the next step from an evaluated point, if one is worth taking. Returns whether there is a new point, which is
   then evaluated and finite. The step goes to `u`. Violations do not count for the first set, as the given point may
   have them for no good reason. */
static int ippmm_take_active_step(ippmm_active_steps *a, ippmm_active_set *set, ippmm_kkt *kkt, ippmm_iterate *it,
                                  const ippmm_settings *settings, ippmm_real *u)
{
    const ippmm_problem *p = kkt->problem;
    const int is_first = a->steps == 0;
    if (a->steps_left <= 0) return 0;
    const int was_rough = IPPMM_KNOWS_STAGES && !is_first && ippmm_norm(p->n, set->side) > 1;
    ippmm_choose_active_set(set, p, it, is_first && !a->trusts_signs ? IPPMM_ACTIVE_RATIO * a->balance : 0,
                            is_first ? IPPMM_REAL_MAX : ippmm_negligible_violation(p, settings));
    if (!is_first && !ippmm_is_worth_a_step(a, set->changes, was_rough)) {
        ippmm_retire_factor(kkt);
        return 0;
    }
    a->steps++;
    a->steps_left--;
    ippmm_factor_active_set(set, kkt, a->balance);
    if (is_first && a->from_origin) ippmm_move_to_origin(it, p);
    else if (is_first) ippmm_drop_free_multipliers(set, it, p);
    ippmm_aim_at_active_set(set, kkt, it, u);
    if (IPPMM_KNOWS_STAGES && kkt->solve_within && a->steps <= IPPMM_ROUGH_STEPS)
        kkt->solve_within(kkt, it->value, set->side, u);
    else kkt->solve(kkt, u);
    ippmm_move_to_active_set(set, it, p, u);
    ippmm_evaluate_point(it, p);
    it->norms.step = 1;
    a->is_contradictory |= it->multiplier_squares / IPPMM_CONTRADICTION > a->squares + p->cost_size * p->cost_size;
    a->squares = it->multiplier_squares;
    return ippmm_point_is_finite(it);
}

/* Tapia's indicator: a side is active if the last step shrank its slack by more than its multiplier. Finds the
   multipliers of those, and counts the sides for which the two are within a factor of two. */
IPPMM_TUNED(ippmm_indicate,
            (const ippmm_problem *p, const ippmm_iterate *it, const ippmm_direction *last, ippmm_real *active_z,
             ippmm_real *unclear),
            (p, it, last, active_z, unclear))
{
    ippmm_pack count = ippmm_zeros;
    IPPMM_EACH_PACK (k, 0, p->padded_sides) {
        const ippmm_pack s = IPPMM_LOAD(it->s + k), z = IPPMM_LOAD(it->z + k);
        const ippmm_pack of_s = s * (z - last->dual_taken * IPPMM_LOAD(last->z + k));
        const ippmm_pack of_z = z * (s - last->primal_taken * IPPMM_LOAD(last->s + k));
        IPPMM_STORE(active_z + k, IPPMM_SELECT(of_s < of_z, z, ippmm_zeros));
        count += IPPMM_COUNT(IPPMM_BOTH(of_s < 2 * of_z, of_z < 2 * of_s));
    }
    *unclear = ippmm_sum_lanes(&count);
}

/* ==== Steps: the dual active-set method ==========================================================================
   Goldfarb and Idnani (1983), for a small QP whose Q is definite. The steps above change many bounds at once, and may
   cycle. This method takes in one violated bound at a time, and for that only updates a basis of n vectors.

   Each bound that is held has a vector, along which its value moves inward by 1 and the other held values stay. The
   rest of the vectors keep all held values. In the product u'Qv they are orthonormal, and orthogonal to the first. */

/* With more variables, forming the basis costs more than the steps that it saves. */
enum { IPPMM_FEW_VARIABLES = 24 };

typedef struct {
    ippmm_int unknown;
    ippmm_real side; /* 1 at the lower bound, or -1 */
} ippmm_bound;

typedef struct {
    const ippmm_general *general;
    ippmm_int n, count;      /* of the vectors, and of the bounds that are held */
    ippmm_real *basis;       /* n by n */
    ippmm_real *work, *dots; /* a vector, and the products of the basis with one */
    ippmm_int held[IPPMM_FEW_VARIABLES];
    ippmm_real *side, *multiplier; /* of each bound that is held; the last is a magnitude */
} ippmm_dual_set;

static void ippmm_dot_with_basis(const ippmm_dual_set *d, const ippmm_real *v)
{
    ippmm_clear(d->n, d->dots);
    ippmm_gemv_transposed(d->n, d->n, 1, d->basis, d->n, v, d->dots);
}

/* `work` becomes the sum of the vectors that hold nothing, each times its product. */
static void ippmm_combine_free_vectors(const ippmm_dual_set *d)
{
    ippmm_clear(d->n, d->work);
    ippmm_gemv(d->n, d->n - d->count, 1, d->basis + d->count * d->n, d->n, d->dots + d->count, d->work);
}

/* Takes from each of the vectors [first, end) `scale` times its product times v. */
static void ippmm_reduce_basis(const ippmm_dual_set *d, ippmm_int first, ippmm_int end, ippmm_real scale,
                               const ippmm_real *v)
{
    for (ippmm_int k = first; k < end; k++) ippmm_axpy(d->n, -scale * d->dots[k], v, d->basis + k * d->n);
}

/* Lets the k-th bound go. Returns whether Q curves along its vector. */
static int ippmm_release_bound(ippmm_dual_set *d, ippmm_int k)
{
    const ippmm_general *g = d->general;
    const ippmm_int last = --d->count;
    ippmm_real *v = d->basis + last * d->n, *qv = d->work, terms = 0;
    d->held[k] = d->held[last];
    d->side[k] = d->side[last];
    d->multiplier[k] = d->multiplier[last];
    for (ippmm_int j = 0; j < d->n; j++) {
        const ippmm_real entry = d->basis[k * d->n + j];
        d->basis[k * d->n + j] = v[j];
        v[j] = entry;
        qv[j] = g->problem.curvature[j] * entry;
        terms += qv[j] * entry;
    }
    for (ippmm_int j = 0; j < d->n; j++) qv[j] += ippmm_sweep(0, &g->k, g->k.start[j] + 1, g->split[j], 0, v[j], v, qv);
    ippmm_dot_with_basis(d, qv);
    const ippmm_real curvature = d->dots[last];
    if (!(curvature > 100 * IPPMM_EPSILON * terms)) return 0;
    ippmm_reduce_basis(d, 0, last, 1 / curvature, v);
    ippmm_axpy(d->n, 1 / ippmm_sqrt(curvature) - 1, v, v);
    return 1;
}

/* Holds a bound, given its normal's products, the sum of the free ones' squares, and their combination. A reflection
   leaves only the first free vector with a product. */
static void ippmm_hold_bound(ippmm_dual_set *d, ippmm_bound bound, ippmm_real multiplier, ippmm_real squares)
{
    ippmm_real *v = d->basis + d->count * d->n;
    const ippmm_real first = d->dots[d->count], length = IPPMM_MATH(copysign)(ippmm_sqrt(squares), first);
    ippmm_axpy(d->n, 1 / length, d->work, v);
    ippmm_reduce_basis(d, d->count + 1, d->n, 1 / (length + first), v);
    ippmm_reduce_basis(d, 0, d->count, 1 / squares, d->work);
    for (ippmm_int j = 0; j < d->n; j++) v[j] = d->work[j] / squares;
    d->held[d->count] = bound.unknown;
    d->side[d->count] = bound.side;
    d->multiplier[d->count++] = multiplier;
}

/* The normal points inward. */
static void ippmm_dot_with_normal(const ippmm_dual_set *d, ippmm_bound bound)
{
    const ippmm_lower *k = &d->general->k;
    for (ippmm_int j = 0; j < d->n; j++) {
        ippmm_real entry = j == bound.unknown;
        if (bound.unknown >= d->n) {
            const ippmm_int at = ippmm_seek(k, bound.unknown, j);
            if (at < k->start[j + 1] && k->row[at] == bound.unknown) entry = k->value[at];
        }
        d->work[j] = bound.side * entry;
    }
    ippmm_dot_with_basis(d, d->work);
}

/* Raises the multiplier of a bound until x meets it, and lets go of each held one whose multiplier falls to zero on the
   way. Returns whether x could meet it. */
static int ippmm_meet_bound(ippmm_dual_set *d, ippmm_bound bound, ippmm_real violation, ippmm_real *x)
{
    for (ippmm_real multiplier = 0;;) {
        ippmm_dot_with_normal(d, bound);
        ippmm_combine_free_vectors(d);
        const ippmm_real squares = ippmm_dot(d->n - d->count, d->dots + d->count, d->dots + d->count);
        ippmm_real step = squares > 0 ? violation / squares : IPPMM_REAL_MAX;
        ippmm_int blocking = -1;
        for (ippmm_int k = 0; k < d->count; k++) {
            if (!(d->dots[k] > 0 && d->multiplier[k] < step * d->dots[k])) continue;
            step = d->multiplier[k] / d->dots[k];
            blocking = k;
        }
        if (!(step < IPPMM_REAL_MAX)) return 0;
        ippmm_axpy(d->n, step, d->work, x);
        ippmm_axpy(d->count, -step, d->dots, d->multiplier);
        multiplier += step;
        violation -= step * squares;
        if (blocking < 0) {
            ippmm_hold_bound(d, bound, multiplier, squares);
            return 1;
        }
        if (!ippmm_release_bound(d, blocking)) return 0;
    }
}

/* Finds Ax, with each held value on its bound, and a bound that is violated by more than this margin. It is the worst
   of those with a multiplier, as they are likely to stay, or else the worst of all. Returns its violation, or 0. */
static IPPMM_HOT ippmm_real ippmm_choose_bound(const ippmm_dual_set *d, ippmm_iterate *it, ippmm_real margin,
                                               ippmm_bound *chosen)
{
    const ippmm_general *g = d->general;
    const ippmm_problem *p = &g->problem;
    ippmm_real *value = it->value, largest = 0;
    int is_likely = 0;
    ippmm_clear(p->m, value + p->n);
    for (ippmm_int j = 0; j < g->variables; j++)
        (void)ippmm_sweep(0, &g->k, g->split[j], g->k.start[j + 1], 0, value[j], NULL, value);
    for (ippmm_int k = 0; k < d->count; k++) value[d->held[k]] = ippmm_bound_for(p, d->held[k], d->side[k]);
    for (ippmm_int i = 0; i < p->size; i++) {
        if (!(value[i] < p->low[i] || value[i] > p->high[i])) continue;
        const ippmm_real side = value[i] < p->low[i] ? 1 : -1;
        const ippmm_real violation = side * (ippmm_bound_for(p, i, side) - value[i]);
        const int has_multiplier = side * it->multiplier[i] > 0;
        if (violation <= margin / p->unit[i] + IPPMM_VIOLATION_ROUNDING * ippmm_abs(value[i])) continue;
        if (has_multiplier == is_likely ? violation <= largest : is_likely) continue;
        is_likely = has_multiplier;
        largest = violation;
        chosen->unknown = i;
        chosen->side = side;
    }
    return largest;
}

/* Begins with every variable held, and lets them all go. Returns whether Q is definite. It pushes its vectors. */
static int ippmm_open_dual_set(ippmm_dual_set *d, const ippmm_general *g, ippmm_real *basis)
{
    int is_definite = 1;
    memset(d, 0, sizeof *d);
    d->general = g;
    d->n = d->count = g->variables;
    d->basis = basis;
    d->work = ippmm_push(g->problem.stack, d->n);
    d->dots = ippmm_push(g->problem.stack, d->n);
    d->side = ippmm_push_zeros(g->problem.stack, d->n);
    d->multiplier = ippmm_push_zeros(g->problem.stack, d->n);
    ippmm_clear(d->n * d->n, basis);
    for (ippmm_int j = 0; j < d->n; j++) basis[j * d->n + j] = 1;
    while (is_definite && d->count > 0) is_definite = ippmm_release_bound(d, d->count - 1);
    return is_definite;
}

/* From the minimum without bounds. Returns whether it has found a point that violates none. The iterate's multipliers
   are a guess, and the basis takes the place of the dense factor. Only rounding makes it need more turns than there
   are unknowns and sides, and then it gives up. */
static int ippmm_solve_dual(ippmm_kkt *kkt, ippmm_iterate *it, const ippmm_settings *settings)
{
    const ippmm_problem *p = kkt->problem;
    ippmm_dual_set d;
    int is_alive = ippmm_open_dual_set(&d, (const ippmm_general *)p, ((ippmm_dense_kkt *)kkt->back_end)->factor);
    int is_solved = 0;
    ippmm_forget_factor(kkt);
    ippmm_dot_with_basis(&d, p->cost);
    ippmm_combine_free_vectors(&d);
    ippmm_clear(p->n, it->value);
    ippmm_axpy(d.n, -1, d.work, it->value);
    for (ippmm_int turn = 0; is_alive && !is_solved && turn <= p->size + p->sides; turn++) {
        ippmm_bound bound = {0, 0};
        const ippmm_real violation = ippmm_choose_bound(&d, it, ippmm_negligible_violation(p, settings), &bound);
        is_solved = violation == 0;
        if (!is_solved) is_alive = ippmm_meet_bound(&d, bound, violation, it->value);
    }
    ippmm_clear(p->size, it->multiplier);
    for (ippmm_int k = 0; is_solved && k < d.count; k++)
        it->multiplier[d.held[k]] = d.side[k] * ippmm_max(d.multiplier[k], 0);
    for (ippmm_int j = 0; j < p->n; j++) it->value[j] = ippmm_clamp(it->value[j], p->low[j], p->high[j]);
    ippmm_pop(p->stack, d.work);
    return is_solved;
}

/* ==== Steps: for the tests =======================================================================================
   The Newton steps that the tests ask for: the one that would remove a point's residuals, and those that clean a
   certificate. They use the factor and the active set, and leave the iterate as it is. */

/* Whether the factor of the method's last step can tell how far these residuals move x. It may still hold a bound that
   the step has left, so it cannot for a variable that would move too far if only its curvature held it. */
static int ippmm_last_factor_will_do(const ippmm_kkt *kkt, const ippmm_iterate *it, const ippmm_settings *settings,
                                     const ippmm_real *right)
{
    const ippmm_problem *p = kkt->problem;
    if (kkt->kind != IPPMM_INTERIOR_FACTOR || kkt->reuse || !it->is_interior || ippmm_is_far_outside(it, settings))
        return 0;
    for (ippmm_int j = 0; j < p->n; j++)
        if (p->curvature[j] > 0 && ippmm_abs(right[j]) > p->curvature[j] * ippmm_longest_move(it, p, settings, j))
            return 0;
    return 1;
}

/* Overwrites the right-hand side that a test has found with its Newton step. */
static IPPMM_COLD void ippmm_find_remaining_step(ippmm_kkt *kkt, ippmm_active_set *set, const ippmm_iterate *it,
                                                 const ippmm_settings *settings, ippmm_real *u)
{
    if (!ippmm_last_factor_will_do(kkt, it, settings, u)) {
        const ippmm_real balance = ippmm_coarse_balance(it, kkt->problem);
        ippmm_choose_active_set(set, kkt->problem, it, balance, 0);
        ippmm_factor_active_set(set, kkt, balance);
    }
    kkt->solve(kkt, u);
}

/* Cleaning is the least relative change of a certificate's entries that removes its defect. The KKT matrix gives that,
   with this diagonal: 1 / (scale entry)^2 for an entry, and penalty (scale terms)^2 for a sum that is to be zero. The
   scale makes Q count for nothing in a Farkas vector, and for an equation in a ray. */
#define IPPMM_CLEANING_SCALE IPPMM_BY_PRECISION(1e6, 1e2)
#define IPPMM_CLEANING_PENALTY IPPMM_BY_PRECISION(1e-11, 1e-4)
enum { IPPMM_CLEANING_ROUNDS = 6 };

/* The active set gets the sums that are held at zero: those that have had a defect, or that admit neither sign. The
   diagonal takes the place of the terms. */
static IPPMM_COLD void ippmm_factor_cleaning(const ippmm_certificate *c, ippmm_kkt *kkt, ippmm_active_set *set,
                                             ippmm_real *terms)
{
    const ippmm_problem *p = c->p;
    const ippmm_real scale = IPPMM_CLEANING_SCALE * IPPMM_CLEANING_SCALE;
    for (ippmm_int i = 0; i < p->ranged; i++) {
        const int is_entry = i >= c->first && i < c->end;
        const ippmm_real size = terms[i] > 0 ? terms[i] : 1;
        if (!is_entry && (ippmm_defect(c, i) != 0 || (!ippmm_admits(c, i, 1) && !ippmm_admits(c, i, -1))))
            set->side[i] = 1;
        ippmm_real d = set->side[i] != 0 ? IPPMM_CLEANING_PENALTY * scale * size * size : IPPMM_HUGE;
        if (is_entry && c->u[i] != 0) d = 1 / (scale * c->u[i] * c->u[i]);
        terms[i] = i < p->n ? d : -d;
    }
    (void)ippmm_factor_kkt(kkt, IPPMM_OLD_FACTOR, terms, scale);
}

/* Takes a step, in which an entry that loses nine tenths is dropped. Returns whether one was. */
static IPPMM_COLD int ippmm_step_to_clean(ippmm_certificate *c, const ippmm_kkt *kkt, const ippmm_active_set *set)
{
    const ippmm_problem *p = c->p;
    int has_dropped = 0;
    for (ippmm_int i = 0; i < p->size; i++) {
        const int is_held = i >= p->ranged || (c->is_ray && i < p->n) || set->side[i] != 0;
        c->sum[i] = !is_held ? 0 : c->is_ray ? -c->sum[i] : c->sum[i];
    }
    kkt->solve(kkt, c->sum);
    for (ippmm_int i = c->first; i < c->end; i++) {
        if (c->u[i] == 0) continue;
        const ippmm_real entry = c->u[i] + c->sum[i];
        c->u[i] = 10 * ippmm_abs(entry) > ippmm_abs(c->u[i]) && ippmm_admits(c, i, entry) ? entry : 0;
        has_dropped |= c->u[i] == 0;
    }
    return has_dropped;
}

/* Tests a candidate, and cleans it in at most so many rounds. Returns whether it holds in the end. */
static IPPMM_COLD int ippmm_clean(ippmm_certificate *c, ippmm_kkt *kkt, ippmm_active_set *set, ippmm_real eps_abs,
                                  int rounds)
{
    ippmm_real *terms = ippmm_push(c->p->stack, c->p->size);
    int holds = ippmm_certificate_holds(c, eps_abs, terms), is_alive = 1;
    for (int round = 0; round < rounds && is_alive && !holds; round++) {
        int has_dropped = 0;
        if (round == 0) ippmm_clear(c->p->ranged, set->side);
        ippmm_factor_cleaning(c, kkt, set, terms);
        for (int step = 0; step < IPPMM_MOST_REFINEMENTS && is_alive && !holds && !has_dropped; step++) {
            has_dropped = ippmm_step_to_clean(c, kkt, set);
            is_alive = ippmm_normalise(c);
            holds = is_alive && ippmm_certificate_holds(c, eps_abs, terms);
        }
        is_alive = is_alive && c->gain > c->least_gain;
    }
    ippmm_pop(c->p->stack, terms);
    return holds;
}

/* ==== Steps: SDP =================================================================================================
   The starting point, Mehrotra's predictor-corrector, inflation, and the step itself. */
#ifdef IPPMM_HAS_SDP

/* The choices of one attempt, for scaled data whose norms are near 1. */
typedef struct {
    ippmm_real x, z;     /* X and Z begin as x sqrt(order) I and z I */
    ippmm_real boldness; /* see IPPMM_SDP_FRACTION */
} ippmm_sdp_course;

/* With b = 0, any y that is feasible will do, so Z begins far above C, which then counts for little. */
#define IPPMM_FEASIBILITY_START IPPMM_BY_PRECISION(300, 3)

static void ippmm_start_sdp(ippmm_sdp_iterate *it, const ippmm_sdp_data *p, const ippmm_sdp_course *course)
{
    const ippmm_real x = course->x * ippmm_sqrt((ippmm_real)p->widest);
    const ippmm_real z = course->z * (p->b_size > 0 ? 1 : IPPMM_FEASIBILITY_START);
    ippmm_real *const points[4] = {it->x, it->x_factor, it->z, it->z_factor};
    const ippmm_real values[4] = {x, ippmm_sqrt(x), z, ippmm_sqrt(z)};
    for (int i = 0; i < 4; i++) {
        ippmm_clear(p->length, points[i]);
        IPPMM_EACH_SDP_CONE (k, p)
            if (!k->is_free) ippmm_add_to_diagonal(k->order, values[i], points[i] + k->at);
    }
    ippmm_clear(p->m, it->y);
    it->primal_step = it->dual_step = 0;
    ippmm_evaluate_sdp(it, p);
}

/* The longest step up to `limit` along a direction that keeps a point in its cones. */
static ippmm_real ippmm_longest_sdp_step(const ippmm_sdp_data *p, const ippmm_real *point, const ippmm_real *factor,
                                         const ippmm_real *direction, ippmm_real limit, ippmm_real accuracy)
{
    IPPMM_EACH_SDP_CONE (k, p) {
        const ippmm_int at = k->at;
        if (k->order > 1) limit = ippmm_lanczos_step(k->order, factor + at, direction + at, limit, accuracy, p->space);
        else if (!k->is_free && point[at] + limit * direction[at] < 0) limit = -point[at] / direction[at];
    }
    return limit;
}

/* How well a step length must be known: to choose sigma, and to be taken. */
#define IPPMM_ROUGH_STEP IPPMM_R(0.05)
#define IPPMM_FINE_STEP IPPMM_R(0.005)

static void ippmm_find_steps(const ippmm_sdp_data *p, const ippmm_sdp_iterate *it, ippmm_real fraction,
                             ippmm_real accuracy, ippmm_sdp_direction *d)
{
    d->primal = fraction * ippmm_longest_sdp_step(p, it->x, it->x_factor, d->x, 1 / fraction, accuracy);
    d->dual = fraction * ippmm_longest_sdp_step(p, it->z, it->z_factor, d->z, 1 / fraction, accuracy);
}

/* The direction with sigma = 0. It begins as dX = -X and dZ = 0, which meets the third equation. */
static void ippmm_predict_sdp(ippmm_sdp_kkt *kkt, const ippmm_sdp_iterate *it, ippmm_sdp_direction *d)
{
    const ippmm_sdp_data *p = kkt->problem;
    ippmm_real *residual = ippmm_push(p->stack, p->widest * p->widest);
    ippmm_sdp_sums known = it->sums;
    ippmm_clear(p->m, d->y);
    ippmm_clear(p->length, d->z);
    for (ippmm_int at = 0; at < p->length; at++) d->x[at] = -it->x[at];
    IPPMM_EACH_SDP_CONE (k, p) {
        const ippmm_real rho = kkt->rho[k - p->cone];
        if (it->dual_norm == 0 && rho == 0) continue;
        ippmm_find_dual_residual(it, p, k, residual, &known);
        if (rho > 0) ippmm_axpy(ippmm_area(k), -rho, kkt->x_centre + k->at, residual);
        ippmm_add_to_dz(kkt, k, residual, d);
    }
    ippmm_pop(p->stack, residual);
    ippmm_meet_constraints(kkt, it, 1, d);
    ippmm_find_steps(p, it, 1, IPPMM_ROUGH_STEP, d);
}

/* A step goes this share of the way to the boundary, and up to its boldness more after a good predictor. Going closer
   saves an iteration or so, but spoils the centring that problems with no interior need. */
#define IPPMM_SDP_FRACTION IPPMM_R(0.8)

/* A corrector takes some 20 products of the cones' order. More than one pays if M's factorisation takes longer, and
   the step is not long already. M must also have room above its diagonal for the direction to go back to. */
#define IPPMM_LONG_SDP_STEP IPPMM_R(0.95)

static int ippmm_count_sdp_correctors(const ippmm_sdp_data *p, const ippmm_complement *schur)
{
    const ippmm_real m = (ippmm_real)p->m;
    if (schur->is_sparse || (size_t)ippmm_direction_length(p) > (size_t)p->m * (size_t)(p->m - 1) / 2) return 0;
    return m * m * m / 3 > 20 * (ippmm_real)p->length * (ippmm_real)p->widest ? 3 : 0;
}

/* Turns the predictor into a corrector: dX gains goal inv(Z), and loses `trust` times the second-order term. */
static void ippmm_aim_sdp(const ippmm_sdp_kkt *kkt, ippmm_real goal, ippmm_real trust, ippmm_sdp_direction *d)
{
    const ippmm_sdp_data *p = kkt->problem;
    ippmm_real *term = ippmm_push(p->stack, p->widest * p->widest);
    IPPMM_EACH_SDP_CONE (k, p) {
        const ippmm_real *inverse = kkt->metric.inverse + k->at;
        if (k->is_free) continue;
        ippmm_sandwich(p, &kkt->metric, k, d->z + k->at, d->x + k->at, term);
        for (ippmm_int i = 0; i < ippmm_area(k); i++) term[i] = trust * term[i] - goal * inverse[i];
        ippmm_subtract_from_dx(kkt, k, term, d);
    }
    ippmm_pop(p->stack, term);
}

/* Gives a corrector its own second-order term in the place of the one that it has, so that dX becomes
   goal inv(Z) - X - sym(inv(Z) dZ (X + trust dX)). A cone with a proximal term is left as it is. */
static void ippmm_aim_sdp_again(const ippmm_sdp_kkt *kkt, ippmm_real goal, ippmm_real trust, ippmm_sdp_direction *d)
{
    const ippmm_sdp_data *p = kkt->problem;
    ippmm_real *term = ippmm_push(p->stack, p->widest * p->widest);
    IPPMM_EACH_SDP_CONE (k, p) {
        const ippmm_real *inverse = kkt->metric.inverse + k->at, *x = kkt->metric.x + k->at;
        ippmm_real *dx = d->x + k->at;
        if (k->is_free || kkt->rho[k - p->cone] > 0) continue;
        for (ippmm_int i = 0; i < ippmm_area(k); i++) dx[i] = x[i] + trust * dx[i];
        ippmm_sandwich(p, &kkt->metric, k, d->z + k->at, dx, term);
        for (ippmm_int i = 0; i < ippmm_area(k); i++) dx[i] = goal * inverse[i] - x[i] - term[i];
    }
    ippmm_pop(p->stack, term);
}

/* Adds Mehrotra's centring and second-order terms. The shorter the predictor's steps, the more it centres (Toh, Todd
   and Tutuncu 1999) and the less it trusts their product. A further corrector is kept only if it lengthens the
   steps. */
static void ippmm_correct_sdp(ippmm_sdp_kkt *kkt, const ippmm_sdp_iterate *it, ippmm_real boldness,
                              ippmm_sdp_direction *d)
{
    const ippmm_sdp_data *p = kkt->problem;
    const ippmm_int n = p->length;
    const int more = boldness > 0 ? ippmm_count_sdp_correctors(p, &kkt->schur) : 0;
    const ippmm_real step = ippmm_min(d->primal, d->dual), fraction = IPPMM_SDP_FRACTION + boldness * step;
    const ippmm_real change = d->primal * (ippmm_dot(n, d->x, it->z) + d->dual * ippmm_dot(n, d->x, d->z)) +
                              d->dual * ippmm_dot(n, it->x, d->z);
    const ippmm_real kept = ippmm_clamp(1 + change / (it->mu * (ippmm_real)ippmm_max_int(p->degree, 1)), 0, 1);
    const ippmm_real sigma = IPPMM_MATH(pow)(kept, ippmm_max(1, 3 * step * step)), trust = ippmm_min(1, 4 * step);
    ippmm_aim_sdp(kkt, sigma * it->mu, trust, d);
    ippmm_meet_constraints(kkt, it, 1, d);
    ippmm_find_steps(p, it, fraction, IPPMM_FINE_STEP, d);
    for (int round = 0; round < more && ippmm_min(d->primal, d->dual) < IPPMM_LONG_SDP_STEP; round++) {
        const ippmm_sdp_direction before = *d;
        ippmm_copy_with_spare(p->m, &kkt->schur, ippmm_direction_length(p), d->x, 1);
        ippmm_aim_sdp_again(kkt, sigma * it->mu, trust, d);
        ippmm_meet_constraints(kkt, it, 1, d);
        ippmm_find_steps(p, it, fraction, IPPMM_FINE_STEP, d);
        if (ippmm_min(d->primal, d->dual) > ippmm_min(before.primal, before.dual) &&
            d->primal + d->dual > before.primal + before.dual)
            continue;
        *d = before;
        ippmm_copy_with_spare(p->m, &kkt->schur, ippmm_direction_length(p), d->x, 0);
        break;
    }
}

/* Inflation multiplies XZ by up to this much, and less after a short step; it keeps well away from the boundary. */
#define IPPMM_INFLATION IPPMM_R(30)
#define IPPMM_INFLATION_FRACTION IPPMM_R(0.7)

/* The direction that holds both residuals and adds growth XZ + (mu I - XZ) to XZ. It is what the homogeneous model of
   Ye, Todd and Mizuno (1994) does as its tau goes to 0: X and y grow along the rays that there are. */
static void ippmm_inflate(ippmm_sdp_kkt *kkt, const ippmm_sdp_iterate *it, ippmm_sdp_direction *d)
{
    const ippmm_sdp_data *p = kkt->problem;
    const ippmm_real growth = IPPMM_INFLATION * ippmm_min(it->primal_step, it->dual_step);
    ippmm_clear(p->m, d->y);
    ippmm_clear(p->length, d->z);
    IPPMM_EACH_SDP_CONE (k, p)
        for (ippmm_int at = k->at; at < k->at + ippmm_area(k); at++)
            d->x[at] = k->is_free ? 0 : (growth - 1) * it->x[at] + it->mu * kkt->metric.inverse[at];
    ippmm_meet_constraints(kkt, it, 0, d);
    ippmm_find_steps(p, it, IPPMM_INFLATION_FRACTION, IPPMM_FINE_STEP, d);
}

/* Moves a point by the step, or by a shorter one if a Cholesky factor does not confirm it. Returns the step taken. */
static ippmm_real ippmm_move_sdp_point(const ippmm_sdp_data *p, ippmm_real *point, ippmm_real *factor,
                                       const ippmm_real *direction, ippmm_real step)
{
    for (ippmm_real cut = IPPMM_R(0.9); step > IPPMM_EPSILON; cut *= cut) {
        int is_inside = 1;
        ippmm_copy(p->length, point, factor);
        ippmm_axpy(p->length, step, direction, factor);
        IPPMM_EACH_SDP_CONE (k, p)
            if (is_inside && !k->is_free)
                is_inside = k->order > 1 ? ippmm_cholesky(k->order, factor + k->at, p->space) : factor[k->at] > 0;
        if (is_inside) {
            ippmm_axpy(p->length, step, direction, point);
            return step;
        }
        step *= cut;
    }
    return 0;
}

/* Returns whether both points could move. */
static int ippmm_take_sdp_step(ippmm_sdp_iterate *it, const ippmm_sdp_data *p, const ippmm_sdp_direction *d)
{
    it->primal_step = ippmm_move_sdp_point(p, it->x, it->x_factor, d->x, d->primal);
    it->dual_step = ippmm_move_sdp_point(p, it->z, it->z_factor, d->z, d->dual);
    ippmm_axpy(p->m, it->dual_step, d->y, it->y);
    ippmm_evaluate_sdp(it, p);
    return it->primal_step > 0 && it->dual_step > 0;
}

/* Moves X alone, onto its equations. */
static void ippmm_project_primal(ippmm_sdp_kkt *kkt, ippmm_sdp_iterate *it)
{
    const ippmm_sdp_data *p = kkt->problem;
    ippmm_real *x = ippmm_push(p->stack, p->length), *defect = ippmm_push_zeros(p->stack, p->m);
    ippmm_copy(p->length, it->x, x);
    ippmm_axpy(p->m, -1, it->residual, defect);
    ippmm_project_sdp_point(kkt, defect, x);
    ippmm_axpy(p->length, -1, it->x, x);
    it->primal_step = ippmm_move_sdp_point(p, it->x, it->x_factor, x, 1);
    ippmm_pop(p->stack, x);
    ippmm_evaluate_sdp(it, p);
}
#endif

/* ==== The warm start =============================================================================================
   One record of what the last solve left, or the caller gave. The point itself is in the iterate. */

typedef enum {
    IPPMM_NO_POINT,
    IPPMM_GIVEN_POINT,   /* the caller's, which is used even without `warm_start` */
    IPPMM_SOLUTION,      /* one that took a run of the method */
    IPPMM_EASY_SOLUTION, /* one that took only active-set steps */
    IPPMM_ACTIVE_SIGNS,  /* of such a solution, only the multipliers' signs: its active set, one stage on */
    IPPMM_CUT_STEPS,     /* the last point of active-set steps that a limit cut short */
    IPPMM_CUT_RUN        /* likewise of a method's run, which has left its pairs too */
} ippmm_warm_kind;

typedef struct {
    ippmm_warm_kind kind;
    int is_current; /* a solve has ended, and the data have not changed since */
    int steps;      /* of the last opening, and of those before it that were cut short */
} ippmm_warm_record;

static inline int ippmm_was_cut(const ippmm_warm_record *warm)
{
    return warm->kind == IPPMM_CUT_STEPS || warm->kind == IPPMM_CUT_RUN;
}

/* Notes what a solve with this status leaves in the iterate. */
static void ippmm_leave_record(ippmm_warm_record *warm, ippmm_outcome status, const ippmm_monitor *m,
                               const ippmm_iterate *it)
{
    if (m->run.length > 0) warm->steps = 0;
    if (status == IPPMM_OPTIMAL || status == IPPMM_INACCURATE)
        warm->kind = warm->steps ? IPPMM_EASY_SOLUTION : IPPMM_SOLUTION;
    else if (!ippmm_is_limit(status) || m->holds_ray || m->solver->settings.max_iterations == 0)
        warm->kind = IPPMM_NO_POINT;
    else warm->kind = it->is_interior ? IPPMM_CUT_RUN : IPPMM_CUT_STEPS;
    warm->is_current = 1;
}

/* ==== The core ===================================================================================================
   The parts of an LP, QP or MPC solver, and what every method does with several of them at once. It has each point
   tested, and brings the tests what they ask for. It polishes, and begins each iteration. */

typedef struct ippmm_core ippmm_core;
struct ippmm_core {
    ippmm_solver solver;
    ippmm_problem *problem;
    ippmm_iterate iterate;
    ippmm_direction step; /* the last one */
    ippmm_kkt kkt;
    ippmm_active_set set;
    ippmm_monitor monitor;
    ippmm_warm_record warm;
    ippmm_stack stack;

    /* What set-up attaches. */
    void (*start)(ippmm_iterate *it, ippmm_kkt *kkt);                                     /* from cold */
    int (*solve_dual)(ippmm_kkt *kkt, ippmm_iterate *it, const ippmm_settings *settings); /* or NULL */
    ippmm_outcome (*method)(ippmm_core *s);
    void *method_state;

    int restarts, cleanings;        /* in this run; in this solve */
    int next_polish, next_cleaning; /* the first iteration at which each may be tried again */
};

/* Finds the errors of the parts of an iterate whose norms have errors up to `most`. */
static void ippmm_find_part_errors(ippmm_core *s, ippmm_real most, ippmm_real *error)
{
    const ippmm_problem *p = s->problem;
    const ippmm_settings *settings = &s->solver.settings;
    ippmm_iterate *it = &s->iterate;
    while (!ippmm_passes_outright(it, p, settings)) {
        ippmm_real *u = ippmm_push_zeros(p->stack, p->size), step_error = 0;
        const ippmm_verdict verdict = ippmm_test_optimality(it, p, settings, most, u);
        if (verdict.need == IPPMM_NEEDS_NEWTON_STEP) {
            ippmm_find_remaining_step(&s->kkt, &s->set, it, settings, u);
            step_error = ippmm_test_step(it, p, settings, u);
        }
        ippmm_pop(p->stack, u);
        if (verdict.need != IPPMM_NEEDS_PRECISE_SUMS) {
            for (int k = 0; k < IPPMM_CONDITIONS; k++)
                error[k] = ippmm_max(verdict.error[k], k == IPPMM_GAP ? 0 : step_error);
            return;
        }
        ippmm_evaluate_precisely(it, p);
    }
    ippmm_clear(IPPMM_CONDITIONS, error);
}

/* Whether a candidate is a certificate, or becomes one. Cleaning costs factorisations, so each one that fails puts the
   next further off. */
static int ippmm_proves(ippmm_core *s, ippmm_certificate *c, int candidate)
{
    const ippmm_real eps_abs = s->solver.settings.eps_abs;
    const ippmm_real *from = candidate == IPPMM_FROM_STEP ? s->step.u : c->is_ray ? c->it->value : c->it->multiplier;
    const int iteration = s->solver.result.iterations, may_clean = iteration >= s->next_cleaning;
    ippmm_clear(c->p->size, c->u);
    ippmm_copy(c->end - c->first, from + c->first, c->u + c->first);
    if (!ippmm_normalise(c) || !ippmm_promises_well(c, &s->step, eps_abs)) return 0;
    if (may_clean) s->next_cleaning = iteration + ++s->cleanings;
    return ippmm_clean(c, &s->kkt, &s->set, eps_abs, may_clean ? IPPMM_CLEANING_ROUNDS : 0);
}

/* On an infeasible problem the iterates run away from the proximal centres along a certificate. This tries so many
   candidates, each as a Farkas vector and as a ray. One that holds becomes the answer. */
static ippmm_outcome ippmm_seek_certificate(ippmm_core *s, int candidates)
{
    const ippmm_problem *p = s->problem;
    ippmm_monitor *m = &s->monitor;
    const int is_violated =
        s->iterate.norms.residual[IPPMM_PRIMAL] > ippmm_negligible_violation(p, &s->solver.settings);
    ippmm_certificate c = {p, &s->iterate, 0, 0, 0, NULL, NULL, 0, 0};
    ippmm_outcome outcome = IPPMM_GOES_ON;
    c.u = ippmm_push(p->stack, p->size);
    c.sum = ippmm_push(p->stack, p->size);
    for (int k = 0; k < 2 * candidates && outcome == IPPMM_GOES_ON; k++) {
        c.is_ray = k % 2;
        c.first = c.is_ray ? 0 : p->n;
        c.end = c.is_ray ? p->n : p->size;
        if ((c.is_ray ? m->holds_ray : !is_violated || m->has_feasible_point) || !ippmm_proves(s, &c, k / 2)) continue;
        outcome = c.is_ray ? IPPMM_DUAL_INFEASIBLE : IPPMM_PRIMAL_INFEASIBLE;
        ippmm_clear(p->size, c.sum);
        ippmm_keep(m, p, c.is_ray ? c.u : c.sum, c.is_ray ? c.sum : c.u);
    }
    ippmm_pop(p->stack, c.u);
    return outcome;
}

/* Has the evaluated iterate tested, with so many candidates for a certificate, and shows it to the monitor. */
static ippmm_outcome ippmm_check(ippmm_core *s, int candidates, ippmm_findings *found)
{
    const ippmm_iterate *it = &s->iterate;
    s->solver.result.iterations = s->monitor.points++; /* the first point is iteration 0 */
    ippmm_real error = ippmm_norm_error(&s->solver.settings, &it->norms);
    if (error <= 1) {
        ippmm_find_part_errors(s, 1, found->part_error);
        error = ippmm_max(ippmm_norm(IPPMM_CONDITIONS, found->part_error),
                          ippmm_norm_error(&s->solver.settings, &it->norms));
    }
    if (ippmm_note_feasibility(&s->monitor, s->problem, it)) found->outcome = IPPMM_DUAL_INFEASIBLE;
    else if (candidates && error > 1 && error < IPPMM_REAL_MAX) found->outcome = ippmm_seek_certificate(s, candidates);
    return ippmm_record(&s->monitor, s->problem, it, found);
}

/* The same for a point that is not the method's. */
static ippmm_outcome ippmm_check_guess(ippmm_core *s)
{
    ippmm_findings found = {{0, 0, 0}, IPPMM_GOES_ON, 1, 0};
    return ippmm_check(s, 0, &found);
}

/* Takes a sequence of active-set steps from the evaluated iterate. */
static ippmm_outcome ippmm_follow_active_set(ippmm_core *s, ippmm_active_steps *a)
{
    ippmm_outcome outcome = IPPMM_GOES_ON;
    while (outcome == IPPMM_GOES_ON &&
           ippmm_take_active_step(a, &s->set, &s->kkt, &s->iterate, &s->solver.settings, s->step.u))
        outcome = ippmm_check_guess(s);
    return outcome;
}

enum { IPPMM_POLISHING_PAUSE = 2 }; /* the method's steps before polishing is tried, or tried again */
/* The active set is clear after a step that leaves at most so many sides unclear. A bound that is only just active
   never becomes clear, but either choice is right for it. */
enum { IPPMM_MOST_UNCLEAR = 3 };
/* With less curvature a QP is nearly an LP, whose solution is too often degenerate for polishing to pay. */
#define IPPMM_LEAST_CURVED_SHARE IPPMM_R(0.1)
/* Along a horizon the set looks clear long before it is right, so there the relative gap must be this narrow too. */
#define IPPMM_NARROW_GAP IPPMM_R(3e-4)

/* A careful run polishes any problem, whatever the settings. */
static int ippmm_may_polish(const ippmm_core *s)
{
    const ippmm_problem *p = s->problem;
    const ippmm_norms *norms = &s->iterate.norms;
    if (s->solver.result.iterations < s->next_polish) return 0;
    if (s->monitor.run.kind == IPPMM_CAREFUL_RUN) return 1;
    return s->solver.settings.polish && p->sides && !s->kkt.reuse && p->curved_share >= IPPMM_LEAST_CURVED_SHARE &&
           (!ippmm_has_stages(p) || norms->mu * norms->pairs <= IPPMM_NARROW_GAP * norms->size[IPPMM_GAP]);
}

/* Takes active-set steps if the method's last step has made the active set clear. If they do not end the solve, the
   iterate is as it was. */
static ippmm_outcome ippmm_polish(ippmm_core *s)
{
    const ippmm_problem *p = s->problem;
    ippmm_iterate *it = &s->iterate;
    const ippmm_real step = it->norms.step;
    ippmm_real unclear = 0;
    ippmm_real *saved = ippmm_push(p->stack, p->size), *active_z = ippmm_push(p->stack, p->padded_sides);
    ippmm_indicate(p, it, &s->step, active_z, &unclear);
    if (!(unclear <= IPPMM_R(IPPMM_MOST_UNCLEAR))) {
        ippmm_pop(p->stack, saved);
        return IPPMM_GOES_ON;
    }
    ippmm_copy(p->n, it->value, saved);
    ippmm_copy(p->m, it->multiplier + p->n, saved + p->n);
    ippmm_net_multipliers(it, p, active_z);
    ippmm_pop(p->stack, active_z);
    ippmm_evaluate_point(it, p);
    ippmm_active_steps a = ippmm_plan_active_steps(it, p);
    a.trusts_signs = 1;
    a.squares = it->multiplier_squares;
    a.from_origin = s->monitor.run.kind == IPPMM_CAREFUL_RUN;
    if (a.from_origin) a.patience = a.steps_left;
    const ippmm_outcome outcome = ippmm_follow_active_set(s, &a);
    s->next_polish =
        a.is_contradictory && !a.from_origin ? INT_MAX : s->solver.result.iterations + IPPMM_POLISHING_PAUSE;
    if (outcome == IPPMM_GOES_ON) {
        ippmm_copy(p->n, saved, it->value);
        ippmm_copy(p->m, saved + p->n, it->multiplier + p->n);
        ippmm_clear(p->size, s->step.u);
        ippmm_evaluate_interior(it, p);
        it->norms.step = step;
    }
    ippmm_pop(p->stack, saved);
    return outcome;
}

/* What every method does between two steps: it has the iterate checked, and may polish. A starting point counts only if
   it is the first point of the solve. */
static ippmm_outcome ippmm_review(ippmm_core *s)
{
    const ippmm_settings *settings = &s->solver.settings;
    ippmm_iterate *it = &s->iterate;
    ippmm_findings found = {{0, 0, 0}, IPPMM_GOES_ON, 0, 0};
    const int candidates = ippmm_count_iterate(&s->monitor, it);
    if (s->monitor.run.length == 1 && s->monitor.points > 0) return IPPMM_GOES_ON;
    if (s->solver.history.idle > 0 && !it->is_precise &&
        ippmm_norm_error(settings, &it->norms) <= IPPMM_INACCURATE_FACTOR &&
        ippmm_is_at_rounding(it, s->problem, settings))
        ippmm_evaluate_precisely(it, s->problem);
    const ippmm_outcome outcome = ippmm_check(s, candidates, &found);
    const int gives_up = s->monitor.run.length > 1 && ippmm_follow_run(&s->monitor, it, found.part_error[IPPMM_GAP]);
    if (outcome != IPPMM_GOES_ON) return outcome;
    if (gives_up) return IPPMM_STALLED;
    return ippmm_may_polish(s) ? ippmm_polish(s) : outcome;
}

/* A predictor this short, early on or in a run that struggles, shows that the point is too small. */
#define IPPMM_HOPELESS_STEP IPPMM_R(1e-2)
enum { IPPMM_EARLY_ITERATIONS = 10, IPPMM_MOST_RESTARTS = 2 };

static int ippmm_needs_restart(const ippmm_core *s)
{
    const int is_early = s->monitor.run.length <= IPPMM_EARLY_ITERATIONS + 1;
    const int is_stuck = s->solver.history.idle >= IPPMM_STRUGGLE && !ippmm_is_close(&s->solver);
    return s->restarts < (is_stuck ? IPPMM_MOST_RESTARTS : is_early) &&
           ippmm_min(s->step.primal, s->step.dual) <= IPPMM_HOPELESS_STEP;
}

/* Takes the predictor in full, and shifts the point inside again. */
static void ippmm_restart(ippmm_core *s)
{
    const ippmm_problem *p = s->problem;
    ippmm_iterate *it = &s->iterate;
    ippmm_advance(it, p, &s->step, 1, 1);
    ippmm_shift_inside(it, p, ippmm_norm(p->n, it->value), it->dual_scale);
    ippmm_move_centres(&s->kkt, it);
    ippmm_forget_progress(&s->solver);
    s->next_polish = s->solver.result.iterations + IPPMM_POLISHING_PAUSE;
    s->restarts++;
}

/* How an iteration begins: it factors the Newton matrix with these penalties, and finds the affine direction. Returns
   whether the method can go on from that. If not, the run has restarted from a new point. */
static int ippmm_find_predictor(ippmm_core *s, ippmm_real rho, ippmm_real delta)
{
    ippmm_set_penalties(&s->kkt, &s->iterate, rho, delta, s->monitor.run.struggles, &s->step);
    do {
        ippmm_factor_newton(&s->kkt, &s->iterate);
        ippmm_predict(&s->kkt, &s->iterate, &s->step);
    } while (ippmm_regularise_if_failed(&s->kkt));
    if (!ippmm_needs_restart(s)) return 1;
    ippmm_restart(s);
    return 0;
}

/* ==== Method: IP-PMM =============================================================================================
   Pougkakiotis and Gondzio (2021), section 5.1: one predictor-corrector step for each proximal subproblem. It departs
   from the printed text as follows.

   - The right-hand sides of Algorithm PC are those of the Newton equations, which the paper misprints.
   - The penalties start far below its 8, which saves a third of the iterations. They are in balanced units, have a
     floor, and rise if a factorisation fails.
   - A centre also moves after a full step. A primal residual far below the tolerance is left as it is.
   - The corrector aims at a lower mu: by the fourth power of the predictor's share, and lower still when feasible.
   - Centrality correctors lengthen the step, a hopeless predictor restarts the run, and a QP may end by polishing.
     The driver may also end a QP by active-set steps before the run begins.
   - A run that stalls is followed by a careful one, in which the penalties have a higher floor.
   - Infeasibility is shown by a certificate, not by a threshold. */

#define IPPMM_FIRST_PENALTY IPPMM_BY_PRECISION(1e-8, 1e-4)
/* A centre moves when its residual has fallen to this share, as in the paper. */
#define IPPMM_ENOUGH_DECREASE IPPMM_R(0.95)

typedef struct {
    ippmm_real rho, delta;
    ippmm_real mu, primal_norm, dual_norm; /* before the step */
} ippmm_prox;

/* Algorithm PEU: the penalties fall with mu, and by a third as much if their centre stays. A full step has solved the
   subproblem's equations, so after one a centre that stayed would hold the residual up. */
static void ippmm_update_prox(ippmm_prox *prox, ippmm_kkt *kkt, const ippmm_iterate *it)
{
    const ippmm_real mu = it->norms.mu;
    const ippmm_real kept = kkt->problem->sides ? ippmm_min(mu, prox->mu) / ippmm_max(mu, prox->mu) : IPPMM_R(0.1);
    const int is_solved = it->norms.step >= IPPMM_FULL_STEP;
    const int primal = is_solved || it->primal_norm <= IPPMM_ENOUGH_DECREASE * prox->primal_norm;
    const int dual = is_solved || it->dual_norm <= IPPMM_ENOUGH_DECREASE * prox->dual_norm;
    if (primal) ippmm_move_dual_centre(kkt, it);
    if (dual) ippmm_move_primal_centre(kkt, it);
    kkt->counts->proximal_iterations += primal || dual;
    prox->delta *= primal ? kept : (2 + kept) / 3;
    prox->rho *= dual ? kept : (2 + kept) / 3;
}

/* A negligible primal residual is left alone, unless it doubles the gap. It may be all the interior that there is, as
   when a loop follows its own plan along a limit, and the multipliers would grow as it shrank. */
static int ippmm_primal_residual_counts(const ippmm_iterate *it, const ippmm_settings *settings)
{
    const ippmm_norms *norms = &it->norms;
    return ippmm_max(it->primal_norm, norms->residual[IPPMM_PRIMAL]) >= IPPMM_NEGLIGIBLE * settings->eps_abs ||
           norms->residual[IPPMM_GAP] >= 2 * norms->mu * norms->pairs;
}

static ippmm_outcome ippmm_run_ippmm(ippmm_core *s)
{
    ippmm_kkt *kkt = &s->kkt;
    ippmm_iterate *it = &s->iterate;
    ippmm_prox prox = {IPPMM_FIRST_PENALTY, IPPMM_FIRST_PENALTY, 0, 0, 0};
    ippmm_outcome outcome;
    while ((outcome = ippmm_review(s)) == IPPMM_GOES_ON) {
        kkt->primal_share = (ippmm_real)ippmm_primal_residual_counts(it, &s->solver.settings);
        if (!ippmm_find_predictor(s, prox.rho, prox.delta)) continue;
        prox.mu = it->norms.mu;
        prox.primal_norm = it->primal_norm;
        prox.dual_norm = it->dual_norm;
        ippmm_correct(kkt, it, ippmm_least_mu(&s->monitor, it), &s->step);
        ippmm_take_step(it, s->problem, &s->step);
        ippmm_update_prox(&prox, kkt, it);
    }
    return outcome;
}

#ifdef IPPMM_HAS_METHODS
/* ==== Method: PS-IPM =============================================================================================
   Cipolla and Gondzio (2023), Algorithm 3: a proximal point method with fixed penalties, whose subproblems are solved
   by an interior-point method that goes on from where the last one ended. The constants are those of section 5, and
   they apply to the scaled and balanced problem. Beyond the paper, the penalties are smaller, and the steps
   are IP-PMM's, with its correctors, restarts and polishing. So are the larger penalties after a failed
   factorisation, and the careful run after a stall. */

#define IPPMM_INEXACTNESS IPPMM_R(1e4)
#define IPPMM_INEXACTNESS_RATE IPPMM_R(0.7)
/* By (35) the penalties are about the tolerance. On a hard LP the proximal steps are then so short that the primal
   residual levels off, so they are this share of it. */
#define IPPMM_PENALTY_SHARE IPPMM_R(1e-3)

/* The test (17): whether the subproblem's natural residual is below `bound` times the distance from its centre. */
static int ippmm_subproblem_is_solved(const ippmm_kkt *kkt, const ippmm_iterate *it, ippmm_real bound)
{
    const ippmm_problem *p = kkt->problem;
    const ippmm_real primal = 1 / (1 + it->primal_scale), dual = 1 / (p->cost_size + it->dual_scale);
    ippmm_real residual = 0, distance = 0;
    for (ippmm_int j = 0; j < p->n; j++) {
        const ippmm_real moved = it->value[j] - kkt->centre[j], r = (it->residual[j] + kkt->penalty[j] * moved) * dual;
        residual += r * r;
        distance += moved * primal * moved * primal;
    }
    for (ippmm_int i = p->n; i < p->size; i++) {
        if (!ippmm_is_fixed(p, i)) continue;
        const ippmm_real moved = i < p->ranged ? it->multiplier[i] - kkt->centre[i] : 0;
        const ippmm_real r = (it->value[i] - p->low[i] + (i < p->ranged ? kkt->penalty[i] * moved : 0)) * primal;
        residual += r * r;
        distance += moved * dual * moved * dual;
    }
    for (ippmm_int k = 0; k < p->sides; k++) {
        const ippmm_real moved = it->z[k] - kkt->z_centre[k];
        const ippmm_real r = (it->violation[k] + kkt->side_penalty[k] * moved) * primal;
        const ippmm_real projected = ippmm_min(it->s[k] * primal, it->z[k] * dual);
        residual += r * r + projected * projected;
        distance += moved * dual * moved * dual;
    }
    return residual < bound * bound * ippmm_min(distance, 1);
}

static ippmm_outcome ippmm_run_psipm(ippmm_core *s)
{
    const ippmm_settings *settings = &s->solver.settings;
    ippmm_kkt *kkt = &s->kkt;
    ippmm_iterate *it = &s->iterate;
    const ippmm_real penalty = IPPMM_PENALTY_SHARE * (settings->eps_abs + settings->eps_rel);
    ippmm_real bound = IPPMM_INEXACTNESS;
    ippmm_outcome outcome;
    ippmm_retire_factor(kkt); /* that of the starting point is no preconditioner */
    while ((outcome = ippmm_review(s)) == IPPMM_GOES_ON) {
        if (!ippmm_find_predictor(s, penalty, penalty)) continue;
        ippmm_correct(kkt, it, ippmm_least_mu(&s->monitor, it), &s->step);
        ippmm_take_step(it, s->problem, &s->step);
        if (!ippmm_subproblem_is_solved(kkt, it, bound)) continue;
        ippmm_move_centres(kkt, it);
        s->solver.result.proximal_iterations++;
        bound *= IPPMM_INEXACTNESS_RATE;
    }
    return outcome;
}

/* ==== Method: OCPM ===============================================================================================
   Santos, Villas-Boas, Oliveira and Perin (2019), Algorithm 1. One factorisation gives three directions, and the next
   iterate is w + alpha (affine + mu centring + omega second order), with the three numbers chosen to minimise the
   merit function (13) inside the wide neighbourhood (15). It departs from the paper as follows.

   - The pairs are those of all sides, and proximal terms, centred at the iterate, allow free variables and dependent
     rows.
   - As the directions of a QP are not orthogonal, all six means of (11) are kept.
   - The paper solves subproblem (19) for a fixed mu. Here a grid over (mu, omega) is refined, and each point's alpha
     is exact.
   - A hopeless predictor restarts the run, at most twice, and the merit falls only between restarts. A QP may end by
     polishing, and a run that stalls is followed by a careful one with larger penalties. */

/* The neighbourhood's gamma, unless the first iterate needs a smaller one. Its beta is 1. */
#define IPPMM_OCPM_GAMMA IPPMM_R(1e-3)
/* The products' mean keeps at least this share in a step, so that no pair reaches the boundary by rounding. */
#define IPPMM_OCPM_LEAST_SHARE IPPMM_BY_PRECISION(1e-6, 1e-3)

typedef struct {
    ippmm_real alpha, sigma, omega; /* mu is sigma times the products' mean */
    ippmm_real merit;
} ippmm_choice;

/* Subproblem (19), in units of the products' mean. */
typedef struct {
    const ippmm_problem *p;
    const ippmm_iterate *it;
    ippmm_direction d[3];                /* affine, centring and second-order */
    ippmm_real first[3], second[3][3];   /* the means of s dz + z ds, and of ds dz for each two directions */
    ippmm_real linear;                   /* the mean of the linear residuals */
    ippmm_real gamma, floor;             /* floor: nu times the first iterate's mean, in (16b) */
    ippmm_real primal_scale, dual_scale; /* of the first iterate */
    ippmm_int blocking;                  /* the side that last cut a step short, which is tried first */
    ippmm_choice best;
} ippmm_subproblem;

/* The neighbourhood in which the iterate is the first. */
static void ippmm_open_neighbourhood(ippmm_subproblem *q, const ippmm_problem *p, const ippmm_iterate *it)
{
    q->p = p;
    q->it = it;
    q->gamma = IPPMM_OCPM_GAMMA;
    q->floor = it->norms.mu;
    q->blocking = 0;
    q->primal_scale = it->primal_scale;
    q->dual_scale = it->dual_scale;
    for (ippmm_int k = 0; k < p->sides; k++) q->gamma = ippmm_min(q->gamma, it->s[k] * it->z[k] / it->norms.mu);
}

/* Each residual is weighed by the size of what it multiplies in the gap, so that the merit has the units of mu. */
static ippmm_real ippmm_mean_residual(const ippmm_subproblem *q)
{
    const ippmm_problem *p = q->p;
    ippmm_real sum = 0;
    for (ippmm_int j = 0; j < p->n; j++) sum += ippmm_abs(q->it->residual[j]) * q->primal_scale;
    for (ippmm_int i = p->n; i < p->size; i++)
        if (ippmm_is_fixed(p, i)) sum += ippmm_abs(q->it->value[i] - p->low[i]) * q->dual_scale;
    for (ippmm_int k = 0; k < p->sides; k++) sum += ippmm_abs(q->it->violation[k]) * q->dual_scale;
    return sum / (ippmm_real)(p->size + p->sides);
}

/* Finds the centring and second-order directions, which stay on the stack, and the subproblem's coefficients. */
static void ippmm_form_subproblem(ippmm_subproblem *q, ippmm_kkt *kkt, const ippmm_direction *affine)
{
    const ippmm_problem *p = q->p;
    const ippmm_iterate *it = q->it;
    const ippmm_real mu = it->norms.mu, unit = 1 / (mu * it->norms.pairs);
    q->d[0] = *affine;
    q->d[1] = ippmm_push_direction(p);
    q->d[2] = ippmm_push_direction(p);
    ippmm_real *target = ippmm_push(p->stack, p->padded_sides);
    for (ippmm_int k = 0; k < p->padded_sides; k++) target[k] = k < p->sides ? mu : 0;
    ippmm_find_direction(kkt, it, target, 0, q->d + 1);
    for (ippmm_int k = 0; k < p->padded_sides; k++) target[k] = -affine->s[k] * affine->z[k];
    ippmm_find_direction(kkt, it, target, 0, q->d + 2);
    ippmm_pop(p->stack, target);
    q->linear = ippmm_mean_residual(q) / mu;
    for (int i = 0; i < 3; i++) {
        q->first[i] = unit * (ippmm_dot(p->sides, it->s, q->d[i].z) + ippmm_dot(p->sides, it->z, q->d[i].s));
        for (int j = 0; j < 3; j++) q->second[i][j] = unit * ippmm_dot(p->sides, q->d[i].s, q->d[j].z);
    }
}

/* Makes (sigma, omega), with its best alpha, the choice if it is better. The products' mean is 1 + a m1 + a^2 m2. */
static void ippmm_consider(ippmm_subproblem *q, ippmm_real sigma, ippmm_real omega)
{
    const ippmm_iterate *it = q->it;
    const ippmm_direction *d = q->d;
    const ippmm_int sides = q->p->sides;
    const ippmm_real share[3] = {1, sigma, omega}, unit = 1 / it->norms.mu, floor = q->floor * unit;
    ippmm_real m1 = 0, m2 = 0;
    for (int i = 0; i < 3; i++) {
        m1 += share[i] * q->first[i];
        for (int j = 0; j < 3; j++) m2 += share[i] * share[j] * q->second[i][j];
    }
    const ippmm_real slope = m1 - q->linear;
    ippmm_real alpha = ippmm_first_crossing(1 - IPPMM_OCPM_LEAST_SHARE, m1, m2, 1);
    alpha = ippmm_first_crossing(-slope, -2 * m2, 0, alpha); /* up to here, the merit falls */
    ippmm_real merit = 1 + q->linear + alpha * (slope + alpha * m2);
    for (ippmm_int left = sides, k = q->blocking; left > 0 && merit < q->best.merit;
         left--, k = k + 1 < sides ? k + 1 : 0) {
        const ippmm_real s = it->s[k] * unit, ds = (d[0].s[k] + sigma * d[1].s[k] + omega * d[2].s[k]) * unit;
        const ippmm_real z = it->z[k], dz = d[0].z[k] + sigma * d[1].z[k] + omega * d[2].z[k];
        const ippmm_real c0 = s * z - q->gamma, c1 = s * dz + z * ds - q->gamma * m1, c2 = ds * dz - q->gamma * m2;
        if (ippmm_min(c0 + alpha * c1, c0 + alpha * (c1 + alpha * c2)) >= 0) continue;
        const ippmm_real allowed = ippmm_first_crossing(ippmm_max(c0, 64 * IPPMM_EPSILON * q->gamma), c1, c2, alpha);
        if (allowed < alpha) q->blocking = k;
        alpha = allowed;
        merit = 1 + q->linear + alpha * (slope + alpha * m2);
    }
    /* (16b) comes last, as a longer step may satisfy it where a shorter one does not. */
    if (1 - floor + alpha * (m1 + floor + alpha * m2) < 0)
        alpha = ippmm_first_crossing(1 - floor, m1 + floor, m2, alpha);
    const ippmm_choice choice = {alpha, sigma, omega, 1 + q->linear + alpha * (slope + alpha * m2)};
    if (choice.merit < q->best.merit) q->best = choice;
}

/* The grid is even in the cube root of sigma, as good values crowd near 0, and omega starts in [0, 1.5]. */
static ippmm_choice ippmm_solve_subproblem(ippmm_subproblem *q)
{
    enum { POINTS = 7, ZOOMS = 4, REACH = 2 };
    const ippmm_choice none = {0, 0, 0, 1 + q->linear};
    ippmm_real spacing = 1 / IPPMM_R(POINTS - 1), best_root = 0, stretch = IPPMM_R(1.5);
    q->best = none;
    for (int zoom = 0; zoom <= ZOOMS; zoom++, spacing /= 2) {
        const ippmm_real root = best_root, omega = q->best.omega;
        const int low = zoom ? -REACH : 0, high = zoom ? REACH : POINTS - 1;
        for (int i = low; i <= high; i++)
            for (int j = high; j >= low; j--) {
                const ippmm_real r = root + (ippmm_real)i * spacing, w = omega + (ippmm_real)j * spacing * stretch;
                const ippmm_real before = q->best.merit;
                if (r >= 0 && w >= 0) ippmm_consider(q, r * r * r, w);
                if (q->best.merit < before) best_root = r;
            }
    }
    return q->best;
}

/* Takes the best step from the affine direction. Returns the share of the merit that is left. */
static ippmm_real ippmm_take_best_step(ippmm_subproblem *q, ippmm_kkt *kkt, ippmm_iterate *it, ippmm_direction *step)
{
    const ippmm_problem *p = q->p;
    ippmm_form_subproblem(q, kkt, step);
    const ippmm_choice choice = ippmm_solve_subproblem(q);
    ippmm_add_direction(p, choice.sigma, q->d + 1, step);
    ippmm_add_direction(p, choice.omega, q->d + 2, step);
    ippmm_pop(p->stack, q->d[1].u);
    ippmm_advance(it, p, step, choice.alpha, choice.alpha);
    ippmm_evaluate_interior(it, p);
    q->floor *= 1 - choice.alpha;
    return choice.merit / (1 + q->linear);
}

static ippmm_outcome ippmm_run_ocpm(ippmm_core *s)
{
    ippmm_iterate *it = &s->iterate;
    ippmm_real penalty = IPPMM_FIRST_PENALTY;
    ippmm_subproblem q;
    ippmm_outcome outcome;
    ippmm_open_neighbourhood(&q, s->problem, it);
    while ((outcome = ippmm_review(s)) == IPPMM_GOES_ON) {
        ippmm_move_centres(&s->kkt, it);
        if (!ippmm_find_predictor(s, penalty, penalty)) {
            ippmm_open_neighbourhood(&q, s->problem, it);
        } else if (s->problem->sides) {
            penalty *= ippmm_take_best_step(&q, &s->kkt, it, &s->step);
        } else {
            ippmm_take_step(it, s->problem, &s->step);
            penalty /= 10;
        }
    }
    return outcome;
}

/* ==== CQP-IS: the augmented normal equation ======================================================================
   The inexact Newton direction of Lu, Monteiro and O'Neal (2004), whose equations the numbers cite. With Q = VV',

       M = [A  -I   0]      M D^2 M' (dy, dz) = h    (22)      is solved by CG as      W u = v    (27),
           [V'  0  -I]

   where W = T M D^2 M' T' and T = (B D_B)^-1 for the basis B of M whose weights D are greatest. CG's residual f is
   then put into the basic columns (38). So the primal equations hold exactly, and f disturbs only the products, by p,
   and V'x + z = 0, by q.

   The paper has Ax = b of full rank, x >= 0 and a given V. Here the column of a variable or of a row's activity has
   1 / D^2 = the sum of z/s over its sides, plus its part of Q if that is diagonal; the rest of Q is factored. A free
   variable gets a large weight, and an equality a light artificial column that counts only if the basis needs it, as
   it does for a dependent row. Both act as proximal terms, and so leave the solution as it is. */

typedef struct {
    const ippmm_problem *problem;
    const ippmm_iterate *iterate;
    const ippmm_settings *settings;
    ippmm_result *counts;
    const ippmm_int *order;   /* in which the direct back end eliminates, or NULL */
    ippmm_real *target;       /* over the sides: the wanted change of each product */
    ippmm_basis basis;        /* of M */
    ippmm_real *curvature;    /* the diagonal part of Q */
    ippmm_real *d, *d2;       /* over the columns: D, and D^2 off the basis */
    ippmm_real *force, *move; /* likewise: the equations are move = D^2 (force + M'dy) and M move = -r_p */
    ippmm_real *fix;          /* likewise: what (p, q) adds to `move` */
    ippmm_real *u, *f, *dy;   /* over the rows */
    ippmm_real *work;
    ippmm_real mu;       /* positive even without sides */
    ippmm_real error;    /* |f| of the last direction */
    ippmm_real least_mu; /* eta mu_0 of (45) */
    ippmm_real drift;    /* a bound on |r_V - eta r_V0| there */
} ippmm_cqpis;

/* The fill of a basis cannot be known in advance. It gets this many times the entries of M and of the direct factor;
   about 1 is usual, but over 8 occurs. A basis that needs more stalls the solve. */
enum { IPPMM_BASIS_ROOM = 16 };

/* `ldl` is the sparse back end's, or NULL for the dense one. */
static ippmm_cqpis *ippmm_lay_out_cqpis(const ippmm_general *g, const ippmm_ldl *ldl, ippmm_arena *arena)
{
    const ippmm_problem *p = &g->problem;
    const ippmm_int rows = p->m + (g->has_diagonal_q ? 0 : g->variables), columns = p->n + rows;
    const size_t n = (size_t)g->variables, full = ippmm_times((size_t)rows, (size_t)rows);
    const size_t of_v = g->has_diagonal_q ? 0 : n + (ldl ? ldl->entries : ippmm_times(n, n) / 2);
    const size_t entries = (size_t)(g->entries + rows) + of_v;
    const size_t room = ldl ? ippmm_times(entries + ldl->entries, IPPMM_BASIS_ROOM) : full;
    ippmm_cqpis c, *placed = IPPMM_TAKE(arena, ippmm_cqpis, 1);
    memset(&c, 0, sizeof c);
    c.order = ldl ? ldl->permutation : NULL;
    ippmm_lay_out_basis(&c.basis, arena, rows, columns, entries, room < full ? room : full);
    c.target = IPPMM_TAKE(arena, ippmm_real, p->most_sides);
    c.curvature = IPPMM_TAKE(arena, ippmm_real, p->n);
    c.d = IPPMM_TAKE(arena, ippmm_real, columns);
    c.d2 = IPPMM_TAKE(arena, ippmm_real, columns);
    c.force = IPPMM_TAKE(arena, ippmm_real, columns);
    c.move = IPPMM_TAKE(arena, ippmm_real, columns);
    c.fix = IPPMM_TAKE(arena, ippmm_real, columns);
    c.u = IPPMM_TAKE(arena, ippmm_real, rows);
    c.f = IPPMM_TAKE(arena, ippmm_real, rows);
    c.dy = IPPMM_TAKE(arena, ippmm_real, rows);
    c.work = IPPMM_TAKE(arena, ippmm_real, IPPMM_CG_WORK(rows));
    if (placed) *placed = c;
    return placed;
}

/* Finds LDL' for the variables that Q couples, with this share of the diagonal added, and takes them out of
   `curvature`. The direct back end's order keeps L within its count. Returns 0 if a pivot is not clearly positive. */
static int ippmm_factor_q(ippmm_cqpis *c, const ippmm_general *g, ippmm_real shift)
{
    ippmm_basis *b = &c->basis;
    const ippmm_lower *k = &g->k;
    ippmm_real noise = 0;
    b->rows = b->columns = g->variables;
    for (int pass = 0; pass < 2; pass++) {
        ippmm_begin_pass(b, pass);
        for (ippmm_int j = 0; j < g->variables; j++)
            for (ippmm_int at = k->start[j] + 1; at < g->split[j]; at++) {
                const int is_fixed = ippmm_is_fixed(&g->problem, j) || ippmm_is_fixed(&g->problem, k->row[at]);
                const ippmm_real value = is_fixed ? 0 : k->value[at];
                ippmm_enter(&b->a, pass, k->row[at], j, value);
                ippmm_enter(&b->a, pass, j, k->row[at], value);
            }
    }
    for (ippmm_int j = 0; j < g->variables; j++) noise = ippmm_max(noise, IPPMM_DEPENDENT * k->value[k->start[j]]);
    ippmm_begin_elimination(b);
    for (ippmm_int t = 0; t < k->order; t++) {
        ippmm_int j = c->order ? c->order[t] : t;
        if (j >= g->variables || b->a.start[j] == b->a.start[j + 1]) continue;
        ippmm_real own = k->value[k->start[j]], added = shift * (ippmm_abs(own) + noise);
        ippmm_reduce_column(b, j);
        b->x[j] += own + added;
        if (!(b->x[j] > added / 2) || !ippmm_add_step(b, j, j, 0)) return 0;
        b->x[j] = c->curvature[j] = 0;
    }
    return 1;
}

/* The first shift covers the rounding of a singular Q. It grows for a Q that only just passed as convex. */
#define IPPMM_FIRST_SHIFT (64 * IPPMM_EPSILON)
#define IPPMM_SHIFT_GROWTH IPPMM_R(16)

/* Builds M (21), without fixed variables and free rows. Returns 0 if Q has no factor. */
static int ippmm_augment(ippmm_cqpis *c, const ippmm_general *g)
{
    const ippmm_problem *p = &g->problem;
    const ippmm_lower *k = &g->k;
    ippmm_basis *b = &c->basis;
    ippmm_clear(p->n, c->curvature);
    for (ippmm_int j = 0; j < g->variables; j++) c->curvature[j] = ippmm_max(k->value[k->start[j]], 0);
    b->steps = 0;
    for (ippmm_real shift = IPPMM_FIRST_SHIFT; !g->has_diagonal_q && !ippmm_factor_q(c, g, shift);
         shift *= IPPMM_SHIFT_GROWTH)
        if (shift * IPPMM_SHIFT_GROWTH > 1) return 0;
    b->rows = p->m + b->steps;
    b->columns = p->n + b->rows;
    for (int pass = 0; pass < 2; pass++) {
        ippmm_begin_pass(b, pass);
        for (ippmm_int j = 0; j < g->variables; j++)
            for (ippmm_int at = g->split[j]; !ippmm_is_fixed(p, j) && at < k->start[j + 1]; at++) {
                ippmm_int i = k->row[at];
                if (i >= p->n + g->rows || p->low[i] > -IPPMM_REAL_MAX || p->high[i] < IPPMM_REAL_MAX)
                    ippmm_enter(&b->a, pass, i - p->n, j, k->value[at]);
            }
        for (ippmm_int t = 0; t < b->steps; t++) {
            ippmm_real root = ippmm_sqrt(b->pivot[t]);
            ippmm_enter(&b->a, pass, p->m + t, b->pivot_row[t], root);
            for (ippmm_int at = b->lu.start[2 * t + 1]; at < b->lu.start[2 * t + 2]; at++)
                ippmm_enter(&b->a, pass, p->m + t, b->lu.row[at], root * b->lu.value[at]);
        }
        for (ippmm_int i = 0; i < b->rows; i++) ippmm_enter(&b->a, pass, i, p->n + i, -1);
    }
    return 1;
}

/* A free variable weighs as much as one this many times the iterate's size from its bound, and an artificial column
   as little as a side with such a multiplier. */
#define IPPMM_FAR_AWAY IPPMM_R(100)
/* A dependent row is only known to this share of x, which must not move its multiplier by more than y. */
#define IPPMM_ROW_NOISE (100 * IPPMM_EPSILON)
/* Without sides, mu stands at this share of the gap's tolerance, so that about one step is enough. */
#define IPPMM_IDLE_MU IPPMM_R(1e-3)

/* Finds D (20) at the iterate, and its basis. Returns 0 if there is none. */
static int ippmm_precondition_ane(ippmm_cqpis *c)
{
    const ippmm_problem *p = c->problem;
    const ippmm_iterate *it = c->iterate;
    ippmm_basis *b = &c->basis;
    c->mu = p->sides ? it->norms.mu
                     : IPPMM_IDLE_MU * ippmm_tolerance(c->settings, it->norms.size[IPPMM_GAP]) + 1 / IPPMM_HUGE;
    const ippmm_real x = 1 + it->primal_scale, y = p->cost_size + it->dual_scale;
    const ippmm_real heavy = IPPMM_FAR_AWAY * x / ippmm_sqrt(c->mu), light = ippmm_sqrt(c->mu) / (IPPMM_FAR_AWAY * y);
    ippmm_clear(b->columns, c->d);
    for (ippmm_int k = 0; k < p->sides; k++) c->d[p->owner[k]] += it->z[k] / it->s[k];
    for (ippmm_int j = 0; j < b->columns; j++) {
        const int is_fixed = j < p->size && ippmm_is_fixed(p, j);
        const ippmm_real weight = c->d[j];
        if (is_fixed) c->d[j] = j < p->n ? 0 : light;
        else if (j < p->n) c->d[j] = ippmm_min(1 / ippmm_sqrt(weight + c->curvature[j]), heavy);
        else c->d[j] = weight > 0 ? 1 / ippmm_sqrt(weight) : 1;
        c->d2[j] = is_fixed ? 0 : c->d[j] * c->d[j];
    }
    c->counts->factorizations++;
    if (!ippmm_find_basis(b, c->d)) return 0;
    for (ippmm_int i = 0; i < b->rows; i++) {
        const ippmm_int j = b->basic[i];
        if (j < p->size && ippmm_is_fixed(p, j)) c->d[j] = ippmm_max(light, ippmm_sqrt(IPPMM_ROW_NOISE * x / y));
        c->d2[j] = c->u[i] = 0;
    }
    return 1;
}

/* y = Wu, in which the basis gives exactly the identity. */
static void ippmm_multiply_ane(void *data, const ippmm_real *u, ippmm_real *y)
{
    ippmm_cqpis *c = (ippmm_cqpis *)data;
    const ippmm_basis *b = &c->basis;
    for (ippmm_int i = 0; i < b->rows; i++) {
        c->dy[i] = u[i] / c->d[b->basic[i]];
        y[i] = 0;
    }
    ippmm_solve_basis_transposed(b, c->dy);
    for (ippmm_int j = 0; j < b->columns; j++)
        if (c->d2[j] > 0) ippmm_column_add(&b->a, j, c->d2[j] * ippmm_column_dot(&b->a, j, c->dy), y);
    ippmm_solve_basis(b, y);
    for (ippmm_int i = 0; i < b->rows; i++) y[i] = u[i] + y[i] / c->d[b->basic[i]];
}

/* Finds dy (31), the move off the basis, and f = v - Wu; NULL stands for u = 0. Unlike the paper's, u is counted from
   the dy that leaves the basic columns still. That keeps v of the order of sqrt(mu) without the start (50), and no
   large weight ever multiplies a difference. */
static void ippmm_follow_ane(ippmm_cqpis *c, const ippmm_real *u)
{
    const ippmm_problem *p = c->problem;
    const ippmm_basis *b = &c->basis;
    for (ippmm_int i = 0; i < b->rows; i++) {
        c->dy[i] = (u ? u[i] / c->d[b->basic[i]] : 0) - c->force[b->basic[i]];
        c->f[i] = i < p->m && ippmm_is_fixed(p, p->n + i) ? p->low[p->n + i] - c->iterate->value[p->n + i] : 0;
    }
    ippmm_solve_basis_transposed(b, c->dy);
    for (ippmm_int j = 0; j < b->columns; j++) {
        c->move[j] = c->d2[j] > 0 ? c->d2[j] * (c->force[j] + ippmm_column_dot(&b->a, j, c->dy)) : 0;
        ippmm_column_add(&b->a, j, -c->move[j], c->f);
    }
    ippmm_solve_basis(b, c->f);
    for (ippmm_int i = 0; i < b->rows; i++) c->f[i] = c->f[i] / c->d[b->basic[i]] - (u ? u[i] : 0);
}

/* CG that needs more iterations than this has been defeated by rounding. The step length copes with what it leaves. */
enum { IPPMM_ANE_ITERATIONS = 1000 };

/* The direction (39) to (42) for the target, with |f| within the tolerance. CG goes on from the last u. */
static void ippmm_inexact_direction(ippmm_cqpis *c, ippmm_real tolerance, ippmm_direction *d)
{
    const ippmm_problem *p = c->problem;
    const ippmm_iterate *it = c->iterate;
    const ippmm_basis *b = &c->basis;
    const ippmm_krylov cg = {b->rows, ippmm_multiply_ane, NULL, c, tolerance, IPPMM_ANE_ITERATIONS, 0};
    ippmm_clear(b->columns, c->force);
    ippmm_clear(p->padded_sides, d->s);
    ippmm_clear(p->padded_sides, d->z);
    ippmm_axpy(p->n, -1, it->residual, c->force);
    for (ippmm_int k = 0; k < p->sides; k++) d->z[k] = (c->target[k] - it->z[k] * it->violation[k]) / it->s[k];
    ippmm_add_over_sides(p, p->sign, d->z, c->force);
    ippmm_follow_ane(c, NULL);
    c->counts->krylov_iterations += ippmm_cg(&cg, c->f, c->u, c->work).iterations;
    ippmm_follow_ane(c, c->u);
    c->error = ippmm_krylov_norm(b->rows, c->f);

    ippmm_clear(b->columns, c->fix);
    for (ippmm_int i = 0; i < b->rows; i++) {
        const ippmm_int j = b->basic[i];
        c->move[j] = c->d[j] * c->u[i];
        c->fix[j] = c->d[j] * c->f[i];
    }
    for (ippmm_int j = 0; j < p->n; j++) d->u[j] = c->move[j] + c->fix[j];
    ippmm_copy(p->m, c->dy, d->u + p->n);
    ippmm_real primal = IPPMM_EPSILON, dual = IPPMM_EPSILON;
    for (ippmm_int k = 0; k < p->sides; k++) {
        d->z[k] -= it->z[k] / it->s[k] * p->sign[k] * c->move[p->owner[k]];
        d->s[k] = (c->target[k] - it->s[k] * d->z[k]) / it->z[k] + p->sign[k] * c->fix[p->owner[k]];
        primal = ippmm_max(primal, -d->s[k] / it->s[k]);
        dual = ippmm_max(dual, -d->z[k] / it->z[k]);
    }
    d->primal = 1 / primal;
    d->dual = 1 / dual;
}

/* ==== Method: CQP-IS =============================================================================================
   Algorithm CQP-IS of the same paper, with theta = sqrt(n). Only the shared starting point, polishing and the tests
   of the answer use a direct factorisation. It departs from the paper in three ways.

   - z is always -V'x, so the dual residual is the true one, and holds V r_V. That gives the same Newton system.
   - A predictor chooses sigma and adds Mehrotra's second-order term, which saves iterations. If that
     direction soon leaves the neighbourhood, the paper's own is taken.
   - The paper assumes that there is a solution, below the starting point. If not, the steps become tiny. Then x and
     the multipliers each go most of the way to their boundary, and the neighbourhood is set up anew, so that they can
     run off along a certificate. If that does not help, the method starts again from a larger point. */

/* Every product stays above 1 - gamma times their mean: a wide neighbourhood allows long steps. */
#define IPPMM_CQPIS_GAMMA IPPMM_R(0.99)
/* The range of sigma, below the 4/5 that the proof allows, and its least value without the second-order term. */
#define IPPMM_CQPIS_LEAST_SIGMA IPPMM_R(0.01)
#define IPPMM_CQPIS_MOST_SIGMA IPPMM_R(0.7)
#define IPPMM_CQPIS_PLAIN_SIGMA IPPMM_R(0.3)
/* A short step is worth another solve. A tiny one is not taken, but this share of the way to the boundary. */
#define IPPMM_CQPIS_SHORT IPPMM_R(0.1)
#define IPPMM_CQPIS_TINY IPPMM_R(0.05)
#define IPPMM_CQPIS_ESCAPE IPPMM_R(0.9)
/* A cold start moves its pairs out by this factor, as the bound on CG holds from above the solution, and so does a
   restart. No step moves x out by more, since a ray cannot be proved at a huge iterate. */
#define IPPMM_CQPIS_GROWTH IPPMM_R(10)
/* A restart follows so many tiny steps in a row. Restarts are few, so that a hopeless solve stalls. */
enum { IPPMM_CQPIS_TINY_STEPS = 6, IPPMM_CQPIS_RESTARTS = 3 };
/* The threshold for the basis's pivots leaves a choice for sparsity, until their growth spoils a direction. */
#define IPPMM_CQPIS_PIVOT IPPMM_R(0.25)

/* xi sqrt(mu), with the first bound of (47); the second is no smaller. As q adds q'V'x to the true gap, which would
   then fall only like sqrt(mu), it is also kept to what adds sigma n mu. */
static ippmm_real ippmm_ane_tolerance(const ippmm_cqpis *c, ippmm_real sigma)
{
    const ippmm_problem *p = c->problem;
    ippmm_real n = (ippmm_real)ippmm_max_int(p->sides, 1), xi = IPPMM_CQPIS_GAMMA * sigma / (4 * ippmm_sqrt(n));
    if (p->is_quadratic)
        xi = ippmm_min(xi, sigma * n * ippmm_sqrt(c->mu / (c->mu + c->iterate->norms.size[IPPMM_GAP])));
    return xi * ippmm_sqrt(c->mu);
}

/* Steps (f) and (g): the step to the least mu that stays in the neighbourhood (45). Along the direction, mu changes
   by the factor 1 + m1 t + m2 t^2. */
static ippmm_real ippmm_step_in_neighbourhood(const ippmm_cqpis *c, const ippmm_direction *d)
{
    const ippmm_problem *p = c->problem;
    const ippmm_real *s = c->iterate->s, *z = c->iterate->z, *ds = d->s, *dz = d->z;
    ippmm_real n = (ippmm_real)p->sides, unit = 1 / c->iterate->norms.mu, least = 1 - IPPMM_CQPIS_GAMMA, alpha = 1;
    ippmm_real m1 = (ippmm_dot(p->sides, s, dz) + ippmm_dot(p->sides, z, ds)) * unit / n;
    ippmm_real m2 = ippmm_dot(p->sides, ds, dz) * unit / n;
    for (ippmm_int k = 0; k < p->sides; k++)
        alpha = ippmm_first_crossing(s[k] * z[k] * unit - least, (s[k] * dz[k] + z[k] * ds[k]) * unit - least * m1,
                                     ds[k] * dz[k] * unit - least * m2, alpha);
    alpha = ippmm_first_crossing(1 - c->least_mu * unit, m1 + c->least_mu * unit, m2, alpha);
    if (p->is_quadratic) {
        ippmm_real drift = c->drift * ippmm_sqrt(unit / n), change = c->error * ippmm_sqrt(unit / n) - drift;
        alpha = ippmm_first_crossing(1 - drift * drift, m1 - 2 * drift * change, m2 - change * change, alpha);
    }
    /* With a single side, or equal ones, nothing else keeps mu from reaching 0. */
    alpha = ippmm_first_crossing(1 - least * IPPMM_CQPIS_LEAST_SIGMA, m1, m2, alpha);
    return ippmm_first_crossing(-m1, -2 * m2, 0, alpha);
}

/* Steps (a), (d) and (e). Returns the step length. */
static ippmm_real ippmm_find_cqpis_direction(ippmm_cqpis *c, ippmm_direction *d)
{
    const ippmm_problem *p = c->problem;
    const ippmm_iterate *it = c->iterate;
    ippmm_real share = 0;
    ippmm_aim(p, it, 0, 0, d, c->target);
    ippmm_inexact_direction(c, ippmm_ane_tolerance(c, 1), d);
    if (!p->sides) return 1;
    ippmm_find_mu_share(p, it, d, &share);
    ippmm_real sigma = ippmm_clamp(share * share * share, IPPMM_CQPIS_LEAST_SIGMA, IPPMM_CQPIS_MOST_SIGMA);
    ippmm_aim(p, it, sigma * it->norms.mu, 1, d, c->target);
    ippmm_inexact_direction(c, ippmm_ane_tolerance(c, sigma), d);
    const ippmm_real alpha = ippmm_step_in_neighbourhood(c, d);
    if (alpha >= IPPMM_CQPIS_SHORT) return alpha;
    sigma = ippmm_max(sigma, IPPMM_CQPIS_PLAIN_SIGMA);
    ippmm_aim(p, it, sigma * it->norms.mu, 0, d, c->target);
    ippmm_inexact_direction(c, ippmm_ane_tolerance(c, sigma), d);
    return ippmm_step_in_neighbourhood(c, d);
}

/* Steps (b) to (g). Returns the step length, or -1 if there is no basis. */
static ippmm_real ippmm_plan_cqpis(ippmm_cqpis *c, ippmm_direction *d)
{
    for (;; c->basis.threshold = 1) {
        const ippmm_real alpha = ippmm_precondition_ane(c) ? ippmm_find_cqpis_direction(c, d) : -1;
        if (c->basis.threshold == 1 || (alpha >= 0 && c->error <= ippmm_sqrt(c->mu))) return alpha;
    }
}

/* Makes the iterate the w0 of (45), with every product at least `least`. */
static void ippmm_enter_neighbourhood(ippmm_cqpis *c, ippmm_iterate *it, ippmm_real least)
{
    for (ippmm_int k = 0; k < c->problem->sides; k++) {
        const ippmm_real growth = ippmm_sqrt(ippmm_max(least / (it->s[k] * it->z[k]), 1));
        it->s[k] *= growth;
        it->z[k] *= growth;
    }
    ippmm_evaluate_interior(it, c->problem);
    c->least_mu = it->norms.mu;
    c->drift = 0;
}

/* The multiplier of a far bound grows less, so that its product does not swamp the others. */
static void ippmm_restart_cqpis(ippmm_cqpis *c, ippmm_iterate *it)
{
    const ippmm_real s = IPPMM_CQPIS_GROWTH * ippmm_max(it->primal_scale, it->primal_norm);
    const ippmm_real z = IPPMM_CQPIS_GROWTH * ippmm_max(it->dual_scale, it->dual_norm);
    for (ippmm_int k = 0; k < c->problem->sides; k++) {
        it->s[k] += s;
        it->z[k] = (it->z[k] + z) * ippmm_min(2 * s / it->s[k], 1);
    }
    ippmm_evaluate_interior(it, c->problem);
    ippmm_enter_neighbourhood(c, it, it->norms.mu / IPPMM_CQPIS_GROWTH);
}

/* Step (h). Returns whether it stayed in the neighbourhood. */
static int ippmm_take_cqpis_step(ippmm_cqpis *c, ippmm_iterate *it, ippmm_direction *d, ippmm_real alpha)
{
    const ippmm_problem *p = c->problem;
    const ippmm_real limit = IPPMM_CQPIS_GROWTH * (1 + it->primal_scale);
    const ippmm_real longest = limit / ippmm_max(ippmm_norm(p->n, d->u), limit);
    alpha = ippmm_min(longest, alpha);
    if (alpha < IPPMM_CQPIS_TINY) {
        ippmm_advance(it, p, d, ippmm_min(IPPMM_CQPIS_ESCAPE * d->primal, longest),
                      ippmm_min(IPPMM_CQPIS_ESCAPE * d->dual, 1));
        ippmm_enter_neighbourhood(c, it, 0);
        return 0;
    }
    ippmm_advance(it, p, d, alpha, alpha);
    ippmm_evaluate_interior(it, p);
    c->least_mu *= 1 - alpha;
    c->drift += alpha * (c->error - c->drift);
    return 1;
}

/* Returns whether M could be built. */
static int ippmm_begin_cqpis(ippmm_cqpis *c, ippmm_core *s)
{
    const ippmm_real mu = s->iterate.norms.mu, growth = IPPMM_CQPIS_GROWTH;
    c->problem = s->problem;
    c->iterate = &s->iterate;
    c->settings = &s->solver.settings;
    c->counts = &s->solver.result;
    c->basis.threshold = IPPMM_CQPIS_PIVOT;
    const int is_cold = s->monitor.run.kind == IPPMM_COLD_RUN || s->monitor.run.kind == IPPMM_CAREFUL_RUN;
    ippmm_enter_neighbourhood(c, &s->iterate, is_cold ? mu * growth * growth : mu / growth);
    return ippmm_augment(c, (const ippmm_general *)s->problem);
}

static ippmm_outcome ippmm_run_cqpis(ippmm_core *s)
{
    ippmm_cqpis *c = (ippmm_cqpis *)s->method_state;
    const int is_augmented = ippmm_begin_cqpis(c, s);
    int tiny_steps = 0;
    ippmm_outcome outcome;
    while ((outcome = ippmm_review(s)) == IPPMM_GOES_ON) {
        ippmm_retire_factor(&s->kkt);
        const ippmm_real alpha = is_augmented ? ippmm_plan_cqpis(c, &s->step) : -1;
        if (alpha < 0) return IPPMM_STALLED;
        tiny_steps = ippmm_take_cqpis_step(c, &s->iterate, &s->step, alpha) ? 0 : tiny_steps + 1;
        if (tiny_steps < IPPMM_CQPIS_TINY_STEPS || ippmm_is_close(&s->solver) || s->restarts == IPPMM_CQPIS_RESTARTS)
            continue;
        ippmm_restart_cqpis(c, &s->iterate);
        ippmm_forget_progress(&s->solver);
        tiny_steps = 0;
        s->restarts++;
    }
    return outcome;
}
#endif

/* ==== Method: IP-PMM for SDP =====================================================================================
   Pougkakiotis and Gondzio (2022). It departs from the paper as follows.

   - The step is a predictor and one or more correctors, with primal and dual lengths of their own and no
     neighbourhood.
   - The penalties fall with mu but are far below it, so that they restrain only an iterate that runs away. Indeed rho
     is zero on every cone that is neither free nor huge, and delta rises if a direction is too inexact.
   - Where the paper waits for the iterates to diverge, inflation speeds that up, and a certificate ends the solve.
   - If only A(X) = b is missing at the end, X is projected onto it.
   - A solve that just misses makes a second attempt, from another start and with shorter steps. */
#ifdef IPPMM_HAS_SDP

typedef struct {
    ippmm_solver solver;
    ippmm_sdp_data problem;
    ippmm_sdp_kkt kkt;
    ippmm_sdp_monitor monitor;
    ippmm_stack stack;
    ippmm_real *z, *multipliers; /* the rest of the answer: Z, and the multipliers of an LMI's sides */
} ippmm_sdp_solver;

typedef struct {
    ippmm_real primal_norm, dual_norm; /* of the residuals when their centres last moved */
    int primal_wait, dual_wait;        /* iterations since they moved to a point that is not distant */
    ippmm_real mu;                     /* that the penalties follow; only inflation raises it */
    int inflates;
} ippmm_sdp_prox;

static ippmm_real ippmm_distance(ippmm_int n, const ippmm_real *a, const ippmm_real *b)
{
    ippmm_real largest = 0;
    for (ippmm_int i = 0; i < n; i++) largest = ippmm_max(largest, ippmm_abs(a[i] - b[i]));
    return largest;
}

/* Beside an iterate this large, the scaled data is rounded away. */
#define IPPMM_SDP_DISTANT (1 / IPPMM_EPSILON)

/* The test of section 5: the iterate is far from its centre, which has long made no useful move. */
static int ippmm_sdp_diverges(const ippmm_sdp_prox *prox, const ippmm_sdp_kkt *kkt, const ippmm_sdp_iterate *it)
{
    enum { WAIT = 10 };
    return (prox->primal_wait >= WAIT && ippmm_distance(kkt->problem->m, it->y, kkt->y_centre) > IPPMM_SDP_DISTANT) ||
           (prox->dual_wait >= WAIT && ippmm_distance(kkt->problem->length, it->x, kkt->x_centre) > IPPMM_SDP_DISTANT);
}

/* A centre moves to the iterate when its residual has fallen enough, or is small anyway. */
static void ippmm_move_sdp_centres(ippmm_sdp_prox *prox, ippmm_sdp_kkt *kkt, const ippmm_sdp_iterate *it)
{
    const ippmm_sdp_data *p = kkt->problem;
    const int primal = it->primal_norm <= ippmm_max(IPPMM_ENOUGH_DECREASE * prox->primal_norm, IPPMM_DEFAULT_TOLERANCE);
    const int dual = it->dual_norm <= ippmm_max(IPPMM_ENOUGH_DECREASE * prox->dual_norm, IPPMM_DEFAULT_TOLERANCE);
    prox->primal_wait++;
    prox->dual_wait++;
    if (primal) {
        ippmm_copy(p->m, it->y, kkt->y_centre);
        prox->primal_norm = it->primal_norm;
        if (ippmm_norm(p->m, it->y) < IPPMM_SDP_DISTANT) prox->primal_wait = 0;
    }
    if (dual) {
        ippmm_copy(p->length, it->x, kkt->x_centre);
        prox->dual_norm = it->dual_norm;
        if (ippmm_length(p->length, it->x) < IPPMM_SDP_DISTANT) prox->dual_wait = 0;
    }
    kkt->counts->proximal_iterations += primal || dual;
}

/* The pull stays below 1 or so if a solution is smaller than the starting point. When it is well above that and the
   steps have become short, inflation either finds a certificate or grows <X, Z> until the pull is normal again. */
static int ippmm_should_inflate(const ippmm_sdp_prox *prox, const ippmm_sdp_data *p, const ippmm_sdp_iterate *it)
{
    const ippmm_real begin = 3, end = IPPMM_R(1.5), short_step = IPPMM_R(0.3), pull = it->primal_pull + it->dual_pull;
    if (!p->degree) return 0;
    return prox->inflates ? pull > end : pull > begin && ippmm_min(it->primal_step, it->dual_step) < short_step;
}

/* A penalty is a share of mu / (range^2 + size^2), which is how the barrier curves at that size. */
#define IPPMM_SDP_RANGE IPPMM_BY_PRECISION(1e5, 10)
#define IPPMM_SDP_DELTA IPPMM_R(1e-2)
#define IPPMM_SDP_RHO IPPMM_R(1e-1)      /* left out far inside the range, where it would only make dZ dense */
#define IPPMM_SDP_FREE_RHO IPPMM_R(1e-2) /* with a range of 1, as a free variable has no other curvature */
/* A smaller share for inflation, where delta dy becomes the defect of a ray. */
#define IPPMM_SDP_RAY_DELTA IPPMM_BY_PRECISION(1e-4, 1e-2)

static void ippmm_set_sdp_penalties(ippmm_sdp_prox *prox, ippmm_sdp_kkt *kkt, const ippmm_sdp_iterate *it)
{
    const ippmm_sdp_data *p = kkt->problem;
    const ippmm_real mu = prox->inflates ? it->mu : ippmm_min(prox->mu, it->mu), range = IPPMM_SDP_RANGE;
    const ippmm_real share = prox->inflates && it->primal_pull <= it->dual_pull ? IPPMM_SDP_RAY_DELTA : IPPMM_SDP_DELTA;
    prox->mu = mu;
    kkt->delta = share * mu / (range * range + ippmm_dot(p->m, it->y, it->y));
    IPPMM_EACH_SDP_CONE (k, p) {
        ippmm_real size = 0, *rho = kkt->rho + (k - p->cone);
        for (ippmm_int j = 0; j < k->order; j++) size += it->x[k->at + j * (k->order + 1)];
        if (k->is_free) *rho = IPPMM_SDP_FREE_RHO * mu / (1 + size * size);
        else *rho = prox->inflates || size < range / 10 ? 0 : IPPMM_SDP_RHO * mu / (range * range + size * size);
    }
}

/* A direction that would add to the residual has a dy too long for the precision, which a larger delta shortens. */
static void ippmm_find_sdp_direction(ippmm_sdp_kkt *kkt, const ippmm_sdp_iterate *it, const ippmm_settings *settings,
                                     ippmm_real boldness, ippmm_sdp_direction *step)
{
    enum { RETRIES = 2, TOO_INEXACT = 100, BOOST = 100 };
    for (int retry = 0;; retry++) {
        ippmm_factor_sdp_newton(kkt, it, settings);
        ippmm_predict_sdp(kkt, it, step);
        ippmm_correct_sdp(kkt, it, boldness, step);
        const ippmm_real length = ippmm_length(kkt->problem->m, step->y);
        if (retry == RETRIES || !(step->error > IPPMM_R(TOO_INEXACT) * kkt->accuracy && length > 0)) return;
        kkt->delta = ippmm_max(IPPMM_R(BOOST) * kkt->delta, step->error / length);
    }
}

static ippmm_outcome ippmm_run_sdp_ippmm(ippmm_sdp_solver *s, ippmm_sdp_iterate *it, const ippmm_sdp_course *course)
{
    const ippmm_sdp_data *p = &s->problem;
    ippmm_sdp_kkt *kkt = &s->kkt;
    ippmm_sdp_prox prox = {IPPMM_REAL_MAX, IPPMM_REAL_MAX, 0, 0, IPPMM_REAL_MAX, 0};
    int has_projected = 0;
    ippmm_start_sdp(it, p, course);
    ippmm_begin_sdp_run(&s->monitor);
    ippmm_outcome outcome;
    while ((outcome = ippmm_review_sdp(&s->monitor, kkt, it, ippmm_sdp_diverges(&prox, kkt, it))) == IPPMM_GOES_ON) {
        has_projected = s->monitor.lacks_equations && !has_projected;
        s->solver.result.iterations++;
        if (has_projected) {
            ippmm_project_primal(kkt, it);
            s->monitor.is_exhausted = it->primal_step == 0;
            continue;
        }
        prox.inflates = ippmm_should_inflate(&prox, p, it);
        ippmm_move_sdp_centres(&prox, kkt, it);
        ippmm_set_sdp_penalties(&prox, kkt, it);
        ippmm_sdp_direction step;
        step.x = ippmm_push(p->stack, ippmm_direction_length(p));
        step.z = step.x + ippmm_padded(p->length);
        step.y = step.z + ippmm_padded(p->length);
        if (prox.inflates) {
            ippmm_factor_sdp_newton(kkt, it, &s->solver.settings);
            ippmm_inflate(kkt, it, &step);
        } else {
            ippmm_find_sdp_direction(kkt, it, &s->solver.settings, course->boldness, &step);
        }
        s->monitor.is_exhausted = !ippmm_take_sdp_step(it, p, &step);
        ippmm_pop(p->stack, step.x);
    }
    return outcome;
}
#endif

/* ==== One solve of an LP or QP ===================================================================================
   The lay-out of the core, and the driver. A solve has four stages, which ippmm_run_core lists at the end:

   1. The opening: active-set steps from the warm start, or from nothing, where they are likely to pay.
   2. The method, from the warm start or from cold, with polishing.
   3. A careful run of the method, if that has stalled.
   4. The conclusion, which decides the status and completes the answer. */

/* CQP-IS is attached by the set-up of a QP alone, so that a program with only MPC does not link it. */
static ippmm_error ippmm_attach_method(ippmm_core *s)
{
    const ippmm_method method = s->solver.settings.method;
    if (method == IPPMM_METHOD_IPPMM) s->method = ippmm_run_ippmm;
#ifdef IPPMM_HAS_METHODS
    if (method == IPPMM_METHOD_PSIPM) s->method = ippmm_run_psipm;
    if (method == IPPMM_METHOD_OCPM) s->method = ippmm_run_ocpm;
#endif
    return s->method ? ippmm_ok() : ippmm_fail(IPPMM_ERROR_LEFT_OUT, "method", -1);
}

/* The scratch of a back end's factorisation and of its solve. */
typedef struct {
    size_t factor, solve;
} ippmm_scratch;

/* The deepest stack is that of a test of the parts while polishing; of a factorisation then, or while cleaning; of a
   refined solve; or of a centrality corrector. OCPM has two more directions. */
static size_t ippmm_stack_length(const ippmm_core *s, ippmm_scratch scratch)
{
    const size_t size = (size_t)s->problem->size, sides = (size_t)s->problem->most_sides, direction = size + 2 * sides;
    size_t length = ippmm_larger_size(3 * size + (size_t)s->problem->n, 3 * size + scratch.factor);
    length = ippmm_larger_size(length, 3 * size + sides + scratch.solve);
    if (IPPMM_IS_FULL_BUILD) length = ippmm_larger_size(length, size + sides + direction + scratch.solve);
    return s->solver.settings.method == IPPMM_METHOD_OCPM ? length + 2 * direction : length;
}

static void ippmm_lay_out_core(ippmm_core *s, ippmm_arena *arena, ippmm_scratch scratch)
{
    ippmm_problem *p = s->problem;
    ippmm_lay_out_problem(p, arena, s->solver.settings.compact);
    ippmm_lay_out_iterate(&s->iterate, p, arena);
    ippmm_lay_out_kkt(&s->kkt, p, arena);
    s->set.side = s->kkt.penalty; /* a step needs an active set or an interior point's penalties, never both */
    s->monitor.answer = IPPMM_TAKE(arena, ippmm_real, p->n + p->size);
    s->step.u = IPPMM_TAKE(arena, ippmm_real, p->size);
    s->step.s = IPPMM_TAKE(arena, ippmm_real, p->most_sides);
    s->step.z = IPPMM_TAKE(arena, ippmm_real, p->most_sides);
    ippmm_lay_out_stack(&s->stack, arena, ippmm_stack_length(s, scratch));
}

static void ippmm_connect_core(ippmm_core *s, ippmm_problem *p, void *back_end)
{
    s->problem = p;
    p->stack = &s->stack;
    s->kkt.problem = p;
    s->kkt.counts = &s->solver.result;
    s->kkt.back_end = back_end;
    s->monitor.solver = &s->solver;
    ippmm_clear(p->n + p->size, s->monitor.answer);
    ippmm_clear(p->ranged, s->set.side);
    ippmm_clear_point(&s->iterate, p);
}

/* A solver that is to solve again and again is sized by its worst solve, which the dual method keeps short. It cannot
   be cut short itself, so it is not for a solve that has only a few iterations. */
static int ippmm_has_dual_method(const ippmm_core *s)
{
    const ippmm_settings *settings = &s->solver.settings;
    return IPPMM_KNOWS_DUAL_METHOD && s->solve_dual && settings->polish && settings->warm_start &&
           settings->max_iterations >= IPPMM_MOST_ACTIVE_STEPS && !ippmm_was_cut(&s->warm);
}

/* Where this share of the variables is curved, the minimum without bounds tells which of them are active. */
#define IPPMM_MOSTLY_CURVED IPPMM_R(0.6)

/* Whether a solve with no point to start from opens with active-set steps. Along a horizon they nearly always pay.
   Elsewhere they halve the time if they settle, and mostly add a tenth if not. So they are not for a solve with few
   iterations to spare, or for another method. */
static int ippmm_opens_from_nothing(const ippmm_core *s)
{
    const ippmm_settings *settings = &s->solver.settings;
    if (!settings->polish || ippmm_has_stages(s->problem)) return settings->polish;
    return s->problem->curved_share > IPPMM_MOSTLY_CURVED && settings->method == IPPMM_METHOD_IPPMM &&
           settings->max_iterations > 2 * IPPMM_MOST_ACTIVE_STEPS;
}

/* Checks the evaluated iterate, and takes active-set steps from it. A run that was cut short takes none: it has a
   multiplier on every bound, and does better to go on. */
static ippmm_outcome ippmm_open_from_iterate(ippmm_core *s, int is_brief)
{
    const int has_signs_only = IPPMM_KNOWS_STAGES && s->warm.kind == IPPMM_ACTIVE_SIGNS;
    if (!ippmm_point_is_finite(&s->iterate)) return IPPMM_GOES_ON;
    ippmm_outcome outcome = has_signs_only ? (int)IPPMM_GOES_ON : ippmm_check_guess(s);
    if (outcome != IPPMM_GOES_ON || !s->solver.settings.polish || s->warm.kind == IPPMM_CUT_RUN) return outcome;
    ippmm_active_steps a = ippmm_plan_active_steps(&s->iterate, s->problem);
    a.trusts_signs = a.from_origin = has_signs_only;
    a.steps_left = is_brief ? 2 : a.steps_left - s->warm.steps;
    if (is_brief) a.most_changes = 1;
    outcome = ippmm_follow_active_set(s, &a);
    s->warm.steps += a.steps;
    return outcome;
}

/* Whether a run was cut short on this very problem, and so can go on exactly where it was. */
static int ippmm_resumes_run(const ippmm_core *s) { return s->warm.kind == IPPMM_CUT_RUN && s->warm.is_current; }

/* Stage 1. Where there is a dual method, it is quicker than active-set steps unless their set is right but for one
   bound. It counts as one step, or gives the first point, and further steps remove its rounding if need be. */
static ippmm_outcome ippmm_run_opening(ippmm_core *s)
{
    ippmm_iterate *it = &s->iterate;
    const int is_cold = s->warm.kind == IPPMM_NO_POINT, has_dual_method = ippmm_has_dual_method(s);
    ippmm_outcome outcome = IPPMM_GOES_ON;
    if (s->warm.kind != IPPMM_CUT_STEPS) s->warm.steps = 0;
    if (ippmm_resumes_run(s)) return outcome;
    if (is_cold) ippmm_clear_point(it, s->problem);
    if (!is_cold || (!has_dual_method && ippmm_opens_from_nothing(s))) {
        if (!IPPMM_KNOWS_STAGES || s->warm.kind != IPPMM_ACTIVE_SIGNS) ippmm_adopt_point(it, s->problem);
        it->norms.step = 0;
        outcome = ippmm_open_from_iterate(s, has_dual_method);
    }
    if (outcome != IPPMM_GOES_ON || !has_dual_method || !s->solve_dual(&s->kkt, it, &s->solver.settings))
        return outcome;
    ippmm_evaluate_point(it, s->problem);
    it->norms.step = 1;
    return ippmm_open_from_iterate(s, 0);
}

/* One run of the method, from the evaluated interior point. A problem that is being solved a few iterations at a time
   is not polished, as that would be cut short again and again. */
static ippmm_outcome ippmm_run_from_iterate(ippmm_core *s, ippmm_run_kind kind)
{
    const int repeats_cut_solve = ippmm_was_cut(&s->warm) && s->warm.is_current;
    s->next_polish = repeats_cut_solve ? INT_MAX : s->solver.result.iterations + IPPMM_POLISHING_PAUSE;
    if (!repeats_cut_solve) s->restarts = 0;
    ippmm_clear(s->problem->size, s->step.u);
    ippmm_begin_run(&s->monitor, kind);
    ippmm_begin_subproblems(&s->kkt, &s->iterate, kind == IPPMM_CAREFUL_RUN);
    return s->method(s);
}

/* A careful run starts as for a general problem, even along a horizon. */
static ippmm_outcome ippmm_run_from_cold(ippmm_core *s, ippmm_run_kind kind)
{
    if (s->monitor.points && s->solver.result.iterations >= s->solver.settings.max_iterations)
        return IPPMM_ITERATION_LIMIT;
    s->iterate.is_precise = 0;
    (kind == IPPMM_CAREFUL_RUN ? ippmm_start_shifted : s->start)(&s->iterate, &s->kkt);
    return ippmm_run_from_iterate(s, kind);
}

/* Makes an interior point of the opening's best one, and returns whether that is better than a cold start. A guess from
   nothing is not, but along a horizon. After active-set steps that failed, the point counts as barely near enough,
   whatever its residuals. One from a solve that was cut short must not lose what that solve gained. */
static int ippmm_find_warm_point(ippmm_core *s)
{
    const ippmm_warm_kind kind = s->warm.kind;
    const int has_failed = s->solver.settings.polish && !ippmm_was_cut(&s->warm);
    if (!s->monitor.points || (kind == IPPMM_NO_POINT && !ippmm_has_stages(s->problem))) return 0;
    ippmm_load_answer(&s->monitor, s->problem, &s->iterate);
    return ippmm_start_warm(&s->iterate, s->problem, has_failed ? IPPMM_WARM_RADIUS : IPPMM_EPSILON,
                            kind == IPPMM_CUT_RUN ? IPPMM_REAL_MAX : IPPMM_WARM_RADIUS);
}

/* Stage 2. */
static ippmm_outcome ippmm_run_method(ippmm_core *s)
{
    ippmm_list_sides(s->problem);
    if (ippmm_resumes_run(s)) {
        ippmm_evaluate_interior(&s->iterate, s->problem);
        return ippmm_run_from_iterate(s, IPPMM_RESUMED_RUN);
    }
    if (ippmm_find_warm_point(s)) {
        const ippmm_outcome outcome = ippmm_run_from_iterate(s, IPPMM_WARM_RUN);
        if (outcome != IPPMM_STALLED) return outcome;
    }
    return ippmm_run_from_cold(s, IPPMM_COLD_RUN);
}

/* Stage 3. Most runs that stall have let x or the multipliers drift along an optimal face, until rounding swamped the
   gap. Larger penalties restrain them, at the cost of more iterations. And this run is polished from the origin, so
   that the proximal terms lead to a small solution. */
static IPPMM_COLD ippmm_outcome ippmm_run_carefully(ippmm_core *s)
{
    const ippmm_outcome outcome = ippmm_run_from_cold(s, IPPMM_CAREFUL_RUN);
    return outcome == IPPMM_ITERATION_LIMIT ? (int)IPPMM_STALLED : outcome;
}

/* A ray says nothing of feasibility. So the method runs again without the costs, and the ray stands if that comes near
   a feasible point. */
static IPPMM_COLD ippmm_outcome ippmm_confirm_ray(ippmm_core *s)
{
    ippmm_monitor *m = &s->monitor;
    m->holds_ray = 1;
    ippmm_weigh_costs(s->problem, 0);
    const ippmm_outcome outcome = ippmm_run_from_cold(s, IPPMM_COLD_RUN);
    ippmm_weigh_costs(s->problem, 1);
    if (ippmm_is_limit(outcome)) ippmm_keep(m, s->problem, s->iterate.value, s->iterate.multiplier);
    if (outcome != IPPMM_OPTIMAL && outcome != IPPMM_STALLED) return outcome;
    return m->is_nearly_feasible ? IPPMM_DUAL_INFEASIBLE : IPPMM_STALLED;
}

/* Whether the answer passes the test of optimality with the tolerances of `inaccurate`. It becomes the iterate. */
static IPPMM_COLD int ippmm_is_nearly_optimal(ippmm_core *s)
{
    ippmm_real error[IPPMM_CONDITIONS];
    if (s->solver.history.best_error == IPPMM_REAL_MAX) return 0;
    ippmm_load_answer(&s->monitor, s->problem, &s->iterate);
    if (ippmm_norm_error(&s->solver.settings, &s->iterate.norms) > IPPMM_INACCURATE_FACTOR) return 0;
    ippmm_find_part_errors(s, IPPMM_INACCURATE_FACTOR, error);
    ippmm_report(&s->solver.result, &s->iterate.norms);
    ippmm_keep(&s->monitor, s->problem, s->iterate.value, s->iterate.multiplier);
    return ippmm_norm(IPPMM_CONDITIONS, error) <= IPPMM_INACCURATE_FACTOR;
}

/* Whether the negative curvature of a Q that is only nearly convex is worth nothing at the iterate. */
static IPPMM_COLD int ippmm_is_convex_at_iterate(ippmm_core *s)
{
    const ippmm_problem *p = s->problem;
    ippmm_real *diagonal = ippmm_push(p->stack, p->ranged);
    const ippmm_real stiffness = ippmm_form_convexity_test(&s->iterate, p, &s->solver.settings, diagonal);
    ippmm_forget_factor(&s->kkt);
    const ippmm_int repaired = ippmm_factor_kkt(&s->kkt, IPPMM_NO_FACTOR, diagonal, stiffness);
    ippmm_pop(p->stack, diagonal);
    return !repaired;
}

/* Stage 4. */
static ippmm_status ippmm_conclude(ippmm_core *s, ippmm_outcome outcome)
{
    if (outcome == IPPMM_DUAL_INFEASIBLE && !s->monitor.has_feasible_point) outcome = ippmm_confirm_ray(s);
    if (outcome == IPPMM_STALLED && ippmm_is_nearly_optimal(s)) outcome = IPPMM_INACCURATE;
    const int is_solved = outcome == IPPMM_OPTIMAL || outcome == IPPMM_INACCURATE;
    if (is_solved && s->problem->convexity == IPPMM_NEARLY_CONVEX && !ippmm_is_convex_at_iterate(s))
        outcome = IPPMM_NONCONVEX;
    if (ippmm_is_limit(outcome) || outcome == IPPMM_STALLED || outcome == IPPMM_NONCONVEX)
        ippmm_report_unproved_answer(&s->monitor, s->problem);
    ippmm_leave_record(&s->warm, outcome, &s->monitor, &s->iterate);
    return (ippmm_status)outcome;
}

static ippmm_status ippmm_run_core(ippmm_solver *solver)
{
    ippmm_core *s = (ippmm_core *)solver;
    if (!solver->settings.warm_start && s->warm.kind != IPPMM_GIVEN_POINT) s->warm.kind = IPPMM_NO_POINT;
    ippmm_summarise(s->problem);
    ippmm_begin_watch(&s->monitor, s->problem);
    s->iterate.is_precise = s->cleanings = s->next_cleaning = 0;
    if (s->problem->convexity == IPPMM_NOT_CONVEX) return ippmm_conclude(s, IPPMM_NONCONVEX);

    ippmm_outcome outcome = ippmm_run_opening(s);
    if (outcome == IPPMM_GOES_ON) outcome = ippmm_run_method(s);
    if (outcome == IPPMM_STALLED) outcome = ippmm_run_carefully(s);
    return ippmm_conclude(s, outcome);
}

/* ==== Derivatives ================================================================================================
   While its active set stays the same, a solution moves with the data as the solution of one linear system: that of
   an active-set step. A solve that ended with such a step has left the factor. */

static inline int ippmm_is_held(const ippmm_active_set *set, ippmm_int i) { return set->side[i] != 0; }

/* Finds the solution's active set, and makes sure of its factor. A bound is active if its multiplier outweighs its
   distance. It reads the answer, as the iterate may hold a point that the caller has given for the next solve. */
static ippmm_error ippmm_factor_at_solution(ippmm_core *s)
{
    const ippmm_problem *p = s->problem;
    const int factorizations = s->solver.result.factorizations;
    if (!s->warm.is_current || s->solver.result.status != IPPMM_OPTIMAL)
        return ippmm_fail(IPPMM_ERROR_UNSOLVED, "solver", -1);
    ippmm_iterate solution;
    ippmm_push_iterate(&solution, p);
    ippmm_load_answer(&s->monitor, p, &solution);
    const ippmm_real balance = ippmm_coarse_balance(&solution, p);
    ippmm_choose_active_set(&s->set, p, &solution, balance, IPPMM_REAL_MAX);
    ippmm_pop(p->stack, solution.value);
    if (!ippmm_is_factored(&s->set, &s->kkt)) ippmm_factor_active_set(&s->set, &s->kkt, balance);
    s->solver.result.factorizations = factorizations;
    return ippmm_ok();
}

/* Solves [Q A'; A 0] u = right for the free variables and the held rows, where u is already set for the held variables
   and zero elsewhere. Refinement takes the penalties out. In `right` it leaves what remains of each equation. */
static void ippmm_solve_at_solution(const ippmm_kkt *kkt, const ippmm_active_set *set, ippmm_real *right, ippmm_real *u)
{
    const ippmm_problem *p = kkt->problem;
    ippmm_real *error = ippmm_push(p->stack, p->size);
    for (int solves = 0;; solves++) {
        ippmm_clear(p->size, error);
        ippmm_multiply_by(p, u, u + p->n, error, error + p->n, error);
        if (solves == IPPMM_MOST_REFINEMENTS) break;
        for (ippmm_int i = 0; i < p->size; i++)
            error[i] = ippmm_is_held(set, i) == (i >= p->n) ? right[i] - error[i] : 0;
        kkt->solve(kkt, error);
        for (ippmm_int i = 0; i < p->size; i++) u[i] += ippmm_is_held(set, i) == (i >= p->n) ? error[i] : 0;
    }
    ippmm_axpy(p->size, -1, error, right);
    ippmm_pop(p->stack, error);
}

/* ==== One solve of an SDP ========================================================================================
   The driver, the answer in the caller's units, and the lay-out of the parts. */
#ifdef IPPMM_HAS_SDP

static void ippmm_unscale_sdp_cone(const ippmm_sdp_data *p, const ippmm_sdp_cone *k, ippmm_real factor, int is_dual,
                                   ippmm_real *a)
{
    const ippmm_real *scale = p->scale + k->index;
    for (ippmm_int j = 0; j < k->order; j++)
        for (ippmm_int i = 0; i < k->order; i++)
            *a++ *= is_dual ? factor / (scale[i] * scale[j]) : factor * (scale[i] * scale[j]);
}

static ippmm_real ippmm_sdp_cost(const ippmm_sdp_data *p, const ippmm_real *x)
{
    ippmm_real cost = 0;
    IPPMM_EACH_SDP_CONE (k, p)
        if (ippmm_cost_term(p, k)) cost += ippmm_term_dot(p, ippmm_cost_term(p, k), k->order, x + k->at);
    return cost;
}

/* A row or bound of an LMI has one multiplier, so what its two sides have in common goes. */
static void ippmm_net_sides(const ippmm_sdp_data *p, ippmm_real *x)
{
    IPPMM_EACH_SDP_CONE (k, p) {
        if (k->side >= 0 || k == p->cone || k[-1].side != -k->side) continue;
        const ippmm_real ratio = p->scale[k->index] / p->scale[k[-1].index];
        const ippmm_real common = ippmm_min(x[k[-1].at], x[k->at] * ratio * ratio);
        x[k[-1].at] -= common;
        x[k->at] -= common / (ratio * ratio);
    }
}

/* Moves the best x of an LMI inside its bounds. The residual grows by all that this can add to it. */
static void ippmm_clamp_lmi(const ippmm_sdp_data *p, ippmm_real *y, ippmm_result *result)
{
    ippmm_real *move = ippmm_push(p->stack, p->m), *slack = ippmm_push(p->stack, p->widest * p->widest), squares = 0;
    ippmm_copy(p->m, y, move);
    IPPMM_EACH_SDP_CONE (k, p) {
        const ippmm_int i = (k->side < 0 ? -k->side : k->side) - 1 - p->rows;
        ippmm_real cost = 0, coefficient = 0;
        if (i < 0) continue;
        IPPMM_EACH_TERM (t, p, k) *(t->constraint < 0 ? &cost : &coefficient) = p->half[t->first].value;
        if (k->is_free || cost < coefficient * y[i]) y[i] = cost / coefficient;
    }
    ippmm_axpy(p->m, -1, y, move);
    IPPMM_EACH_SDP_CONE (k, p) {
        if (k->side > p->rows || -k->side > p->rows) continue;
        ippmm_slack(p, k, 0, move, slack);
        ippmm_unscale_sdp_cone(p, k, 1 / p->weight[-1], 1, slack);
        squares += ippmm_dot(ippmm_area(k), slack, slack);
    }
    result->objective += ippmm_dot(p->m, p->b, move) / (p->weight[-1] * p->b_weight);
    result->primal_residual += ippmm_sqrt(squares);
    ippmm_pop(p->stack, move);
}

/* Data near the ends of the floating-point range can have an answer beyond them, which proves nothing. Returns whether
   this one is so. */
static int ippmm_withdraw_overflow(ippmm_sdp_solver *s)
{
    const ippmm_sdp_data *p = &s->problem;
    ippmm_result *result = &s->solver.result;
    if (!ippmm_check_finite(p->length, s->monitor.x, "").code && !ippmm_check_finite(p->length, s->z, "").code &&
        !ippmm_check_finite(p->m, s->monitor.y, "").code)
        return 0;
    ippmm_clear(p->length, s->monitor.x);
    ippmm_clear(p->length, s->z);
    ippmm_clear(p->m, s->monitor.y);
    ippmm_clear(p->sides, s->multipliers);
    result->objective = 0;
    result->primal_residual = result->dual_residual = result->gap = IPPMM_REAL_MAX;
    return 1;
}

/* Decides the status, brings the monitor's X and y to the caller's units, and makes Z the slack that goes
   with them. */
static ippmm_status ippmm_conclude_sdp(ippmm_sdp_solver *s, ippmm_outcome outcome, int has_objective)
{
    const ippmm_sdp_data *p = &s->problem;
    ippmm_result *result = &s->solver.result;
    ippmm_real *x = s->monitor.x, *y = s->monitor.y, *z = s->z;
    /* People bisect on the status of a problem with no objective, where `inaccurate` would read as feasible. */
    const int is_close = ippmm_is_close(&s->solver) && s->monitor.pair_error <= IPPMM_INACCURATE_FACTOR;
    if (outcome == IPPMM_STALLED && is_close && has_objective) outcome = IPPMM_INACCURATE;
    if (p->is_lmi && outcome > IPPMM_DUAL_INFEASIBLE) ippmm_clamp_lmi(p, y, result);
    ippmm_net_sides(p, x);
    const int is_farkas = outcome == ippmm_farkas_status(p), is_ray = outcome == ippmm_ray_status(p);
    const ippmm_real cost = ippmm_sdp_cost(p, x), value = ippmm_dot(p->m, p->b, y);
    const ippmm_real x_factor = is_ray ? -p->weight[-1] / cost : 1 / p->b_weight;
    const ippmm_real y_factor = is_farkas ? p->b_weight / value : 1 / p->weight[-1];
    if (!is_farkas && !is_ray)
        result->gap = ippmm_saturate(ippmm_max(ippmm_abs(cost - value) / (p->weight[-1] * p->b_weight), result->gap));
    ippmm_clear(p->sides, s->multipliers);
    IPPMM_EACH_SDP_CONE (k, p) {
        ippmm_slack(p, k, is_farkas ? 0 : 1, y, z + k->at);
        ippmm_unscale_sdp_cone(p, k, y_factor, 1, z + k->at);
        ippmm_unscale_sdp_cone(p, k, x_factor, 0, x + k->at);
        if (k->side > 0) s->multipliers[k->side - 1] += x[k->at];
        if (k->side < 0) s->multipliers[-k->side - 1] -= x[k->at];
    }
    for (ippmm_int i = 0; i < p->m; i++) y[i] *= y_factor * p->weight[i];
    return ippmm_withdraw_overflow(s) ? IPPMM_STALLED : (ippmm_status)outcome;
}

/* About half of the solves that just miss succeed on a second path, which starts further out and is more central. */
static ippmm_status ippmm_run_sdp(ippmm_solver *solver)
{
    ippmm_sdp_solver *s = (ippmm_sdp_solver *)solver;
    ippmm_result *r = &solver->result;
    ippmm_sdp_course bold = {IPPMM_R(0.5), 30, IPPMM_R(0.19)}, careful = {10, 10, 0};
    ippmm_sdp_iterate it;
    ippmm_push_sdp_iterate(&it, &s->problem, s->z);
    s->monitor.nearest = IPPMM_REAL_MAX;
    ippmm_outcome outcome = ippmm_run_sdp_ippmm(s, &it, &bold);
    if (ippmm_has_just_missed(&s->monitor, outcome) && r->iterations < solver->settings.max_iterations / 3) {
        r->iterations++;
        outcome = ippmm_run_sdp_ippmm(s, &it, &careful);
    }
    ippmm_pop(&s->stack, it.x);
    return ippmm_conclude_sdp(s, outcome, (s->problem.is_lmi ? s->problem.b_size : it.sums.c_size) > 0);
}

/* The deepest stack holds the iterate, a direction, a refined solve's vectors, and three of the widest matrices. */
static void ippmm_lay_out_sdp_solver(ippmm_sdp_solver *s, ippmm_arena *arena)
{
    ippmm_sdp_data *p = &s->problem;
    const size_t square = (size_t)ippmm_padded(p->widest * p->widest), m = (size_t)ippmm_padded(p->m);
    const size_t for_schur = s->kkt.schur.is_sparse ? 0 : ippmm_factor_space(p->m);
    ippmm_lay_out_sdp_kkt(&s->kkt, p, arena);
    s->z = IPPMM_TAKE(arena, ippmm_real, p->length);
    s->monitor.x = IPPMM_TAKE(arena, ippmm_real, p->length);
    s->monitor.y = IPPMM_TAKE(arena, ippmm_real, p->m);
    s->multipliers = IPPMM_TAKE(arena, ippmm_real, p->sides);
    p->space = IPPMM_TAKE(arena, ippmm_real, ippmm_larger_size(ippmm_symmetric_space(p->widest), for_schur));
    ippmm_lay_out_stack(&s->stack, arena, 5 * (size_t)ippmm_padded(p->length) + 10 * m + 3 * square);
}
#endif

/* ==== Entry points: every solver =================================================================================
   Settings between solves, the solve itself, the end of a solver, and words for people. */

IPPMM_API ippmm_error ippmm_configure(ippmm_solver *solver, const ippmm_settings *settings)
{
    if (!solver) return ippmm_fail(IPPMM_ERROR_MISSING, "solver", -1);
    ippmm_settings wanted = settings ? *settings : ippmm_defaults();
    ippmm_error error = ippmm_check_settings(&wanted);
    if (error.code) return error;
    if (wanted.method != solver->settings.method) return ippmm_fail(IPPMM_ERROR_FIXED, "method", -1);
    if (wanted.newton != solver->settings.newton) return ippmm_fail(IPPMM_ERROR_FIXED, "newton", -1);
    if (!wanted.compact != !solver->settings.compact) return ippmm_fail(IPPMM_ERROR_FIXED, "compact", -1);
    solver->settings = wanted;
    return error;
}

IPPMM_API const ippmm_result *ippmm_solve(ippmm_solver *solver)
{
    if (!solver) return NULL;
    ippmm_begin(solver);
    return ippmm_finish(solver, solver->run(solver), ippmm_ok());
}

/* The result of a solve that cannot begin. */
static const ippmm_result *ippmm_refuse(ippmm_solver *solver, ippmm_error error)
{
    ippmm_begin(solver);
    return ippmm_finish(solver, IPPMM_INVALID_INPUT, error);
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

/* ==== Entry points: LP and QP ====================================================================================
   Set-up, which chooses the back end and lays out the workspace; updates; warm points. */

typedef struct {
    ippmm_core core;
    ippmm_general general;
    ippmm_newton newton; /* the direct back end in use */
    ippmm_dense_kkt dense;
#ifdef IPPMM_HAS_SPARSE
    ippmm_ldl ldl;
    size_t kept; /* the bytes of the arena that the analysis fills */
#endif
} ippmm_qp_solver;

/* Whether Q has this convexity: by its diagonal where that settles it, or else by factoring. */
static int ippmm_q_has(ippmm_qp_solver *s, ippmm_convexity convexity)
{
    const ippmm_general *g = &s->general;
    const ippmm_problem *p = &g->problem;
    const ippmm_lower *k = &g->k;
    const ippmm_real largest = ippmm_norm(p->n, p->curvature);
    ippmm_real *diagonal = ippmm_push_zeros(p->stack, p->size); /* first, the sums beside it */
    int is_dominant = 1, is_negative = 0;
    for (ippmm_int j = 0; j < g->variables; j++) {
        const ippmm_real allowance = ippmm_curvature_allowance(convexity, p->n, p->curvature[j], largest);
        for (ippmm_int at = k->start[j] + 1; is_dominant && at < g->split[j]; at++) {
            diagonal[j] += ippmm_abs(k->value[at]);
            diagonal[k->row[at]] += ippmm_abs(k->value[at]);
        }
        is_negative |= k->value[k->start[j]] + allowance < 0;
        is_dominant &= k->value[k->start[j]] + allowance >= diagonal[j];
        diagonal[j] = 2 * allowance;
    }
    ippmm_fill(p->n - g->variables, 1, diagonal + g->variables);
    ippmm_fill(p->m, -IPPMM_HUGE, diagonal + p->n);
    const int has = !is_negative && (is_dominant || !ippmm_factor_kkt(&s->core.kkt, IPPMM_NO_FACTOR, diagonal, 0));
    ippmm_pop(p->stack, diagonal);
    return has;
}

static void ippmm_find_convexity(ippmm_qp_solver *s)
{
    ippmm_problem *p = &s->general.problem;
    p->convexity = ippmm_q_has(s, IPPMM_CONVEX)          ? IPPMM_CONVEX
                   : ippmm_q_has(s, IPPMM_NEARLY_CONVEX) ? IPPMM_NEARLY_CONVEX
                                                         : IPPMM_NOT_CONVEX;
}

static ippmm_error ippmm_check_qp(const ippmm_qp_solver *s, const ippmm_qp *qp, ippmm_piece *pieces)
{
    const ippmm_error error = ippmm_check_matrices(&s->general, qp, pieces);
    if (error.code) return error;
#ifdef IPPMM_HAS_METHODS
    if (s->core.solver.settings.newton == IPPMM_NEWTON_PCG) {
        IPPMM_EACH_ENTRY (e, &pieces[IPPMM_PIECE_Q])
            if (e.i != e.j && e.value != 0) return ippmm_fail(IPPMM_ERROR_NOT_DIAGONAL, "Q", e.at);
        if (s->general.factors) return ippmm_fail(IPPMM_ERROR_NOT_DIAGONAL, "Q", -1);
    }
#endif
    return ippmm_check_vectors(&s->general, qp);
}

static void ippmm_lay_out_qp(void *object, ippmm_arena *arena)
{
    ippmm_qp_solver *s = (ippmm_qp_solver *)object;
    ippmm_general *g = &s->general;
    ippmm_scratch scratch = {2 * (size_t)g->problem.size, 0};
    (void)IPPMM_TAKE(arena, ippmm_qp_solver, 1);
    g->k.start = IPPMM_TAKE(arena, ippmm_int, g->k.order + 1);
    g->k.row = IPPMM_TAKE(arena, ippmm_int, g->room);
#ifdef IPPMM_HAS_SPARSE
    if (s->newton != IPPMM_NEWTON_DENSE) {
        ippmm_ldl_lay_out_analysis(&s->ldl, arena, g->k.order, g->room);
        s->kept = arena->used;
        ippmm_ldl_lay_out(&s->ldl, arena);
        if (!s->ldl.analysed) return;
    }
#endif
    g->split = IPPMM_TAKE(arena, ippmm_int, g->variables);
    g->k.value = IPPMM_TAKE(arena, ippmm_real, g->entries);
    if (s->newton == IPPMM_NEWTON_DENSE) {
        ippmm_lay_out_dense(&s->dense, g, arena);
        scratch.factor = (size_t)ippmm_padded(ippmm_dense_order(&s->dense, g)) +
                         (size_t)ippmm_padded(ippmm_dense_space(&s->dense, g));
        scratch.solve = (size_t)g->problem.size;
    }
    ippmm_lay_out_core(&s->core, arena, scratch);
#ifdef IPPMM_HAS_METHODS
    const ippmm_settings *settings = &s->core.solver.settings;
    if (settings->newton > IPPMM_NEWTON_SPARSE)
        s->core.kkt.reuse = ippmm_lay_out_reuse(&s->core.kkt, &g->problem, arena, settings->newton == IPPMM_NEWTON_PCG);
    if (settings->method == IPPMM_METHOD_CQPIS)
        s->core.method_state = ippmm_lay_out_cqpis(g, s->newton == IPPMM_NEWTON_DENSE ? NULL : &s->ldl, arena);
#endif
}

/* Measured on the public collections: the dense back end wins while a solve with it reads at most this many numbers
   for each entry of K; on small problems, where analysis counts, up to the second number and the third in all. */
#define IPPMM_DENSE_RATIO IPPMM_R(5)
#define IPPMM_SMALL_DENSE_RATIO IPPMM_R(18)
#define IPPMM_SMALL_DENSE IPPMM_R(20000)

static ippmm_error ippmm_choose_newton(ippmm_qp_solver *s, const ippmm_piece *pieces)
{
    ippmm_general *g = &s->general;
    const ippmm_newton wanted = s->core.solver.settings.newton;
    const ippmm_real n = (ippmm_real)g->variables, m = (ippmm_real)(g->rows + g->factors);
    ippmm_kkt *kkt = &s->core.kkt;
    if (wanted > IPPMM_NEWTON_SPARSE && s->core.solver.settings.method != IPPMM_METHOD_PSIPM)
        return ippmm_fail(IPPMM_ERROR_UNSUITED, "newton", -1);
    /* With more rows than this, the normal equations outgrow the room that IPPMM_DENSE_BYTES allows. */
    s->dense.is_normal = g->has_diagonal_q && 4 * m <= 7 * n;
    const ippmm_real order = s->dense.is_normal ? m : n, other = n + m - order, sweep = order * (order + 2 * other);
#ifdef IPPMM_HAS_SPARSE
    const ippmm_real entries = (ippmm_real)g->room;
    int is_sparse = 0;
    for (int k = 0; k < IPPMM_PIECES; k++) is_sparse |= pieces[k].count && !g->was_dense[k];
    is_sparse &= sweep > ippmm_min(IPPMM_SMALL_DENSE_RATIO * entries, IPPMM_DENSE_RATIO * entries + IPPMM_SMALL_DENSE);
    if (wanted == IPPMM_NEWTON_SPARSE || (is_sparse && wanted != IPPMM_NEWTON_DENSE)) {
        s->newton = IPPMM_NEWTON_SPARSE;
        kkt->factor = ippmm_factor_by_sparse;
        kkt->solve = ippmm_solve_by_sparse;
        return ippmm_ok();
    }
#else
    (void)pieces;
#endif
    if (wanted == IPPMM_NEWTON_SPARSE) return ippmm_fail(IPPMM_ERROR_LEFT_OUT, "newton", -1);
    s->newton = IPPMM_NEWTON_DENSE;
    g->k.order = g->problem.n;
    g->entries = g->room -= g->problem.m;
    kkt->factor = ippmm_factor_by_dense;
    kkt->solve = s->dense.is_normal ? ippmm_solve_normal : ippmm_solve_condensed;
    kkt->cost_ratio = order * order * (order / 3 + other) / (8 * sweep + 1);
    const ippmm_real most = (ippmm_real)ippmm_dense_order(&s->dense, g);
    if (ippmm_max(most, other) * most > 4 * (ippmm_real)IPPMM_SIZE_LIMIT)
        return ippmm_fail(IPPMM_ERROR_SIZE, "the dense Newton system", -1);
    const int factor_holds_basis = !s->dense.is_normal || m * (m + n) >= n * n;
    if (IPPMM_KNOWS_DUAL_METHOD && g->variables <= IPPMM_FEW_VARIABLES && !g->factors && factor_holds_basis)
        s->core.solve_dual = ippmm_solve_dual;
    return ippmm_ok();
}

static const char *ippmm_size_name(int k) { return k == 0 ? "n" : k == 1 ? "m" : "factors"; }

/* Takes the sizes, and checks all that can be checked without memory. */
static ippmm_error ippmm_shape_qp(ippmm_qp_solver *s, const ippmm_qp *qp, ippmm_piece *pieces)
{
    const ippmm_int sizes[] = {qp->n, qp->m, qp->factors};
    ippmm_general *g = &s->general;
    ippmm_problem *p = &g->problem;
    for (int k = 0; k < 3; k++)
        if (sizes[k] < 0 || sizes[k] > IPPMM_SIZE_LIMIT / 2)
            return ippmm_fail(IPPMM_ERROR_SIZE, ippmm_size_name(k), -1);
    s->core.problem = p;
    g->variables = p->seen_variables = p->freedom = qp->n;
    g->rows = qp->m;
    g->factors = qp->factors;
    p->n = p->first_seen_row = ippmm_padded(ippmm_max_int(qp->n, 1));
    p->m = ippmm_padded(qp->m + qp->factors);
    p->size = p->ranged = g->k.order = p->n + p->m;
    p->multiply = ippmm_multiply_general;
    p->multiply_precisely = ippmm_multiply_general_precisely;
    const ippmm_error error = ippmm_check_qp(s, qp, pieces);
    if (error.code) return error;

    p->most_sides = ippmm_padded(2 * (qp->n + qp->m));
    if (s->core.solver.settings.compact)
        p->most_sides = ippmm_padded(ippmm_count_sides(qp->n, qp->lower, qp->upper) +
                                     ippmm_count_sides(qp->m, qp->row_lower, qp->row_upper));
    g->entries = g->room = ippmm_pattern_room(g->k.order, pieces, IPPMM_PIECES);
    g->has_diagonal_q = 1;
    IPPMM_EACH_ENTRY (e, &pieces[IPPMM_PIECE_Q]) {
        g->has_diagonal_q = e.i == e.j;
        if (!g->has_diagonal_q) break;
    }
    for (int k = 0; k < IPPMM_PIECES; k++) g->was_dense[k] = ippmm_is_dense(pieces[k].matrix);
    return ippmm_choose_newton(s, pieces);
}

/* Gathers K's pattern, and places the workspace: for the sparse back end once before the analysis and once after. */
static ippmm_error ippmm_place_qp(ippmm_qp_solver *s, const ippmm_piece *pieces, ippmm_block *block)
{
    ippmm_general *g = &s->general;
    ippmm_error error = ippmm_place(block, ippmm_lay_out_qp, s, 0);
    if (error.code) return error;
    ippmm_gather_pattern(&g->k, pieces, IPPMM_PIECES);
#ifdef IPPMM_HAS_SPARSE
    if (s->newton == IPPMM_NEWTON_DENSE) return error;
    g->entries = g->k.start[g->k.order];
    ippmm_ldl_analyse(&s->ldl, &g->k, g->problem.n);
    s->core.kkt.cost_ratio = s->ldl.factor_cost / (s->ldl.solve_cost + 1);
    error = ippmm_place(block, ippmm_lay_out_qp, s, s->kept);
    if (!error.code) ippmm_ldl_prepare(&s->ldl, &g->k);
#endif
    return error;
}

static ippmm_error ippmm_plan_qp(ippmm_qp_solver *s, const ippmm_qp *qp, const ippmm_settings *settings,
                                 ippmm_block *block)
{
    ippmm_piece pieces[IPPMM_PIECES];
    memset(s, 0, sizeof *s);
    ippmm_error error = ippmm_open(&s->core.solver, IPPMM_KIND_QP, ippmm_run_core, settings);
#ifdef IPPMM_HAS_METHODS
    if (s->core.solver.settings.method == IPPMM_METHOD_CQPIS) s->core.method = ippmm_run_cqpis;
#endif
    if (!error.code) error = ippmm_attach_method(&s->core);
    if (!error.code) error = ippmm_shape_qp(s, qp, pieces);
    if (!error.code) error = ippmm_place_qp(s, pieces, block);
    if (error.code) return error;

    s = (ippmm_qp_solver *)ippmm_move_plan(block, s, sizeof *s);
    ippmm_problem *p = &s->general.problem;
    void *back_end = &s->dense;
#ifdef IPPMM_HAS_SPARSE
    if (s->newton == IPPMM_NEWTON_SPARSE) back_end = &s->ldl;
#endif
    ippmm_connect_core(&s->core, p, back_end);
    s->core.start = ippmm_start_shifted;
    error = ippmm_load_general(&s->general, qp, pieces);
    if (error.code) return error;
    if (IPPMM_IS_FULL_BUILD && s->dense.lone) ippmm_find_lone_rows(&s->dense, &s->general);
    ippmm_equilibrate(&s->general, ippmm_point_of(&s->core.iterate));
    ippmm_note_curvature(&s->general);
    ippmm_find_convexity(s);
    ippmm_result *result = &s->core.solver.result;
    result->x = s->core.monitor.answer;
    result->z = result->x + p->n;
    result->y = result->z + p->n;
    return error;
}

static IPPMM_APART ippmm_error ippmm_plan_qp_aside(const ippmm_qp *qp, const ippmm_settings *settings,
                                                   ippmm_block *block)
{
    ippmm_qp_solver plan;
    return ippmm_plan_qp(&plan, qp, settings, block);
}

static ippmm_error ippmm_build_qp(const void *qp, const ippmm_settings *settings, ippmm_block *block)
{
    ippmm_qp_solver *s = (ippmm_qp_solver *)ippmm_place_for_plan(block, sizeof *s);
    return s ? ippmm_plan_qp(s, (const ippmm_qp *)qp, settings, block)
             : ippmm_plan_qp_aside((const ippmm_qp *)qp, settings, block);
}

#ifndef IPPMM_NO_MALLOC
IPPMM_API ippmm_error ippmm_create(ippmm_solver **solver, const ippmm_qp *qp, const ippmm_settings *settings)
{
    return ippmm_set_up(ippmm_build_qp, solver, qp, settings, NULL, NULL, 1);
}
#endif

IPPMM_API ippmm_error ippmm_init(ippmm_solver **solver, const ippmm_qp *qp, const ippmm_settings *settings,
                                 void *memory, size_t *bytes)
{
    return ippmm_set_up(ippmm_build_qp, solver, qp, settings, memory, bytes, 0);
}

/* A size that is left 0 passes. */
static ippmm_error ippmm_check_same_sizes(const ippmm_general *g, const ippmm_qp *qp)
{
    const ippmm_int sizes[] = {qp->n, qp->m, qp->factors}, fixed[] = {g->variables, g->rows, g->factors};
    for (int k = 0; k < 3; k++)
        if (sizes[k] && sizes[k] != fixed[k]) return ippmm_fail(IPPMM_ERROR_FIXED, ippmm_size_name(k), -1);
    return ippmm_ok();
}

/* New entries are gathered in the place of the factor, which has room for them. */
static ippmm_real *ippmm_place_of_factor(const ippmm_qp_solver *s)
{
#ifdef IPPMM_HAS_SPARSE
    if (s->newton == IPPMM_NEWTON_SPARSE) return s->ldl.value;
#endif
    return s->dense.factor;
}

static ippmm_error ippmm_update_matrices(ippmm_qp_solver *s, const ippmm_qp *changes, const ippmm_piece *pieces)
{
    ippmm_general *g = &s->general;
    const int has_new_q = changes->Q.format || changes->V.format;
    ippmm_error error = ippmm_ok();
    ippmm_forget_factor(&s->core.kkt);
    if (!has_new_q && g->was_dense[IPPMM_PIECE_A] && ippmm_is_dense(&changes->A))
        ippmm_replace_dense_rows(g, &changes->A);
    else error = ippmm_replace_matrices(g, pieces, ippmm_place_of_factor(s));
    if (error.code) return error;
    ippmm_rescale_general(g, ippmm_point_of(&s->core.iterate));
    ippmm_note_curvature(g);
    if (has_new_q) ippmm_find_convexity(s);
    return error;
}

IPPMM_API ippmm_error ippmm_update(ippmm_solver *solver, const ippmm_qp *changes)
{
    ippmm_qp_solver *s = (ippmm_qp_solver *)solver;
    ippmm_piece pieces[IPPMM_PIECES];
    ippmm_error error = ippmm_check_kind(solver, IPPMM_KIND_QP);
    if (error.code) return error;
    if (!changes) return ippmm_fail(IPPMM_ERROR_MISSING, "changes", -1);
    error = ippmm_check_same_sizes(&s->general, changes);
    if (!error.code) error = ippmm_check_qp(s, changes, pieces);
    if (!error.code && (changes->Q.format || changes->A.format || changes->V.format))
        error = ippmm_update_matrices(s, changes, pieces);
    if (error.code) return error;
    ippmm_load_vectors(&s->general, changes);
    s->core.warm.is_current = 0;
    return error;
}

IPPMM_API ippmm_error ippmm_warm_start(ippmm_solver *solver, const ippmm_real *x, const ippmm_real *y,
                                       const ippmm_real *z)
{
    ippmm_qp_solver *s = (ippmm_qp_solver *)solver;
    ippmm_error error = ippmm_check_kind(solver, IPPMM_KIND_QP);
    if (error.code) return error;
    const ippmm_general *g = &s->general;
    ippmm_iterate *it = &s->core.iterate;
    error = ippmm_check_finite(g->variables, x, "x");
    if (!error.code) error = ippmm_check_finite(g->rows, y, "y");
    if (!error.code) error = ippmm_check_finite(g->variables, z, "z");
    if (error.code) return error;
    ippmm_clear_point(it, &g->problem);
    ippmm_scale_values(&g->problem, 0, g->variables, x, ippmm_point_of(it));
    ippmm_scale_multipliers(&g->problem, 0, g->variables, z, ippmm_point_of(it));
    ippmm_scale_multipliers(&g->problem, g->problem.n, g->rows, y, ippmm_point_of(it));
    s->core.warm.kind = IPPMM_GIVEN_POINT;
    return error;
}

/* Adds to `right` what moving the matrices does to the equations: -(dQ x - dA'y) and -dA x, in the caller's units. */
static void ippmm_move_matrices(const ippmm_qp_solver *s, const ippmm_piece *pieces, ippmm_real *right)
{
    const ippmm_general *g = &s->general;
    const ippmm_problem *p = &g->problem;
    const ippmm_real *x = s->core.solver.result.x, *y = s->core.solver.result.y;
    const ippmm_real share = ippmm_has_both_triangles(&pieces[IPPMM_PIECE_Q]) ? IPPMM_R(0.5) : 1;
    IPPMM_EACH_ENTRY (e, &pieces[IPPMM_PIECE_Q]) {
        right[e.i] -= (e.i == e.j ? 1 : share) * e.value * x[e.j];
        if (e.i != e.j) right[e.j] -= share * e.value * x[e.i];
    }
    IPPMM_EACH_ENTRY (e, &pieces[IPPMM_PIECE_A]) {
        right[e.j] += e.value * y[e.i];
        right[p->n + e.i] -= e.value * x[e.j];
    }
    if (!pieces[IPPMM_PIECE_V].count) return;
    /* dQ = dV V' + V dV' */
    const ippmm_int first = p->n + g->rows;
    ippmm_real *vx = ippmm_push_zeros(p->stack, g->factors), *dvx = right + first;
    IPPMM_EACH_ENTRY (e, &pieces[IPPMM_PIECE_V]) dvx[e.j] += e.value * x[e.i];
    for (ippmm_int j = 0; j < g->variables; j++)
        for (ippmm_int at = g->k.start[j + 1] - 1; g->k.row[at] >= first; at--) {
            const ippmm_real entry = g->k.value[at] / p->unit[j];
            vx[g->k.row[at] - first] += entry * x[j];
            right[j] -= entry * dvx[g->k.row[at] - first];
        }
    IPPMM_EACH_ENTRY (e, &pieces[IPPMM_PIECE_V]) right[e.i] -= e.value * vx[e.j];
    ippmm_clear(g->factors, dvx);
    ippmm_pop(p->stack, vx);
}

/* How the active bound of an unknown moves, in the caller's units. An equality moves with either side alone. */
static ippmm_real ippmm_bound_move(const ippmm_qp_solver *s, const ippmm_qp *direction, ippmm_int i)
{
    const ippmm_problem *p = &s->general.problem;
    const ippmm_real *lower = i < p->n ? direction->lower : direction->row_lower;
    const ippmm_real *upper = i < p->n ? direction->upper : direction->row_upper;
    int is_lower = s->core.set.side[i] > 0;
    if (ippmm_is_fixed(p, i) && s->core.monitor.answer[p->n + i] < 0) is_lower = 0;
    if (ippmm_is_fixed(p, i) && !(lower && upper)) is_lower = lower != NULL;
    const ippmm_real *moves = is_lower ? lower : upper;
    const ippmm_real move = moves ? moves[i < p->n ? i : i - p->n] : 0;
    return ippmm_is_held(&s->core.set, i) && ippmm_abs(move) < IPPMM_INFINITY ? move : 0;
}

static ippmm_error ippmm_check_direction(const ippmm_general *g, const ippmm_qp *direction, ippmm_piece *pieces)
{
    const ippmm_real *const bounds[] = {direction->lower, direction->upper, direction->row_lower, direction->row_upper};
    const char *const names[] = {"lower", "upper", "row_lower", "row_upper"};
    ippmm_error error = ippmm_check_same_sizes(g, direction);
    if (!error.code) error = ippmm_check_matrices(g, direction, pieces);
    if (!error.code) error = ippmm_check_finite(g->variables, direction->c, "c");
    for (int k = 0; k < 4 && !error.code; k++)
        for (ippmm_int i = 0; bounds[k] && i < (k < 2 ? g->variables : g->rows) && !error.code; i++)
            if (bounds[k][i] != bounds[k][i]) error = ippmm_fail(IPPMM_ERROR_VALUE, names[k], i);
    return error;
}

/* Q dx - A'dy - dz = -(dQ x + dc - dA'y), and each active value moves with its bound. */
IPPMM_API ippmm_error ippmm_derivative(ippmm_solver *solver, const ippmm_qp *direction, ippmm_real *dx, ippmm_real *dy,
                                       ippmm_real *dz)
{
    ippmm_qp_solver *s = (ippmm_qp_solver *)solver;
    ippmm_piece pieces[IPPMM_PIECES];
    ippmm_error error = ippmm_check_kind(solver, IPPMM_KIND_QP);
    if (error.code) return error;
    if (!direction) return ippmm_fail(IPPMM_ERROR_MISSING, "direction", -1);
    const ippmm_general *g = &s->general;
    const ippmm_problem *p = &g->problem;
    error = ippmm_check_direction(g, direction, pieces);
    if (!error.code) error = ippmm_factor_at_solution(&s->core);
    if (error.code) return error;

    ippmm_real *right = ippmm_push_zeros(p->stack, p->size), *u = ippmm_push_zeros(p->stack, p->size);
    if (direction->c) ippmm_axpy(g->variables, -1, direction->c, right);
    ippmm_move_matrices(s, pieces, right);
    for (ippmm_int j = 0; j < g->variables; j++) {
        right[j] *= p->unit[j];
        u[j] = ippmm_bound_move(s, direction, j) / p->unit[j];
    }
    for (ippmm_int i = p->n; i < p->n + g->rows; i++)
        right[i] = (right[i] + ippmm_bound_move(s, direction, i)) / p->unit[i];
    ippmm_solve_at_solution(&s->core.kkt, &s->core.set, right, u);
    for (ippmm_int j = 0; dx && j < g->variables; j++) dx[j] = u[j] * p->unit[j];
    for (ippmm_int i = 0; dy && i < g->rows; i++) dy[i] = (0 - u[p->n + i]) / p->unit[p->n + i];
    for (ippmm_int j = 0; dz && j < g->variables; j++)
        dz[j] = ippmm_is_held(&s->core.set, j) ? -right[j] / p->unit[j] : 0;
    ippmm_pop(p->stack, right);
    return error;
}

/* The system is symmetric, so the same solve gives the adjoint. */
IPPMM_API ippmm_error ippmm_gradient(ippmm_solver *solver, const ippmm_real *by_x, ippmm_real *by_c,
                                     ippmm_real *by_rows, ippmm_real *by_bounds)
{
    ippmm_qp_solver *s = (ippmm_qp_solver *)solver;
    ippmm_error error = ippmm_check_kind(solver, IPPMM_KIND_QP);
    if (error.code) return error;
    if (!by_x) return ippmm_fail(IPPMM_ERROR_MISSING, "by_x", -1);
    const ippmm_general *g = &s->general;
    const ippmm_problem *p = &g->problem;
    error = ippmm_check_finite(g->variables, by_x, "by_x");
    if (!error.code) error = ippmm_factor_at_solution(&s->core);
    if (error.code) return error;

    ippmm_real *right = ippmm_push_zeros(p->stack, p->size), *u = ippmm_push_zeros(p->stack, p->size);
    for (ippmm_int j = 0; j < g->variables; j++) right[j] = by_x[j] * p->unit[j];
    ippmm_solve_at_solution(&s->core.kkt, &s->core.set, right, u);
    for (ippmm_int j = 0; by_c && j < g->variables; j++) by_c[j] = (0 - u[j]) * p->unit[j];
    for (ippmm_int i = 0; by_rows && i < g->rows; i++) by_rows[i] = u[p->n + i] / p->unit[p->n + i];
    for (ippmm_int j = 0; by_bounds && j < g->variables; j++)
        by_bounds[j] = ippmm_is_held(&s->core.set, j) ? right[j] / p->unit[j] : 0;
    ippmm_pop(p->stack, right);
    return error;
}

/* ==== Entry points: MPC ==========================================================================================
   Set-up, updates of stages, the step with its shifted warm start, and the read-out. */

#ifdef IPPMM_HAS_MPC
typedef struct {
    ippmm_core core;
    ippmm_stagewise stagewise;
    ippmm_riccati riccati;
} ippmm_mpc_solver;

static void ippmm_lay_out_mpc(void *object, ippmm_arena *arena)
{
    ippmm_mpc_solver *s = (ippmm_mpc_solver *)object;
    const ippmm_stagewise *c = &s->stagewise;
    ippmm_scratch scratch = {(size_t)ippmm_block_length(c) + (size_t)ippmm_panel_length(c), (size_t)c->narrow};
    scratch.factor += (size_t)ippmm_padded(ippmm_riccati_space(c));
    (void)IPPMM_TAKE(arena, ippmm_mpc_solver, 1);
    ippmm_lay_out_stagewise(&s->stagewise, arena);
    ippmm_lay_out_riccati(&s->riccati, c, arena);
    ippmm_lay_out_core(&s->core, arena, scratch);
}

static const ippmm_stage *ippmm_own_parts(const ippmm_mpc *mpc, ippmm_int k)
{
    return k == mpc->horizon ? &mpc->terminal : mpc->stages ? mpc->stages + k : NULL;
}

static ippmm_error ippmm_check_dimensions(const ippmm_mpc *mpc)
{
    /* A stage's matrices are indexed by ippmm_int, and so are all unknowns, of which a row can bring three. */
    const ippmm_int longest = 1 << 13;
    if (mpc->states < 1 || mpc->states > longest) return ippmm_fail(IPPMM_ERROR_SIZE, "states", -1);
    if (mpc->inputs < 1 || mpc->inputs > longest) return ippmm_fail(IPPMM_ERROR_SIZE, "inputs", -1);
    ippmm_int width = mpc->states + mpc->inputs + 2 * IPPMM_LANES, most = IPPMM_SIZE_LIMIT / width;
    if (mpc->rows < 0 || mpc->rows > most) return ippmm_fail(IPPMM_ERROR_SIZE, "rows", -1);
    if (mpc->terminal_rows < 0 || mpc->terminal_rows > most) return ippmm_fail(IPPMM_ERROR_SIZE, "terminal_rows", -1);
    if (mpc->horizon < 1 || mpc->horizon > IPPMM_SIZE_LIMIT / 5 / (width + mpc->rows))
        return ippmm_fail(IPPMM_ERROR_SIZE, "horizon", -1);
    return ippmm_ok();
}

static void ippmm_shape_stagewise(ippmm_stagewise *c, const ippmm_mpc *mpc, int is_compact)
{
    ippmm_problem *p = &c->problem;
    unsigned long on_path = 0;
    for (ippmm_int k = 0; k < mpc->horizon; k++) on_path |= ippmm_parts_of(ippmm_own_parts(mpc, k));
    const unsigned long parts = on_path | ippmm_parts_of(&mpc->every) | ippmm_parts_of(&mpc->terminal);
    c->states = mpc->states;
    c->inputs = mpc->inputs;
    c->rows = mpc->rows;
    c->horizon = mpc->horizon;
    c->first_unknown = !mpc->free_start;
    c->exempts_start = mpc->exempt_start && !mpc->free_start;
    c->has_room_for_references = !is_compact || parts & IPPMM_REFERENCE_PARTS;
    c->has_own_rows = mpc->terminal_rows > 0;
    c->terminal_rows = c->has_own_rows ? mpc->terminal_rows : mpc->rows;
    c->narrow = ippmm_padded(c->states);
    c->lead = ippmm_padded(c->inputs) - c->inputs;
    c->wide = c->lead + c->inputs + c->narrow;
    c->lifted = parts & (IPPMM_PART(x_soft_linear) | IPPMM_PART(x_soft_quadratic)) ? c->states : 0;
    c->has_soft_rows = (parts & (IPPMM_PART(soft_linear) | IPPMM_PART(soft_quadratic))) != 0;
    c->is_soft = c->lifted || c->has_soft_rows;
    c->varying_parts = is_compact ? on_path | ~(IPPMM_HESSIAN_PARTS | IPPMM_JACOBIAN_PARTS) : ~0UL;
    ippmm_claim_terminal_parts(c, &mpc->terminal);

    const ippmm_int limits = ippmm_first_limit(c, c->horizon + 1);
    p->n = ippmm_padded(ippmm_slacks_at(c, c->is_soft ? limits : 0));
    p->ranged = p->n + ippmm_padded(limits);
    p->size = p->ranged + c->horizon * c->narrow;
    p->m = p->size - p->n;
    p->seen_variables = ippmm_slacks_at(c, 0);
    p->freedom = c->horizon * c->inputs + (c->is_soft ? 2 * limits : 0);
    p->q_width = (ippmm_real)(c->inputs + c->states);
    p->first_seen_row = c->is_soft ? p->ranged : p->n;
    p->multiply = ippmm_multiply_stagewise;
    p->column_terms = ippmm_stagewise_column_terms;
    p->multiply_precisely = ippmm_multiply_stagewise_precisely;
}

static ippmm_error ippmm_check_required(const ippmm_stagewise *c, ippmm_int k, const ippmm_stage *given)
{
    const char *missing = NULL;
    if (k < c->horizon && (!given->A || !given->B)) missing = given->A ? "B" : "A";
    else if (ippmm_rows_at(c, k) > 0 && (given->lower || given->upper) && !given->C && !given->D) missing = "C";
    ippmm_error error = missing ? ippmm_fail(IPPMM_ERROR_MISSING, missing, -1) : ippmm_ok();
    if (missing) error.stage = k;
    return error;
}

/* Checks every stage, and finds how many sides there may be. */
static ippmm_error ippmm_check_mpc(ippmm_stagewise *c, const ippmm_mpc *mpc, int is_compact)
{
    const ippmm_int limits = ippmm_first_limit(c, c->horizon + 1);
    ippmm_int sides = is_compact ? 0
                                 : 2 * c->horizon * (c->inputs + c->states) + 2 * (1 - c->first_unknown) * c->states +
                                       (c->is_soft ? 4 : 2) * limits;
    for (ippmm_int k = 0; k <= c->horizon; k++) {
        ippmm_given given;
        ippmm_merge_stage(c, k, ippmm_own_parts(mpc, k), &mpc->every, &given);
        ippmm_error error = ippmm_check_required(c, k, &given.stage);
        if (!error.code) error = ippmm_check_stage(c, k, &given, 0);
        if (error.code) return error;
        if (is_compact) sides += ippmm_count_stage_sides(c, k, &given.stage);
    }
    c->problem.most_sides = ippmm_padded(sides);
    return ippmm_ok();
}

static void ippmm_load_mpc(ippmm_stagewise *c, const ippmm_mpc *mpc, ippmm_point start)
{
    ippmm_blank_stagewise(c);
    for (ippmm_int k = 0; k < c->horizon; k++) ippmm_unshare_parts(c, ippmm_parts_of(ippmm_own_parts(mpc, k)));
    for (ippmm_int k = 0; k <= c->horizon; k++) {
        ippmm_given given;
        ippmm_merge_stage(c, k, ippmm_own_parts(mpc, k), &mpc->every, &given);
        ippmm_load_stage(c, k, &given);
    }
    ippmm_note_stagewise_room(c);
    (void)ippmm_refresh_stagewise(c, 0, start);
}

/* A value in the caller's units, from its reference back to the caller's origin. What was on a bound stays on it. */
static ippmm_real ippmm_add_reference(const ippmm_stagewise *c, ippmm_int j, ippmm_real value)
{
    const ippmm_problem *p = &c->problem;
    if (value == c->other_low[j] * p->unit[j]) return p->low[j] * p->unit[j];
    if (value == c->other_high[j] * p->unit[j]) return p->high[j] * p->unit[j];
    return ippmm_clamp_to_bounds(p, j, value + c->reference[j]);
}

/* Solves with each variable counted from its reference. */
static ippmm_status ippmm_run_from_references(ippmm_mpc_solver *s)
{
    ippmm_stagewise *c = &s->stagewise;
    const ippmm_problem *p = &c->problem;
    ippmm_real *answer = s->core.monitor.answer, *last = s->core.iterate.value;
    ippmm_count_from_references(c, ippmm_point_of(&s->core.iterate));
    const ippmm_status status = ippmm_run_core(&s->core.solver);
    ippmm_swap_bounds(c);
    for (ippmm_int j = 0; j < ippmm_slacks_at(c, 0); j++) {
        if (!ippmm_is_certificate((ippmm_outcome)status)) answer[j] = ippmm_add_reference(c, j, answer[j]);
        last[j] = (status == IPPMM_OPTIMAL ? answer[j] : last[j] * p->unit[j] + c->reference[j]) / p->unit[j];
    }
    return status;
}

static ippmm_status ippmm_run_mpc(ippmm_solver *solver)
{
    ippmm_mpc_solver *s = (ippmm_mpc_solver *)solver;
    if (ippmm_refresh_stagewise(&s->stagewise, 1, ippmm_point_of(&s->core.iterate))) ippmm_forget_factor(&s->core.kkt);
    return s->stagewise.has_references ? ippmm_run_from_references(s) : ippmm_run_core(solver);
}

/* Does at set-up what a first step begins with: the factorisation in which no bound is held. */
static void ippmm_prepare_first_step(ippmm_core *s)
{
    ippmm_summarise(s->problem);
    if (!s->solver.settings.polish || s->problem->convexity != IPPMM_CONVEX) return;
    ippmm_choose_active_set(&s->set, s->problem, &s->iterate, 0, IPPMM_REAL_MAX);
    ippmm_factor_active_set(&s->set, &s->kkt, 1);
}

static ippmm_error ippmm_plan_mpc(ippmm_mpc_solver *s, const ippmm_mpc *mpc, const ippmm_settings *given_settings,
                                  ippmm_block *block)
{
    const ippmm_settings *settings = &s->core.solver.settings;
    memset(s, 0, sizeof *s);
    ippmm_error error = ippmm_open(&s->core.solver, IPPMM_KIND_MPC, ippmm_run_mpc, given_settings);
    if (!error.code) error = ippmm_check_dimensions(mpc);
    if (!error.code && settings->method == IPPMM_METHOD_CQPIS) error = ippmm_fail(IPPMM_ERROR_UNSUITED, "method", -1);
    if (!error.code) error = ippmm_attach_method(&s->core);
    if (error.code) return error;
    if (settings->newton != IPPMM_NEWTON_AUTO) return ippmm_fail(IPPMM_ERROR_UNSUITED, "newton", -1);
    s->core.problem = &s->stagewise.problem;
    ippmm_shape_stagewise(&s->stagewise, mpc, settings->compact);
    error = ippmm_check_mpc(&s->stagewise, mpc, settings->compact);
    if (!error.code) error = ippmm_place(block, ippmm_lay_out_mpc, s, 0);
    if (error.code) return error;

    s = (ippmm_mpc_solver *)ippmm_move_plan(block, s, sizeof *s);
    ippmm_connect_core(&s->core, &s->stagewise.problem, &s->riccati);
    s->core.kkt.soften = ippmm_soften_states;
    s->core.kkt.factor = ippmm_factor_stagewise;
    s->core.kkt.solve = ippmm_solve_stagewise;
    s->core.kkt.solve_within = ippmm_sweep_stages;
    s->core.kkt.cost_ratio = 2 + (ippmm_real)mpc->states / 12;
    s->core.start = ippmm_start_projected;
    ippmm_load_mpc(&s->stagewise, mpc, ippmm_point_of(&s->core.iterate));
    ippmm_prepare_first_step(&s->core);
    return error;
}

static IPPMM_APART ippmm_error ippmm_plan_mpc_aside(const ippmm_mpc *mpc, const ippmm_settings *settings,
                                                    ippmm_block *block)
{
    ippmm_mpc_solver plan;
    return ippmm_plan_mpc(&plan, mpc, settings, block);
}

static ippmm_error ippmm_build_mpc(const void *mpc, const ippmm_settings *settings, ippmm_block *block)
{
    ippmm_mpc_solver *s = (ippmm_mpc_solver *)ippmm_place_for_plan(block, sizeof *s);
    return s ? ippmm_plan_mpc(s, (const ippmm_mpc *)mpc, settings, block)
             : ippmm_plan_mpc_aside((const ippmm_mpc *)mpc, settings, block);
}

static ippmm_error ippmm_update_every_stage(ippmm_stagewise *c, const ippmm_stage *changes)
{
    ippmm_error error = ippmm_ok();
    ippmm_given on_path, terminal;
    ippmm_merge_stage(c, 0, NULL, changes, &on_path);
    ippmm_merge_stage(c, c->horizon, NULL, changes, &terminal);
    for (ippmm_int k = 0; k <= c->horizon && !error.code; k++)
        error = ippmm_check_stage(c, k, k < c->horizon ? &on_path : &terminal, k > 0 ? ~0UL : 0);
    for (ippmm_int k = 0; k <= c->horizon && !error.code; k++)
        ippmm_load_stage(c, k, k < c->horizon ? &on_path : &terminal);
    return error;
}

static ippmm_error ippmm_update_one_stage(ippmm_stagewise *c, ippmm_int k, const ippmm_stage *changes)
{
    const unsigned long parts = ippmm_parts_of(changes), lacking = k < c->horizon ? parts & ~c->varying_parts : 0;
    ippmm_given given;
    given.stage = *changes;
    ippmm_error error = ippmm_check_stage(c, k, &given, 0);
    for (int part = 0; lacking && !error.code; part++)
        if (lacking >> part & 1) error = ippmm_fail(IPPMM_ERROR_FIXED, ippmm_parts[part].name, -1);
    if (error.code) {
        error.stage = k;
        return error;
    }
    if (k < c->horizon) ippmm_unshare_parts(c, parts);
    else ippmm_claim_terminal(c, changes);
    ippmm_load_stage(c, k, &given);
    return error;
}

IPPMM_API ippmm_error ippmm_mpc_update(ippmm_solver *solver, ippmm_int stage, const ippmm_stage *changes)
{
    ippmm_mpc_solver *s = (ippmm_mpc_solver *)solver;
    ippmm_error error = ippmm_check_kind(solver, IPPMM_KIND_MPC);
    if (error.code) return error;
    ippmm_stagewise *c = &s->stagewise;
    if (!changes) return ippmm_fail(IPPMM_ERROR_MISSING, "changes", -1);
    if (stage < IPPMM_EVERY_STAGE || stage > c->horizon) return ippmm_fail(IPPMM_ERROR_INDEX, "stage", -1);
    error = stage < 0 ? ippmm_update_every_stage(c, changes) : ippmm_update_one_stage(c, stage, changes);
    if (error.code) return error;
    s->core.warm.is_current = 0;
    return error;
}

/* Moves a run of `count` stages, each `length` long, one stage earlier. */
static void ippmm_shift(ippmm_real *first, ippmm_int length, ippmm_int count)
{
    ippmm_copy(length * count, first + length, first);
}

/* The same for the variables' values or multipliers. The last input and the terminal stage stay as they were. */
static void ippmm_shift_variables(const ippmm_stagewise *c, ippmm_real *v)
{
    const ippmm_int count = c->horizon - 1;
    ippmm_shift(v, c->wide, count);
    ippmm_copy(c->states, v + ippmm_state_at(c, c->horizon), v + ippmm_state_at(c, count));
    if (c->is_soft) ippmm_shift(v + ippmm_slacks_at(c, 0), 2 * (c->rows + c->lifted), count);
}

/* Only an active limit holds a slack up against its price. One whose bound is new has no multiplier yet to say so. */
static void ippmm_hold_idle_slacks(const ippmm_stagewise *c, ippmm_real *multiplier)
{
    for (ippmm_int limit = 0; limit < ippmm_first_limit(c, c->horizon + 1); limit++) {
        const ippmm_int j = ippmm_slacks_at(c, limit);
        if (multiplier[c->problem.n + limit] <= 0) multiplier[j] = c->problem.cost[j];
        if (multiplier[c->problem.n + limit] >= 0) multiplier[j + 1] = c->problem.cost[j + 1];
    }
}

/* Moves what the last step left one stage on. After an easy step its active set is enough. After a harder one the set
   may well fail, and a warm run then needs the whole point. A point that the caller gave is meant for this step. */
static void ippmm_shift_warm_start(ippmm_mpc_solver *s)
{
    const ippmm_stagewise *c = &s->stagewise;
    const ippmm_point point = ippmm_point_of(&s->core.iterate);
    ippmm_warm_record *warm = &s->core.warm;
    if (warm->kind == IPPMM_NO_POINT || warm->kind == IPPMM_GIVEN_POINT) return;
    ippmm_shift_variables(c, point.multiplier);
    ippmm_shift(point.multiplier + c->problem.n, c->rows + c->lifted, c->horizon - 1);
    if (warm->kind == IPPMM_EASY_SOLUTION && s->core.solver.settings.polish) {
        warm->kind = IPPMM_ACTIVE_SIGNS;
        if (c->is_soft) ippmm_hold_idle_slacks(c, point.multiplier);
        return;
    }
    ippmm_shift_variables(c, point.value);
    ippmm_shift(point.multiplier + ippmm_dynamics_at(c, 0), c->narrow, c->horizon - 1);
}

IPPMM_API ippmm_error ippmm_mpc_set_state(ippmm_solver *solver, const ippmm_real *state)
{
    ippmm_error error = ippmm_check_kind(solver, IPPMM_KIND_MPC);
    if (error.code) return error;
    ippmm_stagewise *c = &((ippmm_mpc_solver *)solver)->stagewise;
    if (!c->first_unknown) return ippmm_fail(IPPMM_ERROR_UNSUITED, "state", -1);
    if (!state) return ippmm_fail(IPPMM_ERROR_MISSING, "state", -1);
    error = ippmm_check_within(c->states, state, IPPMM_INFINITY / 2, "state");
    if (error.code) return error;
    ippmm_load_values(&c->problem, ippmm_state_at(c, 0), c->states, state);
    ((ippmm_core *)solver)->warm.is_current = 0;
    return error;
}

/* A certificate is no input. The last iterate is: it has the least violation that the method could find. */
static ippmm_real ippmm_planned_input(const ippmm_mpc_solver *s, ippmm_int j)
{
    const ippmm_stagewise *c = &s->stagewise;
    const ippmm_status status = s->core.solver.result.status;
    if (status == IPPMM_INVALID_INPUT) return c->has_references ? c->reference[j] : 0;
    return ippmm_is_certificate((ippmm_outcome)status) ? s->core.iterate.value[j] * c->problem.unit[j]
                                                       : s->core.monitor.answer[j];
}

IPPMM_API const ippmm_result *ippmm_mpc_step(ippmm_solver *solver, const ippmm_real *state, ippmm_real *input)
{
    ippmm_mpc_solver *s = (ippmm_mpc_solver *)solver;
    ippmm_error error = ippmm_check_kind(solver, IPPMM_KIND_MPC);
    if (error.code) return solver ? ippmm_refuse(solver, error) : NULL;
    const ippmm_stagewise *c = &s->stagewise;
    if (c->first_unknown) error = ippmm_mpc_set_state(solver, state);
    if (error.code) {
        s->core.warm.kind = IPPMM_NO_POINT;
        s->core.warm.is_current = 0;
        ippmm_refuse(solver, error);
    } else {
        if (solver->settings.warm_start) ippmm_shift_warm_start(s);
        ippmm_solve(solver);
    }
    for (ippmm_int i = 0; input && i < c->inputs; i++)
        input[i] = ippmm_clamp_to_bounds(&c->problem, c->lead + i, ippmm_planned_input(s, c->lead + i));
    return &solver->result;
}

IPPMM_API ippmm_error ippmm_mpc_warm_start(ippmm_solver *solver, const ippmm_real *states, const ippmm_real *inputs)
{
    ippmm_mpc_solver *s = (ippmm_mpc_solver *)solver;
    ippmm_error error = ippmm_check_kind(solver, IPPMM_KIND_MPC);
    if (error.code) return error;
    const ippmm_stagewise *c = &s->stagewise;
    const ippmm_problem *p = &c->problem;
    const ippmm_point point = ippmm_point_of(&s->core.iterate);
    ippmm_warm_record *warm = &s->core.warm;
    error = ippmm_check_finite((c->horizon + 1) * c->states, states, "states");
    if (!error.code) error = ippmm_check_finite(c->horizon * c->inputs, inputs, "inputs");
    if (error.code) return error;
    if (warm->kind == IPPMM_NO_POINT || (warm->kind != IPPMM_GIVEN_POINT && !solver->settings.warm_start))
        ippmm_clear_point(&s->core.iterate, p);
    for (ippmm_int k = 0; k <= c->horizon; k++) {
        ippmm_scale_values(p, ippmm_state_at(c, k), c->states, IPPMM_FROM(states, k * c->states), point);
        if (k < c->horizon)
            ippmm_scale_values(p, ippmm_input_at(c, k), c->inputs, IPPMM_FROM(inputs, k * c->inputs), point);
    }
    warm->kind = IPPMM_GIVEN_POINT;
    return error;
}

/* Stage 0's factor gives u = -inv(L') M' x, where M is the part of L below the inputs. */
IPPMM_API ippmm_error ippmm_mpc_gain(ippmm_solver *solver, ippmm_real *gain)
{
    ippmm_mpc_solver *s = (ippmm_mpc_solver *)solver;
    ippmm_error error = ippmm_check_kind(solver, IPPMM_KIND_MPC);
    if (error.code) return error;
    const ippmm_stagewise *c = &s->stagewise;
    if (!c->first_unknown) return ippmm_fail(IPPMM_ERROR_UNSUITED, "gain", -1);
    if (!gain) return ippmm_fail(IPPMM_ERROR_MISSING, "gain", -1);
    error = ippmm_factor_at_solution(&s->core);
    if (error.code) return error;
    const ippmm_int nx = c->states, nu = c->inputs;
    const ippmm_real *l = ippmm_stage_factor(&s->riccati, c, 0) + c->lead, *unit = c->problem.unit + c->lead;
    for (ippmm_int j = nu - 1; j >= 0; j--) {
        const ippmm_real *column = l + j * c->wide, sign = ippmm_is_held(&s->core.set, c->lead + j) ? 0 : -1;
        for (ippmm_int i = 0; i < nx; i++) {
            ippmm_real sum = column[nu + i] / unit[nu + i];
            for (ippmm_int later = j + 1; later < nu; later++)
                sum += column[later] * gain[later * nx + i] / unit[later];
            gain[j * nx + i] = sign * sum * unit[j];
        }
    }
    return error;
}

IPPMM_API ippmm_stage_result ippmm_mpc_stage(const ippmm_solver *solver, ippmm_int stage)
{
    const ippmm_mpc_solver *s = (const ippmm_mpc_solver *)solver;
    ippmm_stage_result r = {NULL, NULL, NULL, NULL, NULL, NULL};
    if (ippmm_check_kind(solver, IPPMM_KIND_MPC).code || stage < 0 || stage > s->stagewise.horizon) return r;
    const ippmm_stagewise *c = &s->stagewise;
    const ippmm_real *x = s->core.monitor.answer, *multiplier = x + c->problem.n;
    r.x = x + ippmm_state_at(c, stage);
    r.row_multiplier = multiplier + c->problem.n + ippmm_first_limit(c, stage);
    r.x_multiplier = c->lifted && stage >= c->first_unknown ? r.row_multiplier + ippmm_rows_at(c, stage)
                                                            : multiplier + ippmm_state_at(c, stage);
    if (stage == c->horizon) return r;
    r.u = x + ippmm_input_at(c, stage);
    r.u_multiplier = multiplier + ippmm_input_at(c, stage);
    r.costate = multiplier + ippmm_dynamics_at(c, stage);
    return r;
}
#else
static ippmm_error ippmm_build_mpc(const void *problem, const ippmm_settings *settings, ippmm_block *block)
{
    (void)problem, (void)settings, (void)block;
    return ippmm_fail(IPPMM_ERROR_LEFT_OUT, "mpc", -1);
}

IPPMM_API ippmm_error ippmm_mpc_update(ippmm_solver *solver, ippmm_int stage, const ippmm_stage *changes)
{
    (void)solver, (void)stage, (void)changes;
    return ippmm_fail(IPPMM_ERROR_LEFT_OUT, "mpc", -1);
}

IPPMM_API const ippmm_result *ippmm_mpc_step(ippmm_solver *solver, const ippmm_real *state, ippmm_real *input)
{
    (void)state, (void)input;
    return solver ? ippmm_refuse(solver, ippmm_fail(IPPMM_ERROR_LEFT_OUT, "mpc", -1)) : NULL;
}

IPPMM_API ippmm_error ippmm_mpc_set_state(ippmm_solver *solver, const ippmm_real *state)
{
    (void)state;
    return ippmm_mpc_update(solver, 0, NULL);
}

IPPMM_API ippmm_error ippmm_mpc_warm_start(ippmm_solver *solver, const ippmm_real *states, const ippmm_real *inputs)
{
    (void)states, (void)inputs;
    return ippmm_mpc_update(solver, 0, NULL);
}

IPPMM_API ippmm_error ippmm_mpc_gain(ippmm_solver *solver, ippmm_real *gain)
{
    (void)gain;
    return ippmm_mpc_update(solver, 0, NULL);
}

IPPMM_API ippmm_stage_result ippmm_mpc_stage(const ippmm_solver *solver, ippmm_int stage)
{
    ippmm_stage_result none = {NULL, NULL, NULL, NULL, NULL, NULL};
    (void)solver, (void)stage;
    return none;
}
#endif

#ifndef IPPMM_NO_MALLOC
IPPMM_API ippmm_error ippmm_mpc_create(ippmm_solver **solver, const ippmm_mpc *mpc, const ippmm_settings *settings)
{
    return ippmm_set_up(ippmm_build_mpc, solver, mpc, settings, NULL, NULL, 1);
}
#endif

IPPMM_API ippmm_error ippmm_mpc_init(ippmm_solver **solver, const ippmm_mpc *mpc, const ippmm_settings *settings,
                                     void *memory, size_t *bytes)
{
    return ippmm_set_up(ippmm_build_mpc, solver, mpc, settings, memory, bytes, 0);
}

/* ==== Entry points: SDP and LMI ==================================================================================
   Set-up of both forms, which chooses a dense or sparse Schur matrix, and the read-out of blocks. */
#ifdef IPPMM_HAS_SDP

/* A set-up places its arrays up to three times: to load the data and count M's entries, to order a sparse M, and to
   solve. What a stage needs only for itself shares memory with the arrays of the solve. */
typedef struct {
    ippmm_sdp_solver s;
    ippmm_sdp_data room; /* the sizes before loading, which fix the lay-out of the data */
    ippmm_source source;
    int is_decided; /* between a dense and a sparse M */
    ippmm_int *pattern_space;
    size_t kept;
} ippmm_sdp_plan;

static void ippmm_lay_out_sdp(void *object, ippmm_arena *arena)
{
    ippmm_sdp_plan *plan = (ippmm_sdp_plan *)object;
    ippmm_complement *schur = &plan->s.kkt.schur;
    ippmm_sdp_data *p = &plan->s.problem;
    (void)IPPMM_TAKE(arena, ippmm_sdp_solver, 1);
    ippmm_lay_out_sdp_data(p, plan->room.terms, plan->room.halves, arena);
    if (schur->is_sparse) {
        schur->matrix.start = IPPMM_TAKE(arena, ippmm_int, p->m + 1);
        schur->matrix.row = IPPMM_TAKE(arena, ippmm_int, schur->entries);
        ippmm_ldl_lay_out_analysis(&schur->ldl, arena, p->m, schur->entries);
    }
    plan->kept = arena->used;
    ippmm_lay_out_source(&plan->room, &plan->source, arena);
    arena->used = plan->kept;
    plan->pattern_space = IPPMM_TAKE(arena, ippmm_int, ippmm_schur_pattern_space(&plan->room));
    arena->used = plan->kept;
    if (schur->is_sparse) ippmm_ldl_lay_out(&schur->ldl, arena);
    if (plan->is_decided) ippmm_lay_out_sdp_solver(&plan->s, arena);
}

/* M is dense up to this order, and whenever it has more than one entry in this many. */
enum { IPPMM_SMALL_SCHUR = 100, IPPMM_SCHUR_SHARE = 8 };

static int ippmm_schur_is_dense(const ippmm_sdp_solver *s)
{
    const ippmm_newton newton = s->solver.settings.newton;
    return newton == IPPMM_NEWTON_DENSE || s->problem.m <= (newton == IPPMM_NEWTON_AUTO ? IPPMM_SMALL_SCHUR : 0);
}

static ippmm_error ippmm_choose_schur(ippmm_sdp_plan *plan, ippmm_block *block)
{
    const ippmm_sdp_data *p = &plan->s.problem;
    ippmm_complement *schur = &plan->s.kkt.schur;
    const int must = plan->s.solver.settings.newton == IPPMM_NEWTON_SPARSE;
    const size_t share = ippmm_times((size_t)p->m, (size_t)p->m / (2 * IPPMM_SCHUR_SHARE));
    const ippmm_int most = must || share > (size_t)IPPMM_SIZE_LIMIT ? IPPMM_SIZE_LIMIT : (ippmm_int)share;
    schur->matrix.order = p->m;
    if (!ippmm_schur_is_dense(&plan->s)) {
        schur->entries = ippmm_schur_pattern(p, most, NULL, plan->pattern_space);
        schur->is_sparse = schur->entries <= most;
    }
    if (schur->is_sparse) {
        ippmm_error error = ippmm_place(block, ippmm_lay_out_sdp, plan, plan->kept);
        if (error.code) return error;
        (void)ippmm_schur_pattern(p, most, &schur->matrix, plan->pattern_space);
        ippmm_ldl_analyse(&schur->ldl, &schur->matrix, p->m);
    }
    plan->is_decided = 1;
    ippmm_error error = ippmm_place(block, ippmm_lay_out_sdp, plan, plan->kept);
    if (!error.code && schur->is_sparse) ippmm_ldl_prepare(&schur->ldl, &schur->matrix);
    return error;
}

/* Once the parts are in their places. The free variables of an SDP are its last cones. */
static void ippmm_connect_sdp(ippmm_sdp_solver *s, ippmm_int free_variables)
{
    ippmm_sdp_data *p = &s->problem;
    ippmm_result *result = &s->solver.result;
    p->stack = &s->stack;
    s->kkt.problem = p;
    s->kkt.counts = result;
    s->monitor.solver = &s->solver;
    result->x = p->is_lmi ? s->monitor.y : s->monitor.x + p->length - free_variables;
    result->y = p->is_lmi ? s->multipliers : s->monitor.y;
    result->z = p->is_lmi ? s->multipliers + p->rows : NULL;
    ippmm_clear(p->length, s->monitor.x);
    ippmm_clear(p->length, s->z);
}

static ippmm_error ippmm_build_sdp(const void *source, const ippmm_settings *settings, ippmm_block *block)
{
    ippmm_sdp_plan plan;
    memset(&plan, 0, sizeof plan);
    plan.source = *(const ippmm_source *)source;
    ippmm_sdp_solver *s = &plan.s;
    ippmm_error error = ippmm_open(&s->solver, IPPMM_KIND_SDP, ippmm_run_sdp, settings);
    if (error.code) return error;
    const ippmm_newton newton = s->solver.settings.newton;
    if (s->solver.settings.method != IPPMM_METHOD_IPPMM) return ippmm_fail(IPPMM_ERROR_UNSUITED, "method", -1);
    if (newton > IPPMM_NEWTON_SPARSE) return ippmm_fail(IPPMM_ERROR_UNSUITED, "newton", -1);
    error = ippmm_check_source(&s->problem, &plan.source);
    if (error.code) return error;

    plan.room = s->problem;
    /* The caller is asked for all the memory at once if that can be, but the heap only when the data has passed. */
    plan.is_decided = ippmm_schur_is_dense(s) && !block->on_heap;
    error = ippmm_place(block, ippmm_lay_out_sdp, &plan, 0);
    if (error.code) return error;
    error = ippmm_load_sdp(&s->problem, &plan.source);
    if (error.code) return error;
    ippmm_scale_sdp(&s->problem, &plan.source);
    if (!plan.is_decided) error = ippmm_choose_schur(&plan, block);
    if (error.code) return error;

    s = (ippmm_sdp_solver *)ippmm_move_plan(block, s, sizeof *s);
    ippmm_connect_sdp(s, plan.source.sdp ? plan.source.sdp->n : 0);
    return error;
}

static ippmm_error ippmm_set_up_sdp(ippmm_solver **solver, const ippmm_sdp *sdp, const ippmm_lmi *lmi,
                                    const ippmm_settings *settings, void *memory, size_t *bytes, int on_heap)
{
    ippmm_source source;
    memset(&source, 0, sizeof source);
    source.sdp = sdp;
    source.lmi = lmi;
    return ippmm_set_up(ippmm_build_sdp, solver, sdp || lmi ? &source : NULL, settings, memory, bytes, on_heap);
}

static const ippmm_real *ippmm_find_block(const ippmm_solver *solver, ippmm_int block, int is_dual)
{
    const ippmm_sdp_solver *s = (const ippmm_sdp_solver *)solver;
    if (ippmm_check_kind(solver, IPPMM_KIND_SDP).code || block < 0 || block >= s->problem.blocks) return NULL;
    return (is_dual == s->problem.is_lmi ? s->monitor.x : s->z) + s->problem.cone[s->problem.first_cone[block]].at;
}

#else

static ippmm_error ippmm_set_up_sdp(ippmm_solver **solver, const ippmm_sdp *sdp, const ippmm_lmi *lmi,
                                    const ippmm_settings *settings, void *memory, size_t *bytes, int on_heap)
{
    (void)sdp, (void)settings, (void)memory, (void)bytes, (void)on_heap;
    if (solver) *solver = NULL;
    return ippmm_fail(IPPMM_ERROR_LEFT_OUT, lmi ? "lmi" : "sdp", -1);
}

static const ippmm_real *ippmm_find_block(const ippmm_solver *solver, ippmm_int block, int is_dual)
{
    (void)solver, (void)block, (void)is_dual;
    return NULL;
}
#endif

#ifndef IPPMM_NO_MALLOC
IPPMM_API ippmm_error ippmm_sdp_create(ippmm_solver **solver, const ippmm_sdp *sdp, const ippmm_settings *settings)
{
    return ippmm_set_up_sdp(solver, sdp, NULL, settings, NULL, NULL, 1);
}

IPPMM_API ippmm_error ippmm_lmi_create(ippmm_solver **solver, const ippmm_lmi *lmi, const ippmm_settings *settings)
{
    return ippmm_set_up_sdp(solver, NULL, lmi, settings, NULL, NULL, 1);
}
#endif

IPPMM_API ippmm_error ippmm_sdp_init(ippmm_solver **solver, const ippmm_sdp *sdp, const ippmm_settings *settings,
                                     void *memory, size_t *bytes)
{
    return ippmm_set_up_sdp(solver, sdp, NULL, settings, memory, bytes, 0);
}

IPPMM_API ippmm_error ippmm_lmi_init(ippmm_solver **solver, const ippmm_lmi *lmi, const ippmm_settings *settings,
                                     void *memory, size_t *bytes)
{
    return ippmm_set_up_sdp(solver, NULL, lmi, settings, memory, bytes, 0);
}

IPPMM_API const ippmm_real *ippmm_primal_block(const ippmm_solver *solver, ippmm_int block)
{
    return ippmm_find_block(solver, block, 0);
}

IPPMM_API const ippmm_real *ippmm_dual_block(const ippmm_solver *solver, ippmm_int block)
{
    return ippmm_find_block(solver, block, 1);
}

/* ==== Entry points: factorisation ================================================================================
   The dense and the sparse LDL' on a caller's matrix. */

#ifdef IPPMM_HAS_SPARSE
struct ippmm_factor {
    ippmm_block block;
    ippmm_int positive, room, repairs;
    int dense;
    ippmm_lower k;
    ippmm_ldl ldl;
    ippmm_real *least, *shift;
    ippmm_real *square, *inverse, *space; /* of a dense factor */
    size_t kept;                          /* the bytes that hold the pattern and the analysis */
};

static void ippmm_lay_out_factor(void *object, ippmm_arena *arena)
{
    ippmm_factor *f = (ippmm_factor *)object;
    const ippmm_int n = f->k.order;
    (void)IPPMM_TAKE(arena, ippmm_factor, 1);
    f->k.start = IPPMM_TAKE(arena, ippmm_int, n + 1);
    f->k.row = IPPMM_TAKE(arena, ippmm_int, f->room);
    if (!f->dense) ippmm_ldl_lay_out_analysis(&f->ldl, arena, n, f->room);
    f->kept = arena->used;
    f->k.value = IPPMM_TAKE(arena, ippmm_real, f->room);
    f->least = IPPMM_TAKE(arena, ippmm_real, n);
    if (f->dense) {
        f->square = IPPMM_TAKE(arena, ippmm_real, ippmm_times((size_t)n, (size_t)n));
        f->inverse = IPPMM_TAKE(arena, ippmm_real, n);
        f->space = IPPMM_TAKE(arena, ippmm_real, ippmm_factor_space(n));
    } else {
        f->shift = IPPMM_TAKE(arena, ippmm_real, n);
        ippmm_ldl_lay_out(&f->ldl, arena);
    }
}

/* A pivot is lost when it is rounding noise beside its diagonal entry, or beside the matrix if that entry is zero. */
static void ippmm_choose_least(ippmm_factor *f)
{
    const ippmm_lower *k = &f->k;
    ippmm_real norm = ippmm_norm(k->start[k->order], k->value);
    for (ippmm_int j = 0; j < k->order; j++) {
        ippmm_real diagonal = ippmm_abs(k->value[k->start[j]]), size = diagonal > 0 ? diagonal : norm > 0 ? norm : 1;
        ippmm_real least = ippmm_max(IPPMM_EPSILON * size, IPPMM_BY_PRECISION(DBL_MIN, FLT_MIN));
        f->least[j] = j < f->positive ? least : -least;
    }
}

static ippmm_error ippmm_factor_piece(ippmm_factor *f, const ippmm_piece *piece)
{
    const ippmm_lower *k = &f->k;
    const ippmm_int n = k->order;
    ippmm_clear(k->start[n], k->value);
    ippmm_error error = ippmm_gather_values(k, piece, k->value);
    if (error.code) return error;
    ippmm_choose_least(f);
    if (f->dense) {
        for (ippmm_int j = 0; j < n; j++) {
            ippmm_clear(j, f->square + j * n);
            ippmm_copy(n - j, k->value + k->start[j], f->square + j * n + j);
        }
        f->repairs = ippmm_factor_dense(n, f->square, n, f->least, f->inverse, f->space);
    } else {
        ippmm_clear(n, f->shift);
        f->repairs = ippmm_ldl_factor(&f->ldl, k, f->shift, f->least);
    }
    return error;
}

static ippmm_error ippmm_build_factor(ippmm_factor *f, ippmm_piece *piece)
{
    ippmm_error error = ippmm_check_piece(piece);
    if (error.code) return error;
    f->dense = ippmm_is_dense(piece->matrix);
    f->room = ippmm_pattern_room(f->k.order, piece, 1);
    error = ippmm_place(&f->block, ippmm_lay_out_factor, f, 0);
    if (error.code) return error;
    ippmm_gather_pattern(&f->k, piece, 1);
    if (!f->dense) {
        ippmm_ldl_analyse(&f->ldl, &f->k, f->positive);
        error = ippmm_place(&f->block, ippmm_lay_out_factor, f, f->kept);
        if (error.code) return error;
        ippmm_ldl_prepare(&f->ldl, &f->k);
    }
    return ippmm_factor_piece(f, piece);
}

static ippmm_error ippmm_set_up_factor(ippmm_factor **factor, const ippmm_matrix *matrix, ippmm_int order,
                                       ippmm_int positive, void *memory, size_t *bytes, int on_heap)
{
    if (!factor) return ippmm_fail(IPPMM_ERROR_MISSING, "factor", -1);
    *factor = NULL;
    if (!bytes) return ippmm_fail(IPPMM_ERROR_MISSING, "bytes", -1);
    if (order < 0 || order > IPPMM_SIZE_LIMIT) return ippmm_fail(IPPMM_ERROR_SIZE, "order", -1);
    if (positive < 0 || positive > order) return ippmm_fail(IPPMM_ERROR_SIZE, "positive", -1);
    ippmm_factor f;
    memset(&f, 0, sizeof f);
    f.block.memory = memory;
    f.block.bytes = *bytes;
    f.block.on_heap = on_heap;
    f.k.order = order;
    f.positive = positive;
    ippmm_piece piece = {matrix, "matrix", order, order, 0, 0, 0, IPPMM_UNSORTED};
    ippmm_error error = ippmm_build_factor(&f, &piece);
    if (!error.code || error.code == IPPMM_ERROR_MEMORY) *bytes = f.block.needed;
    if (error.code) ippmm_release(f.block);
    else *factor = (ippmm_factor *)ippmm_move_plan(&f.block, &f, sizeof f);
    return error;
}

IPPMM_API ippmm_error ippmm_factor_update(ippmm_factor *factor, ippmm_matrix matrix)
{
    if (!factor) return ippmm_fail(IPPMM_ERROR_MISSING, "factor", -1);
    ippmm_piece piece = {&matrix, "matrix", factor->k.order, factor->k.order, 0, 0, 0, IPPMM_UNSORTED};
    ippmm_error error = ippmm_check_piece(&piece);
    return error.code ? error : ippmm_factor_piece(factor, &piece);
}

IPPMM_API ippmm_error ippmm_factor_solve(ippmm_factor *factor, ippmm_real *x)
{
    if (!factor || !x) return ippmm_fail(IPPMM_ERROR_MISSING, factor ? "x" : "factor", -1);
    const ippmm_int n = factor->k.order;
    ippmm_error error = ippmm_check_finite(n, x, "x");
    if (error.code) return error;
    if (factor->dense) ippmm_solve_dense(n, factor->square, n, factor->inverse, x);
    else ippmm_ldl_solve(&factor->ldl, x);
    return error;
}

IPPMM_API ippmm_int ippmm_factor_repairs(const ippmm_factor *factor) { return factor ? factor->repairs : 0; }

IPPMM_API void ippmm_factor_destroy(ippmm_factor *factor)
{
    if (factor) ippmm_release(factor->block);
}
#else
static ippmm_error ippmm_set_up_factor(ippmm_factor **factor, const ippmm_matrix *matrix, ippmm_int order,
                                       ippmm_int positive, void *memory, size_t *bytes, int on_heap)
{
    (void)matrix, (void)order, (void)positive, (void)memory, (void)bytes, (void)on_heap;
    if (factor) *factor = NULL;
    return ippmm_fail(IPPMM_ERROR_LEFT_OUT, "factor", -1);
}

IPPMM_API ippmm_error ippmm_factor_update(ippmm_factor *factor, ippmm_matrix matrix)
{
    (void)factor, (void)matrix;
    return ippmm_fail(IPPMM_ERROR_LEFT_OUT, "factor", -1);
}

IPPMM_API ippmm_error ippmm_factor_solve(ippmm_factor *factor, ippmm_real *x)
{
    (void)factor, (void)x;
    return ippmm_fail(IPPMM_ERROR_LEFT_OUT, "factor", -1);
}

IPPMM_API ippmm_int ippmm_factor_repairs(const ippmm_factor *factor) { return (void)factor, 0; }
IPPMM_API void ippmm_factor_destroy(ippmm_factor *factor) { (void)factor; }
#endif

#ifndef IPPMM_NO_MALLOC
IPPMM_API ippmm_error ippmm_factor_create(ippmm_factor **factor, ippmm_matrix matrix, ippmm_int order,
                                          ippmm_int positive)
{
    size_t bytes = 0;
    return ippmm_set_up_factor(factor, &matrix, order, positive, NULL, &bytes, 1);
}
#endif

IPPMM_API ippmm_error ippmm_factor_init(ippmm_factor **factor, ippmm_matrix matrix, ippmm_int order, ippmm_int positive,
                                        void *memory, size_t *bytes)
{
    return ippmm_set_up_factor(factor, &matrix, order, positive, memory, bytes, 0);
}

#ifdef IPPMM_ON_MICROCONTROLLER
#pragma GCC pop_options
#endif
#endif /* IPPMM_IMPLEMENTATION */

/* MIT License

   Copyright (c) 2026 The ippmm authors

   Permission is hereby granted, free of charge, to any person obtaining a copy
   of this software and associated documentation files (the "Software"), to deal
   in the Software without restriction, including without limitation the rights
   to use, copy, modify, merge, publish, distribute, sublicense, and/or sell
   copies of the Software, and to permit persons to whom the Software is
   furnished to do so, subject to the following conditions:

   The above copyright notice and this permission notice shall be included in all
   copies or substantial portions of the Software.

   THE SOFTWARE IS PROVIDED "AS IS", WITHOUT WARRANTY OF ANY KIND, EXPRESS OR
   IMPLIED, INCLUDING BUT NOT LIMITED TO THE WARRANTIES OF MERCHANTABILITY,
   FITNESS FOR A PARTICULAR PURPOSE AND NONINFRINGEMENT. IN NO EVENT SHALL THE
   AUTHORS OR COPYRIGHT HOLDERS BE LIABLE FOR ANY CLAIM, DAMAGES OR OTHER
   LIABILITY, WHETHER IN AN ACTION OF CONTRACT, TORT OR OTHERWISE, ARISING FROM,
   OUT OF OR IN CONNECTION WITH THE SOFTWARE OR THE USE OR OTHER DEALINGS IN THE
   SOFTWARE. */
