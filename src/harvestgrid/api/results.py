"""Running a study into a results folder, and opening what is there."""

import os
import warnings
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from harvestgrid.api.conditioning import OperatingModelFit
from harvestgrid.api.studies import AnyStudy, as_study
from harvestgrid.api.warnings import warn_of
from harvestgrid.foundation.errors import InputError, unknown
from harvestgrid.pipeline.clusters.profiles import find_profile
from harvestgrid.pipeline.planning.plan import checked
from harvestgrid.pipeline.planning.result_warnings import result_warnings
from harvestgrid.pipeline.running.launch import RunError, launch
from harvestgrid.pipeline.running.run import Run, locked
from harvestgrid.report.conditioning.fits import published_fits
from harvestgrid.report.tables import read_table
from harvestgrid.store.layout import Results, check_format, read_json
from harvestgrid.store.opened import AsOpened, open_cube
from harvestgrid.store.products import Products


class StudyResults:
    """One study's folder of results. `run` and `open_results` return one.

    The results are read lazily, and raise `InputError` once a later run has replaced them.

    Examples
    --------
    This continues the example of `run`.

    >>> results.report.name
    'report.html'
    >>> results.trajectories.ssb.dims
    ('replicate', 'year')
    """

    def __init__(self, _folder: Path) -> None:
        self._folder, self._opened = _folder, AsOpened(_folder / "provenance.json")

    @property
    def folder(self) -> Path:
        """The study's folder of results."""
        return self._folder

    @property
    def report(self) -> Path:
        """The report's HTML file."""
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
        """The yearly variables, by the factors, replicate and year."""
        return self._cube("trajectories")

    @property
    def performance(self) -> xr.Dataset:
        """The performance measures, by the factors and replicate."""
        return self._cube("performance")

    @property
    def fits(self) -> list[OperatingModelFit]:
        """Each fit of an operating model to the data. There are none if nothing is estimated."""
        provenance = self.provenance
        fits = published_fits(self._folder, provenance)
        found = [OperatingModelFit(each, provenance["study"]["name"], ()) for each in fits]
        self._opened.check()
        return found

    @property
    def tables(self) -> list[str]:
        """The names of the report's tables."""
        self._opened.check()
        return sorted(path.stem for path in (self._folder / "tables").glob("*.csv"))

    def table(self, name: str) -> pd.DataFrame:
        """Read one of the report's tables.

        Parameters
        ----------
        name : str
            One of `tables`.

        Returns
        -------
        pandas.DataFrame

        Examples
        --------
        This continues the example of `run`.

        >>> type(results.table("summary")).__name__
        'DataFrame'
        """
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
    """Open one study's stored results. It warns if any cell failed.

    Parameters
    ----------
    folder : str or path
        The study's own folder, such as 'results/main'.
    verify : bool
        Whether to check the cubes against their checksums. Without it, a lost chunk reads as NaN.

    Returns
    -------
    StudyResults

    Examples
    --------
    This continues the example of `run`.

    >>> hg.open_results("results/example").performance.sizes["replicate"]
    10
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
    """Simulate what is not yet stored, then build the cubes and report, as `harvestgrid run` does.

    Parameters
    ----------
    study : Study, path or mapping
        A study, its file, the name of a bundled study, or the keys of a study file.
    out : str or path
        The results folder. The study gets a folder of its own name inside it.
    cores : int, optional
        The cores to use. The default is all on this computer, or 4 for each cluster job.
    replicates : int, optional
        The number of replicates, in place of the study's.
    profile : str or path
        'local', 'slurm', 'generic', or the folder of a Snakemake profile.
    scheduler : str, optional
        The address of a running Dask cluster to simulate on.

    Returns
    -------
    StudyResults

    Raises
    ------
    RunError
        If a cell fails or the workflow stops. Finished work is kept.

    Examples
    --------
    This continues the example of `build_study`.

    >>> results = hg.run(study, "results", cores=1)
    >>> results.folder.name
    'example'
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
