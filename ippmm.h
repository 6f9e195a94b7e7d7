/* ippmm.h 1.0.0: linear, convex quadratic and semidefinite programs by proximal interior-point methods. MIT licence,
   at the end of the file. C99 or C++, on libc and libm.

   In one source file, define IPPMM_IMPLEMENTATION before including this. Link with -lm.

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

   This comment is the manual. The interface below it gives each field and the length of each array.

PROBLEMS

   Every kind has the same life cycle: a create or init call makes an ippmm_solver, ippmm_solve gives an ippmm_result,
   and ippmm_destroy ends it. The solver copies what it needs, so your arrays may be in flash and need not outlive a
   call. Numbers are ippmm_real and indices ippmm_int, from 0. A bound of magnitude IPPMM_INFINITY (1e20) or more is
   absent. Units do not matter much: scaling is inside, and all results are in your own.

   LP and QP: ippmm_qp, by ippmm_create or ippmm_init.

       minimise x'(Q + VV')x/2 + c'x + constant  subject to  row_lower <= Ax <= row_upper,  lower <= x <= upper

   Equal sides make an equality. A may have dependent rows, and Q may be singular. The multipliers satisfy
   Qx + c - A'y - z = 0, and are positive at a lower bound and negative at an upper one. An ippmm_matrix is a view made
   by ippmm_dense, ippmm_dense_columns, ippmm_csc, ippmm_csr or ippmm_triplets, whose `format` is IPPMM_DENSE_ROWS,
   IPPMM_DENSE_COLUMNS, IPPMM_CSC, IPPMM_CSR or IPPMM_TRIPLETS; left zero, it is IPPMM_ZERO. Q may be its upper
   triangle, its lower one, or both if they agree to rounding.

   Model predictive control: ippmm_mpc, made of ippmm_stage, by ippmm_mpc_create or ippmm_mpc_init. Time and memory are
   linear in the horizon. ippmm_mpc_step takes the measured state and gives the first input. ippmm_mpc_update changes
   one stage or IPPMM_EVERY_STAGE, and ippmm_mpc_stage reads the trajectory and its multipliers, as ippmm_stage_result;
   the result's own x, y and z are NULL. The objective includes the measured state's cost.

       #define IPPMM_IMPLEMENTATION
       #include "ippmm.h"

       int main(void)
       {
           static unsigned char memory[IPPMM_MPC_BYTES(2, 1, 0, 20)];
           const ippmm_real A[] = {1, 0.5, 0, 1}, B[] = {0.125, 0.5}, Q[] = {1, 0, 0, 1}, R[] = {1};
           const ippmm_real low[] = {-1}, high[] = {1};
           ippmm_mpc mpc = {.states = 2, .inputs = 1, .horizon = 20};
           mpc.every = (ippmm_stage){.A = A, .B = B, .Q = Q, .R = R, .u_lower = low, .u_upper = high};
           ippmm_settings settings = ippmm_defaults();
           settings.warm_start = 1;
           ippmm_solver *solver;
           size_t bytes = sizeof memory;
           if (ippmm_mpc_init(&solver, &mpc, &settings, memory, &bytes).code) return 1;

           ippmm_real x[] = {5, 0}, u[1];
           for (int step = 0; step < 40; step++) {
               if (ippmm_mpc_step(solver, x, u)->status != IPPMM_OPTIMAL) return 1;
               x[0] += A[1] * x[1] + B[0] * u[0];
               x[1] += B[1] * u[0];
           }
           return x[0] * x[0] > 1e-6;
       }

   Semidefinite programs: ippmm_sdp, by ippmm_sdp_create or ippmm_sdp_init, is min <C, X> with <A_i, X> = b_i. The
   form ippmm_lmi, by ippmm_lmi_create or ippmm_lmi_init, is min c'x with F_0 + sum x_i F_i semidefinite and linear
   limits. Both take their ippmm_matrices as a list of ippmm_entry or as dense blocks. ippmm_primal_block and
   ippmm_dual_block give the solution's blocks as plain symmetric matrices. Memory is about 13 times the sum of the
   blocks' squares, plus the Schur matrix.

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

WHAT A STATUS PROMISES

   ippmm_status_name spells an ippmm_status. Tests are on your own data, in the infinity norm. With w = (y, z), let d be
   the sum of lower w over w > 0 and of upper w over w < 0, and let tol(s) = eps_abs + eps_rel s.

   IPPMM_OPTIMAL            Bounds and rows are violated by at most tol(max(|Ax|, |x|)),
                            |Qx + c - A'y - z| <= tol(max(|Qx|, |c|, |A'y|, |z|)), and
                            |x'Qx + c'x - d| <= tol(max(|x'Qx|, |c'x|, |d|)), each with room for its own rounding.
                            For an SDP, the DIMACS errors are within the tolerance.
   IPPMM_INACCURATE         Progress ended, and that test holds with tolerances 1000 times as large (100 in float).
   IPPMM_PRIMAL_INFEASIBLE  y and z are a Farkas certificate, at any scale: d > 0 and |A'y + z| <= 1e-6 d. It also rules
                            out solutions far larger than the iterate, so a huge solution is not taken for none.
   IPPMM_DUAL_INFEASIBLE    x is a ray: c'x < 0, and Qx and its violation of the limits' directions are within
                            1e-6 |c'x|. So the problem is unbounded if it is feasible.
   IPPMM_ITERATION_LIMIT, IPPMM_TIME_LIMIT, IPPMM_STOPPED, IPPMM_STALLED
                            The best iterate so far: finite, inside its variable bounds, with its residuals (for an
                            LMI, upper bounds on them).
   IPPMM_NONCONVEX          Q has clearly negative curvature. What 1e-4 of its own diagonal mends (2e-3 in float) is
                            taken for rounding.
   IPPMM_NO_KKT_POINT       SDP only: the iterates diverge, and no certificate was found. The problem is probably weakly
                            infeasible, or has a duality gap or an optimum that is not attained.
   IPPMM_INVALID_INPUT      ippmm_mpc_step was given a bad state or solver. The result's `error` says which.

   When a solve stalls, watch it with `log = ippmm_print_progress`. Residuals that level off just above the tolerance
   are at the limit of the precision: loosen it, or use double. One that stays large suggests a problem on the edge of
   infeasibility: make a limit soft. Huge iterates suggest a missing bound. Data that spans many powers of ten within
   one row or column cannot be scaled away, so drop its noise. Another method may also get further.

ERRORS

   A call that is refused returns an ippmm_error and changes nothing. Its code is IPPMM_OK, which is 0, or one of these,
   and it names the field, the index and the stage.

   IPPMM_ERROR_MISSING, IPPMM_ERROR_SIZE, IPPMM_ERROR_INDEX, IPPMM_ERROR_VALUE, IPPMM_ERROR_BOUNDS and
   IPPMM_ERROR_SYMMETRY are for bad data; IPPMM_ERROR_PATTERN and IPPMM_ERROR_FIXED for a change that needs a new
   solver; IPPMM_ERROR_SETTING, IPPMM_ERROR_UNSUITED and IPPMM_ERROR_NOT_DIAGONAL for settings that make no sense, alone
   or for this problem; IPPMM_ERROR_LEFT_OUT for a part that the build lacks; IPPMM_ERROR_MEMORY for too small a block.

SETTINGS AND METHODS

   Take an ippmm_settings from ippmm_defaults and change what you need. ippmm_configure replaces a solver's settings
   between solves, all but `method` and `newton`. The library never prints or reads a clock by itself: `log` and `stop`
   are called with an ippmm_progress for every iterate, and `time_limit` counts ticks of your `clock`. Limits are
   checked between iterations. The same input gives the same bits on the same processor and build.

   `method`, an ippmm_method, is for LP, QP and MPC. An SDP is always solved by IP-PMM (Pougkakiotis and Gondzio 2022).

   IPPMM_METHOD_IPPMM  The default, and the one that measures best overall (Pougkakiotis and Gondzio 2021).
   IPPMM_METHOD_PSIPM  Fixed penalties (Cipolla and Gondzio 2023). A close second, and the one to try after a stall.
   IPPMM_METHOD_OCPM   Chooses each step by minimising a merit function (Santos et al. 2019). It takes more iterations,
                       and each costs more; pick it for its guarantee that the merit falls.
   IPPMM_METHOD_CQPIS  Inexact solves by CG (Lu, Monteiro and O'Neal 2004). Much slower and less robust, and meant for
                       tolerances of 1e-6 or more. Not for MPC.

   `newton`, an ippmm_newton, chooses how an LP's or QP's linear systems are solved. IPPMM_NEWTON_AUTO picks
   IPPMM_NEWTON_DENSE or IPPMM_NEWTON_SPARSE from the sizes; dense if all matrices are given so. With PS-IPM,
   IPPMM_NEWTON_GMRES, or IPPMM_NEWTON_PCG for a diagonal Q, lets one factorisation serve several iterations. That was
   slower on every problem measured, so it is never chosen for you.

   With `polish`, a QP's active set is guessed once it is clear. One linear solve then gives the solution, which counts
   only if it passes the `optimal` test. Each guess counts as an iteration. An MPC solve begins with guesses, as does a
   warm one. Without `polish`, only a solve that has stalled makes any, as a last resort.

SOLVING AGAIN

   ippmm_update changes vectors and matrix values with no new analysis. Rows may change kind, and bounds may come and
   go; pass an array of infinities to remove them. A sparse matrix must keep its pattern, stored zeros included.
   `constant` changes only if the new one is not zero. With the setting `warm_start`, a solve begins at the last
   solution, and ippmm_warm_start gives the next solve a point of your own. If the active set and the matrices are as
   before, a warm solve is one back-substitution. A bad point costs a few iterations and then gives way to a cold start,
   and a solve that found no solution leaves nothing behind. An SDP is neither updated nor started warm.

MEMORY

   A solver is one block, whose size ippmm_workspace_bytes tells. Solves and updates allocate nothing, there is no
   writable global and no recursion, and each solver may be used on its own thread. A create call takes the block from
   the heap. An init call works in yours, at any alignment, and the block must then stay where it is. If it is too
   small, the error is IPPMM_ERROR_MEMORY and `*bytes` says how much to bring. The analysis of a sparse problem needs
   memory too, so repeat the call until it succeeds; a size found so on a workstation is enough on a 32-bit target.
   IPPMM_DENSE_BYTES, IPPMM_MPC_BYTES and IPPMM_SOFT_MPC_BYTES are constant expressions for a static array.

   With 32-bit indices, a problem may have 134 million variables, as many rows, and 268 million entries in a matrix.

PRECISION AND OPTIONS

   Set these two alike in every file that includes the header. Files that disagree do not link.

   IPPMM_FLOAT      Single precision, with no double arithmetic. The tolerances are 1e-4 by default, and not much less
                    is within reach. It suits well-conditioned problems such as MPC. Hard ones may stall, as do many
                    infeasible ones, whose certificate is only a few roundings wide.
   IPPMM_INT64      64-bit indices.

   These need be set only where IPPMM_IMPLEMENTATION is defined.

   IPPMM_NO_MALLOC  No create calls, and no reference to the heap.
   IPPMM_NO_STDIO   No ippmm_print_progress, and no reference to I/O.
   IPPMM_MALLOC(bytes), IPPMM_FREE(pointer)   Your allocator: both or neither.
   IPPMM_ASSERT(condition)   Your assertion, for the library's own invariants. Bad input never reaches one.
   IPPMM_STATIC     All functions are static. Or define IPPMM_API yourself, say to export them from a shared library.
   IPPMM_MINIMAL    Only IP-PMM with the dense back end, and no centrality correctors: 24 KiB on a Cortex-M4F, and a
                    much quicker build. Add parts back with IPPMM_WITH_MPC, IPPMM_WITH_SPARSE (with ippmm_factor),
                    IPPMM_WITH_SDP and IPPMM_WITH_METHODS; the last two bring the sparse part, CG and GMRES.
   IPPMM_NO_SIMD    Plain C. Otherwise gcc (not MinGW's) and clang get vector kernels: NEON on AArch64, and on x86-64
                    AVX2 or AVX-512, chosen at run time with no -march flag.
   IPPMM_USE_BLAS   Large dense products go to the BLAS that you link, which may allocate and start threads. Only
                    dgemm_ or sgemm_ is called, with 32-bit integers; define IPPMM_BLAS_GEMM if yours has another name.

   -ffast-math would remove the checks for NaN, so the build refuses it. IPPMM_VERSION is the version as a string, and
   IPPMM_VERSION_NUMBER for #if. Later versions may add fields and constants, so fill structures by name. Names that
   this manual lacks are private.

LINEAR ALGEBRA

   An ippmm_factor is the dense or sparse LDL' of a quasi-definite matrix: ippmm_factor_create or ippmm_factor_init,
   ippmm_factor_update, ippmm_factor_solve, ippmm_factor_repairs and ippmm_factor_destroy.

   ippmm_cg and ippmm_gmres solve with an ippmm_krylov, which holds your product and preconditioner, in IPPMM_CG_WORK or
   IPPMM_GMRES_WORK reals of yours. The ippmm_krylov_outcome in their ippmm_krylov_result is IPPMM_KRYLOV_CONVERGED,
   IPPMM_KRYLOV_ITERATION_LIMIT, IPPMM_KRYLOV_BREAKDOWN or IPPMM_KRYLOV_INVALID_INPUT.

Each section begins with "==== " and its title, and calls only those above it.

CONTENTS

   Interface: numbers, matrices and errors | Interface: settings and results
   Interface: linear and quadratic programs | Interface: model predictive control
   Interface: semidefinite programs and linear matrix inequalities | Interface: LDL' factorisation
   Interface: CG and GMRES | Interface: memory known in advance

   Configuration | Arena | Vectors | Sparse matrices

   Dense kernels | Dense factorisations | Ordering: minimum degree | Ordering: separators | Ordering: the choice
   Sparse LDL' | CG and GMRES | Symmetric matrices | Maximum-weight basis

   Verdict | The interior-point state | Checking and loading a QP | Scaling | Residuals and certificates

   Newton systems: checked solves | Newton systems: dense | Newton systems: sparse
   Newton systems: Krylov with a reused factor

   Steps: the Newton direction | Steps: predictor, correctors and step length | Steps: the starting point
   Steps: guessing the active set | Steps: the warm point | Steps: the loop's test

   Method: IP-PMM | Method: PS-IPM | Method: OCPM | CQP-IS: the augmented normal equation | Method: CQP-IS
   One solve of an LP or QP

   SDP: the problem | SDP: checking and loading | SDP: scaling | SDP: the Schur complement
   SDP: directions and steps | SDP: residuals, certificates and the answer | Method: IP-PMM for SDP

   MPC: checking and storing the stages | MPC: the scaled matrices | MPC: products and the Riccati recursion

   Entry points: every solver | Entry points: LP and QP | Entry points: MPC | Entry points: SDP and LMI
   Entry points: factorisation
*/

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
#define ippmm_mpc_create IPPMM_LINKED_(mpc_create)
#define ippmm_mpc_init IPPMM_LINKED_(mpc_init)
#define ippmm_mpc_update IPPMM_LINKED_(mpc_update)
#define ippmm_mpc_step IPPMM_LINKED_(mpc_step)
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
    X(IPPMM_ERROR_MEMORY, "is too small, or was not allocated")

#define IPPMM_ERROR_CODE_(code, sentence) code,
enum { IPPMM_ERRORS_(IPPMM_ERROR_CODE_) IPPMM_ERROR_COUNT_ };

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
IPPMM_API ippmm_error ippmm_create(ippmm_solver **solver, const ippmm_qp *qp, const ippmm_settings *settings);
#endif
/* The same in the `*bytes` at `memory`, at any alignment. On success and on IPPMM_ERROR_MEMORY, `*bytes` becomes the
   need. Finding the need of a sparse problem takes memory itself, so it may ask again: repeat until it succeeds. */
IPPMM_API ippmm_error ippmm_init(ippmm_solver **solver, const ippmm_qp *qp, const ippmm_settings *settings,
                                 void *memory, size_t *bytes);
/* New values for the vectors and matrices that `changes` sets; all or nothing. Its sizes may be left 0. */
IPPMM_API ippmm_error ippmm_update(ippmm_solver *solver, const ippmm_qp *changes);
/* Starts the next solve from this point. A NULL part counts as zero. */
IPPMM_API ippmm_error ippmm_warm_start(ippmm_solver *solver, const ippmm_real *x, const ippmm_real *y,
                                       const ippmm_real *z);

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
} ippmm_stage;

/* Stage 0 has the measured state, to which state bounds do not apply (rows do). Stage `horizon` is the terminal one. It
   has no input, so it ignores the parts that concern one, and drops the rows whose D is not zero. */
typedef struct {
    ippmm_int states, inputs, rows, horizon;
    ippmm_stage every;         /* what all stages share */
    const ippmm_stage *stages; /* optional, `horizon` of them: a part that a stage sets replaces the shared one */
    ippmm_stage terminal;      /* likewise; with its own C, it does not share D */
    ippmm_int terminal_rows;   /* optional: the terminal stage has this many rows instead, and shares nothing of them */
} ippmm_mpc;

/* A stage of the last result. A multiplier is positive at a lower limit and negative at an upper one. */
typedef struct {
    const ippmm_real *x, *u; /* u, u_multiplier and costate are NULL in the terminal stage */
    const ippmm_real *x_multiplier, *u_multiplier, *row_multiplier;
    const ippmm_real *costate; /* the multiplier of next x - Ax - Bu = b */
} ippmm_stage_result;

enum { IPPMM_EVERY_STAGE = -1 };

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
   the setting `warm_start`, it starts from the last solution shifted by one stage; ippmm_solve does not shift. */
IPPMM_API const ippmm_result *ippmm_mpc_step(ippmm_solver *solver, const ippmm_real *state, ippmm_real *input);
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
   primal_infeasible: Y, y and z satisfy that with c = 0, and the dual objective, d - <F_0, Y>, is 1.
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
#define IPPMM_DENSE_BYTES(n, m)                                                                                        \
    (IPPMM_CORE_BYTES_(n, m) + sizeof(ippmm_int) * (IPPMM_ENTRIES_(n, m) + (size_t)(n) + (size_t)(m)) +                \
     sizeof(ippmm_real) * (2 * IPPMM_ENTRIES_(n, m) + (size_t)(n) * (size_t)(m) +                                      \
                           IPPMM_SQUARE_((n) + ((m) < (n) ? (m) : (n)) + 2) + IPPMM_KERNEL_SPACE_(2 * (n) + (m))))

/* For ippmm_mpc_init, without soft limits and with them. `rows` is the larger of rows and terminal_rows. */
#define IPPMM_MPC_BYTES(states, inputs, rows, horizon)                                                                 \
    IPPMM_STAGES_BYTES_(IPPMM_PAD_(states), IPPMM_PAD_(states) + IPPMM_PAD_(inputs), (size_t)(rows), 0, horizon)
#define IPPMM_SOFT_MPC_BYTES(states, inputs, rows, horizon)                                                            \
    IPPMM_STAGES_BYTES_(IPPMM_PAD_(states), IPPMM_PAD_(states) + IPPMM_PAD_(inputs), (size_t)(rows),                   \
                        (size_t)(states) + (size_t)(rows), horizon)

/* Their terms, which are private. Only 64-bit processors have vector kernels, and so padding and packing. */
#define IPPMM_WIDE_ (sizeof(void *) > 4)
#define IPPMM_PAD_(n) (IPPMM_WIDE_ ? ((size_t)(n) + 7) / 8 * 8 : (size_t)(n))
#define IPPMM_SQUARE_(n) ((size_t)(n) * (size_t)(n))
#define IPPMM_ENTRIES_(n, m) (IPPMM_SQUARE_(n) / 2 + ((size_t)(n) + 2) * ((size_t)(m) + 2) + 16)
#define IPPMM_KERNEL_SPACE_(n) (IPPMM_WIDE_ ? ((n) < 256 ? IPPMM_SQUARE_((n) + 8) : 70000) : 0)
#define IPPMM_CORE_BYTES_(n, m)                                                                                        \
    ((IPPMM_WIDE_ ? 8192 : 2048) +                                                                                     \
     ((size_t)(n) + (size_t)(m) + 15) * (52 * sizeof(ippmm_real) + 2 * sizeof(ippmm_int)) +                            \
     ((size_t)(n) + 8) * 11 * sizeof(ippmm_real))
#define IPPMM_STAGES_BYTES_(x, w, rows, soft, horizon)                                                                 \
    (IPPMM_CORE_BYTES_(((size_t)(horizon) + 1) * ((w) + 2 * (soft)),                                                   \
                       ((size_t)(horizon) + 1) * ((x) + ((soft) ? (soft) : (rows)))) +                                 \
     sizeof(ippmm_real) * (((size_t)(horizon) + 3) * ((w) * (3 * (w) + 3 * (x) + 2 * (rows) + 10) + 8 * (rows) + 4) +  \
                           IPPMM_KERNEL_SPACE_((w) + (rows))))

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
/* The smallest builds also do without what only saves time, and little of it on small problems. */
#ifdef IPPMM_HAS_SPARSE
#define IPPMM_SHORTCUTS 1
#else
#define IPPMM_SHORTCUTS 0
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
#if defined(__OPTIMIZE_SIZE__) || !defined(__OPTIMIZE__)
#define IPPMM_INLINE inline
#else
#define IPPMM_INLINE inline __attribute__((always_inline))
#endif
#elif defined(_MSC_VER)
#define IPPMM_INLINE __inline
#else
#define IPPMM_INLINE inline
#endif

/* Where the build is for size, these small functions are called: each comparison is four instructions on a Cortex-M. */
#if defined(__GNUC__) && defined(__OPTIMIZE_SIZE__)
#define IPPMM_SMALL __attribute__((noinline, unused))
#else
#define IPPMM_SMALL inline
#endif

static inline ippmm_real ippmm_abs(ippmm_real a) { return IPPMM_MATH(fabs)(a); }
static inline ippmm_real ippmm_sqrt(ippmm_real a) { return IPPMM_MATH(sqrt)(a); }
static IPPMM_SMALL ippmm_real ippmm_min(ippmm_real a, ippmm_real b) { return a < b ? a : b; }
static IPPMM_SMALL ippmm_real ippmm_max(ippmm_real a, ippmm_real b) { return a > b ? a : b; }
static IPPMM_SMALL ippmm_real ippmm_clamp(ippmm_real a, ippmm_real low, ippmm_real high)
{
    return ippmm_min(ippmm_max(a, low), high);
}
static inline int ippmm_is_finite(ippmm_real a) { return ippmm_abs(a) <= IPPMM_REAL_MAX; }
static inline ippmm_int ippmm_min_int(ippmm_int a, ippmm_int b) { return a < b ? a : b; }
static inline ippmm_int ippmm_max_int(ippmm_int a, ippmm_int b) { return a > b ? a : b; }

static ippmm_error ippmm_fail(int code, const char *field, ippmm_int index)
{
#define IPPMM_ERROR_SENTENCE(code, sentence) sentence "\0"
    ippmm_error error = {code, IPPMM_ERRORS_(IPPMM_ERROR_SENTENCE), field, index, -1};
    while (code > 0) code -= !*error.message++;
    return error;
}

static ippmm_error ippmm_ok(void) { return ippmm_fail(IPPMM_OK, "everything", -1); }

/* ==== Arena ======================================================================================================
   All of an object's arrays lie in one block. Its lay-out routine takes them from an arena, and ippmm_place runs that
   routine twice: without memory to measure, then to hand out the addresses. */

/* MinGW's gcc cannot align its stack for wide vectors. */
#if !defined(IPPMM_NO_SIMD) && defined(__GNUC__) && !defined(__TINYC__) && (!defined(_WIN32) || defined(__clang__)) && \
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
#define IPPMM_LARGER(a, b) IPPMM_SELECT((a) > (b), a, b)
#define IPPMM_SMALLER(a, b) IPPMM_SELECT((a) < (b), a, b)
#else
#define IPPMM_LANES 1
typedef ippmm_real ippmm_pack, ippmm_loose_pack;
#define IPPMM_LANE(pack, lane) (pack)
#define IPPMM_SELECT(condition, a, b) ((condition) ? (a) : (b))
#define IPPMM_MAGNITUDE(a) ippmm_abs(a)
#define IPPMM_LARGER(a, b) ippmm_max(a, b)
#define IPPMM_SMALLER(a, b) ippmm_min(a, b)
#endif

static const ippmm_pack ippmm_zeros = {0};
#define IPPMM_SPLAT(number) ((ippmm_real)(number)-ippmm_zeros)
#define IPPMM_LOAD(pointer) (*(const ippmm_loose_pack *)(pointer))
#define IPPMM_STORE(pointer, pack) (*(ippmm_loose_pack *)(pointer) = (pack))

#define IPPMM_EACH_PACK(i, from, to) for (ippmm_int i = (from), i##_end = (to); (i) < i##_end; (i) += IPPMM_LANES)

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
    static __attribute__((noinline, cold)) void name##_plain parameters { name##_body arguments; }                     \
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

static IPPMM_INLINE int ippmm_read(ippmm_cursor *e, const ippmm_piece *piece)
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

#if defined(IPPMM_SIMD) && __GNUC__ >= 8 && !defined(__clang__)
#define IPPMM_UNROLL _Pragma("GCC unroll 8")
#define IPPMM_FUSED __attribute__((optimize("fp-contract=fast"))) /* which -std=c99 turns off */
#else
#define IPPMM_UNROLL
#define IPPMM_FUSED
#endif

/* A `for` whose count is mostly a small constant. gcc -O2 would leave it rolled, and its arrays out of registers. */
#define IPPMM_UNROLLED IPPMM_UNROLL for

/* A distance in an array: as wide as an address, and no narrower than an index. */
#ifdef IPPMM_INT64
typedef ippmm_int ippmm_offset;
#else
typedef ptrdiff_t ippmm_offset;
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
    ippmm_real alpha, beta;
    int lower; /* C is needed only on and below its diagonal */
} ippmm_product;

static IPPMM_INLINE void ippmm_put(const ippmm_product *t, ippmm_int i, ippmm_int j, ippmm_real sum)
{
    if (i >= t->m || j >= t->n) return;
    ippmm_real *c = t->c + i + j * t->ldc;
    *c = t->alpha * sum + (t->beta != 0 ? t->beta * *c : 0);
}

/* Tiles of two by two. At an odd edge, the last row or column is computed twice. */
static inline void ippmm_multiply_plainly(const ippmm_product *t)
{
    for (ippmm_int j = 0; j < t->n; j += 2)
        for (ippmm_int i = t->lower ? j : 0; i < t->m; i += 2) {
            ippmm_offset a = i * t->a.across, down = i + 1 < t->m ? t->a.across : 0;
            ippmm_offset b = j * t->b.across, right = j + 1 < t->n ? t->b.across : 0;
            ippmm_real s00 = 0, s10 = 0, s01 = 0, s11 = 0;
            for (ippmm_int p = 0; p < t->k; p++, a += t->a.along, b += t->b.along) {
                ippmm_real a0 = t->a.at[a], a1 = t->a.at[a + down], b0 = t->b.at[b], b1 = t->b.at[b + right];
                if (t->d) b0 *= t->d[p * t->d_step], b1 *= t->d[p * t->d_step];
                s00 += a0 * b0, s10 += a1 * b0, s01 += a0 * b1, s11 += a1 * b1;
            }
            ippmm_put(t, i, j, s00), ippmm_put(t, i + 1, j, s10);
            ippmm_put(t, i, j + 1, s01), ippmm_put(t, i + 1, j + 1, s11);
        }
}

/* A block of A has this many rows and this depth, to fill half of a 1 MiB cache. A strip of B is this wide. */
enum { IPPMM_BLOCK_ROWS = 288, IPPMM_BLOCK_DEPTH = 192, IPPMM_STRIP = 8 };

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
    if (!d) d = &one, step = 0;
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
        typedef ippmm_real vector __attribute__((vector_size(bytes), aligned(4), may_alias));                          \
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

/* The widest vectors that the processor has and that m rows fill. */
static IPPMM_INLINE ippmm_tiling ippmm_choose_tiling(ippmm_int m)
{
    ippmm_tiling tiling = {ippmm_tile_basic, 16 / sizeof(ippmm_real), IPPMM_BASIC_COLUMNS};
#ifdef IPPMM_DISPATCH
    if (m < 2 * tiling.lanes || !ippmm_has_avx2()) return tiling;
    tiling.tile = ippmm_tile_avx2, tiling.lanes *= 2;
    if (m < 2 * tiling.lanes || !__builtin_cpu_supports("avx512f")) return tiling;
    tiling.tile = ippmm_tile_avx512, tiling.lanes *= 2, tiling.columns = 8;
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
        for (ippmm_int i = t->m - 1; i >= 0; i -= IPPMM_ALIGNMENT / (int)sizeof *t->c)
            __builtin_prefetch(t->c + i + j * t->ldc, 0, 2);
}

/* Rows top ... end - 1 of a product no deeper than a block. */
static IPPMM_INLINE void ippmm_multiply_block(const ippmm_product *whole, ippmm_tiling tiling, ippmm_int top,
                                              ippmm_int end, ippmm_real *space)
{
    /* Packing pays when A is used by several strips and is too large for the first cache. */
    enum { REUSE = 3 * IPPMM_STRIP, CACHED = 4096 };
    const ippmm_int k = whole->k, lanes = tiling.lanes, n = whole->lower && end < whole->n ? end : whole->n;
    const int large = n > REUSE && (end - top) * k > CACHED, packed = large || whole->a.across != 1;
    ippmm_real *block = space + IPPMM_STRIP * k;
    ippmm_product t = *whole;
    for (ippmm_int i = top; packed && i < end; i += t.m) {
        t.m = ippmm_next_rows(end - i, 3 * lanes, lanes);
        t.a.at = whole->a.at + i * whole->a.across;
        ippmm_pack_operand(t.m, k, &t.a, NULL, 0, block + (i - top) * k);
    }
    for (ippmm_int j = 0; j < n; j += t.n) {
        t.n = ippmm_min_int(tiling.columns, n - j);
        t.b = whole->b, t.b.at += j * t.b.across;
        if (t.d || (large && t.b.along != 1)) {
            ippmm_pack_operand(t.n, k, &t.b, t.d, t.d_step, space);
            t.b.at = space, t.b.across = 1, t.b.along = t.n;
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

static void ippmm_multiply_tiled(const ippmm_product *whole, ippmm_tiling tiling, ippmm_real *space)
{
    ippmm_product t = *whole;
    for (ippmm_int p = 0; p < whole->k; p += t.k, t.beta = 1) {
        t.k = ippmm_min_int(IPPMM_BLOCK_DEPTH, whole->k - p);
        t.a.at = whole->a.at + p * t.a.along, t.b.at = whole->b.at + p * t.b.along;
        if (t.d) t.d = whole->d + p * t.d_step;
        for (ippmm_int top = 0, end; top < t.m; top = end) {
            end = top + ippmm_next_rows(t.m - top, IPPMM_BLOCK_ROWS, tiling.lanes);
            ippmm_multiply_block(&t, tiling, top, end, space);
        }
    }
}
#endif

/* The reals of `space` for products with no size above `order`: at most order (order + 8), and at most 56832. */
static inline size_t ippmm_gemm_space(ippmm_int order)
{
#ifdef IPPMM_PACKS_OPERANDS
    return (size_t)((ippmm_min_int(order, IPPMM_BLOCK_ROWS) + IPPMM_STRIP) * ippmm_min_int(order, IPPMM_BLOCK_DEPTH));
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

/* The BLAS knows neither D nor a trapezoid, so it gets strips of C, and blocks of B times D. */
static void ippmm_multiply_by_blas(const ippmm_product *whole, ippmm_real *space)
{
    const ippmm_int width = whole->lower || whole->d ? (ippmm_int)IPPMM_BLOCK_DEPTH : whole->n;
    const ippmm_int depth = whole->d ? (ippmm_int)IPPMM_BLOCK_ROWS : whole->k;
    for (ippmm_int j = 0; j < whole->n; j += width)
        for (ippmm_int p = 0, top = whole->lower ? j : 0; p < whole->k && top < whole->m; p += depth) {
            ippmm_product t = *whole;
            t.m -= top, t.n = ippmm_min_int(width, t.n - j), t.k = ippmm_min_int(depth, t.k - p);
            t.a.at += top * t.a.across + p * t.a.along, t.b.at += j * t.b.across + p * t.b.along;
            t.c += top + j * t.ldc;
            if (p > 0) t.beta = 1;
            if (t.d) {
                ippmm_pack_operand(t.n, t.k, &t.b, t.d + p * t.d_step, t.d_step, space);
                t.b.at = space, t.b.across = 1, t.b.along = t.n;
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
        if (t->m <= 3 * tiling.lanes && t->n <= tiling.columns && t->a.across == 1 && !t->d) tiling.tile(t);
        else ippmm_multiply_tiled(t, tiling, space);
        return;
    }
#endif
    (void)space;
    ippmm_multiply_plainly(t);
}

/* C = alpha op(A) op(B) + beta C, where C is m by n and is not read if beta is 0. With IPPMM_LOWER in `form`, what
   lies above the diagonal of C is left unspecified. */
static inline void ippmm_gemm(int form, ippmm_int m, ippmm_int n, ippmm_int k, ippmm_real alpha, const ippmm_real *a,
                              ippmm_int lda, const ippmm_real *b, ippmm_int ldb, ippmm_real beta, ippmm_real *c,
                              ippmm_int ldc, ippmm_real *space)
{
    ippmm_product t = {m, n, k, {a, 1, lda}, {b, ldb, 1}, NULL, c, 0, ldc, alpha, beta, form & IPPMM_LOWER};
    if (form & IPPMM_TRANSPOSE_A) t.a.across = lda, t.a.along = 1;
    if (form & IPPMM_TRANSPOSE_B) t.b.across = 1, t.b.along = ldb;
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
    ippmm_pack sums[4] = {ippmm_zeros, ippmm_zeros, ippmm_zeros, ippmm_zeros};
    for (; m >= IPPMM_LANES; m -= IPPMM_LANES) {
        ippmm_int i = m - IPPMM_LANES;
        IPPMM_UNROLLED (int j = 0; j < columns; j++) sums[j] += IPPMM_LOAD(a + j * lda + i) * IPPMM_LOAD(x + i);
    }
    IPPMM_UNROLLED (int j = 0; j < columns; j++) s[j] = ippmm_sum_lanes(&sums[j]);
    while (m-- > 0)
        IPPMM_UNROLLED (int j = 0; j < columns; j++) s[j] += a[j * lda + m] * x[m];
}

static IPPMM_INLINE void ippmm_gemv_columns(const int columns, int transposed, ippmm_int m, ippmm_int first,
                                            ippmm_real alpha, const ippmm_real *a, ippmm_offset lda,
                                            const ippmm_real *x, ippmm_real *y)
{
    ippmm_real s[4];
    if (transposed) {
        ippmm_dot_columns(columns, m, a + first * lda, lda, x, s);
        IPPMM_UNROLLED (int j = 0; j < columns; j++) y[first + j] += alpha * s[j];
    } else {
        IPPMM_UNROLLED (int j = 0; j < columns; j++) s[j] = alpha * x[first + j];
        ippmm_add_columns(columns, m, a + first * lda, lda, s, y);
    }
}

/* Columns that a pass over a vector takes at once. Plain C takes one, for the size of the code. */
enum { IPPMM_SWEEP = IPPMM_LANES > 1 ? 4 : 1 };

/* y += alpha op(A) x, where A is m by n. */
IPPMM_TUNED(ippmm_gemv,
            (int transposed, ippmm_int m, ippmm_int n, ippmm_real alpha, const ippmm_real *a, ippmm_int lda,
             const ippmm_real *x, ippmm_real *y),
            (transposed, m, n, alpha, a, lda, x, y))
{
    ippmm_int j = 0;
    for (; j + IPPMM_SWEEP <= n; j += IPPMM_SWEEP)
        ippmm_gemv_columns(IPPMM_SWEEP, transposed, m, j, alpha, a, lda, x, y);
    for (; j < n; j++) ippmm_gemv_columns(1, transposed, m, j, alpha, a, lda, x, y);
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
enum { IPPMM_PANEL = IPPMM_LANES > 1 ? IPPMM_STRIP : 2 };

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
            pivot -= known[j] * (a[i + j * lda] = known[j] * inverse[j]);
        }
        inverse[i] = 1 / (a[i + i * lda] = ippmm_use_pivot(pivot, least[i], repaired));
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
        if (depth == 0) depth = (g & -g) * GROUP, reach = ippmm_min_int(depth, n - j);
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

/* x = inv(L) x, for the first n columns of an L of order m. */
static IPPMM_INLINE void ippmm_forward(ippmm_int m, ippmm_int n, const ippmm_real *l, ippmm_offset lda, ippmm_real *x)
{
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

/* The cost estimates the time of an iteration, in flops of a dense kernel. */
enum {
    IPPMM_ENTRY_COST = 120,  /* an entry of L is read twice in each of about four solves */
    IPPMM_SCATTER_COST = 10, /* a product that goes to its place by an index */
    IPPMM_SCATTER_ROWS = 64  /* taller columns usually end up in supernodes, which scatter less */
};

/* Counts `width` columns that have `below` rows in common under their triangle. */
static inline void ippmm_charge(ippmm_quotient *q, ippmm_int width, ippmm_int below)
{
    uint64_t w = (uint64_t)width, d = (uint64_t)below, triangle = w * (w - 1) / 2;
    uint64_t entries = w * d + triangle, flops = w * d * (d + w) + w * triangle * 2 / 3;
    uint64_t scattered = d * (uint64_t)ippmm_min_int(below, IPPMM_SCATTER_ROWS);
    q->entries += entries, q->flops += flops;
    q->cost += flops + IPPMM_ENTRY_COST * entries + IPPMM_SCATTER_COST * scattered;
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
        to += v->length, from += v->length - 1;
    }
    q->used = to;
}

/* Moves a variable's nodes to the sequence. */
static inline void ippmm_emit(ippmm_quotient *q, ippmm_int i)
{
    ippmm_int j = i;
    do q->sequence[q->done++] = j, q->left--;
    while ((j = q->node[j].twin) != i);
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
    pivot->degree = weight, pivot->reach = reach;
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
        if (e->outside > 0) beyond += (uint64_t)e->outside, hash += (uint32_t)list[k], list[kept++] = list[k];
        else e->length = e->degree = 0;
    }
    ippmm_int elements = kept;
    for (const ippmm_int end = v->length; k < end; k++) {
        ippmm_int j = list[k], weight = ippmm_max_int(node[j].weight, 0);
        list[kept] = j;
        kept += weight > 0, beyond += (uint64_t)weight, hash += (uint32_t)j * (uint32_t)weight;
    }
    if (kept == 0) return 0;
    list[kept] = list[elements]; /* there is room: the list has lost p, or an element of p */
    list[elements] = p;
    v->elements = elements + 1, v->length = kept + 1;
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
            u->twin = v->twin, v->twin = twin;
            u->weight += v->weight;
            u->stage = ippmm_min_int(u->stage, v->stage), u->reach = ippmm_max_int(u->reach, v->reach);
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
        if (v->length > longest && v->weight) q->sequence[at++] = i, v->weight = v->length = 0;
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
        v->degree = degree, v->reach = v->length - v->elements - degree;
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
        visit[v] = visit[other], visit[other] = v;
        g->cluster[v] = -1;
    }
    for (ippmm_int k = 0; k < g->n; k++) {
        ippmm_int v = visit[k], best = -1, best_pull = 0, best_weight = 1;
        if (g->cluster[v] >= 0) continue;
        for (ippmm_int at = g->start[v]; at < g->start[v + 1]; at += g->step) {
            ippmm_int u = g->edge[at], pull = g->step == 2 ? g->edge[at + 1] : 1;
            ippmm_int w = g->cluster[u] < 0 ? g->weight[u] : weight[g->cluster[u]];
            if (w + g->weight[v] > heaviest) continue;
            if ((uint64_t)pull * (uint64_t)best_weight > (uint64_t)best_pull * (uint64_t)w)
                best = u, best_pull = pull, best_weight = w;
        }
        if (g->start[v] == g->start[v + 1]) {
            if (stray >= 0 && weight[g->cluster[stray]] + g->weight[v] <= heaviest) best = stray;
            stray = v;
        }
        if (best < 0) best = v;
        if (g->cluster[best] < 0) weight[count] = g->weight[best], g->cluster[best] = count++;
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
    base[0] = count, base[1] = (ippmm_int)(base - g->base);
    ippmm_graph h = ippmm_graph_at(base);
    for (ippmm_int x = 0; x < count; x++) first[x] = place[x] = -1, h.weight[x] = c->gain[x];
    for (ippmm_int v = 0; v < g->n; v++) next[v] = first[g->cluster[v]], first[g->cluster[v]] = v;
    for (ippmm_int x = 0; x < count; x++) {
        if (c->end - h.edge - used < 2 * count) return 0;
        h.start[x] = used;
        for (ippmm_int v = first[x]; v >= 0; v = next[v])
            for (ippmm_int at = g->start[v]; at < g->start[v + 1]; at += g->step) {
                ippmm_int y = g->cluster[g->edge[at]];
                if (y == x) continue;
                if (place[y] < h.start[x]) place[y] = used, h.edge[used++] = y, h.edge[used++] = 0;
                h.edge[place[y] + 1] += g->step == 2 ? g->edge[at + 1] : 1;
            }
    }
    h.start[count] = used;
    *g = h;
    return 1;
}

/* Puts v in the heap at `hole` or above it. */
static void ippmm_raise(ippmm_cutter *c, ippmm_int v, ippmm_int hole)
{
    for (; hole > 0 && c->gain[c->heap[(hole - 1) / 2]] <= c->gain[v]; hole = (hole - 1) / 2)
        c->place[c->heap[hole] = c->heap[(hole - 1) / 2]] = hole;
    c->place[c->heap[hole] = v] = hole;
}

static ippmm_int ippmm_pop(ippmm_cutter *c)
{
    ippmm_int top = c->heap[0], last = c->heap[--c->queued], hole = 0;
    for (ippmm_int child = 1; child < c->queued; hole = child, child = 2 * hole + 1) {
        child += child + 1 < c->queued && c->gain[c->heap[child + 1]] > c->gain[c->heap[child]];
        c->place[c->heap[hole] = c->heap[child]] = hole;
    }
    ippmm_raise(c, last, hole);
    return top;
}

static void ippmm_set_side(ippmm_cutter *c, const ippmm_graph *g, ippmm_int v, ippmm_int side)
{
    c->size[g->side[v]] -= g->weight[v];
    c->size[g->side[v] = side] += g->weight[v];
}

/* Queues v by what the separator would lose if v left it, and drew in its neighbours on the side `from`. If v has
   just been drawn in itself, its neighbours in the separator gain. */
static void ippmm_offer(ippmm_cutter *c, const ippmm_graph *g, ippmm_int v, ippmm_int from)
{
    ippmm_int gain = g->weight[v], is_new = g->side[v] == from;
    if (is_new) ippmm_set_side(c, g, c->log[c->logged++] = v, IPPMM_SEPARATOR);
    for (ippmm_int at = g->start[v]; at < g->start[v + 1]; at += g->step) {
        ippmm_int u = g->edge[at];
        gain -= g->side[u] == from ? g->weight[u] : 0;
        if (is_new && g->side[u] == IPPMM_SEPARATOR) c->gain[u] += g->weight[v], ippmm_raise(c, u, c->place[u]);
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
        ippmm_int v = c->log[c->logged++] = ippmm_pop(c);
        ippmm_set_side(c, g, v, !from);
        for (ippmm_int at = g->start[v]; at < g->start[v + 1]; at += g->step)
            if (g->side[g->edge[at]] == from) ippmm_offer(c, g, g->edge[at], from);
        uint64_t badness = ippmm_badness(c);
        if (badness < best) best = badness, kept = c->logged, idle = 0;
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
        c->size[0] = c->size[IPPMM_SEPARATOR] = 0, c->size[1] = total;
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
    uint64_t links, products;      /* the size of the graph that the first columns leave, and their flops */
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
        for (ippmm_int at = k->start[j] + 1; at < k->start[j + 1]; at++)
            adjacent[next[j]++] = k->row[at], adjacent[next[k->row[at]]++] = j;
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
        o->stage[i] = -first, count += first;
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
        if (o->stage[*j] < 0) from = adjacent + start[*j], end = adjacent + start[*j + 1];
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
    q->done = q->used = 0, q->cost = q->entries = q->flops = 0;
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
    uint64_t links = (uint64_t)(expand == IPPMM_SPELT_OUT ? q->used : q->room), products = q->flops;
    if (!ippmm_minimum_degree(q, limit)) return 0;
    o->cost = q->cost, o->entries = q->entries, o->flops = q->flops, o->links = links, o->products = products;
    memcpy(o->permutation, q->sequence, (size_t)o->order * sizeof *o->permutation);
    return 1;
}

/* Makes at `base` the graph among `count` nodes of stage 0. Returns 0 if it does not fit. */
static int ippmm_load_subgraph(ippmm_orderer *o, const ippmm_int *part, ippmm_int count, ippmm_int *local,
                               ippmm_int *base, const ippmm_int *end)
{
    base[0] = count, base[1] = 0;
    ippmm_graph g = ippmm_graph_at(base);
    for (ippmm_int v = 0; v < count; v++) local[part[v]] = v, g.weight[v] = 1, o->mark[part[v]] = -1;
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
    IPPMM_DISSECTED_SHARE = 16, /* minimum degree does as well on a part below this share of the graph */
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
        for (int side = 0; side < 2; side++, top++)
            stack[top].begin = begin + side * c.size[0], stack[top].count = c.size[side], stack[top].stage = stage - 1;
        has_cut = 1;
    }
    return has_cut;
}

enum {
    IPPMM_FIRST_RATIO = 10,     /* a column this many times the mean length would fill AA' ... */
    IPPMM_FIRST_MARGIN = 40,    /* ... if it has this many entries more */
    IPPMM_HARMLESS = 2,         /* a column this short adds at most one link, and takes two away */
    IPPMM_NOTABLE_FILL = 5,     /* L over half the matrix: with less, a second ordering takes longer than it can save */
    IPPMM_HEAVY_FILL = 24,      /* the same, where the first columns have not added links and are seldom to blame */
    IPPMM_CUT_LINK_COST = 600,  /* the time that dissection takes for a link, in flops of each of 20 factorisations */
    IPPMM_CUT_PRODUCT_COST = 20 /* the same for a product of a first column, which it lists at every depth */
};

static int ippmm_mixing_may_pay(const ippmm_orderer *o, uint64_t entries)
{
    return 2 * o->entries > entries * (o->links > 2 * entries ? IPPMM_NOTABLE_FILL : IPPMM_HEAVY_FILL);
}

/* Where dissection helps, it saves about half the flops. */
static int ippmm_dissection_may_pay(const ippmm_orderer *o, uint64_t entries)
{
    return o->flops / 2 > IPPMM_CUT_LINK_COST * (entries + o->links) + IPPMM_CUT_PRODUCT_COST * o->products;
}

/* permutation[new] = old. The first `primal` nodes are those of Q. Only k's pattern is read. */
static void ippmm_order(const ippmm_lower *k, ippmm_int primal, ippmm_int *permutation, ippmm_int *space)
{
    ippmm_int n = k->order, entries = k->start[n];
    ippmm_orderer o;
    ippmm_quotient *q = &o.q;
    o.primal = primal, o.order = q->order = n, o.permutation = permutation;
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

    ippmm_int mean = ippmm_min_int(entries / ippmm_max_int(primal, 1), IPPMM_SIZE_LIMIT / IPPMM_FIRST_RATIO);
    ippmm_int longest = IPPMM_FIRST_MARGIN + IPPMM_FIRST_RATIO * mean, first = ippmm_choose_first(&o, longest);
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
    f->order = order, f->given = entries;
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
    f->gathered = IPPMM_TAKE(arena, ippmm_real, f->tallest + 2 * IPPMM_GRAIN);
    f->update = IPPMM_TAKE(arena, ippmm_real, ippmm_min_int(f->tallest, IPPMM_UPDATE_ROWS) * f->widest);
    f->space = IPPMM_TAKE(arena, ippmm_real, ippmm_gemm_space(f->tallest + IPPMM_GRAIN) + (size_t)f->tallest);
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
        parent[i] = n, seen[i] = i, count[i] = 0;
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

/* The most entries of a thin column and of a thin leaf. Their lists grow as the square, and longer ones gain nothing.
 */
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
    for (ippmm_int i = 0; i < count; i++) size[columns[i]] = 1, heir[columns[i]] = -1;
    size[n] = 0, heir[n] = -1, end[n] = n - count;
    for (ippmm_int i = 0; i < count; i++) {
        ippmm_int j = columns[i], p = f->parent[j];
        size[p] += size[j];
        if (p < n && (heir[p] < 0 || f->count[j] >= f->count[heir[p]])) heir[p] = j;
    }
    /* Once a column is placed, size[] is its place, and end[] is where the subtree of its next child begins. */
    while (count-- > 0) {
        ippmm_int j = columns[count], p = f->parent[j];
        ippmm_int at = heir[p] == j ? size[p] - 1 : (end[p] += size[j]) - 1;
        end[j] = at + 1 - size[j], size[j] = at;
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
            longest = ippmm_max_int(longest, f->count[j]), levels = ippmm_max_int(levels, level[j]);
        }
    }
    f->thin = thin, f->bundled = thin + bundled;
    ippmm_postorder(f, list, rest, sequence, space);
    ippmm_sort_by_key(thin, sequence, list, f->count, longest + 1, space);
    ippmm_sort_by_key(thin, list, sequence, level, levels + 1, space);
    if (bundled) ippmm_sort_by_key(bundled, f->owner, sequence + thin, f->parent, n, space);

    for (ippmm_int j = 0; j < n; j++) rank[sequence[j]] = j;
    rank[n] = n;
    for (ippmm_int j = 0; j < n; j++) {
        ippmm_int old = sequence[j];
        list[j] = f->permutation[old], space[j] = f->count[old], space[n + j] = rank[f->parent[old]];
    }
    size_t bytes = (size_t)n * sizeof *list;
    memcpy(f->permutation, list, bytes), memcpy(f->count, space, bytes), memcpy(f->parent, space + n, bytes);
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
        entries += count, products += count * (count + 1) / 2;
        f->runs += j == 0 || f->count[j] != f->count[j - 1];
    }
    f->products = products, f->rows = f->values = f->thin_values = entries + (uint64_t)f->thin;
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
        for (ippmm_int j = first; j <= last; j++)
            f->owner[f->permutation[j]] = f->nodes, entries += (uint64_t)f->count[j];
        if (bundle) f->count[last] = f->count[f->parent[last]] + 1;
        ippmm_int width = last + 1 - first, below = f->count[last];
        ippmm_int stride = ippmm_block_stride(width, bundle ? 1 : width, below);
        f->nodes++, f->rows += (uint64_t)ippmm_padded(stride);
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
        if (j == 0 || count != f->count[j - 1]) f->run[runs].count = count, f->run[runs++].columns = 0;
        f->run[runs - 1].columns++;
        visit[j].last = j, visit[j].origin = 0, visit[j].end = rows, visit[j].product = products;
        rows += count + 1, products += count * (count + 1) / 2;
    }
}

static void ippmm_allot_blocks(ippmm_ldl *f, ippmm_visit *visit)
{
    ippmm_int rows = (ippmm_int)f->thin_values, values = rows;
    for (ippmm_int j = f->thin, index = 0; j < f->order; index++) {
        ippmm_supernode *s = f->node + index;
        ippmm_int end = j + 1;
        while (end < f->order && f->owner[f->permutation[end]] == f->owner[f->permutation[j]]) end++;
        s->first = j, s->width = end - j, s->head = j < f->bundled ? 1 : s->width;
        s->stride = ippmm_block_stride(s->width, s->head, f->count[end - 1]);
        s->rows = visit[end - 1].end = rows, s->values = values;
        for (; j < end; j++, values += s->stride)
            visit[j].last = end - 1, visit[j].origin = values - rows, f->owner[f->permutation[j]] = index;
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
        visit[i].up = visit[ippmm_min_int(f->parent[i], n - 1)].last, own->seen = i;
        if (i <= thin || i >= f->bundled || visit[i - 1].last != visit[i].last) row[own->end++] = i;
        ippmm_int found = 0, pivot = f->place[k->start[permutation[i]]] = ippmm_newest(visit, i);
        for (ippmm_int at = start[i], end = start[i + 1]; at < end; at++) {
            for (ippmm_int j = visit[column[at]].last; visit[j].seen != i; j = visit[j].up) {
                visit[j].seen = i, row[visit[j].end++] = i;
                reached[found] = j, found += j < thin;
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
    switch (IPPMM_LANES > 1 ? (count) : 0) {                                                                           \
    case 1: function(1, __VA_ARGS__); break;                                                                           \
    case 2: function(2, __VA_ARGS__); break;                                                                           \
    case 3: function(3, __VA_ARGS__); break;                                                                           \
    case 4: function(4, __VA_ARGS__); break;                                                                           \
    case 5: function(5, __VA_ARGS__); break;                                                                           \
    case 6: function(6, __VA_ARGS__); break;                                                                           \
    case 7: function(7, __VA_ARGS__); break;                                                                           \
    case 8: function(8, __VA_ARGS__); break;                                                                           \
    default: function(count, __VA_ARGS__);                                                                             \
    }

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
                       least, &found)
        at += r->columns * (r->count + 1), target += r->columns * (r->count * (r->count + 1) / 2);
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
    if (j + 2 <= n) ippmm_scatter_sweep(2, f, s, j, u, pivot, top, end), j += 2;
    if (j < n) ippmm_scatter_sweep(1, f, s, j, u, pivot, top, end);
}

/* Subtracts from supernode s the product of block d's unused rows with those of them that are columns of s. */
IPPMM_TUNED(ippmm_apply_update, (ippmm_ldl * f, ippmm_supernode *d, const ippmm_supernode *s), (f, d, s))
{
    const ippmm_int m = d->height - d->done, width = s->width, *row = f->row + d->rows + d->done;
    const ippmm_real *pivots = f->value + d->values, *l = pivots + d->done;
    ippmm_int *relative = f->relative, n = 0;
    IPPMM_ASSERT(pivots); /* ippmm_scatter takes NULL to mean a finished product */
    for (ippmm_int i = 0; i < m; i++) n += (relative[i] = f->position[row[i]]) < width;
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
    t.c = f->update, t.beta = 0;
    for (ippmm_int top = 0; top < m; top += t.m) {
        t.ldc = t.m = ippmm_min_int(m - top, IPPMM_UPDATE_ROWS), t.a.at = l + top, t.lower = top == 0;
        ippmm_multiply(&t, f->space);
        ippmm_scatter(f, s, n, t.c, NULL, top, top + t.m);
    }
}

/* Makes a block wait for the supernode that owns its next row. */
static void ippmm_pass_on(ippmm_ldl *f, ippmm_supernode *d)
{
    if (d->done == d->height) return;
    ippmm_supernode *s = f->node + f->owner[f->row[d->rows + d->done]];
    d->next = s->waiting, s->waiting = (ippmm_int)(d - f->node);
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
        f->value[s->values + j * step] += shift[column], f->gathered[j] = least[column];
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
        row -= count + 1, l -= count + 1;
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
        ippmm_gemv(0, stride - 1, width, -1, l + 1, stride, f->space, y + 1);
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
        ippmm_gemv(1, stride - 1, width, -1, l + 1, stride, y + 1, f->space);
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
        IPPMM_BY_COUNT(ippmm_forward_run, r->count, r->columns, f->row + at, f->value + at, x)
    if (f->nodes) ippmm_solve_blocks(f, x);
    for (; r > f->run; at -= r->columns * (r->count + 1)) {
        r--;
        IPPMM_BY_COUNT(ippmm_backward_run, r->count, r->columns, f->row + at, f->value + at, x)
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
    a->cosine[j] = h[j] / pivot, a->sine[j] = *length / pivot;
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
        while ((going = ippmm_krylov_continues(k, ippmm_abs(a.g[count]), &result)) != 0 && count < k->restart) {
            if (ippmm_arnoldi_step(k, &a, count, &length)) count++, result.iterations++;
            else result.outcome = IPPMM_KRYLOV_BREAKDOWN;
        }
        if (count > 0 && !ippmm_arnoldi_finish(k, &a, count, x)) {
            result.outcome = IPPMM_KRYLOV_BREAKDOWN, result.residual = first;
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
    ippmm_real *least = space, *inverse = space + n;
    ippmm_fill(n, 16 / IPPMM_REAL_MAX, least);
    if (ippmm_factor_dense(n, a, n, least, inverse, space + 2 * n)) return 0;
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
    for (int bit = 0; bit < 11 && step < limit; bit++)
        if (ippmm_admits_step(n, diagonal, square, step + (more /= 2))) step += more;
    return step;
}

/* Estimates the longest step up to `limit` that keeps LL' + step S semidefinite, by the Lanczos process (Toh 2002).
   The estimate falls towards the truth, and is returned once a few more vectors change it by less than `accuracy`. */
static ippmm_real ippmm_lanczos_step(ippmm_int n, const ippmm_real *l, const ippmm_real *s, ippmm_real limit,
                                     ippmm_real accuracy, ippmm_real *space)
{
    enum { MOST = 40, FEW = 4 };
    ippmm_real diagonal[MOST], square[MOST], *v = space, *last = v + n, *next = last + n, *copy = next + n;
    ippmm_real step = limit;
    uint32_t seed = 1;
    for (ippmm_int i = 0; i < n; i++) next[i] = (ippmm_real)((seed = seed * 69069 + 1) >> 8) / (1 << 23) - 1;
    ippmm_clear(n, v);
    square[0] = ippmm_dot(n, next, next);
    for (int k = 0;;) {
        ippmm_real norm = ippmm_sqrt(square[k]), inverse = 1 / norm;
        for (ippmm_int i = 0; i < n; i++) last[i] = v[i], copy[i] = v[i] = next[i] * inverse;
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
    if (pass) a->row[--a->start[j]] = i, a->value[a->start[j]] = value;
    else a->start[j]++;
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
    for (ippmm_int i = 0; i < b->rows; i++) b->step_of[i] = -1, b->listed[i] = 0;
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
        b->listed[i] = 1, b->pattern[b->listed_rows++] = i;
        if (b->step_of[i] >= 0) ippmm_heap_push(pending, b->step_of[i]);
    }
}

/* Takes column j in hand and applies the steps so far. Returns the largest magnitude left in a row without a pivot. */
static ippmm_real ippmm_reduce_column(ippmm_basis *b, ippmm_int j)
{
    ippmm_heap pending = {0, b->pending, NULL};
    ippmm_real left = 0;
    for (ippmm_int t = 0; t < b->listed_rows; t++) b->x[b->pattern[t]] = 0, b->listed[b->pattern[t]] = 0;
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
    b->basic[row] = j, b->pivot_row[k] = row, b->pivot[k] = b->x[row];
    for (int lower = 0; lower < 2; b->lu.start[2 * k + ++lower] = at)
        for (ippmm_int t = 0; (lower || with_u) && t < b->listed_rows; t++) {
            ippmm_int i = b->pattern[t];
            if (i == row || (b->step_of[i] < 0) != lower || b->x[i] == 0) continue;
            if (at == b->room) return 0;
            b->lu.row[at] = i, b->lu.value[at++] = lower ? b->x[i] / b->x[row] : b->x[i];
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
        for (ippmm_int at = a->start[j]; at < a->start[j + 1]; at++) b->count[a->row[at]]++, only[a->row[at]] ^= j;
    }
    ippmm_sort(b->steps, by_length, b->length);
    for (ippmm_int i = 0; i < b->rows; i++)
        if (b->count[i] == 1) single[singles++] = i;
    for (ippmm_int k = 0; k < b->steps; k++) {
        while (b->length[*by_length] == 0) by_length++;
        while (singles > 0 && b->count[single[singles - 1]] == 0) singles--;
        ippmm_int j = singles > 0 && b->length[*by_length] > 1 ? only[single[--singles]] : *by_length;
        order[k] = j, b->length[j] = 0;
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
        if (weight[j] > 0) ippmm_heap_push(queue, j), ippmm_count_column(&b->a, j, 1, b->queued);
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
    for (ippmm_int k = b->rows; k-- > 0;) ippmm_column_add(&b->lu, 2 * k, -(x[b->pivot_row[k]] /= b->pivot[k]), x);
}

/* x = B'^-1 x */
static void ippmm_solve_basis_transposed(const ippmm_basis *b, ippmm_real *x)
{
    for (ippmm_int k = 0; k < b->rows; k++)
        x[b->pivot_row[k]] = (x[b->pivot_row[k]] - ippmm_column_dot(&b->lu, 2 * k, x)) / b->pivot[k];
    for (ippmm_int k = b->rows; k-- > 0;) x[b->pivot_row[k]] -= ippmm_column_dot(&b->lu, 2 * k + 1, x);
}

#endif

/* ==== Verdict ====================================================================================================
   What every solver has, whatever its problem and method: settings, a result, and the one routine that logs an
   iterate, applies the limits and decides the status. */

#define IPPMM_DEFAULT_TOLERANCE IPPMM_BY_PRECISION(1e-8, 1e-4)
/* `inaccurate` means that the `optimal` test holds with both tolerances this many times as large. */
#define IPPMM_INACCURATE_FACTOR IPPMM_BY_PRECISION(1000, 100)
/* A solve has stalled after this many iterates without progress; after the smaller number, if it is `inaccurate`. */
enum { IPPMM_PATIENCE = 30, IPPMM_PATIENCE_WHEN_CLOSE = 8 };

enum { IPPMM_KIND_QP, IPPMM_KIND_MPC, IPPMM_KIND_SDP };

typedef struct {
    ippmm_real record[3]; /* the primal residual, dual residual and gap when each last made progress */
    int idle;             /* iterates since one of them did */
} ippmm_watch;

/* The first member of each kind's own state. */
struct ippmm_solver {
    int kind;
    void (*run)(ippmm_solver *solver);
    ippmm_block block;
    ippmm_settings settings;
    ippmm_result result;

    unsigned long started;
    ippmm_real best_error; /* as a multiple of the tolerance */
    ippmm_watch watch;
    int is_best; /* whether the last iterate judged is the one to return, which its method must then keep */
};

/* What a method has found out about an iterate, on the caller's data. */
typedef struct {
    ippmm_progress progress;
    ippmm_real primal_size, dual_size, gap_size; /* what eps_rel multiplies */
    ippmm_status proof; /* what a certificate or the divergence test has shown, or IPPMM_STALLED for nothing */
    int exhausted;      /* the method can take no further step */
    int doubtful;       /* it passes the `optimal` test, but rounding or its own size may be why */
    ippmm_real pairs;   /* that mu is the mean of */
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
    ippmm_fill(3, IPPMM_REAL_MAX, s->watch.record);
    s->watch.idle = 0;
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

static IPPMM_SMALL ippmm_real ippmm_tolerance(const ippmm_solver *s, ippmm_real size)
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

/* Progress is a tenth off the record of a residual that does not meet its tolerance yet. A gap below the sum of the
   products is luck, which must not set a record. */
static void ippmm_note_progress(ippmm_solver *s, const ippmm_evidence *e)
{
    const ippmm_real gap = ippmm_max(e->progress.gap, e->pairs * e->progress.mu);
    const ippmm_real residual[3] = {e->progress.primal_residual, e->progress.dual_residual, gap};
    const ippmm_real size[3] = {e->primal_size, e->dual_size, e->gap_size};
    s->watch.idle++;
    for (int k = 0; k < 3; k++) {
        if (!(residual[k] < IPPMM_R(0.9) * s->watch.record[k] && residual[k] > ippmm_tolerance(s, size[k]))) continue;
        s->watch.record[k] = residual[k];
        s->watch.idle = 0;
    }
}

static void ippmm_report(ippmm_result *r, const ippmm_progress *progress)
{
    r->objective = progress->objective;
    r->primal_residual = progress->primal_residual;
    r->dual_residual = progress->dual_residual;
    r->gap = progress->gap;
}

/* Judges the iterate that result.iterations counts. Returns whether the solve is over, with the status set. */
static int ippmm_decide(ippmm_solver *s, ippmm_evidence *e)
{
    const ippmm_settings *settings = &s->settings;
    ippmm_result *r = &s->result;
    ippmm_real error = ippmm_error_of(s, e);
    e->progress.iteration = r->iterations;
    int optimal = error <= 1 && !e->doubtful;
    s->is_best = optimal || error < s->best_error;
    if (s->is_best) s->best_error = error, ippmm_report(r, &e->progress);
    ippmm_note_progress(s, e);
    if (settings->log) settings->log(settings->log_data, &e->progress);

    int close = s->best_error <= IPPMM_INACCURATE_FACTOR;
    int stalled = e->exhausted || error == IPPMM_REAL_MAX ||
                  s->watch.idle >= (close ? IPPMM_PATIENCE_WHEN_CLOSE : IPPMM_PATIENCE);
    if (optimal) r->status = IPPMM_OPTIMAL;
    else if (e->proof != IPPMM_STALLED) r->status = e->proof;
    else if (stalled) r->status = close ? IPPMM_INACCURATE : IPPMM_STALLED;
    else if (r->iterations >= settings->max_iterations) r->status = IPPMM_ITERATION_LIMIT;
    else if (ippmm_out_of_time(s)) r->status = IPPMM_TIME_LIMIT;
    else if (settings->stop && settings->stop(settings->stop_data, &e->progress)) r->status = IPPMM_STOPPED;
    else return 0;
    return 1;
}

/* ==== The interior-point state ===================================================================================
   The problem as the LP and QP methods see it, and their iterate. The matrices stand behind three functions, so the
   same loop serves a general QP and a stage-wise one.

   A vector "over the unknowns" has the n variables, then the m rows. Both counts are padded: extra variables are
   fixed at zero and extra rows are free. Every finite bound that is not an equality is a *side*, with a slack s >= 0
   and a multiplier z >= 0:

       sign (v - bound) - s + delta (z - z_centre) = 0,      v a variable or a row's activity.

   The term in delta gives every proximal subproblem an interior, and keeps the weights z/s below 1/delta. */

/* The diagonal entry that takes a fixed variable or a free row out of a Newton system. */
#define IPPMM_HUGE IPPMM_BY_PRECISION(1e40, 1e18)

/* No scale is further from 1 than this, so that nothing overflows. */
#define IPPMM_SCALE_LIMIT IPPMM_BY_PRECISION(1e30, 1e6)

typedef struct {
    ippmm_real *u;     /* x, then y, then the net multipliers of the variables' bounds: n + m + n */
    ippmm_real *s, *z; /* over the sides */
} ippmm_point;

typedef struct {
    ippmm_point d;
    ippmm_real primal, dual; /* how far s and z can go along d and stay nonnegative */
} ippmm_direction;

/* What the back end's factorisation is that of: nothing of use, the present diagonal, an earlier one that may serve as
   a preconditioner or that has served long enough, or an active-set guess whose diagonal is still in place. */
enum { IPPMM_NOTHING, IPPMM_FRESH, IPPMM_OLD, IPPMM_WORN, IPPMM_GUESS };

typedef struct ippmm_reuse ippmm_reuse;
typedef struct ippmm_core ippmm_core;
struct ippmm_core {
    ippmm_solver solver;

    /* The problem. Scales are powers of two, so the scaled problem is exactly the caller's. With the caller's values
       on the left: x = scale x, y = scale y, z = unscale z, Ax = unscale Ax. */
    ippmm_int n, m;
    ippmm_int seen_variables, seen_rows; /* the leading ones, with no hidden slack: only they widen the tolerance */
    ippmm_int exact_rows; /* leading equalities that are known to be independent, and get no proximal term */
    ippmm_real *c, *lower, *upper, constant; /* in the caller's units; the bounds are over the unknowns */
    ippmm_real *scale, *unscale;
    int convex, quadratic;
    int guesses_first; /* guesses are cheap and good, so even a cold solve begins with one: that no side is active */

    /* product = (Qx, Ax, A'y) for u = (x, y), scaled; with `magnitudes`, the same of |Q|, |A| and |u|. */
    void (*multiply)(ippmm_core *p, const ippmm_real *u, ippmm_real *product, int magnitudes);
    /* Factors [Q A'; A 0] + diag(diagonal) and returns the number of repaired pivots; solves with it, in place. */
    ippmm_int (*factor)(ippmm_core *p);
    void (*solve)(ippmm_core *p, ippmm_real *u);
    ippmm_real cost_ratio; /* of a factorisation to a solve */
    int correctors;        /* the most centrality correctors in a step */
    void (*method)(ippmm_core *p);

    /* The scaled problem of one solve, from ippmm_list_sides. */
    ippmm_real *cost, *low, *high, *equal; /* `equal` is 1 for a fixed variable or an equality row, otherwise 0 */
    ippmm_int sides, room;                 /* their number, and the same padded with sides whose sign is 0 */
    ippmm_int *owner;
    ippmm_real *sign, *bound;

    /* The iterate, and what ippmm_measure knows of it. */
    ippmm_point at;
    ippmm_real *product, *value, *residual; /* `value` is (x, Ax); `residual` is Qx + c - A'y - z, then Ax - b */
    ippmm_real mu, primal_norm, dual_norm;  /* the last two are the scaled residuals' sizes */
    ippmm_real primal_scale, dual_scale;    /* the sizes of the scaled x and multipliers */
    int crossed;                            /* the dual objective is above the primal one */
    ippmm_evidence evidence;

    /* The proximal subproblem. */
    ippmm_real rho, delta;
    ippmm_real *centre, *z_centre;

    /* The Newton system. */
    ippmm_real *diagonal, *base, *right, *sum;                       /* over the unknowns */
    ippmm_real *weight, *inverse_s, *inverse_z, *violation, *target; /* over the sides */
    ippmm_real *active;                                              /* 1 for each side that a guess takes for active */
    ippmm_real *work;                                                /* 3n + 2m */
    ippmm_direction step, trial, third;                              /* the third is OCPM's */
    int unchecked, inexact, lost; /* no solve has been checked yet; one needed refinement; one was beyond it */
    int factor_state;
    ippmm_reuse *reuse; /* the Krylov back end, or NULL */

    /* One run of the method. */
    int warm; /* it began at a warm point */
    struct {
        int first_iteration, begun, judged, restarts;
        int trusted;               /* see IPPMM_TRUSTED */
        int slipped;               /* see IPPMM_LEAST_PIVOT */
        int short_steps, retreats; /* to a cold start */
        int next_guess;            /* the first iteration at which the active set may be guessed again */
        ippmm_real least_penalty;
        ippmm_real primal_scale, dual_scale; /* of the iterate before */
    } run;

    /* Between solves. */
    ippmm_real *answer; /* (x, y, z) in the caller's units */
    int solved, given;  /* `answer` is a solution; `trial` holds the caller's warm point */
};

static void ippmm_lay_out_point(const ippmm_core *p, ippmm_arena *arena, ippmm_point *point)
{
    point->u = IPPMM_TAKE(arena, ippmm_real, 2 * p->n + p->m);
    point->s = IPPMM_TAKE(arena, ippmm_real, 2 * (p->n + p->m));
    point->z = IPPMM_TAKE(arena, ippmm_real, 2 * (p->n + p->m));
}

/* An update may give every unknown two sides, so there is room for that. Returns where the arrays begin that hold
   nothing between solves, but for the last factorisation's diagonal. */
static size_t ippmm_lay_out_core(ippmm_core *p, ippmm_arena *arena)
{
    /* An array's length is the first number times n, plus the second times m. */
#define IPPMM_ARRAY(name, per_variable, per_row)                                                                       \
    {                                                                                                                  \
        offsetof(ippmm_core, name), per_variable, per_row                                                              \
    }
    enum { LASTING = 6 };
    static const struct {
        unsigned short offset;
        unsigned char per_variable, per_row;
    } arrays[] = {IPPMM_ARRAY(c, 1, 0),         IPPMM_ARRAY(lower, 1, 1),     IPPMM_ARRAY(upper, 1, 1),
                  IPPMM_ARRAY(scale, 1, 1),     IPPMM_ARRAY(unscale, 1, 1),   IPPMM_ARRAY(answer, 2, 1),
                  IPPMM_ARRAY(cost, 1, 0),      IPPMM_ARRAY(low, 1, 1),       IPPMM_ARRAY(high, 1, 1),
                  IPPMM_ARRAY(equal, 1, 1),     IPPMM_ARRAY(sign, 2, 2),      IPPMM_ARRAY(bound, 2, 2),
                  IPPMM_ARRAY(product, 2, 1),   IPPMM_ARRAY(value, 1, 1),     IPPMM_ARRAY(residual, 1, 1),
                  IPPMM_ARRAY(centre, 1, 1),    IPPMM_ARRAY(z_centre, 2, 2),  IPPMM_ARRAY(diagonal, 1, 1),
                  IPPMM_ARRAY(base, 1, 1),      IPPMM_ARRAY(right, 1, 1),     IPPMM_ARRAY(sum, 1, 1),
                  IPPMM_ARRAY(weight, 2, 2),    IPPMM_ARRAY(inverse_s, 2, 2), IPPMM_ARRAY(inverse_z, 2, 2),
                  IPPMM_ARRAY(violation, 2, 2), IPPMM_ARRAY(target, 2, 2),    IPPMM_ARRAY(active, 2, 2),
                  IPPMM_ARRAY(work, 3, 2)};
    size_t shared = 0;
    ippmm_lay_out_point(p, arena, &p->at);
    ippmm_lay_out_point(p, arena, &p->step.d);
    ippmm_lay_out_point(p, arena, &p->trial.d);
    for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++) {
        if (k == LASTING) shared = arena->used;
        ippmm_real *array = IPPMM_TAKE(arena, ippmm_real, arrays[k].per_variable * p->n + arrays[k].per_row * p->m);
        memcpy((char *)p + arrays[k].offset, &array, sizeof array);
    }
    p->owner = IPPMM_TAKE(arena, ippmm_int, 2 * (p->n + p->m));
#ifdef IPPMM_HAS_METHODS
    if (p->solver.settings.method == IPPMM_METHOD_OCPM) ippmm_lay_out_point(p, arena, &p->third.d);
#endif
    return shared;
}

/* No cost, every variable fixed at zero and every row free: what padding stays, and loading overwrites. */
static void ippmm_blank_core(ippmm_core *p)
{
    ippmm_clear(p->n, p->c);
    ippmm_clear(p->n, p->lower);
    ippmm_clear(p->n, p->upper);
    ippmm_fill(p->m, -IPPMM_INFINITY, p->lower + p->n);
    ippmm_fill(p->m, IPPMM_INFINITY, p->upper + p->n);
    ippmm_fill(p->n + p->m, 1, p->scale);
    ippmm_fill(p->n + p->m, 1, p->unscale);
    ippmm_clear(2 * p->n + p->m, p->answer);
}

/* A caller's bound as it is stored: at `side` times IPPMM_INFINITY if it is absent. */
static IPPMM_SMALL ippmm_real ippmm_bound_of(const ippmm_real *given, ippmm_int i, ippmm_real side)
{
    return !given || ippmm_abs(given[i]) >= IPPMM_INFINITY ? side * IPPMM_INFINITY : given[i];
}

/* Checks new bounds against each other, or against the old ones where they are NULL. The old may be NULL too. */
static ippmm_error ippmm_check_bounds(ippmm_int n, const ippmm_real *lower, const ippmm_real *upper,
                                      const ippmm_real *old_lower, const ippmm_real *old_upper, const char *lower_name,
                                      const char *upper_name)
{
    for (ippmm_int i = 0; (lower || upper) && i < n; i++) {
        ippmm_real low = ippmm_bound_of(lower ? lower : old_lower, i, -1);
        ippmm_real high = ippmm_bound_of(upper ? upper : old_upper, i, 1);
        if (!ippmm_is_finite(low)) return ippmm_fail(IPPMM_ERROR_VALUE, lower_name, i);
        if (!ippmm_is_finite(high)) return ippmm_fail(IPPMM_ERROR_VALUE, upper_name, i);
        if (low > high) return ippmm_fail(IPPMM_ERROR_BOUNDS, lower_name, i);
    }
    return ippmm_ok();
}

static void ippmm_load_bounds(ippmm_int n, const ippmm_real *given, ippmm_real side, ippmm_real *stored)
{
    for (ippmm_int i = 0; i < n; i++) stored[i] = ippmm_bound_of(given, i, side);
}

/* The power of two nearest to a scale. */
static ippmm_real ippmm_round_scale(ippmm_real scale)
{
#ifdef IPPMM_FLOAT
    uint32_t bits = 0, exponent = 0x7f800000U;
#else
    uint64_t bits = 0, exponent = (uint64_t)0x7ff << 52;
#endif
    scale = ippmm_clamp(scale * IPPMM_R(1.4142), 1 / IPPMM_SCALE_LIMIT, IPPMM_SCALE_LIMIT);
    memcpy(&bits, &scale, sizeof bits);
    bits &= exponent;
    memcpy(&scale, &bits, sizeof bits);
    return scale;
}

/* Q passes as convex if it is so with this added to each entry of its diagonal. The share of the entry itself allows
   for a singular Q that was written with six digits. */
static ippmm_real ippmm_curvature_allowance(ippmm_real entry, ippmm_real largest)
{
    return IPPMM_BY_PRECISION(1e-4, 2e-3) * ippmm_abs(entry) + 8 * IPPMM_EPSILON * largest + 1 / IPPMM_HUGE;
}

/* Scales the vectors and lists the sides. A scaled bound that is absent is IPPMM_REAL_MAX in magnitude. */
IPPMM_TUNED(ippmm_list_sides, (ippmm_core * p), (p))
{
    const ippmm_pack infinity = IPPMM_SPLAT(IPPMM_INFINITY), absent = IPPMM_SPLAT(IPPMM_REAL_MAX);
    ippmm_int size = p->n + p->m, k = 0;
    IPPMM_EACH_PACK (j, 0, p->n) IPPMM_STORE(p->cost + j, IPPMM_LOAD(p->c + j) * IPPMM_LOAD(p->scale + j));
    IPPMM_EACH_PACK (i, 0, size) {
        ippmm_pack lower = IPPMM_LOAD(p->lower + i), upper = IPPMM_LOAD(p->upper + i);
        ippmm_pack scale = IPPMM_LOAD((i < p->n ? p->unscale : p->scale) + i);
        IPPMM_STORE(p->low + i, IPPMM_SELECT(lower > -infinity, lower * scale, -absent));
        IPPMM_STORE(p->high + i, IPPMM_SELECT(upper < infinity, upper * scale, absent));
        IPPMM_STORE(p->equal + i, IPPMM_SELECT(lower < upper, ippmm_zeros, IPPMM_SPLAT(1)));
    }
    for (int upper = 0; upper < 2; upper++) {
        const ippmm_real *bound = upper ? p->high : p->low, *equal = p->equal, sign = upper ? -1 : 1;
        for (ippmm_int i = 0; i < size; i++)
            if (equal[i] < 1 && ippmm_abs(bound[i]) < IPPMM_REAL_MAX)
                p->owner[k] = i, p->sign[k] = sign, p->bound[k++] = bound[i];
    }
    p->sides = k;
    for (p->room = ippmm_padded(k); k < p->room; k++) p->owner[k] = 0, p->sign[k] = p->bound[k] = 0;
}

/* The entries of a vector over the unknowns that belong to the pack of sides at `owner`. */
static IPPMM_INLINE void ippmm_gather(const ippmm_real *from, const ippmm_int *owner, ippmm_pack *to)
{
#ifdef IPPMM_SIMD
    ippmm_pack gathered = ippmm_zeros;
#pragma GCC unroll 8
    for (int lane = 0; lane < IPPMM_LANES; lane++) gathered[lane] = from[owner[lane]];
    *to = gathered;
#else
    *to = from[*owner];
#endif
}

/* p->sum becomes, for each unknown, the sum over its sides of `terms`, times their signs if asked. */
static IPPMM_INLINE void ippmm_sum_sides(ippmm_core *p, const ippmm_real *terms, int signs)
{
    ippmm_real *sum = p->sum;
    const ippmm_real *sign = p->sign;
    const ippmm_int *owner = p->owner;
    ippmm_clear(p->n + p->m, sum);
    for (ippmm_int k = 0, sides = p->sides; k < sides; k++) sum[owner[k]] += signs ? sign[k] * terms[k] : terms[k];
}

/* ==== Checking and loading a QP ==================================================================================
   A general QP keeps its matrices as one symmetric matrix K = [Q A' V; A 0 0; V' 0 0]. The rows of V' follow those of
   A. To the methods they are free rows; the back ends put -1 on their diagonal, which adds VV' to Q. */

typedef struct {
    int normal;              /* the variables are eliminated, not the rows */
    ippmm_int order, folded; /* of the matrix that is factored; the number of rows eliminated into it */
    ippmm_int *slot;         /* each row's place: in the factor if >= 0, otherwise ~place in the panel */
    ippmm_int *lone;   /* the variable of a row that has only one, and goes straight to the diagonal; or negative */
    ippmm_real *entry; /* of such a row, times its root */
    ippmm_real *factor, *inverse, *least, *panel, *root, *vector, *space;
} ippmm_dense_newton;

enum { IPPMM_PIECE_Q, IPPMM_PIECE_A, IPPMM_PIECE_V, IPPMM_PIECES };

typedef struct {
    ippmm_core core;
    ippmm_int variables, rows, factors; /* the caller's n, m and factors */
    ippmm_lower k;                      /* scaled */
    ippmm_int room, entries;            /* the lengths of k.row and k.value */
    ippmm_int *split;                   /* where each column's part of Q ends */
    ippmm_real *staging; /* an update's values, until all are known to be good; it shares a solve's memory */
    int was_dense[IPPMM_PIECES];
    int diagonal_q;
    size_t kept; /* the bytes of the arena that the analysis fills */

    ippmm_newton newton; /* the one in use, never AUTO */
    ippmm_dense_newton dense;
#ifdef IPPMM_HAS_SPARSE
    ippmm_ldl ldl;
#endif
    void *cqpis; /* that method's own state */
} ippmm_general;

static ippmm_error ippmm_check_matrices(const ippmm_general *g, const ippmm_qp *qp, ippmm_piece *pieces)
{
    const ippmm_piece all[IPPMM_PIECES] = {{&qp->Q, "Q", g->variables, g->variables, 0, 0, 0},
                                           {&qp->A, "A", g->rows, g->variables, g->core.n, 0, 0},
                                           {&qp->V, "V", g->variables, g->factors, 0, g->core.n + g->rows, 0}};
    ippmm_error error = ippmm_ok();
    for (int k = 0; k < IPPMM_PIECES && !error.code; k++) {
        pieces[k] = all[k];
        error = ippmm_check_piece(&pieces[k]);
    }
#ifdef IPPMM_HAS_METHODS
    if (error.code || g->core.solver.settings.newton != IPPMM_NEWTON_PCG) return error;
    IPPMM_EACH_ENTRY (e, &pieces[IPPMM_PIECE_Q])
        if (e.i != e.j && e.value != 0) return ippmm_fail(IPPMM_ERROR_NOT_DIAGONAL, "Q", e.at);
    if (g->factors) return ippmm_fail(IPPMM_ERROR_NOT_DIAGONAL, "Q", -1);
#endif
    return error;
}

/* At set-up, there are no bounds in force yet. */
static ippmm_error ippmm_check_qp(const ippmm_general *g, const ippmm_qp *qp, ippmm_piece *pieces)
{
    const ippmm_real *lower = g->core.lower, *upper = g->core.upper;
    ippmm_error error = ippmm_check_matrices(g, qp, pieces);
    if (!error.code) error = ippmm_check_within(g->variables, qp->c, IPPMM_INFINITY, "c");
    if (!error.code && !ippmm_is_finite(qp->constant)) error = ippmm_fail(IPPMM_ERROR_VALUE, "constant", -1);
    if (!error.code) error = ippmm_check_bounds(g->variables, qp->lower, qp->upper, lower, upper, "lower", "upper");
    if (error.code) return error;
    if (lower) lower += g->core.n, upper += g->core.n;
    return ippmm_check_bounds(g->rows, qp->row_lower, qp->row_upper, lower, upper, "row_lower", "row_upper");
}

static void ippmm_load_vectors(ippmm_general *g, const ippmm_qp *qp, int all)
{
    ippmm_core *p = &g->core;
    if (qp->c) ippmm_copy(g->variables, qp->c, p->c);
    if (all || qp->constant != 0) p->constant = qp->constant;
    if (all || qp->lower) ippmm_load_bounds(g->variables, qp->lower, -1, p->lower);
    if (all || qp->upper) ippmm_load_bounds(g->variables, qp->upper, 1, p->upper);
    if (qp->row_lower) ippmm_load_bounds(g->rows, qp->row_lower, -1, p->lower + p->n);
    if (qp->row_upper) ippmm_load_bounds(g->rows, qp->row_upper, 1, p->upper + p->n);
}

static int ippmm_piece_of(const ippmm_general *g, ippmm_int row)
{
    return row < g->core.n ? IPPMM_PIECE_Q : row < g->core.n + g->rows ? IPPMM_PIECE_A : IPPMM_PIECE_V;
}

/* A sparse update of a sparse matrix must mention every entry of its pattern, the diagonal aside. */
static ippmm_error ippmm_check_coverage(ippmm_general *g, const ippmm_piece *pieces, int which)
{
    const ippmm_lower *k = &g->k;
    ippmm_int at = -1;
    if (pieces[which].matrix->format == IPPMM_ZERO || ippmm_is_dense(pieces[which].matrix) || g->was_dense[which])
        return ippmm_ok();
    ippmm_clear(g->entries, g->staging);
    IPPMM_EACH_ENTRY (e, &pieces[which]) {
        at = ippmm_locate(k, &e, at);
        if (at < 0) return ippmm_fail(IPPMM_ERROR_PATTERN, pieces[which].name, e.at);
        g->staging[at] = 1;
    }
    for (ippmm_int j = 0; j < g->variables; j++)
        for (at = k->start[j] + 1; at < k->start[j + 1]; at++)
            if (g->staging[at] == 0 && ippmm_piece_of(g, k->row[at]) == which)
                return ippmm_fail(IPPMM_ERROR_PATTERN, pieces[which].name, -1);
    return ippmm_ok();
}

/* Gathers the given matrices in `staging`. If all is well, K takes them, and is left unscaled. */
static ippmm_error ippmm_load_matrices(ippmm_general *g, const ippmm_piece *pieces, int all)
{
    const ippmm_lower *k = &g->k;
    ippmm_real *values = all ? k->value : g->staging;
    ippmm_error error = ippmm_ok();
    for (int which = 0; !all && which < IPPMM_PIECES && !error.code; which++)
        error = ippmm_check_coverage(g, pieces, which);
    ippmm_clear(g->entries, values);
    for (int which = 0; which < IPPMM_PIECES && !error.code; which++)
        error = ippmm_gather_values(k, &pieces[which], values);
    if (error.code || all) return error;
    for (ippmm_int j = 0; j < g->variables; j++)
        for (ippmm_int at = k->start[j]; at < k->start[j + 1]; at++) {
            int given = pieces[ippmm_piece_of(g, k->row[at])].matrix->format != IPPMM_ZERO;
            k->value[at] = given ? values[at] : k->value[at] * g->core.unscale[j] * g->core.unscale[k->row[at]];
        }
    return error;
}

/* For the entries [from, to) of one column: out[row] += value * x, and returns the sum of value * u[row]. */
static IPPMM_INLINE ippmm_real ippmm_sweep(const ippmm_lower *k, ippmm_int from, ippmm_int to, ippmm_real x,
                                           const ippmm_real *u, ippmm_real *out)
{
    const ippmm_int *row = k->row;
    const ippmm_real *value = k->value;
    ippmm_real sum = 0;
#ifdef IPPMM_SIMD
    if (to - from >= 2 * IPPMM_LANES && row[to - 1] - row[from] == to - 1 - from) {
        ippmm_axpy_inline(to - from, x, value + from, out + row[from]);
        return ippmm_dot_inline(to - from, value + from, u + row[from]);
    }
#endif
    for (ippmm_int at = from; at < to; at++) {
        sum += value[at] * u[row[at]];
        out[row[at]] += value[at] * x;
    }
    return sum;
}

IPPMM_TUNED(ippmm_multiply_k, (const ippmm_general *g, const ippmm_real *u, ippmm_real *product), (g, u, product))
{
    const ippmm_lower k = g->k;
    ippmm_real *aty = product + k.order;
    for (ippmm_int j = 0; j < g->variables; j++) {
        ippmm_int first = k.start[j], split = g->split[j];
        ippmm_real qx = k.value[first] * u[j];
        if (split > first + 1) qx += ippmm_sweep(&k, first + 1, split, u[j], u, product);
        product[j] += qx;
        aty[j] = ippmm_sweep(&k, split, k.start[j + 1], u[j], u, product);
    }
}

static void ippmm_multiply_magnitudes(const ippmm_general *g, const ippmm_real *u, ippmm_real *product)
{
    const ippmm_lower *k = &g->k;
    for (ippmm_int j = 0; j < g->variables; j++)
        for (ippmm_int at = k->start[j]; at < k->start[j + 1]; at++) {
            ippmm_int i = k->row[at];
            product[i < g->core.n ? j : k->order + j] += ippmm_abs(k->value[at] * u[i]);
            if (i != j) product[i] += ippmm_abs(k->value[at] * u[j]);
        }
}

static void ippmm_multiply_general(ippmm_core *p, const ippmm_real *u, ippmm_real *product, int magnitudes)
{
    const ippmm_general *g = (const ippmm_general *)p;
    const ippmm_lower *k = &g->k;
    ippmm_int first = p->n + g->rows;
    ippmm_clear(2 * p->n + p->m, product);
    if (magnitudes) ippmm_multiply_magnitudes(g, u, product);
    else ippmm_multiply_k(g, u, product);
    if (!g->factors) return;
    for (ippmm_int j = 0; j < g->variables; j++) /* Qx += V (V'x) */
        for (ippmm_int at = k->start[j + 1] - 1; k->row[at] >= first; at--)
            product[j] += (magnitudes ? ippmm_abs(k->value[at]) : k->value[at]) * product[k->row[at]];
    ippmm_clear(g->factors, product + first);
}

/* ==== Scaling ====================================================================================================
   K becomes SKS, with S diagonal. Passes that centre the entries of each row and column of A on 1 undo the caller's
   choice of units. Then one of Ruiz's (2001) passes over all of K weighs Q in, and a last one brings the
   largest entry in each row of A to 1. */

enum { IPPMM_GEOMETRIC_PASSES = 4 }; /* more save under 1% of the iterations */
/* Entries this far below a row's largest are taken for noise, which must not decide its scale. */
#define IPPMM_NOISE_RATIO IPPMM_R(1e-8)

/* The scale that puts 1 midway between these magnitudes. */
static inline ippmm_real ippmm_centring_scale(ippmm_real largest, ippmm_real smallest)
{
    if (largest == 0) return 1;
    ippmm_real middle = largest * ippmm_sqrt(ippmm_max(smallest / largest, IPPMM_NOISE_RATIO));
    return ippmm_clamp(1 / middle, 1 / IPPMM_SCALE_LIMIT, IPPMM_SCALE_LIMIT);
}

/* Scales each row of A for the columns' scales, then each column for the rows'. A stored zero does not count. */
static void ippmm_centre_entries(ippmm_general *g, ippmm_real *largest, ippmm_real *smallest)
{
    const ippmm_lower k = g->k;
    const ippmm_int n = g->core.n;
    ippmm_real *scale = g->core.scale;
    ippmm_clear(g->core.m, largest + n);
    ippmm_fill(g->core.m, IPPMM_REAL_MAX, smallest + n);
    for (ippmm_int j = 0; j < g->variables; j++)
        for (ippmm_int at = g->split[j], end = k.start[j + 1]; at < end; at++) {
            ippmm_int i = k.row[at];
            ippmm_real a = ippmm_abs(k.value[at]) * scale[j];
            if (a > 0) largest[i] = ippmm_max(a, largest[i]), smallest[i] = ippmm_min(a, smallest[i]);
        }
    for (ippmm_int i = n; i < n + g->rows; i++) scale[i] = ippmm_centring_scale(largest[i], smallest[i]);
    for (ippmm_int j = 0; j < g->variables; j++) {
        ippmm_real high = 0, low = IPPMM_REAL_MAX;
        for (ippmm_int at = g->split[j], end = k.start[j + 1]; at < end; at++) {
            ippmm_real a = ippmm_abs(k.value[at]) * scale[k.row[at]];
            if (a > 0) high = ippmm_max(a, high), low = ippmm_min(a, low);
        }
        scale[j] = ippmm_centring_scale(high, low);
    }
}

/* The largest magnitude in each row of SKS. */
static void ippmm_row_norms(const ippmm_general *g, ippmm_real *largest)
{
    const ippmm_lower k = g->k;
    const ippmm_real *scale = g->core.scale;
    ippmm_clear(k.order, largest);
    for (ippmm_int j = 0; j < g->variables; j++) {
        ippmm_real high = 0;
        for (ippmm_int at = k.start[j], end = k.start[j + 1]; at < end; at++) {
            ippmm_real a = ippmm_abs(k.value[at]) * scale[j] * scale[k.row[at]];
            high = ippmm_max(a, high), largest[k.row[at]] = ippmm_max(a, largest[k.row[at]]);
        }
        largest[j] = ippmm_max(high, largest[j]);
    }
}

/* Q's diagonal gives the variables' units where it can, and A cannot: with few rows a column says little, and of very
   many rows most will be inactive. Returns whether it did. */
static int ippmm_scale_by_curvature(const ippmm_general *g)
{
    const ippmm_lower *k = &g->k;
    int curved = g->rows >= 2 * g->variables || 8 * g->rows <= g->variables;
    for (ippmm_int j = 0; j < g->variables; j++) curved &= k->value[k->start[j]] > 0;
    for (ippmm_int j = 0; curved && j < g->variables; j++)
        g->core.scale[j] = ippmm_round_scale(1 / ippmm_sqrt(k->value[k->start[j]]));
    return curved;
}

/* The rows of V' keep their scale, as their diagonal is 1. */
static void ippmm_equilibrate(ippmm_general *g)
{
    ippmm_core *p = &g->core;
    const ippmm_lower k = g->k;
    ippmm_real *scale = p->scale, *largest = p->work;
    ippmm_fill(k.order, 1, scale);
    if (!ippmm_scale_by_curvature(g)) {
        for (int pass = 0; pass < IPPMM_GEOMETRIC_PASSES; pass++) ippmm_centre_entries(g, largest, largest + k.order);
        ippmm_row_norms(g, largest);
        for (ippmm_int i = 0; i < p->n + g->rows; i++)
            if (largest[i] > 0) scale[i] = ippmm_round_scale(scale[i] / ippmm_sqrt(largest[i]));
    }
    ippmm_row_norms(g, largest);
    for (ippmm_int i = 0; i < k.order; i++) {
        if (i >= p->n && i < p->n + g->rows && largest[i] > 0) scale[i] = ippmm_round_scale(scale[i] / largest[i]);
        p->unscale[i] = 1 / scale[i];
    }
    for (ippmm_int j = 0; j < g->variables; j++)
        for (ippmm_int at = k.start[j], end = k.start[j + 1]; at < end; at++)
            k.value[at] *= scale[j] * scale[k.row[at]];
}

/* ==== Residuals and certificates =================================================================================
   The evidence on an iterate of an LP or QP, for ippmm_decide. Everything that is compared with a tolerance is in the
   caller's units. */

/* The net multipliers, from the sides'. An equality's is its own unknown, and ippmm_measure finds a fixed
   variable's. */
IPPMM_TUNED(ippmm_net_multipliers, (ippmm_core * p), (p))
{
    ippmm_real *u = p->at.u;
    ippmm_pack products = ippmm_zeros;
    ippmm_sum_sides(p, p->at.z, 1);
    ippmm_copy(p->n, p->sum, u + p->n + p->m);
    IPPMM_EACH_PACK (i, p->n, p->n + p->m)
        IPPMM_STORE(u + i, IPPMM_LOAD(p->equal + i) * IPPMM_LOAD(u + i) + IPPMM_LOAD(p->sum + i));
    IPPMM_EACH_PACK (k, 0, p->room) products += IPPMM_LOAD(p->at.s + k) * IPPMM_LOAD(p->at.z + k);
    p->mu = p->sides ? ippmm_sum_lanes(&products) / (ippmm_real)p->sides : 0;
}

typedef struct {
    ippmm_pack violation, size, support, scaled_size, scaled_multiplier;
} ippmm_tally;

#define IPPMM_RAISE(largest, pack)                                                                                     \
    do {                                                                                                               \
        ippmm_pack candidate = IPPMM_MAGNITUDE(pack);                                                                  \
        (largest) = IPPMM_LARGER(candidate, largest);                                                                  \
    } while (0)

/* Adds a pack of unknowns, whose multipliers are at `w`, to the primal test and to the dual objective. */
static IPPMM_INLINE void ippmm_tally_bounds(const ippmm_core *p, ippmm_int i, const ippmm_real *unit,
                                            const ippmm_real *w, ippmm_tally *t)
{
    ippmm_pack v = IPPMM_LOAD(p->value + i), low = IPPMM_LOAD(p->low + i), high = IPPMM_LOAD(p->high + i);
    ippmm_pack inside = IPPMM_LARGER(low, v), multiplier = IPPMM_LOAD(w);
    IPPMM_RAISE(t->violation, (v - IPPMM_SMALLER(high, inside)) * IPPMM_LOAD(unit + i));
    IPPMM_RAISE(t->size, v * IPPMM_LOAD(unit + i));
    IPPMM_RAISE(t->scaled_size, v);
    IPPMM_RAISE(t->scaled_multiplier, multiplier);
    t->support += multiplier * IPPMM_SELECT(multiplier > ippmm_zeros, low, high);
}

/* The `optimal` test's figures at p->at.u. A NaN anywhere reaches the gap. */
IPPMM_TUNED(ippmm_measure, (ippmm_core * p), (p))
{
    ippmm_int n = p->n, size = n + p->m;
    ippmm_real *u = p->at.u;
    ippmm_tally t = {ippmm_zeros, ippmm_zeros, ippmm_zeros, ippmm_zeros, ippmm_zeros};
    ippmm_pack dual = ippmm_zeros, dual_size = dual, xqx = dual, cx = dual, primal_norm = dual, dual_norm = dual;
    ippmm_pack seen = dual;
    p->multiply(p, u, p->product, 0);
    IPPMM_EACH_PACK (j, 0, n) {
        ippmm_pack x = IPPMM_LOAD(u + j), c = IPPMM_LOAD(p->cost + j), unit = IPPMM_LOAD(p->unscale + j);
        ippmm_pack qx = IPPMM_LOAD(p->product + j), aty = IPPMM_LOAD(p->product + size + j), gradient = qx + c - aty;
        ippmm_pack z = IPPMM_SELECT(IPPMM_LOAD(p->equal + j) > ippmm_zeros, gradient, IPPMM_LOAD(u + size + j));
        ippmm_pack residual = gradient - z, terms = IPPMM_MAGNITUDE(c);
        IPPMM_STORE(u + size + j, z);
        IPPMM_STORE(p->value + j, x);
        IPPMM_STORE(p->residual + j, residual);
        IPPMM_RAISE(terms, qx);
        IPPMM_RAISE(terms, aty);
        IPPMM_RAISE(terms, z);
        IPPMM_RAISE(dual_size, terms * unit);
        IPPMM_RAISE(dual, residual * unit);
        IPPMM_RAISE(dual_norm, residual);
        xqx += x * qx;
        cx += x * c + 0 * residual;
        ippmm_tally_bounds(p, j, p->scale, u + size + j, &t);
        if (j < p->seen_variables) seen = t.size;
    }
    t.size = seen;
    IPPMM_EACH_PACK (i, n, size) {
        ippmm_pack ax = IPPMM_LOAD(p->product + i);
        ippmm_pack residual = ax - IPPMM_SELECT(IPPMM_LOAD(p->equal + i) > ippmm_zeros, IPPMM_LOAD(p->low + i), ax);
        IPPMM_STORE(p->value + i, ax);
        IPPMM_STORE(p->residual + i, residual);
        IPPMM_RAISE(primal_norm, residual);
        cx += 0 * residual;
        ippmm_tally_bounds(p, i, p->unscale, u + i, &t);
        if (i - n < p->seen_rows) seen = t.size;
    }
    IPPMM_EACH_PACK (k, 0, p->room) {
        ippmm_pack v;
        ippmm_gather(p->value, p->owner + k, &v);
        v = IPPMM_LOAD(p->sign + k) * (v - IPPMM_LOAD(p->bound + k));
        ippmm_pack violation = v - IPPMM_LOAD(p->at.s + k);
        /* The slack of a far bound is only known to its own rounding. */
        violation = IPPMM_SELECT(IPPMM_MAGNITUDE(violation) > 4 * IPPMM_EPSILON * v, violation, ippmm_zeros);
        IPPMM_STORE(p->violation + k, violation);
        IPPMM_RAISE(primal_norm, violation);
    }

    ippmm_evidence *e = &p->evidence;
    ippmm_real quadratic = ippmm_sum_lanes(&xqx), linear = ippmm_sum_lanes(&cx), support = ippmm_sum_lanes(&t.support);
    e->progress.objective = quadratic / 2 + linear + p->constant;
    e->progress.primal_residual = ippmm_largest_lane(&t.violation);
    e->progress.dual_residual = ippmm_largest_lane(&dual);
    e->progress.gap = ippmm_abs(quadratic + linear - support);
    p->crossed = support > quadratic + linear;
    e->progress.mu = p->mu, e->pairs = (ippmm_real)p->sides;
    e->primal_size = ippmm_largest_lane(&seen);
    e->dual_size = ippmm_largest_lane(&dual_size);
    e->gap_size = ippmm_max(ippmm_max(ippmm_abs(quadratic), ippmm_abs(linear)), ippmm_abs(support));
    p->primal_norm = ippmm_largest_lane(&primal_norm);
    p->dual_norm = ippmm_largest_lane(&dual_norm);
    p->primal_scale = ippmm_largest_lane(&t.scaled_size);
    p->dual_scale = ippmm_largest_lane(&t.scaled_multiplier);
}

static void ippmm_evaluate(ippmm_core *p)
{
    ippmm_net_multipliers(p);
    ippmm_measure(p);
}

/* The bound that a multiplier leans on, times it. */
static inline ippmm_real ippmm_support(const ippmm_core *p, ippmm_int i, ippmm_real w)
{
    return w * (w > 0 ? p->low[i] : p->high[i]);
}

/* A residual is only known to the rounding of its terms, and may have come out small by luck. So before a claim,
   that much is added to each. It only matters where the terms cancel, or a tolerance is near the precision. */
IPPMM_TUNED(ippmm_add_rounding, (ippmm_core * p, ippmm_progress *progress), (p, progress))
{
    const ippmm_int n = p->n, size = n + p->m;
    const ippmm_real *u = p->at.u, *terms = p->work, rounding = IPPMM_BY_PRECISION(0.5, 1) * IPPMM_EPSILON;
    ippmm_pack primal = ippmm_zeros, dual = primal, gap = primal;
    p->multiply(p, u, p->work, 1);
    IPPMM_EACH_PACK (i, 0, size) {
        ippmm_pack low = IPPMM_LOAD(p->low + i), high = IPPMM_LOAD(p->high + i), unit = IPPMM_LOAD(p->unscale + i);
        ippmm_pack w = IPPMM_LOAD(u + i + (i < n ? size : 0)), v = IPPMM_LOAD(p->value + i),
                   term = IPPMM_LOAD(terms + i);
        gap += IPPMM_MAGNITUDE(w * IPPMM_SELECT(w > ippmm_zeros, low, high));
        if (i < n) {
            term += IPPMM_MAGNITUDE(IPPMM_LOAD(p->cost + i));
            gap += term * IPPMM_MAGNITUDE(v);
            IPPMM_RAISE(dual, (term + IPPMM_LOAD(terms + size + i)) * unit);
        } else {
            IPPMM_RAISE(primal,
                        IPPMM_SELECT(IPPMM_SMALLER(v - low, high - v) < rounding * term, term * unit, ippmm_zeros));
        }
    }
    progress->primal_residual += rounding * ippmm_largest_lane(&primal);
    progress->dual_residual += rounding * ippmm_largest_lane(&dual);
    progress->gap += rounding * ippmm_sum_lanes(&gap);
}

/* Whether the primal test passes only because x is huge, as it may be in a direction that nothing constrains: the
   violation is far beyond its rounding, and beyond the tolerance for the sizes that the bounds demand. A warm
   or guessed point may be huge for no reason, so its rounding is no excuse. */
static int ippmm_hides_violation(const ippmm_core *p, ippmm_real rounding)
{
    ippmm_real excess = p->evidence.progress.primal_residual / IPPMM_INACCURATE_FACTOR -
                        (p->warm || p->mu == 0 ? 0 : rounding),
               demanded = 0;
    if (excess <= p->solver.settings.eps_abs) return 0;
    for (ippmm_int i = 0; i < p->n + p->m; i++) demanded = ippmm_max(demanded, ippmm_max(p->lower[i], -p->upper[i]));
    return excess > ippmm_tolerance(&p->solver, demanded);
}

/* Without eps_abs, a product with a tiny number must not pass for zero either. */
static ippmm_real ippmm_error_with_rounding(ippmm_core *p)
{
    const ippmm_real tiny = IPPMM_BY_PRECISION(1e-120, 1e-15);
    ippmm_evidence e = p->evidence;
    ippmm_add_rounding(p, &e.progress);
    if (ippmm_hides_violation(p, e.progress.primal_residual - p->evidence.progress.primal_residual))
        return IPPMM_REAL_MAX;
    for (ippmm_int i = 0; p->solver.settings.eps_abs < tiny && i < 2 * p->n + p->m; i++)
        if (p->at.u[i] != 0 && ippmm_abs(p->at.u[i]) < tiny)
            e.progress.dual_residual += tiny * tiny, e.progress.gap += tiny * tiny;
    return ippmm_error_of(&p->solver, &e);
}

/* A certificate's defect is at most this share of its gain in the caller's units, as the status promises... */
#define IPPMM_CERTIFICATE_RATIO IPPMM_R(1e-6)
/* ...and it must rule out solutions this many times as large as the iterate, or a huge solution would pass. */
#define IPPMM_CERTIFICATE_REACH IPPMM_BY_PRECISION(1e4, 1e2)
/* Its gain must be more than this share of eps_abs for each unit of its size, and more than its terms' rounding. */
#define IPPMM_NEGLIGIBLE IPPMM_R(0.01)
#define IPPMM_GAIN_ROUNDING (64 * IPPMM_EPSILON)
/* A defect may be larger than it seems by this share of its terms. */
#define IPPMM_SUM_ROUNDING (IPPMM_R(1.5) * IPPMM_EPSILON)

/* Turns the y in u into a Farkas vector (y, z), as far as it can be one, and tells if it is. If x is feasible, then
   gain = d <= (A'y + z)'x, so the certificate rules out every x that is smaller than gain / defect. */
static int ippmm_proves_infeasible(ippmm_core *p, ippmm_real *u, ippmm_real *product)
{
    ippmm_int n = p->n, size = n + p->m;
    ippmm_real gain = 0, terms = 0, defect = 0, reach = 0, largest = 0;
    ippmm_clear(n, u);
    for (ippmm_int i = n; i < size; i++) {
        if (u[i] > 0 ? p->low[i] == -IPPMM_REAL_MAX : p->high[i] == IPPMM_REAL_MAX) u[i] = 0;
        gain += ippmm_support(p, i, u[i]);
        terms += ippmm_abs(ippmm_support(p, i, u[i]));
        largest = ippmm_max(largest, ippmm_abs(u[i]) * p->scale[i]);
    }
    p->multiply(p, u, product, 0);
    for (ippmm_int j = 0; j < n; j++) {
        ippmm_real z = -product[size + j], far = IPPMM_CERTIFICATE_REACH * (1 + p->primal_scale);
        /* Leaning on a far bound would cost more gain than the defect that it mends. */
        if (z > 0 ? p->low[j] < -far : p->high[j] > far) z = 0;
        u[size + j] = z;
        gain += ippmm_support(p, j, z);
        terms += ippmm_abs(ippmm_support(p, j, z));
        reach = ippmm_max(reach, ippmm_abs(product[size + j] + z) * far);
    }
    if (!(gain > reach + IPPMM_GAIN_ROUNDING * terms && gain > IPPMM_NEGLIGIBLE * p->solver.settings.eps_abs * largest))
        return 0;
    ippmm_real *exact = p->sum;
    for (ippmm_int j = 0; j < n; j++) exact[j] = ippmm_abs(product[size + j] + u[size + j]);
    p->multiply(p, u, product, 1);
    for (ippmm_int j = 0; j < n; j++) {
        ippmm_real rounding = IPPMM_SUM_ROUNDING * product[size + j];
        defect = ippmm_max(defect, (exact[j] + rounding) * p->unscale[j]);
        gain -= rounding * ippmm_abs(p->at.u[j]);
    }
    return defect <= IPPMM_CERTIFICATE_RATIO * (gain - IPPMM_GAIN_ROUNDING * terms);
}

/* Likewise turns the x in u into a ray. If (x0, y, z) is dual feasible, then gain = -c'x is at most the defects
   times x0, y and z. */
static int ippmm_proves_unbounded(ippmm_core *p, ippmm_real *u, ippmm_real *product)
{
    ippmm_int n = p->n, size = n + p->m;
    ippmm_real gain = 0, terms = 0, defect = 0, reach = 0, largest = 0, *exact = p->sum;
    ippmm_clear(size, u + n);
    for (ippmm_int j = 0; j < n; j++) {
        if (u[j] > 0 ? p->high[j] < IPPMM_REAL_MAX : p->low[j] > -IPPMM_REAL_MAX) u[j] = 0;
        gain -= p->cost[j] * u[j];
        terms += ippmm_abs(p->cost[j] * u[j]);
        largest = ippmm_max(largest, ippmm_abs(u[j]) * p->scale[j]);
    }
    if (!(gain > IPPMM_GAIN_ROUNDING * terms && gain > IPPMM_NEGLIGIBLE * p->solver.settings.eps_abs * largest))
        return 0;
    p->multiply(p, u, product, 0);
    for (ippmm_int i = 0; i < size; i++) {
        int counts = i < n || (product[i] > 0 ? p->high[i] < IPPMM_REAL_MAX : p->low[i] > -IPPMM_REAL_MAX);
        exact[i] = counts ? ippmm_abs(product[i]) : -ippmm_abs(product[i]);
        if (i >= n) reach = ippmm_max(reach, exact[i] * (1 + p->dual_scale));
    }
    if (!(gain > IPPMM_CERTIFICATE_REACH * reach)) return 0;
    /* Along a direction of true curvature the objective turns at the step gain / x'Qx. What an error in the last digits
       of x can make of a row of Q is no curvature. */
    ippmm_fill(size, IPPMM_BY_PRECISION(1000, 10) * IPPMM_EPSILON * ippmm_norm(n, u), p->right);
    p->multiply(p, p->right, product, 1);
    for (ippmm_int j = 0; j < n; j++) reach = ippmm_max(reach, (exact[j] - product[j]) * (1 + p->primal_scale));
    if (!(gain > IPPMM_CERTIFICATE_REACH * reach)) return 0;
    p->multiply(p, u, product, 1);
    for (ippmm_int i = 0; i < size; i++)
        if (i < n || p->low[i] > -IPPMM_REAL_MAX || p->high[i] < IPPMM_REAL_MAX)
            defect = ippmm_max(defect, (exact[i] + IPPMM_SUM_ROUNDING * product[i]) * p->unscale[i]);
    return defect <= IPPMM_CERTIFICATE_RATIO * (gain - IPPMM_GAIN_ROUNDING * terms);
}

/* answer = u in the caller's units, times `factor`. */
IPPMM_TUNED(ippmm_keep, (ippmm_core * p, const ippmm_real *u, ippmm_real factor), (p, u, factor))
{
    ippmm_int size = p->n + p->m;
    IPPMM_EACH_PACK (i, 0, size) IPPMM_STORE(p->answer + i, factor * IPPMM_LOAD(u + i) * IPPMM_LOAD(p->scale + i));
    IPPMM_EACH_PACK (j, 0, p->n)
        IPPMM_STORE(p->answer + size + j, factor * IPPMM_LOAD(u + size + j) * IPPMM_LOAD(p->unscale + j));
}

/* One step of inverse iteration on the last direction. A certificate is nearly in the Newton matrix's null space. */
static const ippmm_real *ippmm_sharpen(ippmm_core *p)
{
    ippmm_int size = p->n + p->m;
    ippmm_real *u = p->right;
    ippmm_clear(size, u);
    ippmm_axpy(size, 1 / ippmm_round_scale(ippmm_norm(size, p->step.d.u)), p->step.d.u, u);
    p->solve(p, u);
    for (ippmm_int i = p->n; i < size; i++) u[i] = -u[i];
    return u;
}

/* On an infeasible problem the iterates run away from the proximal centres along a certificate. The last step shows
   it first, and the iterate itself at last. One that holds is left in p->trial. */
static ippmm_status ippmm_seek_certificate(ippmm_core *p)
{
    int violated = p->evidence.progress.primal_residual > IPPMM_NEGLIGIBLE * p->solver.settings.eps_abs;
    int candidates = p->solver.watch.idle == 0 ? 1 : p->factor_state == IPPMM_NOTHING ? 2 : 3;
    ippmm_real *u = p->trial.d.u;
    for (int k = 0; k < candidates; k++) {
        const ippmm_real *candidate = k == 0 ? p->step.d.u : k == 1 ? p->at.u : ippmm_sharpen(p);
        ippmm_copy(p->n + p->m, candidate, u);
        if (violated && ippmm_proves_infeasible(p, u, p->work)) return IPPMM_PRIMAL_INFEASIBLE;
        ippmm_copy(p->n, candidate, u);
        if (ippmm_proves_unbounded(p, u, p->work)) return IPPMM_DUAL_INFEASIBLE;
    }
    return IPPMM_STALLED;
}

/* Where the gap's tolerance is only a few roundings of the objective, a wider sum tells which iterate is the best. */
static void ippmm_sharpen_gap(ippmm_core *p)
{
#ifndef IPPMM_FLOAT
    const ippmm_real *u = p->at.u, size = p->evidence.gap_size;
    long double gap = 0;
    if (ippmm_tolerance(&p->solver, size) > IPPMM_INACCURATE_FACTOR * IPPMM_EPSILON * size) return;
    for (ippmm_int j = 0; j < p->n; j++)
        gap += (long double)u[j] * ((long double)p->product[j] + (long double)p->cost[j]);
    for (ippmm_int i = 0; i < p->n + p->m; i++)
        gap -= (long double)ippmm_support(p, i, u[i < p->n ? p->n + p->m + i : i]);
    p->evidence.progress.gap = ippmm_abs((ippmm_real)gap) + 0 * p->evidence.progress.gap;
#else
    (void)p;
#endif
}

/* Judges the evaluated iterate, and keeps it if it is the best. Returns whether the solve is over. */
static int ippmm_judge(ippmm_core *p, int suspicious)
{
    ippmm_solver *s = &p->solver;
    ippmm_evidence *e = &p->evidence;
    ippmm_sharpen_gap(p);
    ippmm_real error = ippmm_error_of(s, e);
    e->doubtful = error <= 1 && ippmm_error_with_rounding(p) > 1;
    e->proof = suspicious && error < IPPMM_REAL_MAX ? ippmm_seek_certificate(p) : IPPMM_STALLED;
    int over = ippmm_decide(s, e);
    if (over && s->result.status == e->proof && e->proof != IPPMM_STALLED)
        ippmm_keep(p, p->trial.d.u, 1 / ippmm_round_scale(ippmm_norm(p->n + p->m, p->trial.d.u)));
    else if (s->is_best) ippmm_keep(p, p->at.u, 1);
    return over;
}

/* ==== Newton systems: checked solves =============================================================================
   Every back end factors K = [Q A'; A 0] + diag(p->diagonal). Here its solves are checked, and refined if need be. */

static void ippmm_factor_diagonal(ippmm_core *p)
{
    p->solver.result.factorizations++;
    p->inexact = p->lost = 0;
    p->factor_state = IPPMM_FRESH;
    p->unchecked = p->factor(p) > 0 || !p->run.trusted;
    p->run.trusted = 0;
}

/* A solve's error goes straight into the next residuals, so it may be this share of the present ones, or so small
   that it changes the gap by the second share. A solve that stays the third constant times worse is lost. */
#define IPPMM_SOLVE_ACCURACY IPPMM_R(0.1)
#define IPPMM_GAP_ACCURACY IPPMM_R(1e-3)
#define IPPMM_LOST IPPMM_R(100)
/* After a solve this much better than acceptable, the next factorisation needs no check if it repairs no pivot. */
#define IPPMM_TRUSTED IPPMM_R(1e-5)
enum { IPPMM_MOST_REFINEMENTS = 5 }; /* each of which must halve the error */

/* In a primal or a dual equation. Rounding is always acceptable. */
static IPPMM_INLINE ippmm_real ippmm_acceptable_error(const ippmm_core *p, int primal)
{
    ippmm_real own = (primal ? p->primal_scale : p->dual_scale) + IPPMM_EPSILON;
    ippmm_real other = (primal ? p->dual_scale : p->primal_scale) + 1;
    ippmm_real gap = IPPMM_GAP_ACCURACY * p->mu * (ippmm_real)p->sides;
    return ippmm_max(IPPMM_SOLVE_ACCURACY * (primal ? p->primal_norm : p->dual_norm), gap / other) +
           10 * IPPMM_EPSILON * own;
}

/* error = right - K u. Its size goes to *size, as a multiple of what is acceptable. */
IPPMM_TUNED(ippmm_solve_error, (ippmm_core * p, const ippmm_real *u, ippmm_real *error, ippmm_real *size),
            (p, u, error, size))
{
    ippmm_int n = p->n, all = n + p->m;
    ippmm_pack primal = ippmm_zeros, dual = primal, poison = primal;
    p->multiply(p, u, error, 0);
    IPPMM_EACH_PACK (j, 0, n) {
        ippmm_pack diagonal = IPPMM_LOAD(p->diagonal + j) * IPPMM_LOAD(u + j);
        ippmm_pack e = IPPMM_LOAD(p->right + j) - diagonal - IPPMM_LOAD(error + j) - IPPMM_LOAD(error + all + j);
        e = IPPMM_SELECT(IPPMM_LOAD(p->equal + j) > ippmm_zeros, ippmm_zeros, e);
        IPPMM_STORE(error + j, e);
        poison += 0 * e;
        e = IPPMM_MAGNITUDE(e) - 8 * IPPMM_EPSILON * IPPMM_MAGNITUDE(diagonal);
        dual = IPPMM_LARGER(e, dual);
    }
    IPPMM_EACH_PACK (i, n, all) {
        ippmm_pack diagonal = IPPMM_LOAD(p->diagonal + i) * IPPMM_LOAD(u + i);
        ippmm_pack e = IPPMM_LOAD(p->right + i) - diagonal - IPPMM_LOAD(error + i);
        e = IPPMM_SELECT(IPPMM_LOAD(p->diagonal + i) < IPPMM_SPLAT(-IPPMM_HUGE / 2), ippmm_zeros, e);
        IPPMM_STORE(error + i, e);
        poison += 0 * e;
        e = IPPMM_MAGNITUDE(e) - 8 * IPPMM_EPSILON * IPPMM_MAGNITUDE(diagonal);
        primal = IPPMM_LARGER(e, primal);
    }
    ippmm_real primal_bar = ippmm_acceptable_error(p, 1), dual_bar = ippmm_acceptable_error(p, 0);
    *size = ippmm_max(ippmm_largest_lane(&primal) / primal_bar, ippmm_largest_lane(&dual) / dual_bar) +
            ippmm_sum_lanes(&poison);
}

/* Solves K u = right. The first solve with a factorisation is checked, and if that one nearly fails, all are. */
static void ippmm_solve_refined(ippmm_core *p, ippmm_real *u)
{
    ippmm_int size = p->n + p->m;
    ippmm_real *error = p->work, *before = error + size + p->n, miss = 0, last = 0;
    ippmm_copy(size, p->right, u);
    p->solve(p, u);
    if (!p->unchecked && !p->inexact) return;
    p->unchecked = 0;
    ippmm_solve_error(p, u, error, &miss);
    if (!(3 * miss <= 1)) p->inexact = 1;
    p->run.trusted = IPPMM_SHORTCUTS && !p->inexact && miss < IPPMM_TRUSTED && p->factor_state == IPPMM_FRESH;
    for (int round = 0; miss > 1 && round < IPPMM_MOST_REFINEMENTS; round++) {
        ippmm_copy(size, u, before);
        p->solve(p, error);
        ippmm_axpy(size, 1, error, u);
        last = miss;
        ippmm_solve_error(p, u, error, &miss);
        if (miss < last / 2) continue;
        if (!(miss < last)) ippmm_copy(size, before, u), miss = last;
        break;
    }
    if (!(miss <= IPPMM_LOST)) p->lost = 1;
}

/* ==== Newton systems: dense ======================================================================================
   With H = Q + diag and -D on the rows' diagonal, one block is eliminated by a matrix product and the rest goes to the
   dense LDL'. Where Q is diagonal and the rows are few, that leaves the normal equations A H^-1 A' + D. Otherwise it
   leaves H + A' D^-1 A over the inequalities, bordered by the equalities, whose D is too small to divide by. */

static ippmm_int ippmm_dense_order(const ippmm_general *g)
{
    ippmm_int n = g->variables;
    return g->dense.normal ? g->rows + g->factors : n + ippmm_min_int(n, g->rows);
}

static void ippmm_lay_out_dense(ippmm_general *g, ippmm_arena *arena)
{
    ippmm_dense_newton *d = &g->dense;
    ippmm_int n = g->variables, m = g->rows + g->factors, order = ippmm_dense_order(g);
    size_t product = ippmm_gemm_space(ippmm_max_int(n, m)), factor = ippmm_factor_space(order);
    d->slot = IPPMM_TAKE(arena, ippmm_int, m);
    if (IPPMM_SHORTCUTS) d->entry = IPPMM_TAKE(arena, ippmm_real, m);
    d->factor = IPPMM_TAKE(arena, ippmm_real, ippmm_times((size_t)order, (size_t)order));
    d->panel = IPPMM_TAKE(arena, ippmm_real, ippmm_times((size_t)n, (size_t)m));
    d->inverse = IPPMM_TAKE(arena, ippmm_real, order);
    d->least = IPPMM_TAKE(arena, ippmm_real, order);
    d->root = IPPMM_TAKE(arena, ippmm_real, ippmm_max_int(n, m));
    d->vector = IPPMM_TAKE(arena, ippmm_real, order + ippmm_max_int(n, m));
    d->space = IPPMM_TAKE(arena, ippmm_real, product > factor ? product : factor);
}

static void ippmm_find_lone_rows(const ippmm_general *g)
{
    enum { EMPTY = -1, SEVERAL = -2 };
    ippmm_int *lone = g->dense.lone;
    for (ippmm_int i = 0; i < g->rows + g->factors; i++) lone[i] = i < g->rows ? EMPTY : SEVERAL;
    for (ippmm_int j = 0; j < g->variables; j++)
        for (ippmm_int at = g->split[j]; at < g->k.start[j + 1]; at++) {
            ippmm_int i = g->k.row[at] - g->core.n;
            lone[i] = lone[i] == EMPTY ? j : (ippmm_int)SEVERAL;
        }
}

static inline int ippmm_is_lone(const ippmm_general *g, ippmm_int i)
{
    return IPPMM_SHORTCUTS && g->dense.lone[i] >= 0 && g->core.equal[g->core.n + i] == 0;
}

/* D of row i, which is 1 for a row of V'. */
static inline ippmm_real ippmm_row_penalty(const ippmm_general *g, ippmm_int i)
{
    return i < g->rows ? -g->core.diagonal[g->core.n + i] : 1;
}

/* panel = A H^-1/2, factor = panel panel' + D */
static void ippmm_form_normal(ippmm_general *g)
{
    ippmm_dense_newton *d = &g->dense;
    const ippmm_lower *k = &g->k;
    ippmm_int n = g->variables, m = d->order = g->rows + g->factors;
    ippmm_clear(n * m, d->panel);
    for (ippmm_int j = 0; j < n; j++) {
        d->root[j] = 1 / ippmm_sqrt(ippmm_max(k->value[k->start[j]], 0) + g->core.diagonal[j]);
        for (ippmm_int at = g->split[j]; at < k->start[j + 1]; at++)
            d->panel[j * m + k->row[at] - g->core.n] = k->value[at] * d->root[j];
    }
    ippmm_gemm(IPPMM_TRANSPOSE_B | IPPMM_LOWER, m, m, n, 1, d->panel, m, d->panel, m, 0, d->factor, m, d->space);
    for (ippmm_int i = 0; i < m; i++) {
        d->factor[i * m + i] += ippmm_row_penalty(g, i);
        d->least[i] = ippmm_row_penalty(g, i) / 2;
    }
}

/* panel = (D^-1/2 A)' over the folded rows, factor = [H + panel panel', A'; A, -D] over the others. Free and lone rows
   have no place in either. */
static void ippmm_form_condensed(ippmm_general *g)
{
    ippmm_dense_newton *d = &g->dense;
    const ippmm_lower *k = &g->k;
    const ippmm_core *p = &g->core;
    ippmm_int n = g->variables, order = n, folded = 0, most = ippmm_dense_order(g);
    for (ippmm_int i = 0; i < g->rows + g->factors; i++) {
        ippmm_real penalty = ippmm_row_penalty(g, i);
        d->root[i] = 1 / ippmm_sqrt(penalty);
        if (penalty > IPPMM_HUGE / 2 || ippmm_is_lone(g, i)) d->slot[i] = 0;
        else if (i < g->rows && p->equal[p->n + i] != 0 && order < most)
            d->least[order] = -penalty / 2, d->slot[i] = order++;
        else d->slot[i] = ~folded++;
    }
    d->order = order, d->folded = folded;
    ippmm_clear(order * order, d->factor);
    ippmm_clear(n * folded, d->panel);
    for (ippmm_int j = 0; j < n; j++) {
        ippmm_real *column = d->factor + j * order;
        for (ippmm_int at = k->start[j]; at < g->split[j]; at++) column[k->row[at]] = k->value[at];
        for (ippmm_int at = g->split[j]; at < k->start[j + 1]; at++) {
            ippmm_int i = k->row[at] - p->n, slot = d->slot[i];
            if (slot < 0) d->panel[~slot * n + j] = k->value[at] * d->root[i];
            else if (slot > 0) column[slot] = k->value[at];
            else if (ippmm_is_lone(g, i))
                d->entry[i] = k->value[at] * d->root[i], column[j] += d->entry[i] * d->entry[i];
        }
        column[j] += p->diagonal[j];
        d->least[j] = p->diagonal[j] / 2;
    }
    for (ippmm_int i = n; i < order; i++) d->factor[i * order + i] = 2 * d->least[i];
    if (folded)
        ippmm_gemm(IPPMM_TRANSPOSE_B | IPPMM_LOWER, n, n, folded, 1, d->panel, n, d->panel, n, 1, d->factor, order,
                   d->space);
}

static ippmm_int ippmm_factor_by_dense(ippmm_core *p)
{
    ippmm_general *g = (ippmm_general *)p;
    ippmm_dense_newton *d = &g->dense;
    if (IPPMM_SHORTCUTS && d->normal) ippmm_form_normal(g);
    else ippmm_form_condensed(g);
    return ippmm_factor_dense(d->order, d->factor, d->order, d->least, d->inverse, d->space);
}

static void ippmm_solve_normal(ippmm_core *p, ippmm_real *u)
{
    ippmm_general *g = (ippmm_general *)p;
    const ippmm_dense_newton *d = &g->dense;
    ippmm_int n = g->variables, m = d->order;
    ippmm_real *y = u + p->n;
    for (ippmm_int j = 0; j < n; j++) u[j] *= d->root[j];
    for (ippmm_int i = 0; i < m; i++) y[i] = -y[i];
    ippmm_gemv(0, m, n, 1, d->panel, m, u, y);
    ippmm_solve_dense(m, d->factor, m, d->inverse, y);
    ippmm_gemv(1, m, n, -1, d->panel, m, y, u);
    for (ippmm_int j = 0; j < n; j++) u[j] *= d->root[j];
    ippmm_clear(p->m - g->rows, y + g->rows);
}

static void ippmm_solve_condensed(ippmm_core *p, ippmm_real *u)
{
    ippmm_general *g = (ippmm_general *)p;
    const ippmm_dense_newton *d = &g->dense;
    ippmm_int n = g->variables;
    ippmm_real *y = u + p->n, *kept = d->vector, *folded = kept + d->order;
    ippmm_copy(n, u, kept);
    for (ippmm_int i = 0; i < g->rows + g->factors; i++) {
        if (d->slot[i] < 0) folded[~d->slot[i]] = -d->root[i] * y[i];
        else if (d->slot[i] > 0) kept[d->slot[i]] = y[i];
        else if (ippmm_is_lone(g, i)) kept[d->lone[i]] += d->entry[i] * d->root[i] * y[i];
    }
    ippmm_gemv(0, n, d->folded, -1, d->panel, n, folded, kept);
    ippmm_solve_dense(d->order, d->factor, d->order, d->inverse, kept);
    ippmm_gemv(1, n, d->folded, 1, d->panel, n, kept, folded);
    ippmm_copy(n, kept, u);
    for (ippmm_int i = 0; i < g->rows; i++) {
        if (d->slot[i] < 0) y[i] = d->root[i] * folded[~d->slot[i]];
        else if (d->slot[i] > 0) y[i] = kept[d->slot[i]];
        else y[i] = ippmm_is_lone(g, i) ? d->root[i] * (d->entry[i] * kept[d->lone[i]] - d->root[i] * y[i]) : 0;
    }
    ippmm_clear(p->m - g->rows, y + g->rows);
}

#ifdef IPPMM_HAS_SPARSE
/* ==== Newton systems: sparse =====================================================================================
   The sparse LDL' of the whole matrix. Its ordering decides whether that amounts to the normal equations. */

/* Eliminating the variables adds the diagonal of A H^-1 A' to the rows' pivots, and a dependent row keeps only the
   rounding of that, of either sign. So each row's penalty is raised by as much, and refinement takes it out again.
   That would be too much after a tiny pivot, which is therefore raised to this, in balanced units. In an LP the
   variables may have far to go on a slight slope, so only a free one's is, until the primal residual slips back. */
#define IPPMM_LEAST_PIVOT IPPMM_R(3e-11)
enum { IPPMM_SETTLING = 8 }; /* iterations in which a slip means nothing */

static void ippmm_outweigh_rounding(const ippmm_general *g, ippmm_real *shift)
{
    const ippmm_lower k = g->k;
    const ippmm_real least = IPPMM_LEAST_PIVOT * ippmm_sqrt(g->core.rho / g->core.delta);
    const ippmm_real harmless = 100 * IPPMM_EPSILON / g->core.delta; /* a pivot that adds under 1% to delta */
    for (ippmm_int j = 0; j < g->variables; j++) {
        if (g->core.quadratic || g->core.run.slipped || shift[j] == g->core.rho) shift[j] = ippmm_max(shift[j], least);
        ippmm_real pivot = shift[j] + ippmm_abs(k.value[k.start[j]]);
        if (pivot > harmless) continue;
        ippmm_real share = IPPMM_EPSILON / pivot;
        for (ippmm_int at = g->split[j]; at < k.start[j + 1]; at++)
            shift[k.row[at]] -= share * k.value[at] * k.value[at];
    }
}

static ippmm_int ippmm_factor_by_sparse(ippmm_core *p)
{
    ippmm_general *g = (ippmm_general *)p;
    ippmm_int size = p->n + p->m;
    ippmm_real *shift = p->work, *least = shift + size;
    ippmm_copy(size, p->diagonal, shift);
    ippmm_fill(g->factors, -1, shift + p->n + g->rows);
    if (p->run.begun > IPPMM_SETTLING)
        p->run.slipped |= p->evidence.progress.primal_residual > 10 * p->solver.watch.record[0];
    ippmm_outweigh_rounding(g, shift);
    IPPMM_EACH_PACK (i, 0, size) IPPMM_STORE(least + i, IPPMM_LOAD(shift + i) / 2);
    return ippmm_ldl_factor(&g->ldl, &g->k, shift, least);
}

static void ippmm_solve_by_sparse(ippmm_core *p, ippmm_real *u)
{
    ippmm_general *g = (ippmm_general *)p;
    ippmm_ldl_solve(&g->ldl, u);
    ippmm_clear(g->factors, u + p->n + g->rows);
}
#endif

#ifdef IPPMM_HAS_METHODS
/* ==== Newton systems: Krylov with a reused factor ================================================================
   The low-frequency updates of Cipolla and Gondzio (2023), section 5.3. The sides' proximal term makes the Newton
   matrix their S of (25), whose diagonal settles as mu falls. So an old factorisation preconditions GMRES on it, or CG
   on its normal equations, and is renewed only after a solve that took over half of the iterations allowed.

   The paper's tolerances are absolute, and so depend on the problem's units. Here each equation is weighed by what the
   present residuals allow it, as for a direct solve. */

enum { IPPMM_MOST_GMRES = 100, IPPMM_MOST_PCG = 200 };
/* The 2-norm of the error may be this many times what a direct solve allows each equation, but no more than this share
   of the right-hand side. And no equation is asked for more than this share of its own right-hand side. */
#define IPPMM_KRYLOV_LENIENCE IPPMM_R(4)
#define IPPMM_KRYLOV_SHARE IPPMM_R(1e-3)
#define IPPMM_KRYLOV_ROUNDING (1000 * IPPMM_EPSILON)

struct ippmm_reuse {
    ippmm_core *core;
    int normal, most;
    ippmm_real *weight;  /* of each equation, and 0 for one that is taken out */
    ippmm_real *inverse; /* of Q + diagonal, for the normal equations */
    ippmm_real *vector, *right, *work;
};

static void ippmm_lay_out_reuse(ippmm_core *p, ippmm_arena *arena, int normal)
{
    const int most = normal ? IPPMM_MOST_PCG : IPPMM_MOST_GMRES;
    ippmm_int size = p->n + p->m;
    ippmm_reuse r = {NULL, normal, most, NULL, NULL, NULL, NULL, NULL};
    p->reuse = IPPMM_TAKE(arena, ippmm_reuse, 1);
    r.weight = IPPMM_TAKE(arena, ippmm_real, size);
    r.inverse = IPPMM_TAKE(arena, ippmm_real, normal ? p->n : 0);
    r.vector = IPPMM_TAKE(arena, ippmm_real, size);
    r.right = IPPMM_TAKE(arena, ippmm_real, size);
    r.work = IPPMM_TAKE(arena, ippmm_real,
                        normal ? IPPMM_CG_WORK(p->m) : ippmm_times((size_t)most + 2, (size_t)(size + most + 1)));
    if (p->reuse) *p->reuse = r;
}

static void ippmm_multiply_weighted(void *data, const ippmm_real *u, ippmm_real *y)
{
    const ippmm_reuse *r = (const ippmm_reuse *)data;
    ippmm_core *p = r->core;
    ippmm_int size = p->n + p->m;
    p->multiply(p, u, p->work, 0);
    ippmm_axpy(p->n, 1, p->work + size, p->work);
    for (ippmm_int i = 0; i < size; i++) y[i] = r->weight[i] * (p->work[i] + p->diagonal[i] * u[i]);
}

static void ippmm_precondition_weighted(void *data, const ippmm_real *v, ippmm_real *u)
{
    const ippmm_reuse *r = (const ippmm_reuse *)data;
    ippmm_core *p = r->core;
    for (ippmm_int i = 0; i < p->n + p->m; i++) u[i] = r->weight[i] > 0 ? v[i] / r->weight[i] : 0;
    p->solve(p, u);
}

/* The x that goes with y, H^-1 (g - A'y), into u, which holds y. */
static void ippmm_eliminated(const ippmm_reuse *r, const ippmm_real *g, ippmm_real *u)
{
    ippmm_core *p = r->core;
    const ippmm_real *aty = p->work + p->n + p->m;
    ippmm_clear(p->n, u);
    p->multiply(p, u, p->work, 0);
    for (ippmm_int j = 0; j < p->n; j++) u[j] = r->inverse[j] * ((g ? g[j] : 0) - aty[j]);
}

/* out = (A H^-1 A' + D) y, with the rows' weights on both sides. */
static void ippmm_multiply_normal(void *data, const ippmm_real *y, ippmm_real *out)
{
    const ippmm_reuse *r = (const ippmm_reuse *)data;
    ippmm_core *p = r->core;
    ippmm_real *u = r->vector;
    for (ippmm_int i = p->n; i < p->n + p->m; i++) u[i] = r->weight[i] * y[i - p->n];
    ippmm_eliminated(r, NULL, u);
    p->multiply(p, u, p->work, 0);
    for (ippmm_int i = p->n; i < p->n + p->m; i++) out[i - p->n] = -r->weight[i] * (p->work[i] + p->diagonal[i] * u[i]);
}

static void ippmm_precondition_normal(void *data, const ippmm_real *v, ippmm_real *y)
{
    const ippmm_reuse *r = (const ippmm_reuse *)data;
    ippmm_core *p = r->core;
    ippmm_real *u = r->vector;
    ippmm_clear(p->n, u);
    for (ippmm_int i = p->n; i < p->n + p->m; i++) u[i] = r->weight[i] > 0 ? -v[i - p->n] / r->weight[i] : 0;
    p->solve(p, u);
    for (ippmm_int i = p->n; i < p->n + p->m; i++) y[i - p->n] = r->weight[i] > 0 ? u[i] / r->weight[i] : 0;
}

static ippmm_real ippmm_krylov_tolerance(ippmm_int n, const ippmm_real *right)
{
    return ippmm_min(1, IPPMM_KRYLOV_SHARE * ippmm_sqrt(ippmm_dot(n, right, right)));
}

static ippmm_krylov_result ippmm_solve_by_pcg(ippmm_reuse *r, ippmm_real *u)
{
    ippmm_core *p = r->core;
    ippmm_int n = p->n, size = n + p->m;
    ippmm_krylov cg = {p->m, ippmm_multiply_normal, ippmm_precondition_normal, r, 1, r->most, 0};
    ippmm_fill(n, 1, u);
    p->multiply(p, u, p->work, 0);
    for (ippmm_int j = 0; j < n; j++) r->inverse[j] = (1 - p->equal[j]) / (ippmm_max(p->work[j], 0) + p->diagonal[j]);
    ippmm_eliminated(r, p->right, u);
    p->multiply(p, u, p->work, 0);
    for (ippmm_int i = n; i < size; i++) r->right[i] = r->weight[i] * (p->work[i] - p->right[i]);
    cg.tolerance = ippmm_krylov_tolerance(cg.n, r->right + n);
    ippmm_krylov_result result = ippmm_cg(&cg, r->right + n, u + n, r->work);
    for (ippmm_int i = n; i < size; i++) u[i] *= r->weight[i];
    ippmm_eliminated(r, p->right, u);
    return result;
}

static ippmm_krylov_result ippmm_solve_by_gmres(ippmm_reuse *r, ippmm_real *u)
{
    const ippmm_core *p = r->core;
    ippmm_krylov gmres = {p->n + p->m, ippmm_multiply_weighted, ippmm_precondition_weighted, r, 1, r->most, r->most};
    for (ippmm_int i = 0; i < gmres.n; i++) r->right[i] = r->weight[i] * p->right[i];
    gmres.tolerance = ippmm_krylov_tolerance(gmres.n, r->right);
    return ippmm_gmres(&gmres, r->right, u, r->work);
}

/* Solves K u = right. If the old factorisation is not good enough for that, a new one is. */
static void ippmm_solve_by_krylov(ippmm_core *p, ippmm_real *u)
{
    ippmm_reuse *r = p->reuse;
    ippmm_real primal = ippmm_acceptable_error(p, 1), dual = ippmm_acceptable_error(p, 0);
    r->core = p;
    for (ippmm_int i = 0; i < p->n + p->m; i++) {
        ippmm_real allowed =
            IPPMM_KRYLOV_LENIENCE * (i < p->n ? dual : primal) + IPPMM_KRYLOV_ROUNDING * ippmm_abs(p->right[i]);
        r->weight[i] = ippmm_abs(p->diagonal[i]) < IPPMM_HUGE / 2 ? 1 / allowed : 0;
    }
    for (;;) {
        ippmm_clear(p->n + p->m, u);
        ippmm_krylov_result result = r->normal ? ippmm_solve_by_pcg(r, u) : ippmm_solve_by_gmres(r, u);
        p->solver.result.krylov_iterations += result.iterations;
        p->lost = !(result.residual <= IPPMM_LOST);
        int renew = result.outcome != IPPMM_KRYLOV_CONVERGED && p->factor_state != IPPMM_FRESH;
        if (2 * result.iterations > r->most) p->factor_state = IPPMM_WORN;
        if (!renew) return;
        ippmm_factor_diagonal(p);
    }
}
#endif

/* ==== Steps: the Newton direction ================================================================================
   The Newton equations of the proximal subproblem, with t the wanted change of each product sz:

       (Q + rho) dx - A'dy - sum sign dz = -(Qx + c - A'y - z + rho (x - x_centre))
       A dx + delta dy                   = -(Ax - b + delta (y - y_centre))            for an equality row
       sign dv - ds + delta dz           = -r                                           for a side
       z ds + s dz                       = t

   A side gives dz = g - w sign dv, with w = 1 / (s/z + delta) and g = w (t/z - r). With W and G the sums of w and
   sign g over an unknown's sides, a variable gets rho + W on the diagonal and G on the right, and an inequality row
   gets -1/W and G/W. The back ends solve that system for (dx, -dy). */

/* The weights of the sides at the iterate. */
IPPMM_TUNED(ippmm_weigh_sides, (ippmm_core * p), (p))
{
    IPPMM_EACH_PACK (k, 0, p->room) {
        ippmm_pack s = IPPMM_LOAD(p->at.s + k), z = IPPMM_LOAD(p->at.z + k), sign = IPPMM_LOAD(p->sign + k);
        ippmm_pack padding = 1 - sign * sign;
        IPPMM_STORE(p->inverse_s + k, 1 / (s + padding));
        IPPMM_STORE(p->inverse_z + k, 1 / (z + padding));
        IPPMM_STORE(p->weight + k, z / (s + p->delta * z + padding));
    }
}

/* The diagonal for those weights, into `diagonal`. */
IPPMM_TUNED(ippmm_form_diagonal, (ippmm_core * p, ippmm_real *diagonal), (p, diagonal))
{
    ippmm_sum_sides(p, p->weight, 0);
    IPPMM_EACH_PACK (j, 0, p->n)
        IPPMM_STORE(diagonal + j, p->rho + IPPMM_LOAD(p->sum + j) + IPPMM_HUGE * IPPMM_LOAD(p->equal + j));
    ippmm_clear(p->exact_rows, diagonal + p->n);
    IPPMM_EACH_PACK (i, p->n + p->exact_rows, p->n + p->m) {
        ippmm_pack inequality = -1 / (IPPMM_LOAD(p->sum + i) + 1 / IPPMM_HUGE);
        IPPMM_STORE(diagonal + i,
                    IPPMM_SELECT(IPPMM_LOAD(p->equal + i) > ippmm_zeros, IPPMM_SPLAT(-p->delta), inequality));
    }
}

/* The right-hand sides of the first two equations. */
IPPMM_TUNED(ippmm_form_base, (ippmm_core * p), (p))
{
    const ippmm_real *u = p->at.u;
    IPPMM_EACH_PACK (j, 0, p->n)
        IPPMM_STORE(p->base + j,
                    p->rho * (IPPMM_LOAD(p->centre + j) - IPPMM_LOAD(u + j)) - IPPMM_LOAD(p->residual + j));
    IPPMM_EACH_PACK (i, p->n, p->n + p->m) {
        ippmm_pack penalty = IPPMM_LOAD(p->equal + i) * IPPMM_LOAD(p->diagonal + i);
        IPPMM_STORE(p->base + i,
                    penalty * (IPPMM_LOAD(u + i) - IPPMM_LOAD(p->centre + i)) - IPPMM_LOAD(p->residual + i));
    }
}

/* The size of the multipliers over that of the variables. A penalty rho times it, and delta over it, mean the same in
   any units. */
static IPPMM_SMALL ippmm_real ippmm_balance(const ippmm_core *p) { return (p->dual_scale + 1) / (p->primal_scale + 1); }

static void ippmm_move_primal_centre(ippmm_core *p) { ippmm_copy(p->n, p->at.u, p->centre); }

static void ippmm_move_dual_centre(ippmm_core *p)
{
    ippmm_copy(p->m, p->at.u + p->n, p->centre + p->n);
    ippmm_copy(p->room, p->at.z, p->z_centre);
}

static void ippmm_move_centres(ippmm_core *p)
{
    ippmm_move_primal_centre(p);
    ippmm_move_dual_centre(p);
}

/* Below this, a factorisation without pivoting loses more than the smaller proximal term gains. */
#define IPPMM_LEAST_PENALTY IPPMM_BY_PRECISION(1e-13, 1e-6)

static void ippmm_set_penalties(ippmm_core *p, ippmm_real rho, ippmm_real delta)
{
    ippmm_real balance = ippmm_balance(p);
    p->rho = ippmm_max(rho, p->run.least_penalty) * balance;
    if (p->quadratic) p->rho = ippmm_max(p->rho, 4 * IPPMM_EPSILON); /* or a singular Q is factored to noise */
    p->delta = ippmm_max(delta, p->run.least_penalty) / balance;
}

/* Sets up the Newton system at the evaluated iterate, and factors it unless an old factorisation will do. */
static void ippmm_form_newton(ippmm_core *p)
{
    ippmm_weigh_sides(p);
    ippmm_form_diagonal(p, p->diagonal);
    ippmm_form_base(p);
    if (p->reuse && (p->factor_state == IPPMM_FRESH || p->factor_state == IPPMM_OLD)) p->factor_state = IPPMM_OLD;
    else ippmm_factor_diagonal(p);
}

/* The right-hand side for p->target and this share of the residuals. It leaves g in d->z. */
IPPMM_TUNED(ippmm_form_right, (ippmm_core * p, ippmm_real share, const ippmm_point *d), (p, share, d))
{
    IPPMM_EACH_PACK (k, 0, p->room) {
        ippmm_pack r =
            IPPMM_LOAD(p->violation + k) + p->delta * (IPPMM_LOAD(p->at.z + k) - IPPMM_LOAD(p->z_centre + k));
        ippmm_pack aim = IPPMM_LOAD(p->target + k) * IPPMM_LOAD(p->inverse_z + k);
        IPPMM_STORE(d->z + k, IPPMM_LOAD(p->weight + k) * (aim - share * r));
    }
    ippmm_sum_sides(p, d->z, 1);
    IPPMM_EACH_PACK (j, 0, p->n) IPPMM_STORE(p->right + j, share * IPPMM_LOAD(p->base + j) + IPPMM_LOAD(p->sum + j));
    IPPMM_EACH_PACK (i, p->n, p->n + p->m)
        IPPMM_STORE(p->right + i,
                    share * IPPMM_LOAD(p->base + i) - IPPMM_LOAD(p->sum + i) * IPPMM_LOAD(p->diagonal + i));
}

/* The step to the boundary, from the largest relative decrease. */
static IPPMM_INLINE ippmm_real ippmm_longest_step(const ippmm_pack *decrease)
{
    return 1 / ippmm_max(ippmm_largest_lane(decrease), IPPMM_R(0.1));
}

/* From the solution (dx, -dy) in d->u to the whole direction. A row's change comes from its own equation, so that a
   large weight does not magnify the solve's error. */
IPPMM_TUNED(ippmm_recover, (ippmm_core * p, ippmm_direction *direction), (p, direction))
{
    const ippmm_point d = direction->d;
    ippmm_real *change = p->sum;
    ippmm_pack primal = ippmm_zeros, dual = primal;
    IPPMM_EACH_PACK (j, 0, p->n) {
        ippmm_pack dx = IPPMM_LOAD(d.u + j) * (1 - IPPMM_LOAD(p->equal + j));
        IPPMM_STORE(d.u + j, dx);
        IPPMM_STORE(change + j, dx);
    }
    IPPMM_EACH_PACK (i, p->n, p->n + p->m) {
        ippmm_pack dy = -IPPMM_LOAD(d.u + i);
        IPPMM_STORE(d.u + i, dy);
        IPPMM_STORE(change + i, IPPMM_LOAD(p->right + i) + IPPMM_LOAD(p->diagonal + i) * dy);
    }
    IPPMM_EACH_PACK (k, 0, p->room) {
        ippmm_pack dv, inverse_z = IPPMM_LOAD(p->inverse_z + k);
        ippmm_gather(change, p->owner + k, &dv);
        ippmm_pack dz = IPPMM_LOAD(d.z + k) - IPPMM_LOAD(p->weight + k) * IPPMM_LOAD(p->sign + k) * dv;
        ippmm_pack ds = (IPPMM_LOAD(p->target + k) - IPPMM_LOAD(p->at.s + k) * dz) * inverse_z;
        IPPMM_STORE(d.z + k, dz);
        IPPMM_STORE(d.s + k, ds);
        ds *= -IPPMM_LOAD(p->inverse_s + k);
        dz *= -inverse_z;
        primal = IPPMM_LARGER(ds, primal);
        dual = IPPMM_LARGER(dz, dual);
    }
    direction->primal = ippmm_longest_step(&primal);
    direction->dual = ippmm_longest_step(&dual);
}

/* The direction that changes the products by p->target and removes this share of the residuals. */
static void ippmm_find_direction(ippmm_core *p, ippmm_real share, ippmm_direction *direction)
{
    ippmm_form_right(p, share, &direction->d);
#ifdef IPPMM_HAS_METHODS
    (p->reuse && p->factor_state != IPPMM_GUESS ? ippmm_solve_by_krylov : ippmm_solve_refined)(p, direction->d.u);
#else
    ippmm_solve_refined(p, direction->d.u);
#endif
    ippmm_recover(p, direction);
}

/* ==== Steps: predictor, correctors and step length ===============================================================
   Mehrotra's (1992) predictor-corrector, Gondzio's (1996) centrality correctors, and the step itself. The
   constants are those that measured best on the public collections, also rescaled and with loose bounds. */

/* A Newton system that is lost is tried again with penalties this much larger. Their floor then rises too, for good. */
enum { IPPMM_RETRIES = 3, IPPMM_PENALTY_BOOST = 30, IPPMM_FLOOR_BOOST = 10 };
#define IPPMM_HIGHEST_FLOOR IPPMM_BY_PRECISION(1e-8, 1e-3)
/* The products' sum never aims below this share of the gap's tolerance, where it would only spoil the conditioning. */
#define IPPMM_LEAST_GOAL IPPMM_R(1e-3)
/* After a predictor this short, its second-order term is damped. */
#define IPPMM_SHORT_STEP IPPMM_R(0.1)
/* A centrality corrector aims at a step this many times as long, plus this much, with products within this factor of
   the goal. None is tried once the mean step is long enough, or after one that gained too little. */
#define IPPMM_STRETCH IPPMM_R(1.5)
#define IPPMM_EXTENSION IPPMM_R(0.2)
#define IPPMM_CENTRAL_FACTOR IPPMM_R(10)
#define IPPMM_LONG_ENOUGH IPPMM_R(0.75)
#define IPPMM_LEAST_GAIN IPPMM_R(1.05)
/* A step stops short of the boundary by a tenth of the share of mu that it leaves, within these limits. */
#define IPPMM_LEAST_MARGIN IPPMM_BY_PRECISION(1e-6, 1e-4)
#define IPPMM_MOST_MARGIN IPPMM_R(0.01)

/* target = goal - sz - second * ds dz, with the present direction. */
IPPMM_TUNED(ippmm_aim, (ippmm_core * p, ippmm_real goal, ippmm_real second), (p, goal, second))
{
    IPPMM_EACH_PACK (k, 0, p->room) {
        ippmm_pack sign = IPPMM_LOAD(p->sign + k);
        ippmm_pack t = goal * sign * sign - IPPMM_LOAD(p->at.s + k) * IPPMM_LOAD(p->at.z + k);
        if (second != 0) t -= second * IPPMM_LOAD(p->step.d.s + k) * IPPMM_LOAD(p->step.d.z + k);
        IPPMM_STORE(p->target + k, t);
    }
}

/* The mean product after these step lengths along the present direction. */
IPPMM_TUNED(ippmm_mu_after, (const ippmm_core *p, ippmm_real primal, ippmm_real dual, ippmm_real *mu),
            (p, primal, dual, mu))
{
    ippmm_pack sum = ippmm_zeros;
    IPPMM_EACH_PACK (k, 0, p->room)
        sum += (IPPMM_LOAD(p->at.s + k) + primal * IPPMM_LOAD(p->step.d.s + k)) *
               (IPPMM_LOAD(p->at.z + k) + dual * IPPMM_LOAD(p->step.d.z + k));
    *mu = ippmm_sum_lanes(&sum) / (ippmm_real)ippmm_max_int(p->sides, 1);
}

/* The affine direction, from a new Newton system. If that cannot be solved well enough, the penalties go up. */
static void ippmm_predict(ippmm_core *p)
{
    ippmm_aim(p, 0, 0);
    for (int attempt = 0;; attempt++) {
        ippmm_form_newton(p);
        ippmm_find_direction(p, 1, &p->step);
        if (!p->lost || attempt >= IPPMM_RETRIES) return;
        p->rho *= IPPMM_R(IPPMM_PENALTY_BOOST), p->delta *= IPPMM_R(IPPMM_PENALTY_BOOST);
        p->run.least_penalty = ippmm_min(p->run.least_penalty * IPPMM_R(IPPMM_FLOOR_BOOST), IPPMM_HIGHEST_FLOOR);
        p->factor_state = IPPMM_NOTHING;
    }
}

/* Adds to the target what brings the products, after a longer step than is possible, to within a factor of `goal`. */
IPPMM_TUNED(ippmm_aim_at_centre, (ippmm_core * p, ippmm_real goal, ippmm_real primal, ippmm_real dual),
            (p, goal, primal, dual))
{
    ippmm_pack low = IPPMM_SPLAT(goal / IPPMM_CENTRAL_FACTOR), high = IPPMM_SPLAT(goal * IPPMM_CENTRAL_FACTOR);
    IPPMM_EACH_PACK (k, 0, p->room) {
        ippmm_pack sign = IPPMM_LOAD(p->sign + k);
        ippmm_pack product = (IPPMM_LOAD(p->at.s + k) + primal * IPPMM_LOAD(p->step.d.s + k)) *
                             (IPPMM_LOAD(p->at.z + k) + dual * IPPMM_LOAD(p->step.d.z + k));
        ippmm_pack wanted = IPPMM_LARGER(product, low), change = IPPMM_SMALLER(wanted, high) - product;
        IPPMM_STORE(p->target + k, IPPMM_LOAD(p->target + k) + sign * sign * IPPMM_LARGER(change, -high));
    }
}

/* The share of the residuals that a direction can remove. */
static ippmm_real ippmm_reach(const ippmm_direction *d)
{
    return (ippmm_min(d->primal, 1) + ippmm_min(d->dual, 1)) / 2;
}

static void ippmm_accept_trial(ippmm_core *p)
{
    ippmm_direction old = p->step;
    p->step = p->trial;
    p->trial = old;
}

/* A corrector costs a solve and saves part of a factorisation, so each tripling of their ratio is worth another. */
static int ippmm_worthwhile_correctors(const ippmm_core *p)
{
    int count = 1;
    for (ippmm_real ratio = p->cost_ratio; ratio > 4 && count < 5; ratio /= 3) count++;
    return p->reuse ? 0 : count;
}

static void ippmm_correct(ippmm_core *p)
{
    if (!p->sides) return;
    ippmm_real primal = ippmm_min(p->step.primal, 1), dual = ippmm_min(p->step.dual, 1), predicted = 0;
    ippmm_mu_after(p, primal, dual, &predicted);
    ippmm_real ratio = ippmm_clamp(predicted / p->mu, 0, 1), goal = ratio * ratio * ratio * p->mu;
    goal = ippmm_max(goal, IPPMM_LEAST_GOAL * ippmm_tolerance(&p->solver, p->evidence.gap_size) / (ippmm_real)p->sides);
    ippmm_aim(p, goal, ippmm_min(primal, dual) < IPPMM_SHORT_STEP ? ippmm_sqrt(primal * dual) : 1);
    ippmm_find_direction(p, 1, &p->step);

    for (int round = 0; IPPMM_SHORTCUTS && round < p->correctors && ippmm_reach(&p->step) < IPPMM_LONG_ENOUGH;
         round++) {
        primal = ippmm_min(IPPMM_STRETCH * p->step.primal + IPPMM_EXTENSION, 1);
        dual = ippmm_min(IPPMM_STRETCH * p->step.dual + IPPMM_EXTENSION, 1);
        ippmm_aim_at_centre(p, goal, primal, dual);
        ippmm_find_direction(p, 1, &p->trial);
        ippmm_real gain = ippmm_reach(&p->trial) / ippmm_reach(&p->step);
        if (gain > 1) ippmm_accept_trial(p);
        if (!(gain > IPPMM_LEAST_GAIN)) break;
    }
}

static void ippmm_advance(ippmm_core *p, ippmm_real primal, ippmm_real dual)
{
    ippmm_axpy(p->n, primal, p->step.d.u, p->at.u);
    ippmm_axpy(p->m, dual, p->step.d.u + p->n, p->at.u + p->n);
    ippmm_axpy(p->room, primal, p->step.d.s, p->at.s);
    ippmm_axpy(p->room, dual, p->step.d.z, p->at.z);
    p->evidence.progress.step = ippmm_min(primal, dual);
    p->solver.result.iterations++;
}

static void ippmm_take_step(ippmm_core *p)
{
    ippmm_real after = 0;
    ippmm_mu_after(p, ippmm_min(p->step.primal, 1), ippmm_min(p->step.dual, 1), &after);
    ippmm_real margin = p->sides ? ippmm_clamp(after / p->mu / 10, IPPMM_LEAST_MARGIN, IPPMM_MOST_MARGIN) : 0;
    ippmm_real primal = ippmm_min((1 - margin) * p->step.primal, 1), dual = ippmm_min((1 - margin) * p->step.dual, 1);
    ippmm_advance(p, primal, dual);
    ippmm_evaluate(p);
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

/* ==== Steps: the starting point ==================================================================================
   After Mehrotra (1992): least-squares solutions of the primal and of the dual equations, shifted into the interior.
   The constants are those that measured best on the public collections, also rescaled and with loose bounds. */

/* The penalties of the least-squares problems: a light pull on free variables, and nearly exact equalities. */
#define IPPMM_START_RHO IPPMM_R(0.1)
#define IPPMM_START_DELTA IPPMM_BY_PRECISION(1e-7, 1e-4)
/* A shift is this many times the worst violation, and at least this share of the size of x or of the gradient. */
#define IPPMM_OVERSHOOT IPPMM_R(1.2)
#define IPPMM_LEAST_PRIMAL_SHIFT IPPMM_R(1e-2)
#define IPPMM_LEAST_DUAL_SHIFT IPPMM_R(3e-2)
/* Where 99% of the sides are rows', their multipliers may cancel, and so be this many times the gradient. */
#define IPPMM_ROWS_ONLY IPPMM_BY_PRECISION(2000, 10)
/* A bound is far beyond this many times the size of x. It has no say in the shifts, and gets a small multiplier. */
#define IPPMM_FAR IPPMM_R(100)
/* A predictor this short, early on or after some iterations without progress, shows that the point is too small. */
#define IPPMM_HOPELESS_STEP IPPMM_R(1e-2)
enum { IPPMM_EARLY_ITERATIONS = 10, IPPMM_MOST_RESTARTS = 2, IPPMM_STUCK_ITERATIONS = 5 };

static void ippmm_shift_inside(ippmm_core *p, ippmm_real size_x, ippmm_real size_z)
{
    ippmm_real *s = p->at.s, *z = p->at.z, least_s = 0, least_z = 0, sum_s = 0, sum_z = 0, products = 0;
    ippmm_int sides = p->sides;
    for (ippmm_int k = 0; k < sides; k++) least_s = ippmm_min(s[k], least_s), least_z = ippmm_min(z[k], least_z);
    ippmm_real far = IPPMM_FAR * (1 + size_x - least_s);
    ippmm_real shift_s = ippmm_max(-IPPMM_OVERSHOOT * least_s, IPPMM_LEAST_PRIMAL_SHIFT * (size_x > 0 ? size_x : 1));
    ippmm_real shift_z = ippmm_max(-IPPMM_OVERSHOOT * least_z, IPPMM_LEAST_DUAL_SHIFT * (size_z > 0 ? size_z : 1));
    for (ippmm_int k = 0; k < sides; k++) {
        ippmm_real slack = ippmm_min(s[k], far) + shift_s;
        sum_s += slack, sum_z += z[k] + shift_z, products += slack * (z[k] + shift_z);
    }
    if (sides) shift_s += products / sum_z / 4, shift_z += products / sum_s / 4;
    for (ippmm_int k = 0; k < sides; k++) {
        z[k] += shift_z;
        if (s[k] > far) z[k] *= (far + shift_s) / (s[k] + shift_s);
        s[k] += shift_s;
    }
    ippmm_evaluate(p);
}

static IPPMM_SMALL int ippmm_has_two_sides(const ippmm_core *p, ippmm_int i)
{
    return p->low[i] > -IPPMM_REAL_MAX && p->high[i] < IPPMM_REAL_MAX;
}

/* The x that meets the equalities and draws each unknown with a side to the point of its range that is nearest to 0. */
static void ippmm_fit_primal(ippmm_core *p)
{
    ippmm_int n = p->n, size = n + p->m;
    ippmm_real *u = p->at.u, *d = p->step.d.u;
    for (ippmm_int j = 0; j < n; j++) u[j] = ippmm_clamp(0, p->low[j], p->high[j]);
    ippmm_clear(size, u + n);
    p->multiply(p, u, p->product, 0);
    ippmm_clear(n, d);
    for (ippmm_int i = n; i < size; i++) d[i] = ippmm_clamp(0, p->low[i], p->high[i]) - p->product[i];
    p->solve(p, d);
    for (ippmm_int j = 0; j < n; j++) u[j] += (1 - p->equal[j]) * d[j];
    p->multiply(p, u, p->product, 0);
}

/* The least multipliers that balance the gradient, over the unknowns. The same solve gives a direction of descent, and
   x follows it for the share of its length that curvature accounts for. */
static void ippmm_fit_dual(ippmm_core *p, ippmm_real *multiplier)
{
    ippmm_int n = p->n, size = n + p->m;
    ippmm_real *u = p->at.u, *d = p->step.d.u, weighted = 0;
    for (ippmm_int j = 0; j < n; j++) d[j] = -p->cost[j] - p->product[j];
    ippmm_clear(p->m, d + n);
    p->solve(p, d);
    for (ippmm_int j = 0; j < n; j++) {
        d[j] *= 1 - p->equal[j];
        multiplier[j] = -p->diagonal[j] * d[j];
        weighted -= multiplier[j] * d[j];
    }
    for (ippmm_int i = n; i < size; i++) {
        u[i] = multiplier[i] = -d[i];
        weighted -= d[i] * d[i] * p->diagonal[i];
    }
    if (!p->quadratic) return;
    p->multiply(p, d, p->work, 0);
    ippmm_real curved = ippmm_dot(n, d, p->work), share = curved > 0 ? curved / (curved + weighted) : 0;
    ippmm_axpy(n, share, d, u);
    ippmm_axpy(size, share, p->work, p->product);
}

static void ippmm_start_cold(ippmm_core *p)
{
    ippmm_real *multiplier = p->right, *value = p->value;
    ippmm_int bounds = 0;
    p->rho = IPPMM_START_RHO, p->delta = IPPMM_START_DELTA;
    for (ippmm_int k = 0; k < p->sides; k++) p->weight[k] = ippmm_has_two_sides(p, p->owner[k]) ? IPPMM_R(0.5) : 1;
    ippmm_form_diagonal(p, p->diagonal);
    ippmm_factor_diagonal(p);
    ippmm_fit_primal(p);
    ippmm_fit_dual(p, multiplier);
    ippmm_copy(p->n, p->at.u, value);
    ippmm_copy(p->m, p->product + p->n, value + p->n);
    for (ippmm_int k = 0; k < p->room; k++) {
        ippmm_int i = p->owner[k];
        p->at.s[k] = p->sign[k] * (value[i] - p->bound[k]);
        p->at.z[k] = p->sign[k] * multiplier[i];
        bounds += k < p->sides && i < p->n;
        if (ippmm_has_two_sides(p, i)) p->at.z[k] = ippmm_max(p->at.z[k], 0);
    }
    ippmm_real gradient = ippmm_max(ippmm_norm(p->n, p->cost), ippmm_norm(p->n, p->product));
    ippmm_shift_inside(p, ippmm_norm(p->n + p->m, value),
                       bounds <= (p->sides - 1) / 100 ? IPPMM_ROWS_ONLY * gradient : gradient);
}

/* A hopeless predictor is taken in full and shifted inside again. Returns whether it was. */
static int ippmm_start_again(ippmm_core *p)
{
    int early = p->solver.result.iterations - p->run.first_iteration <= IPPMM_EARLY_ITERATIONS;
    int stuck = p->solver.watch.idle >= IPPMM_STUCK_ITERATIONS && p->solver.best_error > IPPMM_INACCURATE_FACTOR;
    if (p->run.restarts >= (stuck ? IPPMM_MOST_RESTARTS : early) ||
        ippmm_min(p->step.primal, p->step.dual) > IPPMM_HOPELESS_STEP)
        return 0;
    ippmm_advance(p, 1, 1);
    ippmm_shift_inside(p, ippmm_norm(p->n, p->at.u), p->dual_scale);
    ippmm_move_centres(p);
    ippmm_forget_progress(&p->solver);
    p->run.restarts++;
    return 1;
}

/* ==== Steps: guessing the active set =============================================================================
   With the right guess of which sides are active, one linear solve gives the solution. A wrong guess is mended as in
   the primal-dual active-set method (Hintermueller, Ito and Kunisch 2002). The result counts only if it passes the
   `optimal` test, and otherwise the iterate is as it was. Each guess counts as an iteration.

   A guess is a Newton step of the same proximal subproblem, with s = 0 and weight 1/delta on the active sides, and
   z = 0 and weight 0 on the others. */

/* The penalties for a guess. Its error is about this share of the step, and a second step removes that. */
#define IPPMM_GUESS_PENALTY IPPMM_BY_PRECISION(1e-10, 1e-5)
enum { IPPMM_STEPS_PER_GUESS = 3 };
/* The most guesses in a row: within a run; before one; and where they are cheap, or the last resort. */
enum { IPPMM_POLISHING_GUESSES = 3, IPPMM_OPENING_GUESSES = 4, IPPMM_MANY_GUESSES = 10 };
/* A guess that is wrong about more than this share of the sides is beyond mending. */
#define IPPMM_MOST_CHANGES IPPMM_R(0.2)
/* One that is wrong about so few is nearly right, and counts as half a guess. */
#define IPPMM_FEW_CHANGES IPPMM_R(3)
/* A run pauses for a guess after a step this long that leaves at most this share of the sides unclear, unless its
   error is so small a multiple of the tolerance that the next step will do. */
#define IPPMM_TELLING_STEP IPPMM_R(0.7)
#define IPPMM_MOST_UNCLEAR IPPMM_R(0.02)
#define IPPMM_NEARLY_THERE IPPMM_R(100)

/* Factors the guess, unless the last factorisation was the same one, as is common in a control loop. */
static void ippmm_factor_guess(ippmm_core *p)
{
    ippmm_int size = p->n + p->m, same = 0;
    ippmm_clear(p->room, p->weight);
    ippmm_axpy(p->room, 1 / p->delta, p->active, p->weight);
    ippmm_form_diagonal(p, p->right);
    while (p->factor_state == IPPMM_GUESS && same < size && p->right[same] == p->diagonal[same]) same++;
    if (same == size) return;
    ippmm_copy(size, p->right, p->diagonal);
    ippmm_factor_diagonal(p);
    p->factor_state = IPPMM_GUESS;
    p->unchecked = 0;
}

/* Takes the step's multipliers, and frees the sides where they are negative. Counts those. */
IPPMM_TUNED(ippmm_release_sides, (ippmm_core * p, ippmm_real *changes), (p, changes))
{
    ippmm_pack count = ippmm_zeros;
    IPPMM_EACH_PACK (k, 0, p->room) {
        ippmm_pack z = IPPMM_LOAD(p->at.z + k) + IPPMM_LOAD(p->step.d.z + k);
        ippmm_pack released = IPPMM_SELECT(z < ippmm_zeros, IPPMM_SPLAT(1), ippmm_zeros);
        IPPMM_STORE(p->at.z + k, IPPMM_LARGER(z, ippmm_zeros));
        IPPMM_STORE(p->active + k, IPPMM_LOAD(p->active + k) - released);
        count += released;
    }
    *changes += ippmm_sum_lanes(&count);
}

/* Makes the violated sides active that were not so during the step. Counts those. */
IPPMM_TUNED(ippmm_bind_sides, (ippmm_core * p, ippmm_real *changes), (p, changes))
{
    ippmm_pack count = ippmm_zeros, noise = IPPMM_SPLAT(-100 * IPPMM_EPSILON * p->primal_scale);
    IPPMM_EACH_PACK (k, 0, p->room) {
        ippmm_pack was_free = IPPMM_SELECT(IPPMM_LOAD(p->weight + k) > ippmm_zeros, ippmm_zeros, IPPMM_SPLAT(1));
        ippmm_pack bound = IPPMM_SELECT(IPPMM_LOAD(p->violation + k) < noise, was_free, ippmm_zeros);
        IPPMM_STORE(p->active + k, IPPMM_LOAD(p->active + k) + bound);
        count += bound;
    }
    *changes += ippmm_sum_lanes(&count);
}

/* Solves for the guess in p->active and mends it. Returns the number of sides that changed. */
static ippmm_real ippmm_solve_guess(ippmm_core *p)
{
    ippmm_real changes = 0;
    ippmm_factor_guess(p);
    for (int step = 0; step < IPPMM_STEPS_PER_GUESS && changes == 0; step++) {
        ippmm_move_centres(p);
        ippmm_form_base(p);
        ippmm_find_direction(p, 1, &p->step);
        ippmm_axpy(p->n + p->m, 1, p->step.d.u, p->at.u);
        ippmm_release_sides(p, &changes);
        ippmm_evaluate(p);
        if (ippmm_error_of(&p->solver, &p->evidence) <= 1) break;
        ippmm_bind_sides(p, &changes);
    }
    return changes;
}

/* Tries up to `most` guesses from the evaluated iterate, which has no slacks, and multipliers only where p->active is.
   It gives up when they stop getting better. As a last resort it does not, and looks for certificates too. Returns
   whether the solve is over. */
static int ippmm_try_guesses(ippmm_core *p, int most, int last_resort)
{
    ippmm_solver *s = &p->solver;
    /* A coarse balance stays the same from one solve to the next, and so lets a factorisation be used again. */
    ippmm_real root = ippmm_round_scale(ippmm_sqrt(ippmm_sqrt(ippmm_balance(p)))), balance = root * root * root * root;
    ippmm_real limit = IPPMM_MOST_CHANGES * (ippmm_real)p->sides + 4;
    p->rho = IPPMM_GUESS_PENALTY * balance, p->delta = IPPMM_GUESS_PENALTY / balance;
    ippmm_clear(p->room, p->target);
    ippmm_clear(p->room, p->inverse_s);
    ippmm_clear(p->room, p->inverse_z);
    p->evidence.progress.step = 1;
    for (int budget = 2 * most; budget > 0;) {
        ippmm_real changes = ippmm_solve_guess(p);
        if (ippmm_error_of(s, &p->evidence) == IPPMM_REAL_MAX) break;
        s->result.iterations++;
        s->watch.idle = last_resort;
        if (ippmm_judge(p, last_resort)) return 1;
        if (changes == 0 || (changes > limit && !last_resort)) break;
        budget -= changes > IPPMM_FEW_CHANGES || last_resort ? 2 : 1;
        limit = ippmm_min(limit, changes + changes / 2 + 2);
    }
    return 0;
}

/* Tapia's indicator: a side is active if the last step shrank its slack by more than its multiplier. Counts the sides
   for which the two are within a factor of two. */
IPPMM_TUNED(ippmm_indicate, (ippmm_core * p, ippmm_real *unclear), (p, unclear))
{
    ippmm_pack count = ippmm_zeros;
    IPPMM_EACH_PACK (k, 0, p->room) {
        ippmm_pack s = IPPMM_LOAD(p->at.s + k) * IPPMM_LOAD(p->inverse_s + k);
        ippmm_pack z = IPPMM_LOAD(p->at.z + k) * IPPMM_LOAD(p->inverse_z + k);
        IPPMM_STORE(p->active + k, IPPMM_SELECT(s < z, IPPMM_SPLAT(1), ippmm_zeros));
        count += IPPMM_SELECT(IPPMM_LARGER(s, z) < 2 * IPPMM_SMALLER(s, z), IPPMM_SPLAT(1), ippmm_zeros);
    }
    *unclear = ippmm_sum_lanes(&count);
}

/* After a step of a QP: guesses, on a copy of the iterate, if the active set has become clear. An LP's solution is too
   often degenerate for that to pay. Returns whether the solve is over. */
static int ippmm_polish(ippmm_core *p)
{
    ippmm_solver *s = &p->solver;
    const ippmm_point iterate = p->at;
    const ippmm_watch watch = s->watch;
    const ippmm_real rho = p->rho, delta = p->delta, step = p->evidence.progress.step;
    ippmm_real unclear = 0;
    if (!s->settings.polish || !p->quadratic || !p->sides || p->reuse || s->result.iterations < p->run.next_guess)
        return 0;
    if (step < IPPMM_TELLING_STEP || s->best_error < IPPMM_NEARLY_THERE) return 0;
    ippmm_indicate(p, &unclear);
    if (unclear > IPPMM_MOST_UNCLEAR * (ippmm_real)p->sides + 1) return 0;

    p->at = p->trial.d;
    ippmm_copy(p->n + p->m, iterate.u, p->at.u);
    for (ippmm_int k = 0; k < p->room; k++) p->at.s[k] = 0, p->at.z[k] = p->active[k] * iterate.z[k];
    ippmm_evaluate(p);
    int over = ippmm_try_guesses(p, IPPMM_POLISHING_GUESSES, 0);
    p->at = iterate;
    if (over) return 1;
    p->rho = rho, p->delta = delta, p->evidence.progress.step = step;
    p->run.next_guess = 2 * s->result.iterations;
    s->watch = watch;
    ippmm_evaluate(p);
    ippmm_move_centres(p);
    return 0;
}

/* ==== Steps: the warm point ======================================================================================
   An earlier solution gives a guess of the active set. If that fails, its pairs are moved off the boundary, as far as
   its residuals on the new data ask for. */

IPPMM_TUNED(ippmm_scale_point, (ippmm_core * p, const ippmm_real *u), (p, u))
{
    ippmm_int n = p->n, size = n + p->m;
    ippmm_real *multiplier = p->sum;
    IPPMM_EACH_PACK (j, 0, n) {
        ippmm_pack x = IPPMM_LOAD(u + j) * IPPMM_LOAD(p->unscale + j);
        IPPMM_STORE(p->at.u + j, IPPMM_SELECT(IPPMM_LOAD(p->equal + j) > ippmm_zeros, IPPMM_LOAD(p->low + j), x));
        IPPMM_STORE(multiplier + j, IPPMM_LOAD(u + size + j) * IPPMM_LOAD(p->scale + j));
    }
    IPPMM_EACH_PACK (i, n, size) IPPMM_STORE(multiplier + i, IPPMM_LOAD(u + i) * IPPMM_LOAD(p->unscale + i));
    ippmm_copy(p->m, multiplier + n, p->at.u + n);
    IPPMM_EACH_PACK (k, 0, p->room) {
        ippmm_pack z;
        ippmm_gather(multiplier, p->owner + k, &z);
        z *= IPPMM_LOAD(p->sign + k);
        IPPMM_STORE(p->at.z + k, IPPMM_LARGER(z, ippmm_zeros));
        IPPMM_STORE(p->at.s + k, ippmm_zeros);
    }
}

/* Makes the point u, in the caller's units, the evaluated iterate. It has no slacks, so `violation` holds each side's
   distance from its bound. Returns whether it is of any use. */
static int ippmm_load_point(ippmm_core *p, const ippmm_real *u)
{
    ippmm_scale_point(p, u);
    ippmm_evaluate(p);
    return ippmm_error_of(&p->solver, &p->evidence) < IPPMM_REAL_MAX;
}

/* A side of a loaded point is active if its multiplier is above this share of its distance, in balanced units. */
#define IPPMM_ACTIVE_RATIO IPPMM_R(1e-2)

/* The other sides lose their multipliers. */
IPPMM_TUNED(ippmm_guess_from_point, (ippmm_core * p), (p))
{
    ippmm_real ratio = IPPMM_ACTIVE_RATIO * ippmm_balance(p);
    ippmm_pack lost = ippmm_zeros;
    IPPMM_EACH_PACK (k, 0, p->room) {
        ippmm_pack z = IPPMM_LOAD(p->at.z + k);
        ippmm_pack active =
            IPPMM_SELECT(z > ratio * IPPMM_MAGNITUDE(IPPMM_LOAD(p->violation + k)), IPPMM_SPLAT(1), ippmm_zeros);
        IPPMM_STORE(p->active + k, active);
        IPPMM_STORE(p->at.z + k, active * z);
        lost += z - active * z;
    }
    if (ippmm_sum_lanes(&lost) > 0) ippmm_evaluate(p);
}

/* A warm point's distance is its largest residual, relative to the point's size. Beyond the first constant a cold start
   is better; below it, mu is the second times the distance. The third keeps the mean slack and multiplier off zero. */
#define IPPMM_WARM_RADIUS IPPMM_R(0.3)
#define IPPMM_WARM_MU IPPMM_R(0.5)
#define IPPMM_WARM_MARGIN IPPMM_R(1e-2)

/* Moves every pair to sz = mu and keeps z - s, in balanced units (after Chen, Goulart and Jones). Returns whether the
   point is close enough to be better than a cold one. */
static int ippmm_start_warm(ippmm_core *p)
{
    ippmm_real *s = p->at.s, *z = p->at.z, primal = ippmm_norm(p->m, p->residual + p->n), mean_s = 0, mean_z = 0,
               products = 0;
    if (!p->sides) return 1;
    for (ippmm_int k = 0; k < p->sides; k++) {
        s[k] = p->violation[k];
        primal = ippmm_max(primal, -s[k]);
        mean_s += ippmm_min(ippmm_abs(s[k]), p->primal_scale), mean_z += z[k], products += ippmm_abs(s[k]) * z[k];
    }
    ippmm_real sides = (ippmm_real)p->sides;
    mean_s = mean_s / sides + IPPMM_WARM_MARGIN * p->primal_scale,
    mean_z = mean_z / sides + IPPMM_WARM_MARGIN * p->dual_scale;
    if (!(mean_s > 0 && mean_z > 0)) return 0;
    ippmm_real distance = ippmm_max(primal / p->primal_scale, p->dual_norm / p->dual_scale);
    distance = ippmm_max(distance, products / sides / mean_s / mean_z);
    if (!(distance < IPPMM_WARM_RADIUS)) return 0;
    ippmm_real mu = IPPMM_WARM_MU * ippmm_max(distance, IPPMM_EPSILON);
    for (ippmm_int k = 0; k < p->sides; k++) {
        ippmm_real half = (z[k] / mean_z - ippmm_max(s[k], 0) / mean_s) / 2,
                   larger = ippmm_abs(half) + ippmm_sqrt(half * half + mu);
        z[k] = mean_z * (half > 0 ? larger : mu / larger);
        s[k] = mean_s * (half > 0 ? mu / larger : larger);
    }
    ippmm_evaluate(p);
    return ippmm_error_of(&p->solver, &p->evidence) < IPPMM_REAL_MAX;
}

/* ==== Steps: the loop's test =====================================================================================
   What every LP and QP method asks between two steps. */

/* A warm run gives way to a cold one after this many steps that are short, or that make no progress. */
enum { IPPMM_WARM_PATIENCE = 3 };
/* An iterate that runs away along a certificate grows by at least this factor, or stops making progress. */
#define IPPMM_RUNAWAY_GROWTH IPPMM_R(1.5)

/* Whether a certificate is worth looking for. Running away also takes the dual objective past the primal one. */
static int ippmm_runs_away(ippmm_core *p)
{
    int grows = p->dual_scale > IPPMM_RUNAWAY_GROWTH * p->run.dual_scale ||
                p->primal_scale > IPPMM_RUNAWAY_GROWTH * p->run.primal_scale;
    p->run.primal_scale = p->primal_scale, p->run.dual_scale = p->dual_scale;
    return p->solver.watch.idle > 0 || (grows && p->crossed);
}

/* Returns whether the method must stop: the solve is over, or a warm run has given up, which run.retreats tells. */
static int ippmm_finished(ippmm_core *p)
{
    ippmm_solver *s = &p->solver;
    int suspicious = ippmm_runs_away(p);
    if (!p->run.begun++) return !p->run.judged && ippmm_judge(p, 0);
    int broken = p->warm && (p->evidence.exhausted || ippmm_error_of(s, &p->evidence) == IPPMM_REAL_MAX);
    if (!broken && ippmm_judge(p, suspicious)) return 1;
    p->run.short_steps += p->evidence.progress.step < IPPMM_SHORT_STEP;
    p->run.retreats = broken || (p->warm && ippmm_max_int(p->run.short_steps, s->watch.idle) >= IPPMM_WARM_PATIENCE);
    return p->run.retreats || ippmm_polish(p);
}

/* ==== Method: IP-PMM =============================================================================================
   Pougkakiotis and Gondzio (2021), section 5.1: one predictor-corrector step for each proximal subproblem. It departs
   from the printed text in four ways. The right-hand sides of Algorithm PC are those of the Newton equations, which the
   paper misprints. The penalties start far below its 8, which saves a third of the iterations. A centre also moves when
   its residual already meets the tolerance. And infeasibility is shown by a certificate, not by a threshold. */

#define IPPMM_FIRST_PENALTY IPPMM_BY_PRECISION(1e-8, 1e-4)
/* A centre moves when its residual has fallen to this share, as in the paper. */
#define IPPMM_ENOUGH_DECREASE IPPMM_R(0.95)

typedef struct {
    ippmm_real rho, delta;
    ippmm_real mu, primal_norm, dual_norm; /* before the step */
} ippmm_prox;

static void ippmm_prox_apply(ippmm_core *p, ippmm_prox *prox)
{
    prox->mu = p->mu, prox->primal_norm = p->primal_norm, prox->dual_norm = p->dual_norm;
    ippmm_set_penalties(p, prox->rho, prox->delta);
}

/* Algorithm PEU: the penalties fall with mu, and by a third as much if their centre stays. */
static void ippmm_prox_update(ippmm_core *p, ippmm_prox *prox)
{
    const ippmm_evidence *e = &p->evidence;
    ippmm_real kept = p->sides ? ippmm_min(p->mu, prox->mu) / ippmm_max(p->mu, prox->mu) : IPPMM_R(0.1);
    int primal = p->primal_norm <= IPPMM_ENOUGH_DECREASE * prox->primal_norm ||
                 e->progress.primal_residual <= ippmm_tolerance(&p->solver, e->primal_size);
    int dual = p->dual_norm <= IPPMM_ENOUGH_DECREASE * prox->dual_norm ||
               e->progress.dual_residual <= ippmm_tolerance(&p->solver, e->dual_size);
    if (primal) ippmm_move_dual_centre(p);
    if (dual) ippmm_move_primal_centre(p);
    p->solver.result.proximal_iterations += primal || dual;
    prox->delta *= primal ? kept : (2 + kept) / 3;
    prox->rho *= dual ? kept : (2 + kept) / 3;
}

static void ippmm_run_ippmm(ippmm_core *p)
{
    ippmm_prox prox = {IPPMM_FIRST_PENALTY, IPPMM_FIRST_PENALTY, 0, 0, 0};
    while (!ippmm_finished(p)) {
        ippmm_prox_apply(p, &prox);
        ippmm_predict(p);
        if (ippmm_start_again(p)) continue;
        ippmm_correct(p);
        ippmm_take_step(p);
        ippmm_prox_update(p, &prox);
    }
}

#ifdef IPPMM_HAS_METHODS
/* ==== Method: PS-IPM =============================================================================================
   Cipolla and Gondzio (2023), Algorithm 3: a proximal point method with fixed penalties, whose subproblems are solved
   by an interior-point method that goes on from where the last one ended. The constants are those of section 5, and
   they apply to the scaled and balanced problem. */

#define IPPMM_INEXACTNESS IPPMM_R(1e4)
#define IPPMM_INEXACTNESS_RATE IPPMM_R(0.7)
/* By (35) the penalties are about the tolerance, which helps a factorisation to last. Direct solves bear this share. */
#define IPPMM_DIRECT_SHARE IPPMM_R(1e-3)

/* The test (17): whether the subproblem's natural residual is below `bound` times the distance from its centre. */
static int ippmm_subproblem_is_solved(const ippmm_core *p, ippmm_real bound)
{
    ippmm_real residual = 0, distance = 0, primal = 1 / (1 + p->primal_scale), dual = 1 / (1 + p->dual_scale);
    for (ippmm_int i = 0; i < p->n + p->m; i++) {
        ippmm_real moved = i < p->n || p->equal[i] != 0 ? p->at.u[i] - p->centre[i] : 0;
        ippmm_real r =
            i < p->n ? (p->residual[i] + p->rho * moved) * dual : (p->residual[i] + p->delta * moved) * primal;
        moved *= i < p->n ? primal : dual;
        residual += r * r, distance += moved * moved;
    }
    for (ippmm_int k = 0; k < p->sides; k++) {
        ippmm_real moved = p->at.z[k] - p->z_centre[k], r = (p->violation[k] + p->delta * moved) * primal;
        ippmm_real projected = ippmm_min(p->at.s[k] * primal, p->at.z[k] * dual);
        residual += r * r + projected * projected, distance += moved * dual * moved * dual;
    }
    return residual < bound * bound * ippmm_min(distance, 1);
}

static void ippmm_run_psipm(ippmm_core *p)
{
    const ippmm_settings *settings = &p->solver.settings;
    ippmm_real penalty = (settings->eps_abs + settings->eps_rel) * (p->reuse ? IPPMM_R(0.5) : IPPMM_DIRECT_SHARE);
    for (ippmm_real bound = IPPMM_INEXACTNESS;; bound *= IPPMM_INEXACTNESS_RATE) {
        do {
            if (ippmm_finished(p)) return;
            ippmm_set_penalties(p, penalty, penalty);
            ippmm_predict(p);
            if (ippmm_start_again(p)) continue;
            ippmm_correct(p);
            ippmm_take_step(p);
        } while (!ippmm_subproblem_is_solved(p, bound));
        ippmm_move_centres(p);
        p->solver.result.proximal_iterations++;
    }
}
#endif

#ifdef IPPMM_HAS_METHODS
/* ==== Method: OCPM ===============================================================================================
   Santos, Villas-Boas, Oliveira and Perin (2019), Algorithm 1. One factorisation gives three directions, and the next
   iterate is w + alpha (affine + mu centring + omega second order), with the three numbers chosen to minimise the
   merit function (13) inside the wide neighbourhood (15).

   Beyond the paper: the pairs are those of all sides; the proximal terms, centred at the iterate, allow free variables
   and dependent rows; and as the directions of a QP are not orthogonal, all six means of (11) are kept. The paper
   solves subproblem (19) for a fixed mu. Here a grid over (mu, omega) is refined, and each point's alpha is exact. */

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
    const ippmm_core *core;
    const ippmm_point *d[3];
    ippmm_real first[3], second[3][3];   /* the means of s dz + z ds, and of ds dz for each two directions */
    ippmm_real linear;                   /* the mean of the linear residuals */
    ippmm_real gamma, floor;             /* floor: nu times the first iterate's mean, in (16b) */
    ippmm_real primal_scale, dual_scale; /* of the first iterate */
    ippmm_int blocking;                  /* the side that last cut a step short, which is tried first */
    ippmm_choice best;
} ippmm_subproblem;

/* Each residual is weighed by the size of what it multiplies in the gap, so that the merit has the units of mu. */
static ippmm_real ippmm_mean_residual(const ippmm_core *p, const ippmm_subproblem *q)
{
    ippmm_real sum = 0;
    for (ippmm_int i = 0; i < p->n + p->m; i++)
        sum += ippmm_abs(p->residual[i]) * (i < p->n ? q->primal_scale : q->dual_scale);
    for (ippmm_int k = 0; k < p->sides; k++) sum += ippmm_abs(p->violation[k]) * q->dual_scale;
    return sum / (ippmm_real)(p->n + p->m + p->sides);
}

/* The centring and second-order directions, after the affine one in p->step. */
static void ippmm_pose_subproblem(ippmm_core *p, ippmm_subproblem *q)
{
    ippmm_real unit = 1 / (p->mu * (ippmm_real)p->sides);
    for (ippmm_int k = 0; k < p->room; k++) p->target[k] = k < p->sides ? p->mu : 0;
    ippmm_find_direction(p, 0, &p->trial);
    for (ippmm_int k = 0; k < p->room; k++) p->target[k] = -p->step.d.s[k] * p->step.d.z[k];
    ippmm_find_direction(p, 0, &p->third);
    q->core = p, q->d[0] = &p->step.d, q->d[1] = &p->trial.d, q->d[2] = &p->third.d;
    q->linear = ippmm_mean_residual(p, q) / p->mu;
    for (int i = 0; i < 3; i++) {
        q->first[i] = unit * (ippmm_dot(p->room, p->at.s, q->d[i]->z) + ippmm_dot(p->room, p->at.z, q->d[i]->s));
        for (int j = 0; j < 3; j++) q->second[i][j] = unit * ippmm_dot(p->room, q->d[i]->s, q->d[j]->z);
    }
}

/* Makes (sigma, omega), with its best alpha, the choice if it is better. The products' mean is 1 + a m1 + a^2 m2. */
static void ippmm_consider(ippmm_subproblem *q, ippmm_real sigma, ippmm_real omega)
{
    const ippmm_core *p = q->core;
    const ippmm_real share[3] = {1, sigma, omega}, unit = 1 / p->mu, floor = q->floor * unit;
    ippmm_real m1 = 0, m2 = 0;
    for (int i = 0; i < 3; i++) {
        m1 += share[i] * q->first[i];
        for (int j = 0; j < 3; j++) m2 += share[i] * share[j] * q->second[i][j];
    }
    ippmm_real alpha = ippmm_first_crossing(1 - IPPMM_OCPM_LEAST_SHARE, m1, m2, 1), slope = m1 - q->linear;
    alpha = ippmm_first_crossing(-slope, -2 * m2, 0, alpha); /* up to here, the merit falls */
    ippmm_real merit = 1 + q->linear + alpha * (slope + alpha * m2);
    for (ippmm_int left = p->sides, k = q->blocking; left > 0 && merit < q->best.merit;
         left--, k = k + 1 < p->sides ? k + 1 : 0) {
        ippmm_real s = p->at.s[k] * unit, ds = (q->d[0]->s[k] + sigma * q->d[1]->s[k] + omega * q->d[2]->s[k]) * unit;
        ippmm_real z = p->at.z[k], dz = q->d[0]->z[k] + sigma * q->d[1]->z[k] + omega * q->d[2]->z[k];
        ippmm_real c0 = s * z - q->gamma, c1 = s * dz + z * ds - q->gamma * m1, c2 = ds * dz - q->gamma * m2;
        if (ippmm_min(c0 + alpha * c1, c0 + alpha * (c1 + alpha * c2)) >= 0) continue;
        ippmm_real allowed = ippmm_first_crossing(ippmm_max(c0, 64 * IPPMM_EPSILON * q->gamma), c1, c2, alpha);
        if (allowed < alpha) q->blocking = k, alpha = allowed;
        merit = 1 + q->linear + alpha * (slope + alpha * m2);
    }
    /* (16b) comes last, as a longer step may satisfy it where a shorter one does not. */
    if (1 - floor + alpha * (m1 + floor + alpha * m2) < 0)
        alpha = ippmm_first_crossing(1 - floor, m1 + floor, m2, alpha);
    ippmm_choice choice = {alpha, sigma, omega, 1 + q->linear + alpha * (slope + alpha * m2)};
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
                ippmm_real r = root + (ippmm_real)i * spacing, w = omega + (ippmm_real)j * spacing * stretch,
                           before = q->best.merit;
                if (r >= 0 && w >= 0) ippmm_consider(q, r * r * r, w);
                if (q->best.merit < before) best_root = r;
            }
    }
    return q->best;
}

static void ippmm_add_direction(ippmm_core *p, ippmm_real weight, const ippmm_point *d)
{
    ippmm_axpy(p->n + p->m, weight, d->u, p->step.d.u);
    ippmm_axpy(p->room, weight, d->s, p->step.d.s);
    ippmm_axpy(p->room, weight, d->z, p->step.d.z);
}

static void ippmm_take_choice(ippmm_core *p, ippmm_choice choice)
{
    ippmm_add_direction(p, choice.sigma, &p->trial.d);
    ippmm_add_direction(p, choice.omega, &p->third.d);
    ippmm_advance(p, choice.alpha, choice.alpha);
    ippmm_evaluate(p);
}

/* The neighbourhood in which the iterate is the first. */
static void ippmm_open_neighbourhood(const ippmm_core *p, ippmm_subproblem *q)
{
    q->gamma = IPPMM_OCPM_GAMMA, q->floor = p->mu, q->blocking = 0;
    q->primal_scale = p->primal_scale, q->dual_scale = p->dual_scale;
    for (ippmm_int k = 0; k < p->sides; k++) q->gamma = ippmm_min(q->gamma, p->at.s[k] * p->at.z[k] / p->mu);
}

static void ippmm_run_ocpm(ippmm_core *p)
{
    ippmm_subproblem q;
    ippmm_real penalty = IPPMM_FIRST_PENALTY;
    ippmm_open_neighbourhood(p, &q);
    while (!ippmm_finished(p)) {
        ippmm_move_centres(p);
        ippmm_set_penalties(p, penalty, penalty);
        ippmm_predict(p);
        if (!p->sides) {
            ippmm_take_step(p);
            penalty /= 10;
        } else if (ippmm_start_again(p)) {
            ippmm_open_neighbourhood(p, &q);
        } else {
            ippmm_pose_subproblem(p, &q);
            ippmm_choice choice = ippmm_solve_subproblem(&q);
            ippmm_take_choice(p, choice);
            q.floor *= 1 - choice.alpha;
            penalty *= choice.merit / (1 + q.linear);
        }
    }
}
#endif

#ifdef IPPMM_HAS_METHODS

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
    ippmm_core *core;
    ippmm_basis basis;       /* of M */
    ippmm_real *curvature;   /* the diagonal part of Q */
    ippmm_real *d, *d2;      /* over the columns: D, and D^2 off the basis */
    ippmm_real *pull, *move; /* likewise: the equations are move = D^2 (pull + M'dy) and M move = -r_p */
    ippmm_real *fix;         /* likewise: what (p, q) adds to `move` */
    ippmm_real *u, *f, *dy;  /* over the rows */
    ippmm_real *work;
    ippmm_real mu;       /* positive even without sides */
    ippmm_real error;    /* |f| of the last direction */
    ippmm_real least_mu; /* eta mu_0 of (45) */
    ippmm_real drift;    /* a bound on |r_V - eta r_V0| there */
} ippmm_cqpis;

/* The fill of a basis cannot be known in advance. It gets this many times the entries of M and of the direct factor;
   about 1 is usual, but over 8 occurs. A basis that needs more stalls the solve. */
enum { IPPMM_BASIS_ROOM = 16 };

static void ippmm_lay_out_cqpis(ippmm_general *g, ippmm_arena *arena)
{
    ippmm_cqpis state, *c = &state;
    ippmm_int rows = g->core.m + (g->diagonal_q ? 0 : g->variables), columns = g->core.n + rows;
    size_t n = (size_t)g->variables, full = ippmm_times((size_t)rows, (size_t)rows);
    int dense = g->newton == IPPMM_NEWTON_DENSE;
    size_t of_v = g->diagonal_q ? 0 : n + (dense ? ippmm_times(n, n) / 2 : g->ldl.entries);
    size_t entries = (size_t)(g->entries + rows) + of_v;
    size_t room = dense ? full : ippmm_times(entries + g->ldl.entries, IPPMM_BASIS_ROOM);
    memset(c, 0, sizeof *c);
    g->cqpis = IPPMM_TAKE(arena, ippmm_cqpis, 1);
    ippmm_lay_out_basis(&c->basis, arena, rows, columns, entries, room < full ? room : full);
    ippmm_real **over_columns[] = {&c->d, &c->d2, &c->pull, &c->move, &c->fix};
    for (size_t k = 0; k < sizeof over_columns / sizeof *over_columns; k++)
        *over_columns[k] = IPPMM_TAKE(arena, ippmm_real, columns);
    c->curvature = IPPMM_TAKE(arena, ippmm_real, g->core.n);
    c->u = IPPMM_TAKE(arena, ippmm_real, rows);
    c->f = IPPMM_TAKE(arena, ippmm_real, rows);
    c->dy = IPPMM_TAKE(arena, ippmm_real, rows);
    c->work = IPPMM_TAKE(arena, ippmm_real, IPPMM_CG_WORK(rows));
    if (g->cqpis) *(ippmm_cqpis *)g->cqpis = state;
}

/* Finds LDL' for the variables that Q couples, with this share of the diagonal added, and takes them out of
   `curvature`. The direct back end's order keeps L within its count. Returns 0 if a pivot is not clearly positive. */
static int ippmm_factor_q(ippmm_cqpis *c, const ippmm_general *g, ippmm_real shift)
{
    ippmm_basis *b = &c->basis;
    const ippmm_lower *k = &g->k;
    const ippmm_real *fixed = g->core.equal;
    ippmm_real noise = 0;
    b->rows = b->columns = g->variables;
    for (int pass = 0; pass < 2; pass++) {
        ippmm_begin_pass(b, pass);
        for (ippmm_int j = 0; j < g->variables; j++)
            for (ippmm_int at = k->start[j] + 1; at < g->split[j]; at++) {
                ippmm_real value = k->value[at] * (1 - fixed[j]) * (1 - fixed[k->row[at]]);
                ippmm_enter(&b->a, pass, k->row[at], j, value);
                ippmm_enter(&b->a, pass, j, k->row[at], value);
            }
    }
    for (ippmm_int j = 0; j < g->variables; j++) noise = ippmm_max(noise, IPPMM_DEPENDENT * k->value[k->start[j]]);
    ippmm_begin_elimination(b);
    for (ippmm_int t = 0; t < k->order; t++) {
        ippmm_int j = g->newton == IPPMM_NEWTON_DENSE ? t : g->ldl.permutation[t];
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
    const ippmm_core *p = &g->core;
    const ippmm_lower *k = &g->k;
    ippmm_basis *b = &c->basis;
    ippmm_clear(p->n, c->curvature);
    for (ippmm_int j = 0; j < g->variables; j++) c->curvature[j] = ippmm_max(k->value[k->start[j]], 0);
    b->steps = 0;
    for (ippmm_real shift = IPPMM_FIRST_SHIFT; !g->diagonal_q && !ippmm_factor_q(c, g, shift);)
        if ((shift *= IPPMM_SHIFT_GROWTH) > 1) return 0;
    b->rows = p->m + b->steps, b->columns = p->n + b->rows;
    for (int pass = 0; pass < 2; pass++) {
        ippmm_begin_pass(b, pass);
        for (ippmm_int j = 0; j < g->variables; j++)
            for (ippmm_int at = g->split[j]; p->equal[j] == 0 && at < k->start[j + 1]; at++) {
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
    ippmm_core *p = c->core;
    ippmm_basis *b = &c->basis;
    ippmm_int size = p->n + p->m;
    c->mu = p->sides ? p->mu : IPPMM_IDLE_MU * ippmm_tolerance(&p->solver, p->evidence.gap_size) + 1 / IPPMM_HUGE;
    ippmm_real x = 1 + p->primal_scale, y = 1 + p->dual_scale;
    ippmm_real heavy = IPPMM_FAR_AWAY * x / ippmm_sqrt(c->mu), light = ippmm_sqrt(c->mu) / (IPPMM_FAR_AWAY * y);
    ippmm_weigh_sides(p);
    ippmm_sum_sides(p, p->weight, 0);
    for (ippmm_int j = 0; j < b->columns; j++) {
        int equal = j < size && p->equal[j] > 0;
        if (equal) c->d[j] = j < p->n ? 0 : light;
        else if (j < p->n) c->d[j] = ippmm_min(1 / ippmm_sqrt(p->sum[j] + c->curvature[j]), heavy);
        else c->d[j] = j < size && p->sum[j] > 0 ? 1 / ippmm_sqrt(p->sum[j]) : 1;
        c->d2[j] = equal ? 0 : c->d[j] * c->d[j];
    }
    p->solver.result.factorizations++;
    if (!ippmm_find_basis(b, c->d)) return 0;
    for (ippmm_int i = 0; i < b->rows; i++) {
        ippmm_int j = b->basic[i];
        if (j < size && p->equal[j] > 0) c->d[j] = ippmm_max(light, ippmm_sqrt(IPPMM_ROW_NOISE * x / y));
        c->d2[j] = c->u[i] = 0;
    }
    return 1;
}

/* y = Wu, in which the basis gives exactly the identity. */
static void ippmm_multiply_ane(void *data, const ippmm_real *u, ippmm_real *y)
{
    ippmm_cqpis *c = (ippmm_cqpis *)data;
    const ippmm_basis *b = &c->basis;
    for (ippmm_int i = 0; i < b->rows; i++) c->dy[i] = u[i] / c->d[b->basic[i]], y[i] = 0;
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
    const ippmm_core *p = c->core;
    const ippmm_basis *b = &c->basis;
    for (ippmm_int i = 0; i < b->rows; i++) {
        c->dy[i] = (u ? u[i] / c->d[b->basic[i]] : 0) - c->pull[b->basic[i]];
        c->f[i] = i < p->m ? -p->residual[p->n + i] : 0;
    }
    ippmm_solve_basis_transposed(b, c->dy);
    for (ippmm_int j = 0; j < b->columns; j++) {
        c->move[j] = c->d2[j] > 0 ? c->d2[j] * (c->pull[j] + ippmm_column_dot(&b->a, j, c->dy)) : 0;
        ippmm_column_add(&b->a, j, -c->move[j], c->f);
    }
    ippmm_solve_basis(b, c->f);
    for (ippmm_int i = 0; i < b->rows; i++) c->f[i] = c->f[i] / c->d[b->basic[i]] - (u ? u[i] : 0);
}

/* CG that needs more iterations than this has been defeated by rounding. The step length copes with what it leaves. */
enum { IPPMM_ANE_ITERATIONS = 1000 };

/* Makes p->step the direction (39) to (42) for p->target, with |f| within the tolerance. CG goes on from the last u. */
static void ippmm_inexact_direction(ippmm_cqpis *c, ippmm_real tolerance)
{
    ippmm_core *p = c->core;
    const ippmm_point *d = &p->step.d;
    const ippmm_basis *b = &c->basis;
    ippmm_clear(b->columns, c->pull);
    ippmm_axpy(p->n, -1, p->residual, c->pull);
    for (ippmm_int k = 0; k < p->room; k++) {
        d->z[k] = p->weight[k] * (p->target[k] * p->inverse_z[k] - p->violation[k]);
        c->pull[p->owner[k]] += p->sign[k] * d->z[k];
    }
    ippmm_follow_ane(c, NULL);
    ippmm_krylov cg = {b->rows, ippmm_multiply_ane, NULL, c, tolerance, IPPMM_ANE_ITERATIONS, 0};
    p->solver.result.krylov_iterations += ippmm_cg(&cg, c->f, c->u, c->work).iterations;
    ippmm_follow_ane(c, c->u);
    c->error = ippmm_krylov_norm(b->rows, c->f);

    ippmm_clear(b->columns, c->fix);
    for (ippmm_int i = 0; i < b->rows; i++) {
        ippmm_int j = b->basic[i];
        c->move[j] = c->d[j] * c->u[i], c->fix[j] = c->d[j] * c->f[i];
    }
    for (ippmm_int j = 0; j < p->n; j++) d->u[j] = c->move[j] + c->fix[j];
    ippmm_copy(p->m, c->dy, d->u + p->n);
    ippmm_real primal = IPPMM_EPSILON, dual = IPPMM_EPSILON;
    for (ippmm_int k = 0; k < p->room; k++) {
        d->z[k] -= p->weight[k] * p->sign[k] * c->move[p->owner[k]];
        d->s[k] = (p->target[k] - p->at.s[k] * d->z[k]) * p->inverse_z[k] + p->sign[k] * c->fix[p->owner[k]];
        primal = ippmm_max(primal, -d->s[k] * p->inverse_s[k]), dual = ippmm_max(dual, -d->z[k] * p->inverse_z[k]);
    }
    p->step.primal = 1 / primal, p->step.dual = 1 / dual;
}

/* ==== Method: CQP-IS =============================================================================================
   Algorithm CQP-IS of the same paper, with theta = sqrt(n). Only the shared starting point and polishing use a direct
   factorisation. It departs from the paper in three ways.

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
/* A cold start moves its pairs out by this factor, as the method does best from above the solution, and so does a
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
    const ippmm_core *p = c->core;
    ippmm_real n = (ippmm_real)ippmm_max_int(p->sides, 1), xi = IPPMM_CQPIS_GAMMA * sigma / (4 * ippmm_sqrt(n));
    if (p->quadratic) xi = ippmm_min(xi, sigma * n * ippmm_sqrt(c->mu / (c->mu + p->evidence.gap_size)));
    return xi * ippmm_sqrt(c->mu);
}

/* Steps (f) and (g): the step to the least mu that stays in the neighbourhood (45). Along the direction, mu changes
   by the factor 1 + m1 t + m2 t^2. */
static ippmm_real ippmm_step_in_neighbourhood(const ippmm_cqpis *c)
{
    const ippmm_core *p = c->core;
    const ippmm_real *s = p->at.s, *z = p->at.z, *ds = p->step.d.s, *dz = p->step.d.z;
    ippmm_real n = (ippmm_real)p->sides, unit = 1 / p->mu, least = 1 - IPPMM_CQPIS_GAMMA, alpha = 1;
    ippmm_real m1 = (ippmm_dot(p->sides, s, dz) + ippmm_dot(p->sides, z, ds)) * unit / n;
    ippmm_real m2 = ippmm_dot(p->sides, ds, dz) * unit / n;
    for (ippmm_int k = 0; k < p->sides; k++)
        alpha = ippmm_first_crossing(s[k] * z[k] * unit - least, (s[k] * dz[k] + z[k] * ds[k]) * unit - least * m1,
                                     ds[k] * dz[k] * unit - least * m2, alpha);
    alpha = ippmm_first_crossing(1 - c->least_mu * unit, m1 + c->least_mu * unit, m2, alpha);
    if (p->quadratic) {
        ippmm_real drift = c->drift * ippmm_sqrt(unit / n), change = c->error * ippmm_sqrt(unit / n) - drift;
        alpha = ippmm_first_crossing(1 - drift * drift, m1 - 2 * drift * change, m2 - change * change, alpha);
    }
    /* With a single side, or equal ones, nothing else keeps mu from reaching 0. */
    alpha = ippmm_first_crossing(1 - least * IPPMM_CQPIS_LEAST_SIGMA, m1, m2, alpha);
    return ippmm_first_crossing(-m1, -2 * m2, 0, alpha);
}

/* Steps (a), (d) and (e). Returns the step length. */
static ippmm_real ippmm_cqpis_direction(ippmm_cqpis *c)
{
    ippmm_core *p = c->core;
    ippmm_real predicted = 0;
    ippmm_aim(p, 0, 0);
    ippmm_inexact_direction(c, ippmm_ane_tolerance(c, 1));
    if (!p->sides) return 1;
    ippmm_mu_after(p, ippmm_min(p->step.primal, 1), ippmm_min(p->step.dual, 1), &predicted);
    ippmm_real ratio = predicted / p->mu;
    ippmm_real sigma = ippmm_clamp(ratio * ratio * ratio, IPPMM_CQPIS_LEAST_SIGMA, IPPMM_CQPIS_MOST_SIGMA);
    ippmm_aim(p, sigma * p->mu, 1);
    ippmm_inexact_direction(c, ippmm_ane_tolerance(c, sigma));
    ippmm_real alpha = ippmm_step_in_neighbourhood(c);
    if (alpha >= IPPMM_CQPIS_SHORT) return alpha;
    sigma = ippmm_max(sigma, IPPMM_CQPIS_PLAIN_SIGMA);
    ippmm_aim(p, sigma * p->mu, 0);
    ippmm_inexact_direction(c, ippmm_ane_tolerance(c, sigma));
    return ippmm_step_in_neighbourhood(c);
}

/* Steps (b) to (g). Returns the step length, or -1 if there is no basis. */
static ippmm_real ippmm_plan_cqpis(ippmm_cqpis *c)
{
    for (;; c->basis.threshold = 1) {
        ippmm_real alpha = ippmm_precondition_ane(c) ? ippmm_cqpis_direction(c) : -1;
        if (c->basis.threshold == 1 || (alpha >= 0 && c->error <= ippmm_sqrt(c->mu))) return alpha;
    }
}

/* Makes the iterate the w0 of (45), with every product at least `least`. */
static void ippmm_enter_neighbourhood(ippmm_cqpis *c, ippmm_real least)
{
    ippmm_core *p = c->core;
    for (ippmm_int k = 0; k < p->sides; k++) {
        ippmm_real growth = ippmm_sqrt(ippmm_max(least / (p->at.s[k] * p->at.z[k]), 1));
        p->at.s[k] *= growth, p->at.z[k] *= growth;
    }
    ippmm_evaluate(p);
    c->least_mu = p->mu, c->drift = 0;
}

/* The multiplier of a far bound grows less, so that its product does not swamp the others. */
static void ippmm_restart_cqpis(ippmm_cqpis *c)
{
    ippmm_core *p = c->core;
    ippmm_real s = IPPMM_CQPIS_GROWTH * ippmm_max(p->primal_scale, p->primal_norm);
    ippmm_real z = IPPMM_CQPIS_GROWTH * ippmm_max(p->dual_scale, p->dual_norm);
    for (ippmm_int k = 0; k < p->sides; k++) {
        p->at.s[k] += s;
        p->at.z[k] = (p->at.z[k] + z) * ippmm_min(2 * s / p->at.s[k], 1);
    }
    ippmm_evaluate(p);
    ippmm_enter_neighbourhood(c, p->mu / IPPMM_CQPIS_GROWTH);
    ippmm_forget_progress(&p->solver);
}

/* Step (h). Returns whether it stayed in the neighbourhood. */
static int ippmm_cqpis_step(ippmm_cqpis *c, ippmm_real alpha)
{
    ippmm_core *p = c->core;
    ippmm_real limit = IPPMM_CQPIS_GROWTH * (1 + p->primal_scale);
    ippmm_real longest = limit / ippmm_max(ippmm_norm(p->n, p->step.d.u), limit);
    alpha = ippmm_min(longest, alpha);
    if (alpha < IPPMM_CQPIS_TINY) {
        ippmm_advance(p, ippmm_min(IPPMM_CQPIS_ESCAPE * p->step.primal, longest),
                      ippmm_min(IPPMM_CQPIS_ESCAPE * p->step.dual, 1));
        ippmm_enter_neighbourhood(c, 0);
        return 0;
    }
    ippmm_advance(p, alpha, alpha);
    ippmm_evaluate(p);
    c->least_mu *= 1 - alpha;
    c->drift += alpha * (c->error - c->drift);
    return 1;
}

static void ippmm_run_cqpis(ippmm_core *p)
{
    ippmm_general *g = (ippmm_general *)p;
    ippmm_cqpis *c = (ippmm_cqpis *)g->cqpis;
    c->core = p;
    c->basis.threshold = IPPMM_CQPIS_PIVOT;
    p->delta = 0;
    int augmented = ippmm_augment(c, g), tiny_steps = 0, restarts = 0;
    ippmm_real growth = IPPMM_CQPIS_GROWTH;
    ippmm_enter_neighbourhood(c, p->warm ? p->mu / growth : p->mu * growth * growth);
    while (!ippmm_finished(p)) {
        ippmm_real alpha = augmented ? ippmm_plan_cqpis(c) : -1;
        if (alpha < 0) {
            p->evidence.exhausted = 1;
            ippmm_clear(p->n + p->m, p->step.d.u); /* the verdict looks for a certificate there */
            p->solver.result.iterations++;
            continue;
        }
        tiny_steps = ippmm_cqpis_step(c, alpha) ? 0 : tiny_steps + 1;
        int close = p->solver.best_error <= IPPMM_INACCURATE_FACTOR;
        if (tiny_steps < IPPMM_CQPIS_TINY_STEPS || close || restarts == IPPMM_CQPIS_RESTARTS) continue;
        ippmm_restart_cqpis(c);
        tiny_steps = 0, restarts++;
    }
}

#endif

/* ==== One solve of an LP or QP ===================================================================================
   The warm attempt, the cold one, and the answer. */

static ippmm_error ippmm_choose_method(ippmm_core *p)
{
    ippmm_method method = p->solver.settings.method;
    if (method == IPPMM_METHOD_IPPMM) p->method = ippmm_run_ippmm;
#ifdef IPPMM_HAS_METHODS
    if (method == IPPMM_METHOD_PSIPM) p->method = ippmm_run_psipm;
    if (method == IPPMM_METHOD_OCPM) p->method = ippmm_run_ocpm;
    if (method == IPPMM_METHOD_CQPIS) p->method = ippmm_run_cqpis;
#endif
    return p->method ? ippmm_ok() : ippmm_fail(IPPMM_ERROR_LEFT_OUT, "method", -1);
}

/* Runs the method from the evaluated iterate. `judged` says that the present iteration has had its verdict. */
static void ippmm_run_method(ippmm_core *p, int warm, int judged)
{
    memset(&p->run, 0, sizeof p->run);
    p->warm = warm, p->run.judged = judged;
    p->run.first_iteration = p->solver.result.iterations;
    p->run.next_guess = p->run.first_iteration + 2;
    p->run.least_penalty = IPPMM_LEAST_PENALTY;
    if (IPPMM_SHORTCUTS) p->correctors = ippmm_worthwhile_correctors(p);
    p->evidence.exhausted = 0;
    p->factor_state =
        IPPMM_SHORTCUTS && p->reuse && !warm ? IPPMM_OLD : IPPMM_NOTHING; /* the cold start's will do at first */
    ippmm_forget_progress(&p->solver);
    ippmm_move_centres(p);
    p->method(p);
}

/* From the loaded point, which is also in p->trial: first its guesses, then, if it is `warm`, the method. Returns
   whether the solve is over. */
static int ippmm_run_from_point(ippmm_core *p)
{
    if (ippmm_judge(p, 0)) return 1;
    if (p->solver.settings.polish) {
        ippmm_guess_from_point(p);
        if (ippmm_try_guesses(p, p->guesses_first ? IPPMM_MANY_GUESSES : IPPMM_OPENING_GUESSES, 0)) return 1;
        if (p->warm) ippmm_load_point(p, p->trial.d.u);
    }
    if (!p->warm || !ippmm_start_warm(p)) return 0;
    ippmm_run_method(p, 1, 1);
    return !p->run.retreats;
}

/* A problem with no strict interior lets x or the multipliers drift along their optimal face, until rounding swamps the
   gap. The best point still shows the active set, and from zero the proximal terms lead to a small solution. Failing
   that, the same is tried from the best point itself. */
static void ippmm_rescue(ippmm_core *p)
{
    const ippmm_result *r = &p->solver.result;
    for (int from_best = 0; from_best < 2 && (r->status == IPPMM_STALLED || r->status == IPPMM_INACCURATE);
         from_best++) {
        if (p->solver.best_error == IPPMM_REAL_MAX || !ippmm_load_point(p, p->answer)) return;
        ippmm_guess_from_point(p);
        ippmm_clear(2 * p->n + p->m, p->trial.d.u);
        if (!from_best) ippmm_load_point(p, p->trial.d.u);
        p->evidence.exhausted = 0;
        int left = p->solver.settings.max_iterations - r->iterations - 1;
        ippmm_try_guesses(p, left < IPPMM_MANY_GUESSES ? left : IPPMM_MANY_GUESSES, 1);
    }
}

/* An `inaccurate` answer must not owe that to rounding. Any other best iterate is made finite and put inside its
   variable bounds, and gets its own residuals. */
static void ippmm_settle(ippmm_core *p)
{
    ippmm_result *r = &p->solver.result;
    if (r->status == IPPMM_INACCURATE) {
        ippmm_load_point(p, p->answer);
        if (ippmm_error_with_rounding(p) <= IPPMM_INACCURATE_FACTOR) return;
        r->status = IPPMM_STALLED;
    }
    if (p->solver.best_error == IPPMM_REAL_MAX) ippmm_clear(2 * p->n + p->m, p->answer);
    for (ippmm_int j = 0; j < p->n; j++) p->answer[j] = ippmm_clamp(p->answer[j], p->lower[j], p->upper[j]);
    ippmm_load_point(p, p->answer);
    ippmm_report(r, &p->evidence.progress);
    ippmm_keep(p, p->at.u, 1);
}

static void ippmm_run_core(ippmm_solver *solver)
{
    ippmm_core *p = (ippmm_core *)solver;
    const ippmm_settings *settings = &solver->settings;
    int warm = p->given || (p->solved && settings->warm_start), guess = settings->polish && p->guesses_first;
    if (warm && !p->given) ippmm_copy(2 * p->n + p->m, p->answer, p->trial.d.u);
    if (!warm && guess) ippmm_clear(2 * p->n + p->m, p->trial.d.u);
    memset(&p->evidence, 0, sizeof p->evidence);
    ippmm_list_sides(p);
    p->warm = warm;
    int loaded = p->convex && (warm || guess) && ippmm_load_point(p, p->trial.d.u);
    if (!p->convex) {
        solver->result.status = IPPMM_NONCONVEX;
    } else if (!loaded || !ippmm_run_from_point(p)) {
        ippmm_start_cold(p);
        ippmm_run_method(p, 0, loaded);
        ippmm_rescue(p);
    }
    ippmm_status status = solver->result.status;
    if (status != IPPMM_OPTIMAL && status != IPPMM_PRIMAL_INFEASIBLE && status != IPPMM_DUAL_INFEASIBLE)
        ippmm_settle(p);
    p->solved = solver->result.status == IPPMM_OPTIMAL || solver->result.status == IPPMM_INACCURATE;
    p->given = 0;
}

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
    ippmm_real rho; /* the penalty of its primal proximal term in this iteration */
} ippmm_cone;

/* The data is scaled: A_i by weight[i] and by diag(scale) on both sides, C likewise with weight[-1], and b_i by
   weight[i] b_weight. These are all powers of two, so residuals are exactly those of the caller's data. */
typedef struct {
    int is_lmi;
    ippmm_int m, blocks, rows, sides;        /* constraints; the caller's blocks; an LMI's rows, and rows plus bounds */
    ippmm_int cones, terms, halves;          /* the last two are upper bounds until the data is loaded */
    ippmm_int length, order, degree, widest; /* of a point; of all cones; of those that are not free; of one */
    ippmm_int *first_cone;                   /* of each block, then of each side or of the free variables */
    ippmm_cone *cone;
    ippmm_term *term;
    ippmm_half *half;
    ippmm_real *b, *weight, *scale, b_weight;
} ippmm_conic;

#define IPPMM_EACH_CONE(k, p) for (ippmm_cone *k = (p)->cone; k < (p)->cone + (p)->cones; k++)
#define IPPMM_EACH_TERM(t, p, k) for (const ippmm_term *t = (p)->term + (k)->first; t < (p)->term + (k)->end; t++)
#define IPPMM_EACH_HALF(h, p, t) for (ippmm_half *h = (p)->half + (t)->first; h < (p)->half + (t)->end; h++)

static ippmm_int ippmm_area(const ippmm_cone *k) { return k->order * k->order; }

/* The inner product of a term with a symmetric matrix of order n. */
static inline ippmm_real ippmm_term_dot(const ippmm_conic *p, const ippmm_term *t, ippmm_int n, const ippmm_real *x)
{
    const ippmm_half *h = p->half + t->first, *end = p->half + t->end;
    ippmm_real even = 0, odd = 0;
    for (; h + 1 < end; h += 2)
        even += h[0].value * x[h[0].row + h[0].column * n], odd += h[1].value * x[h[1].row + h[1].column * n];
    if (h < end) even += h->value * x[h->row + h->column * n];
    return 2 * (even + odd);
}

static void ippmm_add_term(const ippmm_conic *p, const ippmm_term *t, ippmm_real factor, ippmm_int n, ippmm_real *s)
{
    IPPMM_EACH_HALF (h, p, t) {
        s[h->row + h->column * n] += factor * h->value;
        s[h->column + h->row * n] += factor * h->value;
    }
}

/* r_i += sign <A_i, X> on one cone. */
static void ippmm_add_traces(const ippmm_conic *p, const ippmm_cone *k, ippmm_real sign, const ippmm_real *x,
                             ippmm_real *r)
{
    IPPMM_EACH_TERM (t, p, k)
        if (t->constraint >= 0) r[t->constraint] += sign * ippmm_term_dot(p, t, k->order, x);
}

/* S = cost C - sum y_i A_i on one cone. */
static void ippmm_slack(const ippmm_conic *p, const ippmm_cone *k, ippmm_real cost, const ippmm_real *y, ippmm_real *s)
{
    ippmm_clear(ippmm_area(k), s);
    IPPMM_EACH_TERM (t, p, k) {
        ippmm_real factor = t->constraint < 0 ? cost : -y[t->constraint];
        if (factor != 0) ippmm_add_term(p, t, factor, k->order, s);
    }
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
static int ippmm_add_cones(ippmm_conic *p, ippmm_int copies, ippmm_int order, ippmm_int side, int is_free)
{
    if (copies > (IPPMM_SIZE_LIMIT - p->length) / order / order) return 0;
    for (ippmm_int i = 0; p->cone && i < copies; i++) {
        ippmm_cone cone = {order, p->length + i, p->order + i, 0, 0, side, is_free, 0};
        p->cone[p->cones + i] = cone;
    }
    p->cones += copies, p->length += copies * order * order, p->order += copies * order;
    p->degree += is_free ? 0 : copies * order;
    p->widest = ippmm_max_int(p->widest, order);
    return 1;
}

static ippmm_error ippmm_read_cones(ippmm_conic *p, const ippmm_source *in)
{
    p->cones = p->length = p->order = p->degree = 0, p->widest = 1;
    for (ippmm_int block = 0; block < p->blocks; block++) {
        ippmm_int size = in->matrices->sizes[block];
        if (p->cone) p->first_cone[block] = p->cones;
        if (!size || size < -IPPMM_SIZE_LIMIT || !ippmm_add_cones(p, size < 0 ? -size : 1, size < 0 ? 1 : size, 0, 0))
            return ippmm_fail(IPPMM_ERROR_SIZE, "sizes", block);
    }
    if (p->cone) p->first_cone[p->blocks] = p->cones;
    int fits = ippmm_add_cones(p, in->sdp ? in->sdp->n : 0, 1, 0, 1);
    for (ippmm_int side = 0; side < p->sides; side++) {
        int equal = ippmm_side_limit(in->lmi, side, 0) == ippmm_side_limit(in->lmi, side, 1);
        if (p->cone) p->first_cone[p->blocks + side] = p->cones;
        if (ippmm_has_side(in->lmi, side, 0)) fits &= ippmm_add_cones(p, 1, 1, side + 1, equal);
        if (ippmm_has_side(in->lmi, side, 1)) fits &= ippmm_add_cones(p, 1, 1, -side - 1, 0);
    }
    return fits ? ippmm_ok() : ippmm_fail(IPPMM_ERROR_SIZE, "n", -1);
}

/* Lists an entry of the cone that comes `offset` after first_cone[group]. */
static void ippmm_list(const ippmm_conic *p, ippmm_source *in, ippmm_entry e, ippmm_int offset)
{
    if (e.value == 0) return;
    if (in->list) {
        e.block = p->first_cone[e.block] + offset;
        if (in->lmi && e.matrix > 0) e.value = -e.value;
        in->list[in->listed] = e;
    }
    in->listed += in->listed < IPPMM_TOO_LARGE;
}

static void ippmm_list_number(const ippmm_conic *p, ippmm_source *in, ippmm_int matrix, ippmm_int group,
                              ippmm_int offset, ippmm_real value)
{
    ippmm_entry e = {matrix, group, 0, 0, value};
    ippmm_list(p, in, e, offset);
}

/* A row is at least its lower limit, and the negated row is at least the negated upper one. */
static void ippmm_list_side(const ippmm_conic *p, ippmm_source *in, ippmm_int matrix, ippmm_int side, ippmm_real value)
{
    for (int upper = 0, offset = 0; upper < 2; upper++) {
        if (matrix == 0) value = -ippmm_side_limit(in->lmi, side, upper);
        if (ippmm_has_side(in->lmi, side, upper))
            ippmm_list_number(p, in, matrix, p->blocks + side, offset++, upper ? -value : value);
    }
}

static void ippmm_read_linear(const ippmm_conic *p, ippmm_source *in)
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

static ippmm_error ippmm_read_matrices(const ippmm_conic *p, ippmm_source *in)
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

static ippmm_error ippmm_read_source(ippmm_conic *p, ippmm_source *in)
{
    in->listed = 0;
    ippmm_error error = ippmm_read_cones(p, in);
    if (!error.code) error = ippmm_read_matrices(p, in);
    if (!error.code) ippmm_read_linear(p, in);
    return error;
}

/* Checks everything but symmetry, which takes memory, and finds the sizes. */
static ippmm_error ippmm_check_source(ippmm_conic *p, ippmm_source *in)
{
    const ippmm_matrices *a = in->matrices = in->lmi ? &in->lmi->matrices : &in->sdp->matrices;
    const ippmm_int m = in->lmi ? in->lmi->m : in->sdp->m, n = in->lmi ? in->lmi->n : in->sdp->n;
    const ippmm_piece linear = {in->lmi ? &in->lmi->A : &in->sdp->B, in->lmi ? "A" : "B", m, n, 0, 0, 0};
    if (m < 0 || m > IPPMM_SIZE_LIMIT) return ippmm_fail(IPPMM_ERROR_SIZE, "m", -1);
    if (n < 0 || n > IPPMM_SIZE_LIMIT) return ippmm_fail(IPPMM_ERROR_SIZE, "n", -1);
    p->is_lmi = in->lmi != NULL, p->blocks = a->blocks, in->linear = linear;
    p->m = in->lmi ? n : m, p->rows = in->lmi ? m : 0, p->sides = in->lmi ? m + n : 0;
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
    p->halves = (ippmm_int)in->listed;
    p->terms = p->cones < p->halves / (p->m + 1) ? p->cones * (p->m + 1) : p->halves;
    return error;
}

static void ippmm_lay_out_conic(ippmm_conic *p, ippmm_int terms, ippmm_int halves, ippmm_arena *arena)
{
    p->first_cone = IPPMM_TAKE(arena, ippmm_int, p->blocks + p->sides + 1);
    p->cone = IPPMM_TAKE(arena, ippmm_cone, p->cones);
    p->b = IPPMM_TAKE(arena, ippmm_real, p->m);
    p->weight = IPPMM_TAKE(arena, ippmm_real, p->m + 1);
    p->scale = IPPMM_TAKE(arena, ippmm_real, p->order);
    p->term = IPPMM_TAKE(arena, ippmm_term, terms);
    p->half = IPPMM_TAKE(arena, ippmm_half, halves);
    if (p->weight) p->weight++;
}

static void ippmm_lay_out_source(const ippmm_conic *p, ippmm_source *in, ippmm_arena *arena)
{
    in->list = IPPMM_TAKE(arena, ippmm_entry, p->halves);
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
static ippmm_error ippmm_blame(const ippmm_conic *p, const ippmm_source *in, int code, ippmm_entry e)
{
    ippmm_int block = 0;
    while (block < p->blocks && p->first_cone[block + 1] <= e.block) block++;
    if (block == p->blocks) return ippmm_fail(code, in->linear.name, -1);
    e.row += e.block - p->first_cone[block], e.column += e.block - p->first_cone[block], e.block = block;
    for (ippmm_int at = 0; at < in->matrices->count; at++)
        if (!ippmm_compare_entries(in->matrices->entries + at, &e)) return ippmm_fail(code, "entries", at);
    return ippmm_fail(code, "dense", e.matrix * p->blocks + block);
}

/* Makes the next term from the entries of one matrix in one cone. */
static ippmm_error ippmm_merge_term(ippmm_conic *p, const ippmm_source *in, const ippmm_entry *e)
{
    const ippmm_entry *end = e;
    ippmm_term term = {e->matrix - 1, p->halves, 0};
    ippmm_real largest = 0;
    int above = 0, below = 0;
    for (; end < in->list + in->listed && end->block == e->block && end->matrix == e->matrix; end++) {
        above |= end->row<end->column, below |= end->row> end->column;
        largest = ippmm_max(largest, ippmm_abs(end->value));
    }
    for (const ippmm_entry *next = e; e < end; e = next) {
        ippmm_real sum[2] = {0, 0};
        for (; next < end && !ippmm_compare_entries(next, e); next++) sum[next->row < next->column] += next->value;
        ippmm_half half = {ippmm_max_int(e->row, e->column), ippmm_min_int(e->row, e->column), sum[0] + sum[1]};
        if (!ippmm_is_finite(half.value)) return ippmm_blame(p, in, IPPMM_ERROR_VALUE, *e);
        if (above && below && e->row != e->column && ippmm_abs(sum[0] - sum[1]) > IPPMM_SYMMETRY_TOLERANCE * largest)
            return ippmm_blame(p, in, IPPMM_ERROR_SYMMETRY, *e);
        if ((above && below) || e->row == e->column) half.value /= 2;
        if (half.value != 0) p->half[p->halves++] = half;
    }
    term.end = p->halves;
    if (term.end > term.first) p->term[p->terms++] = term;
    return ippmm_ok();
}

static ippmm_error ippmm_merge_list(ippmm_conic *p, const ippmm_source *in)
{
    ippmm_int at = p->terms = p->halves = 0;
    IPPMM_EACH_CONE (k, p) {
        ippmm_int count = 0;
        for (; at < (ippmm_int)in->listed && in->list[at].block == k - p->cone; at++) {
            ippmm_int matrix = in->list[at].matrix;
            if (!count || matrix != in->sequence[count - 1]) in->sequence[count++] = matrix, in->start[matrix] = at;
            in->key[matrix] = matrix ? (ippmm_real)(in->start[matrix] - at) : -IPPMM_REAL_MAX;
        }
        ippmm_sort(count, in->sequence, in->key);
        k->first = p->terms;
        for (ippmm_int i = 0; i < count; i++) {
            ippmm_error error = ippmm_merge_term(p, in, in->list + in->start[in->sequence[i]]);
            if (error.code) return error;
        }
        k->end = p->terms;
    }
    return ippmm_ok();
}

static ippmm_error ippmm_load_conic(ippmm_conic *p, ippmm_source *in)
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

/* No one factor is beyond two to this power, so that products of them cannot overflow. */
#define IPPMM_MOST_OCTAVES IPPMM_BY_PRECISION(200, 24)

static ippmm_real ippmm_power_of_two(ippmm_real octaves)
{
    return IPPMM_MATH(ldexp)(1, (int)IPPMM_MATH(lrint)(ippmm_clamp(octaves, -IPPMM_MOST_OCTAVES, IPPMM_MOST_OCTAVES)));
}

/* The power of two that brings a size nearest to 1. */
static ippmm_real ippmm_normaliser(ippmm_real size)
{
    return size > 0 ? ippmm_power_of_two(-IPPMM_MATH(log2)(size)) : 1;
}

/* One sweep of least squares (Curtis and Reid 1972) over the weights or the scales, which here are logarithms.
   Returns the sum of the squared logarithms of the entries as they were scaled before it. */
static ippmm_real ippmm_fit_logarithms(ippmm_conic *p, int of_rows, ippmm_real *sum)
{
    const ippmm_int n = of_rows ? p->order : p->m + 1;
    ippmm_real *fitted = of_rows ? p->scale : p->weight - 1, *count = sum + n, squares = 0;
    ippmm_clear(2 * n, sum);
    IPPMM_EACH_CONE (k, p)
        IPPMM_EACH_TERM (t, p, k)
            IPPMM_EACH_HALF (h, p, t) {
                ippmm_int i = k->index + h->row, j = k->index + h->column;
                ippmm_real octaves = (ippmm_real)(IPPMM_MATH(ilogb)(h->value) + (i == j));
                ippmm_real misfit = octaves + p->weight[t->constraint] + p->scale[i] + p->scale[j];
                ippmm_real share = !of_rows ? 1 : i == j ? 2 : IPPMM_R(1.5); /* both ends move at once: go part way */
                if (!of_rows) i = j = t->constraint + 1;
                sum[i] += misfit, sum[j] += misfit, count[i] += share, count[j] += share;
                squares += misfit * misfit;
            }
    for (ippmm_int i = 0; i < n; i++) fitted[i] -= sum[i] / ippmm_max(count[i], 1);
    return squares;
}

/* The fit is kept only if the scales explain most of the spread. Otherwise small entries are just small, perhaps
   rounding errors, and must not set the units. */
static void ippmm_undo_units(ippmm_conic *p, ippmm_real *space)
{
    enum { SWEEPS = 8 };
    ippmm_real before = 0, after = 0;
    ippmm_clear(p->m + 1, p->weight - 1), ippmm_clear(p->order, p->scale);
    (void)ippmm_fit_logarithms(p, 0, space);
    for (int sweep = 0; sweep < SWEEPS; sweep++) {
        after = ippmm_fit_logarithms(p, 1, space);
        if (sweep == 0) before = after;
        (void)ippmm_fit_logarithms(p, 0, space);
    }
    const int is_kept = after < before / 2;
    for (ippmm_int i = -1; i < p->m; i++) p->weight[i] = is_kept ? ippmm_power_of_two(p->weight[i]) : 1;
    for (ippmm_int i = 0; i < p->order; i++) p->scale[i] = is_kept ? ippmm_power_of_two(p->scale[i]) : 1;
    IPPMM_EACH_CONE (k, p)
        IPPMM_EACH_TERM (t, p, k)
            IPPMM_EACH_HALF (h, p, t)
                h->value *= p->weight[t->constraint] * p->scale[k->index + h->row] * p->scale[k->index + h->column];
}

/* Gives each matrix a Frobenius norm near 1: first its largest entry, so that the squares are safe. */
static void ippmm_balance_matrices(ippmm_conic *p, ippmm_real *factor)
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
        for (ippmm_int i = -1; i < p->m; i++)
            p->weight[i] *= factor[i] = ippmm_normaliser(squares ? ippmm_sqrt(factor[i]) : factor[i]);
        for (const ippmm_term *t = p->term; t < end; t++)
            IPPMM_EACH_HALF (h, p, t) h->value *= factor[t->constraint];
    }
}

/* Moves the norm of each row, taken over all matrices, towards the mean. */
static void ippmm_balance_rows(ippmm_conic *p, ippmm_real *factor)
{
    const ippmm_real mean = (ippmm_real)(p->m + 1) / (ippmm_real)ippmm_max_int(p->order, 1);
    IPPMM_EACH_CONE (k, p) {
        ippmm_clear(k->order, factor);
        IPPMM_EACH_TERM (t, p, k)
            IPPMM_EACH_HALF (h, p, t) {
                ippmm_real square = h->value * h->value * (h->row == h->column ? 2 : 1);
                factor[h->row] += square, factor[h->column] += square;
            }
        for (ippmm_int i = 0; i < k->order; i++)
            p->scale[k->index + i] *= factor[i] = ippmm_normaliser(ippmm_sqrt(ippmm_sqrt(factor[i] / mean)));
        IPPMM_EACH_TERM (t, p, k)
            IPPMM_EACH_HALF (h, p, t) h->value *= factor[h->row] * factor[h->column];
    }
}

static void ippmm_scale_conic(ippmm_conic *p, const ippmm_source *in)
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
    p->b_weight = ippmm_normaliser(ippmm_norm(p->m, p->b));
    for (ippmm_int i = 0; i < p->m; i++) p->b[i] *= p->b_weight;
}
#endif

/* ==== SDP: the Schur complement ==================================================================================
   The direction of Helmberg, Kojima and Monteiro, which is the paper's, links dX to dZ by D(S) = sym(X S inv(Z)).
   This section applies D, and assembles and factors M_ij = <A_i, D(A_j)>. */
#ifdef IPPMM_HAS_SDP

typedef struct {
    /* Points: X = LL' and inv(Z) = R'R. For a cone that is one number, `inverse` is 1/z and `l` is not used. */
    ippmm_real *x, *l, *r, *inverse;
    ippmm_real *scratch[3], *space; /* three of the widest cone; for the dense routines */
    ippmm_int *slot, *support;      /* the rows that a term uses, and the place of each among them */
} ippmm_metric;

/* From this order on, a product with S entry by entry beats the kernel if only one entry in this many is there. */
enum { IPPMM_SPARSE_ORDER = 40, IPPMM_SPARSE_SHARE = 12 };

/* Returns sym(inv(Z) S V) in scratch[1], where V is X unless it is given. S may be scratch[0]. Products with the
   factors keep the small eigenvalues that products with inv(Z) and X would lose, and cost no more if S is dense. */
static ippmm_real *ippmm_sandwich(const ippmm_metric *d, const ippmm_cone *k, const ippmm_real *s, const ippmm_real *v)
{
    const ippmm_int n = k->order;
    const ippmm_real *l = d->l + k->at, *r = d->r + k->at;
    ippmm_real *result = d->scratch[1], *other = d->scratch[2];
    if (n == 1) {
        *result = d->inverse[k->at] * *s * (v ? *v : k->is_free ? 1 : d->x[k->at]);
        return result;
    }
    ippmm_int nonzeros = n < IPPMM_SPARSE_ORDER ? n * n : ippmm_count_nonzeros(n * n, s);
    if (!nonzeros) {
        ippmm_clear(n * n, result);
        return result;
    }
    if (nonzeros < n * n / IPPMM_SPARSE_SHARE) {
        ippmm_sparse_product(n, d->inverse + k->at, s, other);
        ippmm_square_product(0, n, other, v ? v : d->x + k->at, result, d->space);
    } else if (v) {
        ippmm_square_product(IPPMM_TRIANGULAR_A, n, r, s, result, d->space);
        ippmm_square_product(0, n, result, v, other, d->space);
        ippmm_square_product(IPPMM_TRIANGULAR_A | IPPMM_TRANSPOSE_A, n, r, other, result, d->space);
    } else {
        ippmm_square_product(IPPMM_TRIANGULAR_A, n, r, s, other, d->space);
        ippmm_square_product(IPPMM_TRIANGULAR_B, n, other, l, result, d->space);
        ippmm_square_product(IPPMM_TRIANGULAR_A | IPPMM_TRANSPOSE_A, n, r, result, other, d->space);
        ippmm_square_product(IPPMM_TRIANGULAR_B | IPPMM_TRANSPOSE_B, n, other, l, result, d->space);
    }
    ippmm_symmetrise(n, 1, IPPMM_R(0.5), result);
    return result;
}

/* Lists the rows that a term uses, and returns their number. */
static ippmm_int ippmm_find_support(const ippmm_conic *p, const ippmm_metric *d, const ippmm_term *t)
{
    ippmm_int count = 0;
    IPPMM_EACH_HALF (h, p, t) d->slot[h->row] = d->slot[h->column] = -1;
    IPPMM_EACH_HALF (h, p, t) {
        if (d->slot[h->row] < 0) d->support[d->slot[h->row] = count++] = h->row;
        if (d->slot[h->column] < 0) d->support[d->slot[h->column] = count++] = h->column;
    }
    return count;
}

/* Returns D of a term, as the product of the columns of inv(Z) A and of X that lie in its support. */
static ippmm_real *ippmm_thin_sandwich(const ippmm_conic *p, const ippmm_metric *d, const ippmm_cone *k,
                                       const ippmm_term *t, ippmm_int width)
{
    const ippmm_int n = k->order;
    const ippmm_real *inverse = d->inverse + k->at;
    ippmm_real *left = d->scratch[0], *result = d->scratch[1], *right = d->scratch[2];
    ippmm_clear(n * width, left);
    IPPMM_EACH_HALF (h, p, t) {
        ippmm_axpy(n, h->value, inverse + h->row * n, left + d->slot[h->column] * n);
        ippmm_axpy(n, h->value, inverse + h->column * n, left + d->slot[h->row] * n);
    }
    for (ippmm_int j = 0; j < width; j++) ippmm_copy(n, d->x + k->at + d->support[j] * n, right + j * n);
    ippmm_gemm(IPPMM_TRANSPOSE_B | IPPMM_LOWER, n, n, width, IPPMM_R(0.5), left, n, right, n, 0, result, n, d->space);
    ippmm_gemm(IPPMM_TRANSPOSE_B | IPPMM_LOWER, n, n, width, IPPMM_R(0.5), right, n, left, n, 1, result, n, d->space);
    return result;
}

/* column[i] = <A, D(A_t)> for the i-th term A from t on, as a sum over pairs of entries. */
static void ippmm_sum_pairs(const ippmm_conic *p, const ippmm_metric *d, const ippmm_cone *k, const ippmm_term *t,
                            ippmm_real *column)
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
static void ippmm_schur_column(const ippmm_conic *p, const ippmm_metric *d, const ippmm_cone *k, const ippmm_term *t,
                               ippmm_real *column)
{
    const ippmm_term *end = p->term + k->end;
    const ippmm_int width = ippmm_find_support(p, d, t);
    const ippmm_real n = (ippmm_real)k->order, own = (ippmm_real)(t->end - t->first);
    const ippmm_real later = (ippmm_real)(end[-1].end - t->first);
    const ippmm_real thin = own * (n + 40) + n * n * (1 + (ippmm_real)width / 8) + 300;
    const ippmm_real full = n * n * (4 + n / 4) + 600;
    const ippmm_real *product = NULL;
    if (k->order > 1 && (8 * own - 3) * later < ippmm_min(thin, full)) {
        ippmm_sum_pairs(p, d, k, t, column);
        return;
    }
    if (k->order > 1 && thin < full) {
        product = ippmm_thin_sandwich(p, d, k, t, width);
    } else {
        ippmm_clear(ippmm_area(k), d->scratch[0]);
        ippmm_add_term(p, t, 1, k->order, d->scratch[0]);
        product = ippmm_sandwich(d, k, d->scratch[0], NULL);
    }
    for (; t < end; t++) *column++ = ippmm_term_dot(p, t, k->order, product);
}

/* M and its factor. A dense M is factored in place, and uses only `value` of the pattern. */
typedef struct {
    int is_sparse;
    ippmm_int entries; /* of a sparse M */
    ippmm_lower matrix;
    ippmm_ldl ldl;
    ippmm_real *column, *shift, *least, *inverse; /* m each */
} ippmm_complement;

static void ippmm_assemble_schur(const ippmm_conic *p, const ippmm_metric *d, ippmm_complement *s)
{
    const size_t m = (size_t)p->m;
    ippmm_real *value = s->matrix.value;
    if (s->is_sparse) ippmm_clear(s->entries, value);
    else
        for (size_t j = 0; j < m; j++) ippmm_clear((ippmm_int)(m - j), value + j + j * m);
    IPPMM_EACH_CONE (k, p)
        IPPMM_EACH_TERM (t, p, k) {
            if (t->constraint < 0) continue;
            ippmm_schur_column(p, d, k, t, s->column);
            for (const ippmm_term *u = t, *end = p->term + k->end; u < end; u++) {
                ippmm_int i = ippmm_max_int(t->constraint, u->constraint),
                          j = ippmm_min_int(t->constraint, u->constraint);
                value[s->is_sparse ? (size_t)ippmm_seek(&s->matrix, i, j) : (size_t)i + (size_t)j * m] +=
                    s->column[u - t];
            }
        }
}

/* Factors M + delta I, with as much more on the diagonal as rounding may have taken from it. */
static void ippmm_factor_schur(const ippmm_conic *p, const ippmm_metric *d, ippmm_complement *s, ippmm_real delta)
{
    enum { ATTEMPTS = 5, BOOST = 16 }; /* a lost pivot shows that rounding took more */
    ippmm_real noise = 4 * IPPMM_EPSILON;
    for (int attempt = 0; attempt < ATTEMPTS; attempt++, noise *= IPPMM_R(BOOST)) {
        ippmm_assemble_schur(p, d, s);
        for (ippmm_int i = 0; i < p->m; i++) {
            size_t at = s->is_sparse ? (size_t)s->matrix.start[i] : (size_t)i * (size_t)(p->m + 1);
            s->shift[i] = delta + noise * ippmm_abs(s->matrix.value[at]);
            s->least[i] = s->shift[i] / 4;
            if (!s->is_sparse) s->matrix.value[at] += s->shift[i];
        }
        if (s->is_sparse ? !ippmm_ldl_factor(&s->ldl, &s->matrix, s->shift, s->least)
                         : !ippmm_factor_dense(p->m, s->matrix.value, p->m, s->least, s->inverse, d->space))
            return;
    }
}

static void ippmm_solve_schur(ippmm_int m, ippmm_complement *s, ippmm_real *x)
{
    if (s->is_sparse) ippmm_ldl_solve(&s->ldl, x);
    else ippmm_solve_dense(m, s->matrix.value, m, s->inverse, x);
}

/* The ints of `space` for ippmm_schur_pattern. */
static size_t ippmm_schur_pattern_space(const ippmm_conic *p) { return 2 * ((size_t)p->m + (size_t)p->terms); }

/* Constraints are coupled if they share a cone. Counts the entries of M's lower triangle, giving up above `most`, and
   lists them if there is a pattern to fill. */
static ippmm_int ippmm_schur_pattern(const ippmm_conic *p, ippmm_int most, ippmm_lower *pattern, ippmm_int *space)
{
    ippmm_int *seen = space, *head = seen + p->m, *next = head + p->m, *owner = next + p->terms, count = 0;
    for (ippmm_int j = 0; j < p->m; j++) seen[j] = head[j] = -1;
    IPPMM_EACH_CONE (k, p)
        for (ippmm_int at = k->first; at < k->end; at++) {
            ippmm_int j = p->term[at].constraint;
            if (j >= 0) owner[at] = (ippmm_int)(k - p->cone), next[at] = head[j], head[j] = at;
        }
    for (ippmm_int j = 0; j < p->m && count <= most; j++) {
        ippmm_int first = count++;
        for (ippmm_int at = head[j]; at >= 0; at = next[at])
            IPPMM_EACH_TERM (t, p, p->cone + owner[at]) {
                if (t->constraint <= j || seen[t->constraint] == j) continue;
                if (pattern) pattern->row[count] = t->constraint;
                seen[t->constraint] = j, count++;
            }
        if (!pattern) continue;
        pattern->row[first] = j, pattern->start[j] = first, pattern->start[j + 1] = count;
        ippmm_sort(count - first, pattern->row + first, NULL);
    }
    return count;
}
#endif

/* ==== SDP: directions and steps ==================================================================================
   The Newton equations of the proximal subproblem with centres Xi and lambda, which are (20) of the paper:
       A(X + dX) + delta (y + dy - lambda) = b
       A'(y + dy) + Z + dZ - rho (X + dX - Xi) = C
       dX Z + X dZ = sigma mu I - XZ, of whose dX the symmetric part is taken.
   Eliminating dZ leaves the term rho X dX, which has no Kronecker form. It is replaced by its transpose, an error that
   vanishes where X and dX commute; then rho only turns the inv(Z) of D into inv(Z + rho X). */
#ifdef IPPMM_HAS_SDP

typedef struct {
    ippmm_solver solver;
    ippmm_conic p;
    ippmm_metric d; /* X is here */
    ippmm_complement schur;

    ippmm_real *z, *z_factor, *dx, *dz, *x_centre, *x_best;                       /* points */
    ippmm_real *y, *dy, *y_centre, *y_best, *r_primal, *residual, *change, *work; /* m each; CG's work */
    ippmm_real *multipliers;                                                      /* of an LMI's sides */
    const ippmm_real *farkas; /* y or dy, whichever was last tried as a certificate */
    ippmm_real mu, delta, boldness, primal_step, dual_step;
    ippmm_real primal_norm, dual_norm; /* of the scaled residuals */
    ippmm_real primal_pull, dual_pull; /* their shares in b'y - <C, X>, over <X, Z>: near 1 in all when all is well */
    ippmm_real accuracy;               /* that a direction needs in the first equation */
    ippmm_real nearest;                /* the least scaled error of any iterate */
    int exhausted, inflating;
} ippmm_sdp_state;

/* X and Z begin as multiples of I that should exceed the solution, as in (18). */
static void ippmm_sdp_start(ippmm_sdp_state *s)
{
    const ippmm_real z = 10, x = z * ippmm_sqrt((ippmm_real)s->p.widest); /* the scaled data has norms near 1 */
    ippmm_real *const points[4] = {s->d.x, s->d.l, s->z, s->z_factor};
    const ippmm_real values[4] = {x, ippmm_sqrt(x), z, ippmm_sqrt(z)};
    for (int i = 0; i < 4; i++) {
        ippmm_clear(s->p.length, points[i]);
        IPPMM_EACH_CONE (k, &s->p)
            if (!k->is_free) ippmm_add_to_diagonal(k->order, values[i], points[i] + k->at);
    }
    ippmm_clear(s->p.m, s->y), ippmm_clear(s->p.m, s->dy);
    s->primal_step = s->dual_step = 0;
    s->exhausted = s->inflating = 0;
}

/* Finds inv(Z + rho X) and its factor. */
static void ippmm_invert_slack(ippmm_sdp_state *s, ippmm_cone *k)
{
    const ippmm_int n = k->order;
    const ippmm_real *factor = s->z_factor + k->at, *x = s->d.x + k->at;
    ippmm_real *r = s->d.r + k->at, *inverse = s->d.inverse + k->at;
    if (n == 1) {
        *inverse = 1 / (k->is_free ? k->rho : s->z[k->at] + k->rho * *x);
        return;
    }
    if (k->rho > 0) {
        ippmm_copy(n * n, s->z + k->at, inverse);
        ippmm_axpy(n * n, k->rho, x, inverse);
        if (ippmm_cholesky(n, inverse, s->d.space)) factor = inverse;
        else k->rho = 0;
    }
    ippmm_invert_lower(n, factor, r, s->d.space);
    ippmm_square_product(IPPMM_TRANSPOSE_A | IPPMM_TRIANGULAR_A | IPPMM_TRIANGULAR_B | IPPMM_LOWER, n, r, r, inverse,
                         s->d.space);
    ippmm_symmetrise(n, 0, 1, inverse);
}

static void ippmm_sdp_factor(ippmm_sdp_state *s)
{
    IPPMM_EACH_CONE (k, &s->p) ippmm_invert_slack(s, k);
    ippmm_factor_schur(&s->p, &s->d, &s->schur, s->delta);
    s->solver.result.factorizations++;
}

/* dX -= change, and dZ follows through the proximal term. */
static void ippmm_subtract_from_dx(ippmm_sdp_state *s, const ippmm_cone *k, const ippmm_real *change)
{
    ippmm_axpy(ippmm_area(k), -1, change, s->dx + k->at);
    if (k->rho > 0 && !k->is_free) ippmm_axpy(ippmm_area(k), -k->rho, change, s->dz + k->at);
}

/* Adds scratch[0] to dZ, and keeps the third equation. */
static void ippmm_add_to_dz(ippmm_sdp_state *s, const ippmm_cone *k)
{
    if (!k->is_free) ippmm_axpy(ippmm_area(k), 1, s->d.scratch[0], s->dz + k->at);
    ippmm_subtract_from_dx(s, k, ippmm_sandwich(&s->d, k, s->d.scratch[0], NULL));
}

/* Finds the residual of the first equation, and returns its norm. */
static ippmm_real ippmm_sdp_residual(ippmm_sdp_state *s)
{
    const ippmm_conic *p = &s->p;
    for (ippmm_int i = 0; i < p->m; i++) {
        ippmm_real removed = s->inflating ? 0 : s->r_primal[i] - s->delta * (s->y[i] - s->y_centre[i]);
        s->residual[i] = removed - s->delta * s->dy[i];
    }
    IPPMM_EACH_CONE (k, p) ippmm_add_traces(p, k, -1, s->dx + k->at, s->residual);
    return ippmm_sqrt(ippmm_dot(p->m, s->residual, s->residual));
}

/* Adds s->change to dy, and keeps the last two equations. Returns the norm of the first one's residual. */
static ippmm_real ippmm_add_to_dy(ippmm_sdp_state *s)
{
    ippmm_axpy(s->p.m, 1, s->change, s->dy);
    IPPMM_EACH_CONE (k, &s->p) {
        ippmm_slack(&s->p, k, 0, s->change, s->d.scratch[0]);
        ippmm_add_to_dz(s, k);
    }
    return ippmm_sdp_residual(s);
}

/* product = (M + delta I) v, by D itself and so without the rounding errors of M's entries. */
static void ippmm_sdp_multiply(void *state, const ippmm_real *v, ippmm_real *product)
{
    ippmm_sdp_state *s = (ippmm_sdp_state *)state;
    for (ippmm_int i = 0; i < s->p.m; i++) product[i] = s->delta * v[i];
    IPPMM_EACH_CONE (k, &s->p) {
        ippmm_slack(&s->p, k, 0, v, s->d.scratch[0]);
        ippmm_add_traces(&s->p, k, -1, ippmm_sandwich(&s->d, k, s->d.scratch[0], NULL), product);
    }
}

static void ippmm_sdp_precondition(void *state, const ippmm_real *v, ippmm_real *solution)
{
    ippmm_sdp_state *s = (ippmm_sdp_state *)state;
    ippmm_copy(s->p.m, v, solution);
    ippmm_solve_schur(s->p.m, &s->schur, solution);
}

/* Makes a direction that meets the last two equations meet the first, inexactly as (22) allows: by the factor alone,
   then by rounds of CG. Each round adds its own small change to dX, where one from the whole dy would lose digits.
   Returns the norm of the residual that is left. */
static ippmm_real ippmm_meet_constraints(ippmm_sdp_state *s)
{
    enum { SOLVES = 5, CG_ITERATIONS = 20, CG_GAIN = 1000 }; /* beyond these, rounding in D decides the residual */
    ippmm_krylov cg = {s->p.m, ippmm_sdp_multiply, ippmm_sdp_precondition, s, 0, CG_ITERATIONS, 0};
    ippmm_real left = ippmm_sdp_residual(s);
    for (int solve = 0; solve < SOLVES && (solve == 0 || left > s->accuracy); solve++) {
        if (solve % 2 == 0) {
            ippmm_sdp_precondition(s, s->residual, s->change);
        } else {
            ippmm_clear(s->p.m, s->change);
            cg.tolerance = ippmm_max(s->accuracy / 2, left / IPPMM_R(CG_GAIN));
            s->solver.result.krylov_iterations += ippmm_cg(&cg, s->residual, s->change, s->work).iterations;
        }
        left = ippmm_add_to_dy(s);
    }
    return left;
}

/* The longest step up to `limit` along a direction that keeps a point in its cones. */
static ippmm_real ippmm_step_in_cones(const ippmm_sdp_state *s, const ippmm_real *point, const ippmm_real *factor,
                                      const ippmm_real *direction, ippmm_real limit, ippmm_real accuracy)
{
    IPPMM_EACH_CONE (k, &s->p) {
        ippmm_int at = k->at;
        if (k->order > 1)
            limit = ippmm_lanczos_step(k->order, factor + at, direction + at, limit, accuracy, s->d.space);
        else if (!k->is_free && point[at] + limit * direction[at] < 0) limit = -point[at] / direction[at];
    }
    return limit;
}

/* How well a step length must be known: to choose sigma, and to be taken. */
#define IPPMM_ROUGH_STEP IPPMM_R(0.05)
#define IPPMM_FINE_STEP IPPMM_R(0.005)

static void ippmm_find_steps(ippmm_sdp_state *s, ippmm_real fraction, ippmm_real accuracy)
{
    s->primal_step = fraction * ippmm_step_in_cones(s, s->d.x, s->d.l, s->dx, 1 / fraction, accuracy);
    s->dual_step = fraction * ippmm_step_in_cones(s, s->z, s->z_factor, s->dz, 1 / fraction, accuracy);
}

/* The direction with sigma = 0. It begins as dX = -X and dZ = 0, which meets the third equation. On entry s->dz holds
   the dual residual. */
static void ippmm_sdp_predict(ippmm_sdp_state *s)
{
    ippmm_clear(s->p.m, s->dy);
    IPPMM_EACH_CONE (k, &s->p) {
        ippmm_int area = ippmm_area(k);
        ippmm_copy(area, s->dz + k->at, s->d.scratch[0]);
        if (k->rho > 0) ippmm_axpy(area, -k->rho, s->x_centre + k->at, s->d.scratch[0]);
        for (ippmm_int at = k->at; at < k->at + area; at++) s->dx[at] = -s->d.x[at], s->dz[at] = 0;
        ippmm_add_to_dz(s, k);
    }
    (void)ippmm_meet_constraints(s);
    ippmm_find_steps(s, 1, IPPMM_ROUGH_STEP);
}

/* A step goes this share of the way to the boundary, and up to this much more after a good predictor. Going closer
   saves an iteration or so, but spoils the centring that problems with no interior need. */
#define IPPMM_SDP_FRACTION IPPMM_R(0.8)
#define IPPMM_SDP_BOLDNESS IPPMM_R(0.17)

/* Adds Mehrotra's centring and second-order terms. The shorter the predictor's steps, the more it centres (Toh, Todd
   and Tutuncu 1999) and the less it trusts their product. Returns the norm of the first equation's residual. */
static ippmm_real ippmm_sdp_correct(ippmm_sdp_state *s)
{
    const ippmm_int n = s->p.length;
    const ippmm_real primal = s->primal_step, dual = s->dual_step, step = ippmm_min(primal, dual);
    const ippmm_real change =
        primal * (ippmm_dot(n, s->dx, s->z) + dual * ippmm_dot(n, s->dx, s->dz)) + dual * ippmm_dot(n, s->d.x, s->dz);
    const ippmm_real kept = ippmm_clamp(1 + change / (s->mu * (ippmm_real)ippmm_max_int(s->p.degree, 1)), 0, 1);
    const ippmm_real sigma = IPPMM_MATH(pow)(kept, ippmm_max(1, 3 * step * step)), trust = ippmm_min(1, 4 * step);
    IPPMM_EACH_CONE (k, &s->p) {
        if (k->is_free) continue;
        ippmm_real *term = ippmm_sandwich(&s->d, k, s->dz + k->at, s->dx + k->at);
        for (ippmm_int i = 0; i < ippmm_area(k); i++)
            term[i] = trust * term[i] - sigma * s->mu * s->d.inverse[k->at + i];
        ippmm_subtract_from_dx(s, k, term);
    }
    const ippmm_real left = ippmm_meet_constraints(s);
    ippmm_find_steps(s, IPPMM_SDP_FRACTION + s->boldness * step, IPPMM_FINE_STEP);
    return left;
}

/* Inflation multiplies XZ by up to this much, and less after a short step; it keeps well away from the boundary. */
#define IPPMM_INFLATION IPPMM_R(30)
#define IPPMM_INFLATION_FRACTION IPPMM_R(0.7)

/* The direction that holds both residuals and adds growth XZ + (mu I - XZ) to XZ. It is what the homogeneous model of
   Ye, Todd and Mizuno (1994) does as its tau goes to 0: X and y grow along the rays that there are. */
static void ippmm_sdp_inflate(ippmm_sdp_state *s)
{
    const ippmm_real growth = IPPMM_INFLATION * ippmm_min(s->primal_step, s->dual_step);
    ippmm_clear(s->p.m, s->dy), ippmm_clear(s->p.length, s->dz);
    IPPMM_EACH_CONE (k, &s->p)
        for (ippmm_int at = k->at; at < k->at + ippmm_area(k); at++)
            s->dx[at] = k->is_free ? 0 : (growth - 1) * s->d.x[at] + s->mu * s->d.inverse[at];
    (void)ippmm_meet_constraints(s);
    ippmm_find_steps(s, IPPMM_INFLATION_FRACTION, IPPMM_FINE_STEP);
}

/* Moves a point by the step, or by a shorter one if a Cholesky factor does not confirm it. Returns the step taken. */
static ippmm_real ippmm_move_in_cones(ippmm_sdp_state *s, ippmm_real *point, ippmm_real *factor,
                                      const ippmm_real *direction, ippmm_real step)
{
    ippmm_real cut = IPPMM_R(0.9);
    while (step > IPPMM_EPSILON) {
        int inside = 1;
        ippmm_copy(s->p.length, point, factor);
        ippmm_axpy(s->p.length, step, direction, factor);
        IPPMM_EACH_CONE (k, &s->p)
            if (inside && !k->is_free)
                inside = k->order > 1 ? ippmm_cholesky(k->order, factor + k->at, s->d.space) : factor[k->at] > 0;
        if (inside) {
            ippmm_axpy(s->p.length, step, direction, point);
            return step;
        }
        step *= cut, cut *= cut;
    }
    s->exhausted = 1;
    return 0;
}

static void ippmm_sdp_take_step(ippmm_sdp_state *s)
{
    s->primal_step = ippmm_move_in_cones(s, s->d.x, s->d.l, s->dx, s->primal_step);
    s->dual_step = ippmm_move_in_cones(s, s->z, s->z_factor, s->dz, s->dual_step);
    ippmm_axpy(s->p.m, s->dual_step, s->dy, s->y);
    s->solver.result.iterations++;
}
#endif

/* ==== SDP: residuals, certificates and the answer ================================================================
   The evidence for ippmm_decide is the DIMACS errors (Mittelmann 2003) on the caller's data, each with the rounding
   error of its own evaluation added. X and Z are positive definite throughout, so two of the six are zero. */
#ifdef IPPMM_HAS_SDP

/* Sums over the cones, in scaled units unless they say otherwise. */
typedef struct {
    ippmm_real cost, cost_terms;       /* <C, X>, and the sum of the magnitudes in it */
    ippmm_real value, value_terms;     /* b'y likewise */
    ippmm_real product;                /* <X, Z> */
    ippmm_real primal_error, b_size;   /* |b - A(X)|^2 and the largest entry of b, in the caller's units */
    ippmm_real dual_squares, leverage; /* |Rd|^2 and <Rd, X>, where Rd = C - A'y - Z */
    ippmm_real dual_error, c_size;     /* |Rd|^2 and the largest entry of C, but for C's weight in the caller's units */
} ippmm_sdp_sums;

/* Takes A(X) from r_primal, and adds the magnitudes in it to s->residual. */
static void ippmm_measure_primal(ippmm_sdp_state *s, const ippmm_cone *k, ippmm_sdp_sums *sums)
{
    const ippmm_real *x = s->d.x + k->at;
    IPPMM_EACH_TERM (t, &s->p, k) {
        ippmm_real sum = 0, magnitude = 0;
        IPPMM_EACH_HALF (h, &s->p, t) {
            ippmm_real product = 2 * h->value * x[h->row + h->column * k->order];
            sum += product, magnitude += ippmm_abs(product);
        }
        if (t->constraint < 0) sums->cost += sum, sums->cost_terms += magnitude;
        else s->r_primal[t->constraint] -= sum, s->residual[t->constraint] += magnitude;
    }
}

/* Leaves Rd in s->dz. What is only rounding error counts as zero, which keeps Rd sparse. The Z of the answer is
   C - A'y, so on a nonnegative number only the part of Rd that makes it negative is an error. */
static void ippmm_measure_dual(ippmm_sdp_state *s, const ippmm_cone *k, ippmm_sdp_sums *sums)
{
    const ippmm_conic *p = &s->p;
    const ippmm_int n = k->order;
    const ippmm_real *scale = p->scale + k->index, *z = s->z + k->at;
    ippmm_real *r = s->dz + k->at, *noise = s->d.scratch[0];
    ippmm_slack(p, k, 1, s->y, r);
    ippmm_clear(n * n, noise);
    IPPMM_EACH_TERM (t, p, k)
        IPPMM_EACH_HALF (h, p, t) {
            ippmm_real entry = ippmm_abs(h->value) * (h->row == h->column ? 2 : 1);
            noise[h->row + h->column * n] +=
                IPPMM_EPSILON * entry * (t->constraint < 0 ? 1 : ippmm_abs(s->y[t->constraint]));
            if (t->constraint >= 0) continue;
            if (k->side) entry = ippmm_min(entry, ippmm_abs(2 * h->value - *r)); /* a far bound sets no scale */
            sums->c_size = ippmm_max(sums->c_size, entry / (scale[h->row] * scale[h->column]));
        }
    for (ippmm_int j = 0; j < n; j++)
        for (ippmm_int i = j, at = j + j * n; i < n; i++, at++) {
            ippmm_real residual = r[at] - z[at], error = ippmm_abs(residual) + noise[at], copies = i == j ? 1 : 2;
            if (error == 0) {
                if (r[at] != 0) r[at] = r[j + i * n] = 0;
                continue;
            }
            if (n == 1 && !k->is_free) error = ippmm_max(noise[at] - r[at], 0);
            if (ippmm_abs(residual) <= 2 * noise[at]) residual = 0;
            r[at] = r[j + i * n] = residual;
            error /= scale[i] * scale[j];
            sums->dual_error += copies * error * error;
            sums->dual_squares += copies * residual * residual;
            sums->leverage += copies * residual * s->d.x[k->at + at];
        }
}

/* A certificate's defect is at most this share of its gain: in the caller's units, as the status promises... */
#define IPPMM_SDP_RATIO IPPMM_R(0.9e-6)
/* ...and in scaled units, where it rules out solutions up to the inverse size. */
#define IPPMM_SDP_SCALED_RATIO IPPMM_BY_PRECISION(1e-9, 1e-5)

/* Whether b'y > 0 and -A'y is in the cones, but for the defect allowed. Most of the gain must come from the residual
   of X: what does not is owed to the defect, and shows that X is large enough to slip through it. */
static int ippmm_sdp_is_farkas(ippmm_sdp_state *s, const ippmm_real *y)
{
    const ippmm_conic *p = &s->p;
    ippmm_real gain = 0, *slack = s->d.scratch[0];
    for (ippmm_int i = 0; i < p->m; i++) gain += p->b[i] * y[i] - 4 * IPPMM_EPSILON * ippmm_abs(p->b[i] * y[i]);
    s->farkas = y;
    if (!(gain > 0 && ippmm_is_finite(gain) && ippmm_dot(p->m, y, s->r_primal) > gain / 2)) return 0;
    const ippmm_real scaled = gain * IPPMM_SDP_SCALED_RATIO, own = IPPMM_SDP_RATIO * gain / p->b_weight;
    IPPMM_EACH_CONE (k, p) {
        const ippmm_int n = k->order;
        const ippmm_real *scale = p->scale + k->index;
        ippmm_slack(p, k, 0, y, slack);
        if (k->is_free) *slack = -ippmm_abs(*slack);
        for (ippmm_int j = 0; j < n; j++) slack[j + j * n] += ippmm_min(scaled, own * scale[j] * scale[j]);
        IPPMM_EACH_TERM (t, p, k)
            IPPMM_EACH_HALF (h, p, t) {
                ippmm_real noise = t->constraint < 0 ? 0 : IPPMM_EPSILON * ippmm_abs(h->value * y[t->constraint]);
                slack[h->row * (n + 1)] -= noise, slack[h->column * (n + 1)] -= noise;
            }
        for (ippmm_int j = 0; j < n; j++)
            if (!(slack[j + j * n] > 0)) return 0;
        if (n > 1 && !ippmm_cholesky(n, slack, s->d.space)) return 0;
    }
    return 1;
}

/* Whether <C, X> < 0 and A(X) = 0, likewise. */
static int ippmm_sdp_is_ray(const ippmm_sdp_state *s, const ippmm_sdp_sums *sums)
{
    const ippmm_conic *p = &s->p;
    const ippmm_real gain = -sums->cost - 4 * IPPMM_EPSILON * sums->cost_terms;
    const ippmm_real scaled = gain * IPPMM_SDP_SCALED_RATIO, own = IPPMM_SDP_RATIO * gain / p->weight[-1];
    for (ippmm_int i = 0; i < p->m; i++)
        if (!(ippmm_abs(p->b[i] - s->r_primal[i]) + IPPMM_EPSILON * s->residual[i] <=
              ippmm_min(scaled, own * p->weight[i])))
            return 0;
    return gain > 0 && ippmm_is_finite(gain) && -sums->leverage > gain / 2;
}

static ippmm_status ippmm_sdp_proof(ippmm_sdp_state *s, const ippmm_sdp_sums *sums)
{
    if (ippmm_sdp_is_ray(s, sums)) return s->p.is_lmi ? IPPMM_PRIMAL_INFEASIBLE : IPPMM_DUAL_INFEASIBLE;
    if (ippmm_sdp_is_farkas(s, s->y) || ippmm_sdp_is_farkas(s, s->dy))
        return s->p.is_lmi ? IPPMM_DUAL_INFEASIBLE : IPPMM_PRIMAL_INFEASIBLE;
    return IPPMM_STALLED;
}

/* A direction may leave this share of the residual that it is to remove, or of one that would do no harm. */
#define IPPMM_SDP_INEXACTNESS IPPMM_R(0.05)

/* Sets what the next step goes by. A primal residual is harmless if it is within the tolerance and adds little to the
   gap; near its own rounding error it says nothing. */
static void ippmm_sdp_take_stock(ippmm_sdp_state *s, const ippmm_sdp_sums *sums)
{
    const ippmm_conic *p = &s->p;
    const ippmm_real noise = IPPMM_EPSILON * ippmm_sqrt(ippmm_dot(p->m, s->residual, s->residual));
    const ippmm_real product = ippmm_max(sums->product, IPPMM_VANISHING);
    const ippmm_real tolerance = ippmm_tolerance(&s->solver, sums->b_size) * p->b_weight;
    const ippmm_real y_size = 1 + ippmm_sqrt(ippmm_dot(p->m, s->y, s->y));
    const ippmm_real gap = (product + ippmm_abs(sums->leverage)) / (1 + ippmm_abs(sums->cost));
    ippmm_real harmless = product / y_size;
    for (ippmm_int i = 0; i < p->m; i++) harmless = ippmm_min(harmless, tolerance * p->weight[i]);
    s->mu = p->degree ? product / (ippmm_real)p->degree : IPPMM_R(1e-4); /* with no cone, it only sets the penalties */
    s->primal_norm = ippmm_sqrt(ippmm_dot(p->m, s->r_primal, s->r_primal));
    s->dual_norm = ippmm_sqrt(sums->dual_squares);
    s->primal_pull = s->primal_norm > 100 * noise ? ippmm_dot(p->m, s->y, s->r_primal) / product : 0;
    s->dual_pull = -sums->leverage / product;
    s->accuracy = IPPMM_SDP_INEXACTNESS * ippmm_max(s->primal_norm, harmless) + noise;
    s->nearest = ippmm_min(s->primal_norm + noise + s->dual_norm + IPPMM_EPSILON * y_size + gap, s->nearest);
}

static ippmm_sdp_sums ippmm_sdp_measure(ippmm_sdp_state *s)
{
    const ippmm_conic *p = &s->p;
    ippmm_sdp_sums sums;
    memset(&sums, 0, sizeof sums);
    ippmm_copy(p->m, p->b, s->r_primal);
    ippmm_clear(p->m, s->residual);
    IPPMM_EACH_CONE (k, p) ippmm_measure_primal(s, k, &sums), ippmm_measure_dual(s, k, &sums);
    for (ippmm_int i = 0; i < p->m; i++) {
        ippmm_real unit = p->weight[i] * p->b_weight;
        ippmm_real error = (ippmm_abs(s->r_primal[i]) + IPPMM_EPSILON * s->residual[i]) / unit;
        sums.primal_error += error * error, sums.b_size = ippmm_max(sums.b_size, ippmm_abs(p->b[i]) / unit);
        sums.value += p->b[i] * s->y[i], sums.value_terms += ippmm_abs(p->b[i] * s->y[i]);
    }
    sums.product = ippmm_dot(p->length, s->d.x, s->z);
    ippmm_sdp_take_stock(s, &sums);
    return sums;
}

/* A Cholesky factor shows X semidefinite only to the rounding of its diagonal, which may exceed the tolerance if X is
   huge. This tells whether X still has one with that rounding taken off and the tolerance put on. */
static int ippmm_sdp_clearly_inside(ippmm_sdp_state *s, ippmm_real tolerance)
{
    const ippmm_conic *p = &s->p;
    ippmm_real *a = s->d.scratch[0];
    IPPMM_EACH_CONE (k, p) {
        const ippmm_real *scale = p->scale + k->index;
        if (k->order == 1) continue;
        ippmm_copy(ippmm_area(k), s->d.x + k->at, a);
        for (ippmm_int i = 0, at = 0; i < k->order; i++, at += k->order + 1)
            a[at] += tolerance * p->b_weight / scale[i] / scale[i] - 2 * IPPMM_EPSILON * a[at];
        if (!ippmm_cholesky(k->order, a, s->d.space)) return 0;
    }
    return 1;
}

/* The gap is the largest of the objectives' difference, <X, Z> and <Rd, X>. Without the last, a problem with a duality
   gap would pass at any value in between, where tiny residuals on huge iterates cancel each other. */
static ippmm_evidence ippmm_sdp_evidence(ippmm_sdp_state *s)
{
    const ippmm_conic *p = &s->p;
    const ippmm_sdp_sums sums = ippmm_sdp_measure(s);
    const ippmm_real unit = p->weight[-1] * p->b_weight;
    const ippmm_real difference =
        ippmm_abs(sums.cost - sums.value) + IPPMM_EPSILON * (sums.cost_terms + sums.value_terms);
    const ippmm_real residual[2] = {ippmm_sqrt(sums.primal_error), ippmm_sqrt(sums.dual_error) / p->weight[-1]};
    const ippmm_real size[2] = {sums.b_size, sums.c_size / p->weight[-1]};
    ippmm_evidence e;
    memset(&e, 0, sizeof e);
    e.progress.objective = (p->is_lmi ? 0 - sums.value : sums.cost) / unit;
    e.progress.primal_residual = residual[p->is_lmi], e.primal_size = size[p->is_lmi];
    e.progress.dual_residual = residual[!p->is_lmi], e.dual_size = size[!p->is_lmi];
    e.progress.gap = ippmm_max(ippmm_max(sums.product, ippmm_abs(sums.leverage)), difference) / unit;
    e.gap_size = (ippmm_abs(sums.cost) + ippmm_abs(sums.value)) / unit;
    e.progress.mu = sums.product / unit / (ippmm_real)ippmm_max_int(p->degree, 1);
    e.progress.step = ippmm_min(s->primal_step, s->dual_step);
    e.exhausted = s->exhausted;
    e.proof = ippmm_sdp_proof(s, &sums);
    e.doubtful =
        ippmm_error_of(&s->solver, &e) <= 1 && !ippmm_sdp_clearly_inside(s, ippmm_tolerance(&s->solver, sums.b_size));
    return e;
}

static void ippmm_unscale_cone(const ippmm_conic *p, const ippmm_cone *k, ippmm_real factor, int is_dual, ippmm_real *a)
{
    const ippmm_real *scale = p->scale + k->index;
    for (ippmm_int j = 0; j < k->order; j++)
        for (ippmm_int i = 0; i < k->order; i++)
            *a++ *= is_dual ? factor / (scale[i] * scale[j]) : factor * (scale[i] * scale[j]);
}

/* Data near the ends of the floating-point range can have an answer beyond them, which proves nothing. */
static void ippmm_withdraw_overflow(ippmm_sdp_state *s)
{
    const ippmm_conic *p = &s->p;
    ippmm_result *result = &s->solver.result;
    if (!ippmm_check_finite(p->length, s->x_best, "").code && !ippmm_check_finite(p->length, s->z, "").code &&
        !ippmm_check_finite(p->m, s->y_best, "").code)
        return;
    ippmm_clear(p->length, s->x_best), ippmm_clear(p->length, s->z);
    ippmm_clear(p->m, s->y_best), ippmm_clear(p->sides, s->multipliers);
    result->status = IPPMM_STALLED, result->objective = 0;
    result->primal_residual = result->dual_residual = result->gap = IPPMM_REAL_MAX;
}

/* Moves the best x of an LMI inside its bounds. The residual and the gap grow by all that this can add to them. */
static void ippmm_clamp_lmi(ippmm_sdp_state *s)
{
    const ippmm_conic *p = &s->p;
    ippmm_result *result = &s->solver.result;
    ippmm_real *move = s->y, squares = 0;
    ippmm_copy(p->m, s->y_best, move);
    IPPMM_EACH_CONE (k, p) {
        ippmm_int i = (k->side < 0 ? -k->side : k->side) - 1 - p->rows;
        ippmm_real cost = 0, coefficient = 0;
        if (i < 0) continue;
        IPPMM_EACH_TERM (t, p, k) *(t->constraint < 0 ? &cost : &coefficient) = p->half[t->first].value;
        if (k->is_free || cost < coefficient * s->y_best[i]) s->y_best[i] = cost / coefficient;
    }
    ippmm_axpy(p->m, -1, s->y_best, move);
    IPPMM_EACH_CONE (k, p) {
        if (k->side > p->rows || -k->side > p->rows) continue;
        ippmm_slack(p, k, 0, move, s->z + k->at);
        ippmm_unscale_cone(p, k, 1 / p->weight[-1], 1, s->z + k->at);
        squares += ippmm_dot(ippmm_area(k), s->z + k->at, s->z + k->at);
    }
    ippmm_real change = ippmm_dot(p->m, p->b, move) / (p->weight[-1] * p->b_weight);
    result->objective += change, result->gap += ippmm_abs(change);
    result->primal_residual += ippmm_sqrt(squares);
}

/* Leaves the best iterate or the certificate, in the caller's units, in x_best, y_best and z. */
static void ippmm_sdp_answer(ippmm_sdp_state *s)
{
    const ippmm_conic *p = &s->p;
    ippmm_result *result = &s->solver.result;
    const int is_farkas = result->status == (p->is_lmi ? IPPMM_DUAL_INFEASIBLE : IPPMM_PRIMAL_INFEASIBLE);
    const int is_ray = result->status == (p->is_lmi ? IPPMM_PRIMAL_INFEASIBLE : IPPMM_DUAL_INFEASIBLE);
    ippmm_real x_factor = 1 / p->b_weight, y_factor = 1 / p->weight[-1], cost = 0;
    if (is_farkas) ippmm_copy(p->m, s->farkas, s->y_best), y_factor = p->b_weight / ippmm_dot(p->m, p->b, s->y_best);
    if (is_ray) {
        ippmm_copy(p->length, s->d.x, s->x_best);
        for (const ippmm_cone *k = p->cone; k < p->cone + p->cones; k++)
            if (k->first < k->end && p->term[k->first].constraint < 0)
                cost += ippmm_term_dot(p, p->term + k->first, k->order, s->d.x + k->at);
        x_factor = -p->weight[-1] / cost;
    }
    if (p->is_lmi && result->status > IPPMM_DUAL_INFEASIBLE) ippmm_clamp_lmi(s);
    ippmm_clear(p->sides, s->multipliers);
    IPPMM_EACH_CONE (k, p) {
        ippmm_slack(p, k, is_farkas ? 0 : 1, s->y_best, s->z + k->at);
        ippmm_unscale_cone(p, k, y_factor, 1, s->z + k->at);
        ippmm_unscale_cone(p, k, x_factor, 0, s->x_best + k->at);
        if (k->side > 0) s->multipliers[k->side - 1] += s->x_best[k->at];
        if (k->side < 0) s->multipliers[-k->side - 1] -= s->x_best[k->at];
    }
    for (ippmm_int i = 0; i < p->m; i++) s->y_best[i] *= y_factor * p->weight[i];
    ippmm_withdraw_overflow(s);
}
#endif

/* ==== Method: IP-PMM for SDP =====================================================================================
   Pougkakiotis and Gondzio (2022), with three departures. The step is a predictor and a corrector. The penalties fall
   with mu but are far below it, so that they restrain only an iterate that runs away. And where the paper waits for
   the iterates to diverge, inflation speeds that up, so that they reach a certificate before rounding stops them. */
#ifdef IPPMM_HAS_SDP

typedef struct {
    ippmm_real primal_norm, dual_norm; /* of the residuals when their centres last moved */
    int primal_wait, dual_wait;        /* iterations since they moved to a point that is not distant */
    ippmm_real mu;                     /* that the penalties follow; only inflation raises it */
} ippmm_sdp_prox;

static ippmm_real ippmm_sdp_distance(ippmm_int n, const ippmm_real *a, const ippmm_real *b)
{
    ippmm_real largest = 0;
    for (ippmm_int i = 0; i < n; i++) largest = ippmm_max(largest, ippmm_abs(a[i] - b[i]));
    return largest;
}

/* Beside an iterate this large, the scaled data is rounded away. */
#define IPPMM_SDP_DISTANT (1 / IPPMM_EPSILON)

/* After an iterate this near to a solution, rounding is the likelier cause of divergence. */
#define IPPMM_SDP_NEAR IPPMM_BY_PRECISION(1e-3, 1e-1)

/* The test of section 5: the iterate is far from its centre, which has long made no useful move. */
static int ippmm_sdp_diverges(const ippmm_sdp_state *s, const ippmm_sdp_prox *prox)
{
    enum { WAIT = 10 };
    if (s->solver.best_error <= IPPMM_INACCURATE_FACTOR || s->nearest < IPPMM_SDP_NEAR) return 0;
    return (prox->primal_wait >= WAIT && ippmm_sdp_distance(s->p.m, s->y, s->y_centre) > IPPMM_SDP_DISTANT) ||
           (prox->dual_wait >= WAIT && ippmm_sdp_distance(s->p.length, s->d.x, s->x_centre) > IPPMM_SDP_DISTANT);
}

static int ippmm_sdp_finished(ippmm_sdp_state *s, const ippmm_sdp_prox *prox)
{
    ippmm_evidence e = ippmm_sdp_evidence(s);
    if (e.proof == IPPMM_STALLED && ippmm_sdp_diverges(s, prox)) e.proof = IPPMM_NO_KKT_POINT;
    int over = ippmm_decide(&s->solver, &e);
    if (s->solver.is_best || s->solver.result.iterations == 0) {
        ippmm_copy(s->p.length, s->d.x, s->x_best);
        ippmm_copy(s->p.m, s->y, s->y_best);
    }
    return over;
}

/* A centre moves to the iterate when its residual has fallen by a twentieth, or is small anyway. */
static void ippmm_sdp_move_centres(ippmm_sdp_state *s, ippmm_sdp_prox *prox)
{
    const ippmm_real share = IPPMM_R(0.95), enough = IPPMM_DEFAULT_TOLERANCE;
    int moved = 0;
    prox->primal_wait++, prox->dual_wait++;
    if (s->primal_norm <= ippmm_max(share * prox->primal_norm, enough)) {
        ippmm_copy(s->p.m, s->y, s->y_centre);
        prox->primal_norm = s->primal_norm, moved = 1;
        if (ippmm_norm(s->p.m, s->y) < IPPMM_SDP_DISTANT) prox->primal_wait = 0;
    }
    if (s->dual_norm <= ippmm_max(share * prox->dual_norm, enough)) {
        ippmm_copy(s->p.length, s->d.x, s->x_centre);
        prox->dual_norm = s->dual_norm, moved = 1;
        if (ippmm_dot(s->p.length, s->d.x, s->d.x) < IPPMM_SDP_DISTANT * IPPMM_SDP_DISTANT) prox->dual_wait = 0;
    }
    s->solver.result.proximal_iterations += moved;
}

/* The pull stays below 1 or so if a solution is smaller than the starting point. When it is well above that and the
   steps have become short, inflation either finds a certificate or grows <X, Z> until the pull is normal again. */
static int ippmm_sdp_should_inflate(const ippmm_sdp_state *s)
{
    const ippmm_real begin = 3, end = IPPMM_R(1.5), short_step = IPPMM_R(0.3), pull = s->primal_pull + s->dual_pull;
    if (!s->p.degree) return 0;
    return s->inflating ? pull > end : pull > begin && ippmm_min(s->primal_step, s->dual_step) < short_step;
}

/* A penalty is a share of mu / (range^2 + size^2), which is how the barrier curves at that size. */
#define IPPMM_SDP_RANGE IPPMM_BY_PRECISION(1e5, 10)
#define IPPMM_SDP_DELTA IPPMM_R(1e-2)
#define IPPMM_SDP_RHO IPPMM_R(1e-1)      /* left out far inside the range, where it would only make dZ dense */
#define IPPMM_SDP_FREE_RHO IPPMM_R(1e-2) /* with a range of 1, as a free variable has no other curvature */
/* Smaller shares for inflation, where delta dy becomes the defect of a ray, and rho dx that of a Farkas vector. */
#define IPPMM_SDP_RAY_DELTA IPPMM_BY_PRECISION(1e-4, 1e-2)
#define IPPMM_SDP_FARKAS_RHO IPPMM_BY_PRECISION(1e-9, 1e-4)

static void ippmm_sdp_set_penalties(ippmm_sdp_state *s, ippmm_sdp_prox *prox)
{
    const ippmm_real mu = prox->mu = s->inflating ? s->mu : ippmm_min(prox->mu, s->mu), range = IPPMM_SDP_RANGE;
    const int y_inflates = s->inflating && s->primal_pull > s->dual_pull;
    s->delta = (s->inflating && !y_inflates ? IPPMM_SDP_RAY_DELTA : IPPMM_SDP_DELTA) * mu /
               (range * range + ippmm_dot(s->p.m, s->y, s->y));
    IPPMM_EACH_CONE (k, &s->p) {
        ippmm_real size = 0;
        for (ippmm_int j = 0; j < k->order; j++) size += s->d.x[k->at + j * (k->order + 1)];
        if (k->is_free) k->rho = (y_inflates ? IPPMM_SDP_FARKAS_RHO : IPPMM_SDP_FREE_RHO) * mu / (1 + size * size);
        else k->rho = s->inflating || size < range / 10 ? 0 : IPPMM_SDP_RHO * mu / (range * range + size * size);
    }
}

/* A direction that would add to the residual has a dy too long for the precision, which a larger delta shortens. */
static void ippmm_sdp_newton(ippmm_sdp_state *s)
{
    enum { RETRIES = 2, TOO_INEXACT = 100, BOOST = 100 };
    for (int retry = 0;; retry++) {
        ippmm_sdp_factor(s);
        ippmm_sdp_predict(s);
        const ippmm_real left = ippmm_sdp_correct(s), length = ippmm_sqrt(ippmm_dot(s->p.m, s->dy, s->dy));
        if (retry == RETRIES || !(left > IPPMM_R(TOO_INEXACT) * s->accuracy && length > 0)) return;
        s->delta = ippmm_max(IPPMM_R(BOOST) * s->delta, left / length);
        (void)ippmm_sdp_measure(s);
    }
}

static void ippmm_sdp_attempt(ippmm_sdp_state *s, ippmm_real boldness)
{
    ippmm_sdp_prox prox = {IPPMM_REAL_MAX, IPPMM_REAL_MAX, 0, 0, IPPMM_REAL_MAX};
    s->boldness = boldness;
    ippmm_sdp_start(s);
    while (!ippmm_sdp_finished(s, &prox)) {
        s->inflating = ippmm_sdp_should_inflate(s);
        ippmm_sdp_move_centres(s, &prox);
        ippmm_sdp_set_penalties(s, &prox);
        if (s->inflating) ippmm_sdp_factor(s), ippmm_sdp_inflate(s);
        else ippmm_sdp_newton(s);
        ippmm_sdp_take_step(s);
    }
}

/* About half of the solves that just miss the tolerance meet it on a second, more central path. */
static void ippmm_run_sdp(ippmm_solver *solver)
{
    ippmm_sdp_state *s = (ippmm_sdp_state *)solver;
    s->nearest = IPPMM_REAL_MAX;
    ippmm_sdp_attempt(s, IPPMM_SDP_BOLDNESS);
    if (solver->result.status == IPPMM_INACCURATE && solver->result.iterations < solver->settings.max_iterations / 3) {
        solver->result.iterations++;
        ippmm_forget_progress(solver);
        ippmm_sdp_attempt(s, 0);
    }
    ippmm_sdp_answer(s);
}
#endif

#ifdef IPPMM_HAS_MPC
/* ==== MPC: checking and storing the stages =======================================================================
   Each stage's data is kept as the caller gave it, in one record. To the methods the problem is this QP:

       variables   for each stage: padding, u, x, padding;    then two slacks for each limit, if any limit is soft
       rows        for each stage but the last: next x - Ax - Bu = b, padded;    then each stage's limits

   A stage's limits are its rows, lower <= Cx + Du + slack - slack <= upper, followed by the rows of the identity if
   state bounds are soft. Padding makes x and the whole stage begin and end with a pack. */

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
    X(soft_quadratic, ROWS, ONE, PENALTIES)
// clang-format on

#define IPPMM_PART_CODE(name, height, width, kind) IPPMM_PART_##name,
enum { IPPMM_PARTS(IPPMM_PART_CODE) IPPMM_PART_COUNT };

#define IPPMM_PART_ENTRY(name, height, width, kind)                                                                    \
    {#name, IPPMM_##height, IPPMM_##width, IPPMM_##kind, offsetof(ippmm_stage, name)},
static const struct {
    char name[17];
    unsigned char height, width, kind, offset;
} ippmm_parts[IPPMM_PART_COUNT] = {IPPMM_PARTS(IPPMM_PART_ENTRY)};

typedef struct {
    ippmm_core core;
    ippmm_int states, inputs, rows, horizon, terminal_rows;
    ippmm_int narrow, wide, lead; /* the padded lengths of x and of a stage's variables; the padding before u */
    ippmm_int lifted;             /* state bounds that are limits: all or none */
    int soft, soft_rows;          /* limits have slacks; the rows had penalties at set-up */
    int separate;                 /* the terminal stage shares nothing of the rows */

    ippmm_real *records;
    size_t place[2][IPPMM_PART_COUNT + 1]; /* of the parts in a record, and in the terminal one */
    unsigned long own;                     /* a bit for each part that the terminal stage does not share */
    int stale;                             /* a matrix has changed since the last solve */

    /* The scaled matrices, by columns that are `wide` or `narrow` long. Equal stages use those of the first of them. */
    ippmm_int *like;
    ippmm_real *hessian;   /* [R S; S' Q] */
    ippmm_real *dynamics;  /* [B A] */
    ippmm_real *gradients; /* [B A; D C]' */
    ippmm_real *curvature; /* of each limit's slacks */

    /* The Riccati recursion. */
    ippmm_real *factor, *inverse, *cost_to_go, *weight; /* L and 1/D of the inputs; P; each limit's weight */
    ippmm_real *factored;                               /* the diagonal that these belong to */
    ippmm_int valid;                                    /* the first stage for which they still do */
    ippmm_real *block, *panel, *vector, *space;
} ippmm_stagewise;

static inline ippmm_int ippmm_rows_at(const ippmm_stagewise *c, ippmm_int k)
{
    return k < c->horizon ? c->rows : c->terminal_rows;
}

/* The number of limits before stage k, and the places of a limit's row and of its two slacks among the unknowns. */
static inline ippmm_int ippmm_first_limit(const ippmm_stagewise *c, ippmm_int k)
{
    return k * (c->rows + c->lifted) + (k > c->horizon ? c->terminal_rows - c->rows : 0);
}
static inline ippmm_int ippmm_limit_row(const ippmm_stagewise *c, ippmm_int limit)
{
    return c->core.n + c->core.exact_rows + limit;
}
static inline ippmm_int ippmm_limit_slacks(const ippmm_stagewise *c, ippmm_int limit)
{
    return (c->horizon + 1) * c->wide + 2 * limit;
}

/* The places of u and of x in stage k. */
static inline ippmm_int ippmm_input_at(const ippmm_stagewise *c, ippmm_int k) { return k * c->wide + c->lead; }
static inline ippmm_int ippmm_state_at(const ippmm_stagewise *c, ippmm_int k) { return (k + 1) * c->wide - c->narrow; }

static ippmm_int ippmm_extent(const ippmm_stagewise *c, ippmm_int k, int which)
{
    return which == IPPMM_ONE      ? 1
           : which == IPPMM_STATES ? c->states
           : which == IPPMM_INPUTS ? c->inputs
                                   : ippmm_rows_at(c, k);
}

static ippmm_int ippmm_part_length(const ippmm_stagewise *c, ippmm_int k, int part)
{
    return ippmm_extent(c, k, ippmm_parts[part].height) * ippmm_extent(c, k, ippmm_parts[part].width);
}

static inline ippmm_real *ippmm_stored(const ippmm_stagewise *c, ippmm_int k, int part)
{
    return c->records + (size_t)k * c->place[0][IPPMM_PART_COUNT] + c->place[k == c->horizon][part];
}

static const ippmm_real *ippmm_given(const ippmm_stage *stage, int part)
{
    const ippmm_real *values = NULL;
    if (stage) memcpy(&values, (const char *)stage + ippmm_parts[part].offset, sizeof values);
    return values;
}

/* What stage k gets of a part: its own, or else the shared one if it shares that. */
static const ippmm_real *ippmm_resolve(const ippmm_stagewise *c, ippmm_int k, const ippmm_stage *own,
                                       const ippmm_stage *shared, int part)
{
    const ippmm_real *values = ippmm_given(own, part);
    return values || (k == c->horizon && c->own >> part & 1) ? values : ippmm_given(shared, part);
}

static void ippmm_claim_parts(ippmm_stagewise *c, const ippmm_stage *terminal)
{
    for (int part = 0; part < IPPMM_PART_COUNT; part++)
        if (ippmm_given(terminal, part) || (c->separate && ippmm_parts[part].height == IPPMM_ROWS))
            c->own |= 1UL << part;
    if (terminal->C) c->own |= 1UL << IPPMM_PART_D;
}

/* Whether a square matrix has nonzeros on both sides of its diagonal. */
static int ippmm_has_both_triangles(ippmm_int n, const ippmm_real *a)
{
    int above = 0, below = 0;
    for (ippmm_int i = 0; i < n; i++)
        for (ippmm_int j = 0; j < i; j++) below |= a[i * n + j] != 0, above |= a[j * n + i] != 0;
    return above && below;
}

static ippmm_error ippmm_check_part(const ippmm_stagewise *c, ippmm_int k, int part, const ippmm_real *a)
{
    const char *name = ippmm_parts[part].name;
    int kind = ippmm_parts[part].kind, of_rows = ippmm_parts[part].height == IPPMM_ROWS;
    ippmm_int n = ippmm_extent(c, k, ippmm_parts[part].height);
    if (n == 0) return ippmm_fail(IPPMM_ERROR_SIZE, name, -1);
    if (kind == IPPMM_LOWER_BOUNDS || kind == IPPMM_UPPER_BOUNDS) return ippmm_ok();
    ippmm_error error = ippmm_check_within(ippmm_part_length(c, k, part), a, IPPMM_INFINITY, name);
    if (error.code) return error;
    for (ippmm_int i = 0; kind == IPPMM_PENALTIES && i < n; i++) {
        if (a[i] < 0) return ippmm_fail(IPPMM_ERROR_VALUE, name, i);
        if (a[i] > 0 && !(of_rows ? c->soft_rows : c->lifted > 0)) return ippmm_fail(IPPMM_ERROR_FIXED, name, i);
    }
    if (kind != IPPMM_SYMMETRIC || !ippmm_has_both_triangles(n, a)) return error;
    for (ippmm_int i = 0; i < n; i++)
        for (ippmm_int j = 0; j < i; j++)
            if (!ippmm_triangles_agree(a[i * n + j] - a[j * n + i], a[i * n + j], a[i * n + i], a[j * n + j]))
                return ippmm_fail(IPPMM_ERROR_SYMMETRY, name, i * n + j);
    return error;
}

/* Checks what stage k would get. Before set-up there is no record, and the required parts must be there. */
static ippmm_error ippmm_check_stage(const ippmm_stagewise *c, ippmm_int k, const ippmm_stage *own,
                                     const ippmm_stage *shared)
{
    const ippmm_real *given[IPPMM_PART_COUNT];
    ippmm_error error = ippmm_ok();
    for (int part = 0; part < IPPMM_PART_COUNT; part++) given[part] = ippmm_resolve(c, k, own, shared, part);
    for (int part = 0; part < IPPMM_PART_COUNT && !error.code; part++) {
        const char *name = ippmm_parts[part].name;
        int bounded =
            part == IPPMM_PART_C && !given[IPPMM_PART_D] && (given[IPPMM_PART_lower] || given[IPPMM_PART_upper]);
        int required = (part <= IPPMM_PART_B && k < c->horizon) || (bounded && ippmm_rows_at(c, k) > 0);
        if (given[part]) error = ippmm_check_part(c, k, part, given[part]);
        else if (required && !c->records) error = ippmm_fail(IPPMM_ERROR_MISSING, name, -1);
        if (error.code || ippmm_parts[part].kind != IPPMM_LOWER_BOUNDS) continue;
        error = ippmm_check_bounds(ippmm_part_length(c, k, part), given[part], given[part + 1],
                                   c->records ? ippmm_stored(c, k, part) : NULL,
                                   c->records ? ippmm_stored(c, k, part + 1) : NULL, name, ippmm_parts[part + 1].name);
    }
    if (error.code) error.stage = k;
    return error;
}

static void ippmm_store_part(ippmm_stagewise *c, ippmm_int k, int part, const ippmm_real *given)
{
    ippmm_real *a = ippmm_stored(c, k, part);
    ippmm_int length = ippmm_part_length(c, k, part), n = ippmm_extent(c, k, ippmm_parts[part].height);
    int kind = ippmm_parts[part].kind;
    if (kind == IPPMM_LOWER_BOUNDS || kind == IPPMM_UPPER_BOUNDS)
        ippmm_load_bounds(n, given, kind == IPPMM_LOWER_BOUNDS ? -1 : 1, a);
    else if (given) ippmm_copy(length, given, a);
    else ippmm_clear(length, a);
    for (ippmm_int i = 0; kind == IPPMM_SYMMETRIC && i < n; i++)
        for (ippmm_int j = 0; j < i; j++) a[i * n + j] = a[j * n + i] = a[i * n + j] != 0 ? a[i * n + j] : a[j * n + i];
    c->stale |= ippmm_parts[part].width != IPPMM_ONE || kind == IPPMM_PENALTIES;
}

/* A limit's row and slacks. A penalty with no linear term needs no sign, and is quicker with one free slack.
   A slack that is not needed is fixed at zero, and has no cost or column that could widen a tolerance. */
static void ippmm_pose_limit(ippmm_stagewise *c, ippmm_int limit, ippmm_real lower, ippmm_real upper, ippmm_real linear,
                             ippmm_real quadratic)
{
    ippmm_core *p = &c->core;
    ippmm_int i = ippmm_limit_row(c, limit), j = ippmm_limit_slacks(c, limit);
    p->lower[i] = lower, p->upper[i] = upper;
    if (!c->soft) return;
    int below = lower > -IPPMM_INFINITY, above = upper < IPPMM_INFINITY;
    int is_free = linear == 0 && quadratic > 0 && (below || above);
    p->c[j] = below ? linear : 0, p->c[j + 1] = above ? linear : 0;
    p->lower[j] = is_free ? -IPPMM_INFINITY : 0;
    p->upper[j] = is_free || p->c[j] > 0 ? IPPMM_INFINITY : 0;
    p->upper[j + 1] = p->c[j + 1] > 0 ? IPPMM_INFINITY : 0;
}

/* Writes a stage's vectors into the QP. */
static void ippmm_pose_stage(ippmm_stagewise *c, ippmm_int k)
{
#define IPPMM_STORED(name) ippmm_stored(c, k, IPPMM_PART_##name)
    ippmm_core *p = &c->core;
    ippmm_int nx = c->states, nu = c->inputs, u = ippmm_input_at(c, k), x = u + nu, limit = ippmm_first_limit(c, k);
    ippmm_copy(nx, IPPMM_STORED(q), p->c + x);
    if (k < c->horizon) {
        ippmm_copy(nu, IPPMM_STORED(r), p->c + u);
        ippmm_copy(nu, IPPMM_STORED(u_lower), p->lower + u);
        ippmm_copy(nu, IPPMM_STORED(u_upper), p->upper + u);
        ippmm_copy(nx, IPPMM_STORED(b), p->lower + p->n + k * c->narrow);
        ippmm_copy(nx, IPPMM_STORED(b), p->upper + p->n + k * c->narrow);
    }
    for (ippmm_int i = 0; i < ippmm_rows_at(c, k); i++, limit++) {
        int dropped = k == c->horizon && ippmm_norm(nu, IPPMM_STORED(D) + i * nu) > 0;
        ippmm_pose_limit(c, limit, dropped ? -IPPMM_INFINITY : IPPMM_STORED(lower)[i],
                         dropped ? IPPMM_INFINITY : IPPMM_STORED(upper)[i], IPPMM_STORED(soft_linear)[i],
                         IPPMM_STORED(soft_quadratic)[i]);
    }
    if (k == 0) return;
    ippmm_load_bounds(nx, c->lifted ? NULL : IPPMM_STORED(x_lower), -1, p->lower + x);
    ippmm_load_bounds(nx, c->lifted ? NULL : IPPMM_STORED(x_upper), 1, p->upper + x);
    for (ippmm_int i = 0; i < c->lifted; i++, limit++)
        ippmm_pose_limit(c, limit, IPPMM_STORED(x_lower)[i], IPPMM_STORED(x_upper)[i], IPPMM_STORED(x_soft_linear)[i],
                         IPPMM_STORED(x_soft_quadratic)[i]);
}

/* Stores what ippmm_check_stage has passed. With `all`, the parts that are not given get their defaults. */
static void ippmm_store_stage(ippmm_stagewise *c, ippmm_int k, const ippmm_stage *own, const ippmm_stage *shared,
                              int all)
{
    for (int part = 0; part < IPPMM_PART_COUNT; part++) {
        const ippmm_real *given = ippmm_resolve(c, k, own, shared, part);
        if (given || all) ippmm_store_part(c, k, part, given);
    }
    ippmm_pose_stage(c, k);
}

/* ==== MPC: the scaled matrices ===================================================================================
   A state or an input has the same scale in every stage, and the row that gives a state has its inverse. So equal
   stages stay equal, and the dynamics keep their form. */

enum { IPPMM_BALANCING_PASSES = 3 };

static inline ippmm_real *ippmm_hessian(const ippmm_stagewise *c, ippmm_int k)
{
    return c->hessian + (ptrdiff_t)c->like[k] * c->wide * (c->inputs + c->states);
}
static inline ippmm_real *ippmm_dynamics(const ippmm_stagewise *c, ippmm_int k)
{
    return c->dynamics + (ptrdiff_t)c->like[k] * c->narrow * (c->inputs + c->states);
}
static inline ippmm_real *ippmm_gradients(const ippmm_stagewise *c, ippmm_int k)
{
    return c->gradients + (ptrdiff_t)c->like[k] * c->wide * (c->states + c->rows);
}

/* Entry j, of (u, x), in row i of [B A; D C]. */
static ippmm_real ippmm_coupling(const ippmm_stagewise *c, ippmm_int k, ippmm_int i, ippmm_int j)
{
    ippmm_int nx = c->states, nu = c->inputs;
    if (k == c->horizon && (i < nx || j < nu || ippmm_norm(nu, IPPMM_STORED(D) + (i - nx) * nu) > 0)) return 0;
    if (i < nx) return j < nu ? IPPMM_STORED(B)[i * nu + j] : IPPMM_STORED(A)[i * nx + j - nu];
    return j < nu ? IPPMM_STORED(D)[(i - nx) * nu + j] : IPPMM_STORED(C)[(i - nx) * nx + j - nu];
}

/* Entry (i, j) of [R S; S' Q]. */
static ippmm_real ippmm_curvature(const ippmm_stagewise *c, ippmm_int k, ippmm_int i, ippmm_int j)
{
    ippmm_int nx = c->states, nu = c->inputs, first = ippmm_min_int(i, j), second = ippmm_max_int(i, j);
    if (first >= nu) return IPPMM_STORED(Q)[(i - nu) * nx + j - nu];
    if (k == c->horizon) return 0;
    return second < nu ? IPPMM_STORED(R)[i * nu + j] : IPPMM_STORED(S)[first * nx + second - nu];
}

static void ippmm_find_equal_stages(ippmm_stagewise *c)
{
    for (ippmm_int k = 0; k <= c->horizon; k++) {
        int same = k > 0 && k < c->horizon;
        for (int part = 0; same && part < IPPMM_PART_COUNT; part++)
            same = ippmm_parts[part].width == IPPMM_ONE ||
                   !memcmp(ippmm_stored(c, k, part), ippmm_stored(c, k - 1, part),
                           (size_t)ippmm_part_length(c, k, part) * sizeof(ippmm_real));
        c->like[k] = same ? c->like[k - 1] : k;
    }
}

/* The scales of (u, x). The weights set them first, as in Bryson's rule. Then an input's column is brought to 1, and a
   state's column is balanced against its row (Osborne 1960). */
static void ippmm_balance_stages(const ippmm_stagewise *c, ippmm_real *scale)
{
    ippmm_int nu = c->inputs, count = nu + c->states;
    ippmm_real *root = scale + count, *column = root + count, *row = column + count;
    for (ippmm_int j = 0; j < count; j++) {
        root[j] = 0;
        for (ippmm_int k = 0; k < c->horizon; k++)
            if (c->like[k] == k) root[j] = ippmm_max(root[j], ippmm_sqrt(ippmm_abs(ippmm_curvature(c, k, j, j))));
        scale[j] = root[j] > 0 ? ippmm_round_scale(1 / root[j]) : 1;
    }
    for (int pass = 0; pass < IPPMM_BALANCING_PASSES; pass++) {
        for (ippmm_int j = 0; j < count; j++) column[j] = root[j] * scale[j], row[j] = 0;
        for (ippmm_int k = 0; k < c->horizon; k++)
            for (ippmm_int i = nu; c->like[k] == k && i < count; i++)
                for (ippmm_int j = 0; j < count; j++) {
                    ippmm_real a = i == j ? 0 : ippmm_abs(ippmm_coupling(c, k, i - nu, j)) * scale[j] / scale[i];
                    column[j] = ippmm_max(column[j], a), row[i] = ippmm_max(row[i], a);
                }
        for (ippmm_int j = 0; j < count; j++) {
            ippmm_real up = ippmm_max(row[j], column[j] > 0 ? 1 : 0), down = ippmm_max(column[j], row[j] > 0 ? 1 : 0);
            if (down > 0) scale[j] = ippmm_round_scale(scale[j] * (j < nu ? 1 / down : ippmm_sqrt(up / down)));
        }
    }
}

/* Scales the unknowns of stage k, given the scales of (u, x). A row's largest entry becomes 1, as do its slacks'. */
static void ippmm_scale_stage(ippmm_stagewise *c, ippmm_int k, const ippmm_real *scale)
{
    ippmm_core *p = &c->core;
    ippmm_int nx = c->states, nu = c->inputs, rows = ippmm_rows_at(c, k), limit = ippmm_first_limit(c, k);
    ippmm_copy(nu + nx, scale, p->scale + ippmm_input_at(c, k));
    for (ippmm_int i = 0; k < c->horizon && i < nx; i++) p->scale[p->n + k * c->narrow + i] = 1 / scale[nu + i];
    for (ippmm_int i = 0; i < rows + c->lifted; i++, limit++) {
        ippmm_real size = i < rows ? 0 : scale[nu + i - rows];
        for (ippmm_int j = 0; i < rows && j < nu + nx; j++)
            size = ippmm_max(size, ippmm_abs(ippmm_coupling(c, k, nx + i, j)) * scale[j]);
        size = size > 0 ? ippmm_round_scale(size) : 1;
        p->scale[ippmm_limit_row(c, limit)] = 1 / size;
        if (!c->soft) continue;
        ippmm_fill(2, size, p->scale + ippmm_limit_slacks(c, limit));
        c->curvature[limit] =
            (i < rows ? IPPMM_STORED(soft_quadratic)[i] : IPPMM_STORED(x_soft_quadratic)[i - rows]) * size * size;
        p->quadratic |= c->curvature[limit] > 0;
    }
}
#undef IPPMM_STORED

static void ippmm_pack_stage(ippmm_stagewise *c, ippmm_int k, const ippmm_real *scale)
{
    ippmm_int nx = c->states, count = c->inputs + nx, height = nx + ippmm_rows_at(c, k);
    ippmm_real *hessian = ippmm_hessian(c, k), *dynamics = ippmm_dynamics(c, k), *gradients = ippmm_gradients(c, k);
    const ippmm_real *row_scale = c->core.scale + ippmm_limit_row(c, ippmm_first_limit(c, k));
    ippmm_clear(c->wide * count, hessian);
    ippmm_clear(c->narrow * count, dynamics);
    ippmm_clear(c->wide * height, gradients);
    for (ippmm_int j = 0; j < count; j++) {
        for (ippmm_int i = 0; i < count; i++)
            hessian[j * c->wide + c->lead + i] = ippmm_curvature(c, k, i, j) * scale[i] * scale[j];
        for (ippmm_int i = 0; i < height; i++) {
            ippmm_real a = ippmm_coupling(c, k, i, j) * scale[j];
            a = i < nx ? (dynamics[j * c->narrow + i] = a / scale[c->inputs + i]) : a * row_scale[i - nx];
            gradients[i * c->wide + c->lead + j] = a;
        }
    }
}

static int ippmm_stage_is_convex(ippmm_stagewise *c, ippmm_int k)
{
    ippmm_int count = c->inputs + c->states;
    ippmm_real *h = c->block + c->lead, *least = c->vector, largest = ippmm_norm(c->wide * count, ippmm_hessian(c, k));
    ippmm_copy(c->wide * count, ippmm_hessian(c, k), c->block);
    c->core.quadratic |= largest > 0;
    for (ippmm_int j = 0; j < count; j++) {
        least[j] = ippmm_curvature_allowance(h[j * c->wide + j], largest);
        h[j * c->wide + j] += 2 * least[j];
    }
    return !ippmm_factor_dense(count, h, c->wide, least, least + count, c->space);
}

static void ippmm_digest_stages(ippmm_stagewise *c)
{
    ippmm_core *p = &c->core;
    ippmm_real *scale = p->work;
    ippmm_find_equal_stages(c);
    ippmm_balance_stages(c, scale);
    p->convex = 1, p->quadratic = 0;
    for (ippmm_int k = 0; k <= c->horizon; k++) {
        ippmm_scale_stage(c, k, scale);
        if (c->like[k] != k) continue;
        ippmm_pack_stage(c, k, scale);
        p->convex &= ippmm_stage_is_convex(c, k);
    }
    for (ippmm_int i = 0; i < p->n + p->m; i++) p->unscale[i] = 1 / p->scale[i];
    c->valid = c->horizon + 1;
    c->stale = 0, p->factor_state = IPPMM_NOTHING;
}
#endif

#ifdef IPPMM_HAS_MPC
/* ==== MPC: products and the Riccati recursion ====================================================================
   The stage-wise Newton back end. A stage's limits, with their slacks, fold into its Hessian H. With w = (u, x),
   G = [B A] and the multiplier of the row that gives x written as p - Px, each stage from the last to the first solves

       (H + G' P+ G) w + (0, p - Px) = g + G' (p+ - P+ r)

   for P and p by eliminating u. Only the inputs' block is factored, so Q and P may be singular. */

/* y = start + sign A x, for a constant number of packs from the top of A. With `magnitudes`, |A| |x|. */
static IPPMM_INLINE void ippmm_apply_packs(const int packs, int magnitudes, ippmm_int columns, const ippmm_real *a,
                                           ippmm_int height, const ippmm_real *x, ippmm_real sign,
                                           const ippmm_real *start, ippmm_real *y)
{
    ippmm_pack sum[4] = {ippmm_zeros, ippmm_zeros, ippmm_zeros, ippmm_zeros};
    for (ippmm_int j = 0; j < columns; j++, a += height)
        IPPMM_UNROLLED (int i = 0; i < packs; i++) {
            ippmm_pack term = IPPMM_LOAD(a + i * IPPMM_LANES) * x[j];
            sum[i] += magnitudes ? IPPMM_MAGNITUDE(term) : term;
        }
    IPPMM_UNROLLED (int i = 0; i < packs; i++)
        IPPMM_STORE(y + i * IPPMM_LANES, IPPMM_LOAD(start + i * IPPMM_LANES) + sign * sum[i]);
}

/* The same for a whole matrix, whose height is padded. */
static IPPMM_INLINE void ippmm_apply_inline(const int magnitudes, ippmm_int height, ippmm_int columns,
                                            const ippmm_real *a, const ippmm_real *x, ippmm_real sign,
                                            const ippmm_real *start, ippmm_real *y)
{
    for (ippmm_int i = 0; i < height; i += IPPMM_SWEEP * IPPMM_LANES) {
        ippmm_int left = IPPMM_SWEEP > 1 ? (height - i) / IPPMM_LANES : 1;
        if (left == 1) ippmm_apply_packs(1, magnitudes, columns, a + i, height, x, sign, start + i, y + i);
        else if (left == 2) ippmm_apply_packs(2, magnitudes, columns, a + i, height, x, sign, start + i, y + i);
        else if (left == 3) ippmm_apply_packs(3, magnitudes, columns, a + i, height, x, sign, start + i, y + i);
        else ippmm_apply_packs(4, magnitudes, columns, a + i, height, x, sign, start + i, y + i);
    }
}

IPPMM_TUNED(ippmm_apply,
            (int magnitudes, ippmm_int height, ippmm_int columns, const ippmm_real *a, const ippmm_real *x,
             ippmm_real sign, const ippmm_real *start, ippmm_real *y),
            (magnitudes, height, columns, a, x, sign, start, y))
{
    if (magnitudes) ippmm_apply_inline(1, height, columns, a, x, sign, start, y);
    else ippmm_apply_inline(0, height, columns, a, x, sign, start, y);
}

/* Adds the limits' share of (Qx, Ax, A'y). */
static void ippmm_multiply_limits(const ippmm_stagewise *c, ippmm_int k, const ippmm_real *u, ippmm_real *product,
                                  int magnitudes)
{
    ippmm_int rows = ippmm_rows_at(c, k), limit = ippmm_first_limit(c, k), first = ippmm_limit_row(c, limit),
              w = k * c->wide;
    const ippmm_real *gradient = ippmm_gradients(c, k) + c->states * c->wide;
    ippmm_real *aty = product + c->core.n + c->core.m, minus = magnitudes ? 1 : -1;
    if (rows) ippmm_apply(magnitudes, c->wide, rows, gradient, u + first, 1, aty + w, aty + w);
    for (ippmm_int i = 0; i < rows; i++, gradient += c->wide) {
        if (!magnitudes) product[first + i] = ippmm_dot(c->wide, gradient, u + w);
        for (ippmm_int j = 0; magnitudes && j < c->wide; j++) product[first + i] += ippmm_abs(gradient[j]) * u[w + j];
    }
    for (ippmm_int i = first + rows, j = ippmm_state_at(c, k); i < first + rows + c->lifted; i++, j++)
        product[i] = u[j], aty[j] += u[i];
    for (ippmm_int i = first; c->soft && i < first + rows + c->lifted; i++, limit++) {
        ippmm_int j = ippmm_limit_slacks(c, limit);
        product[i] += u[j] + minus * u[j + 1];
        product[j] = c->curvature[limit] * u[j], aty[j] = u[i] * (1 - c->core.equal[j]);
        product[j + 1] = c->curvature[limit] * u[j + 1], aty[j + 1] = minus * u[i] * (1 - c->core.equal[j + 1]);
    }
}

IPPMM_TUNED(ippmm_multiply_stagewise, (ippmm_core * p, const ippmm_real *u, ippmm_real *product, int magnitudes),
            (p, u, product, magnitudes))
{
    const ippmm_stagewise *c = (const ippmm_stagewise *)p;
    const ippmm_int n = p->n, wide = c->wide, narrow = c->narrow, count = c->inputs + c->states;
    ippmm_real *aty = product + n + p->m, minus = magnitudes ? 1 : -1;
    if (magnitudes) {
        IPPMM_EACH_PACK (i, 0, n + p->m) IPPMM_STORE(p->right + i, IPPMM_MAGNITUDE(IPPMM_LOAD(u + i)));
        u = p->right;
    }
    ippmm_clear(2 * n + p->m, product);
    for (ippmm_int k = 0; k <= c->horizon; k++) {
        const ippmm_real *w = u + ippmm_input_at(c, k), *y = u + n + k * narrow;
        ippmm_int next = ippmm_state_at(c, k + 1);
        ippmm_apply(magnitudes, wide, count, ippmm_hessian(c, k), w, 1, product + k * wide, product + k * wide);
        if (k < c->horizon) {
            ippmm_apply(magnitudes, narrow, count, ippmm_dynamics(c, k), w, minus, u + next, product + n + k * narrow);
            ippmm_apply(magnitudes, wide, c->states, ippmm_gradients(c, k), y, minus, aty + k * wide, aty + k * wide);
            IPPMM_EACH_PACK (i, 0, narrow) IPPMM_STORE(aty + next + i, IPPMM_LOAD(y + i));
        }
        if (ippmm_rows_at(c, k) + c->lifted) ippmm_multiply_limits(c, k, u, product, magnitudes);
    }
}

/* The inverse of a slack's pivot. */
static inline ippmm_real ippmm_slack_compliance(const ippmm_stagewise *c, ippmm_int limit, int which)
{
    return 1 / (c->curvature[limit] + c->core.diagonal[ippmm_limit_slacks(c, limit) + which]);
}

/* Brings stage k's part of `factored` and `weight` up to date, and tells whether it changed. A fixed state cannot be
   taken out, as the dynamics must reach it: it gets an equality's penalty, which the next iterations make up for. */
static IPPMM_INLINE int ippmm_note_diagonal(ippmm_stagewise *c, ippmm_int k, int known)
{
    const ippmm_core *p = &c->core;
    ippmm_pack changes = ippmm_zeros, cap = IPPMM_SPLAT(1 / p->delta), one = IPPMM_SPLAT(1);
    IPPMM_EACH_PACK (j, k * c->wide, (k + 1) * c->wide) {
        ippmm_pack d = IPPMM_LOAD(p->diagonal + j);
        if (j >= ippmm_state_at(c, k)) d = IPPMM_SELECT(d < IPPMM_SPLAT(IPPMM_HUGE / 2), d, cap);
        if (known) changes += IPPMM_SELECT(d != IPPMM_LOAD(c->factored + j), one, ippmm_zeros);
        IPPMM_STORE(c->factored + j, d);
    }
    known = known && ippmm_sum_lanes(&changes) == 0;
    for (ippmm_int limit = ippmm_first_limit(c, k), end = ippmm_first_limit(c, k + 1); limit < end; limit++) {
        ippmm_real penalty = -p->diagonal[ippmm_limit_row(c, limit)];
        if (c->soft) penalty += ippmm_slack_compliance(c, limit, 0) + ippmm_slack_compliance(c, limit, 1);
        ippmm_real weight = penalty < IPPMM_HUGE / 2 ? 1 / penalty : 0;
        known = known && c->weight[limit] == weight;
        c->weight[limit] = weight;
    }
    return !known;
}

/* block = H + diagonal + G' P+ G + [D C]' weight [D C], on and below the diagonal. */
static IPPMM_INLINE void ippmm_form_stage(ippmm_stagewise *c, ippmm_int k)
{
    const ippmm_int nx = c->states, count = c->inputs + nx, wide = c->wide, rows = ippmm_rows_at(c, k), lead = c->lead;
    const ippmm_real *gradients = ippmm_gradients(c, k), *hessian = ippmm_hessian(c, k);
    const ippmm_real *weight = c->weight + ippmm_first_limit(c, k), *diagonal = c->factored + k * wide + lead;
    ippmm_real *block = c->block, *panel = c->panel;
    ippmm_int skipped = k < c->horizon ? 0 : nx;
    IPPMM_EACH_PACK (i, 0, wide * count) IPPMM_STORE(block + i, IPPMM_LOAD(hessian + i));
    if (!skipped)
        ippmm_gemm(IPPMM_TRANSPOSE_B, wide, nx, nx, 1, gradients, wide, c->cost_to_go + (ptrdiff_t)k * c->narrow * nx,
                   c->narrow, 0, panel, wide, c->space);
    for (ippmm_int j = nx; j < nx + rows; j++)
        IPPMM_EACH_PACK (i, j * wide, (j + 1) * wide)
            IPPMM_STORE(panel + i, weight[j - nx] * IPPMM_LOAD(gradients + i));
    if (nx + rows > skipped)
        ippmm_gemm(IPPMM_TRANSPOSE_B | IPPMM_LOWER, wide - lead, count, nx + rows - skipped, 1,
                   gradients + skipped * wide + lead, wide, panel + skipped * wide + lead, wide, 1, block + lead, wide,
                   c->space);
    for (ippmm_int j = 0; j < count; j++) block[lead + j * (wide + 1)] += diagonal[j];
    for (ippmm_int i = 0; i < c->lifted; i++) block[lead + (c->inputs + i) * (wide + 1)] += weight[rows + i];
}

/* Eliminates the inputs from `block`, and leaves P for the stage before. Returns the number of repaired pivots. */
static IPPMM_INLINE ippmm_int ippmm_eliminate_inputs(ippmm_stagewise *c, ippmm_int k)
{
    const ippmm_int nx = c->states, nu = c->inputs, wide = c->wide, narrow = c->narrow;
    ippmm_real *block = c->block + c->lead, *corner = block + nu * (wide + 1), *least = c->vector;
    ippmm_int repaired = 0;
    if (k < c->horizon) {
        for (ippmm_int j = 0; j < nu; j++) least[j] = c->factored[ippmm_input_at(c, k) + j] / 2;
        repaired = ippmm_factor_trapezoid(nu + narrow, nu, block, wide, least, c->inverse + k * nu, c->space);
        ippmm_real *factor = c->factor + (ptrdiff_t)k * wide * nu;
        IPPMM_EACH_PACK (i, 0, wide * nu) IPPMM_STORE(factor + i, IPPMM_LOAD(c->block + i));
        ippmm_product update = ippmm_schur(narrow, nx, nu, block + nu, wide, block, corner, wide);
        if (k > 0) ippmm_multiply(&update, c->space);
    }
    if (k == 0) return repaired;
    ippmm_real *cost = c->cost_to_go + (ptrdiff_t)(k - 1) * narrow * nx;
    for (ippmm_int j = 0; j < nx; j++)
        for (ippmm_int i = j; i < nx; i++) cost[j * narrow + i] = cost[i * narrow + j] = corner[j * wide + i];
    return repaired;
}

/* The stages after the last one whose diagonal has changed keep their factors. */
IPPMM_TUNED(ippmm_factor_stages, (ippmm_stagewise * c, ippmm_int *repaired), (c, repaired))
{
    int changed = 0;
    for (ippmm_int k = c->horizon; k >= 0; k--) {
        changed |= ippmm_note_diagonal(c, k, !changed && k >= c->valid);
        if (!changed) continue;
        ippmm_form_stage(c, k);
        *repaired += ippmm_eliminate_inputs(c, k);
    }
    c->valid = 0;
}

static ippmm_int ippmm_factor_stagewise(ippmm_core *p)
{
    ippmm_int repaired = 0;
    ippmm_factor_stages((ippmm_stagewise *)p, &repaired);
    return repaired;
}

/* Moves the right-hand sides of stage k's limits into its variables', and leaves them weighted. */
static void ippmm_fold_limits(const ippmm_stagewise *c, ippmm_int k, ippmm_real *u)
{
    ippmm_int rows = ippmm_rows_at(c, k), limit = ippmm_first_limit(c, k);
    ippmm_real *right = u + ippmm_limit_row(c, limit), *w = u + k * c->wide;
    for (ippmm_int i = 0; i < rows + c->lifted; i++, limit++) {
        const ippmm_real *slack = u + ippmm_limit_slacks(c, limit);
        if (c->soft)
            right[i] -= slack[0] * ippmm_slack_compliance(c, limit, 0) - slack[1] * ippmm_slack_compliance(c, limit, 1);
        right[i] *= c->weight[limit];
        if (i >= rows) u[ippmm_state_at(c, k) + i - rows] += right[i];
    }
    if (rows) ippmm_apply(0, c->wide, rows, ippmm_gradients(c, k) + c->states * c->wide, right, 1, w, w);
}

static void ippmm_unfold_limits(const ippmm_stagewise *c, ippmm_int k, ippmm_real *u)
{
    ippmm_int rows = ippmm_rows_at(c, k), limit = ippmm_first_limit(c, k);
    ippmm_real *multiplier = u + ippmm_limit_row(c, limit);
    for (ippmm_int i = 0; i < rows + c->lifted; i++, limit++) {
        ippmm_real value = i >= rows
                               ? u[ippmm_state_at(c, k) + i - rows]
                               : ippmm_dot(c->wide, ippmm_gradients(c, k) + (c->states + i) * c->wide, u + k * c->wide);
        multiplier[i] = c->weight[limit] * value - multiplier[i];
        if (!c->soft) continue;
        ippmm_real *slack = u + ippmm_limit_slacks(c, limit);
        slack[0] = (slack[0] - multiplier[i]) * ippmm_slack_compliance(c, limit, 0);
        slack[1] = (slack[1] + multiplier[i]) * ippmm_slack_compliance(c, limit, 1);
    }
}

/* The backward pass leaves each p in the place of its x. The forward pass puts x there, and the multiplier p - Px in
   the place of r. */
IPPMM_TUNED(ippmm_solve_stages, (const ippmm_stagewise *c, ippmm_real *u), (c, u))
{
    const ippmm_int nx = c->states, nu = c->inputs, wide = c->wide, narrow = c->narrow, lead = c->lead;
    ippmm_real *t = c->vector, *rows = u + c->core.n;
    int limited = c->rows + c->terminal_rows + c->lifted > 0;
    for (ippmm_int k = 0; limited && k <= c->horizon; k++) ippmm_fold_limits(c, k, u);
    for (ippmm_int k = c->horizon - 1; k >= 0; k--) {
        ippmm_real *w = u + k * wide;
        ippmm_apply_inline(0, narrow, nx, c->cost_to_go + (ptrdiff_t)k * narrow * nx, rows + k * narrow, -1,
                           w + 2 * wide - narrow, t);
        ippmm_apply_inline(0, wide, nx, ippmm_gradients(c, k), t, 1, w, w);
        ippmm_forward(nu + narrow, nu, c->factor + (ptrdiff_t)k * wide * nu + lead, wide, w + lead);
    }
    ippmm_clear(narrow, u + wide - narrow);
    ippmm_clear(wide - narrow, u + c->horizon * wide);
    for (ippmm_int k = 0; k < c->horizon; k++) {
        ippmm_real *w = u + k * wide + lead, *next = u + ippmm_state_at(c, k + 1), *r = rows + k * narrow;
        ippmm_backward(nu + narrow, nu, c->factor + (ptrdiff_t)k * wide * nu + lead, wide, c->inverse + k * nu, w);
        ippmm_apply_inline(0, narrow, nu + nx, ippmm_dynamics(c, k), w, 1, r, t);
        ippmm_apply_inline(0, narrow, nx, c->cost_to_go + (ptrdiff_t)k * narrow * nx, t, -1, next, r);
        IPPMM_EACH_PACK (i, 0, narrow) IPPMM_STORE(next + i, IPPMM_LOAD(t + i));
    }
    for (ippmm_int k = 0; limited && k <= c->horizon; k++) ippmm_unfold_limits(c, k, u);
}

static void ippmm_solve_stagewise(ippmm_core *p, ippmm_real *u)
{
    const ippmm_stagewise *c = (const ippmm_stagewise *)p;
    ippmm_int limits = ippmm_first_limit(c, c->horizon + 1);
    ippmm_solve_stages(c, u);
    for (ippmm_int i = ippmm_limit_slacks(c, c->soft ? limits : 0); i < p->n; i++) u[i] = 0;
    for (ippmm_int i = ippmm_limit_row(c, limits); i < p->n + p->m; i++) u[i] = 0;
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

/* The result of a solve that cannot begin. */
static const ippmm_result *ippmm_refuse(ippmm_solver *solver, ippmm_error error)
{
    ippmm_begin(solver);
    solver->result.status = IPPMM_INVALID_INPUT;
    solver->result.error = error;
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

/* ==== Entry points: LP and QP ====================================================================================
   Set-up, which chooses the back end and lays out the workspace; updates; warm points. */

/* Whether Q is positive semidefinite but for rounding: by its diagonal where that settles it, else by factoring. */
static int ippmm_is_convex(ippmm_general *g)
{
    ippmm_core *p = &g->core;
    const ippmm_lower *k = &g->k;
    ippmm_real *beside = p->sum, largest = 0;
    int dominant = 1;
    ippmm_clear(p->n, beside);
    ippmm_clear(k->order, p->equal);
    for (ippmm_int j = 0; j < g->variables; j++) {
        largest = ippmm_max(largest, ippmm_abs(k->value[k->start[j]]));
        for (ippmm_int at = k->start[j] + 1; at < g->split[j]; at++)
            beside[j] += ippmm_abs(k->value[at]), beside[k->row[at]] += ippmm_abs(k->value[at]);
    }
    p->quadratic = largest > 0 || g->factors;
    ippmm_fill(p->n, 1, p->diagonal);
    ippmm_fill(p->m, -IPPMM_HUGE, p->diagonal + p->n);
    for (ippmm_int j = 0; j < g->variables; j++) {
        ippmm_real own = k->value[k->start[j]], whole = ippmm_abs(own); /* of Q, and of Q + VV' */
        for (ippmm_int at = k->start[j + 1] - 1; k->row[at] >= p->n + g->rows; at--)
            whole += k->value[at] * k->value[at];
        p->diagonal[j] = 2 * ippmm_curvature_allowance(whole, largest);
        if (own + p->diagonal[j] / 2 < 0) return 0;
        dominant &= own + p->diagonal[j] / 2 >= beside[j];
    }
    p->rho = 0, p->delta = IPPMM_HUGE;
    return dominant || p->factor(p) == 0;
}

static void ippmm_digest_matrices(ippmm_general *g)
{
    ippmm_equilibrate(g);
    g->core.convex = ippmm_is_convex(g);
}

#ifdef IPPMM_HAS_METHODS
static void ippmm_lay_out_methods(ippmm_general *g, ippmm_arena *arena)
{
    const ippmm_settings *settings = &g->core.solver.settings;
    if (settings->newton > IPPMM_NEWTON_SPARSE)
        ippmm_lay_out_reuse(&g->core, arena, settings->newton == IPPMM_NEWTON_PCG);
    if (settings->method == IPPMM_METHOD_CQPIS) ippmm_lay_out_cqpis(g, arena);
}
#endif

static void ippmm_lay_out_general(void *object, ippmm_arena *arena)
{
    ippmm_general *g = (ippmm_general *)object;
    (void)IPPMM_TAKE(arena, ippmm_general, 1);
    g->k.start = IPPMM_TAKE(arena, ippmm_int, g->k.order + 1);
    g->k.row = IPPMM_TAKE(arena, ippmm_int, g->room);
#ifdef IPPMM_HAS_SPARSE
    if (g->newton != IPPMM_NEWTON_DENSE) {
        ippmm_ldl_lay_out_analysis(&g->ldl, arena, g->k.order, g->room);
        g->kept = arena->used;
        ippmm_ldl_lay_out(&g->ldl, arena);
        if (!g->ldl.analysed) return;
    }
#endif
    g->split = IPPMM_TAKE(arena, ippmm_int, g->variables);
    g->k.value = IPPMM_TAKE(arena, ippmm_real, g->entries);
    if (IPPMM_SHORTCUTS && g->newton == IPPMM_NEWTON_DENSE)
        g->dense.lone = IPPMM_TAKE(arena, ippmm_int, g->rows + g->factors);
    size_t shared = ippmm_lay_out_core(&g->core, arena);
    if (g->newton == IPPMM_NEWTON_DENSE) ippmm_lay_out_dense(g, arena);
    size_t end = arena->used;
    arena->used = shared;
    g->staging = IPPMM_TAKE(arena, ippmm_real, g->entries);
    if (arena->used < end) arena->used = end;
#ifdef IPPMM_HAS_METHODS
    ippmm_lay_out_methods(g, arena);
#endif
}

/* Measured on the public collections: the dense back end wins while a solve with it reads at most this many numbers
   for each entry of K; on small problems, where analysis counts, up to the second number and the third in all. */
#define IPPMM_DENSE_RATIO IPPMM_R(5)
#define IPPMM_SMALL_DENSE_RATIO IPPMM_R(18)
#define IPPMM_SMALL_DENSE IPPMM_R(20000)

static ippmm_error ippmm_choose_newton(ippmm_general *g, const ippmm_piece *pieces)
{
    ippmm_core *p = &g->core;
    ippmm_real n = (ippmm_real)g->variables, m = (ippmm_real)(g->rows + g->factors);
    g->newton = p->solver.settings.newton;
    if (g->newton > IPPMM_NEWTON_SPARSE && p->solver.settings.method != IPPMM_METHOD_PSIPM)
        return ippmm_fail(IPPMM_ERROR_UNSUITED, "newton", -1);
    g->diagonal_q = 1;
    IPPMM_EACH_ENTRY (e, &pieces[IPPMM_PIECE_Q])
        if (!(g->diagonal_q = e.i == e.j)) break;
    for (int k = 0; k < IPPMM_PIECES; k++) g->was_dense[k] = ippmm_is_dense(pieces[k].matrix);
    g->dense.normal = IPPMM_SHORTCUTS && g->diagonal_q && m <= 2 * n;
    ippmm_real order = g->dense.normal ? m : n, other = n + m - order, sweep = order * (order + 2 * other);
#ifdef IPPMM_HAS_SPARSE
    ippmm_real entries = (ippmm_real)g->room;
    int sparse = 0;
    for (int k = 0; k < IPPMM_PIECES; k++) sparse |= pieces[k].count && !g->was_dense[k];
    sparse &= sweep > ippmm_min(IPPMM_SMALL_DENSE_RATIO * entries, IPPMM_DENSE_RATIO * entries + IPPMM_SMALL_DENSE);
    if (g->newton == IPPMM_NEWTON_SPARSE || (sparse && g->newton != IPPMM_NEWTON_DENSE)) {
        g->newton = IPPMM_NEWTON_SPARSE;
        p->factor = ippmm_factor_by_sparse, p->solve = ippmm_solve_by_sparse;
        return ippmm_ok();
    }
#endif
    if (g->newton == IPPMM_NEWTON_SPARSE) return ippmm_fail(IPPMM_ERROR_LEFT_OUT, "newton", -1);
    g->newton = IPPMM_NEWTON_DENSE;
    p->factor = ippmm_factor_by_dense;
    p->solve = IPPMM_SHORTCUTS && g->dense.normal ? ippmm_solve_normal : ippmm_solve_condensed;
    if (IPPMM_SHORTCUTS) p->cost_ratio = order * order * (order / 3 + other) / (8 * sweep + 1);
    order = (ippmm_real)ippmm_dense_order(g);
    if (ippmm_max(order, other) * order > 4 * (ippmm_real)IPPMM_SIZE_LIMIT)
        return ippmm_fail(IPPMM_ERROR_SIZE, "the dense Newton system", -1);
    return ippmm_ok();
}

static const char *ippmm_size_name(int k) { return k == 0 ? "n" : k == 1 ? "m" : "factors"; }

/* Takes the sizes, and checks all that can be checked without memory. */
static ippmm_error ippmm_shape_general(ippmm_general *g, const ippmm_qp *qp, ippmm_piece *pieces)
{
    const ippmm_int sizes[] = {qp->n, qp->m, qp->factors};
    for (int k = 0; k < 3; k++)
        if (sizes[k] < 0 || sizes[k] > IPPMM_SIZE_LIMIT / 2)
            return ippmm_fail(IPPMM_ERROR_SIZE, ippmm_size_name(k), -1);
    g->variables = qp->n, g->rows = qp->m, g->factors = qp->factors;
    g->core.n = ippmm_padded(ippmm_max_int(qp->n, 1));
    g->core.m = ippmm_padded(qp->m + qp->factors);
    g->core.seen_variables = qp->n, g->core.seen_rows = qp->m;
    g->k.order = g->core.n + g->core.m;
    g->core.multiply = ippmm_multiply_general;
    ippmm_error error = ippmm_check_qp(g, qp, pieces);
    if (error.code) return error;
    g->entries = g->room = ippmm_pattern_room(g->k.order, pieces, IPPMM_PIECES);
    return ippmm_choose_newton(g, pieces);
}

/* Gathers K's pattern, and places the workspace: for the sparse back end once before the analysis and once after. */
static ippmm_error ippmm_place_general(ippmm_general *g, const ippmm_piece *pieces, ippmm_block *block)
{
    ippmm_error error = ippmm_place(block, ippmm_lay_out_general, g, 0);
    if (error.code) return error;
    ippmm_gather_pattern(&g->k, pieces, IPPMM_PIECES);
#ifdef IPPMM_HAS_SPARSE
    if (g->newton == IPPMM_NEWTON_DENSE) return error;
    g->entries = g->k.start[g->k.order];
    ippmm_ldl_analyse(&g->ldl, &g->k, g->core.n);
    g->core.cost_ratio = g->ldl.factor_cost / (g->ldl.solve_cost + 1);
    error = ippmm_place(block, ippmm_lay_out_general, g, g->kept);
    if (!error.code) ippmm_ldl_prepare(&g->ldl, &g->k);
#endif
    return error;
}

static ippmm_error ippmm_build_general(ippmm_solver **solver, const void *problem, const ippmm_settings *settings,
                                       ippmm_block *block)
{
    const ippmm_qp *qp = (const ippmm_qp *)problem;
    ippmm_piece pieces[IPPMM_PIECES];
    ippmm_general general, *g = &general;
    memset(g, 0, sizeof *g);
    ippmm_error error = ippmm_open(&g->core.solver, IPPMM_KIND_QP, ippmm_run_core, settings);
    if (!error.code) error = ippmm_choose_method(&g->core);
    if (!error.code) error = ippmm_shape_general(g, qp, pieces);
    if (!error.code) error = ippmm_place_general(g, pieces, block);
    if (error.code) return error;

    g = (ippmm_general *)memcpy(ippmm_aligned(block->memory), g, sizeof *g);
    for (ippmm_int j = 0; j < g->variables; j++) g->split[j] = ippmm_seek(&g->k, g->core.n, j);
    if (IPPMM_SHORTCUTS && g->newton == IPPMM_NEWTON_DENSE) ippmm_find_lone_rows(g);
    error = ippmm_load_matrices(g, pieces, 1);
    if (error.code) return error;
    ippmm_blank_core(&g->core);
    ippmm_load_vectors(g, qp, 1);
    ippmm_digest_matrices(g);
    ippmm_result *result = &g->core.solver.result;
    result->x = g->core.answer, result->y = result->x + g->core.n, result->z = result->y + g->core.m;
    *solver = &g->core.solver;
    return error;
}

#ifndef IPPMM_NO_MALLOC
IPPMM_API ippmm_error ippmm_create(ippmm_solver **solver, const ippmm_qp *qp, const ippmm_settings *settings)
{
    return ippmm_set_up(ippmm_build_general, solver, qp, settings, NULL, NULL, 1);
}
#endif

IPPMM_API ippmm_error ippmm_init(ippmm_solver **solver, const ippmm_qp *qp, const ippmm_settings *settings,
                                 void *memory, size_t *bytes)
{
    return ippmm_set_up(ippmm_build_general, solver, qp, settings, memory, bytes, 0);
}

IPPMM_API ippmm_error ippmm_update(ippmm_solver *solver, const ippmm_qp *changes)
{
    ippmm_general *g = (ippmm_general *)solver;
    ippmm_piece pieces[IPPMM_PIECES];
    ippmm_error error = ippmm_check_kind(solver, IPPMM_KIND_QP);
    if (error.code) return error;
    if (!changes) return ippmm_fail(IPPMM_ERROR_MISSING, "changes", -1);
    const ippmm_int sizes[] = {changes->n, changes->m, changes->factors}, fixed[] = {g->variables, g->rows, g->factors};
    for (int k = 0; k < 3; k++)
        if (sizes[k] && sizes[k] != fixed[k]) return ippmm_fail(IPPMM_ERROR_FIXED, ippmm_size_name(k), -1);
    error = ippmm_check_qp(g, changes, pieces);
    if (error.code) return error;
    if (changes->Q.format || changes->A.format || changes->V.format) {
        g->core.factor_state = IPPMM_NOTHING;
        error = ippmm_load_matrices(g, pieces, 0);
        if (error.code) return error;
        ippmm_digest_matrices(g);
    }
    ippmm_load_vectors(g, changes, 0);
    return error;
}

IPPMM_API ippmm_error ippmm_warm_start(ippmm_solver *solver, const ippmm_real *x, const ippmm_real *y,
                                       const ippmm_real *z)
{
    ippmm_general *g = (ippmm_general *)solver;
    ippmm_error error = ippmm_check_kind(solver, IPPMM_KIND_QP);
    if (!error.code) error = ippmm_check_finite(g->variables, x, "x");
    if (!error.code) error = ippmm_check_finite(g->rows, y, "y");
    if (!error.code) error = ippmm_check_finite(g->variables, z, "z");
    if (error.code) return error;
    ippmm_core *p = &g->core;
    ippmm_real *u = p->trial.d.u;
    ippmm_clear(2 * p->n + p->m, u);
    if (x) ippmm_copy(g->variables, x, u);
    if (y) ippmm_copy(g->rows, y, u + p->n);
    if (z) ippmm_copy(g->variables, z, u + p->n + p->m);
    p->given = 1;
    return error;
}

/* ==== Entry points: MPC ==========================================================================================
   Set-up, updates of stages, the step with its shifted warm start, and the read-out. */

#ifdef IPPMM_HAS_MPC
static void ippmm_lay_out_stagewise(void *object, ippmm_arena *arena)
{
    ippmm_stagewise *c = (ippmm_stagewise *)object;
    size_t stages = (size_t)c->horizon + 1, nx = (size_t)c->states, nu = (size_t)c->inputs, wide = (size_t)c->wide;
    size_t narrow = (size_t)c->narrow, most = (size_t)ippmm_max_int(c->rows, c->terminal_rows);
    ippmm_int limits = ippmm_first_limit(c, c->horizon + 1);
    (void)IPPMM_TAKE(arena, ippmm_stagewise, 1);
    c->records = IPPMM_TAKE(arena, ippmm_real,
                            ippmm_times(stages - 1, c->place[0][IPPMM_PART_COUNT]) + c->place[1][IPPMM_PART_COUNT]);
    c->like = IPPMM_TAKE(arena, ippmm_int, stages);
    c->hessian = IPPMM_TAKE(arena, ippmm_real, ippmm_times(stages, wide * (nu + nx)));
    c->dynamics = IPPMM_TAKE(arena, ippmm_real, ippmm_times(stages, narrow * (nu + nx)));
    c->gradients = IPPMM_TAKE(arena, ippmm_real, ippmm_times(stages * nx + (size_t)limits, wide));
    c->curvature = IPPMM_TAKE(arena, ippmm_real, c->soft ? limits : 0);
    c->factor = IPPMM_TAKE(arena, ippmm_real, ippmm_times(stages - 1, wide * nu));
    c->inverse = IPPMM_TAKE(arena, ippmm_real, (stages - 1) * nu);
    c->cost_to_go = IPPMM_TAKE(arena, ippmm_real, ippmm_times(stages - 1, narrow * nx));
    c->weight = IPPMM_TAKE(arena, ippmm_real, limits);
    c->factored = IPPMM_TAKE(arena, ippmm_real, stages * wide);
    c->block = IPPMM_TAKE(arena, ippmm_real, wide * (nu + nx));
    c->panel = IPPMM_TAKE(arena, ippmm_real, wide * (nx + most));
    c->vector = IPPMM_TAKE(arena, ippmm_real, 2 * wide);
    c->space = IPPMM_TAKE(arena, ippmm_real, ippmm_factor_space(c->wide + (ippmm_int)most));
    ippmm_lay_out_core(&c->core, arena);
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
    ippmm_int width = mpc->states + mpc->inputs + 2 * IPPMM_GRAIN, most = IPPMM_SIZE_LIMIT / width;
    if (mpc->rows < 0 || mpc->rows > most) return ippmm_fail(IPPMM_ERROR_SIZE, "rows", -1);
    if (mpc->terminal_rows < 0 || mpc->terminal_rows > most) return ippmm_fail(IPPMM_ERROR_SIZE, "terminal_rows", -1);
    if (mpc->horizon < 1 || mpc->horizon > IPPMM_SIZE_LIMIT / 5 / (width + mpc->rows))
        return ippmm_fail(IPPMM_ERROR_SIZE, "horizon", -1);
    return ippmm_ok();
}

static void ippmm_shape_stagewise(ippmm_stagewise *c, const ippmm_mpc *mpc)
{
    ippmm_core *p = &c->core;
    c->states = mpc->states, c->inputs = mpc->inputs, c->rows = mpc->rows, c->horizon = mpc->horizon;
    c->separate = mpc->terminal_rows > 0;
    c->terminal_rows = c->separate ? mpc->terminal_rows : mpc->rows;
    c->narrow = (c->states + IPPMM_LANES - 1) / IPPMM_LANES * IPPMM_LANES;
    c->lead = (IPPMM_LANES - c->inputs % IPPMM_LANES) % IPPMM_LANES;
    c->wide = c->lead + c->inputs + c->narrow;
    ippmm_claim_parts(c, &mpc->terminal);
    for (ippmm_int k = -1; k <= c->horizon; k++) {
        const ippmm_stage *stage = k < 0 ? &mpc->every : ippmm_own_parts(mpc, k);
        if (stage && (stage->x_soft_linear || stage->x_soft_quadratic)) c->lifted = c->states, c->soft = 1;
        if (stage && (stage->soft_linear || stage->soft_quadratic)) c->soft_rows = c->soft = 1;
    }
    for (int last = 0; last < 2; last++)
        for (int part = 0; part < IPPMM_PART_COUNT; part++)
            c->place[last][part + 1] = c->place[last][part] + (size_t)ippmm_part_length(c, last ? c->horizon : 0, part);
    ippmm_int limits = ippmm_first_limit(c, c->horizon + 1);
    p->exact_rows = c->horizon * c->narrow;
    p->seen_variables = ippmm_limit_slacks(c, 0), p->seen_rows = p->exact_rows + (c->soft ? 0 : limits);
    p->n = ippmm_padded(ippmm_limit_slacks(c, c->soft ? limits : 0));
    p->m = ippmm_padded(p->exact_rows + limits);
    p->multiply = ippmm_multiply_stagewise, p->factor = ippmm_factor_stagewise, p->solve = ippmm_solve_stagewise;
    p->guesses_first = 1;
    p->cost_ratio = 2 + (ippmm_real)c->states / 12;
}

static void ippmm_run_stagewise(ippmm_solver *solver)
{
    ippmm_stagewise *c = (ippmm_stagewise *)solver;
    if (c->stale) ippmm_digest_stages(c);
    ippmm_run_core(solver);
}

static ippmm_error ippmm_build_stagewise(ippmm_solver **solver, const void *problem, const ippmm_settings *settings,
                                         ippmm_block *block)
{
    const ippmm_mpc *mpc = (const ippmm_mpc *)problem;
    ippmm_stagewise stagewise, *c = &stagewise;
    memset(c, 0, sizeof *c);
    ippmm_error error = ippmm_open(&c->core.solver, IPPMM_KIND_MPC, ippmm_run_stagewise, settings);
    if (!error.code) error = ippmm_choose_method(&c->core);
    if (!error.code) error = ippmm_check_dimensions(mpc);
    if (error.code) return error;
    if (c->core.solver.settings.method == IPPMM_METHOD_CQPIS) return ippmm_fail(IPPMM_ERROR_UNSUITED, "method", -1);
    if (c->core.solver.settings.newton != IPPMM_NEWTON_AUTO) return ippmm_fail(IPPMM_ERROR_UNSUITED, "newton", -1);
    ippmm_shape_stagewise(c, mpc);
    for (ippmm_int k = 0; k <= c->horizon && !error.code; k++)
        error = ippmm_check_stage(c, k, ippmm_own_parts(mpc, k), &mpc->every);
    if (error.code || (error = ippmm_place(block, ippmm_lay_out_stagewise, c, 0)).code) return error;

    c = (ippmm_stagewise *)memcpy(ippmm_aligned(block->memory), c, sizeof *c);
    ippmm_core *p = &c->core;
    ippmm_blank_core(p);
    ippmm_clear(p->exact_rows, p->lower + p->n);
    ippmm_clear(p->exact_rows, p->upper + p->n);
    for (ippmm_int k = 0; k < c->horizon; k++)
        ippmm_clear(c->narrow * c->states, c->cost_to_go + (ptrdiff_t)k * c->narrow * c->states);
    for (ippmm_int k = 0; k <= c->horizon; k++) ippmm_store_stage(c, k, ippmm_own_parts(mpc, k), &mpc->every, 1);
    ippmm_digest_stages(c);
    *solver = &p->solver;
    return error;
}

IPPMM_API ippmm_error ippmm_mpc_update(ippmm_solver *solver, ippmm_int stage, const ippmm_stage *changes)
{
    ippmm_stagewise *c = (ippmm_stagewise *)solver;
    ippmm_error error = ippmm_check_kind(solver, IPPMM_KIND_MPC);
    if (error.code) return error;
    if (!changes) return ippmm_fail(IPPMM_ERROR_MISSING, "changes", -1);
    if (stage < IPPMM_EVERY_STAGE || stage > c->horizon) return ippmm_fail(IPPMM_ERROR_INDEX, "stage", -1);
    const ippmm_stage *own = stage < 0 ? NULL : changes, *shared = own ? NULL : changes;
    ippmm_int first = own ? stage : 0, last = own ? stage : c->horizon;
    for (ippmm_int k = first; k <= last && !error.code; k++) error = ippmm_check_stage(c, k, own, shared);
    if (error.code) return error;
    if (stage == c->horizon) {
        if (changes->C && !(c->own >> IPPMM_PART_D & 1)) ippmm_store_part(c, stage, IPPMM_PART_D, NULL);
        ippmm_claim_parts(c, changes);
    }
    for (ippmm_int k = first; k <= last; k++) ippmm_store_stage(c, k, own, shared, 0);
    return error;
}

/* Copies a run of `count` stages, each `length` long, to the places one stage earlier. */
static void ippmm_shift(const ippmm_core *p, ippmm_int at, ippmm_int length, ippmm_int count)
{
    ippmm_copy(length * count, p->answer + at + length, p->trial.d.u + at);
}

/* The warm point: the last solution, one stage on. The last input and the terminal stage stay as they were. */
static void ippmm_shift_solution(ippmm_stagewise *c)
{
    ippmm_core *p = &c->core;
    ippmm_int size = p->n + p->m, limits = c->rows + c->lifted, count = c->horizon - 1, x = ippmm_state_at(c, count);
    ippmm_copy(size + p->n, p->answer, p->trial.d.u);
    for (ippmm_int part = 0; part <= size; part += size) {
        ippmm_shift(p, part, c->wide, count);
        ippmm_copy(c->states, p->answer + part + x + c->wide, p->trial.d.u + part + x);
        if (c->soft) ippmm_shift(p, part + ippmm_limit_slacks(c, 0), 2 * limits, count);
    }
    ippmm_shift(p, p->n, c->narrow, count);
    ippmm_shift(p, ippmm_limit_row(c, 0), limits, count);
    p->given = 1;
}

IPPMM_API const ippmm_result *ippmm_mpc_step(ippmm_solver *solver, const ippmm_real *state, ippmm_real *input)
{
    ippmm_stagewise *c = (ippmm_stagewise *)solver;
    ippmm_error error = ippmm_check_kind(solver, IPPMM_KIND_MPC);
    if (error.code) return solver ? ippmm_refuse(solver, error) : NULL;
    ippmm_core *p = &c->core;
    if (!state) error = ippmm_fail(IPPMM_ERROR_MISSING, "state", -1);
    else error = ippmm_check_within(c->states, state, IPPMM_INFINITY / 2, "state");
    if (!state || error.code) {
        p->solved = 0;
        ippmm_refuse(solver, error);
    } else {
        ippmm_copy(c->states, state, p->lower + ippmm_state_at(c, 0));
        ippmm_copy(c->states, state, p->upper + ippmm_state_at(c, 0));
        if (p->solved && solver->settings.warm_start) ippmm_shift_solution(c);
        ippmm_solve(solver);
    }
    /* A certificate is no input. The last iterate is: it has the least violation that the method could find. */
    int certificate =
        solver->result.status == IPPMM_PRIMAL_INFEASIBLE || solver->result.status == IPPMM_DUAL_INFEASIBLE;
    for (ippmm_int i = 0, j = c->lead; input && i < c->inputs; i++, j++)
        input[i] = ippmm_clamp(error.code    ? 0
                               : certificate ? p->at.u[j] * p->scale[j]
                                             : p->answer[j],
                               p->lower[j], p->upper[j]);
    return &solver->result;
}

IPPMM_API ippmm_stage_result ippmm_mpc_stage(const ippmm_solver *solver, ippmm_int stage)
{
    const ippmm_stagewise *c = (const ippmm_stagewise *)solver;
    ippmm_stage_result r = {NULL, NULL, NULL, NULL, NULL, NULL};
    if (ippmm_check_kind(solver, IPPMM_KIND_MPC).code || stage < 0 || stage > c->horizon) return r;
    const ippmm_real *answer = c->core.answer, *z = answer + c->core.n + c->core.m;
    r.x = answer + ippmm_state_at(c, stage);
    r.row_multiplier = answer + ippmm_limit_row(c, ippmm_first_limit(c, stage));
    r.x_multiplier = c->lifted && stage > 0 ? r.row_multiplier + ippmm_rows_at(c, stage) : z + ippmm_state_at(c, stage);
    if (stage == c->horizon) return r;
    r.u = answer + ippmm_input_at(c, stage);
    r.u_multiplier = z + ippmm_input_at(c, stage);
    r.costate = answer + c->core.n + stage * c->narrow;
    return r;
}
#else
static ippmm_error ippmm_build_stagewise(ippmm_solver **solver, const void *problem, const ippmm_settings *settings,
                                         ippmm_block *block)
{
    (void)solver, (void)problem, (void)settings, (void)block;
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
    return ippmm_set_up(ippmm_build_stagewise, solver, mpc, settings, NULL, NULL, 1);
}
#endif

IPPMM_API ippmm_error ippmm_mpc_init(ippmm_solver **solver, const ippmm_mpc *mpc, const ippmm_settings *settings,
                                     void *memory, size_t *bytes)
{
    return ippmm_set_up(ippmm_build_stagewise, solver, mpc, settings, memory, bytes, 0);
}

/* ==== Entry points: SDP and LMI ==================================================================================
   Set-up of both forms, which chooses a dense or sparse Schur matrix, and the read-out of blocks. */
#ifdef IPPMM_HAS_SDP

/* A set-up places its arrays up to three times: to load the data and count M's entries, to order a sparse M, and to
   solve. What a stage needs only for itself shares memory with the arrays of the solve. */
typedef struct {
    ippmm_sdp_state s;
    ippmm_conic room; /* the sizes before loading, which fix the lay-out of the data */
    ippmm_source source;
    int is_decided; /* between a dense and a sparse M */
    ippmm_int *pattern_space;
    size_t kept;
} ippmm_sdp_plan;

static void ippmm_lay_out_sdp_solve(ippmm_sdp_state *s, ippmm_arena *arena)
{
    const ippmm_conic *p = &s->p;
    ippmm_complement *schur = &s->schur;
    ippmm_real **const points[] = {&s->d.x,      &s->d.l, &s->d.r, &s->d.inverse, &s->z,
                                   &s->z_factor, &s->dx,  &s->dz,  &s->x_centre,  &s->x_best};
    ippmm_real **const vectors[] = {&s->y,         &s->dy,        &s->y_centre,   &s->y_best,
                                    &s->r_primal,  &s->residual,  &s->change,     &schur->column,
                                    &schur->shift, &schur->least, &schur->inverse};
    for (size_t i = 0; i < sizeof points / sizeof *points; i++) *points[i] = IPPMM_TAKE(arena, ippmm_real, p->length);
    for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++) *vectors[i] = IPPMM_TAKE(arena, ippmm_real, p->m);
    for (int i = 0; i < 3; i++) s->d.scratch[i] = IPPMM_TAKE(arena, ippmm_real, p->widest * p->widest);
    size_t for_cones = ippmm_symmetric_space(p->widest), for_schur = schur->is_sparse ? 0 : ippmm_factor_space(p->m);
    s->d.space = IPPMM_TAKE(arena, ippmm_real, for_cones > for_schur ? for_cones : for_schur);
    s->d.slot = IPPMM_TAKE(arena, ippmm_int, p->widest);
    s->d.support = IPPMM_TAKE(arena, ippmm_int, p->widest);
    s->work = IPPMM_TAKE(arena, ippmm_real, IPPMM_CG_WORK(p->m));
    s->multipliers = IPPMM_TAKE(arena, ippmm_real, p->sides);
    schur->matrix.value = IPPMM_TAKE(
        arena, ippmm_real, schur->is_sparse ? (size_t)schur->entries : ippmm_times((size_t)p->m, (size_t)p->m));
}

static void ippmm_lay_out_sdp(void *object, ippmm_arena *arena)
{
    ippmm_sdp_plan *plan = (ippmm_sdp_plan *)object;
    ippmm_complement *schur = &plan->s.schur;
    ippmm_conic *p = &plan->s.p;
    (void)IPPMM_TAKE(arena, ippmm_sdp_state, 1);
    ippmm_lay_out_conic(p, plan->room.terms, plan->room.halves, arena);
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
    if (plan->is_decided) ippmm_lay_out_sdp_solve(&plan->s, arena);
}

/* M is dense up to this order, and whenever it has more than one entry in this many. */
enum { IPPMM_SMALL_SCHUR = 100, IPPMM_SCHUR_SHARE = 8 };

static int ippmm_schur_is_dense(const ippmm_sdp_state *s)
{
    const ippmm_newton newton = s->solver.settings.newton;
    return newton == IPPMM_NEWTON_DENSE || s->p.m <= (newton == IPPMM_NEWTON_AUTO ? IPPMM_SMALL_SCHUR : 0);
}

static ippmm_error ippmm_choose_schur(ippmm_sdp_plan *plan, ippmm_block *block)
{
    const ippmm_conic *p = &plan->s.p;
    ippmm_complement *schur = &plan->s.schur;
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

static ippmm_error ippmm_build_conic(ippmm_solver **solver, const void *source, const ippmm_settings *settings,
                                     ippmm_block *block)
{
    ippmm_sdp_plan plan;
    memset(&plan, 0, sizeof plan);
    plan.source = *(const ippmm_source *)source;
    ippmm_sdp_state *s = &plan.s;
    ippmm_error error = ippmm_open(&s->solver, IPPMM_KIND_SDP, ippmm_run_sdp, settings);
    if (error.code) return error;
    const ippmm_newton newton = s->solver.settings.newton;
    if (s->solver.settings.method != IPPMM_METHOD_IPPMM) return ippmm_fail(IPPMM_ERROR_UNSUITED, "method", -1);
    if (newton > IPPMM_NEWTON_SPARSE) return ippmm_fail(IPPMM_ERROR_UNSUITED, "newton", -1);
    if ((error = ippmm_check_source(&s->p, &plan.source)).code) return error;

    plan.room = s->p;
    /* The caller is asked for all the memory at once if that can be, but the heap only when the data has passed. */
    plan.is_decided = ippmm_schur_is_dense(s) && !block->on_heap;
    if ((error = ippmm_place(block, ippmm_lay_out_sdp, &plan, 0)).code) return error;
    if ((error = ippmm_load_conic(&s->p, &plan.source)).code) return error;
    ippmm_scale_conic(&s->p, &plan.source);
    if (!plan.is_decided && (error = ippmm_choose_schur(&plan, block)).code) return error;

    ippmm_result *result = &s->solver.result;
    if (s->p.is_lmi) result->x = s->y_best, result->y = s->multipliers, result->z = s->multipliers + s->p.rows;
    else result->x = s->x_best + s->p.length - plan.source.sdp->n, result->y = s->y_best;
    ippmm_clear(s->p.length, s->x_best), ippmm_clear(s->p.length, s->z);
    *solver = (ippmm_solver *)memcpy(ippmm_aligned(block->memory), s, sizeof *s);
    return error;
}

static ippmm_error ippmm_set_up_conic(ippmm_solver **solver, const ippmm_sdp *sdp, const ippmm_lmi *lmi,
                                      const ippmm_settings *settings, void *memory, size_t *bytes, int on_heap)
{
    ippmm_source source;
    memset(&source, 0, sizeof source);
    source.sdp = sdp, source.lmi = lmi;
    return ippmm_set_up(ippmm_build_conic, solver, sdp || lmi ? &source : NULL, settings, memory, bytes, on_heap);
}

static const ippmm_real *ippmm_find_block(const ippmm_solver *solver, ippmm_int block, int is_dual)
{
    const ippmm_sdp_state *s = (const ippmm_sdp_state *)solver;
    if (ippmm_check_kind(solver, IPPMM_KIND_SDP).code || block < 0 || block >= s->p.blocks) return NULL;
    return (is_dual == s->p.is_lmi ? s->x_best : s->z) + s->p.cone[s->p.first_cone[block]].at;
}

#else

static ippmm_error ippmm_set_up_conic(ippmm_solver **solver, const ippmm_sdp *sdp, const ippmm_lmi *lmi,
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
    return ippmm_set_up_conic(solver, sdp, NULL, settings, NULL, NULL, 1);
}

IPPMM_API ippmm_error ippmm_lmi_create(ippmm_solver **solver, const ippmm_lmi *lmi, const ippmm_settings *settings)
{
    return ippmm_set_up_conic(solver, NULL, lmi, settings, NULL, NULL, 1);
}
#endif

IPPMM_API ippmm_error ippmm_sdp_init(ippmm_solver **solver, const ippmm_sdp *sdp, const ippmm_settings *settings,
                                     void *memory, size_t *bytes)
{
    return ippmm_set_up_conic(solver, sdp, NULL, settings, memory, bytes, 0);
}

IPPMM_API ippmm_error ippmm_lmi_init(ippmm_solver **solver, const ippmm_lmi *lmi, const ippmm_settings *settings,
                                     void *memory, size_t *bytes)
{
    return ippmm_set_up_conic(solver, NULL, lmi, settings, memory, bytes, 0);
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
    f.block.memory = memory, f.block.bytes = *bytes, f.block.on_heap = on_heap;
    f.k.order = order, f.positive = positive;
    ippmm_piece piece = {matrix, "matrix", order, order, 0, 0, 0};
    ippmm_error error = ippmm_build_factor(&f, &piece);
    if (!error.code || error.code == IPPMM_ERROR_MEMORY) *bytes = f.block.needed;
    if (error.code) ippmm_release(f.block);
    else *(*factor = (ippmm_factor *)(void *)ippmm_aligned(f.block.memory)) = f;
    return error;
}

IPPMM_API ippmm_error ippmm_factor_update(ippmm_factor *factor, ippmm_matrix matrix)
{
    if (!factor) return ippmm_fail(IPPMM_ERROR_MISSING, "factor", -1);
    ippmm_piece piece = {&matrix, "matrix", factor->k.order, factor->k.order, 0, 0, 0};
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
