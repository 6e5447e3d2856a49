"""The estimate of ∫(f − g)² at a bandwidth chosen on its own path."""

import math
from typing import NamedTuple

from intsq._applications.two_sample.equality import Equality, combined_test
from intsq._applications.two_sample.null_law import distance_tail
from intsq._applications.two_sample.pair import Pair, pair_of
from intsq._applications.two_sample.variance import distance_variance
from intsq._extension import Spacing
from intsq._method.estimator import Measured
from intsq._method.grid import HalvingGrid, halving_grid
from intsq._method.interval import Limits, quantile
from intsq._method.path import (
    JACKKNIFE,
    base_shares,
    own_kernel,
    own_kernel_at,
    own_kernels,
    own_path,
)
from intsq._method.prepared import Prepared
from intsq._method.recording import CERTAIN, DOUBTFUL
from intsq._method.selection import Selection, select
from intsq._method.thresholds import (
    Thresholds,
    noise_shares,
    own_factors,
    pair_noise,
    tie_allowance,
)
from intsq._method.variance import moments_at
from intsq._types import Levels, Real
from intsq._values import (
    anywhere,
    at_least,
    at_level,
    at_most,
    choose,
    exp2,
    hypot,
    ramp,
    ratio,
    root,
    sign,
)

#: f − g has finer detail than f or g, so the grid starts lower than for one sample,
_NARROWING = 0.6
#: and its noise is more skewed, so the thresholds are higher.
_CAUTION = 1.2
#: The interval reaches this many levels past the strict one, where the kernel's overshoot has died.
_CAUTIOUS_STEPS = 2


class DistanceFit(NamedTuple):
    estimate: Measured
    #: The estimate, and a centre with less bias, each with its standard error were f = g.
    null: Measured
    cautious: Measured
    #: The variance grows by this times the distance.
    slope: Real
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
    bandwidth, value = at_level(path.bandwidths, level), at_level(path.statistics, level)
    variance = distance_variance(pair, own_kernel_at(grid, level), bandwidth)
    # The rest of the variance is in proportion to the distance. Near zero that ratio is all noise,
    # and its typical value takes over.
    null_error = root(variance.degenerate)
    rest = at_least(variance.total - variance.degenerate, 0.0)
    seen = at_least(value * bandwidth, 0.0) + null_error
    slope = ratio(rest + variance.typical_slope * null_error, seen)
    slope = choose(seen == 0, variance.typical_slope, slope)
    finer = selection.cautious_level(_CAUTIOUS_STEPS)
    finer_error = null_error * exp2((finer - level) / 2) / bandwidth
    test = test or _test(pair, grid, selection, rank_bin)
    # A constant sample is one point mass, at an infinite distance from any density.
    constant = (first.census.extent == 0) | (second.census.extent == 0)
    error = root(at_least(variance.total, variance.degenerate)) / bandwidth
    value = choose(constant, math.inf, value)
    return DistanceFit(
        Measured(value, choose(constant, math.inf, error)),
        Measured(value, null_error / bandwidth),
        Measured(choose(constant, math.inf, at_level(path.statistics, finer)), finer_error),
        slope / bandwidth,
        test.pvalue,
        bandwidth,
        pair.pooled.census.effective,
        selection,
        test.kind,
    )


def equality_of(first: Prepared, second: Prepared, as_recorded: bool) -> Equality:
    grid = _grid(pair := pair_of(first, second))
    return _test(pair, grid, _select(pair, grid, as_recorded), 0.0)


def _test(pair: Pair, grid: HalvingGrid, selection: Selection, rank_bin: Real) -> Equality:
    """Point masses are left out of the distance, but count here."""
    bandwidth, value = (at_level(values, selection.level) for values in selection.path)
    index = own_kernel_at(grid, selection.level)
    moments = moments_at(pair.pooled, own_kernels(), index, bandwidth)
    chosen = distance_tail(pair, value * bandwidth, moments, own_kernels(), index)
    whole = pair
    if pair.pooled.ties and anywhere(pair.pooled.ties.excluded):
        # A mass that only one sample was large enough to show would pass for a difference.
        chosen = chosen._replace(value=choose(pair.pooled.ties.excluded > 0, 0.0, chosen.value))
        whole = pair_of(pair.first.with_point_masses(), pair.second.with_point_masses())
    return combined_test(whole, pair.pooled.spacing.spread, chosen, grid.levels, rank_bin)


def _grid(pair: Pair) -> HalvingGrid:
    n, m = pair.sizes
    # Rows that the samples share would pull the pool's own close gap down to nothing.
    own, other = pair.first.spacing.close_gap, pair.second.spacing.close_gap
    close_gap = choose(own == own, at_most(own, other), other) / 2
    spacing = Spacing(_NARROWING * pair.pooled.spacing.spread, close_gap, 0.0)
    return halving_grid(spacing, pair.pooled.ties, 2 * n * m / (n + m))


def _select(pair: Pair, grid: HalvingGrid, as_recorded: bool) -> Selection:
    """Lepski's rule on the path of the distance itself."""
    shares = [base_shares(part.samples, grid) for part in pair]
    noisy = [noise_shares(part, grid, own) for part, own in zip(pair, shares, strict=True)]
    # A small part has too few close pairs to measure its own noise; the pool gives it a floor.
    variances = [
        pair.null_variance(at_least(x, both), at_least(y, both), both)
        for both, x, y in zip(*noisy, strict=True)
    ]
    distances = [pair.distance(*level) for level in zip(*shares, strict=True)]
    shared = 0.0 if as_recorded else _shared_rows(pair, grid, distances, variances)
    path = own_path(grid, [distance + shared for distance in distances])
    noise = [_CAUTION * each for each in pair_noise(path.bandwidths, variances, 2.0)]
    allowances = [
        tie_allowance(part, grid, own, path.bandwidths, own_kernel(JACKKNIFE))
        for part, own in zip((pair.first, pair.second), shares[1:], strict=True)
    ]
    allowance = [x + y for x, y in zip(*allowances, strict=True)]
    return select(path, Thresholds(noise, own_factors(grid, len(noise)), allowance))


def _shared_rows(pair: Pair, grid: HalvingGrid, distances: Levels, variances: Levels) -> Real:
    """What rows that are in both samples take off h times the distance, at every level alike.

    A true distance adds a term in proportion to h, or one that is positive. So a negative constant
    can only come from such rows, and the two finest levels show it most clearly. Without rounding,
    every tie between the samples is such a row.
    """
    missing = at_level(distances, grid.levels - 1) - 2 * at_level(distances, grid.levels)
    deviations = ratio(missing, root(at_level(variances, grid.levels)))
    belief = ramp(deviations, DOUBTFUL, CERTAIN)
    shared = choose(belief > 0, belief * missing, 0.0)
    unrounded = (pair.pooled.step == 0) & (pair.pooled.spacing.suspect > 0)
    if not anywhere(unrounded):
        return shared
    first, second, pooled = (part.tied_share() for part in (pair.first, pair.second, pair.pooled))
    between = first + second - pair.distance(pooled, first, second)
    return choose(unrounded, at_least(between, shared), shared)


def distance_limits(fit: DistanceFit, tail: float) -> Limits:
    """The d with (d − centre)² = z²·(null error² + slope·d), as in Wilson's interval.

    A negative centre counts as zero for the upper limit, so that the interval is never empty.
    """
    z = quantile(tail)
    shift = z * z * fit.slope / 2

    def about(centre: Measured) -> Limits:
        least = at_least(centre.value, 0.0)
        margin = sign(z) * hypot(z * centre.error, root(2 * shift) * root(least + shift / 2))
        low = choose(centre.value == math.inf, math.inf, centre.value + shift - margin)
        return Limits(low, choose(low == math.inf, low, least + shift + margin))

    return about(fit.null).hull(about(fit.cautious))
