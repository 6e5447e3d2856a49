"""Takes one sample's part out of the fields of a batch."""

import dataclasses
import operator
from typing import Any

import numpy as np

from intsq._support.frozen import Frozen
from intsq._support.messages import shown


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
    return value._at(place) if isinstance(value, Indexed) else value


class Indexed(Frozen):
    """A batch, or a part of one, from which a sample can be taken."""

    def _at(self, place: tuple[int, ...], **given: object) -> Any:
        """The `given` fields are not taken from this one."""
        names = (field.name for field in dataclasses.fields(self) if field.name not in given)
        return self._of(**{name: part_at(getattr(self, name), place) for name in names}, **given)
