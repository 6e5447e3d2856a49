"""The variance of the estimated distance."""

import math
from typing import NamedTuple

from intsq import _xp as xp
from intsq._comparison.pair import Pair
from intsq._extension import Contrast
from intsq._theta.path import default_kernels
from intsq._theta.variance import kernels_in_use
from intsq._types import Real


class DistanceVariance(NamedTuple):
    """The variance of h times the estimate."""

    degenerate: Real
    total: Real
    #: The rest of the variance over the distance, as it usually is near f = g.
    typical_slope: Real


def distance_variance(pair: Pair, index: Real, bandwidth: Real) -> DistanceVariance:
    found, parts = Contrast(*[math.nan] * 6), (pair.first.samples, pair.second.samples)
    for kernel, users in kernels_in_use(default_kernels(), index):
        own = pair.pooled.samples.contrast(
            *parts, kernel.core, xp.where(users, bandwidth, math.nan)
        )
        found = Contrast(*(xp.where(users, *both) for both in zip(own, found, strict=True)))
    degenerate = found.first_pi2_variance, found.second_pi2_variance, found.cross_pi2_variance
    null, (n, m) = (
        pair.null_variance(*(xp.at_least(part, 0.0) for part in degenerate)),
        pair.effective_sizes,
    )
    slope = 4 * xp.at_least(found.first_mean / n + found.second_mean / m, 0.0)
    # The spread of the observations' influence counts the degenerate part twice.
    total = found.influence - null
    if pair.pooled.all_pairs is not None:
        # Dependence raises that part, and under f = g it is all that the influence holds.
        null = xp.at_least(null, found.influence / 2)
    return DistanceVariance(null, total, slope)
