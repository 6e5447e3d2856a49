"""How far T(h) may lie from T(g), g < h, before Lepski's rule rejects h."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from intsq._arrays import Floats, PerSample, by_level
from intsq._kernels.base import Kernel
from intsq._method.grid import MOST_LEVELS

#: d(g) of the default rule at level k: d² = 4 + 3·log(h₀/2g).
DEVIATIONS = np.sqrt(4 + 3 * np.log(2) * np.maximum(np.arange(MOST_LEVELS) - 1, 0))
#: Beyond this ratio of bandwidths, ‖K_h − K_g‖ is ‖K_g‖ to a part in a million.
_DISTANT = 2.0**20


class Thresholds(NamedTuple):
    """noise[g]·factors[g − h] + allowance[g] − allowance[h], for the levels h and g of a grid."""

    noise: Floats
    factors: Floats
    #: What ties could add to T at each level; None if nothing.
    allowance: Floats | None = None

    def against_finer(self, level: int) -> Floats:
        """The thresholds for this level against each later one."""
        limits = self.noise[level + 1 :] * self.factors[1 : len(self.noise) - level]
        if self.allowance is not None:
            limits += self.allowance[level + 1 :] - self.allowance[level]
        return limits


def paper_thresholds(
    bandwidths: Floats,
    n: PerSample,
    first: PerSample,
    ell: PerSample,
    bound: PerSample,
    kernel: Kernel,
) -> Thresholds:
    """σ̃(g, n)·d(g) of Section 4, with h₀ = `first` and L = `bound`."""
    constant = 12**2 * kernel.squared_norm * bound  # M
    deviations = np.where(
        bandwidths < ell / n, np.sqrt(2 * constant * np.log(first / bandwidths)), 1 / np.sqrt(ell)
    )
    noise = deviations / (n * np.sqrt(bandwidths))
    return Thresholds(noise, np.ones_like(noise))


def pair_noise(bandwidths: Floats, close_share: Floats, pairs: PerSample) -> Floats:
    """d(g)·√(2·θ/(g·pairs)), where `close_share` estimates g·θ and `pairs` is n(n − 1).

    Times a factor from `difference_norms`, this is d(g) standard deviations of T(h) − T(g).
    """
    noise: Floats = np.sqrt(close_share * (2 / pairs))
    noise *= by_level(DEVIATIONS, noise)
    noise /= bandwidths
    return noise


@lru_cache(maxsize=32)
def difference_norms(kernel: Kernel, ratio: float = 2.0, derivative: int = 0) -> Floats:
    """‖K_h − K_g‖₂ at g = 1, for h = 1, ratio, ratio², …"""
    norms = np.full(MOST_LEVELS, kernel.squared_norm)
    for level, wider in enumerate(ratio ** np.arange(MOST_LEVELS)):
        if wider < _DISTANT:
            damping = wider ** (-2.0 * derivative)
            norms[level] += damping * (
                damping * kernel.squared_norm / wider - 2 * kernel.overlap(wider)
            )
    return np.asarray(np.sqrt(np.maximum(norms, 0)))
