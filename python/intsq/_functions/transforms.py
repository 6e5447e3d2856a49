"""Functions of θ: `renyi_entropy` and `wilcoxon_scale`."""

import math

from numpy.typing import ArrayLike

from intsq._applications.transforms import WILCOXON_SCALE, entropy_in
from intsq._docstrings import shares_parameters
from intsq._functions.estimate import Bandwidth, estimate
from intsq._input import options
from intsq._input.kernels import Variant
from intsq._input.options import Axis, DegeneratePolicy, Dependence, NanPolicy
from intsq._kernels.catalogue import KernelLike
from intsq._results.numeric import as_statistic
from intsq._results.transformed import TransformedResult, transformed


@shares_parameters(estimate.__doc__)
def renyi_entropy(
    x: ArrayLike,
    *,
    base: float = math.e,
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
) -> TransformedResult:
    """Estimate Rényi's entropy of order 2, −log ∫f², with an interval.

    Parameters
    ----------
    base : float, optional
        The logarithm's base, above 1: e gives nats, 2 gives bits.

    Returns
    -------
    TransformedResult
        The `estimate`, its `standard_error` and `confidence_interval()`. `integrated_square` is the
        result for ∫f² itself.

    See Also
    --------
    estimate : ∫f², on which this rests.
    shannon_entropy : The entropy of order 1, which is never smaller.

    Notes
    -----
    The entropy depends on the units: doubling the data adds log 2. The assumptions, warnings and
    cost are those of `estimate`: independent rows unless said otherwise, and a few sorts.

    Examples
    --------
    For the standard normal density it is log(2√π) = 1.266.

    >>> import numpy as np, intsq
    >>> result = intsq.renyi_entropy(np.random.default_rng(0).standard_normal(100_000))
    >>> low, high = result.confidence_interval()
    >>> round(result.estimate, 2), low < 1.266 < high
    (1.26, True)
    """
    transform = entropy_in(options.number("base", base, 1))
    theta = estimate(
        x,
        bandwidth=bandwidth,
        kernel=kernel,
        variant=variant,
        resolution=resolution,
        weights=weights,
        counts=counts,
        dependence=dependence,
        clusters=clusters,
        axis=axis,
        groups=groups,
        nan_policy=nan_policy,
        degenerate_policy=degenerate_policy,
        workers=workers,
    )
    return as_statistic(transformed(theta, transform), axis)


@shares_parameters(estimate.__doc__)
def wilcoxon_scale(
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
) -> TransformedResult:
    """Estimate the scale τ = 1/(√12·∫f²) of Wilcoxon's rank methods, with an interval.

    The Hodges–Lehmann estimate of location has the standard error τ/√n, as the mean has σ/√n.

    Parameters
    ----------
    x : array_like
        The sample, or a fit's residuals: at least four real numbers, not all equal.

    Returns
    -------
    TransformedResult
        The `estimate` in the data's units, its `standard_error` and `confidence_interval()`.
        `integrated_square` is the result for ∫f² itself.

    See Also
    --------
    estimate : ∫f², on which this rests.

    Notes
    -----
    R's Rfit estimates τ from regression residuals, with finite-sample corrections for the fitted
    parameters that are not made here. The assumptions, warnings and cost are those of `estimate`:
    independent rows unless said otherwise, and a few sorts.

    Examples
    --------
    For the standard normal density it is √(π/3) = 1.023.

    >>> import numpy as np, intsq
    >>> result = intsq.wilcoxon_scale(np.random.default_rng(0).standard_normal(100_000))
    >>> low, high = result.confidence_interval()
    >>> round(result.estimate, 2), low < 1.023 < high
    (1.02, True)
    """
    theta = estimate(
        x,
        bandwidth=bandwidth,
        kernel=kernel,
        variant=variant,
        resolution=resolution,
        weights=weights,
        counts=counts,
        dependence=dependence,
        clusters=clusters,
        axis=axis,
        groups=groups,
        nan_policy=nan_policy,
        degenerate_policy=degenerate_policy,
        workers=workers,
    )
    return as_statistic(transformed(theta, WILCOXON_SCALE), axis)
