"""Entropies, the scale, derivatives, bandwidths and the series estimator."""

import math

import intsq
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from intsq import reference
from known_densities import BIMODAL, CLAW, DENSITIES, NORMAL, SKEWED, Mixture
from sampling_schemes import importance, resampled
from scipy import stats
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


@given(smooth_samples(4, 120), st.integers(0, 4))
def test_derivative_functional_matches_the_reference(x, order):
    result = intsq.derivative_functional(x, order=order)
    expected = reference.derivative_functional(x, order=order)
    assert result.estimate == pytest.approx(expected, abs=1e-7 * result.standard_error)


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_derivative_functional_is_tame_and_positive(order, rng):
    result = intsq.derivative_functional(NORMAL.draw(rng, (300, 500)), order=order, axis=1)
    (low, high), truth = result.confidence_interval(), NORMAL.inner(NORMAL, order)
    assert 0 < result.estimate.min() < result.estimate.max() < 5 * truth
    assert np.mean((low < truth) & (truth < high)) > 0.88
    even = intsq.derivative_functional(np.r_[np.arange(500), 7], order=order)
    assert 0 <= even.estimate < even.confidence_interval().high


@pytest.mark.parametrize(("order", "error"), [(0, 0.015), (1, 0.1), (2, 0.25)])
@pytest.mark.parametrize("density", [NORMAL, SKEWED, BIMODAL, CLAW])
@pytest.mark.parametrize("decimals", [15, 2])
def test_derivative_functional_on_normal_mixtures(density, order, error, decimals, rng):
    result = intsq.derivative_functional(
        density.draw(rng, (5, 15_000)).round(decimals), order=order, axis=1
    )
    assert np.median(result.estimate) == pytest.approx(density.inner(density, order), rel=error)


@given(smooth_samples(5, 80), st.sampled_from([*METHODS, "adaptive"]))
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


@pytest.mark.parametrize(
    "density",
    [NORMAL, CLAW, Mixture((0.9, 0, 1), (0.1, 1, 0.003)), Mixture((0.5, 0, 1), (0.5, 500, 1))],
)
def test_adaptive_bandwidth_is_near_the_best(density, rng):
    bandwidths = intsq.kde_bandwidth(density.draw(rng, (40, 1000)), method="adaptive", axis=1)
    best = min(density.kde_error(h, 1000) for h in np.geomspace(0.001, 1, 150))
    assert np.mean([density.kde_error(h, 1000) for h in bandwidths]) < 1.15 * best


@given(smooth_samples(4), st.floats(1.1, 10))
def test_shannon_entropy_matches_the_reference(x, base):
    assert intsq.shannon_entropy(x, base=base).estimate == pytest.approx(
        reference.shannon_entropy(x, base=base), abs=1e-9
    )


@pytest.mark.parametrize("law", [stats.norm(), stats.expon(), stats.t(2), stats.beta(2, 5)])
def test_shannon_entropy_is_as_good_as_scipys_and_covers(law, rng):
    x, truth = law.rvs((500, 500), random_state=rng), law.entropy()
    result = intsq.shannon_entropy(x, axis=1)
    low, high = result.confidence_interval()
    peer = stats.differential_entropy(x, axis=1)
    assert np.mean((result.estimate - truth) ** 2) < 1.03 * np.mean((peer - truth) ** 2)
    assert 0.91 < np.mean((low < truth) & (truth < high)) < 0.98


@pytest.mark.parametrize("form", [0.003, 0.03, 0.3, "weights", "resampled"])
def test_shannon_entropy_on_rounded_weighted_and_repeated_data(form, rng):
    x, weights = rng.normal(size=(100, 2000)), None
    if form == "weights":
        x, weights = importance(rng, x.shape)
    else:
        x = resampled(rng, x.shape) if form == "resampled" else np.round(x / form) * form
    result = intsq.shannon_entropy(x, weights=weights, axis=1)
    assert result.estimate.mean() == pytest.approx(stats.norm.entropy(), abs=0.015)
    assert result.standard_error.mean() == pytest.approx(result.estimate.std(), rel=0.3)


@given(smooth_samples(4), st.floats(0.1, 5))
def test_haar_estimate_matches_the_reference(x, constant):
    assert intsq.haar_estimate(x, constant=constant).estimate == pytest.approx(
        reference.haar_estimate(x, constant=constant)
    )


@pytest.mark.parametrize("decimals", [15, 2])
@pytest.mark.parametrize("name", ["normal", "claw", "exponential"])
def test_haar_estimate_adapts(name, decimals, rng):
    x = DENSITIES[name].draw(rng, (10, 20_000)).round(decimals)
    assert intsq.haar_estimate(x, axis=1).estimate == pytest.approx(DENSITIES[name].theta, rel=0.04)
