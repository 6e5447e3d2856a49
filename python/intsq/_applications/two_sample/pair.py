"""Two samples and their pool. Sums between the two are those of the pool, less each one's own."""

from typing import NamedTuple

import numpy as np

from intsq._method.prepared import Prepared, as_recorded
from intsq._types import Booleans, Real
from intsq._values import ratio


class Pair(NamedTuple):
    pooled: Prepared
    first: Prepared
    second: Prepared

    def cross(self, pooled: Real, first: Real, second: Real) -> Real:
        """A mean over the pairs between the parts, from the means over the other sets of pairs."""
        total = self.pooled.pairs * pooled - self.first.pairs * first - self.second.pairs * second
        return ratio(total, 2 * self.first.size * self.second.size)

    def null_variance(self, first: Real, second: Real, cross: Real) -> Real:
        """The variance of the degenerate part, from Eπ₂² within each part and between them."""
        within = ratio(2 * first, self.first.pairs) + ratio(2 * second, self.second.pairs)
        return within + ratio(4 * cross, self.first.size * self.second.size)


def split(pooled: Prepared) -> Pair:
    in_first = pooled.samples.rows.in_first
    in_first = np.zeros(0, bool) if in_first is None else in_first

    def part(member: Booleans) -> Prepared:
        samples = pooled.samples.part(member)
        return as_recorded(samples, samples.census().size)

    return Pair(pooled, part(in_first), part(~in_first))
