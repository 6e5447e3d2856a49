"""Masks and units, which `np.asarray` would drop in silence. No library of either is imported."""

import sys
from typing import Any

import numpy as np

from intsq._support.messages import clipped
from intsq._support.types import Booleans


def _inner(x: Any) -> Any:
    """The array inside an xarray or Pint object, or None."""
    kind = type(x)
    if hasattr(kind, "magnitude") and not isinstance(x, np.ndarray):
        return x.magnitude
    return x.data if hasattr(kind, "dims") and hasattr(kind, "data") else None


def unwrapped(x: Any) -> Any:
    while (inner := _inner(x)) is not None:
        x = inner
    return x


def computed(x: Any) -> Any:
    """Unwrapped and, if it is lazy, worked out."""
    x = unwrapped(x)
    return x.compute() if hasattr(type(x), "__dask_graph__") else x


def split_mask(x: Any) -> tuple[Any, Booleans | None]:
    """The values of a masked array of NumPy or astropy, and its mask. Others come as they are."""
    masks = sys.modules.get("numpy.ma")
    if masks is not None and isinstance(x, masks.MaskedArray):
        return np.asarray(x.data), masks.getmaskarray(x)
    if hasattr(type(x), "unmasked"):
        return np.asarray(x.unmasked), np.asarray(x.mask)
    return x, None


def unit_of(x: Any) -> Any:
    """That of an astropy, Pint or unyt quantity, or an xarray attribute; None if there is none."""
    while isinstance(x, list | tuple) and x:
        x = x[0]
    if type(x) is np.ndarray:
        return None
    # A frame would answer with a column of that name.
    if hasattr(type(x), "iloc"):
        return getattr(getattr(x, "dtype", None), "units", None)
    for holder in (_inner(x), x, getattr(x, "_meta", None)):
        for name in ("unit", "units"):
            # xarray would answer with a coordinate of that name.
            unit = getattr(holder, name, None)
            if unit is not None and not hasattr(unit, "coords"):
                return unit
    return None


def require_one_unit(names: str, *quantities: Any) -> None:
    """Plain numbers are taken to be in the unit of the others."""
    units = [unit for unit in map(unit_of, quantities) if unit is not None]
    for unit in units[1:]:
        if str(unit) != str(units[0]) and not (type(unit) is type(units[0]) and unit == units[0]):
            raise ValueError(
                f"{names} have different units, '{clipped(units[0])}' and '{clipped(unit)}'; "
                "convert them to one unit first or, if these are the same, pass plain arrays"
            )
