"""The distance from a known distribution.

Its cdf makes the sample uniform, and a second sample with no noise of its own stands for that.
"""

from collections.abc import Callable

import numpy as np

from intsq._applications.two_sample.distance import DistanceFit, fit_distance
from intsq._applications.two_sample.equality import halvings
from intsq._extension import Rows, Samples, Ties
from intsq._method.prepared import Prepared
from intsq._types import Floats, Real
from intsq._values import anywhere, at_least, exp2, root

#: The second sample has this many observations for each of the first, so that its share of the null
#: variance is negligible, while the sums between the two still keep twelve digits.
_OUTNUMBERING = 1e4
#: It lies on this many cells for each halving's width, which the narrowest kernel smooths away.
_CELLS_PER_WIDTH, _LEAST_CELLS = 8.0, 64
#: Up to this size, what uneven steps leave at the narrowest bandwidth is below the noise.
_EVEN_ENOUGH = 300.0


def fit_to_distribution(sample: Prepared, cdf: Callable[[Floats], Floats]) -> DistanceFit:
    """Ties are read on the data's own scale, where the steps are even."""
    samples, step = _through(cdf, sample.samples, sample.step)
    whole = sample.whole and _through(cdf, sample.whole, sample.step)[0]
    # No bandwidth suits all of the uneven steps. What they leave falls as its fourth power.
    step = step * at_least(root(root(sample.census.effective / _EVEN_ENOUGH)), 1.0)
    ties = sample.ties and sample.ties._replace(step=step)
    return _fit_to_uniform(Prepared(samples, samples.census(), sample.observed, ties, whole))


def _through(cdf: Callable[[Floats], Floats], samples: Samples, step: Real) -> tuple[Samples, Real]:
    """Each value's probability below it, and the most that one step holds in each sample."""
    x, ends = samples.values()
    lengths = np.diff(ends, prepend=0)
    if samples.rows.origins is not None:
        x = x + np.repeat(samples.rows.origins.astype(np.float64), lengths)
    u = cdf(x)
    if anywhere(step):
        # Rounding adds a uniform error, so the cdf that applies is the mean over a step.
        half = np.repeat(np.broadcast_to(step, ends.shape), lengths) / 2
        below, above = cdf(x - half), cdf(x + half)
        u, widest = (
            u + (below - u + (above - u)) / 6,
            np.maximum.reduceat(above - below, ends - lengths),
        )
        step = float(widest[0]) if samples.rows.bounds is None else widest
    # The last cell is open above, as all the others are.
    u = np.clip(u, 0, 1 - 2.0**-53)
    for start, end in zip(ends - lengths, ends, strict=True):
        np.maximum.accumulate(u[start:end], out=u[start:end])
    return samples.with_values(u), step


def _fit_to_uniform(sample: Prepared) -> DistanceFit:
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
