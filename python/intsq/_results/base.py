"""What every result has in common."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from intsq._method.diagnostics import Findings
from intsq._results.flags import Flags, flags_of
from intsq._results.frozen import Frozen, text
from intsq._results.interval import ConfidenceInterval, Estimated
from intsq._results.numeric import Numeric
from intsq._results.table import as_html, as_text
from intsq._types import Labels, Real, Whole

_Result = TypeVar("_Result", bound="IntervalResult")


class Fitted(Estimated, Protocol):
    @property
    def bandwidth(self) -> Real: ...
    @property
    def effective_size(self) -> Real: ...


def first_estimate(outcome: tuple[Fitted, Findings]) -> Real:
    return outcome[0].estimate.value


class Named(Protocol):
    """What names the samples of a batch: the labels of its groups, and a frame's columns."""

    @property
    def labels(self) -> Labels | None: ...
    @property
    def columns(self) -> Labels | None: ...


class Result(Frozen):
    """A result with one value of each of `_columns` for each sample.

    Attributes
    ----------
    n : int or ndarray
        The number of observations that are not missing; with `counts`, their sum.
    effective_size : float or ndarray
        (Σw)²/Σw² over the observations kept. It is `n` without weights or repeated rows.
    groups : ndarray or None
        The labels along the last axis of samples.
    columns : ndarray or None
        A data frame's column names, along the first axis of samples.
    """

    _columns: ClassVar[tuple[str, ...]]
    groups: Labels | None
    columns: Labels | None

    def _table(self) -> dict[str, ArrayLike]:
        return {name: getattr(self, name) for name in self._columns}

    def _flat(self, table: Mapping[str, ArrayLike]) -> dict[str, Labels]:
        names: dict[str, ArrayLike] = {}
        if self.columns is not None:
            names["column"] = self.columns if self.groups is None else self.columns[:, None]
        if self.groups is not None:
            names["group"] = self.groups
        columns = np.broadcast_arrays(*names.values(), *table.values())
        return {name: own.flatten() for name, own in zip([*names, *table], columns, strict=True)}

    def to_dict(self) -> dict[str, Labels]:
        """Give flat columns for a data frame: `pd.DataFrame(result.to_dict())`.

        Returns
        -------
        dict of ndarray
            Each column has a row for each sample, in C order. An interval is at the level 95%.
        """
        return self._flat(self._table())

    def _title(self) -> str:
        return type(self).__name__

    def _printed(self) -> dict[str, ArrayLike]:
        return self._table()

    def _notes(self) -> list[str]:
        return []

    def _rows(self) -> dict[str, Labels] | None:
        """What a batch prints; None for one sample."""
        table = self._printed()
        shape = np.shape(next(iter(table.values())))
        if shape and self.groups is None and self.columns is None:
            places = np.indices(shape)
            table = {**{f"axis {k}": own for k, own in enumerate(places)}, **table}
        return self._flat(table) if shape else None

    def _lines(self) -> dict[str, object]:
        lines: dict[str, object] = {}
        for name, value in (table := self._printed()).items():
            if name == "low":
                lines["95% interval"] = f"{text(value)} to {text(table['high'])}"
            elif name != "high":
                lines[name] = value
        return lines

    def __repr__(self) -> str:
        rows = self._rows()
        body = self._text() if rows is None else as_text(rows)
        return "\n  ".join([self._title(), *body, *self._notes()])

    def _repr_html_(self) -> str | None:
        rows = self._rows()
        return None if rows is None else as_html(self._title(), rows, self._notes())


@dataclass(frozen=True, repr=False, eq=False)
class IntervalResult(Result, Numeric, ABC):
    """An estimate with a standard error and a confidence interval.

    Attributes
    ----------
    bandwidth : float or ndarray
        The bandwidth that was used.
    resolution : float or ndarray
        The rounding step that was found or stated; 0 if there is none.
    flags : Flags
        What was found in the data.
    """

    estimate: Real
    standard_error: Real
    bandwidth: Real
    n: Whole
    effective_size: Real
    resolution: Real
    groups: Labels | None
    columns: Labels | None
    _found: Findings

    _columns: ClassVar[tuple[str, ...]] = ("bandwidth", "n", "effective_size", "resolution")

    @classmethod
    def _from(
        cls: type[_Result],
        fit: Fitted,
        found: Findings,
        n: Whole,
        named: Named,
        **own: object,
    ) -> _Result:
        own["estimate"], own["standard_error"] = fit.estimate
        own["bandwidth"], own["resolution"] = fit.bandwidth, found.step
        own["n"], own["effective_size"] = n, fit.effective_size
        own["groups"], own["columns"] = named.labels, named.columns
        own["_fit"], own["_found"] = fit, found
        result = object.__new__(cls)
        # One sample has no arrays to make read-only.
        (result.__dict__.update if isinstance(n, int) else result._fill)(own)
        return result

    @abstractmethod
    def confidence_interval(self, confidence_level: float = 0.95) -> ConfidenceInterval: ...

    @cached_property
    def flags(self) -> Flags:
        """What was found in the data."""
        return flags_of(self._found, np.shape(self.estimate))

    def _notes(self) -> list[str]:
        return self.flags._notes()

    def _headline(self) -> dict[str, Real]:
        return {"estimate": self.estimate, "standard_error": self.standard_error}

    def _table(self) -> dict[str, ArrayLike]:
        interval = self.confidence_interval()._asdict()
        return {**self._headline(), **interval, **super()._table(), **self.flags._table()}

    def _printed(self) -> dict[str, ArrayLike]:
        # Fields that hold their usual value are left out.
        usual = {
            "resolution": 0,
            "excluded": 0,
            "effective_size": self.n,
            "extrapolated": self.estimate,
        }
        flags = self.flags._table()
        return {
            name: value
            for name, value in self._table().items()
            if name not in flags
            and (name not in usual or _differs(getattr(self, name), usual[name]))
        }


def _differs(value: Real, usual: ArrayLike) -> bool:
    return bool(np.any((value != usual) & (value == value)))
