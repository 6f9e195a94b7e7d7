"""The steps that every controller is given. A reference solver picks out the feasible ones, and drives the loop."""

from dataclasses import dataclass, replace

import numpy as np
from peers import solve_piqp
from plant import Plant, Situation
from problem import Array, Qp
from scipy import sparse

REFERENCE_EPS = 1e-11
MOST_DRAWS_A_STATE = 100
# A limit is counted as active if the reference comes this near to it.
NEAR = 1e-6


@dataclass(frozen=True)
class Task:
    """One step, by stages and as a QP."""

    situation: Situation
    qp: Qp
    input: Array  # the reference's
    active_limits: int


def count_active(plant: Plant, qp: Qp, x: Array) -> int:
    """Equalities and the bounds of slacks do not count."""
    values, lower, upper = np.r_[qp.A @ x, x], np.r_[qp.row_lower, qp.lower], np.r_[qp.row_upper, qp.upper]
    counts = (lower < upper) & ~np.r_[np.zeros(len(qp.row_lower), dtype=bool), plant.is_slack]
    return int(np.sum(counts & (np.minimum(values - lower, upper - values) < NEAR)))


def with_one_pattern(tasks: list[Task]) -> list[Task]:
    """A sparse solver's update must keep the pattern. If A never changes, all tasks get the same object."""
    first = tasks[0].qp.A
    if not any((first != task.qp.A).nnz for task in tasks):
        return [replace(task, qp=replace(task.qp, A=first)) for task in tasks]
    rows, columns = sum((abs(task.qp.A) for task in tasks), abs(first)).nonzero()
    values = (np.ravel(task.qp.A[rows, columns]) for task in tasks)
    matrices = (sparse.csc_matrix((own, (rows, columns)), first.shape) for own in values)
    return [replace(task, qp=replace(task.qp, A=A)) for task, A in zip(tasks, matrices, strict=True)]


def draw(plant: Plant, steps: int, closed_loop: bool) -> tuple[list[Task], int]:
    """Random states, or a disturbed closed loop, which starts afresh if it is pushed out of the feasible set. Also
    returns the number of states dropped so."""
    random, dropped = np.random.default_rng(1), 0
    tasks: list[Task] = []
    state, plan = None, None
    while (step := len(tasks)) < steps:
        if dropped > MOST_DRAWS_A_STATE * steps:
            raise RuntimeError(f"the reference solves too few states of the plant {plant}")
        if state is None or not closed_loop:
            state, plan = plant.start(random), None
        now = Situation(state, plant.changes(step, state, plan))
        qp = plant.qp(now)
        answer = solve_piqp(qp, REFERENCE_EPS)
        if answer.status != "optimal":
            dropped += 1
            state = None
            continue
        u, plan = plant.first_input(answer.x), plant.by_stage(answer.x)
        tasks.append(Task(now, qp, u, count_active(plant, qp, answer.x)))
        state = plant.move(step, now, u, random)
    return with_one_pattern(tasks), dropped
