/* H-infinity state feedback. For x' = Ax + Bu + Ew and z = Cx + Du, finds the u = Kx with the least gain gamma from the
   disturbance w to z. With K = Y inv(X), the bounded real lemma makes that

       minimise gamma  subject to  X > 0  and  [ AX + BY + (AX + BY)'     E        (CX + DY)' ]
                                               [          E'           -gamma I        0      ]  <  0.
                                               [       CX + DY            0        -gamma I   ]

   cc -I.. hinf.c -lm */
#define IPPMM_IMPLEMENTATION
#include "ippmm.h"
#include "pose_lmi.h"

#include <math.h>
#include <stdio.h>

/* A damped mass on a spring. Both u and w push it, and z is the position and the effort. */
enum { NX = 2, NU = 1, NW = 1, NZ = 2 };
static const ippmm_real a[] = {0, 1, -2, -0.5f}, b[] = {0, 1}, e[] = {0, 1}, c[] = {1, 0, 0, 0}, d[] = {0, 1};

/* Returns gamma, or 0 if there is no design. */
static ippmm_real design(ippmm_real K[NX])
{
    static unsigned char memory[2048];
    const ippmm_real margin = 1e-5f; /* well above the tolerance in double, and too small to move gamma */
    const ippmm_int sizes[] = {NX, NW, NZ};
    ippmm_pose pose;
    ippmm_pose_init(&pose, memory, sizeof memory);
    ippmm_pose_matrix X = ippmm_pose_symmetric(&pose, NX), Y = ippmm_pose_full(&pose, NU, NX);
    ippmm_pose_matrix gamma = ippmm_pose_scalar(&pose), Id = ippmm_pose_identity();
    ippmm_pose_positive(&pose, 1, sizes, margin);
    ippmm_pose_term(&pose, 0, 0, 1, Id, X, Id);
    ippmm_pose_negative(&pose, 3, sizes, margin);
    ippmm_pose_term_plus_transpose(&pose, 0, 0, 1, ippmm_pose_dense(NX, NX, a), X, Id);
    ippmm_pose_term_plus_transpose(&pose, 0, 0, 1, ippmm_pose_dense(NX, NU, b), Y, Id);
    ippmm_pose_constant(&pose, 0, 1, 1, ippmm_pose_dense(NX, NW, e));
    ippmm_pose_term(&pose, 2, 0, 1, ippmm_pose_dense(NZ, NX, c), X, Id);
    ippmm_pose_term(&pose, 2, 0, 1, ippmm_pose_dense(NZ, NU, d), Y, Id);
    ippmm_pose_term(&pose, 1, 1, -1, Id, gamma, Id);
    ippmm_pose_term(&pose, 2, 2, -1, Id, gamma, Id);
    ippmm_pose_linear_cost(&pose, 1, Id, gamma);

    ippmm_lmi lmi;
    ippmm_solver *solver = NULL;
    ippmm_error error = ippmm_pose_finish(&pose, &lmi);
    if (!error.code) error = ippmm_lmi_create(&solver, &lmi, NULL);
    if (error.code) {
        printf("%s %s\n", error.field, error.message);
        return 0;
    }
    const ippmm_result *result = ippmm_solve(solver);
    ippmm_real x[NX * NX] = {0}, y[NU * NX] = {0}, least = result->status == IPPMM_OPTIMAL ? result->objective : 0;
    ippmm_pose_read(X, result->x, x);
    ippmm_pose_read(Y, result->x, y);
    ippmm_destroy(solver);
    K[0] = (y[0] * x[3] - y[1] * x[2]) / (x[0] * x[3] - x[1] * x[2]);
    K[1] = (y[1] * x[0] - y[0] * x[1]) / (x[0] * x[3] - x[1] * x[2]);
    return least;
}

/* ---- The check, which uses nothing of the library ---- */

enum { SETTLES, ESCAPES, UNDECIDED };

/* Follows dP/dt = (A + BK)'P + P(A + BK) + PEE'P / gamma^2 + (C + DK)'(C + DK) from 0. It settles, at a solution of the
   algebraic Riccati equation, if K keeps the gain below gamma. With no K it takes the best, which is -B'P since D'D = 1
   and C'D = 0: if P still escapes, no feedback reaches gamma. */
static int riccati(double gamma, const ippmm_real *K)
{
    const double step = 1e-3, still = 1e-9, huge = 1e6;
    double P[NX][NX] = {{0}};
    for (long count = 0; count < 1000000; count++) {
        double k[NX], PE[NX], rate[NX][NX], speed = 0;
        for (int i = 0; i < NX; i++) {
            k[i] = K ? K[i] : -(P[i][0] * b[0] + P[i][1] * b[1]);
            PE[i] = P[i][0] * e[0] + P[i][1] * e[1];
        }
        for (int i = 0; i < NX; i++)
            for (int j = 0; j < NX; j++) {
                rate[i][j] = PE[i] * PE[j] / (gamma * gamma);
                for (int l = 0; l < NX; l++)
                    rate[i][j] += (a[NX * l + i] + b[l] * k[i]) * P[l][j] + P[i][l] * (a[NX * l + j] + b[l] * k[j]);
                for (int l = 0; l < NZ; l++)
                    rate[i][j] += (c[NX * l + i] + d[l] * k[i]) * (c[NX * l + j] + d[l] * k[j]);
                speed += fabs(rate[i][j]);
            }
        if (speed < still) return SETTLES;
        if (speed > huge) return ESCAPES;
        for (int i = 0; i < NX; i++)
            for (int j = 0; j < NX; j++) P[i][j] += step * rate[i][j];
    }
    return UNDECIDED;
}

int main(void)
{
    ippmm_real K[NX] = {0}, gamma = design(K);
    printf("gamma = %.4f with K = [%.4f %.4f]\n", (double)gamma, (double)K[0], (double)K[1]);
    int right = gamma > 0 && riccati(1.01 * gamma, K) == SETTLES && riccati(0.99 * gamma, NULL) == ESCAPES;
    puts(right ? "Riccati agrees: K is within 1% of gamma, and no feedback is 1% better" : "Riccati does NOT agree");
    return !right;
}
