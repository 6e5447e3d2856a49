"""The integrated square of a density, θ = ∫f², from a sample: start with `estimate`."""

from intsq import reference
from intsq._core import VERSION as _VERSION
from intsq._functions.distance import l2_distance
from intsq._functions.estimate import estimate
from intsq._functions.smoothing import derivative_functional, kde_bandwidth
from intsq._functions.statistics import haar_statistic, hoeffding, u_statistic
from intsq._functions.transforms import renyi_entropy, wilcoxon_scale
from intsq._kernels.custom import PiecewisePolynomial
from intsq._method.intervals import ConfidenceInterval
from intsq._method.rules import GineNickl, KnownSmoothness
from intsq._results.applications import DerivativeResult, DistanceResult, TransformedResult
from intsq._results.estimate import EstimateResult
from intsq._results.hoeffding import HoeffdingResult
from intsq._results.path import SelectionPath
from intsq._warnings import BandwidthWarning, DegenerateSampleWarning, IntsqWarning, TiesWarning

__version__: str = _VERSION

__all__ = [
    "BandwidthWarning",
    "ConfidenceInterval",
    "DegenerateSampleWarning",
    "DerivativeResult",
    "DistanceResult",
    "EstimateResult",
    "GineNickl",
    "HoeffdingResult",
    "IntsqWarning",
    "KnownSmoothness",
    "PiecewisePolynomial",
    "SelectionPath",
    "TiesWarning",
    "TransformedResult",
    "derivative_functional",
    "estimate",
    "haar_statistic",
    "hoeffding",
    "kde_bandwidth",
    "l2_distance",
    "reference",
    "renyi_entropy",
    "u_statistic",
    "wilcoxon_scale",
]
