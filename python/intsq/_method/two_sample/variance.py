"""The variance of the estimated distance, from the row sums within and between the samples."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from intsq._arrays import Floats, PerSample, at_least
from intsq._input.batches import Block
from intsq._kernels.base import Kernel
from intsq._method.choice import kernels_in_use
from intsq._method.two_sample.pair import Pair
from intsq._method.variance import variance_terms


def _mean_square(parts: Floats, n: PerSample) -> PerSample:
    """The mean of K² over pairs: the two variances, plus the unbiased squared mean."""
    mean, first, second = parts
    return second + 2 * first + mean * mean - sum(variance_terms(first, second, n))


def variances(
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
    parts, rows = (reduce(np.fmax, tables) for tables in zip(*found, strict=True))
    return parts, rows


def _variance(block: Block, values: Floats) -> PerSample:
    """Each sample's variance of `values`, which are NaN where it has no observation."""
    cuts = np.column_stack(block.ranges()).ravel()

    def total(terms: Floats) -> PerSample:
        padded = np.append(np.where(np.isnan(terms), 0.0, terms), 0.0)
        return np.add.reduceat(padded, cuts)[::2].reshape(np.shape(block.size))[()]

    return total(np.square(values - block.spread(total(values) / block.size))) / (block.size - 1)
