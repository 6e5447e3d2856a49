"""The estimate of ∫(f − g)² at a bandwidth chosen on its own path."""

import math
from typing import NamedTuple

from intsq import _xp as xp
from intsq._comparison.pair import Pair, pair_of
from intsq._comparison.variance import DistanceVariance, distance_variance
from intsq._extension import CERTAIN, DOUBTFUL, Equality, Samples
from intsq._input.joining import PerRow
from intsq._result.interval import Limits, PointEstimate, quantile
from intsq._sample.diagnostics import Diagnostics
from intsq._sample.prepared import Prepared
from intsq._theta.grid import HalvingGrid, halving_grid
from intsq._theta.path import (
    JACKKNIFE,
    base_pair_means,
    default_kernel,
    default_kernel_at,
    default_path,
)
from intsq._theta.selection import Selection, first_accepted, last_level, select
from intsq._theta.thresholds import (
    Thresholds,
    default_factors,
    noise_pair_means,
    pair_noise,
    tie_allowance,
)
from intsq._types import Levels, Real, Truth

#: f − g has finer detail than f or g, so the grid starts lower than for one sample,
_NARROWING = 0.6
#: and its noise is more skewed, so the thresholds are higher.
CAUTION = 1.2
#: Evidence of bias at this share of the threshold is too weak to move the estimate, but widens the
#: interval: a false alarm costs the estimate accuracy, and a missed one costs coverage.
_STRICT = 0.7
#: The interval reaches this many levels past that choice, where the kernel's overshoot has died.
_UNDERSMOOTHING_LEVELS = 2
#: A warning is given where taking rows for copies moves the p-value across this level.
_DECISIVE_LEVEL = 0.01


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


class DistanceFit(NamedTuple):
    estimate: PointEstimate
    terms: DistanceTerms
    bandwidth: Real
    effective_size: Real
    selection: Selection
    equality: Equality
    #: Of a single sample: even edges, then each distribution's share up to each of them.
    histograms: PerRow
    #: What was taken from the values to fit them into doubles.
    origin: Real
    #: Whether the ties are no fault of the data: the law has them too, or the other sample is the
    #: same constant.
    explains_ties: Truth = False


def fit_distance(first: Prepared, second: Prepared, resolution: float | None) -> DistanceFit:
    """A `resolution` of 0 takes rows that are in both samples for independent draws."""
    pair = pair_of(first, second)
    grid = _grid(pair)
    selection = _select(pair, grid, as_recorded=resolution == 0)
    level = selection.level
    bandwidth = xp.take(selection.path.bandwidths, level)
    variance = distance_variance(pair, default_kernel_at(grid, level), bandwidth)
    estimate, terms = estimate_at(
        selection, variance, bandwidth, (first.sizes.extent == 0) | (second.sizes.extent == 0)
    )
    if xp.any(identical := pair.pooled.sizes.extent == 0):
        estimate, terms = _zero_where(identical, estimate, terms)

    x, y = (side.as_recorded().samples for side in (first, second))
    recordings = first.recording, second.recording
    units = (first.units, second.units) if first.units and second.units else None
    return DistanceFit(
        estimate=estimate,
        terms=terms,
        bandwidth=bandwidth,
        effective_size=pair.pooled.sizes.effective,
        selection=selection,
        equality=x.compare(y, recordings, pair.pooled.spacing.spread, resolution or 0.0, units),
        histograms=PerRow(Samples.histograms((x, first.recording), (y, second.recording))),
        origin=x.origin(),
        explains_ties=identical,
    )


def _zero_where(
    identical: Truth, estimate: PointEstimate, terms: DistanceTerms
) -> tuple[PointEstimate, DistanceTerms]:
    """Two samples of one constant do not differ at all."""

    def zeroed(value: Real) -> Real:
        return xp.where(identical, 0.0, value)

    undersmoothed = PointEstimate(*map(zeroed, terms.undersmoothed))
    terms = DistanceTerms(zeroed(terms.null_error), undersmoothed, zeroed(terms.variance_slope))
    return PointEstimate(*map(zeroed, estimate)), terms


def diagnose_comparison(
    diagnostics: Diagnostics, fit: DistanceFit, sample: Prepared
) -> Diagnostics:
    equality, foreign = fit.equality, xp.logical_not(fit.explains_ties)
    copies_decide = (equality.rows_pvalue < _DECISIVE_LEVEL) & (equality.pvalue >= _DECISIVE_LEVEL)
    if not xp.any(copies_decide | fit.explains_ties):
        return diagnostics
    return diagnostics._replace(
        copies_decide=copies_decide,
        repeats=diagnostics.repeats | copies_decide,
        in_point_masses=xp.where(foreign, diagnostics.in_point_masses, 0.0),
        top_share=xp.where(foreign, diagnostics.top_share, 0.0),
        heavy_mass=diagnostics.heavy_mass & foreign,
        coarse=diagnostics.coarse & foreign,
        few_values=diagnostics.few_values & foreign,
    )


def estimate_at(
    selection: Selection, variance: DistanceVariance, unit: Real, constant: Truth
) -> tuple[PointEstimate, DistanceTerms]:
    """From the variance of `unit` times the distance, at the level selected."""
    statistics, level = selection.path.statistics, selection.level
    value, finer = xp.take(statistics, level), _undersmoothed_level(selection)
    # The rest of the variance is in proportion to the distance. Near zero that ratio is all noise,
    # and its typical value takes over.
    null_error = xp.sqrt(variance.degenerate)
    rest = xp.at_least(variance.total - variance.degenerate, 0.0)
    seen = xp.at_least(value * unit, 0.0) + null_error
    slope = xp.divide(rest + variance.typical_slope * null_error, seen)
    slope = xp.where(seen == 0, variance.typical_slope, slope)
    error = xp.sqrt(xp.at_least(variance.total, variance.degenerate)) / unit
    # A constant sample is one point mass, at an infinite distance from any density.
    value, error, finer_value = (
        xp.where(constant, math.inf, finite)
        for finite in (value, error, xp.take(statistics, finer))
    )
    undersmoothed = PointEstimate(finer_value, null_error * xp.exp2((finer - level) / 2) / unit)
    return PointEstimate(value, error), DistanceTerms(
        null_error / unit, undersmoothed, slope / unit
    )


def _undersmoothed_level(selection: Selection) -> Real:
    """A level with far less bias, for the interval. It is ĥ's own if there is no sign of any."""
    statistics = selection.path.statistics
    strict = first_accepted(statistics, selection.thresholds, _STRICT)
    below = xp.at_most(strict + _UNDERSMOOTHING_LEVELS, last_level(statistics))
    return xp.where(strict > 0, below, selection.level)


def _grid(pair: Pair) -> HalvingGrid:
    n, m = pair.effective_sizes
    # Rows that the samples share would pull the pool's own close gap down to nothing.
    first, second = pair.first.spacing.close_gap, pair.second.spacing.close_gap
    close_gap = xp.where(xp.isnan(first), second, xp.at_most(first, second)) / 2
    spread = _NARROWING * pair.pooled.spacing.spread
    spacing = pair.pooled.spacing._replace(spread=spread, close_gap=close_gap)
    return halving_grid(spacing, pair.pooled.ties, 2 * n * m / (n + m))


def _select(pair: Pair, grid: HalvingGrid, as_recorded: bool) -> Selection:
    """Lepski's rule on the path of the distance itself."""
    pair_means = [base_pair_means(part.pairs, grid) for part in pair]
    noisy = [
        noise_pair_means(part, grid, means) for part, means in zip(pair, pair_means, strict=True)
    ]
    # A small part has too few close pairs to measure its own noise; the pool gives it a floor.
    variances = [
        pair.null_variance(xp.at_least(x, both), xp.at_least(y, both), both)
        for both, x, y in zip(*noisy, strict=True)
    ]
    distances = [pair.distance(*level) for level in zip(*pair_means, strict=True)]
    shared = 0.0 if as_recorded else _shared_rows(pair, grid, distances, variances)
    path = default_path(grid, [distance + shared for distance in distances])
    noise = [CAUTION * error for error in pair_noise(path.bandwidths, variances, 2.0)]
    allowances = [
        tie_allowance(part, grid, means, path.bandwidths, default_kernel(JACKKNIFE))
        for part, means in zip((pair.first, pair.second), pair_means[1:], strict=True)
    ]
    allowance = [x + y for x, y in zip(*allowances, strict=True)]
    return select(path, Thresholds(noise, default_factors(grid, len(noise)), allowance))


def _shared_rows(pair: Pair, grid: HalvingGrid, distances: Levels, variances: Levels) -> Real:
    """What rows that are in both samples take off h times the distance, at every level alike.

    A true distance adds a term in proportion to h, or one that is positive. So a negative constant
    can only come from such rows, and the two finest levels show it most clearly. Without rounding,
    every tie between the samples is such a row.
    """
    missing = xp.take(distances, grid.levels - 1) - 2 * xp.take(distances, grid.levels)
    deviations = xp.divide(missing, xp.sqrt(xp.take(variances, grid.levels)))
    belief = xp.ramp(deviations, DOUBTFUL, CERTAIN)
    shared = xp.where(belief > 0, belief * missing, 0.0)
    unrounded = (pair.pooled.step == 0) & (pair.pooled.spacing.suspect > 0)
    if not xp.any(unrounded):
        return shared
    first, second, pooled = (part.tied_share() for part in (pair.first, pair.second, pair.pooled))
    between = first + second - pair.distance(pooled, first, second)
    return xp.where(unrounded, xp.at_least(between, shared), shared)


def distance_limits(terms: DistanceTerms, estimate: PointEstimate, tail: float) -> Limits:
    """The d with (d − centre)² = z²·(null error² + slope·d), as in Wilson's interval.

    A negative centre counts as zero for the upper limit, so that the interval is never empty.
    """
    z = quantile(tail)
    shift = z * z * terms.variance_slope / 2

    def about(centre: PointEstimate) -> Limits:
        least = xp.at_least(centre.value, 0.0)
        margin = xp.sign(z) * xp.hypot(
            z * centre.error, xp.sqrt(2 * shift) * xp.sqrt(least + shift / 2)
        )
        low = xp.where(centre.value == math.inf, math.inf, centre.value + shift - margin)
        return Limits(low, xp.where(low == math.inf, low, least + shift + margin))

    low, high = about(PointEstimate(estimate.value, terms.null_error)).hull(
        about(terms.undersmoothed)
    )
    high = xp.where(terms.unbounded, math.inf, high)
    return Limits(xp.where(terms.pvalue > 2 * tail, xp.at_most(low, 0.0), low), high)
