"""θ's interval up to intsq 0.3, which the results that were stored then keep.

It joined a second Student interval about a centre with less bias, and took its upper limit from a
geometric series that was fitted to the path.
"""

import math
from typing import NamedTuple

from intsq._results.interval import ConfidenceInterval, LimitsAt, PointEstimate, hull, quantile
from intsq._support import real
from intsq._support.types import Levels, Real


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

    def upper_limit(self, tail: float) -> Real:
        """The largest θ that fits the path, or NaN if the path has settled."""
        z = max(float(quantile(tail)), 0.0)
        high: Real = math.nan
        for misfit, limit, error in zip(self.misfits, self.limits, self.errors, strict=True):
            upper = limit * real.exp(real.sqrt(z * z - misfit) * error)
            high = real.where(real.isnan(high), upper, real.at_least(high, upper))
        # Whether θ is infinite is a one-sided question, whatever the interval's sides.
        either_side = max(float(quantile(min(2 * tail, 0.5))), 0.0)
        infinite = self.infinite_misfit < either_side * either_side
        return real.where(infinite, math.inf, real.at_most(high, self.ceiling))


class FormerInterval(NamedTuple):
    """What that interval needs, beside the terms that today's has too."""

    undersmoothed: PointEstimate
    drift: SeriesFit | None

    def limits(
        self, student: LimitsAt, sobolev: LimitsAt | None, estimate: PointEstimate, tail: float
    ) -> ConfidenceInterval:
        """The `sobolev` limits, if there are any, take the place of the series."""
        value, error = self.undersmoothed
        other = PointEstimate(real.where(value != estimate.value, value, math.nan), error)
        limits = hull(student(estimate, tail), student(other, tail))
        if sobolev:
            return hull(sobolev(estimate, tail), limits)
        if self.drift:
            return limits._replace(high=real.at_least(limits.high, self.drift.upper_limit(tail)))
        return limits
