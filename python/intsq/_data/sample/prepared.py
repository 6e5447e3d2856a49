"""The prepared sample: the one place that says what is summed, and what is left out."""

from typing import NamedTuple

import numpy as np

from intsq._core import Samples, examine_ties
from intsq._data.sample.clusters import Clusters
from intsq._kernels.catalogue import build_kernel
from intsq._support import real
from intsq._support.records import ClusteredRows, Rows, SampleSizes, Spacing, Ties
from intsq._support.types import LEAST_BANDWIDTH, Real


class Prepared(NamedTuple):
    """One sample or a block of them, as the method sums it."""

    #: The sorted observations that are kept, with their weights. A repeat is a weight.
    samples: Samples
    sizes: SampleSizes
    #: The number of observations that are not missing, kept or not.
    observed: Real
    #: None if no sample has ties to treat.
    ties: Ties | None = None
    #: `samples` with their point masses, where there are any.
    with_masses: Samples | None = None
    #: The observations as they came, where ties have changed them.
    recorded: Samples | None = None
    #: Those of them that are not missing, each in its cluster. None if they are independent.
    clustered: Rows | None = None
    clusters: Clusters | None = None

    @property
    def spacing(self) -> Spacing:
        return self.samples.spacing()

    @property
    def pairs(self) -> Samples | Clusters:
        """The sums over the pairs of rows that are independent."""
        return self.clusters or self.samples

    @property
    def step(self) -> Real:
        """The rounding step; zero if there is none."""
        return 0.0 if self.ties is None else self.ties.step

    def for_the_test(self) -> tuple[Samples, ClusteredRows | None]:
        """The rows as they came. Dependent ones come again, each in its cluster."""
        rows, serial = self.clustered, self.samples.rows.clusters is None
        clustered = rows and ClusteredRows(rows, np.asarray(rows.clusters, np.uint32), serial)
        return self.recorded or self.samples, clustered

    def cluster_inflation(self, every: Real, between: Real) -> Real:
        """How many rows of its own cluster lie near a row, itself included.

        It takes the means of a kernel of height 1 over all pairs, and over those between clusters.
        """
        return 1 + (self.sizes.effective - 1) * real.at_least(every - between, 0.0)

    def tied_share(self) -> Real:
        return self.pairs.pair_means(build_kernel("triangular").core, [LEAST_BANDWIDTH])[0]

    def with_point_masses(self) -> "Prepared":
        return self.with_samples(self.with_masses)

    def as_recorded(self) -> "Prepared":
        return self.with_samples(self.recorded)

    def with_samples(self, other: Samples | None) -> "Prepared":
        return self if other is None else Prepared(other, other.sizes(), self.observed, self.ties)


def prepare(samples: Samples, sizes: SampleSizes, resolution: float | None) -> Prepared:
    """`resolution` states the rounding step. None finds it, and 0 takes ties as they are."""
    if resolution == 0 or (resolution is None and not real.any(samples.spacing().suspect > 0.0)):
        return Prepared(samples, sizes, sizes.observations)
    kept, whole, ties = examine_ties(samples, resolution or 0.0)
    any_ties = ties.step + ties.rounded + real.abs(ties.copied) + ties.doubtful + ties.excluded
    if not real.any((any_ties > 0) | (sizes.extent == 0)):
        return Prepared(samples, sizes, sizes.observations)
    kept = kept or samples
    return Prepared(kept, kept.sizes(), sizes.observations, ties, whole, samples)
