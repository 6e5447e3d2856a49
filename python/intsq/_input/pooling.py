"""Joins two inputs into one, so that they share their groups and any shift into doubles."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from intsq._input.column import Column, concatenate
from intsq._input.containers import read_column
from intsq._input.frames import aligned, pairing
from intsq._input.groups import join_labels, read_labels
from intsq._input.layout import Layout, axis_last, each_array, names_along
from intsq._input.options import Axis
from intsq._input.weights import read_sample
from intsq._input.wrappers import require_one_unit
from intsq._messages import clipped
from intsq._types import Integers


def pooled_layout(
    x: Any, y: Any, weights: Any, counts: Any, axis: Axis, groups: Any, clusters: Any, serial: bool
) -> Layout:
    amounts = zip(_one_each("weights", weights), _one_each("counts", counts), strict=True)
    first, second = (
        axis_last(read_sample(values, *own, axis, name), axis, serial and groups is None)
        for values, own, name in zip((x, y), amounts, "xy", strict=True)
    )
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
    labels = (
        _pooled_labels(given, (x, y), axis, lengths, name)
        for name, given in (("groups", groups), ("clusters", clusters))
    )
    names = (names_along(each, axis) for each in (x, y))
    fitting = next((each for each in names if each is not None and each.shape == shape), None)
    return Layout(_pooled(first, second, shape), -1, next(labels), next(labels), fitting)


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


def _one_each(option: str, given: Any) -> tuple[Any, Any]:
    if given is None:
        return None, None
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise ValueError(
            f"{option} must be a pair ({option} of x, {option} of y), with None for a sample that "
            f"has none; got {clipped(type(given).__name__)}"
        )
    return given[0], given[1]


def _pooled_labels(
    labels: Any, samples: tuple[Any, Any], axis: Axis, lengths: tuple[int, int], name: str
) -> Any:
    if labels is None:
        return None
    paired = isinstance(labels, tuple | list) and len(labels) == 2
    if not (paired and all(hasattr(own, "__len__") and not isinstance(own, str) for own in labels)):
        if lengths[0] != lengths[1]:
            raise ValueError(
                f"x and y differ in length, so {name} must be a pair (x_labels, y_labels)"
            )
        labels = labels, labels
    require_one_unit(f"the {name} of x and y", *labels)
    each = zip(labels, samples, lengths, strict=True)
    return join_labels([read_labels(aligned(own, x, axis), n, name) for own, x, n in each])
