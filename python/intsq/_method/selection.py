"""Lepski's rule, Section 4: ĥ = max{h : |T(h) − T(g)| ≤ threshold for all g < h}."""

import numpy as np

from intsq._arrays import Floats, PerSample
from intsq._method.thresholds import Thresholds

#: Evidence of bias at this share of the threshold is too weak to move the estimate, but widens the
#: interval: a false alarm costs the estimate accuracy, and a missed one costs coverage.
STRICT = 0.7


def misfit(statistics: Floats, thresholds: Thresholds, level: int) -> PerSample:
    """The largest difference from a finer level, over its threshold. A level passes up to 1.

    Levels that are NaN do not count, and the last level always passes.
    """
    noise, factors, allowance = thresholds
    differences = abs(statistics[level + 1 :] - statistics[level])
    if allowance is not None:
        differences -= allowance[level + 1 :] - allowance[level]
    differences /= noise[level + 1 :] * factors[1 : len(noise) - level]
    if differences.ndim == 1:
        return max([0.0, *differences.tolist()])
    return np.fmax.reduce(differences, axis=0, initial=0.0)


def select(statistics: Floats, thresholds: Thresholds) -> tuple[PerSample, PerSample]:
    """The first level that passes, and the first that passes a stricter reading."""
    if statistics.ndim == 1:
        level = strict = 0
        while (worst := misfit(statistics, thresholds, strict)) > STRICT:
            level += level == strict and worst > 1
            strict += 1
        return level, strict
    levels, stricts = np.zeros((2, statistics.shape[1]), np.int64)
    pending = np.arange(len(levels))
    for strict in range(len(statistics)):
        worst = misfit(statistics, thresholds, strict)
        doubtful = np.flatnonzero(worst > STRICT)
        if len(doubtful) == 0:
            break
        # Most samples settle at once, so only the others go on.
        pending, statistics = pending[doubtful], statistics[:, doubtful]
        thresholds = Thresholds._make(a if a is None else a[:, doubtful] for a in thresholds)
        levels[pending] += (levels[pending] == strict) & (worst[doubtful] > 1)
        stricts[pending] += 1
    return levels, stricts
