"""Joins the records that a computation gave for each block into one for the whole batch."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import zip_longest
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from intsq._support.types import Booleans, Floats

_Record = TypeVar("_Record")


class PerRow(NamedTuple):
    """A quantity of each observation, where all others in a record are of each sample."""

    values: Floats


def _is_constant(arrays: Sequence[NDArray[Any]]) -> bool:
    """Whether each block gave the same single number, which then needs no memory of its own."""
    return all(not array.ndim and array.tobytes() == arrays[0].tobytes() for array in arrays)


def join(parts: Sequence[_Record], usable: Sequence[Booleans], shape: tuple[int, ...]) -> _Record:
    """Each quantity gets `shape`. It is NaN, or false, for the samples that were not usable."""
    mask = np.concatenate(usable)
    counts = [int(np.count_nonzero(flags)) for flags in usable]
    every_one_usable = sum(counts) == len(mask)

    def quantity(pieces: Sequence[object]) -> object:
        arrays = [np.asarray(piece) for piece in pieces]
        kind = bool if arrays[0].dtype == bool else float
        if len(arrays) == 1 and arrays[0].shape == mask.shape:
            whole = arrays[0].astype(kind, copy=False)
        elif every_one_usable and _is_constant(arrays):
            whole = np.broadcast_to(arrays[0].astype(kind), mask.shape)
        elif every_one_usable:
            whole = np.concatenate([*map(np.broadcast_to, arrays, counts)], dtype=kind)
        else:
            whole = np.full(len(mask), False if kind is bool else np.nan)
            whole[mask] = np.concatenate([*map(np.broadcast_to, arrays, counts)])
        return whole.reshape(shape) if shape else whole.item()

    def joined(pieces: Sequence[object]) -> object:
        first = pieces[0]
        if first is None:
            return None
        if isinstance(first, PerRow):
            return PerRow(np.concatenate([cast(PerRow, piece).values for piece in pieces]))
        if not isinstance(first, list | tuple):
            return quantity(pieces)
        return partial(record, pieces) if hasattr(first, "joined_on_use") else record(pieces)

    def record(pieces: Sequence[Any]) -> object:
        # A block with a shorter grid has NaN at the further levels.
        fields = zip_longest(*pieces, fillvalue=math.nan)
        return getattr(pieces[0], "_make", type(pieces[0]))(map(joined, fields))

    return cast(_Record, joined(parts))
