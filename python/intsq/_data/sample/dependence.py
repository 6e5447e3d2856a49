"""Prepares rows that depend on one another, by saying which of them form clusters."""

import math
from collections.abc import Iterable

import numpy as np

from intsq._core import Samples, serial_dependence, treat_rows
from intsq._data.sample.clusters import Clusters, kish_size
from intsq._data.sample.prepared import Prepared
from intsq._data.sample.row_table import Table, present_rows
from intsq._data.sample.series import MOST_STRETCHES, in_stretches
from intsq._support import real
from intsq._support.records import Rows
from intsq._support.types import Real, Truth

#: A series whose weight lies in fewer stretches than this cannot show its own variance.
_LEAST_CLUSTERS = 3.5
#: The order matters from this correlation time, at this many standard deviations,
_NOTABLE_TIME, _NOTABLE_EVIDENCE = 2.0, 3.5
#: unless the column is sorted, with under this share of its steps going the other way.
_SORTED_TURNS = 0.02
#: Fewer rows fill too few batches to reach that evidence, in whatever order they come.
_LEAST_ROWS = 29


def order_matters(samples: Iterable[Prepared]) -> Truth:
    """Whether the order of any of these shows a dependence that the caller should allow for."""
    matters: Truth = False
    for sample in samples:
        if real.nanmax(sample.observed) < _LEAST_ROWS:
            continue
        order = serial_dependence(sample.samples, sample.samples.rows, glance=True)
        notable = (order.time > _NOTABLE_TIME) & (order.evidence > _NOTABLE_EVIDENCE)
        unsorted = order.turns > _SORTED_TURNS
        matters = matters | (notable & unsorted)
    return matters


def effective_clusters(samples: Samples) -> Real:
    """For a block, Kish's effective number of clusters. Infinite if the rows have none."""
    if samples.rows.clusters is None:
        return math.inf
    table, count = present_rows(samples), samples.rows.samples
    layout = table.clusters()
    masses = layout.cluster_masses(layout.row_masses(table))
    total = np.asarray(np.bincount(layout.sample, masses, count or 0), np.float64)
    squares = np.asarray(np.bincount(layout.sample, masses**2, count or 0), np.float64)
    return kish_size(total, squares)


def with_dependence(samples: Iterable[Prepared]) -> tuple[list[Prepared], Truth]:
    """One sample or two, in clusters; and whether any is too short for its correlation time.

    Two series share no stretch. Two samples share a cluster if they share its label.
    """
    sides = [_in_clusters(sample, 2 * MOST_STRETCHES * k) for k, sample in enumerate(samples)]
    return [sample for sample, _ in sides], sides[0][1] | sides[-1][1]


def _in_clusters(sample: Prepared, first_stretch: int) -> tuple[Prepared, Truth]:
    """In the clusters that the rows came with or, if there are none, as a series."""
    recorded = sample.recorded or sample.samples
    table = present_rows(recorded)
    serial = recorded.rows.clusters is None
    too_short: Truth = False
    if serial:
        table, too_short = in_stretches(recorded, table, first_stretch)
    clustered = table.as_rows(recorded.rows.samples)

    # Without ties there are no copies, so none can lie in two clusters.
    crossing: Real | None = 0.0
    if sample.ties is not None:
        table = _with_ties_treated(table, clustered, sample)
        crossing = None
    clusters = Clusters.of_table(sample.samples, table, crossing)

    too_short = too_short | (serial & (clusters.sizes.clusters < _LEAST_CLUSTERS))
    sample = sample._replace(sizes=clusters.sizes, clusters=clusters, clustered=clustered)
    return sample, too_short


def _with_ties_treated(table: Table, clustered: Rows, sample: Prepared) -> Table:
    """The rows as the prepared sample has them, with merged values and without point masses.

    The sums within clusters are taken off that sample's sums, so they must be of the same rows.
    """
    whole = sample.with_masses or sample.samples
    values, kept_shares = treat_rows(whole, clustered)
    table = table._replace(values=values)
    if not sample.with_masses:
        return table
    weights = kept_shares if table.weights is None else kept_shares * table.weights
    return table._replace(weights=weights).take(kept_shares > 0)
