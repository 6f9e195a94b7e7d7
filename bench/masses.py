"""The oscillating masses (Wang and Boyd 2010): unit masses and springs in a row between two walls."""

import numpy as np
from numpy.random import Generator
from plant import EVERY_STAGE, Changes, Plant, Situation, discretise, within
from problem import Array

PERIOD = 0.5
STATE_LIMIT = 4.0
INPUT_LIMIT = 0.5


class Masses(Plant):
    """The states are the positions, then the velocities. Forces act on the first masses, and Q = R = I."""

    label, first_state_limit, disturbance = "masses", 2.0, 0.5

    def __init__(self, states: int, inputs: int, horizon: int) -> None:
        count = states // 2
        springs = np.eye(count, k=1) + np.eye(count, k=-1) - 2 * np.eye(count)
        A = np.eye(states, k=count)
        A[count:, :count] = springs
        every = discretise(A, np.eye(states, inputs, k=-count), PERIOD) | {"Q": np.eye(states), "R": np.eye(inputs)}
        every |= within("x_", *[STATE_LIMIT] * states) | within("u_", *[INPUT_LIMIT] * inputs)
        super().__init__(self.label, horizon, every)

    def start(self, random: Generator) -> Array:
        return np.array(random.uniform(-self.first_state_limit, self.first_state_limit, self.states))

    def move(self, step: int, now: Situation, u: Array, random: Generator) -> Array:
        state = super().move(step, now, u, random)
        state[self.states // 2 :] += random.uniform(-self.disturbance, self.disturbance, self.states // 2)
        return state


class TightMasses(Masses):
    """Ordered to a place beyond their stops, left and right by turns. Force is cheap, so they rush there and press."""

    label, first_state_limit, disturbance = "tight", 0.2, 0.02
    STOP, ORDER, STEPS_AN_ORDER = 0.6, 2.0, 12

    def __init__(self, states: int, inputs: int, horizon: int) -> None:
        super().__init__(states, inputs, horizon)
        self.every["R"] = 0.01 * np.eye(inputs)
        self.every |= within("x_", *np.repeat([self.STOP, STATE_LIMIT], states // 2))

    def changes(self, step: int, state: Array, plan: Array | None) -> Changes:
        place = self.ORDER if step // self.STEPS_AN_ORDER % 2 else -self.ORDER
        return {EVERY_STAGE: {"q": np.repeat([-place, 0], self.states // 2)}}
