"""The exact formulas at a given bandwidth: T_n(h), equation (1), and its variance, equation (2)."""

from dataclasses import dataclass
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from intsq import _core
from intsq._data.inputs import options
from intsq._data.inputs.faults import Needs
from intsq._data.inputs.layout import Layout
from intsq._data.inputs.options import Axis, DegeneratePolicy, NanPolicy, Variant, find_kernel
from intsq._data.sample.prepared import Prepared
from intsq._data.tally.summary import Tally
from intsq._data.tally.use import needs_rows, warn_of_narrow
from intsq._driver import SHARED_OPTIONS, Feature, Options, run
from intsq._kernels.catalogue import KernelLike
from intsq._results.base import Context, Result
from intsq._results.joining import PerRow
from intsq._support import real
from intsq._support.docstrings import inherits_attributes, shares_parameters
from intsq._support.records import Moments, SampleSizes
from intsq._support.storage import public
from intsq._support.types import Floats, Labels, Levels, Real, Whole

_FOR_HOEFFDING = Needs(
    4,
    False,
    failure="has too small an effective size for a variance, since "
    "fewer than four weights outweigh all the rest; cap the largest weights, or use u_statistic",
)


class Variance(NamedTuple):
    """The two terms of Var T_n, times h². In the data's units they overflow where errors do not."""

    #: 4·Eπ₁²/n.
    linear: Real
    #: 2·Eπ₂²/(n(n − 1)).
    quadratic: Real

    def deviation(self) -> Real:
        return real.sqrt(self.linear + self.quadratic)


def unbiased_variance(pi1_variance: Real, pi2_variance: Real, sizes: SampleSizes) -> Variance:
    return Variance(
        real.divide(4 * pi1_variance, sizes.singles), real.divide(2 * pi2_variance, sizes.pairs)
    )


class Decomposition(NamedTuple):
    """T_n(h) and its variances, in the data's units."""

    statistic: Real
    pi1_variance: Real
    pi2_variance: Real
    variance: Real


def with_units(
    moments: Moments, sizes: SampleSizes, bandwidth: Real, derivative: int = 0
) -> Decomposition:
    variance = unbiased_variance(moments.pi1_variance, moments.pi2_variance, sizes)
    power = 2 * derivative + 1
    return Decomposition(
        per_bandwidth(moments.mean, bandwidth, power),
        per_bandwidth(moments.pi1_variance, bandwidth, 2 * power),
        per_bandwidth(moments.pi2_variance, bandwidth, 2 * power),
        per_bandwidth(variance.linear + variance.quadratic, bandwidth, 2 * power),
    )


def per_bandwidth(value: Real, bandwidth: Real, power: int) -> Real:
    """value/h^power, one division at a time, since the power alone may overflow."""
    for _ in range(power):
        value = value / bandwidth
    return value


@inherits_attributes
@public
@dataclass(frozen=True, repr=False, eq=False)
class HoeffdingResult(Result):
    """T_n(h) and the variances in its Hoeffding decomposition, from `hoeffding`.

    The variances are unbiased, so in a small sample they can be negative.

    Attributes
    ----------
    statistic : float or ndarray
        T_n(h).
    pi1_variance : float or ndarray
        The variance of π₁, each observation's own effect. It tends to ∫f³ − (∫f²)² as h falls.
    pi2_variance : float or ndarray
        The variance of π₂, what is left for each pair. It is about θ·∫K²/h.
    variance : float or ndarray
        That of T_n. Without weights it is 4·pi1_variance/n + 2·pi2_variance/(n(n − 1)).
    pi1 : ndarray or None
        Each observation's estimated π₁, shaped as the input, if `per_observation` asked for it.
    bandwidth : float or ndarray
        h.
    n : int or ndarray
        The number of observations behind the statistic.
    """

    statistic: Real
    pi1_variance: Real
    pi2_variance: Real
    variance: Real
    bandwidth: Real
    n: Whole
    effective_size: Real
    groups: Labels | None
    columns: Labels | None
    pi1: Floats | None
    _keys: tuple[str, ...] = ()

    _columns = (*Decomposition._fields, "bandwidth", "n", "effective_size")

    def _at(self, place: tuple[int, ...], **given: object) -> Any:
        # These are shaped as the input, and not as the batch.
        return super()._at(place, pi1=None, **given)

    def _table(self) -> dict[str, ArrayLike]:
        table = super()._table()
        if np.ndim(self.statistic) > np.ndim(self.n):
            # Bandwidths go first here, so that the samples' own columns broadcast along them.
            table = {
                k: v if k in ("n", "effective_size") else np.moveaxis(np.asarray(v), -1, 0)
                for k, v in table.items()
            }
        return table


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
    return real.as_table(values, layout.shape) if bandwidths.ndim else values[0]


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
    bandwidths = options.bandwidth_array(bandwidth, x)
    levels = bandwidths.ravel().tolist()
    warn_of_narrow(x, bandwidths)

    def fit(sample: Prepared) -> Levels:
        means = zip(sample.samples.pair_means(core, levels), levels, strict=True)
        return [per_bandwidth(mean, h, 2 * derivative + 1) for mean, h in means]

    def result(statistics: Levels, context: Context) -> Real:
        return _shaped_as(bandwidths, statistics, context[0])

    feature = Feature(
        fit, result, Needs(2, False), answer=None, point_masses=None, reads_ties=False
    )
    given = Options.among(locals())
    return run(feature, given, x)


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
    bandwidths = options.bandwidth_array(bandwidth, x)
    levels = bandwidths.ravel().tolist()
    warn_of_narrow(x, bandwidths)
    if per_observation and isinstance(x, Tally):
        raise needs_rows("per_observation=True")

    def fit(sample: Prepared) -> _Decomposed:
        moments, projections = [], []
        if per_observation:
            for h in levels:
                at_h, centred = _core.row_terms(sample.samples, core, h, sample.samples.rows, True)
                with np.errstate(all="ignore"):
                    pi1 = per_bandwidth(centred, h, 2 * derivative + 1)
                projections.append(PerRow(np.asarray(pi1)))
                moments.append(at_h)
        else:
            moments = [sample.samples.moments(core, h) for h in levels]
        parts = [
            with_units(at_h, sample.sizes, h, derivative)
            for at_h, h in zip(moments, levels, strict=True)
        ]
        spread = moments[0].pi1_variance if moments else 0 * sample.sizes.effective
        return _Decomposed(parts, projections, levels, sample.sizes.effective, spread)

    def result(fitted: _Decomposed, context: Context) -> HoeffdingResult:
        (layout, n, _), pi1 = context, None
        if per_observation:
            columns = [layout.restore(column.values) for column in fitted.projections]
            pi1 = real.as_table(columns, layout.input_shape).reshape(
                layout.input_shape + bandwidths.shape
            )
        fields: dict[str, object] = {
            name: _shaped_as(bandwidths, [getattr(part, name) for part in fitted.parts], layout)
            for name in Decomposition._fields
        }
        fields["bandwidth"] = _shaped_as(bandwidths, fitted.bandwidths, layout)
        fields |= {"n": n, "effective_size": fitted.effective_size}
        fields |= {"groups": layout.labels, "columns": layout.columns, "_keys": layout.keys}
        return HoeffdingResult._of(**fields, pi1=pi1)

    answer = attrgetter("answer")
    feature = Feature(fit, result, _FOR_HOEFFDING, answer, point_masses=None, reads_ties=False)
    given = Options.among(locals())
    return run(feature, given, x)
