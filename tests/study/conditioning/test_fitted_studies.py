"""Studies with estimates: what is refused, which cells share a fit, and what a rerun does."""

import json
import re

import numpy as np
import pytest
from helpers.fits import DATA, FLEET, INDEX, LANDED, OPTIONS, grid_of, study_of
from plain import catch_at_age as plain
from support import NO_FIGURES, counts, cubes, harvestgrid, in_process, save

import harvestgrid as hg

pytestmark = pytest.mark.xdist_group("catch_at_age")
R0, HISTORY = "stock.recruitment.r0", "fleets.trawl.history"
CATCH = DATA.catch.tolist()
AREAS = [{"name": "north", "habitat": 0.5}, {"name": "south", "habitat": 0.5}]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"stock.seasons": 4}, "seasons, areas, a logbook .* cannot be fitted yet"),
        (
            {"stock.areas": AREAS, "stock.movement": {"kind": "residency", "residency": 0.9}},
            "cannot be fitted yet",
        ),
        ({"stock.growth.linf": {"estimate": 80}}, "stock.growth.linf: this cannot be estimated"),
        ({"stock.maturity.age50": {"estimate": 3}}, "maturity.age50: this cannot be estimated"),
        ({"rule.value": {"estimate": 0.2}}, "cannot be estimated"),
        ({R0: {"estimate": -1}}, "r0.estimate: -1 is out of range"),
        ({R0: {"estimate": 10, "max": 5}}, "search starts here, so it must be at most 5"),
        ({R0: {"estimate": 5, "min": 5, "max": 5}}, "leave no room"),
        ({R0: {"estimate": 5, "prior": {"uniform": [6, 9]}}}, "at least 6 and at most 9"),
        ({FLEET: [{"estimate": 0}] + [1] * 9}, "must be above 0 and at most 1"),
        ({R0: {"depletion": 0.3}}, "the data set the stock's size"),
        ({"stock.recruitment.sigma": 0}, "needs a 'sigma' above 0"),
        ({"observation": {}}, "nothing to estimate this from"),
        ({f"{INDEX}.sigma": 0}, "needs the error of its value for 1"),
        ({HISTORY: {"f": 0.2}}, "only catches can show the stock's size"),
        ({HISTORY: {"f": "f_msy"}}, "reference points are not known before the fit"),
        ({f"{HISTORY}.catch_cv": plain.by_year([0.1] * 20)}, "catch of 21 needs a CV above 0"),
        ({f"{HISTORY}.catch": [0, *CATCH[1:]]}, "sample for 1, in which its fleet caught nothing"),
        ({"fishing.catch_equation": "pulse"}, "needs 'baranov'"),
        ({"fleets.trawl.selectivity_noise": {"sigma": 0.1}}, "alter the history that is fitted"),
        ({"assumed.stock.initial_ratio": "estimate"}, "the operating model has no such estimate"),
        ({"conditioning.fit": {}}, "not a study key"),
        (
            {"stock.periods": [{"first_year": 32, "natural_mortality": {"estimate": 0.2}}]},
            "periods.*no data of the historical period bear on this",
        ),
        (
            OPTIONS["catch and one index"] | {"stock.initial_ratio": "estimate"},
            "only be estimated from age compositions",
        ),
        (
            {f"{FLEET}.slope": {"estimate": 1, "name": "stock.recruitment.r0"}},
            "another estimate named",
        ),
        (
            {"conditioning.uncertainty": "mcmc", "stock.growth.k": {"uniform": [0.2, 0.3]}},
            "'mcmc' cannot be combined",
        ),
        (
            {"years.history": 800, f"{HISTORY}.catch": 100},
            "1,605 parameters.*the limit is 1,500",
        ),
    ],
)
def test_what_cannot_be_fitted_is_refused(settings, words):
    with pytest.raises(hg.InputError, match=words):
        grid_of(study_of(settings))


@pytest.mark.parametrize("path", ["stock.natural_mortality", R0, "stock.recruitment.steepness"])
def test_a_stock_by_length_is_refused(path):
    study = {"extends": "recreational-controls", "name": "s", "scenario": {path: {"estimate": 0.5}}}
    with pytest.raises(hg.InputError, match=r"cannot be (fitted yet|estimated)"):
        grid_of(study)


FUTURES = {
    "longer": {"years.projection": 9},
    "another rule": {"rule.value": 0.1},
    "error": {"fleets.trawl.implementation_sigma": 0.2, "fleets.trawl.effort_creep": 0.02},
    "regime": {"stock.changes": [{"of": "recruitment", "times": 0.5, "first_year": 31}]},
    "gear": {"fleets.trawl.periods": [{"first_year": 33, "selectivity": [1] * 10}]},
    "survey": {f"{INDEX}.last_year": 33, f"{INDEX}.delay": 1, f"{LANDED}.last_year": 31},
    "new data": {f"{INDEX}.observed": plain.by_year([*DATA.index, 9.0])},
    "new index": {f"{INDEX}_future": {"of": "ssb", "sigma": 0.3}},
    "assumed": {"assumed.stock.natural_mortality": 0.1},
    "specified errors": {"conditioning.future_errors": "specified"},
}
PASTS = {
    "steepness": {"stock.recruitment.steepness": 0.6},
    "a catch": {f"{HISTORY}.catch": [*CATCH[:-1], 900]},
    "its error": {f"{HISTORY}.catch_cv": 0.1},
    "regime": {"stock.changes": [{"of": "recruitment", "times": 0.5, "first_year": 30}]},
    "timing": {f"{INDEX}.time": 0.4},
    "a sample size": {f"{LANDED}.sample_size": 50},
    "a start": {R0: {"estimate": 7000}},
}


@pytest.mark.parametrize("settings", FUTURES.values(), ids=FUTURES)
def test_scenarios_that_differ_only_in_the_future_share_a_fit(settings):
    assert (
        grid_of(study_of(settings, seed=9, replicates=7)).upstream.keys()
        == grid_of(study_of()).upstream.keys()
    )


@pytest.mark.parametrize("settings", PASTS.values(), ids=PASTS)
def test_another_history_has_another_fit(settings):
    assert not grid_of(study_of(settings)).upstream.keys() & grid_of(study_of()).upstream.keys()


def gridded(**keys):
    factors = {
        "steepness": {"vary": "stock.recruitment.steepness", "values": [0.6, 0.8]},
        "rule": {"vary": "rule.value", "values": [0.1, 0.2]},
    }
    return study_of(factors=factors, replicates=6, report=NO_FIGURES, **keys)


def test_each_fit_is_a_job_and_an_edit_to_a_rule_refits_nothing(tmp_path):
    study = gridded()
    save(study, tmp_path / "s.yaml")
    assert (
        "Fit the operating model to the data (steepness=0.8)"
        in in_process("plan", "s.yaml", cwd=tmp_path).stdout
    )
    assert counts(harvestgrid("run", "s.yaml", cwd=tmp_path).stdout)[:4] == (4, 4, 0, 0)
    logs = sorted(path.name for path in (tmp_path / "results/logs/fitted").glob("condition-*"))
    assert logs == ["condition-1.log", "condition-2.log"]

    study["factors"]["rule"]["values"] = [0.1, 0.3]
    save(study, tmp_path / "s.yaml")
    in_process("clean", cwd=tmp_path)
    again = in_process("run", "s.yaml", cwd=tmp_path)
    assert counts(again.stdout)[:4] == (4, 2, 2, 0)
    assert not [job for job in again.jobs if "condition" in job]
    stored = cubes(tmp_path / "results/fitted")[0]
    np.testing.assert_array_equal(stored.ssb, hg.simulate(tmp_path / "s.yaml").ssb)


def test_a_fit_that_fails_fails_its_own_cells_by_name(tmp_path):
    upside_down = {f"{INDEX}.observed": plain.by_year(1 / DATA.index)}
    factors = {"data": {"levels": {"real": {}, "reversed": upside_down}}}
    study = study_of(
        OPTIONS["catch and one index"], factors=factors, replicates=3, report=NO_FIGURES
    )
    save(study, tmp_path / "s.yaml")
    in_process("run", "s.yaml", cwd=tmp_path, status=1)
    (failure,) = json.loads((tmp_path / "results/fitted/provenance.json").read_text())["failures"]
    assert failure["cell"]["data"] == "reversed"
    assert re.match("the fit to the data failed: .*do not show the stock's size", failure["error"])
    assert not [
        job
        for job in in_process("run", "s.yaml", cwd=tmp_path, status=1).jobs
        if "condition" in job
    ]


def test_a_rule_is_tuned_on_the_fitted_model():
    aim = {
        "parameter": "rule.value",
        "between": [0.01, 1],
        "measure": "final_ssb_ratio",
        "target": 0.3,
    }
    run = hg.simulate(study_of(tuning=[aim], replicates=200), {"case": "only"})
    assert float(run.ssb_ratio.isel(year=-1).mean()) == pytest.approx(0.3, abs=0.02)
