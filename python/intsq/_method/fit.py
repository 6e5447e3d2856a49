"""From a rule's selection to the estimate, and to all that its intervals need."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, NamedTuple

from intsq._data.inputs.faults import FOR_A_VARIANCE, Needs
from intsq._data.sample.prepared import Prepared
from intsq._kernels.base import Kernel
from intsq._method.bias import Bias, edge_loss
from intsq._method.lepski import Selection
from intsq._method.statistics import TRIANGULAR
from intsq._method.variance import clipped_variance, moments_at
from intsq._results.interval import PointEstimate
from intsq._support import real as xp
from intsq._support.records import Moments, SampleSizes
from intsq._support.types import Real, Truth


class Fit(NamedTuple):
    """The estimate of θ for each sample."""

    estimate: PointEstimate
    bandwidth: Real
    #: An index into the rule's kernels.
    kernel: Real
    moments: Moments
    sizes: SampleSizes
    selection: Selection
    #: 2τ/√n: the standard error's π₁ part.
    asymptotic_error: Real
    bias: Bias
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
    return Fit(
        estimate=PointEstimate(value, variance.deviation() / bandwidth),
        bandwidth=bandwidth,
        kernel=kernel,
        moments=moments,
        sizes=sample.sizes,
        selection=selection,
        asymptotic_error=xp.sqrt(variance.linear) / bandwidth,
        bias=Bias(at_edges=edge_loss(sample)),
    )


class Rule(ABC):
    """A way to choose the bandwidth. Some rules are public, so the members are private."""

    #: The kernel that its thresholds or its rate suit, for a caller who names none.
    _kernel: ClassVar[str] = "jackknife"
    #: If not, the rule takes every row as it is, and ties only get a warning.
    _treats_ties: ClassVar[bool] = True

    @property
    def _needs(self) -> Needs:
        return FOR_A_VARIANCE

    @abstractmethod
    def _fit(self, kernel: Kernel, sample: Prepared) -> Fit: ...

    def _unsuited_units(self, kernel: Kernel, sample: Prepared, fit: Fit) -> Truth:
        return False
