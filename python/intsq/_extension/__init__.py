"""The one package that talks to the Rust core. Each feature has a module, as in `src/bindings`.

Sums are of K(u), not K(u)/h, so they have no units. A bandwidth that is NaN or out of range costs
nothing and gives NaN. A record here has the name and the fields of one in the core, which
`tests/test_boundary.py` checks; the core reads its arguments' fields by name.
"""

from intsq._core import (
    CERTAIN,
    DOUBTFUL,
    LEAST_EFFECTIVE_SIZE,
    TYPICAL_THETA,
    VERSION,
    order_by_code,
    student_quantile,
)
from intsq._core import Kernel as CoreKernel
from intsq._extension.samples import Moments, Rows, Samples, SampleSizes, Spacing

#: Beyond these, 1/h or the kernel's support leaves the range of a double.
LEAST_BANDWIDTH, MOST_BANDWIDTH = 1e-300, 1e300

__all__ = [
    "CERTAIN",
    "DOUBTFUL",
    "LEAST_BANDWIDTH",
    "LEAST_EFFECTIVE_SIZE",
    "MOST_BANDWIDTH",
    "TYPICAL_THETA",
    "VERSION",
    "CoreKernel",
    "Moments",
    "Rows",
    "SampleSizes",
    "Samples",
    "Spacing",
    "order_by_code",
    "student_quantile",
]
