"""The default rule and its interval, as the manual's "Method" states them."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from intsq.reference._drift import fit_drift, inner_product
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


def _lepski(x: Floats, grid: list[float], path: list[float]) -> tuple[int, int]:
    """The level chosen, and the level chosen with 0.7 of the noise in the thresholds."""
    n, levels = len(x), range(len(grid))
    triangular = [u_statistic(x, h, kernel="triangular") for h in [*grid, grid[-1] / 2]]
    fall = (np.maximum.accumulate(triangular) - triangular)[1:]

    def agree(wide: int, fine: int, strictness: float) -> bool:
        h, g = grid[wide], grid[fine]
        deviations = math.sqrt(4 + 3 * max(math.log(grid[0] / (2 * g)), 0))
        distance = inner_product(h, h) - 2 * inner_product(h, g) + inner_product(g, g)
        noise = math.sqrt(2 * triangular[fine] * distance / (n * (n - 1)))
        allowance = 1.5 * 3 * max(fall[fine] - fall[wide], 0) / 2
        return abs(path[wide] - path[fine]) <= strictness * deviations * noise + allowance

    level, strict = (
        min(k for k in levels if all(agree(k, fine, strictness) for fine in levels[k + 1 :]))
        for strictness in (1, 0.7)
    )
    return level, strict


def estimate(x: ArrayLike, *, confidence_level: float = 0.95) -> Estimate:
    """The default rule and the default interval, for one sample without ties."""
    from scipy import stats

    x = np.sort(clean_sample(x, 4))
    if np.any(np.diff(x) == 0):
        raise ValueError("the reference's default rule takes a sample without ties")
    n, grid = len(x), _grid(x)
    path = [u_statistic(x, h, kernel="jackknife") for h in grid]
    level, strict = _lepski(x, grid, path)
    h = grid[level]
    parts = hoeffding(x, h, kernel="jackknife" if path[level] > 0 else "triangular")
    linear = 4 * max(parts.pi1_variance, 0) / n
    quadratic = 2 * max(parts.pi2_variance, 0) / (n * (n - 1))
    if linear + quadratic <= 1e-12 * (parts.statistic / n) ** 2:
        squared_norm = float(kernel_values([0.0], kernel="jackknife", variant="convolved")[0])
        quadratic = 2 * parts.statistic * squared_norm / (h * n * (n - 1))  # (7)
    error = math.sqrt(linear + quadratic)

    centres = [(parts.statistic, error)]
    finer = min(strict + 1, len(grid) - 1)
    if strict:
        centre = max(path[finer], parts.statistic * math.exp(-error / parts.statistic))
        grown = math.sqrt(linear + quadratic * h / grid[finer])
        centres.append((centre, grown * min(centre / parts.statistic, 1)))
    quantile = float(stats.t.ppf((1 + confidence_level) / 2, n - 1))
    ends = [
        centre * float(np.exp(side * quantile * own_error / centre))
        for centre, own_error in centres
        for side in (-1, 1)
    ]
    drift = fit_drift(x, grid, path, level, (error, math.sqrt(linear)), confidence_level)
    high, extrapolated = max(*ends, drift.high), parts.statistic + drift.bias
    return Estimate(grid, path, h, parts.statistic, error, min(ends), high, extrapolated)
