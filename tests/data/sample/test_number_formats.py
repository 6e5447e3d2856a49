"""The way in which a column was stored does not move the answer, or a warning says that it may.

The law, the size, the unit and the step are all drawn at random. A format fails only in a band of
sizes, where it leaves a few ties, and fixed sizes miss that band.
"""

import re
import warnings
import zlib

import intsq
import numpy as np
import pytest

from simulations.known_densities import NORMAL

CASES = 80
LAWS = [
    lambda rng, n: rng.normal(size=n),
    lambda rng, n: rng.normal(7, 1, n),
    lambda rng, n: rng.logistic(size=n),
    lambda rng, n: rng.gumbel(size=n),
    lambda rng, n: rng.weibull(2, n),
    lambda rng, n: rng.standard_t(4, n),
]


def log_uniform(rng, low, high):
    return low * (high / low) ** rng.random()


def to(step, x):
    return np.round(x / step) * step


def floating(base):
    """Keeps as many digits in this base as give the larger values about this step."""

    def store(rng, x, step):
        def exponent(value):
            return np.floor(np.log(np.abs(value)) / np.log(base))

        dropped = exponent(np.percentile(np.abs(x), 85)) - exponent(step)
        return to(float(base) ** (exponent(x) - dropped), x)

    return store


def two_precisions(rng, x, step):
    coarse = rng.random(len(x)) < rng.uniform(0.1, 0.9)
    return to(np.where(coarse, step, step / rng.choice([4, 10, 1000])), x)


def end_less_start(rng, x, step):
    start = to(step, 1e5 * step * rng.random(len(x)))
    return to(step, start + x) - start


def residuals(rng, x, step):
    shift = step * rng.choice(rng.random(rng.integers(2, 20)), len(x))
    return to(step, x + shift) - shift


def jittered(rng, x, step):
    return to(step, x) + step * log_uniform(rng, 1e-8, 0.02) * rng.uniform(-1, 1, len(x))


FORMATS = {
    "decimals": lambda rng, x, step: to(step, x),
    "significant digits": floating(10),
    "narrow floats": floating(2),
    "two precisions": two_precisions,
    "end less start": end_less_start,
}
# These could be the density's own detail.
LOOKALIKES = {
    "residuals": residuals,
    "jitter": jittered,
    "blurred heaps": lambda rng, x, step: np.where(
        rng.random(len(x)) < 0.3, jittered(rng, x, step), x
    ),
}


def answer_and_warnings(function, x, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return function(x, **options), caught


def moves(function, name):
    """For each case, how far storage moved the entropy, if by two errors; and if that warned."""
    rng, store = np.random.default_rng(zlib.crc32(name.encode())), (FORMATS | LOOKALIKES)[name]
    for _ in range(CASES):
        n = round(log_uniform(rng, 150, 30_000))
        x = LAWS[rng.integers(len(LAWS))](rng, n) * log_uniform(rng, 1e-3, 1e3)
        step = x.std() * min(log_uniform(rng, 0.05, 300) / n, 0.08)
        drawn = function(x)
        stored, caught = answer_and_warnings(function, store(rng, x, step))
        move = abs(stored.estimate - drawn.estimate)
        yield move * (move > 2 * drawn.standard_error), bool(caught)


ENTROPIES = pytest.mark.parametrize("function", [intsq.renyi_entropy, intsq.shannon_entropy])


@ENTROPIES
@pytest.mark.parametrize("name", FORMATS)
def test_a_format_gives_the_answer_of_the_draws(name, function):
    move, warned = np.transpose([*moves(function, name)])
    assert np.sum(move > 0.05) <= 2
    assert move.max() < 0.3
    assert not warned.any()


@pytest.mark.parametrize("law", range(len(LAWS)))
@pytest.mark.parametrize(("base", "n"), [(2, 30_000), (2, 200_000), (10, 30_000), (10, 200_000)])
def test_the_ties_of_a_formats_coarser_steps_are_no_copies(law, base, n, rng):
    x = LAWS[law](rng, n)
    for rows_to_a_step in (0.3, 3, 30):
        stored = floating(base)(rng, x, x.std() * rows_to_a_step / n)
        assert intsq.estimate(stored).effective_size > 0.97 * n


def test_copies_show_in_single_precision(rng):
    x = rng.normal(size=500_000).astype(np.float32)
    assert intsq.estimate(np.tile(x, 2)).effective_size == pytest.approx(len(x), rel=0.02)


@ENTROPIES
@pytest.mark.parametrize("name", LOOKALIKES)
def test_an_artefact_that_looks_like_detail_is_never_far_off_in_silence(name, function):
    assert all(warned for move, warned in moves(function, name) if move > 0.4)


@pytest.mark.parametrize(
    "function",
    [intsq.estimate, intsq.renyi_entropy, intsq.wilcoxon_scale, intsq.shannon_entropy],
)
def test_the_warning_gives_the_value_that_its_resolution_yields(function, rng):
    z = rng.normal(size=5000)
    x = z.round(1) + 1e-4 * rng.normal(size=5000)
    with pytest.warns(intsq.FineDetailWarning, match="rests on detail") as caught:
        assert function(x).flags.fine_detail
    resolution, quoted = re.search(
        r"resolution=(\S+);.*about (\S+)", str(caught[0].message)
    ).groups()
    smoothed = function(x, resolution=float(resolution))
    assert not smoothed.flags.fine_detail
    assert smoothed.estimate == pytest.approx(float(quoted), rel=0.005)
    # The entropy's window of 0.67 may hold seven heaps 0.1 apart, which is 5% too many.
    near = {"abs": 0.06} if function is intsq.shannon_entropy else {"rel": 0.02}
    assert smoothed.estimate == pytest.approx(function(z).estimate, **near)


def test_a_batch_names_the_samples_with_fine_detail(rng):
    x = rng.normal(size=(4, 3000))
    x[1::2] = x[1::2].round(1) + 1e-5 * rng.normal(size=(2, 3000))
    with pytest.warns(intsq.FineDetailWarning, match="for sample 1,.*Likewise sample 3"):
        assert intsq.estimate(x, axis=1).flags.fine_detail.tolist() == [False, True] * 2


def test_a_true_narrow_peak_keeps_its_answer_and_is_named(rng):
    x = rng.normal(size=20_000) * np.where(rng.random(20_000) < 0.1, 1e-3, 1)
    theta = NORMAL.theta * (0.81 + 0.01 / 1e-3 + 0.18 * np.sqrt(2))
    with pytest.warns(intsq.FineDetailWarning):
        assert intsq.estimate(x).estimate == pytest.approx(theta, rel=0.1)


@pytest.mark.parametrize("share", [0.1, 0.5, 0.9])
def test_zeros_with_the_noise_of_a_transform_are_a_point_mass(share, rng):
    x = rng.lognormal(size=2048) * (rng.random(2048) > share)
    with pytest.warns(intsq.TiesWarning, match="point mass: the value 0 "):
        exact, noisy = intsq.estimate(x), intsq.estimate(np.fft.ifft(np.fft.fft(x)).real)
    assert noisy.estimate == pytest.approx(exact.estimate)


def test_most_values_may_be_noise_about_zero(rng):
    x = np.where(rng.random(1000) < 0.8, 0, rng.lognormal(size=1000))
    noisy = np.where(x == 0, 1e-17 * rng.normal(size=1000), x)
    with pytest.warns(intsq.TiesWarning, match="point mass: the value 0 "):
        assert intsq.estimate(noisy).estimate == pytest.approx(intsq.estimate(x).estimate)


def test_single_precision_leaves_the_entropy_of_millions_of_values(rng):
    x = rng.normal(size=3_000_000)
    double, single = intsq.shannon_entropy(x), intsq.shannon_entropy(x.astype(np.float32))
    assert abs(single.estimate - double.estimate) < double.standard_error


@pytest.mark.filterwarnings("ignore::intsq.TiesWarning")
def test_a_chain_that_sticks_is_given_no_coarse_step(rng):
    stays = np.minimum(rng.zipf(2.6, (100, 1500)), 60)
    result = intsq.estimate(rng.normal(size=stays.shape), counts=stays, axis=1)
    assert np.mean(result.resolution > 0.02) < 0.05


def test_a_stated_step_finer_than_the_lattice_is_a_least_step(rng):
    x = rng.normal(0, 15, 50_000).round()
    assert intsq.estimate(x, resolution=0.01) == intsq.estimate(x)


@pytest.mark.parametrize(("deviation", "n"), [(2, 600), (4, 5000)])
def test_whole_numbers_are_not_taken_for_even_spacing(deviation, n, rng):
    for x in rng.normal(0, deviation, (20, n)).round():
        result = intsq.estimate(x)
        plain = intsq.u_statistic(x, result.bandwidth, kernel=result.kernel)
        assert result.estimate == pytest.approx(plain)
