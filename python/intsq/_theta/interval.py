"""Confidence limits for θ. Each function returns both, with probability `tail` beyond each."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from intsq import _xp as xp
from intsq._kernels.base import Kernel
from intsq._result.interval import Limits, PointEstimate, quantile, symmetric_limits
from intsq._theta.drift import Drift
from intsq._types import Real, Truth


class IntervalTerms(NamedTuple):
    """What the limits need, beside the estimate and its bandwidth. Results store this."""

    #: A second centre with less bias; the estimate itself if there is no sign of any.
    undersmoothed: PointEstimate
    #: 2τ/√n: the standard error's π₁ part.
    asymptotic_error: Real
    degrees_of_freedom: Real
    #: n(n − 1), or what stands for it.
    pairs: Real
    #: None if every path has settled.
    drift: Drift | None


def _log_limits(
    terms: IntervalTerms, bandwidth: Real, centre: PointEstimate, tail: float
) -> Limits:
    """Student limits for log θ.

    A statistic that is not positive has no logarithm. Its upper limit is that of a Poisson count of
    zero pairs within the bandwidth, of which θ·h·n(n − 1) are expected.
    """
    value, margin = centre.value, quantile(tail, terms.degrees_of_freedom) * centre.error
    factor, empty = xp.exp(xp.divide(margin, value)), value <= 0
    low, high = xp.divide(value, factor), value * factor
    if xp.any(empty):
        poisson = xp.divide(-math.log(tail) / bandwidth, terms.pairs)
        low = xp.where(empty, value - xp.abs(margin), low)
        high = xp.where(empty, xp.at_least(margin, poisson), high)
    return Limits(low, high)


def _drift_limit(drift: Drift, tail: float) -> Real:
    """The largest θ that fits the path, or NaN if the path has settled."""
    if isinstance(first := drift.misfits[0], np.ndarray) and np.isnan(first).any():
        # Few of a batch's samples have a fit.
        rough, highs = ~np.isnan(first), np.full(first.shape, math.nan)
        lists = ([np.asarray(own)[rough] for own in each] for each in drift[:3])
        rest = (np.broadcast_to(own, first.shape)[rough] for own in drift[3:])
        highs[rough] = _drift_limit(Drift._make([*lists, *rest]), tail)
        return highs
    z = max(float(quantile(tail)), 0.0)
    high: Real = math.nan
    for misfit, limit, error in zip(drift.misfits, drift.limits, drift.errors, strict=True):
        upper = limit * xp.exp(xp.sqrt(z * z - misfit) * error)
        high = xp.where(xp.isnan(high), upper, xp.at_least(high, upper))
    # Whether θ is infinite is a one-sided question, whatever the interval's sides.
    either_side = max(float(quantile(min(2 * tail, 0.5))), 0.0)
    return xp.where(
        drift.infinite_misfit < either_side * either_side, math.inf, xp.at_most(high, drift.ceiling)
    )


def _noise_limits(
    terms: IntervalTerms, bandwidth: Real, estimate: PointEstimate, tail: float
) -> Limits:
    """From both terms of equation (2), about the estimate and about the undersmoothed centre."""
    limits = _log_limits(terms, bandwidth, estimate, tail)
    if xp.any(other := terms.undersmoothed.value != estimate.value):
        # NaN costs the other samples of a batch nothing.
        centre = PointEstimate(
            xp.where(other, terms.undersmoothed.value, math.nan), terms.undersmoothed.error
        )
        return limits.hull(_log_limits(terms, bandwidth, centre, tail))
    return limits


def hoeffding_limits(
    terms: IntervalTerms, bandwidth: Real, estimate: PointEstimate, tail: float
) -> Limits:
    """The default limits: those for the noise, with room above for the bias of a rough density."""
    limits = _noise_limits(terms, bandwidth, estimate, tail)
    if terms.drift is None:
        return limits
    return Limits(limits.low, xp.at_least(limits.high, _drift_limit(terms.drift, tail)))


def asymptotic_limits(terms: IntervalTerms, estimate: PointEstimate, tail: float) -> Limits:
    """T_n ± z·2τ/√n: Theorem 1 (b)."""
    return symmetric_limits(PointEstimate(estimate.value, terms.asymptotic_error), tail)


def sobolev_limits(
    kernels: Sequence[tuple[Kernel, Truth]],
    smoothness: float,
    radius: float,
    terms: IntervalTerms,
    bandwidth: Real,
    estimate: PointEstimate,
    tail: float,
) -> Limits:
    """The limits about the estimate, moved by Theorem 1's bound (3) on the bias.

    θ − E T_n = ∫|Ff(v)|²(1 − FK(hv))dv/2π, so each side is at most R²·h^(2α)/2π times the supremum
    of that side's part of (1 − FK(v))/|v|^(2α). For K ≥ 0 the lower side is zero. A second-order
    kernel gains nothing beyond α = 1, and the smaller ball lies within that one.
    """
    alpha, (low, high) = min(smoothness, 1.0), _log_limits(terms, bandwidth, estimate, tail)
    reach = radius * xp.power(bandwidth, alpha)
    scale = reach * reach / (2 * math.pi)
    for kernel, users in kernels:
        below, above = _bias_constants(kernel, alpha)
        low = xp.where(users, low - (below * scale if below else 0.0), low)
        high = xp.where(users, high + above * scale, high)
    return Limits(low, high).hull(_noise_limits(terms, bandwidth, estimate, tail))


@lru_cache(maxsize=64)
def _bias_constants(kernel: Kernel, smoothness: float) -> tuple[float, float]:
    frequencies = np.union1d(np.geomspace(1e-3, 200, 4000), [1.0])
    ratios = kernel.shortfall(frequencies) / frequencies ** (2 * smoothness)
    # Beyond the last frequency FK has died away.
    beyond = frequencies[-1] ** (-2 * smoothness)
    return max(0.0, -float(ratios.min())), float(max(ratios.max(), beyond))
