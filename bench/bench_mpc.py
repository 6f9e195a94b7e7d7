"""Races ippmm_mpc_step against other solvers on the oscillating masses. Run it as `make bench-mpc OPTIONS=...`."""

import argparse
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import median

from controllers import Controller, Ippmm, Step, daqp_controller, osqp_controller, piqp_controller
from masses import Masses
from problem import Array
from proof import norm
from report import heading, progress, section
from scenarios import Scenario, draw

# Each plant with its number of steps, which falls as they get dearer.
PLANTS = {
    Masses(4, 1, 10): 200,
    Masses(8, 3, 10): 200,
    Masses(12, 5, 30): 100,
    Masses(22, 10, 30): 50,
    Masses(60, 29, 30): 12,
}
EPS = 1e-8
REFERENCE_EPS = 1e-11
# A first input this far from the reference's is wrong. An objective within EPS places it only to about sqrt(EPS).
AGREEMENT = 5e-3
HORIZON_STEPS = 7


def replay(makers: dict[str, Callable[[], Controller]], states: list[Array], repeat: int) -> dict[str, list[Step]]:
    """Each step's best time in several runs of the sequence. The solvers take turns, so noise hits them alike."""
    runs: dict[str, list[list[Step]]] = {name: [] for name in makers}
    for _ in range(repeat):
        for name, make in makers.items():
            runs[name].append(list(map(make(), states)))
    return {
        name: [min(tries, key=lambda step: step.seconds) for tries in zip(*own, strict=True)]
        for name, own in runs.items()
    }


def race(plant: Masses, scenario: Scenario, warm: bool, options: argparse.Namespace) -> tuple[list[list[object]], int]:
    """A row for each solver, and the number of steps that ippmm got wrong."""
    makers: dict[str, Callable[[], Controller]] = {
        "ippmm": partial(Ippmm, options.library, plant, EPS, warm),
        "PIQP multistage": partial(piqp_controller, "sparse_multistage", plant, EPS, warm),
        "PIQP sparse": partial(piqp_controller, "sparse_ldlt", plant, EPS, warm),
        "OSQP": partial(osqp_controller, plant, EPS, warm),
        "DAQP": partial(daqp_controller, plant, EPS, warm),
    }
    runs = replay(makers, scenario.states, options.repeat)
    # The first step only leads in: it has nothing to start warm from.
    times = {name: [1e6 * step.seconds for step in steps[1:]] for name, steps in runs.items()}
    piqp_median = min(median(own) for name, own in times.items() if name.startswith("PIQP"))
    rows: list[list[object]] = []
    failed = {}
    for name, steps in runs.items():
        gaps = [norm(step.input - u) for step, u in zip(steps, scenario.inputs, strict=True) if step.solved]
        failed[name] = len(steps) - sum(gap <= AGREEMENT for gap in gaps)
        middle, iterations = median(times[name]), [step.iterations for step in steps[1:]]
        counts = f"{median(iterations):g} / {max(iterations)}"
        agreement = f"{max(gaps):.0e}" if gaps else ""
        rows.append([plant, name, middle, max(times[name]), counts, piqp_median / middle, agreement, failed[name]])
    return rows, failed["ippmm"]


def horizon_row(plant: Masses, states: list[Array], options: argparse.Namespace) -> list[object]:
    plants = (plant, replace(plant, horizon=10 * plant.horizon))
    makers = {str(each): partial(Ippmm, options.library, each, EPS, False) for each in plants}
    runs = replay(dict(makers), states[:HORIZON_STEPS], options.repeat)
    short, long = (median(1e6 * step.seconds / max(step.iterations, 1) for step in steps) for steps in runs.values())
    small, large = (make().workspace_bytes / 1e3 for make in makers.values())
    return [plant, short, long, long / short, small, large, large / small]


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add, sizes = parser.add_argument, range(1, len(PLANTS) + 1)
    add("--build", type=Path, required=True, help="the folder that holds bench/controller.so, and takes the results")
    add("--sizes", type=int, default=len(PLANTS), choices=sizes, help="run only this many of the smallest plants")
    add("--steps", type=int, help="steps in a sequence (from 200 for the smallest plant to 12 for the largest)")
    add("--repeat", type=int, default=3, help="runs of each sequence, of which each step's fastest counts (3)")
    options = parser.parse_args()
    if options.repeat < 1 or (options.steps is not None and options.steps < 1):
        parser.error("--steps and --repeat must be positive")
    options.library = options.build / "bench" / "controller.so"
    return options


def main() -> None:
    options = parse_options()
    text = heading("Oscillating masses", f"Tolerance {EPS:g}, best of {options.repeat}.", ("piqp", "osqp", "daqp"))
    head = ["nx/nu/N", "Solver", "Median", "Worst", "Iterations", "Speed over PIQP", "Input error", "Failed"]
    horizons, wrong = [], 0
    for title, warm in (("Cold, from random states", False), ("Warm, in the disturbed closed loop", True)):
        rows: list[list[object]] = []
        dropped = []
        for plant, steps in list(PLANTS.items())[: options.sizes]:
            progress(f"{title}: {plant}")
            reference = piqp_controller("sparse_multistage", plant, REFERENCE_EPS, False)
            scenario = draw(plant, reference, 1 + (options.steps or steps), closed_loop=warm)
            more, failed = race(plant, scenario, warm, options)
            rows, wrong = rows + more, wrong + failed
            dropped.append(str(scenario.dropped))
            if not warm:
                horizons.append(horizon_row(plant, scenario.states, options))
        note = (
            "Microseconds a step, and the median and most iterations. Speed compares medians with PIQP's better back "
            f"end. States dropped because the reference found no solution, by size: {', '.join(dropped)}."
        )
        text += section(title, note, head, rows)
    head = ["nx/nu/N", "Time at N", "At 10 N", "Growth", "Memory at N", "At 10 N", "Growth"]
    text += section("Ten times the horizon", "ippmm from cold: microseconds an iteration, kilobytes.", head, horizons)
    file = options.build / "bench" / "masses.md"
    file.write_text(text)
    print(f"\n{text}This report is {file}")
    if wrong:
        sys.exit(f"bench-mpc: ippmm failed or disagreed with the reference in {wrong} steps")


if __name__ == "__main__":
    main()
