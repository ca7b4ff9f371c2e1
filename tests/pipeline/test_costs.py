"""The plan's estimates count the fits that a rule makes."""

import pytest
from support import save, small_study

from harvestgrid.pipeline.planning import costs
from harvestgrid.procedures.estimators.production import FleetModel
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.reading.loading import load_study


def test_each_decision_adds_a_fit_at_any_depth_and_under_any_rule(tmp_path):
    """The projection has 15 years, and so 15 decisions, or 5 at an interval of 3."""
    fitted = {"kind": "hockey_stick", "estimator": {"kind": "fleet_schaefer"}}
    rules = {
        "plain": {"kind": "constant", "value": 0.1},
        "fitted": fitted,
        "by_default": {"kind": "fleet_production", "control": "effort"},
        "nested": {"kind": "sequence", "interval": 3, "rules": [fitted]},
    }
    levels = {name: {"rule": rule} for name, rule in rules.items()}
    study = save(small_study(factors={"rule": {"levels": levels}}), tmp_path / "study.yaml")
    plain, *others = (costs.simulation_seconds(c, 100) for c in expand(load_study(study)).cells)
    first, later = FleetModel.fit_seconds
    expected = [100 * (first + refits * later) for refits in (14, 14, 4)]
    assert [seconds - plain for seconds in others] == pytest.approx(expected)
