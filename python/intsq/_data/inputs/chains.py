"""Finds the steps of several chains that were passed with a tuple of axes."""

import math

import numpy as np

from intsq._data.inputs.column import Column
from intsq._support.types import Booleans, Floats

#: Another axis than the last holds the steps if it leads by this many standard deviations.
_LEAD = 4.0


def steps_last(column: Column, lengths: tuple[int, ...]) -> Column:
    """Reorders each sample, which fills axes of these lengths, so that it goes chain by chain.

    The steps lie along the axis in which neighbours are most alike, in level or in size.
    """
    axes = [axis for axis, length in enumerate(lengths) if length > 1]
    if len(axes) < 2 or not column.values.size:
        return column
    shape, size = column.values.shape, math.prod(lengths)
    with np.errstate(all="ignore"):
        values = column.values.astype(np.float64).reshape(-1, size)
        present = np.isfinite(values)
        for absent in (column.masked, column.null):
            present = present if absent is None else present & ~absent.reshape(-1, size)
        # Signs about a median are proof against outliers and units.
        level = values - _medians(values, present)
        spread = np.abs(level) - _medians(np.abs(level), present)
        scores = np.where(present, np.sign([level, spread]), 0)
        scores -= present * scores.sum(-1, keepdims=True) / present.sum(-1, keepdims=True)
        variances, scores = np.mean(scores**2, -1), scores.reshape(2, -1, *lengths)
        likeness = []
        for axis in axes:
            along = np.moveaxis(scores, axis + 2, -1)
            products = (along[..., 1:] * along[..., :-1]).reshape(2, len(values), -1)
            likeness.append(np.nan_to_num(products.mean(-1) / variances).max(0))
    likeness[-1] += _LEAD * math.sqrt(3 / size)
    best, places = np.argmax(likeness, axis=0), np.arange(size).reshape(lengths)
    if np.all(best == len(axes) - 1):
        return column
    orders = np.array([np.moveaxis(places, axis, -1).ravel() for axis in axes])[best].reshape(shape)
    return Column._make(
        None if own is None else np.take_along_axis(own, orders, -1) for own in column
    )


def _medians(values: Floats, present: Booleans) -> Floats:
    ordered = np.sort(np.where(present, values, np.inf), axis=-1)
    return np.take_along_axis(ordered, present.sum(-1, keepdims=True) // 2 % values.shape[-1], -1)
