"""Samples without an answer, and bad options."""

import pickle

import intsq
import numpy as np
import pytest

X = np.random.default_rng(2).normal(size=200)


@pytest.mark.parametrize(
    ("x", "cause"),
    [
        ([], "at least 4"),
        ([1.0, 2.0, 3.0], r"\(3\); at least 4"),
        ([0.0, -0.0] * 5, "constant"),
        (np.r_[X, -np.inf], "infinite"),
        (np.r_[X, np.nan], "NaN"),
        (X * 1e-320, "rescale"),
        (X * 1e307, "rescale"),
    ],
)
def test_bad_samples_name_the_cause(x, cause):
    with pytest.raises(ValueError, match=cause) as caught:
        intsq.estimate(x)
    assert pickle.loads(pickle.dumps(caught.value)).args == caught.value.args


@pytest.mark.parametrize("policy", ["omit", "propagate"])
def test_infinities_are_refused_under_every_policy(policy):
    with pytest.raises(ValueError, match="sample 1 holds infinite"):
        intsq.estimate([X, np.r_[X[1:], np.inf]], axis=1, nan_policy=policy)


def test_exact_formulas_accept_constant_data():
    assert intsq.u_statistic([3, 3], 0.5) == 0.75 / 0.5


def test_degenerate_samples_of_a_batch_give_nan_and_one_warning():
    values = np.r_[X, 1.0, 2.0, np.ones(9), np.full(5, np.nan)]
    labels = ["fine"] * 200 + ["short"] * 2 + ["flat"] * 9 + ["void"] * 5
    with pytest.warns(intsq.DegenerateSampleWarning) as caught:
        result = intsq.estimate(values, groups=labels, nan_policy="omit")
    assert len(caught) == 1
    assert caught[0].filename == __file__
    assert all(f"group '{name}'" in str(caught[0].message) for name in ("short", "flat", "void"))
    np.testing.assert_array_equal(result.estimate, [intsq.estimate(X).estimate] + [np.nan] * 3)
    assert result.n.tolist() == [200, 9, 2, 0]
    assert np.isnan(result.confidence_interval()).tolist() == [[False, True, True, True]] * 2


def test_propagation_is_silent_and_spares_the_other_samples():
    result = intsq.estimate([X, np.r_[np.nan, X[1:]]], axis=1, nan_policy="propagate")
    np.testing.assert_array_equal(result.estimate, [intsq.estimate(X).estimate, np.nan])


@pytest.mark.filterwarnings("ignore::intsq.TiesWarning")
@pytest.mark.parametrize("n", [4, 5, 7, 12])
@pytest.mark.parametrize("decimals", [15, 1])
def test_tiny_samples_give_a_positive_estimate_inside_an_interval(n, decimals, rng):
    samples = rng.standard_cauchy((3000, n)).round(decimals)
    result = intsq.estimate(samples[np.ptp(samples, axis=1) > 0], axis=1)
    low, high = result.confidence_interval()
    assert np.all((low >= 0) & (low < result.estimate) & (result.estimate < high))


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ({"bandwidth": 0}, "bandwidth.*between"),
        ({"bandwidth": "auto"}, "bandwidth.*KnownSmoothness"),
        ({"bandwidth": np.nan}, "bandwidth"),
        ({"kernel": "normal"}, "kernel.*'epanechnikov'.*'gaussian'"),
        ({"variant": "bar"}, "variant.*'convolved'"),
        ({"axis": 1}, "axis.*-1 to 0"),
        ({"axis": 0.0}, "axis"),
        ({"workers": 0}, "workers.*None"),
        ({"workers": True}, "workers"),
        ({"nan_policy": "drop"}, "nan_policy.*'omit'"),
        ({"resolution": -1}, "resolution"),
        ({"groups": [1, 2]}, "groups.*200"),
        ({"groups": np.r_[np.nan, np.ones(199)]}, "missing labels"),
        ({"groups": [None] + ["a"] * 199}, "missing labels"),
        ({"groups": [[1]] * 200}, "hashable"),
    ],
)
def test_bad_options_name_the_argument_and_the_choices(option, message):
    with pytest.raises((ValueError, TypeError), match=message):
        intsq.estimate(X, **option)


@pytest.mark.parametrize("bandwidth", [-1, np.inf, [0.1, 0], [[0.1]], "wide", None, 1e-310])
def test_bad_bandwidths(bandwidth):
    with pytest.raises((ValueError, TypeError), match="bandwidth must be a positive"):
        intsq.u_statistic(X, bandwidth)


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ({"confidence_level": 95}, "confidence_level.*between 0 and 1"),
        ({"method": "bootstrap"}, "method.*'asymptotic'"),
        ({"alternative": "upper"}, "alternative.*'less'"),
        ({"method": "sobolev"}, "smoothness"),
        ({"method": "sobolev", "smoothness": 0.2}, "radius"),
        ({"radius": 1.0}, "method='sobolev'"),
    ],
)
def test_bad_interval_options(option, message):
    with pytest.raises((ValueError, TypeError), match=message):
        intsq.estimate(X).confidence_interval(**option)


@pytest.mark.parametrize(
    ("kernel", "derivative"), [("box", 1), ("epanechnikov", 1), ("triweight", 2), ("sinc", 1)]
)
def test_kernels_without_the_derivative(kernel, derivative):
    with pytest.raises(ValueError, match="use kernel='gaussian'"):
        intsq.u_statistic(X, 0.5, kernel=kernel, derivative=derivative)


@pytest.mark.parametrize(
    ("breakpoints", "coefficients", "message"),
    [
        ([0, 1], [[1]], "integrates to 2"),
        ([0, 2], [[0.25]], "from 0 to 1"),
        ([0, 0.5, 1], [[0.5]], "each piece"),
        ([0, 1], [[np.nan]], "finite"),
        ([0, 1], [0.5], "sequence"),
    ],
)
def test_bad_kernels(breakpoints, coefficients, message):
    with pytest.raises((ValueError, TypeError), match=message):
        intsq.PiecewisePolynomial(breakpoints, coefficients)
