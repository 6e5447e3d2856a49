"""What `cross_check` gives."""

import math
from dataclasses import dataclass

from intsq._applications.cross_check.conventions import describe
from intsq._support.frozen import Frozen
from intsq._support.storage import public
from intsq._support.types import Floats

_VALUES_SHOWN = 8


@public
@dataclass(frozen=True, repr=False, eq=False)
class CrossCheckFailure(Frozen):
    """A small sample on which a function went wrong.

    Attributes
    ----------
    kind : str
        What is hard about the sample, such as "ties" or "a large offset".
    sample : ndarray
        The `x` that the function was given.
    bandwidth : float
        The `h` that it was given.
    expected : float
        The exact value under its convention; NaN if it has none.
    got : float
        What it returned; NaN if it raised an exception.
    error : str or None
        That exception's type and message.
    """

    kind: str
    sample: Floats
    bandwidth: float
    expected: float
    got: float
    error: str | None

    def __repr__(self) -> str:
        x = self.sample
        sample = x.tolist() if len(x) <= _VALUES_SHOWN else f"the {len(x)} values in .sample"
        outcome = f"got {self.got!r}" if self.error is None else f"raised {self.error}"
        expected = "" if math.isnan(self.expected) else f"expected {float(self.expected)!r}, "
        return f"{self.kind}: x = {sample}, h = {self.bandwidth!r}\n    {expected}{outcome}"


@public
@dataclass(frozen=True, repr=False, eq=False)
class CrossCheckReport(Frozen):
    """The verdict of `cross_check`. Print it to read that in words.

    Attributes
    ----------
    kernel : str or None
        The kernel that the function uses. If it follows no known convention, this and the next five
        are None.
    variant : str or None
        "plain", "convolved" or "bickel-ritov", as in `u_statistic`.
    diagonal : bool or None
        Whether it counts each observation's pair with itself.
    divisor : str or None
        "n(n - 1)" or "n^2".
    bandwidth_meaning : str or None
        What its `h` is, such as "the kernel's half-width".
    equivalent : str or None
        An expression in `x`, `h`, `intsq` and `np` that gives the same number.
    failures : tuple of CrossCheckFailure
        One for each kind of sample on which it went wrong.
    passed : bool
        Whether it follows a convention, and has no failures. The report is true only then.
    tolerance : float
        The relative error that was allowed.
    notes : tuple of str
        Advice, such as the constant factor by which it misses a convention.
    """

    kernel: str | None = None
    variant: str | None = None
    diagonal: bool | None = None
    divisor: str | None = None
    bandwidth_meaning: str | None = None
    equivalent: str | None = None
    failures: tuple[CrossCheckFailure, ...] = ()
    tolerance: float = 0.0
    notes: tuple[str, ...] = ()

    @property
    def passed(self) -> bool:
        return self.kernel is not None and not self.failures

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        lines = ["The function follows no convention that intsq knows, so it could not be checked."]
        if self.kernel and self.variant:
            lines = [
                f"The function uses {describe(self.kernel, self.variant)}.",
                f"Its h is {self.bandwidth_meaning}.",
                f"It {'counts' if self.diagonal else 'leaves out'} each value's pair with itself, "
                f"and divides by {self.divisor}.",
                f"In intsq: {self.equivalent}",
            ]
        lines += self.notes
        if self.passed:
            lines.append(f"It passed every case, to a relative error of {self.tolerance:g}.")
        elif self.failures:
            lines += ["It failed on:", *(f"- {failure!r}" for failure in self.failures)]
        return "\n".join(lines)
