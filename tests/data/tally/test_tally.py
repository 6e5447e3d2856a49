"""A tally gives the answer of its rows, whatever the chunks and their order."""

import pickle

import intsq
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from astropy import units
from checks import FUNCTIONS, numbers
from hypothesis import given
from hypothesis import strategies as st
from intsq._data.tally import build, pieces, summary
from scipy import stats

MANY = 1_300_000


@pytest.mark.parametrize("name", FUNCTIONS)
def test_an_exact_tally_gives_the_answer_of_its_rows(name, rng):
    x = rng.normal(size=3000).round(2)
    if name == "Section 4":
        x = rng.normal(size=3000)
    tally = intsq.tally(x)
    assert (tally.n, tally.resolution) == (3000, 0)
    np.testing.assert_allclose(numbers(FUNCTIONS[name](tally)), numbers(FUNCTIONS[name](x)), 1e-6)


def by_definition(x, most_exact, most_cells):
    """The least power of two that leaves few enough cells, in exact arithmetic."""
    if len(set(x)) <= most_exact:
        return 0.0, *np.unique(x, return_counts=True)
    for exponent in range(-1074, 1000):
        cells = [
            (int(a) << 1074) // (int(b) << exponent + 1074)
            for a, b in map(float.as_integer_ratio, x)
        ]
        if len(set(cells)) <= most_cells:
            distinct = sorted(set(cells))
            values = [k * 2**exponent if exponent >= 0 else k / 2**-exponent for k in distinct]
            return 2.0**exponent, np.array(values, float), [*map(cells.count, distinct)]
    raise AssertionError("no step is coarse enough")


@given(st.lists(st.floats(-1e200, 1e200) | st.floats(-9, 9), max_size=40), st.randoms())
def test_any_chunks_in_any_order_give_the_tally_of_the_definition(x, random):
    step, values, counts = by_definition(x, 12, 4)
    random.shuffle(x)
    cuts = sorted(random.randint(0, len(x)) for _ in range(3))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(summary, "MOST_EXACT", 12)
        patch.setattr(summary, "MOST_CELLS", 4)
        total = sum(map(intsq.tally, np.split(np.array(x), cuts)))
    assert (total.resolution, total.counts.tolist()) == (step, list(counts))
    np.testing.assert_array_equal(total.values, values)


@pytest.mark.parametrize("law", [stats.norm(1e6, 1), stats.expon(), stats.t(2)])
def test_a_rounded_tally_moves_an_answer_by_less_than_its_error(law, rng):
    x = law.rvs(MANY, random_state=rng)
    tally = intsq.tally(x)
    assert tally.resolution > 0
    assert len(tally.values) <= 2**17
    assert pickle.loads(pickle.dumps(tally)) == tally
    for function in (intsq.estimate, intsq.shannon_entropy):
        rows, tallied = function(x), function(tally)
        assert abs(tallied.estimate - rows.estimate) < rows.standard_error
        assert not tallied.flags.repeats
    assert intsq.estimate(tally, resolution=0) == intsq.estimate(tally)
    assert intsq.goodness_of_fit(tally, law).pvalue > 0.001
    assert intsq.l2_distance(tally, law.rvs(2000, random_state=rng)).pvalue > 0.001


def test_it_warns_where_its_step_shows(rng):
    z = rng.normal(size=MANY)
    with pytest.warns(intsq.TiesWarning, match="stands far above"):
        intsq.kde_bandwidth(intsq.tally(np.exp(4 * z)))
    tally = intsq.tally(z)
    with pytest.warns(intsq.TiesWarning, match="shows at this bandwidth"):
        intsq.u_statistic(tally, 3 * tally.resolution)
    assert intsq.haar_statistic(tally, 10) == pytest.approx(intsq.haar_statistic(z, 10))


def test_it_warns_where_a_mild_pole_or_a_fixed_bandwidth_meets_its_step(rng):
    with pytest.warns(intsq.TiesWarning, match="tally was rounded"):
        intsq.kde_bandwidth(intsq.tally(rng.gamma(0.7, size=MANY)))
    tally = intsq.tally(rng.normal(size=MANY))
    with pytest.warns(intsq.TiesWarning, match="shows at this bandwidth"):
        intsq.estimate(tally, bandwidth=5.7 * tally.resolution)


def test_it_keeps_its_unit(rng):
    x = rng.normal(size=100)
    metres = intsq.tally(x * units.m) + intsq.tally(x)
    assert metres.unit == "m"
    with pytest.raises(ValueError, match="different units"):
        metres + intsq.tally(x * units.km)
    with pytest.raises(ValueError, match="different units"):
        intsq.l2_distance(metres, x * units.km)


def test_it_takes_streams_frames_masks_and_missing_values(rng):
    x = rng.normal(size=600)
    whole = intsq.tally(x)
    assert intsq.tally(iter(pa.table({"x": x}).to_batches(100))) == whole
    assert intsq.tally([x[:7], pd.Series(x[7:])]) == intsq.tally(x.reshape(20, 30).T) == whole
    assert intsq.tally(np.ma.masked_invalid(np.r_[x, np.nan, np.inf])) == whole
    assert intsq.tally([*x, None], nan_policy="omit") == whole


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ([1.0, np.nan], "nan_policy"),
        ([1.0, np.inf], "infinite"),
        ([2**60 + 1, 2**60], "origin"),
        (pd.DataFrame({"a": [1], "b": [2]}), "several columns"),
    ],
)
def test_what_it_cannot_hold_is_refused(data, cause):
    with pytest.raises(ValueError, match=cause):
        intsq.tally(data)


@pytest.mark.parametrize("option", ["weights", "counts", "groups", "clusters", "dependence"])
def test_options_that_need_the_rows_say_so(option):
    value = "serial" if option == "dependence" else np.ones(9)
    with pytest.raises(ValueError, match=f"{option}= needs the rows"):
        intsq.estimate(intsq.tally(np.arange(9.0) ** 2), **{option: value})


def test_it_warns_of_a_peak_or_a_point_mass_within_one_cell_and_of_copies(rng):
    z = rng.normal(size=MANY)
    for x, where in [(np.r_[z, rng.normal(0.3, 1e-7, 200)], r"0\.(3|299)"), (z.clip(max=4), "4")]:
        with pytest.warns(intsq.TiesWarning, match=f"cell at {where}.* stands far above"):
            intsq.kde_bandwidth(intsq.tally(x))
    with pytest.warns(intsq.TiesWarning, match="Copied rows"):
        intsq.goodness_of_fit(intsq.tally([z, z]), stats.norm)


def test_a_rounded_tally_has_its_rows_at_the_middles_of_its_cells():
    counts = np.array([30, 30, 30, 30])
    total = intsq.Tally(values=np.arange(4.0), counts=counts, resolution=1.0, unit=None)
    with pytest.warns(intsq.TiesWarning):
        low, high = intsq.l2_distance(total, np.repeat([10.5, 11.5], 90), resolution=0).region
    assert (low, high) == (0.5, 3.5)


def test_small_chunks_are_counted_together_even_if_they_share_an_array(rng, monkeypatch):
    x, room, sizes = rng.normal(size=5000), np.empty(10), []

    def count_cells(step, rows, cells):
        sizes.append(len(rows[0]))
        return summary.count_cells(step, rows, cells)

    expected = intsq.tally(x)
    monkeypatch.setattr(build, "count_cells", count_cells)
    monkeypatch.setattr(build, "PIECE", 2000)
    assert intsq.tally(np.add(part, 0, out=room) for part in np.split(x, 500)) == expected
    assert sizes == [2000, 2000, 1000]


class OnDisk:
    """Refuses to be read whole, as a file beyond memory would."""

    def __init__(self, values):
        self.values, self.shape = values, values.shape

    def __getitem__(self, index):
        assert self.values[index].size <= 50
        return self.values[index]

    def __array__(self, *_, **__):
        raise MemoryError


@pytest.mark.parametrize("shape", [(600,), (30, 20), (2, 300), (2, 3, 100)])
def test_an_array_on_disk_is_read_in_slices(shape, rng, monkeypatch):
    x = rng.normal(size=shape)
    expected = intsq.tally(x)
    monkeypatch.setattr(pieces, "PIECE", 50)
    assert intsq.tally(OnDisk(x)) == intsq.tally(np.asfortranarray(x)) == expected


class ProgressBar:
    """Like tqdm, it has a length that may be unknown, and a unit that is not the data's."""

    unit = "it"

    def __init__(self, items):
        self.items = items

    def __iter__(self):
        yield from self.items

    def __len__(self):
        return len(self.items)


def test_it_takes_a_progress_bar_and_single_numbers(rng):
    x = rng.normal(size=600)
    whole, parts = intsq.tally(x), np.split(x, 3)
    assert intsq.tally(ProgressBar(parts)) == intsq.tally(ProgressBar(iter(parts))) == whole
    assert (
        intsq.tally(np.add(value, 0, out=room) for room in [np.empty(())] for value in x) == whole
    )
    assert intsq.tally(map(float, x)) == intsq.tally(iter([*x[:9], x[9:]])) == whole
