"""A confidence interval, as callers ask for it and get it."""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple, Protocol, TypeAlias, TypeVar

import numpy as np

from intsq._input import options
from intsq._method.estimator import Measured
from intsq._method.interval import Limits
from intsq._storage import State, format_of, public, stamp
from intsq._types import Real
from intsq._values import at_least, choose

Alternative: TypeAlias = Literal["two-sided", "less", "greater"]

INTERVAL_OPTIONS = """
Parameters
----------
confidence_level : float, optional
    Between 0 and 1.
alternative : {"two-sided", "less", "greater"}, optional
    "less" gives an upper limit only, and "greater" a lower one.
"""


class Estimated(Protocol):
    @property
    def estimate(self) -> Measured: ...


_Fit = TypeVar("_Fit", bound=Estimated)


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


def interval(
    limits: Callable[[_Fit, float], Limits],
    fit: _Fit,
    level: object,
    alternative: object,
    least: float = 0.0,
) -> ConfidenceInterval:
    """The interval at this level, for a quantity that is at least `least`."""
    tail = 1 - options.number("confidence_level", level, 0, 1)
    side = options.one_of("alternative", alternative, ("two-sided", "less", "greater"))
    # A tail that rounds to 1 would have an infinite quantile.
    tail = tail / 2 if side == "two-sided" else min(tail, 1 - 1e-16)
    if isinstance(fit.estimate.value, float):
        low, high = limits(fit, tail)
    else:
        with np.errstate(all="ignore"):
            low, high = limits(fit, tail)
    if side == "less":
        low = choose(high == high, least, math.nan)
    elif side == "greater":
        high = choose(low == low, math.inf, math.nan)
    return ConfidenceInterval(at_least(low, least), at_least(high, least))
