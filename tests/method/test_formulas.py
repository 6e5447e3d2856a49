"""The fast sums against the definitions."""

import math
from fractions import Fraction

import intsq
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from intsq import _core, reference
from intsq._core import Samples
from intsq._support.records import Rows
from scipy import integrate
from strategies import COMPACT, HOLLOW, KERNELS, SHAPES, VARIANTS, samples_and_bandwidths, seeds


def tolerance(kernel):
    return 1e-10 if kernel in ("gaussian", "sinc") else 1e-11


def slack(x, h, **options):
    """The mean absolute term, and the reference's own rounding error in a mean of terms."""
    terms = reference.pair_terms(x, h, **options)
    pairs = len(x) * (len(x) - 1)
    # Its polynomials cancel near their roots, and its sine sees a rounded argument.
    at_the_edge = np.isclose(np.abs(x[:, None] - x) / h, 1, rtol=1e-3)
    counted = pairs if options["kernel"] == "sinc" else np.count_nonzero(at_the_edge | (terms != 0))
    rounding = 0 if options["kernel"] == "gaussian" else 3e-14 * counted / pairs
    return np.abs(terms).sum() / pairs, (rounding + 1e-300) / h ** (
        2 * options.get("derivative", 0) + 1
    )


def check_statistic(x, h, **options):
    size, rounding = slack(x, h, **options)
    error = intsq.u_statistic(x, h, **options) - reference.u_statistic(x, h, **options)
    assert abs(error) <= tolerance(options["kernel"]) * size + rounding


def check_hoeffding(x, h, **options):
    fast, slow = (
        intsq.hoeffding(x, h, per_observation=True, **options),
        reference.hoeffding(x, h, **options),
    )
    size, rounding = slack(x, h, **options)
    limit = tolerance(options["kernel"])
    assert abs(fast.statistic - slow.statistic) <= limit * size + rounding
    assert np.abs(fast.pi1 - slow.pi1).mean() <= 2 * (limit * size + rounding)
    square = np.mean(reference.pair_terms(x, h, **options) ** 2)
    for name in ("pi1_variance", "pi2_variance", "variance"):
        error = abs(getattr(fast, name) - getattr(slow, name))
        assert error <= 10 * limit * square + 100 * rounding * (square**0.5 + rounding) + 1e-290, (
            name
        )


@pytest.mark.parametrize("kernel", KERNELS)
@settings(max_examples=settings().max_examples // 2)
@given(samples_and_bandwidths())
def test_statistic_matches_the_definition(vector_path, kernel, case):
    check_statistic(*case, kernel=kernel)


@pytest.mark.parametrize("kernel", KERNELS)
@settings(max_examples=settings().max_examples // 3)
@given(samples_and_bandwidths(least=4))
def test_hoeffding_matches_the_definition(vector_path, kernel, case):
    check_hoeffding(*case, kernel=kernel)


@pytest.mark.parametrize("variant", VARIANTS[1:])
@pytest.mark.parametrize("kernel", KERNELS)
@settings(max_examples=settings().max_examples // 6)
@given(samples_and_bandwidths(least=4, most=70))
def test_variants_match_the_definition(kernel, variant, case):
    check_statistic(*case, kernel=kernel, variant=variant)
    check_hoeffding(*case, kernel=kernel, variant=variant)


@pytest.mark.parametrize("derivative", range(1, 7))
@given(samples_and_bandwidths(least=4), st.sampled_from(VARIANTS))
def test_gaussian_derivatives_match_the_definition(derivative, case, variant):
    x, h = case
    unit = 2.0 ** round(math.log2(h))
    options = {"kernel": "gaussian", "derivative": derivative, "variant": variant}
    check_statistic(x / unit, h / unit, **options)
    check_hoeffding(x / unit, h / unit, **options)


@pytest.mark.parametrize(
    ("kernel", "variant", "derivative"),
    [
        ("biweight", "plain", 1),
        ("triweight", "bickel-ritov", 1),
        ("spline", "plain", 1),
        ("epanechnikov", "convolved", 1),
        ("triweight", "convolved", 3),
    ],
)
@settings(max_examples=settings().max_examples // 4)
@given(seeds, st.floats(0.05, 5))
def test_polynomial_derivatives_match_the_definition(kernel, variant, derivative, seed, h):
    x = np.random.default_rng(seed).standard_normal(60)
    check_statistic(x, h, kernel=kernel, variant=variant, derivative=derivative)


@pytest.mark.parametrize("kernel", ["gaussian", "sinc"])
@pytest.mark.parametrize("shape", SHAPES)
def test_smooth_kernels_with_many_cells(kernel, shape, rng):
    x = SHAPES[shape](rng, 1200)
    for h in (1e-3, 0.02):
        check_hoeffding(x, h, kernel=kernel)
        check_statistic(x, h, kernel=kernel)


@pytest.mark.parametrize("kernel", KERNELS)
@settings(max_examples=settings().max_examples // 15)
@given(samples_and_bandwidths(least=50, most=400), seeds)
def test_threaded_sizes_match_the_definition(vector_path, kernel, case, seed):
    """A large sample made of repeats of a small one has sums that the small one's terms give."""
    values, h = case
    rng = np.random.default_rng(seed)
    counts = rng.integers(1, 150_000 // len(values), len(values))
    n = int(counts.sum())
    terms = reference.kernel_values((values[:, None] - values) / h, kernel=kernel) / h
    rows = terms @ counts - terms[0, 0]
    size = (counts @ np.abs(terms) @ counts - n * abs(terms[0, 0])) / (n * (n - 1))
    limit = tolerance(kernel) * size + slack(values, h, kernel=kernel)[1]
    owner = rng.permutation(np.repeat(np.arange(len(values)), counts))
    expected = counts @ rows / (n * (n - 1))
    assert abs(intsq.u_statistic(values[owner], h, kernel=kernel) - expected) <= limit
    pi1 = intsq.hoeffding(values[owner], h, kernel=kernel, per_observation=True).pi1
    assert np.abs(pi1 - (rows[owner] / (n - 1) - expected)).mean() <= 2 * limit


@pytest.mark.parametrize("kernel", [*COMPACT, "gaussian", "sinc"])
@pytest.mark.parametrize("h", [0.4, 3.0, 77.5, 2e4, 1e7])
def test_large_untied_sample_with_a_closed_form(kernel, h, rng):
    """Among n consecutive integers, n − k pairs lie k apart."""
    n = 200_000
    lags = np.arange(1, n)
    terms = reference.kernel_values(lags / h, kernel=kernel) * (n - lags) * 2 / (n * (n - 1) * h)
    error = intsq.u_statistic(rng.permutation(n) + 2.0**45, h, kernel=kernel) - math.fsum(terms)
    assert abs(error) <= tolerance(kernel) * np.abs(terms).sum()


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("n", [19, 100, 5000, 40_000, 300_000])
def test_sort_and_ladder_at_every_size(vector_path, shape, n, rng):
    x = SHAPES[shape](rng, n)
    for level in (3, 25):
        counts = np.unique(np.floor(x * 2.0**level), return_counts=True)[1]
        expected = 2.0**level * np.sum(counts * (counts - 1)) / (n * (n - 1))
        assert intsq.haar_statistic(x, level) == pytest.approx(expected, rel=1e-14, abs=0)
    h = 20 * 0.5 ** np.arange(40)
    ladder = np.divide(Samples(Rows(x), None).ladder(20.0, 40.0), h)
    np.testing.assert_allclose(ladder, intsq.u_statistic(x, h, kernel="triangular"), rtol=1e-11)


@given(samples_and_bandwidths())
def test_ladder_matches_the_definition(vector_path, case):
    x, top = case
    expected = [
        reference.u_statistic(x, top / 2**k, kernel="triangular") * top / 2**k for k in range(10)
    ]
    np.testing.assert_allclose(
        Samples(Rows(x), None).ladder(top, 10.0), expected, rtol=1e-11, atol=1e-15
    )


@pytest.mark.parametrize(
    ("kernel", "constant", "power"),
    [("epanechnikov", Fraction(3, 4), 1), ("triweight", Fraction(35, 32), 3)],
)
@pytest.mark.parametrize("excess", [1e-3, 1e-9, 1e-15])
def test_pairs_at_the_very_edge_keep_their_relative_accuracy(kernel, constant, power, excess):
    h, n = 1 + excess, 50
    exact = constant * (1 - 1 / Fraction(h) ** 2) ** power * 2 / (n * Fraction(h))
    assert intsq.u_statistic(np.arange(n), h, kernel=kernel) == pytest.approx(
        float(exact), rel=1e-11, abs=0
    )


def test_kernel_that_vanishes_at_zero_under_a_huge_bandwidth(rng):
    x, h = rng.standard_normal(500), 1e8
    assert intsq.u_statistic(x, h, kernel=HOLLOW) == pytest.approx(
        3 * x.var(ddof=1) / h**3, rel=1e-11, abs=0
    )


def test_ends_of_the_support_are_included():
    assert intsq.u_statistic([0.0, 0.1], 0.1, kernel="box") == 0.5 / 0.1
    assert intsq.u_statistic([0.0, np.nextafter(0.1, 1)], 0.1, kernel="box") == 0


@given(samples_and_bandwidths(least=4), st.sampled_from(KERNELS), seeds)
def test_permutation_reflection_and_scale(case, kernel, seed):
    x, h = case
    base = intsq.u_statistic(x, h, kernel=kernel)
    assert intsq.u_statistic(np.random.default_rng(seed).permutation(x), h, kernel=kernel) == base
    assert intsq.u_statistic(x * 1024, h * 1024, kernel=kernel) == pytest.approx(
        base / 1024, rel=1e-14, abs=1e-300
    )
    size, rounding = slack(x, h, kernel=kernel)
    assert abs(intsq.u_statistic(-x, h, kernel=kernel) - base) <= 1e-11 * size + rounding


@pytest.mark.parametrize("kernel", ["epanechnikov", "spline-sheppard", "gaussian", "sinc"])
def test_same_bits_on_every_vector_path_and_thread_count(vector_path, kernel, rng):
    x = rng.standard_normal(70_000)

    def results(workers):
        return intsq.hoeffding(x, [1e-4, 0.1], kernel=kernel, workers=workers), intsq.estimate(
            x, workers=workers
        )

    here = [results(workers) for workers in (1, 2, 7)]
    _core.force_vector_path("portable")
    assert here == [results(None)] * 3


@given(samples_and_bandwidths(), st.integers(-6, 12))
def test_haar_matches_the_definition(case, level):
    x, _ = case
    assert intsq.haar_statistic(x, level) == pytest.approx(
        reference.haar_statistic(x, level), rel=1e-12, abs=1e-15
    )


@pytest.mark.parametrize("decimals", [5, 15])
def test_projections_of_a_large_sample_keep_their_rows(decimals, rng):
    """The box kernel counts neighbours. No rounded distance equals this bandwidth."""
    x, h = rng.standard_normal(200_000).round(decimals), 0.012345678
    ordered = np.sort(x)
    means = (ordered.searchsorted(x + h) - ordered.searchsorted(x - h) - 1) / (2 * h * (len(x) - 1))
    pi1 = intsq.hoeffding(x, h, kernel="box", per_observation=True).pi1
    np.testing.assert_allclose(pi1, means - means.mean(), rtol=0, atol=1e-12)


def test_a_kernel_of_many_irregular_pieces_is_convolved(rng):
    ends, terms, powers = np.r_[0, np.sort(rng.random(7)), 1], rng.random((8, 16)), np.arange(1, 17)
    terms /= 2 * np.sum(terms * np.diff(ends[:, None] ** powers, axis=0) / powers)
    kernel = intsq.PiecewisePolynomial(ends, terms)

    def plain(u):
        return np.polyval(terms[np.searchsorted(ends, abs(u)) - 1][::-1], abs(u))

    corners = [u for u in np.r_[ends, -ends, 0.4 + ends, 0.4 - ends] if -0.6 < u < 1]
    expected, _ = integrate.quad(lambda u: plain(u) * plain(u - 0.4), -0.6, 1, points=corners)
    found = intsq.u_statistic([0, 0.4], 1, kernel=kernel, variant="convolved")
    assert found == pytest.approx(expected, rel=1e-9)


def test_a_kernel_that_would_take_long_to_convolve_is_refused(rng):
    ends, terms = (
        np.r_[0, np.sort(rng.random(31)), 1],
        np.c_[[0.5] * 32, 1e-12 * rng.random((32, 15))],
    )
    with pytest.raises(ValueError, match="too large to convolve"):
        intsq.u_statistic(
            [0, 1], 1, kernel=intsq.PiecewisePolynomial(ends, terms), variant="convolved"
        )
