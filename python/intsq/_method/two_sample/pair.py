"""Two samples and their pool. Sums between the two are those of the pool, less each one's own."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from intsq import _core
from intsq._arrays import Flags, PerSample
from intsq._input.batches import Block


class Pair(NamedTuple):
    """The pooled samples and their two parts."""

    pooled: Block
    parts: tuple[Block, Block]

    @property
    def sizes(self) -> tuple[PerSample, PerSample]:
        return self.parts[0].size, self.parts[1].size

    def cross(self, pooled: PerSample, first: PerSample, second: PerSample) -> PerSample:
        """A mean over the pairs between the parts, from the means over the other sets of pairs."""
        n, m = self.sizes
        total = (n + m) * (n + m - 1) * pooled - n * (n - 1) * first - m * (m - 1) * second
        return total / (2 * n * m)

    def null_variance(self, first: PerSample, second: PerSample, cross: PerSample) -> PerSample:
        """The variance of the degenerate part, from Eπ₂² within each part and between them."""
        n, m = self.sizes
        return 2 * first / (n * (n - 1)) + 2 * second / (m * (m - 1)) + 4 * cross / (n * m)


def split(block: Block) -> Pair:
    in_first = np.zeros(0, bool) if block.in_first is None else block.in_first

    def part(member: Flags) -> Block:
        values = np.where(member, block.values, np.nan)
        samples = _core.Samples(values, block.bounds, block.workers)
        samples = samples if block.usable is None else samples.select(block.usable)
        return replace(block, samples=samples, values=values, size=samples.census()[0])

    return Pair(block, (part(in_first), part(~in_first)))
