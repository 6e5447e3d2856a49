"""Two samples together, and the test that distributions are equal."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from intsq import _core
from intsq._extension.samples import Rows, Samples
from intsq._types import Floats, Integers, Levels, Real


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


class Contrast(NamedTuple):
    """The parts of the variance of the distance between two samples."""

    first_mean: Real
    first_pi2_variance: Real
    second_mean: Real
    second_pi2_variance: Real
    cross_pi2_variance: Real
    #: The variance that the spread of the observations' influence gives.
    influence: Real


class Units(NamedTuple):
    """Dependent rows, none missing."""

    rows: Rows
    #: The number of each row's cluster or stretch, and whether they are stretches of a series.
    numbers: NDArray[np.uint32]
    serial: bool


class Tested(NamedTuple):
    """One side of each comparison. The test is a function of this alone."""

    core: _core.Samples
    recording: Recording
    units: Units | None


def tested(samples: Samples, recording: Recording, dependent: Rows | None) -> Tested:
    """For samples as they came. Dependent rows come again, each in its cluster."""
    if dependent is None:
        return Tested(samples.core, recording, None)
    units = Units(dependent, np.asarray(dependent.clusters, np.uint32), dependent.serial)
    return Tested(samples.core, recording, units)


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


class Outcome(NamedTuple):
    equality: Equality
    region: Region
    divergence: Statistic


class Probes(NamedTuple):
    """Where a law is needed, in parts: each sample's distinct values, then each one's others."""

    points: Floats
    #: Where each part starts; then the end.
    edges: Integers


class Histograms(NamedTuple):
    """Even edges, and each distribution's share up to each of them."""

    edges: Levels
    first: Levels
    second: Levels = ()


def pool(first: Samples, second: Samples) -> Samples:
    """Each sample with its counterpart; each weighs as much as its effective size."""
    return first.derived(_core.pool(first.core, second.core))


def contrast(
    pooled: Samples, first: Samples, second: Samples, kernel: _core.Kernel, bandwidth: Real
) -> Contrast:
    return Contrast(*_core.contrast(pooled.core, first.core, second.core, kernel, bandwidth))


def compare(first: Tested, second: Tested, spread: Real, least_step: float) -> Outcome:
    """`spread` is that of the pool. Both sides are rounded to at least `least_step`."""
    equality, region, statistic = _core.compare(first, second, spread, least_step)
    return Outcome(Equality(*equality), Region(*region), Statistic(*statistic))


def probes(sample: Tested, least_step: float) -> Probes:
    points, ends = _core.probes(sample, least_step)
    return Probes(points, np.concatenate([[0], ends]))


def compare_with_law(sample: Tested, least_step: float, cdf: Floats, edges: Integers) -> Outcome:
    """Given the law's distribution function at the `probes`, which have these `edges`."""
    parts = edges[:-1], edges[1:]
    equality, region, statistic = _core.compare_with_law(sample, least_step, cdf, parts)
    return Outcome(Equality(*equality), Region(*region), Statistic(*statistic))


def histograms(*sides: Tested) -> Histograms:
    """Of one side or two, on common edges that suit the rounding."""
    return Histograms(*_core.draw_histograms(sides))
