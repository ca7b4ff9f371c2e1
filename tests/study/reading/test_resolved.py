"""A study that extends another, and the same study written out as one file."""

import json

import openpyxl
import pytest
from properties import samples
from support import SCENARIO, save

from harvestgrid.foundation.errors import InputError
from harvestgrid.pipeline.planning.design import design_of
from harvestgrid.procedures.rules.custom import INTERNAL_KEYS
from harvestgrid.study.analysis.checks import questions_of
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.reading.loading import load_study
from harvestgrid.study.reading.writing import as_yaml
from harvestgrid.study.reading.yaml_reader import read_yaml


@pytest.fixture
def base(tmp_path):
    """A folder of studies, with the files that they name."""
    folder = tmp_path / "base"
    folder.mkdir()
    for name, text in samples.FILES.items():
        (folder / name).write_text(text)
    return folder


def assert_reloads(file):
    design = design_of(expand(load_study(file)))
    copy = file.with_name("copy.yaml")
    copy.write_text(as_yaml(json.loads(json.dumps(design.description["study"]))))
    again = design_of(expand(load_study(copy)))
    assert again.keys == design.keys
    assert again.description["study"] == design.description["study"]


@pytest.mark.parametrize(
    "parent", [*(f"base/{name}" for name in samples.STUDIES), "etbf-biologies"]
)
def test_provenance_names_an_extended_studys_files_from_its_own_folder(base, parent):
    assert_reloads(save({"extends": parent}, base.parent / "child.yaml"))


def test_so_it_does_where_a_factor_varies_the_file(base):
    (base / "other.csv").write_text(samples.TABLES["weights.csv"].replace("0.5", "0.25"))
    study = {"extends": "advised.yaml", "scenario": {"stock.weight": None}}
    levels = {name: {"stock.weight.file": f"{name}.csv"} for name in ("weights", "other")}
    study["overrides"] = [{"where": {"w": list(levels)}, "set": {"stock.weight.column": "weight"}}]
    save(study | {"factors": {"w": {"levels": levels}}}, base / "varied.yaml")
    assert_reloads(save({"extends": "base/varied.yaml"}, base.parent / "child.yaml"))


def test_words_that_look_like_numbers_are_written_as_words(tmp_path):
    words = {
        "words": ["1e5", "08", "-.5", "tRue", "NULL", "~", "", "no"],
        "numbers": [1e-5, 1e22, 8],
    }
    (tmp_path / "words.yaml").write_text(as_yaml(words))
    assert read_yaml(tmp_path / "words.yaml") == words


def test_a_new_kind_of_rule_keeps_only_the_keys_that_it_shares(tmp_path):
    rule = {"kind": "binary", "indicator": "cpue", "trigger": "spr40", "max": 0.3}
    save({"scenario": SCENARIO | {"rule": rule}}, tmp_path / "parent.yaml")
    child = {"extends": "parent.yaml", "scenario": {"rule": {"kind": "constant", "value": 0.1}}}
    found = expand(load_study(save(child, tmp_path / "child.yaml"))).cells[0].scenario().rule
    assert (found.kind, found.value, found.max) == ("constant", 0.1, 0.3)


def test_a_logbook_and_size_samples_may_name_a_sheet(base):
    book = openpyxl.Workbook()
    for name, file in (("old", "log.csv"), ("log", "log.csv"), ("sizes", "sizes.csv")):
        sheet = book.create_sheet(name)
        for line in samples.TABLES[file].splitlines()[: 3 if name == "old" else None]:
            sheet.append(line.split(","))
    book.save(base / "book.xlsx")
    text = samples.FILES["seasons.yaml"]
    for name in ("log", "sizes"):
        text = text.replace(f"file: {name}.csv", f"file: book.xlsx, sheet: {name}")
    (base / "sheets.yaml").write_text(text)
    (plain,), (sheets,) = (
        expand(load_study(base / f"{x}.yaml")).cells for x in ("seasons", "sheets")
    )
    assert sheets.key == plain.key


@pytest.mark.parametrize("name", ["catch.csv", "stocks.csv", "printed.csv", "my_rules.py"])
def test_any_misspelt_file_gets_its_line_and_the_nearest_name(base, name):
    (base / "files.yaml").write_text(samples.FILES["files.yaml"].replace(name, name[1:]))
    with pytest.raises(InputError, match=rf"files\.yaml:\d+: .*Did you mean '{name}'"):
        questions_of(expand(load_study(base / "files.yaml")))


def stated(data):
    """Without what loading fills in."""
    if isinstance(data, list):
        return list(map(stated, data))
    if not isinstance(data, dict):
        return data
    # A rule of the user's own has a fallback only if it states one.
    filled_in = INTERNAL_KEYS | ({"fallback"} if data.get("has_fallback") is False else set())
    return {key: stated(value) for key, value in data.items() if key not in filled_in}


@pytest.mark.parametrize("name", samples.STUDIES)
def test_a_cell_with_files_its_own_rule_or_a_tree_reloads_to_its_key(base, name):
    untuned = save({"extends": name, "tuning": []}, base / "untuned.yaml")
    for cell in expand(load_study(untuned)).cells:
        (base / "cell.yaml").write_text(as_yaml({"scenario": stated(json.loads(cell.text))}))
        assert [each.key for each in expand(load_study(base / "cell.yaml")).cells] == [cell.key]
