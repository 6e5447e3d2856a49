"""The results of the functions that build on θ."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from intsq._arrays import PerSample, plain
from intsq._method import intervals
from intsq._method.intervals import Alternative, ConfidenceInterval, Limits
from intsq._results.estimate import EstimateResult, IntervalResult, Method, SelectedResult

_OPPOSITE: dict[str, Alternative] = {"less": "greater", "greater": "less"}


@dataclass(frozen=True, repr=False, eq=False)
class TransformedResult(IntervalResult):
    """Rényi's entropy or the Wilcoxon scale: a decreasing function of θ.

    Attributes
    ----------
    estimate, standard_error : The function of θ's estimate, and its error by the delta method.
    integrated_square : The `EstimateResult` for θ.
    bandwidth, n, resolution, groups : As there.
    """

    integrated_square: EstimateResult
    _function: Literal["entropy", "scale"]
    _factor: float

    def confidence_interval(
        self,
        confidence_level: float = 0.95,
        *,
        method: Method = "hoeffding",
        alternative: Alternative = "two-sided",
        smoothness: float | None = None,
        radius: float | None = None,
    ) -> ConfidenceInterval:
        """The image of θ's interval. See `EstimateResult.confidence_interval`."""
        opposite = (
            _OPPOSITE.get(alternative, alternative) if isinstance(alternative, str) else alternative
        )
        low, high = self.integrated_square.confidence_interval(
            confidence_level,
            method=method,
            alternative=opposite,
            smoothness=smoothness,
            radius=radius,
        )
        return ConfidenceInterval(
            *(_apply(self._function, self._factor, end) for end in (high, low))
        )


def _apply(function: str, factor: float, theta: PerSample) -> PerSample:
    with np.errstate(all="ignore"):
        theta = np.maximum(theta, 0.0)
        return plain(-factor * np.log(theta) if function == "entropy" else factor / theta)


def transformed(
    result: EstimateResult, function: Literal["entropy", "scale"], factor: float
) -> TransformedResult:
    """−factor·log θ, or factor/θ."""
    value = _apply(function, factor, result.estimate)
    with np.errstate(all="ignore"):
        relative = np.where(
            result.estimate <= 0, np.inf, np.divide(result.standard_error, result.estimate)
        )
        error = relative * (factor if function == "entropy" else value)
    return TransformedResult._of(
        estimate=value,
        standard_error=plain(error),
        bandwidth=result.bandwidth,
        n=result.n,
        resolution=result.resolution,
        groups=result.groups,
        integrated_square=result,
        _function=function,
        _factor=factor,
    )


@dataclass(frozen=True, repr=False, eq=False)
class DerivativeResult(SelectedResult):
    """An estimate of ∫(f⁽ᵏ⁾)². It has no diagonal terms, so in a small sample it can be negative.

    Attributes
    ----------
    estimate, standard_error, bandwidth, n, resolution, path, groups : As in `EstimateResult`.
    order : k.
    """

    order: int

    def confidence_interval(
        self, confidence_level: float = 0.95, *, alternative: Alternative = "two-sided"
    ) -> ConfidenceInterval:
        """The normal intervals at this bandwidth and the next finer one, joined and cut at zero.

        The second allows for some of the bias. The rest grows with the order, and is not covered.
        """
        return intervals.interval(self._limits, confidence_level, alternative)

    def _limits(self, tail: float) -> Limits:
        own = intervals.linear_limits(self.estimate, self.standard_error, tail)
        finer = intervals.linear_limits(
            self._details["centre"], self._details["centre_error"], tail
        )
        return intervals.hull(own, finer)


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

    pvalue: PerSample

    _columns = ("pvalue", *IntervalResult._columns)

    def confidence_interval(
        self, confidence_level: float = 0.95, *, alternative: Alternative = "two-sided"
    ) -> ConfidenceInterval:
        """The distances, from zero up, that lie within z of their own standard errors.

        Like θ's default interval, it takes in a finer bandwidth where there are signs of bias.
        """
        return intervals.interval(self._limits, confidence_level, alternative)

    def _limits(self, tail: float) -> Limits:
        details, slope = self._details, self._details["slope"]
        own = intervals.distance_limits(self.estimate, details["null_error"], slope, tail)
        finer = intervals.distance_limits(
            details["centre"], details["centre_null_error"], slope, tail
        )
        return intervals.hull(own, finer)
