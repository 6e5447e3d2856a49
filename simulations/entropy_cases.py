"""Samples with a known Shannon entropy, as people really have them.

Each case takes a generator and a shape, and gives the values, their weights and the entropy.
"""

import numpy as np
from scipy import stats

NORMAL = stats.norm.entropy()
INCOME, AGE = stats.lognorm(0.8, scale=30), stats.norm(45, 12)


def to(x, step):
    return np.round(x / step) * step


def recorded(law, record=lambda rng, x: x):
    return lambda rng, shape: (record(rng, law.rvs(shape, rng)), None, law.entropy())


def rounded(law, steps, shares=None):
    """Each value is rounded to one of the steps."""
    return recorded(law, lambda rng, x: to(x, rng.choice(steps, x.shape, p=shares)))


def survey(sigma):
    return lambda rng, shape: (rng.normal(size=shape), rng.lognormal(0, sigma, shape), NORMAL)


def posterior_margin(rng, shape):
    x = rng.uniform(-4, 4, (3, *shape))
    return x[0], np.exp(-np.sum(x * x, 0) / 2), NORMAL


def vanishing_weights(rng, shape):
    x = rng.uniform(-40, 40, shape)
    return x, np.exp(-x * x / 2), NORMAL


def mostly_light(rng, shape):
    return rng.normal(size=shape), np.where(rng.random(shape) < 0.2, 1, 1e-3), NORMAL


def five_modes(rng, shape):
    return rng.normal(size=shape) + 20 * rng.integers(5, size=shape), None, NORMAL + np.log(5)


def office_hours(rng, shape):
    return 24 * rng.integers(10, size=shape) + rng.uniform(9, 17, shape), None, np.log(80)


def ratio(rng, x):
    total = rng.uniform(20, 60, x.shape)
    return np.round(x * total) / np.round(total)


PLAIN = {
    "normal": recorded(stats.norm()),
    "exponential": recorded(stats.expon()),
    "uniform": recorded(stats.uniform()),
    "Cauchy": recorded(stats.cauchy()),
    "normal to 0.1": rounded(stats.norm(), [0.1]),
    "exponential to 0.1": rounded(stats.expon(), [0.1]),
}
AWKWARD = {
    "survey weights": survey(1.2),
    "weights of a posterior's margin": posterior_margin,
    "weights from 1 down to 1e-300": vanishing_weights,
    "four weights in five at 0.001": mostly_light,
    "five separate modes": five_modes,
    "office hours": office_hours,
    "angles at their cut": recorded(stats.vonmises(6), lambda rng, x: x % (2 * np.pi)),
    "logarithms of whole numbers": recorded(
        stats.norm(3.4, 0.7), lambda rng, x: np.log(np.exp(x).round().clip(1))
    ),
    "reciprocals of whole numbers": recorded(
        stats.lognorm(0.5, scale=1 / 30), lambda rng, x: 1 / np.round(1 / x).clip(1)
    ),
    "ratios of whole numbers": recorded(stats.beta(5, 5), ratio),
    "heaps on fives and tens": rounded(stats.norm(160, 30), [1, 5, 10], [0.4, 0.3, 0.3]),
    "kilograms and pounds": rounded(stats.norm(75, 14), [1, 0.4536]),
}
