"""What the bandwidth rules need to know of a sample before they sum anything."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from intsq import _core
from intsq._arrays import PerSample, anywhere, rows

#: The finest bandwidth holds about this many untied pairs.
CLOSE_PAIRS = 30


class Ties(NamedTuple):
    """How a sample was recorded; all zero if it has no ties. `src/ties` finds these."""

    #: The step to which the values were rounded.
    step: PerSample
    #: The spacing of favourite values too light to set the step, shrunk as they are lighter.
    heap_step: PerSample
    #: The share of tied pairs among the values kept.
    share: PerSample
    #: The heaviest point mass or, if there is none, the most frequent value.
    top_value: PerSample
    top_count: PerSample
    in_point_masses: PerSample


@dataclass(slots=True)
class Survey:
    #: The samples without point masses and copied rows.
    samples: _core.Samples
    size: PerSample
    #: The interquartile range, or less where the data lie in distant clusters.
    spread: PerSample
    #: The distance within which `CLOSE_PAIRS` untied neighbours lie.
    close_gap: PerSample
    #: None if no sample has ties to treat.
    ties: Ties | None


def survey(samples: _core.Samples, resolution: float | None) -> Survey:
    """Measures the samples. `resolution` states the rounding step; 0 ignores ties."""
    (size, repeats, spread, close_gap), ties = rows(samples.spacing(CLOSE_PAIRS)), None
    if resolution or (resolution is None and anywhere(repeats)):
        samples, found = samples.examine_ties()
        ties = Ties(*found)
        if resolution:
            ties = ties._replace(step=np.full(np.shape(size), resolution)[()])
        if anywhere(samples.census()[0] != size):
            size, _, spread, close_gap = rows(samples.spacing(CLOSE_PAIRS))
    return Survey(samples, size, spread, close_gap, ties)
