"""The plan's estimates count the fits that a rule makes."""

import json
from dataclasses import replace

import pytest

from harvestgrid.pipeline.planning import costs
from harvestgrid.study.grid.cell import Cell


def seconds(**rule):
    cell = Cell((), "key", (), "by_age", history=10, years=31)
    text = json.dumps({"interval": 1} | rule)
    return costs.simulation_seconds(replace(cell, sections=(("rule", text),)), 100)


@pytest.mark.parametrize("kind", costs._FIT_SECONDS)
def test_each_decision_adds_a_fit_at_any_depth(kind):
    first, later = costs._FIT_SECONDS[kind]
    plain = seconds(kind="constant")
    assert seconds(kind=kind) - plain == pytest.approx(100 * (first + 20 * later))
    nested = seconds(kind="sequence", interval=3, rules=[{"kind": kind}, {"kind": "binary"}])
    assert nested - plain == pytest.approx(100 * (first + 6 * later))
