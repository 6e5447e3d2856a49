"""The series estimators: `haar_statistic` and `haar_estimate`."""

from functools import partial

from numpy.typing import ArrayLike

from intsq._applications import haar
from intsq._functions.fitting import fit_each
from intsq._input import options
from intsq._input.batches import Batch, Needs
from intsq._input.layout import read_layout
from intsq._input.options import Axis, DegeneratePolicy, NanPolicy
from intsq._results.estimate import EstimateResult, estimate_result
from intsq._results.numeric import as_statistic
from intsq._types import Real

_MOST_HAAR_LEVEL = 990


def haar_statistic(
    x: ArrayLike,
    level: int,
    *,
    weights: ArrayLike | None = None,
    counts: ArrayLike | None = None,
    axis: Axis = 0,
    groups: ArrayLike | None = None,
    nan_policy: NanPolicy = "raise",
    degenerate_policy: DegeneratePolicy = "raise",
    workers: int | None = None,
) -> Real:
    """Laurent's orthogonal-series estimate of ∫f², with the Haar basis at a given resolution.

    It is 2^level times the share of pairs that lie in one cell [k, k + 1)·2^(−level), and is
    unbiased for the squared norm of f's projection on those cells. The cells are in the data's
    units, so choose `level` to suit them; it may be negative. Ties count as they are.

    Parameters
    ----------
    x : array_like
        At least two observations.
    level : int
        The resolution, from −990 to 990.
    All other options
        As in `estimate`.

    References
    ----------
    Laurent (1996), as cited by Giné and Nickl.

    Examples
    --------
    >>> x = np.random.default_rng(0).random(100_000)  # θ = 1
    >>> round(intsq.haar_statistic(x, 6), 2)
    1.0
    """
    level = options.integer("level", level, -_MOST_HAAR_LEVEL, _MOST_HAAR_LEVEL)
    batch = Batch(
        read_layout(x, weights, counts, axis, groups), nan_policy, degenerate_policy, workers
    )
    statistic, _ = batch.map(Needs(2, False), partial(haar.haar_statistic, level=level))
    return as_statistic(statistic, axis)


def haar_estimate(
    x: ArrayLike,
    *,
    constant: float = haar.DEFAULT_CONSTANT,
    resolution: float | None = None,
    weights: ArrayLike | None = None,
    counts: ArrayLike | None = None,
    axis: Axis = 0,
    groups: ArrayLike | None = None,
    nan_policy: NanPolicy = "raise",
    degenerate_policy: DegeneratePolicy = "raise",
    workers: int | None = None,
) -> EstimateResult:
    """Estimate ∫f² by the Haar series, with its level chosen by a penalty.

    It is the largest over the levels of `haar_statistic` less a penalty, in the manner of Laurent
    (2005), with which Remark 5 of the paper compares its own rule. It is about as accurate as
    `estimate`, but depends on where the cells fall. The result's `bandwidth` is the cells' width,
    and its interval does not allow for their bias.

    Parameters
    ----------
    constant : float
        The penalty is this times √(θ·log(2ᵏ + 1)/(width·n(n − 1))), for cells that are k halvings
        below one or two interquartile ranges.
    x, and all other options
        As in `estimate`.

    Examples
    --------
    For the standard normal density θ = 0.2821.

    >>> round(intsq.haar_estimate(np.random.default_rng(0).standard_normal(100_000)).estimate, 2)
    0.28
    """
    compute = partial(haar.fit_by_penalty, constant=options.number("constant", constant))
    layout = read_layout(x, weights, counts, axis, groups)
    fit, found, n = fit_each(
        Batch(layout, nan_policy, degenerate_policy, workers, resolution), compute
    )
    result = estimate_result(fit, found, n, layout, [None], "plain", found.in_point_masses)
    return as_statistic(result, axis)
