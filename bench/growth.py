"""How ippmm's time and memory grow between the two sizes of a family, beside the counts of the factorisation."""

import subprocess
from pathlib import Path

import numpy as np
import sdpa
from cases import Case
from problem import Array
from race import Run
from report import section


def factor_counts(case: Case, program: Path) -> tuple[float, float]:
    """Entries and operations. For an SDP they are those of dense factors of the Schur complement and of each block."""
    if case.is_sdp:
        sdp = sdpa.read(case.text())
        heights = np.concatenate([np.arange(1, n + 1) if n > 0 else np.ones(-n) for n in (len(sdp.c), *sdp.sizes)])
        return float(heights.sum()), float(heights @ heights)
    done = subprocess.run([program], input=case.text(), stdout=subprocess.PIPE, text=True, check=True)
    entries, operations = map(float, done.stdout.split())
    return entries, operations


def measures(case: Case, run: Run, program: Path) -> Array:
    entries, operations = factor_counts(case, program)
    return np.array([run.seconds, run.seconds / max(run.iterations, 1), operations, run.workspace_bytes, entries])


def table(families: dict[str, list[Case]], runs: dict[str, Run], program: Path) -> str:
    rows = []
    for family, cases in families.items():
        if all(case.name in runs and runs[case.name].proved for case in cases):
            small, large = (measures(case, runs[case.name], program) for case in cases)
            rows.append([family, *(large / small)])
    head = ["Family", "Time", "Time an iteration", "Operations", "Workspace", "Entries of the factor"]
    return section("Growth", "The factor by which each measure of ippmm grows at ten times the size.", head, rows)
