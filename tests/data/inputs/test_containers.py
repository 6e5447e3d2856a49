"""Every container of the same numbers gives the same bits, and others are refused by name."""

import array
import datetime
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import intsq
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr

X = np.random.default_rng(1).normal(size=400)
COUNTS = np.round(X * 20).astype(np.int64) + 100
WITH_NULL = [None, *X]


def value(x, **options):
    return intsq.estimate(x, **options).estimate


SAME = {
    "list": lambda: X.tolist(),
    "tuple": lambda: tuple(X),
    "array.array": lambda: array.array("d", X),
    "swapped bytes": lambda: X.astype(X.dtype.newbyteorder()),
    "strided": lambda: np.column_stack([X, X])[:, 1],
    "reversed": lambda: X[::-1],
    "unaligned": lambda: np.rec.fromarrays([np.zeros(400, "u1"), X])["f1"],
    "read-only": lambda: np.frombuffer(X.tobytes()),
    "long double": lambda: X.astype(np.longdouble),
    "objects": lambda: X.astype(object),
    "fractions": lambda: list(map(Fraction, X)),
    "decimals": lambda: list(map(Decimal, X)),
    "masked": lambda: np.ma.masked_invalid(np.r_[np.inf, X, np.nan]),
    "masked objects": lambda: np.ma.array(["n/a", *X], object, mask=np.arange(401) == 0),
    "pandas": lambda: pd.Series(X),
    "pandas nullable": lambda: pd.Series(X, dtype="Float64"),
    "pandas on Arrow": lambda: pd.Series(X, dtype="double[pyarrow]"),
    "pandas categorical": lambda: pd.Series(X, dtype="category"),
    "Polars": lambda: pl.Series(X),
    "Arrow": lambda: pa.array(X),
    "Arrow in chunks": lambda: pa.chunked_array([X[:7], X[7:]]),
    "xarray": lambda: xr.DataArray(X),
}


@pytest.mark.parametrize("name", SAME)
def test_same_numbers_same_bits(name):
    assert value(SAME[name]()) == value(X)


@pytest.mark.parametrize("dtype", ["u1", "i2", ">u2", "i4", "u4", ">i8", "u8", "f2", "f4", ">f4"])
def test_every_real_dtype(dtype):
    assert value(COUNTS.astype(dtype)) == value(COUNTS.astype(float))


def test_booleans_are_too_coarse():
    with pytest.warns(intsq.TiesWarning, match="coarse"):
        value(X > 0)


def test_memory_map(tmp_path):
    np.save(tmp_path / "x.npy", X)
    assert value(np.load(tmp_path / "x.npy", mmap_mode="r")) == value(X)


@pytest.mark.parametrize(
    "make",
    [list, pl.Series, pa.array, lambda x: pd.Series(x, dtype="Float64"), lambda x: [pd.NA, *x[1:]]],
)
def test_nulls_follow_the_nan_policy(make):
    column = make(WITH_NULL)
    with pytest.raises(ValueError, match="missing values; pass nan_policy='omit'"):
        value(column)
    assert value(column, nan_policy="omit") == value(X)
    assert np.isnan(value(column, nan_policy="propagate"))


def test_masks_in_a_batch():
    rows = np.ma.masked_greater(X.reshape(4, 100), 1.5)
    expected = [value(row.compressed()) for row in rows]
    assert value(rows, axis=1).tolist() == expected
    assert value(list(rows), axis=1).tolist() == expected


@pytest.mark.parametrize(
    "frame", [pd.DataFrame, pl.DataFrame, lambda x: pd.DataFrame(x).convert_dtypes()]
)
def test_frames_give_a_result_for_each_column(frame):
    table = X.reshape(100, 4)
    np.testing.assert_array_equal(value(frame(table)), value(table))


BIG = [int(k) + 2**62 for k in COUNTS]
LARGE = {
    "int64": lambda: COUNTS + 2**62,
    "negative": lambda: COUNTS - 2**62,
    "uint64": lambda: COUNTS.astype(np.uint64) + np.uint64(2**64 - 500),
    "beyond 64 bits": lambda: [k + 10**30 for k in BIG],
    "list with NaN": lambda: [np.nan, *BIG],
    "list with None": lambda: [None, *BIG],
    "masked": lambda: np.ma.masked_equal([0] * 900 + BIG, 0),
    "pandas nullable": lambda: pd.Series([None, *BIG], dtype="Int64"),
    "pandas on Arrow": lambda: pd.Series([None, *BIG], dtype="int64[pyarrow]"),
    "Polars": lambda: pl.Series([None, *BIG]),
    "Arrow": lambda: pa.array([None, *BIG]),
}


@pytest.mark.parametrize("name", LARGE)
def test_large_integers_keep_their_differences(name):
    assert value(LARGE[name](), nan_policy="omit") == value(COUNTS)


def test_large_integers_beside_an_outlier_in_batches_and_in_pairs():
    far = np.r_[COUNTS + 2**62, -(2**63)]
    assert intsq.u_statistic(far, 5.5) == intsq.u_statistic(np.r_[COUNTS, -(10**9)], 5.5)
    assert (
        value(np.array([COUNTS + 2**62, COUNTS, COUNTS - 2**61]), axis=1).tolist()
        == [value(COUNTS)] * 3
    )
    assert intsq.haar_statistic(COUNTS + 2**62, -3) == intsq.haar_statistic(COUNTS, -3)
    x, y = COUNTS[:200], COUNTS[200:] + 9
    assert (
        intsq.l2_distance(x + 2**62, (y + 2**62).astype("u8")).estimate
        == intsq.l2_distance(x, y).estimate
    )


@pytest.mark.skipif(np.finfo(np.longdouble).nmant < 60, reason="long double is no wider here")
def test_long_doubles_keep_their_differences():
    assert value(COUNTS.astype(np.longdouble) + 2**60) == value(COUNTS)


DATES = np.datetime64("2020-01-01") + np.arange(9)


@pytest.mark.parametrize(
    ("x", "remedy"),
    [
        (X + 0j, r"complex.*x\.real"),
        ([1, None, 2j], r"complex.*x\.real"),
        (["1.5", "2.5"], "text.*dtype=float"),
        (pd.Series(["1.5", "2.5"]), "text.*dtype=float"),
        (pl.Series(["1.5", None]), "text.*dtype=float"),
        (DATES, "dates.*timedelta64"),
        (pd.Series(DATES).dt.tz_localize("UTC"), "dates.*timedelta64"),
        ([datetime.date(2020, 1, 1)] * 5, "dates.*timedelta64"),
        (pa.array(DATES), "dates.*timedelta64"),
        (DATES - DATES[0], "time differences.*timedelta64"),
        (np.zeros(5, "f8,f8"), "records"),
        (iter(X), r"list\(x\)"),
        (3.0, "at least two"),
    ],
)
def test_other_kinds_are_refused_with_the_conversion(x, remedy):
    with pytest.raises(TypeError, match=remedy):
        value(x)


def test_ragged_lists_point_to_groups():
    with pytest.raises(ValueError, match="groups="):
        value([[1.0, 2.0], [3.0]])


def test_import_and_estimate_load_no_other_library():
    code = (
        "import sys, intsq; intsq.estimate([1, 2, 4, 8, 9]);"
        "print({'scipy', 'pandas', 'polars', 'pyarrow', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
