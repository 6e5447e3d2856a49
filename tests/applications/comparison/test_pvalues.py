"""The p-value is that of the definition, and holds its level."""

import intsq
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from intsq import reference
from scipy import special, stats
from strategies import seeds

from simulations.sampling_schemes import autoregressive, clustered
from simulations.true_nulls import DESIGNS, fit, kinds_for, two_samples

pytestmark = pytest.mark.filterwarnings("ignore::intsq.IntsqWarning")
changes = st.sampled_from([0, 0.3, 1])
weighting = st.sampled_from([0, 0.1, 0.6])
clustering = st.sampled_from([None, 1, 4])


def rate(result, level=0.05):
    return np.mean(result.pvalue < level)


def drawn(rng, n, change, unequal, size):
    x = rng.standard_t(5, n) * (1 + change / 2) + change
    return x, rng.lognormal(0, unequal, n), size and rng.integers(max(n // size, 12), size=n)


@given(
    seeds, st.integers(30, 200), st.integers(30, 200), changes, weighting, clustering, st.booleans()
)
def test_two_samples_match_the_reference(seed, n, m, change, unequal, size, shared):
    rng = np.random.default_rng(seed)
    (x, v, a), (y, w, b) = drawn(rng, n, 0, unequal, size), drawn(rng, m, change, unequal, size)
    options = {"weights": (v, w), "clusters": size and (a, b + 1000 * (not shared))}
    found = intsq.l2_distance(x, y, resolution=0, **options).pvalue
    assert np.log(found) == pytest.approx(
        np.log(reference.two_sample_pvalue(x, y, **options)), 1e-4
    )


@given(seeds, st.integers(30, 200), changes, weighting, clustering)
def test_a_fit_matches_the_reference(seed, n, change, unequal, size):
    x, weights, clusters = drawn(np.random.default_rng(seed), n, change, unequal, size)
    options = {"cdf": stats.t(5).cdf, "weights": weights, "clusters": clusters}
    found = intsq.goodness_of_fit(x, resolution=0, **options).pvalue
    assert np.log(found) == pytest.approx(np.log(reference.fit_pvalue(x, **options)), 1e-4)


def test_series_match_the_reference(rng):
    """Independent rows get 32 stretches."""
    (x, y), stretches = rng.normal(size=(2, 320)), np.arange(320) // 10
    expected = [
        reference.two_sample_pvalue(x, y + 0.2, clusters=(stretches, stretches + 99), serial=True),
        reference.fit_pvalue(x + 0.2, special.ndtr, clusters=stretches, serial=True),
    ]
    found = [
        intsq.l2_distance(x, y + 0.2, dependence="serial").pvalue,
        intsq.goodness_of_fit(x + 0.2, special.ndtr, dependence="serial").pvalue,
    ]
    assert found == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("test", [two_samples, fit])
@pytest.mark.parametrize(
    ("design", "kind"),
    [
        (design, kind)
        for design in DESIGNS
        for kind in ("normal", "Poisson", "95% zeros")
        if kind in kinds_for(design)
    ],
)
def test_true_nulls_are_seldom_rejected(test, design, kind, rng):
    pvalues = test(rng, kind, design, 300).pvalue
    assert np.mean(pvalues < 0.05) < 0.1
    assert np.sum(pvalues < 0.001) <= 3


def test_identifiers_dealt_at_random_are_no_difference(rng):
    rows = rng.permuted(np.tile(np.arange(2000), (400, 1)), axis=1)
    assert rate(intsq.l2_distance(rows[:, :700], rows[:, 700:], axis=1)) < 0.08


@pytest.mark.parametrize("n", [5, 10])
def test_a_few_rows_copied_unevenly_are_no_difference(n, rng):
    x, y = rng.normal(size=(2, 1000, n))
    counts = tuple(rng.integers(1, 6, (2, 1000, n)))
    assert rate(intsq.l2_distance(x, y, counts=counts, axis=1)) < 0.06


@pytest.mark.parametrize("count", [3, 10, 40])
def test_a_few_prices_that_were_all_raised_are_a_difference(count, rng):
    prices = rng.lognormal(3, 0.7, count).round(2)
    x, y = rng.choice(prices, 5000), rng.choice((1.2 * prices).round(2), 5000)
    assert intsq.l2_distance(x, y).pvalue < 1e-10


def test_a_verdict_that_rests_on_reading_copies_says_so(rng):
    x, y = np.repeat(rng.normal(size=(2, 300)), 6, axis=1)
    with pytest.warns(intsq.TiesWarning, match="taken for copies.*resolution=0.*clusters="):
        assert intsq.l2_distance(x, y).pvalue > 0.01
    assert intsq.l2_distance(x, y, resolution=0).pvalue < 0.01


@pytest.mark.filterwarnings("error::intsq.IntsqWarning")
def test_two_equal_constants_do_not_differ(rng):
    x = np.c_[np.zeros(40), np.zeros(40), rng.normal(size=40)]
    for result in (intsq.l2_distance(x[:, 0], x[:25, 0]), intsq.l2_distance(x[:, :2], x[:, :2])):
        assert np.all(result.pvalue == 1)
        assert not np.any([result.estimate, *result.confidence_interval()])
    with pytest.warns(intsq.TiesWarning, match="sample 1 .* distance is infinite"):
        pvalues = intsq.l2_distance(x, x + np.array([0, 1, 0])).pvalue
    assert (pvalues < 1e-6).tolist() == [False, True, False]


def test_faint_heaps_in_both_samples_are_not_taken_for_copies(rng):
    x = rng.normal(0, 7, (2, 400, 1000)) + np.array([1.0, 0.0])[:, None, None]
    x = np.where(rng.random(x.shape) < 0.2, 5 * np.round(x / 5), x.round())
    assert rate(intsq.l2_distance(*x, axis=1)) > 0.5


def test_values_in_both_samples_are_not_taken_for_copies(rng):
    prices = rng.lognormal(size=30)
    x, y = rng.choice(prices, 1000), rng.choice(prices, 1000, p=np.repeat([0.04, 0.02], [20, 10]))
    assert intsq.l2_distance(x, y).pvalue < 0.01


@pytest.mark.parametrize("steps", [(0.254, 0.1), (0.5, 0.2), (0.3, 1e-12)])
def test_unequal_steps_are_no_difference_in_large_samples(steps, rng):
    x, y = (np.round(rng.normal(size=(60, 20_000)) / step) * step for step in steps)
    assert rate(intsq.l2_distance(x, y, axis=1)) < 0.1


def test_one_value_computed_in_two_ways_is_no_difference(rng):
    x, y = rng.integers(10, size=(2, 200, 2000))
    assert rate(intsq.l2_distance(x * 0.1, (y / 10).astype(np.float32), axis=1)) < 0.09


def test_pairs_gain_from_their_design(rng):
    x, noise = rng.normal(size=(2, 100, 100))
    y = 0.95 * x + 0.31 * noise + 0.2
    assert rate(intsq.l2_distance(x, y, axis=1)) < 0.1
    assert rate(intsq.l2_distance(x, y, axis=1, clusters=np.arange(100))) > 0.9


def test_a_constant_sample_is_a_difference_in_clusters(rng):
    result = intsq.l2_distance(
        np.full(100, 0.3), rng.normal(size=100), clusters=np.arange(100) // 2
    )
    assert result.pvalue < 1e-4


def test_the_order_of_rows_and_the_names_of_clusters_do_not_matter(rng):
    (x, y), labels = clustered(rng, (2, 600))
    order = rng.permutation(600)
    shuffled = intsq.l2_distance(y[order], x[order], clusters=(-labels[order]).astype(str))
    assert shuffled.pvalue == pytest.approx(intsq.l2_distance(x, y, clusters=labels).pvalue, 1e-9)


def test_a_fit_to_a_series_has_power_and_covers(rng):
    result = intsq.goodness_of_fit(
        autoregressive(rng, (150, 3000), 0.8) + 0.3, special.ndtr, axis=1, dependence="serial"
    )
    (low, high), truth = result.confidence_interval(), np.exp(0.09) - 1
    assert rate(result) > 0.9
    assert np.mean((low < truth) & (truth < high)) > 0.88


@pytest.mark.parametrize("n", [10, 150])
def test_the_interval_excludes_zero_only_where_the_test_rejects(n, rng):
    result = intsq.l2_distance(*rng.negative_binomial(0.3, 0.1, (2, 1000, n)), axis=1)
    assert np.all(result.pvalue[result.confidence_interval(0.9).low > 0] <= 0.1)


def rare_in_clusters(rng, count, size):
    effects = np.repeat(rng.normal(size=(600, count)), size, axis=1)
    return 0.9 * effects + 0.19**0.5 * rng.normal(size=effects.shape) > 1.3


def test_a_rare_outcome_in_unbalanced_clusters(rng):
    labels = np.arange(400) // 20, 1000 + np.arange(400) // 2
    x, y = rare_in_clusters(rng, 20, 20), rare_in_clusters(rng, 200, 2)
    assert rate(intsq.l2_distance(x, y, axis=1, clusters=labels), 0.01) < 0.025


def test_a_limit_in_two_precisions_is_one_limit(rng):
    x, y = np.minimum(rng.normal(size=(2, 200, 300)), 0.7)
    assert rate(intsq.l2_distance(x.astype(np.float32), y, axis=1)) < 0.1
    fitted = intsq.goodness_of_fit(
        x.astype(np.float32), lambda v: special.ndtr(v + 99 * (v >= 0.7)), axis=1
    )
    assert rate(fitted) < 0.1


def test_mixed_precisions_are_no_difference_from_the_coarser(rng):
    z, y = rng.normal(size=(2, 200, 1000))
    x = np.where(rng.random(z.shape) < 0.5, z.round(1), z.round(2))
    assert rate(intsq.l2_distance(x, y.round(1), axis=1)) < 0.1


def test_weights_do_not_hide_a_gross_misfit(rng):
    result = intsq.goodness_of_fit(
        rng.normal(100, 1, 30), special.ndtr, weights=rng.uniform(1, 2, 30)
    )
    assert result.confidence_interval().low > 1
