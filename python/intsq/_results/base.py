"""What every result has in common."""

import dataclasses
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy import ndarray
from numpy.typing import NDArray

_Result = TypeVar("_Result", bound="Frozen")


class Frozen:
    """The base of frozen dataclasses whose arrays are read-only too."""

    __dataclass_fields__: ClassVar[dict[str, Any]]
    #: The attributes that `repr` shows.
    _shown: ClassVar[tuple[str, ...]]

    @classmethod
    def _of(cls: type[_Result], **fields: Any) -> _Result:
        """Builds an instance in a fraction of the time of a frozen `__init__`."""
        result = object.__new__(cls)
        result.__setstate__(fields)
        return result

    def __setstate__(self, fields: dict[str, Any]) -> None:
        for value in fields.values():
            if type(value) is ndarray:
                value.setflags(write=False)
        self.__dict__.update(fields)

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        names = (field.name for field in dataclasses.fields(self))
        return all(_same(getattr(self, name), getattr(other, name)) for name in names)

    def _lines(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._shown}

    def __repr__(self) -> str:
        shown = {name: value for name, value in self._lines().items() if value is not None}
        width = max(map(len, shown))
        lines = (f"  {name:{width}}  {_text(value)}" for name, value in shown.items())
        return "\n".join([type(self).__name__, *lines])


class Result(Frozen):
    """A result with one value of each of `_columns` for each sample."""

    _columns: ClassVar[tuple[str, ...]]
    groups: NDArray[Any] | None

    def _table(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._columns}

    def to_dict(self) -> dict[str, NDArray[Any]]:
        """Flat columns with a row for each sample, in C order: `pd.DataFrame(result.to_dict())`."""
        table = self._table()
        if self.groups is not None:
            table = {"group": self.groups} | table
        columns = np.broadcast_arrays(*table.values())
        return {name: column.flatten() for name, column in zip(table, columns, strict=True)}


def _same(a: Any, b: Any) -> bool:
    if isinstance(a, dict):
        return a.keys() == b.keys() and all(_same(a[name], b[name]) for name in a)
    return np.shape(a) == np.shape(b) and bool(np.all((a == b) | ((a != a) & (b != b))))


def _text(value: Any) -> str:
    if isinstance(value, np.ndarray):
        text = np.array2string(value, precision=4, threshold=6, edgeitems=2, max_line_width=999)
        return " ".join(text.split())
    if isinstance(value, tuple):
        return " to ".join(map(_text, value))
    return f"{value:.6g}" if isinstance(value, float) else str(value)
