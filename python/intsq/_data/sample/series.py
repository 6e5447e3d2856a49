"""Cuts a series into stretches that are long beside its correlation time, to serve as clusters.

They are the batches of the method of batch means. See "Series" in docs/method.md.
"""

from typing import NamedTuple

import numpy as np

from intsq._core import DOUBTFUL, Samples, serial_dependence
from intsq._data.sample.row_table import Table, end_to_end
from intsq._support.records import SerialDependence
from intsq._support.types import Floats, Integers, Real, Truth

#: A series has at most this many stretches, which costs 4% in width and outlasts slow volatility,
MOST_STRETCHES = 32
#: and at least this many, however slow it is.
_LEAST_STRETCHES = 10.0
#: A stretch lasts this many correlation times, so that few dependent pairs cross its ends.
_STRETCH_TIMES = 8.0
#: A series of fewer correlation times than this cannot show its own variance.
_LEAST_TIMES = 25.0
#: The correlation time is measured on about this many rows, at most, for each change of value.
_ROWS_PER_CHANGE = 8


class Stretches(NamedTuple):
    #: The rows, each with its stretch for a cluster.
    table: Table
    #: Whether the series is too short for its correlation time.
    too_short: Truth


class _Timeline(NamedTuple):
    """A table's series laid end to end, where a row with a count of k takes k steps of time."""

    #: The row at which each series starts; then the end.
    row_edges: Integers
    #: The time at which each series starts; then the end.
    time_edges: Integers
    #: The time at which each row ends. None if there are no counts, so that times are rows.
    row_ends: Integers | None

    @property
    def lengths(self) -> Integers:
        return np.diff(self.time_edges)


def in_stretches(samples: Samples, table: Table, first: int) -> Stretches:
    """Gives each row the number of its stretch, counted from `first`.

    A row with a count is that many consecutive rows, and may be cut in two.
    """
    count = samples.rows.samples
    timeline = _timeline(table, count)
    lengths = timeline.lengths
    found = _dependence(samples, table, timeline)
    too_short = (lengths < _LEAST_TIMES * found.duration) & (found.evidence > DOUBTFUL)
    cuts = _stretch_ends(timeline, _number_of_stretches(lengths, found.duration))
    table = _labelled(table, timeline, cuts, first)
    return Stretches(table, bool(too_short[0]) if count is None else too_short)


def _timeline(table: Table, count: int | None) -> _Timeline:
    rows = np.bincount(table.sample, minlength=1 if count is None else count)
    row_edges = np.r_[0, np.cumsum(rows)]
    if table.counts is None:
        return _Timeline(row_edges, row_edges, None)
    if table.counts.sum() >= 2.0**62:
        raise ValueError("the counts of these series add up to over 2**62; pass fewer at a time")
    row_ends = np.cumsum(table.counts.astype(np.int64))
    return _Timeline(row_edges, np.r_[0, row_ends][row_edges], row_ends)


def _number_of_stretches(lengths: Integers, duration: Real) -> Integers:
    """⌊n/(1 + 8·(D − 1))⌋ for the duration D, kept between 10 and 32.

    Independent rows have D = 1, and need no more than one row for a stretch.
    """
    wanted = np.floor(lengths / (1 + _STRETCH_TIMES * (duration - 1)))
    stretches: Floats = np.fmin(np.fmax(wanted, _LEAST_STRETCHES), MOST_STRETCHES)
    return stretches.astype(np.int64)


def _stretch_ends(timeline: _Timeline, stretches: Integers) -> Integers:
    """Stretch k of G ends at ⌈k·n/G⌉. Each series gets 32 ends; those past G are of empty ones."""
    numbers = np.minimum(np.arange(1, MOST_STRETCHES + 1), stretches[:, None])
    ends = _divide_up(numbers * timeline.lengths[:, None], stretches[:, None])
    return np.ravel(timeline.time_edges[:-1, None] + ends)


def _labelled(table: Table, timeline: _Timeline, cuts: Integers, first: int) -> Table:
    """The table with a cluster for each of the stretches that end at these times."""
    # A byte a row saves memory.
    numbers = np.arange(first, first + MOST_STRETCHES, dtype=np.int8)
    labels = np.tile(numbers, len(timeline.lengths))
    if timeline.row_ends is None:
        return table._replace(cluster=np.repeat(labels, np.diff(cuts, prepend=0)))
    # A piece ends wherever a row or a stretch does, so it lies in one of each.
    piece_ends = np.union1d(timeline.row_ends, cuts)
    pieces = table.take(np.searchsorted(timeline.row_ends, piece_ends))
    return pieces._replace(
        cluster=labels[np.searchsorted(cuts, piece_ends)],
        counts=np.diff(piece_ends, prepend=0).astype(np.float64),
    )


def _dependence(samples: Samples, table: Table, timeline: _Timeline) -> SerialDependence:
    """With its duration in steps of time.

    Long runs of one value are sampled at even steps, the same whether they come as counts or rows.
    """
    steps = _divide_up(timeline.lengths, _ROWS_PER_CHANGE * _number_of_runs(table, timeline))
    values, edges = table.values, timeline.row_edges
    if timeline.row_ends is not None or np.any(steps > 1):
        taken = _divide_up(timeline.lengths, steps)
        edges = np.r_[0, np.cumsum(taken)]
        values = values[_rows_at_steps(timeline, steps, edges)]
    thinned = serial_dependence(samples, end_to_end(values, edges, samples.rows.samples), False)
    return thinned._replace(duration=1 + steps * (thinned.duration - 1))


def _number_of_runs(table: Table, timeline: _Timeline) -> Integers:
    """How many runs of one value each series has."""
    values, series = table.values, len(timeline.lengths)
    ends_a_run = np.r_[values[1:] != values[:-1], True][: len(values)]
    ends_a_run[timeline.row_edges[1:] - 1] = True
    if series == 1:
        return np.array([np.count_nonzero(ends_a_run)])
    return np.bincount(table.sample[ends_a_run], minlength=series)


def _rows_at_steps(timeline: _Timeline, steps: Integers, edges: Integers) -> Integers:
    """The rows at times 0, step, 2·step, … of each series, which lie between these `edges`."""
    taken = np.diff(edges)
    # Entry j is at the time start + (j − edge)·step.
    times = np.repeat(timeline.time_edges[:-1] - edges[:-1] * steps, taken)
    times += np.arange(edges[-1]) * np.repeat(steps, taken)
    if timeline.row_ends is None:
        return times
    return np.searchsorted(timeline.row_ends, times, "right")


def _divide_up(top: Integers, bottom: Integers) -> Integers:
    """⌈top/bottom⌉, in whole numbers throughout."""
    return -(-top // bottom)
