"""The paper's own rules: a fixed bandwidth, Theorem 1's, and Section 4's."""

from collections.abc import Callable

import numpy as np

from intsq._kernels.base import Kernel
from intsq._method.estimator import Fit, fit_selection
from intsq._method.grid import paper_grid
from intsq._method.lattice import OTHER_LEAST_STEPS, matching_width, on_lattice
from intsq._method.path import kernel_path
from intsq._method.prepared import Prepared
from intsq._method.selection import Selection, first_accepted, only_level
from intsq._method.thresholds import paper_thresholds
from intsq._types import Floats, Real
from intsq._values import at_least, at_level, in_range, last_level, power

EMPTY_GRID = (
    "has an empty grid under GineNickl: (log n)^4/n^2 exceeds n^(delta - 1); "
    "use a larger delta, more observations, or the default rule"
)
#: Theorem 1 gains nothing from more smoothness than this.
_MOST_SMOOTHNESS = 0.5


def fit_at_bandwidth(sample: Prepared, kernel: Kernel, bandwidth: Real) -> Fit:
    return fit_selection(sample, only_level(kernel_path(sample, kernel, [bandwidth])), [kernel])


def fit_for_smoothness(sample: Prepared, kernel: Kernel, alpha: float, constant: float) -> Fit:
    """Theorem 1, part II."""
    rate = power(sample.census.effective, -2 / (4 * min(alpha, _MOST_SMOOTHNESS) + 1))
    least = OTHER_LEAST_STEPS * matching_width(kernel) * sample.step
    bandwidth = at_least(constant * sample.spacing.spread * rate, least)
    return fit_at_bandwidth(sample, kernel, in_range(on_lattice(kernel, bandwidth, sample.step)))


def fit_by_section_4(
    sample: Prepared,
    kernel: Kernel,
    delta: float,
    rho: float,
    ell: Callable[[int], float],
    bound: float | None,
) -> Fit:
    """A sample whose grid is empty gets NaN, unless all are: that is an error."""
    sizes, which = np.unique(sample.census.effective, return_inverse=True)

    def for_each_sample(by_size: Floats) -> Real:
        return by_size[which] if np.ndim(sample.census.effective) else float(by_size[0])

    ells = [ell(int(n)) for n in sizes]
    grids = [paper_grid(int(n), delta, rho, each) for n, each in zip(sizes, ells, strict=True)]
    if len(grids) == 1 and len(grids[0]) == 0:
        raise ValueError(f"a sample of {sizes[0]:.0f} {EMPTY_GRID}")
    table = np.full((max([1, *map(len, grids)]), len(grids)), np.nan)
    for column, grid in enumerate(grids):
        table[: len(grid), column] = grid
    path = kernel_path(sample, kernel, [for_each_sample(level) for level in table])
    # Remark 5.
    finest = at_least(at_level(path.statistics, last_level(path.statistics)), 0.0)
    thresholds = paper_thresholds(
        path.bandwidths,
        sample.census.effective,
        for_each_sample(np.array(ells)),
        bound or finest,
        kernel,
    )
    selection = Selection(path, thresholds, first_accepted(path.statistics, thresholds))
    return fit_selection(sample, selection, [kernel])
