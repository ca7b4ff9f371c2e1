"""Exporting a stored cube to a file, after checking the cube, the file's name and the disk."""

import json
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import xarray as xr

from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.files.writing import tell_replacing
from harvestgrid.store import exports
from harvestgrid.store.layout import Results, refuse_if_newer
from harvestgrid.store.products import Products

_WRITERS = {
    ".nc": exports.write_netcdf,
    ".parquet": exports.write_parquet,
    ".csv": exports.write_csv,
}
# The least that a value takes on disk; Parquet can pack it into almost nothing.
_BYTES = {".nc": 8, ".parquet": 0, ".csv": 8}
_USUAL_DIMENSIONS = ("replicate", "year")
_REBUILD = "Run the study again to rebuild it"


@contextmanager
def _reading(source: Path) -> Iterator[None]:
    """Report a read error as damage, since a copy of a cube has no checksums to verify."""
    try:
        yield
    except (json.JSONDecodeError, RuntimeError) as error:
        raise InputError(f"{source} is damaged ({error}). {_REBUILD}") from None


def _verify(source: Path) -> None:
    """Refuse a cube that fails its checksums: a lost chunk would be exported as missing values."""
    results, study = Results(source.parent.parent), source.parent.name
    faults = Products(results, study, "cubes").faults() if results.state(study).is_dir() else []
    # A fault of the study's folder itself is that its checksums are lost.
    if own := [each for each in faults if each.startswith((str(source), f"{source.parent}:"))]:
        raise InputError(f"{own[0]}. {_REBUILD}")


def _open(source: Path) -> xr.Dataset:
    if not (source / ".zmetadata").is_file():
        places = (source.glob("*.zarr"), source.glob("*/*.zarr"), source.parent.glob("*.zarr"))
        near = next(filter(None, map(sorted, places)), None)
        usual = "Run a study, then give one such as results/main/performance.zarr"
        remedy = f"Give one: {', '.join(map(str, near[:8]))}" if near else usual
        raise InputError(f"{source} is not a cube. {remedy}")
    with _reading(source):
        cube: xr.Dataset = xr.open_zarr(source, chunks=None)
    refuse_if_newer(source, cube.attrs.get("format_version"))
    if "status" not in cube:
        raise InputError(f"{source} is not one of harvestgrid's cubes: give one that a run wrote")
    _verify(source.resolve())
    return cube


class ExportedCube(NamedTuple):
    """What `export_cube` wrote."""

    shape: dict[str, int]
    """The size of each dimension."""
    is_table: bool
    """Whether the file has a row for each combination of the dimensions."""
    left_out: list[str]
    """The variables that were left out of a table, because they have further dimensions."""


def export_cube(
    source: Path, target: Path, variables: Sequence[str], where: Sequence[tuple[str, str]]
) -> ExportedCube:
    """Write some `variables` at some levels, in the format that `target`'s ending names."""
    if (ending := target.suffix.lower()) not in _WRITERS:
        raise InputError(f"{target}: end the name in one of {', '.join(_WRITERS)}")
    folder = target.absolute().parent
    if not folder.is_dir() or target.is_dir():
        raise InputError(f"{target}: give a file's name, in a folder that exists")
    if any((each / ".state").is_dir() for each in target.resolve().parents):
        raise InputError(f"{target}: a rerun rebuilds a study's folder, so export outside it")
    levels: dict[str, list[str]] = {}
    for name, level in where:
        levels.setdefault(name, []).append(level)
    with _open(source) as whole, _reading(source):
        cube = exports.sliced(whole, variables, levels)
        usual = {*cube["status"].dims, *_USUAL_DIMENSIONS}
        further, is_table, left_out = set(cube.dims) - usual, ending != ".nc", []
        # In one table, a variable by fleet would repeat every total for each fleet.
        if is_table and not variables and levels.keys() <= usual:
            left_out = [str(name) for name, x in cube.data_vars.items() if further & set(x.dims)]
            cube = cube.drop_dims(further)
        shape = {name: cube.sizes[name] for name in exports.dimensions(cube)}
        values = sum(array.size for array in cube.data_vars.values())
        if (needed := values * _BYTES[ending]) > (free := shutil.disk_usage(folder).free):
            raise InputError(
                f"{target} needs about {needed / 1e9:,.1f} GB, and {free / 1e9:,.1f} GB are free: "
                "narrow it with --where or --variable"
            )
        with tempfile.TemporaryDirectory(prefix=".export-", dir=folder) as scratch:
            _WRITERS[ending](cube, Path(scratch, target.name))
            tell_replacing([target])
            Path(scratch, target.name).replace(target)
    return ExportedCube(shape, is_table, left_out)
