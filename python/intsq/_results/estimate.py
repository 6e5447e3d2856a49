"""The result of `estimate`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from types import SimpleNamespace
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from intsq._docstrings import inherits_attributes, shares_parameters
from intsq._input import options
from intsq._kernels.base import Kernel
from intsq._kernels.catalogue import KernelLike, build_kernel
from intsq._method.diagnostics import Findings
from intsq._method.estimator import Fit
from intsq._method.interval import Limits, asymptotic_limits, hoeffding_limits, sobolev_limits
from intsq._method.variance import with_units
from intsq._results import format_1
from intsq._results.base import Named
from intsq._results.hoeffding import HoeffdingResult, hoeffding_result
from intsq._results.interval import INTERVAL_OPTIONS, Alternative, ConfidenceInterval, interval
from intsq._results.selected import SelectedResult
from intsq._storage import public
from intsq._types import Real, Truth, Whole
from intsq._values import named, whole

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Method: TypeAlias = Literal["hoeffding", "asymptotic", "sobolev"]


@inherits_attributes
@public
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

    _fit: Fit
    excluded: Whole
    kernel: KernelLike | NDArray[np.object_] | None
    variant: str

    _columns = (*SelectedResult._columns, "excluded")
    _from_format_1 = staticmethod(format_1.estimate)

    @property
    def extrapolated(self) -> Real:
        """The estimate plus the bias that the path predicts."""
        return self.estimate + self._fit.drift.bias

    def _headline(self) -> dict[str, Real]:
        return {**super()._headline(), "extrapolated": self.extrapolated}

    @cached_property
    def hoeffding(self) -> HoeffdingResult:
        """The variances behind the standard error."""
        with np.errstate(all="ignore"):
            parts = with_units(self._fit.moments, self._fit.census, self.bandwidth)
        parts = parts._replace(statistic=self.estimate)
        sizes = self.n - self.excluded, self.effective_size
        return hoeffding_result(
            parts, self.bandwidth, *sizes, SimpleNamespace(labels=self.groups, columns=self.columns)
        )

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
            "hoeffding" is a Student interval for log θ, widened where the path shows signs of bias.
            "asymptotic" is the paper's normal limit, and is too narrow in small samples. "sobolev"
            allows for the largest bias that `smoothness` and `radius` permit.
        smoothness : float, optional
            For "sobolev": α such that ∫|Ff(v)|²(1 + v²)^α dv ≤ R², for f's Fourier transform Ff.
        radius : float, optional
            For "sobolev": that R, in the data's units.

        Returns
        -------
        ConfidenceInterval
            `(low, high)`. The upper limit is infinite where θ may be.
        """
        limits: Callable[[Fit, float], Limits] = hoeffding_limits
        if options.one_of("method", method, ("hoeffding", "asymptotic", "sobolev")) == "sobolev":
            alpha = options.number("smoothness, which method='sobolev' needs,", smoothness)
            ball = options.number("radius, which method='sobolev' needs,", radius)
            limits = partial(sobolev_limits, self._kernels(), alpha, ball)
        elif smoothness is not None or radius is not None:
            raise ValueError("smoothness and radius apply to method='sobolev' only; pass that too")
        elif method == "asymptotic":
            limits = asymptotic_limits
        return interval(limits, self._fit, confidence_level, alternative)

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
        from intsq._results.plot import plot_selection

        return plot_selection(self, ax)


def estimate_result(
    fit: Fit,
    found: Findings,
    n: Whole,
    names: Named,
    kernels: Sequence[KernelLike | None],
    variant: str,
    excluded: Real,
) -> EstimateResult:
    kernel = named(fit.kernel, kernels)
    return EstimateResult._from(
        fit, found, n, names, excluded=whole(excluded, 0), kernel=kernel, variant=variant
    )
