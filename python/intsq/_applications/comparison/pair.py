"""Two samples and their pool. Sums between the two are those of the pool, less each one's own."""

import math
from functools import partial
from typing import NamedTuple

from intsq._core import Kernel, pool
from intsq._data.sample.prepared import Prepared
from intsq._method.fit import with_own_kernel
from intsq._method.lepski import Selection
from intsq._method.statistics import default_kernels
from intsq._support import real
from intsq._support.records import Ties
from intsq._support.types import Real


class Pair(NamedTuple):
    pooled: Prepared
    first: Prepared
    second: Prepared

    @property
    def effective_sizes(self) -> tuple[Real, Real]:
        return self.first.sizes.effective, self.second.sizes.effective

    def distance(self, pooled: Real, first: Real, second: Real) -> Real:
        """The means within the two samples, less twice the mean between them.

        It takes a kernel's mean over the pairs of the pool, and over those of each sample.
        """
        # This sum holds each pair between the samples in both orders, which gives the factor 2.
        between = (
            self.pooled.sizes.pair_weight * pooled
            - self.first.sizes.pair_weight * first
            - self.second.sizes.pair_weight * second
        )
        return first + second - between / self.cross_pairs

    @property
    def cross_pairs(self) -> Real:
        """n·m, less any pairs that share a cluster."""
        if self.pooled.clusters is None:
            n, m = self.effective_sizes
            return n * m
        pooled, first, second = (part.sizes.pair_weight for part in self)
        return (pooled - first - second) / 2

    def null_variance(self, first: Real, second: Real, cross: Real) -> Real:
        """The variance of the degenerate part, from Eπ₂² within each sample and between them.

        By Hoeffding's decomposition it is 2·first/(n(n − 1)) + 2·second/(m(m − 1)) + 4·cross/(nm).
        """
        within_first = real.divide(2 * first, self.first.sizes.pairs)
        within_second = real.divide(2 * second, self.second.sizes.pairs)
        return within_first + within_second + 4 * cross / self.cross_pairs


def pair_of(first: Prepared, second: Prepared) -> Pair:
    """The pool counts as rounded to the coarser of the two steps."""
    samples = pool(first.samples, second.samples)
    ties = first.ties or second.ties
    if first.ties and second.ties:
        ties = Ties(*map(real.at_least, first.ties, second.ties))
    pooled = Prepared(samples, samples.sizes(), first.observed + second.observed, ties)
    if first.clusters and second.clusters:
        clusters = first.clusters.pool(second.clusters, samples)
        pooled = pooled._replace(sizes=clusters.sizes, clusters=clusters)
    return Pair(pooled, first, second)


def morisita_horn(distance: Real, squares: Real) -> Real:
    """2∫fg/(∫f² + ∫g²) = 1 − ∫(f − g)²/(∫f² + ∫g²), cut to [0, 1].

    It is the index of Morisita (1959) and Horn (1966), with densities for the shares of species.
    """
    return real.where(
        distance <= 0, 1.0, 1 - real.divide(distance, real.at_least(squares, distance))
    )


class _OverlapSums(NamedTuple):
    distance: Real
    squares: Real


def _overlap_sums(pair: Pair, kernel: Kernel, bandwidth: Real) -> _OverlapSums:
    pooled, first, second = (part.samples.pair_means(kernel, [bandwidth])[0] for part in pair)
    return _OverlapSums(pair.distance(pooled, first, second), first + second)


def overlap(pair: Pair, kernel: Real, selection: Selection, squares: Real) -> Real:
    """At the distance's own kernel and bandwidth h. `squares` is h·(∫f² + ∫g²) for the pair.

    That lacks any point masses. And a sample of very few values may have a step, and so an h, in
    which the whole of the other one is lost. The sums are then taken again, within either's spread.
    """
    bandwidth, distance = (real.at_level(levels, selection.level) for levels in selection.path)
    index, ties = morisita_horn(distance * bandwidth, squares), pair.pooled.ties
    if ties is not None and real.any(anew := (ties.excluded > 0) | (ties.coarse > 0)):
        sides = pair.first, pair.second
        for side in sides:
            bandwidth = real.where(
                ties.coarse > 0, real.at_most(bandwidth, side.spacing.spread), bandwidth
            )
        whole = pair_of(*(side.with_samples(side.with_masses or side.samples) for side in sides))
        at = real.where(anew, bandwidth, math.nan)
        sums = with_own_kernel(partial(_overlap_sums, whole), default_kernels(), kernel, at)
        index = real.where(anew, morisita_horn(*sums), index)
    # Two constant samples have no spread to give a bandwidth.
    constant = (pair.first.sizes.extent == 0) & (pair.second.sizes.extent == 0)
    return real.where(constant, 1.0 * (pair.pooled.sizes.extent == 0), index)
