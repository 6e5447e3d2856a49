"""How alike two samples are, from 0 to 1."""

import math

from intsq import _xp as xp
from intsq._comparison.pair import Pair, pair_of
from intsq._theta.path import default_kernels
from intsq._theta.selection import Selection
from intsq._theta.variance import kernels_in_use
from intsq._types import Real, Truth


def morisita_horn(distance: Real, squares: Real) -> Real:
    """2∫fg/(∫f² + ∫g²) = 1 − ∫(f − g)²/(∫f² + ∫g²), cut to [0, 1].

    It is the index of Morisita (1959) and Horn (1966), with densities for the shares of species.
    """
    return xp.where(distance <= 0, 1.0, 1 - xp.divide(distance, xp.at_least(squares, distance)))


def overlap(pair: Pair, kernel: Real, selection: Selection, squares: Real) -> Real:
    """At the distance's own kernel and bandwidth h. `squares` is h·(∫f² + ∫g²) for the pair.

    That lacks any point masses, so the sums are taken again for the samples that have some.
    """
    bandwidth, distance = (xp.take(levels, selection.level) for levels in selection.path)
    index = morisita_horn(distance * bandwidth, squares)
    has_masses: Truth = False
    for side in (pair.first, pair.second):
        has_masses = has_masses | (side.ties is not None and side.ties.excluded > 0)
    if xp.any(has_masses):
        sides = (side.with_samples(side.with_masses or side.samples) for side in pair[1:])
        whole = pair_of(*sides)
        for function, users in kernels_in_use(default_kernels(), kernel):
            at = xp.where(users & has_masses, bandwidth, math.nan)
            means = [part.samples.pair_mean(function.core, at) for part in whole]
            again = morisita_horn(whole.distance(*means), means[1] + means[2])
            index = xp.where(users & has_masses, again, index)
    # Two constant samples have no spread to give a bandwidth.
    constant = (pair.first.sizes.extent == 0) & (pair.second.sizes.extent == 0)
    return xp.where(constant, 1.0 * (pair.pooled.sizes.extent == 0), index)
