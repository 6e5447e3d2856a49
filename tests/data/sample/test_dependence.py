"""`dependence="serial"`, `clusters=`, and the flag for an order that was ignored."""

import warnings
from functools import partial

import intsq
import numpy as np
import pytest
from checks import assorted, coverage, numbers
from intsq import reference
from intsq._data.sample import dependence

from simulations.known_densities import NORMAL
from simulations.sampling_schemes import (
    autoregressive,
    clustered,
    importance,
    metropolis,
    smooth_trajectory,
    volatile,
)

SERIES = {
    "AR(1)": partial(autoregressive, rho=0.9),
    "rounded": lambda rng, shape: autoregressive(rng, shape, 0.9).round(1),
    "with gaps": lambda rng, shape: np.where(
        rng.random(shape) < 0.4, np.nan, autoregressive(rng, shape, 0.9)
    ),
    "Metropolis": metropolis,
    "volatile": volatile,
    "smooth": smooth_trajectory,
}

# One series in a few hundred looks too short by chance.
pytestmark = pytest.mark.filterwarnings(
    "ignore::intsq.RoughnessWarning", "ignore::intsq.DependenceWarning"
)


@pytest.mark.parametrize("kernel", ["jackknife", "gaussian"])
def test_only_pairs_in_different_clusters_count(kernel, rng):
    x, labels = clustered(rng, (300,))
    w = rng.lognormal(size=300)
    result = intsq.estimate(x, bandwidth=0.4, kernel=kernel, weights=w, clusters=labels)
    pairs = np.outer(w, w) * (labels[:, None] != labels)
    expected = np.average(reference.pair_terms(x, 0.4, kernel=kernel), weights=pairs)
    assert result.estimate == pytest.approx(expected, rel=1e-11)


def test_distance_leaves_out_pairs_that_share_a_cluster(rng):
    (x, y), labels = clustered(rng, (2, 200))
    result = intsq.l2_distance(x, y + 1, clusters=labels)
    terms = reference.pair_terms(np.r_[x, y + 1], result.bandwidth, kernel="jackknife")
    apart = labels[:, None] != labels
    first, second, between = terms[:200, :200], terms[200:, 200:], terms[:200, 200:]
    assert result.estimate == pytest.approx((first + second - 2 * between)[apart].mean())


@pytest.mark.parametrize("name", SERIES)
def test_serial_interval_covers(name, rng):
    x = SERIES[name](rng, (250, 3000))
    result = intsq.estimate(x, axis=1, dependence="serial", nan_policy="omit")
    assert coverage(result.confidence_interval(), NORMAL.theta) > 0.9
    assert result.estimate.mean() == pytest.approx(NORMAL.theta, rel=0.02)
    assert result.standard_error.mean() == pytest.approx(result.estimate.std(), rel=0.25)


def test_clustered_interval_covers_with_weights(rng):
    x, labels = clustered(rng, (300, 1500))
    x, w = 2 * x, np.exp(-3 * x * x / 2)
    result = intsq.estimate(x, axis=1, weights=w, clusters=labels)
    assert 0.92 < coverage(result.confidence_interval(), NORMAL.theta) < 0.985


@pytest.mark.parametrize("n", [60, 400])
def test_allowing_for_dependence_costs_independent_data_little(n, rng):
    x = rng.normal(size=(400, n))
    plain, serial, singletons = (
        np.median(np.diff(intsq.estimate(x, axis=1, **options).confidence_interval(), axis=0))
        for options in ({}, {"dependence": "serial"}, {"clusters": np.arange(n)})
    )
    assert 0.95 < serial / plain < 1.1
    assert singletons / plain == pytest.approx(1, abs=0.05)


@pytest.mark.filterwarnings("ignore::intsq.IntsqWarning")
@pytest.mark.parametrize("serial", [True, False])
@pytest.mark.parametrize("function", [intsq.renyi_entropy, intsq.l2_distance])
def test_groups_equal_a_loop(function, serial, rng):
    x, groups = np.concatenate(assorted(rng, [200] * 8)), np.arange(1600) // 200
    y, w = importance(rng, 1600)
    labels, order = rng.integers(25, size=1600), rng.permutation(1600)
    x[::37] = np.nan

    def call(rows, **options):
        options |= {"dependence": "serial"} if serial else {"clusters": labels[rows]}
        if function is intsq.l2_distance:
            options |= {"y": y[rows], "weights": (None, w[rows])}
        return numbers(function(x[rows], nan_policy="omit", **options))

    loop = [call(order[groups[order] == k]) for k in range(8)]
    np.testing.assert_array_equal(call(order, groups=groups[order]), loop)


@pytest.mark.parametrize("count", [128, 129])
def test_samples_and_clusters_can_outnumber_a_byte(count, rng):
    x, y = rng.normal(size=(2, count, 2 * count))
    call = partial(intsq.l2_distance, clusters=[rng.permutation(2 * count) // 2] * 2)
    np.testing.assert_array_equal(numbers(call(x, y, axis=1))[-1], numbers(call(x[-1], y[-1])))


def test_a_point_mass_is_left_out_of_a_series(rng):
    x = autoregressive(rng, (4000,), 0.5)
    with pytest.warns(intsq.TiesWarning, match="point mass"):
        result = intsq.estimate(np.where(rng.random(4000) < 0.2, 9, x), dependence="serial")
    assert result.estimate == pytest.approx(NORMAL.theta, rel=0.06)


@pytest.mark.parametrize("name", ["volatile", "smooth", "clusters"])
def test_two_sample_test_holds_its_size_under_dependence(name, rng):
    if name == "clusters":
        (x, y), labels = clustered(rng, (2, 300, 1200))
        options = {"clusters": (labels, labels + 1000)}
    else:
        (x, y), options = SERIES[name](rng, (2, 300, 2000)), {"dependence": "serial"}
    result = intsq.l2_distance(x, y, axis=1, **options)
    assert np.mean(result.pvalue < 0.05) < 0.085
    assert np.mean(result.confidence_interval().low > 0) < 0.085
    moved = intsq.l2_distance(x[:100], y[:100] + 1, axis=1, **options)
    assert np.mean(moved.pvalue < 0.05) > 0.8
    assert coverage(moved.confidence_interval(), (1 - np.exp(-1 / 4)) / np.sqrt(np.pi)) > 0.87


def test_the_order_is_flagged_where_it_matters(rng):
    for name in ("AR(1)", "rounded", "volatile", "smooth"):
        series = SERIES[name](rng, (20, 1000))
        assert intsq.estimate(series, axis=1).flags.serial.all()
        assert intsq.l2_distance(rng.normal(size=1000), series[0]).flags.serial
        assert not intsq.estimate(series[0], dependence="serial").flags.serial
        for unrelated in (rng.permuted(series, axis=1), np.sort(series), -np.sort(series)):
            assert not intsq.estimate(unrelated, axis=1).flags.serial.any()
    assert "dependence='serial'" in repr(intsq.estimate(series[0]))


@pytest.mark.filterwarnings("ignore::intsq.BandwidthWarning")
def test_a_short_series_and_a_trend_get_a_warning(rng):
    for x in (autoregressive(rng, (300,), 0.99), np.arange(2000) + 50 * rng.normal(size=2000)):
        with pytest.warns(intsq.DependenceWarning, match="too short.*trend"):
            intsq.estimate(x, dependence="serial")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dependence": "spatial"}, "dependence.*'serial'"),
        ({"dependence": "serial", "clusters": np.arange(90)}, "not both"),
        ({"clusters": np.arange(9)}, "clusters must hold one label for each of the 90"),
        ({"clusters": [None] + [1] * 89}, "clusters holds missing labels"),
        ({"clusters": np.arange(90) % 3}, r"too few clusters \(3,"),
        (
            {"dependence": "serial", "bandwidth": intsq.GineNickl()},
            "takes no weights or dependence",
        ),
    ],
)
def test_bad_options_name_the_cause(options, message, rng):
    with pytest.raises(ValueError, match=message):
        intsq.estimate(rng.normal(size=90), **options)


ENTROPY = 0.5 * np.log(2 * np.pi * np.e)
WITH_INTERVALS = {
    "Shannon": (intsq.shannon_entropy, ENTROPY),
    "Haar": (intsq.haar_estimate, NORMAL.theta),
    "derivative": (partial(intsq.derivative_functional, order=1), NORMAL.theta / 2),
}


@pytest.mark.parametrize("name", WITH_INTERVALS)
@pytest.mark.parametrize("rows", ["AR(1)", "rounded", "Metropolis", "clusters", "tight clusters"])
def test_every_interval_allows_for_dependence(name, rows, rng):
    function, truth = WITH_INTERVALS[name]
    if rows in SERIES:
        x, options = SERIES[rows](rng, (150, 3000)), {"dependence": "serial"}
    else:
        x, labels = clustered(rng, (150, 3000), 0.999 if "tight" in rows else 0.6)
        options = {"clusters": labels, "weights": rng.uniform(1, 3, x.shape)}
    assert coverage(function(x, axis=1, **options).confidence_interval(), truth) >= 0.88


def test_the_steps_of_chains_are_found_along_either_axis(rng):
    chains = autoregressive(rng, (2, 40, 200), 0.95)
    first = intsq.estimate(chains[0].ravel(), dependence="serial")
    for x in (chains[0], chains[0].T):
        assert intsq.estimate(x, axis=(0, 1), dependence="serial") == first
    x, y = chains
    together = intsq.l2_distance(x.T, y, axis=(0, 1), dependence="serial")
    assert together.pvalue == intsq.l2_distance(x.ravel(), y.ravel(), dependence="serial").pvalue


@pytest.mark.parametrize("chains", [4, 16])
def test_interleaved_chains_are_flagged_and_allowed_for(chains, rng):
    x = autoregressive(rng, (100, chains, 600), 0.8).transpose(0, 2, 1).reshape(100, -1)
    assert intsq.estimate(x, axis=1).flags.serial.mean() > 0.9
    result = intsq.estimate(x, axis=1, dependence="serial")
    assert coverage(result.confidence_interval(), NORMAL.theta) >= 0.88


def warns_of_length(x):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        intsq.estimate(x, dependence="serial")
    return any(each.category is intsq.DependenceWarning for each in caught)


def test_a_slow_drift_gets_a_warning_and_a_long_series_hardly_ever(rng):
    drifting = 0.5 * autoregressive(rng, (100, 2000), 0.995) + rng.normal(size=(100, 2000))
    assert np.mean([*map(warns_of_length, drifting)]) > 1 / 3
    assert np.mean([*map(warns_of_length, autoregressive(rng, (300, 3000), 0.9))]) <= 0.01


@pytest.mark.filterwarnings("ignore::intsq.IntsqWarning")
@pytest.mark.parametrize("function", [intsq.estimate, intsq.shannon_entropy, intsq.haar_estimate])
@pytest.mark.parametrize("most", [5, 60])
def test_counts_in_a_series_are_repeated_rows(function, most, rng):
    x, counts = autoregressive(rng, (150,), 0.5), rng.integers(1, most, 150)
    counted = function(x, counts=counts, dependence="serial")
    spelt = function(np.repeat(x, counts), dependence="serial")
    assert counted.confidence_interval() == pytest.approx(spelt.confidence_interval())


@pytest.mark.parametrize("options", [{"dependence": "serial"}, {"clusters": np.arange(300) // 5}])
def test_large_counts_add_no_information(options, rng):
    x = rng.normal(size=(200, 300))
    result = intsq.estimate(x, axis=1, counts=np.full(300, 10**6), **options)
    assert coverage(result.confidence_interval(), NORMAL.theta) > 0.9


def test_copies_in_several_clusters(rng):
    x = np.take_along_axis(rng.normal(size=(150, 150)), rng.integers(150, size=(150, 3000)), 1)
    labels = np.arange(3000) // 100
    result = intsq.estimate(x, axis=1, clusters=labels)
    assert 0.9 < coverage(result.confidence_interval(), NORMAL.theta) < 0.995
    mirrored = intsq.estimate(-x[:, ::-1], axis=1, clusters=labels)
    np.testing.assert_allclose(mirrored.estimate, result.estimate, 1e-3)
    np.testing.assert_allclose(mirrored.standard_error, result.standard_error, 1e-3)
    backwards = intsq.estimate(x[:, ::-1], axis=1, clusters=labels)
    np.testing.assert_allclose(backwards.confidence_interval(), result.confidence_interval(), 1e-9)


@pytest.mark.filterwarnings("ignore::intsq.IntsqWarning")
def test_the_order_is_passed_over_only_where_it_could_never_be_flagged(monkeypatch, rng):
    def flagged(n):
        # Two levels in two long runs are as dependent as rows can be.
        runs = [np.arange(n) < first for first in range(4, n - 3)]
        rows = np.repeat(runs, 20, axis=0) + rng.normal(0, 1e-3, (20 * len(runs), n))
        return intsq.estimate(rows, axis=1).flags.serial.any()

    least = dependence._LEAST_ROWS
    monkeypatch.setattr(dependence, "_LEAST_ROWS", 0)
    assert not any(flagged(n) for n in range(8, least))
    assert flagged(40)
