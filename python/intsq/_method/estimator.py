"""From a rule's selection to the estimate, and to all that its intervals need."""

from collections.abc import Sequence
from typing import NamedTuple

from intsq._extension import Census, Moments
from intsq._kernels.base import Kernel
from intsq._method.drift import NO_DRIFT, Drift
from intsq._method.path import TRIANGULAR
from intsq._method.prepared import Prepared
from intsq._method.selection import Selection
from intsq._method.variance import clipped_variance, moments_at, unbiased_variance
from intsq._types import Real
from intsq._values import anywhere, at_least, at_level, at_most, choose, exp, exp2, ratio, root

#: The interval reaches this many levels past the strict one. Each doubles the π₂ variance.
_CAUTIOUS_STEPS = 1


class Measured(NamedTuple):
    """A statistic and its standard error."""

    value: Real
    error: Real


class Fit(NamedTuple):
    """The estimate of θ for each sample."""

    estimate: Measured
    #: A second centre for the interval, with less bias; the estimate if there is no sign of any.
    cautious: Measured
    bandwidth: Real
    #: An index into the rule's kernels.
    kernel: Real
    moments: Moments
    census: Census
    selection: Selection
    drift: Drift = NO_DRIFT

    @property
    def effective_size(self) -> Real:
        return self.census.effective

    @property
    def linear_error(self) -> Real:
        """2τ/√n: the standard error's π₁ part."""
        variance = unbiased_variance(at_least(self.moments.pi1_variance, 0.0), 0.0, self.census)
        return root(variance.linear) / self.bandwidth


def fit_selection(
    sample: Prepared, selection: Selection, kernels: Sequence[Kernel], kernel: Real = 0.0
) -> Fit:
    path, level = selection.path, selection.level
    bandwidth, value = at_level(path.bandwidths, level), at_level(path.statistics, level)
    # In a tiny sample, the negative part of the default rule's kernel can outweigh the rest.
    replaced = anywhere(value <= 0) and len(kernels) > TRIANGULAR
    if replaced:
        kernel = choose(value <= 0, TRIANGULAR, kernel)
    moments = moments_at(sample, kernels, kernel, bandwidth)
    if replaced:
        value = choose(value <= 0, moments.mean / bandwidth, value)
    variance = clipped_variance(moments, sample.census, kernels[0])
    cautious = estimate = Measured(value, variance.deviation() / bandwidth)
    if anywhere(selection.strict_level):
        below = selection.cautious_level(_CAUTIOUS_STEPS)
        # Bias can hardly be positive by more than the noise at ĥ. A lower value is a level with
        # few pairs, whose logarithm would have no bound.
        finer = at_least(
            at_level(path.statistics, below), value * exp(-ratio(estimate.error, value))
        )
        error = variance.deviation(exp2(below - level)) / bandwidth
        error = error * at_most(ratio(finer, value), 1.0)
        usable = (finer > 0) & (value > 0) & (selection.strict_level > 0)
        cautious = Measured(choose(usable, finer, value), choose(usable, error, estimate.error))
    return Fit(estimate, cautious, bandwidth, kernel, moments, sample.census, selection)
