"""Writing a cube, or a slice of it, as NetCDF, Parquet or tidy CSV, one block at a time."""

import itertools
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import dask
import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet
import xarray as xr

from harvestgrid.foundation.errors import InputError, unknown
from harvestgrid.foundation.files.writing import inert
from harvestgrid.study.analysis.expressions import same_level

# The values of all columns in one block of rows.
BLOCK_VALUES = 4_000_000


def _positions(name: str, labels: list[Any], wanted: str) -> list[int]:
    """Return the positions of one level, of a list with commas, or of a range `first:last`."""
    if found := [i for i, label in enumerate(labels) if str(label) == wanted]:
        return found
    if found := [i for i, label in enumerate(labels) if same_level(label, wanted)]:
        return found[:1]
    if "," in wanted:
        return [i for part in wanted.split(",") for i in _positions(name, labels, part.strip())]
    if wanted.count(":") == 1:
        first, last = wanted.split(":")
        try:
            low, high = float(first or "-inf"), float(last or "inf")
            found = [i for i, label in enumerate(labels) if low <= float(label) <= high]
        except ValueError:
            raise InputError(f"{name}={wanted}: a range needs numbers") from None
        if found:
            return found
        raise InputError(f"{name}={wanted} selects nothing: it has {labels[0]} to {labels[-1]}")
    raise InputError(unknown(name, wanted, map(str, labels)))


def sliced(
    cube: xr.Dataset, variables: Sequence[str], where: Mapping[str, list[str]]
) -> xr.Dataset:
    """Select variables and levels. Every dimension is kept, and so is each cell's `status`."""
    chosen = {}
    for name, wanted in where.items():
        if name not in cube.dims:
            raise InputError(unknown("dimension", name, map(str, cube.dims)))
        labels = cube[name].values.tolist()
        chosen[name] = sorted({i for each in wanted for i in _positions(name, labels, each)})
    for name in variables:
        if name not in cube.variables or name in cube.dims:
            raise InputError(unknown("variable", name, map(str, cube.data_vars)))
    cube = cube.isel(chosen)
    kept = [*variables, *(["status"] if "status" in cube.variables else [])]
    return cube[list(dict.fromkeys(kept))] if variables else cube


def dimensions(cube: xr.Dataset) -> list[str]:
    """Return the cube's dimensions, in the order of the variable that has the most."""
    each = sorted((array.dims for array in cube.data_vars.values()), key=len, reverse=True)
    return list(dict.fromkeys(map(str, itertools.chain(*each))))


def _regions(shape: Sequence[int], most_rows: int) -> Iterator[tuple[slice, ...]]:
    """Split an array of this shape into consecutive regions of at most `most_rows` elements."""
    steps = [max(1, most_rows // math.prod(shape[axis + 1 :])) for axis in range(len(shape))]
    spans = (
        [slice(i, i + n) for i in range(0, size, n)] for size, n in zip(shape, steps, strict=True)
    )
    return itertools.product(*spans)


def _blocks(cube: xr.Dataset, for_spreadsheet: bool) -> Iterator[pa.Table]:
    """Yield tables with a row for each combination of labels and a column for each variable."""
    dims = dimensions(cube)
    names = [str(name) for name in cube.variables if name not in dims]
    names.sort(key=lambda name: (name != "status", -cube[name].ndim, name))
    labels = {}
    for name in dims:
        values = cube[name].values.tolist()
        text = for_spreadsheet and isinstance(values[0], str)
        labels[name] = pa.array(list(map(inert, values)) if text else values)
    rows = max(1, BLOCK_VALUES // (len(dims) + len(names)))
    for region in _regions([cube.sizes[name] for name in dims], rows):
        block = cube.isel(dict(zip(dims, region, strict=True)))
        sizes = {name: block.sizes[name] for name in dims}
        grid = np.indices(tuple(sizes.values())).reshape(len(dims), -1)
        columns = [labels[n][part].take(i) for n, part, i in zip(dims, region, grid, strict=True)]
        for name in names:
            values = block[name].variable.set_dims(sizes).values.ravel()  # type: ignore[no-untyped-call]
            columns.append(pa.array(values, from_pandas=True))  # NaN becomes missing.
        header = [*dims, *names]
        yield pa.table(columns, list(map(inert, header)) if for_spreadsheet else header)


def write_csv(cube: xr.Dataset, target: Path) -> None:
    """Write UTF-8 text at full precision, with an empty field for NaN."""
    blocks = _blocks(cube, for_spreadsheet=True)
    first = next(blocks)
    with pyarrow.csv.CSVWriter(str(target), first.schema) as writer:
        for block in itertools.chain([first], blocks):
            writer.write_table(block)


def write_parquet(cube: xr.Dataset, target: Path) -> None:
    """Write Parquet, with the attributes of the cube and of each variable as metadata."""

    def texts(attributes: Mapping[Any, Any]) -> dict[str, str]:
        return {
            k: v if isinstance(v, str) else json.dumps(v, default=str)
            for k, v in attributes.items()
        }

    blocks = _blocks(cube, for_spreadsheet=False)
    first = next(blocks)
    fields = [field.with_metadata(texts(cube[field.name].attrs)) for field in first.schema]
    with pyarrow.parquet.ParquetWriter(target, pa.schema(fields, texts(cube.attrs))) as writer:
        for block in itertools.chain([first], blocks):
            writer.write_table(block)


def write_netcdf(cube: xr.Dataset, target: Path) -> None:
    """Write NetCDF, keeping the cube's dimensions and attributes."""
    with dask.config.set(scheduler="synchronous"):
        lazy = cube.drop_encoding()
        dims = dimensions(lazy)
        region = next(_regions([lazy.sizes[name] for name in dims], BLOCK_VALUES))
        chunks = {name: part.stop for name, part in zip(dims, region, strict=True)}
        lazy.chunk(chunks).to_netcdf(target, engine="netcdf4")
