"""The residuals of a rank regression, whose fit has tied some of them.

Jaeckel's dispersion is piecewise linear in the slopes, so it is least at a corner. With p slopes,
p pairs of residuals are equal there, or as nearly so as the optimiser came. They are no draws from
the errors' density, and would pass for a very narrow peak of it.
"""

from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from intsq._core import Samples
from intsq._data.sample.prepared import Prepared, prepare
from intsq._data.sample.row_table import owners
from intsq._driver import Feature
from intsq._support.records import SampleSizes

_Fit = TypeVar("_Fit")
_Result = TypeVar("_Result")


def for_residuals(feature: Feature[_Fit, _Result], slopes: int) -> Feature[_Fit, _Result]:
    """The same feature, on samples that lack one row of each pair that the slopes have tied."""
    if not slopes:
        return feature
    needs = feature.needs._replace(size=feature.needs.size + slopes)
    return replace(feature, needs=needs, prepare=partial(_prepare, slopes))


def _prepare(pairs: int, samples: Samples, sizes: SampleSizes, step: float | None) -> Prepared:
    fewer = _without_closest(pairs, samples)
    return prepare(fewer, fewer.sizes(), step)._replace(observed=sizes.observations)


def _without_closest(pairs: int, samples: Samples) -> Samples:
    """Each sample without the upper row of each of its closest `pairs` of neighbours."""
    values, owner = samples.rows.values.copy(), owners(samples)
    rows = np.flatnonzero((owner >= 0) & ~np.isnan(values))
    rows = rows[np.lexsort((values[rows], owner[rows]))]
    owner = owner[rows]
    # A row's place in its sample. That also counts the gaps, once those are in order.
    place = np.arange(len(rows)) - np.searchsorted(owner, owner)
    with np.errstate(over="ignore"):
        gap_below = np.where(place > 0, np.diff(values[rows], prepend=0.0), np.inf)
    by_gap = rows[np.lexsort((gap_below, owner))]
    values[by_gap[place < pairs]] = np.nan
    return Samples(samples.rows._replace(values=values), samples.workers)
