"""Two samples and their pool. Sums between the two are those of the pool, less each one's own."""

from typing import NamedTuple

from intsq import _xp as xp
from intsq._extension import Ties
from intsq._sample.prepared import Prepared
from intsq._types import Real


class Pair(NamedTuple):
    pooled: Prepared
    first: Prepared
    second: Prepared

    @property
    def effective_sizes(self) -> tuple[Real, Real]:
        return self.first.sizes.effective, self.second.sizes.effective

    def distance(self, pooled: Real, first: Real, second: Real) -> Real:
        """The means within the two samples, less twice the mean between them."""
        every, own, other = (part.sizes.pair_weight for part in self)
        return first + second - (every * pooled - own * first - other * second) / self.cross_pairs

    @property
    def cross_pairs(self) -> Real:
        """n·m, less any pairs that share a cluster."""
        every, own, other = (part.sizes.pair_weight for part in self)
        n, m = self.effective_sizes
        return n * m if self.pooled.clusters is None else (every - own - other) / 2

    def null_variance(self, first: Real, second: Real, cross: Real) -> Real:
        """The variance of the degenerate part, from Eπ₂² within each part and between them."""
        own, other = self.first.sizes.pairs, self.second.sizes.pairs
        return (
            xp.divide(2 * first, own) + xp.divide(2 * second, other) + 4 * cross / self.cross_pairs
        )


def pair_of(first: Prepared, second: Prepared) -> Pair:
    """The pool counts as rounded to the coarser of the two steps."""
    samples, ties = first.samples.pool(second.samples), first.ties or second.ties
    if first.ties and second.ties:
        ties = Ties(*map(xp.at_least, first.ties, second.ties))
    pooled = Prepared(samples, samples.sizes(), first.observed + second.observed, ties)
    if first.clusters and second.clusters:
        clusters = first.clusters.pool(second.clusters, samples)
        pooled = pooled._replace(sizes=clusters.sizes, clusters=clusters)
    return Pair(pooled, first, second)
