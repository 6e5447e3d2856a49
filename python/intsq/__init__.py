"""The integrated square of a density, θ = ∫f², from a sample: start with `estimate`."""

import importlib as _importlib
import sys as _sys
import typing as _typing

__version__: str

# Pickles of format 1 name these modules, which are gone. Their classes are all public.
for _module in ("intervals", "rules"):
    _sys.modules[f"intsq._method.{_module}"] = _sys.modules[__name__]
for _module in ("applications", "estimate", "hoeffding", "path"):
    _sys.modules[f"intsq._results.{_module}"] = _sys.modules[__name__]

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

if _typing.TYPE_CHECKING:
    from intsq import reference
    from intsq._bandwidth import kde_bandwidth
    from intsq._comparison.functions import goodness_of_fit, l2_distance
    from intsq._comparison.result import DistanceResult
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
else:
    # Each name loads on first use, so that a worker process pays only for what it calls.
    _HOMES = {
        "_bandwidth": ["kde_bandwidth"],
        "_comparison.functions": ["goodness_of_fit", "l2_distance"],
        "_comparison.result": ["DistanceResult"],
        "_cross_check.check": ["cross_check"],
        "_cross_check.report": ["CrossCheckFailure", "CrossCheckReport"],
        "_derivatives": ["DerivativeResult", "derivative_functional"],
        "_formulas": ["HoeffdingResult", "hoeffding", "u_statistic"],
        "_haar": ["haar_estimate", "haar_statistic"],
        "_kernels.custom": ["PiecewisePolynomial"],
        "_lower_bound": ["lower_bound"],
        "_result.flags": ["Flags"],
        "_result.interval": ["ConfidenceInterval"],
        "_shannon": ["ShannonResult", "shannon_entropy"],
        "_tally.build": ["tally"],
        "_tally.summary": ["Tally"],
        "_theta.estimate": ["estimate"],
        "_theta.paper_rules": ["GineNickl", "KnownSmoothness"],
        "_theta.result": ["EstimateResult"],
        "_theta.selection_path": ["SelectionPath"],
        "_transforms": ["TransformedResult", "renyi_entropy", "wilcoxon_scale"],
        "_warnings": [
            "BandwidthWarning",
            "DegenerateSampleWarning",
            "DependenceWarning",
            "FineDetailWarning",
            "IntsqWarning",
            "RoughnessWarning",
            "TiesWarning",
        ],
    }

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return _importlib.import_module("intsq._extension").VERSION
        if name == "reference":
            return _importlib.import_module("intsq.reference")
        for home, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(_importlib.import_module(f"intsq.{home}"), name)
                return globals()[name]
        raise AttributeError(f"module 'intsq' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
