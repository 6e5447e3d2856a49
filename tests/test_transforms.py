"""`renyi_entropy` and `wilcoxon_scale`."""

import math

import intsq
import pytest
from hypothesis import given
from hypothesis import strategies as st
from intsq import reference
from strategies import smooth_samples


@given(smooth_samples(), st.floats(1.1, 10))
def test_entropy_and_scale_match_the_reference(x, base):
    entropy, scale, theta = (
        intsq.renyi_entropy(x, base=base),
        intsq.wilcoxon_scale(x),
        intsq.estimate(x),
    )
    assert entropy.estimate == pytest.approx(
        reference.renyi_entropy(x, theta.bandwidth, kernel=theta.kernel, base=base)
    )
    assert scale.estimate == pytest.approx(
        reference.wilcoxon_scale(x, theta.bandwidth, kernel=theta.kernel)
    )
    low, high = theta.confidence_interval(0.9)
    assert entropy.confidence_interval(0.9) == pytest.approx(
        (-math.log(high, base), -math.log(low, base))
    )
    assert scale.confidence_interval(0.95, alternative="less") == pytest.approx(
        (0, 1 / math.sqrt(12) / low)
    )


@pytest.mark.parametrize(
    ("function", "truth"),
    [(intsq.renyi_entropy, math.log(4)), (intsq.wilcoxon_scale, 4 / math.sqrt(12))],
)
def test_entropy_and_scale_of_the_laplace_density(function, truth, rng):
    result = function(rng.laplace(size=(500, 2000)), axis=1)
    assert result.estimate.mean() == pytest.approx(truth, rel=0.01)
    assert result.standard_error.mean() == pytest.approx(result.estimate.std(), rel=0.12)
