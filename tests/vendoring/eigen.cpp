// A user's C++ program: Eigen's dense and sparse matrices go in, and the solution comes out, without a copy.
#include <Eigen/SparseCore>

#define IPPMM_IMPLEMENTATION
#include "ippmm.h"

// Whether the x that minimises x'Qx/2 + c'x with Ax = b is the expected one.
static bool solves(ippmm_matrix Q, ippmm_matrix A)
{
    const Eigen::Vector3d c(-4, -3, 1), expected(1, 2, 1); // the multipliers are (1, 1)
    const Eigen::Vector2d b(3, 4);
    ippmm_qp qp = {};
    qp.n = 3;
    qp.m = 2;
    qp.Q = Q;
    qp.A = A;
    qp.c = c.data();
    qp.row_lower = qp.row_upper = b.data();
    ippmm_solver *solver;
    if (ippmm_create(&solver, &qp, nullptr).code) return false;
    const ippmm_result *result = ippmm_solve(solver);
    Eigen::Map<const Eigen::VectorXd> x(result->x, qp.n);
    bool right = result->status == IPPMM_OPTIMAL && x.isApprox(expected, 1e-6);
    ippmm_destroy(solver);
    return right;
}

int main()
{
    Eigen::MatrixXd Q(3, 3), A(2, 3);
    Q << 3, 1, 0, 1, 2, 0, 0, 0, 1;
    A << 1, 1, 0, 0, 1, 2;
    Eigen::SparseMatrix<double> by_columns = Q.sparseView();
    Eigen::SparseMatrix<double, Eigen::RowMajor> by_rows = A.sparseView();
    by_columns.makeCompressed();
    by_rows.makeCompressed();

    bool dense = solves(ippmm_dense_columns(Q.data()), ippmm_dense_columns(A.data()));
    bool sparse = solves(ippmm_csc(by_columns.outerIndexPtr(), by_columns.innerIndexPtr(), by_columns.valuePtr()),
                         ippmm_csr(by_rows.outerIndexPtr(), by_rows.innerIndexPtr(), by_rows.valuePtr()));
    return dense && sparse ? 0 : 1;
}
