"""Sorted samples, with what every feature needs of them: their sizes, spacing and pair sums."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from intsq import _core
from intsq._types import Booleans, Bounds, Floats, Labels, Levels, Real


class Rows(NamedTuple):
    """The observations of one sample or of a block, in the caller's order."""

    #: NaN where there is no observation.
    values: Floats
    weights: Floats | None = None
    counts: Floats | None = None
    bounds: Bounds = None
    #: What was taken from each sample's values to fit them into doubles, if anything.
    origins: Labels | None = None
    #: A number for each row, which is the same for rows that may depend on one another.
    clusters: NDArray[np.signedinteger] | None = None
    #: Whether those are the stretches of a series, in order.
    serial: bool = False


class SampleSizes(NamedTuple):
    """The numbers that stand in for n and n(n − 1). Without weights they are just that."""

    observations: Real
    #: Kish's effective size, (Σw)²/Σw².
    effective: Real
    #: Var T_n = 4·Eπ₁²/singles + 2·Eπ₂²/pairs.
    singles: Real
    pairs: Real
    #: The divisor of a mean over pairs, where the weights add up to `effective`.
    pair_weight: Real
    #: The largest value less the smallest.
    extent: Real = 0.0
    nans: Real = 0.0
    infinities: Real = 0.0
    #: The effective number of independent clusters, where rows are not independent.
    clusters: Real = math.inf


class Spacing(NamedTuple):
    #: The interquartile range, or less where the data lie in distant clusters.
    spread: Real
    interquartile_range: Real
    #: The distance within which about thirty pairs of untied neighbours lie.
    close_gap: Real
    #: 1 if there are ties, or the smallest gaps are not those of a random sample.
    suspect: Real


class Moments(NamedTuple):
    """A kernel's mean over pairs, and unbiased estimates of the variances in equation (2)."""

    mean: Real
    pi1_variance: Real
    pi2_variance: Real


#: Builds a record from all of its fields, in half the time of its own constructor.
record = tuple.__new__


class Samples:
    """Sorted copies of the finite values of `rows`."""

    __slots__ = ("_sizes", "_spacing", "core", "rows", "workers")

    def __init__(self, rows: Rows, workers: int | None, core: _core.Samples | None = None) -> None:
        self.rows, self.workers = rows, workers
        self._sizes: SampleSizes | None = None
        self._spacing: Spacing | None = None
        self.core = core or _core.Samples(rows, workers)

    def derived(self, core: _core.Samples) -> "Samples":
        """Other samples that the core made from these."""
        return Samples(self.rows, self.workers, core)

    def select(self, usable: Booleans) -> "Samples":
        """Some of a block's samples."""
        rows = self.rows
        if rows.bounds is not None:
            starts, ends = rows.bounds
            origins = None if rows.origins is None else rows.origins[usable]
            rows = rows._replace(bounds=(starts[usable], ends[usable]), origins=origins)
        return Samples(rows, self.workers, self.core.select(usable))

    def origin(self) -> Real:
        """What was taken from each sample's values to fit them into doubles, roughly."""
        if self.rows.origins is None:
            return 0.0
        origins = self.rows.origins.astype(np.float64)
        return float(origins[0]) if self.rows.bounds is None else origins

    def squared(self) -> "Samples":
        """With each weight squared. A sample whose weights are equal gives NaN for every sum."""
        return self.derived(self.core.squared())

    def sizes(self) -> SampleSizes:
        """Counted once, on first need."""
        if self._sizes is None:
            self._sizes = record(SampleSizes, (*self.core.sizes(), math.inf))
        return self._sizes

    def spacing(self) -> Spacing:
        """Measured once, on first need."""
        if self._spacing is None:
            self._spacing = record(Spacing, self.core.spacing())
        return self._spacing

    def pair_means(self, kernel: _core.Kernel, bandwidths: Levels) -> Levels:
        """The kernel's mean over pairs, at each bandwidth."""
        return self.core.pair_means(kernel, bandwidths)

    def pair_mean(self, kernel: _core.Kernel, bandwidth: Real) -> Real:
        (mean,) = self.core.pair_means(kernel, (bandwidth,))
        return mean

    def path_means(self, kernel: _core.Kernel, bandwidths: Levels) -> Levels:
        """The same at bandwidths that fall, which share their work."""
        return self.core.path_means(kernel, bandwidths)

    def quarter_octaves(self, kernel: _core.Kernel, bandwidths: Levels) -> Levels:
        """The same for a Gaussian's derivative, at bandwidths that fall by 2^(1/4); far faster."""
        return self.core.quarter_octaves(kernel, bandwidths)

    def moments(self, kernel: _core.Kernel, bandwidth: Real) -> Moments:
        (fields,) = self.core.moments(kernel, (bandwidth,))
        return record(Moments, fields)

    def moments_along(self, kernel: _core.Kernel, bandwidths: Levels) -> list[Moments]:
        return [Moments(*fields) for fields in self.core.moments(kernel, bandwidths)]

    def ladder(self, top: Real, levels: Real) -> Levels:
        """The triangular kernel's means at `levels` halvings from `top`."""
        return self.core.ladder(top, levels)

    def cell_means(self, widths: Levels, shift: Real) -> Levels:
        """The share of pairs that lie in one cell of each halving width, once moved by `shift`."""
        return self.core.cell_means(widths, shift)
