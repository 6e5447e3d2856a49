"""The variance of the estimated distance, from the row sums within and between the samples."""

import math
from typing import NamedTuple

import numpy as np

from intsq._applications.two_sample.pair import Pair
from intsq._extension import Moments
from intsq._method.path import own_kernels
from intsq._method.prepared import Prepared
from intsq._method.variance import UNKNOWN, kernels_in_use, merged, unbiased_variance
from intsq._types import Floats, Real
from intsq._values import at_least, choose, ratio


class DistanceVariance(NamedTuple):
    """The variance of h times the estimate."""

    degenerate: Real
    total: Real
    #: The rest of the variance over the distance, as it usually is near f = g.
    typical_slope: Real


def _mean_square(moments: Moments, n: Real) -> Real:
    """The mean of K² over pairs: the two variances, plus the unbiased squared mean."""
    first, second = moments.pi1_variance, moments.pi2_variance
    variance = unbiased_variance(first, second, n)
    return second + 2 * first + moments.mean * moments.mean - (variance.linear + variance.quadratic)


def distance_variance(pair: Pair, kernel: Real, bandwidth: Real) -> DistanceVariance:
    pooled, all_rows = _row_sums(pair.pooled, kernel, bandwidth)
    influence: Real = 0.0
    spread_between: Real = 0.0
    own = []
    for part, other in ((pair.first, pair.second), (pair.second, pair.first)):
        moments, rows = _row_sums(part, kernel, bandwidth)
        spread = part.samples.rows.spread
        toward_other = (all_rows - rows) / spread(other.size)
        scatter = _variance(part, rows / spread(part.size - 1) - toward_other)
        influence = influence + ratio(4 * scatter, part.size)
        spread_between = spread_between + _variance(part, toward_other)
        own.append(moments)
    (first, second), n, m = own, pair.first.size, pair.second.size
    squares = _mean_square(pooled, n + m), _mean_square(first, n), _mean_square(second, m)
    mean = pair.cross(pooled.mean, first.mean, second.mean)
    between = pair.cross(*squares) - mean * mean - spread_between
    parts = first.pi2_variance, second.pi2_variance, between
    null = pair.null_variance(*(at_least(part, 0.0) for part in parts))
    slope = 4 * at_least(ratio(first.mean, n) + ratio(second.mean, m), 0.0)
    # The spread of the observations' influence counts the degenerate part twice.
    return DistanceVariance(null, influence - null, slope)


def _row_sums(sample: Prepared, index: Real, bandwidth: Real) -> tuple[Moments, Floats]:
    moments, rows = UNKNOWN, np.full(len(sample.samples.rows.values), np.nan)
    for kernel, users in kernels_in_use(own_kernels(), index):
        own, sums = sample.samples.row_sums(kernel.core, choose(users, bandwidth, math.nan))
        moments, rows = merged(users, own, moments), np.fmax(rows, sums)
    return moments, rows


def _variance(sample: Prepared, values: Real) -> Real:
    """Each sample's variance of `values`, which are NaN where it has no observation."""
    rows = sample.samples.rows
    deviations = values - rows.spread(ratio(rows.totals(values), sample.size))
    return ratio(rows.totals(deviations * deviations), sample.size - 1)
