"""The Rust core. Tables have a last axis of samples, except for a single sample.

Sums are of K(u), not K(u)/h, so they have no units. A bandwidth that is NaN or outside
[1e-305, 1e305] gives NaN.
"""

from typing import Final, final

import numpy as np
from numpy.typing import NDArray

__all__ = ["VERSION", "Kernel", "Samples", "force_vector_path", "order_by_code", "vector_paths"]

_Floats = NDArray[np.float64]
_Integers = NDArray[np.int64]

VERSION: Final[str]

@final
class Kernel:
    @staticmethod
    def polynomial(pieces: list[tuple[float, float, float, list[float]]]) -> Kernel:
        """Pieces are (start, end, anchor, coefficients in anchor − |u|)."""
    @staticmethod
    def gaussian(terms: list[tuple[float, list[float]]]) -> Kernel:
        """Terms (v, coefficients of p) stand for p(u²)·exp(−u²/2v)."""
    @staticmethod
    def sinc() -> Kernel: ...

@final
class Samples:
    """Sorted copies of the finite values between `bounds`; one sample if `bounds` is None."""

    def __new__(cls, values: _Floats, bounds: _Integers | None, workers: int | None) -> Samples: ...
    def select(self, chosen: NDArray[np.bool_]) -> Samples: ...
    def census(self) -> _Floats:
        """Rows: finite values, NaNs, infinities, range."""
    def spacing(self, close_rank: int) -> _Floats:
        """Rows: size, repeats, spread, close gap."""
    def scales(self) -> _Floats:
        """Rows: standard deviation, interquartile range."""
    def examine_ties(self) -> tuple[Samples, _Floats]:
        """The samples without point masses and copied rows, and the rows of `Ties`."""
    def means(self, kernel: Kernel, bandwidths: float | _Floats) -> _Floats:
        """The kernel's mean over pairs, shaped as `bandwidths`."""
    def hoeffding(self, kernel: Kernel, bandwidths: float | _Floats) -> _Floats:
        """The mean, the π₁ variance and the π₂ variance, each shaped as `bandwidths`."""
    def ladder(self, tops: float | _Floats, levels: float | _Floats) -> _Floats:
        """Triangular means at `levels` halvings from `tops`; NaN below a sample's last."""
    def cell_shares(self, width: float, shifts: float | _Floats) -> _Floats:
        """One row: the share of pairs in one cell of the grid of this width."""
    def row_sums(
        self,
        kernel: Kernel,
        bandwidths: float | _Floats,
        values: _Floats,
        starts: _Integers,
        ends: _Integers,
    ) -> tuple[_Floats, _Floats]:
        """`hoeffding`, and each value's sum over the rest of its sample, in the order given."""

def order_by_code(codes: _Integers, groups: int) -> tuple[_Integers, _Integers]:
    """The stable order that sorts the codes, and the bounds of each code in it."""

def vector_paths() -> list[str]: ...
def force_vector_path(name: str) -> None: ...
