"""Finds the samples that have no answer, and says why."""

import re
from typing import NamedTuple

import numpy as np

from intsq._core import LEAST_EFFECTIVE_SIZE, Samples
from intsq._data.inputs.column import EXACT_INTEGERS, count_between
from intsq._data.inputs.layout import Layout
from intsq._data.inputs.weights import LOG_WEIGHTS
from intsq._data.sample.dependence import effective_clusters
from intsq._support.messages import one_message
from intsq._support.types import Booleans, Integers
from intsq._support.warnings import DegenerateSampleWarning, warn

_FEW = "has too few observations{}; at least {} are needed"
_WEIGHTLESS = (
    "has too few observations{} with a weight above zero; at least {} are needed, so check whether "
    f"the weights have underflowed. {LOG_WEIGHTS}"
)
_UNCOUNTED = "has too few observations{} with a count above zero; at least {} are needed"
_CONSTANT = "is constant, so it has no density; at least two distinct values are needed"
_UNEQUAL = (
    "has too small an effective size{}, since a few weights outweigh all the rest; at least "
    "{:.0f} is needed, so cap the largest weights or add observations"
)
_FEW_CLUSTERS = (
    "has too few clusters{}; at least {:.0f} of like size are needed to show their variance, so "
    "use finer clusters or more of them"
)


class Needs(NamedTuple):
    """What a fit needs of a sample."""

    size: int
    variation: bool
    #: The least effective size, where a few weights may not hold all the rest down.
    effective: float = 0
    #: How a message goes on to say why the fit failed.
    failure: str = "has a spread too large or too small for double precision; rescale it"


FOR_A_VARIANCE = Needs(size=4, variation=True, effective=LEAST_EFFECTIVE_SIZE)


class Faults:
    """The faults of a call's samples, gathered block by block."""

    def __init__(self, layout: Layout, needs: Needs, nan_policy: str) -> None:
        self.layout, self.needs, self.nan_policy = layout, needs, nan_policy
        #: For each side and cause, the places of the samples that have it.
        self.found: dict[tuple[str, str], list[int]] = {}
        #: Where the current block starts and ends among the samples.
        self.start = self.end = 0

    def screen(self, sides: list[Samples], masked: Booleans | None) -> tuple[Booleans, Integers]:
        """Which of a block's samples are usable, and their sizes. Raises for refused values."""
        all_sizes = [side.sizes() for side in sides]
        counts = np.array([sizes.observations for sizes in all_sizes])
        if not np.all(counts <= EXACT_INTEGERS):
            raise ValueError("counts must add up to at most 2**53 in a sample; use coarser units")
        counts = counts.astype(np.int64)
        self.start, self.end = self.end, self.end + counts.shape[1]
        usable, names = np.ones(counts.shape[1], bool), "xy" if len(sides) > 1 else [""]
        for samples, sizes, side in zip(sides, all_sizes, names, strict=True):
            nans = np.asarray(sizes.nans)
            if masked is not None and samples.rows.bounds is not None:
                nans = nans - count_between(masked, *samples.rows.bounds)
            self._refuse(
                np.asarray(sizes.infinities) > 0,
                side,
                "holds infinite values, and only finite ones have a density; "
                "remove them, or replace them with NaN and pass nan_policy='omit'",
            )
            self._refuse(
                (nans > 0) & (self.nan_policy == "raise"),
                side,
                "holds NaN or missing values; pass nan_policy='omit' to leave them out, "
                "or nan_policy='propagate' to get NaN",
            )
            usable &= (nans == 0) | (self.nan_policy == "omit")
        # Of two samples one may be constant: that is a difference between them.
        constant = np.all([sizes.extent == 0 for sizes in all_sizes], axis=0)
        for samples, sizes, size, side in zip(sides, all_sizes, counts, names, strict=True):
            few, unequal, lumped, clusters = "", "", "", effective_clusters(samples)
            if not self.layout.shape:
                lumped = f" ({np.ravel(clusters)[0]:.3g}, allowing for their sizes)"
                few, unequal = f" ({size[0]})", f" ({np.ravel(sizes.effective)[0]:.3g})"
            small, rows = size < self.needs.size, samples.rows
            causes = {
                message.format(few, self.needs.size): small
                & (count_between(amounts == 0, *rows.bounds) > 0)
                for message, amounts in ((_WEIGHTLESS, rows.weights), (_UNCOUNTED, rows.counts))
                if amounts is not None and rows.bounds is not None and small.any()
            } | {
                _FEW.format(few, self.needs.size): small,
                _CONSTANT: constant & self.needs.variation,
                _UNEQUAL.format(unequal, self.needs.effective): sizes.effective
                < self.needs.effective,
                _FEW_CLUSTERS.format(lumped, self.needs.effective): clusters < self.needs.effective,
            }
            for cause, wrong in causes.items():
                self._add(np.flatnonzero(usable & wrong), side, cause)
                usable &= np.logical_not(wrong)
        return usable, counts.sum(axis=0)

    def add_failures(self, usable: Booleans, failed: Booleans) -> None:
        self._add(np.flatnonzero(usable)[failed], "", self.needs.failure)

    def report(self) -> None:
        """An error for a single sample, and one warning for a batch."""
        messages = [
            f"{self._names(places, side)}{': each' * (len(places) > 1)} {cause}"
            for (side, cause), places in self.found.items()
        ]
        if messages and not self.layout.shape:
            raise ValueError(messages[0])
        if messages:
            reasons = [re.split("[;,]", cause)[0] for _, cause in self.found]
            warn(f"some results are NaN: {one_message(messages, reasons)}", DegenerateSampleWarning)

    def causes(self) -> dict[str, list[int]]:
        """For each thing that `report` says, the places of the samples that it says it of."""
        return {f"{side or 'the sample'} {cause}": at for (side, cause), at in self.found.items()}

    def _add(self, places: Integers, side: str, cause: str) -> None:
        if len(places):
            self.found.setdefault((side, cause), []).extend((self.start + places).tolist())

    def _refuse(self, wrong: Booleans, side: str, cause: str) -> None:
        if wrong.any():
            raise ValueError(f"{self._names([self.start + int(wrong.argmax())], side)} {cause}")

    def _names(self, places: list[int], side: str) -> str:
        if side and not self.layout.shape:
            return side
        flagged = np.bincount(places).astype(bool)
        return self.layout.names(flagged) + (f" of {side}" if side else "")
