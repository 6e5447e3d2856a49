"""The core's quantiles, against SciPy's."""

import numpy as np
import pytest
from intsq._results.interval import quantile
from scipy import stats


@pytest.mark.parametrize("freedom", [1.0, 2.0, 3.0, 7.5, 99.0, 1999.0, 2000.0, 1e7, np.inf])
def test_students_quantile_leaves_the_tail_that_was_asked_for(freedom):
    tails = np.array([1e-15, 1e-8, 1e-3, 0.025, 0.3, 0.5, 0.8, 0.999])
    law = stats.norm if freedom == np.inf else stats.t(freedom)
    np.testing.assert_allclose(
        law.sf([quantile(tail, freedom) for tail in tails]), tails, rtol=1e-8
    )
