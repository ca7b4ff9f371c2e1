"""Stored cells, in packs that are written once and named by their checksum.

A pack is two NumPy arrays, one after the other, with a row for each cell. The first holds the
key and the range of replicates; the second has a field for each variable, (replicates, ...).
The cells of a pack share their replicates and their years.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from harvestgrid.foundation.hashing.fingerprints import checksum
from harvestgrid.store.layout import Results

Records = NDArray[np.void]
_INDEX = np.dtype([("key", "S32"), ("start", "<i8"), ("stop", "<i8")])
_PACK_NAME = re.compile(r"[0-9a-f]{32}\.cells")


@dataclass(frozen=True, eq=False)
class Pack:
    """One file of stored cells."""

    path: Path
    keys: list[str]
    replicates: range
    dtype: np.dtype[np.void]
    offset: int

    @property
    def fields(self) -> tuple[str, ...]:
        """The names of the variables that it holds."""
        return self.dtype.names or ()

    def size_with(self, rows: int) -> int:
        """Return the size in bytes that this pack would have with only so many rows."""
        fewer = len(self.keys) - rows
        return self.path.stat().st_size - fewer * (_INDEX.itemsize + self.dtype.itemsize)

    def records(self) -> Records:
        """Return its rows as a memory map, so that only those that are used are read."""
        return np.asarray(np.memmap(self.path, self.dtype, "r", self.offset, (len(self.keys),)))


class Piece(NamedTuple):
    """A range of replicates of one cell, within a pack."""

    pack: Pack
    row: int
    replicates: range


def write_pack(results: Results, keys: Sequence[str], replicates: range, records: Records) -> Path:
    """Store `records`, which has a row for each key, and return the new file."""
    index = np.array([(key, replicates.start, replicates.stop) for key in keys], _INDEX)
    with results.scratch() as folder:
        with (folder / "pack").open("wb") as file:
            np.save(file, index)
            npy.write_array_header_1_0(file, npy.header_data_from_array_1_0(records))
            file.write(records.view(np.uint8).data)  # Unlike np.save, this names a full disk.
        results.cells.mkdir(exist_ok=True)
        return (folder / "pack").replace(results.cells / f"{checksum(folder / 'pack')}.cells")


def _open_pack(path: Path) -> Pack:
    with path.open("rb") as file:
        npy.read_magic(file)
        (rows,), _, dtype = npy.read_array_header_1_0(file)
        if dtype != _INDEX or not 0 < rows * dtype.itemsize < path.stat().st_size:
            raise ValueError("not an index")
        index = np.frombuffer(file.read(rows * dtype.itemsize), dtype)
        npy.read_magic(file)
        _, _, fields = npy.read_array_header_1_0(file)
        replicates = range(index["start"][0], index["stop"][0])
        return Pack(path, index["key"].astype(str).tolist(), replicates, fields, file.tell())


def _is_whole(path: Path) -> bool:
    return checksum(path) == path.stem


class CellStore:
    """The packs of a results folder. None is used before its checksum is confirmed."""

    def __init__(self, results: Results) -> None:
        self.packs: list[Pack] = []
        self.damaged: list[Path] = []
        self._confirmed: set[Pack] = set()
        for path in sorted(results.cells.glob("*.cells")):
            if _PACK_NAME.fullmatch(path.name):
                try:
                    self.packs.append(_open_pack(path))
                except OSError:
                    raise
                except Exception:  # NumPy's header parser fails in many ways on damaged bytes.
                    self.damaged.append(path)

    def confirm(self, packs: Iterable[Pack]) -> list[Pack]:
        """Return the packs whose checksums are right, and move the others to `damaged`."""
        packs = list(packs)
        unread = [pack for pack in packs if pack not in self._confirmed]
        with ThreadPoolExecutor(4) as pool:
            verdicts = list(pool.map(_is_whole, (pack.path for pack in unread)))
        for pack, whole in zip(unread, verdicts, strict=True):
            if whole:
                self._confirmed.add(pack)
            else:
                self.packs.remove(pack)
                self.damaged.append(pack.path)
        return [pack for pack in packs if pack in self._confirmed]

    def find(self, keys: Collection[str]) -> dict[str, list[Piece]]:
        """Return every intact piece that is stored for these cells, by key."""
        wanted = set(keys)
        found: dict[str, list[Piece]] = defaultdict(list)
        for pack in self.confirm(p for p in self.packs if not wanted.isdisjoint(p.keys)):
            for row, key in enumerate(pack.keys):
                if key in wanted:
                    found[key].append(Piece(pack, row, pack.replicates))
        return dict(found)


def cover(ranges: Sequence[range], replicates: int) -> tuple[list[tuple[int, range]], list[range]]:
    """Choose parts of `ranges` that cover the replicates without overlap.

    Return each part that is used, after the position of its range, and then the gaps that remain.
    """
    used, gaps, reached = [], [], 0
    for i in sorted(range(len(ranges)), key=lambda i: (ranges[i].start, -ranges[i].stop)):
        start, stop = max(ranges[i].start, reached), min(ranges[i].stop, replicates)
        if start < stop:
            if start > reached:
                gaps.append(range(reached, start))
            used.append((i, range(start, stop)))
            reached = stop
    if reached < replicates:
        gaps.append(range(reached, replicates))
    return used, gaps


def pieces_of(
    store: CellStore,
    keys: Collection[str],
    serves: Callable[[tuple[str, ...]], bool],
    replicates: int,
) -> dict[str, list[Piece]]:
    """Return the pieces of each cell that is complete in packs whose fields pass `serves`."""
    found, serves = {}, cache(serves)
    for key, stored in store.find(keys).items():
        pieces = [piece for piece in stored if serves(piece.pack.fields)]
        used, gaps = cover([piece.replicates for piece in pieces], replicates)
        if not gaps:
            found[key] = [pieces[i]._replace(replicates=part) for i, part in used]
    return found


class Rows(Mapping[str, NDArray[Any]]):
    """Some cells and replicates of one pack. Each variable has shape (cells, replicates, ...)."""

    def __init__(self, pack: Pack, rows: list[int], replicates: range) -> None:
        self._fields, self._records, self._rows = pack.fields, pack.records(), np.array(rows)
        self.replicates = replicates
        first = replicates.start - pack.replicates.start
        self._part = slice(first, first + len(replicates))

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name not in self._fields:
            raise KeyError(name)
        return self._records[name][self._rows, self._part]

    def __contains__(self, name: object) -> bool:
        return name in self._fields

    def __iter__(self) -> Iterator[str]:
        return iter(self._fields)

    def __len__(self) -> int:
        return len(self._fields)


def read(cells: Sequence[Sequence[Piece]]) -> Iterator[tuple[list[int], slice, Rows]]:
    """Yield, for each pack, the positions in `cells` that it holds, its replicates and values."""
    groups: dict[tuple[Pack, range], list[tuple[int, int]]] = defaultdict(list)
    for slot, pieces in enumerate(cells):
        for piece in pieces:
            groups[piece.pack, piece.replicates].append((slot, piece.row))
    for (pack, replicates), members in groups.items():
        rows = Rows(pack, [row for _, row in members], replicates)
        yield [slot for slot, _ in members], slice(replicates.start, replicates.stop), rows
