"""Densities with a known ∫f², for the benchmarks and the simulation tests."""

import math
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Classic:
    """A method of NumPy's generator, with θ in closed form."""

    method: str
    theta: float
    arguments: tuple = ()

    def draw(self, rng, shape):
        return getattr(rng, self.method)(*self.arguments, size=shape)


class Mixture:
    """A mixture of normal densities, from (weight, mean, standard deviation) triples."""

    def __init__(self, *components):
        self.weights, self.means, self.deviations = np.array(components, dtype=float).T
        self.theta = self.inner(self)

    def draw(self, rng, shape):
        which = np.searchsorted(np.cumsum(self.weights)[:-1], rng.random(shape))
        return rng.normal(self.means[which], self.deviations[which])

    def inner(self, other, order=0):
        """∫f⁽ᵏ⁾g⁽ᵏ⁾: a derivative of the density of the difference, at zero."""
        deviation = np.hypot.outer(self.deviations, other.deviations)
        u = np.subtract.outer(self.means, other.means) / deviation
        hermite = (-1) ** order * np.polynomial.HermiteE.basis(2 * order)(u)
        terms = hermite * np.exp(-u * u / 2) / math.sqrt(2 * math.pi) / deviation ** (2 * order + 1)
        return float(self.weights @ terms @ other.weights)

    def distance(self, other):
        return self.theta + other.theta - 2 * self.inner(other)

    def kde_error(self, h, n):
        """The mean integrated squared error of a Gaussian density estimate from n observations."""
        smoothed = Mixture(
            *zip(self.weights, self.means, np.hypot(self.deviations, h), strict=True)
        )
        return (1 / (2 * math.sqrt(math.pi) * h) - smoothed.theta) / n + self.distance(smoothed)


class Fractal:
    """The density ∏(1 + a_j·r_j(x)) on [0, 1], with Rademacher functions r_j and a_j = a·2^(−jα).

    It is bounded, and has every Sobolev smoothness below α, for α < ½.
    """

    DIGITS = 48

    def __init__(self, alpha, amplitude=0.5):
        self.alpha = alpha
        self.tilts = amplitude * 2.0 ** (-alpha * np.arange(self.DIGITS))
        self.theta = float(np.prod(1 + self.tilts**2))
        self.tau_squared = float(np.prod(1 + 3 * self.tilts**2)) - self.theta**2

    def draw(self, rng, shape):
        cell = np.zeros(shape)
        for tilt in self.tilts:
            cell = 2 * cell + (rng.random(shape, dtype=np.float32) > (1 + tilt) / 2)
        return (cell + rng.random(shape)) / 2**self.DIGITS


class ClearedDigit:
    """A uniform value whose j-th binary digit is cleared, for one j drawn with p_j ∝ 2^(−jα).

    Its density is 1 + Σ p_j·r_j(x), for the Rademacher functions r_j. So it is at most 2, and its
    detail is spread so thinly over so many scales that no single one stands out from the noise.
    """

    DIGITS = 48

    def __init__(self, alpha):
        weights = 2.0 ** (-alpha * np.arange(1, self.DIGITS + 1))
        self.chances = weights / weights.sum()
        self.theta = 1 + float(self.chances @ self.chances)

    def draw(self, rng, shape):
        x, j = rng.random(shape), 1 + rng.choice(self.DIGITS, shape, p=self.chances)
        return x - np.floor(np.ldexp(x, j)) % 2 / 2.0**j


def gamma(shape):
    """Below shape 1 it has a pole at zero. θ is finite above ½."""
    theta = math.gamma(2 * shape - 1) / math.gamma(shape) ** 2 / 2 ** (2 * shape - 1)
    return Classic("gamma", theta, (shape,))


NORMAL = Mixture((1, 0, 1))
BIMODAL = Mixture((0.5, -1.5, 0.5), (0.5, 1.5, 0.5))
SKEWED = Mixture((0.2, 0, 1), (0.2, 0.5, 2 / 3), (0.6, 13 / 12, 5 / 9))
CLAW = Mixture((0.5, 0, 1), *((0.1, k / 2, 0.1) for k in range(-2, 3)))

DENSITIES = {
    "normal": NORMAL,
    "Laplace": Classic("laplace", 1 / 4),
    "Cauchy": Classic("standard_cauchy", 1 / (2 * math.pi)),
    "gamma(3)": gamma(3),
    "exponential": Classic("exponential", 1 / 2),
    "uniform": Classic("random", 1.0),
    "bimodal": BIMODAL,
    "claw": CLAW,
    "5% spike": Mixture((0.95, 0, 1), (0.05, 0.5, 0.005)),
    "fractal 0.40": Fractal(0.40),
    "fractal 0.15": Fractal(0.15),
}
