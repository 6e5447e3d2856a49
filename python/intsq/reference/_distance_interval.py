"""The interval of `l2_distance`, as "The distances" in the manual's "Method" states it."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from intsq.reference._default_rule import close_gap, inner_product, spread
from intsq.reference._distances import l2_distance
from intsq.reference._equality import two_sample_pvalue
from intsq.reference._kernels import Floats, kernel_values
from intsq.reference._sums import clean_sample, hoeffding, pair_terms, u_statistic


class _Path(NamedTuple):
    """The distance along the grid, and the two parts of the threshold for each pair of levels."""

    bandwidths: Floats
    distances: Floats
    noise: Floats
    allowance: Floats


class _Variance(NamedTuple):
    """Var D = null_error² + slope·distance."""

    null_error: float
    slope: float


def l2_interval(
    x: ArrayLike, y: ArrayLike, *, confidence_level: float = 0.95
) -> tuple[float, float]:
    """The low and high limits of `intsq.l2_distance`, for independent rows without ties."""
    from scipy import stats

    x, y = np.sort(clean_sample(x, 4)), np.sort(clean_sample(y, 4))
    if len(np.union1d(x, y)) < len(x) + len(y):
        raise ValueError("the reference's interval takes samples without ties")
    path = _path(x, y)
    level, strict = _lepski(path, 1.0), _lepski(path, 0.7)
    finer = min(strict + 2, len(path.bandwidths) - 1) if strict > 0 else level
    variance = _variance(x, y, path.bandwidths[level], path.distances[level])

    z = stats.norm.ppf((1 + confidence_level) / 2)
    shift = z**2 * variance.slope / 2
    lows, highs = [], []
    for k in (level, finer):
        centre = path.distances[k]
        null_variance = variance.null_error**2 * 2 ** (k - level)
        margin = math.sqrt(z**2 * null_variance + 2 * shift * max(centre, 0) + shift**2)
        lows.append(centre + shift - margin)
        highs.append(max(centre, 0) + shift + margin)
    rejected = two_sample_pvalue(x, y) <= 1 - confidence_level
    return float(max(min(lows), 0)) if rejected else 0.0, float(max(highs))


def _null_variance(n: int, m: int, first: Floats, second: Floats, between: Floats) -> Floats:
    return 2 * first / (n * (n - 1)) + 2 * second / (m * (m - 1)) + 4 * between / (n * m)


def _grid(x: Floats, y: Floats) -> Floats:
    size = 2 * len(x) * len(y) / (len(x) + len(y))
    scale = 0.6 * spread(np.sort(np.r_[x, y]))
    grid = [scale * min(5 * size ** (-1 / 3), 200 * math.log(size) / size)]
    while grid[-1] >= min(close_gap(x), close_gap(y)) and len(grid) < 128:
        grid.append(grid[-1] / 2)
    return np.array(grid)


def _path(x: Floats, y: Floats) -> _Path:
    grid = _grid(x, y)
    halved = np.r_[grid, grid[-1] / 2]
    first, second, pooled = (
        np.array([u_statistic(sample, h, kernel="triangular") for h in halved])
        for sample in (x, y, np.r_[x, y])
    )
    variances = _null_variance(
        len(x), len(y), np.maximum(first, pooled), np.maximum(second, pooled), pooled
    )
    fall = (np.maximum.accumulate(first) - first + np.maximum.accumulate(second) - second)[1:]

    noise, allowance = np.zeros((2, len(grid), len(grid)))
    for wide, fine in zip(*np.triu_indices(len(grid), 1), strict=True):
        h, g = grid[wide], grid[fine]
        deviations = math.sqrt(4 + 3 * max(math.log(grid[0] / (2 * g)), 0))
        squared_norm = inner_product(h, h) - 2 * inner_product(h, g) + inner_product(g, g)
        noise[wide, fine] = 1.2 * deviations * math.sqrt(variances[fine] * squared_norm)
        allowance[wide, fine] = 0.75 * 3 * max(fall[fine] - fall[wide], 0)

    shared = _shared_rows(x, y, halved[-1], variances[-1])
    distances = np.array([l2_distance(x, y, h) + 3 * shared / h for h in grid])
    return _Path(grid, distances, noise, allowance)


def _shared_rows(x: Floats, y: Floats, g: float, variance: float) -> float:
    """The constant that rows in both samples would take off h times the triangular distance."""
    wide, narrow = (l2_distance(x, y, h, kernel="triangular") for h in (2 * g, g))
    missing = 2 * g * (wide - narrow)
    if missing <= 0:
        return 0.0
    return missing * float(np.interp(missing / math.sqrt(g * variance), [2.5, 4], [0, 1]))


def _lepski(path: _Path, strictness: float) -> int:
    """The first level that agrees with all finer ones."""
    differences = np.abs(path.distances[:, None] - path.distances)
    disagree = np.triu(differences > strictness * path.noise + path.allowance, 1)
    return int(np.argmin(disagree.any(axis=1)))


def _variance(x: Floats, y: Floats, h: float, distance: float) -> _Variance:
    n, m = len(x), len(y)
    first, second = (hoeffding(sample, h, kernel="jackknife") for sample in (x, y))
    cross = kernel_values((x[:, None] - y) / h, kernel="jackknife") / h
    of_x, of_y = cross.mean(axis=1), cross.mean(axis=0)
    cross_pi2_variance = cross.var() - of_x.var(ddof=1) - of_y.var(ddof=1)
    pi2_variances = np.maximum([first.pi2_variance, second.pi2_variance, cross_pi2_variance], 0)
    null_variance = float(_null_variance(n, m, *pi2_variances))

    jackknife = 0.0
    for sample, towards_other in ((x, of_x), (y, of_y)):
        towards_same = pair_terms(sample, h, kernel="jackknife").sum(axis=1) / (len(sample) - 1)
        jackknife += 4 * np.var(towards_same - towards_other, ddof=1) / len(sample)

    null_error = math.sqrt(null_variance)
    linear = max(jackknife - 2 * null_variance, 0)
    typical = 4 * max(first.statistic / n + second.statistic / m, 0)
    weight = max(distance, 0) + null_error
    return _Variance(null_error, (linear + typical * null_error) / weight if weight else typical)
