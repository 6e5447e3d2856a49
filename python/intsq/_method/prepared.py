"""The prepared sample: the one place that says what is summed, and what is left out."""

from typing import NamedTuple

from intsq._extension import Census, Samples, Spacing, Ties
from intsq._kernels.catalogue import build_kernel
from intsq._method.clustered import ClusteredSamples
from intsq._method.recording import RULE
from intsq._types import Real
from intsq._values import LEAST_BANDWIDTH, anywhere, magnitude


class Prepared(NamedTuple):
    """One sample or a block of them, as the method sums it."""

    #: The sorted observations that are kept, with their weights. A repeat is a weight.
    samples: Samples
    census: Census
    #: The number of observations that are not missing, kept or not.
    observed: Real
    #: None if no sample has ties to treat.
    ties: Ties | None = None
    #: `samples` with their point masses, where there are any.
    whole: Samples | None = None
    #: The observations as they came, where ties or clusters have changed them.
    recorded: Samples | None = None

    @property
    def spacing(self) -> Spacing:
        return self.samples.spacing(RULE)

    @property
    def undivided(self) -> Samples | None:
        """Where `samples` leaves out the pairs within clusters, the same rows with those pairs."""
        return self.samples.plain if isinstance(self.samples, ClusteredSamples) else None

    @property
    def step(self) -> Real:
        """The rounding step; zero if there is none."""
        return 0.0 if self.ties is None else self.ties.step

    def tied_share(self) -> Real:
        return self.samples.mean(build_kernel("triangular").core, LEAST_BANDWIDTH)

    def with_point_masses(self) -> "Prepared":
        return self.with_samples(self.whole)

    def as_recorded(self) -> "Prepared":
        return self.with_samples(self.recorded)

    def with_samples(self, other: Samples | None) -> "Prepared":
        return self if other is None else Prepared(other, other.census(), self.observed, self.ties)


def prepare(samples: Samples, census: Census, resolution: float | None) -> Prepared:
    """`resolution` states the rounding step. None finds it, and 0 takes ties as they are."""
    if resolution == 0 or (resolution is None and not anywhere(samples.spacing(RULE).suspect)):
        return Prepared(samples, census, census.observations)
    kept, whole, ties = samples.examine_ties(resolution or 0.0, RULE)
    found = ties.step + ties.rounded + magnitude(ties.copied) + ties.doubtful + ties.excluded
    if not anywhere((found > 0) | (census.extent == 0)):
        return Prepared(samples, census, census.observations)
    masses = whole if anywhere(ties.excluded) else None
    return Prepared(kept, kept.census(), census.observations, ties, masses, samples)
