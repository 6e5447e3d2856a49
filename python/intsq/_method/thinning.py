"""Thins dependent rows until they can pass for independent, as the two-sample test needs."""

import numpy as np

from intsq._extension import Samples
from intsq._kernels.catalogue import build_kernel
from intsq._method.dependence import LEAST_STRETCHES
from intsq._method.prepared import Prepared, prepare
from intsq._method.recording import DOUBTFUL, RULE
from intsq._method.row_table import for_rows, places_in_runs, present_rows, sample_lengths
from intsq._types import Real
from intsq._values import at_least, at_most, choose, floor, nearest, ratio

#: Rows this many correlation times apart are as good as independent,
_THINNING_TIMES = 1.5
#: and so are as many of a cluster as raise a variance by this share.
_HARMLESS_INFLATION = 0.1


def thinned(sample: Prepared, resolution: float | None) -> Prepared:
    """Of a sample from `with_dependence`, as many rows as can pass for independent."""
    recorded = sample.recorded or sample.samples
    table, count = present_rows(recorded)
    if recorded.rows.clusters is None:
        time, evidence, _ = recorded.order(RULE, glance=False)
        stride = choose(evidence > DOUBTFUL, nearest(1 + _THINNING_TIMES * (time - 1)), 1.0)
        stride = at_least(
            at_most(stride, floor(sample_lengths(table, count) / LEAST_STRETCHES)), 1.0
        )
        table = table.take(places_in_runs(table.sample) % for_rows(stride, table) == 0)
    else:
        clusters = table.clusters()
        table = table if clusters.order is None else table.take(clusters.order)
        more = _HARMLESS_INFLATION / at_least(_likeness(sample), 1e-9)
        places = np.arange(len(table.values)) - np.repeat(clusters.starts, clusters.sizes)
        table = table.take(places <= for_rows(more, table))
    samples = Samples(table.as_rows(count), recorded.workers)
    return prepare(samples, samples.census(), resolution)


def _likeness(sample: Prepared) -> Real:
    """The correlation of two rows of a cluster, as a wide kernel sees it."""
    undivided, kernel = sample.undivided or sample.samples, build_kernel("triangular").core
    every, between = (
        each.mean(kernel, 2 * sample.spacing.spread) for each in (undivided, sample.samples)
    )
    within = 1 - sample.census.pair_weight / undivided.census().pair_weight
    return choose(within > 0, ratio(every - between, within * (1 - between)), 0.0)
