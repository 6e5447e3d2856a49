"""exp and log of a `Real`. Where Python's would raise an error, they give infinity or NaN."""

import numpy as np

from intsq import _core
from intsq._types import Real


def exp(value: Real) -> Real:
    if isinstance(value, np.ndarray):
        return _core.exp_of_each(np.ravel(value)).reshape(value.shape)
    return _core.exp(value)


def log(value: Real) -> Real:
    if isinstance(value, np.ndarray):
        return _core.log_of_each(np.ravel(value)).reshape(value.shape)
    return _core.log(value)
