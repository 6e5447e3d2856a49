"""From a rule's choice to the estimate, its standard error and the centre of its interval."""

from collections.abc import Sequence

from intsq._arrays import Fields, anywhere, at_level, choose, root, rows
from intsq._kernels.base import Kernel
from intsq._method.choice import Choice, finer_statistic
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
    error = root(linear + quadratic) / bandwidth
    fields = choice.fields(value, error, bandwidth)
    # Without units: the variances overflow at scales where the errors do not.
    fields["first"], fields["second"], fields["kept"], fields["kernel"] = (
        first,
        second,
        size,
        kernel,
    )
    fields["centre"], fields["centre_error"] = value, error
    if anywhere(choice.strict_level):
        finer, steps = finer_statistic(choice, value)
        finer_error = root(linear + quadratic * 2.0**steps) / bandwidth
        fields["centre"] = choose(finer > 0, finer, value)
        fields["centre_error"] = choose(finer > 0, finer_error, error)
    return fields
