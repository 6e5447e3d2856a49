"""Every public function's time, beside the peer that a user would pick, in one run.

python -m benches.speed
"""

import os
import platform
import re
import warnings
from functools import partial
from pathlib import Path

import intsq
import numpy as np
import pandas as pd
from intsq import _core
from scipy import stats

from benches.peers import PEERS, RIVALS, ours
from benches.report import publish, publish_table
from benches.timing import seconds, sort_unit

PAGE = "performance.md"
N = 10**6
rng = np.random.default_rng(0)
NORMAL = rng.standard_normal(N)
ROWS = NORMAL.reshape(-1, 100)
SHAPES = {"n = 100": [100], "3,000": [3000], "10⁵": [10**5], "10⁶": [N], "2,000 × 100": [2000, 100]}


def adaptive(x, **options):
    return intsq.estimate(x, **options).confidence_interval()


def one_by_one(samples, **options):
    return [adaptive(x, **options) for x in samples]


def jobs():
    large, cauchy = rng.standard_normal(10 * N), rng.standard_cauchy(N)
    series = [pd.Series(x) for x in ROWS[:1000].round(2)]
    labels = pd.Series(rng.integers(5000, size=N), dtype="category")
    table = {
        "T_n(0.01), Epanechnikov kernel": partial(intsq.u_statistic, NORMAL, 0.01),
        "T_n(0.01), Gaussian kernel": partial(intsq.u_statistic, NORMAL, 0.01, kernel="gaussian"),
        "T_n(0.01), sinc kernel": partial(intsq.u_statistic, NORMAL, 0.01, kernel="sinc"),
        "`estimate` and its interval": partial(adaptive, NORMAL),
        "the same, Cauchy data": partial(adaptive, cauchy),
        "the same, n = 10⁷": partial(adaptive, large),
        "the same, with weights": partial(adaptive, NORMAL, weights=rng.lognormal(size=N)),
        "the same, as a series": partial(adaptive, NORMAL, dependence="serial"),
        "the same, Gaussian kernel": partial(adaptive, NORMAL, kernel="gaussian"),
        "the same, in 5,000 shuffled categories": partial(adaptive, NORMAL, groups=labels),
        "`l2_distance`": partial(intsq.l2_distance, NORMAL, rng.standard_normal(N)),
        "`goodness_of_fit`": partial(intsq.goodness_of_fit, NORMAL, stats.norm),
        "`kde_bandwidth`, adaptive": partial(intsq.kde_bandwidth, NORMAL, method="adaptive"),
        "`shannon_entropy`": partial(intsq.shannon_entropy, NORMAL),
        "`derivative_functional`, order 2": partial(intsq.derivative_functional, NORMAL, order=2),
        "`haar_estimate`": partial(intsq.haar_estimate, NORMAL),
        "`estimate` on a batch of 10,000 samples of 100": partial(adaptive, ROWS, axis=1),
        "the same, rounded to 0.01": partial(adaptive, ROWS.round(2), axis=1),
        "a batch of 50,000 samples of 20": partial(adaptive, ROWS.reshape(-1, 20), axis=1),
        "1,000 single calls at n = 100": partial(one_by_one, ROWS[:1000]),
        "the same, on rounded pandas Series": partial(one_by_one, series),
    }
    calls = [partial(call, workers=workers) for call in table.values() for workers in (1, 2)]
    times, unit = seconds(calls, 5).reshape(-1, 2), sort_unit()
    rows = [
        [name, f"{one * 1e3:.0f}", f"{two * 1e3:.0f}", f"{two / unit:.1f}"]
        for name, (one, two) in zip(table, times, strict=True)
    ]
    publish_table(
        PAGE, "jobs", ["job", "one thread, ms", "two threads, ms", "two threads, in S"], rows
    )
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    publish(
        PAGE,
        "machine",
        f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, vector path "
        f"`{_core.vector_paths()[0]}`; Python {platform.python_version()}, NumPy {np.__version__}. "
        f"S = {unit * 1e3:.1f} ms.",
    )


def beside(theirs, mine):
    """Milliseconds for the peer, and for intsq on one thread and on two."""
    own = seconds([partial(mine, workers=workers) for workers in (1, 2)], 5)
    return 1e3 * np.r_[seconds([theirs], 3), own]


def rivals():
    """Our time over the peer's, each with its defaults."""
    data, rows = [rng.standard_normal((2, *shape)) for shape in SHAPES.values()], []
    for rival in RIVALS:
        rows.append([rival.job, rival.peer])
        for x, y in data:
            if x.size < rival.least_size or (x.ndim > 1 and not rival.batches):
                rows[-1].append("–")
                continue
            calls = [partial(call, x, y) for call in (rival.ours, rival.theirs)]
            # Short calls are repeated, so that the clock can tell them apart.
            repeats = range(max(1, 10_000 // x.size))
            mine, theirs = seconds(
                [lambda c=call, r=repeats: [c() for _ in r] for call in calls], 5
            )
            rows[-1].append(f"{mine / theirs:.2f}")
    publish_table(PAGE, "rivals", ["intsq", "peer", *SHAPES], rows)


def peers():
    rows = []
    for peer in PEERS:
        x = NORMAL[: peer.n]
        exact = peer.exact(x) if peer.exact else ours(peer, x)
        error = abs(peer.statistic(x) / exact - 1)
        times = beside(partial(peer.statistic, x), partial(ours, peer, x))
        shown = (f"{time:.1f}" for time in times)
        rows.append([peer.name, peer.kernel, f"{peer.n:,}", *shown, f"{error:.0e}"])
    header = ["peer", "intsq's kernel", "n", "peer, ms", "one thread, ms", "two threads, ms"]
    publish_table(PAGE, "peers", [*header, "peer's error"], rows)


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
        "six significant digits": np.char.mod("%g", NORMAL).astype(float),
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


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    jobs()
    rivals()
    peers()
    awkward_inputs()
    vector_paths()
