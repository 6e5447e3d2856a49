"""Confidence limits, and the interval as callers ask for it and get it."""

import math
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from intsq._data.inputs import options
from intsq._support import real
from intsq._support.storage import format_of, public, stamp
from intsq._support.types import Real, State

Alternative: TypeAlias = Literal["two-sided", "less", "greater"]

INTERVAL_OPTIONS = """
Parameters
----------
confidence_level : float, optional
    Between 0 and 1.
alternative : {"two-sided", "less", "greater"}, optional
    "less" gives an upper limit only, and "greater" a lower one.
"""


class PointEstimate(NamedTuple):
    """A statistic and its standard error."""

    value: Real
    error: Real


@public
class ConfidenceInterval(NamedTuple):
    """The ends of an interval, as a named tuple.

    Attributes
    ----------
    low : float or ndarray
        The lower limit.
    high : float or ndarray
        The upper limit.
    """

    low: Real
    high: Real

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), tuple(self), stamp()

    def __setstate__(self, state: State) -> None:
        format_of(state)


#: Gives the limits about an estimate, with this probability beyond each.
LimitsAt: TypeAlias = Callable[[PointEstimate, float], ConfidenceInterval]


def hull(first: ConfidenceInterval, second: ConfidenceInterval) -> ConfidenceInterval:
    """The least interval that holds both."""
    low, high = real.at_most(first.low, second.low), real.at_least(first.high, second.high)
    return ConfidenceInterval(low, high)


_known_quantile = lru_cache(maxsize=1024)(partial(real.elementary, "student_quantile"))


def quantile(tail: float, freedom: Real = math.inf) -> Real:
    """Student's upper quantile; by default the normal one."""
    if isinstance(freedom, float):
        return _known_quantile(tail, freedom)
    distinct, which = np.unique(freedom, return_inverse=True)
    quantiles = np.asarray(real.elementary("student_quantile", tail, distinct))
    return quantiles[which].reshape(freedom.shape)


def symmetric_limits(
    centre: PointEstimate, tail: float, freedom: Real = math.inf
) -> ConfidenceInterval:
    margin = quantile(tail, freedom) * centre.error
    return ConfidenceInterval(centre.value - margin, centre.value + margin)


def interval(
    limits: LimitsAt,
    estimate: PointEstimate,
    level: object,
    alternative: object,
    least: float = 0.0,
) -> ConfidenceInterval:
    """The interval at this level, for a quantity that is at least `least`."""
    tail, side = 1 - options.number("confidence_level", level, 0.0, 1.0), alternative
    if isinstance(side, str) and side == "two-sided":
        tail /= 2
    else:
        options.one_of("alternative", side, ("two-sided", "less", "greater"))
        # A tail that rounds to 1 would have an infinite quantile.
        tail = min(tail, 1 - 1e-16)
    if isinstance(estimate.value, float):
        low, high = limits(estimate, tail)
    else:
        with np.errstate(all="ignore"):
            low, high = limits(estimate, tail)
    if side == "less":
        low = real.where(real.isnan(high), math.nan, least)
    elif side == "greater":
        high = real.where(real.isnan(low), math.nan, math.inf)
    return ConfidenceInterval(real.at_least(low, least), real.at_least(high, least))
