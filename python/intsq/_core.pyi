"""The Rust core. Only `intsq._extension` calls it, and that module says what the rows mean."""

from collections.abc import Mapping, Sequence
from typing import Final, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

__all__ = [
    "VERSION",
    "Kernel",
    "Rule",
    "Samples",
    "anywhere",
    "arccotangent",
    "at_least",
    "at_level",
    "at_most",
    "choose",
    "cotangent",
    "cube_root",
    "exp",
    "exp2",
    "floor",
    "force_vector_path",
    "gamma_tail",
    "hypot",
    "log",
    "log2",
    "log_gamma",
    "nearest",
    "octave",
    "order_by_code",
    "power",
    "ratio",
    "root",
    "sign",
    "student_quantile",
    "vector_paths",
]

_Floats: TypeAlias = NDArray[np.float64]
_Integers: TypeAlias = NDArray[np.int64]
_Real: TypeAlias = float | _Floats
_Bounds: TypeAlias = tuple[_Integers, _Integers] | None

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
class Rule:
    def __new__(cls, constants: Mapping[str, float]) -> Rule: ...

@final
class Samples:
    def __new__(
        cls,
        values: _Floats,
        weights: _Floats | None,
        counts: _Floats | None,
        bounds: _Bounds,
        workers: int | None,
    ) -> Samples: ...
    def select(self, chosen: NDArray[np.bool_]) -> Samples: ...
    def squared(self) -> Samples: ...
    def pool(self, others: Samples) -> Samples: ...
    def census(self) -> list[_Real]: ...
    def spacing(self, rule: Rule) -> list[_Real]: ...
    def scales(self) -> list[_Real]: ...
    def examine_ties(self, stated: float, rule: Rule) -> tuple[Samples, Samples, list[_Real]]: ...
    def treat_rows(
        self, stated: float, rule: Rule, values: _Floats, bounds: _Bounds
    ) -> _Floats: ...
    def order(self, glance: bool, rule: Rule, values: _Floats, bounds: _Bounds) -> list[_Real]: ...
    def means(self, kernel: Kernel, bandwidths: Sequence[_Real]) -> list[_Real]: ...
    def hoeffding(self, kernel: Kernel, bandwidths: Sequence[_Real]) -> list[_Real]: ...
    def ladder(self, top: _Real, levels: _Real) -> list[_Real]: ...
    def cell_shares(self, width: _Real, shift: _Real) -> list[_Real]: ...
    def binned(self, width: _Real) -> Samples: ...
    def values(self) -> tuple[_Floats, _Integers]: ...
    def with_values(self, values: _Floats) -> Samples: ...
    def rank_components(self, others: Samples, margin: _Real) -> list[_Real]: ...
    def spacings(self, count: _Real, step: _Real) -> list[_Real]: ...
    def contrast(
        self, first: Samples, second: Samples, kernel: Kernel, bandwidth: _Real
    ) -> list[_Real]: ...
    def project(
        self, kernel: Kernel, bandwidth: _Real, values: _Floats, bounds: _Bounds
    ) -> tuple[list[_Real], _Floats]: ...

def order_by_code(codes: _Integers, groups: int) -> tuple[_Integers, _Integers]:
    """The stable order that sorts the codes, and the bounds of each code in it."""

def vector_paths() -> list[str]: ...
def force_vector_path(name: str) -> None: ...
def choose(condition: bool | NDArray[np.bool_], yes: _Real, no: _Real, /) -> _Real: ...
def anywhere(condition: bool | NDArray[np.bool_] | _Real, /) -> bool: ...
def at_least(value: _Real, least: _Real, /) -> _Real:
    """The larger of the two; NaN if `value` is."""

def at_most(value: _Real, most: _Real, /) -> _Real:
    """The smaller of the two; NaN if `value` is."""

def ratio(top: _Real, bottom: _Real, /) -> _Real:
    """top/bottom, which is infinite or NaN where `bottom` is zero."""

def octave(value: _Real, /) -> _Real:
    """⌊log₂ value⌋, exactly; −1 for zero, infinity and NaN."""

def gamma_tail(shape: _Real, value: _Real, /) -> _Real:
    """The probability that a gamma variable of unit scale exceeds the value."""

def student_quantile(tail: _Real, freedom: _Real, /) -> _Real:
    """The value that Student's variable exceeds with this probability."""

def power(base: _Real, exponent: _Real, /) -> _Real: ...
def hypot(first: _Real, second: _Real, /) -> _Real: ...
def root(value: _Real, /) -> _Real: ...
def cube_root(value: _Real, /) -> _Real: ...
def exp(value: _Real, /) -> _Real: ...
def exp2(value: _Real, /) -> _Real: ...
def log(value: _Real, /) -> _Real: ...
def log2(value: _Real, /) -> _Real: ...
def log_gamma(value: _Real, /) -> _Real: ...
def cotangent(value: _Real, /) -> _Real: ...
def arccotangent(value: _Real, /) -> _Real: ...
def floor(value: _Real, /) -> _Real: ...
def nearest(value: _Real, /) -> _Real: ...
def sign(value: _Real, /) -> _Real: ...
def at_level(values: Sequence[_Real], level: _Real, /) -> _Real:
    """Each sample's value at its own level."""
