"""Applies a caller's distribution function, and checks that it is one."""

from typing import Any

import numpy as np

from intsq._input.containers import Column
from intsq._types import Floats

#: The function must rise through this many of the values, spread over the sample,
_PROBES = 4096
#: and keep between 0 and 1, to within its own rounding errors.
_SLACK = 1e-9
_REMEDY = "pass a continuous distribution or its cdf, such as scipy.stats.norm(0, 1).cdf"


def through_cdf(column: Column, cdf: Any) -> Column:
    """The column with cdf(x) for each x. Missing and infinite values stay as they are."""
    owner = getattr(cdf, "__self__", cdf)
    kinds = [kind.__name__.lower() for kind in type(owner).__mro__]
    if any("discrete" in kind for kind in kinds):
        raise ValueError(f"cdf is that of a discrete distribution, which has no density; {_REMEDY}")
    function = getattr(cdf, "cdf", cdf)
    if not callable(function):
        raise TypeError(f"cdf must be a function or a distribution; got {cdf!r}; {_REMEDY}")
    values = np.array(column.values, dtype=np.float64)
    present = np.isfinite(values)
    for absent in (column.masked, column.null):
        present = present if absent is None else present & ~absent
    if present.any():
        # The last cell is open above, as all the others are.
        values[present] = np.clip(_checked(function, values[present]), 0, 1 - 2.0**-53)
    return column._replace(values=values)


def _checked(function: Any, x: Floats) -> Floats:
    probes = np.arange(0, len(x), -(-len(x) // _PROBES))
    probes = probes[np.argsort(x[probes])]
    try:
        u = np.asarray(function(x.copy()), dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise TypeError(
            f"cdf must take an array of values and return an array, but it raised: {error}; give "
            "a distribution its parameters, or wrap a function of one number in np.vectorize"
        ) from error
    if u.shape != x.shape:
        raise ValueError(
            f"cdf must return one number for each value, not shape {u.shape}; {_REMEDY}"
        )
    wrong = ~((u >= -_SLACK) & (u <= 1 + _SLACK))
    if wrong.any():
        raise ValueError(
            f"cdf must lie between 0 and 1, but gives {u[wrong][0]:g} at {x[wrong][0]:g}; {_REMEDY}"
        )
    if (falls := np.diff(u[probes]) < -_SLACK).any():
        raise ValueError(
            f"cdf must not fall, but does after {x[probes][:-1][falls][0]:g}, as a density or a "
            f"survival function would; {_REMEDY}"
        )
    return u
