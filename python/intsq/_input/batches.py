"""Runs one computation over every prepared sample, and deals with those that have no answer."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from intsq._extension import Census, Rows, Samples
from intsq._input import options
from intsq._input.containers import Column
from intsq._input.doubles import to_rows
from intsq._input.faults import Faults, count_between
from intsq._input.joining import join
from intsq._input.layout import Layout
from intsq._method.prepared import prepare
from intsq._types import Integers, Real, Whole

OUT_OF_RANGE = "has a spread too large or too small for double precision; rescale it"
_Record = TypeVar("_Record")


class Needs(NamedTuple):
    """What a computation needs of a sample."""

    size: int
    variation: bool
    #: The least effective size, where a few weights may not hold all the rest down.
    effective: float = 0
    #: How a message goes on to say why the computation failed.
    failure: str = OUT_OF_RANGE


#: A variance needs four observations. The margin is for rounding in four nearly equal weights.
FOR_A_VARIANCE = Needs(size=4, variation=True, effective=3.999)


class Batch:
    """The samples of one call, with the options that all functions share."""

    __slots__ = ("layout", "nan_policy", "quiet", "resolution", "workers")

    def __init__(
        self,
        layout: Layout,
        nan_policy: object,
        degenerate_policy: object,
        workers: object,
        resolution: object = 0,
    ) -> None:
        self.layout = layout
        self.nan_policy = options.one_of("nan_policy", nan_policy, options.NAN_POLICIES)
        policy = options.one_of("degenerate_policy", degenerate_policy, options.DEGENERATE_POLICIES)
        self.quiet = policy == "nan"
        self.workers = None if workers is None else options.worker_count(workers)
        self.resolution = None if resolution is None else options.resolution(resolution)

    def map(
        self,
        needs: Needs,
        compute: Callable[..., _Record],
        answer: Callable[[_Record], Real] | None = None,
    ) -> tuple[_Record, Whole]:
        """`compute`'s record in the layout's shape, and each sample's number of observations.

        `compute` takes a prepared sample, or two if the layout pools them. Where `answer` gives
        NaN, it has failed.
        """
        # The common case, in floats. Anything amiss is left to the general route.
        prepared, size = [], 0
        for column in self.layout.lone:
            samples = Samples(rows := to_rows(column, None), self.workers)
            census = samples.census()
            refused = census.infinities or (census.nans and self._refuses_nans(column, census))
            small = census.observations < needs.size or census.effective < needs.effective
            # Two samples that do not fit into doubles must be moved by one amount.
            moved = rows.origins is not None and len(self.layout.lone) > 1
            if refused or small or moved or (needs.variation and not census.extent):
                break
            prepared.append(prepare(samples, census, self.resolution))
            size += int(census.observations)
        else:
            if prepared:
                record = compute(*prepared)
                if not (answer and math.isnan(answer(record))):
                    return record, size
        # Samples with no answer carry NaN through the formulas, and extreme units overflow.
        with np.errstate(all="ignore"):
            return self._in_blocks(needs, compute, answer)

    def _refuses_nans(self, column: Column, census: Census) -> bool:
        masked = column.masked
        return self.nan_policy != "omit" and (masked is None or census.nans != masked.sum())

    def _in_blocks(
        self,
        needs: Needs,
        compute: Callable[..., _Record],
        answer: Callable[[_Record], Real] | None,
    ) -> tuple[_Record, Whole]:
        parts, usables, sizes = [], [], []
        faults = Faults(self.layout, needs.size, needs.effective, needs.variation, self.nan_policy)
        for column, bounds in self.layout.blocks():
            sides = [Samples(rows, self.workers) for rows in _sides(column, bounds)]
            usable, size = faults.screen(sides, column.masked)
            sides = sides if usable.all() else [side.select(usable) for side in sides]
            parts.append(
                compute(*(prepare(side, side.census(), self.resolution) for side in sides))
            )
            if answer:
                faults.add_failures(usable, np.isnan(answer(parts[-1])), needs.failure)
            usables.append(usable)
            sizes.append(size)
            del sides
        if not self.quiet:
            faults.report()
        counts, shape = np.concatenate(sizes), self.layout.shape
        return join(parts, usables, shape), counts.reshape(shape) if shape else int(counts[0])


def _sides(column: Column, bounds: Integers) -> list[Rows]:
    """The block's rows. Where two inputs are pooled, each sample has the first one's rows first."""
    rows = to_rows(column, bounds)
    if column.in_first is None:
        return [rows]
    starts, ends = bounds[:-1], bounds[1:]
    middles = starts + count_between(column.in_first, starts, ends)
    return [rows._replace(bounds=(starts, middles)), rows._replace(bounds=(middles, ends))]
