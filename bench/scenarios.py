"""The states that every controller is given. A reference controller picks out the feasible ones."""

from dataclasses import dataclass, field

import numpy as np
from controllers import Controller
from masses import Masses
from problem import Array

FIRST_STATE_LIMIT = 2.0
DISTURBANCE = 0.5
MOST_DRAWS_A_STATE = 100


@dataclass
class Scenario:
    states: list[Array] = field(default_factory=list)
    inputs: list[Array] = field(default_factory=list)  # the reference's
    dropped: int = 0


def draw(plant: Masses, reference: Controller, steps: int, closed_loop: bool) -> Scenario:
    """Random states, or a disturbed closed loop, which starts afresh if it is pushed out of the feasible set."""
    random, scenario, (A, B) = np.random.default_rng(1), Scenario(), plant.dynamics
    state = None
    while len(scenario.states) < steps:
        if scenario.dropped > MOST_DRAWS_A_STATE * steps:
            raise RuntimeError(f"the reference solves too few states of the plant {plant}")
        if state is None or not closed_loop:
            state = random.uniform(-FIRST_STATE_LIMIT, FIRST_STATE_LIMIT, plant.states)
        step = reference(state)
        if not step.solved:
            scenario.dropped += 1
            state = None
            continue
        scenario.states.append(state)
        scenario.inputs.append(step.input)
        state = A @ state + B @ step.input
        state[plant.states // 2 :] += random.uniform(-DISTURBANCE, DISTURBANCE, plant.states // 2)
    return scenario
