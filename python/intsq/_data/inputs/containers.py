"""Reads any container of real numbers as a NumPy array, without importing its library."""

import math
import numbers
from itertools import chain
from typing import Any

import numpy as np

from intsq._data.inputs.column import EXACT_INTEGERS, Column, concatenate
from intsq._data.inputs.frames import decoded, frame_columns, is_pandas
from intsq._data.inputs.wrappers import computed, require_one_unit, split_mask
from intsq._support.messages import clipped, shown

#: Many of NumPy's own functions take no more.
_MOST_AXES = 32
_RAGGED = (
    "{} is not a rectangular array ({}); for samples of unequal size, "
    "pass all the values in one column and their labels as groups="
)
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


def read_column(x: Any, name: str = "x") -> Column:
    # NumPy's own search for a way to convert a pandas column takes longer than the estimate.
    series = type(x) is not np.ndarray and is_pandas(x, "Series")
    plain = x.values if series and isinstance(x.dtype, np.dtype) else x
    if type(plain) is np.ndarray and plain.dtype.kind in "fiu" and 0 < plain.ndim <= _MOST_AXES:
        return Column(plain)
    column = _read(x, name, _MOST_AXES)
    if column.values.ndim == 0:
        remedy = f"{name}.collect()" if hasattr(x, "collect") else f"list({name})"
        raise TypeError(
            f"{name} must be a list, array or column of at least two numbers; "
            f"got {clipped(type(x).__name__)} (for a lazy or unordered container, pass {remedy})"
        )
    return _real(column, name)


def _real(column: Column, name: str) -> Column:
    dtype, kind = column.values.dtype, column.values.dtype.kind
    # NumPy knows bfloat16 and its kin only as types that it can turn into doubles.
    if dtype.isbuiltin == 2 and np.can_cast(dtype, np.float64):
        return column._replace(values=column.values.astype(np.float64))
    if kind not in "fiubO":
        raise _refusal(kind, name)
    return _read_objects(column, name) if kind == "O" else column


def _read(x: Any, name: str, axes: int) -> Column:
    """In any dtype, with at most this many axes."""
    x = computed(x)
    for dense in ("toarray", "todense"):
        if hasattr(type(x), dense):
            raise TypeError(
                f"{name} is sparse; pass {name}.{dense}(), or {name}.data for its stored values"
            )
    if columns := frame_columns(x):
        parts = [read_column(own, f"{name}[{shown(label)}]") for label, own in columns]
        if any(part.values.ndim > 1 for part in parts):
            raise TypeError(f"{name} has a column of lists; pass one number in each cell")
        return Column._make(None if own is None else own.T for own in _stacked(parts, name))
    if isinstance(x, list | tuple) and _holds_wrapped(x, name, axes):
        require_one_unit(f"the parts of {name}", *x)
        column = _stacked([_real(_read(part, name, axes - 1), name) for part in x], name)
    else:
        x = decoded(x)
        column = _nullable_integers(x) or _array(x, name)
    if column.values.ndim > axes:
        raise _too_many_axes(name)
    return column


def _too_many_axes(name: str) -> ValueError:
    return ValueError(f"{name} has more than {_MOST_AXES} axes; squeeze or reshape it")


def _holds_wrapped(items: Any, name: str, axes: int) -> bool:
    """Whether nested lists hold anything of which NumPy would lose a mask, a unit or a null."""
    for _ in range(axes):
        kinds = set(map(type, items))
        if any(
            hasattr(kind, "__array__")
            and kind is not np.ndarray
            and not issubclass(kind, np.generic)
            for kind in kinds
        ):
            return True
        if not any(issubclass(kind, list | tuple) for kind in kinds):
            return False
        # A list may be there many times over, or even hold itself.
        lists = {id(item): item for item in items if isinstance(item, list | tuple)}
        items = [*chain.from_iterable(lists.values())]
    raise _too_many_axes(name)


def _stacked(parts: list[Column], name: str) -> Column:
    """Along a new first axis. Each part was read in its own type."""
    if len(shapes := {part.values.shape for part in parts}) > 1:
        raise ValueError(_RAGGED.format(name, f"its parts have the shapes {shown(shapes)}"))
    shape = shapes.pop()

    def flags(each: list[Any]) -> Any:
        if all(own is None for own in each):
            return None
        return np.stack([np.zeros(shape, bool) if own is None else own for own in each])

    values = concatenate([part.values.ravel() for part in parts]).reshape(len(parts), *shape)
    masked, null = flags([part.masked for part in parts]), flags([part.null for part in parts])
    return _real(Column(values, masked, null), name)


def _type_of(x: Any) -> Any:
    """That of a column's values; Arrow has its own name for it."""
    return x.dtype if hasattr(type(x), "dtype") else getattr(x, "type", "")


def _array(x: Any, name: str) -> Column:
    try:
        values, masked = split_mask(np.asanyarray(x.to_numpy() if is_pandas(x, "Series") else x))
    except ValueError as error:
        raise ValueError(_RAGGED.format(name, clipped(error))) from None
    values = np.asarray(values)
    # Beside a float or a null, a container's large integers would have been rounded.
    kind = str(_type_of(x)).lower()
    converted = values.dtype == np.float64 and not kind.startswith(("float", "double"))
    if converted and np.any(np.abs(values) >= EXACT_INTEGERS):
        listed = x.to_pylist() if hasattr(x, "to_pylist") else x
        values = np.array([*listed] if values.ndim == 1 else listed, dtype=object)
    return Column(values, masked)


def _nullable_integers(x: Any) -> Column | None:
    """Integer columns with nulls, which their libraries would round to doubles on the way out."""
    kind = _type_of(x)
    if not isinstance(kind, np.dtype) and str(kind) in ("Int128", "UInt128"):  # Polars
        return Column(np.array(x.to_list(), object))
    if isinstance(kind, np.dtype) or not str(kind).lower().startswith(("int64", "uint64")):
        return None
    if hasattr(x, "fill_null"):  # Polars and Arrow
        return Column(np.asarray(x.fill_null(0)), null=np.asarray(x.is_null()))
    if hasattr(x, "isna") and hasattr(x.dtype, "numpy_dtype"):  # pandas
        return Column(x.to_numpy(dtype=x.dtype.numpy_dtype, na_value=0), null=np.asarray(x.isna()))
    return None


def _refusal(kind: str, name: str) -> TypeError:
    """For a kind of NumPy dtype that holds no real numbers."""
    return TypeError(f"{name} {_REFUSED.get(kind, _RECORDS).format(name)}")


def _read_objects(column: Column, name: str) -> Column:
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
