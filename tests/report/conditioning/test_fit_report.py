"""A fitted study's report and stored fits, and the page of diagnostics on awkward records."""

import html
import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from helpers.fitted_study import INDEX, YEARS, fitted_study
from support import NO_FIGURES, in_process, save

import harvestgrid as hg
from harvestgrid.report.conditioning import section
from harvestgrid.report.conditioning.fits import FitSummary, fit_warnings
from harvestgrid.report.conditioning.page import write_fit_page

HOSTILE = "=<script>$\\frac$ '_x"
VALUES = "observation.indices.index.observed.values"
SERIES = {
    "true": INDEX,
    # High for seven years and then low, by four times its specified error.
    "drifting": INDEX * np.where(np.arange(YEARS) < 7, 1.25, 0.8),
    HOSTILE: 1 / INDEX,
}
STUDY = fitted_study(
    factors={
        "data": {"levels": {name: {VALUES: x.tolist()} for name, x in SERIES.items()}},
        "rule": {"levels": {"closed": {"rule": {"kind": "no_fishing"}}}},
    },
    report={"sections": ["trajectories"]},
)


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fitted")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(section, "MOST_IN_FULL", 1)
        done = in_process("run", save(STUDY, folder / "study.yaml"), cwd=folder, status=1)
    done.folder, done.study = folder, folder / "results" / "fitted"
    done.page = (done.study / "report.html").read_text()
    with pytest.warns(UserWarning, match="1 cells failed"):
        done.fits = {fit.levels["data"]: fit for fit in hg.open_results(done.study).fits}
    return done


def test_failures_and_alerts_head_the_report_and_are_printed(ran):
    top = html.unescape(ran.page[: ran.page.index("<h2")])
    assert ran.fits["true"].alerts == []
    for text in (top, ran.stderr):
        assert f"in data={HOSTILE}:" in text
        assert ran.fits[HOSTILE].failure in text
        assert "in data=drifting:" in text
        assert ran.fits["drifting"].alerts[0] in text
        assert "data=true" not in text
    assert HOSTILE not in ran.page


def test_the_failed_fit_is_drawn_first_and_the_commands_draw_the_others(ran):
    assert re.findall(r'<details id="fit-(\d)"', ran.page) == ["3"]
    listed = html.unescape(re.search(r'<pre id="fit-commands">(.*?)</pre>', ran.page, re.S)[1])
    commands = [shlex.split(line)[1:-2] for line in listed.splitlines()]
    for command, name in zip(commands, ("drifting", "true"), strict=True):
        found = json.loads(in_process(*command, "--json", cwd=ran.folder).stdout)
        assert found["ssb"] == ran.fits[name].history.ssb.values.tolist()


def test_the_tables_hold_every_fit(ran):
    summary = pd.read_csv(ran.study / "tables" / "fits.csv")
    assert summary.converged.tolist() == [True, True, False]
    history = pd.read_csv(ran.study / "tables" / "fit_history.csv").set_index("scenario")
    for name in ("true", "drifting"):
        assert history.ssb[f"data={name}"].values == pytest.approx(ran.fits[name].history.ssb)


def test_the_records_are_checksummed_and_leave_out_the_estimates(ran):
    record, *others = (ran.study / "conditioning").iterdir()
    text = record.read_text()
    assert len(others) == 2
    assert "estimates" not in json.loads(text)
    in_process("verify", cwd=ran.folder)
    record.write_text("{}")
    faults = in_process("verify", cwd=ran.folder, status=1).stdout
    record.write_text(text)
    assert f"{record.name}: altered" in faults


@pytest.mark.parametrize("function", [hg.simulate, hg.start])
def test_simulating_warns_of_the_alerts_of_its_own_fits(ran, function):
    function(STUDY, {"data": "true"})
    with pytest.warns(UserWarning, match="fit to the data, in data=drifting") as caught:
        function(STUDY, {"data": "drifting"})
    assert len(caught) == len(ran.fits["drifting"].alerts)
    assert {each.filename for each in caught} == {__file__}


def test_replay_and_advice_give_the_alerts_of_their_fit(ran):
    cell, alert = ("study.yaml", "--cell", "data=drifting"), ran.fits["drifting"].alerts[0]
    assert alert in in_process("replay", *cell, cwd=ran.folder).stderr
    (ran.folder / "seen.csv").write_text(in_process("observations", *cell, cwd=ran.folder).stdout)
    advice = in_process("advise", *cell, "--data", "seen.csv", "--json", cwd=ran.folder).stdout
    assert any(alert in each for each in json.loads(advice)["warnings"])


def test_a_study_whose_every_cell_failed_still_says_why(tmp_path):
    steepness = {"vary": "stock.recruitment.steepness", "values": [0.7, 0.9]}
    factors = {"h": steepness, "rule": STUDY["factors"]["rule"]}
    study = fitted_study(1 / INDEX, factors=factors, report=NO_FIGURES)
    in_process("run", save(study, tmp_path / "study.yaml"), cwd=tmp_path, status=1)
    page = (tmp_path / "results" / "fitted" / "report.html").read_text()
    assert page[: page.index("<h2")].count("Failed fit to the data, in both fits") == 1


def summary(tables=None, alerts=(), failure=None, **levels):
    diagnostics = {"verdict": HOSTILE, "alerts": alerts, "notes": [HOSTILE], "tables": tables or {}}
    record = {"converged": not failure, "failure": failure, "diagnostics": diagnostics}
    return FitSummary.of(levels, record.copy)


def test_alerts_that_differ_only_in_their_figures_come_once():
    fits = [
        summary(alerts=["index_1 is off by 0.31.", "q.1 is 1.5."], m=1),
        summary(alerts=["index_1 is off by -1,200.", "q.2 is 1.5."], m=2),
        summary(alerts=["index_2 is off by 0.31.", "index_2 is off by 7."], m=3),
    ]
    assert [line.removeprefix("fit to the data, in ") for line in fit_warnings(fits)] == [
        "2 of 3 fits (m=1; m=2): index_1 is off by 0.31. (These figures are for m=1.)",
        "m=1: q.1 is 1.5.",
        "m=2: q.2 is 1.5.",
        "m=3: index_2 is off by 0.31.",
        "m=3: index_2 is off by 7.",
    ]


def awkward_tables(ran):
    """A real fit's tables with hostile names, and with made-up ones for the data that it lacks."""
    fit = ran.fits["true"]
    tables = {name: fit.table(name).to_dict("records") for name in fit.tables}
    for row in (row for rows in tables.values() for row in rows):
        row |= {key: f"_{HOSTILE}" for key in ("series", "source", "parameter") if key in row}
    sample = {"composition": HOSTILE, "of": "lengths", "year": 2001, "observed": 1.0}
    sample |= {"expected": 1.0, "residual": 0.0}
    tables["compositions"] = [sample | {"class": 10, "sample_size": 5.0}]
    tables["mean_classes"] = [sample | {"low": 0.5, "high": 1.5}]
    tables["posterior"] = tables["history"]
    return tables


@pytest.mark.parametrize("number", [None, 1e300])
def test_the_page_copes_with_hostile_names_and_useless_numbers(ran, tmp_path, number):
    tables = awkward_tables(ran)
    for row in (row for rows in tables.values() for row in rows):
        row |= {key: number for key, value in row.items() if isinstance(value, float)}
    page = write_fit_page(summary(tables, [HOSTILE], HOSTILE), HOSTILE, tmp_path, ()).read_text()
    assert "<script" not in page
    assert page.count("<img") == len(list(tmp_path.glob("*.png"))) >= 8
    assert "\n'=<script" in (tmp_path / "compositions.csv").read_text()


def test_many_series_are_spread_over_figures_and_none_is_lost(tmp_path):
    row = {"kind": "catch", "year": 1, "observed": 1.0, "expected": 1.0, "low": 0.9, "high": 1.1}
    rows = [row | {"series": f"catch of {i}", "residual": None} for i in range(25)]
    plots = section.fit_page(summary({"series": rows}), "many").plots
    titles = [panel.get_title("left") for plot in plots for panel in plot.draw().axes]
    assert (len(plots), titles) == (3, [each["series"] for each in rows])


def test_a_fit_that_never_finished_has_a_page_that_says_so(tmp_path):
    page = write_fit_page(FitSummary.of({}, dict), "lost", tmp_path, ()).read_text()
    assert '<p class="alert lead">The fit did not finish.' in page
