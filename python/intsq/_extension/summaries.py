"""Summaries of sorted samples that single features need."""

from typing import NamedTuple

from intsq import _core
from intsq._extension.samples import Moments, Samples, record
from intsq._types import Floats, Real


class Coarse(NamedTuple):
    """θ, and Shannon's entropy in nats, from windows that each hold a sixteenth of the rows."""

    theta: Real
    entropy: Real


class EndCells(NamedTuple):
    """The shares of the weight in the rounding cell at each end, and in the cell beside it."""

    low_outer: Real
    low_inner: Real
    high_outer: Real
    high_inner: Real


class Scales(NamedTuple):
    standard_deviation: Real
    interquartile_range: Real


def coarse_values(samples: Samples, scale: Real) -> Coarse:
    """For the samples whose `scale` is not NaN."""
    return Coarse(*_core.coarse_values(samples.core, scale))


def end_cells(samples: Samples, step: Real) -> EndCells:
    return record(EndCells, _core.end_cells(samples.core, step))


def scales(samples: Samples) -> Scales:
    return Scales(*_core.scales(samples.core))


def projections(samples: Samples, kernel: _core.Kernel, bandwidth: Real) -> tuple[Moments, Floats]:
    """The moments, and for each row the kernel's mean over the rest, less the whole mean."""
    rows = samples.rows
    moments, pi1 = _core.projections(samples.core, kernel, bandwidth, rows.values, rows.bounds)
    return Moments(*moments), pi1
