"""Reading of text files whose cells are separated by commas, semicolons, tabs, bars or spaces."""

import contextlib
import csv
import io
import itertools
from collections.abc import Iterator, Sequence
from pathlib import Path

from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.files.cells import Names, is_number
from harvestgrid.foundation.files.layout import HEAD, Row, best_header, extent, filled
from harvestgrid.foundation.files.table import refusal

_DELIMITERS = ",;\t| "


def delimited_rows(file: Path, utf8: bytes, delimiter: str) -> Iterator[Row]:
    """Yield each row that is not empty, with the line on which it starts."""
    lines = io.TextIOWrapper(io.BytesIO(utf8), encoding="utf-8", newline="\n")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)

    def rows() -> Iterator[Row]:
        line = 1
        try:
            for cells in reader:
                if reader.line_num > line and _swallows_rows(cells, delimiter):
                    raise refusal(file, line, None, 'a quote (") here is not closed on its row')
                yield line, cells
                line = reader.line_num + 1
        except csv.Error as error:
            cause = f"not a CSV file, or a quote is never closed: {error}"
            raise refusal(file, line, None, cause) from None

    found = filled(rows())
    # Spaces at the end of a line would otherwise count as an empty cell.
    return ((n, cells[: extent(cells)]) for n, cells in found) if delimiter == " " else found


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    """Return whether a cell of several lines contains what looks like a whole row."""
    inner = (line for cell in cells for line in cell.split("\n")[1:])
    return any(line.count(delimiter) >= max(len(cells) - 1, 1) for line in inner)


def find_delimiter(file: Path, utf8: bytes, expect: Sequence[Names]) -> str:
    """Return the delimiter that gives the best header.

    A space is chosen only if it finds more of the expected names than any other delimiter.
    """

    def merit(delimiter: str) -> tuple[float, ...]:
        head: list[Row] = []
        with contextlib.suppress(InputError):  # It is raised again if this is the delimiter.
            head.extend(itertools.islice(delimited_rows(file, utf8, delimiter), 2 * HEAD))
        header = best_header(head, expect)
        if delimiter == " ":
            below = [cells for _, cells in head[1 - header.earliness :]]
            of_numbers = sum(sum(map(is_number, cells)) > 1 for cells in below)
            is_table = header.rows_that_fit == 1 or 2 * of_numbers > len(below)
            return (header.expected if is_table else 0, -1)
        splits = bool(head) and len(head[-header.earliness][1]) > 1
        return header.expected, splits, round(header.rows_that_fit), header.words

    # Delimiters that the file lacks all split it alike, so only the first of them is tried.
    absent = [each for each in _DELIMITERS if each.encode() not in utf8]
    return max((each for each in _DELIMITERS if each not in absent[1:]), key=merit)
