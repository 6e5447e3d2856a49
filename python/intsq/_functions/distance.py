"""`l2_distance`."""

from typing import TypeAlias

from numpy.typing import ArrayLike

from intsq._applications.two_sample.distance import DistanceFit, fit_distance
from intsq._functions import notices
from intsq._input import options
from intsq._input.batches import FOR_A_VARIANCE, Batch
from intsq._input.options import Dependence, NanPolicy
from intsq._input.pooling import pooled_layout
from intsq._method.dependence import order_matters, thinned, two_with_dependence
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
    dependence: Dependence = None,
    clusters: ArrayLike | tuple[ArrayLike, ArrayLike] | None = None,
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
    dependence : None or "serial"
        "serial" takes x and y for two stationary series that are independent of each other.
    groups, clusters : pair of array_like, array_like or None
        `(x_labels, y_labels)`, or one column of labels if it fits both. A cluster may have rows
        in both samples. Under dependence, the p-value uses only rows that are far enough apart.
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
    dependent = options.dependent(dependence, clusters)
    layout = pooled_layout(x, y, weights, counts, axis, groups, clusters)
    batch = Batch(layout, nan_policy, workers, resolution)
    step = batch.resolution

    def compute(first: Prepared, second: Prepared) -> tuple[DistanceFit, Findings]:
        found = either(tie_findings(first), tie_findings(second))
        if not dependent:
            serial = order_matters(first) | order_matters(second)
            return fit_distance(first, second, step == 0), found._replace(serial=serial)
        (first, short), (second, other_short) = two_with_dependence(first, second, step)
        independent = fit_distance(thinned(first, step), thinned(second, step), step == 0)
        fit = fit_distance(first, second, step == 0, independent)
        return fit, found._replace(too_short=short | other_short)

    (fit, found), n = batch.map(FOR_A_VARIANCE, compute, first_estimate)
    notices.warn_of_ties(found, layout, notices.TESTED)
    notices.warn_of_interval(found, layout)
    return DistanceResult._from(fit, found, n, layout.labels, pvalue=fit.pvalue)
