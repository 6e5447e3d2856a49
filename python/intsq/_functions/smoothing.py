"""What density estimation needs: `derivative_functional` and `kde_bandwidth`."""

from functools import partial
from typing import Literal

from numpy.typing import ArrayLike

from intsq._applications import plug_in
from intsq._applications.derivatives import fit_derivative
from intsq._docstrings import shares_parameters
from intsq._functions.fitting import fit_each
from intsq._functions.shared_options import SHARED_OPTIONS
from intsq._input import options
from intsq._input.batches import Batch, Needs
from intsq._input.layout import read_layout
from intsq._input.options import Axis, DegeneratePolicy, NanPolicy
from intsq._kernels.catalogue import MOST_DERIVATIVE
from intsq._results.derivative import DerivativeResult
from intsq._results.numeric import as_statistic
from intsq._types import Real


@shares_parameters(SHARED_OPTIONS)
def derivative_functional(
    x: ArrayLike,
    *,
    order: int,
    resolution: float | None = None,
    weights: ArrayLike | None = None,
    counts: ArrayLike | None = None,
    axis: Axis = 0,
    groups: ArrayLike | None = None,
    nan_policy: NanPolicy = "raise",
    degenerate_policy: DegeneratePolicy = "raise",
    workers: int | None = None,
) -> DerivativeResult:
    """Estimate ∫(f⁽ᵏ⁾)², the integrated square of the density's k-th derivative.

    Parameters
    ----------
    order : int
        k, from 0 to 6.

    Returns
    -------
    DerivativeResult
        The `estimate`, which is never negative, its `standard_error` and `confidence_interval()`.

    See Also
    --------
    estimate : The better choice for k = 0.
    kde_bandwidth : The bandwidths that rest on k = 2.
    u_statistic : The bare formula at a given bandwidth, with `derivative=k`.

    Notes
    -----
    These are much harder than ∫f²: at n = 1000 expect errors of tens of percent for order 2, and
    more for higher orders. The bandwidth is the narrowest at which the Gaussian sum for this
    derivative stands well above its noise. Finer detail is missed, so estimates tend to be low.

    The rows must be independent, and f smooth. If it has a jump or a corner, the integral may be
    infinite, and the estimate then grows with n. It costs about seven sorts.

    Examples
    --------
    For the standard normal density, ∫(f″)² = 3/(8√π) = 0.2116.

    >>> import numpy as np, intsq
    >>> x = np.random.default_rng(0).standard_normal(100_000)
    >>> round(intsq.derivative_functional(x, order=2).estimate, 1)
    0.2
    """
    order = options.integer("order", order, 0, MOST_DERIVATIVE)
    layout = read_layout(x, weights, counts, axis, groups)
    batch = Batch(layout, nan_policy, degenerate_policy, workers, resolution)
    fit, found, n = fit_each(batch, partial(fit_derivative, order=order))
    return as_statistic(DerivativeResult._from(fit, found, n, layout, order=order), axis)


@shares_parameters(SHARED_OPTIONS)
def kde_bandwidth(
    x: ArrayLike,
    *,
    method: Literal[
        "sheather-jones", "sheather-jones-direct", "wand-jones", "adaptive"
    ] = "sheather-jones",
    resolution: float | None = None,
    weights: ArrayLike | None = None,
    counts: ArrayLike | None = None,
    axis: Axis = 0,
    groups: ArrayLike | None = None,
    nan_policy: NanPolicy = "raise",
    degenerate_policy: DegeneratePolicy = "raise",
    workers: int | None = None,
) -> Real:
    """Choose the bandwidth for a Gaussian kernel density estimate.

    Use `method="adaptive"` unless you need to match R.

    Parameters
    ----------
    x : array_like
        The sample: at least two distinct real numbers. A table holds many samples.
    method : {"sheather-jones", "sheather-jones-direct", "wand-jones", "adaptive"}, optional
        The first three are R's `bw.SJ(x)`, `bw.SJ(x, method="dpi")` and `KernSmooth::dpik(x)`.
        "adaptive" is the first, or less where the data show narrow or distant modes.

    Returns
    -------
    float or ndarray
        The kernel's standard deviation, in the data's units, for each sample.

    See Also
    --------
    derivative_functional : ∫(f″)², which sets the best bandwidth.
    scipy.stats.gaussian_kde : Takes this over the sample's standard deviation as `bw_method`.

    Notes
    -----
    Each method aims at the least integrated squared error, for independent rows. The sums are exact
    where R's are binned, so a large offset or a far outlier does no harm. If Sheather and Jones's
    equation has several roots, the one nearest to the bandwidth for a normal density is taken.

    On rounded data the result is at least 0.6 steps, and repeated rows count as weights.
    `resolution=0` turns off both, and gives R's formula. R's methods cost one or two sorts, and
    "adaptive" about seven.

    Examples
    --------
    For the standard normal density the best bandwidth is (4/3n)^(1/5), here 0.106.

    >>> import numpy as np, intsq
    >>> x = np.random.default_rng(0).standard_normal(100_000)
    >>> abs(intsq.kde_bandwidth(x, method="adaptive") - 0.106) < 0.005
    True
    """
    options.one_of("method", method, plug_in.METHODS)
    layout = read_layout(x, weights, counts, axis, groups)
    batch = Batch(layout, nan_policy, degenerate_policy, workers, resolution)
    compute = partial(plug_in.plug_in_bandwidth, method=method)
    bandwidth, _ = batch.map(Needs(2, True, effective=1.999), compute, lambda found: found)
    return as_statistic(bandwidth, axis)
