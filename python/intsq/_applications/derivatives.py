"""∫(f⁽ᵏ⁾)², at the narrowest bandwidth where it stands out from the noise."""

import math
import sys
from functools import cache
from typing import NamedTuple

from intsq._applications.signal import finest_signal
from intsq._kernels.smooth import SharpenedGaussian
from intsq._method.estimator import Measured
from intsq._method.interval import Limits, normal_limits
from intsq._method.path import Path
from intsq._method.prepared import Prepared
from intsq._method.selection import Selection, chosen_by_other_means
from intsq._method.variance import clipped_variance, per_bandwidth
from intsq._types import Real
from intsq._values import at_least, at_level, choose, power

#: The sum must be this many times its diagonal, or this times n^(7/(4k + 9)) if that is more. The
#: power gives the bandwidth that suits a smooth density and a kernel of fourth order.
_LEAST_DIAGONALS, _DIAGONALS = 6.0, 0.3
#: The bias that remains is about this many times the correction, times its share of the estimate.
_REMAINING_BIAS = 1.0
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
    bandwidth, plain = at_level(bandwidths, level), at_level(means, level)
    moments = sample.samples.moments(kernel.core, bandwidth)
    deviation = clipped_variance(moments, sample.census, kernel).deviation()
    # Smoothing only lowers the integral, and the sum with its diagonal is never negative.
    mean = at_least(moments.mean, plain)
    mean = choose(mean > 0, mean, at_least(mean + kernel.at_zero / (size - 1), 0.0))
    correction = mean - at_least(plain, 0.0)
    growth = 1 + _REMAINING_BIAS * choose(mean > 0, correction / at_least(mean, 1e-300), 0.0)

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


def derivative_limits(fit: DerivativeFit, tail: float) -> Limits:
    return normal_limits(fit.estimate, tail).hull(normal_limits(fit.cautious, tail))
