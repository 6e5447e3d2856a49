"""The records that cross between Python and the Rust core.

The core reads a record's fields by name. It builds those that it returns from the classes here, and
refuses one whose fields are not its own. Truth crosses as 1.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from intsq._support.types import Booleans, Bounds, Floats, Integers, Labels, Levels, Real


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

    @property
    def samples(self) -> int | None:
        """The number of samples in a block; None for a single sample."""
        return None if self.bounds is None else len(self.bounds[0])

    def select(self, chosen: Booleans) -> "Rows":
        """Some of a block's samples."""
        bounds = self.bounds and (self.bounds[0][chosen], self.bounds[1][chosen])
        origins = None if self.origins is None else self.origins[chosen]
        return self._replace(bounds=bounds, origins=origins)

    def origin(self) -> Real:
        """Each sample's origin, roughly."""
        if self.origins is None:
            return 0.0
        origins = self.origins.astype(np.float64)
        return float(origins[0]) if self.bounds is None else origins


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


class Ties(NamedTuple):
    """How a sample was recorded; all zero if it has no ties. `src/ties` finds these."""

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
    #: The step of a lattice that holds all the values, or zero.
    lattice: Real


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


class Coarse(NamedTuple):
    """θ, and Shannon's entropy in nats, from windows that each hold a sixteenth of the rows."""

    theta: Real
    entropy: Real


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


class Extent(NamedTuple):
    """What sets the windows of neighbours for Shannon's entropy."""

    #: The rows in a window.
    rows: Real
    #: As in `Spacing`, and the next two as in `Ties`.
    spread: Real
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


class ClusteredRows(NamedTuple):
    """Dependent rows, none missing."""

    rows: Rows
    #: The number of each row's cluster or stretch, and whether they are stretches of a series.
    numbers: NDArray[np.uint32]
    serial: bool


class Equality(NamedTuple):
    """The test that two distributions are equal."""

    pvalue: Real
    #: The p-value had no rows been taken for copies.
    rows_pvalue: Real
    #: Which difference has the strongest evidence: a polynomial's degree less one, or 4 if local.
    kind: Real
    #: How often the windows with the strongest evidence were halved, from about the spread.
    halvings: Real
    #: 1 if a law jumps at the most frequent value, and so accounts for the sample's ties.
    explains_ties: Real


class Region(NamedTuple):
    """The ranges in which they differ, strongest first."""

    low: Levels
    high: Levels
    #: The first distribution's share there, less the second's.
    excess: Levels


class Statistic(NamedTuple):
    """The χ² divergence from a law, on windows of probability ½, ¼ and so on."""

    value: Levels
    #: Its variance were the divergence zero, and as it is.
    null_variance: Levels
    variance: Levels
