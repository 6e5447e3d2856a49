"""Kernels by name."""

from collections.abc import Callable
from functools import lru_cache
from typing import TypeAlias

from intsq._kernels.base import Kernel
from intsq._kernels.custom import PiecewisePolynomial
from intsq._kernels.polynomial import PolynomialKernel
from intsq._kernels.smooth import GaussianKernel, SincKernel
from intsq._support.messages import shown

KernelLike: TypeAlias = str | PiecewisePolynomial

MOST_DERIVATIVE = 6
#: The weight on the narrower kernel that cancels a bias of order h,
JACKKNIFE_WEIGHT = 2.0
#: and the one that, at h = 4Δ, cancels the variance that rounding to Δ adds.
SHEPPARD_WEIGHT = 1.5


def _one_piece(*coefficients: float, over: float = 1) -> PolynomialKernel:
    return PolynomialKernel.from_pieces([0, 1], [coefficients], over)


def _spline() -> PolynomialKernel:
    return _one_piece(1, -1).convolved().halved()


NAMED: dict[str, Callable[[], Kernel]] = {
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


def build_kernel(kernel: KernelLike, variant: str = "plain", derivative: int = 0) -> Kernel:
    """The function whose mean over pairs is the statistic asked for."""
    return _built(kernel, variant, derivative)


@lru_cache(maxsize=128)
def _built(kernel: KernelLike, variant: str, derivative: int) -> Kernel:
    if derivative:
        found = build_kernel(kernel, variant, 0).for_derivative(derivative)
        if found is None:
            cause = "has no derivative sums" if kernel == "sinc" else "is not smooth enough"
            raise ValueError(
                f"kernel {shown(kernel)} {cause} for derivative={derivative}, which takes "
                f"{2 * derivative} derivatives of it; use kernel='gaussian'"
            )
        return found
    if variant != "plain":
        base = build_kernel(kernel, "plain", 0)
        return base.convolved() if variant == "convolved" else base.bickel_ritov()
    if isinstance(kernel, PiecewisePolynomial):
        return PolynomialKernel.from_pieces(kernel.breakpoints, kernel.coefficients)
    return NAMED[kernel]()
