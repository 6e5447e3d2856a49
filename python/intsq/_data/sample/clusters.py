"""Sums over the pairs of rows that lie in different clusters, and so are independent.

Each is the prepared sample's sum over all pairs, less the sums within the clusters. The variance
is the delete-a-cluster jackknife. See "Clusters" in docs/method.md.

Below, m is the mass of a cluster, which without weights is its number of rows, and n = Σm.
"""

from typing import NamedTuple

import numpy as np

from intsq import _core
from intsq._core import Kernel as CoreKernel
from intsq._core import Samples
from intsq._data.sample.row_table import KEY_STRIDE, ClusterLayout, Table, end_to_end
from intsq._kernels.catalogue import build_kernel
from intsq._support import real
from intsq._support.records import ClusterPart, ClusterRows, Moments, Rows, SampleSizes
from intsq._support.types import LEAST_BANDWIDTH, Floats, Integers, Levels, Real

#: Leaving out one of two clusters would leave no pairs at all.
_LEAST_REMAINING = 1e-3
#: Two sums that differ by less than this share are equal but for rounding error.
_ROUNDING = 1e-9


class Totals(NamedTuple):
    """For each cluster, over some pairs of its rows: their weight, and that times the kernel."""

    pairs: Floats
    terms: Floats


class ClusterSums(NamedTuple):
    """For each cluster, sums of w_i·w_j·K((x_i − x_j)/h) over its rows i and some rows j."""

    #: j is any row of the sample, i included.
    with_all: Floats
    #: j is any row of the same cluster, i included.
    within: Floats
    #: j lies in another cluster, and is no copy of i.
    with_others: Totals
    #: The sample's moments were its rows independent, which the same pass gives.
    independent: Moments


class PairMean(NamedTuple):
    """A mean T over pairs, and each cluster's influence: Σ w_i·w_j·(K_ij − T) over its pairs, as a
    share of the weight of all pairs.
    """

    mean: Real
    influences: Floats


def kish_size(total: Real, squares: Real) -> Real:
    """Kish's effective size (Σm)²/Σm², from the sum of some masses and that of their squares."""
    return total * total / squares


class Clusters:
    """The clusters of some prepared samples. Arrays have an entry for each cluster."""

    def __init__(
        self,
        samples: Samples,
        layout: ClusterLayout,
        parts: list[ClusterPart],
        unscaled: Floats,
        crossing: Real | None,
    ) -> None:
        """The parts have the samples' rows, and `unscaled` is each cluster's total of their masses.

        `crossing` is the weight of the pairs of copies that lie in two clusters, if it is known.
        """
        self.samples = samples
        self.count = count = samples.rows.samples
        self.layout = layout
        self._owner = layout.sample
        firsts = np.searchsorted(layout.sample, np.arange((1 if count is None else count) + 1))
        self._rows = ClusterRows(parts, firsts.astype(np.int64))

        # On the core's scale, the rows' masses and their squares both add up to the effective size.
        self._scale = samples.sizes().effective / self.by_sample(unscaled)
        self.masses = unscaled * self.for_clusters(self._scale)
        self.crossing = self._crossing_copies() if crossing is None else crossing
        self.sizes = self._sizes_between()

    def _crossing_copies(self) -> Real:
        """The weight of the pairs of copies that lie in two clusters.

        Copies were merged into one heavy row, so all their pairs are in the diagonal, whose weight
        is n. The narrowest kernel finds the part of it that lies within the clusters.
        """
        diagonal = self.samples.sizes().effective
        (tied,) = self._within([LEAST_BANDWIDTH], build_kernel("triangular").core)
        return real.where(tied < (1 - _ROUNDING) * diagonal, diagonal - tied, 0.0)

    def _sizes_between(self) -> SampleSizes:
        """The sizes for the pairs between clusters, which weigh n² − Σm² less those of copies."""
        sizes = self.samples.sizes()
        squares = self.by_sample(self.masses**2)
        between = sizes.pair_weight + sizes.effective - self.crossing - squares
        return sizes._replace(
            pairs=sizes.pairs * (between / sizes.pair_weight),
            pair_weight=between,
            clusters=kish_size(sizes.effective, squares),
        )

    @classmethod
    def of_table(cls, samples: Samples, table: Table, crossing: Real | None) -> "Clusters":
        """The table has the samples' rows, with masses in proportion to theirs."""
        layout = table.clusters()
        masses = layout.row_masses(table)
        edges = np.append(layout.starts, len(table.values))
        part = ClusterPart(layout.in_order(table.values), masses, edges)
        return cls(samples, layout, [part], layout.cluster_masses(masses), crossing)

    @property
    def _part(self) -> ClusterPart:
        """Terms for each row are asked of a pool's sides, and never of the pool."""
        (part,) = self._rows.parts
        return part

    @property
    def rows(self) -> Rows:
        """The values in the clusters' order, and where each sample lies among them."""
        return end_to_end(self._part.values, self._part.edges[self._rows.firsts], self.count)

    def by_sample(self, of_clusters: Floats) -> Real:
        """Each sample's sum over its clusters."""
        totals = np.bincount(self._owner, of_clusters, 1 if self.count is None else self.count)
        return float(totals[0]) if self.count is None else totals.astype(np.float64)

    def for_clusters(self, value: Real) -> Real:
        """Each sample's value, repeated for its clusters."""
        return value[self._owner] if isinstance(value, np.ndarray) else value

    def totals(self, of_rows: Floats) -> Floats:
        """Each cluster's total of these terms, which it overwrites, times the rows' masses."""
        if self._part.masses is not None:
            of_rows *= self._part.masses
        return np.asarray(self.layout.totals(of_rows) * self.for_clusters(self._scale))

    def _within(
        self, levels: Levels, kernel: CoreKernel | None = None, shift: Real | None = None
    ) -> Levels:
        """The sums over the ordered pairs within clusters, each row with itself too."""
        sums = _core.within_clusters(self.samples, self._rows, levels, kernel, shift)
        return [total * (self._scale * self._scale) for total in sums]

    def within_each(self, kernel: CoreKernel, bandwidth: Real) -> Floats:
        """Over all ordered pairs of a cluster's rows, each row with itself too."""
        sums = _core.within_each_cluster(self.samples, self._rows, kernel, bandwidth)
        return np.asarray(sums * self.for_clusters(self._scale * self._scale))

    def _between(self, means: Levels, within: Levels, at_zero: float) -> Levels:
        """The means over pairs between clusters, from those over all pairs and the sums within.

        The sums within count each row with itself, and the means do not, so that is added first.
        """
        all_pairs = self.samples.sizes()
        diagonal = at_zero * (all_pairs.effective - self.crossing)
        return [
            real.divide(mean * all_pairs.pair_weight + diagonal - inside, self.sizes.pair_weight)
            for mean, inside in zip(means, within, strict=True)
        ]

    def pair_means(self, kernel: CoreKernel, bandwidths: Levels) -> Levels:
        means = self.samples.pair_means(kernel, bandwidths)
        return self._between(means, self._within(bandwidths, kernel), kernel.at_zero())

    def quarter_octaves(self, kernel: CoreKernel, bandwidths: Levels) -> Levels:
        means = self.samples.quarter_octaves(kernel, bandwidths)
        return self._between(means, self._within(bandwidths, kernel), kernel.at_zero())

    def ladder(self, top: Real, levels: Real) -> Levels:
        means = self.samples.ladder(top, levels)
        # Adding 0·mean makes the bandwidth NaN at the levels that a sample does not have.
        bandwidths = [top * 0.5**level + 0.0 * mean for level, mean in enumerate(means)]
        between = self._between(means, self._within(bandwidths), 1.0)
        return [real.at_least(mean, 0.0) for mean in between]

    def cell_means(self, widths: Levels, shift: Real) -> Levels:
        means = self.samples.cell_means(widths, shift)
        between = self._between(means, self._within(widths, shift=shift), 1.0)
        return [real.at_least(mean, 0.0) for mean in between]

    def kernel_sums(self, kernel: CoreKernel, bandwidth: Real) -> ClusterSums:
        """Pairs of copies that lie in two clusters are shared out in proportion to the masses."""
        independent, row_sums = _core.row_terms(self.samples, kernel, bandwidth, self.rows, False)
        with_all = self.totals(row_sums)
        within = self.within_each(kernel, bandwidth)
        size = self.sizes.effective
        copies = self.masses * self.for_clusters(self.crossing / size)
        with_others = Totals(
            pairs=self.masses * (self.for_clusters(size) - self.masses) - copies,
            terms=with_all - within - kernel.at_zero() * copies,
        )
        return ClusterSums(with_all, within, with_others, independent)

    def mean_over(self, totals: Totals) -> PairMean:
        """The mean over those pairs, and how far each cluster pulls it."""
        pairs = self.by_sample(totals.pairs)
        mean = real.divide(self.by_sample(totals.terms), pairs)
        deviations = totals.terms - self.for_clusters(mean) * totals.pairs
        return PairMean(mean, deviations / self.for_clusters(pairs))

    def jackknife(self, influences: Floats) -> Real:
        """The delete-a-cluster jackknife variance of a mean T over pairs: Σ (1 − m/n)·(T − T₋)².

        T₋ is the mean without one cluster. That takes away the cluster's pairs in both orders, so
        T − T₋ is twice its influence, over the share of the pairs that remain. For G equal
        clusters, 1 − m/n is the usual (G − 1)/G. That share ignores copies in different clusters.
        """
        size = self.for_clusters(self.sizes.effective)
        pairs = self.masses * (size - self.masses)
        remaining = 1 - 2 * pairs / self.for_clusters(self.by_sample(pairs))
        moves = 2 * influences / np.maximum(remaining, _LEAST_REMAINING)
        return self.by_sample(moves * moves * (1 - self.masses / size))

    def variance_of_mean(self, totals: Floats) -> Real:
        """The same for a mean over rows: Σ (t − m·mean)²/(n·(n − m)), for the clusters' totals t.

        On the equal stretches of a series, this is the method of batch means.
        """
        size = self.for_clusters(self.sizes.effective)
        deviations = totals - self.for_clusters(self.by_sample(totals)) * self.masses / size
        others = np.maximum(size - self.masses, _LEAST_REMAINING)
        return self.by_sample(deviations**2 / (size * others))

    def of_copies(self, variance: Real) -> Real:
        """What copies in different clusters add, given the variance for independent rows.

        That variance is a sum of n equal terms, and each ordered pair of copies adds one more.
        """
        return variance * (self.crossing / self.sizes.effective)

    def moments(self, kernel: CoreKernel, bandwidth: Real) -> Moments:
        """The moments for which Hoeffding's formula gives the variance J − min(J/2, Q).

        The jackknife J counts the π₂ term twice (Efron and Stein, 1981), so it is taken off once.
        Q is that term for independent rows, which is the least that it can be. So π₁'s variance is
        the long-run one, which takes in its covariances within a cluster. J includes `of_copies`.
        """
        sizes = self.sizes
        sums = self.kernel_sums(kernel, bandwidth)
        mean, influences = self.mean_over(sums.with_others)

        pi1_term = 4 * real.at_least(sums.independent.pi1_variance, 0.0) / sizes.singles
        pi2_term = real.divide(2 * real.at_least(sums.independent.pi2_variance, 0.0), sizes.pairs)
        jackknife = self.jackknife(influences) + self.of_copies(pi1_term + 2 * pi2_term)

        quadratic = real.at_most(jackknife / 2, pi2_term)
        linear = jackknife - 2 * quadratic
        return Moments(mean, linear * sizes.singles / 4, quadratic * sizes.pairs / 2)

    def pool(self, others: "Clusters", pooled: Samples) -> "Clusters":
        """A cluster may have rows in both, as paired measurements do."""
        union = np.union1d(self.layout.keys, others.layout.keys)
        masses = np.zeros(len(union))
        parts = []
        for side in (self, others):
            places = np.searchsorted(union, side.layout.keys)
            masses[places] += side.masses
            parts.append(side._part_of_pool(places, len(union)))
        edges = parts[0].edges + parts[1].edges
        sample, number = np.divmod(union, KEY_STRIDE)
        layout = ClusterLayout(sample, number, None, edges[:-1], np.diff(edges))
        return Clusters(pooled, layout, parts, masses, self.crossing + others.crossing)

    def _part_of_pool(self, places: Integers, clusters: int) -> ClusterPart:
        """These rows, at these places among a pool's clusters. They leave the other ones empty."""
        sizes = np.zeros(clusters + 1, np.int64)
        sizes[places + 1] = self.layout.sizes
        return ClusterPart(self._part.values, self._row_masses(), np.cumsum(sizes))

    def _row_masses(self) -> Floats | None:
        """On the core's scale. None if all are 1."""
        relative = self._part.masses
        if relative is None and not real.any(self._scale != 1):
            return None
        scales = np.broadcast_to(self.for_clusters(self._scale), len(self.masses))
        masses = np.repeat(scales, self.layout.sizes)
        return masses if relative is None else masses * relative

    def places_of(self, side: "Clusters") -> Integers:
        """Which of this pool's clusters each of a side's is."""
        return np.asarray(np.searchsorted(self.layout.keys, side.layout.keys))
