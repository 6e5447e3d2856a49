"""The prepared sample: the one place that says what is summed, and what is left out."""

from typing import NamedTuple

from intsq._extension import Samples, Spacing, SpacingRule, Ties
from intsq._types import Real
from intsq._values import anywhere

#: The finest bandwidth holds about this many untied pairs. Fewer would be all noise.
CLOSE_PAIRS = 30

_SPACING = SpacingRule(
    close_pairs=CLOSE_PAIRS,
    # 1/f is measured on this many stretches of the sorted sample; more hardly steady the median.
    stretches=31,
    # A stretch holds 2√n observations, which is short yet precise, and at least 16 distinct values.
    stretch_roots=2,
    stretch_values=16,
    # A normal density's interquartile range over its median 1/f, so that both give one spread.
    quartiles_per_width=0.43,
)


class Prepared(NamedTuple):
    """One sample or a block of them, as the method sums it."""

    #: The sorted observations that are kept, and all the rows in the caller's order.
    samples: Samples
    #: The number of observations that are not missing,
    observed: Real
    #: and of those that are kept.
    size: Real
    #: The number of ordered pairs behind a mean over pairs: n(n − 1).
    pairs: Real
    #: None if no sample has ties to treat.
    ties: Ties | None

    @property
    def spacing(self) -> Spacing:
        return self.samples.spacing(_SPACING)

    @property
    def step(self) -> Real:
        """The rounding step; zero if there is none."""
        return 0.0 if self.ties is None else self.ties.step


def as_recorded(samples: Samples, size: Real) -> Prepared:
    """The samples with their ties taken as they are."""
    return Prepared(samples, size, size, size * (size - 1), None)


def treat_ties(sample: Prepared, resolution: float | None) -> Prepared:
    """Leaves out point masses and copied rows. `resolution` states the step; 0 ignores ties."""
    if resolution == 0 or (resolution is None and not anywhere(sample.spacing.repeats)):
        return sample
    kept, ties = sample.samples.examine_ties(_SPACING)
    size = kept.census().size
    if resolution:
        ties = ties._replace(step=resolution + 0 * size)
    kept = kept if anywhere(size != sample.size) else sample.samples
    return Prepared(kept, sample.observed, size, size * (size - 1), ties)
