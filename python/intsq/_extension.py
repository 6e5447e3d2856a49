"""The one module that talks to the Rust core, and gives names to the rows of its tables.

Sums are of K(u), not K(u)/h, so they have no units. A bandwidth that is NaN or out of range costs
nothing and gives NaN.
"""

from typing import NamedTuple

import numpy as np

from intsq import _core
from intsq._core import (
    VERSION,
    SpacingRule,
    anywhere,
    at_least,
    at_level,
    at_most,
    choose,
    cube_root,
    exp,
    exp2,
    floor,
    hypot,
    log,
    log2,
    nearest,
    octave,
    order_by_code,
    power,
    ratio,
    root,
    sign,
)
from intsq._core import Kernel as CoreKernel
from intsq._types import Booleans, Floats, Integers, Labels, Levels, Real

__all__ = [
    "VERSION",
    "Census",
    "CoreKernel",
    "Moments",
    "Rows",
    "Samples",
    "Scales",
    "Spacing",
    "SpacingRule",
    "Ties",
    "anywhere",
    "at_least",
    "at_level",
    "at_most",
    "choose",
    "cube_root",
    "exp",
    "exp2",
    "floor",
    "hypot",
    "log",
    "log2",
    "nearest",
    "octave",
    "order_by_code",
    "power",
    "ratio",
    "root",
    "sign",
]


class Rows(NamedTuple):
    """The observations of one sample or of a block, in the caller's order."""

    #: NaN where there is no observation.
    values: Floats
    #: Where each sample starts, then the end. None for a single sample.
    bounds: Integers | None = None
    #: The samples that take part. None if all do.
    usable: Booleans | None = None
    #: What was taken from each sample's values to fit them into doubles, if anything.
    origins: Labels | None = None
    #: Where two samples are pooled, the rows of the first.
    in_first: Booleans | None = None

    def ranges(self) -> tuple[Integers, Integers]:
        """Where each usable sample starts and ends."""
        bounds = np.array([0, len(self.values)], np.int64) if self.bounds is None else self.bounds
        chosen = slice(None) if self.usable is None else self.usable
        return bounds[:-1][chosen], bounds[1:][chosen]

    def spread(self, per_sample: Real) -> Real:
        """For each row, its sample's entry; NaN if that sample is not usable."""
        if self.bounds is None:
            return per_sample
        entries = np.full(len(self.bounds) - 1, np.nan)
        entries[slice(None) if self.usable is None else self.usable] = per_sample
        return np.repeat(entries, np.diff(self.bounds))

    def totals(self, per_row: Real) -> Real:
        """For each usable sample, the sum of its rows' entries, NaN apart."""
        padded = np.append(np.where(np.isnan(per_row), 0.0, per_row), 0.0)
        sums = np.add.reduceat(padded, np.column_stack(self.ranges()).ravel())[::2]
        return float(sums[0]) if self.bounds is None else sums


class Census(NamedTuple):
    #: The number of finite values.
    size: Real
    nans: Real
    infinities: Real
    #: The largest value less the smallest.
    extent: Real


class Spacing(NamedTuple):
    #: The number of values that equal the one before.
    repeats: Real
    #: The interquartile range, or less where the data lie in distant clusters.
    spread: Real
    #: The distance within which the rule's `close_pairs` untied neighbours lie.
    close_gap: Real


class Scales(NamedTuple):
    standard_deviation: Real
    interquartile_range: Real


class Ties(NamedTuple):
    """How a sample was recorded; all zero if it has no ties. `src/ties` finds these."""

    #: The step to which the values were rounded.
    step: Real
    #: The spacing of favourite values too light to set the step, shrunk as they are lighter.
    heap_step: Real
    #: The share of tied pairs among the values kept.
    share: Real
    #: The heaviest point mass or, if there is none, the most frequent value.
    top_value: Real
    top_count: Real
    in_point_masses: Real


class Moments(NamedTuple):
    """A kernel's mean over pairs, and unbiased estimates of the variances in equation (2)."""

    mean: Real
    pi1_variance: Real
    pi2_variance: Real


class Samples:
    """Sorted copies of the finite values of `rows`."""

    __slots__ = ("_sorted", "_spacing", "rows", "workers")

    def __init__(self, rows: Rows, workers: int | None, core: _core.Samples | None = None) -> None:
        self.rows, self.workers = rows, workers
        self._spacing: Spacing | None = None
        if core is None:
            core = _core.Samples(rows.values, rows.bounds, workers)
            core = core if rows.usable is None else core.select(rows.usable)
        self._sorted = core

    def select(self, usable: Booleans) -> "Samples":
        """Some of a whole block's samples."""
        origins = None if self.rows.origins is None else self.rows.origins[usable]
        rows = self.rows._replace(usable=usable, origins=origins)
        return Samples(rows, self.workers, self._sorted.select(usable))

    def part(self, member: Booleans) -> "Samples":
        """The same samples with only these rows."""
        values = np.where(member, self.rows.values, np.nan)
        return Samples(self.rows._replace(values=values), self.workers)

    def census(self) -> Census:
        return Census(*self._sorted.census())

    def spacing(self, rule: SpacingRule) -> Spacing:
        """Measured once, on first need."""
        if self._spacing is None:
            self._spacing = Spacing(*self._sorted.spacing(rule))
        return self._spacing

    def scales(self) -> Scales:
        return Scales(*self._sorted.scales())

    def examine_ties(self, rule: SpacingRule) -> tuple["Samples", Ties]:
        """The samples without point masses and copied rows, and what was found."""
        kept, found = self._sorted.examine_ties(rule)
        return Samples(self.rows, self.workers, kept), Ties(*found)

    def means(self, kernel: CoreKernel, bandwidths: Levels) -> Levels:
        """The kernel's mean over pairs, at each bandwidth."""
        return self._sorted.means(kernel, bandwidths)

    def mean(self, kernel: CoreKernel, bandwidth: Real) -> Real:
        (mean,) = self._sorted.means(kernel, (bandwidth,))
        return mean

    def moments(self, kernel: CoreKernel, bandwidth: Real) -> Moments:
        return Moments(*self._sorted.hoeffding(kernel, (bandwidth,)))

    def moments_along(self, kernel: CoreKernel, bandwidths: Levels) -> list[Moments]:
        table, levels = self._sorted.hoeffding(kernel, bandwidths), len(bandwidths)
        return [Moments(*table[level::levels]) for level in range(levels)]

    def ladder(self, top: Real, levels: Real) -> Levels:
        """The triangular kernel's means at `levels` halvings from `top`."""
        return self._sorted.ladder(top, levels)

    def cell_share(self, width: float, shift: Real) -> Real:
        """The share of pairs that lie in one cell of this width, once moved by `shift`."""
        (share,) = self._sorted.cell_shares(width, shift)
        return share

    def row_sums(self, kernel: CoreKernel, bandwidth: Real) -> tuple[Moments, Floats]:
        """`moments`, and for each of `rows` the kernel's sum over the rest of its sample."""
        rows = self.rows
        table, sums = self._sorted.row_sums(kernel, bandwidth, rows.values, *rows.ranges())
        return Moments(*table), sums
