"""Lepski's rule, Section 4: ĥ = max{h : |T(h) − T(g)| ≤ threshold for all g < h}."""

import math
from typing import NamedTuple

from intsq._method.path import Path
from intsq._method.thresholds import Thresholds
from intsq._types import Levels, Real, Truth
from intsq._values import anywhere, at_most, choose, last_level, magnitude

#: Evidence of bias at this share of the threshold is too weak to move the estimate, but widens the
#: interval: a false alarm costs the estimate accuracy, and a missed one costs coverage.
_STRICT = 0.7


class Selection(NamedTuple):
    """A path, its thresholds and the level chosen. A fixed bandwidth is a path of one."""

    path: Path
    thresholds: Thresholds
    level: Real
    #: The level that stricter thresholds would choose; zero for the rules that have none.
    strict_level: Real = 0.0

    def cautious_level(self, steps: int) -> Real:
        """A level with far less bias, for the interval: `steps` past the strict one.

        Having left the first bandwidth, the rule stops where bias is as large as noise.
        """
        below = at_most(self.strict_level + steps, last_level(self.path.statistics))
        return choose(self.strict_level > 0, below, self.level)


def rejected(
    statistics: Levels, thresholds: Thresholds, level: int, strictness: float = 1.0
) -> Truth:
    """Whether this level disagrees with a finer one. Levels that are NaN do not count."""
    own = statistics[level]
    disagrees: Truth = False
    for finer, limit in enumerate(thresholds.against_finer(level, strictness), level + 1):
        disagrees = disagrees | (magnitude(statistics[finer] - own) > limit)
    return disagrees


def first_accepted(statistics: Levels, thresholds: Thresholds, strictness: float = 1.0) -> Real:
    """The level of ĥ. The last level always passes."""
    chosen: Real = 0.0
    descending: Truth = True
    for level in range(len(statistics)):
        descending = descending & rejected(statistics, thresholds, level, strictness)
        if not anywhere(descending):
            break
        chosen = choose(descending, level + 1.0, chosen)
    return chosen


def select(path: Path, thresholds: Thresholds) -> Selection:
    """ĥ, and the choice under stricter thresholds, which is never wider."""
    strict = first_accepted(path.statistics, thresholds, _STRICT)
    level = first_accepted(path.statistics, thresholds) if anywhere(strict) else strict
    return Selection(path, thresholds, level, strict)


def only_level(path: Path) -> Selection:
    return Selection(path, Thresholds([0.0], [0.0], [0.0]), 0.0)


def chosen_by_other_means(path: Path, level: Real) -> Selection:
    """For a rule that compares no bandwidths with one another, so that none is rejected."""
    count = len(path.bandwidths)
    return Selection(path, Thresholds([math.inf] * count, [1.0] * count, [0.0] * count), level)
