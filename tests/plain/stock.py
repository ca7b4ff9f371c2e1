"""The small scenario's stock in plain loops, and ways to run it, for the tests of catch control."""

import numpy as np
from helpers.cases import run
from scipy.optimize import brentq

AGES = np.arange(1, 13)
LENGTH = 100 * (1 - np.exp(-0.3 * (AGES + 0.5)))
WEIGHT = 1e-5 * LENGTH**3
MATURE = (AGES >= 4) * 1.0
SELECTIVITY = {"line": 1 / (1 + np.exp(-1.5 * (AGES - 3))), "net": (AGES >= 5) * 1.0}
CURVES = {
    "line": {"kind": "logistic", "age50": 3, "slope": 1.5},
    "net": {"kind": "knife_edge", "age": 5},
}
R0, STEEPNESS, M = 10000, 0.7, 0.25


def quiet(settings=None, **keys):
    """One replicate's results without noise."""
    found = run({"stock.recruitment.sigma": 0, "observation": {}} | (settings or {}), **keys)
    return {name: values[0] for name, values in found.items()}


def two_fleets(share, line=0.3, net=0.7, histories=({"f": 0.1}, {"f": 0.2})):
    shares = {"line": line, "net": net}
    return {
        name: {"selectivity": CURVES[name], share: shares[name], "history": history}
        for name, history in zip(CURVES, histories, strict=True)
    }


def limit(value, **keys):
    return {"kind": "constant", "control": "catch", "value": value, **keys}


def one_year(numbers, f, m=M, pulse=False):
    """Survivors at age, and each fleet's catch at age. `f` is by fleet, in order of name."""
    at_age = np.array([each * s for each, s in zip(f, SELECTIVITY.values(), strict=False)])
    if pulse:
        caught = numbers * np.exp(-m / 2) * at_age
        return numbers * np.exp(-m) - caught.sum(axis=0) * np.exp(-m / 2), caught
    z = m + at_age.sum(axis=0)
    return numbers * np.exp(-z), numbers * at_age / z * (1 - np.exp(-z))


def per_recruit(f, m=M, pulse=False):
    survival, numbers = one_year(np.ones(12), f, m, pulse)[0], np.ones(12)
    for age in range(1, 12):
        numbers[age] = numbers[age - 1] * survival[age - 1]
    numbers[-1] /= 1 - survival[-1]
    return numbers


def curve(m=M):
    """SSB0, and a and b of R = a S / (b + S)."""
    ssb0, h = R0 * per_recruit([0], m) @ (MATURE * WEIGHT), STEEPNESS
    return ssb0, 4 * h * R0 / (5 * h - 1), ssb0 * (1 - h) / (5 * h - 1)


def settled(f, pulse=False, m=M, regime=1, weight=WEIGHT):
    """SSB and each fleet's catch at equilibrium, on the stated stock's recruitment curve."""
    (_, a, b), numbers = curve(), per_recruit(f, m, pulse)
    spawners = numbers @ (MATURE * weight)
    recruits = regime * a - b / spawners
    return recruits * spawners, recruits * one_year(numbers, f, m, pulse)[1] @ weight


def f_msy(mix=(1,), **keys):
    def slope(f):
        up, down = (settled(np.array(mix) * x, **keys)[1].sum() for x in (f + 1e-5, f - 1e-5))
        return up - down

    return brentq(slope, 0.01, 0.95)


def project(fleet_f, pulse=False, m=M, mortality=None, regime=None, weights=None):
    """From F (years, fleets). The last three are by year; two of them are multipliers."""
    parents, a, b = curve(m)
    numbers, found = R0 * per_recruit([0], m), []
    for year, f in enumerate(fleet_f):
        weight = WEIGHT if weights is None else weights[year]
        numbers[0] = a * parents / (b + parents) * (1 if regime is None else regime[year])
        parents = numbers @ (MATURE * weight)
        left, caught = one_year(
            numbers, f, m * (1 if mortality is None else mortality[year]), pulse
        )
        found.append((numbers, parents, caught @ weight, caught.sum(axis=0)))
        numbers = np.array([0, *left[:-2], left[-2] + left[-1]])
    names = ("numbers", "ssb", "fleet_catch", "catch_at_age")
    return dict(zip(names, map(np.array, zip(*found, strict=True)), strict=True))
