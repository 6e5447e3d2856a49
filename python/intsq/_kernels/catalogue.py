"""Kernels by name."""

from collections.abc import Callable
from functools import lru_cache
from typing import Literal, TypeAlias

from intsq._input import options
from intsq._kernels.base import Kernel
from intsq._kernels.custom import PiecewisePolynomial
from intsq._kernels.polynomial import PolynomialKernel
from intsq._kernels.smooth import GaussianKernel, SincKernel

KernelLike: TypeAlias = str | PiecewisePolynomial
Variant: TypeAlias = Literal["plain", "convolved", "bickel-ritov"]

MOST_DERIVATIVE = 6
#: The weight on the narrower kernel that cancels a bias of order h,
JACKKNIFE_WEIGHT = 2.0
#: and the one that, at h = 4Δ, cancels the variance that rounding to Δ adds.
SHEPPARD_WEIGHT = 1.5


def _one_piece(*coefficients: float, over: float = 1) -> PolynomialKernel:
    return PolynomialKernel.from_pieces([0, 1], [coefficients], over)


def _spline() -> PolynomialKernel:
    return _one_piece(1, -1).convolved().halved()


_NAMED: dict[str, Callable[[], Kernel]] = {
    "box": lambda: _one_piece(1, over=2),
    "triangular": lambda: _one_piece(1, -1),
    "epanechnikov": lambda: _one_piece(3, 0, -3, over=4),
    "biweight": lambda: _one_piece(15, 0, -30, 0, 15, over=16),
    "triweight": lambda: _one_piece(35, 0, -105, 0, 105, 0, -35, over=32),
    "jackknife": lambda: _one_piece(1, -1).extrapolated(JACKKNIFE_WEIGHT),
    "spline": _spline,
    "spline-jackknife": lambda: _spline().extrapolated(JACKKNIFE_WEIGHT),
    "spline-sheppard": lambda: _spline().extrapolated(SHEPPARD_WEIGHT),
    "gaussian": lambda: GaussianKernel({1.0: 1.0}),
    "sinc": SincKernel,
}


def find_kernel(kernel: KernelLike, variant: str = "plain", derivative: int = 0) -> Kernel:
    """The function whose mean over pairs is the statistic asked for, after checking the options."""
    if type(kernel) is str and type(variant) is str and type(derivative) is int:
        return _build(kernel, variant, derivative)
    _check(kernel, variant, derivative)
    return _build(kernel, variant, int(derivative))


def _check(kernel: object, variant: object, derivative: object) -> None:
    if not isinstance(kernel, PiecewisePolynomial):
        options.one_of("kernel, unless it is a PiecewisePolynomial,", kernel, _NAMED)
    options.one_of("variant", variant, ("plain", "convolved", "bickel-ritov"))
    options.integer("derivative", derivative, 0, MOST_DERIVATIVE)


@lru_cache(maxsize=128)
def _build(kernel: KernelLike, variant: str, derivative: int) -> Kernel:
    _check(kernel, variant, derivative)
    if derivative:
        found = _build(kernel, variant, 0).for_derivative(derivative)
        if found is None:
            cause = "has no derivative sums" if kernel == "sinc" else "is not smooth enough"
            raise ValueError(
                f"kernel {kernel!r} {cause} for derivative={derivative}, which takes "
                f"{2 * derivative} derivatives of it; use kernel='gaussian'"
            )
        return found
    if variant != "plain":
        base = _build(kernel, "plain", 0)
        return base.convolved() if variant == "convolved" else base.bickel_ritov()
    if isinstance(kernel, PiecewisePolynomial):
        return PolynomialKernel.from_pieces(kernel.breakpoints, kernel.coefficients)
    return _NAMED[kernel]()
