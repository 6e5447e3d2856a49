"""A block's rows as flat columns, which say to what sample and cluster each row belongs."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from intsq._core import Samples
from intsq._data.grouping import group_by
from intsq._support.records import Rows
from intsq._support.types import Booleans, Bounds, Floats, Integers

#: A number for each row, in as few bytes as will do.
Numbers: TypeAlias = NDArray[np.signedinteger]


class ClusterLayout(NamedTuple):
    """A table's clusters, in the order of their samples and then of their numbers."""

    sample: Integers
    number: Integers
    #: The order of the rows that brings each cluster together; None if they have it.
    order: Integers | None
    #: Where each cluster starts in that order, and its number of rows.
    starts: Integers
    sizes: Integers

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
        edges = None if count is None else np.searchsorted(self.sample, np.arange(count + 1))
        return Rows(self.values, self.weights, self.counts, bounds_at(edges))


class PresentRows(NamedTuple):
    table: Table
    #: The number of samples in a block; None for a single sample.
    sample_count: int | None


def bounds_at(edges: Numbers | None) -> Bounds:
    """The starts and ends of samples that lie end to end."""
    return None if edges is None else (edges[:-1].astype(np.int64), edges[1:].astype(np.int64))


def repeated(numbers: Numbers, times: Integers) -> Numbers:
    """`np.repeat` for numbers from −1 up, in as few bytes as will do."""
    narrowest_type = np.min_scalar_type(-1 - int(numbers.max(initial=0)))
    return np.repeat(numbers.astype(narrowest_type), times)


def present_rows(samples: Samples) -> PresentRows:
    """The rows that are not missing, in their order."""
    rows = samples.rows
    clusters = np.zeros(len(rows.values), np.int8) if rows.clusters is None else rows.clusters
    table = Table(owners(samples), clusters, rows.values, rows.weights, rows.counts)
    present = (table.sample >= 0) & (rows.values == rows.values)
    count = None if rows.bounds is None else len(rows.bounds[0])
    return PresentRows(table if present.all() else table.take(present), count)


def owners(samples: Samples) -> Numbers:
    """The sample that each row lies in, or −1."""
    rows = samples.rows
    if rows.bounds is None:
        return np.zeros(len(rows.values), np.int8)
    # The bounds cut the rows into runs, which lie by turns outside a sample and inside one.
    lengths = np.diff(np.column_stack(rows.bounds).ravel(), prepend=0, append=len(rows.values))
    places = np.arange(len(lengths), dtype=np.int64)
    return repeated(np.where(places % 2, places // 2, -1), lengths)
