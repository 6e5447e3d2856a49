"""`l2_distance`."""

from numpy.typing import ArrayLike

from intsq._arrays import Fields, plain
from intsq._input import options
from intsq._input.batches import OUT_OF_RANGE, Block, Needs, map_samples
from intsq._input.options import NanPolicy
from intsq._input.pooling import pooled_layout
from intsq._method import diagnostics
from intsq._method.survey import survey
from intsq._method.two_sample.distance import LEAST_SIZE, distance_fields
from intsq._method.two_sample.pair import split
from intsq._results.applications import DistanceResult

_NEEDS = Needs(
    size=2 * LEAST_SIZE,
    variation=True,
    answer="estimate",
    failure=f"needs at least {LEAST_SIZE} observations in each of x and y, not all equal; "
    f"if it has them, it {OUT_OF_RANGE}",
)


def l2_distance(
    x: ArrayLike,
    y: ArrayLike,
    *,
    resolution: float | None = None,
    axis: int | None = 0,
    groups: ArrayLike | tuple[ArrayLike, ArrayLike] | None = None,
    nan_policy: NanPolicy = "raise",
    workers: int | None = None,
) -> DistanceResult:
    """Estimate ∫(f − g)² from independent samples of f and g, and test whether f = g.

    This is the squared distance, in units of 1/x. The estimate is unbiased for its smoothed form,
    so it can be negative; the interval never is. One bandwidth serves both samples, chosen by the
    default rule on the distance itself. Each sample needs four observations.

    Parameters
    ----------
    x, y : array_like
        They may differ in length along `axis`. Their other axes broadcast.
    groups : pair of array_like, array_like or None
        `(x_labels, y_labels)`, or one column of labels if it fits both.
    resolution, axis, nan_policy, workers
        As in `estimate`. Point masses are warned of, but not left out.

    Examples
    --------
    Unit normal densities one apart have the distance (1 − exp(−1/4))/√π = 0.1248.

    >>> rng = np.random.default_rng(0)
    >>> result = intsq.l2_distance(rng.normal(0, 1, 3000), rng.normal(1, 1, 2000))
    >>> low, high = result.confidence_interval()
    >>> low < 0.1248 < high, result.pvalue < 1e-6
    (True, True)
    """
    resolution = options.resolution(resolution)

    def compute(block: Block) -> Fields:
        found = survey(block.samples, resolution)
        ties = diagnostics.tie_fields(block, found, diagnostics.coarse_verdict(found))
        return distance_fields(split(block), found) | ties

    layout = pooled_layout(x, y, axis, groups)
    fields = map_samples(layout, _NEEDS, compute, nan_policy, workers)
    diagnostics.warn_of_ties(fields, layout, diagnostics.LEFT_IN)
    return DistanceResult._from(fields, layout.labels, pvalue=plain(fields["pvalue"]))
