"""harvestgrid export"""

import json
import math
import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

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
    """A cube that was copied out of its study's folder has no checksums to go by."""
    try:
        yield
    except (json.JSONDecodeError, RuntimeError) as error:
        raise InputError(f"{source} is damaged ({error}). {_REBUILD}") from None


def _check_whole(source: Path) -> None:
    """A lost chunk would be exported as missing values, without a word."""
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
    _check_whole(source.resolve())
    return cube


def _without_further_dimensions(cube: xr.Dataset) -> xr.Dataset:
    """In one table, a variable by fleet would repeat every total for each fleet."""
    usual = {*cube["status"].dims, *_USUAL_DIMENSIONS}
    apart = [str(name) for name, array in cube.data_vars.items() if set(array.dims) - usual]
    if apart:
        message = f"Left out, as they have further dimensions: {', '.join(apart)}. See --variable."
        print(message, file=sys.stderr)
    return cube.drop_dims(set(cube.dims) - usual)


def export_cube(
    source: Path, target: Path, variables: Sequence[str], where: Sequence[tuple[str, str]]
) -> None:
    """Write a slice in the format that `target`'s ending names."""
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
        if (
            ending != ".nc"
            and not variables
            and levels.keys() <= {*cube["status"].dims, *_USUAL_DIMENSIONS}
        ):
            cube = _without_further_dimensions(cube)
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
    sizes = " x ".join(f"{size:,} {name}" for name, size in shape.items())
    print(
        f"{target}: {sizes}" + (f" = {math.prod(shape.values()):,} rows" if ending != ".nc" else "")
    )
