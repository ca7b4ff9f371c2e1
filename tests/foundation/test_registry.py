"""A new rule or indicator needs one file, and every study key says what it means."""

import subprocess
import sys
from importlib import invalidate_caches

import pytest
from helpers.cases import custom
from support import save, scenario_with, small_study

from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.parameters.section import Section
from harvestgrid.foundation.registry import Family
from harvestgrid.study.json_schema import study_schema

NEW_RULE = """
from typing import Literal
from harvestgrid.procedures.base import Rule

class Share(Rule):
    kind: Literal["share_of_previous"]
    share: float

    def unconstrained_advice(self, data):
        return self.share * data.previous
"""
# Stands for a new file in rules/, and a new line in equations/indicators.py.
WITH_BOTH = """
import json, pathlib, sys
import numpy as np
import harvestgrid.procedures.rules
from harvestgrid.equations.indicators import BUILT_IN, Indicator

harvestgrid.procedures.rules.__path__.append(sys.argv[1])
BUILT_IN["cpue_length"] = Indicator("Length caught", "length per unit F", ("cpue", "mean_length"))

from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.study.variables import meaning
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.json_schema import study_schema
from harvestgrid.study.reading.loading import load_study

wanted = ("cpue", "mean_length", "cpue_length")
alone, nested, on_indicator = (
    cell.kind.simulate(cell.scenario(), Streams(1, range(2)), wanted)
    for cell in expand(load_study(pathlib.Path(sys.argv[2]))).cells
)
for run in (alone, nested):
    np.testing.assert_allclose(run["advice"][:, 5:], 0.5 * run["advice"][:, 4:-1])
run = on_indicator
np.testing.assert_array_equal(run["cpue_length"], run["cpue"] * run["mean_length"])
assert np.isfinite(run["cpue_length_ratio"]).all() and not run["fallbacks"].any()
assert meaning("cpue_length").units == "length per unit F"
assert "share_of_previous" in json.dumps(study_schema())
"""


def test_a_new_rule_and_a_new_indicator_each_need_one_file(tmp_path):
    (tmp_path / "share.py").write_text(NEW_RULE)
    halving = {"kind": "share_of_previous", "share": 0.5}
    rules = {
        "alone": halving,
        "nested": {"kind": "sequence", "rules": [{"kind": "trend", "change": 0}, halving]},
        "on_indicator": {"kind": "binary", "indicator": "cpue_length", "trigger": "spr40"},
    }
    levels = {name: {"rule": rule} for name, rule in rules.items()}
    study = small_study(factors={"rule": {"levels": levels}}, record=["cpue_length"])
    command = [sys.executable, "-c", WITH_BOTH, tmp_path, save(study, tmp_path / "study.yaml")]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_kinds_are_found_in_order_and_two_of_one_name_are_refused(tmp_path, monkeypatch):
    (package := tmp_path / "drawings" / "shapes").mkdir(parents=True)
    (package / "__init__.py").touch()
    for module, kind in (("a", "square"), ("b", "round"), ("c", "square")):
        (package / f"{module}.py").write_text(
            "from typing import Literal\n"
            "from harvestgrid.foundation.parameters.section import Section\n"
            f"class Shape(Section):\n    kind: Literal[{kind!r}]\n"
        )
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(InputError, match=r"shapes.a.Shape.*shapes.c.Shape.* kind 'square'"):
        Family("shapes", Section, home="drawings").kinds  # noqa: B018
    (package / "c.py").unlink()
    invalidate_caches()
    assert list(Family("shapes", Section, home="drawings").kinds) == ["round", "square"]


def test_what_loading_fills_in_is_no_study_key(tmp_path):
    mine = custom(tmp_path, "def hcr(data, fingerprint=0): return 0.1")
    for rule in (
        mine | {"source_hash": "0"},
        {"kind": "phases", "until": [], "rules": [mine | {"has_fallback": True}]},
    ):
        with pytest.raises(InputError, match="not a study key"):
            scenario_with({"rule": rule})
    with pytest.raises(InputError, match="unknown key 'source_has'") as refused:
        scenario_with({"rule": mine | {"source_has": "0"}})
    assert "source_hash" not in str(refused.value)
    assert scenario_with({"rule": mine | {"parameters": {"fingerprint": 1}}}).rule.source_hash
    described = study_schema()["$defs"]
    for name in ("Custom", "CustomControls"):
        assert not {"source_hash", "has_fallback", "fingerprint"} & set(
            described[name]["properties"]
        )


def test_every_key_of_a_scenario_is_described():
    schema = study_schema()
    definitions, seen, bare = schema["$defs"], set(), []

    def described(key):
        """A key that several sections share is defined once, as Section.key."""
        shared = key.get("$ref", "").rpartition("/")[2]
        return "description" in (definitions[shared] | key if "." in shared else key)

    def visit(node):
        if isinstance(node, dict):
            name = str(node.get("$ref")).rpartition("/")[2]
            if name in definitions.keys() - seen - {"Column"}:
                seen.add(name)
                keys = definitions[name].get("properties", {})
                bare.extend((name, k) for k in keys if k != "kind" and not described(keys[k]))
                visit(definitions[name])
            node = list(node.values())
        for each in node if isinstance(node, list) else ():
            visit(each)

    visit(schema["properties"]["scenario"])
    assert {"Stock", "Ramp", "FRatio", "OffshoreTest"} <= seen
    assert not bare
