"""Lepski's rule, Section 4: ĥ = max{h : |T(h) − T(g)| ≤ threshold for all g < h}."""

import numpy as np

from intsq._arrays import Floats, PerSample, anywhere
from intsq._method.thresholds import Thresholds

#: Evidence of bias at this share of the threshold is too weak to move the estimate, but widens the
#: interval: a false alarm costs the estimate accuracy, and a missed one costs the interval coverage.
_STRICT = 0.7


def rejected(statistics: Floats, thresholds: Thresholds, level: int) -> PerSample:
    """Whether some finer level contradicts this one. A level that is NaN does not."""
    beyond = np.abs(statistics[level + 1 :] - statistics[level]) > thresholds.against_finer(level)
    return True in beyond.tolist() if beyond.ndim == 1 else beyond.any(axis=0)


def select_twice(statistics: Floats, thresholds: Thresholds) -> tuple[PerSample, PerSample]:
    """The level for the estimate, and the one that a stricter reading would choose."""
    noise, factors, allowance = thresholds
    strict = select(statistics, Thresholds(noise * _STRICT, factors, allowance))
    return (select(statistics, thresholds) if anywhere(strict) else strict), strict


def select(statistics: Floats, thresholds: Thresholds) -> PerSample:
    """The first level that no finer one contradicts. The last level always qualifies."""
    if statistics.ndim == 1:
        level = 0
        while rejected(statistics, thresholds, level):
            level += 1
        return level
    levels = np.zeros(statistics.shape[1], np.int64)
    pending = np.arange(len(levels))
    for level in range(len(statistics)):
        failed = np.flatnonzero(rejected(statistics, thresholds, level))
        if len(failed) == 0:
            break
        # Most samples settle at once, so only the others go on.
        pending, statistics = pending[failed], statistics[:, failed]
        thresholds = Thresholds._make(
            None if part is None else part[:, failed] for part in thresholds
        )
        levels[pending] += 1
    return levels
