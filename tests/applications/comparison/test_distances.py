"""`l2_distance` and `goodness_of_fit`, their distances, and what their test finds."""

import math

import intsq
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from intsq import reference
from scipy import stats
from strategies import smooth_samples

from simulations.known_densities import BIMODAL, DENSITIES, NORMAL, Mixture
from simulations.sampling_schemes import importance, resampled

CHANGES = {
    "location": lambda rng, z: z + 0.3,
    "spread": lambda rng, z: 1.25 * z,
    "skewness": lambda rng, z: (rng.gamma(6, size=z.shape) - 6) / math.sqrt(6),
    "tails": lambda rng, z: 0.75 * rng.standard_t(4, z.shape),
    "local": lambda rng, z: np.where(2 * rng.random(z.shape) < 1 + 0.7 * np.sin(25 * z), z, -z),
}
NULLS = {
    "binary": lambda rng, shape: rng.random(shape) < 0.3,
    "counts": lambda rng, shape: rng.poisson(2, shape),
    "zeros": lambda rng, shape: rng.exponential(size=shape) * (rng.random(shape) < 0.4),
    "resampled": resampled,
}


@given(smooth_samples(4), smooth_samples(4), st.floats(-3, 3))
def test_distance_matches_the_reference_and_is_symmetric(x, y, shift):
    result, swapped = (
        intsq.l2_distance(x, y + shift, resolution=0),
        intsq.l2_distance(y + shift, x, resolution=0),
    )
    assert result.estimate == pytest.approx(
        reference.l2_distance(x, y + shift, result.bandwidth), abs=1e-10
    )
    assert (swapped.estimate, swapped.pvalue, swapped.standard_error) == pytest.approx(
        (result.estimate, result.pvalue, result.standard_error), abs=1e-9
    )
    low, high = result.confidence_interval()
    assert 0 <= low < high


@pytest.mark.parametrize(
    ("name", "n", "m"), [("normal", 100, 170), ("exponential", 100, 600), ("claw", 300, 120)]
)
def test_size_of_the_two_sample_test(name, n, m, rng):
    draw = DENSITIES[name].draw
    result = intsq.l2_distance(draw(rng, (3000, n)), draw(rng, (3000, m)), axis=1)
    assert 0.03 < np.mean(result.pvalue < 0.05) < 0.065
    assert np.mean(result.estimate < 0) > 0.4
    assert np.mean(result.confidence_interval().low == 0) > 0.9


# One true null in twenty is rejected, and then two lattices are rightly warned of.
@pytest.mark.filterwarnings("ignore:the test for .* scale of the rounding")
def test_rounding_does_not_tell_two_samples_apart(rng):
    x, y = rng.normal(size=(500, 400)).round(1), rng.normal(size=(500, 300)).round(2)
    assert np.mean(intsq.l2_distance(x, y, axis=1).pvalue < 0.05) < 0.08


@pytest.mark.parametrize("other", [Mixture((1, 0.25, 1)), Mixture((1, 0, 1.5)), BIMODAL])
def test_distance_interval_covers(other, rng):
    result = intsq.l2_distance(NORMAL.draw(rng, (500, 1000)), other.draw(rng, (500, 1000)), axis=1)
    (low, high), truth = result.confidence_interval(), NORMAL.distance(other)
    assert np.mean((low <= truth) & (truth <= high)) >= 0.92
    assert np.mean(result.pvalue < 0.05) > 0.5


def test_distance_needs_four_observations_in_each_sample():
    with pytest.raises(ValueError, match="y has too few observations"):
        intsq.l2_distance(np.ones(50), [1.0, 2.0])


@pytest.mark.filterwarnings("ignore::intsq.IntsqWarning")
@pytest.mark.parametrize("name", NULLS)
def test_size_on_tied_copied_and_unequal_samples(name, rng):
    draw = NULLS[name]
    pvalues = intsq.l2_distance(draw(rng, (1500, 40)), draw(rng, (1500, 300)), axis=1).pvalue
    assert np.mean(pvalues < 0.05) < 0.065
    assert np.mean(pvalues < 0.01) < 0.018


@pytest.mark.parametrize("kind", CHANGES)
def test_each_kind_of_difference_is_found_and_named(kind, rng):
    x, z = rng.normal(size=(2, 60, 1200))
    y = CHANGES[kind](rng, z)
    for result in (intsq.l2_distance(x, y, axis=1), intsq.goodness_of_fit(y, stats.norm, axis=1)):
        assert np.mean(result.pvalue < 0.01) > 0.8
        assert np.mean(result.difference == kind) > 0.7


def test_a_small_shift_in_large_samples(rng):
    result = intsq.l2_distance(rng.normal(size=60_000), rng.normal(0.035, 1, 60_000))
    assert result.pvalue < 1e-4
    assert result.difference == "location"


@pytest.mark.parametrize(("n", "m"), [(4, 4), (4, 7), (6, 6)])
def test_tiny_samples_cannot_beat_their_permutations(n, m, rng):
    pvalue = intsq.l2_distance(rng.random(n), rng.random(m) + 50).pvalue
    assert 1 / math.comb(n + m, n) <= pvalue * (1 + 1e-12) < 0.1


def test_one_constant_sample_is_a_difference(rng):
    x, stuck = rng.normal(size=300), np.full(50, 0.25)
    for pair in [(x, stuck), (stuck, x)]:
        with pytest.warns(intsq.TiesWarning, match=r"0\.25 makes up all of one side"):
            result = intsq.l2_distance(*pair)
        assert result.pvalue < 1e-6
        assert result.estimate == result.confidence_interval().low == math.inf


def test_fit_matches_the_reference(rng):
    x = rng.normal(0.4, 0.8, 400)
    result = intsq.goodness_of_fit(x, stats.norm)
    expected = reference.divergence(x, stats.norm.cdf, result.bandwidth)
    assert result.estimate == pytest.approx(expected, rel=1e-5)
    by_kernel = reference.goodness_of_fit(x, stats.norm.cdf, 2 * result.bandwidth)
    assert result.estimate == pytest.approx(by_kernel, abs=result.standard_error)


@pytest.mark.parametrize(
    ("form", "shape"),
    [(0, (1500, 25)), (0.2, (600, 300)), (0.3, (100, 20_000)), ("weights", (500, 300))],
)
def test_size_of_the_fit_test(form, shape, rng):
    x, weights = importance(rng, shape) if form == "weights" else (rng.normal(size=shape), None)
    x = np.round(x / form) * form if isinstance(form, float) else x
    pvalues = intsq.goodness_of_fit(x, stats.norm.cdf, weights=weights, axis=1).pvalue
    assert np.mean(pvalues < 0.05) < 0.05 + 3 * math.sqrt(0.05 / len(x))


@pytest.mark.filterwarnings("ignore::intsq.TiesWarning")
def test_fit_allows_for_rounding_at_an_edge_and_in_huge_histograms(rng):
    x = rng.exponential(size=(200, 2000)).round(1)
    assert np.mean(intsq.goodness_of_fit(x, stats.expon, axis=1).pvalue < 0.05) < 0.09
    values = np.arange(-700, 701) / 100
    counts = rng.poisson(1e11 * np.diff(stats.norm.cdf(np.arange(-700.5, 701) / 100)))
    assert intsq.goodness_of_fit(values, stats.norm, counts=counts).pvalue > 0.01
    assert intsq.goodness_of_fit(values, stats.norm(1e-4), counts=counts).pvalue < 1e-6


def test_fit_interval_covers(rng):
    """Against the uniform, the beta(2, 2) density 6u(1 − u) has the distance 6/5 − 1."""
    result = intsq.goodness_of_fit(rng.beta(2, 2, (300, 500)), lambda u: u, axis=1)
    low, high = result.confidence_interval()
    assert np.mean((low < 0.2) & (high > 0.2)) > 0.9


@pytest.mark.parametrize(
    ("cdf", "message"),
    [
        (stats.norm.pdf, "must not fall.*as a density"),
        (stats.norm.sf, "must not fall"),
        (lambda x: x, "between 0 and 1"),
        (stats.norm(0, -1).cdf, "between 0 and 1, but gives nan"),
        (lambda x: 0.5, "a number for each value"),
        (math.erf, "np.vectorize"),
        (stats.gamma, "its parameters"),
        (stats.norm(np.arange(50)), "test cdf.x. against the uniform"),
        (stats.norm(np.arange(9)[:, None]), "test cdf.x. against the uniform"),
        ("norm", "a function or a distribution"),
    ],
)
def test_what_is_not_a_cdf_is_refused(cdf, message, rng):
    with pytest.raises((ValueError, TypeError), match=message):
        intsq.goodness_of_fit(rng.normal(size=50), cdf)


def test_a_cdf_that_falls_once_is_refused_in_a_large_sample():
    x = np.linspace(0, 1, 100_000) ** 2
    with pytest.raises(ValueError, match="must not fall"):
        intsq.goodness_of_fit(x, lambda u: u - 0.1 * (u >= x[2**16]), resolution=0)
