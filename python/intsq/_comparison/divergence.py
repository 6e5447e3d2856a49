"""The χ² divergence from a given law, on windows whose width is chosen on its own path."""

import math

import numpy as np

from intsq import _xp as xp
from intsq._comparison.cdf import Cdf
from intsq._comparison.distance import CAUTION, DistanceFit, estimate_at
from intsq._comparison.variance import DistanceVariance
from intsq._extension import CERTAIN, Samples
from intsq._input.joining import PerRow
from intsq._sample.prepared import Prepared
from intsq._theta.grid import HALVINGS
from intsq._theta.path import Path
from intsq._theta.selection import last_level, select
from intsq._theta.thresholds import Thresholds, pair_noise


def fit_divergence(sample: Prepared, cdf: Cdf, stated: float) -> DistanceFit:
    samples, size = sample.as_recorded().samples, sample.with_point_masses().sizes.effective
    points, edges = samples.probes(sample.recording, stated)
    histogram = Samples.histograms((samples, sample.recording))
    points = np.concatenate([points, histogram[: len(histogram) // 2]])
    at_points, at_edges = np.split(cdf.at(points, edges, samples.rows.origins), edges[-1:])
    del points
    equality, divergence = samples.compare_with_law(
        sample.recording, stated, at_points, edges, sample.units
    )

    # As for θ, the widest window falls as n^(−1/3).
    last = last_level(divergence.statistics)
    first = xp.at_most(xp.floor(xp.floor_log2(size) / 3), last)
    levels = [
        xp.where(first + k <= last, first + k, math.nan)
        for k in range(int(xp.nanmax(last - first)) + 1)
    ]
    widths = [xp.exp2(-1 - level) for level in levels]
    statistics, null_variances, variances = (
        [xp.take(column, level) for level in levels] for column in divergence[1:]
    )
    noise = pair_noise([1 / CAUTION] * len(levels), null_variances, 2.0)
    factors = [math.sqrt(1 - halving) for halving in HALVINGS[: len(levels)]]
    selection = select(Path(widths, statistics), Thresholds(noise, factors, [0.0] * len(levels)))

    width, null, total = (
        xp.take(column, selection.level) for column in (widths, null_variances, variances)
    )
    explained = divergence.explains_ties > 0
    constant = (sample.sizes.extent == 0) & xp.logical_not(explained)
    variance = DistanceVariance(xp.at_least(null, 0.0), total, 4 / size)
    estimate, terms = estimate_at(selection, variance, 1.0, constant)
    # Windows of probability w can show a divergence of at most 1/w. So a path that is still rising
    # at the narrowest has only given a lower limit.
    saturated = (selection.level == last - first) & (estimate.value > CERTAIN * terms.null_error)
    terms = terms._replace(unbounded=saturated)
    histograms = PerRow(np.concatenate([histogram, at_edges]))
    return DistanceFit(
        estimate, terms, width, size, selection, equality, histograms, samples.origin(), explained
    )
