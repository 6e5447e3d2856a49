"""The result of `l2_distance` and `goodness_of_fit`."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from intsq._applications.two_sample.distance import DistanceFit, distance_limits
from intsq._applications.two_sample.equality import KINDS
from intsq._results import format_1
from intsq._results.interval import Alternative, ConfidenceInterval, interval
from intsq._results.selected import SelectedResult
from intsq._storage import public
from intsq._types import Real
from intsq._values import named


@public
@dataclass(frozen=True, repr=False, eq=False)
class DistanceResult(SelectedResult):
    """An estimate of ∫(f − g)², with a test of f = g.

    Attributes
    ----------
    estimate : Unbiased for the smoothed distance, so it is often negative when f = g.
    standard_error : Valid whether or not f = g.
    pvalue : For the hypothesis f = g.
    difference : The kind with the strongest evidence: "location", "spread", "skewness", "tails" or
        "local". It means little unless the p-value is small.
    n : The number of observations in the two samples together.
    bandwidth, resolution, path, groups : As in `EstimateResult`.
    """

    _fit: DistanceFit
    pvalue: Real

    _columns = ("pvalue", "difference", *SelectedResult._columns)
    _from_format_1 = staticmethod(format_1.distance)

    @property
    def difference(self) -> str | NDArray[np.object_] | None:
        """The kind of difference with the strongest evidence; None where there is no answer."""
        return named(self._fit.kind + 0 * self.pvalue, KINDS)

    def confidence_interval(
        self, confidence_level: float = 0.95, *, alternative: Alternative = "two-sided"
    ) -> ConfidenceInterval:
        """The distances, from zero up, that lie within z of their own standard errors.

        Like θ's default interval, it takes in a finer bandwidth where there are signs of bias.
        """
        return interval(distance_limits, self._fit, confidence_level, alternative)
