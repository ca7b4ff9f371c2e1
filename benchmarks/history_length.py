"""The CPU time to simulate a stock that is conditioned on 30 years of catch, and on 300.

The study is synthetic. To measure another whose fleets have constant catches, give its file.
"""

import copy
import sys
import time
from pathlib import Path
from typing import Any

import yaml
from measuring import hardware

import harvestgrid

SHORT, LONG, REPEATS = 30, 300, 7
STUDY = {
    "name": "history-length",
    "seed": 3,
    "replicates": 100,
    "scenario": {
        "years": {"history": SHORT, "projection": 10},
        "stock": {
            "ages": {"first": 1, "last": 12},
            "natural_mortality": 0.25,
            "growth": {"linf": 100, "k": 0.3, "t0": -0.5},
            "weight": {"a": 1e-5, "b": 3},
            "maturity": {"kind": "logistic", "age50": 3.5, "slope": 1.5},
            "recruitment": {
                "kind": "beverton_holt",
                "r0": {"depletion": 0.35, "if_unreachable": "nearest"},
                "steepness": 0.75,
                "sigma": 0.5,
            },
        },
        "fleets": {
            "trawl": {
                "selectivity": {"kind": "logistic", "age50": 3, "slope": 1.5},
                "history": {"catch": [500]},
            }
        },
        "rule": {"kind": "constant", "value": "f_spr40"},
    },
}


def seconds(study: dict[str, Any], history: int) -> float:
    """Return the CPU time of one simulation, with each fleet's first catch taken in every year."""
    study = copy.deepcopy(study)
    study["scenario"]["years"]["history"] = history
    for fleet in study["scenario"]["fleets"].values():
        fleet["history"]["catch"] = fleet["history"]["catch"][:1] * history
    started = time.process_time()
    harvestgrid.simulate(study)
    return time.process_time() - started


def main() -> None:
    print(hardware())
    study = yaml.safe_load(Path(sys.argv[1]).read_text()) if sys.argv[1:] else STUDY
    seconds(study, SHORT)  # Load the kernels.
    times = [(seconds(study, SHORT), seconds(study, LONG)) for _ in range(REPEATS)]
    short, long = map(min, zip(*times, strict=True))
    print(f"{SHORT} years: {short:.3f} s. {LONG} years: {long:.3f} s. Ratio: {long / short:.1f}")


if __name__ == "__main__":
    main()
