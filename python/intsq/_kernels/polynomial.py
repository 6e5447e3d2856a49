"""Piecewise polynomial kernels, in exact arithmetic.

A kernel is held as the jumps of its derivatives: K(u) = Σ jump·(u − knot)₊^order / order!.
Sums, derivatives and convolutions of kernels are then one line each.
"""

import bisect
import itertools
import math
import operator
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from intsq._core import Kernel as CoreKernel
from intsq._kernels.base import Kernel
from intsq._support.types import Floats

Jump = tuple[Fraction, int, Fraction]
Piece = tuple[float, float, float, list[float]]

#: A piece is halved until the core's expansion of it magnifies rounding errors at most this much.
_MAGNIFICATION = 300
#: A jump under this share of the largest is the rounding of a caller's coefficients.
_NEGLIGIBLE = 1e-12
#: Convolving jumps of this many bits in all takes a few seconds.
_MOST_BITS = 600_000


def _shifted(coefficients: list[int], by: int) -> list[int]:
    """Those of p(u + by), by Horner's rule."""
    terms = coefficients.copy()
    for done in range(len(terms) - 1):
        for k in reversed(range(done, len(terms) - 1)):
            terms[k] += by * terms[k + 1]
    return terms


class PolynomialKernel(Kernel):
    def __init__(self, jumps: Iterable[Jump]) -> None:
        totals: dict[tuple[Fraction, int], Fraction] = defaultdict(Fraction)
        for knot, order, jump in jumps:
            totals[knot, order] += jump
        self.jumps = [(knot, order, jump) for (knot, order), jump in totals.items() if jump]

    @classmethod
    def from_pieces(
        cls, breakpoints: Sequence[float], pieces: Sequence[Sequence[float]], scale: float = 1
    ) -> "PolynomialKernel":
        """From polynomials in |u|, constant first, between the breakpoints; all over `scale`."""

        def jumps() -> Iterator[Jump]:
            for ends, piece in zip(itertools.pairwise(breakpoints), pieces, strict=True):
                for knot, sign in zip(map(Fraction, ends), (1, -1), strict=True):
                    for order in range(len(piece)):
                        derivative = sum(
                            Fraction(piece[k]) * math.perm(k, order) * knot ** (k - order)
                            for k in range(order, len(piece))
                        ) / Fraction(scale)
                        yield knot, order, sign * derivative
                        yield -knot, order, -sign * (-1) ** order * derivative

        return cls(jumps())

    @cached_property
    def _whole(self) -> tuple[int, int, list[tuple[int, int, int]]]:
        """The common denominators of the knots and of the jumps, and the jumps over those.

        Whole numbers are tens of times faster than fractions.
        """
        knots = math.lcm(*{knot.denominator for knot, _, _ in self.jumps})
        jumps = math.lcm(*{jump.denominator for _, _, jump in self.jumps})
        whole = [(int(t * knots), order, int(a * jumps)) for t, order, a in self.jumps]
        return knots, jumps, whole

    def _times(self, factor: Fraction | int) -> list[Jump]:
        return [(knot, order, factor * jump) for knot, order, jump in self.jumps]

    def halved(self) -> "PolynomialKernel":
        """2·K(2u): the same kernel at half the bandwidth."""
        return PolynomialKernel((t / 2, k, jump * 2 ** (k + 1)) for t, k, jump in self.jumps)

    def extrapolated(self, weight: float) -> "PolynomialKernel":
        """weight·K_{h/2} − (weight − 1)·K_h."""
        exact = Fraction(weight)
        return PolynomialKernel(self.halved()._times(exact) + self._times(1 - exact))

    def convolved(self) -> "PolynomialKernel":
        knot_unit, jump_unit, jumps = self._whole
        if len(jumps) * max(jump.bit_length() for _, _, jump in jumps) > _MOST_BITS:
            raise ValueError(
                "this kernel is too large to convolve exactly, as the variant needs; use at most "
                "200 coefficients in all, with none of them or of the breakpoints extremely small"
            )
        totals: dict[tuple[int, int], int] = defaultdict(int)
        for (s, j, a), (t, k, b) in itertools.combinations_with_replacement(jumps, 2):
            totals[s + t, j + k + 1] += a * b if (s, j) == (t, k) else 2 * a * b
        return PolynomialKernel(
            (Fraction(knot, knot_unit), order, Fraction(jump, jump_unit**2))
            for (knot, order), jump in totals.items()
        )

    def bickel_ritov(self) -> "PolynomialKernel":
        return PolynomialKernel(self._times(2) + self.convolved()._times(-1))

    def for_derivative(self, order: int) -> "PolynomialKernel | None":
        largest = max(abs(jump) for _, _, jump in self.jumps)
        if any(k < 2 * order and abs(jump) > _NEGLIGIBLE * largest for _, k, jump in self.jumps):
            return None
        signed = self._times((-1) ** order)
        return PolynomialKernel((t, k - 2 * order, jump) for t, k, jump in signed if k >= 2 * order)

    @cached_property
    def _polynomials(self) -> tuple[list[int], list[list[int]], int]:
        """In `_whole` numbers: the positive knots, the polynomial below each, and its divisor."""
        unit, divisor, jumps = self._whole
        top = max(order for _, order, _ in jumps)
        factors = [math.perm(top, top - order) * unit ** (top - order) for order in range(top + 1)]
        at_knots: dict[int, list[int]] = defaultdict(lambda: [0] * (top + 1))
        for knot, order, jump in jumps:
            if knot > 0:
                at_knots[knot][order] = jump * factors[order]
        # All the terms add up to zero, so those to the right tell the rest.
        knots, polynomials = sorted(at_knots), [[0] * (top + 1)]
        for knot in reversed(knots):
            polynomials.append(
                [*map(operator.sub, polynomials[-1], _shifted(at_knots[knot], -knot))]
            )
        return knots, polynomials[::-1], divisor * factors[0]

    def _expansion(self, inside: Fraction, anchor: float) -> list[float]:
        """The polynomial that holds at `inside`, in powers of `anchor − u`."""
        (knots, polynomials, divisor), unit = self._polynomials, self._whole[0]
        terms = polynomials[bisect.bisect(knots, inside * unit)]
        whole, parts = (Fraction(anchor) * unit).as_integer_ratio()
        top = len(terms) - 1
        terms = _shifted([c * parts ** (top - k) for k, c in enumerate(terms)], whole)
        divisor *= parts**top
        return [c * (-unit * parts) ** k / divisor for k, c in enumerate(terms)]

    @cached_property
    def _pieces(self) -> list[Piece]:
        knots = sorted({0.0} | {float(knot) for knot, _, _ in self.jumps if knot > 0})
        pending, pieces = list(itertools.pairwise(knots))[::-1], []
        height = 0.0
        for start, end in pending:
            coefficients = self._expansion((Fraction(start) + Fraction(end)) / 2, end)
            values = np.polyval(coefficients[::-1], np.linspace(0, end - start, 33))
            height = max(height, float(np.abs(values).max()))
        while pending:
            start, end = pending.pop()
            inside = (Fraction(start) + Fraction(end)) / 2
            at_end, at_start = self._expansion(inside, end), self._expansion(inside, start)
            anchor, terms = (
                (end, at_end) if abs(at_end[0]) <= abs(at_start[0]) else (start, at_start)
            )
            magnified = sum(abs(c) * (1.5 * (end - start)) ** k for k, c in enumerate(terms))
            two_roots = at_end[0] == at_start[0] == 0 and any(terms)
            if (magnified > _MAGNIFICATION * height or two_roots) and start < float(inside) < end:
                pending += [(float(inside), end), (start, float(inside))]
            else:
                pieces.append((start, end, anchor, terms))
        return pieces

    @cached_property
    def core(self) -> CoreKernel:
        return CoreKernel.polynomial(self._pieces)

    @cached_property
    def edges(self) -> Floats:
        return np.array([0.0] + [end for _, end, _, _ in self._pieces])

    @cached_property
    def _table(self) -> tuple[Floats, Floats]:
        """Each piece's anchor, and a row for each power from the highest down."""
        _, _, anchors, coefficients = zip(*self._pieces, strict=True)
        return np.array(anchors), np.transpose(coefficients)[::-1]

    def __call__(self, u: Floats) -> Floats:
        (anchors, powers), distance, values = self._table, np.abs(u), np.zeros(np.shape(u))
        inside = distance <= self.edges[-1]
        piece = np.searchsorted(self.edges[1:], distance[inside])
        run, total = anchors[piece] - distance[inside], 0.0
        for coefficients in powers:
            total = total * run + coefficients[piece]
        values[inside] = total
        return values
