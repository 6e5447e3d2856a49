"""Where results are shown: a table with a row for each sample, or the axes of a plot."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from intsq._support.frozen import text
from intsq._support.types import Labels

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: A longer table shows only this many rows at each end.
_ENDS = 5


def _cells(columns: Mapping[str, Labels]) -> list[list[str]]:
    length = len(next(iter(columns.values())))
    cut = length > 2 * _ENDS + 1
    places = [*range(_ENDS), *range(length - _ENDS, length)] if cut else [*range(length)]
    rows = [
        [*map(text, row)] for row in zip(*(own[places] for own in columns.values()), strict=True)
    ]
    return [[*columns], *rows[:_ENDS], *[["..."] * len(columns)] * cut, *rows[_ENDS:]]


def as_text(columns: Mapping[str, Labels]) -> list[str]:
    rows = _cells(columns)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.rjust, row, widths)) for row in rows]


def as_html(title: str, columns: Mapping[str, Labels], notes: list[str]) -> str:
    import html

    def tagged(tag: str, cells: list[str]) -> str:
        return "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells)

    header, *rows = _cells(columns)
    body = "".join(f"<tr>{tagged('td', row)}</tr>" for row in rows)
    head = f"{tagged('caption', [title])}<thead><tr>{tagged('th', header)}</tr></thead>"
    return f"<table>{head}<tbody>{body}</tbody></table>{tagged('p', notes)}"


def axes_or_new(ax: "Axes | None") -> "Axes":
    """Matplotlib is imported only to draw."""
    if ax is None:
        try:
            from matplotlib import pyplot
        except ImportError as error:
            raise ImportError("plot() needs Matplotlib: pip install matplotlib") from error
        _, ax = pyplot.subplots(figsize=(6, 3.8), layout="constrained")
    return ax
