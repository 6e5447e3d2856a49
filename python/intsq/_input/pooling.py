"""Joins two inputs into one, so that they share their groups and any shift into doubles."""

from typing import Any

import numpy as np

from intsq._input.containers import EXACT_INTEGERS, Column, read_column
from intsq._input.groups import read_labels
from intsq._input.layout import Layout, axis_last
from intsq._input.weights import read_sample


def pooled_layout(
    x: Any, y: Any, weights: Any, counts: Any, axis: int | None, groups: Any, clusters: Any
) -> Layout:
    amounts = zip(_one_each("weights", weights), _one_each("counts", counts), strict=True)
    first, second = (
        axis_last(read_sample(values, *own, axis, name), axis)
        for values, own, name in zip((x, y), amounts, "xy", strict=True)
    )
    lengths = first.values.shape[-1], second.values.shape[-1]
    try:
        shape = np.broadcast_shapes(first.values.shape[:-1], second.values.shape[:-1])
    except ValueError:
        raise ValueError(
            "apart from the axis of observations, the shapes of x and y must broadcast; "
            f"got {first.values.shape[:-1]} and {second.values.shape[:-1]}"
        ) from None

    def joined(a: Any, b: Any) -> Any:
        parts = (
            np.broadcast_to(part, (*shape, n)) for part, n in zip((a, b), lengths, strict=True)
        )
        return _concatenate(*parts)

    def optional(a: Any, b: Any, otherwise: float) -> Any:
        if a is None and b is None:
            return None
        return joined(*(otherwise if part is None else part for part in (a, b)))

    values, null = joined(first.values, second.values), None
    if values.dtype.kind == "O":
        values, null = (objects := read_column(values)).values, objects.null
    if (known := optional(first.null, second.null, False)) is not None:
        null = known if null is None else known | null
    column = Column(
        values,
        optional(first.masked, second.masked, False),
        null,
        optional(first.weights, second.weights, 1.0),
        optional(first.counts, second.counts, 1.0),
        np.broadcast_to(np.arange(sum(lengths)) < lengths[0], values.shape),
    )
    return Layout(
        column,
        -1,
        _pooled_labels(groups, lengths, "groups"),
        _pooled_labels(clusters, lengths, "clusters"),
    )


def _one_each(option: str, given: Any) -> tuple[Any, Any]:
    if given is None:
        return None, None
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise ValueError(
            f"{option} must be a pair ({option} of x, {option} of y), with None for a sample that "
            f"has none; got {type(given).__name__}"
        )
    return given[0], given[1]


def _pooled_labels(labels: Any, lengths: tuple[int, int], name: str) -> Any:
    if labels is None:
        return None
    paired = isinstance(labels, tuple | list) and len(labels) == 2
    if paired and all(hasattr(each, "__len__") and not isinstance(each, str) for each in labels):
        return _concatenate(*map(read_labels, labels, lengths, (name, name)))
    if lengths[0] != lengths[1]:
        raise ValueError(f"x and y differ in length, so {name} must be a pair (x_labels, y_labels)")
    return np.tile(read_labels(labels, lengths[0], name), 2)


def _concatenate(a: Any, b: Any) -> Any:
    """Joins along the last axis, as objects where NumPy would round integers or make them text."""
    kinds = {a.dtype.kind, b.dtype.kind}
    lossy = len(kinds) > 1 and (
        not kinds <= set("fiub")
        or any(p.dtype.kind in "iu" and p.size and np.abs(p).max() > EXACT_INTEGERS for p in (a, b))
    )
    return np.concatenate([a, b], axis=-1, dtype=object if lossy else None)
