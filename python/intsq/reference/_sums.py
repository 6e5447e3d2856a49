"""The statistic (1) and its decomposition (2)."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from intsq.reference._kernels import Floats, Kernel, kernel_values


def clean_sample(x: ArrayLike, least: int) -> Floats:
    sample = np.asarray(x, dtype=np.float64)
    if sample.ndim != 1 or len(sample) < least or not np.isfinite(sample).all():
        raise ValueError(f"the reference takes one sample of at least {least} finite numbers")
    return sample


def clean_weights(weights: ArrayLike | None, n: int) -> Floats:
    w = np.ones(n) if weights is None else np.asarray(weights, dtype=np.float64)
    if w.shape != (n,) or not np.all((w > 0) & (w < math.inf)):
        raise ValueError(f"the reference takes {n} positive finite weights")
    return np.asarray(w / w.max())


def pair_weights(weights: ArrayLike | None, n: int) -> Floats:
    """The matrix w_i·w_j / Σ_{i≠j} w_i·w_j, with zeros on the diagonal."""
    w = clean_weights(weights, n)
    products = np.outer(w, w) * (1 - np.eye(n))
    return np.asarray(products / products.sum())


def pair_terms(
    x: ArrayLike,
    bandwidth: float,
    *,
    kernel: Kernel = "epanechnikov",
    derivative: int = 0,
    variant: str = "plain",
) -> Floats:
    """The matrix R_ij = K_h(x_i − x_j), with zeros on the diagonal."""
    x = clean_sample(x, 2)
    if not 0 < bandwidth < math.inf:
        raise ValueError(f"bandwidth must be positive and finite; got {bandwidth!r}")
    u = (x[:, None] - x) / bandwidth
    values = kernel_values(u, kernel=kernel, derivative=derivative, variant=variant)
    np.fill_diagonal(values, 0)
    return values / bandwidth ** (2 * derivative + 1)


def u_statistic(
    x: ArrayLike,
    bandwidth: float,
    *,
    kernel: Kernel = "epanechnikov",
    derivative: int = 0,
    variant: str = "plain",
    weights: ArrayLike | None = None,
) -> float:
    """T_n(h), equation (1). With weights, each term counts in proportion to w_i·w_j."""
    terms = pair_terms(x, bandwidth, kernel=kernel, derivative=derivative, variant=variant)
    return float(np.sum(terms * pair_weights(weights, len(terms))))


class Hoeffding(NamedTuple):
    """What `hoeffding` gives.

    Attributes
    ----------
    statistic : float
        T_n(h).
    pi1_variance : float
        The estimate of E(π₁R)².
    pi2_variance : float
        The estimate of E(π₂R)².
    variance : float
        The estimate of Var T_n.
    pi1 : ndarray
        Each observation's estimated π₁.
    """

    statistic: float
    pi1_variance: float
    pi2_variance: float
    variance: float
    pi1: Floats


def hoeffding(
    x: ArrayLike,
    bandwidth: float,
    *,
    kernel: Kernel = "epanechnikov",
    derivative: int = 0,
    variant: str = "plain",
    weights: ArrayLike | None = None,
) -> Hoeffding:
    """Unbiased estimates of E(π₁R)², E(π₂R)² and Var T_n in equation (2).

    Each is made of three means over distinct indices: of R_ij², of R_ij·R_ik and of R_ij·R_kl. With
    weights, R is centred, and a product counts in proportion to the weights of both its terms.
    """
    terms = pair_terms(
        clean_sample(x, 4), bandwidth, kernel=kernel, derivative=derivative, variant=variant
    )
    shares = pair_weights(weights, len(terms))
    statistic = float(np.sum(shares * terms))

    def products(matrix: Floats) -> Floats:
        """The sums of products of two entries that share both indices, one, or none."""
        both = np.sum(matrix**2)
        one = np.sum(matrix.sum(axis=1) ** 2) - both
        return np.array([both, one, matrix.sum() ** 2 - 4 * one - 2 * both])

    totals = products(shares)
    same_pair, one_shared, squared_mean = products(shares * (terms - statistic)) / totals
    first = float(one_shared - squared_mean)
    second = float(same_pair - squared_mean - 2 * first)
    variance = float(4 * first * (totals[0] + totals[1]) + 2 * second * totals[0])
    pi1 = np.sum(shares * terms, axis=1) / shares.sum(axis=1) - statistic
    return Hoeffding(statistic, first, second, variance, pi1)
