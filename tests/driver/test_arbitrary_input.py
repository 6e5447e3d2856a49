"""Any floats and any options end in a valid result or a documented error."""

import pickle
import re
import warnings

import intsq
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import special
from strategies import KERNELS, SHAPES, VARIANTS, seeds

EXTREMES = [0.0, -0.0, 5e-324, -5e-324, 2.3e-308, 1e-300, 1.0, 1e300, 1.797e308, -1.797e308]
finite = st.floats(allow_nan=False, allow_infinity=False) | st.sampled_from(EXTREMES)
positive = st.floats(min_value=0, exclude_min=True) | st.floats(0.01, 10)
junk = st.sampled_from([None, "two", -1, 0, 1.5, True, [], np.nan, np.inf, 1j, 10**400, np.ones(2)])


@st.composite
def columns(draw):
    values = np.array(draw(st.lists(finite, max_size=30) | st.lists(st.floats(), max_size=12)))
    rng, n = np.random.default_rng(draw(seeds)), draw(st.integers(4, 400))
    form = draw(st.sampled_from(["as drawn", "repeated", "scaled", "mixed"]))
    with np.errstate(all="ignore"):
        if form == "as drawn" or len(values) == 0:
            return values
        if form == "repeated":
            return rng.choice(values, n, p=rng.dirichlet(np.full(len(values), 0.5)))
        ordinary = SHAPES[draw(st.sampled_from(list(SHAPES)))](rng, n) * draw(
            st.sampled_from([1, values[0]])
        )
        return ordinary if form == "scaled" else np.r_[ordinary, values]


def options(**valid):
    """Mostly valid choices, with at most one of them spoilt."""
    valid |= {
        "nan_policy": st.sampled_from(["raise", "omit", "propagate"]),
        "degenerate_policy": st.sampled_from(["raise", "nan"]),
        "workers": st.sampled_from([None, 1, 3]),
        "axis": st.sampled_from([0, -1, None]),
    }
    spoilt = st.dictionaries(st.sampled_from(list(valid)), junk, min_size=1, max_size=1)
    mostly_none = st.integers(0, 5).flatmap(lambda k: st.just({}) if k else spoilt)
    return st.builds(dict.__or__, st.fixed_dictionaries({}, optional=valid), mostly_none)


kernels = {"kernel": st.sampled_from(KERNELS), "variant": st.sampled_from(VARIANTS)}
resolution = {"resolution": st.just(0) | positive}
rules = st.one_of(
    positive,
    st.builds(intsq.KnownSmoothness, st.floats(1e-300, 1e300)),
    st.builds(
        intsq.GineNickl,
        delta=st.floats(0.01, 0.99),
        rho=st.floats(1.0000001, 1e300),
        ell=st.none() | st.floats(1e-300, 5),
        bound=st.none() | st.floats(1e-300, 1e300),
        scale=st.sampled_from([None, "spread"]) | st.floats(1e-299, 1e299),
    ),
)
ordered = resolution | {"dependence": st.just("serial")}
adaptive = options(**ordered) | options(bandwidth=rules, **kernels, **ordered)
exact = st.builds(
    lambda h, rest: {"bandwidth": h} | rest,
    positive | st.lists(positive, max_size=3) | junk,
    options(derivative=st.integers(0, 6), **kernels),
)
CALLS = {
    "estimate": adaptive,
    "renyi_entropy": st.builds(lambda base, rest: {"base": base} | rest, positive, adaptive),
    "wilcoxon_scale": adaptive,
    "u_statistic": exact,
    "hoeffding": st.builds(
        lambda flag, rest: {"per_observation": flag} | rest, st.booleans(), exact
    ),
    "haar_statistic": st.builds(
        lambda j, rest: {"level": j} | rest, st.integers(-1000, 1000), options()
    ),
    "derivative_functional": st.builds(
        lambda k, rest: {"order": k} | rest, st.integers(0, 7), options(**ordered)
    ),
    "kde_bandwidth": options(
        **resolution,
        method=st.sampled_from(
            ["sheather-jones", "sheather-jones-direct", "wand-jones", "adaptive"]
        ),
    ),
    "shannon_entropy": options(base=positive, **ordered),
    "lower_bound": options(confidence_level=st.floats(0, 1)),
    "haar_estimate": options(constant=positive, **ordered),
    "goodness_of_fit": options(**ordered).map(lambda rest: {"cdf": special.ndtr} | rest),
    "l2_distance": st.builds(lambda y, rest: {"y": y} | rest, columns(), options(**ordered)),
}
#: What may be wrong with the data, and whether it is so of these values.
DATA_ERRORS = {
    "holds infinite values": lambda x: np.isinf(x).any(),
    "holds NaN or missing values": lambda x: np.isnan(x).any(),
    "has too few observations": lambda x: np.isfinite(x).sum() < 8,
    "is constant": lambda x: len(set(x[np.isfinite(x)])) == 1,
    "too large or too small for double precision": lambda x: not ordinary_scale(x),
}
#: Errors that only one option can cause.
OPTION_ERRORS = {
    "use kernel='gaussian'": "derivative",
    "has too small an effective size": "weights",
    "has nearly all its weight on one value": "weights",
    "GineNickl takes no weights or dependence": "bandwidth",
    "has an empty grid under GineNickl": "bandwidth",
    "use a larger rho": "bandwidth",
    "ell, which Section 4 keeps below log n": "bandwidth",
}


def ordinary_scale(x):
    gaps = np.diff(np.unique(x[np.isfinite(x)]) / 4)
    return np.all((gaps > 1e-12) & (gaps < 1e12))


def assert_has_cause(error, x, arguments):
    """The message names an argument that was given, with its value, or a true fault of the data."""
    message = str(error)
    named = re.match(r"(\w+)\b.* must be .*; got (.*)", message, re.DOTALL)
    if named and named[1] != "ell":
        assert named[2][:15] == repr(arguments[named[1]])[:15]
        return
    if "y" in arguments:
        named = re.search(r"\b([xy]) (?:has|is|holds)", message)
        x = {"x": x, "y": arguments["y"]}[named[1]] if named else np.r_[x, arguments["y"]]
    causes = [holds(x) for text, holds in DATA_ERRORS.items() if text in message]
    causes += [name in arguments for text, name in OPTION_ERRORS.items() if text in message]
    if "rescale it" in message:
        # An extreme option puts the bandwidth out of range just as extreme data do.
        step, rule = arguments.get("resolution"), arguments.get("bandwidth")
        causes += [bool(step) and not 1e-12 < step < 1e12, isinstance(rule, intsq.KnownSmoothness)]
    assert any(causes), message


def check(name, x, arguments):
    before = x.copy()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = getattr(intsq, name)(x, **arguments)
        except (ValueError, TypeError) as error:
            assert_has_cause(error, x, arguments)
            return
        value = getattr(result, "estimate", getattr(result, "statistic", result))
        answered = ~np.isnan(value)
        excused = arguments.get("nan_policy") == "propagate" or any(
            w.category is intsq.DegenerateSampleWarning for w in caught
        )
        assert np.all(answered) or excused or arguments.get("degenerate_policy") == "nan"
        if hasattr(result, "confidence_interval"):
            low, high = result.confidence_interval()
            assert np.all((low <= high) | ~answered)
            assert np.all((result.standard_error >= 0) | ~answered)
            assert pickle.loads(pickle.dumps(result)) == result
            assert repr(result)
        by_default = name == "estimate" and not set(arguments) & {
            "bandwidth",
            "kernel",
            "variant",
            "dependence",
        }
        if by_default or name == "kde_bandwidth":
            assert np.all(((value > 0) & (value < np.inf)) | ~answered)
    assert [str(w) for w in caught if not issubclass(w.category, intsq.IntsqWarning)] == []
    np.testing.assert_array_equal(x, before)


def test_every_public_function_is_covered():
    takes_no_sample = {"cross_check", "reference"}
    assert {*CALLS, "tally"} == set(filter(str.islower, intsq.__all__)) - takes_no_sample


@pytest.mark.parametrize("name", CALLS)
@settings(max_examples=3 * settings().max_examples)
@given(columns(), st.data(), st.booleans(), st.sampled_from([None, None, "weights", "counts"]))
def test_any_floats_and_options(name, x, data, grouped, amounts):
    arguments = data.draw(CALLS[name])
    if amounts and name != "lower_bound":
        rng, orders = np.random.default_rng(data.draw(seeds)), data.draw(st.sampled_from([1, 12]))
        drawn = 10 ** rng.uniform(0, orders, len(x))
        drawn = drawn.round() if amounts == "counts" else drawn ** data.draw(st.integers(-20, 20))
        arguments[amounts] = (drawn, None) if "y" in arguments else drawn
    if grouped:
        labels = np.arange(len(x)) % 3
        arguments["groups"] = (
            (labels, np.arange(len(arguments["y"])) % 3) if "y" in arguments else labels
        )
    check(name, x, arguments)


@given(columns())
def test_any_floats_are_tallied_or_refused(x):
    if np.isinf(x).any():
        with pytest.raises(ValueError, match="infinite"):
            intsq.tally(x, nan_policy="omit")
    else:
        tally = intsq.tally(x, nan_policy="omit")
        np.testing.assert_array_equal(np.repeat(tally.values, tally.counts), np.sort(x[x == x]))


@given(
    columns(),
    st.floats() | junk,
    st.sampled_from(["hoeffding", "asymptotic", "sobolev"]),
    st.sampled_from(["two-sided", "less", "greater"]),
    positive,
    positive,
)
@example(np.arange(9.0), 1e-300, "hoeffding", "less", 1.0, 1.0)
def test_any_interval(x, level, method, alternative, smoothness, radius):
    ball = {"smoothness": smoothness, "radius": radius} if method == "sobolev" else {}
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", intsq.IntsqWarning)
        try:
            low, high = intsq.estimate(x).confidence_interval(
                level, method=method, alternative=alternative, **ball
            )
        except (ValueError, TypeError) as error:
            assert_has_cause(error, x, {"confidence_level": level} | ball)
        else:
            assert 0 <= low <= high


def test_an_estimate_whose_error_is_out_of_range_is_refused():
    tight = np.array([5, 3, 3, 1, 1, 0, 0, 0, 1, 4, 3, 5, 3, 1])
    check("haar_estimate", 1e-300 * (tight + 1e-9 * np.random.default_rng(0).normal(size=14)), {})


def test_a_series_whose_gaps_overflow_gives_no_stray_warning():
    x = np.r_[1e-295 * np.array([-6.99822686, 7.35304364, -35.6463462, -5.83880956, -55.66]), 7e13]
    check(
        "shannon_entropy", x, {"resolution": 0, "dependence": "serial", "degenerate_policy": "nan"}
    )
