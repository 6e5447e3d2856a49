"""Ways of passing the same sample give the same answer, whatever the function and the options."""

from functools import partial

import intsq
import numpy as np
import pytest
from checks import assorted, numbers
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special
from strategies import seeds

pytestmark = pytest.mark.filterwarnings("ignore::intsq.IntsqWarning")
SECOND = np.random.default_rng(0).normal(size=60)


def two_samples(x, weights=None, counts=None, clusters=None, groups=None, **options):
    """Against one other sample, which each group gets."""
    copies = 1 if groups is None else 2
    labels = np.tile(np.arange(60) // 3 + 1000, copies)
    return intsq.l2_distance(
        x,
        np.tile(SECOND, copies),
        weights=(weights, None),
        counts=(counts, None),
        clusters=None if clusters is None else (clusters, labels),
        groups=None if groups is None else (groups, np.repeat([0, 1], 60)),
        **options,
    )


INDEPENDENT = {
    "bandwidth": partial(intsq.kde_bandwidth, method="adaptive"),
    "hoeffding": partial(intsq.hoeffding, bandwidth=0.37),
}
CALLS = INDEPENDENT | {
    "estimate": intsq.estimate,
    "Gaussian": partial(intsq.wilcoxon_scale, kernel="gaussian"),
    "Shannon": intsq.shannon_entropy,
    "Haar": intsq.haar_estimate,
    "derivative": partial(intsq.derivative_functional, order=1),
    "fit": partial(intsq.goodness_of_fit, cdf=special.ndtr),
    "two samples": two_samples,
}


def shuffled(rng, rows):
    order = rng.permutation(len(rows["x"]))
    return {name: column[order] for name, column in rows.items()}


def padded(rng, rows, how):
    places = rng.integers(len(rows["x"]), size=5)
    absent = np.insert(np.zeros(len(rows["x"]), bool), places, True)
    rows = {name: np.insert(column, places, 1) for name, column in rows.items()}
    if how == "masked":
        return rows | {"x": np.ma.array(rows["x"], mask=absent)}
    if how == "NaN":
        return rows | {"x": np.where(absent, np.nan, rows["x"]), "nan_policy": "omit"}
    return rows | {how: rows.get(how, 1) * ~absent}


def spelt_out(rng, rows):
    return {k: np.repeat(own, rows.get("counts", 1)) for k, own in rows.items() if k != "counts"}


def beside_another(rng, rows):
    both = {name: np.repeat(column, 2) for name, column in rows.items()}
    both["x"][1::2] = rng.normal(size=len(rows["x"]))
    return both | {"groups": np.tile([0, 1], len(rows["x"]))}


def rescaled(rng, rows):
    return rows | {"weights": 2.0**-300 * rows.get("weights", np.ones(len(rows["x"])))}


CHANGES = [shuffled, spelt_out, beside_another, rescaled]
CHANGES += [partial(padded, how=how) for how in ("masked", "NaN", "weights", "counts")]


@pytest.mark.parametrize("name", CALLS)
@settings(max_examples=2 * settings().max_examples)
@given(
    seeds,
    st.integers(0, 7),
    st.integers(30, 300),
    st.sets(st.sampled_from(["weights", "counts"])),
    st.sampled_from([None, "serial", "clusters"]),
    st.sampled_from(CHANGES),
)
def test_the_form_of_a_sample_does_not_matter(name, seed, kind, n, amounts, dependence, change):
    rng = np.random.default_rng(seed)
    drawn = {"weights": rng.lognormal(0, 0.5, n), "counts": rng.integers(1, 4, n)}
    rows = {"x": assorted(rng, [n] * 8)[kind]} | {key: drawn[key] for key in amounts}
    call = partial(CALLS[name], degenerate_policy="nan")
    if dependence == "clusters" and name not in INDEPENDENT:
        rows["clusters"] = rng.integers(n // 3, size=n)
    elif dependence and name not in INDEPENDENT and change is not shuffled:
        call = partial(call, dependence="serial")
    changed = numbers(call(**change(rng, rows)))
    changed = changed[0] if change is beside_another else changed
    np.testing.assert_allclose(changed, numbers(call(**rows)), rtol=1e-6, atol=1e-9)
