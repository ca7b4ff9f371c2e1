"""The studies that against.py times. They use only released keys and the public interface.

Run as a script, this reads lines of 'CASE REPLICATES' and answers each with its CPU seconds.
"""

import sys
import time
import warnings
from typing import Any

RECRUITMENT = {"kind": "beverton_holt", "r0": 1e5, "steepness": {"uniform": [0.6, 0.9]}}
BY_AGE = {
    "years": {"history": 30, "projection": 30},
    "stock": {
        "ages": {"first": 1, "last": 20},
        "natural_mortality": 0.25,
        "growth": {"linf": 100, "k": 0.3, "t0": -0.5, "length_cv": 0.08},
        "weight": {"a": 1e-5, "b": 3},
        "maturity": {"kind": "knife_edge", "age": 4},
        "recruitment": RECRUITMENT | {"sigma": 0.4},
    },
    "fleets": {
        "line": {
            "selectivity": {"kind": "logistic", "age50": 3, "slope": 1.5},
            "history": {"f": 0.3},
        }
    },
    "observation": {"cpue_sigma": 0.2, "sampled_fraction": 0.05},
    "rule": {"kind": "ramp", "indicator": "cpue", "limit": "spr10", "target": "spr40", "max": 0.2},
}
BY_LENGTH = {
    "years": {"history": 3, "projection": 30},
    "stock": {
        "kind": "by_length",
        "ages": {"first": 1, "last": 15},
        "lengths": {"interval": 20},
        "natural_mortality": {"uniform": [0.3, 0.4]},
        "growth": {"linf": 400, "k": 0.4, "linf_sd": 20, "length_sd": 10},
        "weight": {"a": 1e-5, "b": 3},
        "maturity": {"length50": 220, "length95": 280},
        "recruitment": RECRUITMENT | {"sigma": 0.5},
    },
    "fishery": {
        "selectivity": {"length50": 230, "length95": 300},
        "f": 0.5,
        "controls": {"bag_limit": 4, "minimum_length": 260},
        "catch_per_trip": 2,
    },
    "observation": {"sample_size": 400},
    "rule": {"kind": "f_ratio", "max": 1},
}
CATCH_LIMIT = {"rule": {"kind": "slope", "control": "catch", "gains": {"cpue": 1}, "years": 5}}
SEASONS = {
    "years": {"history": 10, "projection": 15},
    "stock.seasons": 4,
    "stock.areas": [{"name": name, "habitat": 0.25} for name in "abcd"],
    "stock.movement": {"kind": "residency", "residency": 0.8},
}
CONDITIONED = {"fleets.line.history": {"catch": 2e4}, "stock.recruitment.r0": {"depletion": 0.4}}
PRODUCTION = {"kind": "production_rate", "control": "catch", "estimator": {"model": "fox"}}
INDEX = {"observation.indices": {"index": {"sigma": 0.2}}}
TUNING = {
    "parameter": "rule.max",
    "between": [0.05, 1],
    "measure": "final_ssb_ratio",
    "target": 0.4,
}


def _study(scenario: dict[str, Any], changes: dict[str, Any], rules: int = 2) -> dict[str, Any]:
    """Return a study whose cells differ in the interval between decisions, and share a history."""
    changes = dict(changes)
    scenario = scenario | {"rule": changes.pop("rule", scenario["rule"])}
    factors = {
        "case": {"levels": {"only": changes}},
        "interval": {"vary": "rule.interval", "values": list(range(1, rules + 1))},
    }
    return {"scenario": scenario, "factors": factors}


CASES = {
    "annual": _study(BY_AGE, {"rule.indicator": "mean_length", "observation.dirichlet_alpha": 0.5}),
    "annual_catch_limit": _study(BY_AGE, CATCH_LIMIT),
    "shared_history": _study(BY_AGE, CONDITIONED, rules=12),
    "tuning": _study(BY_AGE, CONDITIONED, rules=1) | {"tuning": [TUNING]},
    "seasonal": _study(BY_AGE, SEASONS),
    "seasonal_catch_limit": _study(BY_AGE, SEASONS | CATCH_LIMIT),
    "seasonal_pulse": _study(BY_AGE, SEASONS | CATCH_LIMIT | {"fishing.catch_equation": "pulse"}),
    "by_length": _study(BY_LENGTH, {}),
    "production_fit": _study(BY_AGE, INDEX | {"rule": PRODUCTION}),
}


def main() -> None:
    import harvestgrid

    warnings.simplefilter("ignore")
    print(harvestgrid.__file__, flush=True)
    # Each run has a new seed, so that no version can reuse an earlier run's history.
    for seed, line in enumerate(sys.stdin):
        case, replicates = line.split()
        study = harvestgrid.build_study(CASES[case] | {"seed": seed, "replicates": int(replicates)})
        started = time.process_time()
        harvestgrid.simulate(study)
        print(time.process_time() - started, flush=True)


if __name__ == "__main__":
    main()
