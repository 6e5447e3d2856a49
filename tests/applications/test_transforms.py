"""`renyi_entropy` and `wilcoxon_scale`."""

import math

import intsq
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from intsq import reference
from scipy import optimize, stats
from strategies import smooth_samples


@given(smooth_samples(), st.floats(1.1, 10))
def test_entropy_and_scale_match_the_reference(x, base):
    entropy, scale, theta = (
        intsq.renyi_entropy(x, base=base),
        intsq.wilcoxon_scale(x),
        intsq.estimate(x),
    )
    assert entropy.estimate == pytest.approx(
        reference.renyi_entropy(x, theta.bandwidth, kernel=theta.kernel, base=base)
    )
    assert scale.estimate == pytest.approx(
        reference.wilcoxon_scale(x, theta.bandwidth, kernel=theta.kernel)
    )
    low, high = theta.confidence_interval(0.9)
    assert entropy.confidence_interval(0.9) == pytest.approx(
        (-math.log(high, base), -math.log(low, base))
    )
    assert scale.confidence_interval(0.95, alternative="less") == pytest.approx(
        (0, 1 / math.sqrt(12) / low)
    )


@pytest.mark.parametrize(
    ("function", "truth"),
    [(intsq.renyi_entropy, math.log(4)), (intsq.wilcoxon_scale, 4 / math.sqrt(12))],
)
def test_entropy_and_scale_of_the_laplace_density(function, truth, rng):
    result = function(rng.laplace(size=(500, 2000)), axis=1)
    assert result.estimate.mean() == pytest.approx(truth, rel=0.01)
    assert result.standard_error.mean() == pytest.approx(result.estimate.std(), rel=0.12)


def test_fitted_drops_a_row_of_each_closest_pair_and_widens_the_scale(rng):
    x = rng.normal(size=40)
    residuals = rng.permutation(np.r_[x, x[:2], x[2] + 1e-9])
    result, plain = intsq.wilcoxon_scale(residuals, fitted=3), intsq.wilcoxon_scale(x)
    assert (result.n, result.effective_size) == (43, 40)
    np.testing.assert_allclose(
        [result.estimate, *result.confidence_interval()],
        np.sqrt(43 / 39) * np.array([plain.estimate, *plain.confidence_interval()]),
    )


def test_fitted_treats_each_sample_of_a_batch_on_its_own(rng):
    x, groups = rng.normal(size=300), rng.integers(3, size=300)
    x[::7], groups[:5] = np.nan, 3
    with pytest.warns(intsq.DegenerateSampleWarning, match="group 3.*at least 9"):
        batch = intsq.wilcoxon_scale(x, fitted=5, groups=groups, nan_policy="omit")
    for k in range(3):
        assert batch[k] == intsq.wilcoxon_scale(x[groups == k], fitted=5, nan_policy="omit")


@pytest.mark.parametrize(
    "options", [{"fitted": -1}, {"fitted": 1.5}, {"fitted": 2, "weights": np.ones(50)}]
)
def test_fitted_refuses_what_it_is_not_for(options, rng):
    with pytest.raises((ValueError, TypeError), match="fitted"):
        intsq.wilcoxon_scale(rng.normal(size=50), **options)


def test_the_slopes_of_a_rank_regression_are_covered(rng):
    n, p = 30, 5
    design = stats.zscore(rng.normal(size=(n, p)))
    scores = np.linspace(-1, 1, n)

    def dispersion(slopes, y):
        order = np.argsort(residuals := y - design @ slopes)
        return residuals[order] @ scores, -design[order].T @ scores

    ys = rng.logistic(size=(150, n))
    slopes = np.array([optimize.minimize(dispersion, np.zeros(p), y, jac=True).x for y in ys])
    tau = intsq.wilcoxon_scale(ys - slopes @ design.T, fitted=p, axis=1).estimate
    errors = np.outer(tau, np.sqrt(np.diag(np.linalg.inv(design.T @ design))))
    assert 0.92 < np.mean(np.abs(slopes) < stats.t.ppf(0.975, n - p - 1) * errors) < 0.98
