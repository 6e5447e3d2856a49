"""`l2_distance`."""

from typing import TypeAlias

from numpy.typing import ArrayLike

from intsq._applications.two_sample.distance import DistanceFit, fit_distance
from intsq._functions import notices
from intsq._input.batches import FOR_A_VARIANCE, Batch
from intsq._input.options import NanPolicy
from intsq._input.pooling import pooled_layout
from intsq._method.diagnostics import Findings, either, tie_findings
from intsq._method.prepared import Prepared
from intsq._results.distance import DistanceResult
from intsq._results.selected import first_estimate

_OneEach: TypeAlias = tuple[ArrayLike | None, ArrayLike | None] | None


def l2_distance(
    x: ArrayLike,
    y: ArrayLike,
    *,
    resolution: float | None = None,
    weights: _OneEach = None,
    counts: _OneEach = None,
    axis: int | None = 0,
    groups: ArrayLike | tuple[ArrayLike, ArrayLike] | None = None,
    nan_policy: NanPolicy = "raise",
    workers: int | None = None,
) -> DistanceResult:
    """Estimate ∫(f − g)² from independent samples of f and g, and test whether f = g.

    This is the squared distance, in units of 1/x. The estimate is unbiased for its smoothed form,
    so it can be negative; the interval never is. One bandwidth serves both samples, chosen by the
    default rule on the distance itself. Each sample needs four observations.

    Parameters
    ----------
    x, y : array_like
        They may differ in length along `axis`. Their other axes broadcast.
    weights, counts : pair of array_like, or None
        One for x and one for y, each as in `estimate` or None.
    groups : pair of array_like, array_like or None
        `(x_labels, y_labels)`, or one column of labels if it fits both.
    resolution, axis, nan_policy, workers
        As in `estimate`. Point masses are left out of the distance, but count in the p-value.

    Examples
    --------
    Unit normal densities one apart have the distance (1 − exp(−1/4))/√π = 0.1248.

    >>> rng = np.random.default_rng(0)
    >>> result = intsq.l2_distance(rng.normal(0, 1, 3000), rng.normal(1, 1, 2000))
    >>> low, high = result.confidence_interval()
    >>> low < 0.1248 < high, result.pvalue < 1e-6
    (True, True)
    """

    def compute(first: Prepared, second: Prepared) -> tuple[DistanceFit, Findings]:
        fit = fit_distance(first, second, as_recorded=batch.resolution == 0)
        return fit, either(tie_findings(first), tie_findings(second))

    layout = pooled_layout(x, y, weights, counts, axis, groups)
    batch = Batch(layout, nan_policy, workers, resolution)
    (fit, found), n = batch.map(FOR_A_VARIANCE, compute, first_estimate)
    notices.warn_of_ties(found, layout, notices.TESTED)
    return DistanceResult._from(fit, found, n, layout.labels, pvalue=fit.pvalue)
