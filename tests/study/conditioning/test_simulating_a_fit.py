"""The simulator, given a fit's values, returns the fit's own history and carries on from it."""

import warnings

import numpy as np
import pytest
from helpers.fits import OPTIONS, fit_with, grid_of, study_of

from harvestgrid.estimation.catch_at_age.residuals import index_fits
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.study.grid.upstream import computed_here

pytestmark = pytest.mark.xdist_group("catch_at_age")


def scenario_of(settings=None, **keys):
    grid = grid_of(study_of(settings, **keys))
    (cell,), found = grid.cells, computed_here(grid.upstream)
    return cell.kind, cell.scenario({name: found(name) for name in cell.upstream})


def simulated(settings=None, replicates=range(2), indicators=(), purpose="evaluation", **keys):
    kind, scenario = scenario_of(settings, **keys)
    return kind.simulate(scenario, Streams(3, replicates, purpose), indicators)


@pytest.mark.parametrize("option", OPTIONS)
def test_the_history_is_the_fit_s(option):
    found = fit_with(OPTIONS[option])
    assert found.failure is None
    run = simulated(OPTIONS[option] | {"conditioning.uncertainty": "none"})
    fleets = len(found.problem.fleets)
    for row, name in enumerate(("ssb", "f", "recruits")):
        np.testing.assert_allclose(run[name][1, :30], found.series[row], rtol=1e-9)
    np.testing.assert_allclose(
        run["fleet_catch"][1, :30].T, found.series[3 : 3 + fleets], rtol=1e-9
    )
