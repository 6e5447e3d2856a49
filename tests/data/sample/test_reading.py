"""The curve that reads ties: against its plain twin, and on columns that have no one lattice."""

import intsq
import numpy as np
import plain_reading
import pytest
from checks import coverage
from hypothesis import assume, example, given
from hypothesis import strategies as st
from intsq._core import Samples, examine_ties
from intsq._support.records import Rows
from scipy import special, stats
from strategies import seeds

from simulations.known_densities import NORMAL


def to(step, x):
    return np.round(x / step) * step


RECORDINGS = {
    "rounded": lambda rng, z, step: to(step, z),
    "copied": lambda rng, z, step: rng.choice(z, len(z)),
    "rounded and copied": lambda rng, z, step: np.repeat(to(step, z[::3]), 3),
    "heaped": lambda rng, z, step: to(np.where(rng.random(len(z)) < 0.4, step, step / 8), z),
    "partly rounded": lambda rng, z, step: np.where(rng.random(len(z)) < 0.5, to(step, z), z),
    "rescaled": lambda rng, z, step: to(step, z) * rng.choice(rng.uniform(0.9, 1.1, 5), len(z)),
    "logarithms": lambda rng, z, step: np.log(to(step, 9 + z.clip(-8, None))),
    "ranks": lambda rng, z, step: stats.rankdata(z),
}


@given(seeds, st.integers(40, 1200), st.floats(-9, -0.7), st.sampled_from(list(RECORDINGS)))
@example(278, 1000, -4.0, "heaped").via("the ripple decides the copies")
@example(126, 994, -4.0, "rescaled").via("equally tall values compete")
def test_the_core_reads_ties_as_its_plain_twin_does(seed, n, log_step, recording):
    rng = np.random.default_rng(seed)
    x = RECORDINGS[recording](rng, rng.normal(size=n), 2.0**log_step)
    samples = Samples(Rows(x), 1)
    _, _, ties = examine_ties(samples, 0.0)
    # The twin merges no near-copies and leaves out no point mass.
    counts = np.unique(x, return_counts=True)[1]
    tied_share = counts @ (counts - 1) / (len(x) * (len(x) - 1))
    assume(np.isclose(ties.rounded + max(ties.copied, 0), tied_share, rtol=1e-9, atol=0))
    assume((tied_share > 0 or recording == "ranks") and not ties.excluded and ties.doubtful < 1)
    expected = plain_reading.read(x, samples.spacing().interquartile_range)
    assert (ties.step, ties.copied, ties.doubtful) == pytest.approx(
        (*expected,), rel=1e-6, abs=1e-12
    )


@pytest.mark.parametrize("price", [10, 20, 40])
def test_returns_of_prices_in_cents_are_covered(price, rng):
    before = price * np.exp(rng.normal(0, 0.1, (60, 2500)))
    after = before * np.exp(rng.normal(0, 0.01, before.shape))
    result = intsq.estimate(np.log(after.round(2) / before.round(2)), axis=1)
    assert coverage(result.confidence_interval(), NORMAL.theta / 0.01) > 0.85


def test_whole_amounts_deflated_by_year_are_no_copies(rng):
    index = rng.choice(1.03 ** np.arange(8), 10_000)
    result = intsq.estimate((rng.normal(100, 15, 10_000) * index).round() / index)
    assert result.effective_size > 9000
    assert result.estimate == pytest.approx(NORMAL.theta / 15, rel=0.03)


def test_a_ratio_of_whole_numbers_keeps_its_bandwidth(rng):
    height = rng.normal(170, 10, 20_000)
    weight = rng.normal(25, 4, 20_000) * (height / 100) ** 2
    ratio = weight.round() / (height.round() / 100) ** 2
    best = 1.06 * 4 * 20_000**-0.2
    assert intsq.kde_bandwidth(ratio, method="adaptive") == pytest.approx(best, rel=0.2)


def test_doubled_rows_in_four_digits_are_copies(rng):
    x = np.char.mod("%.4g", rng.normal(size=15_000)).astype(float)
    assert intsq.estimate(np.tile(x, 2)).effective_size == pytest.approx(15_000, rel=0.15)


def test_the_ripple_off_a_lattice_is_no_copies(rng):
    x = np.log(to(1, 15 * np.exp(rng.normal(size=(40, 3000)) / 2)))
    assert intsq.estimate(x, axis=1).effective_size.mean() > 2900


@pytest.mark.parametrize("n", [300, 3000])
def test_heaps_too_far_apart_for_a_valley_set_the_step(n, rng):
    z = rng.normal(size=(20, n))
    result = intsq.estimate(np.where(rng.random(z.shape) < 0.4, to(0.6, z), z), axis=1)
    assert np.median(result.resolution) == pytest.approx(0.6)
    assert np.median(result.effective_size) == n


def test_values_that_were_rounded_twice_are_no_copies(rng):
    fahrenheit = rng.normal(60, 15, 20_000).round()
    result = intsq.estimate(((fahrenheit - 32) / 1.8).round())
    assert (result.resolution, result.effective_size) == (5, 20_000)


def test_evenly_spaced_values_fill_their_gaps_even_if_few_or_on_no_lattice():
    assert intsq.estimate(np.arange(20)).estimate == pytest.approx(1 / 20, rel=0.02)
    scores = special.ndtri((np.arange(300) + 0.5) / 300)
    assert intsq.shannon_entropy(scores).estimate == pytest.approx(stats.norm.entropy(), abs=0.04)


@pytest.mark.parametrize("step", [1e-12, 0.02])
@pytest.mark.parametrize(("groups", "apart"), [(12, 1), (60, 1), (30, 0)])
def test_gaps_filled_with_each_groups_mean_are_left_out(groups, apart, step, rng):
    label, missing = rng.integers(groups, size=6000), rng.random(6000) < 0.2
    x = to(step, rng.normal(apart * np.linspace(-0.5, 0.5, groups)[label]))
    means = np.array([x[(label == group) & ~missing].mean() for group in range(groups)])
    with pytest.warns(intsq.TiesWarning, match="point mass"):
        result = intsq.estimate(np.where(missing, means[label], x))
    assert result.estimate == pytest.approx(intsq.estimate(x[~missing]).estimate, rel=0.02)


@pytest.mark.parametrize(("n", "groups", "step"), [(5000, 50, 0.5), (30_000, 200, 0.5)])
def test_rounded_values_less_the_means_of_like_groups_keep_their_step(n, groups, step, rng):
    x, label = (rng.normal(size=n) / step).round() * step, rng.integers(groups, size=n)
    means = np.bincount(label, x) / np.bincount(label)
    assert intsq.estimate(x - means[label]).resolution == pytest.approx(step)


def test_a_few_far_codes_among_rounded_values_are_left_out(rng):
    x = rng.normal(size=(200, 40)).round(1)
    x[:5] = -99
    assert np.all(intsq.estimate(x).excluded == 5)


def test_three_fills_that_lie_evenly_by_chance_are_no_heaps(rng):
    fills = [-0.022, -0.0103, 0.0023, 0.0151, 0.0172, 0.0218, 0.0457, 0.0485]
    with pytest.warns(intsq.TiesWarning, match="point mass"):
        result = intsq.estimate(np.r_[rng.normal(size=2600).round(2), np.repeat(fills, 170)])
    assert result.excluded == 8 * 170
