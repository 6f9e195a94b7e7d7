"""Races ippmm_mpc_step against other solvers on a range of plants. Run it as `make bench-mpc OPTIONS=...`."""

import argparse
import sys
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
from controllers import STEP_SECONDS, Controller, Ippmm, Step, daqp_controller, osqp_controller, piqp_controller
from masses import Masses, TightMasses
from plant import Plant
from plants import Aircraft, BangBang, Car, Microgrid, Quadruped
from proof import ALLOWANCE, error_of, norm
from report import figure, heading, progress, section
from scenarios import Task, draw

# Each plant with its number of steps, which falls as they get dearer.
MASSES: dict[Plant, int] = {
    Masses(4, 1, 10): 200,
    Masses(8, 3, 10): 200,
    Masses(12, 5, 30): 100,
    Masses(22, 10, 30): 50,
    Masses(60, 29, 30): 12,
}
OTHERS: dict[Plant, int] = {
    BangBang(): 120,
    TightMasses(12, 6, 30): 100,
    Aircraft(): 100,
    Car(): 100,
    Quadruped(): 100,
    Microgrid(): 96,
}
EPS = 1e-8
# A first input this far from the reference's, relative to 1 + its size, is wrong. An objective within EPS places it
# only to about sqrt(EPS).
AGREEMENT = 5e-3
HORIZON_STEPS = 7
# A solver leaves a race when it has run out of time in this many steps.
MOST_TIMEOUTS = 3
# A run that takes more seconds than this is not repeated.
REPEAT_SECONDS = 10
STARTS = {"Cold": False, "Warm": True}


@dataclass
class Standing:
    """One solver on one sequence. The first step only leads in, as it has nothing to start warm from, so it is checked
    but not timed."""

    microseconds: list[float] = field(default_factory=list)  # none if the solver left the race
    iterations: list[int] = field(default_factory=list)
    input_error: float = 0.0
    faults: Counter[str] = field(default_factory=Counter)

    def times(self) -> str:
        if not self.microseconds:
            return "out of time"
        unproved = f" ({self.faults.total()})" if self.faults else ""
        return f"{figure(median(self.microseconds))}, {figure(max(self.microseconds))}{unproved}"


def run(controller: Controller, tasks: list[Task]) -> list[Step]:
    steps: list[Step] = []
    timeouts = 0
    for task in tasks:
        steps.append(controller(task))
        timeouts += steps[-1].seconds >= STEP_SECONDS
        if timeouts == MOST_TIMEOUTS:
            break
    return steps


def replay(makers: dict[str, Callable[[], Controller]], tasks: list[Task], repeat: int) -> dict[str, list[Step]]:
    """Each step's best time in several runs of the sequence. The solvers take turns, so noise hits them alike."""
    best = {name: run(make(), tasks) for name, make in makers.items()}
    for _ in range(repeat - 1):
        for name, make in makers.items():
            if len(best[name]) == len(tasks) and sum(step.seconds for step in best[name]) < REPEAT_SECONDS:
                for number, step in enumerate(run(make(), tasks)):
                    best[name][number] = min(best[name][number], step, key=lambda step: step.seconds)
    return best


def judge(plant: Plant, tasks: list[Task], steps: list[Step]) -> Standing:
    standing = Standing()
    if len(steps) == len(tasks):
        standing.microseconds = [1e6 * step.seconds for step in steps[1:]]
        standing.iterations = [step.iterations for step in steps[1:]]
    for task, step in zip(tasks, steps, strict=False):
        answer = step.answer()
        if answer.status != "optimal":
            standing.faults[answer.status] += 1
            continue
        # Without R, the optimum need not be unique.
        error = norm(plant.first_input(answer.x) - task.input) / (1 + norm(task.input)) if "R" in plant.every else 0.0
        standing.input_error = max(standing.input_error, error)
        if error > AGREEMENT:
            standing.faults["wrong input"] += 1
        elif not error_of(task.qp, answer) <= ALLOWANCE * EPS:
            standing.faults["failed the check"] += 1
    return standing


def race(plant: Plant, tasks: list[Task], warm: bool, options: argparse.Namespace) -> dict[str, Standing]:
    first = tasks[0].qp
    makers: dict[str, Callable[[], Controller]] = {
        "ippmm": partial(Ippmm, options.library, plant, EPS, warm),
        "PIQP multistage": partial(piqp_controller, "sparse_multistage", first, EPS),
        "PIQP sparse": partial(piqp_controller, "sparse_ldlt", first, EPS),
        "OSQP": partial(osqp_controller, plant, first, EPS, warm),
        "DAQP": partial(daqp_controller, plant, first, EPS, warm),
    }
    return {name: judge(plant, tasks, steps) for name, steps in replay(makers, tasks, options.repeat).items()}


def summary(title: str, races: dict[Plant, dict[str, Standing]]) -> str:
    rows: list[list[object]] = []
    for plant, standings in races.items():
        ours, piqp = standings["ippmm"], [own for name, own in standings.items() if name.startswith("PIQP")]
        finished = [own.microseconds for own in piqp if own.microseconds and ours.microseconds]
        ratios = (min(map(pick, finished)) / pick(ours.microseconds) for pick in (median, np.max) if finished)
        rows.append([plant, *(own.times() for own in standings.values()), ", ".join(map(figure, ratios))])
    note = (
        "The median and the worst step in microseconds, and in brackets the number of unproved steps. The ratios are "
        "those of PIQP's better back end to ippmm."
    )
    return section(title, note, ["Plant, nx/nu/N", *next(iter(races.values())), "Ratios"], rows)


def details(title: str, races: dict[Plant, dict[str, Standing]]) -> str:
    rows = []
    for plant, standings in races.items():
        for name, own in standings.items():
            faults = ", ".join(f"{count} {fault}" for fault, count in own.faults.items())
            error = f"{own.input_error:.0e}" if own.input_error else ""
            rows.append([plant, name, spread(own.iterations), error, faults])
    note = "The median and most iterations, and the first input's largest distance from the reference's."
    return section(f"{title}, in detail", note, ["Plant", "Solver", "Iterations", "Input error", "Unproved"], rows)


def spread(counts: list[int]) -> str:
    return f"{median(counts):g}, {max(counts)}" if counts else ""


def horizon_row(plant: Plant, tasks: list[Task], options: argparse.Namespace) -> list[object]:
    longer = Masses(plant.states, plant.inputs, 10 * plant.horizon)
    makers = {str(each): partial(Ippmm, options.library, each, EPS, False) for each in (plant, longer)}
    runs = replay(dict(makers), tasks[:HORIZON_STEPS], options.repeat)
    short, long = (median(1e6 * step.seconds / max(step.iterations, 1) for step in steps) for steps in runs.values())
    small, large = (make().workspace_bytes / 1e3 for make in makers.values())
    return [plant, short, long, long / short, small, large, large / small]


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add, sizes = parser.add_argument, range(1, len(MASSES) + 1)
    known = list(dict.fromkeys(plant.name for plant in MASSES | OTHERS))
    add("--build", type=Path, required=True, help="the folder that holds bench/controller.so, and takes the results")
    add("--only", type=lambda text: text.split(","), default=known, help=f"with commas, of {', '.join(known)}")
    add("--sizes", type=int, default=len(MASSES), choices=sizes, help="run only this many of the smallest masses")
    add("--steps", type=int, help="steps in a sequence (from 200 for the smallest plant to 12 for the largest)")
    add("--repeat", type=int, default=3, help="runs of each sequence, of which each step's fastest counts (3)")
    options = parser.parse_args()
    if options.repeat < 1 or (options.steps is not None and options.steps < 1):
        parser.error("--steps and --repeat must be positive")
    if unknown := set(options.only) - set(known):
        parser.error(f"no plant {', '.join(sorted(unknown))}: choose from {', '.join(known)}")
    options.library = options.build / "bench" / "controller.so"
    return options


def main() -> None:
    options = parse_options()
    text = heading("Control loops", f"Tolerance {EPS:g}, best of {options.repeat}.", ("piqp", "osqp", "daqp"))
    races: dict[str, dict[Plant, dict[str, Standing]]] = {title: {} for title in STARTS}
    loops, horizons = [], []
    for plant, usual_steps in [*MASSES.items()][: options.sizes] + [*OTHERS.items()]:
        if plant.name not in options.only:
            continue
        progress(str(plant))
        steps = options.steps or usual_steps
        loop, dropped = draw(plant, 1 + steps, closed_loop=True)
        loops.append([plant, steps, plant.rows, spread([task.active_limits for task in loop]), dropped])
        cold = draw(plant, 1 + steps, closed_loop=False)[0] if plant in MASSES else loop
        for title, warm in STARTS.items():
            races[title][plant] = race(plant, loop if warm else cold, warm, options)
        if plant in MASSES:
            horizons.append(horizon_row(plant, cold, options))

    text += "".join(summary(title, own) for title, own in races.items())
    head = ["Plant", "Time at N", "At 10 N", "Growth", "Memory at N", "At 10 N", "Growth"]
    text += section("Ten times the horizon", "ippmm from cold: microseconds an iteration, kilobytes.", head, horizons)
    note = "The median and most active limits, and the states dropped because the reference found no solution."
    text += section("The closed loops", note, ["Plant", "Steps", "Rows", "Active limits", "Dropped"], loops)
    file = options.build / "bench" / "control.md"
    file.write_text(text + "".join(details(title, own) for title, own in races.items()))
    print(f"\n{text}The full report is {file}")
    if unproved := sum(each["ippmm"].faults.total() for own in races.values() for each in own.values()):
        sys.exit(f"bench-mpc: {unproved} of ippmm's steps are unproved")


if __name__ == "__main__":
    main()
