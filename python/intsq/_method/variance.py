"""The variance of T_n from Hoeffding's decomposition, equation (2)."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from intsq import _core
from intsq._arrays import Fields, Floats, PerSample, anywhere, choose
from intsq._kernels.base import Kernel
from intsq._method.choice import kernels_in_use


def decompose(
    samples: _core.Samples, kernels: Sequence[Kernel], index: PerSample, bandwidth: PerSample
) -> Floats:
    """The core's mean, π₁ variance and π₂ variance, each sample with its own kernel."""
    used = kernels_in_use(kernels, index, bandwidth)
    return reduce(np.fmax, [samples.hoeffding(kernel.core, h) for kernel, h in used])


def variance_terms(
    first: PerSample, second: PerSample, n: PerSample
) -> tuple[PerSample, PerSample]:
    """4·Eπ₁²/n and 2·Eπ₂²/(n(n − 1)), whose sum is Var T."""
    return 4 * first / n, 2 * second / (n * (n - 1))


def clipped_terms(
    parts: Sequence[PerSample], n: PerSample, kernel: Kernel
) -> tuple[PerSample, PerSample]:
    """`variance_terms` for a standard error, where neither may be negative.

    If both vanish, as in a tiny sample they can, Eπ₂² gives way to its bound (7).
    """
    mean, first, second = parts
    linear, quadratic = variance_terms(first * (first > 0), second * (second > 0), n)
    vanishing = linear + quadratic <= 1e-12 * mean * mean / (n * n)
    if anywhere(vanishing):
        bound = variance_terms(0.0, kernel.squared_norm * abs(mean), n)[1]
        quadratic = choose(vanishing, bound, quadratic)
    return linear, quadratic


def hoeffding_fields(
    parts: Floats | Sequence[PerSample], n: PerSample, bandwidth: PerSample, derivative: int = 0
) -> Fields:
    """Gives the core's mean and variances their units."""
    linear, quadratic = variance_terms(parts[1], parts[2], n)
    power = 2 * derivative + 1
    return {
        "statistic": per_bandwidth(parts[0], bandwidth, power),
        "pi1_variance": per_bandwidth(parts[1], bandwidth, 2 * power),
        "pi2_variance": per_bandwidth(parts[2], bandwidth, 2 * power),
        "variance": per_bandwidth(linear + quadratic, bandwidth, 2 * power),
        "bandwidth": bandwidth,
    }


def per_bandwidth(value: PerSample, bandwidth: PerSample, power: int) -> PerSample:
    """value/h^power, one division at a time, since the power alone may overflow."""
    for _ in range(power):
        value = value / bandwidth
    return value
