"""The default rule's statistics along its halving grid.

Its kernels are differences of one base kernel at h and h/2, so one sum a level serves them all.
The base is triangular or, where rounding would resonate with that kernel's corner, a cubic spline.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from intsq import _core
from intsq._arrays import Floats, PerSample, anywhere, at_least, at_level, at_most, by_level, choose
from intsq._kernels.base import Kernel
from intsq._kernels.catalogue import JACKKNIFE_WEIGHT, SHEPPARD_WEIGHT, find_kernel
from intsq._method.grid import HALVINGS, HalvingGrid, halvings
from intsq._method.survey import Survey
from intsq._method.thresholds import difference_norms

#: The kernels that the default rule may end on. A result's kernel is an index into these.
KERNELS = ("jackknife", "spline-jackknife", "spline-sheppard", "triangular")
JACKKNIFE, SPLINE_JACKKNIFE, SPLINE_SHEPPARD, TRIANGULAR = range(len(KERNELS))
#: The jackknife's K(0). The margin in `tie_allowance` covers the splines', which is at most 4.
AT_ZERO = 3.0
#: A sample is too regular to be random if its closest pairs are this share of those expected.
REGULAR = 0.15


@dataclass(slots=True)
class Ladder:
    bandwidths: Floats
    #: The base kernel's mean over pairs, h·T(h), at each bandwidth and at half the last.
    shares: Floats
    statistics: Floats


def climb(samples: _core.Samples, grid: HalvingGrid) -> Ladder:
    weight: PerSample = JACKKNIFE_WEIGHT
    if not anywhere(grid.smooth):
        shares = samples.ladder(grid.top, grid.levels + 1)
        shares = shares if len(shares) else np.empty((2, 0))
        wide = shares[:-1]
    else:
        shares = samples.ladder(choose(grid.smooth, np.nan, grid.top), grid.levels + 1)
        level = by_level(np.arange(len(shares), dtype=np.float64), shares)
        wanted = grid.smooth & (level <= grid.levels)
        rungs = np.where(wanted, by_level(HALVINGS, shares) * grid.top, np.nan)
        shares = np.where(wanted, samples.means(find_kernel("spline").core, rungs), shares)
        weight = np.where(grid.smooth & (level[:-1] == grid.floor_level), SHEPPARD_WEIGHT, weight)
        wide = (weight - 1) * shares[:-1]
    narrow = shares[1:]
    bandwidths = halvings(grid.top, narrow)
    return Ladder(bandwidths, shares, (narrow * (2 * weight) - wide) / bandwidths)


def kernel_at(grid: HalvingGrid, level: PerSample) -> PerSample:
    """The index in `KERNELS` of the kernel behind each sample's statistic at this level."""
    return grid.smooth * (SPLINE_JACKKNIFE + (level == grid.floor_level))


@cache
def own_kernels() -> list[Kernel]:
    return [find_kernel(name) for name in KERNELS]


def _own_norms(index: int) -> Floats:
    return difference_norms(own_kernels()[index])


def ladder_factors(grid: HalvingGrid, like: Floats) -> Floats:
    """`difference_norms` of each sample's kernel."""
    if like.ndim == 1:
        return _own_norms(SPLINE_JACKKNIFE if grid.smooth else JACKKNIFE)[: len(like)]
    factors = np.broadcast_to(by_level(_own_norms(JACKKNIFE), like), like.shape)
    if anywhere(grid.smooth):
        return np.where(grid.smooth, by_level(_own_norms(SPLINE_JACKKNIFE), like), factors)
    return factors


def unexplained_share(found: Survey, grid: HalvingGrid, shares: Floats) -> PerSample:
    """The share of pairs at distance zero that neither the density nor its rounding accounts for.

    It adds K(0)·share/h to T(h), which the selection must not take for structure.
    """
    last = grid.levels.astype(np.int64) if shares.ndim > 1 else int(grid.levels)
    finest, expected = at_level(shares, last), at_level(shares, 0) * 0.5**last
    # Evenly spaced values lack close pairs, as if each had lost its pair with itself.
    share = (finest < REGULAR * expected) / found.size
    if found.ties is not None:
        # The shares are e + a·h + b·h³ for ties e and a smooth density: solve for e.
        wider, widest = at_level(shares, last - 1), at_level(shares, at_least(last - 2, 0))
        excess = choose(last > 1, (16 * finest - 10 * wider + widest) / 7, 2 * finest - wider)
        share = share + at_most(at_least(excess, 0.0), found.ties.share)
    return share


def tie_allowance(
    found: Survey, grid: HalvingGrid, ladder: Ladder, bandwidths: Floats, at_zero: float
) -> Floats | None:
    """What ties could add to the statistic at each of `bandwidths`, with a margin."""
    share = unexplained_share(found, grid, ladder.shares)
    if found.ties is None and not anywhere(share):
        return None
    allowance: Floats = 1.5 * abs(at_zero) * share / bandwidths
    if found.ties is not None:
        # Off a true lattice, a kernel with a corner is wrong by up to 2(Δ/h)².
        steps = choose(grid.smooth, 0.0, found.ties.step) / ladder.bandwidths
        allowance += 2 * steps * steps * ladder.shares[:-1] / ladder.bandwidths
    return allowance
