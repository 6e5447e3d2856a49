"""Other libraries' ways to the same sum, each with the exact value of what it computes."""

import math
from collections.abc import Callable
from typing import NamedTuple

import intsq
import numpy as np
from KDEpy import FFTKDE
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


def ours(peer, x):
    return intsq.u_statistic(x, H, kernel=peer.kernel)
