"""Runs one computation over every sample, and deals with those that have no answer."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from intsq import _core
from intsq._arrays import Fields, Flags, Floats, Integers, PerSample
from intsq._input import options
from intsq._input.containers import Column
from intsq._input.doubles import to_doubles
from intsq._input.layout import Layout
from intsq._warnings import DegenerateSampleWarning, warn

OUT_OF_RANGE = "has a spread too large or too small for double precision; rescale it"
_FINE, _PROPAGATED, _TOO_FEW, _CONSTANT, _UNDEFINED = range(5)


class Needs(NamedTuple):
    """What a computation needs of a sample."""

    size: int
    variation: bool
    #: The field whose NaN says that the computation failed, and how a message goes on to say why.
    answer: str | None = None
    failure: str = OUT_OF_RANGE


@dataclass(slots=True)
class Block:
    """Usable samples, sorted, beside the unsorted values of all the block's samples."""

    samples: _core.Samples
    size: PerSample
    values: Floats
    #: The bounds of all the samples and which are usable; None for a single sample.
    bounds: Integers | None
    usable: Flags | None
    #: What was taken from each usable sample's values to fit them into doubles, if anything.
    origins: NDArray[Any] | None
    workers: int | None
    in_first: Flags | None

    def ranges(self) -> tuple[Integers, Integers]:
        """Where each usable sample starts and ends in `values`."""
        if self.bounds is None:
            return np.zeros(1, np.int64), np.full(1, len(self.values), np.int64)
        return self.bounds[:-1][self.usable], self.bounds[1:][self.usable]

    def spread(self, per_sample: PerSample) -> Floats:
        """For each of `values`, its sample's entry; NaN for a sample that is not usable."""
        if self.bounds is None:
            return np.full(len(self.values), per_sample)
        entries = np.full(len(self.bounds) - 1, np.nan)
        entries[self.usable] = per_sample
        return np.repeat(entries, np.diff(self.bounds))


def map_samples(
    layout: Layout,
    needs: Needs,
    compute: Callable[[Block], Fields],
    nan_policy: str,
    workers: object,
) -> Fields:
    """`compute`'s fields and `"n"`, with the layout's shape in front of any other axes."""
    options.one_of("nan_policy", nan_policy, options.NAN_POLICIES)
    threads = None if workers is None else options.worker_count(workers)
    # Samples without an answer carry NaN through the formulas; extreme units overflow variances.
    with np.errstate(all="ignore"):
        if not layout.shape:
            fields = _single(layout.column, needs, compute, nan_policy, threads)
            if fields is not None:
                return fields
        parts, faults, sizes, first = [], [], [], 0
        for column, bounds in layout.blocks():
            values, origins = to_doubles(column, bounds)
            samples = _core.Samples(values, bounds, threads)
            size, fault = _screen(samples, column, bounds, needs, nan_policy, layout, first)
            usable = fault == _FINE
            samples = samples if usable.all() else samples.select(usable)
            origins = None if origins is None else origins[usable]
            block = Block(
                samples, size[usable], values, bounds, usable, origins, threads, column.in_first
            )
            parts.append(compute(block))
            if needs.answer:
                fault[usable] = np.where(np.isnan(parts[-1][needs.answer]), _UNDEFINED, _FINE)
            faults.append((fault, usable))
            sizes.append(size.astype(np.int64))
            first += len(size)
            del samples, values, block
    counts = np.concatenate(sizes)
    _report(np.concatenate([fault for fault, _ in faults]), counts, needs, layout)
    fields = _assemble(parts, [usable for _, usable in faults], layout.shape)
    return fields | {"n": counts.reshape(layout.shape) if layout.shape else int(counts[0])}


def _single(
    column: Column,
    needs: Needs,
    compute: Callable[[Block], Fields],
    nan_policy: str,
    threads: int | None,
) -> Fields | None:
    """The common case, in scalars. None leaves anything amiss to the general route."""
    values, origins = to_doubles(column, None)
    samples = _core.Samples(values, None, threads)
    size, nans, infinities, extent = samples.census().tolist()
    if nans and column.masked is not None:
        nans -= np.count_nonzero(column.masked)
    constant = needs.variation and not extent
    if infinities or (nans and nan_policy != "omit") or size < needs.size or constant:
        return None
    fields = compute(Block(samples, size, values, None, None, origins, threads, column.in_first))
    if needs.answer and math.isnan(fields[needs.answer]):
        raise ValueError(f"the sample {needs.failure}")
    fields["n"] = int(size)
    return fields


def _screen(
    samples: _core.Samples,
    column: Column,
    bounds: Integers,
    needs: Needs,
    nan_policy: str,
    layout: Layout,
    first: int,
) -> tuple[Floats, NDArray[np.int8]]:
    """Each sample's size and fault. Raises for values that the policy refuses."""
    size, nans, infinities, extent = samples.census()
    if column.masked is not None:
        nans = nans - np.diff(np.concatenate([[0], np.cumsum(column.masked)])[bounds])
    if infinities.any():
        name = layout.name(first + int(np.flatnonzero(infinities)[0]))
        raise ValueError(
            f"{name} holds infinite values, and only finite ones have a density; "
            "remove them, or replace them with NaN and pass nan_policy='omit'"
        )
    if nan_policy == "raise" and nans.any():
        name = layout.name(first + int(np.flatnonzero(nans)[0]))
        raise ValueError(
            f"{name} holds NaN or missing values; pass nan_policy='omit' to leave them out, "
            "or nan_policy='propagate' to get NaN"
        )
    fault = np.zeros(len(size), np.int8)
    fault[(extent == 0) & needs.variation] = _CONSTANT
    fault[size < needs.size] = _TOO_FEW
    fault[(nans > 0) & (nan_policy == "propagate")] = _PROPAGATED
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


def _assemble(parts: list[Fields], usable: list[Flags], shape: tuple[int, ...]) -> Fields:
    """Joins the blocks. A field that a block lacks is zero there; missing levels are NaN."""
    fields, count = {}, math.prod(shape)
    for name in dict.fromkeys(name for part in parts for name in part):
        pieces = [np.asarray(part.pop(name, 0.0)) for part in parts]
        levels = max(piece.shape[:-1] for piece in pieces)
        if pieces[0].shape == (*levels, count):
            fields[name] = pieces[0].astype(np.float64, copy=False).T.reshape(shape + levels)
            continue
        whole, first = np.full((*levels, count), np.nan), 0
        for piece, flags in zip(pieces, usable, strict=True):
            target = whole[..., first : first + len(flags)]
            target = target[: len(piece)] if piece.ndim > 1 else target
            target[..., slice(None) if flags.all() else flags] = piece
            first += len(flags)
        fields[name] = whole.T.reshape(shape + levels)
    return fields
