"""`haar_estimate`."""

import intsq
import pytest
from hypothesis import given
from hypothesis import strategies as st
from intsq import reference
from strategies import smooth_samples

from simulations.known_densities import DENSITIES


@pytest.mark.filterwarnings("ignore::intsq.FineDetailWarning")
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
