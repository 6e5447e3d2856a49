"""`estimate`."""

from collections.abc import Sequence
from functools import partial
from typing import TypeAlias

from numpy.typing import ArrayLike

from intsq._arrays import Fields
from intsq._input import options
from intsq._input.batches import Block, Needs, map_samples
from intsq._input.containers import read_column
from intsq._input.doubles import is_double_vector
from intsq._input.layout import Layout
from intsq._input.options import NanPolicy
from intsq._kernels.base import Kernel
from intsq._kernels.catalogue import KernelLike, Variant, find_kernel
from intsq._method import diagnostics, ladder, paper_rules, shortcut
from intsq._method.choice import only_bandwidth
from intsq._method.default_rule import choose_by_default
from intsq._method.estimator import estimate_fields
from intsq._method.rules import GineNickl, KnownSmoothness
from intsq._method.survey import survey
from intsq._results.estimate import EstimateResult, estimate_result

Bandwidth: TypeAlias = float | KnownSmoothness | GineNickl | None

_NEEDS = Needs(size=4, variation=True, answer="estimate")


def estimate(
    x: ArrayLike,
    *,
    bandwidth: Bandwidth = None,
    kernel: KernelLike = "jackknife",
    variant: Variant = "plain",
    resolution: float | None = None,
    axis: int | None = 0,
    groups: ArrayLike | None = None,
    nan_policy: NanPolicy = "raise",
    workers: int | None = None,
) -> EstimateResult:
    """Estimate θ = ∫f² from independent observations of a one-dimensional density f.

    It needs four observations, not all equal, and costs a few sorts. The interval assumes that the
    bias is small, which fails for very rough densities; `result.plot()` shows when.

    Parameters
    ----------
    x : array_like
        Real numbers in any container. Masked entries are left out.
    bandwidth : None, float, KnownSmoothness or GineNickl
        None starts from about 5·IQR·n^(−1/3) and halves the bandwidth for as long as a smaller one
        gives a significantly different answer (Lepski's rule). That does not depend on units.
    kernel : str or PiecewisePolynomial
        One of `u_statistic`'s kernels. The default has no first-order bias at jumps and edges of f;
        on rounded data the default rule uses its smooth counterpart.
    variant : {"plain", "convolved", "bickel-ritov"}
        T_n, the T̄_n of Remark 1, or 2T_n − T̄_n of Remark 2.
    resolution : float or None
        The step to which the data were rounded. None finds it from the ties. 0 takes ties as they
        are. A fixed bandwidth and `GineNickl` always do, and only warn.
    axis : int or None
        The axis along which the observations of a sample lie. None pools the whole array.
    groups : array_like or None
        A label for each observation along the axis. Each label is a sample.
    nan_policy : {"raise", "omit", "propagate"}
        What NaN and nulls lead to: an error, being left out, or a NaN result.
    workers : int or None
        The most threads to use; None uses all available cores. The result does not depend on it.

    Warns
    -----
    TiesWarning, DegenerateSampleWarning, BandwidthWarning

    References
    ----------
    Giné and Nickl (2008), A simple adaptive estimator of the integrated square of a density.

    Examples
    --------
    For the standard normal density θ = 1/(2√π) = 0.2821.

    >>> result = intsq.estimate(np.random.default_rng(0).standard_normal(100_000))
    >>> round(result.estimate, 2)
    0.28
    >>> low, high = result.confidence_interval(0.95)
    >>> low < 0.2821 < high
    True
    """
    if (
        bandwidth is resolution is groups is None
        and is_double_vector(x)
        and len(x) <= shortcut.MOST_VALUES
        and (type(kernel), type(variant), type(nan_policy), type(axis)) == (str, str, str, int)
        and (kernel, variant) == ("jackknife", "plain")
        and axis in (0, -1)
        and nan_policy in options.NAN_POLICIES
        and (workers is None or options.worker_count(workers))
    ):
        fields = shortcut.small_sample_fields(x)
        if fields is not None:
            return estimate_result(fields, None, ladder.KERNELS, variant)
    function = find_kernel(kernel, variant)
    resolution = options.resolution(resolution)
    names: Sequence[KernelLike] = (kernel,)
    needs, treatment = _NEEDS, diagnostics.LEFT_OUT
    if bandwidth is None:
        own = kernel == "jackknife" and variant == "plain"
        names = ladder.KERNELS if own else names
        compute = partial(_by_default, None if own else function, resolution)
    elif isinstance(bandwidth, KnownSmoothness):
        compute = partial(_for_smoothness, function, resolution, bandwidth)
    else:
        if isinstance(bandwidth, GineNickl):
            needs = needs._replace(failure=paper_rules.EMPTY_GRID)
        else:
            name = "bandwidth, unless it is None, a KnownSmoothness or a GineNickl,"
            bandwidth = options.number(
                name, bandwidth, options.LEAST_BANDWIDTH, options.MOST_BANDWIDTH
            )
        treatment = diagnostics.LEFT_IN
        compute = partial(_to_the_letter, function, resolution, bandwidth)
    layout = Layout(read_column(x), axis, groups)
    fields = map_samples(layout, needs, compute, nan_policy, workers)
    diagnostics.warn_of_ties(fields, layout, treatment)
    if names is not ladder.KERNELS:
        diagnostics.warn_of_bandwidth(fields, layout)
    return estimate_result(fields, layout.labels, names, variant)


def _by_default(kernel: Kernel | None, resolution: float | None, block: Block) -> Fields:
    found = survey(block.samples, resolution)
    choice, drifting = choose_by_default(found, kernel)
    fields = estimate_fields(choice, ladder.own_kernels() if kernel is None else [kernel])
    if found.ties is not None:
        fields |= diagnostics.tie_fields(block, found, diagnostics.coarse_verdict(found, drifting))
    return fields


def _for_smoothness(
    kernel: Kernel, resolution: float | None, rule: KnownSmoothness, block: Block
) -> Fields:
    found = survey(block.samples, resolution)
    fields = estimate_fields(paper_rules.choose_for_smoothness(found, kernel, rule), [kernel])
    return fields | diagnostics.tie_fields(block, found, diagnostics.coarse_verdict(found))


def _to_the_letter(
    kernel: Kernel, resolution: float | None, rule: float | GineNickl, block: Block
) -> Fields:
    """The rules that take the sample as it is."""
    if isinstance(rule, GineNickl):
        choice = paper_rules.choose_by_paper(block.samples, block.size, kernel, rule)
    else:
        choice = only_bandwidth(block.samples, block.size, kernel, rule)
    fields, found = estimate_fields(choice, [kernel]), survey(block.samples, resolution)
    if isinstance(rule, GineNickl):
        fields["unsuited_units"] = diagnostics.unsuited_units(found, kernel, rule.bound, fields)
    verdict = diagnostics.distortion_verdict(block, found, kernel, fields)
    return fields | diagnostics.tie_fields(block, found, verdict)
