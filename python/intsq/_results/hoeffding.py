"""The result of `hoeffding`."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from intsq._docstrings import inherits_attributes
from intsq._method.variance import Decomposition
from intsq._results import format_1
from intsq._results.base import Named, Result
from intsq._storage import public
from intsq._types import Floats, Labels, Real, Whole


@inherits_attributes
@public
@dataclass(frozen=True, repr=False, eq=False)
class HoeffdingResult(Result):
    """T_n(h) and the variances in its Hoeffding decomposition, from `hoeffding`.

    The variances are unbiased, so in a small sample they can be negative.

    Attributes
    ----------
    statistic : float or ndarray
        T_n(h).
    pi1_variance : float or ndarray
        The variance of π₁, each observation's own effect. It tends to ∫f³ − (∫f²)² as h falls.
    pi2_variance : float or ndarray
        The variance of π₂, what is left for each pair. It is about θ·∫K²/h.
    variance : float or ndarray
        That of T_n. Without weights it is 4·pi1_variance/n + 2·pi2_variance/(n(n − 1)).
    pi1 : ndarray or None
        Each observation's estimated π₁, shaped as the input, if `per_observation` asked for it.
    bandwidth : float or ndarray
        h.
    n : int or ndarray
        The number of observations behind the statistic.
    """

    statistic: Real
    pi1_variance: Real
    pi2_variance: Real
    variance: Real
    bandwidth: Real
    n: Whole
    effective_size: Real
    groups: Labels | None
    columns: Labels | None
    pi1: Floats | None

    _columns = (
        "statistic",
        "pi1_variance",
        "pi2_variance",
        "variance",
        "bandwidth",
        "n",
        "effective_size",
    )
    _from_format_1 = staticmethod(format_1.hoeffding)

    def _table(self) -> dict[str, ArrayLike]:
        table = super()._table()
        if np.ndim(self.statistic) > np.ndim(self.n):
            # Bandwidths go first here, so that the samples' own columns broadcast along them.
            table = {
                k: v if k in ("n", "effective_size") else np.moveaxis(np.asarray(v), -1, 0)
                for k, v in table.items()
            }
        return table


def hoeffding_result(
    parts: Decomposition,
    bandwidth: Real,
    n: Whole,
    effective_size: Real,
    named: Named,
    pi1: Floats | None = None,
) -> HoeffdingResult:
    return HoeffdingResult._of(
        **parts._asdict(),
        bandwidth=bandwidth,
        n=n,
        effective_size=effective_size,
        groups=named.labels,
        columns=named.columns,
        pi1=pi1,
    )
