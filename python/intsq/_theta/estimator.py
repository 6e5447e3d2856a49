"""From a rule's selection to the estimate, and to all that its intervals need."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, NamedTuple

from intsq import _xp as xp
from intsq._extension import Moments, SampleSizes
from intsq._input.faults import FOR_A_VARIANCE, Needs
from intsq._kernels.base import Kernel
from intsq._result.interval import PointEstimate
from intsq._sample.prepared import Prepared
from intsq._theta.drift import DriftFit
from intsq._theta.path import TRIANGULAR
from intsq._theta.selection import Selection
from intsq._theta.variance import clipped_variance, moments_at
from intsq._types import Real, Truth

#: The interval reaches this many levels past the strict one. Each doubles the π₂ variance.
_UNDERSMOOTHING_LEVELS = 1


class Fit(NamedTuple):
    """The estimate of θ for each sample."""

    estimate: PointEstimate
    #: A second centre for the interval, with less bias; the estimate if there is no sign of any.
    undersmoothed: PointEstimate
    bandwidth: Real
    #: An index into the rule's kernels.
    kernel: Real
    moments: Moments
    sizes: SampleSizes
    selection: Selection
    #: 2τ/√n: the standard error's π₁ part.
    asymptotic_error: Real
    drift: DriftFit = DriftFit()
    #: Whether the density has detail that matters below the rounding step.
    unresolved: Truth = False

    @property
    def effective_size(self) -> Real:
        return self.sizes.effective


def fit_selection(
    sample: Prepared, selection: Selection, kernels: Sequence[Kernel], kernel: Real = 0.0
) -> Fit:
    path, level = selection.path, selection.level
    bandwidth, value = xp.take(path.bandwidths, level), xp.take(path.statistics, level)
    # In a tiny sample, the negative part of the default rule's kernel can outweigh the rest.
    replaced = xp.any(value <= 0.0) and len(kernels) > TRIANGULAR
    if replaced:
        kernel = xp.where(value <= 0, TRIANGULAR, kernel)
    moments = moments_at(sample, kernels, kernel, bandwidth)
    if replaced:
        value = xp.where(value <= 0, moments.mean / bandwidth, value)
    variance = clipped_variance(moments, sample.sizes, kernels[0])
    undersmoothed = estimate = PointEstimate(value, variance.deviation() / bandwidth)
    if xp.any(selection.strict_level > 0.0):
        below = selection.undersmoothed_level(_UNDERSMOOTHING_LEVELS)
        # Bias can hardly be positive by more than the noise at ĥ. A lower value is a level with
        # few pairs, whose logarithm would have no bound.
        relative = xp.where(selection.strict_level > 0, xp.divide(estimate.error, value), math.nan)
        finer = xp.at_least(xp.take(path.statistics, below), value * xp.exp(-relative))
        error = variance.deviation(xp.exp2(below - level)) / bandwidth
        error = error * xp.at_most(xp.divide(finer, value), 1.0)
        usable = (finer > 0) & (value > 0) & (selection.strict_level > 0)
        undersmoothed = PointEstimate(
            xp.where(usable, finer, value), xp.where(usable, error, estimate.error)
        )
    linear = xp.sqrt(variance.linear) / bandwidth
    return Fit(estimate, undersmoothed, bandwidth, kernel, moments, sample.sizes, selection, linear)


class Rule(ABC):
    """A way to choose the bandwidth. Some rules are public, so the members are private."""

    #: If not, the rule takes every row as it is, and ties only get a warning.
    _treats_ties: ClassVar[bool] = True
    _needs: ClassVar[Needs] = FOR_A_VARIANCE

    @abstractmethod
    def _fit(self, kernel: Kernel, sample: Prepared) -> Fit: ...

    def _unsuited_units(self, kernel: Kernel, sample: Prepared, fit: Fit) -> Truth:
        return False
