"""A lower confidence bound on θ that holds for every density and every n.

For each t, an e-value W is made from the kernel sums: if θ ≤ t, then E W ≤ 1. By Markov's
inequality, W ≥ 1/α then rejects t at the level α. docs/method.md, "The lower bound", has the proof.
"""

import math
from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from intsq._data.inputs import options
from intsq._data.inputs.faults import FOR_A_VARIANCE
from intsq._data.inputs.options import Axis, DegeneratePolicy, NanPolicy
from intsq._data.sample.prepared import Prepared
from intsq._data.tally.summary import Tally
from intsq._driver import SHARED_OPTIONS, Feature, Options, run
from intsq._kernels.catalogue import build_kernel
from intsq._method.formulas import unbiased_variance
from intsq._results.base import Context
from intsq._support import real
from intsq._support.docstrings import shares_parameters
from intsq._support.types import Floats, Real, Truth
from intsq._support.warnings import TiesWarning, warn

# The proof holds for any values of the next four constants. These gave the closest bounds on
# normal, exponential and many-peaked densities.
#: For t in [2ʲ, 2ʲ⁺¹), the widest bandwidth is this over 2ʲ.
_WIDEST = 0.3
#: Guesses at the variance of ξ. Each gives the λ that would be best for it.
_VARIANCES = (0.2, 0.8)
#: The values of t in an octave, over its start. They are 0.14% apart.
_GRID = 2 ** (np.arange(512) / 512)
#: The search for a place to start gives up after this many octaves, and the bound is then 0.
_MOST_OCTAVES = 64
#: On rounded rows a bandwidth spans at least this many steps. Rows that lie on no even lattice need
#: that, since the allowance for rounding is proved only for those that do.
_LEAST_STEPS = 8.0
#: K(0) and ‖K‖² of Epanechnikov's kernel.
_AT_ZERO, _SQUARED_NORM = 0.75, 0.6


class KernelMeans(NamedTuple):
    """Means over distinct indices, of K_ij = K((x_i − x_j)/h). They have no units."""

    #: h·T, of K_ij.
    single: Real
    #: h·T̄, of the same with K∗K for K.
    convolved: Real
    #: h²·A, of K_ij².
    squared: Real
    #: h²·B, of K_ij·K_ik.
    adjacent: Real
    #: The factor that rounding puts on `convolved` and on ‖K‖².
    allowance: Real = 1.0


def dominating_bandwidth(bandwidth: Real, step: Real) -> Real:
    """h′ = √(h² + Δ²/12). At any point, K_h is at most (h′/h)³ times the mean of K_h′ over a cell.

    So a density estimate's square, summed over a lattice, is at most (h′/h)⁶ times the integral of
    that of the estimate at h′.
    """
    steps = step / bandwidth
    return bandwidth * real.sqrt(1 + steps * steps / 12)


def kernel_means(sample: Prepared, bandwidth: Real, step: Real = 0.0) -> KernelMeans:
    """From Hoeffding's variances: with C = T² − Var T, Eπ₁² = B − C and Eπ₂² = A − 2B + C."""
    kernel, convolved = build_kernel("epanechnikov"), build_kernel("epanechnikov", "convolved")
    moments = sample.samples.moments(kernel.core, bandwidth)
    variance = unbiased_variance(moments.pi1_variance, moments.pi2_variance, sample.sizes)
    disjoint = moments.mean * moments.mean - variance.linear - variance.quadratic
    adjacent = moments.pi1_variance + disjoint
    wider = dominating_bandwidth(bandwidth, step)
    ratio = wider / bandwidth
    return KernelMeans(
        single=moments.mean,
        convolved=sample.samples.pair_means(convolved.core, [wider])[0],
        squared=moments.pi2_variance + 2 * adjacent - disjoint,
        adjacent=adjacent,
        # A mean at h′ is divided by h′ and not by h, which takes one of the six powers.
        allowance=ratio * ratio * ratio * ratio * ratio,
    )


class Design(NamedTuple):
    """What is fixed before the data are seen."""

    #: α.
    tail: float
    #: n − m, the number of rows that are predicted from earlier ones, with m = ⌊√n⌋.
    predicted: int
    #: η, the mean of 1/m, …, 1/(n − 1).
    eta: float
    #: How many bandwidths each t has: the widest, and ½·log₂ n halvings.
    bandwidths: int
    #: The values of λ.
    bets: tuple[float, ...]


def design_for(n: int, tail: float) -> Design:
    from scipy.special import digamma

    m = math.isqrt(n)
    odds = (math.sqrt(2 * math.log(1 / tail) / ((n - m) * variance)) for variance in _VARIANCES)
    return Design(
        tail=tail,
        predicted=n - m,
        eta=float(digamma(n) - digamma(m)) / (n - m),
        bandwidths=1 + int(math.log2(n) / 2),
        bets=tuple(odd / (1 + odd) for odd in odds),
    )


def log_e_value(means: KernelMeans, th: Floats, bet: float, design: Design) -> Floats:
    """log W = (n − m)·(λ·(D/t − 1)/2 − ψ(λ)·Q/t²), where `th` is t times the bandwidth.

    D = 2T − (1 − η)·T̄ − η·‖K‖²/h,  Q = (1 − η)·B + η·A − 2tT + t²,  ψ(λ) = −log(1 − λ) − λ.
    """
    eta = design.eta
    squared_estimate = means.allowance * ((1 - eta) * means.convolved + eta * _SQUARED_NORM)
    d_over_t = (2 * means.single - squared_estimate) / th
    second_moment = (1 - eta) * means.adjacent + eta * means.squared
    q_over_t_squared = second_moment / (th * th) - 2 * means.single / th + 1
    psi = -math.log1p(-bet) - bet
    return design.predicted * (bet * (d_over_t - 1) / 2 - psi * q_over_t_squared)


def _least_log_e_value(means: KernelMeans, th: Floats, bet: float, design: Design) -> Floats:
    """The least that log W can be at this `th`, for these means or those of any wider bandwidth.

    Widening raises h·T, to at most K(0). Since K∗K ≤ ‖K‖² and K ≤ K(0), log W is above a linear
    function of h·T, which is least at one end of that range. Widening only lowers the allowance.
    """
    worst = (
        KernelMeans(single, _SQUARED_NORM, _AT_ZERO * single, _AT_ZERO * single, means.allowance)
        for single in (means.single, _AT_ZERO)
    )
    return np.asarray(np.minimum(*(log_e_value(case, th, bet, design) for case in worst)))


def _rejected(
    means_at: Callable[[int], KernelMeans],
    octave: int,
    design: Design,
    log_w: Callable[[KernelMeans, Floats, float, Design], Floats] = log_e_value,
) -> Truth:
    """For each t in the octave, whether the mean of W over the bandwidths and bets reaches 1/α."""
    logarithms = [
        log_w(means_at(octave + halvings), _GRID * _WIDEST / 2**halvings, bet, design)
        for halvings in range(design.bandwidths)
        for bet in design.bets
    ]
    # A bandwidth that may not be used gives NaN, and counts as W = 0.
    return np.asarray(np.nansum(np.exp(logarithms), axis=0) >= len(logarithms) / design.tail)


def _scan(means_at: Callable[[int], KernelMeans], design: Design) -> float:
    """The last t before the first that stands. Octave 0 starts at t = 1, and θ is near that."""
    for octave in range(0, -_MOST_OCTAVES, -1):
        if np.all(_rejected(means_at, octave, design, _least_log_e_value)):
            break
        if means_at(octave + design.bandwidths).single > 0.999 * _AT_ZERO:
            # Every pair is now deep inside the kernel, so wider bandwidths change nothing.
            return 0.0
    else:
        return 0.0
    # This octave and all those below it are rejected.
    while np.all(rejected := _rejected(means_at, octave + 1, design)):
        octave += 1
    return float(2.0 ** (octave + 1 + (np.argmin(rejected) - 1) / len(_GRID)))


class _Bound(NamedTuple):
    bound: Real
    tied: Truth


def _fit(prepared: Prepared, tail: float) -> _Bound:
    sample = prepared.as_recorded()
    tied = prepared.ties is not None and prepared.ties.top_count > 1
    # Leaving bandwidths out can only lower W, so this floor may depend on the data.
    floor = real.at_least(_LEAST_STEPS * sample.step, sample.spacing.close_gap)
    floor = real.where(tied, floor, 0.0)
    # A power of two, so that the grid of t is the same whatever the data.
    unit = real.exp2(real.floor_log2(sample.spacing.spread) + 2)

    @cache
    def block_means(level: int) -> Floats:
        """A row for each sample. They all share each pass over the data."""
        bandwidth = _WIDEST * unit * real.exp2(float(-level))
        bandwidth = real.where(bandwidth < floor, math.nan, bandwidth)
        return np.column_stack(kernel_means(sample, bandwidth, real.where(tied, sample.step, 0.0)))

    def means_of(place: int, level: int) -> KernelMeans:
        return KernelMeans(*block_means(level)[place].tolist())

    designs = cache(partial(design_for, tail=tail))
    with np.errstate(all="ignore"):
        sizes = np.ravel(sample.sizes.observations)
        bounds = [_scan(partial(means_of, k), designs(int(n))) for k, n in enumerate(sizes)]
    return _Bound((bounds[0] if isinstance(unit, float) else np.array(bounds)) / unit, tied)


def _result(fit: _Bound, context: Context, rounded_itself: bool) -> Real:
    """A tally that has rounded has ties of its own making, and warns where they hide anything."""
    if real.any(fit.tied) and not rounded_itself:
        warn(
            f"{context[0].names(fit.tied)} has tied values, which draws from a density never have. "
            "If they come from rounding to one step, the bound holds for the unrounded density. If "
            "they are copied rows, it may be too high; pass one of each. A point mass makes the "
            "integral of f^2 infinite",
            TiesWarning,
        )
    return fit.bound


@shares_parameters(SHARED_OPTIONS)
def lower_bound(
    x: ArrayLike,
    confidence_level: float = 0.95,
    *,
    axis: Axis = 0,
    groups: ArrayLike | None = None,
    nan_policy: NanPolicy = "raise",
    degenerate_policy: DegeneratePolicy = "raise",
    workers: int | None = None,
) -> Real:
    """Give a lower confidence bound on θ = ∫f² that holds for every density and every size.

    It assumes only that the rows are independent draws from one density, which may have been
    rounded to one even grid. Minus its logarithm bounds Rényi's entropy from above.

    Parameters
    ----------
    confidence_level : float, optional
        Between 0 and 1. The bound exceeds θ with a probability of at most 1 less this.

    Returns
    -------
    float or ndarray
        The bound, for each sample. It is 0 where the sample is too small to show any: at the
        level 0.95, under about 35 values.

    Warns
    -----
    TiesWarning
        Some values are equal, so the rows are not draws from a density.

    See Also
    --------
    estimate : Its interval is closer and has two sides, but has no proof.

    Notes
    -----
    The proof is this project's own and has not been refereed; the manual's page on the
    :doc:`method </method>` gives it. It has no weights and no dependence, so neither has this
    function. A million values take a second or two.

    Examples
    --------
    For the standard normal density θ = 0.2821.

    >>> import numpy as np, intsq
    >>> 0.27 < intsq.lower_bound(np.random.default_rng(0).standard_normal(10_000)) < 0.2821
    True
    """
    tail = 1 - options.number("confidence_level", confidence_level, 0.0, 1.0)
    # A tail that rounds to 1 would reject every t. A smaller one is always safe.
    tail = min(tail, 1 - 1e-9)
    result = partial(_result, rounded_itself=isinstance(x, Tally) and x.resolution > 0)
    feature = Feature(partial(_fit, tail=tail), result, FOR_A_VARIANCE, None, None)
    given = Options.among(locals())
    return run(feature, given, x)
