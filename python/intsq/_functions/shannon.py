"""`shannon_entropy`."""

import math
from functools import partial

from numpy.typing import ArrayLike

from intsq._applications.shannon import fit_shannon
from intsq._docstrings import shares_parameters
from intsq._functions.fitting import fit_each
from intsq._functions.shared_options import SHARED_OPTIONS
from intsq._input import options
from intsq._input.batches import Batch
from intsq._input.layout import read_layout
from intsq._input.options import Axis, DegeneratePolicy, NanPolicy
from intsq._results.numeric import as_statistic
from intsq._results.shannon import ShannonResult


@shares_parameters(SHARED_OPTIONS)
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
    """Estimate Shannon's differential entropy, −∫f·log f, with an interval.

    Parameters
    ----------
    base : float, optional
        The logarithm's base, above 1: e gives nats, 2 gives bits.

    Returns
    -------
    ShannonResult
        The `estimate`, its `standard_error` and `confidence_interval()`.

    See Also
    --------
    renyi_entropy : The entropy of order 2, which also takes dependent rows.
    scipy.stats.differential_entropy : Has no interval, and can be infinite on rounded data.

    Notes
    -----
    The density at each value comes from the width of a window of about n^(1/3) neighbours, which
    spans at least one rounding step. The interval is for independent rows. It does not allow for
    the bias from fine detail, or from rounding at an edge of the density. It costs one or two
    sorts.

    Examples
    --------
    For the standard normal density it is ½·log(2πe) = 1.419, rounded or not.

    >>> import numpy as np, intsq
    >>> result = intsq.shannon_entropy(np.random.default_rng(0).standard_normal(10_000).round(1))
    >>> low, high = result.confidence_interval()
    >>> round(result.estimate, 2), low < 1.419 < high
    (1.42, True)
    """
    compute = partial(fit_shannon, per_nat=1 / math.log(options.number("base", base, 1)))
    layout = read_layout(x, weights, counts, axis, groups)
    fit, found, n = fit_each(
        Batch(layout, nan_policy, degenerate_policy, workers, resolution), compute
    )
    return as_statistic(ShannonResult._from(fit, found, n, layout), axis)
