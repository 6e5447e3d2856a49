"""Where the samples lie in the caller's array."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from intsq._core import order_by_code
from intsq._data.grouping import Grouping
from intsq._data.inputs import options
from intsq._data.inputs.chains import steps_last
from intsq._data.inputs.column import Column
from intsq._data.inputs.frames import (
    aligned,
    as_pandas,
    column_names,
    frame_columns,
    reorders_categories,
)
from intsq._data.inputs.groups import key_names, read_groups
from intsq._data.inputs.options import Axis
from intsq._data.inputs.weights import read_sample
from intsq._data.inputs.wrappers import computed, split_mask
from intsq._support.messages import clipped
from intsq._support.types import Floats, Integers, Labels, Truth

#: A batch goes to the core in blocks of about this size, which bounds its working memory.
BLOCK_VALUES, BLOCK_SAMPLES = 1 << 20, 1 << 14
#: A message names at most so many samples, in so many letters, and cuts a label after so many.
_NAMES_SHOWN, _NAMES_LETTERS, _LABEL_LETTERS = 5, 70, 40


def each_array(column: Column, change: Callable[[NDArray[Any]], NDArray[Any]]) -> Column:
    return Column._make(None if array is None else change(array) for array in column)


def _split_axes(axis: Axis, dimensions: int) -> tuple[list[int], tuple[int, ...]]:
    """The axes of samples, and those of observations."""
    along = options.axes(axis, dimensions)
    return [k for k in range(dimensions) if k not in along], along


def _observations_last(column: Column, axis: Axis) -> Column:
    """A view with the axes of observations last."""
    others, along = _split_axes(axis, column.values.ndim)
    return each_array(column, lambda array: array.transpose(*others, *along))


def axis_last(column: Column, axis: Axis, chains: bool = False) -> Column:
    """The column with its observations along the last axis; with `chains`, one after another."""
    shape = column.values.shape
    others, along = _split_axes(axis, len(shape))
    joined = *(shape[k] for k in others), math.prod(shape[k] for k in along)
    column = each_array(_observations_last(column, axis), lambda array: array.reshape(joined))
    return steps_last(column, tuple(shape[k] for k in along)) if chains else column


def flat_labels(labels: Any, shape: tuple[int, ...], axis: Axis) -> tuple[Any, bool]:
    """Labels with several axes, in the order of the observations; others as they are.

    They are shaped as the axes of observations or as the data. The answer says whether they then
    differ from one sample to the next.
    """
    others, along = _split_axes(axis, len(shape))
    own_shape = getattr(labels, "shape", None)
    # A frame holds key columns, unless the data's samples span columns too.
    if own_shape is None or len(own_shape) < 2 or (len(along) < 2 and frame_columns(labels)):
        return labels, False
    array, masked = split_mask(computed(labels))
    array = np.asarray(array) if masked is None else np.ma.masked_array(array, masked)
    if own_shape == shape:
        return array.transpose(*others, *along).reshape(-1), bool(others)
    if own_shape == tuple(shape[k] for k in along):
        return array.reshape(-1), False
    return labels, False


def names_along(x: Any, axis: Axis) -> Labels | None:
    """A frame's column names, if its columns are the samples."""
    names = column_names(x)
    return names if names is not None and options.axes(axis, 2) == (0,) else None


def read_layout(
    x: Any, weights: Any, counts: Any, axis: Axis, groups: Any, clusters: Any, serial: bool
) -> "Layout":
    x = x if type(x) is np.ndarray else as_pandas(x)
    column = read_sample(x, weights, counts, axis)
    if serial and groups is None and len(options.axes(axis, column.values.ndim)) > 1:
        return Layout(axis_last(column, axis, chains=True), -1, None, None)
    if groups is None and clusters is None and (type(x) is np.ndarray or column.values.ndim == 1):
        return Layout(column, axis, None, None)
    return Layout(
        column, axis, aligned(groups, x, axis), aligned(clusters, x, axis), names_along(x, axis)
    )


class Layout:
    """The samples along `axis`, or in the groups along it. `shape` is that of a result."""

    #: The groups, with their labels and the names of the key columns that gave those.
    grouping: Grouping | None = None
    labels: Labels | None = None
    keys: tuple[str, ...] = ()
    #: Whether the groups are ordered categories, in another order than that of their labels.
    reordered = False

    def __init__(
        self, column: Column, axis: Axis, groups: Any, clusters: Any, columns: Labels | None = None
    ) -> None:
        self.input_shape, self.axis, self.columns = column.values.shape, axis, columns
        self.shape: tuple[int, ...] = ()
        if not (type(axis) is int and axis == 0 and len(self.input_shape) == 1):
            others, _ = _split_axes(axis, len(self.input_shape))
            self.shape = tuple(self.input_shape[k] for k in others)
            # Joining several axes copies the array, so a batch does that block by block.
            column = _observations_last(column, axis) if others else axis_last(column, axis)
        #: Its first axes are `row_shape`, and each of those rows has `length` observations.
        self.column, self.row_shape = column, self.shape
        self.length = math.prod(column.values.shape[len(self.shape) :])
        if clusters is not None:
            self._read_clusters(clusters)
        if groups is not None:
            self._read_groups(groups)
        #: The columns of a call that has one sample of independent rows, or one pair of them.
        self.lone: tuple[Column, ...] = () if self.shape or clusters is not None else (self.column,)

    def _read_clusters(self, clusters: Any) -> None:
        labels, of_each_row = flat_labels(clusters, self.input_shape, self.axis)
        shape = self.column.values.shape
        own_shape = shape if of_each_row else shape[len(self.row_shape) :]
        codes = read_groups(labels, math.prod(own_shape), "clusters").codes().reshape(own_shape)
        self.column = self.column._replace(clusters=np.broadcast_to(codes, shape))

    def _read_groups(self, groups: Any) -> None:
        labels, of_each_row = flat_labels(groups, self.input_shape, self.axis)
        grouping = read_groups(labels, self.column.values.size if of_each_row else self.length)
        self.grouping, self.labels, self.keys = grouping, grouping.labels, key_names(labels)
        self.shape += (len(grouping.labels),)
        self.reordered = reorders_categories(labels, grouping.labels)
        if of_each_row:
            # The rows become one, in which each row's each label is a group.
            rows = np.arange(self.column.values.size) // max(self.length, 1)
            codes, count = rows * len(grouping.labels) + grouping.codes(), math.prod(self.shape)
            self.grouping = Grouping(np.arange(count), *order_by_code(codes, count))
            self.column = each_array(self.column, np.ravel)
            self.row_shape, self.length = (), len(rows)

    def blocks(self) -> Iterator[tuple[Column, Integers]]:
        """Consecutive samples as a flat column, with their bounds in it. At least one block."""
        count, length = math.prod(self.shape), self.length
        if count == 0:
            yield self._no_rows(), np.zeros(1, np.int64)
        first = 0
        while first < count:
            edges = self._starts(
                np.arange(first, min(first + BLOCK_SAMPLES, count) + 1, dtype=np.int64)
            )
            fitting = int(np.searchsorted(edges, edges[0] + BLOCK_VALUES, side="right")) - 1
            edges = edges[: max(fitting, 1) + 1]
            yield self._block(first, edges) if length else self._no_rows(), edges - edges[0]
            first += len(edges) - 1

    def _block(self, first: int, edges: Integers) -> Column:
        """The samples from the `first` on, which start at these edges."""
        return each_array(self.column, partial(self._stretch, *edges[[0, -1]].tolist()))

    def _no_rows(self) -> Column:
        return each_array(self.column, lambda array: np.empty(0, array.dtype))

    def _starts(self, samples: Integers) -> Integers:
        """Where these samples start, were all of them laid end to end."""
        length = self.length
        if self.grouping is None:
            return np.asarray(samples * length)
        rows, groups = np.divmod(samples, len(self.grouping.labels))
        starts: Integers = rows * length + self.grouping.bounds[groups]
        return starts

    def _stretch(self, start: int, end: int, array: NDArray[Any]) -> NDArray[Any]:
        """Places `start` to `end` of the samples laid end to end, copying little else."""
        length = self.length
        order = None if self.grouping is None else self.grouping.order
        if not self.row_shape:
            return array[start:end] if order is None else array.take(order[start:end])
        first, last = start // length, -(-end // length)
        if len(self.row_shape) == 1:
            rows = array[first:last]
        else:
            rows = array[np.unravel_index(np.arange(first, last), self.row_shape)]
        rows = rows.reshape(last - first, length)
        rows = rows if order is None else rows.take(order, axis=-1)
        return rows.reshape(-1)[start - first * length : end - first * length]

    def restore(self, flat: Floats) -> Floats:
        """Values given for the samples laid end to end, in the shape and order of the input."""
        rows = flat.reshape(*self.row_shape, self.length)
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
        """The first few, so that a message about a large batch stays short."""
        indices = np.flatnonzero(flagged)
        names = [*map(self.name, indices[:_NAMES_SHOWN])]
        while len(names) > 1 and len(", ".join(names)) > _NAMES_LETTERS:
            names.pop()
        more = len(indices) - len(names)
        return ", ".join(names) + f" and {more} more" * (more > 0)


def _quoted(label: object) -> str:
    text = clipped(label, _LABEL_LETTERS)
    return f"'{text}'" if isinstance(label, str) else text
