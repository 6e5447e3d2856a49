"""The caller's choice of kernel, checked."""

from functools import cache
from typing import Literal, TypeAlias

from intsq._data.inputs import options
from intsq._kernels.base import Kernel
from intsq._kernels.catalogue import MOST_DERIVATIVE, NAMED, KernelLike, build_kernel
from intsq._kernels.custom import PiecewisePolynomial

Variant: TypeAlias = Literal["plain", "convolved", "bickel-ritov"]


def find_kernel(kernel: KernelLike, variant: str = "plain", derivative: int = 0) -> Kernel:
    """Checks each plain choice once. Others may not be hashable."""
    plain = type(kernel) is str and type(variant) is str and type(derivative) is int
    return (_known if plain else _checked)(kernel, variant, derivative)


def _checked(kernel: KernelLike, variant: str, derivative: int) -> Kernel:
    if not isinstance(kernel, PiecewisePolynomial):
        options.one_of("kernel, unless it is a PiecewisePolynomial,", kernel, NAMED)
    options.one_of("variant", variant, ("plain", "convolved", "bickel-ritov"))
    return build_kernel(
        kernel, variant, options.integer("derivative", derivative, 0, MOST_DERIVATIVE)
    )


_known = cache(_checked)
