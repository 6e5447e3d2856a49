"""What the method needs to know of a kernel."""

import math
from abc import ABC, abstractmethod
from functools import cache, cached_property

import numpy as np

from intsq._core import Kernel as CoreKernel
from intsq._support.types import Floats, Real

#: Beyond this many steps to a bandwidth, a lattice is as good as continuous.
FINE_LATTICE = 64


@cache
def _legendre() -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(32)
    return (nodes + 1) / 2, weights / 2


def quadrature(edges: Floats) -> tuple[Floats, Floats]:
    """Nodes and weights that are exact for polynomials of degree 63 between the edges."""
    nodes, weights = _legendre()
    widths = np.diff(edges)[:, None]
    return (edges[:-1, None] + widths * nodes).ravel(), (widths * weights).ravel()


class Kernel(ABC):
    """An even function. Instances are shared, so their constants are computed once."""

    @property
    @abstractmethod
    def core(self) -> CoreKernel:
        """The kernel as the Rust core takes it."""

    @property
    @abstractmethod
    def edges(self) -> Floats:
        """Points from 0 to the end of the support, between which a polynomial fits the kernel."""

    @abstractmethod
    def __call__(self, u: Floats) -> Floats: ...

    @abstractmethod
    def convolved(self) -> "Kernel":
        """K∗K, the kernel of Remark 1."""

    @abstractmethod
    def bickel_ritov(self) -> "Kernel":
        """2K − K∗K, the kernel of Remark 2."""

    @abstractmethod
    def for_derivative(self, order: int) -> "Kernel | None":
        """(−1)ᵏ K⁽²ᵏ⁾, whose mean over pairs estimates ∫(f⁽ᵏ⁾)²; None if there is no such."""

    @cached_property
    def at_zero(self) -> float:
        return float(self(np.zeros(1))[0])

    @cached_property
    def squared_norm(self) -> float:
        """‖K‖₂²."""
        return self.overlap(1.0)

    def overlap(self, ratio: float) -> float:
        """∫ K(u)·K(u/ratio)/ratio du, for a ratio of at least 1."""
        # Not np.union1d, which imports numpy.ma and so doubles the time of a first estimate.
        edges = sorted({*self.edges, *np.minimum(self.edges * ratio, self.edges[-1])})
        u, weights = quadrature(np.array(edges))
        return float(2 * np.sum(weights * self(u) * self(u / ratio)) / ratio)

    def shortfall(self, frequencies: Floats) -> Floats:
        """1 − FK(v), for v up to 200."""
        u, weights = quadrature(np.union1d(self.edges, np.arange(0, self.edges[-1], 1 / 8)))
        waves = np.sin(frequencies[:, None] * u / 2) ** 2
        return np.asarray(4 * np.sum(waves * (weights * self(u)), axis=1))

    def lattice_error(self, steps: Real) -> Real:
        """Δ·Σ K_h(kΔ) − 1 for h = `steps`·Δ: the relative error that rounding to Δ causes."""
        flat = np.ravel(steps).astype(np.float64)
        with np.errstate(all="ignore"):
            total, coarse = self.at_zero + 0 * flat, flat <= FINE_LATTICE
            for k in range(1, math.ceil(self.edges[-1] * FINE_LATTICE) + 1):
                if not np.any((k / flat <= self.edges[-1]) & coarse):
                    break
                total += 2 * self(k / flat)
            error = np.where(coarse, total / flat - 1, 0.0)
        return error.reshape(steps.shape) if isinstance(steps, np.ndarray) else float(error[0])
