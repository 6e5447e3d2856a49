"""The paper's own rules: a fixed bandwidth, Theorem 1's, and Section 4's."""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Literal

import numpy as np

from intsq._core import TYPICAL_THETA
from intsq._data.inputs import options
from intsq._data.inputs.faults import FOR_A_VARIANCE, Needs
from intsq._data.sample.prepared import Prepared
from intsq._kernels.base import Kernel
from intsq._method.fit import Fit, Rule, fit_selection
from intsq._method.grid import OTHER_LEAST_STEPS, in_range, matching_width, on_lattice, paper_grid
from intsq._method.lepski import last_level, preselected, select
from intsq._method.statistics import kernel_path
from intsq._method.thresholds import paper_terms
from intsq._support import real
from intsq._support.storage import Stored, public
from intsq._support.types import LEAST_BANDWIDTH, MOST_BANDWIDTH, Floats, Real, Truth

_EMPTY_GRID = (
    "has an empty grid under GineNickl: (log n)^4/n^2 exceeds n^(delta - 1); "
    "use a larger delta, more observations, or the default rule"
)
_NO_SCALED_GRID = (
    "has an empty grid under GineNickl, or one beyond the range of doubles; use a larger delta or "
    "more observations, and check the scale"
)
#: Theorem 1 gains nothing from more smoothness than this.
_MOST_SMOOTHNESS = 0.5
#: In units of half the spread, Section 4's error was closest to the default rule's, on five
#: densities from n = 300 to 50,000.
_SCALE_PER_SPREAD = 0.5
#: Section 4's grid suits data whose spread, over their scale, lies between these.
_USUAL_SPREADS = 0.3, 10.0
#: For a larger spread, ĥ is too narrow if the π₂ noise alone exceeds `_NOTABLE_NOISE`·θ.
_NOTABLE_NOISE = 0.03
#: For a smaller one, it is too wide beyond `_WIDEST_SPREADS` spreads, in the jackknife's terms.
_WIDEST_SPREADS = 4.0


def _fit_at(sample: Prepared, kernel: Kernel, bandwidth: Real) -> Fit:
    path = kernel_path(sample, kernel, [bandwidth])
    return fit_selection(sample, preselected(path, 0.0), [kernel])


class FixedBandwidth(Rule):
    _treats_ties = False

    def __init__(self, bandwidth: float) -> None:
        self.bandwidth = bandwidth

    def _fit(self, kernel: Kernel, sample: Prepared) -> Fit:
        return _fit_at(sample, kernel, self.bandwidth)


@public
@dataclass(frozen=True)
class KnownSmoothness(Stored, Rule):
    """The bandwidth of the paper's Theorem 1, for a known smoothness. Pass it as `bandwidth=`.

    It is h = constant·s·n^(−2/(4α + 1)), where s is about the interquartile range, so the answer
    does not depend on units. Ties are treated as by the default rule. Its own kernel is
    Epanechnikov's.

    Parameters
    ----------
    alpha : float
        The Sobolev smoothness α > 0 of the density. Theorem 1 gains nothing beyond ½, so a larger
        value counts as ½.
    constant : float, optional
        The factor that the theorem leaves open.

    Examples
    --------
    For the standard normal density θ = 0.2821.

    >>> import numpy as np, intsq
    >>> x = np.random.default_rng(0).standard_normal(100_000)
    >>> round(intsq.estimate(x, bandwidth=intsq.KnownSmoothness(0.5)).estimate, 2)
    0.28
    """

    alpha: float
    _: KW_ONLY
    constant: float = 1.0

    _kernel = "epanechnikov"

    def __post_init__(self) -> None:
        for name in ("alpha", "constant"):
            object.__setattr__(self, name, options.number(name, getattr(self, name)))

    def _fit(self, kernel: Kernel, sample: Prepared) -> Fit:
        rate = real.power(sample.sizes.effective, -2 / (4 * min(self.alpha, _MOST_SMOOTHNESS) + 1))
        least = OTHER_LEAST_STEPS * matching_width(kernel) * sample.step
        bandwidth = real.at_least(self.constant * sample.spacing.spread * rate, least)
        return _fit_at(sample, kernel, in_range(on_lattice(kernel, bandwidth, sample.step)))


@public
@dataclass(frozen=True, kw_only=True)
class GineNickl(Stored, Rule):
    """The paper's adaptive rule, from its Section 4, to the letter. Pass it as `bandwidth=`.

    Its own kernel is Epanechnikov's, and `result.path` shows σ̃(h, n), d(h) and L. Its grid suits
    data with a spread of about 1, so give others a `scale`. It takes ties as they are. `estimate`
    warns where the units are far off, or ties decide the answer. A grid that is empty, or longer
    than 1000 bandwidths, is an error.

    Parameters
    ----------
    delta : float, optional
        0 < δ < 1. The largest bandwidth is n^(δ − 1).
    rho : float, optional
        ρ > 1, the ratio between the bandwidths from ℓ(n)/n down.
    ell : float or callable, optional
        ℓ(n), between 0 and log n, or a function of n that gives it. The default is
        min(1/log log n, ½·log n), which meets the paper's conditions for every n.
    bound : float, optional
        L, a bound on ∫f² in the data's units. None estimates it by T_n at the smallest bandwidth
        (Remark 5), or by 0 if that is negative.
    scale : float or "spread", optional
        A number s runs the rule on x/s, and gives the results in the units of x. "spread" takes
        about half of each sample's interquartile range for s. The paper's Theorem 2 holds for any
        fixed s; one from the data is our addition.

    Examples
    --------
    For the standard normal density θ = 0.2821.

    >>> import numpy as np, intsq
    >>> x = np.random.default_rng(0).standard_normal(100_000)
    >>> result = intsq.estimate(x, bandwidth=intsq.GineNickl())
    >>> round(result.estimate, 2)
    0.28
    >>> in_other_units = intsq.estimate(x / 1000, bandwidth=intsq.GineNickl(scale="spread"))
    >>> round(in_other_units.estimate, -1)
    280.0
    """

    delta: float = 0.5
    rho: float = 2.0
    ell: float | Callable[[int], float] | None = None
    bound: float | None = None
    scale: float | Literal["spread"] | None = None

    _kernel = "epanechnikov"
    _treats_ties = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "delta", options.number("delta", self.delta, 0, 1))
        object.__setattr__(self, "rho", options.number("rho", self.rho, 1))
        if self.ell is not None and not callable(self.ell):
            object.__setattr__(self, "ell", options.number("ell", self.ell))
        if self.bound is not None:
            object.__setattr__(self, "bound", options.number("bound", self.bound))
        if self.scale is not None and not (isinstance(self.scale, str) and self.scale == "spread"):
            name = "scale, unless it is None or 'spread',"
            scale = options.number(name, self.scale, LEAST_BANDWIDTH, MOST_BANDWIDTH)
            object.__setattr__(self, "scale", scale)

    @property
    def _needs(self) -> Needs:
        return FOR_A_VARIANCE._replace(failure=_NO_SCALED_GRID if self.scale else _EMPTY_GRID)

    def _scale_of(self, sample: Prepared) -> Real:
        if self.scale == "spread":
            return in_range(_SCALE_PER_SPREAD * sample.spacing.spread)
        return self.scale or 1.0

    def _ell_at(self, n: int) -> float:
        if self.ell is None:
            return min(1 / math.log(math.log(max(n, 3))), math.log(n) / 2)
        value = self.ell(n) if callable(self.ell) else self.ell
        return options.number(
            f"ell, which Section 4 keeps below log n (here n={n}),", value, 0, math.log(n)
        )

    def _fit(self, kernel: Kernel, sample: Prepared) -> Fit:
        """A sample whose grid is empty gets NaN, unless all are: that is an error."""
        sizes, which = np.unique(sample.sizes.effective, return_inverse=True)

        def for_each_sample(by_size: Floats) -> Real:
            return by_size[which] if np.ndim(sample.sizes.effective) else float(by_size[0])

        ells = [self._ell_at(int(n)) for n in sizes]
        grids = [
            paper_grid(int(n), self.delta, self.rho, ell)
            for n, ell in zip(sizes, ells, strict=True)
        ]
        if len(grids) == 1 and len(grids[0]) == 0:
            raise ValueError(f"a sample of {sizes[0]:.0f} {_EMPTY_GRID}")
        table = np.full((max([1, *map(len, grids)]), len(grids)), np.nan)
        for column, own in enumerate(grids):
            table[: len(own), column] = own
        grid, scale = [for_each_sample(level) for level in table], self._scale_of(sample)
        path = kernel_path(sample, kernel, [in_range(h * scale) for h in grid])
        # Remark 5.
        finest = real.at_least(real.at_level(path.statistics, last_level(path.statistics)), 0.0)
        n, ell = sample.sizes.effective, for_each_sample(np.array(ells))
        terms = paper_terms(grid, n, ell, self.bound or finest, kernel, scale)
        selection = select(path, terms.thresholds())._replace(paper=terms)
        return fit_selection(sample, selection, [kernel])

    def _unsuited_units(self, kernel: Kernel, sample: Prepared, fit: Fit) -> Truth:
        spread, scale = sample.spacing.spread, self._scale_of(sample)
        least, most = (usual * scale for usual in _USUAL_SPREADS)
        close_pairs = real.divide(sample.sizes.pairs * fit.bandwidth * TYPICAL_THETA, spread)
        too_narrow = (spread > most) & (2 * kernel.squared_norm > _NOTABLE_NOISE**2 * close_pairs)
        widest = _WIDEST_SPREADS * matching_width(kernel) * spread
        too_wide = (spread < least) & (fit.bandwidth > widest)
        return too_narrow | too_wide | (fit.estimate.value > 2 * (self.bound or math.inf))
