"""Plug-in bandwidths for a Gaussian density estimate. Lengths are in units of the scale s."""

import math
from collections.abc import Callable

import numpy as np

from intsq import _core
from intsq._arrays import PerSample, anywhere, choose
from intsq._kernels.catalogue import find_kernel

METHODS = ("sheather-jones", "sheather-jones-direct", "wand-jones")
_BRACKET_STEP = math.log(1.5)
_TOLERANCE = 1e-11
_MOST_STEPS = 200


def plug_in_bandwidth(samples: _core.Samples, n: PerSample, method: str) -> PerSample:
    deviation, quartiles = samples.scales()
    scale = choose(quartiles > 0, np.minimum(deviation, quartiles / 1.349), deviation)

    def roughness(derivative: int, g: PerSample) -> PerSample:
        """|ψ_2k(g)|: the Gaussian sum of derivative order 2k, diagonal included, over n(n − 1)."""
        kernel = find_kernel("gaussian", derivative=derivative)
        mean = samples.means(kernel.core, g * scale)[()] + kernel.at_zero / (n - 1)
        return mean / np.power(g, 2 * derivative + 1.0)

    def optimal(curvature: PerSample) -> PerSample:
        return np.power(2 * math.sqrt(math.pi) * n * curvature, -1 / 5)

    if method == "wand-jones":
        shrink = (n - 1) / n
        third = shrink * roughness(3, np.power(2**5.5 / (7 * n), 1 / 9))
        pilot = np.power(3 * math.sqrt(2 / math.pi) / (n * third), 1 / 7)
        return scale * optimal(shrink * roughness(2, pilot))
    third = roughness(3, 1.23 * np.power(n, -1 / 9))
    if method == "sheather-jones-direct":
        return scale * optimal(roughness(2, np.power(2.394 / (n * third), 1 / 7)))
    factor = 1.357 * np.power(roughness(2, 1.24 * np.power(n, -1 / 7)) / third, 1 / 7)

    def excess(log_h: PerSample) -> PerSample:
        return log_h - np.log(optimal(roughness(2, factor * np.exp(log_h * (5 / 7)))))

    return scale * np.exp(_nearest_root(excess, np.log(1.144) - np.log(n) / 5))


def _nearest_root(rising: Callable[[PerSample], PerSample], start: PerSample) -> PerSample:
    """Walks from `start` until the sign changes, then closes in by the Illinois method.

    Each sample stops on its own, with NaN as its further arguments, which cost nothing. SciPy's
    vectorised solver would need a newer SciPy and the samples' subsets.
    """
    old = new = start
    at_old = at_new = rising(start)
    for _ in range(_MOST_STEPS):
        active = abs(at_new) > _TOLERANCE
        if not anywhere(active):
            return choose(np.isnan(at_new), np.nan, new)
        bracketed = at_old * at_new < 0
        secant = new - at_new * (new - old) / (at_new - at_old)
        trial = choose(bracketed, secant, new - np.sign(at_new) * _BRACKET_STEP)
        at_trial = rising(choose(active, trial, np.nan))
        stays = bracketed & (at_trial * at_new > 0)
        old, at_old = choose(stays, old, new), choose(stays, at_old / 2, at_new)
        new, at_new = choose(active, trial, new), choose(active, at_trial, at_new)
    return choose(abs(at_new) <= _TOLERANCE, new, np.nan)
