"""Shannon's entropy, as the mean of −log f over the sample, with f from each value's neighbours."""

import math
from typing import NamedTuple

from intsq._method.estimator import Measured
from intsq._method.interval import Limits, symmetric_limits
from intsq._method.prepared import Prepared
from intsq._types import Real
from intsq._values import at_least, choose, cube_root, exp, log, magnitude, nearest, root

#: A window has n^(1/3) times this many neighbours on each side. More would smooth away the tails.
_NEIGHBOURS = 0.5
#: Over n², the variance that the few extreme values add.
_FROM_THE_ENDS = 10.0


class ShannonFit(NamedTuple):
    estimate: Measured
    #: The width of a typical window.
    bandwidth: Real
    effective_size: Real


def fit_shannon(sample: Prepared, per_nat: float) -> ShannonFit:
    n = sample.census.effective
    found = sample.samples.spacings(2 * nearest(_NEIGHBOURS * cube_root(n)) + 1, sample.step)
    # n values leave n + 1 gaps, whose mean logarithm is that of 1/(n + ½).
    entropy = found.mean + log(1 + 0.5 / n)
    # The windows' own noise inflates the spread of −log f, but mostly cancels in its mean.
    of_density = at_least(found.variance - found.noise - found.squared_noise / 2, 0.0)
    variance = (of_density + (found.noise + found.squared_noise) / 3) / n + _FROM_THE_ENDS / (n * n)
    width = exp(found.mean) * (found.window / n)
    # Gaps beyond the range of doubles leave no answer.
    entropy = choose(magnitude(entropy) + variance < math.inf, entropy, math.nan)
    return ShannonFit(Measured(per_nat * entropy, per_nat * root(variance)), width, n)


def shannon_limits(fit: ShannonFit, tail: float) -> Limits:
    return symmetric_limits(fit.estimate, tail, fit.effective_size - 1)
