"""The exact formulas at a given bandwidth: `u_statistic` and `hoeffding`."""

from operator import attrgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from intsq._docstrings import shares_parameters
from intsq._functions.shared_options import SHARED_OPTIONS
from intsq._input import options
from intsq._input.batches import Batch, Needs
from intsq._input.joining import PerRow
from intsq._input.kernels import Variant, find_kernel
from intsq._input.layout import Layout, read_layout
from intsq._input.options import Axis, DegeneratePolicy, NanPolicy
from intsq._kernels.catalogue import KernelLike
from intsq._method.prepared import Prepared
from intsq._method.variance import Decomposition, per_bandwidth, with_units
from intsq._results.hoeffding import HoeffdingResult, hoeffding_result
from intsq._results.numeric import as_statistic
from intsq._types import Floats, Levels, Real
from intsq._values import stacked

_FOR_HOEFFDING = Needs(
    4,
    False,
    failure="has too small an effective size for a variance, since "
    "fewer than four weights outweigh all the rest; cap the largest weights, or use u_statistic",
)


class _Decomposed(NamedTuple):
    """An entry of each list for each bandwidth."""

    parts: list[Decomposition]
    projections: list[PerRow]
    bandwidths: Levels
    effective_size: Real
    #: NaN where the weights allow no variance.
    answer: Real


def _shaped_as(bandwidths: Floats, values: Levels, layout: Layout) -> Real:
    """The values at each bandwidth: with a last axis for them, unless there is just the one."""
    return stacked(values, layout.shape) if bandwidths.ndim else values[0]


@shares_parameters(SHARED_OPTIONS)
def u_statistic(
    x: ArrayLike,
    bandwidth: ArrayLike,
    *,
    kernel: KernelLike = "epanechnikov",
    derivative: int = 0,
    variant: Variant = "plain",
    weights: ArrayLike | None = None,
    counts: ArrayLike | None = None,
    axis: Axis = 0,
    groups: ArrayLike | None = None,
    nan_policy: NanPolicy = "raise",
    degenerate_policy: DegeneratePolicy = "raise",
    workers: int | None = None,
) -> Real:
    """Compute the kernel statistic T_n(h) exactly, at the bandwidths given.

    T_n(h) = 2/(n(n − 1)h) · Σ_{i<j} K((x_i − x_j)/h) is equation (1) of Giné and Nickl. Check other
    implementations against this.

    Parameters
    ----------
    x : array_like
        The sample: at least two real numbers. A table holds many samples.
    bandwidth : float or 1-D array_like
        h, in the data's units. An array adds a last axis to the result.
    kernel : str or PiecewisePolynomial, optional
        "box", "triangular", "epanechnikov", "biweight", "triweight", "jackknife", "spline",
        "spline-jackknife" and "spline-sheppard" live on [−1, 1], ends included. For "gaussian", h
        is the standard deviation. "sinc" is sin(u)/(πu).
    derivative : int, optional
        k from 0 to 6 estimates ∫(f⁽ᵏ⁾)², with the kernel (−1)ᵏK⁽²ᵏ⁾ and h^(2k+1) for h.

    Returns
    -------
    float or ndarray
        T_n(h), for each sample and bandwidth.

    See Also
    --------
    estimate : Chooses the bandwidth, allows for ties, and gives an interval.
    hoeffding : The same statistic with its variance.
    reference.u_statistic : The definition, as a double sum.

    Notes
    -----
    It assumes nothing about the data: each tied pair adds K(0)/h, as the formula says. The error is
    under 1e-11 of the mean absolute term, or 1e-10 for the Gaussian and sinc. One sort serves all
    the bandwidths, and each then takes linear time.

    References
    ----------
    E. Giné and R. Nickl, "A simple adaptive estimator of the integrated square of a density",
    Bernoulli 14(1), 2008, 47–61.

    Examples
    --------
    Of these three pairs, only the first lies within h = 2. It has K(½) = ½, so T_n = ½/(3·2).

    >>> import intsq
    >>> intsq.u_statistic([0, 1, 5], 2, kernel="triangular") == 1 / 12
    True
    """
    core = find_kernel(kernel, variant, derivative).core
    bandwidths = options.bandwidth_array(bandwidth)
    levels = bandwidths.ravel().tolist()

    def compute(sample: Prepared) -> Levels:
        means = sample.samples.means(core, levels)
        return [
            per_bandwidth(*both, 2 * derivative + 1) for both in zip(means, levels, strict=True)
        ]

    layout = read_layout(x, weights, counts, axis, groups)
    batch = Batch(layout, nan_policy, degenerate_policy, workers)
    statistics, _ = batch.map(Needs(2, False), compute)
    return as_statistic(_shaped_as(bandwidths, statistics, layout), axis)


@shares_parameters(u_statistic.__doc__)
def hoeffding(
    x: ArrayLike,
    bandwidth: ArrayLike,
    *,
    kernel: KernelLike = "epanechnikov",
    derivative: int = 0,
    variant: Variant = "plain",
    per_observation: bool = False,
    weights: ArrayLike | None = None,
    counts: ArrayLike | None = None,
    axis: Axis = 0,
    groups: ArrayLike | None = None,
    nan_policy: NanPolicy = "raise",
    degenerate_policy: DegeneratePolicy = "raise",
    workers: int | None = None,
) -> HoeffdingResult:
    """Compute T_n(h) and its variance, split by Hoeffding's decomposition.

    T_n less its mean is the sum of two parts: π₁, the effect of each observation alone, and π₂,
    what is left for each pair. This is equation (2) of Giné and Nickl.

    Parameters
    ----------
    x : array_like
        The sample: at least four real numbers. A table holds many samples.
    per_observation : bool, optional
        Also return `pi1`: for each observation, in input order, the kernel's mean over the rest of
        its sample, less T_n. It shows which observations move the estimate. Missing ones get NaN.

    Returns
    -------
    HoeffdingResult
        The `statistic`, its `variance`, and the two parts `pi1_variance` and `pi2_variance`.

    See Also
    --------
    u_statistic : The statistic alone.
    reference.hoeffding : The definitions, as double sums.

    Notes
    -----
    The variances are unbiased for independent rows, so in a small sample they can be negative. Ties
    count as they are. One sort serves all the bandwidths, and each then takes linear time.

    Examples
    --------
    As h falls, the variance of π₁ tends to ∫f³ − (∫f²)². For the standard normal density that is
    1/(2π√3) − 1/(4π) = 0.0123.

    >>> import numpy as np, intsq
    >>> x = np.random.default_rng(0).standard_normal(100_000)
    >>> round(intsq.hoeffding(x, 0.05).pi1_variance, 3)
    0.012
    """
    core = find_kernel(kernel, variant, derivative).core
    bandwidths = options.bandwidth_array(bandwidth)
    levels = bandwidths.ravel().tolist()

    def compute(sample: Prepared) -> _Decomposed:
        moments, projections = [], []
        if per_observation:
            for h in levels:
                own, centred = sample.samples.project(core, h)
                with np.errstate(all="ignore"):
                    pi1 = per_bandwidth(centred, h, 2 * derivative + 1)
                projections.append(PerRow(np.asarray(pi1)))
                moments.append(own)
        else:
            moments = sample.samples.moments_along(core, levels)
        parts = [
            with_units(own, sample.census, h, derivative)
            for own, h in zip(moments, levels, strict=True)
        ]
        spread = moments[0].pi1_variance if moments else 0 * sample.census.effective
        return _Decomposed(parts, projections, levels, sample.census.effective, spread)

    layout = read_layout(x, weights, counts, axis, groups)
    batch = Batch(layout, nan_policy, degenerate_policy, workers)
    (parts, projections, used, effective, _), n = batch.map(
        _FOR_HOEFFDING, compute, attrgetter("answer")
    )
    pi1 = None
    if per_observation:
        pi1 = stacked([layout.restore(each.values) for each in projections], layout.input_shape)
        pi1 = pi1.reshape(layout.input_shape + bandwidths.shape)
    by_field = ([getattr(part, name) for part in parts] for name in Decomposition._fields)
    whole = Decomposition._make(_shaped_as(bandwidths, values, layout) for values in by_field)
    shown = _shaped_as(bandwidths, used, layout)
    return as_statistic(hoeffding_result(whole, shown, n, effective, layout, pi1), axis)
