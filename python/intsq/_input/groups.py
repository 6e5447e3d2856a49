"""Turns a column of labels into the order that brings each group together."""

import contextlib
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from intsq._extension import order_by_code
from intsq._input.frames import decoded, is_pandas
from intsq._types import Integers

_MISSING = "{} holds missing labels; drop those rows, or give them a label of their own"


class Grouping(NamedTuple):
    #: The distinct labels: sorted if they can be, else in order of appearance.
    labels: NDArray[Any]
    #: The stable order that sorts the observations by group; None if they already are.
    order: Integers | None
    bounds: Integers

    def codes(self) -> Integers:
        """The number of each observation's group."""
        codes = np.repeat(np.arange(len(self.labels), dtype=np.int64), np.diff(self.bounds))
        if self.order is not None:
            codes[self.order] = codes.copy()
        return codes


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
        return group_by(read_labels(groups, length, name), name)
    # A pandas categorical has its codes already. Only its few categories need sorting.
    codes = read_labels(categorical.codes, length, name)
    if codes.min(initial=0) < 0:
        raise ValueError(_MISSING.format(name))
    categories = group_by(
        read_labels(categorical.categories, len(categorical.categories), name), name
    )
    order, bounds = order_by_code(categories.codes().take(codes), len(categories.labels))
    used = bounds[:-1] < bounds[1:]
    return Grouping(categories.labels[used], order, bounds[np.r_[True, used]])


def group_by(labels: NDArray[Any], name: str = "groups") -> Grouping:
    if len(labels) == 0:
        return Grouping(labels.copy(), None, np.zeros(1, np.int64))
    if labels.dtype.kind == "O":
        distinct, codes = _code_objects(labels, name)
    elif labels.dtype.kind != "V" and np.all(labels[:-1] <= labels[1:]):
        starts = np.flatnonzero(labels[:-1] != labels[1:]) + 1
        bounds = np.concatenate([[0], starts, [len(labels)]]).astype(np.int64)
        return Grouping(labels[bounds[:-1]], None, bounds)
    elif labels.dtype.kind in "iu" and (span := int(labels.max()) - int(low := labels.min())) < len(
        labels
    ):
        codes = np.subtract(labels, low, dtype=np.int64, casting="unsafe")
        order, bounds = order_by_code(codes, span + 1)
        bounds = np.unique(bounds)
        return Grouping(labels[order[bounds[:-1]]], order, bounds)
    else:
        distinct = np.unique(labels)
        codes = np.searchsorted(distinct, labels).astype(np.int64, copy=False)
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
