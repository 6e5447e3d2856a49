"""Reads a column of labels, of any container and type."""

import contextlib
import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from intsq._core import order_by_code
from intsq._data.grouping import Grouping, group_by
from intsq._data.inputs.column import concatenate
from intsq._data.inputs.frames import decoded, frame_columns, is_pandas
from intsq._data.inputs.wrappers import computed, split_mask
from intsq._support.messages import clipped
from intsq._support.types import Integers

_MISSING = "{} holds missing labels; drop those rows, or give them a label of their own"


def read_labels(groups: Any, length: int, name: str = "groups") -> NDArray[Any]:
    """The rows of a data frame become tuples."""
    groups, masked = split_mask(computed(groups))
    if keys := frame_columns(groups):
        columns = (_as_objects(read_labels(column, length, name)) for _, column in keys)
        return np.fromiter(zip(*columns, strict=True), object, length)
    if isinstance(groups, list | tuple):
        # NumPy would turn mixed labels into text, and tuples into a second axis.
        kinds = set(map(type, groups))
        uniform = len(kinds) == 1 and issubclass(kinds.pop(), str | float | np.generic | int)
        labels = np.array(groups) if uniform else np.fromiter(groups, object, len(groups))
        if labels.dtype.kind == "f" and isinstance(groups[0], int):
            labels = np.array(groups, dtype=object)
    else:
        labels = np.asarray(decoded(groups))
    # NumPy's own strings can hold a missing value, which only shows as an object.
    labels = labels.astype(object) if labels.dtype.kind == "T" else labels
    if labels.shape != (length,):
        raise ValueError(
            f"{name} must hold one label for each of the {length} observations along the axis, or "
            f"be shaped as the data; got shape {labels.shape}"
        )
    if _any_missing(labels) or (masked is not None and np.frombuffer(masked.tobytes(), bool).any()):
        raise ValueError(_MISSING.format(name))
    # NumPy cannot sort records that hold objects.
    return _as_objects(labels) if labels.dtype.names and labels.dtype.hasobject else labels


def _any_missing(labels: NDArray[Any]) -> bool:
    """Objects are checked later, once they are distinct."""
    if labels.dtype.names:
        return any(_any_missing(labels[field]) for field in labels.dtype.names)
    return labels.dtype.kind in "fcmM" and bool(np.any(labels != labels))


def _as_objects(labels: NDArray[Any]) -> NDArray[Any]:
    """Unlike `astype`, it does not turn nanoseconds into integers."""
    if labels.dtype.names:
        fields = (_as_objects(labels[field]) for field in labels.dtype.names)
        return np.fromiter(zip(*fields, strict=True), object, len(labels))
    return np.fromiter(labels, object) if labels.dtype.kind in "mM" else labels.astype(object)


def join_labels(parts: list[NDArray[Any]]) -> NDArray[Any]:
    """Labels from containers that may hold the same ones in different types."""
    kinds = {part.dtype if part.dtype.names else part.dtype.kind for part in parts}
    if len(kinds) > 1 and any(part.dtype.kind in "mMV" for part in parts):
        parts = [*map(_as_objects, parts)]
    return concatenate(parts)


def read_groups(groups: Any, length: int, name: str = "groups") -> Grouping:
    if keys := frame_columns(groups):
        return _crossed([read_groups(column, length, name) for _, column in keys])
    holder = is_pandas(groups, "Series") or is_pandas(groups, "CategoricalIndex")
    categorical = groups.array if holder else groups
    if not is_pandas(categorical, "Categorical"):
        return _grouped(read_labels(groups, length, name), name)
    # A pandas categorical has its codes already. Only its few categories need sorting.
    codes = read_labels(categorical.codes, length, name)
    if codes.min(initial=0) < 0:
        raise ValueError(_MISSING.format(name))
    categories = _grouped(
        read_labels(categorical.categories, len(categorical.categories), name), name
    )
    order, bounds = order_by_code(categories.codes().take(codes), len(categories.labels))
    used = bounds[:-1] < bounds[1:]
    return Grouping(categories.labels[used], order, bounds[np.r_[True, used]])


def _crossed(keys: list[Grouping]) -> Grouping:
    """The groups of several keys together, whose labels are tuples."""
    codes, crossed = [key.codes() for key in keys], keys[0]
    for key, key_codes in zip(keys[1:], codes[1:], strict=True):
        crossed = group_by(crossed.codes() * len(key.labels) + key_codes)
    firsts = crossed.bounds[:-1] if crossed.order is None else crossed.order[crossed.bounds[:-1]]
    columns = (_as_objects(key.labels[of[firsts]]) for key, of in zip(keys, codes, strict=True))
    return crossed._replace(labels=np.fromiter(zip(*columns, strict=True), object, len(firsts)))


def key_names(groups: Any) -> tuple[str, ...]:
    return tuple(str(name) for name, _ in frame_columns(groups) or ())


def _grouped(labels: NDArray[Any], name: str) -> Grouping:
    if labels.dtype.kind != "O":
        return group_by(labels)
    distinct, codes = _code_objects(labels, name)
    return Grouping(distinct, *order_by_code(codes, len(distinct)))


def _is_missing(label: object) -> bool:
    if isinstance(label, tuple):
        return any(map(_is_missing, label))
    return label is None or type(label).__name__ == "NAType" or label != label


def _key(label: Any) -> Any:
    """The same for one time in any type. A time with a zone counts as that in UTC."""
    if isinstance(label, tuple):
        return tuple(map(_key, label))
    if isinstance(label, datetime.datetime) and label.utcoffset() is not None:
        label = label.astimezone(datetime.timezone.utc).replace(tzinfo=None)
    if isinstance(label, datetime.date | datetime.timedelta):
        convert: Any = np.datetime64 if isinstance(label, datetime.date) else np.timedelta64
        label = label.to_numpy() if hasattr(label, "to_numpy") else convert(label)
    if isinstance(label, np.datetime64 | np.timedelta64):
        # Equal times in different units need not hash alike.
        coarse = label.astype(f"{label.dtype.kind}8[us]")
        return coarse if coarse == label else label
    return label


def _code_objects(labels: NDArray[Any], name: str) -> tuple[NDArray[Any], Integers]:
    items = labels.tolist()
    try:
        distinct = list(dict.fromkeys(items))
    except TypeError as error:
        if any(np.any(split_mask(item)[1]) for item in items):
            raise ValueError(_MISSING.format(name)) from None
        raise TypeError(
            f"{name} must hold hashable labels, such as numbers or text: {clipped(error)}"
        ) from None
    keys = distinct
    if not set(map(type, distinct)) <= {str, int}:
        if any(map(_is_missing, distinct)):
            raise ValueError(_MISSING.format(name))
        keys = [*map(_key, distinct)]
    # Each key is shown as the first label that has it.
    first = dict(zip(reversed(keys), reversed(distinct), strict=True))
    order = list(dict.fromkeys(keys))
    with contextlib.suppress(TypeError):
        order = sorted(order)
    place = {key: index for index, key in enumerate(order)}
    code = dict(zip(distinct, map(place.__getitem__, keys), strict=True))
    codes = np.fromiter(map(code.__getitem__, items), np.int64, len(items))
    return np.fromiter(map(first.__getitem__, order), object, len(order)), codes
