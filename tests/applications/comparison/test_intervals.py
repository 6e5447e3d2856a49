"""The intervals of `l2_distance` and `goodness_of_fit`, against their definitions."""

import intsq
import numpy as np
import pytest
from intsq import reference
from scipy import stats

from simulations.known_densities import CLAW

pytestmark = pytest.mark.filterwarnings("ignore::intsq.IntsqWarning")

Z = stats.norm.ppf(0.975)
OTHERS = {
    "equal": lambda rng, m: rng.normal(size=m),
    "near": lambda rng, m: rng.normal(0.3, size=m),
    "far": lambda rng, m: rng.normal(2, size=m),
    "claw": CLAW.draw,
    "spike": lambda rng, m: rng.normal(size=m) * np.where(rng.random(m) < 0.3, 0.02, 1),
}


def upper_limit(centre, null_variance, slope):
    """The larger d with (d − centre)² = z²·(null variance + slope·d)."""
    half = centre + Z**2 * slope / 2
    return half + np.sqrt(half**2 - centre**2 + Z**2 * null_variance)


@pytest.mark.parametrize("name", OTHERS)
@pytest.mark.parametrize(("n", "m"), [(12, 20), (90, 50), (110, 130)])
def test_interval_matches_the_reference(name, n, m, rng):
    for level in (0.8, 0.95, 0.99):
        x, y = rng.normal(size=n), OTHERS[name](rng, m)
        expected = reference.l2_interval(x, y, confidence_level=level)
        assert intsq.l2_distance(x, y).confidence_interval(level) == pytest.approx(expected)


def test_the_reference_refuses_ties():
    with pytest.raises(ValueError, match="without ties"):
        reference.l2_interval([1, 2, 3, 4], [4, 5, 6, 7])


def test_with_clusters_the_null_variance_is_half_the_jackknife(rng):
    """Tight clusters raise it far above that of independent rows. Each has rows in both samples."""
    clusters, n = 40, 200
    labels = np.arange(n) // 5
    x, y = rng.normal(size=(2, clusters))[:, labels] + rng.normal(0, 0.05, (2, n))
    result = intsq.l2_distance(x, y, clusters=labels, resolution=0)
    assert result.path.selected == 0

    terms = reference.pair_terms(np.r_[x, y], result.bandwidth, kernel="jackknife")
    first, second, cross = terms[:n, :n], terms[n:, n:], terms[:n, n:]
    distances, apart = first + second - 2 * cross, labels[:, None] != labels
    without = [distances[apart & np.outer(labels != c, labels != c)].mean() for c in set(labels)]
    jackknife = (1 - 1 / clusters) * np.sum((np.array(without) - result.estimate) ** 2)

    pi2_variances = [
        reference.hoeffding(x, result.bandwidth, kernel="jackknife").pi2_variance,
        reference.hoeffding(y, result.bandwidth, kernel="jackknife").pi2_variance,
        cross.var() - cross.mean(axis=0).var(ddof=1) - cross.mean(axis=1).var(ddof=1),
    ]
    variance = jackknife - np.dot([2, 2, 4], pi2_variances) / apart.sum()
    assert variance > jackknife / 2
    assert result.standard_error**2 == pytest.approx(variance)

    null_variance, centre = jackknife / 2, max(result.estimate, 0)
    typical = 4 * (first.sum() + second.sum()) / (n * (n - 1)) / n
    null_error = np.sqrt(null_variance)
    slope = (variance - null_variance + typical * null_error) / (centre + null_error)
    high = upper_limit(centre, null_variance, slope)
    assert result.confidence_interval().high == pytest.approx(high)


def test_near_the_law_the_divergence_has_the_variance_slope_four_over_n(rng):
    """A negative estimate says nothing of the slope, so the limit is at least that for 4/n.

    It is just that unless the sample shows more variance, or some bias.
    """
    n = 300
    result = intsq.goodness_of_fit(rng.normal(size=(200, n)), stats.norm.cdf, axis=1)
    least = upper_limit(0, result.standard_error**2, 4 / n)
    ratios = (result.confidence_interval().high / least)[result.estimate < 0]
    assert ratios.min() == pytest.approx(1)
    assert np.median(ratios) == pytest.approx(1)


def test_divergence_thresholds_follow_the_noise_of_the_path(rng):
    """The threshold between the two widest windows is a little over 1.2·2 standard deviations."""
    paths = [intsq.goodness_of_fit(x, stats.uniform.cdf).path for x in rng.random((600, 600))]
    differences = [path.statistics[0] - path.statistics[1] for path in paths]
    thresholds = [path.thresholds[0, 1] for path in paths]
    assert 1 < np.mean(thresholds) / (2.4 * np.std(differences)) < 1.45


@pytest.mark.parametrize(
    ("n", "store"),
    [(3000, lambda x: x.round(3)), (10_000, lambda x: x.round(4)), (20_000, np.float16)],
)
def test_fine_rounding_does_not_draw_the_divergence_down(n, store, rng):
    x = 1.1 * rng.normal(size=(20, n))
    drawn = intsq.goodness_of_fit(x, stats.norm, axis=1)
    stored = intsq.goodness_of_fit(store(x), stats.norm, axis=1)
    assert np.mean(abs(stored.estimate - drawn.estimate) < drawn.standard_error) >= 0.9
    assert stored.estimate.min() > 0
