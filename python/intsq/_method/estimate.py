"""`estimate`."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

from numpy.typing import ArrayLike

from intsq._data.inputs import options
from intsq._data.inputs.options import Axis, DegeneratePolicy, Dependence, NanPolicy, Variant
from intsq._data.inputs.wrappers import require_one_unit
from intsq._data.tally.use import warn_of_narrow
from intsq._driver import SHARED_OPTIONS, Feature, Options, run
from intsq._kernels.catalogue import KernelLike
from intsq._method.default_rule import DefaultRule, fit_by_default
from intsq._method.diagnosis import Shown, diagnose_theta, diagnose_ties
from intsq._method.fit import Fit, Rule
from intsq._method.paper_rules import FixedBandwidth, GineNickl, KnownSmoothness
from intsq._method.result import EstimateResult, estimate_result
from intsq._method.statistics import DEFAULT_KERNELS
from intsq._results.notices import PointMasses
from intsq._support.docstrings import shares_parameters
from intsq._support.types import LEAST_BANDWIDTH, MOST_BANDWIDTH

Bandwidth: TypeAlias = float | KnownSmoothness | GineNickl | None
_Feature: TypeAlias = Feature[Fit, EstimateResult]


@shares_parameters(SHARED_OPTIONS)
def estimate(
    x: ArrayLike,
    *,
    bandwidth: Bandwidth = None,
    kernel: KernelLike | None = None,
    variant: Variant = "plain",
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
) -> EstimateResult:
    """Estimate θ = ∫f², the integrated square of the density f that a sample comes from.

    θ is the density at a typical observation, so it is large where the data are concentrated. It
    has the units of 1/x.

    Parameters
    ----------
    bandwidth : float, KnownSmoothness or GineNickl, optional
        By default it starts from about 5·IQR·n^(−1/3), and is halved for as long as a smaller one
        gives a significantly different answer (Lepski's rule). That does not depend on units. A
        number and `GineNickl` take ties as they are, and warn if ties decide the answer.
    kernel : str or PiecewisePolynomial, optional
        One of `u_statistic`'s kernels. By default it is the rule's own, which is Epanechnikov's for
        `GineNickl` and `KnownSmoothness`, and else "jackknife". That one has no first-order bias at
        jumps and edges of f, and on rounded data the default rule uses its smooth counterpart.

    Returns
    -------
    EstimateResult
        The `estimate`, its `standard_error` and `confidence_interval()`, and `flags` that say what
        was found in the data.

    Warns
    -----
    TiesWarning
        A point mass holds 4% of the sample or more, or the rounding is too coarse.
    RoughnessWarning
        θ may be infinite, and the interval has no upper limit.
    FineDetailWarning
        The answer rests on detail far below the spread, which may be an artefact.
    DependenceWarning
        A series is too short for its correlation time.
    BandwidthWarning
        The estimate is not positive, or `GineNickl` does not suit the data's units.
    DegenerateSampleWarning
        Some samples of a batch have no answer.

    See Also
    --------
    renyi_entropy : −log θ, with its interval.
    wilcoxon_scale : 1/(√12·θ), with its interval.
    u_statistic : The bare formula at a given bandwidth.
    l2_distance : The same for the difference of two densities.

    Notes
    -----
    The estimate is the mean of K((x_i − x_j)/h)/h over all pairs i ≠ j, for a kernel K and a
    bandwidth h. Rounding and repeated rows are allowed for, and point masses are left out.

    The rows are taken for independent unless `dependence` or `clusters` is given. On a rough
    density the interval assumes that f is as rough below the bandwidths tried as on them. A
    feature that holds only a handful of points cannot be seen.

    References
    ----------
    E. Giné and R. Nickl, "A simple adaptive estimator of the integrated square of a density",
    Bernoulli 14(1), 2008, 47–61.

    Examples
    --------
    For the standard normal density θ = 1/(2√π) = 0.2821.

    >>> import numpy as np, intsq
    >>> result = intsq.estimate(np.random.default_rng(0).standard_normal(100_000))
    >>> round(result.estimate, 2)
    0.28
    >>> low, high = result.confidence_interval(0.95)
    >>> low < 0.2821 < high
    True
    """
    given = Options.among(locals())
    return estimate_theta(x, bandwidth, kernel, variant, given)


def estimate_theta(
    x: ArrayLike,
    bandwidth: Bandwidth,
    kernel: KernelLike | None,
    variant: Variant,
    given: Options,
    shown: Shown | None = None,
    adapted: Callable[[_Feature], _Feature] = lambda same: same,
) -> EstimateResult:
    """An application may have the feature `adapted` before it runs."""
    diagnose = partial(diagnose_theta, shown=shown)
    rule = _stated_rule(bandwidth, given)
    kernel = rule._kernel if kernel is None else kernel
    named = isinstance(kernel, str) and isinstance(variant, str)
    if bandwidth is None and named and kernel == "jackknife" and variant == "plain":
        result = partial(estimate_result, DEFAULT_KERNELS, variant, True)
        return run(adapted(Feature(fit_by_default, result, diagnose=diagnose)), given, x)
    require_one_unit("x, bandwidth and resolution", x, bandwidth, given.resolution)
    function = options.find_kernel(kernel, variant)
    result = partial(estimate_result, [kernel], variant, rule._treats_ties)
    feature = Feature(partial(rule._fit, function), result, rule._needs, diagnose=diagnose)
    if not rule._treats_ties:
        feature.point_masses = PointMasses.LEFT_IN
        feature.diagnose = partial(
            diagnose_ties, rule, function, options.resolution(given.resolution)
        )
        feature.reads_ties = False
    answer = run(adapted(feature), given, x)
    if not rule._treats_ties:
        warn_of_narrow(x, answer.bandwidth)
    return answer


def _stated_rule(bandwidth: Bandwidth, given: Options) -> Rule:
    if bandwidth is None:
        return DefaultRule()
    if not isinstance(bandwidth, Rule):
        name = "bandwidth, unless it is None, a KnownSmoothness or a GineNickl,"
        return FixedBandwidth(options.number(name, bandwidth, LEAST_BANDWIDTH, MOST_BANDWIDTH))
    dependent = options.dependent(given.dependence, given.clusters)
    if isinstance(bandwidth, GineNickl) and (given.weights is not None or dependent):
        raise ValueError(
            "GineNickl takes no weights or dependence, since Section 4's grid and "
            "thresholds are for independent draws of equal weight; use the default rule"
        )
    return bandwidth
