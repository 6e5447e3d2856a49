"""The Rust core.

Sums are of K(u), not K(u)/h, so they have no units. A bandwidth that is NaN or out of range costs
nothing and gives NaN.
"""

from collections.abc import Sequence
from typing import Final, TypeAlias, final

from intsq._support import records
from intsq._support.types import Booleans, Bounds, Floats, Integers, Levels, Real

#: One side of each comparison: the samples as they came, and again in clusters if they have any.
_Tested: TypeAlias = tuple[Samples, records.ClusteredRows | None]
_Outcome: TypeAlias = tuple[records.Equality, records.Region, records.Statistic]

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
    """Sorted copies of the finite values of some rows."""

    def __new__(cls, rows: records.Rows, workers: int | None) -> Samples: ...
    @property
    def rows(self) -> records.Rows: ...
    @property
    def workers(self) -> int | None: ...
    def select(self, chosen: Booleans) -> Samples: ...
    def squared(self) -> Samples:
        """With each weight squared. A sample whose weights are equal gives NaN for every sum."""
    def sizes(self) -> records.SampleSizes: ...
    def spacing(self) -> records.Spacing: ...
    def standard_deviation(self) -> Real: ...
    def pair_means(self, kernel: Kernel, bandwidths: Levels) -> Levels: ...
    def quarter_octaves(self, kernel: Kernel, bandwidths: Levels) -> Levels:
        """The same for a Gaussian's derivative, at bandwidths that fall by 2^(1/4); far faster."""
    def ladder(self, top: Real, levels: Real) -> Levels:
        """The triangular kernel's means at `levels` halvings from `top`."""
    def cell_means(self, widths: Levels, shift: Real) -> Levels:
        """The share of pairs that lie in one cell of each halving width, once moved by `shift`."""
    def moments(self, kernel: Kernel, bandwidth: Real) -> records.Moments: ...

def coarse_values(samples: Samples, scale: Real) -> records.Coarse:
    """For the samples whose `scale` is not NaN."""

def lost_at_edges(samples: Samples, step: Real) -> Real: ...
def row_terms(
    samples: Samples, kernel: Kernel, bandwidth: Real, rows: records.Rows, centred: bool
) -> tuple[records.Moments, Floats]:
    """At each of the samples' `rows`, the kernel's sum over all rows or, if `centred`, its π₁."""

def examine_ties(
    samples: Samples, least_step: float
) -> tuple[Samples | None, Samples | None, records.Ties]:
    """The samples to sum, and the same with their point masses; None if nothing differs."""

def treat_rows(whole: Samples, rows: records.Rows) -> tuple[Floats, Floats]:
    """The value that each row counts as in those `whole` samples, and the share that is kept."""

def serial_dependence(
    samples: Samples, rows: records.Rows, glance: bool
) -> records.SerialDependence:
    """A `glance` costs next to nothing: it takes the middle rows, less any that repeat the last."""

def entropy_windows(samples: Samples, extent: records.Extent) -> records.EntropyWindows: ...
def entropy_terms(samples: Samples, extent: records.Extent, rows: records.Rows) -> Floats:
    """At each of the samples' `rows`, its term in `entropy_windows`, but for a constant."""

def within_clusters(
    samples: Samples,
    rows: records.ClusterRows,
    levels: Levels,
    kernel: Kernel | None,
    shift: Real | None,
) -> Levels:
    """Totals within clusters: of a kernel, of `cell_means` with a shift, or else of `ladder`."""

def within_each_cluster(
    samples: Samples, rows: records.ClusterRows, kernel: Kernel, bandwidth: Real
) -> Floats: ...
def count_cells(
    step: float, first: tuple[Floats, Integers | None], second: tuple[Floats, Integers]
) -> tuple[Floats, Integers]:
    """Two lists of values and counts, rounded down to a power of two, or not at a `step` of 0."""

def pool(first: Samples, second: Samples) -> Samples:
    """Each sample with its counterpart; each weighs as much as its effective size."""

def contrast(
    pooled: Samples, first: Samples, second: Samples, kernel: Kernel, bandwidth: Real
) -> records.Contrast: ...
def compare(first: _Tested, second: _Tested, spread: Real, stated: float) -> _Outcome:
    """`spread` is that of the pool. Both sides are rounded to at least the `stated` step."""

def probes(tested: _Tested, stated: float) -> tuple[Floats, Integers]:
    """Where a law is needed, with the edges of the parts: each sample's values, then the others."""

def compare_with_law(tested: _Tested, stated: float, cdf: Floats, parts: Bounds) -> _Outcome: ...
def draw_histograms(tested: Sequence[_Tested]) -> list[Levels]: ...
def elementary(name: str, first: Real, second: Real, count: int | None) -> Real: ...
def order_by_code(codes: Integers, groups: int) -> tuple[Integers, Integers]:
    """The stable order that sorts the codes, and the bounds of each code in it."""

def vector_paths() -> list[str]: ...
def force_vector_path(name: str) -> None: ...
