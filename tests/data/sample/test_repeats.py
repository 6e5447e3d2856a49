"""A repeated row is a weight: in one sample, between two, and for a density estimate."""

import intsq
import numpy as np
import pytest

from simulations.known_densities import NORMAL
from simulations.sampling_schemes import forward_filled, metropolis, resampled


@pytest.mark.parametrize("draw", [resampled, metropolis, forward_filled])
def test_repeats_that_depend_on_the_value_leave_no_bias(draw, rng):
    result = intsq.estimate(draw(rng, (150, 3000)), axis=1)
    assert result.estimate.mean() == pytest.approx(NORMAL.theta, rel=0.015)
    assert result.flags.repeats.mean() > 0.98
    assert np.mean(result.resolution > 0) < 0.02
    assert np.mean(result.excluded > 0) < 0.05


def test_repeats_give_what_their_weights_give(rng):
    x, copies = rng.normal(size=800), rng.integers(1, 6, 800)
    repeated, weighted = intsq.estimate(np.repeat(x, copies)), intsq.estimate(x, weights=copies)
    assert repeated.confidence_interval() == pytest.approx(weighted.confidence_interval())


@pytest.mark.parametrize("share", [0.03, 0.5])
@pytest.mark.parametrize(
    "blur",
    [lambda x: x.astype(np.float32), lambda x: x.round(7), lambda x: x * 2.54 / 2.54 + 1e-15],
    ids=["single precision", "printed", "converted"],
)
def test_near_copies_are_ties(blur, share, rng):
    x = rng.normal(size=2000)
    some = x[: round(share * 2000)]
    assert intsq.estimate(np.r_[x, blur(some)]).estimate == pytest.approx(
        intsq.estimate(np.r_[x, some]).estimate, rel=0.01
    )


@pytest.mark.parametrize("copied", [0.05, 0.5])
def test_copied_rows_are_no_difference_between_samples(copied, rng):
    x, y = rng.normal(size=(2, 600, 400))
    x = np.c_[x, x[:, : round(400 * copied)]]
    with pytest.warns(intsq.TiesWarning, match="decides the test"):
        assert np.mean(intsq.l2_distance(x, y, axis=1).pvalue < 0.05) < 0.075


def test_rows_in_both_samples_do_not_make_the_distance_negative(rng):
    x, y = rng.normal(size=(2, 2000))
    assert intsq.l2_distance(x, x).estimate == pytest.approx(0, abs=0.002)
    # Half of the second sample is moved by 1, which gives a quarter of that shift's distance.
    truth = (1 - np.exp(-1 / 4)) / np.sqrt(np.pi) / 4
    result = intsq.l2_distance(x, np.r_[x[:1000], y[:1000] + 1])
    assert result.estimate == pytest.approx(truth, abs=3 * result.standard_error)


# One true null in twenty is rejected, and then two lattices are rightly warned of.
@pytest.mark.filterwarnings("ignore:the test for .* scale of the rounding")
def test_a_coarser_step_in_one_sample_is_no_distance(rng):
    x, y = rng.normal(size=(2, 50, 1000))
    result = intsq.l2_distance(x.round(2), np.round(2 * y) / 2, axis=1)
    assert np.abs(result.estimate).max() < 0.015


def test_distance_names_a_point_mass(rng):
    x, y = rng.normal(size=(2, 500))
    with pytest.warns(intsq.TiesWarning, match="point mass: the value -999"):
        result = intsq.l2_distance(x, np.r_[y, np.full(100, -999)])
    assert result.flags.point_mass
    assert result.estimate == pytest.approx(intsq.l2_distance(x, y).estimate, abs=1e-3)


@pytest.mark.parametrize("method", ["sheather-jones", "sheather-jones-direct", "wand-jones"])
def test_kde_bandwidth_allows_for_rounding_and_copies(method, rng):
    x = rng.normal(0, 3, 30_000)
    assert intsq.kde_bandwidth(x.round(), method=method) == pytest.approx(0.6)
    assert intsq.kde_bandwidth(np.tile(x, 3), method=method) == pytest.approx(
        intsq.kde_bandwidth(x, method=method)
    )
    few = x[:300].round()
    assert intsq.kde_bandwidth(few, method=method, resolution=0) == pytest.approx(
        intsq.reference.kde_bandwidth(few, method=method)
    )
