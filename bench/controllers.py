"""Each solver as a controller of the masses: set up once, then called with one measured state after another."""

import ctypes
import weakref
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import daqp
import numpy as np
import piqp
from masses import INPUT_LIMIT, STATE_LIMIT, Masses
from peers import MANY_ITERATIONS, bounds_as_rows, new_osqp, new_piqp, piqp_data
from problem import Array

# Seconds after which OSQP gives a step up. The other solvers end far sooner by themselves.
OSQP_SECONDS = 2.0


@dataclass(frozen=True)
class Step:
    solved: bool
    seconds: float  # to take in the state and solve
    iterations: int
    input: Array


Controller: TypeAlias = Callable[[Array], Step]


class Ippmm:
    """Calls controller.c."""

    def __init__(self, library: Path, plant: Masses, eps: float, warm: bool) -> None:
        self.library, self.inputs = ctypes.CDLL(str(library)), plant.inputs
        self.library.controller_create.restype = ctypes.c_void_p
        self.library.controller_bytes.restype = ctypes.c_size_t
        x_limit, u_limit = np.full(plant.states, STATE_LIMIT), np.full(plant.inputs, INPUT_LIMIT)
        arrays = [*plant.dynamics, np.eye(plant.states), np.eye(plant.inputs), -x_limit, x_limit, -u_limit, u_limit]
        data = (ctypes.c_void_p * len(arrays))(*(array.ctypes.data for array in arrays))
        sizes = (plant.states, plant.inputs, plant.horizon)
        self.solver = ctypes.c_void_p(self.library.controller_create(*sizes, data, ctypes.c_double(eps), warm))
        if not self.solver:
            raise ValueError(f"ippmm refuses the plant {plant}")
        weakref.finalize(self, self.library.controller_destroy, self.solver)
        self.workspace_bytes: int = self.library.controller_bytes(self.solver)

    def __call__(self, state: Array) -> Step:
        u, seconds, iterations = np.zeros(self.inputs), ctypes.c_double(), ctypes.c_int()
        outputs = (u.ctypes, ctypes.byref(seconds), ctypes.byref(iterations))
        solved = self.library.controller_step(self.solver, state.ctypes, *outputs)
        return Step(bool(solved), seconds.value, iterations.value, u)


def piqp_controller(back_end: str, plant: Masses, eps: float, warm: bool) -> Controller:
    """PIQP has no warm start."""
    qp, solver = plant.qp(np.zeros(plant.states)), new_piqp(eps)
    solver.settings.kkt_solver = getattr(piqp.KKTSolver, back_end)
    solver.setup(*piqp_data(qp))

    def step(state: Array) -> Step:
        qp.row_lower[: plant.states] = state
        solver.update(b=qp.row_lower)
        solved, info = solver.solve() == piqp.PIQP_SOLVED, solver.result.info
        u = np.array(solver.result.x[plant.states :][: plant.inputs])
        return Step(solved, info.update_time + info.solve_time, info.iter, u)

    return step


def osqp_controller(plant: Masses, eps: float, warm: bool) -> Controller:
    """Its warm start is the last solution shifted by one stage, as ippmm's is."""
    qp = plant.qp(np.zeros(plant.states))
    solver, kept = new_osqp(qp, eps, warm)
    solver.update_settings(time_limit=OSQP_SECONDS)
    lower, upper = (side[kept] for side in bounds_as_rows(qp)[1:])
    width = plant.states + plant.inputs

    def shifted(values: Array, stage: int) -> Array:
        return np.concatenate([values[stage:], values[-stage:]])

    def step(state: Array) -> Step:
        lower[: plant.states] = upper[: plant.states] = state
        solver.update(l=lower, u=upper)
        result = solver.solve(raise_error=False)
        info, u = result.info, np.array(result.x[plant.states :][: plant.inputs])
        outcome = Step(info.status == "solved", info.update_time + info.solve_time, info.iter, u)
        if warm and outcome.solved:
            costates, bounds = np.split(result.y, [len(qp.row_lower)])
            solver.warm_start(shifted(result.x, width), np.r_[shifted(costates, plant.states), shifted(bounds, width)])
        return outcome

    return step


def daqp_controller(plant: Masses, eps: float, warm: bool) -> Controller:
    """The states are eliminated. Its warm start is the last active set. Its clock covers the solve alone."""
    free, forced = plant.prediction()
    count = forced.shape[1]
    limit = np.r_[np.full(count, INPUT_LIMIT), np.full(len(forced), STATE_LIMIT)]
    model = daqp.Model()
    model.setup(forced.T @ forced + np.eye(count), np.zeros(count), forced, limit, -limit)
    model.settings = {"primal_tol": eps, "iter_limit": MANY_ITERATIONS}

    def step(state: Array) -> Step:
        drift = free @ state
        offset = np.r_[np.zeros(count), drift]
        sense = None if warm else np.zeros(len(limit), dtype=np.intc)
        model.update(f=forced.T @ drift, bupper=limit - offset, blower=-limit - offset, sense=sense)
        inputs, _, flag, info = model.solve()
        return Step(flag == 1, info["solve_time"], info["iterations"], np.array(inputs[: plant.inputs]))

    return step
