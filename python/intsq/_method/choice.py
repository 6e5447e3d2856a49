"""What a bandwidth rule hands to the estimator."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from intsq import _core
from intsq._arrays import Fields, Floats, PerSample, at_level
from intsq._kernels.base import Kernel
from intsq._method.thresholds import Thresholds


@dataclass(slots=True)
class Choice:
    """A grid, its statistics and the level chosen. A fixed bandwidth is a grid of one."""

    #: The samples that the statistics are of, and their sizes.
    samples: _core.Samples
    size: PerSample
    bandwidths: Floats
    statistics: Floats
    thresholds: Thresholds
    level: PerSample
    #: Each sample's kernel, as an index into the rule's kernels.
    kernel: PerSample = 0
    #: The level that a stricter reading would choose; zero for the rules that have none.
    strict_level: PerSample = 0

    def fields(self, estimate: PerSample, error: PerSample, bandwidth: PerSample) -> Fields:
        """What every result that has a path is made from."""
        noise, factors, allowance = self.thresholds
        fields = {
            "estimate": estimate,
            "standard_error": error,
            "bandwidth": bandwidth,
            "bandwidths": self.bandwidths,
            "statistics": self.statistics,
            "level": self.level,
            "noise": noise,
            "factors": factors,
        }
        if allowance is not None:
            fields["allowance"] = allowance
        return fields


def finer_statistic(
    choice: Choice, estimate: PerSample, steps: int = 1
) -> tuple[PerSample, PerSample]:
    """A second centre for the interval, and how many halvings it lies below the estimate.

    Having left the first bandwidth, the rule stops where bias is as large as noise. One step past
    the strict level the bias is far smaller, and each step doubles the π₂ variance.
    """
    statistics, strict = choice.statistics, choice.strict_level
    if statistics.ndim == 1:
        below = min(strict + steps, len(statistics) - 1) if strict else choice.level
        return (statistics.item(below) if strict else estimate), below - choice.level
    below = np.minimum(strict + steps, np.count_nonzero(statistics == statistics, axis=0) - 1)
    return np.where(strict, at_level(statistics, below), estimate), (strict > 0) * (
        below - choice.level
    )


def only_bandwidth(
    samples: _core.Samples, size: PerSample, kernel: Kernel, bandwidth: PerSample
) -> Choice:
    bandwidths = np.full((1, *np.shape(size)), bandwidth)
    unused = np.zeros_like(bandwidths)
    statistics = samples.means(kernel.core, bandwidths) / bandwidths
    level = np.zeros(np.shape(size), np.int64)[()]
    return Choice(samples, size, bandwidths, statistics, Thresholds(unused, unused), level)


def kernels_in_use(
    kernels: Sequence[Kernel], index: PerSample, bandwidth: PerSample
) -> list[tuple[Kernel, PerSample]]:
    """Each kernel in use, with bandwidths that are NaN for the samples of other kernels."""
    if not isinstance(index, np.ndarray):
        return [(kernels[index], bandwidth)]
    used = np.flatnonzero(np.bincount(index)).tolist() if len(index) else [0]
    return [(kernels[k], np.where(index == k, bandwidth, np.nan)) for k in used]
