"""The solvers that are commands: ippmm and CSDP."""

import json
import subprocess
import time
from pathlib import Path

import numpy as np
from problem import Answer, Request, Sdp
from sdpa import blocks_of

# CSDP's parameters, in the order in which it reads them. But for the tolerances they are its defaults.
CSDP_PARAMETERS = """axtol={eps} atytol={eps} objtol={eps} pinftol=1e8 dinftol=1e8 maxiter=100 minstepfrac=0.9
maxstepfrac=0.97 minstepp=1e-8 minstepd=1e-8 usexzgap=1 tweakgap=0 affine=0 printlevel=1 perturbobj=1 fastmode=0"""


def patience(request: Request) -> float:
    """Seconds after which a solver is killed. Beyond the limit, it leaves time to read and convert the data."""
    return request.seconds + 1 + request.file.stat().st_size / 2e6


def run_ippmm(command: Path, flags: list[str], request: Request) -> Answer:
    limits = f"--eps-abs {request.eps} --eps-rel {request.eps} --time-limit {request.seconds} --repeat {request.repeat}"
    arguments = [str(command), str(request.file), "--json", *limits.split(), *flags]
    done = subprocess.run(arguments, capture_output=True, text=True, timeout=patience(request), check=False)
    if done.returncode not in (0, 1):
        return Answer("refused" if done.returncode == 2 else "crashed")
    report = json.loads(done.stdout)
    x, y, z = (np.array(report.get(key, []), dtype=float) for key in "xyz")
    Y = [np.array(block, dtype=float) for block in report.get("Y", [])]
    counts = (report[key] for key in ("factorizations", "krylov_iterations", "workspace_bytes"))
    seconds = report["setup_seconds"] + report["solve_seconds"]
    return Answer(report["status"].replace("_", " "), seconds, report["iterations"], x, y, z, Y, *counts)


def run_csdp(sdp: Sdp, request: Request) -> Answer:
    """CSDP reports no time of its own, so its clock runs from its start to its end, files included."""
    folder = request.file.parent
    (folder / "param.csdp").write_text("\n".join(CSDP_PARAMETERS.format(eps=request.eps).split()) + "\n")
    arguments = ["csdp", request.file.name, "solution"]
    started = time.perf_counter()
    done = subprocess.run(arguments, cwd=folder, capture_output=True, text=True, timeout=patience(request), check=False)
    seconds = time.perf_counter() - started
    if done.returncode:
        return Answer(f"exit status {done.returncode}", seconds)
    x, entries = np.split(np.array((folder / "solution").read_text().split(), dtype=float), [len(sdp.c)])
    Y = [block[2].toarray().ravel() for block in blocks_of(entries.reshape(-1, 5), sdp.sizes, 3)]
    return Answer("optimal", seconds, done.stdout.count("Iter:") - 1, x, Y=Y)
