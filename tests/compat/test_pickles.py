"""Results, rules, kernels and warnings pickle, and the pickles of each release keep opening.

To store a release's pickles, and what that release showed for them, run this file with the oldest
NumPy that the package declares.
"""

import dataclasses
import json
import pickle
import re
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import intsq
import numpy as np
import pytest
from intsq._support.storage import FORMAT, Stored

STORED = Path(__file__).parent / "pickles"
INTERVALS = {
    "interval": {},
    "asymptotic": {"method": "asymptotic"},
    "sobolev": {"method": "sobolev", "smoothness": 0.4, "radius": 2.0},
}


def objects():
    x = np.sin(np.arange(1.0, 41.0) ** 2)
    kernel = intsq.PiecewisePolynomial([0, 1], [[1, -1]])
    return [
        kernel,
        intsq.GineNickl(rho=3, ell=0.5),
        intsq.KnownSmoothness(0.2),
        intsq.estimate(x),
        intsq.estimate(x.round(1), groups=["a", "b"] * 20),
        intsq.estimate(x, kernel=kernel, bandwidth=0.5),
        intsq.estimate(x).path,
        intsq.estimate(x).confidence_interval(),
        intsq.hoeffding(x, [0.5, 1], per_observation=True),
        intsq.renyi_entropy(x),
        intsq.derivative_functional(x, order=1),
        intsq.l2_distance(x[:25], x[25:] + 1),
        intsq.goodness_of_fit(x, lambda values: (values + 1) / 2),
        intsq.shannon_entropy(x.reshape(20, 2)),
        intsq.haar_estimate(x),
        intsq.estimate(x, weights=2 + x, counts=np.arange(40) % 3),
        intsq.wilcoxon_scale(x, dependence="serial"),
        intsq.estimate(x, clusters=np.arange(40) // 4),
        intsq.estimate(np.tile(x, 3)).flags,
        intsq.estimate(np.random.default_rng(0).gamma(0.7, size=30_000)),
        intsq.shannon_entropy(x, clusters=np.arange(40) // 4),
        intsq.tally(x.round(1)),
        intsq.estimate(x, bandwidth=intsq.GineNickl(delta=0.9, scale="spread")),
        intsq.l2_distance(x[:20], x[20:] + 1, groups=(None, ["a", "b"] * 10)),
        intsq.wilcoxon_scale(x.reshape(20, 2), fitted=1),
    ]


@pytest.mark.parametrize("protocol", [2, pickle.HIGHEST_PROTOCOL])
def test_round_trip(protocol):
    assert pickle.loads(pickle.dumps(objects(), protocol)) == objects()
    warning = pickle.loads(pickle.dumps(intsq.TiesWarning("cause"), protocol))
    assert (type(warning), warning.args) == (intsq.TiesWarning, ("cause",))


def shown(item):
    """Everything public, as plain data."""
    if isinstance(item, np.dtype):
        return item.name
    if not type(item).__module__.startswith("intsq"):
        if isinstance(item, tuple) and item and dataclasses.is_dataclass(item[0]):
            return {str(place): shown(own) for place, own in enumerate(item)}
        if isinstance(item, np.ndarray | np.generic | tuple):
            return np.asarray(item).tolist()
        return item
    public = {name: getattr(item, name) for name in dir(item) if not name.startswith("_")}
    view = {name: shown(value) for name, value in public.items() if not callable(value)}
    if hasattr(item, "to_dict"):
        view["to_dict"] = {name: shown(column) for name, column in item.to_dict().items()}
    for name, options in INTERVALS.items():
        has_methods = public.get("kernel") is not None or "integrated_square" in public
        if "confidence_interval" in public and (has_methods or not options):
            view[name] = shown(item.confidence_interval(0.9, **options))
    return view | {"class": type(item).__name__}


def assert_holds(now, then, where):
    """`now` may have more fields."""
    if isinstance(then, dict):
        for name, value in then.items():
            assert_holds(now[name], value, f"{where}.{name}")
    elif np.asarray(then).dtype.kind == "f":
        np.testing.assert_allclose(now, then, rtol=1e-9, err_msg=where)
    else:
        assert now == then, where


@pytest.mark.filterwarnings("ignore:the paper's limit interval")
@pytest.mark.filterwarnings("ignore:numpy.core:DeprecationWarning")
@pytest.mark.parametrize("path", sorted(STORED.glob("*.pickle")), ids=lambda path: path.stem)
def test_stored_pickles_show_what_their_release_showed(path):
    stored = pickle.loads(path.read_bytes())
    expected = json.loads(path.with_suffix(".json").read_text())
    for items in (stored, pickle.loads(pickle.dumps(stored))):
        for item, then in zip(items, expected, strict=True):
            assert_holds(shown(item), then, then["class"])


def test_the_first_format_opens_before_anything_else_is_imported():
    code = "import pickle, sys; print(len(pickle.load(open(sys.argv[1], 'rb'))))"
    command = [sys.executable, "-W", "ignore", "-c", code, STORED / "0.1.0.pickle"]
    assert subprocess.check_output(command, text=True).strip() == "12"


@pytest.mark.parametrize("item", [*objects(), intsq.TiesWarning("cause")], ids=type)
def test_a_pickle_names_public_classes_and_its_format(item):
    stored = pickle.dumps(item, 2)
    assert b"intsq._" not in stored
    number = re.search(rb"format(?:q.)?K(.)", stored, re.DOTALL)
    with pytest.raises(pickle.UnpicklingError, match=r"format 99.*upgrade"):
        pickle.loads(stored[: number.start(1)] + bytes([99]) + stored[number.end(1) :])


def reopened(cls, state):
    item = object.__new__(cls)
    item.__setstate__(state)
    return item


class Inner(NamedTuple):
    old: float
    new: float = 2.0


@dataclasses.dataclass(frozen=True)
class Grown(Stored):
    inner: Inner
    new: str = "default"


def test_a_new_field_with_a_default_opens_an_older_pickle():
    assert reopened(Grown, {"format": FORMAT, "inner": {"old": 1.0}}) == Grown(Inner(1.0))


@pytest.mark.parametrize("nested", [False, True])
def test_a_field_from_a_later_release_asks_for_an_upgrade(nested):
    state = intsq.estimate(np.sin(np.arange(40.0) ** 2)).__getstate__()
    (state["_interval"] if nested else state)["later"] = 1.0
    with pytest.raises(pickle.UnpicklingError, match=r"'later'.*upgrade intsq"):
        reopened(intsq.EstimateResult, state)


def test_an_opened_result_can_be_copied_with_a_change():
    result = pickle.loads(pickle.dumps(intsq.estimate(np.sin(np.arange(40.0) ** 2))))
    changed = dataclasses.replace(result, n=0)
    assert (changed.n, changed.flags, changed.path) == (0, result.flags, result.path)


def store(items, version):
    (STORED / f"{version}.json").write_text(json.dumps([shown(item) for item in items]) + "\n")
    (STORED / f"{version}.pickle").write_bytes(pickle.dumps(items, 4))


if __name__ == "__main__":
    report = intsq.cross_check(lambda x, h: np.mean(abs(x[:, None] - x) < h) / (2 * h))
    with_unit = dataclasses.replace(intsq.tally([0.0, 0.5, 0.5]), resolution=0.5, unit="mm")
    notices = [intsq.RoughnessWarning("cause"), intsq.FineDetailWarning("cause")]
    store([*objects(), report, with_unit, *notices], intsq.__version__)
