"""The shapes that the method works in.

A quantity of each sample is a scalar for one sample and an array for a block of them. A
quantity of each bandwidth has one more axis in front. The same formulas then serve both, with the
same bits, and a single call pays for scalar arithmetic only.

`**` on a scalar may round differently from `**` on an array, so the method uses ufuncs,
except for powers of two, which are exact.
"""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy import ndarray
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
#: A number for one sample, an array for many.
PerSample: TypeAlias = Any
#: Named results whose last axis, in a block, runs over the samples.
Fields: TypeAlias = dict[str, Any]


def choose(condition: PerSample, yes: PerSample, no: PerSample) -> PerSample:
    """`np.where`, without its cost on a scalar."""
    if type(condition) is ndarray:
        return np.where(condition, yes, no)
    return yes if condition else no


def at_least(value: PerSample, least: PerSample) -> PerSample:
    """The larger of the two; NaN if `value` is."""
    below = value < least
    return np.where(below, least, value) if type(below) is ndarray else least if below else value


def at_most(value: PerSample, most: PerSample) -> PerSample:
    above = value > most
    return np.where(above, most, value) if type(above) is ndarray else most if above else value


def anywhere(condition: PerSample) -> PerSample:
    return condition.any() if type(condition) is ndarray else condition


def rows(table: Floats) -> Any:
    """The rows of a table from the core: floats for one sample, arrays for a block."""
    return table.tolist() if table.ndim == 1 else table


def root(value: PerSample) -> PerSample:
    """The square root of a value that is not negative. Both routes round it correctly."""
    return np.sqrt(value) if type(value) is ndarray else math.sqrt(value)


def octave(value: PerSample) -> PerSample:
    """⌊log₂ value⌋, exactly, for a positive finite value."""
    return (np.frexp(value) if type(value) is ndarray else math.frexp(value))[1] - 1


def by_level(table: NDArray[Any], like: Floats) -> Floats:
    """The first entries of `table`, ready to broadcast along the levels of `like`."""
    return table[: len(like)] if like.ndim == 1 else table[: len(like), None]


def at_level(values: Floats, level: PerSample) -> PerSample:
    """Each sample's value at its own level."""
    return values.item(level) if values.ndim == 1 else values[level, np.arange(values.shape[1])]


def plain(value: PerSample) -> PerSample:
    """A Python number for one sample; an array is left as it is."""
    return value if type(value) is ndarray and value.ndim else float(value)


def whole_numbers(values: PerSample, otherwise: PerSample) -> PerSample:
    """Counts or indices from a field, with `otherwise` for a sample that has no answer."""
    if isinstance(values, np.ndarray):
        whole = np.where(np.isnan(values), otherwise, values).astype(np.int64)
        return whole if whole.ndim else int(whole)
    return int(values)
