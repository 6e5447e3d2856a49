"""Reads Python objects as numbers, and says what to do with values that are not."""

import math
import numbers
from typing import Any

import numpy as np

from intsq._data.inputs.column import EXACT_INTEGERS, Column
from intsq._support.messages import clipped

_COMPLEX = "holds complex numbers; pass real values, such as {0}.real or abs({0})"
_TEXT = "holds text; convert it to numbers first, as with np.asarray({0}, dtype=float)"
_DATES = (
    "holds dates or times; convert them to numbers in the unit you want, "
    "as with ({0} - origin) / np.timedelta64(1, 's') or ({0} - origin).dt.total_seconds(). Use the "
    "same origin, such as the earliest time of all, for samples that you compare"
)
_DURATIONS = (
    "holds time differences; convert them to numbers in the unit you want, "
    "as with {0} / np.timedelta64(1, 's') or {0}.dt.total_seconds()"
)
_RECORDS = "holds records; pass one numeric field, as with {0}['name']"
_REFUSED = {"c": _COMPLEX, "U": _TEXT, "S": _TEXT, "T": _TEXT, "M": _DATES, "m": _DURATIONS}


def refusal(kind: str, name: str) -> TypeError:
    """For a kind of NumPy dtype that holds no real numbers."""
    return TypeError(f"{name} {_REFUSED.get(kind, _RECORDS).format(name)}")


def read_objects(column: Column, name: str) -> Column:
    """As doubles or, if those would lose digits, as exact fractions."""
    values, masked = column.values, column.masked
    if masked is not None:
        values = np.where(masked, 0, values)
    items = values.ravel().tolist()
    kinds = set(map(type, items))
    if hidden := {kind for kind in kinds if kind.__name__ == "MaskedConstant"}:
        more = np.array([type(item) in hidden for item in items]).reshape(values.shape)
        masked = more if masked is None else masked | more
    if missing := {kind for kind in kinds if _is_missing(kind, name)}:
        items = [math.nan if type(item) in missing else item for item in items]
    try:
        doubles = np.array(items, dtype=np.float64).reshape(values.shape)
    except OverflowError:
        raise ValueError(f"{name} holds numbers beyond the range of a double; rescale it") from None
    exact_kinds = {kind for kind in kinds - missing if not issubclass(kind, float)}
    whole = all(issubclass(kind, numbers.Integral) for kind in exact_kinds)
    small = not np.any(np.abs(doubles) >= EXACT_INTEGERS)
    if exact_kinds and not (whole and small) and not np.isinf(doubles).any():
        exact = [*map(_exact, items, doubles.ravel().tolist())]
        if not all(isinstance(item, float) for item in exact):
            from fractions import Fraction

            exact = [Fraction(item) if item == item else 0 for item in exact]
            null = np.isnan(doubles) if column.null is None else np.isnan(doubles) | column.null
            return Column(np.array(exact, object).reshape(values.shape), masked, null)
    return Column(doubles, masked, column.null)


def _exact(item: Any, double: float) -> Any:
    """The double, unless that loses digits. A decimal such as 0.1 loses none."""
    if isinstance(item, numbers.Integral):
        return int(item) if abs(double) >= EXACT_INTEGERS else double
    if type(item).__name__ not in ("Decimal", "Fraction") or double != double:
        return double
    printed = type(item)(repr(double)) if abs(double) < EXACT_INTEGERS else None
    return double if item in (double, printed) else item


def _is_missing(kind: type, name: str) -> bool:
    """Whether objects of this type stand for a missing value. Refuses all but those and numbers."""
    if kind.__name__ in ("NoneType", "NAType", "MaskedConstant"):
        return True
    if "timedelta" in kind.__name__.lower():
        cause = _DURATIONS
    elif issubclass(kind, numbers.Real | np.bool_) or kind.__name__ == "Decimal":
        return False
    elif issubclass(kind, numbers.Complex):
        cause = _COMPLEX
    elif issubclass(kind, str | bytes):
        cause = _TEXT
    elif hasattr(kind, "isoformat") or kind is np.datetime64:
        cause = _DATES
    else:
        held = clipped(kind.__name__)
        cause = f"holds {held} objects; pass their values as plain numbers"
        if hasattr(kind, "__len__") and not hasattr(kind, "to"):
            cause += ", in one column and with groups= if the samples differ in size"
    raise TypeError(f"{name} {cause.format(name)}")
