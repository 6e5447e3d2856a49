"""What many test files share: a call of every kind, assorted samples, and ways to compare."""

from functools import partial

import intsq
import numpy as np
from scipy import special

from simulations.known_densities import CLAW

FUNCTIONS = {
    "default": intsq.estimate,
    "other kernel": partial(intsq.estimate, kernel="epanechnikov", variant="bickel-ritov"),
    "fixed": partial(intsq.estimate, bandwidth=0.3),
    "Theorem 1": partial(intsq.estimate, bandwidth=intsq.KnownSmoothness(0.3)),
    "Section 4": partial(intsq.estimate, bandwidth=intsq.GineNickl(delta=0.7)),
    "stated step": partial(intsq.estimate, resolution=0.05),
    "u_statistic": partial(intsq.u_statistic, bandwidth=[0.1, 1.0], kernel="sinc"),
    "hoeffding": partial(intsq.hoeffding, bandwidth=[0.1, 1.0]),
    "haar": partial(intsq.haar_statistic, level=2),
    "entropy": intsq.renyi_entropy,
    "scale": intsq.wilcoxon_scale,
    "derivative": partial(intsq.derivative_functional, order=2),
    "bandwidth": intsq.kde_bandwidth,
    "adaptive bandwidth": partial(intsq.kde_bandwidth, method="adaptive"),
    "Shannon": intsq.shannon_entropy,
    "Haar selection": intsq.haar_estimate,
    "fit": partial(intsq.goodness_of_fit, cdf=special.ndtr),
    "direct bandwidth": partial(intsq.kde_bandwidth, method="wand-jones"),
}


def numbers(result):
    """Everything that a result reports, with the samples first."""
    if isinstance(result, intsq.HoeffdingResult):
        return np.stack([result.statistic, result.pi1_variance, result.variance], axis=-1)
    if not hasattr(result, "confidence_interval"):
        return result
    fields = [result.estimate, result.standard_error, result.bandwidth, result.resolution, result.n]
    return np.stack(
        [*fields, *result.confidence_interval(), getattr(result, "pvalue", result.n)], axis=-1
    )


def assorted(rng, sizes):
    """Samples that take every route through the default rule."""
    kinds = [
        lambda n: rng.normal(size=n),
        lambda n: CLAW.draw(rng, n),
        lambda n: rng.normal(size=n).round(1),
        lambda n: (rng.normal(size=n) * 2).round() / 2,
        lambda n: rng.standard_cauchy(n).round(3),
        lambda n: np.where(rng.random(n) < 0.3, 0.0, rng.normal(size=n)),
        lambda n: rng.choice(rng.normal(size=n), n),
        lambda n: np.linspace(0, 1, n),
    ]
    return [kinds[k % len(kinds)](n) for k, n in enumerate(sizes)]


def coverage(interval, truth):
    return np.mean((interval.low <= truth) & (truth <= interval.high))
