"""Races ippmm against other solvers, on generated problems or on a collection. Run it as `make bench OPTIONS=...`."""

import argparse
import sys
import tempfile
from math import inf
from pathlib import Path

import growth
import memory
import profiles
import standings
from cases import Case, collected, generated
from peers import PEERS
from problem import Qp, Request
from race import INSTALLED_PEERS, OURS, Results, driver, measure
from report import heading, progress


def names(text: str) -> list[str]:
    return [name for name in text.split(",") if name]


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add, known = parser.add_argument, OURS + INSTALLED_PEERS
    add("paths", nargs="*", type=Path, help="problem files or folders of them; none: the generated families")
    add("--build", type=Path, required=True, help="the folder that holds the command, and takes the results")
    add("--solvers", type=names, default=["ippmm", *INSTALLED_PEERS], help=f"with commas, of {', '.join(known)}")
    add("--eps", type=float, default=1e-8, help="absolute and relative tolerance (1e-8)")
    add("--seconds", type=float, help="time limit for one solve (60, or 5 for the generated families)")
    add("--repeat", type=int, default=5, help="the most runs of which the fastest counts (5)")
    add("--max-kb", type=float, default=inf, help="leave out files that are larger, as stored")
    add("--only", type=names, help="the problems to run, with commas")
    add("--skip", type=names, default=[], help="the problems to leave out, with commas")
    add("--memory", type=int, default=10, help="on how many of a collection's largest QPs to compare memory (10)")
    add("--name", help="the results' folder in BUILD/bench (the collection's name)")
    options = parser.parse_args()
    if options.seconds is None:
        options.seconds = 60 if options.paths else 5
    options.name = options.name or "+".join(path.resolve().name for path in options.paths) or "generated"
    if unknown := set(options.solvers) - set(known):
        parser.error(f"no solver {', '.join(unknown)}: choose from {', '.join(known)}")
    if missing := [str(path) for path in options.paths if not path.exists()]:
        parser.error(f"cannot find {', '.join(missing)}")
    if not (0 < options.eps < 1 and 0 < options.seconds < inf and options.repeat > 0 and options.memory >= 0):
        parser.error("--eps, --seconds, --repeat or --memory is out of range")
    return options


def choose_cases(options: argparse.Namespace) -> list[Case]:
    families = [case for pair in generated().values() for case in pair]
    cases = collected(options.paths, options.max_kb) if options.paths else families
    if absent := set(options.only or []) - {case.name for case in cases}:
        sys.exit(f"bench: no problem named {', '.join(sorted(absent))}")
    if len({case.name for case in cases}) < len(cases):
        sys.exit("bench: two files have the same name; run their folders apart")
    chosen = [case for case in cases if case.name not in options.skip and case.name in (options.only or [case.name])]
    return chosen or sys.exit("bench: no MPS, QPS or SDPA file is left to run")


def run_all(cases: list[Case], solvers: list[str], command: Path, request: Request) -> tuple[Results, list[Case]]:
    """The results, and the problems with a quadratic term from the largest down."""
    results: Results = {solver: {} for solver in solvers}
    sizes = {}
    for number, case in enumerate(cases, 1):
        progress(f"[{number}/{len(cases)}] {case.name}")
        try:
            problem = case.load(request.file)
        except (ValueError, LookupError, OSError, EOFError) as error:
            progress(f"    left out, as it cannot be read: {error!r}")
            continue
        if isinstance(problem, Qp) and problem.Q.nnz:
            sizes[case] = memory.size_of(problem)
        for solver, runs in results.items():
            if solve := driver(solver, problem, command):
                run = runs[case.name] = measure(solve, problem, request)
                elapsed = f"{1e3 * run.seconds:12.3f} ms" if run.seconds < inf else ""
                progress(f"    {solver:13} {run.verdict:18} {elapsed}")
    return {solver: runs for solver, runs in results.items() if runs}, sorted(sizes, key=lambda case: -sizes[case])


def write_profiles(folder: Path, cases: list[Case], results: Results) -> str:
    """One plot for LP and QP and one for SDP, since they have different solvers. Returns the links to them."""
    links = ""
    for kind, is_sdp in (("qp", False), ("sdp", True)):
        raced = [c.name for c in cases if c.is_sdp == is_sdp and any(c.name in runs for runs in results.values())]
        if raced:
            (folder / f"profile-{kind}.svg").write_text(profiles.plot(folder.name, results, raced))
            links += f"![Performance profile](profile-{kind}.svg)\n\n"
    return links


def main() -> None:
    options = parse_options()
    cases, command, folder = choose_cases(options), options.build / "ippmm", options.build / "bench" / options.name
    folder.mkdir(parents=True, exist_ok=True)
    packages = ("highspy" if solver == "highs" else solver for solver in options.solvers if solver in PEERS)
    text = heading(options.name, f"Tolerance {options.eps:g}, at most {options.seconds:g} s a solve.", packages)
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        request = Request(Path(scratch) / "problem", options.eps, options.seconds, options.repeat)
        results, largest = run_all(cases, options.solvers, command, request)
        (folder / "runs.tsv").write_text(standings.tab_separated(results))
        if results:
            text += standings.summary(results) + standings.effort(results)
        if options.paths:
            text += memory.table(largest[: options.memory], command, request)
        else:
            text += growth.table(generated(), results.get("ippmm", {}), options.build / "bench" / "counts")
    (folder / "report.md").write_text(text + write_profiles(folder, cases, results) + standings.details(results))
    print(f"\n{text}The full report is {folder / 'report.md'}")


if __name__ == "__main__":
    main()
