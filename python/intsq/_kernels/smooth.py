"""The kernels without an end: Gaussian and sinc."""

import math
from functools import cached_property

import numpy as np

from intsq._core import Kernel as CoreKernel
from intsq._kernels.base import Kernel
from intsq._support import real
from intsq._support.types import Floats, Real


class GaussianKernel(Kernel):
    """A combination {variance: weight} of normal densities, or its kernel for a derivative."""

    def __init__(self, weights: dict[float, float], order: int = 0) -> None:
        self.weights, self.order = weights, order

    @cached_property
    def _terms(self) -> list[tuple[float, list[float]]]:
        """Each variance v with the Hermite polynomial, in u², that multiplies exp(−u²/2v)."""
        k = self.order
        hermite = [
            (-1) ** j * math.comb(2 * k, 2 * j) * math.prod(range(1, 2 * (k - j), 2))
            for j in range(k + 1)
        ]
        return [
            (v, [w * c / v ** (k + j) / math.sqrt(2 * math.pi * v) for j, c in enumerate(hermite)])
            for v, w in self.weights.items()
        ]

    @cached_property
    def core(self) -> CoreKernel:
        return CoreKernel.gaussian(self._terms)

    @cached_property
    def edges(self) -> Floats:
        return np.arange(0.0, 13.0, 2.0) * math.sqrt(max(self.weights))

    def __call__(self, u: Floats) -> Floats:
        square = np.minimum(np.square(u), 1e4)
        terms = (np.polyval(p[::-1], square) * np.exp(square / (-2 * v)) for v, p in self._terms)
        return np.asarray(sum(terms))

    def convolved(self) -> "GaussianKernel":
        return GaussianKernel({2.0: 1.0})

    def bickel_ritov(self) -> "GaussianKernel":
        return GaussianKernel({1.0: 2.0, 2.0: -1.0})

    def for_derivative(self, order: int) -> "GaussianKernel":
        return GaussianKernel(self.weights, order)


class SharpenedGaussian(GaussianKernel):
    """φ − φ″/2, whose bias is of order h⁴, or its kernel for a derivative."""

    def __init__(self, order: int) -> None:
        super().__init__({1.0: 1.0}, order)

    @cached_property
    def _terms(self) -> list[tuple[float, list[float]]]:
        own, next_order = (GaussianKernel({1.0: 1.0}, self.order + k)._terms[0][1] for k in (0, 1))
        return [(1.0, [a + b / 2 for a, b in zip([*own, 0.0], next_order, strict=True)])]


class SincKernel(Kernel):
    """sin(u)/(πu). Its Fourier transform is the indicator of [−1, 1], which gives its constants."""

    @cached_property
    def core(self) -> CoreKernel:
        return CoreKernel.sinc()

    @property
    def edges(self) -> Floats:
        return np.array([0.0, np.inf])

    def __call__(self, u: Floats) -> Floats:
        return np.asarray(np.sinc(u / np.pi) / np.pi)

    def convolved(self) -> "SincKernel":
        return self

    def bickel_ritov(self) -> "SincKernel":
        return self

    def for_derivative(self, order: int) -> None:
        return None

    def overlap(self, ratio: float) -> float:
        return 1 / (math.pi * ratio)

    def shortfall(self, frequencies: Floats) -> Floats:
        return (frequencies >= 1).astype(np.float64)

    def lattice_error(self, steps: Real) -> Real:
        return 2 * real.floor(real.divide(1.0, 2 * math.pi * steps))
