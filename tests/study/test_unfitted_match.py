"""A study that is not fitted is compared with its real indices. The data are synthetic."""

import copy
import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from plain import stock as plain
from scipy import stats
from support import NO_FIGURES, SCENARIO, in_process, save, scenario_with, shared_file

import harvestgrid as hg
from harvestgrid.estimation.index_match import match_probabilities
from harvestgrid.pipeline.planning.index_matches import (
    MOST_HISTORIES,
    index_matches,
    unfitted_with_index,
)
from harvestgrid.report.pages.index_match import index_match_sections
from harvestgrid.report.pages.study import write_report
from harvestgrid.study.conditioning.unfitted import compare_with_indices
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.reading.loading import load_study

YEARS = 20
LINE = plain.SELECTIVITY["line"]
F = np.full((YEARS, 1), 0.3)
NUMBERS = plain.project(F)["numbers"]
ABUNDANCE = (NUMBERS * np.exp(-(plain.M + F * LINE) / 2)) @ (LINE * plain.WEIGHT)


def scenario(values, **keys):
    """The plain stock, fished down without noise, with an index that no rule reads."""
    index = {"observed": {"first_year": 1, "values": list(map(float, values))}, **keys}
    base = copy.deepcopy(SCENARIO)
    base["fleets"]["line"]["history"], base["stock"]["recruitment"]["sigma"] = {"f": 0.3}, 0
    years = {"history": YEARS, "projection": 2}
    return base | {"years": years, "observation": {"indices": {"index": index}}}


def compared(values, **keys):
    return compare_with_indices(scenario_with(base=scenario(values, **keys)), 1)["index"]


def study(values, **factors):
    keys = {"name": "unfitted", "seed": 1, "replicates": 2, "report": NO_FIGURES}
    return keys | {"scenario": scenario(values, sigma=0.1), "factors": factors}


def test_with_identical_replicates_the_trend_has_its_normal_probability():
    years, sd, rho = np.array([1, 2, 3, 6, 7, 10]), np.array([0.3, 0.2, 0.4, 0.3, 0.5, 0.2]), 0.5
    found = match_probabilities(
        years, 0.06 * years, np.zeros((4, 6)), np.tile(sd, (4, 1)), np.full(4, rho), False
    )
    weights = np.polyfit(years, np.eye(6), 1)[0]
    covariance = np.outer(sd, sd) * rho ** abs(years[:, None] - years)
    variance = weights @ covariance @ weights + 0.01**2 / years.var()
    expected = {"trend": 2 * stats.norm.sf(0.06 / variance**0.5), "curvature": 1}
    assert found == pytest.approx(expected)


@pytest.mark.parametrize("stated", [0.2, 0.0])
def test_an_index_from_one_of_the_stocks_is_rarely_improbable(stated):
    """Of 600 tests at 5%, 30 should fail, with a standard deviation of 5.3."""
    random, years = np.random.default_rng(0), np.arange(25)
    chances = []
    for _ in range(300):
        stocks = random.normal(-0.03, 0.06, (101, 25)).cumsum(axis=1)
        real, sd = stocks[0] + random.normal(3, 0.2, 25), np.full((100, 25), stated)
        chances += match_probabilities(years, real, stocks[1:], sd, np.zeros(100), False).values()
    assert abs((np.array(chances) < 0.05).sum() - 30) < 4 * 5.3


def test_the_band_is_the_abundance_on_the_scale_of_the_real_values():
    found = compared(0.002 * ABUNDANCE * np.exp(0.1 * (-1) ** np.arange(YEARS)), sigma=0.1)
    assert_allclose(found["series"]["median"], 0.002 * ABUNDANCE * np.exp(0.1**2 / 2))
    slope = np.polyfit(np.arange(YEARS), np.log(ABUNDANCE), 1)[0]
    assert_allclose(found["model_trends"], 100 * np.expm1(slope))
    assert not found["poor"]


def test_what_makes_a_match_poor():
    dip = np.exp(0.01 * (np.arange(YEARS) - 9.5) ** 2)
    for found, why in (
        (compared(1 / ABUNDANCE, sigma=0.1), "trend"),
        (compared(ABUNDANCE * dip, sigma=0.1), "curvature"),
        (compared(ABUNDANCE, sigma=0.1, catchability=2), "level"),
    ):
        assert found["poor"] and found["differs_in"] == why
    assert not compared(2 * ABUNDANCE, sigma=0.1, catchability=2)["poor"]
    assert not compared(ABUNDANCE**0.3, sigma=0.05, hyperstability=0.3)["poor"]
    assert compared(1 / ABUNDANCE[:4], sigma=0.01)["probability"] is None


def test_the_run_and_the_report_name_the_index_and_the_scenario(tmp_path):
    fishing = {"vary": "fleets.line.history.f", "values": [0.3, 0]}
    rules = {"vary": "rule.value", "values": [0.1, 0.2]}
    save(study(ABUNDANCE, past_f=fishing, later_f=rules), tmp_path / "study.yaml")
    done = in_process("run", "study.yaml", cwd=tmp_path)
    words = "the simulated history with past_f=0 matches this index poorly"
    assert f"observation.indices.index: {words}" in done.stdout + done.stderr
    folder = tmp_path / "results/unfitted"
    page = (folder / "report.html").read_text()
    assert page.index(f"Poor match to index:</b> {words}") < page.index("<h2")
    table = pd.read_csv(folder / "tables/history-against-indices.matches.csv")
    assert table.scenario.tolist() == ["past_f=0", "past_f=0.3"]
    assert table.match.str.startswith("POOR").tolist() == [True, False]

    older = json.loads((folder / "provenance.json").read_text())
    del older["index_matches"]
    (folder / "provenance.json").write_text(json.dumps(older))
    (tmp_path / "again").mkdir()
    write_report(folder, tmp_path / "again")
    assert "History against" not in (tmp_path / "again/report.html").read_text()


def test_simulate_warns_only_of_a_poor_match():
    hg.simulate(study(ABUNDANCE))
    with pytest.warns(UserWarning, match="matches this index poorly: .*estimate"):
        hg.simulate(study(ABUNDANCE[::-1]))


def test_a_large_grid_is_sampled_and_the_page_says_so(tmp_path):
    sizes = {"vary": "stock.recruitment.r0", "values": list(range(100, 103 + MOST_HISTORIES))}
    later = {"vary": "fleets.line.implementation_sigma", "values": [0, 0.1]}
    grid = expand(load_study(save(study(ABUNDANCE, size=sizes, later=later), tmp_path / "s.yaml")))
    factors = {factor.name: factor.labels for factor in grid.factors}
    found = index_matches(unfitted_with_index(grid.cells), factors, 1)
    assert len(found["comparisons"]) == MOST_HISTORIES
    (section,) = index_match_sections({"index_matches": found}).values()
    assert f"3 of the {MOST_HISTORIES + 3} historical periods were not" in section["alert"]


@pytest.mark.parametrize(
    ("change", "poor"),
    [(lambda x: x, False), (lambda x: 1 / x, True), (lambda x: x[::-1], True)],
    ids=["real", "inverse", "reversed"],
)
def test_the_swordfish_cpue_upside_down(change, poor):
    """The catch and CPUE of this one test are real, and the biology is assumed."""
    cpue = pd.read_csv(shared_file("data/catch-cpue/cpueSWO_SA.csv")).SPA_LL1.dropna().to_numpy()
    catch = {"file": str(shared_file("data/catch-cpue/CatchSWO_SA.csv")), "column": "Catch"}
    observed = {"first_year": 1989, "values": change(cpue).tolist()}
    recruitment = {"kind": "beverton_holt", "steepness": 0.7, "sigma": 0.3}
    swordfish = {
        "years": {"first": 1950, "history": 66, "projection": 1},
        "stock": {
            "ages": {"first": 1, "last": 25},
            "natural_mortality": 0.2,
            "growth": {"linf": 264, "k": 0.12, "t0": -1.7},
            "weight": {"a": 4.96e-9, "b": 3.188},
            "maturity": {"kind": "logistic", "age50": 5, "slope": 2},
            "recruitment": recruitment | {"r0": {"depletion": 0.3}},
        },
        "fleets": {
            "longline": {
                "selectivity": {"kind": "logistic", "age50": 3, "slope": 2},
                "history": {"catch": catch},
            }
        },
        "observation": {"indices": {"index": {"observed": observed, "sigma": 0.2}}},
        "rule": {"kind": "no_fishing"},
    }
    assert compare_with_indices(scenario_with(base=swordfish), 1)["index"]["poor"] == poor
