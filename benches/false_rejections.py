"""How often the tests reject a true null, for each kind of data and each way of drawing it.

python -m benches.false_rejections [samples in a cell]
"""

import sys
import warnings

import numpy as np

from benches.report import publish_table
from simulations.true_nulls import DESIGNS, fit, kinds_for, two_samples

LEVELS = np.array([0.05, 0.01, 0.001])


def main(count):
    rows, rng = [], np.random.default_rng(0)
    for design in DESIGNS:
        rows.append([design])
        for test in (two_samples, fit):
            kinds = kinds_for(design)
            pvalues = np.array([test(rng, kind, design, count).pvalue for kind in kinds])
            rates = 100 * np.mean(pvalues[..., None] < LEVELS, axis=1)
            print(
                f"{design:34}{test.__name__:12}",
                *("{:4.1f} {:3.1f} {:4.2f} |".format(*r) for r in rates),
                flush=True,
            )
            worst = rates.max(axis=0)
            rows[-1] += [
                f"{rates[0, 0]:.1f}",
                f"{worst[0]:.1f}",
                f"{worst[1]:.1f}",
                f"{worst[2]:.2f}",
            ]
    columns = ["normal, 5%", "worst, 5%", "worst, 1%", "worst, 0.1%"]
    header = [
        "rows",
        *(f"{test}: {column}" for test in ("two samples", "fit") for column in columns),
    ]
    publish_table("accuracy.md", "size", header, rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 2000)
