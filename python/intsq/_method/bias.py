"""What the data say of the bias of T_n(ĥ). docs/method.md, "The default interval", has it all.

Lepski's rule stops where bias is about as large as noise, so an interval must allow for some. The
constants come from simulations on smooth densities, peaks, poles and fractals, from n = 10 up.
"""

import math
from typing import NamedTuple

from intsq._core import lost_at_edges
from intsq._data.sample.prepared import Prepared
from intsq._support import real
from intsq._support.types import Levels, Real, Truth

#: The rule must have halved the bandwidth this often before a rise shows a rough density.
_LEAST_ROUGH_LEVEL = 3
#: Each level counts only if the sample has this many rows for it. In a smaller one, a deep
#: descent is more often a chance clump than a rough density.
_ROWS_PER_LEVEL = 50
#: Where k·b exceeds this, the path is rising as it does when θ is infinite.
_UNBOUNDED_RISE = 0.2
#: A density may still be rising towards its edge. This covers an exponential one whose mean is
#: three steps, and a coarser step gets a warning.
_EDGE_MARGIN = 2.0


class Bias(NamedTuple):
    """The default is no sign of any."""

    #: b = log(c/T_n(ĥ)), for the interval's centre c.
    shift: Real = 0.0
    #: k, the number of times that the rule halved the bandwidth, as far as that is credible.
    level: Real = 0.0
    #: What rounding may have taken from θ at the ends of the support.
    at_edges: Real = 0.0

    @property
    def rise(self) -> Real:
        """k·b where the path is long enough and still rising, and else zero.

        The further the rule has had to go, the more slowly the bias falls, so the more remains.
        """
        rough = (self.level >= _LEAST_ROUGH_LEVEL) & (self.shift > 0)
        return real.where(rough, self.level * self.shift, 0.0)

    @property
    def unbounded(self) -> Truth:
        """Whether θ may be infinite."""
        return self.rise > _UNBOUNDED_RISE

    def drifting(self, relative_error: Real) -> Truth:
        """Whether the bias that the path predicts is larger than the standard error."""
        return (self.rise > relative_error) | self.unbounded

    def extrapolated(self, estimate: Real) -> Real:
        """c·exp(k·b/2) on a rough density, and else the estimate itself."""
        rise = self.rise
        if not real.any(rise > 0):
            return estimate
        return estimate * real.exp(real.where(rise > 0, self.shift + rise / 2, 0.0))


def finer_mean(statistics: Levels, level: Real) -> Real:
    """F = T_{k+1}/2 + T_{k+2}/4 + …, where the last level takes the rest. NaN if there is none.

    Each halving doubles the variance, so these weights keep the noise of F near that of T_{k+1}.
    """
    mean: Real = math.nan
    means = [mean]
    for statistic in reversed(statistics[1:]):
        mean = real.where(real.isnan(mean), statistic, (statistic + mean) / 2)
        means.append(mean)
    return real.at_level(means[::-1], level)


def credible_level(level: Real, size: Real) -> Real:
    """k = min(the halvings, n/50 − 1), and at least zero."""
    return real.at_most(level, real.at_least(size / _ROWS_PER_LEVEL - 1, 0.0))


def centre_shift(estimate: Real, finer: Real) -> Real:
    """b = log(c/T), with c = (T + max(F, 0))/2. It is zero if there is no F, or T ≤ 0."""
    ratio = real.divide(real.at_least(finer, 0.0), estimate)
    return real.log(real.where((estimate > 0) & (ratio < math.inf), (1 + ratio) / 2, 1.0))


def edge_loss(sample: Prepared) -> Real:
    """What rounding may have taken from θ, where the support ends inside a cell."""
    return (
        _EDGE_MARGIN * lost_at_edges(sample.samples, sample.step) if real.any(sample.step) else 0.0
    )
