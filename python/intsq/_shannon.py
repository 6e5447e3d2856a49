"""Shannon's entropy, as the mean of −log f over the sample, with f from each value's neighbours."""

import math
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from numpy.typing import ArrayLike

from intsq import _xp as xp
from intsq._docstrings import inherits_attributes, shares_parameters
from intsq._driver import SHARED_OPTIONS, Feature, Options, run
from intsq._extension import TYPICAL_THETA, Coarse, Extent
from intsq._input import options
from intsq._input.faults import FOR_A_VARIANCE
from intsq._input.options import Axis, DegeneratePolicy, Dependence, NanPolicy
from intsq._result.base import Context, IntervalResult
from intsq._result.interval import (
    INTERVAL_OPTIONS,
    Alternative,
    ConfidenceInterval,
    PointEstimate,
    interval,
    symmetric_limits,
)
from intsq._sample.detail import fine_detail
from intsq._sample.diagnostics import Diagnostics
from intsq._sample.prepared import Prepared
from intsq._storage import public
from intsq._types import Real

#: A window has n^(1/3) times this many neighbours on each side. More would smooth away the tails.
_NEIGHBOURS = 0.5
#: Over n², the variance that the few values at the ends of a piece of the support add.
_FROM_THE_ENDS = 10.0
#: Windows of this share of the interquartile range hide fine detail, and add only 0.02 nats to the
#: entropy of a normal density.
_SMOOTHING_SHARE = 0.5


class ShannonFit(NamedTuple):
    estimate: PointEstimate
    #: The width of a typical window.
    bandwidth: Real
    effective_size: Real
    degrees_of_freedom: Real
    #: The rows in a window.
    window_rows: Real


def fit_shannon(sample: Prepared, per_nat: float) -> ShannonFit:
    n, clusters = sample.sizes.effective, sample.clusters
    count = 2 * xp.rint(_NEIGHBOURS * xp.cbrt(n)) + 1
    extent = Extent(count, sample.step, sample.ties.copied if sample.ties else 0.0)
    if clusters:
        # Rows of one cluster that share a window tell no more than one, so it must hold more.
        inflation = _inflation(sample, count / n * sample.spacing.spread / TYPICAL_THETA)
        count = 2 * xp.rint(count / 2 * xp.power(inflation, 2 / 3) - 0.5) + 1
        extent = extent._replace(rows=count, inflation=inflation)
    windows = sample.samples.entropy_windows(extent)
    width = xp.exp(windows.mean) * (windows.window / n)
    bias: Real = 0.0
    if clusters:
        bias = xp.at_most((_inflation(sample, width) - 1) / windows.window, 1 - 1 / count) / 2
    entropy = windows.mean + bias
    # The windows' own noise inflates the spread of −log f, but mostly cancels in its mean.
    of_density = xp.at_least(windows.variance - windows.noise - windows.squared_noise / 2, 0.0)
    of_windows = (windows.noise + windows.squared_noise) / 3
    variance, of_ends = (of_density + of_windows) / n, _FROM_THE_ENDS * windows.pieces / (n * n)
    if clusters:
        terms = sample.samples.entropy_terms(extent, *clusters.rows)
        between = clusters.variance_of_mean(clusters.totals(terms))
        between = between + clusters.of_copies(windows.variance / n)
        # The clusters' totals take in all of that noise.
        variance = (
            xp.at_least(variance + between - windows.variance / n, variance / 2) + bias * bias / 4
        )
        # The ends are as uncertain as in a smaller sample of independent rows.
        smaller = xp.at_least(xp.divide(between * n, windows.variance + 1 / count), 1.0)
        of_ends = of_ends * smaller * smaller
    variance = variance + of_ends
    # Gaps beyond the range of doubles leave no answer.
    entropy = xp.where(xp.abs(entropy) + variance < math.inf, entropy, math.nan)
    estimate = PointEstimate(per_nat * entropy, per_nat * xp.sqrt(variance))
    freedom = xp.at_most(n, xp.at_least(sample.sizes.clusters, 2.0)) - 1
    return ShannonFit(estimate, width, n, freedom, count)


def _diagnose(
    diagnostics: Diagnostics, fit: ShannonFit, sample: Prepared, per_nat: float
) -> Diagnostics:
    def fall(coarse: Coarse) -> tuple[Real, Real]:
        return coarse.entropy - fit.estimate.value / per_nat, fit.estimate.error / per_nat

    def smoothed(resolution: Real) -> Real:
        extent = Extent(fit.window_rows, resolution, 0.0)
        return per_nat * sample.samples.entropy_windows(extent).mean

    detail = fine_detail(
        sample, fit.estimate.value, fit.bandwidth, fall, smoothed, _SMOOTHING_SHARE
    )
    return diagnostics._replace(detail=detail)


def _inflation(sample: Prepared, width: Real) -> Real:
    every, between = (pairs.ladder(width, 2.0)[0] for pairs in (sample.samples, sample.pairs))
    return sample.cluster_inflation(every, between)


@inherits_attributes
@public
@dataclass(frozen=True, repr=False, eq=False)
class ShannonResult(IntervalResult):
    """An estimate of −∫f·log f, from `shannon_entropy`.

    Attributes
    ----------
    estimate : float or ndarray
        In nats, or in the units that `base` gave.
    standard_error : float or ndarray
        Its sampling error, which does not include bias.
    bandwidth : float or ndarray
        The width of a typical window of neighbours.
    """

    #: None stands for one less than the effective size.
    _degrees_of_freedom: Real | None = None

    def _title(self) -> str:
        return "Shannon entropy"

    @shares_parameters(INTERVAL_OPTIONS)
    def confidence_interval(
        self, confidence_level: float = 0.95, *, alternative: Alternative = "two-sided"
    ) -> ConfidenceInterval:
        """Give Student's interval, which does not allow for the bias from fine detail of f.

        Returns
        -------
        ConfidenceInterval
            `(low, high)`.
        """
        freedom = self._degrees_of_freedom
        limits = partial(
            symmetric_limits, freedom=self.effective_size - 1 if freedom is None else freedom
        )
        return interval(limits, self._point(), confidence_level, alternative, least=-math.inf)


_NEEDS = FOR_A_VARIANCE._replace(
    failure="has nearly all its weight on one value, or a spread too large or too small for double "
    "precision; cap the largest weights, or rescale it"
)


def _result(fit: ShannonFit, context: Context) -> ShannonResult:
    return ShannonResult._from(fit, context, _degrees_of_freedom=fit.degrees_of_freedom)


@shares_parameters(SHARED_OPTIONS)
def shannon_entropy(
    x: ArrayLike,
    *,
    base: float = math.e,
    resolution: float | None = None,
    weights: ArrayLike | None = None,
    counts: ArrayLike | None = None,
    dependence: Dependence = None,
    clusters: ArrayLike | None = None,
    axis: Axis = 0,
    groups: ArrayLike | None = None,
    nan_policy: NanPolicy = "raise",
    degenerate_policy: DegeneratePolicy = "raise",
    workers: int | None = None,
) -> ShannonResult:
    """Estimate Shannon's differential entropy, −∫f·log f, with an interval.

    Parameters
    ----------
    base : float, optional
        The logarithm's base, above 1: e gives nats, 2 gives bits.

    Returns
    -------
    ShannonResult
        The `estimate`, its `standard_error` and `confidence_interval()`.

    Warns
    -----
    FineDetailWarning
        The answer rests on detail far below the spread, which may be an artefact.

    See Also
    --------
    renyi_entropy : The entropy of order 2.
    scipy.stats.differential_entropy : Has no interval, and can be infinite on rounded data.

    Notes
    -----
    The density at each value comes from the width of a window of about n^(1/3) neighbours, which
    spans whole rounding steps and crosses no gap in the support. The interval does not allow for
    the bias from fine detail, or from coarse rounding.

    Examples
    --------
    For the standard normal density it is ½·log(2πe) = 1.419, rounded or not.

    >>> import numpy as np, intsq
    >>> result = intsq.shannon_entropy(np.random.default_rng(0).standard_normal(10_000).round(1))
    >>> low, high = result.confidence_interval()
    >>> round(result.estimate, 2), low < 1.419 < high
    (1.42, True)
    """
    per_nat = 1 / math.log(options.number("base", base, 1))
    fit, diagnose = partial(fit_shannon, per_nat=per_nat), partial(_diagnose, per_nat=per_nat)
    given = Options(
        weights,
        counts,
        axis,
        groups,
        nan_policy,
        degenerate_policy,
        workers,
        resolution,
        dependence,
        clusters,
    )
    return run(Feature(fit, _result, _NEEDS, diagnose=diagnose), given, x)
