"""The fast path and the reference against values that neither of them made."""

import json
from pathlib import Path

import intsq
import numpy as np
import pytest
from intsq import reference
from scipy import interpolate

FOLDER = Path(__file__).parents[2] / "crosscheck"
VECTORS = json.loads((FOLDER / "vectors.json").read_text())
R_VALUES = json.loads((FOLDER / "r_values.json").read_text())["samples"]

both_paths = pytest.mark.parametrize("path", [intsq, reference], ids=["fast", "reference"])


@both_paths
def test_statistics_and_variances_against_the_vectors(path):
    for case in VECTORS["statistics"] + VECTORS["weighted"]:
        x, h = VECTORS["samples"][case["sample"]], case["bandwidth"]
        options = {name: case[name] for name in ("kernel", "variant", "derivative") if name in case}
        options["weights"] = VECTORS["weights"].get(case.get("weights"))
        expected = pytest.approx(case["statistic"], abs=1e-11 * case["mean_absolute_term"], rel=0)
        result = path.hoeffding(x, h, **options)
        assert path.u_statistic(x, h, **options) == expected, case
        assert result.statistic == expected, case
        for name in ("pi1_variance", "pi2_variance", "variance"):
            assert abs(getattr(result, name) - case[name]) <= 1e-11 * case["mean_squared_term"], (
                case
            )


@pytest.mark.parametrize("case", VECTORS["selections"], ids=lambda case: case["sample"])
def test_section_4_against_the_vectors(case):
    x, kernel = VECTORS["samples"][case["sample"]], case["kernel"]
    constants = {name: case[name] for name in ("delta", "rho", "ell", "bound")}
    slow = reference.gine_nickl(x, kernel=kernel, **constants)
    fast = intsq.estimate(x, bandwidth=intsq.GineNickl(**constants), kernel=kernel, resolution=0)
    for name in ("bandwidths", "statistics"):
        np.testing.assert_allclose(
            [getattr(slow, name), getattr(fast.path, name)], [case[name]] * 2, rtol=1e-11
        )
    np.testing.assert_allclose(slow.thresholds, case["thresholds"], rtol=1e-11)
    np.testing.assert_allclose(fast.path.thresholds[0, 1:], case["thresholds"][1:], rtol=1e-11)
    assert (slow.bandwidth, fast.bandwidth) == pytest.approx((case["bandwidth"],) * 2, rel=1e-13)


@both_paths
@pytest.mark.parametrize("name", R_VALUES)
def test_against_r(path, name):
    case = R_VALUES[name]
    for k, psi in enumerate(case["kfe"]):
        found = path.u_statistic(case["x"], case["g"], kernel="gaussian", derivative=k)
        assert found == pytest.approx((-1) ** k * psi, rel=1e-10, abs=0)
    for method, bandwidth in case["bandwidths"].items():
        assert path.kde_bandwidth(case["x"], method=method) == pytest.approx(bandwidth, rel=2e-4)


def test_spline_kernels_against_scipy():
    u = np.linspace(-1.2, 1.2, 97)
    element = interpolate.BSpline.basis_element(np.linspace(-1, 1, 5), extrapolate=False)
    wide, narrow = (2 * k * np.nan_to_num(element(k * u)) for k in (1, 2))
    expected = {
        "spline": wide,
        "spline-jackknife": 2 * narrow - wide,
        "spline-sheppard": 1.5 * narrow - 0.5 * wide,
    }
    for kernel, values in expected.items():
        np.testing.assert_allclose(reference.kernel_values(u, kernel=kernel), values, atol=1e-13)
