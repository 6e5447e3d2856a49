"""What every result has in common."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Protocol, TypeVar

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from intsq._method.diagnostics import Findings
from intsq._results.flags import Flags, flags_of
from intsq._results.frozen import Frozen
from intsq._results.interval import ConfidenceInterval, Estimated
from intsq._types import Labels, Real, Whole

_Result = TypeVar("_Result", bound="IntervalResult")


class Fitted(Estimated, Protocol):
    @property
    def bandwidth(self) -> Real: ...
    @property
    def effective_size(self) -> Real: ...


def first_estimate(outcome: tuple[Fitted, Findings]) -> Real:
    return outcome[0].estimate.value


class Result(Frozen):
    """A result with one value of each of `_columns` for each sample."""

    _columns: ClassVar[tuple[str, ...]]
    groups: Labels | None

    def _table(self) -> dict[str, ArrayLike]:
        return {name: getattr(self, name) for name in self._columns}

    def to_dict(self) -> dict[str, Labels]:
        """Flat columns with a row for each sample, in C order: `pd.DataFrame(result.to_dict())`."""
        table = self._table()
        if self.groups is not None:
            table = {"group": self.groups, **table}
        columns = np.broadcast_arrays(*table.values())
        return {name: column.flatten() for name, column in zip(table, columns, strict=True)}


@dataclass(frozen=True, repr=False, eq=False)
class IntervalResult(Result, ABC):
    """An estimate with a standard error and a confidence interval."""

    estimate: Real
    standard_error: Real
    bandwidth: Real
    n: Whole
    effective_size: Real
    resolution: Real
    groups: Labels | None
    _found: Findings

    _columns: ClassVar[tuple[str, ...]] = ("bandwidth", "n", "effective_size", "resolution")

    @classmethod
    def _from(
        cls: type[_Result],
        fit: Fitted,
        found: Findings,
        n: Whole,
        groups: Labels | None,
        **own: object,
    ) -> _Result:
        own["estimate"], own["standard_error"] = fit.estimate
        own["bandwidth"], own["resolution"] = fit.bandwidth, found.step
        own["n"], own["effective_size"], own["groups"] = n, fit.effective_size, groups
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

    def __repr__(self) -> str:
        return "\n  ".join([super().__repr__(), *self.flags._notes()])

    def __float__(self) -> float:
        if isinstance(self.estimate, ndarray):
            raise TypeError("a batch has an estimate for each sample; use result.estimate")
        return self.estimate

    def _headline(self) -> dict[str, Real]:
        return {"estimate": self.estimate, "standard_error": self.standard_error}

    def _table(self) -> dict[str, ArrayLike]:
        interval = self.confidence_interval()._asdict()
        return {**self._headline(), **interval, **super()._table(), **self.flags._table()}

    def _lines(self) -> dict[str, object]:
        # Fields that hold their usual value are left out.
        usual = {
            "resolution": 0,
            "excluded": 0,
            "effective_size": self.n,
            "extrapolated": self.estimate,
        }
        lines = {**self._headline(), "95% interval": self.confidence_interval(), **super()._table()}
        return {
            name: value
            for name, value in (lines | {"groups": self.groups}).items()
            if name not in usual or _differs(getattr(self, name), usual[name])
        }


def _differs(value: Real, usual: ArrayLike) -> bool:
    return bool(np.any((value != usual) & (value == value)))
