"""A caller's distribution function, checked wherever it is used."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from intsq._types import Floats

#: The function must rise, and keep between 0 and 1, to within its own rounding errors.
_SLACK = 1e-9
#: It gets this many values at a time, since SciPy's make several copies of them.
_PART = 1 << 16
_REMEDY = "pass a continuous distribution or its cdf, such as scipy.stats.norm(0, 1).cdf"


def read_cdf(cdf: Any) -> Callable[[Floats], Floats]:
    owner = getattr(cdf, "__self__", cdf)
    if any("discrete" in kind.__name__.lower() for kind in type(owner).__mro__):
        raise ValueError(f"cdf is that of a discrete distribution, which has no density; {_REMEDY}")
    function = getattr(cdf, "cdf", cdf)
    if not callable(function):
        raise TypeError(f"cdf must be a function or a distribution; got {cdf!r}; {_REMEDY}")
    return partial(_in_parts, function)


def _in_parts(function: Any, x: Floats) -> Floats:
    """The parts overlap by one value, so that no fall between them is missed."""
    u = np.empty_like(x)
    for start in range(0, len(x), _PART):
        part = slice(max(start - 1, 0), start + _PART)
        u[part] = _checked(function, x[part])
    return u


def _checked(function: Any, x: Floats) -> Floats:
    """Each value is compared with the one before, so the values should mostly ascend."""
    try:
        u = np.asarray(function(x.copy()), dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise TypeError(
            f"cdf must take an array of values and return an array, but it raised: {error}; give "
            "a distribution its parameters, or wrap a function of one number in np.vectorize"
        ) from error
    if u.shape != x.shape:
        raise ValueError(f"cdf must return a number for each value, not shape {u.shape}; {_REMEDY}")
    if (wrong := ~((u >= -_SLACK) & (u <= 1 + _SLACK))).any():
        raise ValueError(
            f"cdf must lie between 0 and 1, but gives {u[wrong][0]:g} at {x[wrong][0]:g}; {_REMEDY}"
        )
    if (falls := (x[1:] > x[:-1]) & (np.diff(u) < -_SLACK)).any():
        raise ValueError(
            f"cdf must not fall, but does after {x[:-1][falls][0]:g}, as a density or a survival "
            f"function would; {_REMEDY}"
        )
    return u
