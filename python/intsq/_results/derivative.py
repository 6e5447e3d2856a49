"""The result of `derivative_functional`."""

from dataclasses import dataclass

from intsq._applications.derivatives import DerivativeFit, derivative_limits
from intsq._results import format_1
from intsq._results.interval import Alternative, ConfidenceInterval, interval
from intsq._results.selected import SelectedResult
from intsq._storage import public


@public
@dataclass(frozen=True, repr=False, eq=False)
class DerivativeResult(SelectedResult):
    """An estimate of ∫(f⁽ᵏ⁾)².

    Attributes
    ----------
    estimate, standard_error, bandwidth, n, resolution, path, groups : As in `EstimateResult`.
    order : k.
    """

    _fit: DerivativeFit
    order: int

    _from_format_1 = staticmethod(format_1.derivative)

    def confidence_interval(
        self, confidence_level: float = 0.95, *, alternative: Alternative = "two-sided"
    ) -> ConfidenceInterval:
        """The normal intervals about the estimate, with and without its likely bias, joined."""
        return interval(derivative_limits, self._fit, confidence_level, alternative)
