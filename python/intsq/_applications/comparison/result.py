"""The result of `l2_distance` and `goodness_of_fit`."""

import math
from collections.abc import Sized
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from intsq._applications.comparison.distance import DistanceFit, DistanceTerms, distance_limits
from intsq._applications.comparison.picture import Names, Picture, draw
from intsq._data.inputs.layout import Layout
from intsq._method.selection_path import SelectedResult
from intsq._results.base import Context, names_at
from intsq._results.interval import INTERVAL_OPTIONS, Alternative, ConfidenceInterval, interval
from intsq._support import real
from intsq._support.docstrings import inherits_attributes, shares_parameters
from intsq._support.frozen import part_at
from intsq._support.messages import shown
from intsq._support.storage import public
from intsq._support.types import Labels, Real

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
    overlap : float or ndarray
        How alike two samples are: 2∫fg/(∫f² + ∫g²), from 0 if they lie apart to 1 if f = g. It has
        no units, and counts point masses. NaN for `goodness_of_fit`.
    n : int or ndarray
        The number of observations; for `l2_distance`, in the two samples together.
    """

    pvalue: Real
    difference: str | NDArray[np.object_] | None
    _interval: DistanceTerms
    region: tuple[Real, Real] = (math.nan, math.nan)
    _picture: Picture | None = None
    overlap: Real = math.nan

    _columns = ("pvalue", "difference", "overlap", *SelectedResult._columns)

    def _at(self, place: tuple[int, ...], **given: object) -> Any:
        picture = self._picture and part_at(self._picture, place).unpadded()
        return super()._at(place, _picture=picture, **given)

    def _table(self) -> dict[str, ArrayLike]:
        return {**super()._table(), "region_low": self.region[0], "region_high": self.region[1]}

    def _printed(self) -> dict[str, ArrayLike]:
        hidden = ["region_low", "region_high", *["overlap"] * bool(np.isnan(self.overlap).all())]
        return {name: value for name, value in super()._printed().items() if name not in hidden}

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

    def plot(self, ax: "Axes | None" = None, *, labels: tuple[str, str] | None = None) -> "Axes":
        """Draw the two distributions as histograms, and mark where they differ beyond chance.

        A bar under the axis has the colour of the sample that has more in that range. Nothing is
        marked unless the p-value is under 0.05. From a batch, draw `batch[k]`.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made, which needs the `plot` extra.
        labels : pair of str, optional
            What the legend calls the two distributions.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        if np.ndim(self.pvalue) or np.isnan(self.pvalue):
            raise ValueError(
                "plot() draws one comparison that has a p-value; from a batch, take it with "
                "batch[k]"
            )
        if (picture := self._picture) is None:
            raise ValueError(
                "this result was stored by a release that kept no histograms for it; call the "
                "function again"
            )
        if labels is not None:
            if isinstance(labels, str) or not isinstance(labels, Sized) or len(labels) != 2:
                raise ValueError(f"labels must be a pair of names; got {shown(labels)}")
            first, second = labels
            picture = picture._replace(names=(str(first), str(second)))
        return draw(picture, float(self.resolution), float(self.pvalue), str(self.difference), ax)


def _picture(fit: DistanceFit, layout: Layout, names: Names) -> Picture:
    edges, first, second = (real.as_table(levels, layout.shape) for levels in fit.histograms)
    low, high, excesses = (real.as_table(levels, layout.shape) for levels in fit.region)
    quantity: str | Labels = names.quantity
    if layout.columns is not None:
        columns = layout.columns if layout.labels is None else layout.columns[:, None]
        quantity = np.broadcast_to(columns, layout.shape)
    regions = np.stack([low, high], axis=-1)
    return Picture(names.sides, edges, first, second, regions, fit.origin, excesses, quantity)


def distance_result(fit: DistanceFit, context: Context, names: Names) -> DistanceResult:
    layout, equality = context[0], fit.equality
    region = fit.region.low[0] + fit.origin, fit.region.high[0] + fit.origin
    for end in region if layout.shape else ():
        np.asarray(end).setflags(write=False)
    return DistanceResult._from(
        fit,
        context,
        pvalue=equality.pvalue,
        difference=names_at(equality.kind, _KINDS),
        region=region,
        overlap=fit.overlap,
        _interval=fit.terms._replace(pvalue=equality.pvalue),
        _picture=_picture(fit, layout, names),
    )
