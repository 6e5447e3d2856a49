"""Decreasing functions of θ: Rényi's entropy and the Wilcoxon scale."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Literal, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from intsq._applications.residuals import for_residuals
from intsq._data.inputs import options
from intsq._data.inputs.options import Axis, DegeneratePolicy, Dependence, NanPolicy, Variant
from intsq._data.tally.summary import Tally
from intsq._driver import Options
from intsq._kernels.catalogue import KernelLike
from intsq._method.estimate import Bandwidth, estimate, estimate_theta
from intsq._method.result import EstimateResult, Method
from intsq._results.base import IntervalResult
from intsq._results.interval import Alternative, ConfidenceInterval, PointEstimate
from intsq._results.numeric import as_statistic
from intsq._support import real
from intsq._support.docstrings import inherits_attributes, shares_parameters
from intsq._support.storage import public
from intsq._support.types import Real

_OPPOSITE: dict[str, Alternative] = {"less": "greater", "greater": "less"}


class Transform(NamedTuple):
    """−factor·log θ, or factor/θ."""

    kind: Literal["entropy", "scale"]
    factor: Real

    def of(self, theta: Real) -> Real:
        # Adding zero turns −0 into 0, whose reciprocal is positive.
        theta = real.at_least(theta, 0.0) + 0.0
        if self.kind == "entropy":
            return -self.factor * real.log(theta)
        return real.divide(self.factor, theta)

    def with_error(self, theta: PointEstimate) -> PointEstimate:
        """The transform of an estimate, with its error by the delta method."""
        value = self.of(theta.value)
        relative = real.where(theta.value <= 0, math.inf, real.divide(theta.error, theta.value))
        return PointEstimate(value, relative * (self.factor if self.kind == "entropy" else value))


def wilcoxon_transform(n: Real, slopes: int) -> Transform:
    """τ = 1/(√12·θ), and for the residuals from p slopes and an intercept, √(n/(n − p − 1))·τ.

    Residuals lie closer together than the errors do, by as much as in least squares.
    """
    widening = real.sqrt(real.divide(n, n - slopes - 1)) if slopes else 1.0
    return Transform("scale", widening / math.sqrt(12))


@inherits_attributes
@public
@dataclass(frozen=True, repr=False, eq=False)
class TransformedResult(IntervalResult):
    """A decreasing function of θ, from `renyi_entropy` or `wilcoxon_scale`.

    Attributes
    ----------
    estimate : float or ndarray
        The function of θ's estimate.
    standard_error : float or ndarray
        Its sampling error, by the delta method.
    extrapolated : float or ndarray
        The function of θ's `extrapolated`, which corrects the bias on a rough density.
    integrated_square : EstimateResult
        The result for θ itself.
    """

    integrated_square: EstimateResult
    _transform: Transform

    @property
    def extrapolated(self) -> Real:
        """The estimate, corrected for the bias that θ's path predicts."""
        with np.errstate(all="ignore"):
            return self._transform.of(self.integrated_square.extrapolated)

    def _title(self) -> str:
        return "Renyi entropy" if self._transform.kind == "entropy" else "Wilcoxon scale"

    def _headline(self) -> dict[str, Real]:
        return {**super()._headline(), "extrapolated": self.extrapolated}

    @shares_parameters(EstimateResult.confidence_interval.__doc__)
    def confidence_interval(
        self,
        confidence_level: float = 0.95,
        *,
        method: Method = "hoeffding",
        alternative: Alternative = "two-sided",
        smoothness: float | None = None,
        radius: float | None = None,
    ) -> ConfidenceInterval:
        """Give the image of θ's confidence interval under the function.

        Returns
        -------
        ConfidenceInterval
            `(low, high)`.
        """
        opposite = (
            _OPPOSITE.get(alternative, alternative) if isinstance(alternative, str) else alternative
        )
        low, high = self.integrated_square.confidence_interval(
            confidence_level,
            method=method,
            alternative=opposite,
            smoothness=smoothness,
            radius=radius,
        )
        with np.errstate(all="ignore"):
            return ConfidenceInterval(self._transform.of(high), self._transform.of(low))


def transformed(result: EstimateResult, transform: Transform) -> TransformedResult:
    with np.errstate(all="ignore"):
        value, error = transform.with_error(result._point())
    return TransformedResult._of(
        estimate=value,
        standard_error=error,
        bandwidth=result.bandwidth,
        n=result.n,
        effective_size=result.effective_size,
        _diagnostics=vars(result)["_diagnostics"],
        resolution=result.resolution,
        groups=result.groups,
        columns=result.columns,
        _keys=result._keys,
        integrated_square=result,
        _transform=transform,
    )


@shares_parameters(estimate.__doc__)
def renyi_entropy(
    x: ArrayLike,
    *,
    base: float = math.e,
    bandwidth: Bandwidth = None,
    kernel: KernelLike | None = None,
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
    The entropy depends on the units: doubling the data adds log 2. The assumptions and warnings
    are those of `estimate`.

    Examples
    --------
    For the standard normal density it is log(2√π) = 1.266.

    >>> import numpy as np, intsq
    >>> result = intsq.renyi_entropy(np.random.default_rng(0).standard_normal(100_000))
    >>> low, high = result.confidence_interval()
    >>> round(result.estimate, 2), low < 1.266 < high
    (1.26, True)
    """
    transform = Transform("entropy", 1 / math.log(options.number("base", base, 1)))
    given = Options.among(locals())
    theta = estimate_theta(x, bandwidth, kernel, variant, given, lambda each, _: transform.of(each))
    return as_statistic(transformed(theta, transform), axis)


@shares_parameters(estimate.__doc__)
def wilcoxon_scale(
    x: ArrayLike,
    *,
    fitted: int = 0,
    bandwidth: Bandwidth = None,
    kernel: KernelLike | None = None,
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
    fitted : int, optional
        For the residuals of a rank regression, its number p of slopes, without the intercept. Four
        more rows than that are needed, and no weights or counts.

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
    A rank regression makes p pairs of residuals equal, which would make τ far too small. So with
    `fitted`, one row of each of the p closest pairs is left out, and τ is multiplied by
    √(n/(n − p − 1)). The manual's :doc:`recipes </recipes>` turn that into the slopes' standard
    errors. The assumptions and warnings are those of `estimate`.

    Examples
    --------
    For the standard normal density it is √(π/3) = 1.023.

    >>> import numpy as np, intsq
    >>> result = intsq.wilcoxon_scale(np.random.default_rng(0).standard_normal(100_000))
    >>> low, high = result.confidence_interval()
    >>> round(result.estimate, 2), low < 1.023 < high
    (1.02, True)
    """
    given = Options.among(locals())
    slopes = options.integer("fitted", fitted, 0, 2**31 - 1)
    if slopes and (weights is not None or counts is not None or isinstance(x, Tally)):
        raise ValueError(
            "fitted is for the residuals of a regression whose rows count alike; pass them one to "
            "a row, with no weights, counts or tally"
        )

    def shown(theta: Real, n: Real) -> Real:
        return wilcoxon_transform(n, slopes).of(theta)

    theta = estimate_theta(
        x, bandwidth, kernel, variant, given, shown, partial(for_residuals, slopes=slopes)
    )
    with np.errstate(all="ignore"):
        transform = wilcoxon_transform(cast(Real, 1.0 * theta.n), slopes)
    return as_statistic(transformed(theta, transform), axis)
