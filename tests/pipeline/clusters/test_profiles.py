"""What is refused before any job is submitted."""

import os
import subprocess
import sys

import pytest
from pipeline.clusters.tools import own_profile
from support import ROOT, harvestgrid

from harvestgrid.foundation.errors import InputError
from harvestgrid.pipeline.clusters.profiles import find_profile


@pytest.mark.parametrize(("profile", "command"), [("slurm", "sbatch"), ("generic", "qsub")])
def test_a_missing_command_is_named(study, tmp_path, profile, command):
    env = os.environ | {"PATH": str(tmp_path)}
    done = harvestgrid("run", study, "--profile", profile, cwd=tmp_path, env=env, status=2)
    assert done.stderr.startswith(f"error: {command} is not on the PATH")
    assert not (tmp_path / "results").exists()


def test_a_missing_plugin_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "snakemake_executor_plugin_cluster_generic", None)
    with pytest.raises(InputError, match=r"plugin-cluster-generic: .*harvestgrid\[cluster\]"):
        find_profile("slurm").check()


@pytest.mark.parametrize(
    ("changes", "partition", "message"),
    [
        ({"executor": "local"}, "short", "--partition needs a cluster"),
        ({"cluster-generic-submit-cmd": "bsub"}, "short", "--partition would have no effect"),
        ({}, "two words", "--partition 'two words': use letters"),
        ({"config": {"account": "two words"}}, None, r"config.yaml:\d+: account 'two words'"),
        ({"cluster-generic-submit-cmd": "$HARVESTGRID_QUEUE submit slrum"}, "a", "mean 'slurm'"),
    ],
)
def test_bad_settings_are_refused(tmp_path, changes, partition, message):
    with pytest.raises(InputError, match=message):
        find_profile(str(own_profile("slurm", tmp_path, changes))).adjusted(1, partition=partition)


def test_the_workflow_passes_the_lint_with_a_cluster_profile(study, tmp_path):
    command = [sys.executable, "-m", "snakemake", "--snakefile", ROOT / "Snakefile", "--lint"]
    command += ["--profile", ROOT / "profiles/slurm", "--config", f"studies={study}", "account=a"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
