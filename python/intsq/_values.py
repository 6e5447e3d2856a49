"""Operations on a `Real`, and on its `Levels`.

Floats and arrays part ways on `**`, on `~`, on `sum` and on dividing by zero. So the method calls
the functions here for those, except for powers of two, which are exact.
"""

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import TypeVar, cast

import numpy as np
from numpy import ndarray
from numpy.typing import NDArray

from intsq._extension import (
    anywhere,
    arccotangent,
    at_least,
    at_level,
    at_most,
    choose,
    cotangent,
    cube_root,
    exp,
    exp2,
    floor,
    gamma_tail,
    hypot,
    log,
    log2,
    log_gamma,
    nearest,
    octave,
    power,
    ratio,
    root,
    sign,
    student_quantile,
)
from intsq._types import Floats, Levels, Real, Truth, Whole

_Name = TypeVar("_Name")

#: Beyond these, 1/h or the kernel's support leaves the range of a double.
LEAST_BANDWIDTH, MOST_BANDWIDTH = 1e-300, 1e300


#: `abs`, whose own type loses that of a `Real`.
magnitude = cast(Callable[[Real], Real], abs)


def unless(condition: Truth) -> Truth:
    return ~condition if isinstance(condition, ndarray) else not condition


def added(values: Iterable[Real]) -> Real:
    """From left to right. From Python 3.12, `sum` rounds floats otherwise than it does arrays."""
    return reduce(operator.add, values, 0.0)


def ramp(value: Real, start: float, end: float) -> Real:
    """0 up to `start`, 1 from `end` on, and linear between. NaN gives 0."""
    return choose(value > start, at_most((value - start) / (end - start), 1.0), 0.0)


def in_range(bandwidth: Real) -> Real:
    """The bandwidth, or NaN if doubles cannot work with it."""
    usable = (bandwidth >= LEAST_BANDWIDTH) & (bandwidth <= MOST_BANDWIDTH)
    return choose(usable, bandwidth, math.nan)


def largest(value: Real, least: float = 0.0) -> float:
    """The most that any sample has, NaN apart."""
    if isinstance(value, ndarray):
        return float(np.fmax.reduce(value, axis=None, initial=least))
    return value if value > least else least


def last_level(values: Levels) -> Real:
    """The last level that each sample has; zero if it has none."""
    last: Real = 0.0
    for value in values[1:]:
        last = last + (value == value)
    return last


def stacked(values: Levels, shape: tuple[int, ...]) -> Floats:
    """One array, for samples of this shape, with the levels along its last axis."""
    table = np.empty((*shape, len(values)))
    for level, value in enumerate(values):
        table[..., level] = value
    return table


def named(index: Real, names: Sequence[_Name]) -> _Name | NDArray[np.object_] | None:
    """The name at each sample's index; None for a sample that has no answer."""
    if isinstance(index, float):
        return names[int(index)] if index == index else None
    return np.array((*names, None), object).take(np.asarray(whole(index, -1)))


def whole(value: Real, otherwise: Whole) -> Whole:
    """A count or an index, with `otherwise` for a sample that has no answer."""
    if isinstance(value, float):
        return int(value) if value == value else otherwise
    return np.where(np.isnan(value), otherwise, value).astype(np.int64)
