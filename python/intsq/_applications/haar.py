"""The orthogonal-series estimate of ∫f² with the Haar basis."""

import math

import numpy as np

from intsq._extension import Moments
from intsq._kernels.catalogue import build_kernel
from intsq._method.estimator import Fit, Measured
from intsq._method.grid import HALVINGS, MOST_LEVELS
from intsq._method.path import Path
from intsq._method.prepared import Prepared
from intsq._method.selection import chosen_by_other_means
from intsq._method.thresholds import TIE_MARGIN
from intsq._method.variance import clipped_variance
from intsq._types import Real
from intsq._values import (
    at_least,
    at_level,
    at_most,
    choose,
    exp2,
    in_range,
    largest,
    octave,
    ratio,
    root,
)

#: The penalty's factor. It gave the least error over the densities of the accuracy page.
DEFAULT_CONSTANT = 1.5
#: The widest cells are between half this many spreads and this many.
_WIDEST = 2.0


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


def fit_by_penalty(sample: Prepared, constant: float) -> Fit:
    """The largest, over the levels, of that statistic less a penalty of the order of its noise."""
    spread, step, ties = sample.spacing.spread, sample.step, sample.ties
    # On rounded data, a cell must hold a whole number of steps, with each value inside it.
    unit = choose(step > 0, step, 1.0)
    top = in_range(unit * exp2(octave(at_least(_WIDEST * spread, step) / unit)))
    shift = 0.0 if ties is None else choose(step > 0, step / 2 - ties.top_value, 0.0)
    finest = at_least(sample.spacing.close_gap, step)
    last = at_most(at_least(octave(ratio(top * (1 + 1e-9), finest)), 0.0), MOST_LEVELS - 1.0)
    doubtful = 0.0 if ties is None else TIE_MARGIN * ties.doubtful

    widths, shares, penalised = [], [], []
    level: Real = 0 * top
    for k in range(int(largest(last)) + 1):
        widths.append(choose(k <= last, HALVINGS[k] * top, math.nan))
        shares.append(sample.samples.cell_share(widths[k], shift))
        noise = root(ratio(shares[k] * math.log(2.0**k + 1), sample.census.pairs))
        penalised.append((shares[k] - constant * noise - doubtful * (k > 0)) / widths[k])
        level = choose(penalised[k] > at_level(penalised, level), k + 0.0, level)

    # The box kernel of the same width has the same noise as the cells.
    width, box = at_level(widths, level), build_kernel("box")
    moments = sample.samples.moments(box.core, width / 2)
    error = clipped_variance(moments, sample.census, box).deviation() / (width / 2)
    estimate = Measured(at_least(at_level(penalised, level), 0.0), error)
    selection = chosen_by_other_means(Path(widths, penalised), level)
    in_cell_units = Moments(2 * moments.mean, 4 * moments.pi1_variance, 4 * moments.pi2_variance)
    cautious = Measured(at_level(shares, level) / width, error)
    return Fit(estimate, cautious, width, 0 * level, in_cell_units, sample.census, selection)
