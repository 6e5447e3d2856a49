"""Entropy, scale, distance, derivatives and plug-in bandwidths."""

import math

import intsq
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from intsq import reference
from known_densities import BIMODAL, CLAW, DENSITIES, NORMAL, SKEWED, Mixture
from strategies import smooth_samples

METHODS = ["sheather-jones", "sheather-jones-direct", "wand-jones"]


@given(smooth_samples(), st.floats(1.1, 10))
def test_entropy_and_scale_match_the_reference(x, base):
    entropy, scale, theta = (
        intsq.renyi_entropy(x, base=base),
        intsq.wilcoxon_scale(x),
        intsq.estimate(x),
    )
    assert entropy.estimate == pytest.approx(
        reference.renyi_entropy(x, theta.bandwidth, kernel=theta.kernel, base=base)
    )
    assert scale.estimate == pytest.approx(
        reference.wilcoxon_scale(x, theta.bandwidth, kernel=theta.kernel)
    )
    low, high = theta.confidence_interval(0.9)
    assert entropy.confidence_interval(0.9) == pytest.approx(
        (-math.log(high, base), -math.log(low, base))
    )
    assert scale.confidence_interval(0.95, alternative="less") == pytest.approx(
        (0, 1 / math.sqrt(12) / low)
    )


@pytest.mark.parametrize(
    ("function", "truth"),
    [(intsq.renyi_entropy, math.log(4)), (intsq.wilcoxon_scale, 4 / math.sqrt(12))],
)
def test_entropy_and_scale_of_the_laplace_density(function, truth, rng):
    result = function(rng.laplace(size=(500, 2000)), axis=1)
    assert result.estimate.mean() == pytest.approx(truth, rel=0.01)
    assert result.standard_error.mean() == pytest.approx(result.estimate.std(), rel=0.12)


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
    assert 0.035 < np.mean(result.pvalue < 0.05) < 0.065
    assert np.mean(result.estimate < 0) > 0.4
    assert np.mean(result.confidence_interval().low == 0) > 0.9


def test_rounding_does_not_tell_two_samples_apart(rng):
    x, y = rng.normal(size=(500, 400)).round(1), rng.normal(size=(500, 300)).round(2)
    assert np.mean(intsq.l2_distance(x, y, axis=1).pvalue < 0.05) < 0.08


@pytest.mark.parametrize("other", [Mixture((1, 0.25, 1)), Mixture((1, 0, 1.5)), BIMODAL])
def test_distance_interval_covers(other, rng):
    result = intsq.l2_distance(NORMAL.draw(rng, (500, 1000)), other.draw(rng, (500, 1000)), axis=1)
    (low, high), truth = result.confidence_interval(), NORMAL.distance(other)
    assert np.mean((low <= truth) & (truth <= high)) >= 0.92
    assert np.mean(result.pvalue < 0.05) > 0.5


@pytest.mark.parametrize(
    ("y", "cause"), [([1.0, 2.0], "y has too few observations"), ([1.0] * 9, "x is constant")]
)
def test_distance_needs_two_samples_and_some_variation(y, cause):
    with pytest.raises(ValueError, match=cause):
        intsq.l2_distance(np.ones(50), y)


@given(smooth_samples(), st.integers(0, 4))
def test_derivative_functional_matches_the_reference(x, order):
    result = intsq.derivative_functional(x, order=order)
    expected = reference.hoeffding(
        x, result.bandwidth, kernel="gaussian", variant="bickel-ritov", derivative=order
    )
    assert result.estimate == pytest.approx(expected.statistic, abs=1e-8 * result.standard_error)
    if min(expected.pi1_variance, expected.pi2_variance) > 0:
        assert result.standard_error == pytest.approx(math.sqrt(expected.variance))


@pytest.mark.parametrize(("order", "error"), [(0, 0.015), (1, 0.1), (2, 0.25)])
@pytest.mark.parametrize("density", [NORMAL, SKEWED, BIMODAL, CLAW])
@pytest.mark.parametrize("decimals", [15, 2])
def test_derivative_functional_on_normal_mixtures(density, order, error, decimals, rng):
    result = intsq.derivative_functional(
        density.draw(rng, (5, 15_000)).round(decimals), order=order, axis=1
    )
    assert np.median(result.estimate) == pytest.approx(density.inner(density, order), rel=error)


@given(smooth_samples(5, 80), st.sampled_from(METHODS))
def test_kde_bandwidth_matches_the_reference(x, method):
    assert intsq.kde_bandwidth(x, method=method) == pytest.approx(
        reference.kde_bandwidth(x, method=method), rel=1e-8
    )


@pytest.mark.parametrize("method", METHODS)
def test_kde_bandwidth_where_binning_fails(method, rng):
    x = np.round(rng.normal(size=200) * 1024) / 1024
    base = intsq.kde_bandwidth(x, method=method)
    assert intsq.kde_bandwidth(x + 2.0**40, method=method) == pytest.approx(base, rel=1e-9)
    assert intsq.kde_bandwidth(x * 1e200, method=method) == pytest.approx(base * 1e200, rel=1e-9)
    assert intsq.kde_bandwidth(np.r_[x, 1e300], method=method) == pytest.approx(base, rel=0.1)
    no_quartile_range = np.r_[np.zeros(80), x[:20]]
    assert intsq.kde_bandwidth(no_quartile_range, method=method, resolution=0) == pytest.approx(
        reference.kde_bandwidth(no_quartile_range, method=method)
    )
