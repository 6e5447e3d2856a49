"""From a rule's choice to the estimate, its standard error and the centre of its interval."""

from collections.abc import Sequence

import numpy as np

from intsq._arrays import Fields, anywhere, at_level, at_most, choose, root, rows
from intsq._kernels.base import Kernel
from intsq._method.choice import Choice
from intsq._method.ladder import TRIANGULAR
from intsq._method.variance import clipped_terms, decompose


def estimate_fields(choice: Choice, kernels: Sequence[Kernel]) -> Fields:
    size, statistics, level, kernel = choice.size, choice.statistics, choice.level, choice.kernel
    bandwidth, value = at_level(choice.bandwidths, level), at_level(statistics, level)
    # In a tiny sample, the negative part of the default rule's kernel can outweigh the rest.
    replaced = len(kernels) > TRIANGULAR and anywhere(value <= 0)
    if replaced:
        kernel = choose(value <= 0, TRIANGULAR, kernel)
    mean, first, second = parts = rows(decompose(choice.samples, kernels, kernel, bandwidth))
    if replaced:
        value = choose(value <= 0, mean / bandwidth, value)
    linear, quadratic = clipped_terms(parts, size, kernels[0])
    centre, centre_error = value, (error := root(linear + quadratic) / bandwidth)
    if anywhere(strict := choice.strict_level):
        # Having left the first bandwidth, the rule stops where bias is as large as noise. One step
        # further the bias is far smaller. The π₂ variance doubles with each step.
        below = at_most(strict + 1, len(statistics) - 1)
        below = choose(at_level(statistics, below) > 0, below, strict)
        finer = at_level(statistics, below)
        moved = (strict > 0) & (finer > 0)
        centre = choose(moved, finer, value)
        finer_error = root(linear + quadratic * np.exp2(below - level)) / bandwidth
        centre_error = choose(moved, finer_error, error)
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
