"""The default rule: the paper's estimator and selection, with constants taken from the data."""

import numpy as np

from intsq._arrays import PerSample, anywhere, at_level, by_level
from intsq._kernels.base import Kernel
from intsq._method import ladder as rungs
from intsq._method.choice import Choice
from intsq._method.grid import LEAST_STEPS, HalvingGrid, halving_grid, matching_width, on_lattice
from intsq._method.ladder import Ladder, climb, tie_allowance
from intsq._method.selection import select
from intsq._method.survey import Survey
from intsq._method.thresholds import Thresholds, difference_norms, pair_noise

#: Rounding is too coarse if the last halving that it allows moves the base statistic by this share.
_COARSE_DRIFT = 0.1


def choose_by_default(found: Survey, kernel: Kernel | None) -> tuple[Choice, PerSample]:
    """The choice for `kernel`, or with None for the rule's own; and `_drifts_at_floor`."""
    # Other kernels are not matched to the lattice as well, and stop a level sooner.
    grid = halving_grid(found, found.size, LEAST_STEPS * (1 if kernel is None else 2))
    ladder = climb(found.samples, grid)
    if kernel is None:
        choice = choose_on_ladder(found, grid, ladder)
    else:
        choice = _choose_with_kernel(found, grid, ladder, kernel)
    return choice, found.ties is not None and _drifts_at_floor(found, grid, ladder, choice.level)


def choose_on_ladder(found: Survey, grid: HalvingGrid, ladder: Ladder) -> Choice:
    """The choice among the rule's own kernels."""
    bandwidths, shares, statistics = ladder.bandwidths, ladder.shares, ladder.statistics
    thresholds = Thresholds(
        pair_noise(bandwidths, shares[:-1], found.size * (found.size - 1)),
        rungs.ladder_factors(grid, bandwidths),
        tie_allowance(found, grid, ladder, bandwidths, rungs.AT_ZERO),
    )
    level, strict = select(statistics, thresholds)
    kernel = rungs.kernel_at(grid, level)
    return Choice(
        found.samples, found.size, bandwidths, statistics, thresholds, level, kernel, strict
    )


def _choose_with_kernel(found: Survey, grid: HalvingGrid, ladder: Ladder, kernel: Kernel) -> Choice:
    bandwidths = ladder.bandwidths * matching_width(kernel)
    if found.ties is not None and anywhere(found.ties.step):
        bandwidths = on_lattice(kernel, bandwidths, found.ties.step)
    statistics = found.samples.means(kernel.core, bandwidths) / bandwidths
    close_share = ladder.shares[:-1] * (bandwidths / ladder.bandwidths)
    thresholds = Thresholds(
        pair_noise(bandwidths, close_share, found.size * (found.size - 1)),
        np.broadcast_to(by_level(difference_norms(kernel), bandwidths), bandwidths.shape),
        tie_allowance(found, grid, ladder, bandwidths, kernel.at_zero),
    )
    level, strict = select(statistics, thresholds)
    return Choice(found.samples, found.size, bandwidths, statistics, thresholds, level, 0, strict)


def _drifts_at_floor(
    found: Survey, grid: HalvingGrid, ladder: Ladder, level: PerSample
) -> PerSample:
    """Whether the density has detail that matters below the rounding step."""
    wide, narrow = at_level(ladder.shares, level), at_level(ladder.shares, level + 1)
    noise = 2 * np.sqrt(wide / (found.size * (found.size - 1)))
    drifting = 2 * narrow - wide - 2 * noise > _COARSE_DRIFT * 2 * narrow
    return drifting & (level == grid.floor_level)
