"""The Rust core. Only `intsq._extension` calls it, and says what the arguments mean."""

from collections.abc import Sequence
from typing import Any, Final, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

__all__ = [
    "CERTAIN",
    "DOUBTFUL",
    "LEAST_EFFECTIVE_SIZE",
    "TYPICAL_THETA",
    "VERSION",
    "Kernel",
    "Samples",
    "cells_within_clusters",
    "coarse_values",
    "compare",
    "compare_with_law",
    "contrast",
    "count_cells",
    "draw_histograms",
    "end_cells",
    "entropy_terms",
    "entropy_windows",
    "examine_ties",
    "exp",
    "exp_of_each",
    "force_vector_path",
    "glance_at_order",
    "kernel_sums",
    "kernel_within_clusters",
    "ladder_within_clusters",
    "log",
    "log_of_each",
    "order_by_code",
    "pool",
    "probes",
    "projections",
    "record_fields",
    "scales",
    "serial_dependence",
    "student_quantile",
    "treat_rows",
    "vector_paths",
    "within_each_cluster",
]

_Floats: TypeAlias = NDArray[np.float64]
_Integers: TypeAlias = NDArray[np.int64]
_Real: TypeAlias = float | _Floats
_Bounds: TypeAlias = tuple[_Integers, _Integers] | None
#: A named tuple of `_extension` as an argument, or the fields of one as an answer.
_Record: TypeAlias = tuple[Any, ...]

VERSION: Final[str]
DOUBTFUL: Final[float]
CERTAIN: Final[float]
LEAST_EFFECTIVE_SIZE: Final[float]
TYPICAL_THETA: Final[float]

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
    def at_zero(self) -> float: ...

@final
class Samples:
    def __new__(cls, rows: _Record, workers: int | None) -> Samples: ...
    @property
    def count(self) -> int: ...
    def select(self, chosen: NDArray[np.bool_]) -> Samples: ...
    def squared(self) -> Samples: ...
    def sizes(self) -> _Record: ...
    def spacing(self) -> _Record: ...
    def pair_means(self, kernel: Kernel, bandwidths: Sequence[_Real]) -> list[_Real]: ...
    def path_means(self, kernel: Kernel, bandwidths: Sequence[_Real]) -> list[_Real]: ...
    def quarter_octaves(self, kernel: Kernel, bandwidths: Sequence[_Real]) -> list[_Real]: ...
    def moments(self, kernel: Kernel, bandwidths: Sequence[_Real]) -> list[_Record]: ...
    def ladder(self, top: _Real, levels: _Real) -> list[_Real]: ...
    def cell_means(self, widths: Sequence[_Real], shift: _Real) -> list[_Real]: ...

# elementary
def exp(value: float) -> float: ...
def log(value: float) -> float: ...
def exp_of_each(values: _Floats) -> _Floats: ...
def log_of_each(values: _Floats) -> _Floats: ...

# summaries
def coarse_values(samples: Samples, scale: _Real) -> _Record: ...
def end_cells(samples: Samples, step: _Real) -> _Record: ...
def scales(samples: Samples) -> _Record: ...
def projections(
    samples: Samples, kernel: Kernel, bandwidth: _Real, values: _Floats, bounds: _Bounds
) -> tuple[_Record, _Floats]: ...

# recording
def examine_ties(
    samples: Samples, least_step: float
) -> tuple[tuple[Samples, Samples] | None, _Record]: ...
def treat_rows(whole: Samples, values: _Floats, bounds: _Bounds) -> tuple[_Floats, _Floats]: ...
def serial_dependence(samples: Samples, values: _Floats, bounds: _Bounds) -> _Record: ...
def glance_at_order(samples: Samples, values: _Floats, bounds: _Bounds) -> _Record: ...

# entropy
def entropy_windows(samples: Samples, extent: _Record) -> _Record: ...
def entropy_terms(
    samples: Samples, extent: _Record, values: _Floats, bounds: _Bounds
) -> _Floats: ...

# clusters
def kernel_within_clusters(
    samples: Samples, rows: _Record, kernel: Kernel, bandwidths: Sequence[_Real]
) -> list[_Real]: ...
def ladder_within_clusters(
    samples: Samples, rows: _Record, bandwidths: Sequence[_Real]
) -> list[_Real]: ...
def cells_within_clusters(
    samples: Samples, rows: _Record, widths: Sequence[_Real], shift: _Real
) -> list[_Real]: ...
def within_each_cluster(
    samples: Samples, rows: _Record, kernel: Kernel, bandwidth: _Real
) -> _Floats: ...
def kernel_sums(
    samples: Samples, kernel: Kernel, bandwidth: _Real, values: _Floats, bounds: _Bounds
) -> tuple[_Record, _Floats]: ...

# tally
def count_cells(first: _Record, second: _Record, step: float) -> tuple[_Floats, _Integers]: ...

# comparison
def pool(first: Samples, second: Samples) -> Samples: ...
def contrast(
    pooled: Samples, first: Samples, second: Samples, kernel: Kernel, bandwidth: _Real
) -> _Record: ...
def compare(
    first: _Record, second: _Record, spread: _Real, stated: float
) -> tuple[_Record, _Record, _Record]: ...
def probes(tested: _Record, stated: float) -> tuple[_Floats, _Integers]: ...
def compare_with_law(
    tested: _Record, stated: float, cdf: _Floats, parts: tuple[_Integers, _Integers]
) -> tuple[_Record, _Record, _Record]: ...
def draw_histograms(tested: Sequence[_Record]) -> list[list[_Real]]: ...
def record_fields() -> list[tuple[str, list[str]]]:
    """The name of each record that the core gives, with the names of its fields in order."""

def order_by_code(codes: _Integers, groups: int) -> tuple[_Integers, _Integers]:
    """The stable order that sorts the codes, and the bounds of each code in it."""

def vector_paths() -> list[str]: ...
def force_vector_path(name: str) -> None: ...
def student_quantile(tail: float, freedom: float) -> float:
    """The value that Student's variable exceeds with this probability."""
