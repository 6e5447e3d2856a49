"""The integrated square of a density, θ = ∫f², from a sample: start with `estimate`."""

from intsq import reference
from intsq._bandwidth import kde_bandwidth
from intsq._comparison.functions import goodness_of_fit, l2_distance
from intsq._comparison.result import DistanceResult
from intsq._core import VERSION as __version__  # noqa: F401
from intsq._cross_check.check import cross_check
from intsq._cross_check.report import CrossCheckFailure, CrossCheckReport
from intsq._derivatives import DerivativeResult, derivative_functional
from intsq._formulas import HoeffdingResult, hoeffding, u_statistic
from intsq._haar import haar_estimate, haar_statistic
from intsq._kernels.custom import PiecewisePolynomial
from intsq._lower_bound import lower_bound
from intsq._result.flags import Flags
from intsq._result.interval import ConfidenceInterval
from intsq._shannon import ShannonResult, shannon_entropy
from intsq._storage import compat as _compat  # noqa: F401
from intsq._tally.build import tally
from intsq._tally.summary import Tally
from intsq._theta.estimate import estimate
from intsq._theta.paper_rules import GineNickl, KnownSmoothness
from intsq._theta.result import EstimateResult
from intsq._theta.selection_path import SelectionPath
from intsq._transforms import TransformedResult, renyi_entropy, wilcoxon_scale
from intsq._warnings import (
    BandwidthWarning,
    DegenerateSampleWarning,
    DependenceWarning,
    FineDetailWarning,
    IntsqWarning,
    RoughnessWarning,
    TiesWarning,
)

__all__ = [
    "BandwidthWarning",
    "ConfidenceInterval",
    "CrossCheckFailure",
    "CrossCheckReport",
    "DegenerateSampleWarning",
    "DependenceWarning",
    "DerivativeResult",
    "DistanceResult",
    "EstimateResult",
    "FineDetailWarning",
    "Flags",
    "GineNickl",
    "HoeffdingResult",
    "IntsqWarning",
    "KnownSmoothness",
    "PiecewisePolynomial",
    "RoughnessWarning",
    "SelectionPath",
    "ShannonResult",
    "Tally",
    "TiesWarning",
    "TransformedResult",
    "cross_check",
    "derivative_functional",
    "estimate",
    "goodness_of_fit",
    "haar_estimate",
    "haar_statistic",
    "hoeffding",
    "kde_bandwidth",
    "l2_distance",
    "lower_bound",
    "reference",
    "renyi_entropy",
    "shannon_entropy",
    "tally",
    "u_statistic",
    "wilcoxon_scale",
]
