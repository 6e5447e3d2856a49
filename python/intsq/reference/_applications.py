"""What is built on the sums."""

import math

import numpy as np
from numpy.typing import ArrayLike

from intsq.reference._kernels import Kernel, kernel_derivative, kernel_values
from intsq.reference._sums import clean_sample, clean_weights, pair_weights, u_statistic


def haar_statistic(x: ArrayLike, level: int, *, weights: ArrayLike | None = None) -> float:
    """Σ_k of the mean over i ≠ j of φ_k(x_i)·φ_k(x_j), for the Haar scaling functions φ_k."""
    cell = np.floor(clean_sample(x, 2) * 2.0**level)
    basis = 2.0 ** (level / 2) * (cell[:, None] == np.unique(cell))
    return float(np.sum(basis @ basis.T * pair_weights(weights, len(cell))))


def renyi_entropy(
    x: ArrayLike,
    bandwidth: float,
    *,
    kernel: Kernel = "jackknife",
    base: float = math.e,
    weights: ArrayLike | None = None,
) -> float:
    """−log T_n(h)."""
    return -math.log(u_statistic(x, bandwidth, kernel=kernel, weights=weights), base)


def wilcoxon_scale(
    x: ArrayLike,
    bandwidth: float,
    *,
    kernel: Kernel = "jackknife",
    weights: ArrayLike | None = None,
) -> float:
    """1/(√12·T_n(h))."""
    return 1 / (math.sqrt(12) * u_statistic(x, bandwidth, kernel=kernel, weights=weights))


def l2_distance(
    x: ArrayLike,
    y: ArrayLike,
    bandwidth: float,
    *,
    kernel: Kernel = "jackknife",
    weights: tuple[ArrayLike | None, ArrayLike | None] = (None, None),
) -> float:
    """The estimate of ∫(f − g)²: T_n(x) + T_m(y) − 2·mean K_h(x_i − y_j)."""
    u = (clean_sample(x, 2)[:, None] - clean_sample(y, 2)) / bandwidth
    products = np.outer(*map(clean_weights, weights, u.shape))
    cross = float(np.average(kernel_values(u, kernel=kernel), weights=products) / bandwidth)
    return (
        u_statistic(x, bandwidth, kernel=kernel, weights=weights[0])
        + u_statistic(y, bandwidth, kernel=kernel, weights=weights[1])
        - 2 * cross
    )


def kde_bandwidth(x: ArrayLike, *, method: str = "sheather-jones") -> float:
    """The plug-in bandwidths of Sheather and Jones and of Wand and Jones, diagonal included."""
    x = clean_sample(x, 2)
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
            "method must be 'sheather-jones', 'sheather-jones-direct' or 'wand-jones'; "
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
