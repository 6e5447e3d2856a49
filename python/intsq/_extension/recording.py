"""What is read from a sample's ties, and from the order of its rows."""

from typing import NamedTuple

from intsq import _core
from intsq._extension.samples import Samples, record
from intsq._types import Bounds, Floats, Real


class Ties(NamedTuple):
    """How a sample was recorded; all zero if it has no ties. `src/recording` finds these."""

    #: The step to which the values were rounded.
    step: Real
    #: The share of pairs that rounding has tied,
    rounded: Real
    #: that are copies of one observation (negative for evenly spaced values),
    copied: Real
    #: and that are tied and may or may not be copies.
    doubtful: Real
    #: The heaviest point mass or, if there is none, the most frequent value.
    top_value: Real
    top_count: Real
    #: The observations in point masses.
    excluded: Real
    #: 1 if the ties hide the density's shape, and if that is for want of distinct values.
    coarse: Real
    few_values: Real
    #: What a test is told; see `Recording`.
    lattice: Real
    origin: Real
    discrete: Real
    repeats: Real


class SerialDependence(NamedTuple):
    """What the order of a sample's rows shows."""

    #: The correlation time: how many rows tell as much as one independent draw. At least 1.
    time: Real
    #: How many standard deviations that lies above what independent rows would show.
    evidence: Real
    #: The share of steps that go the rarer way, up or down; zero for a sorted column.
    turns: Real
    #: For how many rows the dependence lasts: that time, or more where chains were interleaved.
    duration: Real


class Examined(NamedTuple):
    #: The samples to sum, and the same with their point masses.
    kept: Samples
    whole: Samples
    ties: Ties


class TreatedRows(NamedTuple):
    #: The value that each row counts as, and the share of it that is kept.
    values: Floats
    kept: Floats


def examine_ties(samples: Samples, least_step: float) -> Examined:
    changed, ties = _core.examine_ties(samples.core, least_step)
    kept, whole = (samples, samples) if changed is None else map(samples.derived, changed)
    return Examined(kept, whole, record(Ties, ties))


def treat_rows(whole: Samples, values: Floats, bounds: Bounds) -> TreatedRows:
    """What became of the caller's rows in the `whole` samples of `examine_ties`."""
    return TreatedRows(*_core.treat_rows(whole.core, values, bounds))


def serial_dependence(samples: Samples, values: Floats, bounds: Bounds) -> SerialDependence:
    """For the samples' `values` in their order."""
    return SerialDependence(*_core.serial_dependence(samples.core, values, bounds))


def glance_at_order(samples: Samples) -> SerialDependence:
    """The same at next to no cost: on the middle rows, less any that repeat the one before."""
    rows = samples.rows
    return record(SerialDependence, _core.glance_at_order(samples.core, rows.values, rows.bounds))
