"""Sparse SDPA files."""

import numpy as np
from problem import Array, Sdp, Sparse
from scipy import sparse


def blocks_of(entries: Array, sizes: list[int], matrices: int) -> list[Sparse]:
    """Sdp.F from the records (matrix, block, row, column, value) of one triangle."""
    blocks = []
    for number, size in enumerate(sizes, 1):
        own = entries[entries[:, 1] == number]
        k, i, j, values = own[:, 0].astype(int), own[:, 2].astype(int) - 1, own[:, 3].astype(int) - 1, own[:, 4]
        if size < 0:
            blocks.append(sparse.csc_matrix((values, (k, i)), shape=(matrices, -size)))
        else:
            shape = (matrices, size * size)
            given = sparse.csc_matrix((values, (k, i * size + j)), shape=shape)
            blocks.append(given + sparse.csc_matrix((values * (i != j), (k, j * size + i)), shape=shape))
    return blocks


def read(text: str) -> Sdp:
    plain = text.translate(str.maketrans(",{}()", "     "))
    lines = [words for line in plain.splitlines() if (words := line.split()) and words[0][0] not in '"*']
    variables, count = int(lines[0][0]), int(lines[1][0])
    sizes = [int(word) for word in lines[2][:count]]
    numbers = np.array([word for words in lines[3:] for word in words], dtype=float)
    return Sdp(numbers[:variables], sizes, blocks_of(numbers[variables:].reshape(-1, 5), sizes, variables + 1))


def write(sdp: Sdp) -> str:
    lines = [str(len(sdp.c)), str(len(sdp.sizes)), " ".join(map(str, sdp.sizes)), " ".join(map(str, sdp.c))]
    for number, (size, block) in enumerate(zip(sdp.sizes, sdp.F, strict=True), 1):
        for k, place, value in zip(*sparse.find(block), strict=True):
            i, j = divmod(place, size) if size > 0 else (place, place)
            if i <= j:
                lines.append(f"{k} {number} {i + 1} {j + 1} {value}")
    return "\n".join(lines) + "\n"
