import json

import pandas as pd
import pytest
from support import cubes, cubes_from_nothing, save


class Analysed:
    """A study run up to its report."""

    def __init__(self, study, folder):
        self.folder = cubes_from_nothing(save(study, folder / "study.yaml"), folder / "out")
        self.cube = cubes(self.folder)[0]
        self._answers = json.loads((self.folder / ".state/answers.json").read_text())
        self.scorecard = json.loads((self.folder / ".state/scorecard.json").read_text())

    def table(self, analysis, name):
        return pd.DataFrame(self._answers[analysis]["tables"][name])


@pytest.fixture(scope="module")
def analysed(tmp_path_factory):
    return lambda study: Analysed(study, tmp_path_factory.mktemp("analysed"))
