"""The state-space production model in the closed loop and in `advise`."""

import copy

import numpy as np
import pytest
from support import SCENARIO

from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.reading.loading import load_study

PRIORS = {"r": {"lognormal": [0.4, 0.5]}, "initial_depletion": {"normal": [0.9, 0.1]}}
RULES = {
    "hockey_stick": ({"f": "f_msy", "lag": 2}, {}),
    "production_rate": ({}, {"model": "fox", "indicators": ["index", "cpue"], "priors": PRIORS}),
    "production_ramp": (
        {"gain": 0.5, "learning": 0.5, "interval": 2},
        {"process_sigma": 0.05, "mid_year": True, "initial_depletion": {"uniform": [0.9, 1]}},
    ),
}


@pytest.fixture
def saved_study(study):
    scenario = copy.deepcopy(SCENARIO) | {"years": {"history": 20, "projection": 5}}
    fishing = np.interp(range(20), [0, 9, 14, 19], [0.05, 0.6, 0.1, 0.2]).tolist()
    scenario["fleets"]["line"]["history"] = {"f": fishing}
    scenario["observation"] = {"cpue_sigma": 0.1, "indices": {"index": {"sigma": 0.1}}}

    def write(kind, keys, settings):
        estimator = {"kind": "state_space_production"} | settings
        return study({"kind": kind, "control": "catch", "estimator": estimator} | keys, scenario)

    return write


@pytest.mark.parametrize("kind", RULES)
def test_a_replicates_data_give_its_advice(saved_study, command, advise, tmp_path, kind):
    file = saved_study(kind, *RULES[kind])
    cell = expand(load_study(file)).cells[0]
    run = cell.kind.simulate(cell.scenario(), Streams(3, range(4)))
    assert not run["fallbacks"].any()
    for year in (21, 25):
        data = tmp_path / "seen.csv"
        data.write_text(command("observations", file, "--replicate", 2, "--year", year))
        found = advise(file, data, "--replicate", 2)
        assert (found["year"], found["advice"]) == (year, run["advice"][2, year - 1])
        assert {"fit: process sigma", "fit: sigma of index"} <= {s["name"] for s in found["steps"]}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"penalised": True}, "penalised: .* fix both"),
        ({"observation_sigma": 20}, "observation_sigma: 20 is out of range"),
        ({"initial_depletion": 0.5, "priors": PRIORS}, "initial_depletion: .* not both"),
        ({"priors": {"r": 0.3}}, "priors.r"),
        ({"priors": {"K": {"lognormal": [1, 1]}}}, "Did you mean 'k'"),
        ({"indicators": ["mean_length"]}, "not in proportion to abundance"),
    ],
)
def test_bad_settings_are_refused(saved_study, settings, message):
    with pytest.raises(InputError, match=message):
        expand(load_study(saved_study("hockey_stick", {}, settings)))
