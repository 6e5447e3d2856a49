"""The default rule: the paper's estimator and selection, with constants taken from the data."""

import math

from intsq._kernels.base import Kernel
from intsq._method.drift import LEAST_LEVEL, Evidence, fit_drift
from intsq._method.estimator import Fit, fit_selection
from intsq._method.grid import HalvingGrid, halving_grid
from intsq._method.lattice import OTHER_LEAST_STEPS, matching_width, on_lattice
from intsq._method.path import (
    JACKKNIFE,
    base_shares,
    jackknife_path,
    kernel_path,
    own_kernel,
    own_kernel_at,
    own_kernels,
    own_path,
)
from intsq._method.prepared import Prepared
from intsq._method.selection import select
from intsq._method.thresholds import (
    Thresholds,
    difference_norms,
    noise_shares,
    own_factors,
    pair_noise,
    plain_noise,
    tie_allowance,
)
from intsq._types import Levels, Real, Truth
from intsq._values import anywhere, at_level, choose, ratio, root

#: Rounding is too coarse if the last halving that it allows moves the base statistic by this share,
_COARSE_DRIFT = 0.1
#: beyond this many standard deviations.
_COARSE_DEVIATIONS = 2.0


def fit_by_default(sample: Prepared) -> tuple[Fit, Truth]:
    """The fit with the rule's own kernels, and `_unresolved`."""
    grid = halving_grid(sample.spacing, sample.ties, sample.census.effective)
    shares = base_shares(sample.samples, grid)
    path, noisy = own_path(grid, shares), noise_shares(sample, grid, shares)
    thresholds = Thresholds(
        pair_noise(path.bandwidths, noisy, sample.census.pairs),
        own_factors(grid, len(path.bandwidths)),
        tie_allowance(sample, grid, shares, path.bandwidths, own_kernel(JACKKNIFE)),
    )
    selection = select(path, thresholds)
    fit = fit_selection(sample, selection, own_kernels(), own_kernel_at(grid, selection.level))
    fit = _with_drift(fit, sample, grid, shares, noisy)
    return fit, _unresolved(sample, grid, shares, selection.level)


def fit_with_kernel(sample: Prepared, kernel: Kernel) -> tuple[Fit, Truth]:
    """The same for a caller's kernel, on a grid scaled to give the same noise."""
    grid = halving_grid(
        sample.spacing, sample.ties, sample.census.effective, least_steps=OTHER_LEAST_STEPS
    )
    shares = base_shares(sample.samples, grid)
    path, width = own_path(grid, shares), matching_width(kernel)
    own = [choose(value == value, h, math.nan) for h, value in zip(*path, strict=True)]
    bandwidths = [on_lattice(kernel, bandwidth * width, sample.step) for bandwidth in own]
    noisy = noise_shares(sample, grid, shares)
    close_shares = [share * (h / g) for share, h, g in zip(noisy, bandwidths, own, strict=False)]
    thresholds = Thresholds(
        pair_noise(bandwidths, close_shares, sample.census.pairs),
        difference_norms(kernel)[: len(bandwidths)],
        tie_allowance(sample, grid, shares, bandwidths, kernel),
    )
    selection = select(kernel_path(sample, kernel, bandwidths), thresholds)
    fit = fit_selection(sample, selection, [kernel])
    fit = _with_drift(fit, sample, grid, shares, noisy)
    return fit, _unresolved(sample, grid, shares, selection.level)


def _with_drift(
    fit: Fit, sample: Prepared, grid: HalvingGrid, shares: Levels, noisy: Levels
) -> Fit:
    """The drift is read from the jackknife's path, whatever the fit's own kernel."""
    if not anywhere(fit.selection.level >= LEAST_LEVEL):
        return fit
    path = jackknife_path(grid, shares)
    noise = plain_noise(path.bandwidths, noisy, sample.census.pairs)
    doubt = 0.0 if sample.ties is None else sample.ties.doubtful * own_kernel(JACKKNIFE).at_zero
    errors = (*fit.estimate, fit.linear_error)
    return fit._replace(drift=fit_drift(Evidence(path, noise, doubt, fit.selection.level, *errors)))


def _unresolved(sample: Prepared, grid: HalvingGrid, shares: Levels, level: Real) -> Truth:
    """Whether the density has detail that matters below the rounding step."""
    if sample.ties is None:
        return False
    wide, narrow = at_level(shares, level), at_level(shares, level + 1)
    noise = 2 * root(ratio(wide, sample.census.pairs))
    drifting = 2 * narrow - wide - _COARSE_DEVIATIONS * noise > _COARSE_DRIFT * 2 * narrow
    return drifting & (level == grid.floor_level)
