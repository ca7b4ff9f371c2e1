import os
import tempfile
from pathlib import Path

import pytest
from pipeline.clusters import single_node
from support import NO_FIGURES, harvestgrid, save, small_study

RULE = """
import helper

def advise(data):
    return helper.scaled(data.latest("cpue"))
"""
# The environment tells the rule how to misbehave, so that its cells keep their keys.
HELPER = """
import os, signal, time
from pathlib import Path

def sprung(trap):
    try:
        Path(os.environ["TRAPS"], trap).unlink()
    except (KeyError, FileNotFoundError):
        return False
    return True

def scaled(cpue):
    if "TRACE" in os.environ:
        Path(os.environ["TRACE"], os.environ.get("SLURM_JOB_ID", str(os.getpid()))).touch()
    if sprung("take too much memory"):
        ballast = b"x" * 1_700_000_000
        time.sleep(120)
    if sprung("die"):
        os.killpg(0, signal.SIGKILL)
    return 0.3 * cpue
"""


@pytest.fixture(scope="session")
def study(tmp_path_factory):
    """8 cells, of which 2 have a rule file that imports a module beside it."""
    folder = tmp_path_factory.mktemp("study")
    (folder / "rule.py").write_text(RULE)
    (folder / "helper.py").write_text(HELPER)
    study = small_study(replicates=1000, report=NO_FIGURES)
    rule = {"kind": "custom", "file": "rule.py", "function": "advise", "indicators": ["cpue"]}
    study["factors"]["rule"]["levels"]["own"] = {"rule": rule}
    return save(study, folder / "small.yaml")


@pytest.fixture(scope="session")
def local(study, tmp_path_factory):
    """The results folder of a run on this machine."""
    folder = tmp_path_factory.mktemp("local")
    harvestgrid("run", study, "--cores", 1, cwd=folder)
    return folder / "results"


@pytest.fixture(scope="session")
def slurm():
    if reason := single_node.obstacle():
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)
    # The paths of its sockets have to be short.
    with tempfile.TemporaryDirectory() as folder, single_node.running(Path(folder)) as cluster:
        yield cluster
