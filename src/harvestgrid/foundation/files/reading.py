"""The entry point for reading a user's table: CSV, TSV or xlsx, including openMSE's layout."""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from harvestgrid.foundation.errors import InputError, unknown
from harvestgrid.foundation.files.cells import Names, matches
from harvestgrid.foundation.files.delimited import delimited_rows, find_delimiter
from harvestgrid.foundation.files.layout import (
    HEAD,
    Row,
    best_header,
    columns_under,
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
    """Read the table in a file.

    `expect` lists the columns that the caller will look for, each as a name or a tuple of names.
    They are used to choose the header, the sheet, and the part of an openMSE file, but none of them
    is required.
    """
    raw, options = read_bytes(file, most_bytes), options or ReadOptions()
    delimiter, quoted, unicode = None, False, True
    if raw.startswith(b"PK\x03\x04"):
        rows = _sheet(file, sheets(file, raw), expect, options.sheet)
    else:
        if raw.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError(f"{file}: an old or locked Excel file. Save it as xlsx or CSV")
        unicode = is_unicode(raw)
        raw = decoded(raw, file, code_page=True).encode()
        if b"\0" in raw:
            raise InputError(f"{file}: this is not a text file or an xlsx workbook")
        delimiter = find_delimiter(file, raw, expect)
        rows = delimited_rows(file, raw, delimiter)
        quoted = _FIRST_CELL_ALONE_QUOTED.search(raw, 0, 10_000) is not None
    table = _table(file, rows, expect, delimiter, quoted)
    return replace(table, delimiter=delimiter, options=options, is_unicode=unicode)


def _sheet(
    file: Path, book: dict[str, Iterator[Row]], expect: Sequence[Names], wanted: str | None
) -> Iterator[Row]:
    """Return the requested sheet, or else the one that has the most expected columns."""
    names = list(book)
    if wanted is not None:
        if not (found := matches(wanted, names)):
            raise InputError(f"{file}: {unknown('sheet', wanted, names)}")
        return book[names[found[0]]]
    heads = {name: list(itertools.islice(rows, 2 * HEAD)) for name, rows in book.items()}
    merits = {
        name: len(expect) if is_rowwise(head) else best_header(head, expect).expected
        for name, head in heads.items()
        if head
    }
    best = [name for name, merit in merits.items() if merit == max(merits.values())]
    if len(best) > 1:
        raise InputError(f"{file}: name the sheet to read, one of: {', '.join(best)}")
    return itertools.chain(heads[best[0]], book[best[0]]) if best else iter(())


def _table(
    file: Path, rows: Iterator[Row], expect: Sequence[Names], delimiter: str | None, quoted: bool
) -> Table:
    head = list(itertools.islice(rows, 2 * HEAD))
    if not head:
        raise refusal(file, None, None, "the file is empty")
    if is_rowwise(head):
        head.extend(itertools.islice(rows, _MOST_LABELLED_ROWS))
        if next(rows, None):
            cause = f"there are over {_MOST_LABELLED_ROWS:,} labelled rows, which is the limit"
            raise refusal(file, None, None, cause)
        return max(
            rowwise_tables(file, head).values(),
            key=lambda table: sum(bool(matches(names, table.names)) for names in expect),
        )
    header = best_header(head, expect)
    if not header.words:
        raise refusal(file, head[0][0], None, "expected a header that names the columns")
    top, *body = head[-header.earliness :]
    refuse_table_above(file, head[: -header.earliness], top)
    if body and (delimiter != " " or len(body[0][1]) == len(top[1])):
        names = with_units(top[1], body[0][1], [cells for _, cells in body[1:]])
        top, body = ((top[0], names), body[1:]) if names else (top, body)
    if delimiter and has_row_names(top, body, quoted):
        top = (top[0], ["", *top[1]])
    return Table(file, columns_under(file, top, itertools.chain(body, rows), delimiter), top[0])
