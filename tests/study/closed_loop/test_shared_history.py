"""Cells that differ only in their future simulate their history once, with the same bits."""

import itertools
import pickle

import numpy as np
import pytest
from helpers.cases import constant
from study.closed_loop.test_replicates import DRAWN
from support import scenario_with

from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.operating_model.cache import ModelCache
from harvestgrid.operating_model.dynamics.population import Population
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


def assert_any_order_agrees(scenarios, indicators):
    expected = [simulate(scenario, STREAMS, indicators) for scenario in scenarios]
    for first, second in itertools.permutations(range(len(scenarios)), 2):
        if 0 in (first, second):
            cache = ModelCache()
            for values in simulate(scenarios[first], STREAMS, indicators, cache).values():
                values.fill(-1)  # What a caller does to its results is its own affair.
            found = simulate(scenarios[second], STREAMS, indicators, cache)
            np.testing.assert_equal(found, expected[second])


def test_no_cell_depends_on_the_one_before_it():
    scenarios = [scenario_with(BASE | changes) for changes in ({}, *FUTURES, *PASTS)]
    assert_any_order_agrees(scenarios, SEEN)


@pytest.mark.parametrize("study", ["etbf-efforts", "spatial"])
def test_nor_with_seasons_areas_and_logbooks(study):
    cells = sorted(
        expand(load_study(study)).cells, key=lambda c: (c.conditioning_key or "", c.sections)
    )
    assert_any_order_agrees([cell.scenario() for cell in cells[:2]], ("cpue",))


def test_other_replicates_or_indicators_have_a_history_of_their_own():
    scenario = scenario_with(BASE)
    for streams, indicators in ((Streams(4, range(3, 6)), SEEN), (STREAMS, ("length_90",))):
        expected, cache = simulate(scenario, streams, indicators), ModelCache()
        simulate(scenario, STREAMS, SEEN, cache)
        np.testing.assert_equal(simulate(scenario, streams, indicators, cache), expected)


@pytest.fixture
def years(monkeypatch):
    """The years that are simulated, in order."""
    years, step = [], Population.step
    monkeypatch.setattr(Population, "step", lambda p, *a: years.append(p.year) or step(p, *a))
    return years


@pytest.mark.parametrize("future", FUTURES)
def test_only_the_projection_is_simulated_again(future, years):
    cache = ModelCache()
    simulate(scenario_with(BASE), STREAMS, SEEN, cache)
    simulate(scenario_with(BASE | future), STREAMS, SEEN, cache)
    assert years == [*range(9), 5, 6, 7, 8]


def test_nothing_is_shared_without_a_cache(years):
    for _ in range(2):
        simulate(scenario_with(BASE), STREAMS, SEEN)
    assert years == [*range(9)] * 2


def test_a_cache_that_is_sent_to_a_worker_spares_it_the_conditioning_and_the_history(years):
    conditioned = {"stock.recruitment.r0": {"depletion": 0.5}, "fleets.line.history": {"catch": 9}}
    conditioned |= {"years": BASE["years"], "observation": {}}
    scenario, cache = scenario_with(conditioned), ModelCache()
    expected = simulate(scenario, STREAMS, cache=cache)
    years.clear()
    found = simulate(scenario, STREAMS, cache=pickle.loads(pickle.dumps(cache)))
    np.testing.assert_equal(found, expected)
    assert years == [5, 6, 7, 8]
