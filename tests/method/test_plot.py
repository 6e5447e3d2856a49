import intsq
import numpy as np
import pytest
from matplotlib.figure import Figure

from simulations.known_densities import CLAW, Fractal


def test_plot_shows_the_path_the_band_the_choice_and_the_interval(rng):
    result, ax = intsq.estimate(CLAW.draw(rng, 3000).round(2)), Figure().subplots()
    assert result.plot(ax) is ax
    lines = {line.get_label(): line.get_xydata() for line in ax.lines}
    path = result.path
    np.testing.assert_array_equal(lines["$T_n(h)$"].T, [path.bandwidths, path.statistics])
    assert lines["rejected"][:, 0].tolist() == path.bandwidths[~path.passed].tolist()
    assert [[result.bandwidth, result.estimate]] in [points.tolist() for points in lines.values()]
    assert {"Lepski tolerance", "95% interval", "rounding step 0.01"} <= set(
        ax.get_legend_handles_labels()[1]
    )
    (low, high), (bottom, top) = result.confidence_interval(), ax.get_ylim()
    assert bottom < low < high < top


@pytest.mark.parametrize("bandwidth", [0.3, intsq.GineNickl()])
def test_plot_makes_its_own_axes_for_any_rule(bandwidth, rng):
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    ax = intsq.estimate(rng.normal(size=500), bandwidth=bandwidth).plot()
    ax.figure.canvas.draw()
    assert ax.get_xscale() == "log"
    pyplot.close(ax.figure)


def test_plot_of_the_haar_series_shows_its_whole_path_and_no_tolerance(rng):
    result, ax = intsq.haar_estimate(rng.normal(size=500)), Figure().subplots()
    assert "Lepski tolerance" not in result.plot(ax).get_legend_handles_labels()[1]
    assert ax.get_xlim()[0] < result.path.bandwidths.min()


@pytest.mark.filterwarnings("ignore::intsq.FineDetailWarning")
def test_plot_shows_the_fitted_tail_and_its_limit(rng):
    result, ax = intsq.estimate(Fractal(0.15).draw(rng, 30_000)), Figure().subplots()
    lines = {line.get_label(): line.get_ydata() for line in result.plot(ax).lines}
    assert lines[f"its limit {result.extrapolated:.3g}"][0] == result.extrapolated
    assert np.all(np.diff(lines["fitted tail"]) > 0)
    assert lines["fitted tail"][-1] < result.extrapolated < ax.get_ylim()[1]


@pytest.mark.parametrize(("n", "decimals"), [(20, 9), (5000, 1), (5000, 2), (5000, 9)])
def test_tick_labels_do_not_overlap(n, decimals, rng):
    figure = Figure(figsize=(4, 3))
    ax = intsq.estimate(rng.normal(size=n).round(decimals)).plot(figure.subplots())
    figure.draw_without_rendering()
    left, right = ax.get_xlim()
    labels = [t for t in ax.get_xticklabels(which="both") if left <= t.get_position()[0] <= right]
    boxes = [label.get_window_extent() for label in labels if label.get_text()]
    assert len(boxes) >= 2
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_plot_refuses_a_batch(rng):
    with pytest.raises(ValueError, match="one sample"):
        intsq.estimate(rng.normal(size=(50, 2))).plot()


def test_plot_of_one_bandwidth_says_why_and_gives_the_answer(rng):
    image = (128 + 30 * rng.normal(size=300_000)).clip(0, 255).astype(np.uint8)
    result = intsq.estimate(image)
    assert len(result.path.bandwidths) == 1
    (text,) = result.plot(Figure().subplots()).texts
    assert f"{result.estimate:.4g}" in text.get_text()
    assert "rounding" in text.get_text()


@pytest.mark.parametrize("last_wins", [False, True])
def test_plot_of_the_papers_rule_shows_its_whole_grid_and_band(last_wins, rng):
    x = Fractal(0.1).draw(rng, 5000) if last_wins else rng.normal(size=100_000)
    result = intsq.estimate(x, bandwidth=intsq.GineNickl())
    path, ax = result.path, result.plot(Figure().subplots())
    assert (path.selected == len(path.bandwidths) - 1) == last_wins
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    assert left < path.bandwidths.min() < path.bandwidths.max() < right
    assert bottom < path.statistics.min() < path.statistics.max() < top
    corners = ax.collections[0].get_paths()[0].vertices
    assert set(result.estimate + path.sigma * path.d) <= set(corners[:, 1])
