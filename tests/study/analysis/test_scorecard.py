"""Expressions, statuses, and the refusal of analyses that a study cannot support."""

import csv
import math
from collections import Counter

import pytest
from support import ROOT, save, shared_file, small_study

from harvestgrid.foundation.bundled import bundled_studies
from harvestgrid.foundation.errors import InputError, Invalid
from harvestgrid.pipeline.planning.plan import validate
from harvestgrid.store.layout import Results
from harvestgrid.study.analysis.expressions import evaluate, judge
from harvestgrid.study.analysis.scorecard import Finding, PublishedValue, score, weigh

ROWS = [
    {"h": "0.9", "rule": "a", "x": 1.0, "x_se": 0.1},
    {"h": "0.9", "rule": "b", "x": 4.0, "x_se": 0.3},
    {"h": "0.4", "rule": "a", "x": 10.0, "x_se": 0.5},
    {"h": "0.4", "rule": "b", "x": math.nan, "x_se": math.nan},
]
TABLES = {"an": {"t": ROWS}}


@pytest.mark.parametrize(
    ("text", "number", "error"),
    [
        ("an.t.x(h=0.90, rule=b)", 4, 0.3),
        ("mean(an.t.x(h=0.9))", 2.5, 0.2),
        ("max(an.t.x(rule='a'))", 10, 0.5),
        ("min(an.t.x(h=[0.9, 0.4], rule=[a]), 0.5)", 0.5, math.nan),
        ("abs(2 * an.t.x(h=0.9, rule=a)\n - 6) / -4", -1, math.nan),
        ("min(an.t.x())", math.nan, math.nan),
    ],
)
def test_expressions(text, number, error):
    assert evaluate(text, TABLES, TABLES) == pytest.approx((number, error), nan_ok=True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("an.t.x(h=0.9)", "matches 2 rows"),
        ("mean(an.t.x(rule=[a, c]))", "rule = c"),
        ("an.t.y()", "unknown column"),
        ("ann.t.x()", "Did you mean 'an'"),
        ("print(1)", "unknown function"),
        ("(1).real", "cannot read"),
        ("an.t.x(h=open('x'))", "not a level"),
        ("an.t.x(h=0.9, rule=a, rule=b)", "named twice"),
        pytest.param("9" * 400, "too large", id="huge"),
        pytest.param("1" + " + 1" * 900, "too many terms", id="long"),
    ],
)
def test_bad_expressions(text, message):
    with pytest.raises(Invalid, match=message):
        evaluate(text, TABLES, TABLES)


def test_an_analysis_without_tables_says_that_its_cells_failed():
    (row,) = weigh("s", [Finding(claim="", checks=("an.t.x() < 1",))], {"an": {}})
    assert (row["holds"], row["evidence"]) == (False, "Not computed: an has cells that failed")


def test_claims_can_fail():
    assert judge("0 < an.t.x(h=0.9, rule=b) < 5", TABLES, TABLES) == (True, "0 < 4 < 5")
    checks = ["1 < 2", "0 < 3 < 2", "an.t.x(h=0.4, rule=b) < 5", "an.t.y() < 5"]
    findings = [Finding(claim="", checks=("1 < 2", check)) for check in checks]
    assert [row["holds"] for row in weigh("s", findings, TABLES)] == [True, False, False, False]


@pytest.mark.parametrize(
    ("published", "role", "value", "status"),
    [
        (4.05, "test", "an.t.x(h=0.9, rule=b)", "match"),
        (4.06, "test", "an.t.x(h=0.9, rule=b)", "differs"),
        (4.05, "calibration", "an.t.x(h=0.9, rule=b)", "calibrated"),
        (3.9, "calibration", "an.t.x(h=0.9, rule=b)", "differs"),
        (4, "test", "an.t.x(h=0.4, rule=b)", "differs"),
        (4, "test", "an.t.x(h=0.7)", "differs"),
        (4, "not_reproducible", "", "not_reproducible"),
    ],
)
def test_statuses(published, role, value, status):
    labels = dict.fromkeys(("publication", "table", "scenario", "quantity", "note"), "text")
    printed = PublishedValue(published=published, tolerance=0.05, role=role, value=value, **labels)
    assert score("s", [printed], TABLES)[0]["status"] == status


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"analyses": {"a": {"kind": "prediction", "trigger": "msy", "indicators": ["cpue"]}}},
            r"analyses\.a: .*Add to 'record': cpue_ratio",
        ),
        ({"analyses": {"a": {"kind": "predicton"}}}, "Did you mean 'prediction'"),
        ({"analyses": {"a": {"kind": "contrast", "by": "rul"}}}, r"a\.by: .*'rule'\?"),
        ({"analyses": {"a": {"kind": "contrast", "where": {"rule": "fxed"}}}}, r"'fixed'\?"),
        (
            {"analyses": {"a": {"kind": "contrast", "measures": ["ssb_ratio_at_50"]}}},
            "50 projected",
        ),
        ({"analyses": {"a": {"kind": "traces", "replicate": 8}}}, "at least 9 replicates"),
        ({"analyses": {"a": {"kind": "trees", "trigger": 0.8}}}, "'biomass' is missing"),
        ({"analyses": {"a": {"kind": "trees", "trigger": 0.8, "biomass": 40}}}, "share of SSB0"),
        ({"analyses": {"../a": {"kind": "contrast"}}}, "an analysis's name"),
        ({"findings": [{"claim": "x", "checks": ["b.t.x() < 1"]}]}, "unknown analysis 'b'"),
    ],
)
def test_refused_before_running(tmp_path, keys, message):
    file = save(small_study(**keys), tmp_path / "study.yaml")
    with pytest.raises(InputError, match=rf"study\.yaml:\d+: .*{message}"):
        validate([str(file)], Results(tmp_path / "results"), None)


HEADER = "publication,table,scenario,quantity,published,tolerance,role,value,note"
ROW = "A (2000),1,low,catch,0.35,0.05,test,a.means.mean_catch(),"


def printed_in(text, folder):
    (folder / "printed.csv").write_text(text)
    study = small_study(analyses={"a": {"kind": "contrast"}}, published="printed.csv")
    file = save(study, folder / "study.yaml")
    return validate([str(file)], Results(folder / "results"), None)[0][1].printed


@pytest.mark.parametrize(
    "text",
    [
        f"{HEADER}\n{ROW}".replace(",", ";"),
        f"{HEADER}\n{ROW}".replace(",", "\t"),
        f"{HEADER.upper()}\n{ROW}".replace(",", " , "),
        f"\n{HEADER},remarks,\n  \n{ROW},mine,\n,,,,,,,,,,\n",
    ],
)
def test_printed_numbers_as_spreadsheets_save_them(tmp_path, text):
    (row,) = printed_in(text, tmp_path)
    assert (row.published, row.tolerance, row.role, row.note) == (0.35, 0.05, "test", "")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", ": the file is empty"),
        (HEADER, ", row 1: there are no rows"),
        (f"{HEADER},published\n{ROW},7", ", row 1, column 'published': 2 columns"),
        (f"{HEADER}\n{ROW}one, two", ", row 2, column 10: this row has 10 cells"),
    ],
)
def test_unusable_files_of_printed_numbers(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"printed\.csv{message}"):
        printed_in(text, tmp_path)


def test_every_bundled_study_is_valid(tmp_path):
    studies = validate(list(bundled_studies()), Results(tmp_path), None)
    assert [grid.study.spec.name for grid, _ in studies] == list(bundled_studies())
    read = sum(len(questions.printed) for _, questions in studies)
    assert read == sum(len(rows_of(path)) for path in (ROOT / "config/published").glob("*.csv"))


def rows_of(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def tally(rows, column):
    return Counter((r["table"], r["scenario"], r["quantity"], float(r[column])) for r in rows)


def on_the_scorecard(publication):
    rows = [row for path in (ROOT / "config/published").glob("*.csv") for row in rows_of(path)]
    return tally([row for row in rows if row["publication"] == publication], "published")


def test_no_printed_number_is_left_off_the_scorecard():
    printed = rows_of(shared_file("published/basson-dowling-2008-core.csv"))
    later = rows_of(shared_file("published/basson-dowling-2008-extensions.csv"))
    printed += [row for row in later if row["table"].startswith(("s11", "appendix 2"))]
    ours = on_the_scorecard("Basson & Dowling (2008)")
    sections = ("s7 text", "s12 text", "s13 text")
    earlier = Counter({key: count for key, count in ours.items() if key[0] not in sections})
    assert earlier == tally(printed, "value")
    # The first is arithmetic on M alone. The second is a bound, so it is a finding.
    aside = ("survival_to_age_9", "difference_in_relative_proportion_large")
    wanted = [row for row in later if row["table"] in sections and row["quantity"] not in aside]
    left_off = values_in(tally(wanted, "value")) - values_in(ours)
    assert left_off == {("s13 text", 0.6): 1, ("s13 text", 0.7): 1}  # One row has this range.


def values_in(counted):
    return Counter((key[0].removeprefix("Table "), key[-1]) for key in counted.elements())


def test_no_swordfish_number_is_left_off_the_scorecard():
    printed = rows_of(shared_file("published/campbell-dowling-2003.csv"))
    # Other tests hold the worked example of the rule, and the catches of Table D.3.
    wanted = [row for row in printed if row["table"] != "D.3" and "worked" not in row["scenario"]]
    ours = on_the_scorecard("Campbell & Dowling (2003)")
    assert not values_in(tally(wanted, "value")) - values_in(ours)


def test_no_recreational_number_is_left_off_the_scorecard():
    printed = rows_of(shared_file("published/fisher-2012.csv"))
    ours = Counter(key[-1] for key in on_the_scorecard("Fisher (2012)").elements())
    assert [row for row in printed if float(row["value"]) not in ours] == []


def test_no_data_poor_number_is_left_off_the_scorecard():
    printed = rows_of(shared_file("published/geromont-butterworth-2010.csv"))
    assert on_the_scorecard("Geromont & Butterworth (2010)") == tally(printed, "value")


def test_no_claim_holds_on_what_is_left_of_failed_cells(analysed, tmp_path):
    (tmp_path / "bad.py").write_text("def rule(data): raise ValueError")
    study = small_study(analyses={"all": {"kind": "contrast"}})
    bad = {"kind": "custom", "file": str(tmp_path / "bad.py"), "function": "rule"}
    study["factors"]["rule"]["levels"]["bad"] = {"rule": bad}
    study["findings"] = [{"claim": "Safe", "checks": ["min(all.means.min_ssb_ratio()) > 0"]}]
    (finding,) = analysed(study).scorecard["findings"]
    assert not finding["holds"] and "failed" in finding["evidence"]


@pytest.mark.parametrize(
    ("check", "shown"),
    [
        ("1.115 < 1.1112 < 1.14", (False, "1.115 < 1.111 < 1.14")),
        ("1.1104 < 1.1101", (False, "1.1104 < 1.1101")),
        ("3481234 > 0.5 == 0.5", (True, "3,480,000 > 0.5 = 0.5")),
    ],
)
def test_a_check_is_shown_with_enough_digits_to_follow_its_verdict(check, shown):
    assert judge(check, ()) == shown
