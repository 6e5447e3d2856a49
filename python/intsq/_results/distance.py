"""The result of `l2_distance`."""

from dataclasses import dataclass

from intsq._applications.two_sample.distance import DistanceFit, distance_limits
from intsq._results import format_1
from intsq._results.interval import Alternative, ConfidenceInterval, interval
from intsq._results.selected import SelectedResult
from intsq._storage import public
from intsq._types import Real


@public
@dataclass(frozen=True, repr=False, eq=False)
class DistanceResult(SelectedResult):
    """An estimate of ∫(f − g)², with a test of f = g.

    Attributes
    ----------
    estimate : Unbiased for the smoothed distance, so it is often negative when f = g.
    standard_error : Valid whether or not f = g.
    pvalue : For the hypothesis f = g.
    n : The number of observations in the two samples together.
    bandwidth, resolution, path, groups : As in `EstimateResult`.
    """

    _fit: DistanceFit
    pvalue: Real

    _columns = ("pvalue", *SelectedResult._columns)
    _from_format_1 = staticmethod(format_1.distance)

    def confidence_interval(
        self, confidence_level: float = 0.95, *, alternative: Alternative = "two-sided"
    ) -> ConfidenceInterval:
        """The distances, from zero up, that lie within z of their own standard errors.

        Like θ's default interval, it takes in a finer bandwidth where there are signs of bias.
        """
        return interval(distance_limits, self._fit, confidence_level, alternative)
