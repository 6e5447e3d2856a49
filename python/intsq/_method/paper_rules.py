"""Applies the rules of Theorem 1 and Section 4."""

import numpy as np

from intsq import _core
from intsq._arrays import PerSample, at_least, at_level, choose
from intsq._input.options import LEAST_BANDWIDTH, MOST_BANDWIDTH
from intsq._kernels.base import Kernel
from intsq._method.choice import Choice, only_bandwidth
from intsq._method.grid import LEAST_STEPS, matching_width, on_lattice, paper_grid
from intsq._method.rules import GineNickl, KnownSmoothness
from intsq._method.selection import select
from intsq._method.survey import Survey
from intsq._method.thresholds import paper_thresholds

EMPTY_GRID = (
    "has an empty grid under GineNickl: (log n)^4/n^2 exceeds n^(delta - 1); "
    "use a larger delta, more observations, or the default rule"
)


def choose_for_smoothness(found: Survey, kernel: Kernel, rule: KnownSmoothness) -> Choice:
    """Theorem 1, part II."""
    rate = np.power(found.size, -2 / (4 * min(rule.alpha, 0.5) + 1))
    bandwidth = rule.constant * found.spread * rate
    if found.ties is not None:
        step = found.ties.step
        least = 2 * LEAST_STEPS * matching_width(kernel) * step
        bandwidth = on_lattice(kernel, at_least(bandwidth, least), step)
    in_range = (bandwidth >= LEAST_BANDWIDTH) & (bandwidth <= MOST_BANDWIDTH)
    return only_bandwidth(found.samples, found.size, kernel, choose(in_range, bandwidth, np.nan))


def choose_by_paper(
    samples: _core.Samples, size: PerSample, kernel: Kernel, rule: GineNickl
) -> Choice:
    """Section 4. A sample whose grid is empty gets NaN, unless all are: that is an error."""
    sizes, which = np.unique(size, return_inverse=True)
    which = which.reshape(np.shape(size))
    ells = np.array([rule._ell_at(int(n)) for n in sizes])
    grids = [
        paper_grid(int(n), rule.delta, rule.rho, ell) for n, ell in zip(sizes, ells, strict=True)
    ]
    lengths = np.array([len(grid) for grid in grids], np.int64)
    if len(sizes) == 1 and lengths[0] == 0:
        raise ValueError(f"a sample of {sizes[0]:.0f} {EMPTY_GRID}")
    table = np.full((lengths.max(initial=1), len(sizes)), np.nan)
    for column, grid in enumerate(grids):
        table[: len(grid), column] = grid
    bandwidths = table[:, which]
    statistics = samples.means(kernel.core, bandwidths) / bandwidths
    bound = rule.bound or at_least(at_level(statistics, lengths[which] - 1), 0.0)
    thresholds = paper_thresholds(bandwidths, size, bandwidths[0], ells[which], bound, kernel)
    return Choice(
        samples, size, bandwidths, statistics, thresholds, select(statistics, thresholds)[0]
    )
