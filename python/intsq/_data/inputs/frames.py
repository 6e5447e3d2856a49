"""What data frames and labelled columns need, without importing their libraries."""

import contextlib
import sys
from typing import Any

import numpy as np

from intsq._data.inputs import options
from intsq._support.types import Labels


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
    if kind is None or not hasattr(kind, "index_type"):
        return x
    # Arrow cannot decode the views of text that Polars gives it.
    if str(kind.value_type).endswith("view"):
        return np.array(x.to_pylist(), object)
    return x.cast(kind.value_type)


def as_pandas(x: Any) -> Any:
    """A Dask frame or Series as the pandas one that it stands for, with its names and its index."""
    lazy = hasattr(type(x), "__dask_graph__") and hasattr(type(x), "index")
    return x.compute() if lazy else x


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
    """Labels, weights or counts in the order of x's pandas labels or xarray dimensions."""
    if hasattr(type(given), "dims") and hasattr(type(x), "dims"):
        return _by_dimensions(given, x, axis)
    given = as_pandas(given)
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
    elif x.ndim == 1:
        given = _reordered(given, 0, x.index)
    return given


def in_order_of(x: Any, other: Any) -> Any:
    """An xarray array with its dimensions in x's order, if it has just those; else as it is."""
    named = hasattr(type(x), "dims") and hasattr(type(other), "dims")
    return other.transpose(*x.dims) if named and set(other.dims) == set(x.dims) else other


def _by_dimensions(given: Any, x: Any, axis: object) -> Any:
    """Dimensions that x lacks, or that xarray had to name itself, are paired by position."""
    names = set(given.dims)
    if not names < set(x.dims) or all(str(name).startswith("dim_") for name in names):
        return in_order_of(x, given)
    along = [x.dims[k] for k in options.axes(axis, x.ndim)]
    if names != set(along):
        raise ValueError(
            f"weights, counts or labels have the dimensions {given.dims}, but the observations lie "
            f"along {tuple(along)}; check the axis, or broadcast them with broadcast_like(x)"
        )
    return given.transpose(*along)


def _category_order(labels: Any) -> list[Any] | None:
    """The categories of an ordered categorical of pandas, Polars or Arrow; else None."""
    if hasattr(getattr(labels, "dtype", None), "pyarrow_dtype"):
        labels = getattr(labels, "array", labels).__arrow_array__()
    kind = labels.dtype if hasattr(type(labels), "dtype") else getattr(labels, "type", None)
    if not (getattr(kind, "ordered", False) or type(kind).__name__ == "Enum"):
        return None
    if hasattr(kind, "categories"):
        return list(kind.categories)  # type: ignore[union-attr]
    whole = labels.combine_chunks() if hasattr(labels, "chunks") else labels
    return list(whole.dictionary.to_pylist())


def reorders_categories(groups: Any, labels: Labels) -> bool:
    """Whether some key has ordered categories that the sorted `labels` have in another order."""
    keys = frame_columns(groups)
    for place, (_, key) in enumerate(keys or [(None, groups)]):
        if categories := _category_order(key):
            used = {label[place] if keys else label for label in labels.tolist()}
            in_order = [category for category in categories if category in used]
            with contextlib.suppress(TypeError):
                if in_order != sorted(in_order):
                    return True
    return False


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
