"""`cross_check` on implementations whose convention and faults are known."""

import pickle

import intsq
import numpy as np
import pytest
from intsq import reference


def written(kernel, variant="plain", diagonal=False, squared=False, width=lambda x, h: h):
    def function(x, h):
        n, h = len(x), width(x, h)
        terms = reference.kernel_values((x[:, None] - x) / h, kernel=kernel, variant=variant)
        return (terms.sum() - (not diagonal) * np.trace(terms)) / (n * (n - (not squared)) * h)

    return function


EPANECHNIKOV = written("epanechnikov")


@pytest.mark.parametrize(
    ("kernel", "variant", "diagonal", "squared", "width", "meaning"),
    [
        ("box", "plain", False, False, lambda x, h: h, "half-width"),
        ("box", "plain", True, False, lambda x, h: h / 2, "full width"),
        ("box", "plain", True, True, lambda x, h: 3**0.5 * h, "kernel's standard deviation"),
        ("biweight", "plain", False, True, lambda x, h: 7**0.5 * h, "kernel's standard deviation"),
        ("jackknife", "plain", False, False, lambda x, h: h * x.std(), "with the divisor n"),
        ("gaussian", "convolved", True, True, lambda x, h: h * x.std(ddof=1), "of the sample"),
        ("gaussian", "bickel-ritov", False, False, lambda x, h: h, "standard deviation"),
        ("sinc", "plain", False, False, lambda x, h: h, "scale"),
    ],
)
def test_a_right_function_passes_and_its_line_of_intsq_agrees(
    kernel, variant, diagonal, squared, width, meaning, rng
):
    function = written(kernel, variant, diagonal, squared, width)
    report = intsq.cross_check(function, seed=int(rng.integers(99)))
    assert (report.kernel, report.variant, report.diagonal) == (kernel, variant, diagonal)
    assert (report.divisor == "n^2", report.passed, report.failures) == (squared, True, ())
    assert meaning in report.bandwidth_meaning
    names = {"x": rng.normal(0, 3, 30), "h": 0.8, "intsq": intsq, "np": np}
    assert eval(report.equivalent, names) == pytest.approx(function(names["x"], 0.8), rel=1e-10)
    assert report.equivalent in str(report)


def only_sorted(x, h):
    u = (x - x[:, None])[np.triu_indices(len(x), 1)] / h
    return np.mean(np.clip(1 - u, 0, None)) / h


def refuses_ties(x, h):
    if len(np.unique(x)) < len(x):
        raise KeyError("tied")
    return EPANECHNIKOV(x, h)


@pytest.mark.parametrize(
    ("function", "kinds"),
    [
        (only_sorted, {"unsorted values"}),
        (refuses_ties, {"ties", "equal values only"}),
        (lambda x, h: EPANECHNIKOV(x / h, 1) / h, {"a large offset", "distant clusters"}),
        (lambda x, h: EPANECHNIKOV(x, max(h, 1e-6)), {"tiny or huge units", "a tiny bandwidth"}),
    ],
)
def test_each_fault_is_named_with_a_small_sample(function, kinds):
    report = intsq.cross_check(function)
    assert {failure.kind for failure in report.failures} == kinds
    assert not report
    for failure in report.failures:
        assert len(failure.sample) <= 4
        assert failure.kind in str(report)
        exact = reference.u_statistic(failure.sample, failure.bandwidth, kernel=report.kernel)
        assert failure.expected == pytest.approx(exact, rel=1e-12)
        assert failure.error == "KeyError: 'tied'" or failure.got == function(
            failure.sample, failure.bandwidth
        )
    assert pickle.loads(pickle.dumps(report)) == report == intsq.cross_check(function)


def test_an_approximate_function_is_recognised_and_a_tolerance_passes_it():
    def rough(x, h):
        x[:] = x[::-1]
        return np.array([EPANECHNIKOV(x, h) * 1.0002])

    assert "approximate" in str(report := intsq.cross_check(rough))
    assert (report.kernel, report.passed) == ("epanechnikov", False)
    assert intsq.cross_check(rough, tolerance=1e-3).passed


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda x, h: np.mean(np.exp(-abs(x[:, None] - x) / h)) / (2 * h), "no convention"),
        (lambda x, h: EPANECHNIKOV(x, h) / 2, "0.5 times the value for the epanechnikov"),
        (lambda x, h: EPANECHNIKOV(x, h) * h, "is h times the value for the epanechnikov"),
        (lambda x: 1, "raised TypeError"),
        (lambda x, h: x, "raised ValueError"),
        (lambda x, h: np.nan, "got nan"),
        (lambda x, h: 0, "no convention"),
    ],
)
def test_a_function_that_matches_nothing_is_reported_as_that(function, words):
    report = intsq.cross_check(function)
    assert (report.kernel, report.passed) == (None, False)
    assert words in str(report)


@pytest.mark.parametrize("option", [{"function": 3}, {"tolerance": 0}, {"seed": -1}])
def test_bad_options(option):
    with pytest.raises((TypeError, ValueError), match=f"{next(iter(option))} must be"):
        intsq.cross_check(**{"function": EPANECHNIKOV} | option)


def gaussian_mean(x, h):
    u = (x[:, None] - x)[np.triu_indices(len(x), 1)] / h
    return np.mean(np.exp(-u * u / 2)) / (h * np.sqrt(2 * np.pi))


@pytest.mark.parametrize("factor", [0.93, 1.02, 1.05])
def test_a_loose_tolerance_still_names_the_right_kernel(factor):
    report = intsq.cross_check(lambda x, h: factor * gaussian_mean(x, h), tolerance=0.1)
    assert (report.kernel, report.variant, report.passed) == ("gaussian", "plain", True)


@pytest.mark.parametrize("kind", [np.float16, np.float32])
def test_a_narrow_type_passes_only_at_a_tolerance_that_it_can_meet(kind):
    def narrow(x, h):
        return kind(gaussian_mean(x, h))

    failures = intsq.cross_check(narrow).failures
    assert failures
    assert all(narrow(case.sample, case.bandwidth) != case.expected for case in failures)
    assert intsq.cross_check(narrow, tolerance=0.01).passed
