/* Every method with each of its back ends, for a random test to count its cases in. Include it after planted.h. */
#ifndef CONTENDERS_H
#define CONTENDERS_H

/* Those for LP and QP come first. */
enum { QP_CONTENDERS = 10, MPC_CONTENDERS = 3, CONTENDERS = QP_CONTENDERS + MPC_CONTENDERS };

static contender contenders[CONTENDERS] = {
    {.name = "ippmm", .method = IPPMM_METHOD_IPPMM, .newton = IPPMM_NEWTON_AUTO},
    {.name = "ippmm/dense", .method = IPPMM_METHOD_IPPMM, .newton = IPPMM_NEWTON_DENSE},
    {.name = "ippmm/sparse", .method = IPPMM_METHOD_IPPMM, .newton = IPPMM_NEWTON_SPARSE},
    {.name = "psipm/dense", .method = IPPMM_METHOD_PSIPM, .newton = IPPMM_NEWTON_DENSE},
    {.name = "psipm/sparse", .method = IPPMM_METHOD_PSIPM, .newton = IPPMM_NEWTON_SPARSE},
    {.name = "psipm/gmres", .method = IPPMM_METHOD_PSIPM, .newton = IPPMM_NEWTON_GMRES},
    {.name = "psipm/pcg", .method = IPPMM_METHOD_PSIPM, .newton = IPPMM_NEWTON_PCG},
    {.name = "ocpm/dense", .method = IPPMM_METHOD_OCPM, .newton = IPPMM_NEWTON_DENSE},
    {.name = "ocpm/sparse", .method = IPPMM_METHOD_OCPM, .newton = IPPMM_NEWTON_SPARSE},
    {.name = "cqpis", .method = IPPMM_METHOD_CQPIS, .newton = IPPMM_NEWTON_AUTO},
    {.name = "ippmm/mpc", .method = IPPMM_METHOD_IPPMM},
    {.name = "psipm/mpc", .method = IPPMM_METHOD_PSIPM},
    {.name = "ocpm/mpc", .method = IPPMM_METHOD_OCPM},
};

#endif
