"""Draws two distributions, and where they differ."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from intsq._results.display import axes_or_new
from intsq._support.types import Floats, Labels, Real

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FIRST, _SECOND, _EITHER = "#1f4e79", "#c2510f", "0.45"
_LEVEL = 0.05
#: The bars that mark the ranges fill this band below zero, as a share of the tallest bin.
_BAND = -0.075, -0.025
#: A range ends far away if it goes beyond the axes by this share of their width.
_FAR_SHARE = 0.5
#: A legend whose longest entry has more letters than this goes below the axes.
_SHORT_ENTRY = 24


class Picture(NamedTuple):
    """What `plot` needs. Results store this. A batch has its samples first, and pads with NaN."""

    names: tuple[str, str]
    edges: Floats
    #: Each distribution's share up to each edge.
    first: Floats
    second: Floats
    #: A row for each range in which they differ, strongest first.
    regions: Floats
    #: What was taken from values that doubles cannot hold.
    origin: Real
    #: For each range, the first distribution's share less the second's. Older results lack it.
    excesses: Floats | None = None
    #: The name of the column, if it has one.
    quantity: str | Labels = ""

    def unpadded(self) -> "Picture":
        """For one sample of a batch."""
        bins, ranges = ~np.isnan(self.edges), ~np.isnan(self.regions[:, 0])
        return self._replace(
            edges=self.edges[bins],
            first=self.first[bins],
            second=self.second[bins],
            regions=self.regions[ranges],
            excesses=None if self.excesses is None else self.excesses[ranges],
        )


class Names(NamedTuple):
    """What the inputs call the two distributions, and the quantity that they are of."""

    sides: tuple[str, str]
    quantity: str


def name_of(sample: Any) -> str:
    """The name of a pandas or Polars Series, or of an xarray DataArray; else nothing."""
    name = getattr(sample, "name", None) if type(sample) is not np.ndarray else None
    return name if isinstance(name, str) else ""


def names_of(x: Any, y: Any) -> Names:
    """Two parts of one column have the same name, which is then that of the quantity."""
    first, second = name_of(x), name_of(y)
    if first and second and first != second:
        return Names((first, second), "")
    return Names(("x", "y"), first or second)


def draw(
    picture: Picture, step: float, pvalue: float, difference: str, ax: "Axes | None"
) -> "Axes":
    ax, edges = axes_or_new(ax), picture.edges
    width = edges[1] - edges[0]
    # Beyond the data, a caller's distribution function may be anything.
    first, second = (
        np.maximum(np.diff(shares), 0) / width for shares in (picture.first, picture.second)
    )
    # Matplotlib leaves out of the legend a label that starts with an underscore.
    labels = [name.lstrip("_") for name in picture.names]
    ax.stairs(first, edges, fill=True, color=_FIRST, alpha=0.2, linewidth=0)
    ax.stairs(first, edges, color=_FIRST, linewidth=1.3, label=labels[0])
    ax.stairs(second, edges, color=_SECOND, linewidth=1.6, label=labels[1])
    tallest = max(first.max(), second.max()) or 1.0
    ax.set(xlim=(edges[0] - width, edges[-1] + width), ylabel="density")
    ax.set_ylim(-0.1 * tallest if pvalue < _LEVEL else 0, 1.35 * tallest)
    if pvalue < _LEVEL:
        _mark_regions(ax, picture, step, tallest)
    verdict = f"a difference in {difference}" if difference != "local" else "a local difference"
    shown = f"p = {pvalue:.2g}" if pvalue >= 1e-4 else "p < 0.0001"
    ax.set_title(f"{shown}: {verdict if pvalue < _LEVEL else 'no difference beyond chance'}")
    quantity = str(picture.quantity)
    if picture.origin:
        quantity = f"{quantity or 'value'} − {picture.origin:.16g}"
    if quantity:
        ax.set_xlabel(quantity)
    ax.spines[["top", "right"]].set_visible(False)
    if max(map(len, ax.get_legend_handles_labels()[1]), default=0) <= _SHORT_ENTRY:
        ax.legend(loc="upper right", fontsize="small", ncols=2, frameon=False)
    else:
        # The padding, in heights of a letter, clears the ticks and the axis's name.
        below: dict[str, Any] = {"bbox_to_anchor": (0.5, 0), "borderaxespad": 4.5}
        ax.legend(loc="upper center", fontsize="small", frameon=False, **below)
    return ax


def _mark_regions(ax: "Axes", picture: Picture, step: float, tallest: float) -> None:
    """A bar under each range, in the colour of the distribution that has more there."""
    (left, right), width = ax.get_xlim(), picture.edges[1] - picture.edges[0]
    bottom, top = (share * tallest for share in _BAND)
    excesses = np.zeros(len(picture.regions)) if picture.excesses is None else picture.excesses
    styles = {
        1.0: (_FIRST, f"more in {picture.names[0]}"),
        -1.0: (_SECOND, f"more in {picture.names[1]}"),
    }
    labelled = set()
    for (low, high), excess in zip(picture.regions, excesses, strict=True):
        colour, label = styles.get(np.sign(excess), (_EITHER, "differ beyond chance"))
        # A single value must show too.
        margin = max(step, width / 2 * (high - low < width / 2)) / 2
        # A range that goes beyond the histograms is cut off, so as not to squash them.
        # If it ends far away, a label says where.
        if high - right > _FAR_SHARE * (right - left):
            ax.annotate(f"{high:.6g} →", (right, 0), ha="right", va="bottom", color=colour)
        if left - low > _FAR_SHARE * (right - left):
            ax.annotate(f"← {low:.6g}", (left, 0), ha="left", va="bottom", color=colour)
        start = np.clip(low - margin, left, right - width / 2)
        end = np.clip(high + margin, left + width / 2, right)
        shown = None if label in labelled else label
        ax.fill_between([start, end], bottom, top, color=colour, linewidth=0, label=shown)
        labelled.add(label)
