"""Checks of options. Each error names the argument and what it may be."""

import contextlib
import math
import numbers
import sys
from collections.abc import Collection
from typing import Literal, TypeAlias, cast

import numpy as np

from intsq._data.inputs.wrappers import require_one_unit, split_mask, unit_of
from intsq._kernels.base import Kernel
from intsq._kernels.catalogue import MOST_DERIVATIVE, NAMED, KernelLike, build_kernel
from intsq._kernels.custom import PiecewisePolynomial
from intsq._support.messages import shown
from intsq._support.types import LEAST_BANDWIDTH, MOST_BANDWIDTH, Floats

NanPolicy: TypeAlias = Literal["raise", "omit", "propagate"]
Dependence: TypeAlias = Literal["serial"] | None
DegeneratePolicy: TypeAlias = Literal["raise", "nan"]
Axis: TypeAlias = int | tuple[int, ...] | None
DEGENERATE_POLICIES = ("raise", "nan")
NAN_POLICIES = ("raise", "omit", "propagate")


def one_of(name: str, value: object, choices: Collection[str]) -> str:
    if isinstance(value, str) and value in choices:
        return value
    raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}; got {shown(value)}")


def number(name: str, value: object, above: float = 0, below: float = math.inf) -> float:
    """A real number strictly between the limits."""
    if type(value) is float and above < value < below:
        return value
    if isinstance(value, np.ndarray | np.generic) and value.ndim == 0:
        value = value.item()
    error: type[Exception] = TypeError
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        if abs(cast(float, value)) <= sys.float_info.max and above < float(value) < below:
            return float(value)
        error = ValueError
    limits = f"between {above:g} and {below:g}" if below < math.inf else f"above {above:g}"
    plain = ", as a plain number in the data's unit" * (unit_of(value) is not None)
    raise error(f"{name} must be a finite number {limits}{plain}; got {shown(value)}")


def integer(name: str, value: object, least: int, most: int, other: str = "") -> int:
    error: type[Exception] = TypeError
    if isinstance(value, int | np.integer) and not isinstance(value, bool):
        if least <= value <= most:
            return int(value)
        error = ValueError
    raise error(f"{name} must be an integer from {least} to {most}{other}; got {shown(value)}")


def axes(value: object, dimensions: int) -> tuple[int, ...]:
    """One axis, several or all, counted from the front."""
    if value is None:
        return tuple(range(dimensions))
    other = " for this input, a tuple of them, or None"
    each = value if isinstance(value, tuple) and value else (value,)
    found = tuple(
        integer("axis", one, -dimensions, dimensions - 1, other) % dimensions for one in each
    )
    if len(set(found)) < len(found):
        raise ValueError(f"axis must be a tuple that names no axis twice; got {shown(value)}")
    return found


def worker_count(workers: object) -> int:
    return integer("workers", workers, 1, 2**31 - 1, ", or None for all available cores")


def bandwidth_array(bandwidth: object, x: object) -> Floats:
    """One bandwidth for the data `x`, or a one-dimensional array of them."""
    require_one_unit("x and bandwidth", x, bandwidth)
    values, masked = split_mask(bandwidth)
    error: type[Exception] = ValueError
    with contextlib.suppress(ValueError):
        array = np.asarray(values)
        if array.dtype.kind not in "iuf":
            error = TypeError
        elif array.ndim <= 1 and (masked is None or not masked.any()):
            array = array.astype(np.float64)
            if np.all((array >= LEAST_BANDWIDTH) & (array <= MOST_BANDWIDTH)):
                return array
    raise error(
        f"bandwidth must be a positive finite number from {LEAST_BANDWIDTH:g} to "
        f"{MOST_BANDWIDTH:g}, or a one-dimensional array of them; got {shown(bandwidth)}"
    )


def resolution(step: object) -> float | None:
    if step is None:
        return None
    if isinstance(step, (int, numbers.Real)) and not isinstance(step, bool) and step == 0:
        return 0.0
    return number("resolution, unless it is None or 0,", step, LEAST_BANDWIDTH, MOST_BANDWIDTH)


def dependent(dependence: object, clusters: object) -> bool:
    """Whether the caller has said that rows depend on one another."""
    if dependence is None:
        return clusters is not None
    one_of("dependence, unless it is None,", dependence, ("serial",))
    if clusters is not None:
        raise ValueError(
            "pass dependence='serial' or clusters=, not both; clusters already allow for any "
            "dependence within a label, such as that of one subject's series"
        )
    return True


Variant: TypeAlias = Literal["plain", "convolved", "bickel-ritov"]


def find_kernel(kernel: KernelLike, variant: str = "plain", derivative: int = 0) -> Kernel:
    if not isinstance(kernel, PiecewisePolynomial):
        one_of("kernel, unless it is a PiecewisePolynomial,", kernel, NAMED)
    one_of("variant", variant, ("plain", "convolved", "bickel-ritov"))
    return build_kernel(kernel, variant, integer("derivative", derivative, 0, MOST_DERIVATIVE))
