"""T_n(h), equation (1), along a grid.

The default rule's kernels are differences of one base kernel at h and h/2, so one sum a level
serves them all. The base is triangular. On rounded data, whose ties would sit on that kernel's
corner, it is a cubic spline.
"""

import math
from functools import cache
from typing import NamedTuple

from intsq._core import Samples
from intsq._data.sample.clusters import Clusters
from intsq._data.sample.prepared import Prepared
from intsq._kernels.base import Kernel
from intsq._kernels.catalogue import JACKKNIFE_WEIGHT, SHEPPARD_WEIGHT, build_kernel
from intsq._method.grid import HALVINGS, HalvingGrid
from intsq._support import real
from intsq._support.types import Levels, Real

#: The kernels that the default rule may end on. A result's kernel is an index into these.
DEFAULT_KERNELS = ("jackknife", "spline-jackknife", "spline-sheppard", "triangular")
JACKKNIFE, SPLINE_JACKKNIFE, SPLINE_SHEPPARD, TRIANGULAR = 0.0, 1.0, 2.0, 3.0


@cache
def default_kernels() -> list[Kernel]:
    return [build_kernel(name) for name in DEFAULT_KERNELS]


class Path(NamedTuple):
    bandwidths: Levels
    #: NaN at the levels that a sample does not have.
    statistics: Levels


def kernel_path(sample: Prepared, kernel: Kernel, bandwidths: Levels) -> Path:
    means = sample.pairs.pair_means(kernel.core, bandwidths)
    return Path(bandwidths, [mean / h for mean, h in zip(means, bandwidths, strict=True)])


def base_pair_means(samples: Samples | Clusters, grid: HalvingGrid) -> Levels:
    """The base kernel's mean over pairs, h·T(h), at each bandwidth and at half the last."""
    if not real.any(grid.smooth):
        return samples.ladder(grid.top, grid.levels + 1)
    plain = samples.ladder(real.where(grid.smooth, math.nan, grid.top), grid.levels + 1)
    bandwidths = [
        real.where(grid.smooth & (level <= grid.levels), HALVINGS[level] * grid.top, math.nan)
        for level in range(len(plain))
    ]
    smooth = samples.pair_means(build_kernel("spline").core, bandwidths)
    return [real.where(grid.smooth, *both) for both in zip(smooth, plain, strict=True)]


def default_path(grid: HalvingGrid, pair_means: Levels) -> Path:
    """The statistics of the default rule's own kernels, from `base_pair_means`."""
    path = _extrapolated(JACKKNIFE_WEIGHT, grid.top, pair_means)
    if not real.any(grid.smooth):
        return path
    at_floor = _extrapolated(SHEPPARD_WEIGHT, grid.top, pair_means).statistics
    floor = real.where(grid.smooth, grid.floor_level, math.inf)
    statistics = [
        real.where(floor == k, at_floor[k], value) for k, value in enumerate(path.statistics)
    ]
    return Path(path.bandwidths, statistics)


def _extrapolated(weight: float, bandwidth: Real, pair_means: Levels) -> Path:
    """weight·T(h/2) − (weight − 1)·T(h), at each halving of `bandwidth`."""
    bandwidths, statistics, wide = [], [], pair_means[0]
    on_narrow, on_wide = 2.0 * weight, weight - 1.0
    for narrow in pair_means[1:]:
        bandwidths.append(bandwidth)
        statistics.append((narrow * on_narrow - wide * on_wide) / bandwidth)
        bandwidth, wide = bandwidth * 0.5, narrow
    return Path(bandwidths, statistics)


def default_kernel_at(grid: HalvingGrid, level: Real) -> Real:
    """The index in `DEFAULT_KERNELS` of the kernel behind each sample's statistic at this level."""
    return real.where(
        grid.smooth,
        real.where(level == grid.floor_level, SPLINE_SHEPPARD, SPLINE_JACKKNIFE),
        JACKKNIFE,
    )
