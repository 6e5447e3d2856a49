"""Whether an estimate of θ rests on very fine detail."""

from intsq._data.sample.detail import FineDetail, fine_detail
from intsq._data.sample.prepared import Prepared
from intsq._method.grid import LEAST_STEPS
from intsq._method.statistics import SPLINE_SHEPPARD, default_kernel, kernel_path
from intsq._results.interval import PointEstimate
from intsq._support import real as xp
from intsq._support.records import Coarse
from intsq._support.types import Real

#: A resolution of this share of the interquartile range smooths away any pattern with a shorter
#: period, and takes the θ of a skewed density down by only a few percent.
_SMOOTHING_SHARE = 1 / 6


def theta_detail(sample: Prepared, estimate: PointEstimate, bandwidth: Real) -> FineDetail:
    """θ is compared on the scale of Rényi's entropy, −log θ."""

    def fall(coarse: Coarse) -> tuple[Real, Real]:
        ratio = xp.divide(estimate.value, coarse.theta)
        return xp.log(ratio), xp.divide(estimate.error, estimate.value)

    def smoothed(resolution: Real) -> Real:
        """The default rule's statistic at the narrowest bandwidth that this resolution allows."""
        path = kernel_path(sample, default_kernel(SPLINE_SHEPPARD), [LEAST_STEPS * resolution])
        return path.statistics[0]

    return fine_detail(sample, estimate.value, bandwidth, fall, smoothed, _SMOOTHING_SHARE)
