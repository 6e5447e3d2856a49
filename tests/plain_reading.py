"""The reading of ties in plain NumPy, as docs/method.md gives it, for rows with no point mass."""

import math
from typing import NamedTuple

import numpy as np


class Level(NamedTuple):
    bandwidth: float
    close_share: float
    excess: float
    noise: float

    def margin(self, height):
        return 3 * self.noise * math.sqrt(1 + max(height, 0))


class Reading(NamedTuple):
    """The step, and the shares of all pairs that are copies and that are in doubt."""

    step: float
    copied: float
    doubtful: float


def ramp(value, low, high):
    return float(np.clip((value - low) / (high - low), 0, 1))


def spline_sum(places, counts, h):
    """Σ B((xᵢ − xⱼ)/h) over the ordered pairs of different rows."""
    u = np.abs(places[:, None] - places) / h
    spline = 2 * np.maximum(1 - u, 0) ** 3 - np.maximum(1 - 2 * u, 0) ** 3
    return counts @ spline @ counts - counts.sum()


def pooled(offsets, counts, width):
    """The rows of each cell at their centre of mass."""
    cells = np.copysign(np.ceil(np.abs(offsets) / width - 0.01), offsets)
    cell = np.unique(cells, return_inverse=True)[1]
    return np.bincount(cell, counts * offsets) / np.bincount(cell, counts), np.bincount(
        cell, counts
    )


def curve(values, counts, widest):
    n, ties = counts.sum(), counts @ (counts - 1)
    bandwidths = 2 * widest / 2.0 ** np.arange(64)
    crowded = bandwidths > np.min(values[16:] - values[:-16], initial=np.inf)
    sums, cells = [], (values - np.median(values), counts)
    for h in bandwidths[crowded][::-1]:
        cells = pooled(*cells, h / 8)
        sums.insert(0, spline_sum(*cells, h))
    for h in bandwidths[~crowded]:
        sums.append(spline_sum(values, counts, h))
        if sums[-1] <= (1 + 1 / 32) * ties + 1e-9:
            sums.append(ties)
            break
    pairs = n * (n - 1)
    return [
        Level(
            h,
            middle / pairs,
            (wide - 10 * middle + 16 * narrow) / (7 * n),
            math.sqrt(0.75 * max(middle, 1) / pairs),
        )
        for h, wide, middle, narrow in zip(bandwidths[1:], sums, sums[1:], sums[2:], strict=False)
    ]


def median_gap(values, counts):
    gaps, pairs = np.diff(values), counts[1:] * counts[:-1]
    order = np.argsort(gaps)
    return gaps[order][np.searchsorted(np.cumsum(pairs[order]), pairs.sum() / 2)]


def whole_share(values, step):
    steps = np.diff(values) / step
    steps = steps[steps < 1000]
    whole = np.sum((steps.round() > 0) & (np.abs(steps - steps.round()) < 0.01))
    return whole / len(steps) if whole > 2 else 0.0


def lattice_step(values, counts):
    median, least = median_gap(values, counts), np.diff(values).min()
    if whole_share(values, median) > 0.5 + len(values) ** -0.5:
        return median
    return next((step for step in (least, median) if whole_share(values, step) > 0.5), 0.0)


def is_even(values, n):
    """Whether chance would make the smallest gaps so alike less than once in 10⁷."""
    gaps = np.sort(np.diff(values))
    rank = min(math.ceil(min(30, n // 2) * len(values) / n), len(gaps))
    lower = math.ceil(rank / 4)
    chance = (1 - gaps[lower - 1] / gaps[rank - 1]) ** (rank - lower)
    return math.comb(rank - 1, lower - 1) * chance < 1e-7


def rise(levels, must_last):
    """The bandwidth at which the first rise begins, or None."""

    def exceeds(level, factor, wider):
        return level.excess > factor * max(wider.excess, 0) + wider.margin(level.excess)

    for k, level in enumerate(levels):
        has_risen = any(exceeds(level, 2, wider) for wider in levels[:k])
        lasts = all(later.excess > level.excess / 4 for later in levels[k:])
        if has_risen and (lasts or not must_last):
            first = k
            while first >= 2 and exceeds(levels[first - 1], 0.75, levels[first - 2]):
                first -= 1
            return levels[first].bandwidth
    return None


def recurring(values, counts, rough, lattice):
    """The distance near the rough step that most pairs of tied rows share, if enough do."""
    ties = counts @ (counts - 1)
    if rough <= 1.5 * lattice or ties < counts.sum() / 2:
        return None
    tallest = np.argsort(-counts, kind="stable")[: min(128, np.sum(counts > 1))]
    tall, heights = values[tallest], counts[tallest]
    distances, pairs = tall[:, None] - tall, np.outer(heights, heights)
    near = (distances >= 0.45 * rough) & (distances < 1.7 * rough)
    if not near.any():
        return None
    order = np.argsort(distances[near])
    distances, pairs = distances[near][order], pairs[near][order]
    starts = np.flatnonzero(np.diff(distances, prepend=-np.inf) >= 1e-6 * rough)
    sums = np.add.reduceat(pairs, starts)
    best = distances[starts[len(sums) - 1 - np.argmax(sums[::-1])]]
    at_best = np.abs(tall[:, None] + best - values) < 1e-6 * rough
    return best if heights @ at_best @ counts > heights @ (heights - 1) / 4 else None


def far_heaps(values, counts):
    beside = np.r_[counts[1:], 0] + np.r_[0, counts[:-1]]
    peaks = np.flatnonzero((counts >= 5) & (beside < counts / 2))
    gaps = np.diff(np.sort(values[peaks[np.argsort(-counts[peaks], kind="stable")[:4]]]))
    return gaps[0] if len(gaps) == 3 and np.all(np.abs(gaps[1:] / gaps[:-1] - 1) < 0.02) else 0.0


def pattern(values, counts):
    """The distance at which the fourth differences of the counts repeat."""
    if len(counts) < 5:
        return 0.0
    wiggles = np.diff(counts, 4) / np.sqrt(np.convolve(counts, np.ones(5), "valid"))
    limit = math.tanh(4 * math.sqrt(2.6 / len(wiggles))) * (wiggles @ wiggles)
    lags = (lag for lag in range(3, 13) if wiggles[lag:] @ wiggles[:-lag] > limit)
    return next(lags, 0) * median_gap(values, counts)


def lone_cell(values, counts):
    """The width of the gap about the most frequent value, if that accounts for its rows."""
    k = np.argmax(counts)
    reach = max(int(counts[k]), 8)
    if counts[k] < 5 or not reach <= k < len(values) - reach:
        return 0.0
    cell, rows = (values[k + 1] - values[k - 1]) / 2, counts[k - reach : k + reach + 1].sum()
    expected = cell * rows / (values[k + reach] - values[k - reach])
    is_wide = expected > 4 * (rows - counts[k]) / (2 * reach)
    is_central = 3 * np.diff(values[k - 1 : k + 2]).min() > cell
    return cell if is_wide and is_central and counts[k] < 3 * expected else 0.0


def shelf(valley, step, rippling_ties, even):
    """The copies of a row: the valley's bottom, as far as it is significant and flat."""

    def ripple(level):
        return 4.5 * rippling_ties * (step / level.bandwidth) ** 3

    if not valley:
        return 0.0
    k = np.argmin([each.excess + 4 * each.margin(each.excess) + ripple(each) for each in valley])
    bottom, r = valley[k], valley[k].excess
    if r < 0 and even:
        return max(r, -1) * ramp(-r, 0.25, 0.5)
    if k == 0 or r <= 0:
        return 0.0
    before = valley[k - 1].excess - valley[k - 1].noise * (1 + r)
    deviations = 3 * (np.cbrt(1 + r - ripple(bottom)) - 1) / bottom.noise
    return r * ramp(deviations, 2.5, 4) * ramp(r / max(before, r), 0.4, 0.6)


def doubt(valley, copies):
    for k, level in enumerate(valley):
        lowest = min(later.excess for later in valley[k:])
        if level.excess <= max(lowest, 0) + level.margin(lowest):
            return max([0.0] + [later.excess - copies for later in valley[k + 1 :]])
    return 0.0


def wide_enough(step, tied_share, levels):
    while step and (wider := [level for level in levels if level.bandwidth > 3 * step]):
        if tied_share <= 2 / 3 * wider[-1].close_share:
            break
        step *= 2
    return step


def read(x, spread):
    """For up to 4,096 rows, whose interquartile range is `spread`."""
    values, counts = np.unique(x, return_counts=True)
    counts, n = counts.astype(float), len(x)
    ties, even, lattice = (
        counts @ (counts - 1) / n,
        is_even(values, n),
        lattice_step(values, counts),
    )
    widest = (
        lattice * 2 ** max(round(math.log2(2 * spread / lattice)), 3) if lattice else 2 * spread
    )
    levels = curve(values, counts, widest)

    lasting, passing = rise(levels, True), None if lattice else rise(levels, False)
    distances = (recurring(values, counts, h / 2, lattice) for h in (lasting, passing) if h)
    rough = lasting / 2 if lasting else far_heaps(values, counts)
    coarser = next(filter(None, distances), rough)
    cell = lone_cell(values, counts)
    step = max(coarser, lattice, cell) or (median_gap(values, counts) if even else 0.0)

    def valley(step):
        return [level for level in levels if level.bandwidth > 2.5 * step]

    def copies_at(step):
        return min(shelf(valley(step), step, ties * (step != lattice), even), ties)

    if step and copies_at(step) > 0:
        step = max(step, pattern(values, counts))
    copies = copies_at(step) if step else ties
    doubtful_levels = valley(step)
    effective_values = n * n / (counts @ counts)
    if copies > 0:
        copies *= ramp(effective_values, 10, 20)
    if not step and effective_values < 20:
        step = median_gap(values, counts)
    if not cell:
        step = wide_enough(step, (ties - max(copies, 0)) / (n - 1), levels)
    return Reading(step, copies / (n - 1), doubt(doubtful_levels, max(copies, 0)) / (n - 1))
