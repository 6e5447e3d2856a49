"""Chooses a bandwidth for ∫(f⁽ᵏ⁾)², by the default rule's selection on a finer grid."""

import numpy as np

from intsq._arrays import Fields, PerSample, at_least, at_level, at_most, by_level, choose, rows
from intsq._kernels.catalogue import find_kernel
from intsq._method.choice import Choice
from intsq._method.grid import MOST_LEVELS, halving_grid
from intsq._method.ladder import climb, unexplained_share
from intsq._method.selection import select
from intsq._method.survey import CLOSE_PAIRS, Survey
from intsq._method.thresholds import Thresholds, difference_norms, pair_noise
from intsq._method.variance import clipped_terms, per_bandwidth

#: The Gaussian's bias is of order h², and that of its Bickel–Ritov form of order h⁴.
KERNEL, VARIANT = "gaussian", "bickel-ritov"
#: The noise grows as h^(−2k − ½), so halving would be too large a step.
_RATIO = 2**0.5
_STEPS = _RATIO ** -np.arange(MOST_LEVELS)
#: On a lattice, the Gaussian and its derivatives are exact from this many steps up.
_LEAST_STEPS = 1.25
#: Leaves room for the interval within the range of doubles.
_LARGEST_ERROR = 1e300
#: A false alarm here costs orders of magnitude, so the thresholds are this much higher.
_CAUTION = 2.0


def _grid(found: Survey, order: int) -> tuple[PerSample, PerSample]:
    """The first bandwidth, of the order that suits a smooth density, and the number of levels."""
    top = 1.4 * found.spread * np.power(found.size, -2 / (4 * order + 9))
    # Where a window holds only a few points, the noise hides any derivative.
    bottom = found.close_gap * at_least(found.size / CLOSE_PAIRS, 1.0) * 2
    if found.ties is not None:
        # On a lattice the close gap is the step, and says nothing of the density.
        bottom = choose(found.ties.step > 0, at_most(bottom, 5 * found.spread / found.size), bottom)
        floor = _LEAST_STEPS * found.ties.step
        top = at_least(at_least(top, floor), found.ties.heap_step / 2)
        bottom = at_least(bottom, floor)
    last = np.floor(2 * (np.log2(top) - np.log2(bottom)))
    return top, np.float64(1) + at_most(choose(last > 0, last, 0.0), MOST_LEVELS - 1.0)


def derivative_fields(found: Survey, order: int) -> Fields:
    kernel, power = find_kernel(KERNEL, VARIANT, order), 2 * order + 1
    samples, size = found.samples, found.size
    top, levels = _grid(found, order)
    count = int(np.max(levels, initial=1))
    steps = np.multiply.outer(_STEPS[:count], np.ones(np.shape(size)))
    steps[by_level(np.arange(count), steps) >= levels] = np.nan
    bandwidths = steps * top
    # The selection works in units of the first bandwidth, where no power overflows.
    statistics = per_bandwidth(samples.means(kernel.core, bandwidths), steps, power)
    close_share = samples.means(find_kernel("triangular").core, 2 * bandwidths) / 2
    noise = _CAUTION * per_bandwidth(
        pair_noise(steps, close_share, size * (size - 1)), steps, power - 1
    )
    grid = halving_grid(found, size)
    tied = unexplained_share(found, grid, climb(samples, grid).shares)
    allowance = per_bandwidth(1.5 * kernel.at_zero * tied, steps, power)
    factors = np.broadcast_to(by_level(difference_norms(kernel, _RATIO, order), steps), steps.shape)
    # Cautious thresholds stop while the bias is well above the noise, so go one level further.
    last = (levels - 1).astype(np.int64)
    level = at_most(select(statistics, Thresholds(noise, factors, allowance))[0] + 1, last)

    statistics, noise, allowance = (
        per_bandwidth(a, top, power) for a in (statistics, noise, allowance)
    )
    choice = Choice(
        samples, size, bandwidths, statistics, Thresholds(noise, factors, allowance), level
    )
    bandwidth, value = at_level(bandwidths, level), at_level(statistics, level)
    linear, quadratic = clipped_terms(rows(samples.hoeffding(kernel.core, bandwidth)), size, kernel)
    error = per_bandwidth(np.sqrt(linear + quadratic), bandwidth, power)
    finer = at_most(level + 1, last)
    growth = choose(finer > level, _RATIO ** (2 * power - 1), 1.0)
    representable = (
        np.isfinite(value) & (error < _LARGEST_ERROR) & (error > np.finfo(np.float64).tiny)
    )
    value, error = choose(representable, value, np.nan), choose(representable, error, np.nan)
    return choice.fields(value, error, bandwidth) | {
        "centre": at_level(statistics, finer),
        "centre_error": per_bandwidth(np.sqrt(linear + growth * quadratic), bandwidth, power),
    }
