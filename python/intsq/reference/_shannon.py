"""Shannon's entropy of an untied sample, one value at a time."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from intsq.reference._sums import clean_sample


class _Terms(NamedTuple):
    """The estimate of −log f at each value, with its weight and the shape k of its window."""

    terms: NDArray[np.float64]
    weights: NDArray[np.float64]
    shapes: NDArray[np.float64]
    pieces: int
    effective_size: float


def _cuts(x: NDArray[np.float64], chance: float, sparser: float) -> dict[int, NDArray[np.bool_]]:
    """For each gap that is cut, whether it is too long for the side below it, and above it."""
    cuts: dict[int, NDArray[np.bool_]] = {}
    for k, gap in enumerate(np.diff(x)):
        for side in (2, 5, 12, 32):
            if side <= min(k, len(x) - 2 - k):
                lengths = np.array([x[k] - x[k - side], x[k + 1 + side] - x[k + 1]])
                longest = 2 * lengths * ((len(x) / chance) ** (0.5 / side) - 1)
                if gap > min(longest.max(), sparser * longest.min()):
                    cuts[k] = cuts.get(k, False) | (gap > longest)
    return cuts


def shannon_entropy(
    x: ArrayLike, *, base: float = math.e, weights: ArrayLike | None = None
) -> float:
    """The mean of −log f at the values of an untied sample, with f from a window of neighbours."""
    terms, w, _, pieces, _ = _terms(x, weights)
    return float(w @ terms + math.log1p(pieces / len(w) - w @ w / 2)) / math.log(base)


def shannon_standard_error(
    x: ArrayLike, *, base: float = math.e, weights: ArrayLike | None = None
) -> float:
    """The standard error of `shannon_entropy`, for independent rows without ties."""
    terms, w, k, pieces, n = _terms(x, weights)
    of_terms = np.average((terms - w @ terms) ** 2, weights=w**2)
    of_log_density = max(of_terms - np.average(1 / k + 1 / (2 * k**2), weights=w**2), 0)
    of_windows = np.average(1 / k + 1 / k**2, weights=w**2) / 3
    return math.sqrt((of_log_density + of_windows) / n + 10 * pieces / n**2) / math.log(base)


def _terms(x: ArrayLike, weights: ArrayLike | None) -> _Terms:
    from scipy import special

    x = clean_sample(x, 4)
    w = np.ones(len(x)) if weights is None else np.asarray(weights, np.float64)
    x, w = np.sort(x[w > 0]), w[w > 0][np.argsort(x[w > 0])] / w.max()
    effective = w.sum() ** 2 / (w @ w)
    kept = w >= 0.01 * w.mean() / math.sqrt(effective)
    x, w = x[kept], w[kept] / w[kept].sum()
    n, radius, halves = len(x), round(effective ** (1 / 3) / 2), np.diff(x) / 2
    common = 1 - np.sum(np.diff(w) ** 2) / (2 * w @ w)
    weight_radius = int(min((2 * radius + 1) / common, n) / 2)

    cuts = _cuts(x, 0.003, 8) and _cuts(x, 0.1, 4)
    below, above = np.r_[halves[0], halves], np.r_[halves, halves[-1]]
    for k, (ends_below, ends_above) in cuts.items():
        above[k], below[k + 1] = halves[k - int(ends_below)], halves[k + int(ends_above)]

    terms, shapes = [], []
    for start, stop in pairwise([0, *(k + 1 for k in cuts), n]):
        for i in range(start, stop):
            room = min(i - start, stop - 1 - i)
            r = min(radius, room // 2)
            width, rows = x[i + r] - x[i - r] + below[i - r] + above[i + r], 2 * r + 1
            shape = rows**2 / (rows - 0.5) if room else 1
            near = w[
                max(start, i - max(r, weight_radius)) : min(stop, i + max(r, weight_radius) + 1)
            ]
            density = rows / width * (near.sum() - w[i] / 2) / (len(near) - 0.5)
            terms.append(math.log(shape / density) - special.digamma(shape))
            shapes.append(shape)
    return _Terms(np.array(terms), w, np.array(shapes, np.float64), 1 + len(cuts), effective)
