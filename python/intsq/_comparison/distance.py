"""The estimate of ∫(f − g)² at a bandwidth chosen on its own path."""

import math
from typing import NamedTuple

from intsq import _xp as xp
from intsq._comparison.equality import Equality, combined_test
from intsq._comparison.null_law import distance_tail
from intsq._comparison.pair import Pair, pair_of
from intsq._comparison.variance import distance_variance
from intsq._extension import CERTAIN, DOUBTFUL, Spacing
from intsq._result.interval import Limits, PointEstimate, quantile
from intsq._sample.prepared import Prepared
from intsq._theta.grid import HalvingGrid, halving_grid
from intsq._theta.path import (
    JACKKNIFE,
    base_pair_means,
    default_kernel,
    default_kernel_at,
    default_kernels,
    default_path,
)
from intsq._theta.selection import Selection, select
from intsq._theta.thresholds import (
    Thresholds,
    default_factors,
    noise_pair_means,
    pair_noise,
    tie_allowance,
)
from intsq._theta.variance import moments_at
from intsq._types import Levels, Real

#: f − g has finer detail than f or g, so the grid starts lower than for one sample,
_NARROWING = 0.6
#: and its noise is more skewed, so the thresholds are higher.
_CAUTION = 1.2
#: The interval reaches this many levels past the strict one, where the kernel's overshoot has died.
_UNDERSMOOTHING_LEVELS = 2


class DistanceTerms(NamedTuple):
    """What the distance's limits need, beside the estimate. Results store this."""

    #: The estimate's standard error were f = g,
    null_error: Real
    #: and a centre with less bias, with its own such error.
    undersmoothed: PointEstimate
    #: The variance grows by this times the distance.
    variance_slope: Real


class DistanceFit(NamedTuple):
    estimate: PointEstimate
    terms: DistanceTerms
    pvalue: Real
    bandwidth: Real
    effective_size: Real
    selection: Selection
    #: An index into the test's `KINDS`.
    kind: Real = math.nan


def fit_distance(
    first: Prepared,
    second: Prepared,
    as_recorded: bool,
    test: Equality | None = None,
    rank_bin: Real = 0.0,
) -> DistanceFit:
    """`as_recorded` takes rows that are in both samples for independent draws.

    Dependent rows bring the `test` of an independent part of them.
    """
    pair = pair_of(first, second)
    grid = _grid(pair)
    selection = _select(pair, grid, as_recorded)
    path, level = selection.path, selection.level
    bandwidth, value = xp.take(path.bandwidths, level), xp.take(path.statistics, level)
    variance = distance_variance(pair, default_kernel_at(grid, level), bandwidth)
    # The rest of the variance is in proportion to the distance. Near zero that ratio is all noise,
    # and its typical value takes over.
    null_error = xp.sqrt(variance.degenerate)
    rest = xp.at_least(variance.total - variance.degenerate, 0.0)
    seen = xp.at_least(value * bandwidth, 0.0) + null_error
    slope = xp.divide(rest + variance.typical_slope * null_error, seen)
    slope = xp.where(seen == 0, variance.typical_slope, slope)
    finer = selection.undersmoothed_level(_UNDERSMOOTHING_LEVELS)
    finer_error = null_error * xp.exp2((finer - level) / 2) / bandwidth
    test = test or _test(pair, grid, selection, rank_bin)
    # A constant sample is one point mass, at an infinite distance from any density.
    constant = (first.sizes.extent == 0) | (second.sizes.extent == 0)
    error = xp.sqrt(xp.at_least(variance.total, variance.degenerate)) / bandwidth
    value = xp.where(constant, math.inf, value)
    return DistanceFit(
        PointEstimate(value, xp.where(constant, math.inf, error)),
        DistanceTerms(
            null_error / bandwidth,
            PointEstimate(
                xp.where(constant, math.inf, xp.take(path.statistics, finer)), finer_error
            ),
            slope / bandwidth,
        ),
        test.pvalue,
        bandwidth,
        pair.pooled.sizes.effective,
        selection,
        test.kind,
    )


def equality_of(first: Prepared, second: Prepared, as_recorded: bool) -> Equality:
    grid = _grid(pair := pair_of(first, second))
    return _test(pair, grid, _select(pair, grid, as_recorded), 0.0)


def _test(pair: Pair, grid: HalvingGrid, selection: Selection, rank_bin: Real) -> Equality:
    """Point masses are left out of the distance, but count here."""
    bandwidth, value = (xp.take(values, selection.level) for values in selection.path)
    index = default_kernel_at(grid, selection.level)
    moments = moments_at(pair.pooled, default_kernels(), index, bandwidth)
    chosen = distance_tail(pair, value * bandwidth, moments, default_kernels(), index)
    whole = pair
    if pair.pooled.ties and xp.any(pair.pooled.ties.excluded):
        # A mass that only one sample was large enough to show would pass for a difference.
        chosen = chosen._replace(value=xp.where(pair.pooled.ties.excluded > 0, 0.0, chosen.value))
        whole = pair_of(pair.first.with_point_masses(), pair.second.with_point_masses())
    return combined_test(whole, pair.pooled.spacing.spread, chosen, grid.levels, rank_bin)


def _grid(pair: Pair) -> HalvingGrid:
    n, m = pair.effective_sizes
    # Rows that the samples share would pull the pool's own close gap down to nothing.
    first, second = pair.first.spacing.close_gap, pair.second.spacing.close_gap
    close_gap = xp.where(xp.isnan(first), second, xp.at_most(first, second)) / 2
    spacing = Spacing(_NARROWING * pair.pooled.spacing.spread, close_gap, 0.0)
    return halving_grid(spacing, pair.pooled.ties, 2 * n * m / (n + m))


def _select(pair: Pair, grid: HalvingGrid, as_recorded: bool) -> Selection:
    """Lepski's rule on the path of the distance itself."""
    pair_means = [base_pair_means(part.samples, grid) for part in pair]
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
    noise = [_CAUTION * error for error in pair_noise(path.bandwidths, variances, 2.0)]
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

    return about(PointEstimate(estimate.value, terms.null_error)).hull(about(terms.undersmoothed))
