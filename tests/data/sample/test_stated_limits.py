"""Each limit that the manual states for ties and for the order of rows, from both sides."""

import warnings
from functools import partial

import intsq
import numpy as np
import pytest
from scipy import special, stats

from simulations.sampling_schemes import autoregressive

pytestmark = pytest.mark.filterwarnings("ignore::intsq.IntsqWarning")


def to(step, x):
    return np.round(x / step) * step


def warned(function, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        function(*arguments, **options)
    return " ".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize("masses", [8, 9, 30])
def test_any_number_of_point_masses_is_left_out_from_among_untied_rows(masses, rng):
    x = np.r_[rng.normal(size=3000), np.repeat(rng.normal(size=masses), 100)]
    assert intsq.estimate(x).excluded == 99 * masses


@pytest.mark.parametrize(("rows", "warns"), [(195, False), (205, True)])
def test_a_point_mass_warns_from_four_percent(rows, warns, rng):
    x = np.r_[rng.normal(size=5000 - rows), np.zeros(rows)]
    assert intsq.estimate(x).flags.point_mass
    assert ("point mass" in warned(intsq.estimate, x)) == warns


@pytest.mark.parametrize(("values", "warns"), [(18, True), (22, False)])
def test_under_twenty_copied_values_are_too_few(values, warns, rng):
    x = np.repeat(rng.normal(size=values), 40)
    assert ("too few distinct values" in warned(intsq.estimate, x)) == warns


@pytest.mark.parametrize(("step", "coarse"), [(0.76, False), (0.84, True)])
def test_a_step_that_ties_22_percent_of_pairs_is_too_coarse(step, coarse, rng):
    x = to(step, rng.normal(size=50_000))
    shares = np.unique(x, return_counts=True)[1] / len(x)
    assert (shares @ shares > 0.22) == coarse == intsq.shannon_entropy(x).flags.coarse


@pytest.mark.parametrize(("deviation", "coarse"), [(1.3, True), (2.2, False)])
def test_a_last_halving_that_moves_a_tenth_is_too_coarse(deviation, coarse, rng):
    """Thirty distant modes tie few pairs, however narrow each of them is."""
    x = np.round(deviation * rng.normal(size=60_000)) + 1000 * rng.integers(30, size=60_000)
    wide, narrow = intsq.u_statistic(x, [4, 2], kernel="spline")
    assert (1 - wide / narrow > 0.1) == coarse == intsq.estimate(x).flags.coarse


@pytest.mark.parametrize(
    ("n", "share", "repeats"),
    [(16_000, 0.013, True), (17_000, 0.013, False), (17_000, 0.017, True)],
)
def test_a_few_copies_are_left_in_a_large_sample(n, share, repeats, rng):
    x = rng.normal(size=n)
    x[: round(share * n)] = x[-round(share * n) :]
    assert intsq.estimate(x).flags.repeats == repeats


@pytest.mark.parametrize(("share", "step"), [(0, 1), (0.02, 5), (0.1, 5)])
def test_even_mild_favourite_values_set_the_step(share, step, rng):
    x = rng.normal(0, 12, 200_000)
    x = np.where(rng.random(len(x)) < share, to(5, x), to(1, x))
    assert intsq.estimate(x).resolution == pytest.approx(step, rel=0.01)


@pytest.mark.parametrize(
    ("steps", "kernel"), [(4, "spline-sheppard"), (110, "spline-jackknife"), (150, "jackknife")]
)
def test_the_kernel_is_smooth_below_128_steps(steps, kernel, rng):
    x = rng.normal(size=3000)
    step = intsq.estimate(x).path.bandwidths[0] / steps
    result = intsq.estimate(to(step, x))
    assert result.kernel == kernel
    doublings = np.log2(result.path.bandwidths / (4 * step))
    np.testing.assert_allclose(doublings, np.arange(len(doublings))[::-1], atol=1e-9)


def test_a_gaussian_kernel_stops_at_085_steps(rng):
    result = intsq.estimate(to(1, rng.normal(0, 20, 3000)), kernel="gaussian")
    assert result.path.bandwidths[-1] == pytest.approx(0.85, abs=0.01)


@pytest.mark.parametrize(("copies", "warns"), [(16, False), (24, True)])
def test_a_fixed_bandwidth_warns_where_ties_move_it_a_twentieth(copies, warns, rng):
    x = np.tile(rng.normal(size=4000), copies)
    h = 3 * (19 / 20) / (4000 * 0.282 * (0.04 + 0.025 * warns))
    added = 3 * (copies - 1) / (len(x) - 1) / h / intsq.u_statistic(x, h, kernel="jackknife")
    assert (added > 0.05) == warns == ("ties decide" in warned(intsq.estimate, x, bandwidth=h))


@pytest.mark.parametrize(("copied", "weighted"), [(0.13, False), (0.6, True)])
def test_copies_count_as_weights_in_rs_bandwidth_once_they_are_common(copied, weighted, rng):
    counts = 1 + (rng.random(2000) < copied)
    x = rng.normal(size=2000)
    expected = intsq.kde_bandwidth(x, **{"weights" if weighted else "counts": counts}, resolution=0)
    assert intsq.kde_bandwidth(np.repeat(x, counts)) == pytest.approx(expected, rel=1e-9)


FLAGGED = {
    "estimate": intsq.estimate,
    "fixed": partial(intsq.estimate, bandwidth=0.5),
    "Renyi": intsq.renyi_entropy,
    "Wilcoxon": intsq.wilcoxon_scale,
    "Shannon": intsq.shannon_entropy,
    "Haar": intsq.haar_estimate,
    "derivative": partial(intsq.derivative_functional, order=1),
    "fit": partial(intsq.goodness_of_fit, cdf=special.ndtr),
    "distance": lambda x, axis: intsq.l2_distance(np.sort(x), x, axis=axis),
}


@pytest.mark.parametrize("name", FLAGGED)
@pytest.mark.parametrize(("time", "serial"), [(1.5, False), (2.9, True)])
def test_the_order_is_flagged_from_a_correlation_time_of_two(name, time, serial, rng):
    x = autoregressive(rng, (20, 4096), (time - 1) / (time + 1))
    assert np.mean(FLAGGED[name](x, axis=1).flags.serial == serial) >= 0.9


def test_chance_seldom_raises_the_flag_in_a_short_sample(rng):
    assert intsq.estimate(rng.normal(size=(5000, 30)), axis=1).flags.serial.mean() < 0.002


@pytest.mark.parametrize(("start", "serial"), [(8000, True), (11_000, True), (12_100, False)])
def test_the_flag_looks_at_the_middle_4096_rows(start, serial, rng):
    x = rng.normal(size=20_000)
    x[start : start + 1000] = autoregressive(rng, (1000,), 0.99)
    assert intsq.estimate(x).flags.serial == serial


@pytest.mark.parametrize(("swaps", "serial"), [(15, False), (25, True)])
def test_a_nearly_sorted_column_is_no_series(swaps, serial, rng):
    x, places = np.sort(rng.normal(size=1000)), 30 * np.arange(1, swaps + 1)
    x[places], x[places + 1] = x[places + 1], x[places]
    assert intsq.estimate(x).flags.serial == serial


@pytest.mark.parametrize(("times", "short"), [(6, True), (35, False)])
def test_a_series_needs_25_correlation_times(times, short, rng):
    series = autoregressive(rng, (40, 99 * times), 0.98)
    warnings = ["too short" in warned(intsq.estimate, x, dependence="serial") for x in series]
    assert np.mean(np.equal(warnings, short)) >= 0.85


@pytest.mark.parametrize(
    ("rho", "n", "least", "most"), [(0, 4000, 32, 32), (0.9, 2000, 13, 24), (0.98, 1500, 10, 10)]
)
def test_a_series_has_10_to_32_stretches_of_eight_correlation_times(rho, n, least, most, rng):
    """A fixed bandwidth's lower limit is Student's, so it gives their number away."""
    x = autoregressive(rng, (15, n), rho)
    result = intsq.estimate(x, axis=1, bandwidth=1.0, dependence="serial")
    t = np.log(result.estimate / result.confidence_interval().low)
    t = np.median(t * result.estimate / result.standard_error)
    assert stats.t.isf(0.025, most - 0.9) < t < stats.t.isf(0.025, least - 1.1)


def test_four_clusters_are_enough(rng):
    assert intsq.estimate(rng.normal(size=400), clusters=np.arange(400) % 4).standard_error > 0
    with pytest.raises(ValueError, match="too few clusters"):
        intsq.estimate(rng.normal(size=400), clusters=np.arange(400) % 3)


@pytest.mark.parametrize(("heavy", "short"), [(3, True), (4, False)])
def test_a_series_whose_weight_lies_in_three_stretches_is_too_short(heavy, short, rng):
    weights = np.where(np.arange(3200) < 100 * heavy, 1, 1e-6)
    message = warned(intsq.estimate, rng.normal(size=3200), weights=weights, dependence="serial")
    assert ("too short" in message) == short
