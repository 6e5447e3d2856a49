"""Prepares rows that depend on one another, by saying which of them form clusters.

A series' clusters are stretches that are long beside its correlation time.
"""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from intsq import _xp as xp
from intsq._extension import DOUBTFUL, Samples, SerialDependence
from intsq._sample.clustered import ClusteredSamples
from intsq._sample.prepared import Prepared
from intsq._sample.row_table import Table, for_rows, places_in_runs, present_rows, sample_lengths
from intsq._types import Floats, Real, Truth

#: A series has at most this many stretches, which costs 4% in width and outlasts slow volatility,
_MOST_STRETCHES = 32.0
#: and at least this many, however slow it is.
_LEAST_STRETCHES = 10.0
#: A stretch lasts this many correlation times, so that few dependent pairs cross its ends.
_STRETCH_TIMES = 8.0
#: A series of fewer correlation times than this cannot show its own variance.
_LEAST_TIMES = 25.0
#: Nor can one whose weight lies in fewer stretches than this.
_LEAST_CLUSTERS = 3.5
#: The order matters from this correlation time, at this many standard deviations,
_NOTABLE_TIME, _NOTABLE_EVIDENCE = 2.0, 3.5
#: unless the column is sorted, with under this share of its steps going the other way.
_SORTED_TURNS = 0.02
#: Ties are taken for copies, and brought into one cluster, where this many to one are.
_MOSTLY_COPIES = 10.0


def order_matters(samples: Iterable[Prepared]) -> Truth:
    """Whether the order of any of these shows a dependence that the caller should allow for."""
    matters: Truth = False
    for sample in samples:
        time, evidence, turns = sample.samples.serial_dependence(glance=True)
        notable = (time > _NOTABLE_TIME) & (evidence > _NOTABLE_EVIDENCE)
        matters = matters | (notable & (turns > _SORTED_TURNS))
    return matters


def effective_clusters(samples: Samples) -> Real:
    """For a block: (Σm)²/Σm² over the clusters' masses m. Infinite if the rows have no clusters."""
    if samples.rows.clusters is None:
        return math.inf
    table, count = present_rows(samples)
    clusters, masses = table.clusters(), None
    if table.weights is not None:
        masses = clusters.relative(clusters.in_order(table.weights))
    if table.counts is not None:
        masses = clusters.in_order(table.counts) * (1.0 if masses is None else masses)
    masses = clusters.sizes.astype(np.float64) if masses is None else clusters.totals(masses)
    total, squares = (np.bincount(clusters.sample, masses**k, count or 0) for k in (1, 2))
    return np.asarray(total * total / squares, np.float64)


def with_dependence(
    samples: Iterable[Prepared], resolution: float | None
) -> tuple[tuple[Prepared, ...], Truth]:
    """The samples in clusters, and whether a series is too short for its correlation time.

    Two series share no stretch. Two samples share a cluster if they share its label.
    """
    both = [
        _in_clusters(x, resolution, 2 * k * int(_MOST_STRETCHES)) for k, x in enumerate(samples)
    ]
    return tuple(sample for sample, _ in both), both[0][1] | both[-1][1]


def _in_clusters(
    sample: Prepared, resolution: float | None, first_stretch: int
) -> tuple[Prepared, Truth]:
    """In the clusters that the rows came with or, if there are none, as a series."""
    recorded = sample.recorded or sample.samples
    table, count = present_rows(recorded)
    too_short: Truth = False
    if recorded.rows.clusters is None:
        order, length = recorded.serial_dependence(glance=False), sample_lengths(table, count)
        too_short = (length < _LEAST_TIMES * order.time) & (order.evidence > DOUBTFUL)
        table = table._replace(cluster=_stretches(length, order, first_stretch))
    units = table.as_rows(count)._replace(
        clusters=table.cluster, serial=recorded.rows.clusters is None
    )
    if sample.ties is not None:
        table = _treated(table, sample, recorded, resolution or 0.0)
    samples = ClusteredSamples(table, count, recorded.workers, None if sample.ties else recorded)
    clustered = sample._replace(samples=samples, sizes=samples.sizes(), with_masses=None)
    too_short = too_short | (clustered.sizes.clusters < _LEAST_CLUSTERS)
    return clustered._replace(recorded=recorded, units=units), too_short


def _stretches(length: Real, order: SerialDependence, first: int) -> NDArray[np.int8]:
    """The stretch of each row, counted from `first` in each sample. A byte a row saves memory."""
    wanted = xp.floor(length / (1 + _STRETCH_TIMES * (order.time - 1)))
    stretches = np.atleast_1d(xp.at_most(xp.at_least(wanted, _LEAST_STRETCHES), _MOST_STRETCHES))[
        :, None
    ]
    numbers = np.arange(int(_MOST_STRETCHES) + 1, dtype=np.int64)
    ends = np.ceil(np.minimum(numbers, stretches) * np.atleast_1d(length)[:, None] / stretches)
    labels = np.tile((first + numbers[:-1]).astype(np.int8), len(ends))
    return np.repeat(labels, np.diff(ends).astype(np.int64).ravel())


def _treated(table: Table, sample: Prepared, recorded: Samples, step: float) -> Table:
    """With near-copies merged and point masses cut down. The copies of a row join its cluster."""
    assert sample.ties is not None
    values, kept_parts = recorded.treat_rows(step)
    present = values == values
    kept: Floats = kept_parts[present]
    table = table._replace(values=values[present])
    if xp.any(sample.ties.excluded):
        table = table._replace(weights=kept if table.weights is None else kept * table.weights)
        table = table.take(kept > 0)
    copies = sample.ties.copied > _MOSTLY_COPIES * sample.ties.rounded
    if not xp.any(copies):
        return table
    order = np.lexsort((table.values, table.sample))
    fresh = (np.diff(table.values[order], prepend=np.nan) != 0) | (
        places_in_runs(table.sample[order]) == 0
    )
    first = np.empty_like(table.cluster)
    first[order] = table.cluster[order[fresh]][np.cumsum(fresh) - 1]
    joined = np.where(for_rows(xp.where(copies, 1.0, 0.0), table), first, table.cluster)
    return table._replace(cluster=joined)
