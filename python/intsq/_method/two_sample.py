"""The L² distance between two samples, and the test that it is zero.

Sums over the pairs between the samples are those over the pooled sample, less each sample's own.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, reduce
from typing import NamedTuple

import numpy as np

from intsq import _core
from intsq._arrays import Fields, Flags, Floats, PerSample, at_least, at_level, at_most, choose
from intsq._input.batches import Block
from intsq._kernels.base import Kernel, quadrature
from intsq._kernels.catalogue import find_kernel
from intsq._method import ladder as rungs
from intsq._method.choice import Choice, finer_statistic, kernels_in_use
from intsq._method.grid import HalvingGrid, halving_grid
from intsq._method.selection import select
from intsq._method.survey import Survey
from intsq._method.thresholds import Thresholds, pair_noise
from intsq._method.variance import decompose, variance_terms

LEAST_SIZE = 4
#: f − g has finer detail than f or g, so the grid starts lower than for one sample,
_NARROWING = 0.6
#: and its noise is more skewed, so the thresholds are higher.
_CAUTION = 1.2
#: The interval reaches this many levels past the strict one, where the kernel's overshoot has died.
_FINER_STEPS = 2
#: The share of the test's level spent on the bandwidth that the labels helped to choose.
_ADAPTIVE_SHARE = 0.1


class Pair(NamedTuple):
    """The pooled samples and their two parts."""

    pooled: Block
    parts: tuple[Block, Block]

    @property
    def sizes(self) -> tuple[PerSample, PerSample]:
        return self.parts[0].size, self.parts[1].size

    def cross(self, pooled: PerSample, first: PerSample, second: PerSample) -> PerSample:
        """A mean over the pairs between the parts, from the means over the other sets of pairs."""
        n, m = self.sizes
        total = (n + m) * (n + m - 1) * pooled - n * (n - 1) * first - m * (m - 1) * second
        return total / (2 * n * m)

    def null_variance(self, first: PerSample, second: PerSample, cross: PerSample) -> PerSample:
        """The variance of the degenerate part, from Eπ₂² within each part and between them."""
        n, m = self.sizes
        return 2 * first / (n * (n - 1)) + 2 * second / (m * (m - 1)) + 4 * cross / (n * m)


def split(block: Block) -> Pair:
    in_first = np.zeros(0, bool) if block.in_first is None else block.in_first

    def part(member: Flags) -> Block:
        values = np.where(member, block.values, np.nan)
        samples = _core.Samples(values, block.bounds, block.workers)
        samples = samples if block.usable is None else samples.select(block.usable)
        return replace(block, samples=samples, values=values, size=samples.census()[0])

    return Pair(block, (part(in_first), part(~in_first)))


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
    kernels = [find_kernel(name) for name in rungs.KERNELS]
    null_variance, variance, typical_slope = _variances(pair, kernels, choice.kernel, bandwidth)
    # The rest of the variance is in proportion to the distance. Near zero that ratio is all noise,
    # and its typical value takes over.
    null_error = np.sqrt(null_variance)
    linear = at_least(variance - null_variance, 0.0) + typical_slope * null_error
    slope = linear / (at_least(value * bandwidth, 0.0) + null_error)
    finer, steps = finer_statistic(choice, value, _FINER_STEPS)

    # The first bandwidth is blind to the labels, so its test is exact up to the null's shape.
    # Bonferroni's bound covers the choice of any other.
    blind = _pvalue(pair, kernels, grid, choice, 0 * choice.level)
    adaptive = (
        _pvalue(pair, kernels, grid, choice, choice.level) * (grid.levels - 1) / _ADAPTIVE_SHARE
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
        allowance = (
            extra if allowance is None else allowance if extra is None else allowance + extra
        )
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


def _mean_square(parts: Floats, n: PerSample) -> PerSample:
    """The mean of K² over pairs: the two variances, plus the unbiased squared mean."""
    mean, first, second = parts
    return second + 2 * first + mean * mean - sum(variance_terms(first, second, n))


def _variances(
    pair: Pair, kernels: Sequence[Kernel], index: PerSample, bandwidth: PerSample
) -> tuple[PerSample, PerSample, PerSample]:
    """The variance of h times the estimate: its degenerate part, the whole, and a typical slope."""
    (pooled, all_rows), *own = (
        _row_sums(part, kernels, index, bandwidth) for part in (pair.pooled, *pair.parts)
    )
    influence = spread_between = 0.0
    for part, (_, rows), other_size in zip(pair.parts, own, pair.sizes[::-1], strict=True):
        toward_other = (all_rows - rows) / part.spread(other_size)
        influence += (
            4 * _variance(part, rows / part.spread(part.size - 1) - toward_other) / part.size
        )
        spread_between += _variance(part, toward_other)
    (first, _), (second, _) = own
    squares = map(_mean_square, (pooled, first, second), (pair.pooled.size, *pair.sizes))
    mean = pair.cross(pooled[0], first[0], second[0])
    between = pair.cross(*squares) - mean * mean - spread_between
    null = pair.null_variance(*(at_least(part, 0.0) for part in (first[2], second[2], between)))
    # The spread of the observations' influence counts the degenerate part twice.
    n, m = pair.sizes
    return null, influence - null, 4 * at_least(first[0] / n + second[0] / m, 0.0)


def _row_sums(
    block: Block, kernels: Sequence[Kernel], index: PerSample, bandwidth: PerSample
) -> tuple[Floats, Floats]:
    used = kernels_in_use(kernels, index, bandwidth)
    found = [
        block.samples.row_sums(kernel.core, h, block.values, *block.ranges()) for kernel, h in used
    ]
    return reduce(np.fmax, [parts for parts, _ in found]), reduce(
        np.fmax, [rows for _, rows in found]
    )


def _variance(block: Block, values: Floats) -> PerSample:
    """Each sample's variance of `values`, which are NaN where it has no observation."""
    cuts = np.column_stack(block.ranges()).ravel()

    def total(terms: Floats) -> PerSample:
        padded = np.append(np.where(np.isnan(terms), 0.0, terms), 0.0)
        return np.add.reduceat(padded, cuts)[::2].reshape(np.shape(block.size))[()]

    return total(np.square(values - block.spread(total(values) / block.size))) / (block.size - 1)


@cache
def _cubic_constants(kernel: Kernel) -> tuple[float, float]:
    """(K∗K∗K)(0) and ∫K³."""
    twice = kernel.convolved()
    u, weights = quadrature(twice.edges)
    return 2 * float(np.sum(weights * kernel(u) * twice(u))), 2 * float(
        np.sum(weights * kernel(u) ** 3)
    )


def _pvalue(
    pair: Pair, kernels: Sequence[Kernel], grid: HalvingGrid, choice: Choice, level: PerSample
) -> PerSample:
    """The upper tail of a gamma law with the statistic's variance and skewness under permutation.

    The variance is exact. The null law is a sum of chi-squares, so a normal tail would be too thin.
    """
    from scipy import special

    n, m = pair.sizes
    bandwidth, index = at_level(choice.bandwidths, level), rungs.kernel_at(grid, level)
    mean, first, second = decompose(pair.pooled.samples, kernels, index, bandwidth)
    variance = pair.null_variance(second, second, second)
    score = at_level(choice.statistics, level) * bandwidth / np.sqrt(variance)

    # The third cumulant comes from triangles of close points, through ∫f³, and from single pairs.
    triangles, cubes = np.array(
        [_cubic_constants(kernel) for kernel in kernels[: rungs.TRIANGULAR]]
    ).T[:, index]
    norm = np.array([kernel.squared_norm for kernel in kernels])[index]
    weight, imbalance = 1 / n + 1 / m, 1 / (n * n) - 1 / (m * m)
    cumulant = 8 * weight * weight * weight * triangles * (at_least(first, 0.0) + mean * mean)
    cumulant += 4 * imbalance * imbalance * cubes * mean
    uncentred = 2 * weight * weight * norm * mean
    skewness = at_most(at_least(cumulant / (uncentred * np.sqrt(uncentred)), 1e-3), np.sqrt(8.0))
    shape = 4 / (skewness * skewness)
    tail = special.gammaincc(shape, at_least(shape + score * np.sqrt(shape), 0.0))
    return choose((variance > 0) & (mean > 0), tail, 1.0)
