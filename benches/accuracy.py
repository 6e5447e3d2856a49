"""Error and coverage by density and size, beside the estimators that people use today.

python -m benches.accuracy [table ...]
"""

import math
import sys
import warnings
from functools import partial
from types import SimpleNamespace

import intsq
import numpy as np
from KDEpy import FFTKDE
from KDEpy.bw_selection import improved_sheather_jones
from KDEpy.utils import autogrid
from scipy import stats

from benches.report import publish_table
from simulations import sampling_schemes as schemes
from simulations.known_densities import (
    DENSITIES,
    NORMAL,
    Classic,
    ClearedDigit,
    Fractal,
    gamma,
)

SIZES = (100, 1000, 10_000)
REPLICATES = 1000
#: The peers run on this many of the same samples.
PEER_REPLICATES = 200
NEIGHBOURS = 10

ROUNDED = SimpleNamespace(
    draw=lambda rng, shape: NORMAL.draw(rng, shape).round(1), theta=NORMAL.theta
)


def scipy_kde(samples):
    """`integrate_kde` is quadratic, so its value comes from the same exact sum."""
    n, values = samples.shape[1], []
    for x in samples:
        h = math.sqrt(2) * stats.gaussian_kde(x).factor * x.std(ddof=1)
        off_diagonal = intsq.u_statistic(x, h, kernel="gaussian")
        values.append(((n - 1) * off_diagonal + stats.norm.pdf(0) / h) / n)
    if n <= 1000:
        kde = stats.gaussian_kde(samples[0])
        np.testing.assert_allclose(values[0], kde.integrate_kde(kde), rtol=1e-9)
    return values


def isj_bandwidth(x):
    """KDEpy 1.1.12 scales its root by the data's range, though it found it on a wider grid."""
    try:
        return (
            improved_sheather_jones(x[:, None])
            * np.ptp(autogrid(x[:, None], 6, 2**10, 0.5))
            / np.ptp(x)
        )
    except ValueError:  # Its root finding can fail; such samples are left out.
        return np.nan


def kdepy_isj(x):
    if np.isnan(bandwidth := isj_bandwidth(x)):
        return np.nan
    grid, density = FFTKDE(bw=bandwidth).fit(x).evaluate(2**14)
    return np.sum(density**2) * (grid[1] - grid[0])


def cross_validation(samples):
    """Minus the least cross-validation score of a Gaussian estimate (Chacón and Tenreiro, 2024)."""
    n, values = samples.shape[1], []
    for x in samples:
        h = stats.iqr(x) * 2.0 ** np.arange(-11, 1.6, 0.5)
        sums = intsq.u_statistic(x, h, kernel="gaussian")
        squared = ((n - 1) * sums[1:] + stats.norm.pdf(0) / h[1:]) / n
        values.append(np.max(2 * sums[:-1] - squared))
    return values


def nearest_neighbours(x):
    """The mean of (k − 1)/(2(n − 1)·distance to the k-th neighbour), which estimates E f(X)."""
    x = np.sort(x)
    padded = np.pad(x, NEIGHBOURS, constant_values=(-np.inf, np.inf))
    around = np.lib.stride_tricks.sliding_window_view(padded, 2 * NEIGHBOURS + 1)
    distances = np.sort(np.abs(around - x[:, None]), axis=1)[:, NEIGHBOURS]
    return np.mean((NEIGHBOURS - 1) / (2 * (len(x) - 1) * distances))


def rmse(estimates, truth):
    error = 100 * math.sqrt(np.nanmean((np.asarray(estimates) / truth - 1) ** 2))
    return f"{error:.1f}" if error < 1000 else "> 1000"


def coverage(interval, truth):
    return f"{100 * np.mean((interval.low <= truth) & (truth <= interval.high)):.0f}"


def width(interval, truth):
    """The median width, in percent of the truth."""
    return f"{100 * np.median(interval.high - interval.low) / truth:.3g}"


def integrated_square():
    rows = []
    for name, density in (DENSITIES | {"normal to 0.1": ROUNDED}).items():
        for n in (30, *SIZES):
            samples, truth = (
                density.draw(np.random.default_rng([1, n]), (REPLICATES, n)),
                density.theta,
            )
            ours = intsq.estimate(samples, axis=1)
            paper = intsq.estimate(samples, axis=1, bandwidth=intsq.GineNickl())
            few = samples[:PEER_REPLICATES]
            rows.append(
                [
                    name,
                    n,
                    rmse(ours.estimate, truth),
                    coverage(ours.confidence_interval(), truth),
                    width(ours.confidence_interval(), truth),
                    rmse(paper.estimate, truth),
                    coverage(paper.confidence_interval(method="asymptotic"), truth),
                    rmse(intsq.haar_estimate(samples, axis=1).estimate, truth),
                    rmse(cross_validation(few), truth),
                    rmse(scipy_kde(few), truth),
                    rmse([kdepy_isj(x) for x in few], truth),
                    rmse([nearest_neighbours(x) for x in few], truth),
                ]
            )
    header = [
        "density",
        "n",
        "default",
        "covers",
        "width",
        "Section 4",
        "covers",
        "Haar",
        "CV",
        "SciPy",
        "KDEpy",
        "neighbours",
    ]
    publish_table("accuracy.md", "theta", header, rows)


def rough():
    densities = {
        "fractal 0.25": Fractal(0.25),
        "fractal 0.15": Fractal(0.15),
        "cleared digit": ClearedDigit(0.15),
        "gamma(0.8)": gamma(0.8),
        "gamma(0.6)": gamma(0.6),
        "χ², 1 degree": Classic("chisquare", math.inf, (1,)),
        "arcsine": Classic("beta", math.inf, (0.5, 0.5)),
    }
    rows = []
    for name, density in densities.items():
        for n in SIZES:
            samples = density.draw(np.random.default_rng([4, n]), (400, n))
            result, truth = intsq.estimate(samples, axis=1), density.theta
            interval = result.confidence_interval()
            errors = [rmse(values, truth) for values in (result.estimate, result.extrapolated)]
            shares = (np.mean(each) for each in (interval.high == np.inf, result.flags.drifting))
            row = [name, n, *(errors if truth < math.inf else "––"), coverage(interval, truth)]
            rows.append(row + [f"{100 * share:.0f}" for share in shares])
    header = ["density", "n", "estimate", "extrapolated", "covers", "open above", "flagged"]
    publish_table("accuracy.md", "rough", header, rows)


def lower_bound():
    sizes, rows = {50: 200, 100: 200, 1000: 200, 10_000: 100, 10**6: 3}, []
    for name in ("normal", "exponential", "uniform", "claw", "fractal 0.15"):
        density, gaps = DENSITIES[name], []
        for n, replicates in sizes.items():
            samples = density.draw(np.random.default_rng([6, n]), (replicates, n))
            gaps.append(1 - np.median(intsq.lower_bound(samples, axis=1)) / density.theta)
        rows.append([name, *(f"{100 * gap:.1f}" for gap in gaps)])
    publish_table("accuracy.md", "bound", ["density", *(f"n = {n:,}" for n in sizes)], rows)


def sampling():
    rng, rows, serial = np.random.default_rng(5), [], {"dependence": "serial"}
    others = [
        (intsq.shannon_entropy, stats.norm.entropy()),
        (intsq.haar_estimate, NORMAL.theta),
        (partial(intsq.derivative_functional, order=1), NORMAL.inner(NORMAL, 1)),
    ]
    for n in (300, 3000):
        shape = (1000, n)
        wide, weights = schemes.importance(rng, shape)
        grouped, labels = schemes.clustered(rng, shape)
        cases = {
            "importance weights": (wide, {"weights": weights}),
            "lognormal weights": (rng.normal(size=shape), {"weights": rng.lognormal(size=shape)}),
            "weighted resample": (schemes.resampled(rng, shape), {}),
            "independent, as a series": (rng.normal(size=shape), serial),
            "AR(1), 0.9": (schemes.autoregressive(rng, shape, 0.9), serial),
            "AR(1), 0.98": (schemes.autoregressive(rng, shape, 0.98), serial),
            "Metropolis chain": (schemes.metropolis(rng, shape), serial),
            "volatility clusters": (schemes.volatile(rng, shape), serial),
            "smooth trajectory": (schemes.smooth_trajectory(rng, shape), serial),
            "clusters of 15": (grouped, {"clusters": labels}),
        }
        for name, (x, options) in cases.items():
            result = intsq.estimate(x, axis=1, **options)
            ignored = intsq.estimate(x, axis=1, resolution=None if options else 0)
            covers = [
                coverage(each.confidence_interval(), NORMAL.theta) for each in (result, ignored)
            ]
            for function, truth in others:
                covers.append(coverage(function(x, axis=1, **options).confidence_interval(), truth))
            rows.append([name, n, rmse(result.estimate, NORMAL.theta), *covers])
    rows.sort(key=lambda row: list(cases).index(row[0]))
    header = ["rows", "n", "error", "covers", "if ignored", "Shannon", "Haar", "∫f′²"]
    publish_table("accuracy.md", "sampling", header, rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for table in (integrated_square, rough, lower_bound, sampling):
        if table.__name__ in sys.argv or len(sys.argv) == 1:
            table()
