"""Confidence limits. Each function returns both, with probability `tail` beyond each."""

from collections.abc import Callable
from functools import lru_cache
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from intsq._arrays import PerSample, at_least, at_most, choose, plain
from intsq._input import options
from intsq._kernels.base import Kernel

Alternative: TypeAlias = Literal["two-sided", "less", "greater"]
Limits: TypeAlias = tuple[PerSample, PerSample]


class ConfidenceInterval(NamedTuple):
    """The ends of an interval: floats for one sample, arrays for a batch."""

    low: PerSample
    high: PerSample


def interval(
    limits: Callable[[float], Limits], level: float, alternative: str
) -> ConfidenceInterval:
    """The interval at this level for a quantity that is not negative."""
    tail = 1 - options.number("confidence_level", level, 0, 1)
    if type(alternative) is str and alternative == "two-sided":
        low, high = limits(tail / 2)
    else:
        options.one_of("alternative", alternative, ("two-sided", "less", "greater"))
        # A tail that rounds to 1 would have an infinite quantile.
        low, high = limits(min(tail, 1 - 1e-16))
        low = low if alternative == "greater" else choose(high == high, 0.0, np.nan)
        high = high if alternative == "less" else choose(low == low, np.inf, np.nan)
    if type(low) is not float or type(high) is not float or low < 0 or high < 0:
        low, high = plain(np.maximum(low, 0.0)), plain(np.maximum(high, 0.0))
    return ConfidenceInterval(low, high)


@lru_cache(maxsize=1024)
def _quantile(tail: float, freedom: float) -> float:
    from scipy import special

    return -float(special.ndtri(tail) if freedom == np.inf else special.stdtrit(freedom, tail))


def quantile(tail: float, freedom: PerSample = np.inf) -> PerSample:
    """Student's upper quantile; by default the normal one."""
    if type(freedom) is not np.ndarray:
        return _quantile(tail, freedom)
    distinct, which = np.unique(freedom, return_inverse=True)
    return np.array([_quantile(tail, each) for each in distinct.tolist()])[which].reshape(
        freedom.shape
    )


def hull(first: Limits, second: Limits) -> Limits:
    return at_most(first[0], second[0]), at_least(first[1], second[1])


def linear_limits(estimate: PerSample, error: PerSample, tail: float) -> Limits:
    with np.errstate(all="ignore"):
        margin = quantile(tail) * error
        return estimate - margin, estimate + margin


def log_limits(
    centre: PerSample,
    error: PerSample,
    n: PerSample,
    bandwidth: PerSample,
    tail: float,
) -> Limits:
    """Student limits for log θ about the statistic `centre`.

    A statistic that is not positive has no logarithm. Its upper limit is that of a Poisson count of
    zero pairs within the bandwidth, of which θ·h·n(n − 1) are expected.
    """
    q = quantile(tail, n - 1)
    if type(centre) is float and type(error) is float and abs(q * error) < centre:
        factor = float(np.exp(q * error / centre))  # One ordinary sample: nothing can overflow.
        low, high = centre / factor, centre * factor
    else:
        with np.errstate(all="ignore"):
            margin, empty = q * error, centre <= 0
            factor = np.exp(margin / choose(empty, np.inf, centre))
            poisson = -np.log(tail) / bandwidth / (n * (n - 1))
            low = choose(empty, centre - abs(margin), centre / factor)
            high = choose(empty, at_least(margin, poisson), centre * factor)
    return low, high


def distance_limits(
    estimate: PerSample, null_error: PerSample, slope: PerSample, tail: float
) -> Limits:
    """The d with (d − estimate)² = z²·(null_error² + slope·d), as in Wilson's interval.

    A negative estimate counts as zero for the upper limit, so that the interval is never empty.
    """
    z = quantile(tail)
    shift, floor = z * z * slope / 2, at_least(estimate, 0.0)
    margin = np.sign(z) * np.hypot(z * null_error, np.sqrt(2 * shift) * np.sqrt(floor + shift / 2))
    return estimate + shift - margin, floor + shift + margin


@lru_cache(maxsize=64)
def _bias_constants(kernel: Kernel, smoothness: float) -> tuple[float, float]:
    frequencies = np.union1d(np.geomspace(1e-3, 200, 4000), [1.0])
    ratios = kernel.shortfall(frequencies) / frequencies ** (2 * smoothness)
    # Beyond the last frequency FK has died away.
    return max(0.0, -ratios.min()), max(ratios.max(), frequencies[-1] ** (-2 * smoothness))


def sobolev_bias(kernel: Kernel, bandwidth: PerSample, smoothness: float, radius: float) -> Limits:
    """How far θ can lie below and above E T_n(h) for f in the Sobolev ball: Theorem 1, (3).

    θ − E T_n = ∫|Ff(v)|²(1 − FK(hv))dv/2π, so each side is at most R²·h^(2α)/2π times the supremum
    of that side's part of (1 − FK(v))/|v|^(2α). For K ≥ 0 the lower side is zero. A second-order
    kernel gains nothing beyond α = 1, and the smaller ball lies within that one.
    """
    alpha = min(smoothness, 1.0)
    below, above = _bias_constants(kernel, alpha)
    with np.errstate(all="ignore"):
        scale = np.square(radius * np.power(bandwidth, alpha)) / (2 * np.pi)
        return (below * scale if below else 0.0), above * scale
