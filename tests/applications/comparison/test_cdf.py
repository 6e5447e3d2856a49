"""`goodness_of_fit` takes any distribution function."""

import intsq
import numpy as np
import pytest
from scipy import interpolate, special, stats

TABLE = stats.binom.cdf(np.arange(6), 5, 0.4)
LAWS = {
    "large counts": (lambda rng, s: rng.poisson(1000, s), stats.poisson(1000)),
    "moved counts": (lambda rng, s: rng.poisson(3, s) - 3, stats.poisson(3, loc=-3)),
    "a table": (lambda rng, s: rng.binomial(5, 0.4, s), lambda k: TABLE[k.astype(int)]),
    "a pole": (lambda rng, s: rng.gamma(0.1, size=s), stats.gamma(0.1)),
    "only its support": (lambda rng, s: rng.exponential(size=s).round(1), lambda x: -np.expm1(-x)),
    "a logarithm": (
        lambda rng, s: rng.lognormal(size=s).round(1),
        lambda x: special.ndtr(np.log(x)),
    ),
    "interpolated": (lambda rng, s: rng.random(s).round(1), interpolate.interp1d([0, 1], [0, 1])),
    "single precision": (lambda rng, s: rng.normal(size=s), lambda x: special.ndtr(x.astype("f4"))),
    "logarithms of integers": (
        lambda rng, s: np.log(rng.lognormal(4, 0.5, s).round()),
        stats.norm(4, 0.5),
    ),
    "large integers": (
        lambda rng, s: rng.normal(0, 2000, s).astype(int) + 2**60,
        stats.norm(2**60, 2000),
    ),
}


@pytest.mark.parametrize("n", [20, 1000])
@pytest.mark.parametrize("name", LAWS)
@pytest.mark.filterwarnings("ignore::intsq.TiesWarning")
def test_a_law_fits_its_own_data(name, n, rng):
    draw, cdf = LAWS[name]
    pvalues = intsq.goodness_of_fit(draw(rng, (400, n)), cdf, axis=1).pvalue
    assert np.mean(pvalues < 0.05) < 0.085
    assert pvalues.min() > 1e-5


def test_ties_that_the_law_gives_raise_no_warning(rng):
    x = rng.gamma(2, size=500) * (rng.random(500) > 0.3)
    result = intsq.goodness_of_fit(x, lambda x: (x >= 0) * (0.3 + 0.7 * stats.gamma.cdf(x, 2)))
    assert not result.flags.point_mass
    assert not intsq.goodness_of_fit(rng.poisson(0.5, 500), stats.poisson(0.5)).flags.coarse
    with pytest.warns(intsq.TiesWarning, match="point mass"):
        assert intsq.goodness_of_fit(x, stats.gamma(2)).pvalue < 1e-6


def with_a_gap(x):
    return (np.clip(x, 0, 1) + np.clip(x - 2, 0, 1)) / 2


@pytest.mark.parametrize(
    ("draw", "cdf", "value"),
    [
        (lambda rng: rng.exponential(size=500), stats.expon, -0.01),
        (lambda rng: rng.exponential(size=500).round(1), stats.expon, -0.1),
        (lambda rng: rng.binomial(5, 0.4, 500), stats.binom(5, 0.4), 6),
        (lambda rng: rng.poisson(4, 500), stats.poisson(4), 2.5),
        (lambda rng: rng.random(500) + 2 * rng.integers(2, size=500), with_a_gap, 1.5),
    ],
)
def test_one_value_that_the_law_cannot_give_rejects_it(draw, cdf, value, rng):
    result = intsq.goodness_of_fit(np.r_[draw(rng), value], cdf)
    assert result.pvalue < 1e-9
    assert result.region == (value, value)


def test_the_divergence_between_discrete_laws(rng):
    """For Poisson laws it is exp((a − b)²/b) − 1."""
    result = intsq.goodness_of_fit(rng.poisson(4.5, (200, 3000)), stats.poisson(4), axis=1)
    (low, high), truth = result.confidence_interval(), np.expm1(0.25 / 4)
    assert np.mean((low < truth) & (truth < high)) > 0.9


def test_the_recipe_for_fitted_parameters_holds_its_level(rng):
    def evidence(law, data, axis):
        return -np.log(intsq.goodness_of_fit(law.cdf(data), stats.uniform, axis=axis).pvalue)

    null = stats.goodness_of_fit(
        stats.norm, rng.normal(size=100), statistic=evidence, n_mc_samples=2000, random_state=rng
    ).null_distribution
    x = rng.normal(7, 3, (1000, 100))
    fitted = stats.norm(x.mean(1, keepdims=True), x.std(1, ddof=1, keepdims=True))
    assert np.mean(evidence(fitted, x, -1) > np.quantile(null, 0.95)) == pytest.approx(
        0.05, abs=0.025
    )


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs SciPy 1.16")
def test_a_discrete_law_that_interpolates_its_cdf(rng):
    result = intsq.goodness_of_fit(
        rng.binomial(10, 0.3, (200, 300)), stats.Binomial(n=10, p=0.3), axis=1
    )
    assert np.mean(result.pvalue < 0.05) < 0.1


@pytest.mark.parametrize(("steps", "shares"), [([1, 5], [0.8, 0.2]), ([1, 5], [0.3, 0.7])])
def test_heaps_are_a_misfit_unless_the_resolution_spans_them(steps, shares, rng):
    step = rng.choice(steps, (100, 2000), p=shares)
    x = np.round(rng.normal(160, 30, step.shape) / step) * step

    def rate(mean, **options):
        return np.mean(
            intsq.goodness_of_fit(x, stats.norm(mean, 30), axis=1, **options).pvalue < 0.05
        )

    with pytest.warns(intsq.TiesWarning, match="scale of the rounding"):
        assert rate(160) > 0.9
    assert rate(160, resolution=5) < 0.1
    assert rate(164, resolution=5) > 0.9


@pytest.mark.filterwarnings("ignore::intsq.TiesWarning")
@pytest.mark.parametrize("kind", ["rounded", "scaled counts", "own table", "heavy counts"])
def test_a_true_law_stands_at_any_size_step_and_unit(kind, rng):
    def case():
        n, unit = int(10 ** rng.uniform(1, 4.7)), rng.choice([0.1, 0.01, 1 / 3, 2.54])
        if kind == "rounded":
            law = [stats.uniform(), stats.expon(), stats.beta(0.6, 0.6)][rng.integers(3)]
            return law.rvs(n, random_state=rng).round(rng.integers(1, 7)), law
        if kind == "scaled counts":
            law = stats.binom(rng.integers(3, 200), 0.4)
            return law.rvs(n, random_state=rng) * unit, lambda x: law.cdf(x / unit)
        if kind == "own table":
            table = rng.gamma(2, size=4 * n + 500).round(rng.integers(1, 9))
            return rng.choice(table, n), stats.ecdf(table).cdf
        return stats.yulesimon(3).rvs(n, random_state=rng), stats.yulesimon(3)

    pvalues = np.array([intsq.goodness_of_fit(*case()).pvalue for _ in range(200)])
    assert np.mean(pvalues < 0.05) < 0.09
    assert pvalues.min() > 1e-5


@pytest.mark.parametrize("resolution", [2, 3, 4])
@pytest.mark.parametrize("law", [stats.expon(0, 30), stats.poisson(70)])
def test_a_stated_multiple_of_the_step_is_no_misfit(law, resolution, rng):
    x = law.rvs((100, 1000), random_state=rng).round()
    assert np.mean(intsq.goodness_of_fit(x, law, resolution=resolution, axis=1).pvalue < 0.05) < 0.1


def test_weights_do_not_hide_a_sample_that_is_far_too_narrow(rng):
    x, weights = rng.normal(0, 0.001, (20, 300)), rng.exponential(size=300)
    assert intsq.goodness_of_fit(x, stats.norm, weights=weights, axis=1).pvalue.max() < 1e-6


def test_values_rounded_onto_the_ends_of_the_support_are_possible(rng):
    x = rng.random(1_000_000).round(5)
    assert x.min() == 0
    assert intsq.goodness_of_fit(x, stats.uniform).pvalue > 0.001


def test_a_cdf_that_is_cut_to_whole_numbers_is_refused(rng):
    cdf = np.vectorize(lambda x: 0 if x <= 0 else 1 - np.exp(-x))
    with pytest.raises(TypeError, match=r"whole numbers.*otypes"):
        intsq.goodness_of_fit(rng.exponential(size=500).round(1), cdf)


@pytest.mark.parametrize(("shift", "n"), [(1, 2000), (2, 50), (2, 2000), (3, 50), (8, 2000)])
def test_the_interval_of_a_divergence_that_saturates_is_open(shift, n, rng):
    result = intsq.goodness_of_fit(rng.normal(shift, 1, (200, n)), stats.norm, axis=1)
    low, high = result.confidence_interval()
    assert np.mean((low < np.expm1(shift**2)) & (np.expm1(shift**2) < high)) > 0.85


@pytest.mark.filterwarnings("ignore::intsq.TiesWarning")
@pytest.mark.parametrize("n", [5000, 20_000, 200_000])
def test_censoring_shows_in_single_precision_and_with_weights(n, rng):
    x = np.maximum(rng.normal(size=n), -1).astype(np.float32)
    weights = rng.uniform(1, 2, len(x))
    for options in ({}, {"weights": weights}):
        censored = intsq.goodness_of_fit(x, lambda v: stats.norm.cdf(v) * (v >= -1), **options)
        assert censored.pvalue > 0.01
        assert intsq.goodness_of_fit(x, stats.norm, **options).pvalue < 1e-10
