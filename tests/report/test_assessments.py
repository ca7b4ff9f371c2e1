"""The record of the rules' assessments, and what the report and `advise` make of it."""

import json

import numpy as np
import pandas as pd
import pytest
from support import SCENARIO, cubes, cubes_from_nothing, save, small_study

import harvestgrid as hg
from harvestgrid.report.comparison.view import view_of
from harvestgrid.report.figures import draw_figure
from harvestgrid.report.pages.study import write_report

HISTORY = 5
ICES = {"kind": "ices_msy", "control": "catch", "trigger": {"times": 0.9, "of": "ssb_msy"}}
RULES = {
    "fixed": {"kind": "constant", "value": 0.1},
    "biased": ICES | {"lag": 2, "interval": 3, "estimator": {"kind": "shortcut", "bias": 1.25}},
    # Its first fit has three observations, which are too few.
    "fitted": ICES
    | {"lag": 3, "limit": {"times": 0.3, "of": "ssb0"}}
    | {"estimator": {"kind": "production", "model": "fox"}},
}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    study = small_study(
        scenario=SCENARIO | {"observation": {"indices": {"index": {"of": "ssb", "sigma": 0.1}}}},
        factors={"rule": {"levels": {name: {"rule": rule} for name, rule in RULES.items()}}},
        record=["ssb", "advice", "estimated_ssb", "estimated_f"],
        report={"sections": ["trajectories"]},
        replicates=7,
    )
    return save(study, tmp_path_factory.mktemp("assessed") / "study.yaml")


@pytest.fixture(scope="module")
def folder(study):
    return cubes_from_nothing(study, study.parent / "out")


def test_an_estimate_is_stored_at_the_last_year_of_its_assessment(folder, study):
    years = cubes(folder)[0].load()
    biased = years.sel(rule="biased")
    expected = np.full(biased.ssb.shape, np.nan)
    assessed = slice(HISTORY - 2, 18, 3)
    expected[:, assessed] = 1.25 * biased.ssb[:, assessed]
    np.testing.assert_allclose(biased.estimated_ssb, expected)
    np.testing.assert_allclose(biased.revised_ssb[:, :16], 1.25 * biased.ssb[:, :16])
    assert biased.revised_ssb[:, 16:].isnull().all()
    for name in ("estimated_ssb", "estimated_f", "revised_ssb"):
        assert years[name].sel(rule="fixed").isnull().all()
    np.testing.assert_array_equal(hg.simulate(study).estimated_f, years.estimated_f)


def test_a_failed_assessment_is_counted_and_has_no_estimate(folder):
    fitted = cubes(folder)[0].sel(rule="fitted").load()
    missing = fitted.estimated_ssb[:, HISTORY - 3 : -3].isnull()
    assert missing[:, 0].all() and not missing.all()
    np.testing.assert_array_equal(fitted.failed_assessments, missing.sum("year"))
    np.testing.assert_array_equal(fitted.failed_assessments, fitted.fallbacks)

    write_report(folder, folder)
    failures = int(missing.sum())
    counted = pd.read_csv(folder / "tables/diagnostics.csv").failed_assessments
    assert counted.tolist() == [0, 0, failures]
    page = (folder / "report.html").read_text()
    assert f"{failures} assessments failed, in 7 of 21 runs" in page
    assert "<h3>Retrospective pattern</h3>" in page and "Error of estimated F" not in page


def test_the_figures_show_the_error_and_mohns_rho(folder):
    years, measures = (cube.load() for cube in cubes(folder))
    view = view_of(json.loads((folder / "provenance.json").read_text()), years, measures)
    errors = draw_figure(view, "assessment_error_ssb").numbers.set_index("rule")
    assert set(errors.index) == {"biased", "fitted"}
    np.testing.assert_allclose(errors.loc["biased"].iloc[:, 1:], 0.25)

    fitted, rhos = years.sel(rule="fitted"), []
    for first, last in zip(fitted.estimated_ssb.values, fitted.revised_ssb.values, strict=True):
        peels = np.flatnonzero(np.isfinite(first))[-6:-1]
        rhos += [np.mean((first[peels] - last[peels]) / last[peels])] * (peels.size > 0)
    shown = draw_figure(view, "retrospective").numbers.groupby("rule").median_mohns_rho.first()
    assert shown["biased"] == 0
    assert shown["fitted"] == pytest.approx(np.quantile(rhos, 0.5, method="inverted_cdf"))


def test_advise_repeats_a_replicates_advice_and_shows_the_steps(folder, study, command, tmp_path):
    seen = command("observations", study, "--cell", "rule=fitted", "--year", 18)
    (data := tmp_path / "seen.csv").write_text(seen)
    found = command(
        "advise", study, "--rule", "fitted", "--data", data, "--json", "--out", tmp_path / "out"
    )
    simulated = cubes(folder)[0].advice.sel(rule="fitted", year=18)[0]
    assert found["advice"] == pytest.approx(float(simulated), rel=1e-6)
    assert "SSB / trigger" in json.dumps(found) and "SSB / limit" in json.dumps(found)
