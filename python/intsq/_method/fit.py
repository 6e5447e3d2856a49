"""From a rule's selection to the estimate, and its variance by equation (2)."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, ClassVar, NamedTuple, TypeVar, cast

from intsq._core import Kernel as CoreKernel
from intsq._data.inputs.faults import FOR_A_VARIANCE, Needs
from intsq._data.sample.prepared import Prepared
from intsq._kernels.base import Kernel
from intsq._method.bias import Bias, edge_loss
from intsq._method.formulas import Variance, unbiased_variance
from intsq._method.lepski import Selection
from intsq._method.statistics import TRIANGULAR
from intsq._results.interval import PointEstimate
from intsq._support import real
from intsq._support.records import Moments, SampleSizes
from intsq._support.types import Real, Truth

_Record = TypeVar("_Record")
#: A variance under this share of (T/n)² is rounding error.
_VANISHING = 1e-12


def with_own_kernel(
    measure: Callable[[CoreKernel, Real], _Record], kernels: Sequence[Kernel], index: Real, h: Real
) -> _Record:
    """What `measure` gives for each sample, with the kernel at its `index` and its bandwidth h.

    Each kernel in use takes a pass, in which a bandwidth of NaN skips the other samples.
    """
    if isinstance(index, float):
        return measure(kernels[int(index)].core, h)
    merged: Any = measure(kernels[0].core, real.where(index == 0, h, math.nan))
    for k, kernel in enumerate(kernels):
        if k and real.any(users := index == k):
            own: Any = measure(kernel.core, real.where(users, h, math.nan))
            merged = merged._make(map(partial(real.where, users), own, merged))
    return cast(_Record, merged)


def clipped_variance(moments: Moments, sizes: SampleSizes, kernel: Kernel) -> Variance:
    """The variance for a standard error, where neither term may be negative.

    If both vanish, as in a tiny sample they can, Eπ₂² gives way to its bound (7).
    """
    mean, first, second = moments.mean, moments.pi1_variance, moments.pi2_variance
    variance = unbiased_variance(real.at_least(first, 0.0), real.at_least(second, 0.0), sizes)
    vanishing = (variance.linear + variance.quadratic) * sizes.pairs <= _VANISHING * mean * mean
    if not real.any(vanishing):
        return variance
    bound = unbiased_variance(0.0, kernel.squared_norm * real.abs(mean), sizes)
    return Variance(variance.linear, real.where(vanishing, bound.quadratic, variance.quadratic))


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
    bandwidth, value = real.at_level(path.bandwidths, level), real.at_level(path.statistics, level)
    # In a tiny sample, the negative part of the default rule's kernel can outweigh the rest.
    replaced = real.any(value <= 0.0) and len(kernels) > TRIANGULAR
    if replaced:
        kernel = real.where(value <= 0, TRIANGULAR, kernel)
    moments = with_own_kernel(sample.pairs.moments, kernels, kernel, bandwidth)
    if replaced:
        value = real.where(value <= 0, moments.mean / bandwidth, value)
    variance = clipped_variance(moments, sample.sizes, kernels[0])
    return Fit(
        estimate=PointEstimate(value, variance.deviation() / bandwidth),
        bandwidth=bandwidth,
        kernel=kernel,
        moments=moments,
        sizes=sample.sizes,
        selection=selection,
        asymptotic_error=real.sqrt(variance.linear) / bandwidth,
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
