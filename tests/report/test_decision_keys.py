"""Objectives, weights and sets in a study file."""

import re

import pytest
import yaml
from manual import blocks
from support import save, small_study

from harvestgrid.foundation.errors import InputError
from harvestgrid.study.analysis.checks import questions_of
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.reading.loading import load_study


def checked(tmp_path, **keys):
    grid = expand(load_study(save(small_study(**keys), tmp_path / "study.yaml")))
    questions_of(grid)
    return grid


def aim(**keys):
    return {"objectives": {"A": {"measure": "risk1", "at_most": 0.1} | keys}}


@pytest.mark.parametrize(
    ("decision", "message"),
    [
        (aim(measure="risk_1"), "Did you mean 'risk1'"),
        (aim(measure="ssb_ratio_at_20"), "needs 20 projected years"),
        (aim(at_most=10), "write 10% as 0.1"),
        (aim(at_least=0), "give one of"),
        (aim(statistic=90), "a quantile between 0 and 1"),
        (aim(measure="risk2", statistic="median"), "take its mean"),
        (aim(over="stress"), "unknown set 'stress'"),
        (aim(over=[0.5]), "expected a set's name"),
        (aim(over={"steepness": 0.6}), "unknown level 0.6"),
        (aim(over={"steepness": 0.8}), "every cell of these scenarios is excluded"),
        ({"weights": {"rule": {"cpue": 2}}}, "a factor that sets the rule is not one"),
        ({"weights": {"steepness": {0.5: 0}}}, "decision.weights.steepness"),
        ({"reference": {"steepnes": 0.5}}, "Did you mean 'steepness'"),
        ({"robustness": {"all": {}}}, "is a set already"),
    ],
)
def test_refusals_name_the_cause_and_the_line(tmp_path, decision, message):
    with pytest.raises(InputError, match=re.escape(message)) as error:
        checked(tmp_path, decision=decision, exclude=[{"steepness": 0.8}])
    lines = (tmp_path / "study.yaml").read_text().splitlines()
    assert int(re.search(r"study.yaml\D+(\d+)", str(error.value))[1]) > lines.index("decision:")


def test_objectives_that_would_not_be_shown_are_refused(tmp_path):
    with pytest.raises(InputError, match="add 'comparison'"):
        checked(tmp_path, decision=aim(), report={"sections": []})


def test_they_change_no_cell_and_are_not_inherited(tmp_path):
    plain = checked(tmp_path)
    judged = checked(tmp_path, decision=aim() | {"weights": {"steepness": {0.5: 2}}})
    assert [cell.key for cell in plain.cells] == [cell.key for cell in judged.cells]
    child = load_study(save({"extends": "study.yaml"}, tmp_path / "child.yaml"))
    assert not child.spec.decision.objectives


def test_the_manual_s_example(tmp_path):
    (block,) = blocks("guide/results.md", "yaml", "Objectives, weights and sets")
    study = load_study(save({"extends": "main"} | yaml.safe_load(block), tmp_path / "a.yaml"))
    questions_of(expand(study))
    assert len(study.spec.decision.objectives) == 3
