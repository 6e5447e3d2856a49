"""Masks, units and exact numbers survive their containers, and refusals give sound advice."""

import datetime
import warnings
from decimal import Decimal

import astropy.units as u
import dask.array as da
import intsq
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pytest
import xarray as xr
from astropy.table import MaskedColumn
from astropy.utils.masked import Masked
from checks import FUNCTIONS, numbers
from scipy import sparse, stats

X, Y = np.random.default_rng(3).normal(10, 1, (2, 200))
HIDDEN = np.ma.masked_equal(np.r_[[999.0] * 50, X], 999)
STEPS = (1000 * X[:40]).astype(int).tolist()
LARGE = [*(2**60 + k for k in STEPS), None]

MASKED = {
    "Dask": lambda x: da.from_array(x, chunks=70),
    "astropy": lambda x: Masked(x.data, mask=x.mask),
    "astropy with a unit": lambda x: Masked(x.data * u.m, mask=x.mask),
    "astropy column": MaskedColumn,
    "list of scalars": list,
    "list of astropy scalars": lambda x: list(Masked(x.data, mask=x.mask)),
    "objects": lambda x: np.fromiter(x, object),
}


@pytest.mark.parametrize("name", MASKED)
def test_a_mask_survives_in_data_and_in_weights_and_is_refused_in_labels(name):
    wrap, plain = MASKED[name], intsq.estimate(X)
    assert intsq.estimate(wrap(HIDDEN)) == plain
    assert intsq.estimate(HIDDEN.data, weights=wrap(HIDDEN * 0 + 1)) == plain
    nested = intsq.estimate([[wrap(HIDDEN), HIDDEN], (HIDDEN, wrap(HIDDEN))], axis=-1)
    assert np.all(nested.estimate == plain.estimate)
    with pytest.raises(ValueError, match="missing labels"):
        intsq.estimate(HIDDEN.data, groups=wrap(HIDDEN * 0))


WITH_UNITS = {
    "astropy": lambda x, unit: x * u.Unit(unit),
    "xarray": lambda x, unit: xr.DataArray(x, attrs={"units": unit}),
    "list": lambda x, unit: list(x * u.Unit(unit)),
}


@pytest.mark.parametrize("name", WITH_UNITS)
def test_units_must_agree(name):
    x, same, other = (WITH_UNITS[name](*each) for each in ((X, "m"), (Y, "m"), (100 * Y, "cm")))
    assert intsq.l2_distance(x, same) == intsq.l2_distance(x, Y) == intsq.l2_distance(X, Y)
    assert intsq.u_statistic(x, 0.5 * u.m) == intsq.u_statistic(X, 0.5)
    for call in (
        lambda: intsq.l2_distance(x, other),
        lambda: intsq.estimate([x, other], axis=1),
        lambda: intsq.hoeffding(x, 50 * u.cm),
    ):
        with pytest.raises(ValueError, match="different units, 'm' and 'cm'"):
            call()


EXACT = {
    "categorical": lambda: pd.Categorical(LARGE),
    "categorical column": lambda: pd.Series(pd.Categorical(LARGE)),
    "categorical frame": lambda: pd.DataFrame({"a": pd.Categorical(LARGE)}),
    "dictionary": lambda: pa.array(LARGE).dictionary_encode(),
    "run ends": lambda: pc.run_end_encode(pa.array(LARGE)),
    "dictionary in pandas": lambda: pd.arrays.ArrowExtensionArray(
        pa.array(LARGE).dictionary_encode()
    ),
    "list of nullable columns": lambda: [pd.array(LARGE, "Int64")],
    "large decimals": lambda: [Decimal(10**20 + k) + Decimal("0.5") for k in STEPS],
    "Arrow decimals": lambda: pa.array([k and Decimal(k) for k in LARGE]),
    "Polars decimals": lambda: pl.Series([k and Decimal(k) for k in LARGE]),
    "Polars 128 bits": lambda: pl.Series(LARGE, dtype=pl.Int128),
}


@pytest.mark.parametrize("name", EXACT)
def test_large_numbers_keep_their_differences(name):
    result = intsq.estimate(EXACT[name](), nan_policy="omit", axis=None)
    assert result.estimate == pytest.approx(intsq.estimate(STEPS).estimate)


def test_long_decimals_keep_their_differences_and_their_place():
    seconds = [1_700_000_000 + Decimal(k) / 10**12 for k in STEPS]
    assert intsq.estimate(seconds).estimate == pytest.approx(1e12 * intsq.estimate(STEPS).estimate)
    thirds = [Decimal(k) / 3000 for k in STEPS]
    for call in (
        lambda x: intsq.goodness_of_fit(x, stats.norm(3.3, 0.3)).pvalue,
        lambda x: intsq.haar_statistic(x, 3),
    ):
        assert call(thirds) == pytest.approx(call(np.array(STEPS) / 3000))


DAYS = (np.arange(200) % 2).astype("M8[D]")
DATES = {
    "nanoseconds": DAYS.astype("M8[ns]"),
    "dates": DAYS.tolist(),
    "datetimes": DAYS.astype("M8[s]").tolist(),
    "mixed list": [*DAYS[:100].astype("M8[ns]"), *DAYS[100:].tolist()],
    "time stamps": list(pd.DatetimeIndex(DAYS)),
    "with a zone": pd.Series(DAYS).dt.tz_localize("UTC").dt.tz_convert(datetime.timezone.max),
    "Arrow": pa.array(DAYS),
}


@pytest.mark.parametrize("second", DATES)
@pytest.mark.parametrize("first", DATES)
def test_dates_are_the_same_groups_in_any_two_containers(first, second):
    result = intsq.l2_distance(X, Y, groups=(DATES[first], DATES[second]))
    assert result.n.tolist() == [200, 200]


def test_records_meet_tuples_and_may_not_lack_a_field():
    records = np.rec.fromarrays([DAYS.astype("M8[ns]"), np.ones(200)])
    tuples = [(day, 1) for day in DAYS.tolist()]
    assert intsq.l2_distance(X, Y, groups=(records, tuples)).n.tolist() == [200, 200]
    for missing in (np.nan, None, np.datetime64("NaT", "s")):
        with pytest.raises(ValueError, match="missing labels"):
            intsq.estimate(X, groups=np.rec.fromarrays([DAYS, np.full(200, missing)]))


def test_an_index_of_overlapping_intervals_is_aligned():
    index = pd.IntervalIndex.from_arrays(np.arange(200), np.arange(200) + 5)
    aligned = intsq.estimate(pd.Series(X, index), weights=pd.Series(Y, index)[::-1])
    assert aligned == intsq.estimate(X, weights=Y)


def test_counts_are_limited_for_each_sample_and_an_absent_row_is_not_checked():
    counts = np.full(40, 2**48)
    assert intsq.estimate(X[:40], counts=counts, groups=np.arange(40) % 2).n[0] == 20 * 2**48
    with pytest.raises(ValueError, match=r"at most 2\*\*53"):
        intsq.estimate(X[:40], counts=counts)
    x, ones = np.r_[1, 2, np.nan, X], np.ones(200)
    amounts = {"weights": np.r_[0, np.inf, -9, ones], "counts": np.r_[-0.5, 0, 0.5, ones]}
    assert intsq.estimate(x, nan_policy="omit", **amounts) == intsq.estimate(X)


def endless():
    items = []
    items += [items, items]
    return items


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda: intsq.l2_distance(X, DAYS), r"\(y - origin\).*same origin"),
        (lambda: intsq.estimate(X, weights=np.exp(-800 - X)), r"weight above zero.*log_weights"),
        (lambda: intsq.estimate(X, weights=-X), "log_weights"),
        (lambda: intsq.estimate(X, counts=0 * X), "count above zero"),
        (lambda: intsq.estimate(sparse.csr_matrix(X.reshape(-1, 2))), r"x\.toarray\(\)"),
        (lambda: intsq.estimate(X, bandwidth=1 * u.m), "plain number in the data's unit"),
        (lambda: intsq.u_statistic(X, [0.1] * 10**5 + [-1]), "bandwidth"),
        (lambda: intsq.estimate(X, kernel="é" * 10**6), "kernel"),
        (lambda: intsq.estimate(X, workers=10**5000), "workers"),
        (lambda: intsq.goodness_of_fit(X, [X.tolist()] * 100), "cdf"),
        (lambda: intsq.estimate(np.r_[X, np.nan], groups=["é" * 10**4] * 201), "group"),
        (lambda: intsq.PiecewisePolynomial(np.ones(10**5), [[1]]), "breakpoints"),
        (lambda: intsq.estimate(endless()), "32 axes"),
    ],
)
def test_a_refusal_is_short_and_plain_and_says_what_to_do(call, advice):
    with pytest.raises((TypeError, ValueError), match=advice) as caught:
        call()
    assert len(str(caught.value)) < 700
    assert str(caught.value).isascii()


@pytest.mark.filterwarnings("ignore::intsq.BandwidthWarning")
@pytest.mark.skipif(np.__version__ < "2", reason="NumPy 1 itself stops at 32 axes")
@pytest.mark.parametrize("name", FUNCTIONS)
def test_32_axes_work_and_33_are_refused(name):
    x, call = X.reshape(*[1] * 31, -1) - 10, FUNCTIONS[name]
    result = call(x, axis=-1, groups=np.zeros(200))
    np.testing.assert_array_equal(np.ravel(numbers(result)), np.ravel(numbers(call(X - 10))))
    assert repr(result)
    with pytest.raises(ValueError, match="more than 32 axes"):
        call(x[None], axis=-1)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_warnings_and_printed_results_are_in_ascii(name, rng):
    samples = [np.where(X > 10.5, 10, X), X.round(), np.ones(200), rng.chisquare(0.5, 200)]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = FUNCTIONS[name](samples, axis=1)
    assert all(str(text).isascii() for text in [result, *(each.message for each in caught)])


def test_lazy_and_grouped_frames_get_advice_of_their_own():
    with pytest.raises(TypeError, match=r"x\.collect\(\)"):
        intsq.estimate(pl.DataFrame({"a": X}).lazy())
    with pytest.raises(ValueError, match="groups="):
        intsq.estimate(pd.DataFrame({"a": X, "g": X > 10}).groupby("g").a)
