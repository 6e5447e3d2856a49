"""Sums over the pairs of rows that lie in different clusters, and so are independent.

Each is the sum over all pairs, less that over each cluster as a sample of its own. The variance
comes from the clusters' totals of π₁.
"""

from functools import reduce
from typing import NamedTuple

import numpy as np

from intsq._extension import Census, Contrast, CoreKernel, Moments, Samples
from intsq._method.row_table import Table
from intsq._types import Floats, Integers, Levels, Real

#: Leaving out one of two clusters would leave no pairs at all.
_LEAST_REMAINING = 1e-3


class _Totals(NamedTuple):
    """For each cluster, over some pairs of its rows: their weight, and that times the kernel."""

    pairs: Floats
    terms: Floats


class _Undivided(Samples):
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
        self._stride = int(table.cluster.max(initial=0)) + 1
        keys = table.cluster if count is None else table.sample * self._stride + table.cluster
        #: Where each row of `self.table` was in the table given, unless that was in order.
        self._source = None if np.all(keys[:-1] <= keys[1:]) else np.argsort(keys, kind="stable")
        if self._source is not None:
            table, keys, plain = table.take(self._source), keys[self._source], None
        self.table, self.count, rows = table, count, table.as_rows(count)
        #: The same rows, with all their pairs.
        self.plain = _Undivided(rows, workers, None if plain is None else plain._sorted)
        super().__init__(rows, workers, self.plain._sorted)
        starts = np.flatnonzero(np.r_[len(keys) > 0, keys[1:] != keys[:-1]]).astype(np.int64)
        self._sizes: Integers = np.diff(starts, append=len(keys))
        self._starts, self._owner = starts, table.sample[starts]
        self._sorted_parts: Samples | None = None

        #: On the core's scale, the weights and their squares both add up to the effective size.
        self._weights = None if table.weights is None else self._scaled(table.weights)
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
            bounds = self._starts, self._starts + self._sizes
            self._sorted_parts = Samples(self.rows._replace(bounds=bounds), self.workers)
        return self._sorted_parts

    def _scaled(self, weights: Floats) -> Floats:
        sample, counts = self.table.sample, 1.0 if self.table.counts is None else self.table.counts
        largest = np.zeros(self.count or 1)
        np.maximum.at(largest, self._owner, np.maximum.reduceat(weights, self._starts))
        weights = weights / largest[sample]
        total, squares = (self._by_sample(self._by_cluster(counts * weights**k)) for k in (1, 2))
        return np.asarray(weights * (total / squares)[sample])

    def _by_cluster(self, of_rows: Floats) -> Floats:
        return np.asarray(np.add.reduceat(of_rows, self._starts))

    def _weighted_totals(self, of_rows: Floats | None) -> Floats:
        """Each cluster's total of these values, or of ones, times the rows' masses."""
        factors = [each for each in (of_rows, self._weights, self.table.counts) if each is not None]
        if not factors:
            return self._sizes.astype(np.float64)
        return self._by_cluster(reduce(np.multiply, factors))

    def _by_sample(self, of_clusters: Floats) -> Floats:
        totals = np.bincount(self._owner, of_clusters, 1 if self.count is None else self.count)
        return totals.astype(np.float64)

    def _for_clusters(self, value: Real) -> Floats:
        return np.broadcast_to(value, self._total.shape)[self._owner]

    def _real(self, of_samples: Floats) -> Real:
        return float(of_samples[0]) if self.count is None else of_samples

    def _sums_within(self, of_parts: Real) -> Floats:
        return np.where(self._within > 0, of_parts * self._within, 0.0)

    def _without_within(self, means: Levels, of_parts: Levels) -> Levels:
        return [
            self._real((mean * self._all - self._by_sample(self._sums_within(own))) / self._between)
            for mean, own in zip(means, of_parts, strict=True)
        ]

    def census(self) -> Census:
        census = super().census()
        return census._replace(
            pairs=census.pairs * self._real(self._between / self._all),
            pair_weight=self._real(self._between),
            clusters=self._real(self._clusters),
        )

    def means(self, kernel: CoreKernel, bandwidths: Levels) -> Levels:
        of_parts = self._parts.means(kernel, [*map(self._for_clusters, bandwidths)])
        return self._without_within(self.plain.means(kernel, bandwidths), of_parts)

    def ladder(self, top: Real, levels: Real) -> Levels:
        of_parts = self._parts.ladder(self._for_clusters(top), self._for_clusters(levels))
        return self._without_within(self.plain.ladder(top, levels), of_parts)

    def _row_sums(self, kernel: CoreKernel, bandwidth: Real) -> tuple[Moments, Floats, Floats]:
        """With all pairs: the moments, each row's sum, and the sum within each cluster."""
        of_parts = self._parts.mean(kernel, self._for_clusters(bandwidth))
        # This is a fit's last use of the parts, and its greatest need of memory.
        self._sorted_parts = None
        moments, sums = self.plain.project(kernel, bandwidth)
        mean, total = (np.atleast_1d(each) for each in (moments.mean, self._total))
        if self.count is not None:
            mean, total = mean[self.table.sample], total[self.table.sample]
        sums += mean
        sums *= total - (1.0 if self._weights is None else self._weights)
        return moments, sums, self._sums_within(of_parts)

    def _centred(self, totals: _Totals) -> tuple[Floats, Floats]:
        """The mean over those pairs, and how far each cluster pulls it."""
        pairs, terms = map(self._by_sample, totals)
        mean = terms / pairs
        return mean, (totals.terms - mean[self._owner] * totals.pairs) / pairs[self._owner]

    def _variance(self, pulls: Floats) -> Floats:
        """The jackknife's variance, leaving out one cluster at a time."""
        remaining = 1 - 2 * self._pairs / self._for_clusters(self._between)
        moves = 2 * pulls / np.maximum(remaining, _LEAST_REMAINING)
        others = 1 - self._part_masses / self._for_clusters(self._total)
        return self._by_sample(moves * moves * others)

    def moments(self, kernel: CoreKernel, bandwidth: Real) -> Moments:
        """π₁'s variance is the long-run one, which takes in its covariances within a cluster."""
        plain, sums, within = self._row_sums(kernel, bandwidth)
        mean, pulls = self._centred(_Totals(self._pairs, self._weighted_totals(sums) - within))
        variance, census = self._variance(pulls), self.census()
        # The jackknife counts the π₂ term twice. That of independent rows is the least it can be.
        quadratic = np.fmin(2 * np.maximum(plain.pi2_variance, 0) / census.pairs, variance / 2)
        parts = mean, (variance - 2 * quadratic) * census.singles / 4, quadratic * census.pairs / 2
        return Moments(*map(self._real, parts))

    def pool(self, others: Samples) -> "ClusteredSamples":
        assert isinstance(others, ClusteredSamples)
        sides = [side.table._replace(weights=side._weights) for side in (self, others)]
        return ClusteredSamples(Table.joined(sides), self.count, self.workers)

    def _keys(self, stride: int) -> Integers:
        return self._owner * stride + self.table.cluster[self._starts]

    def contrast(
        self, first: Samples, second: Samples, kernel: CoreKernel, bandwidth: Real
    ) -> Contrast:
        """A cluster may have rows in both parts, as paired measurements do."""
        assert isinstance(first, ClusteredSamples)
        assert isinstance(second, ClusteredSamples)
        _, in_order, crossing = self._row_sums(kernel, bandwidth)
        pooled, keys = np.empty_like(in_order), self._keys(self._stride)
        pooled[slice(None) if self._source is None else self._source] = in_order
        sides = []
        for side, rows in zip(
            (first, second), np.split(pooled, [len(first.rows.values)]), strict=True
        ):
            _, sums, within = side._row_sums(kernel, bandwidth)
            places = np.searchsorted(keys, side._keys(self._stride))
            crossing[places] -= within
            own = _Totals(side._pairs, side._weighted_totals(sums) - within)
            sides.append((side, places, own, side._weighted_totals(rows - sums)))
        # What is left of `crossing` lies between the parts, and holds each pair in both orders.
        pulls, outside = np.zeros(len(keys)), self._for_clusters(self._total) - self._part_masses
        for side, places, own, terms in sides:
            pairs = side._part_masses * outside[places] - own.pairs
            across = _Totals(pairs, terms - crossing[places] / 2)
            pulls[places] += side._centred(own)[1] - side._centred(across)[1]
        found = super().contrast(first, second, kernel, bandwidth)
        return found._replace(influence=self._real(self._variance(pulls)))
