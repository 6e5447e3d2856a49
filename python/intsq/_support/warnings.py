"""One warning class for each problem."""

import sys
import warnings

from intsq._support.storage import format_of, public, stamp
from intsq._support.types import State


@public
class IntsqWarning(UserWarning):
    """The base of intsq's warnings."""

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), self.args, vars(self) | stamp()

    def __setstate__(self, state: State | None) -> None:
        format_of(state or {})
        vars(self).update(item for item in (state or {}).items() if item[0] != "format")


@public
class TiesWarning(IntsqWarning):
    """Ties decide the answer: a point mass, or rounding too coarse for the spread or bandwidth."""


@public
class DegenerateSampleWarning(IntsqWarning):
    """Some samples of a batch have no answer, and their results are NaN."""


@public
class BandwidthWarning(IntsqWarning):
    """A bandwidth that the caller fixed, or that the paper's rule chose, does not suit the data."""


@public
class RoughnessWarning(IntsqWarning):
    """T_n(h) does not settle as the bandwidth falls, so θ may be infinite."""


@public
class FineDetailWarning(IntsqWarning):
    """The answer rests on detail far below the spread, which may be an artefact such as jitter."""


@public
class DependenceWarning(IntsqWarning):
    """A series is too short for its correlation time to show how uncertain its estimate is."""


def warn(message: str, category: type[IntsqWarning]) -> None:
    """Warn at the line that called into the package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("intsq."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
