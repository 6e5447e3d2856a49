"""Turns the states of each pickle format into those of the next.

The first kept the method's numbers in one flat dict, `_details`, with the levels last. The second
kept the method's own records, `_fit` and `_found`, and built what it showed from them.
"""

import math
from typing import Any, cast

import numpy as np

from intsq._support import real
from intsq._support.storage import Migration
from intsq._support.types import Floats, Levels, Real, State


def _number(value: object) -> Real:
    array = np.asarray(value, dtype=np.float64)
    return array if array.ndim else float(array)


def _public(state: State) -> State:
    return {name: value for name, value in state.items() if not name.startswith("_")}


def _levels(table: object) -> Levels:
    return [*map(_number, np.moveaxis(cast(Floats, np.asarray(table)), -1, 0))]


def _thresholds(noise: object, factors: object, allowance: object) -> State:
    allowance = np.zeros_like(np.asarray(noise)) if allowance is None else allowance
    return {"noise": _levels(noise), "factors": _levels(factors), "allowance": _levels(allowance)}


def _measured(details: State, value: str, error: str) -> State:
    return {"value": _number(details[value]), "error": _number(details[error])}


def _shared(details: State, cautious_error: str) -> State:
    """The fields that every kind of fit has."""
    thresholds = _thresholds(details["noise"], details["factors"], details.get("allowance"))
    path = {name: _levels(details[name]) for name in ("bandwidths", "statistics")}
    return {
        "estimate": _measured(details, "estimate", "standard_error"),
        "cautious": _measured(details, "centre", cautious_error),
        "bandwidth": _number(details["bandwidth"]),
        "selection": {"path": path, "thresholds": thresholds, "level": _number(details["level"])},
    }


def _first_path(state: State) -> State:
    thresholds = _thresholds(state["_noise"], state["_factors"], state["_allowance"])
    return _public(state) | {"_thresholds": thresholds}


def _first_hoeffding(state: State) -> State:
    return _public(state) | {"effective_size": _number(state["n"]), "columns": None}


def _with_fit(state: State, fit: State, size: Real) -> State:
    """That format noted a point mass only from 4% of the sample, and no repeats."""
    details = cast(State, state["_details"])
    verdict = _number(details.get("tie_verdict", 0.0))
    excluded = _number(state.get("excluded", 1.0))
    found = {"in_point_masses": excluded * (verdict == 1), "coarse": verdict == 2}
    return _public(state) | {"_fit": fit, "_found": found, "effective_size": size, "columns": None}


def _first_estimate(state: State) -> State:
    details = cast(State, state["_details"])
    moments = {
        "mean": _number(details["estimate"]) * _number(details["bandwidth"]),
        "pi1_variance": _number(details["first"]),
        "pi2_variance": _number(details["second"]),
    }
    n = _number(details["kept"])
    census = dict.fromkeys(("observations", "effective", "singles"), n)
    census |= dict.fromkeys(("pairs", "pair_weight"), n * (n - 1))
    own = {"kernel": _number(details["kernel"]), "moments": moments, "census": census}
    return _with_fit(state, _shared(details, "centre_error") | own, n)


def _first_derivative(state: State) -> State:
    fit, n = _shared(cast(State, state["_details"]), "centre_error"), _number(state["n"])
    return _with_fit(state, fit | {"effective_size": n}, n)


def _first_distance(state: State) -> State:
    details, n = cast(State, state["_details"]), _number(state["n"])
    own: State = {name: _number(details[name]) for name in ("slope", "pvalue")}
    own |= {"null": _measured(details, "estimate", "null_error"), "effective_size": n}
    return _with_fit(state, _shared(details, "centre_null_error") | own, n)


def _first_transformed(state: State) -> State:
    theta = state["integrated_square"]
    shared = {name: getattr(theta, name) for name in ("effective_size", "columns")}
    return (
        _public(state)
        | shared
        | {"_transform": {"kind": state["_function"], "factor": state["_factor"]}}
    )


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
        real.as_table(selection["path"][name], np.shape(selection["level"]))
        for name in ("bandwidths", "statistics")
    )
    path = {
        "bandwidths": np.where(np.isnan(statistics), np.nan, bandwidths),
        "statistics": statistics,
        "selected": real.integers(selection["level"], -1),
        "_thresholds": selection["thresholds"],
    }
    return _with_flags(state) | {"path": path | _THIRD}


@np.errstate(all="ignore")
def _second_estimate(state: _Old) -> State:
    fit, h = state["_fit"], state["bandwidth"]
    sizes, drift = fit["census"], dict(fit.get("drift", {}))
    first, second = fit["moments"]["pi1_variance"], fit["moments"]["pi2_variance"]
    linear = real.divide(4 * first, sizes["singles"])
    shared = ("bandwidth", "effective_size", "groups", "columns")
    hoeffding = {name: state[name] for name in shared} | {
        "statistic": state["estimate"],
        "pi1_variance": first / h / h,
        "pi2_variance": second / h / h,
        "variance": (linear + real.divide(2 * second, sizes["pairs"])) / h / h,
        "n": state["n"] - state["excluded"],
        "pi1": None,
    }
    bias, _ = drift.pop("bias", 0.0), drift.pop("matters", None)
    clusters = real.at_least(sizes.get("clusters", math.inf), 2.0)
    return _with_path(state) | {
        "extrapolated": state["estimate"] + bias,
        "hoeffding": hoeffding | _THIRD,
        "_interval": {
            "undersmoothed": fit["cautious"],
            "asymptotic_error": real.sqrt(real.at_least(linear, 0.0)) / h,
            "degrees_of_freedom": real.at_most(sizes["effective"], clusters) - 1,
            "pairs": sizes["pairs"],
            "drift": drift if drift.get("misfits") else None,
        },
    }


def _second_derivative(state: _Old) -> State:
    return _with_path(state) | {"_bias_corrected": state["_fit"]["cautious"]}


def _second_distance(state: _Old) -> State:
    fit = state["_fit"]
    terms = {"null_error": fit["null"]["error"], "undersmoothed": fit["cautious"]}
    return _with_path(state) | {
        "difference": _KINDS[real.integers(fit.get("kind", math.nan) + 0 * state["pvalue"], -1)],
        "_interval": terms | {"variance_slope": fit["slope"]},
    }


def _second_transformed(state: _Old) -> State:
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


STEPS: dict[tuple[int, str], Migration] = {
    (1, "DerivativeResult"): _first_derivative,
    (1, "DistanceResult"): _first_distance,
    (1, "EstimateResult"): _first_estimate,
    (1, "HoeffdingResult"): _first_hoeffding,
    (1, "SelectionPath"): _first_path,
    (1, "TransformedResult"): _first_transformed,
    (2, "DerivativeResult"): _second_derivative,
    (2, "DistanceResult"): _second_distance,
    (2, "EstimateResult"): _second_estimate,
    (2, "ShannonResult"): _with_flags,
    (2, "TransformedResult"): _second_transformed,
    (3, "EstimateResult"): _with_former_interval,
    (4, "EstimateResult"): _with_former_apart,
}
