"""The distance from the uniform density, as that from a second sample with no noise of its own."""

import numpy as np

from intsq._applications.two_sample.distance import DistanceFit, fit_distance
from intsq._applications.two_sample.equality import halvings
from intsq._extension import Rows, Samples, Ties
from intsq._method.prepared import Prepared
from intsq._values import exp2

#: The second sample has this many observations for each of the first, so that its share of the null
#: variance is negligible, while the sums between the two still keep twelve digits.
_OUTNUMBERING = 1e4
#: It lies on this many cells for each halving's width, which the narrowest kernel smooths away.
_CELLS_PER_WIDTH, _LEAST_CELLS = 8.0, 64


def fit_to_uniform(sample: Prepared) -> DistanceFit:
    """For a sample of values from 0 to 1."""
    size = sample.census.effective
    cells = _CELLS_PER_WIDTH * exp2(halvings(size, _OUTNUMBERING * size))
    lengths = np.maximum(np.atleast_1d(cells).astype(np.int64), _LEAST_CELLS)
    ends = np.cumsum(lengths)
    places = np.arange(lengths.sum()) - np.repeat(ends - lengths, lengths)
    values = (places + 0.5) / np.repeat(lengths, lengths)
    counts = np.repeat(np.ceil(_OUTNUMBERING * size / lengths), lengths)
    single = sample.samples.rows.bounds is None
    rows = Rows(values, None, counts, None if single else (ends - lengths, ends))
    samples, step = Samples(rows, sample.samples.workers), 1 / lengths
    width = float(step[0]) if single else step
    zero = 0 * width
    ties = Ties(width, width, zero, zero, zero, zero, zero)
    uniform = Prepared(samples, samples.census(), zero, ties)
    fit = fit_distance(sample, uniform, as_recorded=True, rank_bin=width)
    return fit._replace(effective_size=size)
