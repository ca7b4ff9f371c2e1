"""Detection of rows that are not data: ruled lines, rows of units, totals and footnotes."""

import re
from collections.abc import Sequence

from harvestgrid.foundation.files.cells import is_missing, is_number, matches
from harvestgrid.foundation.files.headers import AGE, UNITS, YEAR, words

# The borders that Markdown and database clients draw, and psql's closing count of rows.
_FRAME = re.compile(r"[-=+|:\s]+")
_LINE = re.compile(r"----|====|--[:+]|:--")
_CLOSING = re.compile(r"\([0-9]+ ?rows?\)|```\w*")
MAY_BE_TOTAL = re.compile(r"tota|summe|gesamt|all|всего|итого|合", re.IGNORECASE)
_TOTAL = re.compile(
    r"(\w+ )?(sub ?)?(totals?|totale|totalt|totaal|totaux)( \w+)?|summe|gesamt|overall|всего|"
    r"итого|合計|合计|all( (\w+s|gear|fish))?( combined)?"
)
_SUMMARY = re.compile(r"(sum|mean|average|median|min|max)( [0-9 ]+)?")


def is_rule(cells: Sequence[str], text: str) -> bool:
    """Return whether a row is only a border. `text` is its cells, joined and trimmed."""
    if text[0] not in "-=+|:(`":
        return False
    if not _FRAME.fullmatch(text):
        return _CLOSING.fullmatch(text) is not None
    # A few dashes may be a missing value, whose row keeps its place.
    between_bars = len(cells) > 2 and not (cells[0] or cells[-1])
    return any(_LINE.search(cell) or (between_bars and "---" in cell) for cell in cells)


def is_total(text: str) -> bool:
    """Return whether a label such as 'All areas' marks its row as a total of others."""
    return bool(MAY_BE_TOTAL.search(text) and _TOTAL.fullmatch(words(text)))


def _is_unit(text: str) -> bool:
    parts = [part for part in words(text).split() if not part.isdecimal()]
    is_bracketed = text[0] in "([" and text[-1] in ")]"
    return bool(parts) and (is_bracketed or all(map(UNITS.fullmatch, parts)))


def with_units(header: list[str], row: list[str], below: Sequence[list[str]]) -> list[str] | None:
    """If the row under the header gives only units, merge it into the header as 'Catch (t)'."""
    units = {i: text for i, cell in enumerate(row) if not is_missing(text := cell.strip())}
    for i, text in units.items():
        under = [cells[i].strip() for cells in below if i < len(cells)]
        numbers = sum(cell[:1].isdecimal() or is_number(cell) for cell in under)
        if i >= len(header) or not _is_unit(text):
            return None
        if 2 * numbers <= sum(not is_missing(cell) for cell in under):
            return None
    named = [
        f"{name.strip()} ({units[i].strip('()[]')})" if i in units and name.strip() else name
        for i, name in enumerate(header)
    ]
    # A row of only dashes is taken as units only if the table has years or ages, since otherwise
    # each row's position matters.
    return named if units or matches(YEAR, header) or matches(AGE, header) else None


def why_not_data(row: Sequence[str]) -> str | None:
    """Return a message for an unreadable row that is a total or a note, and otherwise None."""
    texts = [text for cell in row if (text := cell.strip())]
    if label := next((t for t in texts if is_total(t) or _SUMMARY.fullmatch(words(t))), None):
        return f"this row ({label!r}) sums up others, and is not data: delete it"
    is_prose = any(len(text.split()) > 1 for text in texts) or (len(texts) == 1 < len(row))
    if is_prose and not any(map(is_number, texts[:2])) and re.search(r"[^\W\d]{4}", texts[0]):
        return f"this row ({texts[0][:40]!r}) is a note, not data: delete it, or start it with '# '"
    return None
