"""The result of `hoeffding`."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from intsq._method.variance import Decomposition
from intsq._results import format_1
from intsq._results.base import Named, Result
from intsq._storage import public
from intsq._types import Floats, Labels, Real, Whole


@public
@dataclass(frozen=True, repr=False, eq=False)
class HoeffdingResult(Result):
    """T_n(h) and the variances in its Hoeffding decomposition, equation (2).

    The variances are unbiased, so in a small sample they can be negative.

    Attributes
    ----------
    statistic : T_n(h).
    pi1_variance : The estimate of E(π₁R)², which tends to τ² = ∫f³ − (∫f²)².
    pi2_variance : The estimate of E(π₂R)², about θ·‖K‖₂²/h.
    variance : The estimate of Var T_n: 4·pi1_variance/n + 2·pi2_variance/(n(n − 1)).
    bandwidth : h.
    n : The number of observations behind the statistic.
    effective_size : (Σw)²/Σw², which is n without weights.
    groups : The labels along the last axis of samples, or None.
    columns : A data frame's column names, along the first axis of samples, or None.
    pi1 : Each observation's estimated π₁, shaped as the input; None unless asked for.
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
