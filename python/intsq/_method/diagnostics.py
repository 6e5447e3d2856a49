"""Finds the answers that ties or units have decided, and says so."""

import numpy as np

from intsq._arrays import Fields, PerSample, anywhere, choose
from intsq._input.batches import Block
from intsq._input.layout import Layout
from intsq._input.options import LEAST_BANDWIDTH
from intsq._kernels.base import Kernel
from intsq._kernels.catalogue import find_kernel
from intsq._method.grid import matching_width
from intsq._method.survey import Survey
from intsq._warnings import BandwidthWarning, TiesWarning, warn

#: Point masses are named once they hold this share of a sample.
_NOTABLE_MASS = 0.04
#: Ties decide an answer once they move it by this share, and by its standard error.
_NOTABLE_DISTORTION = 0.05
#: Rounding is too coarse once it ties this share of the pairs: a step of 0.8σ for a normal density.
_COARSE_SHARE = 0.22
#: θ·spread for a normal density; for others it is of the same order.
_TYPICAL_THETA = 0.38

#: What became of a point mass.
LEFT_OUT = "The result is for the rest of the data."
LEFT_IN = "The result counts it, and so depends on the bandwidth."

POINT_MASS, COARSE, DISTORTED = 1.0, 2.0, 3.0
_TIES_MESSAGES = {
    POINT_MASS: (
        "{name} has a point mass: {value} makes up {share:.1%} of it, so ∫f² is infinite. "
        "{treatment} If the value is a code for missing or censored data, remove it; "
        "resolution=0 takes ties as they are"
    ),
    COARSE: (
        "{name} is rounded too coarsely for its spread: the step is {step:.4g}, and {value} alone "
        "makes up {share:.1%} of it. Detail below the step is lost, so the answer may be off by "
        "more than its interval shows; use more precise measurements"
    ),
    DISTORTED: (
        "ties decide the answer for {name} at this bandwidth: {value} alone makes up {share:.1%} "
        "of it. Use the default bandwidth rule, which allows for ties, or a larger bandwidth"
    ),
}


def tie_fields(block: Block, found: Survey, verdict: PerSample) -> Fields:
    """The fields that `warn_of_ties` reads. A point mass outranks `verdict`, which may be zero."""
    ties = found.ties
    if ties is None:
        return {}
    origin = (
        0.0
        if block.origins is None
        else block.origins.astype(np.float64).reshape(np.shape(block.size))
    )
    massive = ties.in_point_masses >= _NOTABLE_MASS * block.size
    return {
        "resolution": ties.step,
        "tie_verdict": choose(massive, POINT_MASS, verdict),
        "top_value": ties.top_value + origin,
        "top_share": ties.top_count / block.size,
    }


def coarse_verdict(found: Survey, drifting: PerSample = False) -> PerSample:
    """Whether the rounding step hides the density's shape."""
    if found.ties is None:
        return 0.0
    return choose((found.ties.share > _COARSE_SHARE) | drifting, COARSE, 0.0)


def distortion_verdict(block: Block, found: Survey, kernel: Kernel, fields: Fields) -> PerSample:
    """Whether ties decide T(h), for a rule that takes the sample as it is."""
    if found.ties is None:
        return 0.0
    statistic, bandwidth, step = abs(fields["estimate"]), fields["bandwidth"], found.ties.step
    zero = np.full(np.shape(block.size), LEAST_BANDWIDTH)
    all_ties = block.samples.means(find_kernel("triangular").core, zero)[()]
    added = abs(kernel.at_zero) * np.maximum(all_ties - found.ties.share, 0) / bandwidth
    error = choose(step > 0, kernel.lattice_error(bandwidth / step), 0.0)
    added = added + statistic * abs(error / (1 + error))
    decided = (added > _NOTABLE_DISTORTION * statistic) & (added > fields["standard_error"])
    return choose(decided | (added > statistic / 2), DISTORTED, 0.0)


def unsuited_units(found: Survey, kernel: Kernel, bound: float | None, fields: Fields) -> PerSample:
    """Whether Section 4's grid, which suits a spread of about 1, has missed the data's scale."""
    bandwidth, n = fields["bandwidth"], found.size
    close_pairs = n * n * bandwidth * _TYPICAL_THETA / found.spread
    too_narrow = (found.spread > 10) & (2 * kernel.squared_norm > 0.03**2 * close_pairs)
    too_wide = (found.spread < 0.3) & (bandwidth > 4 * matching_width(kernel) * found.spread)
    return too_narrow | too_wide | (fields["estimate"] > 2 * (bound or np.inf))


def warn_of_ties(fields: Fields, layout: Layout, treatment: str) -> None:
    """One warning for all the samples; `treatment` says what became of a point mass."""
    if "tie_verdict" not in fields:
        return
    messages = []
    for verdict, message in _TIES_MESSAGES.items():
        flagged = np.ravel(fields["tie_verdict"]) == verdict
        if flagged.any():
            first = int(np.argmax(flagged))
            value, share, step = (
                np.ravel(fields[k])[first] for k in ("top_value", "top_share", "resolution")
            )
            name, shown = layout.name(first), f"the value {value + 0.0:.12g}"
            messages.append(
                message.format(name=name, value=shown, share=share, step=step, treatment=treatment)
            )
            flagged[first] = False
            if flagged.any():
                messages.append(f"Likewise {layout.names(flagged)}")
    if messages:
        warn(". ".join(messages), TiesWarning)


def warn_of_bandwidth(fields: Fields, layout: Layout) -> None:
    if "unsuited_units" in fields and anywhere(fields["unsuited_units"] > 0):
        warn(
            f"GineNickl's grid and bound are in the data's units, and do not suit the scale of "
            f"{layout.names(fields['unsuited_units'] > 0)}; divide the data by their spread (and "
            "the estimate by the same), or use the default rule",
            BandwidthWarning,
        )
    elif anywhere(fields["estimate"] <= 0):
        warn(
            f"the estimate for {layout.names(fields['estimate'] <= 0)} is not positive: too few "
            "pairs lie close at this bandwidth; use a larger one, or the default rule and kernel",
            BandwidthWarning,
        )
