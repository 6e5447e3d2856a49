"""The Rust core. Only `intsq._extension` calls it, and that module says what the rows mean."""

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
    "force_vector_path",
    "order_by_code",
    "student_quantile",
    "vector_paths",
]

_Floats: TypeAlias = NDArray[np.float64]
_Integers: TypeAlias = NDArray[np.int64]
_Real: TypeAlias = float | _Floats
_Bounds: TypeAlias = tuple[_Integers, _Integers] | None
_ClusterRows: TypeAlias = tuple[Sequence[tuple[_Floats, _Floats | None, _Integers]], _Integers]
_Labelled: TypeAlias = tuple[
    _Floats, _Floats | None, _Floats | None, _Bounds, NDArray[np.uint32], bool
]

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
    def sizes(self) -> list[_Real]: ...
    def spacing(self) -> list[_Real]: ...
    def coarse(self, bandwidth: _Real) -> list[_Real]: ...
    def end_cells(self, step: _Real) -> list[_Real]: ...
    def scales(self) -> list[_Real]: ...
    def examine_ties(self, stated: float) -> tuple[Samples, Samples, list[_Real]]: ...
    def treat_rows(self, whole: Samples, values: _Floats, bounds: _Bounds) -> _Floats: ...
    def serial_dependence(self, glance: bool, values: _Floats, bounds: _Bounds) -> list[_Real]: ...
    def pair_means(self, kernel: Kernel, bandwidths: Sequence[_Real]) -> list[_Real]: ...
    def quarter_octaves(self, kernel: Kernel, bandwidths: Sequence[_Real]) -> list[_Real]: ...
    def moments(self, kernel: Kernel, bandwidths: Sequence[_Real]) -> list[_Real]: ...
    def ladder(self, top: _Real, levels: _Real) -> list[_Real]: ...
    def cell_means(self, widths: Sequence[_Real], shift: _Real) -> list[_Real]: ...
    def within_clusters(
        self,
        rows: _ClusterRows,
        kernel: Kernel | None,
        bandwidths: Sequence[_Real],
        shift: _Real | None,
    ) -> list[_Real]: ...
    def within_each_cluster(
        self, rows: _ClusterRows, kernel: Kernel, bandwidth: _Real
    ) -> _Floats: ...
    def entropy_terms(
        self, extent: Sequence[_Real], values: _Floats, bounds: _Bounds
    ) -> _Floats: ...
    def compare(
        self,
        others: Samples,
        recordings: Sequence[Sequence[_Real]],
        spread: _Real,
        stated: float,
        rows: tuple[_Labelled, _Labelled] | None,
    ) -> list[Any]: ...
    def probes(self, recording: Sequence[_Real], stated: float) -> tuple[_Floats, _Integers]: ...
    def compare_with_law(
        self,
        recording: Sequence[_Real],
        stated: float,
        cdf: _Floats,
        parts: tuple[_Integers, _Integers],
        rows: _Labelled | None,
    ) -> tuple[list[Any], list[Any]]: ...
    @staticmethod
    def histograms(samples: Sequence[tuple[Samples, Sequence[_Real]]]) -> _Floats: ...
    def entropy_windows(self, extent: Sequence[_Real]) -> list[_Real]: ...
    def contrast(
        self, first: Samples, second: Samples, kernel: Kernel, bandwidth: _Real
    ) -> list[_Real]: ...
    def project(
        self, kernel: Kernel, centred: bool, bandwidth: _Real, values: _Floats, bounds: _Bounds
    ) -> tuple[list[_Real], _Floats]: ...

def order_by_code(codes: _Integers, groups: int) -> tuple[_Integers, _Integers]:
    """The stable order that sorts the codes, and the bounds of each code in it."""

def vector_paths() -> list[str]: ...
def force_vector_path(name: str) -> None: ...
def student_quantile(tail: float, freedom: float) -> float:
    """The value that Student's variable exceeds with this probability."""
