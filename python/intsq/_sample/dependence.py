"""Prepares rows that depend on one another, by saying which of them form clusters."""

import math
from collections.abc import Iterable

import numpy as np

from intsq._extension import Samples
from intsq._sample.clusters import Clusters
from intsq._sample.prepared import Prepared
from intsq._sample.row_table import present_rows
from intsq._sample.series import MOST_STRETCHES, in_stretches
from intsq._types import Real, Truth

#: A series whose weight lies in fewer stretches than this cannot show its own variance.
_LEAST_CLUSTERS = 3.5
#: The order matters from this correlation time, at this many standard deviations,
_NOTABLE_TIME, _NOTABLE_EVIDENCE = 2.0, 3.5
#: unless the column is sorted, with under this share of its steps going the other way.
_SORTED_TURNS = 0.02


def order_matters(samples: Iterable[Prepared]) -> Truth:
    """Whether the order of any of these shows a dependence that the caller should allow for."""
    matters: Truth = False
    for sample in samples:
        rows = sample.samples.rows
        time, evidence, turns, _ = sample.samples.serial_dependence(True, rows.values, rows.bounds)
        notable = (time > _NOTABLE_TIME) & (evidence > _NOTABLE_EVIDENCE)
        matters = matters | (notable & (turns > _SORTED_TURNS))
    return matters


def effective_clusters(samples: Samples) -> Real:
    """For a block: (Σm)²/Σm² over the clusters' masses m. Infinite if the rows have no clusters."""
    if samples.rows.clusters is None:
        return math.inf
    table, count = present_rows(samples)
    clusters = table.clusters()
    masses = clusters.row_masses(table)
    masses = clusters.sizes.astype(np.float64) if masses is None else clusters.totals(masses)
    total, squares = (np.bincount(clusters.sample, masses**k, count or 0) for k in (1, 2))
    return np.asarray(total * total / squares, np.float64)


def with_dependence(samples: Iterable[Prepared]) -> tuple[list[Prepared], Truth]:
    """The samples in clusters, and whether a series is too short for its correlation time.

    Two series share no stretch. Two samples share a cluster if they share its label.
    """
    both = [_in_clusters(sample, 2 * MOST_STRETCHES * k) for k, sample in enumerate(samples)]
    return [sample for sample, _ in both], both[0][1] | both[-1][1]


def _in_clusters(sample: Prepared, first_stretch: int) -> tuple[Prepared, Truth]:
    """In the clusters that the rows came with or, if there are none, as a series."""
    recorded = sample.recorded or sample.samples
    (table, count), serial = present_rows(recorded), recorded.rows.clusters is None
    too_short: Truth = False
    if serial:
        table, too_short = in_stretches(recorded, table, count, first_stretch)
    units = table.as_rows(count)._replace(clusters=table.cluster, serial=serial)
    if sample.ties is not None:
        whole = sample.with_masses or sample.samples
        values, kept = recorded.treat_rows(whole, units.values, units.bounds)
        table = table._replace(values=values)
        if sample.with_masses:
            table = table._replace(weights=kept if table.weights is None else kept * table.weights)
            table = table.take(kept > 0)
    clusters = Clusters.of_table(sample.samples, table, count, None if sample.ties else 0.0)
    too_short = too_short | (serial & (clusters.sizes.clusters < _LEAST_CLUSTERS))
    return sample._replace(sizes=clusters.sizes, clusters=clusters, units=units), too_short
