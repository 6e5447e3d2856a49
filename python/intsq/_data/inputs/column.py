"""A column of values, with what goes with each of them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from intsq._support.types import Booleans, Integers

#: Doubles hold every integer up to this.
EXACT_INTEGERS = 2**53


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
