"""Runs one computation over every prepared sample, and deals with those that have no answer."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from intsq._extension import Samples
from intsq._input import options
from intsq._input.containers import Column
from intsq._input.doubles import to_rows
from intsq._input.joining import join
from intsq._input.layout import Layout
from intsq._method.prepared import Prepared, as_recorded, treat_ties
from intsq._types import Integers, Real, Whole
from intsq._values import whole
from intsq._warnings import DegenerateSampleWarning, warn

OUT_OF_RANGE = "has a spread too large or too small for double precision; rescale it"
_FINE, _PROPAGATED, _TOO_FEW, _CONSTANT, _UNDEFINED = range(5)
_Record = TypeVar("_Record")


class Needs(NamedTuple):
    """What a computation needs of a sample."""

    size: int
    variation: bool
    #: How a message goes on to say why the computation failed.
    failure: str = OUT_OF_RANGE


class Batch:
    """The samples of one call, with the options that all functions share."""

    __slots__ = ("layout", "nan_policy", "resolution", "workers")

    def __init__(
        self, layout: Layout, nan_policy: object, workers: object, resolution: object = 0
    ) -> None:
        self.layout = layout
        self.nan_policy = options.one_of("nan_policy", nan_policy, options.NAN_POLICIES)
        self.workers = None if workers is None else options.worker_count(workers)
        self.resolution = None if resolution is None else options.resolution(resolution)

    def map(
        self,
        needs: Needs,
        compute: Callable[[Prepared], _Record],
        answer: Callable[[_Record], Real] | None = None,
    ) -> tuple[_Record, Whole]:
        """`compute`'s record in the layout's shape, and each sample's number of observations.

        Where `answer` gives NaN, the computation has failed.
        """
        sample = None if self.layout.shape else self._single(needs)
        if sample is None:
            # Samples with no answer carry NaN through the formulas, and extreme units overflow.
            with np.errstate(all="ignore"):
                return self._in_blocks(needs, compute, answer)
        record = compute(sample)
        if answer and math.isnan(answer(record)):
            raise ValueError(f"the sample {needs.failure}")
        return record, whole(sample.observed, 0)

    def _single(self, needs: Needs) -> Prepared | None:
        """The common case, in floats. None leaves anything amiss to the general route."""
        column = self.layout.column
        samples = Samples(to_rows(column, None), self.workers)
        size, nans, infinities, extent = samples.census()
        if nans and column.masked is not None:
            nans -= int(np.count_nonzero(column.masked))
        refused = infinities or (nans and self.nan_policy != "omit")
        if refused or size < needs.size or (needs.variation and not extent):
            return None
        return treat_ties(as_recorded(samples, size), self.resolution)

    def _in_blocks(
        self,
        needs: Needs,
        compute: Callable[[Prepared], _Record],
        answer: Callable[[_Record], Real] | None,
    ) -> tuple[_Record, Whole]:
        parts, faults, usables, sizes, first = [], [], [], [], 0
        for column, bounds in self.layout.blocks():
            samples = Samples(to_rows(column, bounds), self.workers)
            size, fault = self._screen(samples, column, bounds, needs, first)
            usable = fault == _FINE
            samples = samples if usable.all() else samples.select(usable)
            sample = as_recorded(samples, size[usable].astype(np.float64))
            parts.append(compute(treat_ties(sample, self.resolution)))
            if answer:
                fault[usable] = np.where(np.isnan(answer(parts[-1])), _UNDEFINED, _FINE)
            faults.append(fault)
            usables.append(usable)
            sizes.append(size)
            first += len(size)
            del samples, sample
        counts, shape = np.concatenate(sizes), self.layout.shape
        _report(np.concatenate(faults), counts, needs, self.layout)
        return join(parts, usables, shape), counts.reshape(shape) if shape else int(counts[0])

    def _screen(
        self, samples: Samples, column: Column, bounds: Integers, needs: Needs, first: int
    ) -> tuple[Integers, NDArray[np.int8]]:
        """Each sample's size and fault. Raises for values that the policy refuses."""
        census = samples.census()
        size, nans = np.asarray(census.size).astype(np.int64), np.asarray(census.nans)
        if column.masked is not None:
            nans = nans - np.diff(np.concatenate([[0], np.cumsum(column.masked)])[bounds])
        if np.any(census.infinities):
            name = self.layout.name(first + int(np.flatnonzero(census.infinities)[0]))
            raise ValueError(
                f"{name} holds infinite values, and only finite ones have a density; "
                "remove them, or replace them with NaN and pass nan_policy='omit'"
            )
        if self.nan_policy == "raise" and nans.any():
            name = self.layout.name(first + int(np.flatnonzero(nans)[0]))
            raise ValueError(
                f"{name} holds NaN or missing values; pass nan_policy='omit' to leave them out, "
                "or nan_policy='propagate' to get NaN"
            )
        fault = np.zeros(len(size), np.int8)
        fault[(census.extent == 0) & needs.variation] = _CONSTANT
        fault[size < needs.size] = _TOO_FEW
        fault[(nans > 0) & (self.nan_policy == "propagate")] = _PROPAGATED
        return size, fault


def _report(faults: NDArray[np.int8], sizes: Integers, needs: Needs, layout: Layout) -> None:
    few = "too few observations" + ("" if layout.shape else f" ({sizes[0]})")
    causes = {
        _TOO_FEW: f"has {few}; at least {needs.size} are needed",
        _CONSTANT: "is constant, so it has no density; at least two distinct values are needed",
        _UNDEFINED: needs.failure,
    }
    found = [
        f"{layout.names(faults == fault)}{': each' * int(np.sum(faults == fault) > 1)} {cause}"
        for fault, cause in causes.items()
        if fault in faults
    ]
    if found and not layout.shape:
        raise ValueError(found[0])
    if found:
        warn(f"some results are NaN: {'. And '.join(found)}", DegenerateSampleWarning)
