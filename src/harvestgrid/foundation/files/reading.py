"""The entry point for reading a user's table: CSV, TSV or xlsx, including openMSE's layout."""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from harvestgrid.foundation.errors import InputError, unknown
from harvestgrid.foundation.files.bare_numbers import bare_columns, bare_delimiter, first_bare_row
from harvestgrid.foundation.files.cells import Names, is_number, matches, number
from harvestgrid.foundation.files.delimited import delimited_rows, find_delimiter
from harvestgrid.foundation.files.layout import (
    HEAD,
    Row,
    best_header,
    columns_under,
    extent,
    has_row_names,
    refuse_table_above,
)
from harvestgrid.foundation.files.openmse_layout import is_rowwise, rowwise_tables
from harvestgrid.foundation.files.options import ReadOptions
from harvestgrid.foundation.files.stray_rows import with_units
from harvestgrid.foundation.files.table import Table, refusal
from harvestgrid.foundation.files.text import decoded, is_unicode, read_bytes
from harvestgrid.foundation.files.workbook import sheets

MOST_BYTES = 200_000_000
_MOST_LABELLED_ROWS = 10_000
# A header in quotes, and under it a row that starts in quotes but has a number without them.
_FIRST_CELL_ALONE_QUOTED = re.compile(rb'\A".*"\n"[^"\n]*".*(?<=[,;\t ])(-?[0-9]|NA)')


def read_table(
    file: Path,
    expect: Sequence[Names] = (),
    options: ReadOptions | None = None,
    most_bytes: int = MOST_BYTES,
) -> Table:
    """Read the table in a file, as `TableFile.table` does."""
    return TableFile(file, most_bytes).table(expect, options or ReadOptions())


class TableFile:
    """A user's file, which is read once however many of its columns are asked for."""

    def __init__(self, file: Path, most_bytes: int = MOST_BYTES) -> None:
        self.file, self._raw = file, read_bytes(file, most_bytes)
        self._is_workbook, self._is_unicode = self._raw.startswith(b"PK\x03\x04"), True
        # A part is a sheet's name, or the delimiter with which a text file is split.
        self._heads: dict[str, list[Row]] = {}
        self._unread: dict[str, Iterator[Row]] = {}
        self._tables: dict[tuple[str, int | None], list[Table]] = {}
        if self._is_workbook:
            self._sheets = sheets(file, self._raw)
            return
        if self._raw.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError(f"{file}: an old or locked Excel file. Save it as xlsx or CSV")
        self._is_unicode = is_unicode(self._raw)
        self._raw = decoded(self._raw, file, code_page=True).encode()
        if b"\0" in self._raw:
            raise InputError(f"{file}: this is not a text file or an xlsx workbook")

    def table(self, expect: Sequence[Names], options: ReadOptions) -> Table:
        """Return the table.

        `expect` lists the columns that the caller will look for, each as a name or a tuple of
        names. They are used to choose the header, the sheet, and the part of an openMSE file, but
        none of them is required.
        """
        delimiter = None if self._is_workbook else find_delimiter(self.file, self._raw, expect)
        part = delimiter or self._sheet(expect, options.sheet)
        if part is None or not (head := self._head(part)):
            raise refusal(self.file, None, None, "the file is empty")
        top = None if is_rowwise(head) else _header_position(self.file, head, expect)
        if (part, top) not in self._tables:
            self._tables[part, top] = self._parse(part, top, delimiter)
        table = max(
            self._tables[part, top],
            key=lambda each: sum(bool(matches(names, each.names)) for names in expect),
        )
        return replace(table, delimiter=delimiter, options=options, is_unicode=self._is_unicode)

    def bare_table(self, options: ReadOptions, header: bool | None) -> Table | None:
        """Return the table of a file that has no header in words, or None if it has one.

        `header` says whether its first row of numbers is a header, if the user has said so.
        """
        delimiter = None if self._is_workbook else bare_delimiter(self.file, self._raw, options)
        is_chosen = self._is_workbook and (options.sheet or len(self._sheets) == 1)
        part = self._sheet((), options.sheet) if is_chosen else delimiter
        if part is None or (top := first_bare_row(self._head(part), options)) is None:
            return None
        head = self._head(part)[top:]
        columns = bare_columns(self.file, head, self._rest(part), delimiter, header)
        return Table(self.file, columns, head[0][0], delimiter, options, self._is_unicode)

    def _head(self, part: str) -> list[Row]:
        if part not in self._heads:
            is_sheet = self._is_workbook
            rows = self._sheets[part] if is_sheet else delimited_rows(self.file, self._raw, part)
            self._heads[part], self._unread[part] = list(itertools.islice(rows, 2 * HEAD)), rows
        return self._heads[part]

    def _rest(self, part: str) -> Iterator[Row]:
        """Return the rows after the head. A second header in one part needs them afresh."""
        if part not in self._unread:
            del self._heads[part]
            if self._is_workbook:
                self._sheets[part] = sheets(self.file, self._raw)[part]
            self._head(part)
        return self._unread.pop(part)

    def _sheet(self, expect: Sequence[Names], wanted: str | None) -> str | None:
        """Return the requested sheet, or else the one that has the most expected columns."""
        names = list(self._sheets)
        if wanted is not None:
            if not (found := matches(wanted, names)):
                raise InputError(f"{self.file}: {unknown('sheet', wanted, names)}")
            return names[found[0]]
        merits = {
            name: len(expect) if is_rowwise(head) else best_header(head, expect).expected
            for name in names
            if (head := self._head(name))
        }
        best = [name for name, merit in merits.items() if merit == max(merits.values())]
        if len(best) > 1:
            raise InputError(f"{self.file}: name the sheet to read, one of: {', '.join(best)}")
        return best[0] if best else None

    def _parse(self, part: str, position: int | None, delimiter: str | None) -> list[Table]:
        """Return the table under the header at `position`, or without one, openMSE's tables."""
        file, head, rows = self.file, self._head(part), self._rest(part)
        if position is None:
            labelled = [*head, *itertools.islice(rows, _MOST_LABELLED_ROWS)]
            if next(rows, None):
                cause = f"there are over {_MOST_LABELLED_ROWS:,} labelled rows, which is the limit"
                raise refusal(file, None, None, cause)
            return list(rowwise_tables(file, labelled).values())
        # Short rows are padded in place, and the head is kept for other requests.
        top, *body = [(line, list(cells)) for line, cells in head[position:]]
        refuse_table_above(file, head[:position], top)
        if _is_matrix_header(top[1]):
            top = (top[0], ["column 1", *top[1][1:]])
        if body and (delimiter != " " or len(body[0][1]) == len(top[1])):
            names = with_units(top[1], body[0][1], [cells for _, cells in body[1:]])
            top, body = ((top[0], names), body[1:]) if names else (top, body)
        quoted = _FIRST_CELL_ALONE_QUOTED.search(self._raw, 0, 10_000) is not None
        if delimiter and has_row_names(top, body, quoted):
            top = (top[0], ["", *top[1]])
        columns = columns_under(file, top, itertools.chain(body, rows), delimiter)
        blank = [i for i, name in enumerate(top[1]) if i and not name.strip()]
        unnamed = [
            i + 1
            for i in blank
            if any(i < len(row) and is_number(row[i].strip()) for _, row in body)
        ]
        return [Table(file, columns, top[0], unnamed=unnamed)]


def _is_matrix_header(cells: Sequence[str]) -> bool:
    """Return whether a row has an empty corner and then rising numbers, as R heads a matrix."""
    corner, *labels = (cell.strip().removesuffix("+") for cell in cells[: extent(cells)] or [""])
    values = [value for label in labels if (value := number(label, "point")) is not None]
    return not corner and 1 < len(values) == len(labels) and values == sorted(set(values))


def _header_position(file: Path, head: Sequence[Row], expect: Sequence[Names]) -> int:
    header = best_header(head, expect)
    if not header.expected and _is_matrix_header(head[0][1]):
        return 0
    if not header.words:
        raise refusal(file, head[0][0], None, "expected a header that names the columns")
    return -header.earliness
