"""The tables, figures and page, from real cubes."""

import csv
import re
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
from support import RULES, cubes, cubes_from_nothing, save, small_study

from harvestgrid.report.pages.study import write_report


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(path.read_text())
        self.text = re.sub(r"\s+", " ", self.text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]
        self.text += " " * (tag in ("td", "th"))

    def handle_data(self, data):
        self.text += data * (self.cdata_elem is None)


@pytest.fixture
def report(tmp_path, monkeypatch):
    def build(study, figures=True):
        if not figures:
            monkeypatch.setattr("harvestgrid.report.pages.study.save_figures", lambda *_: {})
        folder = cubes_from_nothing(save(study, tmp_path / "study.yaml"), tmp_path / "out")
        write_report(folder, folder)
        return folder, Page(folder / "report.html")

    return build


def table(folder, name):
    with (folder / "tables" / f"{name}.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def test_the_numbers_are_the_cube_s(report):
    folder, page = report(small_study(performance={"limit": 0.35}))
    performance = cubes(folder)[1]
    means = performance.mean(["steepness", "replicate"])
    for row in table(folder, "summary"):
        own = means.sel(rule=row["rule"])
        for name in ("mean_catch", "risk1", "kobe_red"):
            assert float(row[name]) == pytest.approx(own[name].item())
        each = performance.risk1.sel(rule=row["rule"]).mean("steepness").values
        assert float(row["risk1_se"]) == pytest.approx(each.std(ddof=1) / np.sqrt(8))
        assert f"{row['rule']} {own.mean_ssb_ratio:.2f} {own.min_ssb_ratio:.2f}" in page.text
    by_cell = performance.mean_catch.mean("replicate")
    for row in table(folder, "by_cell"):
        own = by_cell.sel(steepness=float(row["steepness"]), rule=row["rule"])
        assert float(row["mean_catch"]) == pytest.approx(own.item())
    for row in table(folder, "by_factor"):
        own = by_cell.sel(steepness=float(row["level"]), rule=row["rule"])
        assert float(row["mean_catch"]) == pytest.approx(own.item())
    assert re.search(f"{means.risk1.idxmin().item()} has (both )?the lowest mean risk", page.text)

    drawn = {
        *("tradeoff", "performance", "parallel", "variance", "boxes", "boxes_1_steepness"),
        *("differences", "regret", "convergence", "kobe", "kobe_years"),
        *("trajectory_ssb_ratio", "trajectory_catch", "trajectory_f"),
    }
    files = {f"figures/{name}.{ending}" for name in drawn for ending in ("png", "pdf", "csv")}
    assert {f"figures/{path.name}" for path in (folder / "figures").iterdir()} == files
    assert {link for link in page.links if not link.startswith(("data:", "#"))} == files
    assert (folder / "figures/kobe.pdf").read_bytes().startswith(b"%PDF")
    assert "harvestgrid run study.yaml --replicates 8" in page.text
    assert "Permission is hereby granted" in page.text

    def numbers(name):
        return pd.read_csv(folder / "figures" / f"{name}.csv").query("rule == 'cpue'")

    years = cubes(folder)[0].sel(rule="cpue")
    runs = (years.catch / years.msy).values
    bands = np.quantile(runs, 0.25, axis=(0, 1), method="inverted_cdf")
    np.testing.assert_allclose(numbers("trajectory_catch").q25, bands)
    assert numbers("kobe_years").red[5:].mean() == pytest.approx(means.kobe_red.sel(rule="cpue"))
    last = performance.final_ssb_to_ssb_msy.sel(rule="cpue").quantile(0.5, method="inverted_cdf")
    assert numbers("kobe")["median"].iloc[0] == pytest.approx(last)
    early = performance.mean_catch_to_msy.sel(rule="cpue").isel(replicate=slice(3)).mean()
    assert numbers("convergence").mean_catch_to_msy.iloc[2] == pytest.approx(early)


def test_the_page_opens_with_the_answer(report):
    """A closed fishery is safe and idle, and F = 2 ruins the stock."""
    aims = {
        "Safety": {"measure": "final_ssb_ratio", "at_least": 0.2},
        "Yield": {"measure": "mean_catch_to_msy", "at_least": 0.3, "each": True},
    }
    decision = {"objectives": aims, "robustness": {"weak": {"steepness": 0.5}}}
    study = small_study(replicates=20, record=["performance"], decision=decision)
    rates = {"closed": 0, "light": 0.1, "heavy": 2}
    levels = {name: {"rule": {"kind": "constant", "value": f}} for name, f in rates.items()}
    study["factors"]["rule"]["levels"] = levels
    folder, page = report(study, figures=False)
    assert "light meets both objectives" in page.text
    assert "Failing Safety: heavy." in page.text and "Failing Yield: closed" in page.text
    assert "misses in 2 of 2 scenarios" in page.text
    catch = cubes(folder)[1].mean_catch_to_msy.sel(rule="light").mean("replicate")
    found = {r["set"]: r for r in table(folder, "objectives") if r["rule"] == "light"}
    assert float(found["reference"]["value"]) == pytest.approx(catch.min())
    assert float(found["weak"]["value"]) == pytest.approx(catch.sel(steepness=0.5))
    most = cubes(folder)[1].mean_catch_to_msy.mean(["steepness", "replicate"]).max()
    cost = f"{100 * (most - catch.mean()).item():.1f}"
    assert re.search(rf"The cost in catch of lower risk.*?heavy.*?light.*? {cost}", page.text)


def test_names_stay_text(report, tmp_path):
    names = ["<script>alert(1)</script>", "=1+1", "../../$(touch x) $\\frac$"]
    study = small_study(title="<iframe>", description="<video>", record=["performance"])
    study["factors"] = {
        "rule": {"levels": {n: {"rule": r} for n, r in zip(names, RULES.values(), strict=True)}},
        "sea area": {"levels": {name: {} for name in names}},
    }
    folder, page = report(study)
    assert not {"iframe", "video"} & set(page.tags) and page.tags.count("script") == 3
    assert all(name in page.text for name in names)
    assert [row["rule"] for row in table(folder, "summary")] == [names[0], "'=1+1", names[2]]
    assert cubes(folder)[1].rule.values.tolist() == names
    assert not [path for path in tmp_path.rglob("*") if re.search(r"[<=$]", path.name)]


def test_a_rule_with_fewer_scenarios_is_not_crowned(report):
    study = small_study(exclude=[{"steepness": 0.5, "rule": "closed"}], record=["performance"])
    study["factors"]["rule"]["levels"]["closed"] = {"rule": {"kind": "constant", "value": 0}}
    _, page = report(study)
    assert "closed *" in page.text and "leave out 1 rule" in page.text
    assert "closed has" not in page.text


def test_fallbacks_and_missing_reference_points_are_shown(report):
    study = small_study(factors={}, replicates=3)
    study["scenario"]["fleets"]["line"] = {"selectivity": [0] * 11 + [1], "history": {"f": 0}}
    study["scenario"]["rule"] = RULES["length"]
    folder, page = report(study, figures=False)
    (row,) = table(folder, "diagnostics")
    assert list(row.values())[:6] == ["binary", "3", "3", "45", "3", "3"]
    assert "does not exist in 3 of 3 runs" in page.text
    assert "a rule took its fallback in 3." in page.text


def test_the_smallest_study(report):
    study = small_study(factors={}, replicates=1)
    study["scenario"]["years"] = {"history": 0, "projection": 1}
    folder, page = report(study)
    assert "1 rule in 1 scenario, each with 1 replicate of 1 year" in page.text
    assert table(folder, "summary")[0]["mean_ssb_ratio"] == "1"


def test_a_study_in_which_every_cell_fails(report, tmp_path):
    (tmp_path / "bad.py").write_text("def rule(data): return [1, 2]")
    study = small_study()
    del study["factors"]["rule"]
    study["scenario"]["rule"] = {"kind": "custom", "file": "bad.py", "function": "rule"}
    folder, page = report(study)
    assert "2 of 2 cells failed" in page.text
    assert all("shape (2,)" in row["error"] for row in table(folder, "failures"))


def test_a_reference_set_in_which_every_cell_fails(report, tmp_path):
    (tmp_path / "own.py").write_text("def rule(data): return 0.1 if data.year < 12 else [1, 2]")
    aims = {"Low end": {"measure": "final_ssb_ratio", "statistic": 0.1, "at_least": 0.2}}
    study = small_study(decision={"objectives": aims, "reference": {"years": 15}})
    study["factors"] = {"years": {"vary": "years.projection", "values": [3, 15]}}
    study["scenario"]["rule"] = {"kind": "custom", "file": "own.py", "function": "rule"}
    _, page = report(study)
    assert "1 of 2 cells failed" in page.text and "cannot be judged" in page.text
    assert "No rule is shown to meet the objective" in page.text
