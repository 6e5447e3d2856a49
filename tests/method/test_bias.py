"""The interval in small samples, at rounded edges and on rough densities."""

import math

import intsq
import numpy as np
import pytest
from checks import coverage, numbers
from intsq import reference

from simulations.known_densities import DENSITIES, Fractal, gamma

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
def test_the_interval_matches_the_reference_and_a_batch_equals_a_loop(density, rng):
    rows = density.draw(rng, (6, 400))
    batch = intsq.estimate(rows, axis=1)
    assert np.any(batch.extrapolated > batch.estimate)
    np.testing.assert_array_equal(numbers(batch), [numbers(intsq.estimate(row)) for row in rows])
    np.testing.assert_allclose(
        np.column_stack([*batch.confidence_interval(), batch.extrapolated]),
        [reference.estimate(row)[-3:] for row in rows],
        rtol=1e-5,
    )


@pytest.mark.parametrize(("n", "share"), [(30, 0.003), (50, 0.0005)])
def test_clean_small_samples_get_a_wild_interval_only_from_a_chance_clump(n, share, rng):
    result = intsq.estimate(rng.normal(size=(20_000, n)), axis=1)
    low, high = result.confidence_interval()
    wild = high > 10 * low
    assert wild.mean() < share
    assert np.all(result.path.selected[wild] > 0)


def test_a_sparse_level_does_not_stretch_the_interval():
    result = intsq.estimate(np.random.default_rng(2942).normal(size=50))
    low, high = result.confidence_interval()
    assert high - low < 8 * result.standard_error


@pytest.mark.parametrize("n", [10, 30, 100])
@pytest.mark.parametrize("name", ["normal", "exponential", "uniform", "Cauchy", "bimodal"])
def test_small_samples_are_covered(name, n, rng):
    result = intsq.estimate(DENSITIES[name].draw(rng, (2000, n)), axis=1)
    assert coverage(result.confidence_interval(), DENSITIES[name].theta) > 0.93
    assert np.median(np.divide(*result.confidence_interval()[::-1])) < 1 + 180 / n


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(("step", "n"), [(0.02, 30_000), (0.1, 5000), (0.25, 10_000)])
def test_the_interval_allows_for_rounding_at_an_edge(step, n, side, rng):
    x = side * np.round(rng.exponential(size=(60, n)) / step) * step
    assert coverage(intsq.estimate(x, axis=1).confidence_interval(), 0.5) > 0.85


def test_rounding_far_from_any_edge_does_not_widen_it(rng):
    x = rng.normal(size=20_000)
    plain, rounded = (np.ptp(intsq.estimate(y).confidence_interval()) for y in (x, x.round(1)))
    assert rounded == pytest.approx(plain, rel=0.2)


def test_intervals_nest_about_the_estimate(rng):
    result = intsq.estimate(gamma(0.7).draw(rng, (500, 200)), axis=1)
    low, high = np.moveaxis([result.confidence_interval(p) for p in (0.01, 0.5, 0.99)], 1, 0)
    ascending = np.array([*low[::-1], result.estimate, *high])
    assert np.all(ascending[:-1] <= ascending[1:])
