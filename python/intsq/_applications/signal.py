"""The narrowest Gaussian at which a derivative of the density still stands out from the noise.

With the diagonal included, each observation would add K(0)/n to the sum for a derivative, whatever
the density. That sets the scale of the noise, so the sum is measured against it.
"""

import math
from typing import NamedTuple

from intsq._kernels.catalogue import build_kernel
from intsq._method.prepared import Prepared
from intsq._method.thresholds import TIE_MARGIN
from intsq._types import Levels, Real
from intsq._values import at_least, choose, in_range

#: On a lattice, the sums of the Gaussian's derivatives are exact from this many steps up.
PILOT_STEPS = 1.25
#: Bandwidths run from this many spreads, in quarter octaves, as the noise grows very fast.
_WIDEST, _LEVELS = 2.0, 45
SHRINKING = [2 ** (-level / 4) for level in range(_LEVELS)]
#: The level of one spread, which serves where nothing stands out.
_FALLBACK = 4.0


class Signal(NamedTuple):
    bandwidths: Levels
    #: The kernel's mean over pairs, with no power of the bandwidth.
    means: Levels
    level: Real


def finest_signal(sample: Prepared, order: int, diagonals: Real) -> Signal:
    """The last level at which the sum is `diagonals` times what its diagonal would be."""
    kernel, least = build_kernel("gaussian", derivative=order), PILOT_STEPS * sample.step
    top = in_range(_WIDEST * at_least(sample.spacing.spread, least))
    bandwidths = [
        choose((level <= _FALLBACK) | (top * share >= least), top * share, math.nan)
        for level, share in enumerate(SHRINKING)
    ]
    means = sample.samples.means(kernel.core, bandwidths)
    return Signal(bandwidths, means, last_telling(sample, order, means, diagonals))


def last_telling(sample: Prepared, order: int, means: Levels, diagonals: Real) -> Real:
    doubtful = 0.0 if sample.ties is None else TIE_MARGIN * sample.ties.doubtful
    at_zero = build_kernel("gaussian", derivative=order).at_zero
    needed = at_zero * (diagonals / sample.census.effective + doubtful)
    chosen: Real = _FALLBACK + 0 * means[0]
    for level, mean in enumerate(means):
        chosen = choose(mean >= needed, level + 0.0, chosen)
    return chosen
