"""The variance and the thresholds with clusters, and a series' stretches, against definitions."""

import intsq
import numpy as np
import pytest
from intsq import reference
from intsq._core import Samples, serial_dependence
from intsq._support.records import Rows

from simulations.sampling_schemes import autoregressive, clustered, volatile

pytestmark = pytest.mark.filterwarnings("ignore::intsq.IntsqWarning")

SERIES = {
    "independent": lambda rng, n: rng.normal(size=n),
    "fast": lambda rng, n: autoregressive(rng, (n,), 0.6),
    "slow": lambda rng, n: autoregressive(rng, (n,), 0.9),
    "volatile": lambda rng, n: volatile(rng, (n,)),
    "interleaved": lambda rng, n: autoregressive(rng, (4, n), 0.6).T.ravel()[:n],
}


@pytest.mark.parametrize("bandwidth", [0.02, 0.5])
@pytest.mark.parametrize("share", [0, 0.6, 0.99])
@pytest.mark.parametrize("weighted", [False, True])
def test_variance_with_clusters_matches_the_reference(bandwidth, share, weighted, rng):
    x, labels = clustered(rng, (240,), share)
    options = {"kernel": "triangular", "weights": rng.lognormal(0, 0.5, 240) if weighted else None}
    result = intsq.estimate(x, bandwidth=bandwidth, clusters=labels, resolution=0, **options)
    expected = reference.cluster_variance(x, bandwidth, labels, **options)
    assert result.standard_error**2 == pytest.approx(expected)


@pytest.mark.parametrize("name", SERIES)
def test_correlation_time_matches_the_reference(name, rng):
    for n in (10, 20, 50, 64, 333, 1000, 5001, 20_000):
        x = SERIES[name](rng, n)
        measured = serial_dependence(Samples(Rows(x), None), Rows(x), glance=False)
        assert measured.time == pytest.approx(reference.correlation_time(x))


def test_correlation_time_of_a_moving_sum_is_its_length(rng):
    x = np.convolve(rng.normal(size=100_000), np.ones(10), "valid")
    assert reference.correlation_time(x) == pytest.approx(10, rel=0.15)


@pytest.mark.parametrize("name", SERIES)
def test_a_series_has_the_references_stretches_for_clusters(name, rng):
    for n in (25, 60, 333, 700, 1000, 2001, 4000):
        x = SERIES[name](rng, n)
        serial = intsq.estimate(x, dependence="serial", resolution=0)
        expected = intsq.estimate(x, clusters=reference.stretches(x), resolution=0)
        assert serial.estimate == pytest.approx(expected.estimate, rel=1e-10)
        assert serial.standard_error == pytest.approx(expected.standard_error, rel=1e-10)


def test_thresholds_follow_the_noise_of_tight_clusters(rng):
    """The threshold between the two widest bandwidths is two standard deviations."""
    labels = np.arange(1000) // 5
    x = rng.normal(size=(300, 200))[:, labels] + rng.normal(0, 0.01, (300, 1000))
    paths = [intsq.estimate(row, clusters=labels, resolution=0).path for row in x]
    differences = [path.statistics[0] - path.statistics[1] for path in paths]
    thresholds = [path.thresholds[0, 1] for path in paths]
    assert np.mean(thresholds) == pytest.approx(2 * np.std(differences), rel=0.25)


def test_the_reference_refuses_what_it_does_not_define():
    with pytest.raises(ValueError, match="at least 3 clusters"):
        reference.cluster_variance(np.arange(8), 1.0, np.arange(8) % 2)
    with pytest.raises(ValueError, match="without ties"):
        reference.stretches([1, 2, 2, 3])
