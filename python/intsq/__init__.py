"""The integrated square of a density, θ = ∫f², from a sample: start with `estimate`."""

import importlib as _importlib
import typing as _typing

from intsq._core import VERSION as _VERSION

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

if _typing.TYPE_CHECKING:
    from intsq import reference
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
else:
    # Each name loads on first use, so that a worker process pays only for what it calls.
    _HOMES = {
        "_functions.distance": ["l2_distance"],
        "_functions.estimate": ["estimate"],
        "_functions.smoothing": ["derivative_functional", "kde_bandwidth"],
        "_functions.statistics": ["haar_statistic", "hoeffding", "u_statistic"],
        "_functions.transforms": ["renyi_entropy", "wilcoxon_scale"],
        "_kernels.custom": ["PiecewisePolynomial"],
        "_method.intervals": ["ConfidenceInterval"],
        "_method.rules": ["GineNickl", "KnownSmoothness"],
        "_results.applications": ["DerivativeResult", "DistanceResult", "TransformedResult"],
        "_results.estimate": ["EstimateResult"],
        "_results.hoeffding": ["HoeffdingResult"],
        "_results.path": ["SelectionPath"],
        "_warnings": ["BandwidthWarning", "DegenerateSampleWarning", "IntsqWarning", "TiesWarning"],
    }

    def __getattr__(name: str) -> object:
        if name == "reference":
            return _importlib.import_module("intsq.reference")
        for home, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(_importlib.import_module(f"intsq.{home}"), name)
                return globals()[name]
        raise AttributeError(f"module 'intsq' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
