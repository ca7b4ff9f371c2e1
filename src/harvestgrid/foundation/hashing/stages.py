"""The code behind each stage of a run. A stage is made again when its fingerprint changes.

Each function names only the modules at which the stage starts, and their imports give the rest.
A name that is out of date raises an error. The key of a cell is in `study.grid.keys`.
"""

import os
from collections.abc import Iterable
from functools import cache
from importlib.metadata import version
from pathlib import Path

from harvestgrid.foundation.hashing.code import (
    code_fingerprint,
    files_defining,
    files_fingerprint,
    files_in,
    find_place,
    module_fingerprint,
    place_of,
    with_imports,
)
from harvestgrid.foundation.hashing.fingerprints import fingerprint
from harvestgrid.foundation.hashing.locations import canonical
from harvestgrid.foundation.parameters.section import Section
from harvestgrid.foundation.registry import modules_named, registered_packages

_ASSETS = (".html", ".css", ".js")


@cache
def _library_versions() -> list[str]:
    return [version(name) for name in ("numpy", "numba", "scipy")]


def engine_files(simulator: str, scenario: str) -> list[Path]:
    """Return the code that runs for every cell, given the modules of its simulator and class."""
    # These carry a scenario to the simulator and its results to the store. They count without
    # their imports, which reach every other stage.
    carriers = files_in(
        "harvestgrid.study.grid.cell",
        "harvestgrid.pipeline.jobs.simulate",
        "harvestgrid.store.contents",
    )
    return [*with_imports(files_in(simulator, scenario)), *carriers]


@cache
def engine_code(simulator: str, scenario: str) -> str:
    """Hash `engine_files` and the versions of the libraries that compute for them."""
    return fingerprint(files_fingerprint(engine_files(simulator, scenario)), _library_versions())


@cache
def conditioning_code() -> str:
    """Hash the code and the libraries that fit an operating model."""
    code = module_fingerprint("harvestgrid.study.conditioning.record")
    return fingerprint(code, _library_versions())


@cache
def measure_code() -> str:
    """Hash the code of all the registered performance measures."""
    measures = modules_named("measures", "harvestgrid.study.performance")
    return code_fingerprint(
        *files_in("harvestgrid.study.performance.catalogue"),
        *(canonical(module.__file__) for module in measures if module.__file__),
    )


@cache
def cube_code() -> str:
    """Hash the code that assembles the cubes from stored cells."""
    return fingerprint(module_fingerprint("harvestgrid.pipeline.jobs.assemble"), measure_code())


def analysis_code(analyses: Iterable[Section]) -> str:
    """Hash the code that runs these analyses."""
    job = files_in("harvestgrid.pipeline.jobs.analyse")
    return code_fingerprint(*job, *files_defining(list(analyses)))


@cache
def _users_packages() -> list[str]:
    names = (name for name in registered_packages() if not name.startswith("harvestgrid."))
    return [name for name in names if find_place(name)]


@cache
def _all_code() -> list[Path]:
    return [*files_in("harvestgrid"), *with_imports(files_in(*_users_packages()))]


@cache
def report_code() -> str:
    """Hash all code, templates, styles and scripts, since any package can add to the report."""
    folders = map(place_of, ("harvestgrid", *_users_packages()))
    assets = [
        Path(parent, name)
        for folder in folders
        for parent, _, names in sorted(os.walk(folder))
        for name in sorted(names)
        if name.endswith(_ASSETS) and not name.startswith(".")
    ]
    return files_fingerprint([*_all_code(), *assets])


@cache
def worker_fingerprint() -> str:
    """Hash all the code that any key can cover. A worker's must be the same as the planner's."""
    report = set(files_in("harvestgrid.report"))
    code = files_fingerprint(file for file in _all_code() if file not in report)
    return fingerprint(code, _library_versions())
