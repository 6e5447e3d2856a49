"""∫(f⁽ᵏ⁾)², at the narrowest bandwidth where it stands out from the noise."""

import math
import sys
from functools import cache
from typing import NamedTuple

from intsq._applications.signal import SHRINKING, finest_signal, last_telling
from intsq._kernels.smooth import SharpenedGaussian
from intsq._method.estimator import Measured
from intsq._method.interval import Limits, symmetric_limits
from intsq._method.path import Path
from intsq._method.prepared import Prepared
from intsq._method.selection import Selection, chosen_by_other_means
from intsq._method.variance import clipped_variance, per_bandwidth
from intsq._types import Real
from intsq._values import at_least, at_level, at_most, choose, power, ratio

#: The sum must be this many times its diagonal, or this times n^(7/(4k + 9)) if that is more. The
#: power gives the bandwidth that suits a smooth density and a kernel of fourth order.
_LEAST_DIAGONALS, _DIAGONALS = 6.0, 0.3
#: Up to this order the sum is steady at this share of those diagonals too, if that leaves this
#: many. That finer bandwidth is taken if its sum shows this many diagonals more than the usual one
#: predicts, as narrow modes make it.
_STEADY_ORDER, _BOLD_SHARE, _LEAST_BOLD, _BOLD_EXCESS = 1, 1 / 3, 4.0, 2.4
#: For the interval, the correction is taken this much larger, since few densities are as smooth as
#: a normal one; and smoothing is taken to leave at least this share of the variance to the density.
_ROUGHER, _LEAST_OWN_VARIANCE = 1.2, 0.4
#: Leaves room for the interval within the range of doubles.
_LARGEST = 1e300

_sharpened = cache(SharpenedGaussian)


class DerivativeFit(NamedTuple):
    estimate: Measured
    #: A second centre for the interval, with the remaining bias added.
    cautious: Measured
    bandwidth: Real
    effective_size: Real
    selection: Selection


def fit_derivative(sample: Prepared, order: int) -> DerivativeFit:
    size, degree, kernel = sample.census.effective, 2 * order + 1, _sharpened(order)
    diagonals = at_least(_DIAGONALS * power(size, 7 / (4 * order + 9)), _LEAST_DIAGONALS)
    bandwidths, means, level = finest_signal(sample, order, diagonals)
    if order <= _STEADY_ORDER:
        fewer = at_least(_BOLD_SHARE * diagonals, _LEAST_BOLD)
        bold = last_telling(sample, order, means, fewer)
        usual, finer = (
            per_bandwidth(at_level(means, each), at_level(SHRINKING, each), degree)
            for each in (level, bold)
        )
        level = choose(finer > (1 + _BOLD_EXCESS / fewer) * usual, bold, level)
    bandwidth, plain = at_level(bandwidths, level), at_level(means, level)
    moments = sample.samples.moments(kernel.core, bandwidth)
    deviation = clipped_variance(moments, sample.census, kernel).deviation()
    # Smoothing only lowers the integral, and the sum with its diagonal is never negative.
    mean = at_least(moments.mean, plain)
    mean = choose(mean > 0, mean, at_least(mean + kernel.at_zero / (size - 1), 0.0))
    # A low estimate has a small error too, so the interval must reach further up than down.
    growth = _remaining_bias(plain, mean, order) * (1 + at_most(ratio(deviation, mean), 1.0) / 2)

    value, error = (per_bandwidth(each, bandwidth, degree) for each in (mean, deviation))
    usable = (value < _LARGEST) & (error < _LARGEST) & (error > sys.float_info.min)
    value, error = choose(usable, value, math.nan), choose(usable, error, math.nan)
    statistics = [per_bandwidth(*both, degree) for both in zip(means, bandwidths, strict=True)]
    return DerivativeFit(
        Measured(value, error),
        Measured(value * growth, error * growth),
        bandwidth,
        size,
        chosen_by_other_means(Path(bandwidths, statistics), level),
    )


def _remaining_bias(plain: Real, corrected: Real, order: int) -> Real:
    """The truth over the estimate, were f a normal density that needs this much correction."""
    exponent = order + 0.5
    own_variance = 1 - _ROUGHER * (ratio(corrected, plain) - 1) / exponent
    truth = plain * power(at_least(own_variance, _LEAST_OWN_VARIANCE), -exponent)
    return choose(plain > 0, at_least(ratio(truth, corrected), 1.0), 1.0)


def derivative_limits(fit: DerivativeFit, tail: float) -> Limits:
    return symmetric_limits(fit.estimate, tail).hull(symmetric_limits(fit.cautious, tail))
