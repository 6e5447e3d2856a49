"""The paper's adaptive estimator."""

import math
from collections.abc import Callable
from typing import NamedTuple

from numpy.typing import ArrayLike

from intsq.reference._kernels import Kernel, kernel_values
from intsq.reference._sums import clean_sample, u_statistic


class Selection(NamedTuple):
    """What `gine_nickl` gives.

    Attributes
    ----------
    bandwidths : list of float
        Section 4's grid, largest first.
    statistics : list of float
        T_n(g) at each bandwidth g.
    thresholds : list of float
        σ̃(g, n)·d(g) at each.
    bandwidth : float
        The chosen ĥ.
    estimate : float
        T_n(ĥ).
    """

    bandwidths: list[float]
    statistics: list[float]
    thresholds: list[float]
    bandwidth: float
    estimate: float


def gine_nickl(
    x: ArrayLike,
    *,
    delta: float = 0.5,
    rho: float = 2.0,
    ell: float | Callable[[int], float] | None = None,
    bound: float | None = None,
    kernel: Kernel = "epanechnikov",
) -> Selection:
    """The adaptive estimator of Section 4."""
    n = len(clean_sample(x, 3))
    if ell is None:
        ell = min(1 / math.log(math.log(n)), math.log(n) / 2)
    elif callable(ell):
        ell = ell(n)
    if not (0 < delta < 1 and rho >= 1.001 and 0 < ell < math.log(n)):
        raise ValueError("the reference needs 0 < delta < 1, rho >= 1.001 and 0 < ell < log n")

    lowest, h0, h1, h2 = math.log(n) ** 4 / n**2, 1 / n ** (1 - delta), math.log(n) / n, ell / n
    candidates = [h0, h1, h2]
    while candidates[-1] >= lowest:
        candidates.append(candidates[-1] / rho)
    grid = sorted({h for h in candidates if lowest <= h <= h0}, reverse=True)
    if not grid:
        raise ValueError("the grid is empty; use a larger delta or more observations")

    statistic = {h: u_statistic(x, h, kernel=kernel) for h in grid}
    if bound is None:
        bound = max(statistic[grid[-1]], 0)  # Remark 5
    squared_norm = float(kernel_values([0.0], kernel=kernel, variant="convolved")[0])
    m = 12**2 * squared_norm * bound
    d = {h: math.sqrt(2 * m * math.log(h0 / h)) if h < h2 else ell**-0.5 for h in grid}
    threshold = {h: d[h] / (n * math.sqrt(h)) for h in grid}
    chosen = max(
        h
        for h in grid
        if all(abs(statistic[h] - statistic[g]) <= threshold[g] for g in grid if g < h)
    )
    return Selection(grid, [*statistic.values()], [*threshold.values()], chosen, statistic[chosen])
