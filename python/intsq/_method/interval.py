"""Confidence limits for θ. Each function returns both, with probability `tail` beyond each."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from intsq._kernels.base import Kernel
from intsq._method.drift import Drift
from intsq._method.estimator import Fit, Measured
from intsq._types import Real, Truth
from intsq._values import (
    anywhere,
    at_least,
    at_most,
    choose,
    exp,
    magnitude,
    power,
    ratio,
    root,
    student_quantile,
)


class Limits(NamedTuple):
    low: Real
    high: Real

    def hull(self, other: "Limits") -> "Limits":
        return Limits(at_most(self.low, other.low), at_least(self.high, other.high))


_known_quantile = lru_cache(maxsize=1024)(student_quantile)


def quantile(tail: float, freedom: Real = math.inf) -> Real:
    """Student's upper quantile; by default the normal one."""
    if isinstance(freedom, float):
        return _known_quantile(tail, freedom)
    distinct, which = np.unique(freedom, return_inverse=True)
    return np.asarray(student_quantile(tail, distinct))[which].reshape(freedom.shape)


def symmetric_limits(centre: Measured, tail: float, freedom: Real = math.inf) -> Limits:
    margin = quantile(tail, freedom) * centre.error
    return Limits(centre.value - margin, centre.value + margin)


def _log_limits(fit: Fit, centre: Measured, tail: float) -> Limits:
    """Student limits for log θ.

    A statistic that is not positive has no logarithm. Its upper limit is that of a Poisson count of
    zero pairs within the bandwidth, of which θ·h·n(n − 1) are expected.
    """
    freedom = at_most(fit.census.effective, at_least(fit.census.clusters, 2.0)) - 1
    value, margin = centre.value, quantile(tail, freedom) * centre.error
    factor, empty = exp(ratio(margin, value)), value <= 0
    low, high = ratio(value, factor), value * factor
    if anywhere(empty):
        poisson = ratio(-math.log(tail) / fit.bandwidth, fit.census.pairs)
        low = choose(empty, value - magnitude(margin), low)
        high = choose(empty, at_least(margin, poisson), high)
    return Limits(low, high)


def _drift_limit(drift: Drift, tail: float) -> Real:
    """The largest θ that fits the path, or NaN if the path has settled."""
    z = max(float(quantile(tail)), 0.0)
    high: Real = math.nan
    for misfit, limit, error in zip(drift.misfits, drift.limits, drift.errors, strict=True):
        own = limit * exp(root(z * z - misfit) * error)
        high = choose(high == high, at_least(high, own), own)
    # Whether θ is infinite is a one-sided question, whatever the interval's sides.
    either_side = max(float(quantile(min(2 * tail, 0.5))), 0.0)
    return choose(
        drift.infinite_misfit < either_side * either_side, math.inf, at_most(high, drift.ceiling)
    )


def _noise_limits(fit: Fit, tail: float) -> Limits:
    """From both terms of equation (2), about the estimate and about the cautious centre."""
    limits = _log_limits(fit, fit.estimate, tail)
    if anywhere(fit.cautious.value != fit.estimate.value):
        return limits.hull(_log_limits(fit, fit.cautious, tail))
    return limits


def hoeffding_limits(fit: Fit, tail: float) -> Limits:
    """The default limits: those for the noise, with room above for the bias of a rough density."""
    limits = _noise_limits(fit, tail)
    if not fit.drift.misfits:
        return limits
    return Limits(limits.low, at_least(limits.high, _drift_limit(fit.drift, tail)))


def asymptotic_limits(fit: Fit, tail: float) -> Limits:
    """T_n ± z·2τ/√n: Theorem 1 (b)."""
    return symmetric_limits(Measured(fit.estimate.value, fit.linear_error), tail)


def sobolev_limits(
    kernels: Sequence[tuple[Kernel, Truth]], smoothness: float, radius: float, fit: Fit, tail: float
) -> Limits:
    """The limits about the estimate, moved by Theorem 1's bound (3) on the bias.

    θ − E T_n = ∫|Ff(v)|²(1 − FK(hv))dv/2π, so each side is at most R²·h^(2α)/2π times the supremum
    of that side's part of (1 − FK(v))/|v|^(2α). For K ≥ 0 the lower side is zero. A second-order
    kernel gains nothing beyond α = 1, and the smaller ball lies within that one.
    """
    alpha, (low, high) = min(smoothness, 1.0), _log_limits(fit, fit.estimate, tail)
    reach = radius * power(fit.bandwidth, alpha)
    scale = reach * reach / (2 * math.pi)
    for kernel, users in kernels:
        below, above = _bias_constants(kernel, alpha)
        low = choose(users, low - (below * scale if below else 0.0), low)
        high = choose(users, high + above * scale, high)
    return Limits(low, high).hull(_noise_limits(fit, tail))


@lru_cache(maxsize=64)
def _bias_constants(kernel: Kernel, smoothness: float) -> tuple[float, float]:
    frequencies = np.union1d(np.geomspace(1e-3, 200, 4000), [1.0])
    ratios = kernel.shortfall(frequencies) / frequencies ** (2 * smoothness)
    # Beyond the last frequency FK has died away.
    beyond = frequencies[-1] ** (-2 * smoothness)
    return max(0.0, -float(ratios.min())), float(max(ratios.max(), beyond))
