"""What the fit of θ adds to the diagnostics: fine detail, a drifting path, and ties that decide."""

from collections.abc import Callable
from typing import TypeAlias

from intsq._data.sample.diagnostics import Diagnostics, FineDetail, fine_detail, tie_diagnostics
from intsq._data.sample.prepared import Prepared, prepare
from intsq._kernels.base import Kernel
from intsq._kernels.catalogue import build_kernel
from intsq._method.fit import Fit, Rule
from intsq._method.grid import LEAST_STEPS
from intsq._method.statistics import kernel_path
from intsq._results.interval import PointEstimate
from intsq._support import real
from intsq._support.records import Coarse
from intsq._support.types import Real, Truth

#: What the caller asked for, which a warning should quote, as a function of θ and of n.
Shown: TypeAlias = Callable[[Real, Real], Real]
#: Ties decide an answer once they move it by this share, and by its standard error.
_NOTABLE_DISTORTION = 0.05
#: A resolution of this share of the interquartile range smooths away any pattern with a shorter
#: period, and takes the θ of a skewed density down by only a few percent.
_SMOOTHING_SHARE = 1 / 6


def theta_detail(sample: Prepared, estimate: PointEstimate, bandwidth: Real) -> FineDetail:
    """θ is compared on the scale of Rényi's entropy, −log θ."""

    def fall(coarse: Coarse) -> tuple[Real, Real]:
        ratio = real.divide(estimate.value, coarse.theta)
        return real.log(ratio), real.divide(estimate.error, estimate.value)

    def smoothed(resolution: Real) -> Real:
        """The default rule's statistic at the narrowest bandwidth that this resolution allows."""
        path = kernel_path(sample, build_kernel("spline-sheppard"), [LEAST_STEPS * resolution])
        return path.statistics[0]

    return fine_detail(sample, estimate.value, bandwidth, fall, smoothed, _SMOOTHING_SHARE)


def diagnose_theta(
    diagnostics: Diagnostics, fit: Fit, sample: Prepared, shown: Shown | None
) -> Diagnostics:
    value, error = fit.estimate
    drifting, not_positive = fit.bias.drifting(real.divide(error, value)), value <= 0
    detail = theta_detail(sample, fit.estimate, fit.bandwidth)
    if not real.any(drifting | fit.unresolved | not_positive | detail.found):
        return diagnostics
    if shown:
        rough, smoothed = (shown(x, sample.observed) for x in (detail.estimate, detail.smoothed))
        detail = detail._replace(estimate=rough, smoothed=smoothed)
    return diagnostics._replace(
        coarse=diagnostics.coarse | fit.unresolved,
        not_positive=not_positive,
        drifting=drifting,
        unbounded=fit.bias.unbounded,
        detail=detail,
    )


def diagnose_ties(
    rule: Rule,
    kernel: Kernel,
    resolution: float | None,
    diagnostics: Diagnostics,
    fit: Fit,
    sample: Prepared,
) -> Diagnostics:
    """For a fit that took ties as they are. They are treated only to see what that would change."""
    recorded = sample.as_recorded()
    treated = prepare(recorded.samples, recorded.sizes, resolution)
    distorted: Truth = False
    if treated.ties is not None:
        statistic, step = real.abs(fit.estimate.value), treated.step
        not_rounded = real.at_least(sample.tied_share() - treated.ties.rounded, 0.0)
        error = real.where(step > 0, kernel.lattice_error(real.divide(fit.bandwidth, step)), 0.0)
        added = abs(kernel.at_zero) * not_rounded / fit.bandwidth
        added = added + statistic * real.abs(real.divide(error, 1 + error))
        notable = (added > _NOTABLE_DISTORTION * statistic) & (added > fit.estimate.error)
        distorted = notable | (added > statistic / 2)
    return tie_diagnostics(treated)._replace(
        repeats=False,
        coarse=False,
        few_values=False,
        distorted=distorted,
        unsuited_units=rule._unsuited_units(kernel, treated, fit),
        not_positive=fit.estimate.value <= 0,
        serial=diagnostics.serial,
        too_short=diagnostics.too_short,
    )
