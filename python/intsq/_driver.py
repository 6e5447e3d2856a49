"""The one way from a call's options to its result.

options → layout → prepared samples → a feature's fit → flags, warnings and its result
"""

import math
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, is_dataclass
from operator import itemgetter
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from intsq._core import Samples
from intsq._data.inputs import options
from intsq._data.inputs.column import EXACT_INTEGERS, Column, to_rows, to_sides
from intsq._data.inputs.faults import FOR_A_VARIANCE, Faults, Needs
from intsq._data.inputs.layout import Layout, read_layout
from intsq._data.inputs.options import Axis
from intsq._data.inputs.pooling import baseline_side, one_each, pooled_layout
from intsq._data.inputs.wrappers import require_one_unit
from intsq._data.sample.dependence import order_matters, with_dependence
from intsq._data.sample.diagnostics import NO_DIAGNOSTICS, Diagnostics, either, tie_diagnostics
from intsq._data.sample.prepared import Prepared, prepare
from intsq._data.tally.summary import Tally
from intsq._data.tally.use import middles, needs_rows, warn_of_hidden_detail
from intsq._results.base import Context
from intsq._results.joining import join
from intsq._results.notices import PointMasses, warn_of
from intsq._results.numeric import as_statistic
from intsq._support import real
from intsq._support.records import SampleSizes
from intsq._support.types import Real, Whole
from intsq._support.warnings import IntsqWarning, warn

_Fit = TypeVar("_Fit")
_Result = TypeVar("_Result")

SHARED_OPTIONS = """
Parameters
----------
x : array_like
    The sample: at least four real numbers, not all equal, or a `Tally` of them. A table holds
    many samples.
variant : {"plain", "convolved", "bickel-ritov"}, optional
    The kernel K itself, K∗K (the paper's Remark 1) or 2K − K∗K (its Remark 2).
resolution : float, optional
    The least step to which the data were rounded: a coarser one is still taken if the ties show
    it. By default the step is found from the ties. 0 takes every row for an independent draw.
weights : array_like, optional
    Sampling or importance weights, shaped as `x` or as its axis. Only their ratios matter, and a
    row of weight zero is absent.
counts : array_like, optional
    How many times each row was observed. The answer is that for `np.repeat(x, counts)`, which is
    never built.
dependence : {None, "serial"}, optional
    "serial" takes each sample for a stationary series, in the order given. With a tuple of axes it
    is several chains, whose steps lie along the axis that shows the most dependence.
clusters : array_like, optional
    A label for each observation, such as a subject, in the same forms as `groups`. Rows may depend
    on one another within a label, and are independent between labels. At least four are needed.
axis : int, tuple of int or None, optional
    The axis or axes along which the observations of a sample lie. None pools the whole array.
groups : array_like, optional
    A label for each observation, shaped as `x` or as its axis; or a data frame of key columns.
    Each label is a sample, and the samples come in the order of their sorted labels.
nan_policy : {"raise", "omit", "propagate"}, optional
    What NaN and nulls lead to: an error, being left out, or a NaN result. Masked entries are
    always left out.
degenerate_policy : {"raise", "nan"}, optional
    What a sample with no answer, such as a constant one, leads to. "raise" gives an error, or in a
    batch NaN and a warning. "nan" always gives NaN, silently.
workers : int, optional
    The most threads to use; by default all available cores. The result does not depend on it.
    The manual's page on :doc:`performance </performance>` gives times and memory.
"""


class Options(NamedTuple):
    """The shared options, unchecked."""

    weights: Any
    counts: Any
    axis: Axis
    groups: Any
    nan_policy: object
    degenerate_policy: object
    workers: object
    resolution: object = None
    dependence: object = None
    clusters: Any = None

    @staticmethod
    def among(arguments: dict[str, Any]) -> "Options":
        """Picks them by name from a public function's `locals()`."""
        return Options._make(_pick_options(_OPTION_DEFAULTS | arguments))


_OPTION_DEFAULTS = {"weights": None, "counts": None} | Options._field_defaults
_pick_options = itemgetter(*Options._fields)


def _estimate_with_an_error(fit: Any) -> Real:
    value, error = fit.estimate
    return real.where(real.isnan(error), math.nan, value)


@dataclass(slots=True)
class Feature(Generic[_Fit, _Result]):
    """What a public function hands the driver."""

    #: Takes a prepared sample for each input.
    fit: Callable[..., _Fit]
    result: Callable[[_Fit, Context], _Result]
    needs: Needs = FOR_A_VARIANCE
    #: The fit has failed where this is NaN. None if it cannot fail.
    answer: Callable[[_Fit], Real] | None = _estimate_with_an_error
    #: What the fit does with point masses. None if the result has no flags, and nothing warns.
    point_masses: PointMasses | None = PointMasses.LEFT_OUT
    #: Takes the diagnostics, the fit and the samples, and adds what only the fit can show.
    diagnose: Callable[..., Diagnostics] | None = None
    #: If not, the fit takes every row as it is.
    reads_ties: bool = True
    #: From sorted samples, their sizes and the stated step, to what the fit sums.
    prepare: Callable[[Samples, SampleSizes, float | None], Prepared] = prepare


def run(feature: Feature[_Fit, _Result], given: Options, *inputs: Any) -> _Result:
    """Fits every sample of one input or two, warns, and builds the result."""
    if type(inputs[0]) is Tally or type(inputs[-1]) is Tally:
        given, inputs = _with_tallies(given, inputs, feature.reads_ties)
    call = _Call(feature, given, inputs)
    fitted, diagnostics, n = call.lone() or call.in_blocks()
    if feature.point_masses:
        warn_of(diagnostics, call.layout, feature.point_masses)
    result = feature.result(fitted, (call.layout, n, diagnostics))
    if call.layout.reordered and not is_dataclass(result):
        warn(
            "groups is an ordered categorical, but the answers have no labels, and come in the "
            "sorted order of the labels and not in that of the categories; pass its codes as "
            "groups to keep their order",
            IntsqWarning,
        )
    return as_statistic(result, given.axis)


def _with_tallies(
    given: Options, inputs: tuple[Any, ...], reads_ties: bool
) -> tuple[Options, tuple[Any, ...]]:
    """A tally stands for its values with `counts`, and its step is the least `resolution`."""
    require_one_unit("the samples and resolution", *inputs, given.resolution)
    for option in ("clusters", "dependence"):
        if getattr(given, option) is not None:
            raise needs_rows(f"{option}=")
    weights, counts = (
        one_each(option, amounts) if len(inputs) > 1 else [amounts]
        for option, amounts in (("weights", given.weights), ("counts", given.counts))
    )
    values, counts, resolution = [*inputs], [*counts], options.resolution(given.resolution)
    for side, x in enumerate(inputs):
        if not isinstance(x, Tally):
            continue
        if given.groups is not None and (len(inputs) == 1 or baseline_side(given.groups) != side):
            raise needs_rows("groups=")
        if weights[side] is not None or counts[side] is not None:
            raise needs_rows("counts=" if weights[side] is None else "weights=")
        warn_of_hidden_detail(x)
        values[side], counts[side] = middles(x), x.counts
        if x.resolution and reads_ties:
            resolution = max(resolution or 0.0, x.resolution)
    given = given._replace(counts=counts if len(inputs) > 1 else counts[0], resolution=resolution)
    return given, (*values,)


def bare(fitted: _Fit, context: Context) -> _Fit:
    """The `result` of a function that returns a number."""
    return fitted


class _Call(Generic[_Fit]):
    """The samples of one call, with its checked options."""

    def __init__(
        self, feature: Feature[_Fit, Any], given: Options, inputs: tuple[Any, ...]
    ) -> None:
        self.feature, self.dependent = feature, options.dependent(given.dependence, given.clusters)
        read: Callable[..., Layout] = read_layout if len(inputs) == 1 else pooled_layout
        self.layout = read(
            *inputs,
            weights=given.weights,
            counts=given.counts,
            axis=given.axis,
            groups=given.groups,
            clusters=given.clusters,
            serial=given.dependence is not None,
        )
        self.nan_policy = options.one_of("nan_policy", given.nan_policy, options.NAN_POLICIES)
        policy = given.degenerate_policy
        self.quiet = (
            options.one_of("degenerate_policy", policy, options.DEGENERATE_POLICIES) == "nan"
        )
        self.workers = None if given.workers is None else options.worker_count(given.workers)
        self.resolution = options.resolution(given.resolution) if feature.reads_ties else 0.0
        if self.resolution:
            require_one_unit("x and resolution", *inputs, given.resolution)

    def fit(self, samples: Sequence[Prepared]) -> tuple[_Fit, Diagnostics]:
        feature = self.feature
        if feature.point_masses is None:
            return feature.fit(*samples), NO_DIAGNOSTICS
        diagnostics = tie_diagnostics(samples[0])
        if len(samples) > 1:
            diagnostics = either(diagnostics, tie_diagnostics(samples[1]))
        if self.dependent:
            samples, too_short = with_dependence(samples)
            diagnostics = diagnostics._replace(too_short=too_short)
        elif real.any(serial := order_matters(samples)):
            diagnostics = diagnostics._replace(serial=serial)
        fitted = feature.fit(*samples)
        if feature.diagnose:
            diagnostics = feature.diagnose(diagnostics, fitted, *samples)
        return fitted, diagnostics

    def lone(self) -> tuple[_Fit, Diagnostics, Whole] | None:
        """The common case, in floats. Anything amiss gives None, and is left to `in_blocks`."""
        prepared, n, needs, answer = [], 0, self.feature.needs, self.feature.answer
        for column in self.layout.lone:
            samples = Samples(rows := to_rows(column, None), self.workers)
            sizes = samples.sizes()
            refused = sizes.infinities or (sizes.nans and self._refuses_nans(column, sizes))
            refused = refused or not sizes.observations <= EXACT_INTEGERS
            small = sizes.observations < needs.size or sizes.effective < needs.effective
            # Two samples that do not fit into doubles must be moved by one amount.
            moved = rows.origins is not None and len(self.layout.lone) > 1
            if refused or small or moved or (needs.variation and not sizes.extent):
                return None
            prepared.append(self.feature.prepare(samples, sizes, self.resolution))
            n += int(sizes.observations)
        if not prepared:
            return None
        # Clusters are held in arrays, where extreme units overflow.
        with np.errstate(all="ignore") if self.dependent else nullcontext():
            fitted, diagnostics = self.fit(prepared)
        return None if answer and math.isnan(answer(fitted)) else (fitted, diagnostics, n)

    def _refuses_nans(self, column: Column, sizes: SampleSizes) -> bool:
        masked = column.masked
        return self.nan_policy != "omit" and (masked is None or sizes.nans != masked.sum())

    def in_blocks(self) -> tuple[_Fit, Diagnostics, Whole]:
        """The same in the layout's shape, with NaN for the samples that have no answer."""
        parts, usables, counts = [], [], []
        faults = Faults(self.layout, self.feature.needs, self.nan_policy)
        # Samples with no answer carry NaN through the formulas, and extreme units overflow.
        with np.errstate(all="ignore"):
            for column, bounds in self.layout.blocks():
                sides = [Samples(rows, self.workers) for rows in to_sides(column, bounds)]
                usable, n = faults.screen(sides, column.masked)
                sides = sides if usable.all() else [side.select(usable) for side in sides]
                prepared = [self.feature.prepare(x, x.sizes(), self.resolution) for x in sides]
                parts.append(self.fit(prepared))
                if answer := self.feature.answer:
                    faults.add_failures(usable, np.isnan(answer(parts[-1][0])))
                usables.append(usable)
                counts.append(n)
                del sides, prepared
        if not self.quiet:
            faults.report()
        n, shape = np.concatenate(counts), self.layout.shape
        fitted, diagnostics = join(parts, usables, shape)
        if not self.quiet:
            diagnostics = diagnostics._replace(faults=faults.causes())
        return fitted, diagnostics, n.reshape(shape) if shape else int(n[0])
