"""What density estimation needs: `derivative_functional` and `kde_bandwidth`."""

from typing import Literal

from numpy.typing import ArrayLike

from intsq._arrays import Fields, PerSample, plain
from intsq._input import options
from intsq._input.batches import Block, Needs, map_samples
from intsq._input.containers import read_column
from intsq._input.layout import Layout
from intsq._input.options import NanPolicy
from intsq._kernels.catalogue import MOST_DERIVATIVE
from intsq._method import diagnostics, plug_in
from intsq._method.derivatives import derivative_fields
from intsq._method.survey import survey
from intsq._results.applications import DerivativeResult


def derivative_functional(
    x: ArrayLike,
    *,
    order: int,
    resolution: float | None = None,
    axis: int | None = 0,
    groups: ArrayLike | None = None,
    nan_policy: NanPolicy = "raise",
    workers: int | None = None,
) -> DerivativeResult:
    """Estimate ∫(f⁽ᵏ⁾)², with a bandwidth chosen from the data and a standard error.

    These are much harder than ∫f²: expect errors of tens of percent at n = 1000 for order 2, and
    more for higher orders. If f has a jump or a corner, the integral may be infinite, and the
    estimate then grows with n. The estimate is `u_statistic` with `kernel="gaussian"`,
    `variant="bickel-ritov"` and `derivative=order`, one level below Lepski's choice.

    Parameters
    ----------
    order : int
        k, from 0 to 6.
    x, resolution, axis, groups, nan_policy, workers
        As in `estimate`.

    Examples
    --------
    For the standard normal density, ∫(f″)² = 3/(8√π) = 0.2116.

    >>> x = np.random.default_rng(0).standard_normal(100_000)
    >>> round(intsq.derivative_functional(x, order=2).estimate, 1)
    0.2
    """
    order = options.integer("order", order, 0, MOST_DERIVATIVE)
    resolution = options.resolution(resolution)

    def compute(block: Block) -> Fields:
        found = survey(block.samples, resolution)
        ties = diagnostics.tie_fields(block, found, diagnostics.coarse_verdict(found))
        return derivative_fields(found, order) | ties

    layout = Layout(read_column(x), axis, groups)
    fields = map_samples(layout, Needs(4, True, "estimate"), compute, nan_policy, workers)
    diagnostics.warn_of_ties(fields, layout, diagnostics.LEFT_OUT)
    return DerivativeResult._from(fields, layout.labels, order=order)


def kde_bandwidth(
    x: ArrayLike,
    *,
    method: Literal["sheather-jones", "sheather-jones-direct", "wand-jones"] = "sheather-jones",
    axis: int | None = 0,
    groups: ArrayLike | None = None,
    nan_policy: NanPolicy = "raise",
    workers: int | None = None,
) -> PerSample:
    """A plug-in bandwidth for a Gaussian kernel density estimate: the kernel's standard deviation.

    These are R's selectors, from exact sums in place of binned ones, so a large offset or a far
    outlier does no harm. The scale is min(sd, IQR/1.349), or the sd if the IQR is zero. As in R,
    ties count as they are. Two distinct values are needed.

    Parameters
    ----------
    method : {"sheather-jones", "sheather-jones-direct", "wand-jones"}
        R's `bw.SJ(x)`, `bw.SJ(x, method="dpi")` and `KernSmooth::dpik(x)`. If the first one's
        equation has several roots, it gives the one nearest to the normal-reference bandwidth.
    x, axis, groups, nan_policy, workers
        As in `estimate`. Groups come in the order of their sorted labels.

    Examples
    --------
    For the standard normal density the best bandwidth is (4/3n)^(1/5), here 0.106.

    >>> x = np.random.default_rng(0).standard_normal(100_000)
    >>> abs(intsq.kde_bandwidth(x) - 0.106) < 0.005
    True
    """
    options.one_of("method", method, plug_in.METHODS)

    def compute(block: Block) -> Fields:
        return {"bandwidth": plug_in.plug_in_bandwidth(block.samples, block.size, method)}

    layout = Layout(read_column(x), axis, groups)
    needs = Needs(2, True, "bandwidth")
    return plain(map_samples(layout, needs, compute, nan_policy, workers)["bandwidth"])
