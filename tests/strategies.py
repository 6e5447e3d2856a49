"""Samples that are hard to sum, and the kernels to sum them with."""

import intsq
import numpy as np
from hypothesis import strategies as st

COMPACT = [
    "box",
    "triangular",
    "epanechnikov",
    "biweight",
    "triweight",
    "jackknife",
    "spline",
    "spline-jackknife",
    "spline-sheppard",
]
STEPPED = intsq.PiecewisePolynomial([0, 0.3, 0.7, 1], [[1.0], [0.125], [0.5]])
FOURTH_ORDER = intsq.PiecewisePolynomial([0, 1], [[45 / 32, 0, -150 / 32, 0, 105 / 32]])
HOLLOW = intsq.PiecewisePolynomial([0, 1], [[0, 0, 1.5]])
KERNELS = [*COMPACT, STEPPED, FOURTH_ORDER, HOLLOW, "gaussian", "sinc"]
VARIANTS = ["plain", "convolved", "bickel-ritov"]

SHAPES = {
    "normal": lambda rng, n: rng.standard_normal(n),
    "cauchy": lambda rng, n: rng.standard_cauchy(n),
    "lattice": lambda rng, n: rng.integers(-20, 20, n) / 8,
    "two values": lambda rng, n: rng.integers(0, 2, n) * 1.0,
    "point mass": lambda rng, n: np.where(rng.random(n) < 0.6, 0.25, rng.standard_normal(n)),
    "clusters": lambda rng, n: rng.standard_normal(n) + 1e9 * rng.integers(0, 3, n),
    "outlier": lambda rng, n: np.r_[rng.standard_normal(n - 1), rng.choice([-1e15, 1e15])],
    "many scales": lambda rng, n: np.exp(8 * rng.standard_normal(n)),
    "tight clusters": lambda rng, n: rng.integers(0, 6, n) + 1e-9 * rng.standard_normal(n),
}

seeds = st.integers(0, 2**32 - 1)


@st.composite
def samples_and_bandwidths(draw, least=2, most=300):
    """Powers of two as bandwidths put the lattices' pairs exactly h apart."""
    rng = np.random.default_rng(draw(seeds))
    n = draw(
        st.integers(least, least + 10) | st.integers(least, most) | st.integers(most // 2, most)
    )
    x = SHAPES[draw(st.sampled_from(list(SHAPES)))](rng, n)
    x += draw(st.sampled_from([0, 0, 2.0**20, -1e12]))
    exponent = draw(st.integers(-7, 4) | st.floats(-7, 4) | st.floats(-40, 55))
    unit = 2.0 ** draw(st.sampled_from([0, 0, -30, 30]))
    return x * unit, 2.0**exponent * unit


def smooth_samples(least=20, most=200):
    def make(seed, n, shape):
        return SHAPES[shape](np.random.default_rng(seed), n)

    return st.builds(make, seeds, st.integers(least, most), st.sampled_from(["normal", "cauchy"]))
