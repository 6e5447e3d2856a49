"""A caller's distribution function, checked at the data and forgiven elsewhere."""

import math
from typing import Any

import numpy as np

from intsq._support.messages import clipped, shown
from intsq._support.types import Floats, Integers, Labels

#: The function must rise, and keep between 0 and 1, to within its own rounding errors.
_SLACK = 1e-6
#: It gets this many values at a time, since SciPy's make several copies of them.
_PART = 1 << 16
#: A function that returns whole numbers is tried on this many single values.
_SINGLE_CALLS = 16
_REMEDY = "pass a distribution or its cdf, such as scipy.stats.norm(0, 1).cdf"
_EACH_ROW = (
    "If each row has parameters of its own, test cdf(x) against the uniform law, as with "
    "goodness_of_fit(cdf(x), scipy.stats.uniform)"
)


class Cdf:
    def __init__(self, given: Any) -> None:
        self.function = getattr(given, "cdf", given)
        # The result of SciPy's `ecdf` keeps its function one step further.
        self.function = getattr(self.function, "evaluate", self.function)
        if not callable(self.function):
            raise TypeError(
                f"cdf must be a function or a distribution; got {shown(given)}; {_REMEDY}"
            )
        self.on_integers = _lives_on_integers(getattr(self.function, "__self__", None))

    def at(self, points: Floats, edges: Integers, origins: Labels | None) -> Floats:
        """Its values at the probes, of whose parts half are the data, and at any after them.

        Each sample has as many of those last.
        """
        data = int(edges[len(edges) // 2])
        if not data:
            return points
        # Beyond its domain, a function may well take the logarithm of a negative number.
        with np.errstate(all="ignore"):
            if origins is None:
                u = self._forgiving(points, data)
            else:
                further = np.full(len(origins), (len(points) - edges[-1]) // len(origins))
                bases = np.repeat(np.tile(origins, 3), np.r_[np.diff(edges), further])
                points, u = self._beyond_doubles(bases, points, data)
        for start in range(0, data, _PART):
            part = slice(start, min(start + _PART + 1, data))
            _check(points[part], u[part])
        if (unknown := np.isnan(u[data:])).any():
            raise ValueError(
                f"cdf gives NaN at {points[data:][unknown][0]:g}, between two of the data, as some "
                "discrete laws do between their jumps; wrap it as lambda v: law.cdf(np.floor(v)), "
                "and take any shift off the data instead"
            )
        return np.clip(u, 0, 1, out=u)

    def _beyond_doubles(self, bases: Labels, offsets: Floats, data: int) -> tuple[Floats, Floats]:
        """It is interpolated at points that doubles cannot hold, such as large integers."""
        rounded = bases.astype(np.float64)
        if bases.dtype.kind == "f":
            offsets = offsets + (bases.astype(np.longdouble) - rounded).astype(np.float64)
        else:
            from fractions import Fraction

            distinct, which = np.unique(bases, return_inverse=True)
            offsets = (
                offsets
                + np.array([float(k - Fraction(float(k))) for k in distinct.tolist()])[which]
            )
        near = rounded + offsets
        rest = offsets - (near - rounded)
        far = np.nextafter(near, np.copysign(math.inf, rest))
        u, next_u = self._forgiving(near, data), self._forgiving(far, data)
        return near, u + (next_u - u) * (rest / (far - near))

    def _forgiving(self, points: Floats, data: int) -> Floats:
        """Outside the range of the first `data` points, a function that fails is 0 or 1."""
        try:
            u = self._in_parts(points)
            if not np.isnan(u[data:]).any():
                return u
        except (TypeError, ValueError, LookupError, ArithmeticError, AssertionError):
            u = None
        low, high = points[:data].min(), points[:data].max()
        outside = (points < low) | (points > high)
        if u is None:
            u = self._in_parts(points.clip(low, high))
            distinct, which = np.unique(points[outside], return_inverse=True)
            u[outside] = np.array([*map(self._or_nan, distinct)])[which]
        return np.where(outside & np.isnan(u), points > high, u)

    def _or_nan(self, point: float) -> float:
        try:
            return float(self._in_parts(np.array([point]))[0])
        except (TypeError, ValueError, LookupError, ArithmeticError, AssertionError):
            return math.nan

    def _in_parts(self, x: Floats) -> Floats:
        u = np.empty_like(x)
        for start in range(0, len(x), _PART):
            part = x[start : start + _PART]
            try:
                returned = self._call(part)
                answer = np.asarray(returned, dtype=np.float64)
            except (TypeError, ValueError) as error:
                raise TypeError(
                    f"cdf must take any array of values and return an array, but it raised: "
                    f"{clipped(error)}; give a distribution its parameters, or wrap a function of "
                    f"one number in np.vectorize. {_EACH_ROW}"
                ) from error
            if answer.shape != part.shape:
                raise ValueError(
                    f"cdf must return a number for each value, not shape {answer.shape} for "
                    f"{part.shape}; {_REMEDY}. {_EACH_ROW}"
                )
            if returned.dtype.kind in "iu":
                self._refuse_truncation(part)
            u[start : start + _PART] = answer
        return u

    def _call(self, x: Floats) -> Labels:
        return np.asarray(self.function(np.floor(x) if self.on_integers else x.copy()))

    def _refuse_truncation(self, x: Floats) -> None:
        """`np.vectorize` takes its type from the first value, so a leading 0 cuts off all the rest.

        A function that truly gives whole numbers does so for a single value too.
        """
        singles = x[:: len(x) // _SINGLE_CALLS + 1, None]
        if any(self._call(single).dtype.kind == "f" for single in singles):
            raise TypeError(
                "cdf returned whole numbers for an array, though it gives fractions for single "
                "values; return 0.0 and 1.0 in place of 0 and 1, or use np.vectorize(cdf, "
                "otypes=[float])"
            )


def _lives_on_integers(law: Any) -> bool:
    """Some of SciPy's discrete laws interpolate their cdf between the integers."""
    kinds = {kind.__name__ for kind in type(law).__mro__}
    if "rv_discrete_frozen" in kinds and not hasattr(law.dist, "xk"):
        # A shift by a fraction moves the law off the integers.
        return bool(np.all(law.median() % 1 == 0))
    return "DiscreteDistribution" in kinds


def _check(x: Floats, u: Floats) -> None:
    """Each value is compared with the one before, so the values should mostly ascend."""
    if not (u.min() >= -_SLACK and u.max() <= 1 + _SLACK):
        wrong = np.argmin((u >= -_SLACK) & (u <= 1 + _SLACK))
        raise ValueError(
            f"cdf must lie between 0 and 1, but gives {u[wrong]:g} at {x[wrong]:g}; {_REMEDY}"
        )
    if (falls := (u[1:] < u[:-1] - _SLACK) & (x[1:] > x[:-1])).any():
        raise ValueError(
            f"cdf must not fall, but does after {x[falls.argmax()]:g}, as a density or a survival "
            f"function would; {_REMEDY}. {_EACH_ROW}"
        )
