"""What the bandwidth rules need to know of a sample before they sum anything."""

from typing import NamedTuple

import numpy as np

from intsq import _core
from intsq._arrays import PerSample, anywhere, at_most, choose

#: The finest bandwidth holds about this many untied pairs.
CLOSE_PAIRS = 30
#: The interquartile range of a normal density over its median 1/f.
_QUARTILES_PER_WIDTH = 0.43


class Ties(NamedTuple):
    """How a sample was recorded; all zero if it has no ties. `src/ties` finds these."""

    #: The step to which the values were rounded.
    step: PerSample
    #: The spacing of favourite values that are too light to set the step.
    heap_step: PerSample
    #: The share of tied pairs among the values kept.
    share: PerSample
    #: The heaviest point mass or, if there is none, the most frequent value.
    top_value: PerSample
    top_count: PerSample
    in_point_masses: PerSample


class Survey(NamedTuple):
    #: The samples without point masses and copied rows.
    samples: _core.Samples
    size: PerSample
    #: The interquartile range, or less where the data lie in distant clusters.
    spread: PerSample
    #: The distance within which `CLOSE_PAIRS` neighbours lie.
    close_gap: PerSample
    #: None if no sample has ties to treat.
    ties: Ties | None


def survey(samples: _core.Samples, resolution: float | None) -> Survey:
    """Measures the samples. `resolution` states the rounding step; 0 ignores ties."""
    table, ties = samples.spacing(CLOSE_PAIRS), None
    if resolution or (resolution is None and anywhere(table[1])):
        size = table[0]
        samples, found = samples.examine_ties()
        ties = Ties(*found)
        if resolution:
            ties = ties._replace(step=np.full(np.shape(size), resolution)[()])
        if anywhere(samples.census()[0] != size):
            table = samples.spacing(CLOSE_PAIRS)
    quartiles, local, close_gap = table[2], _QUARTILES_PER_WIDTH * table[3], table[4]
    # Where most values are equal, both measures vanish and the gaps give the only scale.
    spread = choose(local > 0, at_most(quartiles, local), quartiles)
    return Survey(samples, table[0], choose(spread > 0, spread, close_gap), close_gap, ties)
