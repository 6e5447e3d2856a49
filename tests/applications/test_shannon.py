"""`shannon_entropy`."""

import intsq
import numpy as np
import pytest
from checks import coverage
from hypothesis import given
from hypothesis import strategies as st
from intsq import reference
from scipy import stats
from strategies import smooth_samples

from simulations.entropy_cases import AWKWARD
from simulations.sampling_schemes import importance, resampled


@given(smooth_samples(4), st.floats(1.1, 10))
def test_shannon_entropy_matches_the_reference(x, base):
    assert intsq.shannon_entropy(x, base=base).estimate == pytest.approx(
        reference.shannon_entropy(x, base=base), abs=1e-9
    )


@given(st.integers(0, 2**32), st.integers(1, 6), st.floats(0, 1.5), st.floats(0, 0.5))
@pytest.mark.filterwarnings("ignore::intsq.FineDetailWarning")
def test_so_it_does_with_gaps_and_weights(seed, modes, sigma, negligible):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=300) + 30 * rng.integers(modes, size=300)
    weights = rng.lognormal(0, sigma, 300) * np.where(rng.random(300) < negligible, 1e-9, 1)
    ours = intsq.shannon_entropy(x, weights=weights, resolution=0)
    assert ours.estimate == pytest.approx(reference.shannon_entropy(x, weights=weights), abs=1e-8)


@pytest.mark.filterwarnings("ignore::intsq.TiesWarning")
@pytest.mark.parametrize("case", AWKWARD)
@pytest.mark.filterwarnings("ignore::intsq.FineDetailWarning")
def test_awkward_samples_leave_little_bias_and_are_covered(case, rng):
    x, weights, truth = AWKWARD[case](rng, (150, 2000))
    result = intsq.shannon_entropy(x, weights=weights, axis=1)
    assert result.estimate.mean() == pytest.approx(truth, abs=0.03)
    assert coverage(result.confidence_interval(), truth) > 0.84


@pytest.mark.parametrize("light", [1e-6, 1e-300])
@pytest.mark.parametrize("options", [{}, {"clusters": np.arange(3000) // 10}])
def test_a_negligible_weight_is_a_zero_one(light, options, rng):
    x, heavy = rng.normal(size=3000), rng.random(3000) < 0.1
    nearly, wholly = (
        intsq.shannon_entropy(x, weights=np.where(heavy, 1, w), **options) for w in (light, 0)
    )
    assert nearly.confidence_interval() == pytest.approx(wholly.confidence_interval(), abs=1e-3)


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


def test_weights_that_go_with_the_heaps(rng):
    heaped, x = rng.random((50, 4000)) < 0.5, rng.normal(0, 15, (50, 4000))
    x = np.where(heaped, 5 * np.round(x / 5), x.round())
    result = intsq.shannon_entropy(x, weights=np.where(heaped, 5, 1), axis=1)
    assert result.estimate.mean() == pytest.approx(stats.norm(0, 15).entropy(), abs=0.015)


def test_precise_repeated_measurements_are_no_narrow_modes(rng):
    labels = np.repeat(np.arange(100), 30)
    x = rng.normal(size=(100, 100))[:, labels] + rng.normal(0, 0.001, (100, 3000))
    result = intsq.shannon_entropy(x, clusters=labels, axis=1)
    assert coverage(result.confidence_interval(), stats.norm.entropy()) > 0.87
