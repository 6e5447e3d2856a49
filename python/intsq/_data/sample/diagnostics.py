"""What a caller may need to be told about a sample, from its ties and its fine detail."""

import math
from collections.abc import Callable
from typing import NamedTuple

from intsq._core import coarse_values
from intsq._data.sample.prepared import Prepared
from intsq._support import real
from intsq._support.records import Coarse
from intsq._support.types import Real, Truth

#: Point masses are named once they hold this share of a sample.
_NOTABLE_MASS = 0.04
#: Detail is fine if its scale is under this share of the interquartile range. This and the next two
#: were tried on the laws and recordings of `tests/data/sample/test_number_formats.py`.
_FINE_SHARE = 0.1
#: It matters if it lowers an entropy by this many nats, which raises θ by 30%,
_NOTABLE_FALL = math.log(1.3)
#: and by this many standard errors.
_NOTABLE_ERRORS = 2.0


class FineDetail(NamedTuple):
    """What a warning says of it. The numbers mean nothing where it was not found."""

    found: Truth = False
    scale: Real = math.nan
    estimate: Real = math.nan
    #: The estimate without the detail, and the `resolution` that yields it.
    smoothed: Real = math.nan
    resolution: Real = math.nan


NO_DETAIL = FineDetail()


class Diagnostics(NamedTuple):
    """What the caller may need to be told about each sample."""

    #: The rounding step; zero if there is none.
    step: Real = 0.0
    #: Whether repeated rows were counted as weights.
    repeats: Truth = False
    #: The observations in point masses, and whether they are enough to warn of.
    in_point_masses: Real = 0.0
    heavy_mass: Truth = False
    #: Whether the rounding step hides the density's shape.
    coarse: Truth = False
    #: Whether that is for want of distinct values, each of which has been copied many times.
    few_values: Truth = False
    #: Whether ties decide T(h), under a rule that takes the sample as it is.
    distorted: Truth = False
    #: Whether a test would be significant had its repeated rows not been taken for copies.
    copies_decide: Truth = False
    #: Whether a test's strongest evidence lies at the scale of a rounding that it cannot undo.
    rounding_decides: Truth = False
    #: Whether Section 4's grid has missed the data's scale.
    unsuited_units: Truth = False
    #: Whether the bandwidth holds too few pairs for a positive estimate.
    not_positive: Truth = False
    #: The heaviest point mass or, if there is none, the most frequent value; and its share.
    top_value: Real = 0.0
    top_share: Real = 0.0
    #: Whether the order shows a dependence that was not allowed for,
    serial: Truth = False
    #: or one that was, but that lasts too long for the series.
    too_short: Truth = False
    #: Whether the path predicts a bias that matters, and whether it leaves θ unbounded.
    drifting: Truth = False
    unbounded: Truth = False
    detail: FineDetail = NO_DETAIL
    #: Why some samples of a batch have no answer, with their places. The driver adds this last.
    faults: dict[str, list[int]] | None = None


NO_DIAGNOSTICS = Diagnostics()


def tie_diagnostics(sample: Prepared) -> Diagnostics:
    ties = sample.ties
    if ties is None:
        return NO_DIAGNOSTICS
    constant = sample.sizes.extent == 0
    excluded = real.where(constant, sample.observed, ties.excluded)
    return Diagnostics(
        step=ties.step,
        repeats=ties.copied > 0,
        in_point_masses=excluded,
        heavy_mass=excluded >= _NOTABLE_MASS * sample.observed,
        coarse=ties.coarse > 0,
        few_values=ties.few_values > 0,
        top_value=ties.top_value + sample.samples.rows.origin(),
        top_share=real.where(constant, 1.0, ties.top_count / sample.observed),
    )


def either(first: Diagnostics, second: Diagnostics) -> Diagnostics:
    """For two samples together. The value named is from the one whose ties are graver."""
    ranks = [2.0 * x.heavy_mass + x.coarse + x.top_share for x in (first, second)]
    return Diagnostics(
        step=real.at_least(first.step, second.step),
        repeats=first.repeats | second.repeats,
        in_point_masses=first.in_point_masses + second.in_point_masses,
        heavy_mass=first.heavy_mass | second.heavy_mass,
        coarse=first.coarse | second.coarse,
        few_values=first.few_values | second.few_values,
        top_value=real.where(ranks[0] >= ranks[1], first.top_value, second.top_value),
        top_share=real.where(ranks[0] >= ranks[1], first.top_share, second.top_share),
    )


def fine_detail(
    sample: Prepared,
    estimate: Real,
    scale: Real,
    fall: Callable[[Coarse], tuple[Real, Real]],
    smoothed: Callable[[Real], Real],
    smoothing_share: float,
) -> FineDetail:
    """Whether an `estimate` that was made at this `scale` rests on detail far below the spread.

    Jitter, blurred heaps and noisy zeros cannot be told from a density with very narrow peaks. All
    of them make an answer differ from the one that wide windows of the sorted sample give.

    `fall` gives how far its entropy lies below the coarse one, in nats, and its standard error.
    `smoothed` gives the estimate at a resolution, and the one that is advised is `smoothing_share`
    times the interquartile range.
    """
    quartiles = sample.spacing.interquartile_range
    fine = scale < _FINE_SHARE * quartiles
    if not real.any(fine):
        return NO_DETAIL
    nats, error = fall(coarse_values(sample.samples, real.where(fine, scale, math.nan)))
    found = (nats > _NOTABLE_FALL) & (nats > _NOTABLE_ERRORS * error)
    if not real.any(found):
        return NO_DETAIL
    resolution = real.where(found, smoothing_share * quartiles, math.nan)
    return FineDetail(found, scale, estimate, smoothed(resolution), resolution)
