"""The result of `shannon_entropy`."""

import math
from dataclasses import dataclass

from intsq._applications.shannon import ShannonFit, shannon_limits
from intsq._results.base import IntervalResult
from intsq._results.interval import Alternative, ConfidenceInterval, interval
from intsq._storage import public


@public
@dataclass(frozen=True, repr=False, eq=False)
class ShannonResult(IntervalResult):
    """An estimate of Shannon's entropy, −∫f·log f.

    Attributes
    ----------
    estimate, standard_error : In the units that `base` gave.
    bandwidth : The width of a typical window of neighbours.
    n, effective_size, resolution, flags, groups : As in `EstimateResult`.
    """

    _fit: ShannonFit

    def _title(self) -> str:
        return "Shannon entropy"

    def confidence_interval(
        self, confidence_level: float = 0.95, *, alternative: Alternative = "two-sided"
    ) -> ConfidenceInterval:
        """Student's interval. It does not allow for the bias that fine detail of f causes."""
        return interval(shannon_limits, self._fit, confidence_level, alternative, least=-math.inf)
