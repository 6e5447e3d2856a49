"""The integrated square of a density, θ = ∫f², from a sample: start with `estimate`."""

import importlib as _importlib
import sys as _sys
import typing as _typing

__version__: str

# Pickles of format 1 name these modules, which are gone. Their classes are all public.
_sys.modules.update(
    dict.fromkeys(
        ["intsq._method.intervals", "intsq._method.rules", "intsq._results.applications"],
        _sys.modules[__name__],
    )
)

__all__ = [
    "BandwidthWarning",
    "ConfidenceInterval",
    "DegenerateSampleWarning",
    "DependenceWarning",
    "DerivativeResult",
    "DistanceResult",
    "EstimateResult",
    "Flags",
    "GineNickl",
    "HoeffdingResult",
    "IntsqWarning",
    "KnownSmoothness",
    "PiecewisePolynomial",
    "RoughnessWarning",
    "SelectionPath",
    "ShannonResult",
    "TiesWarning",
    "TransformedResult",
    "derivative_functional",
    "estimate",
    "goodness_of_fit",
    "haar_estimate",
    "haar_statistic",
    "hoeffding",
    "kde_bandwidth",
    "l2_distance",
    "reference",
    "renyi_entropy",
    "shannon_entropy",
    "u_statistic",
    "wilcoxon_scale",
]

if _typing.TYPE_CHECKING:
    from intsq import reference
    from intsq._functions.distance import goodness_of_fit, l2_distance
    from intsq._functions.estimate import estimate
    from intsq._functions.haar import haar_estimate, haar_statistic
    from intsq._functions.shannon import shannon_entropy
    from intsq._functions.smoothing import derivative_functional, kde_bandwidth
    from intsq._functions.statistics import hoeffding, u_statistic
    from intsq._functions.transforms import renyi_entropy, wilcoxon_scale
    from intsq._input.rules import GineNickl, KnownSmoothness
    from intsq._kernels.custom import PiecewisePolynomial
    from intsq._results.derivative import DerivativeResult
    from intsq._results.distance import DistanceResult
    from intsq._results.estimate import EstimateResult
    from intsq._results.flags import Flags
    from intsq._results.hoeffding import HoeffdingResult
    from intsq._results.interval import ConfidenceInterval
    from intsq._results.path import SelectionPath
    from intsq._results.shannon import ShannonResult
    from intsq._results.transformed import TransformedResult
    from intsq._warnings import (
        BandwidthWarning,
        DegenerateSampleWarning,
        DependenceWarning,
        IntsqWarning,
        RoughnessWarning,
        TiesWarning,
    )
else:
    # Each name loads on first use, so that a worker process pays only for what it calls.
    _HOMES = {
        "_functions.distance": ["goodness_of_fit", "l2_distance"],
        "_functions.haar": ["haar_estimate", "haar_statistic"],
        "_functions.shannon": ["shannon_entropy"],
        "_functions.estimate": ["estimate"],
        "_functions.smoothing": ["derivative_functional", "kde_bandwidth"],
        "_functions.statistics": ["hoeffding", "u_statistic"],
        "_functions.transforms": ["renyi_entropy", "wilcoxon_scale"],
        "_kernels.custom": ["PiecewisePolynomial"],
        "_input.rules": ["GineNickl", "KnownSmoothness"],
        "_results.derivative": ["DerivativeResult"],
        "_results.distance": ["DistanceResult"],
        "_results.interval": ["ConfidenceInterval"],
        "_results.transformed": ["TransformedResult"],
        "_results.estimate": ["EstimateResult"],
        "_results.flags": ["Flags"],
        "_results.hoeffding": ["HoeffdingResult"],
        "_results.path": ["SelectionPath"],
        "_results.shannon": ["ShannonResult"],
        "_warnings": [
            "BandwidthWarning",
            "DegenerateSampleWarning",
            "DependenceWarning",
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
