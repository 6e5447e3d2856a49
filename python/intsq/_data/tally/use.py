"""What a tally stands for in a call: values with counts, and a rounding step."""

import math
from typing import Any

import numpy as np

from intsq._data.tally.summary import Cells, Tally, cells_of, count_cells
from intsq._support.types import Floats
from intsq._support.warnings import TiesWarning, warn

#: A bandwidth of this many steps hardly sees them.
_WIDE_STEPS = 64
#: A cell is set against the mean count m of this many cells on its fuller side.
_NEIGHBOURS = 8
#: Its count c is tall if 2·(√c − √m) > `_TALL_DEVIATIONS`, which chance gives one cell in 10⁹, and
#: c > `_TALL_RATIO`·m, which the beat between the cells and a finer lattice does not reach.
_TALL_DEVIATIONS, _TALL_RATIO = 6.0, 1.25


def middles(tally: Tally) -> Floats:
    return tally.values + tally.resolution / 2


def needs_rows(option: str) -> ValueError:
    return ValueError(
        f"{option} needs the rows, and a tally keeps only values and their counts; pass the rows "
        "themselves or, for groups, make a tally of each"
    )


def _share_of_pairs(tally: Tally, steps: int, shift: int) -> float:
    """The share of pairs of rows that lie in one cell of so many steps, shifted by so many."""
    values, counts = cells_of(tally)
    shifted = Cells(values + shift * tally.resolution, counts)
    shares = count_cells(steps * tally.resolution, shifted).counts / tally.n
    return float(shares @ (shares - 1 / tally.n))


def hides_detail(tally: Tally) -> bool:
    """Whether the step costs θ more than its standard error.

    The histogram of step Δ has θ = s/Δ, where s is the share of pairs in one cell. The narrowest
    bandwidth is 4Δ, so this compares that with the θ at 4Δ. That one is averaged over the four
    shifts of its cells, as a kernel is: cells that happen to begin at a pole would lose far less.
    The difference has a relative noise of √(2/(n²·s)), and θ's relative error is
    2·√((Σp³ − s²)/n)/s, for the cells' shares p.
    """
    n, shares = float(tally.n), tally.counts / tally.n
    fine = _share_of_pairs(tally, 1, 0)
    coarse = sum(_share_of_pairs(tally, 4, shift) for shift in range(4)) / 4
    error = 2 * math.sqrt(max(float(np.sum(shares**3)) - fine * fine, 0.0) / n)
    noise = math.sqrt(2 * fine) / n
    return fine - coarse / 4 > error + 4 * noise


def tall_cells(tally: Tally) -> Floats:
    """The cells that stand far above their neighbours, as a point mass or a narrow peak does."""
    values, counts = cells_of(tally)
    below, reach = np.r_[0, np.cumsum(counts)], _NEIGHBOURS * tally.resolution
    with np.errstate(over="ignore"):
        before = below[:-1] - below[np.searchsorted(values, values - reach)]
        after = below[np.searchsorted(values, values + reach, "right")] - below[1:]
    level = np.maximum(before, after) / _NEIGHBOURS
    deviations = 2 * (np.sqrt(counts) - np.sqrt(level))
    return np.compress((deviations > _TALL_DEVIATIONS) & (counts > _TALL_RATIO * level), values)


def warn_of_hidden_detail(tally: Tally) -> None:
    if not tally.resolution:
        return
    rounded = f"the tally was rounded to a step of {tally.resolution:.3g}"
    if len(tall := tall_cells(tally)):
        warn(
            f"{rounded}, and its cell at {tall[0]:.8g} stands far above its neighbours. A point "
            "mass or a peak there has lost its place and its width, so the answer may be far off; "
            "tally the other rows, or round them yourself so that the tally stays exact",
            TiesWarning,
        )
    elif hides_detail(tally):
        warn(
            f"{rounded}, and its counts show detail as fine as that, so the answer may be off by "
            "more than its standard error. Copied rows do that, and make the tests reject true "
            "nulls; tally one of each. If a long tail or a pole has used up its cells, tally a "
            "transform such as the logarithm",
            TiesWarning,
        )


def warn_of_narrow(x: Any, bandwidths: Floats | float) -> None:
    """For a bandwidth that the caller has fixed, and which so cannot keep clear of the step."""
    if isinstance(x, Tally) and np.any(bandwidths < _WIDE_STEPS * x.resolution):
        warn(
            f"the tally was rounded to a step of {x.resolution:.3g}, which shows at this "
            f"bandwidth; use one of {_WIDE_STEPS} steps or more, or pass the rows",
            TiesWarning,
        )
