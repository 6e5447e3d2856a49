"""The variance of T_n that a standard error takes from equation (2)."""

import math
from collections.abc import Sequence

from intsq._data.sample.prepared import Prepared
from intsq._kernels.base import Kernel
from intsq._method.formulas import Variance, unbiased_variance
from intsq._support import real as xp
from intsq._support.records import Moments, SampleSizes
from intsq._support.types import Real, Truth

#: A variance under this share of (T/n)² is rounding error.
_VANISHING = 1e-12


def kernels_in_use(kernels: Sequence[Kernel], index: Real) -> list[tuple[Kernel, Truth]]:
    """Each kernel that some sample has, with the samples that have it."""
    return [(kernel, index == k) for k, kernel in enumerate(kernels) if xp.any(index == k)]


def moments_at(
    sample: Prepared, kernels: Sequence[Kernel], index: Real, bandwidth: Real
) -> Moments:
    """The moments of each sample with its own kernel."""
    if isinstance(index, float):
        return sample.pairs.moments(kernels[int(index)].core, bandwidth)
    moments = Moments(math.nan, math.nan, math.nan)
    for kernel, users in kernels_in_use(kernels, index):
        with_kernel = sample.pairs.moments(kernel.core, xp.where(users, bandwidth, math.nan))
        moments = Moments(
            *(xp.where(users, *both) for both in zip(with_kernel, moments, strict=True))
        )
    return moments


def clipped_variance(moments: Moments, sizes: SampleSizes, kernel: Kernel) -> Variance:
    """The variance for a standard error, where neither term may be negative.

    If both vanish, as in a tiny sample they can, Eπ₂² gives way to its bound (7).
    """
    mean, first, second = moments.mean, moments.pi1_variance, moments.pi2_variance
    variance = unbiased_variance(xp.at_least(first, 0.0), xp.at_least(second, 0.0), sizes)
    vanishing = (variance.linear + variance.quadratic) * sizes.pairs <= _VANISHING * mean * mean
    if not xp.any(vanishing):
        return variance
    bound = unbiased_variance(0.0, kernel.squared_norm * xp.abs(mean), sizes)
    return Variance(variance.linear, xp.where(vanishing, bound.quadratic, variance.quadratic))
