"""Frozen objects that compare by value, print as a few lines, and give one sample of a batch."""

import dataclasses
import operator
from collections.abc import Callable
from functools import cached_property
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy import ndarray

from intsq._support.messages import shown
from intsq._support.storage import Stored
from intsq._support.types import State

_Class = TypeVar("_Class", bound=type)
_Frozen = TypeVar("_Frozen", bound="Frozen")


def built_on_use(name: str, build: Callable[[Any], object]) -> Callable[[_Class], _Class]:
    """Spares a new result the cost of a field that few callers read."""

    def defer(cls: _Class) -> _Class:
        setattr(cls, name, field := cached_property(build))
        field.__set_name__(cls, name)
        return cls

    return defer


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

    def _at(self, place: tuple[int, ...], **given: object) -> Any:
        """One sample of a batch. The `given` fields are not taken from this one."""
        names = (field.name for field in dataclasses.fields(self) if field.name not in given)
        return self._of(**{name: part_at(getattr(self, name), place) for name in names}, **given)

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        names = (field.name for field in dataclasses.fields(self))
        return all(_same(getattr(self, name), getattr(other, name)) for name in names)

    def _lines(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in self._shown}

    def _text(self) -> list[str]:
        shown = {name: value for name, value in self._lines().items() if value is not None}
        width = max(map(len, shown))
        return [f"{name:{width}}  {text(value)}" for name, value in shown.items()]

    def __repr__(self) -> str:
        return "\n  ".join([type(self).__name__, *self._text()])


def _same(a: object, b: object) -> bool:
    if isinstance(a, list | tuple) and isinstance(b, list | tuple):
        return len(a) == len(b) and all(map(_same, a, b))
    if not isinstance(a, ndarray) or not isinstance(b, ndarray):
        arrays = isinstance(a, ndarray) or isinstance(b, ndarray)
        return not arrays and (a == b or (a != a and b != b))
    return a.shape == b.shape and bool(np.all((a == b) | ((a != a) & (b != b))))


def text(value: object) -> str:
    if isinstance(value, ndarray):
        shown = np.array2string(value, precision=4, threshold=6, edgeitems=2, max_line_width=999)
        return " ".join(shown.split())
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def place_in(shape: tuple[int, ...], index: Any) -> tuple[int, ...]:
    if not shape:
        raise TypeError("this result is for one sample; only a batch can be indexed")
    try:
        place = tuple(map(operator.index, index if isinstance(index, tuple) else (index,)))
    except TypeError:
        raise TypeError(
            f"a batch is indexed by the position of one sample; got {shown(index)}. For several "
            "samples, or to look up a label, index its fields or use to_dict()"
        ) from None
    if len(place) != len(shape) or not all(-n <= k < n for k, n in zip(place, shape, strict=True)):
        raise IndexError(f"this batch has the shape {shape}, and no sample at {shown(index)}")
    return place


def part_at(value: Any, place: tuple[int, ...]) -> Any:
    """Every array in a batch has the samples first. Anything else is the same for all of them."""
    if isinstance(value, np.ndarray):
        part = value[place]
        return part.item() if isinstance(part, np.generic) else part
    if isinstance(value, list | tuple):
        return getattr(value, "_make", type(value))(part_at(item, place) for item in value)
    return value._at(place) if isinstance(value, Frozen) else value
