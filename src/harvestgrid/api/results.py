"""Running a study into a results folder, and opening what is there."""

import os
import warnings
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from harvestgrid.api.studies import AnyStudy, as_study
from harvestgrid.api.warnings import warn_of
from harvestgrid.foundation.errors import InputError, unknown
from harvestgrid.pipeline.clusters.profiles import find_profile
from harvestgrid.pipeline.planning.plan import checked
from harvestgrid.pipeline.planning.warnings import result_warnings
from harvestgrid.pipeline.running.launch import RunError, launch
from harvestgrid.pipeline.running.run import Run, locked
from harvestgrid.report.tables import read_table
from harvestgrid.store.layout import Results, check_format, read_json
from harvestgrid.store.opened import AsOpened, open_cube
from harvestgrid.store.products import Products


class StudyResults:
    """One study's folder of results, from `run` or `open_results`.

    They are read lazily, and refuse to be read once a later run has replaced them.
    """

    def __init__(self, _folder: Path) -> None:
        self._folder, self._opened = _folder, AsOpened(_folder / "provenance.json")

    @property
    def folder(self) -> Path:
        """Where they lie."""
        return self._folder

    @property
    def report(self) -> Path:
        """The report's page."""
        return self._folder / "report.html"

    @property
    def provenance(self) -> dict[str, Any]:
        """The resolved study, versions, failures, fitted trees and tuned values."""
        self._opened.check()
        return read_json(self._folder / "provenance.json")

    def _cube(self, name: str) -> xr.Dataset:
        self._opened.check()
        if not (self._folder / f"{name}.zarr").is_dir():
            raise InputError(f"this kind of study has no {name}: its tables are {self.tables}")
        return open_cube(self._folder / f"{name}.zarr")

    @property
    def trajectories(self) -> xr.Dataset:
        """The factors x replicate x year."""
        return self._cube("trajectories")

    @property
    def performance(self) -> xr.Dataset:
        """The factors x replicate."""
        return self._cube("performance")

    @property
    def tables(self) -> list[str]:
        """The names of the report's tables."""
        self._opened.check()
        return sorted(path.stem for path in (self._folder / "tables").glob("*.csv"))

    def table(self, name: str) -> pd.DataFrame:
        """One of `tables`."""
        if name not in self.tables:
            raise InputError(unknown("table", name, self.tables))
        factors = self.provenance["factors"]
        texts = [each["name"] for each in factors if isinstance(each["levels"][0], str)]
        return read_table(self._folder / "tables" / f"{name}.csv", texts)

    def __repr__(self) -> str:
        return f"<StudyResults in {self._folder}>"


def _failed(failures: list[dict[str, Any]]) -> str:
    cell = ", ".join(f"{factor}={level}" for factor, level in failures[0]["cell"].items())
    return f"{len(failures)} cells failed, and are NaN. The first ({cell}): {failures[0]['error']}"


def open_results(folder: str | os.PathLike[str], *, verify: bool = True) -> StudyResults:
    """Open one study's results, such as `results/main`. It warns if any cell failed.

    With `verify`, the cubes are first checked against their checksums: a lost chunk reads as NaN.
    """
    path = Path(folder).resolve()
    check_format(path)
    if not (provenance := read_json(path / "provenance.json")):
        near = [*path.glob("*/provenance.json"), *path.parent.glob("*/provenance.json")]
        choices = ", ".join(sorted(str(each.parent) for each in near)) or "such as results/main"
        raise InputError(f"{folder} holds no study's results. Give a study's folder: {choices}")
    if verify and (faults := Products(Results(path.parent), path.name, "cubes").faults()):
        raise InputError(f"{faults[0]}. Run the study again, or open it with verify=False")
    if provenance["failures"]:
        warnings.warn(_failed(provenance["failures"]), stacklevel=2)
    return StudyResults(path)


def run(
    study: AnyStudy,
    out: str | os.PathLike[str] = "results",
    *,
    cores: int | None = None,
    replicates: int | None = None,
    profile: str | os.PathLike[str] = "local",
    scheduler: str | None = None,
) -> StudyResults:
    """Do what `harvestgrid run` does: simulate what is missing, then build the cubes and report.

    It raises `RunError` if a cell fails or the workflow stops. Finished work is kept.
    """
    if cores is not None and (not isinstance(cores, int) or cores < 1):
        raise InputError(f"run(): cores must be a whole number from 1 up, not {cores!r}")
    results = Results(Path(out).absolute())
    studies = checked([as_study(study)._now("run", replicates=replicates)], results)
    warn_of(studies[0][0].warnings)
    chosen = find_profile(os.fspath(profile)).adjusted(cores, scheduler=scheduler)
    chosen.check()
    with locked(results):
        work = Run(studies, results, chosen.sizing)
        warn_of(work.warnings)
        work.start()
        launch(work, chosen)
        (outcome,) = work.finish()
    found = StudyResults(results.study(outcome.study))
    warn_of(result_warnings(work.plans[0], results, ran=True))
    if outcome.failures:
        rest = f"open_results({str(found.folder)!r}) gives the others"
        raise RunError(f"{_failed(outcome.failures)}\n{rest}")
    return found
