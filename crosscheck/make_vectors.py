"""Writes vectors.json from the definitions, in 50-digit arithmetic. It does not use intsq.

python crosscheck/make_vectors.py
"""

import json
import random
from itertools import combinations, permutations
from math import perm
from pathlib import Path

from mpmath import mp, mpf

mp.dps = 50
HALF = mpf(1) / 2


def compact(formula):
    return lambda u: formula(abs(u)) if abs(u) <= 1 else mpf(0)


triangular = compact(lambda u: 1 - u)
KERNELS = {
    "box": compact(lambda u: HALF),
    "triangular": triangular,
    "epanechnikov": compact(lambda u: 3 * (1 - u**2) / 4),
    "biweight": compact(lambda u: 15 * (1 - u**2) ** 2 / 16),
    "triweight": compact(lambda u: 35 * (1 - u**2) ** 3 / 32),
    "jackknife": lambda u: 4 * triangular(2 * u) - triangular(u),
    "gaussian": mp.npdf,
    "sinc": lambda u: mp.sinc(u) / mp.pi,
}


def convolution(name, u):
    if name == "gaussian":
        return mp.npdf(u, 0, mp.sqrt(2))
    corners = sorted(c + shift for c in (-1, -HALF, 0, HALF, 1) for shift in (0, u))
    return mp.quad(
        lambda t: KERNELS[name](t) * KERNELS[name](u - t), corners, method="gauss-legendre"
    )


def pair_function(name, variant, derivative):
    function = {
        "plain": KERNELS[name],
        "convolved": lambda u: convolution(name, u),
        "bickel-ritov": lambda u: 2 * KERNELS[name](u) - convolution(name, u),
    }[variant]
    if derivative == 0:
        return function
    return lambda u: (-1) ** derivative * mp.diff(function, u, 2 * derivative)


def statistic_case(sample, kernel, bandwidth, variant="plain", derivative=0):
    """The variances are means over tuples of distinct indices, with no shortcuts."""
    x, h, n = [mpf(value) for value in SAMPLES[sample]], mpf(bandwidth), len(SAMPLES[sample])
    function, term = pair_function(kernel, variant, derivative), {}
    for i, j in combinations(range(n), 2):
        term[i, j] = term[j, i] = function((x[i] - x[j]) / h) / h ** (2 * derivative + 1)

    def mean(size, product):
        return mp.fsum(product(*indices) for indices in permutations(range(n), size)) / perm(
            n, size
        )

    squared_mean = mean(4, lambda i, j, k, m: term[i, j] * term[k, m])
    first = mean(3, lambda i, j, k: term[i, j] * term[i, k]) - squared_mean
    second = mean(2, lambda i, j: term[i, j] ** 2) - squared_mean - 2 * first
    return {
        "sample": sample,
        "kernel": kernel,
        "variant": variant,
        "derivative": derivative,
        "bandwidth": bandwidth,
        "statistic": mean(2, lambda i, j: term[i, j]),
        "pi1_variance": first,
        "pi2_variance": second,
        "variance": 4 * first / n + 2 * second / perm(n, 2),
        "mean_absolute_term": mean(2, lambda i, j: abs(term[i, j])),
        "mean_squared_term": mean(2, lambda i, j: term[i, j] ** 2),
    }


def weighted_case(sample, kernel, bandwidth, weights):
    """Each product of two centred terms counts in proportion to the weights of both."""
    x, h, w = [mpf(v) for v in SAMPLES[sample]], mpf(bandwidth), [mpf(v) for v in WEIGHTS[weights]]
    pairs = list(permutations(range(len(x)), 2))
    total = mp.fsum(w[i] * w[j] for i, j in pairs)
    share = {(i, j): w[i] * w[j] / total for i, j in pairs}
    term = {(i, j): KERNELS[kernel]((x[i] - x[j]) / h) / h for i, j in pairs}
    statistic = mp.fsum(share[pair] * term[pair] for pair in pairs)

    def mean(size, two_pairs):
        """The weighted mean, and the total of its weights."""
        chosen = [two_pairs(*indices) for indices in permutations(range(len(x)), size)]
        weight = mp.fsum(share[a] * share[b] for a, b in chosen)
        products = (
            share[a] * (term[a] - statistic) * share[b] * (term[b] - statistic) for a, b in chosen
        )
        return mp.fsum(products) / weight, weight

    same, same_weight = mean(2, lambda i, j: ((i, j), (i, j)))
    linked, linked_weight = mean(3, lambda i, j, k: ((i, j), (i, k)))
    apart, _ = mean(4, lambda i, j, k, m: ((i, j), (k, m)))
    first, second = linked - apart, same - 2 * linked + apart
    return {
        "sample": sample,
        "weights": weights,
        "kernel": kernel,
        "bandwidth": bandwidth,
        "statistic": statistic,
        "pi1_variance": first,
        "pi2_variance": second,
        "variance": 4 * first * (same_weight + linked_weight) + 2 * second * same_weight,
        "mean_absolute_term": mp.fsum(share[pair] * abs(term[pair]) for pair in pairs),
        "mean_squared_term": mp.fsum(share[pair] * term[pair] ** 2 for pair in pairs),
    }


def selection_case(sample, kernel, **constants):
    x, n, function = (
        [mpf(value) for value in SAMPLES[sample]],
        len(SAMPLES[sample]),
        KERNELS[kernel],
    )
    delta, rho, ell = (mpf(constants[name]) for name in ("delta", "rho", "ell"))
    lowest, h0, h2 = mp.log(n) ** 4 / n**2, n ** (delta - 1), ell / n
    points = [h0, mp.log(n) / n] + [h2 / rho**k for k in range(100)]
    grid = sorted((h for h in points if lowest <= h <= h0), reverse=True)
    distances = [a - b for a, b in combinations(x, 2) if abs(a - b) <= h0]
    values = [2 * mp.fsum(function(d / h) for d in distances) / (perm(n, 2) * h) for h in grid]
    m = 144 * convolution(kernel, 0) * (constants["bound"] or values[-1])
    deviations = [mp.sqrt(2 * m * mp.log(h0 / h)) if h < h2 else 1 / mp.sqrt(ell) for h in grid]
    limits = [d / (n * mp.sqrt(h)) for d, h in zip(deviations, grid, strict=True)]
    chosen = min(
        k
        for k in range(len(grid))
        if all(abs(values[k] - values[g]) <= limits[g] for g in range(k + 1, len(grid)))
    )
    found = {"bandwidths": grid, "statistics": values, "thresholds": limits}
    return {
        "sample": sample,
        "kernel": kernel,
        **constants,
        **found,
        "selected": chosen,
        "bandwidth": grid[chosen],
    }


def dyadic(values):
    """Multiples of 2^-20: exact in decimal and in binary, and so are their differences."""
    return [round(value * 2**20) / 2**20 for value in values]


draw = random.Random(2008)
SAMPLES = {
    "plain": dyadic(3 * draw.random() for _ in range(11)),
    "ties_and_edges": [0.0, 0.0, 0.25, 0.5, 0.5, 0.5, 0.75, 1.25, 1.5, 2.75],
    "far_apart": [*dyadic(draw.random() + 1e9 * (k % 2) for k in range(10)), 1e15],
    "smooth": dyadic(draw.random() + draw.random() for _ in range(300)),
    "peaked": dyadic(draw.random() ** 3 for _ in range(600)),
}
WEIGHTS = {
    "moderate": dyadic(0.25 + 4 * draw.random() for _ in range(11)),
    "twenty_orders": [2.0**-power for power in (0, 66, 1, 33, 0, 50, 1, 10, 0, 2, 20)],
}


def main():
    statistics = [
        statistic_case(sample, kernel, bandwidth)
        for sample in ("plain", "ties_and_edges", "far_apart")
        for kernel in KERNELS
        for bandwidth in (0.25, 1.75)
    ]
    statistics += [
        statistic_case("plain", kernel, 0.75, variant)
        for kernel in KERNELS
        for variant in ("convolved", "bickel-ritov")
        if kernel != "sinc"
    ]
    statistics += [statistic_case("plain", "gaussian", 0.5, derivative=k) for k in range(1, 7)]
    weighted = [
        weighted_case("plain", kernel, 0.75, weights) for kernel in KERNELS for weights in WEIGHTS
    ]
    selections = [
        selection_case("smooth", "epanechnikov", delta=0.5, rho=2.0, ell=4.0, bound=1.0),
        selection_case("smooth", "box", delta=0.9, rho=1.1, ell=5.0, bound=None),
        selection_case("peaked", "epanechnikov", delta=0.75, rho=1.25, ell=6.0, bound=None),
        selection_case("peaked", "triangular", delta=0.5, rho=1.5, ell=5.0, bound=25.0),
    ]
    # One case a line keeps the file readable and its changes small.
    sections = [
        f'"{name}": {{\n' + ",\n".join(f'"{k}": {json.dumps(v)}' for k, v in lists.items()) + "\n}"
        for name, lists in {"samples": SAMPLES, "weights": WEIGHTS}.items()
    ]
    all_cases = {"statistics": statistics, "weighted": weighted, "selections": selections}
    for name, cases in all_cases.items():
        sections.append(
            f'"{name}": [\n' + ",\n".join(json.dumps(c, default=float) for c in cases) + "\n]"
        )
    Path(__file__).with_name("vectors.json").write_text("{\n" + ",\n".join(sections) + "\n}\n")


if __name__ == "__main__":
    main()
