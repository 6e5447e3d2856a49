"""The result of `derivative_functional`."""

from dataclasses import dataclass

from intsq._applications.derivatives import DerivativeFit, derivative_limits
from intsq._docstrings import inherits_attributes, shares_parameters
from intsq._results import format_1
from intsq._results.interval import INTERVAL_OPTIONS, Alternative, ConfidenceInterval, interval
from intsq._results.selected import SelectedResult
from intsq._storage import public


@inherits_attributes
@public
@dataclass(frozen=True, repr=False, eq=False)
class DerivativeResult(SelectedResult):
    """An estimate of ∫(f⁽ᵏ⁾)², from `derivative_functional`.

    Attributes
    ----------
    estimate : float or ndarray
        In the units of 1/x^(2k+1). It is never negative.
    standard_error : float or ndarray
        Its sampling error, which does not include bias.
    order : int
        k.
    """

    _fit: DerivativeFit
    order: int

    _from_format_1 = staticmethod(format_1.derivative)

    @shares_parameters(INTERVAL_OPTIONS)
    def confidence_interval(
        self, confidence_level: float = 0.95, *, alternative: Alternative = "two-sided"
    ) -> ConfidenceInterval:
        """Give a confidence interval that reaches up by the bias that a normal density would leave.

        Returns
        -------
        ConfidenceInterval
            `(low, high)`.
        """
        return interval(derivative_limits, self._fit, confidence_level, alternative)
