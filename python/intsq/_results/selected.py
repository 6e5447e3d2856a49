"""What the estimates at a bandwidth from a grid have in common."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

from intsq._method.selection import Selection
from intsq._results.base import Fitted, IntervalResult
from intsq._results.path import SelectionPath, selection_path


class SelectedFit(Fitted, Protocol):
    @property
    def selection(self) -> Selection: ...


@dataclass(frozen=True, repr=False, eq=False)
class SelectedResult(IntervalResult):
    """An estimate at a bandwidth from a grid.

    Attributes
    ----------
    path : SelectionPath
        The bandwidths that were tried, and the statistic at each.
    """

    #: What the method gave. What few callers want is built from it on first use.
    _fit: SelectedFit

    @cached_property
    def path(self) -> SelectionPath:
        """The grid, the statistics along it, the thresholds and which bandwidths passed."""
        return selection_path(self._fit.selection)
