"""The p-value for f = g."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from intsq._arrays import PerSample, at_least, at_level, at_most, choose
from intsq._kernels.base import Kernel, quadrature
from intsq._method import ladder as rungs
from intsq._method.choice import Choice
from intsq._method.grid import HalvingGrid
from intsq._method.two_sample.pair import Pair
from intsq._method.variance import decompose


@cache
def _cubic_constants(kernel: Kernel) -> tuple[float, float]:
    """(K∗K∗K)(0) and ∫K³."""
    twice = kernel.convolved()
    u, weights = quadrature(twice.edges)
    weighted = 2 * weights * kernel(u)
    return float(np.sum(weighted * twice(u))), float(np.sum(weighted * kernel(u) ** 2))


def pvalue_at(
    pair: Pair, kernels: Sequence[Kernel], grid: HalvingGrid, choice: Choice, level: PerSample
) -> PerSample:
    """The upper tail of a gamma law with the statistic's variance and skewness under permutation.

    The variance is exact. The null law is a sum of chi-squares, so a normal tail would be too thin.
    """
    from scipy import special

    n, m = pair.sizes
    bandwidth, index = at_level(choice.bandwidths, level), rungs.kernel_at(grid, level)
    mean, first, second = decompose(pair.pooled.samples, kernels, index, bandwidth)
    variance = pair.null_variance(second, second, second)
    score = at_level(choice.statistics, level) * bandwidth / np.sqrt(variance)

    # The third cumulant comes from triangles of close points, through ∫f³, and from single pairs.
    triangles, cubes = np.array([_cubic_constants(kernel) for kernel in kernels]).T[:, index]
    norm = np.array([kernel.squared_norm for kernel in kernels])[index]
    weight, imbalance = 1 / n + 1 / m, 1 / (n * n) - 1 / (m * m)
    cumulant = 8 * weight * weight * weight * triangles * (at_least(first, 0.0) + mean * mean)
    cumulant += 4 * imbalance * imbalance * cubes * mean
    uncentred = 2 * weight * weight * norm * mean
    skewness = at_most(at_least(cumulant / (uncentred * np.sqrt(uncentred)), 1e-3), np.sqrt(8.0))
    shape = 4 / (skewness * skewness)
    tail = special.gammaincc(shape, at_least(shape + score * np.sqrt(shape), 0.0))
    return choose((variance > 0) & (mean > 0), tail, 1.0)
