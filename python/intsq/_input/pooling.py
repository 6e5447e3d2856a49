"""Joins two inputs into one, so that they share their groups and any shift into doubles."""

from typing import Any

import numpy as np

from intsq._input.containers import EXACT_INTEGERS, Column, read_column
from intsq._input.groups import read_labels
from intsq._input.layout import Layout, axis_last


def pooled_layout(x: Any, y: Any, axis: int | None, groups: Any) -> Layout:
    first, second = axis_last(read_column(x), axis), axis_last(read_column(y, "y"), axis)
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

    def flags(a: Any, b: Any) -> Any:
        return (
            None
            if a is None and b is None
            else joined(*(False if f is None else f for f in (a, b)))
        )

    values = joined(first.values, second.values)
    if values.dtype.kind == "O":
        values, _, null, _ = read_column(values)
    else:
        null = None
    if (known := flags(first.null, second.null)) is not None:
        null = known if null is None else known | null
    in_first = np.broadcast_to(np.arange(sum(lengths)) < lengths[0], values.shape)
    column = Column(values, flags(first.masked, second.masked), null, in_first)
    return Layout(column, -1, None if groups is None else _pooled_labels(groups, lengths))


def _pooled_labels(groups: Any, lengths: tuple[int, int]) -> Any:
    paired = isinstance(groups, tuple | list) and len(groups) == 2
    if paired and all(hasattr(g, "__len__") and not isinstance(g, str) for g in groups):
        return _concatenate(*map(read_labels, groups, lengths))
    if lengths[0] != lengths[1]:
        raise ValueError("x and y differ in length, so groups must be a pair (x_labels, y_labels)")
    return np.tile(read_labels(groups, lengths[0]), 2)


def _concatenate(a: Any, b: Any) -> Any:
    """Joins along the last axis, as objects where NumPy would round integers or make them text."""
    kinds = {a.dtype.kind, b.dtype.kind}
    lossy = len(kinds) > 1 and (
        not kinds <= set("fiub")
        or any(p.dtype.kind in "iu" and p.size and np.abs(p).max() > EXACT_INTEGERS for p in (a, b))
    )
    return np.concatenate([a, b], axis=-1, dtype=object if lossy else None)
