"""The design, the score, and a log that outlives its server."""

import os
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest
from players import bundled_design, code_of, decisions_in, play_through, to_the_decision

from harvestgrid.extensions.workshop.app import warm_up
from harvestgrid.extensions.workshop.design import BUNDLED_DESIGN, load_design
from harvestgrid.extensions.workshop.participants import Participants
from harvestgrid.extensions.workshop.scoring import light_of_f, light_of_ratio, score
from harvestgrid.foundation.errors import InputError
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.reading.loading import load_study


def test_the_scenarios_are_those_of_tables_3_1_and_3_3():
    found = [
        (
            case.levels["species"],
            case.scenario.fishery.f,
            case.scenario.stock.recruitment.sigma,
            case.scenario.years.projection,
            *case.start.values(),
        )
        for case in bundled_design().cases
    ]
    assert found == [
        *(("dhufish", f, s, 20, 4, 500, 0, 0) for f in (0.05, 0.1, 0.15) for s in (0.3, 0.6)),
        *(("tarwhine", f, s, 10, 8, 230, 0, 0) for f in (0.2, 0.4, 0.6) for s in (0.3, 0.6)),
    ]
    studied = [cell.scenario() for cell in expand(load_study("recreational-assessment")).cells]
    for case in bundled_design().cases:
        assert (case.scenario.stock, case.scenario.fishery) in [
            (s.stock, s.fishery) for s in studied
        ]


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("design", "[1, 10]", "[5, 10]", r"design.yaml:\d+: .*bag_limit: a scenario starts at 4"),
        ("design", "[1, 10]", "[10, 1]", "lowest value, then a higher"),
        ("design", "[0, 1]", "[0, 100]", "closed_area is 100"),
        ("design", "[300, 750]", "[300, 7500]", "length classes end at 1550"),
        ("design", "bag_limit", "boat_limit", "a number to start from"),
        ("design", "      closed_area: [0, 1]\n", "", "the same controls"),
        ("design", "  tarwhine:", "  tarwine:", "unknown species 'tarwhine'"),
        ("design", "practice.yaml", "scenarios.yaml", "12 cells; the limit is 1"),
        ("scenarios", "fishery.f: 0.05", "fishery.f: 5", "cannot last.*\n.*exploitation=low"),
    ],
)
def test_a_bad_design_is_refused_at_the_start(tmp_path, file, old, new, message):
    path = shutil.copytree(BUNDLED_DESIGN.parent, tmp_path / "own") / f"{file}.yaml"
    path.write_text(path.read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=message):
        warm_up(load_design(path.with_name("design.yaml")))


@pytest.mark.parametrize(
    ("f", "expected"),
    [
        (0, (0, "underused")),
        (0.07, (50, "underused")),
        (0.15, (100, "on target")),
        (0.2, (100, "on target")),
        (0.25, (75, "above target")),
        (0.3, (50, "above target")),
        (0.45, (25, "overfishing")),
        (2, (0, "overfishing")),
    ],
)
def test_the_score(f, expected):
    assert score(f, target=0.2, limit=0.3) == expected


def test_the_lights():
    lights = ["green", "green", "amber", "red", "unknown"]
    assert [light_of_f(f, 0.2, 0.3) for f in (-0.1, 0.2, 0.3, 0.31, float("nan"))] == lights
    assert [light_of_ratio(r, 0.4, 0.3) for r in (1, 0.4, 0.3, 0.29, float("nan"))] == lights


def test_each_participant_meets_every_scenario_in_their_own_order(room, tmp_path):
    for number in (0, 1):
        play_through(room, number, lambda case, who: {"closed_months": 12})
    made = [each for each in decisions_in(tmp_path) if each.stage == "scenario"]
    manifest = [[each.levels for each in half] for half in (made[:12], made[12:])]
    assert manifest[0] != manifest[1]
    for order in manifest:
        assert sorted(order, key=str) == sorted((c.levels for c in room.design.cases), key=str)
    assert len({each.results["estimated_f_before"] for each in made}) == 24
    assert {(each.results["f_after"], each.score) for each in made} == {(0, 0)}


def test_halves_give_all_four_versions(open_room):
    room = open_room(risk="half", uncertainty="half")
    people = [room.find(room.join("same name", code_of(n))) for n in range(4)]
    assert len({(who.joined.risk_screen, who.joined.uncertainty) for who in people}) == 4
    assert [("risk" in who.route) for who in people] == [True, False, True, False]


def test_a_restart_resumes_whatever_byte_the_log_ends_at(open_room, tmp_path):
    room = open_room()
    code = room.join("Ānh 魚", code_of(0))
    waiting = to_the_decision(room, code)
    before = room.log.file.read_bytes()
    room.decide(waiting, room.setting(waiting)[0].start)
    decided, whole = room.find(code), room.log.file.read_bytes()
    inside_a_letter = whole.rindex("魚".encode()) + 1
    for end in (len(before) + 1, inside_a_letter, len(whole) - 2):
        room.log.file.write_bytes(whole[:end])
        room = open_room()
        assert room.find(code) == waiting
        assert len(room.warnings) == 1
        room.decide(room.find(code), room.setting(waiting)[0].start | {"bag_limit": 2})
        assert open_room().find(code).decision.controls["bag_limit"] == 2
        assert len(decisions_in(tmp_path)) == 1
    for end in (len(whole) - 1, len(whole)):
        room.log.file.write_bytes(whole[:end])
        assert open_room().find(code) == decided
    room.log.file.write_bytes(whole[:9])
    assert len(open_room()) == 0


def test_a_decision_sent_many_times_at_once_counts_once(room, tmp_path):
    who = to_the_decision(room, room.join("a", code_of(0)))
    start = room.setting(who)[0].start
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda bag: room.decide(who, start | {"bag_limit": bag}), range(1, 5)))
    assert decisions_in(tmp_path) == [room.find(code_of(0)).decision]


def test_a_failed_write_leaves_no_trace(room, client, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    before = room.log.file.read_bytes()
    monkeypatch.setattr(os, "fsync", full)
    answer = client.post("/join", data={"name": "a"})
    assert (answer.status_code, "not saved" in answer.text) == (503, True)
    assert (len(room), room.log.file.read_bytes()) == (0, before)


def test_a_log_serves_one_server_and_one_design(open_room, tmp_path):
    room = open_room()
    with pytest.raises(InputError, match="another workshop"):
        Participants(room.design, tmp_path)
    other = load_design(catch_curve="chapman-robson")
    assert {case.scenario.assessment.method for case in other.every_case} == {"chapman-robson"}
    with pytest.raises(InputError, match="begun with other scenarios"):
        open_room(other)
    room.log.file.write_text("year,catch\n1,2\n")
    with pytest.raises(InputError, match="not a workshop's log"):
        open_room()
    assert room.log.file.read_text() == "year,catch\n1,2\n"
