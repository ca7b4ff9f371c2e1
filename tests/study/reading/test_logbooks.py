"""Logbooks, size samples and structure, as a user writes and miswrites them."""

import random

import pytest
from support import SCENARIO, save, scenario_with

from harvestgrid.foundation.errors import InputError
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.reading.loading import load_study

STUDY = """\
scenario:
  years: {first: 2000, history: 2, projection: 3}
  stock:
    seasons: 2
    ages: {first: 0, last: 8}
    natural_mortality: 0.3
    growth: {linf: 100, k: 0.3, t0: -0.5, length_cv: 0.1}
    weight: {a: 1e-5, b: 3}
    maturity: {kind: knife_edge, age: 3}
    recruitment: {kind: beverton_holt, r0: {depletion: 0.8}, steepness: 0.7}
    areas:
      - {name: north, habitat: 0.6}
      - {name: south, habitat: 0.4}
    movement:
      kind: matrix
      by_season:
        - - [0.9, 0.1]
          - [0.2, 0.8]
      fit: {areas: [north], seasons: [1], sizes: [{file: sizes.csv}]}
  fleets:
    line:
      selectivity: {kind: knife_edge, age: 2}
      history: {logbook: {file: log.csv, catch_in: numbers}}
      catchability: {kind: steady, base_years: [2001, 2001]}
    net:
      selectivity: {kind: knife_edge, age: 1}
      history: {logbook: {file: log.csv, catch_in: numbers}}
      unmanaged: {f: 0.1}
  observation: {fleet: line, subsets: {far: {areas: [south]}}}
  rule: {kind: constant, value: 0.1}
"""
LOG = """\
year,season,fleet,area,catch,effort
2000,1,line,north,10,1
2000,2,line,north,20,2
2001,1,line,north,30,3
2001,2,line,north,40,4
2000,1,line,south,0,0
2000,2,line,south,2,1
2001,1,line,south,3,1
2001,2,line,south,4,1
2000,1,net,south,5,1
2000,2,net,south,6,1
2001,1,net,south,7,1
2001,2,net,south,8,1
"""
SIZES = """\
fleet,area,season,first_year,last_year,from,to,count
line,north,1,2000,2001,0,60,5
line,north,1,2000,2001,60,80,9
line,north,1,2000,2001,80,200,2
"""
FILES = {"study.yaml": STUDY, "log.csv": LOG, "sizes.csv": SIZES}


def cell(folder, file="study.yaml", old="", new=""):
    assert old in FILES[file]
    for name, text in FILES.items():
        (folder / name).write_text(text.replace(old, new, 1) if name == file else text)
    return expand(load_study(folder / "study.yaml")).cells[0]


def test_a_logbook_is_read_by_fleet_and_area_in_any_order_of_rows(tmp_path):
    clean = cell(tmp_path)
    line, net = (clean.scenario().fleets[name].logbook for name in ("line", "net"))
    areas = ["north", "south"]
    assert line.table("catch", areas).tolist() == [[[10, 0], [20, 2]], [[30, 3], [40, 4]]]
    assert net.table("catch", areas).tolist() == [[[0, 5], [0, 6]], [[0, 7], [0, 8]]]
    (sample,) = clean.scenario().stock.movement.fit.sizes
    assert (sample.years, sample.edges, sample.counts) == ((2000, 2001), (60, 80), (5, 9, 2))
    for file in ("log.csv", "sizes.csv"):
        header, *rows = FILES[file].splitlines()
        random.Random(1).shuffle(rows)
        shuffled = "\n".join([header.upper(), *rows]).replace(",", ";")
        assert cell(tmp_path, file, FILES[file], shuffled).key == clean.key
    assert cell(tmp_path, "log.csv", "40,4", "41,4").key != clean.key


@pytest.mark.parametrize(
    ("file", "old", "new", "place", "cause"),
    [
        ("log.csv", "2000,2,line,north,20,2\n", "", "log.csv, row 2", "no row for 2000 season 2"),
        ("log.csv", "2000,1,net,south,5,1\n", "", "log.csv, row 10", "2000 season 1, before"),
        ("log.csv", "2001,2,net,south,8,1\n", "", "log.csv, row 12", "net in south has no row"),
        ("log.csv", "2001,1,line,north,30", "2001,1,line,north,", "log.csv, row 4", "number"),
        ("log.csv", "2001,1,line,north,30", "2001,1,line,north,-30", "log.csv, row 4", "negative"),
        ("log.csv", "2001,1,line,north", "2000,1,line,north", "log.csv, row 4", "repeated"),
        ("log.csv", "2001,1,net", "2001,1,nett", "log.csv, row 12", "fleet 'nett'. Did you mean"),
        ("log.csv", "2001,1,net,south", "2001,1,net,soth", "log.csv, row 12", "soth"),
        ("study.yaml", "name: south", "name: southern", "log.csv:6", "unknown area 'south'"),
        ("study.yaml", "history: 2", "history: 3", "log.csv:5", "covers 2 years"),
        ("study.yaml", "first: 2000", "first: 1999", "log.csv:2", "starts in 2000"),
        ("study.yaml", ", catch_in: numbers", "", "study.yaml:23", "catch_in"),
        ("log.csv", "line,north,30,3", "line,north,30,0", "log.csv:4", "with no effort"),
        (
            "sizes.csv",
            "line,north,1,2000,2001,0",
            "Line,north,1,2000,2001,0",
            "row 2",
            "only class",
        ),
        ("study.yaml", "kind: steady", "kind: power_trend", "study.yaml:24", "'fit_power: false'"),
        ("sizes.csv", "60,80,9", "65,80,9", "sizes.csv, row 3", "ends at 60"),
        ("sizes.csv", SIZES, SIZES.replace("line", "lime"), "sizes.csv:2", "unknown fleet"),
        (
            "study.yaml",
            "[0.2, 0.8]",
            "[0.2, 0.7]",
            "study.yaml:18",
            "sum to 0.9, and must sum to 1",
        ),
        ("study.yaml", "[0.2, 0.8]", "[0.2, 0.7, 0.1]", "study.yaml:18", "there are 2 areas"),
        ("study.yaml", "habitat: 0.4", "habitat: 0.41", "study.yaml:11", "sum to 1.01"),
        ("study.yaml", "name: south", "name: north", "study.yaml:13", "listed twice"),
        ("study.yaml", "areas: [south]", "areas: [sud]", "study.yaml:29", "unknown area 'sud'"),
        ("study.yaml", "areas: [north]", "areas: [nord]", "study.yaml:19", "unknown area 'nord'"),
        (
            "study.yaml",
            "{areas: [south]}",
            "{fleet: net, areas: [north]}",
            "study.yaml:29",
            "does not fish",
        ),
        ("study.yaml", "{areas: [south]}", "{fleet: trawl}", "study.yaml:29", "unknown fleet"),
        ("study.yaml", "{areas: [south]}", "{sex: male}", "study.yaml:29", "needs stock.males"),
        ("study.yaml", "{f: 0.1}", "{times: 2}", "study.yaml:28", "or fit a catchability"),
        ("study.yaml", "{f: 0.1}", "{f: [0.1, 0.2]}", "study.yaml:28", "projection has 3 years"),
        ("study.yaml", "[2001, 2001]", "[2001, 2002]", "study.yaml:24", "2002 is out of range"),
        (
            "study.yaml",
            "    seasons: 2",
            "    seasons: 2\n    spawning_time: 0.5",
            "study.yaml:5",
            "start of the year",
        ),
        (
            "study.yaml",
            "{fleet: line,",
            "{fleet: line, indices: {index: {}},",
            "study.yaml:29",
            "'time: 0'",
        ),
    ],
)
def test_a_fault_is_refused_at_its_row(tmp_path, file, old, new, place, cause):
    with pytest.raises(InputError) as refused:
        cell(tmp_path, file, old, new)
    assert place in str(refused.value).splitlines()[0] and cause in str(refused.value)


@pytest.mark.parametrize(
    ("record", "cause"),
    [
        ("areas", "needs stock.areas"),
        ("catch_value", "needs fishing.price"),
        ("distance_offshore", "needs stock.areas"),
        ("cpue_of_males", "unknown subset 'males'"),
    ],
)
def test_a_variable_that_the_stock_lacks_is_refused(tmp_path, record, cause):
    study = save({"scenario": SCENARIO, "record": [record]}, tmp_path / "s.yaml")
    with pytest.raises(InputError, match=cause):
        expand(load_study(study))


def test_the_assumed_gear_keeps_the_true_retention():
    retention = {"kind": "knife_edge", "age": 4.0}
    settings = {"fleets.line.retention": retention, "assumed": {"stock.natural_mortality": 0.1}}
    assert vars(scenario_with(settings).assumed.fleets["line"].retention) == retention


def test_efforts_in_different_units_are_not_added(tmp_path):
    shared = STUDY.replace("unmanaged: {f: 0.1}", "f_share: 1").replace(
        "value: 0.1", "value: 1, control: effort"
    )
    with pytest.raises(InputError, match="cannot be added"):
        cell(tmp_path, old=STUDY, new=shared.replace("    net:", "      f_share: 1\n    net:"))
