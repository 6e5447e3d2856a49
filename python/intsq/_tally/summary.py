"""A sample as its distinct values with their counts, in bounded memory."""

import math
from dataclasses import dataclass

import numpy as np

from intsq._input.wrappers import require_one_unit
from intsq._result.frozen import Frozen
from intsq._storage import public
from intsq._types import Floats, Integers

#: A tally is exact up to this many distinct values. Beyond that it has at most this many cells.
#: The drop is large so that each cell holds several steps of any lattice that the data lie on. The
#: two would otherwise beat against each other.
MOST_EXACT, MOST_CELLS = 2**20, 2**17
#: A double this many steps from zero is already a whole number of them.
_WHOLE = 2.0**53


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


def rounded_down(values: Floats, step: float) -> Floats:
    """Exactly, since the step is a power of two. A step of zero changes nothing."""
    if not step:
        return values
    with np.errstate(over="ignore", under="ignore"):
        cells = np.floor(values / step) * step
    # The quotient overflows for a huge value, and underflows to zero for a tiny negative one.
    np.copyto(cells, values, where=np.abs(values) >= _WHOLE * step)
    np.subtract(cells, step, out=cells, where=cells > values)
    return cells


def counted(ascending: Floats, counts: Integers | None = None) -> tuple[Floats, Integers]:
    """The distinct values, and the total of the `counts` at each. By default each counts 1."""
    if not len(ascending):
        return np.empty(0), np.empty(0, np.int64)
    starts = np.flatnonzero(np.r_[True, ascending[1:] != ascending[:-1]])
    if counts is None:
        return ascending[starts], np.diff(starts, append=len(ascending)).astype(np.int64)
    return ascending[starts], np.add.reduceat(counts, starts)


def _too_fine(values: Floats) -> float:
    """A power of two that leaves too many cells, since so many gaps are at least that long."""
    with np.errstate(over="ignore"):
        gap = float(np.partition(np.diff(values), -MOST_CELLS)[-MOST_CELLS])
    return math.ldexp(0.5, math.frexp(gap)[1])


def bounded(values: Floats, counts: Integers, step: float, unit: str | None) -> Tally:
    """The tally of distinct values that were rounded down to `step`, or not at all.

    It takes the least power of two that leaves few enough cells. Cells of such steps nest, and a
    part of a sample never needs a coarser one than the whole. So the parts do not matter.
    """
    if not step and len(values) > MOST_EXACT:
        step = _too_fine(values)
    while step and len(values) > MOST_CELLS:
        step *= 2
        values, counts = counted(rounded_down(values, step), counts)
    # Adding zero turns −0 into 0.
    return Tally._of(values=values + 0.0, counts=counts, resolution=step, unit=unit)


def merged(*tallies: Tally) -> Tally:
    require_one_unit("the parts of a tally", *tallies)
    unit = next((tally.unit for tally in tallies if tally.unit is not None), None)
    step = max(tally.resolution for tally in tallies)
    values = rounded_down(np.concatenate([tally.values for tally in tallies]), step)
    counts = np.concatenate([tally.counts for tally in tallies])
    order = np.argsort(values, kind="stable")
    return bounded(*counted(values[order], counts[order]), step, unit)
