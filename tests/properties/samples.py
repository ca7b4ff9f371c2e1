"""Small valid files of every sort that a study or a command reads. All are synthetic."""

import io
import math

import openpyxl
from support import ROOT, SCENARIO

from harvestgrid.cli.init import TEMPLATES
from harvestgrid.study.reading.writing import as_yaml


def _table(header, rows):
    return "".join(f"{','.join(map(str, row))}\n" for row in (header.split(), *rows))


def _wobble(*seeds):
    return 1 + 0.1 * math.sin(sum(each * 7.3**i for i, each in enumerate(seeds)))


def _catch_and_index():
    biomass = 1000
    for year in range(2001, 2016):
        catch = 150 if year < 2009 else 40
        yield year, catch, round(biomass / 100 * _wobble(year), 2), 0.2
        biomass += 0.4 * biomass * (1 - biomass / 1000) - catch


_CELLS = [(y, q, a) for y in (2001, 2002, 2003) for q in (1, 2) for a in range(2)]
_AREAS = ("north", "south")
TABLES = {
    "catch.csv": _table("year catch cpue cpue_cv", _catch_and_index()),
    "ages.csv": _table(
        "year age count",
        [(y, a, round(200 * 0.6**a * _wobble(y, a))) for y in (2001, 2002) for a in range(1, 8)],
    ),
    "fish.csv": _table(
        "year quarter area length count",
        [
            (y, q, _AREAS[a], round(length * _wobble(y, q, a)), round(20 * _wobble(length, y, q)))
            for y, q, a in _CELLS
            for length in (40, 60)
        ],
    ),
    "trips.csv": _table(
        "date area catch effort",
        [
            (f"{y}-0{3 * q}-15", _AREAS[a], round(trip * 9 * _wobble(y, q, a)), 2 + trip)
            for y, q, a in _CELLS
            for trip in range(3)
        ],
    ),
    "seen.csv": _table(
        "year catch index advice", [(y, 100, round(_wobble(y), 2), 100) for y in range(1, 8)]
    ),
    "log.csv": _table(
        "year season fleet area catch effort",
        [(y, q, "line", _AREAS[a], 10 * q + a, q) for y, q, a in _CELLS],
    ),
    "sizes.csv": _table(
        "fleet area season first_year last_year from to count",
        [("line", "north", 1, 2001, 2002, low, low + 30, 9) for low in (0, 30, 60)],
    ),
    "weights.csv": _table("age weight", [(age, age / 2) for age in range(1, 13)]),
    "stocks.csv": _table("stock linf k", [("cod", 110, 0.2), ("sprat", 14, 0.6)]),
    "printed.csv": _table(
        "publication table scenario quantity published tolerance role value note",
        [("Made up", 1, "all", "catch", 5, 1, "test", "max(all.means.mean_catch())", "")],
    ),
}
_CATCH = list(zip(*_catch_and_index(), strict=True))
TABLES["openmse.csv"] = _table(
    "Name Data",
    [
        ("Year", *_CATCH[0]),
        ("Catch", *_CATCH[1]),
        ("Abundance index", *_CATCH[2]),
        ("Maximum age", 6),
        *((f"CAA {year}", 90, 120, 70, 45, 20, 11) for year in (2014, 2015)),
        ("CAL_bins", 10, 20, 30, 40),
        *((f"CAL {year}", 5, year % 9 + 1, 4) for year in (2013, 2014, 2015)),
    ],
)
REPORTS = sorted((ROOT / "tests" / "importers" / "ss3" / "reports").glob("*.sso"))


def workbook(text):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for line in text.splitlines():
        book.active.append([float(x) if x[:1].isdigit() else x for x in line.split(",")])
    book.save(file)
    return file.getvalue()


_FROM_FILES = {
    "scenario": SCENARIO
    | {
        "years": {"first": 2001, "history": 15, "projection": 5},
        "stock": SCENARIO["stock"] | {"weight": {"file": "weights.csv", "column": "weight"}},
        "fleets": {
            "line": {
                "selectivity": {"kind": "knife_edge", "age": 3},
                "history": {"catch": {"file": "catch.csv", "column": "catch"}},
            }
        },
        "observation": {"indices.index.observed": {"file": "catch.csv", "column": "cpue"}},
        "assumed": {"stock.natural_mortality": 0.2, "fleets.line.selectivity.age": 2},
    },
    "factors": {
        "stock": {
            "rows": {
                "file": "stocks.csv",
                "name": "stock",
                "set": {"stock.growth.linf": "linf", "stock.natural_mortality": "1.5 * k"},
            }
        },
        "rule": {
            "levels": {
                "preset": {"rule": {"preset": "Islope1"}},
                "own": {
                    "rule": {"kind": "custom", "file": "my_rules.py", "function": "follow_target"}
                    | {"indicators": ["index"], "parameters": {"target": 1}}
                },
            }
        },
    },
    "record": ["standard"],
    "performance": {"limit": 0.3, "measures": {"lowest_catch": {"file": "my_rules.py"}}},
    "tuning": [
        {"where": {"rule": "own"}, "parameter": "rule.parameters.target", "between": [0.5, 2]}
        | {"measure": "final_ssb_ratio", "target": 0.4, "weights": {"stock": {"cod": 2}}}
    ],
    "analyses": {"all": {"kind": "contrast", "by": "rule", "where": {"stock": ["cod"]}}},
    "findings": [{"claim": "Fish are caught.", "checks": ["min(all.means.mean_catch()) > 0"]}],
    "published": "printed.csv",
    "decision": {
        "objectives": {"safe": {"measure": "risk1", "at_most": 0.1}},
        "weights": {"stock": {"cod": 2}},
        "robustness": {"small": {"stock": "sprat"}},
    },
}
_BY_SEASON = {
    "scenario": {
        "years": {"first": 2001, "history": 3, "projection": 3},
        "stock": SCENARIO["stock"]
        | {
            "seasons": 2,
            "areas": [{"name": name, "habitat": 0.5} for name in _AREAS],
            "movement": {
                "kind": "matrix",
                "by_season": [[[0.9, 0.1], [0.2, 0.8]]],
                "fit": {"areas": ["north"], "seasons": [1], "sizes": [{"file": "sizes.csv"}]},
            },
        },
        "fleets": {
            "line": {
                "selectivity": {"kind": "knife_edge", "age": 2},
                "history": {"logbook": {"file": "log.csv", "catch_in": "numbers"}},
                "catchability": {"kind": "steady", "base_years": [2002, 2003]},
            }
        },
        "rule": {"kind": "constant", "value": 0.1},
    }
}
STUDIES = {
    "files.yaml": _FROM_FILES,
    "seasons.yaml": _BY_SEASON,
    "advised.yaml": {
        "replicates": 3,
        "scenario": SCENARIO
        | {
            "observation": {"indices": {"index": {"sigma": 0.1}}},
            "rule": {"kind": "slope", "control": "catch", "gains": {"index": 1}},
        },
    },
    "child.yaml": {
        "extends": "files.yaml",
        "scenario": {"stock.recruitment": {"kind": "ricker"}, "assumed": None},
        "factors": {"rule": None, "sigma": {"vary": "stock.recruitment.sigma", "values": [0, 1]}},
        "tuning": [],
    },
    "trained.yaml": {
        "scenario": SCENARIO
        | {
            "rule": {"kind": "tree", "trigger": "spr40"}
            | {"training": {"study": "advised.yaml", "indicators": ["cpue"], "where": {}}}
        },
    },
}
FILES = {name: as_yaml(study) for name, study in STUDIES.items()} | TABLES
FILES["my_rules.py"] = (TEMPLATES / "my_rules.py").read_text()
