"""Time and peak memory for a sample that is tallied through Dask, and never held whole.

python -m benches.larger_than_memory
"""

import multiprocessing
import resource
import time

import dask.array as da
import intsq

from benches.report import publish_table


def measure(n):
    """In a process of its own, so that the peak is this size's."""
    x = da.random.default_rng(0).standard_normal(n, chunks=4 * 10**6)
    start = time.perf_counter()
    result = intsq.estimate(intsq.tally(x))
    seconds = time.perf_counter() - start
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    shown = f"{result.estimate:.6f} ± {result.standard_error:.6f}"
    return [f"{n:,}", f"{seconds:.1f}", f"{megabytes:.0f}", shown]


if __name__ == "__main__":
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        rows = [pool.apply(measure, (n,)) for n in (10**8, 10**9)]
    header = ["values", "seconds", "peak MB of the process", "θ, which is 0.282095"]
    publish_table("performance.md", "tally", header, rows)
