"""Error and coverage by density and size, beside the estimators that people use today.

python benches/accuracy.py [table ...]
"""

import math
import sys
import warnings
from types import SimpleNamespace

import intsq
import numpy as np
import sampling_schemes as schemes
from KDEpy import FFTKDE
from known_densities import (
    BIMODAL,
    CLAW,
    DENSITIES,
    NORMAL,
    SKEWED,
    Classic,
    Fractal,
    Mixture,
    gamma,
)
from report import publish_table
from scipy import stats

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


def kdepy_isj(x):
    try:
        grid, density = FFTKDE(bw="ISJ").fit(x).evaluate(2**14)
    except ValueError:  # Its root finding can fail; such samples are left out.
        return np.nan
    return np.sum(density**2) * (grid[1] - grid[0])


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


def integrated_square():
    rows = []
    for name, density in (DENSITIES | {"normal to 0.1": ROUNDED}).items():
        for n in SIZES:
            samples, truth = (
                density.draw(np.random.default_rng([1, n]), (REPLICATES, n)),
                density.theta,
            )
            ours = intsq.estimate(samples, axis=1)
            paper = intsq.estimate(
                samples, axis=1, bandwidth=intsq.GineNickl(), kernel="epanechnikov"
            )
            few = samples[:PEER_REPLICATES]
            rows.append(
                [
                    name,
                    n,
                    rmse(ours.estimate, truth),
                    coverage(ours.confidence_interval(), truth),
                    rmse(paper.estimate, truth),
                    coverage(paper.confidence_interval(method="asymptotic"), truth),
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
        "Section 4",
        "covers",
        "SciPy",
        "KDEpy",
        "neighbours",
    ]
    publish_table("accuracy.md", "theta", header, rows)


def rough():
    densities = {
        "fractal 0.25": Fractal(0.25),
        "fractal 0.15": Fractal(0.15),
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


def sampling():
    rng, rows, serial = np.random.default_rng(5), [], {"dependence": "serial"}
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
            rows.append([name, n, rmse(result.estimate, NORMAL.theta), *covers])
    rows.sort(key=lambda row: list(cases).index(row[0]))
    publish_table("accuracy.md", "sampling", ["rows", "n", "error", "covers", "if ignored"], rows)


def derivatives():
    rows, rng = [], np.random.default_rng(2)
    for name, density in {
        "normal": NORMAL,
        "skewed": SKEWED,
        "bimodal": BIMODAL,
        "claw": CLAW,
    }.items():
        for n in (1000, 10_000):
            samples, row = density.draw(rng, (100, n)), [name, n]
            for order in (1, 2, 3, 4):
                truth = density.inner(density, order)
                result = intsq.derivative_functional(samples, order=order, axis=1)
                covers = coverage(result.confidence_interval(), truth)
                row.append(f"{rmse(result.estimate, truth)} ({covers})")
            rows.append(row)
    publish_table(
        "accuracy.md", "derivatives", ["density", "n", *(f"k = {k}" for k in (1, 2, 3, 4))], rows
    )


def two_samples():
    rows, rng = [], np.random.default_rng(3)
    sizes = [(100, 150), (100, 1000), (1000, 300)]
    for name in ("normal", "Cauchy", "exponential", "uniform", "claw"):
        draws = [[DENSITIES[name].draw(rng, (4000, size)) for size in pair] for pair in sizes]
        rates = [np.mean(intsq.l2_distance(*pair, axis=1).pvalue < 0.05) for pair in draws]
        rows.append([name, *(f"{100 * rate:.1f}" for rate in rates)])
    publish_table("accuracy.md", "size", ["f = g", *(f"n = {n}, m = {m}" for n, m in sizes)], rows)
    others = {
        "N(0.25, 1)": Mixture((1, 0.25, 1)),
        "N(1, 1)": Mixture((1, 1, 1)),
        "N(0, 1.5²)": Mixture((1, 0, 1.5)),
        "bimodal": BIMODAL,
        "claw": CLAW,
        "5% spike": DENSITIES["5% spike"],
    }
    rows = []
    for name, other in others.items():
        result = intsq.l2_distance(*(f.draw(rng, (2000, 1000)) for f in (NORMAL, other)), axis=1)
        truth, power = NORMAL.distance(other), 100 * np.mean(result.pvalue < 0.05)
        rows.append(
            [
                name,
                rmse(result.estimate, truth),
                coverage(result.confidence_interval(), truth),
                f"{power:.0f}",
            ]
        )
    publish_table("accuracy.md", "distance", ["g", "RMSE", "covers", "rejects"], rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for table in (integrated_square, rough, sampling, derivatives, two_samples):
        if table.__name__ in sys.argv or len(sys.argv) == 1:
            table()
