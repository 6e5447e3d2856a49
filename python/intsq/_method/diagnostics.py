"""Finds the answers that ties, units or the order of rows have decided."""

import math
from typing import NamedTuple

import numpy as np

from intsq._kernels.base import Kernel
from intsq._method.estimator import Fit
from intsq._method.lattice import matching_width
from intsq._method.prepared import Prepared
from intsq._method.recording import FEW_VALUES, TYPICAL_THETA
from intsq._types import Real, Truth
from intsq._values import at_least, choose, magnitude, ratio

#: Point masses are named once they hold this share of a sample.
_NOTABLE_MASS = 0.04
#: Ties decide an answer once they move it by this share, and by its standard error.
_NOTABLE_DISTORTION = 0.05
#: Rounding is too coarse once it ties this share of the pairs: a step of 0.8σ for a normal density.
_COARSE_SHARE = 0.22
#: With few distinct values, copies matter once they tie this many pairs to rounding's one.
_COPIED_PART = 0.2
#: Section 4's grid suits spreads of about 1. Outside these, it is checked:
_USUAL_SPREADS = 0.3, 10.0
#: it is too narrow if the π₂ noise alone is this share of θ, and too wide at this many spreads.
_NOTABLE_NOISE, _WIDEST_SPREADS = 0.03, 4.0


class Findings(NamedTuple):
    """What the caller may need to be told about each sample."""

    #: The rounding step; zero if there is none.
    step: Real = 0.0
    #: Whether repeated rows were counted as weights.
    repeats: Truth = False
    #: The observations in point masses, and whether they are enough to warn of.
    in_point_masses: Real = 0.0
    heavy_mass: Truth = False
    #: Whether the rounding step hides the density's shape.
    coarse: Truth = False
    #: Whether that is for want of distinct values, each of which has been copied many times.
    few_values: Truth = False
    #: Whether ties decide T(h), under a rule that takes the sample as it is.
    distorted: Truth = False
    #: Whether Section 4's grid has missed the data's scale.
    unsuited_units: Truth = False
    #: The heaviest point mass or, if there is none, the most frequent value; and its share.
    top_value: Real = 0.0
    top_share: Real = 0.0
    #: Whether the order shows a dependence that was not allowed for,
    serial: Truth = False
    #: or one that was, but that lasts too long for the series.
    too_short: Truth = False
    #: Whether the path predicts a bias that matters, and whether it leaves θ unbounded.
    drifting: Truth = False
    unbounded: Truth = False


NOTHING_FOUND = Findings()


def tie_findings(sample: Prepared, unresolved: Truth = False) -> Findings:
    ties, rows = sample.ties, sample.samples.rows
    if ties is None:
        return NOTHING_FOUND
    top_value = ties.top_value
    if rows.origins is not None:
        origins = rows.origins.astype(np.float64)
        top_value = top_value + (float(origins[0]) if rows.bounds is None else origins)
    few = (ties.copied + ties.rounded > 1 / FEW_VALUES) & (
        ties.copied > _COPIED_PART * ties.rounded
    )
    constant = sample.census.extent == 0
    excluded = choose(constant, sample.observed, ties.excluded)
    return Findings(
        step=ties.step,
        repeats=ties.copied > 0,
        in_point_masses=excluded,
        heavy_mass=excluded >= _NOTABLE_MASS * sample.observed,
        coarse=(ties.rounded > _COARSE_SHARE) | unresolved | few,
        few_values=few,
        top_value=top_value,
        top_share=choose(constant, 1.0, ties.top_count / sample.observed),
    )


def either(first: Findings, second: Findings) -> Findings:
    """For two samples together. The value named is from the one with the graver finding."""
    if second is NOTHING_FOUND:
        return first
    ranks = [2.0 * found.heavy_mass + found.coarse + found.top_share for found in (first, second)]
    return Findings(
        step=at_least(first.step, second.step),
        repeats=first.repeats | second.repeats,
        in_point_masses=first.in_point_masses + second.in_point_masses,
        heavy_mass=first.heavy_mass | second.heavy_mass,
        coarse=first.coarse | second.coarse,
        few_values=first.few_values | second.few_values,
        top_value=choose(ranks[0] >= ranks[1], first.top_value, second.top_value),
        top_share=choose(ranks[0] >= ranks[1], first.top_share, second.top_share),
    )


def literal_findings(recorded: Prepared, treated: Prepared, kernel: Kernel, fit: Fit) -> Findings:
    """For a fit to the sample as it was recorded: what treating its ties would have changed."""
    if treated.ties is None:
        return NOTHING_FOUND
    statistic, step = magnitude(fit.estimate.value), treated.step
    all_ties = recorded.tied_share()
    added = abs(kernel.at_zero) * at_least(all_ties - treated.ties.rounded, 0.0) / fit.bandwidth
    error = choose(step > 0, kernel.lattice_error(ratio(fit.bandwidth, step)), 0.0)
    added = added + statistic * magnitude(ratio(error, 1 + error))
    notable = (added > _NOTABLE_DISTORTION * statistic) & (added > fit.estimate.error)
    distorted = notable | (added > statistic / 2)
    found = tie_findings(treated)
    return found._replace(repeats=False, coarse=False, few_values=False, distorted=distorted)


def unsuited_units(sample: Prepared, kernel: Kernel, bound: float | None, fit: Fit) -> Truth:
    spread, (least, most) = sample.spacing.spread, _USUAL_SPREADS
    close_pairs = ratio(sample.census.pairs * fit.bandwidth * TYPICAL_THETA, spread)
    too_narrow = (spread > most) & (2 * kernel.squared_norm > _NOTABLE_NOISE**2 * close_pairs)
    widest = _WIDEST_SPREADS * matching_width(kernel) * spread
    too_wide = (spread < least) & (fit.bandwidth > widest)
    return too_narrow | too_wide | (fit.estimate.value > 2 * (bound or math.inf))
