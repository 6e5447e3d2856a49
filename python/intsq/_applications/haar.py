"""The orthogonal-series estimate of ∫f² with the Haar basis."""

import math
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from intsq._data.inputs import options
from intsq._data.inputs.faults import Needs
from intsq._data.inputs.options import Axis, DegeneratePolicy, Dependence, NanPolicy
from intsq._data.sample.diagnostics import Diagnostics
from intsq._data.sample.prepared import Prepared
from intsq._data.tally.summary import Tally
from intsq._data.tally.use import warn_of_narrow
from intsq._driver import SHARED_OPTIONS, Feature, Options, bare, run
from intsq._kernels.catalogue import build_kernel
from intsq._method.bias import Bias, centre_shift, edge_loss
from intsq._method.diagnosis import theta_detail
from intsq._method.fit import Fit, clipped_variance
from intsq._method.grid import HALVINGS, MOST_LEVELS, in_range
from intsq._method.lepski import preselected
from intsq._method.result import EstimateResult, estimate_result
from intsq._method.statistics import Path
from intsq._method.thresholds import TIE_MARGIN, inflated
from intsq._results.interval import PointEstimate
from intsq._support import real
from intsq._support.docstrings import shares_parameters
from intsq._support.records import Moments
from intsq._support.types import Real

#: The penalty's factor. It gave the least error over the densities of the accuracy page.
DEFAULT_CONSTANT = 1.5
#: The widest cells are between half this many spreads and this many.
_WIDEST = 2.0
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
    most θ. Ties count as they are.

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
    if isinstance(x, Tally) and 2.0**-level < x.resolution:
        # Wider cells are made of the tally's own, and so are exact.
        warn_of_narrow(x, 2.0**-level)
    fit = partial(_at_level, level=level)
    given = Options.among(locals())
    feature = Feature(fit, bare, Needs(2, False), answer=None, point_masses=None, reads_ties=False)
    return run(feature, given, x)


@shares_parameters(SHARED_OPTIONS)
def haar_estimate(
    x: ArrayLike,
    *,
    constant: float = DEFAULT_CONSTANT,
    resolution: float | None = None,
    weights: ArrayLike | None = None,
    counts: ArrayLike | None = None,
    dependence: Dependence = None,
    clusters: ArrayLike | None = None,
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
    where the cells fall. The interval does not allow for bias.

    Examples
    --------
    For the standard normal density θ = 0.2821.

    >>> import numpy as np, intsq
    >>> round(intsq.haar_estimate(np.random.default_rng(0).standard_normal(100_000)).estimate, 2)
    0.28
    """
    fit = partial(fit_by_penalty, constant=options.number("constant", constant))
    given = Options.among(locals())
    result = partial(estimate_result, [None], "plain", True)
    return run(Feature(fit, result, diagnose=_diagnose), given, x)


def _diagnose(diagnostics: Diagnostics, fit: Fit, sample: Prepared) -> Diagnostics:
    return diagnostics._replace(detail=theta_detail(sample, fit.estimate, fit.bandwidth))


def _at_level(sample: Prepared, level: int) -> Real:
    """2^level times the share of pairs that lie in one cell of width 2^(−level)."""
    width, rows = 2.0**-level, sample.samples.rows
    shift: Real = 0.0
    if rows.origins is not None:
        # Samples were moved to fit into doubles; the cells must not move with them.
        if rows.origins.dtype.kind == "f":
            exact = np.mod(rows.origins.astype(np.longdouble), width)
        else:
            exact = np.mod(rows.origins.astype(object), 2 ** max(-level, 0))
        shift = exact.astype(np.float64)
    return sample.samples.cell_means([width], shift)[0] / width


def fit_by_penalty(sample: Prepared, constant: float) -> Fit:
    """The largest, over the levels, of that statistic less a penalty of the order of its noise."""
    spread, step, ties = sample.spacing.spread, sample.step, sample.ties
    # On rounded data, a cell must hold a whole number of steps, with each value inside it.
    unit = real.where(step > 0, step, 1.0)
    top = in_range(unit * real.exp2(real.floor_log2(real.at_least(_WIDEST * spread, step) / unit)))
    shift = 0.0 if ties is None else real.where(step > 0, step / 2 - ties.top_value, 0.0)
    finest = real.at_least(sample.spacing.close_gap, step)
    last = real.at_most(
        real.at_least(real.floor_log2(real.divide(top * (1 + 1e-9), finest)), 0.0),
        MOST_LEVELS - 1.0,
    )
    doubtful = 0.0 if ties is None else TIE_MARGIN * ties.doubtful

    levels = range(int(real.nanmax(last)) + 1)
    widths = [real.where(k <= last, HALVINGS[k] * top, math.nan) for k in levels]
    pair_means, penalised = sample.pairs.cell_means(widths, shift), []
    noisy = pair_means
    if sample.clusters:
        noisy = inflated(sample, sample.samples.cell_means(widths, shift), pair_means)
    level: Real = 0 * top
    for k in levels:
        noise = real.sqrt(real.divide(noisy[k] * math.log(2.0**k + 1), sample.sizes.pairs))
        penalised.append((pair_means[k] - constant * noise - doubtful * (k > 0)) / widths[k])
        level = real.where(penalised[k] > real.at_level(penalised, level), k + 0.0, level)

    # The box kernel of the same width has the same noise as the cells.
    width, box = real.at_level(widths, level), build_kernel("box")
    moments = sample.pairs.moments(box.core, width / 2)
    variance = clipped_variance(moments, sample.sizes, box)
    error, linear = variance.deviation() / (width / 2), real.sqrt(variance.linear) / (width / 2)
    estimate = PointEstimate(real.at_least(real.at_level(penalised, level), 0.0), error)
    selection = preselected(Path(widths, penalised), level)
    in_cell_units = Moments(2 * moments.mean, 4 * moments.pi1_variance, 4 * moments.pi2_variance)
    # The penalty lowers the estimate, so the interval leans towards the statistic without it.
    shift = centre_shift(estimate.value, real.at_level(pair_means, level) / width)
    bias = Bias(shift, at_edges=edge_loss(sample))
    return Fit(estimate, width, 0 * level, in_cell_units, sample.sizes, selection, linear, bias)
