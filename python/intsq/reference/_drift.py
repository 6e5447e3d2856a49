"""The bias that the path predicts, as the manual's "Method" states it."""

import math
from typing import NamedTuple

import numpy as np

from intsq.reference._kernels import Floats, kernel_values
from intsq.reference._sums import u_statistic

_RATIOS = np.r_[0.2, 0.35, np.linspace(0.45, 0.93, 17), 1, 1.1, 1.22, 1.36, 1.52, 1.7, 1.9]


class Drift(NamedTuple):
    """What to add to the estimate, and the least that the upper limit may be."""

    bias: float = 0.0
    high: float = 0.0


def inner_product(h: float, g: float) -> float:
    """⟨K_h, K_g⟩ for the jackknife. Between its corners, Simpson's rule is exact."""
    corners = np.unique([0, g / 2, g, h / 2, h])
    t = np.linspace(corners[:-1], corners[1:], 3)
    first, second = (kernel_values(t / each, kernel="jackknife") / each for each in (h, g))
    return float(2 * np.array([1, 4, 1]) @ (first * second) @ np.diff(corners) / 6)


def fit_drift(
    x: Floats,
    grid: list[float],
    path: list[float],
    level: int,
    errors: tuple[float, float],
    confidence_level: float,
) -> Drift:
    """`errors` are the estimate's standard error and its π₁ part."""
    from scipy import stats

    if level < 2 or path[level] <= 0:
        return Drift()
    n, (error, linear_error), value = len(x), errors, path[level]
    levels = np.arange(max(level - 6, 0), min(level + 5, len(grid)))
    increments, k = np.diff(np.take(path, levels)), levels[:-1] - level
    window = np.take(grid, levels)

    roots = np.sqrt([u_statistic(x, h, kernel="triangular") for h in window])
    products = np.array([[inner_product(h, g) for g in window] for h in window])
    of_levels = np.diff(2 * np.outer(roots, roots) * products / (n * (n - 1)))
    above = np.abs(increments[k < 0])
    sizes = np.where(k < 0, np.abs(increments), above[-2:].mean())
    linear = 0.5 * linear_error * sizes / above[-3:].sum() * 1.2**k
    covariance = np.diff(of_levels, axis=0) + np.diag((0.18 * increments * (k < 0)) ** 2)
    covariance += np.outer(linear, linear) * 0.5 ** np.abs(k[:, None] - k)
    with_value = of_levels[level - levels[0]] + linear_error * linear * 0.5 ** (1 + np.abs(k))

    fits = []
    for r in _RATIOS:
        weights = np.linalg.solve(covariance, r**k)
        information, tail = weights @ r**k, 1 / (1 - min(r, 0.93))
        first = max(weights @ increments / information, 0)
        residuals = increments - first * r**k
        variance = error**2 + tail * (tail + 2 * weights @ with_value) / information
        squares = residuals @ np.linalg.solve(covariance, residuals)
        fits.append((squares, first, value + first * tail, math.sqrt(max(variance, 0))))
    squares, firsts, limits, deviations = np.array(fits).T
    freedom, misfits = max(len(k) - 2, 1), squares - squares.min()
    spread = 2 / (9 * freedom)
    if squares.min() >= freedom * (1 - spread + 2.33 * spread**0.5) ** 3 or not firsts.any():
        return Drift()

    evidence, tail = misfits[:2].min(), (1 - confidence_level) / 2
    modest = min(np.argmax(misfits <= 1), np.flatnonzero(_RATIOS <= 0.88)[-1])
    bias = float((limits[modest] - value) * np.clip(evidence / 2 - 1, 0, 1) * (level >= 3))
    if evidence > 8 and misfits[_RATIOS >= 1].min() < max(stats.norm.isf(2 * tail), 0) ** 2:
        return Drift(bias, math.inf)
    room = stats.norm.isf(tail) ** 2 - misfits
    highs = (limits * np.exp(np.sqrt(np.maximum(room, 0)) * deviations / limits))[room >= 0]
    return Drift(bias, float(min(highs.max(), value * 2 ** (1 + min(evidence / 8, 20)))))
