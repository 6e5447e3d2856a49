"""Plug-in bandwidths for a Gaussian density estimate.

The numbers in the formulas are those of R's `bw.SJ` and `KernSmooth::dpik`. Lengths there are in
units of the sample's scale.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Literal

from numpy.typing import ArrayLike

from intsq._applications.derivatives import PILOT_STEPS, finest_signal, finest_significant_level
from intsq._data.inputs import options
from intsq._data.inputs.faults import Needs
from intsq._data.inputs.options import Axis, DegeneratePolicy, NanPolicy
from intsq._data.sample.prepared import Prepared
from intsq._driver import SHARED_OPTIONS, Feature, Options, bare, run
from intsq._kernels.catalogue import build_kernel
from intsq._support import real
from intsq._support.docstrings import shares_parameters
from intsq._support.types import Real

METHODS = ("sheather-jones", "sheather-jones-direct", "wand-jones", "adaptive")
#: A Gaussian estimate from rounded data shows the lattice as ripples below this many steps.
_LEAST_STEPS = 0.6
#: The adaptive method reads ∫(f″)² at the finest level where sum ≥ `_ADAPTIVE_DIAGONALS`·diagonal.
_ADAPTIVE_DIAGONALS = 3.0
#: A level with sum ≥ `_PEAK_DIAGONALS`·diagonal is taken instead if it is `_PEAK_LEVELS` finer. The
#: noise is far less two octaves down, so a smaller sum there shows a peak that holds few rows.
_PEAK_DIAGONALS, _PEAK_LEVELS = 1.2, 8
#: With c copies of a typical row, R's formula is kept as it is for c ≤ `_FEW_COPIES`, which hardly
#: move it. For c ≥ `_MANY_COPIES` they count in full as weights, and in between the two are mixed.
_FEW_COPIES, _MANY_COPIES = 0.3, 0.6
_BRACKET_STEP = math.log(1.5)
_TOLERANCE = 1e-11
_MOST_STEPS = 200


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
    `resolution=0` turns off both, and gives R's formula.

    Examples
    --------
    For the standard normal density the best bandwidth is (4/3n)^(1/5), here 0.106.

    >>> import numpy as np, intsq
    >>> x = np.random.default_rng(0).standard_normal(100_000)
    >>> abs(intsq.kde_bandwidth(x, method="adaptive") - 0.106) < 0.005
    True
    """
    options.one_of("method", method, METHODS)
    fit, needs = partial(plug_in_bandwidth, method=method), Needs(2, True, effective=1.999)
    given = Options.among(locals())
    return run(Feature(fit, bare, needs, answer=lambda h: h, point_masses=None), given, x)


def plug_in_bandwidth(sample: Prepared, method: str) -> Real:
    """In R's methods a point mass counts, as it does in R."""
    if method == "adaptive":
        return real.at_least(_adaptive(sample), _LEAST_STEPS * sample.step)
    copied = 0.0 if sample.ties is None else sample.ties.copied * sample.observed
    share, bandwidth = real.ramp(copied, _FEW_COPIES, _MANY_COPIES), 0 * sample.observed
    for part, form in ((1 - share, sample.as_recorded), (share, sample.with_point_masses)):
        if real.any(part > 0):
            bandwidth = bandwidth + real.where(part > 0, part * _by_formula(form(), method), 0.0)
    return real.at_least(bandwidth, _LEAST_STEPS * sample.step)


def _optimal(n: Real, curvature: Real) -> Real:
    """The bandwidth with the least asymptotic error, given ∫(f″)²."""
    return real.power(2 * math.sqrt(math.pi) * n * curvature, -1 / 5)


def _adaptive(sample: Prepared) -> Real:
    """Sheather and Jones's bandwidth, or less if finer detail stands out. Point masses do not."""
    n = sample.sizes.effective
    bandwidths, means, level = finest_signal(sample, 2, _ADAPTIVE_DIAGONALS)
    peak = finest_significant_level(sample, 2, means, _PEAK_DIAGONALS)
    level = real.where(peak >= level + _PEAK_LEVELS, peak, level)
    diagonal = build_kernel("gaussian", derivative=2).at_zero
    curvature = ((n - 1) * real.at_level(means, level) + diagonal) / n
    from_signal = real.at_level(bandwidths, level) * _optimal(n, curvature)
    return real.at_most(_by_formula(sample, "sheather-jones"), from_signal)


def _by_formula(sample: Prepared, method: str) -> Real:
    n, quartiles = sample.sizes.effective, sample.spacing.interquartile_range
    deviation = sample.samples.standard_deviation()
    scale = real.where(quartiles > 0, real.at_most(deviation, quartiles / 1.349), deviation)

    def roughness(derivative: int, g: Real) -> Real:
        """|ψ_2k(g)|: the Gaussian sum of derivative order 2k, diagonal included, over n(n − 1)."""
        kernel = build_kernel("gaussian", derivative=derivative)
        g = real.at_least(g, real.divide(PILOT_STEPS * sample.step, scale))
        mean = sample.samples.pair_means(kernel.core, [g * scale])[0] + kernel.at_zero / (n - 1)
        return real.divide(mean, real.power(g, 2 * derivative + 1.0))

    if method == "wand-jones":
        shrink = (n - 1) / n
        third = shrink * roughness(3, real.power(2**5.5 / (7 * n), 1 / 9))
        pilot = real.power(real.divide(3 * math.sqrt(2 / math.pi), n * third), 1 / 7)
        return scale * _optimal(n, shrink * roughness(2, pilot))
    third = roughness(3, 1.23 * real.power(n, -1 / 9))
    if method == "sheather-jones-direct":
        return scale * _optimal(n, roughness(2, real.power(real.divide(2.394, n * third), 1 / 7)))
    factor = 1.357 * real.power(
        real.divide(roughness(2, 1.24 * real.power(n, -1 / 7)), third), 1 / 7
    )

    def excess(log_h: Real) -> Real:
        return log_h - real.log(_optimal(n, roughness(2, factor * real.exp(log_h * (5 / 7)))))

    return scale * real.exp(_nearest_root(excess, math.log(1.144) - real.log(n) / 5))


def _nearest_root(rising: Callable[[Real], Real], start: Real) -> Real:
    """Walks from `start` until the sign changes, then closes in by the Illinois method.

    Each sample stops on its own, with NaN as its further arguments, which cost nothing. SciPy's
    vectorised solver would need a newer SciPy and the samples' subsets.
    """
    old = new = start
    at_old = at_new = rising(start)
    for _ in range(_MOST_STEPS):
        active = real.abs(at_new) > _TOLERANCE
        if not real.any(active):
            break
        bracketed = at_old * at_new < 0
        secant = new - real.divide(at_new * (new - old), at_new - at_old)
        trial = real.where(bracketed, secant, new - real.sign(at_new) * _BRACKET_STEP)
        at_trial = rising(real.where(active, trial, math.nan))
        stays = bracketed & (at_trial * at_new > 0)
        old, at_old = real.where(stays, old, new), real.where(stays, at_old / 2, at_new)
        new, at_new = real.where(active, trial, new), real.where(active, at_trial, at_new)
    return real.where(real.abs(at_new) <= _TOLERANCE, new, math.nan)
