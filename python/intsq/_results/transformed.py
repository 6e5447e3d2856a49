"""The result of `renyi_entropy` and `wilcoxon_scale`."""

from dataclasses import dataclass

import numpy as np

from intsq._applications.transforms import Transform
from intsq._docstrings import inherits_attributes, shares_parameters
from intsq._method.estimator import Measured
from intsq._results import format_1
from intsq._results.base import IntervalResult
from intsq._results.estimate import EstimateResult, Method
from intsq._results.interval import Alternative, ConfidenceInterval
from intsq._storage import public
from intsq._types import Real

_OPPOSITE: dict[str, Alternative] = {"less": "greater", "greater": "less"}


@inherits_attributes
@public
@dataclass(frozen=True, repr=False, eq=False)
class TransformedResult(IntervalResult):
    """A decreasing function of θ, from `renyi_entropy` or `wilcoxon_scale`.

    Attributes
    ----------
    estimate : float or ndarray
        The function of θ's estimate.
    standard_error : float or ndarray
        Its sampling error, by the delta method.
    extrapolated : float or ndarray
        The function of θ's `extrapolated`, which corrects the bias on a rough density.
    integrated_square : EstimateResult
        The result for θ itself.
    """

    integrated_square: EstimateResult
    _transform: Transform

    _from_format_1 = staticmethod(format_1.transformed)

    @property
    def extrapolated(self) -> Real:
        """The estimate, corrected for the bias that θ's path predicts."""
        with np.errstate(all="ignore"):
            return self._transform.of(self.integrated_square.extrapolated)

    def _title(self) -> str:
        return "Renyi entropy" if self._transform.kind == "entropy" else "Wilcoxon scale"

    def _headline(self) -> dict[str, Real]:
        return {**super()._headline(), "extrapolated": self.extrapolated}

    @shares_parameters(EstimateResult.confidence_interval.__doc__)
    def confidence_interval(
        self,
        confidence_level: float = 0.95,
        *,
        method: Method = "hoeffding",
        alternative: Alternative = "two-sided",
        smoothness: float | None = None,
        radius: float | None = None,
    ) -> ConfidenceInterval:
        """Give the image of θ's confidence interval under the function.

        Returns
        -------
        ConfidenceInterval
            `(low, high)`.
        """
        opposite = (
            _OPPOSITE.get(alternative, alternative) if isinstance(alternative, str) else alternative
        )
        low, high = self.integrated_square.confidence_interval(
            confidence_level,
            method=method,
            alternative=opposite,
            smoothness=smoothness,
            radius=radius,
        )
        with np.errstate(all="ignore"):
            return ConfidenceInterval(self._transform.of(high), self._transform.of(low))


def transformed(result: EstimateResult, transform: Transform) -> TransformedResult:
    with np.errstate(all="ignore"):
        measured = transform.measured(Measured(result.estimate, result.standard_error))
    return TransformedResult._of(
        estimate=measured.value,
        standard_error=measured.error,
        bandwidth=result.bandwidth,
        n=result.n,
        effective_size=result.effective_size,
        _found=result._found,
        resolution=result.resolution,
        groups=result.groups,
        columns=result.columns,
        integrated_square=result,
        _transform=transform,
    )
