"""Draws two distributions, and where they differ."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from intsq._result.axes import axes_or_new
from intsq._types import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FIRST, _SECOND, _MARK = "#1f4e79", "#c2510f", "#f2c14e"
_LEVEL = 0.05


class Picture(NamedTuple):
    """What `plot` needs. Results store this."""

    names: tuple[str, str]
    edges: Floats
    #: Each distribution's share up to each edge.
    first: Floats
    second: Floats
    #: A row for each range in which they differ, strongest first.
    regions: Floats
    #: What was taken from values that doubles cannot hold.
    origin: float


def draw(
    picture: Picture, step: float, pvalue: float, difference: str, ax: "Axes | None"
) -> "Axes":
    ax, (names, edges, first, second, regions, origin) = axes_or_new(ax), picture
    width = edges[1] - edges[0]
    # Beyond the data, a caller's distribution function may be anything.
    first, second = (np.maximum(np.diff(shares), 0) / width for shares in (first, second))
    ax.stairs(first, edges, fill=True, color=_FIRST, alpha=0.25, linewidth=0)
    ax.stairs(first, edges, color=_FIRST, linewidth=1.3, label=names[0])
    ax.stairs(second, edges, color=_SECOND, linewidth=1.6, label=names[1])
    left, right = edges[0] - width, edges[-1] + width
    if pvalue < _LEVEL:
        for rank, (low, high) in enumerate(regions):
            # A single value must show too.
            margin = max(step, width * (high - low < width / 4)) / 2
            label = "differ beyond chance" if rank == 0 else None
            ax.axvspan(
                low - margin,
                high + margin,
                ymax=0.84,
                color=_MARK,
                alpha=0.4,
                linewidth=0,
                zorder=0,
                label=label,
            )
        # The strongest evidence may be an outlier, beyond the histograms.
        low, high = regions[0]
        left, right = min(left, high - width), max(right, low + width)
    verdict = f"a difference in {difference}" if difference != "local" else "a local difference"
    shown = f"p = {pvalue:.2g}" if pvalue >= 1e-4 else "p < 0.0001"
    ax.set_title(f"{shown}: {verdict if pvalue < _LEVEL else 'no difference beyond chance'}")
    ax.set(xlim=(left, right), ylim=(0, 1.3 * max(first.max(), second.max())), ylabel="density")
    if origin:
        ax.set_xlabel(f"value − {origin:.16g}")
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(loc="upper right", fontsize="small", ncols=3, frameon=False)
    return ax
