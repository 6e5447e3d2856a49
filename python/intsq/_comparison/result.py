"""The result of `l2_distance` and `goodness_of_fit`."""

import math
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from intsq._comparison.distance import DistanceFit, DistanceTerms, distance_limits
from intsq._comparison.picture import Picture, draw
from intsq._docstrings import inherits_attributes, shares_parameters
from intsq._result.base import Context, names_at
from intsq._result.interval import INTERVAL_OPTIONS, Alternative, ConfidenceInterval, interval
from intsq._storage import public
from intsq._theta.selection_path import SelectedResult
from intsq._types import Real

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: What the polynomials measure, and then what the narrow windows do.
_KINDS = ("location", "spread", "skewness", "tails", "local")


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
    region : tuple of float or of ndarray
        `(low, high)`: the range of values, in the data's units, in which the evidence is strongest.
        It too means little unless the p-value is small.
    n : int or ndarray
        The number of observations; for `l2_distance`, in the two samples together.
    """

    pvalue: Real
    difference: str | NDArray[np.object_] | None
    _interval: DistanceTerms
    region: tuple[Real, Real] = (math.nan, math.nan)
    _picture: Picture | None = None

    _columns = ("pvalue", "difference", *SelectedResult._columns)

    @shares_parameters(INTERVAL_OPTIONS)
    def confidence_interval(
        self, confidence_level: float = 0.95, *, alternative: Alternative = "two-sided"
    ) -> ConfidenceInterval:
        """Give a confidence interval for the distance, which never goes below zero.

        It holds the distances that lie near enough to the estimate, each by its own standard error.
        Like θ's default interval, it is widened where the path shows signs of bias. It holds zero
        wherever the test does not reject at that level. A χ² divergence that is too large for the
        sample to measure has no upper limit.

        Returns
        -------
        ConfidenceInterval
            `(low, high)`.
        """
        limits = partial(distance_limits, self._interval)
        return interval(limits, self._point(), confidence_level, alternative)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the two distributions as histograms, and mark where they differ beyond chance.

        A bar under the axis has the colour of the sample that has more in that range. Nothing is
        marked unless the p-value is under 0.05. It needs a single sample or pair.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made, which needs the `plot` extra.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        if np.ndim(self.pvalue) or np.isnan(self.pvalue):
            raise ValueError(
                "plot() draws one comparison that has a p-value, not a batch; "
                "call the function on that sample"
            )
        if self._picture is None:
            raise ValueError(
                "this result has no histograms, since it is from a batch or from intsq 0.2 or "
                "earlier; call the function on that sample"
            )
        return draw(
            self._picture, float(self.resolution), float(self.pvalue), str(self.difference), ax
        )


def distance_result(fit: DistanceFit, context: Context, names: tuple[str, str]) -> DistanceResult:
    layout, equality, picture = context[0], fit.equality, None
    pvalue = equality.pvalue
    if not layout.shape and pvalue == pvalue:
        picture = Picture(
            names=names,
            edges=fit.histograms.edges.values,
            first=fit.histograms.first.values,
            second=fit.histograms.second.values,
            regions=np.array([fit.region.low, fit.region.high]).T,
            origin=float(fit.origin),
            excesses=np.array(fit.region.excess),
        )
    region = fit.region.low[0] + fit.origin, fit.region.high[0] + fit.origin
    for end in region if layout.shape else ():
        np.asarray(end).setflags(write=False)
    return DistanceResult._from(
        fit,
        context,
        pvalue=pvalue,
        difference=names_at(equality.kind, _KINDS),
        region=region,
        _interval=fit.terms._replace(pvalue=pvalue),
        _picture=picture,
    )
