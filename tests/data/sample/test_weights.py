"""`weights=` and `counts=`."""

from functools import partial

import intsq
import numpy as np
import pytest
from checks import FUNCTIONS, assorted, numbers
from hypothesis import given, settings
from hypothesis import strategies as st
from intsq import reference
from scipy import stats
from strategies import KERNELS, samples_and_bandwidths, seeds

from simulations.known_densities import NORMAL
from simulations.sampling_schemes import importance

X = np.random.default_rng(3).normal(size=300)
WEIGHTED = [name for name in FUNCTIONS if name != "Section 4"]

pytestmark = pytest.mark.filterwarnings(
    "ignore::intsq.TiesWarning", "ignore::intsq.BandwidthWarning", "ignore::intsq.RoughnessWarning"
)


@pytest.mark.parametrize("kernel", KERNELS)
@settings(max_examples=settings().max_examples // 3)
@given(samples_and_bandwidths(), seeds, st.sampled_from([1, 6, 20]))
def test_statistic_is_exact_however_unequal_the_weights(kernel, case, seed, orders):
    x, h = case
    w = 10 ** np.random.default_rng(seed).uniform(0, orders, len(x))
    terms = reference.pair_terms(x, h, kernel=kernel)
    pairs = np.outer(w, w) * (1 - np.eye(len(x)))
    # The second part is the reference's own rounding near a kernel's roots.
    at_the_edge = np.isclose(np.abs(x[:, None] - x) / h, 1, rtol=1e-3)
    rounding = 3e-14 * ((terms != 0) | at_the_edge | (kernel == "sinc")) / h + 1e-300
    limit = np.average(1e-10 * np.abs(terms) + rounding, weights=pairs)
    found = intsq.u_statistic(x, h, kernel=kernel, weights=w)
    assert abs(found - np.average(terms, weights=pairs)) <= limit


@pytest.mark.parametrize("kernel", ["epanechnikov", "spline-jackknife", "gaussian", "sinc"])
def test_variances_and_projections_match_the_reference(kernel, rng):
    options = {"kernel": kernel, "weights": rng.lognormal(size=300)}
    fast = intsq.hoeffding(X, 0.3, per_observation=True, **options)
    for name, expected in reference.hoeffding(X, 0.3, **options)._asdict().items():
        np.testing.assert_allclose(getattr(fast, name), expected, rtol=1e-9, atol=1e-13)


def test_applications_match_the_reference(rng):
    w, y, v = rng.lognormal(size=300), rng.normal(1, 1, 200), rng.random(200)
    assert intsq.haar_statistic(X, 2, weights=w) == pytest.approx(
        reference.haar_statistic(X, 2, weights=w)
    )
    for name in ("renyi_entropy", "wilcoxon_scale"):
        result = getattr(intsq, name)(X, weights=w)
        assert result.estimate == pytest.approx(
            getattr(reference, name)(X, result.bandwidth, weights=w)
        )
    for weights in [(w, v), (None, v)]:
        result = intsq.l2_distance(X, y, weights=weights)
        assert result.estimate == pytest.approx(
            reference.l2_distance(X, y, result.bandwidth, weights=weights)
        )


@pytest.mark.parametrize("name", WEIGHTED)
def test_equal_weights_change_nothing_and_zero_ones_are_absent(name):
    weights = np.r_[np.full(300, 1e-200), 0, 0]
    np.testing.assert_array_equal(
        numbers(FUNCTIONS[name](np.r_[X, np.nan, 1e9], weights=weights)),
        numbers(FUNCTIONS[name](X)),
    )


@pytest.mark.parametrize("name", FUNCTIONS)
def test_counts_are_repeated_rows(name, rng):
    for sample in assorted(rng, [2000] * 8):
        values, counts = np.unique(sample, return_counts=True)
        np.testing.assert_allclose(
            numbers(FUNCTIONS[name](values, counts=counts)),
            numbers(FUNCTIONS[name](sample)),
            rtol=1e-7,
        )


@pytest.mark.parametrize("kernel", ["epanechnikov", "spline-sheppard"])
@pytest.mark.parametrize("h", [0.1, 2.0])
def test_a_few_tall_counts_among_single_rows_match_the_reference(kernel, h, rng):
    values, counts = rng.normal(size=1200), np.where(np.arange(1200) % 400, 1, 300)
    found = intsq.hoeffding(values, h, kernel=kernel, counts=counts, per_observation=True)
    expected = reference.hoeffding(np.repeat(values, counts), h, kernel=kernel)
    assert found.statistic == pytest.approx(expected.statistic, rel=1e-11)
    assert found.pi2_variance == pytest.approx(expected.pi2_variance, rel=1e-10)
    np.testing.assert_allclose(np.repeat(found.pi1, counts), expected.pi1, rtol=0, atol=1e-11)


@pytest.mark.parametrize("kernel", ["epanechnikov", "spline-sheppard"])
@pytest.mark.parametrize("tall", [10**3, 10**6, 10**12])
def test_statistic_is_exact_however_tall_one_count(kernel, tall, rng):
    values, counts = rng.normal(size=1200), np.r_[tall, np.ones(1199)]
    pairs = np.outer(counts, counts) - np.diag(counts)
    at_zero = reference.u_statistic([0, 0], 0.5, kernel=kernel)
    terms = np.where(np.eye(1200), at_zero, reference.pair_terms(values, 0.5, kernel=kernel))
    found = intsq.u_statistic(values, 0.5, kernel=kernel, counts=counts)
    assert found == pytest.approx(np.average(terms, weights=pairs), rel=1e-11)


def test_weights_and_counts_together(rng):
    x, w, c = X.round(1), rng.lognormal(size=300), rng.integers(0, 4, 300)
    np.testing.assert_allclose(
        numbers(intsq.estimate(x, weights=w, counts=c)),
        numbers(intsq.estimate(np.repeat(x, c), weights=np.repeat(w, c))),
    )


def test_a_histogram_of_a_trillion_observations():
    values = np.arange(-700, 701) / 100
    result = intsq.estimate(values, counts=np.round(1e10 * stats.norm.pdf(values)))
    assert result.n == pytest.approx(1e12)
    assert result.estimate == pytest.approx(NORMAL.theta, rel=1e-5)


@pytest.mark.parametrize("name", WEIGHTED)
def test_weighted_groups_equal_a_loop(name, rng):
    x = np.concatenate(assorted(rng, [150] * 8))
    w, c, labels = rng.lognormal(size=1200), rng.integers(0, 3, 1200), np.arange(1200) // 150
    x[::50], order = np.nan, rng.permutation(1200)

    def call(rows, **options):
        options |= {"weights": w[rows], "counts": c[rows], "nan_policy": "omit"}
        return numbers(FUNCTIONS[name](x[rows], **options))

    loop = [call(order[labels[order] == k]) for k in range(8)]
    np.testing.assert_array_equal(call(order, groups=labels[order]), loop)


def test_one_weight_for_each_place_along_the_axis(rng):
    table, w = rng.normal(size=(100, 3)), rng.random(100)
    expected = [intsq.estimate(column, weights=w).estimate for column in table.T]
    assert intsq.estimate(table, weights=w).estimate.tolist() == expected
    assert intsq.estimate(table.T, weights=w, axis=1).estimate.tolist() == expected


@pytest.mark.parametrize("kernel", ["jackknife", "gaussian"])
def test_same_bits_for_any_workers(kernel, rng):
    x, w = importance(rng, 70_000)
    results = [intsq.estimate(x, weights=w, kernel=kernel, workers=k) for k in (1, 2, 5)]
    assert results[0] == results[1] == results[2]


@pytest.mark.parametrize("decimals", [15, 1])
def test_interval_covers_under_importance_weights(decimals, rng):
    x, w = importance(rng, (500, 1000))
    result = intsq.estimate(x.round(decimals), weights=w, axis=1)
    low, high = result.confidence_interval()
    assert 0.92 < np.mean((low < NORMAL.theta) & (NORMAL.theta < high)) < 0.98
    kish = w.sum(axis=1) ** 2 / (w * w).sum(axis=1)
    assert np.median(result.effective_size / kish) == pytest.approx(1)


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ({"weights": -np.ones(300)}, "weights must not be negative"),
        ({"weights": np.r_[np.nan, np.ones(299)]}, "weights must be finite"),
        ({"counts": np.r_[np.inf, np.ones(299)]}, "counts must be finite"),
        ({"weights": np.ones(7)}, r"shape of x, \(300,\)"),
        ({"weights": 2.0}, "a number for each observation"),
        ({"counts": np.full(300, 1.5)}, "whole numbers.*weights="),
        ({"counts": np.full(300, 2.0**50)}, "add up to at most"),
        ({"weights": np.zeros(300)}, "too few observations"),
        ({"weights": np.r_[1e9, np.ones(299)]}, r"effective size \(1\).*cap the largest"),
        (
            {"weights": np.ones(300), "bandwidth": intsq.GineNickl()},
            "takes no weights or dependence, since",
        ),
    ],
)
def test_bad_weights_name_the_cause(option, message):
    with pytest.raises(ValueError, match=message):
        intsq.estimate(X, **option)


@pytest.mark.parametrize("weight", [1.0, 1e-30])
@pytest.mark.parametrize(
    "function",
    [
        intsq.estimate,
        intsq.haar_estimate,
        partial(intsq.derivative_functional, order=1),
        lambda x, weights: intsq.l2_distance(x, x[::-1] + 1, weights=(weights, None)),
    ],
    ids=["estimate", "haar", "derivative", "distance"],
)
def test_too_little_weight_beside_a_point_mass_gives_an_interval(rng, function, weight):
    x = np.r_[np.zeros(60), rng.normal(size=20)]
    weights = np.r_[np.ones(60), weight, np.full(19, 1e-30)]
    with pytest.warns(intsq.TiesWarning):
        result = function(x, weights=weights)
    low, high = result.confidence_interval()
    assert low <= high
    assert result.flags.coarse


def test_all_the_weight_on_one_value_is_named(rng):
    x, weights = np.r_[np.zeros(60), rng.normal(size=20)], np.r_[np.ones(60), np.full(20, 1e-30)]
    with pytest.raises(ValueError, match="nearly all its weight on one value"):
        intsq.shannon_entropy(x, weights=weights)
