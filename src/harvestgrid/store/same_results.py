"""Detection of factor levels that give identical results."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import xxhash
from numpy.typing import NDArray

from harvestgrid.foundation.arrays import Booleans
from harvestgrid.study.variables import CONSTANTS, DONE, FAILED

if TYPE_CHECKING:  # `plan` compares the keys of cells, and loads no cube.
    from xarray import DataArray, Dataset

Digests = NDArray[np.uint64]
# The index of a factor, and the indices of its levels that have identical results.
SameLevels = tuple[int, tuple[int, ...]]


def same_levels(digests: Digests, done: Booleans, failed: Booleans) -> list[SameLevels]:
    """Find the levels whose cells have equal digests at every combination of the other factors.

    All three arrays have the shape of the grid. A cell without results might have differed, so a
    level with a failed cell is skipped, and levels are compared only if they exclude the same
    cells.
    """
    found: list[SameLevels] = []
    for axis, count in enumerate(digests.shape):
        values, has, lost = (
            np.moveaxis(x, axis, 0).reshape(count, -1) for x in (digests * done, done, failed)
        )
        groups = defaultdict(list)
        for level in np.flatnonzero(has.any(axis=1) & ~lost.any(axis=1)).tolist():
            groups[has[level].tobytes(), values[level].tobytes()].append(level)
        found += [(axis, tuple(levels)) for levels in groups.values() if len(levels) > 1]
    return found


def _blocks(variable: "DataArray", factors: int) -> Iterator[tuple[slice, ...]]:
    """Return the slices of a variable's stored chunks, each of which holds whole cells."""
    shape = variable.shape[:factors]
    chunk = variable.encoding.get("chunks", shape)[:factors]
    steps = zip(shape, chunk, strict=True)
    return product(*([slice(i, i + step) for i in range(0, size, step)] for size, step in steps))


def _update(digests: Digests, variable: "DataArray") -> None:
    """Add each cell's values to its digest, rounded to about seven digits to ignore round-off."""
    for block in _blocks(variable, digests.ndim):
        before = digests[block]
        values = np.asarray(variable.variable[block], dtype=float).reshape(before.size, -1)
        values = np.where(np.isnan(values), np.nan, values + 0.0)  # Normalise NaN and -0.0.
        rounded = np.ascontiguousarray((values.view(np.uint64) + (1 << 27)) >> 28)
        after = map(xxhash.xxh3_64_intdigest, rounded, before.ravel().tolist())
        digests[block] = np.fromiter(after, np.uint64).reshape(before.shape)


def same_results(
    variables: Iterable["DataArray"], done: Booleans, failed: Booleans
) -> list[SameLevels]:
    """Find the levels that agree in all these variables, whose first dimensions are the factors.

    Reading stops once all levels have differed, which is usually after the first variable.
    """
    digests = np.zeros(done.shape, np.uint64)
    for read, variable in enumerate(variables):
        # Comparing only after 0, 1, 2, 4, ... variables keeps its cost below that of reading.
        if read.bit_count() <= 1 and not same_levels(digests, done, failed):
            return []
        _update(digests, variable)
    return same_levels(digests, done, failed)


def describe(
    found: Sequence[SameLevels], factors: Mapping[str, Sequence[Any]]
) -> list[dict[str, Any]]:
    """Replace indices with the names of factors and levels, as `provenance.json` records them."""
    named = list(factors.items())
    return [
        {"factor": named[axis][0], "levels": [named[axis][1][i] for i in levels]}
        for axis, levels in found
    ]


def same_in_cubes(cubes: Sequence["Dataset"]) -> list[dict[str, Any]]:
    """Return each group of levels that agree in every measure and yearly variable."""
    if not cubes:
        return []
    status = cubes[0]["status"]
    # Some constants only repeat a setting, such as a lower bound that is never reached.
    skipped = ("status", *CONSTANTS) if "year" in cubes[-1].dims else ("status",)
    variables = (each for cube in cubes for name, each in cube.items() if name not in skipped)
    found = same_results(variables, status.values == DONE, status.values == FAILED)
    return describe(found, {str(name): status[name].values.tolist() for name in status.dims})


def same_in_folder(folder: Path) -> list[dict[str, Any]]:
    """Return the same for the cubes in a study's folder, reading the smaller cube first."""
    from xarray import open_dataset

    paths = (folder / f"{name}.zarr" for name in ("performance", "trajectories"))
    return same_in_cubes([open_dataset(p, engine="zarr", cache=False) for p in paths if p.is_dir()])


def same_by_key(
    keys: Sequence[str | None], factors: Mapping[str, Sequence[Any]]
) -> list[dict[str, Any]]:
    """Return the groups of levels whose cells have the same keys, which needs no simulation."""
    if not factors:
        return []
    hashes = [xxhash.xxh3_64_intdigest(key.encode()) if key else 0 for key in keys]
    digests = np.array(hashes, np.uint64).reshape([len(levels) for levels in factors.values()])
    return describe(same_levels(digests, digests > 0, np.zeros(digests.shape, bool)), factors)


def in_words(levels: Sequence[Any]) -> str:
    """Return the warning for levels of one factor that give identical results."""
    names = [str(level) for level in levels]
    if len(names) > 7:
        names[6:] = [f"{len(names) - 6:,} more"]
    return (
        f"the levels {', '.join(names[:-1])} and {names[-1]} give the same results, so what "
        "differs between them has no effect on anything that the study records"
    )
