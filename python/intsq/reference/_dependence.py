"""Dependent rows, as "Clusters" and "Series" in the manual's "Method" state them."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from intsq.reference._kernels import Floats, Kernel
from intsq.reference._sums import clean_sample, clean_weights, hoeffding, pair_terms, pair_weights


def cluster_variance(
    x: ArrayLike,
    bandwidth: float,
    clusters: ArrayLike,
    *,
    kernel: Kernel = "jackknife",
    weights: ArrayLike | None = None,
) -> float:
    """Var T_n(h) with clusters: the delete-a-cluster jackknife, less one of its two π₂ terms."""
    x, labels = clean_sample(x, 4), np.asarray(clusters)
    if labels.shape != x.shape or len(np.unique(labels)) < 3:
        raise ValueError(f"the reference takes {len(x)} labels, of at least 3 clusters")
    w = clean_weights(weights, len(x))
    terms = pair_terms(x, bandwidth, kernel=kernel)
    shares = pair_weights(weights, len(x))
    between = shares * (labels[:, None] != labels)
    statistic = np.average(terms, weights=between)

    jackknife = 0.0
    for label in np.unique(labels):
        kept = labels != label
        without = np.average(terms, weights=between * np.outer(kept, kept))
        jackknife += w[kept].sum() / w.sum() * (without - statistic) ** 2

    pi2_variance = max(hoeffding(x, bandwidth, kernel=kernel, weights=weights).pi2_variance, 0)
    pi2_term = 2 * pi2_variance * np.sum(shares**2) / between.sum()
    return float(jackknife - min(jackknife / 2, pi2_term))


def correlation_time(x: ArrayLike) -> float:
    """τ, the number of rows of an untied series that tell as much as one independent draw."""
    time, _ = _time_and_duration(clean_sample(x, 4))
    return time


def stretches(x: ArrayLike) -> NDArray[np.int64]:
    """Each row's stretch in an untied series: the clusters that `dependence="serial"` uses."""
    x = clean_sample(x, 4)
    _, duration = _time_and_duration(x)
    count = min(max(math.floor(len(x) / (1 + 8 * (duration - 1))), 10), 32)
    return np.arange(len(x), dtype=np.int64) * count // len(x)


def _variance_ratio(scores: Floats, batches: NDArray[np.int64]) -> float:
    """The batches' sum of squares over that of the rows."""
    centred = scores - scores.mean()
    return float(np.sum(np.bincount(batches, centred) ** 2) / np.sum(centred**2))


def _z_score(ratio: float, batches: float) -> float:
    """A mean of squares has a cube root that is close to normal (Wilson and Hilferty, 1931)."""
    return 3 * (math.pow(ratio, 1 / 3) - 1) * math.sqrt((batches - 1) / 2)


def _time_and_duration(x: Floats) -> tuple[float, float]:
    """Batch means, with batches that double in length until they outlast the dependence."""
    n = len(x)
    if len(np.unique(x)) < n:
        raise ValueError("the reference takes a series without ties")
    low, median, high = np.sort(x)[[n // 4, n // 2, 3 * n // 4]]
    scores = np.clip((x - median) / (high - low), -1, 1)

    time, duration, settled = 1.0, 0.0, False
    ratios: list[float] = []
    first_length = min(max(n // 16, 2), 4)
    while True:
        batches = np.arange(n, dtype=np.int64) // (first_length * 2 ** len(ratios))
        # The last batch may be short, so these are the effective length and number.
        length = float(np.sum(np.bincount(batches) ** 2)) / n
        count = n / length
        if count < 8:
            return time, max(duration, time)
        larger = max(_variance_ratio(scores, batches), _variance_ratio(np.abs(scores), batches))
        ratio = max(larger * count / (count - 1), 1)

        if not settled or _z_score(ratio / time, count) > 3.5:
            rises = ratio / time > 1 + max(0.4, 2.5 / math.sqrt(count))
            rose_before = len(ratios) >= 2 and ratios[-1] / ratios[-2] > 1.4
            if rises and (settled or rose_before):
                duration = length
            time = ratio
            settled = length >= 6 * ratio
        ratios.append(ratio)
