"""MPS and QPS files. The reader shares nothing with the command's, so the check of an answer covers that too."""

from collections.abc import Iterator

import numpy as np
from problem import Array, Qp, Sparse
from scipy import sparse

ABSENT = 1e20
FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
BOUNDS_WITHOUT_VALUE = ("FR", "MI", "PL")

Sections = dict[str, list[list[str]]]


def split_sections(text: str, fixed: bool) -> Sections:
    sections: Sections = {}
    records: list[list[str]] = []
    for line in text.splitlines():
        if not line.strip() or line[0] == "*":
            continue
        if not line[0].isspace():
            name, *rest = line.split()
            records = sections.setdefault(name, [rest] if name == "OBJSENSE" and rest else [])
        elif fixed:
            records.append([word for start, end in FIXED_FIELDS if (word := line[start:end].strip())])
        else:
            records.append(line.split())
    return sections


def row_values(records: list[list[str]]) -> Iterator[tuple[str, float]]:
    """The pairs of the first set in RHS or RANGES. A record with an even number of words has a blank set name."""
    for words in records:
        named = len(words) % 2
        if words[:named] == records[0][: len(records[0]) % 2]:
            yield from zip(words[named::2], map(float, words[named + 1 :: 2]), strict=True)


def read_sides(sections: Sections, rows: dict[str, int]) -> tuple[Array, Array]:
    kinds = np.array([kind for kind, name in sections["ROWS"] if name in rows], dtype=str)
    rhs = np.zeros(len(rows))
    for name, value in row_values(sections.get("RHS", [])):
        if name in rows:
            rhs[rows[name]] = value
    lower, upper = np.where(kinds == "L", -np.inf, rhs), np.where(kinds == "G", np.inf, rhs)
    for name, value in row_values(sections.get("RANGES", [])):
        i = rows[name]
        if kinds[i] == "L" or (kinds[i] == "E" and value < 0):
            lower[i] = rhs[i] - abs(value)
        else:
            upper[i] = rhs[i] + abs(value)
    return lower, upper


def read_bounds(records: list[list[str]], columns: dict[str, int]) -> tuple[Array, Array]:
    lower, upper = np.full(len(columns), np.nan), np.full(len(columns), np.inf)
    first_set = None
    for kind, *words in records:
        if kind not in ("LO", "UP", "FX", *BOUNDS_WITHOUT_VALUE):
            raise ValueError(f"bounds of type {kind} are not supported")
        value = float(words.pop()) if kind not in BOUNDS_WITHOUT_VALUE or len(words) == 3 else 0.0
        first_set = words[:-1] if first_set is None else first_set
        if words[:-1] != first_set:
            continue
        j = columns[words[-1]]
        if kind in ("LO", "FX", "FR", "MI"):
            lower[j] = value if kind in ("LO", "FX") else -np.inf
        if kind in ("UP", "FX", "FR", "PL"):
            upper[j] = value if kind in ("UP", "FX") else np.inf
    return np.where(np.isnan(lower), np.where(upper < 0, -np.inf, 0.0), lower), upper


def matrix_of(entries: list[tuple[int, int, float]], rows: int, columns: int) -> Sparse:
    i, j, values = np.array(entries).reshape(-1, 3).T
    matrix = sparse.csc_matrix((values, (i.astype(int), j.astype(int))), shape=(rows, columns))
    matrix.eliminate_zeros()
    return matrix


def read_hessian(sections: Sections, columns: dict[str, int]) -> Sparse:
    records = sections.get("QMATRIX") or sections.get("QUADOBJ", [])
    given = matrix_of([(columns[a], columns[b], float(value)) for a, b, value in records], len(columns), len(columns))
    return given if "QMATRIX" in sections else sparse.csc_matrix(given + given.T - sparse.diags(given.diagonal()))


def read(text: str) -> Qp:
    """The objective's constant is dropped, and a maximisation is negated."""
    sections = split_sections(text, fixed=False)
    if any(len(words) > 2 for words in sections["ROWS"]):  # names with spaces
        sections = split_sections(text, fixed=True)
    objective = next((name for kind, name in sections["ROWS"] if kind == "N"), None)
    rows = {name: i for i, name in enumerate(name for kind, name in sections["ROWS"] if kind != "N")}
    columns = {name: j for j, name in enumerate(dict.fromkeys(words[0] for words in sections["COLUMNS"]))}
    c, entries = np.zeros(len(columns)), []
    for column, *words in sections["COLUMNS"]:
        for row, value in zip(words[::2], map(float, words[1::2]), strict=True):
            if row == objective:
                c[columns[column]] += value
            elif row in rows:
                entries.append((rows[row], columns[column], value))
    sides = (*read_sides(sections, rows), *read_bounds(sections.get("BOUNDS", []), columns))
    sign = -1 if sections.get("OBJSENSE", [["MIN"]])[0][0].startswith("MAX") else 1
    return Qp(
        sign * read_hessian(sections, columns),
        sign * c,
        matrix_of(entries, len(rows), len(columns)),
        *(np.where(abs(side) < ABSENT, side, np.copysign(np.inf, side)) for side in sides),
    )


def lines_of(qp: Qp) -> Iterator[str]:
    sides = list(enumerate(zip(qp.row_lower, qp.row_upper, strict=True)))
    yield from ("NAME generated FREE", "ROWS", " N cost")
    yield from (f" {'E' if low == up else 'G' if low > -np.inf else 'L'} r{i}" for i, (low, up) in sides)
    yield "COLUMNS"
    for j, cost in enumerate(qp.c):
        yield f" x{j} cost {cost}"
        yield from (f" x{j} r{qp.A.indices[at]} {qp.A.data[at]}" for at in range(*qp.A.indptr[j : j + 2]))
    yield "RHS"
    yield from (f" rhs r{i} {low if low > -np.inf else up}" for i, (low, up) in sides)
    yield "RANGES"
    yield from (f" range r{i} {up - low}" for i, (low, up) in sides if 0 < up - low < np.inf)
    yield "BOUNDS"
    for j, (low, up) in enumerate(zip(qp.lower, qp.upper, strict=True)):
        yield f" LO bound x{j} {low}" if low > -np.inf else f" MI bound x{j}"
        yield f" UP bound x{j} {up}" if up < np.inf else f" PL bound x{j}"
    yield "QUADOBJ"
    yield from (f" x{i} x{j} {value}" for i, j, value in zip(*sparse.find(sparse.triu(qp.Q)), strict=True))
    yield "ENDATA"


def write(qp: Qp) -> str:
    """Every row must have a side."""
    return "\n".join(lines_of(qp)) + "\n"
