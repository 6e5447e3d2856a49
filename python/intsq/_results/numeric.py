"""Lets a result stand in for its estimate, as SciPy's resampling and xarray's reductions need."""

import operator
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from intsq._types import Real


def _operation(
    function: Callable[[Real, Real], Real], reflected: bool = False
) -> Callable[["Numeric", ArrayLike], Real]:
    def apply(self: "Numeric", other: ArrayLike) -> Real:
        value = np.asarray(other, dtype=np.float64)
        return function(value, self.estimate) if reflected else function(self.estimate, value)

    return apply


class Numeric:
    estimate: Real

    def __float__(self) -> float:
        if isinstance(self.estimate, np.ndarray):
            raise TypeError("a batch has an estimate for each sample; use result.estimate")
        return self.estimate

    def __array__(
        self, dtype: DTypeLike | None = None, copy: bool | None = None
    ) -> NDArray[np.generic]:
        return np.array(self.estimate, dtype=dtype)

    def __neg__(self) -> Real:
        return -self.estimate

    __add__ = __radd__ = _operation(operator.add)
    __mul__ = __rmul__ = _operation(operator.mul)
    __sub__, __rsub__ = _operation(operator.sub), _operation(operator.sub, reflected=True)
    __truediv__ = _operation(operator.truediv)
    __rtruediv__ = _operation(operator.truediv, reflected=True)
