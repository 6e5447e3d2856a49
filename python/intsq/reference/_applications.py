"""The series estimators, Rényi's entropy and the Wilcoxon scale."""

import math

import numpy as np
from numpy.typing import ArrayLike

from intsq.reference._default_rule import close_gap, spread
from intsq.reference._kernels import Kernel
from intsq.reference._sums import clean_sample, pair_weights, u_statistic


def haar_statistic(x: ArrayLike, level: int, *, weights: ArrayLike | None = None) -> float:
    """Σ_k of the mean over i ≠ j of φ_k(x_i)·φ_k(x_j), for the Haar scaling functions φ_k."""
    cell = np.floor(clean_sample(x, 2) * 2.0**level)
    basis = 2.0 ** (level / 2) * (cell[:, None] == np.unique(cell))
    return float(np.sum(basis @ basis.T * pair_weights(weights, len(cell))))


def haar_estimate(x: ArrayLike, *, constant: float = 1.5) -> float:
    """The largest of `haar_statistic` less its penalty, over the levels that suit the sample."""
    x = np.sort(clean_sample(x, 4))
    first, penalised = -math.floor(math.log2(2 * spread(x))), [0.0]
    for level in range(first, max(first, math.floor(-math.log2(close_gap(x)))) + 1):
        theta, cells = haar_statistic(x, level), 2 ** (level - first)
        noise = math.sqrt(theta * 2.0**level * math.log(cells + 1) / math.perm(len(x), 2))
        penalised.append(theta - constant * noise)
    return max(penalised)


def renyi_entropy(
    x: ArrayLike,
    bandwidth: float,
    *,
    kernel: Kernel = "jackknife",
    base: float = math.e,
    weights: ArrayLike | None = None,
) -> float:
    """−log T_n(h)."""
    return -math.log(u_statistic(x, bandwidth, kernel=kernel, weights=weights), base)


def wilcoxon_scale(
    x: ArrayLike,
    bandwidth: float,
    *,
    kernel: Kernel = "jackknife",
    weights: ArrayLike | None = None,
) -> float:
    """1/(√12·T_n(h))."""
    return 1 / (math.sqrt(12) * u_statistic(x, bandwidth, kernel=kernel, weights=weights))
