"""The estimate of ∫(f − g)² at a bandwidth chosen on its own path.

The formulas are under "The distances" in docs/method.md. The constants are empirical.
"""

import math
from typing import NamedTuple

from intsq._applications.comparison.pair import Pair, overlap, pair_of
from intsq._applications.comparison.variance import DistanceVariance, distance_variance
from intsq._core import CERTAIN, DOUBTFUL, compare, draw_histograms
from intsq._data.sample.prepared import Prepared
from intsq._kernels.catalogue import build_kernel
from intsq._method.grid import HalvingGrid, halving_grid
from intsq._method.lepski import Selection, first_accepted, last_level, select
from intsq._method.statistics import (
    base_pair_means,
    default_kernel_at,
    default_path,
)
from intsq._method.thresholds import (
    Thresholds,
    default_factors,
    noise_pair_means,
    pair_noise,
    tie_allowance,
)
from intsq._results.interval import ConfidenceInterval, PointEstimate, hull, quantile
from intsq._support import real
from intsq._support.records import Equality, Region
from intsq._support.types import Levels, Real, Truth

#: f − g has finer detail than f or g, so the grid starts lower than for one sample,
_NARROWING = 0.6
#: and its noise is more skewed, so the thresholds are higher.
CAUTION = 1.2
#: Evidence of bias at this share of the threshold is too weak to move the estimate, but widens the
#: interval: a false alarm costs the estimate accuracy, and a missed one costs coverage.
_STRICT = 0.7
#: The interval reaches this many levels past that choice, where the kernel's overshoot has died.
_UNDERSMOOTHING_LEVELS = 2


class DistanceTerms(NamedTuple):
    """What the distance's limits need, beside the estimate. Results store this."""

    #: The estimate's standard error were f = g,
    null_error: Real
    #: and a centre with less bias, with its own such error.
    undersmoothed: PointEstimate
    #: The variance grows by this times the distance.
    variance_slope: Real
    #: The interval holds zero at each level at which this p-value does not reject.
    pvalue: Real = 0.0
    #: Whether the interval has no upper limit.
    unbounded: Truth = False


class Histograms(NamedTuple):
    """Even edges, and each distribution's share up to each of them."""

    edges: Levels
    first: Levels
    second: Levels


class DistanceFit(NamedTuple):
    estimate: PointEstimate
    terms: DistanceTerms
    bandwidth: Real
    effective_size: Real
    selection: Selection
    equality: Equality
    region: Region
    histograms: Histograms
    #: What was taken from the values to fit them into doubles.
    origin: Real
    #: Whether the ties are no fault of the data: the law has them too, or the other sample is the
    #: same constant.
    explains_ties: Truth = False
    overlap: Real = math.nan


class DistanceEstimate(NamedTuple):
    estimate: PointEstimate
    terms: DistanceTerms


def fit_distance(first: Prepared, second: Prepared, resolution: float | None) -> DistanceFit:
    """A `resolution` of 0 takes rows that are in both samples for independent draws."""
    pair = pair_of(first, second)
    grid = _grid(pair)
    selection = _select(pair, grid, as_recorded=resolution == 0)
    level = selection.level
    bandwidth = real.at_level(selection.path.bandwidths, level)
    kernel = default_kernel_at(grid, level)
    variance = distance_variance(pair, kernel, bandwidth)
    constant = (first.sizes.extent == 0) | (second.sizes.extent == 0)
    estimate, terms = estimate_at(selection, variance, bandwidth, constant)
    identical = pair.pooled.sizes.extent == 0
    if real.any(identical):
        estimate, terms = _zero_where(identical, estimate, terms)

    x, y = first.for_the_test(), second.for_the_test()
    equality, region, _ = compare(x, y, pair.pooled.spacing.spread, resolution or 0.0)
    return DistanceFit(
        estimate=estimate,
        terms=terms,
        bandwidth=bandwidth,
        effective_size=pair.pooled.sizes.effective,
        selection=selection,
        equality=equality,
        region=region,
        histograms=Histograms(*draw_histograms([x, y])),
        origin=first.samples.rows.origin(),
        explains_ties=identical,
        overlap=overlap(pair, kernel, selection, variance.squares),
    )


def _zero_where(
    identical: Truth, estimate: PointEstimate, terms: DistanceTerms
) -> DistanceEstimate:
    """Two samples of one constant do not differ at all."""

    def zeroed(value: Real) -> Real:
        return real.where(identical, 0.0, value)

    undersmoothed = PointEstimate(*map(zeroed, terms.undersmoothed))
    terms = DistanceTerms(zeroed(terms.null_error), undersmoothed, zeroed(terms.variance_slope))
    return DistanceEstimate(PointEstimate(*map(zeroed, estimate)), terms)


def estimate_at(
    selection: Selection, variance: DistanceVariance, unit: Real, constant: Truth
) -> DistanceEstimate:
    """From the variance of `unit` times the distance, at the level selected."""
    statistics, level = selection.path.statistics, selection.level
    value = real.at_level(statistics, level)
    error = real.sqrt(real.at_least(variance.total, variance.degenerate)) / unit
    null_error = real.sqrt(variance.degenerate)
    slope = _variance_slope(variance, value * unit, null_error)

    finer_level = _undersmoothed_level(selection)
    finer_value = real.at_level(statistics, finer_level)
    # The degenerate variance is in proportion to 1/h, so it doubles with each level.
    finer_error = null_error * real.exp2((finer_level - level) / 2) / unit

    # A constant sample is one point mass, at an infinite distance from any density.
    estimate = PointEstimate(
        real.where(constant, math.inf, value), real.where(constant, math.inf, error)
    )
    undersmoothed = PointEstimate(real.where(constant, math.inf, finer_value), finer_error)
    return DistanceEstimate(estimate, DistanceTerms(null_error / unit, undersmoothed, slope / unit))


def _variance_slope(variance: DistanceVariance, distance: Real, null_error: Real) -> Real:
    """The s in Var = e₀² + s·d, for the null error e₀: (Var − e₀² + typical·e₀)/(d + e₀).

    That is a weighted mean of the observed ratio (Var − e₀²)/d and its typical value. Near d = 0
    the ratio is all noise, and the typical value takes over.
    """
    linear = real.at_least(variance.total - variance.degenerate, 0.0)
    weight = real.at_least(distance, 0.0) + null_error
    slope = real.divide(linear + variance.typical_slope * null_error, weight)
    return real.where(weight == 0, variance.typical_slope, slope)


def _undersmoothed_level(selection: Selection) -> Real:
    """A level with far less bias, for the interval. It is ĥ's own if there is no sign of any."""
    statistics = selection.path.statistics
    strict = first_accepted(statistics, selection.thresholds, _STRICT)
    below = real.at_most(strict + _UNDERSMOOTHING_LEVELS, last_level(statistics))
    return real.where(strict > 0, below, selection.level)


def _grid(pair: Pair) -> HalvingGrid:
    """The default rule's grid for the pool, with the harmonic mean of the two sizes for n."""
    n, m = pair.effective_sizes
    # Rows that the samples share would pull the pool's own close gap down to nothing.
    first, second = pair.first.spacing.close_gap, pair.second.spacing.close_gap
    close_gap = real.where(real.isnan(first), second, real.at_most(first, second)) / 2
    spread = _NARROWING * pair.pooled.spacing.spread
    spacing = pair.pooled.spacing._replace(spread=spread, close_gap=close_gap)
    return halving_grid(spacing, pair.pooled.ties, 2 * n * m / (n + m))


def _select(pair: Pair, grid: HalvingGrid, as_recorded: bool) -> Selection:
    """Lepski's rule on the path of the distance itself."""
    pair_means = [base_pair_means(part.pairs, grid) for part in pair]
    variances = _null_variances(pair, grid, pair_means)
    distances = [pair.distance(*level) for level in zip(*pair_means, strict=True)]
    shared = 0.0 if as_recorded else _shared_rows(pair, grid, distances, variances)
    path = default_path(grid, [distance + shared for distance in distances])

    # The variances are already divided by the numbers of pairs, and 2 pairs leave them as they are.
    noise = [CAUTION * error for error in pair_noise(path.bandwidths, variances, 2.0)]
    allowance = _tie_allowance(pair, pair_means, path.bandwidths)
    return select(path, Thresholds(noise, default_factors(grid, len(noise)), allowance))


def _null_variances(pair: Pair, grid: HalvingGrid, pair_means: list[Levels]) -> Levels:
    """The variance of h times the distance at each level, were f = g and ‖K‖₂ = 1.

    Eπ₂² is then about h·θ, which the pair means of the pool and of the two samples estimate.
    """
    noise_means = [
        noise_pair_means(part, grid, means) for part, means in zip(pair, pair_means, strict=True)
    ]
    # A small sample has too few close pairs to measure its own noise; the pool gives it a floor.
    return [
        pair.null_variance(real.at_least(first, pooled), real.at_least(second, pooled), pooled)
        for pooled, first, second in zip(*noise_means, strict=True)
    ]


def _tie_allowance(pair: Pair, pair_means: list[Levels], bandwidths: Levels) -> Levels:
    """What ties could add to the distance, which is the sum of what they could add to each θ."""
    kernel = build_kernel("jackknife")
    _, first_means, second_means = pair_means
    first = tie_allowance(pair.first, first_means, bandwidths, kernel)
    second = tie_allowance(pair.second, second_means, bandwidths, kernel)
    return [x + y for x, y in zip(first, second, strict=True)]


def _shared_rows(pair: Pair, grid: HalvingGrid, distances: Levels, variances: Levels) -> Real:
    """What rows that are in both samples take off h times the distance, at every level alike.

    A true distance adds a term in proportion to h, or one that is positive. So a negative constant
    can only come from such rows, and the two finest levels show it most clearly. Without rounding,
    every tie between the samples is such a row.
    """
    # If h times the distance is d·h − c, its value at h less twice its value at h/2 is c.
    missing = real.at_level(distances, grid.levels - 1) - 2 * real.at_level(distances, grid.levels)
    deviations = real.divide(missing, real.sqrt(real.at_level(variances, grid.levels)))
    credence = real.ramp(deviations, DOUBTFUL, CERTAIN)
    shared = real.where(credence > 0, credence * missing, 0.0)
    unrounded = (pair.pooled.step == 0) & (pair.pooled.spacing.suspect > 0)
    if not real.any(unrounded):
        return shared
    return real.where(unrounded, real.at_least(_ties_between(pair), shared), shared)


def _ties_between(pair: Pair) -> Real:
    """Twice the share of the pairs between the two samples that are tied."""
    pooled, first, second = (part.tied_share() for part in pair)
    return first + second - pair.distance(pooled, first, second)


def distance_limits(
    terms: DistanceTerms, estimate: PointEstimate, tail: float
) -> ConfidenceInterval:
    """Wilson's limits about the estimate and about the undersmoothed one, whichever are wider."""
    z = quantile(tail)
    selected = PointEstimate(estimate.value, terms.null_error)
    about_selected = _wilson_limits(selected, terms.variance_slope, z)
    about_undersmoothed = _wilson_limits(terms.undersmoothed, terms.variance_slope, z)
    low, high = hull(about_selected, about_undersmoothed)

    # The interval must not exclude zero where the test accepts it.
    low = real.where(terms.pvalue > 2 * tail, real.at_most(low, 0.0), low)
    return ConfidenceInterval(low, real.where(terms.unbounded, math.inf, high))


def _wilson_limits(centre: PointEstimate, slope: Real, z: Real) -> ConfidenceInterval:
    """The d with (d − c)² = z²·(e₀² + slope·d), as in Wilson's (1927) interval for a proportion.

    For the centre c, its null error e₀ and a = z²·slope/2, they are c + a ± √(z²e₀² + 2ac + a²).
    A negative c counts as zero under the root and in the upper limit, so the interval is not empty.
    """
    shift = z * z * slope / 2
    clipped = real.at_least(centre.value, 0.0)
    # Two roots and `hypot` keep the squares from overflowing.
    of_slope = real.sqrt(2 * shift) * real.sqrt(clipped + shift / 2)
    margin = real.sign(z) * real.hypot(z * centre.error, of_slope)
    low = real.where(centre.value == math.inf, math.inf, centre.value + shift - margin)
    high = real.where(low == math.inf, low, clipped + shift + margin)
    return ConfidenceInterval(low, high)
