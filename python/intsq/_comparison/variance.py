"""The variance of the estimated distance."""

import math
from typing import NamedTuple

import numpy as np

from intsq import _xp as xp
from intsq._comparison.pair import Pair
from intsq._extension import Contrast, CoreKernel
from intsq._sample.clusters import Clusters, Totals
from intsq._theta.path import default_kernels
from intsq._theta.variance import kernels_in_use
from intsq._types import Real


class DistanceVariance(NamedTuple):
    """The variance of h times the estimate."""

    degenerate: Real
    total: Real
    #: The rest of the variance over the distance, as it usually is near f = g.
    typical_slope: Real


def distance_variance(pair: Pair, index: Real, bandwidth: Real) -> DistanceVariance:
    found, parts = Contrast(*[math.nan] * 6), (pair.first.samples, pair.second.samples)
    for kernel, users in kernels_in_use(default_kernels(), index):
        h = xp.where(users, bandwidth, math.nan)
        own = pair.pooled.samples.contrast(*parts, kernel.core, h)
        pool, first, second = (part.clusters for part in pair)
        if pool and first and second:
            copies = (first.of_copies(own.influence) + second.of_copies(own.influence)) / 2
            own = own._replace(influence=_by_clusters(pool, first, second, kernel.core, h) + copies)
        found = Contrast(*(xp.where(users, *both) for both in zip(own, found, strict=True)))
    degenerate = found.first_pi2_variance, found.second_pi2_variance, found.cross_pi2_variance
    null, (n, m) = (
        pair.null_variance(*(xp.at_least(part, 0.0) for part in degenerate)),
        pair.effective_sizes,
    )
    slope = 4 * xp.at_least(found.first_mean / n + found.second_mean / m, 0.0)
    # The spread of the observations' influence counts the degenerate part twice.
    total = found.influence - null
    if pair.pooled.clusters is not None:
        # Dependence raises that part, and under f = g it is all that the influence holds.
        null = xp.at_least(null, found.influence / 2)
    return DistanceVariance(null, total, slope)


def _by_clusters(
    pool: Clusters, first: Clusters, second: Clusters, kernel: CoreKernel, bandwidth: Real
) -> Real:
    """The variance from each cluster's influence, on the pairs within a sample and across them."""
    across, sides = pool.within_each(kernel, bandwidth), []
    for side in (first, second):
        _, every, within, own = side.towards_others(kernel, bandwidth)
        pooled = side.totals(pool.samples.kernel_sums(kernel, bandwidth, *side.rows)[1])
        across[places := pool.places_of(side)] -= within
        sides.append((side, places, own, pooled - every))
    # What is left of `across` lies between the samples, and holds each pair in both orders.
    influences = np.zeros(len(across))
    for side, places, own, terms in sides:
        others = side.for_clusters(pool.sizes.effective - side.sizes.effective)
        pairs = side.masses * (others - (pool.masses[places] - side.masses))
        between = Totals(pairs, terms - across[places] / 2)
        influences[places] += side.influences(own)[1] - side.influences(between)[1]
    return pool.jackknife(influences)
