"""Derivative functionals, and bandwidths for a density estimate."""

import math

import numpy as np
from numpy.typing import ArrayLike

from intsq.reference._default_rule import spread
from intsq.reference._kernels import Floats, kernel_derivative, kernel_values
from intsq.reference._sums import clean_sample, u_statistic


def _finest_signal(x: Floats, order: int, diagonals: float) -> float:
    """The narrowest bandwidth at which the Gaussian sum is this many times its diagonal."""
    scale, at_zero = (
        spread(np.sort(x)),
        kernel_values([0.0], kernel="gaussian", derivative=order)[0],
    )
    for g in 2 * scale * 2 ** (-np.arange(45)[::-1] / 4):
        mean = u_statistic(x, g, kernel="gaussian", derivative=order) * g ** (2 * order + 1)
        if len(x) * mean >= diagonals * at_zero:
            return float(g)
    return scale


def derivative_functional(x: ArrayLike, *, order: int) -> float:
    """∫(f⁽ᵏ⁾)² for an untied sample, at the bandwidth that the manual's "Method" states."""
    x = clean_sample(x, 4)

    def plain(g: float, k: int = order) -> float:
        return u_statistic(x, g, kernel="gaussian", derivative=k)

    diagonals = max(6, 0.3 * len(x) ** (7 / (4 * order + 9)))
    fewer = max(diagonals / 3, 4)
    g, bold = (_finest_signal(x, order, each) for each in (diagonals, fewer))
    if order <= 1 and plain(bold) > (1 + 2.4 / fewer) * plain(g):
        g = bold
    value = plain(g) + max(g * g / 2 * plain(g, order + 1), 0)
    diagonal = kernel_values([0.0], kernel="gaussian", derivative=order)[0] * (order + 1.5)
    return value if value > 0 else max(value + diagonal / (len(x) - 1) / g ** (2 * order + 1), 0)


def kde_bandwidth(x: ArrayLike, *, method: str = "sheather-jones") -> float:
    """The plug-in bandwidths of Sheather and Jones and of Wand and Jones, diagonal included."""
    x = clean_sample(x, 2)
    if method == "adaptive":
        n, g, peak = len(x), _finest_signal(x, 2, 3), _finest_signal(x, 2, 1.2)
        g = peak if peak < g / 3.9 else g
        curvature = kernel_derivative((x[:, None] - x) / g, "gaussian", 4).mean() / g**5
        return min(kde_bandwidth(x), math.pow(2 * math.sqrt(math.pi) * n * curvature, -1 / 5))
    n, deviation = len(x), float(np.std(x, ddof=1))
    scale = min(deviation, float(np.ptp(np.percentile(x, [25, 75]))) / 1.349) or deviation
    if not scale:
        raise ValueError("the sample is constant; at least two distinct values are needed")

    def psi(order: int, g: float, pairs: int = n * (n - 1)) -> float:
        return float(
            kernel_derivative((x[:, None] - x) / g, "gaussian", order).sum()
            / pairs
            / g ** (order + 1)
        )

    def optimal(roughness: float) -> float:
        return math.pow(2 * math.sqrt(math.pi) * n * roughness, -1 / 5)

    if method == "wand-jones":
        g1 = scale * (2**5.5 / (7 * n)) ** (1 / 9)
        g2 = (-3 * math.sqrt(2 / math.pi) / (n * psi(6, g1, n * n))) ** (1 / 7)
        return optimal(psi(4, g2, n * n))
    d = -psi(6, 1.23 * scale * n ** (-1 / 9))
    if method == "sheather-jones-direct":
        return optimal(psi(4, (2.394 / (n * d)) ** (1 / 7)))
    if method != "sheather-jones":
        raise ValueError(
            "method must be 'sheather-jones', 'sheather-jones-direct', 'wand-jones' or "
            "'adaptive'; "
            f"got {method!r}"
        )
    a = 1.357 * (psi(4, 1.24 * scale * n ** (-1 / 7)) / d) ** (1 / 7)

    def too_small(h: float) -> bool:
        return h < optimal(psi(4, a * h ** (5 / 7)))

    # Walk from the normal-reference bandwidth to the nearest root, then bisect.
    h = 1.144 * scale * n ** (-1 / 5)
    step = 1.5 if too_small(h) else 1 / 1.5
    while too_small(h * step) == (step > 1):
        h *= step
    low, high = sorted([h, h * step])
    for _ in range(45):
        h = (low + high) / 2
        low, high = (h, high) if too_small(h) else (low, h)
    return float(h)
