"""The order that brings equal labels together."""

from typing import NamedTuple

import numpy as np

from intsq._core import order_by_code
from intsq._support.types import Integers, Labels


class Grouping(NamedTuple):
    #: The distinct labels: sorted if they can be, else in order of appearance.
    labels: Labels
    #: The stable order that sorts the observations by group; None if they already are.
    order: Integers | None
    bounds: Integers

    def codes(self) -> Integers:
        """The number of each observation's group."""
        codes = np.repeat(np.arange(len(self.labels), dtype=np.int64), np.diff(self.bounds))
        if self.order is not None:
            codes[self.order] = codes.copy()
        return codes


def group_by(labels: Labels) -> Grouping:
    """For labels that NumPy can sort."""
    if len(labels) == 0:
        return Grouping(labels.copy(), None, np.zeros(1, np.int64))
    if labels.dtype.kind != "V" and np.all(labels[:-1] <= labels[1:]):  # type: ignore[operator]
        starts = np.flatnonzero(labels[:-1] != labels[1:]) + 1
        bounds = np.concatenate([[0], starts, [len(labels)]]).astype(np.int64)
        return Grouping(labels[bounds[:-1]], None, bounds)
    if labels.dtype.kind in "iu":
        low = labels.min()
        if (span := int(labels.max()) - int(low)) < len(labels):
            codes = np.subtract(labels, low, dtype=np.int64, casting="unsafe")
            order, bounds = order_by_code(codes, span + 1)
            bounds = np.unique(bounds)
            return Grouping(labels[order[bounds[:-1]]], order, bounds)
    distinct = np.unique(labels)
    codes = np.searchsorted(distinct, labels).astype(np.int64, copy=False)
    return Grouping(distinct, *order_by_code(codes, len(distinct)))
