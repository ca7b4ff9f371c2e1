"""Reading of the sheets of an xlsx workbook."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.files.cells import AMBIGUOUS
from harvestgrid.foundation.files.layout import Row, filled

MOST_UNPACKED_BYTES = 500_000_000
# A sheet is held as a rectangle, so one stray cell far away can ask for any amount of memory.
MOST_CELLS = 20_000_000

# The errors that zipfile raises, depending on which part of an archive is damaged.
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]{1,3})([0-9]+)"[^>/]*>')
_NEVER_CALCULATED = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")


def _check_sheet(file: Path, xml: bytes) -> None:
    for found in _NEVER_CALCULATED.finditer(xml):
        start = xml.rfind(b"<c ", 0, found.start())
        cell = _FILLED_CELL.match(xml, start)
        if cell and b't="str"' not in cell[0]:  # A formula may give empty text.
            raise InputError(
                f"{file}, row {cell[2].decode()}, column {cell[1].decode()}: this formula has no "
                "saved value. Open the workbook in a spreadsheet, and save it again"
            )
    letters, last_row = set(), b"0"
    for cell in _FILLED_CELL.finditer(xml):
        letters.add(cell[1])
        last_row = cell[2]
    last = max(letters, key=lambda name: (len(name), name), default=b"")
    width = sum((letter - 64) * 26**power for power, letter in enumerate(reversed(last)))
    if width * int(last_row) > MOST_CELLS:
        raise InputError(
            f"{file}: a sheet reaches column {last.decode()} and row {int(last_row):,}; "
            f"the limit is {MOST_CELLS:,} cells"
        )


def _check(file: Path, raw: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(f"{file}: this is not an xlsx workbook. Save it as xlsx or CSV")
        if (size := sum(part.file_size for part in archive.infolist())) > MOST_UNPACKED_BYTES:
            raise InputError(
                f"{file}: the workbook unpacks to {size:,} bytes; the limit is "
                f"{MOST_UNPACKED_BYTES:,}. Save it as CSV"
            )
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                _check_sheet(file, archive.read(name))


def _text(value: Any) -> str:
    if type(value) is not float:
        return str(value).replace("\0", "")
    text = repr(value).removesuffix(".0")
    # A stored number is never ambiguous, so its text must not look like 1.234.
    return text + "0" if text[-4:-3] == "." and AMBIGUOUS.fullmatch(text) else text


def sheets(file: Path, raw: bytes) -> dict[str, Iterator[Row]]:
    """Return the non-empty rows of each visible sheet, by the sheet's name."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    def rows(sheet: Any) -> Iterator[Row]:
        for number, values in enumerate(sheet.iter_rows() if sheet.start else (), start=1):
            yield number, list(map(_text, values))

    try:
        _check(file, raw)
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        return {
            each.name: filled(rows(book.get_sheet_by_name(each.name)))
            for each in book.sheets_metadata
            if each.visible == SheetVisibleEnum.Visible and each.typ == SheetTypeEnum.WorkSheet
        }
    except (CalamineError, *_DAMAGE) as error:
        remedy = "Open it in a spreadsheet and save it again"
        raise InputError(f"{file}: the workbook is damaged ({error}). {remedy}") from None
