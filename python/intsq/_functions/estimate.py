"""`estimate`."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeAlias

from numpy.typing import ArrayLike

from intsq._docstrings import shares_parameters
from intsq._functions import notices
from intsq._functions.shared_options import SHARED_OPTIONS
from intsq._input import options
from intsq._input.batches import FOR_A_VARIANCE, Batch
from intsq._input.kernels import Variant, find_kernel
from intsq._input.layout import read_layout
from intsq._input.options import Axis, DegeneratePolicy, Dependence, NanPolicy
from intsq._input.rules import GineNickl, KnownSmoothness
from intsq._kernels.base import Kernel
from intsq._kernels.catalogue import KernelLike
from intsq._method import paper_rules
from intsq._method.default_rule import fit_by_default, fit_with_kernel
from intsq._method.dependence import order_matters, with_dependence
from intsq._method.diagnostics import (
    NOTHING_FOUND,
    Findings,
    literal_findings,
    tie_findings,
    unsuited_units,
)
from intsq._method.drift import NO_DRIFT
from intsq._method.estimator import Fit
from intsq._method.path import OWN_KERNELS
from intsq._method.prepared import Prepared, prepare
from intsq._results.base import first_estimate
from intsq._results.estimate import EstimateResult, estimate_result
from intsq._results.numeric import as_statistic
from intsq._values import LEAST_BANDWIDTH, MOST_BANDWIDTH, anywhere

Bandwidth: TypeAlias = float | KnownSmoothness | GineNickl | None

_Outcome: TypeAlias = tuple[Fit, Findings]


@shares_parameters(SHARED_OPTIONS)
def estimate(
    x: ArrayLike,
    *,
    bandwidth: Bandwidth = None,
    kernel: KernelLike = "jackknife",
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
        One of `u_statistic`'s kernels. The default has no first-order bias at jumps and edges of f;
        on rounded data the default rule uses its smooth counterpart.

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

    It costs about three sorts of the sample, and up to about twelve with weights, ties, a series
    or clusters.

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
    function = find_kernel(kernel, variant)
    names: Sequence[KernelLike] = (kernel,)
    needs, treatment = FOR_A_VARIANCE, notices.LEFT_OUT
    dependent = options.dependent(dependence, clusters)
    if bandwidth is None:
        own = kernel == "jackknife" and variant == "plain"
        names = OWN_KERNELS if own else names
        compute = partial(_by_default, None if own else function)
    elif isinstance(bandwidth, KnownSmoothness):
        compute = partial(_for_smoothness, function, bandwidth)
    else:
        if isinstance(bandwidth, GineNickl):
            if weights is not None or dependent:
                raise ValueError(
                    "GineNickl takes no weights or dependence, since Section 4's grid and "
                    "thresholds are for independent draws of equal weight; use the default rule"
                )
            needs = needs._replace(failure=paper_rules.EMPTY_GRID)
        else:
            name = "bandwidth, unless it is None, a KnownSmoothness or a GineNickl,"
            bandwidth = options.number(name, bandwidth, LEAST_BANDWIDTH, MOST_BANDWIDTH)
        compute = partial(_to_the_letter, function, bandwidth, options.resolution(resolution))
        treatment, resolution = notices.LEFT_IN, 0
    layout = read_layout(x, weights, counts, axis, groups, clusters)
    batch = Batch(layout, nan_policy, degenerate_policy, workers, resolution)
    if dependent:
        in_order = partial(_as_dependent, compute, batch.resolution)
    else:
        in_order = partial(_as_independent, compute)
    (fit, found), n = batch.map(needs, in_order, first_estimate)
    if found is not NOTHING_FOUND:
        notices.warn_of_ties(found, layout, treatment)
        notices.warn_of_interval(found, layout)
    if names is not OWN_KERNELS or dependent:
        notices.warn_of_bandwidth(found, fit.estimate.value, layout)
    excluded = found.in_point_masses * (treatment is notices.LEFT_OUT)
    return as_statistic(estimate_result(fit, found, n, layout, names, variant, excluded), axis)


def _as_independent(compute: Callable[[Prepared], _Outcome], sample: Prepared) -> _Outcome:
    (fit, found), serial = compute(sample), order_matters(sample)
    return fit, found._replace(serial=serial) if anywhere(serial) else found


def _as_dependent(
    compute: Callable[[Prepared], _Outcome], resolution: float | None, sample: Prepared
) -> _Outcome:
    clustered, too_short = with_dependence(sample, resolution)
    fit, found = compute(clustered)
    return fit, found._replace(too_short=too_short)


def _by_default(kernel: Kernel | None, sample: Prepared) -> _Outcome:
    fit, unresolved = fit_by_default(sample) if kernel is None else fit_with_kernel(sample, kernel)
    found = tie_findings(sample, unresolved)
    if fit.drift is NO_DRIFT:
        return fit, found
    return fit, found._replace(drifting=fit.drift.matters, unbounded=fit.drift.unbounded)


def _for_smoothness(kernel: Kernel, rule: KnownSmoothness, sample: Prepared) -> _Outcome:
    fit = paper_rules.fit_for_smoothness(sample, kernel, rule.alpha, rule.constant)
    return fit, tie_findings(sample)


def _to_the_letter(
    kernel: Kernel, rule: float | GineNickl, resolution: float | None, sample: Prepared
) -> _Outcome:
    """The rules that take the sample as it is. Ties are treated only to see what they change."""
    recorded = sample.as_recorded()
    treated = prepare(recorded.samples, recorded.census, resolution)
    if not isinstance(rule, GineNickl):
        fit = paper_rules.fit_at_bandwidth(sample, kernel, rule)
        return fit, literal_findings(sample, treated, kernel, fit)
    fit = paper_rules.fit_by_section_4(
        sample, kernel, rule.delta, rule.rho, rule._ell_at, rule.bound
    )
    unsuited = unsuited_units(treated, kernel, rule.bound, fit)
    found = literal_findings(sample, treated, kernel, fit)
    return fit, found._replace(unsuited_units=unsuited)
