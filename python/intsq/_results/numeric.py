"""Lets results and their fields serve as statistics, as SciPy's resampling and xarray need."""

import operator
import sys
from collections.abc import Callable
from dataclasses import is_dataclass
from typing import TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from intsq._support.types import Real

_Value = TypeVar("_Value")


def _operation(
    function: Callable[[Real, Real], _Value], reflected: bool = False
) -> Callable[["_Arithmetic", ArrayLike], _Value]:
    def apply(self: "_Arithmetic", other: ArrayLike) -> _Value:
        given = cast(Real, other._plain() if isinstance(other, _Arithmetic) else other)
        return _typed(function(*(self._plain(), given)[:: -1 if reflected else 1]))

    return apply


class _Arithmetic:
    __slots__ = ()
    dtype = np.dtype(np.float64)

    def _plain(self) -> Real:
        raise NotImplementedError

    def __neg__(self) -> Real:
        return _typed(-self._plain())

    def __abs__(self) -> Real:
        return _typed(cast(Real, abs(self._plain())))

    __add__ = __radd__ = _operation(operator.add)
    __mul__ = __rmul__ = _operation(operator.mul)
    __sub__, __rsub__ = _operation(operator.sub), _operation(operator.sub, reflected=True)
    __truediv__ = _operation(operator.truediv)
    __rtruediv__ = _operation(operator.truediv, reflected=True)
    __pow__, __rpow__ = _operation(operator.pow), _operation(operator.pow, reflected=True)


class _Number(_Arithmetic, float):  # type: ignore[misc]
    """A float with a `dtype`. NumPy's own would print otherwise, and compare to no Python bool."""

    __slots__ = ()

    def _plain(self) -> float:
        return float(self)

    def __reduce__(self) -> tuple[object, ...]:
        return float, (float(self),)


def _typed(value: _Value) -> _Value:
    return _Number(value) if type(value) is float else value  # type: ignore[arg-type, return-value]


def as_statistic(answer: _Value, axis: object) -> _Value:
    """A new number or result, whose floats get a `dtype` if the call was made as SciPy makes it.

    All other calls keep plain floats, since some serialisers take nothing else.
    """
    if not (isinstance(axis, int) and axis == -1):
        return answer
    if is_dataclass(answer):
        vars(answer).update({name: _typed(value) for name, value in vars(answer).items()})
    return _typed(answer)


class Numeric(_Arithmetic):
    """Stands in for its estimate."""

    estimate: Real

    @property
    def __pandas_priority__(self) -> int:
        """With a high one, pandas leaves its operators to ours, and so scales columns by a batch.

        Its operators in place cannot give way, and raise an error if they are told to.
        """
        operation = sys._getframe(1).f_back
        in_place = operation is not None and operation.f_code.co_name == "_inplace_method"
        return 0 if in_place and not isinstance(self.estimate, np.ndarray) else 5000

    def _plain(self) -> Real:
        return self.estimate if isinstance(self.estimate, np.ndarray) else float(self.estimate)

    def __float__(self) -> float:
        if isinstance(self.estimate, np.ndarray):
            raise TypeError("a batch has an estimate for each sample; use result.estimate")
        return float(self.estimate)

    def __int__(self) -> int:
        return int(float(self))

    __trunc__ = __int__

    def __round__(self, digits: int | None = None) -> Real:
        value = self._plain()
        return value.round(digits or 0) if isinstance(value, np.ndarray) else round(value, digits)

    def __format__(self, spec: str) -> str:
        return format(float(self), spec) if spec else str(self)

    def __pos__(self) -> Real:
        return _typed(+self._plain())

    __lt__, __le__ = _operation(operator.lt), _operation(operator.le)
    __gt__, __ge__ = _operation(operator.gt), _operation(operator.ge)
    __floordiv__ = _operation(operator.floordiv)
    __rfloordiv__ = _operation(operator.floordiv, reflected=True)
    __mod__, __rmod__ = _operation(operator.mod), _operation(operator.mod, reflected=True)
    __matmul__ = _operation(operator.matmul)
    __rmatmul__ = _operation(operator.matmul, reflected=True)

    def __divmod__(self, other: ArrayLike) -> tuple[Real, Real]:
        return self // other, self % other

    def __rdivmod__(self, other: ArrayLike) -> tuple[Real, Real]:
        return self.__rfloordiv__(other), self.__rmod__(other)

    def __array__(
        self, dtype: DTypeLike | None = None, copy: bool | None = None
    ) -> NDArray[np.generic]:
        if copy is not False:
            return np.array(self.estimate, dtype=dtype)
        if (array := np.asarray(self.estimate, dtype)) is not self.estimate:
            raise ValueError("only a batch's estimates, as doubles, can be had without a copy")
        return array
