"""What the tests share: small studies, and running the real command on them."""

import copy
import io
import re
import subprocess
import sys
import tempfile
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import one_process
import pytest
import xarray as xr
import yaml

from harvestgrid.pipeline.job import run_job
from harvestgrid.pipeline.planning.plan import Sizing, validate
from harvestgrid.pipeline.running.run import Run
from harvestgrid.store.layout import Results
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.reading.loading import load_study

ROOT = Path(__file__).resolve().parents[1]
COMMAND = (sys.executable, "-m", "harvestgrid")
# For a study whose report is not the subject: figures take longer than all the rest of a small run.
NO_FIGURES = {"sections": []}

SCENARIO = {
    "years": {"history": 5, "projection": 15},
    "stock": {
        "ages": {"first": 1, "last": 12},
        "natural_mortality": 0.25,
        "growth": {"linf": 100, "k": 0.3, "t0": -0.5, "length_cv": 0.08},
        "weight": {"a": 1e-5, "b": 3},
        "maturity": {"kind": "knife_edge", "age": 4},
        "recruitment": {"kind": "beverton_holt", "r0": 10000, "steepness": 0.7, "sigma": 0.4},
    },
    "fleets": {
        "line": {
            "selectivity": {"kind": "logistic", "age50": 3, "slope": 1.5},
            "history": {"f": {"times": 2, "of": "f_spr40"}},
        }
    },
    "observation": {"cpue_sigma": 0.2, "sampled_fraction": 0.2, "dirichlet_alpha": 0.5},
    "rule": {"kind": "constant", "value": "f_spr40"},
}
RULES = {
    "fixed": {"kind": "constant", "value": "f_spr40"},
    "length": {"kind": "binary", "indicator": "mean_length", "trigger": "spr40", "max": "f_msy"},
    "cpue": {"kind": "ramp", "indicator": "cpue", "limit": "spr10", "target": "spr40", "max": 0.2},
}


def small_study(**keys):
    """2 steepnesses x 3 rules, with 8 replicates of 20 years."""
    factors = {
        "steepness": {"vary": "stock.recruitment.steepness", "values": [0.5, 0.8]},
        "rule": {"levels": {name: {"rule": rule} for name, rule in RULES.items()}},
    }
    study = {"name": "small", "seed": 7, "replicates": 8, "scenario": SCENARIO, "factors": factors}
    return copy.deepcopy(study | keys)


def save(study, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(yaml.safe_dump(study, sort_keys=False))
    return path


def scenario_with(settings=None, base=SCENARIO):
    """`base` with some values set by dotted path, resolved as a study file's cell is."""
    study = {"scenario": base, "factors": {"case": {"levels": {"only": settings or {}}}}}
    with tempfile.TemporaryDirectory() as folder:
        return expand(load_study(save(study, Path(folder, "case.yaml")))).cells[0].scenario()


def shared_file(name):
    """A reference file from beside the checkout, which is not the project's to distribute."""
    path = ROOT.parent / "shared" / name
    if not path.is_file():
        pytest.skip(f"the reference file shared/{name} is not beside the checkout")
    return path


def swordfish_report():
    """The text of Campbell & Dowling (2003), known by a caption that only it has."""
    sources = shared_file("README.md").with_name("sources").glob("*.txt")
    texts = (path.read_text(errors="replace") for path in sources)
    (text,) = (each for each in texts if "Average % fish in Australian" in each)
    return text


def harvestgrid(*arguments, cwd, status=0, env=None, command=COMMAND):
    """Run the command in a new process, and check its exit status."""
    done = subprocess.run(
        [*command, *map(str, arguments)], cwd=cwd, env=env, capture_output=True, text=True
    )
    logs = "" if done.returncode == status else log_text(cwd)
    assert done.returncode == status, f"{done.stdout}\n{done.stderr}\n{logs}"
    return done


def in_process(*arguments, cwd, status=0):
    """As `harvestgrid`, but here and without Snakemake. The result also names the `jobs` run."""
    out, errors = io.StringIO(), io.StringIO()
    with chdir(cwd), redirect_stdout(out), redirect_stderr(errors):
        ended, jobs = one_process.main(list(map(str, arguments)))
    assert ended == status, f"{out.getvalue()}\n{errors.getvalue()}"
    return SimpleNamespace(stdout=out.getvalue(), stderr=errors.getvalue(), jobs=jobs)


def log_text(folder):
    return "\n".join(f"{p}:\n{p.read_text()[-3000:]}" for p in Path(folder).glob("*/logs/**/*.log"))


class Counts(NamedTuple):
    cells: int
    simulated: int
    reused: int
    failed: int
    replicate_years: int


def counts(stdout, line=-1):
    """From a closing line of `harvestgrid run`."""
    pattern = (
        r"[\w.-]+: (\d+) cells, (\d+) simulated, (\d+) reused, (\d+) failed "
        r"\((\d+) new replicate-years\)"
    )
    return Counts(*map(int, re.fullmatch(pattern, stdout.splitlines()[line]).groups()))


def cubes(study_folder):
    names = ("trajectories", "performance")
    return [xr.open_zarr(Path(study_folder) / f"{name}.zarr").load() for name in names]


def assert_same_cubes(first_folder, second_folder):
    """Bit for bit, with the same coordinates and attributes."""
    for first, second in zip(cubes(first_folder), cubes(second_folder), strict=True):
        xr.testing.assert_identical(first, second)


def cubes_from_nothing(study_file, out, **sizing):
    """Run all but the report in this process, into an empty folder; return the study's folder."""
    results = Results(Path(out))
    assert not results.root.exists()
    run = Run(validate([str(study_file)], results, None), results, Sizing(**sizing))
    run.start()
    (plan,) = run.plans
    for job in run.job_list["jobs"][plan.design.name]:
        if job != "report":
            run_job(run.manifest, plan.design.name, job, 1)
    return results.study(plan.design.name)
