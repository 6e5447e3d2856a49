"""The distance from a known distribution.

Its cdf makes the sample uniform, and a second sample with no noise of its own stands for that.
Where the data are rounded, the second sample is rounded in the same way.
"""

from collections.abc import Callable
from itertools import chain
from typing import NamedTuple, TypeAlias

import numpy as np

from intsq import _xp as xp
from intsq._comparison.distance import DistanceFit, fit_distance
from intsq._comparison.equality import halvings
from intsq._extension import Rows, Samples, Ties
from intsq._sample.prepared import Prepared
from intsq._types import Floats, Real

Cdf: TypeAlias = Callable[[Floats], Floats]

#: The second sample has this many observations for each of the first, so that its share of the null
#: variance is negligible, while the sums between the two still keep thirteen digits.
_OUTNUMBERING = 1e3
#: It lies on this many cells for each halving's width, which the narrowest kernel smooths away.
_CELLS_PER_WIDTH, _LEAST_CELLS = 8.0, 64.0
#: Up to this size, what uneven steps leave at the narrowest bandwidth is below the noise.
_EVEN_ENOUGH = 300.0
#: The last cell is open above, as all the others are.
_BELOW_ONE = 1 - 2.0**-53


class _Probabilities(NamedTuple):
    """The cdf at each value of one sample, and at the two ends of the value's rounding step."""

    at: Floats
    below: Floats
    above: Floats


def fit_to_distribution(sample: Prepared, cdf: Cdf) -> DistanceFit:
    """Ties are read on the data's own scale, where the steps are even."""
    size, single = sample.sizes.effective, sample.samples.rows.bounds is None
    cells = xp.at_least(
        _CELLS_PER_WIDTH * xp.exp2(halvings(size, _OUTNUMBERING * size)), _LEAST_CELLS
    )
    samples, each = _through(cdf, sample.samples, sample.step)
    whole = sample.with_masses and _through(cdf, sample.with_masses, 0.0)[0]
    widest = np.array([np.max(own.above - own.below) for own in each])
    # No bandwidth suits all of the uneven steps. What they leave falls as its fourth power.
    step = (float(widest[0]) if single else widest) * xp.at_least(
        xp.sqrt(xp.sqrt(size / _EVEN_ENOUGH)), 1.0
    )
    ties = sample.ties and sample.ties._replace(step=step)
    first = Prepared(samples, samples.sizes(), sample.observed, ties, whole)

    parts = [*map(_uniform, each, np.atleast_1d(cells), _OUTNUMBERING * np.atleast_1d(size))]
    del each
    values, counts = np.ascontiguousarray(np.concatenate([np.empty((2, 0)), *parts], axis=1))
    edges = np.cumsum([0, *(part.shape[1] for part in parts)], dtype=np.int64)
    rows = Rows(values, None, counts, None if single else (edges[:-1], edges[1:]))
    uniform, width, zero = Samples(rows, samples.workers), 1 / cells, 0 * cells
    second = Prepared(uniform, uniform.sizes(), zero, Ties(width, width, *[zero] * 7))
    fit = fit_distance(first, second, as_recorded=True, rank_bin=width)
    return fit._replace(effective_size=size)


def _through(cdf: Cdf, samples: Samples, step: Real) -> tuple[Samples, list[_Probabilities]]:
    x, ends = samples.values()
    lengths = np.diff(ends, prepend=0)
    if samples.rows.origins is not None:
        x = x + np.repeat(samples.rows.origins.astype(np.float64), lengths)
    below = above = at = np.clip(cdf(x), 0, _BELOW_ONE)
    if xp.any(step):
        half = np.repeat(np.broadcast_to(step, ends.shape), lengths) / 2
        below, above = (np.clip(cdf(edge), 0, _BELOW_ONE) for edge in (x - half, x + half))
    each = [
        _Probabilities(at[start:end], below[start:end], above[start:end])
        for start, end in zip(ends - lengths, ends, strict=True)
    ]
    for own in chain.from_iterable(each):
        np.maximum.accumulate(own, out=own)
    return samples.with_values(at), each


def _uniform(found: _Probabilities, cells: float, size: float) -> Floats:
    """Values and counts: each observed step's probability on its value, and the rest on a grid."""
    wide = found.above > found.below
    at, below, above = (own[wide] for own in found)
    # Values that lie closer than a step share the space between them.
    middles = (at[:-1] + at[1:]) / 2
    below, above = (
        np.maximum(below, np.r_[0, middles][: len(at)]),
        np.minimum(above, np.r_[middles, 1][: len(at)]),
    )
    shares, edges = np.maximum(above - below, 0), np.arange(cells + 1) / cells
    covered = np.r_[0, np.repeat(np.r_[0, np.cumsum(shares)], 2)[1:]]
    ends = np.r_[0, np.column_stack([below, below + shares]).ravel(), 1]
    rest = np.maximum(np.diff(edges - np.interp(edges, ends, covered)), 0)
    values = np.r_[at, edges[:-1] + 0.5 / cells]
    order = np.argsort(values, kind="stable")
    counts = np.diff(np.round(size * np.cumsum(np.r_[shares, rest][order])), prepend=0)
    return np.array([values[order], counts])[:, counts > 0]
