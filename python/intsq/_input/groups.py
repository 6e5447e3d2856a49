"""Reads a column of labels, of any container and type."""

import contextlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from intsq._extension import order_by_code
from intsq._grouping import Grouping, group_by
from intsq._input.frames import decoded, is_pandas
from intsq._types import Integers

_MISSING = "{} holds missing labels; drop those rows, or give them a label of their own"


def read_labels(groups: Any, length: int, name: str = "groups") -> NDArray[Any]:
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
            f"{name} must hold one label for each of the {length} observations along the axis; "
            f"got shape {labels.shape}"
        )
    masked = hasattr(groups, "fill_value") and np.any(getattr(groups, "mask", False))
    if masked or (labels.dtype.kind in "fcmM" and np.any(labels != labels)):
        raise ValueError(_MISSING.format(name))
    return labels


def read_groups(groups: Any, length: int, name: str = "groups") -> Grouping:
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


def _grouped(labels: NDArray[Any], name: str) -> Grouping:
    if labels.dtype.kind != "O":
        return group_by(labels)
    distinct, codes = _code_objects(labels, name)
    return Grouping(distinct, *order_by_code(codes, len(distinct)))


def _is_missing(label: object) -> bool:
    if isinstance(label, tuple):
        return any(map(_is_missing, label))
    return label is None or type(label).__name__ == "NAType" or label != label


def _code_objects(labels: NDArray[Any], name: str) -> tuple[NDArray[Any], Integers]:
    items = labels.tolist()
    try:
        distinct = list(dict.fromkeys(items))
    except TypeError as error:
        raise TypeError(
            f"{name} must hold hashable labels, such as numbers or text: {error}"
        ) from None
    if set(map(type, distinct)) != {str} and any(map(_is_missing, distinct)):
        raise ValueError(_MISSING.format(name))
    with contextlib.suppress(TypeError):
        distinct = sorted(distinct)
    code = {label: index for index, label in enumerate(distinct)}
    codes = np.fromiter(map(code.__getitem__, items), np.int64, len(items))
    return np.fromiter(distinct, object, len(distinct)), codes
