"""The result of `estimate`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from types import SimpleNamespace
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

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
from intsq._results.interval import Alternative, ConfidenceInterval, interval
from intsq._results.selected import SelectedResult
from intsq._storage import public
from intsq._types import Real, Truth, Whole
from intsq._values import named, whole

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Method: TypeAlias = Literal["hoeffding", "asymptotic", "sobolev"]


@public
@dataclass(frozen=True, repr=False, eq=False)
class EstimateResult(SelectedResult):
    """An estimate of θ = ∫f². Fields are numbers for one sample and arrays for a batch.

    Attributes
    ----------
    estimate : T_n at the chosen bandwidth.
    extrapolated : The estimate plus any bias that the path predicts.
    standard_error : From both terms of Hoeffding's decomposition. It does not include bias.
    bandwidth : The chosen h.
    n : The number of observations that are not missing; with `counts`, their sum.
    effective_size : (Σw)²/Σw² over the observations kept, where repeats count as weights.
    resolution : The rounding step that was found or stated; 0 if none.
    excluded : How many of the observations were left out as point masses.
    flags : The `Flags`, which say what was found in the data.
    kernel, variant : With `bandwidth`, what `u_statistic` takes to give `estimate`, if no flag is
        raised and the values are not evenly spaced.
    hoeffding : The `HoeffdingResult` at the chosen bandwidth.
    path : The `SelectionPath`.
    groups : The labels along the last axis of samples, or None.
    columns : A data frame's column names, along the first axis of samples, or None.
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

    def confidence_interval(
        self,
        confidence_level: float = 0.95,
        *,
        method: Method = "hoeffding",
        alternative: Alternative = "two-sided",
        smoothness: float | None = None,
        radius: float | None = None,
    ) -> ConfidenceInterval:
        """The interval for θ, as `(low, high)`. The upper limit is infinite where θ may be.

        Parameters
        ----------
        confidence_level : float
            Between 0 and 1.
        method : {"hoeffding", "asymptotic", "sobolev"}
            `"hoeffding"` is a Student interval for log θ with both variance terms; if the default
            rule saw signs of bias, it is widened to hold the interval at a finer bandwidth too,
            and the limit that the path is heading for.
            `"asymptotic"` is T_n ± z·2τ/√n, the paper's limit, and is too narrow in small
            samples. `"sobolev"` takes the bias from Theorem 1's bound, and not from the path.
        alternative : {"two-sided", "less", "greater"}
            `"less"` gives an upper limit only, and `"greater"` a lower one.
        smoothness, radius : float
            For `"sobolev"`: α and R such that ∫|Ff(v)|²(1 + v²)^α dv ≤ R², in the data's units.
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
        """Draw T_n(h) along the grid, the tolerance bands, the chosen bandwidth and the interval.

        A curve that is flat to the left of the chosen bandwidth has settled. One that still climbs
        points to a rough density, and gets its fitted tail and that tail's limit. Needs Matplotlib
        (the `plot` extra) and a single sample. Returns the axes, which are new if `ax` is None.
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
