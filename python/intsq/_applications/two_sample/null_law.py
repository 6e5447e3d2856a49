"""The p-value for f = g."""

import math
from functools import cache
from typing import cast

import numpy as np

from intsq._applications.two_sample.pair import Pair
from intsq._kernels.base import Kernel, quadrature
from intsq._method.grid import HalvingGrid
from intsq._method.path import Path, own_kernel_at, own_kernels
from intsq._method.variance import moments_at
from intsq._types import Real
from intsq._values import at_least, at_level, at_most, choose, ratio, root

#: From as good as normal to the skewness of a single chi-square, the most that a sum of them has.
_LEAST_SKEWNESS, _MOST_SKEWNESS = 1e-3, math.sqrt(8)


@cache
def _cubic_constants(kernel: Kernel) -> tuple[float, float, float]:
    """(K∗K∗K)(0), ∫K³ and ∫K²."""
    twice = kernel.convolved()
    u, weights = quadrature(twice.edges)
    weighted = 2 * weights * kernel(u)
    triangles, cubes = np.sum(weighted * twice(u)), np.sum(weighted * kernel(u) ** 2)
    return float(triangles), float(cubes), kernel.squared_norm


def pvalue_at(pair: Pair, grid: HalvingGrid, path: Path, level: Real) -> Real:
    """The upper tail of a gamma law with the statistic's variance and skewness under permutation.

    The variance is exact. The null law is a sum of chi-squares, so a normal tail would be too thin.
    """
    from scipy import special

    bandwidth, index = at_level(path.bandwidths, level), own_kernel_at(grid, level)
    moments = moments_at(pair.pooled, own_kernels(), index, bandwidth)
    mean, variance = moments.mean, pair.null_variance(*[moments.pi2_variance] * 3)
    score = ratio(at_level(path.statistics, level) * bandwidth, root(variance))

    # The third cumulant comes from triangles of close points, through ∫f³, and from single pairs.
    by_kernel = zip(*map(_cubic_constants, own_kernels()), strict=True)
    triangles, cubes, norm = (at_level(constants, index) for constants in by_kernel)
    per_first, per_second = (1 / size for size in pair.sizes)
    weight, imbalance = per_first + per_second, per_first * per_first - per_second * per_second
    triples = at_least(moments.pi1_variance, 0.0) + mean * mean
    cumulant = 8 * weight * weight * weight * triangles * triples
    cumulant = cumulant + 4 * imbalance * imbalance * cubes * mean
    uncentred = 2 * weight * weight * norm * mean
    skewness = ratio(cumulant, uncentred * root(uncentred))
    skewness = at_most(at_least(skewness, _LEAST_SKEWNESS), _MOST_SKEWNESS)
    shape = 4 / (skewness * skewness)
    tail = special.gammaincc(shape, at_least(shape + score * root(shape), 0.0))
    return choose((variance > 0) & (mean > 0), cast(Real, tail), 1.0)
