"""∫(f⁽ᵏ⁾)², at the narrowest Gaussian bandwidth where it stands out from the noise.

With the diagonal included, each observation would add K(0)/n to the sum for a derivative, whatever
the density. That sets the scale of the noise, so the sum is measured against it.
"""

import math
import sys
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

from numpy.typing import ArrayLike

from intsq._data.inputs import options
from intsq._data.inputs.options import Axis, DegeneratePolicy, Dependence, NanPolicy
from intsq._data.sample.prepared import Prepared
from intsq._driver import SHARED_OPTIONS, Feature, Options, run
from intsq._kernels.catalogue import MOST_DERIVATIVE, build_kernel
from intsq._kernels.smooth import SharpenedGaussian
from intsq._method.fit import clipped_variance
from intsq._method.formulas import per_bandwidth
from intsq._method.grid import in_range
from intsq._method.lepski import Selection, preselected
from intsq._method.selection_path import SelectedResult
from intsq._method.statistics import Path
from intsq._method.thresholds import TIE_MARGIN
from intsq._results.base import Context
from intsq._results.interval import (
    INTERVAL_OPTIONS,
    Alternative,
    ConfidenceInterval,
    PointEstimate,
    hull,
    interval,
    symmetric_limits,
)
from intsq._support import real
from intsq._support.docstrings import inherits_attributes, shares_parameters
from intsq._support.storage import public
from intsq._support.types import Levels, Real

#: On a lattice, the sums of the Gaussian's derivatives are exact from this many steps up.
PILOT_STEPS = 1.25
#: Bandwidths run from this many spreads, in quarter octaves, as the noise grows very fast.
_WIDEST, _LEVELS = 2.0, 45
SHRINKING = [2 ** (-level / 4) for level in range(_LEVELS)]
#: The level of one spread, which serves where nothing stands out.
_FALLBACK = 4.0
#: A level counts if sum ≥ D·diagonal, for D = max(`_LEAST_DIAGONALS`, `_DIAGONALS`·n^(7/(4k + 9))).
#: The power gives the bandwidth that suits a smooth density and a kernel of fourth order.
_LEAST_DIAGONALS, _DIAGONALS = 6.0, 0.3
#: For k ≤ `_STEADY_ORDER` the sum is still steady at D′ = max(`_LEAST_FINER`, `_FINER_SHARE`·D).
#: That level is taken if T′ > (1 + `_FINER_EXCESS`/D′)·T, as narrow modes make it.
_STEADY_ORDER, _FINER_SHARE, _LEAST_FINER, _FINER_EXCESS = 1, 1 / 3, 4.0, 2.4
#: The constants of `_remaining_bias`. Few densities are as smooth as a normal one.
_ROUGHER, _LEAST_VARIANCE = 1.2, 0.4
#: Leaves room for the interval within the range of doubles.
_LARGEST = 1e300

_sharpened = cache(SharpenedGaussian)


class DerivativeFit(NamedTuple):
    estimate: PointEstimate
    #: A second centre for the interval, with the remaining bias added.
    bias_corrected: PointEstimate
    bandwidth: Real
    effective_size: Real
    selection: Selection
    degrees_of_freedom: Real


@inherits_attributes
@public
@dataclass(frozen=True, repr=False, eq=False)
class DerivativeResult(SelectedResult):
    """An estimate of ∫(f⁽ᵏ⁾)², from `derivative_functional`.

    Attributes
    ----------
    estimate : float or ndarray
        In the units of 1/x^(2k+1). It is never negative.
    standard_error : float or ndarray
        Its sampling error, which does not include bias.
    order : int
        k.
    """

    order: int
    _bias_corrected: PointEstimate
    _degrees_of_freedom: Real = math.inf

    @shares_parameters(INTERVAL_OPTIONS)
    def confidence_interval(
        self, confidence_level: float = 0.95, *, alternative: Alternative = "two-sided"
    ) -> ConfidenceInterval:
        """Give a confidence interval that reaches up by the bias that a normal density would leave.

        Returns
        -------
        ConfidenceInterval
            `(low, high)`.
        """

        def limits(estimate: PointEstimate, tail: float) -> ConfidenceInterval:
            centres = estimate, self._bias_corrected
            plain, corrected = (
                symmetric_limits(c, tail, self._degrees_of_freedom) for c in centres
            )
            return hull(plain, corrected)

        return interval(limits, self._point(), confidence_level, alternative)


@shares_parameters(SHARED_OPTIONS)
def derivative_functional(
    x: ArrayLike,
    *,
    order: int,
    resolution: float | None = None,
    weights: ArrayLike | None = None,
    counts: ArrayLike | None = None,
    dependence: Dependence = None,
    clusters: ArrayLike | None = None,
    axis: Axis = 0,
    groups: ArrayLike | None = None,
    nan_policy: NanPolicy = "raise",
    degenerate_policy: DegeneratePolicy = "raise",
    workers: int | None = None,
) -> DerivativeResult:
    """Estimate ∫(f⁽ᵏ⁾)², the integrated square of the density's k-th derivative.

    Parameters
    ----------
    order : int
        k, from 0 to 6.

    Returns
    -------
    DerivativeResult
        The `estimate`, which is never negative, its `standard_error` and `confidence_interval()`.

    See Also
    --------
    estimate : The better choice for k = 0.
    kde_bandwidth : The bandwidths that rest on k = 2.
    u_statistic : The bare formula at a given bandwidth, with `derivative=k`.

    Notes
    -----
    These are much harder than ∫f²: at n = 1000 expect errors of tens of percent for order 2, and
    more for higher orders. The bandwidth is the narrowest at which the Gaussian sum for this
    derivative stands well above its noise. Finer detail is missed, so estimates tend to be low.

    f must be smooth. If it has a jump or a corner, the integral may be
    infinite, and the estimate then grows with n.

    Examples
    --------
    For the standard normal density, ∫(f″)² = 3/(8√π) = 0.2116.

    >>> import numpy as np, intsq
    >>> x = np.random.default_rng(0).standard_normal(100_000)
    >>> round(intsq.derivative_functional(x, order=2).estimate, 1)
    0.2
    """
    order = options.integer("order", order, 0, MOST_DERIVATIVE)

    def result(fit: DerivativeFit, context: Context) -> DerivativeResult:
        return DerivativeResult._from(
            fit,
            context,
            order=order,
            _bias_corrected=fit.bias_corrected,
            _degrees_of_freedom=fit.degrees_of_freedom,
        )

    given = Options.among(locals())
    return run(Feature(partial(fit_derivative, order=order), result), given, x)


class Signal(NamedTuple):
    bandwidths: Levels
    #: The kernel's mean over pairs, with no power of the bandwidth.
    means: Levels
    level: Real


def finest_signal(sample: Prepared, order: int, diagonals: Real) -> Signal:
    """The last level at which the sum is `diagonals` times what its diagonal would be."""
    kernel, least = build_kernel("gaussian", derivative=order), PILOT_STEPS * sample.step
    top = in_range(_WIDEST * real.at_least(sample.spacing.spread, least))
    bandwidths = [
        real.where((level <= _FALLBACK) | (top * share >= least), top * share, math.nan)
        for level, share in enumerate(SHRINKING)
    ]
    means = sample.pairs.quarter_octaves(kernel.core, bandwidths)
    return Signal(bandwidths, means, finest_significant_level(sample, order, means, diagonals))


def finest_significant_level(sample: Prepared, order: int, means: Levels, diagonals: Real) -> Real:
    doubtful = 0.0 if sample.ties is None else TIE_MARGIN * sample.ties.doubtful
    at_zero = build_kernel("gaussian", derivative=order).at_zero
    needed = at_zero * (diagonals / sample.sizes.effective + doubtful)
    chosen: Real = _FALLBACK + 0 * means[0]
    for level, mean in enumerate(means):
        chosen = real.where(mean >= needed, level + 0.0, chosen)
    return chosen


def fit_derivative(sample: Prepared, order: int) -> DerivativeFit:
    size, degree, kernel = sample.sizes.effective, 2 * order + 1, _sharpened(order)
    diagonals = real.at_least(_DIAGONALS * real.power(size, 7 / (4 * order + 9)), _LEAST_DIAGONALS)
    bandwidths, means, level = finest_signal(sample, order, diagonals)
    if order <= _STEADY_ORDER:
        fewer = real.at_least(_FINER_SHARE * diagonals, _LEAST_FINER)
        finer_level = finest_significant_level(sample, order, means, fewer)
        usual, finer = (
            per_bandwidth(real.at_level(means, k), real.at_level(SHRINKING, k), degree)
            for k in (level, finer_level)
        )
        level = real.where(finer > (1 + _FINER_EXCESS / fewer) * usual, finer_level, level)
    bandwidth, plain = real.at_level(bandwidths, level), real.at_level(means, level)
    moments = sample.pairs.moments(kernel.core, bandwidth)
    deviation = clipped_variance(moments, sample.sizes, kernel).deviation()
    # Smoothing only lowers the integral, and the sum with its diagonal is never negative.
    mean = real.at_least(moments.mean, plain)
    mean = real.where(mean > 0, mean, real.at_least(mean + kernel.at_zero / (size - 1), 0.0))
    # A low estimate has a small error too, so the interval must reach further up than down.
    growth = _remaining_bias(plain, mean, order) * (
        1 + real.at_most(real.divide(deviation, mean), 1.0) / 2
    )

    value, error = (per_bandwidth(part, bandwidth, degree) for part in (mean, deviation))
    usable = (value < _LARGEST) & (error < _LARGEST) & (error > sys.float_info.min)
    value, error = real.where(usable, value, math.nan), real.where(usable, error, math.nan)
    statistics = [per_bandwidth(*both, degree) for both in zip(means, bandwidths, strict=True)]
    return DerivativeFit(
        PointEstimate(value, error),
        PointEstimate(value * growth, error * growth),
        bandwidth,
        size,
        preselected(Path(bandwidths, statistics), level),
        real.at_least(sample.sizes.clusters, 2.0) - 1,
    )


def _remaining_bias(plain: Real, corrected: Real, order: int) -> Real:
    """The truth over the estimate, were f a normal density that needs this much correction.

    The density's share of the smoothed variance is then
    v = max(`_LEAST_VARIANCE`, 1 − `_ROUGHER`·(corrected/plain − 1)/(k + ½)),
    and the truth is plain/v^(k + ½).
    """
    exponent = order + 0.5
    density_variance = 1 - _ROUGHER * (real.divide(corrected, plain) - 1) / exponent
    truth = plain * real.power(real.at_least(density_variance, _LEAST_VARIANCE), -exponent)
    return real.where(plain > 0, real.at_least(real.divide(truth, corrected), 1.0), 1.0)
