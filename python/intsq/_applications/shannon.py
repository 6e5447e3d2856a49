"""Shannon's entropy, as the mean of −log f over the sample, with f from each value's neighbours.

This is a spacing estimator in the manner of Vasicek (1976). The core sums over the windows.
"Shannon entropy" in docs/method.md gives the method in brief.
"""

import math
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from numpy.typing import ArrayLike

from intsq._core import TYPICAL_THETA, entropy_terms, entropy_windows
from intsq._data.inputs import options
from intsq._data.inputs.faults import FOR_A_VARIANCE
from intsq._data.inputs.options import Axis, DegeneratePolicy, Dependence, NanPolicy
from intsq._data.sample.clusters import Clusters
from intsq._data.sample.diagnostics import Diagnostics, fine_detail
from intsq._data.sample.prepared import Prepared
from intsq._driver import SHARED_OPTIONS, Feature, Options, run
from intsq._results.base import Context, IntervalResult
from intsq._results.interval import (
    INTERVAL_OPTIONS,
    Alternative,
    ConfidenceInterval,
    PointEstimate,
    interval,
    symmetric_limits,
)
from intsq._support import real
from intsq._support.docstrings import inherits_attributes, shares_parameters
from intsq._support.records import Coarse, EntropyWindows, Extent
from intsq._support.storage import public
from intsq._support.types import Real

#: A window has n^(1/3) times this many neighbours on each side. More would smooth away the tails.
_NEIGHBOURS = 0.5
#: Over n², the variance that the few values at the ends of a piece of the support add.
#: The value is empirical.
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


class _Entropy(NamedTuple):
    """An estimate in nats, and its variance."""

    value: Real
    variance: Real


def fit_shannon(sample: Prepared, per_nat: float) -> ShannonFit:
    n = sample.sizes.effective
    extent = _window_extent(sample)
    windows = entropy_windows(sample.samples, extent)
    # A window holds a share window/n of the rows, and exp(entropy) is a typical value of 1/f.
    width = real.exp(windows.mean) * (windows.window / n)
    if sample.clusters:
        entropy = _entropy_in_clusters(sample, sample.clusters, extent, windows, width)
    else:
        entropy = _Entropy(windows.mean, _spacing_variance(windows, n) + _end_variance(windows, n))

    # Gaps beyond the range of doubles leave no answer.
    finite = real.abs(entropy.value) + entropy.variance < math.inf
    value = real.where(finite, entropy.value, math.nan)
    independent = real.at_most(n, real.at_least(sample.sizes.clusters, 2.0))
    return ShannonFit(
        estimate=PointEstimate(per_nat * value, per_nat * real.sqrt(entropy.variance)),
        bandwidth=width,
        effective_size=n,
        degrees_of_freedom=independent - 1,
        window_rows=extent.rows,
    )


def _window_extent(sample: Prepared) -> Extent:
    """A window has an odd number of rows near n^(1/3), or near I^(2/3) times that in clusters.

    I rows of one cluster that share a window tell no more than one. So a window must hold I times
    as many rows as suit n/I independent ones, and I·(n/I)^(1/3) = I^(2/3)·n^(1/3).
    """
    n, spread = sample.sizes.effective, sample.spacing.spread
    rows = 2 * real.rint(_NEIGHBOURS * real.cbrt(n)) + 1
    copied = sample.ties.copied if sample.ties else 0.0
    if not sample.clusters:
        return Extent(rows, spread, sample.step, copied)
    # TYPICAL_THETA over the spread is the density at a typical row, were it normal.
    typical_width = rows / n * spread / TYPICAL_THETA
    inflation = _inflation(sample, typical_width)
    neighbours = real.rint(rows / 2 * real.power(inflation, 2 / 3) - 0.5)
    return Extent(2 * neighbours + 1, spread, sample.step, copied, inflation)


def _spacing_variance(windows: EntropyWindows, n: Real) -> Real:
    """The variance on independent rows: (Var log f + what the windows' noise leaves)/n."""
    return (_log_density_variance(windows) + _noise_in_the_mean(windows)) / n


def _log_density_variance(windows: EntropyWindows) -> Real:
    """Var log f(X): the variance of the terms, less 1/k + 1/(2k²) for windows of k spacings.

    A window's width is a gamma variable of shape k. Its logarithm has the variance ψ′(k), and
    1/k + 1/(2k²) is the start of that function's series. `windows.noise` is the mean of 1/k.
    """
    return real.at_least(windows.variance - windows.noise - windows.squared_noise / 2, 0.0)


def _noise_in_the_mean(windows: EntropyWindows) -> Real:
    """n times the variance that the windows' noise adds to the mean: (1/k + 1/k²)/3.

    A relative error ε in a width adds ε − ε²/2 to its term. The ε cancel in the sum, since the
    spacings add up to the whole. Windows d rows apart overlap, so their ε²/2 have the covariance
    (1 − |d|/k)²/(2k²), which adds up over d to 1/(3k). The term in 1/k² is empirical: at k = 1
    it gives 2/3, where the exact value is π²/6 − 1 = 0.645.
    """
    return (windows.noise + windows.squared_noise) / 3


def _end_variance(windows: EntropyWindows, n: Real) -> Real:
    """10/n² for each piece of the support."""
    return _FROM_THE_ENDS * windows.pieces / (n * n)


def _entropy_in_clusters(
    sample: Prepared, clusters: Clusters, extent: Extent, windows: EntropyWindows, width: Real
) -> _Entropy:
    """The variance for independent rows, plus what clusters and copies add to the terms' mean."""
    n = sample.sizes.effective
    bias = _cluster_bias(_inflation(sample, width), windows, extent)

    terms = entropy_terms(sample.samples, extent, clusters.rows)
    mean_by_rows = windows.variance / n
    mean_by_clusters = clusters.variance_of_mean(clusters.totals(terms))
    mean_by_clusters = mean_by_clusters + clusters.of_copies(mean_by_rows)

    # Both variances of the mean hold all of the windows' noise, so their difference holds none.
    # Few clusters can make it far too low by chance. The floor of one half is empirical.
    independent = _spacing_variance(windows, n)
    variance = real.at_least(independent + mean_by_clusters - mean_by_rows, independent / 2)
    # The correction for bias is rough, so half of it counts as error. That share is empirical.
    variance = variance + bias * bias / 4

    # The ends are as uncertain as in a sample of independent rows that is smaller by Kish's design
    # effect. Adding 1/rows steadies that ratio where the terms hardly vary.
    design_effect = real.divide(mean_by_clusters * n, windows.variance + 1 / extent.rows)
    design_effect = real.at_least(design_effect, 1.0)
    of_ends = _end_variance(windows, n) * design_effect * design_effect
    return _Entropy(windows.mean + bias, variance + of_ends)


def _cluster_bias(inflation: Real, windows: EntropyWindows, extent: Extent) -> Real:
    """(I − 1)/(2k), by which windows of k rows understate the entropy if the rows come I at a time.

    A logarithm is biased by half the relative variance of its argument. That variance is I/k, of
    which the terms allow for 1/k. A window holds at least one independent row, so I/k is at most 1.
    """
    return real.at_most((inflation - 1) / windows.window, 1 - 1 / extent.rows) / 2


def _diagnose(
    diagnostics: Diagnostics, fit: ShannonFit, sample: Prepared, per_nat: float
) -> Diagnostics:
    def fall(coarse: Coarse) -> tuple[Real, Real]:
        return coarse.entropy - fit.estimate.value / per_nat, fit.estimate.error / per_nat

    def smoothed(resolution: Real) -> Real:
        extent = Extent(fit.window_rows, sample.spacing.spread, resolution, 0.0)
        return per_nat * entropy_windows(sample.samples, extent).mean

    detail = fine_detail(
        sample, fit.estimate.value, fit.bandwidth, fall, smoothed, _SMOOTHING_SHARE
    )
    return diagnostics._replace(detail=detail)


def _inflation(sample: Prepared, width: Real) -> Real:
    """I, the number of rows of its own cluster within this width of a row, itself included."""
    all_pairs = sample.samples.ladder(width, 2.0)[0]
    between_clusters = sample.pairs.ladder(width, 2.0)[0]
    return sample.cluster_inflation(all_pairs, between_clusters)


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
        Its sampling error. Of bias, it allows only for that from dependent rows.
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
    given = Options.among(locals())
    return run(Feature(fit, _result, _NEEDS, diagnose=diagnose), given, x)
