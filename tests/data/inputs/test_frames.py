"""Data frames, pandas labels, several axes, and results inside other libraries' pipelines."""

import json

import intsq
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from checks import FUNCTIONS, numbers
from scipy import stats

X, Y = np.random.default_rng(4).normal(size=(2, 240))
FRAMES = [pd.DataFrame, pl.DataFrame, pa.table]


@pytest.mark.parametrize("option", ["groups", "weights", "counts", "clusters"])
def test_options_with_the_same_pandas_labels_are_aligned(option, rng):
    x, given = pd.Series(X).round(1), pd.Series(rng.integers(1, 7, 240))
    shuffled = given.sample(frac=1, random_state=0)
    expected = intsq.estimate(x, **{option: given})
    assert intsq.estimate(x, **{option: shuffled}) == expected
    np.testing.assert_array_equal(
        intsq.estimate(x.to_frame(), **{option: shuffled}).estimate[0], expected.estimate
    )
    assert intsq.l2_distance(x, x + 1, **{option: (shuffled, given)}) == intsq.l2_distance(
        x, x + 1, **{option: (given, given)}
    )
    # Other labels, or repeated ones, count by position.
    for index in (np.arange(240, 0, -1), np.arange(240) // 2):
        assert intsq.estimate(x, **{option: given.set_axis(index)}) == expected


def test_a_tuple_of_one_axis_aligns_and_pairs_as_that_axis_does(rng):
    frame, weights = pd.DataFrame({"a": X, "b": 3 * X}), pd.Series(rng.random(240))
    expected = intsq.estimate(frame, weights=weights)
    assert intsq.estimate(frame, weights=weights[::-1], axis=(0,)) == expected
    assert intsq.l2_distance(frame, frame[["b", "a"]] + 1, axis=(0,)) == intsq.l2_distance(
        frame, frame + 1
    )


@pytest.mark.parametrize("frame", FRAMES)
def test_two_frames_pair_their_columns_by_name(frame):
    result = intsq.l2_distance(frame({"a": X, "b": 3 * X}), frame({"b": 3 * Y, "a": Y}))
    assert result.columns.tolist() == ["a", "b"]
    assert result.pvalue.tolist() == [intsq.l2_distance(k * X, k * Y).pvalue for k in (1, 3)]


@pytest.mark.parametrize("frame", FRAMES)
def test_each_column_is_read_in_its_own_type(frame):
    steps = np.round(50 * X).astype(np.int64)
    table = frame({"dtype": 2**62 + steps, "type": Y})
    assert intsq.u_statistic(table, 9.5).tolist() == [intsq.u_statistic(x, 9.5) for x in (steps, Y)]
    days = np.datetime64("2020-01-01") + np.arange(240)
    with pytest.raises(TypeError, match=r"x\['day'\] holds dates"):
        intsq.estimate(frame({"day": days, "y": Y}))


@pytest.mark.parametrize("function", [intsq.estimate, intsq.renyi_entropy, FUNCTIONS["hoeffding"]])
def test_column_names_reach_the_table_and_the_print(function):
    result = function(pd.DataFrame({"height": X, "<b>": Y}), groups=["u", "v"] * 120)
    table = result.to_dict()
    assert table["column"][:4].tolist() == ["height", "height", "<b>", "<b>"]
    assert table["group"][:4].tolist() == ["u", "v", "u", "v"]
    assert repr(result).splitlines()[3].split()[:2] == ["height", "v"]
    assert "<td>&lt;b&gt;</td><td>u</td>" in result._repr_html_()


def test_a_long_batch_prints_its_ends_and_an_entropy_its_name(rng):
    lines = repr(intsq.renyi_entropy(rng.normal(size=(50, 300)))).splitlines()
    assert lines[0] == "Renyi entropy"
    assert [line.split()[0] for line in lines[6:9]] == ["4", "...", "295"]


def test_messages_name_the_column():
    with pytest.warns(intsq.DegenerateSampleWarning, match="column 'flat' is constant"):
        intsq.estimate(pl.DataFrame({"x": X, "flat": np.ones(240)}))


def chunked_dictionary(values):
    return pa.chunked_array([pa.array(values).dictionary_encode()] * 2)


def test_nulls_in_a_dictionary_column_are_missing_values():
    values = [None, *X[:119].round(1)]
    assert intsq.estimate(chunked_dictionary(values), nan_policy="omit") == intsq.estimate(
        values * 2, nan_policy="omit"
    )


@pytest.mark.parametrize(
    "labels",
    [
        lambda: chunked_dictionary(["a", None, "b"] * 40),
        lambda: chunked_dictionary([1, None, 2] * 40),
        lambda: pd.Categorical(["a", None] * 120),
        lambda: pl.Series(["a", None] * 120, dtype=pl.Categorical),
        lambda: [("a", np.nan), ("a", 1)] * 120,
        lambda: pd.MultiIndex.from_arrays([["a"] * 240, [1, None] * 120]),
        pytest.param(
            lambda: np.array(["a", np.nan] * 120, np.dtypes.StringDType(na_object=np.nan)),
            marks=pytest.mark.skipif(np.__version__ < "2", reason="NumPy 1 has no such strings"),
        ),
    ],
)
@pytest.mark.parametrize("option", ["groups", "clusters"])
def test_missing_labels_of_any_kind_are_refused(labels, option):
    with pytest.raises(ValueError, match=f"{option} holds missing labels"):
        intsq.estimate(X, **{option: labels()})


def test_categories_give_the_groups_that_their_labels_give():
    labels = pd.Categorical(["z", "m", "a"] * 80, categories=["z", "unused", "a", "m"])
    assert intsq.estimate(X, groups=pd.Series(labels)) == intsq.estimate(X, groups=list(labels))


@pytest.mark.parametrize("axis", [(0, 2), (-1, 0)])
def test_several_axes(axis, rng):
    cube, weights = rng.normal(size=(6, 3, 10)), rng.random((6, 3, 10))
    result = intsq.hoeffding(cube, 0.5, axis=axis, weights=weights, per_observation=True)
    for k in range(3):
        alone = intsq.reference.hoeffding(cube[:, k].ravel(), 0.5, weights=weights[:, k].ravel())
        np.testing.assert_allclose(result.pi1[:, k].ravel(), alone.pi1, atol=1e-13)
    with pytest.raises(ValueError, match="no axis twice"):
        intsq.estimate(cube, axis=(0, -3))


def test_xarray_reduces_and_coarsens():
    data = xr.DataArray(X.reshape(4, 60), dims=["site", "time"])
    assert float(data.reduce(intsq.estimate, ["site", "time"])) == intsq.estimate(X).estimate
    coarse = data.coarsen(site=2, time=30).reduce(intsq.kde_bandwidth)
    assert float(coarse[1, 0]) == intsq.kde_bandwidth(data[2:, :30], axis=None)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_sample_with_no_answer_can_give_nan(name):
    assert np.isnan(np.ravel(numbers(FUNCTIONS[name]([1.0], degenerate_policy="nan")))[0])


@pytest.mark.filterwarnings("ignore::intsq.TiesWarning")
def test_windows_and_groups_run_on():
    series, quietly = pd.Series(np.r_[X[:12], np.ones(9)]), {"degenerate_policy": "nan"}
    entropy = series.rolling(4, min_periods=1).apply(intsq.renyi_entropy, kwargs=quietly)
    assert entropy.isna().tolist() == [True] * 3 + [False] * 12 + [True] * 6
    bandwidths = series.groupby(series == 1).agg(intsq.kde_bandwidth, **quietly)
    np.testing.assert_array_equal(bandwidths, [intsq.kde_bandwidth(X[:12]), np.nan])


@pytest.mark.filterwarnings("ignore::intsq.IntsqWarning")
@pytest.mark.parametrize("method", ["percentile", "basic", "BCa"])
def test_results_and_their_fields_are_statistics_for_scipy(method):
    options = {"n_resamples": 60, "method": method, "random_state": 0}
    whole = stats.bootstrap((X,), intsq.wilcoxon_scale, **options)
    field = stats.bootstrap(
        (X,), lambda x, axis: intsq.wilcoxon_scale(x, axis=axis).estimate, **options
    )
    assert whole.confidence_interval == field.confidence_interval
    test = stats.permutation_test(
        (X, Y + 1), intsq.l2_distance, n_resamples=49, alternative="greater", random_state=0
    )
    assert test.pvalue == 1 / 50


def test_fields_stay_python_floats_that_scipy_accepts():
    def difference(a, b, axis):
        return intsq.renyi_entropy(b, axis=axis).estimate + intsq.u_statistic(a, 0.5, axis=axis)

    test = stats.permutation_test((X, 3 * Y), difference, n_resamples=39, random_state=0)
    assert test.pvalue == 2 / 40
    assert type(intsq.estimate(X).estimate) is type(intsq.kde_bandwidth(X)) is float
    for axis in (0, -1):
        estimate = intsq.estimate(X, axis=axis).estimate
        assert json.dumps([estimate, estimate > 0]) == f"[{estimate!r}, true]"
