"""Theorem 1's bandwidth and Section 4's rule."""

import math

import intsq
import numpy as np
import pytest
from hypothesis import assume, example, given
from hypothesis import strategies as st
from intsq import reference
from strategies import KERNELS, seeds

from simulations.known_densities import NORMAL, Fractal


def share_of_log(share):
    return lambda n: share * math.log(n)


@pytest.mark.filterwarnings("ignore::intsq.BandwidthWarning")
@example(0, 400, 0.5, 1.2, 5.9, None, "epanechnikov")
@example(0, 400, 0.5, 1.2, 5.9, 2.0, "gaussian")
@given(
    seeds,
    st.integers(20, 400),
    st.floats(0.5, 0.95),
    st.floats(1.2, 4),
    # Only an ℓ near log n lets so small a sample's grid reach below ℓ/n, where M counts.
    st.none() | st.floats(0.05, 2.9) | st.floats(0.9, 0.99).map(share_of_log),
    st.none() | st.floats(1e-4, 3),
    st.sampled_from(KERNELS),
)
def test_section_4_matches_the_reference(seed, n, delta, rho, ell, bound, kernel):
    x = Fractal(0.15, 0.9).draw(np.random.default_rng(seed), n)
    constants = {"delta": delta, "rho": rho, "ell": ell, "bound": bound}
    expected = reference.gine_nickl(x, kernel=kernel, **constants)
    assume(expected.statistics[-1] > 1e-9)
    result = intsq.estimate(x, bandwidth=intsq.GineNickl(**constants), kernel=kernel)
    np.testing.assert_allclose(result.path.bandwidths, expected.bandwidths, rtol=1e-13)
    np.testing.assert_allclose(result.path.statistics, expected.statistics, rtol=1e-9)
    np.testing.assert_allclose(result.path.thresholds[0, 1:], expected.thresholds[1:], rtol=1e-9)
    np.testing.assert_allclose(result.path.sigma * result.path.d, expected.thresholds, rtol=1e-9)
    np.testing.assert_allclose(result.path.sigma, 1 / (n * np.sqrt(expected.bandwidths)))
    assert result.path.bound == pytest.approx(bound or expected.statistics[-1])
    assert (result.bandwidth, result.estimate) == pytest.approx(
        (expected.bandwidth, expected.estimate)
    )


@pytest.mark.parametrize("bound", [None, 0.5])
@pytest.mark.parametrize("scale", [1e-200, 37.0, "spread"])
def test_a_scale_runs_section_4_in_those_units(scale, bound, rng):
    x = rng.normal(size=400)
    unit = 1e6 if scale == "spread" else scale
    s = reference._default_rule.spread(np.sort(unit * x)) / 2 if scale == "spread" else scale
    constants = {"rho": 1.2, "ell": 5.9}
    expected = reference.gine_nickl(unit * x / s, bound=bound, **constants)
    rule = intsq.GineNickl(scale=scale, bound=bound and bound / s, **constants)
    result = intsq.estimate(unit * x, bandwidth=rule)
    np.testing.assert_allclose(result.path.bandwidths / s, expected.bandwidths)
    np.testing.assert_allclose(result.path.sigma * result.path.d * s, expected.thresholds)
    assert result.estimate * s == pytest.approx(expected.estimate)


def test_each_group_has_its_own_scale_and_its_own_terms(rng):
    parts = [rng.normal(0, 1e-3, 50), rng.normal(0, 1e3, 40_000)]
    rule, groups = intsq.GineNickl(scale="spread"), np.repeat([0, 1], [50, 40_000])
    batch = intsq.estimate(np.concatenate(parts), groups=groups, bandwidth=rule)
    assert [batch[0], batch[1]] == [intsq.estimate(x, bandwidth=rule) for x in parts]
    assert np.array_equal(np.isnan(batch.path.d), np.isnan(batch.path.bandwidths))


def test_only_the_papers_path_shows_its_terms(rng):
    x = rng.normal(size=500)
    paper, default = intsq.estimate(x, bandwidth=intsq.GineNickl()).path, intsq.estimate(x).path
    assert {"sigma", "d", "bound"} <= set(repr(paper).split())
    assert (default.sigma, default.d, default.bound) == (None, None, None)
    assert "sigma" not in repr(default)


@pytest.mark.parametrize(
    ("bandwidth", "kernel"),
    [
        (intsq.GineNickl(), "epanechnikov"),
        (intsq.KnownSmoothness(0.4), "epanechnikov"),
        (0.3, "jackknife"),
        (None, "jackknife"),
    ],
)
def test_a_rule_has_its_own_kernel_unless_one_is_named(bandwidth, kernel, rng):
    x = rng.normal(size=500)
    expected = intsq.estimate(x, bandwidth=bandwidth, kernel=kernel)
    assert intsq.estimate(x, bandwidth=bandwidth) == expected
    for function in (intsq.renyi_entropy, intsq.wilcoxon_scale):
        assert function(x, bandwidth=bandwidth).integrated_square == expected
    assert intsq.estimate(x, bandwidth=bandwidth, kernel="box").kernel == "box"


def test_the_limit_interval_warns_where_the_pairs_noise_is_most_of_the_variance(rng):
    """On a uniform density τ = 0."""
    rule = intsq.GineNickl()
    intsq.estimate(rng.normal(size=20_000), bandwidth=rule).confidence_interval(method="asymptotic")
    x = [rng.random(5000), rng.exponential(size=5000)]
    mixed = intsq.renyi_entropy(x, axis=1, bandwidth=0.002)
    with pytest.warns(intsq.IntsqWarning, match="1 of 2 samples.*method='hoeffding'"):
        mixed.confidence_interval(method="asymptotic")


def test_default_ell_meets_the_papers_conditions():
    sizes = [2, 3, 4, 10, 16, 10**3, 10**9, 10**100]
    ells = [intsq.GineNickl()._ell_at(n) for n in sizes]
    assert all(0 < ell < math.log(n) for ell, n in zip(ells, sizes, strict=True))
    assert ells[-1] < 0.2 < 40 < ells[-1] * math.log(sizes[-1])


@pytest.mark.parametrize(
    "constants",
    [
        *({"delta": 0}, {"delta": 1}, {"rho": 1}, {"ell": -1}, {"bound": 0}, {"rho": "2"}),
        *({"scale": 0}, {"scale": "iqr"}, {"scale": np.ones(2)}),
    ],
)
def test_invalid_constants(constants):
    with pytest.raises((ValueError, TypeError), match=next(iter(constants))):
        intsq.GineNickl(**constants)


@pytest.mark.parametrize(
    ("constants", "n", "message"),
    [
        ({"delta": 0.05}, 50, "empty grid"),
        ({"ell": 9.0}, 50, "below log n"),
        ({"ell": lambda n: -1}, 50, "ell"),
        ({"rho": 1 + 1e-12}, 100_000, "limit is 1000"),
    ],
)
def test_grids_that_cannot_be_used(constants, n, message, rng):
    with pytest.raises(ValueError, match=message):
        intsq.estimate(rng.normal(size=n), bandwidth=intsq.GineNickl(**constants))


def test_an_empty_grid_spares_the_other_groups(rng):
    with pytest.warns(intsq.DegenerateSampleWarning, match="group 0 has an empty grid"):
        result = intsq.estimate(
            rng.normal(size=5020),
            groups=np.repeat([0, 1], [20, 5000]),
            bandwidth=intsq.GineNickl(delta=0.35),
        )
    assert np.isnan(result.estimate).tolist() == [True, False]


@pytest.mark.parametrize("unit", [1e-3, 1e3, 1e6])
def test_section_4_warns_of_units(unit, rng):
    x, rule = rng.normal(size=1000), intsq.GineNickl()
    assert intsq.estimate(x, bandwidth=rule, kernel="epanechnikov").estimate == pytest.approx(
        NORMAL.theta, rel=0.1
    )
    with pytest.warns(intsq.BandwidthWarning, match="units.*scale='spread'"):
        intsq.estimate(x * unit, bandwidth=rule, kernel="epanechnikov")


@pytest.mark.parametrize("bandwidth", [intsq.GineNickl(), 0.003])
def test_rules_that_take_ties_as_they_are_warn(bandwidth, rng):
    with pytest.warns(intsq.TiesWarning, match="default bandwidth rule"):
        intsq.estimate(rng.normal(size=10_000).round(2), bandwidth=bandwidth, kernel="epanechnikov")


def test_fixed_bandwidth_well_above_the_step_is_silent_and_exact(rng):
    x = rng.normal(size=500).round(2)
    assert intsq.estimate(x, bandwidth=0.3, kernel="gaussian").estimate == pytest.approx(
        reference.u_statistic(x, 0.3, kernel="gaussian")
    )


@pytest.mark.parametrize("alpha", [0.1, 0.25, 0.5])
def test_known_smoothness_follows_theorem_1(alpha, rng):
    sizes, rule = np.array([5000, 80_000]), intsq.KnownSmoothness(alpha)
    bandwidths = np.array(
        [intsq.estimate(rng.normal(size=n), bandwidth=rule).bandwidth for n in sizes]
    )
    np.testing.assert_allclose(bandwidths, 1.349 * sizes ** (-2 / (4 * alpha + 1)), rtol=0.12)


def test_without_a_close_pair_the_upper_limit_is_that_of_a_poisson_count_of_zero():
    with pytest.warns(intsq.BandwidthWarning, match="not positive"):
        result = intsq.estimate(np.arange(20.0) ** 1.5, bandwidth=0.1, kernel="box", resolution=0)
    # A pair lies within h with the probability 2·h·θ.
    expected_pairs = 20 * 19 / 2 * 2 * 0.1 * result.confidence_interval(0.95).high
    assert np.exp(-expected_pairs) == pytest.approx(0.025)
