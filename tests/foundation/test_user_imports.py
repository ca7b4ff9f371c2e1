"""The local modules that a user's code imports: in the key, apart from others, and never stale."""

import importlib
import os
import py_compile
import sys
import zipfile

import pytest
from support import save, small_study

from harvestgrid.foundation.hashing import syntax
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.foundation.user_code import functions as plugins
from harvestgrid.study.closed_loop.age_model import simulate
from harvestgrid.study.closed_loop.loop import RuleError
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.reading.loading import load_study

TOP = "import importlib.util, runpy, sys\nfrom pathlib import Path\nHERE = Path(__file__).parent\n"
TO_LIB = "sys.path.append(str(HERE / 'lib'))"
BY_PATH = (
    "spec = importlib.util.spec_from_file_location('any', HERE / 'lib' / 'limits.py'); "
    "limits = importlib.util.module_from_spec(spec); spec.loader.exec_module(limits)"
)
PACKAGE = {"pack/__init__.py": "", "pack/inner/__init__.py": "from ..limits import F"}
# The file that holds F, the rule file's body, the function's body, and any other files.
WAYS = {
    "path edit": ("lib/limits.py", f"{TO_LIB}; import limits", "", {}),
    "path edit, late import": ("lib/limits.py", TO_LIB, "import limits", {}),
    "late path edit": ("lib/limits.py", "", f"{TO_LIB}; import limits", {}),
    "folder above": ("../limits.py", "", "sys.path.append(str(HERE.parent)); import limits", {}),
    "subfolder": ("lib/limits.py", "", "from lib import limits", {}),
    "relative": ("pack/limits.py", "", "import pack.inner as limits", PACKAGE),
    "importlib": ("limits.py", "", "limits = importlib.import_module('limits')", {}),
    "computed": ("lib/limits.py", "", "limits = importlib.import_module(f'lib.{NAME}')", {}),
    "by path": ("lib/limits.py", BY_PATH, "", {}),
    "by path, late": ("lib/limits.py", "", BY_PATH, {}),
    "run_path": ("limits.py", "", "return runpy.run_path(HERE / 'limits.py')['F']", {}),
    "PYTHONPATH": ("../elsewhere/limits.py", "import limits", "", {}),
    "a library's name": ("json.py", "", "import json as limits", {}),
}


def write(file, text):
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(text)
    return file


def cell_of(folder, source=None, **rule):
    if source is not None:
        rule |= {"file": str(write(folder / "own.py", source))}
    study = small_study(factors={})
    study["scenario"]["rule"] = {"kind": "custom", "function": "rule"} | rule
    return expand(load_study(save(study, folder / "study.yaml"))).cells[0]


def advice(cell):
    return simulate(cell.scenario(), Streams(1, range(2)))["advice"][0, -1]


@pytest.mark.parametrize("way", WAYS)
def test_an_edit_to_an_imported_module_changes_the_key_and_the_advice(tmp_path, monkeypatch, way):
    holder, body, inside, others = WAYS[way]
    source = f"{TOP}NAME = 'limits'\n{body}\ndef rule(data):\n    {inside}\n    return limits.F"
    found = []
    for project in ("one", "moved"):
        monkeypatch.syspath_prepend(tmp_path / project / "elsewhere")
        folder, path = tmp_path / project / "study", list(sys.path)
        for name, text in others.items():
            write(folder / name, text)
        for text in ("F = 0.1", "F = 0.3", '"""Limits."""\n\nF = (0.30)  # Agreed.'):
            file = write(folder / holder, text)
            os.utime(file, (1e9, 1e9))  # So that Python would trust the first bytecode.
            if text == "F = 0.1":
                py_compile.compile(file)
            cell = cell_of(folder, source)
            found.append((cell.key, advice(cell)))
        assert sys.path == path and "limits" not in sys.modules
    assert [f for _, f in found] == [0.1, 0.3, 0.3] * 2
    assert found[0][0] != found[1][0] == found[2][0] and found[:3] == found[3:]


def test_a_module_of_the_session_is_neither_used_nor_disturbed(tmp_path, monkeypatch):
    file = write(tmp_path / "elsewhere/count.py", "calls = [0] * 100")
    monkeypatch.syspath_prepend(file.parent)
    monkeypatch.setitem(sys.modules, "count", theirs := importlib.import_module("count"))
    file.write_text("calls = []")
    source = "import count\ndef rule(data):\n    count.calls.append(1)\n    return len(count.calls)"
    cell = cell_of(tmp_path, source)
    assert advice(cell) == advice(cell) == 15
    assert sys.modules["count"] is theirs and len(theirs.calls) == 100


def test_two_parts_of_a_rule_have_their_own_modules_of_one_name(tmp_path):
    source = f"{TOP}{TO_LIB}\ndef rule(data):\n    import limits\n    return limits.F"
    parts = []
    for name, f in (("a", 0.125), ("b", 0.375)):
        write(tmp_path / name / "lib/limits.py", f"F = {f}")
        file = write(tmp_path / name / "own.py", source)
        parts.append({"kind": "custom", "file": str(file), "function": "rule"})
    study = small_study(factors={})
    study["scenario"]["rule"] = {"kind": "blend", "rules": parts, "weights": [1, 1]}
    assert advice(expand(load_study(save(study, tmp_path / "study.yaml"))).cells[0]) == 0.25


def test_a_module_that_the_key_could_not_cover_fails_the_cell(tmp_path, monkeypatch):
    monkeypatch.setenv("LIMITS", str(write(tmp_path / "far/away/limits.py", "F = 0.1").parent))
    source = (
        "import os, sys\ndef rule(data):\n    sys.path.append(os.environ['LIMITS'])\n"
        "    try:\n        from limits import F\n    except ImportError:\n        F = 0.2\n"
        "    return F"
    )
    with pytest.raises(RuleError, match=r"limits.py was loaded.*Import it at the top"):
        advice(cell_of(tmp_path, source))
    at_the_top = "import os, sys\nsys.path.append(os.environ['LIMITS'])\nimport limits\n"
    assert advice(cell_of(tmp_path, at_the_top + source)) == 0.1


def test_a_local_module_that_only_a_library_imports_does_not_change_the_key(tmp_path, monkeypatch):
    library = write(tmp_path / "site-packages/trawl_library.py", "from trawl_base import F")
    for file in (library, write(tmp_path / "elsewhere/trawl_base.py", "F = 0.1")):
        monkeypatch.syspath_prepend(file.parent)
    source = "import trawl_library\ndef rule(data): return trawl_library.F"
    assert advice(cell_of(tmp_path, source)) == 0.1


def test_an_editable_entry_point_is_loaded_afresh(tmp_path, monkeypatch):
    write(tmp_path / "src/skerry/__init__.py", "from .rule import rule")
    write(tmp_path / "src/skerry/rule.py", "from .limits import F\ndef rule(data): return F")
    info = tmp_path / "site-packages/skerry-1.dist-info"
    write(info / "METADATA", "Name: skerry\nVersion: 1\n")
    write(info / "entry_points.txt", "[harvestgrid.rules]\nskerry = skerry.rule:rule\n")
    for folder in (info.parent, tmp_path / "src"):
        monkeypatch.syspath_prepend(folder)
    found = {}
    for f in (0.1, 0.3):
        write(tmp_path / "src/skerry/limits.py", f"F = {f}")
        cell = cell_of(tmp_path, function="skerry")
        found[cell.key] = advice(cell)
    plugins.installed.cache_clear()
    assert list(found.values()) == [0.1, 0.3]


def test_a_module_in_an_archive_is_in_the_key(tmp_path):
    source = f"{TOP}sys.path.append(str(HERE / 'lib.zip'))\nfrom limits import rule"
    keys = set()
    for f in (0.1, 0.3):
        (folder := tmp_path / str(f)).mkdir()
        with zipfile.ZipFile(folder / "lib.zip", "w") as archive:
            archive.writestr(zipfile.ZipInfo("limits.py"), f"def rule(data): return {f}")
        keys.add(cell_of(folder, source).key)
    assert len(keys) == 2


def test_what_only_a_script_imports_is_not_in_the_key(tmp_path):
    source = "def rule(data): return 0.1\nif __name__ == '__main__':\n    import plots"
    before = cell_of(tmp_path, source).key
    write(tmp_path / "plots.py", "SIZE = 3")
    assert cell_of(tmp_path, source).key == before


def test_comments_docstrings_and_layout_are_not_in_the_key(tmp_path):
    plain = "def other(): return 1\ndef rule(data): return max(0.1, len('a') / 8)"
    written_up = (
        '"""Rules."""\n# By the working group.\ndef other():\n    return 2\n\n\ndef rule(data):\n'
        '    """Unlike the other."""\n    return max(\n        0.10,  # Floor.\n'
        '        len("a") / 8,\n    )\n'
    )
    keys = [cell_of(tmp_path, x).key for x in (plain, written_up, plain.replace("'a'", "'a '"))]
    assert keys[0] == keys[1] != keys[2]


def test_a_docstring_that_is_read_is_in_the_key(tmp_path):
    first, second = (
        cell_of(tmp_path, f"'{f}'\ndef rule(data): return float(__doc__)") for f in (0.1, 0.3)
    )
    assert first.key != second.key


def test_code_that_differs_has_different_hashes():
    sources = ["x = 0", "x = 0.0", "x = False", "x = None", "x = ''", "x = b''", "x = []", "x = ()"]
    sources += ["x[1:]", "x[:1]", "f(a, b)", "f(b, a)", "f(a=b)", "f'{a}'", "f'{a!r}'", "f'a'"]
    sources += ["if a:\n b\nc", "if a:\n b\n c", "if a:\n b\nelse:\n c", "{**a}", "{None: a}"]
    hashes = {syntax.syntax_hash(syntax.parsed(each.encode())) for each in sources}
    assert len(hashes) == len(sources)
