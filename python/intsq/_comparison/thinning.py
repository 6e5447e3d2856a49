"""Thins dependent rows until they can pass for independent, as the two-sample test needs."""

import numpy as np

from intsq import _xp as xp
from intsq._extension import DOUBTFUL, Samples
from intsq._kernels.catalogue import build_kernel
from intsq._sample.dependence import LEAST_STRETCHES
from intsq._sample.prepared import Prepared, prepare
from intsq._sample.row_table import for_rows, places_in_runs, present_rows, sample_lengths
from intsq._types import Real

#: Rows this many correlation times apart are as good as independent,
_THINNING_TIMES = 1.5
#: and so are as many of a cluster as raise a variance by this share.
_HARMLESS_INFLATION = 0.1


def thinned(sample: Prepared, resolution: float | None) -> Prepared:
    """Of a sample from `with_dependence`, as many rows as can pass for independent."""
    recorded = sample.recorded or sample.samples
    table, count = present_rows(recorded)
    if recorded.rows.clusters is None:
        time, evidence, _ = recorded.serial_dependence(glance=False)
        stride = xp.where(evidence > DOUBTFUL, xp.rint(1 + _THINNING_TIMES * (time - 1)), 1.0)
        stride = xp.at_least(
            xp.at_most(stride, xp.floor(sample_lengths(table, count) / LEAST_STRETCHES)), 1.0
        )
        table = table.take(places_in_runs(table.sample) % for_rows(stride, table) == 0)
    else:
        clusters = table.clusters()
        table = table if clusters.order is None else table.take(clusters.order)
        more = _HARMLESS_INFLATION / xp.at_least(_likeness(sample), 1e-9)
        places = np.arange(len(table.values)) - np.repeat(clusters.starts, clusters.sizes)
        table = table.take(places <= for_rows(more, table))
    samples = Samples(table.as_rows(count), recorded.workers)
    return prepare(samples, samples.sizes(), resolution)


def _likeness(sample: Prepared) -> Real:
    """The correlation of two rows of a cluster, as a wide kernel sees it."""
    all_pairs, kernel = sample.all_pairs or sample.samples, build_kernel("triangular").core
    every, between = (
        each.pair_mean(kernel, 2 * sample.spacing.spread) for each in (all_pairs, sample.samples)
    )
    within = 1 - sample.sizes.pair_weight / all_pairs.sizes().pair_weight
    return xp.where(within > 0, xp.divide(every - between, within * (1 - between)), 0.0)
