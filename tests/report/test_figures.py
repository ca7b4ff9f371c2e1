"""The standard figures, one at a time and with no folder."""

import json

import numpy as np
import pytest
from support import cubes, cubes_from_nothing, save, small_study

from harvestgrid.foundation.errors import InputError
from harvestgrid.report import figures
from harvestgrid.report.comparison.view import view_of
from harvestgrid.report.figures import draw_figure, figure_names


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    place = tmp_path_factory.mktemp("figures")
    folder = cubes_from_nothing(save(small_study(), place / "study.yaml"), place / "out")
    factors = json.loads((folder / "provenance.json").read_text())["factors"]
    return [{key: each[key] for key in ("name", "levels", "sets")} for each in factors], [
        cube.load() for cube in cubes(folder)
    ]


def view(results, *sections):
    factors, both = results
    return view_of({"factors": factors, "study": {"report": {"sections": sections}}}, *both)


def test_a_study_has_the_figures_of_its_sections(results):
    through_time = ["trajectory_ssb_ratio", "trajectory_catch", "trajectory_f"]
    assert figure_names(view(results, "trajectories")) == through_time
    compared = figure_names(view(results, "comparison"))
    assert {"tradeoff", "kobe", "boxes_1_steepness"} <= set(compared) - set(through_time)
    assert figure_names(view(results)) == []


def test_one_figure_is_drawn_alone(results):
    shown = view(results, "comparison")
    drawn = draw_figure(shown, "tradeoff")
    catch = results[1][1].mean_catch_to_msy.mean(["steepness", "replicate"])
    np.testing.assert_allclose(drawn.numbers.mean_catch_to_msy, catch)
    (panel,) = drawn.figure.axes
    np.testing.assert_allclose(panel.collections[-1].get_offsets()[:, 1], catch)
    assert drawn.title == "Catch against risk" and not panel.spines["top"].get_visible()
    assert "years" not in vars(shown)


def test_a_wrong_name(results):
    with pytest.raises(InputError, match=r"unknown figure 'trade-off'\. Did you mean 'tradeoff'"):
        draw_figure(view(results, "comparison"), "trade-off")


def test_a_new_figure_is_one_new_file(results, tmp_path, monkeypatch):
    (tmp_path / "blank.py").write_text(
        "from harvestgrid.report.figures._parts import StandardFigure\n"
        "from harvestgrid.report.drawing.style import new_figure\n"
        "def figures(view):\n"
        "    yield StandardFigure('blank', 'None', lambda x: (new_figure(1), x.names))\n"
    )
    monkeypatch.setattr(figures, "__path__", [*figures.__path__, str(tmp_path)])
    assert draw_figure(view(results), "blank").numbers == results[1][1].rule.values.tolist()
