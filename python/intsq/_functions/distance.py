"""`l2_distance`."""

from numpy.typing import ArrayLike

from intsq._applications.two_sample.distance import LEAST_SIZE, DistanceFit, fit_distance
from intsq._applications.two_sample.pair import split
from intsq._functions import notices
from intsq._input import options
from intsq._input.batches import OUT_OF_RANGE, Batch, Needs
from intsq._input.options import NanPolicy
from intsq._input.pooling import pooled_layout
from intsq._method.diagnostics import Findings, tie_findings
from intsq._method.prepared import Prepared, treat_ties
from intsq._results.distance import DistanceResult
from intsq._results.selected import first_estimate

_NEEDS = Needs(
    size=2 * LEAST_SIZE,
    variation=True,
    failure=f"needs at least {LEAST_SIZE} observations in each of x and y, not all equal; "
    f"if it has them, it {OUT_OF_RANGE}",
)


def l2_distance(
    x: ArrayLike,
    y: ArrayLike,
    *,
    resolution: float | None = None,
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
    groups : pair of array_like, array_like or None
        `(x_labels, y_labels)`, or one column of labels if it fits both.
    resolution, axis, nan_policy, workers
        As in `estimate`. Point masses are warned of, but not left out.

    Examples
    --------
    Unit normal densities one apart have the distance (1 − exp(−1/4))/√π = 0.1248.

    >>> rng = np.random.default_rng(0)
    >>> result = intsq.l2_distance(rng.normal(0, 1, 3000), rng.normal(1, 1, 2000))
    >>> low, high = result.confidence_interval()
    >>> low < 0.1248 < high, result.pvalue < 1e-6
    (True, True)
    """
    resolution = options.resolution(resolution)

    def compute(pooled: Prepared) -> tuple[DistanceFit, Findings]:
        treated = treat_ties(pooled, resolution)
        return fit_distance(split(pooled), treated), tie_findings(treated)

    batch = Batch(layout := pooled_layout(x, y, axis, groups), nan_policy, workers)
    (fit, found), n = batch.map(_NEEDS, compute, first_estimate)
    notices.warn_of_ties(found, layout, notices.LEFT_IN)
    return DistanceResult._from(fit, found, n, layout.labels, pvalue=fit.pvalue)
