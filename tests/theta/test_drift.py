"""The interval on rough densities, and its false alarms on smooth ones."""

import math

import intsq
import numpy as np
import pytest
from checks import coverage, numbers
from intsq import reference
from known_densities import DENSITIES, Fractal, gamma

pytestmark = pytest.mark.filterwarnings(
    "ignore::intsq.RoughnessWarning", "ignore::intsq.FineDetailWarning"
)


@pytest.mark.parametrize("density", [Fractal(0.15), Fractal(0.25), gamma(0.75)])
@pytest.mark.parametrize("kernel", ["jackknife", "epanechnikov"])
def test_interval_covers_on_rough_densities(density, kernel, rng):
    result = intsq.estimate(density.draw(rng, (200, 2000)), axis=1, kernel=kernel)
    assert coverage(result.confidence_interval(), density.theta) > 0.9
    assert np.mean(result.confidence_interval().high < np.inf) > 0.6


def test_extrapolation_removes_much_of_the_bias(rng):
    density = Fractal(0.15)
    result = intsq.estimate(density.draw(rng, (100, 8000)), axis=1)
    plain, extrapolated = (
        np.mean((values - density.theta) ** 2) for values in (result.estimate, result.extrapolated)
    )
    assert extrapolated < plain / 3
    assert result.flags.drifting.mean() > 0.95


@pytest.mark.parametrize("name", ["normal", "exponential", "uniform", "claw"])
def test_smooth_densities_seldom_raise_an_alarm(name, rng):
    result = intsq.estimate(DENSITIES[name].draw(rng, (500, 2000)), axis=1)
    assert result.flags.drifting.mean() < 0.02
    assert np.mean(result.extrapolated == result.estimate) > 0.96


@pytest.mark.parametrize(
    "draw", [lambda rng, n: rng.chisquare(0.7, n), lambda rng, n: rng.beta(0.4, 0.4, n)]
)
def test_an_infinite_theta_opens_every_interval_and_warns(draw, rng):
    x = draw(rng, 20_000)
    with pytest.warns(intsq.RoughnessWarning, match="may be infinite.*logarithm"):
        result = intsq.estimate(x)
    assert result.confidence_interval().high == math.inf
    assert "drifting:" in repr(result)
    assert intsq.renyi_entropy(x).confidence_interval().low == -math.inf
    scale = intsq.wilcoxon_scale(x)
    assert scale.confidence_interval().low == 0
    assert scale.extrapolated == pytest.approx(1 / math.sqrt(12) / result.extrapolated)


@pytest.mark.parametrize("density", [Fractal(0.15), gamma(0.6)])
def test_drift_matches_the_reference_and_a_batch_equals_a_loop(density, rng):
    rows = density.draw(rng, (6, 400))
    batch = intsq.estimate(rows, axis=1)
    assert np.any(batch.extrapolated > batch.estimate)
    np.testing.assert_array_equal(numbers(batch), [numbers(intsq.estimate(row)) for row in rows])
    np.testing.assert_allclose(
        np.column_stack([*batch.confidence_interval(), batch.extrapolated]),
        [reference.estimate(row)[-3:] for row in rows],
        rtol=1e-5,
    )


@pytest.mark.parametrize("n", [30, 50])
def test_clean_small_samples_get_no_wild_interval(n, rng):
    low, high = intsq.estimate(rng.normal(size=(20_000, n)), axis=1).confidence_interval()
    assert np.mean(high > 10 * low) < 0.0005


def test_a_sparse_level_does_not_stretch_the_interval():
    result = intsq.estimate(np.random.default_rng(2942).normal(size=50))
    low, high = result.confidence_interval()
    assert high - low < 8 * result.standard_error
