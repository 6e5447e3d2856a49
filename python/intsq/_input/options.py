"""Checks of options. Each error names the argument and what it may be."""

import math
import numbers
from collections.abc import Collection
from typing import Any, Literal, TypeAlias

import numpy as np

from intsq._arrays import Floats

NanPolicy: TypeAlias = Literal["raise", "omit", "propagate"]
NAN_POLICIES = ("raise", "omit", "propagate")
#: Beyond these, 1/h or the kernel's support leaves the range of a double.
LEAST_BANDWIDTH, MOST_BANDWIDTH = 1e-300, 1e300


def one_of(name: str, value: object, choices: Collection[str]) -> str:
    if isinstance(value, str) and value in choices:
        return value
    raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r}")


def number(name: str, value: Any, above: float = 0, below: float = math.inf) -> float:
    """A real number strictly between the limits."""
    if type(value) is float and above < value < below:
        return value
    if isinstance(value, np.ndarray | np.generic) and value.ndim == 0:
        value = value.item()
    real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if real and above < value < below and abs(value) < 2**1024:
        return float(value)
    limits = f"between {above:g} and {below:g}" if below < math.inf else f"above {above:g}"
    raise (ValueError if real else TypeError)(
        f"{name} must be a finite number {limits}; got {value!r}"
    )


def integer(name: str, value: Any, least: int, most: int, other: str = "") -> int:
    whole = type(value) is int or isinstance(value, np.integer)
    if whole and least <= value <= most:
        return int(value)
    raise (ValueError if whole else TypeError)(
        f"{name} must be an integer from {least} to {most}{other}; got {value!r}"
    )


def worker_count(workers: object) -> int:
    return integer("workers", workers, 1, 2**31 - 1, ", or None for all available cores")


def bandwidth_array(bandwidth: Any) -> Floats:
    """One bandwidth, or a one-dimensional array of them."""
    need = (
        f"bandwidth must be a positive finite number from {LEAST_BANDWIDTH:g} to "
        f"{MOST_BANDWIDTH:g}, or a one-dimensional array of them; got {bandwidth!r}"
    )
    try:
        array = np.asarray(bandwidth)
    except ValueError:
        raise ValueError(need) from None
    if array.dtype.kind not in "iuf":
        raise TypeError(need)
    array = array.astype(np.float64)
    if array.ndim > 1 or not np.all((array >= LEAST_BANDWIDTH) & (array <= MOST_BANDWIDTH)):
        raise ValueError(need)
    return array


def resolution(step: Any) -> float | None:
    if step is None:
        return None
    if isinstance(step, numbers.Real) and not isinstance(step, bool) and step == 0:
        return 0.0
    return number("resolution, unless it is None or 0,", step, LEAST_BANDWIDTH, MOST_BANDWIDTH)
