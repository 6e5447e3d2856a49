"""What a pickle holds: a public class, the number of its format, and plain data.

Private records are stored as dicts of their fields, so private files and classes can move. A new
field needs a default, which older pickles then get. Renaming or removing one needs a new format,
and a migration in `_compat`.
"""

import dataclasses
import typing
from collections.abc import Callable, Iterable, Mapping
from typing import NoReturn, TypeVar

from intsq._support.docstrings import plain_signature
from intsq._support.types import State

FORMAT = 5
Migration: typing.TypeAlias = Callable[[State], State]
#: For a format and a class's name, the step to the next format. `_compat` fills this in.
MIGRATIONS: dict[tuple[int, str], Migration] = {}
_Class = TypeVar("_Class", bound=type)


def public(cls: _Class) -> _Class:
    """Makes pickles, and `help`, name the class as `intsq.Name`."""
    cls.__module__ = "intsq"
    if constructor := vars(cls).get("__init__"):
        plain_signature(constructor)
    return cls


def stamp() -> State:
    return {"format": FORMAT}


def format_of(state: Mapping[str, object]) -> int:
    """The first format had no number."""
    number = state.get("format", 1)
    if not isinstance(number, int) or number > FORMAT:
        _ask_for_upgrade(f"has intsq's format {number}, and this version reads up to {FORMAT}")
    return number


def _ask_for_upgrade(cause: str) -> NoReturn:
    from pickle import UnpicklingError

    raise UnpicklingError(f"this pickle {cause}; upgrade intsq")


def _refuse_unknown(stored: Iterable[str], known: Iterable[str]) -> None:
    """Dropping a later release's field could change what the rest of them mean."""
    if unknown := sorted({*stored} - {*known}):
        _ask_for_upgrade(f"is from a later intsq, whose field {unknown[0]!r} this version lacks")


class Stored:
    """The base of public frozen dataclasses."""

    __dataclass_fields__: typing.ClassVar[dict[str, "dataclasses.Field[object]"]]

    def __getstate__(self) -> State:
        names = (field.name for field in dataclasses.fields(self))
        return stamp() | {name: _plain(getattr(self, name)) for name in names}

    def __setstate__(self, state: State) -> None:
        for number in range(format_of(state), FORMAT):
            state = MIGRATIONS.get((number, type(self).__name__), dict)(state)
        fields = dataclasses.fields(self)
        _refuse_unknown(state, ["format", *(field.name for field in fields)])
        state = {f.name: f.default for f in fields if f.default is not dataclasses.MISSING} | state
        self._fill({field.name: _rebuilt(field.type, state[field.name]) for field in fields})

    def _fill(self, fields: State) -> None:
        self.__dict__.update(fields)


def _plain(value: object) -> object:
    names = getattr(value, "_fields", None) if isinstance(value, tuple) else None
    return value if names is None else {name: _plain(getattr(value, name)) for name in names}


def _rebuilt(kind: object, value: object) -> object:
    """The record that `_plain` took apart, given its annotation."""
    if not isinstance(value, dict):
        return value
    if isinstance(kind, type) and issubclass(kind, Stored):
        # A migration has given the state of a part that its format lacked.
        part = object.__new__(kind)
        part.__setstate__(value)
        return part
    record = next(each for each in (kind, *typing.get_args(kind)) if hasattr(each, "_fields"))
    assert callable(record)
    kinds = typing.get_type_hints(record)
    _refuse_unknown(value, kinds)
    return record(**{name: _rebuilt(kinds[name], field) for name, field in value.items()})
