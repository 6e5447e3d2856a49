"""`shannon_entropy`."""

import math
from functools import partial

from numpy.typing import ArrayLike

from intsq._applications.shannon import fit_shannon
from intsq._functions.fitting import fit_each
from intsq._input import options
from intsq._input.batches import Batch
from intsq._input.layout import read_layout
from intsq._input.options import Axis, DegeneratePolicy, NanPolicy
from intsq._results.numeric import as_statistic
from intsq._results.shannon import ShannonResult


def shannon_entropy(
    x: ArrayLike,
    *,
    base: float = math.e,
    resolution: float | None = None,
    weights: ArrayLike | None = None,
    counts: ArrayLike | None = None,
    axis: Axis = 0,
    groups: ArrayLike | None = None,
    nan_policy: NanPolicy = "raise",
    degenerate_policy: DegeneratePolicy = "raise",
    workers: int | None = None,
) -> ShannonResult:
    """Shannon's differential entropy, −∫f·log f, with an interval.

    The density at each value comes from the width of a window of about n^(1/3) neighbours. It needs
    four independent observations, not all equal, and costs about two sorts.

    Parameters
    ----------
    base : float
        The logarithm's base, above 1: e gives nats, 2 gives bits.
    x, and all other options
        As in `estimate`.

    Examples
    --------
    For the standard normal density it is ½·log(2πe) = 1.419, rounded or not.

    >>> x = np.random.default_rng(0).standard_normal(10_000).round(1)
    >>> low, high = intsq.shannon_entropy(x).confidence_interval()
    >>> low < 1.419 < high
    True
    """
    compute = partial(fit_shannon, per_nat=1 / math.log(options.number("base", base, 1)))
    layout = read_layout(x, weights, counts, axis, groups)
    fit, found, n = fit_each(
        Batch(layout, nan_policy, degenerate_policy, workers, resolution), compute
    )
    return as_statistic(ShannonResult._from(fit, found, n, layout), axis)
