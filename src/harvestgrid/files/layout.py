"""Finding the header among a file's rows, and the columns under it."""

import itertools
from array import array
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from harvestgrid.files.cells import Names, is_missing, is_number, matches
from harvestgrid.files.table import JOINT, Column, refusal

# A row's number in the file, from 1, and its cells.
Row = tuple[int, list[str]]

MOST_ROWS = 5_000_000
MOST_COLUMNS = 2_000
# The header is looked for among this many rows that are not empty.
HEAD = 60


class Header(NamedTuple):
    """How well a row would serve as the header. The greater serves better."""

    expected: int
    rows_that_fit: float
    words: int
    earliness: int


def filled(rows: Iterable[Row]) -> Iterator[Row]:
    """The rows that are neither empty nor comments."""
    for row in rows:
        text = "".join(row[1]).strip()
        if text and not (text[0] == "#" and _is_comment(row[1])):
            yield row


def _is_comment(cells: list[str]) -> bool:
    """'#12' or '#N/A' may begin a row of data."""
    first = cells[0].strip()
    alone = len(cells) == 1 and not is_missing(first)
    return first.startswith(("# ", "##")) or (first.startswith("#") and alone)


def extent(cells: Sequence[str]) -> int:
    """The number of cells up to the last that is not empty."""
    return next((i for i in range(len(cells), 0, -1) if cells[i - 1].strip()), 0)


def best_header(head: Sequence[Row], expect: Sequence[Names]) -> Header:
    """The row with most of the expected names, or else the first with most words."""
    found = []
    for index, (_, row) in enumerate(head[:HEAD]):
        cells = [cell.strip() for cell in row[:MOST_COLUMNS]]
        below = [len(other) for _, other in head[index + 1 : index + HEAD]]
        words = sum(not is_missing(cell) and not is_number(cell) for cell in cells)
        if below and extent(cells) > max(below):
            words = min(words, 1)  # A title with commas in it.
        expected = sum(bool(matches(names, cells)) for names in expect) if words else 0
        fit = below.count(len(row)) / len(below) if below and len(row) > 1 else 0
        found.append(Header(expected, fit, words, -index))
    return max(found, key=lambda h: (h.expected, h.words, h.earliness), default=Header(0, 0, 0, 0))


def columns_under(file: Path, header: Row, body: Iterator[Row]) -> list[Column]:
    """The named columns. Cells that a short row lacks are missing."""
    top, width = header[0], extent(header[1])
    if width > MOST_COLUMNS:
        raise refusal(
            file, top, None, f"there are {width:,} columns; the limit is {MOST_COLUMNS:,}"
        )
    rows = array("q")
    runs: list[list[str]] = [[] for _ in range(width)]
    while batch := list(itertools.islice(body, 500)):
        for row, cells in batch:
            if len(cells) < width:
                cells.extend([""] * (width - len(cells)))
            elif len(cells) > width and extent(cells) > width:
                cause = f"this row has {extent(cells)} cells, and the header {width}"
                raise refusal(file, row, str(extent(cells)), cause)
        rows.extend([row for row, _ in batch])
        if len(rows) > MOST_ROWS:
            raise refusal(
                file, None, None, f"there are over {MOST_ROWS:,} rows, which is the limit"
            )
        for run, part in zip(runs, zip(*(cells for _, cells in batch), strict=False), strict=False):
            run.append(JOINT.join(part))
    if not rows:
        raise refusal(file, top, None, "there are no rows under the header")
    names = [" ".join(name.split()) for name in header[1]]
    return [Column(name, run, rows) for name, run in zip(names, runs, strict=False) if name]
