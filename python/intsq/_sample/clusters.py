"""Sums over the pairs of rows that lie in different clusters, and so are independent.

Each is the prepared sample's sum over all pairs, less the sums within the clusters. The variance
comes from the clusters' totals of each row's influence.
"""

from typing import NamedTuple, Protocol

import numpy as np

from intsq import _xp as xp
from intsq._extension import LEAST_BANDWIDTH, ClusterPart, ClusterRows, CoreKernel, Moments, Samples
from intsq._kernels.catalogue import build_kernel
from intsq._sample.row_table import ClusterLayout, Table, bounds_at
from intsq._types import Bounds, Floats, Integers, Levels, Real

#: Leaving out one of two clusters would leave no pairs at all.
_LEAST_REMAINING = 1e-3


class PairSums(Protocol):
    """What a fit asks of a sample. `Samples` answers for all pairs, and `Clusters` for some."""

    def pair_means(self, kernel: CoreKernel, bandwidths: Levels) -> Levels: ...
    def quarter_octaves(self, kernel: CoreKernel, bandwidths: Levels) -> Levels: ...
    def ladder(self, top: Real, levels: Real) -> Levels: ...
    def cell_means(self, widths: Levels, shift: Real) -> Levels: ...
    def moments(self, kernel: CoreKernel, bandwidth: Real) -> Moments: ...


class Totals(NamedTuple):
    """For each cluster, over some pairs of its rows: their weight, and that times the kernel."""

    pairs: Floats
    terms: Floats


class Clusters:
    """The clusters of some prepared samples. Arrays have an entry for each cluster."""

    def __init__(
        self,
        samples: Samples,
        count: int | None,
        layout: ClusterLayout,
        parts: list[ClusterPart],
        unscaled: Floats,
        crossing: Real | None,
    ) -> None:
        """The parts have the samples' rows, and `unscaled` is each cluster's total of their masses.

        `crossing` is the weight of the pairs of copies that lie in two clusters, if it is known.
        """
        self.samples, self.count, self.layout, self._owner = samples, count, layout, layout.sample
        firsts = np.searchsorted(layout.sample, np.arange((1 if count is None else count) + 1))
        self._rows, sizes = ClusterRows(parts, firsts.astype(np.int64)), samples.sizes()

        # On the core's scale, the masses and their squares both add up to the effective size.
        self._scale = sizes.effective / self.by_sample(unscaled)
        self.masses = unscaled * self.for_clusters(self._scale)

        if crossing is None:
            (tied,) = self._within(build_kernel("triangular").core, [LEAST_BANDWIDTH])
            crossing = xp.where(tied < (1 - 1e-9) * sizes.effective, sizes.effective - tied, 0.0)
        self.crossing = crossing
        squares = self.by_sample(self.masses**2)
        between = sizes.pair_weight + sizes.effective - crossing - squares
        self.sizes = sizes._replace(
            pairs=sizes.pairs * (between / sizes.pair_weight),
            pair_weight=between,
            clusters=sizes.effective * sizes.effective / squares,
        )

    @classmethod
    def of_table(
        cls, samples: Samples, table: Table, count: int | None, crossing: Real | None
    ) -> "Clusters":
        """The table has the samples' rows, with masses in proportion to theirs."""
        layout = table.clusters()
        masses, edges = layout.row_masses(table), np.append(layout.starts, len(table.values))
        part = ClusterPart(layout.in_order(table.values), masses, edges)
        totals = layout.sizes.astype(np.float64) if masses is None else layout.totals(masses)
        return cls(samples, count, layout, [part], totals, crossing)

    @property
    def _part(self) -> ClusterPart:
        """Terms for each row are asked of a pool's sides, and never of the pool."""
        (part,) = self._rows.parts
        return part

    @property
    def rows(self) -> tuple[Floats, Bounds]:
        """The values in the clusters' order, and where each sample lies among them."""
        values, _, edges = self._part
        return values, bounds_at(None if self.count is None else edges[self._rows.firsts])

    def by_sample(self, of_clusters: Floats) -> Real:
        totals = np.bincount(self._owner, of_clusters, 1 if self.count is None else self.count)
        return float(totals[0]) if self.count is None else totals.astype(np.float64)

    def for_clusters(self, value: Real) -> Real:
        return value[self._owner] if isinstance(value, np.ndarray) else value

    def totals(self, of_rows: Floats) -> Floats:
        """Each cluster's total of these terms, which it overwrites, times the rows' masses."""
        if self._part.masses is not None:
            of_rows *= self._part.masses
        return np.asarray(self.layout.totals(of_rows) * self.for_clusters(self._scale))

    def _within(
        self, kernel: CoreKernel | None, bandwidths: Levels, shift: Real | None = None
    ) -> Levels:
        sums = self.samples.within_clusters(self._rows, kernel, bandwidths, shift)
        return [total * (self._scale * self._scale) for total in sums]

    def within_each(self, kernel: CoreKernel, bandwidth: Real) -> Floats:
        """Over all ordered pairs of a cluster's rows, each row with itself too."""
        sums = self.samples.within_each_cluster(self._rows, kernel, bandwidth)
        return np.asarray(sums * self.for_clusters(self._scale * self._scale))

    def _between(self, means: Levels, within: Levels, at_zero: float) -> Levels:
        every, between = self.samples.sizes(), self.sizes.pair_weight
        diagonal = at_zero * (every.effective - self.crossing)
        return [
            xp.divide(mean * every.pair_weight + diagonal - inside, between)
            for mean, inside in zip(means, within, strict=True)
        ]

    def pair_means(self, kernel: CoreKernel, bandwidths: Levels) -> Levels:
        means = self.samples.pair_means(kernel, bandwidths)
        return self._between(means, self._within(kernel, bandwidths), kernel.at_zero())

    def quarter_octaves(self, kernel: CoreKernel, bandwidths: Levels) -> Levels:
        means = self.samples.quarter_octaves(kernel, bandwidths)
        return self._between(means, self._within(kernel, bandwidths), kernel.at_zero())

    def ladder(self, top: Real, levels: Real) -> Levels:
        means = self.samples.ladder(top, levels)
        bandwidths = [top * 0.5**level + 0.0 * mean for level, mean in enumerate(means)]
        return [
            xp.at_least(mean, 0.0)
            for mean in self._between(means, self._within(None, bandwidths), 1.0)
        ]

    def cell_means(self, widths: Levels, shift: Real) -> Levels:
        means, within = self.samples.cell_means(widths, shift), self._within(None, widths, shift)
        return [xp.at_least(mean, 0.0) for mean in self._between(means, within, 1.0)]

    def towards_others(
        self, kernel: CoreKernel, bandwidth: Real
    ) -> tuple[Moments, Floats, Floats, Totals]:
        """The moments of all pairs; each cluster's sum towards all rows, and towards its own; and
        its totals towards the other clusters.
        """
        plain, sums = self.samples.kernel_sums(kernel, bandwidth, *self.rows)
        every, within = self.totals(sums), self.within_each(kernel, bandwidth)
        size = self.sizes.effective
        copies = self.masses * self.for_clusters(self.crossing / size)
        pairs = self.masses * (self.for_clusters(size) - self.masses) - copies
        return plain, every, within, Totals(pairs, every - within - kernel.at_zero() * copies)

    def influences(self, totals: Totals) -> tuple[Real, Floats]:
        """The mean over those pairs, and how far each cluster pulls it."""
        pairs, terms = map(self.by_sample, totals)
        mean = xp.divide(terms, pairs)
        return mean, (totals.terms - self.for_clusters(mean) * totals.pairs) / self.for_clusters(
            pairs
        )

    def jackknife(self, influences: Floats) -> Real:
        """The variance of a mean over pairs, from leaving out one cluster at a time."""
        size = self.for_clusters(self.sizes.effective)
        pairs = self.masses * (size - self.masses)
        remaining = 1 - 2 * pairs / self.for_clusters(self.by_sample(pairs))
        moves = 2 * influences / np.maximum(remaining, _LEAST_REMAINING)
        return self.by_sample(moves * moves * (1 - self.masses / size))

    def variance_of_mean(self, totals: Floats) -> Real:
        """The same for a mean over rows, from the clusters' `totals`."""
        size = self.for_clusters(self.sizes.effective)
        deviations = totals - self.for_clusters(self.by_sample(totals)) * self.masses / size
        return self.by_sample(
            deviations**2 / (size * np.maximum(size - self.masses, _LEAST_REMAINING))
        )

    def of_copies(self, variance: Real) -> Real:
        """What copies in different clusters add, given the variance for independent rows."""
        return variance * (self.crossing / self.sizes.effective)

    def moments(self, kernel: CoreKernel, bandwidth: Real) -> Moments:
        """π₁'s variance is the long-run one, which takes in its covariances within a cluster."""
        plain, _, _, totals = self.towards_others(kernel, bandwidth)
        (mean, influences), sizes = self.influences(totals), self.sizes
        linear = 4 * xp.at_least(plain.pi1_variance, 0.0) / sizes.singles
        least = xp.divide(2 * xp.at_least(plain.pi2_variance, 0.0), sizes.pairs)
        variance = self.jackknife(influences) + self.of_copies(linear + 2 * least)
        # The jackknife counts the π₂ term twice. That of independent rows is the least it can be.
        quadratic = xp.at_most(variance / 2, least)
        return Moments(
            mean, (variance - 2 * quadratic) * sizes.singles / 4, quadratic * sizes.pairs / 2
        )

    def pool(self, others: "Clusters", pooled: Samples) -> "Clusters":
        """A cluster may have rows in both, as paired measurements do."""
        stride, keys = self._keys_with(others)
        union, parts = np.union1d(*keys), []
        masses = np.zeros(len(union))
        for side, own in zip((self, others), keys, strict=True):
            places, sizes = np.searchsorted(union, own), np.zeros(len(union) + 1, np.int64)
            sizes[places + 1] = side.layout.sizes
            masses[places] += side.masses
            parts.append(ClusterPart(side._part.values, side._row_masses(), np.cumsum(sizes)))
        edges, (sample, number) = parts[0].edges + parts[1].edges, np.divmod(union, stride)
        layout = ClusterLayout(sample, number, None, edges[:-1], np.diff(edges))
        return Clusters(pooled, self.count, layout, parts, masses, self.crossing + others.crossing)

    def _row_masses(self) -> Floats | None:
        """On the core's scale. None if all are 1."""
        relative = self._part.masses
        if relative is None and not xp.any(self._scale != 1):
            return None
        scales = np.broadcast_to(self.for_clusters(self._scale), len(self.masses))
        masses = np.repeat(scales, self.layout.sizes)
        return masses if relative is None else masses * relative

    def places_of(self, side: "Clusters") -> Integers:
        """Which of this pool's clusters each of a side's is."""
        _, (keys, own) = self._keys_with(side)
        return np.asarray(np.searchsorted(keys, own))

    def _keys_with(self, others: "Clusters") -> tuple[int, list[Integers]]:
        """A stride, and for both the ascending keys sample·stride + number, which they share."""
        layouts = self.layout, others.layout
        stride = max(int(layout.number.max(initial=0)) for layout in layouts) + 1
        return stride, [layout.sample * stride + layout.number for layout in layouts]
