"""Turns the states of the first pickle format into those of the second.

That format kept the method's numbers in one flat dict, `_details`, with the levels last.
"""

from typing import cast

import numpy as np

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


def path(state: State) -> State:
    thresholds = _thresholds(state["_noise"], state["_factors"], state["_allowance"])
    return _public(state) | {"_thresholds": thresholds}


def hoeffding(state: State) -> State:
    return _public(state) | {"effective_size": _number(state["n"]), "columns": None}


def _with_fit(state: State, fit: State, size: Real) -> State:
    """That format noted a point mass only from 4% of the sample, and no repeats."""
    details = cast(State, state["_details"])
    verdict = _number(details.get("tie_verdict", 0.0))
    excluded = _number(state.get("excluded", 1.0))
    found = {"in_point_masses": excluded * (verdict == 1), "coarse": verdict == 2}
    return _public(state) | {"_fit": fit, "_found": found, "effective_size": size, "columns": None}


def estimate(state: State) -> State:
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


def derivative(state: State) -> State:
    fit, n = _shared(cast(State, state["_details"]), "centre_error"), _number(state["n"])
    return _with_fit(state, fit | {"effective_size": n}, n)


def distance(state: State) -> State:
    details, n = cast(State, state["_details"]), _number(state["n"])
    own: State = {name: _number(details[name]) for name in ("slope", "pvalue")}
    own |= {"null": _measured(details, "estimate", "null_error"), "effective_size": n}
    return _with_fit(state, _shared(details, "centre_null_error") | own, n)


def transformed(state: State) -> State:
    theta = state["integrated_square"]
    shared = {name: getattr(theta, name) for name in ("effective_size", "columns")}
    return (
        _public(state)
        | shared
        | {"_transform": {"kind": state["_function"], "factor": state["_factor"]}}
    )


MIGRATIONS: dict[tuple[int, str], Migration] = {
    (1, "DerivativeResult"): derivative,
    (1, "DistanceResult"): distance,
    (1, "EstimateResult"): estimate,
    (1, "HoeffdingResult"): hoeffding,
    (1, "SelectionPath"): path,
    (1, "TransformedResult"): transformed,
}
