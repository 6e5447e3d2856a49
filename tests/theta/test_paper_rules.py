"""Theorem 1's bandwidth and Section 4's rule."""

import math

import intsq
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from intsq import reference
from known_densities import NORMAL, Fractal
from strategies import KERNELS, seeds


@pytest.mark.filterwarnings("ignore::intsq.BandwidthWarning")
@given(
    seeds,
    st.integers(20, 250),
    st.floats(0.5, 0.95),
    st.floats(1.2, 4),
    st.none() | st.floats(0.05, 2.9) | st.just(lambda n: math.log(n) / 1.1),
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
    assert (result.bandwidth, result.estimate) == pytest.approx(
        (expected.bandwidth, expected.estimate)
    )


def test_default_ell_meets_the_papers_conditions():
    sizes = [2, 3, 4, 10, 16, 10**3, 10**9, 10**100]
    ells = [intsq.GineNickl()._ell_at(n) for n in sizes]
    assert all(0 < ell < math.log(n) for ell, n in zip(ells, sizes, strict=True))
    assert ells[-1] < 0.2 < 40 < ells[-1] * math.log(sizes[-1])


@pytest.mark.parametrize(
    "constants", [{"delta": 0}, {"delta": 1}, {"rho": 1}, {"ell": -1}, {"bound": 0}, {"rho": "2"}]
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
    with pytest.warns(intsq.BandwidthWarning, match="units"):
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
