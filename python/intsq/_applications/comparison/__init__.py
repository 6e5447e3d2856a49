"""`l2_distance` and `goodness_of_fit`, which are in `functions`. The core computes their p-values.

Two samples are a `pair`, which has a `distance` with a `variance`. One sample has a `divergence`
from a `cdf`. `ties` says whether the recording decides the test, and a `result` keeps a `picture`.
"""
