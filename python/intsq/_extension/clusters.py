"""Sums over the ordered pairs of rows within clusters, each row with itself too."""

from typing import NamedTuple

from intsq import _core
from intsq._extension.samples import Moments, Samples
from intsq._types import Bounds, Floats, Integers, Levels, Real


class ClusterPart(NamedTuple):
    """A block's rows in the order of their samples, and then of their clusters."""

    values: Floats
    masses: Floats | None
    #: Where each cluster starts among the rows; then the end.
    edges: Integers


class ClusterRows(NamedTuple):
    #: One part, or for a pool one from each side.
    parts: list[ClusterPart]
    #: Where each sample starts among the clusters; then the end.
    firsts: Integers


def kernel_within_clusters(
    samples: Samples, rows: ClusterRows, kernel: _core.Kernel, bandwidths: Levels
) -> Levels:
    return _core.kernel_within_clusters(samples.core, rows, kernel, bandwidths)


def ladder_within_clusters(samples: Samples, rows: ClusterRows, bandwidths: Levels) -> Levels:
    """Of the triangular kernel, at bandwidths that halve."""
    return _core.ladder_within_clusters(samples.core, rows, bandwidths)


def cells_within_clusters(
    samples: Samples, rows: ClusterRows, widths: Levels, shift: Real
) -> Levels:
    """Of the pairs that lie in one cell, as in `Samples.cell_means`."""
    return _core.cells_within_clusters(samples.core, rows, widths, shift)


def within_each_cluster(
    samples: Samples, rows: ClusterRows, kernel: _core.Kernel, bandwidth: Real
) -> Floats:
    """The kernel's sum for each cluster, where the others give each sample's total."""
    return _core.within_each_cluster(samples.core, rows, kernel, bandwidth)


def kernel_sums(
    samples: Samples, kernel: _core.Kernel, bandwidth: Real, values: Floats, bounds: Bounds
) -> tuple[Moments, Floats]:
    """The moments, and at each of some of the samples' values the kernel's sum over all rows."""
    moments, sums = _core.kernel_sums(samples.core, kernel, bandwidth, values, bounds)
    return Moments(*moments), sums
