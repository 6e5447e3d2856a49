"""The χ² divergence from a given law, on windows whose width is chosen on its own path."""

import math
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from intsq._applications.comparison.cdf import Cdf
from intsq._applications.comparison.distance import CAUTION, DistanceFit, Histograms, estimate_at
from intsq._applications.comparison.variance import DistanceVariance
from intsq._core import CERTAIN, compare_with_law, draw_histograms, probes
from intsq._data.sample.prepared import Prepared
from intsq._method.grid import HALVINGS
from intsq._method.lepski import Selection, last_level, select
from intsq._method.statistics import Path
from intsq._method.thresholds import Thresholds, pair_noise
from intsq._support import real
from intsq._support.records import Equality, Region, Statistic
from intsq._support.types import Levels, Real


class _Windows(NamedTuple):
    """The divergence at the widths from which Lepski's rule chooses, widest first."""

    path: Path
    null_variances: Levels
    variances: Levels
    #: The level of each sample's narrowest width.
    narrowest: Real


def fit_divergence(sample: Prepared, cdf: Cdf, stated: float) -> DistanceFit:
    """`stated` is the rounding step that the caller gave, or zero."""
    size = sample.with_point_masses().sizes.effective
    equality, region, divergence, drawn = _compare(sample, cdf, stated)

    windows = _candidate_windows(divergence, size)
    selection = _select(windows)
    level = selection.level
    variance = DistanceVariance(
        degenerate=real.at_least(real.at_level(windows.null_variances, level), 0.0),
        total=real.at_level(windows.variances, level),
        typical_slope=_typical_slope(size),
    )
    explained = equality.explains_ties > 0
    constant = (sample.sizes.extent == 0) & real.logical_not(explained)
    estimate, terms = estimate_at(selection, variance, 1.0, constant)

    # Windows of probability w can show a divergence of at most 1/w. So a path that is still rising
    # at the narrowest has only given a lower limit.
    saturated = (level == windows.narrowest) & (estimate.value > CERTAIN * terms.null_error)
    return DistanceFit(
        estimate=estimate,
        terms=terms._replace(unbounded=saturated),
        bandwidth=real.at_level(windows.path.bandwidths, level),
        effective_size=size,
        selection=selection,
        equality=equality,
        region=region,
        histograms=drawn,
        origin=sample.samples.rows.origin(),
        explains_ties=explained,
    )


def _compare(
    sample: Prepared, cdf: Cdf, stated: float
) -> tuple[Equality, Region, Statistic, Histograms]:
    """Reads the law once, at the points that the test needs and at the histograms' edges."""
    tested = sample.for_the_test()
    points, parts = probes(tested, stated)
    edges, shares = draw_histograms([tested])
    bin_edges = np.array(edges)
    lacking = np.isnan(bin_edges)
    points = np.concatenate([points, np.where(lacking, bin_edges[0], bin_edges).T.ravel()])
    at_points = cdf.at(points, parts, sample.samples.rows.origins)
    # The points take as much memory as the sample, and the core has no use for them.
    del points
    at_probes, at_bin_edges = np.split(at_points, parts[-1:])
    of_law = np.where(lacking, np.nan, at_bin_edges.reshape(bin_edges.T.shape).T)
    outcome = compare_with_law(tested, stated, at_probes, (parts[:-1], parts[1:]))
    return *outcome, Histograms(edges, shares, [*of_law])


def _candidate_windows(divergence: Statistic, size: Real) -> _Windows:
    """The core's widths ½, ¼, …, from about n^(−1/3)/2 on, which is the rate of θ's widest."""
    last = last_level(divergence.value)
    first = real.at_most(real.floor(real.floor_log2(size) / 3), last)
    narrowest = last - first
    levels = [
        real.where(first + k <= last, first + k, math.nan)
        for k in range(int(real.nanmax(narrowest)) + 1)
    ]

    def at_levels(column: Levels) -> Levels:
        return [real.at_level(column, level) for level in levels]

    widths = [real.exp2(-1 - level) for level in levels]
    return _Windows(
        path=Path(widths, at_levels(divergence.value)),
        null_variances=at_levels(divergence.null_variance),
        variances=at_levels(divergence.variance),
        narrowest=narrowest,
    )


def _select(windows: _Windows) -> Selection:
    """Lepski's rule, with the threshold 1.2·d(g)·√(V(g)·(1 − g/h)) for the null variance V.

    For one shift of the cells, wide ones are unions of narrow ones. So a difference has the
    variance V(g) − V(h), and V(h) is about V(g)·g/h. The mean over two shifts varies less than
    that, so the threshold errs on the high side.
    """
    count = len(windows.null_variances)
    # With these bandwidths and 2 pairs, `pair_noise` is CAUTION·d(g)·√V(g).
    noise = pair_noise([1 / CAUTION] * count, windows.null_variances, 2.0)
    factors = [math.sqrt(1 - halving) for halving in HALVINGS[:count]]
    return select(windows.path, Thresholds(noise, factors, _falls(windows.path.statistics)))


def _falls(divergences: Levels) -> Levels:
    """How far each lies below the largest at a wider width. The thresholds grow by as much.

    Splitting a cell can only raise the true divergence. So a fall is no reason for a narrower
    width: it comes from chance, or from rounded values whose own cells are nearly as wide.
    """
    peaks = accumulate(divergences, real.at_least)
    return [peak - divergence for peak, divergence in zip(peaks, divergences, strict=True)]


def _typical_slope(size: Real) -> Real:
    """4/n, the linear part of the variance over the divergence, near the law.

    If cdf(X) has the density 1 + δ, that part is 4·Var δ/n. For a small δ, Var δ is ∫δ², which is
    the divergence itself.
    """
    return 4 / size
