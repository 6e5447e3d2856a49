"""The definitions, written to be read beside the paper: O(n²), NumPy only, one clean sample.

Nothing here shares logic with the fast path, so each can check the other. There is no treatment of
ties or of missing values. Equation and section numbers are those of Giné and Nickl (2008).

Each function takes a 1-D sample of finite numbers, and its other parameters mean what they do in
the fast function of the same name. It returns a float, an array or one of the records below. Memory
grows as n² too, so keep to a few thousand observations.

Examples
--------
>>> import numpy as np, intsq
>>> x = np.random.default_rng(0).normal(size=200)
>>> abs(intsq.reference.u_statistic(x, 0.5) - intsq.u_statistic(x, 0.5)) < 1e-12
True
"""

from intsq._support.docstrings import plain_signature as _plain_signature
from intsq.reference._applications import (
    haar_estimate,
    haar_statistic,
    renyi_entropy,
    wilcoxon_scale,
)
from intsq.reference._default_rule import Estimate, estimate
from intsq.reference._dependence import cluster_variance, correlation_time, stretches
from intsq.reference._distance_interval import l2_interval
from intsq.reference._distances import divergence, goodness_of_fit, l2_distance, rank_components
from intsq.reference._equality import fit_pvalue, two_sample_pvalue
from intsq.reference._kernels import kernel_values
from intsq.reference._section_4 import Selection, gine_nickl
from intsq.reference._shannon import shannon_entropy, shannon_standard_error
from intsq.reference._smoothing import derivative_functional, kde_bandwidth
from intsq.reference._sums import Hoeffding, hoeffding, pair_terms, u_statistic

__all__ = [
    "Estimate",
    "Hoeffding",
    "Selection",
    "cluster_variance",
    "correlation_time",
    "derivative_functional",
    "divergence",
    "estimate",
    "fit_pvalue",
    "gine_nickl",
    "goodness_of_fit",
    "haar_estimate",
    "haar_statistic",
    "hoeffding",
    "kde_bandwidth",
    "kernel_values",
    "l2_distance",
    "l2_interval",
    "pair_terms",
    "rank_components",
    "renyi_entropy",
    "shannon_entropy",
    "shannon_standard_error",
    "stretches",
    "two_sample_pvalue",
    "u_statistic",
    "wilcoxon_scale",
]

# Pickles name this module, so that its files can move.
for _record in (Estimate, Hoeffding, Selection):
    _record.__module__ = __name__
for _item in map(globals().__getitem__, __all__):
    if not isinstance(_item, type):
        _plain_signature(_item)
