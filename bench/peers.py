"""The LP and QP solvers from PyPI. Each function sets one up from scratch, solves, and reads the solver's own clock."""

from collections.abc import Callable
from typing import Any

import clarabel
import daqp
import highspy
import numpy as np
import osqp
import piqp
from problem import Answer, Array, Qp, Sparse
from scipy import sparse

# High enough that the time limit is what ends a first-order or an active-set method.
MANY_ITERATIONS = 10**9
DAQP_EQUALITY, DAQP_INFINITY = 5, 1e30
# DAQP takes dense matrices, so it sits out where they would hold more numbers than this.
DAQP_MOST_NUMBERS = 2e7


def status_of(solved: bool, name: object) -> str:
    return "optimal" if solved else str(name).lower()


def upper_triangle(qp: Qp) -> Sparse:
    return sparse.triu(qp.Q, format="csc")


def piqp_rows(qp: Qp) -> tuple[Any, Any]:
    """Masks of the equalities, and of the other rows that have a side."""
    equal = qp.row_lower == qp.row_upper
    return equal, ~equal & (np.isfinite(qp.row_lower) | np.isfinite(qp.row_upper))


def piqp_data(qp: Qp) -> tuple[Any, ...]:
    equal, other = piqp_rows(qp)
    rows = (qp.A[equal], qp.row_lower[equal], qp.A[other], qp.row_lower[other], qp.row_upper[other])
    return (upper_triangle(qp), qp.c, *rows, qp.lower, qp.upper)


def new_piqp(eps: float) -> Any:
    solver = piqp.SparseSolver()
    settings = solver.settings
    settings.eps_abs = settings.eps_rel = settings.eps_duality_gap_abs = settings.eps_duality_gap_rel = eps
    settings.compute_timings = True
    return solver


def piqp_answer(qp: Qp, solver: Any, status: Any) -> Answer:
    result, (equal, other) = solver.result, piqp_rows(qp)
    y = np.zeros(len(equal))
    y[equal], y[other] = -result.y, result.z_l - result.z_u
    name = status_of(status == piqp.PIQP_SOLVED, status.name.removeprefix("PIQP_"))
    seconds = result.info.setup_time + result.info.solve_time
    return Answer(name, seconds, result.info.iter, np.array(result.x), y, result.z_bl - result.z_bu)


def solve_piqp(qp: Qp, eps: float) -> Answer:
    solver = new_piqp(eps)
    solver.setup(*piqp_data(qp))
    return piqp_answer(qp, solver, solver.solve())


def bounds_as_rows(qp: Qp) -> tuple[Sparse, Array, Array]:
    rows = sparse.vstack([qp.A, sparse.eye(len(qp.c))], format="csr")
    return rows, np.r_[qp.row_lower, qp.lower], np.r_[qp.row_upper, qp.upper]


def solve_clarabel(qp: Qp, eps: float) -> Answer:
    rows, lower, upper = bounds_as_rows(qp)
    equal = lower == upper
    below, above = ~equal & np.isfinite(upper), ~equal & np.isfinite(lower)
    identity = sparse.eye(len(lower), format="csr")
    pick = sparse.vstack([identity[equal], identity[below], -identity[above]])
    b = np.r_[upper[equal], upper[below], -lower[above]]
    cones = [clarabel.ZeroConeT(int(equal.sum())), clarabel.NonnegativeConeT(int(below.sum() + above.sum()))]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = eps
    A = sparse.csc_matrix(pick @ rows).sorted_indices()
    result = clarabel.DefaultSolver(upper_triangle(qp), qp.c, A, b, cones, settings).solve()
    y, z = np.split(-(pick.T @ np.array(result.z)), [len(qp.row_lower)])
    name = status_of(str(result.status) == "Solved", result.status)
    return Answer(name, result.solve_time, result.iterations, np.array(result.x), y, z)


def new_osqp(qp: Qp, eps: float, warm: bool) -> tuple[Any, Any]:
    """The solver, and a mask of the rows and bounds that are its rows."""
    rows, lower, upper = bounds_as_rows(qp)
    kept = np.isfinite(lower) | np.isfinite(upper)
    settings = {"eps_abs": eps, "eps_rel": eps, "max_iter": MANY_ITERATIONS, "warm_starting": warm, "verbose": False}
    solver = osqp.OSQP()
    solver.setup(upper_triangle(qp), qp.c, sparse.csc_matrix(rows[kept]), lower[kept], upper[kept], **settings)
    return solver, kept


def solve_osqp(qp: Qp, eps: float) -> Answer:
    solver, kept = new_osqp(qp, eps, warm=False)
    result = solver.solve(raise_error=False)
    w = np.zeros(len(kept))
    w[kept] = -result.y
    y, z = np.split(w, [len(qp.row_lower)])
    name = status_of(result.info.status == "solved", result.info.status)
    return Answer(name, result.info.run_time, result.info.iter, np.array(result.x), y, z)


def suits_daqp(qp: Qp) -> bool:
    return len(qp.c) * (len(qp.c) + len(qp.row_lower)) <= DAQP_MOST_NUMBERS


def solve_daqp(qp: Qp, eps: float) -> Answer:
    lower, upper = np.r_[qp.lower, qp.row_lower].clip(-DAQP_INFINITY), np.r_[qp.upper, qp.row_upper]
    sense = np.where(lower == upper, DAQP_EQUALITY, 0).astype(np.intc)
    data = (qp.Q.toarray(order="C"), qp.c, qp.A.toarray(order="C"), upper.clip(max=DAQP_INFINITY), lower, sense)
    x, _, flag, info = daqp.solve(*data, primal_tol=eps, eta_prox=eps, iter_limit=MANY_ITERATIONS)
    z, y = np.split(-np.array(info["lam"]), [len(qp.c)])
    seconds = info["setup_time"] + info["solve_time"]
    return Answer(status_of(flag == 1, f"exit flag {flag}"), seconds, info["iterations"], np.array(x), y, z)


def solve_highs(qp: Qp, eps: float) -> Answer:
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = qp.A.shape
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = qp.c, qp.lower, qp.upper
    lp.row_lower_, lp.row_upper_ = qp.row_lower, qp.row_upper
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = qp.A.indptr, qp.A.indices, qp.A.data
    tolerances = ("ipm_optimality_tolerance", "primal_feasibility_tolerance", "dual_feasibility_tolerance")
    options = {"output_flag": False, "threads": 1, "solver": "ipm", "run_crossover": "off"}
    solver = highspy.Highs()
    for option, value in (options | dict.fromkeys(tolerances, eps)).items():
        if solver.setOptionValue(option, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS refuses {option} = {value}")
    solver.passModel(lp)
    solver.run()
    status, point = solver.modelStatusToString(solver.getModelStatus()), solver.getSolution()
    # "Unknown" is a converged point that HiGHS would send to crossover. The check decides whether it will do.
    name = status_of(status in ("Optimal", "Unknown") and point.value_valid and point.dual_valid, status)
    x, y, z = np.array(point.col_value), np.array(point.row_dual), np.array(point.col_dual)
    return Answer(name, solver.getRunTime(), solver.getInfo().ipm_iteration_count, x, y, z)


# Each with the problems that it takes.
PEERS: dict[str, tuple[Callable[[Qp, float], Answer], Callable[[Qp], bool]]] = {
    "piqp": (solve_piqp, lambda qp: True),
    "clarabel": (solve_clarabel, lambda qp: True),
    "osqp": (solve_osqp, lambda qp: True),
    "daqp": (solve_daqp, suits_daqp),
    "highs": (solve_highs, lambda qp: qp.Q.nnz == 0),
}
