"""The default rule: the paper's estimator and selection, with constants taken from the data."""

import math

from intsq._data.sample.prepared import Prepared
from intsq._kernels.base import Kernel
from intsq._kernels.catalogue import build_kernel
from intsq._method.bias import centre_shift, credible_level, finer_mean
from intsq._method.fit import Fit, Rule, fit_selection
from intsq._method.grid import (
    OTHER_LEAST_STEPS,
    HalvingGrid,
    halving_grid,
    matching_width,
    on_lattice,
)
from intsq._method.lepski import select
from intsq._method.statistics import (
    base_pair_means,
    default_kernel_at,
    default_kernels,
    default_path,
    kernel_path,
)
from intsq._method.thresholds import (
    Thresholds,
    default_factors,
    difference_norms,
    noise_pair_means,
    pair_noise,
    tie_allowance,
)
from intsq._support import real
from intsq._support.types import Levels, Real, Truth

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
        tie_allowance(sample, pair_means, path.bandwidths, build_kernel("jackknife")),
    )
    selection = select(path, thresholds)
    fit = fit_selection(
        sample, selection, default_kernels(), default_kernel_at(grid, selection.level)
    )
    return _with_bias(fit, sample, grid, pair_means)


class DefaultRule(Rule):
    """The same with a caller's kernel, on a grid scaled to give the same noise."""

    def _fit(self, kernel: Kernel, sample: Prepared) -> Fit:
        grid = halving_grid(
            sample.spacing, sample.ties, sample.sizes.effective, least_steps=OTHER_LEAST_STEPS
        )
        pair_means = base_pair_means(sample.pairs, grid)
        path, width = default_path(grid, pair_means), matching_width(kernel)
        halvings = [
            real.where(real.isnan(value), math.nan, h) for h, value in zip(*path, strict=True)
        ]
        bandwidths = [on_lattice(kernel, bandwidth * width, sample.step) for bandwidth in halvings]
        noisy = noise_pair_means(sample, grid, pair_means)
        scaled = [mean * (h / g) for mean, h, g in zip(noisy, bandwidths, halvings, strict=False)]
        thresholds = Thresholds(
            pair_noise(bandwidths, scaled, sample.sizes.pairs),
            difference_norms(kernel)[: len(bandwidths)],
            tie_allowance(sample, pair_means, bandwidths, kernel),
        )
        selection = select(kernel_path(sample, kernel, bandwidths), thresholds)
        fit = fit_selection(sample, selection, [kernel])
        return _with_bias(fit, sample, grid, pair_means)


def _with_bias(fit: Fit, sample: Prepared, grid: HalvingGrid, pair_means: Levels) -> Fit:
    """Adds what the rest of the path says of the bias, and whether rounding hides some of it."""
    path, level = fit.selection.path, fit.selection.level
    shift = centre_shift(fit.estimate.value, finer_mean(path.statistics, level))
    unresolved = sample.ties is not None and _unresolved(sample, grid, pair_means, level)
    bias = fit.bias._replace(shift=shift, level=credible_level(level, sample.sizes.effective))
    return fit._replace(bias=bias, unresolved=unresolved)


def _unresolved(sample: Prepared, grid: HalvingGrid, pair_means: Levels, level: Real) -> Truth:
    """Whether the density has detail that matters below the rounding step."""
    wide, narrow = real.at_level(pair_means, level), real.at_level(pair_means, level + 1)
    noise = 2 * real.sqrt(real.divide(wide, sample.sizes.pairs))
    drifting = 2 * narrow - wide - _COARSE_DEVIATIONS * noise > _COARSE_DRIFT * 2 * narrow
    return drifting & (level == grid.floor_level)
