"""The integrated square of a density, θ = ∫f², from a sample: start with `estimate`.

Each of the private parts imports only those below it:

    _applications   Entropies, bandwidths, derivatives, the tests and the lower bound
    _method         The paper: T_n(h), the grid, d(h), Lepski's rule and the intervals
    _compat         Opens the pickles of earlier releases
    _driver         The one way from a call's options to its result
    _results        What results share: fields, flags and warnings
    _data           From a caller's container to sorted samples with their ties treated
    _kernels        The kernels and their constants
    _support        Types, records and formulas' arithmetic; `_core` is the Rust part
"""

from intsq import (
    _compat,  # noqa: F401
    reference,
)
from intsq._applications.bandwidth import kde_bandwidth
from intsq._applications.comparison.functions import goodness_of_fit, l2_distance
from intsq._applications.comparison.result import DistanceResult
from intsq._applications.cross_check.check import cross_check
from intsq._applications.cross_check.report import CrossCheckFailure, CrossCheckReport
from intsq._applications.derivatives import DerivativeResult, derivative_functional
from intsq._applications.haar import haar_estimate, haar_statistic
from intsq._applications.lower_bound import lower_bound
from intsq._applications.shannon import ShannonResult, shannon_entropy
from intsq._applications.transforms import TransformedResult, renyi_entropy, wilcoxon_scale
from intsq._core import VERSION as __version__  # noqa: F401
from intsq._data.tally.build import tally
from intsq._data.tally.summary import Tally
from intsq._kernels.custom import PiecewisePolynomial
from intsq._method.estimate import estimate
from intsq._method.formulas import HoeffdingResult, hoeffding, u_statistic
from intsq._method.paper_rules import GineNickl, KnownSmoothness
from intsq._method.result import EstimateResult
from intsq._method.selection_path import SelectionPath
from intsq._results.flags import Flags
from intsq._results.interval import ConfidenceInterval
from intsq._support.warnings import (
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
