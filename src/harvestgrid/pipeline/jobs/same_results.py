"""The levels that give the same results in a study's cubes."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from harvestgrid.report.comparison.same_results import describe, same_results
from harvestgrid.study.variables import CONSTANTS, DONE, FAILED


def same_in_cubes(cubes: Sequence[xr.Dataset]) -> list[dict[str, Any]]:
    """Each group of levels that agree in every measure and yearly variable, with its factor."""
    if not cubes:
        return []
    status = cubes[0]["status"]
    # Some constants only repeat a setting, such as a lower bound that is never reached.
    skipped = ("status", *CONSTANTS) if "year" in cubes[-1].dims else ("status",)
    variables = (each for cube in cubes for name, each in cube.items() if name not in skipped)
    found = same_results(variables, status.values == DONE, status.values == FAILED)
    return describe(found, {str(name): status[name].values.tolist() for name in status.dims})


def same_in_folder(folder: Path) -> list[dict[str, Any]]:
    """Of stored cubes. The smaller is read first."""
    paths = (folder / f"{name}.zarr" for name in ("performance", "trajectories"))
    return same_in_cubes(
        [xr.open_dataset(path, engine="zarr", cache=False) for path in paths if path.is_dir()]
    )
