"""The estimate of ∫(f − g)² at a bandwidth chosen on its own path."""

import math
from typing import NamedTuple

import numpy as np

from intsq._applications.two_sample.null_law import pvalue_at
from intsq._applications.two_sample.pair import Pair
from intsq._applications.two_sample.variance import distance_variance
from intsq._method.estimator import Measured
from intsq._method.grid import HalvingGrid, halving_grid
from intsq._method.interval import Limits, quantile
from intsq._method.path import JACKKNIFE, Path, base_shares, own_kernel, own_kernel_at, own_path
from intsq._method.prepared import Prepared
from intsq._method.selection import Selection, select
from intsq._method.thresholds import Thresholds, own_factors, pair_noise, tie_allowance
from intsq._types import Levels, Real
from intsq._values import at_least, at_level, at_most, choose, exp2, hypot, ratio, root, sign

LEAST_SIZE = 4
#: f − g has finer detail than f or g, so the grid starts lower than for one sample,
_NARROWING = 0.6
#: and its noise is more skewed, so the thresholds are higher.
_CAUTION = 1.2
#: The interval reaches this many levels past the strict one, where the kernel's overshoot has died.
_CAUTIOUS_STEPS = 2
#: The share of the test's level spent on the bandwidth that the labels helped to choose.
_ADAPTIVE_SHARE = 0.1


class DistanceFit(NamedTuple):
    estimate: Measured
    #: The estimate, and a centre with less bias, each with its standard error were f = g.
    null: Measured
    cautious: Measured
    #: The variance grows by this times the distance.
    slope: Real
    pvalue: Real
    bandwidth: Real
    selection: Selection


def fit_distance(pair: Pair, treated: Prepared) -> DistanceFit:
    """The grid comes from `treated`, the pooled sample, so it does not depend on the labels."""
    n, m = pair.first.size, pair.second.size
    enough = (n >= LEAST_SIZE) & (m >= LEAST_SIZE)
    for part in (pair.first, pair.second):
        enough = enough & (part.samples.census().extent > 0)
    grid = halving_grid(treated, at_least(2 * n * m / (n + m), float(LEAST_SIZE)), _NARROWING)
    selection = _select(pair, treated, grid)
    path, level = selection.path, selection.level
    bandwidth = choose(enough, at_level(path.bandwidths, level), math.nan)
    value = choose(enough, at_level(path.statistics, level), math.nan)
    with np.errstate(all="ignore"):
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

    # The first bandwidth is blind to the labels, so its test is exact up to the null's shape.
    # Bonferroni's bound covers the choice of any other.
    blind = pvalue_at(pair, grid, path, 0.0) / (1 - _ADAPTIVE_SHARE)
    adaptive = pvalue_at(pair, grid, path, level) * (grid.levels - 1) / _ADAPTIVE_SHARE
    pvalue = at_most(at_most(blind, choose(level > 0, adaptive, 1.0)), 1.0)
    return DistanceFit(
        Measured(value, root(at_least(variance.total, variance.degenerate)) / bandwidth),
        Measured(value, null_error / bandwidth),
        Measured(at_level(path.statistics, finer), finer_error),
        slope / bandwidth,
        choose(enough, pvalue, math.nan),
        bandwidth,
        selection,
    )


def _select(pair: Pair, treated: Prepared, grid: HalvingGrid) -> Selection:
    """Lepski's rule on the path of the distance itself."""
    shares = [base_shares(part, grid) for part in pair]
    pooled, first, second = (own_path(grid, each) for each in shares)
    statistics = [
        x + y - 2 * pair.cross(both, x, y)
        for both, x, y in zip(pooled.statistics, first.statistics, second.statistics, strict=True)
    ]
    # A small part has too few close pairs to measure its own noise; the pool gives it a floor.
    variances = [
        pair.null_variance(at_least(x, both), at_least(y, both), both)
        for both, x, y in zip(*shares, strict=True)
    ]
    bandwidths, kernel = pooled.bandwidths, own_kernel(JACKKNIFE)
    noise = [_CAUTION * each for each in pair_noise(bandwidths, variances, 2.0)]
    allowances = [
        tie_allowance(treated._replace(size=part.size), grid, own, bandwidths, kernel)
        for part, own in zip((pair.first, pair.second), shares[1:], strict=True)
    ]
    allowance: Levels = [sum(both) for both in zip(*allowances, strict=True)]
    thresholds = Thresholds(noise, own_factors(grid, len(noise)), allowance)
    return select(Path(bandwidths, statistics), thresholds)


def distance_limits(fit: DistanceFit, tail: float) -> Limits:
    """The d with (d − centre)² = z²·(null error² + slope·d), as in Wilson's interval.

    A negative centre counts as zero for the upper limit, so that the interval is never empty.
    """
    z = quantile(tail)
    shift = z * z * fit.slope / 2

    def about(centre: Measured) -> Limits:
        least = at_least(centre.value, 0.0)
        margin = sign(z) * hypot(z * centre.error, root(2 * shift) * root(least + shift / 2))
        return Limits(centre.value + shift - margin, least + shift + margin)

    return about(fit.null).hull(about(fit.cautious))
