"""ippmm's workspace against the peak memory of PIQP. It needs Linux and the GNU C library."""

import ctypes
import platform
from functools import partial
from pathlib import Path
from typing import Any

from cases import Case
from commands import patience, run_ippmm
from families import mpc
from isolation import isolated
from peers import new_piqp, piqp_data
from problem import Qp, Request
from race import attempt
from report import progress, section
from scipy import sparse

# PIQP allocates at set-up, and has touched all of that after this many iterations.
ITERATIONS = 2


def process_bytes(key: str) -> int:
    words = Path("/proc/self/status").read_text().split()
    return 1024 * int(words[words.index(key + ":") + 1])


def start_piqp(data: tuple[Any, ...]) -> None:
    solver = new_piqp(1e-8)
    solver.settings.max_iter = ITERATIONS
    solver.setup(*data)
    solver.solve()


def rise_in_piqp(tiny: tuple[Any, ...], data: tuple[Any, ...]) -> int:
    start_piqp(tiny)  # brings in the code
    before = process_bytes("VmRSS")
    start_piqp(data)
    return process_bytes("VmHWM") - before


def piqp_peak(qp: Qp, seconds: float) -> int:
    """The rise of the resident set, less the copy of the matrices that the Python binding makes."""
    tiny, data = piqp_data(mpc(1)), piqp_data(qp)
    copied = sum(part.data.nbytes + part.indices.nbytes + part.indptr.nbytes for part in data if sparse.issparse(part))
    # With no free heap left resident, every page that PIQP uses counts. The forked process starts a new peak.
    ctypes.CDLL(None).malloc_trim(0)
    return int(isolated(partial(rise_in_piqp, tiny, data), seconds) - copied)


def size_of(qp: Qp) -> int:
    return int(sum(qp.A.shape) + qp.A.nnz + qp.Q.nnz)


def compare(case: Case, command: Path, request: Request) -> list[object]:
    progress(f"memory of {case.name}")
    qp = case.load(request.file)
    assert isinstance(qp, Qp)
    ours = attempt(partial(run_ippmm, command, ["--max-iterations", "0"]), request).workspace_bytes
    try:
        theirs = piqp_peak(qp, patience(request))
    except (TimeoutError, ChildProcessError):
        theirs = 0
    sizes = (size / 1e6 if size > 0 else "unknown" for size in (ours, theirs))
    return [case.name, *sizes, ours / theirs if min(ours, theirs) > 0 else ""]


def table(cases: list[Case], command: Path, request: Request) -> str:
    if platform.libc_ver()[0] != "glibc":
        return ""
    note = "The largest QPs, in megabytes. PIQP's peak is counted in pages, so it is rough below a megabyte."
    rows = [compare(case, command, request) for case in cases]
    return section("Memory", note, ["Problem", "ippmm's workspace", "PIQP's peak", "ippmm over PIQP"], rows)
