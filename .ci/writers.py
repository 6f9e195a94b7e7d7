"""Has GLPK, CLP and HiGHS write models as MPS, and checks the command's answer to each file against its writer's.

Usage: writers.py COMMAND
"""

import json
import math
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import highspy

# Every kind of row and bound, names too long for fixed columns, an unused column, and integers, which are relaxed.
BLEND = """\
Minimize
 cost: - 3 x - 2 a_column_with_a_long_name + z + 0 unused - 2 k - b + 0.000123456789012 negative - w + 4 fixed
Subject To
 c1: x + a_column_with_a_long_name + k <= 14.5
 a_row_with_a_long_name: x - z >= -2
 c3: x + z + b + negative = 3
 c4: w - negative + fixed <= 30
Bounds
 -5 <= z <= 8
 x <= 4
 -inf <= negative <= -1
 w free
 fixed = 1.5
 2 <= k <= 7
General
 k
Binary
 b
End
"""
RANGED = """\
NAME          RANGED
ROWS
 N  COST
 L  BELOW
 G  ABOVE
 E  UPWARD
 E  DOWNWARD
COLUMNS
    A         COST               1.0   BELOW              1.0
    B         COST              -2.0   ABOVE              1.0
    C         COST              -3.0   UPWARD             1.0
    D         COST               5.0   DOWNWARD           1.0
RHS
    RHS       BELOW              9.0   ABOVE              2.0
    RHS       UPWARD             4.0   DOWNWARD           7.0
RANGES
    RNG       BELOW              2.5   ABOVE              1.5
    RNG       UPWARD             3.0   DOWNWARD          -6.0
ENDATA
"""
# q, r and s have no cost and are in no row, so HiGHS first writes them in BOUNDS, or s in QUADOBJ.
ONLY_IN_Q = """\
NAME          ONLYINQ
ROWS
 N  COST
 L  ROOM
COLUMNS
    p         COST              -3.0   ROOM               1.0
    q         COST               0.0
    r         COST               0.0
    s         COST               0.0
RHS
    RHS       ROOM              10.0
BOUNDS
 FR BND       q
 LO BND       r                  1.5
QUADOBJ
    p         p                  1.0
    p         q                  0.5
    p         s                 -0.25
    q         q                  1.0
    r         r                  2.0
    s         s                  1.0
ENDATA
"""

Written = Iterator[tuple[Path, float]]  # files, each with the optimum that its writer finds


def run(*words: str | Path) -> str:
    return subprocess.run(words, check=True, stdout=subprocess.PIPE, text=True).stdout


def number_after(pattern: str, text: str) -> float:
    found = re.search(pattern + r"(\S+)", text)
    if not found:
        sys.exit(f"no optimum in:\n{text}")
    return float(found[1])


def glpk(model: Path) -> Written:
    for layout in ("mps", "freemps"):
        file = model.with_suffix(f".glpk-{layout}.mps")
        run("glpsol", "--lp" if model.suffix == ".lp" else "--mps", model, "--check", f"--w{layout}", file)
        report = run("glpsol", f"--{layout}", file, "--nomip", "-o", "/dev/stdout")
        yield file, number_after(r"OPTIMAL\nObjective: .* = ", report)


def clp(model: Path) -> Written:
    for layout in "1234":  # one or two entries a line, with 12 characters or full precision
        file = model.with_suffix(f".clp-{layout}.mps")
        run("clp", model, "-presolve", "off", "-outputFormat", layout, "-export", file)
        yield file, number_after("Optimal objective ", run("clp", file, "-primalS"))


def highs(model: Path) -> Written:
    file = model.with_suffix(".highs.mps")
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("solve_relaxation", True)
    solver.readModel(str(model))
    solver.writeModel(str(file))
    solver.run()
    yield file, solver.getObjectiveValue()


def main(command: str, folder: Path) -> bool:
    # GLPK has no QP, and only HiGHS writes the sense.
    models = [
        ("blend.lp", BLEND, [glpk, clp, highs]),
        ("ranged.mps", RANGED, [glpk, clp, highs]),
        ("maximum.mps", RANGED.replace("ROWS", "OBJSENSE\n    MAX\nROWS"), [highs]),
        ("constant.mps", RANGED.replace("RANGES", "    RHS       COST              11.0\nRANGES"), [clp, highs]),
        ("dispatch.mps", Path("examples/cli/sample.qps").read_text(), [clp, highs]),
        ("only-in-q.mps", ONLY_IN_Q, [highs]),
        ("long-name.mps", ONLY_IN_Q.replace(" q", " a_column_with_a_long_name"), [highs]),
        ("numbered.mps", ONLY_IN_Q.translate(str.maketrans("pqrs", "1234")), [highs]),
    ]
    verdicts = []
    for name, text, writers in models:
        (folder / name).write_text(text)
        for file, theirs in (written for writer in writers for written in writer(folder / name)):
            ours = json.loads(run(command, file, "--json", "--relax"))["objective"]
            verdicts.append(math.isclose(ours, theirs, rel_tol=1e-7))
            if not verdicts[-1]:
                print(f"FAILED {file.name}: {ours}, but its writer finds {theirs}")
    print(f"{sum(verdicts)} passed, {verdicts.count(False)} failed")
    return all(verdicts)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        sys.exit(not main(sys.argv[1], Path(temporary)))
