"""The oscillating masses (Wang and Boyd 2010): unit masses and springs in a row between two walls."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from problem import Array, Qp
from scipy import linalg, sparse

PERIOD = 0.5
STATE_LIMIT = 4.0
INPUT_LIMIT = 0.5


@dataclass(frozen=True)
class Masses:
    """The states are the positions, then the velocities. Forces act on the first masses, and Q = R = I."""

    states: int
    inputs: int
    horizon: int

    def __str__(self) -> str:
        return f"{self.states}/{self.inputs}/{self.horizon}"

    @cached_property
    def dynamics(self) -> tuple[Array, Array]:
        """A and B, exact for a force that is held through the period."""
        n, count = self.states, self.states // 2
        rates = np.zeros((n + self.inputs, n + self.inputs))
        rates[:count, count:n] = np.eye(count)
        rates[count:n, :count] = np.eye(count, k=1) + np.eye(count, k=-1) - 2 * np.eye(count)
        rates[count:n, n:] = np.eye(count, self.inputs)
        step = linalg.expm(PERIOD * rates)
        return step[:n, :n].copy(), step[:n, n:].copy()

    def qp(self, state: Array) -> Qp:
        """The variables are x_0, u_0, x_1, ..., x_N. The first rows say that x_0 is the state."""
        width = self.states + self.inputs
        n, stages = self.horizon * width + self.states, self.horizon + 1
        own = sparse.kron(sparse.eye(stages), sparse.eye(self.states, width), format="csc")
        before = sparse.kron(sparse.eye(stages, k=-1), np.hstack(self.dynamics), format="csc")
        rhs = np.concatenate([state, np.zeros(self.horizon * self.states)])
        limit = np.where(np.arange(n) % width < self.states, STATE_LIMIT, INPUT_LIMIT)
        limit[: self.states] = np.inf
        return Qp(sparse.eye(n, format="csc"), np.zeros(n), (own - before)[:, :n], rhs, rhs.copy(), -limit, limit)

    def prediction(self) -> tuple[Array, Array]:
        """`free` and `forced` in (x_1, ..., x_N) = free x_0 + forced (u_0, ..., u_N-1)."""
        A, B = self.dynamics
        response = np.eye(self.states, self.states + self.horizon * self.inputs)
        stages = []
        for first in range(self.states, response.shape[1], self.inputs):
            response = A @ response
            response[:, first : first + self.inputs] = B
            stages.append(response)
        stacked = np.vstack(stages)
        return stacked[:, : self.states].copy(), stacked[:, self.states :].copy()
