"""Bandwidths at which a caller's kernel matches the default one, and suits rounded data."""

from functools import lru_cache

import numpy as np

from intsq._kernels.base import FINE_LATTICE, Kernel
from intsq._kernels.catalogue import build_kernel
from intsq._method.grid import LEAST_STEPS
from intsq._support import real as xp
from intsq._support.types import Levels, Real

#: Other kernels are not matched to the lattice as the rule's own are, and stop a level sooner.
OTHER_LEAST_STEPS = 2 * LEAST_STEPS
#: An error this small is left alone, so that a smooth kernel keeps its bandwidth.
_HARMLESS = 1e-3
#: Beyond this many steps, doubles no longer tell the places between two of them apart.
_MOST_STEPS = 2.0**40
_TRIES_PER_STEP = 32


def matching_width(kernel: Kernel) -> float:
    """The bandwidth at which `kernel` is as noisy as the jackknife is at 1."""
    return kernel.squared_norm / build_kernel("jackknife").squared_norm


def on_lattice(kernel: Kernel, bandwidth: Real, step: Real) -> Real:
    """The bandwidth, widened by under a step so that the kernel sums to 1 over the lattice."""
    if not xp.any(step):
        return bandwidth
    steps, table = xp.divide(bandwidth, step), _best_steps(kernel)
    usable = steps < _MOST_STEPS
    below = xp.floor(xp.where(usable, steps, 0.0))
    row = xp.at_most(below, len(table) - 1.0)
    moved = (xp.take(table, row) + below - row) * step
    harmless = (xp.abs(kernel.lattice_error(steps)) < _HARMLESS) & (steps <= FINE_LATTICE)
    return xp.where(usable, xp.where(harmless, bandwidth, moved), bandwidth)


@lru_cache(maxsize=32)
def _best_steps(kernel: Kernel) -> Levels:
    """For each whole m, the number of steps in (m, m + 1] with the least lattice error."""
    fractions = np.arange(1, _TRIES_PER_STEP + 1) / _TRIES_PER_STEP
    candidates = np.arange(FINE_LATTICE)[:, None] + fractions
    best = np.argmin(np.abs(kernel.lattice_error(candidates)), axis=1)
    return [float(steps) for steps in candidates[np.arange(FINE_LATTICE), best]]
