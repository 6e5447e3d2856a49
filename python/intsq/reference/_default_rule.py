"""The default rule and its interval, as the manual's "Method" states them."""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from intsq.reference._kernels import Floats, kernel_values
from intsq.reference._sums import clean_sample, hoeffding, u_statistic


class Estimate(NamedTuple):
    """What `estimate` gives.

    Attributes
    ----------
    bandwidths : list of float
        The grid, largest first.
    statistics : list of float
        T_n at each of those.
    bandwidth : float
        The chosen ĥ.
    estimate : float
        T_n(ĥ).
    standard_error : float
        Its sampling error.
    low : float
        The interval's lower limit.
    high : float
        Its upper limit.
    extrapolated : float
        The estimate plus the bias that the path predicts.
    """

    bandwidths: list[float]
    statistics: list[float]
    bandwidth: float
    estimate: float
    standard_error: float
    low: float
    high: float
    extrapolated: float


def spread(x: Floats) -> float:
    """Of a sorted sample, as is `close_gap`."""
    n = len(x)
    places = min(max(2 * math.isqrt(n), 16), n // 2)
    lengths = x[places:] - x[:-places]
    starts = (2 * np.arange(15) + 1) * len(lengths) // 62
    middle = min(lengths[(len(lengths) - 1) // 2], lengths[len(lengths) // 2])
    typical = np.median([*lengths[starts], *lengths[::-1][starts], middle]) * n / places
    return float(min(np.ptp(np.percentile(x, [25, 75])), 0.43 * typical))


def close_gap(x: Floats) -> float:
    return float(np.sort(np.diff(x))[min(30, len(x) // 2) - 1])


def _grid(x: Floats) -> list[float]:
    n, finest = len(x), close_gap(x)
    grid = [spread(x) * min(5 * n ** (-1 / 3), 200 * math.log(n) / n)]
    while grid[-1] / 2 >= finest and len(grid) < 128:
        grid.append(grid[-1] / 2)
    return grid


def inner_product(h: float, g: float) -> float:
    """⟨K_h, K_g⟩ for the jackknife. Between its corners, Simpson's rule is exact."""
    corners = np.unique([0, g / 2, g, h / 2, h])
    t = np.linspace(corners[:-1], corners[1:], 3)
    first, second = (kernel_values(t / each, kernel="jackknife") / each for each in (h, g))
    return float(2 * np.array([1, 4, 1]) @ (first * second) @ np.diff(corners) / 6)


def thresholds(x: Floats, grid: list[float]) -> Floats:
    """Entry [i, j] is how far T_n at the bandwidths i and j > i may differ. The rest are NaN."""
    n, table = len(x), np.full((len(grid), len(grid)), np.nan)
    triangular = [u_statistic(x, h, kernel="triangular") for h in [*grid, grid[-1] / 2]]
    fall = (np.maximum.accumulate(triangular) - triangular)[1:]
    for (wide, h), (fine, g) in combinations(enumerate(grid), 2):
        deviations = math.sqrt(4 + 3 * max(math.log(grid[0] / (2 * g)), 0))
        distance = inner_product(h, h) - 2 * inner_product(h, g) + inner_product(g, g)
        noise = math.sqrt(2 * triangular[fine] * distance / (n * (n - 1)))
        allowance = 1.5 * 3 * max(fall[fine] - fall[wide], 0) / 2
        table[wide, fine] = deviations * noise + allowance
    return table


def _lepski(x: Floats, grid: list[float], path: list[float]) -> int:
    """The level chosen."""
    disagree = np.abs(np.subtract.outer(path, path)) > thresholds(x, grid)
    return int(np.argmin(disagree.any(axis=1)))


def _interval(
    value: float, error: float, finer: list[float], level: int, n: int, confidence_level: float
) -> tuple[float, float, float]:
    """The low and high limits, and the extrapolated value. `finer` is the path below ĥ."""
    from scipy import stats

    t = stats.t.ppf((1 + confidence_level) / 2, n - 1)
    z = stats.norm.ppf((1 + confidence_level) / 2)
    shares = [2.0 ** -min(j + 1, len(finer) - 1) for j in range(len(finer))]
    finer_mean = float(np.dot(shares, finer)) if finer else value
    centre = (value + max(finer_mean, 0)) / 2
    b, e, k = math.log(centre / value), error / value, min(level, max(n / 50 - 1, 0))
    low = centre * np.exp(-t * (e + abs(b) / 2))
    high = centre * np.exp(z * (e + 2.5 / n + (2 + k) * max(b, 0)))
    low, high = min(low, value * np.exp(-z * e / 2)), max(high, value * np.exp(z * e / 2))
    rough = k >= 3 and b > 0
    extrapolated = centre * math.exp(k * b / 2) if rough else value
    return float(low), math.inf if rough and k * b > 0.2 else float(high), extrapolated


def estimate(x: ArrayLike, *, confidence_level: float = 0.95) -> Estimate:
    """The default rule and the default interval, for one sample without ties."""
    x = np.sort(clean_sample(x, 4))
    if np.any(np.diff(x) == 0):
        raise ValueError("the reference's default rule takes a sample without ties")
    n, grid = len(x), _grid(x)
    path = [u_statistic(x, h, kernel="jackknife") for h in grid]
    level = _lepski(x, grid, path)
    h = grid[level]
    parts = hoeffding(x, h, kernel="jackknife" if path[level] > 0 else "triangular")
    linear = 4 * max(parts.pi1_variance, 0) / n
    quadratic = 2 * max(parts.pi2_variance, 0) / (n * (n - 1))
    if linear + quadratic <= 1e-12 * (parts.statistic / n) ** 2:
        squared_norm = float(kernel_values([0.0], kernel="jackknife", variant="convolved")[0])
        quadratic = 2 * parts.statistic * squared_norm / (h * n * (n - 1))  # (7)
    error = math.sqrt(linear + quadratic)
    limits = _interval(parts.statistic, error, path[level + 1 :], level, n, confidence_level)
    return Estimate(grid, path, h, parts.statistic, error, *limits)
