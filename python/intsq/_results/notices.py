"""The table of warnings, and how the diagnostics of all the samples become one of each class."""

import math
from collections.abc import Callable
from enum import Enum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from intsq._data.inputs.layout import Layout
from intsq._data.sample.diagnostics import NO_DIAGNOSTICS, Diagnostics
from intsq._support import real
from intsq._support.messages import one_message
from intsq._support.types import Truth
from intsq._support.warnings import (
    BandwidthWarning,
    DependenceWarning,
    FineDetailWarning,
    IntsqWarning,
    RoughnessWarning,
    TiesWarning,
    warn,
)


class PointMasses(Enum):
    """What a fit does with a point mass, as its warning says it."""

    LEFT_OUT = "The result is for the rest of the data."
    TESTED = "The distance is for the rest of the data, and the p-value for all of it."
    LEFT_IN = "The result counts it, and so depends on the bandwidth."


class Notice(NamedTuple):
    category: type[IntsqWarning]
    #: Which samples get it.
    raised: Callable[[Diagnostics], Truth]
    #: A few words, for the "warning" column of a table.
    reason: str
    #: The cause and the remedy. `_explained` fills in the first such sample's name and numbers.
    message: str


def _unless(raised: Truth, graver: Truth) -> Truth:
    return raised & real.logical_not(graver)


NOTICES = (
    Notice(
        TiesWarning,
        lambda found: found.top_share == 1,
        "a point mass",
        "{name} has a point mass: {value} makes up all of one side, so the distance is infinite; "
        "check for a stuck instrument or a code for missing data",
    ),
    Notice(
        TiesWarning,
        lambda found: found.heavy_mass & (found.top_share < 1),
        "a point mass",
        "{name} has a point mass: {value} makes up {share:.1%} of it, so the integral of f^2 is "
        "infinite. {treatment} If the value is a code for missing or censored data, remove "
        "it; resolution=0 takes ties as they are",
    ),
    Notice(
        TiesWarning,
        lambda found: _unless(found.coarse, found.few_values | found.heavy_mass),
        "rounded too coarsely",
        "{name} is rounded too coarsely for its spread: the step is {step:.4g}, and {value} alone "
        "makes up {share:.1%} of it. Detail below the step is lost, so the interval may miss, "
        "and a test may reject for the rounding alone; use more precise measurements or, if these "
        "values are exact, resolution=0",
    ),
    Notice(
        TiesWarning,
        lambda found: _unless(found.few_values, found.heavy_mass),
        "too few distinct values",
        "{name} has too few distinct values, or its weight on too few, to show a density: {value} "
        "alone makes up {share:.1%} of its rows. If they repeat a value for each group, such as a "
        "region, pass one row a group; if the scale is too coarse, use more precise measurements; "
        "if a few weights outweigh the rest, cap them",
    ),
    Notice(
        TiesWarning,
        lambda found: _unless(found.distorted, found.heavy_mass),
        "ties decide the answer at this bandwidth",
        "ties decide the answer for {name} at this bandwidth: {value} alone makes up {share:.1%} "
        "of it. Use the default bandwidth rule, which allows for ties, or a larger bandwidth",
    ),
    Notice(
        TiesWarning,
        lambda found: found.copies_decide,
        "taking repeated rows for copies decides the test",
        "{name} has repeated values that were taken for copies of one row, and that decides the "
        "test: with every row an independent draw, p is under 0.01. If they are independent, pass "
        "resolution=0. If they depend on one another, say how with clusters=; if they are copies, "
        "the p-value stands",
    ),
    Notice(
        TiesWarning,
        lambda found: _unless(found.rounding_decides, found.heavy_mass),
        "the test rests on detail at the scale of the rounding",
        "the test for {name} rests on detail at the scale of the rounding, whose step is about "
        "{step:.2g}. So the difference may lie only in how the values were recorded, as after a "
        "change of units. To see whether more remains, pass a resolution of ten such steps",
    ),
    Notice(
        RoughnessWarning,
        lambda found: found.unbounded,
        "the integral may be infinite",
        "the estimate for {name} keeps rising as the bandwidth falls, so the integral of f^2 may "
        "be infinite and the 95% interval has no upper limit. Look at result.plot(), or in a batch "
        "at batch[k].plot(). If the density has a pole, transform the data, as with a logarithm; "
        "otherwise use more observations, or only the lower limit",
    ),
    Notice(
        DependenceWarning,
        lambda found: found.too_short,
        "too short for its correlation time",
        "{name} is too short for its correlation time, or has a trend, so the interval is probably "
        "too narrow; use a longer series, or remove the trend",
    ),
    Notice(
        FineDetailWarning,
        lambda found: _unless(found.detail.found, found.unbounded),
        "rests on very fine detail",
        "the estimate for {name}, {estimate:.4g}, rests on detail at a scale of {scale:.2g}, far "
        "below its spread. That may be real, as a narrow peak is, or an artefact, such as jitter "
        "or noise about rounded values. To smooth over it, pass resolution={resolution:.3g}; the "
        "default method then gives about {smoothed:.4g}",
    ),
    Notice(
        BandwidthWarning,
        lambda found: found.unsuited_units,
        "GineNickl does not suit the units",
        "GineNickl's grid or bound does not suit the units of {name}; pass "
        "GineNickl(scale='spread'), with any bound in the data's units, or use the default rule",
    ),
    Notice(
        BandwidthWarning,
        lambda found: _unless(found.not_positive, found.unsuited_units),
        "the estimate is not positive",
        "the estimate for {name} is not positive: too few pairs lie close at this bandwidth; use a "
        "larger one, or the default rule and kernel",
    ),
)


def warn_of(diagnostics: Diagnostics, layout: Layout, point_masses: PointMasses) -> None:
    if diagnostics is NO_DIAGNOSTICS:
        return
    raised = [notice for notice in NOTICES if real.any(notice.raised(diagnostics))]
    for category in dict.fromkeys(notice.category for notice in raised):
        own = [notice for notice in raised if notice.category is category]
        parts = [_explained(notice, diagnostics, layout, point_masses) for notice in own]
        warn(one_message(parts, [notice.reason for notice in own]), category)


def _explained(notice: Notice, found: Diagnostics, layout: Layout, masses: PointMasses) -> str:
    flagged = np.array(notice.raised(found)).ravel()
    first = int(np.argmax(flagged))
    quoted = {"value": found.top_value, "share": found.top_share, "step": found.step}
    numbers = {name: np.ravel(x)[first] for name, x in (quoted | found.detail._asdict()).items()}
    numbers["value"] = f"the value {numbers['value'] + 0.0:.12g}"
    message = notice.message.format(name=layout.name(first), treatment=masses.value, **numbers)
    flagged[first] = False
    return f"{message}. Likewise {layout.names(flagged)}" if flagged.any() else message


def reasons(diagnostics: Diagnostics, shape: tuple[int, ...]) -> NDArray[np.object_]:
    """For each sample, what `warn_of` warns it of, in a few words; "" if nothing."""
    texts = np.full(math.prod(shape), "", object)
    places = [
        (notice.reason, np.flatnonzero(np.broadcast_to(notice.raised(diagnostics), shape)))
        for notice in NOTICES
    ]
    places += [(cause, np.array(at)) for cause, at in (diagnostics.faults or {}).items()]
    for reason, at in places:
        texts[at] = [f"{text}; {reason}" if text else reason for text in texts[at]]
    return texts.reshape(shape)
