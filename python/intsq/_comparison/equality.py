"""The test of f = g, which looks in many directions at once.

Polynomials in the ranks find smooth differences, and distances at a range of bandwidths find local
ones. Cauchy's combination joins their p-values, and holds however they depend on one another.
"""

import math
from typing import NamedTuple

from intsq import _xp as xp
from intsq._comparison.null_law import Tail, distance_tail
from intsq._comparison.pair import Pair, pair_of
from intsq._extension import Moments, log_gamma
from intsq._kernels.base import Kernel
from intsq._kernels.catalogue import build_kernel
from intsq._sample.prepared import Prepared
from intsq._theta.grid import HALVINGS, LEAST_STEPS, in_range
from intsq._theta.variance import kernels_in_use, moments_at
from intsq._types import Levels, Real, Truth

#: What the rank components measure, and then what the narrow bandwidths do.
KINDS = ("location", "spread", "skewness", "tails", "local")
#: The weights of the tests on the first 1, 2 and 4 components,
_RANK_WEIGHTS = {1: 0.16, 2: 0.11, 4: 0.15}
#: of all the bandwidths from the spread down, and of the one that the estimate chose.
_LADDER_WEIGHT, _CHOSEN_WEIGHT = 0.55, 0.03
#: Scores stop this many rows of the smaller sample from each end, which keeps their tails light.
_MARGIN_ROWS, _MOST_MARGIN = 2.0, 0.25
#: The bandwidths halve at most this often. Finer detail is left to the one that the estimate chose.
MOST_HALVINGS = 9
#: Wider bandwidths than this many halvings see smooth differences, and do not count as local.
_LOCAL_FROM = 2
#: Samples larger than this are binned for the bandwidths, to this share of the spread. Both move
#: alike, so the test stays valid.
_BINNED_FROM, _BIN = 1 << 14, HALVINGS[MOST_HALVINGS + 3]
#: A p-value near 1 would cancel a small one, so each is cut here. The factor pays for that.
_MOST_PVALUE, _LEAST_PVALUE, _PRICE = 0.9, 1e-300, 1.15
#: Only in samples smaller than this is the p-value kept above the least that a permutation gives.
_FLOORED_BELOW = 1 << 14
#: Weights can change a variance once the effective size is under this share of the rows.
_WEIGHTED = 0.9
#: Steps that differ by less than this share are one step.
_SAME_STEP = 1e-6


class Equality(NamedTuple):
    pvalue: Real
    #: The index in `KINDS` of the difference with the strongest evidence.
    kind: Real


def halvings(n: Real, m: Real) -> Real:
    """How often the bandwidth halves before the samples have too few close pairs."""
    return xp.at_most(
        xp.at_least(xp.floor(xp.log2(xp.divide(n * m, 2 * (n + m)))), 0.0), float(MOST_HALVINGS)
    )


def combined_test(
    pair: Pair, spread: Real, chosen: Tail, choices: Real, rank_bin: Real
) -> Equality:
    """`chosen` is the test at a bandwidth that the labels picked from `choices`.

    `rank_bin` is a width to which both samples are binned for the ranks.
    """
    n, m = pair.effective_sizes
    margin = xp.at_most(_MARGIN_ROWS / xp.at_most(n, m), _MOST_MARGIN)
    first, second = (side.samples.binned(rank_bin) for side in (pair.first, pair.second))
    components = first.rank_components(second, margin)
    squares = [xp.where(each == each, each * each, 0.0) for each in components]
    smooth = [
        Tail(
            xp.sum(0.5 * (each == each) for each in components[:count]),
            0.5 * xp.sum(squares[:count]),
        )
        for count in _RANK_WEIGHTS
    ]
    total = _CHOSEN_WEIGHT * _cauchy_score(chosen.pvalue() * choices)
    for tail, weight in zip(smooth, _RANK_WEIGHTS.values(), strict=True):
        total = total + weight * _cauchy_score(tail.pvalue())
    ladder, last = _ladder(pair, spread)
    for level, tail in enumerate(ladder):
        total = total + xp.where(
            level <= last, _LADDER_WEIGHT / (last + 1) * _cauchy_score(tail.pvalue()), 0.0
        )
    pvalue = xp.at_most(_PRICE * xp.arctan2(1.0, total) / math.pi, 1.0)

    # Of the ways to deal out the labels, the one seen is as extreme as itself and its mirror image.
    one_way = xp.exp(
        xp.vectorize(log_gamma, n + 1)
        + xp.vectorize(log_gamma, m + 1)
        - xp.vectorize(log_gamma, n + m + 1)
    )
    least = xp.where(n + m < _FLOORED_BELOW, one_way * (1.0 + (n == m)), 0.0)
    local = _strongest([*ladder[_LOCAL_FROM:], chosen]) > _strongest(smooth)
    return Equality(
        xp.at_least(pvalue, least), xp.where(local, len(squares) + 0.0, _largest(squares))
    )


def _cauchy_score(pvalue: Real) -> Real:
    return 1 / xp.tan(math.pi * xp.at_most(xp.at_least(pvalue, _LEAST_PVALUE), _MOST_PVALUE))


def _strongest(tails: list[Tail]) -> Real:
    most: Real = 0.0
    for tail in tails:
        most = xp.at_least(most, tail.strength())
    return most


def _largest(values: Levels) -> Real:
    place: Real = 0.0
    most = values[0]
    for index, value in enumerate(values):
        place, most = xp.where(value > most, index + 0.0, place), xp.at_least(most, value)
    return place


def _ladder(pair: Pair, spread: Real) -> tuple[list[Tail], Real]:
    """The distance's test at each halving of the spread, and each sample's last level."""
    (n, m), step = pair.effective_sizes, pair.pooled.step
    # Unequal rounding is no difference, so it needs the smooth kernel on whole steps.
    unequal = xp.abs(pair.first.step - pair.second.step) > _SAME_STEP * step
    doublings = xp.at_least(xp.rint(xp.log2(xp.divide(spread, LEAST_STEPS * step))), 0.0)
    top = in_range(xp.where(unequal, LEAST_STEPS * step * xp.exp2(doublings), spread))
    last = xp.at_most(halvings(n, m), xp.where(unequal, doublings, math.inf))
    # Ties that may be copies are no evidence. Beyond one copy a row, copies would be plain to see.
    doubt = xp.sum(
        xp.at_most(side.ties.doubtful, 1 / side.sizes.effective)
        for side in (pair.first, pair.second)
        if side.ties
    )
    pair = _binned(pair, _BIN * top, unequal)

    kernels, index = (
        [build_kernel("triangular"), build_kernel("spline")],
        xp.where(unequal, 1.0, 0.0),
    )
    at_zero, tails = xp.take([kernel.at_zero for kernel in kernels], index), []
    for level in range(int(xp.nanmax(last)) + 1):
        bandwidth = xp.where(level <= last, HALVINGS[level] * top, math.nan)
        moments = moments_at(pair.pooled, kernels, index, bandwidth)
        first, second = (
            _side(side, moments, kernels, index, bandwidth) for side in (pair.first, pair.second)
        )
        distance = pair.distance(moments.mean, first.mean, second.mean) - at_zero * doubt
        variances = first.pi2_variance, second.pi2_variance
        tails.append(distance_tail(pair, distance, moments, kernels, index, variances))
    return tails, last


def _binned(pair: Pair, width: Real, unequal: Truth) -> Pair:
    """Bins would shift unequal steps unequally, so then only an unrounded sample is binned."""
    sides, widths = (pair.first, pair.second), []
    for side in sides:
        alone = xp.where(side.step == 0, side.sizes.effective, 0.0)
        widths.append(
            xp.where(
                xp.where(unequal, alone, xp.sum(pair.effective_sizes)) > _BINNED_FROM, width, 0.0
            )
        )
    if not any(map(xp.nanmax, widths)):
        return pair
    each = zip(sides, widths, strict=True)
    return pair_of(*(side.with_samples(side.samples.binned(own)) for side, own in each))


def _side(
    sample: Prepared, pooled: Moments, kernels: list[Kernel], index: Real, bandwidth: Real
) -> Moments:
    """A sample's own mean, with the pool's variances unless its weights make its own larger."""
    mean, variance = 0 * bandwidth, pooled.pi2_variance
    for kernel, users in kernels_in_use(kernels, index):
        own = sample.samples.pair_mean(kernel.core, xp.where(users, bandwidth, math.nan))
        mean = xp.where(users, own, mean)
    if xp.any(weighted := sample.sizes.effective < _WEIGHTED * sample.observed):
        found = moments_at(sample, kernels, index, xp.where(weighted, bandwidth, math.nan))
        variance = xp.at_least(variance, found.pi2_variance)
    return pooled._replace(mean=mean, pi2_variance=variance)
