"""Results, rules, kernels and warnings pickle, and the pickles of each release keep opening.

To store a release's pickles, run this file with the oldest NumPy that the package declares.
"""

import pickle
from pathlib import Path

import intsq
import numpy as np
import pytest

STORED = Path(__file__).parent / "pickles"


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
    ]


@pytest.mark.parametrize("protocol", [2, pickle.HIGHEST_PROTOCOL])
def test_round_trip(protocol):
    assert pickle.loads(pickle.dumps(objects(), protocol)) == objects()
    warning = pickle.loads(pickle.dumps(intsq.TiesWarning("cause"), protocol))
    assert (type(warning), warning.args) == (intsq.TiesWarning, ("cause",))


@pytest.mark.filterwarnings("ignore:numpy.core:DeprecationWarning")
@pytest.mark.parametrize("release", ["0.1.0"])
def test_stored_pickles_open_whole(release):
    stored = pickle.loads((STORED / f"{release}.pickle").read_bytes())
    assert list(map(type, stored)) == list(map(type, objects()))
    for item in stored:
        public = [name for name in dir(item) if not name.startswith("_")]
        assert all(hasattr(item, name) for name in public)
        if hasattr(item, "confidence_interval"):
            table = item.to_dict()
            assert np.all((table["low"] <= table["estimate"]) & (table["estimate"] < table["high"]))


if __name__ == "__main__":
    STORED.mkdir(exist_ok=True)
    (STORED / f"{intsq.__version__}.pickle").write_bytes(pickle.dumps(objects(), 4))
