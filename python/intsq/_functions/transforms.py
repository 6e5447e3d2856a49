"""Functions of θ: `renyi_entropy` and `wilcoxon_scale`."""

import math

from numpy.typing import ArrayLike

from intsq._applications.transforms import WILCOXON_SCALE, entropy_in
from intsq._functions.estimate import Bandwidth, estimate
from intsq._input import options
from intsq._input.kernels import Variant
from intsq._input.options import Axis, DegeneratePolicy, Dependence, NanPolicy
from intsq._kernels.catalogue import KernelLike
from intsq._results.numeric import as_statistic
from intsq._results.transformed import TransformedResult, transformed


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
    """Rényi's entropy of order 2, −log ∫f², with an interval.

    Parameters
    ----------
    base : float
        The logarithm's base, above 1: e gives nats, 2 gives bits.
    x, and all other options
        As in `estimate`.

    Examples
    --------
    For the standard normal density it is log(2√π) = 1.266.

    >>> x = np.random.default_rng(0).standard_normal(100_000)
    >>> low, high = intsq.renyi_entropy(x).confidence_interval()
    >>> low < 1.266 < high
    True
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
    """The scale τ = 1/(√12·∫f²) of Wilcoxon's rank methods, with an interval.

    The Hodges–Lehmann estimate of location has the standard error τ/√n. This estimates τ itself.
    R's Rfit estimates it from regression residuals, with finite-sample corrections for the fitted
    parameters that are not made here. The parameters are those of `estimate`.

    Examples
    --------
    For the standard normal density it is √(π/3) = 1.023.

    >>> x = np.random.default_rng(0).standard_normal(100_000)
    >>> low, high = intsq.wilcoxon_scale(x).confidence_interval()
    >>> low < 1.023 < high
    True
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
