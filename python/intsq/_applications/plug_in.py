"""Plug-in bandwidths for a Gaussian density estimate. Lengths are in units of the scale s.

The numbers in the formulas are those of R's `bw.SJ` and `KernSmooth::dpik`.
"""

import math
from collections.abc import Callable

from intsq._applications.signal import PILOT_STEPS, finest_signal, last_telling
from intsq._kernels.catalogue import build_kernel
from intsq._method.prepared import Prepared
from intsq._types import Real
from intsq._values import (
    anywhere,
    at_least,
    at_level,
    at_most,
    choose,
    exp,
    log,
    magnitude,
    power,
    ramp,
    ratio,
    sign,
)

METHODS = ("sheather-jones", "sheather-jones-direct", "wand-jones", "adaptive")
#: A Gaussian estimate from rounded data shows the lattice as ripples below this many steps.
LEAST_STEPS = 0.6
#: The adaptive method reads ∫(f″)² where its sum is this many times its diagonal.
_ADAPTIVE_DIAGONALS = 3.0
#: Two octaves finer the noise is far less, so this many show a peak that holds few rows.
_PEAK_DIAGONALS, _PEAK_LEVELS = 1.2, 8
#: Copies of a typical row. Up to the first they hardly move R's formula, which is then kept as it
#: is. From the second they count in full as weights.
_COPIES = 0.3, 0.6
_BRACKET_STEP = math.log(1.5)
_TOLERANCE = 1e-11
_MOST_STEPS = 200


def plug_in_bandwidth(sample: Prepared, method: str) -> Real:
    """In R's methods a point mass counts, as it does in R."""
    if method == "adaptive":
        return at_least(_adaptive(sample), LEAST_STEPS * sample.step)
    copied = 0.0 if sample.ties is None else sample.ties.copied * sample.observed
    share, bandwidth = ramp(copied, *_COPIES), 0 * sample.observed
    for part, form in ((1 - share, sample.as_recorded), (share, sample.with_point_masses)):
        if anywhere(part > 0):
            bandwidth = bandwidth + choose(part > 0, part * _by_formula(form(), method), 0.0)
    return at_least(bandwidth, LEAST_STEPS * sample.step)


def _optimal(n: Real, curvature: Real) -> Real:
    """The bandwidth with the least asymptotic error, given ∫(f″)²."""
    return power(2 * math.sqrt(math.pi) * n * curvature, -1 / 5)


def _adaptive(sample: Prepared) -> Real:
    """Sheather and Jones's bandwidth, or less if finer detail stands out. Point masses do not."""
    n = sample.census.effective
    bandwidths, means, level = finest_signal(sample, 2, _ADAPTIVE_DIAGONALS)
    peak = last_telling(sample, 2, means, _PEAK_DIAGONALS)
    level = choose(peak >= level + _PEAK_LEVELS, peak, level)
    diagonal = build_kernel("gaussian", derivative=2).at_zero
    curvature = ((n - 1) * at_level(means, level) + diagonal) / n
    own = at_level(bandwidths, level) * _optimal(n, curvature)
    return at_most(_by_formula(sample, "sheather-jones"), own)


def _by_formula(sample: Prepared, method: str) -> Real:
    n, scales = sample.census.effective, sample.samples.scales()
    deviation, quartiles = scales.standard_deviation, scales.interquartile_range
    scale = choose(quartiles > 0, at_most(deviation, quartiles / 1.349), deviation)

    def roughness(derivative: int, g: Real) -> Real:
        """|ψ_2k(g)|: the Gaussian sum of derivative order 2k, diagonal included, over n(n − 1)."""
        kernel = build_kernel("gaussian", derivative=derivative)
        g = at_least(g, ratio(PILOT_STEPS * sample.step, scale))
        mean = sample.samples.mean(kernel.core, g * scale) + kernel.at_zero / (n - 1)
        return ratio(mean, power(g, 2 * derivative + 1.0))

    if method == "wand-jones":
        shrink = (n - 1) / n
        third = shrink * roughness(3, power(2**5.5 / (7 * n), 1 / 9))
        pilot = power(ratio(3 * math.sqrt(2 / math.pi), n * third), 1 / 7)
        return scale * _optimal(n, shrink * roughness(2, pilot))
    third = roughness(3, 1.23 * power(n, -1 / 9))
    if method == "sheather-jones-direct":
        return scale * _optimal(n, roughness(2, power(ratio(2.394, n * third), 1 / 7)))
    factor = 1.357 * power(ratio(roughness(2, 1.24 * power(n, -1 / 7)), third), 1 / 7)

    def excess(log_h: Real) -> Real:
        return log_h - log(_optimal(n, roughness(2, factor * exp(log_h * (5 / 7)))))

    return scale * exp(_nearest_root(excess, math.log(1.144) - log(n) / 5))


def _nearest_root(rising: Callable[[Real], Real], start: Real) -> Real:
    """Walks from `start` until the sign changes, then closes in by the Illinois method.

    Each sample stops on its own, with NaN as its further arguments, which cost nothing. SciPy's
    vectorised solver would need a newer SciPy and the samples' subsets.
    """
    old = new = start
    at_old = at_new = rising(start)
    for _ in range(_MOST_STEPS):
        active = magnitude(at_new) > _TOLERANCE
        if not anywhere(active):
            break
        bracketed = at_old * at_new < 0
        secant = new - ratio(at_new * (new - old), at_new - at_old)
        trial = choose(bracketed, secant, new - sign(at_new) * _BRACKET_STEP)
        at_trial = rising(choose(active, trial, math.nan))
        stays = bracketed & (at_trial * at_new > 0)
        old, at_old = choose(stays, old, new), choose(stays, at_old / 2, at_new)
        new, at_new = choose(active, trial, new), choose(active, at_trial, at_new)
    return choose(magnitude(at_new) <= _TOLERANCE, new, math.nan)
