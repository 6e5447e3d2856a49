"""Cuts an array, a stream or a file's dataset into pieces that fit in memory."""

import math
from collections.abc import Iterable, Iterator, Sized
from itertools import groupby, islice
from typing import Any, Literal

import numpy as np

from intsq._data.inputs.column import Column, to_rows
from intsq._data.inputs.containers import read_column
from intsq._data.inputs.frames import frame_columns, is_pandas
from intsq._data.inputs.wrappers import unwrapped
from intsq._data.tally.summary import Tally
from intsq._support.types import Floats

#: So many values are read at a time, which bounds the working memory.
PIECE = 2**21
#: Single numbers are read so many at a time, since each takes several times a double's room.
_NUMBERS = 2**16


def is_on_dask(data: Any) -> bool:
    """Without unwrapping an xarray object that is not, which would load its file."""
    has_graph = hasattr(type(data), "__dask_graph__") and data.__dask_graph__() is not None
    return has_graph and hasattr(type(unwrapped(data)), "to_delayed")


def pieces(data: Any) -> Iterator[Any]:
    """Containers, tallies and Dask collections that together hold the data."""
    if _is_a_stream(data):
        for are_chunks, items in groupby(data, _is_a_chunk):
            if are_chunks:
                yield from (piece for chunk in items for piece in pieces(chunk))
            else:
                while numbers := [*map(_as_it_is_now, islice(items, _NUMBERS))]:
                    yield numbers
    elif _is_a_large_array(data):
        # An array in Fortran's order is read as it lies.
        data = data.T if isinstance(data, np.ndarray) and np.isfortran(data) else data
        yield from (data[index] for index in _slices(data.shape))
    else:
        yield data


def _as_it_is_now(number: Any) -> Any:
    """A reader may fill the same array again, even one of a single number."""
    return number[()] if isinstance(number, np.ndarray) else number


def _is_a_chunk(item: Any) -> bool:
    shape = getattr(item, "shape", None)
    return isinstance(item, Sized | Iterable | Tally) if shape is None else shape != ()


def _is_a_stream(data: Any) -> bool:
    """Any container can be indexed. A progress bar has a length, but cannot."""
    if isinstance(data, list | tuple):
        return any(map(_is_a_chunk, data[:1]))
    return isinstance(data, Iterable) and not hasattr(type(data), "__getitem__")


def _is_a_large_array(data: Any) -> bool:
    """Frames and Series are in memory already, and pandas would take a slice for labels."""
    if not hasattr(type(data), "__array__") or is_on_dask(data):
        return False
    in_memory = is_pandas(data, "Series") or frame_columns(data) is not None
    return not in_memory and math.prod(getattr(data, "shape", ())) > PIECE


def _slices(shape: tuple[int, ...]) -> Iterator[slice | tuple[slice, ...]]:
    """Indices of blocks of up to `PIECE` values, which span as many of the last axes as fit."""
    axis = next(k for k in range(len(shape)) if math.prod(shape[k + 1 :]) <= PIECE)
    length = PIECE // math.prod(shape[axis + 1 :])
    for outer in np.ndindex(shape[:axis]):
        for start in range(0, shape[axis], length):
            last = slice(start, start + length)
            yield (*(slice(k, k + 1) for k in outer), last) if outer else last


def finite_values(data: Any, omit: bool) -> Iterator[Floats]:
    """The finite values of one container, as doubles."""
    if len(frame_columns(data) or ()) > 1:
        raise ValueError("a tally holds one sample, but data has several columns; select one")
    column = read_column(data, "data")
    # The order does not matter, so an array without flags is read as it lies in memory.
    order: Literal["K", "C"] = "K" if column.masked is None and column.null is None else "C"
    flat = [None if array is None else array.ravel(order) for array in column]
    for start in range(0, column.values.size, PIECE):
        piece = Column._make(
            None if array is None else array[start : start + PIECE] for array in flat
        )
        yield _finite(piece, omit)


def _finite(piece: Column, omit: bool) -> Floats:
    rows = to_rows(piece, None)
    if rows.origins is not None:
        raise ValueError(
            "data holds numbers that doubles cannot, such as integers beyond 2**53; subtract the "
            "same origin from all of it first"
        )
    finite = np.isfinite(rows.values)
    if finite.all():
        return rows.values
    if np.isinf(rows.values).any():
        raise ValueError(
            "data holds infinite values, and only finite ones have a density; remove them, or "
            "replace them with NaN and pass nan_policy='omit'"
        )
    if not omit and (piece.masked is None or not (finite | piece.masked).all()):
        raise ValueError(
            "data holds NaN or missing values; pass nan_policy='omit' to tally, to leave them out"
        )
    return rows.values[finite]
