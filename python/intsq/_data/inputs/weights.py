"""Checks `weights` and `counts`, and joins them to their column."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from intsq._data.inputs import options
from intsq._data.inputs.column import Column
from intsq._data.inputs.containers import read_column
from intsq._data.inputs.frames import aligned
from intsq._data.inputs.options import Axis
from intsq._support.messages import shown

LOG_WEIGHTS = "From log-weights, pass weights=np.exp(log_weights - log_weights.max())"


def read_sample(x: Any, weights: Any, counts: Any, axis: Axis, name: str = "x") -> Column:
    """A row whose weight or count is zero, or masked, becomes a masked row."""
    column = read_column(x, name)
    if weights is None and counts is None:
        return column
    found = {
        option: _amounts(column, aligned(given, x, axis), option, axis, name)
        for option, given in (("weights", weights), ("counts", counts))
        if given is not None
    }
    for amounts in found.values():
        if not amounts.all():
            masked = column.masked
            column = column._replace(
                masked=amounts == 0 if masked is None else masked | (amounts == 0)
            )
    checked = {option: _checked(amounts, column, option) for option, amounts in found.items()}
    return column._replace(weights=checked.get("weights"), counts=checked.get("counts"))


def _amounts(column: Column, given: Any, option: str, axis: Axis, name: str) -> NDArray[Any]:
    if np.isscalar(given):
        raise ValueError(f"{option} must hold a number for each observation; got {shown(given)}")
    own = read_column(given, option)
    with np.errstate(all="ignore"):
        amounts = own.values.astype(np.float64, copy=False)
    if own.null is not None:
        amounts = np.where(own.null, np.nan, amounts)
    if own.masked is not None:
        amounts = np.where(own.masked, 0.0, amounts)
    return _shaped(amounts, column.values.shape, option, axis, name)


def _checked(amounts: NDArray[Any], column: Column, option: str) -> NDArray[Any]:
    whole = option == "weights" or np.all(amounts == np.floor(amounts))
    if whole and amounts.min(initial=0) >= 0 and amounts.max(initial=0) < np.inf:
        return amounts
    # An absent row's amounts are often missing or coded too, and do not matter.
    amounts = np.where(_is_missing(column) & (amounts != 0), 1.0, amounts)
    logs = f". {LOG_WEIGHTS}" * (option == "weights")
    remedy = f"give such rows 0 to leave them out{logs}"
    _refuse(~np.isfinite(amounts), amounts, f"{option} must be finite", remedy)
    _refuse(amounts < 0, amounts, f"{option} must not be negative", f"check their signs{logs}")
    if option == "counts":
        remedy = "round them if they are nearly so, or else pass them as weights="
        _refuse(amounts != np.floor(amounts), amounts, "counts must be whole numbers", remedy)
    return amounts


def _shaped(
    amounts: NDArray[Any], shape: tuple[int, ...], option: str, axis: Axis, name: str
) -> NDArray[Any]:
    if amounts.shape == shape:
        return amounts
    along = options.axes(axis, len(shape))
    if amounts.shape == tuple(shape[k] for k in along):
        others = [k for k in range(len(shape)) if k not in along]
        amounts = np.expand_dims(amounts.transpose(np.argsort(along)), others)
    fits = amounts.ndim == len(shape) and all(amounts.shape[k] == shape[k] for k in along)
    if fits and all(own in (1, full) for own, full in zip(amounts.shape, shape, strict=True)):
        return np.broadcast_to(amounts, shape)
    raise ValueError(
        f"{option} must have the shape of {name}, {shape}, or one entry for each observation along "
        f"the axis; got shape {amounts.shape}"
    )


def _is_missing(column: Column) -> NDArray[Any]:
    missing: NDArray[Any] = column.values != column.values
    for flags in (column.masked, column.null):
        missing = missing if flags is None else missing | flags
    return missing


def _refuse(wrong: NDArray[Any], amounts: NDArray[Any], need: str, remedy: str) -> None:
    if wrong.any():
        raise ValueError(f"{need}, but one is {amounts[wrong][0]}; {remedy}")
