"""Draws a bandwidth selection."""

from typing import TYPE_CHECKING

import numpy as np

from intsq._method.selection_path import SelectionPath
from intsq._results.display import axes_or_new
from intsq._support.types import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from intsq._method.result import EstimateResult

_CURVE, _BAND, _CHOICE, _TAIL = "#1f4e79", "#9db9d3", "#c2510f", "#2e7d4f"
#: The view stops where the tolerance is this many times the height of what matters, which a
#: rising curve makes taller.
_NOISY, _NOISY_BESIDE_A_RISE = 2.0, 0.4


def plot_selection(result: "EstimateResult", ax: "Axes | None") -> "Axes":
    if np.ndim(result.estimate) or np.isnan(result.estimate):
        raise ValueError(
            "plot() draws one sample that has an estimate; from a batch, take it with batch[k]"
        )
    ax = axes_or_new(ax)
    path, (low, high) = result.path, map(float, result.confidence_interval())
    h, statistics, passed = path.bandwidths, path.statistics, path.passed
    chosen, estimate, step = int(path.selected), float(result), float(result.resolution)
    tolerance, label = _tolerance(path)

    if np.any(tolerance > 0):
        band = estimate - tolerance, estimate + tolerance
        ax.fill_between(h, *band, color=_BAND, alpha=0.45, linewidth=0, label=label)
    if path.d is not None:
        # Where the bias is large, the band is too thin to see without these.
        ax.errorbar(h, np.full(len(h), estimate), tolerance, fmt="none", color=_BAND, capsize=5)
    limit, label = float(result.extrapolated), "95% interval"
    # A far upper limit would flatten the curve, so the band runs off the top instead.
    top = min(high, max(limit, estimate) + _NOISY * max(limit - low, estimate - statistics[0]))
    if high == np.inf:
        high, label = 10 * top, "95% interval, open above"
    ax.axhspan(low, high, color=_CHOICE, alpha=0.18, linewidth=0, label=label)
    ax.axhline(estimate, color=_CHOICE, linewidth=0.8)
    ax.plot(h, statistics, "o-", color=_CURVE, markersize=4, linewidth=1.2, label="$T_n(h)$")
    if not passed.all():
        rejected = h[~passed], statistics[~passed]
        ax.plot(
            *rejected, "o", color=_CURVE, markerfacecolor="white", markersize=5, label="rejected"
        )
    label = rf"chosen: $\hat h$ = {h[chosen]:.3g}"
    ax.plot(h[chosen], estimate, "D", color=_CHOICE, markersize=7, label=label)
    if limit > estimate > statistics[earlier := max(chosen - 3, 0)]:
        # The geometric approach to the limit that passes through ĥ and a level before it.
        ratio = ((limit - estimate) / (limit - statistics[earlier])) ** (1 / (chosen - earlier))
        steps = np.linspace(earlier - chosen, len(h) - 1 - chosen, 50)
        tail = limit - (limit - estimate) * ratio**steps
        ax.plot(h[chosen] / 2**steps, tail, "--", color=_TAIL, linewidth=1.4, label="fitted tail")
        ax.axhline(limit, color=_TAIL, linestyle=":", linewidth=1.2, label=f"its limit {limit:.3g}")
    ax.set_xscale("log")
    near_the_step = step >= h[-1] / 16
    if near_the_step:
        label = f"rounding step {step:.3g}"
        ax.axvline(step, color="0.35", linestyle=":", linewidth=1.2, label=label)
    if len(h) == 1:
        _explain_one_bandwidth(ax, result, near_the_step)

    # The finest levels are nearly all noise, and would flatten the part that decides.
    noisy = _NOISY_BESIDE_A_RISE if limit > estimate else _NOISY
    decisive = ~(tolerance > noisy * np.ptp([low, top, *statistics[: chosen + 2]]))
    decisive[: chosen + 2] = True
    reach = np.nanmax(tolerance[decisive])
    # The paper's grid is short, and a reader of the paper wants to see all of it.
    decisive |= path.d is not None
    shown = [low, top, *statistics[decisive], estimate - reach, estimate + reach]
    if 0 < (height := np.ptp(shown)) < np.inf:
        # A single bandwidth has its explanation below the interval.
        below = 0.7 if len(h) == 1 else 0.05
        ax.set_ylim(min(shown) - below * height, max(shown) + max(below, 0.4) * height)
    if not decisive.all():
        ax.set_xlim(h[decisive].min() / 1.3, h[0] * 1.5)
    _label_bandwidths(ax)
    ax.set_xlabel("bandwidth $h$")
    ax.set_ylabel(r"estimate of $\int f^2$")
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(loc="upper right", fontsize="small", ncols=2, framealpha=0.9, edgecolor="none")
    return ax


def _tolerance(path: SelectionPath) -> tuple[Floats, str]:
    """How far the statistic at each bandwidth may lie from the chosen one, and a name for that."""
    if path.sigma is not None and path.d is not None:
        return path.sigma * path.d, r"$\pm\tilde\sigma(h, n)\,d(h)$"
    tolerance = path.thresholds[path.selected]
    tolerance[path.selected] = 0
    # A rule that is not Lepski's has no limit to its tolerance.
    tolerance[np.isinf(tolerance)] = 0
    return tolerance, "Lepski tolerance"


def _explain_one_bandwidth(ax: "Axes", result: "EstimateResult", near_the_step: bool) -> None:
    """A path of one point has no shape, so the frame says why, and gives the answer in figures."""
    h, step = float(result.bandwidth), float(result.resolution)
    reason = "Only one bandwidth was tried."
    ax.set_xlim(h / 2, h * 2)
    if near_the_step:
        reason += "\nA narrower one would show the rounding."
        ax.axvspan(step / 2, h, color="0.6", alpha=0.25, linewidth=0, label="too narrow")
        ax.set_xlim(step / 1.5, h * 2)
    low, high = result.confidence_interval()
    answer = rf"$\theta$ = {result.estimate:.4g}, from {low:.4g} to {high:.4g}"
    box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85}
    ax.text(
        0.5,
        0.04,
        f"{answer}\n{reason}",
        transform=ax.transAxes,
        ha="center",
        size="small",
        bbox=box,
    )


def _label_bandwidths(ax: "Axes") -> None:
    """A few plain labels. Matplotlib's own crowd an axis that spans little more than a decade."""
    from matplotlib import ticker

    left, right = ax.get_xlim()
    locator: ticker.Locator = ticker.LogLocator(numticks=6)
    if right < 4 * left:
        locator = ticker.MaxNLocator(4)
    elif right < 200 * left:
        locator = ticker.LogLocator(subs=(1, 2, 5) if right < 30 * left else (1, 3))
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    ax.xaxis.set_minor_formatter(ticker.NullFormatter())
