"""The tables of a race. Ratios are against the first solver."""

from dataclasses import astuple, fields
from statistics import geometric_mean

from race import OURS, Results, Run
from report import figure, section


def ratios(base: dict[str, Run], runs: dict[str, Run], verdicts: tuple[str, ...] = ("proved",)) -> dict[str, float]:
    shared = (name for name, run in runs.items() if run.verdict in verdicts and name in base and base[name].proved)
    return {name: runs[name].seconds / base[name].seconds for name in shared}


def standing(base: dict[str, Run], runs: dict[str, Run]) -> list[object]:
    proved, claimed = ratios(base, runs), ratios(base, runs, ("proved", "unproved"))
    row: list[object] = [f"{sum(run.proved for run in runs.values())} of {len(runs)}"]
    row.append(sum(run.verdict == "unproved" for run in runs.values()))
    if proved:
        worst = min(proved, key=proved.__getitem__)
        total = sum(runs[name].seconds for name in proved) / sum(base[name].seconds for name in proved)
        row += [geometric_mean(proved.values()), total, f"{figure(proved[worst])} ({worst})"]
    else:
        row += ["", "", ""]
    return [*row, len(losses(base, runs)), geometric_mean(claimed.values()) if claimed else ""]


def losses(base: dict[str, Run], runs: dict[str, Run]) -> list[str]:
    missed = [name for name, run in runs.items() if run.proved and name in base and not base[name].proved]
    slower = sorted((ratio, name) for name, ratio in ratios(base, runs).items() if ratio < 1)
    return [f"{name} ({base[name].verdict})" for name in missed] + [f"{name} ({ratio:.2f})" for ratio, name in slower]


def summary(results: Results) -> str:
    first, base = next(iter(results.items()))
    note = (
        f"A ratio is the solver's time over that of {first}, on the problems that both prove: above 1, {first} is "
        "faster. The last column also counts the solver's unproved claims as solved."
    )
    head = ["Solver", "Proved", "Unproved claims", "Geometric mean", "Total", "Worst", "Losses", "Mean with claims"]
    text = section("Standings", note, head, ([solver, *standing(base, runs)] for solver, runs in results.items()))
    lost = ([solver, ", ".join(names)] for solver, runs in results.items() if (names := losses(base, runs)))
    note = f"The problems that a solver proves and {first} does not, or proves later (with the ratio)."
    return text + section("Losses", note, ["To", "Problems"], lost)


def effort(results: Results) -> str:
    ours = {solver: runs for solver, runs in results.items() if solver in OURS}
    if len(ours) < 2:
        return ""
    shared = set.intersection(*({name for name, run in runs.items() if run.proved} for runs in ours.values()))
    rows = []
    for solver, runs in ours.items():
        iterations = sum(runs[name].iterations for name in shared)
        factorizations = sum(runs[name].factorizations for name in shared)
        krylov = sum(runs[name].krylov_iterations for name in shared)
        rows.append([solver, iterations, factorizations, iterations / max(factorizations, 1), krylov])
    head = ["Solver", "Iterations", "Factorisations", "Iterations a factorisation", "Krylov iterations"]
    return section("Methods", f"Sums over the {len(shared)} problems that all of these prove.", head, rows)


def cell(run: Run | None) -> str:
    if run is None or run.verdict not in ("proved", "unproved"):
        return run.verdict if run else ""
    counts = f"/{run.factorizations}/{run.krylov_iterations}" if run.krylov_iterations else ""
    return f"{figure(1e3 * run.seconds)} ({run.iterations}{counts})" + (
        "" if run.proved else f", error {run.error:.0e}"
    )


def details(results: Results) -> str:
    names = dict.fromkeys(name for runs in results.values() for name in runs)
    rows = ([name, *(cell(runs.get(name)) for runs in results.values())] for name in names)
    note = "Milliseconds (iterations, or iterations/factorisations/Krylov iterations). A blank was not attempted."
    return section("Problems", note, ["Problem", *results], rows)


def tab_separated(results: Results) -> str:
    lines: list[tuple[object, ...]] = [("solver", "problem", *(field.name for field in fields(Run)))]
    lines += [(solver, name, *astuple(run)) for solver, runs in results.items() for name, run in runs.items()]
    return "".join("\t".join(map(str, line)) + "\n" for line in lines)
