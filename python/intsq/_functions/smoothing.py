"""What density estimation needs: `derivative_functional` and `kde_bandwidth`."""

from functools import partial
from typing import Literal

from numpy.typing import ArrayLike

from intsq._applications import plug_in
from intsq._applications.derivatives import fit_derivative
from intsq._functions.fitting import fit_each
from intsq._input import options
from intsq._input.batches import Batch, Needs
from intsq._input.layout import read_layout
from intsq._input.options import Axis, DegeneratePolicy, NanPolicy
from intsq._kernels.catalogue import MOST_DERIVATIVE
from intsq._results.derivative import DerivativeResult
from intsq._results.numeric import as_statistic
from intsq._types import Real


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
    """Estimate ∫(f⁽ᵏ⁾)², with a bandwidth chosen from the data and a standard error.

    These are much harder than ∫f²: expect errors of tens of percent at n = 1000 for order 2, and
    more for higher orders. If f has a jump or a corner, the integral may be infinite, and the
    estimate then grows with n. It is never negative. The bandwidth is the narrowest at which the
    Gaussian sum for this derivative stands well above its noise.

    Parameters
    ----------
    order : int
        k, from 0 to 6.
    x, and all other options
        As in `estimate`.

    Examples
    --------
    For the standard normal density, ∫(f″)² = 3/(8√π) = 0.2116.

    >>> x = np.random.default_rng(0).standard_normal(100_000)
    >>> round(intsq.derivative_functional(x, order=2).estimate, 1)
    0.2
    """
    order = options.integer("order", order, 0, MOST_DERIVATIVE)
    layout = read_layout(x, weights, counts, axis, groups)
    batch = Batch(layout, nan_policy, degenerate_policy, workers, resolution)
    fit, found, n = fit_each(batch, partial(fit_derivative, order=order))
    return as_statistic(DerivativeResult._from(fit, found, n, layout, order=order), axis)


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
    """A plug-in bandwidth for a Gaussian kernel density estimate: the kernel's standard deviation.

    Use `method="adaptive"` unless you need to match R. The others are R's selectors, from exact
    sums in place of binned ones, so a large offset or a far outlier does no harm. On rounded data
    the result is at least 0.6 steps, and repeated rows count as weights. Two distinct values are
    needed.

    Parameters
    ----------
    method : {"sheather-jones", "sheather-jones-direct", "wand-jones", "adaptive"}
        R's `bw.SJ(x)`, `bw.SJ(x, method="dpi")` and `KernSmooth::dpik(x)`. If the first one's
        equation has several roots, it gives the one nearest to the normal-reference bandwidth.
        "adaptive" is the first, or less where the data show narrow or distant modes.
    resolution : float or None
        The rounding step. None finds it, and 0 takes ties as they are, which gives R's formula.
    x, and all other options
        As in `estimate`. Groups come in the order of their sorted labels.

    Examples
    --------
    For the standard normal density the best bandwidth is (4/3n)^(1/5), here 0.106.

    >>> x = np.random.default_rng(0).standard_normal(100_000)
    >>> abs(intsq.kde_bandwidth(x) - 0.106) < 0.005
    True
    """
    options.one_of("method", method, plug_in.METHODS)
    layout = read_layout(x, weights, counts, axis, groups)
    batch = Batch(layout, nan_policy, degenerate_policy, workers, resolution)
    compute = partial(plug_in.plug_in_bandwidth, method=method)
    bandwidth, _ = batch.map(Needs(2, True, effective=1.999), compute, lambda found: found)
    return as_statistic(bandwidth, axis)
