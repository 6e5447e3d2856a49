"""The variance of T_n from Hoeffding's decomposition, equation (2)."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from intsq._extension import Census, Moments
from intsq._kernels.base import Kernel
from intsq._method.prepared import Prepared
from intsq._types import Real, Truth
from intsq._values import anywhere, at_least, choose, magnitude, ratio, root

#: A variance under this share of (T/n)² is rounding error.
_VANISHING = 1e-12


class Variance(NamedTuple):
    """The two terms of Var T_n, times h². In the data's units they overflow where errors do not."""

    #: 4·Eπ₁²/n.
    linear: Real
    #: 2·Eπ₂²/(n(n − 1)).
    quadratic: Real

    def deviation(self, growth: Real = 1.0) -> Real:
        """The root of the sum, at a bandwidth where the second term is `growth` times as large."""
        return root(self.linear + self.quadratic * growth)


def kernels_in_use(kernels: Sequence[Kernel], index: Real) -> list[tuple[Kernel, Truth]]:
    """Each kernel that some sample has, with the samples that have it."""
    return [(kernel, index == k) for k, kernel in enumerate(kernels) if anywhere(index == k)]


def moments_at(
    sample: Prepared, kernels: Sequence[Kernel], index: Real, bandwidth: Real
) -> Moments:
    """The moments of each sample with its own kernel."""
    if isinstance(index, float):
        return sample.samples.moments(kernels[int(index)].core, bandwidth)
    found = Moments(math.nan, math.nan, math.nan)
    for kernel, users in kernels_in_use(kernels, index):
        own = sample.samples.moments(kernel.core, choose(users, bandwidth, math.nan))
        found = Moments(*(choose(users, *both) for both in zip(own, found, strict=True)))
    return found


def unbiased_variance(pi1_variance: Real, pi2_variance: Real, census: Census) -> Variance:
    return Variance(ratio(4 * pi1_variance, census.singles), ratio(2 * pi2_variance, census.pairs))


def clipped_variance(moments: Moments, census: Census, kernel: Kernel) -> Variance:
    """The variance for a standard error, where neither term may be negative.

    If both vanish, as in a tiny sample they can, Eπ₂² gives way to its bound (7).
    """
    mean, first, second = moments.mean, moments.pi1_variance, moments.pi2_variance
    variance = unbiased_variance(at_least(first, 0.0), at_least(second, 0.0), census)
    vanishing = (variance.linear + variance.quadratic) * census.pairs <= _VANISHING * mean * mean
    if not anywhere(vanishing):
        return variance
    bound = unbiased_variance(0.0, kernel.squared_norm * magnitude(mean), census)
    return Variance(variance.linear, choose(vanishing, bound.quadratic, variance.quadratic))


class Decomposition(NamedTuple):
    """T_n(h) and its variances, in the data's units."""

    statistic: Real
    pi1_variance: Real
    pi2_variance: Real
    variance: Real


def with_units(
    moments: Moments, census: Census, bandwidth: Real, derivative: int = 0
) -> Decomposition:
    variance = unbiased_variance(moments.pi1_variance, moments.pi2_variance, census)
    power = 2 * derivative + 1
    return Decomposition(
        per_bandwidth(moments.mean, bandwidth, power),
        per_bandwidth(moments.pi1_variance, bandwidth, 2 * power),
        per_bandwidth(moments.pi2_variance, bandwidth, 2 * power),
        per_bandwidth(variance.linear + variance.quadratic, bandwidth, 2 * power),
    )


def per_bandwidth(value: Real, bandwidth: Real, power: int) -> Real:
    """value/h^power, one division at a time, since the power alone may overflow."""
    for _ in range(power):
        value = value / bandwidth
    return value
