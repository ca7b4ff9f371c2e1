"""Parsing of Report.sso, whose sections start with a keyword and hold space-separated tables."""

import gzip
import io
import math
import re
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.files.text import decoded, read_bytes

MOST_BYTES = 300_000_000
"""The size limit, both for the file and for its text after decompression."""
_GZIP = b"\x1f\x8b"
_ARCHIVES = (b"PK\x03\x04", b"BZh", b"\xfd7zXZ", b"7z\xbc\xaf", _GZIP)
_VERSION = re.compile(r"^(?:#|SS-)V(\d\.\d\d[\w.]*)", re.MULTILINE)
# Version 3.30 renamed columns as it went. These are the older names, in small letters.
_RENAMED = {"year": "yr", "gender": "sex", "spawn_bio": "spawnbio", "name": "fleet_name"}
_RENAMED |= {"yr.s": "time", "yr.frac": "time", "with_env": "with_regime"}
# The first words of headers. Older reports can start a table without an empty line before it.
_HEADERS = {"area", "bio_pattern", "factor", "fleet", "iter", "label", "morph", "num", "seas", "yr"}


def _is_number(word: str) -> bool:
    try:
        return math.isfinite(float(word))
    except ValueError:
        return False


def _unpacked(file: Path) -> bytes:
    """Return the file's bytes, decompressed if its content is gzip, whatever its name."""
    raw = read_bytes(file, MOST_BYTES)
    if not raw.startswith(_GZIP):
        return raw
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(raw)) as packed:
            raw = packed.read(MOST_BYTES + 1)
    except EOFError:
        raise InputError(f"{file}: this gzip file is cut short. Copy or pack it again") from None
    except (gzip.BadGzipFile, zlib.error) as error:
        cause = f"this gzip file is damaged ({error}). Copy or pack it again"
        raise InputError(f"{file}: {cause}") from None
    if len(raw) > MOST_BYTES:
        raise InputError(f"{file}: it unpacks to more than the limit of {MOST_BYTES:,} bytes")
    return raw


def _lines_of(file: Path) -> list[str]:
    """Return the file's lines, allowing for a spreadsheet's tabs and doubled carriage returns."""
    if (raw := _unpacked(file)).startswith(_ARCHIVES):
        raise InputError(f"{file}: this is an archive or a workbook. Give the Report.sso itself")
    text = decoded(raw.replace(b"\r\r\n", b"\n"), file, code_page=True)
    if re.search(r"^DEFINITIONS[,;]", text, re.MULTILINE):
        raise InputError(f"{file}: this was saved as CSV. Give the file that Stock Synthesis wrote")
    return [" ".join(line.split()) if "\t" in line else line.strip() for line in text.split("\n")]


@dataclass(frozen=True)
class Row:
    """One row of a table. Columns are looked up by their newest names, in lower case."""

    file: Path
    line: int
    words: list[str]
    columns: dict[str, int]

    def refusal(self, cause: str) -> InputError:
        """Return an error that names the file and the line."""
        return InputError(f"{self.file}:{self.line}: {cause}")

    def check_width(self) -> None:
        """Refuse a row that has lost or gained a value, since the rest are under wrong headers."""
        if len(self.words) != (width := max(self.columns.values()) + 1):
            raise self.refusal(f"this row has {len(self.words)} values, and its header {width}")

    def _word(self, position: int) -> str:
        if position >= len(self.words):
            raise self.refusal("this row is cut short")
        return self.words[position]

    def _number(self, position: int) -> float:
        if not _is_number(word := self._word(position)):
            raise self.refusal(f"expected a number, not {word!r}")
        return float(word)

    def _position(self, column: str) -> int:
        if column not in self.columns:
            raise self.refusal(f"this table has no column {column!r}")
        return self.columns[column]

    def text(self, column: str) -> str:
        """Return a column's text."""
        return self._word(self._position(column))

    def __getitem__(self, column: str) -> float:
        return self._number(self._position(column))

    def or_nan(self, column: str) -> float:
        """Return a column's number, or NaN if Stock Synthesis wrote none. The column must exist."""
        return self[column] if _is_number(self.text(column)) else math.nan

    def whole(self, column: str) -> int:
        """Return a column as an integer, such as a year or the number of a fleet."""
        return int(self[column])

    @cached_property
    def bins(self) -> Floats:
        """The ages or lengths that head its columns."""
        return np.array([float(name) for name in self.columns if _is_number(name)])

    def vector(self, skip_last: int = 0) -> Floats:
        """Return the values at the ages or lengths in `bins`."""
        end = max(self.columns.values()) + 1
        if len(self.words) > end:
            raise self.refusal("this row has more values than its table has columns")
        return np.array([self._number(i) for i in range(end - len(self.bins), end - skip_last)])


def _goes_on(rows: list[Row], words: list[str]) -> bool:
    """Return whether a line continues these rows: it is as long as the last, and not a header."""
    if not rows or not len(words) == len(rows[-1].words) > 3:
        return False
    if _is_number(rows[-1].words[0]):
        return _is_number(words[0])
    return any(map(_is_number, words[1:3])) and not _is_number(words[0])


class Report:
    """A parsed Report.sso. Other files, unsupported versions and truncated reports are refused."""

    def __init__(self, file: Path) -> None:
        self.file, self._lines = file, _lines_of(file)
        self.notes: list[str] = []
        """Notes on everything that the study omits, assumes or approximates."""
        self.differences: list[str] = []
        """The notes that can explain a failed check."""
        version = _VERSION.search("\n".join(self._lines[:40]))
        if not version:
            raise self.refusal("this is not a Stock Synthesis Report.sso: no version heads it")
        self.version = version[1]
        if not self.version.startswith(("3.24", "3.30")):
            raise self.refusal(f"this is from version {self.version}; 3.24 and 3.30 can be read")
        self._starts: dict[str, int] = {}
        for index, line in enumerate(self._lines):
            if line[:1].isalpha():
                self._starts.setdefault(line.split(maxsplit=1)[0].lower(), index)
        self._check_whole()

    def _check_whole(self) -> None:
        if "definitions" not in self._starts:
            raise self.refusal("it has no DEFINITIONS: it is cut short, or is not Report.sso")
        if sum(line.split(" ", 1)[0] == "DEFINITIONS" for line in self._lines) > 1:
            raise self.refusal("it holds more than one report. Give that of one run")
        # The last table is one of two, each of which ends in a note, unless both are turned off.
        last = next(line for line in reversed(self._lines) if line)
        off = sum(line.startswith(("N Dynamic_Bzero", "N SPR/YPR")) for line in self._lines[:400])
        finished = "finish" in self._starts or re.match("Note: +Z calculat", last)
        if not finished and off < 2:
            raise self.refusal(
                "it ends before its last table. It is cut short, or the run did not finish or "
                "wrote a brief report"
            )

    def refusal(self, cause: str) -> InputError:
        """Return an error that names the file."""
        return InputError(f"{self.file}: {cause}")

    def note(self, text: str, explains_failure: bool = False) -> None:
        """Record something that the study omits, assumes or approximates."""
        if text not in self.notes:
            self.notes.append(text)
            self.differences += [text] * explains_failure

    def _start(self, section: str) -> int | None:
        wanted = section.lower()
        if wanted.endswith("*"):
            return next((i for k, i in self._starts.items() if k.startswith(wanted[:-1])), None)
        return self._starts.get(wanted)

    def has(self, section: str) -> bool:
        """Return whether a line starts with this word. A final * matches any ending."""
        return self._start(section) is not None

    def lines(self, section: str) -> Iterator[tuple[int, str]]:
        """Yield the lines from a section's keyword to the end of the file, numbered from 1."""
        if (start := self._start(section)) is None:
            name = section.rstrip("*")
            raise self.refusal(
                f"it has no {name} table. Rerun the model with the full report: set the detailed "
                "output of starter.ss to 1"
            )
        return ((i + 1, self._lines[i]) for i in range(start, len(self._lines)))

    def after(self, label: str) -> list[str]:
        """Return the remaining words of the first line that starts with `label`, if any."""
        return next(self.lines(label))[1].split()[1:] if self.has(label) else []

    def table(self, section: str, *first_columns: str) -> list[Row]:
        """Return the rows under the section's first header that starts with one of these names.

        A table ends where the next section starts, or at an empty line unless its rows go on.
        """
        lines, rows, columns = self.lines(section), list[Row](), dict[str, int]()
        start, after_gap = next(lines)[0], False
        for number, line in lines:
            words = line.split()
            if not columns:
                if number > start + 100 or "report:" in line:
                    break
                if words and words[0].lower() in first_columns:
                    for position, word in enumerate(map(str.lower, words)):
                        columns.setdefault(_RENAMED.get(word, word), position)
            elif not words:
                after_gap = True
            elif "report:" in line or (after_gap and not _goes_on(rows, words)):
                break
            elif not line.startswith("#") and len(words) > 1:
                rows.append(Row(self.file, number, words, columns))
                after_gap = False
        if not columns:
            raise InputError(
                f"{self.file}:{start}: the header of {section.rstrip('*(')} is missing"
            )
        return rows

    def numbered(self, section: str, *first_columns: str) -> list[Row]:
        """Return a table whose rows start with a number, skipping any remarks among them.

        It ends at another header, or where the rows after a remark are of another width.
        """
        rows: list[Row] = []
        after_remark = False
        for row in self.table(section, *first_columns):
            first = row.words[0].lower()
            if _RENAMED.get(first, first) in _HEADERS:
                break
            if not _is_number(first):
                after_remark = True
            elif after_remark and rows and len(row.words) != len(rows[-1].words):
                break
            else:
                rows.append(row)
                after_remark = False
        return rows

    @cached_property
    def parameters(self) -> dict[str, float]:
        """The parameters' values by label, in the report's order."""
        return {row.text("label"): row["value"] for row in self.numbered("PARAMETERS", "num")}

    @cached_property
    def _derived(self) -> dict[str, Row]:
        return {row.text("label").lower(): row for row in self.table("DERIVED_QUANTITIES", "label")}

    def derived(self, *labels: str) -> float | None:
        """Return the derived quantity with the first of these labels, or NaN if not a number."""
        found = (self._derived[key] for key in map(str.lower, labels) if key in self._derived)
        return next((row.or_nan("value") for row in found), None)

    def parameter(self, *labels: str) -> float:
        """Return the value of the parameter with the first of these labels."""
        for label in labels:
            if label in self.parameters:
                return self.parameters[label]
        raise self.refusal(f"it has no parameter {' or '.join(labels)}")


def spans(years: Sequence[int]) -> str:
    """Format a range of years, such as '1990' or '1990-2001'."""
    return str(years[0]) if years[0] == years[-1] else f"{years[0]}-{years[-1]}"
