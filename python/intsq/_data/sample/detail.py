"""Whether an answer rests on detail far below the sample's spread.

Jitter, blurred heaps and noisy zeros cannot be told from a density with very narrow peaks. All of
them make an answer differ from the one that wide windows of the sorted sample give. The constants
were tried on the laws and recordings of `tests/data/sample/test_number_formats.py`.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from intsq._core import coarse_values
from intsq._data.sample.prepared import Prepared
from intsq._support import real
from intsq._support.records import Coarse
from intsq._support.types import Real, Truth

#: Detail is fine if its scale is under this share of the interquartile range.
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


def fine_detail(
    sample: Prepared,
    estimate: Real,
    scale: Real,
    fall: Callable[[Coarse], tuple[Real, Real]],
    smoothed: Callable[[Real], Real],
    smoothing_share: float,
) -> FineDetail:
    """For an `estimate` that was made at this `scale`.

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
