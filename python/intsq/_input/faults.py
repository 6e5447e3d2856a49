"""Finds the samples that have no answer, and says why."""

import numpy as np

from intsq._extension import Samples
from intsq._input.layout import Layout
from intsq._method.dependence import effective_clusters
from intsq._types import Booleans, Integers
from intsq._warnings import DegenerateSampleWarning, warn

_FEW = "has too few observations{}; at least {} are needed"
_CONSTANT = "is constant, so it has no density; at least two distinct values are needed"
_UNEQUAL = (
    "has too small an effective size{}, since a few weights outweigh all the rest; at least "
    "{:.0f} is needed, so cap the largest weights or add observations"
)
_FEW_CLUSTERS = (
    "has too few clusters{}; at least {:.0f} of like size are needed to show their variance, so "
    "use finer clusters or more of them"
)


def count_between(flags: Booleans, starts: Integers, ends: Integers) -> Integers:
    counts = np.zeros(len(starts), np.int64)
    if (filled := starts < ends).any():
        cuts = np.column_stack([starts[filled], ends[filled]]).ravel()
        counts[filled] = np.add.reduceat(np.append(flags, False), cuts, dtype=np.int64)[::2]
    return counts


class Faults:
    """The faults of a call's samples, gathered block by block."""

    def __init__(
        self, layout: Layout, least: int, effective: float, variation: bool, nan_policy: str
    ) -> None:
        self.layout, self.nan_policy = layout, nan_policy
        self.least, self.effective, self.variation = least, effective, variation
        #: For each side and cause, the places of the samples that have it.
        self.found: dict[tuple[str, str], list[int]] = {}
        #: Where the current block starts and ends among the samples.
        self.start = self.end = 0

    def screen(self, sides: list[Samples], masked: Booleans | None) -> tuple[Booleans, Integers]:
        """Which of a block's samples are usable, and their sizes. Raises for refused values."""
        censuses = [side.census() for side in sides]
        sizes = np.array([census.observations for census in censuses]).astype(np.int64)
        self.start, self.end = self.end, self.end + sizes.shape[1]
        usable, names = np.ones(sizes.shape[1], bool), "xy" if len(sides) > 1 else [""]
        for samples, census, side in zip(sides, censuses, names, strict=True):
            nans = np.asarray(census.nans)
            if masked is not None and samples.rows.bounds is not None:
                nans = nans - count_between(masked, *samples.rows.bounds)
            self._refuse(
                np.asarray(census.infinities) > 0,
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
        constant = np.all([census.extent == 0 for census in censuses], axis=0)
        for samples, census, size, side in zip(sides, censuses, sizes, names, strict=True):
            few, unequal, lumped, clusters = "", "", "", effective_clusters(samples)
            if not self.layout.shape:
                lumped = f" ({np.ravel(clusters)[0]:.3g}, allowing for their sizes)"
                few, unequal = f" ({size[0]})", f" ({np.ravel(census.effective)[0]:.3g})"
            causes = {
                _FEW.format(few, self.least): size < self.least,
                _CONSTANT: constant & self.variation,
                _UNEQUAL.format(unequal, self.effective): census.effective < self.effective,
                _FEW_CLUSTERS.format(lumped, self.effective): clusters < self.effective,
            }
            for cause, wrong in causes.items():
                self._add(np.flatnonzero(usable & wrong), side, cause)
                usable &= np.logical_not(wrong)
        return usable, sizes.sum(axis=0)

    def add_failures(self, usable: Booleans, failed: Booleans, cause: str) -> None:
        self._add(np.flatnonzero(usable)[failed], "", cause)

    def report(self) -> None:
        """An error for a single sample, and one warning for a batch."""
        messages = [
            f"{self._names(places, side)}{': each' * (len(places) > 1)} {cause}"
            for (side, cause), places in self.found.items()
        ]
        if messages and not self.layout.shape:
            raise ValueError(messages[0])
        if messages:
            warn(f"some results are NaN: {'. And '.join(messages)}", DegenerateSampleWarning)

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
