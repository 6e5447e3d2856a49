"""Draws the manual's pictures: `result.plot()`, and those that the tutorial's code saves.

python benches/figures.py
"""

import os

import intsq
import matplotlib
import numpy as np
from known_densities import BIMODAL, NORMAL, Fractal
from matplotlib.figure import Figure
from pages import run_page
from report import DOCS, DPI, publish_figure
from scipy import stats


def selections():
    rng = np.random.default_rng(0)
    samples = {
        "Smooth: settled": NORMAL.draw(rng, 5000),
        "Rough: still climbing": Fractal(0.15).draw(rng, 5000),
        "Rounded: stops above the step": BIMODAL.draw(rng, 5000).round(2),
    }
    figure = Figure(figsize=(13, 3.8), layout="constrained")
    for ax, (title, x) in zip(figure.subplots(1, 3), samples.items(), strict=True):
        intsq.estimate(x).plot(ax).set_title(title)
    publish_figure(figure, "selection")


def differences():
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=(2, 2000))
    results = [
        intsq.l2_distance(x, y + 0.3),
        intsq.l2_distance(x, np.r_[y[:1900], rng.normal(0.7, 0.02, 100)]),
        intsq.goodness_of_fit(rng.negative_binomial(8, 2 / 3, 500), stats.poisson(4)),
        intsq.l2_distance(x, y),
    ]
    figure = Figure(figsize=(10, 6.4), layout="constrained")
    for ax, result in zip(figure.subplots(2, 2).flat, results, strict=True):
        result.plot(ax)
    publish_figure(figure, "differences")


def tutorial():
    os.chdir(DOCS / "figures")
    matplotlib.rcParams.update({"backend": "agg", "savefig.dpi": DPI})
    run_page(DOCS / "tutorial.md")


if __name__ == "__main__":
    selections()
    differences()
    tutorial()
