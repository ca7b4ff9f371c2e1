"""Importing Stock Synthesis reports: synthetic ones from a plain model, and two real ones."""

import re
from pathlib import Path

import numpy as np
import pytest
import yaml
from importers.ss3.synthetic import SAVED, SURVEYED, YEARS, Q, Synthetic
from numpy.testing import assert_allclose
from support import harvestgrid, shared_file

from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.importers.ss3.importing import import_report
from harvestgrid.study.closed_loop.age_model import simulate
from harvestgrid.study.closed_loop.assumed_biology import operating_model_of, stock_of
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.reading.loading import load_study

REPORTS = Path(__file__).parent / "reports"
TEXT = (REPORTS / "synthetic-3.30.Report.sso").read_text()


def imported(folder, text):
    (folder / "Report.sso").write_bytes(text if isinstance(text, bytes) else text.encode())
    return import_report(folder / "Report.sso")


def scenarios(folder, text):
    (folder / "study.yaml").write_text(text)
    return [cell.scenario() for cell in expand(load_study(folder / "study.yaml")).cells]


def notes(result):
    return " ".join(" ".join(result.summary).split())


def edited(pattern, replacement, text=TEXT):
    changed = re.sub(pattern, replacement, text, flags=re.MULTILINE)
    assert changed != text
    return changed


@pytest.mark.parametrize(
    "features",
    [
        {},
        {"old": True},
        {"old": True, "sexes": 1, "spr_proxy": 0.4},
        {"ricker": True},
        {"discards": True},
        {"old": True, "discards": True, "changing": True},
        {"changing": True, "spawning_time": 0.4},
        {"pope": True, "spr_proxy": 0.35},
        {"pope": True, "discards": True},
        {"sexes": 1, "female_share": 0.5},
        {"ssb_unit": 0.002},
        {"bycatch_f": 0.05, "spr_proxy": 0.4808},
        {"shifted": True},
        {"shifted": True, "keeps_curve": True, "spawning_time": 0.4},
        {"shifted": True, "keeps_curve": True, "ricker": True},
    ],
    ids=lambda features: "-".join(features) or "plain",
)
def test_the_study_repeats_the_assessed_history_and_has_its_yield(tmp_path, features):
    truth = Synthetic(**features)
    result = imported(tmp_path, truth.text())
    assert not [check for check in result.checks if check.failed]
    scenario = scenarios(tmp_path, result.text)[0]
    found = simulate(scenario, Streams(1, range(2)))
    landed = [truth.catches(n, f, year)[::-1, 2] for year, (n, _, f) in truth.past.items()]
    for replicate in range(2):
        assert_allclose(found["ssb"][replicate, :8], [x[1] for x in truth.past.values()], rtol=1e-4)
        assert_allclose(found["fleet_catch"][replicate, :8][:, [0, 2]], landed, rtol=2e-3)
    assert found["recruits"][0, 8] != found["recruits"][1, 8]
    assert_allclose(found["ssb0"], truth.ssb0, rtol=1e-5)
    _, ssb, catches = truth.settled(truth.f_msy())
    assert_allclose([x.ours for x in result.checks[1:3]], [catches[:, 2].sum(), ssb], rtol=1e-3)
    proxy = truth.spr_proxy or truth.discards
    assert ("It is compared with the study's yield at SPR" in notes(result)) == bool(proxy)


@pytest.mark.parametrize("name", SAVED)
def test_the_saved_reports_are_the_plain_models(name):
    assert (REPORTS / name).read_text() == SAVED[name].text()


def test_the_survey_keeps_its_values_and_follows_the_assessments_fish(tmp_path):
    truth, scenario = Synthetic(), scenarios(tmp_path, imported(tmp_path, TEXT).text)[0]
    index = scenario.observation.indices["index_survey"]
    real = [Q * truth.vulnerable(year) * SURVEYED.get(year, np.nan) for year in YEARS]
    assert_allclose(index.observed.on(np.array(YEARS)), real, rtol=1e-5)
    assert (index.sigma, scenario.stock.recruitment.sigma) == (0.25, 0.5)
    assert scenario.stock.recruitment.autocorrelation == 0.3
    model = operating_model_of(scenario, Draws())
    population = model.population()
    for step, year in enumerate(YEARS):
        done = population.step(model.biology_in(step), model.fishing_targets.past(step))
        seen = index.abundance(done.biology, 1, done.numbers, done.fishing, Draws())
        assert_allclose(seen, truth.vulnerable(year), rtol=1e-4)


def test_every_rule_runs_without_a_fallback(tmp_path):
    cells = scenarios(tmp_path, imported(tmp_path, TEXT).text)
    runs = [simulate(scenario, Streams(1, range(4))) for scenario in cells]
    assert [each["fallbacks"].sum() for each in runs] == [0] * 5
    assert [bool(each["catch"][:, 8:].any()) for each in runs] == [False, True, True, True, True]


@pytest.mark.parametrize(
    ("pattern", "replacement", "failing"),
    [
        (r"^(\w+_Catch_MSY) \S+", r"\1 900", "MSY"),
        (r"^(1 2008 TIME 1) \S+", r"\1 2500", "Depletion in 2008"),
        (r"^(Fecund NA 2001 1 0) \S+", r"\1 0.5", "SSB0 (virgin)"),
        (r"^SSB_MSY \S+", "SSB_MSY 2000", "SSB at MSY"),
        (r"^Ret_Catch_MSY", "Landed_MSY", "MSY"),
        (r"B\(2\)Dead\n(.*)", r"B(2)Dead C(3)Dead\n\1 90", "Share of trawl at MSY"),
    ],
)
def test_each_check_can_fail(tmp_path, pattern, replacement, failing):
    # A changing curve is not held to the report's, which would refuse some of these sooner.
    text = edited("SR_autocorr", "SR_regime_BLK1", edited(pattern, replacement))
    result = imported(tmp_path, text)
    assert failing in [check.name for check in result.checks if check.failed]
    assert "does NOT reproduce" in yaml.safe_load(result.text)["description"]


@pytest.mark.parametrize(
    ("pattern", "replacement", "message"),
    [
        (r"^1 2003 TIME 1(.*)", r"\g<0>\n1 2003 TIME 2\1", "has 2 seasons"),
        (r"^1 2003 TIME(.*)", r"\g<0>\n2 2003 TIME\1", "has 2 areas"),
        (r"^1 ([12]) \1 (0\.[23]5 .* 1 0)$", r"\g<0>\n1 1\1 \1 \2", "2 growth patterns"),
        ("FracFemale_GP_1", "Herm_Infl_age", "hermaphroditism"),
        ("FracFemale_GP_1", "M2_pred1", "predator fleets"),
        ("Season_Durations: 1", "Season_Durations: 0.25", "a time step of 0.25 years"),
        ("3 # SR_Function", "7 # SR_Function", "number 7 (survival-based)"),
        ("SR_BH_steep 0.7", "SR_BH_steep 0.5", "stock-recruit curve is"),
        ("V3.30.22.00", "V3.21d", "version 3.21d"),
        ("#V3.30.22.00", "year,catch", "not a Stock Synthesis Report.sso"),
        ("NUMBERS_AT_AGE", "OTHER", "no NUMBERS_AT_AGE table"),
        (r"^(Asel2 1 2003 1) \S+", r"\1 -1.#IND", "expected a number, not '-1.#IND'"),
        (r"^(Asel2 1 2003 1) \S+", r"\1", "this row is cut short"),
        (r"^1 2003 TIME.*\n", "", "TIME_SERIES lacks some years"),
    ],
)
def test_what_would_be_wrong_is_refused_by_name(tmp_path, pattern, replacement, message):
    with pytest.raises(InputError, match=re.escape(message)):
        imported(tmp_path, edited(pattern, replacement))


@pytest.mark.parametrize(
    ("pattern", "replacement", "note"),
    [
        ("^3 1 0$", "3 2 0", "Index survey is left out: it is of effort or F"),
        (r"^(3 Survey 2004 2004.5) \S+", r"\1 1", "Index survey is left out: neither"),
        (r"^(3 Survey 2004 .*) 1$", r"\1 -1", "Index survey leaves out 1 values"),
        (r"^(3 Survey 2004 \S+ \S+ \S+) \S+", r"\1 99", "The catchability of survey varies"),
        ("^SSB_MSY", "Other", "The file has no MSY"),
        ("find_Fmsy_to_maximize_dead_catch", "set_Fmsy=Fbtgt", "the yield at a target SSB"),
        ("find_Fmsy_to_maximize_dead_catch", "find_Fmey", "set by 'find_Fmey'"),
        (r"(B\(2\)Dead)\n(.*)", r"\1 Tot_Catch\n\2 9999", "below the highest catch of its own"),
        ("^SPR/YPR_Profile", "OTHER", "fleets keep their last shares of F"),
        ("SR_autocorr", "SR_regime_BLK1", "Recruitment has a regime"),
        ("3 # SR_Function", "6 # SR_Function", "flat above SSB0"),
    ],
)
def test_what_is_left_out_is_named_in_the_study(tmp_path, pattern, replacement, note):
    text = imported(tmp_path, edited(pattern, replacement)).text
    assert note in " ".join(text.replace("\n#", " ").split())


@pytest.mark.parametrize("name", SAVED)
def test_a_file_cut_anywhere_is_refused(tmp_path, name):
    text = (REPORTS / name).read_text()
    for end in range(0, len(text) - 45, 397):
        with pytest.raises(InputError, match=r"cut short|not a Stock Synthesis"):
            imported(tmp_path, text[:end])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_report_saved_on_windows_gives_the_same_study(tmp_path, encoding):
    saved = TEXT.replace("\n", " \r\n").encode(encoding)
    assert imported(tmp_path, saved).text == imported(tmp_path, TEXT).text


def test_the_command_prints_a_study_or_refuses_one_that_differs(tmp_path):
    done = harvestgrid("import", "ss3", REPORTS / "synthetic-3.24.Report.sso", cwd=tmp_path)
    assert yaml.safe_load(done.stdout)["name"] == "synthetic-3-24"
    assert "a proxy, the yield at an SPR of 40%" in done.stderr
    assert all(line in done.stdout for line in done.stderr.splitlines())
    (tmp_path / "wrong.sso").write_text(edited(r"^(\w+_Catch_MSY) \S+", r"\1 900"))
    refused = harvestgrid("import", "ss3", "wrong.sso", cwd=tmp_path, status=2)
    assert not refused.stdout
    assert "does not reproduce the assessment (MSY)" in refused.stderr


@pytest.mark.parametrize(
    ("name", "ssb0", "depletion", "level", "catch", "ssb"),
    [
        ("simple_small", 54773.8, 0.1744, "f_msy", 4962.01, 13787.7),
        ("cod", 4.08418e9, 0.4009, "f_spr45", 1.63976e8, 1.48846e9),
    ],
)
def test_real_assessments(tmp_path, name, ssb0, depletion, level, catch, ssb):
    result = import_report(shared_file(f"data/ss3/{name}.Report.sso"))
    scenario = scenarios(tmp_path, result.text)[2]
    found, points = simulate(scenario, Streams(1, range(2))), stock_of(scenario, Draws())
    assert scenario.rule.value == level
    assert_allclose(found["ssb0"], ssb0, rtol=1e-4)
    assert_allclose(found["ssb_ratio"][:, scenario.years.history - 1], depletion, atol=1e-4)
    settled = points.equilibrium(points.reference(level).f)
    assert_allclose([settled.catch[0], settled.ssb[0]], [catch, ssb], rtol=1e-4)
    assert ("a proxy" in notes(result)) == (name == "cod")
