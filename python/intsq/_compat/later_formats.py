"""Turns the states of the second, third and fourth pickle formats each into those of the next.

The second kept the method's own records, `_fit` and `_found`, and built what it showed from them.
"""

import math
from typing import Any

import numpy as np

from intsq._support import real as xp
from intsq._support.storage import Migration
from intsq._support.types import State

_Old = dict[str, Any]
_THIRD = {"format": 3}
_KINDS = np.array(["location", "spread", "skewness", "tails", "local", None], object)


def _with_flags(state: _Old) -> State:
    found, shape = state["_found"], np.shape(state["estimate"])
    raised = {name: found.get(name, False) for name in ("repeats", "coarse", "serial", "drifting")}
    raised["point_mass"] = found["in_point_masses"] > 0
    flags: State = {k: np.full(shape, v) if shape else bool(v) for k, v in raised.items()}
    shown = {name: value for name, value in state.items() if not name.startswith("_")}
    return shown | {"flags": flags | _THIRD}


def _with_path(state: _Old) -> State:
    selection = state["_fit"]["selection"]
    bandwidths, statistics = (
        xp.stack(selection["path"][name], np.shape(selection["level"]))
        for name in ("bandwidths", "statistics")
    )
    path = {
        "bandwidths": np.where(np.isnan(statistics), np.nan, bandwidths),
        "statistics": statistics,
        "selected": xp.integers(selection["level"], -1),
        "_thresholds": selection["thresholds"],
    }
    return _with_flags(state) | {"path": path | _THIRD}


@np.errstate(all="ignore")
def _estimate(state: _Old) -> State:
    fit, h = state["_fit"], state["bandwidth"]
    sizes, drift = fit["census"], dict(fit.get("drift", {}))
    first, second = fit["moments"]["pi1_variance"], fit["moments"]["pi2_variance"]
    linear = xp.divide(4 * first, sizes["singles"])
    shared = ("bandwidth", "effective_size", "groups", "columns")
    hoeffding = {name: state[name] for name in shared} | {
        "statistic": state["estimate"],
        "pi1_variance": first / h / h,
        "pi2_variance": second / h / h,
        "variance": (linear + xp.divide(2 * second, sizes["pairs"])) / h / h,
        "n": state["n"] - state["excluded"],
        "pi1": None,
    }
    bias, _ = drift.pop("bias", 0.0), drift.pop("matters", None)
    clusters = xp.at_least(sizes.get("clusters", math.inf), 2.0)
    return _with_path(state) | {
        "extrapolated": state["estimate"] + bias,
        "hoeffding": hoeffding | _THIRD,
        "_interval": {
            "undersmoothed": fit["cautious"],
            "asymptotic_error": xp.sqrt(xp.at_least(linear, 0.0)) / h,
            "degrees_of_freedom": xp.at_most(sizes["effective"], clusters) - 1,
            "pairs": sizes["pairs"],
            "drift": drift if drift.get("misfits") else None,
        },
    }


def _derivative(state: _Old) -> State:
    return _with_path(state) | {"_bias_corrected": state["_fit"]["cautious"]}


def _distance(state: _Old) -> State:
    fit = state["_fit"]
    terms = {"null_error": fit["null"]["error"], "undersmoothed": fit["cautious"]}
    return _with_path(state) | {
        "difference": _KINDS[xp.integers(fit.get("kind", math.nan) + 0 * state["pvalue"], -1)],
        "_interval": terms | {"variance_slope": fit["slope"]},
    }


def _transformed(state: _Old) -> State:
    kept = {name: value for name, value in state.items() if name != "_found"}
    return kept | {"flags": state["integrated_square"].flags}


def _with_former_interval(state: _Old) -> State:
    """The fourth format brought today's interval."""
    terms = dict(state["_interval"])
    former = {name: terms.pop(name) for name in ("undersmoothed", "drift")}
    return state | {"_interval": terms | {"size": state["effective_size"], "former": former}}


def _with_former_apart(state: _Old) -> State:
    terms = dict(state["_interval"])
    return state | {"_former": terms.pop("former", None), "_interval": terms}


MIGRATIONS: dict[tuple[int, str], Migration] = {
    (2, "DerivativeResult"): _derivative,
    (2, "DistanceResult"): _distance,
    (2, "EstimateResult"): _estimate,
    (2, "ShannonResult"): _with_flags,
    (2, "TransformedResult"): _transformed,
    (3, "EstimateResult"): _with_former_interval,
    (4, "EstimateResult"): _with_former_apart,
}
