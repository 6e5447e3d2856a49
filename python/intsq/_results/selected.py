"""What the estimates at a bandwidth from a grid have in common."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol, TypeVar

from intsq._method.diagnostics import Findings
from intsq._method.selection import Selection
from intsq._results.base import IntervalResult
from intsq._results.interval import Estimated
from intsq._results.path import SelectionPath, selection_path
from intsq._types import Labels, Real, Whole

_Selected = TypeVar("_Selected", bound="SelectedResult")


class SelectedFit(Estimated, Protocol):
    @property
    def bandwidth(self) -> Real: ...
    @property
    def effective_size(self) -> Real: ...
    @property
    def selection(self) -> Selection: ...


def first_estimate(outcome: tuple[SelectedFit, Findings]) -> Real:
    return outcome[0].estimate.value


@dataclass(frozen=True, repr=False, eq=False)
class SelectedResult(IntervalResult):
    #: What the method gave. What few callers want is built from it on first use.
    _fit: SelectedFit

    @classmethod
    def _from(
        cls: type[_Selected],
        fit: SelectedFit,
        found: Findings,
        n: Whole,
        groups: Labels | None,
        **own: object,
    ) -> _Selected:
        own["estimate"], own["standard_error"] = fit.estimate
        own["bandwidth"], own["resolution"] = fit.bandwidth, found.step
        own["n"], own["effective_size"], own["groups"] = n, fit.effective_size, groups
        own["_fit"], own["_found"] = fit, found
        result = object.__new__(cls)
        # One sample has no arrays to make read-only.
        (result.__dict__.update if isinstance(n, int) else result._fill)(own)
        return result

    @cached_property
    def path(self) -> SelectionPath:
        """The grid, the statistics along it, the thresholds and which bandwidths passed."""
        return selection_path(self._fit.selection)
