"""Ways to draw a standard normal sample whose rows are not independent draws of equal weight.

Each takes a generator and a shape, whose last axis is that of the observations.
"""

import numpy as np
from scipy import signal


def importance(rng, shape):
    """Draws of twice the standard deviation, and their weights."""
    x = rng.normal(0, 2, shape)
    return x, np.exp(-3 * x * x / 8)


def resampled(rng, shape):
    """Importance draws, drawn again in proportion to their weights."""
    rows = zip(*(part.reshape(-1, shape[-1]) for part in importance(rng, shape)), strict=True)
    return np.reshape([rng.choice(x, len(x), p=w / w.sum()) for x, w in rows], shape)


def metropolis(rng, shape, step=2.4):
    chain = rng.normal(size=shape)
    for time in range(1, shape[-1]):
        old = chain[..., time - 1]
        new = old + step * chain[..., time]
        chain[..., time] = np.where(new**2 - old**2 < 2 * rng.exponential(size=old.shape), new, old)
    return chain


def forward_filled(rng, shape, missing=0.4):
    seen = np.where(rng.random(shape) < missing, 0, np.arange(shape[-1]))
    return np.take_along_axis(rng.normal(size=shape), np.maximum.accumulate(seen, -1), -1)


def autoregressive(rng, shape, rho):
    series = rng.normal(size=shape)
    series[..., 1:] *= np.sqrt(1 - rho**2)
    return signal.lfilter([1], [1, -rho], series)


def volatile(rng, shape):
    """Uncorrelated, but the size of each value is like that of its neighbours."""
    sizes = np.abs(autoregressive(rng, shape, 0.97))
    return sizes * rng.choice([-1, 1], shape)


def smooth_trajectory(rng, shape, width=10):
    window = np.exp(-0.5 * (np.arange(-4 * width, 4 * width + 1) / width) ** 2)
    noise = rng.normal(size=(*shape[:-1], shape[-1] + 8 * width))
    window = np.expand_dims(window / np.linalg.norm(window), tuple(range(len(shape) - 1)))
    return signal.fftconvolve(noise, window, "valid", axes=-1)


def clustered(rng, shape, share=0.6):
    """Rows in clusters of unequal size, which hold this share of the variance, and their labels."""
    labels = rng.integers(shape[-1] // 15, size=shape[-1])
    effects = rng.normal(size=(*shape[:-1], shape[-1] // 15))[..., labels]
    return np.sqrt(share) * effects + np.sqrt(1 - share) * rng.normal(size=shape), labels
