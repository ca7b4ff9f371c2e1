"""The cube job, which gathers stored cells into a study's cubes and writes its provenance."""

import json
import platform
import time
from collections import defaultdict
from collections.abc import Iterable
from datetime import UTC, datetime
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from harvestgrid.foundation.arrays import Floats, Integers
from harvestgrid.foundation.version import __version__
from harvestgrid.pipeline.jobs.coordinates import empty_cube
from harvestgrid.pipeline.jobs.crashes import naming_on_crash
from harvestgrid.pipeline.jobs.manifest import JobManifest
from harvestgrid.pipeline.planning.design import Design
from harvestgrid.pipeline.planning.index_matches import index_matches
from harvestgrid.pipeline.planning.overwriting import source_of
from harvestgrid.store.cells import CellStore, pieces_of, read
from harvestgrid.store.contents import ClosedLoopContents, YearlessContents, measure_names
from harvestgrid.store.cubes import Cube, copy_to_netcdf
from harvestgrid.store.fits import read_fit
from harvestgrid.store.layout import FORMAT_VERSION, Results, read_json
from harvestgrid.store.products import Products, fit_file
from harvestgrid.store.same_results import same_in_folder
from harvestgrid.study import variables
from harvestgrid.study.performance.catalogue import risk3
from harvestgrid.study.variable import Variable

_LIBRARIES = ("numpy", "numba", "scipy", "snakemake", "dask", "xarray", "zarr")


class _Cells:
    """Reads a study's cells by their flat position. Excluded and failed cells are NaN."""

    def __init__(self, manifest: JobManifest, design: Design, failures: dict[str, str]) -> None:
        self._design, results = design, manifest.results
        self._naming_on_crash = partial(naming_on_crash, manifest, design.name, "cubes")
        keys = {key for key in design.keys if key}
        stored = pieces_of(CellStore(results), keys, design.contents.held_by, design.replicates)
        if keys - stored.keys() - failures.keys():
            raise RuntimeError("a stored file was lost or damaged during the run")
        self._pieces = [stored.get(key or "", []) for key in design.keys]
        states = [
            variables.DONE if key in stored else variables.FAILED if key else variables.EXCLUDED
            for key in design.keys
        ]
        self.status = np.array(states, np.int8)

    def _empty(self, names: Iterable[str], *shape: int) -> dict[str, Floats]:
        return {name: np.full(shape, np.nan) for name in names}

    def stored(
        self, names: Iterable[str], inner: tuple[int, ...], positions: Integers
    ) -> dict[str, Floats]:
        """Return stored variables, (cells, replicates, *inner). Shorter runs end in NaN."""
        found = self._empty(names, len(positions), self._design.replicates, *inner)
        for slots, replicates, rows in read([self._pieces[p] for p in positions]):
            for name, target in found.items():
                values = rows[name]
                span = target[:, :, : values.shape[2]] if inner else target
                span[slots, replicates] = values
        return found

    def measures(self, contents: ClosedLoopContents, positions: Integers) -> dict[str, Floats]:
        """Return every performance measure, with shape (cells, replicates)."""
        design, shape = self._design, (len(positions), self._design.replicates)
        found = self._empty([*measure_names(design.projection), *dict(contents.own)], *shape)
        below_limit = np.zeros((*shape, design.projection), bool)
        for slots, replicates, rows in read([self._pieces[p] for p in positions]):
            measures, below = contents.measures(rows, self._naming_on_crash)
            below_limit[slots, replicates, : below.shape[-1]] = below
            for name, values in measures.items():
                found[name][slots, replicates] = values
        done = self.status[positions, None] == variables.DONE
        return found | {"risk3": np.where(done, risk3(below_limit), np.nan)}


def _write_trajectories(
    contents: ClosedLoopContents, cells: _Cells, cube: Cube, skeleton: xr.Dataset
) -> None:
    yearly = {name: variables.meaning(name) for name in contents.yearly}
    for axes in dict.fromkeys(each.axes for each in yearly.values()):
        alike = {name: each for name, each in yearly.items() if each.axes == axes}
        shape = tuple(skeleton.sizes[name] for name in ("year", *axes))
        cube.add(alike, ("replicate", "year", *axes), partial(cells.stored, alike, shape))
    cube.add(variables.CONSTANTS, ("replicate",), partial(cells.stored, variables.CONSTANTS, ()))
    cube.close()


def _write_cubes(design: Design, cells: _Cells, made: Path, threads: int) -> None:
    skeleton, contents = empty_cube(design, cells.status), design.contents
    if isinstance(contents, YearlessContents):
        cube = Cube(made / "performance.zarr", skeleton, threads)
        cube.add(dict(contents.outputs), ("replicate",), partial(cells.stored, contents.fields, ()))
    else:
        _write_trajectories(
            contents, cells, Cube(made / "trajectories.zarr", skeleton, threads), skeleton
        )
        skeleton = skeleton.drop_vars(["year", *dict(contents.axes)])
        cube = Cube(made / "performance.zarr", skeleton, threads)
        measures = {
            n: variables.measures()[n] for n in (*measure_names(design.projection), "risk3")
        }
        measures |= {n: Variable(m.long_name, m.units) for n, m in contents.own}
        extra = design.replicates * design.projection
        cube.add(measures, ("replicate",), partial(cells.measures, contents), extra)
    cube.close()
    copy_to_netcdf(made / "performance.zarr", made / "performance.nc")


def _upstream_results(results: Results, design: Design) -> dict[str, dict[str, Any]]:
    """Return the parts of provenance.json that list upstream steps, with their results."""
    parts: dict[str, dict[str, Any]] = defaultdict(dict)
    for name, step in design.upstream.items():
        found = step.for_provenance(partial(read_fit, results))
        parts[step.provenance_key][name] = step.description | found
    return parts


def _write_fit_records(results: Results, design: Design, made: Path) -> None:
    """Copy each fit to the data, without the estimates that only the simulator reads."""
    for name in design.description["conditioning"]:
        if record := read_fit(results, name):
            del record["estimates"]
            (path := made / fit_file(name)).parent.mkdir(exist_ok=True)
            path.write_text(json.dumps(record))


def assemble(manifest: JobManifest, study: str, threads: int) -> None:
    """Build and publish the cubes, performance.nc, provenance.json and the records of fits."""
    started, results = time.perf_counter(), manifest.results
    design, awaits = manifest.get(study, "cubes")
    receipts = {name: list(map(read_json, manifest.receipts(name))) for name in awaits}
    failures: dict[str, str] = {}
    for receipt in (receipt for each in receipts.values() for receipt in each):
        failures |= receipt["failures"]
    cells = _Cells(manifest, design, failures)

    with results.scratch() as made:
        if design.keys:
            _write_cubes(design, cells, made, threads)
        _write_fit_records(results, design, made)
        failed = np.flatnonzero(cells.status == variables.FAILED).tolist()
        provenance = {
            "format_version": FORMAT_VERSION,
            "created": datetime.now(UTC).isoformat(timespec="seconds"),
            "versions": {
                "harvestgrid": __version__,
                "python": platform.python_version(),
                "platform": f"{platform.system()} {platform.machine()}",
                **{name: version(name) for name in _LIBRARIES},
            },
            "timings": {
                "simulation_cpu_seconds": sum(each["seconds"] for each in receipts.get(study, ())),
                "engine_cpu_seconds": sum(each["in_engine"] for each in receipts.get(study, ())),
                "cube_seconds": time.perf_counter() - started,
            },
            **design.description,
            **_upstream_results(results, design),
            "failures": [
                {
                    "cell": design.levels_at(p),
                    "key": design.keys[p],
                    "error": failures[design.keys[p]],
                }
                for p in failed
            ],
            "index_matches": index_matches(
                [cell for cell in design.unfitted if cell.key not in failures],
                design.factors,
                design.seed,
            ),
            "same_results": same_in_folder(made),
            "cell_keys": design.keys,
        }
        (made / "provenance.json").write_text(json.dumps(provenance, indent=1))
        (made / ".state").mkdir()
        (made / ".state" / "source.json").write_text(
            json.dumps({"file": source_of(results, design)})
        )
        Products(results, study, "cubes").publish(made, design.cube_fingerprint)
