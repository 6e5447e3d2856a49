"""The default rule for one small sample without ties, in plain floats.

At n = 100 the sums take a fifth of the time of the general route, and NumPy's overhead on a grid of
ten takes most of the rest. This does the same arithmetic in the same order, and leaves every
unusual sample to that route. The tests hold the two to the same bits.
"""

from functools import cache
from math import sqrt

from intsq import _core
from intsq._arrays import Fields, Floats
from intsq._kernels.base import Kernel
from intsq._kernels.catalogue import find_kernel
from intsq._method.grid import HALVINGS, halving_grid
from intsq._method.ladder import JACKKNIFE, REGULAR
from intsq._method.selection import STRICT
from intsq._method.survey import CLOSE_PAIRS, Survey
from intsq._method.thresholds import DEVIATIONS, difference_norms
from intsq._method.variance import clipped_terms

#: Beyond this size the overhead no longer matters, and sorting twice for a tied sample would.
MOST_VALUES = 2000


@cache
def _constants() -> tuple[Kernel, list[float], list[float], list[float]]:
    kernel = find_kernel("jackknife")
    return kernel, HALVINGS.tolist(), DEVIATIONS.tolist(), difference_norms(kernel).tolist()


def small_sample_fields(x: Floats) -> Fields | None:
    """What `estimate_fields` would give for contiguous doubles, or None if anything is unusual."""
    samples = _core.Samples(x, None, 1)
    size, repeats, spread, close_gap = samples.spacing(CLOSE_PAIRS).tolist()
    if repeats or size != len(x) or size < 4 or not 1e-100 < spread < 1e100:
        return None
    kernel, halvings, deviations, factors = _constants()
    grid = halving_grid(Survey(samples, size, spread, close_gap, None), size)
    top, levels, per_pair = grid.top, int(grid.levels), 2 / (size * (size - 1))
    shares = samples.ladder(top, levels + 1.0).tolist()
    if not shares[-1] > REGULAR * (shares[0] * halvings[levels]):
        return None

    bandwidths, statistics, noise = [], [], []
    for k in range(levels):
        bandwidths.append(h := halvings[k] * top)
        statistics.append((shares[k + 1] * 4.0 - shares[k]) / h)
        noise.append(sqrt(shares[k] * per_pair) * deviations[k] / h)
    level = strict = 0
    while True:
        worst, value = 0.0, statistics[strict]
        for k in range(strict + 1, levels):
            if (misfit := abs(statistics[k] - value) / (noise[k] * factors[k - strict])) > worst:
                worst = misfit
        if worst <= STRICT:
            break
        level += level == strict and worst > 1
        strict += 1

    below = min(strict + 1, levels - 1) if strict else 0
    value, bandwidth, centre = statistics[level], bandwidths[level], statistics[below]
    if value <= 0 or centre <= 0:
        return None
    parts = samples.hoeffding(kernel.core, bandwidth).tolist()
    linear, quadratic = clipped_terms(parts, size, kernel)
    return {
        "estimate": value,
        "standard_error": sqrt(linear + quadratic) / bandwidth,
        "bandwidth": bandwidth,
        "bandwidths": bandwidths,
        "statistics": statistics,
        "level": level,
        "noise": noise,
        "factors": factors[:levels],
        "first": parts[1],
        "second": parts[2],
        "kept": size,
        "kernel": JACKKNIFE,
        "centre": centre,
        "centre_error": sqrt(linear + quadratic * 2.0 ** (below - level)) / bandwidth,
        "n": len(x),
    }
