"""A small study with SYNTHETIC data, made here by a plain age-structured model."""

import copy

import numpy as np

FIRST, YEARS, R0 = 2001, 15, 1000.0
_AGES = np.arange(1, 9)
_M, _STEEPNESS = 0.3, 0.7
_WEIGHT = np.round(5 * (1 - np.exp(-0.4 * _AGES)) ** 3, 3)
_MATURE = 1.0 * (_AGES >= 3)
_F = np.interp(np.arange(YEARS), [0, 8, 14], [0.05, 0.6, 0.1])


def _truth():
    """SSB and catch by year. The mature ages are the fished ones, and recruits are on the curve."""
    numbers = R0 * np.exp(-_M * (_AGES - 1))
    numbers[-1] /= 1 - np.exp(-_M)
    ssb0, ssb, catch = numbers @ (_WEIGHT * _MATURE), [], []
    for f in _F:
        z = _M + f * _MATURE
        ssb.append(numbers @ (_WEIGHT * _MATURE))
        catch.append(numbers @ (_WEIGHT * f * _MATURE / z * (1 - np.exp(-z))))
        alive, d = numbers * np.exp(-z), ssb[-1] / ssb0
        recruits = 4 * _STEEPNESS * R0 * d / (1 - _STEEPNESS + (5 * _STEEPNESS - 1) * d)
        numbers = np.r_[recruits, alive[:-2], alive[-2:].sum()]
    return np.array(ssb), np.array(catch)


SSB, CATCH = _truth()
# Errors of 5% that change side every second year, which no test of the residuals should fault.
INDEX = SSB / 1000 * np.exp(0.05 * np.resize([1, -1, -1, 1], YEARS))


def fitted_study(index=INDEX, **keys):
    """A study that estimates R0 from the catch and an index of SSB. It has no rule."""
    stock = {
        "ages": {"first": 1, "last": 8, "plus_group": True},
        "natural_mortality": _M,
        "weight": _WEIGHT.tolist(),
        "maturity": _MATURE.tolist(),
        "recruitment": {"kind": "beverton_holt", "r0": {"estimate": 1500}, "steepness": _STEEPNESS},
    }
    observed = {"first_year": FIRST, "values": np.asarray(index).tolist()}
    survey = {"of": "ssb", "observed": observed, "sigma": 0.05}
    scenario = {
        "years": {"first": FIRST, "history": YEARS, "projection": 5},
        "stock": stock,
        "fleets": {"net": {"selectivity": _MATURE.tolist(), "history": {"catch": CATCH.tolist()}}},
        "observation": {"scale": "absolute", "indices": {"index": survey}},
        "conditioning": {"peels": 2, "restarts": 2},
    }
    return copy.deepcopy({"name": "fitted", "replicates": 4, "scenario": scenario} | keys)
