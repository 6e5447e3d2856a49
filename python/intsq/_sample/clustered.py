"""Sums over the pairs of rows that lie in different clusters, and so are independent.

Each is the sum over all pairs, less that over each cluster as a sample of its own. The variance
comes from the clusters' totals of π₁.
"""

from functools import reduce
from typing import NamedTuple

import numpy as np

from intsq._extension import Contrast, CoreKernel, Moments, Rows, Samples, SampleSizes
from intsq._sample.row_table import Table, bounds_at, repeated
from intsq._types import Floats, Integers, Levels, Real

#: Leaving out one of two clusters would leave no pairs at all.
_LEAST_REMAINING = 1e-3


class _Totals(NamedTuple):
    """For each cluster, over some pairs of its rows: their weight, and that times the kernel."""

    pairs: Floats
    terms: Floats


class _AllPairs(Samples):
    """Keeps its last ladder, which both the path and its noise ask for."""

    _last: tuple[Floats, Levels] | None = None

    def ladder(self, top: Real, levels: Real) -> Levels:
        asked = np.array([top, levels])
        if self._last is None or not np.array_equal(self._last[0], asked, equal_nan=True):
            self._last = asked, super().ladder(top, levels)
        return self._last[1]


class ClusteredSamples(Samples):
    """`Samples` whose means leave out the pairs within a cluster."""

    def __init__(
        self, table: Table, count: int | None, workers: int | None, plain: Samples | None = None
    ) -> None:
        """`plain` saves sorting the table's rows, if it has just those."""
        parts = table.clusters()
        self.count, self._layout, self._owner = count, parts, parts.sample
        weights, counts = (
            None if each is None else parts.in_order(each) for each in (table.weights, table.counts)
        )
        edges = None
        if count is not None:
            firsts = np.searchsorted(parts.sample, np.arange(count + 1))
            edges = np.append(parts.starts, len(table.values))[firsts]
        rows = Rows(parts.in_order(table.values), weights, counts, bounds_at(edges))
        # The core tells weighted rows of one value apart by their order.
        if parts.order is not None and not (weights is None and counts is None):
            plain = None
        #: The same rows, with all their pairs.
        self.plain = _AllPairs(rows, workers, None if plain is None else plain._sorted)
        super().__init__(rows, workers, self.plain._sorted)
        self._sorted_parts: Samples | None = None

        #: On the core's scale, the weights and their squares both add up to the effective size.
        self._weights = None if weights is None else self._scaled(weights)
        self._part_masses = self._weighted_totals(None)
        self._within = self._part_masses**2 - self._weighted_totals(self._weights)
        self._total = self._by_sample(self._part_masses)
        self._pairs = self._part_masses * (self._for_clusters(self._total) - self._part_masses)
        squares = self._by_sample(self._part_masses**2)
        self._between, self._clusters = self._total**2 - squares, self._total**2 / squares
        self._all = self._between + self._by_sample(self._within)

    @property
    def _parts(self) -> Samples:
        """Each cluster as a sample of its own, sorted on first need."""
        if self._sorted_parts is None:
            bounds = self._layout.starts, self._layout.starts + self._layout.sizes
            self._sorted_parts = Samples(self.rows._replace(bounds=bounds), self.workers)
        return self._sorted_parts

    def _scaled(self, weights: Floats) -> Floats:
        counts = 1.0 if self.rows.counts is None else self.rows.counts
        weights, by_cluster = self._layout.relative(weights), self._layout.totals
        total, squares = (self._by_sample(by_cluster(counts * weights**k)) for k in (1, 2))
        return weights * self._for_rows(total / squares)

    def _weighted_totals(self, of_rows: Floats | None) -> Floats:
        """Each cluster's total of these values, or of ones, times the rows' masses."""
        factors = [each for each in (of_rows, self._weights, self.rows.counts) if each is not None]
        if not factors:
            return self._layout.sizes.astype(np.float64)
        return self._layout.totals(reduce(np.multiply, factors))

    def _by_sample(self, of_clusters: Floats) -> Floats:
        totals = np.bincount(self._owner, of_clusters, 1 if self.count is None else self.count)
        return totals.astype(np.float64)

    def _for_clusters(self, value: Real) -> Floats:
        return np.broadcast_to(value, self._total.shape)[self._owner]

    def _for_rows(self, of_samples: Floats) -> Floats:
        if len(of_samples) == 1:
            return of_samples
        return np.repeat(of_samples[self._owner], self._layout.sizes)

    def _real(self, of_samples: Floats) -> Real:
        return float(of_samples[0]) if self.count is None else of_samples

    def _sums_within(self, of_parts: Real) -> Floats:
        return np.where(self._within > 0, of_parts * self._within, 0.0)

    def _without_within(self, means: Levels, of_parts: Levels) -> Levels:
        return [
            self._real((mean * self._all - self._by_sample(self._sums_within(own))) / self._between)
            for mean, own in zip(means, of_parts, strict=True)
        ]

    def sizes(self) -> SampleSizes:
        sizes = super().sizes()
        return sizes._replace(
            pairs=sizes.pairs * self._real(self._between / self._all),
            pair_weight=self._real(self._between),
            clusters=self._real(self._clusters),
        )

    def pair_means(self, kernel: CoreKernel, bandwidths: Levels) -> Levels:
        of_parts = self._parts.pair_means(kernel, [*map(self._for_clusters, bandwidths)])
        return self._without_within(self.plain.pair_means(kernel, bandwidths), of_parts)

    def ladder(self, top: Real, levels: Real) -> Levels:
        of_parts = self._parts.ladder(self._for_clusters(top), self._for_clusters(levels))
        return self._without_within(self.plain.ladder(top, levels), of_parts)

    def _row_sums(self, kernel: CoreKernel, bandwidth: Real) -> tuple[Moments, Floats, Floats]:
        """With all pairs: the moments, each row's sum, and the sum within each cluster."""
        of_parts = self._parts.pair_mean(kernel, self._for_clusters(bandwidth))
        # This is a fit's last use of the parts, and its greatest need of memory.
        self._sorted_parts = None
        moments, sums = self.plain.project(kernel, bandwidth)
        sums += self._for_rows(np.atleast_1d(moments.mean))
        sums *= self._for_rows(self._total) - (1.0 if self._weights is None else self._weights)
        return moments, sums, self._sums_within(of_parts)

    def _totals(self, kernel: CoreKernel, bandwidth: Real) -> tuple[Moments, _Totals, Floats]:
        """As `_row_sums`, with the rows' sums towards other clusters added up by cluster."""
        moments, sums, within = self._row_sums(kernel, bandwidth)
        return moments, _Totals(self._pairs, self._weighted_totals(sums) - within), within

    def _centred(self, totals: _Totals) -> tuple[Floats, Floats]:
        """The mean over those pairs, and how far each cluster influences it."""
        pairs, terms = map(self._by_sample, totals)
        mean = terms / pairs
        return mean, (totals.terms - mean[self._owner] * totals.pairs) / pairs[self._owner]

    def _variance(self, influences: Floats) -> Floats:
        """The jackknife's variance, leaving out one cluster at a time."""
        remaining = 1 - 2 * self._pairs / self._for_clusters(self._between)
        moves = 2 * influences / np.maximum(remaining, _LEAST_REMAINING)
        others = 1 - self._part_masses / self._for_clusters(self._total)
        return self._by_sample(moves * moves * others)

    def moments(self, kernel: CoreKernel, bandwidth: Real) -> Moments:
        """π₁'s variance is the long-run one, which takes in its covariances within a cluster."""
        plain, totals, _ = self._totals(kernel, bandwidth)
        mean, influences = self._centred(totals)
        variance, sizes = self._variance(influences), self.sizes()
        # The jackknife counts the π₂ term twice. That of independent rows is the least it can be.
        quadratic = np.fmin(2 * np.maximum(plain.pi2_variance, 0) / sizes.pairs, variance / 2)
        parts = mean, (variance - 2 * quadratic) * sizes.singles / 4, quadratic * sizes.pairs / 2
        return Moments(*map(self._real, parts))

    def pool(self, others: Samples) -> "ClusteredSamples":
        assert isinstance(others, ClusteredSamples)
        joined = Table.joined([self._table(), others._table()])
        return ClusteredSamples(joined, self.count, self.workers)

    def _table(self) -> Table:
        sample, number, _, _, sizes = self._layout
        labels = repeated(sample, sizes), repeated(number, sizes)
        return Table(*labels, self.rows.values, self._weights, self.rows.counts)

    def _places_of(self, side: "ClusteredSamples") -> Integers:
        """Which of this pool's clusters each of a side's is."""
        stride = self._layout.number.max(initial=0) + 1
        keys, own = (each._owner * stride + each._layout.number for each in (self, side))
        return np.asarray(np.searchsorted(keys, own))

    def contrast(
        self, first: Samples, second: Samples, kernel: CoreKernel, bandwidth: Real
    ) -> Contrast:
        """A cluster may have rows in both parts, as paired measurements do."""
        assert isinstance(first, ClusteredSamples)
        assert isinstance(second, ClusteredSamples)
        # Only the clusters' totals are kept, so that one column of row sums is held at a time.
        own_totals = [side._totals(kernel, bandwidth) for side in (first, second)]
        _, sums, crossing = self._row_sums(kernel, bandwidth)
        if self._layout.order is not None:
            sums[self._layout.order] = sums.copy()
        cut = len(first.rows.values)
        pooled = first._weighted_totals(sums[:cut]), second._weighted_totals(sums[cut:])
        del sums
        sides = []
        for side, (_, own, within), every in zip((first, second), own_totals, pooled, strict=True):
            places = self._places_of(side)
            crossing[places] -= within
            sides.append((side, places, own, every - own.terms - within))
        # What is left of `crossing` lies between the parts, and holds each pair in both orders.
        influences = np.zeros(len(crossing))
        outside = self._for_clusters(self._total) - self._part_masses
        for side, places, own, terms in sides:
            pairs = side._part_masses * outside[places] - own.pairs
            across = _Totals(pairs, terms - crossing[places] / 2)
            influences[places] += side._centred(own)[1] - side._centred(across)[1]
        found = super().contrast(first, second, kernel, bandwidth)
        return found._replace(influence=self._real(self._variance(influences)))
