"""∫(f⁽ᵏ⁾)², by the default rule's selection on a finer grid."""

import math
import sys
from typing import NamedTuple

import numpy as np

from intsq._applications.plug_in import PILOT_STEPS
from intsq._kernels.catalogue import build_kernel
from intsq._method.estimator import Measured
from intsq._method.grid import MOST_LEVELS
from intsq._method.interval import Limits, normal_limits
from intsq._method.path import Path
from intsq._method.prepared import Prepared
from intsq._method.recording import CLOSE_PAIRS
from intsq._method.selection import Selection, first_accepted
from intsq._method.thresholds import (
    TIE_MARGIN,
    Thresholds,
    difference_norms,
    pair_noise,
)
from intsq._method.variance import clipped_variance, per_bandwidth
from intsq._types import Levels, Real
from intsq._values import (
    at_least,
    at_level,
    at_most,
    choose,
    floor,
    largest,
    log2,
    magnitude,
    power,
    ratio,
)

#: The Gaussian's bias is of order h², and that of its Bickel–Ritov form of order h⁴.
_KERNEL, _VARIANT = "gaussian", "bickel-ritov"
#: The noise grows as h^(−2k − ½), so halving would be too large a step.
_RATIO = 2**0.5
_STEPS: list[float] = (_RATIO ** -np.arange(MOST_LEVELS)).tolist()
#: Leaves room for the interval within the range of doubles.
_LARGEST_ERROR = 1e300
#: A false alarm here costs orders of magnitude, so the thresholds are this much higher.
_CAUTION = 2.0


class DerivativeFit(NamedTuple):
    estimate: Measured
    #: The same at the next finer bandwidth.
    cautious: Measured
    bandwidth: Real
    effective_size: Real
    selection: Selection


def _grid(sample: Prepared, order: int) -> tuple[Real, Real]:
    """The first bandwidth, of the order that suits a smooth density, and the last level."""
    spacing, size, step = sample.spacing, sample.census.effective, sample.step
    top = 1.4 * spacing.spread * power(size, -2 / (4 * order + 9))
    # Where a window holds only a few points, the noise hides any derivative.
    bottom = spacing.close_gap * at_least(size / CLOSE_PAIRS, 1.0) * 2
    if sample.ties is not None:
        # On a lattice the close gap is the step, and says nothing of the density.
        bottom = choose(step > 0, at_most(bottom, ratio(5 * spacing.spread, size)), bottom)
        top = at_least(top, PILOT_STEPS * step)
        bottom = at_least(bottom, PILOT_STEPS * step)
    last = floor(2 * (log2(top) - log2(bottom)))
    return choose(top > 0, top, math.nan), at_most(choose(last > 0, last, 0.0), MOST_LEVELS - 1.0)


def fit_derivative(sample: Prepared, order: int) -> DerivativeFit:
    kernel, degree = build_kernel(_KERNEL, _VARIANT, order), 2 * order + 1
    top, last = _grid(sample, order)
    steps = [choose(k <= last, _STEPS[k], math.nan) for k in range(int(largest(last)) + 1)]
    bandwidths = [choose(step * top > 0, step * top, math.nan) for step in steps]

    # The selection works in units of the first bandwidth, where no power overflows.
    def per_step(values: Levels, times: int) -> Levels:
        return [per_bandwidth(*both, times) for both in zip(values, steps, strict=True)]

    def per_top(values: Levels) -> Levels:
        return [per_bandwidth(value, top, degree) for value in values]

    statistics = per_step(sample.samples.means(kernel.core, bandwidths), degree)
    close = sample.samples.means(build_kernel("triangular").core, [2 * h for h in bandwidths])
    noise = per_step(
        pair_noise(steps, [share / 2 for share in close], sample.census.pairs), degree - 1
    )
    noise = [_CAUTION * each for each in noise]
    tied = 0.0 if sample.ties is None else sample.ties.doubtful
    tied = tied + at_least(close[0] * at_level(steps, last) - at_level(close, last), 0.0)
    allowance = per_step([TIE_MARGIN * kernel.at_zero * tied] * len(steps), degree)
    factors = difference_norms(kernel, _RATIO, order)[: len(steps)]
    # Cautious thresholds stop while the bias is well above the noise, so go one level further.
    level = at_most(first_accepted(statistics, Thresholds(noise, factors, allowance)) + 1, last)
    path = Path(bandwidths, per_top(statistics))
    selection = Selection(path, Thresholds(per_top(noise), factors, per_top(allowance)), level)

    bandwidth, value = at_level(bandwidths, level), at_level(path.statistics, level)
    finer = at_most(level + 1, last)
    variance = clipped_variance(
        sample.samples.moments(kernel.core, bandwidth), sample.census, kernel
    )
    error = per_bandwidth(variance.deviation(), bandwidth, degree)
    usable = (magnitude(value) < math.inf) & (error < _LARGEST_ERROR) & (error > sys.float_info.min)
    growth = choose(finer > level, _RATIO ** (2 * degree - 1), 1.0)
    finer_error = per_bandwidth(variance.deviation(growth), bandwidth, degree)
    return DerivativeFit(
        Measured(choose(usable, value, math.nan), choose(usable, error, math.nan)),
        Measured(at_level(path.statistics, finer), finer_error),
        bandwidth,
        sample.census.effective,
        selection,
    )


def derivative_limits(fit: DerivativeFit, tail: float) -> Limits:
    return normal_limits(fit.estimate, tail).hull(normal_limits(fit.cautious, tail))
