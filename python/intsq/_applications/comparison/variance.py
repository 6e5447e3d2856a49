"""The variance of the estimated distance. See "The distances" in docs/method.md."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from intsq import _core
from intsq._applications.comparison.pair import Pair
from intsq._core import Kernel as CoreKernel
from intsq._data.sample.clusters import Clusters, Totals
from intsq._method.fit import with_own_kernel
from intsq._method.statistics import default_kernels
from intsq._support import real
from intsq._support.records import Contrast
from intsq._support.types import Floats, Integers, Real


class DistanceVariance(NamedTuple):
    """The variance of h times the estimate."""

    #: The part that comes from π₂, which is all that there is if f = g.
    degenerate: Real
    total: Real
    #: The rest of the variance over the distance, as it usually is near f = g.
    typical_slope: Real
    #: h·(∫f² + ∫g²), which the same pass gives.
    squares: Real = math.nan


class _Side(NamedTuple):
    """One sample's clusters, and each one's sums of the kernel."""

    clusters: Clusters
    #: Where each cluster is among those of the pool.
    places: Integers
    #: Over the pairs of its rows with one another,
    within: Floats
    #: with the rows of the same sample's other clusters,
    with_same_sample: Totals
    #: and with every row of the other sample.
    with_other_sample: Floats


def distance_variance(pair: Pair, index: Real, bandwidth: Real) -> DistanceVariance:
    """`index` says which of the default kernels each pair of samples has."""
    contrast = with_own_kernel(partial(_contrast, pair), default_kernels(), index, bandwidth)
    degenerate = pair.null_variance(
        real.at_least(contrast.first_pi2_variance, 0.0),
        real.at_least(contrast.second_pi2_variance, 0.0),
        real.at_least(contrast.cross_pi2_variance, 0.0),
    )
    # Like any jackknife, the spread of the influences counts the degenerate part twice.
    total = contrast.influence - degenerate
    if pair.pooled.clusters is not None:
        # Dependence raises that part, and under f = g it is all that the influences hold.
        degenerate = real.at_least(degenerate, contrast.influence / 2)
    squares = contrast.first_mean + contrast.second_mean
    return DistanceVariance(degenerate, total, _typical_slope(pair, contrast), squares)


def _typical_slope(pair: Pair, contrast: Contrast) -> Real:
    """4·(∫f²/n + ∫g²/m).

    For δ = f − g, the linear part of the variance is 4·Var δ(X)/n + 4·Var δ(Y)/m. Var δ(X) is
    about ∫δ²f, which is ∫δ² times ∫f² if δ lies where f has its typical height.
    """
    n, m = pair.effective_sizes
    return 4 * real.at_least(contrast.first_mean / n + contrast.second_mean / m, 0.0)


def _contrast(pair: Pair, kernel: CoreKernel, bandwidth: Real) -> Contrast:
    """The parts of the variance. The influences are those of the clusters, if there are any."""
    sides = pair.first.samples, pair.second.samples
    contrast = _core.contrast(pair.pooled.samples, *sides, kernel, bandwidth)
    pool, first, second = (part.clusters for part in pair)
    if not (pool and first and second):
        return contrast
    # Each sample is taken to give half of the variance for independent rows.
    copies = (first.of_copies(contrast.influence) + second.of_copies(contrast.influence)) / 2
    jackknife = _cluster_jackknife(pool, first, second, kernel, bandwidth)
    return contrast._replace(influence=jackknife + copies)


def _cluster_jackknife(
    pool: Clusters, first: Clusters, second: Clusters, kernel: CoreKernel, bandwidth: Real
) -> Real:
    """The delete-a-cluster jackknife of the distance. A cluster may have rows in both samples."""
    sides = [_side(pool, clusters, kernel, bandwidth) for clusters in (first, second)]

    # This leaves the pairs that share a cluster but not a sample, each in both orders.
    shared = pool.within_each(kernel, bandwidth)
    for side in sides:
        shared[side.places] -= side.within

    influences = np.zeros(len(shared))
    for side in sides:
        within_sample = side.clusters.mean_over(side.with_same_sample)
        between_samples = side.clusters.mean_over(_independent_cross_pairs(pool, side, shared))
        influences[side.places] += within_sample.influences - between_samples.influences
    return pool.jackknife(influences)


def _side(pool: Clusters, clusters: Clusters, kernel: CoreKernel, bandwidth: Real) -> _Side:
    sums = clusters.kernel_sums(kernel, bandwidth)
    _, row_sums = _core.row_terms(pool.samples, kernel, bandwidth, clusters.rows, False)
    return _Side(
        clusters=clusters,
        places=pool.places_of(clusters),
        within=sums.within,
        with_same_sample=sums.with_others,
        with_other_sample=clusters.totals(row_sums) - sums.with_all,
    )


def _independent_cross_pairs(pool: Clusters, side: _Side, shared: Floats) -> Totals:
    """Each cluster's totals over its pairs with the other sample's rows in other clusters."""
    clusters = side.clusters
    other_sample = clusters.for_clusters(pool.sizes.effective - clusters.sizes.effective)
    in_same_cluster = pool.masses[side.places] - clusters.masses
    return Totals(
        pairs=clusters.masses * (other_sample - in_same_cluster),
        terms=side.with_other_sample - shared[side.places] / 2,
    )
