"""The result of `estimate`."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from intsq._compat.former_interval import FormerInterval
from intsq._data.inputs import options
from intsq._kernels.base import Kernel
from intsq._kernels.catalogue import KernelLike, build_kernel
from intsq._method.fit import Fit
from intsq._method.formulas import HoeffdingResult, with_units
from intsq._method.interval import (
    IntervalTerms,
    asymptotic_limits,
    hoeffding_limits,
    sobolev_limits,
    student_limits,
)
from intsq._method.selection_path import SelectedResult
from intsq._results.base import Context, names_at
from intsq._results.interval import (
    INTERVAL_OPTIONS,
    Alternative,
    ConfidenceInterval,
    LimitsAt,
    interval,
)
from intsq._support import real
from intsq._support.docstrings import inherits_attributes, shares_parameters
from intsq._support.frozen import built_on_use
from intsq._support.storage import public
from intsq._support.types import Real, Truth, Whole

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Method: TypeAlias = Literal["hoeffding", "asymptotic", "sobolev"]


def _hoeffding(result: Any) -> HoeffdingResult:
    with np.errstate(all="ignore"):
        parts = with_units(result._fit.moments, result._fit.sizes, result.bandwidth)
    fields = parts._replace(statistic=result.estimate)._asdict()
    for name in ("bandwidth", "effective_size", "groups", "columns", "_keys"):
        fields[name] = getattr(result, name)
    return HoeffdingResult._of(**fields, n=result.n - result.excluded, pi1=None)


@inherits_attributes
@public
@built_on_use("hoeffding", _hoeffding)
@dataclass(frozen=True, repr=False, eq=False)
class EstimateResult(SelectedResult):
    """An estimate of θ = ∫f², from `estimate` or `haar_estimate`.

    Attributes
    ----------
    estimate : float or ndarray
        The statistic T_n at the chosen bandwidth.
    standard_error : float or ndarray
        Its sampling error, which does not include bias.
    extrapolated : float or ndarray
        The estimate plus the bias that the path predicts on a rough density; else the estimate.
    excluded : int or ndarray
        How many of the observations were left out as point masses.
    kernel : str, PiecewisePolynomial, ndarray or None
        The kernel that was used; None for `haar_estimate`. Given it, `variant` and `bandwidth`,
        `u_statistic` repeats the estimate, unless repeats, point masses, even spacing or
        dependence were allowed for.
    variant : str
        The kernel's variant.
    hoeffding : HoeffdingResult
        The variances behind the standard error.
    """

    extrapolated: Real
    excluded: Whole
    kernel: KernelLike | NDArray[np.object_] | None
    variant: str
    hoeffding: HoeffdingResult
    _interval: IntervalTerms
    #: A result that was stored up to intsq 0.3 keeps the limits that it had.
    _former: FormerInterval | None = field(default=None, kw_only=True)

    _columns = (*SelectedResult._columns, "excluded")

    def _headline(self) -> dict[str, Real]:
        return {**super()._headline(), "extrapolated": self.extrapolated}

    @shares_parameters(INTERVAL_OPTIONS)
    def confidence_interval(
        self,
        confidence_level: float = 0.95,
        *,
        method: Method = "hoeffding",
        alternative: Alternative = "two-sided",
        smoothness: float | None = None,
        radius: float | None = None,
    ) -> ConfidenceInterval:
        """Give a confidence interval for θ.

        Parameters
        ----------
        method : {"hoeffding", "asymptotic", "sobolev"}, optional
            "hoeffding" is an interval for log θ that allows for the bias that the data suggest.
            "asymptotic" is the paper's normal limit, which warns where it is much too narrow, as it
            is in small samples. "sobolev" allows for the largest bias that `smoothness` and
            `radius` permit.
        smoothness : float, optional
            For "sobolev": α such that ∫|Ff(v)|²(1 + v²)^α dv ≤ R², for f's Fourier transform Ff.
        radius : float, optional
            For "sobolev": that R, in the data's units.

        Returns
        -------
        ConfidenceInterval
            `(low, high)`. The upper limit is infinite where θ may be.
        """
        limits: LimitsAt = partial(hoeffding_limits, self._interval, self.bandwidth)
        if options.one_of("method", method, ("hoeffding", "asymptotic", "sobolev")) == "sobolev":
            alpha = options.number("smoothness, which method='sobolev' needs,", smoothness)
            ball = options.number("radius, which method='sobolev' needs,", radius)
            noise = student_limits if self._former else hoeffding_limits
            settled = partial(noise, self._interval.settled(), self.bandwidth)
            limits = partial(sobolev_limits, self._kernels(), alpha, ball, settled, self.bandwidth)
        elif smoothness is not None or radius is not None:
            raise ValueError("smoothness and radius apply to method='sobolev' only; pass that too")
        elif method == "asymptotic":
            limits = partial(asymptotic_limits, self._interval)
        if self._former and method != "asymptotic":
            student = partial(student_limits, self._interval, self.bandwidth)
            limits = partial(self._former.limits, student, limits if method == "sobolev" else None)
        return interval(limits, self._point(), confidence_level, alternative)

    def _kernels(self) -> list[tuple[Kernel, Truth]]:
        """Each kernel in use, with the samples that have it."""
        names = set(np.array(self.kernel, object).flat) - {None}
        if not names and np.any(self.estimate == self.estimate):
            raise ValueError("method='sobolev' bounds a kernel's bias; use estimate for it")
        return [(build_kernel(name, self.variant), self.kernel == name) for name in names]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw T_n(h) against the bandwidth, to show whether the estimate has settled.

        A curve that is flat to the left of the chosen bandwidth has settled. One that still climbs
        points to a rough density, and gets its fitted tail and that tail's limit. It needs a single
        sample.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made, which needs the `plot` extra.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        from intsq._method.plot import plot_selection

        return plot_selection(self, ax)


def estimate_result(
    kernels: Sequence[KernelLike | None], variant: str, excludes: bool, fit: Fit, context: Context
) -> EstimateResult:
    """`excludes` says whether the fit left the point masses out."""
    sizes, (_, _, diagnostics) = fit.sizes, context
    freedom = real.at_most(sizes.effective, real.at_least(sizes.clusters, 2.0)) - 1
    return EstimateResult._from(
        fit,
        context,
        extrapolated=fit.bias.extrapolated(fit.estimate.value),
        excluded=real.integers(diagnostics.in_point_masses * excludes, 0),
        kernel=names_at(fit.kernel, kernels),
        variant=variant,
        _interval=IntervalTerms(
            fit.asymptotic_error, freedom, sizes.effective, sizes.pairs, fit.bias
        ),
    )
