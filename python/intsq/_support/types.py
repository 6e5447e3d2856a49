"""The shapes that the method works in.

A quantity of each sample is a `Real`: a float for one sample, and an array for a block. A quantity
of each bandwidth is a list of those. One formula then serves both, with the same bits, and a single
call pays for float arithmetic only.
"""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Booleans: TypeAlias = NDArray[np.bool_]
Labels: TypeAlias = NDArray[np.generic]
Real: TypeAlias = float | Floats
Whole: TypeAlias = int | Integers
Truth: TypeAlias = bool | Booleans
#: Largest bandwidth first. In a block, a sample is NaN at the levels that it does not have.
Levels: TypeAlias = Sequence[Real]
#: What a pickle holds of an object.
State: TypeAlias = dict[str, object]
#: Where each sample starts among a block's rows, and where it ends. None for a single sample.
Bounds: TypeAlias = tuple[Integers, Integers] | None
#: Beyond these, 1/h or the kernel's support leaves the range of a double.
LEAST_BANDWIDTH, MOST_BANDWIDTH = 1e-300, 1e300
