"""Prepares rows that depend on one another, by saying which of them form clusters.

A series' clusters are stretches that are long beside its correlation time.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from intsq._extension import Order, Samples
from intsq._method.clustered import ClusteredSamples
from intsq._method.prepared import Prepared
from intsq._method.recording import DOUBTFUL, RULE
from intsq._method.row_table import Table, for_rows, places_in_runs, present_rows, sample_lengths
from intsq._types import Floats, Real, Truth
from intsq._values import anywhere, at_least, at_most, choose, floor

#: A series has at most this many stretches, which costs 4% in width and outlasts slow volatility,
_MOST_STRETCHES = 32.0
#: and at least this many, however slow it is.
LEAST_STRETCHES = 10.0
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


class Dependent(NamedTuple):
    sample: Prepared
    #: Whether a series is too short for its correlation time.
    too_short: Truth


def order_matters(sample: Prepared) -> Truth:
    time, evidence, turns = sample.samples.order(RULE, glance=True)
    return (time > _NOTABLE_TIME) & (evidence > _NOTABLE_EVIDENCE) & (turns > _SORTED_TURNS)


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
    sample: Prepared, resolution: float | None, first_stretch: int = 0
) -> Dependent:
    """In the clusters that the rows came with or, if there are none, as a series."""
    recorded = sample.recorded or sample.samples
    table, count = present_rows(recorded)
    too_short: Truth = False
    if recorded.rows.clusters is None:
        order, length = recorded.order(RULE, glance=False), sample_lengths(table, count)
        too_short = (length < _LEAST_TIMES * order.time) & (order.evidence > DOUBTFUL)
        table = table._replace(cluster=_stretches(length, order, first_stretch))
    if sample.ties is not None:
        table = _treated(table, sample, recorded, resolution or 0.0)
    samples = ClusteredSamples(table, count, recorded.workers, None if sample.ties else recorded)
    clustered = sample._replace(samples=samples, census=samples.census(), whole=None)
    too_short = too_short | (clustered.census.clusters < _LEAST_CLUSTERS)
    return Dependent(clustered._replace(recorded=recorded), too_short)


def two_with_dependence(
    first: Prepared, second: Prepared, resolution: float | None
) -> tuple[Dependent, Dependent]:
    """Two series share no stretch. Two samples share a cluster if they share its label."""
    return with_dependence(first, resolution), with_dependence(
        second, resolution, int(_MOST_STRETCHES)
    )


def _stretches(length: Real, order: Order, first: int) -> NDArray[np.int8]:
    """The stretch of each row, counted from `first` in each sample. A byte a row saves memory."""
    wanted = floor(length / (1 + _STRETCH_TIMES * (order.time - 1)))
    stretches = np.atleast_1d(at_most(at_least(wanted, LEAST_STRETCHES), _MOST_STRETCHES))[:, None]
    numbers = np.arange(int(_MOST_STRETCHES) + 1, dtype=np.int64)
    ends = np.ceil(np.minimum(numbers, stretches) * np.atleast_1d(length)[:, None] / stretches)
    labels = np.tile((first + numbers[:-1]).astype(np.int8), len(ends))
    return np.repeat(labels, np.diff(ends).astype(np.int64).ravel())


def _treated(table: Table, sample: Prepared, recorded: Samples, step: float) -> Table:
    """With near-copies merged and point masses cut down. The copies of a row join its cluster."""
    assert sample.ties is not None
    values, shares = recorded.treat_rows(step, RULE)
    present = values == values
    kept: Floats = shares[present]
    table = table._replace(values=values[present])
    if anywhere(sample.ties.excluded):
        table = table._replace(weights=kept if table.weights is None else kept * table.weights)
        table = table.take(kept > 0)
    copies = sample.ties.copied > _MOSTLY_COPIES * sample.ties.rounded
    if not anywhere(copies):
        return table
    order = np.lexsort((table.values, table.sample))
    fresh = (np.diff(table.values[order], prepend=np.nan) != 0) | (
        places_in_runs(table.sample[order]) == 0
    )
    first = np.empty_like(table.cluster)
    first[order] = table.cluster[order[fresh]][np.cumsum(fresh) - 1]
    joined = np.where(for_rows(choose(copies, 1.0, 0.0), table), first, table.cluster)
    return table._replace(cluster=joined)
