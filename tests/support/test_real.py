"""A float and an array get the same bits from each function, and what NumPy would give."""

import itertools

import numpy as np
import pytest
from intsq._support import real

VALUES = [0.0, -0.0, 1e-320, 0.5, -2.5, 3.5, 3.0, -1.0, 800.0, 1e300, np.inf, -np.inf, np.nan]
UNARY = ["sqrt", "exp", "exp2", "log", "log2", "floor", "rint", "sign", "abs"]
BINARY = ["divide", "power", "hypot"]


@pytest.mark.parametrize("name", UNARY + BINARY)
def test_floats_and_arrays_agree_with_numpy(name, rng):
    values = [*VALUES, *rng.lognormal(0, 2, 20).tolist()]
    cases = list(itertools.product(values, repeat=1 + (name in BINARY)))
    one_by_one = [getattr(real, name)(*case) for case in cases]
    assert {*map(type, one_by_one)} == {float}
    with np.errstate(all="ignore"):
        np.testing.assert_array_equal(getattr(real, name)(*np.transpose(cases)), one_by_one)
        np.testing.assert_allclose(one_by_one, getattr(np, name)(*np.transpose(cases)), rtol=1e-14)


def test_cube_roots_of_cubes_are_exact(rng):
    roots = np.r_[1:2000, rng.integers(2**17, size=2000)].astype(float)
    assert (
        real.cbrt(roots**3).tolist() == roots.tolist() == [real.cbrt(k**3) for k in roots.tolist()]
    )
    np.testing.assert_allclose(real.cbrt(roots), np.cbrt(roots), rtol=1e-15)


@pytest.mark.parametrize("limit", [real.at_least, real.at_most])
@pytest.mark.parametrize("form", [float, np.atleast_1d])
def test_a_limit_keeps_a_nan_value_and_ignores_a_nan_limit(limit, form):
    assert np.isnan(limit(form(np.nan), form(1.0)))
    assert limit(form(1.0), form(np.nan)) == 1


def test_each_sample_takes_its_own_level():
    taken = real.at_level([5.0, np.array([1.0, 2.0, 3.0])], np.array([1.0, 0.0, np.nan]))
    np.testing.assert_array_equal(taken, [1, 5, np.nan])
