"""What is run again after an edit to a copy of harvestgrid, or to a registered package."""

import ast
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import NO_FIGURES, SCENARIO, save

import harvestgrid
from harvestgrid.procedures.catalogue import RULES

SOURCE = Path(harvestgrid.__file__).parent
STUDY = {
    "name": "edited",
    "scenario": SCENARIO,
    "report": NO_FIGURES,
    "factors": {
        "rule": {
            "levels": {
                "fixed": {"rule": {"kind": "constant", "value": 0.1}},
                "tuned": {"rule": {"kind": "constant", "value": 0.2}},
                "slope": {"rule": {"kind": "slope", "gains": {"cpue": 1}}},
                "nested": {
                    "rule": {
                        "kind": "sequence",
                        "rules": [{"kind": "constant", "value": 0.1}, {"kind": "share"}],
                    }
                },
                "share": {"rule": {"kind": "share"}},
                "inside": {"rule": {"kind": "with_default"}},
            }
        }
    },
    "tuning": [
        {
            "parameter": "rule.value",
            "between": [0.05, 0.3],
            "measure": "risk1",
            "target": 0.1,
            "where": {"rule": "tuned"},
        }
    ],
}
CELLS = set(STUDY["factors"]["rule"]["levels"])
STAGES = {"cubes", "report"}
PACKAGE = {
    "mine-1.dist-info/METADATA": "Metadata-Version: 2.1\nName: mine\nVersion: 1\n",
    "mine-1.dist-info/entry_points.txt": "[harvestgrid.extensions]\nmine = mine\n",
    "mine/__init__.py": "",
    "mine/rules/__init__.py": "",
    "mine/rules/share.py": """
from pkgutil import resolve_name
from typing import Literal
from harvestgrid.procedures.base import Rule

class Share(Rule):
    kind: Literal["share"]

    def unconstrained_advice(self, data):
        import beside
        from harvestgrid import fit_catch_curve
        from ..lazy import SHARE
        return SHARE * beside.SHARE * resolve_name("mine.named:SHARE") * data.previous
""",
    "mine/rules/with_default.py": """
from typing import Annotated, Literal
from pydantic import Field
from harvestgrid.foundation.parameters.section import Section
from harvestgrid.foundation.registry import Family
from harvestgrid.procedures.base import Rule

class WithDefault(Rule):
    kind: Literal["with_default"]
    part: Annotated[Section, Family("parts", Section)] = Field(
        {"kind": "half"}, validate_default=True
    )

    def unconstrained_advice(self, data):
        return self.part.share() * data.previous
""",
    "mine/parts.py": """
from typing import Literal
from harvestgrid.foundation.parameters.section import Section

class Half(Section):
    kind: Literal["half"]

    def share(self):
        return 0.5
""",
    "mine/measures.py": "",
    "mine/lazy.py": "SHARE = 0.9\n",
    "mine/named.py": "SHARE = 0.9\n",
    "mine/unused.py": "",
    "beside.py": "SHARE = 0.9\n",
}
PLAN = """
import json, pathlib
from harvestgrid.foundation.hashing.stages import worker_fingerprint
from harvestgrid.pipeline.planning.plan import Sizing, validate
from harvestgrid.pipeline.running.run import Run
from harvestgrid.store.layout import Results

def plan():
    results = Results(pathlib.Path("results").absolute())
    (planned,) = Run(validate(["study.yaml"], results, None), results, Sizing()).plans
    keys = dict(zip(planned.design.factors["rule"], planned.design.keys))
    print(json.dumps({**keys, **planned.fingerprints, "workers": worker_fingerprint()}))

plan()
"""


def python(folder, script):
    path = os.pathsep.join([str(folder), os.environ.get("PYTHONPATH", "")])
    return subprocess.run(
        [sys.executable, "-Bc", script],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": path},
        capture_output=True,
        text=True,
    )


def fingerprints(folder):
    done = python(folder, PLAN)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("original")
    shutil.copytree(SOURCE, folder / "harvestgrid")
    for name, text in PACKAGE.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    save(STUDY, folder / "study.yaml")
    return folder, fingerprints(folder)


@pytest.fixture
def copy(original, tmp_path):
    """A copy in another folder, so that every test also shows that moving changes nothing."""
    return Path(shutil.copytree(original[0], tmp_path / "copy"))


def changed(original, copy):
    return {name for name, now in fingerprints(copy).items() if now != original[1][name]}


def test_rewording_every_file_changes_nothing(original, copy):
    for file in copy.rglob("*.py"):
        tree = ast.parse(file.read_bytes())
        for node in ast.walk(tree):
            if isinstance(node, ast.Expr) and isinstance(getattr(node.value, "value", 0), str):
                node.value.value = "Other words."
        file.write_text(f"# A comment.\n{ast.unparse(tree)}\n")
    assert changed(original, copy) == set()


def module_of(kind):
    return f"{RULES.kinds[kind].__module__.replace('.', '/')}.py"


SHARES = {"share", "nested"}
EDITS = {
    "a bundled rule": (module_of("slope"), {"slope"}),
    "an equation": ("harvestgrid/equations/mortality.py", CELLS),
    "the loop": ("harvestgrid/study/closed_loop/loop.py", CELLS),
    "the search for a tuned value": ("harvestgrid/study/performance/tuning.py", {"tuned"}),
    "a user's rule": ("mine/rules/share.py", SHARES),
    "a module imported in a function": ("mine/lazy.py", SHARES),
    "a module named in a string": ("mine/named.py", SHARES),
    "a module beside the package": ("beside.py", SHARES),
    "the module of a public name": ("harvestgrid/api/estimators.py", SHARES),
    "a default kind": ("mine/parts.py", {"inside"}),
    "a user's measures": ("mine/measures.py", {"tuned"}),
}


@pytest.mark.parametrize(("file", "cells"), EDITS.values(), ids=EDITS)
def test_an_edit_reruns_just_the_cells_that_use_it(original, copy, file, cells):
    (copy / file).write_text((copy / file).read_text() + "\nEDITED = 1\n")
    assert changed(original, copy) == cells | STAGES | {"workers"}


def test_editing_unused_modules_reruns_no_cell(original, copy):
    for file in ("mine/unused.py", module_of("kalman_rebuild")):
        (copy / file).write_text((copy / file).read_text() + "\nEDITED = 1\n")
    assert changed(original, copy) == {"report", "workers"}


def test_editing_all_the_report_s_code_reruns_no_cell(original, copy):
    for file in (copy / "harvestgrid/report").rglob("*.py"):
        file.write_text(file.read_text() + "\nEDITED = 1\n")
    assert {"report"} <= changed(original, copy) <= STAGES


@pytest.mark.parametrize("suffix", ["html", "css", "js"])
def test_editing_a_template_style_or_script_makes_only_the_report_again(original, copy, suffix):
    file = min((copy / "harvestgrid/report").rglob(f"*.{suffix}"))
    file.write_text(file.read_text() + "\n")
    assert changed(original, copy) == {"report"}


def test_a_process_refuses_to_plan_with_a_package_that_was_edited_after_it_was_loaded(copy):
    edit = "pathlib.Path('mine/lazy.py').write_text({!r})\nplan()\n"
    done = python(copy, PLAN + edit.format("SHARE = 0.9  # Reworded.") + edit.format("SHARE = 1"))
    assert len(done.stdout.splitlines()) == 2
    assert "lazy.py has changed since Python loaded it" in done.stderr
