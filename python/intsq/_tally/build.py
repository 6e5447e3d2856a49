"""`tally`: counts the values of an array, a stream or a Dask collection, a piece at a time."""

from collections.abc import Iterable, Iterator, Sized
from typing import Any, Literal

import numpy as np

from intsq._extension.tally import NO_CELLS, Counted, count_cells
from intsq._input import options
from intsq._input.column import Column
from intsq._input.containers import read_column
from intsq._input.doubles import to_rows
from intsq._input.frames import frame_columns
from intsq._input.wrappers import unit_of, unwrapped
from intsq._signatures import plain_signature
from intsq._tally.summary import Tally, bounded, cells_of, merged
from intsq._types import Floats

#: An array is counted this many values at a time, which bounds the working memory.
_PIECE = 2**21
#: On Dask, a task adds up this many tallies.
_FAN_IN = 4


@plain_signature
def tally(data: Any, nan_policy: Literal["raise", "omit"] = "raise") -> Tally:
    """Summarise a sample that may be larger than memory, or that comes in parts.

    Parameters
    ----------
    data : array_like, iterable or Dask collection
        An array of any shape or a column, whose values are all one sample; an iterator of those,
        such as the batches of one column of a Parquet file; or a Dask array or Series, which is
        reduced on your own scheduler.
    nan_policy : {"raise", "omit"}, optional
        What NaN and nulls lead to: an error, or being left out. Masked entries are always left out.

    Returns
    -------
    Tally
        The distinct `values` with their `counts`. Pass it to any function in place of the sample.

    See Also
    --------
    estimate : Its `counts=` takes counts that another program has made.

    Notes
    -----
    A tally is exact up to 2²⁰ distinct values, and then gives the answer of its rows. Beyond that
    it rounds down to the least power of two that leaves at most 2¹⁷ cells, and takes 2 MB. That
    moves an answer by less than its standard error, or else the function warns.

    It keeps no order, weights or labels, so it cannot go with the options that need those.

    Examples
    --------
    For the standard normal density θ = 0.2821.

    >>> import numpy as np, intsq
    >>> rng = np.random.default_rng(0)
    >>> total = intsq.tally(rng.standard_normal(100_000) for _ in range(3))
    >>> total.n, round(intsq.estimate(total).estimate, 2)
    (300000, 0.28)
    """
    omit = options.one_of("nan_policy", nan_policy, ("raise", "omit")) == "omit"
    return _of_any(data, omit)


def _of_any(data: Any, omit: bool) -> Tally:
    return data if isinstance(data, Tally) else _with_rows(_of_nothing(None), data, omit)


def _of_nothing(unit: object) -> Tally:
    return bounded(NO_CELLS, 0.0, None if unit is None else str(unit))


def _with_rows(total: Tally, data: Any, omit: bool) -> Tally:
    """The `total` with more data. They go straight into its cells, which saves a tally of them."""
    if isinstance(data, Tally):
        return merged(total, data)
    if (unit := unit_of(data)) is not None:
        total = merged(total, _of_nothing(unit))
    if hasattr(type(lazy := unwrapped(data)), "to_delayed"):
        return merged(total, _on_dask(lazy, omit))
    if _is_in_chunks(data):
        for chunk in data:
            total = _with_rows(total, chunk, omit)
        return total
    for values in _pieces(data, omit):
        cells = count_cells(total.resolution, Counted(np.sort(values)), cells_of(total))
        total = bounded(cells, total.resolution, total.unit)
    return total


def _is_in_chunks(data: Any) -> bool:
    if isinstance(data, list | tuple):
        return any(isinstance(item, Sized | Tally) for item in data[:1])
    return isinstance(data, Iterable) and not isinstance(data, Sized)


def _pieces(data: Any, omit: bool) -> Iterator[Floats]:
    """The finite values of one container, as doubles."""
    if len(frame_columns(data) or ()) > 1:
        raise ValueError("a tally holds one sample, but data has several columns; select one")
    column = read_column(data, "data")
    # The order does not matter, so an array without flags is read as it lies in memory.
    order: Literal["K", "C"] = "K" if column.masked is None and column.null is None else "C"
    flat = [None if array is None else array.ravel(order) for array in column]
    for start in range(0, column.values.size, _PIECE):
        piece = Column._make(
            None if array is None else array[start : start + _PIECE] for array in flat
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


def _on_dask(collection: Any, omit: bool) -> Tally:
    """A tree of tasks, so that no worker holds more than a chunk and a few tallies."""
    from dask.delayed import delayed

    chunks = collection.to_delayed()
    chunks = chunks.ravel() if isinstance(chunks, np.ndarray) else chunks
    tasks = [delayed(_of_any)(chunk, omit) for chunk in chunks]
    while len(tasks) > 1:
        tasks = [delayed(sum)(tasks[k : k + _FAN_IN]) for k in range(0, len(tasks), _FAN_IN)]
    total: Tally = tasks[0].compute()
    return total
