"""Confidence limits for θ. Each function returns both, with probability `tail` beyond each."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from intsq._kernels.base import Kernel
from intsq._method.bias import Bias
from intsq._results.interval import (
    ConfidenceInterval,
    LimitsAt,
    PointEstimate,
    quantile,
    symmetric_limits,
)
from intsq._support import real
from intsq._support.types import Real, Truth
from intsq._support.warnings import IntsqWarning, warn

#: A small sample seldom shows the peaks of its density, and then has both a low estimate and a low
#: standard error. This over n makes up for that; it comes from simulations from n = 10 to 300.
_SMALL_SAMPLE = 2.5
#: The limit interval warns where 2τ/√n ≤ `_LEAST_LIMIT_SHARE`·(the standard error). At the level
#: 95% it would then cover under 83% of the time.
_LEAST_LIMIT_SHARE = 0.7


class IntervalTerms(NamedTuple):
    """What the limits need, beside the estimate and its bandwidth. Results store this."""

    #: 2τ/√n: the standard error's π₁ part.
    asymptotic_error: Real
    degrees_of_freedom: Real
    #: The effective size n, and what stands for n(n − 1).
    size: Real
    pairs: Real
    bias: Bias = Bias()

    def settled(self) -> "IntervalTerms":
        """Without the bias that the path suggests, for an interval that bounds the bias itself."""
        return self._replace(bias=Bias(at_edges=self.bias.at_edges))


def hoeffding_limits(
    terms: IntervalTerms, bandwidth: Real, estimate: PointEstimate, tail: float
) -> ConfidenceInterval:
    """The default limits, for an estimate T with the relative standard error e.

        low  = T·exp(b − t·(e + |b|/2))
        high = T·exp(b + z·(e + 2.5/n + (2 + k)·max(b, 0)))

    b and k are those of `Bias`, t is Student's quantile, and z the normal one.
    """
    t, z, bias = quantile(tail, terms.degrees_of_freedom), quantile(tail), terms.bias
    e, b, k = real.divide(estimate.error, estimate.value), bias.shift, bias.level
    log_low = b - t * (e + real.abs(b) / 2)
    log_high = b + z * (
        e + real.divide(_SMALL_SAMPLE, terms.size) + (2 + k) * real.at_least(b, 0.0)
    )
    # The estimate itself stays inside, by about one standard error at the level 95%.
    low = estimate.value * real.exp(real.at_most(log_low, -z * e / 2))
    high = estimate.value * real.exp(real.at_least(log_high, z * e / 2)) + bias.at_edges
    high = real.where(bias.unbounded, math.inf, high)
    if real.any(empty := estimate.value <= 0):
        plain = student_limits(terms, bandwidth, estimate, tail)
        low, high = real.where(empty, plain.low, low), real.where(empty, plain.high, high)
    return ConfidenceInterval(low, high)


def student_limits(
    terms: IntervalTerms, bandwidth: Real, estimate: PointEstimate, tail: float
) -> ConfidenceInterval:
    """Student limits for log θ.

    A statistic that is not positive has no logarithm. Its upper limit is that of a Poisson count of
    zero pairs within the bandwidth, of which θ·h·n(n − 1) are expected.
    """
    value, margin = estimate.value, quantile(tail, terms.degrees_of_freedom) * estimate.error
    factor, empty = real.exp(real.divide(margin, value)), value <= 0
    low, high = real.divide(value, factor), value * factor
    if real.any(empty):
        poisson = real.divide(-math.log(tail) / bandwidth, terms.pairs)
        low = real.where(empty, value - real.abs(margin), low)
        high = real.where(empty, real.at_least(margin, poisson), high)
    return ConfidenceInterval(low, high)


def asymptotic_limits(
    terms: IntervalTerms, estimate: PointEstimate, tail: float
) -> ConfidenceInterval:
    """T_n ± z·2τ/√n: Theorem 1 (b). It warns where the π₂ term, which it leaves out, is large."""
    narrow = terms.asymptotic_error <= _LEAST_LIMIT_SHARE * estimate.error
    if real.any(narrow):
        which = f" for {np.sum(narrow)} of {np.size(narrow)} samples" if np.ndim(narrow) else ""
        warn(
            f"the paper's limit interval is much too narrow{which}: it leaves out the noise of the "
            "pairs, which is over half of the variance here. Use the default, method='hoeffding'",
            IntsqWarning,
        )
    return symmetric_limits(PointEstimate(estimate.value, terms.asymptotic_error), tail)


def sobolev_limits(
    kernels: Sequence[tuple[Kernel, Truth]],
    smoothness: float,
    radius: float,
    noise_limits: LimitsAt,
    bandwidth: Real,
    estimate: PointEstimate,
    tail: float,
) -> ConfidenceInterval:
    """The limits about the estimate, moved by Theorem 1's bound (3) on the bias.

    θ − E T_n = ∫|Ff(v)|²(1 − FK(hv))dv/2π, so each side is at most R²·h^(2α)/2π times the supremum
    of that side's part of (1 − FK(v))/|v|^(2α). For K ≥ 0 the lower side is zero. A second-order
    kernel gains nothing beyond α = 1, and the smaller ball lies within that one.
    """
    low, high = noise_limits(estimate, tail)
    alpha = min(smoothness, 1.0)
    reach = radius * real.power(bandwidth, alpha)
    scale = reach * reach / (2 * math.pi)
    for kernel, users in kernels:
        below, above = _bias_constants(kernel, alpha)
        low = real.where(users, low - (below * scale if below else 0.0), low)
        high = real.where(users, high + above * scale, high)
    return ConfidenceInterval(low, high)


@lru_cache(maxsize=64)
def _bias_constants(kernel: Kernel, smoothness: float) -> tuple[float, float]:
    frequencies = np.union1d(np.geomspace(1e-3, 200, 4000), [1.0])
    ratios = kernel.shortfall(frequencies) / frequencies ** (2 * smoothness)
    # Beyond the last frequency FK has died away.
    beyond = frequencies[-1] ** (-2 * smoothness)
    return max(0.0, -float(ratios.min())), float(max(ratios.max(), beyond))
