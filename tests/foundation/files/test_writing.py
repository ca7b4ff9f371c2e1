"""Reports and plots of a user's data replace only earlier ones, and say so."""

import re
from contextlib import chdir

import pytest
from matplotlib.figure import Figure

from harvestgrid.cli.app import app
from harvestgrid.foundation.errors import InputError
from harvestgrid.report.pages.one_page import Page, Plot, write_page


def page(table="index", value=1):
    def draw():
        figure = Figure()
        figure.add_subplot().plot([0, value])
        return figure

    tables = {table: [{"year": 2001, table: value}]}
    return Page("A", "B", [], [], tables, {}, [Plot(f"{table}-fit", "C", "D", draw)])


@pytest.mark.parametrize("name", ["index.csv", "index-fit.png", "report.html"])
@pytest.mark.parametrize("beside_a_report", [False, True])
def test_a_users_file_is_kept_and_nothing_is_written(tmp_path, name, beside_a_report):
    if beside_a_report:
        write_page(page("estimates"), tmp_path, [])
    (tmp_path / name).write_text("year,my own\n")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(InputError, match=f"did not write .*{name}"):
        write_page(page(), tmp_path, [])
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("first_release", [False, True])
def test_two_commands_can_take_turns_in_one_folder(tmp_path, capsys, first_release):
    write_page(page(), tmp_path, [])
    assert not capsys.readouterr().err
    report = write_page(page("estimates"), tmp_path, [])
    if first_release:
        report.write_text(re.sub('<meta name="files".*\n', "", report.read_text()))
    for table in ("index", "estimates"):
        write_page(page(table, 2), tmp_path, [])
        assert (tmp_path / f"{table}.csv").read_text().endswith("2001,2\n")
        assert re.search(f"replacing .*{table}.csv", capsys.readouterr().err)


def test_a_catch_curve_replaces_only_a_plot_or_the_file_that_is_named(tmp_path, capsys):
    def assess(*options):
        with chdir(tmp_path):
            app(["assess", "catch-curve", "ages.csv", *options], standalone_mode=False)
        return capsys.readouterr().err

    (tmp_path / "ages.csv").write_text("age,count\n1,10\n2,64\n3,32\n4,16\n5,8\n")
    (plot := tmp_path / "ages-catch-curve.png").write_text("mine")
    assert "was not written" in assess() and plot.read_text() == "mine"
    assert "replacing" in assess("--plot", plot.name) and b"PNG" in plot.read_bytes()
    assert "replacing" in assess()
