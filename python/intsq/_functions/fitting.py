"""The steps that the applications of one sample share."""

from collections.abc import Callable
from typing import TypeVar

from intsq._functions import notices
from intsq._input.batches import FOR_A_VARIANCE, Batch, Needs
from intsq._method.diagnostics import Findings, tie_findings
from intsq._method.prepared import Prepared
from intsq._results.base import Fitted, first_estimate
from intsq._types import Whole

_Fit = TypeVar("_Fit", bound=Fitted)


def fit_each(
    batch: Batch,
    fit: Callable[[Prepared], _Fit],
    needs: Needs = FOR_A_VARIANCE,
    treatment: str = notices.LEFT_OUT,
) -> tuple[_Fit, Findings, Whole]:
    """Each sample's fit, what its ties show, and its size. Warns of those ties."""

    def compute(sample: Prepared) -> tuple[_Fit, Findings]:
        return fit(sample), tie_findings(sample)

    (fitted, found), n = batch.map(needs, compute, first_estimate)
    notices.warn_of_ties(found, batch.layout, treatment)
    return fitted, found, n
