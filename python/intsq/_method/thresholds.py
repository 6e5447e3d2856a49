"""How far T(h) may lie from T(g), g < h, before Lepski's rule rejects h."""

import math
from functools import lru_cache
from typing import NamedTuple

from intsq._data.sample.prepared import Prepared
from intsq._kernels.base import Kernel
from intsq._kernels.catalogue import build_kernel
from intsq._method.grid import MOST_LEVELS, HalvingGrid
from intsq._method.statistics import base_pair_means
from intsq._support import real
from intsq._support.types import Levels, Real

#: d(g) of the default rule at each level: d² = 4 + 3·log(h₀/2g). Smaller constants let rare
#: false alarms at sparse levels dominate the error.
_DEVIATIONS = [math.sqrt(4 + 3 * math.log(2) * max(k - 1, 0)) for k in range(MOST_LEVELS)]
#: Beyond this many halvings, ‖K_h − K_g‖ is ‖K_g‖ to a part in a million.
_DISTANT = 20
#: The margin on what ties could add. It also covers the splines' larger K(0).
TIE_MARGIN = 1.5


class Thresholds(NamedTuple):
    """The parts of the thresholds for every pair of levels."""

    noise: Levels
    #: The factor on the finer level's noise, by the number of levels between the two.
    factors: Levels
    #: What ties could add to T at each level.
    allowance: Levels

    def against_finer(self, level: int, strictness: float = 1.0) -> Levels:
        """The thresholds for this level against each later one."""
        noise, factors, allowance = self.noise, self.factors, self.allowance
        limits, wider = [], allowance[level]
        for finer in range(level + 1, len(noise)):
            more = allowance[finer] - wider
            limits.append(strictness * noise[finer] * factors[finer - level] + more * (more > 0.0))
        return limits


class PaperTerms(NamedTuple):
    """What Section 4 makes its thresholds of, in the data's units."""

    #: σ̃(h, n) and d(h) at each bandwidth.
    sigma: Levels
    d: Levels
    #: L, the bound on ∫f².
    bound: Real

    def thresholds(self) -> Thresholds:
        """σ̃(g, n)·d(g), whatever the wider bandwidth is."""
        noise = [sigma * d for sigma, d in zip(self.sigma, self.d, strict=True)]
        return Thresholds(noise, [1.0] * len(noise), [0.0] * len(noise))


def paper_terms(
    grid: Levels, n: Real, ell: Real, bound: Real, kernel: Kernel, scale: Real
) -> PaperTerms:
    """Section 4's terms for the data over their `scale`, whose bandwidths are the `grid`.

    σ̃(h, n) = 1/(n√h), and with M = 12²·‖K‖₂²·L,

        d(h) = ℓ^(−1/2) for h ≥ h₂ = ℓ/n,        d(h) = √(2M·log(h₀/h)) below that.
    """
    m = 12**2 * kernel.squared_norm * (bound * scale)
    d = [
        real.where(h < ell / n, real.sqrt(2 * m * real.log(grid[0] / h)), 1 / real.sqrt(ell))
        for h in grid
    ]
    return PaperTerms([1 / (n * real.sqrt(h)) / scale for h in grid], d, bound)


def pair_noise(bandwidths: Levels, pair_means: Levels, pairs: Real) -> Levels:
    """d(g)·√(2·θ/(g·pairs)), where `pair_means` estimate g·θ and `pairs` is n(n − 1).

    Times a factor from `difference_norms`, this is d(g) standard deviations of T(h) − T(g).
    """
    per_pair = real.divide(2.0, pairs)
    return [
        real.sqrt(pair_means[k] * per_pair) * _DEVIATIONS[k] / g for k, g in enumerate(bandwidths)
    ]


@lru_cache(maxsize=32)
def difference_norms(kernel: Kernel) -> list[float]:
    """‖K_h − K_g‖₂ at g = 1, for h = 1, 2, 4, …"""
    norms = [kernel.squared_norm] * MOST_LEVELS
    for level in range(_DISTANT):
        norms[level] += kernel.squared_norm / 2**level - 2 * kernel.overlap(2.0**level)
    return [math.sqrt(max(norm, 0)) for norm in norms]


def default_factors(grid: HalvingGrid, levels: int) -> Levels:
    """`difference_norms` of each sample's own kernel."""
    plain = difference_norms(build_kernel("jackknife"))[:levels]
    if not real.any(grid.smooth):
        return plain
    smooth = difference_norms(build_kernel("spline-jackknife"))
    return [real.where(grid.smooth, *both) for both in zip(smooth, plain, strict=False)]


def noise_pair_means(sample: Prepared, grid: HalvingGrid, pair_means: Levels) -> Levels:
    """The pair means that set the noise.

    The noise comes from the squared weights, so a close pair of heavy rows raises its own
    threshold. Where no such pair happens to lie, the plain means give a floor. Rows of one cluster
    that lie close act as one heavy row, and multiply the noise by their number.
    """
    noisy = plain = pair_means if sample.clusters is None else base_pair_means(sample.samples, grid)
    if real.any(sample.sizes.effective < sample.sizes.observations):
        noisy = [*map(real.at_least, plain, base_pair_means(sample.samples.squared(), grid))]
    return noisy if sample.clusters is None else inflated(sample, plain, pair_means, noisy)


def inflated(
    sample: Prepared, every: Levels, between: Levels, noisy: Levels | None = None
) -> Levels:
    """With clusters, the pair means that set the noise: from all pairs, and those between them."""
    factors = (sample.cluster_inflation(*both) for both in zip(every, between, strict=True))
    return [mean * factor * factor for mean, factor in zip(noisy or every, factors, strict=True)]


def fall_allowance(pair_means: Levels, bandwidths: Levels, at_zero: float) -> Levels:
    """What the close pairs that are missing take from a kernel that is `at_zero` at zero.

    Structure in a density makes the base statistic rise as h falls, since its kernel is positive
    definite. So a fall comes from values that keep apart, as evenly spaced ones do.
    """
    allowance, expected = [], pair_means[0]
    for level, bandwidth in enumerate(bandwidths, 1):
        expected = real.at_least(0.5 * expected, pair_means[level])
        allowance.append((expected - pair_means[level]) * at_zero / bandwidth)
    return allowance


def tie_allowance(
    sample: Prepared, pair_means: Levels, bandwidths: Levels, kernel: Kernel
) -> Levels:
    """What ties, or a lack of close pairs, could do to `kernel`'s statistic, with a margin."""
    at_zero = TIE_MARGIN * abs(kernel.at_zero)
    falls = fall_allowance(pair_means, bandwidths, at_zero)
    if sample.ties is None:
        return falls
    doubtful = at_zero * sample.ties.doubtful
    return [fall + doubtful / bandwidth for fall, bandwidth in zip(falls, bandwidths, strict=True)]
