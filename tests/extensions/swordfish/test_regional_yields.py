import jsonschema
import pandas as pd
import pytest
from support import ROOT, in_process, save

from harvestgrid.foundation.errors import InputError
from harvestgrid.study.analysis.checks import questions_of
from harvestgrid.study.analysis.scorecard import score, weigh
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.json_schema import study_schema
from harvestgrid.study.reading.loading import load_study

# cos(latitude) x sea x CPUE is 4, 1, 3 and 2.
SQUARES = (
    "lat,lon,cpue,sea,zone\n0,170,4,1,0.25\n-60,175,4,0.5,0.5\n-60,-175,6,1,0\n60,-100,4,1,0\n"
)


def column(name):
    return {"file": "squares.csv", "column": name}


def study(folder, squares=SQUARES, regions=None, **keys):
    (folder / "squares.csv").write_text(squares)
    names = {"latitude": "lat", "longitude": "lon", "cpue": "cpue", "sea_fraction": "sea"}
    analysis = {
        "kind": "regional_yields",
        "squares": {key: column(name) for key, name in names.items()},
        "regions": {
            "ocean": {},
            "west": {"within": "ocean", "longitudes": [140, -150]},
            "south": {"within": "west", "latitudes": [-90, 0], "catch": 250},
            "zone": {"within": "west", "fraction": column("zone")},
        }
        | (regions or {}),
        "stocks": {
            "wide": {"region": "ocean", "msy": 1000, "gear_share": 0.5},
            "narrow": {"region": "west", "msy": 80},
        },
    }
    document = {"analyses": {"mine": analysis | keys}}
    return document, save(document, folder / "own.yaml")


def test_ones_own_squares_and_a_change_to_their_file(tmp_path):
    document, file = study(tmp_path)
    jsonschema.validate(document, study_schema())
    in_process("run", file, "--cores", 1, cwd=tmp_path)
    table = tmp_path / "results/own/tables/mine.yields.csv"
    found = pd.read_csv(table)
    assert found["index"].tolist() == pytest.approx([10, 8, 4, 2, 8, 4, 2])
    assert found.gear_yield.tolist() == pytest.approx([500, 400, 200, 100, 80, 40, 20])
    assert found.surplus.dropna().tolist() == pytest.approx([-50, -210])

    study(tmp_path, SQUARES.replace("60,-100,4", "60,-100,24"))
    in_process("run", file, "--cores", 1, cwd=tmp_path)
    assert pd.read_csv(table).gear_yield[1] == pytest.approx(200)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"squares": SQUARES.replace("6,1,0", "-6,1,0")}, r"squares.csv:4: .*cpue"),
        ({"squares": SQUARES + "-60,185,1,1,0\n"}, r"squares.csv:6: .*repeated"),
        ({"squares": SQUARES.replace("0.5,0.5", "0.5,0.6")}, r"squares.csv:3: .*than 'west' has"),
        ({"regions": {"zone": {"within": "wets"}}}, "wets.*west"),
        ({"regions": {"zone": {}}}, "no stock lives here"),
        ({"regions": {"zone": {"within": "west", "index": 2}}}, "or else give 'squares'"),
        ({"regions": {"zone": {"within": "west", "latitudes": [10, 20]}}}, "holds no square"),
        ({"regions": {"zone": {"within": "west", "fraction": [1]}}}, "each of 4 squares, not 1"),
        ({"stocks": {"a": {"region": "sea", "msy": 1}}}, "region 'sea'"),
    ],
)
def test_refusals(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        load_study(study(tmp_path, **changes)[1])


def test_a_part_cannot_hold_more_than_the_whole(tmp_path):
    analysis = {
        "kind": "regional_yields",
        "regions": {"all": {"index": 1}, "part": {"within": "all", "index": 2}},
        "stocks": {"one": {"region": "all", "msy": 1}},
    }
    with pytest.raises(InputError, match="above that of 'all'"):
        load_study(save({"analyses": {"mine": analysis}}, tmp_path / "own.yaml"))


def test_the_bundled_study_gives_the_printed_yields():
    asked = questions_of(expand(load_study(ROOT / "config/studies/regional-yields.yaml")))
    tables = {name: each.analysis.run([]).tables for name, each in asked.analyses.items()}
    assert {row["status"] for row in score("", asked.printed, tables)} == {"match", "calibrated"}
    assert [row["holds"] for row in weigh("", asked.findings, tables)] == [True] * 3
