"""From a rule's choice to the estimate, its standard error and the centre of its interval."""

from collections.abc import Sequence

from intsq._arrays import Fields, anywhere, at_level, at_most, choose, root, rows
from intsq._kernels.base import Kernel
from intsq._method.choice import Choice
from intsq._method.ladder import TRIANGULAR
from intsq._method.variance import clipped_terms, decompose


def estimate_fields(choice: Choice, kernels: Sequence[Kernel], recentre: bool = False) -> Fields:
    samples, size, bandwidths, statistics, _, level, kernel = choice
    bandwidth, value = at_level(bandwidths, level), at_level(statistics, level)
    mean, first, second = parts = rows(decompose(samples, kernels, kernel, bandwidth))
    linear, quadratic = clipped_terms(parts, size, kernels[0])
    value = choose(kernel == TRIANGULAR, mean / bandwidth, value)
    centre, centre_error = value, (error := root(linear + quadratic) / bandwidth)
    if recentre and anywhere(level):
        # Having left the first bandwidth, the rule stops where bias is as large as noise. One step
        # further the bias is far smaller, and the π₂ variance twice as large.
        finer = at_level(statistics, at_most(level + 1, len(statistics) - 1))
        moved = (level > 0) & (level + 1 < len(statistics)) & (finer > 0)
        centre = choose(moved, finer, value)
        centre_error = choose(moved, root(linear + 2 * quadratic) / bandwidth, error)
    return {
        **choice.path_fields(),
        "estimate": value,
        "standard_error": error,
        "bandwidth": bandwidth,
        "centre": centre,
        "centre_error": centre_error,
        # Without units: the variances overflow at scales where the errors do not.
        "first": first,
        "second": second,
        "kept": size,
        "kernel": kernel,
    }
