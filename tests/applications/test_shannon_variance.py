"""The standard error of `shannon_entropy`, against its definition and against simulation."""

import intsq
import numpy as np
import pytest
from intsq import reference
from scipy import special, stats

pytestmark = pytest.mark.filterwarnings("ignore::intsq.FineDetailWarning")


@pytest.mark.parametrize("n", [5, 40, 700])
@pytest.mark.parametrize("law", [stats.norm(), stats.uniform(), stats.cauchy()])
@pytest.mark.parametrize("modes", [1, 3])
@pytest.mark.parametrize("weighted", [False, True])
def test_standard_error_matches_the_reference(n, law, modes, weighted, rng):
    x = law.rvs(n, random_state=rng) + 50 * rng.integers(modes, size=n)
    options = {"base": 2, "weights": rng.uniform(1, 2, n) if weighted else None}
    result = intsq.shannon_entropy(x, resolution=0, **options)
    assert result.standard_error == pytest.approx(reference.shannon_standard_error(x, **options))


def test_on_a_flat_density_the_error_is_the_windows_noise(rng):
    """Var log f is zero there, so only the windows and the ends make the estimate vary."""
    result = intsq.shannon_entropy(rng.random((400, 5000)), axis=1)
    assert result.standard_error.mean() == pytest.approx(result.estimate.std(), rel=0.2)


def test_tight_clusters_have_the_entropy_and_the_error_of_their_centres(rng):
    labels = np.arange(2000) // 10
    x = rng.normal(size=(300, 200))[:, labels] + rng.normal(0, 0.01, (300, 2000))
    result = intsq.shannon_entropy(x, clusters=labels, axis=1)
    assert result.estimate.mean() == pytest.approx(stats.norm.entropy(), abs=0.04)
    # Some bias is left, and the standard error allows for it.
    error = np.sqrt(np.mean((result.estimate - stats.norm.entropy()) ** 2))
    assert 0.9 < result.standard_error.mean() / error < 1.3


def test_the_interval_has_one_degree_of_freedom_fewer_than_clusters(rng):
    result = intsq.shannon_entropy(rng.normal(size=240), clusters=np.arange(240) // 20)
    expected = stats.t.interval(0.95, 11, result.estimate, result.standard_error)
    assert result.confidence_interval() == pytest.approx(expected)


def spacing_terms(x, neighbours):
    """For a sorted sample without gaps: each window's rows, its shape, and its term −log f."""
    n, places = len(x), np.arange(len(x))
    room = np.minimum(places, n - 1 - places)
    radius = np.minimum(neighbours, room // 2)
    edges = np.r_[1.5 * x[0] - x[1] / 2, (x[1:] + x[:-1]) / 2, 1.5 * x[-1] - x[-2] / 2]
    rows, widths = 2 * radius + 1, edges[places + radius + 1] - edges[places - radius]
    shapes = np.where(room > 0, rows**2 / (rows - 0.5), 1)
    return rows, shapes, np.log(n * widths / rows * shapes) - special.digamma(shapes)


@pytest.mark.parametrize(("clusters", "scatter"), [(100, 0.02), (20, 0.1), (4, 10)])
def test_with_clusters_it_has_the_manuals_formula(clusters, scatter, rng):
    n = 400
    labels = np.arange(n) % clusters
    for _ in range(8):
        values = (rng.random(clusters)[labels] + rng.normal(0, scatter, n)) % 1
        x, in_order = np.sort(values), labels[np.argsort(values)]
        result = intsq.shannon_entropy(x, clusters=in_order, resolution=0)

        # The result does not say how many neighbours a window has, but its width does.
        for neighbours in range(1, 40):
            rows, k, terms = spacing_terms(x, neighbours)
            entropy = terms.mean() + np.log1p(0.5 / n)
            if np.exp(entropy) * rows.mean() / n == pytest.approx(result.bandwidth):
                break
        else:
            pytest.fail("no window has the result's width")
        r, v = 2 * neighbours + 1, terms.var()

        near = result.bandwidth * reference.pair_terms(x, result.bandwidth, kernel="triangular")
        excess = near.sum() / (n * (n - 1)) - near[in_order[:, None] != in_order].mean()
        bias = min((n - 1) * max(excess, 0) / rows.mean(), 1 - 1 / r) / 2
        assert result.estimate == pytest.approx(entropy + bias)

        without = np.array([terms[in_order != c].mean() for c in range(clusters)])
        jackknife = (1 - 1 / clusters) * np.sum((without - terms.mean()) ** 2)
        plain = (max(v - np.mean(1 / k + 0.5 / k**2), 0) + np.mean(1 / k + 1 / k**2) / 3) / n
        ends = 10 / n**2 * max(n * jackknife / (v + 1 / r), 1) ** 2
        variance = max(plain + jackknife - v / n, plain / 2) + bias**2 / 4 + ends
        assert result.standard_error**2 == pytest.approx(variance)
