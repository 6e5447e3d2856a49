"""Reads any container of real numbers as a NumPy array, without importing its library."""

import math
import numbers
import sys
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from intsq._input.frames import decoded, frame_columns, is_pandas
from intsq._types import Booleans, Integers

#: Doubles hold every integer up to this.
EXACT_INTEGERS = 2**53

_COMPLEX = "holds complex numbers; pass real values, such as {0}.real or abs({0})"
_TEXT = "holds text; convert it to numbers first, as with np.asarray({0}, dtype=float)"
_DATES = (
    "holds dates or times; convert them to numbers in the unit you want, "
    "as with ({0} - {0}.min()) / np.timedelta64(1, 's')"
)
_DURATIONS = (
    "holds time differences; convert them to numbers in the unit you want, "
    "as with {0} / np.timedelta64(1, 's')"
)
_RECORDS = "holds records; pass one numeric field, as with {0}['name']"
_REFUSED = {"c": _COMPLEX, "U": _TEXT, "S": _TEXT, "T": _TEXT, "M": _DATES, "m": _DURATIONS}


class Column(NamedTuple):
    """Values in their own dtype. Flagged entries hold placeholders."""

    values: NDArray[Any]
    #: Entries that the caller masked: left out under every `nan_policy`.
    masked: Booleans | None = None
    #: Nulls that the dtype cannot hold as NaN.
    null: Booleans | None = None
    #: Doubles shaped as the values, and positive wherever those are not masked.
    weights: NDArray[Any] | None = None
    counts: NDArray[Any] | None = None
    #: Where two samples are pooled, the entries of the first.
    in_first: Booleans | None = None
    #: The number of each entry's cluster.
    clusters: Integers | None = None


def read_column(x: Any, name: str = "x") -> Column:
    # NumPy's own search for a way to convert a pandas column takes longer than the estimate.
    series = type(x) is not np.ndarray and is_pandas(x, "Series")
    plain = x.values if series and isinstance(x.dtype, np.dtype) else x
    if type(plain) is np.ndarray and plain.dtype.kind in "fiu" and plain.ndim:
        return Column(plain)
    if columns := frame_columns(x):
        return _side_by_side(
            [read_column(own, f"{name}[{label!r}]") for label, own in columns], name
        )
    x = decoded(x)
    column = _nullable_integers(x) or _masked_array(x) or Column(_array(x, name))
    values = column.values
    if values.ndim == 0:
        raise TypeError(
            f"{name} must be a list, array or column of at least two numbers; "
            f"got {type(x).__name__} (for an iterator or a set, pass list({name}))"
        )
    if values.dtype.kind == "O":
        return _objects(column, name)
    if values.dtype.kind not in "fiub":
        raise TypeError(f"{name} {_REFUSED.get(values.dtype.kind, _RECORDS).format(name)}")
    return column


def concatenate(parts: list[NDArray[Any]]) -> NDArray[Any]:
    """Joins along the last axis, as objects where NumPy would round integers or make them text."""
    kinds = {part.dtype.kind for part in parts}
    large = (
        part.dtype.kind in "iu"
        and part.size
        and max(int(part.max()), -int(part.min())) > EXACT_INTEGERS
        for part in parts
    )
    lossy = len(kinds) > 1 and (not kinds <= set("fiub") or any(large))
    return np.concatenate(parts, axis=-1, dtype=object if lossy else None)


def _side_by_side(columns: list[Column], name: str) -> Column:
    """A frame's columns, each read in its own type."""
    if any(column.values.ndim > 1 for column in columns):
        raise TypeError(f"{name} has a column of lists; pass one number in each cell")
    shape = len(columns), len(columns[0].values)
    joined = Column(concatenate([column.values for column in columns]).reshape(shape).T)
    joined = _objects(joined, name) if joined.values.dtype.kind == "O" else joined
    if all(column.null is None for column in columns):
        return joined
    nulls = [np.zeros(shape[1], bool) if own.null is None else own.null for own in columns]
    return joined._replace(
        null=np.transpose(nulls) | (False if joined.null is None else joined.null)
    )


def _array(x: Any, name: str) -> NDArray[Any]:
    try:
        values = np.asarray(x.to_numpy() if is_pandas(x, "Series") else x)
    except ValueError as error:
        raise ValueError(
            f"{name} is not a rectangular array ({error}); for samples of unequal size, "
            "pass all the values in one column and their labels as groups="
        ) from None
    # Beside a float or a NaN, a list's large integers would be rounded.
    listed = isinstance(x, list | tuple) and values.dtype == np.float64
    if listed and np.any(np.abs(values) >= EXACT_INTEGERS):
        return np.array(x, dtype=object)
    return values


def _masked_array(x: Any) -> Column | None:
    masks = sys.modules.get("numpy.ma")
    if masks is None:
        return None
    if isinstance(x, list | tuple) and x and np.ndim(x[0]):
        masked_rows = any(isinstance(row, masks.MaskedArray) for row in x)
        x = masks.array(x) if masked_rows and len(set(map(np.shape, x))) == 1 else x
    if isinstance(x, masks.MaskedArray):
        return Column(np.asarray(x.data), masks.getmaskarray(x))
    return None


def _nullable_integers(x: Any) -> Column | None:
    """Integer columns with nulls, which their libraries would round to doubles on the way out."""
    kind = getattr(x, "dtype", None) or getattr(x, "type", "")
    if isinstance(kind, np.dtype) or not str(kind).lower().startswith(("int64", "uint64")):
        return None
    if hasattr(x, "fill_null"):  # Polars and Arrow
        return Column(np.asarray(x.fill_null(0)), null=np.asarray(x.is_null()))
    if hasattr(x, "isna") and hasattr(x.dtype, "numpy_dtype"):  # pandas
        return Column(x.to_numpy(dtype=x.dtype.numpy_dtype, na_value=0), null=np.asarray(x.isna()))
    return None


def _objects(column: Column, name: str) -> Column:
    """Python objects as doubles or, if that would round an integer, as exact fractions."""
    values = column.values
    if column.masked is not None:
        values = np.where(column.masked, 0, values)
    missing = {kind for kind in set(map(type, values.flat)) if _is_missing(kind, name)}
    items = [math.nan if type(item) in missing else item for item in values.flat]
    try:
        doubles = np.array(items, dtype=np.float64).reshape(values.shape)
    except OverflowError:
        raise ValueError(f"{name} holds numbers beyond the range of a double; rescale it") from None
    if not np.any(np.abs(doubles) >= EXACT_INTEGERS) or np.isinf(doubles).any():
        return Column(doubles, column.masked)
    if all(isinstance(item, float) for item in items):
        return Column(doubles, column.masked)
    from fractions import Fraction

    exact = [
        0 if item != item else int(item) if item == int(item) else Fraction(float(item))
        for item in items
    ]
    return Column(np.array(exact, object).reshape(values.shape), column.masked, np.isnan(doubles))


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
        cause = f"holds {kind.__name__} objects; pass real numbers, with groups= for ragged data"
    raise TypeError(f"{name} {cause.format(name)}")
