"""A batch gives the bits of a loop, whatever its shape."""

import datetime
from functools import partial

import intsq
import numpy as np
import pandas as pd
import polars as pl
import pytest
from checks import FUNCTIONS, assorted, numbers
from intsq._data.inputs import layout

from simulations.known_densities import DENSITIES

pytestmark = pytest.mark.filterwarnings(
    "ignore::intsq.TiesWarning", "ignore::intsq.BandwidthWarning", "ignore::intsq.RoughnessWarning"
)


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(layout, "BLOCK_SAMPLES", 5)
    monkeypatch.setattr(layout, "BLOCK_VALUES", 1500)


@pytest.mark.parametrize("name", FUNCTIONS)
@pytest.mark.usefixtures("small_blocks")
def test_groups_equal_a_loop(name, rng):
    samples = assorted(rng, [*rng.integers(20, 700, 24), 9000])
    labels = np.repeat(np.arange(len(samples)), [len(sample) for sample in samples])
    order = rng.permutation(len(labels))
    batch = FUNCTIONS[name](np.concatenate(samples)[order], groups=labels[order])
    np.testing.assert_array_equal(
        numbers(batch), [numbers(FUNCTIONS[name](sample)) for sample in samples]
    )


@pytest.mark.parametrize("name", FUNCTIONS)
@pytest.mark.parametrize("shape", [(0, 50), (3, 0, 50)])
def test_empty_batches(name, shape):
    assert numbers(FUNCTIONS[name](np.empty(shape), axis=-1)).shape[: len(shape) - 1] == shape[:-1]
    assert len(numbers(FUNCTIONS[name]([], groups=[]))) == 0


@pytest.mark.parametrize("axis", [0, 1, 2, -1])
@pytest.mark.usefixtures("small_blocks")
def test_any_axis(axis, rng):
    x = rng.normal(size=(7, 8, 9))
    expected = np.apply_along_axis(
        lambda row: numbers(intsq.estimate(row)), -1, np.moveaxis(x, axis, -1)
    )
    np.testing.assert_array_equal(numbers(intsq.estimate(x, axis=axis)), expected)
    assert intsq.estimate(x, axis=None) == intsq.estimate(x.ravel())


def test_threads_across_samples_do_not_change_the_bits(rng):
    rows = np.array(assorted(rng, [100] * 800))
    results = [intsq.estimate(rows, axis=1, workers=workers) for workers in (1, 2, 5)]
    assert results[0] == results[1] == results[2]
    assert results[0].estimate[:40].tolist() == [intsq.estimate(row).estimate for row in rows[:40]]


@pytest.mark.usefixtures("small_blocks")
def test_paths_in_a_batch(rng):
    rows = np.array(assorted(rng, [300] * 16)).reshape(2, 8, 300)
    batch = intsq.estimate(rows, axis=2)
    for place in np.ndindex(2, 8):
        alone = intsq.estimate(rows[place])
        levels = len(alone.path.bandwidths)
        assert batch.kernel[place] == alone.kernel
        assert np.isnan(batch.path.bandwidths[place][levels:]).all()
        assert batch.path.passed[place][:levels].tolist() == alone.path.passed.tolist()
        np.testing.assert_array_equal(
            batch.path.thresholds[place][:levels, :levels], alone.path.thresholds
        )


@pytest.mark.usefixtures("small_blocks")
def test_groups_of_a_table_and_projections_in_input_order(rng):
    x, labels = rng.normal(size=(90, 4)), rng.integers(0, 3, 90)
    x[5, 1] = np.nan
    result = intsq.hoeffding(x, [0.3, 1.0], groups=labels, per_observation=True, nan_policy="omit")
    assert result.statistic.shape == (4, 3, 2)
    assert np.isnan(result.pi1[5, 1]).all()
    for column, group in np.ndindex(4, 3):
        rows = (labels == group) & ~np.isnan(x[:, column])
        expected = intsq.reference.hoeffding(x[rows, column], 1.0)
        np.testing.assert_allclose(result.pi1[rows, column, 1], expected.pi1, atol=1e-13)
        assert result.variance[column, group, 1] == pytest.approx(expected.variance)
    table = pd.DataFrame(result.to_dict())
    assert len(table) == 24
    assert (
        table.query("group == 2 and bandwidth == 1")["statistic"].tolist()
        == result.statistic[:, 2, 1].tolist()
    )


@pytest.mark.usefixtures("small_blocks")
def test_two_sample_batches_equal_a_loop(rng):
    xs, ys = assorted(rng, rng.integers(20, 300, 16)), assorted(rng, rng.integers(20, 300, 16))
    labels = [np.repeat(np.arange(16), [len(s) for s in samples]) for samples in (xs, ys)]
    batch = intsq.l2_distance(np.concatenate(xs), np.concatenate(ys), groups=tuple(labels))
    np.testing.assert_array_equal(
        numbers(batch), [numbers(intsq.l2_distance(*pair)) for pair in zip(xs, ys, strict=True)]
    )
    table = rng.normal(size=(60, 3))
    assert intsq.l2_distance(table, xs[0]).estimate.tolist() == [
        intsq.l2_distance(c, xs[0]).estimate for c in table.T
    ]
    assert intsq.l2_distance(np.empty((9, 0)), np.empty((5, 0))).pvalue.shape == (0,)


DAY = datetime.date(2020, 1, 1)


@pytest.mark.parametrize(
    ("names", "container"),
    [
        ([-7, 0, 5], np.array),
        ([-(2**63), 3, 2**63 - 1], np.array),
        ([2**64 - 3, 2**64 - 2, 2**64 - 1], partial(np.array, dtype="u8")),
        ([-1, 2**63, 2**63 + 1], list),
        ([-100, 0, 100], partial(np.array, dtype="i1")),
        ([0.5, 1.5, np.inf], list),
        ([False, True], list),
        (["a", "b", "c"], list),
        (["a", "b", "c"], pd.Series),
        (["a", "b", "c"], pd.Categorical),
        (["a", "b", "c"], pl.Series),
        ([b"a", b"b"], np.array),
        ([DAY, DAY + datetime.timedelta(1)], partial(np.array, dtype="M8[D]")),
        ([("a", 1), ("a", 2), ("b", 1)], list),
        ([("a", 1), ("a", 2), ("b", 1)], pd.MultiIndex.from_tuples),
        ([1, "1", 2.5], list),
    ],
)
def test_labels_of_any_kind(names, container, rng):
    x = rng.normal(size=300)
    result = intsq.estimate(x, groups=container(names * (300 // len(names))))
    assert result.groups.tolist() == names
    assert result.estimate.tolist() == [
        intsq.estimate(x[k :: len(names)]).estimate for k in range(len(names))
    ]


def test_a_batch_becomes_a_data_frame(rng):
    result = intsq.estimate(rng.normal(size=90), groups=list("abc") * 30)
    frame = pd.DataFrame(result.to_dict())
    assert frame["group"].tolist() == ["a", "b", "c"]
    assert frame["high"].tolist() == result.confidence_interval().high.tolist()
    assert pl.DataFrame(result.to_dict())["n"].to_list() == [30] * 3


@pytest.mark.parametrize("n", [4, 9, 30, 100, 2000])
@pytest.mark.filterwarnings("ignore::intsq.FineDetailWarning")
def test_floats_and_arrays_give_the_same_bits(n, rng):
    rows = np.array([density.draw(rng, n) for density in DENSITIES.values() for _ in range(15)])
    np.testing.assert_array_equal(
        numbers(intsq.estimate(rows, axis=1)), [numbers(intsq.estimate(row)) for row in rows]
    )
