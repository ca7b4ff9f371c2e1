"""The report, as a reader uses it."""

from itertools import combinations

import numpy as np
import pytest
from scipy import stats
from support import RULES, cubes, cubes_from_nothing, save, small_study

from harvestgrid.report.comparison import view
from harvestgrid.report.pages import study as pages

SCRIPT, LINK = "<script>", "</script><a>b</a>"
CATCH = "mean_catch_to_msy"


def build(study, folder):
    """Without the saved figures, which other tests draw."""
    folder = cubes_from_nothing(save(study, folder / "study.yaml"), folder / "out")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pages, "save_figures", lambda *_: {})
        pages.write_report(folder, folder)
    return folder


@pytest.fixture(scope="module")
def results(chromium, tmp_path_factory):
    study = small_study(replicates=100, decision={"weights": {"steepness": {0.8: 3}}})
    rules = zip(("fixed", LINK, "cpue"), RULES.values(), strict=True)
    study["factors"]["rule"]["levels"] = {name: {"rule": rule} for name, rule in rules}
    study["factors"]["sea"] = {"levels": {SCRIPT: {"stock.recruitment.sigma": 0.8}, "calm": {}}}
    return build(study, tmp_path_factory.mktemp("page"))


def drawn(page):
    page.wait_for_selector("body[data-drawn=true]")
    return page


def number(page, rule, measure):
    cell = page.locator(f"td[data-rule='{rule}'][data-measure='{measure}']")
    return float(cell.get_attribute("data-value"))


def row(page, part, index):
    cells = page.locator(f"#{part} tbody tr").nth(index).locator("td[data-value]")
    return cells.evaluate_all("cells => cells.map(cell => Number(cell.dataset.value))")


def traces(page, part, index=0):
    return page.locator(f"#{part} .js-plotly-plot").nth(index).evaluate("chart => chart.data")


def test_a_filter_changes_the_numbers_to_the_cube_s(visit, results):
    years, performance = cubes(results)
    catch, page = performance[CATCH], drawn(visit(results / "report.html"))
    by_steepness = catch.sel(rule="fixed").mean(["sea", "replicate"])
    assert number(page, "fixed", CATCH) == pytest.approx(np.average(by_steepness, weights=[1, 3]))

    # Pooled bins put each quantile within two and a half points of its share of the runs.
    ssb = years.ssb_ratio.sel(rule="fixed", steepness=[0.5, 0.8, 0.8, 0.8])
    lines = traces(page, "trajectories-chart")
    for index, share in ((0, 0.05), (1, 0.95), (2, 0.25), (3, 0.75), (-1, 0.5)):
        below = (ssb <= ssb.year.copy(data=lines[index]["y"])).mean(
            ["steepness", "sea", "replicate"]
        )
        np.testing.assert_allclose(below[8:], share, atol=0.025)

    page.get_by_label("0.8", exact=True).uncheck()
    drawn(page)
    own = catch.sel(steepness=0.5)
    assert number(page, "fixed", CATCH) == pytest.approx(own.sel(rule="fixed").mean())
    assert page.inner_text("#showing") == "Showing 3 rules in 2 scenarios (steepness 0.5)."
    cpue = performance.sel(rule="cpue", steepness=0.5).mean()
    point = traces(page, "tradeoff-chart")[-1]
    assert point["x"] + point["y"] == pytest.approx([cpue.risk1.item(), cpue[CATCH].item()])
    green = traces(page, "kobe-years-chart", 2)[0]["y"]
    assert np.mean(green[5:]) == pytest.approx(cpue.kobe_green.item(), rel=0.004)

    page.select_option("#differences-rule", label="fixed")
    page.select_option("#regret-measure", CATCH)
    drawn(page)
    first, second = own.sel(rule=["cpue", "fixed"]).mean("sea").transpose("rule", ...).values
    gap, low, high = row(page, "differences-chart", 1)
    assert gap == pytest.approx((first - second).mean(), abs=1e-6)
    width = np.ptp(stats.ttest_rel(first, second).confidence_interval())
    assert high - low == pytest.approx(width, rel=0.02)  # Batches are stored to six bits.
    means = own.mean("replicate")
    regret = (means.max("rule") - means.sel(rule="cpue")).max()
    assert row(page, "regret-table", 2)[1:] == pytest.approx(
        [means.sel(rule="cpue").min().item(), regret.item()]
    )

    page.get_by_label("calm", exact=True).uncheck()
    page.get_by_role("checkbox", name="cpue").uncheck()
    drawn(page)
    assert page.locator("#trajectories-chart .js-plotly-plot").count() == 2
    box, runs = traces(page, "boxes-chart", 1)[0], own.sel(rule="fixed", sea=SCRIPT)
    expected = np.quantile(runs, [0.05, 0.5], method="inverted_cdf")
    assert box["lowerfence"] + box["median"] == pytest.approx(expected, rel=0.004)

    page.get_by_label(SCRIPT, exact=True).uncheck()
    assert "No scenario" in drawn(page).inner_text("#showing")
    assert not page.locator("#parts td, #parts .js-plotly-plot").count()


def test_names_stay_text_and_the_page_fits_a_phone(visit, results):
    page = drawn(visit(results / "report.html", width=390))
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    assert page.locator("script").count() == 4 and not page.locator("#parts svg a").count()
    assert LINK in page.inner_text("#performance-table")
    assert LINK in page.text_content("#boxes-chart")
    page.select_option("#levels-factor", label="sea")
    assert SCRIPT in drawn(page).inner_text("#levels-table")
    page.click("#choice > summary")
    page.get_by_label("Weight of steepness 0.8").fill("1")
    page.keyboard.press("Tab")
    expected = cubes(results)[1][CATCH].sel(rule="fixed").mean()
    assert number(drawn(page), "fixed", CATCH) == pytest.approx(expected)


def test_many_rules_on_merged_levels(visit, tmp_path, monkeypatch):
    monkeypatch.setattr(view, "_MOST_NUMBERS", 120_000)
    study = small_study(replicates=2, record=["performance"])
    study["factors"]["steepness"]["values"] = [0.5, 0.6, 0.7, 0.8]
    study["factors"]["rule"] = {"vary": "rule.value", "values": [i / 200 for i in range(1, 80)]}
    study["exclude"] = [{"rule": 0.01, "steepness": 0.5}]
    study["decision"] = {"weights": {"steepness": {0.7: 5}}}
    folder = build(study, tmp_path)
    page = drawn(visit(folder / "report.html"))
    assert "0.5, 0.6" in page.inner_text("#choice")
    assert "rule 0.01 *" in page.inner_text("#performance-table")
    for part in ("tradeoff-chart .annotation-text", "differences-chart .ytick text"):
        labels = page.locator(f"#{part}")
        boxes = labels.evaluate_all("all => all.map(x => x.getBoundingClientRect().toJSON())")
        assert len(boxes) > 5
        for a, b in combinations(boxes, 2):
            across = min(a["right"], b["right"]) - max(a["left"], b["left"])
            assert min(across, min(a["bottom"], b["bottom"]) - max(a["top"], b["top"])) <= 0.5

    page.get_by_label("0.5, 0.6", exact=True).uncheck()
    page.select_option("#regret-measure", CATCH)
    means = cubes(folder)[1][CATCH].sel(rule=0.2, steepness=[0.7, 0.8]).mean("replicate")
    expected = [np.average(means, weights=[5, 1]), means.min().item()]
    assert row(drawn(page), "regret-table", 39)[:2] == pytest.approx(expected)
