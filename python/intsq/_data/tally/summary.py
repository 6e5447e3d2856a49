"""A sample as its distinct values with their counts, in bounded memory."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from intsq import _core
from intsq._data.inputs.wrappers import require_one_unit
from intsq._support.frozen import Frozen
from intsq._support.storage import public
from intsq._support.types import Floats, Integers

#: A tally is exact up to this many distinct values. Beyond that it has at most this many cells.
#: The drop is large so that each cell holds several steps of any lattice that the data lie on. The
#: two would otherwise beat against each other.
MOST_EXACT, MOST_CELLS = 2**20, 2**17


class Cells(NamedTuple):
    """Distinct values that ascend, with the number of rows at each."""

    values: Floats
    counts: Integers


NO_CELLS = Cells(np.empty(0), np.empty(0, np.int64))


def count_cells(step: float, first: Cells | tuple[Floats, None], second: Cells = NO_CELLS) -> Cells:
    return Cells(*_core.count_cells(step, first, second))


@public
@dataclass(frozen=True, repr=False, eq=False)
class Tally(Frozen):
    """A summary of a sample, from `tally`. Every function takes one in place of the sample.

    Tallies add, with `+` or `sum`, and the result does not depend on their order.

    Attributes
    ----------
    values : ndarray
        The distinct values, in ascending order. Once it has rounded, each is its cell's lower end.
    counts : ndarray
        The number of rows at each value.
    resolution : float
        The step that it rounded down to, which is a power of two; 0 while it is exact.
    unit : str or None
        The unit of the data, if they had one.
    n : int
        The number of rows.
    """

    values: Floats
    counts: Integers
    resolution: float
    unit: str | None

    _shown = ("n", "values", "counts", "resolution")
    # NumPy would otherwise try to add a tally to each entry of an array.
    __array_ufunc__ = None

    @property
    def n(self) -> int:
        """The number of rows."""
        return int(self.counts.sum())

    def __add__(self, other: "Tally | int") -> "Tally":
        if isinstance(other, Tally):
            return merged(self, other)
        # `sum` starts from zero.
        return self if isinstance(other, int) and other == 0 else NotImplemented

    __radd__ = __add__


def _too_fine(values: Floats) -> float:
    """A power of two that leaves too many cells, since so many gaps are at least that long."""
    with np.errstate(over="ignore"):
        gap = float(np.partition(np.diff(values), -MOST_CELLS)[-MOST_CELLS])
    return math.ldexp(0.5, math.frexp(gap)[1])


def bounded(cells: Cells, step: float, unit: str | None) -> Tally:
    """The tally of cells that were rounded down to `step`, or not at all.

    It takes the least power of two that leaves few enough cells. Cells of such steps nest, and a
    part of a sample never needs a coarser one than the whole. So the parts do not matter.
    """
    if not step and len(cells.values) > MOST_EXACT:
        step = _too_fine(cells.values)
    while step and len(cells.values) > MOST_CELLS:
        step *= 2
        cells = count_cells(step, cells)
    return Tally._of(values=cells.values, counts=cells.counts, resolution=step, unit=unit)


def cells_of(tally: Tally) -> Cells:
    """In the layout that the core reads. A tally from a pickle may have another."""
    values = np.require(tally.values, np.float64, ("C", "A"))
    return Cells(values, np.require(tally.counts, np.int64, ("C", "A")))


def merged(first: Tally, second: Tally) -> Tally:
    require_one_unit("the parts of a tally", first, second)
    step = max(first.resolution, second.resolution)
    cells = count_cells(step, cells_of(first), cells_of(second))
    return bounded(cells, step, second.unit if first.unit is None else first.unit)
