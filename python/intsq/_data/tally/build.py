"""`tally`: counts the values of an array, a stream or a Dask collection, a piece at a time."""

from typing import Any, Literal

import numpy as np

from intsq._data.inputs import options
from intsq._data.inputs.wrappers import unit_of, unwrapped
from intsq._data.tally.pieces import PIECE, finite_values, is_on_dask, pieces
from intsq._data.tally.summary import NO_CELLS, Tally, bounded, cells_of, count_cells, merged
from intsq._support.docstrings import plain_signature
from intsq._support.types import Floats

#: On Dask, a task adds up this many tallies.
_FAN_IN = 4


@plain_signature
def tally(data: Any, nan_policy: Literal["raise", "omit"] = "raise") -> Tally:
    """Summarise a sample that may be larger than memory, or that comes in parts.

    Parameters
    ----------
    data : array_like, iterable or Dask collection
        An array of any shape or a column, whose values are all one sample. One on disk, such as an
        HDF5 or Zarr array or a memory map, is read in slices. Or an iterator of those or of
        numbers, such as the batches of one column of a Parquet file. Or a Dask array or Series,
        which is reduced on your own scheduler.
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
    it rounds down to the least power of two that leaves at most 2¹⁷ cells, and takes 2 MB. It then
    cannot show detail within a cell, nor tell copied rows apart. A function warns where the counts
    show signs of either, but a peak of a few dozen rows, or a few copies, leave none.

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
    if isinstance(data, Tally):
        return data
    counter = _Counter()
    for piece in pieces(data):
        if isinstance(piece, Tally):
            counter.add_tally(piece)
            continue
        counter.take_unit(unit_of(piece))
        if is_on_dask(piece):
            counter.add_tally(_on_dask(unwrapped(piece), omit))
        else:
            for values in finite_values(piece, omit):
                counter.add_rows(values)
    counter.count_waiting()
    return counter.total


class _Counter:
    """A tally under way. Rows wait until they are many, since each count goes over every cell."""

    def __init__(self) -> None:
        self.total = bounded(NO_CELLS, 0.0, None)
        self.room, self.waiting = np.empty(0), 0

    def add_tally(self, other: Tally) -> None:
        self.total = merged(self.total, other)

    def take_unit(self, unit: object) -> None:
        if unit is not None and str(unit) != self.total.unit:
            self.add_tally(bounded(NO_CELLS, 0.0, str(unit)))

    def add_rows(self, values: Floats) -> None:
        """Those that wait are copied, since a reader may fill the same array again."""
        if len(values) >= PIECE // 4:
            return self.count(values)
        if self.waiting + len(values) > PIECE:
            self.count_waiting()
        if (end := self.waiting + len(values)) > len(self.room):
            larger = np.empty(min(2 * end, PIECE))
            larger[: self.waiting] = self.room[: self.waiting]
            self.room = larger
        self.room[self.waiting : end] = values
        self.waiting = end

    def count_waiting(self) -> None:
        self.count(self.room[: self.waiting])
        self.waiting = 0

    def count(self, rows: Floats) -> None:
        step, unit = self.total.resolution, self.total.unit
        self.total = bounded(count_cells(step, (rows, None), cells_of(self.total)), step, unit)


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
