"""Theorems 1 and 2 by simulation: the rate below smoothness ¼, and the variance above it.

python -m benches.theorems
"""

import math
import warnings

import intsq
import numpy as np
from matplotlib.figure import Figure

from benches.report import publish_figure, publish_table
from simulations.known_densities import NORMAL, Fractal

SIZES = np.array([1000, 4000, 16_000, 64_000])
REPLICATES = 400


def rules(alpha):
    return {
        "Theorem 1": {"bandwidth": intsq.KnownSmoothness(alpha)},
        "Section 4": {"bandwidth": intsq.GineNickl()},
        "default": {},
    }


def simulate(density, alpha):
    """For each rule, the errors by size and replicate."""
    errors = {name: [] for name in rules(alpha)}
    for n in SIZES:
        samples = density.draw(np.random.default_rng(n), (REPLICATES, n))
        for name, options in rules(alpha).items():
            errors[name].append(intsq.estimate(samples, axis=1, **options).estimate - density.theta)
    return {name: np.array(values) for name, values in errors.items()}


def rates(ax):
    rows = []
    for alpha, colour in ((0.1, "C0"), (0.2, "C1")):
        rate, slopes = 4 * alpha / (4 * alpha + 1), []
        errors = simulate(Fractal(alpha, 0.3), alpha)
        for (name, values), style in zip(errors.items(), ("o-", "s--", "^:"), strict=True):
            rmse = np.sqrt(np.mean(values**2, axis=1))
            slopes.append(f"{-np.polyfit(np.log(SIZES), np.log(rmse), 1)[0]:.2f}")
            ax.loglog(SIZES, rmse, style, color=colour, label=f"α = {alpha}, {name}")
        start = 0.7 * np.sqrt(np.mean(errors["Theorem 1"][0] ** 2))
        ax.loglog(SIZES, start * (SIZES / SIZES[0]) ** -rate, color="0.6", linewidth=1)
        rows.append([alpha, f"{rate:.2f}", *slopes])
    ax.set(xlabel="n", ylabel="RMSE", title="Below ¼ (grey: slope −4α/(4α + 1))")
    publish_table("accuracy.md", "rates", ["α", "4α/(4α + 1)", *rules(1)], rows)


def variances(ax):
    fractal, rows = Fractal(0.4), []
    normal_tau_squared = 1 / (2 * math.pi * math.sqrt(3)) - NORMAL.theta**2
    cases = (
        ("normal", NORMAL, 0.5, normal_tau_squared),
        ("α = 0.4", fractal, 0.4, fractal.tau_squared),
    )
    for (label, density, alpha, tau_squared), colour in zip(cases, ("C2", "C3"), strict=True):
        for (name, values), style in zip(
            simulate(density, alpha).items(), ("o-", "s--", "^:"), strict=True
        ):
            ratios = SIZES * values.var(axis=1, ddof=1) / (4 * tau_squared)
            ax.semilogx(SIZES, ratios, style, color=colour, label=f"{label}, {name}")
            rows.append([label, name, *(f"{ratio:.2f}" for ratio in ratios)])
    ax.axhline(1, color="0.6", linewidth=1)
    ax.set(xlabel="n", ylabel="n·Var / 4τ²", title="Above ¼ (grey: the limit)")
    publish_table(
        "accuracy.md", "variances", ["density", "rule", *(f"n = {n}" for n in SIZES)], rows
    )


def main():
    warnings.simplefilter("ignore", intsq.IntsqWarning)
    figure = Figure(figsize=(11, 4), layout="constrained")
    for draw, ax in zip((rates, variances), figure.subplots(1, 2), strict=True):
        draw(ax)
        ax.legend(fontsize="small", frameon=False)
    publish_figure(figure, "theorems")


if __name__ == "__main__":
    main()
