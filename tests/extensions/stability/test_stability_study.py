"""The analyses as a study file asks for them."""

import csv

import jsonschema
import yaml
from support import ROOT, in_process, save

from harvestgrid.study.analysis.checks import questions_of
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.json_schema import study_schema
from harvestgrid.study.reading.loading import load_study

BUNDLED = ROOT / "config" / "studies" / "stability.yaml"


def test_the_bundled_study_is_valid_and_simulates_no_cell():
    grid = expand(load_study(BUNDLED))
    assert not grid.cells
    assert questions_of(grid).printed
    jsonschema.validate(yaml.safe_load(BUNDLED.read_text()), study_schema())


def test_a_study_of_ones_own_ramp(tmp_path):
    ramp = {"rule": "ramp_f", "r": 0.5, "lag": 1, "max": 0.375, "target": 0.4}
    analyses = {"mine": {"kind": "orbit", **ramp, "limit": [0.1, 0.35]}}
    study = save({"analyses": analyses}, tmp_path / "ramp.yaml")
    in_process("run", study, "--cores", 1, cwd=tmp_path)
    folder = tmp_path / "results" / "ramp"
    with (folder / "tables" / "mine.summary.csv").open() as file:
        assert [row["behaviour"] for row in csv.DictReader(file)] == ["settled", "cycles"]
    assert (folder / "figures" / "mine.1.png").is_file()
    in_process("plan", study, cwd=tmp_path)  # Planning reads the last run, which had no cells.
