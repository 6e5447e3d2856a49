"""Turns the diagnostics into one warning for all the samples."""

import math
from enum import Enum

import numpy as np
from numpy.typing import NDArray

from intsq import _xp as xp
from intsq._input.layout import Layout
from intsq._sample.diagnostics import Diagnostics
from intsq._warnings import (
    BandwidthWarning,
    DependenceWarning,
    FineDetailWarning,
    RoughnessWarning,
    TiesWarning,
    warn,
)


class PointMasses(Enum):
    """What a fit does with a point mass, as its warning says it."""

    LEFT_OUT = "The result is for the rest of the data."
    TESTED = "The distance is for the rest of the data, and the p-value for all of it."
    LEFT_IN = "The result counts it, and so depends on the bandwidth."


_POINT_MASS = (
    "{name} has a point mass: {value} makes up {share:.1%} of it, so the integral of f^2 is "
    "infinite. {treatment} If the value is a code for missing or censored data, remove "
    "it; resolution=0 takes ties as they are"
)
_CONSTANT = (
    "{name} has a point mass: {value} makes up all of one side, so the distance is infinite; "
    "check for a stuck instrument or a code for missing data"
)
_COARSE = (
    "{name} is rounded too coarsely for its spread: the step is {step:.4g}, and {value} alone "
    "makes up {share:.1%} of it. Detail below the step is lost, so the answer may be off by "
    "more than its interval shows; use more precise measurements or, if these values are exact, "
    "resolution=0"
)
_FEW_VALUES = (
    "{name} has too few distinct values, or its weight on too few, to show a density: {value} "
    "alone makes up {share:.1%} of its rows. If they repeat a value for each group, such as a "
    "region, pass one row a group; if the scale is too coarse, use more precise measurements; if "
    "a few weights outweigh the rest, cap them"
)
_DISTORTED = (
    "ties decide the answer for {name} at this bandwidth: {value} alone makes up {share:.1%} "
    "of it. Use the default bandwidth rule, which allows for ties, or a larger bandwidth"
)
_COPIES_DECIDE = (
    "{name} has repeated values that were taken for copies of one row, and that decides the test: "
    "with every row an independent draw, p is under 0.01. If they are independent, pass "
    "resolution=0. If they depend on one another, say how with clusters=; if they are copies, the "
    "p-value stands"
)
_FINE_DETAIL = (
    "the estimate for {name}, {estimate:.4g}, rests on detail at a scale of {scale:.2g}, far below "
    "its spread. That may be real, as a narrow peak is, or an artefact, such as jitter or noise "
    "about rounded values. To smooth over it, pass resolution={resolution:.3g}; the default "
    "method then gives about {smoothed:.4g}"
)


def warn_of(diagnostics: Diagnostics, layout: Layout, point_masses: PointMasses) -> None:
    ties = diagnostics.heavy_mass | diagnostics.coarse | diagnostics.distorted
    ties = ties | diagnostics.copies_decide
    bandwidth = diagnostics.unsuited_units | diagnostics.not_positive
    interval = diagnostics.unbounded | diagnostics.too_short
    if not xp.any(ties | bandwidth | interval | diagnostics.detail.found):
        return
    if xp.any(ties):
        _warn_of_ties(diagnostics, layout, point_masses.value)
    _warn_of_interval(diagnostics, layout)
    _warn_of_detail(diagnostics, layout)
    if xp.any(bandwidth):
        _warn_of_bandwidth(diagnostics, layout)


def reasons(diagnostics: Diagnostics, shape: tuple[int, ...]) -> NDArray[np.object_]:
    """For each sample, what `warn_of` warns it of, in a few words; "" if nothing."""
    not_mass, bounded = map(xp.logical_not, (diagnostics.heavy_mass, diagnostics.unbounded))
    coarse = diagnostics.coarse & xp.logical_not(diagnostics.few_values)
    causes = {
        "a point mass": diagnostics.heavy_mass,
        "rounded too coarsely": coarse & not_mass,
        "too few distinct values": diagnostics.few_values & not_mass,
        "ties decide the answer at this bandwidth": diagnostics.distorted & not_mass,
        "taking repeated rows for copies decides the test": diagnostics.copies_decide,
        "the integral may be infinite": diagnostics.unbounded,
        "too short for its correlation time": diagnostics.too_short,
        "rests on very fine detail": diagnostics.detail.found & bounded,
        "GineNickl does not suit the units": diagnostics.unsuited_units,
        "the estimate is not positive": diagnostics.not_positive,
    }
    texts = np.full(math.prod(shape), "", object)
    places = {cause: np.broadcast_to(raised, shape).ravel() for cause, raised in causes.items()}
    for cause, at in (places | (diagnostics.faults or {})).items():
        texts[at] = [f"{text}; {cause}" if text else cause for text in texts[at]]
    return texts.reshape(shape)


def _warn_of_ties(diagnostics: Diagnostics, layout: Layout, treatment: str) -> None:
    """A point mass outranks the other causes."""
    messages, otherwise = [], xp.logical_not(diagnostics.heavy_mass)
    for message, samples in (
        (_CONSTANT, diagnostics.top_share == 1),
        (_POINT_MASS, diagnostics.heavy_mass & (diagnostics.top_share < 1)),
        (_COARSE, diagnostics.coarse & xp.logical_not(diagnostics.few_values) & otherwise),
        (_FEW_VALUES, diagnostics.few_values & otherwise),
        (_DISTORTED, diagnostics.distorted & otherwise),
        (_COPIES_DECIDE, diagnostics.copies_decide),
    ):
        flagged = np.array(samples).ravel()
        if flagged.any():
            first = int(np.argmax(flagged))
            value, share, step = (
                np.ravel(each)[first]
                for each in (diagnostics.top_value, diagnostics.top_share, diagnostics.step)
            )
            name, shown = layout.name(first), f"the value {value + 0.0:.12g}"
            messages.append(
                message.format(name=name, value=shown, share=share, step=step, treatment=treatment)
            )
            flagged[first] = False
            if flagged.any():
                messages.append(f"Likewise {layout.names(flagged)}")
    warn(". ".join(messages), TiesWarning)


def _warn_of_detail(diagnostics: Diagnostics, layout: Layout) -> None:
    """A warning of roughness has already said that the answer is in doubt."""
    detail = diagnostics.detail
    flagged = np.array(detail.found & xp.logical_not(diagnostics.unbounded)).ravel()
    if not flagged.any():
        return
    first = int(np.argmax(flagged))
    numbers = {name: np.ravel(values)[first] for name, values in detail._asdict().items()}
    message = _FINE_DETAIL.format(name=layout.name(first), **numbers)
    flagged[first] = False
    others = f". Likewise {layout.names(flagged)}" if flagged.any() else ""
    warn(message + others, FineDetailWarning)


def _warn_of_bandwidth(diagnostics: Diagnostics, layout: Layout) -> None:
    if xp.any(diagnostics.unsuited_units):
        warn(
            f"GineNickl's grid or bound does not suit the units of "
            f"{layout.names(diagnostics.unsuited_units)}; pass GineNickl(scale='spread'), with any "
            "bound in the data's units, or use the default rule",
            BandwidthWarning,
        )
    else:
        warn(
            f"the estimate for {layout.names(diagnostics.not_positive)} is not positive: too few "
            "pairs lie close at this bandwidth; use a larger one, or the default rule and kernel",
            BandwidthWarning,
        )


def _warn_of_interval(diagnostics: Diagnostics, layout: Layout) -> None:
    if xp.any(diagnostics.unbounded):
        warn(
            f"the estimate for {layout.names(diagnostics.unbounded)} keeps rising as the bandwidth "
            "falls, so the integral of f^2 may be infinite "
            "and the 95% interval has no upper limit. Look at "
            "result.plot(), or in a batch at batch[k].plot(). If the density has a pole, transform "
            "the data, as with a logarithm; otherwise use more observations, or only the lower "
            "limit",
            RoughnessWarning,
        )
    if xp.any(diagnostics.too_short):
        warn(
            f"{layout.names(diagnostics.too_short)} is too short for its correlation time, or has "
            "a trend, so the interval is probably too narrow; use a longer series, or remove "
            "the trend",
            DependenceWarning,
        )
