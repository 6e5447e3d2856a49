"""The default rule: the paper's estimator and selection, with constants taken from the data."""

import math

from intsq import _xp as xp
from intsq._kernels.base import Kernel
from intsq._sample.prepared import Prepared
from intsq._theta.drift import LEAST_LEVEL, Evidence, fit_drift
from intsq._theta.estimator import Fit, Rule, fit_selection
from intsq._theta.grid import HalvingGrid, halving_grid
from intsq._theta.lattice import OTHER_LEAST_STEPS, matching_width, on_lattice
from intsq._theta.path import (
    JACKKNIFE,
    base_pair_means,
    default_kernel,
    default_kernel_at,
    default_kernels,
    default_path,
    jackknife_path,
    kernel_path,
)
from intsq._theta.selection import select
from intsq._theta.thresholds import (
    Thresholds,
    default_factors,
    difference_norms,
    noise_pair_means,
    pair_noise,
    plain_noise,
    tie_allowance,
)
from intsq._types import Levels, Real, Truth

#: Rounding is too coarse if the last halving that it allows moves the base statistic by this share,
_COARSE_DRIFT = 0.1
#: beyond this many standard deviations.
_COARSE_DEVIATIONS = 2.0


def fit_by_default(sample: Prepared) -> Fit:
    """With the rule's own kernels, which suit the rounding."""
    grid = halving_grid(sample.spacing, sample.ties, sample.sizes.effective)
    pair_means = base_pair_means(sample.pairs, grid)
    path, noisy = default_path(grid, pair_means), noise_pair_means(sample, grid, pair_means)
    thresholds = Thresholds(
        pair_noise(path.bandwidths, noisy, sample.sizes.pairs),
        default_factors(grid, len(path.bandwidths)),
        tie_allowance(sample, grid, pair_means, path.bandwidths, default_kernel(JACKKNIFE)),
    )
    selection = select(path, thresholds)
    fit = fit_selection(
        sample, selection, default_kernels(), default_kernel_at(grid, selection.level)
    )
    return _with_bias(fit, sample, grid, pair_means, noisy)


class DefaultRule(Rule):
    """The same with a caller's kernel, on a grid scaled to give the same noise."""

    def _fit(self, kernel: Kernel, sample: Prepared) -> Fit:
        grid = halving_grid(
            sample.spacing, sample.ties, sample.sizes.effective, least_steps=OTHER_LEAST_STEPS
        )
        pair_means = base_pair_means(sample.pairs, grid)
        path, width = default_path(grid, pair_means), matching_width(kernel)
        halvings = [xp.where(xp.isnan(value), math.nan, h) for h, value in zip(*path, strict=True)]
        bandwidths = [on_lattice(kernel, bandwidth * width, sample.step) for bandwidth in halvings]
        noisy = noise_pair_means(sample, grid, pair_means)
        scaled = [mean * (h / g) for mean, h, g in zip(noisy, bandwidths, halvings, strict=False)]
        thresholds = Thresholds(
            pair_noise(bandwidths, scaled, sample.sizes.pairs),
            difference_norms(kernel)[: len(bandwidths)],
            tie_allowance(sample, grid, pair_means, bandwidths, kernel),
        )
        selection = select(kernel_path(sample, kernel, bandwidths), thresholds)
        fit = fit_selection(sample, selection, [kernel])
        return _with_bias(fit, sample, grid, pair_means, noisy)


def _with_bias(
    fit: Fit, sample: Prepared, grid: HalvingGrid, pair_means: Levels, noisy: Levels
) -> Fit:
    """What rounding and roughness leave is read from the jackknife's path, whatever the kernel."""
    if sample.ties is not None:
        fit = fit._replace(unresolved=_unresolved(sample, grid, pair_means, fit.selection.level))
    if not xp.any(fit.selection.level >= LEAST_LEVEL):
        return fit
    path = jackknife_path(grid, pair_means)
    noise = plain_noise(path.bandwidths, noisy, sample.sizes.pairs)
    doubt = 0.0 if sample.ties is None else sample.ties.doubtful * default_kernel(JACKKNIFE).at_zero
    errors = (*fit.estimate, fit.asymptotic_error)
    return fit._replace(drift=fit_drift(Evidence(path, noise, doubt, fit.selection.level, *errors)))


def _unresolved(sample: Prepared, grid: HalvingGrid, pair_means: Levels, level: Real) -> Truth:
    """Whether the density has detail that matters below the rounding step."""
    wide, narrow = xp.take(pair_means, level), xp.take(pair_means, level + 1)
    noise = 2 * xp.sqrt(xp.divide(wide, sample.sizes.pairs))
    drifting = 2 * narrow - wide - _COARSE_DEVIATIONS * noise > _COARSE_DRIFT * 2 * narrow
    return drifting & (level == grid.floor_level)
