"""What watching for drift needs: no silent alarms from rounding, a size, and one baseline."""

import warnings

import intsq
import numpy as np
import pandas as pd
import pytest
from scipy import stats


def to(x, step, origin=0.0):
    return ((x - origin) / step).round() * step + origin


def test_a_change_of_units_is_warned_of_and_the_remedy_overlooks_it(rng):
    x, y = (rng.normal(170, 30, 2000).round() * 0.4536).round(1), rng.normal(77.112, 13.608, 2000)
    with pytest.warns(intsq.TiesWarning, match="scale of the rounding"):
        result = intsq.l2_distance(x, y.round(1))
    assert "rounding" in result.to_dict()["warning"][0]
    assert intsq.l2_distance(x, y.round(1), resolution=10 * result.resolution).pvalue > 0.01


def test_mantissas_of_rounded_amounts_are_warned_of(rng):
    with pytest.warns(intsq.TiesWarning, match="scale of the rounding"):
        intsq.goodness_of_fit(
            np.log10((10 ** rng.uniform(0, 3, 50_000)).round(2)) % 1, stats.uniform
        )


@pytest.mark.parametrize("decimals", [2, 9])
def test_a_true_bump_on_a_lattice_is_found_with_no_warning(decimals, rng):
    bumpy = np.r_[rng.normal(size=1900), rng.normal(0.7, 0.01, 100)].round(decimals)
    assert intsq.l2_distance(rng.normal(size=3000).round(2), bumpy).pvalue < 1e-6
    assert intsq.goodness_of_fit(bumpy, stats.norm).pvalue < 1e-6


@pytest.mark.parametrize("stray", [123, 999])
def test_one_value_off_the_lattice_leaves_the_rounding_allowed_for(stray, rng):
    x, y = to(rng.normal(120, 15, (50, 1000)), 5), rng.normal(120, 15, (50, 1000))
    x[:, 0] = y[:, 0] = stray
    assert intsq.l2_distance(x, y, axis=1).pvalue.min() > 1e-4


@pytest.mark.filterwarnings("ignore::intsq.TiesWarning")
@pytest.mark.parametrize("times", [1, 1.5, 2])
@pytest.mark.parametrize("step", [0.3, 1, 3])
def test_a_stated_step_holds_the_level_however_coarse(step, times, rng):
    x, y = rng.normal(size=(100, 2000)), to(rng.normal(size=(100, 500)), step, 0.4)
    options = {"axis": 1, "resolution": times * step}
    assert np.mean(intsq.l2_distance(x, y, **options).pvalue < 0.05) < 0.12
    assert np.mean(intsq.goodness_of_fit(y, stats.norm, **options).pvalue < 0.05) < 0.12


@pytest.mark.parametrize("sign", [1, -1])
def test_a_few_extreme_rows_get_their_exact_probability(sign, rng):
    x, y = rng.lognormal(0, 0.3, (2, 10_000))
    x[0], y[:20] = 5, 20 * y[:20]
    result = intsq.l2_distance(sign * x, sign * y)
    assert result.pvalue == pytest.approx(400 * stats.hypergeom.pmf(20, 20_000, 10_000, 20))
    assert result.difference == "tails"
    assert sorted(np.abs(result.region)) == [y[:20].min(), y[:20].max()]


@pytest.mark.filterwarnings("ignore::intsq.IntsqWarning")
@pytest.mark.parametrize("n", [50, 5000])
@pytest.mark.parametrize("law", [stats.beta(0.2, 0.06), stats.beta(2, 0.08, -1, 2)])
def test_a_pole_at_the_end_of_the_support_fits_its_own_draws(law, n, rng):
    pvalues = intsq.goodness_of_fit(law.rvs((n, 60), random_state=rng), law).pvalue
    assert np.mean(pvalues < 0.05) < 0.15
    assert pvalues.min() > 1e-5


def test_a_cdf_that_is_nan_between_its_jumps_is_refused_with_a_remedy(rng):
    law = stats.binom(12, 0.4)
    x = law.rvs(2000, random_state=rng)
    with pytest.raises(ValueError, match=r"NaN.*np\.floor"):
        intsq.goodness_of_fit(x, lambda v: np.where(v % 1 == 0, law.cdf(v), np.nan))


@pytest.mark.parametrize("shift", [0, 1, 30])
def test_the_overlap_of_normal_densities(shift, rng):
    x, y = 1e-4 * rng.normal(size=(2, 20_000))
    overlap = intsq.l2_distance(x, y + 1e-4 * shift).overlap
    assert overlap == pytest.approx(np.exp(-(shift**2) / 4), abs=0.015)
    assert 0 <= overlap <= 1


@pytest.mark.filterwarnings("ignore::intsq.TiesWarning")
def test_the_overlap_counts_point_masses(rng):
    x, y = (rng.gamma(3, size=3000) * (rng.random(3000) > share) for share in (0.65, 0.16))
    result = intsq.l2_distance(x, y)
    kernel, h = "jackknife", result.bandwidth
    first, second, pooled = (intsq.u_statistic(z, h, kernel=kernel) for z in (x, y, np.r_[x, y]))
    between = (5999 * pooled - 2999 * (first + second) / 2) / 3000
    assert result.overlap == pytest.approx(2 * between / (first + second), rel=1e-3)
    constants = intsq.l2_distance(np.ones((9, 2)), np.ones((9, 2)) + np.arange(2))
    assert constants.overlap.tolist() == [1, 0]


@pytest.mark.parametrize("first_is_whole", [True, False])
def test_a_baseline_against_groups_is_the_loop(first_is_whole, rng, monkeypatch):
    monkeypatch.setattr("intsq._data.inputs.layout.BLOCK_VALUES", 700)
    baseline, later = rng.normal(size=(200, 2)), rng.normal(size=(300, 2))
    labels, weights = rng.choice(["a", "b", "c"], 300), 1 + rng.random(300)
    order = slice(None, None, 1 if first_is_whole else -1)
    options = {"groups": (None, labels)[order], "weights": (None, weights)[order]}
    batch = intsq.l2_distance(*(baseline, later)[order], **options)
    assert batch.groups.tolist() == ["a", "b", "c"]
    for column, k in np.ndindex(2, 3):
        rows = labels == batch.groups[k]
        samples = baseline[:, column], later[rows, column]
        assert batch[column, k] == intsq.l2_distance(
            *samples[order], weights=(None, weights[rows])[order]
        )


def test_a_tally_may_be_the_baseline_but_has_no_groups_of_its_own(rng):
    baseline = rng.normal(size=500).round(1)
    later = pd.DataFrame({"value": rng.normal(size=200).round(1), "month": np.arange(200) % 2})
    groups = None, later[["month"]]
    tables = [
        intsq.l2_distance(x, later.value, groups=groups).to_dict()
        for x in (baseline, intsq.tally(baseline))
    ]
    assert tables[1]["pvalue"] == pytest.approx(tables[0]["pvalue"])
    assert tables[1]["month"].tolist() == [0, 1]
    with pytest.raises(ValueError, match="needs the rows"):
        intsq.l2_distance(later.value, intsq.tally(baseline), groups=groups)


def test_a_warning_about_a_large_batch_is_short(rng):
    kinds = [
        np.zeros(200),
        rng.integers(3, size=200),
        rng.normal(size=200).clip(0),
        np.full(200, np.nan),
    ]
    frame = pd.DataFrame({f"{'a long name ' * 9}{k}": kinds[k % 4] for k in range(400)})
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        intsq.l2_distance(frame, rng.normal(size=(200, 400)), nan_policy="omit")
    assert len(caught) >= 2
    assert max(len(str(each.message)) for each in caught) < 520


@pytest.mark.filterwarnings("ignore::intsq.TiesWarning")
def test_a_dead_column_with_a_code_has_no_overlap_with_a_live_one(rng):
    assert intsq.l2_distance(rng.normal(50, 10, 2000), [0] * 1990 + [-999] * 10).overlap < 0.01


def test_an_edge_on_half_a_step_of_the_coarser_lattice_is_warned_of(rng):
    x, y = 5 + rng.exponential(30, (2, 5000))
    with pytest.warns(intsq.TiesWarning, match="scale of the rounding"):
        intsq.l2_distance(x.round(), y.round(-1))


def test_three_significant_digits_against_all_are_warned_of(rng):
    x, y = rng.lognormal(size=(2, 20, 2000))
    with pytest.warns(intsq.TiesWarning, match="scale of the rounding"):
        batch = intsq.l2_distance(x, np.char.mod("%.3g", y).astype(float), axis=1)
    assert np.mean(batch.to_dict()["warning"] != "") >= 0.9
