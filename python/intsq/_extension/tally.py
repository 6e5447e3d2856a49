"""The cells of a tally."""

from typing import NamedTuple

import numpy as np

from intsq import _core
from intsq._types import Floats, Integers


class Counted(NamedTuple):
    """Finite values that ascend, with the number of rows at each. By default each is one row."""

    values: Floats
    counts: Integers | None = None


class Cells(NamedTuple):
    """Distinct values that ascend, with the number of rows at each."""

    values: Floats
    counts: Integers


NO_CELLS = Cells(np.empty(0), np.empty(0, np.int64))


def count_cells(step: float, first: Counted | Cells, second: Cells = NO_CELLS) -> Cells:
    """The rows of both, rounded down to a `step` that is a power of two, or zero for none."""
    return Cells(*_core.count_cells(first, second, step))
