import pytest
from support import SCENARIO, save

OWN = """
import numpy as np

def remembering(data, top):
    total = data.memory["total"] = data.memory.get("total", 0) + data.latest("cpue")
    data.show("total", total)
    return top * total / data.decision * np.exp(0.1 * data.normal())

def controls(data):
    longest = (data.length_sample * data.lengths).sum(axis=1) / data.length_sample.sum(axis=1)
    return {"effort": longest / 500, "bag_limit": data.controls["bag_limit"] + 1}

def of_catch(data):
    return data.catch[:, -3:].mean(axis=1)
"""


@pytest.fixture
def study(tmp_path, monkeypatch):
    """Saves a study of one rule, in the working folder."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.py").write_text(OWN)

    def write(rule, scenario=SCENARIO, **keys):
        content = {"seed": 3, "replicates": 4, "scenario": scenario | {"rule": rule}} | keys
        return save(content, tmp_path / "study.yaml")

    return write


@pytest.fixture
def advise(command):
    return lambda study, data, *more: command("advise", study, "--data", data, "--json", *more)
