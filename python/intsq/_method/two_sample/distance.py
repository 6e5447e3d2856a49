"""The estimate of ∫(f − g)² at a bandwidth chosen on its own path."""

from dataclasses import replace

import numpy as np

from intsq._arrays import Fields, at_least, at_level, at_most, choose
from intsq._method import ladder as rungs
from intsq._method.choice import Choice, finer_statistic
from intsq._method.grid import HalvingGrid, halving_grid
from intsq._method.selection import select
from intsq._method.survey import Survey
from intsq._method.thresholds import Thresholds, pair_noise
from intsq._method.two_sample.null_law import pvalue_at
from intsq._method.two_sample.pair import Pair
from intsq._method.two_sample.variance import variances

LEAST_SIZE = 4
#: f − g has finer detail than f or g, so the grid starts lower than for one sample,
_NARROWING = 0.6
#: and its noise is more skewed, so the thresholds are higher.
_CAUTION = 1.2
#: The interval reaches this many levels past the strict one, where the kernel's overshoot has died.
_FINER_STEPS = 2
#: The share of the test's level spent on the bandwidth that the labels helped to choose.
_ADAPTIVE_SHARE = 0.1


def distance_fields(pair: Pair, found: Survey) -> Fields:
    """`found` surveys the pooled sample, so the grid does not depend on the labels."""
    n, m = pair.sizes
    varied = [(part.size >= LEAST_SIZE) & (part.samples.census()[3] > 0) for part in pair.parts]
    enough = varied[0] & varied[1]
    narrowed = replace(found, spread=found.spread * _NARROWING)
    grid = halving_grid(narrowed, at_least(2 * n * m / (n + m), float(LEAST_SIZE)))
    choice = _choose(pair, found, grid)
    bandwidth = choose(enough, at_level(choice.bandwidths, choice.level), np.nan)
    value = choose(enough, at_level(choice.statistics, choice.level), np.nan)
    kernels = rungs.own_kernels()
    null_variance, variance, typical_slope = variances(pair, kernels, choice.kernel, bandwidth)
    # The rest of the variance is in proportion to the distance. Near zero that ratio is all noise,
    # and its typical value takes over.
    null_error = np.sqrt(null_variance)
    linear = at_least(variance - null_variance, 0.0) + typical_slope * null_error
    seen = at_least(value * bandwidth, 0.0) + null_error
    slope = choose(seen == 0, typical_slope, linear / seen)
    finer, steps = finer_statistic(choice, value, _FINER_STEPS)

    # The first bandwidth is blind to the labels, so its test is exact up to the null's shape.
    # Bonferroni's bound covers the choice of any other.
    blind = pvalue_at(pair, kernels, grid, choice, 0 * choice.level)
    adaptive = (
        pvalue_at(pair, kernels, grid, choice, choice.level) * (grid.levels - 1) / _ADAPTIVE_SHARE
    )
    pvalue = at_most(blind / (1 - _ADAPTIVE_SHARE), choose(choice.level > 0, adaptive, 1.0))
    error = np.sqrt(at_least(variance, null_variance)) / bandwidth
    return choice.fields(value, error, bandwidth) | {
        "pvalue": choose(enough, at_most(pvalue, 1.0), np.nan),
        "null_error": null_error / bandwidth,
        "slope": slope / bandwidth,
        "centre": finer,
        "centre_null_error": null_error * np.exp2(steps / 2) / bandwidth,
    }


def _choose(pair: Pair, found: Survey, grid: HalvingGrid) -> Choice:
    """Lepski's rule on the path of the distance itself."""
    pooled, first, second = (rungs.climb(part.samples, grid) for part in (pair.pooled, *pair.parts))
    between = pair.cross(pooled.statistics, first.statistics, second.statistics)
    statistics = first.statistics + second.statistics - 2 * between
    # A small part has too few close pairs to measure its own noise; the pool gives it a floor.
    own = [np.maximum(part.shares, pooled.shares)[:-1] for part in (first, second)]
    noise = _CAUTION * pair_noise(
        pooled.bandwidths, pair.null_variance(own[0], own[1], pooled.shares[:-1]), 2.0
    )
    allowance = None
    for part, block in zip((first, second), pair.parts, strict=True):
        extra = rungs.tie_allowance(
            replace(found, size=block.size), grid, part, pooled.bandwidths, rungs.AT_ZERO
        )
        if extra is not None:
            allowance = extra if allowance is None else allowance + extra
    thresholds = Thresholds(noise, rungs.ladder_factors(grid, noise), allowance)
    level, strict = select(statistics, thresholds)
    kernel = rungs.kernel_at(grid, level)
    return Choice(
        pair.pooled.samples,
        pair.pooled.size,
        pooled.bandwidths,
        statistics,
        thresholds,
        level,
        kernel,
        strict,
    )
