"""`harvestgrid condition`, `refpoints` and their Python forms, on a small synthetic study."""

import io
import json
import shlex

import numpy as np
import pandas as pd
import pytest
from helpers.fitted_study import CATCH, FIRST, INDEX, R0, SSB, YEARS, fitted_study
from support import in_process, save, small_study

import harvestgrid as hg

RULES = {
    "levels": {
        "none": {"rule": {"kind": "no_fishing"}},
        "f": {"rule": {"kind": "constant", "value": 0.1}},
    }
}
STEEPNESS = {"vary": "stock.recruitment.steepness", "values": [0.7, 0.9]}


def strict(text):
    return json.loads(text, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


def condition(study, folder, *options, status=0):
    save(study, folder / "study.yaml")
    return in_process("condition", "study.yaml", *options, cwd=folder, status=status)


def test_the_json_of_a_study_without_a_rule_gives_the_true_stock(tmp_path):
    found = strict(condition(fitted_study(), tmp_path, "--json").stdout)
    assert (found["converged"], found["failure"], found["alerts"]) == (True, None, [])
    assert found["year"] == list(range(FIRST, FIRST + YEARS))
    assert np.all(np.abs(found["ssb"] - SSB) < 2 * np.array(found["ssb_se"]))
    assert found["ssb"] == pytest.approx(SSB, rel=0.05)
    assert len(found["f"]) == len(found["recruits"]) == YEARS
    assert found["catch"]["net"]["expected"] == pytest.approx(CATCH, rel=0.02)
    assert found["indices"]["index"]["observed"] == pytest.approx(INDEX)
    assert sum(found["likelihood"].values()) == pytest.approx(found["negative_log_likelihood"])
    assert found["parameters"][0]["low"] < R0 < found["parameters"][0]["high"]


def test_only_the_factors_that_change_the_fit_need_a_level(tmp_path):
    study = fitted_study(factors={"rule": RULES, "h": STEEPNESS})
    refusal = condition(study, tmp_path, "--cell", "rule=f", status=2).stderr
    choices = [shlex.split(line) for line in refusal.splitlines()[1:]]
    assert choices == [["--cell", "h=0.7"], ["--cell", "h=0.9"]]
    alone = fitted_study()
    alone["scenario"]["stock"]["recruitment"]["steepness"] = 0.9
    expected = condition(alone, tmp_path, "--json").stdout
    assert condition(study, tmp_path, *choices[1], "--json").stdout == expected
    with pytest.raises(hg.InputError, match=r"where=\{'h': 0.9\}"):
        hg.condition(study)
    with pytest.warns(UserWarning, match="in h=0.9: .*index"):  # The true steepness is 0.7.
        fit = hg.condition(study, {"h": 0.9})
    assert (fit.levels, fit.history.ssb.values.tolist()) == ({"h": 0.9}, strict(expected)["ssb"])


def test_drawn_values_are_fitted_at_their_medians():
    drawn = fitted_study()
    drawn["scenario"]["stock"]["recruitment"]["steepness"] = {"uniform": [0.5, 0.9]}
    expected = hg.condition(fitted_study()).history.ssb.values
    assert hg.condition(drawn).history.ssb.values == pytest.approx(expected, rel=1e-6)


def test_a_study_with_nothing_to_fit_is_refused(tmp_path):
    assert "estimates nothing, so" in condition(small_study(), tmp_path, status=2).stderr
    size = {"given": {"stock.recruitment.r0": R0}, "free": {}}
    mixed = fitted_study(factors={"size": {"levels": size}})
    refusal = condition(mixed, tmp_path, "--cell", "size=given", status=2).stderr
    assert "estimates nothing at those levels" in refusal
    assert refusal.endswith("--cell size=free\n")


def test_a_failed_fit_gives_its_cause_and_its_page_and_status_1(tmp_path):
    done = condition(fitted_study(1 / INDEX), tmp_path, "--json", "--out", "page", status=1)
    found = strict(done.stdout)
    assert not found["converged"]
    assert found["failure"] in done.stderr
    page = (tmp_path / "page" / "report.html").read_text()
    assert page.index("could not be fitted") < page.index("<img")
    assert (tmp_path / "page" / "fits.png").is_file()


def test_the_page_is_not_written_over_a_users_file(tmp_path):
    (tmp_path / "series.csv").write_text("mine")
    assert (
        "will not write over" in condition(fitted_study(), tmp_path, "--out", ".", status=2).stderr
    )
    assert (tmp_path / "series.csv").read_text() == "mine"


def test_reference_points_follow_each_cells_own_data(tmp_path):
    series = {"true": INDEX, "flatter": INDEX**0.6}
    levels = {
        n: {"observation.indices.index.observed.values": x.tolist()} for n, x in series.items()
    }
    study = fitted_study(factors={"data": {"levels": levels}, "rule": RULES})
    printed = in_process("refpoints", save(study, tmp_path / "study.yaml"), cwd=tmp_path).stdout
    table = pd.read_csv(io.StringIO(printed), dtype={"data": str}).set_index("data")
    assert table.r0["true"] == pytest.approx(R0, rel=0.02)
    assert table.ssb0["true"] == pytest.approx(SSB[0], rel=0.02)
    # The same catches deplete only a larger stock less.
    assert table.r0["flatter"] > 1.1 * R0


def test_a_failed_fit_has_no_reference_points(tmp_path):
    study = save(fitted_study(1 / INDEX, factors={"rule": RULES}), tmp_path / "study.yaml")
    done = in_process("refpoints", study, cwd=tmp_path, status=1)
    assert (done.stdout, "failed fit to the data" in done.stderr) == ("", True)
