"""Implementation error that carries over from year to year."""

import numpy as np
import pytest
from support import SCENARIO, scenario_with

from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.study.closed_loop.age_model import simulate


def test_log_errors_are_a_stationary_ar1_series():
    settings = {
        "fleets.line.implementation_sigma": 0.3,
        "fleets.line.implementation_autocorrelation": 0.6,
    }
    scenario = scenario_with(settings, SCENARIO | {"observation": {}})
    found = simulate(scenario, Streams(1, range(2000)))
    errors = np.log(found["f"] / found["advice"])[:, 5:]
    assert (errors.mean(), errors.std()) == pytest.approx((-0.045, 0.3), abs=0.01)
    for lag in (1, 2):
        correlation = np.corrcoef(errors[:, lag:].ravel(), errors[:, :-lag].ravel())[0, 1]
        assert correlation == pytest.approx(0.6**lag, abs=0.02)
