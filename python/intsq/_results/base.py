"""What every result has in common."""

import dataclasses
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, TypeVar

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from intsq._results.interval import ConfidenceInterval
from intsq._storage import State, Stored
from intsq._types import Labels, Real, Whole

_Frozen = TypeVar("_Frozen", bound="Frozen")


class Frozen(Stored):
    """The base of frozen dataclasses whose arrays are read-only too."""

    #: The attributes that `repr` shows.
    _shown: ClassVar[tuple[str, ...]]

    @classmethod
    def _of(cls: type[_Frozen], **fields: object) -> _Frozen:
        """Builds an instance in a fraction of the time of a frozen `__init__`."""
        result = object.__new__(cls)
        result._fill(fields)
        return result

    def _fill(self, fields: State) -> None:
        for value in fields.values():
            if type(value) is ndarray:
                value.setflags(write=False)
        self.__dict__.update(fields)

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        names = (field.name for field in dataclasses.fields(self))
        return all(_same(getattr(self, name), getattr(other, name)) for name in names)

    def _lines(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in self._shown}

    def __repr__(self) -> str:
        shown = {name: value for name, value in self._lines().items() if value is not None}
        width = max(map(len, shown))
        lines = (f"  {name:{width}}  {_text(value)}" for name, value in shown.items())
        return "\n".join([type(self).__name__, *lines])


class Result(Frozen):
    """A result with one value of each of `_columns` for each sample."""

    _columns: ClassVar[tuple[str, ...]]
    groups: Labels | None

    def _table(self) -> dict[str, ArrayLike]:
        return {name: getattr(self, name) for name in self._columns}

    def to_dict(self) -> dict[str, Labels]:
        """Flat columns with a row for each sample, in C order: `pd.DataFrame(result.to_dict())`."""
        table = self._table()
        if self.groups is not None:
            table = {"group": self.groups, **table}
        columns = np.broadcast_arrays(*table.values())
        return {name: column.flatten() for name, column in zip(table, columns, strict=True)}


@dataclass(frozen=True, repr=False, eq=False)
class IntervalResult(Result, ABC):
    """An estimate with a standard error and a confidence interval."""

    estimate: Real
    standard_error: Real
    bandwidth: Real
    n: Whole
    resolution: Real
    groups: Labels | None

    _columns: ClassVar[tuple[str, ...]] = ("bandwidth", "n", "resolution")

    @abstractmethod
    def confidence_interval(self, confidence_level: float = 0.95) -> ConfidenceInterval: ...

    def __float__(self) -> float:
        if isinstance(self.estimate, ndarray):
            raise TypeError("a batch has an estimate for each sample; use result.estimate")
        return self.estimate

    def _headline(self) -> dict[str, Real]:
        return {"estimate": self.estimate, "standard_error": self.standard_error}

    def _table(self) -> dict[str, ArrayLike]:
        return {**self._headline(), **self.confidence_interval()._asdict(), **super()._table()}

    def _lines(self) -> dict[str, object]:
        rest = {
            name: value
            for name, value in super()._table().items()
            if name not in ("resolution", "excluded") or np.any(np.greater(value, 0))
        }
        interval = self.confidence_interval()
        return {**self._headline(), "95% interval": interval, **rest, "groups": self.groups}


def _same(a: object, b: object) -> bool:
    if isinstance(a, list | tuple) and isinstance(b, list | tuple):
        return len(a) == len(b) and all(map(_same, a, b))
    if not isinstance(a, ndarray) or not isinstance(b, ndarray):
        arrays = isinstance(a, ndarray) or isinstance(b, ndarray)
        return not arrays and (a == b or (a != a and b != b))
    return a.shape == b.shape and bool(np.all((a == b) | ((a != a) & (b != b))))


def _text(value: object) -> str:
    if isinstance(value, ndarray):
        text = np.array2string(value, precision=4, threshold=6, edgeitems=2, max_line_width=999)
        return " ".join(text.split())
    if isinstance(value, tuple):
        return " to ".join(map(_text, value))
    return f"{value:.6g}" if isinstance(value, float) else str(value)
