"""The laws of the test's statistics under f = g. All are taken for gamma laws."""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from intsq import _xp as xp
from intsq._comparison.pair import Pair
from intsq._extension import Moments, gamma_tail
from intsq._kernels.base import Kernel, quadrature
from intsq._types import Real

#: From as good as normal to the skewness of a single chi-square, the most that a sum of them has.
_LEAST_SKEWNESS, _MOST_SKEWNESS = 1e-3, math.sqrt(8)


class Tail(NamedTuple):
    """A value of a gamma variable of unit scale. NaN stands for a test that cannot be made."""

    shape: Real
    value: Real

    def pvalue(self) -> Real:
        tail = xp.vectorize(gamma_tail, self.shape, self.value)
        return xp.where(tail == tail, tail, 1.0)

    def strength(self) -> Real:
        """Chernoff's bound on −log p, which still tells tests apart where p underflows."""
        exponent = self.value - self.shape * (1 + xp.log(xp.divide(self.value, self.shape)))
        return xp.where(self.value > self.shape, exponent, 0.0)


@cache
def _cubic_constants(kernel: Kernel) -> tuple[float, float, float]:
    """(K∗K∗K)(0), ∫K³ and ∫K²."""
    twice = kernel.convolved()
    u, weights = quadrature(twice.edges)
    weighted = 2 * weights * kernel(u)
    triangles, cubes = np.sum(weighted * twice(u)), np.sum(weighted * kernel(u) ** 2)
    return float(triangles), float(cubes), kernel.squared_norm


def distance_tail(
    pair: Pair,
    distance: Real,
    moments: Moments,
    kernels: Sequence[Kernel],
    index: Real,
    own: tuple[Real, Real] | None = None,
) -> Tail:
    """For h times the distance, from the pool's `moments` with the kernel at `index`.

    `own` are the samples' π₂ variances, where weights make them differ from the pool's.
    The variance under permutation is exact, and the skewness is estimated. The law is that of a sum
    of chi-squares, so a normal tail would be too thin.
    """
    first, second = own or (moments.pi2_variance, moments.pi2_variance)
    mean, variance = (
        moments.mean,
        pair.null_variance(first, second, xp.sqrt(first) * xp.sqrt(second)),
    )
    score = xp.where((variance > 0) & (mean > 0), xp.divide(distance, xp.sqrt(variance)), math.nan)

    # The third cumulant comes from triangles of close points, through ∫f³, and from single pairs.
    by_kernel = zip(*map(_cubic_constants, kernels), strict=True)
    triangles, cubes, norm = (xp.take(constants, index) for constants in by_kernel)
    per_first, per_second = (1 / size for size in pair.effective_sizes)
    weight, imbalance = per_first + per_second, per_first * per_first - per_second * per_second
    triples = xp.at_least(moments.pi1_variance, 0.0) + mean * mean
    cumulant = 8 * weight * weight * weight * triangles * triples
    cumulant = cumulant + 4 * imbalance * imbalance * cubes * mean
    uncentred = 2 * weight * weight * norm * mean
    skewness = xp.divide(cumulant, uncentred * xp.sqrt(uncentred))
    skewness = xp.at_most(xp.at_least(skewness, _LEAST_SKEWNESS), _MOST_SKEWNESS)
    shape = 4 / (skewness * skewness)
    return Tail(shape, shape + score * xp.sqrt(shape))
