"""The result of `l2_distance` and `goodness_of_fit`."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from intsq._comparison.distance import DistanceFit, DistanceTerms, distance_limits
from intsq._comparison.equality import KINDS
from intsq._docstrings import inherits_attributes, shares_parameters
from intsq._result.base import Context, names_at
from intsq._result.interval import INTERVAL_OPTIONS, Alternative, ConfidenceInterval, interval
from intsq._storage import public
from intsq._theta.selection_path import SelectedResult
from intsq._types import Real


@inherits_attributes
@public
@dataclass(frozen=True, repr=False, eq=False)
class DistanceResult(SelectedResult):
    """A squared distance and a test that it is zero, from `l2_distance` or `goodness_of_fit`.

    Attributes
    ----------
    estimate : float or ndarray
        Unbiased for the smoothed distance, so it is often negative where the true one is zero.
    standard_error : float or ndarray
        Its sampling error, which holds whether or not the densities are equal.
    pvalue : float or ndarray
        For the hypothesis that the densities are equal.
    difference : str, ndarray or None
        The kind with the strongest evidence: "location", "spread", "skewness", "tails" or "local".
        It means little unless the p-value is small.
    n : int or ndarray
        The number of observations; for `l2_distance`, in the two samples together.
    """

    pvalue: Real
    difference: str | NDArray[np.object_] | None
    _interval: DistanceTerms

    _columns = ("pvalue", "difference", *SelectedResult._columns)

    @shares_parameters(INTERVAL_OPTIONS)
    def confidence_interval(
        self, confidence_level: float = 0.95, *, alternative: Alternative = "two-sided"
    ) -> ConfidenceInterval:
        """Give a confidence interval for the distance, which never goes below zero.

        It holds the distances that lie near enough to the estimate, each by its own standard error.
        Like θ's default interval, it is widened where the path shows signs of bias.

        Returns
        -------
        ConfidenceInterval
            `(low, high)`.
        """
        limits = partial(distance_limits, self._interval)
        return interval(limits, self._point(), confidence_level, alternative)


def distance_result(fit: DistanceFit, context: Context) -> DistanceResult:
    return DistanceResult._from(
        fit,
        context,
        pvalue=fit.pvalue,
        difference=names_at(fit.kind + 0 * fit.pvalue, KINDS),
        _interval=fit.terms,
    )
