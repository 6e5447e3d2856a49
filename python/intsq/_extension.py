"""The one module that talks to the Rust core, and gives names to the rows of its tables.

Sums are of K(u), not K(u)/h, so they have no units. A bandwidth that is NaN or out of range costs
nothing and gives NaN.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from intsq import _core
from intsq._core import (
    CERTAIN,
    DOUBTFUL,
    LEAST_EFFECTIVE_SIZE,
    TYPICAL_THETA,
    VERSION,
    order_by_code,
    student_quantile,
)
from intsq._core import Kernel as CoreKernel
from intsq._types import Booleans, Bounds, Floats, Integers, Labels, Levels, Real

#: Beyond these, 1/h or the kernel's support leaves the range of a double.
LEAST_BANDWIDTH, MOST_BANDWIDTH = 1e-300, 1e300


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


class ClusterPart(NamedTuple):
    """A block's rows in the order of their samples, and then of their clusters."""

    values: Floats
    masses: Floats | None
    #: Where each cluster starts among the rows; then the end.
    edges: Integers


class ClusterRows(NamedTuple):
    #: One part, or for a pool one from each side.
    parts: list[ClusterPart]
    #: Where each sample starts among the clusters; then the end.
    firsts: Integers


class SampleSizes(NamedTuple):
    """The numbers that stand in for n and n(n − 1). Without weights they are just that."""

    observations: Real
    #: (Σw)²/Σw².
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


class Coarse(NamedTuple):
    """θ, and Shannon's entropy in nats, from windows that each hold a sixteenth of the rows."""

    theta: Real
    entropy: Real


class EndCells(NamedTuple):
    """The shares of the weight in the rounding cell at each end, and in the cell beside it."""

    low_outer: Real
    low_inner: Real
    high_outer: Real
    high_inner: Real


class Scales(NamedTuple):
    standard_deviation: Real
    interquartile_range: Real


class Ties(NamedTuple):
    """How a sample was recorded; all zero if it has no ties. `src/recording` finds these."""

    #: The step to which the values were rounded.
    step: Real
    #: The share of pairs that rounding has tied,
    rounded: Real
    #: that are copies of one observation (negative for evenly spaced values),
    copied: Real
    #: and that are tied and may or may not be copies.
    doubtful: Real
    #: The heaviest point mass or, if there is none, the most frequent value.
    top_value: Real
    top_count: Real
    #: The observations in point masses.
    excluded: Real
    #: 1 if the ties hide the density's shape, and if that is for want of distinct values.
    coarse: Real
    few_values: Real
    #: As in `Recording`.
    lattice: Real
    origin: Real
    discrete: Real
    repeats: Real


class Recording(NamedTuple):
    """All that a test is told of a sample's ties. By default it takes the rows as they are."""

    #: The step of a lattice that the values really lie on, or zero; and a point of that lattice.
    lattice: Real = 0.0
    origin: Real = 0.0
    #: 1 if the rounding hides the density's shape,
    coarse: Real = 0.0
    #: if the values are rounded or few,
    discrete: Real = 0.0
    #: and if any value besides the point masses comes more than once.
    repeats: Real = 0.0


class SerialDependence(NamedTuple):
    """What the order of a sample's rows shows."""

    #: The correlation time: how many rows tell as much as one independent draw. At least 1.
    time: Real
    #: How many standard deviations that lies above what independent rows would show.
    evidence: Real
    #: The share of steps that go the rarer way, up or down; zero for a sorted column.
    turns: Real
    #: For how many rows the dependence lasts: that time, or more where chains were interleaved.
    duration: Real


class Extent(NamedTuple):
    """What sets the windows of neighbours for Shannon's entropy."""

    #: The rows in a window.
    rows: Real
    #: As in `Ties`.
    step: Real
    copied: Real
    #: How many rows lie close together by their dependence. They leave longer gaps by chance.
    inflation: Real = 1.0


class EntropyWindows(NamedTuple):
    """Means over the observations of −log f about each, from a window of its neighbours."""

    mean: Real
    #: This and the next two count each observation by its squared weight.
    variance: Real
    #: The squared relative error of a window's density of rows, and the square of that.
    noise: Real
    squared_noise: Real
    #: The effective number of observations in a window.
    window: Real
    #: The number of pieces into which gaps cut the support.
    pieces: Real


class Contrast(NamedTuple):
    """The parts of the variance of the distance between two samples."""

    first_mean: Real
    first_pi2_variance: Real
    second_mean: Real
    second_pi2_variance: Real
    cross_pi2_variance: Real
    #: The variance that the spread of the observations' influence gives.
    influence: Real


class Equality(NamedTuple):
    """The test that two distributions are equal."""

    pvalue: Real
    #: The p-value had no rows been taken for copies.
    rows_pvalue: Real
    #: Which difference has the strongest evidence: a polynomial's degree less one, or 4 if local.
    kind: Real
    #: The ends of the ranges where they differ, strongest first, and the first one's excess there.
    lows: Levels
    highs: Levels
    excesses: Levels


class Divergence(NamedTuple):
    """The χ² divergence from a law, on windows of probability ½, ¼ and so on."""

    #: 1 if the law has jumps that account for the sample's ties.
    explains_ties: Real
    statistics: Levels
    #: Their variances were the divergence zero, and as it is.
    null_variances: Levels
    variances: Levels


class Moments(NamedTuple):
    """A kernel's mean over pairs, and unbiased estimates of the variances in equation (2)."""

    mean: Real
    pi1_variance: Real
    pi2_variance: Real


#: Builds a record from all of its fields, in half the time of its own constructor.
_record = tuple.__new__


def _labelled(rows: Rows) -> "_core._Labelled":
    units = np.asarray(rows.clusters, np.uint32)
    return rows.values, rows.weights, rows.counts, rows.bounds, units, rows.serial


class Samples:
    """Sorted copies of the finite values of `rows`."""

    __slots__ = ("_sizes", "_sorted", "_spacing", "rows", "workers")

    def __init__(self, rows: Rows, workers: int | None, core: _core.Samples | None = None) -> None:
        self.rows, self.workers = rows, workers
        self._sizes: SampleSizes | None = None
        self._spacing: Spacing | None = None
        self._sorted = core or _core.Samples(
            rows.values, rows.weights, rows.counts, rows.bounds, workers
        )

    def _with(self, core: _core.Samples) -> "Samples":
        return Samples(self.rows, self.workers, core)

    def select(self, usable: Booleans) -> "Samples":
        """Some of a block's samples."""
        rows = self.rows
        if rows.bounds is not None:
            starts, ends = rows.bounds
            origins = None if rows.origins is None else rows.origins[usable]
            rows = rows._replace(bounds=(starts[usable], ends[usable]), origins=origins)
        return Samples(rows, self.workers, self._sorted.select(usable))

    def origin(self) -> Real:
        """What was taken from each sample's values to fit them into doubles, roughly."""
        if self.rows.origins is None:
            return 0.0
        origins = self.rows.origins.astype(np.float64)
        return float(origins[0]) if self.rows.bounds is None else origins

    def squared(self) -> "Samples":
        """With each weight squared. A sample whose weights are equal gives NaN for every sum."""
        return self._with(self._sorted.squared())

    def pool(self, others: "Samples") -> "Samples":
        """Each sample with its counterpart; each weighs as much as its effective size."""
        return self._with(self._sorted.pool(others._sorted))

    def sizes(self) -> SampleSizes:
        """Counted once, on first need."""
        if self._sizes is None:
            self._sizes = _record(SampleSizes, (*self._sorted.sizes(), math.inf))
        return self._sizes

    def spacing(self) -> Spacing:
        """Measured once, on first need."""
        if self._spacing is None:
            self._spacing = _record(Spacing, self._sorted.spacing())
        return self._spacing

    def coarse(self, bandwidth: Real) -> Coarse:
        """For the samples whose bandwidth is not NaN."""
        return Coarse(*self._sorted.coarse(bandwidth))

    def end_cells(self, step: Real) -> EndCells:
        return EndCells(*self._sorted.end_cells(step))

    def scales(self) -> Scales:
        return Scales(*self._sorted.scales())

    def examine_ties(self, step: float) -> tuple["Samples", "Samples", Ties]:
        """The samples to sum, the same with their point masses, and what was found.

        `step` is zero unless the caller stated one.
        """
        kept, whole, ties = self._sorted.examine_ties(step)
        return self._with(kept), self._with(whole), Ties(*ties)

    def treat_rows(self, whole: "Samples", values: Floats, bounds: Bounds) -> tuple[Floats, Floats]:
        """The value that `examine_ties` took each row for, and the share of it that it kept."""
        treated = self._sorted.treat_rows(whole._sorted, values, bounds)
        return treated[::2].copy(), treated[1::2]

    def serial_dependence(self, glance: bool, values: Floats, bounds: Bounds) -> SerialDependence:
        """A `glance` costs next to nothing, and ignores a row that repeats the one before it."""
        return _record(SerialDependence, self._sorted.serial_dependence(glance, values, bounds))

    def pair_means(self, kernel: CoreKernel, bandwidths: Levels) -> Levels:
        """The kernel's mean over pairs, at each bandwidth."""
        return self._sorted.pair_means(kernel, bandwidths)

    def quarter_octaves(self, kernel: CoreKernel, bandwidths: Levels) -> Levels:
        """The same for a Gaussian's derivative, at bandwidths that fall by 2^(1/4); far faster."""
        return self._sorted.quarter_octaves(kernel, bandwidths)

    def pair_mean(self, kernel: CoreKernel, bandwidth: Real) -> Real:
        (mean,) = self.pair_means(kernel, (bandwidth,))
        return mean

    def moments(self, kernel: CoreKernel, bandwidth: Real) -> Moments:
        return _record(Moments, self._sorted.moments(kernel, (bandwidth,)))

    def moments_along(self, kernel: CoreKernel, bandwidths: Levels) -> list[Moments]:
        table, levels = self._sorted.moments(kernel, bandwidths), len(bandwidths)
        return [Moments(*table[level::levels]) for level in range(levels)]

    def ladder(self, top: Real, levels: Real) -> Levels:
        """The triangular kernel's means at `levels` halvings from `top`."""
        return self._sorted.ladder(top, levels)

    def cell_means(self, widths: Levels, shift: Real) -> Levels:
        """The share of pairs that lie in one cell of each halving width, once moved by `shift`."""
        return self._sorted.cell_means(widths, shift)

    def within_clusters(
        self, rows: ClusterRows, kernel: CoreKernel | None, bandwidths: Levels, shift: Real | None
    ) -> Levels:
        """Sums over the ordered pairs within clusters, each row with itself too.

        With no kernel they are those of `cell_means` if there is a shift, and else of `ladder`.
        """
        return self._sorted.within_clusters(rows, kernel, bandwidths, shift)

    def within_each_cluster(self, rows: ClusterRows, kernel: CoreKernel, bandwidth: Real) -> Floats:
        return self._sorted.within_each_cluster(rows, kernel, bandwidth)

    def kernel_sums(
        self, kernel: CoreKernel, bandwidth: Real, values: Floats, bounds: Bounds
    ) -> tuple[Moments, Floats]:
        """`moments`, and at each of some of the samples' values the kernel's sum over all rows."""
        table, sums = self._sorted.project(kernel, False, bandwidth, values, bounds)
        return Moments(*table), sums

    def entropy_terms(self, extent: Extent, values: Floats, bounds: Bounds) -> Floats:
        """At each of the samples' values, its term in `entropy_windows`, but for a constant."""
        return self._sorted.entropy_terms(extent, values, bounds)

    def compare(
        self,
        others: "Samples",
        recordings: tuple[Recording, Recording],
        spread: Real,
        stated: float,
        units: tuple[Rows, Rows] | None,
    ) -> Equality:
        """Tests these samples, as they came, against their counterparts. `spread` is the pool's.

        Dependent rows come again as `units`, with none missing and each in its cluster.
        """
        rows = units and (_labelled(units[0]), _labelled(units[1]))
        return Equality(*self._sorted.compare(others._sorted, recordings, spread, stated, rows))

    def probes(self, recording: Recording, stated: float) -> tuple[Floats, Integers]:
        """Where a law is needed, in parts: each sample's distinct values, then each one's other
        points. Also where each part starts, and where the last one ends.
        """
        points, ends = self._sorted.probes(recording, stated)
        return points, np.concatenate([[0], ends])

    def compare_with_law(
        self, recording: Recording, stated: float, cdf: Floats, edges: Integers, units: Rows | None
    ) -> tuple[Equality, Divergence]:
        """The same against a law, given its distribution function at the `probes`."""
        rows, parts = units and _labelled(units), (edges[:-1], edges[1:])
        equality, divergence = self._sorted.compare_with_law(recording, stated, cdf, parts, rows)
        return Equality(*equality), Divergence(*divergence)

    @staticmethod
    def histograms(*samples: tuple["Samples", Recording]) -> Floats:
        """End to end: even edges, and each sample's share up to each. Empty for many samples."""
        return _core.Samples.histograms([(each._sorted, recording) for each, recording in samples])

    def entropy_windows(self, extent: Extent) -> EntropyWindows:
        return EntropyWindows(*self._sorted.entropy_windows(extent))

    def contrast(
        self, first: "Samples", second: "Samples", kernel: CoreKernel, bandwidth: Real
    ) -> Contrast:
        """For the two parts of these pooled samples."""
        return Contrast(*self._sorted.contrast(first._sorted, second._sorted, kernel, bandwidth))

    def project(self, kernel: CoreKernel, bandwidth: Real) -> tuple[Moments, Floats]:
        """`moments`, and for each row the kernel's mean over the rest, less the whole mean."""
        table, pi1 = self._sorted.project(
            kernel, True, bandwidth, self.rows.values, self.rows.bounds
        )
        return Moments(*table), pi1
