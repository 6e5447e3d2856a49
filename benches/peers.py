"""Other libraries' ways to the same sum, and to the same questions."""

import math
from collections.abc import Callable
from typing import NamedTuple

import intsq
import numpy as np
import pandas as pd
from KDEpy import FFTKDE
from KDEpy.bw_selection import improved_sheather_jones
from polyexpkde.ksum import ksum_numba
from scipy import spatial, stats
from sklearn.neighbors import KernelDensity

H = 0.01


class Peer(NamedTuple):
    name: str
    #: intsq's kernel for the same job.
    kernel: str
    #: The slow peers get a smaller sample.
    n: int
    statistic: Callable[[np.ndarray], float]
    exact: Callable[[np.ndarray], float] | None = None


def without_diagonal(mean_density, at_zero, n):
    return (n * mean_density - at_zero / H) / (n - 1)


def numpy_searchsorted(x):
    x, n = np.sort(x), len(x)
    pairs = np.searchsorted(x, x + H, side="right").sum() - n * (n + 1) // 2
    return pairs / (n * (n - 1) * H)


def scipy_tree(x):
    tree, n = spatial.cKDTree(x[:, None]), len(x)
    return (tree.count_neighbors(tree, H) - n) / (2 * n * (n - 1) * H)


def scipy_kde(x):
    kde = stats.gaussian_kde(x, bw_method=H / math.sqrt(2) / x.std(ddof=1))
    return without_diagonal(kde.integrate_kde(kde), stats.norm.pdf(0), len(x))


def scikit_learn(x):
    kde = KernelDensity(kernel="epanechnikov", bandwidth=H).fit(x[:, None])
    return without_diagonal(np.exp(kde.score_samples(x[:, None])).mean(), 3 / 4, len(x))


def kdepy(x):
    grid, density = FFTKDE(bw=H / math.sqrt(2)).fit(x).evaluate(2**14)
    return without_diagonal(np.sum(density**2) * (grid[1] - grid[0]), stats.norm.pdf(0), len(x))


def polyexpkde(x):
    """Its kernel is (1 + |u|)·exp(−|u|)/4."""
    x, n = np.sort(x), len(x)
    sums, work = (
        np.zeros(n),
        [np.zeros(n, np.int64), np.zeros(2), np.zeros((2, n)), np.zeros((2, n))],
    )
    ksum_numba(x, np.ones(n), x, H, np.array([0.25, 0.25]), sums, *work)
    return without_diagonal(sums.mean() / (n * H), 1 / 4, n)


def polyexp_exact(x):
    """The same kernel by its recurrence over the gaps, in extended precision."""
    gaps, n = np.diff(np.sort(x)).astype(np.longdouble) / H, len(x)
    zeroth = first = total = np.longdouble(0)
    for gap, decay in zip(gaps, np.exp(-gaps), strict=True):
        zeroth, first = decay * (zeroth + 1), decay * (first + gap * (zeroth + 1))
        total += zeroth + first
    return float(total / (2 * n * (n - 1) * H))


PEERS = [
    Peer("NumPy sort + searchsorted", "box", 10**6, numpy_searchsorted),
    Peer("SciPy cKDTree.count_neighbors", "box", 10**6, scipy_tree),
    Peer("polyexpkde", "epanechnikov", 10**6, polyexpkde, polyexp_exact),
    Peer("KDEpy FFTKDE (binned)", "gaussian", 10**6, kdepy),
    Peer("scikit-learn KernelDensity", "epanechnikov", 10**5, scikit_learn),
    Peer("SciPy gaussian_kde.integrate_kde", "gaussian", 10**4, scipy_kde),
]


def ours(peer, x, **options):
    return intsq.u_statistic(x, H, kernel=peer.kernel, **options)


class Rival(NamedTuple):
    """A public function and its nearest peer. Both take two samples, and may ignore the second."""

    job: str
    ours: Callable
    peer: str
    theirs: Callable
    #: Whether the peer takes many samples, along the last axis.
    batches: bool = False
    least_size: int = 0


def of_first(function, *arguments, **fixed):
    return lambda x, y, **options: function(x, *arguments, **fixed, **options)


def along_rows(function, *arguments, samples=1, **fixed):
    return lambda *both: function(*both[:samples], *arguments, axis=-1, **fixed)


def binned_theta(x):
    """∫f² from a density estimate at the improved Sheather–Jones bandwidth, with no interval."""
    grid, density = FFTKDE(bw="ISJ").fit(x).evaluate(2**12)
    return np.sum(density**2) * (grid[1] - grid[0])


def binned_curvature(x):
    grid, density = FFTKDE(bw="ISJ").fit(x).evaluate(2**12)
    return np.sum(np.diff(density, 2) ** 2) / (grid[1] - grid[0]) ** 3


def binned_at_each(x):
    return np.interp(x, *FFTKDE(kernel="epa", bw=H / math.sqrt(5)).fit(x).evaluate(2**14))


def histogram_theta(x, width=None):
    counts, edges = np.histogram(x, "fd" if width is None else int(np.ptp(x) / width))
    return counts @ (counts - 1.0) / (len(x) * (len(x) - 1) * (edges[1] - edges[0]))


def labels_from(y):
    """5,000 shuffled labels."""
    return (np.abs(y) * 1e9).astype(np.int64) % 5000


def grouped(x, y, **options):
    return intsq.estimate(x, groups=labels_from(y), **options)


def pandas_grouped(x, y):
    return pd.Series(x).groupby(labels_from(y)).apply(lambda own: numpy_searchsorted(own.values))


BINNED = "KDEpy `FFTKDE` with ISJ, squared", of_first(binned_theta)
ISJ = "KDEpy ISJ", lambda x, y: improved_sheather_jones(x[:, None])
RIVALS = [
    Rival("`estimate`", of_first(intsq.estimate), *BINNED),
    Rival(
        "`estimate`, 5,000 groups",
        grouped,
        "pandas `groupby().apply` of `searchsorted`, one bandwidth",
        pandas_grouped,
        least_size=10**6,
    ),
    Rival(
        "`l2_distance`",
        along_rows(intsq.l2_distance, samples=2),
        "SciPy `ks_2samp`",
        along_rows(stats.ks_2samp, samples=2),
        batches=True,
    ),
    Rival(
        "`l2_distance`",
        intsq.l2_distance,
        "SciPy `anderson_ksamp`",
        lambda x, y: stats.anderson_ksamp([x, y]),
    ),
    Rival(
        "`goodness_of_fit`",
        along_rows(intsq.goodness_of_fit, stats.norm.cdf),
        "SciPy `ks_1samp`",
        along_rows(stats.ks_1samp, stats.norm.cdf),
        batches=True,
    ),
    Rival("`kde_bandwidth`", of_first(intsq.kde_bandwidth), *ISJ),
    Rival("`kde_bandwidth`, adaptive", of_first(intsq.kde_bandwidth, method="adaptive"), *ISJ),
    Rival(
        "`derivative_functional`",
        of_first(intsq.derivative_functional, order=2),
        "KDEpy `FFTKDE` with ISJ, differenced",
        of_first(binned_curvature),
    ),
    Rival(
        "`shannon_entropy`",
        along_rows(intsq.shannon_entropy),
        "SciPy `differential_entropy`",
        along_rows(stats.differential_entropy),
        batches=True,
    ),
    Rival(
        "`hoeffding`, each observation's π₁",
        of_first(intsq.hoeffding, H, per_observation=True),
        "KDEpy `FFTKDE`, interpolated",
        of_first(binned_at_each),
    ),
    Rival(
        "`haar_statistic`",
        of_first(intsq.haar_statistic, 8),
        "NumPy `histogram`",
        of_first(histogram_theta, 2**-8),
    ),
    Rival(
        "`haar_estimate`",
        of_first(intsq.haar_estimate),
        "NumPy `histogram`, Freedman–Diaconis bins",
        of_first(histogram_theta),
    ),
]
