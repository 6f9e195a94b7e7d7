"""The one check of every solver's answer, from its vectors and the problem's data alone."""

import numpy as np
from problem import Answer, Array, Problem, Qp, Sdp

# Solvers scale their stopping tests differently, so an answer may miss the tolerance by this factor.
ALLOWANCE = 10
# A single row, bound or dual equation, measured against its own terms, may miss it by this one.
ROW_ALLOWANCE = 100


def norm(*vectors: Array) -> float:
    return float(np.abs(np.concatenate(vectors)).max(initial=0))


def support(w: Array, lower: Array, upper: Array) -> tuple[Array, float]:
    """The multipliers without those of absent sides, and their part of the dual objective."""
    side = np.where(w > 0, lower, upper)
    present = np.isfinite(side)
    return np.where(present, w, 0.0), float(w[present] @ side[present])


def qp_errors(qp: Qp, answer: Answer) -> list[float]:
    x = answer.x
    y, from_rows = support(answer.y, qp.row_lower, qp.row_upper)
    z, from_bounds = support(answer.z, qp.lower, qp.upper)
    Ax, Qx, Aty = qp.A @ x, qp.Q @ x, qp.A.T @ y
    rows, bounds, dual = Ax - Ax.clip(qp.row_lower, qp.row_upper), x - x.clip(qp.lower, qp.upper), Qx + qp.c - Aty - z
    dual_terms = abs(qp.Q) @ abs(x) + abs(qp.c) + abs(qp.A.T) @ abs(y) + abs(z)
    row_by_row = norm(rows / (1 + abs(qp.A) @ abs(x)), bounds / (1 + abs(x)), dual / (1 + dual_terms))
    terms = np.array([x @ Qx, qp.c @ x, -from_rows - from_bounds])
    return [
        norm(rows, bounds) / (1 + norm(Ax, x)),
        norm(dual) / (1 + norm(Qx, qp.c, Aty, z)),
        abs(terms.sum()) / (1 + norm(terms)),
        row_by_row * ALLOWANCE / ROW_ALLOWANCE,
    ]


def negativity(block: Array, size: int) -> float:
    return -float((block if size < 0 else np.linalg.eigvalsh(block.reshape(size, size))).min(initial=0))


def sdp_errors(sdp: Sdp, answer: Answer) -> list[float]:
    """The DIMACS errors (Mittelmann 2003), with the slack matrix computed from x."""
    products = np.sum([F @ Y for F, Y in zip(sdp.F, answer.Y, strict=True)], axis=0)
    slacks = [F.T @ np.r_[-1.0, answer.x] for F in sdp.F]
    primal, dual = float(sdp.c @ answer.x), float(products[0])
    return [
        float(np.linalg.norm(products[1:] - sdp.c)) / (1 + norm(sdp.c)),
        max(map(negativity, answer.Y, sdp.sizes)) / (1 + norm(sdp.c)),
        max(map(negativity, slacks, sdp.sizes)) / (1 + norm(*(F[0].data for F in sdp.F))),
        abs(primal - dual) / (1 + abs(primal) + abs(dual)),
    ]


def error_of(problem: Problem, answer: Answer) -> float:
    """The answer is proved at eps_abs = eps_rel = eps if this is at most ALLOWANCE times eps."""
    if not np.isfinite(norm(answer.x, answer.y, answer.z, *answer.Y)):
        return np.inf
    return float(np.max(qp_errors(problem, answer) if isinstance(problem, Qp) else sdp_errors(problem, answer)))
