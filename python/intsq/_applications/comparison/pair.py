"""Two samples and their pool. Sums between the two are those of the pool, less each one's own."""

from typing import NamedTuple

from intsq._core import pool
from intsq._data.sample.prepared import Prepared
from intsq._support import real as xp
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
        within_first = xp.divide(2 * first, self.first.sizes.pairs)
        within_second = xp.divide(2 * second, self.second.sizes.pairs)
        return within_first + within_second + 4 * cross / self.cross_pairs


def pair_of(first: Prepared, second: Prepared) -> Pair:
    """The pool counts as rounded to the coarser of the two steps."""
    samples = pool(first.samples, second.samples)
    ties = first.ties or second.ties
    if first.ties and second.ties:
        ties = Ties(*map(xp.at_least, first.ties, second.ties))
    pooled = Prepared(samples, samples.sizes(), first.observed + second.observed, ties)
    if first.clusters and second.clusters:
        clusters = first.clusters.pool(second.clusters, samples)
        pooled = pooled._replace(sizes=clusters.sizes, clusters=clusters)
    return Pair(pooled, first, second)
