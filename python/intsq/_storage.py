"""What a pickle holds: a public class, the number of its format, and plain data.

Private records are stored as dicts of their fields, so private files and classes can move. Renaming
or removing a field needs a new format; a new field needs a default.
"""

import dataclasses
import typing
from collections.abc import Mapping
from typing import TypeVar

FORMAT = 2
State = dict[str, object]
_Class = TypeVar("_Class", bound=type)


def public(cls: _Class) -> _Class:
    """Makes pickles, and `help`, name the class as `intsq.Name`."""
    cls.__module__ = "intsq"
    return cls


def stamp() -> State:
    return {"format": FORMAT}


def format_of(state: Mapping[str, object]) -> int:
    """The first format had no number."""
    found = state.get("format", 1)
    if not isinstance(found, int) or found > FORMAT:
        from pickle import UnpicklingError

        raise UnpicklingError(
            f"this pickle has intsq's format {found}, and this version reads up to {FORMAT}; "
            "upgrade intsq"
        )
    return found


class Stored:
    """The base of public frozen dataclasses."""

    __dataclass_fields__: typing.ClassVar[dict[str, "dataclasses.Field[object]"]]

    def __getstate__(self) -> State:
        names = (field.name for field in dataclasses.fields(self))
        return stamp() | {name: _plain(getattr(self, name)) for name in names}

    def __setstate__(self, state: State) -> None:
        fields = dataclasses.fields(self)
        if format_of(state) == 1:
            state = self._from_format_1(state)
        self._fill({f.name: _rebuilt(f.type, state[f.name]) for f in fields})

    @staticmethod
    def _from_format_1(state: State) -> State:
        return state

    def _fill(self, fields: State) -> None:
        self.__dict__.update(fields)


def _plain(value: object) -> object:
    names = getattr(value, "_fields", None) if isinstance(value, tuple) else None
    return value if names is None else {name: _plain(getattr(value, name)) for name in names}


def _rebuilt(kind: object, value: object) -> object:
    """The record that `_plain` took apart, given its annotation."""
    if not isinstance(value, dict):
        return value
    record = next(each for each in (kind, *typing.get_args(kind)) if hasattr(each, "_fields"))
    assert callable(record)
    kinds = typing.get_type_hints(record)
    return record(**{name: _rebuilt(kinds[name], field) for name, field in value.items()})
