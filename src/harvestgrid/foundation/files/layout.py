"""Detection of the header among a file's rows, and collection of the columns under it."""

import itertools
from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from harvestgrid.foundation.files.cells import Names, is_missing, is_number, matches, plain
from harvestgrid.foundation.files.headers import AGE, YEAR
from harvestgrid.foundation.files.order import holds_years, is_out_of_order
from harvestgrid.foundation.files.split_numbers import refuse_split_numbers
from harvestgrid.foundation.files.stray_rows import is_rule, why_not_data
from harvestgrid.foundation.files.table import JOINT, Column, refusal

# A row's number in the file, from 1, and its cells.
Row = tuple[int, list[str]]

MOST_ROWS = 5_000_000
MOST_COLUMNS = 2_000
# The header is looked for among this many rows that are not empty.
HEAD = 60


class Header(NamedTuple):
    """The score of a row as a candidate for the header. Higher scores are better."""

    expected: int
    rows_that_fit: float
    words: int
    earliness: int


def filled(rows: Iterable[Row]) -> Iterator[Row]:
    """Yield the rows that are not empty, comments or ruled lines."""
    for row in rows:
        text = "".join(row[1]).strip()
        if text and not (text[0] == "#" and _is_comment(row[1])) and not is_rule(row[1], text):
            yield row


def _is_comment(cells: list[str]) -> bool:
    """Return whether a row is a comment. A row of data may also begin with '#12' or '#N/A'."""
    first = cells[0].strip()
    alone = len(cells) == 1 and not is_missing(first)
    return first.startswith(("# ", "##")) or (first.startswith("#") and alone)


def extent(cells: Sequence[str]) -> int:
    """Count the cells up to the last one that is not empty."""
    return next((i for i in range(len(cells), 0, -1) if cells[i - 1].strip()), 0)


def best_header(head: Sequence[Row], expect: Sequence[Names]) -> Header:
    """Choose the row with the most expected names, or else the first with the most words."""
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


def refuse_table_above(file: Path, above: Sequence[Row], header: Row) -> None:
    """Refuse a second table above the header, which would otherwise be skipped as a title."""
    names = {plain(cell) for cell in header[1] if cell.strip() and not is_number(cell.strip())}
    for (row, cells), (_, below) in itertools.pairwise(above):
        repeated = names.intersection(map(plain, cells))
        if len(repeated) >= min(2, len(names)) and any(is_number(cell.strip()) for cell in below):
            cause = f"a second table starts here, after the one on row {row}. Keep one in a file"
            raise refusal(file, header[0], None, cause)


def has_row_names(header: Row, body: Sequence[Row], quoted: bool) -> bool:
    """Return whether each row starts with a name that has no header, as from R's write.table.

    R puts those names in quotes. Without quotes, they must number the rows of a table by year.
    """
    width = extent(header[1])
    if not body or any(len(cells) != width + 1 or not cells[-1].strip() for _, cells in body):
        return False
    names = [cells[0].strip() for _, cells in body]
    if quoted:
        return len(set(names)) == len(names)
    numbered = names == [str(number + 1) for number in range(len(names))]
    return numbered and holds_years(Column("", [cells[1] for _, cells in body], ()))


def _check_length(file: Path, row: Row, width: int, delimiter: str | None) -> None:
    count = extent(row[1])
    cause = f"this row has {count} cells, and the header {width}"
    wrong_width = count > width or (count < width and delimiter == " ")
    if wrong_width and (stray := why_not_data(row[1])):
        raise refusal(file, row[0], None, stray)
    if count > width:
        if delimiter in (",", " "):
            cause += ". If a number has been cut in two, write it as 1234.5"
        raise refusal(file, row[0], str(count), cause)
    if count < width and delimiter == " ":
        remedy = "Spaces cannot show which cell is empty: write NA in it"
        raise refusal(file, row[0], None, f"{cause}. {remedy}")


def _named(file: Path, columns: Sequence[Column]) -> list[Column]:
    """Drop the columns without a header, unless they could determine the order of the rows."""
    for before, after in itertools.pairwise(columns):
        stray, named = (after, before) if before.name else (before, after)
        if named.name and not stray.name and stray is not columns[0]:
            pairs = zip(stray.rows, stray, named, strict=True)
            found = [(row, text, beside) for row, text, beside in pairs if is_number(text)]
            if found and not any(beside for _, _, beside in found):
                row, text, _ = found[0]
                cause = f"this cell is empty, and {text} stands beside it under no header. Move it"
                raise refusal(file, row, repr(named.name), f"{cause}, or name its column")
    ordered = any(
        column.name and (matches(YEAR + AGE, [column.name]) or holds_years(column))
        for column in columns
    )
    return [
        column if column.name else replace(column, name=f"column {number}")
        for number, column in enumerate(columns, 1)
        if column.name or (not ordered and (holds_years(column) or is_out_of_order(column)))
    ]


def columns_under(
    file: Path, header: Row, body: Iterator[Row], delimiter: str | None
) -> list[Column]:
    """Collect the named columns under a header. A short row is padded with missing cells."""
    top, width = header[0], extent(header[1])
    if width > MOST_COLUMNS:
        raise refusal(
            file, top, None, f"there are {width:,} columns; the limit is {MOST_COLUMNS:,}"
        )
    rows, lengths = array("q"), array("l")
    runs: list[list[str]] = [[] for _ in range(width)]
    while batch := list(itertools.islice(body, 500)):
        rows.extend([row for row, _ in batch])
        lengths.extend([len(cells) for _, cells in batch])
        for row in batch:
            if len(row[1]) != width:
                _check_length(file, row, width, delimiter)
                row[1].extend([""] * (width - len(row[1])))
        if len(rows) > MOST_ROWS:
            raise refusal(
                file, None, None, f"there are over {MOST_ROWS:,} rows, which is the limit"
            )
        for run, part in zip(runs, zip(*(cells for _, cells in batch), strict=False), strict=False):
            run.append(JOINT.join(part))
    if not rows:
        raise refusal(file, top, None, "there are no rows under the header")
    names = [" ".join(name.split()) for name in header[1]]
    columns = [Column(name, run, rows) for name, run in zip(names, runs, strict=False)]
    if delimiter == "," or delimiter == " ":
        refuse_split_numbers(file, columns, lengths, len(header[1]), delimiter)
    return columns if all(names[:width]) else _named(file, columns)
