"""The default rule and its intervals, on densities whose θ is known."""

import dataclasses
import math
import pickle
import weakref

import intsq
import numpy as np
import pytest
from checks import coverage
from hypothesis import given, settings
from hypothesis import strategies as st
from intsq import reference
from scipy import integrate, stats
from strategies import FOURTH_ORDER, VARIANTS, seeds, smooth_samples

from simulations.known_densities import CLAW, DENSITIES, NORMAL, Fractal

UNTIED = {name: density.draw for name, density in DENSITIES.items()} | {
    "distant modes": lambda rng, n: rng.normal(size=n) + 1000 * rng.integers(0, 2, n),
    "pole": lambda rng, n: rng.gamma(0.6, size=n),
    "somewhat even": lambda rng, n: np.arange(n) + 1.5 * rng.random(n),
}


@pytest.mark.filterwarnings("ignore::intsq.RoughnessWarning")
@pytest.mark.parametrize("name", [name for name in DENSITIES if "fractal" not in name])
@pytest.mark.filterwarnings("ignore::intsq.FineDetailWarning")
def test_default_interval_covers_without_being_wide(name, rng):
    density = DENSITIES[name]
    result = intsq.estimate(density.draw(rng, (600, 1500)), axis=1)
    interval = result.confidence_interval()
    error = math.sqrt(np.mean((result.estimate - density.theta) ** 2))
    assert coverage(interval, density.theta) > 0.92
    assert np.median(interval.high - interval.low) / 2 < (2.7 if name == "uniform" else 2.5) * error


def test_default_rule_is_efficient_on_a_smooth_density(rng):
    n, tau_squared = 4000, 1 / (2 * math.pi * math.sqrt(3)) - 1 / (4 * math.pi)
    errors = intsq.estimate(NORMAL.draw(rng, (800, n)), axis=1).estimate - NORMAL.theta
    assert n * np.mean(errors**2) == pytest.approx(4 * tau_squared, rel=0.15)


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize(
    "kernel", ["box", "epanechnikov", "jackknife", "gaussian", "sinc", FOURTH_ORDER]
)
def test_default_rule_with_other_kernels(kernel, variant, rng):
    x = CLAW.draw(rng, 6000)
    result = intsq.estimate(x, kernel=kernel, variant=variant)
    assert abs(result.estimate - CLAW.theta) < 4 * result.standard_error
    again = intsq.u_statistic(x, result.bandwidth, kernel=result.kernel, variant=result.variant)
    assert again == pytest.approx(result.estimate, rel=1e-11)


def assert_agrees_with_the_definitions(result, x):
    assert result.effective_size == len(x)
    expected = reference.hoeffding(x, result.bandwidth, kernel=result.kernel)
    for name in ("statistic", "pi1_variance", "pi2_variance", "variance"):
        assert getattr(result.hoeffding, name) == pytest.approx(
            getattr(expected, name), rel=1e-8, abs=1e-12
        )
    if min(expected.pi1_variance, expected.pi2_variance) > 1e-9:
        assert result.standard_error == pytest.approx(math.sqrt(expected.variance))


# Ties that are taken as they are look like peaks, and are rightly warned of.
@pytest.mark.filterwarnings("ignore::intsq.FineDetailWarning", "ignore::intsq.RoughnessWarning")
@given(smooth_samples(4), st.sampled_from([None, 1, 2]))
def test_result_agrees_with_the_definitions(x, decimals):
    """The definitions take the rows as they are, which is what `resolution=0` asks for."""
    x = x if decimals is None else (4 * x).round(decimals)
    assert_agrees_with_the_definitions(intsq.estimate(x, resolution=0), x)


@pytest.mark.parametrize("decimals", [1, 2])
def test_so_it_nearly_always_does_where_the_rounding_is_found(decimals, rng):
    """By chance a few samples have so few ties that they count as evenly spaced, or so many that
    they count as copies. The estimate is then not the plain statistic.
    """
    plain = 0
    for x in (4 * rng.normal(size=(40, 200))).round(decimals):
        result = intsq.estimate(x)
        statistic = intsq.u_statistic(x, result.bandwidth, kernel=result.kernel)
        if result.estimate == pytest.approx(statistic, rel=1e-8):
            assert_agrees_with_the_definitions(result, x)
            plain += 1
    assert plain >= 36


@pytest.mark.filterwarnings("ignore::intsq.RoughnessWarning")
@settings(max_examples=3 * settings().max_examples)
@given(
    seeds,
    st.integers(4, 40) | st.integers(4, 300),
    st.sampled_from(list(UNTIED)),
    st.floats(0.5, 0.99),
)
@pytest.mark.filterwarnings("ignore::intsq.FineDetailWarning")
def test_default_rule_matches_the_reference(seed, n, shape, level):
    x = UNTIED[shape](np.random.default_rng(seed), n)
    result, expected = intsq.estimate(x), reference.estimate(x, confidence_level=level)
    np.testing.assert_allclose(result.path.bandwidths, expected.bandwidths, rtol=1e-9)
    np.testing.assert_allclose(result.path.statistics, expected.statistics, rtol=1e-8, atol=1e-12)
    thresholds = reference._default_rule.thresholds(np.sort(x), expected.bandwidths)
    np.testing.assert_allclose(result.path.thresholds, thresholds, rtol=1e-5)
    found = result.bandwidth, result.estimate, result.standard_error
    np.testing.assert_allclose(
        [*found, *result.confidence_interval(level), result.extrapolated], expected[2:], rtol=1e-5
    )


def test_path_shows_the_selection(rng):
    x = CLAW.draw(rng, 3000)
    path = (result := intsq.estimate(x)).path
    np.testing.assert_allclose(
        path.statistics, intsq.u_statistic(x, path.bandwidths, kernel="jackknife"), rtol=1e-10
    )
    beyond = np.abs(path.statistics[:, None] - path.statistics) > path.thresholds
    assert path.passed.tolist() == (~beyond.any(axis=1)).tolist()
    assert 0 < path.selected == np.argmax(path.passed)
    assert (result.bandwidth, result.estimate) == (
        path.bandwidths[path.selected],
        path.statistics[path.selected],
    )


@given(
    smooth_samples(),
    st.sampled_from([-1.0, 1e-250, 3.7, -1e9, 1e250]),
    st.sampled_from([None, intsq.KnownSmoothness(0.5, constant=9)]),
)
def test_units_and_reflection(x, unit, rule):
    base, scaled = intsq.estimate(x, bandwidth=rule), intsq.estimate(x * unit, bandwidth=rule)
    assert scaled.estimate * abs(unit) == pytest.approx(base.estimate, rel=1e-9)
    np.testing.assert_allclose(
        np.multiply(scaled.confidence_interval(), abs(unit)), base.confidence_interval(), rtol=1e-8
    )


@pytest.mark.parametrize("outlier", [1e15, -1.7e308])
def test_an_outlier_only_dilutes(outlier, rng):
    x = rng.normal(size=2000)
    assert intsq.estimate(np.r_[x, outlier]).estimate == pytest.approx(
        intsq.estimate(x).estimate, rel=0.005
    )


def test_variance_estimates_are_unbiased(rng):
    """For a normal sample and the Gaussian kernel, every moment is a Gaussian integral."""
    n, h = 6, 0.7
    mean = 1 / math.sqrt(2 * math.pi * (2 + h * h))
    first = 1 / (2 * math.pi * math.sqrt((1 + h * h) * (3 + h * h))) - mean**2
    second = 1 / (2 * math.pi * h * math.sqrt(4 + h * h)) - mean**2 - 2 * first
    result = intsq.hoeffding(rng.normal(size=(150_000, n)), h, kernel="gaussian", axis=1)
    truths = {"statistic": mean, "pi1_variance": first, "pi2_variance": second}
    truths["variance"] = 4 * first / n + 2 * second / (n * (n - 1))
    for name, truth in truths.items():
        values = getattr(result, name)
        assert abs(values.mean() - truth) < 4 * stats.sem(values) < 0.03 * truth


def test_asymptotic_interval_is_the_papers(rng):
    x = rng.normal(size=300)
    expected = reference.hoeffding(x, 0.2)
    margin = stats.norm.ppf(0.95) * 2 * math.sqrt(expected.pi1_variance / 300)
    interval = intsq.estimate(x, bandwidth=0.2, kernel="epanechnikov").confidence_interval(
        0.9, method="asymptotic"
    )
    assert interval == pytest.approx((expected.statistic - margin, expected.statistic + margin))


@pytest.mark.parametrize(
    "method",
    [{}, {"method": "asymptotic"}, {"method": "sobolev", "smoothness": 0.3, "radius": 1.0}],
)
def test_one_sided_intervals(method, rng):
    result = intsq.estimate(CLAW.draw(rng, 500))
    low, high = result.confidence_interval(0.9, **method)
    assert result.confidence_interval(0.95, alternative="less", **method) == pytest.approx(
        (0, high)
    )
    assert result.confidence_interval(0.95, alternative="greater", **method) == pytest.approx(
        (low, np.inf)
    )


def test_sobolev_bound_for_the_gaussian_kernel(rng):
    result = intsq.estimate(rng.normal(size=300), bandwidth=0.2, kernel="gaussian")
    v = np.linspace(0.01, 10, 100_000)
    bound = 3**2 * 0.2**0.6 * np.max((1 - np.exp(-v * v / 2)) / v**0.6) / (2 * math.pi)
    low, high = result.confidence_interval()
    assert result.confidence_interval(method="sobolev", smoothness=0.3, radius=3) == pytest.approx(
        (low, high + bound), rel=1e-5
    )


@pytest.mark.filterwarnings("ignore::intsq.RoughnessWarning")
@pytest.mark.filterwarnings("ignore::intsq.FineDetailWarning")
def test_sobolev_interval_covers_where_bias_dominates(rng):
    density, alpha = Fractal(0.2), 0.12

    def energy(v):
        """|Ff(v)|² for a sum of independent binary digits."""
        half_angles = np.multiply.outer(v, 0.25 / 2.0 ** np.arange(len(density.tilts)))
        return np.prod(
            np.cos(half_angles) ** 2 + (density.tilts * np.sin(half_angles)) ** 2, axis=-1
        )

    # The norm up to v = 2¹⁵ is a lower bound on the radius, which only makes the test harder.
    v = np.arange(0, 2.0**15, 0.5)
    radius = math.sqrt(2 * integrate.trapezoid(energy(v) * (1 + v * v) ** alpha, v))
    result = intsq.estimate(density.draw(rng, (200, 3000)), axis=1)
    assert coverage(result.confidence_interval(method="asymptotic"), density.theta) < 0.8
    assert (
        coverage(
            result.confidence_interval(method="sobolev", smoothness=alpha, radius=radius),
            density.theta,
        )
        >= 0.95
    )


def test_a_bandwidth_without_pairs_warns_and_keeps_an_upper_limit(rng):
    with pytest.warns(intsq.BandwidthWarning, match="not positive"):
        result = intsq.estimate(rng.normal(size=20), bandwidth=1e-9)
    low, high = result.confidence_interval()
    assert result.estimate == low == 0
    assert high > NORMAL.theta


def test_results_are_frozen_and_free_of_the_sample(rng):
    x = rng.normal(size=(50_000, 2))
    result, alive = intsq.estimate(x), weakref.ref(x)
    del x
    assert alive() is None
    assert len(pickle.dumps(result)) < 10_000
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.estimate = 0
    for array in (result.estimate, result.path.statistics, pickle.loads(pickle.dumps(result)).n):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0
