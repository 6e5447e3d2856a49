"""Samples on which implementations go wrong, and a way to make a failing one small."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from intsq._support.types import Floats

#: A sample, and a bandwidth.
Trial: TypeAlias = tuple[Floats, float]

#: Shrinking one sample calls the function at most this often.
_MOST_CALLS = 120


def _draw(rng: np.random.Generator, n: int) -> Floats:
    """Multiples of 2⁻²⁰, so that their differences are exact."""
    return np.sort(np.round(rng.normal(size=n) * 2**20)) / 2**20


def plain(rng: np.random.Generator) -> list[Trial]:
    """Sorted, and so small and varied that no two conventions give like values."""
    shapes = (
        (8, 0.5, 0.6),
        (9, 2, 1.3),
        (11, 3, 0.8),
        (14, 0.7, 0.3),
        (17, 1.5, 1),
        (24, 4, 2),
        (40, 2, 0.4),
    )
    return [(scale * _draw(rng, n), float(h)) for n, scale, h in shapes]


def hard(rng: np.random.Generator) -> dict[str, list[Trial]]:
    """By kind, with intsq's own bandwidths. Only one kind is unsorted, to tell faults apart."""
    x = _draw(rng, 60)
    close = np.sort(np.r_[x, 2.0**-41 * np.array([0, 1, 2.5])])
    return {
        "unsorted values": [(rng.permutation(x), 0.7), (x[::-1].copy(), 0.7)],
        "two or three values": [
            (np.array(few), 0.7) for few in ([0, 0.25], [0, 3.0], [-0.5, 0, 0.125])
        ],
        # A prime number leaves a remainder for any size of block.
        "a thousand values": [(_draw(rng, 997), 0.3)],
        "a large offset": [
            (own + offset, 0.7) for offset in (-1e6, 1e9, 1e11) for own in (x, x[20:40:4])
        ],
        "tiny or huge units": [
            (x * unit, 0.7 * unit) for unit in 2.0 ** np.array([-30, 30, -200, 200])
        ],
        "ties": [(np.repeat(x[::4], 3), 0.7), (np.round(x), 0.7), (np.r_[x[:9], [x[9]] * 30], 0.7)],
        "equal values only": [(np.full(5, 1.5), 0.7)],
        "pairs exactly h apart": [(np.arange(-10, 10) / 4, h) for h in (0.25, 1.0)],
        "a far outlier": [(np.r_[x, 1e12], 0.7), (np.r_[-1e12, x], 0.7)],
        "distant clusters": [(np.r_[x - 2.0**36, x, x + 2.0**36], 0.7)],
        "a tiny bandwidth": [(x, 2.0**-40), (close, 2.0**-40)],
        "a huge bandwidth": [(x, 50.0), (x, 1e9)],
    }


def shrunk(x: Floats, fails: Callable[[Floats], bool]) -> Floats:
    """Drops ever shorter runs of values, for as long as the failure stays."""
    calls, run = 0, len(x) // 2
    while run:
        start = 0
        while start < len(x) and calls < _MOST_CALLS:
            rest, calls = np.r_[x[:start], x[start + run :]], calls + 1
            x, start = (rest, start) if len(rest) >= 2 and fails(rest) else (x, start + run)
        run = min(run // 2, len(x) // 2)
    return x
