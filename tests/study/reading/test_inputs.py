"""Data files and rule files that a study names."""

import subprocess
import sys

import openpyxl
import pytest
from support import save, small_study

from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.study.closed_loop.age_model import simulate
from harvestgrid.study.closed_loop.loop import RuleError
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.reading.loading import load_study

CLEAN = "year,f\n1,0.1\n2,0.25\n3,0.3\n4,0.4\n5,0.5\n"


def cell_of(folder, **scenario):
    study = small_study(factors={})
    study["scenario"] |= scenario
    return expand(load_study(save(study, folder / "study.yaml"))).cells[0]


def history_from(folder, content):
    (folder / "f.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    line = {"selectivity": [1] * 12, "history": {"f": {"file": "f.csv", "column": "f"}}}
    return cell_of(folder, fleets={"line": line}).scenario().fleets["line"].history.levels


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t"),
        ("Pêche\n" + CLEAN).encode("cp1252"),
        "Fishing mortality\n\n" + CLEAN.replace("year,f", " Year , F ") + ",\n",
        "year,f\n5,0.5\n4,0.4\n1,0.1\n2,0.25\n3,0.3\n",
        "f\n0.1\n0.25\n0.3\n0.4\n0.5\n",
    ],
)
def test_a_column_as_people_save_it(tmp_path, content):
    assert history_from(tmp_path, content) == (0.1, 0.25, 0.3, 0.4, 0.5)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("0.25", ""), r"f\.csv, row 3, column 'f': .* an empty cell"),
        (CLEAN.replace("0.25", "NA"), r"f\.csv, row 3, column 'f': .* not NA"),
        (CLEAN.replace("0.25", "0,25"), r"f\.csv, row 3, column 3: this row has 3 cells"),
        (CLEAN.replace("0.25", "-0.25"), r"f\.csv:3: .*at least 0"),
        (CLEAN.replace("2,", "1,"), r"row 3, column 'year': 1 is repeated"),
        (CLEAN.replace("5,0.5", "6,0.5"), r"row 6, column 'year': 6 follows 4"),
        (CLEAN.replace(",f", ",ff"), "Did you mean 'ff'"),
        ("", r"f\.csv: the file is empty"),
        ("year;f\n1;1,234\n2;1\n3;1\n4;1\n5;1\n", r"row 2, column 'f': 1,234 is ambiguous"),
        ("f\n" + "0.1\n" * 6, r"study\.yaml:\d+: .*6 values, but the history has 5"),
    ],
)
def test_a_bad_column_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        history_from(tmp_path, content)


def custom(folder, source, **keys):
    folder.mkdir(exist_ok=True)
    (folder / "mine.py").write_text(source)
    return cell_of(folder, rule={"kind": "custom", "file": "mine.py", "function": "rule", **keys})


def advice(cell):
    return simulate(cell.scenario(), Streams(1, range(3)))["advice"][:, -1].tolist()


@pytest.mark.parametrize(
    ("source", "keys", "message"),
    [
        ("def rules(data): ...", {}, "Did you mean 'rules'"),
        ("def rule(data:", {}, "SyntaxError"),
        ("import not_installed", {}, "not_installed"),
        ("def rule(data, gain): ...", {}, "missing a required argument: 'gain'"),
        ("def rule(data, gain=1): ...", {"parameters": {"gian": 2}}, "Did you mean 'gain'"),
        ("def rule(data): ...", {"file": "mien.py"}, "Did you mean 'mine.py'"),
    ],
)
def test_a_bad_rule_file_is_refused_on_loading(tmp_path, source, keys, message):
    with pytest.raises(InputError, match=rf"study\.yaml:\d+: rule.*{message}"):
        custom(tmp_path, source, **keys)


def test_helper_modules_count_in_the_key_and_stay_apart(tmp_path):
    source = "def rule(data):\n    import helper\n    return helper.F\n"
    cells = []
    for name, f in (("a", 0.1), ("b", 0.2), ("moved", 0.1)):
        (tmp_path / name).mkdir()
        (tmp_path / name / "helper.py").write_text("from deeper import F")
        (tmp_path / name / "deeper.py").write_text(f"F = {f}")
        cells.append(custom(tmp_path / name, source))
    assert [advice(cell) for cell in cells] == [[0.1] * 3, [0.2] * 3, [0.1] * 3]
    assert cells[0].key == cells[2].key != cells[1].key


def test_a_module_keeps_no_state_between_cells(tmp_path):
    cell = custom(
        tmp_path, "calls = []\ndef rule(data):\n    calls.append(1)\n    return len(calls)"
    )
    assert advice(cell) == advice(cell) == [15] * 3


def test_a_file_edited_after_planning_is_not_run_under_the_old_key(tmp_path):
    cell = custom(tmp_path, "def rule(data): return 0.1")
    (tmp_path / "mine.py").write_text("def rule(data): return 0.2")
    with pytest.raises(RuleError, match="changed after the run was planned"):
        advice(cell)


def test_reading_a_study_loads_no_heavy_library():
    """A rerun with nothing to do pays for every import, once in each of its processes."""
    code = "import sys, harvestgrid.cli.running; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "harvestgrid.study.schema" in loaded
    assert not {"numba", "scipy.optimize", "matplotlib", "sklearn", "xarray"} & set(loaded)


def test_a_column_from_a_named_sheet(tmp_path):
    book = openpyxl.Workbook()
    for name, f in (("low", 0.125), ("high", 1.125)):
        sheet = book.create_sheet(name)
        for row in (["year", "f"], *([year, f] for year in range(1, 6))):
            sheet.append(row)
    book.save(tmp_path / "f.xlsx")
    column = {"file": "f.xlsx", "sheet": "high", "column": "f"}
    cell = cell_of(tmp_path, fleets={"line": {"selectivity": [1] * 12, "history": {"f": column}}})
    assert cell.scenario().fleets["line"].history.levels == (1.125,) * 5
