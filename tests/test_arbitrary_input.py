"""Any floats and any options end in a valid result or a documented error."""

import pickle
import warnings

import intsq
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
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
    ),
)
adaptive = options(**resolution) | options(bandwidth=rules, **kernels, **resolution)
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
        lambda k, rest: {"order": k} | rest, st.integers(0, 7), options(**resolution)
    ),
    "kde_bandwidth": options(
        method=st.sampled_from(["sheather-jones", "sheather-jones-direct", "wand-jones"])
    ),
    "l2_distance": st.builds(lambda y, rest: {"y": y} | rest, columns(), options(**resolution)),
}
DOCUMENTED = "must|needed|needs|rescale|holds|use |pass "


def check(name, x, arguments):
    before = x.copy()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = getattr(intsq, name)(x, **arguments)
        except (ValueError, TypeError) as error:
            with pytest.raises(type(error), match=DOCUMENTED):
                raise
            return
        value = getattr(result, "estimate", getattr(result, "statistic", result))
        answered = ~np.isnan(value)
        excused = arguments.get("nan_policy") == "propagate" or any(
            w.category is intsq.DegenerateSampleWarning for w in caught
        )
        assert np.all(answered) or excused
        if hasattr(result, "confidence_interval"):
            low, high = result.confidence_interval()
            assert np.all((low <= high) | ~answered)
            assert np.all((result.standard_error >= 0) | ~answered)
            assert pickle.loads(pickle.dumps(result)) == result
            assert repr(result)
        by_default = name == "estimate" and not {"bandwidth", "kernel", "variant"} & set(arguments)
        if by_default or name == "kde_bandwidth":
            assert np.all(((value > 0) & (value < np.inf)) | ~answered)
    assert [str(w) for w in caught if not issubclass(w.category, intsq.IntsqWarning)] == []
    np.testing.assert_array_equal(x, before)


def test_every_public_function_is_covered():
    assert set(CALLS) == {name for name in intsq.__all__ if name.islower()} - {"reference"}


@pytest.mark.parametrize("name", CALLS)
@settings(max_examples=3 * settings().max_examples)
@given(columns(), st.data(), st.booleans())
def test_any_floats_and_options(name, x, data, grouped):
    arguments = data.draw(CALLS[name])
    if grouped:
        labels = np.arange(len(x)) % 3
        arguments["groups"] = (
            (labels, np.arange(len(arguments["y"])) % 3) if "y" in arguments else labels
        )
    check(name, x, arguments)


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
            with pytest.raises(type(error), match=DOCUMENTED):
                raise
        else:
            assert 0 <= low <= high
