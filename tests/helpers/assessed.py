"""A synthetic, unfitted stock that a rule assesses with the catch-at-age model."""

import copy

from support import SCENARIO

HISTORY, F = 15, 0.2
INDEX, AGED = "observation.indices.index", "observation.compositions.aged"
RULE = {"kind": "ices_msy", "control": "catch", "lag": 2, "f": F, "trigger": 0}
ASSESSED = copy.deepcopy(SCENARIO) | {
    "years": {"history": HISTORY, "projection": 5},
    "observation": {
        "indices": {"index": {"sigma": 0.15}},
        "compositions": {"aged": {"of": "ages", "sample_size": 200}},
    },
    "rule": RULE | {"estimator": {"kind": "catch_at_age"}},
}
ASSESSED["fleets"]["line"]["history"] = {"f": [0.05 + 0.03 * year for year in range(HISTORY)]}
NEARLY_EXACT = {
    "stock.recruitment.sigma": 0,
    f"{INDEX}.sigma": 0.001,
    f"{AGED}.sample_size": 1_000_000,
}
