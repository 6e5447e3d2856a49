"""`cross_check`: runs a caller's function, and judges its answers."""

import math
import warnings
from collections.abc import Callable
from typing import NamedTuple, SupportsFloat

import numpy as np

from intsq._applications.cross_check import cases
from intsq._applications.cross_check.conventions import Convention, candidates, describe
from intsq._applications.cross_check.report import CrossCheckFailure, CrossCheckReport
from intsq._data.inputs import options
from intsq._kernels.catalogue import NAMED
from intsq._support.docstrings import plain_signature
from intsq._support.messages import clipped, shown
from intsq._support.types import LEAST_BANDWIDTH, Floats

#: A convention is recognised within this typical error, as of binning. Two kernels differ more.
_RECOGNISED = 3e-3
#: Conventions whose errors differ by less are the same sum, and the plainer one is named.
_SAME = 1e-10


class _Answer(NamedTuple):
    value: float
    error: Exception | None = None
    #: The type that it came in, if that is precise enough for the tolerance. It is then right if
    #: it is the nearest number of that type, even where that is zero or infinite.
    precision: Callable[[float], SupportsFloat] = float


@plain_signature
def cross_check(
    function: Callable[[Floats, float], SupportsFloat], *, tolerance: float = 1e-9, seed: int = 0
) -> CrossCheckReport:
    """Check another implementation of a kernel's mean over pairs against the exact sums.

    Parameters
    ----------
    function : callable
        `function(x, h)` takes a one-dimensional array of doubles and a bandwidth, and returns a
        number. It gets a copy of each sample, of at most 1000 values.
    tolerance : float, optional
        The relative error to allow. Raise it for a function that bins or uses single precision,
        to see which of its failures are more than that.
    seed : int, optional
        Chooses the samples.

    Returns
    -------
    CrossCheckReport
        The convention that the function follows, whether it `passed`, and its `failures`.

    See Also
    --------
    u_statistic : The exact value.

    Notes
    -----
    The convention is found on a few small, plain samples. It is one of intsq's kernels and
    variants, with or without each value's pair with itself, over n² or n(n − 1). h may be the
    kernel's half-width, full width or standard deviation, in the data's units or in standard
    deviations of the sample. Then come offsets, extreme units, ties, outliers and other hard cases.
    A sample that fails is cut down to a few values. An exception is a failure, and warnings are
    silenced.

    An error is relative to the exact value plus K(0)/(n·h), so that a value near zero is not held
    to more digits than its terms have.

    Examples
    --------
    >>> import numpy as np, intsq
    >>> def mine(x, h):
    ...     u = np.abs(x[:, None] - x) / h
    ...     return np.mean(u < 1) / (2 * h)
    >>> report = intsq.cross_check(mine)
    >>> report.kernel, report.diagonal, [failure.kind for failure in report.failures]
    ('box', True, ['pairs exactly h apart'])
    """
    if not callable(function):
        raise TypeError(f"function must be callable as function(x, h); got {shown(function)}")
    tolerance = options.number("tolerance", tolerance, 0, 1)
    rng = np.random.default_rng(options.integer("seed", seed, 0, 2**63))
    check, plain = _Check(function, tolerance), cases.plain(rng)
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        return check.report(plain, cases.hard(rng))


class _Check(NamedTuple):
    function: Callable[[Floats, float], SupportsFloat]
    tolerance: float

    def ask(self, x: Floats, h: float) -> _Answer:
        try:
            given = np.asarray(self.function(x.copy(), h))
            precise = given.dtype.kind == "f" and np.finfo(given.dtype).eps <= self.tolerance
            precision = given.dtype.type if precise else float
            return _Answer(float(given.item()), None, precision)
        except Exception as error:
            return _Answer(math.nan, error)

    def report(
        self, plain: list[cases.Trial], hard: dict[str, list[cases.Trial]]
    ) -> CrossCheckReport:
        answers = [self.ask(*trial) for trial in plain]
        ratios = {
            convention: np.array([answer.value for answer in answers]) / values
            for convention, values in candidates(plain)
        }
        convention, error = _nearest(ratios)
        if _RECOGNISED < error <= self.tolerance:
            convention, error = _most_alike(ratios, self.tolerance)
        if not error <= max(_RECOGNISED, self.tolerance):
            raised = (
                _failure("plain samples", *trial, math.nan, answer)
                for trial, answer in zip(plain, answers, strict=True)
                if not math.isfinite(answer.value)
            )
            failures = tuple(raised)[:1]
            return CrossCheckReport(
                failures=failures, tolerance=self.tolerance, notes=_hints(ratios, plain, answers[0])
            )

        kinds = {"plain samples": plain}
        for kind, trials in hard.items():
            # The function gets the h that stands for each trial's bandwidth.
            units = [convention.width.bandwidth(x, 1.0) for x, _ in trials]
            kinds[kind] = [(x, float(h / u)) for (x, h), u in zip(trials, units, strict=True) if u]
        if convention.width.ddof is not None or convention.width.factor not in (0.5, 1):
            # Rounding errors in the bandwidth would decide on which side those pairs fall.
            del kinds["pairs exactly h apart"]
        found = (self.first_failure(convention, *kind) for kind in kinds.items())
        rough = f"It is approximate: on plain samples it is typically off by {error:.0e}."
        return CrossCheckReport(
            kernel=convention.kernel,
            variant=convention.variant,
            diagonal=convention.diagonal,
            divisor="n^2" if convention.squared else "n(n - 1)",
            bandwidth_meaning=convention.width.words,
            equivalent=convention.code(),
            failures=tuple(filter(None, found)),
            tolerance=self.tolerance,
            notes=(f"{rough} A larger tolerance= allows for that.",) * (error > self.tolerance),
        )

    def judge(self, convention: Convention, x: Floats, h: float) -> tuple[float, _Answer] | None:
        """The exact value and the function's answer, if that is wrong."""
        if not (bandwidth := convention.width.bandwidth(x, h)) >= LEAST_BANDWIDTH:
            return None
        expected, answer = convention.value(x, h), self.ask(x, h)
        allowed = self.tolerance * (abs(expected) + convention.at_zero / (len(x) * bandwidth))
        nearest = answer.value == float(answer.precision(expected))
        return None if nearest or abs(answer.value - expected) <= allowed else (expected, answer)

    def first_failure(
        self, convention: Convention, kind: str, trials: list[cases.Trial]
    ) -> CrossCheckFailure | None:
        for x, h in trials:
            if verdict := self.judge(convention, x, h):
                return self.smallest(convention, kind, x, h, verdict)
        return None

    def smallest(
        self, convention: Convention, kind: str, x: Floats, h: float, verdict: tuple[float, _Answer]
    ) -> CrossCheckFailure:
        verdicts = [verdict]

        def fails_alike(rest: Floats) -> bool:
            own = self.judge(convention, rest, h)
            if own and type(own[1].error) is type(verdict[1].error):
                verdicts.append(own)
            return own is verdicts[-1]

        return _failure(kind, cases.shrunk(x, fails_alike), h, *verdicts[-1])


def _failure(kind: str, x: Floats, h: float, expected: float, answer: _Answer) -> CrossCheckFailure:
    error = answer.error
    text = None if error is None else clipped(f"{type(error).__name__}: {error}".rstrip(": "))
    # NumPy would round a plain float to a narrower answer's type, and might then find them equal.
    return CrossCheckFailure(kind, x.copy(), h, np.float64(expected), answer.value, text)


def _typical_error(ratios: Floats) -> float:
    return float(np.median(np.nan_to_num(np.abs(ratios - 1), nan=np.inf)))


def _most_alike(ratios: dict[Convention, Floats], tolerance: float) -> tuple[Convention, float]:
    """Of the conventions within a loose tolerance, the one that varies as the function does.

    Several kernels lie a few percent apart, so the nearest need not be the function's own.
    """
    within = {key: values for key, values in ratios.items() if _typical_error(values) <= tolerance}
    convention, _ = _nearest({key: values / np.nanmedian(values) for key, values in within.items()})
    return convention, _typical_error(ratios[convention])


def _nearest(ratios: dict[Convention, Floats]) -> tuple[Convention, float]:
    """By the median error, so that a fault on a few samples does not hide the convention."""
    errors = np.array([*map(_typical_error, ratios.values())])
    best = int(np.argmax(errors <= errors.min() + _SAME))
    return [*ratios][best], float(errors[best])


def _hints(
    ratios: dict[Convention, Floats], plain: list[cases.Trial], first: _Answer
) -> tuple[str, ...]:
    """For a function that matches nothing: a factor that it lacks, or else what is known."""
    for words, lacking in (("", 1.0), ("h times ", np.array([h for _, h in plain]))):
        factors = {key: float(np.median(own / lacking)) for key, own in ratios.items()}
        convention, error = _nearest(
            {key: own / lacking / factors[key] for key, own in ratios.items()}
        )
        if error <= _RECOGNISED / 10:
            kernel = describe(convention.kernel, convention.variant)
            times = f"{factors[convention]:.4g} times " * (abs(factors[convention] - 1) > 1e-3)
            return (f"It is {times}{words}the value for {kernel}: {convention.code()}",)
    (x, h), known = plain[0], f"The known kernels are {', '.join(NAMED)}, with no derivatives."
    example = f"For x = {x.tolist()} and h = {h}, it gave {first.value!r}."
    return (known, example) if first.error is None else ()
