"""`derivative_functional`."""

import intsq
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from intsq import reference
from scipy import stats
from strategies import smooth_samples

from simulations.known_densities import BIMODAL, CLAW, NORMAL, SKEWED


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


@pytest.mark.parametrize("order", [0, 1])
def test_the_standard_error_is_the_scatter_of_the_estimates(order, rng):
    result = intsq.derivative_functional(NORMAL.draw(rng, (300, 2000)), order=order, axis=1)
    assert result.standard_error.mean() == pytest.approx(result.estimate.std(), rel=0.25)


@pytest.mark.parametrize("order", [1, 2])
def test_the_upper_limit_allows_for_a_density_a_fifth_rougher_than_a_normal_one(order, rng):
    x = NORMAL.draw(rng, 400)
    result = intsq.derivative_functional(x, order=order)
    value, error = result.estimate, result.standard_error
    plain = reference.u_statistic(x, result.bandwidth, kernel="gaussian", derivative=order)
    share_of_variance = 1 - 1.2 * (value / plain - 1) / (order + 0.5)
    assert 0.4 < share_of_variance < 1
    growth = plain / share_of_variance ** (order + 0.5) / value * (1 + error / value / 2)
    expected = growth * (value + stats.norm.ppf(0.975) * error)
    assert result.confidence_interval().high == pytest.approx(expected, rel=1e-6)
