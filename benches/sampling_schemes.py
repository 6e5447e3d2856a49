"""Ways to draw a standard normal sample whose rows are not independent draws of equal weight.

Each takes a generator and a shape, whose last axis is that of the observations.
"""

import numpy as np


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
