"""Time and memory, beside the peers in the same run. Needs Linux for the memory figures.

python benches/speed.py [--huge]        (--huge adds n = 10⁸, which needs 4 GB)
"""

import os
import platform
import re
import subprocess
import sys
import timeit
import warnings
from functools import partial
from pathlib import Path

import intsq
import numpy as np
from intsq import _core
from matplotlib.figure import Figure
from peers import PEERS, ours
from report import publish, publish_figure, publish_table

PAGE = "performance.md"
N = 10**6
rng = np.random.default_rng(0)
NORMAL = rng.standard_normal(N)
ROWS = NORMAL.reshape(-1, 100)


def seconds(calls, rounds=9):
    """The best time of each call. They take turns, so that a busy spell affects them all alike."""
    return np.min(
        [[timeit.timeit(call, number=1) for call in calls] for _ in range(rounds)], axis=0
    )


def adaptive(x, **options):
    return intsq.estimate(x, **options).confidence_interval()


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


def jobs():
    large, cauchy = rng.standard_normal(10 * N), rng.standard_cauchy(N)
    table = {
        "T_n, Epanechnikov, n = 10⁶": partial(intsq.u_statistic, NORMAL, 0.01),
        "T_n, Gaussian, n = 10⁶": partial(intsq.u_statistic, NORMAL, 0.01, kernel="gaussian"),
        "T_n, sinc, n = 10⁶": partial(intsq.u_statistic, NORMAL, 0.01, kernel="sinc"),
        "estimate and interval, normal, n = 10⁶": partial(adaptive, NORMAL),
        "the same, Cauchy": partial(adaptive, cauchy),
        "the same, normal, n = 10⁷": partial(adaptive, large),
        "the same, n = 10⁶, with weights": partial(adaptive, NORMAL, weights=rng.lognormal(size=N)),
        "the same, as a series": partial(adaptive, NORMAL, dependence="serial"),
        "a batch of 10,000 samples of 100": partial(adaptive, ROWS, axis=1),
        "1,000 single calls at n = 100": lambda **options: [
            adaptive(x, **options) for x in ROWS[:1000]
        ],
    }
    calls = [partial(call, workers=workers) for call in table.values() for workers in (1, 2)]
    times, unit = seconds(calls, 5).reshape(-1, 2), sort_unit()
    rows = [
        [name, f"{two * 1e3:.0f}", f"{two / unit:.2f}", f"{one / two:.2f}"]
        for name, (one, two) in zip(table, times, strict=True)
    ]
    publish_table(PAGE, "jobs", ["job", "ms", "in S", "gain from the second thread"], rows)
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    publish(
        PAGE,
        "machine",
        f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, vector path "
        f"`{_core.vector_paths()[0]}`; Python {platform.python_version()}, NumPy {np.__version__}. "
        f"S = {unit * 1e3:.1f} ms.",
    )


def peers():
    rows, figure = [], Figure(figsize=(8, 3.6), layout="constrained")
    ax = figure.subplots()
    for place, peer in enumerate(PEERS):
        x = NORMAL[: peer.n]
        exact = peer.exact(x) if peer.exact else ours(peer, x)
        error = abs(peer.statistic(x) / exact - 1)
        (theirs,), (mine,) = (
            seconds([partial(peer.statistic, x)], 3),
            seconds([partial(ours, peer, x)], 15),
        )
        size = f"{peer.n:,}"
        rows.append(
            [
                peer.name,
                peer.kernel,
                size,
                f"{theirs * 1e3:.0f}",
                f"{mine * 1e3:.1f}",
                f"{theirs / mine:.1f}",
                f"{error:.0e}",
            ]
        )
        ax.barh(
            [place - 0.2, place + 0.2], [theirs * 1e3, mine * 1e3], 0.4, color=["0.65", "#1f4e79"]
        )
    ax.set_yticks(
        range(len(PEERS)), [f"{peer.name}\nn = {peer.n:,}" for peer in PEERS], fontsize="small"
    )
    ax.set(xscale="log", xlabel="milliseconds for one bandwidth (grey: the peer; blue: intsq)")
    ax.invert_yaxis()
    publish_table(
        PAGE,
        "peers",
        ["peer", "intsq's kernel", "n", "peer, ms", "intsq, ms", "ratio", "peer's error"],
        rows,
    )
    publish_figure(figure, "peers")


def awkward_inputs():
    sizes = np.r_[N // 2, np.full(10, 25_000), np.full(5000, 50)]
    labels = np.repeat(np.arange(len(sizes)), sizes)
    inputs = {
        "normal": NORMAL,
        "sorted": np.sort(NORMAL),
        "reversed": np.sort(NORMAL)[::-1],
        "rounded to 0.1": NORMAL.round(1),
        "rounded to 0.0001": NORMAL.round(4),
        "single precision": NORMAL.astype(np.float32),
        "half zeros": NORMAL * (rng.random(N) < 0.5),
        "half rounded to 0.1": np.where(rng.random(N) < 0.5, NORMAL.round(1), NORMAL),
        "one far outlier": np.r_[NORMAL[1:], 1e15],
        "3 clusters, 10⁹ apart": NORMAL + 1e9 * rng.integers(0, 3, N),
        "100 tight clusters": 1e-6 * NORMAL + rng.integers(0, 100, N),
        "20,000 tight clusters": 1e-7 * NORMAL + rng.integers(0, 20_000, N),
    }
    calls = {name: partial(adaptive, x) for name, x in inputs.items()}
    calls["groups of 50 to 500,000"] = partial(adaptive, NORMAL, groups=labels)
    calls["the same, shuffled"] = partial(adaptive, NORMAL, groups=rng.permutation(labels))
    times = seconds(calls.values(), 5)
    rows = [[name, f"{time / times[0]:.2f}"] for name, time in zip(calls, times, strict=True)]
    publish_table(PAGE, "inputs", ["input, n = 10⁶", "time, relative to normal"], rows)


def vector_paths():
    def on(path):
        _core.force_vector_path(path)
        adaptive(NORMAL)

    paths = _core.vector_paths()[::-1]
    times = seconds([partial(on, path) for path in paths])
    rows = [[path, f"{time * 1e3:.0f}"] for path, time in zip(paths, times, strict=True)]
    publish_table(PAGE, "paths", ["vector path", "estimate and interval, n = 10⁶, ms"], rows)


MEMORY = """
import re, time, numpy as np, intsq
def kilobytes(field):
    return int(re.search(field + r":\\s*(\\d+)", open("/proc/self/status").read())[1])
x = np.random.default_rng(0).standard_normal({shape})
intsq.estimate(x.ravel()[:100]).confidence_interval()
before, start = kilobytes("VmRSS"), time.perf_counter()
result = intsq.estimate(x, axis=-1)
result.confidence_interval()
print(time.perf_counter() - start, (kilobytes("VmHWM") - before) * 1024, x.nbytes)
"""
IMPORT = """
import numpy, time
start = time.perf_counter()
import intsq
imported = time.perf_counter()
result = intsq.estimate([1, 2, 4, 8, 9])
estimated = time.perf_counter()
result.confidence_interval()
print(imported - start, estimated - imported, time.perf_counter() - estimated)
"""


def memory(huge):
    shapes = {
        "n = 10⁷": 10**7,
        "10,000 samples of 1,000": (10**4, 1000),
        "40,000 samples of 1,000": (4 * 10**4, 1000),
    }
    rows = []
    for name, shape in (shapes | ({"n = 10⁸": 10**8} if huge else {})).items():
        time, extra, size = fresh(MEMORY.format(shape=shape))
        rows.append([name, f"{time:.2f}", f"{extra / 1e6:.0f}", f"{extra / size:.2f}"])
    publish_table(
        PAGE,
        "memory",
        ["input", "seconds, first call", "extra peak, MB", "relative to the input"],
        rows,
    )
    imported, first, interval = 1e3 * np.min([fresh(IMPORT) for _ in range(9)], axis=0)
    publish(
        PAGE,
        "import",
        f"`import intsq` adds {imported:.0f} ms to NumPy's import. Modules load on first use: the "
        f"first estimate takes {first:.0f} ms more, and the first interval {interval:.0f} ms, "
        "for `scipy.special`.",
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", intsq.IntsqWarning)
    jobs()
    peers()
    awkward_inputs()
    vector_paths()
    memory("--huge" in sys.argv)
