"""A block's rows as flat columns, which say to what sample and cluster each row belongs."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from intsq._core import Samples
from intsq._data.grouping import group_by
from intsq._support.records import Rows
from intsq._support.types import Booleans, Floats, Integers

#: A number for each row, in as few bytes as will do.
Numbers: TypeAlias = NDArray[np.signedinteger]
#: A sample has fewer clusters than this.
KEY_STRIDE = 2**32


class ClusterLayout(NamedTuple):
    """A table's clusters, in the order of their samples and then of their numbers."""

    sample: Integers
    number: Integers
    #: The order of the rows that brings each cluster together; None if they have it.
    order: Integers | None
    #: Where each cluster starts in that order, and its number of rows.
    starts: Integers
    sizes: Integers

    @property
    def keys(self) -> Integers:
        """They ascend, and are equal where two tables have the same cluster."""
        return self.sample * KEY_STRIDE + self.number

    def in_order(self, of_rows: Floats) -> Floats:
        return of_rows if self.order is None else of_rows[self.order]

    def totals(self, in_order: Floats) -> Floats:
        return np.asarray(np.add.reduceat(in_order, self.starts))

    def cluster_masses(self, row_masses: Floats | None) -> Floats:
        """Each cluster's total of `row_masses`."""
        return self.sizes.astype(np.float64) if row_masses is None else self.totals(row_masses)

    def row_masses(self, table: "Table") -> Floats | None:
        """In order: counts times weights, each over its sample's largest. None if all are 1."""
        counts = None if table.counts is None else self.in_order(table.counts)
        if table.weights is None:
            return counts
        weights = self.in_order(table.weights)
        largest = np.zeros(self.sample.max(initial=0) + 1)
        np.maximum.at(largest, self.sample, np.maximum.reduceat(weights, self.starts))
        relative: Floats = weights / np.repeat(largest[self.sample], self.sizes)
        return relative if counts is None else relative * counts


class Table(NamedTuple):
    """A block's observations, none missing, in any order."""

    #: The sample that each row belongs to, and its cluster there.
    sample: Numbers
    cluster: Numbers
    values: Floats
    weights: Floats | None
    counts: Floats | None

    def take(self, rows: Integers | Booleans) -> "Table":
        weights = None if self.weights is None else self.weights[rows]
        counts = None if self.counts is None else self.counts[rows]
        return Table(self.sample[rows], self.cluster[rows], self.values[rows], weights, counts)

    def clusters(self) -> ClusterLayout:
        """Groups the rows by the key sample·stride + cluster."""
        stride = int(self.cluster.max(initial=0)) + 1
        keys = self.cluster
        if self.sample.any():
            keys = self.sample.astype(np.int64) * stride + keys
        labels, order, bounds = group_by(keys)
        sample, number = np.divmod(labels.astype(np.int64), stride)
        return ClusterLayout(sample, number, order, bounds[:-1], np.diff(bounds))

    def as_rows(self, count: int | None) -> Rows:
        """For a table in the order of its `count` samples; None is a single sample."""
        edges = np.searchsorted(self.sample, np.arange((count or 0) + 1))
        rows = end_to_end(self.values, edges, count)
        return rows._replace(weights=self.weights, counts=self.counts, clusters=self.cluster)


def end_to_end(values: Floats, edges: Numbers, count: int | None) -> Rows:
    """The values of `count` samples, which start at these edges; None is a single sample."""
    starts, ends = edges[:-1].astype(np.int64), edges[1:].astype(np.int64)
    return Rows(values, bounds=None if count is None else (starts, ends))


def present_rows(samples: Samples) -> Table:
    """The rows that are not missing, in their order."""
    rows = samples.rows
    clusters = np.zeros(len(rows.values), np.int8) if rows.clusters is None else rows.clusters
    table = Table(owners(samples), clusters, rows.values, rows.weights, rows.counts)
    present = (table.sample >= 0) & (rows.values == rows.values)
    return table if present.all() else table.take(present)


def owners(samples: Samples) -> Numbers:
    """The sample that each row lies in, or −1."""
    rows = samples.rows
    if rows.bounds is None:
        return np.zeros(len(rows.values), np.int8)
    # The bounds cut the rows into runs, which lie by turns outside a sample and inside one.
    lengths = np.diff(np.column_stack(rows.bounds).ravel(), prepend=0, append=len(rows.values))
    places = np.arange(len(lengths), dtype=np.int64)
    narrowest = np.min_scalar_type(-1 - len(lengths) // 2)
    return np.repeat(np.where(places % 2, places // 2, -1).astype(narrowest), lengths)
