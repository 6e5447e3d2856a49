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
) -> float:
    """T_n(h), equation (1)."""
    terms = pair_terms(x, bandwidth, kernel=kernel, derivative=derivative, variant=variant)
    return float(terms.sum() / math.perm(len(terms), 2))


class Hoeffding(NamedTuple):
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
) -> Hoeffding:
    """Unbiased estimates of E(π₁R)², E(π₂R)² and Var T_n in equation (2).

    Each is made of three means over distinct indices: of R_ij², of R_ij·R_ik and of R_ij·R_kl.
    """
    terms = pair_terms(
        clean_sample(x, 4), bandwidth, kernel=kernel, derivative=derivative, variant=variant
    )
    n, rows = len(terms), terms.sum(axis=1)
    same_pair = np.sum(terms**2)
    one_shared = np.sum(rows**2) - same_pair
    none_shared = rows.sum() ** 2 - 4 * one_shared - 2 * same_pair
    squared_mean = none_shared / math.perm(n, 4)
    first = float(one_shared / math.perm(n, 3) - squared_mean)
    second = float(same_pair / math.perm(n, 2) - squared_mean - 2 * first)
    statistic = float(rows.sum() / math.perm(n, 2))
    variance = 4 * first / n + 2 * second / math.perm(n, 2)
    return Hoeffding(statistic, first, second, variance, rows / (n - 1) - statistic)
