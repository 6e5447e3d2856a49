"""Decreasing functions of θ: Rényi's entropy and the Wilcoxon scale."""

import math
from typing import Literal, NamedTuple

from intsq._method.estimator import Measured
from intsq._types import Real
from intsq._values import at_least, choose, log, ratio


class Transform(NamedTuple):
    """−factor·log θ, or factor/θ."""

    kind: Literal["entropy", "scale"]
    factor: float

    def of(self, theta: Real) -> Real:
        # Adding zero turns −0 into 0, whose reciprocal is positive.
        theta = at_least(theta, 0.0) + 0.0
        return -self.factor * log(theta) if self.kind == "entropy" else ratio(self.factor, theta)

    def measured(self, theta: Measured) -> Measured:
        """The transform of an estimate, with its error by the delta method."""
        value = self.of(theta.value)
        relative = choose(theta.value <= 0, math.inf, ratio(theta.error, theta.value))
        return Measured(value, relative * (self.factor if self.kind == "entropy" else value))


WILCOXON_SCALE = Transform("scale", 1 / math.sqrt(12))


def entropy_in(base: float) -> Transform:
    return Transform("entropy", 1 / math.log(base))
