"""Joins two inputs into one, so that they share their groups and any shift into doubles."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from intsq._data.inputs import options
from intsq._data.inputs.column import Column, concatenate
from intsq._data.inputs.containers import read_column
from intsq._data.inputs.frames import aligned, as_pandas, in_order_of, pairing
from intsq._data.inputs.groups import join_labels, key_names, read_groups, read_labels
from intsq._data.inputs.layout import Layout, axis_last, each_array, flat_labels, names_along
from intsq._data.inputs.options import Axis
from intsq._data.inputs.weights import read_sample
from intsq._data.inputs.wrappers import require_one_unit
from intsq._support.messages import clipped
from intsq._support.types import Integers


def pooled_layout(
    x: Any, y: Any, weights: Any, counts: Any, axis: Axis, groups: Any, clusters: Any, serial: bool
) -> Layout:
    if isinstance(groups, tuple) and len(groups) == 2 and groups[0] is groups[1] is None:
        groups = None
    x, y = as_pandas(x), in_order_of(x, as_pandas(y))
    amounts = zip(one_each("weights", weights), one_each("counts", counts), strict=True)
    columns = [
        read_sample(values, *given, axis, name)
        for values, given, name in zip((x, y), amounts, "xy", strict=True)
    ]
    first, second = (axis_last(column, axis, serial and groups is None) for column in columns)
    require_one_unit("x and y", x, y)
    if (order := pairing(x, y, axis)) is not None:
        second = each_array(second, lambda array: array[order])
    lengths = first.values.shape[-1], second.values.shape[-1]
    try:
        shape = np.broadcast_shapes(first.values.shape[:-1], second.values.shape[:-1])
    except ValueError:
        raise ValueError(
            "apart from the axis of observations, the shapes of x and y must broadcast; "
            f"got {first.values.shape[:-1]} and {second.values.shape[:-1]}"
        ) from None
    if not shape and groups is None and clusters is None:
        return _LonePair(first, second)
    sides = [
        _Input(given, column.values.shape, length)
        for given, column, length in zip((x, y), columns, lengths, strict=True)
    ]
    pooled_clusters, _ = _pooled_labels(clusters, sides, axis, "clusters")
    names = (names_along(given, axis) for given in (x, y))
    fitting = next((each for each in names if each is not None and each.shape == shape), None)
    pooled = _pooled(first, second, shape)
    if (baseline := baseline_side(groups)) is not None:
        other = sides[1 - baseline]
        labels, _ = flat_labels(aligned(groups[1 - baseline], other.given, axis), other.shape, axis)
        return _AgainstBaseline(pooled, pooled_clusters, fitting, baseline, labels, other.length)
    pooled_groups, keys = _pooled_labels(groups, sides, axis, "groups")
    layout = Layout(pooled, -1, pooled_groups, pooled_clusters, fitting)
    layout.keys = keys
    return layout


def baseline_side(groups: Any) -> int | None:
    """Which input is set whole against each group of the other: the one whose labels are None."""
    if not isinstance(groups, tuple | list) or len(groups) != 2:
        return None
    whole = [labels is None for labels in groups]
    return whole.index(True) if sum(whole) == 1 else None


class _Input(NamedTuple):
    """One input as the caller gave it, its shape, and the observations in each of its samples."""

    given: Any
    shape: tuple[int, ...]
    length: int


class _LonePair(Layout):
    """Two single samples, which are copied into one column only if something is amiss."""

    def __init__(self, first: Column, second: Column) -> None:
        super().__init__(first, 0, None, None)
        self.lone = first, second

    def blocks(self) -> Iterator[tuple[Column, Integers]]:
        first, second = self.lone
        return Layout(_pooled(first, second, ()), 0, None, None).blocks()


class _AgainstBaseline(Layout):
    """One input, whole, with each group of the other. It is copied for only a block at a time."""

    def __init__(
        self, pooled: Column, clusters: Any, columns: Any, baseline: int, labels: Any, rows: int
    ) -> None:
        """The `labels` are of the other input, which has so many `rows`."""
        super().__init__(pooled, -1, None, clusters, columns)
        self.labels, order, bounds = read_groups(labels, rows)
        self.keys, self.shape, self.lone = key_names(labels), (*self.shape, len(self.labels)), ()
        whole, start = self.length - rows, (0 if baseline else self.length - rows)
        #: The places in the pool, with those of each group together.
        self.order = np.arange(self.length)
        if order is not None:
            self.order[start : start + rows] = start + order
        # A row for each group, and a column for each input: where its part starts, and its size.
        of_baseline = np.broadcast_arrays(rows * baseline, whole, bounds[1:])[:2]
        parts = [of_baseline, [start + bounds[:-1], np.diff(bounds)]]
        self.firsts, self.sizes = np.transpose(parts[::-1] if baseline else parts, (1, 2, 0))
        self.bounds = np.r_[0, np.cumsum(self.sizes.sum(axis=1))]

    def _starts(self, samples: Integers) -> Integers:
        rows, groups = np.divmod(samples, len(self.sizes))
        starts: Integers = rows * self.bounds[-1] + self.bounds[groups]
        return starts

    def _block(self, first: int, edges: Integers) -> Column:
        rows, groups = np.divmod(first + np.arange(len(edges) - 1), len(self.sizes))
        firsts, sizes = self.firsts[groups].ravel(), self.sizes[groups].ravel()
        places = np.arange(sizes.sum()) + np.repeat(firsts - (np.cumsum(sizes) - sizes), sizes)
        in_table = np.unravel_index(rows, self.row_shape) if self.row_shape else ()
        index = *(np.repeat(along, np.diff(edges)) for along in in_table), self.order[places]
        return each_array(self.column, lambda array: array[index])


def _pooled(first: Column, second: Column, shape: tuple[int, ...]) -> Column:
    lengths = first.values.shape[-1], second.values.shape[-1]

    def joined(a: Any, b: Any) -> Any:
        parts = (
            np.broadcast_to(part, (*shape, n)) for part, n in zip((a, b), lengths, strict=True)
        )
        return concatenate([*parts])

    def optional(a: Any, b: Any, otherwise: float) -> Any:
        if a is None and b is None:
            return None
        return joined(*(otherwise if part is None else part for part in (a, b)))

    values, null = joined(first.values, second.values), None
    if values.dtype.kind == "O":
        values, null = (objects := read_column(values)).values, objects.null
    if (known := optional(first.null, second.null, False)) is not None:
        null = known if null is None else known | null
    return Column(
        values,
        optional(first.masked, second.masked, False),
        null,
        optional(first.weights, second.weights, 1.0),
        optional(first.counts, second.counts, 1.0),
        np.broadcast_to(np.repeat([True, False], lengths), values.shape),
    )


def one_each(option: str, given: Any) -> tuple[Any, Any]:
    if given is None:
        return None, None
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise ValueError(
            f"{option} must be a pair ({option} of x, {option} of y), with None for a sample that "
            f"has none; got {clipped(type(given).__name__)}"
        )
    return given[0], given[1]


def _pooled_labels(
    labels: Any, sides: list[_Input], axis: Axis, name: str
) -> tuple[Any, tuple[str, ...]]:
    """The labels of both inputs, end to end; and the names of their key columns, if any."""
    if labels is None:
        return None, ()
    paired = isinstance(labels, tuple | list) and len(labels) == 2
    if not (paired and all(hasattr(of, "__len__") and not isinstance(of, str) for of in labels)):
        if sides[0].length != sides[1].length:
            raise ValueError(
                f"x and y differ in length, so {name} must be a pair (x_labels, y_labels)"
            )
        labels = labels, labels
    require_one_unit(f"the {name} of x and y", *labels)
    first, second = (
        flat_labels(aligned(of, side.given, axis), side.shape, axis)
        for of, side in zip(labels, sides, strict=True)
    )
    if key_names(first[0]) != key_names(second[0]):
        raise ValueError(f"the {name} of x and y must have the same key columns, in the same order")
    parts = []
    for (flat, of_each_row), side in zip((first, second), sides, strict=True):
        parts.append(read_labels(flat, math.prod(side.shape) if of_each_row else side.length, name))
    if not (first[1] or second[1]):
        return join_labels(parts), key_names(first[0])
    # Labels that differ from one sample to the next are pooled as the values are.
    rows = [part.reshape(-1, side.length) for part, side in zip(parts, sides, strict=True)]
    count = max(map(len, rows))
    pooled = join_labels([np.broadcast_to(part, (count, part.shape[1])) for part in rows])
    others = [
        n for k, n in enumerate(sides[0].shape) if k not in options.axes(axis, len(sides[0].shape))
    ]
    return pooled.reshape(*others, -1), ()
