"""A caller's own kernel."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from intsq._support.messages import shown
from intsq._support.storage import Stored, public

_MOST_DEGREE, _MOST_PIECES = 15, 32
_MASS_TOLERANCE = 1e-9
#: The square of a larger coefficient, convolved, would overflow.
_LARGEST_COEFFICIENT = 1e30


@public
@dataclass(frozen=True)
class PiecewisePolynomial(Stored):
    """A kernel on [−1, 1] that is a polynomial in `|u|` on each piece. Pass it as `kernel=`.

    It must integrate to 1. It may have up to 32 pieces, of degree up to 15. The variants that
    convolve it take up to about 200 coefficients in all, and then need a few seconds once.

    Parameters
    ----------
    breakpoints : sequence of float
        Ascending from 0 to 1. A breakpoint belongs to the piece on its left.
    coefficients : sequence of sequence of float
        For each piece, the coefficients of the powers of `|u|`, constant first.

    Examples
    --------
    The fourth-order kernel (45 − 150u² + 105u⁴)/32, whose value at ½ is 0.439453125:

    >>> import intsq
    >>> kernel = intsq.PiecewisePolynomial([0, 1], [[45 / 32, 0, -150 / 32, 0, 105 / 32]])
    >>> intsq.u_statistic([0.0, 0.5], 1.0, kernel=kernel)
    0.439453125
    """

    breakpoints: Sequence[float]
    coefficients: Sequence[Sequence[float]]

    def __post_init__(self) -> None:
        try:
            breakpoints = tuple(map(float, self.breakpoints))
            pieces = tuple(tuple(map(float, piece)) for piece in self.coefficients)
        except (TypeError, ValueError, OverflowError):
            raise TypeError(
                "breakpoints must be a sequence of numbers, and coefficients a sequence with one "
                "sequence of numbers for each piece, as in PiecewisePolynomial([0, 1], [[1, -1]])"
            ) from None
        intervals = list(itertools.pairwise(breakpoints))
        ascending = all(start < end for start, end in intervals)
        if not (intervals and ascending and breakpoints[0] == 0 and breakpoints[-1] == 1):
            raise ValueError(f"breakpoints must ascend from 0 to 1; got {shown(breakpoints)}")
        if len(pieces) != len(intervals) or len(pieces) > _MOST_PIECES:
            raise ValueError(
                f"coefficients must hold one sequence for each piece, and at most {_MOST_PIECES}; "
                f"got {len(pieces)} for {len(intervals)} pieces"
            )
        for piece in pieces:
            bounded = all(math.fabs(c) <= _LARGEST_COEFFICIENT for c in piece)
            if not (bounded and 1 <= len(piece) <= _MOST_DEGREE + 1):
                raise ValueError(
                    f"coefficients must hold 1 to {_MOST_DEGREE + 1} finite numbers a piece, "
                    f"none beyond {_LARGEST_COEFFICIENT:g}; got {shown(piece)}"
                )
        mass = 2 * sum(
            Fraction(c) * (Fraction(end) ** power - Fraction(start) ** power) / power
            for (start, end), piece in zip(intervals, pieces, strict=True)
            for power, c in enumerate(piece, start=1)
        )
        if abs(float(mass) - 1) > _MASS_TOLERANCE:
            raise ValueError(
                f"a kernel must integrate to 1 over [-1, 1], but this one integrates to "
                f"{float(mass):.12g}; divide the coefficients by that"
            )
        object.__setattr__(self, "breakpoints", breakpoints)
        object.__setattr__(self, "coefficients", pieces)
