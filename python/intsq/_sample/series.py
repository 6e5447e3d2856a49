"""Cuts a series into stretches that are long beside its correlation time, to serve as clusters."""

import numpy as np

from intsq._extension import DOUBTFUL, Samples
from intsq._sample.row_table import Table, bounds_at
from intsq._types import Floats, Integers, Truth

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


def in_stretches(
    samples: Samples, table: Table, count: int | None, first: int
) -> tuple[Table, Truth]:
    """The table with each row's stretch, counted from `first`, and whether the series is too short.

    A row with a count is that many rows in a row, and may be cut in two.
    """
    rows = np.bincount(table.sample, minlength=1 if count is None else count)
    edges = np.r_[0, np.cumsum(rows)]
    if table.counts is not None and table.counts.sum() >= 2.0**62:
        raise ValueError("the counts of these series add up to over 2**62; pass fewer at a time")
    ends = None if table.counts is None else np.cumsum(table.counts.astype(np.int64))
    starts = edges if ends is None else np.r_[0, ends][edges]
    lengths = np.diff(starts)
    duration, evidence = _duration(samples, table, count, edges, starts, ends)
    too_short = (lengths < _LEAST_TIMES * duration) & (evidence > DOUBTFUL)

    wanted = np.floor(lengths / (1 + _STRETCH_TIMES * (duration - 1)))
    stretches = np.fmin(np.fmax(wanted, _LEAST_STRETCHES), MOST_STRETCHES).astype(np.int64)[:, None]
    numbers = np.minimum(np.arange(1, MOST_STRETCHES + 1), stretches)
    cuts = (starts[:-1, None] - (-numbers * lengths[:, None] // stretches)).ravel()
    # A byte a row saves memory.
    labels = np.tile(np.arange(first, first + MOST_STRETCHES, dtype=np.int8), len(rows))
    if ends is None:
        table = table._replace(cluster=np.repeat(labels, np.diff(cuts, prepend=0)))
    else:
        pieces = np.union1d(ends, cuts)
        counts = np.diff(pieces, prepend=0).astype(np.float64)
        table = table.take(np.searchsorted(ends, pieces))
        table = table._replace(cluster=labels[np.searchsorted(cuts, pieces)], counts=counts)
    return table, bool(too_short[0]) if count is None else too_short


def _duration(
    samples: Samples,
    table: Table,
    count: int | None,
    edges: Integers,
    starts: Integers,
    ends: Integers | None,
) -> tuple[Floats, Floats]:
    """How many rows the dependence lasts, and the evidence for it.

    Long runs of one value are sampled at even steps, the same whether they come as counts or rows.
    """
    values, lengths = table.values, np.diff(starts)
    changed = np.r_[values[1:] != values[:-1], True][: len(values)]
    changed[edges[1:] - 1] = True
    changes = (
        np.array([np.count_nonzero(changed)])
        if len(lengths) == 1
        else np.bincount(table.sample[changed], minlength=len(lengths))
    )
    steps = -(-lengths // (_ROWS_PER_CHANGE * changes))
    if ends is not None or np.any(steps > 1):
        taken = -(-lengths // steps)
        edges = np.r_[0, np.cumsum(taken)]
        places = np.repeat(starts[:-1] - edges[:-1] * steps, taken)
        places += np.arange(edges[-1]) * np.repeat(steps, taken)
        values = values[places if ends is None else np.searchsorted(ends, places, "right")]
    found = samples.serial_dependence(False, values, bounds_at(None if count is None else edges))
    return 1 + steps * (np.atleast_1d(found.duration) - 1), np.atleast_1d(found.evidence)
