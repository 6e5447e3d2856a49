"""How alike two samples are, from 0 to 1."""

import math

from intsq._applications.comparison.pair import Pair, pair_of
from intsq._method.lepski import Selection
from intsq._method.statistics import default_kernels
from intsq._method.variance import kernels_in_use
from intsq._support import real as xp
from intsq._support.types import Real


def morisita_horn(distance: Real, squares: Real) -> Real:
    """2∫fg/(∫f² + ∫g²) = 1 − ∫(f − g)²/(∫f² + ∫g²), cut to [0, 1].

    It is the index of Morisita (1959) and Horn (1966), with densities for the shares of species.
    """
    return xp.where(distance <= 0, 1.0, 1 - xp.divide(distance, xp.at_least(squares, distance)))


def overlap(pair: Pair, kernel: Real, selection: Selection, squares: Real) -> Real:
    """At the distance's own kernel and bandwidth h. `squares` is h·(∫f² + ∫g²) for the pair.

    That lacks any point masses. And a sample of very few values may have a step, and so an h, in
    which the whole of the other one is lost. The sums are then taken again, within either's spread.
    """
    bandwidth, distance = (xp.take(levels, selection.level) for levels in selection.path)
    index, ties = morisita_horn(distance * bandwidth, squares), pair.pooled.ties
    if ties is not None and xp.any(anew := (ties.excluded > 0) | (ties.coarse > 0)):
        sides = pair.first, pair.second
        for side in sides:
            bandwidth = xp.where(
                ties.coarse > 0, xp.at_most(bandwidth, side.spacing.spread), bandwidth
            )
        whole = pair_of(*(side.with_samples(side.with_masses or side.samples) for side in sides))
        for function, users in kernels_in_use(default_kernels(), kernel):
            at = xp.where(users & anew, bandwidth, math.nan)
            means = [part.samples.pair_means(function.core, [at])[0] for part in whole]
            again = morisita_horn(whole.distance(*means), means[1] + means[2])
            index = xp.where(users & anew, again, index)
    # Two constant samples have no spread to give a bandwidth.
    constant = (pair.first.sizes.extent == 0) & (pair.second.sizes.extent == 0)
    return xp.where(constant, 1.0 * (pair.pooled.sizes.extent == 0), index)
