"""Writing Zarr cubes one chunk at a time, with one thread to each chunk."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import product
from pathlib import Path

import dask.threaded
import numpy as np
import xarray as xr
import zarr
from numcodecs import Blosc

from harvestgrid.foundation.arrays import Floats, Integers
from harvestgrid.study.variable import Variable

# What one thread holds at a time: a chunk of each variable that is written together.
_BLOCK_BYTES = 48_000_000

# This takes the flat positions of some cells, and returns each variable there, (cells, ...).
Reader = Callable[[Integers], Mapping[str, Floats]]


def _chunk_shape(shape: tuple[int, ...], cells: int) -> tuple[int, ...]:
    """Return a chunk of at most `cells` cells that spans the last factors completely."""
    chunk = []
    for length in reversed(shape):
        chunk.append(math.ceil(length / math.ceil(length / max(cells, 1))))
        cells = cells // length
    return tuple(reversed(chunk))


def _regions(shape: tuple[int, ...], chunk: tuple[int, ...]) -> Iterator[tuple[slice, ...]]:
    steps = zip(shape, chunk, strict=True)
    return product(*([slice(i, i + step) for i in range(0, size, step)] for size, step in steps))


class Cube:
    """A cube that is being written. It has Zarr format 2, which R can read too."""

    def __init__(self, path: Path, skeleton: xr.Dataset, threads: int) -> None:
        """`skeleton` has the coordinates, the attributes, and the `status` of each cell."""
        self._path, self._skeleton, self._threads = path, skeleton, threads
        skeleton.to_zarr(path, zarr_format=2, consolidated=False)
        self._group = zarr.open_group(path, mode="r+", zarr_format=2)

    def add(
        self,
        variables: Mapping[str, Variable],
        inner: tuple[str, ...],
        read: Reader,
        extra: int = 0,
    ) -> None:
        """Write variables of the factors and the `inner` dimensions.

        `extra` is the bytes for each cell that `read` needs beside what it returns.
        """
        if not variables:
            return
        status = self._skeleton["status"]
        inner_shape = tuple(self._skeleton.sizes[name] for name in inner)
        cell_bytes = 8 * len(variables) * math.prod(inner_shape) + extra
        chunk = _chunk_shape(status.shape, _BLOCK_BYTES // cell_bytes)
        arrays = {
            name: self._group.create_array(
                name,
                shape=status.shape + inner_shape,
                chunks=chunk + inner_shape,
                dtype="<f8",
                fill_value=np.nan,  # So that a lost chunk can never pass for zeros.
                compressors=Blosc("lz4", 1, Blosc.SHUFFLE),
                attributes={
                    "_ARRAY_DIMENSIONS": [*map(str, status.dims), *inner],
                    **meaning.attributes,
                },
                config={"write_empty_chunks": True},
            )
            for name, meaning in variables.items()
        }
        positions = np.arange(status.size).reshape(status.shape)

        def write(region: tuple[slice, ...]) -> None:
            here = np.asarray(positions[region])
            for name, values in read(here.ravel()).items():
                arrays[name][region] = values.reshape(here.shape + inner_shape)

        regions = _regions(status.shape, chunk)
        tasks = {f"chunk-{i}": (partial(write, region),) for i, region in enumerate(regions)}
        dask.threaded.get(tasks, list(tasks), num_workers=self._threads)

    def close(self) -> None:
        """Consolidate the metadata, so that the cube opens with one read."""
        zarr.consolidate_metadata(self._path, zarr_format=2)


def copy_to_netcdf(cube: Path, target: Path) -> None:
    """Copy a cube to a NetCDF file, one chunk at a time."""
    with xr.open_zarr(cube) as dataset, dask.config.set(scheduler="synchronous"):
        dataset.drop_encoding().to_netcdf(target, engine="netcdf4")
