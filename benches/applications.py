"""The applications beside what people use today.

python -m benches.applications [table ...]
"""

import sys
import warnings

import intsq
import numpy as np
from scipy import stats

from benches.accuracy import coverage, isj_bandwidth, rmse
from benches.report import publish_table
from simulations.entropy_cases import AWKWARD, PLAIN
from simulations.known_densities import BIMODAL, CLAW, DENSITIES, NORMAL, SKEWED, Mixture

#: Each changes standard normal rows z, of length 500.
DIFFERENCES = {
    "shift by 0.17": lambda rng, z: z + 0.17,
    "scale by 1.15": lambda rng, z: 1.15 * z,
    "skewness 0.6": lambda rng, z: stats.pearson3(0.6).rvs(z.shape, rng),
    "t with 4 degrees": lambda rng, z: 0.8 * rng.standard_t(4, z.shape),
    "5% bump": lambda rng, z: np.where(rng.random(z.shape) < 0.05, 1 + z / 50, z),
    "ripple": lambda rng, z: np.where(rng.random(z.shape) < (2 + np.sin(15 * z)) / 4, z, -z),
}


def derivatives():
    rows, rng = [], np.random.default_rng(2)
    for name, density in {
        "normal": NORMAL,
        "skewed": SKEWED,
        "bimodal": BIMODAL,
        "claw": CLAW,
    }.items():
        for n in (1000, 10_000):
            samples, row = density.draw(rng, (200, n)), [name, n]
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
        result = intsq.l2_distance(*(f.draw(rng, (1000, 1000)) for f in (NORMAL, other)), axis=1)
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


def power():
    rows, rng = [], np.random.default_rng(6)
    for name, change in DIFFERENCES.items():
        x, z = rng.normal(size=(2, 500, 500))
        y = change(rng, z)
        pvalues = [
            intsq.l2_distance(x, y, axis=1).pvalue,
            stats.ks_2samp(x, y, axis=1).pvalue,
            [stats.anderson_ksamp(pair).pvalue for pair in zip(x, y, strict=True)],
            stats.epps_singleton_2samp(x, y, axis=1).pvalue,
            intsq.goodness_of_fit(y[:, :250], stats.norm, axis=1).pvalue,
            stats.ks_1samp(y[:, :250], stats.norm.cdf, axis=1).pvalue,
            stats.cramervonmises(y[:, :250], stats.norm.cdf, axis=1).pvalue,
        ]
        rows.append([name, *(f"{100 * np.mean(np.less(p, 0.05)):.0f}" for p in pvalues)])
    header = ["difference", "`l2_distance`", "KS", "AD", "ES", "`goodness_of_fit`", "KS", "CvM"]
    publish_table("accuracy.md", "power", header, rows)


def bandwidths():
    rows, rng, n = [], np.random.default_rng(7), 1000
    cases = {
        "normal": (NORMAL, 15),
        "skewed": (SKEWED, 15),
        "bimodal": (BIMODAL, 15),
        "claw": (CLAW, 15),
        "5% spike": (DENSITIES["5% spike"], 15),
        "modes 100 apart": (Mixture((0.5, 0, 1), (0.5, 100, 1)), 15),
        "normal to 0.1": (NORMAL, 1),
    }
    for name, (density, decimals) in cases.items():
        x = density.draw(rng, (200, n)).round(decimals)
        best = min(density.kde_error(h, n) for h in np.geomspace(1e-3, 1, 300))
        chosen = [
            intsq.kde_bandwidth(x, method="adaptive", axis=1),
            intsq.kde_bandwidth(x, resolution=0, axis=1),
            [isj_bandwidth(row) for row in x],
            x.std(axis=1, ddof=1) * n ** (-1 / 5),
        ]
        errors = (np.nanmean([density.kde_error(h, n) for h in each]) for each in chosen)
        rows.append([name, *(f"{error / best:.2f}" for error in errors)])
    header = ["density", "adaptive", "Sheather–Jones", "ISJ", "Scott"]
    publish_table("accuracy.md", "bandwidths", header, rows)


def entropy():
    rows, rng = [], np.random.default_rng(8)
    for name, case in (PLAIN | AWKWARD).items():
        for n in (100, 1000) if name in PLAIN else (300, 3000):
            x, weights, truth = case(rng, (1000, n))
            ours = intsq.shannon_entropy(x, weights=weights, axis=1)
            own, peer = (
                f"{np.sqrt(np.mean((values - truth) ** 2)):.3f}"
                for values in (ours.estimate, stats.differential_entropy(x, axis=1))
            )
            covers = coverage(ours.confidence_interval(), truth)
            rows.append([name, n, own, covers, peer if weights is None else "–"])
    header = ["sample", "n", "`shannon_entropy`", "covers", "SciPy"]
    publish_table("accuracy.md", "entropy", header, rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for table in (derivatives, two_samples, power, bandwidths, entropy):
        if table.__name__ in sys.argv or len(sys.argv) == 1:
            table()
