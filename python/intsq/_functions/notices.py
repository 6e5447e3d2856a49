"""Turns what the method found into one warning for all the samples."""

import numpy as np

from intsq._input.layout import Layout
from intsq._method.diagnostics import Findings
from intsq._types import Real
from intsq._values import anywhere, unless
from intsq._warnings import BandwidthWarning, DependenceWarning, RoughnessWarning, TiesWarning, warn

#: What became of a point mass.
LEFT_OUT = "The result is for the rest of the data."
TESTED = "The distance is for the rest of the data, and the p-value for all of it."
LEFT_IN = "The result counts it, and so depends on the bandwidth."

_POINT_MASS = (
    "{name} has a point mass: {value} makes up {share:.1%} of it, so ∫f² is infinite. "
    "{treatment} If the value is a code for missing or censored data, remove it; "
    "resolution=0 takes ties as they are"
)
_CONSTANT = (
    "{name} has a point mass: {value} makes up all of one side, so the distance is infinite. The "
    "p-value holds; check for a stuck instrument or a code for missing data"
)
_COARSE = (
    "{name} is rounded too coarsely for its spread: the step is {step:.4g}, and {value} alone "
    "makes up {share:.1%} of it. Detail below the step is lost, so the answer may be off by "
    "more than its interval shows; use more precise measurements"
)
_FEW_VALUES = (
    "{name} has too few distinct values to show a density: {value} alone makes up {share:.1%} of "
    "it. If its rows repeat a value for each group, such as a region, pass one row a group; if "
    "the scale is too coarse, use more precise measurements"
)
_DISTORTED = (
    "ties decide the answer for {name} at this bandwidth: {value} alone makes up {share:.1%} "
    "of it. Use the default bandwidth rule, which allows for ties, or a larger bandwidth"
)


def warn_of_ties(found: Findings, layout: Layout, treatment: str) -> None:
    """`treatment` says what became of a point mass, which outranks the other findings."""
    if not anywhere(found.heavy_mass | found.coarse | found.distorted):
        return
    messages, otherwise = [], unless(found.heavy_mass)
    for message, samples in (
        (_CONSTANT, found.top_share == 1),
        (_POINT_MASS, found.heavy_mass & (found.top_share < 1)),
        (_COARSE, found.coarse & unless(found.few_values) & otherwise),
        (_FEW_VALUES, found.few_values & otherwise),
        (_DISTORTED, found.distorted & otherwise),
    ):
        flagged = np.array(samples).ravel()
        if flagged.any():
            first = int(np.argmax(flagged))
            value, share, step = (
                np.ravel(each)[first] for each in (found.top_value, found.top_share, found.step)
            )
            name, shown = layout.name(first), f"the value {value + 0.0:.12g}"
            messages.append(
                message.format(name=name, value=shown, share=share, step=step, treatment=treatment)
            )
            flagged[first] = False
            if flagged.any():
                messages.append(f"Likewise {layout.names(flagged)}")
    warn(". ".join(messages), TiesWarning)


def warn_of_bandwidth(found: Findings, estimate: Real, layout: Layout) -> None:
    if anywhere(found.unsuited_units):
        warn(
            f"GineNickl's grid and bound are in the data's units, and do not suit the scale of "
            f"{layout.names(found.unsuited_units)}; divide the data by their spread (and "
            "the estimate by the same), or use the default rule",
            BandwidthWarning,
        )
    elif anywhere(estimate <= 0):
        warn(
            f"the estimate for {layout.names(estimate <= 0)} is not positive: too few "
            "pairs lie close at this bandwidth; use a larger one, or the default rule and kernel",
            BandwidthWarning,
        )


def warn_of_interval(found: Findings, layout: Layout) -> None:
    if anywhere(found.unbounded):
        warn(
            f"the estimate for {layout.names(found.unbounded)} keeps rising as the bandwidth "
            "falls, so ∫f² may be infinite and the 95% interval has no upper limit. Look at "
            "result.plot(). If the density has a pole, transform the data, as with a logarithm; "
            "otherwise use more observations, or only the lower limit",
            RoughnessWarning,
        )
    if anywhere(found.too_short):
        warn(
            f"{layout.names(found.too_short)} is too short for its correlation time, or has a "
            "trend, so the interval is probably too narrow; use a longer series, or remove "
            "the trend",
            DependenceWarning,
        )
