"""The result of `estimate`, and what all estimates with an interval share."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, ClassVar, Literal, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from intsq._arrays import Fields, PerSample, anywhere, at_least, plain, whole_numbers
from intsq._input import options
from intsq._kernels.catalogue import KernelLike, find_kernel
from intsq._method import intervals
from intsq._method.intervals import Alternative, ConfidenceInterval, Limits
from intsq._method.variance import hoeffding_fields
from intsq._results.base import Result
from intsq._results.hoeffding import HoeffdingResult, hoeffding_result
from intsq._results.path import SelectionPath, selection_path

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Method: TypeAlias = Literal["hoeffding", "asymptotic", "sobolev"]
_Selected = TypeVar("_Selected", bound="SelectedResult")


@dataclass(frozen=True, repr=False, eq=False)
class IntervalResult(Result, ABC):
    """An estimate with a standard error and a confidence interval."""

    estimate: PerSample
    standard_error: PerSample
    bandwidth: PerSample
    n: PerSample
    resolution: PerSample
    groups: NDArray[Any] | None

    _columns: ClassVar[tuple[str, ...]] = ("bandwidth", "n", "resolution")

    @abstractmethod
    def confidence_interval(self, confidence_level: float = 0.95) -> ConfidenceInterval: ...

    def __float__(self) -> float:
        if np.ndim(self.estimate):
            raise TypeError("a batch has an estimate for each sample; use result.estimate")
        return float(self.estimate)

    def _headline(self) -> dict[str, Any]:
        return {"estimate": self.estimate, "standard_error": self.standard_error}

    def _table(self) -> dict[str, Any]:
        return self._headline() | self.confidence_interval()._asdict() | super()._table()

    def _lines(self) -> dict[str, Any]:
        lines: dict[str, Any] = (
            self._headline() | {"95% interval": self.confidence_interval()} | super()._table()
        )
        quiet = [name for name in ("resolution", "excluded") if not np.any(lines.get(name, 0) > 0)]
        return lines | dict.fromkeys(quiet) | {"groups": self.groups}


@dataclass(frozen=True, repr=False, eq=False)
class SelectedResult(IntervalResult):
    """An estimate at a bandwidth that was chosen from a grid."""

    #: The method's fields. What few callers want is built from them on first use.
    _details: Fields

    @classmethod
    def _from(
        cls: type[_Selected], fields: Fields, groups: NDArray[Any] | None, **more: Any
    ) -> _Selected:
        shown = {
            "estimate": plain(fields["estimate"]),
            "standard_error": plain(fields["standard_error"]),
            "bandwidth": (bandwidth := plain(fields["bandwidth"])),
            "n": fields["n"],
            "resolution": plain(fields["resolution"]) if "resolution" in fields else 0 * bandwidth,
            "groups": groups,
            "_details": fields,
        }
        result = object.__new__(cls)
        # One sample has no arrays here to make read-only.
        (result.__dict__.update if type(bandwidth) is float else result.__setstate__)(shown | more)
        return result

    @cached_property
    def path(self) -> SelectionPath:
        """The grid, the statistics along it, the thresholds and which bandwidths passed."""
        return selection_path(self._details)


@dataclass(frozen=True, repr=False, eq=False)
class EstimateResult(SelectedResult):
    """An estimate of θ = ∫f². Fields are numbers for one sample and arrays for a batch.

    Attributes
    ----------
    estimate : T_n at the chosen bandwidth.
    standard_error : From both terms of Hoeffding's decomposition. It does not include bias.
    bandwidth : The chosen h.
    n : The number of observations that are not missing.
    resolution : The rounding step that was found or stated; 0 if none.
    excluded : How many of the observations were left out as point masses or copied rows.
    kernel, variant : With `bandwidth`, what `u_statistic` takes to give `estimate` from the rest.
    hoeffding : The `HoeffdingResult` at the chosen bandwidth.
    path : The `SelectionPath`.
    groups : The labels along the last axis of samples, or None.
    """

    excluded: PerSample
    kernel: Any
    variant: str

    _columns = (*IntervalResult._columns, "excluded")

    @cached_property
    def hoeffding(self) -> HoeffdingResult:
        """The variances behind the standard error."""
        kept, parts = (
            self.n - self.excluded,
            [np.nan, self._details["first"], self._details["second"]],
        )
        with np.errstate(all="ignore"):
            fields = hoeffding_fields(np.broadcast_arrays(*parts), kept, self.bandwidth)
        return hoeffding_result(fields | {"statistic": self.estimate}, kept, self.groups)

    def confidence_interval(
        self,
        confidence_level: float = 0.95,
        *,
        method: Method = "hoeffding",
        alternative: Alternative = "two-sided",
        smoothness: float | None = None,
        radius: float | None = None,
    ) -> ConfidenceInterval:
        """The interval for θ, as `(low, high)`. Only `"sobolev"` allows for a rough density's bias.

        Parameters
        ----------
        confidence_level : float
            Between 0 and 1.
        method : {"hoeffding", "asymptotic", "sobolev"}
            `"hoeffding"` is a Student interval for log θ with both variance terms; if the default
            rule saw signs of bias, it is widened to hold the interval at a finer bandwidth too.
            `"asymptotic"` is T_n ± z·2τ/√n, the paper's limit, and is too narrow in small
            samples. `"sobolev"` widens the first by Theorem 1's bound on the bias.
        alternative : {"two-sided", "less", "greater"}
            `"less"` gives an upper limit only, and `"greater"` a lower one.
        smoothness, radius : float
            For `"sobolev"`: α and R such that ∫|Ff(v)|²(1 + v²)^α dv ≤ R², in the data's units.
        """
        limits: Callable[[float], Limits] = self._hoeffding_limits
        if options.one_of("method", method, ("hoeffding", "asymptotic", "sobolev")) == "sobolev":
            alpha = options.number("smoothness, which method='sobolev' needs,", smoothness)
            ball = options.number("radius, which method='sobolev' needs,", radius)
            limits = partial(self._sobolev_limits, alpha, ball)
        elif smoothness is not None or radius is not None:
            raise ValueError("smoothness and radius apply to method='sobolev' only; pass that too")
        elif method == "asymptotic":
            limits = self._asymptotic_limits
        return intervals.interval(limits, confidence_level, alternative)

    def _own_limits(self, tail: float) -> Limits:
        kept = self._details["kept"]
        return intervals.log_limits(self.estimate, self.standard_error, kept, self.bandwidth, tail)

    def _hoeffding_limits(self, tail: float) -> Limits:
        limits, details = self._own_limits(tail), self._details
        if anywhere(details["centre"] != self.estimate):
            finer = intervals.log_limits(
                details["centre"], details["centre_error"], details["kept"], self.bandwidth, tail
            )
            limits = intervals.hull(limits, finer)
        return limits

    def _asymptotic_limits(self, tail: float) -> Limits:
        linear = 4 * at_least(self._details["first"], 0.0) / self._details["kept"]
        return intervals.linear_limits(self.estimate, np.sqrt(linear) / self.bandwidth, tail)

    def _sobolev_limits(self, smoothness: float, radius: float, tail: float) -> Limits:
        low, high = self._own_limits(tail)
        for kernel in set(np.ravel(self.kernel)) - {None}:
            function = find_kernel(kernel, self.variant)
            below, above = intervals.sobolev_bias(function, self.bandwidth, smoothness, radius)
            low = np.where(self.kernel == kernel, low - below, low)
            high = np.where(self.kernel == kernel, high + above, high)
        return intervals.hull((low, high), self._hoeffding_limits(tail))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw T_n(h) along the grid, the tolerance bands, the chosen bandwidth and the interval.

        A curve that is flat to the left of the chosen bandwidth has settled. One that still climbs
        points to a rough density, and to an estimate that is too low. Needs Matplotlib
        (the `plot` extra) and a single sample. Returns the axes, which are new if `ax` is None.
        """
        from intsq._results.plot import plot_selection

        return plot_selection(self, ax)


def estimate_result(
    fields: Fields, groups: NDArray[Any] | None, kernels: Sequence[KernelLike], variant: str
) -> EstimateResult:
    n, index, kept = fields["n"], fields["kernel"], fields["kept"]
    if type(index) is int:
        kernel, excluded = kernels[index], n - int(kept)
    else:
        kernel = np.array((*kernels, None), dtype=object)[whole_numbers(index, -1)]
        excluded = n - whole_numbers(kept, n)
    return EstimateResult._from(fields, groups, excluded=excluded, kernel=kernel, variant=variant)
