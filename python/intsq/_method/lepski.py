"""Lepski's rule, Section 4: ĥ = max{h : |T(h) − T(g)| ≤ threshold for all g < h}."""

import math
from typing import NamedTuple

from intsq._method.statistics import Path
from intsq._method.thresholds import PaperTerms, Thresholds
from intsq._support import real
from intsq._support.types import Levels, Real, Truth


class Selection(NamedTuple):
    """A path, its thresholds and the level chosen. A fixed bandwidth is a path of one."""

    path: Path
    thresholds: Thresholds
    level: Real
    #: Only Section 4's own rule has these.
    paper: PaperTerms | None = None

    def joined_on_use(self) -> None:
        """Few callers read a path, so a batch holds a function that joins it from its blocks."""


def last_level(values: Levels) -> Real:
    """The last level that each sample has; zero if it has none."""
    last: Real = len(values) - 1.0
    for value in values[1:]:
        last = last - 1.0 * real.isnan(value)
    return last


def rejected(
    statistics: Levels, thresholds: Thresholds, level: int, strictness: float = 1.0
) -> Truth:
    """Whether this level disagrees with a finer one. Levels that are NaN do not count."""
    wider = statistics[level]
    disagrees: Truth = False
    for limit in thresholds.against_finer(level, strictness):
        level += 1
        disagrees = disagrees | (real.abs(statistics[level] - wider) > limit)
    return disagrees


def first_accepted(statistics: Levels, thresholds: Thresholds, strictness: float = 1.0) -> Real:
    """The level of ĥ. The last level always passes."""
    chosen: Real = 0.0
    descending: Truth = True
    for level in range(len(statistics)):
        descending = descending & rejected(statistics, thresholds, level, strictness)
        if not real.any(descending):
            break
        chosen = real.where(descending, level + 1.0, chosen)
    return chosen


def select(path: Path, thresholds: Thresholds) -> Selection:
    return Selection(path, thresholds, first_accepted(path.statistics, thresholds))


def preselected(path: Path, level: Real) -> Selection:
    """For a rule that compares no bandwidths with one another, so that none is rejected."""
    count = len(path.bandwidths)
    return Selection(path, Thresholds([math.inf] * count, [1.0] * count, [0.0] * count), level)
