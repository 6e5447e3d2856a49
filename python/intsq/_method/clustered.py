"""Sums over the pairs of rows that lie in different clusters, and so are independent.

Each is the sum over all pairs, less that over each cluster as a sample of its own. The variance
comes from the clusters' totals of π₁.
"""

from typing import NamedTuple

import numpy as np

from intsq._extension import Census, Contrast, CoreKernel, Moments, Rows, Samples
from intsq._types import Booleans, Floats, Integers, Levels, Real

#: Leaving out one of two clusters would leave no pairs at all.
_LEAST_REMAINING = 1e-3


class Table(NamedTuple):
    """A block's observations, none missing, in any order."""

    #: The sample that each row belongs to, and its cluster there.
    sample: Integers
    cluster: Integers
    values: Floats
    weights: Floats | None
    counts: Floats | None

    def take(self, rows: Integers | Booleans) -> "Table":
        sample, cluster, values, *amounts = self
        weights, counts = (None if each is None else each[rows] for each in amounts)
        return Table(sample[rows], cluster[rows], values[rows], weights, counts)

    def as_rows(self, count: int | None) -> Rows:
        """For a table in the order of its `count` samples; None is a single sample."""
        edges = None if count is None else np.searchsorted(self.sample, np.arange(count + 1))
        bounds = (
            None if edges is None else (edges[:-1].astype(np.int64), edges[1:].astype(np.int64))
        )
        return Rows(self.values, self.weights, self.counts, bounds)


class _RowSums(NamedTuple):
    """For each row, over the rows of other clusters: their mass, and that times the kernel."""

    masses: Floats
    terms: Floats


class ClusteredSamples(Samples):
    """`Samples` whose means leave out the pairs within a cluster."""

    def __init__(self, table: Table, count: int | None, workers: int | None) -> None:
        keys = table.sample * (int(table.cluster.max(initial=0)) + 1) + table.cluster
        #: Where each row of `self.table` was in the table given, unless that was in order.
        self._source = None if np.all(keys[:-1] <= keys[1:]) else np.argsort(keys, kind="stable")
        if self._source is not None:
            table, keys = table.take(self._source), keys[self._source]
        self.table, self.count = table, count
        super().__init__(table.as_rows(count), workers)
        #: The same rows, with all their pairs.
        self.plain = self._with(self._sorted)
        starts = np.flatnonzero(np.diff(keys, prepend=-1)).astype(np.int64)
        self.sizes: Integers = np.diff(starts, append=len(keys))
        self._starts, self._owner = starts, table.sample[starts]
        self._parts = Samples(self.rows._replace(bounds=(starts, starts + self.sizes)), workers)

        # On the core's scale, the weights and their squares both add up to the effective size.
        counts = np.ones(len(keys)) if table.counts is None else table.counts
        self.weights = np.ones(len(keys)) if table.weights is None else self._scaled(counts)
        self._masses = self.weights * counts
        self._part_masses = self._by_cluster(self._masses)
        self._within = self._part_masses**2 - self._by_cluster(self._masses * self.weights)
        self._total = self._by_sample(self._part_masses)
        squares = self._by_sample(self._part_masses**2)
        self._between, self._clusters = self._total**2 - squares, self._total**2 / squares
        self._all = self._between + self._by_sample(self._within)

    def _scaled(self, counts: Floats) -> Floats:
        weights, sample = np.asarray(self.table.weights), self.table.sample
        largest = np.zeros(self.count or 1)
        np.maximum.at(largest, self._owner, np.maximum.reduceat(weights, self._starts))
        weights = weights / largest[sample]
        total, squares = (self._by_sample(self._by_cluster(counts * weights**k)) for k in (1, 2))
        return np.asarray(weights * (total / squares)[sample])

    def _by_cluster(self, of_rows: Floats) -> Floats:
        return np.asarray(np.add.reduceat(of_rows, self._starts))

    def _by_sample(self, of_clusters: Floats) -> Floats:
        totals = np.bincount(self._owner, of_clusters, 1 if self.count is None else self.count)
        return totals.astype(np.float64)

    def _for_clusters(self, value: Real) -> Floats:
        return np.broadcast_to(value, self._total.shape)[self._owner]

    def _for_rows(self, of_clusters: Floats) -> Floats:
        return np.repeat(of_clusters, self.sizes)

    def _real(self, of_samples: Floats) -> Real:
        return float(of_samples[0]) if self.count is None else of_samples

    def _without_within(self, means: Levels, of_parts: Levels) -> Levels:
        within = (np.where(self._within > 0, own * self._within, 0.0) for own in of_parts)
        return [
            self._real((mean * self._all - self._by_sample(own)) / self._between)
            for mean, own in zip(means, within, strict=True)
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

    def mean(self, kernel: CoreKernel, bandwidth: Real) -> Real:
        return self.means(kernel, [bandwidth])[0]

    def ladder(self, top: Real, levels: Real) -> Levels:
        of_parts = self._parts.ladder(self._for_clusters(top), self._for_clusters(levels))
        return self._without_within(self.plain.ladder(top, levels), of_parts)

    def _row_sums(self, kernel: CoreKernel, bandwidth: Real) -> tuple[Moments, _RowSums]:
        """Also the moments that independent rows would have."""
        moments, pi1 = self.plain.project(kernel, bandwidth)
        of_parts, own_pi1 = self._parts.project(kernel, self._for_clusters(bandwidth))
        total, own = (
            self._for_rows(self._for_clusters(self._total)),
            self._for_rows(self._part_masses),
        )
        terms = (pi1 + self._for_rows(self._for_clusters(moments.mean))) * (total - self.weights)
        within = (own_pi1 + self._for_rows(np.asarray(of_parts.mean))) * (own - self.weights)
        return moments, _RowSums(total - own, terms - np.where(own > self.weights, within, 0.0))

    def _centred(self, sums: _RowSums) -> tuple[Floats, Floats]:
        """The mean over those pairs, and how far each row pulls it."""
        masses, terms = (self._by_sample(self._by_cluster(self._masses * each)) for each in sums)
        mean, sample = terms / masses, self.table.sample
        return mean, self._masses * (sums.terms - mean[sample] * sums.masses) / masses[sample]

    def _variance(self, pulls: Floats) -> Floats:
        """The jackknife's variance, leaving out one cluster at a time."""
        own, total = self._part_masses, self._for_clusters(self._total)
        remaining = 1 - 2 * own * (total - own) / self._for_clusters(self._between)
        moves = 2 * self._by_cluster(pulls) / np.maximum(remaining, _LEAST_REMAINING)
        return self._by_sample(moves * moves * (1 - own / total))

    def moments(self, kernel: CoreKernel, bandwidth: Real) -> Moments:
        """π₁'s variance is the long-run one, which takes in its covariances within a cluster."""
        plain, sums = self._row_sums(kernel, bandwidth)
        mean, pulls = self._centred(sums)
        variance, census = self._variance(pulls), self.census()
        # The jackknife counts the π₂ term twice. That of independent rows is the least it can be.
        quadratic = np.fmin(2 * np.maximum(plain.pi2_variance, 0) / census.pairs, variance / 2)
        parts = mean, (variance - 2 * quadratic) * census.singles / 4, quadratic * census.pairs / 2
        return Moments(*map(self._real, parts))

    def pool(self, others: Samples) -> "ClusteredSamples":
        assert isinstance(others, ClusteredSamples)
        first, second = (
            (*side.table[:3], side.weights, side._masses / side.weights) for side in (self, others)
        )
        sample, cluster, *rest = (np.concatenate(both) for both in zip(first, second, strict=True))
        table = Table(sample.astype(np.int64), cluster.astype(np.int64), *rest)
        return ClusteredSamples(table, self.count, self.workers)

    def contrast(
        self, first: Samples, second: Samples, kernel: CoreKernel, bandwidth: Real
    ) -> Contrast:
        """A cluster may have rows in both parts, as paired measurements do."""
        source = slice(None) if self._source is None else self._source
        pooled, pulls, start = np.empty((2, len(self.weights))), [], 0
        pooled[:, source] = self._row_sums(kernel, bandwidth)[1]
        for side in (first, second):
            assert isinstance(side, ClusteredSamples)
            own, end = side._row_sums(kernel, bandwidth)[1], start + len(side.weights)
            across = _RowSums(*(pooled[:, start:end] - own))
            pulls.append(side._centred(own)[1] - side._centred(across)[1])
            start = end
        influence = self._variance(np.concatenate(pulls)[source])
        found = super().contrast(first, second, kernel, bandwidth)
        return found._replace(influence=self._real(influence))
