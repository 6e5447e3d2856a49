"""The definitions, written to be read beside the paper: O(n²), NumPy only, one clean sample.

Nothing here shares logic with the fast path, so each can check the other. There is no treatment of
ties or of missing values. Equation and section numbers are those of Giné and Nickl (2008).
"""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

if TYPE_CHECKING:
    from intsq import PiecewisePolynomial

__all__ = [
    "Hoeffding",
    "Selection",
    "gine_nickl",
    "haar_statistic",
    "hoeffding",
    "kde_bandwidth",
    "kernel_values",
    "l2_distance",
    "pair_terms",
    "renyi_entropy",
    "u_statistic",
    "wilcoxon_scale",
]

_Floats: TypeAlias = NDArray[np.float64]
_Kernel: TypeAlias = "str | PiecewisePolynomial"

#: For each compact kernel, its breakpoints and its polynomials in |u|, constant first.
_COMPACT: dict[str, tuple[list[float], list[list[float]]]] = {
    "box": ([0, 1], [[1 / 2]]),
    "triangular": ([0, 1], [[1, -1]]),
    "epanechnikov": ([0, 1], [[3 / 4, 0, -3 / 4]]),
    "biweight": ([0, 1], [[15 / 16 * c for c in (1, 0, -2, 0, 1)]]),
    "triweight": ([0, 1], [[35 / 32 * c for c in (1, 0, -3, 0, 3, 0, -1)]]),
    "jackknife": ([0, 1 / 2, 1], [[3, -7], [-1, 1]]),
    "spline": ([0, 1 / 2, 1], [[4 / 3, 0, -8, 8], [8 / 3, -8, 8, -8 / 3]]),
    "spline-jackknife": (
        [0, 1 / 4, 1 / 2, 1],
        [[4, 0, -120, 248], [28 / 3, -64, 136, -280 / 3], [-8 / 3, 8, -8, 8 / 3]],
    ),
    "spline-sheppard": (
        [0, 1 / 4, 1 / 2, 1],
        [[10 / 3, 0, -92, 188], [22 / 3, -48, 100, -68], [-4 / 3, 4, -4, 4 / 3]],
    ),
}


def _pieces(kernel: _Kernel) -> tuple[list[float], list[list[float]]]:
    if not isinstance(kernel, str):
        return list(kernel.breakpoints), [list(piece) for piece in kernel.coefficients]
    if kernel not in _COMPACT:
        raise ValueError(f"kernel must be one of {[*_COMPACT, 'gaussian', 'sinc']}; got {kernel!r}")
    return _COMPACT[kernel]


def _derivative(u: _Floats, kernel: _Kernel, order: int) -> _Floats:
    """K⁽ᵒʳᵈᵉʳ⁾(u)."""
    if kernel == "gaussian":
        u = np.clip(u, -50, 50)
        hermite = np.polynomial.HermiteE.basis(order)(u)
        return np.asarray((-1) ** order * hermite * np.exp(-(u**2) / 2) / math.sqrt(2 * math.pi))
    if kernel == "sinc":
        if order:
            raise ValueError("the sinc kernel takes derivative=0 only; use kernel='gaussian'")
        return np.asarray(np.divide(np.sin(u), u, out=np.ones_like(u), where=u != 0) / math.pi)
    breakpoints, pieces = _pieces(kernel)
    within = [np.abs(u) <= end for end in breakpoints[1:]]
    distance = np.minimum(np.abs(u), 1)
    values = [np.polynomial.Polynomial(piece).deriv(order)(distance) for piece in pieces]
    return np.asarray(np.select(within, values) * np.where(u < 0, (-1) ** order, 1))


def _convolution(u: _Floats, kernel: _Kernel, order: int) -> _Floats:
    """(K∗K)⁽²ᵒʳᵈᵉʳ⁾(u) = ∫K⁽ᵒʳᵈᵉʳ⁾(t)·K⁽ᵒʳᵈᵉʳ⁾(u − t)dt."""
    if kernel == "gaussian":
        return _derivative(u / math.sqrt(2), kernel, 2 * order) / math.sqrt(2) ** (2 * order + 1)
    if kernel == "sinc":
        return _derivative(u, kernel, order)
    # Between the corners of both factors the integrand is a polynomial, so Gauss's rule is exact.
    breakpoints, pieces = _pieces(kernel)
    knots = np.union1d(breakpoints, np.negative(breakpoints))
    u = np.clip(u, -3, 3)[..., None]
    corners = np.sort(np.concatenate(np.broadcast_arrays(knots, u - knots), axis=-1), axis=-1)
    nodes, weights = np.polynomial.legendre.leggauss(max(map(len, pieces)))
    total = np.zeros(u.shape[:-1])
    for start, end in pairwise(np.moveaxis(corners, -1, 0)):
        t = (start + end)[..., None] / 2 + (end - start)[..., None] / 2 * nodes
        product = _derivative(t, kernel, order) * _derivative(u - t, kernel, order)
        total += (end - start) / 2 * np.sum(product * weights, axis=-1)
    return total


def kernel_values(
    u: ArrayLike, *, kernel: _Kernel = "epanechnikov", derivative: int = 0, variant: str = "plain"
) -> _Floats:
    """(−1)ᵏ times derivative 2k of K, of K∗K (Remark 1) or of 2K − K∗K (Remark 2)."""
    u, sign = np.asarray(u, dtype=np.float64), (-1.0) ** derivative
    if variant == "plain":
        return sign * _derivative(u, kernel, 2 * derivative)
    if variant == "convolved":
        return sign * _convolution(u, kernel, derivative)
    if variant == "bickel-ritov":
        return sign * (
            2 * _derivative(u, kernel, 2 * derivative) - _convolution(u, kernel, derivative)
        )
    raise ValueError(f"variant must be 'plain', 'convolved' or 'bickel-ritov'; got {variant!r}")


def _sample(x: ArrayLike, least: int) -> _Floats:
    sample = np.asarray(x, dtype=np.float64)
    if sample.ndim != 1 or len(sample) < least or not np.isfinite(sample).all():
        raise ValueError(f"the reference takes one sample of at least {least} finite numbers")
    return sample


def pair_terms(
    x: ArrayLike,
    bandwidth: float,
    *,
    kernel: _Kernel = "epanechnikov",
    derivative: int = 0,
    variant: str = "plain",
) -> _Floats:
    """The matrix R_ij = K_h(x_i − x_j), with zeros on the diagonal."""
    x = _sample(x, 2)
    if not 0 < bandwidth < math.inf:
        raise ValueError(f"bandwidth must be positive and finite; got {bandwidth!r}")
    u = (x[:, None] - x) / bandwidth
    values = kernel_values(u, kernel=kernel, derivative=derivative, variant=variant)
    np.fill_diagonal(values, 0)
    return values / bandwidth ** (2 * derivative + 1)


def u_statistic(
    x: ArrayLike,
    bandwidth: float,
    *,
    kernel: _Kernel = "epanechnikov",
    derivative: int = 0,
    variant: str = "plain",
) -> float:
    """T_n(h), equation (1)."""
    terms = pair_terms(x, bandwidth, kernel=kernel, derivative=derivative, variant=variant)
    return float(terms.sum() / math.perm(len(terms), 2))


class Hoeffding(NamedTuple):
    statistic: float
    pi1_variance: float
    pi2_variance: float
    variance: float
    pi1: _Floats


def hoeffding(
    x: ArrayLike,
    bandwidth: float,
    *,
    kernel: _Kernel = "epanechnikov",
    derivative: int = 0,
    variant: str = "plain",
) -> Hoeffding:
    """Unbiased estimates of E(π₁R)², E(π₂R)² and Var T_n in equation (2).

    Each is made of three means over distinct indices: of R_ij², of R_ij·R_ik and of R_ij·R_kl.
    """
    terms = pair_terms(
        _sample(x, 4), bandwidth, kernel=kernel, derivative=derivative, variant=variant
    )
    n, rows = len(terms), terms.sum(axis=1)
    same_pair = np.sum(terms**2)
    one_shared = np.sum(rows**2) - same_pair
    none_shared = rows.sum() ** 2 - 4 * one_shared - 2 * same_pair
    squared_mean = none_shared / math.perm(n, 4)
    first = float(one_shared / math.perm(n, 3) - squared_mean)
    second = float(same_pair / math.perm(n, 2) - squared_mean - 2 * first)
    statistic = float(rows.sum() / math.perm(n, 2))
    variance = 4 * first / n + 2 * second / math.perm(n, 2)
    return Hoeffding(statistic, first, second, variance, rows / (n - 1) - statistic)


class Selection(NamedTuple):
    """Section 4's grid, largest first, with T_n(g) and σ̃(g, n)·d(g) on it; then ĥ and T_n(ĥ)."""

    bandwidths: list[float]
    statistics: list[float]
    thresholds: list[float]
    bandwidth: float
    estimate: float


def gine_nickl(
    x: ArrayLike,
    *,
    delta: float = 0.5,
    rho: float = 2.0,
    ell: float | Callable[[int], float] | None = None,
    bound: float | None = None,
    kernel: _Kernel = "epanechnikov",
) -> Selection:
    """The adaptive estimator of Section 4."""
    n = len(_sample(x, 3))
    if ell is None:
        ell = min(1 / math.log(math.log(n)), math.log(n) / 2)
    elif callable(ell):
        ell = ell(n)
    if not (0 < delta < 1 and rho >= 1.001 and 0 < ell < math.log(n)):
        raise ValueError("the reference needs 0 < delta < 1, rho >= 1.001 and 0 < ell < log n")

    lowest, h0, h1, h2 = math.log(n) ** 4 / n**2, 1 / n ** (1 - delta), math.log(n) / n, ell / n
    candidates = [h0, h1, h2]
    while candidates[-1] >= lowest:
        candidates.append(candidates[-1] / rho)
    grid = sorted({h for h in candidates if lowest <= h <= h0}, reverse=True)
    if not grid:
        raise ValueError("the grid is empty; use a larger delta or more observations")

    statistic = {h: u_statistic(x, h, kernel=kernel) for h in grid}
    if bound is None:
        bound = max(statistic[grid[-1]], 0)  # Remark 5
    squared_norm = float(kernel_values([0.0], kernel=kernel, variant="convolved")[0])
    m = 12**2 * squared_norm * bound
    d = {h: math.sqrt(2 * m * math.log(h0 / h)) if h < h2 else ell**-0.5 for h in grid}
    threshold = {h: d[h] / (n * math.sqrt(h)) for h in grid}
    chosen = max(
        h
        for h in grid
        if all(abs(statistic[h] - statistic[g]) <= threshold[g] for g in grid if g < h)
    )
    return Selection(grid, [*statistic.values()], [*threshold.values()], chosen, statistic[chosen])


def haar_statistic(x: ArrayLike, level: int) -> float:
    """Σ_k of the mean over i ≠ j of φ_k(x_i)·φ_k(x_j), for the Haar scaling functions φ_k."""
    cell = np.floor(_sample(x, 2) * 2.0**level)
    basis = 2.0 ** (level / 2) * (cell[:, None] == np.unique(cell))
    products = basis.sum(axis=0) ** 2 - (basis**2).sum(axis=0)
    return float(products.sum() / math.perm(len(cell), 2))


def renyi_entropy(
    x: ArrayLike, bandwidth: float, *, kernel: _Kernel = "jackknife", base: float = math.e
) -> float:
    """−log T_n(h)."""
    return -math.log(u_statistic(x, bandwidth, kernel=kernel), base)


def wilcoxon_scale(x: ArrayLike, bandwidth: float, *, kernel: _Kernel = "jackknife") -> float:
    """1/(√12·T_n(h))."""
    return 1 / (math.sqrt(12) * u_statistic(x, bandwidth, kernel=kernel))


def l2_distance(
    x: ArrayLike, y: ArrayLike, bandwidth: float, *, kernel: _Kernel = "jackknife"
) -> float:
    """The estimate of ∫(f − g)²: T_n(x) + T_m(y) − 2·mean K_h(x_i − y_j)."""
    u = (_sample(x, 2)[:, None] - _sample(y, 2)) / bandwidth
    cross = float(kernel_values(u, kernel=kernel).mean() / bandwidth)
    return (
        u_statistic(x, bandwidth, kernel=kernel)
        + u_statistic(y, bandwidth, kernel=kernel)
        - 2 * cross
    )


def kde_bandwidth(x: ArrayLike, *, method: str = "sheather-jones") -> float:
    """The plug-in bandwidths of Sheather and Jones and of Wand and Jones, diagonal included."""
    x = _sample(x, 2)
    n, deviation = len(x), float(np.std(x, ddof=1))
    scale = min(deviation, float(np.ptp(np.percentile(x, [25, 75]))) / 1.349) or deviation
    if not scale:
        raise ValueError("the sample is constant; at least two distinct values are needed")

    def psi(order: int, g: float, pairs: int = n * (n - 1)) -> float:
        return float(
            _derivative((x[:, None] - x) / g, "gaussian", order).sum() / pairs / g ** (order + 1)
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
