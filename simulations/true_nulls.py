"""Comparisons in which the null is true: kinds of data, crossed with ways of drawing the rows.

A kind turns standard normal draws into values, and knows their law. A design draws a batch of
standard normal samples, with the options that describe how.
"""

from functools import partial

import intsq
import numpy as np
from scipy import special, stats

from simulations.sampling_schemes import autoregressive, metropolis, volatile


def _sparse(z):
    return np.maximum(z - 1.645, 0)


def _poisson(z):
    return np.searchsorted(special.ndtri(stats.poisson.cdf(np.arange(25), 3)), z)


KINDS = {
    "normal": (lambda z: z, special.ndtr),
    "heavy tail": (lambda z: np.exp(3 * z), stats.lognorm(3)),
    "rounded": (lambda z: np.round(5 * z) / 5, special.ndtr),
    "Poisson": (_poisson, stats.poisson(3)),
    "binary": (lambda z: z > special.ndtri(0.8), stats.bernoulli(0.2)),
    "censored": (
        lambda z: z.clip(-1, 0.5),
        lambda x: (x >= -1) * special.ndtr(x + 99 * (x >= 0.5)),
    ),
    "95% zeros": (_sparse, lambda x: (x >= 0) * special.ndtr(x + 1.645)),
}


def independent(rng, shape):
    return rng.normal(size=shape), {}


def doubled(rng, shape):
    return np.tile(rng.normal(size=(shape[0], shape[1] // 2)), 2), {}


def survey_weights(rng, shape):
    return rng.normal(size=shape), {"weights": rng.lognormal(0, 1, shape)}


def heavy_in_a_tail(rng, shape):
    z = rng.normal(0.8, 1, shape)
    return z, {"weights": np.exp(-0.8 * z)}


def clusters(rng, shape):
    """Of very unequal sizes, with the rows sorted within each."""
    labels = np.sort(rng.geometric(5 / shape[1], shape[1]))
    effects = rng.normal(size=(shape[0], labels.max() + 1))[:, labels]
    z = 0.7 * effects + 0.51**0.5 * rng.normal(size=shape)
    return np.take_along_axis(z, np.argsort(z + 100 * labels), 1), {"clusters": labels}


def counts_in_clusters(rng, shape):
    z, options = clusters(rng, shape)
    return z, options | {"counts": rng.geometric(0.3, shape), "weights": rng.uniform(1, 3, shape)}


def series(rng, shape, draw=partial(autoregressive, rho=0.8)):  # noqa: B008
    return draw(rng, shape), {"dependence": "serial"}


def _seasonal(rng, shape):
    """A sine of random phase and a Rayleigh amplitude is normal too, but never forgets; so it is
    the ranks' season that is fixed here: one day in seven draws from the top seventh."""
    peak = (np.arange(shape[1]) + rng.integers(7, size=(shape[0], 1))) % 7 == 0
    u = special.ndtr(autoregressive(rng, shape, 0.6))
    return special.ndtri(np.where(peak, (6 + u) / 7, 6 * u / 7))


#: Each has the sizes of the two samples. A test of fit takes the first.
DESIGNS = {
    "10 against 10": (independent, 10, 10),
    "20 against 1000": (independent, 20, 1000),
    "300 against 300": (independent, 300, 300),
    "5 doubled rows": (doubled, 10, 10),
    "100 doubled rows": (doubled, 200, 200),
    "survey weights": (survey_weights, 100, 500),
    "weights heavy in a tail": (heavy_in_a_tail, 500, 500),
    "unequal clusters": (clusters, 150, 600),
    "the same, with counts and weights": (counts_in_clusters, 150, 600),
    "pairs": (None, 60, 60),
    "AR(1), 0.8": (series, 1000, 1500),
    "seasons": (partial(series, draw=_seasonal), 700, 1000),
    "slow volatility": (partial(series, draw=volatile), 3000, 3000),
    "Metropolis chain": (partial(series, draw=metropolis), 1000, 1000),
}


def kinds_for(design):
    """Copies of rows that are tied for another reason are the caller's to declare."""
    return ["normal", "heavy tail"] if DESIGNS[design][0] is doubled else list(KINDS)


def two_samples(rng, kind, design, count):
    (value, _), (draw, n, m) = KINDS[kind], DESIGNS[design]
    if draw is None:
        x, noise = rng.normal(size=(2, count, n))
        y, options = 0.9 * x + 0.19**0.5 * noise, {"clusters": np.arange(n)}
    else:
        (x, first), (y, second) = draw(rng, (count, n)), draw(rng, (count, m))
        options = {name: (first[name], second[name]) for name in first}
        if "dependence" in options:
            options["dependence"] = "serial"
        if "clusters" in options:
            options["clusters"] = first["clusters"], -second["clusters"]
        if draw is heavy_in_a_tail:
            y = -y
    return intsq.l2_distance(value(x), value(y), axis=1, degenerate_policy="nan", **options)


def fit(rng, kind, design, count):
    (value, cdf), (draw, n, _) = KINDS[kind], DESIGNS[design]
    z, options = (draw or independent)(rng, (count, n))
    return intsq.goodness_of_fit(value(z), cdf, axis=1, **options)
