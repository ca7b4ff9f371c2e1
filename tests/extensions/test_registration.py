"""The core runs with no extensions, and a user's package extends it as the bundled ones do."""

import os
import shutil
import sys

import numpy as np
import pandas as pd
import pytest
from support import NO_FIGURES, ROOT, counts, cubes, harvestgrid, save, small_study

USER_RULES = '''
from typing import Literal

from distributed import get_worker

from harvestgrid.procedures.base import Rule


class Decline(Rule):
    """Keep a fixed share of the previous advice."""

    kind: Literal["decline"]
    share: float

    def unconstrained_advice(self, data):
        get_worker()  # This raises an error anywhere but on a Dask worker.
        return self.share * data.previous
'''
USER_ANALYSES = '''
from typing import Literal

from harvestgrid.study.analysis.base import Analysis, Chart, Result


class AdviceRatio(Analysis):
    """The advice of the last year as a share of that of the first projected year."""

    kind: Literal["advice_ratio"]

    @property
    def needs(self):
        return ("advice",)

    def run(self, cells):
        rows = []
        for cell in cells:
            advice = cell.projected("advice")
            rows.append(cell.row(ratio=(advice[:, -1] / advice[:, 0]).mean()))
        return Result({"ratios": rows}, [Chart("table", "ratios", "Ratios", columns=("ratio",))])
'''


def searching_first(folder):
    """Return an environment in which Python looks for packages in `folder` first."""
    paths = filter(None, (str(folder), os.environ.get("PYTHONPATH")))
    return os.environ | {"PYTHONPATH": os.pathsep.join(paths)}


@pytest.mark.slow
def test_a_first_study_runs_to_its_report_without_the_extensions(tmp_path):
    copy, work = tmp_path / "copy", tmp_path / "work"
    left_out = shutil.ignore_patterns("extensions", "__pycache__")
    for folder in ("src", "config", "profiles", "workflow"):
        shutil.copytree(ROOT / folder, copy / folder, ignore=left_out)
    shutil.copy(ROOT / "Snakefile", copy)
    env = searching_first(copy / "src")
    importing = (sys.executable, "-c", "import harvestgrid.extensions")
    refused = harvestgrid(command=importing, cwd=tmp_path, env=env, status=1)
    assert "No module named 'harvestgrid.extensions'" in refused.stderr

    harvestgrid("init", work, cwd=tmp_path, env=env)
    done = harvestgrid("run", "study.yaml", "--replicates", 4, "--cores", 1, cwd=work, env=env)
    assert counts(done.stdout)[:4] == (6, 6, 0, 0)
    page = (work / "results/life-history/report.html").read_text(encoding="utf-8")
    assert "A made-up stock, known by its life history" in page and "cpue_ramp" in page


@pytest.mark.slow
def test_a_registered_package_adds_a_rule_for_the_workers_and_an_analysis(tmp_path):
    site = tmp_path / "site"
    for name, text in {
        "declines/__init__.py": "",
        "declines/rules.py": USER_RULES,
        "declines/analyses.py": USER_ANALYSES,
        "declines-1.dist-info/METADATA": "Metadata-Version: 2.1\nName: declines\nVersion: 1\n",
        "declines-1.dist-info/entry_points.txt": "[harvestgrid.extensions]\nours = declines\n",
    }.items():
        (site / name).parent.mkdir(parents=True, exist_ok=True)
        (site / name).write_text(text)
    # Over 1,000 replicates make more than one task, so that the job starts workers.
    study = small_study(
        replicates=1001,
        factors={"share": {"vary": "rule.share", "values": [0.8, 0.9]}},
        analyses={"fall": {"kind": "advice_ratio"}},
        report=NO_FIGURES,
    )
    study["scenario"]["rule"] = {"kind": "decline"}
    file = save(study, tmp_path / "study.yaml")

    done = harvestgrid("run", file, "--cores", 2, cwd=tmp_path, env=searching_first(site))
    assert counts(done.stdout)[:4] == (2, 2, 0, 0)
    advice = cubes(tmp_path / "results/small")[0].advice.sel(share=0.8).values
    np.testing.assert_allclose(advice[:, 5:], 0.8 * advice[:, 4:-1])
    table = pd.read_csv(tmp_path / "results/small/tables/fall.ratios.csv")
    np.testing.assert_allclose(table.ratio, [0.8**14, 0.9**14], rtol=1e-5)

    refused = harvestgrid("plan", file, cwd=tmp_path, status=2)
    assert "unknown kind" in refused.stderr
