"""The p-value of `l2_distance` and `goodness_of_fit`, as the manual's "Method" states it."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from intsq.reference._default_rule import spread
from intsq.reference._kernels import Floats
from intsq.reference._sums import clean_sample, clean_weights

_Pair = tuple[ArrayLike | None, ArrayLike | None]


class _Points(NamedTuple):
    """The rows of both samples. A law stands as points that have no noise and no cluster."""

    #: A row for each sample, of weights that add up to 1, and of their squares.
    masses: Floats
    squares: Floats
    null: Floats
    #: Points with one place share their rank. Bins are half as wide as the narrowest window.
    places: Floats
    bins: Floats
    #: The squares to allow for, which in a tail may be more.
    allowed: Floats
    #: Whether each cluster has each point; None for independent rows.
    clusters: Floats | None


def two_sample_pvalue(
    x: ArrayLike,
    y: ArrayLike,
    *,
    weights: _Pair = (None, None),
    clusters: tuple[ArrayLike, ArrayLike] | None = None,
    serial: bool = False,
) -> float:
    """That of `l2_distance`. With `serial`, the clusters are the stretches of two series."""
    samples = clean_sample(x, 4), clean_sample(y, 4)
    own = [_normalised(*both) for both in zip(weights, samples, strict=True)]
    values, first = np.concatenate(samples), np.arange(len(own[0]) + len(own[1])) < len(own[0])
    masses = np.concatenate(own) * np.array([first, ~first])
    sizes = 1 / np.sum(masses**2, axis=1)
    null = sizes @ masses / sizes.sum()

    lows, highs = zip(*map(_tails, samples, own), strict=True)
    low, high = max(lows), min(highs)
    if low >= high:
        low, high = np.nextafter(high, -np.inf), np.nextafter(low, np.inf)
    places = values.clip(low, high)
    halvings = _halvings(np.sum(1 / sizes), 9)
    centre = np.mean([np.median(_equal_rows(*both)) for both in zip(samples, own, strict=True)])
    width = spread(_equal_rows(values, null)) / 2 ** (halvings + 1)
    bins = np.floor((places - centre) / width + 1e-6)
    labels = None if clusters is None else np.concatenate([*map(np.asarray, clusters)])
    points = _points(masses, null, places, bins, labels)
    pvalue = _combined(points, halvings, 2.0, labels if serial else None)
    if clusters is not None or any(np.ptp(w) > 0 for w in own):
        return pvalue
    return min(pvalue, _extreme_run(first[np.argsort(values)]) / 0.01)


def _extreme_run(in_first: NDArray[np.bool_]) -> float:
    """Four times the least chance that a run at an end of the sorted pool is all of one sample."""
    chances = []
    for ranked in (in_first, in_first[::-1]):
        n = int(np.sum(ranked == ranked[0]))
        k = min(int(np.argmax(ranked != ranked[0])), n // 10)
        chances.append(math.comb(n, k) / math.comb(len(ranked), k))
    return 4 * min(chances)


def fit_pvalue(
    x: ArrayLike,
    cdf: Callable[[Floats], ArrayLike],
    *,
    weights: ArrayLike | None = None,
    clusters: ArrayLike | None = None,
    serial: bool = False,
) -> float:
    """That of `goodness_of_fit`, for a continuous law. `serial` is as for two samples."""
    x = clean_sample(x, 4)
    u = clean_sample(cdf(x), 4)
    own = _normalised(weights, u)
    halvings = _halvings(float(own @ own), 11)
    count = 2 ** (halvings + 2)
    most = max(3 * count // 8, 1)
    ends = np.floor(np.clip(_tails(u, own), 0, 1) * count)
    ends = ends.clip([0, count - most], [most - 1, count - 1])
    bins = np.r_[np.floor(u * count), np.arange(count)].clip(*ends)
    masses = np.array([np.r_[own, np.zeros(count)], np.r_[0 * own, np.full(count, 1 / count)]])
    labels = None if clusters is None else np.asarray(clusters)
    points = _points(masses, masses[1], bins, bins, labels, len(u))
    # The end values could have come from as far inwards as half of the least gap.
    reach = np.diff(np.sort(x)).min() / 2
    low, high = np.asarray(cdf(np.array([x.min() + reach, x.max() - reach])))
    outlier = 2 * min(max(low, 1e-16) / own[x.argmin()], max(1 - high, 1e-16) / own[x.argmax()])
    return min(_combined(points, halvings, 0.25, labels if serial else None), float(outlier) / 0.01)


def _normalised(weights: ArrayLike | None, x: Floats) -> Floats:
    w = clean_weights(weights, len(x))
    return np.asarray(w / w.sum())


def _equal_rows(x: Floats, w: Floats) -> Floats:
    """As many sorted values as the effective size, at even steps of weight."""
    order, count = np.argsort(x), round(1 / float(w @ w))
    ranks = np.searchsorted(np.cumsum(w[order]), (np.arange(count) + 0.5) / count, "right")
    return np.asarray(x[order[ranks]])


def _halvings(variance: float, most: int) -> int:
    return min(max(math.floor(math.log2(0.5 / variance * (1 + 1e-9))), 0), most)


def _inequality(effective: float, rows: float) -> float:
    return float(np.clip(10 * (1 - effective / rows), 0, 1))


def _tail_rows(w: Floats) -> float:
    return min(25 * _inequality(1 / float(w @ w), len(w)), float(0.25 / (w @ w)))


def _tails(x: Floats, w: Floats) -> tuple[float, float]:
    """The values beyond which too few effective rows lie."""
    if _tail_rows(w) <= 1:
        return -math.inf, math.inf
    ends = []
    for order, outward in ((np.argsort(x), -np.inf), (np.argsort(-x), np.inf)):
        enough = np.cumsum(w[order]) ** 2 >= _tail_rows(w) * np.cumsum(w[order] ** 2)
        row = order[enough.argmax()]
        tall = w[row] > min(0.25, 100 * float(w @ w))
        ends.append(float(np.nextafter(x[row], outward) if tall else x[row]))
    return ends[0], ends[1]


def _points(
    masses: Floats,
    null: Floats,
    places: Floats,
    bins: Floats,
    labels: Floats | None,
    rows: int | None = None,
) -> _Points:
    squares = masses**2 * (np.arange(len(null)) < (rows or len(null)))
    allowed = squares.copy()
    for tail in (places == places.min(), places == places.max()):
        for mass, square, more in zip(masses, squares, allowed, strict=True):
            if square.any():
                wanted, held = _tail_rows(mass[mass > 0]), square[tail].sum()
                has = mass[tail].sum() ** 2 / held if held else 0.0
                if wanted > max(has, 1):
                    least = null[tail].sum() * mass.max() * (1 - has / wanted)
                    more[tail.argmax()] += max(least - held, 0)
    clusters = None
    if labels is not None:
        clusters = np.zeros((len(np.unique(labels)), len(null)))
        clusters[:, : len(labels)] = np.unique(labels)[:, None] == labels
    return _Points(masses, squares, null, places, bins, allowed, clusters)


def _indicators(keys: Floats) -> Floats:
    """A column for each distinct key, in order."""
    return np.asarray(keys[:, None] == np.unique(keys), float)


def _combined(points: _Points, halvings: int, least: float, stretches: Floats | None) -> float:
    from scipy import special

    ranges, basis = _polynomials(points)
    levels = [
        _windows(points, np.floor(points.bins / 2 ** (halvings - level)), least / 2**level)
        for level in range(min(halvings, 9) + 1)
    ]
    if points.clusters is None:
        smooth = [_smooth(points, basis[:, :count]) for count in (1, 2, 4)]
        local = [_local(points, *level) for level in levels]
    else:
        scatter = np.sum(
            (points.clusters @ (np.subtract(*points.masses)[:, None] * basis)) ** 2, axis=0
        )
        smooth = [
            _by_signs(points, (basis / np.sqrt(scatter))[:, :k], stretches) for k in (1, 2, 4)
        ]
        local = []
        for _, features, probabilities in levels:
            rare = np.sort(np.r_[probabilities, np.full(130, -1)])[-130] * (1 + 1e-9)
            if probabilities[probabilities > rare].sum() < 1:
                break
            local.append(_by_signs(points, features[:, probabilities > rare], stretches))
    variances = points.squares.sum(axis=1)
    local = local[1:] if variances[1] == 0 and len(local) > 1 else local
    shares = np.r_[0.15, 0.11, 0.13, np.full(len(local), 0.61 / len(local))]
    total = shares @ (1 / np.tan(np.pi * np.clip(smooth + local, 1e-300, 0.9)))
    pvalue = min(1.15 * math.atan2(1, total) / math.pi, 1.0)

    paired = (
        points.clusters is not None and (points.clusters @ points.masses.T > 0).all(axis=1).any()
    )
    if pvalue >= 0.1 or variances[1] == 0 or paired:
        return pvalue
    counts = np.c_[points.masses @ ranges, [1, 1]] / variances[:, None]
    ways = special.gammaln(counts.sum(axis=0) + 1) - special.gammaln(counts + 1).sum(axis=0)
    mirrored = 1 + math.isclose(*variances, rel_tol=1e-9)
    return min(max(pvalue, mirrored * math.exp(ways[:-1].sum() - ways[-1])), 1.0)


def _polynomials(points: _Points) -> tuple[Floats, Floats]:
    """Each point's range of ranks, and the orthonormal polynomials in that range's normal score."""
    from scipy import special

    def midranks(indicators: Floats) -> Floats:
        shares = points.null @ indicators
        return np.asarray(indicators @ (np.cumsum(shares) - shares / 2))

    ranks = midranks(_indicators(points.places))
    mantissa, exponent = np.frexp(np.minimum(ranks, 1 - ranks) * (1 + 1e-9))
    steps = 16 * exponent + np.floor(32 * mantissa) - 16
    ranges = _indicators(np.where(ranks < 0.5, steps, -steps))
    margin = min(2 * points.squares.sum(axis=1).max(), 0.25)
    powers = np.vander(special.ndtri(margin + (1 - 2 * margin) * midranks(ranges)), 5, True)
    count = min(5, ranges.shape[1])
    _, factor = np.linalg.qr(np.sqrt(points.null)[:, None] * powers[:, :count])
    return ranges, (powers[:, :count] @ np.linalg.inv(factor))[:, 1:]


def _windows(points: _Points, bins: Floats, least: float) -> tuple[Floats, Floats, Floats]:
    """Each point's bin, its weighted indicator of each window, and the windows' probabilities."""
    starts = np.union1d(bins - 1, bins)
    inside = (bins[:, None] == starts) | (bins[:, None] == starts + 1)
    probabilities = points.null @ inside
    return (
        _indicators(bins),
        inside * np.sqrt(0.5 / np.maximum(probabilities, least)),
        probabilities,
    )


def _sizes(points: _Points) -> tuple[float, float, float, float]:
    """1/n, 1/m, 1/(n + m), and how far the weights differ."""
    a, b = points.squares.sum(axis=1)
    inequality = _inequality(1 / a + (1 / b if b else 0), int(np.count_nonzero(points.squares)))
    return a, b, a * b / (a + b), inequality


def _skewed(statistic: float, variance: float, skewness: float) -> float:
    from scipy import stats

    return float(
        stats.pearson3.sf(statistic / math.sqrt(variance), np.clip(skewness, 0.05, 8**0.5))
    )


def _smooth(points: _Points, basis: Floats) -> float:
    from scipy import optimize, stats

    a, b, pooled, inequality = _sizes(points)
    difference, freedom = np.subtract(*points.masses) @ basis, basis.shape[1]
    by_pool = (a + b) * points.null
    blended = by_pool + inequality * (points.allowed.sum(axis=0) - by_pool)
    squared = (1 - pooled) * min(
        difference @ np.linalg.solve(basis.T @ (variances[:, None] * basis), difference)
        for variances in (by_pool, blended)
    )
    if stats.chi2.sf(squared, freedom) < 0.1:
        b, scores = max(b, 1e-7 * a), basis @ difference
        first, rows = b / (a + b), 1 / a + 1 / b

        def negated(tilt: float) -> float:
            cumulants = np.log1p(first * np.expm1(tilt * scores)) - first * tilt * scores
            return float(rows * points.null @ cumulants - tilt * difference @ difference / (a + b))

        bounds = 0, 80 / np.abs(scores).max()
        best = optimize.minimize_scalar(negated, bounds=bounds, options={"xatol": 1e-9})
        squared = min(squared, 1 - 2 * best.fun * (1 - pooled))
    return float(stats.chi2.sf(squared, freedom))


def _local(points: _Points, bins: Floats, features: Floats, _: Floats) -> float:
    from scipy import special

    a, b, pooled, inequality = _sizes(points)
    null, squares, scale = points.null, points.allowed.sum(axis=0), (a + b) / (1 - pooled)
    centred = features - null @ features
    if np.allclose(centred, 0):
        return 1.0
    kernel, uncentred = centred @ centred.T, features @ features.T
    diagonal, difference = np.diag(kernel), np.subtract(*points.masses)
    statistic = difference @ kernel @ difference - squares @ diagonal / (1 - pooled)

    def trace(matrix: Floats, weights: Floats, power: int) -> float:
        return float(np.trace(np.linalg.matrix_power(matrix * weights, power)))

    variance = (
        2 * scale**2 * (trace(kernel, null, 2) - pooled * null @ diagonal**2) * (1 if b else 1 - a)
    )
    cumulant = 8 * trace(kernel, null, 3) + 4 * (a - b) ** 2 / (a + b) * null @ uncentred**3 @ null
    skewness = cumulant / (2 * trace(kernel, null, 2)) ** 1.5
    own = 2 * (trace(kernel, squares, 2) - np.sum(points.squares**2, axis=0) @ diagonal**2)
    own_skewness = 8 * trace(uncentred, squares, 3) / (2 * trace(uncentred, squares, 2)) ** 1.5
    variance += inequality * max(own - variance, 0)
    pvalue = _skewed(
        statistic, float(variance), skewness + inequality * max(own_skewness - skewness, 0)
    )
    if pvalue >= 0.1:
        return pvalue

    # The chance that one bin alone reaches the statistic, by the deviance of its binomial count.
    p, b = null @ bins, max(b, 1e-7 * a)
    needed = statistic * (1 - p) ** 2 / diagonal[bins.argmax(axis=0)] + scale * p * (1 - p)
    excess = np.maximum(np.sqrt(needed / np.maximum(p, 1 - p)) / (a + b) - 0.5, 0)
    counts, alone = np.minimum(p, 1 - p) / np.array([[a], [b]]), 0.0
    for more, fewer in (counts, counts[::-1]):
        half = special.kl_div(more + excess, more) + special.kl_div(fewer - excess, fewer)
        alone += np.sum(special.ndtr(-np.sqrt(2 * np.maximum(half, 0))))
    return min(max(pvalue, alone / (1 + (len(p) == 2))), 1.0)


def _by_signs(points: _Points, features: Floats, stretches: Floats | None) -> float:
    assert points.clusters is not None
    (a, b, _, _), signed = _sizes(points), np.subtract(*points.masses)
    centred = features - points.null @ features
    if np.allclose(centred, 0):
        return 1.0
    vectors = points.clusters @ (signed[:, None] * centred)
    products, shares = vectors @ vectors.T, points.clusters @ points.masses.T
    squares, count = np.diag(products), len(vectors)
    apart = 1 - np.eye(count)
    if stretches is not None:
        apart *= np.abs(np.subtract.outer(np.unique(stretches), np.unique(stretches))) != 1
    # Centring on the pool makes every product a little too large or too small.
    lost = (
        np.sum((shares @ [1, -1]) ** 2)
        / np.sum(shares**2)
        * np.sum((shares @ [b, a]) ** 2)
        / (a + b) ** 2
    )
    lost *= b > 0
    correction = (1 + lost * (count - 1 - apart.sum() / count)) / (1 - lost)
    products = products * apart
    statistic, variance = products.sum() - (correction - 1) * squares.sum(), 2 * np.sum(products**2)
    scores = (centred @ (signed @ centred)) ** 2
    sides = np.sum(shares**2, axis=0)
    statistic *= min(sides @ points.masses @ scores / (sides.sum() * points.null @ scores), 1)
    pvalue = _skewed(
        statistic, variance, 8 * np.trace(products @ products @ products) / variance**1.5
    )
    return max(pvalue, float(2 ** (1 - np.sum(np.sqrt(squares)) ** 2 / squares.sum())))
