"""The result of `shannon_entropy`."""

import math
from dataclasses import dataclass

from intsq._applications.shannon import ShannonFit, shannon_limits
from intsq._docstrings import inherits_attributes, shares_parameters
from intsq._results.base import IntervalResult
from intsq._results.interval import INTERVAL_OPTIONS, Alternative, ConfidenceInterval, interval
from intsq._storage import public


@inherits_attributes
@public
@dataclass(frozen=True, repr=False, eq=False)
class ShannonResult(IntervalResult):
    """An estimate of −∫f·log f, from `shannon_entropy`.

    Attributes
    ----------
    estimate : float or ndarray
        In nats, or in the units that `base` gave.
    standard_error : float or ndarray
        Its sampling error, which does not include bias.
    bandwidth : float or ndarray
        The width of a typical window of neighbours.
    """

    _fit: ShannonFit

    def _title(self) -> str:
        return "Shannon entropy"

    @shares_parameters(INTERVAL_OPTIONS)
    def confidence_interval(
        self, confidence_level: float = 0.95, *, alternative: Alternative = "two-sided"
    ) -> ConfidenceInterval:
        """Give Student's interval, which does not allow for the bias from fine detail of f.

        Returns
        -------
        ConfidenceInterval
            `(low, high)`.
        """
        return interval(shannon_limits, self._fit, confidence_level, alternative, least=-math.inf)
