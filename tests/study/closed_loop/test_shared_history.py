"""Cells that differ only in their future live through their history once, to the same bits."""

import itertools

import numpy as np
import pytest
from helpers.cases import constant
from study.closed_loop.test_replicates import DRAWN
from support import scenario_with

from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.operating_model.dynamics.population import Population
from harvestgrid.study.closed_loop import age_model as age_world
from harvestgrid.study.closed_loop.age_model import simulate
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.reading.loading import load_study

STREAMS = Streams(4, range(3))
SEEN = ("cpue", "median_length", "mean_length_from_ages", "index")
BASE = DRAWN | {
    "years": {"history": 5, "projection": 4},
    "observation.age_sigma": 0.1,
    "observation.indices": {
        "index": {"sigma": 0.2, "observed": {"first_year": 2, "values": [3, None, 2]}}
    },
    "fishing.price": 2,
    "rule": constant(0.1),
}
FUTURES = [
    {"rule": {"kind": "slope", "gains": {"index": 1, "cpue": 1}, "years": 3}},
    {"fleets.line.implementation_sigma": 0.4},
    {"fleets.line.effort_creep": 0.1},
]
PASTS = [
    {"fleets.line.creep_first_year": 2},
    {"fleets.line.history.f.times": 0.5},
    {"observation.cpue_sigma": 0.9},
    {"assumed": {"stock.growth.linf": 60}},
    {"rule": constant(100) | {"control": "catch"}},
    {"fishing.price": 3},
]


def alone(scenario, indicators, streams=STREAMS):
    age_world._shelf.cache_clear()
    return simulate(scenario, streams, indicators)


def assert_any_order_agrees(scenarios, indicators):
    expected = [alone(scenario, indicators) for scenario in scenarios]
    for first, second in itertools.permutations(range(len(scenarios)), 2):
        if 0 in (first, second):
            for values in alone(scenarios[first], indicators).values():
                values.fill(-1)  # What a caller does to its results is its own affair.
            found = simulate(scenarios[second], STREAMS, indicators)
            np.testing.assert_equal(found, expected[second])


def test_no_cell_depends_on_the_one_before_it():
    scenarios = [scenario_with(BASE | changes) for changes in ({}, *FUTURES, *PASTS)]
    assert_any_order_agrees(scenarios, SEEN)


@pytest.mark.parametrize("study", ["etbf-efforts", "spatial"])
def test_nor_with_seasons_areas_and_logbooks(study):
    cells = sorted(expand(load_study(study)).cells, key=lambda c: (c.past or "", c.sections))
    assert_any_order_agrees([cell.scenario() for cell in cells[:2]], ("cpue",))


def test_other_replicates_or_indicators_have_a_history_of_their_own():
    scenario = scenario_with(BASE)
    for streams, indicators in ((Streams(4, range(3, 6)), SEEN), (STREAMS, ("length_90",))):
        expected = alone(scenario, indicators, streams)
        alone(scenario, SEEN)
        np.testing.assert_equal(simulate(scenario, streams, indicators), expected)


@pytest.mark.parametrize("future", FUTURES)
def test_only_the_future_is_lived_again(future, monkeypatch):
    alone(scenario_with(BASE), SEEN)
    years, step = [], Population.step
    monkeypatch.setattr(Population, "step", lambda p, *a: years.append(p.year) or step(p, *a))
    simulate(scenario_with(BASE | future), STREAMS, SEEN)
    assert years == [5, 6, 7, 8]
