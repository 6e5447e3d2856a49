"""`region` and `plot` show where two distributions differ."""

import pickle

import intsq
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats


def with_a_bump(rng, shape):
    z = rng.normal(size=shape)
    return 500 + 10 * np.where(rng.random(shape) < 0.05, 0.7 + z / 50, z)


def test_the_region_holds_a_bump_in_a_batch_as_in_a_loop(rng):
    x, y = rng.normal(500, 10, (40, 2000)), with_a_bump(rng, (40, 2000))
    for call in (
        lambda k: intsq.l2_distance(x[k], y[k], axis=-1),
        lambda k: intsq.goodness_of_fit(y[k], stats.norm(500, 10), axis=-1),
    ):
        low, high = call(slice(None)).region
        assert np.mean((low < 507) & (high > 507) & (high - low < 4)) > 0.9
        assert call(3).region == (low[3], high[3])


def test_the_region_of_missing_values_lies_between_their_neighbours(rng):
    x = rng.normal(size=3000)
    low, high = intsq.goodness_of_fit(x[abs(x - 1) > 0.1], stats.norm).region
    assert 0.8 < low < 0.92 < 1.08 < high < 1.2


def test_large_integers_get_a_region_in_their_own_units(rng):
    x, y = (rng.normal(1e6 * k, 1e6, 500).astype(int) + 2**60 for k in (0, 1))
    assert intsq.l2_distance(x, y).region == pytest.approx((2**60, 2**60), abs=6e6)
    close = intsq.l2_distance(*rng.integers(1000, size=(2, 300)) + 2**60)
    assert np.ptp(close.plot(Figure().subplots()).get_xlim()) < 1500


def test_the_plot_has_both_histograms_and_marks_the_region(rng):
    y, law = with_a_bump(rng, 2000), stats.norm(500, 10)
    result = pickle.loads(pickle.dumps(intsq.goodness_of_fit(y, law)))
    ax = result.plot(Figure().subplots())
    _, sample, expected = ax.patches
    density, edges, _ = sample.get_data()
    np.testing.assert_allclose(
        density * np.diff(edges), np.histogram(y, edges)[0] / 2000, atol=1e-12
    )
    np.testing.assert_allclose(expected.get_data()[0] * np.diff(edges), np.diff(law.cdf(edges)))
    assert ax.collections[0].get_label() == "more in sample"
    assert len(pickle.dumps(result)) < 5000


def test_a_true_null_is_not_marked(rng):
    ax = intsq.l2_distance(*rng.normal(size=(2, 500))).plot(Figure().subplots())
    assert not ax.collections
    assert "no difference" in ax.get_title()


@pytest.mark.filterwarnings("ignore::intsq.TiesWarning")
@pytest.mark.parametrize("share", [0.03, 0.4])
def test_the_plot_names_the_series_and_a_far_code_does_not_squash_it(share, rng):
    x, y = rng.normal(50, 10, (2, 2000)).round()
    y[rng.random(2000) < share] = 77777
    result = intsq.l2_distance(pd.Series(x, name="before"), pd.Series(y, name="after"))
    ax = result.plot(Figure().subplots())
    assert ax.get_xlim()[1] < 120
    assert {"before", "after", "more in after"} <= {*ax.get_legend_handles_labels()[1]}
    assert "77777 →" in [text.get_text() for text in ax.texts]


def test_a_batch_is_not_drawn(rng):
    with pytest.raises(ValueError, match="one comparison"):
        intsq.l2_distance(*rng.normal(size=(2, 50, 3))).plot()


def test_each_comparison_of_a_batch_is_the_single_one_with_its_picture(rng):
    sizes = [40, 3000, 300]
    groups, x = np.repeat([0, 1, 2], sizes), rng.normal(size=sum(sizes))
    y = np.where(groups == 2, 1 + x[::-1].round(1), rng.normal(size=sum(sizes)))
    two, fit = (
        intsq.l2_distance(x, y, groups=groups),
        intsq.goodness_of_fit(y, stats.norm, groups=groups),
    )
    for k in range(3):
        assert two[k] == intsq.l2_distance(x[groups == k], y[groups == k])
        assert fit[k] == intsq.goodness_of_fit(y[groups == k], stats.norm)
    table = two.to_dict()
    assert (table["region_low"][2], table["region_high"][2]) == two[2].region


def test_the_plot_takes_labels_and_names_the_column(rng):
    before, after = (pd.DataFrame(rng.normal(size=(300, 2)), columns=["a", "b"]) for _ in "xy")
    ax = intsq.l2_distance(before, after + 1)[1].plot(Figure().subplots(), labels=("old", "new"))
    assert ax.get_xlabel() == "b"
    assert {"old", "new", "more in new"} <= {*ax.get_legend_handles_labels()[1]}
    assert intsq.goodness_of_fit(before.a, stats.norm).plot(Figure().subplots()).get_xlabel() == "a"
    with pytest.raises(ValueError, match="pair of names"):
        intsq.l2_distance(before.a, after.a).plot(labels="ab")


def test_a_long_legend_is_clear_of_the_axes_and_within_the_figure(rng):
    figure, names = Figure((6, 3.8), layout="constrained"), ("a long name " * 4, "and so on " * 5)
    ax = intsq.l2_distance(rng.normal(size=300), rng.normal(1, 1, 300)).plot(
        figure.subplots(), labels=names
    )
    figure.draw_without_rendering()
    box = ax.get_legend().get_window_extent()
    assert not box.overlaps(ax.get_window_extent())
    assert figure.bbox.contains(*box.min)
    assert figure.bbox.contains(*box.max)


def test_one_far_row_of_a_small_sample_does_not_take_the_region_from_a_shift(rng):
    low, high = intsq.l2_distance(
        rng.normal(0.5, 1, (50, 100)), rng.normal(size=20_000), axis=-1
    ).region
    assert np.mean(high - low > 0.3) > 0.9
