"""Each solver as a controller: set up once, then called with one step after another. Each gives its whole answer to
the step's QP, so that all meet the same check."""

import ctypes
import time
import weakref
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import daqp
import numpy as np
import piqp
from peers import (
    DAQP_INFINITY,
    MANY_ITERATIONS,
    bounds_as_rows,
    new_osqp,
    new_piqp,
    piqp_answer,
    piqp_data,
    piqp_rows,
    status_of,
)
from plant import Mask, Parts, Plant
from problem import Answer, Array, Qp
from scenarios import Task
from scipy import sparse
from scipy.sparse.linalg import splu

# Seconds after which OSQP and DAQP give a step up. The other solvers end far sooner by themselves.
STEP_SECONDS = 2.0


@dataclass(frozen=True)
class Step:
    seconds: float  # to take in what changed, and solve
    iterations: int
    answer: Callable[[], Answer]  # put together after the run, so as not to disturb the caches


Controller: TypeAlias = Callable[[Task], Step]


class Stage(ctypes.Structure):
    """ippmm_stage."""

    NAMES = (
        "A B b Q R S q r x_lower x_upper u_lower u_upper C D lower upper "
        "x_soft_linear x_soft_quadratic soft_linear soft_quadratic x_reference u_reference"
    )
    _fields_ = [(name, ctypes.POINTER(ctypes.c_double)) for name in NAMES.split()]


def stage_of(parts: Parts) -> Stage:
    """It keeps its arrays alive."""
    return Stage(**{name: (ctypes.c_double * part.size)(*part.ravel()) for name, part in parts.items()})


def answer_of_stages(plant: Plant, qp: Qp, status: str, stages: tuple[Array, Array, Array]) -> Answer:
    """ippmm gives no slacks, and no multipliers of them or of the measured state. They follow from the rest."""
    points, rows, bounds = stages
    x, z = (np.pad(part, ((0, 0), (0, plant.slacks)))[plant.has_variable] for part in (points, bounds))
    y = rows[plant.has_row]
    values = qp.A @ x
    x[plant.is_slack] = (qp.A.T @ (values.clip(qp.row_lower, qp.row_upper) - values))[plant.is_slack].clip(0)
    unbalanced = qp.Q @ x + qp.c - qp.A.T @ y
    z[plant.is_slack] = unbalanced[plant.is_slack]
    y[: plant.states], z[: plant.states] = unbalanced[: plant.states], 0
    return Answer(status, x=x, y=y, z=z)


class Ippmm:
    """Calls controller.c."""

    def __init__(self, library: Path, plant: Plant, eps: float, warm: bool) -> None:
        self.library, self.plant = ctypes.CDLL(str(library)), plant
        self.library.controller_create.restype = ctypes.c_void_p
        self.library.controller_step.restype = ctypes.c_char_p
        self.library.controller_bytes.restype = self.library.controller_stage_bytes.restype = ctypes.c_size_t
        if self.library.controller_stage_bytes() != ctypes.sizeof(Stage):
            raise TypeError("Stage lacks some of the fields of ippmm_stage")
        self.sizes, every = (plant.states, plant.inputs, plant.rows, plant.horizon), stage_of(plant.every)
        solver = self.library.controller_create(*self.sizes, ctypes.byref(every), ctypes.c_double(eps), warm)
        if not solver:
            raise ValueError(f"ippmm refuses the plant {plant}")
        self.solver = ctypes.c_void_p(solver)
        weakref.finalize(self, self.library.controller_destroy, self.solver)
        self.workspace_bytes: int = self.library.controller_bytes(self.solver)

    def __call__(self, task: Task) -> Step:
        plant, now = self.plant, task.situation
        count, changes = len(now.changes), [stage_of(parts) for parts in now.changes.values()]
        updates = (count, (ctypes.c_int * count)(*now.changes), (Stage * count)(*changes))
        u, seconds, iterations = np.zeros(plant.inputs), ctypes.c_double(), ctypes.c_int()
        outputs = (u.ctypes, ctypes.byref(seconds), ctypes.byref(iterations))
        status = self.library.controller_step(self.solver, *updates, now.state.ctypes, *outputs)
        if not status:
            raise ValueError(f"ippmm refuses an update of the plant {plant}")
        x, y, z = (np.zeros((plant.horizon + 1, plant.states + n)) for n in (plant.inputs, plant.rows, plant.inputs))
        self.library.controller_solution(self.solver, *self.sizes, x.ctypes, y.ctypes, z.ctypes)
        x[0, plant.states :] = u  # the input that a user would apply is the one checked
        return Step(
            seconds.value, iterations.value, lambda: answer_of_stages(plant, task.qp, status.decode(), (x, y, z))
        )


def changed(before: dict[str, Any], after: dict[str, Any]) -> dict[str, Any]:
    """A peer is given only what has changed, as ippmm is."""
    return {name: part for name, part in after.items() if (part != before[name]).sum()}


def piqp_controller(back_end: str, first: Qp, eps: float) -> Controller:
    """PIQP has no warm start."""
    solver, (equal, other) = new_piqp(eps), piqp_rows(first)
    solver.settings.kkt_solver = getattr(piqp.KKTSolver, back_end)
    solver.setup(*piqp_data(first))

    def vectors(qp: Qp) -> dict[str, Any]:
        rows = {"b": qp.row_lower[equal], "h_l": qp.row_lower[other], "h_u": qp.row_upper[other]}
        return rows | {"c": qp.c, "x_l": qp.lower, "x_u": qp.upper}

    held = vectors(first)

    def step(task: Task) -> Step:
        qp = task.qp
        news = changed(held, vectors(qp))
        held.update(news)
        solver.update(**news, **({} if qp.A is first.A else {"A": qp.A[equal], "G": qp.A[other]}))
        answer, info = piqp_answer(qp, solver, solver.solve()), solver.result.info
        return Step(info.update_time + info.solve_time, info.iter, lambda: answer)

    return step


def successors(mask: Mask) -> Any:
    """For each variable or row, the index of the same one a stage later, or else its own."""
    index = np.cumsum(mask).reshape(mask.shape) - 1
    return np.r_[np.where(mask[1:], index[1:], index[:-1]), index[-1:]][mask]


def osqp_controller(plant: Plant, first: Qp, eps: float, warm: bool) -> Controller:
    """Its warm start is the last solution shifted by one stage, as ippmm's is."""
    solver, kept = new_osqp(first, eps, warm)
    solver.update_settings(time_limit=STEP_SECONDS)
    next_variable, next_row = successors(plant.has_variable), successors(plant.has_row)

    def step(task: Task) -> Step:
        qp = task.qp
        news = {"l": np.r_[qp.row_lower, qp.lower][kept], "u": np.r_[qp.row_upper, qp.upper][kept]}
        if task.situation.changes:
            news["q"] = qp.c
        if qp.A is not first.A:
            news["Ax"] = sparse.csc_matrix(bounds_as_rows(qp)[0][kept]).sorted_indices().data
        solver.update(**news)
        result = solver.solve(raise_error=False)
        info, x, w = result.info, np.array(result.x), np.zeros(len(kept))
        w[kept] = -result.y
        y, z = np.split(w, [len(qp.row_lower)])
        answer = Answer(status_of(info.status == "solved", info.status), x=x, y=y, z=z)
        outcome = Step(info.update_time + info.solve_time, info.iter, lambda: answer)
        if warm and answer.status == "optimal":
            solver.warm_start(x[next_variable], -np.r_[y[next_row], z[next_variable]][kept])
        return outcome

    return step


class Condensed:
    """A QP without its states: x = drift + forced v, where v is the inputs and slacks. The limits are those of v, and
    then those of the states and rows that have any."""

    def __init__(self, plant: Plant, qp: Qp) -> None:
        self.is_state, self.is_dynamics = plant.is_of_state(plant.has_variable), plant.is_of_state(plant.has_row)
        dynamics, free = qp.A[self.is_dynamics], np.flatnonzero(~self.is_state)
        self.recursion = splu(dynamics[:, self.is_state], permc_spec="NATURAL", diag_pivot_thresh=0)
        self.forced = np.zeros((len(qp.c), len(free)))
        self.forced[free] = np.eye(len(free))
        self.forced[self.is_state] = -self.recursion.solve(dynamics[:, free].toarray())
        rows, lower, upper = bounds_as_rows(qp)
        general = np.flatnonzero(np.r_[~self.is_dynamics, self.is_state] & (np.isfinite(lower) | np.isfinite(upper)))
        self.limits = np.r_[len(qp.row_lower) + free, general]
        self.rows = rows[self.limits]
        self.matrices = {"H": self.forced.T @ (qp.Q @ self.forced), "A": rows[general] @ self.forced}

    def drift(self, qp: Qp) -> Array:
        x = np.zeros(len(qp.c))
        x[self.is_state] = self.recursion.solve(qp.row_lower[self.is_dynamics])
        return x

    def vectors(self, qp: Qp) -> dict[str, Array]:
        drift = self.drift(qp)
        sides = {"bupper": np.r_[qp.row_upper, qp.upper], "blower": np.r_[qp.row_lower, qp.lower]}
        moved = {name: side[self.limits] - self.rows @ drift for name, side in sides.items()}
        finite = {name: side.clip(-DAQP_INFINITY, DAQP_INFINITY) for name, side in moved.items()}
        return finite | {"f": self.forced.T @ (qp.Q @ drift + qp.c)}

    def expand(self, qp: Qp, status: str, v: Array, multipliers: Array) -> Answer:
        x, w = self.drift(qp) + self.forced @ v, np.zeros(sum(qp.A.shape))
        w[self.limits] = -multipliers
        y, z = np.split(w, [len(qp.row_lower)])
        y[self.is_dynamics] = self.recursion.solve((qp.Q @ x + qp.c - qp.A.T @ y - z)[self.is_state], "T")
        return Answer(status, x=x, y=y, z=z)


def daqp_controller(plant: Plant, first: Qp, eps: float, warm: bool) -> Controller:
    """Its warm start is the last active set. Condensing is never timed, and the update only if it has matrices."""
    model, unchanged = daqp.Model(), Condensed(plant, first)
    model.settings = {"primal_tol": eps, "eta_prox": eps, "iter_limit": MANY_ITERATIONS, "time_limit": STEP_SECONDS}
    model.setup(**unchanged.matrices, **unchanged.vectors(first))

    def step(task: Task) -> Step:
        qp = task.qp
        condensed = unchanged if qp.A is first.A else Condensed(plant, qp)
        matrices, vectors = {} if condensed is unchanged else condensed.matrices, condensed.vectors(qp)
        sense = None if warm else np.zeros(len(condensed.limits), dtype=np.intc)
        started = time.perf_counter()
        model.update(**matrices, **vectors, sense=sense)
        updating = time.perf_counter() - started if matrices else 0
        v, _, flag, info = model.solve()
        outcome = (status_of(flag == 1, f"exit flag {flag}"), np.array(v), np.array(info["lam"]))
        return Step(updating + info["solve_time"], info["iterations"], lambda: condensed.expand(qp, *outcome))

    return step
