"""A batch works as a table: its rows, its warnings, its keys and its labels."""

import pickle
import tracemalloc

import dask.dataframe as dd
import intsq
import ml_dtypes
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from astropy import units
from checks import FUNCTIONS, assorted, numbers

WITH_RESULTS = ["default", "fixed", "entropy", "derivative", "Shannon", "fit", "hoeffding"]


@pytest.mark.filterwarnings("ignore::intsq.IntsqWarning")
@pytest.mark.parametrize("name", WITH_RESULTS)
def test_a_sample_taken_from_a_batch_is_its_own_result(name, rng):
    rows, function = np.reshape(assorted(rng, [300] * 8), (2, 4, 300)), FUNCTIONS[name]
    batch = pickle.loads(pickle.dumps(function(rows, axis=2)))
    for place in np.ndindex(2, 4):
        alone = function(rows[place])
        np.testing.assert_array_equal(numbers(batch[place]), numbers(alone))
        assert repr(batch[place]) == repr(alone)
        if hasattr(alone, "path"):
            levels = np.isfinite(alone.path.statistics)
            np.testing.assert_array_equal(
                batch[place].path.statistics, alone.path.statistics[levels]
            )
            np.testing.assert_array_equal(batch[place].path.passed, alone.path.passed[levels])


def test_only_a_batch_is_indexed_and_only_by_a_position(rng):
    batch = intsq.estimate(rng.normal(size=(50, 3)))
    for index, error in [(3, IndexError), ((0, 0), IndexError), (slice(2), TypeError)]:
        with pytest.raises(error, match="batch"):
            batch[index]
    with pytest.raises(TypeError, match="one sample"):
        batch[-1][0]
    assert not np.iterable(batch)


def test_the_table_says_what_each_sample_was_warned_of(rng):
    x = rng.normal(size=900)
    rows = np.stack([x, np.maximum(x, 0), x.round(), 0 * x])
    with pytest.warns(intsq.IntsqWarning):
        texts = intsq.estimate(rows, axis=1).to_dict()["warning"]
    assert texts[:3].tolist() == ["", "a point mass", "rounded too coarsely"]
    assert "is constant" in texts[3]


def test_a_square_frame_is_scaled_by_columns(rng):
    frame = pd.DataFrame(rng.normal(size=(12, 12)) * np.arange(1, 13))
    result = intsq.wilcoxon_scale(frame)
    pd.testing.assert_frame_equal(frame / result, frame / result.estimate)
    pd.testing.assert_frame_equal(frame * result, frame * result.estimate)


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, pa.table])
def test_key_columns_come_back_as_columns(frame, rng):
    x, keys = (
        rng.normal(size=600),
        {"site": rng.choice(["b", "a"], 600), "n": rng.integers(3, size=600)},
    )
    expected = pd.Series(x).groupby([*keys.values()]).apply(lambda x: intsq.estimate(x).estimate)
    for result in (
        intsq.l2_distance(x, x[::-1], groups=frame(keys)),
        intsq.estimate(x, groups=frame(keys)),
    ):
        table = result.to_dict()
        assert [*zip(table["site"], table["group_n"], strict=True)] == expected.index.tolist()
    assert table["estimate"].tolist() == expected.tolist()


def test_key_columns_are_aligned_by_their_index(rng):
    frame = pd.DataFrame(
        {"x": rng.normal(size=200), "a": np.arange(200) % 2, "b": np.arange(200) // 100}
    )
    keys = frame[["a", "b"]]
    assert intsq.estimate(frame.x, groups=keys[::-1]) == intsq.estimate(frame.x, groups=keys)


@pytest.mark.parametrize("option", ["groups", "clusters"])
def test_labels_may_be_shaped_as_the_data(option, rng):
    x, labels = rng.normal(size=(3, 20, 30)), rng.integers(5, size=(3, 20, 30))
    loop = [intsq.estimate(x[k].ravel(), **{option: labels[k].ravel()}).estimate for k in range(3)]
    for axis in ((1, 2), (2, 1)):
        np.testing.assert_allclose(intsq.estimate(x, axis=axis, **{option: labels}).estimate, loop)
    shared = intsq.estimate(x, axis=(1, 2), **{option: labels[0]})
    np.testing.assert_allclose(shared.estimate[0], loop[0])
    pairs = intsq.l2_distance(x, x[::-1] + 1, axis=(1, 2), **{option: labels})
    last = intsq.l2_distance(x[2], x[0] + 1, axis=None, **{option: labels[2]})
    np.testing.assert_allclose(pairs.pvalue[2], last.pvalue)


@pytest.mark.parametrize("library", ["pandas", "polars", "arrow"])
def test_a_lost_order_of_categories_gets_a_warning(library, rng):
    def labels(order):
        ordered = pd.Categorical(["low", "mid", "high"] * 30, order, ordered=True)
        in_polars = pl.Series(ordered.tolist(), dtype=pl.Enum(order))
        return {"pandas": ordered, "polars": in_polars, "arrow": pa.array(ordered)}[library]

    x = rng.normal(size=90)
    with pytest.warns(intsq.IntsqWarning, match="ordered categorical"):
        unlabelled = intsq.kde_bandwidth(x, groups=labels(["low", "mid", "high"]))
    assert np.array_equal(unlabelled, intsq.kde_bandwidth(x, groups=labels(["high", "low", "mid"])))


def test_windows_over_two_axes_are_not_all_copied(rng):
    windows = np.lib.stride_tricks.sliding_window_view(rng.normal(size=(150, 150)), (25, 25))
    tracemalloc.start()
    statistics = intsq.u_statistic(windows, 0.3, axis=(2, 3))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < windows.nbytes / 2
    assert statistics[100, 7] == intsq.u_statistic(windows[100, 7].ravel(), 0.3)


def test_dask_frames_are_paired_and_aligned_as_pandas_ones_are(rng):
    x = pd.DataFrame({"a": rng.normal(size=200), "b": rng.normal(9, 1, 200)})
    y, weights = x[["b", "a"]] + 0.1, pd.Series(rng.random(200))[::-1]
    lazy_x, lazy_y, lazy_weights = (dd.from_pandas(z, 2, sort=False) for z in (x, y, weights))
    assert intsq.l2_distance(lazy_x, lazy_y) == intsq.l2_distance(x, y)
    assert intsq.estimate(lazy_x, weights=lazy_weights) == intsq.estimate(x, weights=weights)


def test_xarray_is_paired_by_its_dimensions(rng):
    x, w = (xr.DataArray(z, dims=["lon", "lat"]) for z in rng.random((2, 30, 30)))
    assert intsq.estimate(x, weights=w.T) == intsq.estimate(x, weights=w)
    assert intsq.l2_distance(x, w.T) == intsq.l2_distance(x, w)
    with pytest.raises(ValueError, match=r"dimensions \('lat',\)"):
        intsq.estimate(x, weights=w[0])


class Centimetres(np.ndarray):
    """A quantity that, like unyt's, gives its bare number when asked for a Python one."""

    units = "cm"


@pytest.mark.parametrize("option", ["bandwidth", "resolution"])
def test_an_option_does_not_lose_its_unit(option, rng):
    with pytest.raises(ValueError, match="different units"):
        intsq.estimate(rng.normal(size=50) * units.m, **{option: np.array(9.0).view(Centimetres)})


@pytest.mark.filterwarnings("ignore::intsq.TiesWarning")
@pytest.mark.parametrize("kind", [ml_dtypes.bfloat16, ml_dtypes.float8_e4m3fn, ml_dtypes.int4])
def test_narrow_types_of_other_libraries(kind, rng):
    x = rng.normal(0, 2, 500).astype(kind)
    assert intsq.estimate(x) == intsq.estimate(x.astype(float))


def test_a_polars_categorical_that_came_through_arrow(rng):
    labels = pa.table(pl.DataFrame({"g": pl.Series(list("bca") * 30, dtype=pl.Categorical)}))["g"]
    assert intsq.estimate(rng.normal(size=90), groups=labels).groups.tolist() == ["a", "b", "c"]


def test_a_table_keeps_large_unsigned_keys_and_keys_with_the_names_of_its_columns(rng):
    ids = np.array([5, 2**63 + 11, 2**63 + 12], np.uint64)
    keys = pd.DataFrame({"id": np.repeat(ids, 100), "n": 1, "group_n": 2})
    table = intsq.estimate(rng.normal(size=300), groups=keys).to_dict()
    assert table["id"].tolist() == ids.tolist()
    assert [table[name][0] for name in ("n", "group_n", "group_group_n")] == [100, 2, 1]


def test_a_column_or_a_frame_is_divided_by_a_result_in_place(rng):
    x = rng.normal(size=200)
    frame, scale = pd.DataFrame({"a": x}), intsq.wilcoxon_scale(x)
    frame["a"] /= scale
    frame *= scale
    frame -= scale
    np.testing.assert_allclose(frame["a"], x - scale.estimate)
    np.testing.assert_array_equal(frame["a"] // scale, frame["a"] // scale.estimate)


@pytest.mark.parametrize("holder", ["frame", "Arrow table", "Arrow in pandas"])
def test_ordered_categories_are_warned_of_in_any_holder(holder, rng):
    ordered = pd.Categorical(["low", "high"] * 50, ["low", "high"], ordered=True)
    arrow = pa.array(ordered)
    groups = {
        "frame": pd.DataFrame({"site": 1, "level": ordered}),
        "Arrow table": pa.table({"level": arrow}),
        "Arrow in pandas": pd.Series(arrow, dtype=pd.ArrowDtype(arrow.type)),
    }
    with pytest.warns(intsq.IntsqWarning, match="ordered categorical"):
        intsq.kde_bandwidth(rng.normal(size=100), groups=groups[holder])
