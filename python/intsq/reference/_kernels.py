"""Kernels, their derivatives and their convolutions."""

import math
from itertools import pairwise
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

if TYPE_CHECKING:
    from intsq import PiecewisePolynomial

Floats: TypeAlias = NDArray[np.float64]
Kernel: TypeAlias = "str | PiecewisePolynomial"

#: For each compact kernel, its breakpoints and its polynomials in |u|, constant first.
_COMPACT: dict[str, tuple[list[float], list[list[float]]]] = {
    "box": ([0, 1], [[1 / 2]]),
    "triangular": ([0, 1], [[1, -1]]),
    "epanechnikov": ([0, 1], [[3 / 4, 0, -3 / 4]]),
    "biweight": ([0, 1], [[15 / 16 * c for c in (1, 0, -2, 0, 1)]]),
    "triweight": ([0, 1], [[35 / 32 * c for c in (1, 0, -3, 0, 3, 0, -1)]]),
    "jackknife": ([0, 1 / 2, 1], [[3, -7], [-1, 1]]),
    "spline": ([0, 1 / 2, 1], [[4 / 3, 0, -8, 8], [8 / 3, -8, 8, -8 / 3]]),
    "spline-jackknife": (
        [0, 1 / 4, 1 / 2, 1],
        [[4, 0, -120, 248], [28 / 3, -64, 136, -280 / 3], [-8 / 3, 8, -8, 8 / 3]],
    ),
    "spline-sheppard": (
        [0, 1 / 4, 1 / 2, 1],
        [[10 / 3, 0, -92, 188], [22 / 3, -48, 100, -68], [-4 / 3, 4, -4, 4 / 3]],
    ),
}


def _pieces(kernel: Kernel) -> tuple[list[float], list[list[float]]]:
    if not isinstance(kernel, str):
        return list(kernel.breakpoints), [list(piece) for piece in kernel.coefficients]
    if kernel not in _COMPACT:
        raise ValueError(f"kernel must be one of {[*_COMPACT, 'gaussian', 'sinc']}; got {kernel!r}")
    return _COMPACT[kernel]


def kernel_derivative(u: Floats, kernel: Kernel, order: int) -> Floats:
    """K⁽ᵒʳᵈᵉʳ⁾(u)."""
    if kernel == "gaussian":
        u = np.clip(u, -50, 50)
        hermite = np.polynomial.HermiteE.basis(order)(u)
        return np.asarray((-1) ** order * hermite * np.exp(-(u**2) / 2) / math.sqrt(2 * math.pi))
    if kernel == "sinc":
        if order:
            raise ValueError("the sinc kernel takes derivative=0 only; use kernel='gaussian'")
        return np.asarray(np.divide(np.sin(u), u, out=np.ones_like(u), where=u != 0) / math.pi)
    breakpoints, pieces = _pieces(kernel)
    within = [np.abs(u) <= end for end in breakpoints[1:]]
    distance = np.minimum(np.abs(u), 1)
    values = [np.polynomial.Polynomial(piece).deriv(order)(distance) for piece in pieces]
    return np.asarray(np.select(within, values) * np.where(u < 0, (-1) ** order, 1))


def _convolution(u: Floats, kernel: Kernel, order: int) -> Floats:
    """(K∗K)⁽²ᵒʳᵈᵉʳ⁾(u) = ∫K⁽ᵒʳᵈᵉʳ⁾(t)·K⁽ᵒʳᵈᵉʳ⁾(u − t)dt."""
    if kernel == "gaussian":
        return kernel_derivative(u / math.sqrt(2), kernel, 2 * order) / math.sqrt(2) ** (
            2 * order + 1
        )
    if kernel == "sinc":
        return kernel_derivative(u, kernel, order)
    # Between the corners of both factors the integrand is a polynomial, so Gauss's rule is exact.
    breakpoints, pieces = _pieces(kernel)
    knots = np.union1d(breakpoints, np.negative(breakpoints))
    u = np.clip(u, -3, 3)[..., None]
    corners = np.sort(np.concatenate(np.broadcast_arrays(knots, u - knots), axis=-1), axis=-1)
    nodes, weights = np.polynomial.legendre.leggauss(max(map(len, pieces)))
    total = np.zeros(u.shape[:-1])
    for start, end in pairwise(np.moveaxis(corners, -1, 0)):
        t = (start + end)[..., None] / 2 + (end - start)[..., None] / 2 * nodes
        product = kernel_derivative(t, kernel, order) * kernel_derivative(u - t, kernel, order)
        total += (end - start) / 2 * np.sum(product * weights, axis=-1)
    return total


def kernel_values(
    u: ArrayLike, *, kernel: Kernel = "epanechnikov", derivative: int = 0, variant: str = "plain"
) -> Floats:
    """(−1)ᵏ times derivative 2k of K, of K∗K (Remark 1) or of 2K − K∗K (Remark 2)."""
    u, sign = np.asarray(u, dtype=np.float64), (-1.0) ** derivative
    if variant == "plain":
        return sign * kernel_derivative(u, kernel, 2 * derivative)
    if variant == "convolved":
        return sign * _convolution(u, kernel, derivative)
    if variant == "bickel-ritov":
        return sign * (
            2 * kernel_derivative(u, kernel, 2 * derivative) - _convolution(u, kernel, derivative)
        )
    raise ValueError(f"variant must be 'plain', 'convolved' or 'bickel-ritov'; got {variant!r}")
