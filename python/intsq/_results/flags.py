"""What a result has to say about its samples."""

from dataclasses import dataclass

import numpy as np

from intsq._data.sample.diagnostics import Diagnostics
from intsq._results.notices import reasons
from intsq._support.frozen import Frozen
from intsq._support.storage import public
from intsq._support.types import Labels, Truth

_SENTENCES = {
    "repeats": "Repeated rows count as weights; pass resolution=0 if they are independent draws.",
    "point_mass": "One value stands far above its neighbours; remove it if it codes missing data.",
    "coarse": "Too few distinct values to show the density's shape; use more precise measurements.",
    "serial": "Ignore this if the table is merely sorted, as by group. Neighbouring rows are "
    "alike, so for a time series or a chain, pass dependence='serial'.",
    "drifting": "A rough density biases the estimate; use extrapolated, and the interval.",
    "fine_detail": "The answer rests on detail far below the spread; if that is an artefact, "
    "pass a resolution that smooths it away.",
}


@public
@dataclass(frozen=True, repr=False, eq=False)
class Flags(Frozen):
    """What was found in the data. A result prints a sentence for each flag that is raised.

    Attributes
    ----------
    repeats : bool or ndarray
        Some rows are copies of one observation, and were counted as a weight on it.
    point_mass : bool or ndarray
        A value is far more frequent than its neighbours, so θ is infinite.
    coarse : bool or ndarray
        Coarse rounding, or a lack of distinct values, hides the density's shape.
    serial : bool or ndarray
        The order of the rows shows a dependence that was not allowed for. A column that is sorted
        by itself does not raise this; one in a table sorted by something else may.
    drifting : bool or ndarray
        T_n(h) is still rising at the chosen bandwidth, so the estimate is too low.
    fine_detail : bool or ndarray
        The answer rests on detail far below the spread: very narrow peaks, or an artefact that
        looks like them, such as jitter.
    """

    repeats: Truth
    point_mass: Truth
    coarse: Truth
    serial: Truth
    drifting: Truth
    fine_detail: Truth = False
    #: What each sample was warned of. Results from earlier releases did not keep that.
    _warning: str | Labels = ""

    _shown = tuple(_SENTENCES)

    def _table(self) -> dict[str, Truth]:
        return {name: getattr(self, name) for name in _SENTENCES}

    def _notes(self) -> list[str]:
        """A sentence for each flag that is raised."""
        notes = []
        for name, raised in self._table().items():
            if np.any(raised):
                count = f" ({np.sum(raised)} of {np.size(raised)})" if np.ndim(raised) else ""
                notes.append(f"{name}{count}: {_SENTENCES[name]}")
        return notes


def flags_of(diagnostics: Diagnostics, shape: tuple[int, ...]) -> Flags:
    raised = {
        "repeats": diagnostics.repeats,
        "point_mass": diagnostics.in_point_masses > 0,
        "coarse": diagnostics.coarse,
        "serial": diagnostics.serial,
        "drifting": diagnostics.drifting,
        "fine_detail": diagnostics.detail.found,
    }
    flags = {name: np.full(shape, flag) if shape else bool(flag) for name, flag in raised.items()}
    return Flags._of(**flags, _warning=reasons(diagnostics, shape)[()])
