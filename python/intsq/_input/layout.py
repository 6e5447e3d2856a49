"""Where the samples lie in the caller's array."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from intsq._grouping import Grouping
from intsq._input import options
from intsq._input.chains import steps_last
from intsq._input.column import Column
from intsq._input.frames import aligned, column_names
from intsq._input.groups import read_groups
from intsq._input.options import Axis
from intsq._input.weights import read_sample
from intsq._messages import clipped, shown
from intsq._types import Floats, Integers, Labels, Truth

#: A batch goes to the core in blocks of about this size, which bounds its working memory.
BLOCK_VALUES, BLOCK_SAMPLES = 1 << 20, 1 << 14
_NAMES_SHOWN = 5


def each_array(column: Column, change: Callable[[NDArray[Any]], NDArray[Any]]) -> Column:
    return Column._make(None if array is None else change(array) for array in column)


def _split_axes(axis: Axis, dimensions: int) -> tuple[list[int], tuple[int, ...]]:
    """The axes of samples, and those of observations."""
    along = options.axes(axis, dimensions)
    return [k for k in range(dimensions) if k not in along], along


def axis_last(column: Column, axis: Axis, chains: bool = False) -> Column:
    """The column with its observations along the last axis; with `chains`, one after another."""
    shape = column.values.shape
    others, along = _split_axes(axis, len(shape))
    joined = *(shape[k] for k in others), math.prod(shape[k] for k in along)
    column = each_array(column, lambda array: array.transpose(*others, *along).reshape(joined))
    return steps_last(column, tuple(shape[k] for k in along)) if chains else column


def names_along(x: Any, axis: Axis) -> Labels | None:
    """A frame's column names, if its columns are the samples."""
    names = column_names(x)
    return names if names is not None and options.axes(axis, 2) == (0,) else None


def read_layout(
    x: Any, weights: Any, counts: Any, axis: Axis, groups: Any, clusters: Any, serial: bool
) -> "Layout":
    column = read_sample(x, weights, counts, axis)
    if serial and groups is None and len(options.axes(axis, column.values.ndim)) > 1:
        return Layout(axis_last(column, axis, chains=True), -1, None, None)
    if type(x) is np.ndarray or (groups is None and clusters is None and column.values.ndim == 1):
        return Layout(column, axis, groups, clusters)
    return Layout(
        column, axis, aligned(groups, x, axis), aligned(clusters, x, axis), names_along(x, axis)
    )


class Layout:
    """The samples along `axis`, or in the groups along it. `shape` is that of a result."""

    __slots__ = ("axis", "column", "columns", "grouping", "input_shape", "labels", "lone", "shape")

    def __init__(
        self, column: Column, axis: Axis, groups: Any, clusters: Any, columns: Labels | None = None
    ) -> None:
        self.input_shape, self.axis, self.columns = column.values.shape, axis, columns
        in_place = type(axis) is int and axis == 0 and len(self.input_shape) == 1
        self.column = column if in_place else axis_last(column, axis)
        shape = self.column.values.shape
        self.shape: tuple[int, ...] = shape[:-1]
        if clusters is not None:
            codes = read_groups(clusters, shape[-1], "clusters").codes()
            self.column = self.column._replace(clusters=np.broadcast_to(codes, shape))
        self.grouping: Grouping | None = None
        self.labels: Labels | None = None
        if groups is not None:
            self.grouping = read_groups(groups, shape[-1])
            self.labels = self.grouping.labels
            self.shape += (len(self.labels),)
        #: The columns of a call that has one sample of independent rows, or one pair of them.
        self.lone: tuple[Column, ...] = () if self.shape or clusters is not None else (self.column,)

    def blocks(self) -> Iterator[tuple[Column, Integers]]:
        """Consecutive samples as a flat column, with their bounds in it. At least one block."""
        count, length = math.prod(self.shape), self.column.values.shape[-1]
        if count == 0:
            yield self._no_rows(), np.zeros(1, np.int64)
        first = 0
        while first < count:
            edges = self._starts(
                np.arange(first, min(first + BLOCK_SAMPLES, count) + 1, dtype=np.int64)
            )
            fitting = int(np.searchsorted(edges, edges[0] + BLOCK_VALUES, side="right")) - 1
            edges = edges[: max(fitting, 1) + 1]
            block = self._no_rows()
            if length:
                block = each_array(self.column, partial(self._stretch, *edges[[0, -1]].tolist()))
            yield block, edges - edges[0]
            first += len(edges) - 1

    def _no_rows(self) -> Column:
        return each_array(self.column, lambda array: np.empty(0, array.dtype))

    def _starts(self, samples: Integers) -> Integers:
        """Where these samples start, were all of them laid end to end."""
        length = self.column.values.shape[-1]
        if self.grouping is None:
            return np.asarray(samples * length)
        rows, groups = np.divmod(samples, len(self.grouping.labels))
        starts: Integers = rows * length + self.grouping.bounds[groups]
        return starts

    def _stretch(self, start: int, end: int, array: NDArray[Any]) -> NDArray[Any]:
        """Places `start` to `end` of the samples laid end to end, copying little else."""
        length = array.shape[-1]
        order = None if self.grouping is None else self.grouping.order
        if array.ndim == 1:
            return array[start:end] if order is None else array.take(order[start:end])
        first, last = start // length, -(-end // length)
        if array.ndim == 2:
            rows = array[first:last]
        else:
            rows = array[np.unravel_index(np.arange(first, last), array.shape[:-1])]
        rows = rows if order is None else rows.take(order, axis=-1)
        return rows.reshape(-1)[start - first * length : end - first * length]

    def restore(self, flat: Floats) -> Floats:
        """Values given for the samples laid end to end, in the shape and order of the input."""
        rows = flat.reshape(self.column.values.shape)
        if self.grouping is not None and self.grouping.order is not None:
            rows, grouped = np.empty_like(rows), rows
            rows[..., self.grouping.order] = grouped
        others, along = _split_axes(self.axis, len(self.input_shape))
        order = [*others, *along]
        return rows.reshape([self.input_shape[k] for k in order]).transpose(np.argsort(order))

    def name(self, index: int) -> str:
        """How a message refers to a sample, given its place in the flattened result."""
        if not self.shape:
            return "the sample"
        place = [int(i) for i in np.unravel_index(index, self.shape)]
        group = "" if self.labels is None else f"group {_quoted(self.labels[place.pop()])}"
        if self.columns is not None:
            return f"{group} of " * bool(group) + f"column {_quoted(self.columns[place[0]])}"
        if not group:
            return f"sample {place[0] if len(place) == 1 else tuple(place)}"
        return group + (f" at {tuple(place)}" if place else "")

    def names(self, flagged: Truth) -> str:
        indices = np.flatnonzero(flagged)
        more = len(indices) - _NAMES_SHOWN
        return ", ".join(map(self.name, indices[:_NAMES_SHOWN])) + f" and {more} more" * (more > 0)


def _quoted(label: object) -> str:
    return shown(str(label)) if isinstance(label, str) else clipped(label)
