"""Grids of bandwidths, largest first: the paper's, and the default rule's."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from intsq._arrays import Floats, PerSample, at_least, at_most, by_level, choose, octave, plain
from intsq._input.options import LEAST_BANDWIDTH, MOST_BANDWIDTH
from intsq._kernels.base import FINE_LATTICE, Kernel
from intsq._kernels.catalogue import find_kernel
from intsq._method.survey import Survey

MOST_PAPER_LEVELS = 1000
MOST_LEVELS = 128
HALVINGS = 0.5 ** np.arange(MOST_LEVELS + 1)
_DEEPEST = 0.5 ** (MOST_LEVELS - 1)
#: Rounded data take bandwidths of at least this many steps.
LEAST_STEPS = 4.0
#: The first bandwidth spans this many `Ties.heap_step`, which keeps their effect under 1%.
_LEAST_HEAP_STEPS = 2.0
#: With fewer steps than this in the first bandwidth, the kernel must be smooth at zero.
_SMOOTH_BELOW_STEPS = 128.0


def paper_grid(n: int, delta: float, rho: float, ell: float) -> Floats:
    """The set 𝓗 of Section 4: h₀, h₁, h₂, h₂/ρ, … as far as they lie in [(log n)⁴/n², h₀]."""
    lowest, first, third = math.log(n) ** 4 / n**2, n ** (delta - 1), ell / n
    steps = math.log(max(third, lowest) / lowest) / math.log(rho)
    if steps + 3 > MOST_PAPER_LEVELS:
        raise ValueError(
            f"rho={rho!r} gives a grid of about {steps + 3:.3g} bandwidths at n={n}, and the "
            f"limit is {MOST_PAPER_LEVELS}; use a larger rho, such as 2"
        )
    points = np.concatenate([[first, math.log(n) / n], third / rho ** np.arange(int(steps) + 2)])
    return np.unique(points[(lowest <= points) & (points <= first)])[::-1]


@dataclass(slots=True)
class HalvingGrid:
    """The default rule's bandwidths top·2⁻ᵏ for k below `levels`, in the jackknife's scale."""

    top: PerSample
    levels: PerSample
    #: Whether rounding calls for the spline kernels.
    smooth: PerSample
    #: The level whose bandwidth is `LEAST_STEPS` steps; infinite if there is no rounding.
    floor_level: PerSample


def _first_widths(size: PerSample) -> tuple[PerSample, PerSample]:
    """5·n^(−1/3), and the width beyond which windows add time and bias but remove no variance."""
    return plain(5 / np.cbrt(size)), plain(200 * np.log(size) / size)


_known_first_widths = lru_cache(maxsize=1024)(_first_widths)


def halving_grid(found: Survey, size: PerSample, least_steps: float = LEAST_STEPS) -> HalvingGrid:
    """From h₀ = 5·spread·n^(−1/3) down to where few untied pairs remain."""
    usual, widest = (_known_first_widths if type(size) is float else _first_widths)(size)
    ties, smooth, floor_level = found.ties, False, math.inf
    if ties is None:
        top = found.spread * at_most(usual, widest)
    else:
        top = found.spread * at_most(usual, widest * (1 + 8 * size * ties.share))
        top = at_least(top, _LEAST_HEAP_STEPS * ties.heap_step)
        rounded, floor = ties.step > 0, least_steps * ties.step
        smooth = top < _SMOOTH_BELOW_STEPS * ties.step
        # On whole steps, the triangular and spline kernels sum to exactly 1 over the lattice.
        floor_level = choose(rounded, at_least(np.rint(np.log2(top / floor) + 0.25), 0.0), math.inf)
        top = choose(rounded, floor * np.exp2(floor_level), top)
    top = choose((top >= LEAST_BANDWIDTH) & (top <= MOST_BANDWIDTH), top, math.nan)
    # The two small terms keep the last level within the range of doubles, and below `MOST_LEVELS`.
    last = octave(top / (found.close_gap + LEAST_BANDWIDTH + top * _DEEPEST))
    last = last * (last > 0) if ties is None else at_most(last * (last > 0), floor_level)
    return HalvingGrid(top, last + 1.0, smooth, floor_level)


def halvings(top: PerSample, like: Floats) -> Floats:
    """top·2⁻ᵏ for each level of `like`; NaN where a sample of a block has no such level."""
    bandwidths: Floats = by_level(HALVINGS, like) * top
    return bandwidths if like.ndim == 1 else np.where(np.isnan(like), np.nan, bandwidths)


def matching_width(kernel: Kernel) -> float:
    """The bandwidth at which `kernel` is as noisy as the jackknife is at 1."""
    return kernel.squared_norm / find_kernel("jackknife").squared_norm


def on_lattice(kernel: Kernel, bandwidths: PerSample, step: PerSample) -> PerSample:
    """The bandwidths, widened by under a step so that the kernel sums to 1 over the lattice."""
    steps = np.asarray(bandwidths / step)
    usable = steps < 2.0**40
    table = _best_steps(kernel)
    whole = np.floor(np.where(usable, steps, 0)).astype(np.int64)
    row = np.minimum(whole, len(table) - 1)
    near_enough = np.abs(kernel.lattice_error(steps)) < 1e-3
    moved = (table[row] + whole - row) * step
    return np.where(usable & ~(near_enough & (steps <= FINE_LATTICE)), moved, bandwidths)[()]


@lru_cache(maxsize=32)
def _best_steps(kernel: Kernel) -> Floats:
    """For each whole m, the number of steps in (m, m + 1] with the least lattice error."""
    candidates = np.arange(FINE_LATTICE)[:, None] + np.arange(1, 33) / 32
    best = np.abs(kernel.lattice_error(candidates)).argmin(axis=1)
    return np.asarray(candidates[np.arange(FINE_LATTICE), best])
