"""The bias that the path predicts for itself.

On a rough density the increments T(h/2) − T(h) stay positive, and shrink by a steady ratio r.
If the density is as rough below the grid as on it, those still to come add up to the bias at ĥ. So
c·rᵏ is fitted to the increments about ĥ by generalised least squares, for each r on a grid.
"""

import math
from functools import cache
from typing import NamedTuple, cast

import numpy as np

from intsq import _xp as xp
from intsq._theta.path import JACKKNIFE, Path, default_kernel
from intsq._types import Booleans, Floats, Levels, Real, Truth

#: The rule must have descended this far before the path can show a trend,
LEAST_LEVEL = 2
#: and this far before it can correct the estimate.
_LEAST_CORRECTED_LEVEL = 3
#: The fit spans this many levels above ĥ and below it. Finer ones add only noise.
_ABOVE, _BELOW = 6, 4
_STEPS = np.arange(-_ABOVE, _BELOW)
_IDENTITY = np.eye(len(_STEPS))
_BEFORE, _AFTER = [math.nan] * _ABOVE, [math.nan] * _BELOW
#: A smooth density has one of the first two ratios, and one with θ = ∞ has 1 or more.
_RATIOS = np.r_[0.2, 0.35, np.linspace(0.45, 0.93, 17), 1.0, 1.1, 1.22, 1.36, 1.52, 1.7, 1.9]
_SETTLED, _INFINITE = _RATIOS < 0.4, _RATIOS >= 1
#: The sum of the increments to come, in units of the first. It stays finite for the larger ratios,
#: which open the interval only on strong evidence.
_TAILS = 1 / (1 - np.minimum(_RATIOS, 0.93))
#: No density is exactly self-similar: an increment above ĥ may miss the curve by this share.
_WOBBLE = 0.18
#: The π₁ noise of the increments is this share of T_n(ĥ)'s, spread over the last few of them. Ever
#: fewer points lie near a pole, so it grows by a factor a level.
_LINEAR_SHARE, _LAST_FEW, _LINEAR_GROWTH = 0.5, 3, 1.2
#: That noise has this correlation with the next increment's, and with the estimate's own.
_LINEAR_CORRELATION = 0.5
#: A fit is dropped if its χ² is this many standard deviations too large, as a narrow peak's is.
_WORST_FIT = 2.33
#: By how much in χ² a settled path must fit worse, for the estimate to be corrected in part and in
#: full, for the flag, and for an interval without an upper limit.
_CORRECTED, _FLAGGED, _OPEN = (2.0, 4.0), 5.0, 8.0
#: The correction takes the least ratio within this χ² of the best, and at most this ratio, since
#: too large a ratio costs far more than too small a one.
_NEAR_BEST, _MOST_RATIO = 1.0, 0.88
#: Keeps the ceiling within the range of doubles.
_MOST_DOUBLINGS = 20
#: The χ² beyond which a one-sided test at 5% rules out θ = ∞.
_RULED_OUT = 2.705543454095404


class Drift(NamedTuple):
    """The default is a path that has settled. In a block, such samples have NaN in the lists."""

    #: For each ratio, its χ² beyond the best one's, and θ with its relative standard error.
    misfits: Levels = ()
    limits: Levels = ()
    errors: Levels = ()
    #: The most that those may raise the upper limit to.
    ceiling: Real = math.inf
    #: The least such χ² of the ratios that make θ infinite, where the drift is beyond doubt.
    infinite_misfit: Real = math.inf
    #: The ratio behind the correction to the estimate.
    ratio: Real = 0.0

    @property
    def unbounded(self) -> Truth:
        """Whether the 95% interval has no upper limit."""
        return self.infinite_misfit < _RULED_OUT


class DriftFit(NamedTuple):
    drift: Drift = Drift()
    #: What to add to the estimate, and whether the evidence for it raises the flag.
    bias: Real = 0.0
    significant: Truth = False


class Evidence(NamedTuple):
    """What the fit needs, in the units of θ."""

    #: The jackknife's path, and at each level its π₂ noise per unit of the kernel's norm.
    path: Path
    noise: Levels
    #: What ties in doubt could add to the path, times the bandwidth.
    doubt: Real
    level: Real
    #: The estimate at that level with its standard error, and the π₁ part of that.
    value: Real
    error: Real
    asymptotic_error: Real


def fit_drift(evidence: Evidence) -> DriftFit:
    descended = evidence.level >= LEAST_LEVEL
    centre = xp.take(evidence.path.statistics, evidence.level)
    rows = np.flatnonzero(descended & (centre > 0) & (evidence.error < math.inf))
    shape = np.shape(evidence.level)

    def chosen(value: Real) -> Floats:
        return value[rows] if isinstance(value, np.ndarray) else np.full(len(rows), value)

    def about(values: Levels) -> Floats:
        """The fit's window about each sample's level."""
        if shape:
            values = [own[rows] if isinstance(own, np.ndarray) else own for own in values]
        padded = xp.stack([*_BEFORE, *values, *_AFTER], rows.shape)
        return np.take_along_axis(padded, level[:, None] + np.arange(len(_STEPS) + 1), axis=1)

    level, unit = chosen(evidence.level).astype(np.int64), chosen(centre)
    with np.errstate(all="ignore"):
        path = evidence.path
        statistics, noise, bandwidths = map(
            about, (path.statistics, evidence.noise, path.bandwidths)
        )
        profile = _profile(
            statistics / unit[:, None],
            noise / unit[:, None],
            (chosen(evidence.doubt) / unit)[:, None] / bandwidths,
            chosen(evidence.error) / unit,
            chosen(evidence.asymptotic_error) / unit,
        )
    kept = profile.acceptable
    if not kept.any():
        return DriftFit()
    misfits, errors = profile.misfits[kept], profile.errors[kept]
    limits, value = profile.limits[kept] * unit[kept, None], chosen(evidence.value)[kept]
    unsettled = misfits[:, _SETTLED].min(axis=1)
    modest = np.minimum((misfits <= _NEAR_BEST).argmax(axis=1), np.sum(_RATIOS <= _MOST_RATIO) - 1)
    belief = xp.ramp(unsettled, *_CORRECTED) * (level[kept] >= _LEAST_CORRECTED_LEVEL)
    bias = belief * np.maximum(limits[np.arange(len(limits)), modest] - value, 0)

    def for_all(values: Floats, otherwise: float = math.nan) -> Real:
        if not shape:
            return float(values[0])
        everyone = np.full(shape, otherwise)
        everyone[rows[kept]] = values
        return everyone

    def by_ratio(table: Floats) -> Levels:
        if not shape:
            return cast(Levels, table[0].tolist())
        everyone = np.full((table.shape[1], *shape), math.nan)
        everyone[:, rows[kept]] = table.T
        return [*everyone]

    infinite = np.where(unsettled > _OPEN, misfits[:, _INFINITE].min(axis=1), math.inf)
    # A few noisy increments fit any ratio. So weak evidence may double the estimate, and no more.
    doublings = 1 + np.minimum(unsettled / _OPEN, _MOST_DOUBLINGS)
    drift = Drift(
        misfits=by_ratio(misfits),
        limits=by_ratio(limits),
        errors=by_ratio(errors),
        ceiling=for_all(value, math.inf) * xp.exp2(for_all(doublings, 0.0)),
        infinite_misfit=for_all(infinite, math.inf),
        ratio=for_all(_RATIOS[modest], 0.0),
    )
    return DriftFit(drift, for_all(bias, 0.0), for_all(unsettled, 0.0) > _FLAGGED)


class _Profile(NamedTuple):
    """A row for each sample and a column for each ratio, in units of the path at ĥ."""

    misfits: Floats
    limits: Floats
    errors: Floats
    acceptable: Booleans


@cache
def _overlaps() -> Floats:
    """⟨K_g, K_h⟩·√(g·h) for every two levels of the window."""
    levels, kernel = np.arange(len(_STEPS) + 1), default_kernel(JACKKNIFE)
    by_lag = np.array([kernel.overlap(2.0**lag) * 2 ** (lag / 2) for lag in levels])
    return np.asarray(by_lag[np.abs(levels[:, None] - levels)])


def _outer(values: Floats) -> Floats:
    return values[:, :, None] * values[:, None, :]


def _covariances(
    increments: Floats, noise: Floats, doubt: Floats, asymptotic_error: Floats
) -> tuple[Floats, Floats]:
    """Those of the increments with one another, and with the path at ĥ."""
    of_levels = np.diff(_outer(noise) * _overlaps() + _outer(doubt), axis=2)
    sizes, above = np.abs(increments), _STEPS < 0
    last_few = sizes[:, _ABOVE - _LAST_FEW : _ABOVE].sum(axis=1)
    sizes = np.where(above, sizes, sizes[:, _ABOVE - 2 : _ABOVE].mean(axis=1)[:, None])
    linear = (_LINEAR_SHARE * asymptotic_error / last_few)[:, None] * sizes * _LINEAR_GROWTH**_STEPS
    between = (
        np.diff(of_levels, axis=1)
        + _outer(linear) * _LINEAR_CORRELATION ** np.abs(_STEPS[:, None] - _STEPS)
        + _outer(_WOBBLE * increments * above) * _IDENTITY
    )
    shared = asymptotic_error[:, None] * linear * _LINEAR_CORRELATION ** (1 + np.abs(_STEPS))
    return between, of_levels[:, _ABOVE] + shared


def _profile(
    statistics: Floats, noise: Floats, doubt: Floats, error: Floats, asymptotic_error: Floats
) -> _Profile:
    increments = np.diff(statistics)
    used = np.isfinite(increments)
    increments, noise, doubt = (
        np.where(np.isfinite(part), part, 0) for part in (increments, noise, doubt)
    )
    between, with_centre = _covariances(increments, noise, doubt, asymptotic_error)
    usable = np.asarray(np.isfinite(between).all(axis=(1, 2)))
    between = np.where(_outer(used * 1.0) * usable[:, None, None], between, _IDENTITY)
    # The ridge keeps a path with no noise at some level from making the matrix singular.
    precision = np.linalg.inv(between * (1 + 1e-9 * _IDENTITY) + 1e-30 * _IDENTITY)

    curves = _RATIOS[:, None] ** _STEPS * used[:, None, :]
    weighted = curves @ precision
    information = np.sum(weighted * curves, axis=2)
    first = np.maximum(np.sum(weighted * increments[:, None], axis=2) / information, 0)
    total = np.sum(np.sum(precision * _outer(increments), axis=2), axis=1)
    squares = total[:, None] - first * first * information
    best = squares.min(axis=1)
    freedom = np.maximum(used.sum(axis=1) - 2, 1)
    # Wilson and Hilferty's quantile of χ².
    worst = freedom * (1 - 2 / (9 * freedom) + _WORST_FIT * np.sqrt(2 / (9 * freedom))) ** 3

    covariance = np.sum(weighted * (with_centre * used)[:, None], axis=2)
    variance = error[:, None] ** 2 + _TAILS * (_TAILS + 2 * covariance) / information
    limits = 1 + first * _TAILS
    errors = np.sqrt(np.maximum(variance, 0)) / limits
    return _Profile(
        squares - best[:, None], limits, errors, usable & (best < worst) & (best < total)
    )
