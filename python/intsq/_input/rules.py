"""The paper's two bandwidth rules, as a caller states them."""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass

from intsq._input import options
from intsq._storage import Stored, public


@public
@dataclass(frozen=True)
class KnownSmoothness(Stored):
    """The bandwidth of the paper's Theorem 1, for a known smoothness. Pass it as `bandwidth=`.

    It is h = constant·s·n^(−2/(4α + 1)), where s is about the interquartile range, so the answer
    does not depend on units. Ties are treated as by the default rule.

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

    def __post_init__(self) -> None:
        for name in ("alpha", "constant"):
            object.__setattr__(self, name, options.number(name, getattr(self, name)))


@public
@dataclass(frozen=True, kw_only=True)
class GineNickl(Stored):
    """The paper's Section 4 to the letter, in the data's own units. Pass it as `bandwidth=`.

    It is for studying the paper and checking other implementations. Its answer depends on the
    units and breaks down on ties; `estimate` warns where either has happened. A grid that is empty,
    or longer than 1000 bandwidths, is an error.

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
        L, a bound on ∫f². None estimates it by T_n at the smallest bandwidth (Remark 5).

    Examples
    --------
    For the standard normal density θ = 0.2821.

    >>> import numpy as np, intsq
    >>> x = np.random.default_rng(0).standard_normal(100_000)
    >>> result = intsq.estimate(x, bandwidth=intsq.GineNickl(), kernel="epanechnikov")
    >>> round(result.estimate, 2)
    0.28
    """

    delta: float = 0.5
    rho: float = 2.0
    ell: float | Callable[[int], float] | None = None
    bound: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "delta", options.number("delta", self.delta, 0, 1))
        object.__setattr__(self, "rho", options.number("rho", self.rho, 1))
        if self.ell is not None and not callable(self.ell):
            object.__setattr__(self, "ell", options.number("ell", self.ell))
        if self.bound is not None:
            object.__setattr__(self, "bound", options.number("bound", self.bound))

    def _ell_at(self, n: int) -> float:
        if self.ell is None:
            return min(1 / math.log(math.log(max(n, 3))), math.log(n) / 2)
        value = self.ell(n) if callable(self.ell) else self.ell
        return options.number(
            f"ell, which Section 4 keeps below log n (here n={n}),", value, 0, math.log(n)
        )
