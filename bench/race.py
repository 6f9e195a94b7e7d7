"""One solver on one problem, under the rules that hold for all: the time limit, the repeats and the check."""

import shutil
import subprocess
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TypeAlias

import numpy as np
from commands import patience, run_csdp, run_ippmm
from isolation import isolated
from peers import PEERS
from problem import Answer, Problem, Qp, Request, Sdp
from proof import ALLOWANCE, error_of

METHODS = ("ippmm", "psipm", "ocpm", "cqpis")
OURS = [method + newton for method in METHODS for newton in ("", "-dense", "-sparse")] + ["psipm-gmres", "psipm-pcg"]
INSTALLED_PEERS = [*PEERS, *(["csdp"] if shutil.which("csdp") else [])]
# A run is repeated as often as fits in this many seconds.
REPEAT_SECONDS = 2.0


@dataclass(frozen=True)
class Run:
    verdict: str  # "proved", "unproved" for a claim that fails the check, or a status such as "inaccurate"
    seconds: float
    error: float
    iterations: int
    factorizations: int
    krylov_iterations: int
    workspace_bytes: int

    @property
    def proved(self) -> bool:
        return self.verdict == "proved"


Results: TypeAlias = dict[str, dict[str, Run]]  # by solver, then by problem


def fastest(solve: Callable[[], Answer], repeat: int) -> Answer:
    return min((solve() for _ in range(repeat)), key=lambda answer: answer.seconds)


def driver(solver: str, problem: Problem, command: Path) -> Callable[[Request], Answer] | None:
    """None if the solver does not take this kind of problem."""
    if isinstance(problem, Sdp) and solver == "csdp":
        return lambda request: fastest(partial(run_csdp, problem, request), request.repeat)
    if isinstance(problem, Qp) and solver in PEERS and PEERS[solver][1](problem):
        solve = partial(PEERS[solver][0], problem)
        return lambda request: isolated(
            partial(fastest, partial(solve, request.eps), request.repeat), patience(request)
        )
    if solver == "ippmm" or (solver in OURS and isinstance(problem, Qp)):
        method, _, newton = solver.partition("-")
        return partial(run_ippmm, command, ["--method", method, "--newton", newton or "auto"])
    return None


def attempt(solve: Callable[[Request], Answer], request: Request) -> Answer:
    try:
        answer = solve(request)
    except (TimeoutError, subprocess.TimeoutExpired):
        return Answer("time limit")
    except ChildProcessError:
        return Answer("crashed")
    return replace(answer, status="time limit") if request.seconds < answer.seconds < np.inf else answer


def measure(solve: Callable[[Request], Answer], problem: Problem, request: Request) -> Run:
    answer = attempt(solve, replace(request, repeat=1))
    verdict, seconds, error = answer.status, answer.seconds, np.nan
    if verdict == "optimal":
        error = error_of(problem, answer)
        verdict = "proved" if error <= ALLOWANCE * request.eps else "unproved"
        more = min(request.repeat - 1, int(min(REPEAT_SECONDS, request.seconds) / max(seconds, 1e-9)))
        if more and (again := attempt(solve, replace(request, repeat=more))).status == "optimal":
            seconds = min(seconds, again.seconds)
    counts = (answer.iterations, answer.factorizations, answer.krylov_iterations, answer.workspace_bytes)
    return Run(verdict, seconds, error, *counts)
