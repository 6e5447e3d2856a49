"""Two samples and their pool. Sums between the two are those of the pool, less each one's own."""

from typing import NamedTuple

from intsq._extension import Ties
from intsq._method.prepared import Prepared
from intsq._types import Real
from intsq._values import at_least, ratio


class Pair(NamedTuple):
    pooled: Prepared
    first: Prepared
    second: Prepared

    @property
    def sizes(self) -> tuple[Real, Real]:
        return self.first.census.effective, self.second.census.effective

    def distance(self, pooled: Real, first: Real, second: Real) -> Real:
        """The means within the two samples, less twice the mean between them."""
        total = self.pooled.census.pair_weight * pooled
        total = (
            total - self.first.census.pair_weight * first - self.second.census.pair_weight * second
        )
        n, m = self.sizes
        return first + second - total / (n * m)

    def null_variance(self, first: Real, second: Real, cross: Real) -> Real:
        """The variance of the degenerate part, from Eπ₂² within each part and between them."""
        n, m = self.sizes
        within = ratio(2 * first, self.first.census.pairs) + ratio(
            2 * second, self.second.census.pairs
        )
        return within + 4 * cross / (n * m)


def pair_of(first: Prepared, second: Prepared) -> Pair:
    """The pool counts as rounded to the coarser of the two steps."""
    samples, ties = first.samples.pool(second.samples), first.ties or second.ties
    if first.ties and second.ties:
        ties = Ties(*map(at_least, first.ties, second.ties))
    return Pair(
        Prepared(samples, samples.census(), first.observed + second.observed, ties), first, second
    )
