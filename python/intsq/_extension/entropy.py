"""The windows of neighbours behind Shannon's entropy."""

from typing import NamedTuple

from intsq import _core
from intsq._extension.samples import Samples
from intsq._types import Bounds, Floats, Real


class Extent(NamedTuple):
    """What sets the windows of neighbours for Shannon's entropy."""

    #: The rows in a window.
    rows: Real
    #: As in `Ties`.
    step: Real
    copied: Real
    #: How many rows lie close together by their dependence. They leave longer gaps by chance.
    inflation: Real = 1.0


class EntropyWindows(NamedTuple):
    """Means over the observations of −log f about each, from a window of its neighbours."""

    mean: Real
    #: This and the next two count each observation by its squared weight.
    variance: Real
    #: The squared relative error of a window's density of rows, and the square of that.
    noise: Real
    squared_noise: Real
    #: The effective number of observations in a window.
    window: Real
    #: The number of pieces into which gaps cut the support.
    pieces: Real


def entropy_windows(samples: Samples, extent: Extent) -> EntropyWindows:
    return EntropyWindows(*_core.entropy_windows(samples.core, extent))


def entropy_terms(samples: Samples, extent: Extent, values: Floats, bounds: Bounds) -> Floats:
    """At each of the samples' values, its term in `entropy_windows`, but for a constant."""
    return _core.entropy_terms(samples.core, extent, values, bounds)
