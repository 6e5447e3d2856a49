"""The ways in which programs define a kernel's mean over pairs, and each one's exact value."""

import math
from collections.abc import Iterator
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from intsq._kernels.base import quadrature
from intsq._kernels.catalogue import NAMED, build_kernel
from intsq._method.formulas import u_statistic
from intsq._support.types import Floats

_VARIANTS = {
    "plain": "",
    "convolved": ", convolved with itself, as in the integral of a squared estimate",
    "bickel-ritov": ", as 2K - K*K",
}
#: What a program's h is a multiple of, with NumPy's `ddof`.
_UNITS = {
    None: "",
    1: ", in standard deviations of the sample",
    0: ", in standard deviations of the sample (with the divisor n)",
}


class Width(NamedTuple):
    """What a program means by h."""

    words: str
    #: intsq's bandwidth is this times h, and with a `ddof` times the sample's deviation.
    factor: float
    ddof: int | None

    def bandwidth(self, x: Floats, h: float) -> float:
        unit = 1.0 if self.ddof is None else float(np.std(x - x[0], ddof=self.ddof))
        return self.factor * h * unit

    def code(self) -> str:
        unit = "" if self.ddof is None else f" * np.std(x, ddof={self.ddof})"
        return f"{self.factor!r} * " * (self.factor != 1) + f"h{unit}"


class Convention(NamedTuple):
    kernel: str
    variant: str
    width: Width
    #: Whether each value's pair with itself counts, and whether the divisor is n² or n(n − 1).
    diagonal: bool
    squared: bool

    @property
    def at_zero(self) -> float:
        return build_kernel(self.kernel, self.variant).at_zero

    def statistic(self, x: Floats, h: float) -> float:
        """T_n at the bandwidth that h stands for."""
        bandwidth = self.width.bandwidth(x, h)
        return float(u_statistic(x, bandwidth, kernel=self.kernel, variant=self.variant))  # type: ignore[arg-type]

    def from_statistic(self, statistic: float, x: Floats, h: float) -> float:
        n, own = len(x), self.diagonal * self.at_zero / self.width.bandwidth(x, h)
        return ((n - 1) * statistic + own) / (n if self.squared else n - 1)

    def value(self, x: Floats, h: float) -> float:
        return self.from_statistic(self.statistic(x, h), x, h)

    def code(self) -> str:
        """`value`, as a caller would write it."""
        width, variant = (
            self.width.code(),
            f", variant={self.variant!r}" * (self.variant != "plain"),
        )
        call = f"intsq.u_statistic(x, {width}, kernel={self.kernel!r}{variant})"
        own = f"{self.at_zero!r} / {width if width == 'h' else f'({width})'}"
        if self.squared:
            return f"((len(x) - 1) * {call}{f' + {own}' * self.diagonal}) / len(x)"
        return call + f" + {own} / (len(x) - 1)" * self.diagonal


def describe(kernel: str, variant: str) -> str:
    return f"the {kernel} kernel{_VARIANTS[variant]}"


@cache
def _widths(kernel: str) -> list[Width]:
    """The plainest first."""
    meanings = {"the kernel's scale": 1.0}
    if kernel == "gaussian":
        meanings = {"the kernel's standard deviation": 1.0}
    elif kernel != "sinc":
        meanings = {"the kernel's half-width": 1.0, "the kernel's full width": 0.5}
        function = build_kernel(kernel)
        u, weights = quadrature(function.edges)
        if (variance := 2 * float(weights @ (u * u * function(u)))) > 0:
            meanings["the kernel's standard deviation"] = math.sqrt(float(f"{1 / variance:.13g}"))
    return [
        Width(words + unit, factor, ddof)
        for (ddof, unit), (words, factor) in product(_UNITS.items(), meanings.items())
    ]


def candidates(trials: list[tuple[Floats, float]]) -> Iterator[tuple[Convention, Floats]]:
    """Every convention, the plainest first, with its value at each trial."""
    for variant, kernel in product(_VARIANTS, NAMED):
        for width in _widths(kernel):
            bare = Convention(kernel, variant, width, diagonal=False, squared=False)
            statistics = [bare.statistic(*trial) for trial in trials]
            for diagonal, squared in product((False, True), repeat=2):
                convention = Convention(kernel, variant, width, diagonal, squared)
                each = zip(statistics, trials, strict=True)
                yield convention, np.array([convention.from_statistic(t, *own) for t, own in each])
