"""`lower_bound`: each step of its proof, and the bound itself."""

import itertools
import math

import intsq
import numpy as np
import pytest
from intsq import reference
from intsq._applications import lower_bound as bound
from intsq._core import Samples
from intsq._data.sample.prepared import prepare
from intsq._support.records import Rows

from simulations.known_densities import DENSITIES, NORMAL


def kernel_means(x, h):
    starts = np.arange(len(x)) * x.shape[1]
    samples = Samples(Rows(x.ravel(), bounds=(starts, starts + x.shape[1])), 1)
    return bound.kernel_means(prepare(samples, samples.sizes(), 0), h)


def log_product(x, h, t, bet):
    """log M of the proof, for the rows in this order."""
    distances = (x[:, None] - x) / h
    plain = reference.kernel_values(distances, kernel="epanechnikov") / h
    convolved = reference.kernel_values(distances, kernel="epanechnikov", variant="convolved") / h
    total, psi = 0.0, -math.log(1 - bet) - bet
    for i in range(math.isqrt(len(x)), len(x)):
        xi, most = plain[i, :i].mean() / t - 1, (convolved[:i, :i].mean() / t - 1) / 2
        total += bet * (xi - most) - psi * xi**2
    return total


def test_the_inequality_of_the_second_step():
    bet, xi = np.meshgrid(np.linspace(0, 0.99, 100), np.geomspace(1e-9, 1e4, 2000) - 1)
    assert np.all(bet * xi + (np.log1p(-bet) + bet) * xi**2 <= np.log1p(bet * xi) + 1e-12)


@pytest.mark.parametrize(("n", "h", "t", "bet"), [(4, 2.0, 0.2, 0.3), (6, 0.9, 0.5, 0.7)])
def test_log_w_is_the_mean_of_log_m_over_all_orders(n, h, t, bet, rng):
    x = rng.normal(size=n)
    orders = [log_product(np.array(order), h, t, bet) for order in itertools.permutations(x)]
    log_w = bound.log_e_value(kernel_means(x[None], h), t * h, bet, bound.design_for(n, 0.05))
    assert log_w == pytest.approx(np.mean(orders), rel=1e-9)


@pytest.mark.parametrize("name", ["uniform", "normal"])
@pytest.mark.parametrize(("n", "bet"), [(25, 0.3), (60, 0.3)])
def test_the_mean_of_w_is_at_most_one_at_the_truth_and_not_below_it(name, n, bet, rng):
    density, design = DENSITIES[name], bound.design_for(n, 0.05)
    means = kernel_means(density.draw(rng, (20_000, n)), 0.3 / density.theta)
    at_truth, below = (np.exp(bound.log_e_value(means, th, bet, design)) for th in (0.3, 0.18))
    assert at_truth.mean() <= 1 < below.mean()


def test_the_start_of_the_scan_is_a_bound_for_every_wider_bandwidth(rng):
    x, design, th = rng.standard_cauchy((200, 50)), bound.design_for(50, 0.05), np.array([0.2])
    least = bound._least_log_e_value(kernel_means(x, 3.0), th, 0.4, design)
    for h in (3.0, 10.0, 1e6):
        assert np.all(least <= bound.log_e_value(kernel_means(x, h), th, 0.4, design) + 1e-9)


@pytest.mark.parametrize("name", ["uniform", "Cauchy", "5% spike", "fractal 0.15"])
def test_it_holds_at_a_low_level_and_is_of_use(name, rng):
    density = DENSITIES[name]
    shares = intsq.lower_bound(density.draw(rng, (200, 400)), 0.5, axis=1) / density.theta
    assert np.mean(shares > 1) <= 0.5
    assert np.median(shares) > 0.4


def test_it_closes_in_as_n_grows_and_as_the_level_falls(rng):
    x = rng.normal(size=100_000)
    assert 0 == intsq.lower_bound(x[:10]) < intsq.lower_bound(x[:300]) < intsq.lower_bound(x)
    assert 0.98 * NORMAL.theta < intsq.lower_bound(x, 0.999) < intsq.lower_bound(x, 0.9)


def test_a_level_that_rounds_to_zero_gives_a_bound_near_theta(rng):
    assert intsq.lower_bound(rng.normal(size=500), 1e-17) < 2 * NORMAL.theta


@pytest.mark.parametrize("unit", [2.0**-900, -1.0, 2.0**900])
def test_units_and_a_far_outlier(unit, rng):
    x = np.r_[rng.normal(size=2000), 1e30]
    assert intsq.lower_bound(x * unit) * abs(unit) == pytest.approx(intsq.lower_bound(x))
    assert intsq.lower_bound(x) > 0.85 * NORMAL.theta


def test_a_batch_with_missing_values_equals_a_loop(rng):
    x = rng.normal(size=(5, 300)) * [[1], [1e-5], [40], [1], [1]]
    x[3, 50:], x[4] = np.nan, 1.0
    with pytest.warns(intsq.DegenerateSampleWarning):
        batch = intsq.lower_bound(x, axis=1, nan_policy="omit")
    loop = [intsq.lower_bound(row, nan_policy="omit") for row in x[:4]]
    np.testing.assert_array_equal(batch, [*loop, np.nan])


@pytest.mark.parametrize("step", [0.001, 0.1, 0.5])
def test_rounded_rows_warn_and_stay_below_the_unrounded_theta(step, rng):
    with pytest.warns(intsq.TiesWarning, match="tied values"):
        found = intsq.lower_bound(np.round(rng.normal(size=50_000) / step) * step)
    assert 0.1 * NORMAL.theta < found < NORMAL.theta


def test_a_point_mass_ends_the_scan(rng):
    with pytest.warns(intsq.TiesWarning, match="infinite"):
        assert intsq.lower_bound(rng.normal(size=1000) * (rng.random(1000) < 0.5)) < math.inf


@pytest.mark.parametrize("steps", [0.7, 2.0, 8.0, 8.5, 9.6])
def test_the_allowance_covers_the_sum_of_a_squared_estimate_over_the_lattice(steps, rng):
    x, grid = rng.integers(-6, 6, 12) * 1.0, np.arange(-20.0, 21)
    estimate = reference.kernel_values((grid[:, None] - x) / steps).mean(axis=1) / steps
    samples = Samples(Rows(x), 1)
    means = bound.kernel_means(prepare(samples, samples.sizes(), 0), steps, 1.0)
    allowed = means.allowance * (11 * means.convolved + 0.6) / 12 / steps
    assert (
        estimate @ estimate <= allowed < (1 + 1 / steps**2) * (estimate @ estimate) + 0.2 / steps**3
    )


def test_it_holds_on_a_tally_of_very_many_rounded_rows(rng):
    values = np.arange(-6000, 6001) / 1000
    counts = rng.poisson(1e8 * np.exp(-(values**2) / 2))
    total = intsq.Tally(values[counts > 0], counts[counts > 0], 0.0, None)
    with pytest.warns(intsq.TiesWarning, match="tied values"):
        assert 0.998 < intsq.lower_bound(total) / NORMAL.theta < 1


def test_a_tally_that_rounded_itself_is_not_warned_of_its_ties(rng):
    assert 0.99 < intsq.lower_bound(intsq.tally(rng.normal(size=1_100_000))) / NORMAL.theta < 1
