"""`shannon_entropy`."""

import intsq
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from intsq import reference
from sampling_schemes import importance, resampled
from scipy import stats
from strategies import smooth_samples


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
