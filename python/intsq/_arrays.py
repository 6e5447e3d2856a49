"""The shapes that the method works in.

A quantity of each sample is a NumPy scalar for one sample and an array for a block of them. A
quantity of each bandwidth has one more axis in front. The same formulas then serve both, with the
same bits, and a single call pays for scalar arithmetic only.

`**` on a NumPy scalar may round differently from `**` on an array, so the method uses ufuncs.
"""

from typing import Any, TypeAlias

import numpy as np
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
    if isinstance(condition, np.ndarray):
        return np.where(condition, yes, no)
    return yes if condition else no


def at_least(value: PerSample, least: PerSample) -> PerSample:
    return choose(value < least, least, value)


def at_most(value: PerSample, most: PerSample) -> PerSample:
    return choose(value > most, most, value)


def anywhere(condition: PerSample) -> bool:
    return bool(condition.any() if isinstance(condition, np.ndarray) else condition)


def by_level(table: Floats, like: Floats) -> Floats:
    """The first entries of `table`, ready to broadcast along the levels of `like`."""
    return table[: len(like)] if like.ndim == 1 else table[: len(like), None]


def at_level(values: Floats, level: PerSample) -> PerSample:
    """Each sample's value at its own level."""
    return values[level] if values.ndim == 1 else values[level, np.arange(values.shape[1])]


def plain(value: PerSample) -> PerSample:
    """A Python number for one sample; an array is left as it is."""
    return value if isinstance(value, np.ndarray) and value.ndim else float(value)


def whole_numbers(values: PerSample, otherwise: PerSample) -> PerSample:
    """Counts or indices from a field, with `otherwise` for a sample that has no answer."""
    if isinstance(values, np.ndarray):
        whole = np.where(np.isnan(values), otherwise, values).astype(np.int64)
        return whole if whole.ndim else int(whole)
    return int(values)
