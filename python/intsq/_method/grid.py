"""Grids of bandwidths, largest first: the paper's, and the default rule's."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from intsq._support import real as xp
from intsq._support.records import Spacing, Ties
from intsq._support.types import LEAST_BANDWIDTH, MOST_BANDWIDTH, Floats, Real, Truth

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
    return xp.where(usable, bandwidth, math.nan)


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


def _first_widths(size: Real) -> tuple[Real, Real]:
    return xp.divide(_FIRST_SPREADS, xp.cbrt(size)), xp.divide(_WIDEST_SPREADS * xp.log(size), size)


_known_first_widths = lru_cache(maxsize=1024)(_first_widths)


def halving_grid(
    spacing: Spacing, ties: Ties | None, size: Real, least_steps: float = LEAST_STEPS
) -> HalvingGrid:
    """From an h₀ that suits `size` observations down to where few untied pairs remain."""
    usual, widest = _known_first_widths(size) if isinstance(size, float) else _first_widths(size)
    top = spacing.spread * xp.at_most(usual, widest)
    smooth: Truth = False
    floor_level: Real = math.inf
    if ties is not None:
        rounded, finest = ties.step > 0, least_steps * ties.step
        smooth = top < _SMOOTH_BELOW_STEPS * ties.step
        # On whole steps, the triangular and spline kernels sum to exactly 1 over the lattice.
        doublings = xp.at_least(xp.rint(xp.log2(xp.divide(top, finest)) + _UPWARD), 0.0)
        floor_level = xp.where(rounded, doublings, math.inf)
        top = xp.where(rounded, finest * xp.exp2(floor_level), top)
    top = in_range(top)
    # The two small terms keep the last level within the range of doubles, and below `MOST_LEVELS`.
    last = xp.floor_log2(
        top / (spacing.close_gap + LEAST_BANDWIDTH + top * HALVINGS[MOST_LEVELS - 1])
    )
    return HalvingGrid(
        top, xp.at_most(xp.at_least(last, 0.0), floor_level) + 1, smooth, floor_level
    )
