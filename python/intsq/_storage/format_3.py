"""Turns the states of the third pickle format into those of the fourth.

Up to that format, θ's interval joined a second Student interval about a centre with less bias, and
took its upper limit from a geometric series that was fitted to the path. Stored results keep it.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from intsq import _xp as xp
from intsq._types import Levels, Real, State

#: Student's limits for log θ, about a value with a standard error.
StudentLimits = Callable[[Real, Real], tuple[Real, Real]]


class Centre(NamedTuple):
    value: Real
    error: Real


class SeriesFit(NamedTuple):
    """The fit of c·rᵏ to the path's rises. Samples whose path had settled have NaN in the lists."""

    #: For each ratio r, its χ² beyond the best one's, and θ with its relative standard error.
    misfits: Levels = ()
    limits: Levels = ()
    errors: Levels = ()
    #: The most that those may raise the upper limit to.
    ceiling: Real = math.inf
    #: The least such χ² of the ratios that make θ infinite.
    infinite_misfit: Real = math.inf
    #: The ratio behind `extrapolated`.
    ratio: Real = 0.0

    def upper_limit(self, tail: float, quantile: Callable[[float], Real]) -> Real:
        """The largest θ that fits the path, or NaN if the path has settled."""
        z = max(float(quantile(tail)), 0.0)
        high: Real = math.nan
        for misfit, limit, error in zip(self.misfits, self.limits, self.errors, strict=True):
            upper = limit * xp.exp(xp.sqrt(z * z - misfit) * error)
            high = xp.where(xp.isnan(high), upper, xp.at_least(high, upper))
        # Whether θ is infinite is a one-sided question, whatever the interval's sides.
        either_side = max(float(quantile(min(2 * tail, 0.5))), 0.0)
        infinite = self.infinite_misfit < either_side * either_side
        return xp.where(infinite, math.inf, xp.at_most(high, self.ceiling))


class FormerInterval(NamedTuple):
    """What that interval needs, beside the terms that today's has too."""

    undersmoothed: Centre
    drift: SeriesFit | None

    def noise_limits(self, value: Real, error: Real, student: StudentLimits) -> tuple[Real, Real]:
        low, high = student(value, error)
        differs = self.undersmoothed.value != value
        centre = xp.where(differs, self.undersmoothed.value, math.nan)
        other_low, other_high = student(centre, self.undersmoothed.error)
        return xp.at_most(low, other_low), xp.at_least(high, other_high)


def _estimate(state: dict[str, Any]) -> State:
    terms = dict(state["_interval"])
    former = {name: terms.pop(name) for name in FormerInterval._fields}
    return state | {"_interval": terms | {"size": state["effective_size"], "former": former}}


MIGRATIONS: dict[str, Callable[[State], State]] = {"EstimateResult": _estimate}
