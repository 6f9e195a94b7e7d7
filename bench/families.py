"""Seeded problems of six kinds, each feasible and bounded. Their data grow in proportion to the size."""

from collections.abc import Callable

import numpy as np
from masses import Masses
from numpy.random import Generator, default_rng
from plant import Situation
from problem import Array, Problem, Qp, Sdp, Sparse
from scipy import sparse
from sdpa import blocks_of


def scattered(random: Generator, rows: int, columns: int, in_each_row: int) -> Sparse:
    i = np.repeat(np.arange(rows), in_each_row)
    j = random.integers(columns, size=len(i))
    return sparse.csc_matrix((random.normal(size=len(i)), (i, j)), shape=(rows, columns))


def separable(curvature: Array, c: Array, A: Sparse, sides: tuple[Array, Array], free: int) -> Qp:
    """A QP with a diagonal Q, whose variables are nonnegative but for the first `free`."""
    lower = np.where(np.arange(len(c)) < free, -np.inf, 0.0)
    return Qp(sparse.diags(curvature, format="csc"), c, sparse.csc_matrix(A), *sides, lower, np.full(len(c), np.inf))


def mpc(horizon: int) -> Qp:
    return Masses(12, 5, horizon).qp(Situation(default_rng(1).uniform(-1, 1, 12)))


def portfolio(assets: int) -> Qp:
    """Long-only mean-variance with 50 factors; the exposures to them are variables."""
    random, factors = default_rng(2), 50
    loadings = scattered(random, assets, factors, 10)
    A = sparse.bmat([[-sparse.eye(factors), loadings.T], [None, np.ones((1, assets))]])
    rhs = np.r_[np.zeros(factors), 1.0]
    curvature = np.r_[np.ones(factors), random.uniform(0.5, 5, assets)]
    return separable(curvature, np.r_[np.zeros(factors), -random.normal(size=assets)], A, (rhs, rhs), factors)


def lasso(features: int) -> Qp:
    """|Xw - b|^2/2 + weight |w|_1 with five samples a feature, in the residuals and the two signed parts of w."""
    random, samples = default_rng(3), 5 * features
    X = scattered(random, samples, features, 8)
    b = X @ (random.normal(size=features) * (random.random(features) < 0.2)) + 0.1 * random.normal(size=samples)
    is_residual = (np.arange(samples + 2 * features) < samples).astype(float)
    weight = 0.1 * abs(X.T @ b).max()
    A = sparse.hstack([-sparse.eye(samples), X, -X])
    return separable(is_residual, weight * (1 - is_residual), A, (b, b), samples)


def svm(samples: int) -> Qp:
    """|w|^2/2 plus the hinge losses, with a feature for every ten samples and noisy labels."""
    random, features = default_rng(4), samples // 10
    X = scattered(random, samples, features, 8)
    labels = np.sign(X @ random.normal(size=features) + random.normal(size=samples))
    is_weight = (np.arange(features + samples) < features).astype(float)
    A = sparse.hstack([sparse.diags(labels) @ X, sparse.eye(samples)])
    return separable(is_weight, 1 - is_weight, A, (np.ones(samples), np.full(samples, np.inf)), features)


def flow(nodes: int) -> Qp:
    """The cheapest flow through a square grid with a capacitated arc each way between neighbours: an LP."""
    random, node, side = default_rng(5), np.arange(nodes), round(nodes**0.5)
    across, down = node[:-1][node[1:] % side > 0], node[:-side]
    tails, heads = np.r_[across, down, across + 1, down + side], np.r_[across + 1, down + side, across, down]
    arcs, identity = len(tails), sparse.eye(nodes, format="csc")
    A, capacity = identity[:, tails] - identity[:, heads], random.integers(2, 10, arcs).astype(float)
    supply = A @ np.floor(capacity * random.random(arcs))
    return Qp(sparse.csc_matrix((arcs, arcs)), random.uniform(1, 10, arcs), A, supply, supply, np.zeros(arcs), capacity)


def maxcut(nodes: int) -> Sdp:
    """The relaxation of Goemans and Williamson (1995), on a random graph of mean degree about six."""
    edges = abs(scattered(default_rng(6), nodes, nodes, 3))
    i, j, values = sparse.find(sparse.triu(sparse.csgraph.laplacian(edges + edges.T) / 4))
    entries = [(0, 1, a + 1, b + 1, value) for a, b, value in zip(i, j, values, strict=True)]
    entries += [(k, 1, k, k, 1.0) for k in range(1, nodes + 1)]
    return Sdp(np.ones(nodes), [nodes], blocks_of(np.array(entries), [nodes], nodes + 1))


# Each with the smaller of its two sizes.
FAMILIES: dict[str, tuple[Callable[[int], Problem], int]] = {
    "mpc": (mpc, 30),
    "portfolio": (portfolio, 1000),
    "lasso": (lasso, 100),
    "svm": (svm, 800),
    "flow": (flow, 1000),
    "maxcut": (maxcut, 50),
}
