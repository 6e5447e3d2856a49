"""Joins two inputs into one, so that they share their groups and any shift into doubles."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from intsq._input import options
from intsq._input.column import Column, concatenate
from intsq._input.containers import read_column
from intsq._input.frames import aligned, as_pandas, in_order_of, pairing
from intsq._input.groups import join_labels, key_names, read_labels
from intsq._input.layout import Layout, axis_last, each_array, flat_labels, names_along
from intsq._input.options import Axis
from intsq._input.weights import read_sample
from intsq._input.wrappers import require_one_unit
from intsq._messages import clipped
from intsq._types import Integers


def pooled_layout(
    x: Any, y: Any, weights: Any, counts: Any, axis: Axis, groups: Any, clusters: Any, serial: bool
) -> Layout:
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
        _Side(given, column.values.shape, length)
        for given, column, length in zip((x, y), columns, lengths, strict=True)
    ]
    pooled_groups, keys = _pooled_labels(groups, sides, axis, "groups")
    pooled_clusters, _ = _pooled_labels(clusters, sides, axis, "clusters")
    names = (names_along(given, axis) for given in (x, y))
    fitting = next((each for each in names if each is not None and each.shape == shape), None)
    layout = Layout(_pooled(first, second, shape), -1, pooled_groups, pooled_clusters, fitting)
    layout.keys = keys
    return layout


class _Side(NamedTuple):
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
    labels: Any, sides: list[_Side], axis: Axis, name: str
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
