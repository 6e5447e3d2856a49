"""The exact formulas at a given bandwidth: `u_statistic`, `hoeffding` and `haar_statistic`."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from intsq._arrays import Fields, Floats, PerSample, plain
from intsq._input import options
from intsq._input.batches import Block, Needs, map_samples
from intsq._input.containers import read_column
from intsq._input.layout import Layout
from intsq._input.options import NanPolicy
from intsq._kernels.catalogue import KernelLike, Variant, find_kernel
from intsq._method.variance import hoeffding_fields, per_bandwidth
from intsq._results.hoeffding import HoeffdingResult, hoeffding_result

_MOST_HAAR_LEVEL = 990


def _for_each_sample(bandwidths: Floats, block: Block) -> Floats:
    return np.multiply.outer(bandwidths, np.ones(np.shape(block.size)))[()]


def u_statistic(
    x: ArrayLike,
    bandwidth: ArrayLike,
    *,
    kernel: KernelLike = "epanechnikov",
    derivative: int = 0,
    variant: Variant = "plain",
    axis: int | None = 0,
    groups: ArrayLike | None = None,
    nan_policy: NanPolicy = "raise",
    workers: int | None = None,
) -> PerSample:
    """T_n(h) = 2/(n(n − 1)h) · Σ_{i<j} K((x_i − x_j)/h), equation (1), with no treatment of ties.

    One sort serves all the bandwidths, and each then takes linear time. The error is under 1e-11
    of the sum of the terms' absolute values (1e-10 for the Gaussian and sinc).

    Parameters
    ----------
    x : array_like
        At least two observations.
    bandwidth : float or 1-D array_like
        An array adds a last axis to the result.
    kernel : str or PiecewisePolynomial
        `"box"`, `"triangular"`, `"epanechnikov"`, `"biweight"`, `"triweight"`, `"jackknife"`,
        `"spline"`, `"spline-jackknife"` and `"spline-sheppard"` live on [−1, 1], ends included.
        For `"gaussian"`, h is the standard deviation. `"sinc"` is sin(u)/(πu).
    derivative : int
        k from 0 to 6 estimates ∫(f⁽ᵏ⁾)², with the kernel (−1)ᵏK⁽²ᵏ⁾ and h^(2k+1) for h.
    variant : {"plain", "convolved", "bickel-ritov"}
        The kernel K, K∗K (Remark 1) or 2K − K∗K (Remark 2).
    axis, groups, nan_policy, workers
        As in `estimate`. Groups come in the order of their sorted labels.

    Examples
    --------
    Of the three pairs, only the first lies within h, and K(½) = ½.

    >>> intsq.u_statistic([0, 1, 5], 2, kernel="triangular") == 0.5 / (3 * 2)
    True
    """
    core = find_kernel(kernel, variant, derivative).core
    bandwidths = options.bandwidth_array(bandwidth)

    def compute(block: Block) -> Fields:
        h = _for_each_sample(bandwidths, block)
        return {"statistic": per_bandwidth(block.samples.means(core, h), h, 2 * derivative + 1)}

    layout = Layout(read_column(x), axis, groups)
    return plain(map_samples(layout, Needs(2, False), compute, nan_policy, workers)["statistic"])


def hoeffding(
    x: ArrayLike,
    bandwidth: ArrayLike,
    *,
    kernel: KernelLike = "epanechnikov",
    derivative: int = 0,
    variant: Variant = "plain",
    per_observation: bool = False,
    axis: int | None = 0,
    groups: ArrayLike | None = None,
    nan_policy: NanPolicy = "raise",
    workers: int | None = None,
) -> HoeffdingResult:
    """T_n(h) with unbiased estimates of the variances in its Hoeffding decomposition (2).

    It needs four observations. The other parameters are those of `u_statistic`.

    Parameters
    ----------
    per_observation : bool
        Also return `pi1`: for each observation, in input order, the mean of K_h over the rest of
        its sample, less T_n. It shows which observations move the estimate. Missing ones get NaN.

    Examples
    --------
    For the standard normal density, τ² = 1/(2π√3) − 1/(4π) = 0.0123.

    >>> x = np.random.default_rng(0).standard_normal(100_000)
    >>> round(intsq.hoeffding(x, 0.05).pi1_variance, 3)
    0.012
    """
    core = find_kernel(kernel, variant, derivative).core
    bandwidths = options.bandwidth_array(bandwidth)
    projections: list[list[Floats]] = [[] for _ in range(bandwidths.size)]

    def with_projections(block: Block, h: PerSample, found: list[Floats]) -> Floats:
        parts, sums = block.samples.row_sums(core, h, block.values, *block.ranges())
        centred = sums / block.spread(block.size - 1) - block.spread(parts[0])
        found.append(per_bandwidth(centred, block.spread(h), 2 * derivative + 1))
        return parts

    def compute(block: Block) -> Fields:
        h = _for_each_sample(bandwidths, block)
        if per_observation and bandwidths.size:
            each = zip(h if bandwidths.ndim else [h], projections, strict=True)
            parts = np.stack([with_projections(block, *one) for one in each], axis=1)
            parts = parts.reshape(3, *np.shape(h))
        else:
            parts = block.samples.hoeffding(core, h)
        return hoeffding_fields(parts, block.size, h, derivative)

    layout = Layout(read_column(x), axis, groups)
    fields = map_samples(layout, Needs(4, False), compute, nan_policy, workers)
    pi1 = None
    if per_observation:
        pi1 = np.empty((*layout.input_shape, bandwidths.size))
        for index, found in enumerate(projections):
            pi1[..., index] = layout.restore(np.concatenate(found))
        pi1 = pi1.reshape(layout.input_shape + bandwidths.shape)
    return hoeffding_result(fields, fields["n"], layout.labels, pi1)


def haar_statistic(
    x: ArrayLike,
    level: int,
    *,
    axis: int | None = 0,
    groups: ArrayLike | None = None,
    nan_policy: NanPolicy = "raise",
    workers: int | None = None,
) -> PerSample:
    """Laurent's orthogonal-series estimate of ∫f², with the Haar basis at a given resolution.

    It is 2^level times the share of pairs that lie in one cell [k, k + 1)·2^(−level), and is
    unbiased for the squared norm of f's projection on those cells. The cells are in the data's
    units, so choose `level` to suit them; it may be negative. Ties count as they are.

    Parameters
    ----------
    x : array_like
        At least two observations.
    level : int
        The resolution, from −990 to 990.
    axis, groups, nan_policy, workers
        As in `estimate`.

    References
    ----------
    Laurent (1996), as cited by Giné and Nickl.

    Examples
    --------
    >>> x = np.random.default_rng(0).random(100_000)  # θ = 1
    >>> round(intsq.haar_statistic(x, 6), 2)
    1.0
    """
    level = options.integer("level", level, -_MOST_HAAR_LEVEL, _MOST_HAAR_LEVEL)
    width = 2.0**-level

    def compute(block: Block) -> Fields:
        shifts = np.zeros(np.shape(block.size))
        if block.origins is not None:
            # Samples were moved to fit into doubles; the cells must not move with them.
            origins: Any = block.origins
            exact = (
                origins % width
                if origins.dtype.kind == "f"
                else origins.astype(object) % 2 ** max(-level, 0)
            )
            shifts = exact.astype(np.float64)
        return {"statistic": block.samples.cell_shares(width, shifts)[0] / width}

    layout = Layout(read_column(x), axis, groups)
    return plain(map_samples(layout, Needs(2, False), compute, nan_policy, workers)["statistic"])
