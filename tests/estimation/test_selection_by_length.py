"""Fits to synthetic lengths that were selected one by one, without noise."""

from types import SimpleNamespace

import numpy as np
import pytest
from helpers.fits import FLEET, INDEX, RECRUITMENT, fit_with, grid_of, study_of
from plain import catch_at_age as plain
from plain import length_selection as by_length

from harvestgrid.study.grid.upstream import computed_here

pytestmark = pytest.mark.xdist_group("catch_at_age")

F = np.interp(np.arange(30), [0, 19, 29], [0.03, 0.5, 0.25])
LOGISTIC = {"kind": "length_logistic", "length50": {"estimate": 40}, "slope": {"estimate": 0.3}}
POINTS = {
    "kind": "length_points",
    "lengths": [25, 41, 55],
    "values": [{"estimate": 0.2, "max": 1}, {"estimate": 0.5, "max": 1}, 1],
}
CASES = {
    "logistic": (LOGISTIC, by_length.logistic(45, 0.6), [45, 0.6]),
    "points": (POINTS, np.interp(by_length.GRID, [25, 41, 55], [0.05, 0.3, 1]), [0.05, 0.3]),
    "known": (LOGISTIC | {"length50": 45, "slope": 0.6}, by_length.logistic(45, 0.6), []),
}


def case(curve, of, limits=plain.LIMITS):
    """The settings and the data. The errors are said to be small, since there are none."""
    specified, selected, _ = CASES[curve]
    present = by_length.at_length(plain.LENGTH, 0.15)
    _, caught, surveyed = plain.history(F, np.ones(30), fleet=present @ selected)
    fish = by_length.measured(caught, present, selected)
    observed = plain.by_year(by_length.mean(fish))
    if of == "lengths":
        observed = plain.by_year(by_length.shares(fish, limits)) | {"lengths": list(limits)}
    settings = {
        FLEET: specified,
        "stock.growth.length_cv": 0.15,
        f"{RECRUITMENT}.deviations": None,
        f"{INDEX}.selectivity": {"kind": "logistic", "age50": 1.8, "slope": 2},
        f"{INDEX}.sigma": 0.01,
        "fleets.trawl.history.catch_cv": 0.001,
        "observation.compositions": {"x": {"of": of, "sample_size": 1e6, "observed": observed}},
    }
    catch, index = caught @ plain.WEIGHT, surveyed.sum(axis=1)
    return settings, SimpleNamespace(
        of="ages", catch=catch, index=index, landed=caught, surveyed=surveyed
    )


@pytest.mark.parametrize("curve", CASES)
@pytest.mark.parametrize(
    ("of", "limits"),
    [("lengths", plain.LIMITS.tolist()), ("lengths", [0, 40, 50, 70]), ("mean_length", None)],
    ids=["narrow classes", "wide classes", "mean"],
)
def test_the_fit_returns_the_true_selectivity_size_and_f(curve, of, limits):
    found = fit_with(*case(curve, of, limits))
    assert found.failure is None
    values = found.problem.values(found.x)[found.problem.specified]
    np.testing.assert_allclose(values, [plain.R0, *CASES[curve][2]], rtol=0.01)
    np.testing.assert_allclose(found.series[1], F, rtol=0.01)


def test_the_diagnostics_expect_the_lengths_of_the_fitted_selectivity():
    settings, data = case("logistic", "lengths", plain.LIMITS.tolist())
    grid = grid_of(study_of(settings, data))
    (cell,), computed = grid.cells, computed_here(grid.upstream)
    scenario = cell.scenario({name: computed(name) for name in cell.upstream})
    rows = scenario.conditioning.fit["diagnostics"]["tables"]["compositions"]
    true = settings["observation.compositions"]["x"]["observed"]["values"]
    np.testing.assert_allclose([row["expected"] for row in rows], np.ravel(true), atol=1e-4)
