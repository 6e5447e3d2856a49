"""The record of a bandwidth selection."""

from dataclasses import dataclass

import numpy as np

from intsq._arrays import Fields, Flags, Floats, PerSample, whole_numbers
from intsq._method.selection import misfit
from intsq._method.thresholds import Thresholds
from intsq._results.base import Frozen


@dataclass(frozen=True, repr=False, eq=False)
class SelectionPath(Frozen):
    """The grid, largest bandwidth first, and what Lepski's rule saw along it.

    In a batch the grid is the last axis, and shorter grids are padded with NaN. A bandwidth that
    was not selected from a grid is a path of one.

    Attributes
    ----------
    bandwidths : The grid.
    statistics : T_n(h) at each bandwidth.
    selected : The index of the chosen bandwidth, or −1 if there is no answer. It is the first that
        passed or, for `derivative_functional`, the one after.
    """

    bandwidths: Floats
    statistics: Floats
    selected: PerSample
    _noise: Floats
    _factors: Floats
    _allowance: Floats | None

    _shown = ("bandwidths", "statistics", "passed", "selected")

    def _thresholds(self) -> Thresholds:
        allowance = None if self._allowance is None else self._allowance.T
        return Thresholds(self._noise.T, self._factors.T, allowance)

    @property
    def thresholds(self) -> Floats:
        """Entry [..., i, j] bounds |T(h_i) − T(h_j)| for j > i, and is NaN elsewhere."""
        levels, thresholds = self.bandwidths.shape[-1], self._thresholds()
        table = np.full((*self.bandwidths.shape, levels), np.nan)
        for level in range(levels):
            table[..., level, level + 1 :] = thresholds.against_finer(level).T
        return table

    @property
    def passed(self) -> Flags:
        """Whether each bandwidth agrees with all the smaller ones."""
        levels, thresholds = range(self.bandwidths.shape[-1]), self._thresholds()
        with np.errstate(all="ignore"):
            worst = np.array([misfit(self.statistics.T, thresholds, level) for level in levels])
        return np.asarray((worst.T <= 1) & ~np.isnan(self.statistics))


def selection_path(fields: Fields) -> SelectionPath:
    return SelectionPath._of(
        bandwidths=np.asarray(fields["bandwidths"]),
        statistics=np.asarray(fields["statistics"]),
        selected=whole_numbers(fields["level"], -1),
        _noise=np.asarray(fields["noise"]),
        _factors=np.asarray(fields["factors"]),
        _allowance=fields.get("allowance"),
    )
