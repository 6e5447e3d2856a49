"""Grids of bandwidths, largest first: the paper's, and the default rule's for any kernel."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from intsq._kernels.base import FINE_LATTICE, Kernel
from intsq._kernels.catalogue import build_kernel
from intsq._support import real
from intsq._support.records import Spacing, Ties
from intsq._support.types import LEAST_BANDWIDTH, MOST_BANDWIDTH, Floats, Levels, Real, Truth

#: Each level is a sum over the sample, so a grid may not be endless.
MOST_PAPER_LEVELS, MOST_LEVELS = 1000, 128
HALVINGS = [0.5**level for level in range(MOST_LEVELS + 1)]
#: h₀ is this many spreads times n^(−1/3), which keeps the jackknife's bias under its noise,
_FIRST_SPREADS = 5.0
#: but at most this many times log(n)/n: wider windows add time and bias, and remove no variance.
_WIDEST_SPREADS = 200.0
#: Rounded data take bandwidths of at least this many steps, where the spline kernels are exact.
LEAST_STEPS = 4.0
#: On a lattice h₀ moves to a power of two steps, upward a little more often than downward.
_UPWARD = 0.25
#: With fewer steps than this in the first bandwidth, the kernel must be smooth at zero.
_SMOOTH_BELOW_STEPS = 128.0


def in_range(bandwidth: Real) -> Real:
    """The bandwidth, or NaN if doubles cannot work with it."""
    usable = (bandwidth >= LEAST_BANDWIDTH) & (bandwidth <= MOST_BANDWIDTH)
    return real.where(usable, bandwidth, math.nan)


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


class HalvingGrid(NamedTuple):
    """The default rule's bandwidths top·2⁻ᵏ for k below `levels`, in the jackknife's scale."""

    top: Real
    levels: Real
    #: Whether rounding calls for the spline kernels.
    smooth: Truth
    #: The level whose bandwidth is `LEAST_STEPS` steps; infinite if there is no rounding.
    floor_level: Real


def halving_grid(
    spacing: Spacing, ties: Ties | None, size: Real, least_steps: float = LEAST_STEPS
) -> HalvingGrid:
    """From an h₀ that suits `size` observations down to where few untied pairs remain."""
    usual = real.divide(_FIRST_SPREADS, real.cbrt(size))
    widest = real.divide(_WIDEST_SPREADS * real.log(size), size)
    top = spacing.spread * real.at_most(usual, widest)
    smooth: Truth = False
    floor_level: Real = math.inf
    if ties is not None:
        rounded, finest = ties.step > 0, least_steps * ties.step
        smooth = top < _SMOOTH_BELOW_STEPS * ties.step
        # On whole steps, the triangular and spline kernels sum to exactly 1 over the lattice.
        doublings = real.at_least(real.rint(real.log2(real.divide(top, finest)) + _UPWARD), 0.0)
        floor_level = real.where(rounded, doublings, math.inf)
        top = real.where(rounded, finest * real.exp2(floor_level), top)
    top = in_range(top)
    # The two small terms keep the last level within the range of doubles, and below `MOST_LEVELS`.
    last = real.floor_log2(
        top / (spacing.close_gap + LEAST_BANDWIDTH + top * HALVINGS[MOST_LEVELS - 1])
    )
    return HalvingGrid(
        top, real.at_most(real.at_least(last, 0.0), floor_level) + 1, smooth, floor_level
    )


#: Other kernels are not matched to the lattice as the rule's own are, and stop a level sooner.
OTHER_LEAST_STEPS = 2 * LEAST_STEPS
#: An error this small is left alone, so that a smooth kernel keeps its bandwidth.
_HARMLESS = 1e-3
#: Beyond this many steps, doubles no longer tell the places between two of them apart.
_MOST_STEPS = 2.0**40
_TRIES_PER_STEP = 32


def matching_width(kernel: Kernel) -> float:
    """The bandwidth at which `kernel` is as noisy as the jackknife is at 1."""
    return kernel.squared_norm / build_kernel("jackknife").squared_norm


def on_lattice(kernel: Kernel, bandwidth: Real, step: Real) -> Real:
    """The bandwidth, widened by under a step so that the kernel sums to 1 over the lattice."""
    if not real.any(step):
        return bandwidth
    steps, table = real.divide(bandwidth, step), _best_steps(kernel)
    usable = steps < _MOST_STEPS
    below = real.floor(real.where(usable, steps, 0.0))
    row = real.at_most(below, len(table) - 1.0)
    moved = (real.at_level(table, row) + below - row) * step
    harmless = (real.abs(kernel.lattice_error(steps)) < _HARMLESS) & (steps <= FINE_LATTICE)
    return real.where(usable, real.where(harmless, bandwidth, moved), bandwidth)


@lru_cache(maxsize=32)
def _best_steps(kernel: Kernel) -> Levels:
    """For each whole m, the number of steps in (m, m + 1] with the least lattice error."""
    fractions = np.arange(1, _TRIES_PER_STEP + 1) / _TRIES_PER_STEP
    candidates = np.arange(FINE_LATTICE)[:, None] + fractions
    best = np.argmin(np.abs(kernel.lattice_error(candidates)), axis=1)
    return [float(steps) for steps in candidates[np.arange(FINE_LATTICE), best]]
