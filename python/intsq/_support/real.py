"""NumPy's functions for a `Real`: a float for one sample, or an array for a block.

One formula then serves both and gives them the same bits, while a single call pays for float
arithmetic only. Floats raise an error where arrays give infinity or NaN, so formulas call these in
place of `/` by a possible zero, `**`, `~` and `math`. On arrays the caller sets `np.errstate`.
"""

import builtins
import math
from collections.abc import Callable
from functools import partial
from typing import cast

import numpy as np
from numpy import ndarray

from intsq import _core
from intsq._support.types import Floats, Levels, Real, Truth, Whole

abs = cast(Callable[[Real], Real], builtins.abs)


def any(condition: Truth | Real) -> bool:
    if condition is False or condition is True:
        return condition
    return bool(condition if isinstance(condition, float) else condition.any())


def logical_not(condition: Truth) -> Truth:
    return ~condition if isinstance(condition, ndarray) else not condition


def isnan(value: Real) -> Truth:
    return value != value


def where(condition: Truth, yes: Real, no: Real) -> Real:
    return yes if condition is True else no if condition is False else np.where(condition, yes, no)


def at_least(value: Real, least: Real) -> Real:
    """Unlike `maximum` and `fmax`, it keeps a NaN `value` and ignores a NaN limit."""
    below = value < least
    return value if below is False else least if below is True else np.where(below, least, value)


def at_most(value: Real, most: Real) -> Real:
    """Unlike `minimum` and `fmin`, it keeps a NaN `value` and ignores a NaN limit."""
    above = value > most
    return value if above is False else most if above is True else np.where(above, most, value)


def ramp(value: Real, start: float, end: float) -> Real:
    """0 up to `start`, 1 from `end` on, and linear between. NaN gives 0."""
    return where(value > start, at_most((value - start) / (end - start), 1.0), 0.0)


def sign(value: Real) -> Real:
    return where(value > 0.0, 1.0, where(value < 0.0, -1.0, value))


def divide(top: Real, bottom: Real) -> Real:
    try:
        return top / bottom
    except ZeroDivisionError:
        return top * math.copysign(math.inf, bottom)


def sqrt(value: Real) -> Real:
    if isinstance(value, float):
        return math.sqrt(value) if value >= 0.0 else math.nan
    return np.sqrt(value)


def floor(value: Real) -> Real:
    if isinstance(value, float):
        return value // 1.0 if math.isfinite(value) else value
    return np.floor(value)


def rint(value: Real) -> Real:
    if isinstance(value, float):
        return float(round(value)) if math.isfinite(value) else value
    return np.rint(value)


def floor_log2(value: Real) -> Real:
    """Exact; −1 for zero, infinity and NaN."""
    return (math.frexp(value) if isinstance(value, float) else np.frexp(value))[1] - 1.0


def elementary(name: str, first: Real, second: Real = 0.0) -> Real:
    """A function of the core's, since NumPy may round an array otherwise than a float."""
    if isinstance(first, float) and isinstance(second, float):
        return _core.elementary(name, first, second, None)
    first, second = np.broadcast_arrays(np.asarray(first, float), np.asarray(second, float))
    flat = _core.elementary(name, first.ravel(), second.ravel(), first.size)
    return np.reshape(flat, first.shape)[()]


exp, log, log2, power, hypot = (
    partial(elementary, name) for name in ("exp", "log", "log2", "power", "hypot")
)


def cbrt(value: Real) -> Real:
    """For a positive value. Unlike the C library's, it is exact on perfect cubes."""
    rough: Real = value ** (1 / 3)
    # Cut to 17 bits, the root has an exact cube. Taylor's series adds the rest.
    split = rough * (2.0**36 + 1)
    root = split - (split - rough)
    cube = root * root * root
    d = divide(value - cube, cube)
    return root + root * d * (1 / 3 - d * (1 / 9 - d * (5 / 81 - d * (10 / 243))))


def exp2(value: Real) -> Real:
    return power(2.0, value)


def nanmax(value: Real) -> float:
    """The most that any sample has, and at least zero."""
    if isinstance(value, ndarray):
        return float(np.fmax.reduce(value, axis=None, initial=0.0))
    return value if value > 0 else 0.0


def at_level(values: Levels, level: Real) -> Real:
    """Each sample's value at its own level; NaN if the level is."""
    if isinstance(level, float):
        return values[int(level)] if level == level else math.nan
    taken = np.full(level.shape, math.nan)
    for index in range(int(nanmax(level)) + 1):
        np.copyto(taken, values[index], where=level == index)
    return taken


def as_table(values: Levels, shape: tuple[int, ...]) -> Floats:
    """One array, for samples of this shape, with the levels along its last axis."""
    if not shape:
        return np.array(values, np.float64)
    table = np.empty((*shape, len(values)))
    for level, value in enumerate(values):
        table[..., level] = value
    return table


def integers(value: Real, otherwise: Whole) -> Whole:
    """A count or an index, with `otherwise` in place of NaN."""
    if isinstance(value, float):
        return int(value) if value == value else otherwise
    return np.where(np.isnan(value), otherwise, value).astype(np.int64)
