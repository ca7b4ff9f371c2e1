"""Both modes, as a browser's requests meet them."""

import re
import socket
import subprocess
import sys
from urllib.parse import urlencode

import numpy as np
import pytest
from players import (
    CHOICE,
    code_of,
    decisions_in,
    error_at,
    play_through,
    text_of,
    to_the_decision,
    values_of,
)

from harvestgrid.extensions.recreational.operating_model import simulate
from harvestgrid.extensions.workshop.app import create_app, serve
from harvestgrid.extensions.workshop.inputs import edit, input_form
from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.reading.loading import load_study


def join(client, name="a", number=0):
    return client.post("/join", data={"name": name, "code": code_of(number)}, follow_redirects=True)


def send(client, page, **typed):
    """The page's form."""
    turn = re.search(r'name="turn" value="(.*?)"', page.text)[1]
    return client.post(page.request.path, data={"turn": turn, **typed}, follow_redirects=True)


@pytest.fixture
def deciding(room, client):
    join(client)
    to_the_decision(room, code_of(0))
    return client.get("/play/manage")


def research(client, screen, number=5, **typed):
    return client.get(f"/research/{number}/{screen}?{urlencode(typed)}", follow_redirects=True)


def test_screens_come_in_order(client, tmp_path):
    page = join(client)
    assert "illustrative" in text_of(page)
    assert "Fishing pressure" not in page.text
    for screen in ("status", "manage", "result", "nothing"):
        assert client.get(f"/play/{screen}", follow_redirects=True).request.path == "/play/stock"
    turn = re.search(r'name="turn" value="(.*?)"', page.text)[1]
    for screen in ("manage", "result", "risk", "nothing"):
        sent = client.post(f"/play/{screen}", data={"turn": turn, **CHOICE}, follow_redirects=True)
        assert sent.request.path == "/play/stock"
    assert decisions_in(tmp_path) == []
    assert send(client, page).request.path == "/play/status"


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("bag_limit", "31", "31 is out of range. Enter a whole number from 1 to 30."),
        ("bag_limit", "2.5", "Enter a whole number from 1 to 30."),
        ("bag_limit", "", "Enter a whole number from 1 to 30."),
        ("closed_months", "nan", "Enter a number from 0 to 12."),
        ("closed_months", "1e999", "Enter a number from 0 to 12."),
        ("closed_area", "-1", "-1 is out of range. Enter a number from 0 to 100."),
        ("minimum_length", "200,5", "Use a point for decimals, and no comma."),
    ],
)
def test_a_bad_value_gets_a_message_at_its_field(client, deciding, tmp_path, name, text, message):
    page = send(client, deciding, **CHOICE | {name: text})
    assert error_at(page, name).endswith(message)
    assert page.text.count('class="error"') == 1
    assert decisions_in(tmp_path) == []


def test_the_first_decision_stands(client, deciding, tmp_path):
    result = send(client, deciding, **CHOICE, effort="0")
    assert "out of date" not in send(client, deciding, **CHOICE).text
    assert "out of date" in send(client, deciding, **CHOICE | {"bag_limit": "9"}).text
    assert "Scenario 1 of 12" in send(client, result).text
    assert "Scenario 1 of 12" in send(client, result).text
    assert "out of date" in send(client, deciding, **CHOICE).text
    (made,) = decisions_in(tmp_path)
    assert made.controls == {name: float(CHOICE[name]) for name in CHOICE} | {"closed_area": 0.25}
    assert f"Score {made.score} out of 100" in text_of(result)


def test_practice_can_be_repeated(client, deciding, tmp_path):
    again = send(client, send(client, deciding, **CHOICE), practise="")
    assert re.search(r'name="closed_area"[^>]*value="25"', again.text)
    send(client, again, **CHOICE)
    first, second = decisions_in(tmp_path)
    assert (first.trial, second.trial, second.stage) == (1, 2, "practice")
    assert first.results == second.results


def test_a_code_resumes_elsewhere_and_the_end_lists_the_scores(room, client, tmp_path):
    code = play_through(room, 3, lambda case, who: {}, name="<b>x</b>")
    assert code not in room.log.file.read_text()
    assert error_at(client.post("/rejoin", data={"known": code_of(4)}), "known")
    typed = code.lower().replace("-", " ")
    page = client.post("/rejoin", data={"known": typed}, follow_redirects=True)
    mean = np.mean([each.score for each in decisions_in(tmp_path)[1:]])
    assert f"mean score is {mean:.0f} " in text_of(page)
    assert "&lt;b&gt;x&lt;/b&gt;" in page.text
    client.post("/leave")
    assert client.get("/play").location == "/"


def test_joining(room, client):
    for name in ("", "  ", "x" * 41, "a\x1b[2J"):
        assert error_at(join(client, name), "name")
    join(client), join(client)
    assert len(room) == 1
    assert code_of(0) not in join(client, "someone else").text
    assert len(room) == 2


@pytest.mark.parametrize("shown", ["all", "none"])
def test_risk_and_uncertainty_are_options(open_room, shown):
    room = open_room(risk=shown, uncertainty=shown)
    client = create_app(room).test_client()
    join(client)
    to_the_decision(room, code_of(0))
    status = client.get("/play/status")
    seen = [
        bool(values_of(status, "above_limit")),
        "95% interval" in status.text,
        client.get("/play/risk").status_code == 200,
    ]
    assert seen == [shown == "all"] * 3


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "elsewhere.test"}, 400),
        ({"Host": "127.0.0.1.elsewhere.test:8765"}, 400),
        ({"Origin": "http://elsewhere.test"}, 403),
        ({"Origin": "http://localhost:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "document"}, 403),
        ({"Origin": "http://localhost", "Sec-Fetch-Site": "same-origin"}, 303),
        ({"Host": "room.test:8080", "Origin": "http://room.test:8080"}, 303),
    ],
)
def test_hosts_and_sites_are_checked(room, headers, status):
    client = create_app(room, allowed_hosts=["Room.test"]).test_client()
    answer = client.post("/join", data={"name": "a"}, headers=headers)
    assert (answer.status_code, len(room)) == (status, status == 303)
    assert "default-src 'none'" in answer.headers["Content-Security-Policy"]


def test_another_site_may_link_and_not_embed(client):
    for use, status in (("document", 200), ("image", 403), ("iframe", 403)):
        headers = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": use}
        assert client.get("/", headers=headers).status_code == status


def test_research_mode_can_be_left_out(room):
    client = create_app(room, research=False).test_client()
    assert client.get("/research/1/inputs").status_code == 404
    assert "Research" not in client.get("/").text


def test_a_port_in_use_is_named(room):
    with socket.create_server(("127.0.0.1", 0)) as own, pytest.raises(InputError, match="--port"):
        serve(create_app(room), own.getsockname()[1])


def test_the_form_sent_back_as_it_came_changes_nothing(room):
    for case in room.design.every_case[4::4]:
        edited = edit(case, input_form(case).texts)
        assert (edited.changes, edited.projection.scenario) == ({}, case.scenario)


def test_research_shows_what_the_saved_study_gives(client, tmp_path):
    typed = {"fishery.f": "0.12", "seed": "5", "years.projection": "8", "closed_area": "40"}
    typed |= {"bag_limit": "", "quota": "2000", "effort": "80", "assessment.limit.times": "1.5"}
    (file := tmp_path / "saved.yaml").write_text(research(client, "study.yaml", **typed).text)
    study = load_study(file)
    scenario = expand(study).cells[0].scenario()
    assert (study.spec.seed, scenario.fishery.f, scenario.years.projection) == (5, 0.12, 8)
    assert (scenario.rule.set.closed_area, scenario.rule.set.effort) == (0.4, 0.8)
    run = {name: each[0] for name, each in simulate(scenario, Streams(5, range(2))).items()}
    result, status = research(client, "result", **typed), research(client, "status", **typed)
    for page, term, name in ((result, "true_f", "f"), (status, "f", "estimated_f")):
        assert values_of(page, term) == [f"{run[name][year]:.3f}" for year in (40, 48)]
    assert values_of(result, "landed_fish")[1] == f"{run['landed_fish'][-1]:,.0f}"
    assert values_of(status, "limit") == ["0.152"] * 2  # 1.5 x Hoenig's 0.1012
    assert values_of(result, "bag_limit") == ["4", "no limit"]


@pytest.mark.parametrize(
    ("name", "text", "at", "message"),
    [
        ("fishery.compliance", "80", None, "80 is out of range"),
        ("stock.maturity.length95", "100", None, "must be above “Half are mature at”"),
        ("stock.ages.last", "500", None, "from 3 to 120"),
        ("stock.growth.k", "", None, "Enter a number"),
        ("fishery.catch_per_trip", "50", None, "“Catch per trip” is too high"),
        ("fishery.f", "4", None, "cannot last under “Fishing pressure (F)”"),
        ("fishery.parties", "1 -2", None, "out of range"),
        ("assessment.method", "guess", None, "Choose one"),
        ("assessment.target.times", "2", None, "“Target F” is above “Limit F”"),
        ("stock.fecundity.kind", "power", "stock.fecundity.slope", "Leave this empty"),
        ("fishery.male_selectivity.length50", "400", "fishery.male_selectivity.length95", "Fill"),
        ("minimum_length", "5000", None, "from 0 to 1,500"),
    ],
)
def test_research_puts_each_fault_at_its_field(client, name, text, at, message):
    assert message in error_at(research(client, "result", **{name: text}), at or name)


def test_research_can_make_a_hermaphrodite(room):
    typed = {f"stock.male_maturity.length{n}": "" for n in (50, 95)}
    typed |= {"stock.sex_change.to": "male", "stock.sex_change.length50": "600"}
    edited = edit(room.design.cases[0], typed | {"stock.sex_change.length95": "800"})
    assert edited.projection.scenario.stock.sex_change.length50 == 600


@pytest.mark.parametrize("screen", ["status", "catch-curve", "per-recruit", "risk", "result"])
def test_a_sample_without_an_estimate_says_so(client, screen):
    page = research(client, screen, **{"observation.sample_size": "1", "closed_area": "100"})
    assert "too few ages" in page.text
    assert "nan" not in text_of(page).lower().split()


def test_the_framework_is_optional():
    script = """
import sys
sys.modules.update(dict.fromkeys(["flask", "waitress", "skbio"]))  # Importing these now fails.
from harvestgrid.cli.app import main
for arguments in (["--help"], ["workshop", "--help"], ["workshop"], ["workshop", "summarise"]):
    sys.argv[1:] = arguments
    try:
        main()
    except SystemExit as stop:
        print("status", stop.code)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert re.findall(r"^status (\d)", done.stdout, re.MULTILINE) == ["0", "0", "2", "2"]
    assert done.stderr.count("harvestgrid[workshop]") == 2
