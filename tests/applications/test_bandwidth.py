"""`kde_bandwidth`."""

import intsq
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from intsq import reference
from strategies import smooth_samples

from simulations.known_densities import CLAW, NORMAL, Mixture

METHODS = ["sheather-jones", "sheather-jones-direct", "wand-jones"]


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
