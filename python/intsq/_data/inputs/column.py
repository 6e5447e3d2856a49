"""A column of values with what goes with each, and its way into doubles without loss."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from intsq._support.records import Rows
from intsq._support.types import Booleans, Integers

#: Doubles hold every integer up to this.
EXACT_INTEGERS = 2**53


class Column(NamedTuple):
    """Values in their own dtype. Flagged entries hold placeholders."""

    values: NDArray[Any]
    #: Entries that the caller masked: left out under every `nan_policy`.
    masked: Booleans | None = None
    #: Nulls that the dtype cannot hold as NaN.
    null: Booleans | None = None
    #: Doubles shaped as the values, and positive wherever those are not masked.
    weights: NDArray[Any] | None = None
    counts: NDArray[Any] | None = None
    #: Where two samples are pooled, the entries of the first.
    in_first: Booleans | None = None
    #: The number of each entry's cluster.
    clusters: Integers | None = None


def concatenate(parts: list[NDArray[Any]]) -> NDArray[Any]:
    """Joins along the last axis, as objects where NumPy would round integers or make them text."""
    kinds = {part.dtype.kind for part in parts}
    large = (
        part.dtype.kind in "iu"
        and part.size
        and max(int(part.max()), -int(part.min())) > EXACT_INTEGERS
        for part in parts
    )
    lossy = len(kinds) > 1 and (not kinds <= set("fiub") or any(large))
    return np.concatenate(parts, axis=-1, dtype=object if lossy else None)


_DOUBLE = np.dtype(np.float64)


def to_rows(column: Column, bounds: Integers | None) -> Rows:
    """A flat column as contiguous doubles, with NaN where it is flagged.

    A sample that doubles cannot hold is first moved by its median.
    """
    values, masked, null, weights, counts, _, clusters = column
    absent = masked if null is None else null if masked is None else masked | null
    origins = None
    if values.dtype != _DOUBLE or not ((flags := values.flags).c_contiguous and flags.aligned):
        # A long double beyond the range of doubles becomes infinite, and is refused as that.
        with np.errstate(all="ignore"):
            inexact = _inexact(values)
            if inexact is not None and inexact.any():
                present = values == values if absent is None else (values == values) & ~absent
                ends = np.array([0, len(values)]) if bounds is None else bounds
                values, origins = _recentred(values, present, inexact & present, ends)
            values = np.array(values, dtype=np.float64, order="C")
    values = values if absent is None else np.where(absent, np.nan, values)
    if weights is not None:
        weights = np.require(weights, requirements=("C", "A"))
    if counts is not None:
        counts = np.require(counts, requirements=("C", "A"))
    ranges = None if bounds is None else (bounds[:-1], bounds[1:])
    return Rows(values, weights, counts, ranges, origins, clusters)


def to_sides(column: Column, bounds: Integers) -> list[Rows]:
    """A block's rows. Where two inputs are pooled, each sample has the first one's rows first."""
    rows = to_rows(column, bounds)
    if column.in_first is None:
        return [rows]
    starts, ends = bounds[:-1], bounds[1:]
    middles = starts + count_between(column.in_first, starts, ends)
    return [rows._replace(bounds=(starts, middles)), rows._replace(bounds=(middles, ends))]


def count_between(flags: Booleans, starts: Integers, ends: Integers) -> Integers:
    counts = np.zeros(len(starts), np.int64)
    if (filled := starts < ends).any():
        cuts = np.column_stack([starts[filled], ends[filled]]).ravel()
        counts[filled] = np.add.reduceat(np.append(flags, False), cuts, dtype=np.int64)[::2]
    return counts


def _inexact(values: NDArray[Any]) -> Any:
    if values.dtype.kind == "f" and values.itemsize > 8:
        return np.isfinite(values) & (values.astype(np.float64) != values)
    if values.dtype.kind == "O":
        doubles = values.astype(np.float64)
        return (np.abs(doubles) > EXACT_INTEGERS) | (doubles.astype(object) != values)
    if values.dtype.kind in "iu" and values.itemsize == 8:
        large = values > EXACT_INTEGERS
        return large if values.dtype.kind == "u" else large | (values < -EXACT_INTEGERS)
    return None


def _recentred(
    values: NDArray[Any], present: Any, inexact: Any, bounds: Integers
) -> tuple[NDArray[Any], NDArray[Any]]:
    count = len(bounds) - 1
    sample = np.repeat(np.arange(count), np.diff(bounds))
    # Any value amid the sample serves, so rounded keys are good enough to find one.
    keys = np.where(present, values.astype(np.float64), np.inf)
    middles = bounds[:-1] + np.bincount(sample[present], minlength=count) // 2
    moved = np.bincount(sample[inexact], minlength=count) > 0
    order = np.argpartition(keys, middles) if count == 1 else np.lexsort((keys, sample))
    origins = np.zeros(count, values.dtype)
    origins[moved] = values[order[middles[moved]]]
    origin = origins[sample]
    if values.dtype.kind not in "iu":
        return values - origin, origins
    # The distance between two 64-bit integers always fits an unsigned one.
    distance = (np.maximum(values, origin) - np.minimum(values, origin)).astype(np.uint64)
    return np.where(values < origin, -1.0, 1.0) * distance, origins
