"""How time and memory grow with n, and what starting up costs. Needs Linux.

python -m benches.growth
"""

import numpy as np

from benches.report import publish, publish_table
from benches.timing import fresh

PAGE = "performance.md"
MEASURE = """
import re, timeit, numpy as np
from intsq import *
from scipy.stats import norm
def kilobytes(field):
    return int(re.search(field + r":\\s*(\\d+)", open("/proc/self/status").read())[1])
rng = np.random.default_rng(0)
x, y = rng.standard_normal((2, {n}))
w, labels = rng.lognormal(size={n}), rng.integers({n} // 200, size={n})
single, half_zeros = x.astype(np.float32), x * (y > 0)
open("/proc/self/clear_refs", "w").write("5")  # Resets the peak.
before = kilobytes("VmRSS")
{call}
extra = (kilobytes("VmHWM") - before) * 1024
print(min(timeit.repeat(lambda: {call}, number=1, repeat=2)), extra)
"""
#: Each call, with the number of columns that it reads.
CALLS = {
    "u_statistic(x, 0.01)": 1,
    "hoeffding(x, 0.01, per_observation=True)": 1,
    "estimate(x)": 1,
    "estimate(half_zeros)": 1,
    "estimate(single)": 1,
    "estimate(x, weights=w)": 2,
    "estimate(x, groups=labels)": 2,
    "estimate(x, dependence='serial')": 1,
    "estimate(x, clusters=labels)": 2,
    "l2_distance(x, y)": 2,
    "l2_distance(x, y, dependence='serial')": 2,
    "goodness_of_fit(x, norm)": 1,
    "goodness_of_fit(x, norm, dependence='serial')": 1,
    "derivative_functional(x, order=2)": 1,
    "kde_bandwidth(x, method='adaptive')": 1,
    "shannon_entropy(x)": 1,
    "shannon_entropy(single)": 1,
    "haar_statistic(x, 8)": 1,
    "haar_estimate(x)": 1,
}
IMPORT = """
import numpy, time
start = time.perf_counter()
import intsq
imported = time.perf_counter()
intsq.estimate([1, 2, 4, 8, 9]).confidence_interval()
print(imported - start, time.perf_counter() - imported)
"""


def growth():
    rows = []
    for call, columns in CALLS.items():
        (small, _), (large, extra) = (fresh(MEASURE.format(n=n, call=call)) for n in (10**6, 10**7))
        relative = extra / (8 * columns * 10**7)
        rows.append([f"`{call}`", f"{large:.2f}", f"{large / small:.0f}", f"{relative:.1f}"])
    header = ["call, n = 10⁷", "seconds", "times as long as at 10⁶", "extra memory, in inputs"]
    publish_table(PAGE, "growth", header, rows)


def start_up():
    imported, first = 1e3 * np.min([fresh(IMPORT) for _ in range(9)], axis=0)
    publish(
        PAGE,
        "import",
        f"`import intsq` adds {imported:.1f} ms to NumPy's import. Modules load on first use, so "
        f"the first estimate and interval take {first:.0f} ms. SciPy is not imported.",
    )


if __name__ == "__main__":
    growth()
    start_up()
