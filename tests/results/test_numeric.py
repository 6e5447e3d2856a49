"""A result stands in for its estimate."""

import math
import operator

import intsq
import numpy as np
import pytest

X = np.random.default_rng(4).normal(size=(3, 200))
BINARY = ["add", "sub", "mul", "truediv", "floordiv", "mod", "pow", "lt", "le", "gt", "ge"]


@pytest.mark.parametrize("operation", [*(getattr(operator, name) for name in BINARY), divmod])
@pytest.mark.parametrize("x", [X[0], X.T])
def test_binary_operators(operation, x):
    result, other = intsq.shannon_entropy(x), intsq.estimate(x)
    for given, plain in ((2, 2), (0.3, 0.3), (other, other.estimate), (np.ones(3), np.ones(3))):
        np.testing.assert_array_equal(operation(result, given), operation(result.estimate, plain))
        np.testing.assert_array_equal(operation(given, result), operation(plain, result.estimate))


@pytest.mark.parametrize(
    "use",
    [operator.pos, int, round, math.trunc, math.ceil, "{:8.3f}".format, lambda r: round(r, 2)],
)
def test_functions_of_one_number(use):
    result = intsq.shannon_entropy(X[0])
    assert repr(use(result)) == repr(use(result.estimate))


def test_results_sort_but_equal_no_number():
    results = [*map(intsq.estimate, X)]
    assert [each.estimate for each in sorted(results)] == sorted(map(float, results))
    assert max(results) != max(results).estimate
    assert f"{results[0]}" == repr(results[0])


def test_an_array_is_copied_unless_that_is_forbidden():
    batch = intsq.estimate(X, axis=1)
    assert batch.__array__(copy=False) is batch.estimate
    assert not np.shares_memory(np.array(batch), batch.estimate)
    for result, dtype in ((batch, np.float32), (intsq.estimate(X[0]), None)):
        with pytest.raises(ValueError, match="without a copy"):
            result.__array__(dtype, copy=False)
