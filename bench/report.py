"""The pieces of a Markdown report."""

import os
import platform
import re
import sys
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from pathlib import Path


def progress(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def figure(value: float) -> str:
    """Three digits, or all those before the point."""
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def section(title: str, note: str, head: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A table under a heading, or nothing if it has no rows."""
    body = [[figure(cell) if isinstance(cell, float) else str(cell) for cell in row] for row in rows]
    lines = [head, ["---"] + ["---:"] * (len(head) - 1), *body]
    table = "".join(f"| {' | '.join(line)} |\n" for line in lines)
    return f"## {title}\n\n{note}\n\n{table}\n" if body else ""


def heading(title: str, conditions: str, packages: Iterable[str]) -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    machine = f"{model[1] if model else platform.machine()}, one thread, load average {os.getloadavg()[0]:.1f}"
    versions = "".join(f"; {package} {version(package)}" for package in packages)
    return f"# {title}\n\n{conditions} {machine}{versions}.\n\n"
