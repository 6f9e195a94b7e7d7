"""Where the problems come from: the files of a collection, or the generated families."""

import bz2
import gzip
import lzma
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import mps
import sdpa
from families import FAMILIES
from problem import Problem, Qp

UNPACK: dict[str, Callable[[bytes], bytes]] = {".gz": gzip.decompress, ".bz2": bz2.decompress, ".xz": lzma.decompress}
SUFFIXES = (".mps", ".qps", ".dat-s")


@dataclass(frozen=True)
class Case:
    name: str
    is_sdp: bool
    text: Callable[[], str]

    def load(self, file: Path) -> Problem:
        """Leaves the text in the file. Every solver thus gets the numbers of one text."""
        text = self.text()
        file.write_text(text, encoding="latin-1")
        return sdpa.read(text) if self.is_sdp else mps.read(text)


def unpacked(file: Path) -> str:
    return UNPACK.get(file.suffix, bytes)(file.read_bytes()).decode("latin-1")


def collected(paths: list[Path], max_kb: float) -> list[Case]:
    cases = []
    for file in (file for path in paths for file in (sorted(path.iterdir()) if path.is_dir() else [path])):
        plain = file.with_suffix("") if file.suffix in UNPACK else file
        if plain.suffix.lower() in SUFFIXES and file.stat().st_size <= 1000 * max_kb:
            cases.append(Case(plain.stem, plain.suffix.lower() == ".dat-s", partial(unpacked, file)))
    return cases


def text_of(make: Callable[[int], Problem], size: int) -> str:
    problem = make(size)
    return mps.write(problem) if isinstance(problem, Qp) else sdpa.write(problem)


def generated() -> dict[str, list[Case]]:
    """Each family at its two sizes."""
    return {
        name: [Case(f"{name}-{size}", name == "maxcut", partial(text_of, make, size)) for size in (small, 10 * small)]
        for name, (make, small) in FAMILIES.items()
    }
