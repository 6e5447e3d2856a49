"""Clocks for the speed benchmarks."""

import os
import subprocess
import sys
import timeit

import numpy as np


def seconds(calls, rounds=9):
    """The best time of each call. They take turns, so that a busy spell affects them all alike."""
    return np.min(
        [[timeit.timeit(call, number=1) for call in calls] for _ in range(rounds)], axis=0
    )


def fresh(code, **environment):
    """The numbers that `code` prints in a new interpreter."""
    output = subprocess.check_output(
        [sys.executable, "-W", "ignore", "-c", code], env=os.environ | environment
    )
    return [float(word) for word in output.split()]


def sort_unit():
    """NumPy's AVX-512 sort is slower than its AVX2 one on some processors; S is the faster."""
    code = (
        "import numpy as np, timeit; x = np.random.default_rng(0).standard_normal(10**6);"
        "print(min(timeit.repeat(lambda: np.sort(x), number=1, repeat=30)))"
    )
    return min(fresh(code) + fresh(code, NPY_DISABLE_CPU_FEATURES="X86_V4 AVX512_ICL AVX512_SPR"))
