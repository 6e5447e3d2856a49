"""Distances with their tests: `l2_distance` and `goodness_of_fit`."""

from collections.abc import Callable
from functools import partial
from typing import Protocol, TypeAlias

from numpy.typing import ArrayLike

from intsq._applications.two_sample.distance import DistanceFit, equality_of, fit_distance
from intsq._applications.two_sample.uniform import fit_to_distribution
from intsq._functions import notices
from intsq._functions.fitting import fit_each
from intsq._input import options
from intsq._input.batches import FOR_A_VARIANCE, Batch
from intsq._input.cdf import read_cdf
from intsq._input.layout import read_layout
from intsq._input.options import Axis, DegeneratePolicy, Dependence, NanPolicy
from intsq._input.pooling import pooled_layout
from intsq._method.dependence import order_matters, thinned, two_with_dependence
from intsq._method.diagnostics import Findings, either, tie_findings
from intsq._method.prepared import Prepared
from intsq._results.base import first_estimate
from intsq._results.distance import DistanceResult
from intsq._results.numeric import as_statistic
from intsq._types import Floats

_OneEach: TypeAlias = tuple[ArrayLike | None, ArrayLike | None] | None


class _Distribution(Protocol):
    def cdf(self, x: Floats, /) -> ArrayLike: ...


def l2_distance(
    x: ArrayLike,
    y: ArrayLike,
    *,
    resolution: float | None = None,
    weights: _OneEach = None,
    counts: _OneEach = None,
    dependence: Dependence = None,
    clusters: ArrayLike | tuple[ArrayLike, ArrayLike] | None = None,
    axis: Axis = 0,
    groups: ArrayLike | tuple[ArrayLike, ArrayLike] | None = None,
    nan_policy: NanPolicy = "raise",
    degenerate_policy: DegeneratePolicy = "raise",
    workers: int | None = None,
) -> DistanceResult:
    """Estimate ∫(f − g)² from independent samples of f and g, and test whether f = g.

    This is the squared distance, in units of 1/x. The estimate is unbiased for its smoothed form,
    so it can be negative; the interval never is. One bandwidth serves both samples, chosen by the
    default rule on the distance itself. Each sample needs four observations.

    The p-value combines tests of location, spread, skewness, tails and local detail, so it can be
    small where the interval includes zero. `result.difference` says which drove it.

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
    All other options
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
    batch = Batch(layout, nan_policy, degenerate_policy, workers, resolution)
    step = batch.resolution

    def compute(first: Prepared, second: Prepared) -> tuple[DistanceFit, Findings]:
        found = either(tie_findings(first), tie_findings(second))
        if not dependent:
            serial = order_matters(first) | order_matters(second)
            return fit_distance(first, second, step == 0), found._replace(serial=serial)
        (first, short), (second, other_short) = two_with_dependence(first, second, step)
        independent = equality_of(thinned(first, step), thinned(second, step), step == 0)
        fit = fit_distance(first, second, step == 0, independent)
        return fit, found._replace(too_short=short | other_short)

    (fit, found), n = batch.map(FOR_A_VARIANCE, compute, first_estimate)
    notices.warn_of_ties(found, layout, notices.TESTED)
    notices.warn_of_interval(found, layout)
    return as_statistic(DistanceResult._from(fit, found, n, layout, pvalue=fit.pvalue), axis)


def goodness_of_fit(
    x: ArrayLike,
    cdf: Callable[[Floats], ArrayLike] | _Distribution,
    *,
    resolution: float | None = None,
    weights: ArrayLike | None = None,
    counts: ArrayLike | None = None,
    axis: Axis = 0,
    groups: ArrayLike | None = None,
    nan_policy: NanPolicy = "raise",
    degenerate_policy: DegeneratePolicy = "raise",
    workers: int | None = None,
) -> DistanceResult:
    """Test whether x has a given continuous distribution, and estimate how far from it x is.

    If it has, u = cdf(x) is uniform. The distance is ∫(g − 1)² for the density g of u, which is the
    χ² divergence and has no units. The test is that of `l2_distance`. Parameters that were fitted
    to the same data make it conservative: the p-value is too large, and the distance too small.

    Parameters
    ----------
    cdf : callable or distribution
        A function that takes an array, or an object with such a `cdf` method, as SciPy's have.
    x, and all other options
        As in `estimate`. The result's `bandwidth` is on the scale of u.

    Examples
    --------
    A normal density that is moved by ½ lies exp(¼) − 1 = 0.284 from the standard one.

    >>> from scipy import stats
    >>> result = intsq.goodness_of_fit(np.random.default_rng(0).normal(0.5, 1, 2000), stats.norm)
    >>> low, high = result.confidence_interval()
    >>> low < 0.284 < high, result.pvalue < 1e-6, result.difference
    (True, True, 'location')
    """
    compute = partial(fit_to_distribution, cdf=read_cdf(cdf))
    layout = read_layout(x, weights, counts, axis, groups)
    batch = Batch(layout, nan_policy, degenerate_policy, workers, resolution)
    fit, found, n = fit_each(
        batch, compute, FOR_A_VARIANCE._replace(variation=False), notices.TESTED
    )
    return as_statistic(DistanceResult._from(fit, found, n, layout, pvalue=fit.pvalue), axis)
