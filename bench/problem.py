"""The problems, what a solver is asked, and what it answers."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Sparse: TypeAlias = Any  # a scipy.sparse.csc_matrix


@dataclass
class Qp:
    """Minimise x'Qx/2 + c'x subject to row_lower <= Ax <= row_upper, lower <= x <= upper. Q has both triangles."""

    Q: Sparse
    c: Array
    A: Sparse
    row_lower: Array
    row_upper: Array
    lower: Array
    upper: Array


@dataclass
class Sdp:
    """Minimise c'x subject to sum x_i F_i - F_0 semidefinite. A negative size makes a block diagonal.

    Row i of F[b] is block b of F_i: the full matrix flattened, or the diagonal.
    """

    c: Array
    sizes: list[int]
    F: list[Sparse]


Problem: TypeAlias = Qp | Sdp


@dataclass(frozen=True)
class Request:
    file: Path  # the problem uncompressed, for the solvers that are commands
    eps: float
    seconds: float
    repeat: int = 1


@dataclass
class Answer:
    """The status "optimal" is a claim. For a QP, Qx + c - A'y - z = 0; for an SDP, Y is the dual's blocks."""

    status: str
    seconds: float = np.inf
    iterations: int = 0
    x: Array = field(default_factory=lambda: np.zeros(0))
    y: Array = field(default_factory=lambda: np.zeros(0))
    z: Array = field(default_factory=lambda: np.zeros(0))
    Y: list[Array] = field(default_factory=list)
    factorizations: int = 0
    krylov_iterations: int = 0
    workspace_bytes: int = 0
