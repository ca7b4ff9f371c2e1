"""A small stock by length, with every process at work."""

from support import scenario_with

from harvestgrid.extensions.recreational.operating_model import simulate, start
from harvestgrid.foundation.randomness.streams import Streams

SPREAD = {"linf_sd": 20, "k_sd": 0.04, "t0_sd": 0.05, "length_sd": 10}
ANGLERS = {
    "years": {"history": 1, "projection": 8},
    "stock": {
        "kind": "by_length",
        "ages": {"first": 1, "last": 12, "plus_group": True},
        "lengths": {"interval": 30},
        "natural_mortality": 0.35,
        "growth": {"linf": 400, "k": 0.4, "t0": -0.1} | SPREAD,
        "male_growth": {"linf": 440, "k": 0.35, "t0": 0.0} | SPREAD,
        "weight": {"a": 1e-5, "b": 3},
        "maturity": {"length50": 220, "length95": 280},
        "female_share": 0.6,
        "recruitment": {"kind": "beverton_holt", "r0": 1e5, "steepness": 0.75, "sigma": 0.5},
    },
    "fishery": {
        "selectivity": {"length50": 230, "length95": 300},
        "f": 0.5,
        "controls": {"bag_limit": 3, "boat_limit": 7, "minimum_length": 260},
        "catch_per_trip": 2,
        "parties": [2, 5, 0, 3],
        "party_efficiency": 0.9,
        "release_mortality": 0.3,
        "compliance": 0.85,
        "bag_compliance": 0.9,
        "high_grading": 0.2,
        "closure_effect": {"share50": 0.3, "share95": 0.8},
        "effort_creep": 0.0,
        "steps_a_year": 4,
    },
    "observation": {"sample_size": 400},
    "rule": {"kind": "fixed"},
}
QUIET = {"stock.recruitment.sigma": 0}


def anglers(settings=None):
    return scenario_with(settings, ANGLERS)


def run(settings=None, replicates=range(3), indicators=()):
    return simulate(anglers(settings), Streams(5, replicates), indicators)


def paused(settings=None, replicates=range(3)):
    loop = start(anglers(settings), Streams(5, replicates))
    assert loop.pause()
    return loop
