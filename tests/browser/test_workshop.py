"""The real command, in a real browser. `visit` fails on a console error or an outside request."""

import shutil

import pytest
from players import CHOICE, bundled_design, code_of, decisions_in, served


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    return tmp_path_factory.mktemp("log")


@pytest.fixture(scope="module")
def address(log):
    with served(log, "--uncertainty", "all") as found:
        yield found


def press(page, words):
    with page.expect_navigation():
        page.locator("button, a.button").filter(has_text=words).click()


def join(page, name):
    page.get_by_label("Your name or nickname").fill(name)
    press(page, "Start")
    return page


def walk(page):
    """To the last screen. Each must fit the window, and have drawn its charts."""
    seen = []
    while True:
        seen.append(page.locator("[aria-current]").inner_text())
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), seen
        assert page.evaluate("[...document.images].every(image => image.naturalWidth)"), seen
        if seen[-1] in ("Decide", "Result"):
            return seen
        press(page, "Next:")


def decide(page, **typed):
    for name, text in typed.items():
        page.locator(f"#{name}").fill(text)
    press(page, "Project")


def test_a_scenario_is_played_through_on_a_phone(visit, address, log):
    name = "<script>alert(1)</script>"
    page = visit(address, width=360)
    page.locator("[name=code]").evaluate("(box, code) => box.value = code", code_of(0))
    join(page, name)
    assert page.locator("#who").inner_text() == name
    assert walk(page) == [
        *("The fish", "Status", "Ages and lengths", "Catch curve", "Per recruit", "Risk", "Decide")
    ]
    words = page.get_by_text("Months without fishing")
    assert not words.is_visible()
    page.get_by_label("Help: Closed season").click()
    assert words.is_visible()

    decide(page, **CHOICE | {"closed_months": "13"})
    message = page.locator(".field:has(#closed_months) .error").inner_text()
    assert message == "13 is out of range. Enter a number from 0 to 12."
    assert page.locator("#closed_area").input_value() == "25"
    decide(page, closed_months="6")
    press(page, "Start the scenarios")
    walk(page)
    decide(page, closed_months="6", bag_limit=page.locator("#bag_limit").get_attribute("max"))
    page.reload()
    practice, made = (each for each in decisions_in(log) if each.name == name)
    assert (practice.stage, made.stage, made.controls["closed_months"]) == (
        "practice",
        "scenario",
        6,
    )
    assert page.locator("#score").inner_text() == str(made.score)
    # Under a bag limit that no one reaches, equation 51 leaves 1 - 0.5 / (1 + 19^-0.4) of F.
    hooking = bundled_design().cases[made.replicate].scenario.fishery.f
    assert made.results["f_after"] == pytest.approx(0.6177 * hooking, rel=1e-3)

    with page.expect_navigation():
        page.get_by_role("link", name="Status").click()
    estimates = [f"{made.results[f'estimated_f_{when}']:z.3f}" for when in ("before", "after")]
    assert page.locator("[data-term=f] .value").all_inner_texts() == estimates
    assert walk(page)[-1] == "Result"
    press(page, "Next scenario")
    assert page.locator("h1").inner_text().startswith("Scenario 2 of 12")


def test_two_participants_stay_apart_through_a_restart(visit, address, log, tmp_path):
    first, second = (join(visit(address), name) for name in ("First", "Second"))
    press(first, "Next:")
    second.goto(first.url)
    code = first.locator("#code").inner_text()
    assert "First" not in second.content() and code not in second.content()
    shutil.copy(log / "decisions.jsonl", tmp_path)  # As a crash at this moment would leave it.
    with served(tmp_path, "--allow-host", "room.test") as address:
        for page, name, screen in ((first, "First", "Status"), (second, "Second", "The fish")):
            page.goto(address)
            assert "Research mode" not in page.content()
            press(page, "Go on where you left off")
            assert page.locator("#who, [aria-current]").all_inner_texts() == [name, screen]


def test_research_mode_takes_edited_inputs(visit, address):
    page = visit(address)
    press(page, "Open research mode")
    page.get_by_role("link", name="exploitation high").first.click()
    pressure = page.locator("[id='fishery.f']")
    pressure.fill("-1")
    press(page, "Assess the stock")
    assert "out of range" in page.locator(".field:has([id='fishery.f']) .error").inner_text()
    pressure.fill("0.12")
    press(page, "Assess the stock")
    assert page.url.endswith("/status?fishery.f=0.12")
    page.get_by_role("link", name="Decide").click()
    decide(page, effort="50", bag_limit="")
    assert page.locator("[data-term=true_f] .value").all_inner_texts() == ["0.120", "0.060"]
