"""Distances between densities, and their differences in ranks."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from intsq.reference._kernels import Floats, Kernel, kernel_values
from intsq.reference._sums import clean_sample, clean_weights, u_statistic


def l2_distance(
    x: ArrayLike,
    y: ArrayLike,
    bandwidth: float,
    *,
    kernel: Kernel = "jackknife",
    weights: tuple[ArrayLike | None, ArrayLike | None] = (None, None),
) -> float:
    """The estimate of ∫(f − g)²: T_n(x) + T_m(y) − 2·mean K_h(x_i − y_j)."""
    u = (clean_sample(x, 2)[:, None] - clean_sample(y, 2)) / bandwidth
    products = np.outer(*map(clean_weights, weights, u.shape))
    cross = float(np.average(kernel_values(u, kernel=kernel), weights=products) / bandwidth)
    return (
        u_statistic(x, bandwidth, kernel=kernel, weights=weights[0])
        + u_statistic(y, bandwidth, kernel=kernel, weights=weights[1])
        - 2 * cross
    )


def goodness_of_fit(
    x: ArrayLike,
    cdf: Callable[[Floats], ArrayLike],
    bandwidth: float,
    *,
    kernel: Kernel = "jackknife",
) -> float:
    """The kernel estimate of ∫(g − 1)² for the density g of cdf(x). See also `divergence`."""
    u, grid = clean_sample(cdf(clean_sample(x, 2)), 2), (np.arange(2000) + 0.5) / 2000
    between, uniform = (
        kernel_values((each[:, None] - grid) / bandwidth, kernel=kernel).mean()
        for each in (u, grid)
    )
    return u_statistic(u, bandwidth, kernel=kernel) + float(uniform - 2 * between) / bandwidth


def divergence(x: ArrayLike, cdf: Callable[[Floats], ArrayLike], bandwidth: float) -> float:
    """The estimate of `intsq.goodness_of_fit`, for a continuous law and a power of two.

    It is the unbiased χ² divergence on cells of cdf(x), averaged over two shifts of the cells.
    """
    u, total = clean_sample(cdf(clean_sample(x, 2)), 2), 0.0
    for shift in (0, bandwidth / 2):
        edges = np.union1d([0, 1], np.arange(shift, 1, bandwidth))
        counts = np.histogram(u, edges)[0]
        total += np.sum(counts * (counts - 1) / np.diff(edges)) / math.perm(len(u), 2) - 1
    return float(total / 2)


def rank_components(x: ArrayLike, y: ArrayLike) -> Floats:
    """The differences in location, spread, skewness and tails, each N(0, 1) under f = g."""
    from scipy import stats

    x, y = clean_sample(x, 4), clean_sample(y, 4)
    n, m, margin = len(x), len(y), min(2 / min(len(x), len(y)), 1 / 4)
    places = (stats.rankdata(np.r_[x, y]) - 0.5) / (n + m)
    basis, factor = np.linalg.qr(
        np.vander(stats.norm.ppf(margin + (1 - 2 * margin) * places), 5, True)
    )
    sums = (basis * np.sign(np.diag(factor)))[:n, 1:].sum(axis=0)
    return np.asarray(sums / math.sqrt(n * m / ((n + m) * (n + m - 1))))
