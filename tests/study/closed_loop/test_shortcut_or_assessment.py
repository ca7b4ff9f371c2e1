"""The finding of the bundled study, on fewer replicates."""

import numpy as np

import harvestgrid


def test_only_full_feedback_finds_the_risk_of_survey_creep():
    creep = {"vary": "observation.indices.index.creep", "values": [0, 0.03]}
    study = {
        "name": "fewer",
        "extends": "shortcut-or-assessment",
        "replicates": 30,
        "factors": {"truth": None, "creep": creep},
    }
    run = harvestgrid.simulate(study)
    risk = (run.ssb_ratio.sel(year=slice(2041, None)) < 0.2).mean(["replicate", "year"])
    assert (risk.sel(creep=0) < 0.05).all()
    assert risk.sel(creep=0.03, assessment="shortcut") < 0.05
    assert risk.sel(creep=0.03, assessment="full feedback") > 0.05

    # The two have errors of one size until the survey creeps. It then inflates the estimates, but
    # by less than its own 18 years of creep.
    error = np.log(run.estimated_ssb / run.ssb)
    shortcut, assessed = error.sel(creep=0).std(["replicate", "year"]).values
    assert 2 / 3 < assessed / shortcut < 3 / 2
    last = error.sel(creep=0.03, assessment="full feedback", year=2043).median()
    assert 2 * shortcut < last < 18 * np.log(1.03) + shortcut
    assert run.failed_assessments.sum() == 0
