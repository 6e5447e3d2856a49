"""The series estimators: `haar_statistic` and `haar_estimate`."""

from functools import partial

from numpy.typing import ArrayLike

from intsq._applications import haar
from intsq._docstrings import shares_parameters
from intsq._functions.fitting import fit_each
from intsq._functions.shared_options import SHARED_OPTIONS
from intsq._input import options
from intsq._input.batches import Batch, Needs
from intsq._input.layout import read_layout
from intsq._input.options import Axis, DegeneratePolicy, NanPolicy
from intsq._results.estimate import EstimateResult, estimate_result
from intsq._results.numeric import as_statistic
from intsq._types import Real

_MOST_HAAR_LEVEL = 990


@shares_parameters(SHARED_OPTIONS)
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
    """Compute Laurent's series estimate of ∫f², with the Haar basis at a given level.

    It is 2^level times the share of pairs that lie in one cell [k, k + 1)·2^(−level).

    Parameters
    ----------
    x : array_like
        The sample: at least two real numbers. A table holds many samples.
    level : int
        From −990 to 990. The cells are in the data's units, so choose it to suit them.

    Returns
    -------
    float or ndarray
        The statistic, for each sample.

    See Also
    --------
    haar_estimate : Chooses the level, and gives an interval.
    u_statistic : The kernel counterpart.

    Notes
    -----
    For independent rows it is unbiased for ∫f² of the true histogram on those cells, which is at
    most θ. Ties count as they are. It costs about one sort.

    References
    ----------
    B. Laurent (1996), as cited by Giné and Nickl (2008).

    Examples
    --------
    For the uniform density on [0, 1], θ = 1.

    >>> import numpy as np, intsq
    >>> round(intsq.haar_statistic(np.random.default_rng(0).random(100_000), 6), 2)
    1.0
    """
    level = options.integer("level", level, -_MOST_HAAR_LEVEL, _MOST_HAAR_LEVEL)
    batch = Batch(
        read_layout(x, weights, counts, axis, groups), nan_policy, degenerate_policy, workers
    )
    statistic, _ = batch.map(Needs(2, False), partial(haar.haar_statistic, level=level))
    return as_statistic(statistic, axis)


@shares_parameters(SHARED_OPTIONS)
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

    Parameters
    ----------
    constant : float, optional
        The penalty is this times √(θ·log(2ᵏ + 1)/(width·n(n − 1))), for cells that are k halvings
        below one or two interquartile ranges.

    Returns
    -------
    EstimateResult
        The `estimate`, its `standard_error` and `confidence_interval()`. Its `bandwidth` is the
        width of the cells.

    See Also
    --------
    estimate : As accurate and faster, with an interval that allows for bias.
    haar_statistic : The bare formula at a given level.

    Notes
    -----
    It is the largest over the levels of `haar_statistic` less the penalty, in the manner of Laurent
    (2005), with which Remark 5 of Giné and Nickl compares their own rule. The answer depends on
    where the cells fall. The interval is for independent rows, and does not allow for bias. It
    costs about fifteen sorts.

    Examples
    --------
    For the standard normal density θ = 0.2821.

    >>> import numpy as np, intsq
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
