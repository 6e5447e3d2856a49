"""Distances with their tests: `l2_distance` and `goodness_of_fit`."""

from collections.abc import Callable
from functools import partial
from typing import Protocol, TypeAlias

from numpy.typing import ArrayLike

from intsq._applications.comparison.cdf import Cdf
from intsq._applications.comparison.distance import fit_distance
from intsq._applications.comparison.divergence import fit_divergence
from intsq._applications.comparison.picture import Names, name_of, names_of
from intsq._applications.comparison.result import DistanceResult, distance_result
from intsq._applications.comparison.ties import diagnose_comparison
from intsq._data.inputs import options
from intsq._data.inputs.faults import FOR_A_VARIANCE
from intsq._data.inputs.options import Axis, DegeneratePolicy, Dependence, NanPolicy
from intsq._driver import SHARED_OPTIONS, Feature, Options, run
from intsq._results.notices import PointMasses
from intsq._support.docstrings import shares_parameters
from intsq._support.types import Floats

_OneEach: TypeAlias = tuple[ArrayLike | None, ArrayLike | None] | None
#: A constant sample has no density, but it has a distribution to test.
_NEEDS = FOR_A_VARIANCE._replace(variation=False)


class _Distribution(Protocol):
    def cdf(self, x: Floats, /) -> ArrayLike: ...


@shares_parameters(SHARED_OPTIONS)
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
    groups: ArrayLike | _OneEach = None,
    nan_policy: NanPolicy = "raise",
    degenerate_policy: DegeneratePolicy = "raise",
    workers: int | None = None,
) -> DistanceResult:
    """Test whether two samples have the same distribution, and estimate ∫(f − g)² between them.

    Parameters
    ----------
    x : array_like
        A sample of the density f: at least four real numbers. A table holds many samples.
    y : array_like
        A sample of g. It may differ from `x` in length along `axis`; their other axes broadcast.
    weights : pair of array_like, optional
        Sampling or importance weights for `x` and for `y`. Either may be None.
    counts : pair of array_like, optional
        How many times each row of `x` and of `y` was observed. Either may be None.
    dependence : {None, "serial"}, optional
        "serial" takes `x` and `y` for two stationary series that are independent of each other.
    clusters : pair of array_like or array_like, optional
        `(x_labels, y_labels)`, or one column of labels if it fits both. Rows may depend on one
        another within a label, and a label may have rows in both samples.
    groups : pair of array_like or array_like, optional
        Labels in the same form. Each label is a pair of samples, in the order of the sorted labels.
        With `(None, y_labels)`, the whole of `x`, which may be a tally, is set against each group.

    Returns
    -------
    DistanceResult
        The `pvalue` for f = g, the kind of `difference` that drove it, its `region`, and `plot()`.
        The samples' `overlap`, from 0 to 1. The `estimate` of the squared distance, in units of
        1/x, with its `standard_error` and `confidence_interval()`.

    See Also
    --------
    goodness_of_fit : The same for one sample and a known distribution.
    scipy.stats.anderson_ksamp : Stronger against a pure shift, and weaker against the rest.

    Notes
    -----
    The p-value combines tests of location, spread, skewness, tails and local detail. So it can be
    small where the distance's interval includes zero. It uses every row, and involves no random
    numbers. Values under 0.001 are only indicative. Repeated rows of unrounded data are taken for
    copies, with a `TiesWarning` where that decides the test; rounded rows are taken as they are.
    A rejection that may come from unequal rounding alone gets a `TiesWarning` too.

    The estimate is unbiased for the distance between the smoothed densities, so it can be
    negative; the interval never is. Point masses are left out of the distance, but count in the
    p-value.

    The samples must be independent of each other, unless `clusters` links their rows. For paired
    measurements, give each pair a label of its own.

    Examples
    --------
    Unit normal densities one apart have the distance (1 − exp(−1/4))/√π = 0.1248.

    >>> import numpy as np, intsq
    >>> rng = np.random.default_rng(0)
    >>> result = intsq.l2_distance(rng.normal(0, 1, 3000), rng.normal(1, 1, 2000))
    >>> result.pvalue < 0.001, result.difference
    (True, 'location')
    >>> low, high = result.confidence_interval()
    >>> low < 0.1248 < high
    True
    """
    stated = options.resolution(resolution)
    fit = partial(fit_distance, resolution=stated)
    diagnose = partial(diagnose_comparison, stated=stated or 0.0)
    result = partial(distance_result, names=names_of(x, y))
    feature = Feature(fit, result, _NEEDS, point_masses=PointMasses.TESTED, diagnose=diagnose)
    given = Options.among(locals())
    return run(feature, given, x, y)


@shares_parameters(SHARED_OPTIONS)
def goodness_of_fit(
    x: ArrayLike,
    cdf: Callable[[Floats], ArrayLike] | _Distribution,
    *,
    resolution: float | None = None,
    weights: ArrayLike | None = None,
    counts: ArrayLike | None = None,
    dependence: Dependence = None,
    clusters: ArrayLike | None = None,
    axis: Axis = 0,
    groups: ArrayLike | None = None,
    nan_policy: NanPolicy = "raise",
    degenerate_policy: DegeneratePolicy = "raise",
    workers: int | None = None,
) -> DistanceResult:
    """Test whether a sample has a given distribution, and estimate how far off it is.

    Parameters
    ----------
    x : array_like
        The sample: at least four real numbers. A table holds many samples.
    cdf : callable or distribution
        A distribution function that takes an array, or an object with such a `cdf` method, as
        SciPy's distributions have. It may have jumps, as discrete, zero-inflated and censored laws
        do, and must be the same for every row. It is read between the values too. So if you wrap a
        discrete law of SciPy's in a function of your own, give that law `np.floor(v)`.

    Returns
    -------
    DistanceResult
        The `pvalue`, the kind of `difference` that drove it, its `region`, and `plot()`. The
        `estimate` of the χ² divergence, which has no units, with its `standard_error` and
        `confidence_interval()`.

    See Also
    --------
    l2_distance : The same for two samples.
    scipy.stats.ks_1samp : As strong against a shift, but weaker against the rest.

    Notes
    -----
    If the sample has a continuous distribution F, u = F(x) is uniform. The divergence is ∫(g − 1)²
    for the density g of u, or Σ(p − q)²/q for discrete laws. The result's `bandwidth` is the
    probability of one window. In a sample with ties, the distribution is read between the values,
    so that rounding is no misfit. Heaps on favourite values are one, unless `resolution` spans
    them. A single value that lies far from all that the distribution can give rejects it.

    The distribution must be chosen without the data. Parameters that were fitted to them make the
    p-value too large, and the divergence too small; the manual has a recipe for that case. A
    stored histogram or empirical cdf is no exact law, and its own noise would count as a misfit. To
    test against a stored baseline, pass its `tally` to `l2_distance`.

    Examples
    --------
    A normal density that is moved by ½ lies exp(¼) − 1 = 0.284 from the standard one.

    >>> import numpy as np, intsq
    >>> from scipy import stats
    >>> result = intsq.goodness_of_fit(np.random.default_rng(0).normal(0.5, 1, 2000), stats.norm)
    >>> result.pvalue < 0.001, result.difference
    (True, 'location')
    >>> low, high = result.confidence_interval()
    >>> low < 0.284 < high
    True
    """
    stated = options.resolution(resolution) or 0.0
    fit = partial(fit_divergence, cdf=Cdf(cdf), stated=stated)
    diagnose = partial(diagnose_comparison, stated=stated)
    result = partial(distance_result, names=Names((name_of(x) or "sample", "law"), name_of(x)))
    feature = Feature(fit, result, _NEEDS, point_masses=PointMasses.LEFT_IN, diagnose=diagnose)
    given = Options.among(locals())
    return run(feature, given, x)
