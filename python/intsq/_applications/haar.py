"""The orthogonal-series estimate of ∫f² with the Haar basis."""

import numpy as np

from intsq._method.prepared import Prepared
from intsq._types import Real


def haar_statistic(sample: Prepared, level: int) -> Real:
    """2^level times the share of pairs that lie in one cell of width 2^(−level)."""
    width, rows = 2.0**-level, sample.samples.rows
    shift: Real = 0.0
    if rows.origins is not None:
        # Samples were moved to fit into doubles; the cells must not move with them.
        if rows.origins.dtype.kind == "f":
            exact = np.mod(rows.origins.astype(np.longdouble), width)
        else:
            exact = np.mod(rows.origins.astype(object), 2 ** max(-level, 0))
        shift = exact.astype(np.float64)
    return sample.samples.cell_share(width, shift) / width
