"""A new performance measure takes one file, and leaves the other measures where they are."""

import os
import sys

import numpy as np
import pandas as pd
import pytest
from support import NO_FIGURES, ROOT, cubes, harvestgrid, save, small_study

from harvestgrid.foundation.errors import InputError
from harvestgrid.study import variables
from harvestgrid.study.performance import catalogue, measures
from harvestgrid.study.performance.base import INPUTS, Projection

NEW = """
from harvestgrid.study.performance.base import MORE, measure

@measure("Lowest catch / MSY", MORE)
def my_lowest_catch(projection):
    return (projection.catch / projection.msy).min(axis=-1)
"""
FIRST = """
    mean_ssb_ratio min_ssb_ratio final_ssb_ratio final_ssb_to_ssb_msy time_below_20 time_below_30
    mean_f mean_advice mean_absolute_advice_change time_reduced time_at_minimum
    mean_catch mean_catch_to_msy final_catch_to_msy mean_catch_change mean_absolute_catch_change
    median_absolute_catch_change catch_variability
    kobe_green kobe_yellow kobe_orange kobe_red risk1 risk2
"""
BUNDLED = FIRST.split() + [
    name
    for end in range(10, 51, 10)
    for name in (
        *(f"{x}_at_{end}" for x in ("ssb_ratio", "ssb_to_ssb_msy", "catch_to_msy")),
        *(f"mean_{x}_{end - 9}_{end}" for x in ("ssb_ratio", "catch_to_msy")),
    )
]


def forget():
    catalogue.replicate_measures.cache_clear()
    catalogue.all_measures.cache_clear()


@pytest.fixture
def add_file(tmp_path, monkeypatch):
    """Write a file that counts as one of `measures`, and comes first in the alphabet."""
    monkeypatch.setattr(measures, "__path__", [str(tmp_path), *measures.__path__])
    forget()
    yield (tmp_path / "a_new_one.py").write_text
    sys.modules.pop(f"{measures.__name__}.a_new_one", None)
    vars(measures).pop("a_new_one", None)
    forget()


def computed():
    results = dict.fromkeys(INPUTS, np.array([[1.0, 6, 4], [1, 2, 8]]))
    results |= dict.fromkeys(("ssb0", "ssb_msy", "msy", "f_msy", "lowest_advice"), np.full(2, 8.0))
    return catalogue.performance(Projection(results, 1, 0.3))


def test_a_new_file_adds_its_measure_after_the_bundled_ones(add_file):
    add_file(NEW)
    names = [name for name in catalogue.all_measures() if name in (*BUNDLED, "my_lowest_catch")]
    assert names == [*BUNDLED, "my_lowest_catch"]
    assert computed()["my_lowest_catch"].tolist() == [0.5, 0.25]
    assert variables.measures()["my_lowest_catch"].long_name == "Lowest catch / MSY"


@pytest.mark.parametrize(
    ("old", "new", "error", "words"),
    [
        ("my_lowest_catch", "mean_catch", InputError, "a_new_one defines .* name is taken"),
        ("my_lowest_catch", "risk3", InputError, "name is taken"),
        ("axis=-1", "", ValueError, "not one number for each replicate"),
        ("projection.msy", "projection.limit", ValueError, "must declare uses_limit=True"),
    ],
)
def test_a_faulty_measure_is_refused(add_file, old, new, error, words):
    add_file(NEW.replace(old, new))
    with pytest.raises(error, match=words):
        computed()


def test_an_installed_package_s_measure_reaches_the_study_the_cube_and_the_tables(tmp_path):
    for file, text in {
        "mine/__init__.py": "",
        "mine/measures.py": NEW,
        "mine-1.dist-info/METADATA": "Name: mine\nVersion: 1\n",
        "mine-1.dist-info/entry_points.txt": "[harvestgrid.extensions]\nmine = mine\n",
    }.items():
        (tmp_path / file).parent.mkdir(exist_ok=True)
        (tmp_path / file).write_text(text)
    study = small_study(
        factors={},
        report=NO_FIGURES,
        analyses={"lowest": {"kind": "statistics", "measures": {"lowest": "my_lowest_catch"}}},
    )
    paths = [str(tmp_path), str(ROOT / "tests"), *filter(None, [os.environ.get("PYTHONPATH")])]
    harvestgrid(
        *("run", save(study, tmp_path / "small.yaml")),
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(paths)},
        command=(sys.executable, "-c", "import one_process, sys; one_process.main(sys.argv[1:])"),
    )
    trajectories, performance = cubes(tmp_path / "results/small")
    expected = (trajectories.catch.isel(year=slice(5, None)) / trajectories.msy).min("year")
    np.testing.assert_allclose(performance.my_lowest_catch, expected)
    for table, column in (("summary", "my_lowest_catch"), ("lowest.values", "mean")):
        found = pd.read_csv(tmp_path / f"results/small/tables/{table}.csv")[column]
        assert found.item() == pytest.approx(expected.mean().item())
