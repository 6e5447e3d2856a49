"""What data frames and labelled columns need, without importing their libraries."""

import sys
from typing import Any

import numpy as np

from intsq._types import Labels


def frame_columns(x: Any) -> list[tuple[Any, Any]] | None:
    """The names and columns of a pandas, Polars or Arrow table; None for anything else."""
    kind = type(x)
    if is_pandas(x, "DataFrame"):
        return list(x.items())
    if hasattr(kind, "get_columns"):
        return list(zip(x.columns, x.get_columns(), strict=True))
    if hasattr(kind, "column_names") and hasattr(kind, "columns"):
        return list(zip(x.column_names, x.columns, strict=True))
    return None


def column_names(x: Any) -> Labels | None:
    columns = None if type(x) is np.ndarray else frame_columns(x)
    return None if columns is None else np.fromiter((name for name, _ in columns), object)


def decoded(x: Any) -> Any:
    """An Arrow dictionary column as its plain values. NumPy would give a null the last category."""
    kind = x.type if hasattr(type(x), "null_count") and hasattr(type(x), "type") else None
    return x.cast(kind.value_type) if hasattr(kind, "index_type") and kind is not None else x


def is_pandas(x: Any, kind: str) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(x, getattr(pandas, kind))


def _reordered(given: Any, own_axis: int, labels: Any) -> Any:
    """`given` in the order of `labels`, if it has just those along this axis; else as it is."""
    own = given.axes[own_axis]
    comparable = len(own) == len(labels) and own.nlevels == labels.nlevels
    if not comparable or own.equals(labels) or not (own.is_unique and labels.is_unique):
        return given
    if is_pandas(own, "IntervalIndex") or is_pandas(labels, "IntervalIndex"):
        # pandas would look for the interval that holds each label, and refuse any that overlap.
        own, labels = own.astype(object), labels.astype(object)
    order = own.get_indexer(labels)
    return given.take(order, axis=own_axis) if (order >= 0).all() else given


def _lone_axis(axis: object) -> object:
    return axis[0] if isinstance(axis, tuple) and len(axis) == 1 else axis


def aligned(given: Any, x: Any, axis: object) -> Any:
    """Labels, weights or counts in the order of x's pandas labels, if they have the same ones."""
    if given is None or not all(
        is_pandas(each, "Series") or is_pandas(each, "DataFrame") for each in (given, x)
    ):
        return given
    axis = _lone_axis(axis)
    if given.ndim == x.ndim:
        for own_axis, labels in enumerate(x.axes):
            given = _reordered(given, own_axis, labels)
    elif given.ndim == 1 and isinstance(axis, int | np.integer) and -2 <= axis < 2:
        given = _reordered(given, 0, x.axes[axis])
    return given


def pairing(x: Any, y: Any, axis: object) -> list[int] | None:
    """Where each of x's samples is in y, if two frames have the same names in another order."""
    names, axis = [column_names(each) for each in (x, y)], _lone_axis(axis)
    if names[0] is None or names[1] is None or not isinstance(axis, int | np.integer):
        return None
    if axis % 2:
        if not all(is_pandas(each, "DataFrame") for each in (x, y)):
            return None
        names = [x.index, y.index]
    own, other = (list(each) for each in names if each is not None)
    places = {name: place for place, name in enumerate(other)}
    if own == other or not (len(own) == len(other) == len(places) and set(own) == set(other)):
        return None
    return [places[name] for name in own]
