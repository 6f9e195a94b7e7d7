"""A controlled plant: its data by stages, as ippmm takes it, and the same as one sparse QP."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from problem import Array, Qp
from scipy import linalg, sparse

Parts: TypeAlias = dict[str, Array]  # by the names of ippmm_stage's fields
Changes: TypeAlias = dict[int, Parts]  # by stage
Mask: TypeAlias = NDArray[np.bool_]

EVERY_STAGE = -1


@dataclass(frozen=True)
class Situation:
    """What a controller is told before a step. A plant changes the same parts at every step."""

    state: Array
    changes: Changes = field(default_factory=dict)


def discretise(A: Array, B: Array, period: float) -> Parts:
    """Exact for an input that is held through the period."""
    states, inputs = B.shape
    step = linalg.expm(period * np.block([[A, B], [np.zeros((inputs, states + inputs))]]))
    return {"A": step[:states, :states].copy(), "B": step[:states, states:].copy()}


def within(prefix: str, *limits: float) -> Parts:
    """Limits on the magnitudes of the states ("x_"), the inputs ("u_") or the rows ("")."""
    upper = np.array(limits, dtype=float)
    return {prefix + "lower": -upper, prefix + "upper": upper}


class Plant(ABC):
    """In the QP, a stage's variables are its state, its input and, if the rows are soft, each row's shortfall and
    excess. Its rows are the equations that give its state, and then its own."""

    def __init__(self, name: str, horizon: int, every: Parts) -> None:
        self.name, self.horizon, self.every = name, horizon, every
        self.states, self.inputs = every["B"].shape
        self.rows = len(every.get("lower", ()))
        self.slacks = 2 * self.rows if "soft_linear" in every else 0

    def __str__(self) -> str:
        return f"{self.name} {self.states}/{self.inputs}/{self.horizon}"

    @abstractmethod
    def start(self, random: Generator) -> Array:
        """A first state."""

    def changes(self, step: int, state: Array, plan: Array | None) -> Changes:
        """The plan is the last step's solution, with a row for each stage."""
        return {}

    def move(self, step: int, now: Situation, u: Array, random: Generator) -> Array:
        """The next state."""
        first = self.stage(0, now.changes)
        return np.array(first["A"] @ now.state + first["B"] @ u + first["b"])

    @cached_property
    def defaults(self) -> Parts:
        n, m, rows = self.states, self.inputs, self.rows
        lengths = {"b": n, "q": n, "r": m, "soft_linear": rows, "soft_quadratic": rows}
        shapes = {"Q": (n, n), "R": (m, m), "C": (rows, n), "D": (rows, m)}
        zeros: Parts = {name: np.zeros(length) for name, length in lengths.items()}
        zeros |= {name: np.zeros(shape) for name, shape in shapes.items()}
        return zeros | within("x_", *[np.inf] * n) | within("u_", *[np.inf] * m) | within("", *[np.inf] * rows)

    def stage(self, number: int, changes: Changes) -> Parts:
        return self.defaults | self.every | changes.get(EVERY_STAGE, {}) | changes.get(number, {})

    @cached_property
    def has_variable(self) -> Mask:
        """By stage and place. The terminal stage has no input."""
        mask = np.ones((self.horizon + 1, self.states + self.inputs + self.slacks), dtype=bool)
        mask[-1, self.states : self.states + self.inputs] = False
        return mask

    @cached_property
    def has_row(self) -> Mask:
        """Likewise. The terminal stage has no row that involves an input."""
        mask = np.ones((self.horizon + 1, self.states + self.rows), dtype=bool)
        mask[-1, self.states :] = ~self.stage(0, {})["D"].any(axis=1)
        return mask

    def is_of_state(self, mask: Mask) -> Mask:
        """Which of the QP's variables are states, or which of its rows give one."""
        return np.array(np.nonzero(mask)[1] < self.states)

    @cached_property
    def is_slack(self) -> Mask:
        """Which of the QP's variables are slacks."""
        return np.array(np.nonzero(self.has_variable)[1] >= self.states + self.inputs)

    def by_stage(self, x: Array) -> Array:
        plan = np.zeros(self.has_variable.shape)
        plan[self.has_variable] = x
        return plan

    def first_input(self, x: Array) -> Array:
        return x[self.states : self.states + self.inputs]

    def build_qp(self, changes: Changes) -> Qp:
        stages = [self.stage(number, changes) for number in range(self.horizon + 1)]
        n, rows, (count, width) = self.states, self.rows, self.has_variable.shape
        columns, kept = self.has_variable.ravel(), self.has_row.ravel()

        def joined(s: Parts, *names: str) -> Array:
            """The parts for state and input, and then one for the slacks."""
            return np.concatenate([s[names[0]], s[names[1]], np.resize(s[names[2]], self.slacks)])

        def curvature(s: Parts) -> Array:
            return np.array(linalg.block_diag(s["Q"], s["R"], np.diag(np.resize(s["soft_quadratic"], self.slacks))))

        easing = np.c_[np.eye(rows), -np.eye(rows)][:, : self.slacks]
        own = [np.r_[np.eye(n, width), np.c_[s["C"], s["D"], easing]] for s in stages]
        moves = [np.pad(np.c_[s["A"], s["B"]], ((0, rows), (0, self.slacks))) for s in stages]
        delay = sparse.eye(len(kept), k=-(n + rows))
        A = sparse.csc_matrix(sparse.block_diag(own) - delay @ sparse.block_diag(moves))[kept][:, columns]
        Q = sparse.csc_matrix(sparse.block_diag([curvature(s) for s in stages]))[columns][:, columns]
        for matrix in (A, Q):
            matrix.eliminate_zeros()
            matrix.sort_indices()

        c = np.concatenate([joined(s, "q", "r", "soft_linear") for s in stages])
        offsets = [np.zeros(n)] + [s["b"] for s in stages[:-1]]
        row_lower, row_upper = (np.c_[offsets, [s[side] for s in stages]].ravel() for side in ("lower", "upper"))
        lower = np.c_[[np.r_[s["x_lower"], s["u_lower"]] for s in stages], np.zeros((count, self.slacks))].ravel()
        upper = np.c_[
            [np.r_[s["x_upper"], s["u_upper"]] for s in stages], np.full((count, self.slacks), np.inf)
        ].ravel()
        lower[:n], upper[:n] = -np.inf, np.inf
        return Qp(Q, c[columns], A, row_lower[kept], row_upper[kept], lower[columns], upper[columns])

    @cached_property
    def unchanged_qp(self) -> Qp:
        return self.build_qp({})

    def qp(self, now: Situation) -> Qp:
        """Its first rows say that the first variables are the measured state."""
        qp = self.build_qp(now.changes) if now.changes else self.unchanged_qp
        row_lower, row_upper = (np.r_[now.state, side[self.states :]] for side in (qp.row_lower, qp.row_upper))
        return replace(qp, row_lower=row_lower, row_upper=row_upper)
