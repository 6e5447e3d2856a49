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


def tutorial():
    os.chdir(DOCS / "figures")
    matplotlib.rcParams.update({"backend": "agg", "savefig.dpi": DPI})
    run_page(DOCS / "tutorial.md")


if __name__ == "__main__":
    selections()
    tutorial()
