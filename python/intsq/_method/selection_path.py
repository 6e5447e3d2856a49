"""The record of a bandwidth selection."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from intsq._method.lepski import Selection, rejected
from intsq._method.thresholds import Thresholds
from intsq._results.base import IntervalResult
from intsq._support import real
from intsq._support.frozen import Frozen, built_on_use, part_at
from intsq._support.storage import public
from intsq._support.types import Booleans, Floats, Levels, Real, Whole


@public
@dataclass(frozen=True, repr=False, eq=False)
class SelectionPath(Frozen):
    """The bandwidths that were tried, largest first, and what Lepski's rule saw at each.

    In a batch the bandwidths are the last axis, and shorter paths are padded with NaN. A bandwidth
    that was not selected from a grid is a path of one.

    Attributes
    ----------
    bandwidths : ndarray
        The grid.
    statistics : ndarray
        T_n(h) at each bandwidth.
    thresholds : ndarray
        Entry `[..., i, j]` is how far the statistics i and j > i may differ. The rest are NaN.
    passed : ndarray
        Whether each bandwidth's statistic is within its threshold of all the later ones.
    selected : int or ndarray
        The index of the chosen bandwidth, or −1 if there is no answer. It is the first that passed.
        `derivative_functional` and `haar_estimate` choose by other means, and reject none.
    sigma : ndarray or None
        Under `GineNickl`, σ̃(h, n) at each bandwidth, in the statistics' units. Else None.
    d : ndarray or None
        Under `GineNickl`, d(h). The threshold at each bandwidth is `sigma` times `d`.
    bound : float, ndarray or None
        Under `GineNickl`, the bound L on ∫f², as it was stated or estimated.
    """

    bandwidths: Floats
    statistics: Floats
    selected: Whole
    _thresholds: Thresholds
    sigma: Floats | None = None
    d: Floats | None = None
    bound: Real | None = None

    _shown = ("bandwidths", "statistics", "sigma", "d", "bound", "passed", "selected")

    def _at(self, place: tuple[int, ...], **given: object) -> Any:
        """Without the levels that only other samples have."""
        statistics = self.statistics[place]
        levels = slice(int(np.flatnonzero(statistics == statistics).max(initial=0)) + 1)
        for name in ("bandwidths", "statistics", "sigma", "d"):
            table = getattr(self, name)
            given[name] = None if table is None else table[place][levels]
        thresholds = Thresholds._make(part_at(part[levels], place) for part in self._thresholds)
        return super()._at(place, _thresholds=thresholds, **given)

    @property
    def thresholds(self) -> Floats:
        """Entry [..., i, j] bounds |T(h_i) − T(h_j)| for j > i, and is NaN elsewhere."""
        shape = self.bandwidths.shape
        table = np.full((*shape, shape[-1]), np.nan)
        with np.errstate(all="ignore"):
            for level in range(shape[-1]):
                limits = self._thresholds.against_finer(level)
                table[..., level, level + 1 :] = real.as_table(limits, shape[:-1])
        return np.where(np.isnan(self.statistics)[..., None, :], np.nan, table)

    @property
    def passed(self) -> Booleans:
        """Whether each bandwidth agrees with all the smaller ones."""
        statistics, failed = [*np.moveaxis(self.statistics, -1, 0)], np.isnan(self.statistics)
        with np.errstate(all="ignore"):
            for level in range(len(statistics)):
                failed[..., level] |= rejected(statistics, self._thresholds, level)
        return ~failed


def selection_path(found: Selection | Callable[[], Selection]) -> SelectionPath:
    selection = found() if callable(found) else found
    shape = np.shape(selection.level)
    statistics = real.as_table(selection.path.statistics, shape)

    def table(levels: Levels) -> Floats:
        return np.where(np.isnan(statistics), np.nan, real.as_table(levels, shape))

    paper = selection.paper
    return SelectionPath._of(
        bandwidths=table(selection.path.bandwidths),
        statistics=statistics,
        selected=real.integers(selection.level, -1),
        _thresholds=selection.thresholds,
        sigma=paper and table(paper.sigma),
        d=paper and table(paper.d),
        bound=paper and paper.bound,
    )


@built_on_use("path", lambda result: selection_path(result._fit.selection))
@dataclass(frozen=True, repr=False, eq=False)
class SelectedResult(IntervalResult):
    """An estimate at a bandwidth from a grid.

    Attributes
    ----------
    path : SelectionPath
        The bandwidths that were tried, and the statistic at each.
    """

    path: SelectionPath
