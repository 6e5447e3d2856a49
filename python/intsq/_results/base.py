"""What every result has in common."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Protocol, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from intsq._data.inputs.layout import Layout
from intsq._data.sample.diagnostics import Diagnostics
from intsq._results.display import as_html, as_text
from intsq._results.flags import Flags, flags_of
from intsq._results.interval import ConfidenceInterval, PointEstimate
from intsq._results.numeric import Numeric
from intsq._support import real
from intsq._support.frozen import Frozen, built_on_use, place_in, text
from intsq._support.types import Labels, Real, Whole

_Name = TypeVar("_Name")
_Batch = TypeVar("_Batch", bound="Result")
_Result = TypeVar("_Result", bound="IntervalResult")


class Fitted(Protocol):
    """What every fit with an interval has."""

    @property
    def estimate(self) -> PointEstimate: ...
    @property
    def bandwidth(self) -> Real: ...
    @property
    def effective_size(self) -> Real: ...


#: What the driver knows of a call: the layout, whose data a result must not keep, and each sample's
#: number of observations and diagnostics.
Context: TypeAlias = tuple[Layout, Whole, Diagnostics]


def names_at(index: Real, names: Sequence[_Name]) -> _Name | NDArray[np.object_] | None:
    """The name at each sample's index; None for a sample that has no answer."""
    if isinstance(index, float):
        return names[int(index)] if index == index else None
    return np.array((*names, None), object).take(np.asarray(real.integers(index, -1)))


class Result(Frozen):
    """A result with one value of each of `_columns` for each sample.

    Attributes
    ----------
    n : int or ndarray
        The number of observations that are not missing; with `counts`, their sum.
    effective_size : float or ndarray
        (Σw)²/Σw² over the observations kept. It is `n` without weights or repeated rows.
    groups : ndarray or None
        The labels along the last axis of samples.
    columns : ndarray or None
        A data frame's column names, along the first axis of samples.
    """

    _columns: ClassVar[tuple[str, ...]]
    groups: Labels | None
    columns: Labels | None
    n: Whole
    #: The names of the key columns, where the groups' labels are tuples of those.
    _keys: tuple[str, ...]

    # Python would otherwise iterate by `__getitem__`, and libraries would take a result for a list.
    __iter__ = None

    def __getitem__(self: _Batch, index: int | tuple[int, ...]) -> _Batch:
        """One sample's result from a batch, by its position."""
        return cast(_Batch, self._at(place_in(np.shape(self.n), index)))

    def _at(self, place: tuple[int, ...], **given: object) -> Any:
        return super()._at(place, groups=None, columns=None, _keys=(), **given)

    def _table(self) -> dict[str, ArrayLike]:
        return {name: getattr(self, name) for name in self._columns}

    def _flat(self, table: Mapping[str, ArrayLike]) -> dict[str, Labels]:
        names: dict[str, ArrayLike] = {}
        if self.columns is not None:
            names["column"] = self.columns if self.groups is None else self.columns[:, None]
        if self.groups is not None and not self._keys:
            names["group"] = self.groups
        for place, key in enumerate(self._keys if self.groups is not None else ()):
            # A key must not take the place of one of the result's own columns, nor of another key.
            name = key
            while name in table or name in names or (name != key and name in self._keys):
                name = f"group_{name}"
            names[name] = _key_column([label[place] for label in cast(Any, self.groups)])
        # Unlike `broadcast_arrays`, this takes over 32 axes.
        columns = {**names, **table}
        shape = sum(np.zeros(np.shape(column), np.int8) for column in columns.values())
        return {
            name: np.broadcast_to(own, np.shape(shape)).flatten() for name, own in columns.items()
        }

    def to_dict(self) -> dict[str, Labels]:
        """Give flat columns for a data frame: `pd.DataFrame(result.to_dict())`.

        Returns
        -------
        dict of ndarray
            Each column has a row for each sample, in C order. An interval is at the level 95%.
            Beside one, "warning" says what the sample was warned of, and is "" if nothing.
        """
        return self._flat(self._table())

    def _title(self) -> str:
        return type(self).__name__

    def _printed(self) -> dict[str, ArrayLike]:
        return self._table()

    def _notes(self) -> list[str]:
        return []

    def _rows(self) -> dict[str, Labels] | None:
        """What a batch prints; None for one sample."""
        table = self._printed()
        shape = np.shape(next(iter(table.values())))
        if shape and self.groups is None and self.columns is None:
            places = np.indices(shape)
            table = {**{f"axis {k}": place for k, place in enumerate(places)}, **table}
        return self._flat(table) if shape else None

    def _lines(self) -> dict[str, object]:
        lines: dict[str, object] = {}
        for name, value in (table := self._printed()).items():
            if name == "low":
                lines["95% interval"] = f"{text(value)} to {text(table['high'])}"
            elif name != "high":
                lines[name] = value
        return lines

    def __repr__(self) -> str:
        rows = self._rows()
        body = self._text() if rows is None else as_text(rows)
        return "\n  ".join([self._title(), *body, *self._notes()])

    def _repr_html_(self) -> str | None:
        rows = self._rows()
        return None if rows is None else as_html(self._title(), rows, self._notes())


@built_on_use("flags", lambda result: flags_of(result._diagnostics, np.shape(result.estimate)))
@dataclass(frozen=True, repr=False, eq=False)
class IntervalResult(Result, Numeric, ABC):
    """An estimate with a standard error and a confidence interval.

    Attributes
    ----------
    bandwidth : float or ndarray
        The bandwidth that was used.
    resolution : float or ndarray
        The rounding step that was found or stated; 0 if there is none.
    flags : Flags
        What was found in the data.
    """

    estimate: Real
    standard_error: Real
    bandwidth: Real
    n: Whole
    effective_size: Real
    resolution: Real
    groups: Labels | None
    columns: Labels | None
    flags: Flags
    _keys: tuple[str, ...] = field(default=(), kw_only=True)

    _columns: ClassVar[tuple[str, ...]] = ("bandwidth", "n", "effective_size", "resolution")

    @classmethod
    def _from(cls: type[_Result], fit: Fitted, context: Context, **fields: object) -> _Result:
        layout, n, diagnostics = context
        fields["estimate"], fields["standard_error"] = fit.estimate
        fields["bandwidth"], fields["resolution"] = fit.bandwidth, diagnostics.step
        fields["n"], fields["effective_size"] = n, fit.effective_size
        fields["groups"], fields["columns"] = layout.labels, layout.columns
        fields["_keys"] = layout.keys
        fields["_fit"], fields["_diagnostics"] = fit, diagnostics
        result = object.__new__(cls)
        if layout.shape:
            result._fill(fields)
        else:
            # One sample has no arrays to make read-only.
            object.__setattr__(result, "__dict__", fields)
        return result

    @abstractmethod
    def confidence_interval(self, confidence_level: float = 0.95) -> ConfidenceInterval: ...

    def _point(self) -> PointEstimate:
        value, error = self.estimate, self.standard_error
        # A float that has a `dtype` is slow in arithmetic.
        plain = (float(value), float(error)) if isinstance(value, float) else (value, error)
        return PointEstimate(*plain)

    def _notes(self) -> list[str]:
        return self.flags._notes()

    def _headline(self) -> dict[str, Real]:
        return {"estimate": self.estimate, "standard_error": self.standard_error}

    def _table(self) -> dict[str, ArrayLike]:
        interval = self.confidence_interval()._asdict()
        notices = {**self.flags._table(), "warning": np.asarray(self.flags._warning, object)}
        return {**self._headline(), **interval, **super()._table(), **notices}

    def _printed(self) -> dict[str, ArrayLike]:
        # Fields that hold their usual value are left out.
        usual = {
            "resolution": 0,
            "excluded": 0,
            "effective_size": self.n,
            "extrapolated": self.estimate,
        }
        flags = [*self.flags._table(), "warning"]
        return {
            name: value
            for name, value in self._table().items()
            if name not in flags
            and (name not in usual or _differs(getattr(self, name), usual[name]))
        }


def _key_column(labels: list[object]) -> Labels:
    """In the labels' own type if they have one, and else as objects."""
    kinds = set(map(type, labels))
    if kinds == {int} and (most := max(cast(list[int], labels))) >= 2**63:
        # NumPy would make doubles of a mix of these and smaller ones.
        unsigned = most < 2**64 and min(cast(list[int], labels)) >= 0
        return np.array(labels, np.uint64 if unsigned else object)
    plain = len(kinds) == 1 and isinstance(labels[0], int | float | np.generic)
    return np.array(labels) if plain else np.fromiter(labels, object, len(labels))


def _differs(value: Real, usual: ArrayLike) -> bool:
    return bool(np.any((value != usual) & (value == value)))
